//! Controllers, by the configurations in which they enable each action.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use super::frame::Frame;
use super::memory::Memory;
use super::plant::Plant;
use super::property::Property;
use crate::sets::cached;
use crate::{Relation, States, Term};

/// A set for each action, made when it is first asked for. Each of a supervisor's is as large as its W, and its
/// verdict needs none.
pub(super) struct ByAction {
    sets: Vec<OnceLock<States>>,
    make: Box<dyn Fn(usize) -> States + Send + Sync + RefUnwindSafe + UnwindSafe>,
}

impl ByAction {
    pub(super) fn new(
        actions: usize,
        make: impl Fn(usize) -> States + Send + Sync + RefUnwindSafe + UnwindSafe + 'static,
    ) -> Arc<ByAction> {
        Arc::new(ByAction { sets: vec![OnceLock::new(); actions], make: Box::new(make) })
    }

    pub(super) fn of(&self, action: usize) -> &States {
        cached(&self.sets[action], || (self.make)(action))
    }
}

/// f ∪ U: a controller with finite memory, which cannot disable an uncontrollable action.
#[derive(Clone)]
pub struct Controller {
    frame: Frame,
    enabled: Arc<ByAction>,
    start: States,
    /// For some controllable actions, the steps of R that it enables, in a form that is simpler than its sets.
    pub(super) steps: Option<Relation>,
    pub(super) guarantee: Option<Arc<Guarantee>>,
}

/// What synthesis has shown of a controller, which spares its closed loop from showing it again with global guards.
pub(crate) struct Guarantee {
    pub(crate) property: Property,
    /// The loop starts in these configurations, and keeps the property from them.
    pub(crate) region: States,
    /// Whether it keeps the property from no others.
    pub(crate) is_greatest: bool,
    /// Between members of the region, the steps of the unperturbed loop.
    pub(crate) steps: Relation,
}

impl Controller {
    /// `enabled` is by action, in the frame's space. What it says of an uncontrollable action is ignored.
    pub fn new(frame: &Frame, enabled: Vec<States>) -> Controller {
        assert_eq!(enabled.len(), frame.plant().actions(), "each action needs a set");
        Controller::choosing(frame, move |action| enabled[action].clone())
    }

    /// The same, with each set made when it is first asked for.
    pub(crate) fn choosing(
        frame: &Frame,
        enabled: impl Fn(usize) -> States + Send + Sync + RefUnwindSafe + UnwindSafe + 'static,
    ) -> Controller {
        let (plant, all) = (frame.plant().clone(), frame.space().all());
        let enabled =
            move |action| if plant.is_uncontrollable(action) { all.clone() } else { enabled(action) };
        Controller {
            frame: frame.clone(),
            enabled: ByAction::new(frame.plant().actions(), enabled),
            start: frame.start().clone(),
            steps: None,
            guarantee: None,
        }
    }

    /// Enables each action where all its conditions hold, and so everywhere if it has none.
    pub fn of_conditions(frame: &Frame, conditions: &[(usize, Term)]) -> Controller {
        let mut enabled = vec![frame.space().all(); frame.plant().actions()];
        for (action, condition) in conditions {
            enabled[*action] = &enabled[*action] & &frame.satisfying(condition);
        }
        Controller::new(frame, enabled)
    }

    /// The controller that disables nothing.
    pub fn all(plant: &Plant) -> Controller {
        Controller::of_conditions(&Frame::new(plant, &[], &[]), &[])
    }

    /// f_∅, which enables no controllable action.
    pub fn empty(plant: &Plant) -> Controller {
        Controller::new(&Frame::new(plant, &[], &[]), vec![plant.space().none(); plant.actions()])
    }

    /// Enables what all of these do. There must be at least one.
    pub fn conjunction(controllers: &[Controller]) -> Controller {
        let memories: Vec<Memory> =
            controllers.iter().flat_map(|controller| controller.frame.memories()).cloned().collect();
        let frame = controllers[0].frame.with(&memories, &[]);
        let common = |set: &dyn Fn(&Controller) -> &States| {
            let mut sets = Vec::new();
            for controller in controllers {
                if *set(controller) != controller.frame.space().all() {
                    sets.push(frame.adopt(&controller.frame, set(controller)));
                }
            }
            frame.space().intersection_of(&sets)
        };
        let enabled = (0..frame.plant().actions()).map(|action| common(&|each| each.enabled(action)));
        Controller::new(&frame, enabled.collect()).starting_in(&common(&Controller::start))
    }

    /// The same controller, refusing to start outside `set`.
    pub fn starting_in(&self, set: &States) -> Controller {
        Controller { start: &self.start & &self.frame.lift(set), ..self.clone() }
    }

    /// The same controller, given the steps of R that it enables under some actions.
    pub(crate) fn taking(self, steps: Relation) -> Controller {
        Controller { steps: Some(steps), ..self }
    }

    /// The same controller, starting where it is known to keep a property.
    pub(crate) fn guaranteeing(&self, guarantee: Guarantee) -> Controller {
        let starting = self.starting_in(&guarantee.region);
        Controller { guarantee: Some(Arc::new(guarantee)), ..starting }
    }

    /// The plant with the memories that it reads.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The configurations in which it enables an action.
    pub fn enabled(&self, action: usize) -> &States {
        self.enabled.of(action)
    }

    /// The initial configurations that it does not refuse.
    pub fn start(&self) -> &States {
        &self.start
    }
}
