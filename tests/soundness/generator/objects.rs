//! Places, new objects, and changes.

use super::trees::{Field, Holds};
use super::{Access, Generator, Kind, shifted};

#[derive(Clone)]
pub struct Place {
    pub text: String,
    pub kind: Kind,
    pub access: Access,
    pub assignable: bool,
    /// The tests under which each owner on the way has the field.
    guards: Vec<String>,
    /// The position of the variable, if the place is one.
    pub variable: Option<usize>,
}

impl Generator {
    /// The variables, and their fields two deep. Now and then one that has moved is among them.
    fn places(&mut self) -> Vec<Place> {
        let careless = self.chance(1);
        let variables = self.body.variables.iter().enumerate();
        let usable = variables.filter(|(_, v)| careless || v.access != Access::Moved);
        let places = usable.map(|(at, variable)| Place {
            text: variable.name.clone(),
            kind: variable.kind,
            access: if careless {
                Access::Owned
            } else {
                variable.access
            },
            assignable: variable.assignable,
            guards: Vec::new(),
            variable: Some(at),
        });
        let mut places: Vec<Place> = places.collect();
        let mut next = 0;
        while let Some(owner) = places.get(next).cloned() {
            next += 1;
            if let Kind::Object(tree) = owner.kind
                && owner.text.matches('.').count() < 2
            {
                places.extend(self.fields_at(&owner, tree));
            }
        }
        places
    }

    fn fields_at(&self, owner: &Place, tree: usize) -> Vec<Place> {
        let mut places = Vec::new();
        for state in &self.trees[tree].states {
            let test = format!("{} is {}", owner.text, state.name);
            let mut guards = owner.guards.clone();
            guards.extend(state.parent.map(|_| test));
            for field in state
                .fields
                .iter()
                .filter(|f| !f.is_private || self.draft.in_library)
            {
                let (kind, own) = match field.holds {
                    Holds::Int => (Kind::Int, Access::Borrowed),
                    Holds::Bool => (Kind::Bool, Access::Borrowed),
                    Holds::Object { tree, unique: true } => (Kind::Object(tree), Access::Borrowed),
                    Holds::Object { tree, .. } => (Kind::Object(tree), Access::Immutable),
                };
                places.push(Place {
                    text: format!("{}.{}", owner.text, field.name),
                    kind,
                    access: own.max(owner.access),
                    assignable: owner.access <= Access::Borrowed && !field.is_val,
                    guards: guards.clone(),
                    variable: None,
                });
            }
        }
        places
    }

    /// Shallow places are likelier. Its guards are noted.
    pub fn place(&mut self, suits: impl Fn(&Place) -> bool) -> Option<Place> {
        let mut places = self.places();
        places.retain(suits);
        let (one, other) = (self.pick_any(&places)?, self.pick(&places));
        let place = std::cmp::min_by_key(one, other, |place| place.guards.len());
        self.guards.extend(place.guards.iter().cloned());
        Some(place)
    }

    pub fn object_place(&mut self, weakest: Access) -> Option<(Place, usize)> {
        let place = self.place(|p| matches!(p.kind, Kind::Object(_)) && p.access <= weakest)?;
        let Kind::Object(tree) = place.kind else {
            return None;
        };
        Some((place, tree))
    }

    pub fn weaken(&mut self, place: &Place, access: Access) {
        if let Some(at) = place.variable {
            let variable = &mut self.body.variables[at];
            variable.access = variable.access.max(access);
        }
    }

    /// A new object in `state` whose first index is `size`.
    pub fn fresh(&mut self, number: usize, state: usize, size: &str) -> String {
        let tree = &self.trees[number];
        if tree.is_list && state == 0 {
            return format!("make{}({size})", tree.name());
        }
        let leaf = self.pick(&tree.leaves(state));
        self.new_in(number, leaf, size)
    }

    pub fn new_in(&mut self, number: usize, leaf: usize, size: &str) -> String {
        let tree = self.trees[number].clone();
        if !self.can_see(tree.is_private) {
            return format!("new{}({size})", tree.states[leaf].name);
        }
        let size = if tree.is_list && leaf == 1 { "0" } else { size };
        let mut fields = tree.fields(leaf);
        fields.retain(|field| !field.has_default || self.chance(40));
        let (items, given) = (self.items(number, size), self.given(&fields, size));
        format!("new {}{items}{given}", tree.states[leaf].name)
    }

    fn items(&mut self, tree: usize, size: &str) -> String {
        let by_name = self.trees[tree].by_name;
        match self.trees[tree].indices.len() {
            1.. if by_name && self.chance(70) => format!("(n: {size})"),
            2 if by_name => format!("(m: {size} + 1, n: {size})"),
            0 => String::new(),
            1 => format!("({size})"),
            _ if self.chance(25) => format!("({size}, _)"),
            _ => format!("({size}, {})", shifted(size, self.rng.i32(0..3))),
        }
    }

    fn given(&mut self, fields: &[Field], size: &str) -> String {
        let mut text = String::new();
        for field in fields {
            let tie = field.offset.map(|offset| shifted(size, offset));
            let small = self.rng.u8(0..4).to_string();
            let value = match field.holds {
                Holds::Int => tie.unwrap_or(small),
                Holds::Bool => self.pick(&["true", "false", "*"]).into(),
                Holds::Object { tree, .. } => self.fresh(tree, 0, &tie.unwrap_or(small)),
            };
            text += &format!(" {} = {value};", field.name);
        }
        if text.is_empty() {
            text
        } else {
            format!(" {{{text} }}")
        }
    }

    /// An object to store, pass or return: moved, shared, made or got from a call.
    pub fn object(&mut self, tree: usize, state: usize, wanted: Access) -> String {
        let kind = Kind::Object(tree);
        let suits = |place: &Place| match wanted {
            Access::Owned => place.access == Access::Owned,
            _ => place.access == Access::Owned || place.access == Access::Immutable,
        };
        if self.chance(45)
            && let Some(place) = self.place(|place| place.kind == kind && suits(place))
        {
            let moves = wanted == Access::Owned;
            self.weaken(&place, if moves { Access::Moved } else { wanted });
            self.guard_state(&place.text, tree, state);
            return place.text;
        }
        if self.chance(30)
            && let Some(call) = self.call(|result| {
                result.is_some_and(|(gives, access)| gives == kind && access <= wanted)
            })
        {
            return call;
        }
        let finished = self.trees[tree].end.filter(|_| wanted != Access::Owned);
        let state = finished.unwrap_or(state);
        match self.below(8) {
            0 if self.trees[tree].indices.len() == 1
                && !self.trees[tree].is_list
                && !self.trees[tree].is_private =>
            {
                let name = self.name("k");
                let leaf = self.pick(&self.trees[tree].leaves(state));
                let open = format!("({name}, {name} > {})", self.rng.i8(-1..2));
                let text = self.new_in(tree, leaf, &name);
                text.replacen(&format!("({name})"), &open, 1)
            }
            1 => {
                let size = self.int(0);
                self.guards.push(format!("{size} > 0"));
                self.fresh(tree, state, &size.replace('*', "1"))
            }
            _ => {
                let size = self.rng.u8(1..4).to_string();
                self.fresh(tree, state, &size)
            }
        }
    }

    pub fn guard_state(&mut self, object: &str, tree: usize, state: usize) {
        if state > 0 {
            let state = &self.trees[tree].states[state].name;
            self.guards.push(format!("{object} is {state}"));
        }
    }

    /// Writes a `<-` to `leaf`, or to the leaf that the object is in.
    pub fn change(&mut self, object: &str, number: usize, leaf: Option<usize>, size: &str) {
        let tree = self.trees[number].clone();
        let mut fields = tree.fields(leaf.unwrap_or(0));
        let everywhere = tree.fields(0);
        let may_stay = |field: &Field| {
            field.offset.is_none() && everywhere.iter().any(|other| other.name == field.name)
        };
        fields.retain(|field| !(may_stay(field) && self.chance(70) || self.chance(4)));
        if leaf.is_some() && self.chance(90) {
            self.finish_fields(object, number);
        }
        let state = &tree.states[leaf.unwrap_or(0)].name;
        let target = match self.items(number, size) {
            items if items.is_empty() || self.chance(8) => state.clone(),
            items if leaf.is_some() => format!("{}{items} -> {state}", tree.family),
            items => format!("{}{items}", tree.family),
        };
        let given = self.given(&fields, size);
        self.draft.optional(format!("{object} <- {target}{given};"));
    }
}
