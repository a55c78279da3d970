//! Checking the model that a solver prints: its definitions replace the script's declarations,
//! and the model is false if the kernel accepts a proof that the assertions then cannot hold.

use super::{Auditor, Evidence, Query};
use crate::external::Solver;
use crate::smtlib::{Check, Expression, Meaning, Script, print};
use pts_certs::bundle::Answer;
use pts_certs::{Obligation, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

impl Auditor<'_> {
    /// Notes the solvers whose models for `check` are false.
    pub(super) fn check_models(&self, script: &Script, check: &Check, query: &mut Query) {
        // A wrong answer is blamed as it is.
        if check.is_query || query.truth() == Some(Answer::Unsat) {
            return;
        }
        let is_false = |solver: &usize| {
            let response = query.responses[*solver].as_ref();
            let response = response.filter(|it| it.answer == Answer::Sat);
            response.is_some_and(|it| self.is_false_model(script, check, &it.printed))
        };
        query.false_models = (0..query.responses.len()).filter(is_false).collect();
    }

    pub(super) fn is_false_model(&self, script: &Script, check: &Check, printed: &str) -> bool {
        let Some(text) = with_model(script, check, printed) else {
            return false;
        };
        Script::parse(&text).is_ok_and(|script| {
            let last = script.checks().len().saturating_sub(1);
            let evidence = self.settle_formulas(&Meaning::of(&script), last);
            matches!(evidence, Ok(Evidence::Proof(_)))
        })
    }

    /// Asks a solver that says `sat` to a proved obligation for its values, which help its authors.
    pub(super) fn ask_for_values(&self, solver: &Solver, obligation: &Obligation) -> String {
        let values = solver.values(obligation, self.limit, &self.deadline);
        let definition =
            |(name, sort, value): (String, Sort, _)| print::constant(&name, sort, &value);
        values.into_iter().flatten().map(definition).collect()
    }
}

/// The script up to `check`, with the definitions in `printed` for what it declares.
/// `None` if those define none of it.
fn with_model(script: &Script, check: &Check, printed: &str) -> Option<String> {
    let model = Script::parse(printed).ok()?;
    let listed = model.commands().flat_map(|list| match list.head() {
        "define-fun" => vec![list],
        _ => list.items(),
    });
    let mut definitions = FxHashMap::default();
    for definition in listed.filter(|it| it.head() == "define-fun") {
        definitions
            .entry(name_of(definition)?)
            .or_insert(definition);
    }
    if definitions.is_empty() {
        return None;
    }
    let commands = script
        .commands()
        .take_while(|it| it.span().end <= check.end);
    let mut commands: Vec<Expression> = commands.collect();
    let is_reset = |it: &Expression| matches!(it.head(), "reset" | "reset-assertions");
    commands.drain(..commands.iter().rposition(is_reset).map_or(0, |at| at + 1));
    let (mut declared, mut rest) = (Vec::new(), String::new());
    for command in commands {
        match (command.head(), name_of(command)) {
            ("declare-fun" | "declare-const", Some(name)) if definitions.contains_key(name) => {
                declared.push(name)
            }
            _ => rest.extend([command.text(), "\n"]),
        }
    }
    let (mut text, mut seen) = (String::new(), FxHashSet::default());
    for name in declared {
        define(name, &definitions, &mut seen, &mut text);
    }
    (!text.is_empty()).then(|| text + &rest)
}

fn name_of(command: Expression<'_>) -> Option<&str> {
    command.items().get(1)?.symbol()
}

/// Writes the definition of `name` after those that it uses: solvers print them in any order.
fn define<'a>(
    name: &'a str,
    definitions: &FxHashMap<&'a str, Expression<'a>>,
    seen: &mut FxHashSet<&'a str>,
    text: &mut String,
) {
    let Some(definition) = definitions.get(name).filter(|_| seen.insert(name)) else {
        return;
    };
    for used in definition.within().filter_map(Expression::symbol) {
        define(used, definitions, seen, text);
    }
    text.extend([definition.text(), "\n"]);
}
