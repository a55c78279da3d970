//! The strings of `@java`, such as `outdent(int levels)` and `new com.acme.Pen(..)`.

use crate::class::{Declared, Type};

pub const CONSTRUCTOR: &str = "<init>";

const PRIMITIVES: [(&str, Type); 8] = [
    ("boolean", Type::Boolean),
    ("byte", Type::Byte),
    ("char", Type::Char),
    ("short", Type::Short),
    ("int", Type::Int),
    ("long", Type::Long),
    ("float", Type::Float),
    ("double", Type::Double),
];

#[derive(Clone, Debug)]
pub struct Pattern {
    /// An internal name.
    pub owner: Option<String>,
    /// It may end in `*`.
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// Any further parameters may follow.
    pub is_open: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// A primitive, a class with or without its package, or `_` for any type.
    element: String,
    dimensions: usize,
    pub name: Option<String>,
}

fn is_identifier(word: &str) -> bool {
    !word.is_empty() && (word.chars()).all(|it| it.is_alphanumeric() || "_$".contains(it))
}

/// `java/util/Map$Entry` for `java.util.Map.Entry`: what follows a capitalised name is nested.
pub fn internal_name(written: &str) -> Result<String, String> {
    if !written.split('.').all(is_identifier) {
        return Err(format!(
            "`{}` is not the name of a Java type",
            written.escape_debug()
        ));
    }
    let (mut name, mut is_nested) = (String::new(), false);
    for part in written.split('.') {
        if !name.is_empty() {
            name.push(if is_nested { '$' } else { '/' });
        }
        name.push_str(part);
        is_nested |= part.starts_with(char::is_uppercase);
    }
    Ok(name)
}

/// A type as Java writes it.
pub fn written(declared: Declared) -> String {
    match (
        declared.class.strip_prefix('[').and_then(Declared::parse),
        declared.kind,
    ) {
        (Some((element, _)), _) => written(element) + "[]",
        (None, kind) => match PRIMITIVES.iter().find(|it| it.1 == kind) {
            Some((word, _)) => (*word).into(),
            None => declared.class.replace('/', "."),
        },
    }
}

impl Parameter {
    fn parse(text: &str) -> Result<Parameter, String> {
        let dimensions = text.matches("[]").count() + text.matches("...").count();
        let bare = text.replace("[]", " ").replace("...", " ");
        let (element, name) = match bare.split_whitespace().collect::<Vec<_>>()[..] {
            [element] => (element, None),
            [element, name] if is_identifier(name) => (element, Some(name.into())),
            _ => return Err("a parameter is a type, and perhaps a name".into()),
        };
        Ok(Parameter {
            element: internal_name(element)?,
            dimensions,
            name,
        })
    }

    fn matches(&self, mut declared: Declared) -> bool {
        for _ in 0..self.dimensions {
            match declared.class.strip_prefix('[').and_then(Declared::parse) {
                Some((element, _)) => declared = element,
                None => return false,
            }
        }
        let package = declared.class.strip_suffix(&self.element);
        self.element == "_"
            || PRIMITIVES.contains(&(&self.element, declared.kind))
            || package
                .is_some_and(|it| it.is_empty() || it.ends_with('/') && !self.element.contains('/'))
    }
}

impl Pattern {
    /// Every method of that name.
    pub fn named(name: &str) -> Pattern {
        Pattern {
            owner: None,
            name: name.into(),
            parameters: Vec::new(),
            is_open: true,
        }
    }

    pub fn parse(text: &str) -> Result<Pattern, String> {
        if text.contains('<') {
            return Err(
                "leave out the type arguments, and write `Object` for a type variable".into(),
            );
        }
        let (head, list) = text.trim().split_once('(').unwrap_or((text.trim(), "..)"));
        let list = list
            .strip_suffix(')')
            .ok_or("it does not end in `)`")?
            .trim();
        let (owner, name) = match (head.strip_prefix("new "), head.rsplit_once('.')) {
            (Some(class), _) => (Some(class.trim()), CONSTRUCTOR),
            (None, Some((class, name))) => (Some(class), name),
            (None, None) => (None, head),
        };
        if name != CONSTRUCTOR && !is_identifier(name.strip_suffix('*').unwrap_or(name)) {
            return Err(format!(
                "`{}` is not the name of a method",
                name.escape_debug()
            ));
        }
        let mut items: Vec<&str> = list.split(',').map(str::trim).collect();
        let is_open = items.last() == Some(&"..");
        if is_open || list.is_empty() {
            items.pop();
        }
        Ok(Pattern {
            owner: owner.map(internal_name).transpose()?,
            name: name.into(),
            parameters: items
                .into_iter()
                .map(Parameter::parse)
                .collect::<Result<_, _>>()?,
            is_open,
        })
    }

    pub fn has_name(&self, name: &str) -> bool {
        match self.name.strip_suffix('*') {
            Some(start) => name.starts_with(start),
            None => name == self.name,
        }
    }

    pub fn matches(&self, name: &str, parameters: &[Declared]) -> bool {
        let wanted = self.parameters.len();
        self.has_name(name)
            && (parameters.len() == wanted || self.is_open && parameters.len() > wanted)
            && (self.parameters.iter().zip(parameters)).all(|(own, &java)| own.matches(java))
    }

    /// Of two patterns that match a method, the greater says more about it.
    pub fn precision(&self) -> impl Ord + use<> {
        let weight = |it: &Parameter| 2 * usize::from(it.element != "_") + it.dimensions.min(1);
        let types: usize = self.parameters.iter().map(weight).sum();
        (
            !self.name.ends_with('*'),
            self.name.len(),
            !self.is_open,
            types,
            self.parameters.len(),
        )
    }

    pub fn position_of(&self, name: &str) -> Option<usize> {
        (self.parameters.iter()).position(|it| it.name.as_deref() == Some(name))
    }
}
