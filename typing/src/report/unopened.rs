//! Counterexamples that break the invariant of a field which the method never names.

use super::reading::Reading;
use super::{Doubt, outside};
use crate::context::Context;
use crate::vacuity::impossible_field;
use crate::value::Value;
use crate::{Contradict, variables_of};
use pts_certs::Term;
use pts_front::program::FieldId;
use std::collections::BTreeSet;

const MOST_PLACES: usize = 16;

/// `places` are in scope where `reading` was taken, and `needed` are the variables that matter.
pub(super) fn unopened_field(
    context: &Context,
    places: &[(String, Value)],
    reading: Reading,
    needed: &BTreeSet<Term>,
    contradict: &mut Contradict,
) -> Option<Doubt> {
    let root = |text: &str| text.split('.').next().map(str::to_owned);
    let matters = |value: &Value| !variables_of(reading.terms, outside(value)).is_disjoint(needed);
    let roots = places.iter().filter(|(_, value)| matters(value));
    let roots = BTreeSet::from_iter(roots.map(|(text, _)| root(text)));
    let whole = places.iter().filter_map(|(text, value)| match value {
        Value::Object(object) if !object.dirty && roots.contains(&root(text)) => {
            Some((text, object))
        }
        _ => None,
    });
    let (text, path) = whole.take(MOST_PLACES).find_map(|(text, object)| {
        let path = impossible_field(context, object.tree, reading.typestate(object)?, contradict)?;
        Some((text, path))
    })?;
    Some(doubt(context, text, &path))
}

fn doubt(context: &Context, place: &str, path: &[FieldId]) -> Doubt {
    let program = context.program;
    let names = path.iter().map(|&field| program[field].name.as_str());
    let place = Vec::from_iter([place].into_iter().chain(names)).join(".");
    let declared = |&field: &FieldId| (program[field].span, format!("`{place}` was not opened"));
    let related = Vec::from_iter(path.last().map(declared));
    Doubt {
        is_certain: true,
        related,
        note: format!(
            "no run has these values: they break the invariants of `{place}`, but a proof opens only the fields that its method names"
        ),
        help: format!(
            "read something of `{place}` in this method, or repeat what you need of it in an `invariant` of its owner"
        ),
    }
}
