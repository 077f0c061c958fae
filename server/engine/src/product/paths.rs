//! Shortest paths, by breadth-first search on sets.
//!
//! A path may have to pass through stages: it stays in a stage by a free step, and goes on to the next by a costly
//! one. All stages advance together, one step at a time, so the first goal met gives a shortest such path. It is then
//! read backwards through the layers, by the least action and the least source, which no engine has a say in.

use std::collections::BTreeMap;

use crate::budget::report;
use crate::sets::Union;
use crate::{Relation, State, States, Strategy};

/// Where a path starts, and each action with the state that it leads to.
pub(crate) type Path = (State, Vec<(usize, State)>);

/// Where a path may end.
pub(super) struct Goal {
    pub(super) stage: usize,
    pub(super) set: Union,
}

#[derive(Clone)]
pub(super) struct Stages<'a> {
    pub(super) free: &'a Relation,
    pub(super) costly: &'a Relation,
    /// A path goes on only from these states.
    pub(super) onward: &'a States,
    /// For each stage, the states that a path may visit in it.
    pub(super) allowed: Vec<States>,
}

/// The states first met in one stage after the same number of steps.
struct Front {
    stage: usize,
    set: States,
}

impl<'a> Stages<'a> {
    /// One stage, in which all these steps are free.
    pub(super) fn single(steps: &'a Relation, onward: &'a States) -> Stages<'a> {
        Stages { free: steps, costly: steps, onward, allowed: vec![steps.space().all()] }
    }

    /// A shortest path to one of the goals, with the index of that goal. The earlier goal wins a tie.
    pub(super) fn search(self, from: &States, goals: &[Goal]) -> Option<(Path, usize)> {
        self.search_picking(from, goals, States::first, |_, _| {})
    }

    /// [`Stages::search`] on diagrams, for a path of at most `longest` steps, with `pick` choosing among the ends that
    /// are equally near. It gives up by the size of its layers, which unlike its steps is the same on every thread.
    pub(super) fn attempt(
        self,
        name: &'static str,
        (from, goals): (&States, &[Goal]),
        longest: usize,
        pick: impl Fn(&States) -> Option<State>,
    ) -> Option<Option<(Path, usize)>> {
        let (limits, mut nodes) = (from.space().limits(), 0);
        let watch = |depth: usize, layer: &[Front]| {
            nodes += layer.iter().map(|front| front.set.nodes() as u64).sum::<u64>();
            if nodes > limits.strategy.budget(Strategy::SHORTENING_NODES) || depth >= longest {
                limits.out_of_nodes();
            }
        };
        limits.attempt(name, Strategy::SHORTENING, || self.search_picking(from, goals, pick, watch))
    }

    /// `watch` is shown each layer that has no goal, with its depth.
    fn search_picking(
        mut self,
        from: &States,
        goals: &[Goal],
        pick: impl Fn(&States) -> Option<State>,
        mut watch: impl FnMut(usize, &[Front]),
    ) -> Option<(Path, usize)> {
        let _span = tracing::info_span!("shortest run").entered();
        let mut layers: Vec<Vec<Front>> = Vec::new();
        let (mut layer, outside) = (Vec::from_iter(self.admit(0, from)), !self.onward);
        while !layer.is_empty() {
            for (index, goal) in goals.iter().enumerate() {
                let front = layer.iter().find(|front| front.stage == goal.stage);
                if let Some(end) = front.and_then(|front| pick(&goal.set.among(&front.set))) {
                    return Some((self.read_back(&layers, goal.stage, end), index));
                }
            }
            report("searching for a run, depth", layers.len());
            watch(layers.len(), &layer);
            let mut entered = BTreeMap::<usize, States>::new();
            for front in &mut layer {
                if front.set.meets(&outside) {
                    front.set -= &outside;
                }
                for (stage, steps) in (front.stage..self.allowed.len()).zip([self.free, self.costly]) {
                    let image = steps.post_any(&front.set);
                    entered.entry(stage).and_modify(|known| *known |= &image).or_insert(image);
                }
            }
            let next = entered.into_iter().filter_map(|(stage, states)| self.admit(stage, &states)).collect();
            layers.push(std::mem::replace(&mut layer, next));
        }
        None
    }

    /// Those of the states that are new to a stage, if any are.
    fn admit(&mut self, stage: usize, states: &States) -> Option<Front> {
        let set = states & &self.allowed[stage];
        self.allowed[stage] -= &set;
        (!set.is_empty()).then_some(Front { stage, set })
    }

    fn read_back(&self, layers: &[Vec<Front>], mut stage: usize, mut at: State) -> Path {
        let mut steps = Vec::new();
        for layer in layers.iter().rev() {
            let target = self.free.space().only(&at);
            let step_from = |front: &Front| {
                let relation = match stage.checked_sub(front.stage)? {
                    0 => self.free,
                    1 => self.costly,
                    _ => return None,
                };
                let by = |action| Some((action, relation.pre_among(action, &target, &front.set).first()?));
                // One pass down a diagram finds the action, where trying each would take a pass for each.
                let first = if target.space().is_symbolic() && !relation.lacks_diagrams() {
                    relation.crossing(&front.set, &target).iter().position(|&crosses| crosses)?
                } else {
                    0
                };
                Some((front.stage, (first..relation.actions()).find_map(by)?))
            };
            let (earlier, (action, source)) =
                layer.iter().rev().find_map(step_from).expect("a layer holds successors of the one before");
            steps.push((action, std::mem::replace(&mut at, source)));
            stage = earlier;
        }
        steps.reverse();
        (at, steps)
    }
}

/// A shortest path of `steps` from a member of `from` to one of `goal`, all of it but its end inside `within`: where it
/// starts, and each action with the state that it leads to.
pub fn shortest_path(
    steps: &Relation,
    from: &States,
    within: &States,
    goal: &States,
) -> Option<(State, Vec<(usize, State)>)> {
    let stages = Stages::single(steps, within);
    Some(stages.search(from, &[Goal { stage: 0, set: goal.clone().into() }])?.0)
}

/// [`Relation::reach`] for steps that can end in any state. Those have nothing local for saturation to work with, and
/// one image gives all the states of a memory, so the actions simply take turns on what is new.
pub(super) fn flood(steps: &Relation, from: &States, within: &States) -> States {
    let (mut reached, mut new) = (from.clone(), from.clone());
    let mut round = 0;
    while !new.is_empty() {
        report("exploring the memory, round", round);
        let before = reached.clone();
        for action in 0..steps.actions() {
            if reached == *within {
                return reached;
            }
            let found = &(&steps.post(action, &new) & within) - &reached;
            reached |= &found;
            new |= &found;
        }
        new = &reached - &before;
        round += 1;
    }
    reached
}
