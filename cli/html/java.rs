//! The page about a run of `pts java`.

use super::{Page, Tone, banner, escaped, explorer, in_blocks, section, table};
use crate::output::counted;
use crate::output::java::Details;
use crate::{Diagnostic, Remark};
use serde::Serialize;

/// In the order of [`Counts::by_verdict`].
const VERDICTS: [&str; 4] = ["proved", "conditional", "undecided", "fault"];

const LEGEND: &str = "<p class=\"quiet\">A <strong>proved</strong> method keeps its protocols from every state. \
    A <strong>conditional</strong> one does so under the condition that is shown, or changes a balanced counter on purpose. \
    A <strong>fault</strong> is a path that breaks a protocol. For the rest, which are <strong>undecided</strong>, pts found neither.</p>";

pub struct Findings<'a> {
    pub subject: &'a str,
    pub sentence: String,
    /// How many methods have a fault that is not silenced.
    pub failing: usize,
    pub notices: Vec<&'a Diagnostic>,
    pub packages: Vec<Counts>,
    pub protocols: Vec<Counts>,
    pub faults: Vec<Fault>,
    pub methods: Vec<Method<'a>>,
}

pub struct Counts {
    pub name: String,
    pub by_verdict: [usize; 4],
}

pub struct Fault {
    /// Its position among the methods.
    pub method: usize,
    pub place: String,
    pub diagnostic: Diagnostic,
    pub excerpt: Option<Excerpt>,
}

pub struct Excerpt {
    /// The number of the first line.
    pub first: u32,
    pub lines: Vec<String>,
    /// The line of the fault, and all lines that bear on it.
    pub at: u32,
    pub marked: Vec<u32>,
}

/// What `assets/java.js` reads.
#[derive(Serialize)]
pub struct Method<'a> {
    pub name: String,
    pub package: String,
    pub place: String,
    pub verdict: &'static str,
    pub silenced: Option<&'static str>,
    #[serde(flatten)]
    pub details: Details<'a>,
}

/// Text in which backquotes mark code.
fn prose(text: &str) -> String {
    let part = |(number, part): (usize, &str)| match number % 2 {
        0 => escaped(part),
        _ => format!("<code>{}</code>", escaped(part)),
    };
    text.split('`').enumerate().map(part).collect()
}

fn counts(heading: &str, rows: &[Counts]) -> String {
    let row = |Counts { name, by_verdict }: &Counts| {
        let each = || VERDICTS.iter().zip(by_verdict);
        let shares = each()
            .map(|(verdict, count)| format!("<i class=\"{verdict}\" style=\"flex:{count}\"></i>"));
        let numbers = each().map(|(verdict, count)| match count {
            0 => "<span class=\"quiet\">0</span>".into(),
            _ => format!("<span class=\"count {verdict}\">{count}</span>"),
        });
        let bar = format!(
            "<span class=\"shares\" aria-hidden=\"true\">{}</span>",
            shares.collect::<String>()
        );
        [escaped(name).replace('.', ".<wbr>")]
            .into_iter()
            .chain(numbers)
            .chain([bar])
            .collect()
    };
    table(
        &[heading, "Proved", "Conditional", "Undecided", "Fault", ""],
        rows.iter().map(row),
    )
}

impl Excerpt {
    fn markup(&self) -> String {
        let line = |(number, text): (u32, &String)| {
            let class = match self.marked.contains(&number) {
                true if number == self.at => "line at",
                true => "line marked",
                false => "line",
            };
            let text = escaped(&text.replace('\t', "    "));
            format!("<span class=\"{class}\" data-line=\"{number}\">{text}</span>")
        };
        format!(
            "<pre class=\"excerpt\">{}</pre>",
            (self.first..)
                .zip(&self.lines)
                .map(line)
                .collect::<String>()
        )
    }
}

impl Findings<'_> {
    fn fault(&self, fault: &Fault) -> String {
        let (diagnostic, method) = (&fault.diagnostic, &self.methods[fault.method]);
        let step = |Remark { message, location }: &Remark| {
            let place = match location.file == diagnostic.location.file {
                true => format!("line {}", location.line),
                false => format!("{}:{}", location.file, location.line),
            };
            format!(
                "<li><span class=\"quiet\">{}</span> {}</li>",
                escaped(&place),
                prose(message)
            )
        };
        let notes = diagnostic
            .notes
            .iter()
            .chain(&diagnostic.help)
            .map(|it| format!("<li>{}</li>", prose(it)));
        let facts: String = diagnostic.related.iter().map(step).chain(notes).collect();
        let path = match diagnostic.trace.iter().map(step).collect::<String>() {
            steps if steps.is_empty() => steps,
            steps => format!("<h4>The path</h4><ol>{steps}</ol>"),
        };
        format!(
            "<article class=\"card\"><p><span class=\"chip bad\">{}</span>{}<a href=\"#m{}\">{}</a> <span class=\"quiet\">{}</span></p>\
             <p class=\"message\">{}</p>{}<ul>{facts}</ul>{path}</article>\n",
            diagnostic.code,
            method.silenced.map_or(String::new(), |how| format!(
                "<span class=\"chip\">{how}</span>"
            )),
            fault.method,
            escaped(&method.name),
            escaped(&fault.place),
            prose(&diagnostic.message),
            fault
                .excerpt
                .as_ref()
                .map_or(String::new(), Excerpt::markup),
        )
    }

    fn rows(&self) -> String {
        let row = |(number, method): (usize, &Method)| {
            let Method {
                verdict,
                name,
                package,
                ..
            } = method;
            let notable = if *verdict == "proved" {
                ""
            } else {
                " data-notable"
            };
            let gist = method
                .details
                .requires
                .or(method.details.effect)
                .or(method.details.reason)
                .unwrap_or(package);
            format!(
                "<div id=\"m{number}\" class=\"row\" role=\"option\"{notable}><span><span class=\"chip {verdict}\">{verdict}</span></span>\
                 <code>{}</code><span class=\"quiet\">{}</span></div>\n",
                escaped(name),
                prose(gist)
            )
        };
        let rows = in_blocks(
            "div",
            &self.methods.iter().enumerate().map(row).collect::<Vec<_>>(),
        );
        format!(
            "<div id=\"rows\" class=\"card\" role=\"listbox\" tabindex=\"0\" aria-label=\"Methods\">{rows}</div>"
        )
    }

    pub fn page(&self) -> String {
        let (tone, verdict) = match self.failing {
            0 if self.notices.iter().any(|it| it.severity == "error") => {
                (Tone::Doubtful, "Some inputs were not checked".into())
            }
            0 if self.faults.is_empty() => (Tone::Good, "No fault found".into()),
            0 => (Tone::Doubtful, "No new fault".into()),
            failing => (
                Tone::Bad,
                format!("{} with a fault", counted(failing, "method")),
            ),
        };
        let notices = self
            .notices
            .iter()
            .map(|it| format!("<p>{}: {}.</p>", it.severity, prose(&it.message)));
        let explanation = format!(
            "<p>{}.</p>{}<p class=\"quiet\">The kernel has accepted the model of each proved or conditional method. \
             The translation from bytecode and the protocols are trusted.</p>",
            escaped(&self.sentence),
            notices.collect::<String>()
        );
        let mut body = banner(tone, &verdict, &explanation);
        if !self.faults.is_empty() {
            body += &section(
                "faults",
                "Faults",
                &self
                    .faults
                    .iter()
                    .map(|it| self.fault(it))
                    .collect::<String>(),
            );
        }
        if !self.methods.is_empty() {
            let tables = counts("Protocol", &self.protocols) + &counts("Package", &self.packages);
            body += &section(
                "counts",
                "Counts",
                &format!("<div class=\"pair\">{tables}</div>{LEGEND}"),
            );
            let keys = "<kbd>n</kbd> <kbd>p</kbd> the next or previous one that is not proved";
            let invitation = "Choose a method to see its condition and what it assumes.";
            body += &section(
                "methods",
                "Methods",
                &explorer(&self.rows(), keys, invitation),
            );
        }
        let page = Page {
            kind: "Protocols in Java",
            subject: self.subject,
            verdict: &verdict,
            body,
            style: &[include_str!("assets/java.css")],
            script: include_str!("assets/java.js"),
            data: &self.methods,
        };
        page.text()
    }
}
