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

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::budget::{Limits, Resource};
use crate::strategy::Strategy;

/// Twice the node's place in the array, plus one if there is a move in it or below it.
pub(crate) type Node = u32;

/// ∅
pub(crate) const FALSE: Node = 0;
/// Every state, or the identity relation.
pub(crate) const TRUE: Node = 2;

/// The words before the first node. They give the terminals their rank, and keep nodes apart from operations.
const RESERVED: usize = 32;
/// The rank and the header.
const HEAD: usize = 2;
const MOVE: u32 = 1 << 31;
const STAGE: u32 = 1 << 30;
/// Garbage is left alone below this many words.
const LEAST_COLLECTED: usize = 1 << 22;
/// How often that bound doubles. A collection empties the caches, which costs long work more than the memory does.
const DOUBLINGS: u64 = 2;
const LARGEST_CACHE: usize = 1 << 22;

/// What a cache entry is the result of.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    And = 1,
    Or,
    Meets,
    Without,
    Xor,
    Exists,
    Simplify,
    Image,
    Preimage,
    Union,
    Intersection,
    Difference,
    Compose,
    Together,
    Transpose,
    Freeze,
    Link,
    Schedule,
    HandDown,
    Step,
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

/// A node that survives the collection of garbage, which may move it.
#[derive(Clone)]
pub(crate) enum Diagram {
    False,
    True,
    Held(Arc<AtomicU32>),
}

impl Diagram {
    /// Valid only while the store is held.
    #[inline]
    pub(crate) fn node(&self) -> Node {
        match self {
            Diagram::False => FALSE,
            Diagram::True => TRUE,
            Diagram::Held(node) => node.load(Ordering::Relaxed),
        }
    }
}

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Results by `N` words of key. A new result takes the place of an old one, and a busy cache grows.
pub(crate) struct Cache<const N: usize> {
    entries: Vec<([u32; N], Node)>,
    stored: usize,
}

impl<const N: usize> Cache<N> {
    fn new(len: usize) -> Self {
        Cache { entries: vec![([0; N], FALSE); len], stored: 0 }
    }

    #[inline]
    fn place(&self, key: &[u32; N]) -> usize {
        let low = u64::from(key[0]) << 32 | u64::from(key[1]);
        let high = u64::from(key[2]) << 32 | u64::from(key[N - 1]);
        mix(low, high.wrapping_mul(0xd6e8_feb8_6659_fd93)) as usize & (self.entries.len() - 1)
    }

    /// No key is all zeros.
    #[inline]
    pub(crate) fn get(&self, key: [u32; N]) -> Option<Node> {
        let (known, result) = &self.entries[self.place(&key)];
        (*known == key).then_some(*result)
    }

    #[inline]
    pub(crate) fn put(&mut self, key: [u32; N], result: Node) -> Node {
        self.stored += 1;
        if self.stored > self.entries.len() && self.entries.len() < LARGEST_CACHE {
            self.grow();
        }
        let place = self.place(&key);
        self.entries[place] = (key, result);
        result
    }

    #[cold]
    fn grow(&mut self) {
        let old = std::mem::replace(self, Cache::new(self.entries.len() * 2));
        for (key, result) in old.entries {
            let place = self.place(&key);
            self.entries[place] = (key, result);
        }
    }

    fn clear(&mut self) {
        self.entries.fill(([0; N], FALSE));
        self.stored = 0;
    }
}

pub(crate) struct Store {
    /// Each node is its rank, a header with its kind and length, and its payload. Children precede their parents.
    words: Vec<u32>,
    /// Open addressing. An entry is half of a node's hash above the node, or zero.
    unique: Vec<u64>,
    nodes: u64,
    /// The payloads of the nodes being made, innermost last.
    pub(crate) pending: Vec<u32>,
    cache: Cache<3>,
    /// For saturation, whose results depend on a set, a relation, a bound and a schedule.
    pub(crate) closures: Cache<4>,
    held: Vec<Arc<AtomicU32>>,
    /// The number of handles at which to forget the dropped ones, and of words at which to collect garbage.
    prune_at: usize,
    collect_at: usize,
    /// How often garbage has been collected.
    pub(super) collections: u64,
    /// Those that the budget has not been charged with yet.
    steps: usize,
    /// How many nodes there were when the operation at hand began.
    nodes_before: u64,
    pub(crate) limits: Limits,
}

impl Store {
    fn new(limits: Limits) -> Store {
        Store {
            words: vec![u32::MAX; RESERVED],
            unique: vec![0; 1 << 9],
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
        self.words[(node as usize >> 1) + 1]
    }

    /// The words of its payload. For a test, that is the number of values of its digit.
    #[inline]
    pub(crate) fn len(&self, node: Node) -> usize {
        (self.header(node) & (STAGE - 1)) as usize
    }

    #[inline]
    pub(crate) fn word(&self, node: Node, index: usize) -> u32 {
        self.words[(node as usize >> 1) + HEAD + index]
    }

    #[inline]
    pub(super) fn payload(&self, node: Node) -> &[u32] {
        &self.words[(node as usize >> 1) + HEAD..][..self.len(node)]
    }

    /// What is left of a test, or of a diagram that starts lower, where the digit at `rank` has this value.
    #[inline]
    pub(crate) fn child(&self, node: Node, rank: u32, value: usize) -> Node {
        if self.rank(node) == rank { self.word(node, value) } else { node }
    }

    /// Whether the diagram starts with a move at this rank.
    #[inline]
    pub(crate) fn moves_at(&self, node: Node, rank: u32) -> bool {
        !is_set(node) && self.rank(node) == rank && self.header(node) & MOVE != 0
    }

    /// The number of values of the node's digit. A move and a stage have it as their first word.
    #[inline]
    pub(crate) fn arity(&self, node: Node) -> usize {
        if self.header(node) < STAGE { self.len(node) } else { self.word(node, 0) as usize }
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
            let label = self.word(node, 1 + 2 * index) as usize;
            Edge { from: label >> 8, to: label & 255, child: self.word(node, 2 + 2 * index) }
        } else {
            Edge { from: index, to: index, child: self.child(node, rank, index) }
        }
    }

    #[inline]
    pub(crate) fn known(&self, operation: Operation, a: Node, b: Node) -> Option<Node> {
        self.cache.get([a, b, operation as u32])
    }

    #[inline]
    pub(crate) fn remember(&mut self, operation: Operation, a: Node, b: Node, result: Node) -> Node {
        self.cache.put([a, b, operation as u32], result)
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

    /// The test whose children are `pending[start..]`, which it removes.
    #[inline]
    pub(crate) fn test(&mut self, rank: u32, start: usize) -> Node {
        let children = &self.pending[start..];
        let first = children[0];
        self.steps += children.len() / 2;
        if children.iter().all(|&child| child == first) {
            self.pending.truncate(start);
            return first;
        }
        let flag = children.iter().fold(0, |flags, child| flags | child) & 1;
        self.intern(rank, 0, start) | flag
    }

    /// The test with these children.
    #[inline]
    pub(crate) fn test_of(
        &mut self,
        rank: u32,
        arity: usize,
        mut child: impl FnMut(&mut Store, usize) -> Node,
    ) -> Node {
        let start = self.open();
        for value in 0..arity {
            let child = child(self, value);
            self.pending.push(child);
        }
        self.test(rank, start)
    }

    /// The diagram with these edges, which are sorted and distinct.
    pub(crate) fn with_edges(&mut self, rank: u32, arity: usize, edges: &[Edge]) -> Node {
        let start = self.open();
        let live = edges.iter().filter(|edge| edge.child != FALSE);
        if live.clone().all(|edge| edge.from == edge.to) {
            self.pending.resize(start + arity, FALSE);
            for edge in live {
                self.pending[start + edge.from] = edge.child;
            }
            return self.test(rank, start);
        }
        self.pending.push(arity as u32);
        for edge in live {
            self.pending.extend([(edge.from << 8 | edge.to) as u32, edge.child]);
        }
        self.intern(rank, MOVE, start) | 1
    }

    /// The stage whose payload is `pending[start..]`: the arity, and then nodes.
    pub(crate) fn stage(&mut self, rank: u32, start: usize) -> Node {
        self.intern(rank, STAGE, start)
    }

    #[inline]
    fn intern(&mut self, rank: u32, kind: u32, start: usize) -> Node {
        let payload = &self.pending[start..];
        let header = kind | payload.len() as u32;
        let tag = hash(rank, header, payload);
        let mask = self.unique.len() - 1;
        let mut slot = tag as usize & mask;
        while self.unique[slot] != 0 {
            let entry = self.unique[slot];
            let at = entry as u32 as usize >> 1;
            if (entry >> 32) as u32 == tag
                && self.words[at] == rank
                && self.words[at + 1] == header
                && payload.iter().zip(&self.words[at + HEAD..]).all(|(a, b)| a == b)
            {
                self.pending.truncate(start);
                return entry as u32;
            }
            slot = (slot + 1) & mask;
        }
        if self.words.len() >= 1 << 30 {
            Resource::Nodes.require(self.nodes + 1, self.nodes);
        }
        if self.words.len() + HEAD + payload.len() > self.words.capacity() {
            self.make_room(size_of_val(&self.words[..]));
        }
        let outgrows_table = (self.nodes as usize + 1) * 4 > self.unique.len() * 3;
        if outgrows_table {
            self.make_room(2 * size_of_val(&self.unique[..]));
        }
        let node = (self.words.len() << 1) as Node;
        self.words.extend([rank, header]);
        self.words.extend_from_slice(payload);
        self.pending.truncate(start);
        self.unique[slot] = u64::from(tag) << 32 | u64::from(node);
        self.nodes += 1;
        if outgrows_table {
            let old = std::mem::replace(&mut self.unique, vec![0; 2 * (mask + 1)]);
            for entry in old.into_iter().filter(|&entry| entry != 0) {
                self.enter(entry);
            }
        }
        node
    }

    /// An array that grows is copied at once, which could take the process far past its limit between two checks.
    #[cold]
    fn make_room(&self, bytes: usize) {
        if bytes >> 22 > 0 {
            self.limits.check_memory(bytes);
        }
    }

    fn enter(&mut self, entry: u64) {
        let mask = self.unique.len() - 1;
        let mut slot = (entry >> 32) as usize & mask;
        while self.unique[slot] != 0 {
            slot = (slot + 1) & mask;
        }
        self.unique[slot] = entry;
    }

    /// A handle that keeps the node.
    pub(crate) fn hold(&mut self, node: Node) -> Diagram {
        match node {
            FALSE => return Diagram::False,
            TRUE => return Diagram::True,
            _ => {}
        }
        if self.held.len() >= self.prune_at {
            self.prune();
        }
        let handle = Arc::new(AtomicU32::new(node));
        self.held.push(handle.clone());
        Diagram::Held(handle)
    }

    fn prune(&mut self) {
        self.held.retain(|handle| Arc::strong_count(handle) > 1);
        self.prune_at = 256 + 2 * self.held.len();
    }

    /// The places in `words` that hold the children of the node at `at`.
    fn child_places(&self, at: usize) -> std::iter::StepBy<std::ops::Range<usize>> {
        let header = self.words[at + 1];
        let (first, step) = match header & (MOVE | STAGE) {
            MOVE => (2, 2),
            STAGE => (1, 1),
            _ => (0, 1),
        };
        (at + HEAD + first..at + HEAD + (header & (STAGE - 1)) as usize).step_by(step)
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

    /// Moves the nodes that a handle leads to to the front of the array, and drops the rest.
    pub(crate) fn collect_garbage(&mut self) {
        self.prune();
        let mut live = fixedbitset::FixedBitSet::with_capacity(self.words.len());
        let mut open: Vec<Node> = self.held.iter().map(|handle| handle.load(Ordering::Relaxed)).collect();
        while let Some(node) = open.pop() {
            let at = node as usize >> 1;
            if at >= RESERVED && !live.put(at) {
                open.extend(self.child_places(at).map(|place| self.words[place]));
            }
        }

        // A node that has been copied leaves its new place behind, in place of its rank.
        let mut words = vec![u32::MAX; RESERVED];
        let moved =
            |old: &[u32], node: Node| if node <= TRUE { node } else { old[node as usize >> 1] | node & 1 };
        self.unique.fill(0);
        (self.nodes, self.nodes_before) = (0, 0);
        for at in live.ones() {
            for place in self.child_places(at) {
                self.words[place] = moved(&self.words, self.words[place]);
            }
            let whole = &self.words[at..at + HEAD + self.len((at << 1) as Node)];
            let (node, tag) = ((words.len() << 1) as Node, hash(whole[0], whole[1], &whole[HEAD..]));
            words.extend_from_slice(whole);
            self.enter(u64::from(tag) << 32 | u64::from(node));
            self.words[at] = node;
            self.nodes += 1;
        }
        for handle in &self.held {
            handle.store(moved(&self.words, handle.load(Ordering::Relaxed)), Ordering::Relaxed);
        }
        self.collections += 1;
        self.collect_at = (3 * words.len()).max(LEAST_COLLECTED << self.collections.min(DOUBLINGS));
        // The old array has its pages already.
        self.words.clear();
        self.words.extend(words);
        self.cache.clear();
        self.closures.clear();
    }
}

#[inline]
fn hash(rank: u32, header: u32, payload: &[u32]) -> u32 {
    let start = u64::from(rank) << 32 | u64::from(header);
    let step = |hash: u64, words: u64| (hash.rotate_left(23) ^ words).wrapping_mul(0xf135_7aea_2e62_a9c5);
    let (pairs, rest) = payload.as_chunks::<2>();
    let hash =
        pairs.iter().fold(start, |hash, [low, high]| step(hash, u64::from(*high) << 32 | u64::from(*low)));
    mix(rest.iter().fold(hash, |hash, &word| step(hash, word.into())), 0) as u32
}

/// A store that several threads and spaces share.
pub(crate) struct Forest {
    store: Mutex<Store>,
    /// The most digits that any of its spaces has, which bounds the depth of recursion.
    depth: AtomicUsize,
}

impl Forest {
    pub(super) fn new(limits: Limits) -> Forest {
        Forest { store: Mutex::new(Store::new(limits)), depth: AtomicUsize::new(0) }
    }

    pub(super) fn allow_depth(&self, digits: usize) {
        self.depth.fetch_max(digits, Ordering::Relaxed);
    }

    /// Runs one operation. Nodes stay where they are until it ends, and the limit on nodes bounds those that it makes.
    ///
    /// A limit or a cancellation leaves the store whole, since nothing unwinds in the middle of a change to it.
    pub(crate) fn with<T>(&self, operation: impl FnOnce(&mut Store) -> T) -> T {
        let mut store = self.store.lock().unwrap_or_else(PoisonError::into_inner);
        if store.words.len() > store.collect_at {
            store.collect_garbage();
        }
        store.pending.clear();
        store.nodes_before = store.nodes;
        let stack = (1 << 16) + 1024 * self.depth.load(Ordering::Relaxed);
        stacker::maybe_grow(stack, 2 * stack, || operation(&mut store))
    }

    /// [`Forest::with`], for an operation that gives a diagram.
    pub(crate) fn build(&self, operation: impl FnOnce(&mut Store) -> Node) -> Diagram {
        self.with(|store| {
            let node = operation(store);
            store.hold(node)
        })
    }
}
