//! What a written type names: its kind, permission and state, but not yet its items.

use super::{Global, World};
use crate::diagnostic::Code;
use crate::program::{Kind, StateId, TreeId};
use crate::references::NameKind;
use crate::resolve::report::{Checked, Failed, Report, error};
use crate::source::Span;
use crate::syntax::ast::{self, Arrow, Item, Name, Permission, Shape};

#[derive(Clone, Copy)]
pub struct Head {
    pub tree: TreeId,
    pub state: StateId,
    /// The word `old`.
    pub old: Option<Span>,
}

#[derive(Clone, Copy)]
pub enum Items<'t> {
    Written(&'t [Item]),
    /// Those of the alias with this number.
    Aliased(usize),
}

/// An object's type whose items are still to be read.
#[derive(Clone, Copy)]
pub struct Pending<'t> {
    pub span: Span,
    pub head: Checked<Head>,
    pub items: Items<'t>,
}

impl Pending<'_> {
    /// For any type but a post-type.
    pub fn refuse_old(&self, report: &mut Report) -> Checked<()> {
        let Ok(Head {
            old: Some(span), ..
        }) = self.head
        else {
            return Ok(());
        };
        let message = "`-> old` stands only in a post-type, after `>>`";
        let help = "leave it out: without `->` the type allows any state, and `<-` keeps the state";
        Err(report.fail(error(Code::Misplaced, span, message).help(help)))
    }
}

/// A type, with what an alias says in the place of its name.
#[derive(Clone, Copy)]
pub struct Aliased<'t> {
    /// [`Kind::Void`] after an error.
    pub kind: Kind,
    pub permission: Option<Permission>,
    /// `None` for a scalar.
    pub pending: Option<Pending<'t>>,
}

impl<'t> Aliased<'t> {
    fn object(permission: Option<Permission>, pending: Pending<'t>) -> Self {
        Aliased {
            kind: pending
                .head
                .map_or(Kind::Void, |head| Kind::Object(head.tree)),
            permission,
            pending: Some(pending),
        }
    }
}

impl World<'_> {
    pub fn type_of<'t>(&self, written: &'t ast::Type, report: &mut Report) -> Aliased<'t> {
        let object = match &written.shape {
            Shape::Object(object) => object,
            &Shape::Scalar(kind) => {
                return Aliased {
                    kind,
                    permission: None,
                    pending: None,
                };
            }
        };
        let typed = self.named_type(
            object.name,
            &object.items,
            object.state,
            object.span,
            report,
        );
        if written.permission.is_none() {
            return typed;
        }
        if self.alias(object.name).is_some() {
            let message = format!("the alias `{}` takes no permission", self.text(object.name));
            let help =
                "an alias of an object's type has its permission already: leave this one out";
            report.fail(error(Code::Misplaced, written.span, message).help(help));
        }
        Aliased {
            permission: written.permission,
            ..typed
        }
    }

    pub fn bare_type(&self, name: Name, report: &mut Report) -> Aliased<'static> {
        self.named_type(name, &[], None, name.span, report)
    }

    /// The type at `span`, with no permission in front.
    pub fn named_type<'t>(
        &self,
        name: Name,
        items: &'t [Item],
        arrow: Option<Arrow>,
        span: Span,
        report: &mut Report,
    ) -> Aliased<'t> {
        let Some(number) = self.alias(name).filter(|_| items.is_empty()) else {
            let head = self.head_of(name, !items.is_empty(), arrow, report);
            let items = Items::Written(items);
            return Aliased::object(None, Pending { span, head, items });
        };
        let alias = &self.aliases[number];
        self.refer(name, alias.written.name.span, NameKind::Alias, report);
        let pending = |head| Pending {
            span,
            head,
            items: Items::Aliased(number),
        };
        match alias.meaning {
            Some(meaning) => Aliased {
                kind: meaning.kind,
                permission: meaning.permission,
                pending: meaning.pending.map(|inner| pending(inner.head)),
            },
            None => Aliased::object(Some(Permission::Unique), pending(Err(Failed))),
        }
    }

    /// Whether the type has no items, as a bare state has none.
    pub fn is_bare(&self, pending: Pending) -> bool {
        match pending.items {
            Items::Written(items) => items.is_empty(),
            Items::Aliased(number) => self.aliases[number].indices.is_empty(),
        }
    }

    /// The positions of the indices that a type leaves out, if it gives the others by name.
    pub fn unnamed_indices(&self, pending: Pending) -> Vec<usize> {
        let (Ok(head), items) = (pending.head, pending.items) else {
            return Vec::new();
        };
        let is_named: Vec<bool> = match items {
            Items::Aliased(number) => self.aliases[number]
                .indices
                .iter()
                .map(Option::is_some)
                .collect(),
            Items::Written(items) if items.iter().any(Item::names_an_index) => {
                let mut is_named = vec![false; self.program[head.tree].indices().len()];
                for item in items {
                    if let Item::ForIndex(index, _) = item
                        && let Some(position) = self.index_position(head.tree, *index)
                    {
                        is_named[position] = true;
                    }
                }
                is_named
            }
            Items::Written(_) => Vec::new(),
        };
        (0..is_named.len()).filter(|&at| !is_named[at]).collect()
    }

    fn head_of(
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
            _ => {
                let help = "an alias takes no items: write it alone, or write the type out";
                return Err(report.fail(self.wrong_sort(name, "family").help(help)));
            }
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

    /// A state, a family or an alias; `wanted` says which of them the writer should have named.
    fn type_name(&self, name: Name, wanted: &str, report: &mut Report) -> Checked<Global> {
        let text = self.text(name);
        match self.declared(name) {
            Some((
                global @ (Global::State(_) | Global::Family(_) | Global::Alias(_)),
                declaration,
            )) => {
                self.refer(name, declaration, global.kind(), report);
                Ok(global)
            }
            Some(_) => Err(report.fail(self.wrong_sort(name, wanted))),
            None => {
                self.explain_absence(name, report)?;
                let unknown = error(
                    Code::UnknownName,
                    name.span,
                    format!("there is no {wanted} called `{text}`"),
                );
                if let Some(scalar) = scalar_meant_by(text) {
                    return Err(report.fail(unknown.help(format!("did you mean `{scalar}`?"))));
                }
                let known = self
                    .names_of(
                        name.span.file,
                        &[NameKind::State, NameKind::Family, NameKind::Alias],
                    )
                    .chain(["int", "bool", "string"]);
                Err(report.suggest(unknown, text, known))
            }
        }
    }

    pub fn state(&self, name: Name, report: &mut Report) -> Checked<StateId> {
        match self.type_name(name, "state", report)? {
            Global::State(state) => Ok(state),
            _ => Err(report.fail(self.wrong_sort(name, "state"))),
        }
    }

    pub fn state_in(&self, name: Name, tree: TreeId, report: &mut Report) -> Checked<StateId> {
        let state = self.state(name, report)?;
        if self.program[state].tree == tree {
            return Ok(state);
        }
        let (text, root) = (self.text(name), self.tree_name(tree));
        let wrong = error(
            Code::TypeMismatch,
            name.span,
            format!("`{text}` is not a state of `{root}`"),
        );
        Err(report.fail(wrong.related(
            self.program[state].span,
            format!("not declared `case of {root}`, or of one of its cases"),
        )))
    }
}

/// What other languages call the scalar types.
fn scalar_meant_by(name: &str) -> Option<&'static str> {
    match &*name.to_lowercase() {
        "boolean" => Some("bool"),
        "integer" | "long" | "nat" | "i32" | "i64" | "usize" => Some("int"),
        _ => None,
    }
}
