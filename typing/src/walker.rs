//! The state of one walk over a declaration, and the steps that all rules are made of.

use crate::Inputs;
use crate::context::Context;
use crate::derivation::{Derivation, Goal, Node, Payload, Snapshot};
use crate::facts::{FactId, Origin};
use crate::observation::Observer;
use crate::report::{Purpose, Scene, Watch};
use crate::shape::Shapes;
use crate::shortcuts::Opening;
use crate::unrolling::Unrolling;
use crate::value::{Env, Object, Value};
use pts_certs::derivation::Rule;
use pts_certs::{Sort, Term, Terms};
use pts_front::program::{DefId, FieldId, Loop, Method, Program, TreeId, VarId};
use pts_front::source::Span;
use rustc_hash::FxHashMap;
use std::mem;
use std::rc::Rc;

/// A heavier term is replaced by a variable when it is stored.
pub(crate) const HEAVIEST_UNNAMED: u32 = 64;

const STEPS_BETWEEN_LOOKS: usize = 4096;

/// One path that has yet to be joined.
pub(crate) struct Path {
    pub env: Env,
    pub at: FactId,
    /// The value being computed, if the join is inside an expression.
    pub value: Value,
}

/// A loop whose body is being walked.
pub(crate) struct OpenLoop<'a> {
    pub repeat: &'a Loop,
    pub number: usize,
    /// How many variables were in scope outside it.
    pub scope: usize,
    /// How many identities were made before it.
    pub identities: usize,
    pub breaks: Vec<Path>,
    /// In an unrolled loop, the paths that end the present round.
    pub continues: Vec<Path>,
}

impl<'a> OpenLoop<'a> {
    /// The loop whose head `walker` has come to.
    pub fn new(repeat: &'a Loop, walker: &Walker) -> Self {
        OpenLoop {
            repeat,
            number: walker.out.loops.len(),
            scope: walker.scope.len(),
            identities: walker.identities.len(),
            breaks: Vec::new(),
            continues: Vec::new(),
        }
    }
}

pub(crate) struct Walker<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    pub out: Derivation,
    pub hints: &'a [Vec<Term>],
    /// Whether to record what messages and editors need.
    pub explain: bool,
    pub unrolling: Option<Unrolling>,
    pub observer: Option<Box<Observer<'a>>>,
    pub method: Option<&'a Method>,
    pub shapes: Rc<Shapes>,

    pub at: FactId,
    /// The method's variables, or those of the contract or declaration being read.
    pub env: Env,
    /// The method's variables, while `env` is another's.
    pub suspended: Option<Env>,
    /// The parameters as they came.
    pub on_entry: Env,
    pub owner: Option<Rc<Object>>,
    pub scope: Vec<VarId>,
    pub loops: Vec<OpenLoop<'a>>,

    /// The short-circuits and the quantified variables around the operand being evaluated.
    pub guards: Vec<Term>,
    pub quantified: Vec<Term>,
    /// Field reads have been proved elsewhere.
    pub reads_are_proved: bool,

    /// Where an error would stand, and what the goals are for.
    pub site: Span,
    pub purpose: Purpose,
    pub watches: Vec<Watch>,

    pub variables: Vec<Term>,
    pub placeholders: u32,
    /// By identity, the fields of each closed object that has been open.
    pub identities: Vec<Option<Vec<(FieldId, Value)>>>,

    pub def_calls: FxHashMap<(DefId, Vec<Term>), Term>,
    /// For each local, the last object in it that was evidently finished.
    pub settled: Env,
    /// The section has named the context's shallow and sealed trees.
    pub is_thrifty: bool,
    /// Since the walk last asked whether to stop.
    steps: usize,
    /// The subtrees that are not yet premises.
    pending: u32,
}

impl<'a> Walker<'a> {
    pub fn new(context: &'a Context<'a>, inputs: Inputs<'a>) -> Self {
        Walker {
            context,
            program: context.program,
            out: Derivation {
                terms: inputs.terms,
                ..Derivation::default()
            },
            hints: inputs.hints,
            explain: false,
            unrolling: None,
            observer: None,
            method: None,
            shapes: Rc::default(),
            at: FactId::default(),
            env: Env::default(),
            suspended: None,
            on_entry: Env::default(),
            owner: None,
            scope: Vec::new(),
            loops: Vec::new(),
            guards: Vec::new(),
            quantified: Vec::new(),
            reads_are_proved: false,
            site: Span::default(),
            purpose: Purpose::Plain,
            watches: Vec::new(),
            variables: Vec::new(),
            placeholders: 0,
            identities: Vec::new(),

            def_calls: FxHashMap::default(),
            settled: Env::default(),
            is_thrifty: false,
            steps: 0,
            pending: 0,
        }
    }

    pub fn finish(mut self) -> Derivation {
        self.out.ledger.was_open = self.identities.iter().map(Option::is_some).collect();
        self.out
    }

    /// Notes some work, so that a long walk can be stopped.
    pub fn step(&mut self, steps: usize) {
        self.steps += steps;
        if self.steps >= STEPS_BETWEEN_LOOKS {
            self.steps = 0;
            self.context.stop_if_told();
        }
    }

    pub fn opening(&self, tree: TreeId) -> Opening {
        match self.is_thrifty {
            true => self.context.opening(tree),
            false => Opening::Plain,
        }
    }

    pub fn terms(&mut self) -> &mut Terms {
        self.step(1);
        &mut self.out.terms
    }

    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.step(1);
        let variable = self.out.terms.var(sort, self.variables.len() as u32);
        self.variables.push(variable);
        variable
    }

    /// A variable that is about to be bound by a quantifier, and so takes no number.
    pub fn placeholder(&mut self) -> Term {
        self.placeholders += 1;
        self.out.terms.var(Sort::Int, u32::MAX - self.placeholders)
    }

    pub fn name(&mut self, term: Term) -> Term {
        if self.out.terms.weight(term) <= HEAVIEST_UNNAMED {
            return term;
        }
        let name = self.fresh(self.out.terms.sort(term));
        let definition = self.terms().eq(name, term);
        self.assume(definition, Origin::Defines(name));
        name
    }

    pub fn name_value(&mut self, value: Value) -> Value {
        match value {
            Value::Scalar(term) => Value::Scalar(self.name(term)),
            other => other,
        }
    }

    pub fn mark(&mut self, origin: Origin) {
        self.at = self.out.facts.push(self.at, Term::TRUE, origin);
    }

    pub fn assume(&mut self, formula: Term, origin: Origin) {
        let pts_certs::Node::And(_) = self.out.terms.node(formula) else {
            return self.add_fact(formula, origin);
        };
        // A `def` can share one conjunction exponentially often.
        let mut pending = std::collections::BTreeSet::from([formula]);
        let mut conjuncts = Vec::new();
        while let Some(formula) = pending.pop_last() {
            match self.out.terms.node(formula) {
                pts_certs::Node::And(all) => pending.extend(all),
                _ => conjuncts.push(formula),
            }
        }
        // Oldest first, since lemmas follow definitions back in the order of their variables.
        for formula in conjuncts.into_iter().rev() {
            self.add_fact(formula, origin);
        }
    }

    fn add_fact(&mut self, formula: Term, origin: Origin) {
        let formula = match self.out.terms.evident(formula) {
            Some(true) => return,
            Some(false) => Term::FALSE,
            None => formula,
        };
        self.at = self.out.facts.push(self.at, formula, origin);
    }

    pub fn guarded(&mut self, guard: Term, formula: Term) -> Term {
        if guard == Term::TRUE {
            formula
        } else {
            self.terms().implies(guard, formula)
        }
    }

    pub fn assume_under(&mut self, guard: Term, formula: Term, origin: Origin) {
        let formula = self.guarded(guard, formula);
        self.assume(formula, origin);
    }

    /// Writes the node of a goal, and assumes the goal.
    pub fn oblige(&mut self, rule: Rule, formula: Term, clause: Span) {
        if formula == Term::TRUE {
            return self.leaf(rule, Payload::None);
        }
        let number = self.out.goals.len();
        self.mark(Origin::Goal(number));
        let scene = self.explain.then(|| {
            let env = self.suspended.as_ref().unwrap_or(&self.env).clone();
            Box::new(Scene {
                env,
                owner: self.owner.clone(),
                watches: self.watches.clone(),
            })
        });
        let purpose = self.purpose.clone();
        self.out.goals.push(Goal {
            rule,
            formula,
            at: self.at,
            site: self.site,
            clause,
            purpose,
            scene,
        });
        self.leaf(rule, Payload::Goal(number));
        self.assume(formula, Origin::Proved);
    }

    pub fn shortcut(&mut self, rule: Rule, numbers: Vec<u32>) {
        self.leaf(rule, Payload::Numbers(self.out.numbers.len()));
        self.out.numbers.push(numbers);
    }

    pub fn leaf(&mut self, rule: Rule, payload: Payload) {
        self.step(1);
        self.out.nodes.push(Node {
            rule,
            span: self.site,
            premises: 0,
            payload,
        });
        self.pending += 1;
    }

    /// Applies a rule at `span`: the nodes that `premises` writes become its premises.
    pub fn rule<T>(&mut self, rule: Rule, span: Span, premises: impl FnOnce(&mut Self) -> T) -> T {
        self.step(1);
        let outside = mem::take(&mut self.pending);
        let result = self.at_site(span, premises);
        self.out.nodes.push(Node {
            rule,
            span,
            premises: self.pending,
            payload: Payload::None,
        });
        self.pending = outside + 1;
        result
    }

    pub fn at_site<T>(&mut self, site: Span, steps: impl FnOnce(&mut Self) -> T) -> T {
        let outside = mem::replace(&mut self.site, site);
        let result = steps(self);
        self.site = outside;
        result
    }

    pub fn for_purpose<T>(&mut self, purpose: Purpose, steps: impl FnOnce(&mut Self) -> T) -> T {
        let outside = mem::replace(&mut self.purpose, purpose);
        let result = steps(self);
        self.purpose = outside;
        result
    }

    /// Reads a contract or a member's declaration, whose variables are not the method's.
    pub fn in_frame<T>(
        &mut self,
        frame: Env,
        owner: Option<Rc<Object>>,
        steps: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let env = mem::replace(&mut self.env, frame);
        let outer_frame = match self.suspended {
            Some(_) => Some(env),
            None => self.suspended.replace(env),
        };
        let owner = mem::replace(&mut self.owner, owner);
        let result = steps(self);
        self.owner = owner;
        self.env = outer_frame
            .or_else(|| self.suspended.take())
            .unwrap_or_default();
        result
    }

    pub fn as_member_of<T>(
        &mut self,
        object: &Rc<Object>,
        steps: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.in_frame(Env::default(), Some(object.clone()), steps)
    }

    pub fn watch(&mut self, watch: impl FnOnce() -> Watch) {
        if self.explain {
            self.watches.push(watch());
        }
    }

    pub fn snapshot(&mut self, offset: u32, starts_statement: bool) {
        if self.explain {
            self.out.snapshots.push(Snapshot {
                offset,
                starts_statement,
                env: self.env.clone(),
                at: self.at,
            });
        }
    }

    pub fn fork(&self) -> Path {
        Path {
            env: self.env.clone(),
            at: self.at,
            value: Value::Nothing,
        }
    }

    /// Leaves the present path for `path`, and returns the one left.
    pub fn switch_to(&mut self, path: Path) -> Path {
        let env = mem::replace(&mut self.env, path.env);
        Path {
            env,
            at: mem::replace(&mut self.at, path.at),
            value: Value::Nothing,
        }
    }
}
