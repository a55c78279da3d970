//! The attributes of a class file, left unread until they are asked for.
//!
//! `ristretto_classfile` can read them all, but it gives a handler that covers a method's last
//! instruction the same range as one that does not, and it recurses on annotations without a limit.

use super::pool::{Decoded, Pool, ensure};
use ristretto_classfile::byte_reader::ByteReader;

const DEEPEST_ANNOTATION: usize = 100;

/// A count, and that many items.
pub fn list<'a, T>(
    reader: &mut ByteReader<'a>,
    mut item: impl FnMut(&mut ByteReader<'a>) -> Decoded<T>,
) -> Decoded<Vec<T>> {
    (0..reader.read_u16()?).map(|_| item(reader)).collect()
}

pub struct Attributes<'a>(Vec<(u16, &'a [u8])>);

impl<'a> Attributes<'a> {
    pub fn read(reader: &mut ByteReader<'a>) -> Decoded<Self> {
        let attribute = |reader: &mut ByteReader<'a>| {
            let (name, length) = (reader.read_u16()?, reader.read_u32()?);
            Ok((name, reader.read_bytes(length as usize)?))
        };
        list(reader, attribute).map(Attributes)
    }

    pub fn all(&self, pool: &Pool, name: &str) -> Vec<ByteReader<'a>> {
        (self.0.iter())
            .filter(|(own, _)| pool.bytes(*own).is_ok_and(|own| own == name.as_bytes()))
            .map(|(_, bytes)| ByteReader::new(bytes))
            .collect()
    }

    pub fn get(&self, pool: &Pool, name: &str) -> Option<ByteReader<'a>> {
        self.all(pool, name).pop()
    }

    /// The items of an attribute that is a list; none if it is absent.
    pub fn list<T>(
        &self,
        pool: &mut Pool,
        name: &str,
        mut item: impl FnMut(&mut Pool, &mut ByteReader<'a>) -> Decoded<T>,
    ) -> Decoded<Vec<T>> {
        let mut items = Vec::new();
        for mut reader in self.all(pool, name) {
            items.extend(list(&mut reader, |reader| item(pool, reader))?);
        }
        Ok(items)
    }

    /// Whether an annotation is named `SuppressProtocol`. The JVM too passes over damaged ones.
    pub fn suppress_protocols(&self, pool: &mut Pool) -> bool {
        let suppresses = |pool: &mut Pool, reader: &mut ByteReader| {
            let descriptor = pool.bytes(annotation_type(reader, 0)?)?;
            let prefix = descriptor.strip_suffix(b"SuppressProtocol;");
            Ok(matches!(prefix, Some([b'L'] | [.., b'/' | b'$'])))
        };
        ["RuntimeInvisibleAnnotations", "RuntimeVisibleAnnotations"]
            .into_iter()
            .any(|name| (self.list(pool, name, suppresses)).is_ok_and(|it| it.contains(&true)))
    }
}

fn annotation_type(reader: &mut ByteReader, depth: usize) -> Decoded<u16> {
    let descriptor = reader.read_u16()?;
    list(reader, |reader| {
        reader.read_u16()?;
        skip_element(reader, depth)
    })?;
    Ok(descriptor)
}

fn skip_element(reader: &mut ByteReader, depth: usize) -> Decoded<()> {
    ensure(depth < DEEPEST_ANNOTATION, "annotations nest too deeply")?;
    match reader.read_u8()? {
        b'@' => annotation_type(reader, depth + 1).map(drop),
        b'[' => list(reader, |reader| skip_element(reader, depth + 1)).map(drop),
        b'e' => Ok(reader.skip(4)?),
        _ => Ok(reader.skip(2)?),
    }
}
