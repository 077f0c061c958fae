//! Transition relations: how they are made and combined, and their images.

use std::sync::{Arc, OnceLock};

use super::blocks::{Block, Blocks};
use super::enumeration::Enumeration;
use super::plan::Plan;
use super::space::Space;
use super::states::States;
use super::steps::Direction;
use super::symbolic::{Diagram, Node, Store};
use super::transitions::{Description, Step, Transitions};
use crate::strategy::Strategy;
use crate::terms::{Joint, Rule, State};

/// A transition: its source, the index of its action, and its target.
pub type Transition = (State, usize, State);

struct Inner {
    space: Space,
    actions: Vec<Transitions>,
    /// Relations whose union it is, here or in a space whose diagrams this one reads. Their plans need not be made again.
    parts: Vec<Relation>,
    forwards: OnceLock<Option<Plan>>,
    backwards: OnceLock<Option<Plan>>,
    lacks_diagrams: OnceLock<bool>,
}

/// A subset of Q × Act × Q, such as R or a perturbation. It is cheap to clone, and never held as a list of triples.
///
/// Operations work action by action, and cost little until an image is asked for.
#[derive(Clone)]
pub struct Relation(Arc<Inner>);

impl Relation {
    pub(crate) fn from_transitions(
        space: &Space,
        actions: impl IntoIterator<Item = Transitions>,
    ) -> Relation {
        Relation::of_parts(space, actions.into_iter().collect(), Vec::new())
    }

    fn of_parts(space: &Space, actions: Vec<Transitions>, parts: Vec<Relation>) -> Relation {
        let (space, forwards, backwards) = (space.clone(), OnceLock::new(), OnceLock::new());
        Relation(Arc::new(Inner {
            space,
            actions,
            parts,
            forwards,
            backwards,
            lacks_diagrams: OnceLock::new(),
        }))
    }

    /// The union of these rules, over the actions `0..actions`.
    pub fn new(space: &Space, actions: usize, rules: &[Rule]) -> Relation {
        Relation::of(space, actions, rules, &[])
    }

    /// The union of these rules and joint steps, over the actions `0..actions`.
    pub fn of(space: &Space, actions: usize, rules: &[Rule], joints: &[Joint]) -> Relation {
        let mut descriptions: Vec<Description> =
            (0..actions).map(|_| Description { rules: Vec::new(), joints: Vec::new() }).collect();
        rules.iter().for_each(|rule| descriptions[rule.action()].rules.push(rule.clone()));
        joints.iter().for_each(|joint| descriptions[joint.action()].joints.push(joint.clone()));
        let stored = Arc::default();
        let transitions = |description: Description| match (&description.rules[..], &description.joints[..]) {
            ([], []) => Transitions::default(),
            ([], [only]) if only.parts().is_empty() => Transitions::chain([]),
            _ => Transitions::chain([Step::written(space, Arc::new(description), &stored)]),
        };
        Relation::from_transitions(space, descriptions.into_iter().map(transitions))
    }

    /// The transitions of these blocks.
    pub fn of_blocks(space: &Space, blocks: Blocks) -> Relation {
        let own = |action| Transitions { blocks: blocks.of(action).to_vec(), ..Transitions::default() };
        Relation::from_transitions(space, (0..blocks.actions()).map(own))
    }

    /// Q × Act × Q
    pub fn everything(space: &Space, actions: usize) -> Relation {
        Relation::of_blocks(space, Blocks::all(space, actions))
    }

    /// From each state to itself, under each action.
    pub fn identity(space: &Space, actions: usize) -> Relation {
        Relation::from_transitions(space, vec![Transitions::chain([]); actions])
    }

    /// Whether the action was made to take every state to every state.
    pub fn is_everything(&self, action: usize) -> bool {
        let is_whole = |block: &Block| block.sources == self.space().all() && block.targets == block.sources;
        matches!(&self.under(action).blocks[..], [block] if is_whole(block))
    }

    /// The space of its sources and targets.
    pub fn space(&self) -> &Space {
        &self.0.space
    }

    /// |Act|
    pub fn actions(&self) -> usize {
        self.0.actions.len()
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is(&self, other: &Relation) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn under(&self, action: usize) -> &Transitions {
        &self.0.actions[action]
    }

    pub(crate) fn each(&self) -> &[Transitions] {
        &self.0.actions
    }

    /// How a symbolic space takes all actions at once, unless their diagrams are too large.
    pub(crate) fn plan(&self, direction: Direction) -> Option<&Plan> {
        let cell = if direction == Direction::Forwards { &self.0.forwards } else { &self.0.backwards };
        let plan = || {
            let parts =
                self.0.parts.iter().map(|part| part.plan(direction).filter(|plan| plan.jumps.is_empty()));
            match parts.collect::<Option<Vec<&Plan>>>() {
                Some(parts) if !parts.is_empty() => Plan::of_parts(self.space(), &parts),
                _ => Plan::new(self.space(), self.each(), direction),
            }
        };
        let make = || self.space().attempt("compiling transitions", Strategy::UNBOUNDED, plan);
        if self.space().is_symbolic() { super::steps::cached(cell, make).as_ref() } else { None }
    }

    /// Whether it can only be followed state by state, in a space whose sets are diagrams.
    pub fn lacks_diagrams(&self) -> bool {
        let lacks = || self.space().is_symbolic() && self.each().iter().any(Transitions::lacks_diagrams);
        *super::steps::cached(&self.0.lacks_diagrams, lacks)
    }

    fn map(&self, mut change: impl FnMut(usize, &Transitions) -> Transitions) -> Relation {
        let changed = self.each().iter().enumerate().map(|(action, own)| change(action, own));
        Relation::from_transitions(self.space(), changed)
    }

    fn zip(
        &self,
        other: &Relation,
        join: impl Fn(&Transitions, &Space, &Transitions) -> Transitions,
    ) -> Relation {
        assert!(self.space().sizes() == other.space().sizes(), "relations of different spaces were mixed");
        self.map(|action, own| join(own, self.space(), other.under(action)))
    }

    /// The union, for each action, of what `change` makes of its diagrams.
    pub(crate) fn redrawn(&self, change: impl Fn(&mut Store, Node) -> Node) -> Relation {
        self.map(|_, own| {
            let whole = own.diagram(self.space());
            match self.space().encoding().forest.build(|store| change(store, whole.node())) {
                Diagram::False => Transitions::default(),
                changed => Transitions::chain([Step::Drawn(changed)]),
            }
        })
    }

    /// self ∪ other
    pub fn union(&self, other: &Relation) -> Relation {
        if other.each().iter().all(Transitions::is_blank) {
            return self.clone();
        }
        self.zip(other, |own, space, other| {
            let mut both = own.clone();
            both.add(space, other);
            both
        })
    }

    /// self ∪ other, where `self` takes part in many such unions, and so is worth compiling on its own.
    pub(crate) fn beside(&self, other: &Relation) -> Relation {
        match self.union(other) {
            both if both.is(self) => both,
            both => Relation::of_parts(self.space(), both.each().to_vec(), vec![self.clone(), other.clone()]),
        }
    }

    /// self ∩ other
    pub fn intersection(&self, other: &Relation) -> Relation {
        self.zip(other, Transitions::intersection)
    }

    /// self ∖ other
    pub fn difference(&self, other: &Relation) -> Relation {
        self.zip(other, Transitions::difference)
    }

    /// {(q, a, q″) | ∃ q′: (q, a, q′) ∈ self ∧ (q′, a, q″) ∈ next}
    pub fn then(&self, next: &Relation) -> Relation {
        self.zip(next, Transitions::then)
    }

    /// Every transition, with these variables ending at any value.
    pub fn vary(&self, variables: &[usize]) -> Relation {
        let forget = Transitions::chain([Step::Forget(distinct(variables).into())]);
        self.map(|_, own| own.then(self.space(), &forget))
    }

    /// Every transition, with these variables keeping their old values.
    pub fn freeze(&self, variables: &[usize]) -> Relation {
        let variables = distinct(variables);
        self.map(|_, own| own.frozen(self.space(), &variables))
    }

    /// The transitions under the actions that `keep` accepts.
    pub fn only(&self, keep: impl Fn(usize) -> bool) -> Relation {
        self.map(|action, own| if keep(action) { own.clone() } else { Transitions::default() })
    }

    /// The transitions that start in `sources`.
    pub fn from(&self, sources: &States) -> Relation {
        self.map(|_, own| own.between(Some(sources), None))
    }

    /// The transitions that start in their action's set.
    pub fn from_each(&self, sources: &[States]) -> Relation {
        self.map(|action, own| own.between(Some(&sources[action]), None))
    }

    /// The transitions that end in `targets`.
    pub fn to(&self, targets: &States) -> Relation {
        self.map(|_, own| own.between(None, Some(targets)))
    }

    /// {q′ | ∃ q ∈ sources: (q, action, q′)}
    pub fn post(&self, action: usize, sources: &States) -> States {
        self.under(action).image(sources, Direction::Forwards)
    }

    /// {q | ∃ q′ ∈ targets: (q, action, q′)}
    pub fn pre(&self, action: usize, targets: &States) -> States {
        self.under(action).image(targets, Direction::Backwards)
    }

    /// among ∩ pre(action, targets). Where the action has no diagrams, this tries each member of `among`.
    pub fn pre_among(&self, action: usize, targets: &States, among: &States) -> States {
        let own = self.under(action);
        if self.space().is_symbolic()
            && own.lacks_diagrams()
            && let Some(enumeration) = Enumeration::new(self.space(), [own])
        {
            return enumeration.pre_among(targets, among);
        }
        own.pre_among(targets, among)
    }

    /// The union of `pre_among` over all actions.
    pub(crate) fn pre_any_among(&self, targets: &States, among: &States) -> States {
        let mut sources = self.space().none();
        for action in 0..self.actions() {
            sources |= &self.pre_among(action, targets, among);
        }
        sources
    }

    /// For each action, whether it has a transition from `sources` to `targets`.
    pub fn crossing(&self, sources: &States, targets: &States) -> Vec<bool> {
        if !self.space().is_symbolic() || self.lacks_diagrams() {
            return self
                .each()
                .iter()
                .map(|own| own.image(sources, Direction::Forwards).meets(targets))
                .collect();
        }
        let (space, encoding) = (self.space(), self.space().encoding());
        let (mut each, mut diagrams) = (Vec::new(), Vec::new());
        for (action, own) in self.each().iter().enumerate() {
            each.push(
                own.blocks.iter().any(|block| block.sources.meets(sources) && block.targets.meets(targets)),
            );
            diagrams
                .extend(own.chains.iter().flat_map(|chain| chain.diagrams(space)).map(|one| (action, one)));
        }
        let crossing = encoding.forest.with(|store| {
            let relations = Vec::from_iter(diagrams.iter().map(|(_, diagram)| diagram.node()));
            encoding.cross_each(store, &relations, sources.node_in(space), targets.node_in(space))
        });
        for ((action, _), crosses) in diagrams.into_iter().zip(crossing) {
            each[action] |= crosses;
        }
        each
    }

    /// The union of `post` over all actions.
    pub fn post_any(&self, sources: &States) -> States {
        self.image(sources, Direction::Forwards)
    }

    /// The union of `pre` over all actions.
    pub fn pre_any(&self, targets: &States) -> States {
        self.image(targets, Direction::Backwards)
    }

    pub(crate) fn image(&self, set: &States, direction: Direction) -> States {
        if let Some(plan) = self.plan(direction) {
            return plan.image(set);
        }
        let mut image = self.space().none();
        self.each().iter().for_each(|own| image |= &own.image(set, direction));
        image
    }

    /// {q′ | (state, action, q′)}
    pub fn successors(&self, state: &State, action: usize) -> States {
        self.post(action, &self.space().only(state))
    }

    /// {q | ∃ q′: (q, action, q′)}
    pub fn sources(&self, action: usize) -> States {
        self.pre(action, &self.space().all())
    }

    /// Whether this is one of its transitions.
    pub fn contains(&self, from: &State, action: usize, to: &State) -> bool {
        self.successors(from, action).contains(to)
    }

    /// Whether it has no transition.
    pub fn is_empty(&self) -> bool {
        (0..self.actions()).all(|action| self.sources(action).is_empty())
    }

    /// self ⊆ other
    pub fn is_subset(&self, other: &Relation) -> bool {
        self.difference(other).is_empty()
    }

    /// False only if no state has two successors under the action. It is a hint, in which the engines may differ.
    pub fn may_branch(&self, action: usize) -> bool {
        self.under(action).may_branch(self.space())
    }
}

impl Space {
    /// A relation of any space, with variable `number(k)` of this one in place of each variable `k`. The other variables
    /// keep their values.
    pub(crate) fn adopt_relation(&self, relation: &Relation, number: &dyn Fn(usize) -> usize) -> Relation {
        let stored = Arc::default();
        Relation::from_transitions(self, relation.each().iter().map(|own| own.adopted(self, number, &stored)))
    }

    /// A relation of a space that this one extends, in which the further variables keep their values.
    pub fn lift_relation(&self, relation: &Relation) -> Relation {
        if self.is(relation.space()) {
            return relation.clone();
        }
        let stored = Arc::default();
        let actions = relation.each().iter().map(|own| own.lifted(relation.space(), self, &stored));
        let same = self.reads_diagrams_of(relation.space()).then(|| relation.clone());
        Relation::of_parts(self, actions.collect(), Vec::from_iter(same))
    }
}

fn distinct(variables: &[usize]) -> Vec<usize> {
    let mut variables = variables.to_vec();
    variables.sort_unstable();
    variables.dedup();
    variables
}
