//! Calls that a protocol covers.

use super::calls::Call;
use super::cells::instance_of;
use super::deferred::Effect;
use super::objects::{ObjectId, ObjectSet, Origin};
use super::state::{Reference, Value};
use super::{Done, EventKind, MALFORMED, Translator};
use crate::class::{Comparison, Type};
use crate::expr::{Expr, Var};
use crate::library;
use crate::model::{Action, Basis, Meaning, Range, Source};
use crate::protocol::{Contract, Returns, Role, Slot};

/// A contract at one call.
pub struct Application<'c> {
    call: &'c Call<'c>,
    pub contract: &'c Contract,
    pub words: String,
    /// For each of the contract's objects. A result's is there once it has been made.
    pub objects: Vec<Option<ObjectId>>,
    /// For each slot.
    values: Vec<Option<Expr>>,
}

impl Application<'_> {
    pub fn term(&self, of_contract: &Expr) -> Expr {
        of_contract
            .substitute(&mut |slot| Some(self.values[slot.index()].clone().unwrap_or(Expr::int(0))))
    }

    fn set(&mut self, wanted: Slot, value: &Expr) {
        for (place, _) in self
            .contract
            .slots
            .iter()
            .enumerate()
            .filter(|it| *it.1 == wanted)
        {
            self.values[place] = Some(value.clone());
        }
    }

    fn ensures_mentions(&self, is_wanted: impl Fn(Slot) -> bool) -> bool {
        self.contract
            .ensures
            .mentions(|slot| is_wanted(self.contract.slots[slot.index()]))
    }

    /// The result says how a counter changed, as that of `tryLock` does. It is the protocol's choice.
    fn result_tells(&self) -> bool {
        let is_operand = |object: usize| self.contract.objects[object].0 != Role::Result;
        self.ensures_mentions(|it| it == Slot::Result)
            && self.ensures_mentions(
                |it| matches!(it, Slot::After { object, .. } if is_operand(object)),
            )
    }
}

fn operand<'c>(call: &'c Call, role: Role) -> Option<&'c Reference> {
    match role {
        Role::Receiver => call.receiver.as_ref(),
        Role::Argument(wanted) => call
            .reference_arguments()
            .find(|it| it.0 == wanted)
            .map(|it| it.1),
        Role::Result => None,
    }
}

impl Translator<'_, '_> {
    /// A method of a protocol's type that the protocol does not name.
    pub(super) fn call_harmless(&mut self, call: &Call) -> Done {
        let words = self.call_words(call);
        let runs_other_code =
            self.pass_other_arguments(call, |_| false, ObjectSet::from_iter(call.object()));
        self.throw_declared(call.member, &call.arguments, &words)?;
        self.throw_objection(&words)?;
        if runs_other_code {
            self.throw_from_lambdas(call, &words)?;
            self.throw_undeclared(&words)?;
        }
        if let Some(receiver) = &call.receiver
            && library::hands_on_receiver(call.member)
        {
            self.hand_on(receiver);
        }
        self.push_unknown_result(call, words);
        Ok(())
    }

    /// Gives away the arguments that no contract speaks of. Tells whether they may run code.
    fn pass_other_arguments(
        &mut self,
        call: &Call,
        is_covered: impl Fn(usize) -> bool,
        mut spared: ObjectSet,
    ) -> bool {
        let mut given = Vec::new();
        for (place, argument) in call.reference_arguments().filter(|it| !is_covered(it.0)) {
            match call.signature.parameters[place].class {
                class if library::is_inert(class) => {}
                // An element of a collection is kept, and not changed.
                "java/lang/Object" => self.expose(argument),
                _ => {
                    self.give(argument);
                    given.extend(argument.targets.iter());
                }
            }
        }
        if given.is_empty() {
            return false;
        }
        // What is passed may reach the receiver, as a lambda that captures it does.
        let objects = &self.memory.objects;
        let reached = objects.with_sources(
            given
                .iter()
                .copied()
                .filter(|it| objects[*it].lambda.is_some()),
        );
        spared.retain(|it| !objects.is_below_any(it, &reached));
        self.let_unknown_code_run(given, spared);
        true
    }

    pub(super) fn call_contract(&mut self, call: &Call, contract: &Contract) -> Done {
        match contract.returns {
            Returns::Same(role) if contract.is_wrapper() => self.call_wrapper(call, role),
            _ => self.with_operands(call, contract, Vec::new()),
        }
    }

    /// A wrapper around a resource stands for that resource. Around anything else it is unknown code.
    fn call_wrapper(&mut self, call: &Call, role: Role) -> Done {
        let wrapped = operand(call, role).ok_or(MALFORMED)?;
        let (protocols, classes) = (self.world.protocols, self.world.classes);
        let objects = &mut self.memory.objects;
        let is_new = |it: ObjectId| {
            matches!(objects[it].origin, Origin::Made(_)) && objects[it].class == call.member.class
        };
        let stands_in = !call.is_constructor() || call.object().is_some_and(is_new);
        let mut is_known = false;
        for target in wrapped.targets.iter().filter(|_| stands_in) {
            let object = &mut objects[*target];
            object.stands_for = object
                .stands_for
                .or_else(|| protocols.of_type(classes, &object.class));
            is_known |= object.stands_for.is_some();
        }
        if !is_known {
            return self.call_unknown(call);
        }
        self.require_object(wrapped)?;
        self.throw_declared(call.member, &call.arguments, &self.call_words(call))?;
        // It stands for that object, but `==` can tell them apart.
        let identity = self.draw(
            self.reference_words(wrapped),
            Meaning::Identity,
            Range::POSITIVE,
            Source::Inside,
        );
        let wrapped = Reference {
            identity,
            ..wrapped.clone()
        };
        match call.object().filter(|_| call.is_constructor()) {
            Some(wrapper) => self.state.change_references(wrapper, |_| wrapped.clone()),
            None => self.push_reference(wrapped),
        }
        Ok(())
    }

    /// Splits the call until each object of the contract is one object of the model.
    fn with_operands(
        &mut self,
        call: &Call,
        contract: &Contract,
        chosen: Vec<Option<ObjectId>>,
    ) -> Done {
        let with = |next| [&chosen[..], &[next]].concat();
        match contract.objects.get(chosen.len()).map(|it| it.0) {
            Some(Role::Result) => self.with_operands(call, contract, with(None)),
            Some(Role::Receiver) => {
                self.with_operands(call, contract, with(Some(call.object().ok_or(MALFORMED)?)))
            }
            Some(role) => self
                .with_each_target(operand(call, role).ok_or(MALFORMED)?, |this, object| {
                    this.with_operands(call, contract, with(Some(object)))
                }),
            None => {
                let values = vec![None; contract.slots.len()];
                self.apply(Application {
                    call,
                    contract,
                    words: self.call_words(call),
                    objects: chosen,
                    values,
                })
            }
        }
    }

    fn apply(&mut self, mut application: Application) -> Done {
        let Application { call, contract, .. } = application;
        let is_covered = |place: usize| {
            contract
                .objects
                .iter()
                .any(|it| it.0 == Role::Argument(place))
        };
        let operands = ObjectSet::from_iter(application.objects.iter().flatten().copied());
        self.output
            .notes
            .protocols
            .extend(contract.objects.iter().map(|it| it.1));
        self.read_operands(&mut application)?;
        self.check_requirement(&application)?;
        let runs_other_code = self.pass_other_arguments(call, is_covered, operands.clone());
        if runs_other_code {
            self.throw_from_lambdas(call, &application.words)?;
        }
        let is_on_resource = call
            .object()
            .is_some_and(|it| self.is_resource(it) || self.memory.objects[it].stands_for.is_some());
        match (contract.changes.is_empty(), &contract.result) {
            (true, Some(_)) => {}
            (true, None) if is_on_resource => self.throw_objection(&application.words)?,
            _ if self.world.protocols.changes_balance(contract) => {}
            _ => self.throw_unstated(&application.words)?,
        }
        if !contract.acts_when_it_throws {
            self.throw_declared(call.member, &call.arguments, &application.words)?;
        }
        if self.here.is_none() {
            return Ok(());
        }
        let counted = self.state.counted.clone();
        let made = self.make_result(&mut application);
        let result = self.take_effect(&mut application);
        if let (Some(counted), Some(view), [(Role::Result, protocol)]) =
            (counted, &made, &contract.objects[..])
        {
            self.tie_view_to_map(call, counted, view, *protocol);
        }
        let has_two_roles = operands.len()
            < application.objects.iter().flatten().count() - usize::from(made.is_some());
        if has_two_roles {
            self.let_unknown_code_run(operands.iter().collect(), ObjectSet::new());
        }
        let may_be_half_done = made.is_none()
            && !self.world.protocols.changes_balance(contract)
            && contract.changes.iter().any(|it| it.value.is_none());
        if contract.acts_when_it_throws || may_be_half_done {
            self.throw_declared(call.member, &call.arguments, &application.words)?;
        }
        if runs_other_code && made.is_none() && !self.world.protocols.changes_balance(contract) {
            self.throw_undeclared(&application.words)?;
        }
        self.push_result(application, made, result)
    }

    fn read_operands(&mut self, application: &mut Application) -> Done {
        for (place, slot) in application.contract.slots.iter().enumerate() {
            application.values[place] = match *slot {
                Slot::Before { object, counter } => application.objects[object].map(|it| {
                    self.counters(it, application.contract.objects[object].1)[counter].into()
                }),
                Slot::Argument(argument) => {
                    match application.call.arguments.get(argument).ok_or(MALFORMED)? {
                        Value::Reference(text)
                            if application.call.signature.parameters[argument].class
                                == "java/lang/CharSequence" =>
                        {
                            Some(self.length_of_characters(text, &application.call.member.name)?)
                        }
                        Value::Reference(reference) => Some(self.length(reference)?),
                        value => match value.number().ok_or(MALFORMED)? {
                            term if term.size() > 2 => Some(self.snapshot(
                                self.words_of(term),
                                Meaning::Number,
                                term.clone(),
                            )),
                            term => Some(term.clone()),
                        },
                    }
                }
                Slot::After { .. } | Slot::Result | Slot::Witness => None,
            };
        }
        Ok(())
    }

    /// Makes the object that the contract returns, if it speaks of one.
    fn make_result(&mut self, application: &mut Application) -> Option<Reference> {
        let Application { call, contract, .. } = *application;
        let place = contract
            .objects
            .iter()
            .position(|it| it.0 == Role::Result)?;
        let reference = match call.receiver.clone().filter(|_| call.is_constructor()) {
            Some(receiver) => receiver,
            None => {
                // An operand may be the site's earlier result, whose counters are about to be drawn anew.
                for value in application
                    .values
                    .iter_mut()
                    .flatten()
                    .filter(|_| self.may_repeat())
                    .collect::<Vec<_>>()
                {
                    *value = self.snapshot(self.words_of(value), Meaning::Number, value.clone());
                }
                let class = call
                    .signature
                    .result
                    .map_or("java/lang/Object", |it| it.class);
                self.make(class, application.words.clone())
            }
        };
        let (object, protocol) = (reference.only_target()?, contract.objects[place].1);
        application.objects[place] = Some(object);
        let is_covered = self.has_protocol(object);
        let own = &mut self.memory.objects[object];
        own.stands_for = own.stands_for.or((!is_covered).then_some(protocol));
        if self.world.protocols.get(protocol).finished.is_some()
            && matches!(own.origin, Origin::Made(_))
        {
            self.memory.has_learnt |=
                own.must_finish.replace((protocol, self.site)).is_none() && self.may_repeat();
            let flag = self.ownership_flag(object)?;
            self.emit(Action::Assign(flag, Expr::int(1)));
        }
        Some(reference)
    }

    /// Changes the counters, and gives the result as a number if the contract speaks of it.
    fn take_effect(&mut self, application: &mut Application) -> Option<Expr> {
        let contract = application.contract;
        let source = if application.result_tells() || self.world.protocols.changes_balance(contract)
        {
            Source::Inside
        } else {
            Source::Outside
        };
        let result = self.result_number(application, source);
        let mut assignments: Vec<(Var, Expr)> = Vec::new();
        for change in &contract.changes {
            let Some(object) = application.objects[change.object] else {
                continue;
            };
            let cell = self.counters(object, contract.objects[change.object].1)[change.counter];
            let own = self.output.model.variable(cell).clone();
            let value = match &change.value {
                Some(value) => self.snapshot(own.words, Meaning::Number, application.term(value)),
                None => self.draw(own.words, own.meaning, own.range, source),
            };
            application.set(
                Slot::After {
                    object: change.object,
                    counter: change.counter,
                },
                &value,
            );
            // A path on which a size would outgrow an int just ends.
            let (known, fits) = (
                self.output.model.range_of(&value),
                own.range.meet(Range::INT),
            );
            if own.range.is_within(Range::INT) && change.may_raise && known.high > fits.high {
                self.assume(
                    &value.clone().at_most(Expr::int(fits.high)),
                    Basis::Background,
                );
            }
            if own.range.low == Range::INT.low && change.may_lower && known.low < fits.low {
                self.assume(
                    &value.clone().at_least(Expr::int(fits.low)),
                    Basis::Background,
                );
            }
            assignments.push((cell, value));
        }
        for place in (0..contract.slots.len()).filter(|it| contract.slots[*it] == Slot::Witness) {
            application.values[place] =
                Some(self.draw("witness", Meaning::Internal, Range::ANY, Source::Inside));
        }
        self.assume(&application.term(&contract.ensures), Basis::Definition);
        assignments
            .into_iter()
            .for_each(|(cell, value)| self.emit(Action::Assign(cell, value)));
        self.record_changes(application);
        result
    }

    fn result_number(&mut self, application: &mut Application, source: Source) -> Option<Expr> {
        let Application { call, contract, .. } = *application;
        let kind = call.signature.result?.kind;
        let meaning = Meaning::of_type(kind);
        let range = if kind == Type::Reference {
            Range::BOOLEAN
        } else {
            Range::of_type(kind)
        };
        let value = match &contract.result {
            Some(result) => {
                let term = application.term(result);
                let range = if self.is_surely_natural(application, &term) {
                    range.meet(Range::NATURAL)
                } else {
                    range
                };
                let value = self.snapshot(&*application.words, meaning, term);
                if let Expr::Var(variable) = value {
                    let own = &mut self.output.model.variables[variable.index()].range;
                    *own = range.meet(*own);
                }
                value
            }
            None if contract.slots.contains(&Slot::Result) => {
                self.draw(&*application.words, meaning, range, source)
            }
            None => return None,
        };
        application.set(Slot::Result, &value);
        Some(value)
    }

    /// A constraint of an operand says so in as many words, as `position <= limit` does of `remaining()`.
    fn is_surely_natural(&mut self, application: &Application, term: &Expr) -> bool {
        let operands = application
            .objects
            .iter()
            .zip(&application.contract.objects);
        operands
            .filter_map(|(object, (_, protocol))| Some(((*object)?, *protocol)))
            .any(|(object, protocol)| {
                let constraint = instance_of(
                    &self.world.protocols.get(protocol).constraint,
                    &self.counters(object, protocol),
                );
                constraint
                    .conjuncts()
                    .iter()
                    .any(|conjunct| match conjunct {
                        Expr::Compare(Comparison::AtMost, sides) => {
                            term.clone().plus(sides[0].clone()).minus(sides[1].clone())
                                == Expr::int(0)
                        }
                        _ => false,
                    })
            })
    }

    /// Keeps the accounts of balanced counters, and lets aliases and views feel the changes.
    fn record_changes(&mut self, application: &Application) {
        let contract = application.contract;
        let mut balanced = Vec::new();
        for (place, &(role, protocol)) in contract.objects.iter().enumerate() {
            let Some(object) = application.objects[place] else {
                continue;
            };
            let changes = || contract.changes.iter().filter(move |it| it.object == place);
            let values = self.counters(object, protocol);
            let key = (self.holder_of_counters(object, protocol), protocol);
            let mut restarts = Vec::new();
            for ledger in self
                .cells
                .counters
                .get_mut(&key)
                .into_iter()
                .flat_map(|it| &mut it.ledgers)
            {
                match changes().find(|it| it.counter == ledger.counter) {
                    _ if role == Role::Result => {
                        restarts.push(Action::Assign(ledger.start, values[ledger.counter].into()))
                    }
                    Some(change) => {
                        (ledger.may_rise, ledger.may_fall) = (
                            ledger.may_rise | change.may_raise,
                            ledger.may_fall | change.may_lower,
                        );
                        balanced.push(values[ledger.counter]);
                    }
                    None => {}
                }
            }
            restarts.into_iter().for_each(|it| self.emit(it));
            if changes().any(|it| it.value.is_none()) {
                let constraint =
                    instance_of(&self.world.protocols.get(protocol).constraint, &values);
                self.assume(&constraint, Basis::Background);
            }
            let changes_viewed = contract.changes_viewed && role == Role::Receiver;
            if role != Role::Result && (changes_viewed || changes().next().is_some()) {
                self.note_write(object, None);
                self.defer(Effect::Changed {
                    object,
                    protocol,
                    changes_viewed,
                    is_iterable: [
                        &application.call.member.class,
                        &self.memory.objects[object].class,
                    ]
                    .iter()
                    .any(|it| self.world.is_subtype(it, "java/lang/Iterable")),
                    exposed: self.state.exposed.clone(),
                });
            }
        }
        if !balanced.is_empty() {
            self.note_use(application);
        }
        if !contract.changes.is_empty() {
            self.event(EventKind::Call(application.words.clone(), balanced));
        }
    }

    fn push_result(
        &mut self,
        application: Application,
        made: Option<Reference>,
        number: Option<Expr>,
    ) -> Done {
        let Application {
            call,
            contract,
            words,
            ..
        } = application;
        if let (Returns::View(role), Some(view)) = (contract.returns, &made) {
            self.view(view, operand(call, role).ok_or(MALFORMED)?);
        }
        let Some(result) = call.signature.result.filter(|_| self.here.is_some()) else {
            return Ok(());
        };
        if result.kind != Type::Reference {
            match number {
                Some(number) => self.push(result.kind, Value::of_type(result.kind, number)),
                None => self.push_outside_number(result.kind, words),
            }
            return Ok(());
        }
        let mut reference = match (contract.returns, made, &call.receiver) {
            (Returns::Same(role), ..) => operand(call, role).ok_or(MALFORMED)?.clone(),
            (Returns::Part, ..) => {
                let field = self.pseudo_field(format!("{}()", call.member.name));
                let part =
                    self.object_of_path(call.object().ok_or(MALFORMED)?, field, result.class);
                self.assume(&part.identity.clone().is_not(0), Basis::Background);
                part
            }
            (_, Some(made), _) => made,
            (Returns::Other, _, Some(receiver)) if self.is_fluent(call) => receiver.clone(),
            (returns, ..) => {
                let obtained = self.obtain(
                    result.class,
                    words,
                    if number.is_some() {
                        Range::POSITIVE
                    } else {
                        Range::NATURAL
                    },
                );
                let may_be_receiver = call.object().filter(|it| {
                    result.class != "java/lang/Object"
                        && self
                            .world
                            .is_subtype(&self.memory.objects[*it].class, result.class)
                });
                match returns {
                    Returns::View(role) => {
                        self.view(&obtained, operand(call, role).ok_or(MALFORMED)?)
                    }
                    _ => self.derive(&obtained, may_be_receiver.as_slice()),
                }
                obtained
            }
        };
        if contract.may_give_null {
            let is_null = self
                .draw(
                    "a null result",
                    Meaning::Internal,
                    Range::BOOLEAN,
                    Source::Inside,
                )
                .is(1);
            reference.identity = is_null.clone().choose(Expr::int(0), reference.identity);
            if let Some(flag) = reference
                .only_target()
                .and_then(|it| self.ownership_flag(it))
            {
                self.emit(Action::Assign(flag, is_null.negated().as_flag()));
            }
        }
        if let Some(number) = number {
            reference.identity = number.is(0).choose(Expr::int(0), reference.identity);
        }
        self.push_reference(reference);
        Ok(())
    }

    fn view(&mut self, view: &Reference, viewed: &Reference) {
        self.derive(view, &viewed.targets);
        view.targets
            .iter()
            .for_each(|it| self.memory.objects[*it].is_view = true);
    }
}
