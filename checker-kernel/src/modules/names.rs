//! The top-level names that each source declares and sees. An instance has those of its source.

use super::Imports;
use crate::ids::{ConstantId, FileId, List, Name};
use crate::limits::Meter;
use crate::rejection::{Checked, Required};
use crate::syntax::{Head, MAIN_FILE, Placement, Syntax};
use pts_certs::hashing::{Map, Set};

const TWICE: &str = "a name is declared twice";

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    State,
    /// With its position among the families.
    Family(usize),
    /// Or an alias.
    Constant(ConstantId),
    Def,
    Method,
}

#[derive(Default)]
pub struct Names {
    pub declared: Map<(FileId, Name), (Sort, Head)>,
    /// The position of the import that gives each prefix of a source.
    pub prefixes: Map<(FileId, Name), usize>,
    pub constants: List<FileId, Vec<ConstantId>>,
    pub params: List<FileId, Vec<Name>>,
    /// The sources that are imported `as`, and all that they import.
    pub modules: Set<FileId>,
    /// The modules and the built-in files. All others see what the main file does.
    closed: Set<FileId>,
    /// For those and the main file: the source of each public name that plain imports reach.
    exports: Map<(FileId, Name), FileId>,
}

impl Names {
    pub fn new(syntax: &Syntax, imports: &Imports, meter: &mut Meter) -> Checked<Names> {
        let mut names = Names::default();
        let mut public = List::<FileId, Vec<Head>>::default();
        public.resize(imports.len(), Vec::new());
        names.constants.resize(imports.len(), Vec::new());
        names.params.resize(imports.len(), Vec::new());
        for (sort, head) in top_level(syntax) {
            let (source, name) = (head.at.file, head.name);
            let is_new = names
                .declared
                .insert((source, name), (sort, head))
                .is_none();
            is_new.or_type_error(TWICE).map_err(|it| it.at(head.at))?;
            // Anyone may name a private state.
            public[source].extend((!head.private || sort == Sort::State).then_some(head));
            if let Sort::Constant(id) = sort {
                names.constants[source].push(id);
                names.params[source].extend(syntax.constants[id].is_param.then_some(name));
            }
        }
        let mut prefixed = Vec::new();
        for (source, imports) in imports.entries() {
            for (position, (import, target)) in imports.iter().enumerate() {
                if let Some(prefix) = import.prefix {
                    let is_new = names.prefixes.insert((source, prefix), position).is_none();
                    is_new.or_type_error(TWICE).map_err(|it| it.at(import.at))?;
                    prefixed.push(*target);
                }
            }
        }
        names.modules = Set::from_iter(plainly_reached(imports, prefixed, meter)?);
        for source in imports.ids() {
            if names.modules.contains(&source) || syntax.built_in[source] {
                names.closed.insert(source);
            } else if source != MAIN_FILE {
                continue;
            }
            for home in plainly_reached(imports, vec![source], meter)? {
                meter.spend(public[home].len())?;
                for head in &public[home] {
                    let is_new = names.exports.insert((source, head.name), home).is_none();
                    is_new.or_type_error(TWICE).map_err(|it| it.at(head.at))?;
                }
            }
        }
        Ok(names)
    }

    /// The source that declares `prefix::name`, if the prefix leads to `module`.
    pub fn exported(&self, module: FileId, name: Name) -> Option<FileId> {
        self.exports.get(&(module, name)).copied()
    }

    /// The source that declares what a bare `name` means in `source`.
    pub fn seen(&self, source: FileId, name: Name) -> Option<FileId> {
        match self.declared.get(&(source, name)) {
            Some((sort, head)) if *sort != Sort::Method || !head.private => Some(source),
            _ if self.closed.contains(&source) => self.exported(source, name),
            _ => self.exported(MAIN_FILE, name),
        }
    }
}

fn top_level(syntax: &Syntax) -> Vec<(Sort, Head)> {
    let mut all = Vec::from_iter(syntax.states.iter().map(|it| (Sort::State, it.head)));
    let families = syntax.families.iter().enumerate();
    all.extend(families.map(|(position, it)| (Sort::Family(position), it.head)));
    let constants = syntax.constants.entries();
    all.extend(constants.map(|(id, it)| (Sort::Constant(id), it.head)));
    all.extend(syntax.defs.iter().map(|it| (Sort::Def, it.head)));
    let methods = syntax.methods.iter();
    let methods = methods.filter(|it| it.placement == Placement::TopLevel);
    all.extend(methods.map(|it| (Sort::Method, it.head)));
    all
}

/// The `pending` sources, and all to which plain imports lead from them.
fn plainly_reached(
    imports: &Imports,
    mut pending: Vec<FileId>,
    meter: &mut Meter,
) -> Checked<Vec<FileId>> {
    let (mut reached, mut seen) = (Vec::new(), Set::default());
    while let Some(source) = pending.pop() {
        if seen.insert(source) {
            meter.spend(1 + imports[source].len() / 8)?;
            let plain = imports[source].iter().filter(|it| it.0.prefix.is_none());
            pending.extend(plain.map(|&(_, target)| target));
            reached.push(source);
        }
    }
    Ok(reached)
}
