//! What a closed loop reaches, and whether that keeps the property.
//!
//! Every part of a property comes down to a set of failing configurations. For `always` and `needs` that set is known
//! beforehand. For a goal it depends on the unperturbed loop, and can be found inside any set that R does not leave.
//! So a question about one perturbation looks at reached configurations alone, and only W looks at them all.

use std::cell::LazyCell;

use super::closed_loop::{Demand, Product};
use super::cycles::Acceptance;
use super::paths::flood;
use crate::sets::{Direction, Union, cached};
use crate::strategy::Strategy;
use crate::{Limits, Reached, Relation, State, States};

impl Product {
    /// Runs `work`, unless its diagrams take long. It is for what an answer can do without.
    ///
    /// With memory, W ranges over far more than any run reaches, and without diagrams each state is tried. Other loops
    /// are never cut short.
    pub fn unless_costly<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let is_plain = || !self.frame().has_memory() && self.normal().plan(Direction::Forwards).is_some();
        if !self.space().is_symbolic() || is_plain() {
            return Some(work());
        }
        let budget = if self.frame().has_copies() {
            Strategy::SIDE_QUESTION_WITH_COPIES
        } else {
            Strategy::SIDE_QUESTION
        };
        // It has no fall-back, so a strategy that forces those must leave it its budget.
        let limits = Limits { strategy: Strategy::Tuned, ..*self.space().limits() };
        limits.attempt("a side question", budget, work)
    }

    /// The configurations with an enabled step of `relation` that breaks a `needs` part, action by action.
    pub(crate) fn violations(&self, relation: &Relation) -> Union {
        let each = (0..self.plant().actions()).map(|action| self.violating_by(relation, action));
        Union::new(self.space(), each.collect())
    }

    /// Those of R.
    pub(super) fn normal_violations(&self) -> &Union {
        cached(&self.known.violations, || self.violations(self.plant().relation()))
    }

    /// Those of R ∪ d.
    pub(super) fn perturbed_violations(&self, perturbation: &Relation) -> Union {
        Union::of(self.space(), [self.normal_violations(), &self.violations(perturbation)])
    }

    /// What the loop's fair runs do inside a set.
    pub(crate) fn fair_runs(&self, within: &States) -> Acceptance {
        Acceptance::of_fair_runs(self.normal(), self.plant().fair(), within)
    }

    /// Each goal that some members of `inside` fail, by its index and with those members. R must leave `inside` only
    /// by breaking a part.
    pub(super) fn blocked(&self, inside: &States) -> Vec<(usize, States)> {
        let known = &self.known;
        let guaranteed = known.guarantee.as_ref().map(|guarantee| &guarantee.region);
        let checked = known.reachable.get().filter(|_| known.is_safe.get() == Some(&true));
        let has_goals = !self.goals().is_empty() || !self.aims().is_empty();
        if !has_goals || guaranteed.into_iter().chain(checked).any(|kept| inside.is_subset(kept)) {
            return Vec::new();
        }
        let fair = LazyCell::new(|| self.fair_runs(inside));
        let each = self.demands().iter().map(|demand| match demand {
            Demand::Always(_) | Demand::Needs(_) => self.space().none(),
            Demand::CanReach(goal) => {
                let _span = tracing::info_span!("can reach").entered();
                inside - &self.normal().coreach(&(goal & inside), inside)
            }
            Demand::Live(aim) => fair.breaking(aim).diverging(self.normal()),
        });
        each.enumerate().filter(|(_, blocked)| !blocked.is_empty()).collect()
    }

    /// The members of `closed` that break a part, or do so in one step of R ∪ d. R must not leave `closed`, except from
    /// such a configuration.
    pub fn failing(&self, perturbation: &Relation, closed: &States) -> States {
        let mut failing = &(closed - self.holds()) | &self.perturbed_violations(perturbation).among(closed);
        for (_, blocked) in self.blocked(&(closed & self.holds())) {
            failing |= &blocked;
        }
        failing
    }

    /// What these steps reach, up to and including the first configuration that does not hold.
    pub(crate) fn reach_by(&self, steps: &Relation) -> Reached {
        let _span = tracing::info_span!("reach").entered();
        let reached = steps.reach_condensed(self.start(), self.holds());
        if *self.holds() == self.space().all() {
            return reached;
        }
        let (condenser, inside) = (reached.condenser, reached.condensed);
        let mut leaving = condenser.relation(steps);
        if self.space().is_symbolic() && !steps.lacks_diagrams() {
            // Few actions can leave, and their image is much smaller than that of all.
            let leaves = leaving.crossing(&inside, &!&condenser.set(self.holds()));
            leaving = leaving.only(|action| leaves[action]);
        }
        let condensed = &(&inside | &condenser.exactly(self.start())) | &leaving.post_any(&inside);
        Reached::new(condenser, condensed)
    }

    /// What runs under a perturbation reach, up to and including their first configuration that does not hold.
    pub fn reach(&self, perturbation: &Relation) -> States {
        self.reach_by(&self.perturbed(perturbation)).states().clone()
    }

    /// What the unperturbed loop reaches.
    pub fn reachable(&self) -> &States {
        cached(&self.known.reachable, || match &self.known.guarantee {
            Some(guarantee) => guarantee.steps.reach(self.start(), &guarantee.region),
            None => self.reach_by(self.normal()).states().clone(),
        })
    }

    /// What the unperturbed loop reaches from a configuration, while it holds.
    pub fn trap(&self, configuration: &State) -> States {
        self.normal().reach(&(&self.space().only(configuration) & self.holds()), self.holds())
    }

    /// The configurations that the unperturbed loop reaches, that hold, and that cannot move.
    pub fn deadlocks(&self) -> States {
        self.stuck(self.reachable())
    }

    /// What runs reach inside `within`, which is W or all that holds, if any state can follow an enabled action.
    fn reach_by_everything(&self, within: &States) -> States {
        let _span = tracing::info_span!("reach by any transition").entered();
        let start = self.start() & within;
        if !self.frame().has_memory() {
            let can_move = (0..self.plant().actions())
                .any(|action| (&self.enabled(action) - self.forbidden(action)).meets(&start));
            return if can_move { within.clone() } else { start };
        }
        // Each round is a pass over all actions, and R alone often gives most of the memories.
        let seed = if start == *self.start() { self.reachable() & within } else { start };
        flood(&self.steps(&self.plant().everything()), &seed, within)
    }

    /// The configurations that hold and that some perturbation leads to.
    pub fn possible(&self) -> &States {
        cached(&self.known.possible, || self.reach_by_everything(self.holds()))
    }

    /// The configurations that some perturbation leads to without leaving W.
    pub(crate) fn safely_reachable(&self) -> &States {
        cached(&self.known.safely_reachable, || {
            if self.winning() == self.holds() {
                self.possible().clone()
            } else {
                self.reach_by_everything(self.winning())
            }
        })
    }

    /// The configurations from which the unperturbed loop can break the property.
    pub fn losing(&self) -> &States {
        cached(&self.known.losing, || {
            if let Some(guarantee) = self.known.guarantee.as_ref().filter(|guarantee| guarantee.is_greatest) {
                return !&guarantee.region;
            }
            if !self.frame().has_copies() || !self.space().is_symbolic() {
                return self.find_losing();
            }
            let limits = self.space().limits();
            // This has no fall-back, so it keeps its budget under every strategy.
            let budget = limits.nodes.saturating_mul(Strategy::PER_NODE_WITH_COPIES);
            let found =
                Limits { strategy: Strategy::Tuned, ..*limits }
                    .attempt("W with copies", budget, || self.find_losing());
            found.unwrap_or_else(|| limits.out_of_nodes())
        })
    }

    fn find_losing(&self) -> States {
        let _span = tracing::info_span!("losing").entered();
        let all = self.space().all();
        let breaches = &!self.holds() | &self.normal_violations().whole();
        let mut losing = self.normal().coreach(&breaches, &all);
        let blocked = self.blocked(&!&losing);
        if !blocked.is_empty() {
            losing |= &self.space().union_of(blocked.iter().map(|(_, set)| set));
            losing = self.normal().coreach(&losing, &all);
        }
        losing
    }

    /// W: the configurations from which the unperturbed loop keeps the property.
    pub fn winning(&self) -> &States {
        cached(&self.known.winning, || !self.losing())
    }

    /// What runs under a perturbation reach, unless one of them breaks an `always` or a `needs` part.
    pub(crate) fn reach_safely(&self, perturbation: &Relation) -> Option<States> {
        let _span = tracing::info_span!("reach").entered();
        let faults = self.steps(perturbation);
        let steps = self.normal().beside(&faults);
        let (outside, stops) = (!self.holds(), self.perturbed_violations(perturbation));
        let can_break = !outside.is_empty() || !stops.is_empty();
        if !steps.is(self.normal()) && can_break && self.space().is_vast() {
            let strike_once = || {
                let entered = self.reachable() | &faults.post_any(self.reachable());
                self.normal().reach_until(&entered, self.holds(), &outside, &stops)
            };
            if let Some(reached) = self.space().attempt("one fault first", Strategy::ONE_FAULT, strike_once)
                && reached.as_ref().is_none_or(|reached| reached == self.reachable())
            {
                return reached;
            }
        }
        // A list of states costs by its length, and a tolerated fault's warnings need the unperturbed ones anyway.
        let goes_on = !self.space().is_symbolic() && !steps.is(self.normal());
        let from = if goes_on { self.reachable() } else { self.start() };
        steps.reach_until(from, self.holds(), &outside, &stops)
    }

    /// Whether the unperturbed loop breaks an `always` or a `needs` part.
    #[doc(hidden)]
    pub fn is_breached(&self) -> bool {
        let violations = self.normal_violations();
        let can_fail = *self.holds() != self.space().all() || !violations.is_empty();
        can_fail && (!self.reachable().is_subset(self.holds()) || violations.meets(self.reachable()))
    }

    /// Whether the unperturbed loop keeps the property.
    pub fn is_safe(&self) -> bool {
        *cached(&self.known.is_safe, || {
            if self.known.guarantee.is_some() {
                return true;
            }
            if let Some(losing) = self.known.losing.get() {
                return !self.start().meets(losing);
            }
            if let Some(reached) = self.known.reachable.get() {
                return !self.is_breached() && self.blocked(reached).is_empty();
            }
            let Some(reached) = self.reach_safely(&self.plant().no_perturbation()) else { return false };
            self.blocked(self.known.reachable.get_or_init(|| reached)).is_empty()
        })
    }

    /// What runs under a perturbation reach, if they keep the property.
    pub fn reach_if_tolerated(&self, perturbation: &Relation) -> Option<States> {
        self.reach_safely(perturbation).filter(|reached| self.blocked(reached).is_empty())
    }

    /// Whether the loop keeps the property under a perturbation.
    pub fn tolerates(&self, perturbation: &Relation) -> bool {
        self.reach_if_tolerated(perturbation).is_some()
    }
}
