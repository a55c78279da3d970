//! The items of types, and the names that they bind.

use super::Resolver;
use super::scope::Role;
use super::types::Unread;
use crate::ids::{Id, Name, VarId};
use crate::program::{Definitions, Expr, GivenIndex, Kind, ObjectType};
use crate::rejection::{Checked, Required};
use crate::syntax::{Expr as Written, Global, Item, Operator};
use pts_certs::hashing::Set;
use std::mem;

impl Resolver<'_> {
    pub fn read_alone(&mut self, unread: Unread) -> Checked<ObjectType> {
        let mut group = [unread];
        group[0].object.definitions = self.read_together(&mut group)?;
        Ok(mem::take(&mut group[0].object))
    }

    /// Reads types whose bound names are in scope in all of them, and stay in scope afterwards.
    pub fn read_together(&mut self, group: &mut [Unread]) -> Checked<Definitions> {
        for unread in &mut *group {
            self.meter.spend(unread.items.all().count())?;
            self.bind_bare_names(unread)?;
        }
        let (first, mut defining) = (self.scope.variables.next_id(), Vec::new());
        // For each type, the positions of its items that define a name.
        let mut positions = vec![Set::default(); group.len()];
        for (unread, positions) in group.iter().zip(&mut positions) {
            for (position, (_, item)) in unread.items.all().enumerate() {
                if let Item::Named(name, term) = item
                    && !self.is_in_scope(*name)
                {
                    self.bind(*name)?;
                    defining.push(term);
                    positions.insert(position);
                }
            }
        }
        for (unread, positions) in group.iter_mut().zip(&positions) {
            self.read(unread, positions)?;
        }
        self.definitions(first, &defining)
    }

    fn bind(&mut self, name: Name) -> Checked<VarId> {
        let file = self.scope.at.file;
        self.program.bound.insert(Global { file, name });
        self.declare(name, Kind::Int, Role::Val)
    }

    fn bind_bare_names(&mut self, Unread { object, items, .. }: &mut Unread) -> Checked {
        for (&index, item) in &items.indices {
            if let Item::Bare(name) = **item
                && !self.is_in_scope(name)
            {
                let may_bind = !self.scope.after_call || self.syntax.names[name].ends_with('\'');
                may_bind.or_type_error("a name is not in scope, and has no prime to bind it")?;
                object.binds.insert(index, self.bind(name)?);
            }
        }
        Ok(())
    }

    fn read(&mut self, unread: &mut Unread, defining: &Set<usize>) -> Checked {
        let Unread { object, items, .. } = unread;
        for (position, (index, item)) in items.all().enumerate() {
            let is_constraint = match item {
                Item::Named(..) => !defining.contains(&position),
                _ => index.is_none(),
            };
            if is_constraint {
                object.constraints.push(self.constraint(item)?);
            }
            let Some(index) = index.filter(|index| !object.binds.contains_key(index)) else {
                continue;
            };
            let mentioned = self.scope.mentioned.len();
            let term = match item {
                Item::Any | Item::ForIndex(..) => continue,
                Item::Bare(name) => self.formula(&Written::Name(*name), Kind::Int)?,
                Item::Named(_, term) | Item::Term(term) => self.formula(term, Kind::Int)?,
            };

            let comes_late = |&variable: &VarId| self.scope.variables[variable].comes_late;
            let is_late = self.scope.mentioned[mentioned..].iter().any(comes_late);
            object.given.push(GivenIndex {
                index,
                term,
                is_late,
            });
        }
        object.given.sort_by_key(|given| given.index);
        Ok(())
    }

    /// The definitions of the variables from `first`, each after those that it uses.
    fn definitions(&mut self, first: VarId, written: &[&Written]) -> Checked<Definitions> {
        let (mut terms, mut uses) = (Vec::new(), Vec::new());
        let defined = first.index()..first.index() + written.len();
        let offset = |it: &VarId| it.index() - defined.start;
        let position = |it: &VarId| defined.contains(&it.index()).then(|| offset(it));
        for (variable, term) in defined.clone().map(VarId::new).zip(written) {
            let before = self.scope.mentioned.len();
            terms.push(Some((variable, self.formula(term, Kind::Int)?)));
            let mentioned = &self.scope.mentioned[before..];
            uses.push(mentioned.iter().filter_map(position).collect());
        }
        let order = dependencies_first(&uses)?.into_iter();
        Ok(order.filter_map(|it| terms[it].take()).collect())
    }

    /// An item that binds no name, as a formula.
    pub fn constraint(&mut self, item: &Item) -> Checked<Expr> {
        match item {
            Item::Any | Item::ForIndex(..) => None.or_type_error("expected a constraint"),
            Item::Bare(name) => self.formula(&Written::Name(*name), Kind::Bool),
            Item::Term(formula) => self.formula(formula, Kind::Bool),
            Item::Named(name, term) => {
                let (name, kind) = self.expr(&Written::Name(*name))?;
                matches!(kind, Kind::Int | Kind::Bool)
                    .or_type_error("expected an int or a bool")?;
                let link = Operator::Eq.before(self.formula(term, kind)?);
                Ok(Expr::Run(Box::new(name), vec![link], Vec::new()))
            }
        }
    }
}

/// All positions in order, but each after those that it `uses`, depth first.
pub fn dependencies_first(uses: &[Vec<usize>]) -> Checked<Vec<usize>> {
    // `Some(false)` is on the present path, and `Some(true)` is done.
    let (mut order, mut marks) = (Vec::new(), vec![None; uses.len()]);
    let mut pending = Vec::from_iter((0..uses.len()).rev().map(|it| (it, false)));
    while let Some((position, is_ready)) = pending.pop() {
        match marks[position] {
            _ if is_ready => {
                marks[position] = Some(true);
                order.push(position);
            }
            Some(done) => done.or_type_error("an item or a default depends on itself")?,
            None => {
                marks[position] = Some(false);
                pending.push((position, true));
                pending.extend(uses[position].iter().rev().map(|&used| (used, false)));
            }
        }
    }
    Ok(order)
}
