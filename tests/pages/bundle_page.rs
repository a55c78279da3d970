//! `pts show --html`.

use crate::browser::Browser;
use crate::support::tools::stand_in;
use crate::support::{Scratch, shapes};
use serde_json::{Value, json};

const GATE: &str = "\
state Gate {
  type Count : Pi (inside | inside >= 0) -> Gate;
  method void enter()[unique Count(n) >> unique Count(n + 1)] { this <- Count(n + 1); }
  method void leave()[unique Count(n, n > 0) >> unique Count(n - 1)] { this <- Count(n - 1); }
}
extern method int visitors() ensures result >= 1;
method void main() {
  var gate = new Gate(0);
  val count = visitors();
  // Nothing is proved here.
  var i = 0;
  while (i < count) { gate.enter(); i++; }
  gate.leave();
}
";

fn certified(name: &str, text: &str, solver: &str) -> Scratch {
    let scratch = Scratch::with(name, text);
    scratch
        .pts(&["certify", name, "-o", "a.ptsb", "--solver", solver])
        .exits(0);
    scratch
}

fn write_page(scratch: &Scratch, bundle: &str, exit: i32) -> std::path::PathBuf {
    scratch
        .pts(&["show", bundle, "--html", "-o", "page.html"])
        .exits(exit);
    scratch.path("page.html")
}

fn forge(scratch: &Scratch, change: impl FnOnce(&mut Value)) {
    let mut bundle = scratch.pts(&["show", "a.ptsb", "--json"]).json();
    change(&mut bundle);
    scratch.write("forged.json", bundle.to_string());
    scratch
        .pts(&["pack", "forged.json", "-o", "forged.ptsb"])
        .exits(0);
}

#[test]
fn the_page_is_the_same_each_time_and_never_replaces_its_bundle() {
    let scratch = certified("gate.pts", GATE, "none");
    let page = std::fs::read_to_string(write_page(&scratch, "a.ptsb", 0)).unwrap();
    assert_eq!(
        scratch.pts(&["show", "a.ptsb", "--html"]).exits(0).out,
        page
    );
    scratch
        .pts(&["show", "a.ptsb", "--html", "-o", "a.ptsb"])
        .exits(2)
        .says("it is an input");
    scratch
        .pts(&["show", "absent.ptsb", "--html"])
        .exits(2)
        .says("cannot read");
}

#[test]
fn an_auditor_reads_a_bundle_by_keyboard_and_mouse() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let scratch = certified("gate.pts", GATE, &stand_in("yes", "unsat"));
    browser.open(&write_page(&scratch, "a.ptsb", 0));
    assert_eq!(
        browser.texts("main h2")[..4],
        [
            "Accepted by the kernel",
            "Assumptions",
            "Source",
            "Protocols"
        ]
    );
    browser.shows(
        "#verdict",
        scratch.pts(&["show", "a.ptsb", "--json"]).json()["id"]
            .as_str()
            .unwrap(),
    );
    browser.shows(
        "#assumptions",
        "gate.pts:6extern method int visitors() ensures result >= 1",
    );
    browser.shows("#protocols svg", "leave  [inside > 0]  inside -= 1");
    assert_eq!(browser.texts(".row"), GATE.lines().collect::<Vec<_>>());

    browser.press(&["Tab", "Tab", "Enter"]);
    assert_eq!(browser.chosen(), "f0-6");
    browser.shows("#details", "T-extern");
    browser.press(&["End", "ArrowUp"]);
    for words in [
        "gate.pts:13",
        "main › T-m-Decl › T-block",
        "T-mcall",
        "T-Sub-DepTerm",
        "proved",
        "yes: unsat",
        "(check-sat)",
    ] {
        browser.shows("#details", words);
    }
    assert_eq!(
        browser.texts(".explained > .claim"),
        ["provedleave needs n > 0"]
    );
    let is_visible =
        "[...document.querySelectorAll('#details pre')].some(it => it.checkVisibility())";
    assert_eq!(browser.value(is_visible), false);
    browser.click(".checked .fold > summary");
    browser.click(".rule summary");
    assert_eq!(browser.value(is_visible), true);
    browser.click("#f0-8");
    browser.shows(".explained .fold", "1 claim about constants alone");
    browser.click("#f0-13");
    browser.press(&["p"]);
    browser.shows(".explained", "each round starts with");
    browser.shows(".explained", "gate.inside");
    browser.shows("#details", "T-hint an inferred invariant");
    browser.press(&["Enter"]);
    assert_eq!(browser.value("document.activeElement.id"), "details");
    browser.press(&["Escape", "Home", "n"]);
    assert_eq!(browser.chosen(), "f0-3");
    browser.click("#f0-10");
    browser.shows("#details", "No rule stands on this line");

    let ground = "getComputedStyle(document.body).backgroundColor";
    let (light, dark) = ("rgb(246, 247, 249)", "rgb(13, 17, 23)");
    browser.prefer("light");
    assert_eq!(browser.value(ground), light);
    browser.prefer("dark");
    assert_eq!(browser.value(ground), dark);
    browser.click("#theme");
    assert_eq!(browser.value(ground), light);
    browser.assert_quiet();
}

#[test]
fn an_empty_proof_is_told_next_to_the_verdict() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let text = "\nmethod void upload(int size) requires size > 1024 && size < 512 {}";
    let scratch = certified("a.pts", text, "none");
    browser.open(&write_page(&scratch, "a.ptsb", 0));
    assert_eq!(
        browser.texts("main h2")[..2],
        ["Accepted by the kernel", "Warnings"]
    );
    browser.shows("#verdict", "Parts of the proof are empty");
    browser.shows("#warnings", "no call can satisfy upload");
    browser.click("#warnings a");
    assert_eq!(browser.chosen(), "f0-2");
    browser.assert_quiet();
}

#[test]
fn markup_in_names_strings_and_comments_stays_text() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let name = "<img src=x onerror=alert(1)>\"'&amp;.pts";
    let text = "// </script><script>alert(2)</script> <!-- {nonce}\n/* </style>\n<b>&lt;</b> */ extern method void f();\n\
                method void main() {\tprint(\"</code><img src=x onerror=alert(3)> \\\" // ]]>\"); assert 1 < 2; }\n";
    let scratch = certified(name, text, &stand_in("yes", "unsat"));
    forge(&scratch, |bundle| {
        bundle["solvers"][0]["name"] = "</script><b>".into();
        bundle["solvers"][0]["version"] = "<b>1".into();
    });
    std::fs::rename(scratch.path("forged.ptsb"), scratch.path("<b>.ptsb")).unwrap();
    browser.open(&write_page(&scratch, "<b>.ptsb", 0));
    assert_eq!(browser.texts(".row"), text.lines().collect::<Vec<_>>());
    assert_eq!(browser.texts("h1, .file"), ["<b>.ptsb", name]);
    browser.click("#f0-4");
    browser.shows("#details h3", name);
    browser.shows("#details", "</script><b>: unsat");
    assert_eq!(
        browser.value("[...document.querySelectorAll('img, b, script')].map(it => it.type)"),
        json!(["application/json", "module"])
    );
    browser.assert_quiet();
}

#[test]
fn a_forged_or_damaged_bundle_is_shown_as_rejected() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let scratch = certified("gate.pts", GATE, "none");
    let mut damaged = scratch.read("a.ptsb");
    damaged[40] ^= 1;
    scratch.write("damaged.ptsb", damaged);
    let forgeries: [fn(&mut Value); 4] = [
        |bundle| bundle["sources"][0]["text"] = GATE.replace("result >= 1", "result >= 0").into(),
        |bundle| bundle["sources"][0]["text"] = "\u{202e}\0\"".into(),
        |bundle| bundle["assumptions"] = json!([]),
        |bundle| bundle["obligations"][0]["obligation"]["goal"] = 9999.into(),
    ];
    for forgery in forgeries.map(Some).into_iter().chain([None]) {
        forgery
            .into_iter()
            .for_each(|forgery| forge(&scratch, forgery));
        browser.open(&write_page(
            &scratch,
            forgery.map_or("damaged.ptsb", |_| "forged.ptsb"),
            1,
        ));
        assert_eq!(browser.texts("#verdict.bad h2"), ["Rejected by the kernel"]);
        assert_eq!(
            browser.texts("#assumptions, #details, [data-notable], .good"),
            [""; 0]
        );
        assert!(!browser.texts("main")[0].contains('\u{202e}'));
        browser.assert_quiet();
    }
}

#[test]
fn what_the_kernel_cannot_vouch_for_is_not_shown_as_proved() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let scratch = certified(
        "a.pts",
        "method void f(int n) requires n > 0 {\n  assert n >= 0;\n}",
        "none",
    );
    forge(&scratch, |bundle| {
        let answers =
            json!([{"obligation": 0, "sent": bundle["obligations"][0]["hash"], "answer": "unsat"}]);
        bundle["solvers"] = ["cvc5", "z3"]
            .map(|name| json!({"name": name, "version": "1", "answers": answers}))
            .into();
        bundle["obligations"][0]["proof"] = Value::Null;
        for node in bundle["sections"][0]["nodes"].as_array_mut().unwrap() {
            node["line"] = u32::MAX.into();
        }
    });
    browser.open(&write_page(&scratch, "forged.ptsb", 0));
    assert_eq!(
        browser.texts("#verdict.doubtful h2"),
        ["Only attested by solvers"]
    );
    browser.click(".row.doubtful");
    assert_eq!(
        browser.texts("#details .chip"),
        ["only attested", "only attested", "cvc5: unsat", "z3: unsat"]
    );
    browser.assert_quiet();
}

#[test]
fn of_ten_thousand_lines_only_those_in_sight_are_laid_out() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let text = shapes::program("long", 10_000).unwrap()
        + &format!(
            "method void last(int n) {{ {}}}\n",
            "assert n <= n + 1; ".repeat(300)
        );
    let scratch = certified("long.pts", &text, "none");
    browser.open(&write_page(&scratch, "a.ptsb", 0));
    browser.click("#f0-1");
    browser.press(&["End"]);
    assert_eq!(browser.chosen(), format!("f0-{}", text.lines().count()));
    let laid_out = browser.value("[...document.querySelectorAll('.row')].filter(it => it.checkVisibility({contentVisibilityAuto: true})).length");
    assert!(
        text.lines().count() > 10_000 && (1..1000).contains(&laid_out.as_u64().unwrap()),
        "{laid_out}"
    );
    let at_first = browser.texts("#details .rule").len();
    browser.click(".checked .fold > summary");
    browser.click(".checked button");
    assert!(at_first <= 200 && browser.texts("#details .rule").len() > at_first);
    browser.assert_quiet();
}

#[test]
fn the_automata_come_from_every_file_however_it_is_imported() {
    let imports = [
        "lib/a.pts",
        "link/a.pts",
        "./std/list",
        "std/math",
        "../up.pts",
    ];
    let scratch = Scratch::with(
        "app/main.pts",
        imports.map(|path| format!("import \"{path}\";\n")).concat(),
    );
    scratch.write("app/lib/a.pts", "state Linked;");
    scratch.write("app/std/list", "state Own;");
    scratch.write("up.pts", "state Above;");
    std::os::unix::fs::symlink("lib", scratch.path("app/link")).unwrap();
    scratch
        .pts(&["certify", "app/main.pts", "--solver", "none"])
        .exits(0);
    let page = scratch
        .pts(&["show", "app/main.ptsb", "--html"])
        .exits(0)
        .out;
    for name in ["Linked", "Own", "Above"] {
        assert_eq!(
            page.matches(&format!("Counter automata: {name}<")).count(),
            1,
            "{name}"
        );
    }
}

#[test]
fn a_file_with_two_names_or_above_its_importer_is_linked_and_drawn() {
    let imports = "import \"a.pts\"; import \"b.pts\"; import \"lib/c.pts\";";
    let scratch = Scratch::with("main.pts", imports);
    scratch.write("a.pts", "state Door;");
    std::os::unix::fs::symlink("a.pts", scratch.path("b.pts")).unwrap();
    scratch.write(
        "lib/c.pts",
        "import \"../a.pts\";\nextern method int raw();",
    );
    scratch
        .pts(&["certify", "main.pts", "--solver=none"])
        .exits(0);
    let page = scratch.pts(&["show", "main.ptsb", "--html"]).exits(0);
    let page = page.says("\"#f2-2\">lib/c.pts:2<").says("\"#f1-1\">b.pts<");
    page.says("aria-label=\"Door\"");
}
