//! The most permissive controller that keeps a property.

use std::sync::OnceLock;

use super::blame::{Unrealisable, blame};
use super::game::Game;
use crate::product::{Controller, Guarantee, Product};
use crate::sets::cached;
use crate::{BigUint, Reached, Relation, States, Strategy};

/// What to synthesise. Liveness parts of the property count only with [`Synthesis::forcing`].
#[derive(Clone)]
pub struct Synthesis {
    open: Product,
    perturbation: Option<Relation>,
    never_stuck: bool,
    refusing_init: bool,
    reached_only: bool,
    round: Option<States>,
}

impl Synthesis {
    /// For the plant and the property of a product in which nothing is disabled.
    pub fn new(open: &Product) -> Synthesis {
        Synthesis {
            open: open.clone(),
            perturbation: None,
            never_stuck: false,
            refusing_init: false,
            reached_only: false,
            round: None,
        }
    }

    /// The controller is to tolerate this perturbation.
    pub fn under(self, perturbation: &Relation) -> Synthesis {
        Synthesis { perturbation: Some(perturbation.clone()), ..self }
    }

    /// Whether some enabled action must always have a successor in R ∪ d.
    pub fn never_stuck(self, never_stuck: bool) -> Synthesis {
        Synthesis { never_stuck, ..self }
    }

    /// Whether the controller may refuse some initial configurations, as long as one is left.
    pub fn refusing_init(self, refusing_init: bool) -> Synthesis {
        Synthesis { refusing_init, ..self }
    }

    /// Whether it is enough that the result is right in the configurations that R ∪ d reaches.
    pub fn reached_only(self, reached_only: bool) -> Synthesis {
        Synthesis { reached_only, ..self }
    }

    /// The controller is also to meet the liveness parts again and again, whatever the plant does. Those must all be
    /// goals that recur, beside no `can reach`. A run must meet them all exactly if it is again and again in `round`
    /// or where all are met at once, so several goals need a memory of whose turn it is. Fairness is not used.
    pub fn forcing(self, round: &States) -> Synthesis {
        Synthesis { round: Some(round.clone()), ..self }
    }

    /// The configurations to solve the game on. The reached ones are mostly simpler than all, but not always.
    fn scope(&self, perturbation: &Relation) -> Reached {
        let space = self.open.space();
        let reached = || {
            space.attempt("the reached states first", Strategy::UNBOUNDED, || {
                self.open.reach_by(&self.open.perturbed(perturbation))
            })
        };
        self.reached_only.then(reached).flatten().unwrap_or_else(|| space.all().into())
    }

    fn play(&self, is_lost: impl Fn(&States) -> bool) -> Game {
        let _span = tracing::info_span!("synthesis").entered();
        let perturbation = self.perturbation.clone().unwrap_or_else(|| self.open.plant().no_perturbation());
        let mut game = Game::new(&self.open, &perturbation, self.scope(&perturbation));
        game.solve(self.never_stuck, is_lost);
        if self.round.is_some() { game.restored() } else { game }
    }

    /// W, whether or not the initial configurations lie in it.
    pub fn winning(&self) -> States {
        let mut game = self.play(|_| false);
        if let Some(round) = &self.round {
            game.force_rounds(round, self.never_stuck);
        }
        game.condenser.restore(&game.winning)
    }

    /// The controller, or why there is none.
    #[allow(clippy::result_large_err, reason = "a supervisor is larger still")]
    pub fn solve(&self) -> Result<Supervisor, Unrealisable> {
        let start = self.open.start();
        let is_lost = |winning: &States| {
            if self.refusing_init { !start.meets(winning) } else { !start.is_subset(winning) }
        };
        let mut game = self.play(is_lost);
        let forced = self.round.as_ref().map(|round| game.force_rounds(round, self.never_stuck));
        if is_lost(&game.winning) {
            return Err(blame(&game.restored()));
        }
        Ok(Supervisor {
            game,
            forced,
            request: self.clone(),
            restored: OnceLock::new(),
            reached: OnceLock::new(),
        })
    }
}

/// The result of a [`Synthesis`].
#[derive(Clone)]
pub struct Supervisor {
    game: Game,
    /// Where each action is enabled, if goals are to be forced.
    forced: Option<Vec<States>>,
    request: Synthesis,
    restored: OnceLock<Game>,
    reached: OnceLock<Reached>,
}

impl Supervisor {
    /// Its game, with nothing condensed.
    fn whole(&self) -> &Game {
        cached(&self.restored, || self.game.restored())
    }

    /// W: the greatest set of configurations in which a controller can keep the loop, and so the property.
    pub fn winning(&self) -> &States {
        &self.whole().winning
    }

    /// It enables each action whose successors in R ∪ d all lie in W, and has the property's memory. Where goals
    /// are to be forced, it enables only those that come closer.
    pub fn controller(&self) -> Controller {
        let (open, request) = (&self.game.open, &self.request);
        if let Some(enabled) = &self.forced {
            return Controller::new(open.frame(), enabled.clone()).starting_in(self.winning());
        }
        let controller = keeping(self.whole(), request.never_stuck);
        if !open.is_plain() {
            return controller.starting_in(self.winning());
        }
        controller.guaranteeing(Guarantee {
            property: open.property().clone(),
            region: self.winning().clone(),
            is_greatest: request.perturbation.is_none() && !request.never_stuck && !request.reached_only,
            steps: self.whole().enabled_steps(),
        })
    }

    /// The initial configurations outside W.
    pub fn refused(&self) -> States {
        self.game.open.start() - &self.game.winning
    }

    /// The configurations that the supervised loop reaches unperturbed.
    pub fn reachable(&self) -> States {
        self.reached().states().clone()
    }

    /// The same, for questions that may not need all of the set.
    #[doc(hidden)]
    pub fn reached(&self) -> &Reached {
        let reach = || {
            let (game, request) = (&self.game, &self.request);
            let is_unrestricted =
                game.losses.is_empty() && self.forced.is_none() && request.perturbation.is_none();
            if request.reached_only && is_unrestricted && game.winning != game.open.space().all() {
                return Reached::new(game.condenser.clone(), game.winning.clone());
            }
            let _span = tracing::info_span!("reach").entered();
            game.reached(&match &self.forced {
                Some(enabled) => game.open.normal().from_each(enabled),
                None => game.enabled_steps(),
            })
        };
        cached(&self.reached, reach)
    }

    /// The number of transitions of R that the supervised loop takes, if that can be told without its guards: where
    /// nothing is remembered and no action has two successors, it takes all that stay among the reached states.
    pub fn transitions(&self) -> Option<BigUint> {
        let (open, reached) = (&self.game.open, self.reachable());
        let is_simple = self.forced.is_none()
            && self.request.perturbation.is_none()
            && !open.frame().has_memory()
            && !(0..open.plant().actions()).any(|action| open.normal().may_branch(action));
        is_simple.then(|| open.normal().count_sources(&reached, &reached).into_iter().sum())
    }

    /// The reached configurations in which it disables an action that R has and that no `needs` part forbids.
    pub fn added(&self, action: usize) -> States {
        let open = &self.game.open;
        let offered = open.normal().pre_among(action, &open.space().all(), &self.reachable());
        match &self.forced {
            Some(enabled) => &offered - &enabled[action],
            None => self.whole().risky(action, &offered),
        }
    }
}

/// Enables what is not risky: wherever the property holds, or inside W alone.
fn keeping(game: &Game, inside_only: bool) -> Controller {
    let (plant, region) = (game.open.plant(), if inside_only { &game.winning } else { game.open.holds() });
    let (lost, has_diagrams) = (game.lost(), region.space().is_symbolic() && !game.steps.lacks_diagrams());
    // An action with one successor is enabled where that is not lost, so all such actions can share two guards.
    let is_costly = has_diagrams && (region.is_large() || lost.is_large());
    let is_shared = |action| is_costly && !plant.is_uncontrollable(action) && !game.steps.may_branch(action);
    let shared = game.open.normal().only(is_shared).from(region).to(&!&lost);
    // Narrowing what is risky to the region first pays only where states are tried one by one.
    let among = if has_diagrams { region.space().all() } else { region.clone() };
    let (own, region) = (game.clone(), region.clone());
    let enabled = move |action| {
        let _span = tracing::info_span!("supervisor's choices").entered();
        &region - &own.risky(action, &among)
    };
    Controller::choosing(game.open.frame(), enabled).taking(shared)
}

/// K: the greatest set of configurations that keep the `always` and `needs` parts and that no uncontrollable step of R
/// leaves. It does not depend on the product's controller.
pub fn safe_region(product: &Product) -> States {
    Game::new(product, &product.plant().no_perturbation(), product.space().all().into()).winning
}

/// f_inv, for a product in which nothing is disabled. It enables each action whose successors all lie in K.
pub fn invariant(open: &Product) -> Controller {
    keeping(&Game::new(open, &open.plant().no_perturbation(), open.space().all().into()), false)
}

/// For each action, where to disable it so that no run under a perturbation breaks an `always` or a `needs` part,
/// unless the start is lost already: where it can leave K, and the loop still gets once all such choices are gone.
pub fn fatal_choices(product: &Product, perturbation: &Relation) -> Vec<States> {
    let (plant, space) = (product.plant(), product.space());
    let game = Game::new(product, perturbation, space.all().into());
    let risky = |action| {
        if plant.is_uncontrollable(action) { space.none() } else { game.risky(action, &game.winning) }
    };
    let fatal: Vec<States> = (0..plant.actions()).map(risky).collect();
    let reached = product.disabling(&fatal).reach(perturbation);
    fatal.iter().map(|set| set & &reached).collect()
}
