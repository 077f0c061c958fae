//! What a synthesised controller leaves of the plant, beside the supervisor that sees everything and fears no fault.

use num_bigint::BigUint;
use tolc_engine::States;
use tolc_engine::control::Supervisor;
use tolc_engine::observation::Solution;
use tolc_engine::product::Frame;

use super::game::Game;
use crate::base::finding::{Outcome, Site};
use crate::base::words::{counted, some_of};
use crate::model::lower::SynthesisRequest;
use crate::model::program::DeclId;
use crate::{Count, Model};

/// The actions that a sentence names.
const NAMED: usize = 12;

/// What the unperturbed loop of a controller does, beside that of the ordinary fault-free supervisor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Freedom {
    /// The distinct transitions of the system that it takes.
    pub plant_taken: Count,
    /// The same for the ordinary supervisor.
    pub supervisor_taken: Count,
    /// The actions that it disables somewhere where the system has them and the ordinary supervisor enables them.
    pub restricts: Vec<String>,
    /// The controllable actions that it never takes, although the ordinary supervisor does.
    pub never_enables: Vec<String>,
    pub(crate) restricted: Vec<usize>,
}

impl Freedom {
    /// That of the ordinary supervisor itself, which takes so many transitions.
    pub(crate) fn of_ordinary(taken: Count) -> Freedom {
        let (restricts, never_enables, restricted) = Default::default();
        Freedom { plant_taken: taken.clone(), supervisor_taken: taken, restricts, never_enables, restricted }
    }

    /// The share of the ordinary supervisor's transitions, in words. Only all of them is 100%, and only none is 0%.
    fn share(&self) -> String {
        let (own, whole) = (&self.plant_taken.0, &self.supervisor_taken.0);
        let permille = u64::try_from(own * 1000_u32 / whole).unwrap_or(u64::MAX);
        match permille {
            0 if !self.plant_taken.is_zero() => "under 0.1%".into(),
            _ if permille.is_multiple_of(10) => format!("{}%", permille / 10),
            _ => format!("{}.{}%", permille / 10, permille % 10),
        }
    }

    /// The same as sentences.
    pub fn sentences(&self) -> Vec<String> {
        let taken = counted(self.plant_taken.clone(), "transition");
        let mut sentences = vec![if self.supervisor_taken.is_zero() {
            format!("With no fault it takes {taken} of the system.")
        } else {
            let (share, whole) = (self.share(), self.supervisor_taken.brief());
            format!(
                "With no fault it takes {taken} of the system, {share} of the fault-free supervisor's {whole}."
            )
        }];
        let named = |actions: &[String]| {
            let first = some_of(actions.iter().map(|action| format!("`{action}`")), NAMED);
            if actions.len() > NAMED { format!("{} actions: {first}", actions.len()) } else { first + "." }
        };
        sentences.push(match &self.restricts[..] {
            [] => "It restricts no action beyond that supervisor.".into(),
            actions => format!("Beyond that supervisor it restricts {}", named(actions)),
        });
        if !self.never_enables.is_empty() {
            sentences.push(format!("It never enables {}", named(&self.never_enables)));
        }
        sentences
    }
}

/// An unperturbed loop, in a space that extends a frame.
pub(crate) struct Loop {
    frame: Frame,
    reached: States,
    /// By action: where the controller disables it.
    disabled: Vec<States>,
}

impl Loop {
    pub(crate) fn of_supervisor(supervisor: &Supervisor) -> Loop {
        let controller = supervisor.controller();
        let actions = 0..controller.frame().plant().actions();
        Loop {
            reached: supervisor.reachable(),
            disabled: actions.map(|action| !controller.enabled(action)).collect(),
            frame: controller.frame().clone(),
        }
    }

    pub(crate) fn of_solution(solution: &Solution, frame: &Frame) -> Loop {
        let disabled = (0..frame.plant().actions()).map(|action| solution.disabled(action)).collect();
        Loop { frame: frame.clone(), reached: solution.reachable().clone(), disabled }
    }

    /// By action: the distinct transitions of R that it takes.
    fn taken(&self, model: Model) -> Outcome<Vec<BigUint>> {
        let _span = tracing::info_span!("transitions taken").entered();
        let (space, normal) = (model.space()?, model.plant()?.relation());
        let (states, all) = (space.project(&self.reached), space.all());
        let of = |(action, disabled): (usize, &States)| {
            let enabling =
                if disabled.is_empty() { &states } else { &space.project(&(&self.reached - disabled)) };
            if normal.may_branch(action) {
                normal.count_between(action, enabling, &all)
            } else {
                (enabling & &normal.sources(action)).count()
            }
        };
        Ok(self.disabled.iter().enumerate().map(of).collect())
    }

    pub(crate) fn plant_taken(&self, model: Model) -> Outcome<BigUint> {
        Ok(self.taken(model)?.into_iter().sum())
    }
}

/// The freedom of a loop. `ordinary` is absent if there is no such supervisor.
pub(crate) fn freedom(model: Model, own: &Loop, ordinary: Option<&Loop>) -> Outcome<Freedom> {
    let (signature, normal, taken) = (model.signature()?, model.plant()?.relation(), own.taken(model)?);
    let (mut restricted, mut never_enables, mut supervisor_taken) = (Vec::new(), Vec::new(), BigUint::ZERO);
    if let Some(ordinary) = ordinary {
        let is_same = std::ptr::eq(own, ordinary);
        let theirs = if is_same { taken.clone() } else { ordinary.taken(model)? };
        for (action, theirs) in theirs.into_iter().enumerate() {
            if !signature.uncontrollable[action] && !is_same {
                let offered = &ordinary.frame.lift(&normal.sources(action)) - &ordinary.disabled[action];
                let offered = own.reached.space().lift(&own.frame.adopt(&ordinary.frame, &offered));
                restricted.extend(own.reached.meets(&(&offered & &own.disabled[action])).then_some(action));
                if taken[action] == BigUint::ZERO && theirs != BigUint::ZERO {
                    never_enables.push(signature.action_name(action));
                }
            }
            supervisor_taken += theirs;
        }
    }
    Ok(Freedom {
        plant_taken: taken.into_iter().sum::<BigUint>().into(),
        supervisor_taken: supervisor_taken.into(),
        restricts: restricted.iter().map(|&action| signature.action_name(action)).collect(),
        never_enables,
        restricted,
    })
}

impl Model<'_> {
    /// If a request for a controller that decides on its estimate can be met: the configurations that its unperturbed
    /// loop reaches, and the transitions of the system that this takes.
    pub(crate) fn observing_sizes(&self, request: &SynthesisRequest) -> Outcome<Option<(BigUint, BigUint)>> {
        let game = Game::new(*self, request, Site::Head(DeclId::System))?;
        let solution = game.solve()?;
        if !solution.is_won() {
            return Ok(None);
        }
        let taken = Loop::of_solution(&solution, game.open.product.frame()).plant_taken(*self)?;
        Ok(Some((solution.reachable().count(), taken)))
    }
}
