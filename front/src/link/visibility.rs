//! Which file declares the name that a file uses. An instance sees what its file does.

use crate::source::FileId;
use crate::syntax::ast::{self, Declaration};
use crate::syntax::symbol::Symbol;
use crate::written::Written;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Public,
    Private,
    /// Only a call means it.
    PrivateMethod,
}

pub struct Visibility {
    is_module: Vec<bool>,
    /// The file whose names each file sees: a module's or a built-in file's own, or the main file's.
    scopes: Vec<FileId>,
    /// The main file, and each file that is imported `as`.
    entries: Vec<FileId>,
    plain_imports: Vec<Vec<FileId>>,
    closures: Vec<OnceCell<Vec<FileId>>>,
    own: FxHashMap<(FileId, Symbol), Access>,
    /// The files that declare each name that is not private, ascending.
    declarers: FxHashMap<Symbol, Vec<FileId>>,
}

/// Two files declare one name, and some file would see both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Clash {
    pub files: [FileId; 2],
    pub symbol: Symbol,
}

impl Visibility {
    pub fn new(written: &Written) -> Self {
        let files = &written.sources.files;
        let ids = || (0..files.len() as u32).map(FileId);
        let targets = |file: FileId, with_prefix: bool| {
            let imports = files[file.index()].imports.iter();
            imports
                .filter(move |import| import.prefix.is_some() == with_prefix)
                .filter_map(|import| import.file)
        };
        let mut entries: Vec<FileId> = ids().flat_map(|file| targets(file, true)).collect();
        let mut is_module = vec![false; files.len()];
        let mut pending = entries.clone();
        while let Some(file) = pending.pop() {
            if !std::mem::replace(&mut is_module[file.index()], true) {
                pending.extend(targets(file, false));
            }
        }
        entries.push(FileId::MAIN);
        entries.sort();
        entries.dedup();
        let scope = |file: FileId| match is_module[file.index()] || files[file.index()].built_in {
            true => file,
            false => FileId::MAIN,
        };
        let mut visibility = Visibility {
            scopes: ids().map(scope).collect(),
            is_module,
            entries,
            plain_imports: ids().map(|file| targets(file, false).collect()).collect(),
            closures: vec![OnceCell::new(); files.len()],
            own: FxHashMap::default(),
            declarers: FxHashMap::default(),
        };
        for (file, declarations) in ids().zip(&written.declarations) {
            ast::for_each_top_level(declarations, &mut |name, declaration| {
                visibility.declare(file, name.symbol, declaration);
            });
        }
        visibility
    }

    fn declare(&mut self, file: FileId, symbol: Symbol, declaration: &Declaration) {
        let access = match (declaration, declaration.has_private_name()) {
            (_, false) => Access::Public,
            (Declaration::Method(_), true) => Access::PrivateMethod,
            (_, true) => Access::Private,
        };
        if self.own.contains_key(&(file, symbol)) {
            return;
        }
        self.own.insert((file, symbol), access);
        if access == Access::Public {
            self.declarers.entry(symbol).or_default().push(file);
        }
    }

    pub fn is_module(&self, file: FileId) -> bool {
        self.is_module[file.index()]
    }

    /// The file and all that plain imports lead to from it, ascending.
    pub fn closure(&self, file: FileId) -> &[FileId] {
        self.closures[file.index()].get_or_init(|| {
            let (mut reached, mut pending) = (FxHashSet::default(), vec![file]);
            while let Some(next) = pending.pop() {
                if reached.insert(next) {
                    pending.extend(&self.plain_imports[next.index()]);
                }
            }
            let mut closure = Vec::from_iter(reached);
            closure.sort();
            closure
        })
    }

    /// Whether `other` is `file`, or plain imports lead there.
    pub fn imports_plainly(&self, file: FileId, other: FileId) -> bool {
        file == other || self.closure(file).binary_search(&other).is_ok()
    }

    /// The file that declares what `prefix::symbol` means, if the prefix leads to `module`.
    pub fn exported(&self, module: FileId, symbol: Symbol) -> Option<FileId> {
        if self.own.get(&(module, symbol)) == Some(&Access::Public) {
            return Some(module);
        }
        let (declarers, closure) = (&self.declarers.get(&symbol)?[..], self.closure(module));
        let (shorter, longer) = match declarers.len() < closure.len() {
            true => (declarers, closure),
            false => (closure, declarers),
        };
        let is_in_both = |file: &&FileId| longer.binary_search(file).is_ok();
        shorter.iter().find(is_in_both).copied()
    }

    /// The file that declares what a bare `symbol` means in `file`, but for its private methods.
    pub fn seen(&self, file: FileId, symbol: Symbol) -> Option<FileId> {
        match self.own.get(&(file, symbol)) {
            Some(Access::Public | Access::Private) => Some(file),
            _ => self.exported(self.scope(file), symbol),
        }
    }

    /// The file whose exported names `file` sees.
    pub fn scope(&self, file: FileId) -> FileId {
        self.scopes[file.index()]
    }

    /// Ascending, each once.
    pub fn clashes(&self) -> Vec<Clash> {
        let mut contested = vec![Vec::new(); self.scopes.len()];
        for (&symbol, files) in self.declarers.iter().filter(|(_, files)| files.len() > 1) {
            for file in files {
                contested[file.index()].push(symbol);
            }
        }
        let mut clashes = Vec::new();
        // What any other file sees is part of what one of these does.
        for &entry in &self.entries {
            let mut latest = FxHashMap::default();
            for &file in self.closure(entry) {
                for &symbol in &contested[file.index()] {
                    clashes.extend(latest.insert(symbol, file).map(|earlier| Clash {
                        files: [earlier, file],
                        symbol,
                    }));
                }
            }
            // One file's clashes are enough to mend, and those of all could be very many.
            if !clashes.is_empty() {
                break;
            }
        }
        clashes.sort();
        clashes
    }
}
