//! Batches of faults against each fault and each part on its own, and probabilities against a sum over all sets.

use fastrand::Rng;
use tolc_engine::control::Synthesis;
use tolc_engine::faults::{Chances, Screening, Survey};
use tolc_engine::product::{Controller, Part, Plant, Product, Property};
use tolc_engine::tolerance::envelope;
use tolc_engine::{Engine, Interactions, Limits, Relation, Rule, Space, Term, Update};

use crate::{seeds, spaces};

const SIZES: [u32; 4] = [3, 2, 3, 2];
const ACTIONS: usize = 4;

fn test(rng: &mut Rng) -> Term {
    let variable = rng.usize(..SIZES.len());
    Term::variable(variable, SIZES[variable]).equals(&i64::from(rng.u32(..SIZES[variable])).into())
}

fn rule(rng: &mut Rng) -> Rule {
    let variable = rng.usize(..SIZES.len());
    let edge = (rng.u32(..SIZES[variable]), rng.u32(..SIZES[variable]));
    let guard = if rng.bool() { test(rng) } else { true.into() };
    Rule::Guarded {
        action: rng.usize(..ACTIONS),
        guard,
        updates: vec![(variable, Update::Along(vec![edge]))],
    }
}

fn part(rng: &mut Rng) -> Part {
    match rng.u8(..6) {
        0 | 1 => Part::always(test(rng).and(&test(rng)).not()),
        2 | 3 => Part::needs(vec![(rng.usize(..ACTIONS), test(rng).not())]),
        4 => Part::can_reach(test(rng)),
        _ => Part::recurs(test(rng)),
    }
}

#[test]
fn a_batch_gives_what_each_fault_and_each_part_give_alone() {
    let (mut masked, mut deep, mut stuck) = (0, 0, 0);
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let rules = Vec::from_iter((0..9).map(|_| rule(rng)));
        let faults = Vec::from_iter((0..6).map(|_| [rule(rng), rule(rng), rule(rng)]));
        let (candidates, near) = (Vec::from_iter((0..8).map(|_| part(rng))), [rng.usize(..SIZES.len())]);
        // Idle variables make a space vast, in which runs are found in another way.
        let sizes = [&SIZES[..], &[2; 32]].concat();
        let vast =
            Space::new(&sizes, &Engine::Symbolic(Interactions::default().order(&sizes)), Limits::default());
        for space in spaces(&SIZES).into_iter().chain([vast]) {
            let plant = Plant::new(
                Relation::new(&space, ACTIONS, &rules),
                space.only(&vec![0; space.sizes().len()]),
                vec![true],
            );
            let judged = |parts: &[Part]| Product::open(&plant, &Property::new(Vec::new(), parts.to_vec()));
            let parts = Vec::from_iter(
                candidates.iter().filter(|&part| judged(std::slice::from_ref(part)).is_safe()).cloned(),
            );
            let (whole, is_lasting) = (judged(&parts), seed % 2 == 0);
            let screening = Screening::new(&whole, space.none(), None);
            let relations = Vec::from_iter(faults.iter().map(|fault| Relation::new(&space, ACTIONS, fault)));
            let all = Vec::from_iter(&relations);
            let batches = all.chunks(if space.is_symbolic() { all.len() } else { 1 });
            let effects = batches.flat_map(|batch| screening.effects(batch, &near, is_lasting));
            for (fault, effect) in relations.iter().zip(effects) {
                let breaks = |&part: &usize| {
                    let alone = judged(&parts[part..=part]);
                    !if is_lasting { alone.tolerates_lasting(fault) } else { alone.tolerates(fault) }
                };
                let assessment = Survey::new(&whole).assess(fault);
                assert_eq!(effect.broken, Vec::from_iter((0..parts.len()).filter(breaks)), "seed {seed}");
                assert_eq!(
                    (effect.margin, effect.occurs, effect.stuck),
                    (whole.margin(fault), assessment.occurs, assessment.stuck),
                    "seed {seed}"
                );
                if let Some(margin) = effect.margin {
                    let run = screening.run(fault, &effect).unwrap();
                    assert!(effect.broken.contains(&run.broken.unwrap()) || !run.is_sketched, "seed {seed}");
                    assert!(whole.replays(&run, fault) && run.perturbed_steps() == margin, "seed {seed}");
                }
                masked += usize::from(effect.broken.len() > 1);
                deep += usize::from(effect.margin > Some(1));
                stuck += usize::from(effect.stuck);
            }
        }
    }
    assert!(masked > 20 && deep > 5 && stuck > 20, "{masked} {deep} {stuck}");
}

/// A supervisor's loop takes its steps from the game, with guards that the actions share. A copy has only its sets.
#[test]
fn a_supervisor_fares_as_a_copy_of_its_choices_does() {
    let mut broken_later = 0;
    for seed in seeds(240) {
        let rng = &mut Rng::with_seed(seed);
        let [_, space] = spaces(&SIZES);
        let rules = Vec::from_iter((0..9).map(|_| rule(rng)));
        let plant =
            Plant::new(Relation::new(&space, ACTIONS, &rules), space.only(&vec![0; 4]), vec![true, true]);
        let property = Property::new(Vec::new(), (0..3).map(|_| part(rng)).collect());
        let Ok(supervisor) = Synthesis::new(&Product::open(&plant, &property)).solve() else { continue };
        let own = supervisor.controller();
        let copy =
            Controller::new(own.frame(), (0..ACTIONS).map(|action| own.enabled(action).clone()).collect());
        let loops = [&own, &copy].map(|controller| Product::new(controller, &property));
        for parts in [&[][..], &[0], &[0, 1, 2]] {
            let [own, copy] = loops.each_ref().map(|whole| whole.demanding(parts));
            let [own, copy] = [own, copy].map(|judged| judged.normal().from(judged.holds()));
            assert!(own.is_subset(&copy) && copy.is_subset(&own), "seed {seed}");
        }
        if !loops[1].is_safe() {
            continue;
        }
        let [own, copy] = loops.each_ref().map(|whole| envelope(whole, None).excluded_counts());
        assert_eq!(own, copy, "seed {seed}");
        let faults = Vec::from_iter((0..6).map(|_| Relation::new(&space, ACTIONS, &[rule(rng), rule(rng)])));
        let [own, copy] = loops.map(|whole| {
            Screening::new(&whole, space.none(), None).effects(&Vec::from_iter(&faults), &[0], false)
        });
        assert_eq!(own, copy, "seed {seed}");
        broken_later += own.iter().filter(|effect| effect.broken.len() > 1).count();
    }
    assert!(broken_later > 5, "{broken_later}");
}

#[test]
fn a_probability_is_the_sum_over_all_sets_of_faults() {
    const FAULTS: usize = 7;
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let each = Vec::from_iter((0..FAULTS).map(|_| rng.f64()));
        let sizes = Vec::from_iter((0..rng.usize(..6)).map(|_| rng.usize(1..4)));
        let sets = Vec::from_iter(sizes.into_iter().map(|size| rng.choose_multiple(0..FAULTS, size)));
        let is_fatal =
            |present: u32| sets.iter().any(|set| set.iter().all(|fault| present >> fault & 1 == 1));
        let sum = |event: &dyn Fn(u32) -> bool| -> f64 {
            let factor =
                |present: u32, at: usize| if present >> at & 1 == 1 { each[at] } else { 1.0 - each[at] };
            let weight = |present| (0..FAULTS).map(|at| factor(present, at)).product::<f64>();
            (0..1 << FAULTS).filter(|&present| event(present)).map(weight).sum()
        };
        let chances = Chances::new(&each, &sets, Limits::default());
        let agree = |found: f64, expected: f64| assert!((found - expected).abs() < 1e-12, "seed {seed}");
        agree(chances.of(&chances.any_of(&sets)), sum(&is_fatal));
        agree(chances.of(&chances.more_than(2)), sum(&|present| present.count_ones() > 2));
        for (fault, birnbaum) in chances.birnbaum(&chances.any_of(&sets)).into_iter().enumerate() {
            agree(
                birnbaum,
                sum(&|present| is_fatal(present | 1 << fault) && !is_fatal(present & !(1 << fault))),
            );
        }
    }
}
