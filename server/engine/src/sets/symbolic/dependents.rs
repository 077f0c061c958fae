//! Variables whose values follow from those of others, so that diagrams can do without them.
//!
//! A plant often says one thing twice: a part is in a machine, and the machine is busy. A diagram must then carry what
//! some parts say down to each machine, and what the machines say down to the other parts. Without the machines it has
//! only to know which are taken. Conservation laws find such variables, and tell how to read them off the others.
//!
//! A state is *lawful* if each law has the sum there that it has at the start. All reached states are.

use rustc_hash::FxHashMap;

use super::encoding::{Digit, Encoding};
use super::forest::Diagram;
use super::laws::Laws;
use super::store::{Edge, FALSE, Node, Store, TRUE};
use super::sums::Sum;
use crate::strategy::Strategy;

struct Dependent {
    digit: Digit,
    /// The states in which the laws of its values have their sums.
    equations: Diagram,
    /// For each value, a set that reads no dependent, and whose lawful members are those with that value.
    readings: Vec<Diagram>,
}

/// From the top.
pub(crate) struct Dependents(Vec<Dependent>);

impl Dependents {
    /// Those of the states that a schedule reaches from `start`, if a `sample` of these is much smaller without them.
    pub(crate) fn find(
        encoding: &Encoding,
        store: &mut Store,
        schedule: Node,
        (start, sample): (Node, Node),
    ) -> Option<Dependents> {
        // A law must also have one sum throughout the start.
        let mut relations = store.relations_of(schedule);
        let every_digit = encoding.list(store, 0..encoding.sizes.len());
        relations.push(store.linked(start, start, every_digit));
        let laws = Laws::of(store, &encoding.digits, &relations);

        let is_dependent = |digit: &Digit| laws.determine(digit) && !encoding.is_wide(digit.variable);
        let digits = Vec::from_iter(encoding.digits.iter().copied().filter(is_dependent));
        if digits.is_empty() {
            return None;
        }
        let list = encoding.list(store, digits.iter().map(|digit| digit.variable));
        let (smaller, size) = (store.exists(sample, list), store.size(sample, usize::MAX));
        let least = store.limits.strategy.budget(Strategy::LEAST_SHRINKING);
        if (store.size(smaller, size) as u64).saturating_mul(least) > size as u64 {
            return None;
        }
        Some(Dependents(digits.into_iter().map(|digit| Dependent::new(store, &laws, digit, start)).collect()))
    }

    pub(crate) fn variables(&self) -> Vec<usize> {
        self.0.iter().map(|dependent| dependent.digit.variable).collect()
    }

    /// The lawful members of a set. All equations together can be far larger than that, so they come in batches.
    pub(crate) fn restore(&self, store: &mut Store, mut set: Node) -> Node {
        let mut batch = TRUE;
        for dependent in self.0.iter().rev() {
            batch = store.and(batch, dependent.equations.node());
            if store.size(batch, Strategy::BATCH_OF_LAWS) == Strategy::BATCH_OF_LAWS {
                (set, batch) = (store.and(set, batch), TRUE);
            }
        }
        store.and(set, batch)
    }

    /// A relation that neither reads nor changes a dependent, and does the same to the others from each lawful state.
    pub(crate) fn rewrite(
        &self,
        store: &mut Store,
        relation: Node,
        known: &mut FxHashMap<Node, Node>,
    ) -> Node {
        if relation <= TRUE {
            return relation;
        } else if let Some(&result) = known.get(&relation) {
            return result;
        }
        let (rank, arity) = (store.rank(relation), store.arity(relation));
        let dependent = self.0.binary_search_by_key(&rank, |dependent| dependent.digit.rank);
        let mut result = FALSE;
        for index in 0..store.edges(relation, rank, arity) {
            let edge = store.edge(relation, rank, index);
            if edge.child == FALSE {
                continue;
            }
            let here = match dependent {
                Ok(place) => self.0[place].readings[edge.from].node(),
                Err(_) => store.with_edges(rank, arity, &[Edge { child: TRUE, ..edge }]),
            };
            let below = self.rewrite(store, edge.child, known);
            let both = store.together(here, below);
            result = store.union(result, both);
        }
        known.insert(relation, result);
        result
    }
}

impl Dependent {
    fn new(store: &mut Store, laws: &Laws, digit: Digit, start: Node) -> Dependent {
        let (mut equations, mut readings) = (Vec::new(), Vec::new());
        for value in 0..digit.arity {
            let mut addends = laws.addends(&digit, value);
            let sum = addends.iter().map(|(other, weights)| weights[first_value(store, start, other)]).sum();
            equations.push(Sum { addends: addends.clone(), bounds: (sum, sum) }.diagram(store));
            // The value itself adds 1, so the others then add less. Fewer digits settle that than an equation.
            addends.retain(|(other, _)| other.rank != digit.rank);
            let reading = Sum { addends, bounds: (i64::MIN, sum - 1) }.diagram(store);
            readings.push(store.hold(reading));
        }
        let equations = store.all(equations);
        Dependent { digit, equations: store.hold(equations), readings }
    }
}

/// The digit's value in the first member of a set.
fn first_value(store: &Store, mut set: Node, digit: &Digit) -> usize {
    while store.rank(set) < digit.rank {
        set = store.word(set, 0);
    }
    store.values(set, digit.rank, digit.arity).trailing_zeros() as usize
}
