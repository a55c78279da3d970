//! Looking deeper into objects than the rules do.
//!
//! The rules open only the fields that a method names. So they do not see that an object with
//! certain indices cannot exist, if the reason is an invariant some fields down.

use crate::context::Context;
use crate::derivation::Derivation;
use crate::facts::FactId;
use crate::value::{Object, Value};
use crate::walker::Walker;
use crate::{Contradict, Inputs};
use pts_certs::{Int, Term};
use pts_front::program::{FieldId, Method, MethodId, TreeId, VarId};
use std::collections::BTreeSet;
use std::rc::Rc;

const MOST_IN_AN_OUTCOME: usize = 256;
const MOST_IN_ARGUMENTS: usize = 1024;
const MOST_BELOW_A_PLACE: usize = 64;

struct Opened {
    object: Rc<Object>,
    /// That each owner on the way has the field.
    guard: Term,
    /// From its root.
    path: Vec<FieldId>,
    /// The point at which it had been opened.
    at: FactId,
}

struct Descent {
    /// Level by level.
    opened: Vec<Opened>,
    /// The depth of the first object that was left closed, if one was.
    cut_at: Option<usize>,
}

impl Walker<'_> {
    /// Opens `roots`, and up to `most` objects that lie at most `depth` fields below them.
    fn descend(&mut self, roots: Vec<Rc<Object>>, depth: usize, most: usize) -> Descent {
        let mut opened = Vec::new();
        for root in roots {
            opened.push(self.opened(root, Term::TRUE, Vec::new()));
        }
        let mut next = 0;
        while let Some(owner) = opened.get(next) {
            let (object, guard, path) = (owner.object.clone(), owner.guard, owner.path.clone());
            for (field, value) in &object.fields {
                let Value::Object(inner) = value else {
                    continue;
                };
                if path.len() >= depth || opened.len() >= most {
                    let cut_at = Some(path.len() + 1);
                    return Descent { opened, cut_at };
                }
                let guard = self.guard_with_field(guard, &object, *field);
                opened.push(self.opened(inner.clone(), guard, [&path[..], &[*field]].concat()));
            }
            next += 1;
        }
        Descent {
            opened,
            cut_at: None,
        }
    }

    fn opened(&mut self, object: Rc<Object>, guard: Term, path: Vec<FieldId>) -> Opened {
        Opened {
            object: self.open(object, guard),
            guard,
            path,
            at: self.at,
        }
    }

    fn objects_in(&self, variables: impl Iterator<Item = VarId>) -> Vec<Rc<Object>> {
        let object = |variable| match self.env.get(variable) {
            Value::Object(object) => Some(object),
            _ => None,
        };
        variables.filter_map(object).collect()
    }
}

/// The claim that every legal call of an `extern` has an outcome that is whole some way down.
pub struct DeepOutcome {
    /// It is [`crate::explained`], and its last goal is the claim.
    pub derivation: Derivation,
    /// The fields at which the deepest objects lie.
    pub deepest: Vec<FieldId>,
    /// A greater depth would claim no more.
    pub is_exhaustive: bool,
}

/// The trees that an outcome of `method` can hold and that have object fields, which the rules leave closed.
pub fn nested_trees(context: &Context, method: &Method) -> BTreeSet<TreeId> {
    let program = context.program;
    let handed_back = method.parameters.iter().filter(|it| it.is_handed_back());
    let types = (handed_back.flat_map(|it| &it.object))
        .chain(method.result.iter().flat_map(|it| &it.object));
    let (mut pending, mut found) = (Vec::from_iter(types.map(|it| it.tree)), BTreeSet::new());
    while let Some(tree) = pending.pop() {
        let fields = program[tree].fields.iter();
        let mut inner = fields.flat_map(|&field| &program[field].object).peekable();
        if inner.peek().is_some() && found.insert(tree) {
            pending.extend(inner.map(|it| it.tree));
        }
    }
    found
}

/// Whether each object of `tree` that can be whole down to `depth` can be so one field further.
/// If that holds of all the [`nested_trees`], then by induction no greater depth shows anything new.
pub fn settles_at(
    context: &Context,
    tree: TreeId,
    depth: usize,
    contradict: &mut Contradict,
) -> bool {
    let mut walker = Walker::new(context, Inputs::default());
    let object = walker.fresh_object(context.program[tree].root);
    walker.assume_standing_facts(&object, Term::TRUE);
    let twin = Rc::new(walker.closed_object(tree, object.leaf, object.indices.clone()));
    walker.descend(vec![object], depth, MOST_IN_AN_OUTCOME);
    let mut is_cut_short = false;
    let goes_further = walker.is_possible(|walker| {
        let descent = walker.descend(vec![twin], depth + 1, MOST_IN_AN_OUTCOME);
        is_cut_short = descent.cut_at.is_some_and(|cut| cut <= depth + 1);
    });
    let mut stuck = walker.out.facts.formulas(walker.at, FactId::default());
    stuck.push(walker.terms().not(goes_further));
    !is_cut_short && contradict(&walker.out.terms, &stuck)
}

pub fn deep_outcome(context: &Context, method: MethodId, depth: usize) -> DeepOutcome {
    let method = &context.program[method];
    let mut walker = Walker::new(context, Inputs::default());
    (walker.explain, walker.method, walker.site) = (true, Some(method), method.span);
    walker.assume_precondition(method);
    // An outcome may be a part of an argument, so more has to be known of the arguments.
    let arguments = walker.objects_in(method.parameters.iter().map(|it| it.variable));
    let known = walker.descend(arguments, 2 * depth + 2, MOST_IN_ARGUMENTS);
    let reach = known.cut_at.map_or(depth, |cut| depth.min(cut / 2));
    let (mut deepest, mut is_exhaustive) = (Vec::new(), false);
    walker.t_has_outcome(method, |walker| {
        walker.assume_outcome(method);
        let handed_back = method.parameters.iter().filter(|it| it.is_handed_back());
        let result = method.result.iter().map(|it| it.variable);
        let roots = walker.objects_in(handed_back.map(|it| it.variable).chain(result));
        let Descent { opened, cut_at } = walker.descend(roots, reach, MOST_IN_AN_OUTCOME);
        is_exhaustive = reach < depth || cut_at.is_none_or(|cut| cut <= reach);
        deepest.extend(opened.iter().rev().filter_map(|it| it.path.last()));
    });
    DeepOutcome {
        derivation: walker.finish(),
        deepest,
        is_exhaustive,
    }
}

/// If no whole object has this leaf and these indices, the path to the field that shows it.
pub(crate) fn impossible_field(
    context: &Context,
    tree: TreeId,
    (leaf, indices): (Int, Vec<Int>),
    contradict: &mut Contradict,
) -> Option<Vec<FieldId>> {
    let mut walker = Walker::new(context, Inputs::default());
    let leaf = walker.terms().int(leaf);
    let indices = indices.into_iter().map(|it| walker.terms().int(it));
    let indices = indices.collect();
    let root = Rc::new(walker.closed_object(tree, leaf, indices));
    let descent = walker.descend(vec![root], usize::MAX, MOST_BELOW_A_PLACE);
    let Derivation { terms, facts, .. } = &walker.out;
    let possible = descent
        .opened
        .partition_point(|it| !contradict(terms, &facts.formulas(it.at, FactId::default())));
    descent.opened.into_iter().nth(possible).map(|it| it.path)
}
