//! The transitions of one action, as sorted pairs of state numbers.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use fixedbitset::{Block, FixedBitSet};
use rustc_hash::FxHashMap;

use super::bits::Bits;
use super::function::Function;
use super::grid::Grid;

pub(crate) type Pair = (u32, u32);

/// Sorting pairs costs about as much as this many passes over them.
const PASSES_PER_SORT: u32 = 12;

struct Pairs {
    /// If there is one, `forward` is only built for those who need a list.
    function: Option<Function>,
    forward: OnceLock<Vec<Pair>>,
    /// Built once small sets have asked for their predecessors often enough to pay for it.
    backward: OnceLock<Vec<Pair>>,
    asked: AtomicU32,
}

/// Each pair stands for the transitions to its target with the `free` variables at any value.
#[derive(Clone)]
struct Part {
    pairs: Arc<Pairs>,
    free: Vec<usize>,
}

#[derive(Clone, Default)]
pub(crate) struct Moves(Vec<Part>);

/// The pairs that start with `first`.
pub(super) fn row(pairs: &[Pair], first: u32) -> &[Pair] {
    let rest = &pairs[pairs.partition_point(|pair| pair.0 < first)..];
    &rest[..rest.iter().take_while(|pair| pair.0 == first).count()]
}

/// A pair of `first` and then one of `second`, which is sorted.
pub(crate) fn compose(first: &[Pair], second: &[Pair]) -> Vec<Pair> {
    first
        .iter()
        .flat_map(|&(from, middle)| row(second, middle).iter().map(move |&(_, to)| (from, to)))
        .collect()
}

/// [`row`], by a search that widens from the place `near`, which it then moves to the row.
fn row_near<'p>(pairs: &'p [Pair], first: u32, near: &mut usize) -> &'p [Pair] {
    let (mut low, mut high, mut step) = (*near, *near, 1);
    while low > 0 && pairs[low - 1].0 >= first {
        (high, low, step) = (low - 1, low.saturating_sub(step), 2 * step);
    }
    while high < pairs.len() && pairs[high].0 < first {
        (low, high, step) = (high + 1, pairs.len().min(high + step), 2 * step);
    }
    *near = low + pairs[low..high].partition_point(|pair| pair.0 < first);
    let rest = &pairs[*near..];
    &rest[..rest.iter().take_while(|pair| pair.0 == first).count()]
}

/// The second ends of the pairs that start with these numbers, out of `states`. It is quickest if they are in order.
fn successors(pairs: &[Pair], firsts: impl Iterator<Item = u32>, states: usize) -> impl Iterator<Item = u32> {
    let mut last = (0, 0);
    let row = move |first: u32| {
        // From the row before, as far on as an even spread of the pairs would put this one.
        let onward = (i64::from(first) - i64::from(last.0)) * pairs.len() as i64 / states as i64;
        let mut near = (last.1 as i64 + onward).clamp(0, pairs.len() as i64) as usize;
        let row = row_near(pairs, first, &mut near);
        last = (first, near);
        row
    };
    firsts.flat_map(row).map(|pair| pair.1)
}

impl Pairs {
    fn new(function: Option<Function>, forward: OnceLock<Vec<Pair>>) -> Arc<Pairs> {
        Arc::new(Pairs { function, forward, backward: OnceLock::new(), asked: AtomicU32::new(0) })
    }

    fn len(&self) -> usize {
        self.function.as_ref().map_or_else(|| self.forward().len(), Function::len)
    }

    #[inline]
    fn for_each(&self, mut visit: impl FnMut(u32, u32)) {
        match &self.function {
            Some(function) => function.for_each(visit),
            None => self.forward().iter().for_each(|&(from, to)| visit(from, to)),
        }
    }

    fn forward(&self) -> &[Pair] {
        self.forward.get_or_init(|| {
            let mut pairs = Vec::new();
            if let Some(function) = &self.function {
                pairs.reserve(function.len());
                function.for_each(|from, to| pairs.push((from, to)));
            }
            pairs
        })
    }

    fn backward(&self) -> &[Pair] {
        self.backward.get_or_init(|| {
            let mut pairs = Vec::with_capacity(self.len());
            self.for_each(|from, to| pairs.push((to, from)));
            pairs.sort_unstable_by_key(key);
            pairs
        })
    }

    /// Appends the targets of these sources, out of `states`.
    fn add_targets(&self, sources: impl Iterator<Item = u32>, states: usize, targets: &mut Vec<u32>) {
        match &self.function {
            Some(function) => targets.extend(sources.filter_map(|source| function.target(source))),
            None => successors(self.forward(), sources, states).for_each(|target| targets.push(target)),
        }
    }

    /// Whether looking up each member of `set` beats one pass over the pairs.
    fn prefers_search(&self, set: &Bits) -> bool {
        matches!(set, Bits::Sparse(_)) || set.len() * 32 < self.len()
    }

    fn image(&self, grid: &Grid, set: &Bits, backward: bool) -> Bits {
        if self.len() == 0 || set.is_empty() {
            return Bits::empty();
        }
        let is_sorted = || {
            !backward
                || self.backward.get().is_some()
                || self.len() < grid.len / 64
                || self.asked.fetch_add(1, Ordering::Relaxed) >= PASSES_PER_SORT
        };
        if !self.prefers_search(set) || !is_sorted() {
            grid.limits.spend(self.len());
            return self.sweep(&set.dense(grid.len), backward);
        }
        grid.limits.spend(set.weight() * 32);
        if backward {
            return Bits::collect(successors(self.backward(), set.iter(), grid.len), grid.len);
        }
        let mut targets = Vec::new();
        self.add_targets(set.iter(), grid.len, &mut targets);
        Bits::collect(targets, grid.len)
    }

    /// The image by one pass over the pairs. There is no branch to mispredict.
    fn sweep(&self, set: &FixedBitSet, backward: bool) -> Bits {
        let mut image = FixedBitSet::with_capacity(set.len());
        let (from, to) = (set.as_slice(), image.as_mut_slice());
        let mut carry = |first: u32, second: u32| {
            let member = from[(first / Block::BITS) as usize] >> (first % Block::BITS) & 1;
            to[(second / Block::BITS) as usize] |= member << (second % Block::BITS);
        };
        if backward {
            self.for_each(|source, target| carry(target, source));
        } else {
            self.for_each(carry);
        }
        Bits::compact(image)
    }
}

fn key(pair: &Pair) -> u64 {
    u64::from(pair.0) << 32 | u64::from(pair.1)
}

impl Moves {
    pub(crate) fn new(parts: impl IntoIterator<Item = (Vec<usize>, Vec<Pair>)>) -> Moves {
        let part = |(free, mut forward): (Vec<usize>, Vec<Pair>)| {
            // The stable sort merges the sorted runs that the rules leave.
            if !forward.is_sorted() {
                forward.sort_by_key(key);
            }
            forward.dedup();
            forward.shrink_to_fit();
            Part { pairs: Pairs::new(None, forward.into()), free }
        };
        Moves(parts.into_iter().map(part).collect())
    }

    pub(super) fn of_function(function: Function) -> Moves {
        Moves(vec![Part { pairs: Pairs::new(Some(function), OnceLock::new()), free: Vec::new() }])
    }

    pub(crate) fn union(&self, other: &Moves) -> Moves {
        let covers =
            |a: &Part, b: &Part| Arc::ptr_eq(&a.pairs, &b.pairs) && b.free.iter().all(|v| a.free.contains(v));
        let mut parts = self.0.clone();
        for part in &other.0 {
            if !parts.iter().any(|known| covers(known, part)) {
                parts.retain(|known| !covers(part, known));
                parts.push(part.clone());
            }
        }
        Moves(parts)
    }

    pub(crate) fn vary(&self, variables: &[usize]) -> Moves {
        let mut looser = self.clone();
        for part in &mut looser.0 {
            part.free.extend(variables);
            part.free.sort_unstable();
            part.free.dedup();
        }
        looser
    }

    /// The transitions, sorted, unless some variables are free.
    pub(crate) fn pairs(&self) -> Option<&[Pair]> {
        match &self.0[..] {
            [] => Some(&[]),
            [Part { pairs, free }] if free.is_empty() => Some(pairs.forward()),
            _ => None,
        }
    }

    /// Whether some variables end at any value.
    pub(crate) fn frees_variables(&self) -> bool {
        self.0.iter().any(|part| !part.free.is_empty())
    }

    /// Appends the targets of these sources, with repeats. No variable may be free.
    pub(crate) fn add_targets(&self, grid: &Grid, sources: &[u32], targets: &mut Vec<u32>) {
        self.0.iter().for_each(|part| part.pairs.add_targets(sources.iter().copied(), grid.len, targets));
    }

    pub(crate) fn post(&self, grid: &Grid, sources: &Bits) -> Bits {
        self.0.iter().fold(Bits::empty(), |mut all, part| {
            all.add(&grid.forget(&part.pairs.image(grid, sources, false), &part.free), grid.len);
            all
        })
    }

    pub(crate) fn pre(&self, grid: &Grid, targets: &Bits) -> Bits {
        self.0.iter().fold(Bits::empty(), |mut all, part| {
            all.add(&part.pairs.image(grid, &grid.forget(targets, &part.free), true), grid.len);
            all
        })
    }

    pub(crate) fn count(&self, grid: &Grid, sources: &Bits, targets: &Bits) -> u64 {
        match &self.0[..] {
            [] => return 0,
            [Part { pairs, free }] if free.is_empty() && !pairs.prefers_search(sources) => {
                if sources.same(&grid.all) && targets.same(&grid.all) {
                    return pairs.len() as u64;
                }
                grid.limits.spend(pairs.len());
                let (sources, targets) = (sources.dense(grid.len), targets.dense(grid.len));
                let mut count = 0;
                pairs.for_each(|from, to| {
                    count += u64::from(sources.contains(from as usize) & targets.contains(to as usize))
                });
                return count;
            }
            _ => {}
        }
        // Many sources share their cubes of targets, so each union of cubes is counted once.
        let offsets: Vec<Vec<u32>> = self.0.iter().map(|part| grid.offsets(&part.free)).collect();
        let mut counted = FxHashMap::<Vec<(usize, u32)>, u64>::default();
        let mut count_from = |source: u32| {
            let (mut cubes, mut singles) = (Vec::new(), Vec::new());
            for (index, part) in self.0.iter().enumerate() {
                let first = singles.len();
                part.pairs.add_targets([source].into_iter(), grid.len, &mut singles);
                if !part.free.is_empty() {
                    cubes.extend(
                        singles.drain(first..).map(|target| (index, grid.origin(target, &part.free))),
                    );
                }
            }
            grid.limits.spend(32);
            singles.sort_unstable();
            singles.dedup();
            let in_cube = |target: u32| {
                cubes.iter().any(|&(part, origin)| grid.origin(target, &self.0[part].free) == origin)
            };
            let apart =
                singles.iter().filter(|&&target| targets.contains(target) && !in_cube(target)).count() as u64;
            let together = counted.entry(cubes).or_insert_with_key(|cubes| {
                let members =
                    cubes.iter().flat_map(|&(part, origin)| offsets[part].iter().map(move |k| origin + k));
                grid.limits.spend(cubes.iter().map(|cube| offsets[cube.0].len()).sum());
                Bits::collect(members.filter(|&target| targets.contains(target)), grid.len).len() as u64
            });
            apart + *together
        };
        sources.iter().map(&mut count_from).sum()
    }
}
