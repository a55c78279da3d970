//! The operators of SMT-LIB's Core and Ints theories.

use super::outside::{BY_ZERO, ILL_SORTED, NOT_DECLARED, NOT_LINEAR, TOO_LARGE};
use super::translate::Polarity;
use pts_certs::{Int, Linear, Node, Sort, Term, Terms, int};

/// The operators that are part of every logic, or are signs. No script may declare them.
pub(super) const RESERVED: [&str; 18] = [
    "true", "false", "not", "and", "or", "xor", "=>", "implies", "ite", "=", "distinct", "<=", "<",
    ">=", ">", "+", "-", "*",
];
/// The others, which scripts do declare for themselves.
const WORDS: [&str; 3] = ["div", "mod", "abs"];

const MOST_BITS: usize = 1 << 16;
const MOST_DISTINCT: usize = 1000;

/// An error says what is wrong with the application.
pub(super) fn apply(
    terms: &mut Terms,
    operator: &str,
    operands: &[Term],
) -> Result<Term, &'static str> {
    if !RESERVED.contains(&operator) && !WORDS.contains(&operator) {
        return Err(NOT_DECLARED);
    }
    let all_are = |sort, operands: &[Term]| operands.iter().all(|&it| terms.sort(it) == sort);
    let (booleans, integers) = (all_are(Sort::Bool, operands), all_are(Sort::Int, operands));
    Ok(match (operator, operands) {
        ("true", []) => Term::TRUE,
        ("false", []) => Term::FALSE,
        ("not", &[a]) if booleans => terms.not(a),
        ("and", _) if booleans => terms.and(operands),
        ("or", _) if booleans => terms.or(operands),
        ("xor", [first, rest @ ..]) if booleans => {
            rest.iter().fold(*first, |a, &b| differ(terms, a, b))
        }
        ("=>" | "implies", [premises @ .., last]) if booleans && !premises.is_empty() => {
            premises.iter().rfold(*last, |b, &a| terms.implies(a, b))
        }
        ("ite", &[test, a, b])
            if terms.sort(test) == Sort::Bool && terms.sort(a) == terms.sort(b) =>
        {
            terms.add(Node::Ite(test, a, b))
        }
        ("=", [_, _, ..]) if booleans || integers => chain(terms, operands, Terms::eq),
        ("distinct", _) if operands.len() > MOST_DISTINCT => return Err(TOO_LARGE),
        ("distinct", [_, _, ..]) if booleans || integers => {
            let pairs = (1..operands.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let all: Vec<_> = pairs
                .map(|(a, b)| differ(terms, operands[a], operands[b]))
                .collect();
            terms.and(all)
        }
        _ if !integers => return Err(ILL_SORTED),
        ("<=", [_, _, ..]) => chain(terms, operands, Terms::le),
        ("<", [_, _, ..]) => chain(terms, operands, Terms::lt),
        (">=", [_, _, ..]) => chain(terms, operands, |terms, a, b| terms.le(b, a)),
        (">", [_, _, ..]) => chain(terms, operands, |terms, a, b| terms.lt(b, a)),
        ("-", &[a]) => scale(terms, &Int::NEG_ONE, a),
        ("+" | "-", [first, rest @ ..]) => {
            let sign = if operator == "+" {
                Int::ONE
            } else {
                Int::NEG_ONE
            };
            let mut sum = Linear::default();
            sum.add(terms, &Int::ONE, *first);
            rest.iter()
                .for_each(|&operand| sum.add(terms, &sign, operand));
            terms.sum(sum)
        }
        ("*", [first, rest @ ..]) => rest
            .iter()
            .try_fold(*first, |a, &b| multiply(terms, a, b))?,
        ("div", [first, rest @ ..]) if !rest.is_empty() => {
            rest.iter().try_fold(*first, |a, &b| {
                let (sign, size) = divisor(terms, b)?;
                let quotient = terms.add(Node::Div(a, size));
                Ok::<_, &str>(scale(terms, &sign, quotient))
            })?
        }
        ("mod", &[a, b]) => terms.add(Node::Mod(a, divisor(terms, b)?.1)),
        ("abs", &[a]) => {
            let (zero, opposite) = (terms.int(0), scale(terms, &Int::NEG_ONE, a));
            let test = terms.le(zero, a);
            terms.add(Node::Ite(test, a, opposite))
        }
        _ => return Err(ILL_SORTED),
    })
}

/// Of the operand at `position` among `count`, in an application that has the polarity `whole`.
pub(super) fn polarity_of_operand(
    operator: Option<&str>,
    position: usize,
    count: usize,
    whole: Polarity,
) -> Polarity {
    match operator? {
        "and" | "or" => whole,
        "ite" => whole.filter(|_| position > 0),
        "=>" | "implies" => whole.map(|gains| gains == (position + 1 == count)),
        "not" => whole.map(|gains| !gains),
        _ => None,
    }
}

pub(super) fn divisible(terms: &mut Terms, a: Term, divisor: Int) -> Result<Term, &'static str> {
    let (divisor, zero) = (terms.int(divisor), terms.int(0));
    let remainder = apply(terms, "mod", &[a, divisor])?;
    Ok(terms.eq(remainder, zero))
}

fn differ(terms: &mut Terms, a: Term, b: Term) -> Term {
    let same = terms.eq(a, b);
    terms.not(same)
}

fn chain(terms: &mut Terms, operands: &[Term], relate: fn(&mut Terms, Term, Term) -> Term) -> Term {
    let links: Vec<_> = operands
        .windows(2)
        .map(|pair| relate(terms, pair[0], pair[1]))
        .collect();
    terms.and(links)
}

fn scale(terms: &mut Terms, factor: &Int, term: Term) -> Term {
    let mut product = Linear::default();
    product.add(terms, factor, term);
    terms.sum(product)
}

fn multiply(terms: &mut Terms, a: Term, b: Term) -> Result<Term, &'static str> {
    let (factor, other) = match (terms.as_constant(a), terms.as_constant(b)) {
        (Some(factor), _) => (factor.clone(), b),
        (_, Some(factor)) => (factor.clone(), a),
        _ => return Err(NOT_LINEAR),
    };
    if int::bits(&factor) > MOST_BITS {
        return Err(TOO_LARGE);
    }
    Ok(scale(terms, &factor, other))
}

/// Its sign and its size. The remainder is never negative, so the sign affects only the quotient.
fn divisor(terms: &Terms, term: Term) -> Result<(Int, Int), &'static str> {
    match terms.as_constant(term) {
        None => Err(NOT_LINEAR),
        Some(value) if value.is_zero() => Err(BY_ZERO),
        Some(value) => Ok((value.signum(), value * value.signum())),
    }
}
