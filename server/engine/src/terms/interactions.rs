//! Which variables a model brings together, and what each of its actions reads and writes.

use std::collections::BTreeMap;

use super::arrangement::Group;
use super::flow::Start;
use super::op::Arithmetic::{Add, Divide, Multiply, Remainder};
use super::op::Op;
use super::rule::{Joint, Rule, Update};
use super::term::{Schedule, Term};
use crate::strategy::Strategy;

/// The variables that some transitions change, and those that they depend on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Access {
    pub(super) written: Group,
    pub(super) read: Group,
}

impl Access {
    pub(super) fn add(&mut self, other: &Access) {
        for (own, other) in [(&mut self.written, &other.written), (&mut self.read, &other.read)] {
            own.extend_from_slice(other);
            own.sort_unstable();
            own.dedup();
        }
    }
}

/// Why some variables belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bond {
    /// A condition on states or an assignment relates their values, so sets of states do.
    Values,
    /// A guard reads them together, so the diagram of an action does.
    Guard,
}

/// Which variables a model relates to each other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interactions {
    /// How often each group occurs.
    pub(super) groups: BTreeMap<(Bond, Group), u32>,
    /// By action, over all its rules, parts and guards.
    pub(super) actions: BTreeMap<usize, Access>,
    /// By rule.
    pub(super) rules: Vec<Access>,
    /// The sizes of the variables that only pull on the order.
    pub(super) guests: Vec<u32>,
    /// For a variable, those that mostly have its value.
    pub(super) twins: BTreeMap<usize, Vec<usize>>,
    /// The most pairs of operands in a product or a quotient of terms that both vary.
    pub(super) largest_product: u64,
    /// Whether some term does more to a number than to compare it, add to it or subtract from it.
    pub(super) scrambles: bool,
    /// The transitions that are listed one by one.
    pub(super) listed: usize,
    pub(super) start: Option<Start>,
    /// Which of the ways to order the variables is taken.
    pub(super) ordering: usize,
}

/// Sorts a group, and cuts it off just past the size at which it stops counting.
pub(super) fn tidy(group: &mut Group) {
    group.sort_unstable();
    group.dedup();
    group.truncate(Strategy::LARGEST_GROUP + 1);
}

impl Interactions {
    /// None yet, for another order than the default, which is number 0. No order is the best on every model.
    pub fn for_ordering(ordering: usize) -> Interactions {
        Interactions { ordering, ..Interactions::default() }
    }

    fn relate(&mut self, bond: Bond, mut group: Group) {
        tidy(&mut group);
        if (2..=Strategy::LARGEST_GROUP).contains(&group.len()) {
            *self.groups.entry((bond, group)).or_default() += 1;
        }
    }

    /// Notes the variables that each subterm brings together. Gives those that the whole reads.
    fn read(&mut self, bond: Bond, term: &Term) -> Group {
        match (term.op(), term.args()) {
            (Op::Variable { index, .. }, _) => return Group::from_slice(&[*index]),
            (_, []) => return Group::new(),
            (op, [only]) if only.args().is_empty() => {
                self.scrambles |= matches!(op, Op::Table(_));
                return self.read(bond, only);
            }
            _ => {}
        }
        let schedule = Schedule::of([term]);
        // The conjuncts of the whole are separate conditions, and how `and`, `or` or `+` is nested means nothing.
        let mut is_incidental = vec![false; schedule.terms.len()];
        is_incidental[schedule.place(term)] = *term.op() == Op::All;
        for outer in schedule
            .terms
            .iter()
            .filter(|outer| matches!(outer.op(), Op::All | Op::Any | Op::Arithmetic(Add)))
        {
            for inner in outer.args().iter().filter(|inner| inner.op() == outer.op()) {
                is_incidental[schedule.place(inner)] = true;
            }
        }
        let mut supports: Vec<Group> = Vec::with_capacity(schedule.terms.len());
        for (term, is_incidental) in schedule.terms.iter().zip(is_incidental) {
            let (mut support, mut largest) = (Group::new(), 0);
            if let Op::Variable { index, .. } = term.op() {
                support.push(*index);
            }
            for arg in schedule.args(term) {
                support.extend_from_slice(&supports[arg]);
                largest = largest.max(supports[arg].len());
            }
            tidy(&mut support);
            if support.len() > largest && !is_incidental {
                self.relate(bond, support.clone());
            }
            self.scrambles |=
                matches!(term.op(), Op::Table(_) | Op::Arithmetic(Multiply | Divide | Remainder));
            if let Some([a, b]) = term.factors() {
                self.largest_product = self.largest_product.max(a.saturating_mul(b));
            }
            supports.push(support);
        }
        let whole = supports.pop().unwrap_or_default();
        if whole.len() > Strategy::LARGEST_GROUP { term.variables().into() } else { whole }
    }

    /// Notes each written variable with those that decide its new value, and adds the move to `access`.
    fn read_move(&mut self, guard: &Term, updates: &[(usize, Update)], access: &mut Access) {
        // A move that never happens may name any variable, as `b[i - 1]` does where its guard rules out `i == 1`.
        if guard.as_constant() == Some(0) {
            return;
        }
        access.read.extend(self.read(Bond::Guard, guard));
        for (variable, update) in updates {
            let mut involved = Group::from_slice(&[*variable]);
            for term in update.terms() {
                involved.extend(self.read(Bond::Values, term));
            }
            let mut changes = true;
            match update {
                Update::Any => continue,
                Update::Along(edges) => {
                    self.listed += edges.len();
                    changes = edges.iter().any(|(from, to)| from != to);
                }
                _ => {}
            }
            access.written.extend(changes.then_some(*variable));
            access.read.extend_from_slice(&involved);
            self.relate(Bond::Values, involved);
        }
    }

    /// Takes note of a condition or another term.
    pub fn add_term(&mut self, term: &Term) {
        self.read(Bond::Values, term);
    }

    /// Takes note of a rule: all that it reads and writes.
    pub fn add_rule(&mut self, rule: &Rule) {
        match rule {
            Rule::Edges { edges, .. } => self.listed += edges.len(),
            Rule::Guarded { action, guard, updates } => {
                let mut access = Access::default();
                self.read_move(guard, updates, &mut access);
                self.actions.entry(*action).or_default().add(&access);
                self.rules.push(access);
            }
        }
    }

    /// Takes note of a joint step: all that its parts read and write.
    pub fn add_joint(&mut self, joint: &Joint) {
        let mut access = Access::default();
        for one in joint.parts().iter().flatten() {
            self.read_move(one.guard(), one.updates(), &mut access);
        }
        self.actions.entry(joint.action()).or_default().add(&access);
    }

    /// Takes note of an update that is part of each of these actions.
    pub(crate) fn add_update(&mut self, actions: std::ops::Range<usize>, update: &(usize, Update)) {
        let (others, mut access) = (std::mem::take(&mut self.groups), Access::default());
        self.read_move(&true.into(), std::slice::from_ref(update), &mut access);
        for (group, count) in std::mem::replace(&mut self.groups, others) {
            *self.groups.entry(group).or_default() += count * actions.len() as u32;
        }
        actions.for_each(|action| self.actions.entry(action).or_default().add(&access));
    }

    /// Takes note of what the system can do in its first step. It comes before any guard.
    pub fn add_start(&mut self, sizes: &[u32], initial: &Term, rules: &[Rule], joints: &[Joint]) {
        self.start = Start::of(sizes, initial, rules, joints);
    }

    /// Takes note of a condition under which an action is enabled or allowed.
    pub fn add_guard(&mut self, action: usize, condition: &Term) {
        let read = self.read(Bond::Guard, condition);
        self.actions.entry(action).or_default().add(&Access { read, written: Group::new() });
        if let Some(start) = &mut self.start {
            start.add_guard(action, condition);
        }
    }

    /// Takes note of variables that belong together.
    pub fn add_group(&mut self, variables: &[usize]) {
        self.relate(Bond::Values, Group::from_slice(variables));
    }

    /// Takes note of a later variable that mostly has the value of an earlier one. Each such pair that stood apart
    /// would multiply the size of a diagram by the number of those values.
    pub(crate) fn add_twin(&mut self, twin: usize, original: usize) {
        self.add_group(&[twin, original]);
        self.twins.entry(original).or_default().push(twin);
    }

    /// Declares a variable that pulls on the order without being part of it, such as a cell of some memory. Guests are
    /// numbered in turn, after the variables that are ordered.
    pub fn add_guest(&mut self, size: u32) {
        self.guests.push(size);
    }
}
