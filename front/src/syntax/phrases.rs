//! The tokens that depend on their neighbours: names with prefixes, and words that are not reserved.

use super::symbol::{Symbol, Symbols};
use super::token::{Lexeme, Token};

/// Makes one lexeme of `a::b::NAME`, and tells where `as`, `with` and `param` are no names.
pub fn join(lexemes: Vec<Lexeme>, symbols: &mut Symbols) -> Vec<Lexeme> {
    let mut joined: Vec<Lexeme> = Vec::with_capacity(lexemes.len());
    let mut at = 0;
    while let Some(&first) = lexemes.get(at) {
        let mut lexeme = first;
        at += 1;
        if let Token::Name(symbol) = first.token {
            let mut rest = Vec::new();
            while let [separator, next, ..] = lexemes[at..]
                && let (Token::DoubleColon, Token::Name(part)) = (separator.token, next.token)
            {
                rest.push(part);
                lexeme.end = next.end;
                at += 2;
            }
            lexeme.token = if rest.is_empty() {
                word(symbol, &joined, lexemes.get(at)).unwrap_or(first.token)
            } else {
                rest.insert(0, symbol);
                Token::Prefixed(symbols.intern_path(&rest))
            };
        }
        joined.push(lexeme);
    }
    joined
}

fn word(symbol: Symbol, before: &[Lexeme], next: Option<&Lexeme>) -> Option<Token> {
    let back = |steps: usize| Some(before[before.len().checked_sub(steps)?].token);
    match symbol {
        Symbol::AS if back(2) == Some(Token::Import) => Some(Token::As),
        Symbol::WITH if matches!(back(2), Some(Token::As | Token::Import)) => Some(Token::With),
        Symbol::PARAM
            if matches!(back(1), None | Some(Token::Semicolon | Token::CloseBrace))
                && matches!(next?.token, Token::Type | Token::Val) =>
        {
            Some(Token::Param)
        }
        _ => None,
    }
}
