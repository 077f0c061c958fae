//! Follows transitions state by state in a symbolic space, where their diagrams would be too large.
//!
//! A state is packed into one number, and the rules run over blocks of those as they do in the explicit engine. Only
//! the states that are met take up room, and only the result becomes a diagram.

use rustc_hash::FxHashSet;

use super::explicit::{AnyValue, BLOCK, Numbering, Stepper, choices};
use super::space::Space;
use super::states::States;
use super::symbolic::{Diagram, Outline};
use super::transitions::{Description, Step, Transitions};
use crate::budget::{Resource, report};
use crate::terms::{Rule, State};

/// Up to this many bits in a state, the states seen are a bit set.
const BIT_SET_BITS: u32 = 28;
/// The states that are turned into a diagram at a time.
const BATCH: usize = 1 << 20;
/// The bits of a number from this one up are no part of the state, and steps leave them alone.
const TAG: u32 = 112;

/// Each variable has some bits of a number, the first variable the highest.
struct Packing {
    sizes: Vec<u32>,
    shifts: Vec<u32>,
    bits: u32,
}

impl Packing {
    fn new(sizes: &[u32]) -> Option<Packing> {
        let (mut shifts, mut bits) = (vec![0; sizes.len()], 0);
        for (shift, size) in shifts.iter_mut().zip(sizes).rev() {
            *shift = bits;
            bits += 32 - (size - 1).leading_zeros();
        }
        (bits <= TAG).then(|| Packing { sizes: sizes.to_vec(), shifts, bits })
    }

    fn pack(&self, state: &State) -> u128 {
        state.iter().zip(&self.shifts).map(|(&value, shift)| u128::from(value) << shift).sum()
    }

    #[inline]
    fn value(&self, state: u128, variable: usize) -> u32 {
        let mask = u64::from(self.sizes[variable]).next_power_of_two() - 1;
        ((state >> self.shifts[variable]) as u64 & mask) as u32
    }
}

impl Numbering for Packing {
    type Number = u128;

    fn size(&self, variable: usize) -> u32 {
        self.sizes[variable]
    }

    fn unit(&self, variable: usize) -> u128 {
        1 << self.shifts[variable]
    }

    fn read(&self, variable: usize, states: &[u128], values: &mut Vec<i64>) {
        values.extend(states.iter().map(|&state| i64::from(self.value(state, variable))));
    }
}

enum Stage<'t> {
    Guard(Outline),
    Forget(&'t [usize]),
    /// `unlisted` has the bits of the variables that a larger space adds to those of the edges.
    Written {
        steppers: Vec<Stepper>,
        edges: Vec<(u128, u128)>,
        unlisted: u128,
    },
}

enum Seen {
    Bits(Vec<u64>),
    Hashed(FxHashSet<u128>),
}

impl Seen {
    /// Whether the state is new.
    #[inline]
    fn insert(&mut self, state: u128) -> bool {
        match self {
            Seen::Hashed(states) => states.insert(state),
            Seen::Bits(words) => {
                let (word, bit) = (&mut words[state as usize / 64], 1 << (state as usize % 64));
                std::mem::replace(word, *word | bit) & bit == 0
            }
        }
    }

    #[inline]
    fn contains(&self, state: u128) -> bool {
        match self {
            Seen::Hashed(states) => states.contains(&state),
            Seen::Bits(words) => words[state as usize / 64] >> (state as usize % 64) & 1 == 1,
        }
    }

    fn into_sorted(self) -> Box<dyn Iterator<Item = u128>> {
        match self {
            Seen::Hashed(states) => {
                let mut states: Vec<u128> = states.into_iter().collect();
                states.sort_unstable();
                Box::new(states.into_iter())
            }
            Seen::Bits(words) => {
                let used = words.into_iter().zip(0_u128..).filter(|(word, _)| *word != 0);
                Box::new(used.flat_map(|(word, at)| {
                    (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| at * 64 + bit)
                }))
            }
        }
    }
}

pub(crate) struct Enumeration<'t> {
    space: Space,
    packing: Packing,
    chains: Vec<Vec<Stage<'t>>>,
}

impl<'t> Enumeration<'t> {
    /// None if a state takes too many bits, or some transitions are not made of rules.
    pub(crate) fn new(space: &Space, actions: impl IntoIterator<Item = &'t Transitions>) -> Option<Self> {
        let (packing, mut chains) = (Packing::new(space.sizes())?, Vec::new());
        for transitions in actions {
            if !transitions.blocks.is_empty() {
                return None;
            }
            for chain in &transitions.chains {
                let stage = |step: &'t Step| match step {
                    Step::Guard(set) => Some(Stage::Guard(outline_of(set))),
                    Step::Forget(variables) => Some(Stage::Forget(variables)),
                    Step::Written(written) => Some(written_stage(&packing, &written.description)),
                    Step::Derived(_) | Step::Drawn(_) => None,
                };
                chains.push(chain.steps.iter().map(stage).collect::<Option<_>>()?);
            }
        }
        Some(Enumeration { space: space.clone(), packing, chains })
    }

    fn require(&self, states: usize) {
        Resource::States.require(states as u64, self.space.limits().states);
    }

    fn members(&self, set: &States) -> Vec<u128> {
        self.require(set.count().try_into().unwrap_or(usize::MAX));
        let mut members = Vec::new();
        let outline = Outline::new(self.space.encoding(), set.diagram());
        outline.for_each(|state| {
            self.space.limits().spend(16);
            members.push(self.packing.pack(state));
        });
        members
    }

    fn set_of(&self, mut states: impl Iterator<Item = u128>) -> States {
        let mut set = self.space.none();
        loop {
            let mut batch: Vec<u128> = states.by_ref().take(BATCH).collect();
            let part = self
                .space
                .encoding()
                .set_of(&mut batch, None, |&state, variable| self.packing.value(state, variable));
            if matches!(part, Diagram::False) {
                return set;
            }
            set |= &self.space.wrap(part);
        }
    }

    /// The successors of some states, with repeats.
    fn successors(&self, states: &[u128]) -> Vec<u128> {
        let mut all = Vec::new();
        for chain in &self.chains {
            all.extend(chain.iter().fold(states.to_vec(), |states, stage| self.through(stage, states)));
        }
        all
    }

    fn through(&self, stage: &Stage, mut states: Vec<u128>) -> Vec<u128> {
        let (packing, limits) = (&self.packing, self.space.limits());
        limits.spend(16 * states.len());
        match stage {
            Stage::Guard(set) => {
                states.retain(|&state| set.contains(|variable| packing.value(state, variable)))
            }
            Stage::Forget(variables) => {
                for &variable in *variables {
                    let (unit, size) = (packing.unit(variable), packing.size(variable));
                    states
                        .iter_mut()
                        .for_each(|state| *state -= u128::from(packing.value(*state, variable)) * unit);
                    states.sort_unstable();
                    states.dedup();
                    self.require(states.len() * size as usize);
                    states = states
                        .iter()
                        .flat_map(|state| (0..size).map(move |k| state + u128::from(k) * unit))
                        .collect();
                }
            }
            Stage::Written { steppers, edges, unlisted } => {
                let mut targets = Vec::new();
                for stepper in steppers {
                    let mut columns = stepper.program.columns();
                    for block in states.chunks(BLOCK) {
                        stepper.program.run(packing, block, &mut columns);
                        let rows = stepper.step(packing, block, &columns, limits.states);
                        self.require(rows.as_ref().map_or(usize::MAX, |rows| targets.len() + rows.len()));
                        targets.extend(rows.into_iter().flatten().map(|(_, target)| target));
                    }
                }
                for &state in states.iter().filter(|_| !edges.is_empty()) {
                    let (source, rest) = (state & !unlisted, state & unlisted);
                    let later = &edges[edges.partition_point(|edge| edge.0 < source)..];
                    targets
                        .extend(later.iter().take_while(|edge| edge.0 == source).map(|edge| edge.1 | rest));
                }
                return targets;
            }
        }
        states
    }

    /// {q′ | ∃ q ∈ set: (q, q′)}
    pub(crate) fn post(&self, set: &States) -> States {
        let members = self.members(set);
        self.set_of(members.chunks(16 * BLOCK).flat_map(|block| self.successors(block)))
    }

    /// The members of `among` with a successor in `targets`.
    pub(crate) fn pre_among(&self, targets: &States, among: &States) -> States {
        let targets = outline_of(targets);
        let is_target = |state: &u128| targets.contains(|variable| self.packing.value(*state, variable));
        let mut found = Vec::new();
        for block in self.members(among).chunks(16 * BLOCK) {
            // Each successor carries the place of its source.
            let tagged: Vec<u128> =
                block.iter().zip(0_u128..).map(|(state, place)| state | place << TAG).collect();
            let mut has_one = vec![false; block.len()];
            for successor in self.successors(&tagged).into_iter().filter(is_target) {
                has_one[(successor >> TAG) as usize] = true;
            }
            found.extend(block.iter().zip(has_one).filter(|(_, has_one)| *has_one).map(|(&state, _)| state));
        }
        self.set_of(found.into_iter())
    }

    /// What paths inside `within` reach from `from`, which lies inside it, unless a step from there ends in `avoid`.
    pub(crate) fn reach(&self, from: &States, within: &States, avoid: &States) -> Option<States> {
        let (avoid, within) = (outline_of(avoid), outline_of(within));
        let mut seen = match self.packing.bits <= BIT_SET_BITS {
            true => Seen::Bits(vec![0; (1_usize << self.packing.bits).div_ceil(64)]),
            false => Seen::Hashed(FxHashSet::default()),
        };
        let mut open = self.members(from);
        open.retain(|&state| seen.insert(state));
        let mut count = open.len();
        while !open.is_empty() {
            report("searching the reached states, states", count);
            let block = open.split_off(open.len().saturating_sub(16 * BLOCK));
            for state in self.successors(&block) {
                let value = |variable| self.packing.value(state, variable);
                if seen.contains(state) {
                    continue;
                } else if avoid.contains(value) {
                    return None;
                } else if within.contains(value) && seen.insert(state) {
                    open.push(state);
                    count += 1;
                }
            }
            self.require(count);
        }
        Some(self.set_of(seen.into_sorted()))
    }
}

/// A test for membership among states.
fn outline_of(set: &States) -> Outline {
    Outline::new(set.space().encoding(), &set.bare())
}

fn written_stage<'t>(packing: &Packing, description: &'t Description) -> Stage<'t> {
    let (mut steppers, mut edges, mut unlisted) = (Vec::new(), Vec::new(), 0);
    for rule in &description.rules {
        match rule {
            Rule::Guarded { guard, updates, .. } => {
                steppers.push(Stepper::new(packing, &[vec![(Some(guard), updates)]], AnyValue::Each));
            }
            Rule::Edges { edges: listed, .. } => {
                if let Some((from, _)) = listed.first() {
                    unlisted = from.len().checked_sub(1).map_or(u128::MAX, |last| packing.unit(last) - 1)
                        | u128::MAX << TAG;
                }
                edges.extend(listed.iter().map(|(from, to)| (packing.pack(from), packing.pack(to))));
            }
        }
    }
    steppers.extend(
        description.joints.iter().map(|joint| Stepper::new(packing, &choices(joint), AnyValue::Each)),
    );
    edges.sort_unstable();
    Stage::Written { steppers, edges, unlisted }
}
