//! A copy of one set's diagram that needs no store: to read it at length, or to take it to another space.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::encoding::{Digit, Encoding};
use super::forest::Diagram;
use super::store::{FALSE, Node, Store, TRUE};
use super::word::constant;
use crate::terms::{Arithmetic, State, Term};

/// The numbers of the two terminals. Tests follow, each after its children.
pub(super) const NO: usize = 0;
pub(super) const YES: usize = 1;

#[derive(Clone, Copy)]
pub(super) struct Test {
    /// The place of its digit in `digits`. For a terminal, that is their number.
    pub(super) place: usize,
    first_child: usize,
}

pub(crate) struct Outline {
    /// All digits of the space, from the top.
    pub(super) digits: Vec<Digit>,
    pub(super) tests: Vec<Test>,
    children: Vec<u32>,
    pub(super) root: usize,
    /// The number of variables in a state.
    pub(super) size: usize,
}

impl Outline {
    pub(crate) fn new(encoding: &Encoding, set: &Diagram) -> Outline {
        let terminal = Test { place: encoding.digits.len(), first_child: 0 };
        let mut outline = Outline {
            digits: encoding.digits.clone(),
            tests: vec![terminal; 2],
            children: Vec::new(),
            root: NO,
            size: encoding.sizes.len(),
        };
        let mut numbers = FxHashMap::from_iter([(FALSE, NO), (TRUE, YES)]);
        outline.root = encoding.forest.with(|store| outline.copy(encoding, store, set.node(), &mut numbers));
        outline
    }

    fn copy(
        &mut self,
        encoding: &Encoding,
        store: &mut Store,
        node: Node,
        numbers: &mut FxHashMap<Node, usize>,
    ) -> usize {
        if let Some(&number) = numbers.get(&node) {
            return number;
        }
        let start = store.open();
        for value in 0..store.arity(node) {
            let child = self.copy(encoding, store, store.below(node, value), numbers);
            store.pending.push(child as u32);
        }
        self.tests.push(Test { place: encoding.place(store.rank(node)), first_child: self.children.len() });
        self.children.extend(store.pending.drain(start..));
        numbers.insert(node, self.tests.len() - 1);
        self.tests.len() - 1
    }

    #[inline]
    pub(super) fn child(&self, test: usize, value: usize) -> usize {
        self.children[self.tests[test].first_child + value] as usize
    }

    /// Whether the state is a member. `value` gives its value of a variable.
    #[inline]
    pub(crate) fn contains(&self, value: impl Fn(usize) -> u32) -> bool {
        let mut test = self.root;
        while test > YES {
            let digit = &self.digits[self.tests[test].place];
            test = self.child(test, digit.of(value(digit.variable)));
        }
        test == YES
    }

    /// The state whose digits have these values, from the top.
    pub(super) fn state(&self, values: &[usize]) -> State {
        let mut state = vec![0; self.size];
        for (digit, &value) in self.digits.iter().zip(values) {
            state[digit.variable] |= (value as u32) << digit.shift;
        }
        state
    }

    /// A member that differs from `state` in the fewest digits.
    pub(crate) fn most_like(&self, state: &State) -> Option<State> {
        let mut values: Vec<usize> =
            self.digits.iter().map(|digit| digit.of(state[digit.variable])).collect();
        // For each test, the fewest differences on a path from it, and the value with which that starts.
        let mut best = vec![(usize::MAX, 0), (0, 0)];
        for (number, test) in self.tests.iter().enumerate().skip(YES + 1) {
            let by = |value: usize| {
                let below = best[self.child(number, value)].0;
                (below.saturating_add(usize::from(value != values[test.place])), value)
            };
            best.push((0..self.digits[test.place].arity).map(by).min()?);
        }
        let mut test = self.root;
        while test > YES {
            values[self.tests[test].place] = best[test].1;
            test = self.child(test, best[test].1);
        }
        (test == YES).then(|| self.state(&values))
    }

    /// Visits each member, in the order of the diagram.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&State)) {
        let mut state = vec![0; self.size];
        // A test, the place that its path has come to, and the value that the path gave the digit above.
        let mut open = vec![(self.root, 0, 0)];
        while let Some((test, place, above)) = open.pop().filter(|_| self.root != NO) {
            if let Some(digit) = self.digits[..place].last() {
                state[digit.variable] = digit.with(state[digit.variable], above);
            }
            let Some(digit) = self.digits.get(place) else {
                visit(&state);
                continue;
            };
            for value in (0..digit.arity).rev() {
                let child = if self.tests[test].place == place { self.child(test, value) } else { test };
                if child != NO {
                    open.push((child, place + 1, value));
                }
            }
        }
    }

    /// The variables that the diagram reads, in increasing order.
    pub(crate) fn variables(&self) -> Vec<usize> {
        let mut variables: Vec<usize> =
            self.tests[YES + 1..].iter().map(|test| self.digits[test.place].variable).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The set as a condition on variables of these sizes, with one shared subterm for each test.
    pub(crate) fn term(&self, sizes: &[u32]) -> Term {
        let mut terms = vec![Term::from(false), Term::from(true)];
        for (number, test) in self.tests.iter().enumerate().skip(YES + 1) {
            let Digit { variable, shift, arity, .. } = self.digits[test.place];
            let mut digit = Term::variable(variable, sizes[variable]);
            if shift > 0 {
                digit = digit.combine(Arithmetic::Divide, &(1_i64 << shift).into());
            }
            if digit.bounds().1 >= arity as i64 {
                digit = digit.combine(Arithmetic::Remainder, &(arity as i64).into());
            }
            let children: Vec<usize> = (0..arity).map(|value| self.child(number, value)).collect();
            let mut term = terms[children[arity - 1]].clone();
            for (value, child) in children[..arity - 1].iter().enumerate().rev() {
                if !children[value + 1..].contains(child) {
                    let leads_there: Vec<i64> =
                        children.iter().map(|other| (other == child).into()).collect();
                    term = digit.look_up(leads_there).select(&terms[*child], &term);
                }
            }
            terms.push(term);
        }
        terms.swap_remove(self.root)
    }

    /// The set in another encoding, where variable `k` is called `number(k)`. The orders need not agree.
    pub(crate) fn rebuilt(&self, encoding: &Encoding, number: &dyn Fn(usize) -> usize) -> Diagram {
        encoding.forest.build(|store| {
            let mut nodes = vec![FALSE, TRUE];
            for test in YES + 1..self.tests.len() {
                let old = &self.digits[self.tests[test].place];
                let spelling = &encoding.spelling[number(old.variable)];
                let digit =
                    spelling.iter().find(|digit| (digit.shift, digit.arity) == (old.shift, old.arity));
                let digit = digit.expect("a variable keeps its size under another number");
                let child = |value: usize| nodes[self.child(test, value)];
                let mut node = FALSE;
                if (0..digit.arity).all(|value| store.rank(child(value)) > digit.rank) {
                    node = store.test_of(digit.rank, digit.arity, |_, value| child(value));
                } else {
                    for value in 0..digit.arity {
                        let only =
                            store.test_of(digit.rank, digit.arity, |_, other| constant(other == value));
                        let part = store.and(only, child(value));
                        node = store.or(node, part);
                    }
                }
                nodes.push(node);
            }
            store.and(nodes[self.root], encoding.all.node())
        })
    }
}

impl Encoding {
    /// The values that a variable takes in the members, as increasing ranges, some of which may touch.
    pub(crate) fn values(&self, set: &Diagram, variable: usize) -> Vec<Range<u32>> {
        self.forest.with(|store| {
            let others = self.list(store, (0..self.sizes.len()).filter(|&other| other != variable));
            let (digits, size) = (&self.spelling[variable], u64::from(self.sizes[variable]));
            let mut runs = Vec::new();
            let mut open = vec![(store.exists(set.node(), others), 0_u64, digits.len())];
            while let Some((node, start, left)) = open.pop() {
                store.open();
                if node == TRUE {
                    let end = digits.get(left).map_or(size, |above| start + (1 << above.shift));
                    runs.push(start as u32..end.min(size) as u32);
                } else if node != FALSE {
                    let digit = &digits[left - 1];
                    for value in (0..digit.arity).rev() {
                        let start = start + ((value as u64) << digit.shift);
                        open.push((store.child(node, digit.rank, value), start, left - 1));
                    }
                }
            }
            runs
        })
    }
}
