//! A program, with the tables that the rules look things up in.

use crate::shortcuts::{self, Opening, Run, Shortcuts};
use pts_front::program::{MethodId, Program, StateId, TreeId};
use pts_front::source::{Sources, Span};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, OnceLock};

/// What one section of a bundle is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declaration {
    Tree(TreeId),
    Method(MethodId),
}

#[derive(Clone)]
pub struct Context<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub(crate) shortcuts: Shortcuts,
    tables: Arc<Tables>,
    /// Trees that would be shallow are sealed.
    is_hasty: bool,
    must_stop: Option<&'a (dyn Fn() -> bool + Sync)>,
}

struct Tables {
    /// For each tree, the states that declare a field or an invariant.
    states_with_members: Vec<Vec<StateId>>,
    /// For each tree.
    openings: Vec<Opening>,
    /// The trees whose opening is not plain.
    wide_trees: Vec<TreeId>,
    /// For each method that is the first declaration of its name, once a call has asked.
    runs: Vec<OnceLock<Vec<Run>>>,
}

/// Unwinds a walk that has to stop, as the rules themselves cannot fail.
struct Stopped;

impl<'a> Context<'a> {
    pub fn new(program: &'a Program, sources: &'a Sources) -> Self {
        Context::taking(Shortcuts::default(), program, sources)
    }

    pub fn taking(shortcuts: Shortcuts, program: &'a Program, sources: &'a Sources) -> Self {
        let has_members = |&state: &StateId| {
            !program[state].fields.is_empty() || !program[state].invariants.is_empty()
        };
        let with_members = |tree: TreeId| {
            program[tree]
                .states
                .iter()
                .copied()
                .filter(has_members)
                .collect()
        };
        let states_with_members: Vec<Vec<StateId>> = program.tree_ids().map(with_members).collect();
        let opening =
            |tree: TreeId| shortcuts.opening(program, tree, &states_with_members[tree.index()]);
        let openings: Vec<Opening> = program.tree_ids().map(opening).collect();
        let is_wide = |tree: &TreeId| openings[tree.index()] != Opening::Plain;
        let tables = Tables {
            wide_trees: program.tree_ids().filter(is_wide).collect(),
            runs: program.method_ids().map(|_| OnceLock::new()).collect(),
            states_with_members,
            openings,
        };
        Context {
            program,
            sources,
            shortcuts,
            tables: Arc::new(tables),
            is_hasty: false,
            must_stop: None,
        }
    }

    /// A context whose derivations are smaller but know less, if there is one. What they prove is
    /// proved, but their counterexamples mean nothing.
    pub fn hasty(&self) -> Option<Self> {
        let is_of_use = !self.is_hasty && self.tables.openings.contains(&Opening::Shallow);
        is_of_use.then(|| Context {
            is_hasty: true,
            ..self.clone()
        })
    }

    /// Does `work`, unless `must_stop` comes to hold while it applies the rules.
    pub fn unless_stopped<T>(
        &self,
        must_stop: &(dyn Fn() -> bool + Sync),
        work: impl FnOnce(&Context) -> T,
    ) -> Option<T> {
        let context = Context {
            must_stop: Some(must_stop),
            ..self.clone()
        };
        match catch_unwind(AssertUnwindSafe(|| work(&context))) {
            Ok(done) => Some(done),
            Err(payload) if payload.is::<Stopped>() => None,
            Err(payload) => resume_unwind(payload),
        }
    }

    /// A point at which [`Context::unless_stopped`] may stop its work.
    pub fn stop_if_told(&self) {
        if cfg!(panic = "unwind") && self.must_stop.is_some_and(|must_stop| must_stop()) {
            resume_unwind(Box::new(Stopped));
        }
    }

    pub(crate) fn states_with_members(&self, tree: TreeId) -> &[StateId] {
        &self.tables.states_with_members[tree.index()]
    }

    pub(crate) fn opening(&self, tree: TreeId) -> Opening {
        match self.tables.openings[tree.index()] {
            Opening::Shallow if self.is_hasty => Opening::Sealed,
            opening => opening,
        }
    }

    pub(crate) fn wide_trees(&self) -> &[TreeId] {
        &self.tables.wide_trees
    }

    /// Those of the `declarations` of one name.
    pub(crate) fn runs(&self, declarations: &[MethodId]) -> &[Run] {
        let known = &self.tables.runs[declarations[0].index()];
        known.get_or_init(|| shortcuts::runs(self.program, self.sources, declarations))
    }

    /// In the order of a bundle's sections. Methods whose bodies had errors are left out.
    pub fn declarations(&self) -> Vec<Declaration> {
        let trees = self.program.tree_ids().map(Declaration::Tree);
        let methods = self.program.method_ids();
        let sound = methods.filter(|method| !self.program.faulty.contains(method));
        trees.chain(sound.map(Declaration::Method)).collect()
    }

    pub fn name(&self, declaration: Declaration) -> String {
        let program = self.program;
        match declaration {
            Declaration::Tree(tree) => program[program[tree].root].name.clone(),
            Declaration::Method(method) => match program[method].owner {
                Some(state) => format!("{}.{}", program[state].name, program[method].name),
                None => program[method].name.clone(),
            },
        }
    }

    pub fn span(&self, declaration: Declaration) -> Span {
        match declaration {
            Declaration::Tree(tree) => self.program[self.program[tree].root].span,
            Declaration::Method(method) => self.program[method].span,
        }
    }
}
