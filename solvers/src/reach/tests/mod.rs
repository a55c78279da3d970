mod focus;
mod generated;
mod text;

use super::abstraction::Abstraction;
use super::cover::{Coverability, Net};
use super::engine::{Engine, Progress};
use super::explore::Explorer;
use super::facts::Facts;
use super::farkas::Farkas;
use super::machine::Machine;
use super::minimize::is_valid;
use super::moves::Origin;
use super::pdr::Pdr;
use super::pieces::Pieces;
use super::replay::replay;
use super::simulate::Simulator;
use super::{Effort, minimize, solve};
use crate::budget::{Budget, Deadline};
use crate::horn::{Leg, Solution, System};
use crate::prove::satisfy;
use pts_certs::{Int, Term};
use text::{system, term};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Safe,
    Unsafe,
    Unknown,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Abstraction,
    Exploration,
    Coverability,
    Farkas,
    Pdr,
    Simulation,
}

/// Also proves, on the system's own clauses, what the solution claims of its invariants.
fn verdict(system: &mut System, solution: &Solution) -> Verdict {
    let (invariants, open, verdict) = match solution {
        Solution::Unsafe(_) => return Verdict::Unsafe,
        Solution::Safe(invariants) => (invariants, &[][..], Verdict::Safe),
        Solution::Unknown {
            invariants,
            open_queries,
        } => (invariants, &open_queries[..], Verdict::Unknown),
    };
    for clause in (0..system.clauses.len()).filter(|clause| !open.contains(clause)) {
        assert_eq!(
            is_valid(system, clause, invariants, &mut Budget::unlimited()),
            Ok(true)
        );
    }
    verdict
}

fn decide(system: &mut System, effort: Effort) -> Verdict {
    let solution = solve(system, effort, &Deadline::default());
    verdict(system, &solution)
}

/// What one engine finds with no help from the others.
fn alone(system: &mut System, kind: Kind) -> Verdict {
    let budget = &mut Budget::new(&Deadline::default(), 100_000_000);
    let machine = Machine::new(system, budget).unwrap();
    let pieces = Pieces::sample(&machine, 100_000, budget).unwrap();
    let mut engine: Box<dyn Engine> = match kind {
        Kind::Abstraction => Box::new(Abstraction::new(&machine, &pieces)),
        Kind::Exploration => Box::new(Explorer::new(&machine, true)),
        Kind::Coverability => Box::new(Coverability::new(
            Net::recognize(&machine, &pieces, budget).unwrap(),
        )),
        Kind::Farkas => Box::new(Farkas::new(&machine)),
        Kind::Pdr => Box::new(Pdr::new(&machine)),
        Kind::Simulation => Box::new(Simulator::new(&machine, &pieces)),
    };
    let mut facts = Facts::new(&machine);
    while !facts.open_queries.is_empty() {
        match engine.step(budget) {
            Ok(Progress::Working) => {}
            Ok(Progress::Lemmas(lemmas)) => {
                let heard = facts.lemmas().len();
                facts.offer(lemmas, budget).unwrap();
                engine.learn(&facts.lemmas()[heard..]);
            }
            Ok(Progress::Fault(run)) => {
                assert!(
                    replay(system, &machine, run.clone(), budget)
                        .unwrap()
                        .is_some()
                );
                return Verdict::Unsafe;
            }
            Ok(Progress::Spent) | Err(_) => return Verdict::Unknown,
        }
    }
    assert!(facts.invariants(false, budget).unwrap().is_some());
    Verdict::Safe
}

fn is_same_set(system: &mut System, set: Term, expected: &str) -> bool {
    let expected = term(&mut system.terms, expected);
    let same = system.terms.eq(set, expected);
    let differs = system.terms.not(same);
    satisfy(&system.terms, &[differs], &mut Budget::unlimited()) == Ok(None)
}

/// One loop over `x` and `y`, which start at 0.
fn single_loop(step: &str, query: &str) -> System {
    system(
        "x, y",
        &[
            "in -> 0: true => 0, 0",
            &format!("0 -> 0: {step}"),
            &format!("0 -> out: {query}"),
        ],
    )
}

fn steps(legs: &[Leg]) -> Int {
    let count = |leg: &Leg| match leg {
        Leg::Step { .. } => Int::ONE,
        Leg::Repeat { cycle, times } => times * steps(cycle),
    };
    legs.iter().map(count).sum()
}

#[test]
fn a_fault_a_billion_rounds_deep_is_a_short_trace() {
    let cases = [
        (
            "true => x + 1, x >= 400000000 ? y + 2 : y",
            "y == 1200000000",
        ),
        (
            "true => x + 1, x % 2 == 1 ? y + 1 : y",
            "y == 500000000 && x % 2 == 0",
        ),
        (
            "true => (x + 1) % 1000, x == 999 ? y + 1 : y",
            "y == 1000000 && x == 0",
        ),
    ];
    for (step, query) in cases {
        let Solution::Unsafe(trace) = solve(
            &mut single_loop(step, query),
            Effort::RefuteOnly,
            &Deadline::default(),
        ) else {
            panic!("no fault in {step}");
        };
        assert_eq!(steps(&trace.legs), Int::from(1_000_000_002), "{step}");
        assert!(trace.legs.len() < 16, "{step}");
    }
}

#[test]
fn replay_refuses_a_run_with_a_wrong_count_or_end() {
    let system = single_loop("x != 1000 => x + 1, y", "x >= 900");
    let budget = &mut Budget::unlimited();
    let machine = Machine::new(&system, budget).unwrap();
    let mut explorer = Explorer::new(&machine, true);
    let mut run = loop {
        if let Progress::Fault(run) = explorer.step(budget).unwrap() {
            break run;
        }
    };
    assert!(
        replay(&system, &machine, run[..run.len() - 1].to_vec(), budget)
            .unwrap()
            .is_none()
    );
    let repeat = run
        .iter()
        .position(|it| matches!(it.0.origin, Origin::Repeat { .. }))
        .unwrap();
    // With 2000 turns the first and the last are fine, and one in between is not.
    for (times, valid) in [(950, true), (800, false), (2000, false), (0, false)] {
        *run[repeat].1.last_mut().unwrap() = times.into();
        assert_eq!(
            replay(&system, &machine, run.clone(), budget)
                .unwrap()
                .is_some(),
            valid,
            "{times}"
        );
    }
}

#[test]
fn abstraction_finds_congruences_bounds_and_phases() {
    let cases = [
        ("true => x + 6, y + 4 * x", "y % 24 != 0"),
        ("true => x + 1, y + x", "y < x - 1"),
        ("k >= 2 => x + 1, y + k", "x > 5000 && y < 9000"),
        ("true => x + 1, x < 70 ? y : y + x", "x <= 70 && y != 0"),
        ("true => x + 1, y + x - 20", "x > 60 && y < 0"),
    ];
    for (step, query) in cases {
        assert_eq!(
            alone(&mut single_loop(step, query), Kind::Abstraction),
            Verdict::Safe,
            "{step}"
        );
    }
}

#[test]
fn pdr_generalizes_a_series_of_lemmas() {
    let clauses = [
        "in -> 0: true => k, 2 * k",
        "0 -> 0: k >= 2 => x + 1, y + k",
        "0 -> out: x >= 0 && y < 0",
    ];
    let mut system = system("x, y", &clauses);
    assert_eq!(alone(&mut system, Kind::Pdr), Verdict::Safe);
}

#[test]
fn farkas_finds_the_steepest_slope_of_a_varying_step() {
    for (query, expected) in [
        ("x <= 100000 && y > 70000000", Verdict::Safe),
        ("x >= 100000 && y < 300000", Verdict::Safe),
        ("x <= 100000 && y >= 70000000", Verdict::Unknown),
    ] {
        let mut system = single_loop("k >= 3 && k <= 700 => x + 1, y + k", query);
        assert_eq!(alone(&mut system, Kind::Farkas), expected, "{query}");
    }
}

#[test]
fn farkas_relates_the_counters_of_nested_loops() {
    let clauses = [
        "in -> 0: true => 0, 0, 0",
        "0 -> 1: true => x, 0, z + 10",
        "1 -> 1: y < 100 && k <= 70 => x, y + 1, z + k",
        "1 -> 0: y <= 100 => x + 1, y, z",
        "0 -> out: z > 7010 * x",
    ];
    assert_eq!(
        alone(&mut system("x, y, z", &clauses), Kind::Farkas),
        Verdict::Safe
    );
}

#[test]
fn a_fault_that_needs_the_least_or_the_largest_step_each_time_is_found() {
    for query in ["x <= 100000 && y >= 70000000", "x >= 100000 && y <= 300000"] {
        let mut system = single_loop("k >= 3 && k <= 700 => x + 1, y + k", query);
        assert_eq!(
            decide(&mut system, Effort::RefuteOnly),
            Verdict::Unsafe,
            "{query}"
        );
    }
}

#[test]
fn a_count_is_bounded_by_a_remainder_across_two_loops() {
    let clauses = [
        "in -> 0: true => 0, 0",
        "0 -> 1: true => x, y",
        "1 -> 1: (x + 1) % 5000 != 0 && k >= 0 && k <= 9 => x + 1, y + k",
        "1 -> 1: (x + 1) % 5000 == 0 => x + 1, 0",
        "1 -> 0: true => x, y",
        "1 -> out: y > 45000",
    ];
    assert_eq!(
        decide(&mut system("x, y", &clauses), Effort::Full),
        Verdict::Safe
    );
}

#[test]
fn simulation_finds_a_deep_fault_behind_a_growing_step() {
    let mut system = single_loop("true => x + 1, y + x", "y > 20000000");
    assert_eq!(alone(&mut system, Kind::Simulation), Verdict::Unsafe);
}

#[test]
fn coverability_decides_a_protocol_for_any_number_of_caches() {
    for (write, expected) in [
        ("i + s + m - 1, 0, 1", Verdict::Safe),
        ("i + m - 1, s, 1", Verdict::Unsafe),
    ] {
        let clauses = [
            "in -> 0: k >= 1 => k, 0, 0",
            "0 -> 0: i >= 1 => i - 1, s + m + 1, 0",
            &format!("0 -> 0: i >= 1 => {write}"),
            "0 -> out: m >= 2 || m >= 1 && s >= 20",
        ];
        assert_eq!(
            alone(&mut system("i, s, m", &clauses), Kind::Coverability),
            expected
        );
    }
}

#[test]
fn booleans_quantifiers_and_huge_numbers() {
    let huge = "340282366920938463463374607431768211456";
    for (query, expected) in [
        ("B != (∃k (x == 2 * k))", Verdict::Safe),
        (&format!("B && x == {huge}")[..], Verdict::Unsafe),
    ] {
        let step = "0 -> 0: ∀k (k <= x || k > 0) => x + 1, !B";
        let mut system = system(
            "x, B",
            &[
                "in -> 0: true => 0, true",
                step,
                &format!("0 -> out: {query}"),
            ],
        );
        assert_eq!(decide(&mut system, Effort::Full), expected);
    }
}

#[test]
fn many_branches_in_a_row_are_not_tried_path_by_path() {
    let name = |at: u32| char::from_u32('一' as u32 + at).unwrap();
    let branch = |at: u32| {
        let [x, y, u, v] = [0, 1, 2, 3].map(|offset: u32| name(2 * at + offset));
        format!("({u} == {x} + 1 && {v} == {y} || {u} == {x} && {v} == {y} + 1)")
    };
    let body: Vec<String> = (0..60).map(branch).collect();
    let step = format!(
        "{} == x && {} == y && {} => {}, {}",
        name(0),
        name(1),
        body.join(" && "),
        name(120),
        name(121)
    );
    let mut system = single_loop(&step, "x + y == 90 || x < 0");
    assert!(matches!(
        solve(&mut system, Effort::Brief, &Deadline::default()),
        Solution::Safe(_)
    ));
}

/// Safe, but only because `y` is a square.
fn beyond_linear() -> System {
    let clauses = [
        "in -> 0: true => 0, 0",
        "0 -> 0: true => x + 1, y + 2 * x + 1",
        "0 -> 1: true => x, y",
        "1 -> 1: x > 0 => x - 1, y - 2 * x + 1",
        "1 -> out: x == 0 && y != 0",
        "1 -> out: x < 0",
    ];
    system("x, y", &clauses)
}

#[test]
fn unknown_lists_only_the_queries_left_open() {
    let mut system = beyond_linear();
    let solution = solve(&mut system, Effort::Brief, &Deadline::default());
    assert_eq!(verdict(&mut system, &solution), Verdict::Unknown);
    assert!(matches!(solution, Solution::Unknown { open_queries, .. } if open_queries == [4]));
}

#[test]
fn a_passed_deadline_ends_the_search() {
    let (mut system, deadline) = (beyond_linear(), Deadline::default());
    deadline.cancel();
    let solution = solve(&mut system, Effort::Full, &deadline);
    assert_eq!(verdict(&mut system, &solution), Verdict::Unknown);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let mut system = beyond_linear();
        let solution = pool.install(|| solve(&mut system, Effort::Brief, &Deadline::default()));
        let nodes: Vec<_> = (0..system.terms.count() as u32)
            .map(|at| system.terms.node(Term(at)).clone())
            .collect();
        (format!("{solution:?}"), nodes)
    });
    assert_eq!(one, three);
}

#[test]
fn minimize_keeps_only_what_the_proof_needs() {
    let mut system = single_loop("x < 100 => x + 1, y + 2", "y > 200");
    let long = term(
        &mut system.terms,
        "x >= 0 && y == 2 * x && (x <= 100 || x == -5) && y % 2 == 0",
    );
    let short = minimize(&mut system, &[long], &Deadline::default());
    assert_eq!(short, [term(&mut system.terms, "y == 2 * x && x <= 100")]);
}
