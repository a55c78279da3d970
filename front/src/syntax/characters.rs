//! What to say of a character that is no part of the language.

use super::error;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

pub fn is_bidirectional_control(character: char) -> bool {
    matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub fn stray_character(character: char, span: Span) -> Diagnostic {
    let (what, help) = match character {
        '“' | '”' | '„' | '«' | '»' => ("a typographic quote", "write a straight `\"`"),
        '‘' | '’' | '‚' | '´' => (
            "a typographic quote",
            "write `\"` around a string, or `'` for a prime",
        ),
        '−' | '‐'..='―' | '﹣' | '－' => ("a typographic minus or dash", "write `-`"),
        '×' | '·' | '⋅' | '∗' => ("a multiplication sign", "write `*`"),
        '÷' | '∕' => ("a division sign", "write `/`"),
        '\u{37E}' => ("a Greek question mark", "write `;`"),
        '！'..='～' => ("a full-width character", "write its ASCII form"),
        '\'' | '′' | '`' => (
            "a single quote",
            "a string stands in double quotes, and a prime ends a name",
        ),
        '&' => (
            "a single `&`",
            "write `&&` for \"and\"; there are no operators on bits",
        ),
        '\u{1B}' => (
            "a terminal's escape code",
            "save the text without its colours",
        ),
        '#' => ("a `#`", "a comment starts with `//`"),
        '\u{FEFF}' => ("a byte-order mark inside the file", "delete it"),
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' => ("an invisible character", "delete it"),
        _ if is_bidirectional_control(character) => (
            "a bidirectional control",
            "delete it: it can make the text read differently from how it runs",
        ),
        _ if character.is_control() => ("a control character", "delete it"),
        _ => {
            let message = format!(
                "`{}` (U+{:04X}) is not part of the language",
                character.escape_debug(),
                character as u32
            );
            return error(Code::Character, span, message);
        }
    };
    let message = format!("found {what} (U+{:04X})", character as u32);
    error(Code::Character, span, message).help(help)
}
