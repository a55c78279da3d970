//! Reads an instance of an assertion: a formula with a value for each variable and each atom.
//!
//! The assertion need not be a Horn clause. What matters is that it holds exactly if all of its
//! instances do, so only a quantifier that means "for all" to the assertion gets a value.

use super::forms::Form;
use super::operators;
use super::script::{Assertion, Script, Symbol};
use super::store::Store;
use crate::limits::check_term_depth;
use crate::rejection::{Checked, Required};
use pts_certs::hashing::Map;
use pts_certs::{Node, Sort, Term};
use std::mem::replace;

const ILL_SORTED: &str = "a term is malformed, or of the wrong sort";

/// So much of a name or a number is read for one unit of work.
const LETTERS_PER_UNIT: usize = 32;

/// Whether the assertion can only gain by a formula's truth, or only lose. `None` if it may do both.
type Polarity = Option<bool>;

/// A bound name's value, and the one polarity in which that is valid, if it has one.
type Local = (Term, Polarity);

/// Gives the formula for a predicate with its arguments. It is also given a new Boolean variable.
pub type Interpretation<'r> = &'r mut dyn FnMut(&mut Store, u32, Vec<Term>, Term) -> Checked<Term>;

pub struct Reader<'a, 'r> {
    script: &'r Script<'a>,
    store: &'r mut Store,
    /// For the variables still to come. Once there is none, they stay variables.
    values: &'r [Term],
    interpret: Interpretation<'r>,
    /// Of the term that is being read.
    polarity: Polarity,
    /// The body of a definition sees only the symbols before that.
    visible: usize,
    /// The innermost last.
    locals: Map<&'a str, Vec<Local>>,
    /// The uses of definitions and of `declare-var`s, by the symbol's position and the arguments.
    uses: Map<(usize, Vec<Term>), Term>,
    /// The number of the next new variable.
    next: u32,
    /// How many quantifiers that stay are open.
    binders: usize,
}

impl<'a, 'r> Reader<'a, 'r> {
    /// New variables are numbered from `next` on.
    pub fn instance(
        script: &'r Script<'a>,
        assertion: &Assertion<'a>,
        store: &'r mut Store,
        values: &'r [Term],
        next: u32,
        interpret: Interpretation<'r>,
    ) -> Checked<Term> {
        // z3 keeps the two apart, so to mix them would give a script another answer than it has there.
        let is_asked_about = assertion.is_rule == script.is_query();
        is_asked_about.or_type_error("a `query` is about rules, and no other check is")?;
        let (form, visible) = (assertion.form, assertion.visible);
        let (polarity, locals, uses, binders) = Default::default();
        let mut reader = Reader {
            script,
            store,
            values,
            interpret,
            polarity,
            visible,
            locals,
            uses,
            next,
            binders,
        };
        let formula = match form.name().and_then(|name| script.find(name, visible)) {
            // In a query, the bare name of a predicate stands for any of its facts.
            Some((_, Symbol::Predicate(_, sorts))) if assertion.is_denied => {
                let arguments = sorts.iter().map(|&sort| reader.value(sort));
                let arguments = arguments.collect::<Checked<_>>()?;
                reader.apply(form, arguments)?
            }
            _ => reader.term(form, Some(!assertion.is_denied))?,
        };
        let formula = reader.demand(Sort::Bool, formula)?;
        let denial = reader.store.terms.not(formula);
        Ok(if assertion.is_denied { denial } else { formula })
    }

    fn new_variable(&mut self, sort: Sort) -> Term {
        self.next += 1;
        self.store.terms.var(sort, self.next - 1)
    }

    fn value(&mut self, sort: Sort) -> Checked<Term> {
        let variable = self.new_variable(sort);
        let value = self.values.split_off_first().copied().unwrap_or(variable);
        self.demand(sort, value)
    }

    fn demand(&self, sort: Sort, term: Term) -> Checked<Term> {
        (self.store.terms.sort(term) == sort).or_type_error(ILL_SORTED)?;
        Ok(term)
    }

    fn term(&mut self, form: &'a Form<'a>, polarity: Polarity) -> Checked<Term> {
        self.store.meter.enter()?;
        let outer = replace(&mut self.polarity, polarity);
        let term = self.compound(form, polarity).map_err(|it| it.at(form.at))?;
        self.polarity = outer;
        self.store.meter.leave();
        check_term_depth(self.store.terms.depth(term))?;
        self.store.pay().map(|()| term)
    }

    fn compound(&mut self, form: &'a Form<'a>, polarity: Polarity) -> Checked<Term> {
        match form.split() {
            ("", _) => self.apply(form, Vec::new()),
            ("!", [body, ..]) => self.term(body, polarity),
            ("let", [bindings, body]) => {
                let mut bound = Vec::new();
                for (name, value) in bindings.pairs(false)? {
                    // A quantifier is read as meaning "for all", so it must be used where it does.
                    let word = value.split().0;
                    let own = matches!(word, "forall" | "exists").then_some(word == "forall");
                    bound.push((name, (self.term(value, own)?, own)));
                }
                self.within(&bound, body)
            }
            ("forall", [names, body]) => self.quantified(Node::Forall, true, names, body),
            ("exists", [names, body]) => self.quantified(Node::Exists, false, names, body),
            (_, operands) => {
                let mut arguments = Vec::new();
                for (position, operand) in operands.iter().enumerate() {
                    // No script can give these names another meaning.
                    let own = match form.items[0].name() {
                        Some("and" | "or") => polarity,
                        Some("ite") if position > 0 => polarity,
                        Some("=>" | "implies") if position + 1 == operands.len() => polarity,
                        Some("=>" | "implies" | "not") => polarity.map(|gains| !gains),
                        _ => None,
                    };
                    arguments.push(self.term(operand, own)?);
                }
                self.apply(&form.items[0], arguments)
            }
        }
    }

    fn within(&mut self, bound: &[(&'a str, Local)], body: &'a Form<'a>) -> Checked<Term> {
        for &(name, local) in bound {
            self.locals.entry(name).or_default().push(local);
        }
        let term = self.term(body, self.polarity)?;
        for &(name, _) in bound {
            self.locals.entry(name).or_default().pop();
        }
        Ok(term)
    }

    /// The quantifier means "for all" if the polarity is `opening`. Otherwise it stays.
    fn quantified(
        &mut self,
        quantifier: fn(Term) -> Node,
        opening: bool,
        names: &Form<'a>,
        body: &'a Form<'a>,
    ) -> Checked<Term> {
        let stays = self.polarity != Some(opening);
        self.polarity = self.polarity.filter(|_| !stays);
        let (zero, mut integers, mut bound) = (self.store.terms.int(0), Vec::new(), Vec::new());
        for (name, of) in names.pairs(true)? {
            integers.extend(stays.then(|| self.new_variable(Sort::Int)));
            let value = match (integers.last(), of.sort()?) {
                (None, sort) => self.value(sort)?,
                (Some(&integer), Sort::Int) => integer,
                // Only integers can be bound, so a Boolean is the sign of one.
                (Some(&integer), Sort::Bool) => self.store.terms.le(zero, integer),
            };
            bound.push((name, (value, None)));
        }
        self.binders += usize::from(stays);
        let body = self.within(&bound, body)?;
        self.binders -= usize::from(stays);
        let body = self.demand(Sort::Bool, body)?;
        Ok(match stays {
            true => self.store.terms.quantify(quantifier, &integers, body),
            false => body,
        })
    }

    /// A bound name hides a declared one, and that hides an operator.
    fn apply(&mut self, head: &Form<'a>, arguments: Vec<Term>) -> Checked<Term> {
        self.store.meter.spend(head.word.len() / LETTERS_PER_UNIT)?;
        if let Some(&(value, own)) = head.name().and_then(|name| self.locals.get(name)?.last()) {
            let fits = arguments.is_empty() && (own.is_none() || own == self.polarity);
            return fits.then_some(value).or_type_error(ILL_SORTED);
        }
        let (script, visible) = (self.script, self.visible);
        let Some((position, symbol)) = head.name().and_then(|it| script.find(it, visible)) else {
            return operators::apply(self.store, head, &arguments);
        };
        let sorts = Vec::from_iter(arguments.iter().map(|&it| self.store.terms.sort(it)));
        let (key, next) = ((position, arguments.clone()), self.next);
        let term = match *symbol {
            _ if let Some(&known) = self.uses.get(&key) => known,
            Symbol::Predicate(predicate, ref own) if *own == sorts && self.binders == 0 => {
                let unknown = self.new_variable(Sort::Bool);
                let formula = (self.interpret)(self.store, predicate, arguments, unknown)?;
                self.demand(Sort::Bool, formula)?
            }
            Symbol::Function(ref parameters, sort, body) if parameters.len() == sorts.len() => {
                let mut locals = Map::default();
                for (&(name, of), value) in parameters.iter().zip(arguments) {
                    locals.insert(name, vec![(self.demand(of.sort()?, value)?, None)]);
                }
                let outer = (replace(&mut self.locals, locals), self.visible);
                self.visible = position;
                let term = self.term(body, self.polarity)?;
                (self.locals, self.visible) = outer;
                self.demand(sort, term)?
            }
            Symbol::Variable(sort) if sorts.is_empty() && script.is_query() => self.value(sort)?,
            _ => None.or_type_error("a Horn clause cannot use this name here")?,
        };
        // A call that has met an atom or a quantifier is read again each time.
        if self.next == next || matches!(symbol, Symbol::Variable(_)) {
            self.uses.insert(key, term);
        }
        Ok(term)
    }
}
