//! From SMT-LIB terms to Presburger terms: names, `let`, definitions and quantifiers.

use super::Expression;
use super::operators;
use super::outside::{BY_ZERO, ILL_SORTED, NOT_DECLARED, NOT_PRESBURGER, Outside, TOO_LARGE};
use super::symbols::{Function, Name, Symbol, Symbols, distinct_bindings};
use crate::chc::Atom;
use pts_certs::{Int, Node, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

const WRONG_QUANTIFIER: &str = "is in no Horn clause: it is under `exists` in a head, `forall` in a body, or a quantifier that is both";

const DEEPEST: usize = 250_000;
const WORK_PER_BYTE: usize = 16;
const WORK_FOR_ANY: usize = 5_000_000;
/// Reading a number takes time that is quadratic in this.
const MOST_DIGITS: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// Declared constants are variables, which are numbered through the whole script.
    Presburger,
    /// Declared functions are predicates, and each assertion numbers its own variables.
    Horn,
}

/// What a variable stands for.
#[derive(Clone, Debug)]
pub enum Slot {
    /// Any value of its sort.
    Variable(Sort),
    Atom(Atom),
    /// Nothing any more: a quantifier has bound it.
    Bound,
}

/// Whether a Horn clause can only gain by a formula's truth, or only lose. `None` if it may do both.
pub(super) type Polarity = Option<bool>;

/// A bound name's value, and the one polarity in which that is valid, if it has one.
type Local = (Term, Polarity);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Assertion,
    /// The body of a definition is read for a call, so its `:named` names exist already.
    Call,
    /// The body of a definition is only checked, and the calls in it are not followed.
    Trial,
}

pub(super) struct Translator<'a> {
    pub dialect: Dialect,
    pub terms: Terms,
    pub symbols: Symbols<'a>,
    /// By variable number.
    pub slots: Vec<Slot>,
    /// The sorts of each predicate's arguments.
    pub signatures: Vec<Vec<Sort>>,
    pub is_in_rule: bool,
    purpose: Purpose,
    /// Of the present term. A quantifier that means "for all" there leaves its variables free.
    polarity: Polarity,
    /// How many other quantifiers stand around it.
    closed_quantifiers: usize,
    /// The variables of quantifiers, and the parameters of definitions.
    bound: FxHashSet<Term>,
    locals: FxHashMap<&'a str, Vec<Local>>,
    /// By the position of a function's body or a `declare-var` in the text, and the arguments.
    calls: FxHashMap<(usize, Vec<Term>), Term>,
    /// How many binders stand around the present term.
    open_binders: usize,
    depth: usize,
    visits: usize,
    work_limit: usize,
}

/// z3 also reads `-3` as a number.
fn numeral(text: &str) -> Option<Int> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_number = digits.len() <= MOST_DIGITS && digits.bytes().all(|it| it.is_ascii_digit());
    is_number.then(|| text.parse().ok())?
}

impl<'a> Translator<'a> {
    pub fn new(dialect: Dialect, text_length: usize) -> Self {
        Translator {
            dialect,
            terms: Terms::default(),
            symbols: Symbols::default(),
            slots: Vec::new(),
            signatures: Vec::new(),
            is_in_rule: false,
            purpose: Purpose::Assertion,
            polarity: None,
            closed_quantifiers: 0,
            bound: FxHashSet::default(),
            locals: FxHashMap::default(),
            calls: FxHashMap::default(),
            open_binders: 0,
            depth: 0,
            visits: 0,
            work_limit: WORK_FOR_ANY + WORK_PER_BYTE * text_length,
        }
    }

    /// Starts the numbers of variables again, and gives what the old ones stood for.
    pub fn take_slots(&mut self) -> Vec<Slot> {
        self.calls.clear();
        std::mem::take(&mut self.slots)
    }

    pub fn variable(&mut self, sort: Sort) -> Term {
        self.add_slot(sort, Slot::Variable(sort))
    }

    fn bound_variable(&mut self, sort: Sort) -> Term {
        let variable = self.add_slot(sort, Slot::Bound);
        self.bound.insert(variable);
        variable
    }

    fn add_slot(&mut self, sort: Sort, slot: Slot) -> Term {
        self.slots.push(slot);
        self.terms.var(sort, self.slots.len() as u32 - 1)
    }

    pub fn atom(&mut self, predicate: usize, arguments: Vec<Term>) -> Result<Term, &'static str> {
        let sorts = arguments.iter().map(|&argument| self.terms.sort(argument));
        if !sorts.eq(self.signatures[predicate].iter().copied()) {
            return Err("does not fit the declaration of its predicate");
        }
        if self.closed_quantifiers > 0 && self.purpose != Purpose::Trial {
            return Err(WRONG_QUANTIFIER);
        }
        let atom = Atom {
            predicate,
            arguments,
        };
        Ok(self.add_slot(Sort::Bool, Slot::Atom(atom)))
    }

    /// Finds the errors that every call would meet.
    pub fn try_body(&mut self, function: &Function<'a>) -> Result<(), Outside> {
        let sorts = function.parameters.iter().map(|&(_, sort)| sort);
        let arguments: Vec<Term> = sorts.map(|sort| self.placeholder(sort)).collect();
        let outcome = self.read_body(function, &arguments, Purpose::Trial);
        self.take_slots();
        match outcome {
            Err(outside) if outside.what != BY_ZERO => Err(outside),
            _ => Ok(()),
        }
    }

    fn placeholder(&mut self, sort: Sort) -> Term {
        match sort {
            Sort::Int => self.terms.int(1),
            Sort::Bool => Term::TRUE,
        }
    }

    /// Declares the names that `:named` gives within a definition.
    pub fn name_parts(&mut self, function: &Function<'a>) -> Result<(), Outside> {
        let sorts = function.parameters.iter().map(|&(_, sort)| sort);
        let arguments: Vec<Term> = sorts.map(|sort| self.bound_variable(sort)).collect();
        let locals = function.parameters.iter().map(|&(name, _)| name);
        let locals: Vec<_> = locals
            .zip(arguments.into_iter().map(|it| (it, None)))
            .collect();
        self.with_locals(&locals, function.body).map(drop)
    }

    pub fn of_sort(&mut self, sort: Sort, expression: Expression<'a>) -> Result<Term, Outside> {
        let term = self.term(expression)?;
        match self.terms.sort(term) == sort {
            true => Ok(term),
            false => Err(Outside::at(expression, ILL_SORTED)),
        }
    }

    pub fn formula(
        &mut self,
        polarity: Polarity,
        expression: Expression<'a>,
    ) -> Result<Term, Outside> {
        self.polarity = polarity.filter(|_| self.dialect == Dialect::Horn);
        self.of_sort(Sort::Bool, expression)
    }

    fn term_in(&mut self, polarity: Polarity, expression: Expression<'a>) -> Result<Term, Outside> {
        let outer = std::mem::replace(&mut self.polarity, polarity);
        let term = self.term(expression);
        self.polarity = outer;
        term
    }

    fn spend(&mut self, expression: Expression) -> Result<(), Outside> {
        self.visits += 1;
        match self.depth >= DEEPEST || self.terms.work() + self.visits > self.work_limit {
            true => Err(Outside::at(expression, TOO_LARGE)),
            false => Ok(()),
        }
    }

    fn term(&mut self, expression: Expression<'a>) -> Result<Term, Outside> {
        self.spend(expression)?;
        self.depth += 1;
        let term = match (expression.head(), &expression.items()[..]) {
            (_, []) => self.apply(expression, expression, &[]),
            ("let", &[_, bindings, body]) => self.let_in(bindings, body),
            ("forall", &[_, variables, body]) => self.quantified(true, variables, body),
            ("exists", &[_, variables, body]) => self.quantified(false, variables, body),
            ("as", &[_, name, of]) if self.dialect == Dialect::Presburger => {
                (self.symbols.sort(of)).and_then(|sort| self.of_sort(sort, name))
            }
            ("!", [_, body, attributes @ ..]) => self.annotated(*body, attributes),
            ("let" | "forall" | "exists" | "as" | "!", _) => {
                Err(Outside::at(expression, ILL_SORTED))
            }
            ("_" | "match" | "lambda", _) => Err(Outside::at(expression, NOT_PRESBURGER)),
            (_, [function, arguments @ ..]) => self.apply(expression, *function, arguments),
        };
        self.depth -= 1;
        term
    }

    fn lookup(&self, name: &'a str) -> Option<Symbol<'a>> {
        let local = self.locals.get(name).and_then(|values| values.last());
        let global = || self.symbols.get(Name::OfTerm(name)).cloned();
        let value = |&(value, own): &Local| match own.is_none_or(|_| own == self.polarity) {
            false if self.purpose != Purpose::Trial => Symbol::Foreign(
                "names a quantifier, which a Horn clause may use only where it means \"for all\"",
            ),
            _ => Symbol::Value(value),
        };
        local.map(value).or_else(global)
    }

    fn apply(
        &mut self,
        whole: Expression<'a>,
        function: Expression<'a>,
        arguments: &[Expression<'a>],
    ) -> Result<Term, Outside> {
        let (operator, count, polarity) = (function.symbol(), arguments.len(), self.polarity);
        let read = |(position, &argument)| {
            let own = operators::polarity_of_operand(operator, position, count, polarity);
            self.term_in(own, argument)
        };
        let arguments = arguments.iter().enumerate().map(read);
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        self.spend(whole)?;
        let result = match function.symbol().and_then(|name| self.lookup(name)) {
            Some(Symbol::Function(function)) => return self.call(whole, &function, arguments),
            Some(Symbol::Predicate(predicate)) => self.atom(predicate, arguments),
            Some(Symbol::Foreign(why)) => Err(why),
            Some(Symbol::Value(value)) if !whole.is_list() => Ok(value),
            Some(Symbol::RuleVariable(sort, place)) if !whole.is_list() => {
                self.rule_variable(sort, place)
            }
            Some(_) => Err(ILL_SORTED),
            None if let Some(value) = numeral(whole.text()) => Ok(self.terms.int(value)),
            None => match (function.symbol(), &function.items()[..], &arguments[..]) {
                (Some(name), ..) => operators::apply(&mut self.terms, name, &arguments),
                (_, [index, name, divisor], &[a])
                    if (index.text(), name.text()) == ("_", "divisible")
                        && self.dialect == Dialect::Presburger
                        && let Some(divisor) = numeral(divisor.text()) =>
                {
                    operators::divisible(&mut self.terms, a, divisor)
                }
                _ => Err(NOT_PRESBURGER),
            },
        };
        result.map_err(|what| match function.symbol() {
            Some(name) if what == NOT_DECLARED => {
                let forgotten = self.symbols.forgotten(Name::OfTerm(name), function);
                forgotten.unwrap_or_else(|| Outside::at(function, what))
            }
            _ => Outside::at(whole, what),
        })
    }

    fn rule_variable(&mut self, sort: Sort, place: usize) -> Result<Term, &'static str> {
        if !self.is_in_rule && self.purpose != Purpose::Trial {
            return Err("is a `declare-var`, which only a `rule` or a `query` may use");
        }
        if let Some(&known) = self.calls.get(&(place, Vec::new())) {
            return Ok(known);
        }
        let variable = self.variable(sort);
        self.calls.insert((place, Vec::new()), variable);
        Ok(variable)
    }

    fn call(
        &mut self,
        whole: Expression,
        function: &Function<'a>,
        arguments: Vec<Term>,
    ) -> Result<Term, Outside> {
        let sorts = arguments.iter().map(|&argument| self.terms.sort(argument));
        if !sorts.eq(function.parameters.iter().map(|&(_, sort)| sort)) {
            return Err(Outside::at(whole, ILL_SORTED));
        }
        if self.purpose == Purpose::Trial {
            return Ok(self.placeholder(function.sort));
        }
        let key = (function.body.span().start, arguments);
        if let Some(&known) = self.calls.get(&key) {
            return Ok(known);
        }
        let slots = self.slots.len();
        let term = self.read_body(function, &key.1, Purpose::Call)?;
        // In a Horn clause, each use of an atom or a quantifier has variables of its own.
        if self.dialect == Dialect::Presburger || self.slots.len() == slots {
            self.calls.insert(key, term);
        }
        Ok(term)
    }

    fn read_body(
        &mut self,
        function: &Function<'a>,
        arguments: &[Term],
        purpose: Purpose,
    ) -> Result<Term, Outside> {
        let parameters = function.parameters.iter().zip(arguments);
        let locals = parameters.map(|(&(name, _), &value)| (name, vec![(value, None)]));
        let outer = (
            std::mem::replace(&mut self.locals, locals.collect()),
            self.symbols.horizon.replace(function.sees),
            std::mem::replace(&mut self.purpose, purpose),
        );
        let result = self.of_sort(function.sort, function.body);
        (self.locals, self.symbols.horizon, self.purpose) = outer;
        result
    }

    fn with_locals(
        &mut self,
        locals: &[(&'a str, Local)],
        body: Expression<'a>,
    ) -> Result<Term, Outside> {
        for &(name, value) in locals {
            self.locals.entry(name).or_default().push(value);
        }
        self.open_binders += 1;
        let result = self.term(body);
        self.open_binders -= 1;
        for &(name, _) in locals {
            self.locals.entry(name).or_default().pop();
        }
        result
    }

    fn let_in(&mut self, bindings: Expression<'a>, body: Expression<'a>) -> Result<Term, Outside> {
        let mut locals = Vec::new();
        for (name, value) in distinct_bindings(bindings)? {
            let is_quantifier = matches!(value.head(), "forall" | "exists");
            let is_opened = is_quantifier && self.dialect == Dialect::Horn;
            let own = is_opened.then_some(value.head() == "forall");
            locals.push((name, (self.term_in(own, value)?, own)));
        }
        self.with_locals(&locals, body)
    }

    fn quantified(
        &mut self,
        is_universal: bool,
        pairs: Expression<'a>,
        body: Expression<'a>,
    ) -> Result<Term, Outside> {
        let is_closed = self.polarity != Some(is_universal);
        let (zero, mut integers, mut locals) = (self.terms.int(0), Vec::new(), Vec::new());
        for (name, sort) in self.symbols.sorted_names(pairs)? {
            integers.extend(is_closed.then(|| self.bound_variable(Sort::Int)));
            let value = match (integers.last(), sort) {
                (None, _) => self.variable(sort),
                (Some(&integer), Sort::Int) => integer,
                // Only integers can be bound, so a Boolean is the sign of one.
                (Some(&integer), Sort::Bool) => self.terms.le(zero, integer),
            };
            locals.push((name, (value, None)));
        }
        let outer = (self.polarity, self.closed_quantifiers);
        if is_closed {
            (self.polarity, self.closed_quantifiers) = (None, self.closed_quantifiers + 1);
        }
        let formula = self.with_locals(&locals, body);
        (self.polarity, self.closed_quantifiers) = outer;
        let formula = formula?;
        if self.terms.sort(formula) != Sort::Bool {
            return Err(Outside::at(body, ILL_SORTED));
        }
        self.spend(body)?;
        Ok(match (is_closed, is_universal) {
            (false, _) => formula,
            (true, true) => self.terms.quantify(Node::Forall, &integers, formula),
            (true, false) => self.terms.quantify(Node::Exists, &integers, formula),
        })
    }

    fn annotated(
        &mut self,
        body: Expression<'a>,
        attributes: &[Expression<'a>],
    ) -> Result<Term, Outside> {
        let term = self.term(body)?;
        if self.purpose != Purpose::Assertion || self.dialect == Dialect::Horn {
            return Ok(term);
        }
        for pair in attributes.windows(2) {
            if let (":named", Some(name)) = (pair[0].text(), pair[1].symbol()) {
                let symbol = match self.is_closed(term) {
                    true => Symbol::Value(term),
                    false => Symbol::Foreign("names a term with a bound variable"),
                };
                (self.symbols).bind(Name::OfTerm(name), pair[1], Vec::new(), symbol)?;
            }
        }
        Ok(term)
    }

    fn is_closed(&mut self, term: Term) -> bool {
        if self.open_binders == 0 {
            return true;
        }
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                self.terms.node(term).for_each_child(|it| pending.push(it));
            }
        }
        self.visits += seen.len();
        seen.is_disjoint(&self.bound)
    }
}
