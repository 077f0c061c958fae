//! The most permissive controller: as a declaration, in brief, or by what its closed loop does.

use tolc_engine::control::Supervisor;
use tolc_engine::observation::Solution;
use tolc_syntax::ast::{Sight, Text};

use crate::answer::build::Extent;
use crate::answer::observation::{Freedom, Game, Loop, Refutation, freedom, write_guards, write_observing};
use crate::base::finding::{Outcome, Site};
use crate::base::words::wrap;
use crate::model::lower::{Perturbation, SynthesisRequest};
use crate::model::program::{DeclId, Kind};
use crate::{Answer, Count, Diagnostic, Model, Refusal, Run};

/// The room for a comment in a written controller.
const COMMENT_COLUMNS: usize = 100;

/// What to synthesise a controller for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SynthesisQuery {
    pub property: Option<String>,
    /// The perturbation to survive.
    pub tolerate: Option<String>,
    /// Whether the loop must never get stuck.
    pub nonblocking: bool,
    /// Whether only the configurations that the loop reaches matter, which is often far cheaper.
    /// [`Synthesised::declaration`] then has to do the rest of the work.
    pub reached_only: bool,
    /// What the controller decides on.
    pub sight: Sight,
}

/// A controller that has been found.
enum Found<'db> {
    /// It sees the state.
    Supervisor(Box<Supervisor>),
    /// It decides on its estimate.
    Observer(Box<(Game<'db>, Solution)>),
}

impl Found<'_> {
    fn closed_loop(&self) -> Loop {
        match self {
            Found::Supervisor(supervisor) => Loop::of_supervisor(supervisor),
            Found::Observer(solved) => Loop::of_solution(&solved.1, solved.0.open().product.frame()),
        }
    }
}

/// The outcome of a synthesis.
pub struct Synthesised<'db> {
    model: Model<'db>,
    request: SynthesisRequest,
    /// The perturbation of the request, as it was given.
    under: Option<String>,
    extent: Extent,
    result: Result<Found<'db>, Refutation>,
}

impl<'db> Model<'db> {
    /// The controller refuses initial states if the model's own supervisor for the property does, as in CIF.
    pub(crate) fn request(&self, property: &Text, under: Perturbation, sight: Sight) -> SynthesisRequest {
        let is_refusing = |name: &Text| {
            self.refuses_init(name) && self.kept_property(name).is_ok_and(|own| own == *property)
        };
        let refusing_init = self.is_cif() || self.names(Kind::Controller).iter().any(is_refusing);
        SynthesisRequest { property: property.clone(), under, nonblocking: false, refusing_init, sight }
    }

    /// Synthesises a controller, or finds why there is none.
    pub fn supervise(&self, query: &SynthesisQuery) -> Answer<Synthesised<'db>> {
        let property = self.chosen(Kind::Property, query.property.as_deref())?;
        let under = query.tolerate.as_deref().map(|text| self.perturbation_given(text)).transpose()?;
        let extent = if query.reached_only { Extent::Reached } else { Extent::Everywhere };
        self.answer(|| {
            let mut request = self.request(&property, under.unwrap_or_else(Perturbation::none), query.sight);
            request.nonblocking = query.nonblocking;
            let site =
                Site::Head(self.named(&property).map_or(DeclId::System, |_| DeclId::Named(property.clone())));
            let result = if query.sight == Sight::State {
                match self.synthesis(&request, extent, site)? {
                    Ok(supervisor) => Ok(Found::Supervisor(Box::new(supervisor))),
                    Err(finding) => Err(Refutation { finding, lookalike: None }),
                }
            } else {
                let game = Game::new(*self, &request, site)?;
                let solution = game.solve()?;
                if solution.is_won() {
                    Ok(Found::Observer(Box::new((game, solution))))
                } else {
                    Err(game.refutation(&solution))
                }
            };
            Ok(Synthesised { model: *self, request, under: query.tolerate.clone(), extent, result })
        })
    }

    /// f^d for the perturbation `tolerate`, or its nonblocking variant, as the text of a declaration.
    pub fn synthesize(
        &self,
        name: Option<&str>,
        property: Option<&str>,
        tolerate: Option<&str>,
        nonblocking: bool,
    ) -> Answer<String> {
        let (property, tolerate) = (property.map(str::to_owned), tolerate.map(str::to_owned));
        self.supervise(&SynthesisQuery { property, tolerate, nonblocking, ..SynthesisQuery::default() })?
            .declaration(name)
    }
}

impl<'db> Synthesised<'db> {
    pub fn property(&self) -> &str {
        &self.request.property
    }

    /// Why there is no controller, with the run or the trap that is to blame.
    pub fn failure(&self) -> Option<Diagnostic> {
        self.result.as_ref().err().map(|refutation| self.model.present(&refutation.finding))
    }

    /// A run that looks like that of the failure, and cannot do without an action which that one needs disabled.
    pub fn lookalike(&self) -> Option<Run> {
        Some(self.model.place_run(self.result.as_ref().err()?.lookalike.clone()?))
    }

    fn found(&self) -> Answer<&Found<'db>> {
        self.result.as_ref().map_err(|refutation| Refusal::Impossible(refutation.finding.message.clone()))
    }

    /// What the answer rests on, such as the initial states that are refused.
    pub fn warnings(&self) -> Answer<Vec<Diagnostic>> {
        let (model, site) = (self.model, Site::Head(DeclId::System));
        let (supervisor, refused) = match &self.result {
            Ok(Found::Supervisor(supervisor)) => (Some(&**supervisor), Some(supervisor.refused())),
            Ok(Found::Observer(solved)) => (None, Some(solved.1.refused())),
            Err(_) => (None, None),
        };
        let mut warnings = model.answer(|| model.warnings_refusing(&self.request, refused, &site))?;
        warnings.extend(model.supervisor_warnings(&self.request, supervisor, &site));
        warnings.retain(|warning| !model.is_allowed(warning));
        Ok(model.present_all(&warnings))
    }

    /// The configurations that the synthesised loop reaches unperturbed. None if there is no controller.
    pub fn reachable(&self) -> Answer<Count> {
        let _span = tracing::info_span!("controlled states").entered();
        self.model.answer(|| {
            Ok(match &self.result {
                Ok(Found::Supervisor(supervisor)) => supervisor.reached().count().into(),
                Ok(Found::Observer(solved)) => solved.1.reachable().count().into(),
                Err(_) => Count::default(),
            })
        })
    }

    /// The states that the system reaches with nothing disabled.
    pub fn plant(&self) -> Answer<Count> {
        let _span = tracing::info_span!("plant states").entered();
        self.model.answer(|| {
            let plant = self.model.plant()?;
            Ok(plant.relation().reach_condensed(plant.initial(), &plant.space().all()).count().into())
        })
    }

    fn freedom_of(&self, found: &Found) -> Outcome<Freedom> {
        let _span = tracing::info_span!("freedom").entered();
        let model = self.model;
        let request = model.request(&self.request.property, Perturbation::none(), Sight::State);
        if request == self.request {
            if let Found::Supervisor(supervisor) = found
                && let Some(taken) = supervisor.transitions()
            {
                return Ok(Freedom::of_ordinary(taken.into()));
            }
            let own = found.closed_loop();
            return freedom(model, &own, Some(&own));
        }
        let own = found.closed_loop();
        // Commands that go out unobeyed can lead to states that R does not reach.
        let extent = if self.request.sight == Sight::Deployed { Extent::Everywhere } else { Extent::Reached };
        let ordinary = model.synthesis(&request, extent, Site::Head(DeclId::System))?;
        freedom(model, &own, ordinary.ok().as_ref().map(Loop::of_supervisor).as_ref())
    }

    /// What its unperturbed loop does, beside that of the supervisor that sees the state and fears no fault.
    pub fn freedom(&self) -> Answer<Freedom> {
        let found = self.found()?;
        self.model.answer(|| self.freedom_of(found))
    }

    /// For each action that the controller disables in a reached configuration where the system and the property
    /// allow it: the action, and the condition under which it stays enabled in those. For a controller that decides
    /// on its estimate, they are the actions that it restricts, each with its whole guard.
    pub fn additions(&self) -> Answer<Vec<(String, String)>> {
        let found = self.found()?;
        self.model.answer(|| match found {
            Found::Supervisor(supervisor) => self.model.write_additions(&self.request.property, supervisor),
            Found::Observer(solved) => {
                write_guards(&solved.0, &solved.1, &self.freedom_of(found)?.restricted)
            }
        })
    }

    /// What the written form of a controller that decides on its estimate says of itself.
    fn comments(&self, found: &Found, game: &Game, solution: &Solution) -> Outcome<Vec<String>> {
        let mut sentences = Vec::from_iter(self.under.iter().map(|under| format!("It tolerates `{under}`.")));
        sentences.extend(self.freedom_of(found)?.sentences());
        let refused = solution.refused();
        if !refused.is_empty() {
            sentences.push(format!(
                "It is safe only if the system does not start in {}.",
                game.open().some_states(&refused)
            ));
        }
        let wrapped = |sentence: &String| {
            wrap(sentence.replace(char::is_control, " ").split_whitespace(), COMMENT_COLUMNS)
        };
        Ok(sentences.iter().flat_map(wrapped).collect())
    }

    /// The controller as the text of a declaration. Without a name it gets one that the model does not use.
    pub fn declaration(&self, name: Option<&str>) -> Answer<String> {
        let (model, found) = (self.model, self.found()?);
        let mut fresh = (1..).map(|n| if n == 1 { "synthesized".into() } else { format!("synthesized{n}") });
        let name = name.map(str::to_owned).or_else(|| fresh.find(|name| model.named(&name.into()).is_none()));
        let name = name.unwrap_or_default();
        if !tolc_syntax::is_plain_name(&name) {
            return Err(Refusal::Usage(format!(
                "`{name}` cannot name a controller; use letters, digits and `_`"
            )));
        }
        model.answer(|| {
            let (request, under) = (&self.request, self.under.as_deref());
            match found {
                Found::Observer(solved) => {
                    write_observing(&solved.0, &solved.1, &name, self.comments(found, &solved.0, &solved.1)?)
                }
                Found::Supervisor(found) if self.extent == Extent::Everywhere => {
                    model.write_supervisor(&name, request, found, under)
                }
                Found::Supervisor(_) => {
                    let whole =
                        model.synthesis(request, Extent::Everywhere, Site::Head(DeclId::System))??;
                    model.write_supervisor(&name, request, &whole, under)
                }
            }
        })
    }
}
