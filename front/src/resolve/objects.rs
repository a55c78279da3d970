//! `new` and `<-`.

use super::expressions::Typed;
use super::items::{Binding, Head, Pending};
use super::report::{Checked, Failed, error, every};
use super::scope::{Resolver, Site};
use super::world::{Global, Member};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{
    Change, Expr, ExprKind, FieldId, Kind, New, StateId, StmtKind, Target, TreeId,
};
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use crate::wording::{all, either};
use rustc_hash::{FxHashMap, FxHashSet};

/// The type of the local or field whose first value a `new` is, and where that type stands.
pub type Offer<'t> = Option<(&'t ast::Object, Site)>;

impl Resolver<'_, '_> {
    pub fn first_value(&mut self, written: &ast::Expr, kind: Kind, offer: Offer) -> Checked<Expr> {
        let ast::ExprKind::New(new) = &written.kind else {
            return self.stored(written, kind);
        };
        let typed = self.new_object(new, written.span, offer)?;
        self.conform(typed, kind)
    }

    pub fn new_object(
        &mut self,
        written: &ast::Creation,
        span: Span,
        offer: Offer,
    ) -> Checked<Typed> {
        if self.in_formula {
            return Err(self.fail(error(
                Code::Formula,
                span,
                "`new` cannot be an item of a type",
            )));
        }
        let offer = match offer {
            Some((object, site)) => Some((self.world.head(object, self.report)?, object, site)),
            None => None,
        };
        let named = self.made_state(written.object.name)?;
        let tree = self.world.program[named].tree;
        if let Some((head, ..)) = offer.filter(|(head, ..)| head.tree != tree) {
            return Err(self.fail(self.mismatch(
                span,
                Kind::Object(head.tree),
                Kind::Object(tree),
            )));
        }
        let leaf = self.leaf(
            named,
            offer.map(|(head, ..)| head.state),
            written.object.name.span,
        )?;
        let (source, site) = match offer {
            Some((_, object, site)) if written.object.items.is_empty() => (object, site),
            _ => (&written.object, self.site),
        };
        let pending = Pending {
            span: written.object.span,
            head: Ok(Head {
                tree,
                state: leaf,
                old: None,
            }),
            items: &source.items,
        };
        let (object, fields) = self.scoped(|resolver| {
            let own = std::mem::replace(&mut resolver.site, site);
            let object = resolver.object_type(pending, Binding::AnyName);
            resolver.site = own;
            (object, resolver.field_values(&written.fields, leaf))
        });
        let fields = fields?;
        let defaults = self.defaults(leaf, &fields, written.object.name.span)?;
        let new = New {
            object: object?,
            fields,
            defaults,
        };
        Ok((
            Expr {
                span,
                kind: ExprKind::New(Box::new(new)),
            },
            Kind::Object(tree),
        ))
    }

    fn made_state(&mut self, name: Name) -> Checked<StateId> {
        if let Some(Global::Family(number)) = self.world.global(name) {
            let root = self.world.text(self.world.families[number].0.root);
            let help = format!(
                "`new` names a state, and the indices follow it: `new {root}(…)`, or one of its cases"
            );
            return Err(self.fail(self.world.wrong_sort(name, "state").help(help)));
        }
        self.world.state(name, self.report)
    }

    /// The leaf that `new named` makes an object in, if this file may.
    fn leaf(&mut self, named: StateId, offered: Option<StateId>, span: Span) -> Checked<StateId> {
        let (world, program) = (self.world, &self.world.program);
        let below = offered.filter(|&offered| world.is_within(offered, named));
        let leaf = below
            .filter(|&below| program[below].is_leaf)
            .unwrap_or(named);
        let state = &program[leaf];
        if let Some(hidden_by) = world.states[leaf.index()]
            .hidden_by
            .filter(|_| state.span.file != span.file)
        {
            let message = format!("only the file that declares `{}` can make one", state.name);
            let hidden = error(Code::Private, span, message)
                .related(program[hidden_by].span, "declared `private` here");
            return Err(self.fail(hidden.help("call one of that file's methods to get the object")));
        }
        if state.is_leaf {
            return Ok(leaf);
        }
        let leaves =
            &program[state.tree].leaves[state.leaves.start as usize..state.leaves.end as usize];
        let choices: Vec<_> = leaves
            .iter()
            .map(|&leaf| format!("`new {}`", program[leaf].name))
            .collect();
        let message = format!(
            "`{}` has cases, and an object is made in one of them",
            state.name
        );
        Err(self.fail(
            error(Code::NeedsLeaf, span, message).help(format!("write {}", either(&choices))),
        ))
    }

    /// The `{ f = e; }` of an object that will be in `state`.
    fn field_values(
        &mut self,
        written: &[(Name, ast::Expr)],
        state: StateId,
    ) -> Checked<Vec<(FieldId, Expr)>> {
        let mut given = FxHashMap::default();
        every(written.iter().map(|(name, value)| {
            let field = self
                .given_field(*name, state, &mut given)
                .inspect_err(|_| _ = self.expr(value))?;
            Ok((field, self.stored(value, self.world.program[field].kind)?))
        }))
    }

    fn given_field(
        &mut self,
        name: Name,
        state: StateId,
        given: &mut FxHashMap<FieldId, Span>,
    ) -> Checked<FieldId> {
        let (world, text) = (self.world, self.world.text(name));
        let Member::Field(field) = world.member(world.program[state].tree, name, self.report)?
        else {
            let wrong = error(
                Code::WrongSort,
                name.span,
                format!("`{text}` is an index, not a field"),
            );
            return Err(
                self.fail(wrong.help("indices are given in parentheses, before the braces"))
            );
        };
        let owner = world.program[field].owner;
        if !world.is_within(state, owner) && !world.is_within(owner, state) {
            let wrong = error(
                Code::UnknownName,
                name.span,
                format!("`{}` has no field `{text}`", world.program[state].name),
            );
            return Err(self.fail(wrong.related(
                world.program[field].span,
                format!("it is a field of `{}`", world.program[owner].name),
            )));
        }
        match given.insert(field, name.span) {
            Some(first) => Err(self.fail(
                error(
                    Code::DuplicateName,
                    name.span,
                    format!("`{text}` is given twice"),
                )
                .related(first, "first given here"),
            )),
            None => Ok(field),
        }
    }

    fn defaults(
        &mut self,
        leaf: StateId,
        given: &[(FieldId, Expr)],
        span: Span,
    ) -> Checked<Vec<FieldId>> {
        let (world, program) = (self.world, &self.world.program);
        let mut settled: FxHashSet<_> = given.iter().map(|(field, _)| *field).collect();
        let mut rest: Vec<_> = program
            .fields_of(leaf)
            .filter(|field| !settled.contains(field))
            .collect();
        rest.sort();
        let entry = |field: FieldId| &world.fields[field.index()];
        let missing: Vec<_> = rest
            .iter()
            .filter(|&&field| entry(field).written.default.is_none())
            .collect();
        if let Some(&&first) = missing.first() {
            let names: Vec<_> = missing
                .iter()
                .map(|&&field| format!("`{}`", program[field].name))
                .collect();
            let message = format!(
                "this `{}` needs a value for {}",
                program[leaf].name,
                all(&names)
            );
            let help = format!("give it in braces: `{{ {} = …; }}`", program[first].name);
            return Err(self.fail(
                error(Code::NeedsValue, span, message)
                    .related(program[first].span, "declared without a default")
                    .help(help),
            ));
        }
        let mut ordered = Vec::with_capacity(rest.len());
        let mut stack: Vec<_> = rest.into_iter().rev().map(|field| (field, false)).collect();
        while let Some((field, ready)) = stack.pop() {
            if ready {
                ordered.push(field);
            } else if settled.insert(field) {
                stack.push((field, true));
                stack.extend(entry(field).reads.iter().rev().map(|&read| (read, false)));
            }
        }
        Ok(ordered)
    }

    pub fn change(&mut self, place: &ast::Expr, target: &ast::Target) -> Checked<StmtKind> {
        let (object, tree) = self.changed_object(place)?;
        let target = match target {
            ast::Target::Object(ast::Creation { object, fields }) => {
                let pending = self.pending(object);
                self.target_type(pending, fields, tree)
            }
            ast::Target::Value(value) => match self.as_type(value) {
                Some(pending) => self.target_type(pending, &[], tree),
                None => self.stored(value, Kind::Object(tree)).map(Target::Value),
            },
        }?;
        if self.home() != Some(tree) {
            let root = self.world.tree_name(tree);
            let message =
                format!("only the methods of `{root}` and its cases can change one with `<-`");
            let foreign =
                Diagnostic::error(Class::Permission, Code::ForeignChange, place.span, message);
            return Err(self.fail(foreign.help(format!(
                "call a method of `{root}`; to replace the object, assign with `=`"
            ))));
        }
        let place = object.place().ok_or(Failed)?;
        Ok(StmtKind::Change(Box::new(Change {
            place,
            target,
            drops: Vec::new(),
        })))
    }

    fn changed_object(&mut self, place: &ast::Expr) -> Checked<(Expr, TreeId)> {
        match self.expr(place)? {
            (object, Kind::Object(tree)) => Ok((object, tree)),
            (_, kind) => {
                let message = format!(
                    "`<-` changes the state of an object, and this is {}",
                    self.world.describe(kind)
                );
                Err(self.fail(
                    error(Code::TypeMismatch, place.span, message).help("assign it with `=`"),
                ))
            }
        }
    }

    /// Reads the value after a `<-` as `S` or `F(items)`, unless its name is that of a variable or method.
    fn as_type<'t>(&mut self, value: &'t ast::Expr) -> Option<Pending<'t>> {
        let (name, items, is_value) = match (&value.kind, value.name()) {
            (_, Some(name)) => (name, &[][..], self.is_in_scope(name)),
            (ast::ExprKind::Call(call), _) if call.receiver.is_none() && !call.items.is_empty() => {
                let is_method = matches!(
                    self.world.callee(call.name),
                    Some((Global::Method(_) | Global::Def(_), _))
                );
                (
                    call.name,
                    &call.items[..],
                    is_method || self.local_methods.get(call.name.symbol).is_some(),
                )
            }
            _ => return None,
        };
        let is_member = self
            .home()
            .is_some_and(|tree| self.world.members.contains_key(&(tree, name.symbol)));
        if is_value || is_member && self.world.global(name).is_none() {
            return None;
        }
        Some(Pending {
            span: value.span,
            head: self
                .world
                .head_of(name, !items.is_empty(), None, self.report),
            items,
        })
    }

    fn target_type(
        &mut self,
        pending: Pending,
        fields: &[(Name, ast::Expr)],
        tree: TreeId,
    ) -> Checked<Target> {
        let head = pending.head?;
        if head.tree != tree {
            let mismatch = self.mismatch(pending.span, Kind::Object(tree), Kind::Object(head.tree));
            return Err(self.fail(mismatch.note("an object never leaves its tree")));
        }
        self.scoped(|resolver| {
            let object = resolver.object_type(pending, Binding::AnyName);
            let fields = resolver.field_values(fields, head.state)?;
            Ok(Target::Type {
                object: object?,
                keeps_indices: pending.items.is_empty(),
                fields,
            })
        })
    }
}
