//! Types and their items.

use super::Parser;
use crate::lexer::Token;
use crate::program::Kind;
use crate::rejection::Checked;
use crate::syntax::{Expr, Item, Object, Permission, Type};

impl Parser<'_> {
    /// `"int" | "bool" | path`
    pub fn logical_type(&mut self) -> Checked<Type> {
        match self.fixed() {
            "int" | "bool" => self.written_type(),
            _ => self.bare_type(),
        }
    }

    pub fn bare_type(&mut self) -> Checked<Type> {
        Ok(Type {
            object: Some(self.bare_object()?),
            ..Type::default()
        })
    }

    pub fn written_type(&mut self) -> Checked<Type> {
        let mut written = Type::default();
        match self.fixed() {
            _ if self.eat("int") => written.scalar = Kind::Int,
            _ if self.eat("bool") => written.scalar = Kind::Bool,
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
                object.state = (!object.old).then(|| self.path()).transpose()?;
            }
        }
        Ok(object)
    }

    pub fn bare_object(&mut self) -> Checked<Object> {
        Ok(Object {
            name: self.path()?,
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
        if !self.sees_name() || self.lexer.next_token() != Token::Fixed(":") {
            return self.plain_item();
        }
        let index = self.before(":", Self::name)?;
        Ok(Item::ForIndex(index, Box::new(self.plain_item()?)))
    }

    fn plain_item(&mut self) -> Checked<Item> {
        if self.eat("_") {
            return Ok(Item::Any);
        }
        Ok(match (self.sees_name(), self.value()?) {
            (_, Expr::Name(name)) if self.syntax.has_prefix(name) => Item::Term(Expr::Name(name)),
            (true, Expr::Name(name)) if self.eat("=") => Item::Named(name, self.expr()?),
            (true, Expr::Name(name)) => Item::Bare(name),
            (_, value) => Item::Term(value),
        })
    }
}
