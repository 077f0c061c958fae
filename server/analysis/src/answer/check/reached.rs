//! The check of a synthesised controller whose W over all states takes long.
//!
//! Only its tolerance needs that set. Its verdict and its warnings are the same on the states that it reaches.

use tolc_engine::Strategy;
use tolc_syntax::ast::{Sight, Text};

use crate::answer::build::Extent;
use crate::base::finding::{Finding, Outcome, Site};
use crate::base::naming::Feature;
use crate::model::database::{Db, Source};
use crate::model::lower::{Control, SynthesisRequest};
use crate::model::program::DeclId;
use crate::{Code, Model};

#[salsa::tracked]
fn on_reached_states(db: &dyn Db, root: Source, name: Text) -> Option<Vec<Finding>> {
    let (model, id) = (Model { db, root }, DeclId::Named(name.clone()));
    let request = model.limited(&id, || model.settled_by_synthesis(&name)).ok()??;
    let whole = || model.declared_supervisor(&name).is_ok();
    if model
        .settings()
        .limits
        .engine
        .attempt("W over all states", Strategy::WHOLE_SUPERVISOR, whole)
        .is_some()
    {
        return None;
    }
    let site = Site::Head(id.clone());
    let check = || {
        let supervisor = model.synthesis(request, Extent::Reached, site.clone())??;
        let mut findings = model.synthesis_warnings(request, Some(&supervisor), &site)?;
        findings.extend(model.supervisor_warnings(request, Some(&supervisor), &site));
        let message = format!(
            "`{name}` keeps `{}`, as the states that it reaches show. Its tolerance needs all states, which takes long: see {}",
            request.property,
            model.settings().naming.of(Feature::Tolerance)
        );
        findings.push(Finding::new(Code::Tolerance, site.clone(), message));
        Ok(findings)
    };
    Some(model.limited(&id, check).unwrap_or_else(|failure| failure.0))
}

impl<'db> Model<'db> {
    /// All that a check says of a controller, if it does without W over all states.
    pub(super) fn check_on_reached_states(&self, name: &Text) -> Option<&'db [Finding]> {
        on_reached_states(self.db, self.root, name.clone()).as_deref()
    }

    /// The request of a synthesised controller, unless a check must also try its loop: against faults or further
    /// hazards, for a standstill, or for a liveness part that means nothing.
    fn settled_by_synthesis(&self, name: &Text) -> Outcome<Option<&'db SynthesisRequest>> {
        let Control::Synthesis(request) = self.control(name)? else { return Ok(None) };
        let requirement = self.requirement(&request.property)?;
        let is_settled = request.sight == Sight::State
            && self.kept_property(name)? == request.property
            && requirement.has_goals()
            && !requirement.has_liveness()
            && self.catalogue()?.is_empty()
            && self.signature()?.faults.is_empty()
            && self.hazards_beside(requirement).is_empty()
            && !self.has_problems();
        Ok(is_settled.then_some(request))
    }
}
