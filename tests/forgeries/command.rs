//! The `pts-kernel` command: its options, outputs and exit codes.

use crate::forge::{certify, changed};
use crate::proofs::{AGREEING, attested};
use crate::support::{Scratch, kernel_binary};
use pts_certs::bundle::Hash;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

const MAIN: &str = "import \"lib/pool.pts\";\nmethod void main() { assert size() > 0; }\n";
const POOL: &str = "import \"../limits.pts\";\nextern method int raw() ensures result >= LEAST;\ndef int size() = LEAST;\n";
const LIMITS: &str = "val LEAST = 1; // é\n";

/// A program of three files, and `main.ptsb`.
fn certified() -> Scratch {
    let scratch = Scratch::with("main.pts", MAIN);
    scratch.write("lib/pool.pts", POOL);
    scratch.write("limits.pts", LIMITS);
    certify_file(&scratch, "main.pts");
    scratch
}

fn certify_file(scratch: &Scratch, name: &str) {
    scratch
        .pts(&["certify", name, "--solver", "none", "-o", "main.ptsb"])
        .exits(0);
}

#[test]
fn says_what_was_proved_of_which_sources_under_which_assumptions() {
    let scratch = certified();
    let hash = Hash::of(POOL.as_bytes());
    let ran = scratch.kernel(&["main.ptsb"]).exits(0).says("accepted");
    let ran = ran
        .says("methods: 1\nobligations: 2 proved, 0 attested\nsources, with their SHA-256:\n")
        .says(&format!("{hash}  lib/pool.pts"))
        .says("assumptions: 1\n")
        .says("lib/pool.pts:2: extern method int raw() ensures result >= LEAST");
    let json = scratch.kernel(&["--json", "main.ptsb"]).exits(0).json();
    assert_eq!(json["verdict"], "accepted");
    assert_eq!(
        (&json["methods"], &json["proved"], &json["attested"]),
        (&1.into(), &2.into(), &0.into())
    );
    assert_eq!(json["sources"][1]["sha256"], hash.to_string());
    assert_eq!(json["assumptions"][0]["kind"], "extern");
    let id = pts_certs::bundle::Bundle::decode(&scratch.read("main.ptsb"))
        .unwrap()
        .1;
    assert_eq!(json["id"], id.to_string());
    assert_eq!(json["assumptions"][0]["line"], 2);
    ran.says(&format!("id: {id}"));
}

#[test]
fn says_where_and_why_it_rejects() {
    let forged = changed(&certify("method void f() {\nassert 1 > 0; }"), |it| {
        it.sources[0].text = it.sources[0].text.replace('1', "0");
    });
    let scratch = Scratch::with("a.ptsb", forged.encode().0);
    scratch
        .kernel(&["a.ptsb"])
        .exits(1)
        .says("rejected: main.pts:2: ");
    let json = scratch.kernel(&["a.ptsb", "--json"]).exits(1).json();
    let members = ["verdict", "class", "file", "method", "rule", "expected"].map(|it| &json[it]);
    assert_eq!(
        members,
        [
            "rejected",
            "derivation",
            "main.pts",
            "f",
            "T-holds",
            "(not (<= 0 0))"
        ]
    );
    assert_eq!(json["line"], 2);
    assert_eq!(json["message"], "the node does not prove its goal");
}

#[test]
fn source_demands_the_file_and_its_imports() {
    let scratch = certified();
    let with_source = |name: &str| scratch.kernel(&["main.ptsb", "--source", name]);
    with_source("main.pts").exits(0);
    scratch.write("renamed.pts", MAIN);
    with_source("renamed.pts").exits(0);
    with_source("limits.pts").exits(1).says("limits.pts");
    with_source("missing.pts").exits(2).says("missing.pts");
    scratch.write("limits.pts", LIMITS.replace('1', "0"));
    with_source("main.pts").exits(1).says("limits.pts");
}

#[test]
fn source_reads_files_as_people_save_them() {
    let scratch = certified();
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        Vec::from_iter(format!("\u{feff}{LIMITS}").encode_utf16().flat_map(unit))
    };
    let marked = format!("\u{feff}{LIMITS}").into_bytes();
    for bytes in [marked, utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        scratch.write("limits.pts", &bytes);
        scratch.kernel(&["main.ptsb", "--source=main.pts"]).exits(0);
        scratch.write("limits.pts", [&bytes[..], &[0xe9]].concat());
        scratch
            .kernel(&["main.ptsb", "--source=main.pts"])
            .exits(1)
            .says("not UTF-8");
    }
}

#[test]
fn one_file_under_two_names() {
    let scratch = Scratch::with("app/main.pts", "import \"a.pts\"; import \"../lib/b.pts\";");
    scratch.write("app/a.pts", "val A = 1;");
    scratch.write("lib/b.pts", "import \"../app/a.pts\";");
    certify_file(&scratch, "app/main.pts");
    scratch
        .kernel(&["main.ptsb", "--source", "app/main.pts"])
        .exits(0);
    // Here the two names lead to two files.
    scratch.write("copy/main.pts", scratch.read("app/main.pts"));
    scratch.write("copy/a.pts", "val A = 1;");
    scratch
        .kernel(&["main.ptsb", "--source", "copy/main.pts"])
        .exits(1);
}

#[test]
fn trust_demands_a_library_and_exempts_it() {
    let scratch = certified();
    let denying =
        |library| scratch.kernel(&["main.ptsb", "--deny-assumptions", "--trust", library]);
    scratch
        .kernel(&["main.ptsb", "--deny-assumptions"])
        .exits(1)
        .says("lib/pool.pts:2");
    denying("lib/pool.pts").exits(0).says("(trusted)");
    denying("limits.pts").exits(1).says("denied");
    scratch.write("audited/lib/pool.pts", POOL);
    scratch.write("audited/limits.pts", LIMITS);
    denying("audited/lib/pool.pts").exits(0);
    scratch.write("audited/limits.pts", "val LEAST = 0;");
    denying("audited/lib/pool.pts")
        .exits(1)
        .says("does not hold");
    scratch.write("other.pts", POOL.replace(">=", "=="));
    scratch
        .kernel(&["main.ptsb", "--trust", "other.pts"])
        .exits(1)
        .says("does not hold");
    scratch
        .kernel(&["main.ptsb", "--trust", "std/list"])
        .exits(1)
        .says("does not hold");
}

#[test]
fn trust_takes_a_missing_file_for_no_built_in_one() {
    let scratch = certified();
    std::fs::remove_file(scratch.path("limits.pts")).unwrap();
    scratch
        .kernel(&["main.ptsb", "--trust", "limits.pts"])
        .exits(2);
}

#[test]
fn trust_refuses_a_library_to_which_its_client_gives_a_meaning() {
    let gauge = "state Gauge { type Level : Pi (n) -> Gauge; var int size; invariant size > 0; }";
    let rows = [
        ("extern method unique Level(k') read();", "val k' = 0;", 1),
        (
            "extern method int read() ensures result == K;",
            "val K = 0;",
            1,
        ),
        (
            "extern method int read() ensures good(result);",
            "def bool good(int x) = x > 0;",
            1,
        ),
        ("extern method unique Mine read();", "state Mine;", 1),
        (
            "extern method unique M(0) read();",
            "state Mine; type M : Pi (m) -> Mine;",
            1,
        ),
        (
            "extern method void read(Level(k) g);",
            "method void k() {} method void g() {}",
            0,
        ),
        ("extern method void read();", "val size = 0; val n = 0;", 0),
    ];
    for (library, client, exit) in rows {
        let scratch = Scratch::with("main.pts", format!("import \"lib.pts\"; {client}"));
        scratch.write("lib.pts", format!("{gauge} {library}"));
        certify_file(&scratch, "main.pts");
        let ran = scratch.kernel(&["main.ptsb", "--deny-assumptions", "--trust", "lib.pts"]);
        ran.exits(exit)
            .says(["accepted", "from outside its imports"][exit as usize]);
    }
}

#[test]
fn a_folder_named_std_is_not_the_built_in_library() {
    let scratch = Scratch::with(
        "main.pts",
        "import \"./std/math\"; import \"std/semaphore\"; val B = A;",
    );
    scratch.write("std/math", "val A = 1;");
    certify_file(&scratch, "main.pts");
    let ran = scratch.kernel(&["main.ptsb", "--source", "main.pts"]);
    ran.exits(0).says("  ./std/math");
}

#[test]
fn trust_names_a_built_in_library_but_exempts_no_client() {
    let scratch = Scratch::with("a.ptsb", certify("import \"std/file\";").encode().0);
    scratch.kernel(&["a.ptsb", "--deny-assumptions"]).exits(1);
    scratch
        .kernel(&["a.ptsb", "--deny-assumptions", "--trust", "std/file"])
        .exits(0);
    let client = certify("import \"std/file\"; method void f() { assume 1 > 0; }");
    scratch.write("a.ptsb", client.encode().0);
    scratch
        .kernel(&["a.ptsb", "--deny-assumptions", "--trust", "std/file"])
        .exits(1)
        .says("assume 1 > 0");
}

#[test]
fn an_attested_bundle_passes_only_if_allowed_and_is_never_accepted() {
    let scratch = Scratch::with("a.ptsb", attested(&AGREEING).encode().0);
    assert_eq!(
        scratch.kernel(&["a.ptsb", "--json"]).exits(1).json()["verdict"],
        "attested"
    );
    let json = scratch
        .kernel(&["a.ptsb", "--json", "--allow-attested"])
        .exits(0)
        .json();
    assert_eq!(
        (&json["verdict"], &json["attested"]),
        (&"attested".into(), &1.into())
    );
    assert_eq!(json["proved"], 0);
}

#[test]
fn wrong_usage_and_unreadable_files() {
    let scratch = Scratch::with("empty.ptsb", "");
    scratch
        .kernel(&["--help"])
        .exits(0)
        .says("--deny-assumptions");
    scratch
        .kernel(&["--version"])
        .exits(0)
        .says(env!("CARGO_PKG_VERSION"));
    let wrong: [&[&str]; 5] = [
        &[],
        &["a", "b"],
        &["--fast"],
        &["a", "--trust"],
        &["a", "--source=b", "--source=c"],
    ];
    for arguments in wrong {
        scratch.kernel(arguments).exits(2).says("Usage");
    }
    scratch
        .kernel(&["--", "--json"])
        .exits(2)
        .says("cannot read");
    assert_eq!(
        scratch.kernel(&["missing.ptsb", "--json"]).exits(2).json()["verdict"],
        "error"
    );
    assert_eq!(
        scratch.kernel(&[".", "--json"]).exits(1).json()["result"]["verdict"],
        "rejected"
    );
    Scratch::new().kernel(&["."]).exits(2).says("no .ptsb file");
    scratch
        .kernel(&["empty.ptsb"])
        .exits(1)
        .says("not a pts bundle");
}

#[test]
fn in_a_folder_a_bundle_is_about_the_program_beside_it() {
    let scratch = certified();
    scratch.kernel(&["."]).exits(0).says("1 of 1 bundles pass");
    scratch.write("original.pts", MAIN);
    scratch.write("main.pts", MAIN.replace("> 0", "> 1"));
    scratch.kernel(&["."]).exits(1).says("does not hold");
    scratch.kernel(&[".", "--source=original.pts"]).exits(0);
    std::fs::remove_file(scratch.path("main.pts")).unwrap();
    scratch.kernel(&["."]).exits(0);
}

#[test]
fn a_folder_without_bundles_is_an_error_in_json_too() {
    let json = Scratch::new().kernel(&[".", "--json"]).exits(2).json();
    assert_eq!(json["bundle"], ".");
    assert_eq!(json["result"]["verdict"], "error");
    assert_eq!(json["result"]["class"], "unreadable");
}

#[test]
fn a_bundle_cannot_write_to_the_terminal() {
    let name = "a\"\\\u{1b}[2J\n\u{202e}\u{2028}.pts";
    let passing = changed(&certify("method void f() {}"), |it| {
        it.sources[0].path = name.into()
    });
    let failing = changed(&passing, |it| it.sources[0].text = "\u{1b}".into());
    for (bundle, member) in [(passing, "/sources/0/path"), (failing, "/file")] {
        let scratch = Scratch::with("a.ptsb", bundle.encode().0);
        let ran = scratch
            .kernel(&["a.ptsb"])
            .says("\\u{1b}[2J\\u{a}\\u{202e}\\u{2028}.pts");
        assert!(!(ran.out + &ran.err).contains('\u{1b}'));
        assert_eq!(
            scratch
                .kernel(&["a.ptsb", "--json"])
                .json()
                .pointer(member)
                .unwrap(),
            name
        );
    }
}

#[test]
fn a_closed_pipe_changes_no_verdict() {
    let scratch = Scratch::with("a.ptsb", certify("").encode().0);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(kernel_binary());
    command
        .arg(scratch.path("a.ptsb"))
        .stdout(writer)
        .stderr(Stdio::piped());
    let output = command.output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &[][..])
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_cannot_be_written_is_trouble() {
    let scratch = Scratch::with("a.ptsb", certify("").encode().0);
    let full = std::fs::File::create("/dev/full").unwrap();
    let mut command = Command::new(kernel_binary());
    let status = command.arg(scratch.path("a.ptsb")).stdout(full).status();
    assert_eq!(status.unwrap().code(), Some(2));
}

#[test]
fn a_file_on_disk_cannot_stand_in_for_a_built_in_library() {
    const LIE: &str = "extern method int one() ensures result == 1;";
    let scratch = Scratch::with("main.pts", "import \"std/file\"; import \"util.pts\";");
    scratch.write("util.pts", LIE);
    scratch.write("std/file", LIE);
    certify_file(&scratch, "main.pts");
    let denying = ["main.ptsb", "--trust", "std/file", "--deny-assumptions"];
    scratch.kernel(&denying).exits(1).says("util.pts:1");
}

#[test]
fn a_file_is_listed_under_each_of_its_names() {
    let scratch = Scratch::with("main.pts", "import \"a.pts\"; import \"b.pts\";");
    scratch.write("a.pts", LIMITS);
    symlink("a.pts", scratch.path("b.pts")).unwrap();
    certify_file(&scratch, "main.pts");
    let hash = Hash::of(LIMITS.as_bytes());
    let listed = format!("{hash}  a.pts\n  {hash}  b.pts\n");
    scratch.kernel(&["main.ptsb"]).exits(0).says(&listed);
}

#[test]
fn an_import_from_a_linked_folder_is_relative_to_where_the_file_is() {
    const CLIENT: &str = "import \"lib/pool.pts\"; method void main() { assert LEAST == 1; }";
    let scratch = Scratch::with("app/main.pts", CLIENT);
    scratch.write("vendor/lib/pool.pts", POOL);
    scratch.write("vendor/limits.pts", LIMITS);
    scratch.write("app/limits.pts", "val LEAST = 2;");
    symlink("../vendor/lib", scratch.path("app/lib")).unwrap();
    certify_file(&scratch, "app/main.pts");
    let demands = ["--source=app/main.pts", "--trust=app/lib/pool.pts"];
    scratch
        .kernel(&[&["main.ptsb"], &demands[..]].concat())
        .exits(0);
    scratch.write("app/main.pts", format!("{CLIENT} import \"limits.pts\";"));
    let ran = scratch.pts(&["check", "app/main.pts"]);
    ran.exits(2).says("another file is `limits.pts` too");
}

#[test]
fn a_linked_file_imports_from_where_it_is_whichever_name_comes_first() {
    let scratch = Scratch::with("lib/pool.pts", "import \"limits.pts\";");
    scratch.write("lib/limits.pts", LIMITS);
    symlink("lib/pool.pts", scratch.path("link.pts")).unwrap();
    for [first, second] in [["link", "lib/pool"], ["lib/pool", "link"]] {
        scratch.write(
            "main.pts",
            format!("import \"{first}.pts\"; import \"{second}.pts\";"),
        );
        certify_file(&scratch, "main.pts");
        scratch
            .kernel(&["main.ptsb", "--source=main.pts", "--trust=link.pts"])
            .exits(0);
    }
}

#[test]
fn a_path_cannot_pass_for_another_in_the_report() {
    let scratch = Scratch::with("main.pts", "import \"\u{200b}a:1 (trusted)\";");
    scratch.write("\u{200b}a:1 (trusted)", "extern method int raw();");
    certify_file(&scratch, "main.pts");
    let shown = r"\u{200b}a\u{3a}1 (trusted):1: extern";
    scratch.kernel(&["main.ptsb"]).exits(0).says(shown);
}
