//! The tables that a reviewer reads, as rows of plain cells below a row of titles.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::{quoted, yes_or_no};
use crate::base::words::join;
use crate::{BrokenPart, FaultRow, FaultTable, Risk, scientific};

/// A loop that keeps its property has some tolerated set, so an empty list is one that was not made.
pub(super) const NO_TOLERATED_SETS: &str = "They are not known, since they rest on all the cut sets.";

/// What stands in for an empty list of the cut sets of several faults.
pub(super) fn no_cut_sets(table: &FaultTable) -> String {
    match table.missing_sets() {
        Some(gap) => format!("{gap}."),
        None if table.has_all_cut_sets => "There are none.".into(),
        None => "There are none among the faults that are settled.".into(),
    }
}

/// The rows below the titles, without the columns that are empty in all of them.
fn tabulated<const N: usize>(titles: [&str; N], rows: Vec<[String; N]>) -> Vec<Vec<String>> {
    let used = Vec::from_iter((0..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())));
    let titles = (!rows.is_empty()).then(|| titles.map(String::from));
    titles.iter().chain(&rows).map(|row| used.iter().map(|&column| row[column].clone()).collect()).collect()
}

/// Every hazard, the worst first, and then the other parts that some fault breaks, each with the faults that do.
pub(super) fn by_part(table: &FaultTable) -> Vec<(&BrokenPart, Vec<&FaultRow>)> {
    let mut parts: IndexMap<&str, (&BrokenPart, Vec<&FaultRow>)> =
        table.hazards.iter().map(|hazard| (hazard.part.name.as_str(), (&hazard.part, Vec::new()))).collect();
    for row in table.ranked() {
        for part in &row.breaks {
            parts.entry(&part.name).or_insert((part, Vec::new())).1.push(row);
        }
    }
    let mut parts = Vec::from_iter(parts.into_values());
    parts[table.hazards.len()..].sort_by_key(|(_, rows)| Reverse(rows.len()));
    parts
}

/// A row for each of [`by_part`].
pub(super) fn harms(table: &FaultTable, risk: Option<&Risk>) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (at, (part, faults)) in by_part(table).into_iter().enumerate() {
        let together = table.hazards.get(at).map(|hazard| {
            match (hazard.cut_sets.iter().filter(|set| set.len() > 1).count(), hazard.is_complete()) {
                (count, true) => count.to_string(),
                (0, false) => "not known".into(),
                (count, false) => format!("at least {count}"),
            }
        });
        let is_settled = table.faults.len() == table.catalogue
            && table.faults.iter().all(|row| row.breaks_part(&part.name).is_some());
        rows.push([
            part.name.clone(),
            join(part.severity, ""),
            format!("{}{}", if is_settled { "" } else { "at least " }, faults.len()),
            join(table.is_deployed.then(|| FaultRow::count_unnoticed(&faults)), ""),
            together.unwrap_or_default(),
            join(risk.and_then(|risk| risk.hazards.get(at)), ""),
            part.requirement.as_ref().map(quoted).unwrap_or_default(),
        ]);
    }
    let subject = if table.is_of_hazards { "hazard" } else { "part of the property" };
    let titles =
        [subject, "severity", "single faults", "unnoticed", "sets of several", "probability", "written"];
    tabulated(titles, rows)
}

/// A row for each fault. With `steps`, the last column has that much of its run.
pub(super) fn faults(rows: &[&FaultRow], risk: Option<&Risk>, steps: Option<usize>) -> Vec<Vec<String>> {
    let cells = |row: &&FaultRow| {
        let importance = risk.map(|risk| risk.of(&row.name)).unwrap_or_default();
        let more = (row.is_fatal() && !row.has_all_breaks).then_some("perhaps more");
        [
            row.component.clone().unwrap_or_default(),
            row.words.clone(),
            if row.words == row.name { String::new() } else { row.name.clone() },
            row.outcome(),
            join(row.breaks.iter().map(|part| part.name.as_str()).chain(more), ", "),
            join(row.severity, ""),
            row.noticed.map(yes_or_no).unwrap_or_default(),
            importance.probability.map(scientific).unwrap_or_default(),
            importance.birnbaum.map(scientific).unwrap_or_default(),
            importance.fussell_vesely.map(scientific).unwrap_or_default(),
            steps.map(|steps| row.story(steps)).unwrap_or_default(),
        ]
    };
    let titles = [
        "component",
        "fault",
        "expression",
        "alone",
        "breaks",
        "severity",
        "noticed",
        "probability",
        "Birnbaum",
        "Fussell-Vesely",
        "run",
    ];
    tabulated(titles, rows.iter().map(cells).collect())
}

/// The tops of the fault trees: each hazard, and the whole property unless that is just its hazards.
pub(super) fn top_events(
    table: &FaultTable,
    risk: Option<&Risk>,
) -> Vec<(crate::Harm, Option<crate::Chance>)> {
    let chances = (0..).map(|at| risk.map(|risk| risk.hazards[at]));
    let mut tops = Vec::from_iter(table.hazards.iter().cloned().zip(chances));
    if !table.is_of_hazards {
        tops.push((table.whole(), risk.map(|risk| risk.chance)));
    }
    tops
}
