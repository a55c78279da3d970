//! Where the parts of methods' headers stand in a text, for tools that add to them.

use crate::source::{FileId, Span};
use crate::syntax::ast::{self, Declaration, Item, StmtKind};
use crate::syntax::symbol::Symbols;
use crate::syntax::token::Token;
use crate::syntax::{self, lexer};

#[derive(Clone, Debug)]
pub struct Header {
    pub span: Span,
    /// After the `)` or `]` that the clauses follow.
    pub signature_end: u32,
    /// The first word `ensures`.
    pub first_promise: Option<u32>,
    pub clauses: usize,
    pub parameters: Vec<Parameter>,
    /// The entries in `[…]`.
    pub environment: Vec<Parameter>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// The pre-type, with its permission.
    pub before: Span,
    pub items: Vec<TypeItem>,
    /// The outcomes after `>>`, unless it is `none`.
    pub after: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct TypeItem {
    pub span: Span,
    /// Before a `:`.
    pub index: Option<String>,
    /// Its `_`, if that is all it says.
    pub blank: Option<Span>,
}

/// The headers in a main file, those of local methods too, in order.
pub fn headers(text: &str) -> Vec<Header> {
    let mut symbols = Symbols::default();
    let parsed = syntax::parse(FileId::MAIN, text, &mut symbols);
    let mut methods = Vec::new();
    for_each_declaration(&parsed.declarations, &mut |declaration| {
        if let Declaration::Method(method) = declaration {
            methods.push(&**method);
            let body = method.body.iter().flat_map(|body| &body.statements);
            body.for_each(|statement| add_local_methods(statement, &mut methods));
        }
    });
    let header = |method| Header::of(method, text, &symbols);
    methods.into_iter().map(header).collect()
}

/// The names in a file that no variable may have: its constants, aliases, states and families.
pub fn reserved_names(text: &str) -> Vec<String> {
    let mut symbols = Symbols::default();
    let parsed = syntax::parse(FileId::MAIN, text, &mut symbols);
    let mut names = Vec::new();
    for_each_declaration(&parsed.declarations, &mut |declaration| {
        let name = match declaration {
            Declaration::Constant(it) => it.name,
            Declaration::Alias(it) => it.name,
            Declaration::Family(it) => it.name,
            Declaration::State(it) => it.name,
            _ => return,
        };
        names.push(symbols.text(name.symbol).to_owned());
    });
    names
}

fn for_each_declaration<'a>(all: &'a [Declaration], visit: &mut impl FnMut(&'a Declaration)) {
    for declaration in all {
        visit(declaration);
        if let Declaration::State(state) = declaration {
            for_each_declaration(&state.members, visit);
        }
    }
}

fn add_local_methods<'a>(statement: &'a ast::Stmt, methods: &mut Vec<&'a ast::Method>) {
    if let StmtKind::Method(method) = &statement.kind {
        methods.push(method);
    }
    let kind = &statement.kind;
    kind.for_each_child(&mut |inner| add_local_methods(inner, methods));
}

impl Header {
    fn of(method: &ast::Method, text: &str, symbols: &Symbols) -> Header {
        let span = method.header;
        let own = &text[span.start as usize..span.end as usize];
        let lexemes = lexer::lex(span.file, own, &mut Symbols::default(), &mut Vec::new());
        let lexemes = lexemes.unwrap_or_default();
        let signature = lexemes
            .iter()
            .take_while(|it| !matches!(it.token, Token::Requires | Token::Ensures));
        let first_promise = lexemes.iter().find(|it| it.token == Token::Ensures);
        let all = |written: &[ast::Parameter]| {
            written
                .iter()
                .map(|it| Parameter::of(it, symbols))
                .collect()
        };
        Header {
            span,
            signature_end: signature
                .last()
                .map_or(span.end, |last| span.start + last.end),
            first_promise: first_promise.map(|word| span.start + word.start),
            clauses: method.clauses.len(),
            parameters: all(&method.parameters),
            environment: all(&method.environment),
        }
    }
}

impl Parameter {
    fn of(written: &ast::Parameter, symbols: &Symbols) -> Parameter {
        let item = |item: &Item| {
            let (index, value) = match item {
                Item::ForIndex(index, value) => (Some(symbols.text(index.symbol)), &**value),
                _ => (None, item),
            };
            TypeItem {
                span: item.span(),
                index: index.map(str::to_owned),
                blank: matches!(value, Item::Blank(_)).then(|| value.span()),
            }
        };
        let items = written.before.object().into_iter().flat_map(|it| &it.items);
        let outcomes = written.after.iter().flatten().map(|outcome| outcome.span);
        Parameter {
            before: written.before.span,
            items: items.map(item).collect(),
            after: outcomes.reduce(Span::to),
        }
    }
}
