//! Certificates for people. They must be ones that the kernel has accepted for the script.

use super::instance::Instance;
use crate::smtlib::HornScript;
use crate::smtlib::print::{self, applied};
use pts_certs::horn::{Application, Cycle, Expression, Inference, Step};
use pts_certs::{Sort, Term, Terms};

fn import(terms: &mut Terms, expression: &Expression) -> Term {
    let mut copies = Vec::new();
    for node in &expression.0 {
        copies.push(terms.import(node, &copies).unwrap_or(Term::FALSE));
    }
    copies.pop().unwrap_or(Term::FALSE)
}

/// A `define-fun` for each predicate that is declared at the check.
pub fn model(script: &HornScript, question: usize, model: &[Expression]) -> Vec<String> {
    let definition = |&number: &usize| {
        let (predicate, mut terms) = (&script.predicates[number], Terms::default());
        // The kernel reads the definitions of only those predicates that an assertion mentions.
        let body = (model.get(number)).map_or(Term::FALSE, |it| import(&mut terms, it));
        let body = if terms.loose(body) > 0 {
            Term::FALSE
        } else {
            body
        };
        print::definition(&terms, &predicate.name, &predicate.sorts, body)
    };
    let declared = &script.questions[question].predicates;
    declared.iter().map(definition).collect()
}

/// One line for each step, numbered from 1, and indented within a cycle.
pub fn trace<'a>(script: &'a HornScript, question: usize, steps: &'a [Step]) -> Vec<String> {
    let mut writer = Writer {
        script,
        lines: script.in_force(question).iter().map(|it| it.line).collect(),
        terms: Terms::default(),
        predicates: Vec::new(),
        variables: 0,
        open: Vec::new(),
    };
    let line = |(step, number): (&'a Step, usize)| {
        let before = writer.open.len();
        let text = match &step.inference {
            Inference::Apply(application) => writer.apply(application),
            Inference::Enter(cycle) => writer.enter(cycle, number),
            Inference::Leave(last) => writer.leave(*last),
        };
        let indent = "  ".repeat(before.min(writer.open.len()));
        format!("{number}. {indent}{text}")
    };
    steps.iter().zip(1..).map(line).collect()
}

struct Writer<'a> {
    script: &'a HornScript,
    /// Of the assertions in force.
    lines: Vec<usize>,
    terms: Terms,
    /// Of each step's fact.
    predicates: Vec<u32>,
    /// How many are in scope.
    variables: u32,
    open: Vec<OpenCycle<'a>>,
}

#[derive(Clone, Copy)]
struct OpenCycle<'a> {
    cycle: &'a Cycle,
    step: usize,
    counter: u32,
}

impl<'a> Writer<'a> {
    fn fact(&mut self, predicate: u32, arguments: Vec<String>) -> String {
        self.predicates.push(predicate);
        let declared = self.script.predicates.get(predicate as usize);
        applied(declared.map_or("?", |it| &it.name), arguments)
    }

    fn term(&mut self, expression: &Expression) -> String {
        let term = import(&mut self.terms, expression);
        print::term(&self.terms, term)
    }

    fn apply(&mut self, step: &Application) -> String {
        let fact = match step.predicate {
            Some(predicate) => {
                let arguments = step.arguments.iter().map(|it| self.term(it)).collect();
                self.fact(predicate, arguments)
            }
            None => {
                self.predicates.push(u32::MAX);
                "false".into()
            }
        };
        let premises = step.premises.iter().flatten();
        let premises: Vec<String> = premises.map(|it| (it + 1).to_string()).collect();
        let line = self.lines[step.assertion as usize];
        match premises.is_empty() {
            true => format!("{fact} by line {line}"),
            false => format!("{fact} by line {line}, from {}", premises.join(" and ")),
        }
    }

    fn enter(&mut self, cycle: &'a Cycle, step: usize) -> String {
        let counter = self.variables;
        self.variables += 1;
        let open = OpenCycle {
            cycle,
            step,
            counter,
        };
        self.open.push(open);
        let counter = self.terms.var(Sort::Int, counter);
        let (state, times) = (self.state(open, counter), self.term(&cycle.times));
        let (name, start) = (print::term(&self.terms, counter), cycle.start + 1);
        format!("suppose {state} for 0 <= {name} < {times}; for {name} = 0 that is {start}")
    }

    fn leave(&mut self, last: u32) -> String {
        let Some(open) = self.open.pop() else {
            return String::new();
        };
        self.variables = open.counter;
        let times = import(&mut self.terms, &open.cycle.times);
        let state = self.state(open, times);
        format!("{state} by induction, from {} and {}", open.step, last + 1)
    }

    fn state(&mut self, open: OpenCycle, turns: Term) -> String {
        let mut instance = Instance::default();
        instance.set(self.terms.var(Sort::Int, open.counter), turns);
        let predicate = self.predicates[open.cycle.start as usize];
        let declared = self.script.predicates.get(predicate as usize);
        let mut arguments = Vec::new();
        for (position, argument) in open.cycle.state.iter().enumerate() {
            let term = match argument {
                Some(known) => {
                    let term = import(&mut self.terms, known);
                    instance.of(&mut self.terms, term)
                }
                None => {
                    let sort = declared.and_then(|it| it.sorts.get(position).copied());
                    self.variables += 1;
                    self.terms
                        .var(sort.unwrap_or(Sort::Int), self.variables - 1)
                }
            };
            arguments.push(print::term(&self.terms, term));
        }
        self.fact(predicate, arguments)
    }
}
