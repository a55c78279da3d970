//! Numerals, and the operators of SMT-LIB's Core and Ints theories.

use super::forms::{Form, LONGEST_WORD};
use super::store::Store;
use crate::rejection::{Checked, Required};
use pts_certs::{Int, Node, Sort, Term, Terms};

/// No script may declare these. It may declare `abs`, `div` and `mod`.
pub const RESERVED: [&str; 18] = [
    "true", "false", "not", "and", "or", "xor", "=>", "implies", "ite", "=", "distinct", "<=", "<",
    ">=", ">", "+", "-", "*",
];

const NOT_LINEAR: &str = "a product or a division is not by a constant, or divides by zero";

pub fn apply(store: &mut Store, operator: &Form, operands: &[Term]) -> Checked<Term> {
    let (terms, name) = (&mut store.terms, operator.name().unwrap_or(""));
    let sorts = Vec::from_iter(operands.iter().map(|&it| terms.sort(it)));
    let (booleans, integers) = (!sorts.contains(&Sort::Int), !sorts.contains(&Sort::Bool));
    Ok(match (name, operands) {
        ("true" | "false", []) => terms.add(Node::Bool(name == "true")),
        ("not", &[a]) if booleans => terms.not(a),
        ("and", _) if booleans => terms.and(operands),
        ("or", _) if booleans => terms.or(operands),
        ("xor", [first, rest @ ..]) if booleans => {
            (rest.iter()).fold(*first, |a, &b| compare(store, "distinct", a, b))
        }
        ("=>" | "implies", [premises @ .., last]) if booleans => {
            premises.iter().rfold(*last, |b, &a| terms.implies(a, b))
        }
        ("ite", &[test, a, b]) if sorts[0] == Sort::Bool && sorts[1] == sorts[2] => {
            terms.add(Node::Ite(test, a, b))
        }
        ("=" | "distinct" | "<=" | "<" | ">=" | ">", [_, _, ..])
            if integers || booleans && matches!(name, "=" | "distinct") =>
        {
            // `distinct` relates each operand to all before it, and the others to the one before.
            let mut links = Vec::new();
            for (position, &b) in operands.iter().enumerate().skip(1) {
                let first = if name == "distinct" { 0 } else { position - 1 };
                for &a in &operands[first..position] {
                    links.push(compare(store, name, a, b));
                }
                store.pay()?;
            }
            store.terms.and(links)
        }
        _ if !integers => None.or_type_error("an operand has the wrong sort")?,
        ("+", [_, ..]) => terms.weighted(operands.iter().map(|&it| (Int::ONE, it))),
        ("-", &[a]) => terms.weighted([(Int::NEG_ONE, a)]),
        ("-", [first, rest @ ..]) => {
            let subtracted = rest.iter().map(|&it| (Int::NEG_ONE, it));
            terms.weighted(subtracted.chain([(Int::ONE, *first)]))
        }
        ("*", [first, rest @ ..]) => rest.iter().try_fold(*first, |a, &b| {
            let scaled = |factor, other| Some((terms.as_constant(factor)?.clone(), other));
            let product = scaled(a, b).or_else(|| scaled(b, a));
            Checked::Ok(terms.weighted([product.or_type_error(NOT_LINEAR)?]))
        })?,
        // The remainder is never negative, so the divisor's sign affects only the quotient.
        ("div", [first, rest @ ..]) => rest.iter().try_fold(*first, |a, &b| {
            let (sign, size) = divisor(terms, b)?;
            let quotient = terms.add(Node::Div(a, size));
            Checked::Ok(terms.weighted([(sign, quotient)]))
        })?,
        ("mod", &[a, b]) => terms.add(Node::Mod(a, divisor(terms, b)?.1)),
        ("abs", &[a]) => {
            let (zero, opposite) = (terms.int(0), terms.weighted([(Int::NEG_ONE, a)]));
            let test = terms.le(zero, a);
            terms.add(Node::Ite(test, a, opposite))
        }
        // As in z3, `-3` is a number too.
        _ => {
            let digits = operator.word.strip_prefix('-').unwrap_or(operator.word);
            let is_number =
                digits.len() <= LONGEST_WORD && digits.bytes().all(|it| it.is_ascii_digit());
            let value = (is_number && operands.is_empty()).then_some(operator.word);
            let value = value.and_then(|word| word.parse::<Int>().ok());
            terms.int(value.or_type_error("a word has no meaning with these operands")?)
        }
    })
}

/// `relation` is a comparison of SMT-LIB that takes the sort of `a` and `b`.
pub fn compare(store: &mut Store, relation: &str, a: Term, b: Term) -> Term {
    let formula = store.add(match relation {
        "=" | "distinct" => Node::Eq(a, b),
        "<=" | ">" => Node::Le(a, b),
        _ => Node::Le(b, a),
    });
    match relation {
        "distinct" | ">" | "<" => store.terms.not(formula),
        _ => formula,
    }
}

/// Its sign and its size.
fn divisor(terms: &Terms, term: Term) -> Checked<(Int, Int)> {
    let value = terms.as_constant(term).filter(|value| !value.is_zero());
    let value = value.or_type_error(NOT_LINEAR)?;
    Ok((value.signum(), value * value.signum()))
}
