//! No verified program breaks a contract when it is run. The method is in docs/running.md.

mod draft;
mod exactness;
mod generator;
mod judge;
mod lists;
mod logs;
mod mutants;
mod planted;
mod stripping;
#[path = "../support/mod.rs"]
mod support;

use draft::{Draft, Objection};
use fastrand::Rng;
use judge::{Runs, Tally, Texts};
use planted::Bug;
use pts::Verdict;
use pts_driver::{Outcome, on_new_pool, on_shared_pool};
use pts_front::Disk;
use std::path::{Path, PathBuf};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const VERIFIED: &str = "verified";
const FAULTY: &str = "rejected proof";
const MOST_RETREATS: usize = 12;
const MUTANTS_OF_A_DRAFT: usize = 4;

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

fn texts(draft: &Draft, reading: fn(&str) -> String) -> Texts {
    let files = [("main.pts", false), (generator::LIBRARY, true)];
    let file = |(name, library): (&str, bool)| (name.into(), draft.text(library, reading));
    Texts(files.map(file).into())
}

/// Generates a program, and takes back what `check` objects to until it is verified.
fn verified_draft(seed: u64, mut check: impl FnMut(&Draft, usize) -> Outcome) -> Option<Draft> {
    let (mut draft, mut rng) = (generator::program(seed), Rng::with_seed(seed));
    for round in 0..MOST_RETREATS {
        let outcome = check(&draft, round);
        if outcome.verdict() == Verdict::Verified {
            return Some(draft);
        }
        let line = |span| outcome.sources.line(span) as usize;
        let errors = outcome.diagnostics.iter();
        let errors = errors.filter(|it| it.is_error());
        let objections = errors.map(|error| Objection {
            line: line(error.span),
            related: error.related.iter().map(|it| line(it.span)).collect(),
        });
        if !draft.retreat(&objections.collect::<Vec<_>>(), &mut rng) {
            break;
        }
    }
    None
}

/// The path, text and expected verdict of each program. One that states none is verified.
fn cases(folders: &[&str]) -> Vec<(PathBuf, String, String)> {
    let read = |path: PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let stated = text.lines().next().unwrap().strip_prefix("// expect: ");
        let verdict = stated.unwrap_or(VERIFIED).to_owned();
        (path, text, verdict)
    };
    let paths = folders.iter().flat_map(|folder| support::programs(folder));
    // The paper's programs are both examples and cases.
    let distinct: std::collections::BTreeSet<_> =
        paths.map(|path| path.canonicalize().unwrap()).collect();
    distinct.into_iter().map(read).collect()
}

fn first_fault(runs: &mut Runs, path: &Path, seeds: u64) -> Option<String> {
    on_shared_pool(|| {
        let loaded = pts_front::load(path, &Disk).unwrap();
        runs.find_fault((&loaded.program.unwrap(), &loaded.sources), seeds, |_| true)
    })
}

#[test]
fn generated_programs_do_what_their_verdicts_say() {
    let mut tally = Tally::default();
    let mut seed = setting("PTS_FIRST_SEED", 0) as u64;
    on_new_pool(1, || {
        while tally.programs() < setting("PTS_PROGRAMS", 200) {
            let draft = verified_draft(seed, |draft, round| {
                let name = format!("generated-{seed}-{round}");
                tally.judge(&name, &texts(draft, str::to_owned))
            });
            let mut rng = Rng::with_seed(seed);
            for (draft, number) in draft.iter().cycle().zip(0..MUTANTS_OF_A_DRAFT) {
                let mut texts = texts(draft, str::to_owned);
                let (_, text) = &mut texts.0[number % 2];
                *text = mutants::mutate(text, &mut rng);
                tally.judge(&format!("generated-{seed}-mutant-{number}"), &texts);
            }
            seed += 1;
        }
    });
    println!("the next seed is {seed}");
    tally.assert_sound();
}

#[test]
fn mutants_of_the_cases_do_what_their_verdicts_say() {
    let mut cases = cases(&["tests/cases"]);
    cases.retain(|(_, _, verdict)| verdict == VERIFIED || verdict == FAULTY);
    let mut tally = Tally::default();
    on_new_pool(1, || {
        let seeds = (setting("PTS_FIRST_SEED", 0)..).take(setting("PTS_PROGRAMS", 150));
        for seed in seeds {
            let (path, text, _) = &cases[seed % cases.len()];
            let mutant = mutants::mutate(text, &mut Rng::with_seed(seed as u64));
            let texts = Texts(vec![(path.clone(), mutant)]);
            tally.judge(&format!("mutant-{seed}"), &texts);
        }
    });
    tally.assert_sound();
}

#[test]
fn a_program_with_one_run_is_rejected_only_if_that_run_breaks() {
    let seeds = (setting("PTS_FIRST_SEED", 0)..).take(setting("PTS_PROGRAMS", 60));
    let (mut broken, mut found) = (0, 0);
    for seed in seeds {
        let texts = Texts(vec![("main.pts".into(), lists::program(seed as u64))]);
        let outcome = on_new_pool(1, || texts.check(true));
        let (loaded, mut runs) = (
            (outcome.program.as_ref().unwrap(), &outcome.sources),
            Runs::default(),
        );
        let breaks = runs.find_fault(loaded, 1, |_| true).is_some();
        let wrong = match outcome.verdict() {
            Verdict::Verified => breaks,
            Verdict::Rejected => runs.returned > 0,
            _ => false,
        };
        assert!(!wrong, "{}", texts.keep(&format!("lists-{seed}")));
        broken += usize::from(breaks);
        found += usize::from(breaks && outcome.verdict() == Verdict::Rejected);
    }
    println!("{found} of {broken} faults were found");
    assert!(broken > 0 && found * 2 > broken);
}

/// Whether the faulty checker verifies a program from this seed that a run then breaks.
fn exposes(bug: &Bug, seed: u64) -> Option<String> {
    let first = generator::program(seed);
    if texts(&first, bug.reading).0 == texts(&first, str::to_owned).0 {
        return None;
    }
    // None of the bugs needs inference to show, and that is where the time goes.
    let draft = verified_draft(seed, |draft, _| texts(draft, bug.reading).check(false))?;
    let original = texts(&draft, str::to_owned);
    let loaded = pts_front::load(&original.0[0].0, &original).unwrap();
    let program = loaded.program.filter(|_| loaded.diagnostics.is_empty())?;
    Runs::default().find_fault((&program, &loaded.sources), 10, |_| true)
}

#[test]
fn planted_bugs_are_caught() {
    for bug in &planted::BUGS {
        let exposed = |seed| Some((seed, exposes(bug, seed)?));
        let caught = on_new_pool(1, || (0..500).find_map(exposed));
        println!("{}: {caught:?}", bug.name);
        assert!(caught.is_some(), "no run shows that {}", bug.name);
    }
}

#[test]
fn verified_cases_the_library_and_the_examples_break_nothing() {
    let mut runs = Runs::once_for_each_method();
    for (path, _, verdict) in cases(&["tests/cases", "examples"]) {
        if verdict == VERIFIED {
            let fault = first_fault(&mut runs, &path, 100);
            assert_eq!(fault, None, "{}", path.display());
        }
    }
    println!("{} runs, of which {} returned", runs.all, runs.returned);
    assert!(runs.returned * 10 >= runs.all * 9);
}

#[test]
fn faulty_twins_break() {
    let too_deep = ["tls_rekey_loop_bug.pts", "train_loop_bug.pts"];
    let mut faulty = cases(&["tests/cases", "examples"]);
    faulty.retain(|(path, _, verdict)| {
        verdict == FAULTY && !too_deep.iter().any(|name| path.ends_with(name))
    });
    let mut unbroken = Vec::new();
    for (path, ..) in &faulty {
        let is_twin = path.parent().unwrap().ends_with("faults")
            || path.to_string_lossy().ends_with("_bug.pts");
        let seeds = if is_twin { 2_000 } else { 100 };
        if first_fault(&mut Runs::default(), path, seeds).is_none() {
            assert!(!is_twin, "no run breaks {}", path.display());
            unbroken.push(path);
        }
    }
    // In these a contract allows a fault that no body in the program commits.
    assert!(unbroken.len() * 8 <= faulty.len(), "{unbroken:#?}");
    println!(
        "{} of {} break",
        faulty.len() - unbroken.len(),
        faulty.len()
    );
}
