//! Terms, definitions and Horn clauses in SMT-LIB. Only the text of an obligation, which the
//! kernel hashes, is written elsewhere.

use crate::chc::{Atom, Problem, Rule};
use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use std::collections::{BTreeMap, BTreeSet};

/// A term that is used twice gets a name if it is larger than this.
const LARGEST_REPEATED: u32 = 12;

pub fn sort(sort: Sort) -> &'static str {
    match sort {
        Sort::Int => "Int",
        Sort::Bool => "Bool",
    }
}

/// As in the text of an obligation.
pub fn variable(sort: Sort, number: u32) -> String {
    match sort {
        Sort::Int => format!("x{number}"),
        Sort::Bool => format!("p{number}"),
    }
}

pub fn numeral(value: &Int) -> String {
    match *value < Int::ZERO {
        true => format!("(- {})", -value),
        false => value.to_string(),
    }
}

/// Without operands, the bare name.
pub fn applied(operator: &str, operands: impl IntoIterator<Item = String>) -> String {
    let operands: Vec<String> = operands.into_iter().collect();
    match operands.is_empty() {
        true => operator.to_owned(),
        false => format!("({operator} {})", operands.join(" ")),
    }
}

pub fn term(terms: &Terms, term: Term) -> String {
    let printer = Printer::new(terms, vec![term]);
    printer.with_shared(&printer.text(term))
}

/// The k-th parameter is the variable k.
pub fn definition(terms: &Terms, name: &str, parameters: &[Sort], body: Term) -> String {
    let parameters = parameters.iter().zip(0..);
    let parameters = parameters.map(|(&it, k)| format!("({} {})", variable(it, k), sort(it)));
    let parameters = parameters.collect::<Vec<_>>().join(" ");
    let (result, body) = (sort(terms.sort(body)), term(terms, body));
    format!("(define-fun {name} ({parameters}) {result} {body})")
}

/// The line for a constant in a model. A Boolean is 0 or 1.
pub fn constant(name: &str, of: Sort, value: &Int) -> String {
    let value = match of {
        Sort::Int => numeral(value),
        Sort::Bool => (!value.is_zero()).to_string(),
    };
    format!("(define-fun {name} () {} {value})\n", sort(of))
}

/// One script in the format of CHC-COMP, which is `sat` exactly if every problem is. Each has a
/// title of one line. The format wants one query, at the end, so all queries conclude `failure`.
pub fn chc_comp(problems: &[(String, Problem)]) -> String {
    let (mut declarations, mut clauses, mut count) = (String::new(), String::new(), 0);
    for (title, problem) in problems.iter().filter(|it| !it.1.rules.is_empty()) {
        let mut names = Vec::new();
        for parameters in &problem.predicates {
            let sorts = parameters.iter().map(|&it| sort(problem.terms.sort(it)));
            let sorts = sorts.collect::<Vec<_>>().join(" ");
            declarations += &format!("(declare-fun loop{count} ({sorts}) Bool)\n");
            names.push(format!("loop{count}"));
            count += 1;
        }
        clauses += &format!("; {title}\n");
        clauses.extend((problem.rules.iter()).map(|rule| clause(&problem.terms, rule, &names)));
    }
    let query = "(assert (forall ((unused Int)) (=> (and failure true) false)))";
    let declarations = declarations + "(declare-fun failure () Bool)";
    format!("(set-logic HORN)\n{declarations}\n{clauses}{query}\n(check-sat)\n(exit)\n")
}

/// CHC-COMP wants only variables as arguments, distinct ones in a head, and at least one variable
/// in a clause.
fn clause(terms: &Terms, rule: &Rule, names: &[String]) -> String {
    let printer = Printer::new(terms, rule.parts().collect());
    let binder = |name: &str, like: Term| format!("({name} {})", sort(terms.sort(like)));
    let own = printer.variables.iter();
    let mut binders: Vec<String> = own.map(|&it| binder(&printer.text(it), it)).collect();
    let mut conditions = vec![printer.text(rule.constraint)];
    let mut atom = |atom: &Atom, is_head: bool| {
        let arguments = atom.arguments.iter().map(|&argument| {
            if !is_head && matches!(terms.node(argument), Node::Var(..)) {
                return printer.text(argument);
            }
            let name = format!("y{}", conditions.len() - 1);
            binders.push(binder(&name, argument));
            conditions.push(format!("(= {name} {})", printer.text(argument)));
            name
        });
        applied(&names[atom.predicate], arguments)
    };
    let mut body: Vec<String> = rule.body.iter().map(|it| atom(it, false)).collect();
    let head = (rule.head.as_ref()).map_or("failure".to_owned(), |it| atom(it, true));
    body.push(printer.with_shared(&conjunction(conditions)));
    binders.extend(binders.is_empty().then(|| "(unused Int)".to_owned()));
    let (binders, body) = (binders.join(" "), conjunction(body));
    format!("(assert (forall ({binders})\n  (=> {body}\n      {head})))\n")
}

fn conjunction(mut operands: Vec<String>) -> String {
    match operands.len() {
        1 => operands.remove(0),
        _ => applied("and", operands),
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    variables: Vec<Term>,
    /// The terms that `let` names. None has a loose bound variable.
    shared: BTreeSet<Term>,
}

impl<'a> Printer<'a> {
    fn new(terms: &'a Terms, mut pending: Vec<Term>) -> Self {
        let mut uses = BTreeMap::<Term, usize>::new();
        while let Some(term) = pending.pop() {
            let count = uses.entry(term).or_default();
            *count += 1;
            if *count == 1 {
                terms.node(term).for_each_child(|child| pending.push(child));
            }
        }
        let is_variable = |term: &Term| matches!(terms.node(*term), Node::Var(..));
        let is_shared = |&(&term, &count): &(&Term, &usize)| {
            // A Horn clause may use a named quantifier only where it means "for all".
            let is_quantifier = matches!(terms.node(term), Node::Forall(_) | Node::Exists(_));
            !is_quantifier
                && count > 1
                && terms.weight(term) > LARGEST_REPEATED
                && terms.loose(term) == 0
        };
        Printer {
            terms,
            variables: uses.keys().copied().filter(is_variable).collect(),
            shared: uses.iter().filter(is_shared).map(|it| *it.0).collect(),
        }
    }

    fn with_shared(&self, body: &str) -> String {
        let mut out = String::new();
        for &term in &self.shared {
            out += &format!("(let ((t{} ", term.0);
            self.node(&mut out, term, 0);
            out += ")) ";
        }
        out + body + &")".repeat(self.shared.len())
    }

    fn text(&self, term: Term) -> String {
        let mut out = String::new();
        self.term(&mut out, term, 0);
        out
    }

    /// `depth` counts the quantifiers around the term.
    fn term(&self, out: &mut String, term: Term, depth: u32) {
        match self.shared.contains(&term) {
            true => *out += &format!("t{}", term.0),
            false => self.node(out, term, depth),
        }
    }

    fn node(&self, out: &mut String, term: Term, depth: u32) {
        let is_constant = |term: Term| self.terms.as_constant(term).is_some();
        let (operator, operands, last) = match self.terms.node(term) {
            Node::Bool(value) => return *out += &value.to_string(),
            Node::Var(sort, number) => return *out += &variable(*sort, *number),
            Node::Bound(index) => return *out += &format!("k{}", depth - 1 - index),
            Node::Sum(sum) => return self.sum(out, sum, depth),
            Node::Forall(body) => return self.quantifier(out, "forall", *body, depth),
            Node::Exists(body) => return self.quantifier(out, "exists", *body, depth),
            Node::Div(a, divisor) => ("div", vec![*a], Some(divisor)),
            Node::Mod(a, divisor) => ("mod", vec![*a], Some(divisor)),
            Node::Ite(test, a, b) => ("ite", vec![*test, *a, *b], None),
            &Node::Le(a, b) if is_constant(a) => (">=", vec![b, a], None),
            &Node::Le(a, b) => ("<=", vec![a, b], None),
            &Node::Eq(a, b) => ("=", vec![a, b], None),
            &Node::Not(inner) => match *self.terms.node(inner) {
                Node::Le(a, b) if !self.shared.contains(&inner) => match is_constant(a) {
                    true => ("<", vec![b, a], None),
                    false => (">", vec![a, b], None),
                },
                _ => ("not", vec![inner], None),
            },
            Node::And(all) => ("and", all.clone(), None),
            Node::Or(all) => ("or", all.clone(), None),
        };
        out.extend(["(", operator]);
        for operand in operands {
            out.push(' ');
            self.term(out, operand, depth);
        }
        out.extend(last.map(|divisor| format!(" {divisor}")));
        out.push(')');
    }

    fn sum(&self, out: &mut String, sum: &Linear, depth: u32) {
        let has_constant = sum.parts.is_empty() || !sum.constant.is_zero();
        let (open, gap, close) = match sum.parts.len() + usize::from(has_constant) {
            1 => ("", "", ""),
            _ => ("(+", " ", ")"),
        };
        *out += open;
        for part in &sum.parts {
            let (before, after) = match &part.coefficient {
                factor if factor.is_one() => (String::new(), ""),
                factor if *factor == Int::NEG_ONE => ("(- ".into(), ")"),
                factor => (format!("(* {} ", numeral(factor)), ")"),
            };
            out.extend([gap, &before]);
            self.term(out, part.term, depth);
            *out += after;
        }
        out.extend(has_constant.then(|| format!("{gap}{}", numeral(&sum.constant))));
        *out += close;
    }

    fn quantifier(&self, out: &mut String, word: &str, body: Term, depth: u32) {
        *out += &format!("({word} ((k{depth} Int)) ");
        self.term(out, body, depth + 1);
        out.push(')');
    }
}
