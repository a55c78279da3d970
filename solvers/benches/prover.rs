//! Times the prover and the proof checker: `cargo bench -p pts-solvers --bench prover`.

use pts_certs::Term;
use pts_solvers::budget::Budget;
use pts_solvers::prove::{Solver, Verdict, prove};
use pts_solvers::smtlib::{Meaning, Script};
use std::hint::black_box;
use std::time::Instant;

/// As in the `pts` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A name, and the hypotheses followed by the goal.
const OBLIGATIONS: &[(&str, &[&str])] = &[
    ("a ground goal", &["(<= 0 3)"]),
    (
        "a chain of two inequalities",
        &["(<= x0 x1)", "(<= x1 x2)", "(<= x0 x2)"],
    ),
    (
        "an equation from six hypotheses",
        &[
            "(>= x0 x1)",
            "(>= x2 0)",
            "(= x3 (+ x0 x2))",
            "(= x4 (+ x1 x2))",
            "(< x5 9)",
            "(= x0 (+ x1 2))",
            "(= x3 (+ x4 2))",
        ],
    ),
    (
        "a join of two branches",
        &[
            "(>= x0 0)",
            "(or (and (> x1 0) (= x2 (+ x0 x1))) (and (<= x1 0) (= x2 x0)))",
            "(>= x2 0)",
        ],
    ),
    (
        "divisibility by 23,468",
        &["(= (mod x0 23468) 0)", "(= (mod (+ x0 46936) 23468) 0)"],
    ),
    (
        "an existential goal",
        &[
            "(>= x0 8)",
            "(exists ((a Int) (b Int)) (and (>= a 0) (>= b 0) (= x0 (+ (* 3 a) (* 5 b)))))",
        ],
    ),
];

const PLACES: usize = 50;

fn read(formulas: impl Iterator<Item = impl std::fmt::Display>) -> (Meaning, Vec<Term>) {
    let declarations = (0..2 * PLACES).map(|number| format!("(declare-const x{number} Int)"));
    let assertions = formulas.map(|formula| format!("(assert {formula})"));
    let text = declarations.chain(assertions).collect::<String>() + "(check-sat)";
    let meaning = Meaning::of(&Script::parse(&text).expect("a script"));
    let formulas = meaning.assertions(0).expect("Presburger formulas");
    (meaning, formulas)
}

/// The mean time of `action` in the best of several rounds, in microseconds.
fn time<T>(mut action: impl FnMut() -> T) -> f64 {
    let mut round = || {
        let start = Instant::now();
        for _ in 0..200 {
            black_box(action());
        }
        start.elapsed().as_secs_f64() * 1e6 / 200.0
    };
    (0..50).map(|_| round()).fold(f64::INFINITY, f64::min)
}

fn obligation(name: &str, formulas: &[&str]) {
    let (Meaning { terms, .. }, mut hypotheses) = read(formulas.iter());
    let goal = hypotheses.pop().expect("a goal");
    let budget = &mut Budget::unlimited();
    let mut search = || prove(&terms, &hypotheses, goal, budget);
    let Ok(Verdict::Proved(proved)) = search() else {
        panic!("{name} is not proved");
    };
    let check = || pts_proof::check(&proved.obligation, &proved.proof, &mut 1_000_000);
    assert_eq!(check(), Ok(()));
    let steps = proved.proof.steps.len();
    println!(
        "{name}: {:.1} µs to prove, {:.1} µs to check, {steps} steps",
        time(search),
        time(check)
    );
}

/// Asks for predecessors of random markings in a Petri net, as invariant inference does.
fn incremental() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut transition = |_| {
        let (from, to) = (rng.usize(..PLACES), rng.usize(..PLACES));
        let update = |place| {
            let change = 1 + usize::from(place == to) - usize::from(place == from);
            format!("(= (+ x{} 1) (+ x{place} {change}))", PLACES + place)
        };
        format!(
            "(and (>= x{from} 1) {})",
            (0..PLACES).map(update).collect::<String>()
        )
    };
    let relation = format!("(or {})", (0..100).map(&mut transition).collect::<String>());
    let bounds = (0..PLACES).map(|place| format!("(<= 0 x{place} 1)"));
    let marked = (0..2 * PLACES).map(|at| format!("(>= x{} {})", PLACES + at / 2, 1 + at % 2));
    let (Meaning { terms, .. }, formulas) = read(bounds.chain([relation]).chain(marked));
    let (asserted, marked) = formulas.split_at(PLACES + 1);
    let (mut solver, budget) = (Solver::new(), &mut Budget::unlimited());
    asserted
        .iter()
        .for_each(|&formula| solver.assert(&terms, formula));
    let each = time(|| {
        solver.check(
            &terms,
            &[(); 3].map(|()| marked[rng.usize(..marked.len())]),
            budget,
        )
    });
    println!("an incremental check, with 100 variables and 100 transitions: {each:.1} µs");
}

fn main() {
    for (name, formulas) in OBLIGATIONS {
        obligation(name, formulas);
    }
    incremental();
}
