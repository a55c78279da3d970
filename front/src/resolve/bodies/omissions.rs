//! What the text that was left out of a body, for its errors, may have done to references.
//!
//! The text did not resolve, so only its tokens can tell.

use crate::permissions::Doubts;
use crate::program::{VarId, Variable};
use crate::resolve::world::World;
use crate::source::Span;
use crate::syntax::ast::Block;
use crate::syntax::lexer::lex;
use crate::syntax::symbol::Symbols;
use crate::syntax::token::Token;
use rustc_hash::FxHashMap;

pub fn doubts(world: &World, body: &Block, variables: &[Variable], omitted: &[Span]) -> Doubts {
    let mut doubts = Doubts::default();
    if omitted.is_empty() {
        return doubts;
    }
    let mut by_name: FxHashMap<&str, Vec<VarId>> = FxHashMap::default();
    for (id, variable) in (0..).map(VarId).zip(variables) {
        by_name.entry(&variable.name).or_default().push(id);
    }
    // A call passes the variables in a local method's `[…]` without naming them.
    for method in world
        .local_methods
        .values()
        .map(|id| world.methods[id.index()].written)
    {
        if method.header.file == body.span.file && body.span.contains(method.header.start) {
            for entry in &method.environment {
                let passed = by_name
                    .get(world.text(entry.name))
                    .cloned()
                    .unwrap_or_default();
                by_name
                    .entry(world.text(method.name))
                    .or_default()
                    .extend(passed);
            }
        }
    }
    for &span in omitted {
        // A loop or a join carries the effect back to the start of the statement around it.
        let around = body
            .statements
            .partition_point(|it| it.span.start <= span.start)
            - 1;
        let from = body.statements[around].span.start;
        let mut symbols = Symbols::default();
        let lexemes = lex(
            span.file,
            world.sources.text(span),
            &mut symbols,
            &mut Vec::new(),
        );
        let tokens: Vec<Token> = lexemes
            .iter()
            .flatten()
            .map(|lexeme| lexeme.token)
            .collect();
        let named = |token: &Token| match *token {
            Token::Name(symbol) => by_name.get(symbols.text(symbol)),
            Token::This => by_name.get("this"),
            _ => None,
        };
        for &variable in tokens.iter().filter_map(named).flatten() {
            doubts.doubt(variable, from);
        }
        let may_jump = |token: &Token| {
            matches!(
                token,
                Token::Return | Token::Break | Token::Continue | Token::Match
            )
        };
        let assigns_unknown = matches!(&tokens[..], [first @ Token::Name(_), ..] if named(first).is_none())
            && tokens
                .iter()
                .any(|token| matches!(token, Token::Assign | Token::Becomes));
        if lexemes.is_none() || assigns_unknown || tokens.iter().any(may_jump) {
            doubts.doubt_all(from);
        }
    }
    doubts
}
