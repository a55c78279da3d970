//! The prover against z3 and cvc5. `PTS_PROVER_CASES` sets the number of claims of each kind, and
//! `PTS_PROVER_SEED` the first seed.

use crate::decide;
use crate::generate::{Generator, Kind};
use pts_certs::{Obligation, Sort, Term, Terms};
use pts_solvers::arena::Exporter;
use pts_solvers::prove::Verdict;
use std::io::{Seek, Write};
use std::process::Command;

const WORK: u64 = 200_000_000;
const BATCH: usize = 500;

/// Their limits count work, with the clock as a last resort. A peer may answer `unknown`.
const PEERS: [(&str, &[&str]); 2] = [
    ("z3", &["-in", "rlimit=20000", "-t:2000"]),
    (
        "cvc5",
        &[
            "--lang=smt2",
            "--incremental",
            "--rlimit-per=3000",
            "--tlimit-per=2000",
        ],
    ),
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

struct Query {
    seed: u64,
    obligation: Obligation,
    is_valid: bool,
}

fn query(kind: Kind, seed: u64) -> Query {
    let mut generator = Generator::new(kind, seed);
    let (mut hypotheses, goal) = generator.claim();
    let terms = &mut generator.terms;
    let whole = obligation(terms, &hypotheses, goal);
    let decision = decide(terms, &hypotheses, goal, WORK)
        .unwrap_or_else(|| panic!("{kind:?} {seed} is undecided:\n{}", whole.smtlib()));
    let Verdict::Refuted(model) = decision.verdict else {
        return Query {
            seed,
            obligation: whole,
            is_valid: true,
        };
    };
    // The peers judge the model itself, since an evaluator cannot where there are quantifiers.
    let flags = (0..2).map(|number| terms.var(Sort::Bool, number));
    for variable in flags
        .collect::<Vec<_>>()
        .into_iter()
        .chain(generator.variables)
    {
        let value = match terms.sort(variable) {
            Sort::Int => terms.int(model.get(variable)),
            Sort::Bool if model.get(variable).is_zero() => Term::FALSE,
            Sort::Bool => Term::TRUE,
        };
        hypotheses.push(terms.eq(variable, value));
    }
    Query {
        seed,
        obligation: obligation(terms, &hypotheses, goal),
        is_valid: false,
    }
}

fn obligation(terms: &Terms, hypotheses: &[Term], goal: Term) -> Obligation {
    let mut exporter = Exporter::renumbering();
    Obligation {
        hypotheses: hypotheses
            .iter()
            .map(|&hypothesis| exporter.export(terms, hypothesis))
            .collect(),
        goal: exporter.export(terms, goal),
        terms: exporter.nodes,
    }
}

/// How many of the queries the peer decided; `None` if it is not installed.
fn compare((peer, arguments): (&str, &[&str]), kind: Kind, queries: &[Query]) -> Option<usize> {
    let mut script = tempfile::tempfile().unwrap();
    // After a `push` z3 gives up on quantifiers and overruns on huge numbers. A `reset` is slow.
    let text: String = match kind {
        Kind::Alternating | Kind::Nested | Kind::Huge => {
            let alone = |query: &Query| query.obligation.smtlib() + "(reset)\n";
            queries.iter().map(alone).collect()
        }
        _ => queries
            .iter()
            .fold("(set-logic QF_LIA)".into(), |text, query| {
                text + "(push 1)" + &query.obligation.smtlib_body() + "(check-sat)(pop 1)\n"
            }),
    };
    script.write_all(text.as_bytes()).unwrap();
    script.rewind().unwrap();
    let output = Command::new(peer)
        .args(arguments)
        .stdin(script)
        .output()
        .ok()?;
    let answers = String::from_utf8_lossy(&output.stdout);
    assert_eq!(
        answers.lines().count(),
        queries.len(),
        "{peer} said:\n{answers}"
    );
    let mut decided = 0;
    for (query, answer) in queries.iter().zip(answers.lines()) {
        if answer != "unknown" {
            let expected = if query.is_valid { "unsat" } else { "sat" };
            assert_eq!(
                answer,
                expected,
                "{peer} on {kind:?} {}:\n{}",
                query.seed,
                query.obligation.smtlib()
            );
            decided += 1;
        }
    }
    Some(decided)
}

fn agrees_with_peers(kind: Kind) {
    let (first, count) = (
        setting("PTS_PROVER_SEED", 0),
        setting("PTS_PROVER_CASES", 60),
    );
    let seeds: Vec<u64> = (first..first + count).collect();
    let (mut valid, mut decided) = (0, [Some(0); 2]);
    for batch in seeds.chunks(BATCH) {
        let queries: Vec<Query> = batch.iter().map(|&seed| query(kind, seed)).collect();
        valid += queries.iter().filter(|query| query.is_valid).count();
        for (total, peer) in decided.iter_mut().zip(PEERS) {
            *total = total.and_then(|total| Some(total + compare(peer, kind, &queries)?));
        }
    }
    println!("{kind:?}: {count} claims, {valid} valid; confirmed by z3 and cvc5: {decided:?}");
    assert!(
        count < 50 || (0 < valid && valid < seeds.len()),
        "all claims have one verdict"
    );
}

macro_rules! kinds {
    ($($test:ident: $kind:ident,)*) => {
        $(#[test]
        fn $test() {
            agrees_with_peers(Kind::$kind);
        })*
    };
}

kinds! {
    plain_claims: Plain,
    boolean_structure: Boolean,
    many_equations: Equations,
    division: Division,
    unbounded_regions: Unbounded,
    thin_regions: Thin,
    huge_coefficients: Huge,
    alternating_quantifiers: Alternating,
    nested_quantifiers: Nested,
}
