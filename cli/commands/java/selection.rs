//! `--only`.

use super::{Exit, Failure};
use pts_jvm::input::Classes;

/// Each pattern is the texts between its stars. It must match whole parts of `.a.b.C.method.`.
pub struct Selection(Vec<Vec<String>>);

fn with_dots(name: &str) -> String {
    format!(
        ".{}.",
        name.replace("::", ".").replace(['/', '$', '#'], ".")
    )
}

fn matches(pieces: &[String], class: &str, method: &str) -> bool {
    let name = with_dots(&format!("{class}.{method}"));
    let mut rest = name.as_str();
    pieces.iter().all(|piece| {
        rest.split_once(piece.as_str())
            .map(|it| rest = it.1)
            .is_some()
    })
}

impl Selection {
    /// A pattern that matches nothing would let any build pass, so it is an error.
    pub fn new(patterns: &[String], classes: &Classes) -> Result<Selection, Failure> {
        let checked = |pattern: &String| {
            let pieces: Vec<String> = with_dots(pattern).split('*').map(String::from).collect();
            let mut inputs = classes.inputs().iter();
            match inputs.any(|class| {
                class
                    .methods
                    .iter()
                    .any(|it| matches(&pieces, &class.name, &it.name))
            }) {
                true => Ok(pieces),
                false => Err(Failure(
                    Exit::Unusable,
                    format!("`--only {pattern}` matches no method of the inputs"),
                )),
            }
        };
        patterns
            .iter()
            .map(checked)
            .collect::<Result<_, _>>()
            .map(Selection)
    }

    pub fn includes(&self, class: &str, method: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|pieces| matches(pieces, class, method))
    }
}
