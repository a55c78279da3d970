//! Which item of a type gives which index, by position or by name.

use super::scope::Resolver;
use crate::diagnostic::Code;
use crate::program::TreeId;
use crate::references::NameKind;
use crate::resolve::report::{Checked, Failed, error};
use crate::resolve::world::{Items, Pending};
use crate::syntax::ast::{self, Item, Name};
use crate::wording::{all, count};

/// An alias has no items here: they are resolved already.
pub struct Arranged<'t> {
    pub pending: Pending<'t>,
    /// By position. `None` is an index that is not named.
    pub indices: Vec<Option<&'t Item>>,
    pub constraints: Vec<&'t Item>,
    pub outcome: Checked<()>,
}

impl<'t> Arranged<'t> {
    pub fn index_items(&self) -> impl Iterator<Item = &'t Item> {
        self.indices.iter().flatten().copied()
    }
}

impl Resolver<'_, '_> {
    pub fn arrange<'t>(&mut self, pending: Pending<'t>) -> Arranged<'t> {
        let mut arranged = Arranged {
            pending,
            indices: Vec::new(),
            constraints: Vec::new(),
            outcome: Ok(()),
        };
        let Items::Written(items @ [_, ..]) = pending.items else {
            return arranged;
        };
        let program = &self.world.program;
        let tree = pending
            .head
            .map(|head| head.tree)
            .and_then(|tree| match program[tree].family {
                Some(_) => Ok(tree),
                None => Err(self.wrong_index_count(pending, tree, items.len())),
            });
        let Ok(tree) = tree else {
            // Its names are still bound, so that their uses are no errors.
            arranged.indices = items
                .iter()
                .map(|item| Some(item.without_index()))
                .collect();
            arranged.outcome = Err(Failed);
            return arranged;
        };
        let arity = program[tree].indices().len();
        if items.iter().any(Item::names_an_index) {
            self.arrange_by_name(&mut arranged, tree, items);
        } else {
            let (indices, constraints) = items.split_at(arity.min(items.len()));
            arranged.indices = indices.iter().map(Some).collect();
            arranged.constraints = constraints.iter().collect();
            if items.len() < arity {
                arranged.outcome = Err(self.wrong_index_count(pending, tree, items.len()));
            }
        }
        arranged
    }

    fn arrange_by_name<'t>(
        &mut self,
        arranged: &mut Arranged<'t>,
        tree: TreeId,
        items: &'t [Item],
    ) {
        let mut named = vec![None; self.world.program[tree].indices().len()];
        arranged.indices = vec![None; named.len()];
        for item in items {
            let Item::ForIndex(index, given) = item else {
                arranged.constraints.push(item);
                continue;
            };
            let position = self.index(tree, *index).and_then(|position| {
                let Some(first) = named[position].replace(index.span) else {
                    return Ok(position);
                };
                let message = format!("the index `{}` is given twice", self.world.text(*index));
                let twice = error(Code::DuplicateName, index.span, message);
                Err(self.fail(twice.related(first, "first given here")))
            });
            match position {
                Ok(position) => arranged.indices[position] = Some(given),
                Err(failed) => {
                    arranged.outcome = Err(failed);
                    arranged.indices.push(Some(given));
                }
            }
        }
    }

    fn index(&mut self, tree: TreeId, name: Name) -> Checked<usize> {
        let (world, text) = (self.world, self.world.text(name));
        let member = world.members.get(&(tree, name.symbol));
        if let (Some(position), Some(&(_, declaration))) =
            (world.index_position(tree, name), member)
        {
            self.report.refer(name.span, declaration, NameKind::Index);
            return Ok(position);
        }
        let family = world.program[tree].family.as_ref().ok_or(Failed)?;
        let message = format!("`{}` has no index `{text}`", family.name);
        let mut unknown = error(Code::UnknownName, name.span, message)
            .related(family.span, declared_with(&family.indices));
        if member.is_some() {
            unknown = unknown.help(format!(
                "`{text}` is a field, which is given in braces: `{{ {text} = …; }}`"
            ));
        }
        let known = family.indices.iter().map(String::as_str);
        Err(self.report.suggest(unknown, text, known))
    }

    /// The error for an item that [`Self::is_stray_index`].
    pub fn stray_index(&mut self, pending: Pending, tree: TreeId, item: &Item) -> Failed {
        let Items::Written(items) = pending.items else {
            return Failed;
        };
        if !items.iter().any(Item::names_an_index) {
            return self.wrong_index_count(pending, tree, items.len());
        }
        let message = "a type gives its indices by name or by position, but not both";
        let help = "write `index: item`; the items without a name are formulas, such as `n > 0`";
        self.fail(error(Code::Arity, item.span(), message).help(help))
    }

    /// A further item that cannot be a formula.
    pub fn is_stray_index(&self, item: &Item) -> bool {
        match (item, item.bare_name()) {
            (_, Some(name)) => !self.is_in_scope(name),
            (Item::Value(value), _) => matches!(value.kind, ast::ExprKind::Int(_)),
            _ => matches!(item, Item::Blank(_)),
        }
    }

    fn wrong_index_count(&mut self, pending: Pending, tree: TreeId, items: usize) -> Failed {
        let (root, given) = (
            self.world.tree_name(tree),
            count(items, "item is", "items are"),
        );
        let Some(family) = &self.world.program[tree].family else {
            let wrong = error(
                Code::Arity,
                pending.span,
                format!("`{root}` has no indices, but {given} given"),
            );
            return self.fail(wrong.help("fields are given in braces, as in `{ size = 3; }`"));
        };
        let names = &family.indices;
        let message = format!(
            "`{}` has {}, but {given} given",
            family.name,
            count(names.len(), "index", "indices")
        );
        let help = match items < names.len() {
            true => {
                "write `_` for an index that may have any value, or give indices by name: `index: item`"
            }
            false => "the items after the indices are formulas, such as `n > 0`",
        };
        self.fail(
            error(Code::Arity, pending.span, message)
                .related(family.span, declared_with(names))
                .help(help),
        )
    }
}

fn declared_with(indices: &[String]) -> String {
    let names = Vec::from_iter(indices.iter().map(|name| format!("`{name}`")));
    format!("declared with {}", all(&names))
}
