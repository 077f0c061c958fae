//! The states of a diagram in the order of declaration, whatever the order of its digits.
//!
//! The next member comes from fixing digits one by one, in declared order, each to the least value with which some path
//! still agrees. A caller that keeps asking gets the rest of a modest set faster: all paths are listed and sorted.

use super::encoding::Encoding;
use super::forest::Diagram;
use super::outline::{NO, Outline, YES};
use crate::budget::Limits;
use crate::terms::State;

/// How many members are found one by one before listing is considered, and the most values that it may list.
const SEARCHED: usize = 8;
const MOST_LISTED: f64 = 8e6;

pub(crate) struct Members {
    outline: Outline,
    limits: Limits,
    /// The places of the digits, from the most significant of the first variable to the least of the last.
    declared: Vec<usize>,
    /// By place: the values that lie on any path, as bits.
    possible: Vec<u64>,
    /// By place.
    fixed: Vec<Option<usize>>,
    /// By place: a member that agrees with `fixed`.
    witness: Vec<usize>,
    /// For each test, the last search that found it a dead end.
    visited: Vec<u64>,
    searches: u64,
    given: usize,
    listed: Option<std::vec::IntoIter<State>>,
}

impl Members {
    pub(crate) fn new(encoding: &Encoding, set: &Diagram, limits: Limits) -> Members {
        let outline = Outline::new(encoding, set);
        let mut declared: Vec<usize> = (0..outline.digits.len()).collect();
        declared.sort_by_key(|&place| outline.digits[place].variable);
        Members {
            limits,
            possible: possible_values(&outline),
            fixed: vec![None; declared.len()],
            witness: vec![0; declared.len()],
            visited: vec![0; outline.tests.len()],
            searches: 0,
            given: 0,
            listed: None,
            declared,
            outline,
        }
    }

    /// Whether some member agrees with the digits fixed so far. If so, it becomes the witness.
    fn can_complete(&mut self) -> bool {
        self.searches += 1;
        let outline = &self.outline;
        // Each test on the path, with the value after the one that it has taken.
        let mut path = vec![(outline.root, 0)];
        while let Some(&(test, next)) = path.last().filter(|(test, _)| *test != YES) {
            self.limits.spend(2);
            let place = outline.tests[test].place;
            let value = match (test, self.fixed.get(place)) {
                (NO, _) => None,
                (_, Some(&Some(value))) => (next <= value).then_some(value),
                _ => (next < outline.digits[place].arity).then_some(next),
            };
            let last = path.len() - 1;
            let Some(value) = value else {
                self.visited[test] = self.searches;
                path.pop();
                continue;
            };
            path[last].1 = value + 1;
            let child = outline.child(test, value);
            if child != NO && self.visited[child] != self.searches {
                path.push((child, 0));
            }
        }
        if path.pop().is_none() {
            return false;
        }
        for (value, fixed) in self.witness.iter_mut().zip(&self.fixed) {
            *value = fixed.unwrap_or(0);
        }
        for (test, next) in path {
            self.witness[outline.tests[test].place] = next - 1;
        }
        true
    }

    /// Fixes a digit to the least of these values that some member has.
    fn fix_least(&mut self, place: usize, values: std::ops::Range<usize>) -> bool {
        for value in values {
            self.fixed[place] = Some(value);
            if self.possible[place] >> value & 1 == 1 && self.can_complete() {
                return true;
            }
        }
        self.fixed[place] = None;
        false
    }

    /// Fixes the digits from the one at `index` on to their least possible values, in runs that double while that
    /// works. Gives the index of the first that is left. It spares a search for each digit where the witness only ever
    /// moves what it needs on to the next.
    fn fix_many(&mut self, mut index: usize) -> usize {
        let mut length = 2;
        while index + length <= self.declared.len() {
            for &place in &self.declared[index..index + length] {
                self.fixed[place] = Some(self.possible[place].trailing_zeros() as usize);
            }
            if !self.can_complete() {
                self.declared[index..index + length].iter().for_each(|&place| self.fixed[place] = None);
                break;
            }
            (index, length) = (index + length, 2 * length);
        }
        index
    }

    /// Raises the last digit that can be raised, and frees those after it. Gives how many stay fixed.
    fn carry(&mut self) -> Option<usize> {
        for index in (0..self.declared.len()).rev() {
            let place = self.declared[index];
            if self.fix_least(place, self.fixed[place]? + 1..self.outline.digits[place].arity) {
                return Some(index + 1);
            }
        }
        None
    }

    /// All members in order, unless they are too many.
    fn list(&self) -> Option<Vec<State>> {
        let Outline { digits, tests, root, .. } = &self.outline;
        let mut share = vec![0.0, 1.0];
        for (number, test) in tests.iter().enumerate().skip(YES + 1) {
            let arity = digits[test.place].arity;
            share.push(
                (0..arity).map(|value| share[self.outline.child(number, value)]).sum::<f64>() / arity as f64,
            );
        }
        let count = digits.iter().fold(share[*root], |count, digit| count * digit.arity as f64);
        if share[*root] == 0.0 || count * (self.outline.size + 8) as f64 > MOST_LISTED {
            return None;
        }
        let mut states = Vec::new();
        self.outline.for_each(|state| states.push(state.clone()));
        self.limits.spend(16 * states.len());
        states.sort_unstable();
        Some(states)
    }
}

/// For each digit, the values that some member has, as bits.
fn possible_values(outline: &Outline) -> Vec<u64> {
    let mut possible = vec![0; outline.digits.len()];
    // For each place, the furthest that an edge from just above it leads. It skips the digits in between.
    let mut skipped_to = vec![0; outline.digits.len() + 1];
    skipped_to[0] = outline.tests[outline.root].place;
    for (number, test) in outline.tests.iter().enumerate().skip(YES + 1) {
        for value in 0..outline.digits[test.place].arity {
            let child = outline.child(number, value);
            if child != NO {
                possible[test.place] |= 1 << value;
                skipped_to[test.place + 1] = outline.tests[child].place.max(skipped_to[test.place + 1]);
            }
        }
    }
    let mut furthest = 0;
    for (place, values) in possible.iter_mut().enumerate() {
        furthest = skipped_to[place].max(furthest);
        if place < furthest {
            *values = u64::MAX;
        }
    }
    possible
}

impl Iterator for Members {
    type Item = State;

    fn next(&mut self) -> Option<State> {
        if self.given == SEARCHED
            && let Some(mut states) = self.list()
        {
            self.listed = Some(states.split_off(SEARCHED).into_iter());
        }
        self.given += 1;
        if let Some(listed) = &mut self.listed {
            return listed.next();
        }
        let stay_fixed = if self.given > 1 { self.carry()? } else { self.can_complete().then_some(0)? };
        let mut index = stay_fixed;
        while let Some(&place) = self.declared.get(index) {
            index += 1;
            if self.fix_least(place, 0..self.witness[place]) {
                index = self.fix_many(index);
            } else {
                self.fixed[place] = Some(self.witness[place]);
            }
        }
        Some(self.outline.state(&self.witness))
    }
}
