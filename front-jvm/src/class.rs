//! Classes as the analysis sees them: constants looked up, and instructions in few kinds.

use std::sync::Arc;

/// Classes have internal names, such as `java/util/Map$Entry`. Array types are descriptors.
pub type Name = Arc<str>;

/// The `ACC_` bits of a class, field or method.
#[derive(Clone, Copy, Debug, Default)]
pub struct Access(pub u16);

impl Access {
    pub const PUBLIC: u16 = 0x1;
    pub const PRIVATE: u16 = 0x2;
    pub const STATIC: u16 = 0x8;
    pub const FINAL: u16 = 0x10;
    /// Of a field. On a method the same bit marks a bridge.
    pub const VOLATILE: u16 = 0x40;
    pub const INTERFACE: u16 = 0x200;
    pub const ABSTRACT: u16 = 0x400;
    pub const SYNTHETIC: u16 = 0x1000;
    pub const ENUM: u16 = 0x4000;

    pub fn has(self, bits: u16) -> bool {
        self.0 & bits != 0
    }
}

#[derive(Debug)]
pub struct Class {
    pub name: Name,
    pub access: Access,
    pub parent: Option<Name>,
    pub interfaces: Vec<Name>,
    /// The class whose private members this one shares; itself if it is not nested.
    pub nest_host: Name,
    /// It has an annotation named `SuppressProtocol`.
    pub is_suppressed: bool,
    /// The `SourceFile` attribute.
    pub source_file: Option<Name>,
    /// Of the class file. Only inputs have one.
    pub hash: Option<pts_certs::bundle::Hash>,
    pub fields: Vec<Field>,
    pub methods: Vec<Method>,
}

#[derive(Debug)]
pub struct Field {
    pub name: Name,
    pub descriptor: Name,
    pub access: Access,
    /// The `ConstantValue` of a static int or long.
    pub constant: Option<i64>,
}

#[derive(Debug)]
pub struct Method {
    pub name: Name,
    pub descriptor: Name,
    pub access: Access,
    /// Its `throws` clause.
    pub throws: Vec<Name>,
    /// It, or its class, has an annotation named `SuppressProtocol`.
    pub is_suppressed: bool,
    /// Only the methods of inputs have their code.
    pub code: Option<Code>,
}

/// A position in [`Code::ops`]. Every one that the code mentions is in range.
pub type Pc = u32;

#[derive(Debug, Default)]
pub struct Code {
    /// Not empty, and the last does not fall through.
    pub ops: Vec<Op>,
    /// The source line of each op, or 0.
    pub lines: Vec<u32>,
    pub handlers: Vec<Handler>,
    pub max_locals: u16,
    /// From the `LocalVariableTable`, or else from `MethodParameters`.
    pub locals: Vec<LocalName>,
}

#[derive(Debug)]
pub struct Handler {
    pub covers: std::ops::Range<Pc>,
    pub target: Pc,
    /// `None` for a `finally`.
    pub catches: Option<Name>,
}

#[derive(Debug)]
pub struct LocalName {
    pub slot: u16,
    pub scope: std::ops::Range<Pc>,
    pub name: Name,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Member {
    pub class: Name,
    pub name: Name,
    pub descriptor: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Boolean,
    Byte,
    Char,
    Short,
    Int,
    Long,
    Float,
    Double,
    Reference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtLeast,
    Greater,
    AtMost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dispatch {
    Static,
    /// `invokespecial`, and a constructor reference.
    Special,
    /// `invokevirtual` and `invokeinterface`.
    Virtual,
}

/// An `invokedynamic` through `LambdaMetafactory`.
#[derive(Debug)]
pub struct Lambda {
    /// Of the call site: it takes what is captured, and returns the interface.
    pub descriptor: Name,
    /// The name of the interface's method.
    pub implements: Name,
    pub dispatch: Dispatch,
    pub target: Member,
}

#[derive(Debug)]
pub enum Op {
    Nop,
    Int(i32),
    Long(i64),
    Null,
    /// A string literal. It has as many UTF-16 units as in Java; a lone surrogate is U+FFFD.
    Text(Name),
    /// Any other constant: a float, a class, a method handle or a dynamic one.
    Constant(Type),
    Load(Type, u16),
    Store(Type, u16),
    Increment(u16, i32),
    /// `baload` has the type `Byte`.
    LoadElement(Type),
    StoreElement(Type),
    /// Drops this many words.
    Pop(u8),
    /// Copies the top `words` and puts them `under` further words down.
    Duplicate {
        words: u8,
        under: u8,
    },
    Swap,
    Arithmetic(Type, Arithmetic),
    Negate(Type),
    Convert {
        from: Type,
        to: Type,
    },
    /// `lcmp`, `fcmpl` and their like.
    Compare(Type),
    /// Compares an int with zero.
    If(Comparison, Pc),
    IfInts(Comparison, Pc),
    /// The comparison is `Equal` or `NotEqual`, as in the next.
    IfReferences(Comparison, Pc),
    IfNull(Comparison, Pc),
    Goto(Pc),
    Switch {
        cases: Box<[(i32, Pc)]>,
        default: Pc,
    },
    Return(Option<Type>),
    GetStatic(Arc<Member>),
    PutStatic(Arc<Member>),
    GetField(Arc<Member>),
    PutField(Arc<Member>),
    Invoke(Dispatch, Arc<Member>),
    Lambda(Box<Lambda>),
    /// Any other `invokedynamic`, with the class of its bootstrap method.
    InvokeDynamic {
        bootstrap: Name,
        descriptor: Name,
    },
    New(Name),
    /// Takes this many lengths.
    NewArray(u8),
    ArrayLength,
    Throw,
    Cast(Name),
    InstanceOf(Name),
    MonitorEnter,
    MonitorExit,
    /// `jsr` or `ret`.
    Subroutine,
}

/// One type in a descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Declared<'a> {
    pub kind: Type,
    /// The class, or the descriptor of an array; empty for a primitive.
    pub class: &'a str,
}

impl Type {
    /// The slots that a value takes.
    pub fn words(self) -> usize {
        match self {
            Type::Long | Type::Double => 2,
            _ => 1,
        }
    }
}

impl<'a> Declared<'a> {
    /// The first type in `text`, and what follows it.
    pub fn parse(text: &'a str) -> Option<(Declared<'a>, &'a str)> {
        let element = text.trim_start_matches('[');
        let kind = match element.bytes().next()? {
            b'Z' => Type::Boolean,
            b'B' => Type::Byte,
            b'C' => Type::Char,
            b'S' => Type::Short,
            b'I' => Type::Int,
            b'J' => Type::Long,
            b'F' => Type::Float,
            b'D' => Type::Double,
            b'L' => Type::Reference,
            _ => return None,
        };
        let length = match kind {
            Type::Reference => element.find(';')? + 1,
            _ => 1,
        };
        let (whole, rest) = text.split_at(text.len() - element.len() + length);
        let (kind, class) = match kind {
            _ if whole.starts_with('[') => (Type::Reference, whole),
            Type::Reference => (kind, &whole[1..length - 1]),
            _ => (kind, ""),
        };
        Some((Declared { kind, class }, rest))
    }
}

/// A method's descriptor, taken apart.
#[derive(Clone, Debug)]
pub struct Signature<'a> {
    pub parameters: Vec<Declared<'a>>,
    /// `None` for `void`.
    pub result: Option<Declared<'a>>,
}

impl<'a> Signature<'a> {
    pub fn parse(descriptor: &'a str) -> Option<Signature<'a>> {
        let mut rest = descriptor.strip_prefix('(')?;
        let mut parameters = Vec::new();
        while !rest.starts_with(')') {
            let (parameter, after) = Declared::parse(rest)?;
            parameters.push(parameter);
            rest = after;
        }
        let result = match &rest[1..] {
            "V" => None,
            result => Some(Declared::parse(result)?.0),
        };
        Some(Signature { parameters, result })
    }
}
