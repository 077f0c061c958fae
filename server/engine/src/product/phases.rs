//! The moves of all memories together: the automata's before a step of the plant, and the observers' after it.

use rustc_hash::FxHashMap;

use super::memory::Memory;
use crate::{Interactions, Joint, Move, Relation, Space, States, Term, Update};

/// What the memories do, in terms of the frame's variables.
#[derive(Clone)]
pub(super) struct Phases {
    /// By action: the moves of each automaton, and the updates of all observers.
    automata: Vec<Vec<Vec<Move>>>,
    observers: Vec<Vec<(usize, Update)>>,
    /// The automata's conditions on initial configurations.
    starts: Vec<Term>,
    /// The observers' cells before the initial state is observed, and after.
    unobserved: FxHashMap<usize, u32>,
    first_observed: Vec<(usize, Term)>,
}

impl Phases {
    pub(super) fn new(actions: usize) -> Phases {
        Phases {
            automata: vec![Vec::new(); actions],
            observers: vec![Vec::new(); actions],
            starts: Vec::new(),
            unobserved: FxHashMap::default(),
            first_observed: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, memory: &Memory, interactions: &mut Interactions) {
        let actions = self.automata.len();
        for (action, moves) in memory.total_moves() {
            interactions.add_joint(&Joint::new(action, vec![moves.clone()]));
            self.automata[action].push(moves);
        }
        if let Some(start) = memory.start() {
            interactions.add_term(start);
            self.starts.push(start.clone());
            return;
        }
        let mut first = 0;
        let each = Vec::from_iter((0..actions).map(|action| memory.observations(action)));
        for alike in each.chunk_by(|a, b| a == b) {
            let run = first..first + alike.len();
            for (cell, value) in &alike[0] {
                let update = (*cell, Update::To(value.clone()));
                interactions.add_update(run.clone(), &update);
                self.observers[run.clone()].iter_mut().for_each(|updates| updates.push(update.clone()));
            }
            first = run.end;
        }
        self.unobserved.extend(memory.initial_values());
        let mut changed: FxHashMap<usize, Term> = memory.observations(actions).into_iter().collect();
        for &(cell, size) in memory.cells() {
            self.first_observed.push((cell, changed.remove(&cell).unwrap_or(Term::variable(cell, size))));
        }
    }

    /// Parts by action as one relation, unless there is no part at all.
    fn relation(space: &Space, parts: Vec<Vec<Vec<Move>>>) -> Option<Relation> {
        if parts.iter().all(Vec::is_empty) {
            return None;
        }
        // Observers mostly do the same after every action, which is then compiled once.
        let runs = Vec::from_iter(parts.chunk_by(|a, b| a == b));
        let joints = Vec::from_iter(runs.iter().enumerate().map(|(at, run)| Joint::new(at, run[0].clone())));
        let distinct = Relation::of(space, joints.len(), &[], &joints);
        let each = runs.iter().zip(distinct.each()).flat_map(|(run, own)| vec![own.clone(); run.len()]);
        Some(Relation::from_transitions(space, each))
    }

    pub(super) fn before(&self, space: &Space) -> Option<Relation> {
        Phases::relation(space, self.automata.clone())
    }

    pub(super) fn after(&self, space: &Space) -> Option<Relation> {
        let part = |update: &(usize, Update)| vec![Move::new(true.into(), vec![update.clone()])];
        let parts = self.observers.iter().map(|updates| updates.iter().map(part).collect());
        Phases::relation(space, parts.collect())
    }

    /// The configurations of `initial` in which the automata have started and the observers hold these values.
    fn starting(&self, initial: &States, observers: impl Iterator<Item = (usize, Term)>) -> States {
        let space = initial.space();
        let mut sets: Vec<States> = self.starts.iter().map(|start| space.satisfying(start)).collect();
        for (cell, value) in observers {
            sets.push(space.satisfying(&Term::variable(cell, space.sizes()[cell]).equals(&value)));
        }
        initial & &space.intersection_of(&sets)
    }

    pub(super) fn start(&self, initial: &States) -> States {
        let old = |cell: usize| self.unobserved.get(&cell).map(|&value| Term::from(i64::from(value)));
        self.starting(initial, self.first_observed.iter().map(|(cell, next)| (*cell, next.substitute(&old))))
    }

    /// The initial configurations before the observers have read them.
    pub(super) fn unobserved_start(&self, initial: &States) -> States {
        self.starting(initial, self.unobserved.iter().map(|(&cell, &value)| (cell, i64::from(value).into())))
    }
}
