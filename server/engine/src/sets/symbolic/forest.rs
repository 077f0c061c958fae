//! Handles on diagrams, the collection of what no handle leads to, and the store as threads share it.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::store::{FALSE, LEAST_COLLECTED, Node, RESERVED, Store, TRUE};
use crate::budget::Limits;

/// How often [`LEAST_COLLECTED`] doubles. A collection empties the caches, which costs long work more than the memory does.
const DOUBLINGS: u64 = 2;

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

impl Store {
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
        for at in live.ones() {
            for place in self.child_places(at) {
                self.words[place] = moved(&self.words, self.words[place]);
            }
            let node = (words.len() << 1) as Node;
            words.extend_from_slice(self.whole(at));
            self.words[at] = node;
        }
        for handle in &self.held {
            handle.store(moved(&self.words, handle.load(Ordering::Relaxed)), Ordering::Relaxed);
        }
        self.collections += 1;
        self.collect_at = (3 * words.len()).max(LEAST_COLLECTED << self.collections.min(DOUBLINGS));
        self.restart_with(&words);
    }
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
        store.begin();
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
