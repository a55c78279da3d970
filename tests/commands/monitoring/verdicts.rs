//! Which lines no run explains.

use super::{assert_findings, findings, log, monitor};

#[test]
fn each_kind_of_violation_is_found_at_its_line() {
    assert_findings(
        &[],
        &[
            ("", ""),
            (
                "lease(5)=a; a.take(3)=true; a.take(9)=!; a.take(2)=false; drop a",
                "",
            ),
            ("lease(5)=a; a.take(6)=false", "2 precondition"),
            ("lease(5)=a; a.take(5)=true", "2 postcondition"),
            ("lease(5)=a; a.take(5)=!", "2 refusal"),
            ("lease(5)=a; a.close(); a.left()=5; a.close()", "3 moved"),
            ("lease(0)=a; drop a; drop a", "3 moved"),
            ("lease(5)=a; drop a", "2 unfinished"),
            ("lease(5)=a; a.left()=5; new Slow(0)=l", "2 unfinished"),
            ("lease(5)=a; lease(0)=a", "2 unfinished"),
            ("lease(5)", "1 unfinished"),
            ("lease(5)=a; moved a", ""),
            (
                "lease(-1)=a; a.take(9); lease(-1)=!; lease(1)=!",
                "1 precondition, 4 refusal",
            ),
            ("a.left()=1; a.left()=2", "1 moved"),
            (
                "page(8192)=17; page(100)=!; page(100); page(4096)=4096",
                "3 precondition, 4 postcondition",
            ),
        ],
    );
}

#[test]
fn after_a_violation_the_other_objects_go_on() {
    assert_findings(
        &[],
        &[
            (
                "lease(1)=a; lease(1)=b; a.take(2); a.take(3); b.take(1); b.take(1); drop a",
                "3 precondition, 6 precondition",
            ),
            (
                "lease(1)=a; a.take(2); lease(1)=b; a.give(b, 7); b.left()=8; b.left()=9",
                "2 precondition, 6 postcondition",
            ),
            (
                "lease(4)=a; a.split()=b; a.take(5); b.take(4); drop b",
                "3 precondition",
            ),
        ],
    );
}

#[test]
fn what_is_left_out_is_narrowed_by_what_follows() {
    assert_findings(
        &[],
        &[
            (
                "new Credit()=a; a.take(3)=true; a.take(4)=!; a.take(3)=false",
                "",
            ),
            (
                "new Credit(null)=a; a.take(3)=true; a.take(4)=!; a.left()=4",
                "4 postcondition",
            ),
            ("lease(9)=a; a.take(null); a.left()=9", "3 postcondition"),
            ("lease(9)=a; a.take(null)=!; a.take(null)", ""),
            (
                "lease(0)=a; a.maybe(3); a.maybe(5); a.left()=8; a.take(8)",
                "",
            ),
            (
                "lease(0)=a; a.maybe(3); a.maybe(5); a.left()=4",
                "4 postcondition",
            ),
            ("new Slow(0)=l; l.send(5); l.send(5); l.cost()=1", ""),
            (
                "new Slow(0)=l; l.send(5); l.send(5)=!; l.send(5)",
                "4 wrong-state",
            ),
            (
                "new Slow(0)=l; l.send(200); l.close(); l.close()=!",
                "4 refusal",
            ),
        ],
    );
}

#[test]
fn an_object_runs_the_nearest_declaration_and_old_keeps_its_leaf() {
    assert_findings(
        &[],
        &[
            ("new Fast(0)=l; l.cost()=1", "2 postcondition"),
            (
                "new Fast(0)=l; l.send(1)=true; l.touch(); l.cost()=2; l.send(1)=false; l.cost()=1",
                "",
            ),
            (
                "new Up(0)=l; l.cost()=2; l.touch(); l.send(1)=true; l.cost()=1",
                "5 postcondition",
            ),
            (
                "new Fast(0)=l; l.reset(); l.cost()=1; l.send(1)=true; l.cost()=2",
                "5 postcondition",
            ),
            ("new Down(0)=l; l.send(1)=!; l.reset(); l.send(1)=true", ""),
        ],
    );
}

#[test]
fn invariants_and_the_types_of_fields_count() {
    assert_findings(
        &[],
        &[
            (
                "new Cons(0)=a; new Nil(1)=b; new Cons(0)=!; new Cons(1)=!",
                "1 not-whole, 2 not-whole, 4 refusal",
            ),
            ("new Credit(-1)=a", "1 family-constraint"),
            (
                "new Cons(2)=a; a.pop(); a.isNil()=false; a.pop(); a.isNil()=false",
                "5 postcondition",
            ),
            ("new Nodes()=a; a.isNil()=true; a.pop()", "3 precondition"),
            (
                "new Even(4)=a; new Even(3)=b; new Pair(4)=c; new Pair(3)=d",
                "2 not-whole, 4 not-whole",
            ),
        ],
    );
}

#[test]
fn objects_that_meet_are_followed_together() {
    assert_findings(
        &[],
        &[
            (
                "lease(9)=a; a.split()=b; a.left()=4; b.left()=5; a.close(); b.close()",
                "",
            ),
            (
                "lease(9)=a; a.split()=b; a.left()=4; b.left()=4; a.close()",
                "4 postcondition",
            ),
            ("lease(9)=a; a.split()=b; drop a; drop b", "4 unfinished"),
            (
                "lease(9)=a; a.split()=b; b.split()=c; b.close(); a.take(5); c.take(5); a.close()",
                "6 precondition",
            ),
            ("lease(1)=a; a.split()=b", "2 unfinished"),
            (
                "new Credit()=a; new Credit()=b; same(a, b)=true; a.take(2)=false; b.take(2)=true",
                "5 postcondition",
            ),
            (
                "lease(5)=a; lease(0)=b; a.give(b, null); a.take(3); b.take(3); a.close()",
                "5 precondition",
            ),
            ("new Credit()=a; same(a, a)=false", "2 postcondition"),
            ("lease(5)=a; a.give(a, 1)=!; a.give(a, 1)", "3 aliased"),
        ],
    );
}

#[test]
fn a_shared_object_has_finished_and_never_changes() {
    assert_findings(
        &[],
        &[
            (
                "lease(0)=a; publish(a); publish(a); a.left()=0; a.maybe(1)=!; a.maybe(1)",
                "6 not-unique",
            ),
            ("lease(1)=a; publish(a)", "2 unfinished"),
            (
                "lease(1)=a; a.freeze(); publish(a); a.left()=1; a.take(1)",
                "5 not-unique",
            ),
            ("new Credit()=a; publish(a); a.left()=1", "3 postcondition"),
            (
                "intern(null)=t; intern(3)=t; t.read()=3; intern(4)=t",
                "4 postcondition",
            ),
        ],
    );
}

#[test]
fn a_partial_log_is_a_window() {
    assert_findings(
        &["--partial"],
        &[
            ("a.take(3)=true; lease(5)=b; lease(5); drop c", ""),
            ("a.take(3)=false; a.take(1)", "2 precondition"),
            ("a.take(3)=true; drop a", "2 unfinished"),
            ("a.left()=-1", "1 postcondition"),
            (
                "a.left()=0; drop a; a.left()=0; drop b; b.left()",
                "3 moved, 5 moved",
            ),
            ("same(a, b)=true; a.left()=1; b.left()=2", "3 postcondition"),
            // `close` consumes a `Credit`, and leaves a `Link` down.
            ("x.close(); x.cost()=1; y.close(); lease(1)=y", ""),
            ("x.close(); x.cost()=2", "2 postcondition"),
            ("x.close()=!; x.close()", "2 precondition"),
            ("x.Credit.close()=!", "1 refusal"),
        ],
    );
}

#[test]
fn a_use_long_after_a_move_is_still_a_violation() {
    let others: String = (0..1100)
        .map(|number| format!("lease(0)={number}; drop {number};"))
        .collect();
    let short = format!("lease(0)=a; a.close(); {others} a.left()");
    assert_findings(&[], &[(&short, "2203 moved")]);
    assert_findings(&["--partial"], &[(&short, "2203 moved")]);
}

#[test]
fn numbers_of_any_size_are_exact() {
    for large in [
        "9007199254740993",
        "170141183460469231731687303715884105727",
        &"7".repeat(300),
    ] {
        let start = format!(
            "lease({large})=a; lease({large})=b; a.give(b, {large}); b.take({large})=true;"
        );
        assert_findings(
            &[],
            &[
                (&format!("{start} b.take({large})=false"), ""),
                (
                    &format!("{start} b.take(1); b.left()={large}"),
                    "6 postcondition",
                ),
            ],
        );
    }
}

#[test]
fn long_runs_of_open_outcomes_stay_exact() {
    let start = format!("lease(0)=a; {}", "a.maybe(6); a.maybe(10);".repeat(100));
    let ends = [
        ("1594", ""),
        ("1598", "202 postcondition"),
        ("801", "202 postcondition"),
    ];
    for (left, expected) in ends {
        assert_findings(
            &[],
            &[(&format!("{start} a.left()={left}; a.close()"), expected)],
        );
    }
}

#[test]
fn too_many_runs_give_unknown_unless_a_part_or_the_bounds_of_them_decide() {
    let amounts = Vec::from_iter((0..14).map(|power| 3u64.pow(power) + u64::from(power * power)));
    let calls: String = amounts
        .iter()
        .map(|amount| format!("a.maybe({amount});"))
        .collect();
    let total: u64 = amounts.iter().sum();
    for (left, expected) in [
        (total, ""),
        (total + 1, "16 postcondition"),
        (amounts[12], "16 monitor-limit"),
    ] {
        assert_findings(
            &[],
            &[(
                &format!("lease(0)=a; {calls} a.left()={left}; a.close()"),
                expected,
            )],
        );
    }
}

#[test]
fn known_values_need_only_arithmetic() {
    let short = "lease(9)=a; lease(0)=b; a.take(3); a.take(9)=!; a.give(b, 6); same(a, b); drop a; b.close();
        new Up(0)=l; l.send(1); l.cost(); l.reset(); new Cons(1)=n; n.pop(); page(4096)";
    let ran = monitor(log(short), &["--json"]);
    assert_eq!(findings(&ran), "");
    assert_eq!(
        (&ran.json()["events"], &ran.json()["symbolic_events"]),
        (&15.into(), &0.into())
    );
}
