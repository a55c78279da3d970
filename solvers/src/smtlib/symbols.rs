//! The names that a script has declared, as a stack that `pop` cuts back.

use super::Expression;
use super::outside::{ILL_SORTED, NOT_PRESBURGER, Outside};
use pts_certs::{Sort, Term};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const FORGOTTEN: &str = "is used after a `pop` or `reset-assertions` has removed it";

#[derive(Clone)]
pub(super) enum Symbol<'a> {
    Value(Term),
    Function(Rc<Function<'a>>),
    /// By its position among all predicates of a Horn script.
    Predicate(usize),
    /// Of `declare-var`, with the position at which that stands in the text.
    RuleVariable(Sort, usize),
    Sort(Sort),
    /// Using it leaves what pts understands, for this reason.
    Foreign(&'static str),
}

/// A `define-fun`. Its body is read at each new call, where a factor may be a constant.
pub(super) struct Function<'a> {
    pub parameters: Vec<(&'a str, Sort)>,
    pub sort: Sort,
    pub body: Expression<'a>,
    /// How many symbols there were before it.
    pub sees: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Name<'a> {
    OfTerm(&'a str),
    OfSort(&'a str),
}

struct Entry<'a> {
    name: Name<'a>,
    /// The sorts of its arguments and its own, as they are written.
    signature: Vec<&'a str>,
    symbol: Symbol<'a>,
}

#[derive(Default)]
pub(super) struct Symbols<'a> {
    entries: Vec<Entry<'a>>,
    /// The positions in `entries` of each name, ascending. A forgotten name has none.
    positions: FxHashMap<Name<'a>, Vec<usize>>,
    /// In the body of a definition, how many entries came before that.
    pub horizon: Option<usize>,
}

impl<'a> Symbols<'a> {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Symbol<'a>> {
        self.entries.iter().map(|entry| &entry.symbol)
    }

    /// Some solvers allow one name for several signatures. pts does not choose among them.
    pub fn bind(
        &mut self,
        name: Name<'a>,
        written: Expression,
        signature: Vec<&'a str>,
        mut symbol: Symbol<'a>,
    ) -> Result<(), Outside> {
        let positions = self.positions.entry(name).or_default();
        if let Some(&earlier) = positions.last() {
            if self.entries[earlier].signature == signature {
                return Err(Outside::malformed(written, "is declared twice"));
            }
            symbol = Symbol::Foreign("has several declarations");
        }
        positions.push(self.entries.len());
        self.entries.push(Entry {
            name,
            signature,
            symbol,
        });
        Ok(())
    }

    pub fn forget_after(&mut self, count: usize) {
        for entry in self.entries.drain(count..) {
            self.positions.entry(entry.name).or_default().pop();
        }
    }

    pub fn get(&self, name: Name<'a>) -> Option<&Symbol<'a>> {
        let is_visible = |at: &&usize| self.horizon.is_none_or(|horizon| **at < horizon);
        let position = self.positions.get(&name)?.iter().rfind(is_visible)?;
        Some(&self.entries[*position].symbol)
    }

    /// The error for a `name` without a meaning, if it once had one.
    pub fn forgotten(&self, name: Name<'a>, written: Expression) -> Option<Outside> {
        let is_forgotten = self.positions.get(&name).is_some_and(Vec::is_empty);
        is_forgotten.then(|| Outside::malformed(written, FORGOTTEN))
    }

    /// From now on, no name that is gone counts as forgotten.
    pub fn pardon_forgotten(&mut self) {
        self.positions.retain(|_, positions| !positions.is_empty());
    }

    pub fn sort(&self, written: Expression<'a>) -> Result<Sort, Outside> {
        let foreign = || Outside::at(written, NOT_PRESBURGER);
        match written.symbol().ok_or_else(foreign)? {
            "Int" => Ok(Sort::Int),
            "Bool" => Ok(Sort::Bool),
            alias => match self.get(Name::OfSort(alias)) {
                Some(Symbol::Sort(sort)) => Ok(*sort),
                _ => Err((self.forgotten(Name::OfSort(alias), written)).unwrap_or_else(foreign)),
            },
        }
    }

    /// `((name sort) …)`.
    pub fn sorted_names(&self, list: Expression<'a>) -> Result<Vec<(&'a str, Sort)>, Outside> {
        let pairs = bindings(list)?.into_iter();
        pairs.map(|(name, of)| Ok((name, self.sort(of)?))).collect()
    }
}

/// `((name value) …)`.
pub(super) fn bindings(list: Expression<'_>) -> Result<Vec<(&str, Expression<'_>)>, Outside> {
    if !list.is_list() {
        return Err(Outside::at(list, ILL_SORTED));
    }
    let pairs = list.items().into_iter().map(|pair| match pair.items()[..] {
        [name, value] if let Some(name) = name.symbol() => Ok((name, value)),
        _ => Err(Outside::at(pair, ILL_SORTED)),
    });
    pairs.collect()
}

/// The parameters of a definition and the names of a `let` must differ; those of a quantifier need not.
pub(super) fn distinct_bindings(
    list: Expression<'_>,
) -> Result<Vec<(&str, Expression<'_>)>, Outside> {
    let pairs = bindings(list)?;
    let mut names: Vec<&str> = pairs.iter().map(|&(name, _)| name).collect();
    names.sort_unstable();
    match names.windows(2).any(|pair| pair[0] == pair[1]) {
        true => Err(Outside::malformed(list, "binds one name twice")),
        false => Ok(pairs),
    }
}
