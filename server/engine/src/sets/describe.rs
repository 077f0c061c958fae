//! A relation in a form that can be shown: as a number, as blocks, or transition by transition.

use num_bigint::BigUint;

use super::blocks::{Block, Blocks};
use super::relation::{Relation, Transition};
use super::space::{Backend, Space};
use super::states::States;
use super::steps::Direction;
use super::symbolic::Outline;
use super::transitions::{Step, Transitions};
use crate::strategy::Strategy;
use crate::terms::State;

impl Relation {
    /// For each action, the number of members of `among` that it can take into `targets`.
    pub(crate) fn count_sources(&self, among: &States, targets: &States) -> Vec<BigUint> {
        let space = self.space();
        if !space.is_symbolic() || self.lacks_diagrams() {
            return (0..self.actions())
                .map(|action| self.pre_among(action, targets, among).count())
                .collect();
        }
        let (encoding, diagrams) =
            (space.encoding(), Vec::from_iter(self.each().iter().map(|own| own.diagram(space))));
        encoding.forest.with(|store| {
            let relations = Vec::from_iter(diagrams.iter().map(|diagram| diagram.node()));
            encoding.count_each(store, among.node_in(space), &relations, targets.node_in(space))
        })
    }

    /// The number of transitions under `action` from `sources` to `targets`.
    pub fn count_between(&self, action: usize, sources: &States, targets: &States) -> BigUint {
        if self.is_everything(action) {
            return sources.count() * targets.count();
        }
        self.under(action).count(sources, targets)
    }

    /// The number of transitions.
    pub fn count(&self) -> BigUint {
        let all = self.space().all();
        (0..self.actions()).map(|action| self.count_between(action, &all, &all)).sum()
    }

    /// |self ∩ blocks|
    pub fn count_in(&self, blocks: &Blocks) -> BigUint {
        let mut total = BigUint::ZERO;
        for action in 0..self.actions() {
            for block in blocks.of(action) {
                total += self.count_between(action, &block.sources, &block.targets);
            }
        }
        total
    }

    /// The sources of the transitions of self ∩ blocks under `action`.
    pub fn sources_in(&self, blocks: &Blocks, action: usize) -> States {
        let each: Vec<States> =
            blocks.of(action).iter().map(|b| &self.pre(action, &b.targets) & &b.sources).collect();
        self.space().union_of(&each)
    }

    /// self ∩ blocks ≠ ∅
    pub fn meets(&self, blocks: &Blocks) -> bool {
        let hit = |action| {
            blocks.of(action).iter().any(|block| self.post(action, &block.sources).meets(&block.targets))
        };
        (0..self.actions()).any(hit)
    }

    /// Hands the transitions to `visit` in increasing order, for as long as it returns true.
    pub fn visit(&self, mut visit: impl FnMut(&State, usize, &State) -> bool) {
        let sources: Vec<States> = (0..self.actions()).map(|action| self.sources(action)).collect();
        for source in self.space().union_of(&sources).iter() {
            for action in (0..self.actions()).filter(|&action| sources[action].contains(&source)) {
                if !self.successors(&source, action).iter().all(|target| visit(&source, action, &target)) {
                    return;
                }
            }
        }
    }

    /// [`Relation::visit`] for self ∩ blocks.
    pub fn visit_in(&self, blocks: &Blocks, visit: impl FnMut(&State, usize, &State) -> bool) {
        self.intersection(&Relation::of_blocks(self.space(), blocks.clone())).visit(visit);
    }

    /// The first `most` transitions of self ∩ blocks.
    pub fn first_in(&self, blocks: &Blocks, most: usize) -> Vec<Transition> {
        let mut found = Vec::new();
        self.visit_in(blocks, |source, action, target| {
            found.push((source.clone(), action, target.clone()));
            found.len() < most
        });
        found.truncate(most);
        found
    }

    /// The first `most` blocks under an action, and whether those are all. Each holds the sources that have the same
    /// targets, and they are sorted by their sources.
    pub fn blocks(&self, action: usize, most: usize) -> (Vec<Block>, bool) {
        let (space, own) = (self.space(), self.under(action));
        if own.chains.is_empty() {
            return (own.blocks.iter().take(most).cloned().collect(), own.blocks.len() <= most);
        }
        let (mut rest, mut blocks) = (self.sources(action), Vec::new());
        while blocks.len() < most
            && let Some(state) = rest.first()
        {
            let targets = self.successors(&state, action);
            let no_more = &rest - &self.pre(action, &!&targets);
            let whole =
                Transitions::of_blocks(vec![Block { sources: no_more.clone(), targets: targets.clone() }]);
            let sources = &no_more - &whole.difference(space, own).image(&targets, Direction::Backwards);
            rest -= &sources;
            blocks.push(Block { sources, targets });
        }
        (blocks, rest.is_empty())
    }

    /// {(q, a, q′) | ∃ m: (q, m) ∈ sources ∧ (q′, m) ∈ targets}, from one block for each action a. Its sets belong to a
    /// space that extends `space`, and m is a valuation of the further variables.
    pub fn linking(space: &Space, blocks: Vec<Block>) -> Relation {
        let alike = blocks.chunk_by(|a, b| a.sources.space().is(b.sources.space()) && a == b);
        Relation::from_transitions(space, alike.flat_map(|run| vec![link(space, &run[0]); run.len()]))
    }
}

fn link(space: &Space, Block { sources, targets }: &Block) -> Transitions {
    let larger = sources.space();
    let (own, further): (Vec<usize>, Vec<usize>) =
        (0..larger.sizes().len()).partition(|&k| k < space.sizes().len());
    // A variable that only one side reads links nothing.
    let (mut sources, mut targets) = (sources.clone(), targets.clone());
    if let (Backend::Symbolic(encoding), false) = (larger.backend(), further.is_empty()) {
        let unread = |set: &States| {
            let read = Outline::new(encoding, set.diagram()).variables();
            further
                .iter()
                .copied()
                .filter(|variable| read.binary_search(variable).is_err())
                .collect::<Vec<_>>()
        };
        sources = sources.forget(&unread(&targets));
        targets = targets.forget(&unread(&sources));
    }

    // The states that occur with the same memories have the same targets.
    let (mut rest, mut blocks) = (space.project(&sources), Vec::new());
    if larger.lift(&rest) == sources {
        return Transitions::of_blocks(vec![Block { sources: rest, targets: space.project(&targets) }]);
    }
    while let Some(state) = rest.first() {
        if blocks.len() == Strategy::MOST_LINKED_BLOCKS && larger.reads_diagrams_of(space) {
            let encoding = larger.encoding();
            return Transitions::chain([Step::Drawn(encoding.forest.build(|store| {
                let digits = encoding.list(store, own);
                store.linked(sources.diagram().node(), targets.diagram().node(), digits)
            }))]);
        }
        let memories = (&sources & &larger.lift(&space.only(&state))).forget(&own);
        let unlike = space.project(&(&(&sources - &memories) | &(&memories - &sources)));
        blocks.push(Block { sources: &rest - &unlike, targets: space.project(&(&targets & &memories)) });
        rest = &rest & &unlike;
    }
    Transitions::of_blocks(blocks)
}
