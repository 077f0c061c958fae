//! One row of the table of faults.

use serde::Serialize;

use crate::{Citation, Margin, Witness};

/// A part of a property, as a table names it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BrokenPart {
    pub name: String,
    pub is_hazard: bool,
    /// Higher for worse.
    pub severity: Option<i64>,
    /// Where it is written, with its whole text.
    #[serde(skip)]
    pub requirement: Option<Citation>,
}

/// How a closed loop fares under one fault alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FaultRow {
    /// As the language writes it.
    pub name: String,
    /// What goes wrong in its component, such as "command c_stop lost".
    pub words: String,
    /// Its failure mode, such as "lost command".
    pub kind: &'static str,
    /// It is false too if the fault is undecided.
    pub tolerable: bool,
    /// Whether some run takes a transition of it that the system lacks.
    pub occurs: bool,
    /// Whether it leads to a configuration with no unperturbed move that no unperturbed run reaches.
    pub stuck: bool,
    /// The part of the property that its run breaks. Without a run, it is the worst that it breaks.
    pub broken: Option<String>,
    /// Each part that fails under it when taken alone, the worst first.
    pub breaks: Vec<BrokenPart>,
    /// Whether no part is missing from those.
    pub has_all_breaks: bool,
    /// The highest among those.
    pub severity: Option<i64>,
    /// If it breaks safety under a deployed controller: whether the alarm sounds before every breaking step.
    pub noticed: Option<bool>,
    #[serde(skip)]
    pub margin: Margin,
    /// If it is fatal, a run with the fewest faults.
    #[serde(skip)]
    pub witness: Option<Witness>,
    /// Where the broken part is written.
    #[serde(skip)]
    pub requirement: Option<Citation>,
    /// Where the fault is declared, if it is.
    #[serde(skip)]
    pub declaration: Option<Citation>,
    /// The component or the group that it strikes.
    #[serde(skip)]
    pub component: Option<String>,
    /// The actions and the variables that it is about.
    #[serde(skip)]
    pub(crate) actions: Vec<String>,
    #[serde(skip)]
    pub(crate) variables: Vec<String>,
}

impl FaultRow {
    /// How many of these faults can break safety before any alarm sounds.
    pub fn count_unnoticed(rows: &[&FaultRow]) -> usize {
        rows.iter().filter(|row| row.noticed == Some(false)).count()
    }

    /// Whether it is known to be fatal or to be tolerable.
    pub fn is_decided(&self) -> bool {
        self.margin != Margin::Undecided
    }

    /// Whether it is known to be fatal.
    pub fn is_fatal(&self) -> bool {
        !self.tolerable && self.is_decided()
    }

    /// The fault in an engineer's words, such as "gate: command c_stop lost". A declared one has only its name.
    pub fn title(&self) -> String {
        match &self.component {
            Some(component) if self.words != self.name => format!("{component}: {}", self.words),
            _ => self.words.clone(),
        }
    }

    /// How it fares, in a few words.
    pub fn outcome(&self) -> String {
        match self.margin {
            Margin::Finite(steps) => format!("fatal after {steps}"),
            Margin::Recurring => "fatal if endless".into(),
            Margin::Undecided => "undecided".into(),
            Margin::Tolerable if !self.occurs => "never occurs".into(),
            Margin::Tolerable if self.stuck => "safe, but stuck".into(),
            Margin::Tolerable => "survived".into(),
        }
    }

    /// Whether it breaks a part, unless that is not known.
    pub fn breaks_part(&self, name: &str) -> Option<bool> {
        let is_listed = self.breaks.iter().any(|part| part.name == name);
        (is_listed || self.has_all_breaks).then_some(is_listed)
    }
}
