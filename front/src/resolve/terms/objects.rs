//! `new`, and the values of fields.

use super::expressions::Typed;
use super::items::Binding;
use super::scope::{Resolver, Site};
use crate::diagnostic::Code;
use crate::program::{
    Definition, Expr, ExprKind, FieldId, IndexItem, Kind, New, ObjectType, StateId,
};
use crate::resolve::report::{Checked, error, every};
use crate::resolve::world::{Global, Head, Items, Member, Pending};
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use crate::wording::{all, either};
use rustc_hash::{FxHashMap, FxHashSet};

/// The type of the local or field whose first value a `new` is, and where that type stands.
pub type Offer<'t> = Option<(Pending<'t>, Site)>;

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
        let offered = match offer {
            Some((declared, _)) => Some(declared.head?),
            None => None,
        };
        let named = self.made_state(written.object.name)?;
        let tree = self.world.program[named].tree;
        if let Some(head) = offered.filter(|head| head.tree != tree) {
            return Err(self.fail(self.mismatch(
                span,
                Kind::Object(head.tree),
                Kind::Object(tree),
            )));
        }
        let leaf = self.leaf(
            named,
            offered.map(|head| head.state),
            written.object.name.span,
        )?;
        let pending = Pending {
            span: written.object.span,
            head: Ok(Head {
                tree,
                state: leaf,
                old: None,
            }),
            items: Items::Written(&written.object.items),
        };
        let (object, fields) = self.scoped(|resolver| {
            let object = resolver.made_type(pending, offer);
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

    /// The items of a `new`, and what it leaves to the type that is offered.
    fn made_type(&mut self, own: Pending, offer: Offer) -> Checked<ObjectType> {
        let (is_bare, unnamed) = (self.world.is_bare(own), self.world.unnamed_indices(own));
        let Some((declared, site)) = offer.filter(|_| is_bare || !unnamed.is_empty()) else {
            return self.object_type(own, Binding::AnyName);
        };
        let read_declared = |resolver: &mut Self| {
            let (items, own_site) = (declared.items, std::mem::replace(&mut resolver.site, site));
            let object = resolver.object_type(Pending { items, ..own }, Binding::AnyName);
            resolver.site = own_site;
            object
        };
        if is_bare {
            return read_declared(self);
        }
        let declared = self.scoped(read_declared);
        Ok(completed(
            self.object_type(own, Binding::AnyName)?,
            declared?,
            &unnamed,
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
    pub fn field_values(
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
}

/// `own` with the `unnamed` indices of `declared`, whose names and constraints come along.
fn completed(mut own: ObjectType, declared: ObjectType, unnamed: &[usize]) -> ObjectType {
    for (position, offered) in declared.indices.into_iter().enumerate() {
        let index = &mut own.indices[position];
        let span = own.span;
        let read = |variable, span| Expr {
            span,
            kind: ExprKind::Var(variable),
        };
        match (offered, &mut *index) {
            (IndexItem::Bind(variable), IndexItem::Term(term)) => {
                let value = std::mem::replace(term, read(variable, term.span));
                own.definitions.push(Definition { variable, value });
            }
            (IndexItem::Bind(variable), &mut IndexItem::Bind(bound)) => {
                let value = read(bound, span);
                own.definitions.push(Definition { variable, value });
            }
            (offered @ IndexItem::Bind(_), IndexItem::Any) => *index = offered,
            (offered, _) if unnamed.binary_search(&position).is_ok() => *index = offered,
            _ => {}
        }
    }
    own.definitions.extend(declared.definitions);
    own.constraints.extend(declared.constraints);
    own
}
