mod relations;

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use tolc_engine::*;

use crate::{seeds, spaces};

type Meaning = Rc<dyn Fn(&State) -> i64>;

fn all_states(sizes: &[u32]) -> Vec<State> {
    sizes.iter().fold(vec![vec![]], |states, &size| {
        states.iter().flat_map(|state| (0..size).map(move |value| [&state[..], &[value]].concat())).collect()
    })
}

fn random_sizes(rng: &mut Rng) -> Vec<u32> {
    vec![rng.u32(1..6), [2, 3, 70][rng.usize(..3)], rng.u32(1..5)]
}

fn exact(op: Arithmetic, a: i64, b: i64) -> i128 {
    let (a, b) = (i128::from(a), i128::from(b));
    match op {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a.checked_div_euclid(b).unwrap_or(0),
        Arithmetic::Remainder => a.checked_rem_euclid(b).unwrap_or(0),
    }
}

fn operator(rng: &mut Rng) -> Arithmetic {
    use Arithmetic::*;
    [Add, Subtract, Multiply, Divide, Remainder][rng.usize(..5)]
}

fn number(rng: &mut Rng, sizes: &[u32], depth: u32) -> (Term, Meaning) {
    if depth == 0 {
        let (index, value) = (
            rng.usize(..sizes.len()),
            [rng.i64(-6..7), rng.i64(0..70), i64::MAX - 2, i64::MIN]
                [rng.usize(..11) / 5 + rng.usize(..8) / 7],
        );
        return match rng.bool() {
            true => (Term::variable(index, sizes[index]), Rc::new(move |state| state[index].into())),
            false => (value.into(), Rc::new(move |_| value)),
        };
    }
    let ((a, f), (b, g)) = (number(rng, sizes, depth - 1), number(rng, sizes, depth / 2));
    match rng.u8(..6) {
        0 => {
            let (c, h) = condition(rng, sizes, depth - 1);
            (c.select(&a, &b), Rc::new(move |state| if h(state) == 1 { f(state) } else { g(state) }))
        }
        1 => {
            let table: Vec<i64> = (0..5).map(|_| rng.i64(-3..5)).collect();
            (a.look_up(table.clone()), Rc::new(move |state| table[f(state).clamp(0, 4) as usize]))
        }
        _ => {
            let op = operator(rng);
            (a.combine(op, &b), Rc::new(move |state| exact(op, f(state), g(state)) as i64))
        }
    }
}

fn condition(rng: &mut Rng, sizes: &[u32], depth: u32) -> (Term, Meaning) {
    if depth == 0 || rng.bool() {
        let ((a, f), (b, g), op) = (number(rng, sizes, depth), number(rng, sizes, depth / 2), operator(rng));
        return match rng.u8(..6) {
            0 => {
                (a.overflows(op, &b), Rc::new(move |q| i64::try_from(exact(op, f(q), g(q))).is_err().into()))
            }
            1 | 2 => (a.equals(&b), Rc::new(move |q| (f(q) == g(q)).into())),
            _ => (a.less(&b), Rc::new(move |q| (f(q) < g(q)).into())),
        };
    }
    let ((a, f), (b, g)) = (condition(rng, sizes, depth - 1), condition(rng, sizes, depth - 1));
    match rng.u8(..3) {
        0 => (a.not(), Rc::new(move |q| 1 - f(q))),
        1 => (a.and(&b), Rc::new(move |q| f(q) & g(q))),
        _ => (Term::any([a, b]), Rc::new(move |q| f(q) | g(q))),
    }
}

#[test]
fn terms_mean_the_same_on_both_engines_as_by_hand() {
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let sizes = random_sizes(&mut rng);
        let ((term, value), (test, holds)) = (number(&mut rng, &sizes, 3), condition(&mut rng, &sizes, 2));
        let states = all_states(&sizes);
        assert!(
            states.iter().all(|q| (term.bounds().0..=term.bounds().1).contains(&value(q))),
            "seed {seed}"
        );
        let expected: Vec<State> = states.iter().filter(|q| holds(q) == 1).cloned().collect();
        let mut classes: Vec<(i64, State)> = states.iter().map(|q| (value(q), q.clone())).collect();
        classes.sort();
        for space in spaces(&sizes) {
            let set = space.satisfying(&test);
            assert_eq!(set.iter().collect::<Vec<_>>(), expected, "seed {seed}");
            assert_eq!(set.count(), expected.len().into());
            assert_eq!(set, space.set_of(&expected));
            let parts = space.all().partition(&term);
            let listed: Vec<_> =
                parts.iter().flat_map(|(value, set)| set.iter().map(|q| (*value, q))).collect();
            assert_eq!(listed, classes, "seed {seed}");
        }
    }
}

#[test]
fn the_first_case_that_holds_gives_the_value() {
    let (x, y) = (Term::variable(0, 100), Term::variable(1, 100));
    let mut tables = 0;
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let mut case = |_| match rng.u8(..90) {
            0 => (y.equals(&rng.i64(0..100).into()), 1.into()),
            1 => (x.less(&rng.i64(0..100).into()), 2.into()),
            2 => (x.equals(&rng.i64(0..100).into()), y.clone()),
            _ => (x.equals(&rng.i64(0..100).into()), rng.i64(-5..5).into()),
        };
        let cases: Vec<(Term, Term)> = (0..seed % 50).map(&mut case).collect();
        let term = Term::first_of(&cases, &7.into());
        tables += usize::from(matches!(term.op(), Op::Table(_)));
        for state in (0..100).map(|x| [x, rng.u32(..100)]) {
            let first = cases.iter().find(|case| case.0.value(&state) == 1);
            assert_eq!(term.value(&state), first.map_or(7, |case| case.1.value(&state)), "seed {seed}");
        }
    }
    assert!(tables > 20, "only {tables} lists of cases became one look-up");
}

#[test]
fn a_rule_that_never_applies_has_no_say_in_the_order() {
    let sizes = [3; 60];
    let rule = |guard: Term, from: usize, to: usize| Rule::Guarded {
        action: from,
        guard,
        updates: vec![(to, Update::To(Term::variable(from, 3)))],
    };
    let mut line = Interactions::default();
    (1..60).for_each(|k| line.add_rule(&rule(true.into(), k - 1, k)));
    let (mut ring, mut still_a_line) = (line.clone(), line.clone());
    ring.add_rule(&rule(true.into(), 0, 59));
    still_a_line.add_rule(&rule(false.into(), 0, 59));
    assert_eq!(still_a_line.order(&sizes), line.order(&sizes));
    assert_ne!(ring.order(&sizes), line.order(&sizes));
}

#[test]
fn many_states_are_numbered_only_for_a_product_that_diagrams_cannot_hold() {
    let is_explicit = |sizes: &[u32], most_states: u64| {
        let (mut interactions, mut limits) = (Interactions::default(), Limits::default());
        limits.states = most_states;
        interactions.add_term(
            &Term::variable(0, sizes[0]).combine(Arithmetic::Multiply, &Term::variable(1, sizes[1])),
        );
        interactions.engine_within(sizes, &limits) == Engine::Explicit
    };
    assert!(is_explicit(&[100, 100, 100], 100_000_000));
    assert!(!is_explicit(&[100, 100, 5000], 100_000_000));
    assert!(is_explicit(&[8191, 8191], 100_000_000));
    assert!(!is_explicit(&[16_381, 16_381], 100_000_000));
    assert!(is_explicit(&[16_381, 16_381], 300_000_000));
}

fn random_rule(rng: &mut Rng, sizes: &[u32]) -> (Rule, BTreeSet<(State, State)>) {
    let (guard, holds) = condition(rng, sizes, 1);
    let mut edges: BTreeSet<(State, State)> =
        all_states(sizes).into_iter().filter(|q| holds(q) == 1).map(|q| (q.clone(), q)).collect();
    let mut updates = Vec::new();
    for variable in 0..sizes.len() {
        let ((a, f), (b, g), (c, h)) =
            (number(rng, sizes, 1), number(rng, sizes, 0), condition(rng, sizes, 0));
        let size = sizes[variable];
        let pairs =
            Vec::from_iter((0..6).map(|_| (rng.u32(..size), rng.u32(..size))).collect::<BTreeSet<_>>());
        let update = match rng.u8(..9) {
            0 => Update::To(a),
            1 => Update::OneOf(vec![(c, a), (true.into(), b)]),
            2 => Update::Between(a, b),
            3 => Update::Any,
            4 => Update::Along(pairs),
            _ => continue,
        };
        let allows = |q: &State, value: u32| match &update {
            Update::To(_) => f(q) == value.into(),
            Update::OneOf(_) => (h(q) == 1 && f(q) == value.into()) || g(q) == value.into(),
            Update::Between(..) => (f(q)..=g(q)).contains(&value.into()),
            Update::Any => true,
            Update::Along(pairs) => pairs.contains(&(q[variable], value)),
        };
        edges = assign(&edges, variable, size, allows);
        updates.push((variable, update));
    }
    (Rule::Guarded { action: 0, guard, updates }, edges)
}

fn assign(
    edges: &BTreeSet<(State, State)>,
    variable: usize,
    size: u32,
    allows: impl Fn(&State, u32) -> bool,
) -> BTreeSet<(State, State)> {
    let options = edges.iter().flat_map(|edge| (0..size).map(move |value| (edge, value)));
    let assigned = |((from, to), value): (&(State, State), u32)| {
        (from.clone(), [&to[..variable], &[value], &to[variable + 1..]].concat())
    };
    options.filter(|(edge, value)| allows(&edge.0, *value)).map(assigned).collect()
}

#[test]
fn images_and_counts_are_those_of_the_listed_transitions() {
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let sizes = [rng.u32(1..5), rng.u32(2..7), rng.u32(1..5)];
        let ((first, ours), (second, theirs), varied) =
            (random_rule(&mut rng, &sizes), random_rule(&mut rng, &sizes), rng.usize(..3));
        let source = rng.choice(all_states(&sizes)).unwrap();
        assert!(
            all_states(&sizes)
                .into_iter()
                .all(|to| first.takes(&source, 0, &to) == ours.contains(&(source.clone(), to)))
        );
        let both = &ours | &theirs;
        let wilder = &both | &assign(&ours, varied, sizes[varied], |_, _| true);
        let [from, to] =
            [rng.usize(..40), rng.usize(..40)].map(|size| rng.choose_multiple(all_states(&sizes), size));
        for space in spaces(&sizes) {
            let rules = [first.clone(), second.clone()];
            let (one, two) = (Relation::new(&space, 1, &rules[..1]), Relation::new(&space, 1, &rules));
            for (relation, edges) in
                [(two.clone(), &both), (one.union(&two).union(&one.vary(&[varied])), &wilder)]
            {
                let (sources, targets) = (space.set_of(&from), space.set_of(&to));
                assert_eq!(relation.count(), edges.len().into(), "seed {seed}");
                assert_eq!(
                    relation.post(0, &sources),
                    space.set_of(edges.iter().filter(|e| from.contains(&e.0)).map(|e| &e.1))
                );
                assert_eq!(
                    relation.pre(0, &targets),
                    space.set_of(edges.iter().filter(|e| to.contains(&e.1)).map(|e| &e.0))
                );
                let between = edges.iter().filter(|e| from.contains(&e.0) && to.contains(&e.1)).count();
                assert_eq!(relation.count_between(0, &sources, &targets), between.into(), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_cover_denotes_exactly_its_set_or_says_that_it_is_partial() {
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let sizes = random_sizes(&mut rng);
        let (test, _) = condition(&mut rng, &sizes, 2);
        let [explicit, symbolic] = spaces(&sizes).map(|space| {
            let set = space.satisfying(&test);
            let denoted = |cover: &Cover| {
                space.union_of(&cover.cubes.iter().map(|cube| cube.states(&space)).collect::<Vec<_>>())
            };
            let (whole, short) = (cover(&set, &!&set, usize::MAX), cover(&set, &!&set, 1));
            assert!(whole.complete && denoted(&whole) == set);
            assert!(denoted(&short).is_subset(&set) && short.complete == (denoted(&short) == set));
            whole
        });
        assert_eq!(explicit, symbolic);
    }
}

#[test]
fn nearest_faults_have_the_least_distance_and_a_run_that_takes_them() {
    let mut distances = BTreeSet::new();
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let sizes = [3, 3, 2];
        let (rule, edges) = random_rule(&mut rng, &sizes);
        let unsafe_state = all_states(&sizes)[rng.usize(1..18)].clone();
        let [explicit, symbolic] = spaces(&sizes).map(|space| {
            let system = System {
                relation: Relation::new(&space, 1, std::slice::from_ref(&rule)),
                initial: space.only(&vec![0; 3]),
            };
            let property = Property::invariant(&system, !&space.only(&unsafe_state));
            let closed = ClosedLoop::new(&system, &most_permissive(&system.relation, &property), &property);
            let excluded = closed.forced_tolerance(&Relation::everything(&space, 1)).unwrap();
            let faults = closed.nearest_faults(&excluded, &excluded, 3);
            let apart = |a: &State, b: &State| a.iter().zip(b).filter(|(a, b)| a != b).count();
            let from_excluded = edges.iter().filter(|edge| !excluded.targets(&edge.0, 0).is_empty());
            let least = from_excluded.map(|edge| apart(&edge.1, &unsafe_state)).min();
            assert_eq!(faults.is_empty(), least.is_none());
            for Fault { transition: (source, _, target), normal, run } in &faults {
                assert!(
                    edges.contains(&(source.clone(), normal.clone())) && Some(apart(normal, target)) == least
                );
                assert_eq!(
                    (&run.after(run.steps.len() - 1).state, &run.after(run.steps.len()).state),
                    (source, &unsafe_state)
                );
            }
            distances.extend(least);
            faults
        });
        assert_eq!(explicit, symbolic);
    }
    assert!(distances.len() > 1);
}

#[test]
fn related_arrays_get_small_diagrams_whatever_their_order() {
    let (sizes, mut limits) = ([4; 80], Limits::default());
    limits.nodes = 20_000;
    let equal = Term::all((0..40).map(|k| Term::variable(k, 4).equals(&Term::variable(40 + k, 4))));
    let count = |interactions: &Interactions| {
        within_limits(|| {
            Space::new(&sizes, &Engine::Symbolic(interactions.order(&sizes)), limits)
                .satisfying(&equal)
                .count()
        })
    };
    let mut interactions = Interactions::default();
    assert_eq!(count(&interactions), Err(Limit { resource: Resource::Nodes, bound: 20_000 }));
    interactions.add_term(&equal);
    assert_eq!(count(&interactions), Ok(BigUint::from(4_u32).pow(40)));
}

#[test]
fn a_space_that_takes_all_cores_agrees_with_the_symbolic_one() {
    let sizes = [300, 300, 7];
    let variable = |index: usize| Term::variable(index, sizes[index]);
    let sum = variable(0).combine(Arithmetic::Add, &variable(2));
    let rule =
        Rule::Guarded { action: 0, guard: variable(1).less(&sum), updates: vec![(0, Update::To(sum))] };
    let [explicit, symbolic] = spaces(&sizes).map(|space| {
        let relation = Relation::new(&space, 1, std::slice::from_ref(&rule));
        (
            relation.count(),
            relation.post(0, &space.all()).count(),
            relation.pre(0, &space.with_values(0, &[0..3, 290..295])).count(),
        )
    });
    assert_eq!(explicit, symbolic);
}

#[test]
fn a_product_counts_as_one_operation_against_the_limit() {
    let (sizes, mut limits) = ([256; 2], Limits::default());
    let product = Term::variable(0, 256).combine(Arithmetic::Multiply, &Term::variable(1, 256));
    let mut count = |nodes| {
        limits.nodes = nodes;
        let engine = Engine::Symbolic(Interactions::default().order(&sizes));
        within_limits(|| Space::new(&sizes, &engine, limits).satisfying(&product.equals(&12.into())).count())
    };
    assert_eq!(count(1_000_000), Ok(6_u32.into()));
    assert_eq!(count(3_000), Err(Limit { resource: Resource::Nodes, bound: 3_000 }));
}

#[test]
fn a_watcher_can_cancel() {
    let work = || {
        Space::new(&[1 << 20], &Engine::Explicit, Limits::default())
            .all()
            .partition(&Term::variable(0, 1 << 20).less(&5.into()))
    };
    let cancelled = std::panic::catch_unwind(|| {
        watch(|_| std::panic::resume_unwind(Box::new("stop")), || within_limits(work))
    });
    assert_eq!(cancelled.unwrap_err().downcast_ref(), Some(&"stop"));
}
