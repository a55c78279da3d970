//! What a top-level name means where it is written.

use super::{Global, World};
use crate::diagnostic::{Code, Diagnostic};
use crate::references::NameKind;
use crate::resolve::report::{Checked, Failed, Report, error, private};
use crate::source::{FileId, Span};
use crate::syntax::ast::Name;
use crate::syntax::lexer::lex;
use crate::syntax::symbol::{Symbol, Symbols};
use crate::syntax::token::Token;

/// Where the prefixes of a name lead.
enum Reached {
    /// It has none.
    Here,
    Module(FileId),
    /// The file has no such prefix. So many came before it.
    Unknown(FileId, usize),
    /// One of the imports has an error.
    Nowhere,
}

impl<'a> World<'a> {
    /// What `file` itself declares as `symbol`, private or not.
    pub fn own(&self, file: FileId, symbol: Symbol) -> Option<(Global, Span)> {
        self.globals.get(&(file, symbol)).copied()
    }

    fn follow(&self, name: Name) -> (Reached, Symbol) {
        let (prefixes, last) = self.written.symbols.split(name.symbol);
        if prefixes.is_empty() {
            return (Reached::Here, last);
        }
        let mut file = name.span.file;
        for (before, &prefix) in prefixes.iter().enumerate() {
            file = match self.prefixes.get(&(file, prefix)) {
                Some(&(Some(module), _)) => module,
                Some((None, _)) => return (Reached::Nowhere, last),
                None => return (Reached::Unknown(file, before), last),
            };
        }
        (Reached::Module(file), last)
    }

    /// What a top-level name is, and where it is declared.
    pub fn declared(&self, name: Name) -> Option<(Global, Span)> {
        let (visibility, original) = (&self.links.visibility, |it| self.sources.original(it));
        let (reached, symbol) = self.follow(name);
        let (from, home) = match reached {
            Reached::Here => {
                let file = name.span.file;
                (file, visibility.seen(original(file), symbol)?)
            }
            Reached::Module(module) => (module, visibility.exported(original(module), symbol)?),
            Reached::Unknown(..) | Reached::Nowhere => return None,
        };
        self.own(if home == original(from) { from } else { home }, symbol)
    }

    pub fn global(&self, name: Name) -> Option<Global> {
        self.declared(name).map(|(global, _)| global)
    }

    pub fn alias(&self, name: Name) -> Option<usize> {
        match self.global(name)? {
            Global::Alias(number) => Some(number),
            _ => None,
        }
    }

    /// What `name` means in a call: its file's private method comes first.
    pub fn callee(&self, name: Name) -> Option<(Global, Span)> {
        self.own(name.span.file, name.symbol)
            .or_else(|| self.declared(name))
    }

    /// Records for an editor what `name` and each of its prefixes refer to.
    pub fn refer(&self, name: Name, declaration: Span, kind: NameKind, report: &mut Report) {
        if !report.wants_references() || !name.symbol.has_prefix() {
            return report.refer(name.span, declaration, kind);
        }
        let (file, text) = (name.span.file, self.sources.text(name.span));
        let lexemes = lex(file, text, &mut Symbols::default(), &mut Vec::new());
        let parts = lexemes.into_iter().flatten();
        let mut parts = parts
            .filter(|lexeme| lexeme.token != Token::DoubleColon)
            .map(|lexeme| Span {
                file,
                start: name.span.start + lexeme.start,
                end: name.span.start + lexeme.end,
            });
        let mut module = Some(file);
        for (&prefix, span) in self
            .written
            .symbols
            .split(name.symbol)
            .0
            .iter()
            .zip(&mut parts)
        {
            let Some(&(next, declaration)) = module.and_then(|it| self.prefixes.get(&(it, prefix)))
            else {
                return;
            };
            report.refer(span, declaration, NameKind::Prefix);
            module = next;
        }
        parts.for_each(|span| report.refer(span, declaration, kind));
    }

    /// The bare names of these kinds that `file` can use.
    pub fn names_of<'w>(
        &'w self,
        file: FileId,
        kinds: &'w [NameKind],
    ) -> impl Iterator<Item = &'a str> + 'w {
        let visible = self
            .globals
            .iter()
            .filter(move |(key, (global, declaration))| {
                let name = Name {
                    symbol: key.1,
                    span: Span {
                        file,
                        ..Span::default()
                    },
                };
                kinds.contains(&global.kind())
                    && self.callee(name).is_some_and(|(_, it)| it == *declaration)
            });
        visible.map(|(&(_, symbol), _)| self.spelling(symbol))
    }

    /// Fails if modules or `private` are why `name` means nothing, and says so.
    pub fn explain_absence(&self, name: Name, report: &mut Report) -> Checked<()> {
        let (prefixes, _) = self.written.symbols.split(name.symbol);
        let (reached, symbol) = self.follow(name);
        let spelt = |prefixes: &[Symbol]| {
            Vec::from_iter(prefixes.iter().map(|&it| self.spelling(it))).join("::")
        };
        match reached {
            Reached::Nowhere => Err(Failed),
            Reached::Unknown(file, before) => {
                let prefix = self.spelling(prefixes[before]);
                let importer = match before {
                    0 => "this file".to_owned(),
                    _ => format!("`{}`", spelt(&prefixes[..before])),
                };
                let message = format!("{importer} imports nothing `as {prefix}`");
                let unknown = error(Code::UnknownName, name.span, message)
                    .note("a prefix belongs to the file whose `import` gives it");
                let imports = self.sources.file(file).imports.iter();
                Err(report.suggest(
                    unknown,
                    prefix,
                    imports.filter_map(|it| it.prefix.as_deref()),
                ))
            }
            Reached::Module(module) => {
                self.refuse_private(name, module, symbol, report)?;
                let text = self.spelling(symbol);
                let message = format!("the module `{}` has no `{text}`", spelt(prefixes));
                let original = self.sources.original(module);
                let names = self.globals.keys().map(|&(_, symbol)| symbol);
                let exported =
                    names.filter(|&it| self.links.visibility.exported(original, it).is_some());
                let unknown = error(Code::UnknownName, name.span, message);
                Err(report.suggest(unknown, text, exported.map(|it| self.spelling(it))))
            }
            Reached::Here if !report.may_search() => Ok(()),
            Reached::Here => {
                let file = self.sources.original(name.span.file);
                self.refuse_private(name, self.links.visibility.scope(file), symbol, report)?;
                self.misplaced_in_modules(name)
                    .map_or(Ok(()), |found| Err(report.fail(found)))
            }
        }
    }

    fn refuse_private(
        &self,
        name: Name,
        scope: FileId,
        symbol: Symbol,
        report: &mut Report,
    ) -> Checked<()> {
        let files = self.links.visibility.closure(self.sources.original(scope));
        let is_other = |file: &&FileId| {
            name.symbol.has_prefix() || **file != self.sources.original(name.span.file)
        };
        let mut others = files.iter().filter(is_other);
        match others.find_map(|&file| self.own(file, symbol)) {
            Some((global, declaration)) => {
                let noun = global.noun().split_once(' ').map_or("", |(_, noun)| noun);
                Err(report.fail(private(noun, self.text(name), name.span, declaration)))
            }
            None => Ok(()),
        }
    }

    /// For a bare name that is a prefix or needs one, or that only an importer of this module has.
    fn misplaced_in_modules(&self, name: Name) -> Option<Diagnostic> {
        let (visibility, text) = (&self.links.visibility, self.text(name));
        let file = self.sources.file(name.span.file);
        let unknown = error(
            Code::UnknownName,
            name.span,
            format!("`{text}` is not declared here"),
        );
        if self.prefixes.contains_key(&(name.span.file, name.symbol)) {
            let help =
                format!("`{text}` is a prefix: a name follows it after `::`, as in `{text}::NAME`");
            return Some(unknown.help(help));
        }
        let prefix = file.imports.iter().find_map(|import| {
            visibility.exported(self.sources.original(import.file?), name.symbol)?;
            import.prefix.as_ref()
        });
        if let Some(prefix) = prefix {
            let help = format!("a module's names need its prefix: write `{prefix}::{text}`");
            return Some(unknown.help(help));
        }
        let home = visibility.exported(FileId::MAIN, name.symbol)?;
        let (_, declaration) = self.own(home, name.symbol).filter(|_| file.is_module)?;
        let unseen = unknown
            .related(declaration, "declared here")
            .note("this file is a module, so it sees only its own names and what it imports");
        Some(unseen.help("import the file that declares it, or make it a `param`"))
    }

    /// For a top-level name that is not the `wanted` sort of thing.
    pub fn wrong_sort(&self, name: Name, wanted: &str) -> Diagnostic {
        let text = self.text(name);
        let Some((global, declaration)) = self.declared(name).or_else(|| self.callee(name)) else {
            return error(
                Code::WrongSort,
                name.span,
                format!("`{text}` is not a {wanted}"),
            );
        };
        let message = format!("`{text}` is {}, not a {wanted}", global.noun());
        error(Code::WrongSort, name.span, message).related(declaration, "declared here")
    }
}
