//! Carries out a script's commands: declarations, scopes, and the assertions in force.

use super::operators::RESERVED;
use super::outside::{ILL_SORTED, NOT_PRESBURGER, Outside};
use super::script::global_declarations;
use super::symbols::{Function, Name, Symbol, Symbols, distinct_bindings};
use super::translate::{Dialect, Slot, Translator};
use super::{Expression, Kind};
use pts_certs::{Sort, Term};
use std::rc::Rc;

const NOT_INTERPRETED: &str = "is a command that pts does not interpret";
const NO_PREDICATE: &str =
    "is neither a predicate nor bound by a quantifier, so this is no Horn clause";

pub(super) struct Assertion<'a> {
    pub written: Expression<'a>,
    pub formula: Result<Term, Outside>,
    /// In a Horn script, what its variables stand for.
    pub slots: Vec<Slot>,
    /// It comes from z3's `rule` or `query`.
    pub is_rule: bool,
    /// The one before it that is in force.
    pub previous: Option<usize>,
}

/// What a `pop` returns to.
#[derive(Clone, Copy)]
struct Scope {
    last_assertion: Option<usize>,
    symbols: usize,
    /// One `push` may open many.
    levels: u64,
}

pub(super) struct Reader<'a> {
    pub translator: Translator<'a>,
    pub assertions: Vec<Assertion<'a>>,
    pub last_assertion: Option<usize>,
    /// The declared constants, or the predicates, as the script writes their names.
    pub constants: Vec<(Term, &'a str)>,
    pub predicates: Vec<&'a str>,
    scopes: Vec<Scope>,
    has_global_declarations: bool,
}

/// The positions of the assertion `last` and those in force with it, ascending.
pub(super) fn in_force(
    last: Option<usize>,
    previous: impl Fn(usize) -> Option<usize>,
) -> Vec<usize> {
    let mut all: Vec<usize> = std::iter::successors(last, |&at| previous(at)).collect();
    all.reverse();
    all
}

impl<'a> Reader<'a> {
    pub fn new(dialect: Dialect, text: &str) -> Self {
        Reader {
            translator: Translator::new(dialect, text.len()),
            assertions: Vec::new(),
            last_assertion: None,
            constants: Vec::new(),
            predicates: Vec::new(),
            scopes: Vec::new(),
            has_global_declarations: false,
        }
    }

    fn is_horn(&self) -> bool {
        self.translator.dialect == Dialect::Horn
    }

    fn assert(
        &mut self,
        written: Expression<'a>,
        is_rule: bool,
        read: impl FnOnce(&mut Translator<'a>) -> Result<Term, Outside>,
    ) {
        self.translator.is_in_rule = is_rule;
        let formula = read(&mut self.translator);
        if formula.as_ref().is_err_and(|outside| !outside.is_malformed) {
            self.note_unread_names(written);
        }
        let slots = match self.is_horn() {
            true => self.translator.take_slots(),
            false => Vec::new(),
        };
        let previous = self.last_assertion.replace(self.assertions.len());
        self.assertions.push(Assertion {
            written,
            formula,
            slots,
            is_rule,
            previous,
        });
    }

    /// A term that was not read to its end may have given an old name a new meaning.
    fn note_unread_names(&mut self, unread: Expression) {
        if unread.text().contains(":named") {
            self.translator.symbols.pardon_forgotten();
        }
    }

    fn assert_formula(&mut self, formula: Expression<'a>, is_rule: bool) {
        self.assert(formula, is_rule, |it| it.formula(Some(true), formula));
    }

    /// Gives the last assertion of a check, which may be one that the check itself assumes.
    pub fn check(&mut self, command: Expression<'a>) -> Option<usize> {
        let before = self.last_assertion;
        match (command.head(), &command.items()[1..]) {
            ("query", &[goal, ..]) if self.is_horn() => {
                self.assert(goal, true, |it| unreachable(it, goal))
            }
            ("check-sat-using", [_tactic]) => {}
            ("check-sat-assuming", [list]) if list.is_list() => {
                (list.items().into_iter()).for_each(|it| self.assert_formula(it, false))
            }
            ("check-sat", assumptions) if assumptions.is_empty() || !self.is_horn() => {
                (assumptions.iter()).for_each(|&it| self.assert_formula(it, false))
            }
            _ => self.assert(command, false, |_| {
                Err(Outside::at(command, NOT_INTERPRETED))
            }),
        }
        std::mem::replace(&mut self.last_assertion, before)
    }

    /// After an error the command's effect is unknown. An assertion keeps its own error instead.
    pub fn execute(&mut self, command: Expression<'a>) -> Result<(), Outside> {
        let items = command.items();
        let unknown = || Outside::at(command, NOT_INTERPRETED);
        match (command.head(), items.get(1..).ok_or_else(unknown)?) {
            _ if self.is_horn() && is_beyond_the_kernel(command) => {
                return Err(Outside::at(command, "is not supported in a Horn script"));
            }
            ("assert", &[formula]) => self.assert_formula(formula, false),
            ("rule", &[formula, ..]) if self.is_horn() => self.assert_formula(formula, true),
            ("declare-const", &[name, of]) => self.declare(name, &[], Some(of))?,
            ("declare-fun", &[name, arguments, of]) if arguments.is_list() => {
                self.declare(name, &arguments.items(), Some(of))?
            }
            ("declare-rel", &[name, arguments, ..]) if self.is_horn() && arguments.is_list() => {
                self.declare(name, &arguments.items(), None)?
            }
            ("declare-var", &[name, of]) if self.is_horn() => {
                let sort = self.translator.symbols.sort(of)?;
                let symbol = Symbol::RuleVariable(sort, name.span().start);
                self.bind(name, vec![of.text()], symbol)?
            }
            ("define-const", &[name, of, body]) => self.define(name, None, of, body)?,
            ("define-fun", &[name, parameters, of, body]) => {
                self.define(name, Some(parameters), of, body)?
            }
            ("define-sort", &[name, parameters, of]) if parameters.items().is_empty() => {
                let symbol = self.translator.symbols.sort(of).map(Symbol::Sort);
                self.declare_sort(name, symbol)?
            }
            ("declare-sort" | "define-sort", &[name, ..]) => {
                self.declare_sort(name, Err(Outside::at(command, NOT_PRESBURGER)))?
            }
            ("push", count) => self.scopes.push(Scope {
                last_assertion: self.last_assertion,
                symbols: self.translator.symbols.count(),
                levels: levels(count).ok_or_else(unknown)?,
            }),
            ("pop", count) => self
                .pop(levels(count).ok_or_else(unknown)?)
                .ok_or_else(|| Outside::malformed(command, "closes more levels than are open"))?,
            ("reset-assertions", []) => self.reset_assertions(),
            ("reset", []) => {
                self.reset_assertions();
                // Under the next logic, an old name may be that of an operator or a sort.
                self.translator.symbols = Symbols::default();
                self.has_global_declarations = false;
            }
            _ if let Some(value) = global_declarations(command) => {
                self.has_global_declarations = value
            }
            _ if Kind::of(command) != Kind::Other => {}
            _ => return Err(unknown()),
        }
        Ok(())
    }

    /// What is of another theory ends a Horn script, and elsewhere matters only once it is used.
    fn or_foreign(&self, symbol: Result<Symbol<'a>, Outside>) -> Result<Symbol<'a>, Outside> {
        symbol.or_else(|outside| match outside.is_malformed || self.is_horn() {
            true => Err(outside),
            false => Ok(Symbol::Foreign(NOT_PRESBURGER)),
        })
    }

    fn bind(
        &mut self,
        written: Expression<'a>,
        signature: Vec<&'a str>,
        symbol: Symbol<'a>,
    ) -> Result<(), Outside> {
        let name = written.symbol();
        let name = name.ok_or_else(|| Outside::at(written, "is not a name"))?;
        let is_horn = self.is_horn();
        let symbols = &mut self.translator.symbols;
        if is_horn && (RESERVED.contains(&name) || symbols.get(Name::OfTerm(name)).is_some()) {
            return Err(Outside::at(written, "already has a meaning"));
        }
        symbols.bind(Name::OfTerm(name), written, signature, symbol)
    }

    /// A relation has no `result`.
    fn declare(
        &mut self,
        name: Expression<'a>,
        arguments: &[Expression<'a>],
        result: Option<Expression<'a>>,
    ) -> Result<(), Outside> {
        let symbol = self.declared(name, arguments, result);
        let signature = arguments.iter().chain(&result).map(|it| it.text());
        self.bind(name, signature.collect(), self.or_foreign(symbol)?)
    }

    fn declared(
        &mut self,
        name: Expression<'a>,
        arguments: &[Expression<'a>],
        result: Option<Expression<'a>>,
    ) -> Result<Symbol<'a>, Outside> {
        let translator = &mut self.translator;
        let sorts = arguments.iter().map(|&it| translator.symbols.sort(it));
        let sorts = sorts.collect::<Result<Vec<Sort>, Outside>>()?;
        let sort = result.map_or(Ok(Sort::Bool), |it| translator.symbols.sort(it))?;
        Ok(match (translator.dialect, sort) {
            (Dialect::Horn, Sort::Bool) => {
                translator.signatures.push(sorts);
                self.predicates.push(name.text());
                Symbol::Predicate(self.predicates.len() - 1)
            }
            (Dialect::Horn, Sort::Int) => Symbol::Foreign(NO_PREDICATE),
            (Dialect::Presburger, _) if sorts.is_empty() => {
                let variable = translator.variable(sort);
                self.constants.push((variable, name.text()));
                Symbol::Value(variable)
            }
            (Dialect::Presburger, _) => Symbol::Foreign(NOT_PRESBURGER),
        })
    }

    fn define(
        &mut self,
        name: Expression<'a>,
        parameters: Option<Expression<'a>>,
        of: Expression<'a>,
        body: Expression<'a>,
    ) -> Result<(), Outside> {
        let parameters = parameters.map_or(Ok(Vec::new()), distinct_bindings)?;
        let symbol = self.defined(&parameters, of, body);
        if symbol.is_err() {
            self.note_unread_names(body);
        }
        let signature = parameters.iter().map(|&(_, sort)| sort).chain([of]);
        let signature = signature.map(Expression::text).collect();
        self.bind(name, signature, self.or_foreign(symbol)?)
    }

    fn defined(
        &mut self,
        parameters: &[(&'a str, Expression<'a>)],
        of: Expression<'a>,
        body: Expression<'a>,
    ) -> Result<Symbol<'a>, Outside> {
        let symbols = &self.translator.symbols;
        let sorted = |&(name, of): &(&'a str, _)| Ok((name, symbols.sort(of)?));
        let mut function = Function {
            parameters: parameters.iter().map(sorted).collect::<Result<_, _>>()?,
            sort: symbols.sort(of)?,
            body,
            sees: symbols.count(),
        };
        if self.is_horn() {
            self.translator.try_body(&function)?;
        } else if body.text().contains(":named") {
            self.translator.name_parts(&function)?;
            function.sees = self.translator.symbols.count();
        }
        Ok(Symbol::Function(Rc::new(function)))
    }

    fn declare_sort(
        &mut self,
        written: Expression<'a>,
        symbol: Result<Symbol<'a>, Outside>,
    ) -> Result<(), Outside> {
        let name = written.symbol().filter(|it| !matches!(*it, "Int" | "Bool"));
        let name = Name::OfSort(name.ok_or_else(|| Outside::at(written, ILL_SORTED))?);
        let symbol = self.or_foreign(symbol)?;
        (self.translator.symbols).bind(name, written, Vec::new(), symbol)
    }

    fn pop(&mut self, mut levels: u64) -> Option<()> {
        while levels > 0 {
            let mut scope = self.scopes.pop()?;
            let closed = levels.min(scope.levels);
            (levels, scope.levels) = (levels - closed, scope.levels - closed);
            self.leave(scope.last_assertion, scope.symbols);
            if scope.levels > 0 {
                self.scopes.push(scope);
            }
        }
        Some(())
    }

    fn reset_assertions(&mut self) {
        self.scopes.clear();
        self.leave(None, 0);
    }

    fn leave(&mut self, last_assertion: Option<usize>, symbols: usize) {
        self.last_assertion = last_assertion;
        if !self.has_global_declarations {
            let symbols = symbols.min(self.translator.symbols.count());
            self.translator.symbols.forget_after(symbols);
        }
    }
}

fn is_beyond_the_kernel(command: Expression) -> bool {
    match (command.head(), &command.items()[1..]) {
        ("set-option", [key, on, ..]) => key.text().starts_with(":global-") && on.text() != "false",
        ("push" | "pop", count) => levels(count).is_none_or(|it| it > u8::MAX.into()),
        (
            "set-option" | "define-sort" | "simplify" | "display" | "apply" | "help" | "labels",
            _,
        ) => true,
        _ => false,
    }
}

/// The denial of a `query`'s goal. The bare name of a predicate stands for any of its facts.
fn unreachable<'a>(translator: &mut Translator<'a>, goal: Expression<'a>) -> Result<Term, Outside> {
    let symbol = (goal.symbol()).and_then(|name| translator.symbols.get(Name::OfTerm(name)));
    let formula = match symbol {
        Some(&Symbol::Predicate(predicate)) => {
            let sorts = translator.signatures[predicate].clone().into_iter();
            let arguments = sorts.map(|sort| translator.variable(sort)).collect();
            (translator.atom(predicate, arguments)).map_err(|what| Outside::at(goal, what))?
        }
        _ => translator.formula(Some(false), goal)?,
    };
    Ok(translator.terms.not(formula))
}

fn levels(arguments: &[Expression]) -> Option<u64> {
    match arguments {
        [] => Some(1),
        [count] if count.symbol().is_none() => count.text().parse().ok(),
        _ => None,
    }
}
