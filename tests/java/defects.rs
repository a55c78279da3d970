//! The defects that `docs/java-results.md` lists: pts reports each, and a JVM shows it.
//! They are in Debian 12's builds, so this runs only on request.

use crate::jdk::{self, json_lines};
use crate::support::{Ran, Scratch, root, tools};
use std::process::Command;

const JARS: [&str; 10] = [
    "httpcore5",
    "httpcore5-h2",
    "lucene-core-8.7.0",
    "pdfbox2",
    "commons-logging",
    "xstream",
    "xpp3",
    "netty-handler",
    "netty-buffer",
    "netty-common",
];

/// The method of `Defects.java`, the library, the method at fault, and whether it takes `--strict`.
const DEFECTS: [(&str, &str, &str, bool); 6] = [
    (
        "timerQueue",
        "java.desktop",
        "TimerQueue.startIfNeeded",
        false,
    ),
    (
        "frameLength",
        "httpcore5-h2",
        "nio.FrameInputBuffer.read",
        true,
    ),
    (
        "deleteQueue",
        "lucene-core-8.7.0",
        "DocumentsWriterDeleteQueue.tryApplyGlobalSlice",
        false,
    ),
    (
        "deviceAttributes",
        "pdfbox2",
        "PDDeviceN.setAttributes",
        false,
    ),
    (
        "unsupportedEncoding",
        "xstream",
        "AbstractFilePersistenceStrategy.readFile",
        false,
    ),
    ("chunkSize", "netty-handler", "ChunkedNioFile.<init>", false),
];

fn path_of(library: &str) -> String {
    if !library.starts_with("java.") {
        return format!("/usr/share/java/{library}.jar");
    }
    let javac = std::fs::canonicalize("/usr/bin/javac").unwrap();
    let home = javac.ancestors().nth(2).unwrap();
    format!("{}/jmods/{library}.jmod", home.display())
}

#[test]
#[ignore = "needs the libraries as Debian 12 has them"]
fn each_defect_is_reported_and_happens() {
    tools::find(&["javac"]).unwrap();
    let (scratch, libraries) = (Scratch::new(), JARS.map(path_of).join(":"));
    let source = root().join("tests/java/defects/Defects.java");
    jdk::compile(&[source], &scratch.path("classes"), &["-cp", &libraries]);
    for (name, library, method, strict) in DEFECTS {
        let mut pts = scratch.command(&[
            "java",
            &path_of(library),
            "--only",
            method,
            "--json",
            "--no-cache",
        ]);
        let reports = json_lines(&Ran::of(pts.args(strict.then_some("--strict"))).exits(1));
        assert!(
            reports.iter().any(|it| it["verdict"] == "fault"),
            "{method}"
        );
        let mut java = Command::new("java");
        java.current_dir(scratch.path(""))
            .args(["--add-opens", "java.desktop/javax.swing=ALL-UNNAMED"])
            .args(["-cp", &format!("classes:{libraries}"), "Defects", name]);
        Ran::of(&mut java).exits(0);
    }
}
