//! What pts asks about an obligation. rsmt2 says it to a process, and reads the model.

use crate::smtlib::print;
use pts_certs::{Int, Node, Obligation, Sort};
use rsmt2::parse::{IdentParser, ModelParser, SmtParser};
use rsmt2::{Logic, SmtRes};
use std::io::BufRead;

/// The parts of an obligation's text.
#[derive(Debug)]
pub struct Request {
    constants: Vec<(String, &'static str)>,
    /// The hypotheses and the denial of the goal.
    formula: String,
    pub is_quantified: bool,
}

/// How a request is kept apart from those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    /// The process is new, and further requests without quantifiers may follow.
    First,
    /// As the first, with models switched on.
    FirstWithModels,
    /// It follows another request.
    Later,
}

impl Request {
    pub fn new(obligation: &Obligation) -> Request {
        let constants = obligation.terms.iter().filter_map(|node| match *node {
            Node::Var(sort, number) => Some((print::variable(sort, number), print::sort(sort))),
            _ => None,
        });
        // The formula is spelt as in the text that the bundle hashes.
        let body = obligation.smtlib_body();
        let (_declarations, asserted) = body.split_once("(assert ").unwrap_or_default();
        Request {
            constants: constants.collect(),
            formula: asserted.strip_suffix(")\n").unwrap_or(asserted).into(),
            is_quantified: obligation.is_quantified(),
        }
    }

    /// After a `push`, z3 gives up on quantified queries that it otherwise solves. So each of
    /// those follows a `reset`, and they come last.
    pub(super) fn put_to(&self, solver: &mut rsmt2::Solver<()>, opening: Opening) -> SmtRes<()> {
        match (opening, self.is_quantified) {
            (Opening::First, _) => {}
            (Opening::FirstWithModels, _) => solver.produce_models()?,
            (Opening::Later, true) => solver.reset()?,
            (Opening::Later, false) => solver.pop(1)?,
        }
        if self.is_quantified {
            solver.set_custom_logic("LIA")?;
        } else {
            if opening != Opening::Later {
                solver.set_logic(Logic::QF_LIA)?;
            }
            solver.push(1)?;
        }
        for (name, sort) in &self.constants {
            solver.declare_const(name, *sort)?;
        }
        solver.assert(&self.formula)?;
        // The answer is read where a deadline can end the wait.
        solver.print_check_sat().map(drop)
    }

    /// Exactly what [`Request::put_to`] writes, for Z3 in process and for the script of a finding.
    pub fn text(&self, opening: Opening) -> String {
        let mut text = String::from(match (opening, self.is_quantified) {
            (Opening::First, _) => "",
            (Opening::FirstWithModels, _) => "(set-option :produce-models true)\n",
            (Opening::Later, true) => "(reset)\n",
            (Opening::Later, false) => "(pop 1)\n",
        });
        text += match (opening, self.is_quantified) {
            (_, true) => "(set-logic LIA)\n",
            (Opening::Later, false) => "(push 1)\n",
            (_, false) => "(set-logic QF_LIA)\n(push 1)\n",
        };
        for (name, sort) in &self.constants {
            text += &format!("(declare-const {name} {sort})\n");
        }
        text + &format!("(assert\n    {}\n)\n(check-sat)\n", self.formula)
    }
}

#[derive(Clone, Copy)]
struct Values;

impl<R: BufRead> IdentParser<String, Sort, &mut SmtParser<R>> for Values {
    fn parse_ident(self, input: &mut SmtParser<R>) -> SmtRes<String> {
        let name = input.try_sym(|name| Ok::<_, String>(name.to_owned()))?;
        name.ok_or_else(|| "expected a name".into())
    }

    fn parse_type(self, input: &mut SmtParser<R>) -> SmtRes<Sort> {
        match input.try_tag("Bool")? {
            true => Ok(Sort::Bool),
            false => input.tag("Int").map(|()| Sort::Int),
        }
    }
}

impl<R: BufRead> ModelParser<String, Sort, Int, &mut SmtParser<R>> for Values {
    fn parse_value(
        self,
        input: &mut SmtParser<R>,
        _name: &String,
        _parameters: &[(String, Sort)],
        sort: &Sort,
    ) -> SmtRes<Int> {
        let signed = |digits: &str, is_positive: bool| {
            let size = digits.parse::<Int>();
            size.map(|size| if is_positive { size } else { -size })
        };
        match sort {
            Sort::Bool => input.bool().map(Int::from),
            Sort::Int => (input.try_int(signed)?).ok_or_else(|| "expected an integer".into()),
        }
    }
}

/// The constants in a solver's reply to `get-model`, with their values.
pub(super) fn values(reply: &str) -> Option<Vec<(String, Sort, Int)>> {
    // rsmt2 cuts its input at any byte, and loops on an error that has no end.
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "()- \n".contains(it);
    if !reply.chars().all(is_plain) || reply.matches('(').count() != reply.matches(')').count() {
        return None;
    }
    SmtParser::of_str(reply).get_model_const(false, Values).ok()
}
