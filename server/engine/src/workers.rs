//! Numbered tasks, shared among threads that each have a budget of their own.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::budget::{Limits, unless};
use crate::strategy::Strategy;

/// Room for deeply nested models.
const STACK: usize = 64 << 20;

/// One thread's access to the tasks. As an iterator it gives the number of each task that this thread is to do.
pub struct Tasks<'a, T> {
    next: &'a AtomicUsize,
    count: usize,
    deliver: &'a mut dyn FnMut(usize, T),
}

impl<T> Iterator for Tasks<'_, T> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let take = |next| (next < self.count).then_some(next + 1);
        self.next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).ok()
    }
}

impl<T> Tasks<'_, T> {
    /// Hands in the result of a task.
    pub fn finish(&mut self, task: usize, result: T) {
        (self.deliver)(task, result);
    }

    /// Lets no thread begin another task. Those that have begun are still waited for.
    pub fn close(&self) {
        self.next.store(self.count, Ordering::Relaxed);
    }
}

/// Cancels the other threads when the first leaves, in whichever way.
struct Dismissal(Arc<AtomicBool>);

impl Drop for Dismissal {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Limits {
    /// How many threads may work at once.
    pub fn threads(&self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
        self.jobs.map_or_else(|| *CORES, usize::from)
    }

    /// Runs `here` on this thread and `elsewhere` on each further one, to share the tasks `0..count`. `take` gets each
    /// result on this thread, in any order. Whatever unwinds one thread cancels the others, and goes on from here.
    #[doc(hidden)]
    pub fn share_out<T: Send>(
        &self,
        count: usize,
        here: impl FnOnce(&mut Tasks<'_, T>),
        elsewhere: impl Fn(&mut Tasks<'_, T>) + Sync,
        mut take: impl FnMut(usize, T),
    ) {
        let (next, elsewhere, span) = (&AtomicUsize::new(0), &elsewhere, &tracing::Span::current());
        let threads = if count > 1 { self.threads().min(count) } else { 1 };
        thread::scope(|scope| {
            let (dismissal, (sender, receiver)) = (Dismissal(Arc::default()), mpsc::channel());
            for _ in 1..threads {
                let (is_dismissed, sender) = (dismissal.0.clone(), sender.clone());
                let worker = move || {
                    let _span = tracing::info_span!(parent: span, "another thread").entered();
                    let deliver = &mut |task, result| drop(sender.send(Ok((task, result))));
                    let work = || elsewhere(&mut Tasks { next, count, deliver });
                    let watched = || unless(move || is_dismissed.load(Ordering::Relaxed), work);
                    if let Err(payload) = catch_unwind(AssertUnwindSafe(watched)) {
                        let _ = sender.send(Err(payload));
                    }
                };
                // If the system has no thread to give, the others do its share.
                let _ = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, worker);
            }
            drop(sender);

            let missing = Cell::new(count);
            let mut accept = |message: thread::Result<(usize, T)>| {
                let (task, result) = message.unwrap_or_else(|payload| resume_unwind(payload));
                take(task, result);
                missing.set(missing.get().saturating_sub(1));
            };
            let deliver =
                &mut |task, result| receiver.try_iter().chain([Ok((task, result))]).for_each(&mut accept);
            here(&mut Tasks { next, count, deliver });
            next.store(count, Ordering::Relaxed);
            while missing.get() > 0 {
                match receiver.recv_timeout(Duration::from_millis(2)) {
                    Ok(message) => accept(message),
                    // The other threads notice the time limit themselves, and may have a result to give for it.
                    Err(RecvTimeoutError::Timeout) => Limits::default().poll(),
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
        });
    }

    /// The result of `here`, unless a rival on another thread gives one sooner. Rivals are numbered from 1. They start
    /// only if `here` takes a while, and then it is called again, and should find in its caches what it had done.
    #[doc(hidden)]
    pub fn race<T: Send>(&self, here: impl Fn() -> T, rival: impl Fn(usize) -> Option<T> + Sync) -> T {
        let (start, racers) = (Instant::now() + Strategy::HEAD_START, self.threads().min(Strategy::RACERS));
        if let Some(result) = unless(move || racers > 1 && Instant::now() > start, &here) {
            return result;
        }
        let (won, span) = (Mutex::new(None), &tracing::Span::current());
        let own = thread::scope(|scope| {
            let dismissal = Dismissal(Arc::default());
            let is_over = || {
                let flag = dismissal.0.clone();
                move || flag.load(Ordering::Relaxed)
            };
            for number in 1..racers {
                let (is_over, flag, rival, won) = (is_over(), dismissal.0.clone(), &rival, &won);
                let racer = move || {
                    let _span = tracing::info_span!(parent: span, "another order").entered();
                    if let Some(Some(result)) = unless(is_over, || rival(number)) {
                        *won.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
                        flag.store(true, Ordering::Relaxed);
                    }
                };
                let _ = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, racer);
            }
            unless(is_over(), here)
        });
        own.or_else(|| won.into_inner().unwrap_or_else(PoisonError::into_inner))
            .expect("a rival has ended the race")
    }

    /// The result of `work` for each of `0..count`, in order, on as many threads as may work.
    pub(crate) fn map_in_parallel<T: Send>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let worker = |tasks: &mut Tasks<'_, T>| {
            while let Some(task) = tasks.next() {
                tasks.finish(task, work(task));
            }
        };
        let mut results = BTreeMap::new();
        self.share_out(count, worker, worker, |task, result| drop(results.insert(task, result)));
        results.into_values().collect()
    }
}
