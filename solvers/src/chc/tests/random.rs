//! Seeded random problems, whose answers are checked and compared with z3's.
//!
//! `PTS_TRIALS` sets how many there are.

use super::check::checked;
use super::{problem, script};
use crate::budget::Deadline;
use crate::chc::solve;
use crate::reach::Effort;
use fastrand::Rng;
use std::io::{Seek, Write};
use std::process::Command;

struct Generator {
    random: Rng,
    /// For each parameter of each predicate, whether it is a Boolean.
    predicates: Vec<Vec<bool>>,
}

impl Generator {
    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.random.usize(..options.len())]
    }

    fn variable(&mut self) -> String {
        self.pick(&["x", "x", "y", "y", "z", "u"]).into()
    }

    fn number(&mut self, depth: u32) -> String {
        match self.random.u32(..if depth == 0 { 6 } else { 13 }) {
            0..4 => self.variable(),
            4 | 5 => self.pick(&["0", "0", "1", "2", "5", "30", "(- 1)"]).into(),
            6..10 => format!(
                "({} {} {})",
                self.pick(&["+", "+", "-"]),
                self.variable(),
                self.number(0)
            ),
            10 => format!("(* 2 {})", self.variable()),
            11 => format!("({} {} 3)", self.pick(&["div", "mod"]), self.number(0)),
            _ => format!(
                "(ite {} {} {})",
                self.formula(0),
                self.number(depth - 1),
                self.number(0)
            ),
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        match self.random.u32(..if depth == 0 { 5 } else { 9 }) {
            0 => self.pick(&["a", "b", "(not a)"]).into(),
            1..5 => {
                let relation = self.pick(&["=", "=", "<=", "<", ">", "distinct"]);
                format!("({relation} {} {})", self.variable(), self.number(depth))
            }
            5 => {
                let (test, defined) = (self.formula(0), self.variable());
                let (then, otherwise) = (self.number(1), self.number(0));
                format!(
                    "(and (=> {test} (= {defined} {then})) (or {test} (= {defined} {otherwise})))"
                )
            }
            _ => {
                let connective = self.pick(&["or", "=>", "=", "and"]);
                format!(
                    "({connective} {} {})",
                    self.formula(depth - 1),
                    self.formula(0)
                )
            }
        }
    }

    fn atom(&mut self, predicate: usize, depth: u32) -> String {
        let sorts = self.predicates[predicate].clone();
        let argument = |is_boolean| match (is_boolean, depth) {
            (true, 0) => self.pick(&["a", "b", "true"]).into(),
            (true, _) => self.formula(0),
            (false, 0) if self.random.u32(..5) > 0 => self.variable(),
            (false, _) => self.number(1),
        };
        let arguments: Vec<String> = sorts.into_iter().map(argument).collect();
        format!("(P{predicate} {})", arguments.join(" "))
    }

    /// With `atoms` predicates in its body.
    fn rule(&mut self, atoms: usize, head: Option<usize>) -> String {
        let mut body = Vec::new();
        for _ in 0..atoms {
            let predicate = self.random.usize(..self.predicates.len());
            body.push(self.atom(predicate, 0));
        }
        let conditions = self.random.usize(..3) + usize::from(head.is_none());
        body.extend((0..conditions).map(|_| self.formula(1)));
        if atoms == 0 {
            body.push("(<= 0 x 2) (= y 0) (= z 1) (= u x)".into());
        }
        let head = head.map_or("false".into(), |it| self.atom(it, 1));
        format!("{} => {head}", body.join(" "))
    }
}

fn random_script(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let count = random.usize(1..5);
    let mut sorts = |_| {
        (0..random.usize(1..4))
            .map(|_| random.u32(..5) == 0)
            .collect()
    };
    let predicates: Vec<Vec<bool>> = (0..count).map(&mut sorts).collect();
    let declare = |(number, sorts): (usize, &Vec<bool>)| {
        let names = sorts.iter().map(|&it| if it { " Bool" } else { " Int" });
        format!("P{number}{}", names.collect::<String>())
    };
    let declared: Vec<String> = predicates.iter().enumerate().map(declare).collect();
    let mut generator = Generator { random, predicates };
    let mut rules = Vec::new();
    for head in (0..count).map(Some).chain([None]) {
        for position in 0..generator.random.usize(1..4) {
            let is_fact = position == 0 && head.is_some_and(|it| it % 3 != 2);
            let atoms = generator.random.usize(usize::from(head.is_none())..3);
            rules.push(generator.rule(if is_fact { 0 } else { atoms }, head));
        }
    }
    script(&declared, &rules)
}

fn answer_of_z3(text: &str) -> String {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(text.as_bytes()).unwrap();
    input.rewind().unwrap();
    let output = Command::new("z3")
        .args(["-in", "-T:1"])
        .stdin(input)
        .output();
    let output = output.expect("this test needs z3");
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

#[test]
fn random_problems_have_checked_answers_that_agree_with_z3() {
    let trials = std::env::var("PTS_TRIALS").map_or(120, |it| it.parse().unwrap());
    let (mut verdicts, mut compared) = (Vec::new(), 0);
    for seed in 0..trials {
        let text = random_script(seed);
        println!("; seed {seed}\n{text}");
        let mut problem = problem(&text);
        let answer = solve(&mut problem, Effort::Brief, &Deadline::default());
        let verdict = checked(&mut problem, &answer);
        verdicts.push(verdict);
        if verdict != "unknown" && seed % 4 == 0 {
            let theirs = answer_of_z3(&text);
            if ["sat", "unsat"].contains(&&*theirs) {
                assert_eq!(verdict, theirs);
                compared += 1;
            }
        }
    }
    let share =
        |verdict| 100 * verdicts.iter().filter(|&&it| it == verdict).count() / verdicts.len();
    let shares = ["sat", "unsat", "unknown"].map(share);
    println!("percent sat, unsat and unknown: {shares:?}; compared: {compared}");
    assert!(shares[0] > 15 && shares[1] > 15 && shares[2] < 5 && compared > trials / 8);
}
