//! Finds the instance that each import leads to.
//!
//! An argument may name what another import leads to, so everything is evaluated on demand. What
//! has no meaning is left out in silence: the resolver reads the same text, and says what is wrong.

use super::meanings::{Meaning, Scope};
use super::visibility::Visibility;
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::limits;
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, Declaration, Given};
use crate::syntax::symbol::Symbol;
use crate::written::Written;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// An import, by its position among those of its file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Origin {
    pub importer: FileId,
    pub position: usize,
}

pub struct Found {
    pub file: FileId,
    /// The import that made it. Its arguments do not depend on the instance, as another's may.
    pub origin: Origin,
    pub first_import: Origin,
}

#[derive(Default)]
pub struct Linked {
    /// Numbered after the files, as the imports of files and then of instances first lead to them.
    pub instances: Vec<Found>,
    /// For each import of each file and instance. Empty if no import has arguments.
    pub targets: Vec<Vec<Option<FileId>>>,
    pub errors: Vec<Diagnostic>,
}

pub fn find(written: &Written, visibility: &Visibility) -> Linked {
    let files = || written.sources.ids();
    let mut imports = files().flat_map(|file| written.imports(file));
    if imports.all(|import| import.arguments.is_empty()) {
        return Linked::default();
    }
    let unit = |file| Unit {
        file,
        arguments: Arguments::new(),
        origin: None,
    };
    let linker = Linker {
        written,
        visibility,
        tables: files().map(|file| Table::new(written, file)).collect(),
        units: files().map(unit).collect(),
        known: FxHashMap::default(),
        meanings: FxHashMap::default(),
        targets: FxHashMap::default(),
        open_imports: Vec::new(),
        depth: 0,
        instance_bytes: 0,
        errors: Vec::new(),
    };
    linker.link_all()
}

type Arguments = BTreeMap<Symbol, Meaning>;

/// A file with its defaults, or an instance. Until the end, instances are numbered as they are made.
struct Unit {
    file: FileId,
    arguments: Arguments,
    origin: Option<Origin>,
}

/// What a file declares.
struct Table<'a> {
    declarations: FxHashMap<Symbol, &'a Declaration>,
    imports: Vec<&'a ast::Import>,
    prefixes: FxHashMap<Symbol, usize>,
    /// The file itself, then its instances.
    units: Vec<FileId>,
}

impl<'a> Table<'a> {
    fn new(written: &'a Written, file: FileId) -> Self {
        let mut declarations = FxHashMap::default();
        ast::for_each_top_level(&written.declarations[file.index()], &mut |name, found| {
            declarations.entry(name.symbol).or_insert(found);
        });
        let imports: Vec<_> = written.imports(file).collect();
        let prefixes = imports.iter().enumerate().rev();
        Table {
            declarations,
            prefixes: prefixes
                .filter_map(|(position, import)| Some((import.prefix?.symbol, position)))
                .collect(),
            imports,
            units: vec![file],
        }
    }
}

/// The units of one file that an import can reach by giving one set of `param`s.
#[derive(Default)]
struct Known {
    by_arguments: FxHashMap<Arguments, FileId>,
    /// How many of the file's units have been considered.
    considered: usize,
}

#[derive(Clone)]
enum Progress<T> {
    /// Begun when so many imports were open.
    Open(usize),
    Done(Option<T>),
}

struct Linker<'a> {
    written: &'a Written,
    visibility: &'a Visibility,
    tables: Vec<Table<'a>>,
    units: Vec<Unit>,
    known: FxHashMap<(FileId, Vec<Symbol>), Known>,
    meanings: FxHashMap<(FileId, Symbol), Progress<Meaning>>,
    targets: FxHashMap<Origin, Progress<FileId>>,
    open_imports: Vec<Span>,
    depth: u32,
    instance_bytes: usize,
    errors: Vec<Diagnostic>,
}

impl<'a> Linker<'a> {
    fn link_all(mut self) -> Linked {
        let mut order: Vec<FileId> = self.written.sources.ids().collect();
        let mut numbers: FxHashMap<_, _> = order.iter().map(|&file| (file, file)).collect();
        let mut reached = Vec::new();
        let mut linked = Linked::default();
        while let Some(&importer) = order.get(linked.targets.len()) {
            let mut targets = Vec::new();
            for position in 0..self.table(importer).imports.len() {
                let import = Origin { importer, position };
                targets.push(self.target(import).map(|unit| {
                    *numbers.entry(unit).or_insert_with(|| {
                        order.push(unit);
                        reached.push((unit, import));
                        FileId(order.len() as u32 - 1)
                    })
                }));
            }
            linked.targets.push(targets);
        }
        let renumbered = |origin: Origin| {
            let importer = *numbers.get(&origin.importer)?;
            Some(Origin { importer, ..origin })
        };
        let found = |&(unit, import): &(FileId, Origin)| {
            let unit = &self.units[unit.index()];
            Some(Found {
                file: unit.file,
                origin: renumbered(unit.origin?)?,
                first_import: renumbered(import)?,
            })
        };
        match reached.iter().map(found).collect() {
            Some(instances) if self.errors.is_empty() => linked.instances = instances,
            _ => linked.targets = self.targets_without_instances(),
        }
        linked.errors = self.errors;
        linked
    }

    fn targets_without_instances(&self) -> Vec<Vec<Option<FileId>>> {
        let files = self.written.sources.files.iter().zip(&self.tables);
        let targets = files.map(|(file, table)| {
            let imports = file.imports.iter().zip(&table.imports);
            imports
                .map(|(import, written)| import.file.filter(|_| written.arguments.is_empty()))
                .collect()
        });
        targets.collect()
    }

    fn file(&self, unit: FileId) -> FileId {
        self.units[unit.index()].file
    }

    fn table(&self, unit: FileId) -> &Table<'a> {
        &self.tables[self.file(unit).index()]
    }

    /// Only the first is reported: it leaves all that depends on the import without a meaning.
    fn refuse(&mut self, code: Code, message: String, help: &str) {
        if let (Some(&import), true) = (self.open_imports.last(), self.errors.is_empty()) {
            let error = Diagnostic::error(Class::Type, code, import, message);
            self.errors.push(error.help(help));
        }
    }

    /// What is met again while it is open depends on itself. That is the resolver's to report,
    /// unless the way leads through an import.
    fn settled<T>(&mut self, progress: Progress<T>) -> Option<T> {
        match progress {
            Progress::Done(result) => return result,
            Progress::Open(imports) if imports < self.open_imports.len() => self.refuse(
                Code::Cycle,
                "the arguments of this import depend on the instance that they make".into(),
                "take the value from an import of the file without `with`, or write it out",
            ),
            Progress::Open(_) => {}
        }
        None
    }

    fn target(&mut self, origin: Origin) -> Option<FileId> {
        let import = self.table(origin.importer).imports[origin.position];
        let importer = self.written.sources.file(self.file(origin.importer));
        let file = importer.imports[origin.position].file?;
        if import.arguments.is_empty() {
            return Some(file);
        }
        if let Some(progress) = self.targets.get(&origin).cloned() {
            return self.settled(progress);
        }
        self.targets
            .insert(origin, Progress::Open(self.open_imports.len()));
        self.open_imports.push(import.span);
        let arguments = import.arguments.iter().map(|argument| {
            let symbol = argument.name.symbol;
            let param = self.tables[file.index()].declarations.get(&symbol).copied();
            let meaning = match (param.filter(|param| param.is_param())?, &argument.given) {
                (Declaration::Alias(_), Given::Type(ty)) => self.type_in(origin.importer, ty),
                (Declaration::Alias(_), Given::Value(value)) => {
                    self.alias_in(origin.importer, value.without_parens().name()?.symbol)
                }
                (_, Given::Value(value)) => self.constant_in(origin.importer, value),
                (_, Given::Type(_)) => None,
            };
            Some((symbol, meaning?))
        });
        let arguments: Option<Arguments> = arguments.collect();
        let target = arguments.and_then(|arguments| self.instance(file, arguments, origin));
        self.open_imports.pop();
        self.targets.insert(origin, Progress::Done(target));
        target
    }

    fn instance(&mut self, file: FileId, arguments: Arguments, origin: Origin) -> Option<FileId> {
        let key = (file, Vec::from_iter(arguments.keys().copied()));
        let mut known = self.known.remove(&key).unwrap_or_default();
        while let Some(&unit) = self.tables[file.index()].units.get(known.considered) {
            known.considered += 1;
            if let Some(equivalent) = self.as_arguments(unit, &key.1) {
                known.by_arguments.entry(equivalent).or_insert(unit);
            }
        }
        let existing = known.by_arguments.get(&arguments).copied();
        self.known.insert(key, known);
        existing.or_else(|| self.add(file, arguments, origin))
    }

    /// The arguments that make `unit`, if it is one that leaves all but `params` at their defaults.
    fn as_arguments(&mut self, unit: FileId, params: &[Symbol]) -> Option<Arguments> {
        for (param, given) in self.units[unit.index()].arguments.clone() {
            if params.binary_search(&param).is_err() && self.as_declared(unit, param)? != given {
                return None;
            }
        }
        let values = params
            .iter()
            .map(|&param| Some((param, self.meaning(unit, param)?)));
        values.collect()
    }

    fn add(&mut self, file: FileId, arguments: Arguments, origin: Origin) -> Option<FileId> {
        self.instance_bytes += self.written.sources.file(file).text.len();
        let excess = if self.units.len() - self.tables.len() >= limits::INSTANCES {
            format!("more than {} instances", limits::INSTANCES)
        } else if self.instance_bytes > limits::INSTANCE_BYTES {
            let mebibytes = limits::INSTANCE_BYTES >> 20;
            format!("instances of more than {mebibytes} MiB in all")
        } else {
            let unit = FileId(self.units.len() as u32);
            self.tables[file.index()].units.push(unit);
            self.units.push(Unit {
                file,
                arguments,
                origin: Some(origin),
            });
            return Some(unit);
        };
        let help = "each distinct set of arguments makes an instance: let imports share theirs";
        self.refuse(Code::Limit, format!("the program has {excess}"), help);
        None
    }

    /// Of a constant or an alias, whatever argument `unit` has for it.
    fn as_declared(&mut self, unit: FileId, symbol: Symbol) -> Option<Meaning> {
        match self.declaration(unit, symbol)? {
            Declaration::Constant(constant) => self.constant_in(unit, &constant.value),
            Declaration::Alias(alias) => self.type_in(unit, &alias.ty),
            _ => None,
        }
    }
}

impl<'a> Scope<'a> for Linker<'a> {
    fn find(&mut self, mut unit: FileId, symbol: Symbol) -> Option<(FileId, Symbol)> {
        let (prefixes, name) = self.written.symbols.split(symbol);
        for prefix in prefixes {
            unit = self.target(Origin {
                importer: unit,
                position: *self.table(unit).prefixes.get(prefix)?,
            })?;
        }
        let file = self.file(unit);
        let home = match prefixes {
            [] => self.visibility.seen(file, name)?,
            _ => self.visibility.exported(file, name)?,
        };
        Some((if home == file { unit } else { home }, name))
    }

    fn declaration(&self, unit: FileId, symbol: Symbol) -> Option<&'a Declaration> {
        self.table(unit).declarations.get(&symbol).copied()
    }

    fn meaning(&mut self, unit: FileId, symbol: Symbol) -> Option<Meaning> {
        if let Some(given) = self.units[unit.index()].arguments.get(&symbol) {
            return Some(given.clone());
        }
        if let Some(progress) = self.meanings.get(&(unit, symbol)).cloned() {
            return self.settled(progress);
        }
        self.meanings
            .insert((unit, symbol), Progress::Open(self.open_imports.len()));
        let meaning = self.as_declared(unit, symbol);
        self.meanings
            .insert((unit, symbol), Progress::Done(meaning.clone()));
        meaning
    }

    fn deeper<T>(&mut self, inside: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth >= limits::ARGUMENT_DEPTH {
            let limit = limits::ARGUMENT_DEPTH;
            self.refuse(
                Code::Limit,
                format!("the arguments of this import are defined more than {limit} levels deep"),
                "write the value out",
            );
            return None;
        }
        self.depth += 1;
        let result = inside(self);
        self.depth -= 1;
        result
    }
}
