//! The assertions in force at each check of a script, as Presburger formulas.

use super::commands::{Reader, in_force};
use super::outside::Outside;
use super::translate::Dialect;
use super::{Kind, Script};
use pts_certs::{Node, Term, Terms};
use rustc_hash::FxHashMap;

pub struct Meaning {
    pub terms: Terms,
    /// The first place at which the script breaks the standard. No later check is read.
    pub malformed: Option<Outside>,
    /// By variable number, as the script writes them.
    names: FxHashMap<u32, String>,
    /// Each with the one before it that is in force.
    assertions: Vec<(Result<Term, Outside>, Option<usize>)>,
    /// For each check the last of its assertions, or a command before it whose effect is unknown.
    checks: Vec<Result<Option<usize>, Outside>>,
}

impl Meaning {
    pub fn of(script: &Script) -> Meaning {
        let mut reader = Reader::new(Dialect::Presburger, script.text());
        let (mut checks, mut lost_track, mut malformed) = (Vec::new(), None::<Outside>, None);
        for command in script.commands() {
            let known = reader.assertions.len();
            let outcome = match Kind::of(command) {
                Kind::Check => Ok(Some(reader.check(command))),
                _ => reader.execute(command).map(|()| None),
            };
            let new = reader.assertions[known..].iter();
            let errors = new.filter_map(|it| it.formula.as_ref().err());
            let mut errors = errors.chain(outcome.as_ref().err());
            // A command that pts does not know may have declared anything.
            if lost_track.is_none()
                && let Some(error) = errors.find(|error| error.is_malformed)
            {
                malformed = Some(error.clone());
                break;
            }
            match outcome {
                Ok(Some(last)) => checks.push(lost_track.clone().map_or(Ok(last), Err)),
                Ok(None) if command.head() == "reset" => lost_track = None,
                Ok(None) => {}
                Err(outside) => _ = lost_track.get_or_insert(outside),
            }
        }
        let terms = reader.translator.terms;
        let named = |(variable, name): (Term, &str)| match *terms.node(variable) {
            Node::Var(_, number) => Some((number, name.to_owned())),
            _ => None,
        };
        let assertions = reader.assertions.into_iter();
        Meaning {
            names: reader.constants.into_iter().filter_map(named).collect(),
            assertions: assertions.map(|it| (it.formula, it.previous)).collect(),
            terms,
            malformed,
            checks,
        }
    }

    /// How many checks come before the script is malformed.
    pub fn check_count(&self) -> usize {
        self.checks.len()
    }

    /// With its assumptions. An error says why the check is outside Presburger arithmetic.
    pub fn assertions(&self, check: usize) -> Result<Vec<Term>, String> {
        let last = match (self.checks.get(check), &self.malformed) {
            (Some(Ok(last)), _) => *last,
            (Some(Err(outside)), _) | (None, Some(outside)) => return Err(outside.to_string()),
            (None, None) => return Err("the script has no such check".into()),
        };
        let positions = in_force(last, |at| self.assertions[at].1).into_iter();
        let formulas = positions.map(|at| self.assertions[at].0.clone());
        formulas
            .collect::<Result<_, _>>()
            .map_err(|outside| outside.to_string())
    }

    /// Of a declared constant.
    pub fn name(&self, variable: u32) -> &str {
        self.names.get(&variable).map_or("?", String::as_str)
    }
}
