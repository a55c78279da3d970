//! The commands of a script: what its names mean, and which assertions each check is about.

use super::forms::Form;
use super::operators::RESERVED;
use crate::rejection::{Checked, Class, Rejection, Required};
use pts_certs::Sort;
use pts_certs::hashing::Map;

pub enum Symbol<'a> {
    /// Its number, and the sorts of its arguments.
    Predicate(u32, Vec<Sort>),
    /// Its parameters with their sorts, its own sort, and its body.
    Function(Vec<(&'a str, &'a Form<'a>)>, Sort, &'a Form<'a>),
    /// Of `declare-var`.
    Variable(Sort),
    /// An integer constant or function without a definition, which no Horn clause may use.
    Uninterpreted,
}

pub struct Assertion<'a> {
    /// It is the goal of a `query`.
    pub is_denied: bool,
    /// It is that, or a `rule`.
    pub is_rule: bool,
    pub form: &'a Form<'a>,
    /// How many symbols came before it.
    pub visible: usize,
}

/// What is in force at one point of a script.
#[derive(Default)]
pub struct Script<'a> {
    pub in_force: Vec<Assertion<'a>>,
    /// In the order of their declarations. No name is here twice.
    symbols: Vec<(&'a str, Symbol<'a>)>,
    positions: Map<&'a str, usize>,
    /// For each open level, the number of assertions and of symbols before it.
    levels: Vec<(usize, usize)>,
    predicates: u32,
}

/// Calls `check` at each check, or at the end if there is none.
pub fn run<'a>(commands: &'a [Form<'a>], mut check: impl FnMut(&Script) -> Checked) -> Checked {
    let (mut script, mut has_check) = (Script::default(), false);
    for command in commands.iter().take_while(|it| it.split().0 != "exit") {
        let (before, placed) = (script.in_force.len(), |it: Rejection| it.at(command.at));
        if script.execute(command).map_err(placed)? {
            has_check = true;
            check(&script).map_err(placed)?;
            script.in_force.truncate(before);
        }
    }
    if !has_check {
        check(&script)?;
    }
    Ok(())
}

impl<'a> Script<'a> {
    /// Looks among the first `visible` symbols, and also gives the position.
    pub fn find(&self, name: &str, visible: usize) -> Option<(usize, &Symbol<'a>)> {
        let position = *self.positions.get(name).filter(|&&at| at < visible)?;
        Some((position, &self.symbols[position].1))
    }

    /// Whether the present check is a `query`.
    pub fn is_query(&self) -> bool {
        self.in_force.last().is_some_and(|it| it.is_denied)
    }

    /// Whether the command is a check. If so, its own assumptions are now in force.
    fn execute(&mut self, command: &'a Form<'a>) -> Checked<bool> {
        let (head, arguments) = command.split();
        match (head, arguments) {
            ("assert", [_]) | ("rule" | "query", [_, ..]) => self.assume(&arguments[..1], head),
            ("check-sat", []) | ("check-sat-using", [_]) => {}
            ("check-sat-assuming", [assumed]) => self.assume(assumed.list()?, head),
            ("declare-const", [name, of]) => self.declare(name, &[], of.sort()?)?,
            ("declare-fun", [name, sorts, of]) => self.declare(name, sorts.list()?, of.sort()?)?,
            ("declare-rel", [name, sorts, ..]) => self.declare(name, sorts.list()?, Sort::Bool)?,
            ("declare-var", [name, of]) => self.bind(name, Symbol::Variable(of.sort()?))?,
            ("define-const", [name, of, body]) => {
                self.bind(name, Symbol::Function(Vec::new(), of.sort()?, body))?
            }
            ("define-fun", [name, own, of, body]) => {
                self.bind(name, Symbol::Function(own.pairs(false)?, of.sort()?, body))?
            }
            ("push", count) => {
                let level = (self.in_force.len(), self.symbols.len());
                self.levels.extend(vec![level; level_count(count)?]);
            }
            ("pop", count) => (0..level_count(count)?).try_for_each(|_| self.pop())?,
            ("reset" | "reset-assertions", []) => {
                self.levels = vec![(0, 0)];
                self.pop()?
            }
            // Under `:global-declarations` a `pop` would forget no name.
            ("set-option", [key, on, ..])
                if !key.word.starts_with(":global-") || on.word == "false" => {}
            ("set-logic" | "set-info" | "echo" | "eval", _) => {}
            _ if head.starts_with("get-") => {}
            _ => return Err(Class::Syntax.error("this is no command of a Horn script")),
        }
        Ok(head == "query" || head.starts_with("check-sat"))
    }

    fn assume(&mut self, forms: &'a [Form<'a>], command: &str) {
        let visible = self.symbols.len();
        (self.in_force).extend(forms.iter().map(|form| Assertion {
            is_denied: command == "query",
            is_rule: matches!(command, "rule" | "query"),
            form,
            visible,
        }));
    }

    fn pop(&mut self) -> Checked {
        let (assertions, symbols) = self.levels.pop().or_type_error("no level is open")?;
        self.in_force.truncate(assertions);
        for (name, _) in self.symbols.drain(symbols..) {
            self.positions.remove(name);
        }
        Ok(())
    }

    fn bind(&mut self, name: &Form<'a>, symbol: Symbol<'a>) -> Checked {
        let is_new = |name: &&str| !RESERVED.contains(name) && !self.positions.contains_key(name);
        let name = (name.name().filter(is_new)).or_type_error("a declaration needs a new name")?;
        self.positions.insert(name, self.symbols.len());
        self.symbols.push((name, symbol));
        Ok(())
    }

    fn declare(&mut self, name: &Form<'a>, arguments: &[Form], result: Sort) -> Checked {
        let sorts = arguments.iter().map(Form::sort).collect::<Checked<_>>()?;
        if result == Sort::Int {
            return self.bind(name, Symbol::Uninterpreted);
        }
        self.predicates += 1;
        self.bind(name, Symbol::Predicate(self.predicates - 1, sorts))
    }
}

fn level_count(arguments: &[Form]) -> Checked<usize> {
    let count = match arguments {
        [] => Some(1),
        [count] => count.word.parse::<u8>().ok(),
        _ => None,
    };
    Ok(count.or_type_error("expected at most 255 levels")?.into())
}
