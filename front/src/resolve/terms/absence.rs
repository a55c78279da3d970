//! What to say of a name that means nothing where it stands.

use super::scope::{Resolver, Site};
use crate::diagnostic::Code;
use crate::references::NameKind;
use crate::resolve::report::{Failed, error};
use crate::resolve::world::Global;
use crate::syntax::ast::Name;
use crate::syntax::symbol::Symbol;

impl Resolver<'_, '_> {
    pub fn unknown_method(&mut self, name: Name) -> Failed {
        let (world, text) = (self.world, self.world.text(name));
        let unknown = error(
            Code::UnknownName,
            name.span,
            format!("there is no method or `def` called `{text}`"),
        );
        if self
            .home()
            .is_some_and(|tree| world.tree_methods.contains_key(&(tree, name.symbol)))
        {
            return self.fail(unknown.help(format!(
                "a method reaches members through a reference: write `this.{text}(…)`"
            )));
        }
        if let Err(failed) = world.explain_absence(name, self.report) {
            return failed;
        }
        if ["min", "max", "abs"].contains(&text) {
            return self.fail(unknown.help("add `import \"std/math\";`"));
        }
        let trees = world.tree_methods.keys().filter(|key| key.1 == name.symbol);
        if let Some(&(tree, _)) = trees.min() {
            let tree = world.tree_name(tree);
            return self.fail(unknown.help(format!(
                "`{text}` is a method of `{tree}`: call it on an object, as in `x.{text}(…)`"
            )));
        }
        let near = self
            .local_methods
            .symbols()
            .map(|symbol| world.spelling(symbol));
        self.report.suggest(
            unknown,
            text,
            near.chain(world.names_of(name.span.file, &[NameKind::Method, NameKind::Def]))
                .chain(["print"]),
        )
    }

    pub fn unknown_name(&mut self, name: Name) -> Failed {
        let (world, text) = (self.world, self.world.text(name));
        if let Some((_, declaration)) = self
            .tree()
            .and_then(|tree| world.members.get(&(tree, name.symbol)))
        {
            let message = match self.site {
                Site::State(state) => format!(
                    "`{text}` is not a field of `{}` or of a state above it",
                    world.program[state].name
                ),
                _ => format!(
                    "`{text}` is a field, and only indices and constants can be mentioned here"
                ),
            };
            let wrong =
                error(Code::Formula, name.span, message).related(*declaration, "declared here");
            return self.fail(match self.site {
                Site::State(_) => wrong,
                _ => wrong
                    .help("tie the field to an index with an `invariant`, and mention the index"),
            });
        }
        let is_member = self
            .home()
            .is_some_and(|tree| world.members.contains_key(&(tree, name.symbol)));
        if let (Some(global), false) = (world.global(name), is_member) {
            let wrong = world.wrong_sort(name, "value");
            return self.fail(match global {
                Global::State(_) => wrong.help(format!(
                    "make an object with `new {text}`, or test one with `is {text}`"
                )),
                Global::Method(_) | Global::Def(_) => wrong.help(format!("call it as `{text}(…)`")),
                _ => wrong,
            });
        }
        if !is_member && let Err(failed) = world.explain_absence(name, self.report) {
            return failed;
        }
        let mut unknown = error(
            Code::UnknownName,
            name.span,
            format!("`{text}` is not declared here"),
        );
        unknown.help = match self.site {
            _ if is_member => Some(format!(
                "a method reaches members through a reference: write `this.{text}`"
            )),
            Site::State(_) | Site::Indices(_) if name.is_this() => {
                Some("name the index or field without `this.`".into())
            }
            Site::Default => Some("a default is built from constants and `new` alone".into()),
            _ if self.methods_around().nth(1).is_some() => Some(format!(
                "a local method sees only the outer variables that its `[…]` names, as in `[int {text}]`"
            )),
            _ if name.is_this() => {
                Some("only a method that is declared in a state has `this`".into())
            }
            _ if name.symbol == Symbol::RESULT => Some(
                "`result` stands in the `ensures` and post-types of a method that returns a value"
                    .into(),
            ),
            _ => None,
        };
        if is_member {
            return self.fail(unknown);
        }
        let variables = self
            .scope
            .names
            .symbols()
            .map(|symbol| world.spelling(symbol));
        let members = self
            .tree()
            .into_iter()
            .flat_map(|tree| world.member_names(tree));
        let known = variables
            .chain(world.names_of(name.span.file, &[NameKind::Constant]))
            .chain(["true", "false"]);
        self.report.suggest(
            unknown,
            text,
            known.map(|name| -> &str { name }).chain(members),
        )
    }
}
