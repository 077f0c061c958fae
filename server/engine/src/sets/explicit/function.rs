//! Transitions with one target for each of many sources, in half the room of their pairs.

use fixedbitset::{Block, FixedBitSet};

pub(super) struct Function {
    sources: FixedBitSet,
    /// For each block of `sources` up to the last member's, the number of members before it.
    earlier: Vec<u32>,
    /// In the order of their sources.
    targets: Vec<u32>,
}

impl Function {
    pub(super) fn with_capacity(states: usize, sources: usize) -> Function {
        Function {
            sources: FixedBitSet::with_capacity(states),
            earlier: Vec::new(),
            targets: Vec::with_capacity(sources),
        }
    }

    /// The source must be greater than all so far.
    #[inline]
    pub(super) fn push(&mut self, source: u32, target: u32) {
        while self.earlier.len() <= (source / Block::BITS) as usize {
            self.earlier.push(self.targets.len() as u32);
        }
        self.sources.insert(source as usize);
        self.targets.push(target);
    }

    pub(super) fn len(&self) -> usize {
        self.targets.len()
    }

    #[inline]
    pub(super) fn target(&self, source: u32) -> Option<u32> {
        let (index, bit) = ((source / Block::BITS) as usize, 1 << (source % Block::BITS));
        let block: Block = self.sources.as_slice()[index];
        (block & bit != 0)
            .then(|| self.targets[(self.earlier[index] + (block & (bit - 1)).count_ones()) as usize])
    }

    /// Visits each source with its target, in order.
    #[inline]
    pub(super) fn for_each(&self, mut visit: impl FnMut(u32, u32)) {
        let mut targets = self.targets.iter();
        for (mut block, index) in self.sources.as_slice().iter().copied().zip(0_u32..) {
            for &target in targets.by_ref().take(block.count_ones() as usize) {
                visit(index * Block::BITS + block.trailing_zeros(), target);
                block &= block - 1;
            }
        }
    }
}
