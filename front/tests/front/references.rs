//! What an editor is told about names.

use crate::{Memory, cases};
use pts_front::references::NameKind;
use pts_front::source::FileId;
use pts_front::{Disk, Symbols, Token, lex, load_with_references};
use std::path::Path;

#[test]
fn every_name_in_a_right_program_leads_to_its_declaration() {
    for path in cases() {
        let loaded = load_with_references(&path, &Disk).unwrap();
        if !loaded.diagnostics.is_empty() {
            continue;
        }
        let (text, mut symbols) = (&loaded.sources.files[0].text, Symbols::default());
        for lexeme in lex(FileId(0), text, &mut symbols, &mut Vec::new()).unwrap() {
            let written = &text[lexeme.start as usize..lexeme.end as usize];
            let found = loaded.references.at(FileId(0), lexeme.start);
            let is_word = found.is_none() && ["as", "with", "param"].contains(&written);
            let is_attribute = text[..lexeme.start as usize].ends_with('@');
            let is_implicit = is_word || is_attribute || written == "result";
            if matches!(lexeme.token, Token::Name(_)) && !is_implicit {
                let declaration = found
                    .unwrap_or_else(|| panic!("{}: {written}", path.display()))
                    .declaration;
                assert_eq!(
                    Token::Name(
                        symbols.intern(&loaded.sources.text(declaration).replace('′', "'"))
                    ),
                    lexeme.token
                );
                assert_eq!(
                    loaded
                        .references
                        .at(declaration.file, declaration.start)
                        .unwrap()
                        .declaration,
                    declaration
                );
            }
        }
    }
}

#[test]
fn names_are_found_around_errors() {
    let text = "stat Broken;
state Door { var int size; method void open(int force) {
  var = 1;
  method inner()[int force] { print(force); }
  this.size = force;
} }";
    let loaded = load_with_references(
        Path::new("main.pts"),
        &Memory(vec![("main.pts".into(), text)]),
    )
    .unwrap();
    assert_eq!(loaded.diagnostics.len(), 2);
    let declared = |at: Option<usize>| {
        let found = loaded.references.at(FileId(0), at.unwrap() as u32).unwrap();
        (Some(found.declaration.start as usize), found.kind)
    };
    assert_eq!(
        declared(text.rfind("size")),
        (text.find("size"), NameKind::Field)
    );
    assert_eq!(
        declared(text.find("force);")),
        (text.find("force"), NameKind::Parameter)
    );
    let door = &loaded.references.outline[0];
    assert_eq!(
        [
            &door.name,
            &door.children[0].name,
            &door.children[1].children[0].name
        ],
        ["Door", "size", "inner"]
    );
}
