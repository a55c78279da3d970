//! `pts pack`.

use super::{Exit, Failure, bundles, inputs, targets};
use pts_certs::bundle::Bundle;
use pts_certs::horn::HornBundle;
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::path::PathBuf;

/// Make a bundle from the output of `show --json`: recomputes every hash, checks nothing
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pts show parser.ptsb --json > parser.json\n  pts pack parser.json -o again.ptsb"
)]
pub struct Arguments {
    /// The JSON file, or - for standard input
    #[arg(value_name = "JSON")]
    file: PathBuf,
    /// Where the bundle goes
    #[arg(short, long, value_name = "BUNDLE", value_parser = targets::no_stream())]
    output: PathBuf,
}

/// Only a bundle for Horn clauses has this field.
#[derive(Deserialize)]
struct Kind {
    certificates: Option<IgnoredAny>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Exit, Failure> {
    let text = inputs::read(&arguments.file)?;
    let malformed = |error| {
        Failure(
            Exit::Unusable,
            format!(
                "{} is not the JSON of a bundle: {error}",
                arguments.file.display()
            ),
        )
    };
    let json = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
    let kind: Kind = serde_json::from_slice(json).map_err(malformed)?;
    let (bytes, _) = if kind.certificates.is_some() {
        let bundle: HornBundle = serde_json::from_slice(json).map_err(malformed)?;
        bundle.encode()
    } else {
        let mut bundle: Bundle = serde_json::from_slice(json).map_err(malformed)?;
        rehash(&mut bundle);
        bundle.encode()
    };
    targets::write(&arguments.output, &bytes, [&*arguments.file])
        .map_err(|message| Failure(Exit::Unusable, message))?;
    Ok(Exit::Success)
}

/// An answer to an obligation's own text follows its hash. A malformed obligation has no text, and keeps the hash that it has.
fn rehash(bundle: &mut Bundle) {
    let old: Vec<_> = bundle
        .obligations
        .iter()
        .map(|record| record.hash)
        .collect();
    for record in bundle
        .obligations
        .iter_mut()
        .filter(|record| bundles::has_text(&record.obligation))
    {
        record.hash = record.obligation.hash();
    }
    for answer in bundle
        .solvers
        .iter_mut()
        .flat_map(|report| &mut report.answers)
    {
        let number = answer.obligation as usize;
        if old.get(number) == Some(&answer.sent) {
            answer.sent = bundle.obligations[number].hash;
        }
    }
}
