//! Everything that there is to say about a model.

mod assertions;
mod cif;
mod claims;
mod reached;
mod review;
mod rules;
mod summary;
mod system;
mod warnings;

use rustc_hash::FxHashSet;
use tolc_syntax::ast::{DeclKind, Text};

pub use assertions::Assertion;
use assertions::Ruling;
pub(crate) use warnings::Warning;

use crate::base::finding::{Finding, Outcome, Site};
use crate::model::database::{Db, Source};
use crate::model::eval::Evaluator;
use crate::model::lower::Control;
use crate::model::program::{DeclId, Kind, program};
use crate::{Code, Diagnostic, Model, Severity};

/// How much a check may spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Leaves out what may take long: a search among several maximal perturbations, and on a large model the
    /// declared faults in each controller's summary.
    Quick,
    Full,
}

impl Model<'_> {
    /// The diagnostics of the file and all that it imports, by file and place.
    pub fn diagnostics(&self, depth: Depth) -> Vec<Diagnostic> {
        self.present_all(&self.findings(depth))
    }

    /// The diagnostics that need no evaluation: syntax errors, unreadable files and names declared twice.
    pub fn reading_diagnostics(&self) -> Vec<Diagnostic> {
        self.present_all(&program(self.db, self.root).problems)
    }

    /// The diagnostics that need no set of states: those of reading, of names and of types.
    pub fn evaluation_diagnostics(&self) -> Vec<Diagnostic> {
        let mut findings = Vec::from_iter(self.missing_system());
        let mut add = |check: &dyn Fn() -> Outcome<()>| {
            findings
                .extend(self.limited(&DeclId::System, check).err().into_iter().flat_map(|failure| failure.0));
        };
        add(&|| self.lowered_system().map(drop));
        for name in self.names(Kind::Property) {
            add(&|| self.requirement(name).map(drop));
        }
        for name in self.names(Kind::Controller) {
            add(&|| self.control(name).map(drop));
        }
        for name in self.names(Kind::Perturbation) {
            add(&|| self.faults(&self.perturbation_named(name)?).map(drop));
        }
        findings.extend(check_values(self.db, self.root).iter().cloned());
        self.present_all(&self.with_reading(findings))
    }

    /// What reading found, and then the findings that are neither its echo nor silenced.
    fn with_reading(&self, mut findings: Vec<Finding>) -> Vec<Finding> {
        findings.retain(|finding| !self.follows_from_syntax(finding) && !self.is_allowed(finding));
        let program = program(self.db, self.root);
        [program.problems.clone(), program.warnings.clone(), findings].concat()
    }

    /// Whether [`Depth::Full`] may say more than [`Depth::Quick`].
    pub fn needs_search(&self) -> bool {
        let is_slow = |name: &Text| {
            self.check_on_reached_states(name).is_none()
                && self.own_subject(name).is_ok_and(|subject| subject.has_slow_summary())
        };
        let is_postponed = |id: usize| self.assertion(id, Depth::Quick).is_none();
        let needs =
            || Ok(self.whole_controllers().iter().any(is_slow) || self.assertion_ids().any(is_postponed));
        self.limited(&DeclId::System, needs).unwrap_or(false)
    }

    /// The controllers that are to keep a property by themselves: all but the parts of a conjunction with no `for`.
    pub(crate) fn whole_controllers(&self) -> Vec<Text> {
        let (names, mut parts) = (self.names(Kind::Controller), FxHashSet::default());
        for name in names {
            let Some(DeclKind::ControllerConjunction { parts: own, .. }) =
                self.named(name).map(|decl| &decl.kind)
            else {
                continue;
            };
            // A lone part is the same loop once more, unless it would keep another property.
            let is_repeated = |part: &Text| {
                matches!(self.stated_property(name), Ok(Some(_)))
                    && self.kept_property(part).ok().is_none_or(|own| self.kept_property(name) == Ok(own))
            };
            for part in own.iter().map(|part| &part.text) {
                if part != name && (own.len() > 1 || is_repeated(part)) {
                    parts.insert(part);
                }
            }
        }
        let is_whole =
            |name: &&Text| !parts.contains(name) || !matches!(self.stated_property(name), Ok(None));
        names.iter().filter(is_whole).cloned().collect()
    }

    /// Whether `// allow:` above a declaration names the code of a warning.
    fn allows(&self, decl: &DeclId, code: Code) -> bool {
        code.severity() == Severity::Warning
            && self
                .located(decl)
                .is_some_and(|found| found.1.allowed.iter().any(|allowed| allowed == code.as_str()))
    }

    pub(crate) fn is_allowed(&self, finding: &Finding) -> bool {
        matches!(&finding.site, Site::Tokens(id, _) | Site::Head(id) if self.allows(id, finding.code))
    }

    /// The findings of those warnings that no `// allow:` silences.
    pub(crate) fn unsilenced(&self, warnings: Vec<Warning>) -> Vec<Finding> {
        let is_unsilenced = |warning: &Warning| {
            !self.allows(&warning.about, warning.finding.code) && !self.is_allowed(&warning.finding)
        };
        warnings.into_iter().filter(is_unsilenced).map(|warning| warning.finding).collect()
    }

    pub(crate) fn present_all(&self, findings: &[Finding]) -> Vec<Diagnostic> {
        let (mut seen, files) = (FxHashSet::default(), self.files());
        let distinct = findings.iter().filter(|finding| seen.insert((&finding.site, &finding.message)));
        let mut diagnostics: Vec<Diagnostic> = distinct.map(|finding| self.present(finding)).collect();
        diagnostics.sort_by_cached_key(|d| {
            (
                files.iter().position(|file| *file == d.location.path),
                d.location.range.start,
                d.code.severity(),
            )
        });
        diagnostics
    }

    pub(crate) fn findings(&self, depth: Depth) -> Vec<Finding> {
        let mut findings = Vec::from_iter(self.missing_system());
        let mut add = |decl: DeclId, check: &dyn Fn() -> Outcome<Vec<Finding>>| {
            findings.extend(self.limited(&decl, check).unwrap_or_else(|failure| failure.0));
        };
        add(DeclId::System, &|| self.check_system());
        add(DeclId::System, &|| Ok(check_values(self.db, self.root).clone()));
        add(DeclId::System, &|| Ok(self.lowering_warnings()));
        add(DeclId::System, &|| Ok(self.check_properties()));
        for name in self.names(Kind::Perturbation) {
            add(DeclId::Named(name.clone()), &|| self.check_perturbation(name).map(|()| Vec::new()));
        }
        let whole: FxHashSet<Text> = self.whole_controllers().into_iter().collect();
        for name in self.names(Kind::Controller) {
            let id = DeclId::Named(name.clone());
            if whole.contains(name)
                && let Some(all) = self.check_on_reached_states(name)
            {
                add(id, &|| Ok(all.to_vec()));
                continue;
            }
            add(id.clone(), &|| self.check_controller(name));
            if whole.contains(name) {
                add(id.clone(), &|| self.review(name));
                add(id.clone(), &|| self.own_subject(name)?.checked_warnings(depth));
                add(id, &|| self.own_subject(name)?.headline(depth).map(Vec::from_iter));
            }
        }
        for index in self.assertion_ids() {
            add(DeclId::Assertion(index), &|| {
                Ok(match self.assertion(index, depth).transpose()? {
                    Some(Ruling::Holds(warnings)) => self.unsilenced(warnings),
                    Some(Ruling::Fails(finding)) => vec![*finding],
                    None => Vec::new(),
                })
            });
        }
        // An assertion and the declared faults may each have a witness for the same warning.
        let mut said = FxHashSet::default();
        findings.retain(|finding| {
            !matches!(finding.code, Code::FaultUnread | Code::BlockedCommand | Code::NeedsControl)
                || said.insert((finding.code, finding.site.clone()))
        });
        self.with_reading(findings)
    }

    /// Names and types can be checked even while the system or the property cannot be built.
    fn check_controller(&self, name: &Text) -> Outcome<Vec<Finding>> {
        let Control::Synthesis(_) = self.control(name)? else { return Ok(Vec::new()) };
        let mut findings = self.declared_supervisor_warnings(name)?;
        findings.extend(self.declared_supervisor(name).err().into_iter().flat_map(|failure| failure.0));
        Ok(findings)
    }

    /// Whether a finding may be only the echo of a line that could not be read.
    fn follows_from_syntax(&self, finding: &Finding) -> bool {
        let program = program(self.db, self.root);
        let (Site::Tokens(id, _) | Site::Head(id), true) = (&finding.site, self.has_problems()) else {
            return false;
        };
        let is_broken = |id: &DeclId| self.tree(id).is_some_and(|decl| decl.broken);
        let is_on_bad_line = |name: &str| {
            program.problems.iter().filter(|problem| problem.code == Code::Syntax).take(100).any(|problem| {
                let place = self.locate(&problem.site);
                let text = &self.db.source(&place.path).document(self.db).text;
                let start = text[..place.range.start].rfind('\n').map_or(0, |at| at + 1);
                let line = text[start..].lines().next().unwrap_or_default();
                line.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
            })
        };
        match finding.code {
            Code::UnknownName | Code::Type | Code::OutOfRange
                if is_broken(id) || is_broken(&DeclId::System) || program.lacks_a_file =>
            {
                true
            }
            Code::UnknownName => is_on_bad_line(self.excerpt(&finding.site)),
            Code::Deadlock | Code::FaultNeverOccurs | Code::StuckAfterFault => is_broken(&DeclId::System),
            _ => false,
        }
    }
}

#[salsa::tracked]
fn check_values(db: &dyn Db, root: Source) -> Vec<Finding> {
    let model = Model { db, root };
    let mut evaluator = Evaluator::new(model, DeclId::System, model.signature().ok());
    let mut findings = Vec::<Finding>::new();
    for name in model.names(Kind::Value) {
        let checked = model.limited(&DeclId::Named(name.clone()), || evaluator.check_declaration(name));
        findings.extend(checked.err().into_iter().flat_map(|failure| failure.0));
        if findings.last().is_some_and(|last| last.code == Code::Limit) {
            break;
        }
    }
    findings
}
