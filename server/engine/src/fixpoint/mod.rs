//! The one fixpoint behind every question: what a relation reaches from a set, forwards or backwards, within a bound.
//!
//! On diagrams it saturates. If those outgrow the limit on nodes, it follows the reached states one by one. On the
//! explicit engine it searches breadth first.

mod condensed;
mod saturation;

pub(crate) use condensed::Condenser;
pub use condensed::Reached;

use crate::budget::report;
use crate::sets::{Direction, Enumeration, Plan, Relation, States, Union};
use crate::strategy::Strategy;

impl Relation {
    /// The states that paths reach from `from` without leaving `within`.
    pub fn reach(&self, from: &States, within: &States) -> States {
        self.reach_avoiding(from, within, &self.space().none()).expect("no path enters the empty set")
    }

    /// [`Relation::reach`], unless `from` or a successor of a reached state is in `avoid`. It then ends early.
    pub fn reach_avoiding(&self, from: &States, within: &States, avoid: &States) -> Option<States> {
        self.reach_until(from, within, avoid, &self.space().none().into())
    }

    /// The same, which also ends at a member of `stops`. A step out of `within` must enter `avoid` if it enters those.
    pub(crate) fn reach_until(
        &self,
        from: &States,
        within: &States,
        avoid: &States,
        stops: &Union,
    ) -> Option<States> {
        let _span = tracing::info_span!("reaching forwards").entered();
        if from.meets(avoid) || stops.meets(from) {
            return None;
        }
        Closure { relation: self, direction: Direction::Forwards, within, avoid, stops }.of(&(from & within))
    }

    /// The states from which a path reaches `to` without leaving `within`.
    pub fn coreach(&self, to: &States, within: &States) -> States {
        let _span = tracing::info_span!("reaching backwards").entered();
        let (avoid, stops) = (&self.space().none(), &self.space().none().into());
        let closure = Closure { relation: self, direction: Direction::Backwards, within, avoid, stops };
        closure.of(&(to & within)).expect("no path enters the empty set")
    }
}

struct Closure<'a> {
    relation: &'a Relation,
    direction: Direction,
    within: &'a States,
    avoid: &'a States,
    stops: &'a Union,
}

impl Closure<'_> {
    fn of(&self, start: &States) -> Option<States> {
        let (relation, space) = (self.relation, start.space());
        if start.is_empty() || (start == self.within && self.avoid.is_empty()) {
            return Some(start.clone());
        } else if !space.is_symbolic() {
            return self.breadth_first(start);
        }
        let plan = relation.plan(self.direction);
        if let Some(plan) = plan
            && let Some(reached) =
                space.attempt("saturation", Strategy::UNBOUNDED, || self.saturated(plan, start))
        {
            return reached;
        }
        match Enumeration::new(space, relation.each()) {
            Some(enumeration) if self.direction == Direction::Forwards => {
                enumeration.reach(start, self.within, &(self.avoid | &self.stops.whole()))
            }
            _ if plan.is_some() => space.limits().out_of_nodes(),
            _ => self.breadth_first(start),
        }
    }

    /// Saturates, takes each jump from all that is found so far, and starts again if a jump has found more.
    fn saturated(&self, plan: &Plan, start: &States) -> Option<States> {
        let (space, mut reached) = (start.space(), start.clone());
        let mut room =
            if self.avoid.is_empty() && self.stops.is_empty() { u64::MAX } else { Strategy::FIRST_LOOK };
        let beyond = self.avoid - self.within;
        for number in 0.. {
            report("saturating, round", number);
            let forest = &space.encoding().forest;
            let round =
                saturation::saturate(forest, reached.diagram(), self.within.diagram(), &plan.schedule, room);
            let saturated = space.wrap(round.set);
            let steps_beyond = || self.relation.crossing(&saturated, &beyond).contains(&true);
            if saturated.meets(self.avoid)
                || self.stops.meets(&saturated)
                || (!beyond.is_empty() && steps_beyond())
            {
                return None;
            }
            reached = saturated.clone();
            for jump in &plan.jumps {
                reached |= &(&jump.image(&reached, self.direction) & self.within);
            }
            if !round.is_saturated {
                room = room.saturating_mul(4);
            } else if reached == saturated {
                break;
            }
        }
        Some(reached)
    }

    fn breadth_first(&self, start: &States) -> Option<States> {
        let (mut frontier, mut unseen) = (start.clone(), self.within.clone());
        let (avoid, mut depth) = (self.avoid | &self.stops.whole(), 0);
        while !frontier.is_empty() {
            report("exploring runs, depth", depth);
            if self.direction == Direction::Forwards {
                frontier = self.relation.walk(frontier, &mut unseen, &avoid)?;
            }
            unseen -= &frontier;
            let next = match self.direction {
                Direction::Forwards => self.relation.post_any(&frontier),
                Direction::Backwards => self.relation.pre_any_among(&frontier, &unseen),
            };
            if next.meets(&avoid) {
                return None;
            }
            frontier = &next & &unseen;
            depth += 1;
        }
        Some(self.within - &unseen)
    }
}
