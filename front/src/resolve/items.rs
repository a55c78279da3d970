//! Object types: which state they name, and what their items bind and demand.

use super::order::order;
use super::report::{Checked, Failed, Report, error};
use super::scope::{Resolver, Role};
use super::world::{Global, World, cycle};
use crate::diagnostic::Code;
use crate::program::{
    Comparison, Definition, Expr, ExprKind, IndexItem, Kind, ObjectType, StateId, TreeId, VarId,
};
use crate::source::Span;
use crate::syntax::ast::{self, Arrow, Item, Name};
use crate::wording::{all, count};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Head {
    pub tree: TreeId,
    pub state: StateId,
    /// The word `old`.
    pub old: Option<Span>,
}

/// A type whose items are still to be read.
#[derive(Clone, Copy)]
pub struct Pending<'t> {
    pub span: Span,
    pub head: Checked<Head>,
    pub items: &'t [Item],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    AnyName,
    /// After a call, a bare name binds only if it ends in a prime.
    Primed,
}

impl World<'_> {
    pub fn head(&self, object: &ast::Object, report: &mut Report) -> Checked<Head> {
        self.head_of(object.name, !object.items.is_empty(), object.state, report)
    }

    pub fn head_of(
        &self,
        name: Name,
        has_items: bool,
        arrow: Option<Arrow>,
        report: &mut Report,
    ) -> Checked<Head> {
        let text = self.text(name);
        let tree = match self.type_name(name, if has_items { "family" } else { "state" }, report)? {
            Global::State(state) if !has_items => {
                return Ok(Head {
                    tree: self.program[state].tree,
                    state,
                    old: None,
                });
            }
            Global::State(state) => {
                let help = match &self.program[self.program[state].tree].family {
                    Some(family) => format!("write `{}(…) -> {text}`", family.name),
                    None => format!("`{text}` has no indices: leave out the parentheses"),
                };
                return Err(report.fail(self.wrong_sort(name, "family").help(help)));
            }
            Global::Family(number) => self.families[number].1.ok_or(Failed)?,
            _ => return Err(Failed),
        };
        if !has_items {
            let blanks = vec!["_"; self.program[tree].indices().len()].join(", ");
            let help = format!(
                "to leave the indices open write `{text}({blanks})`, or `{}`",
                self.tree_name(tree)
            );
            return Err(report.fail(
                error(
                    Code::Arity,
                    name.span,
                    format!("the family `{text}` needs its indices"),
                )
                .help(help),
            ));
        }
        let root = self.program[tree].root;
        Ok(match arrow {
            None => Head {
                tree,
                state: root,
                old: None,
            },
            Some(Arrow::Old(span)) => Head {
                tree,
                state: root,
                old: Some(span),
            },
            Some(Arrow::State(state)) => Head {
                tree,
                state: self.state_in(state, tree, report)?,
                old: None,
            },
        })
    }
}

impl Resolver<'_, '_> {
    pub fn post_type<'t>(&mut self, object: &'t ast::Object) -> Pending<'t> {
        Pending {
            span: object.span,
            head: self.world.head(object, self.report),
            items: &object.items,
        }
    }

    /// Any type but a post-type.
    pub fn pending<'t>(&mut self, object: &'t ast::Object) -> Pending<'t> {
        let pending = self.post_type(object);
        if let Ok(Head {
            old: Some(span), ..
        }) = pending.head
        {
            let misplaced = error(
                Code::Misplaced,
                span,
                "`-> old` stands only in a post-type, after `>>`",
            );
            self.fail(misplaced.help(
                "leave it out: without `->` the type allows any state, and `<-` keeps the state",
            ));
        }
        pending
    }

    /// Reads one type, and leaves the names that it binds in scope.
    pub fn object_type(&mut self, pending: Pending, binding: Binding) -> Checked<ObjectType> {
        let (mut types, definitions) = self.object_types(&[pending], binding);
        Ok(ObjectType {
            definitions,
            ..types.remove(0)?
        })
    }

    /// Reads types whose names are in scope in all of them. Their definitions are given together.
    pub fn object_types(
        &mut self,
        group: &[Pending],
        binding: Binding,
    ) -> (Vec<Checked<ObjectType>>, Vec<Definition>) {
        let mut binders = FxHashMap::default();
        for pending in group {
            let indices = pending.head.map_or(usize::MAX, |head| {
                self.world.program[head.tree].indices().len()
            });
            for name in pending
                .items
                .iter()
                .take(indices)
                .filter_map(Item::bare_name)
            {
                if !self.is_in_scope(name) {
                    if binding == Binding::Primed && pending.head.is_ok() {
                        self.require_prime(name);
                    }
                    binders.insert(name.span, self.declare(name, Kind::Int, Role::Bound));
                }
            }
        }
        for item in group.iter().flat_map(|pending| pending.items) {
            if let Item::Named(name, _) = item
                && !self.is_in_scope(*name)
            {
                binders.insert(name.span, self.declare(*name, Kind::Int, Role::Bound));
            }
        }
        let mut definitions = Vec::new();
        let types = group
            .iter()
            .map(|pending| self.items(pending, &binders, &mut definitions))
            .collect();
        (types, self.sort_definitions(definitions))
    }

    fn require_prime(&mut self, name: Name) {
        let (world, text) = (self.world, self.world.text(name));
        if !text.ends_with('\'') {
            let unknown = error(
                Code::UnknownName,
                name.span,
                format!("`{text}` is not declared here"),
            )
            .note("in a post-type or result type, a new name must end in a prime")
            .help(format!(
                "write `{text}'` for a new value, or `_` if nothing mentions it"
            ));
            self.report.suggest(
                unknown,
                text,
                self.scope
                    .names
                    .symbols()
                    .map(|symbol| world.spelling(symbol)),
            );
        }
    }

    fn items(
        &mut self,
        pending: &Pending,
        binders: &FxHashMap<Span, VarId>,
        definitions: &mut Vec<Definition>,
    ) -> Checked<ObjectType> {
        let head = pending.head?;
        let names = self.world.program[head.tree].indices();
        let mut object = ObjectType {
            span: pending.span,
            tree: head.tree,
            state: head.state,
            keeps_leaf: head.old.is_some(),
            indices: vec![IndexItem::Any; names.len()],
            definitions: Vec::new(),
            constraints: Vec::new(),
        };
        let mut outcome = Ok(());
        if self.world.program[head.tree].family.is_none() && !pending.items.is_empty() {
            return Err(self.wrong_index_count(pending, head.tree));
        }
        if (1..names.len()).contains(&pending.items.len()) {
            outcome = Err(self.wrong_index_count(pending, head.tree));
        }
        for (position, item) in pending.items.iter().enumerate() {
            let mut reader = ItemReader {
                binders,
                definitions,
                constraints: &mut object.constraints,
            };
            let read = match object.indices.get_mut(position) {
                Some(index) => reader.index(self, item).map(|read| *index = read),
                None if self.is_stray_index(item) => {
                    Err(self.wrong_index_count(pending, head.tree))
                }
                None => reader.constraint(self, item),
            };
            outcome = outcome.and(read);
        }
        outcome.map(|()| object)
    }

    /// A further item that cannot be a formula.
    fn is_stray_index(&self, item: &Item) -> bool {
        match (item, item.bare_name()) {
            (_, Some(name)) => !self.is_in_scope(name),
            (Item::Value(value), _) => matches!(value.kind, ast::ExprKind::Int(_)),
            _ => matches!(item, Item::Blank(_)),
        }
    }

    fn wrong_index_count(&mut self, pending: &Pending, tree: TreeId) -> Failed {
        let (root, given) = (
            self.world.tree_name(tree),
            count(pending.items.len(), "item is", "items are"),
        );
        let Some(family) = &self.world.program[tree].family else {
            let wrong = error(
                Code::Arity,
                pending.span,
                format!("`{root}` has no indices, but {given} given"),
            );
            return self.fail(wrong.help("fields are given in braces, as in `{ size = 3; }`"));
        };
        let names: Vec<_> = family
            .indices
            .iter()
            .map(|name| format!("`{name}`"))
            .collect();
        let message = format!(
            "`{}` has {}, but {given} given",
            family.name,
            count(names.len(), "index", "indices")
        );
        let help = match pending.items.len() < names.len() {
            true => "write `_` for an index that may have any value",
            false => "the items after the indices are formulas, such as `n > 0`",
        };
        self.fail(
            error(Code::Arity, pending.span, message)
                .related(family.span, format!("declared with {}", all(&names)))
                .help(help),
        )
    }

    /// `name == term`.
    pub fn equation(&mut self, name: Name, term: &ast::Expr) -> Checked<Expr> {
        let (left, kind) = self.name(name)?;
        self.comparable(kind, name.span)?;
        Ok(equal(left, self.formula(term, kind)?))
    }

    fn sort_definitions(&mut self, definitions: Vec<Definition>) -> Vec<Definition> {
        let positions: FxHashMap<_, _> = definitions
            .iter()
            .enumerate()
            .map(|(at, found)| (found.variable, at))
            .collect();
        let mut uses = vec![Vec::new(); definitions.len()];
        for (definition, uses) in definitions.iter().zip(&mut uses) {
            definition.value.walk(&mut |part| {
                if let ExprKind::Var(variable) = part.kind {
                    uses.extend(positions.get(&variable));
                }
            });
        }
        let order = order(&uses);
        for (at, next) in order.cycles {
            let named = |at: usize| {
                let variable = &self.scope.variables[definitions[at].variable.index()];
                (variable.name.as_str(), variable.span)
            };
            self.report.fail(
                cycle("the name", named(at), named(next))
                    .help("give the new value a new name, as in `n' = n + 1`"),
            );
        }
        order
            .nodes
            .into_iter()
            .map(|at| definitions[at].clone())
            .collect()
    }
}

fn equal(left: Expr, right: Expr) -> Expr {
    Expr {
        span: left.span.to(right.span),
        kind: ExprKind::Compare(Box::new(left), vec![(Comparison::Eq, right)]),
    }
}

struct ItemReader<'x> {
    /// The variable that each binding occurrence of a name declares.
    binders: &'x FxHashMap<Span, VarId>,
    definitions: &'x mut Vec<Definition>,
    constraints: &'x mut Vec<Expr>,
}

impl ItemReader<'_> {
    fn index(&mut self, resolver: &mut Resolver, item: &Item) -> Checked<IndexItem> {
        Ok(match item {
            Item::Blank(_) => IndexItem::Any,
            Item::ForIndex(..) => IndexItem::Term(resolver.constraint(item)?),
            Item::Value(value) => match self.binders.get(&value.span) {
                Some(&variable) => IndexItem::Bind(variable),
                None => IndexItem::Term(resolver.formula(value, Kind::Int)?),
            },
            Item::Named(name, term) => {
                let value = resolver.formula(term, Kind::Int)?;
                match self.binders.get(&name.span) {
                    Some(&variable) => self.definitions.push(Definition {
                        variable,
                        value: value.clone(),
                    }),
                    None => {
                        let left = resolver.name(*name)?;
                        self.constraints
                            .push(equal(resolver.conform(left, Kind::Int)?, value.clone()));
                    }
                }
                IndexItem::Term(Expr {
                    span: item.span(),
                    ..value
                })
            }
        })
    }

    fn constraint(&mut self, resolver: &mut Resolver, item: &Item) -> Checked<()> {
        if let Item::Named(name, term) = item
            && let Some(&variable) = self.binders.get(&name.span)
        {
            self.definitions.push(Definition {
                variable,
                value: resolver.formula(term, Kind::Int)?,
            });
        } else {
            self.constraints.push(resolver.constraint(item)?);
        }
        Ok(())
    }
}

impl Resolver<'_, '_> {
    /// An item after the indices that binds nothing.
    pub fn constraint(&mut self, item: &Item) -> Checked<Expr> {
        match item {
            Item::Value(formula) => self.formula(formula, Kind::Bool),
            Item::Named(name, term) => self.equation(*name, term),
            Item::ForIndex(index, _) => Err(self.fail(error(
                Code::Misplaced,
                index.span,
                "an index cannot be named here",
            ))),
            Item::Blank(span) => Err(self.fail(error(
                Code::Misplaced,
                *span,
                "expected the name of an index or a formula, found `_`",
            ))),
        }
    }
}
