//! What a broken run tells the user.

use super::End;
use super::contracts::Unmet;
use super::frame::{Blocked, Frame};
use super::machine::Machine;
use super::value::{Object, Value, show_int};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{Expr, ExprKind, Method, Parameter};
use crate::source::Span;
use crate::wording;

const VALUES_SHOWN: usize = 8;

pub fn broken(code: Code, at: Span, message: String) -> Diagnostic {
    Diagnostic::error(Class::Proof, code, at, message)
}

/// The front end refuses these before any run, so only a fault of its own leads here.
fn forbidden(code: Code, at: Span, message: String) -> Box<End> {
    Diagnostic::error(Class::Permission, code, at, message).into()
}

impl From<Diagnostic> for Box<End> {
    fn from(fault: Diagnostic) -> Self {
        Box::new(End::Broken(fault))
    }
}

impl<'a> Machine<'a> {
    /// "`lead` what was needed, but what was found".
    pub fn violation(
        &mut self,
        frame: &mut Frame,
        code: Code,
        at: Span,
        lead: &str,
        unmet: &Unmet<'a>,
    ) -> Box<End> {
        let mut found = Vec::new();
        let needed = match unmet {
            Unmet::Formula(formula) => {
                self.collect_values(frame, formula, &mut found);
                format!("`{}`", self.quote(formula.span))
            }
            Unmet::State {
                wanted,
                found: leaf,
                ..
            } => {
                found.push(format!("the state is `{}`", self.program[*leaf].name));
                format!("the state `{}`", self.program[*wanted].name)
            }
            Unmet::Index {
                name,
                term,
                whole,
                found: index,
            } => {
                found.push(format!("the index is {}", show_int(index)));
                // An index that a post-type does not name has the whole type as its text.
                if matches!(term.kind, ExprKind::Var(_)) && term.span == *whole {
                    format!("the index `{name}` to keep its value")
                } else {
                    self.collect_values(frame, term, &mut found);
                    format!("the index `{name}` to be `{}`", self.quote(term.span))
                }
            }
        };
        let found = if found.is_empty() {
            "that is false".into()
        } else {
            wording::all(&found)
        };
        let mut fault = broken(code, at, format!("{lead} {needed}, but {found}"));
        let written = unmet.span();
        if written.file != at.file || written.start < at.start || written.end > at.end {
            fault = fault.related(written, "this does not hold");
        }
        fault.into()
    }

    /// The values of the variables, fields and indices that a formula reads.
    fn collect_values(&mut self, frame: &mut Frame, expr: &'a Expr, found: &mut Vec<String>) {
        let read = match &expr.kind {
            _ if found.len() >= VALUES_SHOWN => return,
            ExprKind::Var(_) | ExprKind::Field(..) | ExprKind::Index(..) => expr,
            ExprKind::Is(object, _) => object,
            _ => return expr.for_each_child(&mut |e| self.collect_values(frame, e, found)),
        };
        let name = self.quote(read.span);
        let fact = match self.evaluate(frame, read) {
            Ok(Value::Object(object, _)) => {
                format!("{name} is `{}`", self.program[object.leaf].name)
            }
            Ok(value) => format!("{name} = {}", value.show(self.program)),
            // A quantified variable, or a read that a short-circuit skips.
            Err(_) => return,
        };
        if !found.contains(&fact) {
            found.push(fact);
        }
    }

    /// Source text on one line.
    fn quote(&self, span: Span) -> String {
        wording::shorten(&self.sources.on_one_line(span))
    }

    pub fn blocked(&self, why: Blocked, at: Span) -> Box<End> {
        match why {
            Blocked::NoField(field, leaf) => {
                let (name, state) = (&self.program[field].name, &self.program[leaf].name);
                let message = format!("an object in state `{state}` has no field `{name}`");
                broken(Code::MissingField, at, message).into()
            }
            Blocked::Moved => {
                forbidden(Code::Moved, at, "a reference that has moved is used".into())
            }
            Blocked::NotUnique => {
                let message = "a reference lacks the permission that this needs";
                forbidden(Code::NotUnique, at, message.into())
            }
        }
    }

    /// An object is used as a whole, and a field of it has moved or has the wrong permission.
    pub fn hollow(&self, leaf: &str, field: &str, value: &Value, at: Span) -> Box<End> {
        let trouble = match value {
            Value::Absent => "has moved",
            _ => "lacks its permission",
        };
        let message = format!("a `{leaf}` is used as a whole, but its field `{field}` {trouble}");
        forbidden(Code::MovedField, at, message)
    }

    pub fn wrongly_handed_back(
        &self,
        method: &Method,
        parameter: &Parameter,
        object: &Object,
        at: Span,
    ) -> Box<End> {
        let (name, found) = (
            &method[parameter.variable].name,
            object.typestate(self.program),
        );
        let (promise, written, label) = match (parameter.outcomes(), &parameter.object) {
            ([first, .., last], _) => {
                let all = first.span.to(last.span);
                ("in one of its outcomes", all, "none of these holds")
            }
            (_, declared) => (
                "with the state and indices that it came with",
                declared.as_ref().map_or(method.span, |object| object.span),
                "this has no `>>`",
            ),
        };
        let method = &method.name;
        let message = format!("`{method}` promises `{name}` back {promise}, but it is `{found}`");
        let fault = broken(Code::Postcondition, at, message);
        fault.related(written, label).into()
    }
}
