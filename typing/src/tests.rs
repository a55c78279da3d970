//! The rules alone, without a prover: which goals they state, and how much they make.

use crate::{Context, Declaration, Derivation, Inputs, Shortcuts, derive, horn};

use pts_certs::derivation::Rule;
use pts_certs::obligation::Formula;
use pts_certs::{Term, Terms};

/// Does `work` on the last method of `text`.
fn with_method<T>(
    text: &str,
    shortcuts: Shortcuts,
    work: impl FnOnce(&Context, Declaration) -> T,
) -> T {
    let loaded = pts_front::load_text("a.pts", text);
    let errors = Vec::from_iter(loaded.diagnostics.iter().filter(|it| it.is_error()));
    assert!(errors.is_empty(), "{errors:#?}");
    let context = Context::taking(shortcuts, loaded.program.as_ref().unwrap(), &loaded.sources);
    work(&context, *context.declarations().last().unwrap())
}

fn derived(text: &str, shortcuts: Shortcuts) -> Derivation {
    with_method(text, shortcuts, |context, method| {
        derive(context, method, Inputs::default())
    })
}

fn shown(terms: &Terms, term: Term) -> String {
    let earlier = (0..=term.0).map(|it| terms.node(Term(it)).clone());
    Formula(&Vec::from_iter(earlier), term).to_string()
}

fn goals(derivation: &Derivation) -> Vec<String> {
    let goals = derivation.goals.iter();
    Vec::from_iter(goals.map(|it| {
        format!(
            "{}: {}",
            it.rule.name(),
            shown(&derivation.terms, it.formula)
        )
    }))
}

/// Those in force at the last goal, newest first.
fn facts(derivation: &Derivation) -> Vec<String> {
    let at = derivation.goals.last().unwrap().at;
    let formulas = derivation.facts.formulas(at, Default::default());
    Vec::from_iter(formulas.into_iter().map(|it| shown(&derivation.terms, it)))
}

const COUNTER: &str = "state C { type N : Pi (n | n >= 0) -> C; final n == 0;
    extern method void add(int k)[unique N(m, m + k >= 0) >> unique N(m + k)]; }";

#[test]
fn a_conjunction_and_a_chain_give_one_goal_for_each_part() {
    let text = "method void f(int a, bool p) { assert p && 0 <= a < 9; }";
    assert_eq!(
        goals(&derived(text, Shortcuts::WhereLarge)),
        [
            "T-holds: p1",
            "T-holds: (<= 0 x0)",
            "T-holds: (not (<= 9 x0))"
        ]
    );
}

#[test]
fn calls_add_up_to_one_term_and_the_end_of_the_scope_drops_the_object() {
    let text =
        format!("{COUNTER} method void f(int a) {{ var c = new C(0); c.add(a); c.add(2); }}");
    assert_eq!(
        goals(&derived(&text, Shortcuts::WhereLarge)),
        [
            "T-Pts-C: (<= 0 0)",
            "T-Sub-DepTerm: (<= 0 x0)",
            "T-Sub-DepTerm: (<= 0 (+ x0 2))",
            "T-finished: (= (+ x0 2) 0)"
        ]
    );
}

#[test]
fn a_join_is_one_fact_or_else_defines_each_variable_by_a_selector() {
    let text = "method void f() { var x = 1; if (*) { x = 2; } assert x > 0; }";
    assert_eq!(
        facts(&derived(text, Shortcuts::WhereLarge)),
        ["(or (= x0 2) (= x0 1))"]
    );
    assert_eq!(
        facts(&derived(text, Shortcuts::Everywhere)),
        ["(= x1 (ite (<= x0 0) 2 1))", "(or (= x0 0) (= x0 1))"]
    );
}

const LOOP: &str = "method void f(int a) { var i = 0; while (i < a) { i++; } assert i >= 0; }";

#[test]
fn a_loop_is_one_predicate_with_a_clause_for_each_way_in_and_for_each_goal() {
    let (predicates, clauses) = horn::constraints(&mut derived(LOOP, Shortcuts::WhereLarge), &[0]);
    // The counter, and the bound that is carried from before the loop.
    assert_eq!(
        Vec::from_iter(predicates.iter().map(|it| it.parameters.len())),
        [2]
    );
    let ends = clauses
        .iter()
        .map(|it| (it.source, it.target.is_some(), it.goal));
    assert_eq!(
        Vec::from_iter(ends),
        [
            (None, true, None),
            (Some(0), true, None),
            (Some(0), false, Some(0))
        ]
    );
}

#[test]
fn a_hint_is_proved_on_each_way_in_and_changes_no_number() {
    let hinted = with_method(LOOP, Shortcuts::WhereLarge, |context, method| {
        let bare = derive(context, method, Inputs::default());
        let (hints, terms) = (&[vec![bare.goals[0].formula]], bare.terms);
        derive(context, method, Inputs { terms, hints })
    });
    assert_eq!(
        goals(&hinted),
        [
            "T-inductive: (<= 0 0)",
            "T-inductive: (<= 0 (+ x1 1))",
            "T-holds: (<= 0 x1)"
        ]
    );
}

/// A tree with `kinds` of node, and a method of the last that calls its child's.
fn visitor(kinds: usize) -> String {
    let node = |at| {
        format!(
            "state N{at} case of T {{ var unique T c{at}; method void go()[unique N{at}] {{ this.c{at}.go(); }} }}"
        )
    };
    format!("state T; {}", String::from_iter((0..kinds).map(node)))
}

#[test]
fn a_method_of_a_wide_tree_costs_the_same_however_wide() {
    let [narrower, wider] = [20, 200].map(|kinds| {
        let derivation = derived(&visitor(kinds), Shortcuts::WhereLarge);
        (derivation.nodes.len(), derivation.facts.list.len())
    });
    assert_eq!(narrower, wider);
}

#[test]
fn a_small_program_takes_no_shortcut() {
    let takes_some = |shortcuts| {
        let nodes = derived(&visitor(4), shortcuts).nodes;
        nodes
            .iter()
            .any(|node| node.rule.version() > Rule::Lemma.version())
    };
    assert_eq!(
        [Shortcuts::WhereLarge, Shortcuts::Everywhere].map(takes_some),
        [false, true]
    );
}

#[test]
fn a_different_header_splits_a_run_of_declarations() {
    let text = visitor(20).replace("[unique N7]", "[unique N7] requires true");
    let bounds = derived(&text, Shortcuts::WhereLarge).numbers.pop();
    assert_eq!(bounds, Some(vec![0, 6, 7, 7, 8, 19]));
}

#[test]
fn a_long_walk_stops_when_it_is_told_to() {
    let text = format!(
        "method void f(int a) {{ {} }}",
        "assert a > 0;".repeat(3_000)
    );
    let goals = [false, true].map(|must_stop| {
        with_method(&text, Shortcuts::WhereLarge, |context, method| {
            let count = |context: &Context| derive(context, method, Inputs::default()).goals.len();
            context.unless_stopped(&|| must_stop, count)
        })
    });
    assert_eq!(goals, [Some(3_000), None]);
}
