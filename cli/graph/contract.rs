//! A method's contract, read as a guard and an update of one object's counters.

use super::formula::{Printer, conjuncts};
use super::{Origin, Transition};
use pts_front::program::{
    Comparison, Definition, Expr, ExprKind, IndexItem, Method, ObjectType, Program, Tree, VarId,
};
use pts_front::source::Sources;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Contract<'a> {
    program: &'a Program,
    sources: &'a Sources,
    tree: &'a Tree,
    method: &'a Method,
    subject: VarId,
    /// The subject's pre-type; `None` if it is the result.
    before: Option<&'a ObjectType>,
    names: FxHashMap<VarId, String>,
    /// The variables that name a counter of the subject after the call.
    new_values: FxHashMap<VarId, usize>,
    /// The variables that have a value only after the call.
    later: FxHashSet<VarId>,
}

/// One way for a call to end.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Effect {
    /// When it may end so.
    pub guard: Vec<String>,
    pub update: Vec<String>,
}

impl<'a> Contract<'a> {
    pub fn new(
        program: &'a Program,
        sources: &'a Sources,
        tree: &'a Tree,
        method: &'a Method,
        subject: VarId,
    ) -> Self {
        let parameter = method
            .parameters
            .iter()
            .find(|parameter| parameter.variable == subject);
        let mut contract = Contract {
            program,
            sources,
            tree,
            method,
            subject,
            before: parameter.and_then(|parameter| parameter.object.as_ref()),
            names: FxHashMap::default(),
            new_values: FxHashMap::default(),
            later: method.result.iter().map(|result| result.variable).collect(),
        };
        let counters: FxHashSet<&String> = tree.indices().iter().collect();
        for (at, variable) in method.variables.iter().enumerate() {
            if counters.contains(&variable.name) {
                contract.names.insert(
                    VarId(at as u32),
                    format!("{}.{}", method.name, variable.name),
                );
            }
        }
        for parameter in &method.parameters {
            if let Some(object) = &parameter.object {
                contract.name_bound(parameter.variable, object, &method.pre_definitions, false);
            }
            for outcome in parameter.outcomes() {
                contract.name_bound(parameter.variable, outcome, &method.post_definitions, true);
            }
        }
        for definition in &method.pre_definitions {
            if let Some((holder, index)) = contract.kept_by(definition)
                && let Some(parameter) = method.parameters.iter().find(|it| it.variable == holder)
                && let Some(object) = &parameter.object
            {
                let counter = contract.counter(holder, object, index);
                contract.names.insert(definition.variable, counter);
            }
        }
        if let Some(result) = &method.result
            && let Some(object) = &result.object
        {
            contract.name_bound(result.variable, object, &method.post_definitions, true);
        }
        contract
    }

    /// The parameter and the index, if the definition only holds what a post-type keeps.
    fn kept_by(&self, definition: &Definition) -> Option<(VarId, usize)> {
        match &definition.value.kind {
            ExprKind::Index(holder, index) if self.method[definition.variable].name.is_empty() => {
                Some((holder.place()?.root, *index))
            }
            _ => None,
        }
    }

    /// Gives each name that a type binds to an index the name of that index.
    fn name_bound(
        &mut self,
        holder: VarId,
        object: &ObjectType,
        definitions: &[Definition],
        is_after: bool,
    ) {
        if is_after {
            self.later.extend(
                definitions
                    .iter()
                    .chain(&object.definitions)
                    .map(|it| it.variable),
            );
        }
        for (index, item) in object.indices.iter().enumerate() {
            let mut definitions = definitions.iter().chain(&object.definitions);
            let bound = match item {
                IndexItem::Any => None,
                IndexItem::Bind(variable) => Some(*variable),
                IndexItem::Term(term) => definitions
                    .find(|it| stands_in(it, term))
                    .map(|it| it.variable),
            };
            if let Some(variable) = bound {
                let prime = if is_after { self.prime() } else { "" };
                self.names
                    .insert(variable, self.counter(holder, object, index) + prime);
                self.later.extend(is_after.then_some(variable));
                if is_after && holder == self.subject {
                    self.new_values.insert(variable, index);
                }
            }
        }
    }

    fn counter(&self, holder: VarId, object: &ObjectType, index: usize) -> String {
        let name = &self.program[object.tree].indices()[index];
        if holder == self.subject {
            name.clone()
        } else {
            format!("{}.{name}", self.method[holder].name)
        }
    }

    /// A new object has no earlier values to tell its own from.
    fn prime(&self) -> &'static str {
        if self.before.is_some() { "'" } else { "" }
    }

    fn printer(&self, leaf: u32, prime: &'static str) -> Printer<'_> {
        Printer {
            program: self.program,
            sources: self.sources,
            tree: self.tree,
            method: Some(self.method),
            subject: Some(self.subject),
            names: &self.names,
            leaf,
            prime,
        }
    }

    pub fn transition(&self, guard: &[String], effect: Effect) -> Transition {
        Transition {
            method: self.title(),
            guard: [guard, &effect.guard].concat(),
            update: effect.update,
            origins: vec![Origin {
                method: self.method.span,
                subject: self.subject,
                outcome: 0,
                keeps_leaf: false,
            }],
            count: None,
        }
    }

    /// `send(conn, bytes)`, with the state's name in front for a method of another protocol.
    fn title(&self) -> String {
        let Method {
            name,
            owner,
            parameters,
            ..
        } = self.method;
        let written = parameters.iter().skip(usize::from(owner.is_some()));
        let written: Vec<&str> = written
            .map(|it| self.method[it.variable].name.as_str())
            .collect();
        let mut title = match *owner {
            Some(owner) if parameters[0].variable != self.subject => {
                format!("{}.{name}", self.program[owner].name)
            }
            _ => name.clone(),
        };
        if !written.is_empty() {
            title += &format!("({})", written.join(", "));
        }
        title
    }

    /// What a call in `leaf` needs; `None` if there can be none.
    pub fn guard(&self, leaf: u32) -> Option<Vec<String>> {
        let printer = self.printer(leaf, "");
        let mut guard = Vec::new();
        for parameter in &self.method.parameters {
            let Some(object) = &parameter.object else {
                continue;
            };
            for (index, item) in object.indices.iter().enumerate() {
                if let IndexItem::Term(term) = item {
                    guard.push(
                        printer.equation(&self.counter(parameter.variable, object, index), term),
                    );
                }
            }
            guard.extend(printer.conditions(&object.constraints)?);
        }
        guard.extend(printer.conditions(&self.method.requires)?);
        guard.extend(self.abbreviations(&printer, &self.method.pre_definitions));
        Some(guard)
    }

    /// The definitions whose names are those of no counter.
    fn abbreviations(&self, printer: &Printer, definitions: &[Definition]) -> Vec<String> {
        let mut types: Vec<&ObjectType> = self
            .method
            .result
            .iter()
            .flat_map(|result| &result.object)
            .collect();
        for parameter in &self.method.parameters {
            types.extend(&parameter.object);
            types.extend(parameter.outcomes());
        }
        let is_at_index = |definition: &Definition| {
            let mut items = types.iter().flat_map(|object| &object.indices);
            items.any(|item| matches!(item, IndexItem::Term(term) if stands_in(definition, term)))
        };
        let apart = definitions
            .iter()
            .filter(|definition| !is_at_index(definition) && self.kept_by(definition).is_none());
        apart
            .map(|it| printer.equation(&printer.variable(it.variable), &it.value))
            .collect()
    }

    /// What a call does that ends in `leaf` with the type `after`; `None` if none can.
    pub fn effect(&self, after: &ObjectType, leaf: u32) -> Option<Effect> {
        let printer = self.printer(leaf, self.prime());
        let ensured = self.method.ensures.iter().flat_map(conjuncts);
        let ensured = ensured.filter(|formula| self.concerns_subject(&printer, formula));
        let formulas = after.constraints.iter().flat_map(conjuncts).chain(ensured);
        let (mut relations, conditions): (Vec<&Expr>, Vec<&Expr>) =
            formulas.partition(|it| self.looks_ahead(it));
        let mut update = Vec::new();
        for (index, (item, counter)) in after.indices.iter().zip(self.tree.indices()).enumerate() {
            let value = match item {
                IndexItem::Term(term) => Some(term),
                IndexItem::Any | IndexItem::Bind(_) => {
                    self.take_equation(&printer, &mut relations, index)
                }
            };
            match value {
                Some(value) if self.was_already(&printer, index, value) => {}
                Some(value) => update.extend(printer.assignment(counter, value)),
                None if relations
                    .iter()
                    .any(|it| self.new_counters(&printer, it).contains(&index)) => {}
                None => update.push(format!("{counter} := *")),
            }
        }
        update.extend(printer.conditions(relations)?);
        update.extend(self.abbreviations(&printer, &self.method.post_definitions));
        update.extend(self.abbreviations(&printer, &after.definitions));
        Some(Effect {
            guard: printer.conditions(conditions)?,
            update,
        })
    }

    /// Whether a formula of a post-type or `ensures` speaks of anything that is not known on entry.
    fn looks_ahead(&self, formula: &Expr) -> bool {
        let mut found = false;
        formula.walk(&mut |expr| {
            found |= match &expr.kind {
                ExprKind::Var(variable) => self.later.contains(variable),
                ExprKind::Index(..) => true,
                ExprKind::Is(object, _) => {
                    !matches!(object.kind, ExprKind::Var(it) if it == self.subject)
                }
                _ => false,
            }
        });
        found
    }

    /// Whether the pre-type demands the very value that the post-type gives.
    fn was_already(&self, printer: &Printer, index: usize, value: &Expr) -> bool {
        let demanded = self.before.map(|before| &before.indices[index]);
        let Some(IndexItem::Term(old)) = demanded else {
            return false;
        };
        self.printer(printer.leaf, "").term(old) == printer.term(value)
    }

    /// Removes a formula `counter' == term` whose term is known before the call, and gives the term.
    fn take_equation<'e>(
        &self,
        printer: &Printer,
        formulas: &mut Vec<&'e Expr>,
        index: usize,
    ) -> Option<&'e Expr> {
        let solved = |formula: &'e Expr| {
            let ExprKind::Compare(left, links) = &formula.kind else {
                return None;
            };
            let [(Comparison::Eq, right)] = &links[..] else {
                return None;
            };
            let gives = |(name, term): &(&Expr, &Expr)| {
                self.new_counter(printer, name) == Some(index)
                    && self.new_counters(printer, term).is_empty()
            };
            [(&**left, right), (right, &**left)]
                .into_iter()
                .find(gives)
                .map(|(_, term)| term)
        };
        let (at, term) = formulas
            .iter()
            .enumerate()
            .find_map(|(at, formula)| Some((at, solved(formula)?)))?;
        formulas.remove(at);
        Some(term)
    }

    fn new_counter(&self, printer: &Printer, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Var(variable) => self.new_values.get(variable).copied(),
            ExprKind::Index(object, index) if printer.is_subject(object) => Some(*index),
            _ => None,
        }
    }

    fn new_counters(&self, printer: &Printer, formula: &Expr) -> Vec<usize> {
        let mut found = Vec::new();
        formula.walk(&mut |expr| found.extend(self.new_counter(printer, expr)));
        found
    }

    fn concerns_subject(&self, printer: &Printer, formula: &Expr) -> bool {
        let mut found = false;
        formula.walk(&mut |expr| {
            found |= printer.is_subject(expr) || self.new_counter(printer, expr).is_some()
        });
        found
    }
}

/// Whether `definition` is the item `name = term` that stands at an index as `term`.
fn stands_in(definition: &Definition, term: &Expr) -> bool {
    term.span.contains(definition.value.span.start)
}
