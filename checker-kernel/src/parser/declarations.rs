//! Declarations and headers.

use super::Parser;
use crate::ids::{Name, StateId};
use crate::lexer::{Token, unescape};
use crate::rejection::{Checked, Required};
use crate::syntax::{
    Constant, Def, Entity, Expr, Family, Field, Final, Given, Global, Head, Import, Method,
    NamedConstant, Parameter, Permission, Placement, State, THIS, Type,
};
use pts_certs::bundle::AssumptionKind;

impl Parser<'_> {
    pub fn program(&mut self) -> Checked<Vec<Import>> {
        let mut imports = Vec::new();
        while self.lexer.token != Token::End {
            if self.eat("import") {
                imports.push(self.before(";", Self::import)?);
            } else {
                self.declaration(Placement::TopLevel)?;
            }
        }
        Ok(imports)
    }

    fn import(&mut self) -> Checked<Import> {
        let (at, written) = (self.at(), self.text()?);
        let prefix = self.after("as", Self::name)?;
        let arguments = match prefix.is_some() && self.eat("with") {
            true => self.separated(",", Self::argument)?,
            false => Vec::new(),
        };
        Ok(Import {
            at,
            written,
            prefix,
            arguments,
        })
    }

    fn argument(&mut self) -> Checked<(Name, Given)> {
        let name = self.before("=", Self::name)?;
        let given = match self.fixed() {
            "int" | "bool" | "string" | "unique" | "immutable" => Given::Type(self.written_type()?),
            _ => Given::Value(self.expr()?),
        };
        Ok((name, given))
    }

    /// Anything but an import, an invariant or a `final`.
    fn declaration(&mut self, placement: Placement) -> Checked {
        let is_marked = self.attributes()?;
        let is_top = placement == Placement::TopLevel && !is_marked;
        let is_param = is_top && self.eat("param");
        let private = !is_param && self.eat("private");
        let mut ahead = self.lexer;
        ahead.advance();
        match (self.fixed(), placement) {
            ("val", _) if is_top => self.constant(private, is_param),
            ("type", _) if is_top && ahead.next_token() == Token::Fixed("=") => {
                self.constant(private, is_param)
            }
            _ if is_param => self.expected("a constant or an alias"),
            ("def", _) if is_top => self.def(private),
            ("type", _) if !private && !is_marked => self.family(),
            ("state", _) => self.nested(|parser| parser.state(private)),
            ("method" | "extern", _) => self.method(private, placement),
            ("var" | "val", Placement::InState(owner)) if !is_marked => self.field(private, owner),
            _ => self.expected("a declaration"),
        }
    }

    /// They mean nothing, so this only tells whether there are any.
    pub fn attributes(&mut self) -> Checked<bool> {
        let is_marked = self.fixed() == "@";
        while self.eat("@") {
            self.name()?;
            if self.eat("(") {
                self.separated(",", Self::text)?;
                self.expect(")")?;
            }
        }
        Ok(is_marked)
    }

    /// Or an alias.
    fn constant(&mut self, private: bool, is_param: bool) -> Checked {
        let is_alias = self.eat("type");
        let has_kind = !is_alias && self.expect("val")?.lexer.next_token() != Token::Fixed("=");
        if self.fixed() == "bool" {
            return self.expected("`int` or a name");
        }
        let constant = NamedConstant {
            is_param,
            kind: has_kind.then(|| self.logical_type()).transpose()?,
            head: self.head(private)?,
            given: match is_alias {
                true => Given::Type(self.expect("=")?.before(";", Self::written_type)?),
                false => Given::Value(self.expect("=")?.before(";", Self::expr)?),
            },
        };
        let (head, id) = (constant.head, self.syntax.constants.add(constant));
        match is_alias {
            true => self.declare(head, Entity::Alias(id)),
            false => self.declare(head, Entity::Constant(id)),
        }
    }

    fn declare(&mut self, head: Head, entity: Entity) -> Checked {
        let (file, name) = (self.file, head.name);
        let declared = self.syntax.declared.entry(file).or_default();
        declared.push((head, entity));
        let earlier = self.syntax.top_level.insert(Global { file, name }, entity);
        let outcome = earlier.is_none().or_type_error("a name is declared twice");
        outcome.map_err(|error| error.at(head.at))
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

    fn def(&mut self, private: bool) -> Checked {
        let def = Def {
            result: self.expect("def")?.logical_type()?,
            head: self.head(private)?,
            parameters: self.list(|parser| Ok((parser.logical_type()?, parser.name()?)))?,
            body: self.expect("=")?.before(";", Self::expr)?,
        };
        let (head, id) = (def.head, self.syntax.defs.add(def));
        self.declare(head, Entity::Def(id))
    }

    fn family(&mut self) -> Checked {
        let head = self.expect("type")?.head(false)?;
        let items = self.expect(":")?.expect("Pi")?.expect("(")?.items()?;
        let root = self.expect("->")?.before(";", Self::name)?;
        self.syntax.families.push(Family { head, items, root });
        self.declare(head, Entity::Family(self.syntax.families.len() - 1))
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
        self.declare(self.syntax.states[id].head, Entity::State(id))
    }

    fn member(&mut self, state: StateId) -> Checked {
        if self.eat("invariant") {
            let formula = self.expr()?;
            self.syntax.states[state].invariants.push(formula);
        } else if self.eat("final") {
            let condition = match self.fixed() {
                ";" | "for" => Expr::Constant(Constant::Bool(true)),
                _ => self.expr()?,
            };
            let held = self.after("for", Self::bare_type)?;
            let finals = &mut self.syntax.states[state].finals;
            finals.push(Final { condition, held });
        } else {
            return self.declaration(Placement::InState(state));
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
            method.result = match self.sees_name() {
                true => self.bare_type()?,
                false => self.written_type()?,
            };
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
        if placement == Placement::TopLevel {
            self.declare(method.head, Entity::Method(id))?;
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
}
