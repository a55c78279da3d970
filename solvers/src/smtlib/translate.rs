//! From SMT-LIB terms to Presburger terms: names, `let`, definitions and quantifiers.

use super::Expression;
use super::operators;
use super::outside::{BY_ZERO, ILL_SORTED, NOT_DECLARED, NOT_PRESBURGER, Outside, TOO_LARGE};
use super::symbols::{Function, Name, Symbol, Symbols, distinct_bindings};
use crate::chc::Atom;
use pts_certs::hashing::Map;
use pts_certs::{Int, Node, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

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
    /// A quantified formula with an atom inside. Its variables are free in `body`.
    Quantifier {
        is_universal: bool,
        body: Term,
    },
}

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
    /// The number of the latest atom's variable.
    last_atom: Option<usize>,
    /// The variables of quantifiers, and the parameters of definitions.
    bound: FxHashSet<Term>,
    locals: FxHashMap<&'a str, Vec<Term>>,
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
            last_atom: None,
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
        (self.calls, self.last_atom) = Default::default();
        std::mem::take(&mut self.slots)
    }

    pub fn variable(&mut self, sort: Sort) -> Term {
        self.add_slot(sort, Slot::Variable(sort))
    }

    fn bound_variable(&mut self, sort: Sort) -> Term {
        let variable = self.variable(sort);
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
        self.last_atom = Some(self.slots.len());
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
        let locals: Vec<_> = locals.zip(arguments).collect();
        self.with_locals(&locals, function.body).map(drop)
    }

    pub fn of_sort(&mut self, sort: Sort, expression: Expression<'a>) -> Result<Term, Outside> {
        let term = self.term(expression)?;
        match self.terms.sort(term) == sort {
            true => Ok(term),
            false => Err(Outside::at(expression, ILL_SORTED)),
        }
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
            ("as", &[_, name, of]) => {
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
        local.copied().map(Symbol::Value).or_else(global)
    }

    fn apply(
        &mut self,
        whole: Expression<'a>,
        function: Expression<'a>,
        arguments: &[Expression<'a>],
    ) -> Result<Term, Outside> {
        let arguments = arguments
            .iter()
            .map(|&argument| self.term(argument))
            .collect::<Result<Vec<_>, _>>()?;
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
        let result = self.read_body(function, &key.1, Purpose::Call);
        result.inspect(|&term| _ = self.calls.insert(key, term))
    }

    fn read_body(
        &mut self,
        function: &Function<'a>,
        arguments: &[Term],
        purpose: Purpose,
    ) -> Result<Term, Outside> {
        let parameters = function.parameters.iter().zip(arguments);
        let locals = parameters.map(|(&(name, _), &value)| (name, vec![value]));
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
        locals: &[(&'a str, Term)],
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
            locals.push((name, self.term(value)?));
        }
        self.with_locals(&locals, body)
    }

    fn quantified(
        &mut self,
        is_universal: bool,
        pairs: Expression<'a>,
        body: Expression<'a>,
    ) -> Result<Term, Outside> {
        let (first, mut locals) = (self.slots.len(), Vec::new());
        for (name, sort) in self.symbols.sorted_names(pairs)? {
            locals.push((name, self.bound_variable(sort)));
        }
        let formula = self.with_locals(&locals, body)?;
        if self.terms.sort(formula) != Sort::Bool {
            return Err(Outside::at(body, ILL_SORTED));
        }
        self.spend(body)?;
        if self.last_atom.is_some_and(|atom| atom >= first) {
            let body = formula;
            return Ok(self.add_slot(Sort::Bool, Slot::Quantifier { is_universal, body }));
        }
        let variables: Vec<Term> = locals.into_iter().map(|(_, variable)| variable).collect();
        Ok(self.bind(is_universal, variables, formula))
    }

    /// Only integers can be bound, so a Boolean becomes the sign of one.
    fn bind(&mut self, is_universal: bool, mut variables: Vec<Term>, mut formula: Term) -> Term {
        let mut signs = Map::default();
        for variable in &mut variables {
            if self.terms.sort(*variable) == Sort::Bool {
                let (zero, number) = (self.terms.int(0), self.variable(Sort::Int));
                signs.insert(*variable, self.terms.le(zero, number));
                *variable = number;
            }
        }
        if !signs.is_empty() {
            formula = self.terms.substitute(formula, &signs);
        }
        let quantifier = match is_universal {
            true => Node::Forall,
            false => Node::Exists,
        };
        self.terms.quantify(quantifier, &variables, formula)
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
