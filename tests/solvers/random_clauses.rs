//! Random scripts of Horn clauses, in all the ways to write them, get the answers that z3 gives.
//! `PTS_TRIALS` sets how many.

use crate::stand_ins::scratch;
use crate::support::Ran;
use pts_solvers::budget::Deadline;
use pts_solvers::certify::answer;
use std::process::Command;
use std::time::Duration;

const PREAMBLE: &str = "(set-logic HORN)
(declare-fun p (Int Int) Bool) (declare-fun q (Int Int) Bool) (declare-fun r (Int Bool) Bool)
(define-fun near ((x Int) (z Int)) Bool (<= (- z 1) x (+ z 1)))\n";

struct Writer(fastrand::Rng);

impl Writer {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.0.usize(..options.len())]
    }

    fn number(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.0.bool()) else {
            return self
                .pick(&["x", "y", "z", "|x|", "y", "0", "1", "3", "(- 2)"])
                .into();
        };
        let (a, b) = (self.number(depth), self.number(depth));
        match self.0.u32(..8) {
            0 => format!("(- {a} {b} 1)"),
            1 => format!("(* 2 {a})"),
            2 => format!(
                "({} {a} {})",
                self.pick(&["div", "mod"]),
                self.pick(&["2", "3"])
            ),
            3 => format!("(ite {} {a} {b})", self.formula(depth)),
            4 => format!("(let ((x {a}) (y x)) {b})"),
            _ => format!("(+ {a} {b})"),
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.0.u32(..3) == 0) else {
            let relation = self.pick(&["=", "<", "<=", ">", ">=", "distinct", "near"]);
            return format!("({relation} {} {})", self.number(depth), self.number(depth));
        };
        let connective = self.pick(&["and", "or", "=>", "xor", "="]);
        let middle = self.pick(&["", "b ", "(not b) "]);
        format!(
            "({connective} {} {middle}{})",
            self.formula(depth),
            self.formula(depth)
        )
    }

    fn atom(&mut self) -> String {
        match self.pick(&["p", "q", "r"]) {
            "r" => format!(
                "(r {} {})",
                self.number(1),
                self.pick(&["b", "true", "(< x y)"])
            ),
            name => format!("({name} {} {})", self.number(1), self.number(1)),
        }
    }

    fn clause(&mut self, premises: usize, head: &str) -> String {
        let atoms = Vec::from_iter((0..premises).map(|_| self.atom())).join(" ");
        let bounds = if premises == 0 {
            "(<= 0 x y z 2)"
        } else {
            "true"
        };
        let body = format!("(and {atoms} {bounds} {})", self.formula(2));
        let variables = "((x Int) (y Int) (z Int) (b Bool))";
        match self.0.u32(..4) {
            0 => format!("(assert (forall {variables} (or {head} (not {body}))))\n"),
            1 => format!("(assert (not (exists {variables} (and {body} (not {head})))))\n"),
            _ => format!("(assert (forall {variables} (=> {body} {head})))\n"),
        }
    }

    fn script(&mut self) -> String {
        let mut script = PREAMBLE.to_owned();
        for premises in [0, 0, 1, 1, 2] {
            let head = self.atom();
            script += &self.clause(premises, &head);
        }
        let (premises, head) = (self.0.usize(1..=2), self.formula(1));
        script + &self.clause(premises, &head) + "(check-sat)\n"
    }
}

#[test]
fn random_scripts_get_the_answers_of_z3() {
    let trials = std::env::var("PTS_TRIALS").map_or(40, |it| it.parse().unwrap());
    let (folder, mut agreed) = (scratch(&[]), [0, 0]);
    for seed in 0..trials {
        let script = Writer(fastrand::Rng::with_seed(seed)).script();
        let deadline = Deadline::after(Duration::from_secs(2));
        let solve = || pts_driver::horn::solve("a.smt2", script.clone(), &deadline);
        let solved = pts_driver::on_shared_pool(solve).unwrap();
        let Some(certificate) = &solved.bundle.certificates[0] else {
            let reason = solved.reasons[0].as_ref().unwrap();
            assert!(
                reason.contains("time") || reason.contains("gave up"),
                "{reason}\n{script}"
            );
            continue;
        };
        folder.write("a.smt2", &script);
        let peer = Ran::of(Command::new("z3").arg("-T:1").arg(folder.path("a.smt2"))).out;
        if ["sat", "unsat"].contains(&peer.trim()) {
            assert_eq!(answer(certificate), peer.trim(), "seed {seed}\n{script}");
            agreed[usize::from(peer.trim() == "sat")] += 1;
        }
    }
    assert!(
        agreed.iter().all(|&count| count >= trials / 8),
        "{agreed:?}"
    );
}
