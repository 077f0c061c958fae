//! Seeded plants whose machines say again where their parts are, against synthesis on the listed product.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use tolc_analysis::*;
use tolc_engine::Strategy;

use crate::support::{NoFiles, seeds};

const PLACES: usize = 5;

type State = Vec<usize>;
type States = BTreeSet<State>;

#[derive(Default)]
struct Automaton {
    is_requirement: bool,
    initial: Vec<usize>,
    marked: Vec<bool>,
    /// Each as its source, its event and its target.
    edges: Vec<(usize, usize, usize)>,
}

struct Shop {
    automata: Vec<Automaton>,
    uncontrollable: Vec<bool>,
    /// Two automata, and locations that they must not be in at once.
    excluded: [(usize, usize); 2],
}

impl Shop {
    fn random(rng: &mut Rng) -> Shop {
        let (mut automata, mut events) = (Vec::new(), 0);
        for _ in 0..rng.usize(2..4) {
            let mut part = Automaton { initial: vec![0], ..Automaton::default() };
            part.marked = (0..PLACES).map(|place| place == 0 || rng.u8(..4) == 0).collect();
            part.initial.extend((rng.u8(..8) == 0).then_some(1));
            for edge in 0..PLACES + 2 {
                let to = if rng.u8(..4) == 0 { rng.usize(..PLACES) } else { (edge + 1) % PLACES };
                part.edges.push((edge % PLACES, events, to));
                events += usize::from(edge != PLACES || rng.u8(..4) > 0);
            }
            automata.push(part);
        }
        let moves: Vec<_> = automata.iter().flat_map(|part| part.edges.clone()).collect();
        for _ in 0..rng.usize(1..4) {
            // What a part in each place has this machine do, if anything.
            let tasks = rng.usize(1..3);
            let task =
                Vec::from_iter((0..PLACES).map(|at| (at > 0 && rng.bool()) as usize * rng.usize(1..=tasks)));
            let used = moves.iter().filter(|edge| task[edge.0] != task[edge.2]);
            let mut edges = Vec::from_iter(used.map(|&(from, event, to)| (task[from], event, task[to])));
            if rng.u8(..5) == 0 {
                edges.push((rng.usize(..=tasks), rng.usize(..events), rng.usize(..=tasks)));
            }
            let is_deterministic =
                edges.iter().all(|a| edges.iter().all(|b| (a.0, a.1) != (b.0, b.1) || a == b));
            let marked = (0..=tasks).map(|task| task == 0 || rng.bool()).collect();
            automata.push(Automaton {
                is_requirement: is_deterministic && rng.bool(),
                initial: vec![0],
                marked,
                edges,
            });
        }
        let excluded = [0, automata.len() - 1].map(|at| (at, rng.usize(1..automata[at].marked.len())));
        Shop { automata, uncontrollable: (0..events).map(|_| rng.u8(..4) == 0).collect(), excluded }
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for (event, &is_uncontrollable) in self.uncontrollable.iter().enumerate() {
            text += &format!("{}controllable e{event};\n", if is_uncontrollable { "un" } else { "" });
        }
        for (number, automaton) in self.automata.iter().enumerate() {
            text +=
                &format!("{} A{number}:\n", if automaton.is_requirement { "requirement" } else { "plant" });
            for (place, &is_marked) in automaton.marked.iter().enumerate() {
                text += &format!("  location l{place}: marked {is_marked};");
                text += if automaton.initial.contains(&place) { " initial;" } else { "" };
                for (_, event, to) in automaton.edges.iter().filter(|edge| edge.0 == place) {
                    text += &format!(" edge e{event} goto l{to};");
                }
                text += "\n";
            }
            text += "end\n";
        }
        let [a, b] = self.excluded.map(|(automaton, place)| format!("A{automaton}.l{place}"));
        text + &format!("requirement not ({a} and {b});\n")
    }

    /// Each way to pick one of the locations that `of` gives for each automaton. Requirements may be left out.
    fn product(&self, with_requirements: bool, of: impl Fn(usize, &Automaton) -> Vec<usize>) -> Vec<State> {
        let mut states = vec![State::new()];
        for (number, automaton) in self.automata.iter().enumerate() {
            let own =
                if with_requirements || !automaton.is_requirement { of(number, automaton) } else { vec![0] };
            states =
                states.iter().flat_map(|state| own.iter().map(|&at| [state, &[at][..]].concat())).collect();
        }
        states
    }

    fn successors(&self, state: &State, event: usize, with_requirements: bool) -> Vec<State> {
        self.product(with_requirements, |number, automaton| {
            let own = Vec::from_iter(automaton.edges.iter().filter(|edge| edge.1 == event));
            let targets = own.iter().filter(|edge| edge.0 == state[number]).map(|edge| edge.2);
            if own.is_empty() { vec![state[number]] } else { targets.collect() }
        })
    }

    fn reach(&self, mut open: Vec<State>, next: impl Fn(&State, usize) -> Vec<State>) -> States {
        let mut reached = States::new();
        while let Some(state) = open.pop() {
            if reached.insert(state.clone()) {
                open.extend((0..self.uncontrollable.len()).flat_map(|event| next(&state, event)));
            }
        }
        reached
    }

    /// How many states the supervised loop reaches, and how many the plant alone.
    fn counts(&self) -> (usize, usize) {
        let start =
            |with_requirements| self.product(with_requirements, |_, automaton| automaton.initial.clone());
        let inside = |kept: &States, state: &State, event| {
            let next = self.successors(state, event, true);
            if next.iter().all(|next| kept.contains(next)) { next } else { Vec::new() }
        };
        let mut kept = self.reach(start(true), |state, event| self.successors(state, event, true));
        kept.retain(|state| !self.excluded.iter().all(|&(automaton, place)| state[automaton] == place));
        loop {
            let is_marked = |state: &State| self.automata.iter().zip(state).all(|(own, &at)| own.marked[at]);
            let mut returning: States = kept.iter().filter(|state| is_marked(state)).cloned().collect();
            let events = || 0..self.uncontrollable.len();
            let leads_to = |state: &State, set: &States| {
                events().any(|event| inside(&kept, state, event).iter().any(|next| set.contains(next)))
            };
            while let Some(more) =
                kept.difference(&returning).find(|state| leads_to(state, &returning)).cloned()
            {
                returning.insert(more);
            }
            returning.retain(|state| {
                let is_offered = |&event: &usize| !self.successors(state, event, false).is_empty();
                let mut forced = events().filter(|&event| self.uncontrollable[event]).filter(is_offered);
                forced.all(|event| !inside(&kept, state, event).is_empty())
            });
            if returning == kept {
                break;
            }
            kept = returning;
        }
        let allowed = start(true).into_iter().filter(|state| kept.contains(state)).collect();
        let plant = self.reach(start(false), |state, event| self.successors(state, event, false));
        (self.reach(allowed, |state, event| inside(&kept, state, event)).len(), plant.len())
    }
}

/// With no budgets, every reach looks for dependent variables at once, and a check does without W over all states.
fn ask<T>(text: &str, engine: EngineChoice, strategy: Strategy, question: impl FnOnce(Model) -> T) -> T {
    let mut settings = Settings::default();
    (settings.engine, settings.limits.engine.strategy) = (engine, strategy);
    let mut workspace = Workspace::with_settings(Arc::new(NoFiles), settings);
    workspace.set_text(Path::new("shop.cif"), text);
    question(workspace.snapshot().model(Path::new("shop.cif")))
}

/// The two counts, and all else that is said of the supervisor.
fn answers(text: &str, engine: EngineChoice, query: &SynthesisQuery) -> ((Count, Count), String) {
    ask(text, engine, Strategy::ZeroBudgets, |model| {
        let found = model.supervise(query).unwrap();
        let counts = (found.reachable().unwrap(), found.plant().unwrap());
        let warnings = Vec::from_iter(found.warnings().unwrap().into_iter().map(|warning| warning.message));
        let failure = found.failure().map(|failure| failure.message);
        (counts, format!("{warnings:?} {failure:?} {:?}", found.additions().ok()))
    })
}

#[test]
fn a_check_on_the_reached_states_finds_what_one_on_all_states_does() {
    let (mut kept, mut refused) = (0, 0);
    for seed in seeds(60) {
        let text = Shop::random(&mut Rng::with_seed(seed)).text();
        let [reached, all] = [Strategy::ZeroBudgets, Strategy::NoBudgets].map(|strategy| {
            let mut found =
                ask(&text, EngineChoice::Symbolic, strategy, |model| model.diagnostics(Depth::Full));
            // The search for these has a budget of its own.
            found.retain(|it| it.code != Code::DeadAction);
            let (lines, problems): (Vec<_>, Vec<_>) =
                found.into_iter().partition(|it| it.code == Code::Tolerance);
            (lines, Vec::from_iter(problems.into_iter().map(|it| (it.code, it.location, it.message))))
        });
        assert_eq!((reached.0.len(), &reached.1), (all.0.len(), &all.1), "seed {seed}\n{text}");
        kept += reached
            .0
            .iter()
            .filter(|line| line.message.contains("as the states that it reaches show"))
            .count();
        refused += usize::from(reached.0.is_empty());
    }
    assert!(kept > 10 && refused > 0, "{kept} {refused}");
}

#[test]
fn synthesis_without_dependent_variables_gives_the_answers_of_the_listed_product() {
    let mut controlled = 0;
    for seed in seeds(150) {
        let shop = Shop::random(&mut Rng::with_seed(seed));
        let (text, (reachable, plant)) = (shop.text(), shop.counts());
        controlled += usize::from(reachable > 1);
        let mut query = SynthesisQuery::default();
        (query.reached_only, query.nonblocking) = (true, seed % 5 == 0);
        query.tolerate = (seed % 5 == 1).then(|| {
            format!("vary A{} on e0", shop.automata.iter().rposition(|it| !it.is_requirement).unwrap())
        });
        let found = answers(&text, EngineChoice::Symbolic, &query);
        assert_eq!(found, answers(&text, EngineChoice::Explicit, &query), "seed {seed}\n{text}");
        if !query.nonblocking && query.tolerate.is_none() {
            assert_eq!(found.0, ((reachable as u64).into(), (plant as u64).into()), "seed {seed}\n{text}");
        }
    }
    assert!(controlled > 30, "{controlled}");
}
