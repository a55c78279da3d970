//! Terms and conditions in Java's words.

use crate::class::Comparison;
use crate::expr::{Expr, Var};
use crate::model::{Meaning, Model, Range};
use crate::notation::{Notation, written};
use crate::protocol::Protocols;

const LONGEST: usize = 48;

pub fn is_identifier(words: &str) -> bool {
    !words.is_empty()
        && words
            .chars()
            .all(|it| it.is_alphanumeric() || it == '_' || it == '$')
}

/// A term as the source may have it: without its wrapping around, and short.
pub fn short(model: &Model, term: &Expr) -> String {
    fn plain(term: &Expr) -> Expr {
        match term {
            Expr::Wrap(inner, 32 | 64) => plain(inner),
            _ => term.map_children(plain),
        }
    }
    if let Expr::Var(variable) = term {
        return model.variable(*variable).words.to_string();
    }
    let text = written(&plain(term), Notation::Java(&|_| true), &|it| {
        model.variable(it).words.to_string()
    });
    if text.len() > LONGEST {
        "…".into()
    } else {
        text
    }
}

/// Speaks of a model's variables. Where counters make up an observer, as a limit less a position
/// makes `remaining()`, it names that.
pub struct Speaker<'a> {
    model: &'a Model,
    protocols: &'a Protocols,
    /// Further variables, numbered after the model's: their words and their terms.
    observed: Vec<(String, Expr)>,
    /// The identities of enum constants, with their names.
    pub constants: &'a [(i128, String)],
}

impl<'a> Speaker<'a> {
    pub fn new(model: &'a Model, protocols: &'a Protocols) -> Self {
        Speaker {
            model,
            protocols,
            observed: Vec::new(),
            constants: &[],
        }
    }

    fn name(&self, variable: Var) -> String {
        match variable.index().checked_sub(self.model.variables.len()) {
            Some(extra) => self.observed[extra].0.clone(),
            None => self.model.variable(variable).words.to_string(),
        }
    }

    fn written(&self, expr: &Expr) -> String {
        // What an observer gives is a count.
        let range = |it: Var| {
            self.model
                .variables
                .get(it.index())
                .map_or(Range::NATURAL, |it| it.range)
        };
        let is_natural = |term: &Expr| Range::of(term, &range).low >= 0;
        written(expr, Notation::Java(&is_natural), &|it| self.name(it))
    }

    pub fn term(&mut self, term: &Expr) -> String {
        let folded = self.folded(term);
        self.written(&folded)
    }

    pub fn formula(&mut self, formula: &Expr) -> String {
        let mut joined = |parts: &[Expr], separator: &str| {
            let part = |it: &Expr| match it {
                Expr::Any(_) => format!("({})", self.formula(it)),
                _ => self.formula(it),
            };
            Vec::from_iter(parts.iter().map(part)).join(separator)
        };
        match formula {
            Expr::All(parts) => joined(parts, " && "),
            Expr::Any(parts) => joined(parts, " || "),
            Expr::Compare(comparison, sides) => {
                self.comparison(*comparison, sides[0].clone().minus(sides[1].clone()))
            }
            _ => self.term(formula),
        }
    }

    /// What the words of `formula` stand for, given the values of its variables.
    pub fn values(&mut self, formula: &Expr, value: &impl Fn(Var) -> i128) -> Vec<String> {
        let mut variables = Vec::new();
        let mut collect = |it: Var| variables.extend((!variables.contains(&it)).then_some(it));
        match formula {
            Expr::Compare(_, sides) => self
                .folded(&sides[0].clone().minus(sides[1].clone()))
                .for_each_variable(&mut collect),
            _ => {
                let mut all: Vec<String> = Vec::new();
                formula.for_each_child(|part| {
                    let new = Vec::from_iter(
                        self.values(part, value)
                            .into_iter()
                            .filter(|it| !all.contains(it)),
                    );
                    all.extend(new);
                });
                return all;
            }
        }
        let stated = |variable: Var| match variable.index().checked_sub(self.model.variables.len())
        {
            Some(extra) => format!(
                "{} = {}",
                self.observed[extra].0,
                self.observed[extra].1.evaluate(value)
            ),
            None => (self
                .special(variable, value(variable))
                .filter(|_| !self.is_boolean(variable)))
            .unwrap_or_else(|| {
                format!(
                    "{} = {}",
                    self.name(variable),
                    self.value(variable, value(variable))
                )
            }),
        };
        variables.into_iter().map(stated).collect()
    }

    fn is_boolean(&self, variable: Var) -> bool {
        self.model.variable(variable).meaning == Meaning::Boolean
    }

    pub fn value(&self, variable: Var, value: i128) -> String {
        match self.model.variable(variable).meaning {
            Meaning::Boolean => (value != 0).to_string(),
            Meaning::Identity if value == 0 => "null".into(),
            _ => value.to_string(),
        }
    }

    /// Words for `variable == value`, if it is no plain number.
    fn special(&self, variable: Var, value: i128) -> Option<String> {
        let own = self.model.variables.get(variable.index())?;
        match &own.meaning {
            Meaning::Boolean => Some(format!(
                "{}{}",
                if value == 0 { "!" } else { "" },
                own.words
            )),
            Meaning::Identity if value == 0 => Some(format!("{} == null", own.words)),
            Meaning::Counter {
                object,
                protocol,
                counter,
            } => {
                let values = &self.protocols.get(*protocol).counters[*counter].values;
                Some(
                    values
                        .iter()
                        .find(|it| it.0 == value)?
                        .1
                        .replace("{}", object),
                )
            }
            _ => None,
        }
    }

    /// Words for a comparison that leaves a flag, a state or a reference just one possibility.
    fn special_comparison(&self, comparison: Comparison, difference: &Expr) -> Option<String> {
        let (constant, parts) = difference.summands();
        let [(factor, Expr::Var(variable))] = *parts.as_slice() else {
            return None;
        };
        let own = self.model.variables.get(variable.index())?;
        let holds = |value: &i128| comparison.holds(factor * value + constant, 0);
        if own.meaning == Meaning::Identity {
            let other = -constant / factor;
            let name = match self.constants.iter().find(|it| it.0 == other) {
                Some((_, name)) => name,
                None => (other == 0).then_some("null")?,
            };
            let relation = if holds(&other) { "==" } else { "!=" };
            return Some(format!("{} {relation} {name}", own.words));
        }
        let few = own.range.low..=own.range.high.min(own.range.low.saturating_add(16));
        match *Vec::from_iter(few.filter(holds)) {
            [only] => self.special(variable, only),
            _ => None,
        }
    }

    /// `difference` compared with 0, with no minus signs if that can be had.
    fn comparison(&mut self, mut comparison: Comparison, difference: Expr) -> String {
        if let Some(special) = self.special_comparison(comparison, &difference) {
            return special;
        }
        let mut difference = self.folded(&difference);
        if difference.summands().1.iter().all(|it| it.0 < 0) {
            (difference, comparison) = (difference.times(-1), mirrored(comparison));
        }
        let (mut constant, parts) = difference.summands();
        let has_two_sides = parts.iter().any(|it| it.0 < 0);
        match (comparison, constant) {
            (Comparison::AtLeast, -1) if has_two_sides => {
                (comparison, constant) = (Comparison::Greater, 0)
            }
            (Comparison::AtMost, 1) if has_two_sides => {
                (comparison, constant) = (Comparison::Less, 0)
            }
            _ => {}
        }
        let left = Expr::sum(0, parts.iter().filter(|it| it.0 > 0).cloned());
        let right = Expr::sum(
            -constant,
            parts
                .into_iter()
                .filter(|it| it.0 < 0)
                .map(|(by, part)| (-by, part)),
        );
        self.written(&Expr::Compare(comparison, [left, right].into()))
    }

    fn folded(&mut self, term: &Expr) -> Expr {
        let mut term = term.map_children(|child| self.folded(child));
        if !matches!(term, Expr::Sum(..)) {
            return term;
        }
        for (_, part) in term.summands().1 {
            let Expr::Var(variable) = part else { continue };
            if let Some(Meaning::Counter {
                object, protocol, ..
            }) = self
                .model
                .variables
                .get(variable.index())
                .map(|it| &it.meaning)
            {
                for (words, observer) in &self.protocols.get(*protocol).observers {
                    let counter = |counter| Meaning::Counter {
                        object: object.clone(),
                        protocol: *protocol,
                        counter,
                    };
                    term = self.fold_observer(term, words.replace("{}", object), observer, counter);
                }
            }
        }
        term
    }

    fn fold_observer(
        &mut self,
        term: Expr,
        words: String,
        observer: &Expr,
        counter: impl Fn(usize) -> Meaning,
    ) -> Expr {
        let parts = term.summands().1;
        let means = |part: &Expr, wanted: &Meaning| matches!(part, Expr::Var(it) if self.model.variables.get(it.index()).is_some_and(|it| it.meaning == *wanted));
        let (mut times, mut found) = (Vec::new(), Vec::new());
        let (constant, summands) = observer.summands();
        for (factor, summand) in summands {
            let Expr::Var(number) = summand else {
                return term;
            };
            let Some((own, part)) = parts
                .iter()
                .find(|it| means(&it.1, &counter(number.index())) && it.0 % factor == 0)
            else {
                return term;
            };
            times.push(own / factor);
            found.push((factor, part.clone()));
        }
        if found.len() < 2 || times.iter().any(|it| *it != times[0]) {
            return term;
        }
        let observed = Expr::sum(constant, found);
        let name = Var((self.model.variables.len() + self.observed.len()) as u32);
        self.observed.push((words, observed.clone()));
        Expr::sum(
            0,
            [(1, term), (-times[0], observed), (times[0], name.into())],
        )
    }
}

fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::AtLeast => Comparison::AtMost,
        Comparison::Greater => Comparison::Less,
        Comparison::AtMost => Comparison::AtLeast,
        symmetric => symmetric,
    }
}
