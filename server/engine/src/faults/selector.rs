//! A constant variable that says which fault of a batch acts, so that one fixpoint serves them all.
//!
//! It stands beside the variables that the faults strike. So all that lies outside their cone is one diagram that they
//! share, and each fault costs only the nodes in which its runs differ from the unperturbed ones.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::sets::symbolic::{FALSE, Node, Store, TRUE, Values, each, every};
use crate::{Interactions, Space, States};

/// Some faults of a batch, which are values of the selector.
pub(super) type Mask = Values;

pub(super) struct Selector {
    space: Space,
    /// For each fault, the configurations in which it is the one that acts.
    acting: Vec<States>,
}

impl Selector {
    /// A single fault needs no variable. Several need a symbolic space.
    pub(super) fn new(base: &Space, faults: usize, near: &[usize]) -> Selector {
        if faults == 1 {
            return Selector { space: base.clone(), acting: vec![base.all()] };
        }
        let (variable, mut interactions) = (base.sizes().len(), Interactions::default());
        for &struck in near {
            interactions.add_group(&[struck, variable]);
        }
        let space = base.extended(&[faults as u32], &interactions);
        let acting = |fault| space.with_values(variable, std::slice::from_ref(&(fault..fault + 1)));
        Selector { acting: (0..faults as u32).map(acting).collect(), space }
    }

    pub(super) fn space(&self) -> &Space {
        &self.space
    }

    pub(super) fn everyone(&self) -> Mask {
        every(self.acting.len())
    }

    /// The configurations in which one of these faults is the one that acts.
    pub(super) fn among(&self, faults: Mask) -> States {
        self.space.union_of(each(faults).map(|fault| &self.acting[fault]))
    }

    /// For each condition, the faults under which `set` meets it. One pass down the diagram of `set` answers them all.
    pub(super) fn meeting(&self, set: &States, conditions: &[States]) -> Vec<Mask> {
        if !self.space.is_symbolic() {
            return conditions.iter().map(|condition| Mask::from(set.meets(condition))).collect();
        }
        let encoding = self.space.encoding();
        encoding.forest.with(|store| {
            let mut bare = |set: &States| store.simplify(set.diagram().node(), encoding.all.node());
            let (first, conditions) = (bare(&self.acting[0]), Vec::from_iter(conditions.iter().map(bare)));
            let rank = if first == TRUE { 0 } else { store.rank(first) };
            let pass = Pass { store, rank, everyone: self.everyone(), known: FxHashMap::default() };
            pass.meeting(set.diagram().node(), &conditions)
        })
    }
}

struct Pass<'s> {
    store: &'s mut Store,
    /// That of the selector, or zero, which is above every digit.
    rank: u32,
    everyone: Mask,
    known: FxHashMap<(Node, Node), Mask>,
}

impl Pass<'_> {
    fn meeting(mut self, set: Node, conditions: &[Node]) -> Vec<Mask> {
        let mut found = vec![0; conditions.len()];
        let mut order: Vec<usize> = (0..conditions.len()).filter(|&at| conditions[at] != FALSE).collect();
        order.sort_by_key(|&at| self.store.rank(conditions[at]));
        // The nodes that paths from the top have come to, by rank, each with the faults of those paths.
        let mut front = BTreeMap::<u32, FxHashMap<Node, Mask>>::new();
        front.entry(self.store.rank(set)).or_default().insert(set, self.everyone);
        for at in order {
            while let Some(highest) = front.first_entry()
                && *highest.key() < self.store.rank(conditions[at])
            {
                let (rank, nodes) = highest.remove_entry();
                for (node, faults) in nodes {
                    self.store.open();
                    for value in 0..self.store.arity(node) {
                        let child = self.store.below(node, value);
                        if child != FALSE {
                            let below = front.entry(self.store.rank(child)).or_default();
                            *below.entry(child).or_default() |= faults & self.allowing(rank, value);
                        }
                    }
                }
            }
            for (&node, &faults) in front.values().flatten() {
                if faults & !found[at] != 0 {
                    found[at] |= faults & self.common(node, conditions[at]);
                }
            }
        }
        found
    }

    /// The faults that a path can belong to if it gives the digit at `rank` this value.
    fn allowing(&self, rank: u32, value: usize) -> Mask {
        if rank == self.rank { 1 << value } else { self.everyone }
    }

    /// The faults under which two diagrams have a common member.
    fn common(&mut self, a: Node, b: Node) -> Mask {
        if a == FALSE || b == FALSE {
            return 0;
        } else if self.store.rank(self.store.higher(a, b)) > self.rank {
            return if self.store.meets(a, b) { self.everyone } else { 0 };
        } else if let Some(&faults) = self.known.get(&(a, b)) {
            return faults;
        }
        self.store.open();
        let ((rank, arity), mut faults) = (self.store.top(a, b), 0);
        for value in 0..arity {
            let allowed = self.allowing(rank, value);
            if allowed & !faults != 0 {
                let (a, b) = (self.store.child(a, rank, value), self.store.child(b, rank, value));
                faults |= allowed & self.common(a, b);
            }
        }
        self.known.insert((a, b), faults);
        faults
    }
}
