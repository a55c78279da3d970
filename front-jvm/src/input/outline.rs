//! What is known of the JDK when there is none: the supertypes of the types that protocols and
//! common exceptions need, and their methods that declare a checked exception.
//!
//! `outline.txt` has a line `class|interface NAME PARENT INTERFACE…` for each type. Each indented
//! line below it is an exception, and the methods that declare it.

use crate::class::{Access, Class, Method, Name};

const TABLE: &str = include_str!("outline.txt");

pub fn names() -> impl Iterator<Item = &'static str> {
    let types = TABLE.lines().filter(|line| !line.starts_with(' '));
    types.filter_map(|line| line.split(' ').nth(1))
}

pub fn class(name: &str) -> Option<Class> {
    let is_other = |line: &&str| line.starts_with(' ') || line.split(' ').nth(1) != Some(name);
    let mut lines = TABLE.lines().skip_while(is_other);
    let mut words = lines.next()?.split(' ');
    let kind = match words.next()? {
        "interface" => Access::INTERFACE | Access::ABSTRACT,
        _ => 0,
    };
    let name: Name = words.next()?.into();
    let mut methods: Vec<Method> = Vec::new();
    for line in lines.take_while(|line| line.starts_with(' ')) {
        let mut words = line.split_whitespace();
        let thrown: Name = words.next()?.into();
        for word in words {
            let (name, descriptor) = word.split_at(word.find('(')?);
            let is_same = |it: &&mut Method| &*it.name == name && &*it.descriptor == descriptor;
            match methods.iter_mut().find(is_same) {
                Some(known) => known.throws.push(thrown.clone()),
                None => methods.push(Method {
                    name: name.into(),
                    descriptor: descriptor.into(),
                    access: Access(Access::PUBLIC),
                    throws: vec![thrown.clone()],
                    is_suppressed: false,
                    code: None,
                }),
            }
        }
    }
    Some(Class {
        nest_host: name.clone(),
        name,
        access: Access(Access::PUBLIC | kind),
        parent: words.next().map(Name::from),
        interfaces: words.map(Name::from).collect(),
        is_suppressed: false,
        source_file: None,
        hash: None,
        fields: Vec::new(),
        methods,
    })
}
