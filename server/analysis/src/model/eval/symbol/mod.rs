//! Values that may depend on the state, and how they compare, branch and fit a domain.

mod set;

use std::sync::Arc;

use tolc_engine::{Arithmetic, Term};

pub(crate) use set::Set;
pub(super) use set::total;

use super::{Domain, Evaluator, Value};
use crate::base::diagnostic::Code;
use crate::base::finding::Outcome;

/// The result of an expression. What does not depend on the state is `Known`, or a fixed set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sym {
    Known(Value),
    Int(Term),
    Bool(Term),
    /// The member of the domain at this index.
    Choice(Term, Arc<Domain>),
    Tuple(Arc<[Sym]>),
    Set(Set),
}

pub(crate) fn index_term(index: u64) -> Term {
    (index as i64).into()
}

impl Sym {
    pub(crate) fn int(term: Term) -> Sym {
        term.as_constant().map_or(Sym::Int(term), |value| Sym::Known(Value::Int(value)))
    }

    pub(crate) fn bool(term: Term) -> Sym {
        term.as_constant().map_or(Sym::Bool(term), |value| Sym::Known(Value::Bool(value != 0)))
    }

    pub(crate) fn choice(index: Term, domain: &Arc<Domain>) -> Sym {
        match (index.as_constant(), &**domain) {
            (Some(index), _) => Sym::Known(domain.get(index as u64)),
            (None, Domain::Range { low, .. }) => Sym::Int(index.combine(Arithmetic::Add, &(*low).into())),
            _ if domain.is_booleans() => Sym::Bool(index),
            _ => Sym::Choice(index, domain.clone()),
        }
    }

    pub(crate) fn tuple(items: Vec<Sym>) -> Sym {
        match items.iter().map(|item| item.known().cloned()).collect() {
            Some(values) => Sym::Known(Value::Tuple(values)),
            None => Sym::Tuple(items.into()),
        }
    }

    pub(crate) fn known(&self) -> Option<&Value> {
        if let Sym::Known(value) = self { Some(value) } else { None }
    }

    pub(crate) fn as_int(&self) -> Option<Term> {
        match self {
            Sym::Known(Value::Int(value)) => Some((*value).into()),
            Sym::Int(term) => Some(term.clone()),
            Sym::Choice(index, domain) => Some(index.look_up(domain.integers()?.clone())),
            _ => None,
        }
    }

    pub(crate) fn as_bool(&self) -> Option<Term> {
        match self {
            Sym::Known(Value::Bool(value)) => Some((*value).into()),
            Sym::Bool(term) => Some(term.clone()),
            Sym::Choice(index, domain)
                if domain.len() == 2 && domain.iter().all(|v| matches!(v, Value::Bool(_))) =>
            {
                Some(index.equals(&index_term(domain.position(&Value::Bool(true))?)))
            }
            _ => None,
        }
    }

    pub(crate) fn as_tuple(&self) -> Option<Vec<Sym>> {
        match self {
            Sym::Known(Value::Tuple(values)) => Some(values.iter().cloned().map(Sym::Known).collect()),
            Sym::Tuple(items) => Some(items.to_vec()),
            _ => None,
        }
    }

    /// What it is, for a message.
    pub(crate) fn noun(&self) -> String {
        match self {
            Sym::Known(Value::Int(_)) | Sym::Int(_) => "an integer".into(),
            Sym::Known(Value::Bool(_)) | Sym::Bool(_) => "a condition".into(),
            Sym::Known(Value::Name(_) | Value::None) => "a name".into(),
            Sym::Known(Value::Tuple(items)) => format!("a tuple of {}", items.len()),
            Sym::Tuple(items) => format!("a tuple of {}", items.len()),
            Sym::Choice(_, domain) => format!("one of {domain}"),
            Sym::Set(_) => "a set".into(),
        }
    }

    /// The same with each of its terms changed. A set has no such form.
    pub(super) fn map(&self, change: &impl Fn(&Term) -> Term) -> Option<Sym> {
        Some(match self {
            Sym::Known(_) => self.clone(),
            Sym::Int(term) => Sym::Int(change(term)),
            Sym::Bool(term) => Sym::Bool(change(term)),
            Sym::Choice(index, domain) => Sym::Choice(change(index), domain.clone()),
            Sym::Tuple(items) => {
                Sym::Tuple(items.iter().map(|item| item.map(change)).collect::<Option<_>>()?)
            }
            Sym::Set(_) => return None,
        })
    }

    /// The value where each term has the value that `of` gives. A set has none.
    pub(crate) fn value(&self, of: &impl Fn(&Term) -> i64) -> Option<Value> {
        Some(match self {
            Sym::Known(value) => value.clone(),
            Sym::Int(term) => Value::Int(of(term)),
            Sym::Bool(term) => Value::Bool(of(term) != 0),
            Sym::Choice(index, domain) => domain.get(of(index) as u64),
            Sym::Tuple(items) => {
                Value::Tuple(items.iter().map(|item| item.value(of)).collect::<Option<_>>()?)
            }
            Sym::Set(_) => return None,
        })
    }
}

/// The value of the first case whose condition holds, and otherwise of the last.
pub(crate) fn first_case(cases: impl Iterator<Item = (Term, Term)>) -> Term {
    let mut cases: Vec<(Term, Term)> = cases.collect();
    let last = cases.pop().map_or_else(|| 0.into(), |case| case.1);
    Term::first_of(&cases, &last)
}

impl Evaluator<'_> {
    /// The value as an index into a list of what it can be.
    pub(super) fn enumerate(&mut self, value: &Sym) -> Outcome<(Term, Arc<Domain>)> {
        Ok(match value {
            Sym::Known(value) => (0.into(), Domain::of([value.clone()])),
            Sym::Bool(term) => (term.clone(), Domain::booleans()),
            Sym::Choice(index, domain) => (index.clone(), domain.clone()),
            Sym::Int(term) => {
                let domain = Domain::range(term.bounds().0, term.bounds().1);
                self.list(domain.len())?;
                (term.combine(Arithmetic::Subtract, &term.bounds().0.into()), domain)
            }
            Sym::Tuple(items) => {
                let (mut index, mut rows) = (Term::from(0), vec![Vec::new()]);
                for item in items.iter() {
                    let (digit, domain) = self.enumerate(item)?;
                    self.list(domain.len().saturating_mul(rows.len() as u64))?;
                    index = index
                        .combine(Arithmetic::Multiply, &index_term(domain.len()))
                        .combine(Arithmetic::Add, &digit);
                    rows = rows
                        .iter()
                        .flat_map(|row| domain.iter().map(|value| [&row[..], &[value]].concat()))
                        .collect();
                }
                (index, Domain::of(rows.into_iter().map(|row| Value::Tuple(row.into()))))
            }
            Sym::Set(_) => return Err(self.error(Code::Type, "expected a single value, found a set").into()),
        })
    }

    /// The condition that `test` gives for whichever member of the domain the index selects.
    pub(super) fn by_cases(
        &mut self,
        index: &Term,
        domain: &Domain,
        mut test: impl FnMut(&mut Self, Value) -> Outcome<Term>,
    ) -> Outcome<Term> {
        self.spend(domain.len() / 8)?;
        let tests: Vec<Term> = domain.iter().map(|value| test(self, value)).collect::<Outcome<_>>()?;
        Ok(match tests.iter().map(Term::as_constant).collect::<Option<Vec<i64>>>() {
            Some(table) => index.look_up(table),
            None => {
                Term::any(tests.iter().zip(0..).map(|(test, at)| index.equals(&index_term(at)).and(test)))
            }
        })
    }

    /// The condition a = b, or `None` if the two are of different types.
    pub(super) fn compare(&mut self, a: &Sym, b: &Sym) -> Outcome<Option<Term>> {
        Ok(Some(match (a, b) {
            (Sym::Set(a), Sym::Set(b)) => self.is_subset(a, b)?.and(&self.is_subset(b, a)?),
            (Sym::Set(_), _) | (_, Sym::Set(_)) => return Ok(None),
            // Listed states mix integers and names, so constants of these two types may meet.
            (
                Sym::Known(a @ (Value::Int(_) | Value::Name(_) | Value::None)),
                Sym::Known(b @ (Value::Int(_) | Value::Name(_) | Value::None)),
            ) => (a == b).into(),
            (Sym::Choice(index, domain), Sym::Known(value))
            | (Sym::Known(value), Sym::Choice(index, domain)) => {
                domain.position(value).map_or(false.into(), |at| index.equals(&index_term(at)))
            }
            (Sym::Choice(a, ours), Sym::Choice(b, theirs)) if ours == theirs => a.equals(b),
            _ if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) => a.equals(&b),
            _ if let (Some(a), Some(b)) = (a.as_bool(), b.as_bool()) => a.equals(&b),
            (Sym::Choice(index, domain), other) | (other, Sym::Choice(index, domain)) => {
                let mut is_comparable = false;
                let equal = self.by_cases(index, domain, |this, value| {
                    let equal = this.compare(&Sym::Known(value), other)?;
                    is_comparable |= equal.is_some();
                    Ok(equal.unwrap_or_else(|| false.into()))
                })?;
                return Ok(is_comparable.then_some(equal));
            }
            _ if let (Some(a), Some(b)) = (a.as_tuple(), b.as_tuple())
                && a.len() == b.len() =>
            {
                let each: Option<Vec<Term>> =
                    a.iter().zip(&b).map(|(a, b)| self.compare(a, b)).collect::<Outcome<_>>()?;
                return Ok(each.map(Term::all));
            }
            _ => return Ok(None),
        }))
    }

    pub(crate) fn equal(&mut self, a: &Sym, b: &Sym) -> Outcome<Term> {
        let equal = self.compare(a, b)?;
        equal.ok_or_else(|| {
            self.error(Code::Type, format!("cannot compare {} with {}", a.noun(), b.noun())).into()
        })
    }

    /// The value of the first case whose condition holds, and otherwise of the last. There must be a case.
    pub(super) fn branch(&mut self, mut cases: Vec<(Term, Sym)>) -> Outcome<Sym> {
        if cases.iter().all(|case| case.1 == cases[0].1) {
            return Ok(cases.swap_remove(0).1);
        }
        let conditions = || cases.iter().map(|case| case.0.clone());
        let each = |part: fn(&Sym) -> Option<Term>| {
            cases.iter().map(|case| part(&case.1)).collect::<Option<Vec<_>>>()
        };
        if let Some(terms) = each(Sym::as_int) {
            return Ok(Sym::int(first_case(conditions().zip(terms))));
        } else if let Some(terms) = each(Sym::as_bool) {
            return Ok(Sym::bool(first_case(conditions().zip(terms))));
        } else if cases.iter().any(|case| matches!(case.1, Sym::Set(_))) {
            return self.branch_sets(&cases).map(Sym::Set);
        } else if let Some(rows) = cases.iter().map(|case| case.1.as_tuple()).collect::<Option<Vec<_>>>()
            && rows.iter().all(|row| row.len() == rows[0].len())
        {
            let column =
                |at: usize| self.branch(conditions().zip(rows.iter().map(|row| row[at].clone())).collect());
            return (0..rows[0].len()).map(column).collect::<Outcome<_>>().map(Sym::tuple);
        } else if let Some(odd) =
            cases.iter().find(|case| case.1.as_bool().is_some() != cases[0].1.as_bool().is_some())
        {
            let message = format!("one branch gives {}, and another {}", cases[0].1.noun(), odd.1.noun());
            return Err(self.error(Code::Type, message).into());
        }
        let lists: Vec<_> = cases.iter().map(|case| self.enumerate(&case.1)).collect::<Outcome<_>>()?;
        self.spend(lists.iter().map(|list| list.1.len()).sum())?;
        let domain = Domain::of(lists.iter().flat_map(|list| list.1.iter()));
        let indices = lists.iter().map(|(index, own)| translate(index, own, &domain));
        Ok(Sym::choice(first_case(conditions().zip(indices)), &domain))
    }

    /// The value's index in the domain, and the condition that it has one.
    pub(crate) fn encode(&mut self, value: &Sym, domain: &Arc<Domain>) -> Outcome<(Term, Term)> {
        let index = match (value, &**domain) {
            (Sym::Known(value), _) if let Some(at) = domain.position(value) => index_term(at),
            (_, Domain::Range { low, len }) if let Some(term) = value.as_int() => {
                let (low, high) = (Term::from(*low), Term::from(low.wrapping_add_unsigned(len - 1)));
                return Ok((term.combine(Arithmetic::Subtract, &low), term.between(&low, &high)));
            }
            (Sym::Bool(term), _) if domain.is_booleans() => term.clone(),
            (Sym::Choice(index, own), _) => translate(index, own, domain),
            _ => {
                self.list(domain.len())?;
                let mut cases = Vec::new();
                for (member, at) in domain.iter().zip(0..) {
                    cases.extend(
                        self.compare(value, &Sym::Known(member))?.map(|equal| (equal, index_term(at))),
                    );
                }
                if cases.is_empty() {
                    return Err(self
                        .error(Code::Type, format!("expected a value in {domain}, found {}", value.noun()))
                        .into());
                }
                first_case(cases.into_iter().chain([(true.into(), (-1).into())]))
            }
        };
        Ok((index.clone(), index.less(&0.into()).not()))
    }
}

/// An index into `from` as one into `to`, where -1 stands for a value that `to` lacks.
fn translate(index: &Term, from: &Arc<Domain>, to: &Arc<Domain>) -> Term {
    if from == to {
        return index.clone();
    }
    index.look_up(from.iter().map(|value| to.position(&value).map_or(-1, |at| at as i64)).collect::<Vec<_>>())
}
