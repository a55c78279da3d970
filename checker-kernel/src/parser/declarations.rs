//! Declarations, headers and types.

use super::Parser;
use crate::ids::{Name, StateId};
use crate::lexer::{Token, unescape};
use crate::program::Kind;
use crate::rejection::{Checked, Required};
use crate::syntax::{
    Constant, Def, Expr, Family, Field, Head, Import, Item, Method, NamedConstant, Object,
    Parameter, Permission, Placement, State, THIS, Type,
};
use pts_certs::bundle::AssumptionKind;

impl Parser<'_> {
    pub fn program(&mut self) -> Checked<Vec<Import>> {
        let mut imports = Vec::new();
        while self.lexer.token != Token::End {
            if self.eat("import") {
                let (at, written) = (self.at(), self.before(";", Self::text)?);
                imports.push(Import { at, written });
            } else if self.eat("val") {
                let kind = self.eat("int").then_some(Kind::Int);
                let head = self.head(false)?;
                let value = self.expect("=")?.before(";", Self::expr)?;
                self.syntax
                    .constants
                    .push(NamedConstant { kind, head, value });
            } else if self.eat("def") {
                self.def()?;
            } else {
                self.declaration(Placement::TopLevel)?;
            }
        }
        Ok(imports)
    }

    /// What may stand in a state as well as outside, and a field.
    fn declaration(&mut self, placement: Placement) -> Checked {
        let private = self.eat("private");
        match (self.fixed(), placement) {
            ("type", _) if !private => self.family(),
            ("state", _) => self.nested(|parser| parser.state(private)),
            ("method" | "extern", _) => self.method(private, placement),
            ("var" | "val", Placement::InState(owner)) => self.field(private, owner),
            _ => self.expected("a declaration"),
        }
    }

    fn head(&mut self, private: bool) -> Checked<Head> {
        let (at, name) = (self.at(), self.name()?);
        Ok(Head { at, name, private })
    }

    pub fn text(&mut self) -> Checked<String> {
        let Token::Text(written) = self.lexer.token else {
            return self.expected("a string");
        };
        self.lexer.advance();
        Ok(unescape(written))
    }

    fn def(&mut self) -> Checked {
        let def = Def {
            result: self.int_or_bool()?,
            head: self.head(false)?,
            parameters: self.list(|parser| Ok((parser.int_or_bool()?, parser.name()?)))?,
            body: self.expect("=")?.before(";", Self::expr)?,
        };
        self.syntax.defs.push(def);
        Ok(())
    }

    fn int_or_bool(&mut self) -> Checked<Kind> {
        match self.eat("bool") {
            true => Ok(Kind::Bool),
            false => self.expect("int").map(|_| Kind::Int),
        }
    }

    fn family(&mut self) -> Checked {
        let head = self.expect("type")?.head(false)?;
        let items = self.expect(":")?.expect("Pi")?.expect("(")?.items()?;
        let root = self.expect("->")?.before(";", Self::name)?;
        self.syntax.families.push(Family { head, items, root });
        Ok(())
    }

    fn state(&mut self, private: bool) -> Checked {
        let (id, mut state) = (self.syntax.states.next_id(), State::default());
        state.head = self.expect("state")?.head(private)?;
        state.parent = self.after("case", |parser| parser.expect("of")?.name())?;
        self.syntax.states.push(state);
        if !self.eat(";") {
            self.expect("{")?;
            while !self.eat("}") {
                self.member(id)?;
            }
        }
        Ok(())
    }

    fn member(&mut self, state: StateId) -> Checked {
        let keyword @ ("invariant" | "final") = self.fixed() else {
            return self.declaration(Placement::InState(state));
        };
        let formula = match self.expect(keyword)?.fixed() {
            ";" if keyword == "final" => Expr::Constant(Constant::Bool(true)),
            _ => self.expr()?,
        };
        match keyword {
            "final" => self.syntax.states[state].finals.push(formula),
            _ => self.syntax.states[state].invariants.push(formula),
        }
        self.expect(";").map(drop)
    }

    fn field(&mut self, private: bool, owner: StateId) -> Checked {
        let field = Field {
            owner,
            assignable: self.is_var()?,
            written: self.written_type()?,
            head: self.head(private)?,
            default: self.before(";", |parser| parser.after("=", Self::value))?,
        };
        self.syntax.fields.push(field);
        Ok(())
    }

    /// `"var" | "val"`
    pub fn is_var(&mut self) -> Checked<bool> {
        Ok(self.eat("var") || self.expect("val").map(|_| false)?)
    }

    pub fn method(&mut self, private: bool, placement: Placement) -> Checked {
        let (start, is_extern) = (self.lexer, self.eat("extern"));
        let (id, mut method) = (self.syntax.methods.next_id(), Method::default());
        self.expect("method")?;
        if !self.eat("void") && self.lexer.next_token() != Token::Fixed("(") {
            method.result = self.written_type()?;
        }
        (method.head, method.placement) = (self.head(private)?, placement);
        method.parameters = self.list(|parser| parser.parameter(Self::name))?;
        self.environment(&mut method)?;
        while let keyword @ ("requires" | "ensures") = self.fixed() {
            let clause = self.expect(keyword)?.expr()?;
            match keyword {
                "requires" => method.requires.push(clause),
                _ => method.ensures.push(clause),
            }
        }
        self.syntax.methods.push(method);
        if is_extern {
            self.list_assumption(AssumptionKind::Extern, start);
            return self.expect(";").map(drop);
        }
        self.syntax.methods[id].body = Some(self.block()?);
        Ok(())
    }

    /// The `[…]` of a method, whose entries join its parameters.
    fn environment(&mut self, method: &mut Method) -> Checked {
        let mut entries = self.brackets(|parser| parser.parameter(Self::name_or_this))?;
        if let Placement::InState(state) = method.placement {
            let (mut before, after, name) = (Type::default(), None, THIS);
            before.permission = Some(Permission::Unique);
            before.object.get_or_insert_default().name = self.syntax.states[state].head.name;
            let receiver = entries.pop().unwrap_or(Parameter {
                before,
                after,
                name,
            });
            (receiver.name == THIS).or_type_error("the `[…]` of a state's method is `this`")?;
            method.parameters.insert(0, receiver);
        }
        let may_capture = method.placement == Placement::Local;
        (may_capture || entries.is_empty()).or_type_error("too many entries in `[…]`")?;
        method.first_captured = method.parameters.len();
        method.parameters.extend(entries);
        Ok(())
    }

    fn parameter(&mut self, name: fn(&mut Self) -> Checked<Name>) -> Checked<Parameter> {
        Ok(Parameter {
            before: self.written_type()?,
            after: self.after(">>", |parser| match parser.eat("none") {
                true => Ok(Vec::new()),
                false => parser.separated("|", Self::written_type),
            })?,
            name: name(self)?,
        })
    }

    fn name_or_this(&mut self) -> Checked<Name> {
        match self.eat("this") || !self.sees_name() {
            true => Ok(THIS),
            false => self.name(),
        }
    }

    pub fn written_type(&mut self) -> Checked<Type> {
        let mut written = Type::default();
        match self.fixed() {
            "int" | "bool" => written.scalar = self.int_or_bool()?,
            _ if self.eat("string") => written.scalar = Kind::String,
            _ if self.eat("unique") => written.permission = Some(Permission::Unique),
            _ if self.eat("immutable") => written.permission = Some(Permission::Immutable),
            _ => {}
        }
        if written.scalar == Kind::Void {
            written.object = Some(self.object()?);
        }
        Ok(written)
    }

    pub fn object(&mut self) -> Checked<Object> {
        let mut object = self.bare_object()?;
        if self.eat("(") {
            object.items = self.items()?;
            if self.eat("->") {
                object.old = self.eat("old");
                object.state = (!object.old).then(|| self.name()).transpose()?;
            }
        }
        Ok(object)
    }

    pub fn bare_object(&mut self) -> Checked<Object> {
        Ok(Object {
            name: self.name()?,
            ..Object::default()
        })
    }

    /// `items ")"`
    pub fn items(&mut self) -> Checked<Vec<Item>> {
        let mut items = vec![self.item()?];
        while self.eat(",") || self.eat("|") {
            items.push(self.item()?);
        }
        self.expect(")").map(|_| items)
    }

    fn item(&mut self) -> Checked<Item> {
        if self.eat("_") {
            return Ok(Item::Any);
        }
        Ok(match (self.sees_name(), self.value()?) {
            (true, Expr::Name(name)) if self.eat("=") => Item::Named(name, self.expr()?),
            (true, Expr::Name(name)) => Item::Bare(name),
            (_, value) => Item::Term(value),
        })
    }
}
