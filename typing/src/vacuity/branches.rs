//! Branches that no path can take.

use crate::context::Context;
use crate::derivation::Derivation;
use crate::facts::{FactId, Origin};
use crate::report::{known_about, on_one_line};
use pts_certs::Term;
use pts_front::diagnostic::{Class, Code, Diagnostic};
use pts_front::program::{Arm, Block, Expr, ExprKind, Match, Method, Pattern, Stmt, StmtKind};
use pts_front::source::Span;
use rustc_hash::FxHashMap;

/// The prover is asked about so many tests of one method.
const MOST_QUESTIONS: usize = 200;

/// The code that each answer to a test leads to, unless it is meant to be dead.
#[derive(Clone, Copy, Default)]
struct Fork {
    if_true: Option<Span>,
    if_false: Option<Span>,
    /// A loop's test marks the way out, and any other the way in.
    is_loop: bool,
}

/// By the span of the test or pattern.
#[derive(Default)]
struct Forks(FxHashMap<Span, Fork>);

/// `rules_out` tells whether a formula contradicts the facts at a point.
pub fn dead_branches(
    context: &Context,
    method: &Method,
    derivation: &Derivation,
    rules_out: &mut dyn FnMut(FactId, Term) -> bool,
) -> Vec<Diagnostic> {
    let mut forks = Forks::default();
    if let Some(body) = &method.body {
        forks.add_block(context, body);
    }
    if forks.0.is_empty() {
        return Vec::new();
    }
    let facts = &derivation.facts;
    let (mut is_dead, mut warnings) = (vec![false; facts.list.len()], Vec::new());
    let mut questions = 0..MOST_QUESTIONS;
    for (id, fact) in (0..).map(FactId).zip(&facts.list) {
        let follows_dead = is_dead[fact.parent.0 as usize];
        is_dead[id.0 as usize] = follows_dead || fact.formula == Term::FALSE;
        let (Origin::Test(test), false) = (fact.origin, follows_dead) else {
            continue;
        };
        let fork = forks.0.get(&test).copied().unwrap_or_default();
        let mut origins = facts
            .climb(id, FactId::default())
            .map(|it| facts[it].origin);
        let mark = origins.find(|origin| *origin != fact.origin);
        let holds = matches!(mark, Some(Origin::Branch(at, _)) if at == test) != fork.is_loop;
        let Some(branch) = (if holds { fork.if_true } else { fork.if_false }) else {
            continue;
        };
        if fact.formula == Term::FALSE
            || questions.next().is_some() && rules_out(fact.parent, fact.formula)
        {
            is_dead[id.0 as usize] = true;
            let known = known_about(derivation, fact.parent, fact.formula, test);
            let explain = |warning: Diagnostic, (span, words)| warning.related(span, words);
            warnings.push(known.into_iter().fold(warning(test, branch), explain));
        }
    }
    warnings
}

fn warning(test: Span, branch: Span) -> Diagnostic {
    let message = "no path can take this branch";
    let warning = Diagnostic::warning(Class::Proof, Code::DeadBranch, branch, message)
        .note("its code is verified whatever it says")
        .help("look for a mistake in the test or in what is known; a branch that is meant to be dead can say `assert false;`");
    match test == branch {
        true => warning.label("this never holds here"),
        false => warning
            .label("never reached")
            .related(test, "this always holds here"),
    }
}

impl Forks {
    fn add_block(&mut self, context: &Context, block: &Block) {
        for (position, statement) in block.statements.iter().enumerate() {
            match &statement.kind {
                StmtKind::If { arms, otherwise } => {
                    let is_written = context.sources.text(otherwise.block.span).starts_with('{');
                    let following = &block.statements[position + 1..];
                    let rest = match following {
                        _ if is_written => unless_meant(&otherwise.block, otherwise.block.span),
                        [next, ..] if arms.iter().all(leaves) && !is_assert_false(next) => {
                            Some(next.span)
                        }
                        _ => None,
                    };
                    self.add_if(arms, rest.map(|span| on_one_line(context.sources, span)));
                }
                StmtKind::Match(cases) => self.add_match(cases),
                StmtKind::While(repeat) => {
                    for test in repeat.test.iter().filter(|test| !is_constant(test)) {
                        let fork = self.0.entry(test.span).or_default();
                        fork.is_loop = true;
                        fork.if_true = unless_meant(&repeat.body.block, test.span);
                    }
                }
                _ => {}
            }
            for inner in statement.blocks() {
                self.add_block(context, inner);
            }
        }
    }

    fn add_if(&mut self, arms: &[Arm], mut rest: Option<Span>) {
        for arm in arms.iter().rev() {
            let own = unless_meant(&arm.branch.block, arm.test.span);
            if !is_constant(&arm.test) {
                let fork = self.0.entry(arm.test.span).or_default();
                (fork.if_true, fork.if_false) = (own, rest);
            }
            rest = own.or(rest);
        }
    }

    /// A `default` is there for what should not happen, so it is never warned of.
    fn add_match(&mut self, cases: &Match) {
        if cases.subject.as_ref().is_some_and(is_constant) {
            return;
        }
        let mut rest = None;
        for case in cases.cases.iter().rev() {
            let own = unless_meant(&case.branch.block, case.span);
            if !matches!(&case.pattern, Pattern::Guard(guard) if is_constant(guard)) {
                let fork = self.0.entry(case.span).or_default();
                (fork.if_true, fork.if_false) = (own, rest);
            }
            rest = own.or(rest).filter(|_| cases.subject.is_some());
        }
    }
}

/// `span`, unless the block has nothing to verify or says that it is dead.
fn unless_meant(block: &Block, span: Span) -> Option<Span> {
    let mut statements = block.statements.iter();
    let first = statements.find(|it| !matches!(it.kind, StmtKind::Print(_)));
    let is_meant = block.statements.is_empty() || first.is_some_and(is_assert_false);
    (!is_meant).then_some(span)
}

fn is_assert_false(statement: &Stmt) -> bool {
    matches!(&statement.kind, StmtKind::Assert(it) if matches!(it.kind, ExprKind::Bool(false)))
}

fn leaves(arm: &Arm) -> bool {
    arm.branch.block.statements.last().is_some_and(|last| {
        matches!(
            last.kind,
            StmtKind::Return { .. } | StmtKind::Break { .. } | StmtKind::Continue { .. }
        )
    })
}

/// A test of constants alone is a switch, which is meant to turn code off.
fn is_constant(test: &Expr) -> bool {
    let mut varies = false;
    test.walk(&mut |part| {
        varies |= matches!(
            part.kind,
            ExprKind::Var(_) | ExprKind::Any(_) | ExprKind::Call(_) | ExprKind::Take(..)
        );
    });
    !varies
}
