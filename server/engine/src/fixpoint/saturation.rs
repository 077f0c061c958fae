//! Saturation (Ciardo, Lüttgen and Siminiceanu), within a bound.
//!
//! A set is *saturated* for a schedule if none of its relations leads from the set to a further state of the bound. A
//! node is saturated from the bottom up: first its children, for the stages below, and then the relations of its own
//! rank fire until nothing changes. An image that adds to a child is joined with it and saturated at once, and only where
//! the two differ. So the half-finished sets of a breadth-first search, which are much larger than the result, never exist.
//!
//! An edge that leaves its digit as it is hands its child to the schedule below. So an action whose guard reads a
//! variable far above those that it writes still fires where it writes. And a counter closes each block of its values
//! once, while the cache answers for all blocks like it, so a long path takes few steps.

use crate::sets::symbolic::{Diagram, FALSE, Forest, NOTHING, Node, Row, Store, TRUE, Values, each, is_set};

/// A set that has grown, and whether it is saturated.
pub(super) struct Round {
    pub(super) set: Diagram,
    pub(super) is_saturated: bool,
}

/// Adds the states of `bound` that the schedule's relations reach from `set`, which lies inside it, without leaving it.
/// Once it has made `room` nodes, or nearly as many as the limit allows, it stops with those that it has found.
pub(super) fn saturate(
    forest: &Forest,
    set: &Diagram,
    bound: &Diagram,
    schedule: &Diagram,
    room: u64,
) -> Round {
    forest.with(|store| {
        let (before, most) = (set.node(), store.limits.nodes / 4 * 3);
        let mut saturation = Saturation { store, room: room.min(most), is_cut_short: false };
        let after = saturation.grow(before, FALSE, bound.node(), schedule.node());
        let is_saturated = !saturation.is_cut_short;
        let set = store.hold(after);
        if !is_saturated && room >= most {
            // Garbage can go only between rounds. Unless that frees most nodes, the set itself is too large.
            let stored = store.stored();
            store.collect_garbage();
            if after == before || stored - store.stored() < most / 2 {
                store.limits.out_of_nodes();
            }
        }
        Round { set, is_saturated }
    })
}

struct Saturation<'s> {
    store: &'s mut Store,
    /// The nodes that it may make. Past that, it gives up with some of the states.
    room: u64,
    is_cut_short: bool,
}

impl Saturation<'_> {
    /// Saturates `set`, which lies inside `bound`. Its subset `base` is saturated already.
    #[inline]
    fn grow(&mut self, set: Node, base: Node, bound: Node, schedule: Node) -> Node {
        if set == base || set == bound || schedule == NOTHING || self.is_cut_short {
            set
        } else if let Some(result) = self.store.known_of([set, TRUE, bound, schedule]) {
            result
        } else {
            self.grow_anew(set, base, bound, schedule)
        }
    }

    fn grow_anew(&mut self, set: Node, base: Node, bound: Node, schedule: Node) -> Node {
        let store = &mut *self.store;
        self.is_cut_short = store.made() > self.room;
        let (rank, arity) = store.top(store.higher(set, base), store.higher(bound, schedule));

        let mut row = store.row(rank, arity);
        // The values whose children may have a successor that is not yet known.
        let mut grown: Values = 0;
        for value in each(store.values(set, rank, arity)) {
            let (mut child, old) = (self.store.child(set, rank, value), self.store.child(base, rank, value));
            if child != old {
                let inside = self.store.child(bound, rank, value);
                let below = self.store.schedule_below(schedule, rank, value);
                child = self.grow(child, old, inside, below);
                grown |= 1 << value;
            }
            self.store.set(&mut row, value, child);
        }
        if self.store.rank(schedule) == rank {
            let moved = self.store.values(schedule, rank, arity);
            self.close(&mut row, grown & moved, bound, schedule);
        }

        let result = self.store.finish(row);
        if !self.is_cut_short {
            self.store.remember_of([set, TRUE, bound, schedule], result);
            self.store.remember_of([result, TRUE, bound, schedule], result);
        }
        result
    }

    /// Fires the relations of the schedule's first stage on the children of a row, until none grows.
    fn close(&mut self, row: &mut Row, mut grown: Values, bound: Node, schedule: Node) {
        let rank = row.rank;
        while grown != 0 && !self.is_cut_short {
            let from = grown.trailing_zeros() as usize;
            grown &= grown - 1;
            for place in self.store.relations_at(schedule, rank) {
                let relation = self.store.word(schedule, place);
                if !self.store.moves_at(relation, rank) {
                    continue;
                }
                for index in self.store.leaving(relation, rank, from) {
                    let edge = self.store.edge(relation, rank, index);
                    let (source, known) = (self.store.get(row, from), self.store.get(row, edge.to));
                    let inside = self.store.child(bound, rank, edge.to);
                    // A guard alone leads from a set to a part of it.
                    let adds_nothing = known == inside || (known == source && is_set(edge.child));
                    if adds_nothing || inside == FALSE || edge.to == from {
                        continue;
                    }
                    self.store.count_steps(1);
                    let image = self.image(source, edge.child, inside);
                    let wider = self.store.or(known, image);
                    if wider != known {
                        let below = self.store.schedule_below(schedule, rank, edge.to);
                        let child = self.grow(wider, known, inside, below);
                        self.store.set(row, edge.to, child);
                        grown |= 1 << edge.to;
                        self.is_cut_short = self.store.made() > self.room;
                    }
                }
            }
        }
    }

    /// The image of `set` under `relation`, inside `bound`.
    fn image(&mut self, set: Node, relation: Node, bound: Node) -> Node {
        if set == FALSE || relation == FALSE || bound == FALSE {
            return FALSE;
        } else if bound == TRUE {
            return self.store.image(set, relation);
        } else if is_set(relation) {
            let set = self.store.and(set, relation);
            return self.store.and(set, bound);
        }
        let store = &mut *self.store;
        let (rank, arity) = store.top(store.higher(set, relation), bound);
        let sources = store.values(set, rank, arity) & store.values(relation, rank, arity);
        if sources == 0 {
            return FALSE;
        } else if let Some(result) = store.known_of([set, relation, bound, NOTHING]) {
            return result;
        }
        let mut row = store.row(rank, arity);
        for from in each(sources) {
            for index in self.store.leaving(relation, rank, from) {
                let edge = self.store.edge(relation, rank, index);
                let (source, inside) =
                    (self.store.child(set, rank, from), self.store.child(bound, rank, edge.to));
                let found = self.image(source, edge.child, inside);
                let wider = self.store.or(self.store.get(&row, edge.to), found);
                self.store.set(&mut row, edge.to, wider);
            }
        }
        let result = self.store.finish(row);
        self.store.remember_of([set, relation, bound, NOTHING], result)
    }
}
