//! Random expressions over relations, against the same expressions over listed pairs.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use tolc_engine::*;

use super::{all_states, assign, condition, random_rule};
use crate::{seeds, spaces};

type Pairs = BTreeSet<(State, State)>;
type Listed = BTreeSet<State>;

fn small_sizes(rng: &mut Rng) -> Vec<u32> {
    match rng.u8(..10) {
        // 67 values take four digits, which can also spell what is no value.
        0 => vec![rng.u32(1..3), 67],
        // These take one digit, whose values fill more than one word of a node.
        1 => vec![rng.u32(1..3), [35, 64][rng.usize(..2)]],
        _ => vec![rng.u32(1..4), rng.u32(2..5), rng.u32(1..4)],
    }
}

fn random_set(rng: &mut Rng, space: &Space) -> (States, Listed) {
    let states = all_states(space.sizes()).into_iter();
    let listed: Listed = if rng.bool() {
        let (_, holds) = condition(rng, space.sizes(), 1);
        states.filter(|q| holds(q) == 1).collect()
    } else {
        let share = rng.u8(1..10);
        states.filter(|_| rng.u8(..10) < share).collect()
    };
    (space.set_of(&listed), listed)
}

fn compose(first: &Pairs, second: &Pairs) -> Pairs {
    let onward = |from: &State| {
        second.range((from.clone(), vec![])..).take_while({
            let from = from.clone();
            move |pair| pair.0 == from
        })
    };
    first
        .iter()
        .flat_map(|(from, middle)| onward(middle).map(|pair| (from.clone(), pair.1.clone())))
        .collect()
}

/// Each variable is a part, with the moves that some random rules have for it.
fn random_joint(rng: &mut Rng, sizes: &[u32]) -> Joint {
    let mut parts = Vec::new();
    for variable in 0..sizes.len() {
        let mut part = Vec::new();
        for _ in 0..rng.usize(2..4) {
            let Rule::Guarded { guard, mut updates, .. } = random_rule(rng, sizes).0 else { unreachable!() };
            updates.retain(|update| update.0 == variable);
            part.push(Move::new(guard, updates));
        }
        parts.push(part);
    }
    Joint::new(0, parts)
}

fn random_leaf(rng: &mut Rng, space: &Space) -> (Relation, Pairs) {
    let states = all_states(space.sizes());
    let every = || states.iter().flat_map(|from| states.iter().map(move |to| (from.clone(), to.clone())));
    match rng.u8(..6) {
        0 => {
            let ((sources, from), (targets, to)) = (random_set(rng, space), random_set(rng, space));
            let pairs = every().filter(|pair| from.contains(&pair.0) && to.contains(&pair.1)).collect();
            (Relation::everything(space, 1).from(&sources).to(&targets), pairs)
        }
        1 => {
            let pairs: Pairs = rng.choose_multiple(every(), 20).into_iter().collect();
            (
                Relation::new(space, 1, &[Rule::Edges { action: 0, edges: pairs.iter().cloned().collect() }]),
                pairs,
            )
        }
        2 if states.len() < 40 => {
            let joint = random_joint(rng, space.sizes());
            let pairs = every().filter(|(from, to)| joint.takes(from, 0, to)).collect();
            (Relation::of(space, 1, &[], &[joint]), pairs)
        }
        _ => {
            let (rule, pairs) = random_rule(rng, space.sizes());
            (Relation::new(space, 1, &[rule]), pairs)
        }
    }
}

fn random_relation(rng: &mut Rng, space: &Space, depth: u32) -> (Relation, Pairs) {
    if depth == 0 {
        return random_leaf(rng, space);
    }
    let ((a, ours), (b, theirs)) =
        (random_relation(rng, space, depth - 1), random_relation(rng, space, depth / 2));
    let (variable, (set, listed)) = (rng.usize(..space.sizes().len()), random_set(rng, space));
    match rng.u8(..9) {
        0 | 1 => (a.union(&b), &ours | &theirs),
        2 => (a.intersection(&b), &ours & &theirs),
        3 => (a.difference(&b), &ours - &theirs),
        4 => (a.then(&b), compose(&ours, &theirs)),
        5 => (a.vary(&[variable]), assign(&ours, variable, space.sizes()[variable], |_, _| true)),
        6 => (
            a.freeze(&[variable]),
            assign(&ours, variable, space.sizes()[variable], |q, value| q[variable] == value),
        ),
        7 => (a.from(&set), ours.into_iter().filter(|pair| listed.contains(&pair.0)).collect()),
        _ => (a.to(&set), ours.into_iter().filter(|pair| listed.contains(&pair.1)).collect()),
    }
}

fn image(pairs: &Pairs, set: &Listed) -> Listed {
    pairs.iter().filter(|pair| set.contains(&pair.0)).map(|pair| pair.1.clone()).collect()
}

fn closure(pairs: &Pairs, from: &Listed, within: &Listed) -> Listed {
    let mut reached = from & within;
    loop {
        let more = &reached | &(&image(pairs, &reached) & within);
        if more == reached {
            return reached;
        }
        reached = more;
    }
}

fn agree(rng: &mut Rng, relation: &Relation, pairs: &Pairs, seed: u64) {
    let space = relation.space();
    let same = |set: States, listed: Listed, what: &str| {
        assert_eq!(set.iter().collect::<Vec<_>>(), Vec::from_iter(listed), "{what}, seed {seed}");
    };
    let backwards: Pairs = pairs.iter().map(|(from, to)| (to.clone(), from.clone())).collect();
    let ((some, listed), (bound, within)) = (random_set(rng, space), random_set(rng, space));
    let few: Listed = rng.choose_multiple(all_states(space.sizes()), 2).into_iter().collect();
    let start = space.set_of(&few);
    same(relation.post(0, &some), image(pairs, &listed), "post");
    same(relation.pre(0, &some), image(&backwards, &listed), "pre");
    same(relation.pre_among(0, &some, &bound), &image(&backwards, &listed) & &within, "pre_among");
    for (sources, from) in [(&some, &listed), (&start, &few)] {
        assert_eq!(
            relation.crossing(sources, &bound),
            [!image(pairs, from).is_disjoint(&within)],
            "seed {seed}"
        );
    }
    same(relation.post_any(&some), image(pairs, &listed), "post_any");
    same(relation.pre_any(&some), image(&backwards, &listed), "pre_any");
    same(relation.reach(&start, &bound), closure(pairs, &few, &within), "reach");
    same(relation.coreach(&start, &bound), closure(&backwards, &few, &within), "coreach");
    let reached = closure(pairs, &few, &within);
    let is_clear = (&few | &image(pairs, &reached)).is_disjoint(&listed);
    assert_eq!(
        relation.reach_avoiding(&start, &bound, &some),
        is_clear.then(|| space.set_of(&reached)),
        "seed {seed}"
    );

    assert_eq!(relation.count(), pairs.len().into(), "seed {seed}");
    let between = pairs.iter().filter(|pair| listed.contains(&pair.0) && within.contains(&pair.1)).count();
    assert_eq!(relation.count_between(0, &some, &bound), between.into(), "seed {seed}");
    let mut targets = BTreeMap::<&State, Listed>::new();
    for (from, to) in pairs {
        targets.entry(from).or_default().insert(to.clone());
    }
    assert!(relation.may_branch(0) || targets.values().all(|targets| targets.len() == 1), "seed {seed}");
    let (blocks, is_whole) = relation.blocks(0, 3);
    assert_eq!(is_whole, BTreeSet::from_iter(targets.values()).len() <= 3, "seed {seed}");
    for block in blocks {
        let common = block.targets.iter().collect();
        let alike = targets.iter().filter(|entry| *entry.1 == common).map(|entry| (*entry.0).clone());
        same(block.sources, alike.collect(), "blocks");
    }
}

#[test]
fn combined_relations_have_the_images_and_closures_of_their_pairs() {
    for seed in seeds(250) {
        for space in spaces(&small_sizes(&mut Rng::with_seed(seed))) {
            let mut rng = Rng::with_seed(seed);
            let (relation, pairs) = random_relation(&mut rng, &space, 2);
            agree(&mut rng, &relation, &pairs, seed);
        }
    }
}

#[test]
fn rules_that_are_run_again_give_what_their_stored_pairs_do() {
    let mut refused = 0;
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let (sizes, mut limits) = (small_sizes(&mut rng), Limits::default());
        limits.transitions = 3 * u64::from(sizes.iter().product::<u32>()) - 1;
        let space = Space::new(&sizes, &Engine::Explicit, limits);
        let (relation, pairs) = random_relation(&mut rng, &space, seed as u32 % 3);
        refused += u64::from(within_limits(|| agree(&mut rng, &relation, &pairs, seed)).is_err());
    }
    assert!(refused < seeds(300).end / 4, "{refused} relations branch too much for the limit");
}

#[test]
fn more_transitions_than_can_be_stored_are_searched_and_counted() {
    let mut limits = Limits::default();
    limits.transitions = 1000;
    let answers = |limits| {
        let space = Space::new(&[307, 307], &Engine::Explicit, limits);
        let relation = Relation::new(&space, 2, &mixing(307, [0, 1]));
        let reached = relation.reach(&space.only(&vec![1, 2]), &space.all());
        (relation.count(), reached.count(), relation.coreach(&space.only(&vec![3, 2]), &reached).count())
    };
    let expected = answers(Limits::default());
    assert_eq!(expected.0, BigUint::from(2 * 250 * 307_u32));
    assert_eq!(within_limits(|| answers(limits)), Ok(expected));
}

#[test]
fn each_local_action_of_a_long_row_is_counted_and_crosses_as_on_its_own() {
    for seed in seeds(20) {
        let mut rng = Rng::with_seed(seed);
        let sizes: Vec<u32> = (0..rng.usize(2..50)).map(|_| [2, 3, 5, 64, 70][rng.usize(..5)]).collect();
        let at = |index: usize| Term::variable(index, sizes[index]);
        let is_zero = |index: usize| at(index).equals(&0.into());
        let copying = |k: usize| Rule::Guarded {
            action: k - 1,
            guard: is_zero(k - 1),
            updates: vec![(k, Update::To(1.into()))],
        };
        let space =
            Space::new(&sizes, &Engine::Symbolic(Interactions::default().order(&sizes)), Limits::default());
        let relation = Relation::new(&space, sizes.len() - 1, &Vec::from_iter((1..sizes.len()).map(copying)));
        let each = sizes[..sizes.len() - 1].iter().map(|&size| space.count() / size);
        assert_eq!(relation.count(), each.sum(), "seed {seed}");

        let mut some = || {
            let pair = |_| {
                let k = rng.usize(1..sizes.len());
                Term::any([at(k - 1).less(&at(k)), is_zero(k)].into_iter().take(rng.usize(1..3)))
            };
            space.satisfying(&Term::all(Vec::from_iter((0..sizes.len() / 4).map(pair))))
        };
        let (sources, targets) = (some(), some());
        let alone = (0..relation.actions()).map(|action| relation.post(action, &sources).meets(&targets));
        assert_eq!(relation.crossing(&sources, &targets), Vec::from_iter(alone), "seed {seed}");
    }
}

/// A space with one more variable, of two values, and then perhaps so many that it cannot be explicit.
fn larger(space: &Space, is_huge: bool) -> Space {
    let mut interactions = Interactions::default();
    interactions.add_group(&[0, space.sizes().len()]);
    space.extended(if is_huge { &[2, 1000, 1000] } else { &[2] }, &interactions)
}

#[test]
fn a_larger_space_keeps_its_further_variables_and_gives_back_what_it_was_given() {
    for seed in seeds(60) {
        for space in spaces(&small_sizes(&mut Rng::with_seed(seed))) {
            let mut rng = Rng::with_seed(seed);
            let ((relation, pairs), (set, _)) =
                (random_relation(&mut rng, &space, 1), random_set(&mut rng, &space));
            let with = |state: &State, memory: u32| [&state[..], &[memory]].concat();
            let lifted =
                pairs.iter().flat_map(|(from, to)| (0..2).map(|m| (with(from, m), with(to, m)))).collect();
            agree(&mut rng, &larger(&space, false).lift_relation(&relation), &lifted, seed);

            let huge = larger(&space, true);
            assert!(huge.is_symbolic());
            assert_eq!(huge.lift(&set).count(), set.count() * 2_000_000_u32);
            let image = huge.lift_relation(&relation).post(0, &huge.lift(&set));
            assert_eq!(space.project(&image), relation.post(0, &set), "seed {seed}");
        }
    }
}

#[test]
fn linking_joins_the_sources_and_targets_that_share_a_memory() {
    for seed in seeds(60) {
        for space in spaces(&small_sizes(&mut Rng::with_seed(seed))) {
            let (mut rng, own) = (Rng::with_seed(seed), space.sizes().len());
            let product = space.extended(&[2, 3], &Interactions::default());
            let ((sources, from), (targets, to)) =
                (random_set(&mut rng, &product), random_set(&mut rng, &product));
            let ends = from.iter().flat_map(|from| to.iter().map(move |to| (from, to)));
            let linked = ends.filter(|(from, to)| from[own..] == to[own..]);
            let pairs = linked.map(|(from, to)| (from[..own].to_vec(), to[..own].to_vec())).collect();
            agree(&mut rng, &Relation::linking(&space, vec![Block { sources, targets }]), &pairs, seed);
        }
    }
}

#[test]
fn a_set_keeps_its_members_under_other_numbers_on_either_engine() {
    for seed in seeds(60) {
        let sizes = small_sizes(&mut Rng::with_seed(seed));
        let reversed: Vec<u32> = sizes.iter().rev().copied().collect();
        for space in spaces(&sizes) {
            let (set, listed) = random_set(&mut Rng::with_seed(seed), &space);
            let turned: Vec<State> =
                listed.iter().map(|state| state.iter().rev().copied().collect()).collect();
            for other in spaces(&reversed) {
                assert_eq!(other.adopt(&set, &|k| sizes.len() - 1 - k), other.set_of(&turned), "seed {seed}");
            }
            let matters = |&k: &usize| {
                let moved = |q: &State, value| [&q[..k], &[value], &q[k + 1..]].concat();
                listed.iter().any(|q| (0..sizes[k]).any(|value| !listed.contains(&moved(q, value))))
            };
            assert_eq!(set.variables(), (0..sizes.len()).filter(matters).collect::<Vec<_>>(), "seed {seed}");
        }
    }
}

/// x := (x · y + 1) mod `size` and a swap, under these actions and while x < 250.
fn mixing(size: u32, actions: [usize; 2]) -> [Rule; 2] {
    let (x, y) = (Term::variable(0, size), Term::variable(1, size));
    let next = x.combine(Arithmetic::Multiply, &y).combine(Arithmetic::Add, &1.into());
    let rule = |action, updates| Rule::Guarded { action, guard: x.less(&250.into()), updates };
    [
        rule(actions[0], vec![(0, Update::To(next.combine(Arithmetic::Remainder, &i64::from(size).into())))]),
        rule(actions[1], vec![(0, Update::To(y.clone())), (1, Update::To(x.clone()))]),
    ]
}

/// What [`mixing`] reaches, with this limit on nodes.
fn mixed(size: u32, engine: &Engine, nodes: u64) -> Result<(BigUint, BigUint), Limit> {
    let mut limits = Limits::default();
    limits.nodes = nodes;
    let rules = mixing(size, [0, 0]);
    within_limits(|| {
        let space = Space::new(&[size, size], engine, limits);
        let (relation, within) = (Relation::new(&space, 1, &rules), space.with_values(1, &[0..40, 50..60]));
        let reached = relation.reach(&space.only(&vec![1, 2]), &within);
        (reached.count(), relation.coreach(&space.only(&vec![3, 2]), &reached).count())
    })
}

#[test]
fn where_diagrams_are_too_large_the_reached_states_are_searched() {
    let symbolic = Engine::Symbolic(Interactions::default().order(&[307, 307]));
    let expected = mixed(307, &Engine::Explicit, 0).unwrap();
    assert!(expected.1 > BigUint::from(10_u32));
    assert_eq!(mixed(307, &symbolic, 5000), Ok(expected));
}

#[test]
fn saturation_goes_on_after_its_garbage_is_collected() {
    let (size, mut limits) = (3000, Limits::default());
    limits.nodes = 4000;
    let (x, y) = (Term::variable(0, 2), Term::variable(1, size));
    let updates = vec![(0, Update::To(x.not())), (1, Update::To(y.combine(Arithmetic::Add, &1.into())))];
    let count = within_limits(|| {
        let space =
            Space::new(&[2, size], &Engine::Symbolic(Interactions::default().order(&[2, size])), limits);
        let relation = Relation::new(&space, 1, &[Rule::Guarded { action: 0, guard: true.into(), updates }]);
        relation.coreach(&space.only(&vec![0, size - 1]), &space.all()).count()
    });
    assert_eq!(count, Ok(size.into()));
}

#[test]
fn actions_whose_guards_together_cover_a_variable_fire_for_each_of_its_values() {
    let sizes = [5, 2];
    let low = Term::variable(0, 5).less(&2.into());
    let rule = |action, guard| Rule::Guarded { action, guard, updates: vec![(1, Update::To(1.into()))] };
    for space in spaces(&sizes) {
        let relation = Relation::new(&space, 2, &[rule(0, low.clone()), rule(1, low.not())]);
        assert_eq!(relation.reach(&space.only(&vec![4, 0]), &space.all()).count(), 2_u32.into());
    }
}
