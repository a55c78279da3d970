//! `pts check --format`.

use crate::support::tools;
use crate::support::{Ran, Scratch, root};
use serde_json::json;
use std::process::Command;

/// The fault is in line 3, after a letter that is two units in UTF-16.
const WRONG: &str = "\
method void take(int n) requires n % 2 == 0 {}
method void main() { var k = 0; if (*) { k = 1; }
  /*𝄞*/ take(k); }
";
const ODD_NAME: &str = "a b,c:%#é.pts";

fn programs() -> Scratch {
    let scratch = Scratch::with(ODD_NAME, WRONG);
    scratch.write("right.pts", "method void main() {}");
    scratch.write("broken.pts", "method void main() {");
    scratch
}

#[test]
fn sarif_is_one_log_with_places_and_code_flows() {
    let scratch = programs();
    let place = &scratch.pts(&["check", ODD_NAME, "--json"]).json()["diagnostics"][0];
    let log = scratch
        .pts(&[
            "check",
            "./right.pts",
            ODD_NAME,
            "broken.pts",
            ODD_NAME,
            "--format",
            "sarif",
        ])
        .exits(1)
        .json();
    let run = &log["runs"][0];
    assert_eq!(
        (&log["version"], &run["columnKind"]),
        (&json!("2.1.0"), &json!("unicodeCodePoints"))
    );
    assert_eq!(
        run["artifacts"][0],
        json!({"location": {"uri": "right.pts"}, "roles": ["analysisTarget"], "properties": {"verdict": "verified"}})
    );
    let results = run["results"].as_array().unwrap();
    assert_eq!(results.len(), 2);
    for result in results {
        assert_eq!(
            run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
            result["ruleId"]
        );
    }
    let location = &results[0]["locations"][0]["physicalLocation"];
    assert_eq!(
        location["artifactLocation"]["uri"],
        "a%20b%2Cc%3A%25%23%C3%A9.pts"
    );
    assert_eq!(
        location["region"],
        json!({"startLine": 3, "startColumn": 9, "endLine": 3, "endColumn": place["end_column"]})
    );
    let flow = results[0]["codeFlows"][0]["threadFlows"][0]["locations"]
        .as_array()
        .unwrap();
    assert_eq!(flow.len(), place["trace"].as_array().unwrap().len() + 1);
    assert_eq!(
        flow[0]["location"]["message"]["text"],
        place["trace"][0]["message"]
    );
    assert_eq!(
        &flow[flow.len() - 1]["location"]["physicalLocation"],
        location
    );
}

#[test]
fn sarif_has_what_code_scanning_needs() {
    let scratch = programs();
    let run = |file| {
        let log = scratch.pts(&["check", file, "--format", "sarif"]).json();
        log["runs"][0].clone()
    };
    let fingerprint = |file| {
        let hash = &run(file)["results"][0]["partialFingerprints"]["primaryLocationLineHash"];
        hash.as_str().unwrap().to_owned()
    };
    let rule = &run(ODD_NAME)["tool"]["driver"]["rules"][0];
    let page = scratch.pts(&["explain", "precondition", "--json"]).json();
    assert_eq!(rule["shortDescription"]["text"], page["summary"]);
    assert_eq!(rule["help"]["markdown"], page["text"]);
    let description = rule["fullDescription"]["text"].as_str().unwrap();
    assert!(description.starts_with(page["summary"].as_str().unwrap()));

    scratch.write("moved.pts", format!("// A new line.\n\n{WRONG}"));
    assert_eq!(fingerprint("moved.pts"), fingerprint(ODD_NAME));
    assert_ne!(fingerprint("broken.pts"), fingerprint(ODD_NAME));
    assert_ne!(fingerprint("absent.pts"), fingerprint(ODD_NAME));
}

#[test]
fn a_file_that_cannot_be_used_gets_a_line_of_json() {
    let scratch = programs();
    std::fs::create_dir(scratch.path("empty")).unwrap();
    for command in [
        "check",
        "certify",
        "run",
        "show",
        "graph",
        "invariants",
        "fmt",
    ] {
        for path in ["absent.pts", "empty"] {
            let line = scratch.pts(&[command, path, "--json"]).exits(2).json();
            assert_eq!(
                json!([
                    line["path"],
                    line["verdict"],
                    line["diagnostics"][0]["code"]
                ]),
                json!([path, "error", "file-access"]),
                "{command}"
            );
        }
    }
    let line = |command| {
        scratch
            .pts(&[command, "broken.pts", "--json"])
            .exits(1)
            .json()
    };
    assert_eq!(line("show")["diagnostics"][0]["code"], "file-access");
    assert_eq!(line("graph")["diagnostics"][0]["code"], "unclosed");
}

#[test]
fn a_program_is_known_by_its_extension_in_any_case() {
    let scratch = programs();
    scratch.write("LOUD.PTS", "method void main() {}");
    let ran = scratch.pts(&["show", "LOUD.PTS"]).exits(1);
    ran.says("`pts certify` makes a bundle");
    let ran = scratch
        .pts(&["graph", "right.pts", "-o", "LOUD.PTS"])
        .exits(2);
    ran.says("it is a program");
}

#[test]
fn sarif_is_valid_against_its_schema() {
    let Some(node) = tools::node() else { return };
    let scratch = programs();
    let validate = |log: &str| {
        scratch.write("log.sarif", log);
        Ran::of(
            Command::new(&node)
                .arg(root().join("tests/commands/validate-sarif.js"))
                .arg(scratch.path("log.sarif")),
        )
    };
    let faults = root().join("examples/pool/faults");
    let log = scratch
        .pts(&[
            "check",
            ".",
            "absent.pts",
            faults.to_str().unwrap(),
            "--format",
            "sarif",
        ])
        .exits(2);
    assert_eq!(
        log.json()["runs"][0]["invocations"][0]["executionSuccessful"],
        false
    );
    validate(&log.out).exits(0);
    validate(&log.says("\"file:///").out.replace("\"error\"", "\"grave\"")).exits(1);
    validate(
        &scratch
            .pts(&["check", "right.pts", "--format", "sarif"])
            .exits(0)
            .out,
    )
    .exits(0);
}

#[test]
fn short_is_one_line_for_each_diagnostic() {
    let ran = programs()
        .pts(&["check", ODD_NAME, "right.pts", "--format", "short"])
        .exits(1);
    assert!(
        ran.out
            .starts_with(&format!("{ODD_NAME}:3:9: error[precondition]: ")),
        "{}",
        ran.out
    );
    assert_eq!(ran.out.lines().count(), 1);
    assert!(ran.err.contains("right.pts: verified"));
}

#[test]
fn github_commands_are_escaped_and_no_name_makes_one() {
    let scratch = programs();
    let ran = scratch
        .pts(&["check", ODD_NAME, "--format", "github"])
        .exits(1);
    assert!(
        ran.out
            .starts_with("::error file=a b%2Cc%3A%25#é.pts,line=3,endLine=3,col=9,endColumn="),
        "{}",
        ran.out
    );
    assert!(
        ran.out.contains(",title=pts precondition::")
            && ran.out.contains("n %25 2 == 0")
            && ran.out.contains("%0A"),
        "{}",
        ran.out
    );
    assert_eq!(ran.out.lines().count(), 1);

    let name = "::warning::a\n::warning::b ##[warning]c.pts";
    scratch.write(name, "method void main() {}");
    let ran = scratch.pts(&["check", name, "--format", "github"]).exits(0);
    assert_eq!(ran.out, "");
    assert!(
        ran.err
            .lines()
            .all(|line| line.starts_with("pts: ") && !line.contains("##[")),
        "{}",
        ran.err
    );
}

#[test]
fn a_format_excludes_json() {
    programs()
        .pts(&["check", "right.pts", "--format", "short", "--json"])
        .exits(2);
}

#[test]
fn certify_takes_the_formats_of_check() {
    let scratch = programs();
    let run = |command, file, format| {
        scratch.pts(&[command, file, "--format", format, "--solver", "none"])
    };
    for format in ["short", "github", "sarif"] {
        let checked = run("check", ODD_NAME, format).exits(1);
        assert_eq!(run("certify", ODD_NAME, format).exits(1).out, checked.out);
    }
    let ran = run("certify", "right.pts", "short").exits(0);
    assert_eq!(ran.out, "");
    assert!(ran.err.contains("wrote right.ptsb"), "{}", ran.err);
}
