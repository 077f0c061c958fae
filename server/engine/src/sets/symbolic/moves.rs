//! Rules and joint steps as diagrams.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::encoding::{Digit, Encoding, table};
use super::forest::Diagram;
use super::relations::Edges;
use super::store::{Edge, FALSE, Node, Store, TRUE};
use super::translate::split;
use super::word::Word;
use crate::terms::{Joint, Rule, State, Term, Update};

/// From every value of the digit to this one.
fn assignment(store: &mut Store, digit: &Digit, to: usize) -> Node {
    let edges: Edges = (0..digit.arity).map(|from| Edge { from, to, child: TRUE }).collect();
    store.with_edges(digit.rank, digit.arity, &edges)
}

/// From every value of these digits, which are sorted from the top, to every value.
fn scramble(store: &mut Store, digits: &[Digit]) -> Node {
    let mut child = TRUE;
    for digit in digits.iter().rev() {
        let ends = (0..digit.arity).flat_map(|from| (0..digit.arity).map(move |to| (from, to)));
        let edges: Edges = ends.map(|(from, to)| Edge { from, to, child }).collect();
        child = store.with_edges(digit.rank, digit.arity, &edges);
    }
    child
}

/// The bits of a word that belong to one digit.
fn slice(word: &Word, digit: &Digit) -> SmallVec<[Node; 8]> {
    (0..digit.bits()).map(|bit| word.bit(digit.shift as usize + bit)).collect()
}

impl Encoding {
    /// Diagrams whose union is that of the rules and steps. Rules that write different variables stay apart, since
    /// each is then local.
    pub(crate) fn compile(&self, rules: &[Rule], joints: &[Joint]) -> Vec<Diagram> {
        let mut by_written = BTreeMap::<Vec<usize>, Vec<Diagram>>::new();
        for rule in rules {
            let (mut written, diagram): (Vec<usize>, _) = match rule {
                Rule::Guarded { guard, updates, .. } => (
                    updates.iter().map(|(variable, _)| *variable).collect(),
                    self.forest.build(|store| self.guarded(store, guard, updates)),
                ),
                Rule::Edges { edges, .. } => {
                    ((0..self.sizes.len()).collect(), self.forest.build(|store| self.listed(store, edges)))
                }
            };
            written.sort_unstable();
            by_written.entry(written).or_default().push(diagram);
        }
        let mut diagrams = Vec::new();
        for alike in by_written.values() {
            diagrams.push(self.forest.build(|store| store.union_of(alike.iter().map(Diagram::node))));
        }
        diagrams.extend(joints.iter().map(|joint| self.forest.build(|store| self.joint(store, joint))));
        diagrams.retain(|diagram| !matches!(diagram, Diagram::False));
        diagrams
    }

    fn joint(&self, store: &mut Store, joint: &Joint) -> Node {
        let mut parts = SmallVec::<[Node; 8]>::new();
        for part in joint.parts() {
            let moves: SmallVec<[Node; 8]> =
                part.iter().map(|one| self.guarded(store, one.guard(), one.updates())).collect();
            parts.push(store.union_of(moves));
        }
        store.fold_upwards(parts, TRUE, Store::together)
    }

    /// The variables that a larger space adds to those of the edges keep their values.
    fn listed(&self, store: &mut Store, edges: &[(State, State)]) -> Node {
        let ends = |(from, to): &&(State, State), digit: &Digit| {
            (digit.of(from[digit.variable]), digit.of(to[digit.variable]))
        };
        let listed = edges.first().map_or(0, |(from, _)| from.len());
        table(store, &self.digits_of(0..listed), &mut edges.iter().collect::<Vec<_>>(), &ends)
    }

    fn guarded(&self, store: &mut Store, guard: &Term, updates: &[(usize, Update)]) -> Node {
        let guard = self.condition(store, guard);
        if guard == FALSE {
            return FALSE;
        }
        let mut factors = SmallVec::<[Node; 8]>::from_slice(&[guard]);
        factors.extend(updates.iter().map(|(variable, update)| self.update(store, *variable, update)));
        store.fold_upwards(factors, TRUE, Store::together)
    }

    /// From every state to those that differ from it in these variables at most.
    pub(crate) fn any_values(&self, store: &mut Store, variables: &[usize]) -> Node {
        let anything = scramble(store, &self.digits_of(variables.iter().copied()));
        let states = self.in_domain(store, variables.iter().copied());
        store.compose(anything, states)
    }

    fn update(&self, store: &mut Store, variable: usize, update: &Update) -> Node {
        match update {
            Update::Any => self.any_values(store, &[variable]),
            Update::To(value) => self.exactly(store, variable, value),
            Update::Between(low, high) => self.between(store, variable, low, high),
            Update::OneOf(options) => {
                let mut each = Vec::with_capacity(options.len());
                for (condition, value) in options {
                    let (condition, step) =
                        (self.condition(store, condition), self.exactly(store, variable, value));
                    each.push(store.compose(condition, step));
                }
                store.union_of(each)
            }
            Update::Along(edges) => {
                let digits: SmallVec<[Digit; 1]> = self.spelling[variable].iter().rev().copied().collect();
                let mut edges = SmallVec::<[(u32, u32); 8]>::from_slice(edges);
                table(store, &digits, &mut edges, &|&(from, to), digit| (digit.of(from), digit.of(to)))
            }
        }
    }

    /// Each digit takes its part of the value, where the value lies in the variable's domain.
    fn exactly(&self, store: &mut Store, variable: usize, value: &Term) -> Node {
        let (word, size) = (self.word(store, value), i64::from(self.sizes[variable]));
        let mut fits = TRUE;
        if value.bounds().0 < 0 || value.bounds().1 >= size {
            let below = store.less(&word, &Word::number(size));
            fits = store.without(below, word.sign());
        }
        let mut factors = SmallVec::<[Node; 8]>::from_slice(&[fits]);
        for digit in &self.spelling[variable] {
            let mut each = SmallVec::<[Node; 8]>::new();
            for (to, sources) in split(store, TRUE, &slice(&word, digit), u64::MAX) {
                if (to as usize) < digit.arity {
                    let step = assignment(store, digit, to as usize);
                    each.push(store.compose(sources, step));
                }
            }
            factors.push(store.union_of(each));
        }
        store.fold_upwards(factors, TRUE, Store::together)
    }

    fn between(&self, store: &mut Store, variable: usize, low: &Term, high: &Term) -> Node {
        let (first, last) = (Term::from(0), Term::from(i64::from(self.sizes[variable]) - 1));
        let low = self.word(store, &low.less(&first).select(&first, low));
        let high = self.word(store, &last.less(high).select(&last, high));
        let is_empty = store.less(&high, &low);
        let at_least = self.compared(store, variable, &low, std::cmp::Ordering::Greater);
        let at_most = self.compared(store, variable, &high, std::cmp::Ordering::Less);
        let (sources, steps) = (store.not(is_empty), store.intersection(at_least, at_most));
        store.compose(sources, steps)
    }

    /// To each spelling that equals `limit` or lies on this `side` of it. The highest digit that differs decides.
    fn compared(&self, store: &mut Store, variable: usize, limit: &Word, side: std::cmp::Ordering) -> Node {
        let (mut rest_fits, mut rest_free) = (TRUE, TRUE);
        for digit in &self.spelling[variable] {
            let mut each = Vec::new();
            for (value, sources) in split(store, TRUE, &slice(limit, digit), u64::MAX) {
                let mut steps = FALSE;
                for to in 0..digit.arity {
                    let rest = match to.cmp(&(value as usize)) {
                        std::cmp::Ordering::Equal => rest_fits,
                        order if order == side => rest_free,
                        _ => continue,
                    };
                    let own = assignment(store, digit, to);
                    let step = store.together(own, rest);
                    steps = store.union(steps, step);
                }
                each.push(store.compose(sources, steps));
            }
            rest_fits = store.union_of(each);
            let own = scramble(store, &[*digit]);
            rest_free = store.together(own, rest_free);
        }
        rest_fits
    }
}
