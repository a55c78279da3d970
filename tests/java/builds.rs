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
