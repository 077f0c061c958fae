//! Images and counts of one action's transitions, on either engine.

use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use num_bigint::BigUint;

use super::blocks::Block;
use super::enumeration::Enumeration;
use super::explicit::{Bits, Grid, Moves, Pair, Runner};
use super::space::{Backend, Space};
use super::states::States;
use super::symbolic::{Diagram, FALSE, Node, Store, TRUE};
use super::transitions::{Chain, Derivation, Derived, Description, Step, Transitions, Written, sift_pairs};
use crate::budget::{Limit, Resource, within_bounds, within_nodes};

/// A cache that, unlike `get_or_init`, makes no thread wait for one that might be cancelled.
pub(crate) fn cached<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = compute();
        cell.get_or_init(|| value)
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forwards,
    Backwards,
}

fn image_of_moves(grid: &Grid, moves: &Moves, set: &States, direction: Direction) -> States {
    set.space().wrap(match direction {
        Direction::Forwards => moves.post(grid, set.bits()),
        Direction::Backwards => moves.pre(grid, set.bits()),
    })
}

fn image_of_diagrams(diagrams: &[Diagram], set: &States, direction: Direction) -> States {
    let space = set.space();
    space.build(|store| {
        let mut image = FALSE;
        for diagram in diagrams {
            let part = match direction {
                Direction::Forwards => store.image(set.diagram().node(), diagram.node()),
                Direction::Backwards => store.preimage(set.diagram().node(), diagram.node()),
            };
            image = store.or(image, part);
        }
        if direction == Direction::Backwards { store.and(image, space.encoding().all.node()) } else { image }
    })
}

impl Written {
    fn moves(&self, grid: &Grid) -> &Moves {
        cached(&self.moves, || grid.compile(&self.description.rules, &self.description.joints, &self.stored))
    }

    /// What takes the place of its moves, unless those are stored, or by now worth storing.
    fn runner(&self, grid: &Grid) -> Option<&Runner> {
        let Description { rules, joints } = &*self.description;
        let runner = cached(&self.runner, || Runner::new(grid, rules, joints)).as_ref()?;
        let may_fit =
            || self.stored.load(Ordering::Relaxed) + grid.len as u64 <= self.space.limits().transitions;
        let is_stored = self.moves.get().is_some()
            || (runner.is_overworked(grid)
                && may_fit()
                && within_bounds(&[Resource::Transitions], || self.moves(grid)).is_ok());
        (!is_stored).then_some(runner)
    }

    /// Its diagrams, or the limit that they exceed.
    fn diagrams(&self) -> Result<&[Diagram], Limit> {
        let compile = || {
            let Description { rules, joints } = &*self.description;
            Resource::Nodes.require(self.description.largest_product(), self.space.limits().nodes);
            self.space.encoding().compile(rules, joints)
        };
        cached(&self.diagrams, || within_nodes(compile)).as_deref().map_err(|limit| *limit)
    }
}

impl Derived {
    fn diagram(&self) -> &Diagram {
        cached(&self.diagram, || {
            let (encoding, own) = (self.space.encoding(), self.of.diagram(&self.space));
            let with = |other: &Transitions, operation: fn(&mut Store, Node, Node) -> Node| {
                let other = other.diagram(&self.space);
                encoding.forest.build(|store| operation(store, own.node(), other.node()))
            };
            match &self.by {
                Derivation::Intersection(other) => with(other, Store::intersection),
                Derivation::Difference(other) => with(other, Store::difference),
                Derivation::Freeze(variables) => encoding.forest.build(|store| {
                    let digits = encoding.list(store, variables.iter().copied());
                    store.frozen(own.node(), digits)
                }),
            }
        })
    }

    fn moves(&self, grid: &Grid) -> Option<&Moves> {
        let derive = || {
            let pairs = self.of.pairs(&self.space, grid)?;
            let pairs = match &self.by {
                Derivation::Intersection(other) => sift_pairs(pairs, &other.pairs(&self.space, grid)?, true),
                Derivation::Difference(other) => sift_pairs(pairs, &other.pairs(&self.space, grid)?, false),
                Derivation::Freeze(kept) => {
                    pairs.into_iter().map(|(from, to)| (from, grid.frozen(from, to, kept))).collect()
                }
            };
            Some(Moves::new([(Vec::new(), pairs)]))
        };
        cached(&self.pairs, derive).as_ref()
    }

    fn successors(&self, grid: &Grid, source: u32) -> States {
        let only = self.space.wrap(Bits::collect([source], grid.len));
        let targets = self.of.image(&only, Direction::Forwards);
        match &self.by {
            Derivation::Intersection(other) => &targets & &other.image(&only, Direction::Forwards),
            Derivation::Difference(other) => &targets - &other.image(&only, Direction::Forwards),
            Derivation::Freeze(kept) => self
                .space
                .wrap(Bits::collect(targets.bits().iter().map(|to| grid.frozen(source, to, kept)), grid.len)),
        }
    }

    /// The image on the explicit engine, source by source.
    fn image_without_pairs(&self, grid: &Grid, set: &States, direction: Direction) -> States {
        if direction == Direction::Forwards {
            let mut image = self.space.none();
            set.bits().iter().for_each(|source| image |= &self.successors(grid, source));
            return image;
        }
        let targets = if let Derivation::Freeze(kept) = &self.by { set.forget(kept) } else { set.clone() };
        let candidates = self.of.image(&targets, Direction::Backwards);
        let sources = candidates.bits().iter().filter(|&source| self.successors(grid, source).meets(set));
        self.space.wrap(Bits::collect(sources, grid.len))
    }
}

impl Step {
    pub(super) fn image(&self, set: &States, direction: Direction) -> States {
        match (self, set.space().backend()) {
            _ if set.is_empty() => set.space().none(),
            (Step::Guard(guard), _) => set & guard,
            (Step::Forget(variables), _) => set.forget(variables),
            (Step::Written(written), Backend::Explicit(grid)) => match (written.runner(grid), direction) {
                (None, _) => image_of_moves(grid, written.moves(grid), set, direction),
                (Some(runner), Direction::Forwards) => set.space().wrap(runner.post(grid, set.bits())),
                (Some(runner), Direction::Backwards) => {
                    set.space().wrap(runner.pre_among(grid, set.bits(), &grid.all))
                }
            },
            (Step::Written(written), Backend::Symbolic(_)) => match (written.diagrams(), direction) {
                (Ok(diagrams), _) => image_of_diagrams(diagrams, set, direction),
                (Err(limit), Direction::Backwards) => limit.raise(),
                (Err(limit), Direction::Forwards) => {
                    let alone = Transitions::chain([self.clone()]);
                    Enumeration::new(set.space(), [&alone]).unwrap_or_else(|| limit.raise()).post(set)
                }
            },
            (Step::Derived(derived), Backend::Explicit(grid)) => match derived.moves(grid) {
                Some(moves) => image_of_moves(grid, moves, set, direction),
                None => derived.image_without_pairs(grid, set, direction),
            },
            (Step::Derived(derived), Backend::Symbolic(_)) => {
                image_of_diagrams(std::slice::from_ref(derived.diagram()), set, direction)
            }
            (Step::Drawn(diagram), _) => image_of_diagrams(std::slice::from_ref(diagram), set, direction),
        }
    }

    /// Diagrams whose union is the step. They may have further transitions from spellings that are no states.
    fn diagrams(&self, space: &Space) -> Vec<Diagram> {
        let encoding = space.encoding();
        vec![match self {
            Step::Guard(set) => set.bare(),
            Step::Forget(variables) => encoding.forest.build(|store| encoding.any_values(store, variables)),
            Step::Written(written) => {
                return written.diagrams().unwrap_or_else(|limit| limit.raise()).to_vec();
            }
            Step::Derived(derived) => derived.diagram().clone(),
            Step::Drawn(diagram) => diagram.clone(),
        }]
    }

    /// What runs a step of the explicit engine whose moves are better not stored.
    pub(super) fn runner(&self, grid: &Grid) -> Option<&Runner> {
        if let Step::Written(written) = self { written.runner(grid) } else { None }
    }

    /// The stored moves of a step of the explicit engine, if it has any.
    pub(super) fn moves<'s>(&'s self, grid: &Grid) -> Option<&'s Moves> {
        match self {
            Step::Written(written) => Some(written.moves(grid)),
            Step::Derived(derived) => derived.moves(grid),
            _ => None,
        }
    }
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
        let (Backend::Explicit(grid), [first, rest @ ..]) = (among.space().backend(), &self.steps[guards..])
        else {
            return &self.image(targets, Direction::Backwards) & among;
        };
        let Some(runner) = first.runner(grid) else {
            return &self.image(targets, Direction::Backwards) & among;
        };
        let among = self.steps[..guards]
            .iter()
            .fold(among.clone(), |set, step| step.image(&set, Direction::Forwards));
        let targets =
            rest.iter().rev().fold(targets.clone(), |set, step| step.image(&set, Direction::Backwards));
        among.space().wrap(runner.pre_among(grid, targets.bits(), among.bits()))
    }

    pub(crate) fn diagrams(&self, space: &Space) -> &[Diagram] {
        cached::<Vec<Diagram>>(&self.diagrams, || {
            let mut so_far = vec![Diagram::True];
            for step in &self.steps {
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
        })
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
    fn pairs(&self, space: &Space, grid: &Grid) -> Option<Vec<Pair>> {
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
        steps.any(|step| matches!(step, Step::Written(written) if written.diagrams().is_err()))
    }

    /// False only if no source has two targets.
    pub(crate) fn may_branch(&self, space: &Space) -> bool {
        let Backend::Symbolic(encoding) = space.backend() else { return true };
        if !self.blocks.is_empty() {
            return true;
        }
        let Ok(whole) = within_nodes(|| self.diagram(space)) else { return true };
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
