//! Verdicts, runs and margins.

use std::collections::BTreeSet;

use fastrand::Rng;
use tolc_engine::Interactions;
use tolc_engine::faults::Survey;
use tolc_engine::product::{Product, Run};

use super::definitions::Loop;
use super::model::{Config, Model, Transitions, valuations};
use crate::{seeds, spaces};

fn random(seed: u64) -> (Model, Transitions) {
    let mut rng = Rng::with_seed(seed);
    let (memories, size) = (rng.usize(..3), rng.usize(..50));
    let mut model = Model::random(&mut rng, &[2, 3, 2], 3, memories);
    // With little in R, it takes several faults to get anywhere.
    model.rules.truncate(if rng.bool() { 1 } else { usize::MAX });
    let d = model.random_perturbation(&mut rng, size);
    (if seed.is_multiple_of(4) { model } else { model.made_safe() }, d)
}

/// Checks that this is a run under d, with its perturbed steps marked, that breaks the part which it names.
pub(super) fn assert_breaks(closed: &Loop, product: &Product, d: &Transitions, run: &Run) {
    let (model, frame) = (closed.model, product.frame());
    let (mut at, mut forbidding) = (model.config(frame, &run.start), None);
    assert!(model.start().contains(&at));
    for step in &run.steps {
        let transition = (at[..model.variables].to_vec(), step.action, frame.state(&step.to));
        assert!(forbidding.is_none() && closed.moves(d, &at).contains(&&transition));
        assert_eq!(step.perturbed, !closed.normal.contains(&transition));
        forbidding = model.forbidding_part(&at, step.action);
        at = model.enter(&at, step.action, &transition.2);
        assert_eq!(at, model.config(frame, &step.to));
    }
    match forbidding.or(model.failing_part(&at)) {
        Some(part) => assert_eq!(run.broken, Some(part)),
        None => assert!(closed.blocked[&at].contains(&run.broken.unwrap())),
    }
}

#[test]
fn counterexamples_are_shortest_and_margins_least() {
    let mut margins = BTreeSet::new();
    for seed in seeds(300) {
        let (model, d) = random(seed);
        let closed = Loop::new(&model);
        let length =
            closed.costs(model.start(), &d, |_| 1).breach.or(closed.cost_to_break(model.start(), &d, |_| 1));
        let margin = closed.cost_to_break(model.start(), &d, |transition| d.contains(transition).into());
        let [explicit, symbolic] = spaces(model.plant_sizes()).map(|space| {
            let (product, relation) = (model.product(&space), model.relation(&space, &d));
            assert_eq!(product.is_safe(), margin != Some(0), "seed {seed}");
            assert_eq!(product.tolerates(&relation), margin.is_none(), "seed {seed}");
            assert_eq!(product.failing(&relation, &product.reach(&relation)).is_empty(), margin.is_none());
            assert_eq!(product.margin(&relation), margin, "seed {seed}");
            for faults in 0..3 {
                assert_eq!(
                    product.tolerates_at_most(&relation, faults),
                    margin.is_none_or(|least| least > faults)
                );
            }
            let runs = [product.counterexample(&relation), product.fewest_faults(&relation)];
            for run in runs.iter().flatten() {
                assert_breaks(&closed, &product, &d, run);
                assert!(product.replays(run, &relation));
                assert_eq!(
                    product.replays(run, &product.plant().no_perturbation()),
                    run.perturbed_steps() == 0
                );
            }
            runs
        });
        assert_eq!(explicit, symbolic, "seed {seed}");
        let [shortest, fewest] = explicit;
        assert_eq!(shortest.map(|run| run.steps.len()), length, "seed {seed}");
        assert_eq!(fewest.map(|run| run.perturbed_steps()), margin, "seed {seed}");
        margins.insert(margin);
    }
    assert!(margins.is_superset(&BTreeSet::from([None, Some(0), Some(1), Some(2), Some(3)])), "{margins:?}");
}

#[test]
fn a_run_that_is_sketched_in_a_vast_space_has_the_fewest_faults() {
    let mut margins = BTreeSet::new();
    for seed in seeds(600) {
        let (model, d) = random(seed);
        let closed = Loop::new(&model);
        let margin = closed.cost_to_break(model.start(), &d, |transition| d.contains(transition).into());
        if margin == Some(0) {
            continue;
        }
        let [_, symbolic] = spaces(model.plant_sizes());
        let product = model.product(&symbolic).extended(&[2; 40], &Interactions::default());
        let relation = model.relation(&symbolic, &d);
        let run = Survey::new(&product).assess(&relation).run;
        assert_eq!(run.as_ref().map(Run::perturbed_steps), margin, "seed {seed}");
        if let Some(run) = run {
            assert_breaks(&closed, &product, &d, &run);
            assert!(product.replays(&run, &relation), "seed {seed}");
            margins.extend(margin.filter(|_| run.is_sketched));
        }
    }
    assert!(margins.is_superset(&BTreeSet::from([1, 2, 3])), "{margins:?}");
}

#[test]
fn reached_doomed_and_stuck_configurations_are_those_of_the_definitions() {
    let none = Transitions::new();
    for seed in seeds(150) {
        let (model, d) = random(seed);
        let closed = Loop::new(&model);
        let reach = |d| BTreeSet::from_iter(closed.costs(model.start(), d, |_| 0).reached.into_keys());
        let is_doomed = |config: &Config| closed.cost_to_break(vec![config.clone()], &none, |_| 0).is_some();
        let holds = |config: &Config| model.failing_part(config).is_none();
        let (reached, candidates) = (reach(&d), model.candidates());
        let doomed: BTreeSet<Config> = valuations(&model.sizes).into_iter().filter(is_doomed).collect();
        let possible: BTreeSet<Config> = reach(&candidates).into_iter().filter(holds).collect();
        let stuck = reached.iter().filter(|config| holds(config) && closed.moves(&none, config).is_empty());
        let stuck: BTreeSet<Config> = stuck.cloned().collect();
        let occurs =
            reached.iter().flat_map(|config| closed.moves(&d, config)).any(|taken| d.contains(taken));
        for space in spaces(model.plant_sizes()) {
            let (product, relation) = (model.product(&space), model.relation(&space, &d));
            let (frame, set) = (product.frame(), product.reach(&relation));
            assert_eq!(model.configs(frame, &set), reached, "seed {seed}");
            assert_eq!(model.configs(frame, product.doomed()), doomed, "seed {seed}");
            assert_eq!(model.configs(frame, product.possible()), possible, "seed {seed}");
            assert_eq!(model.configs(frame, &product.stuck(&set)), stuck, "seed {seed}");
            assert_eq!(product.takes(&relation, &set), occurs, "seed {seed}");
        }
    }
}

#[test]
fn the_endangering_actions_are_those_with_a_step_that_is_forbidden_or_lost() {
    let (none, mut answers) = (Transitions::new(), BTreeSet::new());
    for seed in seeds(100) {
        let model = Model::random(&mut Rng::with_seed(seed), &[2, 3, 2], 3, seed as usize % 3);
        let closed = Loop::new(&model);
        for space in spaces(model.plant_sizes()) {
            let (product, mut rng) = (model.product(&space), Rng::with_seed(seed));
            let set = product.space().set_of(&rng.choose_multiple(product.holds().iter(), 3));
            let mut expected = vec![false; 3];
            for at in model.configs(product.frame(), &set) {
                for (_, action, to) in closed.moves(&none, &at) {
                    expected[*action] |= model.forbidding_part(&at, *action).is_some()
                        || model.failing_part(&model.enter(&at, *action, to)).is_some();
                }
            }
            assert_eq!(product.endangering(&set, &!product.holds()), expected, "seed {seed}");
            answers.extend(expected);
        }
    }
    assert_eq!(answers.len(), 2);
}
