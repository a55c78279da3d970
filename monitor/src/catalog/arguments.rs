//! The values of a line, read as those of an operation.

use super::{Operation, Slot, Subject};
use crate::finding::Fault;
use crate::log::{self, Fields, Number};
use pts_front::diagnostic::{Class, Code};
use pts_front::program::Program;
use pts_front::wording::{counted, shorten};
use pts_solvers::reach::affine::Var;
use smallvec::SmallVec;
use std::borrow::Cow;

#[derive(Default)]
pub struct Arguments<'a> {
    /// The ints and bools that the line gives, the result among them.
    pub scalars: SmallVec<[(Var, Number); 4]>,
    /// The names of the objects in `args`.
    pub objects: SmallVec<[Cow<'a, str>; 2]>,
    /// The name of the result, if that is an object.
    pub result: Option<Cow<'a, str>>,
    pub is_refused: bool,
    /// A `new` makes an object that is immutable from the start.
    pub is_shared: bool,
}

impl<'a> Arguments<'a> {
    /// Fills arguments that are empty.
    pub fn read(
        &mut self,
        program: &Program,
        operation: &Operation,
        fields: &Fields<'a>,
    ) -> Result<(), Fault> {
        self.is_refused = fields.is_refused()?;
        let (wanted, given) = (operation.arguments.len(), fields.items.len());
        let is_new = matches!(operation.subject, Subject::New(_));
        self.is_shared = is_new && fields.is_shared()?;
        let leaves_counters_open = given == 0 && is_new;
        if wanted != given && !leaves_counters_open {
            let message = format!(
                "`{}` takes {}, but the line gives {given}",
                operation.name,
                counted(wanted, "argument")
            );
            let fault =
                wrong(program, operation, Code::Arity, message).at(fields.args.unwrap_or_default());
            return Err(match given < wanted {
                true => fault.help("write `null` in `args` for an int or a bool that is not known"),
                false => fault,
            });
        }
        let mismatch = |what: String, slot, raw: &str| {
            let message = format!(
                "{what} of `{}` is {}, not {}",
                operation.name,
                described(slot, raw),
                shorten(raw)
            );
            wrong(program, operation, Code::TypeMismatch, message).at(raw)
        };
        for ((&slot, &raw), number) in operation.arguments.iter().zip(&fields.items).zip(1..) {
            let read = match slot {
                Slot::Object(_) => log::name(raw).map(|name| self.objects.push(name)),
                _ => self.scalar(slot, raw),
            };
            read.ok_or_else(|| mismatch(format!("argument {number}"), slot, raw))?;
        }
        let Some(raw) = fields.result.filter(|_| !self.is_refused) else {
            return Ok(());
        };
        let Some(slot) = operation.result else {
            let message = format!(
                "`{}` has no result, but the line gives {}",
                operation.name,
                shorten(raw)
            );
            return Err(wrong(program, operation, Code::TypeMismatch, message).at(raw));
        };
        let read = match slot {
            Slot::Object(_) => log::name(raw).map(|name| self.result = Some(name)),
            _ => self.scalar(slot, raw),
        };
        read.ok_or_else(|| mismatch("the result".into(), slot, raw))
    }

    fn scalar(&mut self, slot: Slot, raw: &str) -> Option<()> {
        let given = match (slot, raw) {
            (_, "null") => return Some(()),
            (Slot::Int(var), _) => (var, log::integer(raw)?),
            (Slot::Bool(var), "true") => (var, Number::Small(1)),
            (Slot::Bool(var), "false") => (var, Number::Small(0)),
            (Slot::String, _) => return raw.starts_with('"').then_some(()),
            _ => return None,
        };
        self.scalars.push(given);
        Some(())
    }
}

fn described(slot: Slot, raw: &str) -> &'static str {
    match slot {
        Slot::Int(_) if raw.len() > 1000 || raw.contains("e+") => {
            "a whole number of up to 20,000 digits"
        }
        Slot::Int(_) => "a whole number",
        Slot::Bool(_) => "`true` or `false`",
        Slot::String => "a string",
        Slot::Object(_) => "the name of an object",
    }
}

fn wrong(program: &Program, operation: &Operation, code: Code, message: String) -> Fault {
    let fault = Fault::new(Class::Type, code, message);
    match &operation.subject {
        Subject::Method(declarations) => {
            fault.related(program[declarations[0]].span, "it is declared here")
        }
        Subject::New(state) => match &program[program[*state].tree].family {
            Some(family) => fault.related(family.span, "its arguments are these counters"),
            None => fault.related(program[*state].span, "it has no counters"),
        },
        Subject::Drop => fault,
    }
}
