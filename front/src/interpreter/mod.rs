//! Runs a resolved program, checking as it goes all that the verifier proves.
//!
//! It is the oracle of the soundness tests, so it shares no rule with the verifier. Each reference
//! carries its permission at run time, and moves, shares and drops follow from that.

mod calls;
mod contracts;
mod dice;
mod draw;
mod expressions;
mod faults;
mod frame;
mod literals;
mod log;
mod machine;
mod objects;
mod ownership;
mod problem;
mod statements;
mod symbolic;
mod value;

pub use log::{Event, Logged};
pub use problem::Problem;
pub use symbolic::{Scope, Sketch, Symbol};

use crate::diagnostic::Diagnostic;
use crate::program::{MethodId, Program};
use crate::source::{Sources, Span};
use log::{Log, can_be_logged};
use machine::Machine;
use pts_certs::{Int, Term, Terms};

/// The host could not do what was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GaveUp;

/// What a run needs from outside: a prover, somewhere to print, and a clock.
pub trait Host {
    /// Values of `variables` under which all `formulas` hold, if there are any. A Boolean is 0 or 1.
    fn satisfy(
        &mut self,
        terms: &Terms,
        formulas: &[Term],
        variables: &[Term],
    ) -> Result<Option<Vec<Int>>, GaveUp>;

    /// Takes the text of one `print`.
    fn print(&mut self, line: &str) -> Result<(), GaveUp>;

    fn out_of_time(&self) -> bool;
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub seed: u64,
    pub steps: u64,
    /// Of the thread that runs it, in bytes. Calls may take half.
    pub stack_size: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// With the result, if the method has one.
    Returned(Option<String>),
    /// This `assume` is false, so the program promises nothing of the rest of the run.
    Assumed(Span),
    /// No arguments meet the precondition.
    Uncallable,
    /// The run did what no verified program does.
    Broken(Diagnostic),
    /// The run reached a limit.
    Stopped(Diagnostic),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// The name and the drawn value of each parameter.
    pub arguments: Vec<(String, String)>,
    pub steps: u64,
    pub end: End,
}

/// Runs `method` on drawn arguments.
pub fn run(
    program: &Program,
    sources: &Sources,
    method: MethodId,
    options: Options,
    host: &mut dyn Host,
) -> Run {
    run_on(
        Machine::new(program, sources, options, host),
        method,
        options,
    )
}

/// The same, and tells `listener` what the client code does with the protocols.
pub fn run_logged(
    program: &Program,
    sources: &Sources,
    method: MethodId,
    options: Options,
    host: &mut dyn Host,
    listener: &mut dyn FnMut(Event),
) -> Run {
    let mut machine = Machine::new(program, sources, options, host);
    machine.log = Some(Log::new(listener));
    run_on(machine, method, options)
}

fn run_on(mut machine: Machine, id: MethodId, options: Options) -> Run {
    let program = machine.program;
    let method = &program[id];
    let mut arguments = Vec::new();
    let result = machine.draw_arguments(method).and_then(|values| {
        let names = method.parameters.iter().map(|p| &method[p.variable].name);
        let shown = values.iter().map(|value| value.show(program));
        arguments = names.cloned().zip(shown).collect();
        machine.start_counting(options.steps);
        machine
            .log
            .take_if(|_| !can_be_logged(program, method, &values));
        values.iter().for_each(|value| machine.log_held(value));
        machine.logging(id, values, |machine, values| {
            machine.invoke(method, values, method.span)
        })
    });
    if let Ok((result, frame)) = &result {
        let handed_back = method.parameters.iter().map(|it| frame.get(it.variable));
        handed_back
            .chain([result])
            .for_each(|value| machine.log_move(value));
    }
    let end = match result {
        Ok((result, _)) => End::Returned(method.result.as_ref().map(|_| result.show(program))),
        Err(end) => *end,
    };
    Run {
        arguments,
        steps: machine.steps_taken(),
        end,
    }
}

/// A method's name after that of the state or method that declares it: `Parser.openTag`.
pub fn qualified_name(program: &Program, method: MethodId) -> String {
    let method = &program[method];
    match (method.owner, method.enclosing) {
        (Some(state), _) => format!("{}.{}", program[state].name, method.name),
        (_, Some(outer)) => format!("{}.{}", qualified_name(program, outer), method.name),
        _ => method.name.clone(),
    }
}
