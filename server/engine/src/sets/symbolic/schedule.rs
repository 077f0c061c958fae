//! Relations sorted by the rank at which they start, so that one pass over a set can take all of them.
//!
//! A schedule is a list of stages from the top down, which ends in [`NOTHING`]. A stage holds the
//! rest of the list, and its relations. Schedules are nodes, so equal ones share their cached results.

use super::cache::Operation;
use super::store::{FALSE, Node, Store, TRUE, is_set};
use crate::strategy::Strategy;

/// The schedule with no relation.
pub(crate) const NOTHING: Node = TRUE;

/// The place of a stage's first relation in its payload.
pub(crate) const FIRST_RELATION: usize = 1;

impl Store {
    /// The schedule of these relations.
    pub(crate) fn schedule(&mut self, mut relations: Vec<Node>) -> Node {
        relations.retain(|&relation| !is_set(relation));
        relations.sort_by_key(|&relation| (std::cmp::Reverse(self.rank(relation)), relation));
        relations.dedup();
        let (mut schedule, mut rest) = (NOTHING, &relations[..]);
        while let Some(&first) = rest.first() {
            let rank = self.rank(first);
            let count = rest.iter().take_while(|&&relation| self.rank(relation) == rank).count();
            // Guards that together cover all values give a union that starts lower, which is not for this stage.
            let merged = self.merged(&rest[..count], |store, union| store.rank(union) == rank);
            let start = self.open();
            self.pending.push(schedule);
            self.pending.extend(merged);
            schedule = self.staged(rank, self.arity(first), start);
            rest = &rest[count..];
        }
        schedule
    }

    /// The stage of the rest of a list and of relations, which are `pending[start..]`.
    fn staged(&mut self, rank: u32, arity: usize, start: usize) -> Node {
        let moves =
            self.pending[start + FIRST_RELATION..].iter().filter(|&&relation| self.moves_at(relation, rank));
        let values = moves.fold(0, |values, &relation| values | self.values(relation, rank, arity));
        self.stage(rank, arity, values, start)
    }

    /// Fewer relations with the same union, in increasing order. One pass then serves several actions.
    pub(crate) fn merged(&mut self, relations: &[Node], fits: impl Fn(&Store, Node) -> bool) -> Vec<Node> {
        let mut merged: Vec<Node> = Vec::new();
        for &relation in relations {
            let (last, before) = (merged.last().copied().unwrap_or(FALSE), self.stored());
            let both = self.union(last, relation);
            let made = (self.stored() - before).saturating_sub(Strategy::MOST_TO_MERGE) as usize;
            if fits(self, both) && self.size(relation, made) == made {
                merged.pop();
                merged.push(both);
            } else {
                merged.push(relation);
            }
        }
        merged.sort_unstable();
        merged
    }

    /// All relations of a schedule.
    pub(crate) fn relations_of(&self, mut schedule: Node) -> Vec<Node> {
        let mut relations = Vec::new();
        while schedule != NOTHING {
            relations.extend(&self.payload(schedule)[FIRST_RELATION..]);
            schedule = self.word(schedule, 0);
        }
        relations
    }

    /// The schedule with one more relation.
    fn scheduled(&mut self, schedule: Node, relation: Node) -> Node {
        if is_set(relation) {
            return schedule;
        } else if let Some(result) = self.known(Operation::Schedule, schedule, relation) {
            return result;
        }
        let (rank, arity) = self.top(schedule, relation);
        let mut rest = self.stages_below(schedule, rank);
        if self.rank(relation) > rank {
            rest = self.scheduled(rest, relation);
        }
        let start = self.open();
        self.pending.push(rest);
        for index in self.relations_at(schedule, rank) {
            self.pending.push(self.word(schedule, index));
        }
        if self.rank(relation) == rank
            && let Err(place) = self.pending[start + FIRST_RELATION..].binary_search(&relation)
        {
            self.pending.insert(start + FIRST_RELATION + place, relation);
        }
        let result = self.staged(rank, arity, start);
        self.remember(Operation::Schedule, schedule, relation, result)
    }

    /// The schedule for what is below this value of the digit at this rank, with the child of each edge that keeps it.
    #[inline]
    pub(crate) fn schedule_below(&mut self, schedule: Node, rank: u32, value: usize) -> Node {
        if self.rank(schedule) != rank {
            return schedule;
        }
        self.known(Operation::HandDown, schedule, value as u32)
            .unwrap_or_else(|| self.hand_down(schedule, value))
    }

    fn hand_down(&mut self, schedule: Node, value: usize) -> Node {
        let rank = self.rank(schedule);
        let mut below = self.stages_below(schedule, rank);
        for place in self.relations_at(schedule, rank) {
            let relation = self.word(schedule, place);
            for index in self.leaving(relation, rank, value) {
                let edge = self.edge(relation, rank, index);
                if edge.to == value {
                    below = self.scheduled(below, edge.child);
                }
            }
        }
        self.remember(Operation::HandDown, schedule, value as u32, below)
    }

    /// The schedule without its stage at this rank, which is no lower than its own.
    #[inline]
    fn stages_below(&self, schedule: Node, rank: u32) -> Node {
        if self.rank(schedule) == rank { self.word(schedule, 0) } else { schedule }
    }

    /// The places in the schedule's payload of the relations that start at this rank.
    #[inline]
    pub(crate) fn relations_at(&self, schedule: Node, rank: u32) -> std::ops::Range<usize> {
        if self.rank(schedule) == rank { FIRST_RELATION..self.len(schedule) } else { 0..0 }
    }

    /// The image of a set under the union of a schedule's relations.
    pub(crate) fn step(&mut self, set: Node, schedule: Node) -> Node {
        if set == FALSE || schedule == NOTHING {
            return FALSE;
        } else if let Some(result) = self.known(Operation::Step, set, schedule) {
            return result;
        }
        let (rank, arity) = self.top(set, schedule);
        let rest = self.stages_below(schedule, rank);
        let mut result = self.test_among((rank, arity), self.values(set, rank, arity), |store, value| {
            store.step(store.child(set, rank, value), rest)
        });
        for index in self.relations_at(schedule, rank) {
            let image = self.image(set, self.word(schedule, index));
            result = self.or(result, image);
        }
        self.remember(Operation::Step, set, schedule, result)
    }
}
