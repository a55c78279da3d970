//! Each rule of modules, aliases, named indices and attributes, in both front ends.

use crate::support::{Scratch, files};
use pts::{Options, Verdict};
use pts_certs::bundle::Source;
use std::collections::BTreeSet;
use std::path::Path;

fn kernel_reads(main: &Path) -> bool {
    let loaded = pts_front::load(main, &pts_front::Disk).unwrap();
    let sources = loaded.sources.originals().iter().map(|file| Source {
        path: file.name.clone(),
        text: file.text.clone(),
        aliases: file.aliases.clone(),
    });
    pts_kernel::check_sources(&Vec::from_iter(sources)).is_ok()
}

fn fault(scratch: &Scratch, case: &str) -> Option<String> {
    let (heading, text) = case.split_once('\n').unwrap();
    let (title, expected) = heading.rsplit_once(": ").unwrap();
    let said = text
        .strip_prefix("says: ")
        .and_then(|it| it.split_once('\n'));
    let (words, text) = said.unwrap_or(("", text));
    let mut marked = BTreeSet::new();
    for file in format!("main.pts\n{text}").split("\n--- ") {
        let (name, text) = file.split_once('\n').unwrap();
        scratch.write(name, text);
        let lines = (1..).zip(text.lines());
        let lines = lines.filter(|(_, line)| line.ends_with("//~"));
        marked.extend(lines.map(|(line, _)| (name.to_owned(), line, expected.to_owned())));
    }
    let main = scratch.path("main.pts");
    let report = pts::check_file(&main, &Options::default());
    let errors = || {
        report
            .diagnostics
            .iter()
            .filter(|it| it.severity == "error")
    };
    let found = errors().map(|it| {
        let name = Path::new(&it.location.file).file_name().unwrap();
        (
            name.display().to_string(),
            it.location.line,
            it.code.to_string(),
        )
    });
    let is_right = found.collect::<BTreeSet<_>>() == marked
        && (report.verdict == Verdict::Verified) == (expected == "verified")
        && format!("{:?}", report.diagnostics).contains(words)
        && kernel_reads(&main) == errors().all(|it| it.class == "proof");
    (!is_right).then(|| format!("{title}: {:?}", report.diagnostics))
}

#[test]
fn each_rule_holds_in_both_front_ends() {
    let scratch = Scratch::new();
    for library in files("tests/cases/modules/lib", "pts") {
        let name = format!("lib/{}", library.file_name().unwrap().display());
        scratch.write(&name, std::fs::read(library).unwrap());
    }
    let cases = include_str!("modules.txt").split("\n=== ").skip(1);
    let faults = Vec::from_iter(cases.filter_map(|case| fault(&scratch, case)));
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn too_many_instances_are_refused() {
    let scratch = Scratch::with("40.pts", "param val N = 0;");
    for level in 0..40 {
        let next = level + 1;
        let text = format!(
            "param val N = 0;
import \"{next}.pts\" as even with N = 2 * N;
import \"{next}.pts\" as odd with N = 2 * N + 1;"
        );
        scratch.write(&format!("{level}.pts"), text);
    }
    let ran = scratch.pts(&["check", "0.pts"]).exits(1);
    ran.says("more than 4096 instances");
    assert!(!kernel_reads(&scratch.path("0.pts")));
}

#[test]
fn a_deque_gives_its_items_back_in_order() {
    let text = r#"import "std/deque" as d;
method void main() {
  var q = d::newDeque();
  q.pushBack(1); q.pushBack(2); q.pushBack(3); q.pushBack(4); q.pushBack(5);
  print(q.popFront(), q.popBack(), q.popBack(), q.popBack());
  q.pushFront(6); q.pushFront(7);
  print(q.popBack(), q.popFront(), q.popFront(), q.isEmpty());
}"#;
    let ran = Scratch::with("main.pts", text).pts(&["run", "main.pts"]);
    ran.exits(0).says("1 5 4 3\n2 7 6 true\n");
}
