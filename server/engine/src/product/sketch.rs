//! Short paths in spaces so vast that the layers of a breadth-first search outgrow every limit.
//!
//! With a hundred independent components, the states at exactly twenty steps make a huge diagram, although all the
//! reached states make a small one. So a path is first *sketched*, from its end to its start, through sets that grow
//! by a few actions at a time and stay small. It ends in the state most like the initial one, so it moves few components.
//! A breadth-first search with just the actions of that sketch is cheap, and takes out the detours.

use super::paths::{Goal, Path, Stages, shortest_path};
use crate::budget::report;
use crate::sets::Union;
use crate::strategy::Strategy;
use crate::{Relation, State, States};

/// What a relation reaches when groups of its actions take turns, each going as far as it can.
#[derive(Default)]
pub(super) struct Chaining {
    groups: Vec<Relation>,
    /// The start, and then all that is reached after each turn that has added to it.
    sets: Vec<States>,
    /// The group that leads to each set but the first.
    turns: Vec<usize>,
    next: usize,
    /// How many groups are known to add nothing.
    idle: usize,
}

impl Chaining {
    fn start(&mut self, steps: &Relation, from: &States) {
        // Fewer groups make fewer turns, and smaller ones a cheaper way back through each turn.
        let size = steps.actions().isqrt().max(1);
        let group = |number| steps.only(|action| action / size == number);
        self.groups = (0..steps.actions().div_ceil(size)).map(group).collect();
        self.sets.push(from.clone());
    }

    /// Goes on inside `allowed` until it has reached a member of `target`. Gives the members that it met first.
    fn extend(&mut self, stages: &Stages, from: &States, allowed: &States, target: &Union) -> Option<States> {
        let _span = tracing::info_span!("taking turns").entered();
        if self.sets.is_empty() {
            self.start(stages.free, from);
        }
        let mut first = self.sets.partition_point(|set| !target.meets(set));
        let (inside, outside) = (allowed & stages.onward, allowed - stages.onward);
        while first == self.sets.len() {
            if self.idle == self.groups.len() {
                return None;
            }
            report("sketching a run, turn", self.turns.len());
            let (steps, reached) = (&self.groups[self.next], &self.sets[first - 1]);
            let mut found = steps.reach(reached, &inside);
            if !outside.is_empty() {
                found |= &(&steps.post_any(&found) & &outside);
            }
            let grown = reached | &found;
            self.idle += 1;
            if grown != *reached {
                first += usize::from(!target.meets(&grown));
                self.sets.push(grown);
                self.turns.push(self.next);
                self.idle = 1;
            }
            self.next = (self.next + 1) % self.groups.len();
        }
        Some(target.among(&self.sets[first]))
    }

    /// A path to a state that it has reached.
    fn read_back(&self, onward: &States, end: State) -> Path {
        let (mut at, mut steps) = (end, Vec::new());
        while let Some(before) = self.sets.partition_point(|set| !set.contains(&at)).checked_sub(1) {
            let (group, goal) = (&self.groups[self.turns[before]], onward.space().only(&at));
            let near = &group.coreach(&group.pre_any(&goal), onward) & &self.sets[before + 1];
            let (start, mut turn) = shortest_path(group, &(&near & &self.sets[before]), &near, &goal)
                .expect("a turn adds only what its group reaches");
            turn.append(&mut steps);
            (at, steps) = (start, turn);
        }
        (at, steps)
    }
}

pub(super) struct Sketcher<'a> {
    pub(super) stages: Stages<'a>,
    pub(super) from: &'a States,
    /// That of the free steps from `from`. It serves every search with the same two.
    pub(super) chaining: &'a mut Chaining,
}

impl Sketcher<'_> {
    /// A path to one of the goals, with the index of that goal. Each stage but the last must allow just what it reaches.
    pub(super) fn search(mut self, goals: &[Goal]) -> Option<(Path, usize)> {
        let _span = tracing::info_span!("short run").entered();
        let (sketch, index) = self.sketch(goals)?;
        let is_used = |action: usize| sketch.1.iter().any(|step| step.0 == action);
        let (free, costly) = (self.stages.free.only(is_used), self.stages.costly.only(is_used));
        let narrow = Stages { free: &free, costly: &costly, ..self.stages };
        narrow
            .attempt(
                "a run by the same actions",
                (self.from, goals),
                Strategy::LONGEST_SHORTENED,
                States::first,
            )
            .unwrap_or(Some((sketch, index)))
    }

    fn sketch(&mut self, goals: &[Goal]) -> Option<(Path, usize)> {
        let (origin, space) = (self.from.first()?, self.from.space());
        let last = self.stages.allowed.len() - 1;
        let is_met_early =
            |goal: &&Goal| goal.stage < last && goal.set.meets(&self.stages.allowed[goal.stage]);
        let (mut stage, target) = match goals.iter().find(is_met_early) {
            Some(goal) => {
                let end = goal.set.among(&self.stages.allowed[goal.stage]).most_like(&origin)?;
                (goal.stage, space.only(&end).into())
            }
            None => {
                (last, Union::of(space, goals.iter().filter(|goal| goal.stage == last).map(|goal| &goal.set)))
            }
        };
        let (mut at, mut steps) = self.leg(stage, target, &origin)?;
        let end = steps.last().map_or(&at, |step| &step.1);
        let index = goals.iter().position(|goal| goal.stage == stage && goal.set.contains(end))?;

        while stage > 0 {
            stage -= 1;
            let (costly, entry) = (self.stages.costly, space.only(&at));
            let before = &self.stages.allowed[stage] & self.stages.onward;
            let by = |action| Some((action, costly.pre_among(action, &entry, &before).most_like(&origin)?));
            let (action, source) = (0..costly.actions()).find_map(by)?;
            let (start, mut earlier) = self.leg(stage, space.only(&source).into(), &origin)?;
            earlier.push((action, at));
            earlier.append(&mut steps);
            (at, steps) = (start, earlier);
        }
        Some(((at, steps), index))
    }

    /// A path of free steps in one stage, from where that is entered to a member of `target`.
    fn leg(&mut self, stage: usize, target: Union, origin: &State) -> Option<Path> {
        let stages = &self.stages;
        let Some(before) = stage.checked_sub(1) else {
            let end = self
                .chaining
                .extend(stages, self.from, &self.from.space().all(), &target)?
                .most_like(origin)?;
            return Some(self.chaining.read_back(stages.onward, end));
        };
        // A fault may strike anywhere in the stage before. So here the layers start wide, and the way is short.
        let entries = stages.costly.post_any(&(&stages.allowed[before] & stages.onward));
        let entries = &entries & &stages.allowed[stage];
        let alone = Stages { allowed: vec![stages.allowed[stage].clone()], ..*stages };
        let goal = [Goal { stage: 0, set: target.clone() }];
        let pick = |set: &States| set.most_like(origin);
        if let Some(found) =
            alone.attempt("a shortest run after a fault", (&entries, &goal), usize::MAX, pick)
        {
            return Some(found?.0);
        }
        let mut chaining = Chaining::default();
        let end = chaining.extend(stages, &entries, &stages.allowed[stage], &target)?.most_like(origin)?;
        Some(chaining.read_back(stages.onward, end))
    }
}

/// A short path of `steps` from one set to another.
pub(crate) fn short_path(steps: &Relation, from: &States, to: &States) -> Option<Path> {
    let all = steps.space().all();
    let stages = Stages::single(steps, &all);
    let goal = Goal { stage: 0, set: to.clone().into() };
    Some(Sketcher { stages, from, chaining: &mut Chaining::default() }.search(&[goal])?.0)
}
