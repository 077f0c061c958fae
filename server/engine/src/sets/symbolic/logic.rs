//! Operations on the diagrams of sets.

use super::cache::Operation;
use super::store::{FALSE, Node, Store, TRUE, Values, each};

impl Store {
    /// Applies `operation` below the values of the top digit that `among` picks from those of the two.
    /// The caller has dealt with the trivial cases.
    #[inline(always)]
    fn apply(
        &mut self,
        operation: Operation,
        a: Node,
        b: Node,
        among: impl Fn(Values, Values) -> Values,
        below: impl Fn(&mut Store, Node, Node) -> Node,
    ) -> Node {
        let (rank, arity) = self.top(a, b);
        let values = among(self.values(a, rank, arity), self.values(b, rank, arity));
        if values == 0 {
            return FALSE;
        } else if let Some(result) = self.known(operation, a, b) {
            return result;
        }
        let result = self.test_among((rank, arity), values, |store, value| {
            below(store, store.child(a, rank, value), store.child(b, rank, value))
        });
        self.remember(operation, a, b, result)
    }

    #[inline]
    pub(crate) fn and(&mut self, a: Node, b: Node) -> Node {
        match (a.min(b), a.max(b)) {
            (FALSE, _) => FALSE,
            (low, high) if low == TRUE || low == high => high,
            (low, high) => self.and_below(low, high),
        }
    }

    fn and_below(&mut self, a: Node, b: Node) -> Node {
        self.apply(Operation::And, a, b, |a, b| a & b, Store::and)
    }

    #[inline]
    pub(crate) fn or(&mut self, a: Node, b: Node) -> Node {
        match (a.min(b), a.max(b)) {
            (TRUE, _) => TRUE,
            (low, high) if low == FALSE || low == high => high,
            (low, high) => self.or_below(low, high),
        }
    }

    fn or_below(&mut self, a: Node, b: Node) -> Node {
        self.apply(Operation::Or, a, b, |a, b| a | b, Store::or)
    }

    /// a ∩ b ≠ ∅, without making a node.
    pub(crate) fn meets(&mut self, a: Node, b: Node) -> bool {
        let (a, b) = (a.min(b), a.max(b));
        if a <= TRUE || a == b {
            return a != FALSE;
        } else if let Some(result) = self.known(Operation::Meets, a, b) {
            return result == TRUE;
        }
        self.open();
        let (rank, arity) = self.top(a, b);
        let meets = each(self.values(a, rank, arity) & self.values(b, rank, arity))
            .any(|value| self.meets(self.child(a, rank, value), self.child(b, rank, value)));
        self.remember(Operation::Meets, a, b, if meets { TRUE } else { FALSE });
        meets
    }

    /// a ∖ b
    pub(crate) fn without(&mut self, a: Node, b: Node) -> Node {
        if a == FALSE || b == TRUE || a == b {
            FALSE
        } else if b == FALSE {
            a
        } else {
            self.apply(Operation::Without, a, b, |a, _| a, Store::without)
        }
    }

    pub(crate) fn not(&mut self, a: Node) -> Node {
        self.without(TRUE, a)
    }

    pub(crate) fn xor(&mut self, a: Node, b: Node) -> Node {
        match (a.min(b), a.max(b)) {
            (low, high) if low == high => FALSE,
            (FALSE, high) => high,
            (low, high) => self.apply(Operation::Xor, low, high, |a, b| a | b, Store::xor),
        }
    }

    pub(crate) fn iff(&mut self, a: Node, b: Node) -> Node {
        match (a, b) {
            (TRUE, other) | (other, TRUE) => other,
            _ => {
                let differ = self.xor(a, b);
                self.not(differ)
            }
        }
    }

    /// `yes` where `condition` holds, and `no` elsewhere.
    pub(crate) fn select(&mut self, condition: Node, yes: Node, no: Node) -> Node {
        if yes == no {
            return yes;
        }
        let (yes, no) = (self.and(condition, yes), self.without(no, condition));
        self.or(yes, no)
    }

    /// Combines diagrams from the lowest to the highest, so that each step copies little of the result so far.
    pub(crate) fn fold_upwards(
        &mut self,
        nodes: impl IntoIterator<Item = Node>,
        neutral: Node,
        combine: impl Fn(&mut Store, Node, Node) -> Node,
    ) -> Node {
        let mut nodes: smallvec::SmallVec<[Node; 8]> = nodes.into_iter().collect();
        nodes.sort_by_key(|&node| std::cmp::Reverse(self.rank(node)));
        nodes.into_iter().fold(neutral, |result, node| combine(self, result, node))
    }

    pub(crate) fn all(&mut self, conjuncts: impl IntoIterator<Item = Node>) -> Node {
        self.fold_upwards(conjuncts, TRUE, Store::and)
    }

    pub(crate) fn any(&mut self, disjuncts: impl IntoIterator<Item = Node>) -> Node {
        self.fold_upwards(disjuncts, FALSE, Store::or)
    }

    /// What is left of `digits` from this rank down. A list of digits is the set in which all of them are 0.
    #[inline]
    pub(super) fn digits_from(&self, mut digits: Node, rank: u32) -> Node {
        while self.rank(digits) < rank {
            digits = self.word(digits, 0);
        }
        digits
    }

    /// ∃ digits: set
    pub(crate) fn exists(&mut self, set: Node, digits: Node) -> Node {
        if set <= TRUE {
            return set;
        }
        let rank = self.rank(set);
        let digits = self.digits_from(digits, rank);
        if digits == TRUE {
            return set;
        }
        if let Some(result) = self.known(Operation::Exists, set, digits) {
            return result;
        }
        let mut result = FALSE;
        if self.rank(digits) == rank {
            self.open();
            for index in 0..self.len(set) {
                if result != TRUE {
                    let below = self.exists(self.word(set, index), digits);
                    result = self.or(result, below);
                }
            }
        } else {
            result = self
                .test_of(rank, self.arity(set), |store, value| store.exists(store.below(set, value), digits));
        }
        self.remember(Operation::Exists, set, digits, result)
    }

    /// A set that agrees with `set` inside `care`, and tends to read fewer digits (Coudert and Madre's *restrict*).
    pub(crate) fn simplify(&mut self, set: Node, care: Node) -> Node {
        if set <= TRUE || care <= TRUE {
            return set;
        } else if set == care {
            return TRUE;
        } else if let Some(result) = self.known(Operation::Simplify, set, care) {
            return result;
        }
        let (rank, arity) = self.top(set, care);
        let result = if self.rank(set) > rank {
            self.open();
            let wider =
                (0..self.len(care)).fold(FALSE, |wider, index| self.or(wider, self.word(care, index)));
            self.simplify(set, wider)
        } else {
            // A value that does not matter copies the last that does, so that the test may vanish.
            let last = self.values(care, rank, arity).ilog2() as usize;
            let filler = self.simplify(self.below(set, last), self.child(care, rank, last));
            self.test_of(rank, arity, |store, value| match store.child(care, rank, value) {
                inside if inside == FALSE || value == last => filler,
                inside => store.simplify(store.below(set, value), inside),
            })
        };
        self.remember(Operation::Simplify, set, care, result)
    }
}
