//! Makes the table of faults: each alone, then the sets of them.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use tolc_engine::{Joint, Rule};
use tolc_syntax::ast::DeclKind;

use super::catalogue::{FaultQuery, filtered};
use super::combinations::add_sets;
use super::row::{BrokenPart, FaultRow};
use super::screening::{Entry, Found, Work};
use super::table::FaultTable;
use crate::base::finding::{Finding, Outcome};
use crate::base::naming::Feature;
use crate::base::site::{DeclId, Site};
use crate::base::words::{counted, join, some_of};
use crate::model::lower::{Fault, PropertyPart};
use crate::{Answer, Citation, Code, Diagnostic, Margin, Refusal, Subject};

impl Subject<'_> {
    /// Which faults the loop survives, alone and together. It is refused if the loop fails with no fault. If a limit
    /// ends the work, the table has what was settled before.
    pub fn fault_table(&self, query: &FaultQuery) -> Answer<FaultTable> {
        self.fault_table_with(query, &mut |_, _| {})
    }

    /// The same, calling `on_row` on this thread with each row as it is found, and with the size of the catalogue.
    pub fn fault_table_with(
        &self,
        query: &FaultQuery,
        on_row: &mut dyn FnMut(&FaultRow, usize),
    ) -> Answer<FaultTable> {
        let _span = tracing::info_span!("faults").entered();
        let model = self.model;
        let all = model.faults_asked_of(query, self.is_deployed())?;
        let catalogue = filtered(all.clone(), &query.only)?;
        if let Some(violation) = self.counterexample()? {
            return Err(Refusal::Errors(vec![violation]));
        }
        let entries: Vec<Entry> =
            model.answer(|| catalogue.iter().map(|fault| entry(self, fault.clone())).collect())?;
        let mut table = model.answer(|| empty_table(self, query, &all, &entries))?;
        let parts: Vec<BrokenPart> = (0..self.requirement.parts.len()).map(|at| part(self, at)).collect();

        let mut rows = vec![None; table.catalogue];
        let work = Work { entries: &entries, with_runs: rows.len() <= query.runs_up_to };
        // This thread's share of the faults varies, and no search with a budget may depend on it. So the warnings come
        // first, and with them the guards that the search for cut sets needs. A limit on those will show there.
        let warn = || {
            table.warnings.extend(model.present_warnings(self.fault_warnings(&catalogue)));
            let _ = model.answer(|| Ok(self.product.steps(self.normal())));
        };
        table.stopped = work.settle(self, warn, |at, found| {
            on_row(rows[at].insert(row(self, &entries[at], found, &parts)), entries.len());
        });
        let mut settled = Vec::new();
        for (entry, row) in entries.iter().zip(rows) {
            match row {
                Some(row) => {
                    table.faults.push(row);
                    settled.push(entry);
                }
                None => table.untried.push(entry.fault.name.clone()),
            }
        }
        table.cut_short = missing_rows(&table, work.with_runs);
        add_sets(self, &mut table, &settled, &parts, query);
        Ok(table)
    }
}

fn entry(subject: &Subject, fault: Fault) -> Outcome<Entry> {
    Ok(Entry { near: subject.model.struck_slots(&fault.perturbation)?, fault })
}

/// The actions that a fault names, or else those of its edges.
fn actions(subject: &Subject, fault: &Fault) -> BTreeSet<usize> {
    let mut actions = BTreeSet::from_iter(fault.perturbation.named_actions());
    if !fault.perturbation.written().is_empty()
        && let Ok(lowered) = subject.model.faults(&fault.perturbation)
    {
        actions
            .extend(lowered.rules.iter().map(Rule::action).chain(lowered.joints.iter().map(Joint::action)));
    }
    actions
}

fn part(subject: &Subject, at: usize) -> BrokenPart {
    let (model, part) = (subject.model, &subject.requirement.parts[at]);
    let id = DeclId::Named(part.owner.clone());
    let definition =
        model.tree(&id).filter(|_| part.is_hazard).map(|decl| Site::Tokens(id.clone(), decl.span));
    let text = join(model.excerpt(definition.as_ref().unwrap_or(&part.site)).split_whitespace(), " ");
    BrokenPart {
        name: subject.part_name(Some(at)).to_owned(),
        is_hazard: part.is_hazard,
        severity: part.severity,
        requirement: Some(Citation { text, ..model.cite(&part.site) }),
    }
}

fn row(subject: &Subject, Entry { fault, near }: &Entry, found: Found, parts: &[BrokenPart]) -> FaultRow {
    let (signature, effect) = (subject.signature, found.effect);
    let mut breaks: Vec<BrokenPart> = effect.broken.iter().map(|&at| parts[at].clone()).collect();
    breaks.dedup();
    breaks.sort_by_key(|part| Reverse((part.severity, part.is_hazard)));
    let broken = found.witness.as_ref().and_then(|(_, part)| parts.get((*part)?)).or(breaks.first());
    let struck = near.iter().find_map(|&slot| signature.component_of(slot));
    FaultRow {
        name: fault.name.clone(),
        words: fault.words.clone(),
        kind: fault.kind.as_str(),
        component: fault.component.clone().or_else(|| Some(signature.components[struck?].name.to_string())),
        tolerable: found.margin == Margin::Tolerable,
        occurs: effect.occurs,
        stuck: effect.stuck,
        broken: broken.map(|part| part.name.clone()),
        requirement: broken.and_then(|part| part.requirement.clone()),
        severity: breaks.first().and_then(|worst| worst.severity),
        breaks,
        has_all_breaks: found.is_whole,
        noticed: effect.noticed,
        margin: found.margin,
        witness: found.witness.map(|(witness, _)| witness),
        declaration: fault.site.as_ref().map(|site| subject.model.cite(site)),
        actions: actions(subject, fault).into_iter().map(|action| signature.action_name(action)).collect(),
        variables: near.iter().map(|&slot| signature.variables.slots[slot].name.to_string()).collect(),
    }
}

fn empty_table(
    subject: &Subject,
    query: &FaultQuery,
    all: &[Fault],
    entries: &[Entry],
) -> Outcome<FaultTable> {
    let asked = BTreeSet::from_iter(entries.iter().map(|entry| &entry.fault.name));
    let (seen, parts) = (seen_variables(subject, entries), &subject.requirement.parts);
    Ok(FaultTable {
        controller: subject.name.to_string(),
        property: subject.property_name.to_string(),
        catalogue: entries.len(),
        faults: Vec::new(),
        cut_sets: Vec::new(),
        tolerated_sets: Vec::new(),
        hazards: Vec::new(),
        cut_short: Vec::new(),
        has_all_cut_sets: false,
        whole_up_to: Some(1),
        assumptions: assumptions(subject, &seen),
        seen,
        is_deployed: subject.is_deployed(),
        warnings: Vec::from_iter(no_hazard(subject)),
        stopped: None,
        untried: Vec::new(),
        filtered_out: all
            .iter()
            .map(|fault| &fault.name)
            .filter(|name| !asked.contains(name))
            .cloned()
            .collect(),
        max_order: query.max_order,
        is_of_hazards: !parts.is_empty() && parts.iter().all(|part| part.is_hazard),
        deployed: subject.model.settings().naming.of(Feature::Deployed),
    })
}

/// The variables that some fault strikes and on which the controller's choice depends.
fn seen_variables(subject: &Subject, entries: &[Entry]) -> Vec<String> {
    let _span = tracing::info_span!("what the controller reads").entered();
    let mut unread = BTreeSet::from_iter(entries.iter().flat_map(|entry| &entry.near).copied());
    let mut seen = BTreeSet::new();
    for action in (0..subject.actions()).filter(|&action| !subject.plant().is_uncontrollable(action)) {
        if unread.is_empty() {
            break;
        }
        let read = subject.built.controller.enabled(action).variables();
        seen.extend(read.into_iter().filter(|variable| unread.remove(variable)));
    }
    seen.into_iter().map(|slot| subject.signature.variables.slots[slot].name.to_string()).collect()
}

fn assumptions(subject: &Subject, seen: &[String]) -> Vec<String> {
    let (name, sensors) = (&subject.name, &subject.signature.sensors);
    let mut all = vec![if subject.is_deployed() {
        let read = match some_of(sensors.iter().map(|sensor| format!("`{}`", sensor.name)), 12) {
            none if none.is_empty() => "no sensor".to_owned(),
            some => some,
        };
        format!(
            "`{name}` is deployed. It is told of the observable actions, reads {read}, and keeps copies of all else. \
             Its commands go out whether or not the plant can obey."
        )
    } else if subject.built.is_believing() {
        format!("`{name}` reads copies of what it believes, and the plant may block its commands.")
    } else {
        format!(
            "`{name}` sees the true state, and so each fault of {} at once.",
            counted(seen.len(), "variable")
        )
    }];
    all.push(if subject.is_lasting() || !subject.requirement.has_liveness() {
        "A fault may strike at any moment, and any number of times.".into()
    } else {
        "A fault may strike at any moment, but only finitely often.".into()
    });
    all.push(
        "Only the faults of the catalogue are considered, and the model is taken to be true of the plant."
            .into(),
    );
    all
}

/// The warning for a property that says only what the controller should do.
fn no_hazard(subject: &Subject) -> Option<Diagnostic> {
    let (model, parts) = (subject.model, &subject.requirement.parts);
    let is_rule = |part: &PropertyPart| {
        let kind = model.named(&part.owner).map(|decl| &decl.kind);
        matches!(kind, Some(DeclKind::Needs { .. } | DeclKind::CanReach(_)))
    };
    let first = parts.first().filter(|_| parts.iter().all(is_rule))?;
    let message = format!("`{}` names no harm, so \"survived\" says little", subject.property_name);
    let finding = Finding::new(Code::NoHazard, first.site.clone(), message)
        .note("`needs` and `can reach` say what the controller should do, and a fault may do harm while it does so")
        .help("say what harm is, as in `hazard Overflow severity 3 = level == 3`");
    (!model.is_allowed(&finding)).then(|| model.present(&finding))
}

/// What the rows lack, a sentence each.
fn missing_rows(table: &FaultTable, with_runs: bool) -> Vec<String> {
    let named = |is_lacking: &dyn Fn(&FaultRow) -> bool| {
        let names = Vec::from_iter(table.faults.iter().filter(|row| is_lacking(row)).map(|row| &row.name));
        let some = some_of(names.iter().map(|name| format!("`{name}`")), 3);
        (!names.is_empty()).then(|| format!("{} ({some})", counted(names.len(), "fault")))
    };
    let mut gaps = Vec::new();
    if let Some(first) = table.untried.first() {
        let rows = counted(table.untried.len(), "row");
        gaps.push(format!("The work ended at `{first}`, so the table lacks {rows} and all sets of faults."));
    }
    if let Some(faults) = named(&|row| !row.is_decided()) {
        gaps.push(format!("A limit left {faults} undecided, and out of all sets of faults."));
    }
    if let Some(faults) = named(&|row| row.is_fatal() && !row.has_all_breaks) {
        gaps.push(format!(
            "For {faults} the search ended at the first breach, so more may break than is listed."
        ));
    }
    if let Some(faults) = named(&|row| with_runs && row.is_fatal() && row.witness.is_none()) {
        gaps.push(format!("A limit left {faults} without a run."));
    }
    gaps
}
