//! Reached states without the variables that follow from others.
//!
//! A *condensed* set leaves those variables free, and stands for its lawful members. A condensed relation takes such
//! sets where the whole one takes what they stand for. So a whole algorithm can run on them, and mostly far sooner.

use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::saturation::saturate;
use crate::sets::symbolic::Dependents;
use crate::sets::{Direction, Relation, States, cached};
use crate::{Limits, Strategy};

/// Condenses sets and relations. Without dependents it leaves them as they are.
#[derive(Clone, Default)]
pub(crate) struct Condenser(Option<Arc<Dependents>>);

impl Condenser {
    pub(crate) fn set(&self, set: &States) -> States {
        let Some(dependents) = &self.0 else { return set.clone() };
        set.space().build(|store| dependents.rewrite(store, set.diagram().node(), &mut FxHashMap::default()))
    }

    /// The relation must have no steps but those of the one that the dependents were found for.
    pub(crate) fn relation(&self, relation: &Relation) -> Relation {
        let Some(dependents) = &self.0 else { return relation.clone() };
        relation.redrawn(|store, diagram| dependents.rewrite(store, diagram, &mut FxHashMap::default()))
    }

    /// [`Condenser::set`] for lawful states, with no member that stands for nothing.
    pub(crate) fn exactly(&self, lawful: &States) -> States {
        self.0.as_ref().map_or_else(|| lawful.clone(), |dependents| lawful.forget(&dependents.variables()))
    }

    pub(crate) fn restore(&self, set: &States) -> States {
        let Some(dependents) = &self.0 else { return set.clone() };
        let _span = tracing::info_span!("restoring dependent variables").entered();
        set.space().build(|store| dependents.restore(store, set.diagram().node()))
    }
}

/// A set of reached states, which answers some questions without its whole diagram.
#[derive(Clone)]
#[doc(hidden)]
pub struct Reached {
    pub(crate) condenser: Condenser,
    /// Each member stands for a state.
    pub(crate) condensed: States,
    whole: OnceLock<States>,
}

impl From<States> for Reached {
    fn from(states: States) -> Reached {
        Reached::new(Condenser::default(), states)
    }
}

impl Reached {
    pub(crate) fn new(condenser: Condenser, condensed: States) -> Reached {
        Reached { condenser, condensed, whole: OnceLock::new() }
    }

    /// S
    pub fn states(&self) -> &States {
        cached(&self.whole, || self.condenser.restore(&self.condensed))
    }

    /// |S|
    pub fn count(&self) -> BigUint {
        let free = self.condenser.0.iter().flat_map(|dependents| dependents.variables());
        free.fold(self.condensed.count(), |count, variable| count / self.condensed.space().sizes()[variable])
    }

    /// For each action, whether these steps, which must be among those that reached S, have one inside it.
    pub fn staying(&self, steps: &Relation) -> Vec<bool> {
        self.condenser.relation(steps).crossing(&self.condensed, &self.condensed)
    }
}

impl Relation {
    /// [`Relation::reach`], which goes on without the dependent variables if it takes long and they are much of the cause.
    #[doc(hidden)]
    pub fn reach_condensed(&self, from: &States, within: &States) -> Reached {
        let (space, start) = (self.space(), from & within);
        let plan = self.plan(Direction::Forwards).filter(|plan| plan.jumps.is_empty() && !start.is_empty());
        let Some(plan) = plan else { return self.reach(from, within).into() };
        let (encoding, limits) = (space.encoding(), space.limits());
        let room = limits.strategy.budget(Strategy::LONG_FIXPOINT);
        let begin = || saturate(&encoding.forest, start.diagram(), within.diagram(), &plan.schedule, room);
        let Some(round) = space.attempt("saturation", Strategy::UNBOUNDED, begin) else {
            return self.reach(from, within).into();
        };
        let sample = space.wrap(round.set);
        if round.is_saturated {
            return sample.into();
        }

        let condense = || {
            let dependents = encoding.forest.with(|store| {
                let sets = (from.diagram().node(), sample.diagram().node());
                Dependents::find(encoding, store, plan.schedule.node(), sets)
            });
            let condenser = Condenser(Some(Arc::new(dependents?)));
            Some((condenser.relation(self), condenser.set(within), condenser))
        };
        // This is the fall-back, so a strategy that forces those must leave it its budget.
        let tuned = Limits { strategy: Strategy::Tuned, ..*limits };
        match tuned.attempt("conservation laws", Strategy::DEPENDENTS, condense).flatten() {
            Some((steps, within, condenser)) => {
                let _span = tracing::info_span!("without dependent variables").entered();
                let condensed = steps.reach(&condenser.exactly(&sample), &within);
                Reached::new(condenser, condensed)
            }
            None => self.reach(&sample, within).into(),
        }
    }
}
