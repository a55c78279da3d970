//! The words and signs of the language.

use super::symbol::Symbol;

macro_rules! tokens {
    (words { $($word:ident $text:literal)* } signs { $($sign:ident)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Token {
            Name(Symbol),
            /// `a::b::NAME`. Only the parser sees this and the next three: `lex` gives their parts.
            Prefixed(Symbol),
            As,
            With,
            Param,
            Number,
            Text,
            /// Stands for text that has been reported as wrong.
            Invalid,
            /// Stands for a statement that has been reported as wrong.
            InvalidStatement,
            $($word,)*
            $($sign,)*
        }

        impl Token {
            pub const KEYWORDS: &[&str] = &[$($text),*];

            pub fn keyword(text: &str) -> Option<Token> {
                match text {
                    $($text => Some(Token::$word),)*
                    _ => None,
                }
            }
        }
    };
}

tokens! {
    words {
        Assert "assert" Assume "assume" Bool "bool" Break "break" Case "case" Continue "continue"
        Def "def" Default "default" Else "else" Ensures "ensures" Exists "exists" Extern "extern"
        False "false" Final "final" For "for" Forall "forall" If "if" Immutable "immutable"
        Import "import" In "in" Int "int" Invariant "invariant" Is "is" Let "let" Match "match"
        Method "method" New "new" None "none" Null "null" Of "of" Old "old" Pi "Pi" Print "print"
        Private "private" Requires "requires" Return "return" Skip "skip" State "state"
        String "string" This "this" True "true" Type "type" Underscore "_" Unique "unique"
        Val "val" Var "var" Void "void" While "while"
    }
    signs {
        OpenParen CloseParen OpenBracket CloseBracket OpenBrace CloseBrace
        Comma Semicolon Colon DoubleColon At Dot Question Bar
        Assign PlusAssign MinusAssign Increment Decrement Becomes Arrow Then
        Implies Or And Not Eq Ne Lt Le Gt Ge Plus Minus Star Slash Percent
    }
}

impl Token {
    pub fn opens(self) -> bool {
        matches!(
            self,
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace
        )
    }

    pub fn closes(self) -> bool {
        matches!(
            self,
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace
        )
    }

    /// The longest sign at the start of `text`, and its length in bytes.
    pub fn sign(text: &str) -> Option<(Token, usize)> {
        use Token::*;
        Some(match text.as_bytes() {
            [b'=', b'=', b'>', ..] => (Implies, 3),
            [b'=', b'=', ..] => (Eq, 2),
            [b'!', b'=', ..] => (Ne, 2),
            [b'<', b'=', ..] => (Le, 2),
            [b'>', b'=', ..] => (Ge, 2),
            [b'+', b'=', ..] => (PlusAssign, 2),
            [b'-', b'=', ..] => (MinusAssign, 2),
            [b'+', b'+', ..] => (Increment, 2),
            [b'-', b'-', ..] => (Decrement, 2),
            [b'<', b'-', ..] => (Becomes, 2),
            [b'-', b'>', ..] => (Arrow, 2),
            [b'>', b'>', ..] => (Then, 2),
            [b':', b':', ..] => (DoubleColon, 2),
            [b'|', b'|', ..] => (Or, 2),
            [b'&', b'&', ..] => (And, 2),
            _ => {
                let first = text.chars().next()?;
                (Token::single(first)?, first.len_utf8())
            }
        })
    }

    fn single(sign: char) -> Option<Token> {
        use Token::*;
        Some(match sign {
            '(' => OpenParen,
            ')' => CloseParen,
            '[' => OpenBracket,
            ']' => CloseBracket,
            '{' => OpenBrace,
            '}' => CloseBrace,
            ',' => Comma,
            ';' => Semicolon,
            ':' => Colon,
            '@' => At,
            '.' => Dot,
            '?' => Question,
            '|' => Bar,
            '=' => Assign,
            '<' => Lt,
            '>' => Gt,
            '+' => Plus,
            '-' => Minus,
            '*' => Star,
            '/' => Slash,
            '%' => Percent,
            '!' | '¬' => Not,
            '≥' => Ge,
            '≤' => Le,
            '≠' => Ne,
            '≫' => Then,
            '→' => Arrow,
            '←' => Becomes,
            '∧' => And,
            '∨' => Or,
            '⇒' => Implies,
            '∃' => Exists,
            '∀' => Forall,
            _ => return Option::None,
        })
    }
}

/// A token and its bytes in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    pub token: Token,
    pub start: u32,
    pub end: u32,
}
