//! Comparisons of long sums, such as `count k: busy[k] <= 3`, drawn from the top with one node for each partial sum.
//!
//! A circuit of adders would draw every bit of every partial sum, each over all the variables so far.

use rustc_hash::FxHashMap;

use super::encoding::{Digit, Encoding};
use super::store::{FALSE, Node, Store, TRUE};
use crate::strategy::Strategy;
use crate::terms::{Arithmetic, Op, Term};

/// The condition that a sum over some digits lies within bounds.
pub(super) struct Sum {
    /// From the top, each digit with what each of its values adds.
    pub(super) addends: Vec<(Digit, Vec<i64>)>,
    pub(super) bounds: (i64, i64),
}

impl Encoding {
    /// The term as a [`Sum`], if it compares sums of terms that each read one digit.
    pub(super) fn sum(&self, term: &Term) -> Option<Sum> {
        let is_sum =
            |term: &Term| matches!(term.op(), Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract));
        let (Op::Less | Op::Equal, [left, right]) = (term.op(), term.args()) else { return None };
        if !is_sum(left) && !is_sum(right) {
            return None;
        }
        let (mut open, mut constant, mut addends) = (vec![(left, 1), (right, -1)], 0, Vec::new());
        // Shared subterms are met again and again, so this bounds the visits as well as the values.
        let mut visits = 0..Strategy::LARGEST_SUM;
        while let Some((term, sign)) = open.pop() {
            visits.next()?;
            if term.bounds().0 < -Strategy::LARGEST_SUM || term.bounds().1 > Strategy::LARGEST_SUM {
                return None;
            }
            match (term.op(), term.args()) {
                (Op::Constant(value), _) => constant += sign * value,
                (Op::Arithmetic(Arithmetic::Add), [a, b]) => open.extend([(a, sign), (b, sign)]),
                (Op::Arithmetic(Arithmetic::Subtract), [a, b]) => open.extend([(a, sign), (b, -sign)]),
                (Op::Variable { index, .. }, _) => {
                    let [digit] = self.spelling[*index][..] else { return None };
                    addends
                        .push((digit, (0..digit.arity as i64).map(|value| sign * value).collect::<Vec<_>>()));
                }
                _ => {
                    let (table, digit) = self.tabulated(term)?;
                    addends.push((
                        digit,
                        (0..digit.arity).map(|value| sign * table[value.min(table.len() - 1)]).collect(),
                    ));
                }
            }
        }
        addends.sort_by_key(|(digit, _)| digit.rank);
        addends.dedup_by(|later, first| {
            let is_same = later.0.rank == first.0.rank;
            if is_same {
                first.1.iter_mut().zip(&later.1).for_each(|(sum, more)| *sum += more);
            }
            is_same
        });
        let bounds = if *term.op() == Op::Less { (i64::MIN, -constant - 1) } else { (-constant, -constant) };
        Some(Sum { addends, bounds })
    }
}

impl Sum {
    pub(super) fn diagram(&self, store: &mut Store) -> Node {
        // For each digit, the least and the most that it and those below it can add.
        let mut ranges = vec![(0, 0); self.addends.len() + 1];
        for (level, (_, values)) in self.addends.iter().enumerate().rev() {
            let (least, most) = (values.iter().min().unwrap_or(&0), values.iter().max().unwrap_or(&0));
            ranges[level] = (ranges[level + 1].0 + least, ranges[level + 1].1 + most);
        }
        self.below(store, 0, 0, &ranges, &mut FxHashMap::default())
    }

    fn below(
        &self,
        store: &mut Store,
        level: usize,
        so_far: i64,
        ranges: &[(i64, i64)],
        known: &mut FxHashMap<(usize, i64), Node>,
    ) -> Node {
        let (least, most) = (so_far + ranges[level].0, so_far + ranges[level].1);
        if most < self.bounds.0 || least > self.bounds.1 {
            return FALSE;
        } else if self.bounds.0 <= least && most <= self.bounds.1 {
            return TRUE;
        } else if let Some(&node) = known.get(&(level, so_far)) {
            return node;
        }
        let (digit, values) = &self.addends[level];
        let child = |store: &mut Store, value: usize| {
            self.below(store, level + 1, so_far + values[value], ranges, known)
        };
        let node = store.test_of(digit.rank, digit.arity, child);
        known.insert((level, so_far), node);
        node
    }
}
