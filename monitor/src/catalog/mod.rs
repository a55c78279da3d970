//! The operations of a program, by the names that a log may give them.

mod arguments;
mod operation;

pub use arguments::Arguments;
pub use operation::{Block, Fate, Operation, OperationId, Slot, Subject};

use crate::finding::Fault;
use crate::log;
use pts_front::diagnostic::{Class, Code};
use pts_front::program::{MethodId, Program, TreeId};
use pts_front::source::{FileId, Import, Sources, bare_name};
use pts_front::wording::{either, nearest, shorten};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Index;

type Names = FxHashMap<String, Vec<OperationId>>;

pub struct Catalog<'a> {
    program: &'a Program,
    sources: &'a Sources,
    /// Each tree's drop comes first, in the order of the trees.
    operations: Vec<Operation>,
    /// As `name` and as `State.name`. Each tree that has the name has an operation.
    members: Names,
    top_level: Names,
    states: Names,
}

impl Index<OperationId> for Catalog<'_> {
    type Output = Operation;

    fn index(&self, id: OperationId) -> &Operation {
        &self.operations[id.0 as usize]
    }
}

impl<'a> Catalog<'a> {
    pub fn new(program: &'a Program, sources: &'a Sources) -> Self {
        let mut operations = Vec::from_iter(
            program
                .tree_ids()
                .map(|tree| Operation::of_drop(program, tree)),
        );
        let mut add = |names: &mut Names, spellings: Vec<String>, operation| {
            let id = OperationId(operations.len() as u32);
            operations.push(operation);
            for spelling in spellings {
                let named = names.entry(spelling).or_default();
                named.extend(Some(id).filter(|id| named.last() != Some(id)));
            }
        };
        let (mut members, mut top_level, mut states) = Default::default();
        let usable = usable_files(sources);
        for tree in program
            .trees
            .iter()
            .filter(|tree| usable.contains(&program[tree.root].span.file))
        {
            let mut declarations: BTreeMap<&str, Vec<MethodId>> = BTreeMap::new();
            for &state in &tree.states {
                add(
                    &mut states,
                    vec![program[state].name.clone()],
                    Operation::of_new(program, state),
                );
                for &method in &program[state].methods {
                    declarations
                        .entry(&program[method].name)
                        .or_default()
                        .push(method);
                }
            }
            for (name, declarations) in declarations {
                let owners = declarations
                    .iter()
                    .filter_map(|&method| program[method].owner);
                let qualified = owners
                    .chain([tree.root])
                    .map(|state| format!("{}.{name}", program[state].name));
                let spellings = qualified.chain([name.to_owned()]).collect();
                add(
                    &mut members,
                    spellings,
                    Operation::of_method(program, declarations),
                );
            }
        }
        let is_top_level = |&id: &MethodId| {
            program[id].owner.is_none()
                && program[id].enclosing.is_none()
                && usable.contains(&program[id].span.file)
        };
        let mut methods = Vec::from_iter(program.method_ids().filter(is_top_level));
        // Of several with one name the first is meant: the one that the main file would call.
        methods.sort_by_key(|&id| (program[id].span.file != FileId::MAIN, program[id].private));
        for method in methods {
            add(
                &mut top_level,
                vec![program[method].name.clone()],
                Operation::of_method(program, vec![method]),
            );
        }
        Catalog {
            program,
            sources,
            operations,
            members,
            top_level,
            states,
        }
    }

    pub fn drop_of(&self, tree: TreeId) -> OperationId {
        OperationId(tree.0)
    }

    /// The method of that name in each tree that has one. Here and below, `raw` is JSON text.
    pub fn members(&self, raw: &str) -> Result<&[OperationId], Fault> {
        let name = spelling(raw)?;
        if let Some(found) = self.members.get(&*name) {
            return Ok(found);
        }
        let fault = missing(
            format!("no object has a method `{}`", shorten(&name)),
            &name,
            self.members.keys(),
        )
        .at(raw);
        Err(match self.top_level.contains_key(&*name) {
            true => fault.help("it is a top-level method: leave `object` out"),
            false => fault,
        })
    }

    pub fn member(&self, tree: TreeId, raw: &str) -> Result<OperationId, Fault> {
        let own = |all: &[OperationId]| {
            all.iter()
                .copied()
                .find(|&id| self[id].receiver == Some(tree))
        };
        let name = spelling(raw)?;
        self.members
            .get(&*name)
            .and_then(|all| own(all))
            .ok_or_else(|| {
                let message = format!(
                    "`{}` has no method `{}`",
                    self.tree_name(tree),
                    shorten(&name)
                );
                let others = self.members.iter().filter(|(_, all)| own(all).is_some());
                missing(message, &name, others.map(|(name, _)| name)).at(raw)
            })
    }

    pub fn top_level(&mut self, raw: &str) -> Result<OperationId, Fault> {
        let name = spelling(raw)?;
        if let Some(found) = self.top_level.get(&*name) {
            return Ok(found[0]);
        }
        let found = self
            .by_other_spelling(&self.top_level, "top-level method", &name)
            .map_err(|fault| {
                match self.members.contains_key(&*name) {
                    true => fault.help("it is a method of an object: name that in `object`"),
                    false => fault,
                }
                .at(raw)
            })?;
        self.top_level.insert(name.into(), vec![found]);
        Ok(found)
    }

    pub fn new_of(&mut self, raw: &str) -> Result<OperationId, Fault> {
        let name = spelling(raw)?;
        if let Some(found) = self.states.get(&*name) {
            return Ok(found[0]);
        }
        let found = self
            .by_other_spelling(&self.states, "state", &name)
            .map_err(|fault| fault.at(raw))?;
        self.states.insert(name.into(), vec![found]);
        Ok(found)
    }

    /// Another path of prefixes to the same module, or no prefix where only one module has the name.
    fn by_other_spelling(
        &self,
        names: &Names,
        what: &str,
        name: &str,
    ) -> Result<OperationId, Fault> {
        let (prefixes, bare) = name.rsplit_once("::").unwrap_or(("", name));
        let is_meant = |(known, ids): &(&String, &Vec<OperationId>)| {
            bare_name(known) == bare && (prefixes.is_empty() || self.leads_to(prefixes, ids[0]))
        };
        let found: BTreeMap<u32, &String> = names
            .iter()
            .filter(is_meant)
            .map(|(known, ids)| (ids[0].0, known))
            .collect();
        match Vec::from_iter(found.keys())[..] {
            [&only] => Ok(OperationId(only)),
            [] => Err(missing(
                format!("there is no {what} `{}`", shorten(name)),
                name,
                names.keys(),
            )),
            _ => {
                let all = Vec::from_iter(found.values().map(|known| format!("`{known}`")));
                Err(Fault::new(
                    Class::Type,
                    Code::UnknownName,
                    format!("`{name}` may be {}", either(&all)),
                ))
            }
        }
    }

    /// Whether the main file reaches the declaration of an operation through these prefixes.
    fn leads_to(&self, prefixes: &str, operation: OperationId) -> bool {
        let declared = match &self[operation].subject {
            Subject::Method(declarations) => self.program[declarations[0]].span,
            Subject::New(state) => self.program[*state].span,
            Subject::Drop => return false,
        };
        let module = prefixes.split("::").try_fold(FileId::MAIN, |file, prefix| {
            let mut imports = self.sources.file(file).imports.iter();
            imports
                .find(|import| import.prefix.as_deref() == Some(prefix))?
                .file
        });
        module.is_some_and(|module| {
            imported(self.sources, module, |it| it.prefix.is_none()).contains(&declared.file)
        })
    }

    pub fn tree_name(&self, tree: TreeId) -> &'a str {
        &self.program[self.program[tree].root].name
    }
}

/// The file, and those that it reaches by the imports that `counts`.
fn imported(
    sources: &Sources,
    file: FileId,
    counts: impl Fn(&Import) -> bool,
) -> FxHashSet<FileId> {
    let (mut found, mut pending) = (FxHashSet::default(), vec![file]);
    while let Some(file) = pending.pop() {
        if found.insert(file) {
            let imports = sources.file(file).imports.iter().filter(|it| counts(it));
            pending.extend(imports.filter_map(|import| import.file));
        }
    }
    found
}

/// A file that is only imported with arguments is also loaded with its defaults, which nothing can use.
pub fn usable_files(sources: &Sources) -> FxHashSet<FileId> {
    imported(sources, FileId::MAIN, |_| true)
}

fn spelling(raw: &str) -> Result<Cow<'_, str>, Fault> {
    log::text(raw)
        .ok_or_else(|| Fault::unreadable("the name of a method or a state is a string").at(raw))
}

fn missing<'n>(message: String, name: &str, known: impl Iterator<Item = &'n String>) -> Fault {
    let fault = Fault::new(Class::Type, Code::UnknownName, message);
    match nearest(name, known.map(String::as_str)) {
        Some(near) => fault.help(format!("did you mean `{near}`?")),
        None => fault,
    }
}
