//! What is wrong with a controller's unperturbed loop.

use tolc_engine::product::Run as Trace;
use tolc_engine::{State, States};
use tolc_syntax::ast::{DeclKind, Sight, Text};

use crate::answer::build::ControllerId;
use crate::base::finding::{Finding, Outcome, Remedy, Site};
use crate::base::words::{counted, join, some_of};
use crate::model::database::{Db, Source};
use crate::model::lower::{Control, Demand, LoweredRule, Perturbation, Requirement};
use crate::model::program::{DeclId, Kind};
use crate::{Code, Model, Subject};

#[salsa::tracked]
fn review(db: &dyn Db, root: Source, name: Text) -> Outcome<Vec<Finding>> {
    let subject = Model { db, root }.own_subject(&name)?;
    if subject.built.is_partial {
        return Ok(Vec::new());
    }
    subject.limited(|| {
        let _span = tracing::info_span!("review").entered();
        let mut findings = subject.shadowed_rules();
        let violation = subject.violation()?;
        if violation.as_ref().is_none_or(|violation| violation.code != Code::UnsafeInit) {
            findings.extend(subject.non_invariant_rules(violation.as_ref().map(|finding| &finding.site))?);
            findings.extend(subject.deadlock());
            findings.extend(subject.disabled_uncontrollables()?);
        }
        if violation.is_none() && subject.has_liveness() {
            findings.extend(subject.vacuous()?);
        }
        // A warning that has become the error is not repeated.
        findings.retain(|it| {
            violation.as_ref().is_none_or(|error| {
                (&error.site, &error.label) != (&it.site, &it.label)
                    || it.code != Code::UncontrollableDisabled
            })
        });
        findings.extend(violation);
        findings.extend(subject.hazards_met()?);
        Ok(findings)
    })
}

impl<'db> Model<'db> {
    /// The hazards that are no part of this property.
    pub(super) fn hazards_beside(&self, requirement: &Requirement) -> Vec<&'db Text> {
        let is_other_hazard = |name: &&Text| {
            self.named(name).is_some_and(|decl| matches!(decl.kind, DeclKind::Hazard { .. }))
                && requirement.parts.iter().all(|part| part.owner != **name)
        };
        self.names(Kind::Property).iter().filter(is_other_hazard).collect()
    }

    pub(super) fn review(&self, name: &Text) -> Outcome<Vec<Finding>> {
        review(self.db, self.root, name.clone()).clone()
    }
}

impl Subject<'_> {
    /// Whether the unperturbed loop keeps the property. A controller that was synthesised for this very loop does.
    pub(crate) fn is_safe(&self) -> bool {
        let is_made_for_it = matches!(&self.id.controller, ControllerId::Named(name)
            if matches!(self.model.control(name), Ok(Control::Synthesis(request))
                if request.property == self.property_name && request.sight == Sight::State));
        (is_made_for_it && self.signature.faults.is_empty()) || self.product.is_safe()
    }

    /// The errors for the hazards that the unperturbed loop meets, other than those in its own property.
    fn hazards_met(&self) -> Outcome<Vec<Finding>> {
        let model = self.model;
        let mut hazards = model.hazards_beside(self.requirement);
        hazards.retain(|name| model.requirement(name).is_ok());
        let mut findings = Vec::new();
        if !hazards.is_empty() && !self.judged_by(&join(&hazards, ", ").into())?.is_safe() {
            for hazard in hazards {
                findings.extend(self.judged_by(hazard)?.violation()?);
            }
        }
        Ok(findings)
    }

    /// The error for an unperturbed run that breaks the property, if there is one.
    pub(crate) fn violation(&self) -> Outcome<Option<Finding>> {
        if self.is_safe() {
            return Ok(None);
        }
        if let Some(finding) = self.unsafe_start() {
            return Ok(Some(finding));
        }
        let Some(trace) = self.shortest_breach(&Perturbation::none())? else { return Ok(None) };
        let finding = match (trace.loop_from, self.goal_of(trace.broken)) {
            (Some(loop_from), _) => self.starvation(&trace, loop_from),
            (None, Some(_)) if let Some(finding) = self.not_controllable()? => return Ok(Some(finding)),
            (None, Some(_)) => self.blocking(&trace),
            (None, None) => self.unsafe_run(&trace)?,
        };
        Ok(Some(Finding { run: Some(self.run(&trace, &Perturbation::none())), ..finding }))
    }

    /// The error for initial configurations that break the property before any step.
    pub(super) fn unsafe_start(&self) -> Option<Finding> {
        let broken = self.product.broken_at_start();
        let first = broken.first()?;
        let frame = self.product.frame();
        let is_broken =
            |demand: &Demand| matches!(demand, Demand::Always(term) if frame.term(term).value(&first) == 0);
        let part = self.requirement.parts.iter().position(|part| is_broken(&part.demand));
        let message =
            format!("the initial state {} breaks `{}`", self.state_words(&first), self.part_name(part));
        let mut finding = Finding::new(Code::UnsafeInit, self.model.init_site(), message);
        let states = self.states(&broken);
        if states.iter().nth(1).is_some() {
            finding = finding.note(format!("initial states that do: {}", self.some_states(&states)));
        }
        if self.configuration_words(&first) != self.state_words(&first) {
            finding = finding.note(format!("the run starts in {}", self.configuration_words(&first)));
        }
        Some(Finding {
            run: Some(self.run(&Trace::new(first, Vec::new()), &Perturbation::none())),
            ..finding
        })
    }

    /// The last step of a run that the controller could have disabled, by its index.
    fn last_choice(&self, trace: &Trace) -> Option<usize> {
        trace.steps.iter().rposition(|step| !self.plant().is_uncontrollable(step.action))
    }

    /// A finding on the rule behind the last choice of a run, or else on the controller's name.
    fn blaming(&self, trace: &Trace, message: String) -> Finding {
        let Some(index) = self.last_choice(trace) else {
            return Finding::new(Code::Violation, self.head(), message);
        };
        let (from, step) = (trace.after(index), &trace.steps[index]);
        let site = self.rule_at(from).map_or_else(|| self.head(), LoweredRule::site);
        let label = format!("this allows {}", self.step_words(from, step.action, &step.to));
        Finding::new(Code::Violation, site, message).label(label)
    }

    fn unsafe_run(&self, trace: &Trace) -> Outcome<Finding> {
        let steps = counted(trace.steps.len(), "step");
        let mut finding =
            self.blaming(trace, format!("`{}` breaks {} in {steps}", self.name, self.broken_name(trace)));
        let choice = self.last_choice(trace);
        let forced = &trace.steps[choice.map_or(0, |index| index + 1)..];
        if !forced.is_empty() {
            let actions = some_of(
                forced.iter().map(|step| format!("`{}`", self.signature.action_name(step.action))),
                6,
            );
            let when = if choice.is_some() { "after that " } else { "" };
            finding =
                finding.note(format!("{when}the run is uncontrollable: no controller can disable {actions}"));
        }
        finding.notes.extend(self.breach_notes(trace));
        let Some(from) = choice.map(|index| trace.after(index)) else {
            return Ok(finding.help("change the system or the property, since no controller can keep it"));
        };
        if self.rule_at(from).is_some() {
            let (controller, property) = (self.name.clone(), self.property_name.clone());
            finding.remedy = Some(Remedy::Restrict { controller, property, under: None });
        }
        Ok(finding.help(self.invariant_choices(from)?))
    }

    /// Sentences on how the end of a run breaks a `needs`, an automaton or a goal.
    pub(crate) fn breach_notes(&self, trace: &Trace) -> Vec<String> {
        let Some(part) = trace.broken.and_then(|part| self.requirement.parts.get(part)) else {
            return Vec::new();
        };
        match (&part.demand, trace.steps.last()) {
            (Demand::CanReach(_), _) => self.trap_notes(&self.product.trap(trace.end()), trace.broken),
            (Demand::Recurs { .. } | Demand::Persists(_), _) => self.lasso_notes(trace),
            (Demand::Needs(_), Some(last)) => {
                let from = self.configuration_words(trace.after(trace.steps.len() - 1));
                vec![format!(
                    "`{}` does not allow `{}` in {from}",
                    part.name,
                    self.signature.action_name(last.action)
                )]
            }
            _ => Vec::new(),
        }
    }

    fn blocking(&self, trace: &Trace) -> Finding {
        let (name, part) = (&self.name, self.broken_name(trace));
        let message = match trace.steps.len() {
            0 => format!("`{name}` breaks {part}: from the start there is no way to its goal"),
            steps => format!(
                "`{name}` breaks {part}: after {} there is no way back to its goal",
                counted(steps, "step")
            ),
        };
        let notes = self.breach_notes(trace);
        let help = "keep the loop from getting there, or enable a way out; `synthesize` finds the most permissive controller that can";
        Finding { notes, ..self.blaming(trace, message).help(help) }
    }

    /// A sentence on what the controller could safely enable in a configuration.
    pub(super) fn invariant_choices(&self, at: &State) -> Outcome<String> {
        let (open, region) =
            (self.model.open_loop(&self.property_name)?, self.model.safe_region(&self.property_name)?);
        let here = &open.space().only(&self.product.frame().restrict(at, open.frame())) & region;
        let offends = open.endangering(&here, &!region);
        let is_invariant =
            |&action: &usize| !here.is_empty() && !offends[action] && !self.plant().is_uncontrollable(action);
        let actions = (0..self.actions()).filter(is_invariant).take(13);
        let actions: Vec<_> = actions.map(|action| self.signature.action_name(action)).collect();
        let state = self.state_words(at);
        if actions.is_empty() {
            return Ok(format!("no action is invariant in {state}"));
        }
        Ok(format!("the invariant actions in {state} are: {}", some_of(actions, 12)))
    }

    /// A loop with a goal may come to rest: in the goal that is fine, and elsewhere it is a violation.
    fn deadlock(&self) -> Option<Finding> {
        if self.requirement.has_goals() || self.has_liveness() {
            return None;
        }
        let stuck = self.product.deadlocks();
        if stuck.is_empty() {
            return None;
        }
        let trace = self.product.shortest_run(&self.plant().no_perturbation(), &stuck)?;
        let (end, states) = (trace.end(), self.states(&stuck));
        let state = self.state_words(end);
        let label = if (0..self.actions()).any(|action| self.product.enabled(action).contains(end)) {
            format!("no action that is enabled in {state} has a successor there")
        } else {
            format!("no action is enabled in {state}")
        };
        let rule = self.rule_at(end).filter(|rule| rule.owner == self.name);
        let site = rule.map_or_else(|| self.head(), LoweredRule::site);
        let mut finding =
            Finding::new(Code::Deadlock, site, format!("`{}` gets stuck in state {state}", self.name))
                .label(label);
        if states.iter().nth(1).is_some() {
            finding = finding.note(format!("it gets stuck in {}", self.some_states(&states)));
        }
        Some(Finding { run: Some(self.run(&trace, &Perturbation::none())), ..finding })
    }

    /// For each automaton of the controller: the uncontrollable actions that happen where it has no edge for them.
    pub(super) fn disabled_uncontrollables(&self) -> Outcome<Vec<Finding>> {
        let mut findings = Vec::new();
        for name in self.ingredients() {
            let Control::Automaton { allows, .. } = self.model.control(&name)? else { continue };
            let mut overruled: Vec<(usize, States)> = Vec::new();
            for (action, allowed) in allows.iter().filter(|allowed| self.plant().is_uncontrollable(allowed.0))
            {
                let lacking = &(self.product.reachable() & self.product.holds())
                    - &self.product.frame().satisfying(allowed);
                let moving = self.normal().pre_among(*action, &self.space().all(), &self.states(&lacking));
                let happening = &lacking & &self.product.lift(&moving);
                if !happening.is_empty() {
                    overruled.push((*action, happening));
                }
            }
            let Some((action, happening)) = overruled.first() else { continue };
            let Some(trace) = self.product.shortest_run(&self.plant().no_perturbation(), happening) else {
                continue;
            };
            let (site, name) = (Site::Head(DeclId::Named(name.clone())), self.model.cif_name(&name));
            let actions =
                some_of(overruled.iter().map(|one| format!("`{}`", self.signature.action_name(one.0))), 4);
            let message =
                format!("`{name}` has no edge for the uncontrollable {actions} where the system can take it");
            let label = format!(
                "`{}` can happen in {}",
                self.signature.action_name(*action),
                self.configuration_words(trace.end())
            );
            let finding = Finding::new(Code::UncontrollableDisabled, site, message)
                .label(label)
                .note(format!("the action happens all the same, and `{name}` stays where it is"))
                .help("add an edge for it, or disable an earlier action that leads there");
            findings.push(Finding { run: Some(self.run(&trace, &Perturbation::none())), ..finding });
        }
        Ok(findings)
    }
}
