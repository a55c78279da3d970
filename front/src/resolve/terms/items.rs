//! Object types: what their items bind and demand.

use super::arrangement::Arranged;
use super::scope::{Resolver, Role};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{Comparison, Definition, Expr, ExprKind, IndexItem, Kind, ObjectType, VarId};
use crate::resolve::order::order;
use crate::resolve::report::{Checked, cycle, error};
use crate::resolve::world::{Global, Items, Pending};
use crate::source::Span;
use crate::syntax::ast::{self, Item, Name};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    AnyName,
    /// After a call, a bare name binds only if it ends in a prime.
    Primed,
}

impl Resolver<'_, '_> {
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
        let group: Vec<Arranged> = group.iter().map(|&pending| self.arrange(pending)).collect();
        let mut binders = FxHashMap::default();
        for arranged in &group {
            for name in arranged.index_items().filter_map(Item::bare_name) {
                if self.binds(name, binding) {
                    if binding == Binding::Primed && arranged.pending.head.is_ok() {
                        self.require_prime(name);
                    }
                    binders.insert(name.span, self.declare(name, Kind::Int, Role::Bound));
                }
            }
        }
        for arranged in &group {
            for item in arranged
                .index_items()
                .chain(arranged.constraints.iter().copied())
            {
                if let Item::Named(name, _) = *item
                    && self.binds(name, Binding::AnyName)
                {
                    binders.insert(name.span, self.declare(name, Kind::Int, Role::Bound));
                }
            }
        }
        let mut definitions = Vec::new();
        let types = group
            .iter()
            .map(|arranged| self.items(arranged, &binders, &mut definitions))
            .collect();
        (types, self.sort_definitions(definitions))
    }

    /// Whether `name` is new. If only an importer's constant keeps it from that, a warning says so.
    fn binds(&mut self, name: Name, binding: Binding) -> bool {
        let (world, text) = (self.world, self.world.text(name));
        if let Some((Global::Constant(_), constant)) = world.declared(name)
            && !name.symbol.has_prefix()
            && !world.sources.file(name.span.file).is_module
            && !world
                .links
                .visibility
                .imports_plainly(name.span.file, constant.file)
            && (binding == Binding::AnyName || text.ends_with('\''))
        {
            let library = &world.sources.file(name.span.file).name;
            let message =
                format!("the constant `{text}` changes the meaning of types in `{library}`");
            let captures = Diagnostic::warning(Class::Type, Code::CapturedName, constant, message)
                .related(name.span, format!("without it, `{text}` here stands for any value"))
                .help("import that file with a prefix, as in `import \"…\" as lib;`, or rename the constant");
            self.report.warn_once(captures, name.span.file);
        }
        !self.is_in_scope(name)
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
        arranged: &Arranged,
        binders: &FxHashMap<Span, VarId>,
        definitions: &mut Vec<Definition>,
    ) -> Checked<ObjectType> {
        let (pending, head) = (arranged.pending, arranged.pending.head?);
        let mut indices = vec![IndexItem::Any; self.world.program[head.tree].indices().len()];
        if let Items::Aliased(number) = pending.items {
            for (index, fixed) in indices.iter_mut().zip(&self.world.aliases[number].indices) {
                *index = fixed.clone().unwrap_or(IndexItem::Any);
            }
        }
        let mut constraints = Vec::new();
        let mut reader = ItemReader {
            binders,
            definitions,
            constraints: &mut constraints,
        };
        let mut outcome = arranged.outcome;
        for (index, item) in indices.iter_mut().zip(&arranged.indices) {
            if let Some(item) = item {
                outcome = outcome.and(reader.index(self, item).map(|read| *index = read));
            }
        }
        for item in &arranged.constraints {
            outcome = outcome.and(match self.is_stray_index(item) {
                true => Err(self.stray_index(pending, head.tree, item)),
                false => reader.constraint(self, item),
            });
        }
        outcome.map(|()| ObjectType {
            span: pending.span,
            tree: head.tree,
            state: head.state,
            keeps_leaf: head.old.is_some(),
            indices,
            definitions: Vec::new(),
            constraints,
        })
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
                "`index: item` stands in a type, not in the declaration of its family",
            ))),
            Item::Blank(span) => Err(self.fail(error(
                Code::Misplaced,
                *span,
                "expected the name of an index or a formula, found `_`",
            ))),
        }
    }
}
