//! Constructors that simplify as they build.

use std::sync::{Arc, OnceLock};

use smallvec::{SmallVec, smallvec};

use super::op::{Arithmetic, Op};
use super::term::{Schedule, Term};

type Args = SmallVec<[Term; 2]>;

/// Any function of a single variable with at most this many values becomes one table look-up.
const TABULATED: u32 = 64;
/// So does a function of a wider one that is given case by case, for at least one in this many of its values.
const ENTRIES_PER_CASE: usize = 8;

impl From<i64> for Term {
    fn from(value: i64) -> Term {
        static SMALL: [OnceLock<Term>; 32] = [const { OnceLock::new() }; 32];
        let make = || Term::node(Op::Constant(value), Args::new(), (value, value));
        match usize::try_from(value).ok().and_then(|value| SMALL.get(value)) {
            Some(shared) => shared.get_or_init(make).clone(),
            None => make(),
        }
    }
}

impl From<bool> for Term {
    fn from(value: bool) -> Term {
        i64::from(value).into()
    }
}

impl Term {
    /// The variable at `index` of a state, with the values `0..size`.
    pub fn variable(index: usize, size: u32) -> Term {
        Term::leaf(Op::Variable { index, size }, size)
    }

    /// A placeholder with the values `0..size`, which [`Term::bind`] fills.
    pub fn parameter(index: usize, size: u32) -> Term {
        Term::leaf(Op::Parameter { index, size }, size)
    }

    fn leaf(op: Op, size: u32) -> Term {
        if size <= 1 { 0.into() } else { Term::node(op, Args::new(), (0, i64::from(size) - 1)) }
    }

    /// `table[self]`, with the index clamped to the table, which must not be empty.
    pub fn look_up(&self, table: impl Into<Arc<[i64]>>) -> Term {
        Term::apply(Op::Table(table.into()), smallvec![self.clone()])
    }

    /// The negation of a condition.
    pub fn not(&self) -> Term {
        Term::apply(Op::Not, smallvec![self.clone()])
    }

    /// The conjunction of conditions.
    pub fn all(conditions: impl IntoIterator<Item = Term>) -> Term {
        Term::apply(Op::All, conditions.into_iter().collect())
    }

    /// The disjunction of conditions.
    pub fn any(conditions: impl IntoIterator<Item = Term>) -> Term {
        Term::apply(Op::Any, conditions.into_iter().collect())
    }

    /// The conjunction of two conditions.
    pub fn and(&self, other: &Term) -> Term {
        match (self.as_constant(), other.as_constant()) {
            (Some(1), None) if other.bounds() == (0, 1) => other.clone(),
            (None, Some(1)) if self.bounds() == (0, 1) => self.clone(),
            _ => Term::apply(Op::All, smallvec![self.clone(), other.clone()]),
        }
    }

    /// The condition `self == other`.
    pub fn equals(&self, other: &Term) -> Term {
        Term::apply(Op::Equal, smallvec![self.clone(), other.clone()])
    }

    /// The condition `self < other`.
    pub fn less(&self, other: &Term) -> Term {
        Term::apply(Op::Less, smallvec![self.clone(), other.clone()])
    }

    /// The condition `low <= self <= high`.
    pub fn between(&self, low: &Term, high: &Term) -> Term {
        self.less(low).not().and(&high.less(self).not())
    }

    /// `self op other`
    pub fn combine(&self, op: Arithmetic, other: &Term) -> Term {
        Term::apply(Op::Arithmetic(op), smallvec![self.clone(), other.clone()])
    }

    /// The condition that `self op other` does not fit 64 bits.
    pub fn overflows(&self, op: Arithmetic, other: &Term) -> Term {
        Term::apply(Op::Overflows(op), smallvec![self.clone(), other.clone()])
    }

    /// `if self then yes else no`
    pub fn select(&self, yes: &Term, no: &Term) -> Term {
        Term::apply(Op::If, smallvec![self.clone(), yes.clone(), no.clone()])
    }

    /// The value (second) of the first case whose condition (first) holds, and `otherwise` if none does.
    pub fn first_of(cases: &[(Term, Term)], otherwise: &Term) -> Term {
        listed_function(cases, otherwise).unwrap_or_else(|| {
            cases
                .iter()
                .rev()
                .fold(otherwise.clone(), |later, (condition, value)| condition.select(value, &later))
        })
    }

    /// The term with `values[k]` in place of parameter `k`. Each value must keep to its parameter's range.
    pub fn bind(&self, values: &[Term]) -> Term {
        if !self.has_parameters() {
            return self.clone();
        }
        self.with_leaves(Term::has_parameters, |leaf| match leaf {
            Op::Parameter { index, .. } => Some(values[*index].clone()),
            _ => None,
        })
    }

    /// The term with `value(k)` in place of each variable `k` that has one. It must keep to the variable's range.
    pub fn substitute(&self, value: &dyn Fn(usize) -> Option<Term>) -> Term {
        self.with_leaves(
            |_| true,
            |leaf| match leaf {
                Op::Variable { index, .. } => value(*index),
                _ => None,
            },
        )
    }

    /// The term with variable `number(k)` in place of each variable `k`.
    pub fn renumber(&self, number: &dyn Fn(usize) -> usize) -> Term {
        self.with_leaves(
            |_| true,
            |leaf| match leaf {
                Op::Variable { index, size } => Some(Term::variable(number(*index), *size)),
                _ => None,
            },
        )
    }

    /// Replaces leaves, within the subterms that `affected` accepts.
    fn with_leaves(&self, affected: fn(&Term) -> bool, replace: impl Fn(&Op) -> Option<Term>) -> Term {
        let schedule = Schedule::through([self], affected);
        let mut rebuilt: Vec<Term> = Vec::with_capacity(schedule.terms.len());
        for &term in &schedule.terms {
            rebuilt.push(if !affected(term) {
                term.clone()
            } else if term.args().is_empty() {
                replace(term.op()).unwrap_or_else(|| term.clone())
            } else {
                let args: Args = schedule.args(term).map(|arg| rebuilt[arg].clone()).collect();
                if args[..] == *term.args() { term.clone() } else { Term::apply(term.op().clone(), args) }
            });
        }
        rebuilt.swap_remove(schedule.place(self))
    }

    fn apply(op: Op, args: Args) -> Term {
        if args.iter().all(|arg| arg.as_constant().is_some()) {
            let values: SmallVec<[i64; 3]> = args.iter().map(|arg| arg.bounds().0).collect();
            return op.evaluate(&values).into();
        }
        if let Some(term) = tabulate(&op, &args) {
            return term;
        }
        let bounds = match (&op, &args[..]) {
            (Op::All | Op::Any, _) => return junction(op, args),
            (Op::Not, [a]) if *a.op() == Op::Not => return a.args()[0].clone(),
            (Op::Equal | Op::Less, [a, b]) => return comparison(op, a, b),
            (Op::If, [condition, yes, no]) => match condition.as_constant() {
                Some(0) => return no.clone(),
                Some(_) => return yes.clone(),
                None if yes == no => return yes.clone(),
                None => (yes.bounds().0.min(no.bounds().0), yes.bounds().1.max(no.bounds().1)),
            },
            (Op::Arithmetic(kind), [a, b]) => {
                if let Some(term) = shifted(*kind, a, b) {
                    return term;
                }
                kind.bounds(a.bounds(), b.bounds()).unwrap_or((i64::MIN, i64::MAX))
            }
            (Op::Overflows(kind), [a, b]) => (0, kind.bounds(a.bounds(), b.bounds()).is_none().into()),
            (Op::Table(table), _) => extremes(table),
            _ => (0, 1),
        };
        if bounds.0 == bounds.1 { bounds.0.into() } else { Term::node(op, args, bounds) }
    }

    /// The term as `base + offset`, where that sum cannot overflow.
    fn split_offset(&self) -> (&Term, i64) {
        if let (Op::Arithmetic(Arithmetic::Add), [base, offset]) = (self.op(), self.args())
            && let Some(offset) = offset.as_constant()
            && self.bounds() != (i64::MIN, i64::MAX)
        {
            return (base, offset);
        }
        (self, 0)
    }
}

fn extremes(table: &[i64]) -> (i64, i64) {
    table.iter().fold((i64::MAX, i64::MIN), |(low, high), &value| (low.min(value), high.max(value)))
}

/// The small variable or parameter that `term` is, or that it looks up in a table, with its size.
fn small_leaf(term: &Term) -> Option<(&Term, u32)> {
    let leaf = if let Op::Table(_) = term.op() { &term.args()[0] } else { term };
    match leaf.op() {
        Op::Variable { size, .. } | Op::Parameter { size, .. } if *size <= TABULATED => Some((leaf, *size)),
        _ => None,
    }
}

fn tabulate(op: &Op, args: &[Term]) -> Option<Term> {
    let mut leaves = args.iter().filter(|arg| arg.as_constant().is_none()).map(small_leaf);
    let (leaf, size) = leaves.next()??;
    if !leaves.all(|other| other == Some((leaf, size))) {
        return None;
    }
    let (mut table, mut values) = ([0; TABULATED as usize], SmallVec::<[i64; 4]>::from_elem(0, args.len()));
    let (table, values) = (&mut table[..size as usize], &mut values[..]);
    for (index, entry) in table.iter_mut().enumerate() {
        for (value, arg) in values.iter_mut().zip(args) {
            *value = match arg.op() {
                Op::Constant(constant) => *constant,
                Op::Table(own) => own[index.min(own.len() - 1)],
                _ => index as i64,
            };
        }
        *entry = op.evaluate(values);
    }
    let bounds = extremes(table);
    Some(if bounds.0 == bounds.1 {
        bounds.0.into()
    } else if table.iter().copied().eq(0..size.into()) {
        leaf.clone()
    } else {
        Term::node(Op::Table(Arc::from(&*table)), smallvec![leaf.clone()], bounds)
    })
}

/// Many cases that each give a constant for one value of the same variable, as one look-up.
fn listed_function(cases: &[(Term, Term)], otherwise: &Term) -> Option<Term> {
    let variable = cases.first()?.0.args().first()?;
    let Op::Variable { size, .. } = *variable.op() else { return None };
    if size as usize > ENTRIES_PER_CASE * cases.len() {
        return None;
    }
    let mut table = vec![otherwise.as_constant()?; size as usize];
    for (condition, value) in cases.iter().rev() {
        let (Op::Equal, [own, at]) = (condition.op(), condition.args()) else { return None };
        let at = usize::try_from(at.as_constant().filter(|_| own == variable)?).ok()?;
        *table.get_mut(at)? = value.as_constant()?;
    }
    Some(variable.look_up(table))
}

fn junction(op: Op, mut args: Args) -> Term {
    let decisive = op == Op::Any;
    if args.iter().any(|arg| arg.as_constant().is_some_and(|value| (value != 0) == decisive)) {
        return decisive.into();
    }
    args.retain(|arg| arg.as_constant().is_none());
    args.dedup();
    if args.len() == 1 { args.remove(0) } else { Term::node(op, args, (0, 1)) }
}

fn comparison(op: Op, a: &Term, b: &Term) -> Term {
    let ((a_low, a_high), (b_low, b_high)) = (a.bounds(), b.bounds());
    match op {
        Op::Equal if a == b => return true.into(),
        Op::Equal if a_high < b_low || b_high < a_low => return false.into(),
        Op::Equal if a.as_constant().is_some() => return comparison(op, b, a),
        Op::Less if a == b || a_low >= b_high => return false.into(),
        Op::Less if a_high < b_low => return true.into(),
        // c < b is not (b < c + 1), and c + 1 fits because c < b_high.
        Op::Less if a.as_constant().is_some() => return b.less(&(a_low + 1).into()).not(),
        _ => {}
    }
    let (base, offset) = a.split_offset();
    match b.as_constant().and_then(|value| value.checked_sub(offset)) {
        Some(value) if offset != 0 => Term::apply(op, smallvec![base.clone(), value.into()]),
        _ => Term::node(op, smallvec![a.clone(), b.clone()], (0, 1)),
    }
}

/// Folds constant offsets together. Wrapping addition is associative, so this is always exact.
fn shifted(op: Arithmetic, a: &Term, b: &Term) -> Option<Term> {
    let shift = match op {
        Arithmetic::Add if a.as_constant().is_some() => return Some(b.combine(op, a)),
        Arithmetic::Add => b.as_constant()?,
        Arithmetic::Subtract => b.as_constant()?.wrapping_neg(),
        _ => return None,
    };
    let (base, offset) = a.split_offset();
    let total = offset.wrapping_add(shift);
    if total == 0 {
        return Some(base.clone());
    }
    let bounds = Arithmetic::Add.bounds(base.bounds(), (total, total)).unwrap_or((i64::MIN, i64::MAX));
    Some(Term::node(Op::Arithmetic(Arithmetic::Add), smallvec![base.clone(), total.into()], bounds))
}
