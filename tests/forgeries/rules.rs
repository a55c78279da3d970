//! For each rule, programs that it passes, and near misses under the same derivation.

use crate::derivations::assert_node_is_needed;
use crate::forge::*;
use pts::Verdict;
use pts_certs::derivation::Rule::{self, *};
use pts_kernel::Class;
use std::path::Path;

const LIBRARY: &str = "
state Door { type D : Pi (n | n >= 0) -> Door; }
state Ajar case of Door { var int gap = 0; invariant gap >= 0; method void shut() {} }
state Shut case of Door { final n == 0; }
state File;
state Open case of File;
state Closed case of File { final; }
state Count { type C : Pi (c | c >= 0) -> Count; }
state Holder { type H : Pi (h) -> Holder; var unique C(h) inner; }
state Lamp;
state On case of Lamp { var int watts; }
state Off case of Lamp;
method void look(Door d) {}
method void eat(unique Shut >> none d) requires d.n == 0 {}
method void lend(File f) {}
method void keep(immutable File f) {}
method bool yes() ensures result { return true; }
method void positive(int x) requires x > 0 {}
method unique D(n) -> Shut make(int n) requires n >= 0 { return new Shut(n); }
";

/// The goal that fails, a right program, and the change that makes it wrong, as `[right|wrong]`.
#[rustfmt::skip]
const TABLE: &[(Rule, &str)] = &[
    (Holds, "method void f(int x) requires x > [1|0] { assert x > 1; }"),
    (Holds, "method void f(int x) requires 0 < x < 5 { assert 0 < x < [5|4]; }"),
    (Holds, "method void f() { var x = 1; x [+=|-=] 1; print(x); assert x == 2; }"),
    (Holds, "method void f(int x) { assume x / 2 == [1|2]; assert x <= 3; }"),
    (Holds, "method void f(int x) { assert [exists|forall] k . k > x; }"),
    (Holds, "method void f(int x) { var y = 0; if (x > 0) { y = [1|-1]; } assert y >= 0; }"),
    (Holds, "method void f(int x) { match (x) { case [0|1] {} default { assert x != 0; } } }"),
    (Holds, "method void f(int x) { match (*) { case (x > [0|1]) {} default { assert x < 1; } } }"),
    (Holds, "method void f(bool b) { val r = b [|||&&] yes(); assert r; }"),
    (Holds, "method void f() { var i = 0; while (true) { i = [1|2]; break; } assert i == 1; }"),
    (Holds, "def int twice(int x) = [2|3] * x; method void f(int y) { assert twice(y) % 2 == 0; }"),
    (Requires, "method void f() { positive([1|0]); }"),
    (Ensures, "method int f(int x) ensures result > x { return x + [1|0]; }"),
    (Exhaustive, "method void f(int x) requires 0 <= x <= 1 { match (x) { case 0 {} case [1|2] {} } }"),
    (LoopInvariant, "method void f() { var i = [0|-1]; while [i >= 0] (*) { i++; } }"),
    (LoopInvariant, "method void f() { var i = 0; while [i >= 0] (*) { i[++|--]; } }"),
    (LoopInvariant, "method void f() { var i = 0; while [i >= 0] (*) { i = [1|-1]; continue; } }"),
    (Inductive, "method void f() { var i = 0; while (*) { i += [2|1]; } assert i % 2 == 0; }"),
    (Fref, "method int f([On|Lamp] l) { return l.watts; }"),
    (Fref, "method bool f(Lamp l) { return l is [On|Off] && l.watts > 0; }"),
    (Fref, "method void f(Lamp l) { assume forall k . l is [On|Off] && k > 0 ==> l.watts < k; }"),
    (Fref, "method void f(unique [On|Off] l) { l.watts = 1; }"),
    (Fref, "state S; state A case of S { var int v; method void f() { this <- A; } } state B case of S { method void g(unique [A|B] >> unique S o) { o <- A; } }"),
    (Fref, "method void f() { var l = new [On { watts = 1; }|Off]; print(l.watts); }"),
    (Dispatch, "method void f(unique [Ajar|Shut] d) { d.shut(); }"),
    (SubState, "method unique [On|Off] f(unique On >> none l) { return l; }"),
    (SubState, "state S { method void f()[unique A] { this <- [A|B]; } } state A case of S; state B case of S;"),
    (SubState, "state S { type F : Pi (i) -> S; method void f()[unique A >> unique F(_) -> old] { this <- [A|B]; } } state A case of S; state B case of S;"),
    (PtsCEq, "method void f() { var unique C([1|2]) x = new Count(1); }"),
    (PtsCEq, "state S { type F : Pi (i) -> S; method void f() { this <- F(this.i + [0|1]); } }"),
    (PtsCEq, "method void f() { var x = new Holder([1|2]) { inner = new Count(1); }; }"),
    (PtsCEq, "method void f(unique H([1|2]) x) { x.inner = new Count(1); }"),
    (SubDepTerm, "method void g(C(k, k > [1|2]) x) {} method void f() { g(new Count(2)); }"),
    (PtsC, "method void f() { var x = new Count([0|-1]); }"),
    (PtsC, "method void f() { var x = new Count(0, [1|0] > 0); }"),
    (PtsC, "method void f() { var x = new Count(k, k < [1|0]); }"),
    (PtsC, "state S { type F : Pi (i | i >= 0) -> S; method void f()[unique S >> unique S] { this <- F([0|-1]); } }"),
    (Invariant, "method void f(unique Ajar d) { d.gap = [1|-1]; }"),
    (Invariant, "method void f(unique Ajar d) { d.gap = [1|-1]; look(d); d.gap = 0; }"),
    (Invariant, "method void f(unique Ajar d) { while [d is Ajar] (*) { d.gap = [1|-1]; } d.gap = 0; }"),
    (Outcomes, "state S { type F : Pi (i) -> S; method void f()[unique S >> unique F(1) | unique F(2)] { this <- F([2|3]); } }"),
    (HasOutcome, "extern method int f(int x) ensures [1|2] * result == x;"),
    (HasOutcome, "extern method bool f(int x) ensures result [|||&&] x > 0;"),
    (Finished, "method void f() { var d = new [Closed|Open]; }"),
    (Finished, "extern method unique [Closed|Open] g(); method void f() { g(); }"),
    (Finished, "method void f() { lend(new [Closed|Open]); }"),
    (Finished, "method void f() { keep(new [Closed|Open]); }"),
    (Finished, "method void f() { var d = new [Closed|Open]; d = new Closed; }"),
    (Finished, "method void f(unique D([0|1]) -> Shut >> none d) {}"),
    (Finished, "method void f(unique D([0|1]) -> Shut >> immutable Shut d) {}"),
    (Finished, "method void f() { while (*) { var d = new [Closed|Open]; break; } }"),
    (Finished, "method void f(unique D(x, x <= [0|1]) -> Shut >> none d) { if (x == 0) { eat(d); } }"),
    (Finished, "method void f(unique D([0|1]) -> Shut >> none e) { var d = e; while (*) { d = make(0); eat(d); } }"),
    (Invariant, "method void show(immutable Lamp l) {} state Dim case of Lamp { var int level; invariant level > 0; } method void f(unique Dim >> none l) { if (*) { var gone = l; } else if (*) { show(l); } else { l.level = [1|0]; } }"),
    (Finished, "extern method bool ate(unique Door >> none d); method void f(bool b, unique D([0|1]) -> Shut >> none d) { print(b && ate(d)); }"),
    (Finished, "extern method int ate(unique Door >> none d); method void f(int i, unique D([0|1]) -> Shut >> none d) { print(0 < i < ate(d)); }"),
    (LoopInvariant, "method void f(unique On l) { l.watts = [1|0]; while [l is On && l.watts > 0] (*) { l.watts++; } }"),
    (Finished, "state T { type G : Pi (t) -> T; final t == [0|1]; } extern method void take(unique T >> none d); method void f(unique G(0) >> none d) { while (*) { take(d); break; } }"),
    (Holds, "state S { var unique C(k, k > 1) c; } method void f(S s) { assert s.c.c > [1|2]; }"),
    (LoopInvariant, "state S { type F : Pi (i) -> S; method void f()[unique F(0) >> unique S] { while [this.i >= 0] (*) { this <- F(this.i [+|-] 1); } } }"),
    (Finished, "extern method void take(unique File >> none d); method void f() { var d = new Closed; take(d); while (*) { d = new [Closed|Open]; } }"),
    (Finished, "extern method void take(unique File >> none d); method void f() { var d = new Closed; take(d); while (true) { if (*) { break; } d = new [Closed|Open]; break; } }"),
    (Finished, "state S { var unique File d; final false; final [false|true]; }"),
    (Finished, "state S { var unique D([0|1]) -> Shut d; final; }"),
    (Finished, "state S { method void f(unique B >> none other)[unique A >> unique S] { this <- other; } } state A case of S { var unique [Closed|Open] d; } state B case of S { final; }"),
];

/// The right and the wrong program.
fn readings(row: &str) -> [String; 2] {
    let is_change = |&(at, _): &(usize, &str)| {
        let inside = &row[at + 1..at + row[at..].find(']').unwrap()];
        inside.contains('|') && !inside.contains("unique")
    };
    let (start, _) = row.match_indices('[').rfind(is_change).unwrap();
    let end = start + row[start..].find(']').unwrap();
    let (right, wrong) = row[start + 1..end].rsplit_once('|').unwrap();
    [right, wrong].map(|it| format!("{LIBRARY}{}{it}{}", &row[..start], &row[end + 1..]))
}

#[test]
fn a_near_miss_fails_at_its_goal() {
    let mut elsewhere = Vec::new();
    for &(rule, row) in TABLE {
        let [right, wrong] = readings(row);
        let verdict = produce(Path::new("main.pts"), &wrong).verdict;
        assert_ne!(verdict, Verdict::Verified, "{row}");
        let forged = changed(&certify(&right), |it| it.sources[0].text = wrong);
        let rejection = check(&forged).expect_err(row);
        let at_goal = rejection
            .to_string()
            .contains(&format!("rule: {}\n", rule.name()));
        if rejection.class() != Class::Derivation || !at_goal {
            elsewhere.push(format!("{row}\n{rejection}"));
        }
    }
    assert!(elsewhere.is_empty(), "{}", elsewhere.join("\n"));
}

#[test]
fn every_rule_is_applied_somewhere_and_needed_there() {
    let long = format!(
        "method void f(int x) {{ var y = x; {} assert y >= x; }}",
        "if (*) { y++; }".repeat(40)
    );
    let programs = TABLE.iter().map(|(_, row)| readings(row)[0].clone());
    let plain = programs.chain([long]).map(|it| certify(&it));
    let bundles: Vec<_> = plain.chain(crate::shortcuts::samples()).collect();
    for &rule in Rule::ALL {
        let found = bundles.iter().find_map(|bundle| {
            let mut sections = bundle.sections.iter().enumerate();
            sections.find_map(|(section, it)| {
                let at = it.nodes.iter().position(|step| step.rule == rule)?;
                Some((bundle, section, at))
            })
        });
        let (bundle, section, at) = found.unwrap_or_else(|| panic!("no {}", rule.name()));
        assert_node_is_needed(bundle, section, at);
    }
}
