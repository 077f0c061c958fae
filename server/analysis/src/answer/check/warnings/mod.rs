//! Why an answer may mean less than it seems to. Each question has one list of warnings, whatever command asks it.
//!
//! | a question about | has the warnings of |
//! |---|---|
//! | a model | [`Model::caveats`] |
//! | a controller and a property | [`Subject::warnings`] too |
//! | some faults | [`Subject::warnings_under`] too |
//!
//! A warning never stops an answer. What fails while one is sought is reported by the answer itself.

mod beliefs;
mod errors;
mod supervisor;
mod tolerated;

use tolc_engine::{States, Strategy};
use tolc_syntax::ast::Text;

pub(crate) use tolerated::Warning;

use crate::base::finding::{Finding, Outcome, Site};
use crate::base::naming::Feature;
use crate::base::words::some_of;
use crate::model::lower::{Control, Demand, Fault, Perturbation};
use crate::model::program::{DeclId, program};
use crate::{Answer, Code, Diagnostic, Model, Run, Subject};

/// A perturbation, with its name as a sentence has it.
type Titled = (String, Perturbation);

fn titled(faults: &[Fault]) -> Vec<Titled> {
    faults.iter().map(|fault| (format!("`{}`", fault.name), fault.perturbation.clone())).collect()
}

impl Model<'_> {
    /// The warnings that belong with any answer about this model.
    pub fn caveats(&self) -> Vec<Diagnostic> {
        let mut findings = program(self.db, self.root).warnings.clone();
        findings.extend(self.sought(|| Ok(self.ignored_marks()?.into_iter().collect())));
        findings.extend(self.sought(|| Ok(self.declaration_warnings())));
        self.present_warnings(findings)
    }

    fn sought(&self, seek: impl FnOnce() -> Outcome<Vec<Finding>>) -> Vec<Finding> {
        let _span = tracing::info_span!("warnings").entered();
        self.limited(&DeclId::System, seek).unwrap_or_default()
    }

    /// The warnings that no `// allow:` silences.
    pub(crate) fn present_warnings(&self, mut findings: Vec<Finding>) -> Vec<Diagnostic> {
        findings.retain(|finding| !self.is_allowed(finding));
        self.present_all(&findings)
    }

    /// One warning for all the events that are marked unobservable.
    pub(crate) fn ignored_marks(&self) -> Outcome<Option<Finding>> {
        let (signature, naming) = (self.signature()?, self.settings().naming);
        if signature.unobservable.is_empty() {
            return Ok(None);
        }
        let site = signature.unobservable_site.clone().unwrap_or(Site::Head(DeclId::System));
        let actions = some_of(signature.unobservable.iter().map(|&action| signature.action_name(action)), 6);
        let finding =
            Finding::new(Code::IgnoredMarks, site, "events marked unobservable are treated like all others")
                .note(format!("unobservable: {actions}"))
                .note("tolerance assumes that the controller can see every state and every action")
                .help(format!(
                    "with {} it is not told of them, and neither is one made with {}",
                    naming.of(Feature::Deployed),
                    naming.of(Feature::Observing)
                ));
        Ok(Some(finding))
    }

    /// The warning for a property that holds whatever happens. One with no part at all has an empty family's.
    pub(crate) fn empty_property(&self, name: &Text) -> Outcome<Option<Finding>> {
        let (parts, frame) = (&self.requirement(name)?.parts, self.open_loop(name)?.frame());
        let can_break = |demand: &Demand| {
            let conditions = match demand {
                Demand::Recurs { goal, .. } => vec![goal],
                _ => demand.terms(),
            };
            conditions.into_iter().any(|condition| !frame.satisfying(&condition.not()).is_empty())
        };
        if parts.is_empty() || parts.iter().any(|part| can_break(&part.demand)) {
            return Ok(None);
        }
        let message = format!("no run could break `{name}`, so keeping it says nothing");
        let finding = Finding::new(Code::EmptyProperty, Site::Head(DeclId::Named(name.clone())), message)
            .note("each of its conditions holds in every state, whatever the controller and the faults do")
            .help("state what must not happen");
        Ok(Some(finding))
    }
}

impl Subject<'_> {
    /// The warnings that belong with any answer about this controller and this property.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.model.present_warnings(self.loop_warnings())
    }

    /// The further warnings for an answer about a perturbation, or else about all transitions.
    pub fn warnings_under(&self, under: Option<&str>) -> Answer<Vec<Diagnostic>> {
        let findings = match under {
            Some(text) => {
                let under = self.model.perturbation_given(text)?;
                self.perturbation_warnings(&format!("`{text}`"), &under)
            }
            None => self.model.sought(|| self.warnings_under_anything()),
        };
        Ok(self.model.present_warnings(findings))
    }

    pub(crate) fn loop_warnings(&self) -> Vec<Finding> {
        let model = self.model;
        let mut findings = model.sought(|| match &self.built.wiring {
            Some(wiring) => self.wiring_warnings(&wiring.told),
            None => Ok(model.ignored_marks()?.into_iter().collect()),
        });
        findings
            .extend(model.sought(|| Ok(model.empty_property(&self.property_name)?.into_iter().collect())));
        findings.extend(model.sought(|| self.still_seen()));
        findings.extend(model.sought(|| self.reaches_error(&[(String::new(), Perturbation::none())])));
        findings.extend(model.sought(|| self.weak_supervisor(&self.controllers())));
        for name in self.controllers() {
            findings.extend(model.sought(|| model.declared_supervisor_warnings(&name)));
        }
        findings
    }

    /// The warnings for an answer about each of these faults. [`Model::present_warnings`] makes diagnostics of them.
    pub(crate) fn fault_warnings(&self, faults: &[Fault]) -> Vec<Finding> {
        let faults = titled(faults);
        let mut findings = self.model.sought(|| self.unread_faults(&faults));
        findings.extend(self.warnings_on_runs(&faults));
        findings
    }

    /// The same for one perturbation, which may be a union of declared ones.
    pub(crate) fn perturbation_warnings(&self, title: &str, under: &Perturbation) -> Vec<Finding> {
        let whole = [(title.to_owned(), under.clone())];
        let parts = titled(&self.declared_parts(under));
        let faults = if parts.is_empty() { &whole[..] } else { &parts };
        let mut findings = self.model.sought(|| self.unread_faults(faults));
        findings.extend(self.warnings_on_runs(&whole));
        findings
    }

    fn warnings_on_runs(&self, faults: &[Titled]) -> Vec<Finding> {
        let mut findings = self.model.sought(|| self.blocked_command(faults));
        findings.extend(self.model.sought(|| self.reaches_error(faults)));
        findings
    }

    fn warnings_under_anything(&self) -> Outcome<Vec<Finding>> {
        let mut findings = self.belief_warnings_under_anything()?;
        findings.extend(self.may_reach_error()?);
        Ok(findings)
    }

    /// The declared controllers that this one is made of, also inside a belief.
    fn controllers(&self) -> Vec<Text> {
        let (mut names, mut pending) = (indexmap::IndexSet::new(), vec![self.name.clone()]);
        while let Some(name) = pending.pop() {
            if self.model.named(&name).is_none() || !names.insert(name.clone()) {
                continue;
            }
            match self.model.control(&name) {
                Ok(Control::Rules(block)) => pending.extend(block.parent.clone()),
                Ok(Control::All(parts)) => pending.extend(parts.iter().cloned()),
                Ok(Control::Believing { controller, .. }) => pending.push(controller.clone()),
                _ => {}
            }
        }
        names.into_iter().collect()
    }

    /// Searches the runs under each of the faults for a configuration in one of the sets that `sets_of` gives for a loop.
    fn search_runs(
        &self,
        faults: &[Titled],
        sets_of: impl Fn(&Subject) -> Outcome<Vec<States>>,
    ) -> Outcome<Search> {
        let search = || {
            let own_sets = sets_of(self)?;
            for (title, under) in faults {
                // A fault with an error is reported on its own.
                let (Ok(subject), Ok(transitions)) = (self.under(under), self.perturbation(under)) else {
                    continue;
                };
                let sets = if subject.id == self.id { own_sets.clone() } else { sets_of(&subject)? };
                let reached = &subject.product.reach(transitions) & subject.product.holds();
                if let Some(set) = sets.iter().position(|set| set.meets(&reached))
                    && let Some(trace) =
                        subject.product.least_perturbed_run(transitions, &(&sets[set] & &reached))
                {
                    let place = format!(
                        "under {title} that happens in state {}",
                        subject.configuration_words(trace.end())
                    );
                    return Ok(Search::Found { set, place, run: self.run(&trace, under) });
                }
            }
            Ok(Search::Unreached)
        };
        self.model
            .settings()
            .limits
            .engine
            .attempt("a run for a warning", Strategy::WARNING_SEARCH, search)
            .unwrap_or(Ok(Search::GaveUp))
    }
}

/// How a search for a run into one of several sets ended.
enum Search {
    /// A run ends in the set with this index. `place` says where, and under which fault.
    Found {
        set: usize,
        place: String,
        run: Run<Site>,
    },
    Unreached,
    GaveUp,
}
