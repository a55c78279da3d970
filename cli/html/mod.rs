//! Self-contained pages: all that they need is inside them, and they may load nothing.

pub mod audit;
pub mod bundle;
pub mod horn;
pub mod java;
mod listing;

use crate::output::escaped;
use pts_certs::bundle::Hash;
use serde::Serialize;

const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &str = include_str!("assets/page.js");
/// Rows come in blocks of this many, which a browser lays out only when they are seen.
const ROWS_IN_A_BLOCK: usize = 100;

/// The colour of a verdict.
#[derive(Clone, Copy)]
enum Tone {
    Good,
    Doubtful,
    Bad,
}

/// What stands at the top of a page. `explanation` is markup.
fn banner(tone: Tone, verdict: &str, explanation: &str) -> String {
    let (class, sign) = match tone {
        Tone::Good => ("good", "✓"),
        Tone::Doubtful => ("doubtful", "!"),
        Tone::Bad => ("bad", "✕"),
    };
    format!(
        "<section id=\"verdict\" class=\"{class}\"><span class=\"sign\" aria-hidden=\"true\">{sign}</span>\
         <div><h2>{}</h2>\n{explanation}</div></section>\n",
        escaped(verdict)
    )
}

/// `content` is markup, and `heading` is ours.
fn section(id: &str, heading: &str, content: &str) -> String {
    format!("<section id=\"{id}\"><h2>{heading}</h2>\n{content}</section>\n")
}

/// A table of markup.
fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let headings: String = headings
        .iter()
        .map(|heading| format!("<th scope=\"col\">{heading}</th>"))
        .collect();
    let rows: String = rows
        .map(|cells| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>")))
        .collect();
    format!(
        "<div class=\"card\"><table><thead><tr>{headings}</tr></thead><tbody>\n{rows}</tbody></table></div>\n"
    )
}

fn in_blocks(tag: &str, rows: &[String]) -> String {
    let block = |rows: &[String]| {
        format!(
            "<{tag} class=\"block\" style=\"--rows:{}\">{}</{tag}>\n",
            rows.len(),
            rows.concat()
        )
    };
    rows.chunks(ROWS_IN_A_BLOCK).map(block).collect()
}

/// Rows to choose from, beside the pane in which a script tells about the chosen one.
fn explorer(rows: &str, keys: &str, invitation: &str) -> String {
    format!(
        "<p class=\"keys\"><kbd>↑</kbd> <kbd>↓</kbd> move · {keys} · <kbd>Enter</kbd> to the details · <kbd>Esc</kbd> back</p>\n\
         <div class=\"explorer\">{rows}<aside id=\"details\" class=\"card\" tabindex=\"-1\" aria-label=\"Details\">\
         <p class=\"quiet\">{invitation}</p><noscript><p>The details need JavaScript.</p></noscript></aside></div>\n"
    )
}

struct Page<'a, D> {
    /// What kind of page it is.
    kind: &'static str,
    subject: &'a str,
    verdict: &'a str,
    /// Markup.
    body: String,
    style: &'a [&'a str],
    script: &'static str,
    /// What the script reads.
    data: D,
}

impl<D: Serialize> Page<'_, D> {
    fn text(&self) -> String {
        let Page { kind, body, .. } = self;
        let (subject, verdict, style) = (
            escaped(self.subject),
            escaped(self.verdict),
            self.style.concat(),
        );
        let data = serde_json::to_string(&self.data)
            .expect("all keys are strings")
            .replace('<', "\\u003c");
        // The two modules become one, so the import of the first is left out.
        let script: String = self
            .script
            .split_inclusive('\n')
            .filter(|line| !line.starts_with("import "))
            .collect();
        // Should some text ever get past the escaping, it cannot know the hash of itself, and so cannot run.
        let nonce = Hash::of([&subject, body.as_str(), &data].concat().as_bytes());
        let version = env!("CARGO_PKG_VERSION");
        format!(
            include_str!("assets/page.html"),
            nonce = nonce,
            subject = subject,
            verdict = verdict,
            kind = kind,
            style = STYLE.to_owned() + &style,
            body = body,
            version = version,
            data = data,
            script = SCRIPT.to_owned() + &script,
        )
    }
}
