//! Bundles under 1 MB that are built to take time or memory, and honest ones that are merely long.
//! Without the limits, each of the first kind would run for minutes or overflow the stack.

use crate::forge::*;
use crate::support::{Ran, Scratch, kernel_binary};
use pts_certs::bundle::{Assumption, AssumptionKind, Bundle, Hash, Record, Source};
use pts_certs::derivation::{Evidence, Rule};
use pts_certs::proof::Proof;
use pts_certs::{Int, Linear, Node, Obligation, Part, Sort, Term};
use pts_kernel::Class;
use std::process::Command;
use std::time::Instant;

#[track_caller]
fn meets_limit(bundle: &Bundle, limit: &str) {
    assert!(bundle.encode().0.len() < 1 << 20);
    refuses(bundle, Class::Limit, limit);
}

fn with_text(text: String) -> Bundle {
    changed(&certify("method void f() {}"), |it| {
        it.sources[0].text = text
    })
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(line).collect()
}

#[test]
fn deep_nesting_in_a_source() {
    let body = [
        "{",
        "if (*) {",
        "while (*) {",
        "method void g() {",
        "let x = 1 in ",
    ];
    let value = [
        "(",
        "!",
        "- ",
        "f(",
        "new S { a = ",
        "b ? b : ",
        "b ==> ",
        "forall k . ",
        "a.",
    ];
    let body = body.map(|it| format!("method void f() {{ {}", it.repeat(50_000)));
    let value = value.map(|it| format!("method void f() {{ x = {}", it.repeat(50_000)));
    for text in body
        .into_iter()
        .chain(value)
        .chain(["state S {".repeat(50_000)])
    {
        meets_limit(&with_text(text), "levels of nesting");
    }
}

#[test]
fn nesting_before_a_chain_of_members_adds_to_it() {
    let nested = format!("{}a{}", "(".repeat(13_000), ")".repeat(13_000));
    for start in [nested.clone(), format!("f({nested}, b)")] {
        let text = format!("val A = {start}{};", ".a".repeat(13_000));
        let rejection = refuses(&with_text(text), Class::Limit, "levels of nesting");
        assert_eq!(rejection.line(), Some(1));
    }
}

#[test]
fn a_number_just_past_the_limit() {
    for number in [
        format!("0x1{}", "0".repeat(16_384)),
        "9".repeat(30_000) + "z",
    ] {
        let text = format!("method void f() {{ print({number}); }}");
        meets_limit(&with_text(text), "bits");
    }
}

#[test]
fn past_the_limits_of_bundles_over_1_mb() {
    let huge = with_text(String::new());
    let source = Source {
        text: " ".repeat((256 << 20) + 1),
        ..huge.sources[0].clone()
    };
    let rejection = pts_kernel::check_sources(&[source]).unwrap_err();
    assert!(rejection.to_string().contains("bytes in a file"));
    let deep = stacked(vec![Node::Var(Sort::Bool, 0)], 500_001, |last| {
        vec![Node::Not(last)]
    });
    refuses(&with_obligation(deep), Class::Limit, "levels in a term");
    let in_a_proof = changed(&certify("method void f() { assert 1 > 0; }"), |it| {
        let record = &mut it.obligations[0];
        let (given, proof) = (
            record.obligation.terms.len(),
            record.proof.as_mut().unwrap(),
        );
        let layers = (given..given + 500_002).map(|last| Node::Div(Term(last as u32), 2.into()));
        proof.terms = [Node::Bound(0)].into_iter().chain(layers).collect();
    });
    refuses(&in_a_proof, Class::Proof, "more levels than the limit");
    let halves = format!(
        "method void f() {{ assume forall k . k{} > 0; }}",
        " / 2".repeat(500_001)
    );
    let bundle = certify("method void f() { assume true; }");
    let bundle = changed(&bundle, |it| it.sources[0].text = halves);
    refuses(&bundle, Class::Limit, "levels in a term");
}

#[test]
fn long_chains_of_declarations() {
    let constants = lines(30_000, |n| format!("val a{n}=a{};", n + 1));
    let defs = lines(30_000, |n| format!("def int d{n}()=d{}();", n + 1));
    let kinds = lines(50_000, |n| format!("val a{} a{n}=0;", n + 1));
    for text in [constants, defs, kinds] {
        meets_limit(&with_text(text), "levels of nesting");
    }
}

#[test]
fn numbers_that_square_at_each_step() {
    let squares = lines(40, |n| format!("val a{n} = a{0} * a{0};", n - 1));
    meets_limit(&with_text(format!("val a0 = 3; {squares}")), "bits");
    meets_limit(
        &with_text(format!("val a = {};", "9".repeat(900_000))),
        "bits",
    );
}

#[test]
fn a_large_constant_used_again_and_again() {
    let large = format!("val a = 0x{};", "f".repeat(8_000));
    let uses = format!("{large} val b = {} 0;", "a*a/a-a+".repeat(100_000));
    meets_limit(&with_text(uses), "units of work");
}

#[test]
fn permissions_that_take_many_rounds_or_places() {
    let cell = "state C; method immutable C i() { return new C; }";
    let variables = lines(8_000, |n| format!("var v{n} = new C;"));
    let shifts = lines(7_999, |n| format!("v{n} = v{};", n + 1));
    let rounds =
        format!("{cell} method void f() {{ {variables} while (*) {{ {shifts} v8000 = i(); }} }}");
    meets_limit(&with_text(rounds), "units of work");
    let exits = format!(
        "state C {{ final; }} method void f() {{ {variables} {} }}",
        "if(*){return;}".repeat(40_000)
    );
    meets_limit(&with_text(exits), "units of work");
}

#[test]
fn long_lists_in_a_loop_that_takes_many_rounds() {
    let names = lines(20_000, |n| format!("a{n},"));
    let parameters = lines(2_000, |n| format!("int p{n},"));
    let indices = lines(2_000, |n| format!("n{n},"));
    let declarations = format!(
        "state C; state W {{ type F : Pi ({indices} n) -> W; }} extern method W w({parameters} int p);"
    );
    let variables = lines(400, |n| format!("var v{n} = new C;"));
    let shifts = lines(399, |n| format!("v{n} = v{0}; v{0} = new C;", n + 1));
    for list in [
        format!("var {names} a;"),
        format!("assert forall {names} a . true;"),
        format!("w({}*);", "*,".repeat(2_000)).repeat(10),
        format!("{{ var F({}_) copy = wide; }}", "_,".repeat(2_000)).repeat(10),
    ] {
        let text = format!(
            "{declarations} method void f(immutable C last, W wide) {{
               {variables} while (*) {{ {list} {shifts} v400 = last; }} }}"
        );
        meets_limit(&with_text(text), "units of work");
    }
}

#[test]
fn a_term_that_doubles_in_a_source() {
    let defs = |body: &str| {
        let defs = lines(40, |n| {
            format!(
                "def int d{n}(int x) = {};",
                body.replace('#', &format!("d{}", n - 1))
            )
        });
        with_text(format!(
            "def int d0(int x) = x / 2; {defs} method void f(int y) requires d40(y) > 0 {{}}"
        ))
    };
    check(&defs("#(x) / 2 + #(x) / 3")).unwrap();
    refuses(&defs("#(2 * x) + #(2 * x + 1)"), Class::Type, "too many");
}

/// The last of `terms` is an obligation's goal, which no text has been hashed for.
fn with_obligation(terms: Vec<Node>) -> Bundle {
    let obligation = Obligation {
        goal: Term(terms.len() as u32 - 1),
        terms,
        hypotheses: Vec::new(),
    };
    changed(&certify("method void f() {}"), |it| {
        it.obligations.push(Record {
            obligation,
            hash: Hash::default(),
            proof: Some(Proof::default()),
        });
    })
}

/// Adds `times` layers, each made from the last term so far.
fn stacked(mut terms: Vec<Node>, times: usize, layer: impl Fn(Term) -> Vec<Node>) -> Vec<Node> {
    for _ in 0..times {
        terms.extend(layer(Term(terms.len() as u32 - 1)));
    }
    terms
}

fn sum(coefficient: &Int, terms: impl IntoIterator<Item = Term>) -> Node {
    let part = |term| Part {
        coefficient: coefficient.clone(),
        term,
    };
    Node::Sum(Linear {
        constant: Int::ZERO,
        parts: terms.into_iter().map(part).collect(),
    })
}

#[test]
fn a_text_that_doubles_under_quantifiers() {
    let start = vec![Node::Bound(0), Node::Le(Term(0), Term(0))];
    let layer = |last: Term| {
        let both = Node::And(vec![Term(last.0 + 1), Term(last.0 + 2), Term(1)]);
        vec![Node::Forall(last), Node::Exists(last), both]
    };
    meets_limit(&with_obligation(stacked(start, 40, layer)), "units of work");
}

#[test]
fn a_huge_number_in_an_obligation() {
    let once = vec![number(Int::ONE << 7_000_000), Node::Le(Term(0), Term(0))];
    meets_limit(&with_obligation(once), "units of work");
    let start = vec![number(Int::ONE << 60_000), Node::Bool(true)];
    let layer = |last| {
        vec![
            Node::Ite(last, Term(0), Term(0)),
            Node::Le(Term(last.0 + 1), Term(0)),
        ]
    };
    meets_limit(
        &with_obligation(stacked(start, 40_000, layer)),
        "units of work",
    );
}

#[test]
fn an_obligation_that_holds_itself() {
    let bundle = with_obligation(vec![Node::Not(Term(0))]);
    refuses(&bundle, Class::Bundle, "does not come before");
}

#[test]
fn a_very_deep_obligation() {
    let terms = stacked(vec![Node::Var(Sort::Bool, 0)], 170_000, |last| {
        vec![Node::Not(last)]
    });
    let bundle = with_obligation(terms);
    assert!(bundle.encode().0.len() < 1 << 20);
    refuses(&bundle, Class::Bundle, "does not match its hash");
}

/// A loop whose head has the variable 1, with the last of `terms` as its hint.
fn with_hint(terms: Vec<Node>) -> Bundle {
    let text = "method void f(int n) { var i = 0; while (*) { i++; } assert i >= 0; }";
    changed(&certify(text), |it| {
        let at = position(it, Rule::Hint);
        nodes(it)[at].evidence = Evidence::Invariant(Term(terms.len() as u32 - 1));
        it.sections[0].terms = terms;
    })
}

#[test]
fn a_hint_whose_sums_multiply() {
    let start = stacked(vec![Node::Var(Sort::Int, 1)], 30_000, |last| {
        vec![Node::Div(last, 2.into())]
    });
    let long = stacked(start, 1, |last| vec![sum(&Int::ONE, (0..last.0).map(Term))]);
    let squared = stacked(long, 1, |last| vec![sum(&Int::ONE, vec![last; 100_000])]);
    meets_limit(&with_hint(squared), "units of work");
    let growing = stacked(vec![Node::Var(Sort::Int, 1)], 9_000, |last| {
        vec![sum(&(Int::ONE << 640), [last])]
    });
    meets_limit(&with_hint(growing), "units of work");
}

#[test]
fn a_hint_that_is_substituted_at_every_depth() {
    let start = vec![
        Node::Var(Sort::Int, 1),
        Node::Bound(0),
        Node::Le(Term(0), Term(1)),
    ];
    let layer = |last: Term| vec![Node::Forall(last), Node::Or(vec![Term(last.0 + 1), last])];
    let terms = stacked(stacked(start, 20_000, layer), 1, |last| {
        vec![Node::Forall(last)]
    });
    meets_limit(&with_hint(terms), "units of work");
}

#[test]
fn a_long_sum_named_again_and_again() {
    let start = vec![
        Node::Var(Sort::Int, 0),
        sum(&Int::ONE, vec![Term(0); 100_000]),
    ];
    let terms = stacked(start, 1, |last| vec![sum(&Int::ONE, vec![last; 200_000])]);
    refuses(
        &with_obligation(terms),
        Class::Bundle,
        "does not match its hash",
    );
}

#[test]
fn numbers_that_cancel_in_an_obligation_that_is_named_again_and_again() {
    let asserts = "assert x == x;".repeat(10_000);
    let bundle = changed(
        &certify(&format!("method void f(int x) {{ {asserts} }}")),
        |it| {
            let (terms, large) = (
                &mut it.obligations[0].obligation.terms,
                Int::ONE << 2_000_000,
            );
            let part = |coefficient| Part {
                coefficient,
                term: Term(0),
            };
            let parts = vec![part(large.clone()), part(-large)];
            terms.push(Node::Sum(Linear {
                parts,
                ..Linear::default()
            }));
        },
    );
    meets_limit(&bundle, "units of work");
}

#[test]
fn a_long_path_with_many_assumptions() {
    let bundle = certify(&format!(
        "method void f() {{ {} }}",
        "assume true;".repeat(10_000)
    ));
    meets_limit(
        &changed(&bundle, |it| it.sources[0].path = "a".repeat(500_000)),
        "units of work",
    );
}

#[test]
fn long_is_not_deep() {
    let sum = format!(
        "method void f(int x) {{ assert {}0 == 100000 * x; }}",
        "x + ".repeat(100_000)
    );
    let arms = lines(10_000, |n| format!("if (x == {n}) {{ y = {n}; }} else "));
    let chain = format!("method void f(int x) {{ var y = 0; {arms} {{}} }}");
    let nested = format!(
        "method void f() {{ {} assert {}true{}; {} }}",
        "while (*) {".repeat(256),
        "(".repeat(256),
        ")".repeat(256),
        "}".repeat(256)
    );
    let large = format!(
        "val A = 0x{}; method void f(int x) {{ assert x + A > x; }}",
        "f".repeat(16_384)
    );
    let many = format!(
        "state S; method void f() {{ {} }}",
        "{ var s = new S; }".repeat(26_000)
    );
    let constants = lines(26_000, |n| format!("val a{n} = 0;"));
    for text in [sum, chain, nested, large, many, constants] {
        check(&certify(&text)).unwrap();
    }
}

#[test]
fn under_a_tight_limit_on_address_space_a_deep_bundle_is_refused_and_a_plain_one_passes() {
    let scratch = Scratch::new();
    let nested = format!(
        "method void f() {{ print({}1{}); }}",
        "(".repeat(24_000),
        ")".repeat(24_000)
    );
    let deep = stacked(vec![Node::Var(Sort::Bool, 0)], 170_000, |last| {
        vec![Node::Not(last)]
    });
    let refusal = "that this process may have";
    for (bundle, exit, words) in [
        (with_text(nested), 1, refusal),
        (with_obligation(deep), 1, refusal),
        (certify("method void f() {}"), 0, "accepted"),
    ] {
        scratch.write("a.ptsb", bundle.encode().0);
        for kibibytes in ["100000", "400000"] {
            let mut shell = Command::new("sh");
            shell
                .args(["-c", r#"ulimit -v "$0"; exec "$@""#, kibibytes])
                .arg(kernel_binary())
                .arg(scratch.path("a.ptsb"));
            Ran::of(&mut shell).exits(exit).says(words);
        }
    }
}

#[test]
fn the_kernel_stops_at_its_deadline() {
    let mut options = pts_kernel::Options::default();
    options.deadline = Some(Instant::now());
    let (bytes, _) = certify("method void f() {}").encode();
    let rejection = pts_kernel::check(&bytes, &options).unwrap_err();
    assert_eq!(
        (rejection.class(), &*rejection.to_string()),
        (Class::Limit, "out of time")
    );
}

/// The command, on its own smallest stack, accepts a method that does `body` to the list `x`.
fn accepts_a_long_list(body: String) {
    let bundle = certify(&format!(
        "state L; state N case of L; state C case of L {{ var L t; }}
         method void f() {{ var x = new N; {body} }}"
    ));
    let scratch = Scratch::with("a.ptsb", bundle.encode().0);
    scratch.kernel(&["a.ptsb"]).exits(0).says("accepted");
}

fn prepend(cells: usize) -> String {
    format!("x = {}x{};", "new C{t=".repeat(cells), "}".repeat(cells))
}

#[test]
fn a_join_of_long_lists_that_are_closed_at_different_depths() {
    let long = prepend(100).repeat(180);
    accepts_a_long_list(format!("if (*) {{ {long} }} else {{ {long} x = x.t; }}"));
}

#[test]
fn a_long_list_that_many_joins_leave_open() {
    let (short, long) = (prepend(100), prepend(101));
    accepts_a_long_list(format!("if (*) {{ {short} }} else {{ {long} x = x.t; }}").repeat(1_500));
}

/// `library` is imported with each of so many arguments.
fn with_instances(count: usize, library: String) -> Bundle {
    let imports = lines(count, |n| format!("import \"l\" as p{n} with N={n};"));
    with_source(with_text(imports), "l", format!("param val N=0;{library}"))
}

fn with_source(mut bundle: Bundle, path: &str, text: String) -> Bundle {
    let (path, aliases) = (path.into(), Vec::new());
    bundle.sources.push(Source {
        path,
        text,
        aliases,
    });
    bundle
}

#[test]
fn many_instances_of_a_file_with_many_imports() {
    let bundle = with_instances(1_200, "import \"e\";".repeat(70_000));
    meets_limit(&with_source(bundle, "e", String::new()), "units of work");
}

#[test]
fn instances_of_a_file_that_is_all_signs() {
    let body = format!("print({}1);", "!-".repeat(100)).repeat(4_500);
    let bundle = with_instances(12, format!("method void f() {{ {body} }}"));
    meets_limit(&bundle, "units of work");
}

#[test]
fn a_long_string_as_each_of_many_arguments() {
    let arguments = lines(20_000, |n| format!(",a{n}=S"));
    let long = "x".repeat(300_000);
    let main = format!("val S=\"{long}\"; import \"l\" as l with N=1{arguments};");
    let parameters = lines(20_000, |n| format!("param val a{n}=0;"));
    let library = format!("param val N=0; {parameters} extern method void f();");
    let mut bundle = with_source(with_text(main), "l", library);
    let (kind, file, line) = (AssumptionKind::Extern, 1, 1);
    bundle.assumptions = vec![Assumption { kind, file, line }; 2];
    meets_limit(&bundle, "units of work");
}
