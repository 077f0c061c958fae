//! How the variables of a space are spelt as digits, and where those stand in a diagram.

use std::sync::{Arc, Mutex};

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::forest::{Diagram, Forest};
use super::store::{Edge, FALSE, Node, Store, TRUE};
use crate::budget::{Limits, Resource};
use crate::terms::{State, VariableOrder};

const MOST_BITS: u64 = 32_000;
/// A variable with at most this many values is one digit. Saturation keeps a digit's values in the bits of a word.
const NARROW: u32 = 64;
/// The bits in each digit of a wider variable, but for its first.
const DIGIT_BITS: u32 = 2;

/// The part `value >> shift & mask` of a variable's value.
#[derive(Clone, Copy)]
pub(crate) struct Digit {
    pub(super) variable: usize,
    pub(super) shift: u32,
    mask: u32,
    pub(super) arity: usize,
    pub(super) rank: u32,
}

impl Digit {
    #[inline]
    pub(super) fn of(&self, value: u32) -> usize {
        (value >> self.shift & self.mask) as usize
    }

    /// `value`, with this digit changed.
    pub(super) fn with(&self, value: u32, digit: usize) -> u32 {
        value & !(self.mask << self.shift) | (digit as u32) << self.shift
    }

    /// The bits that its values need.
    pub(super) fn bits(&self) -> usize {
        self.arity.next_power_of_two().trailing_zeros() as usize
    }
}

/// The digits of a variable, from the least significant. One with a single value has none.
fn spell(variable: usize, size: u32) -> SmallVec<[Digit; 1]> {
    let (mut digits, mut shift) = (SmallVec::new(), 0);
    while size > NARROW && (size - 1) >> shift >> DIGIT_BITS > 0 {
        digits.push(Digit { variable, shift, mask: (1 << DIGIT_BITS) - 1, arity: 1 << DIGIT_BITS, rank: 0 });
        shift += DIGIT_BITS;
    }
    if size > 1 {
        digits.push(Digit {
            variable,
            shift,
            mask: u32::MAX,
            arity: ((size - 1) >> shift) as usize + 1,
            rank: 0,
        });
    }
    digits
}

/// What `count` has found, which holds until garbage is next collected.
#[derive(Default)]
pub(super) struct Counts {
    pub(super) collections: u64,
    /// For some nodes, the place of their digit and their count.
    pub(super) of: FxHashMap<Node, (usize, BigUint)>,
    /// The spellings of the first so many runs of digits, and of the last so many. No collection changes these.
    pub(super) ends: [Vec<BigUint>; 2],
}

pub(crate) struct Encoding {
    pub(crate) forest: Arc<Forest>,
    pub(crate) order: VariableOrder,
    pub(super) sizes: Vec<u32>,
    /// For each variable, its digits from the least significant.
    pub(super) spelling: Vec<SmallVec<[Digit; 1]>>,
    /// All digits, from the top of a diagram.
    pub(super) digits: Vec<Digit>,
    /// The spellings that are states. Only the digits of a wide variable can spell anything else. Every set stays
    /// inside it, and no relation leaves it.
    pub(crate) all: Diagram,
    pub(super) counts: Mutex<Counts>,
}

impl Encoding {
    pub(crate) fn new(sizes: &[u32], order: &VariableOrder, limits: Limits) -> Encoding {
        Encoding::around(Arc::new(Forest::new(limits)), &[], sizes, order)
    }

    /// The encoding of a larger space, in which this one's diagrams mean the same. `order` keeps this one's order.
    pub(crate) fn extended(&self, sizes: &[u32], order: &VariableOrder) -> Encoding {
        Encoding::around(self.forest.clone(), &self.spelling, sizes, order)
    }

    /// Gives ranks to the variables after those that are `placed`, evenly within each gap between the placed ones.
    fn around(
        forest: Arc<Forest>,
        placed: &[SmallVec<[Digit; 1]>],
        sizes: &[u32],
        order: &VariableOrder,
    ) -> Encoding {
        let bits = |size: &u32| u64::from(32 - (size - 1).leading_zeros());
        Resource::Bits.require(sizes.iter().map(bits).sum(), MOST_BITS);
        let mut spelling = placed.to_vec();
        spelling.extend((placed.len()..sizes.len()).map(|variable| spell(variable, sizes[variable])));

        let mut digits: Vec<Digit> = Vec::new();
        for group in &order.groups {
            let start = digits.len();
            digits.extend(group.iter().flat_map(|&variable| spelling[variable].iter().copied()));
            digits[start..].sort_by_key(|digit| std::cmp::Reverse(digit.shift));
        }
        let mut above = 0;
        for run in digits.split_inclusive_mut(|digit| digit.variable < placed.len()) {
            let last = run[run.len() - 1];
            let below = if last.variable < placed.len() { last.rank } else { u32::MAX };
            let gap = (below - above) / (run.len() as u32 + u32::from(last.variable >= placed.len()));
            Resource::Bits.require(if gap == 0 { u64::MAX } else { 0 }, MOST_BITS);
            for digit in run.iter_mut().filter(|digit| digit.variable >= placed.len()) {
                above += gap;
                digit.rank = above;
                spelling[digit.variable][(digit.shift / DIGIT_BITS) as usize] = *digit;
            }
            above = below;
        }

        forest.allow_depth(digits.len());
        let (order, sizes) = (order.clone(), sizes.to_vec());
        let mut encoding =
            Encoding { forest, order, sizes, spelling, digits, all: Diagram::True, counts: Mutex::default() };
        encoding.all = encoding.forest.build(|store| encoding.in_domain(store, 0..encoding.sizes.len()));
        encoding
    }

    pub(crate) fn is_wide(&self, variable: usize) -> bool {
        self.spelling[variable].len() > 1
    }

    /// The place in `digits` of the digit at this rank.
    pub(super) fn place(&self, rank: u32) -> usize {
        self.digits.partition_point(|digit| digit.rank < rank)
    }

    /// The spellings in which these variables have values of their domains.
    pub(super) fn in_domain(&self, store: &mut Store, variables: impl IntoIterator<Item = usize>) -> Node {
        let mut each = Vec::new();
        for variable in variables.into_iter().filter(|&variable| self.is_wide(variable)) {
            let mut at_most = TRUE;
            for digit in &self.spelling[variable] {
                let last = digit.of(self.sizes[variable] - 1);
                at_most = store.test_of(digit.rank, digit.arity, |_, value| match value.cmp(&last) {
                    std::cmp::Ordering::Less => TRUE,
                    std::cmp::Ordering::Equal => at_most,
                    std::cmp::Ordering::Greater => FALSE,
                });
            }
            each.push(at_most);
        }
        store.all(each)
    }

    /// The digits of these variables, from the top.
    pub(super) fn digits_of(&self, variables: impl IntoIterator<Item = usize>) -> Vec<Digit> {
        let mut digits: Vec<Digit> =
            variables.into_iter().flat_map(|variable| self.spelling[variable].iter().copied()).collect();
        digits.sort_unstable_by_key(|digit| digit.rank);
        digits
    }

    /// The digits of these variables as a diagram, which is how operations take them.
    pub(crate) fn list(&self, store: &mut Store, variables: impl IntoIterator<Item = usize>) -> Node {
        let mut list = TRUE;
        for digit in self.digits_of(variables).iter().rev() {
            list = store.test_among((digit.rank, digit.arity), 1, |_, _| list);
        }
        list
    }

    /// The set of these rows. `value` gives a row's value of a variable. If only some `variables` have one, the others
    /// are free.
    pub(crate) fn set_of<R>(
        &self,
        rows: &mut [R],
        variables: Option<&[usize]>,
        value: impl Fn(&R, usize) -> u32,
    ) -> Diagram {
        let ends = |row: &R, digit: &Digit| {
            let value = digit.of(value(row, digit.variable));
            (value, value)
        };
        let some = variables.map(|variables| self.digits_of(variables.iter().copied()));
        self.forest.build(|store| {
            let set = table(store, some.as_ref().unwrap_or(&self.digits), rows, &ends);
            store.and(set, self.all.node())
        })
    }

    /// {state}
    pub(crate) fn only(&self, state: &State) -> Diagram {
        self.forest.build(|store| {
            self.digits.iter().rev().fold(TRUE, |below, digit| {
                store
                    .test_among((digit.rank, digit.arity), 1 << digit.of(state[digit.variable]), |_, _| below)
            })
        })
    }

    pub(crate) fn contains(&self, set: &Diagram, state: &State) -> bool {
        self.forest.with(|store| {
            let (mut node, mut place) = (set.node(), 0);
            while node > TRUE {
                if self.digits[place].rank != store.rank(node) {
                    place = self.place(store.rank(node));
                }
                let digit = &self.digits[place];
                (node, place) = (store.below(node, digit.of(state[digit.variable])), place + 1);
            }
            node == TRUE
        })
    }

    /// The least member of a set whose diagram is a single path.
    pub(crate) fn along_only_path(&self, set: &Diagram) -> Option<State> {
        self.forest.with(|store| {
            let (mut state, mut node) = (vec![0; self.sizes.len()], set.node());
            for digit in &self.digits {
                if store.rank(node) == digit.rank && store.len(node) == 1 {
                    let value = store.values(node, digit.rank, digit.arity).trailing_zeros() as usize;
                    state[digit.variable] = digit.with(state[digit.variable], value);
                    node = store.word(node, 0);
                }
            }
            (node == TRUE).then_some(state)
        })
    }

    pub(crate) fn forget(&self, set: &Diagram, variables: &[usize]) -> Diagram {
        self.forest.build(|store| {
            let digits = self.list(store, variables.iter().copied());
            let wider = store.exists(set.node(), digits);
            store.and(wider, self.all.node())
        })
    }

    /// A number that equal sets share, wherever their nodes are stored. It reads their first and last paths.
    pub(crate) fn fingerprint(&self, set: &Diagram) -> u64 {
        self.forest.with(|store| {
            let mut print = 0_u64;
            for from_the_end in [false, true] {
                let mut node = set.node();
                while node > TRUE {
                    let mut live = (0..store.arity(node)).filter(|&value| store.below(node, value) != FALSE);
                    let value = if from_the_end { live.next_back() } else { live.next() }.unwrap_or(0);
                    print =
                        (print.rotate_left(7) ^ u64::from(store.rank(node))).wrapping_mul(31) ^ value as u64;
                    node = store.below(node, value);
                }
            }
            print
        })
    }
}

/// The relation with one path for each row. `ends` gives the value of a digit before and after the row's step.
pub(super) fn table<R>(
    store: &mut Store,
    digits: &[Digit],
    rows: &mut [R],
    ends: &impl Fn(&R, &Digit) -> (usize, usize),
) -> Node {
    let Some((digit, rest)) = digits.split_first().filter(|_| !rows.is_empty()) else {
        return if rows.is_empty() { FALSE } else { TRUE };
    };
    if rows.len() > 1 {
        store.limits.spend(rows.len());
        rows.sort_unstable_by_key(|row| ends(row, digit));
    }
    let mut edges = super::relations::Edges::new();
    for alike in rows.chunk_by_mut(|a, b| ends(a, digit) == ends(b, digit)) {
        let (from, to) = ends(&alike[0], digit);
        edges.push(Edge { from, to, child: table(store, rest, alike, ends) });
    }
    store.with_edges(digit.rank, digit.arity, &edges)
}
