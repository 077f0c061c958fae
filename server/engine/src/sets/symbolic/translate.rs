//! Terms as diagrams.

use smallvec::SmallVec;

use super::encoding::Encoding;
use super::forest::Diagram;
use super::store::{FALSE, Node, Store};
use super::word::{Word, constant, width};
use crate::budget::Resource;
use crate::terms::{Op, Schedule, Term};

impl Encoding {
    fn variable(&self, store: &mut Store, variable: usize) -> Word {
        let mut bits = SmallVec::<[Node; 8]>::new();
        for digit in &self.spelling[variable] {
            for bit in 0..digit.bits() {
                bits.push(store.test_of(digit.rank, digit.arity, |_, value| constant(value >> bit & 1 == 1)));
            }
        }
        Word::unsigned(bits)
    }

    /// The word of a term that needs no circuit: a constant, a table over a variable of one digit, or a comparison of
    /// sums of those.
    fn direct(&self, store: &mut Store, term: &Term) -> Option<Word> {
        if let Some(value) = term.as_constant() {
            return Some(Word::number(value));
        } else if let Some(sum) = self.sum(term) {
            return Some(Word::unsigned([sum.diagram(store)]));
        }
        let (table, digit) = self.tabulated(term)?;
        Some(Word::of(width(term.bounds()), |bit| {
            let entry = |value: usize| table[value.min(table.len() - 1)];
            store.test_of(digit.rank, digit.arity, |_, value| constant(entry(value) >> bit & 1 == 1))
        }))
    }

    /// The table and the digit, if the term looks up a variable of one digit.
    pub(super) fn tabulated<'t>(&self, term: &'t Term) -> Option<(&'t [i64], super::encoding::Digit)> {
        let (Op::Table(table), [argument]) = (term.op(), term.args()) else { return None };
        let Op::Variable { index, .. } = argument.op() else { return None };
        let [digit] = self.spelling[*index][..] else { return None };
        Some((table, digit))
    }

    /// The term, translated by its structure. On spellings that are no states it means nothing.
    pub(super) fn word(&self, store: &mut Store, term: &Term) -> Word {
        if let Some(word) = self.direct(store, term) {
            return word;
        }
        let schedule =
            Schedule::through([term], |term| self.tabulated(term).is_none() && self.sum(term).is_none());
        let mut words: Vec<Word> = Vec::with_capacity(schedule.terms.len());
        for term in &schedule.terms {
            if let Some(word) = self.direct(store, term) {
                words.push(word);
                continue;
            }
            let args: SmallVec<[&Word; 3]> = schedule.args(term).map(|arg| &words[arg]).collect();
            let conditions = args.iter().map(|arg| arg.bit(0));
            let word = match term.op() {
                Op::Constant(value) => Word::number(*value),
                Op::Variable { index, .. } => self.variable(store, *index),
                Op::Parameter { .. } => panic!("a term's parameters must be bound before it is evaluated"),
                Op::Table(table) => store.look_up(table, args[0]),
                Op::Not => Word::unsigned([store.not(args[0].bit(0))]),
                Op::All => Word::unsigned([store.all(conditions)]),
                Op::Any => Word::unsigned([store.any(conditions)]),
                Op::Equal => Word::unsigned([store.equal(args[0], args[1])]),
                Op::Less => Word::unsigned([store.less(args[0], args[1])]),
                Op::Overflows(op) => Word::unsigned([store.overflows(*op, args[0], args[1])]),
                Op::If => store.choose(args[0].bit(0), args[1], args[2]),
                Op::Arithmetic(op) if term.bounds().0 >= 0 => {
                    let magnitude = store.arithmetic(*op, args[0], args[1], width(term.bounds()) - 1);
                    Word::unsigned(magnitude.bits().iter().copied())
                }
                Op::Arithmetic(op) => store.arithmetic(*op, args[0], args[1], width(term.bounds())),
            };
            drop(args);
            words.push(word);
        }
        words.swap_remove(schedule.place(term))
    }

    pub(super) fn condition(&self, store: &mut Store, condition: &Term) -> Node {
        self.word(store, condition).bit(0)
    }

    pub(crate) fn satisfying(&self, condition: &Term) -> Diagram {
        self.forest.build(|store| {
            let holds = self.condition(store, condition);
            store.and(holds, self.all.node())
        })
    }

    pub(crate) fn partition(&self, term: &Term, set: &Diagram) -> Vec<(i64, Diagram)> {
        self.forest.with(|store| {
            let word = self.word(store, term);
            let sign = word.bits().len() - 1;
            let mut classes = split(store, set.node(), word.bits(), store.limits.memory_values);
            for (value, _) in &mut classes {
                *value = *value << (63 - sign) >> (63 - sign);
            }
            classes.sort_unstable();
            classes.into_iter().map(|(value, class)| (value, store.hold(class))).collect()
        })
    }
}

/// The parts of `set` in which these bits spell the same number, each with that number. There may be `most`.
pub(super) fn split(store: &mut Store, set: Node, bits: &[Node], most: u64) -> Vec<(i64, Node)> {
    let mut classes = vec![(0, set)];
    for (index, &bit) in bits.iter().enumerate() {
        let mut finer = Vec::with_capacity(2 * classes.len());
        for (value, class) in classes {
            finer.extend([(value, store.without(class, bit)), (value | 1 << index, store.and(class, bit))]);
        }
        finer.retain(|&(_, class)| class != FALSE);
        Resource::MemoryValues.require(finer.len() as u64, most);
        classes = finer;
    }
    classes
}
