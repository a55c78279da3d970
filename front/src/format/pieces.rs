//! Cuts a text into tokens and comments, and decides on the space before each.

use crate::syntax::token::{Lexeme, Token};

pub struct Piece<'t> {
    pub text: &'t str,
    /// `None` for a comment.
    pub token: Option<Token>,
    /// The line breaks before it: 2 leaves a blank line.
    pub breaks: usize,
    /// The spaces before it, unless it starts a line.
    pub spaces: usize,
}

pub fn cut<'t>(text: &'t str, lexemes: &[Lexeme]) -> Vec<Piece<'t>> {
    let mut pieces = Vec::with_capacity(lexemes.len());
    let mut spacing = Spacing::default();
    let mut end = 0;
    for lexeme in lexemes {
        let before = pieces.len();
        let blank = comments(&text[end..lexeme.start as usize], &mut pieces);
        end = lexeme.end as usize;
        let token = lexeme.token;
        let after_comment = pieces.len() > before
            && !matches!(token, Token::CloseParen | Token::Comma | Token::Semicolon);
        let spaces = usize::from(spacing.space_before(token) || after_comment);
        pieces.push(Piece {
            text: &text[lexeme.start as usize..end],
            token: Some(token),
            breaks: breaks(blank),
            spaces,
        });
    }
    comments(&text[end..], &mut pieces);
    pieces
}

fn breaks(blank: &str) -> usize {
    (blank.matches(['\n', '\r']).count() - blank.matches("\r\n").count()).min(2)
}

/// Adds the comments in the gap between two tokens, and gives the white space after the last.
fn comments<'t>(mut gap: &'t str, pieces: &mut Vec<Piece<'t>>) -> &'t str {
    while let Some(start) = gap.find('/') {
        let (blank, rest) = gap.split_at(start);
        let length = match rest.strip_prefix("/*") {
            Some(inside) => inside.find("*/").map(|length| length + 4),
            None => rest.find(['\n', '\r']),
        };
        let comment;
        (comment, gap) = rest.split_at(length.unwrap_or(rest.len()));
        // Comments at the ends of lines are often aligned, so their distance stays.
        let spaces = if comment.starts_with("//") {
            blank.chars().count().max(1)
        } else {
            1
        };
        pieces.push(Piece {
            text: comment.trim_end(),
            token: None,
            breaks: breaks(blank),
            spaces,
        });
    }
    gap
}

#[derive(Default)]
struct Spacing {
    previous: Option<Token>,
    /// The previous token is a prefix operator, or the dot before a member.
    clings: bool,
    /// Between `exists` or `forall` and its dot.
    in_binder: bool,
    /// How many `?` still wait for their `:`.
    questions: usize,
    /// After `type`, until the `:` of a family or the `=` of an alias.
    in_type: bool,
}

impl Spacing {
    fn space_before(&mut self, token: Token) -> bool {
        use Token::*;
        let previous = self.previous.replace(token).unwrap_or(Semicolon);
        let after_operand = matches!(
            previous,
            Name(_) | Number | Text | This | True | False | CloseParen
        );
        let ends_binder = token == Dot && std::mem::take(&mut self.in_binder);
        self.in_binder |= matches!(token, Exists | Forall);
        let clings = matches!(token, Not | At | DoubleColon)
            || token == Minus && !after_operand
            || token == Dot && !ends_binder;
        let clung = std::mem::replace(&mut self.clings, clings);
        match token {
            Question => self.questions += 1,
            Type | Assign => self.in_type = token == Type,
            _ => {}
        }
        match (previous, token) {
            (_, Colon) => self.space_before_colon(),
            (_, DoubleColon) => false,
            (Minus, Minus) => true,
            _ if clung => false,
            (_, Dot) => ends_binder,
            (OpenBrace | CloseBrace | Semicolon, Semicolon) => previous != CloseBrace,
            (_, Comma | Semicolon | CloseParen | CloseBracket | Increment | Decrement) => false,
            (OpenParen | OpenBracket, _) | (OpenBrace, CloseBrace) => false,
            (Name(_) | Print, OpenParen) | (CloseParen, OpenBracket) => false,
            _ => true,
        }
    }

    /// The `:` after the name of an index clings to it.
    fn space_before_colon(&mut self) -> bool {
        if self.questions > 0 {
            self.questions -= 1;
            return true;
        }
        std::mem::take(&mut self.in_type)
    }
}
