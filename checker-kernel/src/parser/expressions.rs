//! Values and expressions, from the loosest operator to the tightest.

use super::Parser;
use crate::lexer::Token;
use crate::limits::{check_bits, check_nesting};
use crate::rejection::{Checked, Class, Required};
use crate::syntax::Operator::{
    And, Div, Eq, Ge, Gt, Implies, Le, Lt, Minus, Mod, Ne, Or, Plus, Times,
};
use crate::syntax::{Constant, Creation, Expr, Link, Object, Operator, Quantifier, THIS};
use pts_certs::Int;

/// The operators below `==>` whose runs are flat, from the loosest.
const LEVELS: [&[(&str, Operator)]; 5] = [
    &[("||", Or)],
    &[("&&", And)],
    &[
        ("==", Eq),
        ("!=", Ne),
        ("<", Lt),
        ("<=", Le),
        (">", Gt),
        (">=", Ge),
    ],
    &[("+", Plus), ("-", Minus)],
    &[("*", Times), ("/", Div), ("%", Mod)],
];
const COMPARISONS: usize = 2;

impl Parser<'_> {
    pub fn value(&mut self) -> Checked<Expr> {
        match self.fixed() {
            _ if self.eat("*") => Ok(Expr::Any),
            _ if self.eat("new") => self.nested(Self::new_object),
            _ => self.expr(),
        }
    }

    fn new_object(&mut self) -> Checked<Expr> {
        let mut object = self.bare_object()?;
        if self.eat("(") && !self.eat(")") {
            object.items = self.items()?;
        }
        Ok(Expr::New(Box::new(self.creation(object)?)))
    }

    /// `[inits]`, which follow `object`.
    pub fn creation(&mut self, object: Object) -> Checked<Creation> {
        let (mut inits, mut goes_on) = (Vec::new(), true);
        if self.eat("{") {
            while goes_on && self.sees_name() {
                inits.push((self.name()?, self.expect("=")?.value()?));
                goes_on = self.eat(";") || self.eat(",");
            }
            self.expect("}")?;
        }
        Ok(Creation { object, inits })
    }

    pub fn expr(&mut self) -> Checked<Expr> {
        self.quantified_or(Self::choice)
    }

    fn quantified_or(&mut self, other: fn(&mut Self) -> Checked<Expr>) -> Checked<Expr> {
        let quantifier = match self.fixed() {
            _ if self.eat("forall") => Quantifier::Forall,
            _ if self.eat("exists") => Quantifier::Exists,
            _ => return self.nested(other),
        };
        let names = self.separated(",", Self::name)?;
        let body = self.expect(".")?.nested(Self::expr)?;
        Ok(Expr::Quantified(quantifier, names, Box::new(body)))
    }

    fn choice(&mut self) -> Checked<Expr> {
        let test = self.implication()?;
        if !self.eat("?") {
            return Ok(test);
        }
        let then = self.nested(Self::choice)?;
        let otherwise = self.expect(":")?.nested(Self::choice)?;
        Ok(Expr::Ite(Box::new([test, then, otherwise])))
    }

    fn implication(&mut self) -> Checked<Expr> {
        let left = self.run(0)?;
        if !self.eat("==>") {
            return Ok(left);
        }
        let right = self.quantified_or(Self::implication)?;
        Ok(Expr::Run(Box::new(left), vec![Implies.before(right)]))
    }

    fn run(&mut self, level: usize) -> Checked<Expr> {
        let Some(operators) = LEVELS.get(level) else {
            return self.prefix();
        };
        let (first, mut links) = (self.run(level + 1)?, Vec::<Link<Expr>>::new());
        while let Some(&(text, operator)) = operators.iter().find(|(it, _)| *it == self.fixed()) {
            let chains = match links.last().map(|link| link.operator) {
                Some(Lt | Le) => matches!(operator, Lt | Le),
                Some(Gt | Ge) => matches!(operator, Gt | Ge),
                last => !matches!(last, Some(Eq | Ne)),
            };
            chains.or_reject(Class::Syntax, "these comparisons do not chain")?;
            links.push(operator.before(self.expect(text)?.run(level + 1)?));
        }
        links.shrink_to_fit();
        Ok(match links.is_empty() {
            true if level == COMPARISONS && self.eat("is") => Expr::Is(first.into(), self.path()?),
            true => first,
            false => Expr::Run(Box::new(first), links),
        })
    }

    fn prefix(&mut self) -> Checked<Expr> {
        if self.eat("!") {
            Ok(Expr::Not(Box::new(self.nested(Self::prefix)?)))
        } else if self.eat("-") {
            let zero = Box::new(Expr::Constant(Constant::Int(Int::ZERO)));
            let operand = self.nested(Self::prefix)?;
            Ok(Expr::Run(zero, vec![Minus.before(operand)]))
        } else {
            self.postfix().map(|(expr, _)| expr)
        }
    }

    /// Also tells whether all of it stands in parentheses.
    pub fn postfix(&mut self) -> Checked<(Expr, bool)> {
        let outside = std::mem::replace(&mut self.deepest, self.depth);
        let (mut is_enclosed, mut expr) = (self.fixed() == "(", self.primary()?);
        while self.eat(".") {
            expr = match (self.name()?, self.fixed()) {
                (name, "(") => Expr::Call(Some(expr.into()), name, self.list(Self::value)?),
                (name, _) => Expr::Member(expr.into(), name),
            };
            // All that came before the dot now stands one level further down.
            (is_enclosed, self.deepest) = (false, self.deepest + 1);
            check_nesting(self.deepest)?;
        }
        self.deepest = self.deepest.max(outside);
        Ok((expr, is_enclosed))
    }

    pub fn primary(&mut self) -> Checked<Expr> {
        let token = self.lexer.token;
        Ok(match token {
            Token::Name(_) => match (self.path()?, self.fixed()) {
                (name, "(") => Expr::Call(None, name, self.list(Self::value)?),
                (name, _) => Expr::Name(name),
            },
            Token::Number(_) => Expr::Constant(Constant::Int(self.number()?)),
            Token::Text(_) => {
                let quoted = format!("{:?}", self.text()?);
                Expr::Constant(Constant::String(self.syntax.intern_exactly(quoted)))
            }
            _ if self.eat("this") => Expr::Name(THIS),
            _ if self.eat("true") => Expr::Constant(Constant::Bool(true)),
            _ if self.eat("false") => Expr::Constant(Constant::Bool(false)),
            _ if self.eat("(") => self.before(")", Self::expr)?,
            _ => return self.expected("an expression"),
        })
    }

    pub fn number(&mut self) -> Checked<Int> {
        let Token::Number(written) = self.lexer.token else {
            return self.expected("a number");
        };
        let (radix, digits) = match written.strip_prefix("0x") {
            Some(digits) => (16, digits.replace('_', "")),
            None => (10, written.replace('_', "")),
        };
        // Each digit after the leading zeros adds more than three bits.
        check_bits(3 * digits.trim_start_matches('0').len())?;
        let value = Int::from_str_radix(&digits, radix).or_else(|_| self.expected("digits"))?;
        check_bits(pts_certs::int::bits(&value))?;
        self.lexer.advance();
        Ok(value)
    }
}
