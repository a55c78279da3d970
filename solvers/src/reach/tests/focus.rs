//! Systems that the engines settle only in slices or with a neighbour's lemma, and wide ones.

use super::text::{system, term};
use super::{Verdict, decide};
use crate::budget::{Budget, Deadline};
use crate::horn::{Clause, Predicate, Solution, System};
use crate::reach::machine::Machine;
use crate::reach::pieces::Pieces;
use crate::reach::{Effort, solve};
use pts_certs::{Int, Linear, Sort, Term, Terms};

#[test]
fn a_growing_sum_does_not_hide_an_overflow() {
    let step = "0 -> 0: true => (i + 2147483649) % 4294967296 - 2147483648, (s + i) % 4294967296";
    let mut wrapping = system("i, s", &["in -> 0: true => 0, 0", step, "0 -> out: i < 0"]);
    let Solution::Unsafe(trace) = solve(&mut wrapping, Effort::Brief, &Deadline::default()) else {
        panic!("the overflow is not found");
    };
    assert_eq!(trace.unvalued, [term(&mut wrapping.terms, "s")].into());
}

#[test]
fn a_slice_does_not_drop_a_guard_that_prevents_the_fault() {
    let clauses = [
        "in -> 0: true => 0, 0",
        "0 -> 0: s < 2000000000000 => i + 1, s + i",
        "0 -> out: i > 3000000",
    ];
    assert_ne!(
        decide(&mut system("i, s", &clauses), Effort::Brief),
        Verdict::Unsafe
    );
}

#[test]
fn what_is_written_on_the_outer_loop_is_tried_on_the_inner() {
    let written = "(x / 1000 + y / 777) % 1009 != 5 || x % 1013 == y % 1019";
    let kept = |a: &str, b: &str| written.replace('x', a).replace('y', b);
    let clauses = [
        "in -> 0: true => 0, 0".to_owned(),
        "0 -> 1: u == x && v == y => u, v".to_owned(),
        format!("1 -> 1: {} => u, v", kept("u", "v")),
        "1 -> 0: true => x, y".to_owned(),
        format!("1 -> out: !({written})"),
    ];
    let mut nested = system("x, y", &clauses);
    nested.predicates[0].known = term(&mut nested.terms, written);
    assert_eq!(decide(&mut nested, Effort::Brief), Verdict::Safe);
}

fn successor(terms: &mut Terms, term: Term) -> Term {
    let mut sum = Linear::default();
    sum.add(terms, &Int::ONE, term);
    sum.constant += 1;
    terms.sum(sum)
}

/// All counters rise together. Once the first is positive, a query asks the same of each other.
#[test]
fn many_counters_are_settled_one_by_one() {
    let mut terms = Terms::default();
    let counters: Vec<Term> = (0..300).map(|it| terms.var(Sort::Int, it)).collect();
    let zero = terms.int(0);
    let risen = counters
        .iter()
        .map(|&it| successor(&mut terms, it))
        .collect();
    let step = |source, arguments| Clause {
        source,
        constraint: Term::TRUE,
        target: Some((0, arguments)),
    };
    let mut clauses = vec![step(None, vec![zero; counters.len()]), step(Some(0), risen)];
    for &counter in &counters[1..] {
        let broken = [terms.lt(zero, counters[0]), terms.le(counter, zero)];
        clauses.push(Clause {
            source: Some(0),
            constraint: terms.and(broken),
            target: None,
        });
    }
    let predicates = vec![Predicate {
        parameters: counters,
        known: Term::TRUE,
    }];
    let mut wide = System {
        terms,
        predicates,
        clauses,
    };
    assert_eq!(decide(&mut wide, Effort::Brief), Verdict::Safe);
}

/// As a wide `match` gives it: each path sets its number, and each new value selects by that.
#[test]
fn a_wide_join_has_one_transition_for_each_path() {
    let paths: Vec<String> = (0..60)
        .map(|it| format!("(x >= {it} && s == {it})"))
        .collect();
    let chain = |old: &str| {
        let select = |rest, it| format!("(s <= {it} ? {old} + {it} + 1 : {rest})");
        (0..59).rev().fold(format!("{old} - 1"), select)
    };
    let step = format!(
        "0 -> 0: ({}) && u == {} && v == {} => u, v",
        paths.join(" || "),
        chain("x"),
        chain("y")
    );
    let budget = &mut Budget::unlimited();
    let machine = Machine::new(&system("x, y", &[step]), budget).unwrap();
    let pieces = Pieces::all(&machine, 200_000, budget).unwrap();
    assert_eq!(pieces.map(|it| it.moves.len()), Some(60));
}
