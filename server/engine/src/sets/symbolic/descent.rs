//! One question about each of many local diagrams, in a single pass from the top of a long one.
//!
//! Asked one by one, each question would walk down to the few digits that it is about, so a plant of n components
//! would take n² steps. The pass instead keeps a *front*: all that matters of the digits above.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::encoding::{Digit, Encoding};
use super::store::{FALSE, Node, Store, TRUE, each};

/// The children of two sets at each value of a digit that both have.
fn pairs_below(
    store: &Store,
    (a, b): (Node, Node),
    &Digit { rank, arity, .. }: &Digit,
) -> impl Iterator<Item = (Node, Node)> {
    let values = store.values(a, rank, arity) & store.values(b, rank, arity);
    each(values).map(move |value| (store.child(a, rank, value), store.child(b, rank, value)))
}

impl Encoding {
    /// Gives `answer` each local diagram, with the front above its first digit and the place of that digit. `lower`
    /// takes the front past one digit.
    fn descend<F, T: Clone + Default>(
        &self,
        store: &mut Store,
        locals: &[Node],
        mut front: F,
        lower: impl Fn(&mut Store, &F, &Digit) -> F,
        answer: impl Fn(&mut Store, Node, &F, usize) -> T,
    ) -> Vec<T> {
        let place_of = |&node: &Node| if node <= TRUE { 0 } else { self.place(store.rank(node)) };
        let mut order: Vec<(usize, usize)> = locals.iter().map(place_of).zip(0..).collect();
        order.sort_unstable();
        let (mut answers, mut passed) = (vec![T::default(); locals.len()], 0);
        for (place, index) in order {
            for digit in &self.digits[passed..place] {
                front = lower(store, &front, digit);
            }
            passed = place;
            answers[index] = answer(store, locals[index], &front, place);
        }
        answers
    }

    /// For each relation, how many members of `set` it takes into `targets`. The front has the nodes of the two at the
    /// end of the same path, with the number of such paths.
    pub(crate) fn count_each(
        &self,
        store: &mut Store,
        set: Node,
        relations: &[Node],
        targets: Node,
    ) -> Vec<BigUint> {
        type Front = FxHashMap<(Node, Node), BigUint>;
        let lower = |store: &mut Store, front: &Front, digit: &Digit| {
            let mut next = Front::default();
            for (&pair, paths) in front {
                store.open();
                pairs_below(store, pair, digit).for_each(|pair| *next.entry(pair).or_default() += paths);
            }
            next
        };
        let count = |store: &mut Store, relation: Node, front: &Front, place: usize| {
            let mut total = BigUint::ZERO;
            for (&(from, to), paths) in front {
                let sources = store.preimage(to, relation);
                let both = store.and(from, sources);
                total += paths * self.count_from(store, both, place);
            }
            total
        };
        let both = (set != FALSE && targets != FALSE).then(|| ((set, targets), 1_u32.into()));
        self.descend(store, relations, Front::from_iter(both), lower, count)
    }

    /// Whether `set` meets each of the `conditions`. The front has the nodes of `set`.
    pub(crate) fn meet_each(&self, store: &mut Store, set: Node, conditions: &[Node]) -> Vec<bool> {
        type Front = FxHashSet<Node>;
        let lower = |store: &mut Store, front: &Front, digit: &Digit| {
            store.count_steps(front.len());
            let store = &*store;
            let children = |&node| (0..digit.arity).map(move |value| store.child(node, digit.rank, value));
            front.iter().flat_map(children).filter(|&child| child != FALSE).collect()
        };
        let meets = |store: &mut Store, condition: Node, front: &Front, _| {
            front.iter().any(|&node| store.meets(node, condition))
        };
        self.descend(store, conditions, Front::from_iter([set]), lower, meets)
    }

    /// [`Store::simplify`] for each of the sets. The front is `care`, with any value in the digits above.
    pub(crate) fn simplify_each(&self, store: &mut Store, sets: &[Node], care: Node) -> Vec<Node> {
        let lower = |store: &mut Store, &care: &Node, digit: &Digit| {
            (0..digit.arity).fold(FALSE, |wider, value| store.or(wider, store.child(care, digit.rank, value)))
        };
        self.descend(store, sets, care, lower, |store, set, &care, _| store.simplify(set, care))
    }

    /// Whether each relation leads from `sources` to `targets`. The front has their nodes at the end of the same path.
    pub(crate) fn cross_each(
        &self,
        store: &mut Store,
        relations: &[Node],
        sources: Node,
        targets: Node,
    ) -> Vec<bool> {
        type Front = SmallVec<[(Node, Node); 4]>;
        let lower = |store: &mut Store, front: &Front, digit: &Digit| {
            let mut next = Front::new();
            for &pair in front {
                store.open();
                next.extend(pairs_below(store, pair, digit));
            }
            next.sort_unstable();
            next.dedup();
            next
        };
        let crosses = |store: &mut Store, relation: Node, front: &Front, _| {
            front.iter().any(|&(from, to)| {
                let sources = store.preimage(to, relation);
                store.meets(sources, from)
            })
        };
        let both = (sources != FALSE && targets != FALSE).then_some((sources, targets));
        self.descend(store, relations, Front::from_iter(both), lower, crosses)
    }
}
