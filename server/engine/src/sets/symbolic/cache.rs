//! The results of operations, which outlast them until garbage is collected.
//!
//! A large cache is slow to read, and most look-ups find nothing. So a node has a *filter*, with a bit set for each key
//! in which it is the newer of the first two operands, and a look-up whose bit is clear ends there.

use super::store::{FALSE, FILTER, Node, Store, mix};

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

/// Results by `N` words of key. A new result takes the place of an old one, and a busy cache grows.
pub(super) struct Cache<const N: usize> {
    entries: Vec<([u32; N], Node)>,
    stored: usize,
}

impl<const N: usize> Cache<N> {
    pub(super) fn new(len: usize) -> Self {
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
    fn get(&self, key: [u32; N]) -> Option<Node> {
        let (known, result) = &self.entries[self.place(&key)];
        (*known == key).then_some(*result)
    }

    #[inline]
    fn put(&mut self, key: [u32; N], result: Node) -> Node {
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

    pub(super) fn clear(&mut self) {
        self.entries.fill(([0; N], FALSE));
        self.stored = 0;
    }
}

/// The place of a key's filter in the store, and its bit.
#[inline]
fn filter<const N: usize>(key: &[u32; N]) -> (usize, u32) {
    let rest = key[0].min(key[1]) ^ key[2].rotate_left(11) ^ key[N - 1].rotate_left(22);
    ((key[0].max(key[1]) as usize >> 1) + FILTER, 1 << (rest.wrapping_mul(0x9e37_79b9) >> 27))
}

impl Store {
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
        if self.may_know(&key) { self.closures.get(key) } else { None }
    }

    #[inline]
    pub(crate) fn remember_of(&mut self, key: [u32; 4], result: Node) -> Node {
        let key = self.note(key);
        self.closures.put(key, result)
    }
}
