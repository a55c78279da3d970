//! Expressions in source syntax, laid out as the formatter would, with no parentheses to spare.

use super::Level;
use crate::program::Comparison;
use pts_certs::Int;
use std::fmt;

/// An expression. The connectives fold `true` and `false` away.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase {
    text: String,
    level: Level,
}

impl fmt::Display for Phrase {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl Phrase {
    /// A name, a place, or any other text that needs no parentheses as an operand.
    pub fn word(text: impl Into<String>) -> Phrase {
        Phrase::new(text.into(), Level::Atom)
    }

    fn new(text: String, level: Level) -> Phrase {
        Phrase { text, level }
    }

    pub fn truth(value: bool) -> Phrase {
        Phrase::word(value.to_string())
    }

    pub fn as_truth(&self) -> Option<bool> {
        self.text.parse().ok()
    }

    pub fn number(value: &Int) -> Phrase {
        Phrase::sum([], value)
    }

    /// The text as an operand that has to bind at `level`.
    pub fn at(self, level: Level) -> String {
        match self.level < level {
            true => format!("({})", self.text),
            false => self.text,
        }
    }

    /// Cut off after so many characters, for a place where it need not parse.
    pub fn clipped(mut self, longest: usize) -> Phrase {
        if let Some((cut, _)) = self.text.char_indices().nth(longest) {
            self.text.replace_range(cut.., "…");
        }
        self
    }

    /// `Σ factor * part + constant`, in the order given. A constant of zero is left out.
    pub fn sum(parts: impl IntoIterator<Item = (Int, Phrase)>, constant: &Int) -> Phrase {
        let mut parts = Vec::from_iter(parts);
        if parts.is_empty() {
            return Phrase::new(constant.to_string(), Level::Product);
        }
        if !constant.is_zero() {
            parts.push((
                constant.signum(),
                Phrase::number(&(constant * constant.signum())),
            ));
        }
        if parts.len() == 1 && parts[0].0.is_one() {
            return parts.remove(0).1;
        }
        let level = if parts.len() == 1 {
            Level::Product
        } else {
            Level::Sum
        };
        let mut text = String::new();
        for (factor, part) in parts {
            text += match (text.is_empty(), factor < Int::ZERO) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let size = &factor * factor.signum();
            // `-a / 2` and `3 * a / 2` would divide last.
            let is_bare = size.is_one() && text != "-";
            if !size.is_one() {
                text += &format!("{size} * ");
            }
            text += &part.at(if is_bare { Level::Product } else { Level::Atom });
        }
        Phrase::new(text, level)
    }

    pub fn quotient(self, divisor: &Int) -> Phrase {
        Phrase::new(
            format!("{} / {divisor}", self.at(Level::Product)),
            Level::Product,
        )
    }

    pub fn remainder(self, divisor: &Int) -> Phrase {
        Phrase::new(
            format!("{} % {divisor}", self.at(Level::Product)),
            Level::Product,
        )
    }

    pub fn compared(self, comparison: Comparison, other: Phrase) -> Phrase {
        let (known, rest) = match (self.as_truth(), other.as_truth()) {
            (Some(known), _) => (known, other),
            (None, Some(known)) => (known, self),
            (None, None) => return self.chained([(comparison, other)]),
        };
        match known == (comparison == Comparison::Eq) {
            true => rest,
            false => rest.denied(),
        }
    }

    /// `a <= b < c`.
    pub fn chained(self, links: impl IntoIterator<Item = (Comparison, Phrase)>) -> Phrase {
        let mut text = self.at(Level::Sum);
        for (comparison, operand) in links {
            text += match comparison {
                Comparison::Eq => " == ",
                Comparison::Ne => " != ",
                Comparison::Lt => " < ",
                Comparison::Le => " <= ",
                Comparison::Gt => " > ",
                Comparison::Ge => " >= ",
            };
            text += &operand.at(Level::Sum);
        }
        Phrase::new(text, Level::Comparison)
    }

    pub fn is(self, state: &str) -> Phrase {
        Phrase::new(
            format!("{} is {state}", self.at(Level::Sum)),
            Level::Comparison,
        )
    }

    pub fn denied(self) -> Phrase {
        match self.as_truth() {
            Some(value) => Phrase::truth(!value),
            None => Phrase::word(format!("!{}", self.at(Level::Atom))),
        }
    }

    pub fn all(operands: impl IntoIterator<Item = Phrase>) -> Phrase {
        Phrase::run(operands, true)
    }

    pub fn any(operands: impl IntoIterator<Item = Phrase>) -> Phrase {
        Phrase::run(operands, false)
    }

    /// A run of `&&` if `unit` is true, and else of `||`.
    pub fn run(operands: impl IntoIterator<Item = Phrase>, unit: bool) -> Phrase {
        let mut open = Vec::new();
        for operand in operands {
            match operand.as_truth() {
                Some(value) if value == unit => {}
                Some(_) => return operand,
                None => open.push(operand),
            }
        }
        if open.len() <= 1 {
            return open.pop().unwrap_or(Phrase::truth(unit));
        }
        let (sign, level) = if unit {
            (" && ", Level::And)
        } else {
            (" || ", Level::Or)
        };
        let texts: Vec<String> = open.into_iter().map(|it| it.at(level)).collect();
        Phrase::new(texts.join(sign), level)
    }

    pub fn implies(self, consequence: Phrase) -> Phrase {
        match (self.as_truth(), consequence.as_truth()) {
            (Some(false), _) | (_, Some(true)) => Phrase::truth(true),
            (Some(true), _) => consequence,
            (_, Some(false)) => self.denied(),
            _ => {
                let (left, right) = (self.at(Level::Or), consequence.at(Level::Implication));
                Phrase::new(format!("{left} ==> {right}"), Level::Implication)
            }
        }
    }

    /// `self ? then : otherwise`.
    pub fn choosing(self, then: Phrase, otherwise: Phrase) -> Phrase {
        match self.as_truth() {
            Some(true) => then,
            Some(false) => otherwise,
            None => {
                let (test, then) = (self.at(Level::Or), then.at(Level::Or));
                let otherwise = otherwise.at(Level::Conditional);
                Phrase::new(format!("{test} ? {then} : {otherwise}"), Level::Conditional)
            }
        }
    }

    pub fn quantified(self, universal: bool, names: &[String]) -> Phrase {
        let word = if universal { "forall" } else { "exists" };
        Phrase::new(
            format!("{word} {} . {self}", names.join(", ")),
            Level::Quantifier,
        )
    }

    /// A call, or a family with its items.
    pub fn applied(name: &str, arguments: impl IntoIterator<Item = Phrase>) -> Phrase {
        let arguments: Vec<String> = arguments.into_iter().map(|it| it.text).collect();
        Phrase::word(format!("{name}({})", arguments.join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parentheses_stand_only_where_the_meaning_needs_them() {
        let [a, b] = ["a", "b"].map(Phrase::word);
        let half = a.clone().quotient(&2.into());
        let sum = |parts: &[(i8, &Phrase)], constant: i8| {
            let parts = parts
                .iter()
                .map(|&(factor, part)| (factor.into(), part.clone()));
            Phrase::sum(parts, &constant.into())
        };
        assert_eq!(
            sum(&[(-1, &half), (1, &half)], -1).text,
            "-(a / 2) + a / 2 - 1"
        );
        assert_eq!(sum(&[(3, &half)], 0).text, "3 * (a / 2)");
        let difference = sum(&[(1, &a), (-1, &b)], 0);
        assert_eq!(sum(&[(1, &b), (-1, &difference)], 0).text, "b - (a - b)");
        let either = Phrase::any([a.clone(), Phrase::truth(false), b.clone()]);
        assert_eq!(Phrase::all([either.clone(), b]).text, "(a || b) && b");
        assert_eq!(either.implies(a.denied()).text, "a || b ==> !a");
    }
}
