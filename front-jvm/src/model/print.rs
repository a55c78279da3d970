//! A model as pts text.

use super::structure::{Statement, Test, structure};
use super::{Action, Basis, BlockId, Model, Range, Shape, SiteId, Step, live_variables, names};
use crate::expr::{Expr, Var};
use crate::notation::{Notation, written};
use std::collections::{BTreeMap, BTreeSet};

/// What makes a model readable. Without one, models of the same shape have the same text.
pub struct Legend<'a> {
    pub heading: Vec<String>,
    pub method: &'a str,
    pub describe: &'a dyn Fn(SiteId) -> String,
}

/// `None` if a loop has two ways in.
pub fn print(model: &Model, legend: Option<&Legend>) -> Option<String> {
    let shape = Shape::of_model(model)?;
    let structured = structure(model, &shape);
    let mut printer = Printer {
        model,
        legend,
        names: match legend {
            Some(_) => names::readable(model),
            None => (0..model.variables.len())
                .map(|it| format!("v{it}"))
                .collect(),
        },
        live: live_variables(model, &shape.order),
        noted: structured.noted,
        is_declared: vec![false; model.variables.len()],
        text: String::new(),
        depth: 0,
        last_comment: String::new(),
    };
    printer.method(&structured.body);
    Some(printer.text)
}

struct Printer<'a> {
    model: &'a Model,
    legend: Option<&'a Legend<'a>>,
    names: Vec<String>,
    live: Vec<Vec<Var>>,
    noted: BTreeSet<BlockId>,
    is_declared: Vec<bool>,
    text: String,
    depth: usize,
    last_comment: String,
}

impl Printer<'_> {
    fn line(&mut self, line: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.depth));
        self.text.push_str(line);
        self.text.push('\n');
    }

    fn comment(&mut self, site: SiteId) {
        let Some(legend) = self.legend else { return };
        let comment = format!("// {}", names::comment(&(legend.describe)(site)));
        if comment != self.last_comment {
            self.line(&comment);
            self.last_comment = comment;
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        written(expr, Notation::Pts, &|it| self.names[it.index()].clone())
    }

    fn method(&mut self, body: &[Statement]) {
        for line in self.legend.into_iter().flat_map(|it| &it.heading) {
            self.line(&format!("// {}", names::comment(line)));
        }
        let changed = BTreeSet::from_iter(self.model.actions().filter_map(Action::written));
        let entry = self.live[0]
            .iter()
            .filter(|it| self.model.variable(**it).is_entry);
        let entry: Vec<Var> = entry.copied().collect();
        // A parameter cannot be assigned, so one that changes is copied.
        let parameters: Vec<String> = (entry.iter())
            .map(|it| self.names[it.index()].clone() + if changed.contains(it) { "'" } else { "" })
            .collect();
        let name = self
            .legend
            .map_or("model".into(), |it| names::identifier(it.method));
        let list = Vec::from_iter(parameters.iter().map(|it| format!("int {it}"))).join(", ");
        self.line(&format!("method void {name}({list})"));
        self.depth += 1;
        for (variable, parameter) in entry.iter().zip(&parameters) {
            if let Some(bounds) = bounds(self.model.variable(*variable).range, parameter) {
                self.line(&format!("requires {bounds}"));
            }
        }
        self.text.push_str("{\n");
        for (variable, parameter) in entry.iter().zip(&parameters) {
            self.is_declared[variable.index()] = true;
            if changed.contains(variable) {
                self.line(&format!(
                    "var {} = {parameter};",
                    self.names[variable.index()]
                ));
            }
        }
        if !self.noted.is_empty() {
            self.line("var next = 0;");
        }
        let body = match body {
            [rest @ .., Statement::Return] => rest,
            _ => body,
        };
        self.statements(body);
        self.text.push_str("}\n");
    }

    fn statements(&mut self, statements: &[Statement]) {
        let mut due = vec![Vec::new(); statements.len()];
        for (variable, place) in self.declarations(statements) {
            self.is_declared[variable.index()] = true;
            due[place].push(variable);
        }
        for (statement, mut due) in statements.iter().zip(due) {
            let mut keyword = "";
            if let Statement::Step(step) = statement {
                self.comment(step.site);
                let mut first_written = step.action.written();
                (step.action)
                    .for_each_read(&mut |read| _ = first_written.take_if(|it| *it == read));
                if let Some(place) = due.iter().position(|it| Some(*it) == first_written) {
                    due.remove(place);
                    keyword = "var ";
                }
            }
            for variable in due {
                self.declare(variable);
            }
            self.statement(statement, keyword);
        }
    }

    /// A slice may read the counter of an object that was never made. The search takes it to be in its range.
    fn declare(&mut self, variable: Var) {
        let line = match self.live[0].contains(&variable) {
            true => format!("var {}", self.draw(variable)),
            false => format!("var {};", self.names[variable.index()]),
        };
        self.line(&line);
    }

    fn draw(&self, variable: Var) -> String {
        let name = &self.names[variable.index()];
        let bounds = bounds(self.model.variable(variable).range, name);
        format!(
            "{name} = *;{}",
            bounds.map_or(String::new(), |it| format!(" assume {it};"))
        )
    }

    /// The variables that no block within `statements` can hold alone, and where each is first used.
    fn declarations(&self, statements: &[Statement]) -> BTreeMap<Var, usize> {
        let mut first_use = BTreeMap::new();
        let mut declared = BTreeMap::new();
        for (place, statement) in statements.iter().enumerate() {
            let (own, nested) = uses(statement);
            let carried = match statement {
                Statement::Loop(head, _) => Some(&self.live[head.index()]),
                _ => None,
            };
            for variable in own.iter().chain(nested.iter().flatten()) {
                let is_shared = first_use.contains_key(variable)
                    || own.contains(variable)
                    || carried.is_some_and(|it| it.contains(variable));
                let first = *first_use.entry(*variable).or_insert(place);
                if is_shared && !self.is_declared[variable.index()] {
                    declared.insert(*variable, first);
                }
            }
        }
        declared
    }

    fn statement(&mut self, statement: &Statement, keyword: &str) {
        match statement {
            Statement::Step(step) => self.step(step, keyword),
            Statement::If { test, site, sides } => self.branch(test, *site, sides),
            Statement::Loop(_, body) => {
                self.line("while (true) {");
                self.nested(match body.as_slice() {
                    [rest @ .., Statement::Continue] => rest,
                    _ => body,
                });
                self.line("}");
            }
            Statement::Next(block) if self.noted.contains(block) => {
                self.line(&format!("next = {};", block.0))
            }
            Statement::Next(_) => {}
            Statement::Break => self.line("break;"),
            Statement::Continue => self.line("continue;"),
            Statement::Return => self.line("return;"),
        }
    }

    fn nested(&mut self, statements: &[Statement]) {
        self.depth += 1;
        self.statements(statements);
        self.depth -= 1;
    }

    fn is_blank(&self, statements: &[Statement]) -> bool {
        statements.iter().all(|statement| match statement {
            Statement::Next(block) => !self.noted.contains(block),
            Statement::If { sides, .. } => sides.iter().all(|side| self.is_blank(side)),
            _ => false,
        })
    }

    fn branch(&mut self, test: &Test, site: Option<SiteId>, sides: &[Vec<Statement>; 2]) {
        let is_turned = self.is_blank(&sides[0]);
        let (then, otherwise) = (
            &sides[usize::from(is_turned)],
            &sides[usize::from(!is_turned)],
        );
        if self.is_blank(then) {
            return;
        }
        let test = match test {
            Test::Either => "*".into(),
            Test::Formula(formula) if is_turned => self.expr(&formula.negated()),
            Test::Formula(formula) => self.expr(formula),
            Test::NextIs(block) => format!("next == {}", block.0),
        };
        site.inspect(|site| self.comment(*site));
        self.line(&format!("if ({test}) {{"));
        self.nested(then);
        if !self.is_blank(otherwise) {
            self.line("} else {");
            self.nested(otherwise);
        }
        self.line("}");
    }

    fn step(&mut self, step: &Step, keyword: &str) {
        let line = match &step.action {
            Action::Assign(variable, value) => {
                format!(
                    "{keyword}{} = {};",
                    self.names[variable.index()],
                    self.expr(value)
                )
            }
            Action::Draw(variable, _) => format!("{keyword}{}", self.draw(*variable)),
            Action::Assume(formula, Basis::Condition) if self.legend.is_some() => {
                format!("assume {}; // the verdict's condition", self.expr(formula))
            }
            Action::Assume(formula, _) => format!("assume {};", self.expr(formula)),
            Action::Assert { formula, .. } => format!("assert {};", self.expr(formula)),
        };
        self.line(&line);
    }
}

fn bounds(range: Range, name: &str) -> Option<String> {
    match (range.lower_bound(), range.upper_bound()) {
        (Some(low), Some(high)) => Some(format!("{low} <= {name} <= {high}")),
        (Some(low), None) => Some(format!("{name} >= {low}")),
        (None, Some(high)) => Some(format!("{name} <= {high}")),
        (None, None) => None,
    }
}

/// The variables that a statement uses itself, and those of each block within it.
fn uses(statement: &Statement) -> (BTreeSet<Var>, Vec<BTreeSet<Var>>) {
    let within = |statements: &Vec<Statement>| {
        let each = statements.iter().map(uses);
        each.flat_map(|(own, nested)| own.into_iter().chain(nested.into_iter().flatten()))
            .collect()
    };
    let mut own = BTreeSet::new();
    let nested = match statement {
        Statement::Step(step) => {
            own.extend(step.action.written());
            step.action.for_each_read(&mut |read| _ = own.insert(read));
            Vec::new()
        }
        Statement::If { test, sides, .. } => {
            if let Test::Formula(formula) = test {
                formula.for_each_variable(&mut |read| _ = own.insert(read));
            }
            sides.iter().map(within).collect()
        }
        Statement::Loop(_, body) => vec![within(body)],
        _ => Vec::new(),
    };
    (own, nested)
}
