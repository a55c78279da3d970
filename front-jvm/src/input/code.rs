//! The `Code` attribute: instructions, handlers, lines and the names of locals.

use super::attributes::{Attributes, list};
use super::instructions::Lowering;
use super::pool::{Damage, Decoded, Pool, ensure};
use crate::class::{Access, Code, Handler, LocalName, Method, Op, Pc, Signature};
use ristretto_classfile::attributes::Instruction;
use ristretto_classfile::byte_reader::ByteReader;

const GOTO_W: u8 = 200;
const JSR_W: u8 = 201;

/// An entry of `BootstrapMethods`, as indices of constants.
pub struct Bootstrap {
    pub handle: u16,
    pub arguments: Vec<u16>,
}

impl Bootstrap {
    pub fn read(_: &mut Pool, reader: &mut ByteReader) -> Decoded<Bootstrap> {
        Ok(Bootstrap {
            handle: reader.read_u16()?,
            arguments: list(reader, |reader| Ok(reader.read_u16()?))?,
        })
    }
}

/// Where each instruction begins, and then where the code ends.
pub struct Offsets(Vec<u16>);

impl Offsets {
    /// The instruction that begins at a byte.
    pub fn target(&self, offset: impl Into<i64>) -> Decoded<Pc> {
        let pc = self.boundary(offset)?;
        ensure(pc as usize + 1 < self.0.len(), "a jump leaves the code")?;
        Ok(pc)
    }

    fn boundary(&self, offset: impl Into<i64>) -> Decoded<Pc> {
        let offset = u16::try_from(offset.into()).ok();
        let found = offset.and_then(|offset| self.0.binary_search(&offset).ok());
        (found.map(|pc| pc as Pc)).ok_or_else(|| Damage("a jump misses every instruction".into()))
    }

    /// The first instruction at or after a byte. Debug information need not be exact.
    fn following(&self, offset: u32) -> Pc {
        self.0[..self.0.len() - 1].partition_point(|&start| u32::from(start) < offset) as Pc
    }
}

pub fn of_method(
    pool: &mut Pool,
    bootstraps: &[Bootstrap],
    method: &Method,
    method_attributes: &Attributes,
) -> Decoded<Option<Code>> {
    let Some(reader) = &mut method_attributes.get(pool, "Code") else {
        return Ok(None);
    };
    let (_max_stack, max_locals) = (reader.read_u16()?, reader.read_u16()?);
    let length = reader.read_u32()? as usize;
    ensure(
        (1..=0xFFFF).contains(&length),
        "the code is empty or too long",
    )?;
    let (instructions, offsets) = instructions(reader.read_bytes(length)?)?;
    let mut lowering = Lowering {
        pool,
        bootstraps,
        offsets: &offsets,
    };
    let mut ops = Vec::with_capacity(instructions.len());
    for (instruction, &offset) in instructions.iter().zip(&offsets.0) {
        ops.push(lowering.op(instruction, offset)?);
    }
    let slots = parameter_slots(method);
    check(&ops, slots.last().copied().unwrap_or(0), max_locals)?;
    let handlers = list(reader, |reader| {
        Ok(Handler {
            covers: offsets.target(reader.read_u16()?)?..offsets.boundary(reader.read_u16()?)?,
            target: offsets.target(reader.read_u16()?)?,
            catches: pool.optional_class(reader.read_u16()?)?,
        })
    })?;
    let is_forward = |it: &Handler| it.covers.start <= it.covers.end;
    ensure(
        handlers.iter().all(is_forward),
        "a handler's range runs backwards",
    )?;
    let attributes = Attributes::read(reader)?;
    let mut locals = local_names(pool, &attributes, &offsets)?;
    if locals.is_empty() {
        locals = parameter_names(pool, method_attributes, &slots, ops.len() as Pc)?;
    }
    locals.retain(|local| local.slot < max_locals);
    Ok(Some(Code {
        lines: lines(pool, &attributes, &offsets)?,
        ops,
        handlers,
        max_locals,
        locals,
    }))
}

fn instructions(bytes: &[u8]) -> Decoded<(Vec<Instruction>, Offsets)> {
    let reader = &mut ByteReader::new(bytes);
    let (mut instructions, mut offsets) = (Vec::new(), vec![0]);
    while let Some(&opcode) = reader.remaining_slice().first() {
        if let (GOTO_W | JSR_W, Some(&[_, high, ..])) = (opcode, reader.remaining_slice().get(..2))
        {
            // The decoder would overflow.
            ensure(high == 0 || high == 0xFF, "a jump leaves the code")?;
        }
        instructions.push(Instruction::from_bytes(reader)?);
        offsets.push(reader.position() as u16);
    }
    Ok((instructions, Offsets(offsets)))
}

/// The slot of each parameter, and then the first that is free.
fn parameter_slots(method: &Method) -> Vec<u16> {
    let mut next = u16::from(!method.access.has(Access::STATIC));
    let mut slots = vec![next];
    for parameter in Signature::parse(&method.descriptor).map_or(Vec::new(), |it| it.parameters) {
        next += parameter.kind.words() as u16;
        slots.push(next);
    }
    slots
}

fn check(ops: &[Op], parameter_words: u16, max_locals: u16) -> Decoded<()> {
    let fits = |op: &Op| match *op {
        Op::Load(kind, slot) | Op::Store(kind, slot) => {
            usize::from(slot) + kind.words() <= max_locals.into()
        }
        Op::Increment(slot, _) => slot < max_locals,
        _ => true,
    };
    let all_fit = parameter_words <= max_locals && ops.iter().all(fits);
    ensure(all_fit, "a local lies outside the frame")?;
    let ends = matches!(
        ops.last(),
        Some(Op::Goto(_) | Op::Switch { .. } | Op::Return(_) | Op::Throw | Op::Subroutine)
    );
    ensure(ends, "the code runs off its end")
}

fn lines(pool: &mut Pool, attributes: &Attributes, offsets: &Offsets) -> Decoded<Vec<u32>> {
    let mut lines = vec![0; offsets.0.len() - 1];
    attributes.list(pool, "LineNumberTable", |_, reader| {
        let (start, line) = (reader.read_u16()?, reader.read_u16()?);
        if let Some(first) = lines.get_mut(offsets.following(start.into()) as usize) {
            *first = line.into();
        }
        Ok(())
    })?;
    for pc in 1..lines.len() {
        if lines[pc] == 0 {
            lines[pc] = lines[pc - 1];
        }
    }
    Ok(lines)
}

fn local_names(pool: &mut Pool, attributes: &Attributes, at: &Offsets) -> Decoded<Vec<LocalName>> {
    attributes.list(pool, "LocalVariableTable", |pool, reader| {
        let (start, length) = (u32::from(reader.read_u16()?), u32::from(reader.read_u16()?));
        let (name, _descriptor) = (reader.read_u16()?, reader.read_u16()?);
        Ok(LocalName {
            slot: reader.read_u16()?,
            scope: at.following(start)..at.following(start + length),
            name: pool.text(name)?,
        })
    })
}

fn parameter_names(
    pool: &mut Pool,
    attributes: &Attributes,
    slots: &[u16],
    end: Pc,
) -> Decoded<Vec<LocalName>> {
    let mut names = Vec::new();
    if let Some(mut reader) = attributes.get(pool, "MethodParameters") {
        for &slot in slots.iter().take(reader.read_u8()?.into()) {
            let (name, _access) = (reader.read_u16()?, reader.read_u16()?);
            let scope = 0..end;
            names.extend(
                pool.text(name)
                    .ok()
                    .map(|name| LocalName { slot, scope, name }),
            );
        }
    }
    Ok(names)
}
