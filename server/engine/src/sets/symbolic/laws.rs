//! Conservation laws: weights for the values of digits, whose sum no step changes. They are a Petri net's P-invariants.
//!
//! Each value of each digit is a *column*. At first every column has a law of its own, with weight 1 there and 0
//! elsewhere. A step that breaks some laws costs the first of them, which is used up in mending the others. So a law
//! that survives weighs its own column and, beside that, only earlier ones whose laws are gone.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::encoding::Digit;
use super::store::{FALSE, Node, Store, is_set};
use crate::strategy::Strategy;

/// The numbers that are not zero, by column.
type Vector = BTreeMap<usize, i64>;

fn add(sum: &mut Vector, factor: i64, vector: &Vector) {
    for (&column, &number) in vector {
        let entry = sum.entry(column).or_default();
        *entry += factor * number;
        if *entry == 0 {
            sum.remove(&column);
        }
    }
}

pub(super) struct Laws {
    /// Each digit by its rank, with the column of its first value.
    first_column: BTreeMap<u32, (Digit, usize)>,
    /// For each column, its weight in each law. A law is known by its own column.
    weights: Vec<Vector>,
}

impl Laws {
    /// The laws of these relations, arranged so that they determine many digits.
    pub(super) fn of(store: &mut Store, digits: &[Digit], relations: &[Node]) -> Laws {
        // A law gives later digits in terms of earlier ones. So those go first that have the most values, and on a
        // second try those that had the most values without a law.
        let mut digits = digits.to_vec();
        digits.sort_by_key(|digit| Reverse(digit.arity));
        let laws = Laws::in_order(store, &digits, relations);
        if !digits.iter().any(|digit| laws.determine(digit)) {
            return laws;
        }
        digits.sort_by_cached_key(|digit| Reverse(laws.lawless(digit)));
        Laws::in_order(store, &digits, relations)
    }

    fn in_order(store: &mut Store, digits: &[Digit], relations: &[Node]) -> Laws {
        let (mut first_column, mut weights) = (BTreeMap::new(), Vec::new());
        for &digit in digits {
            let first = weights.len();
            first_column.insert(digit.rank, (digit, first));
            weights.extend((first..first + digit.arity).map(|column| Vector::from([(column, 1)])));
        }
        let mut laws = Laws { first_column, weights };
        let mut changes = VecDeque::from(laws.changes(store, relations));
        let mut put_off = 0;
        while let Some(change) = changes.pop_front() {
            let breaches = laws.breaches(&change);
            let Some(&unit) = breaches.values().next() else { continue };
            store.limits.spend(4 * laws.weights.len());
            // Other changes mostly do away with the need for fractions.
            if put_off <= changes.len() && breaches.values().any(|breach| breach % unit != 0) {
                changes.push_back(change);
                put_off += 1;
            } else {
                laws.mend(&breaches);
                put_off = 0;
            }
        }
        laws
    }

    fn columns(&self, digit: &Digit) -> Range<usize> {
        let first = self.first_column[&digit.rank].1;
        first..first + digit.arity
    }

    /// How many of the digit's values have no law.
    fn lawless(&self, digit: &Digit) -> usize {
        self.columns(digit).filter(|own| !self.weights[*own].contains_key(own)).count()
    }

    /// Whether each of the digit's values has a law, which then weighs no other digit that is determined.
    pub(super) fn determine(&self, digit: &Digit) -> bool {
        self.lawless(digit) == 0
    }

    /// The digits that the law of a value weighs, from the top, each with the weights of its values.
    pub(super) fn addends(&self, digit: &Digit, value: usize) -> Vec<(Digit, Vec<i64>)> {
        let (law, mut addends) = (self.columns(digit).start + value, Vec::new());
        for &(other, first) in self.first_column.values() {
            let weights = self.weights[first..first + other.arity].iter().map(|weights| weights.get(&law));
            if weights.clone().any(|weight| weight.is_some()) {
                addends.push((other, weights.map(|weight| *weight.unwrap_or(&0)).collect()));
            }
        }
        addends
    }

    /// What a change of columns adds to the sum of each law.
    fn breaches(&self, change: &Vector) -> Vector {
        let mut breaches = Vector::new();
        change.iter().for_each(|(&column, &by)| add(&mut breaches, by, &self.weights[column]));
        breaches
    }

    fn mend(&mut self, breaches: &Vector) {
        let Some((&used, &unit)) = breaches.first_key_value() else { return };
        // A law that would need fractions, or large weights, is given up.
        let mut lost = Vec::from_iter(breaches.keys().copied().filter(|law| breaches[law] % unit != 0));
        let multiples = Vector::from_iter(breaches.iter().map(|(&law, &breach)| (law, breach / unit)));
        for weights in &mut self.weights {
            if let Some(&weight) = weights.get(&used) {
                add(weights, -weight, &multiples);
                let is_large =
                    |law: &usize| weights.get(law).is_some_and(|w| w.abs() > Strategy::LARGEST_SUM);
                lost.extend(multiples.keys().copied().filter(is_large));
            }
        }
        if !lost.is_empty() {
            self.weights.iter_mut().for_each(|weights| weights.retain(|law, _| !lost.contains(law)));
        }
    }

    /// Changes of columns, of which that of every step of the relations is a sum of multiples.
    fn changes(&self, store: &mut Store, relations: &[Node]) -> Vec<Vector> {
        let (mut changes, mut known) = (Vec::new(), FxHashMap::default());
        for &relation in relations {
            let first = self.first_change(store, relation, &mut known, &mut changes);
            changes.push(first);
        }
        changes
    }

    /// The change along a relation's first path. Where another path parts from it, their difference joins `changes`.
    fn first_change(
        &self,
        store: &mut Store,
        relation: Node,
        known: &mut FxHashMap<Node, Vector>,
        changes: &mut Vec<Vector>,
    ) -> Vector {
        if is_set(relation) {
            return Vector::new();
        } else if let Some(change) = known.get(&relation) {
            return change.clone();
        }
        let (rank, arity) = (store.rank(relation), store.arity(relation));
        let (column, mut first) = (self.first_column[&rank].1, None);
        for index in 0..store.edges(relation, rank, arity) {
            let edge = store.edge(relation, rank, index);
            if edge.child == FALSE {
                continue;
            }
            let mut change = self.first_change(store, edge.child, known, changes);
            store.limits.spend(32 + 16 * change.len());
            if edge.from != edge.to {
                change.extend([(column + edge.from, -1), (column + edge.to, 1)]);
            }
            match &first {
                None => first = Some(change),
                Some(first) if *first != change => {
                    add(&mut change, -1, first);
                    changes.push(change);
                }
                Some(_) => {}
            }
        }
        known.entry(relation).or_insert(first.unwrap_or_default()).clone()
    }
}
