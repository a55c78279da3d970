//! Both front ends accept the same programs, as changes to a case add up.

use crate::support::programs;
use fastrand::Rng;
use pts_certs::bundle::Source;
use pts_driver::Unsaved;
use pts_front::{Symbols, Token, lex};
use std::mem::discriminant;

/// Changes a token or a line. A text that has no tokens stays as it is.
fn mutate(text: &str, random: &mut Rng) -> String {
    let lexemes = lex(
        Default::default(),
        text,
        &mut Symbols::default(),
        &mut Vec::new(),
    )
    .unwrap_or_default();
    let range = |lexeme: &pts_front::Lexeme| lexeme.start as usize..lexeme.end as usize;
    let Some(target) = random.choice(&lexemes) else {
        return text.into();
    };
    let mut lines: Vec<&str> = text.lines().collect();
    let (from, to) = (random.usize(..lines.len()), random.usize(..lines.len()));
    let replacement = match (random.u8(..8), target.token) {
        (0, _) => "",
        (1, _) => &text[range(&lexemes[random.usize(..lexemes.len())])],
        (2, _) => {
            lines.insert(to, lines[from]);
            return lines.join("\n");
        }
        (3, _) => {
            lines.swap(from, to);
            return lines.join("\n");
        }
        (_, Token::Unique | Token::Immutable) => ["", "unique", "immutable"][random.usize(..3)],
        (_, Token::Var | Token::Val) => ["", "var", "val"][random.usize(..3)],
        (_, Token::Semicolon) => ["; break;", "; continue;", "; return;", " in"][random.usize(..4)],
        _ => {
            let is_operand = |token| {
                matches!(
                    token,
                    Token::Name(_) | Token::This | Token::Number | Token::Underscore
                )
            };
            let alike = |token| {
                is_operand(token) && is_operand(target.token)
                    || discriminant(&token) == discriminant(&target.token)
            };
            let others: Vec<_> = lexemes.iter().filter(|other| alike(other.token)).collect();
            &text[range(others[random.usize(..others.len())])]
        }
    };
    let mut mutant = text.to_owned();
    mutant.replace_range(range(target), replacement);
    mutant
}

#[test]
fn both_front_ends_accept_the_same_mutants_of_the_cases() {
    let rounds = crate::forge::trials(20);
    let mut random = Rng::with_seed(3);
    let (mut accepted, mut refused, mut disagreements) = (0, 0, Vec::new());
    for path in programs("tests/cases") {
        let original = std::fs::read_to_string(&path).unwrap();
        let mut text = original.clone();
        for round in 0..rounds {
            let mutant = if round == 0 {
                original.clone()
            } else {
                mutate(&text, &mut random)
            };
            let loaded = pts_front::load(
                &path,
                &Unsaved {
                    path: &path,
                    bytes: mutant.as_bytes(),
                },
            )
            .unwrap();
            let source = |file: &pts_front::source::SourceFile| Source {
                path: file.name.clone(),
                text: file.text.clone(),
                aliases: file.aliases.clone(),
            };
            let kernel = pts_kernel::check_sources(&Vec::from_iter(
                loaded.sources.originals().iter().map(source),
            ));
            let clean = loaded
                .program
                .is_some_and(|program| program.faulty.is_empty());
            assert!(
                clean || !loaded.diagnostics.is_empty(),
                "refused without a word:\n{mutant}"
            );
            if clean != kernel.is_ok() {
                let front = loaded
                    .diagnostics
                    .first()
                    .map(|error| (loaded.sources.line(error.span), &error.message));
                disagreements.push(format!(
                    "pts: {front:?}\nkernel: {:?}\n{mutant}",
                    kernel.err().map(|error| error.to_string())
                ));
            } else if clean {
                // Mutations add up for as long as the program stays right.
                accepted += 1;
                text = mutant;
            } else {
                refused += 1;
            }
        }
    }
    assert!(disagreements.is_empty(), "{}", disagreements.join("\n\n"));
    assert!(
        accepted > refused / 10 && refused > accepted / 10,
        "{accepted} accepted, {refused} refused"
    );
}
