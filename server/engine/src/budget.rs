//! Limits, progress and cancellation.
//!
//! Work that passes a limit unwinds to the nearest [`within_limits`], which keeps `Result` out of the set algebra.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::Instant;

/// What a [`Limit`] bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resource {
    /// States of the explicit engine.
    States,
    /// Stored transitions of one relation in the explicit engine.
    Transitions,
    /// Bits in a state of the symbolic engine. The bound is fixed.
    Bits,
    /// Nodes that one operation on diagrams makes.
    Nodes,
    /// Values of a memory that are listed one by one.
    MemoryValues,
    /// States × memory values × actions that the search for several maximal perturbations numbers. Past it, the
    /// search finds only some of them.
    Configurations,
    /// Resident memory of the process.
    Megabytes,
    /// Time since the work began.
    Milliseconds,
}

/// The bound that some work would have passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limit {
    /// What ran out.
    pub resource: Resource,
    /// How much of it was allowed.
    pub bound: u64,
}

/// A bound for each [`Resource`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Limits {
    /// See [`Resource::States`].
    pub states: u64,
    /// See [`Resource::Transitions`].
    pub transitions: u64,
    /// See [`Resource::Nodes`].
    pub nodes: u64,
    /// See [`Resource::MemoryValues`].
    pub memory_values: u64,
    /// See [`Resource::Configurations`].
    pub configurations: u64,
    /// See [`Resource::Megabytes`].
    pub megabytes: u64,
    /// When the work must end, and how many milliseconds it was given. See [`Resource::Milliseconds`].
    pub deadline: Option<(Instant, u64)>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            states: 100_000_000,
            transitions: 100_000_000,
            nodes: 5_000_000,
            memory_values: 20_000,
            configurations: 200_000,
            megabytes: 4096,
            deadline: None,
        }
    }
}

impl Limit {
    /// Unwinds to the nearest [`within_limits`].
    pub(crate) fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

impl Resource {
    pub(crate) fn require(self, needed: u64, bound: u64) {
        if needed > bound {
            Limit { resource: self, bound }.raise();
        }
    }
}

/// Runs `work`, or gives the limit that stopped it. Every call into the engine belongs inside one of these.
pub fn within_limits<T>(work: impl FnOnce() -> T) -> Result<T, Limit> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast() {
        Ok(limit) => *limit,
        Err(other) => resume_unwind(other),
    })
}

/// Runs `work`, or gives the limit that stopped it if that is on one of these, so that the caller can try another way.
pub(crate) fn within_bounds<T>(resources: &[Resource], work: impl FnOnce() -> T) -> Result<T, Limit> {
    within_limits(work)
        .map_err(|limit| if resources.contains(&limit.resource) { limit } else { limit.raise() })
}

/// [`within_bounds`] on nodes.
pub(crate) fn within_nodes<T>(work: impl FnOnce() -> T) -> Result<T, Limit> {
    within_bounds(&[Resource::Nodes], work)
}

/// Runs `work`, unless its sets are too large both as diagrams and as lists.
pub(crate) fn unless_too_large<T>(work: impl FnOnce() -> T) -> Option<T> {
    within_bounds(&[Resource::Nodes, Resource::States], work).ok()
}

/// What the engine is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Such as "exploring runs, depth".
    pub task: &'static str,
    /// How far the task has come, in the unit that ends its name. Zero when it has no measure.
    pub done: u64,
}

type Watcher = Rc<dyn Fn(Progress)>;

thread_local! {
    static WATCHER: RefCell<Option<Watcher>> = const { RefCell::new(None) };
    static PROGRESS: Cell<Progress> = const { Cell::new(Progress { task: "analysing", done: 0 }) };
    /// The value of `SPENT` past which the innermost [`within_effort`] gives up.
    static GIVE_UP_AT: Cell<u64> = const { Cell::new(u64::MAX) };
    static SPENT: Cell<u64> = const { Cell::new(0) };
}

/// Runs `work`, and calls `watcher` on this thread about every millisecond of it. A watcher cancels by unwinding.
pub fn watch<T>(watcher: impl Fn(Progress) + 'static, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Watcher>);
    impl Drop for Restore {
        fn drop(&mut self) {
            WATCHER.set(self.0.take());
        }
    }
    let _outer = Restore(WATCHER.replace(Some(Rc::new(watcher))));
    report("analysing", 0);
    work()
}

struct EffortSpent;

/// Runs `work`, unless it takes more than `effort` of the steps that [`Limits::spend`] counts.
pub(crate) fn within_effort<T>(effort: u64, work: impl FnOnce() -> T) -> Option<T> {
    let outer = GIVE_UP_AT.get();
    GIVE_UP_AT.set(outer.min(SPENT.get().saturating_add(effort)));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    GIVE_UP_AT.set(outer);
    match outcome {
        Ok(value) => Some(value),
        Err(payload) if payload.is::<EffortSpent>() && SPENT.get() <= outer => None,
        Err(other) => resume_unwind(other),
    }
}

pub(crate) fn report(task: &'static str, done: usize) {
    PROGRESS.set(Progress { task, done: done as u64 });
}

impl Limits {
    /// Accounts for `work` steps of a few nanoseconds each. Now and then it calls the watcher, and checks the time and
    /// the memory.
    pub fn spend(&self, work: usize) {
        let before = SPENT.get();
        let after = before.wrapping_add(work as u64);
        SPENT.set(after);
        if before >> 18 != after >> 18 {
            if let Some(watcher) = WATCHER.with_borrow(Clone::clone) {
                watcher(PROGRESS.get());
            }
            self.check_time();
        }
        if after > GIVE_UP_AT.get() {
            resume_unwind(Box::new(EffortSpent));
        }
        if before >> 20 != after >> 20 {
            self.check_memory();
        }
    }

    /// Checks the time and the memory now.
    pub fn check(&self) {
        self.check_time();
        self.check_memory();
    }

    fn check_time(&self) {
        if let Some((end, milliseconds)) = self.deadline
            && Instant::now() >= end
        {
            Limit { resource: Resource::Milliseconds, bound: milliseconds }.raise();
        }
    }

    fn check_memory(&self) {
        if let Some(usage) = memory_stats::memory_stats() {
            Resource::Megabytes.require(usage.physical_mem as u64 >> 20, self.megabytes);
        }
    }
}
