//! T|f beside the property, and its single steps.

use std::sync::{Arc, Mutex, OnceLock};

use super::controller::{ByAction, Controller, Guarantee};
use super::cycles::Aim;
use super::frame::{Frame, Hint};
use super::memory::Memory;
use super::plant::Plant;
use super::property::{Form, Part, Property};
use super::sketch::Chaining;
use crate::sets::{Union, cached};
use crate::{Interactions, Relation, Space, State, States, Term};

/// The members of a set that are tried one by one, before a question is asked of it whole.
const SAMPLED: usize = 4;
const SOURCES_SAMPLED: usize = 256;

/// A controller running on a plant, watched by a property. It can be run under any perturbation.
///
/// A perturbation is a relation of the plant's space, or of this product's. R is always added to it. It may
/// have twice the plant's n actions: then action n + a is a step by a that the controller is not told of, and need not
/// have enabled.
#[derive(Clone)]
pub struct Product {
    sets: Arc<Sets>,
    pub(super) known: Arc<Known>,
}

#[derive(Clone)]
struct Sets {
    frame: Frame,
    controller: Controller,
    property: Property,
    start: States,
    /// By part of the property.
    demands: Vec<Demand>,
    holds: States,
    enabled: Arc<ByAction>,
    /// By action.
    forbidden: Vec<States>,
}

#[derive(Default)]
pub(super) struct Known {
    pub(super) guarantee: Option<Arc<Guarantee>>,
    passing: OnceLock<Vec<OnceLock<States>>>,
    normal: OnceLock<Relation>,
    pub(super) violations: OnceLock<Union>,
    pub(super) reachable: OnceLock<States>,
    pub(super) is_safe: OnceLock<bool>,
    pub(super) possible: OnceLock<States>,
    pub(super) losing: OnceLock<States>,
    pub(super) winning: OnceLock<States>,
    pub(super) safely_reachable: OnceLock<States>,
    /// That of R, as far as it has been needed.
    pub(super) chaining: Mutex<Chaining>,
}

/// A part of the property, as sets of configurations.
#[derive(Clone)]
pub(crate) enum Demand {
    Always(States),
    /// Actions, each with the configurations that forbid it.
    Needs(Vec<(usize, States)>),
    CanReach(States),
    Live(Aim),
}

impl Demand {
    fn new(frame: &Frame, part: &Part) -> Demand {
        let forbidding = |(action, needed): &(usize, Term)| (*action, frame.satisfying(&needed.not()));
        match &part.0 {
            Form::Always(condition) => Demand::Always(frame.satisfying(condition)),
            Form::Needs(conditions) => Demand::Needs(conditions.iter().map(forbidding).collect()),
            Form::CanReach(condition) => Demand::CanReach(frame.satisfying(condition)),
            Form::Recurs(condition) => Demand::Live(Aim::Recurs(frame.satisfying(condition))),
            Form::Persists(condition) => Demand::Live(Aim::Persists(frame.satisfying(condition))),
        }
    }

    fn lifted(&self, frame: &Frame) -> Demand {
        match self {
            Demand::Always(set) => Demand::Always(frame.lift(set)),
            Demand::Needs(sets) => {
                Demand::Needs(sets.iter().map(|(action, set)| (*action, frame.lift(set))).collect())
            }
            Demand::CanReach(set) => Demand::CanReach(frame.lift(set)),
            Demand::Live(Aim::Recurs(set)) => Demand::Live(Aim::Recurs(frame.lift(set))),
            Demand::Live(Aim::Persists(set)) => Demand::Live(Aim::Persists(frame.lift(set))),
        }
    }
}

/// Where all the `always` parts hold, and for each action where a `needs` part forbids it.
fn safety(frame: &Frame, demands: &[Demand]) -> (States, Vec<States>) {
    let (mut invariants, mut forbidden) = (Vec::new(), vec![frame.space().none(); frame.plant().actions()]);
    for demand in demands {
        match demand {
            Demand::Always(set) => invariants.push(set.clone()),
            Demand::Needs(sets) => {
                for (action, set) in sets {
                    forbidden[*action] |= set;
                }
            }
            Demand::CanReach(_) | Demand::Live(_) => {}
        }
    }
    (frame.space().intersection_of(&invariants), forbidden)
}

impl Product {
    /// Its frame is the controller's, followed by the memories that only the property has.
    pub fn new(controller: &Controller, property: &Property) -> Product {
        let _span = tracing::info_span!("product").entered();
        let hints: Vec<Hint> = property.parts().iter().flat_map(Part::hints).collect();
        let frame = controller.frame().placing(property.memories(), &hints);
        let actions = frame.plant().actions();

        let demands: Vec<Demand> = property.parts().iter().map(|part| Demand::new(&frame, part)).collect();
        let (holds, forbidden) = safety(&frame, &demands);
        let guarantee = controller.guarantee.clone().filter(|guarantee| guarantee.property == *property);
        let (own, space) = (controller.clone(), frame.space().clone());
        let sets = Sets {
            controller: controller.clone(),
            property: property.clone(),
            start: frame.start() & &frame.lift(controller.start()),
            holds,
            enabled: ByAction::new(actions, move |action| space.lift(own.enabled(action))),
            demands,
            forbidden,
            frame,
        };
        Product { sets: Arc::new(sets), known: Arc::new(Known { guarantee, ..Known::default() }) }
    }

    /// The plant with nothing disabled.
    pub fn open(plant: &Plant, property: &Property) -> Product {
        Product::new(&Controller::all(plant), property)
    }

    fn of(sets: Sets) -> Product {
        Product { sets: Arc::new(sets), known: Arc::default() }
    }

    /// The same loop with further variables. They start at any value, and only a perturbation can change them.
    pub fn extended(&self, sizes: &[u32], interactions: &Interactions) -> Product {
        let frame = self.frame().extended(sizes, interactions);
        let (enabled, space) = (self.sets.enabled.clone(), frame.space().clone());
        Product::of(Sets {
            controller: self.controller().clone(),
            property: self.property().clone(),
            start: frame.lift(self.start()),
            demands: self.demands().iter().map(|demand| demand.lifted(&frame)).collect(),
            holds: frame.lift(self.holds()),
            enabled: ByAction::new(self.plant().actions(), move |action| space.lift(enabled.of(action))),
            forbidden: self.sets.forbidden.iter().map(|set| frame.lift(set)).collect(),
            frame,
        })
    }

    /// The same loop, from those of its initial configurations that are in `set`.
    pub fn starting_in(&self, set: &States) -> Product {
        Product::of(Sets { start: self.start() & &self.lift(set), ..Sets::clone(&self.sets) })
    }

    /// The same loop, whose property has one more part: that it stays in `good`.
    pub fn keeping(&self, good: &States) -> Product {
        let (mut sets, good) = (Sets::clone(&self.sets), self.lift(good));
        sets.holds = &sets.holds & &good;
        sets.demands.push(Demand::Always(good));
        Product::of(sets)
    }

    /// The same loop, judged by just these parts of its property. Results name a part by its place in this list.
    #[doc(hidden)]
    pub fn demanding(&self, parts: &[usize]) -> Product {
        let demands: Vec<Demand> = parts.iter().map(|&part| self.demands()[part].clone()).collect();
        let (holds, forbidden) = safety(self.frame(), &demands);
        let product = Product::of(Sets { demands, holds, forbidden, ..Sets::clone(&self.sets) });
        // No part stops a safe loop, so it reaches the same without some of them.
        if let (Some(true), Some(reachable)) = (self.known.is_safe.get(), self.known.reachable.get()) {
            product.known.is_safe.get_or_init(|| true);
            product.known.reachable.get_or_init(|| reachable.clone());
        }
        product
    }

    /// The same loop, with each controllable action also disabled in its set of configurations.
    pub(crate) fn disabling(&self, disabled: &[States]) -> Product {
        let (whole, disabled) = (self.clone(), disabled.to_vec());
        let enabled = move |action| match whole.plant().is_uncontrollable(action) {
            true => whole.enabled(action),
            false => &whole.enabled(action) - &disabled[action],
        };
        let mut sets =
            Sets { enabled: ByAction::new(self.plant().actions(), enabled), ..Sets::clone(&self.sets) };
        sets.controller.steps = None;
        Product::of(sets)
    }

    /// The plant with the memories of the controller and the property.
    pub fn frame(&self) -> &Frame {
        &self.sets.frame
    }

    /// The system under control.
    pub fn plant(&self) -> &Plant {
        self.frame().plant()
    }

    /// The space of configurations.
    pub fn space(&self) -> &Space {
        self.frame().space()
    }

    /// f
    pub fn controller(&self) -> &Controller {
        &self.sets.controller
    }

    /// What the loop is to keep.
    pub fn property(&self) -> &Property {
        &self.sets.property
    }

    /// The initial configurations.
    pub fn start(&self) -> &States {
        &self.sets.start
    }

    /// A set of the plant's space or of the controller's, as one of configurations.
    pub fn lift(&self, set: &States) -> States {
        self.frame().lift(set)
    }

    /// The configurations in which every `always` part holds. A run that leaves them goes no further.
    pub fn holds(&self) -> &States {
        &self.sets.holds
    }

    /// The configurations in which the controller enables an action.
    pub fn enabled(&self, action: usize) -> States {
        self.sets.enabled.of(action).clone()
    }

    /// The configurations from which the action breaks a `needs` part.
    pub fn forbidden(&self, action: usize) -> &States {
        &self.sets.forbidden[action]
    }

    pub(crate) fn demands(&self) -> &[Demand] {
        &self.sets.demands
    }

    /// Whether it demands just what its property does, and none of that is liveness.
    pub(crate) fn is_plain(&self) -> bool {
        self.demands().len() == self.property().parts().len() && self.aims().is_empty()
    }

    /// Whether the controller disables an action just where R can take it out of W, or breaks a `needs` part by it.
    pub(crate) fn is_most_permissive(&self) -> bool {
        self.known.guarantee.as_ref().is_some_and(|guarantee| guarantee.is_greatest)
    }

    /// The `can reach` parts, each by its index and with its goal.
    pub(crate) fn goals(&self) -> Vec<(usize, &States)> {
        let mut goals = Vec::new();
        for (part, demand) in self.demands().iter().enumerate() {
            if let Demand::CanReach(goal) = demand {
                goals.push((part, goal));
            }
        }
        goals
    }

    /// The liveness parts, each by its index.
    pub(crate) fn aims(&self) -> Vec<(usize, &Aim)> {
        let mut aims = Vec::new();
        for (part, demand) in self.demands().iter().enumerate() {
            if let Demand::Live(aim) = demand {
                aims.push((part, aim));
            }
        }
        aims
    }

    /// The members of `set` that hold and enable the action.
    pub fn enabling(&self, set: &States, action: usize) -> States {
        &(set & self.holds()) & self.sets.enabled.of(action)
    }

    /// For each action, the states in which some member of `set` holds and enables it.
    pub fn exercised(&self, set: &States) -> Vec<States> {
        let set = set & self.holds();
        (0..self.plant().actions())
            .map(|action| self.frame().states(&(&set & &self.enabled(action))))
            .collect()
    }

    /// For each action that is `wanted`, a set that agrees on [`Product::holds`] with where it is enabled and not
    /// forbidden. The others have ∅.
    pub(crate) fn passing(&self, wanted: impl Fn(usize) -> bool) -> Vec<States> {
        let actions = 0..self.plant().actions();
        let known = self.known.passing.get_or_init(|| vec![OnceLock::new(); actions.len()]);
        let new =
            Vec::from_iter(actions.clone().filter(|&action| wanted(action) && known[action].get().is_none()));
        let enabled = Vec::from_iter(new.iter().map(|&action| self.enabled(action)));
        for (action, enabled) in new.into_iter().zip(self.holds().simplify_each(&enabled)) {
            cached(&known[action], || &enabled - self.forbidden(action));
        }
        let of = |action: usize| known[action].get().filter(|_| wanted(action)).cloned();
        actions.map(|action| of(action).unwrap_or_else(|| self.space().none())).collect()
    }

    /// The transitions of `relation` from where their action is enabled.
    fn where_enabled(&self, relation: &Relation) -> Relation {
        let is_blank = |action| relation.under(action).is_blank();
        let sources = |action| if is_blank(action) { self.space().none() } else { self.enabled(action) };
        self.space().lift_relation(relation).from_each(&Vec::from_iter((0..relation.actions()).map(sources)))
    }

    /// The steps between configurations that take a transition of `relation`, are enabled, and are not forbidden.
    ///
    /// What it has from a configuration outside [`Product::holds`] means nothing, so keep every search inside that set.
    pub fn steps(&self, relation: &Relation) -> Relation {
        let (reported, unreported) = self.halves(relation);
        let steps = self
            .frame()
            .moves(&reported)
            .from_each(&self.passing(|action| !reported.under(action).is_blank()));
        let Some(unreported) = unreported else { return steps };
        let allowed: Vec<States> = self.sets.forbidden.iter().map(|forbidden| !forbidden).collect();
        steps.union(&self.frame().unreported_moves(&unreported).from_each(&allowed))
    }

    /// The transitions that the controller is told of, and the others if there are any.
    pub(crate) fn halves(&self, relation: &Relation) -> (Relation, Option<Relation>) {
        let (reported, unreported) = relation.each().split_at(self.plant().actions());
        if unreported.is_empty() {
            return (relation.clone(), None);
        }
        let half = |actions: &[_]| Relation::from_transitions(relation.space(), actions.to_vec());
        (half(reported), Some(half(unreported)))
    }

    /// The steps of R.
    pub fn normal(&self) -> &Relation {
        cached(&self.known.normal, || {
            let normal = self.plant().relation();
            let forbids_no_more =
                self.known.guarantee.is_some() || self.sets.forbidden.iter().all(States::is_empty);
            match &self.controller().steps {
                Some(steps) if forbids_no_more && steps.space().is(self.space()) => {
                    self.steps(&normal.only(|action| steps.under(action).is_blank())).union(steps)
                }
                _ => self.steps(normal),
            }
        })
    }

    /// The steps of R ∪ d.
    pub(crate) fn perturbed(&self, perturbation: &Relation) -> Relation {
        self.normal().beside(&self.steps(perturbation))
    }

    /// The configurations in which an action is enabled and forbidden, and `relation` has a transition for it.
    pub(crate) fn violating_by(&self, relation: &Relation, action: usize) -> States {
        if self.forbidden(action).is_empty() {
            return self.space().none();
        }
        let sources = |action| self.lift(&relation.sources(action));
        let enabled = &(&sources(action) & self.forbidden(action)) & self.sets.enabled.of(action);
        match self.plant().actions() + action {
            unreported if unreported < relation.actions() => {
                &enabled | &(&sources(unreported) & self.forbidden(action))
            }
            _ => enabled,
        }
    }

    /// The configurations with an enabled step of `relation` that breaks a `needs` part.
    pub fn violating(&self, relation: &Relation) -> States {
        self.violations(relation).whole()
    }

    /// For each action, the configurations that hold and enable it although `relation` lets it break an `always` or a
    /// `needs` part at once.
    pub fn breaking(&self, relation: &Relation) -> Vec<States> {
        let (steps, broken) = (self.steps(relation), !self.holds());
        let of =
            |action| &(&steps.pre(action, &broken) | &self.violating_by(relation, action)) & self.holds();
        (0..self.plant().actions()).map(of).collect()
    }

    /// For each action, whether R lets it end in `lost` or break a `needs` part from a member of `set` that enables it.
    /// The members must hold.
    pub fn endangering(&self, set: &States, lost: &States) -> Vec<bool> {
        let mut each = self.normal().crossing(set, lost);
        for (action, endangers) in each.iter_mut().enumerate() {
            *endangers = *endangers || self.violating_by(self.plant().relation(), action).meets(set);
        }
        each
    }

    /// Where the transitions of `relation` take a configuration under an action, whether that is enabled or not.
    pub fn successors(&self, configuration: &State, action: usize, relation: &Relation) -> States {
        let moved = self.frame().leaving(action, &self.space().only(configuration));
        self.frame().arrived(action, &self.space().lift_relation(relation).post(action, &moved))
    }

    /// Where the loop can go from a configuration under an action, by the transitions of `relation` that are enabled or
    /// unreported. The step may break the property.
    #[doc(hidden)]
    pub fn enabled_successors(&self, configuration: &State, action: usize, relation: &Relation) -> States {
        let mut successors = self.unreported_successors(configuration, action, relation);
        if self.sets.enabled.of(action).contains(configuration) {
            successors |= &self.successors(configuration, action, relation);
        }
        successors
    }

    /// The same by the unreported transitions alone.
    #[doc(hidden)]
    pub fn unreported_successors(&self, configuration: &State, action: usize, relation: &Relation) -> States {
        match self.halves(relation).1 {
            Some(unreported) => self.frame().unreported_moves(&unreported).successors(configuration, action),
            None => self.space().none(),
        }
    }

    /// Whether the unperturbed loop has this step, whether or not it breaks the property.
    #[doc(hidden)]
    pub fn is_normal_step(&self, from: &State, action: usize, to: &State) -> bool {
        let (frame, normal) = (self.frame(), self.plant().relation());
        normal.contains(&frame.state(from), action, &frame.state(to))
            && self.sets.enabled.of(action).contains(from)
            && (frame.memories().iter().all(Memory::follows_run)
                || self.successors(from, action, normal).contains(to))
    }

    /// The states whose entry from a configuration gives a member of `set`. A forbidden action enters none.
    pub fn entering(&self, configuration: &State, action: usize, set: &States) -> States {
        if self.forbidden(action).contains(configuration) {
            return self.plant().space().none();
        }
        self.frame().states(&(&self.successors(configuration, action, &self.plant().everything()) & set))
    }

    /// The members of `set` that hold and have no enabled transition of R.
    pub fn stuck(&self, set: &States) -> States {
        let (set, all) = (set & self.holds(), self.space().all());
        if self.controller().steps.is_some()
            && !self.frame().has_memory()
            && let Some(moving) = self.space().by_diagrams(|| self.normal().pre_any(&all))
        {
            // A supervisor's steps share their guards, which its sets do not.
            let still = &set - &moving;
            return &still - &self.normal_violations().among(&still);
        }
        let enabled = self.where_enabled(self.plant().relation());
        // The sources of an action make a small diagram. Without diagrams, only what is still stuck need be tried.
        let sources = || Vec::from_iter((0..enabled.actions()).map(|action| enabled.sources(action)));
        if let Some(moving) = self.space().by_diagrams(sources) {
            return &set - &self.space().union_of(&moving);
        }
        (0..enabled.actions()).fold(set, |stuck, action| &stuck - &enabled.pre_among(action, &all, &stuck))
    }

    /// Whether some member of `set` holds and enables a transition of `relation`.
    pub fn takes(&self, relation: &Relation, set: &States) -> bool {
        let (reported, unreported) = self.halves(relation);
        let mut enabled = self.where_enabled(&reported);
        if let Some(unreported) = unreported {
            enabled = enabled.union(&self.space().lift_relation(&unreported));
        }
        let set = set & self.holds();
        // The sources of a local fault make a small diagram, and the image of all that is reached a large one.
        let by_sources = || (0..enabled.actions()).any(|action| enabled.sources(action).meets(&set));
        self.space().by_diagrams(by_sources).unwrap_or_else(|| !enabled.post_any(&set).is_empty())
    }

    /// Whether some member of `set` holds and enables a transition of `relation` that R lacks.
    pub fn can_deviate(&self, relation: &Relation, set: &States) -> bool {
        let normal = self.plant().relation();
        if relation.actions() > normal.actions() || !relation.space().is(normal.space()) {
            let (reported, unreported) = self.halves(relation);
            let new = reported.difference(&relation.space().lift_relation(normal));
            let each = new.each().iter().chain(unreported.iter().flat_map(Relation::each)).cloned();
            return self.takes(&Relation::from_transitions(relation.space(), each), set);
        }
        let strays_at = |at: State| {
            let state = self.frame().state(&at);
            let is_new =
                |action| !relation.successors(&state, action).is_subset(&normal.successors(&state, action));
            self.holds().contains(&at)
                && (0..relation.actions())
                    .any(|action| self.sets.enabled.of(action).contains(&at) && is_new(action))
        };
        let by_difference = || self.takes(&relation.difference(normal), set);
        if let Some(can_deviate) = self.space().by_diagrams(by_difference) {
            return can_deviate;
        }
        // Without diagrams the difference is a long list. Mostly one of the first members settles it, or else one of
        // the first that the relation leaves.
        if set.iter().take(SAMPLED).any(strays_at) {
            return true;
        }
        let enabled = self.where_enabled(relation);
        let sources = enabled.pre_any_among(&self.space().all(), set);
        let mut sources = sources.iter();
        sources.by_ref().take(SOURCES_SAMPLED).any(strays_at) || (sources.next().is_some() && by_difference())
    }

    /// The initial configurations that break an `always` part.
    pub fn broken_at_start(&self) -> States {
        self.start() - self.holds()
    }
}
