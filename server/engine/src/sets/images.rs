//! Images and counts of one action's transitions, on either engine.

use num_bigint::BigUint;

use super::blocks::Block;
use super::explicit::{Bits, Grid, Moves, Pair};
use super::space::{Backend, Space};
use super::states::States;
use super::steps::{Direction, cached, image_of_diagrams};
use super::symbolic::{Diagram, FALSE, TRUE};
use super::transitions::{Chain, Step, Transitions};
use crate::budget::Resource;

/// Diagrams whose union is these steps, one after another.
pub(super) fn composed(space: &Space, steps: &[Step]) -> Vec<Diagram> {
    let mut so_far = vec![Diagram::True];
    for step in steps {
        let next = step.diagrams(space);
        so_far = space.encoding().forest.with(|store| {
            let mut longer = Vec::new();
            for (first, second) in
                so_far.iter().flat_map(|first| next.iter().map(move |second| (first, second)))
            {
                let both = store.compose(first.node(), second.node());
                longer.extend((both != FALSE).then(|| store.hold(both)));
            }
            longer
        });
    }
    so_far
}

impl Chain {
    pub(crate) fn image(&self, set: &States, direction: Direction) -> States {
        match (self.diagrams.get(), direction) {
            (Some(diagrams), _) => image_of_diagrams(diagrams, set, direction),
            (None, Direction::Forwards) => {
                self.steps.iter().fold(set.clone(), |set, step| step.image(&set, direction))
            }
            (None, Direction::Backwards) => {
                self.steps.iter().rev().fold(set.clone(), |set, step| step.image(&set, direction))
            }
        }
    }

    /// among ∩ the sources of its transitions into `targets`. A runner after the first guards tries only those.
    fn pre_among(&self, targets: &States, among: &States) -> States {
        let guards = self.steps.iter().take_while(|step| matches!(step, Step::Guard(_))).count();
        if let Backend::Explicit(grid) = among.space().backend()
            && let (guards, [first, rest @ ..]) = self.steps.split_at(guards)
            && let Some(runner) = first.runner(grid)
        {
            let among = guards.iter().fold(among.clone(), |set, step| step.image(&set, Direction::Forwards));
            let targets =
                rest.iter().rev().fold(targets.clone(), |set, step| step.image(&set, Direction::Backwards));
            return among.space().wrap(runner.pre_among(grid, targets.bits(), among.bits()));
        }
        &self.image(targets, Direction::Backwards) & among
    }

    pub(crate) fn diagrams(&self, space: &Space) -> &[Diagram] {
        cached::<Vec<Diagram>>(&self.diagrams, || composed(space, &self.steps))
    }

    /// The chain as stored moves of the explicit engine, if it has no guard.
    fn moves(&self, grid: &Grid) -> Option<Moves> {
        let (first, rest) = self.steps.split_first()?;
        rest.iter().try_fold(first.moves(grid)?.clone(), |moves, step| match step {
            Step::Forget(variables) => Some(moves.vary(variables)),
            _ => None,
        })
    }

    /// Its transitions on the explicit engine, unless a step leaves variables free.
    fn pairs(&self, space: &Space, grid: &Grid) -> Option<Vec<Pair>> {
        let mut pairs: Option<Vec<Pair>> = None;
        let mut sources = space.all();
        for step in &self.steps {
            match (step, &mut pairs) {
                (Step::Guard(guard), None) => sources = &sources & guard,
                (Step::Guard(guard), Some(pairs)) => {
                    let targets = guard.bits();
                    pairs.retain(|&(_, to)| targets.contains(to));
                }
                (_, None) => {
                    let sources = sources.bits();
                    let own = step.moves(grid)?.pairs()?;
                    pairs = Some(own.iter().copied().filter(|&(from, _)| sources.contains(from)).collect());
                }
                (_, Some(so_far)) => *so_far = super::explicit::compose(so_far, step.moves(grid)?.pairs()?),
            }
            let stored = pairs.as_ref().map_or(0, Vec::len);
            space.limits().spend(stored);
            Resource::Transitions.require(stored as u64, space.limits().transitions);
        }
        Some(pairs.unwrap_or_else(|| sources.bits().iter().map(|state| (state, state)).collect()))
    }
}

impl Transitions {
    pub(crate) fn image(&self, set: &States, direction: Direction) -> States {
        let mut image = set.space().none();
        for chain in &self.chains {
            image |= &chain.image(set, direction);
        }
        for Block { sources, targets } in &self.blocks {
            let (from, to) =
                if direction == Direction::Forwards { (sources, targets) } else { (targets, sources) };
            if set.meets(from) {
                image |= to;
            }
        }
        image
    }

    /// among ∩ the sources of those that end in `targets`.
    pub(crate) fn pre_among(&self, targets: &States, among: &States) -> States {
        let mut sources = among.space().none();
        for chain in &self.chains {
            sources |= &chain.pre_among(targets, among);
        }
        for block in self.blocks.iter().filter(|block| block.targets.meets(targets)) {
            sources |= &(&block.sources & among);
        }
        sources
    }

    /// A step of these and then one of `next`.
    pub(crate) fn then(&self, space: &Space, next: &Transitions) -> Transitions {
        let onward = |block: &Block| Block {
            sources: block.sources.clone(),
            targets: next.image(&block.targets, Direction::Forwards),
        };
        let mut result = Transitions::of_blocks(self.blocks.iter().map(onward).collect());
        for first in &self.chains {
            for second in &next.chains {
                if second.steps.is_empty() {
                    result.chains.push(first.clone());
                } else if first.steps.is_empty() {
                    result.chains.push(second.clone());
                } else {
                    result.add_chain(first.steps.iter().chain(&second.steps).cloned());
                }
            }
            for Block { sources, targets } in &next.blocks {
                let sources = first.image(sources, Direction::Backwards);
                result.add_blocks(space, &[Block { sources, targets: targets.clone() }]);
            }
        }
        result
    }

    /// All of them as one diagram.
    pub(crate) fn diagram(&self, space: &Space) -> Diagram {
        let encoding = space.encoding();
        let parts: Vec<&Diagram> = self.chains.iter().flat_map(|chain| chain.diagrams(space)).collect();
        encoding.forest.build(|store| {
            let mut whole = store.union_of(parts.iter().map(|part| part.node()));
            for Block { sources, targets } in &self.blocks {
                let digits = encoding.list(store, 0..space.sizes().len());
                let block = store.linked(sources.node_in(space), targets.node_in(space), digits);
                whole = store.union(whole, block);
            }
            whole
        })
    }

    /// All of them as sorted pairs, unless they may be very many.
    pub(super) fn pairs(&self, space: &Space, grid: &Grid) -> Option<Vec<Pair>> {
        if !self.blocks.is_empty() {
            return None;
        }
        let mut pairs = Vec::new();
        for chain in &self.chains {
            pairs.append(&mut chain.pairs(space, grid)?);
        }
        pairs.sort();
        pairs.dedup();
        Some(pairs)
    }

    /// Whether the diagrams of one of its rules exceed the limit on nodes.
    pub(crate) fn lacks_diagrams(&self) -> bool {
        let mut steps = self.chains.iter().flat_map(|chain| &chain.steps);
        steps.any(|step| matches!(step, Step::Written(written) if written.diagrams().is_none()))
    }

    /// False only if no source has two targets.
    pub(crate) fn may_branch(&self, space: &Space) -> bool {
        let Backend::Symbolic(encoding) = space.backend() else { return true };
        if !self.blocks.is_empty() {
            return true;
        }
        let Some(whole) = space.by_diagrams(|| self.diagram(space)) else { return true };
        encoding.forest.with(|store| {
            let back = store.transposed(whole.node());
            !super::symbolic::is_set(store.compose(back, whole.node()))
        })
    }

    /// The number of those from `sources` to `targets`.
    pub(crate) fn count(&self, sources: &States, targets: &States) -> BigUint {
        let mut total = self.count_of_chains(sources, targets);
        for block in &self.blocks {
            let (sources, targets) = (sources & &block.sources, targets & &block.targets);
            total += sources.count() * targets.count();
            total -= self.count_of_chains(&sources, &targets);
        }
        total
    }

    fn count_of_chains(&self, sources: &States, targets: &States) -> BigUint {
        if self.chains.is_empty() || sources.is_empty() || targets.is_empty() {
            return BigUint::ZERO;
        }
        let (space, chains) =
            (sources.space(), Transitions { chains: self.chains.clone(), blocks: Vec::new() });
        let grid = match space.backend() {
            Backend::Explicit(grid) => grid,
            Backend::Symbolic(encoding) => {
                let whole = chains.diagram(space);
                return encoding.forest.with(|store| {
                    let targets = if targets.node_in(space) == encoding.all.node() {
                        TRUE
                    } else {
                        targets.node_in(space)
                    };
                    let ending = store.compose(whole.node(), targets);
                    let between = store.compose(sources.node_in(space), ending);
                    encoding.count(store, between)
                });
            }
        };
        if let [chain] = &self.chains[..]
            && let [step] = &chain.steps[..]
            && let Some(runner) = step.runner(grid)
        {
            return runner.count(grid, sources.bits(), targets.bits()).into();
        }
        let stored =
            self.chains.iter().try_fold(Moves::default(), |all, chain| Some(all.union(&chain.moves(grid)?)));
        if let Some(moves) = stored.or_else(|| Some(Moves::new([(Vec::new(), chains.pairs(space, grid)?)]))) {
            return moves.count(grid, sources.bits(), targets.bits()).into();
        }
        let from =
            |source: u32| chains.image(&space.wrap(Bits::collect([source], grid.len)), Direction::Forwards);
        sources.bits().iter().map(|source| (&from(source) & targets).bits().len() as u64).sum::<u64>().into()
    }
}
