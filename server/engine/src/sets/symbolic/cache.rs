//! The results of operations, which outlast them until garbage is collected.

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

#[inline]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Results by `N` words of key. A new result takes the place of an old one, and a busy cache grows.
pub(super) struct Cache<const N: usize> {
    entries: Vec<([u32; N], u32)>,
    stored: usize,
}

impl<const N: usize> Cache<N> {
    pub(super) fn new(len: usize) -> Self {
        Cache { entries: vec![([0; N], 0); len], stored: 0 }
    }

    #[inline]
    fn place(&self, key: &[u32; N]) -> usize {
        let low = u64::from(key[0]) << 32 | u64::from(key[1]);
        let high = u64::from(key[2]) << 32 | u64::from(key[N - 1]);
        mix(low, high.wrapping_mul(0xd6e8_feb8_6659_fd93)) as usize & (self.entries.len() - 1)
    }

    /// Starts to load the entry of a key, which is about to be read, or else to be written when its operation ends.
    #[inline]
    pub(super) fn prefetch(&self, key: &[u32; N]) {
        let _entry = std::ptr::from_ref(&self.entries[self.place(key)]);
        #[cfg(target_arch = "x86_64")]
        #[expect(unsafe_code, reason = "it is only a hint, and every such processor has the instruction")]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_entry.cast());
        }
    }

    /// No key is all zeros.
    #[inline]
    pub(super) fn get(&self, key: [u32; N]) -> Option<u32> {
        let (known, result) = &self.entries[self.place(&key)];
        (*known == key).then_some(*result)
    }

    #[inline]
    pub(super) fn put(&mut self, key: [u32; N], result: u32) -> u32 {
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
        self.entries.fill(([0; N], 0));
        self.stored = 0;
    }
}
