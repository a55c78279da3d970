//! Each built-in protocol against the real classes.
//!
//! `Exercise.java` makes random calls and prints what it sees. The library must refuse a call exactly
//! when its contract does, its counters and results must be among those that the contract allows,
//! and a method that no line names must change nothing.

use crate::jdk::{self, QUICK_START};
use crate::support::{Ran, Scratch, root};
use pts_jvm::class::{Dispatch, Member};
use pts_jvm::expr::{Expr, Var};
use pts_jvm::input::{Classes, Jdk};
use pts_jvm::protocol::{Binding, Contract, Protocols, Returns, Role, Slot};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

/// A method that throws one of these has a precondition, which its protocol must state.
const REFUSALS: [&str; 8] = [
    "java/lang/IndexOutOfBoundsException",
    "java/lang/IllegalMonitorStateException",
    "java/util/NoSuchElementException",
    "java/util/EmptyStackException",
    "java/nio/BufferUnderflowException",
    "java/nio/BufferOverflowException",
    "java/nio/InvalidMarkException",
    "java/nio/channels/ClosedChannelException",
];

/// The values that are tried for what cannot be observed.
const UNSEEN: i128 = 24;

/// One number holds the guesses for an iterator's two counters.
fn guessed(guess: i128, counter: usize) -> i128 {
    guess / UNSEEN.pow(counter as u32) % UNSEEN
}

type Counters = Vec<i128>;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Seen {
    Number(i64),
    Object(Vec<i64>),
}

#[derive(Debug, Deserialize)]
struct Call {
    class: String,
    name: String,
    descriptor: String,
    is_static: bool,
    /// The receiver, and then the arguments.
    before: Vec<Option<Seen>>,
    after: Vec<Option<Seen>>,
    result: Option<i64>,
    made: Option<Seen>,
    is_receiver: bool,
    thrown: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Line {
    Call(Call),
    Start { start: Option<Seen> },
}

fn counters(seen: &Option<Seen>) -> Option<Counters> {
    match seen {
        Some(Seen::Object(values)) => Some(values.iter().map(|&it| it.into()).collect()),
        _ => None,
    }
}

impl Call {
    /// The library lets it pass, though its documentation forbids it.
    fn may_be_let_off(&self) -> bool {
        let moves_nothing = self.name == "flush" || self.before.contains(&Some(Seen::Number(0)));
        self.class.starts_with("java/io/") && moves_nothing
            // It may have read ahead.
            || self.class == "java/io/FileReader" && self.descriptor == "()I"
            || ["endElement", "moveUp"].contains(&self.name.as_str())
            || self.changes_delimiters()
    }

    /// The library may refuse it for a reason that no protocol counts.
    fn may_fail_otherwise(&self) -> bool {
        let is_range_of_array =
            self.class.starts_with("java/io/") && self.descriptor.contains("II)");
        // Only the order of what is open, of names and values, or of the text that is read, is wrong.
        let is_order = self.class.contains("Json") || self.name == "moveDown";
        is_range_of_array || is_order || self.changes_delimiters()
    }

    fn changes_delimiters(&self) -> bool {
        self.name == "nextToken" && self.before.len() > 1
    }

    fn object(&self, role: Role, is_after: bool) -> Option<Counters> {
        let all = if is_after { &self.after } else { &self.before };
        counters(match role {
            Role::Receiver => &all[0],
            Role::Argument(position) => &all[position + 1],
            Role::Result => &self.made,
        })
    }

    /// `state` is the receiver's, and `guess` stands for whatever was not observed.
    fn evaluate(&self, contract: &Contract, expr: &Expr, state: &[i128], guess: i128) -> i128 {
        expr.evaluate(&|variable: Var| match contract.slots[variable.index()] {
            Slot::Before { object, counter } => match contract.objects[object].0 {
                Role::Receiver => state[counter],
                role => self.object(role, false).unwrap()[counter],
            },
            Slot::After { object, counter } => self
                .object(contract.objects[object].0, true)
                .map_or_else(|| guessed(guess, counter), |it| it[counter]),
            Slot::Argument(position) => match self.before[position + 1] {
                Some(Seen::Number(value)) => value.into(),
                _ => panic!("{self:?}"),
            },
            Slot::Result => self.result.unwrap().into(),
            Slot::Witness => guess,
        })
    }

    /// The receiver afterwards, if the contract explains all that was seen.
    fn outcome(&self, contract: &Contract, state: &[i128], guess: i128) -> Option<Counters> {
        let value = |expr: &Expr| self.evaluate(contract, expr, state, guess);
        let mut receiver = state.to_vec();
        for (object, &(role, _)) in contract.objects.iter().enumerate() {
            let seen = self.object(role, true);
            let start = if role == Role::Result {
                seen.clone()
            } else {
                self.object(role, false)
            };
            let mut expected = if role == Role::Receiver {
                receiver.clone()
            } else {
                start?
            };
            for change in contract.changes.iter().filter(|it| it.object == object) {
                let open = seen
                    .as_ref()
                    .map_or_else(|| guessed(guess, change.counter), |it| it[change.counter]);
                let new = change.value.as_ref().map_or(open, value);
                let old = std::mem::replace(&mut expected[change.counter], new);
                ((change.may_raise || new <= old) && (change.may_lower || new >= old))
                    .then_some(())?;
            }
            seen.is_none_or(|it| it == expected).then_some(())?;
            if role == Role::Receiver {
                receiver = expected;
            }
        }
        let is_left_alone = |position: usize| {
            let role = position
                .checked_sub(1)
                .map_or(Role::Receiver, Role::Argument);
            self.before[position] == self.after[position]
                || contract.objects.iter().any(|it| it.0 == role)
        };
        let holds = value(&contract.ensures) == 1
            && (contract.result.as_ref())
                .is_none_or(|it| Some(value(it)) == self.result.map(Into::into))
            && (0..self.before.len()).all(is_left_alone);
        holds.then_some(receiver)
    }
}

struct Judge {
    classes: Classes,
    protocols: Protocols,
    /// What the receiver's counters may be, where they cannot be observed.
    states: BTreeSet<Counters>,
    /// For each protocol, the calls that both allow, and that it refuses.
    agreed: BTreeMap<String, [usize; 2]>,
}

impl Judge {
    fn judge(&mut self, call: &Call) -> Result<(), &'static str> {
        let member = Member {
            class: call.class.as_str().into(),
            name: call.name.as_str().into(),
            descriptor: call.descriptor.as_str().into(),
        };
        let has_receiver = !call.is_static && call.name != "<init>";
        let dispatch = if call.is_static {
            Dispatch::Static
        } else {
            Dispatch::Virtual
        };
        let binding = self.protocols.bind(&self.classes, dispatch, &member);
        let own = match &binding {
            Binding::Contract(contract) => contract.refusals.clone(),
            _ => Vec::new(),
        };
        let mut refusals = own.iter().map(|it| &**it).chain(REFUSALS);
        let is_refused = call
            .thrown
            .as_ref()
            .is_some_and(|thrown| refusals.any(|it| self.classes.is_subtype(thrown, it)));
        let is_fluent = matches!(&binding, Binding::Contract(it) if it.returns == Returns::Same(Role::Receiver));
        match binding {
            _ if call.is_receiver && !is_fluent => {
                Err("it returns its receiver, which the protocol does not say")
            }
            Binding::Contract(contract) => self.judge_by(&contract, call, is_refused, has_receiver),
            _ if !has_receiver => Ok(()),
            Binding::None | Binding::Unknown(_) => Err("no protocol speaks of it"),
            Binding::Harmless(_) if call.before != call.after => {
                Err("no line names it, but it changes a counter")
            }
            Binding::Harmless(_) if is_refused && !call.may_fail_otherwise() => {
                Err("no line names it, but it is refused")
            }
            Binding::Harmless(_) => Ok(()),
        }
    }

    fn judge_by(
        &mut self,
        contract: &Contract,
        call: &Call,
        is_refused: bool,
        has_receiver: bool,
    ) -> Result<(), &'static str> {
        if let Some(seen) = call
            .object(Role::Receiver, false)
            .or((!has_receiver).then(Vec::new))
        {
            self.states = [seen].into();
        }
        let states = std::mem::take(&mut self.states);
        let (allowed, forbidden): (Vec<_>, Vec<_>) = states
            .iter()
            .partition(|state| call.evaluate(contract, &contract.requires, state, 0) == 1);
        let protocol = contract
            .objects
            .first()
            .map(|it| self.protocols.get(it.1).name.clone());
        let agreed = self.agreed.entry(protocol.unwrap_or_default()).or_default();
        match &call.thrown {
            // After a call that was let off, nothing is known.
            _ if states.is_empty() => {}
            None if allowed.is_empty() && call.may_be_let_off() => agreed[1] += 1,
            None if allowed.is_empty() => {
                return Err("the contract refuses it, and the library does not");
            }
            None => {
                let open = contract
                    .changes
                    .iter()
                    .filter(|it| it.value.is_none())
                    .count();
                let guesses = |state: &&Counters| {
                    (0..UNSEEN.pow(open.clamp(1, 2) as u32))
                        .filter_map(|guess| call.outcome(contract, state, guess))
                        .collect::<Vec<_>>()
                };
                self.states = allowed.iter().flat_map(guesses).collect();
                agreed[0] += 1;
                if self.states.is_empty() {
                    return Err("the contract does not allow what it did");
                }
            }
            Some(_) if !forbidden.is_empty() => {
                agreed[1] += 1;
                if call.before != call.after {
                    return Err("it is refused, but has an effect");
                }
                self.states = forbidden.into_iter().cloned().collect();
            }
            Some(_) if is_refused && !call.may_fail_otherwise() => {
                return Err("the library refuses it, and the contract does not");
            }
            Some(_) => self.states = states.clone(),
        }
        Ok(())
    }
}

#[test]
fn the_real_classes_do_what_their_protocols_say() {
    let Some(libraries) = jdk::libraries() else {
        return;
    };
    let scratch = Scratch::new();
    let mut java = Command::new("java");
    java.args(QUICK_START)
        .args(["-cp", &libraries])
        .arg(root().join("tests/java/Exercise.java"));
    let rounds = std::env::var("PTS_TRIALS").unwrap_or("10".into());
    let trace = Ran::of(java.arg(rounds).arg(scratch.path("data")))
        .exits(0)
        .out;
    let class_path: Vec<_> = std::env::split_paths(&libraries).collect();
    let mut judge = Judge {
        classes: Classes::load(&[], &class_path, Jdk::locate().as_ref()),
        protocols: Protocols::built_in(),
        states: BTreeSet::new(),
        agreed: BTreeMap::new(),
    };
    let mut failures = BTreeMap::new();
    for text in trace.lines() {
        match serde_json::from_str(text).unwrap() {
            Line::Start { start } => {
                assert!(text.starts_with("{\"start\""), "{text}");
                judge.states = counters(&start).into_iter().collect();
            }
            Line::Call(call) => {
                if let Err(why) = judge.judge(&call) {
                    failures.insert((call.class, call.name, why), format!("{why}: {text}\n"));
                }
            }
        }
    }
    assert!(
        failures.is_empty(),
        "{}",
        failures.into_values().collect::<String>()
    );
    for id in judge.protocols.ids() {
        let name = &judge.protocols.get(id).name;
        let [allowed, refused] = judge.agreed[name];
        assert!(
            allowed >= 20 && refused >= 1,
            "{name}: {allowed} calls allowed and {refused} refused"
        );
    }
}
