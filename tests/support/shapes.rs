//! Large programs of several shapes, for the benchmark and for tests that they verify.

use std::fmt::Write;
use std::path::{Path, PathBuf};

/// Each shape, with the size that the benchmark starts from.
pub const SHAPES: [(&str, usize); 18] = [
    ("wide", 400),
    ("long", 1000),
    ("branchy", 200),
    ("draining", 200),
    ("objects", 200),
    ("states", 50),
    ("nested", 4),
    ("imports", 100),
    ("modules", 100),
    ("visitor", 40),
    ("reader", 40),
    ("sized", 40),
    ("matcher", 40),
    ("sized-matcher", 40),
    ("invariants", 100),
    ("counters", 100),
    ("else-if", 300),
    ("exits", 200),
];

const CHANNEL: &str = "state Chan {
  type C : Pi (sent, taken | sent >= taken) -> Chan;
  method void put(int k)[unique C(s, t, k >= 0) >> unique C(s + k, t)] { this <- C(s + k, t); }
  method void take(int k)[unique C(s, t, s - t >= k) >> unique C(s, t + k)] { this <- C(s, t + k); }
}
";

const LOCK: &str = "state Lock {
  type L : Pi (held) -> Lock;
  final held == 0;
  method void flip()[unique L(h) >> unique L(1 - h)] { this <- L(1 - h); }
}
";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn client(name: usize, body: &str) -> String {
    format!("method void m{name}(int a) requires a >= 0 {{\n  var c = new Chan(0, 0);\n{body}}}\n")
}

/// `count` pairs of calls, with amounts from `first` up.
fn exchanges(first: usize, count: usize) -> String {
    lines(count, |k| {
        format!(
            "  c.put(a + {});\n  c.take({});\n",
            first + k + 1,
            first + k
        )
    })
}

fn wide_client(number: usize) -> String {
    let step = number + 2;
    let repeat = format!(
        "  var j = 0;\n  while (j < a) {{\n    c.put({step});\n    j = j + 1;\n  }}\n  c.take({step} * a);\n"
    );
    client(number, &(exchanges(number, 8) + &repeat))
}

/// Six loops, one inside the other, each of which takes back what it put.
fn nested_client(number: usize) -> String {
    let opening = lines(6, |depth| {
        format!(
            "  var i{depth} = 0;\n  while (i{depth} < a) {{\n  c.put({});\n",
            number + depth + 1
        )
    });
    let closing = lines(6, |out| {
        format!("  c.take({});\n  i{}++;\n  }}\n", number + 6 - out, 5 - out)
    });
    client(
        number,
        &format!("{opening}{closing}  assert c.sent == c.taken;\n"),
    )
}

/// A ring of states, each with its own way on, and a client that goes round once.
fn ring(size: usize) -> String {
    let state = |at: usize| {
        let next = (at + 1) % size;
        format!(
            "state S{at} case of Ring {{\n  method void step{at}()[unique R(n) >> unique R(n + 1) -> S{next}] {{ this <- R(n + 1) -> S{next}; }}\n}}\n"
        )
    };
    let (states, calls) = (
        lines(size, state),
        lines(size, |at| format!("  r.step{at}();\n")),
    );
    format!(
        "state Ring {{ type R : Pi (steps | steps >= 0) -> Ring; }}\n{states}method void main() {{\n  var r = new S0(0);\n{calls}  assert r is S0 && r.steps == {size};\n}}\n"
    )
}

/// A tree with `size` kinds of node and a leaf. In a `node`'s members, `#` is its number.
fn syntax_tree(size: usize, root: &str, leaf: &str, node: &str) -> String {
    let nodes = lines(size, |at| {
        let members = format!("var unique Tree l#; var unique Tree r#; {node}");
        format!(
            "state N{at} case of Tree {{ {} }}\n",
            members.replace('#', &at.to_string())
        )
    });
    format!("state Tree {{ {root} }}\nstate Leaf case of Tree {{ {leaf} }}\n{nodes}")
}

/// One method of the root, with a `case` for each kind of node.
fn matching(size: usize, header: &str, leaf: &str, node: &str) -> String {
    let cases = lines(size, |at| {
        format!(
            "  case N{at} {{ {} }}\n",
            node.replace('#', &at.to_string())
        )
    });
    format!("{header} {{ match (this) {{\n  case Leaf {{ {leaf} }}\n{cases}}} }}")
}

/// The shapes that are about one tree of many states.
fn large_tree(shape: &str, size: usize) -> Option<String> {
    const FAMILY: &str = "type Sized : Pi (n | n >= 1) -> Tree;";
    const SUM: &str = "invariant n == 1 + l#.n + r#.n;";
    const GO: &str = "this.l#.go(); this.r#.go();";
    const ADD: &str = "return 1 + this.l#.size() + this.r#.size();";
    const SIZE: &str = "method int size()[Sized(k)] ensures result == k";
    Some(match shape {
        "visitor" => syntax_tree(
            size,
            "",
            "method void go() {}",
            &format!("method void go() {{ {GO} }}"),
        ),
        "reader" => {
            let size_in = |state, body| {
                format!("method int size()[{state}] ensures result >= 1 {{ {body} }}")
            };
            syntax_tree(size, "", &size_in("Leaf", "return 1;"), &size_in("N#", ADD))
        }
        "sized" => {
            let leaf = format!("invariant n == 1; {SIZE} {{ return 1; }} method void go() {{}}");
            let node = format!("{SUM} {SIZE} {{ {ADD} }} method void go() {{ {GO} }}");
            syntax_tree(size, FAMILY, &leaf, &node)
        }
        "matcher" => {
            let go = matching(size, "method void go()", "this.visits++;", GO);
            syntax_tree(size, &go, "var int visits;", "")
        }
        "sized-matcher" => {
            let go = matching(size, "method void go()", "", GO);
            let count = matching(size, SIZE, "return 1;", ADD);
            syntax_tree(
                size,
                &format!("{FAMILY} {go} {count}"),
                "invariant n == 1;",
                SUM,
            )
        }
        "invariants" => {
            let step = |at| {
                format!(
                    "  method void step{at}()[unique Z(k) >> unique Z(k + 1)] {{ this <- Z(k + 1); }}\n"
                )
            };
            let state = |at| format!("state S{at} case of S {{ invariant c >= {at}; }}\n");
            format!(
                "state S {{\n  type Z : Pi (c) -> S;\n{}}}\n{}",
                lines(10, step),
                lines(size, state)
            )
        }
        _ => return None,
    })
}

/// The text of a one-file shape.
pub fn program(shape: &str, size: usize) -> Option<String> {
    let clients = match shape {
        "wide" => lines(size, wide_client),
        "long" => client(0, &exchanges(0, size / 2)),
        "branchy" => client(
            0,
            &format!(
                "{}  c.take({size});\n",
                "  if (*) { c.put(1); } else { c.put(3); c.take(1); }\n".repeat(size)
            ),
        ),
        "draining" => client(
            0,
            &format!(
                "  c.put({size});\n{}",
                "  if (*) { c.take(1); }\n".repeat(size)
            ),
        ),
        "objects" => {
            let made = lines(size, |at| format!("  var c{at} = new Chan({at}, 0);\n"));
            client(
                0,
                &(made
                    + &lines(size, |at| {
                        format!("  if (*) {{ c{at}.put(a); }}\n  c{at}.take({at});\n")
                    })),
            )
        }
        "nested" => lines(size, nested_client),
        "states" => return Some(ring(size)),
        "counters" => {
            let made = lines(size, |at| format!("  var c{at} = new Chan(0, 0);\n"));
            let puts = lines(size, |at| format!("    c{at}.put(1);\n"));
            let takes = lines(size, |at| format!("    c{at}.take(1);\n"));
            let repeat = format!("  var i = 0;\n  while (*) {{\n    i++;\n{puts}  }}\n");
            client(0, &format!("{made}{repeat}  if (i > 0) {{\n{takes}  }}\n"))
        }
        "else-if" => {
            let made = lines(size, |at| format!("  var v{at} = 0;\n"));
            let arms = lines(size, |at| {
                format!("  if (a == {at}) {{ v{at} = 1; }} else\n")
            });
            let asserts = lines(size, |at| format!("  assert v{at} <= 1;\n"));
            client(
                0,
                &format!("{made}{arms}  {{}}\n{asserts}  assert v0 + v1 <= 1;\n"),
            )
        }
        "exits" => {
            let made = lines(size, |at| format!("  var k{at} = new Lock(0);\n"));
            let uses = lines(size, |at| {
                format!("  k{at}.flip();\n  k{at}.flip();\n  if (a == {at}) {{ return; }}\n")
            });
            LOCK.to_owned() + &client(0, &(made + &uses))
        }
        _ => return large_tree(shape, size),
    };
    Some(format!("{CHANNEL}{clients}"))
}

/// Writes a shape into `folder`, and returns its main file and the bytes in all its files.
pub fn write(folder: &Path, shape: &str, size: usize) -> std::io::Result<(PathBuf, usize)> {
    let mut bytes = 0;
    let mut save = |name: String, text: String| {
        bytes += text.len();
        std::fs::write(folder.join(&name), text).map(|()| folder.join(name))
    };
    let text = match program(shape, size) {
        Some(text) => text,
        None if shape == "imports" || shape == "modules" => {
            save("channel.pts".into(), CHANNEL.into())?;
            let mut text = String::new();
            for number in 0..size {
                save(
                    format!("part{number}.pts"),
                    format!(
                        "import \"channel.pts\";\n{}",
                        client(number, &exchanges(number, 2))
                    ),
                )?;
                let prefix = (shape == "modules").then(|| format!(" as part{number}"));
                let prefix = prefix.unwrap_or_default();
                writeln!(text, "import \"part{number}.pts\"{prefix};")
                    .map_err(std::io::Error::other)?;
            }
            text
        }
        None => {
            return Err(std::io::Error::other(format!(
                "there is no shape `{shape}`"
            )));
        }
    };
    Ok((save(format!("{shape}{size}.pts"), text)?, bytes))
}
