//! Where prefixes lead, read from the tokens since the text may be half typed.

use crate::analysis::{Analysis, MAIN};
use crate::tokens::Tokens;
use pts_front::source::FileId;
use pts_front::{Lexeme, Token};

/// The file or instance that `lexemes` lead to, if they end in `a::` or `a::b::`.
pub fn reached(analysis: &Analysis, tokens: &Tokens, lexemes: &[Lexeme]) -> Option<FileId> {
    let pairs = lexemes.rchunks_exact(2);
    let prefixes = pairs.map_while(|pair| match pair[1].token {
        Token::DoubleColon => tokens.name(&pair[0]),
        _ => None,
    });
    let prefixes = Vec::from_iter(prefixes);
    let follow = |file: FileId, prefix: &&str| {
        let mut imports = analysis.file(file).imports.iter();
        imports
            .find(|it| it.prefix.as_deref() == Some(prefix))?
            .file
    };
    prefixes.first()?;
    prefixes.iter().rev().try_fold(MAIN, follow)
}
