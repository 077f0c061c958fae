//! A large table on one screen: its fatal faults by hazard and by component.

use std::io;

use tolc_analysis::{Count, FaultRow, FaultTable, Risk};

use crate::output::{BAD, DOUBTFUL, FAINT, PLAIN, Page, STRONG, counted, is_control, width};

/// The lines for all hazards together, their titles included, and the columns of each line.
const LINES: usize = 15;
const COLUMNS: usize = 100;
/// Of a line above the progress bar.
const PROGRESS_COLUMNS: usize = 76;
/// A longer name of a component leaves less room on its own line only.
const WIDEST_NAME: usize = 32;

/// A hazard, or the rest of the property, with the faults that break it.
struct Group<'a> {
    title: String,
    remarks: Vec<String>,
    rows: Vec<&'a FaultRow>,
}

/// A fatal fault and the worst that it breaks.
pub(super) fn line(row: &FaultRow) -> String {
    let line =
        format!("{} breaks {}", row.title(), row.breaks.first().map_or("the property", |part| &part.name));
    line.replace(is_control, " ").chars().take(PROGRESS_COLUMNS).collect()
}

/// As many of the items as fit in `room` columns, but at least one, and the number of the others.
pub(super) fn as_many_as_fit(items: &[&str], room: usize) -> String {
    let with = |shown: usize| match items.len() - shown {
        0 => items.join(", "),
        more => format!("{} +{more}", items[..shown].join(", ")),
    };
    let fitting = (1..=items.len().min(room)).take_while(|&shown| width(&with(shown)) <= room).last();
    with(fitting.unwrap_or(items.len().min(1)))
}

fn groups<'a>(table: &'a FaultTable, risk: Option<&Risk>) -> Vec<Group<'a>> {
    let (ranked, mut groups) = (table.ranked(), Vec::new());
    let chosen =
        |keep: &dyn Fn(&FaultRow) -> bool| Vec::from_iter(ranked.iter().copied().filter(|row| keep(row)));
    for (at, hazard) in table.hazards.iter().enumerate() {
        let severity =
            hazard.part.severity.map(|severity| format!(" (severity {severity})")).unwrap_or_default();
        let together = hazard.cut_sets.iter().filter(|set| set.len() > 1).count();
        let mut remarks =
            Vec::from_iter((together > 0).then(|| format!("{} of several", counted(together, "set"))));
        remarks.extend(risk.map(|risk| format!("probability {}", risk.hazards[at])));
        let rows = chosen(&|row| row.breaks_part(&hazard.part.name) == Some(true));
        groups.push(Group { title: format!("{}{severity}", hazard.part.name), remarks, rows });
    }
    let rows = chosen(&|row| {
        row.is_fatal() && (row.breaks.is_empty() || row.breaks.iter().any(|part| !part.is_hazard))
    });
    if !rows.is_empty() {
        let title =
            if groups.is_empty() { table.property.clone() } else { "The rest of the property".into() };
        groups.push(Group { title, remarks: Vec::new(), rows });
    }
    groups
}

/// The hazards with their counts, and with `has_components` the faults of each as far as there is room.
pub(super) fn write(
    page: &mut Page,
    table: &FaultTable,
    risk: Option<&Risk>,
    has_components: bool,
) -> io::Result<()> {
    let groups = groups(table, risk);
    let (mut shown, avoided): (Vec<&Group>, Vec<&Group>) =
        groups.iter().partition(|group| !group.rows.is_empty() || !group.remarks.is_empty());
    let hidden = shown.split_off(shown.len().min(LINES / 2)).len();
    // The worst hazard may take all the room but one line for each other, and so on down.
    let mut room = LINES - shown.len();
    for (at, group) in shown.iter().enumerate() {
        let mut counts = vec![format!("{} alone", counted(group.rows.len(), "fault"))];
        counts.extend(
            (table.is_deployed && !group.rows.is_empty())
                .then(|| format!("{} unnoticed", Count::from(FaultRow::count_unnoticed(&group.rows)))),
        );
        counts.extend(group.remarks.iter().cloned());
        page.prose(STRONG, &format!("{}: ", group.title), &counts.join(", "))?;
        if has_components {
            let later = shown[at + 1..].iter().filter(|group| !group.rows.is_empty()).count();
            room -= write_components(page, &group.rows, room - later)?;
        }
    }
    if hidden > 0 {
        page.line(&format!("… and {} of no higher severity.", counted(hidden, "more hazard")))?;
    }
    if !avoided.is_empty() {
        let lead = "No single fault was found to lead to ";
        let names = Vec::from_iter(avoided.iter().map(|group| group.title.as_str()));
        page.line(&format!("{lead}{}.", as_many_as_fit(&names, COLUMNS - width(lead) - 1)))?;
    }
    Ok(())
}

/// A line for each component, in at most `room` lines. Gives the number that it has written.
fn write_components(page: &mut Page, rows: &[&FaultRow], room: usize) -> io::Result<usize> {
    let components = FaultTable::by_component(rows.iter().copied());
    let listed = if components.len() <= room { components.len() } else { room.saturating_sub(1) };
    let name = |component: Option<&str>| component.unwrap_or("other").to_owned();
    let names = components[..listed].iter().map(|(component, _)| width(&name(*component)));
    let widest = names.filter(|&columns| columns <= WIDEST_NAME).max().unwrap_or(0);
    for (component, own) in &components[..listed] {
        let name = name(*component);
        let lead = format!("  {name}{:1$}  ", "", widest.saturating_sub(width(&name)));
        let mut own = own.clone();
        own.sort_by_key(|row| row.noticed != Some(false));
        let words = Vec::from_iter(own.iter().map(|row| match row.noticed {
            Some(true) => format!("{} (noticed)", row.words),
            _ => row.words.clone(),
        }));
        let words = as_many_as_fit(
            &Vec::from_iter(words.iter().map(String::as_str)),
            COLUMNS.saturating_sub(width(&lead)),
        );
        page.styled(&[(if own[0].noticed == Some(true) { DOUBTFUL } else { BAD }, &lead), (PLAIN, &words)])?;
    }
    let rest = &components[listed..];
    if !rest.is_empty() {
        let faults = counted(rest.iter().map(|(_, own)| own.len()).sum::<usize>(), "fault");
        let lead = format!("  {}{faults} of ", if listed > 0 { "… and " } else { "" });
        let names = Vec::from_iter(rest.iter().map(|(component, _)| component.unwrap_or("other")));
        page.styled(&[(FAINT, &lead), (FAINT, &as_many_as_fit(&names, COLUMNS - width(&lead)))])?;
    }
    Ok(listed + usize::from(!rest.is_empty()))
}
