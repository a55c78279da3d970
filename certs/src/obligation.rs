//! An obligation, and its one SMT-LIB text.

use crate::bundle::Hash;
use crate::int::Int;
use crate::term::{Node, Sort, Term};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Write};

/// The claim that `hypotheses` imply `goal`, for all values of the variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Obligation {
    /// Children point backwards. The variables are numbered from 0, in the order of this list.
    pub terms: Vec<Node>,
    pub hypotheses: Vec<Term>,
    pub goal: Term,
}

impl Obligation {
    /// The hypotheses, and then the goal.
    pub fn roots(&self) -> impl Iterator<Item = Term> {
        self.hypotheses.iter().copied().chain([self.goal])
    }

    pub fn is_quantified(&self) -> bool {
        let is_quantifier = |node: &Node| matches!(node, Node::Forall(_) | Node::Exists(_));
        self.terms.iter().any(is_quantifier)
    }

    /// The declarations and assertions of [`Obligation::smtlib`].
    pub fn smtlib_body(&self) -> String {
        let mut text = String::with_capacity(512);
        write_body(&mut text, self).expect("writing to memory cannot fail");
        text
    }

    /// A script that is `unsat` exactly if the obligation holds. The terms must be well formed.
    pub fn smtlib(&self) -> String {
        let logic = match self.is_quantified() {
            true => "(set-logic LIA)\n",
            false => "(set-logic QF_LIA)\n",
        };
        [logic, &self.smtlib_body(), "(check-sat)\n"].concat()
    }

    pub fn hash(&self) -> Hash {
        Hash::of(self.smtlib().as_bytes())
    }
}

/// One term of a flat list, in SMT-LIB.
pub struct Formula<'a>(pub &'a [Node], pub Term);

impl fmt::Display for Formula<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        Scope::new(self.0, 0).term(out, self.1)
    }
}

fn write_body(out: &mut String, obligation: &Obligation) -> fmt::Result {
    for node in &obligation.terms {
        let (start, number, end) = match *node {
            Node::Var(Sort::Int, number) => ("(declare-const x", number, " Int)\n"),
            Node::Var(Sort::Bool, number) => ("(declare-const p", number, " Bool)\n"),
            _ => continue,
        };
        numbered(out, start, number.into())?;
        out.push_str(end);
    }
    out.push_str("(assert ");
    let denial = Node::Not(obligation.goal);
    let mut scope = Scope::new(&obligation.terms, 0);
    scope.bind_shared(out, obligation.roots())?;
    if obligation.hypotheses.is_empty() {
        scope.node(out, &denial)?;
    } else {
        out.push_str("(and\n  ");
        for &hypothesis in &obligation.hypotheses {
            scope.term(out, hypothesis)?;
            out.push_str("\n  ");
        }
        scope.node(out, &denial)?;
        out.push(')');
    }
    scope.close(out)?;
    out.push('\n');
    Ok(())
}

/// The top level, or the body of one quantifier. Each names its own shared terms by `let`.
struct Scope<'a> {
    terms: &'a [Node],
    depth: u32,
    /// Ascending.
    shared: Vec<Term>,
}

impl<'a> Scope<'a> {
    fn new(terms: &'a [Node], depth: u32) -> Self {
        let shared = Vec::new();
        Scope {
            terms,
            depth,
            shared,
        }
    }

    fn bind_shared(
        &mut self,
        out: &mut impl Write,
        roots: impl Iterator<Item = Term>,
    ) -> fmt::Result {
        let mut pending = std::collections::BinaryHeap::with_capacity(16);
        pending.extend(roots);
        while let Some(term) = pending.pop() {
            let mut uses = 1;
            while pending.peek() == Some(&term) {
                pending.pop();
                uses += 1;
            }
            let node = &self.terms[term.index()];
            let mut compound = false;
            node.for_each_child(|child| {
                compound = true;
                if !matches!(node, Node::Forall(_) | Node::Exists(_)) {
                    pending.push(child);
                }
            });
            if compound && uses > 1 {
                self.shared.push(term);
            }
        }
        self.shared.reverse();
        for term in &self.shared {
            numbered(out, "(let ((t", term.0.into())?;
            out.write_char(' ')?;
            self.node(out, &self.terms[term.index()])?;
            out.write_str("))\n ")?;
        }
        Ok(())
    }

    /// Ends each `let`, and the form in which the scope stands.
    fn close(&self, out: &mut impl Write) -> fmt::Result {
        (0..=self.shared.len()).try_for_each(|_| out.write_char(')'))
    }

    fn term(&self, out: &mut impl Write, term: Term) -> fmt::Result {
        match self.shared.binary_search(&term) {
            Ok(_) => numbered(out, "t", term.0.into()),
            Err(_) => self.node(out, &self.terms[term.index()]),
        }
    }

    fn node(&self, out: &mut impl Write, node: &Node) -> fmt::Result {
        match node {
            Node::Bool(value) => write!(out, "{value}"),
            Node::Var(Sort::Int, number) => numbered(out, "x", (*number).into()),
            Node::Var(Sort::Bool, number) => numbered(out, "p", (*number).into()),
            Node::Bound(index) => write!(out, "k{}", i64::from(self.depth) - 1 - i64::from(*index)),
            Node::Sum(sum) if sum.parts.is_empty() => numeral(out, &sum.constant),
            Node::Sum(sum) => {
                let several = sum.parts.len() > 1 || !sum.constant.is_zero();
                out.write_str(if several { "(+" } else { "" })?;
                for part in &sum.parts {
                    out.write_str(if several { " " } else { "" })?;
                    self.product(out, &part.coefficient, part.term)?;
                }
                if !sum.constant.is_zero() {
                    out.write_char(' ')?;
                    numeral(out, &sum.constant)?;
                }
                out.write_str(if several { ")" } else { "" })
            }
            Node::Div(dividend, divisor) | Node::Mod(dividend, divisor) => {
                let is_quotient = matches!(node, Node::Div(..));
                out.write_str(if is_quotient { "(div " } else { "(mod " })?;
                self.term(out, *dividend)?;
                write!(out, " {divisor})")
            }
            Node::Ite(test, a, b) => self.apply(out, "ite", &[*test, *a, *b]),
            Node::Le(a, b) => self.apply(out, "<=", &[*a, *b]),
            Node::Eq(a, b) => self.apply(out, "=", &[*a, *b]),
            Node::Not(a) => self.apply(out, "not", &[*a]),
            Node::And(all) => self.apply(out, "and", all),
            Node::Or(all) => self.apply(out, "or", all),
            Node::Forall(body) => self.quantifier(out, "forall", *body),
            Node::Exists(body) => self.quantifier(out, "exists", *body),
        }
    }

    fn product(&self, out: &mut impl Write, coefficient: &Int, term: Term) -> fmt::Result {
        if coefficient.is_one() {
            return self.term(out, term);
        }
        out.write_str("(* ")?;
        numeral(out, coefficient)?;
        out.write_char(' ')?;
        self.term(out, term)?;
        out.write_char(')')
    }

    fn apply(&self, out: &mut impl Write, operator: &str, operands: &[Term]) -> fmt::Result {
        out.write_char('(')?;
        out.write_str(operator)?;
        for &operand in operands {
            out.write_char(' ')?;
            self.term(out, operand)?;
        }
        out.write_char(')')
    }

    fn quantifier(&self, out: &mut impl Write, word: &str, body: Term) -> fmt::Result {
        write!(out, "({word} ((k{} Int)) ", self.depth)?;
        let mut inner = Scope::new(self.terms, self.depth + 1);
        inner.bind_shared(out, [body].into_iter())?;
        inner.term(out, body)?;
        inner.close(out)
    }
}

fn numeral(out: &mut impl Write, value: &Int) -> fmt::Result {
    match u64::try_from(value) {
        Ok(small) => numbered(out, "", small),
        _ if *value < Int::ZERO => write!(out, "(- {})", -value),
        _ => write!(out, "{value}"),
    }
}

/// `write!(out, "{start}{number}")`, which would take most of the time of hashing a text.
fn numbered(out: &mut impl Write, start: &str, number: u64) -> fmt::Result {
    match number / 10 {
        0 => out.write_str(start)?,
        tens => numbered(out, start, tens)?,
    }
    out.write_char(char::from(b'0' + (number % 10) as u8))
}
