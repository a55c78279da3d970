//! Trees, method bodies and `extern`s: the premises of the roots of derivations.

use super::calls::{on_entry, pre_types, yielded};
use super::values::{Object, Value};
use super::{Checker, Path};
use crate::ids::{StateId, TreeId};
use crate::limits::check_term_depth;
use crate::program::{Block, Exit, Expr, Final, Kind, RECEIVER};
use crate::rejection::Checked;
use crate::syntax::Quantifier;
use pts_certs::hashing::Map;
use pts_certs::{Rule, Sort, Term};
use std::mem;

impl<'a> Checker<'a> {
    /// Reads `T-shallow` and `T-sealed`, if they are there.
    fn read_thrift(&mut self) -> Checked {
        for rule in [Rule::Shallow, Rule::Sealed] {
            for &tree in self.derivation.shortcut(rule)?.unwrap_or_default() {
                self.around.thrift.insert(TreeId(tree), rule);
            }
        }
        Ok(())
    }

    pub fn tree(&mut self, tree: TreeId) -> Checked {
        self.read_thrift()?;
        let tree = &self.program.trees[tree];
        if tree.has_family {
            self.rule(Rule::PtsI, |this| this.rule(Rule::PtsF, |_| Ok(())))?;
        }
        let mut finals = tree.finals.iter().peekable();
        for &state in &tree.states {
            let mark = self.derivation.subtrees;
            for _ in &self.program.states[state].fields {
                self.rule(Rule::FieldDecl, |_| Ok(()))?;
            }
            while let Some(Final { condition, .. }) = finals.next_if(|it| it.state == state) {
                self.path = Path::default();
                self.rule(Rule::FinalDecl, |this| this.finishes(state, condition))?;
            }
            self.derivation.conclude(Rule::StateDecl, mark)?;
        }
        Ok(())
    }

    /// A whole object that is finished by this `final` holds only finished objects.
    fn finishes(&mut self, state: StateId, condition: &Expr) -> Checked {
        let tree = self.program.states[state].tree;
        let to_finish = &self.program.trees[tree].fields_to_finish;
        if to_finish.is_empty() {
            return Ok(());
        }
        let mut object = self
            .fresh_value(Kind::Object(tree), Some(state))?
            .object()?;
        self.assume_standing(&object, Term::TRUE)?;
        let accepted = self.inside(&object, |this| this.term(condition))?;
        let within = self.is(object.leaf, state);
        self.assume_all(vec![within, accepted], Term::TRUE)?;
        self.open(&mut object, Term::TRUE)?;
        let mut owed = Vec::new();
        for (field, value) in &object.fields {
            if let Value::Object(mut inner) = value.clone() {
                let has = self.has(&object, *field, Term::TRUE);
                if !self.is_sealed(&inner) {
                    self.open(&mut inner, has)?;
                }
                owed.extend(to_finish.binary_search(field).map(|_| (inner, has)));
            }
        }
        owed.iter()
            .try_for_each(|(it, has)| self.finished(it, *has))
    }

    /// Makes the parameters, and assumes the precondition.
    fn entry(&mut self) -> Checked {
        let (method, states) = (self.method, &self.program.states);
        let is_single = |state: &StateId| states[*state].leaves.len() == 1;
        for (variable, parameter) in method.parameters.entries() {
            let written = parameter.before.as_ref().map(|it| it.state);
            let owner = method.owner.filter(|_| variable == RECEIVER);
            let declaring = owner.filter(is_single);
            let state = written.filter(is_single).or(declaring).or(written);
            let value = self.fresh_value(parameter.kind, state)?;
            self.set(variable, value.clone());
            self.around.entry.push(value);
        }
        self.bind_pre_types(method)?;
        for (variable, written) in pre_types(method) {
            let object = self.get(variable).object()?;
            self.assume_standing(&object, Term::TRUE)?;
            let facts = self.formulas(&object, written, None)?;
            self.assume_all(facts, Term::TRUE)?;
            self.unfold(variable)?;
        }
        if let Some(owner) = method.owner {
            let declared = self.is(self.get(RECEIVER).object()?.leaf, owner);
            self.assume(declared)?;
        }
        self.assume_formulas(&method.requires, Term::TRUE)
    }

    pub fn method_body(&mut self, body: &'a Block) -> Checked {
        self.read_thrift()?;
        self.entry()?;
        if self.block(body)? {
            self.rule(Rule::Return, |this| this.exit(&this.method.exit))?;
        }
        Ok(())
    }

    /// A `return`, or the end of the body.
    pub fn exit(&mut self, exit: &Exit) -> Checked<bool> {
        let (method, entry) = (self.method, self.around.entry.clone());
        let result = exit.value.as_ref().map(|it| self.value(it)).transpose()?;
        self.release_all(&exit.parameters)?;
        self.drop_locals(&exit.locals)?;
        self.set(method.parameters.next_id(), result.unwrap_or_default());
        self.spend(entry.len())?;
        for (variable, _) in yielded(method) {
            self.whole_at(&variable.into())?;
        }
        self.bind_post_types(method)?;
        for (variable, outcomes) in yielded(method) {
            let object = self.get(variable).object()?;
            match (outcomes, on_entry(&entry, variable)) {
                ([], Some(old)) => self.rule(Rule::SubRefl, |this| this.unchanged(&object, old))?,
                ([only], old) => self.conform(&object, only, old, Term::TRUE)?,
                (_, old) => {
                    let some = self.some_outcome(&object, outcomes, old)?;
                    self.goal(Rule::Outcomes, some, Term::TRUE)?;
                }
            }
        }
        self.split(Rule::Ensures, &method.ensures, Term::TRUE)?;
        Ok(false)
    }

    fn unchanged(&mut self, object: &Object, old: &Object) -> Checked {
        let same_leaf = self.terms.eq(object.leaf, old.leaf);
        self.goal(Rule::SubState, same_leaf, Term::TRUE)?;
        std::iter::zip(&object.indices, &old.indices).try_for_each(|(&index, &old)| {
            let same_index = self.terms.eq(index, old);
            self.goal(Rule::PtsCEq, same_index, Term::TRUE)
        })
    }

    /// Every legal call of an `extern` has some outcome.
    pub fn extern_method(&mut self) -> Checked {
        self.entry()?;
        let (before, first_made) = (self.path.facts, self.made.variables.len());
        self.outcome(self.method, &self.around.entry.clone())?;
        let [_, facts] = self.back_to_fork(before)?;
        // Quantifiers range over integers, so a Boolean is read as `1 <= b`.
        let mut bound = self.made.variables[first_made..].to_vec();
        let (mut booleans, one) = (Map::default(), self.terms.int(1));
        for variable in &mut bound {
            if self.terms.sort(*variable) == Sort::Bool {
                let boolean = mem::replace(variable, self.stand_in());
                booleans.insert(boolean, self.terms.le(one, *variable));
            }
        }
        check_term_depth(self.terms.depth(facts))?;
        let facts = self.terms.substitute(facts, &booleans);
        let possible = self.quantify(Quantifier::Exists, &bound, facts)?;
        self.goal(Rule::HasOutcome, possible, Term::TRUE)
    }
}
