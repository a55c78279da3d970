//! The shortcuts of format version 2: that they prove what the plain rules do, and no more.

use crate::forge::{VERIFIED, changed, check, nodes, position, refuses, reworded};
use pts_certs::bundle::Bundle;
use pts_certs::derivation::{Evidence, Rule};
use pts_driver::{Outcome, Settings, Shortcuts, Unsaved, Verdict};
use pts_kernel::Class;
use pts_solvers::budget::Deadline;
use std::path::Path;

fn outcome(path: &Path, text: &str) -> Outcome {
    let settings = Settings {
        shortcuts: Shortcuts::Everywhere,
        work: Some(5_000_000),
        ..Settings::until(Deadline::default())
    };
    let bytes = text.as_bytes();
    pts_driver::on_shared_pool(|| pts_driver::verify(path, &Unsaved { path, bytes }, &settings))
}

#[track_caller]
fn certified(path: &Path, text: &str) -> Bundle {
    let outcome = outcome(path, text);
    let notices = Vec::from_iter(outcome.notices.iter().map(|it| &it.message));
    let problem = || panic!("{path:?}: {notices:?} {:#?}", outcome.diagnostics);
    outcome
        .certified
        .as_ref()
        .unwrap_or_else(problem)
        .bundle
        .clone()
}

#[track_caller]
fn certify(text: &str) -> Bundle {
    certified(Path::new("main.pts"), text)
}

/// Between them they take every shortcut.
pub fn samples() -> [Bundle; 5] {
    [
        ALIKE,
        "method void f(int a) { var x = 0; if (a == 0) { x = 1; } else if (a == 1) { x = 2; } assert x <= 2; }",
        "state L { type N : Pi (n) -> L; var int v; invariant v >= 0; final n == 0; }
         method void f() { var k = new L(0) { v = 0 }; if (*) { return; } if (*) { return; } }",
        &format!("{TREE} method void f(T t) {{ assert t.n >= 1; }}"),
        "state T { type F : Pi (n) -> T; final n == 0; }
         state Leaf case of T { var int v; }
         state Node case of T { var unique T l; invariant l.n == n; }",
    ]
    .map(certify)
}

/// `text` is right, and each change makes it wrong: pts says so, and the kernel refuses the old proof.
#[track_caller]
fn near_misses(rule: Rule, text: &str, changes: &[(&str, &str)]) {
    let bundle = certify(text);
    let mut steps = bundle.sections.iter().flat_map(|it| &it.nodes);
    assert!(steps.any(|step| step.rule == rule), "no {}", rule.name());
    for (old, new) in changes {
        let forged = reworded(&bundle, old, new);
        refuses(&forged, Class::Derivation, "");
        let verdict = outcome(Path::new("main.pts"), &forged.sources[0].text).verdict();
        assert_eq!(verdict, Verdict::Rejected, "{new}");
    }
}

#[test]
fn the_verified_cases_are_verified_with_them() {
    let mut undecided = Vec::new();
    for (path, plain) in VERIFIED.iter() {
        let outcome = outcome(path, &plain.sources[0].text);
        assert!(
            outcome.notices.is_empty(),
            "{path:?}: {}",
            outcome.notices[0].message
        );
        assert_ne!(outcome.verdict(), Verdict::Rejected, "{path:?}");
        undecided.extend(outcome.certified.is_none().then_some(path));
    }
    // The work is bounded, and the lemmas that carry a bound along joins do not follow a selector.
    assert!(25 * undecided.len() <= VERIFIED.len(), "{undecided:#?}");
}

#[test]
fn only_a_bundle_with_one_has_version_2() {
    let text = "method void f(int x) { if (*) { } assert x == x; }";
    for (bundle, version) in [(crate::forge::certify(text), 1), (certify(text), 2)] {
        let (mut bytes, _) = bundle.encode();
        assert_eq!(bytes[8], version);
        bytes[8] = 3 - version;
        let content = bytes.len() - 32;
        let checksum = pts_certs::bundle::Hash::of(&bytes[..content]);
        bytes[content..].copy_from_slice(&checksum.0);
        assert!(Bundle::decode(&bytes).is_err());
    }
}

const ALIKE: &str = "state T { type F : Pi (n) -> T; }
    state A case of T { extern method int m(int a)[unique F(k) -> A >> unique F(k + 1) -> old] requires a > 0 ensures result > 0; }
    state B case of T { extern method int m(int a)[unique F(k) -> B >> unique F(k + 1) -> old] requires a > 0 ensures result > 0; }
    state C case of T { extern method int m(int a)[unique F(k) -> C >> unique F(k + 1) -> old] requires a > 0 ensures result > 0; }
    method void f(unique F(j) >> unique F(j + 1) -> old t) { val r = t.m(1); assert r > 0; }";

#[test]
fn one_contract_serves_only_for_its_equals() {
    let own = "[unique F(k) -> B >> unique F(k + 1) -> old] requires a > 0 ensures result > 0";
    let changed = [
        ("a > 0", "a > 1"),
        ("result > 0", "result >= 0"),
        (" ensures result > 0", ""),
        ("k + 1", "k + 2"),
        ("-> old", "-> B | unique F(k + 1) -> A"),
        ("F(k) -> B", "F(k, k > 0) -> B"),
        ("F(k) -> B", "F(k) -> A"),
    ]
    .map(|(old, new)| own.replace(old, new));
    let mut changes = Vec::from_iter(changed.iter().map(|new| (own, new.as_str())));
    changes.push((
        "state B case of T { extern method int m(",
        "state B case of T { extern method int other(",
    ));
    near_misses(Rule::Alike, ALIKE, &changes);
}

#[test]
fn a_declaration_that_hides_another_ends_its_run() {
    let text = "state T { method int m()[T] ensures result > 0 { return 1; } }
        state A case of T; state C case of T { method int m()[C] ensures result > 0 { return 1; } }
        state D case of C; state E case of C { method int m()[E] ensures result > 0 { return 1; } }
        state G case of C; state H case of T;
        method void f(T t) { val r = t.m(); assert r > 0; }";
    // Each declaration in turn promises less, and the client keeps its proof.
    let bundle = certify(text);
    for state in ["T", "C", "E"] {
        let [old, new] = [">", ">="].map(|sign| format!("[{state}] ensures result {sign} 0"));
        let weaker = text
            .replace(&old, &new)
            .replace("assert r > 0", "assert r >= 0");
        let mut forged = certify(&weaker);
        let (kept, client) = (forged.obligations.len() as u32, forged.sections.len() - 1);
        forged.sources[0].text = text.replace(&old, &new);
        forged.sections[client] = bundle.sections[client].clone();
        forged.obligations.extend(bundle.obligations.clone());
        for step in nodes(&mut forged) {
            if let Evidence::Obligation(instance) = &mut step.evidence {
                instance.obligation += kept;
            }
        }
        refuses(&forged, Class::Derivation, "do not select one contract");
    }
}

#[test]
fn ranges_lie_in_one_run_and_cover_the_receiver() {
    let bundle = certify(ALIKE);
    let with = |numbers: &[u32]| {
        changed(&bundle, |it| {
            let at = position(it, Rule::Alike);
            nodes(it)[at].evidence = Evidence::Numbers(numbers.to_vec());
        })
    };
    check(&with(&[0, 2])).unwrap();
    for outside in [&[0, 3][..], &[2, 0], &[3, 3], &[0, u32::MAX]] {
        refuses(
            &with(outside),
            Class::Derivation,
            "do not select one contract",
        );
    }
    for too_few in [&[][..], &[0], &[0, 1], &[1, 2]] {
        refuses(&with(too_few), Class::Derivation, "T-dispatch");
    }
}

#[test]
fn a_selector_gives_each_path_its_own_values() {
    let text = "method void f(int a) {
        var x = 0; var y = 0; var z = 0;
        if (a == 0) { x = 1; } else if (a == 1) { y = 2; } else if (a == 2) { y = 2; z = 3; } else { x = 1; }
        assert (x == 1 || y == 2) && x + y <= 2 && (z == 3 ==> a == 2); }";
    let changes = [
        ("{ y = 2; } else", "{ } else"),
        ("{ y = 2; } else", "{ y = 2; x = 1; } else"),
        ("{ y = 2; } else", "{ y = 2; z = 3; } else"),
        ("else { x = 1; }", "else { y = 1; }"),
    ];
    near_misses(Rule::Select, text, &changes);
}

#[test]
fn what_a_selector_opens_is_whole_only_on_its_own_paths() {
    let text = "state C { type N : Pi (n) -> C; var int v; invariant v == n; invariant n > 0; }
        extern method unique N(k) make(int k) requires k > 0;
        method void f(int a) {
          var c = new C(1) { v = 1 };
          if (a > 0) { c = make(a); } else if (a < 0) { c = new C(2) { v = 2 }; }
          assert c.v > 0 && (a > 0 ==> c.v == a) && (a < 0 ==> c.v == 2); }";
    near_misses(
        Rule::Select,
        text,
        &[
            ("c.v > 0 &&", "a > 0 &&"),
            ("(a > 0 ==> c.v == a)", "c.v == a"),
        ],
    );
}

#[test]
fn only_what_is_whole_and_plainly_finished_is_passed_over() {
    let text =
        "state L { type N : Pi (n, m) -> L; var int v; invariant v >= 0; final n == 0 && m <= 1; }
        method void f(int a) {
          var k = new L(0, 1) { v = 0 };
          if (*) { return; }
          skip;
          if (*) { return; }
          k = new L(0, 0) { v = 0 }; }";
    let changes = [
        ("L(0, 1)", "L(1, 1)"),
        ("L(0, 1)", "L(0, 2)"),
        ("L(0, 0)", "L(a, 0)"),
        ("n == 0 &&", "n != 0 &&"),
    ];
    near_misses(Rule::Settled, text, &changes);
    let stored = text
        .replace("skip;", "var other = 1;")
        .replace("k = new L(0, 0) { v = 0 };", "");
    let bundle = changed(&certify(&stored), |it| {
        let at = nodes(it)
            .iter()
            .rposition(|step| step.rule == Rule::Let)
            .unwrap();
        nodes(it)[at].rule = Rule::Assign;
    });

    // The same nodes as for the declaration, but for the field's own.
    let dirty = changed(&reworded(&bundle, "var other = 1;", "k.v = -1;"), |it| {
        let at = position(it, Rule::Assign);
        let mut read = nodes(it)[at].clone();
        (read.rule, nodes(it)[at].premises) = (Rule::Fref, 1);
        nodes(it).insert(at, read);
    });
    refuses(&dirty, Class::Derivation, "T-invariant");
}

const TREE: &str = "state T { type F : Pi (n) -> T; method void go() { skip; } }
    state Leaf case of T { var int v; invariant n == 1 && v >= 0; }
    state Node case of T { var unique T l; invariant n == l.n + 1 && n > 1; }";

#[test]
fn what_a_body_changes_in_a_sealed_tree_is_proved_whole() {
    let text = format!(
        "{TREE} method void f(unique Node t) {{
           while (*) {{ match (t.l) {{ case Leaf {{ t.l.v += 1; }} case Node {{ t.l.go(); }} }} }} }}"
    )
    .replace("while (*)", "while [t is Node, t.n == j] (*)")
    .replace("unique Node t", "unique F(j) -> Node t");
    let changes = [
        ("v += 1", "v += -1"),
        (
            "case Leaf { t.l.v += 1; } case Node",
            "case Node { t.l.v += 1; } case Leaf",
        ),
    ];
    near_misses(Rule::Sealed, &text, &changes);
}

#[test]
fn a_sealed_object_tells_nothing_of_its_invariants() {
    let text = format!("{TREE} method void f(T t) {{ assert t.n >= 1; }}");
    near_misses(Rule::Shallow, &text, &[("t.n >= 1", "t.n >= 2")]);
    let sealed = changed(&certify(&text), |it| nodes(it)[0].rule = Rule::Sealed);
    refuses(&sealed, Class::Derivation, "");
}

/// Its fields would be variables that no arrival replaces, and a hint about them would never change.
#[test]
fn a_hint_cannot_mention_the_fields_of_an_object_that_the_head_leaves_closed() {
    let text = format!(
        "{TREE} method void f(unique F(j) -> Node t) {{
           assert t.l is Leaf ==> t.l.n == 1;
           var i = 0;
           while [t is Node, t.n == j, t.l.n >= 1] (*) {{ t.go(); i++; }}
           assert i >= 0; }}"
    );
    let bundle = certify(&text);
    let about = |number| {
        changed(&bundle, |it| {
            let section = it.sections.last_mut().unwrap();
            for node in &mut section.terms {
                if let pts_certs::Node::Var(_, old) = node {
                    *old = number;
                }
            }
        })
    };
    let is_too_late = |&number: &u32| {
        check(&about(number)).is_err_and(|it| it.to_string().contains("variables so far"))
    };
    // The entry makes 3 variables, reading `t.l` 3 more, and the head 6. The fields of the
    // head's `t.l` come next, when the written formula reads it.
    assert_eq!((0..40).find(is_too_late), Some(12));
}

#[test]
fn a_final_state_still_has_to_finish_what_it_holds() {
    let text = "state T { type F : Pi (n) -> T; final n == 0; }
        state Leaf case of T { var int v; }
        state Node case of T { var unique T l; invariant l.n == n; }";
    near_misses(
        Rule::Sealed,
        text,
        &[("l.n == n", "l.n >= n"), ("l.n == n", "l.n == n + 1")],
    );
}
