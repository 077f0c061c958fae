//! A closed loop whose configurations are listed mode by mode.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::configurations::{Configuration, Configurations};
use super::memory::{Numbering, Split, refine};
use super::model::{Controller, Property, System};
use super::modes::Modes;
use super::trace::Trace;
use crate::budget::report;
use crate::product::{self, Product, shortest_path};
use crate::sets::cached;
use crate::{Relation, States, Transition, control};

/// A controller running on a system, watched by a property. It can be run on any relation in place of R.
#[derive(Clone)]
pub struct ClosedLoop {
    system: System,
    pub(super) modes: Modes,
    pub(super) product: Product,
    pairs: Pairs,
    start: Configurations,
    good: Configurations,
    bad: Configurations,
    doomed: OnceLock<Configurations>,
    reachable: OnceLock<Configurations>,
}

/// The pairs of memory values that can occur together, which are the modes.
#[derive(Clone)]
struct Pairs {
    start: Split,
    /// By mode: the values of the controller and of the property.
    values: Vec<(usize, usize)>,
    /// By mode and action. A run that has broken the property goes no further, so only states where it holds are here.
    enabled: Vec<Vec<States>>,
    /// By mode and action. Empty where the action is never enabled.
    next: Vec<Vec<Split>>,
}

impl Pairs {
    fn new(system: &System, controller: &Controller, property: &Property) -> Pairs {
        let mut numbering = Numbering::new(system.space());
        let mut known = FxHashMap::<_, Split>::default();
        let mut join = |ours: &Split, theirs: &Split, numbering: &mut Numbering<(usize, usize)>| -> Split {
            let joined = known.entry((Arc::as_ptr(ours), Arc::as_ptr(theirs))).or_insert_with(|| {
                let parts = ours.iter().map(|(value, states)| ((*value, 0), states.clone())).collect();
                let parts = refine(parts, theirs, |pair, value| pair.1 = *value);
                parts.into_iter().map(|(pair, states)| (numbering.number(pair), states)).collect()
            });
            joined.clone()
        };
        let start = join(&controller.memory.start, &property.memory.start, &mut numbering);
        let (mut enabled, mut next) = (Vec::<Vec<States>>::new(), Vec::new());
        while let Some(&(ours, theirs)) = numbering.list.get(enabled.len()) {
            report("pairing the memories, values", enabled.len());
            let row: Vec<States> =
                controller.enabled[ours].iter().map(|set| set & &property.holds[theirs]).collect();
            let mut splits = vec![Split::from([]); row.len()];
            for action in (0..row.len()).filter(|&action| !row[action].is_empty()) {
                let (ours, theirs) = (&controller.memory.steps[ours], &property.memory.steps[theirs]);
                splits[action] = join(&ours[action], &theirs[action], &mut numbering);
            }
            enabled.push(row);
            next.push(splits);
        }
        Pairs { start, values: numbering.list, enabled, next }
    }
}

impl ClosedLoop {
    /// Pairs the two memories. Each pair and action is explored once.
    pub fn new(system: &System, controller: &Controller, property: &Property) -> ClosedLoop {
        let pairs = Pairs::new(system, controller, property);
        let modes = Modes::new(system, &pairs.start, &pairs.next);
        let holds = || pairs.values.iter().map(|(_, theirs)| &property.holds[*theirs]);
        let enabled =
            (0..system.actions()).map(|action| modes.by_mode(pairs.enabled.iter().map(|row| &row[action])));
        ClosedLoop {
            system: system.clone(),
            product: modes.product(&product::Controller::new(&modes.frame, enabled.collect()), holds()),
            start: pairs.start.iter().map(|(mode, states)| (*mode, states & &system.initial)).collect(),
            good: holds().cloned().enumerate().collect(),
            bad: holds().map(|states| !states).enumerate().collect(),
            doomed: OnceLock::new(),
            reachable: OnceLock::new(),
            modes,
            pairs,
        }
    }

    /// The system under control.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The memory values of the controller and of the property in a mode.
    pub fn memory(&self, mode: usize) -> (usize, usize) {
        self.pairs.values[mode]
    }

    /// The initial configurations.
    pub fn start(&self) -> &Configurations {
        &self.start
    }

    /// The configurations in which the property holds.
    pub fn good(&self) -> &Configurations {
        &self.good
    }

    /// The configurations that break the property.
    pub fn bad(&self) -> &Configurations {
        &self.bad
    }

    /// The members of `set` that enable the action and keep the property.
    pub fn enabling(&self, set: &Configurations, action: usize) -> Configurations {
        set.iter().map(|(mode, states)| (mode, states & &self.pairs.enabled[mode][action])).collect()
    }

    /// The states whose entry from `mode` under `action` gives a member of `set`.
    pub fn entering(&self, mode: usize, action: usize, set: &Configurations) -> States {
        let parts =
            self.pairs.next[mode][action].iter().filter_map(|(to, entered)| Some(entered & set.get(*to)?));
        self.system.space().union_of(&parts.collect::<Vec<_>>())
    }

    /// What runs of `relation` reach, up to and including their first bad configuration.
    pub fn reach(&self, relation: &Relation) -> Configurations {
        self.modes.listed(self.product.reach_by(&self.product.steps(relation)).states())
    }

    /// What the unperturbed loop reaches.
    pub fn reachable(&self) -> &Configurations {
        cached(&self.reachable, || self.modes.listed(self.product.reachable()))
    }

    /// The configurations from which R alone can break the property. The rest is W.
    pub fn doomed(&self) -> &Configurations {
        cached(&self.doomed, || self.modes.listed(self.product.doomed()))
    }

    /// Whether the unperturbed loop keeps the property.
    pub fn is_safe(&self) -> bool {
        self.product.is_safe()
    }

    /// For each action, the configurations that enable it although `relation` lets it break the property at once.
    /// With R, these are the choices that are not invariant.
    pub fn breaking(&self, relation: &Relation) -> Vec<Configurations> {
        self.product.breaking(relation).iter().map(|set| self.modes.listed(set)).collect()
    }

    /// The reachable configurations that keep the property and cannot move.
    pub fn deadlocks(&self) -> Configurations {
        self.modes.listed(&self.product.deadlocks())
    }

    /// For each action, the states in which some member of `set` enables it.
    pub fn exercised(&self, set: &Configurations) -> Vec<States> {
        self.product.exercised(&self.modes.joined(set))
    }

    /// For each action, where to disable it so that the perturbation becomes tolerable, unless an initial state is
    /// unsafe: where it can break the property at once, and the loop still gets once all such choices are gone.
    pub fn fatal_choices(&self, perturbation: &Relation) -> Vec<Configurations> {
        control::fatal_choices(&self.product, perturbation).iter().map(|set| self.modes.listed(set)).collect()
    }

    /// A shortest run of `relation` that ends in `goal`.
    pub fn shortest_run(&self, relation: &Relation, goal: &Configurations) -> Option<Trace> {
        let (product, goal) = (&self.product, self.modes.joined(goal));
        let path = shortest_path(&product.steps(relation), product.start(), product.holds(), &goal)?;
        Some(self.modes.trace(product.run_along(path)))
    }

    /// A run of R ∪ `perturbation` that ends in `goal`, with the fewest steps outside R.
    pub fn least_perturbed_run(&self, perturbation: &Relation, goal: &Configurations) -> Option<Trace> {
        Some(self.modes.trace(self.product.least_perturbed_run(perturbation, &self.modes.joined(goal))?))
    }

    /// The fewest transitions outside R that lead to a configuration which the unperturbed loop does not reach.
    pub fn jumps_to(&self, goal: &Configuration) -> Option<Vec<Transition>> {
        self.product.jumps_to(&[&goal.state[..], &[goal.mode as u32]].concat())
    }

    /// A shortest run of T_d|f that breaks the property, unless d is tolerable.
    pub fn counterexample(&self, perturbation: &Relation) -> Option<Trace> {
        Some(self.modes.trace(self.product.counterexample(perturbation)?))
    }
}
