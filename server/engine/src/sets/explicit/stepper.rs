//! Takes a step from a block of states at once, by running the terms of its moves over columns.

use super::program::{Columns, Numbering, Program};
use crate::terms::{Term, Update};

/// A state of the block, by its place there, with a target that the updates so far give it.
pub(crate) type Row<N> = (u32, N);

/// A guard, unless it is known to hold, and its updates.
pub(crate) type Choice<'m> = (Option<&'m Term>, &'m [(usize, Update)]);

struct Assignment {
    variable: usize,
    update: Update,
    /// The outputs of the program: the variable's old value, and then the update's terms.
    outputs: std::ops::Range<usize>,
}

struct CompiledMove {
    guard: Option<usize>,
    assignments: Vec<Assignment>,
}

/// What `x := any` gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AnyValue {
    Each,
    /// Zero, which the caller takes to stand for each value.
    Zero,
}

pub(crate) struct Stepper {
    pub(crate) program: Program,
    /// All parts move at once, each by any one of its moves.
    parts: Vec<Vec<CompiledMove>>,
    any: AnyValue,
}

impl Stepper {
    pub(crate) fn new(numbering: &impl Numbering, parts: &[Vec<Choice>], any: AnyValue) -> Stepper {
        let mut outputs: Vec<Term> = Vec::new();
        let mut compile = |&(guard, updates): &Choice| {
            outputs.extend(guard.cloned());
            let guard = guard.map(|_| outputs.len() - 1);
            let mut assignments = Vec::new();
            for (variable, update) in updates {
                let first = outputs.len();
                outputs.push(Term::variable(*variable, numbering.size(*variable)));
                outputs.extend(update.terms().into_iter().cloned());
                assignments.push(Assignment {
                    variable: *variable,
                    update: update.clone(),
                    outputs: first..outputs.len(),
                });
            }
            CompiledMove { guard, assignments }
        };
        let parts = parts.iter().map(|part| part.iter().map(&mut compile).collect()).collect();
        Stepper { program: Program::compile(&outputs.iter().collect::<Vec<_>>()), parts, any }
    }

    /// The transitions from a block on which the program has just run, unless they are more than `room`.
    pub(crate) fn step<N: Numbering>(
        &self,
        numbering: &N,
        block: &[N::Number],
        columns: &Columns,
        room: u64,
    ) -> Option<Vec<Row<N::Number>>> {
        let mut rows: Vec<Row<N::Number>> = (0..).zip(block.iter().copied()).collect();
        for part in &self.parts {
            let mut after = Vec::new();
            for (index, one) in part.iter().enumerate() {
                let mut taking =
                    if index + 1 == part.len() { std::mem::take(&mut rows) } else { rows.clone() };
                if let Some(guard) = one.guard {
                    let holds = self.program.output(columns, guard);
                    taking.retain(|&(row, _)| holds[row as usize] != 0);
                }
                for assignment in &one.assignments {
                    taking = self.assign(numbering, assignment, columns, taking, room)?;
                }
                if after.is_empty() {
                    after = taking;
                } else {
                    after.extend(taking);
                }
            }
            if after.len() as u64 > room {
                return None;
            }
            rows = after;
        }
        Some(rows)
    }

    fn assign<N: Numbering>(
        &self,
        numbering: &N,
        &Assignment { variable, ref update, ref outputs }: &Assignment,
        columns: &Columns,
        mut rows: Vec<Row<N::Number>>,
        room: u64,
    ) -> Option<Vec<Row<N::Number>>> {
        let old = self.program.output(columns, outputs.start);
        let inputs: Vec<&[i64]> =
            outputs.clone().skip(1).map(|index| self.program.output(columns, index)).collect();
        let (size, unit) = (i64::from(numbering.size(variable)), numbering.unit(variable));
        let with = |row: u32, target: N::Number, value: i64| {
            target - N::Number::from(old[row as usize] as u32) * unit + N::Number::from(value as u32) * unit
        };
        match update {
            Update::Any if self.any == AnyValue::Zero => {
                rows.iter_mut().for_each(|(row, target)| *target = with(*row, *target, 0));
                return Some(rows);
            }
            Update::To(value) => {
                if value.bounds().0 < 0 || value.bounds().1 >= size {
                    rows.retain(|&(row, _)| (0..size).contains(&inputs[0][row as usize]));
                }
                rows.iter_mut()
                    .for_each(|(row, target)| *target = with(*row, *target, inputs[0][*row as usize]));
                return Some(rows);
            }
            _ => {}
        }
        let mut branched = Vec::new();
        for (row, target) in rows {
            let input = |index: usize| inputs[index][row as usize];
            let mut branch = |value: i64| branched.push((row, with(row, target, value)));
            match update {
                Update::Any => (0..size).for_each(branch),
                Update::Between(..) => (input(0).max(0)..=input(1).min(size - 1)).for_each(branch),
                Update::Along(edges) => {
                    for &(_, to) in super::moves::row(edges, old[row as usize] as u32) {
                        branch(to.into());
                    }
                }
                Update::To(_) | Update::OneOf(_) => {
                    let offered =
                        (0..inputs.len()).step_by(2).filter(|&k| input(k) != 0).map(|k| input(k + 1));
                    offered.filter(|value| (0..size).contains(value)).for_each(branch);
                }
            }
            if branched.len() as u64 > room {
                return None;
            }
        }
        Some(branched)
    }
}
