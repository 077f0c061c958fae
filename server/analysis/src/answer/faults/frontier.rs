//! What it costs in freedom to survive each set of faults.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use serde::Serialize;
use tolc_engine::control::Synthesis;
use tolc_engine::faults::Frontier;
use tolc_syntax::ast::{Sight, Text};

use super::abandon::{abandonable, or_abandon};
use super::catalogue::{FaultQuery, expression, names_of, together};
use crate::base::finding::Outcome;
use crate::base::naming::Feature;
use crate::base::words::counted;
use crate::model::lower::{Fault, Perturbation};
use crate::model::program::Kind;
use crate::{Answer, Count, Model, Refusal, Subject};

/// A set of faults that has a controller, and that no larger set matches in freedom.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FrontierPoint {
    pub faults: Vec<String>,
    /// The configurations that the controller synthesised under them reaches unperturbed.
    pub reachable: Count,
    /// If that controller decides on its estimate: the distinct transitions of the system that it takes unperturbed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plant_taken: Option<Count>,
}

impl FrontierPoint {
    /// What the frontier is ordered by: `plant_taken` if there is that, and else `reachable`.
    pub fn freedom(&self) -> &Count {
        self.plant_taken.as_ref().unwrap_or(&self.reachable)
    }

    /// The faults joined by `&`, as a synthesis takes them.
    pub fn perturbation(&self) -> String {
        expression(&self.faults)
    }
}

/// The frontier of tolerance against freedom.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tradeoff {
    pub property: String,
    /// The catalogue.
    pub faults: Vec<String>,
    /// The freest first.
    pub frontier: Vec<FrontierPoint>,
    /// Why the frontier may lack some points, as a sentence.
    pub cut_short: Option<String>,
    /// The limit or the error that ended the search early.
    #[serde(skip)]
    pub stopped: Option<Refusal>,
    /// What its controllers decide on.
    #[serde(skip)]
    pub sight: Sight,
}

impl Tradeoff {
    /// What freedom counts, in the plural.
    pub fn measure(&self) -> &'static str {
        if self.sight == Sight::State { "configurations" } else { "transitions" }
    }

    /// What follows the name of the property in a headline. If the search was cut short, it says what was not tried.
    pub fn headline(&self) -> String {
        let (points, faults) = (counted(self.frontier.len(), "point"), counted(self.faults.len(), "fault"));
        match (&self.cut_short, self.frontier.last()) {
            (None, _) => format!("against {faults}: the frontier has {points}."),
            (Some(_), None) => {
                format!("against {faults}: cut short before any point of the frontier was found.")
            }
            (Some(_), Some(last)) => format!(
                "against {faults}: cut short after {points} of the frontier. Other sets of faults that leave a freedom of {} or less were not tried.",
                last.freedom().brief()
            ),
        }
    }

    /// The faults that no controller survives. It is empty unless the frontier is whole.
    pub fn hopeless(&self) -> Vec<&str> {
        let is_hopeless = |name: &&String| !self.frontier.iter().any(|point| point.faults.contains(name));
        let faults = self.faults.iter().filter(|_| self.cut_short.is_none());
        faults.filter(is_hopeless).map(String::as_str).collect()
    }
}

/// The controller that is synthesised under a perturbation, if there is one, as a point with no faults named.
fn point(model: Model, property: &Text, under: Perturbation, sight: Sight) -> Outcome<Option<FrontierPoint>> {
    let request = model.request(property, under, sight);
    let sizes = if sight == Sight::State {
        let synthesis = Synthesis::new(model.open_loop(property)?)
            .refusing_init(request.refusing_init)
            .reached_only(true);
        let found = synthesis.under(model.perturbation(&request.under)?).solve().ok();
        found.map(|found| (found.reached().count(), None))
    } else {
        model.observing_sizes(&request)?.map(|(reachable, taken)| (reachable, Some(taken.into())))
    };
    Ok(sizes.map(|(reachable, plant_taken)| FrontierPoint {
        faults: Vec::new(),
        reachable: reachable.into(),
        plant_taken,
    }))
}

impl Subject<'_> {
    /// The frontier for this property, of the controllers that see what this one does.
    pub fn tradeoff(&self, query: &FaultQuery) -> Answer<Tradeoff> {
        let sight = match &self.built.wiring {
            _ if self.is_deployed() || self.built.is_believing() => Sight::Deployed,
            Some(_) => Sight::Observing,
            None => Sight::State,
        };
        let catalogue = self.model.faults_asked_of(query, self.is_deployed())?;
        self.model.frontier(&self.property_name, &catalogue, query.limit, sight)
    }
}

impl Model<'_> {
    /// The frontier for a property, which may be left out if there is only one.
    pub fn tradeoff(&self, property: Option<&str>, query: &FaultQuery) -> Answer<Tradeoff> {
        self.tradeoff_by(Sight::State, property, query)
    }

    /// The same for the controllers that decide on this.
    pub fn tradeoff_by(&self, sight: Sight, property: Option<&str>, query: &FaultQuery) -> Answer<Tradeoff> {
        let property = self.chosen(Kind::Property, property)?;
        self.frontier(&property, &self.faults_asked_of(query, sight == Sight::Deployed)?, query.limit, sight)
    }

    fn frontier(&self, property: &Text, catalogue: &[Fault], limit: usize, sight: Sight) -> Answer<Tradeoff> {
        let (naming, _span) = (self.settings().naming, tracing::info_span!("tradeoff").entered());
        if self.answer(|| self.requirement(property))?.has_liveness() {
            return Err(Refusal::Usage(format!(
                "`{property}` asks for liveness, which has no most permissive controller to measure freedom by"
            )));
        }
        let faults: Vec<&Fault> = catalogue.iter().collect();
        for fault in &faults {
            self.answer(|| self.faults(&fault.perturbation))?;
            if sight == Sight::State && !fault.perturbation.is_triples() {
                self.answer(|| self.perturbation(&fault.perturbation))?;
            }
        }
        let Some(faultless) = self.answer(|| point(*self, property, Perturbation::none(), sight))? else {
            return Err(Refusal::Impossible(format!(
                "no controller keeps `{property}` even with no fault; {} shows why",
                naming.of(Feature::Synthesis)
            )));
        };
        let mut search =
            Frontier::new(faults.len(), faultless.freedom().0.clone(), self.settings().limits.engine);
        let mut measured = FxHashMap::from_iter([(Vec::new(), faultless)]);
        let mut freedom = |chosen: &[usize]| -> Option<BigUint> {
            let point = or_abandon(point(*self, property, together(&faults, chosen), sight))?;
            Some(measured.entry(chosen.to_vec()).or_insert(point).freedom().0.clone())
        };
        let (mut points, mut stopped) = (Vec::new(), None);
        while points.len() <= limit {
            match self.answer(|| abandonable(|| search.next(&mut freedom))) {
                Ok(Some(point)) => points.push(point),
                Ok(None) => break,
                Err(refusal) => {
                    stopped = Some(refusal);
                    break;
                }
            }
        }
        let cut_short = if stopped.is_some() {
            Some("a limit or an error ended the search".to_owned())
        } else if points.len() > limit {
            Some(format!(
                "there are more than {limit} points; raise {} to see them",
                naming.of(Feature::ListLength)
            ))
        } else {
            (!search.is_whole()).then(|| {
                format!("the search for a further point gave up; {} narrows it", naming.of(Feature::Among))
            })
        };
        points.truncate(limit);
        points.sort_by(|a, b| b.freedom.cmp(&a.freedom).then_with(|| a.faults.cmp(&b.faults)));
        let mut frontier = Vec::new();
        for found in points {
            // The search may have settled a set by a larger one, and never measured it.
            let measure = || self.answer(|| point(*self, property, together(&faults, &found.faults), sight));
            let sizes = measured.remove(&found.faults).map_or_else(measure, |sizes| Ok(Some(sizes)))?;
            frontier.extend(
                sizes.map(|sizes| FrontierPoint { faults: names_of(&faults, &found.faults), ..sizes }),
            );
        }
        let faults = faults.iter().map(|fault| fault.name.clone()).collect();
        Ok(Tradeoff { property: property.to_string(), faults, frontier, cut_short, stopped, sight })
    }
}
