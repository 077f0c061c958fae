//! Components against hazards.

use super::super::escaped;
use crate::{BrokenPart, FaultRow, FaultTable};

/// The most columns, unless there are more hazards.
pub(super) const COLUMNS: usize = 12;

/// For each component and each of the worst parts, how many of its faults break that alone.
pub(super) fn matrix(table: &FaultTable, parts: &[(&BrokenPart, Vec<&FaultRow>)]) -> String {
    let components = FaultTable::by_component(table.ranked().into_iter().filter(|row| row.is_fatal()));
    if components.is_empty() {
        return String::new();
    }
    let shown = &parts[..parts.len().min(COLUMNS.max(table.hazards.len()))];
    let titles: String =
        shown.iter().map(|(part, _)| format!("<th><span>{}</span></th>", escaped(&part.name))).collect();
    let mut body = String::new();
    for (component, _) in components {
        let name = escaped(component.unwrap_or_default());
        body += &format!("<tr data-component=\"={name}\"><th>{}</th>", component.map_or("other", |_| &name));
        for (at, (_, rows)) in shown.iter().enumerate() {
            let own =
                Vec::from_iter(rows.iter().copied().filter(|row| row.component.as_deref() == component));
            body += &match (own.len(), FaultRow::count_unnoticed(&own)) {
                (0, _) => "<td></td>".to_owned(),
                (count, 0) => format!("<td class=\"fatal\" data-part=\"{at}\">{count}</td>"),
                (count, unnoticed) => {
                    format!("<td class=\"unnoticed\" data-part=\"{at}\">{count} ({unnoticed})</td>")
                }
            };
        }
        body += "</tr>\n";
    }
    let what = if table.is_of_hazards { "hazards" } else { "the parts of the property" };
    let brackets = if table.is_deployed { ", with the unnoticed ones in brackets" } else { "" };
    let rest = match parts.len() - shown.len() {
        0 => String::new(),
        more => format!(" {more} more parts break, each under fewer faults."),
    };
    let class = if shown.len() > 5 { "matrix wide" } else { "matrix" };
    format!(
        "<h3>Components against {what}</h3>\n<p>Each cell counts the faults that are fatal alone{brackets}.{rest}</p>\n\
         <table class=\"{class}\">\n<thead><tr><th>component</th>{titles}</tr></thead>\n<tbody>\n{body}</tbody></table>\n"
    )
}
