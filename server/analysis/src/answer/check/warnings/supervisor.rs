//! What a synthesised controller gives up in order to keep its property.

use tolc_engine::Strategy;
use tolc_engine::control::Supervisor;
use tolc_syntax::ast::{Sight, Text};

use crate::base::finding::{Finding, Outcome, Site};
use crate::base::words::{counted, quoted};
use crate::model::database::{Db, Source};
use crate::model::lower::{Control, SynthesisRequest};
use crate::model::program::{DeclId, Kind};
use crate::{Code, Model};

/// The actions that one sentence names.
const NAMED: usize = 8;

#[salsa::tracked]
fn of_declared(db: &dyn Db, root: Source, name: Text) -> Outcome<Vec<Finding>> {
    let (model, id) = (Model { db, root }, DeclId::Named(name.clone()));
    let Control::Synthesis(request) = model.control(&name)? else { return Ok(Vec::new()) };
    let (site, supervisor) = (Site::Head(id.clone()), model.declared_supervisor(&name).ok());
    model.limited(&id, || {
        let mut findings = model.synthesis_warnings(request, supervisor, &site)?;
        if let Some(supervisor) = supervisor {
            findings.extend(model.dead_actions(request, supervisor, &site)?);
        }
        Ok(findings)
    })
}

impl Model<'_> {
    /// The warnings for a controller that is declared with `synthesize`.
    pub(in super::super) fn declared_supervisor_warnings(&self, name: &Text) -> Outcome<Vec<Finding>> {
        of_declared(self.db, self.root, name.clone()).clone()
    }

    /// The warnings for a supervisor whose loop is not built, besides those of its synthesis.
    pub(crate) fn supervisor_warnings(
        &self,
        request: &SynthesisRequest,
        supervisor: Option<&Supervisor>,
        site: &Site,
    ) -> Vec<Finding> {
        self.sought(|| {
            let property = &request.property;
            let mut findings = Vec::from_iter(self.empty_property(property)?);
            if request.sight == Sight::State {
                findings.extend(self.ignored_marks()?);
            }
            let Some(supervisor) = supervisor else { return Ok(findings) };
            findings.extend(self.dead_actions(request, supervisor, site)?);
            let (errors, sets) = self.permitted_errors(self.open_subject(property)?.product)?;
            if let Some(reached) = sets.iter().position(|set| set.meets(&supervisor.reachable())) {
                findings.push(errors[reached].warning("reaches", property));
            }
            Ok(findings)
        })
    }

    /// The warning for the controllable actions that the system has and the supervised loop never takes.
    fn dead_actions(
        &self,
        request: &SynthesisRequest,
        supervisor: &Supervisor,
        site: &Site,
    ) -> Outcome<Option<Finding>> {
        let _span = tracing::info_span!("dead actions").entered();
        let (open, limits) = (self.open_subject(&request.property)?, self.settings().limits.engine);
        // W holds all that a run reaches, also with the faults of the request.
        let reached = if request.under.is_none() {
            limits.attempt("the reach of the supervisor", Strategy::WARNING_SEARCH, || supervisor.reached())
        } else {
            None
        };
        let reached = match reached {
            Some(reached) => reached,
            None => &supervisor.winning().clone().into(),
        };
        let (steps, region) = (open.product.normal(), || reached.states());
        let stays = reached.staying(steps);
        // Where nothing but the step's own target can be the reason to disable it, a step that stays is enabled.
        let is_plain = |action| request.under.is_none() && !open.has_liveness() && !steps.may_branch(action);
        let controller = std::cell::LazyCell::new(|| supervisor.controller());
        let is_taken = |action: usize| {
            stays[action]
                && (is_plain(action)
                    || !steps
                        .pre_among(action, region(), &(region() & controller.enabled(action)))
                        .is_empty())
        };
        // An action that the system offers only after a fault is meant for that case.
        let has_faults = !self.names(Kind::Perturbation).is_empty() || !open.signature.faults.is_empty();
        let is_offered = |action: usize| {
            let sources = open.product.lift(&open.normal().sources(action));
            if has_faults { sources.meets(region()) } else { !sources.is_empty() }
        };
        let is_dead = |&action: &usize| {
            !open.plant().is_uncontrollable(action) && !is_taken(action) && is_offered(action)
        };
        let dead: Vec<usize> = (0..open.actions()).filter(is_dead).collect();
        if dead.is_empty() {
            return Ok(None);
        }
        let actions = quoted(dead.iter().map(|&action| open.signature.action_name(action)), NAMED);
        let mut finding = Finding::new(
            Code::DeadAction,
            site.clone(),
            format!("the synthesised controller never enables {actions}"),
        )
        .note(format!("it keeps `{}` by giving up what cannot be done safely", request.property))
        .help("look for requirements that contradict each other, or that can never be met");
        if dead.len() > NAMED {
            finding.notes.insert(0, format!("there are {} in all", counted(dead.len(), "such action")));
        }
        Ok(Some(finding))
    }
}
