//! Δ under lasting faults. Whatever is tolerable while it lasts is tolerable while transient, so all of it happens among
//! the configurations that transient faults expose.

use fixedbitset::FixedBitSet;

use super::graph::{LiveArena, NumberedAcceptance, NumberedDuty};
use super::search::Search;
use crate::product::Product;
use crate::product::cycles::Duty;
use crate::tolerance::arena::Arena;
use crate::tolerance::{Envelope, Next, Verdict, envelope};
use crate::{Order, Relation, Resource, States, within_limits};

/// The bits of the search's matrices that count as one against the limit on configurations.
const BITS: u64 = 1024;

enum Source {
    Known(Option<Relation>),
    Numbered(Box<Search>),
}

/// The elements of Δ under faults that may recur for ever, one at a time.
pub struct LastingSearch(Source);

fn live(product: &Product, envelope: &Envelope) -> LiveArena {
    let (safely_reachable, fair) = (envelope.safely_reachable(), product.plant().fair());
    let nodes = u64::try_from(safely_reachable.count()).unwrap_or(u64::MAX);
    let bits = nodes.saturating_mul(nodes).saturating_mul(2 + fair.len() as u64);
    let needed = Arena::size(product, safely_reachable).map_or(u64::MAX, |size| size.max(bits / BITS));
    Resource::Configurations.require(needed, product.space().limits().configurations);

    let arena = Arena::new(product, &envelope.universe(), safely_reachable);
    let members = |set: &States| {
        let mut members = FixedBitSet::with_capacity(arena.nodes.len() + 1);
        members.extend((0..arena.nodes.len()).filter(|&node| set.contains(&arena.configurations[node])));
        members
    };
    let numbered =
        |duty: &Duty| NumberedDuty { nodes: members(&duty.states), action: duty.action.map(|a| a as u32) };
    let (fair_runs, mut acceptances) = (product.fair_runs(safely_reachable), Vec::new());
    for (_, aim) in product.aims() {
        let acceptance = fair_runs.breaking(aim);
        acceptances.push(NumberedAcceptance {
            region: members(&acceptance.region),
            duties: acceptance.duties.iter().map(numbered).collect(),
        });
    }
    LiveArena {
        actions: product.plant().actions(),
        fair: fair.iter().map(|&action| action as u32).collect(),
        acceptances,
        arena,
    }
}

impl LastingSearch {
    /// Among the perturbations inside R ∪ `within`, or among all. There is no element if the loop breaks the property
    /// unperturbed. It exceeds the limit on configurations if there is a choice among too many to number.
    pub fn new(product: &Product, within: Option<&Relation>, order: Order) -> LastingSearch {
        if !product.is_safe() {
            return LastingSearch(Source::Known(None));
        }
        // Transient ⌈f⌉ is the answer if it does no harm by lasting.
        let envelope = envelope(product, within);
        if envelope.is_exact()
            && (order == Order::Runs || envelope.considered(envelope.excluded()).is_empty())
        {
            let tolerated = envelope.universe().difference(envelope.excluded());
            if !product.can_cycle(&tolerated, envelope.safely_reachable()) {
                return LastingSearch(Source::Known(Some(envelope.excluded().clone())));
            }
        }
        LastingSearch(Source::Numbered(Box::new(Search::new(live(product, &envelope), order))))
    }

    /// The next element. `effort` bounds the work for it, in steps of about ten nanoseconds.
    pub fn next(&mut self, effort: u64) -> Next {
        match &mut self.0 {
            Source::Known(only) => only.take().map_or(Next::Done, Next::Element),
            Source::Numbered(search) => search.next(effort),
        }
    }
}

/// Whether a perturbation that is tolerable while it lasts, and reaches `reached`, lies inside an element of Δ. It looks
/// at `elements` of them at most, with `effort` in total.
pub fn verdict(
    product: &Product,
    perturbation: &Relation,
    reached: &States,
    elements: usize,
    effort: u64,
) -> Verdict {
    let _span = tracing::info_span!("inside an element").entered();
    let place = || {
        // The transitions that runs take grow into an element, and no element excludes one that nothing can ever take.
        let (faults, taken) =
            (perturbation.difference(product.plant().relation()), product.exercised(reached));
        let is_settled = |ever: Vec<States>| {
            (0..faults.actions())
                .all(|action| faults.post(action, &(&ever[action] - &taken[action])).is_empty())
        };
        if is_settled(product.exercised(product.holds())) {
            return Verdict::Within;
        } else if product.space().count() > product.space().limits().configurations.into() {
            return Verdict::Tolerable;
        } else if is_settled(product.exercised(product.safely_reachable())) {
            return Verdict::Within;
        }
        let mut search = LastingSearch::new(product, None, Order::Runs);
        for _ in 0..elements {
            match search.next(effort / elements as u64) {
                Next::Element(excluded) if faults.intersection(&excluded).is_empty() => {
                    return Verdict::Within;
                }
                Next::Element(_) => {}
                Next::Done => return Verdict::Unreachable,
                Next::GaveUp => break,
            }
        }
        Verdict::Tolerable
    };
    within_limits(place).unwrap_or(Verdict::Tolerable)
}
