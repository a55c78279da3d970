//! States, families and fields.

use super::{Generator, private_if, shifted};

#[derive(Clone)]
pub struct Tree {
    /// The root first, and parents before their cases.
    pub states: Vec<State>,
    pub family: String,
    pub indices: Vec<String>,
    /// The leaf with a bare `final`, to which `finish` leads.
    pub end: Option<usize>,
    /// State 1 is the empty list, and state 2 holds a list that is one shorter.
    pub is_list: bool,
    /// Only the library can make its objects.
    pub is_private: bool,
    /// Its types give their indices by name, so a post-type keeps the second.
    pub by_name: bool,
}

#[derive(Clone)]
pub struct State {
    pub name: String,
    pub parent: Option<usize>,
    pub fields: Vec<Field>,
}

#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub holds: Holds,
    /// The field, or its first index, is the owner's first index plus this.
    pub offset: Option<i32>,
    pub has_default: bool,
    pub is_private: bool,
    pub is_val: bool,
}

#[derive(Clone, Copy)]
pub enum Holds {
    Int,
    Bool,
    Object { tree: usize, unique: bool },
}

impl Tree {
    pub fn name(&self) -> &str {
        &self.states[0].name
    }

    pub fn ancestry(&self, state: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(state), |&state| self.states[state].parent)
    }

    pub fn leaves(&self, below: usize) -> Vec<usize> {
        let is_leaf = |&state: &usize| self.states.iter().all(|s| s.parent != Some(state));
        let lies_below = |&state: &usize| self.ancestry(state).any(|above| above == below);
        let leaves = (0..self.states.len()).filter(is_leaf);
        leaves.filter(lies_below).collect()
    }

    pub fn fields(&self, leaf: usize) -> Vec<Field> {
        let states = self.ancestry(leaf);
        states.flat_map(|s| self.states[s].fields.clone()).collect()
    }

    /// A type with this item for the first index, and none for the second.
    pub fn typed(&self, first: &str, state: &str) -> String {
        match self.indices.len() {
            0 => state.into(),
            _ if self.by_name => format!("{}(n: {first}) -> {state}", self.family),
            1 => format!("{}({first}) -> {state}", self.family),
            _ => format!("{}({first}, _) -> {state}", self.family),
        }
    }
}

impl Generator {
    pub fn tree(&mut self) {
        let number = self.trees.len();
        let holds_unfinished = self.trees.iter().any(|tree| tree.end.is_some());
        let must_finish = self.chance(if holds_unfinished { 80 } else { 30 });
        let mut parents = match self.below(5) {
            0 if !must_finish => vec![],
            0..3 => vec![0, 0],
            _ => vec![0, 0, 0, 3, 3],
        };
        parents.extend(must_finish.then_some(0));
        let letter = ["A", "B", "C"][number];
        let parents = std::iter::once(None).chain(parents.into_iter().map(Some));
        let states = parents.enumerate().map(|(at, parent)| State {
            name: format!("{letter}{at}"),
            parent,
            fields: Vec::new(),
        });
        let states: Vec<State> = states.collect();
        let is_list = states.len() > 2 && self.chance(20);
        let count = self.pick(&[0, 1, 1, 1, 1, 2]).max(usize::from(is_list));
        let is_private = self.chance(15);
        let by_name = self.composes && self.chance(70);
        self.trees.push(Tree {
            by_name,
            is_private,
            end: must_finish.then_some(states.len() - 1),
            family: format!("{letter}Type"),
            indices: ["n", "m"][..count].iter().map(|&n| n.into()).collect(),
            states,
            is_list,
        });
        self.choose_fields(number);
        self.write_tree(number);
    }

    fn choose_fields(&mut self, number: usize) {
        let tree = self.trees[number].clone();
        for state in (0..tree.states.len()).filter(|&state| Some(state) != tree.end) {
            let mut fields = Vec::new();
            if self.chance(45) {
                let holds = self.pick(&[Holds::Int, Holds::Int, Holds::Int, Holds::Bool]);
                let tied = matches!(holds, Holds::Int) && !tree.indices.is_empty();
                fields.push(self.field(holds, tied));
            }
            let may_hold = state > 0 || tree.end.is_none();
            if number > 0 && may_hold && self.chance(50) {
                let held = self.below(number);
                let part = &self.trees[held];
                let tied = !tree.indices.is_empty() && !part.indices.is_empty();
                let must_be_owned = part.end.is_some();
                if !must_be_owned || tree.end.is_some() {
                    let unique = must_be_owned || self.chance(80);
                    fields.push(self.field(Holds::Object { tree: held, unique }, tied));
                }
            }
            if tree.is_list && state == 2 {
                let tail = Holds::Object {
                    tree: number,
                    unique: true,
                };
                fields.push(Field {
                    offset: Some(-1),
                    ..self.field(tail, false)
                });
            }
            self.trees[number].states[state].fields = fields;
        }
    }

    fn field(&mut self, holds: Holds, may_be_tied: bool) -> Field {
        let offset = (may_be_tied && self.chance(50)).then(|| self.rng.i32(0..2));
        Field {
            name: self.name("f"),
            is_private: self.trees[self.trees.len() - 1].is_private && self.chance(50),
            is_val: self.chance(8),
            has_default: offset.is_none() && matches!(holds, Holds::Int) && self.chance(40),
            holds,
            offset,
        }
    }

    fn write_tree(&mut self, number: usize) {
        let tree = self.trees[number].clone();
        if self.composes {
            let (root, any) = (tree.name(), tree.typed("_", tree.name()));
            self.draft
                .fixed(format!("type Owned{root} = unique {any};"));
            self.draft.fixed("@generated(\"tree\")");
        }
        if tree.is_list {
            self.list_maker(number);
        }
        if tree.is_private {
            tree.leaves(0)
                .into_iter()
                .for_each(|leaf| self.leaf_maker(number, leaf));
        }
        let mut inherited = None;
        for (at, state) in tree.states.iter().enumerate() {
            self.draft.next_unit();
            let private = private_if(tree.is_private && at == 0);
            let parent = state.parent.map(|parent| &tree.states[parent].name);
            let case = parent.map_or(String::new(), |parent| format!(" case of {parent}"));
            let name = &state.name;
            self.draft.fixed(format!("{private}state {name}{case} {{"));
            if at == 0 {
                self.family(&tree);
            }
            if tree.is_list && at == 1 {
                self.draft.fixed("invariant n == 0;");
            }
            state.fields.iter().for_each(|f| self.declare_field(f));
            if tree.end == Some(at) {
                self.draft.fixed("final;");
            } else if self.composes && tree.end.is_none() && self.chance(20) {
                self.draft.fixed("final for Number;");
            } else if tree.end.is_some() && !tree.indices.is_empty() && self.chance(25) {
                let condition = self.pick(&["n == 0", "n <= 1", "n % 2 == 0"]);
                self.draft.optional(format!("final {condition};"));
            }
            if at == 0 && tree.end.is_some() {
                self.finisher(number);
            }
            if at > 0
                && self.chance(30)
                && let Some(signature) = &inherited
            {
                self.redeclare(signature, at);
            } else if self.chance(if at == 0 { 90 } else { 25 }) {
                inherited = Some(self.member_method(number, at));
            }
            self.draft.fixed("}");
        }
    }

    fn family(&mut self, tree: &Tree) {
        let constraints = match tree.indices.len() {
            0 => return,
            1 if tree.is_list || self.chance(80) => "n | n >= 0",
            1 => "n",
            _ => self.pick(&["n, m | n >= 0", "n, m | 0 <= n <= m"]),
        };
        let (family, root) = (&tree.family, tree.name());
        let line = format!("type {family} : Pi ({constraints}) -> {root};");
        self.draft.fixed(line);
    }

    fn declare_field(&mut self, field: &Field) {
        let tie = field.offset.map(|offset| shifted("n", offset));
        let written = match field.holds {
            Holds::Int if self.composes => "Number".into(),
            Holds::Int => "int".into(),
            Holds::Bool => "bool".into(),
            Holds::Object { tree, unique } => {
                let permission = if unique { "unique" } else { "immutable" };
                let tree = &self.trees[tree];
                let object = tree.typed(tie.as_deref().unwrap_or("_"), tree.name());
                format!("{permission} {object}")
            }
        };
        let (private, name) = (private_if(field.is_private), &field.name);
        let binding = if field.is_val { "val" } else { "var" };
        let default = if field.has_default { " = LIMIT" } else { "" };
        let line = format!("{private}{binding} {written} {name}{default};");
        self.draft.fixed(line);
        if let (Holds::Int, Some(tie)) = (field.holds, tie) {
            let relation = self.pick(&["==", "==", ">=", "<="]);
            self.draft
                .fixed(format!("invariant {name} {relation} {tie};"));
        }
    }

    fn list_maker(&mut self, number: usize) {
        self.draft.next_unit();
        let tree = &self.trees[number];
        let (root, result) = (tree.name(), tree.typed("k", tree.name()));
        let header = format!("method unique {result} make{root}(int k) requires k >= 0 {{");
        let (empty, longer) = (self.new_in(number, 1, "0"), self.new_in(number, 2, "k"));
        self.draft.fixed(header);
        self.draft
            .fixed(format!("if (k == 0) {{ return {empty}; }}"));
        self.draft.fixed(format!("return {longer};"));
        self.draft.fixed("}");
    }

    fn leaf_maker(&mut self, number: usize, leaf: usize) {
        self.draft.next_unit();
        let tree = &self.trees[number];
        let size = if tree.is_list && leaf == 1 { "0" } else { "k" };
        let name = &tree.states[leaf].name;
        let result = tree.typed(size, name);
        let header = format!("method unique {result} new{name}(int k) requires k > 0 {{");
        let object = self.new_in(number, leaf, "k");
        self.draft.fixed(header);
        self.draft.fixed(format!("return {object};"));
        self.draft.fixed("}");
    }

    fn finisher(&mut self, number: usize) {
        self.draft.next_unit();
        let tree = self.trees[number].clone();
        let end = &tree.states[tree.states.len() - 1].name;
        let (before, after) = (tree.typed("k", tree.name()), tree.typed("k", end));
        let header = format!("method void finish()[unique {before} >> unique {after}] {{");
        self.draft.fixed(header);
        self.finish_fields("this", number);
        self.draft.fixed(format!("this <- {end};"));
        self.draft.fixed("}");
    }

    pub fn finish_fields(&mut self, owner: &str, tree: usize) {
        for state in self.trees[tree].states.clone() {
            for Field { name, holds, .. } in &state.fields {
                if matches!(holds, Holds::Object { tree, .. } if self.trees[*tree].end.is_some()) {
                    let state = &state.name;
                    let line = format!("if ({owner} is {state}) {{ {owner}.{name}.finish(); }}");
                    self.draft.optional(line);
                }
            }
        }
    }
}
