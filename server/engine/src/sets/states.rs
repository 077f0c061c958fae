//! The algebra of state sets, in which every algorithm is written.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{BitAnd, BitOr, BitOrAssign, Not, Range, Sub, SubAssign};

use num_bigint::BigUint;

use super::explicit::Bits;
use super::space::{Backend, Space};
use super::symbolic::{Diagram, Members, Node, Outline, Store, TRUE};
use crate::terms::{Engine, Interactions, State, Term};

#[derive(Clone)]
pub(crate) enum Set {
    Bits(Bits),
    Diagram(Diagram),
}

impl From<Bits> for Set {
    fn from(bits: Bits) -> Set {
        Set::Bits(bits)
    }
}

impl From<Diagram> for Set {
    fn from(diagram: Diagram) -> Set {
        Set::Diagram(diagram)
    }
}

const MIXED: &str = "sets of different spaces were mixed";

/// A subset of a [`Space`], cheap to clone. On references, `&` `|` `-` `!` are ∩ ∪ ∖ and complement.
#[derive(Clone)]
pub struct States {
    space: Space,
    set: Set,
}

impl Space {
    pub(crate) fn wrap(&self, set: impl Into<Set>) -> States {
        States { space: self.clone(), set: set.into() }
    }

    /// The set that an operation on this symbolic space's diagrams gives.
    pub(crate) fn build(&self, operation: impl FnOnce(&mut Store) -> Node) -> States {
        self.wrap(self.encoding().forest.build(operation))
    }

    /// Q
    pub fn all(&self) -> States {
        match self.backend() {
            Backend::Explicit(grid) => self.wrap(grid.all.clone()),
            Backend::Symbolic(encoding) => self.wrap(encoding.all.clone()),
        }
    }

    /// ∅
    pub fn none(&self) -> States {
        match self.backend() {
            Backend::Explicit(_) => self.wrap(Bits::empty()),
            Backend::Symbolic(_) => self.wrap(Diagram::False),
        }
    }

    /// {state}
    pub fn only(&self, state: &State) -> States {
        if self.is_symbolic() { self.wrap(self.encoding().only(state)) } else { self.set_of([state]) }
    }

    /// The set of these states.
    pub fn set_of<'s>(&self, states: impl IntoIterator<Item = &'s State>) -> States {
        match self.backend() {
            Backend::Explicit(grid) => {
                self.wrap(Bits::collect(states.into_iter().map(|q| grid.number(q)), grid.len))
            }
            Backend::Symbolic(encoding) => {
                let mut states: Vec<&State> = states.into_iter().collect();
                self.wrap(encoding.set_of(&mut states, None, |state, variable| state[variable]))
            }
        }
    }

    /// {q | condition holds in q}. The condition must have no parameters.
    pub fn satisfying(&self, condition: &Term) -> States {
        match self.backend() {
            Backend::Explicit(grid) => self.wrap(grid.satisfying(condition)),
            Backend::Symbolic(encoding) => self.wrap(encoding.satisfying(condition)),
        }
    }

    /// The states where the variable's value lies in one of these increasing ranges.
    pub fn with_values(&self, variable: usize, values: &[Range<u32>]) -> States {
        if let Backend::Explicit(grid) = self.backend() {
            return self.wrap(grid.slab(variable, values.iter().cloned()));
        }
        let variable = Term::variable(variable, self.sizes()[variable]);
        let inside = |run: &Range<u32>| {
            variable.between(&i64::from(run.start).into(), &(i64::from(run.end) - 1).into())
        };
        self.satisfying(&Term::any(values.iter().map(inside)))
    }

    /// The union of these sets.
    pub fn union_of<'s>(&self, sets: impl IntoIterator<Item = &'s States>) -> States {
        if self.is_symbolic() {
            let sets: Vec<&States> = sets.into_iter().collect();
            return self.build(|store| store.any(sets.iter().map(|set| set.node_in(self))));
        }
        let mut all = self.none();
        sets.into_iter().for_each(|set| all |= set);
        all
    }

    /// The intersection of these sets.
    pub fn intersection_of<'s>(&self, sets: impl IntoIterator<Item = &'s States>) -> States {
        let all = self.all();
        if self.is_symbolic() {
            let mut sets: Vec<&States> = sets.into_iter().collect();
            sets.push(&all);
            return self.build(|store| store.all(sets.iter().map(|set| set.node_in(self))));
        }
        sets.into_iter().fold(all, |common, set| &common & set)
    }
}

impl States {
    pub(crate) fn bits(&self) -> &Bits {
        let Set::Bits(bits) = &self.set else { panic!("{MIXED}") };
        self.space.limits().spend(bits.weight() + 8);
        bits
    }

    /// Whether a set of the explicit engine has the state with this number.
    #[inline]
    pub(super) fn has_number(&self, number: u32) -> bool {
        let Set::Bits(bits) = &self.set else { panic!("{MIXED}") };
        bits.contains(number)
    }

    pub(crate) fn diagram(&self) -> &Diagram {
        let Set::Diagram(diagram) = &self.set else { panic!("{MIXED}") };
        diagram
    }

    /// A diagram with the same states, which reads no digit only to keep it within its domain.
    pub(super) fn bare(&self) -> Diagram {
        let encoding = self.space.encoding();
        encoding.forest.build(|store| store.simplify(self.diagram().node(), encoding.all.node()))
    }

    /// The node of a set of this space, while its store is held.
    pub(crate) fn node_in(&self, space: &Space) -> Node {
        assert!(self.space.sizes().len() == space.sizes().len(), "{MIXED}");
        self.diagram().node()
    }

    fn combine(&self, other: &States, operation: fn(&mut Store, Node, Node) -> Node) -> States {
        self.space.build(|store| operation(store, self.diagram().node(), other.node_in(&self.space)))
    }

    /// The space that this is a subset of.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// S = ∅
    pub fn is_empty(&self) -> bool {
        match &self.set {
            Set::Bits(bits) => bits.is_empty(),
            Set::Diagram(diagram) => matches!(diagram, Diagram::False),
        }
    }

    /// S ∩ other ≠ ∅
    pub fn meets(&self, other: &States) -> bool {
        match &self.set {
            Set::Bits(bits) => bits.meets(other.bits()),
            Set::Diagram(diagram) => self
                .space
                .encoding()
                .forest
                .with(|store| store.meets(diagram.node(), other.node_in(&self.space))),
        }
    }

    /// [`States::meets`] for each of the conditions.
    pub(crate) fn meets_each(&self, conditions: &[States]) -> Vec<bool> {
        if conditions.len() < 2 || !self.space.is_symbolic() {
            return conditions.iter().map(|condition| self.meets(condition)).collect();
        }
        let encoding = self.space.encoding();
        encoding.forest.with(|store| {
            let conditions = Vec::from_iter(conditions.iter().map(|set| set.node_in(&self.space)));
            encoding.meet_each(store, self.diagram().node(), &conditions)
        })
    }

    /// S ⊆ other
    pub fn is_subset(&self, other: &States) -> bool {
        (self - other).is_empty()
    }

    /// state ∈ S
    pub fn contains(&self, state: &State) -> bool {
        match (self.space.backend(), &self.set) {
            (Backend::Explicit(grid), Set::Bits(bits)) => bits.contains(grid.number(state)),
            (Backend::Symbolic(encoding), Set::Diagram(diagram)) => encoding.contains(diagram, state),
            _ => panic!("{MIXED}"),
        }
    }

    /// The number of nodes in the diagram of a set of the symbolic engine.
    pub(crate) fn nodes(&self) -> usize {
        self.space.encoding().forest.with(|store| store.size(self.diagram().node(), usize::MAX))
    }

    /// Whether a set of the symbolic engine is costly to copy into the steps of each action.
    pub(crate) fn is_large(&self) -> bool {
        self.space.encoding().forest.with(|store| store.is_large(self.diagram().node()))
    }

    /// |S|
    pub fn count(&self) -> BigUint {
        match self.space.backend() {
            Backend::Explicit(_) => self.bits().len().into(),
            Backend::Symbolic(encoding) => {
                encoding.forest.with(|store| encoding.count(store, self.diagram().node()))
            }
        }
    }

    /// |S ∩ condition| for each of the conditions.
    pub(crate) fn count_each(&self, conditions: &[States]) -> Vec<BigUint> {
        let Backend::Symbolic(encoding) = self.space.backend() else {
            return conditions.iter().map(|condition| (self & condition).count()).collect();
        };
        let conditions: Vec<Diagram> = conditions.iter().map(States::bare).collect();
        encoding.forest.with(|store| {
            let conditions: Vec<Node> = conditions.iter().map(Diagram::node).collect();
            encoding.count_each(store, self.diagram().node(), &conditions, TRUE)
        })
    }

    /// The members, lazily and in increasing order.
    pub fn iter(&self) -> Box<dyn Iterator<Item = State> + '_> {
        match self.space.backend() {
            Backend::Explicit(grid) => Box::new(self.bits().iter().map(|number| grid.state(number))),
            Backend::Symbolic(_) if self.is_empty() => Box::new(std::iter::empty()),
            Backend::Symbolic(encoding) => {
                Box::new(Members::new(encoding, self.diagram(), *self.space.limits()).fuse())
            }
        }
    }

    /// The least member.
    pub fn first(&self) -> Option<State> {
        let Set::Diagram(diagram) = &self.set else { return self.iter().next() };
        self.space.encoding().along_only_path(diagram).or_else(|| self.iter().next())
    }

    /// A member of a set of the symbolic engine that differs from `state` in the fewest digits.
    pub(crate) fn most_like(&self, state: &State) -> Option<State> {
        Outline::new(self.space.encoding(), self.diagram()).most_like(state)
    }

    /// The states that differ from a member in these variables at most.
    pub fn forget(&self, variables: &[usize]) -> States {
        match self.space.backend() {
            Backend::Explicit(grid) => self.space.wrap(grid.forget(self.bits(), variables)),
            Backend::Symbolic(encoding) => self.space.wrap(encoding.forget(self.diagram(), variables)),
        }
    }

    /// Some set that agrees with this one inside `care`, and is often cheaper to work with. The engines may differ in
    /// it, so no answer may depend on what it holds outside `care`.
    pub fn simplified(&self, care: &States) -> States {
        care.simplify_each(std::slice::from_ref(self)).remove(0)
    }

    /// Each of the sets, [`States::simplified`] inside this one.
    pub(crate) fn simplify_each(&self, sets: &[States]) -> Vec<States> {
        let Backend::Symbolic(encoding) = self.space.backend() else { return sets.to_vec() };
        encoding.forest.with(|store| {
            let sets: Vec<Node> = sets.iter().map(|set| set.node_in(&self.space)).collect();
            let simpler = encoding.simplify_each(store, &sets, self.diagram().node());
            let wrap = |set: Node| {
                let set = store.and(set, encoding.all.node());
                self.space.wrap(store.hold(set))
            };
            simpler.into_iter().map(wrap).collect()
        })
    }

    /// A condition that holds in all members and in none of `unwanted`, as a graph that follows a diagram. A small space
    /// is drawn in declared order, so that both give the same.
    #[doc(hidden)]
    pub fn decision_graph(&self, unwanted: &States) -> Term {
        let (mut set, mut care, sizes) = (self.clone(), self | unwanted, self.space.sizes());
        if !self.space.is_symbolic() || self.space.count() <= (1_u32 << 20).into() {
            let declared = Engine::Symbolic(Interactions::default().order(sizes));
            let drawn = Space::new(sizes, &declared, *self.space.limits());
            (set, care) = (drawn.adopt(&set, &|variable| variable), drawn.adopt(&care, &|variable| variable));
        }
        let set = set.simplified(&care);
        Outline::new(set.space.encoding(), &set.bare()).term(sizes)
    }

    /// The variables on which membership depends, in increasing order.
    pub fn variables(&self) -> Vec<usize> {
        let matters = |variable: &usize| self.forget(&[*variable]) != *self;
        let Backend::Symbolic(encoding) = self.space.backend() else {
            return (0..self.space.sizes().len()).filter(matters).collect();
        };
        // A diagram also reads a wide variable to keep it within its domain.
        let mut read = Outline::new(encoding, self.diagram()).variables();
        read.retain(|variable| !encoding.is_wide(*variable) || matters(variable));
        read
    }

    /// The values that a variable takes in the members, as increasing ranges.
    pub fn values(&self, variable: usize) -> Vec<Range<u32>> {
        let mut runs = match self.space.backend() {
            Backend::Explicit(grid) => grid.values(self.bits(), variable),
            Backend::Symbolic(encoding) => encoding.values(self.diagram(), variable),
        };
        runs.dedup_by(|later, first| {
            let touches = first.end == later.start;
            if touches {
                first.end = later.end;
            }
            touches
        });
        runs
    }

    /// The members, split by the value of `term` and sorted by it. The limit on memory values bounds the classes.
    pub fn partition(&self, term: &Term) -> Vec<(i64, States)> {
        let space = &self.space;
        if self.is_empty() {
            return Vec::new();
        }
        match (term.as_constant(), space.backend()) {
            (Some(value), _) => vec![(value, self.clone())],
            (None, Backend::Explicit(grid)) => {
                let classes = grid.partition(term, self.bits());
                classes.into_iter().map(|(value, set)| (value, space.wrap(set))).collect()
            }
            (None, Backend::Symbolic(encoding)) => {
                let classes = encoding.partition(term, self.diagram());
                classes.into_iter().map(|(value, set)| (value, space.wrap(set))).collect()
            }
        }
    }
}

impl BitAnd for &States {
    type Output = States;

    fn bitand(self, other: &States) -> States {
        match (&self.set, &other.set) {
            (Set::Bits(a), Set::Bits(b)) => {
                assert!(self.space.sizes().len() == other.space.sizes().len(), "{MIXED}");
                self.space.limits().spend(a.weight().min(b.weight()).max(8));
                self.space.wrap(a.intersection(b))
            }
            _ => self.combine(other, Store::and),
        }
    }
}

impl BitOrAssign<&States> for States {
    fn bitor_assign(&mut self, other: &States) {
        match (self.space.backend(), &mut self.set) {
            (Backend::Explicit(grid), Set::Bits(bits)) => bits.add(other.bits(), grid.len),
            _ => *self = self.combine(other, Store::or),
        }
    }
}

impl SubAssign<&States> for States {
    fn sub_assign(&mut self, other: &States) {
        match &mut self.set {
            Set::Bits(bits) => bits.remove(other.bits()),
            Set::Diagram(_) => *self = self.combine(other, Store::without),
        }
    }
}

impl BitOr for &States {
    type Output = States;

    fn bitor(self, other: &States) -> States {
        let mut both = self.clone();
        both |= other;
        both
    }
}

impl Sub for &States {
    type Output = States;

    fn sub(self, other: &States) -> States {
        let mut rest = self.clone();
        rest -= other;
        rest
    }
}

impl Not for &States {
    type Output = States;

    fn not(self) -> States {
        &self.space.all() - self
    }
}

impl PartialEq for States {
    fn eq(&self, other: &States) -> bool {
        match self.space.backend() {
            Backend::Explicit(_) => self.bits().same(other.bits()),
            Backend::Symbolic(encoding) => {
                encoding.forest.with(|_| self.diagram().node() == other.node_in(&self.space))
            }
        }
    }
}

impl Eq for States {}

impl Hash for States {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.set {
            Set::Bits(bits) => (bits.len(), bits.iter().take(16).collect::<Vec<_>>()).hash(state),
            Set::Diagram(diagram) => self.space.encoding().fingerprint(diagram).hash(state),
        }
    }
}

impl fmt::Debug for States {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} states from {:?}", self.count(), self.iter().take(8).collect::<Vec<_>>())
    }
}
