//! The state of a run, and its limits.

use super::dice::Dice;
use super::log::Log;
use super::value::{Object, Value};
use super::{End, GaveUp, Host, Options, literals};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{DefId, Program, StateId};
use crate::source::{Sources, Span};
use pts_certs::{Int, Term, Terms, int};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::rc::Rc;

const MAX_CALL_DEPTH: usize = 200_000;
const MAX_LIVE_OBJECTS: usize = 4_000_000;
const MAX_NUMBER_BITS: usize = 1 << 22;

// Work that is not a statement counts too, so that the steps bound time and memory.
const BITS_PER_STEP: usize = 512;
const STEPS_PER_QUESTION: u64 = 50;
const STEPS_BETWEEN_LOOKS_AT_CLOCK: u64 = 4096;

/// A value, or the end of the whole run.
pub type Step<T> = Result<T, Box<End>>;

pub struct Machine<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub host: &'a mut dyn Host,
    pub dice: Dice,
    /// While client code runs, if a log is wanted.
    pub log: Option<Log<'a>>,
    /// The values of the calls that the outermost running `def` has led to.
    pub def_values: FxHashMap<(DefId, Vec<Int>), Value>,
    pub def_depth: usize,
    pub call_depth: usize,
    stack_base: usize,
    stack_size: usize,
    census: Rc<()>,
    steps: u64,
    max_steps: u64,
    next_look_at_clock: u64,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        sources: &'a Sources,
        options: Options,
        host: &'a mut dyn Host,
    ) -> Self {
        Machine {
            program,
            sources,
            host,
            dice: Dice::new(options.seed, literals::of(program)),
            log: None,
            def_values: FxHashMap::default(),
            def_depth: 0,
            call_depth: 0,
            stack_base: stack_position(),
            stack_size: options.stack_size,
            census: Rc::new(()),
            steps: 0,
            max_steps: u64::MAX,
            next_look_at_clock: 0,
        }
    }

    /// Drawing the arguments is not a part of the run.
    pub fn start_counting(&mut self, max_steps: u64) {
        (self.steps, self.next_look_at_clock) = (0, 0);
        self.max_steps = max_steps;
    }

    pub fn steps_taken(&self) -> u64 {
        self.steps.min(self.max_steps)
    }

    pub fn spend(&mut self, steps: u64, at: Span) -> Step<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.max_steps {
            let message = format!("the run has not ended after {} steps", self.max_steps);
            let stop = limit(at, message).help("allow more with `--steps`");
            return Err(Box::new(End::Stopped(stop)));
        }
        if self.steps >= self.next_look_at_clock {
            self.next_look_at_clock = self.steps.saturating_add(STEPS_BETWEEN_LOOKS_AT_CLOCK);
            if self.host.out_of_time() {
                return Err(stopped(at, "the run is out of time"));
            }
        }
        Ok(())
    }

    pub fn weigh(&mut self, number: &Int, at: Span) -> Step<()> {
        match int::bits(number) {
            ..BITS_PER_STEP => Ok(()),
            bits @ ..=MAX_NUMBER_BITS => self.spend((bits / BITS_PER_STEP) as u64, at),
            _ => Err(stopped(
                at,
                format!("this number has grown past {MAX_NUMBER_BITS} bits"),
            )),
        }
    }

    pub fn room_for_call(&self, at: Span) -> Step<()> {
        let stack = self.stack_base.abs_diff(stack_position());
        if self.call_depth < MAX_CALL_DEPTH && stack < self.stack_size / 2 {
            return Ok(());
        }
        let depth = self.call_depth;
        let message = format!("the recursion is too deep: {depth} calls have not returned");
        Err(stopped(at, message))
    }

    /// An object that has no fields yet.
    pub fn allocate(&mut self, leaf: StateId, indices: Vec<Int>, origin: Span) -> Step<Object> {
        if Rc::strong_count(&self.census) > MAX_LIVE_OBJECTS {
            let message = format!("the run holds more than {MAX_LIVE_OBJECTS} objects");
            return Err(stopped(origin, message));
        }
        Ok(Object {
            leaf,
            indices,
            fields: Vec::new(),
            origin,
            known_whole: Cell::new(false),
            name_in_log: Cell::new(None),
            _census: self.census.clone(),
        })
    }

    pub fn ask(
        &mut self,
        terms: &Terms,
        formulas: &[Term],
        variables: &[Term],
        at: Span,
    ) -> Step<Option<Vec<Int>>> {
        self.spend(STEPS_PER_QUESTION, at)?;
        let answer = self.host.satisfy(terms, formulas, variables);
        answer.map_err(|GaveUp| stopped(at, "the prover could not decide this in time"))
    }
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

fn limit(at: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Class::Unknown, Code::RunLimit, at, message).label("the run stopped here")
}

pub fn stopped(at: Span, message: impl Into<String>) -> Box<End> {
    Box::new(End::Stopped(limit(at, message)))
}
