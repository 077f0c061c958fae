//! The space of configurations, and how a step of the plant moves the memories in it.
//!
//! A step has three phases: the automata move on the old configuration, the plant moves, and the observers read the
//! state entered. The first and the last do not depend on the plant's relation, so they serve every perturbation.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::memory::{Cell, Memory};
use super::paths::flood;
use super::phases::Phases;
use super::plant::Plant;
use crate::sets::cached;
use crate::{Interactions, Relation, Space, State, States, Term};

/// A plant's space, extended by the cells of some memories.
#[derive(Clone)]
pub struct Frame(Arc<Inner>);

struct Inner {
    plant: Plant,
    space: Space,
    cells: Cells,
    phases: Phases,
    reported: Around,
    unreported: OnceLock<Around>,
    start: States,
    conceivable: OnceLock<States>,
}

/// The move of all automata before a step of the plant, and that of all observers after it, unless none ever changes.
struct Around {
    before: Option<Relation>,
    after: Option<Relation>,
}

impl Around {
    fn new(phases: &Phases, space: &Space) -> Around {
        Around { before: phases.before(space), after: phases.after(space) }
    }

    fn moves(&self, mut moves: Relation) -> Relation {
        if let Some(before) = &self.before {
            moves = before.then(&moves);
        }
        if let Some(after) = &self.after {
            moves = moves.then(after);
        }
        moves
    }
}

/// A condition that will be asked about, perhaps before each step under an action.
pub(super) struct Hint<'a> {
    pub(super) action: Option<usize>,
    pub(super) condition: &'a Term,
}

/// Which variable holds which cell.
#[derive(Clone, Default)]
struct Cells {
    memories: Vec<Memory>,
    variables: FxHashMap<usize, usize>,
    origins: FxHashMap<usize, Cell>,
}

impl Cells {
    fn variable(&self, plant: &Plant, number: usize) -> usize {
        if number < plant.variables() {
            return number;
        }
        *self.variables.get(&number).expect("a frame holds every memory that is read in it")
    }
}

impl Frame {
    /// Of memories with the same cells, the first counts. `hints` are conditions that will be asked about, which help
    /// to place each cell near the variables that it is read with.
    pub fn new(plant: &Plant, memories: &[Memory], hints: &[Term]) -> Frame {
        let (space, phases) = (plant.space().clone(), Phases::new(plant.actions()));
        Frame::assemble(plant, space, Cells::default(), phases).with(memories, hints)
    }

    fn assemble(plant: &Plant, space: Space, cells: Cells, phases: Phases) -> Frame {
        Frame(Arc::new(Inner {
            plant: plant.clone(),
            reported: Around::new(&phases, &space),
            unreported: OnceLock::new(),
            start: phases.start(&space.lift(plant.initial())),
            conceivable: OnceLock::new(),
            space,
            cells,
            phases,
        }))
    }

    /// This frame, followed by those of the memories that it lacks. Sets of this frame can be lifted to it.
    pub fn with(&self, memories: &[Memory], hints: &[Term]) -> Frame {
        self.placing(
            memories,
            &Vec::from_iter(hints.iter().map(|condition| Hint { action: None, condition })),
        )
    }

    pub(super) fn placing(&self, memories: &[Memory], hints: &[Hint]) -> Frame {
        let (mut cells, mut sizes) = (self.0.cells.clone(), Vec::new());
        for memory in memories {
            if memory.cells().first().is_none_or(|(number, _)| cells.variables.contains_key(number)) {
                continue;
            }
            for (&(number, size), &origin) in memory.cells().iter().zip(memory.origins()) {
                let variable = self.space().sizes().len() + sizes.len();
                cells.variables.insert(number, variable);
                cells.origins.insert(variable, origin);
                sizes.push(size);
            }
            cells.memories.push(memory.clone());
        }
        if sizes.is_empty() {
            return self.clone();
        }

        let _span = tracing::info_span!("memory").entered();
        let variable = |number: usize| cells.variable(self.plant(), number);
        let (mut phases, mut interactions) = (self.0.phases.clone(), Interactions::default());
        for memory in &cells.memories[self.memories().len()..] {
            phases.add(&memory.renumbered(&variable, false), &mut interactions);
        }
        for hint in hints {
            let condition = hint.condition.renumber(&variable);
            match hint.action {
                Some(action) => interactions.add_guard(action, &condition),
                None => interactions.add_term(&condition),
            }
        }
        // A twin equals its original until a fault strikes.
        for memory in &cells.memories {
            let origins = memory.cells().iter().zip(memory.origins()).filter(|(_, origin)| origin.believed);
            let twins = origins.map(|(cell, origin)| (cell.0, origin.number));
            for (cell, other) in twins.chain(memory.neighbours().iter().copied()) {
                if other >= self.plant().variables() && !cells.variables.contains_key(&other) {
                    continue;
                }
                let pair = [variable(cell), variable(other)];
                if memory.is_of_fault() {
                    interactions.add_group(&pair);
                } else {
                    interactions.add_twin(pair[0].max(pair[1]), pair[0].min(pair[1]));
                }
            }
        }
        Frame::assemble(self.plant(), self.space().extended(&sizes, &interactions), cells, phases)
    }

    /// A frame whose memory is given by its effect: `after` follows each step, in an extension of the plant's space.
    pub(crate) fn observing(plant: &Plant, start: States, after: Relation) -> Frame {
        Frame(Arc::new(Inner {
            plant: plant.clone(),
            space: after.space().clone(),
            cells: Cells::default(),
            phases: Phases::new(plant.actions()),
            reported: Around { before: None, after: Some(after) },
            unreported: OnceLock::new(),
            start,
            conceivable: OnceLock::new(),
        }))
    }

    /// This frame with further variables, which belong to no memory.
    pub(super) fn extended(&self, sizes: &[u32], interactions: &Interactions) -> Frame {
        let space = self.space().extended(sizes, interactions);
        Frame::assemble(self.plant(), space, self.0.cells.clone(), self.0.phases.clone())
    }

    /// The plant whose variables come first.
    pub fn plant(&self) -> &Plant {
        &self.0.plant
    }

    /// The space of configurations.
    pub fn space(&self) -> &Space {
        &self.0.space
    }

    /// Its memories, in the order of their cells.
    pub fn memories(&self) -> &[Memory] {
        &self.0.cells.memories
    }

    /// Whether a state can occur in more than one configuration.
    pub fn has_memory(&self) -> bool {
        self.space().sizes()[self.plant().variables()..].iter().any(|&size| size > 1)
    }

    /// Whether it holds a believing controller's copies.
    pub(crate) fn has_copies(&self) -> bool {
        self.memories().iter().any(Memory::is_copy)
    }

    /// The initial configurations.
    pub fn start(&self) -> &States {
        &self.0.start
    }

    /// The variable that holds a cell.
    pub fn variable(&self, cell: usize) -> Option<usize> {
        self.0.cells.variables.get(&cell).copied()
    }

    /// The variable that terms read by this number: one of the plant's own, or that of a cell of this frame.
    #[doc(hidden)]
    pub fn variable_of(&self, number: usize) -> usize {
        self.0.cells.variable(self.plant(), number)
    }

    /// The cell that a variable holds.
    pub fn cell(&self, variable: usize) -> Option<Cell> {
        self.0.cells.origins.get(&variable).copied()
    }

    /// A term that reads cells by their numbers, as one over this space.
    pub fn term(&self, term: &Term) -> Term {
        if self.memories().is_empty() {
            return term.clone();
        }
        term.renumber(&|number| self.0.cells.variable(self.plant(), number))
    }

    /// The configurations where a condition on variables and cells holds.
    pub fn satisfying(&self, condition: &Term) -> States {
        self.space().satisfying(&self.term(condition))
    }

    /// {q | ∃ m: (q, m) ∈ configurations}
    pub fn states(&self, configurations: &States) -> States {
        self.plant().space().project(configurations)
    }

    /// The plant's state in a configuration.
    pub fn state(&self, configuration: &State) -> State {
        configuration[..self.plant().variables()].to_vec()
    }

    /// A set of the plant's space, or of a frame that this one extends, with any value in the further cells.
    pub fn lift(&self, set: &States) -> States {
        self.space().lift(set)
    }

    /// For each variable, the number by which terms read it.
    #[doc(hidden)]
    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        let cells = self.memories().iter().flat_map(|memory| memory.cells()).map(|cell| cell.0);
        (0..self.plant().variables()).chain(cells)
    }

    /// A set of another frame of the same plant, all of whose cells are here too.
    pub fn adopt(&self, other: &Frame, set: &States) -> States {
        self.adopt_as(other, set, &|number| number)
    }

    /// [`Frame::adopt`], with each variable or cell of the other frame read from the one that `renamed` gives.
    #[doc(hidden)]
    pub fn adopt_as(&self, other: &Frame, set: &States, renamed: &impl Fn(usize) -> usize) -> States {
        if Arc::ptr_eq(&self.0, &other.0) && other.numbers().all(|number| renamed(number) == number) {
            return set.clone();
        }
        let variables: Vec<usize> =
            other.numbers().map(|number| self.0.cells.variable(self.plant(), renamed(number))).collect();
        self.space().adopt(set, &|variable| variables[variable])
    }

    /// The same configuration in a frame with only some of these cells.
    pub fn restrict(&self, configuration: &State, smaller: &Frame) -> State {
        smaller.numbers().map(|number| configuration[self.0.cells.variable(self.plant(), number)]).collect()
    }

    /// The transitions of `relation` between configurations, with the memories moving along.
    pub(crate) fn moves(&self, relation: &Relation) -> Relation {
        self.0.reported.moves(self.space().lift_relation(relation))
    }

    /// The same, where the controller is not told of them.
    pub(crate) fn unreported_moves(&self, relation: &Relation) -> Relation {
        let around = cached(&self.0.unreported, || {
            let (actions, variable) = (self.plant().actions(), |number| self.variable_of(number));
            let mut phases = Phases::new(actions);
            for memory in self.memories() {
                phases.add(
                    &memory.unreported(actions).renumbered(&variable, false),
                    &mut Interactions::default(),
                );
            }
            Around::new(&phases, self.space())
        });
        around.moves(self.space().lift_relation(relation))
    }

    /// The configurations after the automata alone have moved on an action.
    pub(crate) fn leaving(&self, action: usize, sources: &States) -> States {
        self.0.reported.before.as_ref().map_or_else(|| sources.clone(), |before| before.post(action, sources))
    }

    /// The configurations that the observers take into `targets`.
    pub(crate) fn arriving(&self, action: usize, targets: &States) -> States {
        self.0.reported.after.as_ref().map_or_else(|| targets.clone(), |after| after.pre(action, targets))
    }

    /// What the observers make of these configurations.
    pub(crate) fn arrived(&self, action: usize, entered: &States) -> States {
        self.0.reported.after.as_ref().map_or_else(|| entered.clone(), |after| after.post(action, entered))
    }

    /// The same memories, with any state.
    pub(crate) fn with_any_state(&self, configurations: &States) -> States {
        configurations.forget(&Vec::from_iter(0..self.plant().variables()))
    }

    /// Every state, with every memory that some sequence of states and actions gives.
    pub fn conceivable(&self) -> &States {
        cached(&self.0.conceivable, || self.conceivable_within(&self.space().all()))
    }

    /// [`Frame::conceivable`], for the sequences that stay in `going_on`, which must not depend on the state.
    pub fn conceivable_within(&self, going_on: &States) -> States {
        if !self.has_memory() {
            return going_on.clone();
        }
        let _span = tracing::info_span!("conceivable memories").entered();
        let moves = self.moves(&self.plant().everything());
        self.with_any_state(&flood(&moves, &(self.start() & going_on), going_on))
    }

    /// What the observers can get to read on an action from the memories in `conceivable`, or on an initial state: the
    /// state entered, the automata after their move, and their own old cells.
    pub fn observed(&self, action: Option<usize>, conceivable: &States) -> States {
        let Some(action) = action else {
            return self.0.phases.unobserved_start(&self.lift(self.plant().initial()));
        };
        self.with_any_state(&self.leaving(action, conceivable))
    }
}
