//! From a disagreement to a small script that shows it.

use super::settle::Readings;
use super::shrink::{Shrinker, extent, without};
use super::{Auditor, Evidence, Query, Standing};
use crate::budget::Deadline;
use crate::external::Response;
use crate::smtlib::Script;
use pts_certs::bundle::Hash;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::time::Duration;

/// How many scripts are tried in shrinking one.
const ATTEMPTS: usize = 2000;
/// A smaller script gets this long, plus a multiple of what the original took.
const LEAST_LIMIT: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub struct Finding {
    /// It ends in the check that is disputed.
    pub script: String,
    /// Whether a new run showed the disagreement. If none did, the script is not shrunk.
    pub is_reproduced: bool,
    /// The answers and the evidence for `script`.
    pub query: Box<Query>,
}

/// By script and solver, the response to the last check. Shrinking meets the same scripts often.
type Answers = FxHashMap<(Hash, usize), Option<Response>>;

impl Auditor<'_> {
    /// Gives each disagreement a finding, from the first of its `scripts` that shows it.
    pub(super) fn investigate(
        &self,
        queries: &mut [Query],
        scripts: impl Fn(usize) -> Vec<String>,
    ) {
        let Some(time) = self.time_to_shrink else {
            return;
        };
        let auditor = Auditor {
            deadline: Deadline::after(time),
            time_to_shrink: None,
            ..*self
        };
        let mut known = Answers::default();
        for (at, query) in queries.iter_mut().enumerate() {
            if query.is_disagreement() {
                query.finding = Some(auditor.find(query, scripts(at), &mut known));
            }
        }
    }

    fn find(&self, query: &Query, mut scripts: Vec<String>, known: &mut Answers) -> Finding {
        let slowest = query
            .responses
            .iter()
            .flatten()
            .filter(|it| it.trouble.is_none())
            .map(|it| it.time)
            .max();
        let quick = Auditor {
            limit: self
                .limit
                .min(LEAST_LIMIT + 3 * slowest.unwrap_or_default()),
            deadline: self.deadline.clone(),
            ..*self
        };
        let parties = parties(query);
        let mut attempts = 0..ATTEMPTS;
        let mut persists = |text: &str| {
            attempts.next().filter(|_| !self.deadline.has_passed())?;
            (self.on_progress)();
            Some(quick.persists(query, &parties, text, known))
        };
        let mut candidates = scripts.iter().map(|text| without_info(text));
        let shown = candidates.find(|text| !parties.is_empty() && persists(text) == Some(true));
        let Some(text) = shown else {
            return self.unshrunk(query, scripts.swap_remove(0), parties.is_empty());
        };
        let mut shrinker = Shrinker {
            text,
            persists: &mut persists,
        };
        shrinker.shrink();
        let script = shrinker.text;
        // The report states what was seen on this very script, even when the time is up.
        let last_look = Auditor {
            deadline: Deadline::default(),
            ..quick
        };
        match Script::parse(&script)
            .ok()
            .and_then(|script| last_look.script(&script).queries.pop())
        {
            Some(small) if small.is_disagreement() => Finding {
                script,
                is_reproduced: true,
                query: Box::new(small),
            },
            _ => self.unshrunk(query, scripts.swap_remove(0), false),
        }
    }

    fn unshrunk(&self, query: &Query, script: String, is_reproduced: bool) -> Finding {
        let mut query = Box::new(query.clone());
        if let Ok(Evidence::Clauses(certified)) = &mut query.evidence {
            *certified = Arc::new(certified.for_start(&script, query.number));
        }
        Finding {
            script,
            is_reproduced,
            query,
        }
    }

    /// Whether the last check of `text` has the truth of `query`, and gets its answers from `parties`.
    fn persists(&self, query: &Query, parties: &[usize], text: &str, known: &mut Answers) -> bool {
        let Ok(script) = Script::parse(text) else {
            return false;
        };
        let (checks, readings) = (script.checks(), Readings::of(&script));
        let Some(last) =
            (checks.len().checked_sub(1)).filter(|_| readings.formulas.malformed.is_none())
        else {
            return false;
        };
        let truth = || self.settle_check(&readings, last).ok().map(|it| it.truth());
        if query.truth().is_some() && truth() != query.truth() {
            return false;
        }
        let hash = Hash::of(text.as_bytes());
        let quiet = Auditor {
            deadline: self.deadline.clone(),
            on_progress: &|| {},
            ..*self
        };
        parties.iter().all(|&party| {
            let run = || {
                quiet
                    .run_script(&self.solvers[party], &script)
                    .pop()
                    .flatten()
            };
            let response = known.entry((hash, party)).or_insert_with(run).as_ref();
            let has_false_model =
                |it: &Response| self.is_false_model(&script, &checks[last], &it.printed);
            response.map(|it| it.answer) == query.answer(party)
                && (!query.false_models.contains(&party) || response.is_some_and(has_false_model))
        })
    }
}

/// The solvers whose answers make the disagreement. None do if it is only with a claim.
fn parties(query: &Query) -> Vec<usize> {
    let sides: Vec<usize> = query.solvers_that_are(Standing::Unsettled).collect();
    match sides
        .iter()
        .any(|&solver| query.answer(solver) != query.answer(sides[0]))
    {
        true => sides,
        false => query.solvers_that_are(Standing::Wrong).collect(),
    }
}

/// A `:status` would not hold for the smaller scripts, and no other `set-info` bears on an answer.
fn without_info(text: &str) -> String {
    let Ok(script) = Script::parse(text) else {
        return text.into();
    };
    let infos = script
        .commands()
        .filter(|command| command.head() == "set-info");
    without(
        text,
        &infos
            .map(|command| extent(&script, command))
            .collect::<Vec<_>>(),
    )
}
