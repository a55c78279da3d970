//! From the JVM's 200 instructions to the few kinds of [`Op`].

use super::code::{Bootstrap, Offsets};
use super::pool::{Damage, Decoded, Pool, ensure};
use crate::class::Type::{Byte, Char, Double, Float, Int, Long, Reference, Short};
use crate::class::{Arithmetic, Comparison, Declared, Dispatch, Lambda, Member, Op, Type};
use ristretto_classfile::attributes::Instruction as I;
use ristretto_classfile::{Constant, ReferenceKind};

// Opcodes come in runs that go through these, in order.
const TYPES: [Type; 8] = [Int, Long, Float, Double, Reference, Byte, Char, Short];
const COMPARISONS: [Comparison; 6] = [
    Comparison::Equal,
    Comparison::NotEqual,
    Comparison::Less,
    Comparison::AtLeast,
    Comparison::Greater,
    Comparison::AtMost,
];
const ON_NUMBERS: [Arithmetic; 5] = [
    Arithmetic::Add,
    Arithmetic::Subtract,
    Arithmetic::Multiply,
    Arithmetic::Divide,
    Arithmetic::Remainder,
];
const ON_BITS: [Arithmetic; 6] = [
    Arithmetic::ShiftLeft,
    Arithmetic::ShiftRight,
    Arithmetic::ShiftRightUnsigned,
    Arithmetic::And,
    Arithmetic::Or,
    Arithmetic::Xor,
];
const CONVERTED: [Type; 15] = [
    Long, Float, Double, Int, Float, Double, Int, Long, Double, Int, Long, Float, Byte, Char, Short,
];

/// An instruction that has no operand, by its opcode (JVMS, chapter 7).
fn plain(opcode: usize) -> Option<Op> {
    Some(match opcode {
        0 => Op::Nop,
        1 => Op::Null,
        2..=8 => Op::Int(opcode as i32 - 3),
        9..=10 => Op::Long(opcode as i64 - 9),
        11..=13 => Op::Constant(Float),
        14..=15 => Op::Constant(Double),
        26..=45 => Op::Load(TYPES[(opcode - 26) / 4], (opcode as u16 - 26) % 4),
        46..=53 => Op::LoadElement(TYPES[opcode - 46]),
        59..=78 => Op::Store(TYPES[(opcode - 59) / 4], (opcode as u16 - 59) % 4),
        79..=86 => Op::StoreElement(TYPES[opcode - 79]),
        87..=88 => Op::Pop(opcode as u8 - 86),
        89..=94 => Op::Duplicate {
            words: (opcode as u8 - 89) / 3 + 1,
            under: (opcode as u8 - 89) % 3,
        },
        95 => Op::Swap,
        96..=115 => Op::Arithmetic(TYPES[opcode % 4], ON_NUMBERS[(opcode - 96) / 4]),
        116..=119 => Op::Negate(TYPES[opcode - 116]),
        120..=131 => Op::Arithmetic(TYPES[opcode % 2], ON_BITS[(opcode - 120) / 2]),
        133..=147 => Op::Convert {
            from: TYPES[(opcode - 133) / 3 % 4],
            to: CONVERTED[opcode - 133],
        },
        148 => Op::Compare(Long),
        149..=150 => Op::Compare(Float),
        151..=152 => Op::Compare(Double),
        172..=176 => Op::Return(Some(TYPES[opcode - 172])),
        177 => Op::Return(None),
        190 => Op::ArrayLength,
        191 => Op::Throw,
        194 => Op::MonitorEnter,
        195 => Op::MonitorExit,
        _ => return None,
    })
}

pub struct Lowering<'a, 'b> {
    pub pool: &'a mut Pool<'b>,
    pub bootstraps: &'a [Bootstrap],
    pub offsets: &'a Offsets,
}

impl Lowering<'_, '_> {
    /// `offset` is where the instruction begins.
    pub fn op(&mut self, instruction: &I, offset: u16) -> Decoded<Op> {
        let opcode = usize::from(instruction.code());
        let (pool, at) = (&mut *self.pool, self.offsets);
        Ok(match *instruction {
            I::Bipush(value) => Op::Int(value.into()),
            I::Sipush(value) => Op::Int(value.into()),
            I::Ldc(index) => self.constant(index.into())?,
            I::Ldc_w(index) | I::Ldc2_w(index) => self.constant(index)?,
            I::Iload(slot) | I::Lload(slot) | I::Fload(slot) | I::Dload(slot) | I::Aload(slot) => {
                Op::Load(TYPES[opcode - 21], slot.into())
            }
            I::Istore(at) | I::Lstore(at) | I::Fstore(at) | I::Dstore(at) | I::Astore(at) => {
                Op::Store(TYPES[opcode - 54], at.into())
            }
            I::Iload_w(slot) => Op::Load(Int, slot),
            I::Lload_w(slot) => Op::Load(Long, slot),
            I::Fload_w(slot) => Op::Load(Float, slot),
            I::Dload_w(slot) => Op::Load(Double, slot),
            I::Aload_w(slot) => Op::Load(Reference, slot),
            I::Istore_w(slot) => Op::Store(Int, slot),
            I::Lstore_w(slot) => Op::Store(Long, slot),
            I::Fstore_w(slot) => Op::Store(Float, slot),
            I::Dstore_w(slot) => Op::Store(Double, slot),
            I::Astore_w(slot) => Op::Store(Reference, slot),
            I::Iinc(slot, by) => Op::Increment(slot.into(), by.into()),
            I::Iinc_w(slot, by) => Op::Increment(slot, by.into()),
            I::Ifeq(to) | I::Ifne(to) | I::Iflt(to) | I::Ifge(to) | I::Ifgt(to) | I::Ifle(to) => {
                Op::If(COMPARISONS[opcode - 153], at.target(to)?)
            }
            I::If_icmpeq(to)
            | I::If_icmpne(to)
            | I::If_icmplt(to)
            | I::If_icmpge(to)
            | I::If_icmpgt(to)
            | I::If_icmple(to) => Op::IfInts(COMPARISONS[opcode - 159], at.target(to)?),
            I::If_acmpeq(to) => Op::IfReferences(Comparison::Equal, at.target(to)?),
            I::If_acmpne(to) => Op::IfReferences(Comparison::NotEqual, at.target(to)?),
            I::Ifnull(to) => Op::IfNull(Comparison::Equal, at.target(to)?),
            I::Ifnonnull(to) => Op::IfNull(Comparison::NotEqual, at.target(to)?),
            I::Goto(to) => Op::Goto(at.target(to)?),
            I::Goto_w(to) => Op::Goto(at.target(to)?),
            I::Jsr(_) | I::Jsr_w(_) | I::Ret(_) | I::Ret_w(_) => Op::Subroutine,
            I::Tableswitch(ref table) => {
                let cases = (table.low..=table.high).zip(table.offsets.iter().copied());
                self.switch(offset, cases, table.default)?
            }
            I::Lookupswitch(ref table) => {
                let cases = table.pairs.iter().map(|(&value, &to)| (value, to));
                self.switch(offset, cases, table.default)?
            }
            I::Getstatic(index) => Op::GetStatic(pool.field(index)?),
            I::Putstatic(index) => Op::PutStatic(pool.field(index)?),
            I::Getfield(index) => Op::GetField(pool.field(index)?),
            I::Putfield(index) => Op::PutField(pool.field(index)?),
            I::Invokevirtual(index) | I::Invokeinterface(index, _) => {
                Op::Invoke(Dispatch::Virtual, pool.method(index)?)
            }
            I::Invokespecial(index) => Op::Invoke(Dispatch::Special, pool.method(index)?),
            I::Invokestatic(index) => Op::Invoke(Dispatch::Static, pool.method(index)?),
            I::Invokedynamic(index) => self.dynamic_call(index)?,
            I::New(index) => Op::New(pool.class(index)?),
            I::Newarray(_) | I::Anewarray(_) => Op::NewArray(1),
            I::Multianewarray(_, lengths) => {
                ensure(lengths > 0, "an array has no dimension")?;
                Op::NewArray(lengths)
            }
            I::Checkcast(index) => Op::Cast(pool.reference_type(index)?),
            I::Instanceof(index) => Op::InstanceOf(pool.reference_type(index)?),
            _ => plain(opcode).ok_or_else(|| Damage(format!("opcode {opcode} is reserved")))?,
        })
    }

    fn switch(
        &self,
        from: u16,
        cases: impl Iterator<Item = (i32, i32)>,
        default: i32,
    ) -> Decoded<Op> {
        let target = |distance: i32| self.offsets.target(i64::from(from) + i64::from(distance));
        Ok(Op::Switch {
            cases: (cases.map(|(value, to)| Ok((value, target(to)?)))).collect::<Decoded<_>>()?,
            default: target(default)?,
        })
    }

    fn constant(&mut self, index: u16) -> Decoded<Op> {
        Ok(match *self.pool.constants.try_get(index)? {
            Constant::Integer(value) => Op::Int(value),
            Constant::Long(value) => Op::Long(value),
            Constant::Float(_) => Op::Constant(Float),
            Constant::Double(_) => Op::Constant(Double),
            Constant::String(text) => Op::Text(self.pool.text(text)?),
            Constant::Class(_) | Constant::MethodHandle { .. } | Constant::MethodType(_) => {
                Op::Constant(Reference)
            }
            Constant::Dynamic {
                name_and_type_index,
                ..
            } => {
                let (_, descriptor) = self.pool.name_and_type(name_and_type_index)?;
                let descriptor = self.pool.field_descriptor(descriptor)?;
                Op::Constant(Declared::parse(&descriptor).map_or(Reference, |(it, _)| it.kind))
            }
            _ => return Err(Damage(format!("constant {index} cannot be loaded"))),
        })
    }

    fn dynamic_call(&mut self, index: u16) -> Decoded<Op> {
        let (&number, &name_and_type) = self.pool.constants.try_get_invoke_dynamic(index)?;
        let bootstrap = (self.bootstraps.get(usize::from(number)))
            .ok_or_else(|| Damage("a bootstrap method is missing".into()))?;
        let (name, descriptor) = self.pool.name_and_type(name_and_type)?;
        let descriptor = self.pool.method_descriptor(descriptor)?;
        let factory = self.handle(bootstrap.handle)?.1.class;
        Ok(match bootstrap.arguments.get(1) {
            Some(&body) if &*factory == "java/lang/invoke/LambdaMetafactory" => {
                let (dispatch, target) = self.handle(body)?;
                Op::Lambda(Box::new(Lambda {
                    descriptor,
                    implements: self.pool.text(name)?,
                    dispatch,
                    target,
                }))
            }
            _ => Op::InvokeDynamic {
                bootstrap: factory,
                descriptor,
            },
        })
    }

    fn handle(&mut self, index: u16) -> Decoded<(Dispatch, Member)> {
        let (kind, &method) = self.pool.constants.try_get_method_handle(index)?;
        let dispatch = match kind {
            ReferenceKind::InvokeStatic => Dispatch::Static,
            ReferenceKind::InvokeSpecial | ReferenceKind::NewInvokeSpecial => Dispatch::Special,
            _ => Dispatch::Virtual,
        };
        Ok((dispatch, Member::clone(&*self.pool.method(method)?)))
    }
}
