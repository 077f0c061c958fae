//! Attempts, cancellation, and threads that each have a store and a budget of their own.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Barrier};

use tolc_engine::{
    Arithmetic, BigUint, Engine, Interactions, Limits, Relation, Resource, Rule, Space, States, Strategy,
    Tasks, Term, Update, unless, within_limits,
};

fn two_threads() -> Limits {
    let mut limits = Limits::default();
    limits.jobs = NonZeroUsize::new(2);
    limits
}

/// What a counter reaches from 0 in strides, in a store of its own.
fn multiples(stride: i64) -> States {
    let space =
        Space::new(&[1000], &Engine::Symbolic(Interactions::default().order(&[1000])), Limits::default());
    let next = Term::variable(0, 1000).combine(Arithmetic::Add, &stride.into());
    let rule = Rule::Guarded { action: 0, guard: true.into(), updates: vec![(0, Update::To(next))] };
    Relation::new(&space, 1, &[rule]).reach(&space.only(&vec![0]), &space.all())
}

#[test]
fn an_attempt_gives_up_at_its_own_budget_only() {
    let mut limits = Limits::default();
    let attempt = |limits: Limits, budget| limits.attempt("spending", budget, || limits.spend(100));
    assert_eq!([attempt(limits, 100), attempt(limits, 99)], [Some(()), None]);
    assert_eq!(limits.attempt("outer", 1000, || attempt(limits, 10)), Some(None));
    assert_eq!(limits.attempt("outer", 10, || attempt(limits, 1000)), None);
    limits.strategy = Strategy::ZeroBudgets;
    assert_eq!(attempt(limits, 1000), None);
    limits.strategy = Strategy::NoBudgets;
    assert_eq!(attempt(limits, 1), Some(()));
    limits.megabytes = 0;
    let stopped = within_limits(|| limits.attempt("checking", 1, || limits.check()));
    assert_eq!(stopped.map_err(|limit| limit.resource), Err(Resource::Megabytes));
}

#[test]
fn two_threads_work_at_once_and_their_sets_move_to_one_store() {
    let (both, mut found) = (Barrier::new(2), Vec::new());
    let worker = |tasks: &mut Tasks<'_, States>| {
        let task = tasks.next().unwrap();
        both.wait();
        tasks.finish(task, multiples([4, 6][task]));
    };
    two_threads().share_out(2, worker, worker, |_, set| found.push(set));
    let moved = found[0].space().adopt(&found[1], &|variable| variable);
    assert_eq!((&found[0] & &moved).count(), BigUint::from(1000_u32.div_ceil(12)));
}

#[test]
fn cancelling_the_first_thread_cancels_both() {
    let (started, has_ended) = (Arc::new(AtomicUsize::new(0)), AtomicBool::new(false));
    let endless = |_: &mut Tasks<'_, ()>| {
        started.fetch_add(1, Ordering::Relaxed);
        for _ in 0..200_000_000 {
            Limits::default().spend(1 << 10);
            std::thread::yield_now();
        }
        has_ended.store(true, Ordering::Relaxed);
    };
    let seen = started.clone();
    let work = || two_threads().share_out(2, endless, endless, |_, ()| {});
    assert_eq!(unless(move || seen.load(Ordering::Relaxed) == 2, work), None);
    assert!(!has_ended.load(Ordering::Relaxed));
}

#[test]
fn a_limit_on_another_thread_reaches_the_first() {
    let (limits, both) = (two_threads(), Barrier::new(2));
    let too_large = |_: &mut Tasks<'_, ()>| {
        both.wait();
        Space::new(&[1 << 20, 1 << 20], &Engine::Explicit, limits);
    };
    let stopped = within_limits(|| limits.share_out(2, |_| _ = both.wait(), too_large, |_, ()| {}));
    assert_eq!(stopped.map_err(|limit| limit.resource), Err(Resource::States));
}

#[test]
fn a_race_ends_with_the_first_result_and_stops_the_other_thread() {
    let endless = || loop {
        Limits::default().spend(1 << 10);
    };
    assert_eq!(two_threads().race(endless, Some), 1);
    let has_started = AtomicBool::new(false);
    let here = || {
        while !has_started.load(Ordering::Relaxed) {
            Limits::default().spend(1 << 10);
        }
        0
    };
    let rival = |_| {
        has_started.store(true, Ordering::Relaxed);
        Some(endless())
    };
    assert_eq!(two_threads().race(here, rival), 0);
}
