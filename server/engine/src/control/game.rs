//! The game between a controller and the plant, which picks every successor and every uncontrollable step.
//!
//! W starts as all that holds, and shrinks until nothing more is lost. A configuration is lost if uncontrollable steps
//! lead from it out of W, or if the actions that surely stay in W cannot take it to a goal, or cannot move it at all.

use crate::budget::report;
use crate::fixpoint::Condenser;
use crate::product::Product;
use crate::{Reached, Relation, States};

/// Why some configurations were taken from W, other than for leading to earlier ones.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    /// They break an `always` part, or an uncontrollable step from them breaks a `needs` part.
    Unsafe,
    /// They cannot reach the goal of this part.
    Blocked(usize),
    /// No action could move them in this round.
    Stuck(usize),
    /// The plant can keep a run from them away from the goals that are to recur.
    Starved,
}

#[derive(Clone)]
pub(super) struct Game {
    pub(super) open: Product,
    pub(super) perturbation: Relation,
    /// The steps of R ∪ d, and those among them that are uncontrollable.
    pub(super) steps: Relation,
    pub(super) uncontrollable: Relation,
    /// What the sets below are condensed by. Only [`Game::solve`] and [`Game::reached`] work on a condensed game.
    pub(super) condenser: Condenser,
    /// The configurations under consideration. No step from one that holds leaves them.
    scope: States,
    /// W
    pub(super) winning: States,
    pub(super) losses: Vec<(Cause, States)>,
}

impl Game {
    /// The game once W is K: the greatest set of configurations that hold and that no uncontrollable step leaves.
    pub(super) fn new(open: &Product, perturbation: &Relation, scope: Reached) -> Game {
        let is_uncontrollable = |action| open.plant().is_uncontrollable(action);
        let steps = open.perturbed(perturbation);
        let mut game = Game {
            open: open.clone(),
            perturbation: perturbation.clone(),
            uncontrollable: steps.only(is_uncontrollable),
            winning: scope.condensed.clone(),
            losses: Vec::new(),
            steps,
            scope: scope.condensed,
            condenser: scope.condenser,
        };
        let mut broken = !open.holds();
        for relation in [open.plant().relation(), perturbation] {
            broken |= &open.violating(&relation.only(is_uncontrollable));
        }
        game.lose(Cause::Unsafe, &game.condenser.set(&broken) & &game.scope);
        game
    }

    /// The same game, with nothing condensed.
    pub(super) fn restored(&self) -> Game {
        let whole = |set: &States| self.condenser.restore(set);
        Game {
            condenser: Condenser::default(),
            scope: whole(&self.scope),
            winning: whole(&self.winning),
            losses: self.losses.iter().map(|(cause, lost)| (*cause, whole(lost))).collect(),
            ..self.clone()
        }
    }

    /// What these steps reach from the start inside W.
    pub(super) fn reached(&self, steps: &Relation) -> Reached {
        let start = &self.condenser.exactly(self.open.start()) & &self.winning;
        Reached::new(self.condenser.clone(), self.condenser.relation(steps).reach(&start, &self.winning))
    }

    /// The configurations under consideration that are outside W.
    pub(super) fn lost(&self) -> States {
        &self.scope - &self.winning
    }

    /// Takes these members from W, with all that uncontrollable steps lead to them. Tells whether there were any.
    pub(super) fn lose(&mut self, cause: Cause, lost: States) -> bool {
        if lost.is_empty() {
            return false;
        }
        let _span = tracing::info_span!("uncontrollable").entered();
        self.winning -= &lost;
        self.winning =
            &self.scope - &self.condenser.relation(&self.uncontrollable).coreach(&self.lost(), &self.scope);
        self.losses.push((cause, lost));
        true
    }

    /// The members of `among`, which must hold, from which some transition of the action is forbidden or leaves W.
    pub(super) fn risky(&self, action: usize, among: &States) -> States {
        let mut risky = self.steps.pre_among(action, &self.lost(), among);
        for relation in [self.open.plant().relation(), &self.perturbation] {
            risky |= &(&self.open.violating_by(relation, action) & among);
        }
        risky
    }

    /// Steps of R that, between members of W, are those which the controller enables.
    ///
    /// A step into W needs no further guard, unless its action has another successor there.
    pub(super) fn enabled_steps(&self) -> Relation {
        let (plant, all) = (self.open.plant(), self.open.space().all());
        let outside = self.lost();
        let guard = |action: usize| {
            if plant.is_uncontrollable(action) || outside.is_empty() || !self.steps.may_branch(action) {
                return all.clone();
            }
            (!&self.steps.pre_among(action, &outside, &self.winning)).simplified(&self.winning)
        };
        self.open.normal().from_each(&Vec::from_iter((0..plant.actions()).map(guard)))
    }

    fn may_branch(&self) -> bool {
        let plant = self.open.plant();
        (0..plant.actions()).any(|action| !plant.is_uncontrollable(action) && self.steps.may_branch(action))
    }

    /// The members of W in which each action has no successor, or a risky one.
    fn stuck(&self) -> States {
        let mut stuck = self.winning.clone();
        for action in 0..self.steps.actions() {
            if stuck.is_empty() {
                break;
            }
            let moving = self.steps.pre_among(action, &self.winning, &stuck);
            stuck -= &(&moving - &self.risky(action, &moving));
        }
        &self.condenser.set(&stuck) & &self.winning
    }

    /// Shrinks W until it is stable, or until `is_lost` says of it that there is no point.
    pub(super) fn solve(&mut self, never_stuck: bool, is_lost: impl Fn(&States) -> bool) {
        let open = self.open.clone();
        for round in 1.. {
            report("solving the game, round", round);
            if is_lost(&self.winning) {
                return;
            }
            let mut has_shrunk = never_stuck && self.lose(Cause::Stuck(round), self.stuck());
            let goals = open.goals();
            for &(part, goal) in &goals {
                let span = tracing::info_span!("can reach").entered();
                let (steps, goal) =
                    (self.condenser.relation(&self.enabled_steps()), self.condenser.set(goal));
                let returning = steps.coreach(&(&goal & &self.winning), &self.winning);
                drop(span);
                has_shrunk |= self.lose(Cause::Blocked(part), &self.winning - &returning);
                // A way to a lone goal passes only through others that have one. Just a second successor can close it.
                if goals.len() == 1
                    && !never_stuck
                    && self.winning == returning
                    && !(has_shrunk && self.may_branch())
                {
                    return;
                }
            }
            if !has_shrunk {
                return;
            }
        }
    }
}
