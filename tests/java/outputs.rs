//! What a run prints and writes.

use crate::jdk::{self, json_lines, method, summary};
use crate::support::{Ran, files};
use serde_json::json;

const DECODER: &str = "src/main/java/com/acme/Decoder.java";

#[test]
fn a_fault_is_shown_in_its_source_and_the_rest_is_counted() {
    let Some(project) = jdk::project() else {
        return;
    };
    let ran = project.pts(&["java", "target/classes"]).exits(1);
    let ran = ran.says("error[refused-call]").says("error[unbalanced]");
    let ran = ran
        .says(&format!("--> {DECODER}:18:16\n"))
        .says("18 |         return in.getInt();");
    assert_eq!(
        ran.out,
        "target/classes: 5 methods in 5 classes use a protocol: 1 proved, 1 conditional, 0 undecided, \
         3 with a fault (1 suppressed); see `pts explain refused-call`\n"
    );
    let ran = project.pts(&[
        "java",
        "target/classes",
        "--only",
        "Decoder.*guarded",
        "--show",
        "all",
    ]);
    ran.exits(0)
        .says(&format!(
            "{DECODER}:7: proved: Decoder.guarded(ByteBuffer)\n"
        ))
        .says("conditional: Decoder.unguarded(ByteBuffer)\n    requires in.remaining() >= 4\n");
    project
        .pts(&["java", "target/classes", "--only", "Decode"])
        .exits(2)
        .says("matches no method");
}

#[test]
fn without_its_source_a_fault_still_has_its_line() {
    let Some(project) = jdk::project() else {
        return;
    };
    std::fs::rename(project.path("src"), project.path("elsewhere")).unwrap();
    let ran = project
        .pts(&["java", "target/classes"])
        .exits(1)
        .says("--> com/acme/Decoder.java:18\n");
    assert!(!ran.err.contains("18 |"), "{}", ran.err);
    let ran = project.pts(&["java", "target/classes", "--sources", "elsewhere"]);
    ran.says("--> elsewhere/main/java/com/acme/Decoder.java:18:16\n");
    project
        .pts(&["java", "target/classes", "--sources", "absent"])
        .exits(2)
        .says("cannot read absent");
}

#[test]
fn a_class_without_debug_information_is_checked_too() {
    let Some(project) = jdk::project() else {
        return;
    };
    let source = project.path("src/main/java/com/acme/Gate.java");
    jdk::compile(
        &[source],
        &project.path("bare"),
        &["-g:none", "--release", "8"],
    );
    let ran = project
        .pts(&["java", "bare"])
        .exits(1)
        .says("in `Gate.pass(Lock, int)`");
    assert!(
        !ran.err.contains("line 1") && !ran.err.contains(":1"),
        "{}",
        ran.err
    );
}

#[test]
fn tools_get_json_short_lines_annotations_and_sarif() {
    let Some(project) = jdk::project() else {
        return;
    };
    let run = |flags: &[&str]| {
        project
            .pts(&[&["java", "target/classes"], flags].concat())
            .exits(1)
    };
    let ran = run(&["--json"]);
    let unguarded = method(&ran, "unguarded");
    assert_eq!(unguarded["class"], "com.acme.Decoder");
    assert_eq!(unguarded["descriptor"], "(Ljava/nio/ByteBuffer;)I");
    assert_eq!(unguarded["protocols"], json!(["java.nio.ByteBuffer"]));
    assert_eq!(unguarded["requires"], "in.remaining() >= 4");
    assert_eq!(method(&ran, "halfGuarded")["diagnostics"][0]["line"], 18);
    assert_eq!(method(&ran, "excused")["silenced"], "annotation");
    assert_eq!(method(&ran, "excused")["diagnostics"], json!([]));
    assert_eq!(
        (json_lines(&ran).len(), &summary(&ran)["fault"]),
        (6, &json!(3))
    );

    let short = run(&["--format", "short"]).out;
    assert!(
        short.starts_with(&format!("{DECODER}:18:16: error[refused-call]: ")),
        "{short}"
    );
    assert_eq!(short.lines().count(), 2);
    run(&["--format", "github"]).says(&format!("::error file={DECODER},line=18,"));
    let results =
        run(&["--format", "sarif", "--show", "conditional"]).json()["runs"][0]["results"].take();
    let codes: Vec<_> = results
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["ruleId"].as_str().unwrap())
        .collect();
    assert_eq!(codes, ["conditional-method", "refused-call", "unbalanced"]);
}

#[test]
fn the_kernel_checks_a_folder_of_models_again() {
    let Some(project) = jdk::project() else {
        return;
    };
    project
        .pts(&["java", "target/classes", "-o", "out/models"])
        .exits(1);
    let folder = project.path("out/models");
    let bundles = files(folder.to_str().unwrap(), "ptsb");
    let guarded = bundles
        .iter()
        .find(|it| it.to_str().unwrap().contains("com.acme.Decoder.guarded-"))
        .unwrap();
    let class = pts_certs::bundle::Hash::of(&project.read("target/classes/com/acme/Decoder.class"));
    assert!(
        std::fs::read_to_string(guarded.with_extension("pts"))
            .unwrap()
            .contains(&class.to_string())
    );
    let count = bundles.len();
    project
        .kernel(&["out/models"])
        .exits(0)
        .says(&format!("{count} of {count} bundles pass"));
    std::fs::write(guarded, b"PTSB").unwrap();
    project
        .kernel(&["out/models"])
        .exits(1)
        .says("Decoder.guarded-");
    assert_eq!(
        json_lines(&project.kernel(&["out/models", "--json"]).exits(1)).len(),
        count
    );
    project.kernel(&["src"]).exits(2).says("no .ptsb file");
}

#[test]
fn sources_go_through_javac() {
    let Some(project) = jdk::project() else {
        return;
    };
    let ran = project.pts(&["java", "src/main/java/com/acme/Gate.java"]);
    ran.exits(1).says("--> src/main/java/com/acme/Gate.java:");
    project.write("-a \"b\".java", "class A { int x = y; }");
    let ran = project.pts(&["java", "--", "-a \"b\".java"]);
    ran.exits(2)
        .says("error[not-compiled]")
        .says("class A { int x = y; }");
}

#[test]
fn it_works_without_a_jdk_and_says_so() {
    let Some(project) = jdk::project() else {
        return;
    };
    let mut command = project.command(&["java", "target/classes"]);
    let ran = Ran::of(command.env("PATH", "").env_remove("JAVA_HOME")).exits(1);
    assert_eq!(ran.err.matches("no JDK is found").count(), 1);
    ran.says("1 proved, 1 conditional, 0 undecided, 3 with a fault");
    let mut command = project.command(&["java", DECODER]);
    Ran::of(command.env("PATH", "").env_remove("JAVA_HOME"))
        .exits(2)
        .says("cannot run `javac`");
}

#[test]
fn a_condition_means_in_java_what_it_means_in_the_model() {
    let Some(project) = jdk::project() else {
        return;
    };
    let text = "import java.nio.*; import java.util.*; class Words {
        ByteBuffer in;
        void hidden(ByteBuffer in) { this.in.getInt(); }
        void masked(ByteBuffer out, int b) { out.put(new byte[b & 0x7f]); }
        void floored(List<String> all, int hash) { all.get(Math.floorMod(hash, 10)); }
        void product(ByteBuffer out, int w, int h) { out.put(new byte[(w + 1) * h]); }
        void unsigned(List<String> all, int h) { all.get(h >>> 28); }
    }";
    project.write("Words.java", text);
    let ran = project.pts(&["java", "Words.java", "--json"]).exits(0);
    for (name, words) in [
        ("hidden", "this.in.remaining() >= 4"),
        ("masked", "(b & 0x7f)"),
        ("floored", "Math.floorMod(hash, 10)"),
        ("product", "((w + 1) * h)"),
        ("unsigned", "(h & 0xffffffffL)"),
    ] {
        let requires = jdk::method(&ran, name)["requires"].to_string();
        assert!(requires.contains(words), "{name}: {requires}");
    }
}
