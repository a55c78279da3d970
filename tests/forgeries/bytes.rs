//! Damage below the level of a bundle's structure.

use crate::forge::{certify, changed};
use pts_certs::bundle::{Answer, Bundle, Hash, SolverAnswer, SolverReport};
use pts_kernel::{Class, Options};

/// A small bundle in which no list is empty.
fn sample() -> Vec<u8> {
    let text =
        "method void f(int n) { assume n > 0; var i = 0; while (i < n) { i++; } assert i == n; }";
    let bundle = changed(&certify(text), |bundle| {
        bundle.sources[0].aliases.push("../a/main.pts".into());
        bundle.solvers.push(SolverReport {
            name: "z3".into(),
            version: "4".into(),
            answers: vec![SolverAnswer {
                obligation: 0,
                sent: Hash::default(),
                answer: Answer::Unsat,
            }],
        });
    });
    let bytes = bundle.encode().0;
    pts_kernel::check(&bytes, &Options::default()).unwrap();
    bytes
}

#[track_caller]
fn assert_damaged(bytes: &[u8]) {
    let rejection = pts_kernel::check(bytes, &Options::default()).unwrap_err();
    assert_eq!(rejection.class(), Class::Bundle, "{rejection}");
}

fn with_new_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len() - 32);
    bytes.extend(Hash::of(&bytes).0);
    bytes
}

#[test]
fn any_one_byte_changed() {
    let bytes = sample();
    for position in 0..bytes.len() {
        for flipped in [0x01, 0x10, 0x80, 0xff] {
            let mut altered = bytes.clone();
            altered[position] ^= flipped;
            assert_damaged(&altered);
        }
    }
}

#[test]
fn cut_short_or_carried_on() {
    let bytes = sample();
    (0..bytes.len()).for_each(|length| assert_damaged(&bytes[..length]));
    assert_damaged(&[&bytes[..], &[0]].concat());
    assert_damaged(&with_new_checksum([&bytes[..], &[0]].concat()));
}

#[test]
fn a_number_in_a_longer_form_than_it_needs() {
    let mut bytes = sample();
    assert_eq!(bytes[12], 1, "the number of sources");
    bytes.splice(12..13, [251, 1, 0]);
    assert_damaged(&with_new_checksum(bytes));
}

#[test]
fn another_version_of_the_format() {
    let mut bytes = sample();
    bytes[8] = 3;
    let reason = Bundle::decode(&with_new_checksum(bytes)).unwrap_err();
    assert!(reason.contains("format version 3"), "{reason}");
}

/// Making room for any of these would abort the process.
#[test]
fn a_huge_length_anywhere() {
    let bytes = sample();
    for position in 12..bytes.len() - 32 {
        for length in [1 << 45, u64::MAX] {
            let mut altered = bytes.clone();
            altered.splice(
                position..=position,
                [253].into_iter().chain(length.to_le_bytes()),
            );
            assert_damaged(&with_new_checksum(altered));
        }
    }
}
