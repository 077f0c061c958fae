//! Operations on the diagrams of relations. A set may stand for the identity on its members in any of them.

use smallvec::SmallVec;

use super::cache::Operation;
use super::store::{Edge, FALSE, Node, Store, TRUE, count_below, each, is_set};

pub(super) type Edges = SmallVec<[Edge; 4]>;

impl Store {
    /// The diagram with these edges. They may come in any order, and those with the same ends are joined.
    pub(super) fn joined(&mut self, rank: u32, arity: usize, mut edges: Edges) -> Node {
        edges.sort_unstable_by_key(|edge| (edge.from, edge.to));
        edges.dedup_by(|later, first| {
            let same = (later.from, later.to) == (first.from, first.to);
            if same {
                first.child = self.union(first.child, later.child);
            }
            same
        });
        self.with_edges(rank, arity, &edges)
    }

    /// Applies `below` to the children of each pair of ends that either relation has.
    fn merge(
        &mut self,
        operation: Operation,
        a: Node,
        b: Node,
        below: fn(&mut Store, Node, Node) -> Node,
    ) -> Node {
        if let Some(result) = self.known(operation, a, b) {
            return result;
        }
        let (rank, arity) = self.top(a, b);
        let at = |store: &Store, node: Node, index: usize| match index < store.edges(node, rank, arity) {
            true => store.edge(node, rank, index),
            false => Edge { from: arity, to: 0, child: FALSE },
        };
        let (mut edges, mut next_a, mut next_b) = (Edges::new(), 0, 0);
        loop {
            let (ours, theirs) = (at(self, a, next_a), at(self, b, next_b));
            let (from, to) = (ours.from, ours.to).min((theirs.from, theirs.to));
            if from == arity {
                break;
            }
            let take = |edge: Edge, next: &mut usize| {
                let fits = (edge.from, edge.to) == (from, to);
                *next += usize::from(fits);
                if fits { edge.child } else { FALSE }
            };
            let child = below(self, take(ours, &mut next_a), take(theirs, &mut next_b));
            edges.push(Edge { from, to, child });
        }
        let result = self.with_edges(rank, arity, &edges);
        self.remember(operation, a, b, result)
    }

    pub(crate) fn union(&mut self, a: Node, b: Node) -> Node {
        match (a.min(b), a.max(b)) {
            (low, high) if low == FALSE || low == high => high,
            _ if is_set(a | b) => self.or(a, b),
            (low, high) => self.merge(Operation::Union, low, high, Store::union),
        }
    }

    pub(crate) fn union_of(&mut self, relations: impl IntoIterator<Item = Node>) -> Node {
        self.fold_upwards(relations, FALSE, Store::union)
    }

    pub(crate) fn intersection(&mut self, a: Node, b: Node) -> Node {
        match (a.min(b), a.max(b)) {
            (low, high) if low == FALSE || low == high => low,
            _ if is_set(a | b) => self.and(a, b),
            (low, high) => self.merge(Operation::Intersection, low, high, Store::intersection),
        }
    }

    pub(crate) fn difference(&mut self, a: Node, b: Node) -> Node {
        if a == FALSE || a == b {
            FALSE
        } else if b == FALSE {
            a
        } else if is_set(a | b) {
            self.without(a, b)
        } else {
            self.merge(Operation::Difference, a, b, Store::difference)
        }
    }

    /// A step of `a` and then one of `b`.
    pub(crate) fn compose(&mut self, a: Node, b: Node) -> Node {
        if a == FALSE || b == TRUE {
            return a;
        } else if b == FALSE || a == TRUE {
            return b;
        } else if is_set(a | b) {
            return self.and(a, b);
        } else if let Some(result) = self.known(Operation::Compose, a, b) {
            return result;
        }
        let (rank, arity) = self.top(a, b);
        let mut edges = Edges::new();
        for index in 0..self.edges(a, rank, arity) {
            let first = self.edge(a, rank, index);
            for index in self.leaving(b, rank, first.to) {
                let second = self.edge(b, rank, index);
                let child = self.compose(first.child, second.child);
                edges.push(Edge { from: first.from, to: second.to, child });
            }
        }
        let result = self.joined(rank, arity, edges);
        self.remember(Operation::Compose, a, b, result)
    }

    /// The indices of the edges that start from this value.
    #[inline]
    pub(crate) fn leaving(&self, relation: Node, rank: u32, value: usize) -> std::ops::Range<usize> {
        if !self.moves_at(relation, rank) {
            return value..value + 1;
        }
        let (edges, _) = self.payload(relation).as_chunks::<2>();
        let from = |index: usize| edges.get(index).map_or(usize::MAX, |[label, _]| *label as usize >> 8);
        // Each lower value with an edge has one at least, and mostly no more.
        let mut start = count_below(self.values(relation, rank, self.arity(relation)), value);
        if from(start) < value {
            start = edges.partition_point(|[label, _]| (*label as usize >> 8) < value);
        }
        start..(start..).find(|&index| from(index) != value).unwrap_or(start)
    }

    /// Both at once. Each reads the old state, and no digit is changed by both.
    pub(crate) fn together(&mut self, a: Node, b: Node) -> Node {
        let (a, b) = (a.min(b), a.max(b));
        if is_set(a) {
            return self.compose(a, b);
        } else if is_set(b) {
            return self.compose(b, a);
        } else if let Some(result) = self.known(Operation::Together, a, b) {
            return result;
        }
        let (rank, arity) = self.top(a, b);
        let (writer, reader) = if self.moves_at(b, rank) { (b, a) } else { (a, b) };
        assert!(!self.moves_at(reader, rank), "two parts of one step write the same variable");
        let result = self.map_edges(writer, rank, arity, |store, edge| Edge {
            child: store.together(edge.child, store.child(reader, rank, edge.from)),
            ..edge
        });
        self.remember(Operation::Together, a, b, result)
    }

    fn map_edges(
        &mut self,
        relation: Node,
        rank: u32,
        arity: usize,
        change: impl Fn(&mut Store, Edge) -> Edge,
    ) -> Node {
        let mut edges = Edges::new();
        for index in 0..self.edges(relation, rank, arity) {
            let edge = self.edge(relation, rank, index);
            edges.push(change(self, edge));
        }
        self.joined(rank, arity, edges)
    }

    /// The relation, backwards.
    pub(crate) fn transposed(&mut self, relation: Node) -> Node {
        if is_set(relation) {
            return relation;
        } else if let Some(result) = self.known(Operation::Transpose, relation, FALSE) {
            return result;
        }
        let result = self.map_edges(relation, self.rank(relation), self.arity(relation), |store, edge| {
            Edge { from: edge.to, to: edge.from, child: store.transposed(edge.child) }
        });
        self.remember(Operation::Transpose, relation, FALSE, result)
    }

    /// Each transition, with these digits keeping their old values.
    pub(crate) fn frozen(&mut self, relation: Node, digits: Node) -> Node {
        if is_set(relation) {
            return relation;
        }
        let rank = self.rank(relation);
        let digits = self.digits_from(digits, rank);
        if digits == TRUE {
            return relation;
        } else if let Some(result) = self.known(Operation::Freeze, relation, digits) {
            return result;
        }
        let stays = self.rank(digits) == rank;
        let result = self.map_edges(relation, rank, self.arity(relation), |store, edge| Edge {
            from: edge.from,
            to: if stays { edge.from } else { edge.to },
            child: store.frozen(edge.child, digits),
        });
        self.remember(Operation::Freeze, relation, digits, result)
    }

    /// {q′ | ∃ q ∈ set: (q, q′)}
    pub(crate) fn image(&mut self, set: Node, relation: Node) -> Node {
        self.carry::<true>(set, relation)
    }

    /// {q | ∃ q′ ∈ set: (q, q′)}
    pub(crate) fn preimage(&mut self, set: Node, relation: Node) -> Node {
        self.carry::<false>(set, relation)
    }

    fn carry<const FORWARDS: bool>(&mut self, set: Node, relation: Node) -> Node {
        if set == FALSE || is_set(relation) {
            return if set == FALSE { FALSE } else { self.and(set, relation) };
        }
        let operation = if FORWARDS { Operation::Image } else { Operation::Preimage };
        let (rank, arity) = self.top(set, relation);
        let mut sources = self.values(relation, rank, arity);
        if FORWARDS || !self.moves_at(relation, rank) {
            sources &= self.values(set, rank, arity);
        } else if self.edges(relation, rank, arity) == 1
            && self.values(set, rank, arity) >> self.edge(relation, rank, 0).to & 1 == 0
        {
            // Its one change ends outside the set.
            return FALSE;
        }
        if sources == 0 {
            return FALSE;
        } else if let Some(result) = self.known(operation, set, relation) {
            return result;
        }
        let result = if self.moves_at(relation, rank) {
            let mut row = self.row(rank, arity);
            for source in each(sources) {
                for index in self.leaving(relation, rank, source) {
                    let edge = self.edge(relation, rank, index);
                    let (from, to) = if FORWARDS { (edge.from, edge.to) } else { (edge.to, edge.from) };
                    let below = self.carry::<FORWARDS>(self.child(set, rank, from), edge.child);
                    let wider = self.or(self.get(&row, to), below);
                    self.set(&mut row, to, wider);
                }
            }
            self.finish(row)
        } else {
            self.test_among((rank, arity), sources, |store, value| {
                store.carry::<FORWARDS>(store.child(set, rank, value), store.child(relation, rank, value))
            })
        };
        self.remember(operation, set, relation, result)
    }

    /// {(q, q′) | ∃ m: (q, m) ∈ sources ∧ (q′, m) ∈ targets}, where q has these `digits` and m all the others.
    pub(crate) fn linked(&mut self, sources: Node, targets: Node, digits: Node) -> Node {
        if sources == FALSE || targets == FALSE {
            return FALSE;
        } else if digits == TRUE {
            return if self.meets(sources, targets) { TRUE } else { FALSE };
        }
        let key = [sources, targets, digits, Operation::Link as u32];
        if let Some(result) = self.known_of(key) {
            return result;
        }
        let (rank, arity) = self.top(self.higher(sources, targets), digits);
        let mut result = FALSE;
        if self.rank(digits) == rank {
            let (mut edges, rest) = (Edges::new(), self.word(digits, 0));
            for from in 0..arity {
                self.open();
                for to in 0..arity {
                    let child =
                        self.linked(self.child(sources, rank, from), self.child(targets, rank, to), rest);
                    edges.push(Edge { from, to, child });
                }
            }
            result = self.with_edges(rank, arity, &edges);
        } else {
            self.open();
            for value in 0..arity {
                let below =
                    self.linked(self.child(sources, rank, value), self.child(targets, rank, value), digits);
                result = self.union(result, below);
            }
        }
        self.remember_of(key, result)
    }
}
