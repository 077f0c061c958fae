//! The table of faults, and what it comes to in words.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::Path;

use serde::Serialize;

use super::catalogue::expression;
use super::row::{BrokenPart, FaultRow};
use crate::base::words::{counted, join};
use crate::{Count, Diagnostic, Refusal};

/// A hazard or a whole property, with the sets of faults that break it: the top of a fault tree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Harm {
    pub part: BrokenPart,
    /// The minimal sets that break it, smallest first.
    pub cut_sets: Vec<Vec<String>>,
    /// If larger cut sets may be missing, the size up to which none is. It speaks of the faults that are settled.
    pub whole_up_to: Option<usize>,
    /// The faults of which it is not known whether they break it.
    pub unsettled: Vec<String>,
}

impl Harm {
    /// Whether no cut set is missing.
    pub fn is_complete(&self) -> bool {
        self.whole_up_to.is_none() && self.unsettled.is_empty()
    }

    /// What its cut sets may lack, as sentences.
    pub fn gaps(&self) -> Option<String> {
        let mut gaps = Vec::new();
        if !self.unsettled.is_empty() {
            gaps.push(format!("It is not settled for {}.", counted(self.unsettled.len(), "fault")));
        }
        if let Some(order) = self.whole_up_to {
            gaps.push(format!("Cut sets of more than {} may be missing.", counted(order, "fault")));
        }
        (!gaps.is_empty()).then(|| gaps.join(" "))
    }
}

/// What one controller makes of a catalogue of faults. A set of faults means its members joined by `&`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FaultTable {
    pub controller: String,
    pub property: String,
    /// How many faults were asked about. A table that is cut off has fewer rows.
    pub catalogue: usize,
    /// In the order of the catalogue.
    pub faults: Vec<FaultRow>,
    /// The minimal sets that are not tolerable, smallest first.
    pub cut_sets: Vec<Vec<String>>,
    /// The maximal sets that are tolerable, largest first.
    pub tolerated_sets: Vec<Vec<String>>,
    /// The hazards among the parts of the property, the worst first.
    pub hazards: Vec<Harm>,
    /// Why each list that is cut short is so, a sentence each.
    pub cut_short: Vec<String>,
    /// Whether no cut set is missing.
    pub has_all_cut_sets: bool,
    /// If larger cut sets of the settled faults may be missing, the size up to which none is.
    pub whole_up_to: Option<usize>,
    /// The variables that a fault strikes and that the controller reads, so that it sees the fault at once.
    pub seen: Vec<String>,
    pub is_deployed: bool,
    /// What the answers rest on, a sentence each.
    pub assumptions: Vec<String>,
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
    /// The limit or the error that ended the work early, or that left a fault undecided.
    #[serde(skip)]
    pub stopped: Option<Refusal>,
    /// The faults of the catalogue that have no row.
    #[serde(skip)]
    pub(super) untried: Vec<String>,
    /// The faults that a filter kept out of the catalogue.
    #[serde(skip)]
    pub(super) filtered_out: Vec<String>,
    #[serde(skip)]
    pub(super) max_order: Option<usize>,
    /// Whether the property has hazards, and no other part.
    #[serde(skip)]
    pub(crate) is_of_hazards: bool,
    /// What the front end calls a deployed controller.
    #[serde(skip)]
    pub(super) deployed: String,
}

impl FaultTable {
    /// Whether no list is cut short.
    pub fn is_complete(&self) -> bool {
        self.cut_short.is_empty()
    }

    /// Whether a filter has kept some faults out of the catalogue.
    pub fn is_filtered(&self) -> bool {
        !self.filtered_out.is_empty()
    }

    /// The faults that are undecided, or have no row.
    pub fn unsettled(&self) -> Vec<String> {
        let undecided = self.faults.iter().filter(|row| !row.is_decided()).map(|row| &row.name);
        undecided.chain(&self.untried).cloned().collect()
    }

    /// What the rows come to and what was not tried, without the controller's name and the last full stop.
    pub fn summary(&self) -> String {
        let mut sentences = vec![self.verdict()];
        if self.is_filtered() {
            sentences
                .push(format!("The filter left {} untried", counted(self.filtered_out.len(), "more fault")));
        }
        sentences.extend(self.missing_sets());
        sentences.join(". ")
    }

    fn verdict(&self) -> String {
        let (keeps, loses) = match &self.hazards[..] {
            [only] if self.is_of_hazards => {
                let hazard = format!("the hazard `{}` under", only.part.name);
                (format!("avoids {hazard}"), format!("runs into {hazard}"))
            }
            all if self.is_of_hazards => {
                (format!("avoids all {} hazards under", all.len()), "runs into a hazard under".into())
            }
            _ => (format!("keeps `{}` under", self.property), format!("loses `{}` to", self.property)),
        };
        let fatal = self.faults.iter().filter(|row| row.is_fatal()).count();
        let (all, unsettled) = (counted(self.catalogue, "fault"), self.unsettled().len());
        let (some, open) = (Count::from(fatal), Count::from(unsettled));
        let mut verdict = match fatal {
            0 if unsettled > 0 => format!(
                "is not settled for {open} of {all}, and survives {} alone",
                Count::from(self.catalogue - unsettled)
            ),
            _ if unsettled > 0 => {
                format!("is not settled for {open} of {all}, and {loses} at least {some} alone")
            }
            0 if self.catalogue == 1 => format!("{keeps} the one fault"),
            1 if self.catalogue == 1 => format!("{loses} the one fault"),
            0 => format!("{keeps} each of {all} alone"),
            _ if fatal == self.catalogue => format!("{loses} each of {all} alone"),
            _ => format!("{loses} {some} of {all} alone"),
        };
        match FaultRow::count_unnoticed(&Vec::from_iter(&self.faults)) {
            0 => {}
            1 if fatal == 1 => verdict += ", unnoticed",
            unnoticed => verdict += &format!(", {} of them unnoticed", Count::from(unnoticed)),
        }
        verdict
    }

    /// Which cut sets were not sought or not found, as a sentence without the full stop.
    pub fn missing_sets(&self) -> Option<String> {
        let order = self.whole_up_to?;
        let is_unsought = self.max_order == Some(order) || !self.untried.is_empty();
        let fate = if is_unsought { "were not sought" } else { "may be missing" };
        Some(match order {
            0 => "Not all cut sets are listed".into(),
            1 => format!("Cut sets of several faults {fate}"),
            _ => format!("Cut sets of more than {order} faults {fate}"),
        })
    }

    /// The rows in the order of a report: the worst hazard first, unnoticed before noticed, and then by component.
    pub fn ranked(&self) -> Vec<&FaultRow> {
        let mut rows: Vec<&FaultRow> = self.faults.iter().collect();
        rows.sort_by_cached_key(|&row| {
            let standing = [row.is_fatal(), !row.is_decided(), row.stuck, row.occurs, true];
            let is_broken = |hazard: &Harm| row.breaks_part(&hazard.part.name) == Some(true);
            let hazard = self.hazards.iter().position(is_broken).unwrap_or(usize::MAX);
            (
                standing.iter().position(|&is| is),
                hazard,
                row.noticed != Some(false),
                &row.component,
                row.margin,
            )
        });
        rows
    }

    /// The components of some rows, each with its own. Those with the most unnoticed and fatal faults come first.
    pub fn by_component<'a>(
        rows: impl IntoIterator<Item = &'a FaultRow>,
    ) -> Vec<(Option<&'a str>, Vec<&'a FaultRow>)> {
        let mut groups = indexmap::IndexMap::<Option<&str>, Vec<&FaultRow>>::new();
        for row in rows {
            groups.entry(row.component.as_deref()).or_default().push(row);
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_cached_key(|(_, rows)| {
            let unnoticed = FaultRow::count_unnoticed(rows);
            Reverse((unnoticed, rows.iter().filter(|row| row.is_fatal()).count()))
        });
        groups
    }

    /// The whole property as the top of a fault tree.
    pub fn whole(&self) -> Harm {
        let alone = self.faults.iter().filter(|row| row.is_fatal()).map(|row| vec![row.name.clone()]);
        let together = self.cut_sets.iter().filter(|set| set.len() > 1).cloned();
        Harm {
            part: BrokenPart {
                name: self.property.clone(),
                is_hazard: false,
                severity: None,
                requirement: None,
            },
            cut_sets: alone.chain(together).collect(),
            whole_up_to: self.whole_up_to.map(|order| order.max(1)),
            unsettled: self.unsettled(),
        }
    }

    /// The cut sets of several faults, each joined by `&`.
    pub fn fatal_together(&self) -> Vec<String> {
        self.cut_sets.iter().filter(|set| set.len() > 1).map(|set| expression(set)).collect()
    }

    /// A tolerated set in words: its members, or those that it lacks, whichever are fewer.
    pub fn describe(&self, set: &[String]) -> String {
        let members: BTreeSet<&String> = set.iter().collect();
        let lacked = |row: &&FaultRow| !members.contains(&row.name);
        let others: Vec<&String> = self.faults.iter().filter(lacked).map(|row| &row.name).collect();
        let survivable: Vec<&String> =
            self.faults.iter().filter(lacked).filter(|row| !row.is_fatal()).map(|row| &row.name).collect();
        if set.is_empty() {
            "no fault at all".into()
        } else if set.len() <= 3 || set.len() <= survivable.len() {
            expression(set)
        } else if others.is_empty() {
            "all the faults at once".into()
        } else if others.len() <= 3 || others == survivable {
            format!("all but {}", join(others, ", "))
        } else if survivable.is_empty() {
            "all that are not fatal alone".into()
        } else {
            format!("all that are not fatal alone, but for {}", join(survivable, ", "))
        }
    }

    /// The remark that the controller sees faults, if it does and is not deployed.
    pub fn note_on_sight(&self) -> Option<String> {
        let first = self.seen.first().filter(|_| !self.is_deployed)?;
        let what =
            if self.seen.len() == 1 && first.len() <= 12 { &format!("`{first}`") } else { "the state" };
        Some(format!(
            "`{}` sees {what}, faults and all. Ask with {} what a real one survives.",
            self.controller, self.deployed
        ))
    }

    /// Drops the places in files that the user has never seen.
    #[doc(hidden)]
    pub fn forget_places(&mut self, is_hidden: impl Fn(&Path) -> bool) {
        let of_rows = self.faults.iter_mut().flat_map(|row| {
            row.breaks.iter_mut().map(|part| &mut part.requirement).chain([&mut row.requirement])
        });
        for place in of_rows.chain(self.hazards.iter_mut().map(|hazard| &mut hazard.part.requirement)) {
            place.take_if(|cited| is_hidden(&cited.location.path));
        }
    }
}
