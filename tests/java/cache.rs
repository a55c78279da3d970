//! Verdicts that are kept between runs never outlive what they were drawn from.

use crate::jdk::{self, method};

const CALLER: &str = "import java.nio.ByteBuffer;
class Caller { static int read(ByteBuffer in) { return in.remaining() < 4 ? 0 : Callee.next(in); } }";

fn callee(call: &str) -> String {
    format!(
        "class Callee {{ static int next(java.nio.ByteBuffer in) {{ return (int) in.{call}(); }} }}"
    )
}

#[test]
fn a_changed_callee_or_a_damaged_cache_gives_the_verdict_of_a_fresh_run() {
    let Some(project) = jdk::project() else {
        return;
    };
    let build = |call: &str| {
        project.write("Caller.java", CALLER);
        project.write("Callee.java", callee(call));
        let sources = ["Caller.java", "Callee.java"].map(|it| project.path(it));
        jdk::compile(&sources, &project.path("pair"), &["-g"]);
    };
    let run = || project.pts(&["java", "pair", "--json"]);
    build("getInt");
    let first = run().exits(0);
    assert_eq!(method(&first, "read")["verdict"], "proved");
    let kept = std::fs::read_dir(project.path(".cache")).unwrap();
    let kept = kept.map(|it| it.unwrap().path()).next().unwrap();
    let written = kept.metadata().unwrap().modified().unwrap();
    assert_eq!(run().out, first.out);
    assert_eq!(
        kept.metadata().unwrap().modified().unwrap(),
        written,
        "nothing was judged again"
    );

    build("getLong");
    let second = run().exits(1);
    assert_eq!(method(&second, "read")["verdict"], "fault");

    let mut bytes = std::fs::read(&kept).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    std::fs::write(&kept, bytes).unwrap();
    assert_eq!(run().out, second.out);
}
