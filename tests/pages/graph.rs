//! The automaton that `pts graph` reads from contracts.

use crate::support::Scratch;
use serde_json::{Value, json};

fn protocols(text: &str) -> Value {
    Scratch::with("a.pts", text)
        .pts(&["graph", "a.pts", "--json"])
        .exits(0)
        .json()["protocols"]
        .take()
}

/// Each transition of the first protocol, as `From -> To: method [guard] update`.
fn transitions(text: &str) -> Vec<String> {
    let automaton = &protocols(text)[0];
    let words = |list: &Value| serde_json::from_value::<Vec<String>>(list.clone()).unwrap();
    let name = |node: &Value| {
        automaton["nodes"][node.as_u64().unwrap() as usize]["name"]
            .as_str()
            .unwrap()
    };
    let mut found = Vec::new();
    for edge in automaton["edges"].as_array().unwrap() {
        for it in edge["transitions"].as_array().unwrap() {
            let (method, guard, update) = (
                it["method"].as_str().unwrap(),
                words(&it["guard"]).join(" && "),
                words(&it["update"]).join(", "),
            );
            found.push(
                format!(
                    "{} -> {}: {method} [{guard}] {update}",
                    name(&edge["from"]),
                    name(&edge["to"])
                )
                .trim_end()
                .into(),
            );
        }
    }
    found
}

#[test]
fn guards_and_updates_are_in_the_names_of_the_counters() {
    for (header, expected) in [
        (
            "f()[unique N(n, m, n > m) >> unique N(n, m + 1)]",
            "f [a > b] b += 1",
        ),
        (
            "f()[unique N(n, m) >> unique N(n' = n - 2, m' = m)]",
            "f [] a -= 2",
        ),
        (
            "f()[unique N(n, m) >> unique N(n', m', n' = n + m, m' > n')]",
            "f [] a += b, b' > a'",
        ),
        (
            "f()[unique N(b, a) >> unique N(a, b)]",
            "f [] a := b, b := a",
        ),
        (
            "f()[unique N(n, 0) >> unique N(2 * n + 1, 0)]",
            "f [b == 0] a := 2 * a + 1",
        ),
        ("f()[unique N(n, n) >> unique N(_, n)]", "f [b == a] a := *"),
        (
            "f()[unique N(n, m) >> unique N(n, m + 1, n < LIMIT)]",
            "f [a < LIMIT] b += 1",
        ),
        (
            "f()[unique N(n, m, k = n + m) >> unique N(k, m)]",
            "f [k == a + b] a := k",
        ),
        (
            "f()[unique N(n, _) >> unique S] ensures this.a == n + 1 && this.b >= 0",
            "f [] a += 1, b' >= 0",
        ),
        (
            "f(int k)[unique N(n, m) >> unique N(n - k - 1, m)] requires 0 <= k < this.a",
            "f(k) [0 <= k < a] a -= k + 1",
        ),
        (
            "f(int k)[unique N(n, m) >> unique N(n - (k - 1), m)] requires k > 0 || m > 0",
            "f(k) [(k > 0 || b > 0)] a -= k - 1",
        ),
        (
            "f(int a)[unique N(_, m) >> unique N(a, m)]",
            "f(a) [] a := f.a",
        ),
        (
            "f(N(k, _) other)[unique N(n, m) >> unique N(n + k, m)]",
            "f(other) [] a += other.a",
        ),
        (
            "f()[N(n, m)] requires (exists k . n == 2 * k) ==> m % 3 != 0",
            "f [((exists k . a == 2 * k) ==> b % 3 != 0)]",
        ),
        ("f()[unique N(n, m) >> immutable N(n, m)]", "f [] shared"),
        ("f()", "f []"),
    ] {
        let text = format!(
            "val LIMIT = 9; state S {{ type N : Pi (a, b) -> S; extern method void {header}; }}"
        );
        assert_eq!(
            transitions(&text),
            [format!("S -> S: {expected}")],
            "{header}"
        );
    }
}

#[test]
fn edges_follow_dispatch_outcomes_old_and_consumption() {
    let text = "
        state Door {
          type Uses : Pi (uses) -> Door;
          extern method void knock()[unique Uses(n) >> unique Uses(n + 1) -> old];
          extern method void paint()[Door] requires !(this is Open);
        }
        state Open case of Door { extern method void knock()[unique Uses(n) >> unique Uses(n) -> Open]; }
        state Shut case of Door {
          extern method bool push()[unique Uses(n) >> unique Uses(0) -> Open | unique Uses(n) -> old]
            ensures result == (this is Open);
        }
        state Closed case of Shut;
        state Locked case of Shut { extern method void scrap()[unique Locked >> none]; }
        extern method void lock(unique Uses(n) -> Closed >> unique Uses(n) -> Locked door);
        method unique Uses(0) -> Closed build() { return new Closed(0); }";
    let expected = [
        "Open -> Open: knock []",
        "Closed -> Open: push [] uses := 0, result",
        "Closed -> Closed: knock [] uses += 1",
        "Closed -> Closed: paint []",
        "Closed -> Closed: push [] !result",
        "Closed -> Locked: lock(door) []",
        "Locked -> Open: push [] uses := 0, result",
        "Locked -> Locked: knock [] uses += 1",
        "Locked -> Locked: paint []",
        "Locked -> Locked: push [] !result",
        "Locked -> consumed: scrap []",
        "start -> Closed: build [] uses := 0",
    ];
    assert_eq!(transitions(text), expected);
}

#[test]
fn what_holds_for_many_states_is_drawn_once() {
    let cases: String = (0..500)
        .map(|at| format!("state S{at} case of S;\n"))
        .collect();
    let text = format!(
        "state S {{
           extern method void any()[unique S >> unique S];
           extern method void stay();
           extern method void reset()[unique S >> unique S0] requires !(this is S0);
         }}\n{cases}"
    );
    assert_eq!(
        transitions(&text),
        [
            "any S -> any S: any []",
            "any S -> any S: stay [] same state",
            "any S but -> S0: reset []"
        ]
    );
}

#[test]
fn states_accept_under_their_own_and_their_ancestors_conditions() {
    let protocols = protocols(
        "state S { type N : Pi (n | n >= 0) -> S; final n == 0; }
         state A case of S { var int x; invariant n < 5 && x > n; final n == 3; }
         state B case of S { final; }
         state T;",
    );
    assert_eq!(protocols[0]["constraints"], json!(["n >= 0"]));
    assert_eq!(protocols[0]["nodes"][0]["invariants"], json!(["n < 5"]));
    assert_eq!(
        protocols[0]["nodes"][0]["accepts"],
        json!(["n == 3", "n == 0"])
    );
    assert_eq!(protocols[0]["nodes"][1]["accepts"], json!(["true"]));
    assert_eq!(protocols[1]["nodes"][0]["accepts"], json!([]));
}

#[test]
fn a_built_in_protocol_is_drawn_if_the_program_uses_it() {
    let protocols =
        protocols("import \"std/list\"; state Own; method void main() { val list = newList(); }");
    let names: Vec<&Value> = protocols
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["name"])
        .collect();
    assert_eq!(names, ["Own", "List"]);
}

#[test]
fn errors_are_reported_and_only_those_outside_bodies_prevent_a_picture() {
    let scratch = Scratch::with("body.pts", "state S { method void f() { g(); } }");
    scratch
        .pts(&["graph", "body.pts"])
        .exits(1)
        .says("digraph")
        .says("`g`");
    scratch.write("header.pts", "state S case of T;");
    assert_eq!(
        scratch
            .pts(&["graph", "header.pts"])
            .exits(1)
            .says("`T`")
            .out,
        ""
    );
    scratch.write("empty.pts", "");
    scratch
        .pts(&["graph", "empty.pts", "--format", "svg"])
        .exits(0)
        .says("no states to draw")
        .says("</svg>");
    scratch
        .pts(&["graph", "absent.pts"])
        .exits(2)
        .says("cannot read absent.pts");
    scratch
        .pts(&["graph", "empty.pts", "-o", "empty.pts"])
        .exits(2)
        .says("it is an input");
}
