//! Terms, compiled for values that fit 128 bits. A formula is 1 or 0.

use pts_certs::{Int, Node, Term, Terms};

/// A term is written out as a tree, which must stay small.
const HEAVIEST: u32 = 20_000;

pub enum Code {
    Constant(i128),
    Variable(usize),
    Sum(i128, Box<[(i128, Code)]>),
    Div(Box<Code>, i128),
    Mod(Box<Code>, i128),
    Ite(Box<[Code; 3]>),
    Le(Box<[Code; 2]>),
    Eq(Box<[Code; 2]>),
    Not(Box<Code>),
    And(Box<[Code]>),
    Or(Box<[Code]>),
}

impl Code {
    /// `None` if the term or a number in it is too large.
    pub fn of(terms: &Terms, term: Term) -> Option<Code> {
        (terms.weight(term) <= HEAVIEST).then_some(())?;
        let small = |number: &Int| i128::try_from(number).ok();
        let code = |term: &Term| Code::of(terms, *term);
        Some(match terms.node(term) {
            Node::Bool(holds) => Code::Constant((*holds).into()),
            Node::Var(_, number) => Code::Variable(*number as usize),
            Node::Sum(sum) if sum.parts.is_empty() => Code::Constant(small(&sum.constant)?),
            Node::Sum(sum) => {
                let parts = sum
                    .parts
                    .iter()
                    .map(|it| Some((small(&it.coefficient)?, code(&it.term)?)));
                Code::Sum(small(&sum.constant)?, parts.collect::<Option<_>>()?)
            }
            Node::Div(a, divisor) => Code::Div(code(a)?.into(), small(divisor)?),
            Node::Mod(a, divisor) => Code::Mod(code(a)?.into(), small(divisor)?),
            Node::Ite(test, a, b) => Code::Ite([code(test)?, code(a)?, code(b)?].into()),
            Node::Le(a, b) => Code::Le([code(a)?, code(b)?].into()),
            Node::Eq(a, b) => Code::Eq([code(a)?, code(b)?].into()),
            Node::Not(a) => Code::Not(code(a)?.into()),
            Node::And(all) => Code::And(all.iter().map(code).collect::<Option<_>>()?),
            Node::Or(all) => Code::Or(all.iter().map(code).collect::<Option<_>>()?),
            Node::Bound(_) | Node::Forall(_) | Node::Exists(_) => return None,
        })
    }

    /// `None` on overflow.
    #[inline]
    pub fn value(&self, variables: &[i128]) -> Option<i128> {
        match self {
            Code::Constant(value) => Some(*value),
            Code::Variable(number) => Some(variables[*number]),
            _ => self.computed(variables),
        }
    }

    fn computed(&self, variables: &[i128]) -> Option<i128> {
        let value = |code: &Code| code.value(variables);
        let any_is = |all: &[Code], wanted| {
            all.iter()
                .try_fold(false, |found, it| Some(found || value(it)? == wanted))
        };
        Some(match self {
            Code::Constant(_) | Code::Variable(_) => value(self)?,
            Code::Sum(constant, parts) => {
                parts
                    .iter()
                    .try_fold(*constant, |total, (factor, part)| match factor {
                        1 => total.checked_add(value(part)?),
                        -1 => total.checked_sub(value(part)?),
                        _ => total.checked_add(value(part)?.checked_mul(*factor)?),
                    })?
            }
            Code::Div(a, divisor) => value(a)?.div_euclid(*divisor),
            Code::Mod(a, divisor) => value(a)?.rem_euclid(*divisor),
            Code::Ite(parts) => value(&parts[if value(&parts[0])? == 1 { 1 } else { 2 }])?,
            Code::Le(sides) => (value(&sides[0])? <= value(&sides[1])?).into(),
            Code::Eq(sides) => (value(&sides[0])? == value(&sides[1])?).into(),
            Code::Not(a) => 1 - value(a)?,
            Code::And(all) => (!any_is(all, 0)?).into(),
            Code::Or(all) => any_is(all, 1)?.into(),
        })
    }
}
