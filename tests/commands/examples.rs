//! The examples and the standard library.

use crate::cases::fault;
use crate::support::{Scratch, programs, root};
use fastrand::Rng;
use pts::{Options, Verdict};
use pts_certs::bundle::{AssumptionKind, Bundle};
use std::path::Path;

fn assumptions(program: &Path) -> Vec<AssumptionKind> {
    let report = pts::check_file(program, &Options::default());
    let name = program.display();
    assert!(
        report.diagnostics.is_empty(),
        "{name}: {:?}",
        report.diagnostics
    );
    assert_eq!(report.verdict, Verdict::Verified, "{name}");
    let bundle = Bundle::decode(&report.bundle.unwrap());
    let assumptions = bundle.unwrap().0.assumptions;
    assumptions.iter().map(|one| one.kind).collect()
}

#[test]
fn examples_certify_without_assume_and_their_twins_are_rejected() {
    for example in programs("examples") {
        if std::fs::read_to_string(&example)
            .unwrap()
            .starts_with("// expect:")
        {
            assert_eq!(fault(&example, true), None);
        } else {
            assert!(!assumptions(&example).contains(&AssumptionKind::Assume));
        }
    }
}

#[test]
fn the_whole_library_can_be_imported_and_assumes_only_the_file_system() {
    let names = pts_front::LIBRARY.iter().map(|(name, _)| name);
    let imports: String = names.map(|name| format!("import \"{name}\";\n")).collect();
    let scratch = Scratch::with("all.pts", imports);
    let all = assumptions(&scratch.path("all.pts"));
    assert_eq!(all, [AssumptionKind::Extern; 5]);
    assert_eq!(all, assumptions(&root().join("front/std/file.pts")));
}

#[test]
fn the_clients_of_the_library_print_their_answers() {
    let answers = [
        ("array", "0 10 6 -1\n"),
        ("buffer", "5050\n"),
        ("deque", "true false\n"),
        ("iterator", "40\n14\n"),
        ("list", "0\n1\n2\n3\n4\n6\n"),
        ("math", "-3 10\n"),
        ("queue", "31\n"),
        ("rwlock", "42 0\n42 42\n"),
        ("stack", "2\n42\n"),
    ];
    for (name, answer) in answers {
        let client = root().join(format!("examples/std/{name}.pts"));
        let ran = Scratch::new().pts(&["run", client.to_str().unwrap()]);
        assert_eq!(ran.exits(0).out, answer, "{name}");
    }
}

/// The types say how many items a container has. Which they are is for a test to show.
#[test]
fn containers_hold_what_a_vector_does() {
    const ROOM: usize = 7;
    let mut text = ["array", "buffer", "list", "queue"]
        .map(|name| format!("import \"std/{name}\";"))
        .concat();
    text += &format!(
        "method void main() {{ val list = newList(); val queue = newQueue();
         val buffer = newBuffer({ROOM}); val array = newArray({ROOM}, 0);"
    );
    let (mut list, mut queue, mut array) = (Vec::new(), Vec::new(), [0; ROOM]);
    let (mut rng, mut expected) = (Rng::with_seed(1), String::new());
    for item in 1..400 {
        let (at, cell, other) = (
            rng.usize(..=list.len()),
            rng.usize(..ROOM),
            rng.usize(..ROOM),
        );
        if queue.len() < ROOM && (queue.is_empty() || rng.bool()) {
            text += &format!(
                "list.insert({at}, {item}); list.reverse(); queue.enqueue({item}); buffer.put({item});
                 array.set({cell}, {item}); array.swap({cell}, {other});"
            );
            list.insert(at, item);
            list.reverse();
            queue.push(item);
            array[cell] = item;
            array.swap(cell, other);
        } else {
            let (at, oldest) = (at % list.len(), queue.remove(0));
            text += &format!(
                "print(list.indexOf({}), list.remove({at}), queue.dequeue(), buffer.take(), array.copy().get({cell}));",
                list[at]
            );
            expected += &format!(
                "{at} {} {oldest} {oldest} {}\n",
                list.remove(at),
                array[cell]
            );
        }
    }
    let ran = Scratch::with("a.pts", text + "}").pts(&["run", "a.pts"]);
    assert_eq!(ran.exits(0).out, expected);
}
