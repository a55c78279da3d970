//! Archives, and inputs that are damaged or hostile.

use crate::jdk::{self, summary};
use crate::support::Scratch;
use pts_jvm::input::{Classes, Jdk, Problem, outlined_classes};
use std::io::{Cursor, Write};
use zip::write::{SimpleFileOptions, ZipWriter};

const GATE: &str = "target/classes/com/acme/Gate.class";
const DECODER: &str = "target/classes/com/acme/Decoder.class";

fn jar(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(
            *name,
            SimpleFileOptions::default().compression_level(Some(2)),
        )
        .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// With another text for a constant.
fn renamed(class: &[u8], old: &str, new: &str) -> Vec<u8> {
    let constant = |text: &str| {
        [
            &[1][..],
            &(text.len() as u16).to_be_bytes(),
            text.as_bytes(),
        ]
        .concat()
    };
    let old = constant(old);
    let at = class.windows(old.len()).position(|it| it == old).unwrap();
    [&class[..at], &constant(new), &class[at + old.len()..]].concat()
}

#[test]
fn classes_are_found_in_nested_and_multi_release_jars_and_in_jmods() {
    let Some(project) = jdk::project() else {
        return;
    };
    let (old, decoder) = (project.read(GATE), project.read(DECODER));
    let new = renamed(&old, "pass", "passToday");
    let versions = [
        ("com/acme/Gate.class", &old[..]),
        ("META-INF/versions/11/com/acme/Gate.class", &new),
    ];
    let manifest = ("META-INF/MANIFEST.MF", &b"Multi-Release: true\r\n"[..]);
    project.write("plain.jar", jar(&versions));
    project.write("multi.jar", jar(&[versions[0], versions[1], manifest]));
    project.write(
        "fat.jar",
        jar(&[
            ("lib/inner.jar", &project.read("plain.jar")),
            ("D.class", &decoder),
        ]),
    );
    project.write(
        "a.jmod",
        [
            &b"JM\x01\x00"[..],
            &jar(&[("classes/com/acme/Gate.class", &old)]),
        ]
        .concat(),
    );
    project.write("new.class", &new);
    project
        .pts(&["java", "plain.jar"])
        .exits(1)
        .says("Gate.pass(");
    project
        .pts(&["java", "multi.jar"])
        .exits(1)
        .says("Gate.passToday(");
    project.pts(&["java", "a.jmod"]).exits(1).says("Gate.pass(");
    assert_eq!(
        summary(&project.pts(&["java", "fat.jar", "--json"]))["classes"],
        2
    );
    let ran = project.pts(&["java", "new.class", "plain.jar"]);
    ran.exits(1)
        .says("Gate.passToday(")
        .says("several versions of `com.acme.Gate`");
}

#[test]
fn a_damaged_class_is_named_and_the_rest_is_checked() {
    let Some(project) = jdk::project() else {
        return;
    };
    let (gate, decoder) = (project.read(GATE), project.read(DECODER));
    let circle = renamed(&decoder, "java/lang/Object", "com/acme/Decoder");
    project.write(
        "a.jar",
        jar(&[
            ("Cut.class", &decoder[..300]),
            ("Gate.class", &gate),
            ("C.class", &circle),
        ]),
    );
    (project.pts(&["java", "a.jar"]).exits(2))
        .says("a.jar!/Cut.class is damaged")
        .says("com.acme.Decoder is damaged, and is left out: it is its own supertype")
        .says("error[unbalanced]");
    project
        .pts(&["java", "a.jar", "--baseline", "known", "--update-baseline"])
        .exits(2);
    assert!(!project.path("known").exists());
}

#[test]
fn what_is_no_input_gets_a_clear_error() {
    let scratch = Scratch::with("notes.txt", "hello");
    scratch.write("empty/notes.txt", "");
    scratch.write("bomb.jar", jar(&[("A.class", &vec![0; 32 << 20])]));
    let nested = (0..6).fold(Vec::new(), |inner, _| jar(&[("inner.jar", &inner)]));
    scratch.write("deep.jar", nested);
    for (path, words) in [
        ("absent.jar", "cannot read absent.jar: no such file"),
        (
            "notes.txt",
            "it is not a class file, nor a whole jar or jmod",
        ),
        ("/dev/zero", "it is not an ordinary file"),
        ("empty", "there are no classes in empty"),
        ("bomb.jar", "20 times its size and 16 MiB"),
        ("deep.jar", "archives nest more than 4 deep"),
    ] {
        scratch.pts(&["java", path]).exits(2).says(words);
        let line = scratch.pts(&["java", path, "--json"]).exits(2).json();
        assert!(
            line["diagnostics"][0]["message"]
                .as_str()
                .unwrap()
                .contains(words)
        );
    }
}

#[test]
fn no_name_in_a_class_becomes_a_path_or_a_terminal_escape() {
    let Some(project) = jdk::project() else {
        return;
    };
    project.write(
        "secret.java",
        "package com.acme;\n".to_owned() + &"hidden\n".repeat(30),
    );
    let class = renamed(&project.read(DECODER), "Decoder.java", "../../secret.java");
    let class = renamed(&class, "halfGuarded", "../\x1b[2J\n::error ");
    let class = renamed(&class, "guarded", &"*/ ../\"\n".repeat(100));
    project.write("in/D.class", renamed(&class, "in", "\x1b[0m\n*/"));
    for format in ["human", "short", "github"] {
        let ran = project
            .pts(&[
                "java",
                "in",
                "-o",
                "out/models",
                "--show",
                "all",
                "--format",
                format,
            ])
            .exits(1);
        let all = ran.out + &ran.err;
        assert!(
            !all.contains('\x1b') && !all.contains("hidden") && !all.contains("\n::error ("),
            "{all}"
        );
    }
    assert_eq!(std::fs::read_dir(project.path("out")).unwrap().count(), 1);
    project.kernel(&["out/models"]).exits(0);
}

#[test]
fn changed_bytes_never_cause_a_panic() {
    let Some(project) = jdk::project() else {
        return;
    };
    let trials = std::env::var("PTS_TRIALS").map_or(300, |it| it.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    for trial in 0..trials {
        // A name of its own keeps it from being dropped as a duplicate.
        let (class, name) = [(GATE, "com/acme/Gate"), (DECODER, "com/acme/Decoder")][trial % 2];
        let mut bytes = renamed(&project.read(class), name, &format!("M{trial}"));
        for _ in 0..random.usize(1..4) {
            let at = random.usize(bytes.len() / random.clone().usize(2..6)..bytes.len());
            bytes[at] = if random.bool() {
                random.u8(..)
            } else {
                bytes[at].wrapping_add(1)
            };
        }
        project.write(&format!("mutants/M{trial}.class"), bytes);
    }
    let read = summary(&project.pts(&["java", "mutants", "--json"]).exits(2))["classes"]
        .as_u64()
        .unwrap();
    assert!((20..trials as u64).contains(&read), "{read}");
}

#[test]
fn what_is_known_without_a_jdk_is_true_of_a_real_one() {
    if crate::support::tools::find(&["javac"]).is_none() {
        return;
    }
    let (real, outline) = (
        Classes::load(&[], &[], Jdk::locate().as_ref()),
        Classes::load(&[], &[], None),
    );
    assert!(real.has_jdk() && !outline.has_jdk());
    for name in outlined_classes() {
        assert!(
            outline
                .ancestors(name)
                .iter()
                .all(|it| real.is_subtype(name, it)),
            "{name}"
        );
        let class = real.find(name).unwrap();
        for known in &outline.find(name).unwrap().methods {
            // Later releases drop a few methods.
            let twin = class
                .methods
                .iter()
                .find(|it| (&it.name, &it.descriptor) == (&known.name, &known.descriptor));
            assert!(
                twin.is_none_or(|it| known.throws.iter().all(|thrown| it.throws.contains(thrown))),
                "{known:?}"
            );
        }
    }
    assert!(outline.missing().is_empty(), "{:?}", outline.missing());
    assert!(outline.is_subtype("java/util/Stack", "java/lang/Iterable"));
    let lacking = Classes::load(&[], &["absent.jar".into()], None);
    assert!(matches!(lacking.problems[..], [Problem::ClassPath { .. }]));
}
