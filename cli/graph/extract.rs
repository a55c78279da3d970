//! From the states and contracts of a program to its automata.

use super::contract::{Contract, Effect};
use super::formula::{Printer, conjuncts};
use super::{Automaton, Edge, Node, NodeKind, Transition};
use pts_front::program::{
    Expr, ExprKind, Kind, Method, ObjectType, Parameter, Passing, Program, StateId, Tree, TreeId,
};
use pts_front::source::Sources;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::hash::Hash;

/// A transition that would need more edges than this is drawn once, on a group.
const MOST_EDGES: usize = 4;
const MOST_NAMES: usize = 8;

/// Ascending numbers of leaves.
type Leaves = Vec<u32>;

/// The protocols that the user's files declare, and then the built-in ones that they use.
/// Defaults that no import uses count as built in.
pub fn automata(program: &Program, sources: &Sources) -> Vec<Automaton> {
    let is_foreign = |file| sources.file(file).built_in || sources.is_unnamed(file);
    let mut used = vec![false; program.trees.len()];
    let mut outsiders = vec![Vec::new(); program.trees.len()];
    for method in &program.methods {
        let mut trees = FxHashSet::default();
        for variable in &method.variables {
            if let Kind::Object(tree) = variable.kind
                && trees.insert(tree)
            {
                used[tree.index()] |= !is_foreign(method.span.file);
                if method.enclosing.is_none()
                    && method.owner.is_none_or(|owner| program[owner].tree != tree)
                {
                    outsiders[tree.index()].push(method);
                }
            }
        }
    }
    let is_built_in = |&id: &TreeId| is_foreign(program[program[id].root].span.file);
    let mut trees: Vec<TreeId> = program
        .tree_ids()
        .filter(|id| used[id.index()] || !is_built_in(id))
        .collect();
    trees.sort_by_key(is_built_in);
    let build = |id: TreeId| Builder::new(program, sources, id).build(&outsiders[id.index()]);
    trees.into_iter().map(build).collect()
}

struct Builder<'a> {
    program: &'a Program,
    sources: &'a Sources,
    id: TreeId,
    tree: &'a Tree,
    /// The leaves come first, in their own order.
    nodes: Vec<Node>,
    groups: FxHashMap<Leaves, usize>,
    edges: BTreeMap<(usize, usize), Vec<Transition>>,
}

impl<'a> Builder<'a> {
    fn new(program: &'a Program, sources: &'a Sources, id: TreeId) -> Self {
        let (nodes, groups, edges) = Default::default();
        Builder {
            program,
            sources,
            id,
            tree: &program[id],
            nodes,
            groups,
            edges,
        }
    }

    fn build(mut self, outsiders: &[&'a Method]) -> Automaton {
        self.nodes = (0..self.tree.leaves.len() as u32)
            .map(|leaf| self.state(leaf))
            .collect();
        for (method, leaves) in self.dispatch() {
            self.add_calls(method, &method.parameters[0], leaves);
        }
        for &method in outsiders {
            self.add_outsider(method);
        }
        let constraints = self
            .tree
            .family
            .iter()
            .flat_map(|family| &family.constraints);
        Automaton {
            name: self.program[self.tree.root].name.clone(),
            tree: self.id,
            counters: self.tree.indices().to_vec(),
            constraints: self.declared(0, constraints),
            nodes: self.nodes,
            edges: self
                .edges
                .into_iter()
                .map(|((from, to), transitions)| Edge {
                    from,
                    to,
                    transitions,
                })
                .collect(),
        }
    }

    fn lineage(&self, leaf: u32) -> impl Iterator<Item = StateId> + use<'a> {
        self.program.ancestry(self.tree.leaves[leaf as usize])
    }

    /// Formulas of a state or the family, as a conjunction.
    fn declared(&self, leaf: u32, formulas: impl IntoIterator<Item = &'a Expr>) -> Vec<String> {
        let printer = Printer {
            program: self.program,
            sources: self.sources,
            tree: self.tree,
            method: None,
            subject: None,
            names: &FxHashMap::default(),
            leaf,
            prime: "",
        };
        printer
            .conditions(formulas)
            .unwrap_or_else(|| vec!["false".into()])
    }

    fn state(&self, leaf: u32) -> Node {
        let program = self.program;
        let lineage = || self.lineage(leaf).map(|state| &program[state]);
        let invariants = lineage()
            .flat_map(|state| &state.invariants)
            .flat_map(conjuncts);
        let finals = lineage().flat_map(|state| &state.finals);
        let finals = finals.map(|it| self.declared(leaf, [&it.condition]).join(" && "));
        let mut accepts: Vec<String> = finals.filter(|condition| condition != "false").collect();
        if accepts.iter().any(String::is_empty) {
            accepts = vec!["true".into()];
        }
        let state = &program[self.tree.leaves[leaf as usize]];
        let parent = state.parent.filter(|&parent| parent != self.tree.root);
        Node {
            remark: parent.map(|parent| format!("case of {}", program[parent].name)),
            invariants: self.declared(leaf, invariants.filter(|formula| !names_a_field(formula))),
            accepts,
            leaves: vec![leaf],
            ..Node::plain(NodeKind::State, &state.name)
        }
    }

    /// Each method of the tree, as declared, with the leaves in which it is the nearest of its name.
    fn dispatch(&self) -> Vec<(&'a Method, Leaves)> {
        let program = self.program;
        let declared_in =
            |&state: &StateId| program[state].methods.iter().map(move |&id| (state, id));
        let mut declarations: Vec<_> = self.tree.states.iter().flat_map(declared_in).collect();
        declarations
            .sort_by_cached_key(|&(state, _)| std::cmp::Reverse(program.ancestry(state).count()));
        let mut taken: FxHashMap<&str, FxHashSet<u32>> = FxHashMap::default();
        let mut selected = BTreeMap::new();
        for (state, id) in declarations {
            let taken = taken.entry(&program[id].name).or_default();
            selected.insert(
                id,
                program[state]
                    .leaves
                    .clone()
                    .filter(|&leaf| taken.insert(leaf))
                    .collect(),
            );
        }
        selected
            .into_iter()
            .map(|(id, leaves)| (&program[id], leaves))
            .collect()
    }

    /// A method outside the tree takes part if it makes an object, or if it is `extern` and changes one.
    fn add_outsider(&mut self, method: &'a Method) {
        let is_extern = method.body.is_none();
        let is_ours = |object: &&ObjectType| object.tree == self.id;
        let ours: Vec<&Parameter> = method
            .parameters
            .iter()
            .filter(|it| it.object.iter().any(|it| is_ours(&it)))
            .collect();
        if let Some(result) = &method.result
            && let Some(made) = result.object.as_ref().filter(is_ours)
            && (is_extern
                || ours.is_empty() && method.span.file == self.program[self.tree.root].span.file)
        {
            let contract = Contract::new(
                self.program,
                self.sources,
                self.tree,
                method,
                result.variable,
            );
            if let Some(guard) = contract.guard(0) {
                for (effect, targets) in self.arrivals(&contract, made) {
                    let start = self.only(NodeKind::Start, "start");
                    self.connect(&[start], &targets, contract.transition(&guard, effect));
                }
            }
        }
        for parameter in ours {
            if is_extern
                && matches!(
                    parameter.passing,
                    Passing::Changed { .. } | Passing::Consumed
                )
            {
                self.add_calls(
                    method,
                    parameter,
                    (0..self.tree.leaves.len() as u32).collect(),
                );
            }
        }
    }

    fn add_calls(&mut self, method: &'a Method, parameter: &Parameter, mut leaves: Leaves) {
        let Some(before) = &parameter.object else {
            return;
        };
        leaves.retain(|leaf| self.program[before.state].leaves.contains(leaf));
        let contract = Contract::new(
            self.program,
            self.sources,
            self.tree,
            method,
            parameter.variable,
        );
        for (guard, origins) in grouped(leaves, |leaf| contract.guard(leaf)) {
            let transition = |effect| contract.transition(&guard, effect);
            match &parameter.passing {
                Passing::Consumed => {
                    let end = self.only(NodeKind::Consumed, "consumed");
                    for origin in self.nodes_for(&origins, MOST_EDGES) {
                        self.add(origin, end, transition(Effect::default()));
                    }
                }
                Passing::Changed { outcomes, shared } => {
                    for (number, outcome) in (0..).zip(outcomes) {
                        let transition = |mut effect: Effect| {
                            effect.update.extend(shared.then(|| "shared".into()));
                            let mut transition = transition(effect);
                            transition.origins[0].outcome = number;
                            transition
                        };
                        self.add_outcome(&contract, outcome, &origins, transition);
                    }
                }
                _ => self.add_loops(&origins, transition(Effect::default())),
            }
        }
    }

    fn add_outcome(
        &mut self,
        contract: &Contract,
        outcome: &ObjectType,
        origins: &Leaves,
        transition: impl Fn(Effect) -> Transition,
    ) {
        if outcome.keeps_leaf {
            for (effect, leaves) in grouped(origins.clone(), |leaf| contract.effect(outcome, leaf))
            {
                self.add_loops(&leaves, transition(effect));
            }
            return;
        }
        for (effect, targets) in self.arrivals(contract, outcome) {
            let origins = self.nodes_for(origins, (MOST_EDGES / targets.len()).max(1));
            self.connect(&origins, &targets, transition(effect));
        }
    }

    /// The leaves in which a call can leave an object of type `after`, by what it does on the way.
    fn arrivals(&self, contract: &Contract, after: &ObjectType) -> Vec<(Effect, Leaves)> {
        grouped(self.program[after.state].leaves.clone(), |leaf| {
            contract.effect(after, leaf)
        })
    }

    fn connect(&mut self, origins: &[usize], targets: &Leaves, transition: Transition) {
        let is_from_group = origins
            .iter()
            .any(|&origin| self.nodes[origin].kind == NodeKind::Group);
        for target in self.nodes_for(targets, if is_from_group { 1 } else { MOST_EDGES }) {
            origins
                .iter()
                .for_each(|&origin| self.add(origin, target, transition.clone()));
        }
    }

    fn add_loops(&mut self, leaves: &Leaves, mut transition: Transition) {
        transition.origins[0].keeps_leaf = true;
        if leaves.len() > MOST_EDGES {
            transition.update.push("same state".into());
        }
        for node in self.nodes_for(leaves, MOST_EDGES) {
            self.add(node, node, transition.clone());
        }
    }

    fn add(&mut self, from: usize, to: usize, transition: Transition) {
        let transitions = self.edges.entry((from, to)).or_default();
        match transitions.last_mut() {
            Some(last) if last.looks_like(&transition) => last.origins.extend(transition.origins),
            _ => transitions.push(transition),
        }
    }

    fn only(&mut self, kind: NodeKind, name: &str) -> usize {
        self.nodes
            .iter()
            .rposition(|node| node.kind == kind)
            .unwrap_or_else(|| {
                self.nodes.push(Node::plain(kind, name));
                self.nodes.len() - 1
            })
    }

    /// The nodes of up to `most` leaves, or else the one of their group.
    fn nodes_for(&mut self, leaves: &Leaves, most: usize) -> Vec<usize> {
        if leaves.len() <= most {
            return leaves.iter().map(|&leaf| leaf as usize).collect();
        }
        if !self.groups.contains_key(leaves) {
            self.groups.insert(leaves.clone(), self.nodes.len());
            self.nodes.push(self.group(leaves));
        }
        vec![self.groups[leaves]]
    }

    /// Named for the nearest state above all of `leaves`, with those that it lacks or those that it has.
    fn group(&self, leaves: &Leaves) -> Node {
        let covers = |&state: &StateId| {
            self.program[state]
                .leaves
                .contains(&leaves[leaves.len() - 1])
        };
        let above = &self.program[self
            .lineage(leaves[0])
            .find(covers)
            .unwrap_or(self.tree.root)];
        let others: Leaves = above
            .leaves
            .clone()
            .filter(|leaf| leaves.binary_search(leaf).is_err())
            .collect();
        let names = |leaves: &Leaves| {
            let names: Vec<&str> = leaves
                .iter()
                .map(|&leaf| self.nodes[leaf as usize].name.as_str())
                .collect();
            names.join(", ")
        };
        let (name, remark) = if others.is_empty() {
            let members = if leaves.len() <= MOST_NAMES {
                names(leaves)
            } else {
                format!("{} states", leaves.len())
            };
            (format!("any {}", above.name), members)
        } else if others.len() < leaves.len() {
            (format!("any {} but", above.name), names(&others))
        } else {
            ("any of".into(), names(leaves))
        };
        Node {
            remark: Some(remark),
            leaves: leaves.clone(),
            ..Node::plain(NodeKind::Group, name)
        }
    }
}

fn names_a_field(formula: &Expr) -> bool {
    let mut found = false;
    formula.walk(&mut |expr| found |= matches!(expr.kind, ExprKind::Field(..)));
    found
}

/// The leaves that have a key, by key, in the order of each key's first leaf.
fn grouped<K: Clone + Eq + Hash>(
    leaves: impl IntoIterator<Item = u32>,
    key: impl Fn(u32) -> Option<K>,
) -> Vec<(K, Leaves)> {
    let mut groups: Vec<(K, Leaves)> = Vec::new();
    let mut positions = FxHashMap::default();
    for leaf in leaves {
        let Some(key) = key(leaf) else { continue };
        let at = *positions.entry(key).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[at].1.push(leaf);
    }
    groups
}
