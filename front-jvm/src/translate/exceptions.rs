//! Exceptions: where they come from, and which handlers they reach.

use super::activations::Activation;
use super::objects::simple_name;
use super::state::{Reference, Value};
use super::{Done, EventKind, Translator};
use crate::class::{Code, Handler, Member, Name, Op, Pc};
use crate::expr::Expr;
use crate::model::Basis;
use crate::world::signature;
use std::collections::BTreeSet;

const THROWABLE: &str = "java/lang/Throwable";
const EXCEPTION: &str = "java/lang/Exception";
const UNCHECKED: &str = "java/lang/RuntimeException";
const ERROR: &str = "java/lang/Error";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Catch {
    Surely,
    Maybe,
    Never,
}

fn covering(code: &Code, pc: Pc) -> impl Iterator<Item = &Handler> {
    code.handlers
        .iter()
        .filter(move |it| it.covers.contains(&pc))
}

/// The handler by which `synchronized` lets go of its monitor. It is no `try`.
fn releases_monitor(code: &Code, handler: &Handler) -> bool {
    let first = code.ops.iter().skip(handler.target as usize).take(3);
    handler.catches.is_none() && first.into_iter().any(|op| matches!(op, Op::MonitorExit))
}

/// The handler of a `try (…)`, which closes something and throws what it caught.
fn passes_on(code: &Code, handler: &Handler) -> bool {
    let [Op::Store(_, slot), rest @ ..] = &code.ops[handler.target as usize..] else {
        return false;
    };
    let throws_it = |pair: &[Op]| matches!(pair, [Op::Load(_, own), Op::Throw] if own == slot);
    handler.catches.as_deref() == Some(THROWABLE) && rest.windows(2).any(throws_it)
}

impl<'a> Translator<'a, '_> {
    pub(super) fn require_object(&mut self, reference: &Reference) -> Done {
        let is_object = if reference.targets.is_empty() {
            Expr::FALSE
        } else {
            self.is_null(reference).negated()
        };
        self.may_fail_in_jvm(Some(is_object), &["java/lang/NullPointerException"])
    }

    /// The JVM throws the first of `classes` unless `need` holds, which ends the run, unless the
    /// method catches one of them by name.
    pub(super) fn may_fail_in_jvm(&mut self, need: Option<Expr>, classes: &[&str]) -> Done {
        if need == Some(Expr::TRUE) {
            return Ok(());
        } else if self.caught_by_name(classes.iter().copied()).is_none() {
            self.assume(&need.unwrap_or(Expr::TRUE), Basis::Background);
            return Ok(());
        }
        let words = format!("the JVM throws `{}`", simple_name(classes[0]));
        self.throw_if(
            need.map(|it| it.negated()),
            &classes[0].into(),
            true,
            words,
            false,
        )
    }

    /// The classes that the handlers around this instruction name, here and in its callers.
    fn caught_classes(&self) -> impl Iterator<Item = &'a str> {
        let handlers = self
            .activations
            .iter()
            .flat_map(|it| covering(it.body.code, it.pc));
        handlers.filter_map(|it| it.catches.as_deref())
    }

    /// The one of `classes` that a handler around this instruction names.
    fn caught_by_name<'n>(&self, mut classes: impl Iterator<Item = &'n str>) -> Option<&'n str> {
        classes.find(|class| self.caught_classes().any(|it| it == *class))
    }

    /// The one of `classes` that a handler names, if no more general handler gets it first.
    pub(super) fn handled_refusal<'n>(&self, classes: &'n [Name]) -> Option<&'n Name> {
        let around = self
            .activations
            .iter()
            .rev()
            .map(|it| (it.body.code, it.pc));
        let handlers =
            around.flat_map(|(code, pc)| covering(code, pc).filter(|it| !passes_on(code, it)));
        handlers
            .filter_map(|it| it.catches.as_ref())
            .find_map(|caught| {
                let named = classes.iter().find(|it| *it == caught);
                let is_taken = classes.iter().any(|it| self.world.is_subtype(it, caught));
                is_taken.then_some(named)
            })?
    }

    /// Lets the runs that meet `test`, or any if there is none, throw.
    pub(super) fn throw_if(
        &mut self,
        test: Option<Expr>,
        class: &Name,
        is_exact: bool,
        words: String,
        is_guess: bool,
    ) -> Done {
        self.aside(test, [false; 2], |this| {
            this.event(EventKind::Throw { words, is_guess });
            this.throw(class, is_exact, None)
        })?;
        Ok(())
    }

    pub(super) fn throw_top(&mut self) -> Done {
        let thrown = self.pop_reference()?;
        let is_passed_on = matches!(
            self.top()
                .body
                .code
                .ops
                .get(self.top().pc.wrapping_sub(1) as usize),
            Some(Op::Load(..))
        );
        self.with_each_target(&thrown, |this, object| {
            let object = &this.memory.objects[object];
            let (class, is_exact) = match this.world.is_subtype(&object.class, THROWABLE) {
                true => (object.class.clone(), object.is_exact),
                false => (THROWABLE.into(), false),
            };
            if !is_passed_on || !matches!(object.origin, super::objects::Origin::Exception { .. }) {
                this.event(EventKind::Throw {
                    words: format!("`{}` is thrown", simple_name(&class)),
                    is_guess: false,
                });
            }
            this.throw(&class, is_exact, Some(&thrown.identity))
        })
    }

    /// Ends the present path in the handlers that the exception may reach, or by an exit.
    fn throw(&mut self, class: &Name, is_exact: bool, identity: Option<&Expr>) -> Done {
        for depth in (0..self.activations.len()).rev() {
            let (code, pc) = (
                self.activations[depth].body.code,
                self.activations[depth].pc,
            );
            for handler in covering(code, pc) {
                match self.catch(handler, class, is_exact) {
                    Catch::Surely => {
                        return self.enter_handler(depth, handler, class, is_exact, identity);
                    }
                    Catch::Maybe => {
                        let narrower = handler.catches.as_ref().unwrap_or(class);
                        self.aside(None, [false; 2], |this| {
                            this.enter_handler(depth, handler, narrower, false, identity)
                        })?;
                    }
                    Catch::Never => {}
                }
            }
            self.leave_activation(depth);
        }
        self.exit(None, true);
        Ok(())
    }

    fn catch(&self, handler: &Handler, class: &str, is_exact: bool) -> Catch {
        let world = self.world;
        let is_missing = |class: &str| !world.is_subtype(class, THROWABLE);
        match handler.catches.as_deref() {
            None | Some(THROWABLE) => Catch::Surely,
            Some(caught) if world.is_subtype(class, caught) => Catch::Surely,
            Some(caught)
                if !is_exact && (world.is_subtype(caught, class) || is_missing(caught)) =>
            {
                Catch::Maybe
            }
            Some(_) if is_missing(class) => Catch::Maybe,
            Some(_) => Catch::Never,
        }
    }

    fn enter_handler(
        &mut self,
        depth: usize,
        handler: &Handler,
        class: &Name,
        is_exact: bool,
        identity: Option<&Expr>,
    ) -> Done {
        if self.here.is_none() {
            return Ok(());
        }
        let mut exception = self.exception(class, is_exact);
        exception.identity = identity.cloned().unwrap_or(exception.identity);
        self.state.frames.truncate(depth + 1);
        self.state
            .top()
            .truncate(self.activations[depth].body.code.max_locals.into());
        self.state.top().push(Value::Reference(exception));
        self.jump(depth, handler.target)
    }

    pub(super) fn is_checked(&self, class: &str) -> bool {
        !self.world.is_subtype(class, UNCHECKED) && !self.world.is_subtype(class, ERROR)
    }

    /// Lets a call throw each checked exception that its method declares.
    pub(super) fn throw_declared(
        &mut self,
        member: &Member,
        arguments: &[Value],
        call: &str,
    ) -> Done {
        for class in self.world.declared_exceptions(member) {
            let last_text = || {
                let parameters = signature(&member.descriptor).parameters;
                let place = parameters
                    .iter()
                    .rposition(|it| it.class == "java/lang/String")?;
                self.literal_of(arguments.get(place)?)
            };
            if self.is_checked(&class) && !crate::library::is_ruled_out(member, &class, last_text) {
                self.throw_if(
                    None,
                    &class,
                    false,
                    format!("`{call}` throws `{}`", simple_name(&class)),
                    false,
                )?;
            }
        }
        Ok(())
    }

    pub(super) fn is_in_try(&self) -> bool {
        let (code, pc) = (self.top().body.code, self.top().pc);
        covering(code, pc).any(|it| !releases_monitor(code, it))
    }

    /// A callee that is not followed may fail in the JVM, which matters to a handler that names the exception.
    pub(super) fn throw_as_jvm(&mut self, call: &str) -> Done {
        self.throw_named(&crate::library::THROWN_BY_JVM, call)
    }

    fn throw_named(&mut self, classes: &[&str], call: &str) -> Done {
        for &class in classes {
            if self.caught_by_name([class].into_iter()).is_some() {
                self.throw_if(
                    None,
                    &class.into(),
                    true,
                    format!("`{call}` throws `{}`", simple_name(class)),
                    true,
                )?;
            }
        }
        Ok(())
    }

    /// This method or a caller has a handler here that may go on after an exception.
    pub(super) fn has_handler(&self) -> bool {
        let mut around = self.activations.iter().map(|it| (it.body.code, it.pc));
        around.any(|(code, pc)| {
            covering(code, pc).any(|it| it.catches.is_some() && !passes_on(code, it))
        })
    }

    /// A collection or a buffer may refuse for reasons that no protocol states, which matters to a handler that names them.
    pub(super) fn throw_unstated(&mut self, call: &str) -> Done {
        self.throw_named(&crate::library::UNSTATED_REFUSALS, call)
    }

    /// A read or a write may also object to its data, as `nextInt` does, by any exception that a handler names.
    pub(super) fn throw_objection(&mut self, call: &str) -> Done {
        let is_special = |it: &&str| *it != UNCHECKED && self.world.is_subtype(it, UNCHECKED);
        let named = BTreeSet::from_iter(self.caught_classes().filter(is_special));
        self.throw_named(&Vec::from_iter(named), call)
    }

    /// Unknown code here may throw to some handler.
    pub(super) fn is_guarded(&self) -> bool {
        self.is_in_try() || self.top().throws_outward
    }

    /// Lets a call of unknown code throw what it does not declare.
    pub(super) fn throw_undeclared(&mut self, call: &str) -> Done {
        if self.request.is_strict {
            self.throw_unchecked(call, false)?;
        }
        if !self.is_guarded() {
            return Ok(());
        }
        for depth in (0..self.activations.len()).rev() {
            let Activation {
                body,
                pc,
                throws_outward,
                ..
            } = self.activations[depth];
            for handler in covering(body.code, pc) {
                let (class, is_last): (Name, _) = match handler.catches.as_deref() {
                    None | Some(THROWABLE) => (UNCHECKED.into(), true),
                    Some(EXCEPTION) => (UNCHECKED.into(), false),
                    Some(caught)
                        if !self.is_checked(caught)
                            || !self.world.is_subtype(caught, THROWABLE) =>
                    {
                        (caught.into(), false)
                    }
                    Some(_) => continue,
                };
                self.aside(None, [false; 2], |this| {
                    this.event(EventKind::Throw {
                        words: format!("`{call}` throws an unchecked exception"),
                        is_guess: false,
                    });
                    this.enter_handler(depth, handler, &class, false, None)
                })?;
                if is_last && self.has_handler_of_errors() {
                    self.aside(None, [false; 2], |this| {
                        let words = format!("`{call}` throws an `Error`");
                        this.event(EventKind::Throw {
                            words,
                            is_guess: false,
                        });
                        this.enter_handler(depth, handler, &ERROR.into(), false, None)
                    })?;
                }
                if is_last {
                    return Ok(());
                }
            }
            if !throws_outward {
                break;
            }
        }
        Ok(())
    }

    fn has_handler_of_errors(&self) -> bool {
        self.caught_classes()
            .any(|it| self.world.is_subtype(it, ERROR))
    }

    /// Lets a callee that is not followed throw an `Error` of its own.
    pub(super) fn throw_error(&mut self, call: &str) -> Done {
        self.throw_if(
            None,
            &ERROR.into(),
            false,
            format!("`{call}` throws an `Error`"),
            true,
        )
    }

    /// Lets a call throw an unchecked exception, in a `try` or not.
    pub(super) fn throw_unchecked(&mut self, call: &str, is_guess: bool) -> Done {
        self.throw_if(
            None,
            &UNCHECKED.into(),
            false,
            format!("`{call}` throws an unchecked exception"),
            is_guess,
        )
    }
}
