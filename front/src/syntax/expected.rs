//! Says in words what the parser expected, and recognises the common slips.

use super::recovery::{heading, open_braces};
use super::token::{Lexeme, Token};
use super::{Stuck, error};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};
use crate::wording::{either, nearest, shorten};

impl Stuck {
    fn expects(&self, terminal: &str) -> bool {
        self.terminals().any(|expected| expected == terminal)
    }

    fn terminals(&self) -> impl Iterator<Item = &str> {
        self.expected.iter().map(|quoted| quoted.trim_matches('"'))
    }

    fn in_words(&self) -> String {
        let whole = [
            (
                "import",
                "a declaration (`state`, `type`, `method`, `val`, `def` or `import`)",
            ),
            ("invariant", "a field, method or other member"),
            ("while", "a statement"),
            ("void", "a result type or the method's name"),
        ];
        if let Some((_, words)) = whole.iter().find(|(sign, _)| self.expects(sign)) {
            return (*words).to_owned();
        }
        let mut rest: Vec<&str> = self.terminals().collect();
        let mut words = Vec::new();
        let groups = [
            (
                "!",
                "an expression",
                "name number text this true false ( ! - * new exists forall _ unique",
            ),
            (
                "immutable",
                "a type",
                "name int bool string unique immutable",
            ),
            ("this", "a variable or field", "number text this true false"),
            ("%", "", "( . ? = ==> || && == != < <= > >= is + - * / %"),
        ];
        for (sign, phrase, members) in groups {
            if rest.contains(&sign) && (sign != "this" || rest.contains(&"true")) {
                rest.retain(|terminal| !members.split(' ').any(|member| member == *terminal));
                words.extend((!phrase.is_empty()).then(|| phrase.to_owned()));
            }
        }
        words.extend(rest.iter().map(|&terminal| match terminal {
            "name" => "a name".to_owned(),
            "number" => "a number".to_owned(),
            "text" => "a string".to_owned(),
            _ => format!("`{terminal}`"),
        }));
        either(&words)
    }
}

/// A line, or a block, ends where only a `;` is missing.
pub fn lacks_semicolon(text: &str, lexemes: &[Lexeme], stuck: &Stuck) -> bool {
    let Some(previous) = stuck.at.checked_sub(1).map(|at| lexemes[at]) else {
        return false;
    };
    let ends_line = lexemes.get(stuck.at).is_none_or(|found| {
        let between = &text[previous.end as usize..found.start as usize];
        found.token == Token::CloseBrace
            || between.contains(['\n', '\r'])
                && !matches!(found.token, Token::Invalid | Token::OpenBrace)
    });
    ends_line && stuck.expects(";") && !stuck.expects("while")
}

/// `next` is what follows `lexemes` in the file.
pub fn explain(
    file: FileId,
    text: &str,
    lexemes: &[Lexeme],
    next: Option<&Lexeme>,
    stuck: &Stuck,
) -> Diagnostic {
    let span = |lexeme: &Lexeme| Span {
        file,
        start: lexeme.start,
        end: lexeme.end,
    };
    let source = |lexeme: &Lexeme| &text[lexeme.start as usize..lexeme.end as usize];
    let before = &lexemes[..stuck.at];
    let after_previous = before.last().map_or(0, |previous| previous.end);
    let gap = Span {
        file,
        start: after_previous,
        end: after_previous,
    };
    let found = lexemes.get(stuck.at).or(next);
    let found_words = found.map_or("the end of the file".to_owned(), |found| {
        format!("`{}`", shorten(source(found)))
    });
    if lacks_semicolon(text, lexemes, stuck) {
        return error(
            Code::Unexpected,
            gap,
            format!("expected `;`, found {found_words}"),
        )
        .label("add `;` here");
    }
    let message = format!("expected {}, found {found_words}", stuck.in_words());
    let unclosed = open_braces(lexemes).and_then(|open| open.last().copied());
    let Some(found) = found else {
        return match unclosed.filter(|_| stuck.expects("}")) {
            Some(brace) => error(Code::Unclosed, gap, "the file ends before a `{` is closed")
                .label("expected `}`")
                .related(
                    span(&lexemes[misaligned_brace(text, lexemes).unwrap_or(brace)]),
                    "this may be the one",
                ),
            None => error(Code::Unexpected, gap, message),
        };
    };
    let word = source(found);
    let following = lexemes.get(stuck.at + 1).map(|lexeme| lexeme.token);
    let stands_as_name = matches!(
        following,
        Some(Token::Assign | Token::Comma | Token::Semicolon | Token::CloseParen)
    );
    let wants_name = stuck.expects("name")
        && !stuck.expects("!")
        && (stands_as_name || stuck.expected.len() <= 3);
    if wants_name && Token::keyword(word).is_some() {
        let message = format!("expected a name, found the reserved word `{word}`");
        return error(Code::Unexpected, span(found), message).help("choose another name");
    }
    let unit = &before[before.len() - heading(lexemes, stuck.at).count()..];
    if let Some(first) = unit
        .first()
        .filter(|first| matches!(first.token, Token::Name(_)))
        && let Some(meant) = misspelt_statement(source(first))
    {
        let message = format!("expected a statement, found `{}`", source(first));
        return error(Code::Unexpected, span(first), message)
            .help(format!("did you mean `{meant}`?"));
    }
    let mut diagnostic = error(Code::Unexpected, span(found), message);
    if let Some(brace) = unclosed.and(misaligned_brace(text, before)) {
        diagnostic = diagnostic.related(span(&lexemes[brace]), "this `{` may lack its `}`");
    }
    diagnostic.help = match has_stray_semicolon(lexemes, stuck) {
        true => Some("remove this `;`".into()),
        false => misused_word(word, stuck)
            .or_else(|| advice(unit, found.token, stuck))
            .map(str::to_owned),
    };
    let keywords = Token::KEYWORDS
        .iter()
        .copied()
        .filter(|keyword| stuck.expects(keyword));
    match nearest(word, keywords) {
        Some(meant) if diagnostic.help.is_none() => {
            diagnostic.help(format!("did you mean `{meant}`?"))
        }
        _ => diagnostic,
    }
}

/// The word that a statement starting with `word` was probably meant to start with.
pub fn misspelt_statement(word: &str) -> Option<&'static str> {
    let words =
        "assert assume break continue else if let match method print return skip val var while";
    nearest(word, words.split(' '))
}

/// After a declaration's closing brace, or between the parts of a method.
pub fn has_stray_semicolon(lexemes: &[Lexeme], stuck: &Stuck) -> bool {
    use Token::*;
    let token = |at: usize| lexemes.get(at).map(|lexeme| lexeme.token);
    let after_brace = token(stuck.at.wrapping_sub(1)) == Some(CloseBrace);
    let in_header = matches!(token(stuck.at + 1), Some(OpenBrace | Requires | Ensures));
    token(stuck.at) == Some(Semicolon)
        && (after_brace && stuck.expects("method") || in_header && stuck.expects("{"))
}

fn misused_word(word: &str, stuck: &Stuck) -> Option<&'static str> {
    match word {
        "param" if stuck.expects("method") && !stuck.expects("while") => {
            Some("`param` stands only at the top level of a file, before a `val` or a type alias")
        }
        _ if !stuck.expects("%") => None,
        "and" => Some("write `&&` for \"and\""),
        "or" => Some("write `||` for \"or\""),
        "implies" => Some("write `==>` for \"implies\""),
        "mod" => Some("write `%` for the remainder"),
        _ => None,
    }
}

/// `unit` is the statement or declaration so far.
fn advice(unit: &[Lexeme], found: Token, stuck: &Stuck) -> Option<&'static str> {
    use Token::*;
    let previous = unit.last().map(|previous| previous.token);
    let has = |token| unit.iter().any(|lexeme| lexeme.token == token);
    let after_operand = stuck.expects("%");
    Some(match found {
        Becomes if after_operand => {
            "`<-` changes an object's state; to compare with a negative number write `< -`, with a space"
        }
        Decrement | Increment if stuck.expects("while") => {
            "the sign follows the name, as in `i++;`"
        }
        Comma if (has(Requires) || has(Ensures) || has(Assert)) && !stuck.expects(")") => {
            "join two conditions with `&&`"
        }
        Decrement | Increment if after_operand || stuck.expects("!") => {
            "`++` and `--` are statements; put a space between two signs"
        }
        Assign if after_operand => "`=` assigns; to compare write `==`",
        Gt if previous == Some(Assign) => "write `>=` to compare, or `==>` for \"implies\"",
        Assign if matches!(previous, Some(Star | Slash | Percent)) => {
            "only `+=` and `-=` exist; write `x = x * 2`"
        }
        Star | Slash | Percent if stuck.expects("+=") => {
            "only `+=` and `-=` exist; write `x = x * 2`"
        }
        Bar if after_operand => "write `||` for \"or\"",
        Arrow if after_operand => "write `==>` for \"implies\"",
        Star if stuck.expects("!") => {
            "`*` stands alone: give it a name first, as in `var any = *;`"
        }
        New if stuck.expects("!") => "`new` stands alone: keep the object in a variable first",
        Exists | Forall if stuck.expects("!") => "put the quantifier in parentheses",
        Semicolon if has(Let) && stuck.expects("in") => {
            "`let` needs `in` and a statement; for the rest of the block write `val` or `var`"
        }
        With => "`with` needs a prefix first, as in `import \"bag.pts\" as bag with SIZE = 2;`",
        Prefixed(_) if previous == Some(Of) || has(Pi) && previous == Some(Arrow) => {
            "a tree is declared within one file, so this name has no prefix"
        }
        Prefixed(_) if stuck.expects("name") => "only the use of a top-level name has a prefix",
        Assign if has(Type) && stuck.expects(":") => {
            "a type alias stands only at the top level of a file"
        }
        Var | Val | Def | Type | Invariant | Final | Import if has(At) => {
            "an attribute stands only before a state or a method"
        }
        At if matches!(previous, Some(Private | Extern)) => {
            "an attribute comes before `private` and `extern`"
        }
        For => "there is no `for` loop; write a `while`",
        Null => "there is no `null`; give the missing case a state of its own",
        Old => {
            "`old` stands only after `->`; to speak of an index on entry, bind a name to it in the pre-type"
        }
        Case if stuck.expected.len() == 1 => "`default` comes after every `case`",
        Int | Bool | String | Unique | Immutable if stuck.expects("var") => {
            "a variable or field starts with `var` or `val`"
        }
        Var if stuck.expects("import") => {
            "there are no global variables; a constant starts with `val`"
        }
        Int | Bool | String | Void if stuck.expects("import") => "a method starts with `method`",
        Colon if stuck.expects("{") && !has(State) => "a block in braces follows here, with no `:`",
        Colon | Name(_) if has(State) && stuck.expects("case") => {
            "a state below another is declared as `state Open case of Door`"
        }
        Colon if matches!(previous, Some(Name(_))) && !after_operand && (has(Var) || has(Val)) => {
            "the type comes before the name, as in `var int count`"
        }
        Colon if matches!(previous, Some(Name(_))) && !after_operand => {
            "the type comes before the name, as in `int count`"
        }
        Arrow | Colon
            if has(Method) && stuck.expects("requires") && previous == Some(CloseParen) =>
        {
            "the result type comes before the name, as in `method int size()`"
        }
        Semicolon if has(Method) && stuck.expects("{") => {
            "a method without a body starts with `extern`"
        }
        OpenBrace if has(Extern) && stuck.expects(";") => "an `extern` method has no body",
        State | Type | Def | Import if stuck.expects("while") => {
            "this is declared outside methods; is a `}` missing above?"
        }
        Invariant if stuck.expects("while") || stuck.expects("{") => {
            "a loop's invariant stands in brackets: `while [i <= n] (i < n) { … }`"
        }
        _ if stuck.expects("{")
            && stuck.expected.len() <= 2
            && matches!(previous, Some(CloseParen | Else)) =>
        {
            "put the statement in braces"
        }
        _ => return Option::None,
    })
}

/// The first `{` whose `}` starts a line that is indented less than the line of the `{`.
fn misaligned_brace(text: &str, lexemes: &[Lexeme]) -> Option<usize> {
    let mut open = Vec::new();
    let (mut indent, mut end) = (0, 0);
    for (at, lexeme) in lexemes.iter().enumerate() {
        let between = &text[end..lexeme.start as usize];
        end = lexeme.end as usize;
        let line_start = between.rfind(['\n', '\r']);
        indent = line_start.map_or(indent, |start| between.len() - start - 1);
        match lexeme.token {
            Token::OpenBrace => open.push((at, indent)),
            Token::CloseBrace => {
                let (brace, opened_at) = open.pop()?;
                if line_start.is_some() && indent < opened_at {
                    return Some(brace);
                }
            }
            _ => {}
        }
    }
    None
}
