//! Counting the members of a set, or the pairs of a relation.
//!
//! A node's count covers the digits from its own down. An edge that skips digits multiplies by their arities. The
//! counts are kept between calls, since the sets of different actions share most of their nodes.

use std::ops::Range;
use std::sync::PoisonError;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::encoding::{Counts, Digit, Encoding};
use super::store::{FALSE, Node, Store, TRUE};

/// The most counts that are kept for a later call.
const MOST_KEPT: usize = 1 << 18;
/// The product of this many arities fits a word.
const RUN: usize = 10;

fn spellings(run: &[Digit]) -> u64 {
    run.iter().map(|digit| digit.arity as u64).product()
}

/// The spellings of the first run, of the first two, and so on.
fn running_products<'d>(runs: impl Iterator<Item = &'d [Digit]>) -> Vec<BigUint> {
    let mut product = BigUint::from(1_u32);
    let next = |run: &[Digit]| {
        product *= spellings(run);
        product.clone()
    };
    runs.map(next).collect()
}

impl Encoding {
    /// The diagram must lie inside `all`.
    pub(crate) fn count(&self, store: &mut Store, node: Node) -> BigUint {
        self.count_from(store, node, 0)
    }

    /// The count over the digits from this place down.
    pub(super) fn count_from(&self, store: &mut Store, node: Node, first: usize) -> BigUint {
        if node == FALSE {
            return BigUint::ZERO;
        }
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        if counts.of.is_empty() {
            counts.ends =
                [running_products(self.digits.chunks(RUN)), running_products(self.digits.rchunks(RUN))];
        }
        if counts.collections != store.collections || counts.of.len() > MOST_KEPT || counts.of.is_empty() {
            counts.of = FxHashMap::from_iter([(TRUE, (self.digits.len(), BigUint::from(1_u32)))]);
            counts.collections = store.collections;
        }
        self.add_count(store, node, &mut counts);
        let (place, count) = &counts.of[&node];
        self.times_skipped(count, first..*place, &counts.ends)
    }

    /// The count, times the spellings of the digits at these places. Long gaps mostly reach an end of the diagram.
    fn times_skipped(&self, count: &BigUint, mut places: Range<usize>, ends: &[Vec<BigUint>; 2]) -> BigUint {
        let runs = places.len() / RUN;
        let mut product = if runs > 0 && places.start == 0 {
            places.start = runs * RUN;
            count * &ends[0][runs - 1]
        } else if runs > 0 && places.end == self.digits.len() {
            places.end -= runs * RUN;
            count * &ends[1][runs - 1]
        } else {
            count.clone()
        };
        for digits in self.digits[places].chunks(RUN) {
            product *= spellings(digits);
        }
        product
    }

    fn add_count(&self, store: &mut Store, node: Node, counts: &mut Counts) {
        if counts.of.contains_key(&node) {
            return;
        }
        store.open();
        let (rank, arity) = (store.rank(node), store.arity(node));
        let (place, mut total) = (self.place(rank), BigUint::ZERO);
        for index in 0..store.edges(node, rank, arity) {
            let child = store.edge(node, rank, index).child;
            if child == FALSE {
                continue;
            }
            self.add_count(store, child, counts);
            match &counts.of[&child] {
                (below, count) if *below == place + 1 => total += count,
                (below, count) => total += self.times_skipped(count, place + 1..*below, &counts.ends),
            }
        }
        counts.of.insert(node, (place, total));
    }
}
