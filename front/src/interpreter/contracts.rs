//! Whether objects meet their types, and calls their contracts.

use super::frame::{Blocked, Frame};
use super::machine::{Machine, Step};
use super::value::{Object, Permission, Value};
use crate::diagnostic::Code;
use crate::program::{
    Definition, Expr, ExprKind, IndexItem, Method, ObjectType, Parameter, Passing, StateId, VarId,
};
use crate::source::Span;
use pts_certs::Int;
use std::rc::Rc;

/// The part of a type or a contract that does not hold.
pub enum Unmet<'a> {
    Formula(&'a Expr),
    State {
        written: Span,
        wanted: StateId,
        found: StateId,
    },
    Index {
        name: &'a str,
        term: &'a Expr,
        /// The type that has the item.
        whole: Span,
        found: Int,
    },
}

impl Unmet<'_> {
    pub fn span(&self) -> Span {
        match self {
            Unmet::Formula(expr) | Unmet::Index { term: expr, .. } => expr.span,
            Unmet::State { written, .. } => *written,
        }
    }
}

/// The leaf and the indices with which a unique argument came.
pub type Entry = Option<(StateId, Vec<Int>)>;

impl<'a> Machine<'a> {
    /// The first conjunct that is false.
    pub fn first_false(
        &mut self,
        frame: &mut Frame,
        formulas: impl IntoIterator<Item = &'a Expr>,
    ) -> Step<Option<Unmet<'a>>> {
        for formula in formulas {
            let unmet = match &formula.kind {
                ExprKind::And(conjuncts) => self.first_false(frame, conjuncts.as_slice())?,
                _ => (!self.holds(frame, formula)?).then_some(Unmet::Formula(formula)),
            };
            if unmet.is_some() {
                return Ok(unmet);
            }
        }
        Ok(None)
    }

    pub fn bind(frame: &mut Frame, declared: &ObjectType, indices: &[Int]) {
        for (item, index) in declared.indices.iter().zip(indices) {
            if let IndexItem::Bind(variable) = item {
                *frame.slot(*variable) = Value::Int(index.clone());
            }
        }
    }

    pub fn define(&mut self, frame: &mut Frame, definitions: &'a [Definition]) -> Step<()> {
        for definition in definitions {
            *frame.slot(definition.variable) = self.evaluate(frame, &definition.value)?;
        }
        Ok(())
    }

    /// Binds the names of a type, and checks the rest. `old` is the leaf that `-> old` stands for.
    pub fn read_type(
        &mut self,
        frame: &mut Frame,
        declared: &'a ObjectType,
        object: &Object,
        old: Option<StateId>,
    ) -> Step<Option<Unmet<'a>>> {
        Self::bind(frame, declared, &object.indices);
        self.define(frame, &declared.definitions)?;
        let wanted = old.filter(|_| declared.keeps_leaf);
        let wanted = wanted.unwrap_or(declared.state);
        if !self.program.lies_in(object.leaf, wanted) {
            return Ok(Some(Unmet::State {
                written: declared.span,
                wanted,
                found: object.leaf,
            }));
        }
        let names = self.program[declared.tree].indices();
        for ((item, index), name) in declared.indices.iter().zip(&object.indices).zip(names) {
            if let IndexItem::Term(term) = item
                && self.int(frame, term)? != *index
            {
                let found = index.clone();
                return Ok(Some(Unmet::Index {
                    name,
                    term,
                    whole: declared.span,
                    found,
                }));
            }
        }
        self.first_false(frame, &declared.constraints)
    }

    fn object_in(&self, frame: &Frame, variable: VarId, at: Span) -> Step<Rc<Object>> {
        let object = frame.get(variable).object().cloned();
        object.ok_or_else(|| self.blocked(Blocked::Moved, at))
    }

    /// The first part of a header's pre-types or post-types that does not hold.
    fn read_header(
        &mut self,
        frame: &mut Frame,
        types: impl Iterator<Item = (VarId, &'a ObjectType, Option<StateId>)> + Clone,
        definitions: &'a [Definition],
        at: Span,
    ) -> Step<Option<Unmet<'a>>> {
        for (variable, declared, _) in types.clone() {
            let object = self.object_in(frame, variable, at)?;
            self.whole(&object, at)?;
            Self::bind(frame, declared, &object.indices);
        }
        self.define(frame, definitions)?;
        for (variable, declared, old) in types {
            let object = self.object_in(frame, variable, at)?;
            if let Some(unmet) = self.read_type(frame, declared, &object, old)? {
                return Ok(Some(unmet));
            }
        }
        Ok(None)
    }

    pub fn check_entry(&mut self, frame: &mut Frame, method: &'a Method, at: Span) -> Step<()> {
        let pre_types = method.parameters.iter();
        let pre_types = pre_types.filter_map(|p| Some((p.variable, p.object.as_ref()?, None)));
        let mut unmet = self.read_header(frame, pre_types, &method.pre_definitions, at)?;
        if unmet.is_none() {
            unmet = self.first_false(frame, &method.requires)?;
        }
        let Some(unmet) = unmet else { return Ok(()) };
        let lead = format!("`{}` needs", method.name);
        Err(self.violation(frame, Code::Precondition, at, &lead, &unmet))
    }

    pub fn check_exit(
        &mut self,
        frame: &mut Frame,
        method: &'a Method,
        entries: &[Entry],
        at: Span,
    ) -> Step<()> {
        let old_leaf = |entry: &Entry| entry.as_ref().map(|(leaf, _)| *leaf);
        let parameters = method.parameters.iter().zip(entries);
        let post_types = parameters
            .clone()
            .filter_map(|(p, entry)| match p.outcomes() {
                [only] => Some((p.variable, only, old_leaf(entry))),
                _ => None,
            });
        let result = method.result.iter();
        let result = result.filter_map(|r| Some((r.variable, r.object.as_ref()?, None)));
        let types = post_types.chain(result);
        let mut unmet = self.read_header(frame, types, &method.post_definitions, at)?;
        if unmet.is_none() {
            for (parameter, entry) in parameters {
                self.check_handed_back(frame, method, parameter, entry, at)?;
            }
            unmet = self.first_false(frame, &method.ensures)?;
        }
        let Some(unmet) = unmet else { return Ok(()) };
        let lead = format!("`{}` promises", method.name);
        Err(self.violation(frame, Code::Postcondition, at, &lead, &unmet))
    }

    fn check_handed_back(
        &mut self,
        frame: &mut Frame,
        method: &'a Method,
        parameter: &'a Parameter,
        entry: &Entry,
        at: Span,
    ) -> Step<()> {
        let Some((leaf, indices)) = entry else {
            return Ok(());
        };
        let object = self.object_in(frame, parameter.variable, at)?;
        self.whole(&object, at)?;
        let shared = matches!(parameter.passing, Passing::Changed { shared: true, .. });
        if frame.get(parameter.variable).permission() != Some(Permission::stored(!shared)) {
            return Err(self.blocked(Blocked::NotUnique, at));
        }
        let mut kept = matches!(parameter.passing, Passing::Kept)
            && (object.leaf, &object.indices) == (*leaf, indices);
        for outcome in parameter.outcomes() {
            kept = kept || (self.read_type(frame, outcome, &object, Some(*leaf))?).is_none();
        }
        if kept {
            return Ok(());
        }
        Err(self.wrongly_handed_back(method, parameter, &object, at))
    }
}
