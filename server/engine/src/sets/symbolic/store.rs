//! The nodes of all diagrams over one plant: shared, in one array, with caches that outlast an operation.
//!
//! A node belongs to a *rank*, which stands for one digit of a variable. Ranks grow from the top of a diagram to its
//! bottom, with gaps where a larger space can put further variables. There are three kinds of node:
//!
//! - A *test* has a child for each value of its digit, and leaves the digit as it is.
//! - A *move* lists changes `from → to` of its digit, each with a child. At least one of them is a real change.
//! - A *stage* lists the relations that start at its rank. See `schedule`.
//!
//! A diagram skips the digits that it neither reads nor changes. So a set is a diagram of tests, and is also the
//! identity relation on its members, and a diagram means the same in every larger space.
//!
//! A node is a head of [`HEAD`] words and a payload. The head has its rank, its kind and lengths, the values from which
//! it has an edge, its first parent, and its filter for the caches. A test's payload has only the children that are
//! not ∅, since a digit with many values mostly has few of them on one path.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use super::cache::{Cache, Operation, mix};
use crate::budget::{Limits, Resource};
use crate::strategy::Strategy;

/// Twice the node's place in the array, plus one if there is a move in it or below it.
pub(crate) type Node = u32;

/// ∅
pub(crate) const FALSE: Node = 0;
/// Every state, or the identity relation.
pub(crate) const TRUE: Node = 2;

/// The words before the first node. They give the terminals their rank, and keep nodes apart from operations.
pub(super) const RESERVED: usize = 32;

/// The places in a head. The rank comes first, and the values take two words.
const HEADER: usize = 1;
const VALUES: usize = 2;
const PARENT: usize = 4;
const FILTER: usize = 5;
const HEAD: usize = 6;

/// A header has the kind in its highest bits, the length of the payload below them, and the arity in its lowest.
const MOVE: u32 = 1 << 31;
const STAGE: u32 = 1 << 30;
const ARITY_BITS: u32 = 7;

/// Garbage is left alone below this many words.
pub(super) const LEAST_COLLECTED: usize = 1 << 22;

/// Some values of a digit, as bits.
pub(crate) type Values = u64;

/// All values of a digit with this arity.
#[inline]
pub(crate) fn every(arity: usize) -> Values {
    Values::MAX >> (Values::BITS as usize - arity)
}

/// The values in increasing order.
#[inline]
pub(crate) fn each(mut values: Values) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let value = (values != 0).then(|| values.trailing_zeros() as usize)?;
        values &= values - 1;
        Some(value)
    })
}

/// How many of the values are less than this one.
#[inline]
pub(super) fn count_below(values: Values, value: usize) -> usize {
    match values & ((1 << value) - 1) {
        0 => 0,
        lower => lower.count_ones() as usize,
    }
}

/// Whether the diagram changes nothing.
#[inline]
pub(crate) fn is_set(node: Node) -> bool {
    node & 1 == 0
}

/// One change of a digit, with what happens below it.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) child: Node,
}

/// A test whose children are still being found, in any order.
pub(crate) struct Row {
    pub(crate) rank: u32,
    arity: usize,
    /// Where its children are in `pending`.
    start: usize,
    values: Values,
}

pub(crate) struct Store {
    /// The nodes. Children precede their parents.
    pub(super) words: Vec<u32>,
    /// The nodes that are not the first parent of their newest child, which is where the others are found without a
    /// look into a large table. Open addressing: an entry is half of a node's hash above the node, or zero.
    unique: Vec<u64>,
    entered: usize,
    nodes: u64,
    /// The payloads of the nodes being made, innermost last.
    pub(super) pending: Vec<u32>,
    cache: Cache<3>,
    /// For saturation, whose results depend on a set, a relation, a bound and a schedule.
    closures: Cache<4>,
    pub(super) held: Vec<Arc<AtomicU32>>,
    /// The number of handles at which to forget the dropped ones, and of words at which to collect garbage.
    pub(super) prune_at: usize,
    pub(super) collect_at: usize,
    /// How often garbage has been collected.
    pub(super) collections: u64,
    /// Those that the budget has not been charged with yet.
    steps: usize,
    /// How many nodes there were when the operation at hand began.
    nodes_before: u64,
    pub(crate) limits: Limits,
}

impl Store {
    pub(super) fn new(limits: Limits) -> Store {
        Store {
            words: vec![u32::MAX; RESERVED],
            unique: vec![0; 1 << 9],
            entered: 0,
            nodes: 0,
            pending: Vec::new(),
            cache: Cache::new(1 << 10),
            closures: Cache::new(1 << 8),
            held: Vec::new(),
            prune_at: 256,
            collect_at: LEAST_COLLECTED,
            collections: 0,
            steps: 0,
            nodes_before: 0,
            limits,
        }
    }

    #[inline]
    pub(crate) fn rank(&self, node: Node) -> u32 {
        self.words[node as usize >> 1]
    }

    #[inline]
    fn header(&self, node: Node) -> u32 {
        self.words[(node as usize >> 1) + HEADER]
    }

    /// The number of values of the node's digit.
    #[inline]
    pub(crate) fn arity(&self, node: Node) -> usize {
        self.header(node) as usize & ((1 << ARITY_BITS) - 1)
    }

    /// The words of its payload.
    #[inline]
    pub(super) fn len(&self, node: Node) -> usize {
        (self.header(node) & (STAGE - 1)) as usize >> ARITY_BITS
    }

    #[inline]
    pub(crate) fn word(&self, node: Node, index: usize) -> u32 {
        self.words[(node as usize >> 1) + HEAD + index]
    }

    #[inline]
    pub(super) fn payload(&self, node: Node) -> &[u32] {
        &self.words[(node as usize >> 1) + HEAD..][..self.len(node)]
    }

    /// The words of the node at this place.
    pub(super) fn whole(&self, at: usize) -> &[u32] {
        &self.words[at..at + HEAD + self.len((at << 1) as Node)]
    }

    #[inline]
    fn own_values(&self, node: Node) -> Values {
        let halves = &self.words[(node as usize >> 1) + VALUES..][..2];
        Values::from(halves[1]) << 32 | Values::from(halves[0])
    }

    /// The values from which a diagram other than ∅ has an edge, at a rank that is no lower than its own.
    #[inline]
    pub(crate) fn values(&self, node: Node, rank: u32, arity: usize) -> Values {
        if self.rank(node) == rank { self.own_values(node) } else { every(arity) }
    }

    /// What is left of a test where its digit has this value.
    #[inline]
    pub(crate) fn below(&self, node: Node, value: usize) -> Node {
        let values = self.own_values(node);
        if values >> value & 1 == 0 { FALSE } else { self.word(node, count_below(values, value)) }
    }

    /// The same for a test at `rank`, or for a diagram that starts lower.
    #[inline]
    pub(crate) fn child(&self, node: Node, rank: u32, value: usize) -> Node {
        if self.rank(node) == rank { self.below(node, value) } else { node }
    }

    /// Whether the diagram starts with a move at this rank.
    #[inline]
    pub(crate) fn moves_at(&self, node: Node, rank: u32) -> bool {
        !is_set(node) && self.rank(node) == rank && self.header(node) & MOVE != 0
    }

    /// The rank and the arity of whichever starts higher. They must not both be terminals.
    #[inline]
    pub(crate) fn top(&self, a: Node, b: Node) -> (u32, usize) {
        let higher = self.higher(a, b);
        (self.rank(higher), self.arity(higher))
    }

    #[inline]
    pub(crate) fn higher(&self, a: Node, b: Node) -> Node {
        if self.rank(a) <= self.rank(b) { a } else { b }
    }

    /// How many edges a diagram has at a rank that is no lower than its own.
    #[inline]
    pub(crate) fn edges(&self, node: Node, rank: u32, arity: usize) -> usize {
        if self.moves_at(node, rank) { self.len(node) / 2 } else { arity }
    }

    /// One of those edges. They are sorted, and those of a test may lead to ∅.
    #[inline]
    pub(crate) fn edge(&self, node: Node, rank: u32, index: usize) -> Edge {
        if self.moves_at(node, rank) {
            let label = self.word(node, 2 * index) as usize;
            Edge { from: label >> 8, to: label & 255, child: self.word(node, 2 * index + 1) }
        } else {
            Edge { from: index, to: index, child: self.child(node, rank, index) }
        }
    }

    #[inline]
    fn may_know<const N: usize>(&self, key: &[u32; N]) -> bool {
        let (place, bit) = filter(key);
        self.words[place] & bit != 0
    }

    #[inline]
    fn note<const N: usize>(&mut self, key: [u32; N]) -> [u32; N] {
        let (place, bit) = filter(&key);
        self.words[place] |= bit;
        key
    }

    #[inline]
    pub(crate) fn known(&self, operation: Operation, a: Node, b: Node) -> Option<Node> {
        let key = [a, b, operation as u32];
        self.cache.prefetch(&key);
        if self.may_know(&key) { self.cache.get(key) } else { None }
    }

    #[inline]
    pub(crate) fn remember(&mut self, operation: Operation, a: Node, b: Node, result: Node) -> Node {
        let key = self.note([a, b, operation as u32]);
        self.cache.put(key, result)
    }

    /// [`Store::known`], for an operation such as saturation, whose key has four words.
    #[inline]
    pub(crate) fn known_of(&self, key: [u32; 4]) -> Option<Node> {
        self.closures.prefetch(&key);
        if self.may_know(&key) { self.closures.get(key) } else { None }
    }

    #[inline]
    pub(crate) fn remember_of(&mut self, key: [u32; 4], result: Node) -> Node {
        let key = self.note(key);
        self.closures.put(key, result)
    }

    /// Begins an operation.
    pub(super) fn begin(&mut self) {
        self.pending.clear();
        self.nodes_before = self.nodes;
    }

    /// The nodes that the operation at hand has made.
    pub(crate) fn made(&self) -> u64 {
        self.nodes - self.nodes_before
    }

    /// The nodes that are stored, whether or not anything still uses them.
    pub(crate) fn stored(&self) -> u64 {
        self.nodes
    }

    /// Accounts for work that makes no node, in look-ups of a cache.
    #[inline]
    pub(crate) fn count_steps(&mut self, look_ups: usize) {
        self.steps += 2 * look_ups;
    }

    /// Starts the payload of a node. Gives its place in `pending`.
    #[inline]
    pub(crate) fn open(&mut self) -> usize {
        self.steps += 16;
        if self.steps >= 1 << 14 {
            self.limits.spend(std::mem::take(&mut self.steps));
            Resource::Nodes.require(self.made(), self.limits.nodes);
        }
        self.pending.len()
    }

    /// The test whose children at these values are `pending[start..]`, which it removes. None of those is ∅.
    #[inline]
    fn test(&mut self, rank: u32, arity: usize, values: Values, start: usize) -> Node {
        let (mut oldest, mut newest, mut flags) = (Node::MAX, FALSE, 0);
        for &child in &self.pending[start..] {
            (oldest, newest, flags) = (oldest.min(child), newest.max(child), flags | child);
        }
        if values == 0 || (oldest == newest && values == every(arity)) {
            self.pending.truncate(start);
            return newest;
        }
        self.intern(rank, arity as u32, values, newest, start) | flags & 1
    }

    /// The test with these children at these values, and ∅ at the others.
    #[inline]
    pub(crate) fn test_among(
        &mut self,
        (rank, arity): (u32, usize),
        mut values: Values,
        mut child: impl FnMut(&mut Store, usize) -> Node,
    ) -> Node {
        let start = self.open();
        for value in each(values) {
            match child(self, value) {
                FALSE => values &= !(1 << value),
                child => self.pending.push(child),
            }
        }
        self.test(rank, arity, values, start)
    }

    /// The test with these children.
    #[inline]
    pub(crate) fn test_of(
        &mut self,
        rank: u32,
        arity: usize,
        child: impl FnMut(&mut Store, usize) -> Node,
    ) -> Node {
        self.test_among((rank, arity), every(arity), child)
    }

    /// Starts a test whose children are all ∅. Rows end in the reverse order of their starts.
    #[inline]
    pub(crate) fn row(&mut self, rank: u32, arity: usize) -> Row {
        let start = self.open();
        self.pending.resize(start + arity, FALSE);
        Row { rank, arity, start, values: 0 }
    }

    #[inline]
    pub(crate) fn get(&self, row: &Row, value: usize) -> Node {
        self.pending[row.start + value]
    }

    /// Gives a value of the row a child, which must not be ∅ if it had one.
    #[inline]
    pub(crate) fn set(&mut self, row: &mut Row, value: usize, child: Node) {
        row.values |= Values::from(child != FALSE) << value;
        self.pending[row.start + value] = child;
    }

    /// Ends a row.
    #[inline]
    pub(crate) fn finish(&mut self, Row { rank, arity, start, values }: Row) -> Node {
        let mut end = start;
        for value in each(values) {
            self.pending[end] = self.pending[start + value];
            end += 1;
        }
        self.pending.truncate(end);
        self.test(rank, arity, values, start)
    }

    /// The diagram with these edges, which are sorted and distinct.
    pub(crate) fn with_edges(&mut self, rank: u32, arity: usize, edges: &[Edge]) -> Node {
        let start = self.open();
        let live = edges.iter().filter(|edge| edge.child != FALSE);
        let values = live.clone().fold(0, |values, edge| values | 1 << edge.from);
        if live.clone().all(|edge| edge.from == edge.to) {
            self.pending.extend(live.map(|edge| edge.child));
            return self.test(rank, arity, values, start);
        }
        let mut newest = FALSE;
        for edge in live {
            self.pending.extend([(edge.from << 8 | edge.to) as u32, edge.child]);
            newest = newest.max(edge.child);
        }
        self.intern(rank, MOVE | arity as u32, values, newest, start) | 1
    }

    /// The stage whose payload is the nodes in `pending[start..]`. Its relations move the digit from these values.
    pub(crate) fn stage(&mut self, rank: u32, arity: usize, values: Values, start: usize) -> Node {
        let newest = self.pending[start..].iter().copied().fold(FALSE, Node::max);
        self.intern(rank, STAGE | arity as u32, values, newest, start)
    }

    /// The one node with the payload `pending[start..]`, which it removes. `newest` is the last of its children.
    #[inline]
    fn intern(&mut self, rank: u32, kind: u32, values: Values, newest: Node, start: usize) -> Node {
        let payload = &self.pending[start..];
        let head = [rank, kind | (payload.len() as u32) << ARITY_BITS, values as u32, (values >> 32) as u32];
        let is_at = |at: usize| {
            self.words[at..at + PARENT] == head
                && payload.iter().zip(&self.words[at + HEAD..]).all(|(a, b)| a == b)
        };
        let parent = self.words[(newest as usize >> 1) + PARENT];
        let (mut found, mut tag) = (parent, 0);
        if parent != FALSE && (newest <= TRUE || !is_at(parent as usize >> 1)) {
            tag = hash(&head, payload);
            let mask = self.unique.len() - 1;
            let mut slot = tag as usize & mask;
            loop {
                let entry = self.unique[slot];
                found = entry as Node;
                if entry == 0 || ((entry >> 32) as u32 == tag && is_at(found as usize >> 1)) {
                    break;
                }
                slot = (slot + 1) & mask;
            }
        }
        if found == FALSE {
            if self.words.len() + HEAD + payload.len() > self.words.capacity() || self.is_crowded() {
                self.make_room(HEAD + payload.len());
            }
            found = (self.words.len() << 1) as Node;
            self.words.extend([head[0], head[1], head[2], head[3], FALSE, 0]);
            for &word in &self.pending[start..] {
                self.words.push(word);
            }
            self.enter(found, newest, tag);
        }
        self.pending.truncate(start);
        found
    }

    #[inline]
    fn is_crowded(&self) -> bool {
        self.entered * 4 >= self.unique.len() * 3
    }

    /// An array that grows is copied at once, which could take the process far past its limit between two checks.
    #[cold]
    fn make_room(&mut self, words: usize) {
        if self.words.len() >= 1 << 29 {
            Resource::Nodes.require(self.nodes + 1, self.nodes);
        }
        let bytes =
            if self.is_crowded() { 2 * size_of_val(&self.unique[..]) } else { size_of_val(&self.words[..]) };
        if bytes >> 22 > 0 {
            self.limits.check_memory(bytes);
        }
        if self.words.len() + words > self.words.capacity() {
            // Room that is never written to costs nothing, so a small array grows fourfold.
            self.words.reserve(words + (3 * self.words.len()).min(1 << 24));
        }
        self.relieve();
    }

    fn relieve(&mut self) {
        if self.is_crowded() {
            let larger = vec![0; 2 * self.unique.len()];
            for entry in std::mem::replace(&mut self.unique, larger).into_iter().filter(|&entry| entry != 0) {
                self.insert(entry);
            }
        }
    }

    /// Makes a new node known. Its hash counts only if its newest child has a parent already.
    #[inline]
    fn enter(&mut self, node: Node, newest: Node, tag: u32) {
        self.nodes += 1;
        let parent = &mut self.words[(newest as usize >> 1) + PARENT];
        if *parent == FALSE {
            *parent = node;
        } else {
            self.entered += 1;
            self.insert(u64::from(tag) << 32 | u64::from(node));
        }
    }

    #[inline]
    fn insert(&mut self, entry: u64) {
        let mask = self.unique.len() - 1;
        let mut slot = (entry >> 32) as usize & mask;
        while self.unique[slot] != 0 {
            slot = (slot + 1) & mask;
        }
        self.unique[slot] = entry;
    }

    /// Forgets all nodes and results, and takes these nodes instead.
    pub(super) fn restart_with(&mut self, words: &[u32]) {
        // The old array has its pages already.
        self.words.clear();
        self.words.extend_from_slice(words);
        self.unique.fill(0);
        self.cache.clear();
        self.closures.clear();
        (self.nodes, self.nodes_before, self.entered) = (0, 0, 0);
        let mut at = RESERVED;
        while at < words.len() {
            let node = (at << 1) as Node;
            (self.words[at + PARENT], self.words[at + FILTER]) = (FALSE, 0);
            let newest = self.child_places(at).map(|place| words[place]).fold(FALSE, Node::max);
            self.relieve();
            self.enter(node, newest, hash(&words[at..at + PARENT], self.payload(node)));
            at += HEAD + self.len(node);
        }
    }

    /// The places in `words` that hold the children of the node at `at`.
    pub(super) fn child_places(&self, at: usize) -> std::iter::StepBy<std::ops::Range<usize>> {
        let labels = usize::from(self.words[at + HEADER] & MOVE != 0);
        (at + HEAD + labels..at + self.whole(at).len()).step_by(1 + labels)
    }

    /// The number of nodes in a diagram, or `most` if that is less.
    pub(crate) fn size(&self, root: Node, most: usize) -> usize {
        let (mut seen, mut open) = (rustc_hash::FxHashSet::default(), vec![root]);
        while let Some(node) = open.pop().filter(|_| seen.len() < most) {
            if node > TRUE && seen.insert(node) {
                open.extend(self.child_places(node as usize >> 1).map(|place| self.words[place]));
            }
        }
        seen.len()
    }

    /// Whether a guard is costly to copy into the steps of each action.
    pub(crate) fn is_large(&self, guard: Node) -> bool {
        let least = self.limits.strategy.budget(Strategy::LARGE_GUARD) as usize;
        self.size(guard, least) == least
    }
}

/// The place of a key's filter, and its bit. A large cache is slow to read, and most look-ups find nothing. So a node
/// has a bit set for each key in which it is the newer of the first two operands, and a clear bit ends a look-up.
#[inline]
fn filter<const N: usize>(key: &[u32; N]) -> (usize, u32) {
    let rest = key[0].min(key[1]) ^ key[2].rotate_left(11) ^ key[N - 1].rotate_left(22);
    ((key[0].max(key[1]) as usize >> 1) + FILTER, 1 << (rest.wrapping_mul(0x9e37_79b9) >> 27))
}

#[inline]
fn hash(head: &[u32], payload: &[u32]) -> u32 {
    let step =
        |hash: u64, &word: &u32| (hash.rotate_left(23) ^ u64::from(word)).wrapping_mul(0xf135_7aea_2e62_a9c5);
    let start = u64::from(head[0] ^ head[VALUES + 1]) << 32 | u64::from(head[VALUES]);
    mix(payload.iter().fold(mix(start, 0), step), 0) as u32
}
