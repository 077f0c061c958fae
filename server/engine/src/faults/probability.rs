//! The chance that the faults present, each independently, include one of some sets.
//!
//! The sets of faults that do so are one binary diagram, and its paths are disjoint events. So the chance is a sum of
//! products, with no approximation for rare events and no terms that cancel.

use rustc_hash::FxHashMap;

use crate::sets::symbolic::{FALSE, Node, TRUE};
use crate::{Engine, Interactions, Limits, Space, States};

/// Some faults, each present with its own probability. An *event* is a family of sets of them.
#[doc(hidden)]
pub struct Chances {
    space: Space,
    probabilities: Vec<f64>,
    /// For each fault, the event that it is present.
    present: Vec<States>,
    /// The faults from the bottom of a diagram up, each with its rank.
    ranked: Vec<(u32, usize)>,
}

/// A node of an event's diagram. Its children are places in a list that begins with the two terminals.
struct Branch {
    fault: usize,
    absent: usize,
    present: usize,
}

impl Chances {
    /// `sets` are those that will be asked about, whose members should lie close together.
    pub fn new(probabilities: &[f64], sets: &[Vec<usize>], limits: Limits) -> Chances {
        let (sizes, mut interactions) = (vec![2; probabilities.len()], Interactions::default());
        for set in sets {
            interactions.add_group(set);
        }
        let space = Space::new(&sizes, &Engine::Symbolic(interactions.order(&sizes)), limits);
        let present = |fault| space.with_values(fault, std::slice::from_ref(&(1..2)));
        let present: Vec<States> = (0..sizes.len()).map(present).collect();
        let mut ranked: Vec<(u32, usize)> = space
            .encoding()
            .forest
            .with(|store| present.iter().map(|event| store.rank(event.diagram().node())).zip(0..).collect());
        ranked.sort_unstable_by(|a, b| b.cmp(a));
        Chances { space, probabilities: probabilities.to_vec(), present, ranked }
    }

    /// The event that all members of one of the sets are present.
    pub fn any_of<'a>(&self, sets: impl IntoIterator<Item = &'a Vec<usize>>) -> States {
        let all =
            |set: &Vec<usize>| self.space.intersection_of(set.iter().map(|&fault| &self.present[fault]));
        self.space.union_of(&Vec::from_iter(sets.into_iter().map(all)))
    }

    /// The event that more than `count` faults are present.
    pub fn more_than(&self, count: usize) -> States {
        let mut at_least = vec![self.space.none(); count + 2];
        at_least[0] = self.space.all();
        for &(_, fault) in &self.ranked {
            for many in (1..at_least.len()).rev() {
                at_least[many] = &at_least[many] | &(&at_least[many - 1] & &self.present[fault]);
            }
        }
        at_least.swap_remove(count + 1)
    }

    /// The probability of an event.
    pub fn of(&self, event: &States) -> f64 {
        let (branches, root) = self.branches(event);
        self.below_each(&branches)[root]
    }

    /// For each fault, P(event | it is present) − P(event | it is absent).
    pub fn birnbaum(&self, event: &States) -> Vec<f64> {
        let (branches, root) = self.branches(event);
        let below = self.below_each(&branches);
        let (mut above, mut importance) = (vec![0.0; below.len()], vec![0.0; self.present.len()]);
        above[root] = 1.0;
        for (at, branch) in branches.iter().enumerate().rev() {
            let (here, chance) = (above[at + 2], self.probabilities[branch.fault]);
            above[branch.present] += here * chance;
            above[branch.absent] += here * (1.0 - chance);
            importance[branch.fault] += here * (below[branch.present] - below[branch.absent]);
        }
        importance
    }

    /// The probability of getting to the true terminal from each terminal and each branch.
    fn below_each(&self, branches: &[Branch]) -> Vec<f64> {
        let mut below = vec![0.0, 1.0];
        for branch in branches {
            let chance = self.probabilities[branch.fault];
            below.push(chance * below[branch.present] + (1.0 - chance) * below[branch.absent]);
        }
        below
    }

    /// The nodes of an event, each after its children, and the place of its root.
    fn branches(&self, event: &States) -> (Vec<Branch>, usize) {
        self.space.encoding().forest.with(|store| {
            let mut places = FxHashMap::<Node, usize>::from_iter([(FALSE, 0), (TRUE, 1)]);
            let (mut branches, mut open) = (Vec::new(), vec![event.diagram().node()]);
            while let Some(node) = open.pop() {
                if places.contains_key(&node) {
                    continue;
                }
                let children = [store.below(node, 0), store.below(node, 1)];
                if let [Some(&absent), Some(&present)] = children.map(|child| places.get(&child)) {
                    let above = self.ranked.partition_point(|&(rank, _)| rank > store.rank(node));
                    branches.push(Branch { fault: self.ranked[above].1, absent, present });
                    places.insert(node, places.len());
                } else {
                    open.extend([node, children[0], children[1]]);
                }
            }
            (branches, places[&event.diagram().node()])
        })
    }
}
