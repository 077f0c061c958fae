//! All that each of many faults does to one closed loop.
//!
//! A part of the property, taken alone, fails exactly if the loop that nothing stops reaches a breach of it. So one
//! fixpoint of that loop settles every part, and with a selector it does so for a whole batch of faults. It starts
//! from what the unperturbed loop reaches.

use std::sync::OnceLock;

use super::approach::{Approaches, end_at_first_breach, step_into};
use crate::product::{Demand, Product, Run, Step};
use crate::{Relation, States, Strategy};

/// What one fault does.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effect {
    /// The parts of the property that fail under it, each taken alone.
    pub broken: Vec<usize>,
    /// The fewest faulty steps in a run that breaks the property, unless only an endless number of them do.
    pub margin: Option<usize>,
    /// Whether some run takes a step of it outside R.
    pub occurs: bool,
    /// Whether it leads to a configuration with no unperturbed move that no unperturbed run reaches.
    pub stuck: bool,
    /// If it breaks safety and there is an alarm: whether that sounds before the breaking step of every such run.
    pub noticed: Option<bool>,
    /// The first goal that it loses, with configurations that have lost it.
    pub(super) lost: Option<(usize, States)>,
}

/// What the faults of one loop share.
#[doc(hidden)]
pub struct Screening {
    pub(super) product: Product,
    /// The same loop, going on after a breach.
    pub(super) unstopped: Product,
    /// What the unperturbed loop reaches.
    pub(super) home: States,
    /// The initial configurations that take a fault to start in.
    pub(super) faulty_starts: States,
    /// By part: where it fails, or a step of R breaks it. For a goal that depends on the run, and is left empty.
    pub(super) breaches: Vec<States>,
    approaches: Approaches,
    pub(super) silence: Option<Silence>,
    pub(super) standstills: OnceLock<States>,
}

/// When a controller's alarm sounds.
#[doc(hidden)]
pub enum Alarm {
    /// On being told of an action outside its set of configurations.
    Unless(Vec<States>),
    /// In these configurations.
    In(States),
}

/// The runs in which no alarm sounds.
pub(super) struct Silence {
    /// By action: where being told of it sounds none.
    pub(super) expected: Vec<States>,
    /// The configurations in which none sounds.
    pub(super) silent: States,
    /// The steps of R that sound none.
    pub(super) quiet: Relation,
    /// By `always` part: where it holds, and a step of R can break it.
    pub(super) brinks: Vec<OnceLock<States>>,
}

impl Screening {
    /// The most faults in a batch.
    pub const BATCH: usize = 64;

    /// The unperturbed loop must keep its property.
    pub fn new(product: &Product, faulty_starts: States, alarm: Option<Alarm>) -> Screening {
        let _span = tracing::info_span!("unperturbed reach").entered();
        let (unstopped, demands) = (product.demanding(&[]), product.demands());
        let normal = unstopped.normal();
        let breach = |demand: &Demand| match demand {
            Demand::Always(set) => !set,
            _ => forbidden_sources(demand, normal),
        };
        let breaches = Vec::from_iter(demands.iter().map(breach));
        let home = if faulty_starts.is_empty() {
            product.reachable().clone()
        } else {
            normal.reach(&(product.start() - &faulty_starts), &product.space().all())
        };
        Screening {
            home,
            faulty_starts,
            approaches: Approaches::new(normal, &breaches),
            breaches,
            silence: alarm.map(|alarm| {
                let (expected, silent) = match alarm {
                    Alarm::Unless(expected) => (expected, product.space().all()),
                    Alarm::In(sounding) => (vec![product.space().all(); normal.actions()], !&sounding),
                };
                let brinks = vec![OnceLock::new(); demands.len()];
                Silence { quiet: normal.from_each(&expected), expected, silent, brinks }
            }),
            standstills: OnceLock::new(),
            product: product.clone(),
            unstopped,
        }
    }

    /// What a batch of so many faults should cost at most, unless one of them is hard.
    pub fn budget(&self, faults: usize) -> u64 {
        let size = if self.home.space().is_symbolic() {
            self.home.nodes() as u64
        } else {
            u64::try_from(self.home.space().count()).unwrap_or(u64::MAX)
        };
        size.saturating_mul(Strategy::BATCH_PER_NODE * faults as u64).saturating_add(Strategy::BATCH)
    }

    /// A run with the fewest steps of a fault, if its effect has a margin and the limits allow one to be found.
    pub fn run(&self, fault: &Relation, effect: &Effect) -> Option<Run> {
        let (product, margin) = (&self.product, effect.margin?);
        let is_vast = product.space().is_vast();
        let search = || {
            let approached = if is_vast && margin == 1 { self.approach(fault, effect) } else { None };
            // Among many runs, none is worth a breadth-first search on a vast space.
            approached
                .or_else(|| product.is_safe().then(|| product.fewest_faults_within(fault, margin, 0).ok())?)
        };
        product.space().attempt("a fault's run", Strategy::UNBOUNDED, search).flatten()
    }

    /// A run whose one fault comes shortly before its end, if there is one.
    fn approach(&self, fault: &Relation, effect: &Effect) -> Option<Run> {
        let (faulty, normal) = (self.unstopped.steps(fault), self.unstopped.normal());
        let (demands, all) = (self.product.demands(), self.product.space().all());
        // The run up to a step of the fault from `sources` into `targets`.
        let strike = |sources: &States, actions: &[usize], targets: &States| {
            let mut run = sources.meets(&self.home).then(|| self.product.short_run_to(sources))??;
            let (action, to) = step_into(&faulty, actions.iter().copied(), run.end(), targets)?;
            run.steps.push(Step::new(action, true, to));
            Some(run)
        };
        let actions =
            Vec::from_iter((0..faulty.actions()).filter(|&action| !faulty.under(action).is_blank()));
        let forbidden = |part: usize| if let Demand::Needs(sets) = &demands[part] { &sets[..] } else { &[] };
        let finish = |mut run: Run| {
            end_at_first_breach(&self.product, &mut run);
            Some(run)
        };
        for (action, set) in effect.broken.iter().flat_map(|&part| forbidden(part)) {
            if actions.contains(action)
                && let Some(run) = strike(&(&faulty.sources(*action) & set), &[*action], &all)
            {
                return finish(run);
            }
        }
        for steps in 0..=Strategy::APPROACH_STEPS {
            for &part in &effect.broken {
                let Some(near) = self.approaches.within(part, steps) else { continue };
                let Some(mut run) = strike(&faulty.pre_any(&near), &actions, &near) else { continue };
                let onward = self.approaches.walk(part, steps, run.end().clone());
                run.steps.extend(onward.into_iter().map(|(action, to)| Step::new(action, false, to)));
                let refused = forbidden(part).iter().filter(|(_, set)| set.contains(run.end()));
                let last = step_into(normal, Vec::from_iter(refused.map(|pair| pair.0)), run.end(), &all);
                run.steps.extend(last.map(|(action, to)| Step::new(action, false, to)));
                return finish(run);
            }
        }
        let (part, lost) = effect.lost.as_ref()?;
        finish(Run { broken: Some(*part), ..strike(&faulty.pre_any(lost), &actions, lost)? })
    }

    /// The members of `closed` that have lost the goal of a part. R must not leave that set.
    pub(super) fn lost(&self, demand: &Demand, closed: &States) -> States {
        let normal = self.unstopped.normal();
        match demand {
            Demand::Always(_) | Demand::Needs(_) => closed.space().none(),
            Demand::CanReach(goal) => closed - &normal.coreach(&(goal | &self.home), closed),
            Demand::Live(aim) => self.unstopped.fair_runs(closed).breaking(aim).diverging(normal),
        }
    }
}

/// The configurations from which one of these steps breaks a `needs` part.
pub(super) fn forbidden_sources(demand: &Demand, steps: &Relation) -> States {
    let space = steps.space();
    let Demand::Needs(forbidden) = demand else { return space.none() };
    let mut each = Vec::new();
    for (action, set) in forbidden {
        if !steps.under(*action).is_blank() {
            each.push(&steps.sources(*action) & &space.lift(set));
        }
    }
    space.union_of(&each)
}

/// For each variable of a symbolic space, how far down its diagrams it stands.
#[doc(hidden)]
pub fn depths(space: &crate::Space) -> Vec<usize> {
    let mut depths = vec![0; space.sizes().len()];
    for (depth, group) in space.encoding().order.groups.iter().enumerate() {
        for &variable in group {
            depths[variable] = depth;
        }
    }
    depths
}
