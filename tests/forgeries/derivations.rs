//! Derivations that differ from the one that the rules give.

use crate::forge::*;
use pts_certs::bundle::Bundle;
use pts_certs::derivation::{Evidence, Instance, Rule, Step};
use pts_certs::proof::Proof;
use pts_certs::{Node, Sort, Term};
use pts_kernel::Class;
use std::ops::Range;

/// The positions of the subtree whose root is at `root`.
fn subtree(nodes: &[Step], root: usize) -> Range<usize> {
    let (mut start, mut wanted) = (root, nodes[root].premises);
    while wanted > 0 {
        start -= 1;
        wanted = wanted - 1 + nodes[start].premises;
    }
    start..root + 1
}

fn parent(nodes: &[Step], child: usize) -> Option<usize> {
    (child + 1..nodes.len()).find(|&later| subtree(nodes, later).start <= child)
}

/// Each leaves a well-formed tree, but for the first three.
const EDITS: [fn(&mut Vec<Step>, usize); 7] = [
    |nodes, at| drop(nodes.remove(at)),
    |nodes, at| nodes.insert(at, nodes[at].clone()),
    |nodes, at| nodes[at].premises += 1,
    |nodes, at| {
        let next = Rule::ALL
            .iter()
            .cycle()
            .skip_while(|&&rule| rule != nodes[at].rule);
        nodes[at].rule = next.copied().nth(1).unwrap();
    },
    |nodes, at| {
        nodes[at].evidence = match nodes[at].evidence {
            Evidence::None => Evidence::Invariant(Term(0)),
            _ => Evidence::None,
        }
    },
    |nodes, at| {
        let premise = subtree(nodes, at);
        parent(nodes, at).inspect(|&parent| nodes[parent].premises -= 1);
        nodes.drain(premise);
    },
    |nodes, at| {
        let premise = subtree(nodes, at);
        parent(nodes, at).inspect(|&parent| nodes[parent].premises += 1);
        nodes.splice(at + 1..at + 1, nodes[premise].to_vec());
    },
];

/// Applies each edit to the node, none of which the kernel may pass.
#[track_caller]
pub fn assert_node_is_needed(bundle: &Bundle, section: usize, at: usize) {
    for (number, edit) in EDITS.iter().enumerate() {
        let is_allowed = match bundle.sections[section].nodes[at].rule {
            // A lemma may be proved twice, or be left out if another does its work.
            Rule::Lemma => number == 1 || number >= 5,
            // Without these more is opened, and the same proofs may serve.
            Rule::Shallow | Rule::Sealed => number == 5,
            _ => false,
        };
        if !is_allowed {
            let forged = changed(bundle, |it| edit(&mut it.sections[section].nodes, at));
            refuses(&forged, Class::Derivation, "");
        }
    }
}

#[test]
fn a_node_premise_or_branch_left_out_repeated_or_altered() {
    let mut random = fastrand::Rng::with_seed(1);
    for (_, bundle) in VERIFIED.iter() {
        for _ in 0..trials(2) {
            let section = random.usize(..bundle.sections.len());
            let at = random.usize(..bundle.sections[section].nodes.len());
            assert_node_is_needed(bundle, section, at);
        }
    }
}

#[test]
fn two_branches_swapped() {
    let text = "method void f(int x) { if (x > 0) { assert x >= 1; } else { assert x <= 0; } }";
    let forged = changed(&certify(text), |bundle| {
        let at = position(bundle, Rule::If);
        nodes(bundle)[..at].rotate_left(at / 2);
    });
    refuses(&forged, Class::Derivation, "not in force");
}

#[test]
fn a_method_left_out_repeated_swapped_or_misnamed() {
    let bundle = certify("state S { method void f() {} } method void g() { method void h() {} }");
    let names: Vec<_> = bundle.sections.iter().map(|it| it.name.as_str()).collect();
    assert_eq!(names, ["S", "S.f", "g", "h"]);
    for at in 0..4 {
        let edits: [&dyn Fn(&mut Bundle); 5] = [
            &|it| drop(it.sections.remove(at)),
            &|it| it.sections.insert(at, it.sections[at].clone()),
            &|it| it.sections.swap(at, (at + 1) % 4),
            &|it| it.sections[at].name.push('\''),
            &|it| it.sections[at].file += 1,
        ];
        for edit in edits {
            refuses(&changed(&bundle, edit), Class::Derivation, "section");
        }
    }
}

#[test]
fn a_weaker_obligation() {
    let bundle = certify("method void f(int x) requires x >= 1 { assert x >= 0; }");
    let forged = reworded(&bundle, "x >= 0", "x >= 2");
    let rejection = refuses(&forged, Class::Derivation, "does not prove its goal");
    let explanation = "main.pts:1: the node does not prove its goal
  method: f
  rule: T-holds
  expected: (<= 2 x0)
  found: (<= 0 x0)";
    assert_eq!(rejection.to_string(), explanation);
}

#[test]
fn a_hypothesis_from_another_branch() {
    let bundle = certify("method void f(int x) { if (x >= 1) { assert x >= 0; } }");
    refuses(
        &reworded(&bundle, "x >= 1", "x < 1"),
        Class::Derivation,
        "not in force",
    );

    // The hypothesis was in force a moment ago, on the path that has just ended.
    let bundle = certify(
        "method void f(int x) { if (*) { assume x >= 1; assert x >= 0; } else { assume x >= 1 && true; assert x >= 0; } }",
    );
    refuses(
        &reworded(&bundle, "x >= 1 && true", "true"),
        Class::Derivation,
        "not in force",
    );
}

#[test]
fn a_hypothesis_from_one_side_of_a_join() {
    let bundle =
        certify("method void f(int x) requires x >= 1 { if (*) { assume true; } assert x >= 0; }");
    let forged = reworded(&reworded(&bundle, "requires x >= 1", ""), "true", "x >= 1");
    refuses(&forged, Class::Derivation, "not in force");
}

#[test]
fn a_hypothesis_from_later_on() {
    let bundle = certify("method void f(int x) { assume x >= 1; assert x >= 0; assume true; }");
    let forged = reworded(
        &bundle,
        "x >= 1; assert x >= 0; assume true",
        "true; assert x >= 0; assume x >= 1",
    );
    refuses(&forged, Class::Derivation, "not in force");
}

#[test]
fn a_hypothesis_from_before_an_assignment() {
    let bundle = certify(
        "method void f(int x) requires x >= 1 { var y = x; var z = x; z = *; assert y >= 0; }",
    );
    let forged = reworded(&bundle, "z = *", "y = *");
    refuses(&forged, Class::Derivation, "does not prove its goal");
    let renamed = changed(&forged, |it| instance(it, Rule::Holds).variables = vec![1]);
    refuses(&renamed, Class::Derivation, "not in force");
}

#[test]
fn a_hypothesis_from_before_a_loop() {
    let text = "method void f(int x) requires x >= 1 { var y = x; var z = x; while (*) { z = 0; } assert y >= 0; }";
    let forged = reworded(&certify(text), "z = 0", "y = 0");
    refuses(&forged, Class::Derivation, "does not prove its goal");
}

#[test]
fn an_instance_that_fits_no_obligation() {
    let bundle =
        certify("method void f(int x, bool b) requires x >= 1 { assert x >= 0; var y = *; }");
    let refused = |change: fn(&mut Instance), words| {
        let forged = changed(&bundle, |it| change(instance(it, Rule::Holds)));
        refuses(&forged, Class::Derivation, words);
    };
    refused(|it| it.obligation += 1, "fits no obligation");
    refused(|it| it.variables.clear(), "fits no obligation");
    refused(|it| it.variables.push(0), "fits no obligation");
    refused(|it| it.variables[0] = 1, "none of its sort");
    refused(|it| it.variables[0] = 2, "none of its sort");
    refused(|it| it.variables[0] = u32::MAX - 1, "none of its sort");
}

#[test]
fn an_obligation_that_no_node_names() {
    let bundle = certify("method void f(int x) requires x >= 1 { assert x >= 0; }");
    let forged = changed(&bundle, |it| it.obligations.push(it.obligations[0].clone()));
    refuses(&forged, Class::Bundle, "no node names");
}

/// `assert false` from a lemma `false`, whose obligation is `lemma`.
fn with_false_lemma(hypotheses: &[u32]) -> Bundle {
    let bundle = reworded(
        &certify("method void f() { assert true; }"),
        "true",
        "false",
    );
    let falsity = |hypotheses| {
        record(
            vec![Node::Bool(false)],
            hypotheses,
            0,
            Some(Proof::default()),
        )
    };
    let mut forged = citing(&bundle, Rule::Holds, falsity(&[0]), &[]);
    forged.obligations.push(falsity(hypotheses));
    let mut lemma = nodes(&mut forged)[0].clone();
    lemma.rule = Rule::Lemma;
    nodes(&mut forged)[0].premises = 1;
    nodes(&mut forged).insert(0, lemma);
    instance(&mut forged, Rule::Lemma).obligation = 1;
    forged
}

#[test]
fn a_lemma_that_does_not_hold() {
    refuses(&with_false_lemma(&[]), Class::Proof, "a proof is wrong");
    refuses(&with_false_lemma(&[0]), Class::Derivation, "not in force");
    let unsupported = changed(&with_false_lemma(&[]), |it| {
        nodes(it)[0].evidence = Evidence::None
    });
    refuses(&unsupported, Class::Derivation, "names no obligation");
}

const COUNTING: &str = "method void f(int n) requires n >= 0 {
  var i = 0;
  while (i < n) { i += 1; var later = *; }
  assert i == n;
}";

#[test]
fn an_invariant_that_does_not_hold() {
    let bundle = certify(COUNTING);
    refuses(
        &reworded(&bundle, "i = 0", "i = 1"),
        Class::Derivation,
        "T-inductive",
    );
    refuses(
        &reworded(&bundle, "i += 1", "i += 2"),
        Class::Derivation,
        "T-inductive",
    );
}

#[test]
fn a_hint_that_is_no_formula_over_the_variables_so_far() {
    let hinting = |terms: Vec<Node>, root: u32| {
        changed(&certify(COUNTING), |it| {
            it.sections[0].terms = terms;
            let at = position(it, Rule::Hint);
            nodes(it)[at].evidence = Evidence::Invariant(Term(root));
            nodes(it).retain(|step| {
                step.rule != Rule::Hint || step.evidence == Evidence::Invariant(Term(root))
            });
        })
    };
    let positive = |operand| vec![number(0), operand, Node::Le(Term(0), Term(1))];
    let refused = |terms, root| {
        refuses(
            &hinting(terms, root),
            Class::Derivation,
            "a hint is no formula",
        )
    };
    refused(positive(Node::Var(Sort::Int, 2)), 2);
    refused(positive(Node::Var(Sort::Int, u32::MAX - 1)), 2);
    refused(positive(Node::Bound(0)), 2);
    refused(positive(Node::Var(Sort::Int, 1)), 1);
    refused(positive(Node::Var(Sort::Int, 1)), 3);
    refuses(
        &hinting(vec![Node::Not(Term(0))], 0),
        Class::Bundle,
        "does not come before",
    );
}
