//! The words of a report, apart from those of a fault.

use super::balance::Effect;
use crate::class::{Pc, Type};
use crate::expr::Expr;
use crate::model::{Model, SiteId};
use crate::report::{Place, dotted};
use crate::search::Atom;
use crate::translate::{Notes, Translation, simple_name};
use crate::words::Speaker;
use crate::world::{Body, World, signature};
use std::collections::{BTreeMap, BTreeSet};

pub fn place(body: Body, pc: Pc) -> Place {
    let lines = &body.code.lines;
    Place {
        class: body.class.name.to_string(),
        method: body.method.name.to_string(),
        line: lines
            .get(pc as usize)
            .or(lines.first())
            .copied()
            .unwrap_or(0),
    }
}

pub fn place_of(world: &World, translation: &Translation, site: SiteId) -> Place {
    let site = translation.site(site);
    place(world.body(site.method), site.pc)
}

/// "line 12", or "line 40 of Codec.readHeader".
pub fn site(world: &World, translation: &Translation, id: SiteId) -> String {
    let Place {
        class,
        method,
        line,
    } = place_of(world, translation, id);
    let name = format!("{}.{method}", simple_name(&class));
    match (translation.site(id).caller, line) {
        (_, 0) => name,
        (None, _) => format!("line {line}"),
        (Some(_), _) => format!("line {line} of {name}"),
    }
}

/// The first comments of a model: its method, and the classes whose code it holds.
pub fn heading(world: &World, translation: &Translation) -> Vec<String> {
    let root = translation.sites[0].method;
    let body = world.body(root);
    let classes = translation
        .notes
        .followed
        .iter()
        .chain([&root])
        .map(|it| world.body(*it).class);
    let hashes = BTreeSet::from_iter(
        classes.filter_map(|it| Some(format!("{} has the SHA-256 {}", dotted(&it.name), it.hash?))),
    );
    let title = format!(
        "A model of {}.{}{}",
        dotted(&body.class.name),
        body.method.name,
        body.method.descriptor
    );
    [title].into_iter().chain(hashes).collect()
}

/// One phrase for the entry, and one for each place where a value comes from outside.
pub fn condition(
    world: &World,
    translation: &Translation,
    model: &Model,
    atoms: &[Atom],
) -> Vec<String> {
    let mut speaker = Speaker::new(model, world.protocols);
    let mut by_site: BTreeMap<Option<SiteId>, Vec<Expr>> = BTreeMap::new();
    let mut kept = Vec::new();
    for atom in atoms {
        match atom {
            Atom::Entry(formula) => by_site.entry(None).or_default().push(formula.clone()),
            Atom::After(position, formula) => by_site
                .entry(Some(model.step(*position).site))
                .or_default()
                .push(formula.clone()),
            Atom::Keeps(variable) => kept.push(format!(
                "{} stays the same",
                model.variable(*variable).words
            )),
        }
    }
    let phrase = |(place, formulas): (Option<SiteId>, Vec<Expr>)| {
        let formula = speaker.formula(&Expr::all(formulas));
        place.map_or(formula.clone(), |it| {
            format!("{formula} after {}", site(world, translation, it))
        })
    };
    distinct(by_site.into_iter().map(phrase).chain(kept))
}

/// The copies of a `finally` give the same phrases.
fn distinct(phrases: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut seen = BTreeSet::new();
    phrases
        .into_iter()
        .filter(|it| seen.insert(it.clone()))
        .collect()
}

fn change(amount: i128) -> String {
    match amount {
        0 => "stays".into(),
        1.. => format!("rises by {amount}"),
        _ => format!("falls by {}", -amount),
    }
}

pub fn effects(world: &World, translation: &Translation, effects: &[Effect]) -> Vec<String> {
    let kind = signature(&world.body(translation.sites[0].method).method.descriptor)
        .result
        .map(|it| it.kind);
    let result = |value: i128| match (kind, value) {
        (Some(Type::Boolean), _) => (value != 0).to_string(),
        (Some(Type::Reference), 0) => "null".into(),
        (Some(Type::Reference), _) => "one constant".into(),
        _ => value.to_string(),
    };
    let mut phrases = Vec::new();
    for (balance, effect) in translation
        .balances
        .iter()
        .zip(effects)
        .filter(|it| *it.1 != Effect::restored())
    {
        let how = match effect {
            Effect::Amount(amount) => amount.as_int().map_or_else(
                || {
                    format!(
                        "changes by {}",
                        Speaker::new(&translation.model, world.protocols).term(amount)
                    )
                },
                change,
            ),
            Effect::OneSided => if balance.may_rise {
                "may rise"
            } else {
                "may fall"
            }
            .into(),
            Effect::ByResult { known, other } => {
                let cases = known.iter().map(|(value, amount)| {
                    format!("{} if the result is {}", change(*amount), result(*value))
                });
                Vec::from_iter(cases.chain(other.map(|it| format!("otherwise {}", change(it)))))
                    .join(", and ")
            }
        };
        phrases.push(format!(
            "{} {how}",
            translation.model.variable(balance.counter).words
        ));
    }
    distinct(phrases)
}

pub fn assumptions(notes: &Notes) -> Vec<String> {
    let all = [
        (
            notes.has_two_paths,
            "two paths from outside name different objects",
        ),
        (
            notes.gives_to_unknown_code,
            "unknown code that is given an object restores its balanced counters, and may do anything to the others",
        ),
        (
            !notes.followed.is_empty(),
            "unknown code and other threads leave alone what they are not given",
        ),
    ];
    all.into_iter()
        .filter(|it| it.0)
        .map(|it| it.1.to_owned())
        .collect()
}
