//! Inferred conditions against runs on small arguments. The programs draw nothing, so one run tells all.

use crate::setting;
use fastrand::Rng;
use pts_certs::{Int, Term};
use pts_driver::contracts::{Quantity, Request, Summary, atoms, draws, summarize};
use pts_driver::{self as driver, ProverHost, on_new_pool};
use pts_front::interpreter::{self, End, Options};
use pts_front::program::MethodId;
use pts_solvers::budget::Deadline;
use pts_solvers::model::Model;
use pts_typing::Context;

const ARGUMENTS: std::ops::RangeInclusive<i32> = -2..=5;

struct Writer(Rng);

impl Writer {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.0.usize(..options.len())]
    }

    fn term(&mut self) -> String {
        let (x, y, constant) = (
            self.pick(&["a", "b", "x", "y"]),
            self.pick(&["x", "y"]),
            self.0.i32(-2..5),
        );
        match self.0.u8(..9) {
            0 => format!("{x} - {y}"),
            1 => format!("{x} / 2"),
            2 => format!("{x} % 3"),
            3 => format!("2 * {x}"),
            4 => format!("{x} + {constant}"),
            5 | 6 => constant.to_string(),
            _ => x.into(),
        }
    }

    fn test(&mut self) -> String {
        let (left, sign) = (
            self.pick(&["x", "y", "x + y"]),
            self.pick(&["<", "<=", ">", ">=", "!=", "=="]),
        );
        format!("{left} {sign} {}", self.term())
    }

    fn block(&mut self, depth: u8) -> String {
        (0..self.0.u8(1..=2 + depth / 2))
            .map(|_| self.statement(depth))
            .collect()
    }

    fn statement(&mut self, depth: u8) -> String {
        let (variable, step) = (self.pick(&["x", "y"]), self.pick(&["1", "2", "-1", "-3"]));
        match self.0.u8(..if depth == 0 { 5 } else { 11 }) {
            0 => format!("assert {} || {};", self.test(), self.test()),
            1 => format!("{variable} = {};", self.term()),
            2..=4 => format!("{variable} += {step};"),
            5 => format!("if ({}) {{ return {}; }}", self.test(), self.term()),
            6 | 7 => format!(
                "if ({}) {{ {} }} else {{ {} }}",
                self.test(),
                self.block(depth - 1),
                self.block(0)
            ),
            8 => format!("if (a > 0) {{ {variable} = f(a - 1, {variable}); }}"),
            _ => format!(
                "while ({variable} < {}) {{ {} {variable}++; }}",
                self.term(),
                self.block(depth - 1)
            ),
        }
    }

    /// `f`, and then a caller for each pair of arguments.
    fn program(&mut self) -> String {
        let (body, claim) = (self.block(2), self.test());
        let mut text = format!(
            "method int f(int a, int b) {{ var x = b; var y = 0; {body} assert {claim}; return x + y; }}\n"
        );
        for (number, (a, b)) in pairs().enumerate() {
            text += &format!("method int call{number}() {{ return f({a}, {b}); }}\n");
        }
        text
    }
}

fn pairs() -> impl Iterator<Item = (i32, i32)> {
    ARGUMENTS.flat_map(|a| ARGUMENTS.map(move |b| (a, b)))
}

/// With the inputs and then the outputs at these values.
fn holds(summary: &Summary, formula: Term, values: &[Int]) -> bool {
    let variables = summary
        .inputs
        .iter()
        .chain(&summary.outputs)
        .map(|it| it.term);
    let values = variables.zip(values.iter().cloned()).collect();
    Model { values }
        .evaluator()
        .holds(&summary.terms, formula)
        .unwrap()
}

/// Whether the precondition is exact.
fn agrees_with_runs(text: &str) -> bool {
    let loaded = pts_front::load_text("f.pts", text);
    let program = loaded.program.as_ref().unwrap();
    let request = Request {
        postcondition: true,
        work: 4_000_000,
        ..Request::default()
    };
    let summary = summarize(
        &Context::new(program, &loaded.sources),
        MethodId(0),
        &request,
    );
    let (needed, promised) = (summary.precondition, summary.postcondition.unwrap());
    for ((a, b), caller) in pairs().zip(1..) {
        let mut host = ProverHost {
            deadline: Deadline::default(),
            output: |_: &str| Ok(()),
        };
        let options = Options {
            seed: 0,
            steps: 3_000,
            stack_size: driver::stack_size(),
        };
        let is_allowed = holds(&summary, needed.formula, &[a.into(), b.into()]);
        let case = || format!("f({a}, {b}) of {}", text.lines().next().unwrap());
        match interpreter::run(
            program,
            &loaded.sources,
            MethodId(caller),
            options,
            &mut host,
        )
        .end
        {
            End::Broken(_) => assert!(!is_allowed, "the precondition lets in {}", case()),
            End::Returned(Some(result)) if is_allowed => {
                let result: Int = result.parse().unwrap();
                let allows =
                    |result: Int| holds(&summary, promised.formula, &[a.into(), b.into(), result]);
                assert!(
                    allows(result.clone()),
                    "the postcondition denies {}",
                    case()
                );
                let is_loose = allows(&result + 1) || allows(&result - 1);
                assert!(
                    !(promised.exact && is_loose),
                    "the postcondition is not exact for {}",
                    case()
                );
            }
            End::Returned(_) => assert!(!needed.exact, "the precondition keeps out {}", case()),
            _ => {}
        }
    }
    needed.exact
}

#[test]
fn inferred_conditions_agree_with_runs() {
    let seeds = (setting("PTS_FIRST_SEED", 0) as u64..).take(setting("PTS_PROGRAMS", 40));
    let programs: Vec<String> = seeds
        .map(|seed| Writer(Rng::with_seed(seed)).program())
        .collect();
    let exact = on_new_pool(1, || {
        programs
            .iter()
            .filter(|text| agrees_with_runs(text))
            .count()
    });
    println!("{exact} of {} preconditions are exact", programs.len());
    assert!(exact * 4 >= programs.len() * 3);
}

#[test]
fn a_drawn_value_can_be_an_input_and_a_local_an_output() {
    let text = "method void f(int room) { var used = 0; var size, other; assert 0 <= size <= room; used += size; }";
    let loaded = pts_front::load_text("f.pts", text);
    let program = loaded.program.as_ref().unwrap();
    let (context, method) = (
        Context::new(program, &loaded.sources),
        &program[MethodId(0)],
    );
    let plain = summarize(&context, MethodId(0), &Request::default()).precondition;
    assert_eq!((plain.formula, plain.exact), (Term::FALSE, true));

    let named = |name: &str| {
        method
            .variables
            .iter()
            .position(|it| it.name == name)
            .unwrap() as u32
    };
    let size = draws(method)
        .iter()
        .position(|it| it.variable.is_some_and(|it| it.0 == named("size")));
    let request = Request {
        drawn: Vec::from_iter(size),
        observed: vec![pts_front::program::VarId(named("used"))],
        postcondition: true,
        ..Request::default()
    };
    let mut summary = summarize(&context, MethodId(0), &request);
    assert_eq!(summary.inputs[1].quantity, Quantity::Drawn(0));
    assert_eq!(summary.values, [Some(summary.inputs[1].term)]);
    let found = atoms(&mut summary.terms, summary.precondition.formula);
    let name = |term| {
        if term == summary.inputs[0].term {
            "room"
        } else {
            "size"
        }
        .to_owned()
    };
    let mut found = Vec::from_iter(
        found
            .iter()
            .map(|&it| pts_front::notation::formula(&summary.terms, it, &name)),
    );
    found.sort();
    assert_eq!(found, ["size <= room", "size >= 0"]);
}
