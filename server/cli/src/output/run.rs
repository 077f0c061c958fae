//! Counterexamples.

use std::io;

use serde_json::{Map, Value, json};
use tolc_analysis::{Citation, Diagnostic, Run, RunStep, Witness};

use super::{BAD, FAINT, NOTABLE, PLAIN, Page, counted, width};

/// A tuple of more variables, or a longer list of cells, is not read. A table then names what changes.
const TUPLE: usize = 6;
const MEMORY_CHARACTERS: usize = 60;
/// The values that one row names, and the characters of a rule beside it.
const NAMED: usize = 24;
const RULE_CHARACTERS: usize = 48;
/// The steps at each end of a long run that a table shows.
const TABLE_ENDS: usize = 12;

/// The steps to show. In place of the others comes one `Err` that counts them.
fn abridged(run: &Run, ends: usize) -> Vec<Result<(usize, &RunStep), String>> {
    let (steps, hidden) = (&run.steps, ends..run.steps.len().saturating_sub(ends));
    let mut shown: Vec<_> = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        if hidden.len() < 3 || !hidden.contains(&index) {
            shown.push(Ok((index, step)));
        } else if index == hidden.start {
            shown.push(Err(match steps[hidden.clone()].iter().filter(|step| step.perturbed).count() {
                0 => counted(hidden.len(), "step"),
                perturbed => format!("{}, {perturbed} perturbed", counted(hidden.len(), "step")),
            }));
        }
    }
    shown
}

/// Where a citation stands, as `FILE:LINE`.
pub(crate) fn position(citation: &Citation) -> String {
    format!("{}:{}", citation.location.path.file_name().unwrap_or_default().display(), citation.line)
}

/// Whether a step is perturbed, and whether a lasso's loop begins or ends with it.
fn remarks(run: &Run, index: usize) -> String {
    let mut remarks = Vec::from_iter(run.steps[index].perturbed.then(|| "perturbed".to_owned()));
    match (run.loop_from(), index + 1 == run.steps.len()) {
        (Some(from), true) if from == index => remarks.push("stays here for ever".into()),
        (Some(from), true) => remarks.push(format!("back to step {from}")),
        (Some(from), false) if from == index => remarks.push("the loop begins".into()),
        _ => {}
    }
    remarks.join(", ")
}

/// A rule's text, cut short if long.
pub(crate) fn rule_text(rule: &Citation) -> String {
    match rule.text.char_indices().nth(RULE_CHARACTERS) {
        Some((end, _)) => format!("{}…", rule.text[..end].trim_end()),
        None => rule.text.clone(),
    }
}

fn assignments<'a>(values: impl Iterator<Item = &'a (String, String)>) -> Vec<String> {
    values.map(|(name, value)| format!("{name} = {value}")).collect()
}

/// The run as a table with a row for each step.
pub(crate) fn write(page: &mut Page, run: &Run) -> io::Result<()> {
    let Some(first) = run.steps.first() else { return Ok(()) };
    let memory_width = width(&assignments(first.cells()).join(", "));
    if first.variables.len() > TUPLE || memory_width > MEMORY_CHARACTERS {
        return write_changes(page, run);
    }
    let variables: Vec<_> = first.variables.iter().map(|pair| &*pair.0).collect();
    let state = if variables.len() > 1 { format!("({})", variables.join(", ")) } else { "state".into() };
    let titled =
        |title, is_used: fn(&RunStep) -> bool| if run.steps.iter().any(is_used) { title } else { "" };
    let memory = titled("memory", |step| step.cells().next().is_some());
    let rule = titled("enabled by the rule", |step| step.rule.is_some());
    let mut rows =
        vec![["step", "action", &state, memory, "", rule].map(|title| (FAINT, title.to_owned())).to_vec()];
    for entry in abridged(run, TABLE_ENDS) {
        rows.push(match entry {
            Err(hidden) => vec![(FAINT, format!("… {hidden}, which `--format json` lists …"))],
            Ok((index, step)) => vec![
                (FAINT, index.to_string()),
                (PLAIN, step.action.clone().unwrap_or_default()),
                (PLAIN, step.state.clone()),
                (PLAIN, assignments(step.cells()).join(", ")),
                (if step.perturbed { BAD } else { NOTABLE }, remarks(run, index)),
                (PLAIN, step.rule.as_deref().map(rule_text).unwrap_or_default()),
                (FAINT, step.rule.as_deref().map(position).unwrap_or_default()),
            ],
        });
    }
    page.table(2, &rows)
}

/// The variables and cells that a step changes, or all of them at the start. A belief is named while it is wrong.
fn changes(run: &Run, index: usize) -> String {
    let values = |index: usize| run.steps[index].variables.iter().chain(run.steps[index].cells());
    let is_true = |index: usize, value| run.steps[index].is_true_belief(value);
    let mut changed = match index.checked_sub(1) {
        Some(before) => {
            let is_news = |&(new, old): &(_, _)| match (is_true(before, old), is_true(index, new)) {
                (true, true) => false,
                (true, false) => true,
                (false, _) => new != old,
            };
            assignments(values(index).zip(values(before)).filter(is_news).map(|pair| pair.0))
        }
        None => assignments(values(0).filter(|value| !is_true(0, value))),
    };
    if index == 0 && changed.len() > NAMED {
        return "an initial state, which `--format json` lists".into();
    }
    if changed.len() > NAMED {
        let more = changed.drain(NAMED..).count();
        changed.push(format!("and {more} more"));
    }
    if changed.is_empty() { "nothing changes".into() } else { changed.join(", ") }
}

/// A run over many variables: for each step, what changes.
fn write_changes(page: &mut Page, run: &Run) -> io::Result<()> {
    let shown = abridged(run, TABLE_ENDS);
    let action = |step: &RunStep| step.action.clone().unwrap_or_default();
    let room = shown.iter().flatten().map(|(_, step)| width(&action(step))).max().unwrap_or(0).clamp(6, 40);
    let lead = |number: &str, action: &str| {
        format!("  {number:4}  {action}{:1$}  ", "", room.saturating_sub(width(action)))
    };
    page.styled(&[(FAINT, &lead("step", "action")), (FAINT, "what changes")])?;
    for entry in shown {
        let (index, step) = match entry {
            Ok(entry) => entry,
            Err(hidden) => {
                page.styled(&[(FAINT, &format!("  … {hidden}, which `--format json` lists …"))])?;
                continue;
            }
        };
        let remarks = Some(remarks(run, index))
            .filter(|remarks| !remarks.is_empty())
            .map(|remarks| format!("[{remarks}] "));
        let rule = step.rule.as_deref().map(|rule| format!(" (rule at {})", position(rule)));
        let lead = lead(&index.to_string(), &action(step));
        let text =
            format!("{}{}{}", remarks.unwrap_or_default(), changes(run, index), rule.unwrap_or_default());
        page.prose(if step.perturbed { BAD } else { PLAIN }, &lead, &text)?;
    }
    Ok(())
}

/// What follows the message of a diagnostic: its notes, its help and its run.
pub(crate) fn write_evidence(page: &mut Page, diagnostic: &Diagnostic) -> io::Result<()> {
    for note in &diagnostic.notes {
        page.prose(NOTABLE, "  note: ", note)?;
    }
    if let Some(help) = &diagnostic.help {
        page.prose(NOTABLE, "  help: ", help)?;
    }
    if let Some(run) = diagnostic.run.as_ref().filter(|run| run.steps.len() > 1) {
        page.line("")?;
        write(page, run)?;
    }
    Ok(())
}

pub(crate) fn write_witness(page: &mut Page, witness: &Witness) -> io::Result<()> {
    write(page, witness.run())?;
    witness.notes().iter().try_for_each(|note| page.prose(NOTABLE, "  note: ", note))
}

/// Gives `object` the keys of [`add_to`], and `broken`.
pub(crate) fn add_witness(object: &mut Value, witness: Option<&Witness>) {
    add_to(object, witness.map(Witness::run));
    object["broken"] = json!(witness.map(Witness::broken));
}

pub(crate) fn citation_json(citation: &Citation) -> Value {
    let file = citation.location.path.display().to_string();
    json!({ "file": file, "line": citation.line, "declaration": citation.owner, "text": citation.text })
}

/// Gives `object` the keys `trace` and `steps`, which are empty without a run, and for a lasso `loop_from`.
pub(crate) fn add_to(object: &mut Value, run: Option<&Run>) {
    let step = |step: &RunStep| {
        let mut memory = Map::with_capacity(step.memory.len());
        memory.extend(step.cells().map(|(name, value)| (name.clone(), json!(value))));
        let [rule, source] =
            [&step.rule, &step.source].map(|citation| citation.as_deref().map(citation_json));
        // `json!` would copy each of these.
        let mut object = json!({ "action": step.action, "state": step.state, "perturbed": step.perturbed });
        (object["memory"], object["rule"], object["source"]) = (memory.into(), rule.into(), source.into());
        object
    };
    object["trace"] = json!(run.map(Run::trace).unwrap_or_default());
    object["steps"] = run.iter().flat_map(|run| &run.steps).map(step).collect();
    if let Some(from) = run.and_then(Run::loop_from) {
        object["loop_from"] = json!(from);
    }
}
