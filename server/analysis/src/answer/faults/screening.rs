//! Settles each fault of a catalogue alone, on all cores.
//!
//! Faults that strike the same part of the plant are settled together, in batches. A batch that exceeds its budget is
//! split and waits for the next round, so that a hard fault holds up no other. What is still left is searched only up
//! to its first breach, as a single verdict is. No answer depends on which way it was found.

use std::ops::Range;

use tolc_engine::faults::{Alarm, Effect, Screening, depths};
use tolc_engine::within_limits;

use crate::base::finding::Outcome;
use crate::model::lower::{FailureMode, Fault};
use crate::{Answer, Code, Margin, Model, Refusal, Subject, Witness};

/// For each round, the most faults in a batch, and how many times the usual budget it has.
const ROUNDS: [(usize, u64); 3] = [(Screening::BATCH, 1), (4, 2), (1, 4)];
/// The budget for all else that a fatal fault breaks, after its verdict: about ten seconds.
const LAST_BUDGET: u64 = 2_000_000_000;

/// A fault of the catalogue, with the variables that it strikes.
pub(super) struct Entry {
    pub(super) fault: Fault,
    pub(super) near: Vec<usize>,
}

/// What is known of one fault.
pub(super) struct Found {
    pub(super) effect: Effect,
    pub(super) margin: Margin,
    /// Whether the effect lacks nothing.
    pub(super) is_whole: bool,
    /// A run, and the part that it breaks.
    pub(super) witness: Option<(Witness, Option<usize>)>,
}

/// What came of a task.
#[derive(Default)]
struct Done {
    found: Vec<(usize, Found)>,
    /// The faults that exceeded the budget.
    put_off: Vec<usize>,
    /// The limit or the error that it met.
    refusal: Option<Refusal>,
    /// Whether that ends all work.
    is_final: bool,
}

/// The question that each thread works on.
#[derive(Clone, Copy)]
pub(super) struct Work<'a> {
    pub(super) entries: &'a [Entry],
    pub(super) with_runs: bool,
}

impl Work<'_> {
    /// Gives `take` what is found of each fault, by its place in the catalogue. It returns the limit or the error that
    /// kept some fault from being settled. This thread calls `meanwhile` once, while the others begin.
    pub(super) fn settle(
        self,
        subject: &Subject,
        meanwhile: impl FnOnce(),
        mut take: impl FnMut(usize, Found),
    ) -> Option<Refusal> {
        // An alarm that the steps alone do not tell must be in the loop.
        let needs_alarm = subject.is_deployed() && subject.expected().is_none();
        let alarmed = needs_alarm.then(|| subject.alarmed().ok().flatten()).flatten();
        let with_alarm = alarmed.as_ref().map_or(subject, |(alarmed, _)| alarmed);
        let mut left: Vec<usize> = (0..self.entries.len()).collect();
        // The refusal for the first fault that has one, so that the order of the threads does not show.
        let mut stopped: Option<(usize, Refusal)> = None;
        let mut meanwhile = Some(meanwhile);
        let (id, is_transient) = (&with_alarm.id, subject.is_transient);
        for round in ROUNDS.into_iter().map(Some).chain([None]) {
            let tasks = self.batches(subject, &mut left, round.map_or(1, |(most, _)| most));
            let (queue, mut is_over) = (std::mem::take(&mut left), false);
            subject.model.in_parallel(
                tasks.len(),
                || meanwhile.take().into_iter().for_each(|job| job()),
                |model, numbers| {
                    let mut worker = None;
                    while let Some(number) = numbers.next() {
                        let mut done = Done::default();
                        let worked = model.answer(|| {
                            let subject = Subject { is_transient, ..model.subject_of(id)? };
                            let worker = worker.get_or_insert(Worker { work: self, subject, shared: None });
                            let faults = &queue[tasks[number].clone()];
                            match round {
                                Some((_, patience)) => worker.batch(faults, patience, &mut done),
                                None => worker.last_resort(faults[0], &mut done),
                            }
                        });
                        done.conclude(&model, worked, round.is_none().then(|| queue[tasks[number].start]));
                        if done.is_final {
                            numbers.close();
                        }
                        numbers.finish(number, done);
                    }
                },
                |number, done: Done| {
                    let first = queue[tasks[number].start];
                    if let Some(refusal) = done.refusal
                        && stopped.as_ref().is_none_or(|(earlier, _)| first < *earlier)
                    {
                        stopped = Some((first, refusal));
                    }
                    is_over |= done.is_final;
                    left.extend(done.put_off);
                    for (fault, found) in done.found {
                        take(fault, found);
                    }
                },
            );
            if is_over || left.is_empty() {
                break;
            }
        }
        stopped.map(|(_, refusal)| refusal)
    }

    /// Sorts the faults by where in a diagram they strike, and cuts them into batches of at most `most`.
    fn batches(self, subject: &Subject, faults: &mut [usize], most: usize) -> Vec<Range<usize>> {
        let space = subject.product.space();
        let (depths, most) = if space.is_symbolic() { (depths(space), most) } else { (Vec::new(), 1) };
        let is_apart = |fault: usize| has_own_loop(&self.entries[fault].fault);
        faults.sort_by_cached_key(|&fault| {
            let depth = self.entries[fault].near.iter().filter_map(|&slot| depths.get(slot)).min();
            (is_apart(fault), depth, fault)
        });
        let shared = faults.partition_point(|&fault| !is_apart(fault));
        let (mut batches, mut start) = (Vec::new(), 0);
        while start < shared {
            // Runs cost by the fault, so the last batches are small, and no thread waits long for another.
            let size =
                if self.with_runs { ((shared - start) / 4).clamp(most.div_ceil(4), most) } else { most };
            batches.push(start..shared.min(start + size));
            start += size;
        }
        batches.extend((shared..faults.len()).map(|at| at..at + 1));
        batches
    }
}

/// Whether the loop under this fault may have more cells than the unperturbed one.
fn has_own_loop(fault: &Fault) -> bool {
    matches!(fault.kind, FailureMode::WrongReading | FailureMode::Declared)
        && !fault.perturbation.is_triples()
}

impl Done {
    /// Notes how the work ended. A limit on the size of sets costs only the fault `alone` that met it.
    fn conclude(&mut self, model: &Model, worked: Answer<()>, alone: Option<usize>) {
        let Err(refusal) = worked else { return };
        let is_limit =
            matches!(&refusal, Refusal::Errors(all) if all.iter().all(|one| one.code == Code::Limit));
        let can_go_on = is_limit && within_limits(|| model.settings().limits.engine.check()).is_ok();
        if let Some(fault) = alone.filter(|_| can_go_on && self.found.is_empty()) {
            let undecided = Found {
                effect: Effect::default(),
                margin: Margin::Undecided,
                is_whole: false,
                witness: None,
            };
            self.found.push((fault, undecided));
        }
        (self.refusal, self.is_final) = (Some(refusal), !can_go_on || alone.is_none());
    }
}

impl Found {
    fn of(effect: Effect) -> Found {
        let margin = match effect.margin {
            Some(steps) => Margin::Finite(steps),
            None if effect.broken.is_empty() => Margin::Tolerable,
            None => Margin::Recurring,
        };
        Found { effect, margin, is_whole: true, witness: None }
    }
}

/// One thread's copy of the loop.
struct Worker<'a, 'db> {
    work: Work<'a>,
    subject: Subject<'db>,
    /// For the faults that need no loop of their own.
    shared: Option<Screening>,
}

impl Worker<'_, '_> {
    /// The effects of some faults, unless they exceed the budget that `budget` gives.
    fn effects(
        &mut self,
        faults: &[usize],
        budget: impl Fn(&Screening) -> u64,
    ) -> Outcome<Option<Vec<Effect>>> {
        let entries = Vec::from_iter(faults.iter().map(|&fault| &self.work.entries[fault]));
        let (first, limits) = (&entries[0].fault, &self.subject.model.settings().limits.engine);
        let (subject, mut own) = (self.subject.under(&first.perturbation)?, None);
        let screening = if has_own_loop(first) { &mut own } else { &mut self.shared };
        if screening.is_none() {
            let alarm = match subject.expected() {
                _ if !subject.is_deployed() => None,
                Some(expected) => Some(Alarm::Unless(expected)),
                None => subject.alarmed()?.map(|(_, sounding)| Alarm::In(sounding)),
            };
            let prepare = || Screening::new(subject.product, subject.wrong_starts(), alarm);
            *screening = limits.attempt("the loop that nothing stops", u64::MAX, prepare);
        }
        let Some(screening) = screening else { return Ok(None) };
        let (mut relations, mut near) = (Vec::new(), Vec::new());
        for entry in entries {
            relations.push(subject.perturbation(&entry.fault.perturbation)?);
            near.extend(&entry.near);
        }
        let settle = || screening.effects(&relations, &near, subject.is_lasting());
        Ok(limits.attempt("a batch of faults", budget(screening), settle))
    }

    fn batch(&mut self, faults: &[usize], patience: u64, done: &mut Done) -> Outcome<()> {
        let budget = |screening: &Screening| screening.budget(faults.len()).saturating_mul(patience);
        let Some(effects) = self.effects(faults, budget)? else {
            done.put_off.extend(faults);
            return Ok(());
        };
        done.found.extend(faults.iter().copied().zip(effects.into_iter().map(Found::of)));
        for (fault, found) in &mut done.found {
            if self.work.with_runs && found.margin != Margin::Tolerable {
                found.witness = self.witness(&self.work.entries[*fault].fault, found)?;
            }
        }
        Ok(())
    }

    /// A run with the fewest faults.
    fn witness(&self, fault: &Fault, found: &Found) -> Outcome<Option<(Witness, Option<usize>)>> {
        let _span = tracing::info_span!("a fault's run").entered();
        let (subject, under) = (&self.subject, &fault.perturbation);
        let run = match (&self.shared, found.margin) {
            (Some(shared), Margin::Finite(_)) if !has_own_loop(fault) => {
                shared.run(subject.perturbation(under)?, &found.effect)
            }
            _ => subject.breach(under)?.map(|(run, _)| run),
        };
        Ok(run.map(|run| (subject.witness(&run, under), run.broken)))
    }

    /// The verdict on a fault, from a search that ends at the first breach. Then the rest, if that is within reach.
    fn last_resort(&mut self, fault: usize, done: &mut Done) -> Outcome<()> {
        let under = &self.work.entries[fault].fault.perturbation;
        let (subject, mut effect) = (self.subject.under(under)?, Effect::default());
        let Some((run, margin)) = subject.breach(under)? else {
            let reached = subject.safe_reach(under)?.expect("no run breaks the property");
            effect.occurs = subject.occurs(subject.perturbation(under)?, reached);
            effect.stuck = !subject.stuck_after(reached).is_empty();
            done.found.push((fault, Found::of(effect)));
            return Ok(());
        };
        (effect.occurs, effect.broken) = (true, Vec::from_iter(run.broken));
        let witness = self.work.with_runs.then(|| (subject.witness(&run, under), run.broken));
        done.found.push((fault, Found { effect, margin, is_whole: false, witness }));
        if let Some(mut effects) = self.effects(&[fault], |_| LAST_BUDGET)? {
            let found = &mut done.found[0].1;
            (found.effect, found.is_whole) = (effects.remove(0), true);
        }
        Ok(())
    }
}
