//! From the bytes of a class file to a [`Class`].

use super::attributes::{Attributes, list};
use super::code::{self, Bootstrap};
use super::pool::{Damage, Decoded, Pool, ensure};
use crate::class::{Access, Class, Field, Method, Name, Op};
use pts_certs::bundle::Hash;
use ristretto_classfile::byte_reader::ByteReader;
use ristretto_classfile::{Constant, ConstantPool};

const MAGIC: [u8; 4] = [0xCA, 0xFE, 0xBA, 0xBE];
const OLDEST_VERSION: u16 = 45;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Declarations,
    Code,
}

pub fn is_class_file(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC)
}

struct RawMember<'a> {
    access: Access,
    name: u16,
    descriptor: u16,
    attributes: Attributes<'a>,
}

fn raw_member<'a>(reader: &mut ByteReader<'a>) -> Decoded<RawMember<'a>> {
    Ok(RawMember {
        access: Access(reader.read_u16()?),
        name: reader.read_u16()?,
        descriptor: reader.read_u16()?,
        attributes: Attributes::read(reader)?,
    })
}

pub fn class(bytes: &[u8], detail: Detail) -> Decoded<Class> {
    ensure(
        is_class_file(bytes),
        "it does not begin as a class file does",
    )?;
    let reader = &mut ByteReader::new(bytes);
    reader.skip(MAGIC.len() + 2)?;
    ensure(
        reader.read_u16()? >= OLDEST_VERSION,
        "its version is below 45",
    )?;
    let pool = &mut Pool::new(ConstantPool::from_bytes(reader)?);
    let access = Access(reader.read_u16()?);
    let name = pool.class(reader.read_u16()?)?;
    let parent = pool.optional_class(reader.read_u16()?)?;
    let interfaces = list(reader, |reader| pool.class(reader.read_u16()?))?;
    let fields = list(reader, |reader| field(pool, &raw_member(reader)?))?;
    let raw_methods = list(reader, raw_member)?;
    let attributes = Attributes::read(reader)?;

    let bootstraps = match detail {
        Detail::Code => Some(attributes.list(pool, "BootstrapMethods", Bootstrap::read)?),
        Detail::Declarations => None,
    };
    let mut methods = Vec::with_capacity(raw_methods.len());
    for raw in &raw_methods {
        methods.push(method(pool, raw, bootstraps.as_deref())?);
    }
    suppress_lambdas(&name, &mut methods);
    let source_file = attributes.get(pool, "SourceFile");
    Ok(Class {
        nest_host: nest_host(pool, &attributes, &name)?,
        source_file: source_file.and_then(|mut it| pool.text(it.read_u16().ok()?).ok()),
        hash: (detail == Detail::Code).then(|| Hash::of(bytes)),
        is_suppressed: attributes.suppress_protocols(pool),
        name,
        access,
        parent,
        interfaces,
        fields,
        methods,
    })
}

fn field(pool: &mut Pool, raw: &RawMember) -> Decoded<Field> {
    let constant = match raw.attributes.get(pool, "ConstantValue") {
        Some(mut value) if raw.access.has(Access::STATIC) => {
            match *pool.constants.try_get(value.read_u16()?)? {
                Constant::Integer(value) => Some(value.into()),
                Constant::Long(value) => Some(value),
                _ => None,
            }
        }
        _ => None,
    };
    Ok(Field {
        name: pool.text(raw.name)?,
        descriptor: pool.field_descriptor(raw.descriptor)?,
        access: raw.access,
        constant,
    })
}

/// Without `bootstraps` the code is left out.
fn method(pool: &mut Pool, raw: &RawMember, bootstraps: Option<&[Bootstrap]>) -> Decoded<Method> {
    let thrown = |pool: &mut Pool, reader: &mut ByteReader| pool.class(reader.read_u16()?);
    let mut method = Method {
        name: pool.text(raw.name)?,
        descriptor: pool.method_descriptor(raw.descriptor)?,
        access: raw.access,
        throws: raw.attributes.list(pool, "Exceptions", thrown)?,
        is_suppressed: raw.attributes.suppress_protocols(pool),
        code: None,
    };
    if let Some(bootstraps) = bootstraps {
        method.code = code::of_method(pool, bootstraps, &method, &raw.attributes)
            .map_err(|Damage(why)| Damage(format!("in `{}`, {why}", method.name)))?;
    }
    Ok(method)
}

/// A lambda cannot be annotated, so it takes after the method in which it is written.
fn suppress_lambdas(class: &Name, methods: &mut [Method]) {
    let mut pending: Vec<usize> = (0..methods.len()).collect();
    pending.retain(|&at| methods[at].is_suppressed);
    while let Some(at) = pending.pop() {
        let ops = methods[at].code.iter().flat_map(|code| &code.ops);
        let bodies: Vec<Name> = ops
            .filter_map(|op| match op {
                Op::Lambda(it) if it.target.class == *class => Some(it.target.name.clone()),
                _ => None,
            })
            .collect();
        for body in bodies {
            // Kotlin does not mark the bodies of its lambdas as synthetic.
            let is_body = |it: &Method| {
                it.name == body && (it.access.has(Access::SYNTHETIC) || body.contains("$lambda"))
            };
            if let Some(at) = methods
                .iter()
                .position(|it| !it.is_suppressed && is_body(it))
            {
                methods[at].is_suppressed = true;
                pending.push(at);
            }
        }
    }
}

/// Before Java 11 no attribute names the host, but a nested class's name begins with it.
fn nest_host(pool: &mut Pool, attributes: &Attributes, name: &Name) -> Decoded<Name> {
    if let Some(mut host) = attributes.get(pool, "NestHost") {
        return pool.class(host.read_u16()?);
    }
    let nested = attributes.list(pool, "InnerClasses", |pool, reader| {
        let inner = pool.class(reader.read_u16()?).ok();
        reader.skip(6)?;
        Ok(inner)
    })?;
    let simple = name.rfind('/').map_or(0, |slash| slash + 1);
    let dollar = (name.match_indices('$').map(|(at, _)| at)).find(|&at| at > simple);
    Ok(match dollar {
        Some(end) if nested.iter().flatten().any(|it| it == name) => name[..end].into(),
        _ => name.clone(),
    })
}
