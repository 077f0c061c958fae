//! What can be said of Δ without a search.
//!
//! Call a configuration *safely reachable* if some perturbation reaches it without leaving W. A transition that keeps
//! every such configuration inside W is tolerated whatever the memory. If each of the others takes *every* one that
//! enables it out of W, no perturbation has a choice, and Δ has just that one element.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::product::Product;
use crate::sets::cached;
use crate::{BigUint, Block, Relation, State, States};

/// The actions of a batch, and the states for each of them, in which a choice is looked for one by one.
const SAMPLED: usize = 2;

/// The transitions that some memory makes fatal.
#[derive(Clone)]
pub struct Envelope {
    product: Product,
    /// R with the perturbations under consideration, unless those are all.
    universe: Option<Relation>,
    safely_reachable: States,
    known: Arc<Known>,
}

#[derive(Default)]
struct Known {
    excluded: OnceLock<Relation>,
    is_exact: OnceLock<bool>,
}

/// The envelope of a loop, which must be safe.
pub fn envelope(product: &Product, within: Option<&Relation>) -> Envelope {
    let safely_reachable = match within {
        None => product.safely_reachable().clone(),
        Some(within) => {
            product.perturbed(within).reach(&(product.start() & product.winning()), product.winning())
        }
    };
    let universe = within.map(|within| product.plant().relation().union(within));
    Envelope { product: product.clone(), universe, safely_reachable, known: Arc::default() }
}

/// Under one action: the memories between the plant's move and the observers', with the sources and targets that each
/// of them links on the way from `from` to `to`.
fn link(product: &Product, from: &States, action: usize, to: &States) -> Block {
    let sources = product.frame().leaving(action, from);
    let targets = if sources.is_empty() { sources.clone() } else { product.frame().arriving(action, to) };
    Block { sources, targets }
}

/// {(q, a, q′) | an enabled step along it, not forbidden, takes some member of `from` into `to`}. `from` must hold.
pub(super) fn crossing(product: &Product, from: &States, to: &States) -> Relation {
    crossing_on(product, &(0..usize::MAX), from, to)
}

fn crossing_on(product: &Product, actions: &Range<usize>, from: &States, to: &States) -> Relation {
    let (space, mut links) = (product.plant().space(), Vec::new());
    for (action, passing) in product.passing(|action| actions.contains(&action)).iter().enumerate() {
        let blank = || Block { sources: space.none(), targets: space.none() };
        links.push(if actions.contains(&action) {
            link(product, &(from & passing), action, to)
        } else {
            blank()
        });
    }
    Relation::linking(space, links)
}

/// [`crossing`], with every transition that is enabled and forbidden in some member of `from`.
pub(super) fn leaving_steps(product: &Product, from: &States, to: &States) -> Relation {
    losing_on(product, &(0..usize::MAX), from, to)
}

fn losing_on(product: &Product, actions: &Range<usize>, from: &States, to: &States) -> Relation {
    let plant = product.plant();
    let mut forbidding = vec![plant.space().none(); plant.actions()];
    for (action, sources) in forbidding.iter_mut().enumerate().filter(|(action, _)| actions.contains(action))
    {
        *sources = product.frame().states(&(&(product.forbidden(action) & &product.enabled(action)) & from));
    }
    let crossing = crossing_on(product, actions, from, to);
    if forbidding.iter().all(States::is_empty) {
        return crossing;
    }
    crossing.union(&plant.everything().from_each(&forbidding))
}

impl Envelope {
    /// {(q, a, q′) | some safely reachable (q, m) enables a, and the step is forbidden or leaves W}
    ///
    /// All other transitions together are tolerable.
    pub fn excluded(&self) -> &Relation {
        cached(&self.known.excluded, || {
            let _span = tracing::info_span!("excluded transitions").entered();
            leaving_steps(&self.product, &self.safely_reachable, self.product.losing())
        })
    }

    /// How many of the [`Envelope::excluded`] transitions each action has, if the loop has no memory. On a long plant
    /// that is far cheaper than the relation.
    pub fn excluded_counts(&self) -> Option<Vec<BigUint>> {
        let product = &self.product;
        if product.frame().has_memory() {
            return None;
        }
        let _span = tracing::info_span!("counting excluded transitions").entered();
        let (plant, reached, none) = (product.plant(), &self.safely_reachable, product.space().none());
        let forbids = |action| !product.forbidden(action).is_empty();
        let forbidding = |action| {
            if forbids(action) { product.forbidden(action) & &product.enabled(action) } else { none.clone() }
        };
        // Where a supervisor disables an action is counted without the set, which would be as large as W.
        let is_implied =
            |action| product.is_most_permissive() && !plant.is_uncontrollable(action) && !forbids(action);
        let disabled = product
            .space()
            .lift_relation(&plant.relation().only(is_implied))
            .count_sources(reached, product.losing());
        let passing = reached.count_each(&product.passing(|action| !is_implied(action)));
        let forbidding = reached.count_each(&Vec::from_iter((0..plant.actions()).map(forbidding)));
        let (losing, all, whole) = (product.losing().count(), product.space().count(), reached.count());
        let count = |action: usize| {
            let passing = if is_implied(action) { &(&whole - &disabled[action]) } else { &passing[action] };
            passing * &losing + &forbidding[action] * &all
        };
        Some((0..plant.actions()).map(count).collect())
    }

    /// Whether Δ has a single element for plain reasons: ⌈f⌉, which lacks exactly [`Envelope::excluded`].
    pub fn is_exact(&self) -> bool {
        *cached(&self.known.is_exact, || {
            if !self.product.frame().has_memory() {
                return true;
            }
            let _span = tracing::info_span!("looking for a choice").entered();
            let (product, mut batch) = (&self.product, 0..1);
            // A choice mostly shows on the first actions, so they are tried in batches that double.
            while batch.start < product.plant().actions() {
                if batch
                    .clone()
                    .take(SAMPLED)
                    .take_while(|&action| action < product.plant().actions())
                    .any(|action| self.has_early_choice(action))
                {
                    return false;
                }
                let fatal = losing_on(product, &batch, &self.safely_reachable, product.losing());
                if !fatal.is_empty() {
                    let harmless = crossing_on(product, &batch, &self.safely_reachable, product.winning());
                    if !self.considered(&fatal.intersection(&harmless)).is_empty() {
                        return false;
                    }
                }
                batch = batch.end..2 * batch.end;
            }
            true
        })
    }

    /// Whether a choice arises under an action in one of the first states that enable it, which takes no relation.
    fn has_early_choice(&self, action: usize) -> bool {
        let (product, frame) = (&self.product, self.product.frame());
        let enabling = &self.safely_reachable & &product.passing(|other| other == action)[action];
        let has_choice = |state: State| {
            let sources = &enabling & &frame.lift(&product.plant().space().only(&state));
            let entered = frame.arrived(action, &frame.with_any_state(&frame.leaving(action, &sources)));
            let contested = &frame.states(&(&entered & product.winning()))
                & &frame.states(&(&entered - product.winning()));
            self.universe.as_ref().map_or(!contested.is_empty(), |universe| {
                universe.successors(&state, action).meets(&contested)
            })
        };
        frame.states(&enabling).iter().take(SAMPLED).any(has_choice)
    }

    /// The transitions that are fatal from a configuration which the unperturbed loop reaches. No element has one.
    pub fn fatal(&self) -> Relation {
        leaving_steps(&self.product, self.product.reachable(), self.product.losing())
    }

    /// Whether a perturbation has one of the [`Envelope::excluded`] transitions.
    pub fn excludes_some_of(&self, perturbation: &Relation) -> bool {
        let product = &self.product;
        product.violations(perturbation).meets(&self.safely_reachable)
            || product.steps(perturbation).post_any(&self.safely_reachable).meets(product.losing())
    }

    pub(super) fn product(&self) -> &Product {
        &self.product
    }

    pub(crate) fn safely_reachable(&self) -> &States {
        &self.safely_reachable
    }

    pub(crate) fn universe(&self) -> Relation {
        self.universe.clone().unwrap_or_else(|| self.product.plant().everything())
    }

    /// Those of the transitions that are under consideration.
    pub(crate) fn considered(&self, transitions: &Relation) -> Relation {
        self.universe
            .as_ref()
            .map_or_else(|| transitions.clone(), |universe| universe.intersection(transitions))
    }
}
