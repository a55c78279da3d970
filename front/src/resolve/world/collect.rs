//! Numbers the declarations of all files, and refuses a name that is declared twice.

use super::{
    AliasEntry, AliasSource, ConstantEntry, DefEntry, FieldEntry, Global, MethodEntry, StateEntry,
    Traits, World,
};
use crate::link::{Clash, Links};
use crate::program::{DefId, Kind, MethodId, Program, StateId};
use crate::references::NameKind;
use crate::resolve::report::{Report, duplicate, overloaded};
use crate::source::FileId;
use crate::syntax::ast::{self, Declaration, Given, Name, StmtKind};
use crate::syntax::symbol::Symbol;
use crate::written::Written;
use rustc_hash::{FxHashMap, FxHashSet};

/// What an instance is given for its `param`s.
type Arguments<'a> = FxHashMap<Symbol, &'a Given>;

impl<'a> World<'a> {
    pub fn new(written: &'a Written, links: &'a Links, report: &mut Report) -> Self {
        let mut world = World {
            written,
            links,
            sources: &written.sources,
            program: Program::default(),
            states: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            families: Vec::new(),
            constants: Vec::new(),
            aliases: Vec::new(),
            alias_order: Vec::new(),
            defs: Vec::new(),
            globals: FxHashMap::default(),
            prefixes: FxHashMap::default(),
            idle_finals: FxHashSet::default(),
            members: FxHashMap::default(),
            tree_methods: FxHashMap::default(),
            local_methods: FxHashMap::default(),
            misshapen: false,
        };
        for (file, declarations) in written.sources.ids().zip(&written.declarations) {
            world.collect_prefixes(file, report);
            let arguments = links.arguments(written, file).iter();
            let arguments = arguments.map(|it| (it.name.symbol, &it.given)).collect();
            for declaration in declarations {
                world.collect(declaration, None, &arguments, report);
            }
        }
        for clash in links.visibility.clashes() {
            world.report_clash(clash, report);
        }
        world
    }

    fn collect_prefixes(&mut self, file: FileId, report: &mut Report) {
        let targets = &self.sources.file(file).imports;
        for (import, target) in self.written.imports(file).zip(targets) {
            let Some(prefix) = import.prefix else {
                continue;
            };
            report.refer(prefix.span, prefix.span, NameKind::Prefix);
            let entry = self.prefixes.entry((file, prefix.symbol));
            let (_, first) = *entry.or_insert((target.file, prefix.span));
            if first != prefix.span {
                self.misshapen = true;
                report.fail(duplicate(self.text(prefix), prefix.span, first));
            }
        }
    }

    fn collect(
        &mut self,
        declaration: &'a Declaration,
        owner: Option<StateId>,
        arguments: &Arguments<'a>,
        report: &mut Report,
    ) {
        let argument = |name: Name| arguments.get(&name.symbol).copied();
        match declaration {
            Declaration::Constant(written) => {
                self.name(written.name, Global::Constant(self.constants.len()), report);
                let source = match argument(written.name) {
                    Some(Given::Value(value)) => value,
                    _ => &written.value,
                };
                self.constants.push(ConstantEntry {
                    written,
                    source,
                    value: None,
                });
            }
            Declaration::Alias(written) => {
                self.name(written.name, Global::Alias(self.aliases.len()), report);
                let given = argument(written.name).and_then(AliasSource::of);
                self.aliases.push(AliasEntry {
                    written,
                    source: given.unwrap_or(AliasSource::Type(&written.ty)),
                    meaning: None,
                    indices: Vec::new(),
                });
            }
            Declaration::Family(family) => {
                self.name(family.name, Global::Family(self.families.len()), report);
                self.families.push((family, None));
            }
            Declaration::Def(written) => {
                self.name(
                    written.name,
                    Global::Def(DefId(self.defs.len() as u32)),
                    report,
                );
                self.defs.push(DefEntry {
                    written,
                    parameters: Vec::new(),
                    result: Kind::Void,
                    traits: Traits::default(),
                });
            }
            Declaration::State(state) => {
                let id = StateId(self.states.len() as u32);
                self.name(state.name, Global::State(id), report);
                self.states.push(StateEntry {
                    written: state,
                    depth: 0,
                    hidden_by: None,
                });
                for member in &state.members {
                    self.collect(member, Some(id), arguments, report);
                }
            }
            Declaration::Method(method) => {
                let id = self.collect_method(method, owner, None);
                if owner.is_none() {
                    self.name(method.name, Global::Method(id), report);
                }
            }
            Declaration::Field(written) => {
                self.fields.extend(owner.map(|owner| FieldEntry {
                    written,
                    owner,
                    reads: Vec::new(),
                }));
            }
            Declaration::Import(_) | Declaration::Invariant(_) | Declaration::Final(_) => {}
        }
    }

    fn collect_method(
        &mut self,
        written: &'a ast::Method,
        owner: Option<StateId>,
        enclosing: Option<MethodId>,
    ) -> MethodId {
        let id = MethodId(self.methods.len() as u32);
        self.methods.push(MethodEntry {
            written,
            owner,
            enclosing,
            callable: false,
            is_overloaded: false,
        });
        for statement in written.body.iter().flat_map(|body| &body.statements) {
            self.collect_inside(statement, id);
        }
        id
    }

    fn collect_inside(&mut self, statement: &'a ast::Stmt, enclosing: MethodId) {
        match &statement.kind {
            StmtKind::Method(method) => {
                let id = self.collect_method(method, None, Some(enclosing));
                self.local_methods.insert(method.name.span, id);
            }
            StmtKind::Assume(_) => self.program.assumes.push(statement.span),
            other => other.for_each_child(&mut |inner| self.collect_inside(inner, enclosing)),
        }
    }

    fn name(&mut self, name: Name, global: Global, report: &mut Report) {
        report.refer(name.span, name.span, global.kind());
        let entry = self.globals.entry((name.span.file, name.symbol));
        let (earlier, first) = *entry.or_insert((global, name.span));
        if first == name.span {
            return;
        }
        if let (Global::Method(earlier), Global::Method(_)) = (earlier, global) {
            self.methods[earlier.index()].is_overloaded = true;
            report.fail(overloaded(self.text(name), name.span, first));
        } else {
            self.misshapen |= matches!(global, Global::State(_) | Global::Family(_));
            report.fail(duplicate(self.text(name), name.span, first));
        }
    }

    /// In the importer, where the user can mend it.
    fn report_clash(&mut self, Clash { files, symbol }: Clash, report: &mut Report) {
        let [earlier, later] = files;
        let file = self.sources.file(earlier);
        let is_imported = file.built_in
            || file.is_module && !self.links.visibility.imports_plainly(earlier, later);
        let files = if is_imported { [later, earlier] } else { files };
        if let [Some((global, again)), Some((_, first))] = files.map(|it| self.own(it, symbol)) {
            self.misshapen |= matches!(global, Global::State(_) | Global::Family(_));
            let help =
                "rename one of them, or import its file with a prefix: `import \"…\" as lib;`";
            report.fail(duplicate(self.spelling(symbol), again, first).help(help));
        }
    }
}
