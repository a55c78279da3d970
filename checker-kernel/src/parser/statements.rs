//! Statements.

use super::Parser;
use crate::lexer::Token;
use crate::rejection::{Checked, Class, Required};
use crate::syntax::{
    At, Block, Change, Constant, Expr, Locals, Loop, Operator, Placement, Stmt, THIS,
};
use pts_certs::Int;
use pts_certs::bundle::AssumptionKind;

impl Parser<'_> {
    pub fn block(&mut self) -> Checked<Block> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push((self.at(), self.nested(Self::statement)?));
        }
        statements.shrink_to_fit();
        Ok(statements)
    }

    fn statement(&mut self) -> Checked<Stmt> {
        let next_method = self.syntax.methods.next_id();
        match self.fixed() {
            "let" => self.let_in(),
            "if" => self.conditional(),
            "while" => self.repetition(),
            "match" => self.cases(),
            "{" => self.block().map(Stmt::Block),
            "method" | "extern" | "@" => {
                self.attributes()?;
                self.method(false, Placement::Local)?;
                Ok(Stmt::Method(next_method))
            }
            _ => match (self.at(), self.simple_statement()?) {
                change @ (_, Stmt::Change(_)) if self.fixed() == "in" => self.with_body(change),
                (_, statement) => self.expect(";").map(|_| statement),
            },
        }
    }

    /// Without its `;`.
    fn simple_statement(&mut self) -> Checked<Stmt> {
        let start = self.lexer;
        Ok(match self.fixed() {
            ";" => Stmt::Skip,
            "var" | "val" => self.local()?,
            _ if self.eat("skip") => Stmt::Skip,
            _ if self.eat("break") => Stmt::Break,
            _ if self.eat("continue") => Stmt::Continue,
            _ if self.eat("print") => Stmt::Print(self.list(Self::expr)?),
            _ if self.eat("assert") => Stmt::Assert(self.expr()?),
            _ if self.eat("assume") => {
                let formula = self.expr()?;
                self.list_assumption(AssumptionKind::Assume, start);
                Stmt::Assume(formula)
            }
            _ if self.eat("return") => match self.fixed() {
                ";" => Stmt::Return(None),
                _ => Stmt::Return(Some(self.value()?)),
            },
            _ => self.action()?,
        })
    }

    fn local(&mut self) -> Checked<Stmt> {
        let mut locals = Box::<Locals>::default();
        locals.is_var = self.is_var()?;
        if !matches!(self.lexer.next_token(), Token::Fixed("=" | "," | ";")) {
            locals.written = Some(self.written_type()?);
        }
        locals.names = self.separated(",", Self::name)?;
        if locals.names.len() == 1 && self.eat("=") {
            locals.value = Some(self.value()?);
        }
        Ok(Stmt::Declare(locals))
    }

    fn let_in(&mut self) -> Checked<Stmt> {
        let (at, (place, _)) = (self.at(), self.expect("let")?.postfix()?);
        let first = match (check_place(place)?, self.expect("=")?.value()?) {
            (Expr::Name(name), value) if name != THIS && !self.syntax.has_prefix(name) => {
                let mut locals = Box::<Locals>::default();
                (locals.names, locals.value) = (vec![name], Some(value));
                Stmt::Declare(locals)
            }
            (place, value) => Stmt::Assign(None, Box::new([place, value])),
        };
        self.with_body((at, first))
    }

    /// `"in" stmt`
    fn with_body(&mut self, first: (At, Stmt)) -> Checked<Stmt> {
        let body = (self.expect("in")?.at(), self.nested(Self::statement)?);
        Ok(Stmt::Block(vec![first, body]))
    }

    /// A call, or something done to a place.
    fn action(&mut self) -> Checked<Stmt> {
        let place = match self.postfix()? {
            (call @ Expr::Call(..), false) => return Ok(Stmt::Call(call)),
            (other, _) => check_place(other)?,
        };
        let one = Expr::Constant(Constant::Int(Int::ONE));
        let (operator, value) = match self.fixed() {
            _ if self.eat("=") => (None, self.value()?),
            _ if self.eat("+=") => (Some(Operator::Plus), self.value()?),
            _ if self.eat("-=") => (Some(Operator::Minus), self.value()?),
            _ if self.eat("++") => (Some(Operator::Plus), one),
            _ if self.eat("--") => (Some(Operator::Minus), one),
            _ => return self.expect("<-")?.change(place),
        };
        Ok(Stmt::Assign(operator, Box::new([place, value])))
    }

    /// Reads the target both as a type and as a value, and goes on after the longer reading.
    fn change(&mut self, place: Expr) -> Checked<Stmt> {
        let start = self.lexer;
        self.eat("unique");
        let as_type = self.object().and_then(|it| self.creation(it));
        let after_type = std::mem::replace(&mut self.lexer, start);
        let as_value = self.value();
        let (as_type, as_value) = match after_type.remaining().cmp(&self.lexer.remaining()) {
            std::cmp::Ordering::Greater => (None, Some(as_value?)),
            std::cmp::Ordering::Equal => (as_type.ok(), as_value.ok()),
            std::cmp::Ordering::Less => {
                self.lexer = after_type;
                (Some(as_type?), None)
            }
        };
        match as_type.is_some() || as_value.is_some() {
            true => Ok(Stmt::Change(Box::new(Change {
                place,
                as_type,
                as_value,
            }))),
            false => self.expected("a state or a value"),
        }
    }

    /// `"(" test ")"`
    fn test(&mut self) -> Checked<Expr> {
        match self.expect("(")?.fixed() {
            "*" => self.before(")", Self::value),
            _ => self.before(")", Self::expr),
        }
    }

    fn conditional(&mut self) -> Checked<Stmt> {
        let (mut tests, mut blocks, mut goes_on) = (Vec::new(), Vec::new(), true);
        while goes_on && self.eat("if") {
            tests.push(self.test()?);
            blocks.push(self.block()?);
            goes_on = self.eat("else");
        }
        blocks.push(if goes_on { self.block()? } else { Vec::new() });
        Ok(Stmt::If(tests, blocks))
    }

    fn repetition(&mut self) -> Checked<Stmt> {
        let repetition = Loop {
            invariants: self.expect("while")?.brackets(Self::expr)?,
            test: self.test()?,
            body: self.block()?,
        };
        Ok(Stmt::While(self.syntax.loops.add(repetition)))
    }

    fn cases(&mut self) -> Checked<Stmt> {
        let subject = Box::new(self.expect("match")?.before("{", Self::test)?);
        let (mut patterns, mut blocks) = (Vec::new(), Vec::new());
        while self.eat("case") {
            patterns.push(self.pattern()?);
            blocks.push(self.block()?);
        }
        blocks.extend(self.before("}", |parser| parser.after("default", Self::block))?);
        Ok(Stmt::Match(subject, patterns, blocks))
    }

    fn pattern(&mut self) -> Checked<Expr> {
        match self.lexer.token {
            Token::Name(_) => self.path().map(Expr::Name),
            Token::Number(_) | Token::Fixed("true" | "false" | "(") => self.primary(),
            _ => Ok(Expr::Constant(Constant::Int(-self.expect("-")?.number()?))),
        }
    }
}

fn check_place(place: Expr) -> Checked<Expr> {
    let mut root = &place;
    while let Expr::Member(owner, _) = root {
        root = owner;
    }
    matches!(root, Expr::Name(_)).or_reject(Class::Syntax, "expected a place")?;
    Ok(place)
}
