//! Formulas of a declaration, in the names of a protocol's counters.

use pts_certs::Int;
use pts_front::notation::{Level, Phrase};
use pts_front::program::{Expr, ExprKind, Kind, Method, Program, Tree, VarId};
use pts_front::source::Sources;
use rustc_hash::FxHashMap;

/// A longer formula is cut off: nobody would read it in a picture.
const LONGEST: usize = 400;

#[derive(Clone, Copy)]
pub(super) struct Printer<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    /// The protocol.
    pub tree: &'a Tree,
    /// `None` in the declaration of a state or family.
    pub method: Option<&'a Method>,
    /// The variable that holds the protocol's object.
    pub subject: Option<VarId>,
    /// The variables that go by another name than their own.
    pub names: &'a FxHashMap<VarId, String>,
    /// The number of the subject's leaf, which decides each test of its state.
    pub leaf: u32,
    /// Follows the name of a counter that is read from the subject.
    pub prime: &'static str,
}

/// The operands of `&&`, through any parentheses.
pub(super) fn conjuncts(formula: &Expr) -> Vec<&Expr> {
    match &formula.kind {
        ExprKind::And(all) => all.iter().flat_map(conjuncts).collect(),
        _ => vec![formula],
    }
}

impl Printer<'_> {
    pub fn term(&self, term: &Expr) -> String {
        self.print(term).to_string()
    }

    /// `name == term`.
    pub fn equation(&self, name: &str, term: &Expr) -> String {
        format!("{name} == {}", self.print(term).at(Level::Sum))
    }

    /// What is left of `formulas` in this leaf, fit to be joined by `&&`. `None` if one is false.
    pub fn conditions<'e>(
        &self,
        formulas: impl IntoIterator<Item = &'e Expr>,
    ) -> Option<Vec<String>> {
        let mut open = Vec::new();
        for formula in formulas.into_iter().flat_map(conjuncts) {
            let phrase = self.print(formula);
            match phrase.as_truth() {
                Some(true) => {}
                Some(false) => return None,
                None => open.push(phrase.at(Level::And)),
            }
        }
        Some(open)
    }

    /// `counter += 1`, `counter -= n` or `counter := term`; nothing if the value stays.
    pub fn assignment(&self, counter: &str, value: &Expr) -> Option<String> {
        if let ExprKind::Sum(parts) = &value.kind
            && let Some(own) = parts
                .iter()
                .position(|(factor, part)| factor.is_one() && self.term(part) == counter)
        {
            let rest = || {
                parts
                    .iter()
                    .enumerate()
                    .filter(|&(at, _)| at != own)
                    .map(|(_, part)| part)
            };
            let falls = rest().all(|(factor, _)| *factor < Int::ZERO);
            let (sign, scale) = if falls {
                ('-', Int::NEG_ONE)
            } else {
                ('+', Int::ONE)
            };
            let amount = self.sum(rest().map(|(factor, part)| (factor * &scale, part)));
            return (parts.len() > 1)
                .then(|| format!("{counter} {sign}= {}", amount.clipped(LONGEST)));
        }
        let value = self.term(value);
        (value != counter).then(|| format!("{counter} := {value}"))
    }

    pub fn is_subject(&self, object: &Expr) -> bool {
        match object.kind {
            ExprKind::Owner => true,
            ExprKind::Var(variable) => self.subject == Some(variable),
            _ => false,
        }
    }

    pub fn variable(&self, variable: VarId) -> String {
        match (self.names.get(&variable), self.method) {
            (Some(name), _) => name.clone(),
            (None, Some(method)) => method[variable].name.clone(),
            (None, None) => format!("k{}", variable.0),
        }
    }

    fn print(&self, expr: &Expr) -> Phrase {
        self.print_whole(expr).clipped(LONGEST)
    }

    fn print_whole(&self, expr: &Expr) -> Phrase {
        let print = |expr: &Expr| self.print(expr);
        match &expr.kind {
            ExprKind::Bool(value) => Phrase::truth(*value),
            ExprKind::Int(value) => Phrase::word(self.constant(expr, value)),
            ExprKind::Var(variable) => Phrase::word(self.variable(*variable)),
            ExprKind::Index(object, index) => Phrase::word(self.counter(expr, object, *index)),
            ExprKind::Is(object, state) if self.is_subject(object) => {
                Phrase::truth(self.program[*state].leaves.contains(&self.leaf))
            }
            ExprKind::Is(object, state) => print(object).is(&self.program[*state].name),
            ExprKind::Sum(parts) => {
                self.sum(parts.iter().map(|(factor, part)| (factor.clone(), part)))
            }
            ExprKind::Div(term, by) => print(term).quotient(by),
            ExprKind::Mod(term, by) => print(term).remainder(by),
            ExprKind::Compare(first, links) => match &links[..] {
                [(sign, second)] => print(first).compared(*sign, print(second)),
                _ => print(first).chained(links.iter().map(|(sign, next)| (*sign, print(next)))),
            },
            ExprKind::Not(inner) => print(inner).denied(),
            ExprKind::And(all) => Phrase::all(all.iter().map(print)),
            ExprKind::Or(all) => Phrase::any(all.iter().map(print)),
            ExprKind::Implies(left, right) => print(left).implies(print(right)),
            ExprKind::Ite(operands) => {
                print(&operands[0]).choosing(print(&operands[1]), print(&operands[2]))
            }
            ExprKind::Quantifier {
                universal,
                variables,
                body,
            } => {
                let names: Vec<String> = variables.iter().map(|&it| self.variable(it)).collect();
                print(body).quantified(*universal, &names)
            }
            ExprKind::Def(def, arguments) => {
                Phrase::applied(&self.program[*def].name, arguments.iter().map(print))
            }
            _ => Phrase::word(self.sources.on_one_line(expr.span)),
        }
    }

    /// A named constant keeps its name, unless a counter has it too.
    fn constant(&self, expr: &Expr, value: &Int) -> String {
        let written = self.sources.text(expr.span);
        let is_word = !written.is_empty()
            && written
                .chars()
                .all(|letter| letter.is_alphanumeric() || letter == '_');
        if is_word && self.tree.indices().iter().all(|counter| counter != written) {
            written.into()
        } else {
            value.to_string()
        }
    }

    fn counter(&self, whole: &Expr, object: &Expr, index: usize) -> String {
        if self.is_subject(object) {
            return format!("{}{}", self.tree.indices()[index], self.prime);
        }
        if let (ExprKind::Var(variable), Some(method)) = (&object.kind, self.method)
            && let Kind::Object(tree) = method[*variable].kind
        {
            return format!(
                "{}.{}{}",
                method[*variable].name,
                self.program[tree].indices()[index],
                self.prime
            );
        }
        self.sources.on_one_line(whole.span)
    }

    fn sum<'e>(&self, parts: impl Iterator<Item = (Int, &'e Expr)>) -> Phrase {
        Phrase::sum(
            parts.map(|(factor, part)| (factor, self.print(part))),
            &Int::ZERO,
        )
    }
}
