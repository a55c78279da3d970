//! Contracts are stripped from programs and inferred again. The method is in docs/contracts.md.

use crate::judge::{Runs, Texts};
use crate::{FAULTY, VERIFIED, cases, setting, texts, verified_draft};
use pts::Verdict;
use pts_driver::contracts::{inferable, propose};
use pts_driver::{Outcome, Settings, on_new_pool};
use pts_front::notation::headers::headers;
use pts_front::source::FileId;
use pts_front::{Symbols, Token, lex};
use pts_solvers::budget::Deadline;
use pts_typing::Context;
use std::time::Duration;

/// The main file without the clauses and post-types of its top-level methods; `None` if it has none.
fn stripped(texts: &Texts) -> Option<String> {
    let (path, text) = &texts.0[0];
    let program = pts_front::load(path, texts).unwrap().program?;
    let (written, mut cuts) = (headers(text), Vec::new());
    let lexemes = lex(FileId::MAIN, text, &mut Symbols::default(), &mut Vec::new())?;
    for id in inferable(&program) {
        let (method, header) = (&program[id], &written[id.index()]);
        if method.owner.is_none() && method.enclosing.is_none() {
            for (parameter, own) in method.parameters.iter().zip(&header.parameters) {
                let next = lexemes.iter().find(|it| it.start >= own.before.end)?;
                if next.token == Token::Then {
                    cuts.push(next.start as usize..method[parameter.variable].span.start as usize);
                }
            }
            cuts.push(header.signature_end as usize..header.span.end as usize);
        }
    }
    let mut bare = text.clone();
    cuts.into_iter()
        .rev()
        .for_each(|cut| bare.replace_range(cut, ""));
    (bare != *text).then_some(bare)
}

/// The files with the headers inferred again, and their verdict. `None` if nothing can be stripped.
fn inferred_again(mut texts: Texts) -> Option<(Texts, Outcome)> {
    texts.0[0].1 = stripped(&texts)?;
    let path = texts.0[0].0.clone();
    let loaded = pts_front::load(&path, &texts).unwrap();
    // A result type may use a name that a post-type bound.
    let context = Context::new(loaded.program.as_ref()?, &loaded.sources);
    let settings = Settings::until(Deadline::after(Duration::from_secs(120)));
    let proposal = propose(
        &path,
        &texts,
        &context,
        &inferable(context.program),
        &settings,
    );
    let (text, outcome) = (proposal.text(), proposal.verify(&settings));
    texts.0[0].1 = text;
    Some((texts, outcome))
}

#[derive(Default)]
struct Score {
    stripped: usize,
    lost: Vec<String>,
}

impl Score {
    /// What verifies again is run, since it must break nothing.
    fn add(&mut self, name: &str, original: Texts) {
        let Some((texts, outcome)) = inferred_again(original) else {
            return;
        };
        self.stripped += 1;
        if outcome.verdict() != Verdict::Verified {
            return self.lost.push(texts.keep(name));
        }
        let loaded = (outcome.program.as_ref().unwrap(), &outcome.sources);
        let fault = Runs::default().find_fault(loaded, 3, |_| true);
        assert_eq!(fault, None, "{}", texts.keep(name));
    }

    fn assert_nine_in_ten(&self) {
        let again = self.stripped - self.lost.len();
        println!(
            "{again} of {} verify again; not these: {:#?}",
            self.stripped, self.lost
        );
        assert!(again > 0 && again * 10 >= self.stripped * 9);
    }
}

#[test]
fn stripped_cases_verify_again_and_no_faulty_main_does() {
    let mut score = Score::default();
    let mut all = cases(&["tests/cases", "examples"]);
    all.retain(|(_, text, _)| text.len() <= setting("PTS_LONGEST_CASE", 700));
    for (path, text, verdict) in all {
        let name = format!("stripped-{}", path.file_stem().unwrap().display());
        let texts = Texts(vec![(path, text)]);
        on_new_pool(1, || {
            if verdict == VERIFIED {
                score.add(&name, texts);
            } else if verdict == FAULTY
                && let Some((texts, outcome)) = inferred_again(texts)
                && outcome.verdict() == Verdict::Verified
            {
                // The fault lay in a contract that is gone, so no run may show one.
                let loaded = (outcome.program.as_ref().unwrap(), &outcome.sources);
                let fault = Runs::default().find_fault(loaded, 50, |_| true);
                assert_eq!(fault, None, "{}", texts.keep(&name));
            }
        });
    }
    score.assert_nine_in_ten();
}

#[test]
fn stripped_generated_programs_verify_again() {
    let mut score = Score::default();
    let seeds = (setting("PTS_FIRST_SEED", 0) as u64..).take(setting("PTS_PROGRAMS", 6));
    on_new_pool(1, || {
        for seed in seeds {
            if let Some(draft) =
                verified_draft(seed, |draft, _| texts(draft, str::to_owned).check(true))
            {
                score.add(&format!("stripped-{seed}"), texts(&draft, str::to_owned));
            }
        }
    });
    score.assert_nine_in_ten();
}
