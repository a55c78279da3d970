//! The page about the bundle for a script of Horn clauses.

use super::{Page, Tone, banner, escaped, section};
use crate::output::horn::Check;
use pts_certs::bundle::{Hash, Source};

/// `checks` is an error if the kernel rejects the bundle.
pub fn page(name: &str, id: Hash, source: &Source, checks: &Result<Vec<Check>, String>) -> String {
    let (verdict, mut body) = match checks {
        Ok(checks) => ("accepted", accepted(id, source, checks)),
        Err(why) => {
            let reason = preformatted([why]);
            let explanation =
                format!("<p>This bundle proves nothing. The kernel says:</p>{reason}");
            (
                "rejected",
                banner(Tone::Bad, "Rejected by the kernel", &explanation),
            )
        }
    };
    let lines = source.text.lines().zip(1..);
    let lines =
        lines.map(|(line, number)| format!("{number:>4}  {}", line.replace(['\t', '\r'], " ")));
    body += &section("source", "Script", &preformatted(lines));
    let page = Page {
        kind: "Proof bundle for Horn clauses",
        subject: name,
        verdict,
        body,
        style: &[],
        script: "",
        data: (),
    };
    page.text()
}

fn accepted(id: Hash, source: &Source, checks: &[Check]) -> String {
    let answers: Vec<&str> = checks.iter().map(|check| check.answer).collect();
    let explanation = format!(
        "<p>The kernel has read <code>{}</code> itself, and checked each model and derivation against it. \
         <code>sat</code> means that the clauses have a model, and <code>unsat</code> that they derive <code>false</code>.</p>\
         <p class=\"quiet\">Bundle <code style=\"word-break:break-all\">{id}</code></p>",
        escaped(&source.path)
    );
    let verdict = format!("Accepted by the kernel: {}", answers.join(", "));
    let mut body = banner(Tone::Good, &verdict, &explanation);
    for (check, number) in checks.iter().zip(1..) {
        let meaning = check
            .meaning
            .iter()
            .map(|it| format!("<p>Here {}.</p>", escaped(it)));
        let model = check
            .model
            .iter()
            .map(|it| ("Every clause holds under this model.", it));
        let trace = check
            .trace
            .iter()
            .map(|it| ("These steps derive <code>false</code>.", it));
        let details = model
            .chain(trace)
            .map(|(lead, lines)| format!("<p>{lead}</p>{}", preformatted(lines)));
        let heading = format!("Answer to {}: {}", check.place(number), check.answer);
        body += &section(
            &format!("check{number}"),
            &heading,
            &String::from_iter(meaning.chain(details)),
        );
    }
    body
}

fn preformatted(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let lines: Vec<String> = lines.into_iter().map(|it| escaped(it.as_ref())).collect();
    format!("<pre class=\"card\">{}</pre>", lines.join("\n"))
}
