//! One batch of faults, settled by fixpoints that they share.

use super::effects::{Effect, Screening, Silence, forbidden_sources};
use super::selector::{Mask, Selector};
use crate::product::Demand;
use crate::sets::cached;
use crate::sets::symbolic::each;
use crate::{Relation, States};

impl Screening {
    /// The effect of each fault of a batch. They strike the variables `near`, which should lie close together in the
    /// order. Only a symbolic space takes more than one. `is_lasting` says that a fault may recur for ever.
    pub fn effects(&self, faults: &[&Relation], near: &[usize], is_lasting: bool) -> Vec<Effect> {
        let _span = tracing::info_span!("a batch of faults").entered();
        Batch::new(self, faults, near).settle(is_lasting)
    }
}

fn is_safety(demand: &Demand) -> bool {
    matches!(demand, Demand::Always(_) | Demand::Needs(_))
}

/// The members of `good` from which one of these steps leaves it.
fn brink(good: &States, steps: &Relation) -> States {
    let (bad, mut brink) = (!good, good.space().none());
    for (action, leaves) in steps.crossing(good, &bad).into_iter().enumerate() {
        if leaves {
            brink |= &steps.pre_among(action, &bad, good);
        }
    }
    brink
}

/// The steps of some faults of a batch, each where it is the one that acts.
fn chosen_steps(
    selector: &Selector,
    faults: &[&Relation],
    chosen: Mask,
    steps: impl Fn(&Relation) -> Relation,
) -> Relation {
    let of =
        |fault: usize| selector.space().lift_relation(&steps(faults[fault])).to(&selector.among(1 << fault));
    each(chosen).map(of).reduce(|all, one| all.union(&one)).expect("some fault is chosen")
}

fn any(masks: impl IntoIterator<Item = Mask>) -> Mask {
    masks.into_iter().fold(0, |all, one| all | one)
}

struct Batch<'a> {
    screening: &'a Screening,
    faults: &'a [&'a Relation],
    selector: Selector,
    /// The steps of R and those of the faults, in the loop that nothing stops.
    normal: Relation,
    faulty: Relation,
    home: States,
    effects: Vec<Effect>,
}

impl<'a> Batch<'a> {
    fn new(screening: &'a Screening, faults: &'a [&'a Relation], near: &[usize]) -> Batch<'a> {
        let (selector, unstopped) =
            (Selector::new(screening.product.space(), faults.len(), near), &screening.unstopped);
        Batch {
            screening,
            faults,
            normal: selector.space().lift_relation(unstopped.normal()),
            faulty: chosen_steps(&selector, faults, selector.everyone(), |fault| unstopped.steps(fault)),
            home: selector.space().lift(&screening.home),
            selector,
            effects: vec![Effect::default(); faults.len()],
        }
    }

    fn settle(mut self, is_lasting: bool) -> Vec<Effect> {
        let (screening, space) = (self.screening, self.selector.space().clone());
        let (product, demands) = (&screening.product, screening.product.demands());
        let span = tracing::info_span!("what they reach").entered();
        let reached = self.reach(&self.normal, &self.faulty, self.selector.everyone(), &space.all());
        drop(span);
        let deviated = self.selector.meeting(&reached, &[!&self.home])[0];

        let span = tracing::info_span!("what they break").entered();
        let mut lost = vec![product.space().none(); demands.len()];
        if deviated != 0 && !demands.iter().all(is_safety) {
            let closed = product.space().project(&reached);
            lost = demands.iter().map(|demand| screening.lost(demand, &closed)).collect();
        }
        let failing = Vec::from_iter(screening.breaches.iter().zip(&lost).map(|(a, b)| space.lift(&(a | b))));
        let forbidden = Vec::from_iter(demands.iter().map(|demand| forbidden_sources(demand, &self.faulty)));
        let met = self.selector.meeting(&reached, &[failing.as_slice(), &forbidden].concat());
        let broken = Vec::from_iter((0..demands.len()).map(|part| met[part] | met[demands.len() + part]));
        for (part, &faults) in broken.iter().enumerate() {
            for fault in each(faults) {
                let effect = &mut self.effects[fault];
                effect.broken.push(part);
                if effect.lost.is_none() && !is_safety(&demands[part]) {
                    effect.lost = Some((part, lost[part].clone()));
                }
            }
        }
        drop(span);

        let fatal = any(broken.iter().copied());
        for (fault, effect) in self.effects.iter_mut().enumerate() {
            effect.occurs = (deviated | fatal) >> fault & 1 == 1
                || product.can_deviate(self.faults[fault], &screening.home);
        }
        let parts = Vec::from_iter((0..demands.len()).filter(|&part| broken[part] != 0));
        let unsafely = any(parts.iter().filter(|&&part| is_safety(&demands[part])).map(|&part| broken[part]));
        let (at_once, unnoticed) = self.look_nearby(fatal, &parts, &failing, &forbidden);
        for fault in each(at_once) {
            self.effects[fault].margin = Some(1);
        }
        self.find_margins(fatal & !at_once, &parts, &failing, &forbidden);
        self.find_standstills(&reached, deviated, unsafely);
        if let Some(silence) = &screening.silence {
            let unnoticed = unnoticed | self.unnoticed(silence, unsafely & !unnoticed, &parts, &forbidden);
            for fault in each(unsafely) {
                self.effects[fault].noticed = Some(unnoticed >> fault & 1 == 0);
            }
        }
        if is_lasting {
            self.find_cycles(&reached);
        }
        self.effects
    }

    /// What some of the faults reach by these steps.
    fn reach(&self, normal: &Relation, faulty: &Relation, faults: Mask, within: &States) -> States {
        let start = &self.home | &self.selector.space().lift(&self.screening.faulty_starts);
        normal.beside(faulty).reach(&(&start & &self.selector.among(faults)), within)
    }

    /// The steps of R and those of some faults that sound no alarm, and the configurations in which none sounds.
    fn quiet(&self, silence: &Silence, faults: Mask) -> (Relation, Relation, States) {
        let (unstopped, actions, space) =
            (&self.screening.unstopped, silence.expected.len(), self.selector.space());
        // A perturbation has the steps of which the controller is not told after the actions proper.
        let quiet = |fault: &Relation| {
            let told = unstopped.steps(&fault.only(|action| action < actions)).from_each(&silence.expected);
            told.union(&unstopped.steps(&fault.only(|action| action >= actions)))
        };
        let faulty = chosen_steps(&self.selector, self.faults, faults, quiet);
        (space.lift_relation(&silence.quiet), faulty, space.lift(&silence.silent))
    }

    /// Follows one step of each fault by the batch's own actions alone, which is cheap and settles most. It gives the
    /// faults that break the property so, and those that break safety so with no alarm.
    fn look_nearby(
        &self,
        fatal: Mask,
        parts: &[usize],
        failing: &[States],
        forbidden: &[States],
    ) -> (Mask, Mask) {
        if fatal == 0 {
            return (0, 0);
        }
        let _span = tracing::info_span!("what they break nearby").entered();
        let (normal, faulty, within) = match &self.screening.silence {
            Some(silence) => self.quiet(silence, fatal),
            None => (self.normal.clone(), self.faulty.clone(), self.selector.space().all()),
        };
        let of_parts = |sets: &[States]| Vec::from_iter(parts.iter().map(|&part| sets[part].clone()));
        let by_fault = any(self.selector.meeting(&self.home, &of_parts(forbidden)));
        let entered = faulty.post_any(&(&self.home & &self.selector.among(fatal & !by_fault)));
        let reached = normal.only(|action| !self.faulty.under(action).is_blank()).reach(&entered, &within);
        let met = self.selector.meeting(&reached, &of_parts(failing));
        let is_unsafe = |at: &usize| is_safety(&self.screening.product.demands()[parts[*at]]);
        let unsafely = any((0..met.len()).filter(is_unsafe).map(|at| met[at]));
        (by_fault | any(met), by_fault | unsafely)
    }

    /// Level k is what at most k faulty steps reach. Each fault is followed until one of `parts` breaks.
    fn find_margins(&mut self, mut open: Mask, parts: &[usize], failing: &[States], forbidden: &[States]) {
        let _span = tracing::info_span!("their margins").entered();
        let of_parts = |sets: &[States]| Vec::from_iter(parts.iter().map(|&part| sets[part].clone()));
        let (failing, forbidden, space) = (of_parts(failing), of_parts(forbidden), self.selector.space());
        let (mut level, mut margin) = (self.home.clone(), 0);
        while open != 0 {
            margin += 1;
            level = &level & &self.selector.among(open);
            let by_fault = any(self.selector.meeting(&level, &forbidden));
            let going_on = self.selector.among(open & !by_fault);
            level = &level & &going_on;
            let starts = &space.lift(&self.screening.faulty_starts) & &going_on;
            level = self.normal.reach(&(&(&level | &starts) | &self.faulty.post_any(&level)), &space.all());
            for fault in each(open & (by_fault | any(self.selector.meeting(&level, &failing)))) {
                self.effects[fault].margin = Some(margin);
                open &= !(1 << fault);
            }
        }
    }

    /// A run ends at its first breach of safety, so a standstill that comes after one does not count.
    fn find_standstills(&mut self, reached: &States, deviated: Mask, unsafely: Mask) {
        if deviated == 0 {
            return;
        }
        let _span = tracing::info_span!("their standstills").entered();
        let (screening, space) = (self.screening, self.selector.space());
        let product = &screening.product;
        let standstills =
            cached(&screening.standstills, || &product.stuck(&product.space().all()) - &screening.home);
        let standstills = [space.lift(standstills)];
        let mut stuck = self.selector.meeting(reached, &standstills)[0];
        let doubtful = stuck & unsafely;
        if doubtful != 0 {
            let faulty = chosen_steps(&self.selector, self.faults, doubtful, |d| product.steps(d));
            let (normal, holds) = (space.lift_relation(product.normal()), space.lift(product.holds()));
            let before = self.reach(&normal, &faulty, doubtful, &holds);
            stuck = stuck & !doubtful | self.selector.meeting(&before, &standstills)[0];
        }
        for fault in each(stuck) {
            self.effects[fault].stuck = true;
        }
    }

    /// The alarm stays on. So a fault goes unnoticed if steps that sound none lead to where a step can break safety.
    fn unnoticed(&self, silence: &Silence, faults: Mask, parts: &[usize], forbidden: &[States]) -> Mask {
        if faults == 0 {
            return 0;
        }
        let _span = tracing::info_span!("what goes unnoticed").entered();
        let (screening, space) = (self.screening, self.selector.space());
        let (normal, faulty, silent) = self.quiet(silence, faults);
        let (reached, unstopped) = (self.reach(&normal, &faulty, faults, &silent), &screening.unstopped);
        let mut last = Vec::new();
        for &part in parts {
            last.extend([space.lift(&screening.breaches[part]), forbidden[part].clone()]);
            if let Demand::Always(good) = &screening.product.demands()[part] {
                last.push(space.lift(cached(&silence.brinks[part], || brink(good, unstopped.normal()))));
                last.push(brink(&space.lift(good), &self.faulty));
            }
        }
        any(self.selector.meeting(&reached, &last))
    }

    /// Adds the liveness parts that a fault breaks by recurring for ever.
    fn find_cycles(&mut self, reached: &States) {
        let product = &self.screening.product;
        for (part, _) in product.aims() {
            let alone = product.demanding(&[part]);
            for (fault, effect) in self.effects.iter_mut().enumerate() {
                let Err(place) = effect.broken.binary_search(&part) else { continue };
                let own = product.space().project(&(reached & &self.selector.among(1 << fault)));
                if effect.occurs && alone.can_cycle(self.faults[fault], &own) {
                    effect.broken.insert(place, part);
                }
            }
        }
    }
}
