//! The page about a bundle, for an auditor.

mod data;
mod warnings;

use super::{Page, Tone, banner, escaped, explorer, in_blocks, listing, section, table};
use crate::Diagnostic;
use crate::commentary::Commentator;
use crate::graph::{Automaton, svg};
use crate::output::counted;
use data::{Data, data};
use pts_certs::bundle::{Answer, Bundle, Source};
use pts_driver::Settings;
use pts_kernel::{Rejection, Report};

/// The page about `bytes`, which came from the file `name`, given what the kernel made of them.
pub fn page(
    name: &str,
    bytes: &[u8],
    verdict: &Result<Report, Rejection>,
    settings: &Settings,
) -> String {
    let bundle = Bundle::decode(bytes)
        .map(|(bundle, _)| bundle)
        .unwrap_or_default();
    let listings: Vec<Vec<String>> = bundle
        .sources
        .iter()
        .map(|source| listing::lines(&source.text))
        .collect();
    let (word, body, data) = match verdict {
        Ok(report) => {
            let commentator = Commentator::new(&bundle, settings);
            let warnings = commentator.warnings();
            let data = data(&bundle, &listings, &commentator.words());
            let body = checked(&bundle, report, &listings, &data, warnings.as_deref());
            let rest = automata(commentator.automata()) + &provenance(&bundle, report);
            (report.verdict(), body + &rest, data)
        }
        Err(rejection) => (
            "rejected",
            rejected(&bundle, rejection, &listings),
            Data::default(),
        ),
    };
    let (style, script) = (
        &[include_str!("../assets/bundle.css"), svg::STYLE],
        include_str!("../assets/bundle.js"),
    );
    Page {
        kind: "Proof bundle",
        subject: name,
        verdict: word,
        body,
        style,
        script,
        data,
    }
    .text()
}

/// Nothing that a rejected bundle claims is shown, since it would pass for fact.
fn rejected(bundle: &Bundle, rejection: &Rejection, listings: &[Vec<String>]) -> String {
    let reason: Vec<String> = rejection.to_string().lines().map(escaped).collect();
    let explanation = format!(
        "<p>This bundle proves nothing: its assumptions, derivations and proofs cannot be relied on, and are not shown. \
         The kernel says:</p><pre>{}</pre>",
        reason.join("\n")
    );
    let mut body = banner(Tone::Bad, "Rejected by the kernel", &explanation);
    if !bundle.sources.is_empty() {
        let unmarked: Vec<_> = listings
            .iter()
            .map(|lines| vec![Mark::default(); lines.len()])
            .collect();
        let files = files(&bundle.sources, listings, &unmarked, "");
        body += &section(
            "source",
            "Source, not verified",
            &format!("<div class=\"card listing\" tabindex=\"0\">{files}</div>"),
        );
    }
    body
}

fn checked(
    bundle: &Bundle,
    report: &Report,
    listings: &[Vec<String>],
    data: &Data,
    warnings: Option<&[Diagnostic]>,
) -> String {
    let files = files(
        &bundle.sources,
        listings,
        &marks(bundle, data, listings),
        " role=\"option\"",
    );
    let rows = format!(
        "<div id=\"rows\" class=\"card listing\" role=\"listbox\" tabindex=\"0\" aria-label=\"Lines of the source\">{files}</div>"
    );
    let keys = "<kbd>n</kbd> <kbd>p</kbd> next and previous line with obligations";
    let invitation = "Select a line to see what was proved there. The number beside a line counts its obligations.";
    [
        verdict(report, warnings),
        warnings::listed(bundle, warnings.unwrap_or_default()),
        assumptions(bundle, report),
        section("source", "Source", &explorer(&rows, keys, invitation)),
    ]
    .concat()
}

fn verdict(report: &Report, warnings: Option<&[Diagnostic]>) -> String {
    let (methods, proved) = (
        counted(report.methods, "method"),
        counted(report.proved, "obligation"),
    );
    let given = match report.assumptions.len() {
        0 => "with no assumptions".into(),
        count => format!(
            "<strong>given the {} below</strong>",
            counted(count, "assumption")
        ),
    };
    let mut text = format!(
        "<p>The kernel checked {methods} against the typing rules, and the proofs of {proved}, {given}.</p>"
    );
    if report.attested > 0 {
        text += &format!(
            "<p><strong>Without a proof: {}.</strong> Solvers are said to agree there, but anyone can write such a record.</p>",
            counted(report.attested, "obligation")
        );
    }
    text += &warnings::mention(warnings);
    text += &format!(
        "<p class=\"quiet\">Bundle id <code>{}</code></p>",
        escaped(&report.id)
    );
    match report.attested {
        0 => banner(Tone::Good, "Accepted by the kernel", &text),
        _ => banner(Tone::Doubtful, "Only attested by solvers", &text),
    }
}

fn link(bundle: &Bundle, path: &String, line: u32, text: &str) -> String {
    let has_path = |it: &Source| it.path == *path || it.aliases.contains(path);
    let file = bundle.sources.iter().position(has_path).unwrap_or(0);
    format!("<a href=\"#f{file}-{line}\">{}</a>", escaped(text))
}

fn assumptions(bundle: &Bundle, report: &Report) -> String {
    if report.assumptions.is_empty() {
        return section(
            "assumptions",
            "Assumptions",
            "<p>None: the program has no <code>assume</code> and no <code>extern</code>.</p>",
        );
    }
    let rows = report.assumptions.iter().map(|it| {
        vec![
            link(
                bundle,
                &it.file,
                it.line,
                &format!("{}:{}", it.file, it.line),
            ),
            match &*it.arguments {
                "" => format!("<code>{}</code>", escaped(&it.text)),
                given => format!(
                    "<code>{}</code><br>with <code>{}</code>",
                    escaped(&it.text),
                    escaped(given)
                ),
            },
        ]
    });
    section(
        "assumptions",
        "Assumptions",
        &table(&["Where", "Taken on trust"], rows),
    )
}

fn provenance(bundle: &Bundle, report: &Report) -> String {
    let sources = report.sources.iter().map(|source| {
        vec![
            link(bundle, &source.path, 1, &source.path),
            format!("<code>{}</code>", source.sha256),
        ]
    });
    let answers = [
        Answer::Unsat,
        Answer::Unknown,
        Answer::Timeout,
        Answer::Error,
    ];
    let solvers = bundle.solvers.iter().map(|solver| {
        let counts = answers.map(|answer| {
            solver
                .answers
                .iter()
                .filter(|it| it.answer == answer)
                .count()
                .to_string()
        });
        [escaped(&solver.name), escaped(&solver.version)]
            .into_iter()
            .chain(counts)
            .collect()
    });
    let solvers = match bundle.solvers.len() {
        0 => "<p>None was asked. A proof needs none.</p>".into(),
        _ => table(
            &[
                "Solver",
                "Version",
                "unsat (agrees)",
                "unknown",
                "timeout",
                "error",
            ],
            solvers,
        ),
    };
    let caution = "<p>Anyone can edit a page. To check the bundle itself, run <code>pts-kernel BUNDLE --source FILE</code> and compare the id. \
                   The solvers' answers, and the line at which each rule is shown, are the word of the bundle's maker: the kernel cannot check them. \
                   Nor does it check the warnings, the pictures or the wording of the claims, which pts works out from the sources.</p>";
    section("files", "Files", &table(&["File", "SHA-256"], sources))
        + &section("solvers", "Solvers", &solvers)
        + &section("again", "Checking again", caution)
}

/// What stands beside a line.
#[derive(Clone, Default)]
struct Mark {
    obligations: usize,
    is_doubtful: bool,
}

fn marks(bundle: &Bundle, data: &Data, listings: &[Vec<String>]) -> Vec<Vec<Mark>> {
    let mut marks: Vec<_> = listings
        .iter()
        .map(|lines| vec![Mark::default(); lines.len()])
        .collect();
    for tree in &data.sections {
        for (_, line, _, evidence, _) in &tree.nodes {
            if let Some(number) = evidence.as_u64() {
                let mark = &mut marks[tree.file][line - 1];
                mark.obligations += 1;
                mark.is_doubtful |= data.obligations[number as usize].steps.is_none();
            }
        }
    }
    for assumption in &bundle.assumptions {
        if let Some(mark) = marks[assumption.file as usize].get_mut(assumption.line as usize - 1) {
            mark.is_doubtful = true;
        }
    }
    marks
}

fn files(sources: &[Source], listings: &[Vec<String>], marks: &[Vec<Mark>], role: &str) -> String {
    let file = |(file, source): (usize, &Source)| {
        let row = |(number, (line, mark)): (usize, (&String, &Mark))| {
            let tone = if mark.is_doubtful { " doubtful" } else { "" };
            let count = if mark.obligations > 0 {
                format!(" data-notable=\"{}\"", mark.obligations)
            } else {
                String::new()
            };
            format!(
                "<div id=\"f{file}-{number}\" class=\"row{tone}\"{role} data-line=\"{number}\"{count}><code>{line}</code></div>\n"
            )
        };
        let rows: Vec<String> = (1..)
            .zip(listings[file].iter().zip(&marks[file]))
            .map(row)
            .collect();
        let path = escaped(&source.path);
        format!(
            "<div role=\"group\" aria-label=\"{path}\"><div class=\"file\">{path}</div>\n{}</div>",
            in_blocks("div", &rows)
        )
    };
    sources.iter().enumerate().map(file).collect()
}

fn automata(automata: Option<Vec<Automaton>>) -> String {
    let content = match automata {
        None => {
            "<p>They cannot be drawn: this release of pts does not load these sources.</p>".into()
        }
        Some(automata) if automata.is_empty() => return String::new(),
        Some(automata) => {
            let figure = |it: &Automaton| {
                format!(
                    "<figure class=\"card\" tabindex=\"0\" aria-label=\"{}\">{}</figure>\n",
                    escaped(&it.name),
                    svg::element(it)
                )
            };
            format!(
                "<div class=\"figures\">{}</div>",
                automata.iter().map(figure).collect::<String>()
            )
        }
    };
    section("protocols", "Protocols", &content)
}
