//! All actions of a relation in a symbolic space, arranged so that one pass over a set takes them together.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::images::composed;
use super::space::Space;
use super::states::States;
use super::steps::Direction;
use super::symbolic::{Diagram, FALSE, is_set};
use super::transitions::{Chain, Step, Transitions};
use crate::strategy::Strategy;

pub(crate) struct Plan {
    /// The diagrams that change something, turned in the plan's direction.
    pub(crate) schedule: Diagram,
    /// The sets whose members lead to themselves.
    loops: Vec<Diagram>,
    pub(crate) jumps: Vec<Transitions>,
    direction: Direction,
}

fn is_jump(chain: &Chain, space: &Space) -> bool {
    let valuations = |variables: &[usize]| {
        variables
            .iter()
            .fold(1_u64, |product, &variable| product.saturating_mul(space.sizes()[variable].into()))
    };
    chain
        .steps
        .iter()
        .any(|step| matches!(step, Step::Forget(variables) if valuations(variables) > Strategy::MOST_FREED))
}

/// Diagrams whose union is that of the chains. Those that start and end with the same large guards are joined before
/// the guards are added, so that each is copied once and not for every action.
fn diagrams(space: &Space, chains: &[&Chain]) -> Vec<Diagram> {
    let forest = &space.encoding().forest;
    let mut groups = BTreeMap::<_, Vec<&Chain>>::new();
    forest.with(|store| {
        let mut is_large = FxHashMap::default();
        let mut large = |step: Option<&Step>| {
            let Some(Step::Guard(set)) = step else { return None };
            let node = set.diagram().node();
            is_large.entry(node).or_insert_with(|| store.is_large(node)).then_some(node)
        };
        for chain in chains {
            let ends = (large(chain.steps.first()), large(chain.steps.iter().skip(1).next_back()));
            groups.entry(ends).or_default().push(chain);
        }
    });
    let mut diagrams = Vec::new();
    for ((first, last), alike) in groups {
        if first.or(last).is_none() || alike.len() == 1 {
            diagrams.extend(alike.iter().flat_map(|chain| chain.diagrams(space)).cloned());
            continue;
        }
        let middle =
            |chain: &Chain| usize::from(first.is_some())..chain.steps.len() - usize::from(last.is_some());
        let inner =
            Vec::from_iter(alike.iter().flat_map(|chain| composed(space, &chain.steps[middle(chain)])));
        let joined = forest.with(|store| {
            let mut inner = Vec::from_iter(inner.iter().map(Diagram::node));
            inner.sort_by_key(|&relation| Reverse(store.rank(relation)));
            Vec::from_iter(store.merged(&inner, |_, _| true).into_iter().map(|union| store.hold(union)))
        });
        for union in joined {
            let mut steps = alike[0].steps.to_vec();
            steps.splice(middle(alike[0]), [Step::Drawn(union)]);
            diagrams.extend(composed(space, &steps));
        }
    }
    diagrams
}

impl Plan {
    pub(crate) fn new(space: &Space, actions: &[Transitions], direction: Direction) -> Plan {
        let (mut chains, mut jumps) = (Vec::<&Chain>::new(), Vec::new());
        for transitions in actions {
            let mut jumping = Transitions { blocks: transitions.blocks.clone(), ..Transitions::default() };
            for chain in &transitions.chains {
                if is_jump(chain, space) {
                    jumping.chains.push(chain.clone());
                } else {
                    chains.push(chain);
                }
            }
            if !jumping.is_blank() {
                jumps.push(jumping);
            }
        }
        let diagrams = diagrams(space, &chains);
        space.encoding().forest.with(|store| {
            let loops = diagrams.iter().filter(|diagram| is_set(diagram.node())).cloned().collect();
            let mut relations: Vec<_> = diagrams.iter().map(|diagram| diagram.node()).collect();
            if direction == Direction::Backwards {
                relations.iter_mut().for_each(|relation| *relation = store.transposed(*relation));
            }
            let schedule = store.schedule(relations);
            Plan { schedule: store.hold(schedule), loops, jumps, direction }
        })
    }

    /// The plan of a union, from those of its parts. They must have no jumps.
    pub(crate) fn of_parts(space: &Space, parts: &[&Plan]) -> Plan {
        let schedule = space.encoding().forest.build(|store| {
            let relations = parts.iter().flat_map(|part| store.relations_of(part.schedule.node())).collect();
            store.schedule(relations)
        });
        let loops = parts.iter().flat_map(|part| &part.loops).cloned().collect();
        Plan { schedule, loops, jumps: Vec::new(), direction: parts[0].direction }
    }

    /// One step of any action.
    pub(crate) fn image(&self, set: &States) -> States {
        let space = set.space();
        let mut image = space.build(|store| {
            let mut staying = FALSE;
            for guard in &self.loops {
                let part = store.and(set.diagram().node(), guard.node());
                staying = store.or(staying, part);
            }
            let moving = store.step(set.diagram().node(), self.schedule.node());
            let moving = store.and(moving, space.encoding().all.node());
            store.or(staying, moving)
        });
        self.jumps.iter().for_each(|jump| image |= &jump.image(set, self.direction));
        image
    }
}
