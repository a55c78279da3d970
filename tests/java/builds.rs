//! Projects and baselines.

use crate::jdk::{self, method, summary};
use std::time::{Duration, SystemTime};

const GATE: &str = "src/main/java/com/acme/Gate.java";

#[test]
fn the_classes_of_maven_and_gradle_modules_are_found() {
    let Some(project) = jdk::project() else {
        return;
    };
    project.write("pom.xml", "<project/>");
    project.write("target/test-classes/Broken.class", "tests are left out");
    let ran = project
        .pts(&["java", "."])
        .exits(1)
        .says(&format!("--> {GATE}:"));
    assert!(!ran.err.contains("warning"), "{}", ran.err);

    project.write("gradle/settings.gradle.kts", "");
    project
        .pts(&["java", "gradle"])
        .exits(2)
        .says("build it with `gradle classes`");
    project.write(&format!("gradle/app/{GATE}"), project.read(GATE));
    let class = project.read("target/classes/com/acme/Gate.class");
    project.write(
        "gradle/app/build/classes/java/main/com/acme/Gate.class",
        class,
    );
    project
        .pts(&["java", "gradle"])
        .exits(1)
        .says(&format!("--> gradle/app/{GATE}:"));

    project.write(&format!("gradle/lib/{GATE}"), project.read(GATE));
    project
        .pts(&["java", "gradle"])
        .says("gradle/lib` is not checked");

    let source = std::fs::File::options()
        .write(true)
        .open(project.path(GATE))
        .unwrap();
    source
        .set_modified(SystemTime::now() + Duration::from_secs(60))
        .unwrap();
    project.pts(&["java", "."]).says(&format!(
        "warning[stale-class]: 1 source changed after the last build: `{GATE}`"
    ));
}

#[test]
fn a_baseline_accepts_old_faults_on_any_line_and_no_new_ones() {
    let Some(project) = jdk::project() else {
        return;
    };
    let run = |flags: &[&str]| {
        project.pts(
            &[
                &["java", "target/classes", "--baseline", "known.jsonl"],
                flags,
            ]
            .concat(),
        )
    };
    run(&[]).exits(2).says("`--update-baseline` writes it");
    run(&["--update-baseline"])
        .exits(0)
        .says("(2 in the baseline, 1 suppressed)");
    let written = project.read("known.jsonl");
    run(&["--update-baseline", "--only", "Gate"]).exits(0);
    assert_eq!(
        project.read("known.jsonl"),
        written,
        "`--only` leaves the other entries alone"
    );

    let old = String::from_utf8(project.read(GATE)).unwrap();
    let added = "    void leave(Lock lock) {\n        lock.lock();\n        if (passed > 0) lock.unlock();\n    }\n    int passed;";
    project.write(GATE, old.replace("    int passed;", added));
    jdk::compile(
        &[project.path(GATE)],
        &project.path("target/classes"),
        &["-g"],
    );
    let ran = run(&["--json"]).exits(1);
    assert_eq!(method(&ran, "pass")["silenced"], "baseline");
    assert_eq!(
        method(&ran, "leave")["diagnostics"][0]["code"],
        "unbalanced"
    );

    std::fs::remove_file(project.path("target/classes/com/acme/Gate.class")).unwrap();
    assert_eq!(
        summary(&run(&["--json"]).exits(0))["unused_baseline_entries"],
        1
    );
    project.write("known.jsonl", "notes of mine\n");
    run(&["--update-baseline"])
        .exits(2)
        .says("known.jsonl:1: this is not an entry");
    assert_eq!(project.read("known.jsonl"), b"notes of mine\n");
}

#[test]
fn a_baseline_survives_a_renamed_local_but_not_another_call() {
    let Some(project) = jdk::project() else {
        return;
    };
    let run = |name: &str, call: &str, flags: &[&str]| {
        let body = format!("if ({name}.remaining() >= 2) {name}.{call}();");
        project.write(
            "Short.java",
            format!("class Short {{ void read(java.nio.ByteBuffer {name}) {{ {body} }} }}"),
        );
        project.pts(&[&["java", "Short.java", "--baseline", "known.jsonl"], flags].concat())
    };
    run("in", "getInt", &["--update-baseline"]).exits(0);
    run("buffer", "getInt", &[])
        .exits(0)
        .says("(1 in the baseline)");
    run("in", "getLong", &[])
        .exits(1)
        .says("no finding matches 1 entry");
}

#[test]
fn the_annotation_silences_what_is_written_inside_its_method_or_class() {
    let Some(project) = jdk::project() else {
        return;
    };
    let read = "void read(java.nio.ByteBuffer in) { if (in.remaining() >= 2) in.getInt(); }";
    let text = format!(
        "@interface SuppressProtocol {{}}
         class Outer {{
           @SuppressProtocol Object quiet() {{ return new Object() {{ {read} }}; }}
           Object loud() {{ return new Object() {{ {read} }}; }}
           @SuppressProtocol static class Quiet {{ static class Inner {{ {read} }} }}
         }}"
    );
    project.write("Outer.java", text);
    project
        .pts(&["java", "Outer.java"])
        .exits(1)
        .says("3 with a fault (2 suppressed)");
}

#[test]
fn the_summary_tells_direct_uses_from_those_through_callees() {
    let Some(project) = jdk::project() else {
        return;
    };
    let text = "class Chain {
        static Iterable<String> all;
        static void each() { for (String it : all) { } }
        static void callsEach() { each(); }
        static void read() { java.nio.ByteBuffer.allocate(4).getInt(); }
        static void callsBoth() { callsEach(); read(); }
        static void callsNeither() { }
    }";
    project.write("Chain.java", text);
    let ran = project.pts(&["java", "Chain.java", "--json"]).exits(0);
    let summary = summary(&ran);
    let counts = [&summary, &summary["direct"], &summary["without_for_each"]]
        .map(|it| it["proved"].as_u64());
    assert_eq!(counts, [Some(4), Some(2), Some(2)]);
}
