//! Runs in a vast space, found from their end.
//!
//! The configurations within a few steps of a breach depend on few variables, so those sets are small, and they serve
//! every fault. Mostly one step of a fault leads into one of them from where the unperturbed loop gets. What is left to
//! find is an unperturbed run, and all of those share their search.

use std::cell::RefCell;

use crate::product::{Demand, Product, Run};
use crate::{Relation, State, States, Strategy};

/// The configurations within some steps of a breach, and the actions by which they come closer.
#[derive(Clone)]
struct Ring {
    within: States,
    actions: Vec<usize>,
}

/// The ways to each breach of a property, as far back as they have been needed.
pub(super) struct Approaches {
    /// The steps of R in the loop that nothing stops.
    normal: Relation,
    /// By part.
    rings: RefCell<Vec<Vec<Ring>>>,
}

impl Approaches {
    pub(super) fn new(normal: &Relation, breaches: &[States]) -> Approaches {
        let first = |breach: &States| vec![Ring { within: breach.clone(), actions: Vec::new() }];
        Approaches { normal: normal.clone(), rings: RefCell::new(breaches.iter().map(first).collect()) }
    }

    /// What lies within so many steps of a breach of a part, unless that is no more than before, or not local.
    pub(super) fn within(&self, part: usize, steps: usize) -> Option<States> {
        let rings = &mut self.rings.borrow_mut()[part];
        while rings.len() <= steps {
            let last = &rings[rings.len() - 1];
            if last.within.is_empty() || rings.len() > 1 && last.actions.is_empty() {
                return None;
            }
            let mut next = Ring { within: last.within.clone(), actions: Vec::new() };
            if last.within.nodes() <= Strategy::APPROACH_NODES {
                let enters = self.normal.crossing(&!&last.within, &last.within);
                next.actions.extend((0..enters.len()).filter(|&action| enters[action]));
                for &action in &next.actions {
                    next.within |= &self.normal.pre(action, &last.within);
                }
            }
            rings.push(next);
        }
        (steps == 0 || !rings[steps].actions.is_empty()).then(|| rings[steps].within.clone())
    }

    /// The steps from a configuration to a breach of a part, where it is known to lie within `steps`.
    pub(super) fn walk(&self, part: usize, steps: usize, mut at: State) -> Vec<(usize, State)> {
        let (rings, mut path) = (&self.rings.borrow()[part], Vec::new());
        for pair in rings[..=steps].windows(2).rev() {
            if !pair[0].within.contains(&at) {
                let closer = step_into(&self.normal, pair[1].actions.iter().copied(), &at, &pair[0].within);
                path.push(closer.expect("each member of a ring has a step into the one before"));
                at = path[path.len() - 1].1.clone();
            }
        }
        path
    }
}

/// The first step by one of these actions from a configuration into a set.
pub(super) fn step_into(
    steps: &Relation,
    actions: impl IntoIterator<Item = usize>,
    from: &State,
    set: &States,
) -> Option<(usize, State)> {
    let source = set.space().only(from);
    let mut actions = actions.into_iter().filter(|&action| !steps.under(action).is_blank());
    actions.find_map(|action| Some((action, (&steps.post(action, &source) & set).first()?)))
}

/// Ends a run at its first breach of safety, if it has one, and names the part.
pub(super) fn end_at_first_breach(product: &Product, run: &mut Run) {
    for index in 0..run.steps.len() {
        let (from, step) = (run.after(index), &run.steps[index]);
        let forbids = |demand: &Demand| matches!(demand, Demand::Needs(sets) if sets.iter().any(|(action, set)| *action == step.action && set.contains(from)));
        let excludes = |demand: &Demand| matches!(demand, Demand::Always(good) if !good.contains(&step.to));
        let demands = product.demands();
        if let Some(part) = demands.iter().position(forbids).or_else(|| demands.iter().position(excludes)) {
            run.steps.truncate(index + 1);
            run.broken = Some(part);
            return;
        }
    }
}
