//! The values of constants and of type aliases.

use super::names::Sort;
use super::{Arrow, Global, Linker};
use crate::folding::{WRONG_OPERAND, fold, paid_for};
use crate::ids::{FileId, Name};
use crate::program::{Kind, Use};
use crate::rejection::{Checked, Class, Required, Work};
use crate::syntax::{
    Arranged, Constant, Expr, Family, Given, Item, NamedConstant, Object, Permission, Syntax, Type,
};
use pts_certs::{Int, int};
use std::mem::discriminant;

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
    /// Ascending.
    pub fixed: Vec<Fixed>,
    /// The indices that items by name leave out. `None` for a bare state.
    pub unnamed: Option<Vec<usize>>,
}

/// An index that a constant gives.
#[derive(Clone, PartialEq)]
pub struct Fixed {
    pub index: usize,
    name: Name,
    pub value: Int,
}

impl Meaning {
    pub fn text(&self, syntax: &Syntax) -> String {
        let object = match self {
            Meaning::Constant(Constant::Int(value)) => return value.to_string(),
            Meaning::Constant(Constant::Bool(value)) => return value.to_string(),
            Meaning::Constant(Constant::String(quoted)) => return syntax.names[*quoted].clone(),
            Meaning::Scalar(Kind::Int) => return "int".into(),
            Meaning::Scalar(Kind::Bool) => return "bool".into(),
            Meaning::Scalar(_) => return "string".into(),
            Meaning::Object(object) => object,
        };
        let state = &syntax.names[object.state.name];
        let item = |it: &Fixed| format!("{}: {}", syntax.names[it.name], it.value);
        let items = Vec::from_iter(object.fixed.iter().map(item)).join(", ");
        let permission = format!("{:?}", object.permission).to_lowercase();
        match items.is_empty() {
            true => format!("{permission} {state}"),
            false => format!("{permission} {state}({items})"),
        }
    }

    /// The fuel for a copy.
    pub fn cost(&self) -> usize {
        match self {
            Meaning::Constant(Constant::Int(value)) => int::words(value),
            Meaning::Object(Aliased { fixed, unnamed, .. }) => {
                let words = fixed.iter().map(|it| 1 + int::words(&it.value));
                words.sum::<usize>() + unnamed.as_ref().map_or(0, Vec::len)
            }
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
                let is_int = self.written_type(global.file, written)? == Meaning::Scalar(Kind::Int);
                let holds = is_int && matches!(meaning, Meaning::Constant(Constant::Int(_)));
                holds.or_type_error("a constant with a type is an int")?;
            }
            self.modules.meanings.insert(global, Some(meaning));
        }
        let meaning = self.modules.meaning(global);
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
            object.unnamed = (!object.fixed.is_empty()).then(Vec::new);
        }
        Ok(meaning)
    }

    fn sort(&self, Global { file, name }: Global) -> Sort {
        self.modules.names.declared[&(self.modules.source(file), name)].0
    }

    fn declaration(&self, global: Global) -> Checked<&'a NamedConstant> {
        match self.sort(global) {
            Sort::Constant(id) => Ok(&self.syntax.constants[id]),
            _ => None.or_type_error("expected a constant or an alias"),
        }
    }

    fn find(&mut self, user: FileId, name: Name) -> Checked<Global> {
        let mut file = user;
        for &prefix in self.syntax.split(name).0 {
            let position = self
                .modules
                .names
                .prefixes
                .get(&(self.modules.source(file), prefix));
            file = self.target(file, *position.or_type_error("no import gives a prefix")?)?;
            self.meter.spend(1)?;
        }
        let unknown = || {
            Class::Type.error(format!(
                "there is no `{:.80}` here",
                self.syntax.names[name]
            ))
        };
        let global = self
            .modules
            .find(self.syntax, user, name)
            .ok_or_else(unknown)?;
        let home = global.file;
        self.modules.uses.insert(Use { user, home });
        Ok(global)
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
            fixed: Vec::new(),
            unnamed: None,
        };
        match (self.sort(object.state), of.items.is_empty()) {
            (Sort::State, true) => {}
            (Sort::Family(position), false) if !of.old => {
                let family = &self.syntax.families[position];
                self.items(file, family, &of.items, &mut object)?;
                object.state.name = family.root;
                if let Some(state) = of.state {
                    let (at, root, state) = (family.head.at, object.state, self.find(file, state)?);
                    self.modules.arrows.push(Arrow { at, root, state });
                    object.state = state;
                }
            }
            _ => None.or_type_error("an alias names a state, or a family with its items")?,
        }
        Ok(Meaning::Object(object))
    }

    fn items(&mut self, file: FileId, of: &Family, items: &[Item], into: &mut Aliased) -> Checked {
        const CONSTANT: &str = "an alias gives each index as `_` or as a constant, and no more";
        let names = Vec::from_iter(of.index_names());
        self.meter
            .spend(names.len() * items.len() / 8 + names.len())?;
        let position = |name| names.iter().position(|&it| it == name);
        let arranged = Arranged::new(items, names.len(), position)?;
        arranged.constraints.is_empty().or_type_error(CONSTANT)?;
        for (&index, item) in &arranged.indices {
            let value = match item {
                Item::Any => continue,
                Item::Bare(name) => self.value(file, &Expr::Name(*name))?,
                Item::Term(term) => self.value(file, term)?,
                _ => None.or_type_error(CONSTANT)?,
            };
            let (Constant::Int(value), name) = (value, names[index]) else {
                return None.or_type_error(CONSTANT);
            };
            into.fixed.push(Fixed { index, name, value });
        }
        into.unnamed = Some(arranged.unnamed);
        Ok(())
    }

    fn value(&mut self, file: FileId, written: &Expr) -> Checked<Constant> {
        self.nested(|this| match written {
            Expr::Constant(constant) => paid_for(constant.clone(), this.meter),
            Expr::Name(name) => match this.find(file, *name).and_then(|it| this.meaning(it))? {
                Meaning::Constant(constant) => Ok(constant),
                _ => None.or_type_error("expected a constant"),
            },
            Expr::Not(operand) => Ok(Constant::Bool(!this.truth(file, operand)?)),
            Expr::Run(first, links) => {
                let (first, mut values) = (this.value(file, first)?, Vec::new());
                for link in links {
                    values.push(link.operator.before(this.value(file, &link.operand)?));
                }
                fold(first, values, this.meter)
            }
            Expr::Ite(operands) => {
                let [test, then, otherwise] = &**operands;
                let (then, otherwise) = (this.value(file, then)?, this.value(file, otherwise)?);
                (discriminant(&then) == discriminant(&otherwise)).or_type_error(WRONG_OPERAND)?;
                Ok(if this.truth(file, test)? {
                    then
                } else {
                    otherwise
                })
            }
            _ => None.or_type_error("expected a constant"),
        })
    }

    fn truth(&mut self, file: FileId, written: &Expr) -> Checked<bool> {
        match self.value(file, written)? {
            Constant::Bool(truth) => Ok(truth),
            _ => None.or_type_error(WRONG_OPERAND),
        }
    }
}
