//! The fair endless runs that break a goal.
//!
//! Such a run stays in a *region* from some point on, and meets each of some *duties* again and again. For
//! `always eventually C` the region is ¬C. For `eventually always C` it is everything, and ¬C is a duty. Each fair
//! action is a duty too, met by taking it or by being where the unperturbed loop cannot.
//!
//! The configurations that start such a run are a greatest fixpoint (Emerson and Lei): drop those with no successor
//! and those that cannot get to some duty, until none is left to drop.

use super::endless::{endless, pre_among};
use crate::{Relation, States};

/// A goal, over the configurations of a loop.
#[derive(Clone)]
pub(crate) enum Aim {
    /// Every run is in the set again and again.
    Recurs(States),
    /// Every run stays in the set from some point on.
    Persists(States),
}

impl Aim {
    pub(crate) fn set(&self) -> &States {
        let (Aim::Recurs(set) | Aim::Persists(set)) = self;
        set
    }
}

/// It is met by being in `states`, or by taking `action`.
#[derive(Clone)]
pub(crate) struct Duty {
    pub(crate) states: States,
    pub(crate) action: Option<usize>,
}

/// What a fair run does that breaks a goal.
pub(crate) struct Acceptance {
    pub(crate) region: States,
    pub(crate) duties: Vec<Duty>,
    /// Where a run breaks the goal by staying put, since the unperturbed loop has no move.
    pub(crate) stuck: States,
}

impl Acceptance {
    /// What every fair run does. `normal` is the steps of the unperturbed loop. Only members of `within` are considered.
    pub(crate) fn of_fair_runs(normal: &Relation, fair: &[usize], within: &States) -> Acceptance {
        let all = within.space().all();
        let duty = |&action: &usize| Duty {
            states: within - &normal.pre_among(action, &all, within),
            action: Some(action),
        };
        let stuck = within - &pre_among(normal, &all, within);
        Acceptance { region: within.clone(), duties: fair.iter().map(duty).collect(), stuck }
    }

    /// What those of its runs do that break a goal.
    pub(crate) fn breaking(&self, aim: &Aim) -> Acceptance {
        let (unmet, stuck) = (&self.region - aim.set(), &self.stuck - aim.set());
        let mut duties = self.duties.clone();
        match aim {
            Aim::Recurs(_) => Acceptance { region: unmet, duties, stuck },
            Aim::Persists(_) => {
                duties.push(Duty { states: unmet, action: None });
                Acceptance { region: self.region.clone(), duties, stuck }
            }
        }
    }

    /// The members of its region at which one of its runs can begin, by the steps of the unperturbed loop.
    pub(crate) fn diverging(&self, normal: &Relation) -> States {
        &self.endless(normal, &self.region) | &self.stuck
    }

    /// The members of `set` from which `steps` can go on for ever inside it, meeting each duty again and again.
    pub(crate) fn endless(&self, steps: &Relation, set: &States) -> States {
        let _span = tracing::info_span!("fair cycles").entered();
        let mut rest = set & &self.region;
        loop {
            let (passive, active): (Vec<&Duty>, Vec<&Duty>) =
                self.duties.iter().partition(|duty| duty.states.meets(&rest));
            // A duty that nothing meets ends the search before any fixpoint.
            if active.iter().any(|duty| duty.met_in(steps, &rest).is_empty()) {
                return set.space().none();
            }
            let before = rest.clone();
            // Without dead ends, most duties are met everywhere, and need no fixpoint.
            rest = endless(steps, &rest);
            // One fixpoint settles the duties that need no step, for the members that can get to where all are met.
            let idle = set.space().intersection_of(passive.iter().map(|duty| &duty.states));
            let far = &rest - &steps.coreach(&(&idle & &rest), &rest);
            for (duties, among) in [(active, rest.clone()), (passive, far)] {
                let mut doubtful = &among & &rest;
                for duty in duties {
                    if doubtful.is_subset(&duty.states) {
                        continue;
                    }
                    let met = duty.met_in(steps, &rest);
                    if !doubtful.is_subset(&met) {
                        rest = steps.coreach(&met, &rest);
                        doubtful = &doubtful & &rest;
                    }
                }
            }
            if rest == before || self.duties.is_empty() {
                return rest;
            }
        }
    }
}

impl Duty {
    /// The members of `set` that meet it without leaving the set.
    pub(crate) fn met_in(&self, steps: &Relation, set: &States) -> States {
        let mut met = set & &self.states;
        if let Some(action) = self.action {
            met |= &steps.pre_among(action, set, set);
        }
        met
    }
}
