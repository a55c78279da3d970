//! The typing rules of docs/rules.md, applied to one declaration in step with its derivation.
//!
//! The walk is driven by the program alone. The derivation can only agree with it, supply loop
//! invariants and lemmas, and name the obligation from which each goal follows.

mod calls;
mod changes;
mod declarations;
mod derivation;
mod dispatch;
mod expressions;
mod facts;
mod joins;
mod loops;
mod merging;
mod objects;
mod places;
mod statements;
mod types;
mod values;

use crate::ids::{DefId, Id, Identity, List, MethodId, TreeId, VarId};
use crate::limits::Meter;
use crate::obligations::Obligations;
use crate::program::{Method, Program};
use crate::rejection::{Checked, Required, Work};
use crate::selection::Selections;
use crate::syntax::{At, Syntax};
use crate::table::Table;
use facts::FactList;
use pts_certs::derivation::{Rule, Section};
use pts_certs::hashing::Map;
use pts_certs::{Sort, Term, Terms};
use std::mem;
use std::rc::Rc;
use values::{Fields, Object, Value};

/// The fuel for each new term: its place in the store.
const TERM_COST: usize = 4;

/// What a section is about.
#[derive(Clone, Copy)]
pub enum Declaration {
    Tree(TreeId),
    Method(MethodId),
}

/// What every section is checked against.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub syntax: &'a Syntax,
    pub program: &'a Program,
    pub selections: &'a Selections,
    pub obligations: &'a Obligations<'a>,
}

#[derive(Clone, Default)]
struct Path {
    variables: Table<Value>,
    facts: FactList,
    /// On the way into a join, the value being computed.
    value: Value,
}

struct Checker<'a> {
    program: &'a Program,
    selections: &'a Selections,
    /// For the section of a tree, one without parameters or body.
    method: &'a Method,
    derivation: derivation::Reader<'a>,
    meter: Meter,
    /// The place in the source, for a rejection.
    at: At,
    terms: Terms,
    facts: facts::Facts,
    path: Path,
    made: Made,
    around: Around<'a>,
}

/// What the section has made so far, on whichever path.
#[derive(Default)]
struct Made {
    /// By number.
    variables: Vec<Term>,
    /// How many variables have stood in for quantified ones. They are numbered down from the top.
    stand_ins: u32,
    /// For each identity, its fields, once it has been opened or closed.
    identities: List<Identity, Option<Fields>>,
    def_calls: Map<(DefId, Vec<Term>), Term>,
    /// For each local, the last object in it that was evidently finished.
    settled: Table<Value>,
    /// The cost of the store of terms that has been paid.
    paid: usize,
}

/// What lies around the present phrase.
#[derive(Default)]
struct Around<'a> {
    /// The trees whose objects are opened less: by `T-shallow`, or else by `T-sealed`.
    thrift: Map<TreeId, Rule>,
    /// The values of the method's parameters on entry.
    entry: Vec<Value>,
    loops: Vec<loops::OpenLoop<'a>>,
    /// What the short-circuits require.
    guards: Vec<Term>,
    /// The stand-ins of the quantifiers.
    quantified: Vec<Term>,
    /// The formula was proved before, so its field reads have no goals.
    reads_are_proved: bool,
    /// Inside a call of a `def`: how many calls were known when the outermost began.
    def_calls_before: Option<usize>,
}

impl Given<'_> {
    /// Checks that `section` is about `declaration`, and is its derivation.
    pub fn check(
        self,
        declaration: Declaration,
        section: Option<&Section>,
        meter: Meter,
    ) -> Checked {
        let (syntax, trees, methods) = (self.syntax, &self.program.trees, &self.program.methods);
        let (label, owner, head) = match declaration {
            Declaration::Method(id) => ("method", methods[id].owner, syntax.methods[id].head),
            Declaration::Tree(id) => ("tree", None, syntax.states[trees[id].root].head),
        };
        let owner = owner.map(|state| syntax.states[state].head);
        let heads = owner.iter().chain([&head]);
        let name = Vec::from_iter(heads.map(|it| &*syntax.names[it.name])).join(".");
        let section = section.filter(|it| it.name == name && it.file == head.at.source.0);
        let section = section.or_rule_error("the next section is not about this declaration");
        let section = section.map_err(|error| error.at(head.at).note(label, &name))?;
        let mut checker = Checker {
            program: self.program,
            selections: self.selections,
            method: match declaration {
                Declaration::Method(id) => &self.program.methods[id],
                Declaration::Tree(_) => &Method::default(),
            },
            derivation: derivation::Reader::new(section, self.obligations),
            meter,
            at: head.at,
            terms: Terms::default(),
            facts: Default::default(),
            path: Path::default(),
            made: Made::default(),
            around: Around::default(),
        };
        let outcome = checker.section(declaration);
        outcome.map_err(|error| error.at(checker.at).note(label, name))
    }
}

impl Checker<'_> {
    fn section(&mut self, declaration: Declaration) -> Checked {
        self.terms.limit_work(self.meter.settle()?);
        self.import_hints()?;
        match (declaration, &self.method.body) {
            (Declaration::Tree(tree), _) => self.rule(Rule::Tree, |this| this.tree(tree))?,
            (_, Some(body)) => self.rule(Rule::MethodDecl, |this| this.method_body(body))?,
            (_, None) => self.rule(Rule::Extern, Self::extern_method)?,
        }
        let is_at_end = self.derivation.is_at_end();
        is_at_end.or_rule_error("nodes follow the root")?;
        // A store that passed its limit gives wrong terms. Paying for it is then impossible.
        self.spend(0)?;
        self.meter.settle().map(drop)
    }

    /// Pays for `units` of work, and for the terms built since the last payment.
    fn spend(&mut self, units: usize) -> Checked {
        let cost = self.terms.work() + TERM_COST * self.terms.count();
        let unpaid = cost - mem::replace(&mut self.made.paid, cost);
        self.meter.spend(units + unpaid)
    }

    fn fresh(&mut self, sort: Sort) -> Term {
        let variable = self.terms.var(sort, self.made.variables.len() as u32);
        self.made.variables.push(variable);
        variable
    }

    /// A variable that takes no number, to be bound by a quantifier.
    fn stand_in(&mut self) -> Term {
        self.made.stand_ins += 1;
        self.terms.var(Sort::Int, u32::MAX - self.made.stand_ins)
    }

    fn get(&self, variable: VarId) -> Value {
        self.path.variables.get(variable)
    }

    fn set(&mut self, variable: VarId, value: Value) {
        self.path.variables.set(variable, value);
    }

    /// Does `work` among the variables of another declaration, of which `values` are the first.
    fn in_frame<T>(&mut self, values: &[Value], work: impl Work<Self, T>) -> Checked<T> {
        let outer = mem::take(&mut self.path.variables);
        self.spend(values.len())?;
        for (variable, value) in values.iter().enumerate() {
            self.set(VarId::new(variable), value.clone());
        }
        let done = work(self)?;
        self.path.variables = outer;
        Ok(done)
    }

    /// Does `work` in a declaration that names the members of `owner` bare.
    fn inside<T>(&mut self, owner: &Rc<Object>, work: impl Work<Self, T>) -> Checked<T> {
        self.in_frame(&[Value::Object(owner.clone())], work)
    }
}
