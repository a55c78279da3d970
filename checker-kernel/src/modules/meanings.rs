//! The values of constants and of type aliases.

use super::Linker;
use crate::folding::evaluate;
use crate::ids::{FileId, Name};
use crate::program::{self, Kind};
use crate::rejection::{Checked, Required, Work};
use crate::syntax::{
    Arranged, Constant, Entity, Expr, Family, Given, Global, Item, NamedConstant, Object,
    Permission, Syntax, Type,
};
use pts_certs::{Int, int};

#[derive(Clone, PartialEq)]
pub enum Meaning {
    Constant(Constant),
    Scalar(Kind),
    Object(Aliased),
}

#[derive(Clone, PartialEq)]
pub struct Aliased {
    pub permission: Permission,
    /// The root if the type names no state.
    pub state: Global,
    /// `None` stands for `_`. Empty for a bare state.
    pub indices: Vec<Option<Int>>,
    /// The indices that items by name leave out.
    pub unnamed: Vec<usize>,
}

impl Meaning {
    pub fn text(&self, syntax: &Syntax) -> String {
        match self {
            Meaning::Constant(Constant::Int(value)) => value.to_string(),
            Meaning::Constant(Constant::Bool(value)) => value.to_string(),
            Meaning::Constant(Constant::String(quoted)) => syntax.names[*quoted].clone(),
            Meaning::Scalar(kind) => format!("{kind:?}").to_lowercase(),
            Meaning::Object(object) => {
                let item = |it: &Option<Int>| it.as_ref().map_or("_".into(), Int::to_string);
                let items = Vec::from_iter(object.indices.iter().map(item)).join(", ");
                let permission = format!("{:?}", object.permission).to_lowercase();
                format!("{permission} {}({items})", syntax.names[object.state.name])
            }
        }
    }

    /// The fuel for a copy.
    pub fn cost(&self) -> usize {
        let words = |index: &Option<Int>| 1 + index.as_ref().map_or(0, int::words);
        match self {
            Meaning::Constant(Constant::Int(value)) => int::words(value),
            Meaning::Object(object) => object.indices.iter().map(words).sum(),
            _ => 0,
        }
    }
}

impl<'a> Linker<'a> {
    /// Comes back up after an error too, since a default that is replaced may have one.
    pub(super) fn nested<T>(&mut self, work: impl Work<Self, T>) -> Checked<T> {
        let done = self.meter.enter().and_then(|()| work(self));
        self.meter.leave();
        done
    }

    pub(super) fn meaning(&mut self, global: Global) -> Checked<Meaning> {
        if !self.modules.meanings.contains_key(&global) {
            self.modules.meanings.insert(global, None);
            let meaning = match self.modules.files[global.file].arguments.get(&global.name) {
                Some(argument) => argument.clone(),
                None => self.as_declared(global)?,
            };
            if let Some(written) = &self.declaration(global)?.kind {
                let kind = self.nested(|this| this.written_type(global.file, written))?;
                let is_int = kind == Meaning::Scalar(Kind::Int);
                let holds = is_int && matches!(meaning, Meaning::Constant(Constant::Int(_)));
                holds.or_type_error("a constant with a type is an int")?;
            }
            self.modules.meanings.insert(global, Some(meaning));
        }
        let meaning = self.modules.meanings[&global].as_ref();
        let meaning = meaning.or_type_error("a declaration depends on itself")?;
        self.meter.spend(meaning.cost()).map(|()| meaning.clone())
    }

    /// Whatever argument there is for it.
    pub(super) fn as_declared(&mut self, global: Global) -> Checked<Meaning> {
        let declared = self.declaration(global)?;
        let meaning = self.nested(|this| this.given(global.file, declared, &declared.given));
        meaning.map_err(|error| error.at(declared.head.at))
    }

    /// What `given`, which stands in `file`, makes of a constant or an alias.
    pub(super) fn given(
        &mut self,
        file: FileId,
        of: &NamedConstant,
        given: &Given,
    ) -> Checked<Meaning> {
        let mut meaning = match (&of.given, given) {
            (Given::Value(_), Given::Value(value)) => Meaning::Constant(self.value(file, value)?),
            (Given::Type(_), Given::Type(written)) => self.written_type(file, written)?,
            (Given::Type(_), Given::Value(Expr::Name(name))) => self.alias(file, *name)?,
            _ => None.or_type_error("a type stands for a constant, or a constant for a type")?,
        };
        // Arguments compare by value, so a `param` forgets how its type was spelt.
        if let (Meaning::Object(object), true) = (&mut meaning, of.is_param) {
            object.unnamed.clear();
            if object.indices.iter().all(Option::is_none) {
                object.indices.clear();
            }
        }
        Ok(meaning)
    }

    fn entity(&self, Global { file, name }: Global) -> Option<Entity> {
        let file = self.modules.source(file);
        self.syntax.top_level.get(&Global { file, name }).copied()
    }

    pub(super) fn declaration(&self, global: Global) -> Checked<&'a NamedConstant> {
        match self.entity(global) {
            Some(Entity::Constant(id) | Entity::Alias(id)) => Ok(&self.syntax.constants[id]),
            _ => None.or_type_error("expected a constant or an alias"),
        }
    }

    fn find(&mut self, user: FileId, name: Name) -> Checked<Global> {
        const UNKNOWN: &str = "a constant or an alias uses a name that is not declared";
        let mut file = user;
        for &prefix in self.syntax.split(name).0 {
            let position = self.modules.import_as(file, prefix);
            file = self.target(file, position.or_type_error(UNKNOWN)?)?;
        }
        let found = self.modules.use_name(self.syntax, user, name);
        found.or_type_error(UNKNOWN)
    }

    fn alias(&mut self, file: FileId, name: Name) -> Checked<Meaning> {
        let global = self.find(file, name)?;
        let meaning = self.meaning(global)?;
        (!matches!(meaning, Meaning::Constant(_))).or_type_error("expected an alias")?;
        Ok(meaning)
    }

    fn written_type(&mut self, file: FileId, written: &Type) -> Checked<Meaning> {
        match (&written.object, written.permission) {
            (None, _) => Ok(Meaning::Scalar(written.scalar)),
            (Some(object), Some(permission)) => self.object(file, object, permission),
            (Some(object), None) if object.items.is_empty() => self.alias(file, object.name),
            (Some(_), None) => None.or_type_error("an alias of an object has a permission"),
        }
    }

    fn object(&mut self, file: FileId, of: &Object, permission: Permission) -> Checked<Meaning> {
        let mut object = Aliased {
            permission,
            state: self.find(file, of.name)?,
            indices: Vec::new(),
            unnamed: Vec::new(),
        };
        match (self.entity(object.state), of.items.is_empty()) {
            (Some(Entity::State(_)), true) => {}
            (Some(Entity::Family(position)), false) if !of.old => {
                let family = &self.syntax.families[position];
                self.items(file, family, &of.items, &mut object)?;
                object.state.name = family.root;
                if let Some(state) = of.state {
                    object.state = self.state_below(object.state, file, state)?;
                }
            }
            _ => None.or_type_error("an alias names a state, or a family with its items")?,
        }
        Ok(Meaning::Object(object))
    }

    fn state_below(&mut self, root: Global, file: FileId, name: Name) -> Checked<Global> {
        let state = self.find(file, name)?;
        let mut above = state;
        while above != root {
            self.meter.spend(1)?;
            let source = self.modules.source(above.file);
            let id = self.syntax.state(source, above.name)?;
            let parent = self.syntax.states[id].parent;
            above.name = parent.or_type_error("an alias names a state of another tree")?;
        }
        Ok(state)
    }

    fn items(&mut self, file: FileId, of: &Family, items: &[Item], into: &mut Aliased) -> Checked {
        const CONSTANT: &str = "an alias gives each index as `_` or as a constant, and no more";
        let names = Vec::from_iter(of.index_names());
        self.meter.spend(names.len() * (1 + items.len() / 8))?;
        let position = |name| names.iter().position(|&it| it == name);
        let arranged = Arranged::new(items, names.len(), position)?;
        arranged.constraints.is_empty().or_type_error(CONSTANT)?;
        for index in 0..names.len() {
            let value = match arranged.indices.get(&index) {
                None | Some(Item::Any) => None,
                Some(Item::Bare(name)) => Some(self.value(file, &Expr::Name(*name))?),
                Some(Item::Term(term)) => Some(self.value(file, term)?),
                _ => None.or_type_error(CONSTANT)?,
            };
            into.indices.push(match value {
                Some(Constant::Int(value)) => Some(value),
                other => other.is_none().or_type_error(CONSTANT).map(|()| None)?,
            });
        }
        into.unnamed = arranged.unnamed;
        Ok(())
    }

    fn value(&mut self, file: FileId, written: &Expr) -> Checked<Constant> {
        let expr = self.without_names(file, written)?;
        evaluate(&expr, self.meter)?.or_type_error("expected a constant")
    }

    fn without_names(&mut self, file: FileId, written: &Expr) -> Checked<program::Expr> {
        self.nested(|this| {
            let mut of = |operand| this.without_names(file, operand);
            Ok(match written {
                Expr::Constant(constant) => program::Expr::Constant(constant.clone()),
                Expr::Not(operand) => program::Expr::Not(of(operand)?.into()),
                Expr::Run(first, links) => {
                    let first = of(first)?.into();
                    let links = links
                        .iter()
                        .map(|it| Ok(it.operator.before(of(&it.operand)?)));
                    program::Expr::Run(first, links.collect::<Checked<_>>()?, Vec::new())
                }
                Expr::Ite(all) => {
                    let operands = [of(&all[0])?, of(&all[1])?, of(&all[2])?];
                    program::Expr::Ite(operands.into(), Vec::new())
                }
                Expr::Name(name) => match this.find(file, *name).and_then(|it| this.meaning(it))? {
                    Meaning::Constant(constant) => program::Expr::Constant(constant),
                    _ => None.or_type_error("expected a constant")?,
                },
                _ => None.or_type_error("expected a constant")?,
            })
        })
    }
}
