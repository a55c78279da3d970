//! `pts lsp`, over the protocol and through Neovim.

mod capabilities;
mod cases;
mod client;
mod completion;
mod contracts;
mod diagnostics;
mod hover;
mod invariants;
mod modules;
mod navigation;
mod neovim;
mod protocol;
mod rename;
#[path = "../support/mod.rs"]
mod support;

const PARSER: &str = "state Parser {
  type Safe : Pi (ns, ne | ns >= ne, ne >= 0) -> Parser;
  method void start()[unique Safe(n, m) -> Close >> unique Safe(n, m) -> Open] { this <- Open; }
  // Enters an element.
  method void openTag()[unique Safe(n, m) -> Open >> unique Safe(n + 1, m) -> Open] {
    this <- Safe(n + 1, m);
  }
  method void closeTag()[unique Safe(n, m, n > m) -> Open >> unique Safe(n, m + 1) -> Open] {
    this <- Safe(n, m + 1);
  }
}
state Open case of Parser;
state Close case of Parser;
";

/// A client of `parser.pts` in which `p` is open and has no tags yet. `body` starts on line 4, from 0.
fn using_parser(body: &str) -> String {
    format!(
        "import \"parser.pts\";
method void work(int k) requires k >= 0 {{
  var p = new Close(0, 0);
  p.start();
{body}
}}
"
    )
}

/// Its assertion is true, and the search for an invariant that proves it does not end.
const ENDLESS: &str = "method void endless(int n) {
  var i = 0; var sum = 0;
  while (i < n) { i++; sum += i; }
  while (i > 0) { sum -= i; i--; }
  assert sum == 0;
}
";
