//! What is known of the JDK's own classes and a few others, apart from protocols.

use crate::class::{Member, Name, Signature};
use crate::input::Classes;

const VALUE_CLASSES: [&str; 14] = [
    "java/lang/String",
    "java/lang/StringBuilder",
    "java/lang/StringBuffer",
    "java/lang/Boolean",
    "java/lang/Byte",
    "java/lang/Character",
    "java/lang/Short",
    "java/lang/Integer",
    "java/lang/Long",
    "java/lang/Float",
    "java/lang/Double",
    "java/lang/Class",
    "java/math/BigInteger",
    "java/math/BigDecimal",
];

/// No object with a protocol can be reached from a value of this type. A primitive has no class.
pub fn is_inert(class: &str) -> bool {
    class.is_empty()
        || (class.starts_with('[') && !class.ends_with(';'))
        || VALUE_CLASSES.contains(&class)
}

/// Its methods keep nothing, and do no more to an object than ask for its text, hash or equality.
pub fn only_inspects(member: &Member) -> bool {
    let is_observer = [
        "equals", "hashCode", "toString", "valueOf", "append", "format",
    ]
    .contains(&&*member.name);
    is_observer
        && (VALUE_CLASSES.contains(&&*member.class) || &*member.class == "java/util/Objects")
}

/// It makes one of the JDK's exceptions from texts, numbers and other exceptions.
fn makes_an_exception(classes: &Classes, member: &Member, signature: &Signature) -> bool {
    let is_exception = |class: &str| classes.is_subtype(class, "java/lang/Throwable");
    &*member.name == "<init>"
        && member.class.starts_with("java/")
        && is_exception(&member.class)
        && (signature.parameters.iter()).all(|it| is_inert(it.class) || is_exception(it.class))
}

/// Their constructors call no method that a subclass may override.
const PLAIN_TO_CONSTRUCT: [&str; 24] = [
    "java/io/ByteArrayInputStream",
    "java/io/ByteArrayOutputStream",
    "java/io/File",
    "java/io/InputStream",
    "java/io/OutputStream",
    "java/io/Reader",
    "java/io/StringReader",
    "java/io/StringWriter",
    "java/io/Writer",
    "java/lang/Number",
    "java/lang/Record",
    "java/util/AbstractCollection",
    "java/util/AbstractList",
    "java/util/AbstractMap",
    "java/util/AbstractSet",
    "java/util/BitSet",
    "java/util/HashMap",
    "java/util/IdentityHashMap",
    "java/util/LinkedHashMap",
    "java/util/TreeMap",
    "java/util/concurrent/ConcurrentHashMap",
    "java/util/concurrent/atomic/AtomicBoolean",
    "java/util/concurrent/atomic/AtomicInteger",
    "java/util/concurrent/atomic/AtomicLong",
];

/// It runs no code that could reach an object with a protocol.
pub fn is_harmless(classes: &Classes, member: &Member, signature: &Signature) -> bool {
    let takes_only_values = || signature.parameters.iter().all(|it| is_inert(it.class));
    match (&*member.class, &*member.name) {
        ("java/lang/Object", "<init>") | (_, "getClass") if signature.parameters.is_empty() => true,
        (class, "ordinal") if signature.parameters.is_empty() => {
            classes.is_subtype(class, "java/lang/Enum")
        }
        ("java/lang/String", "equals")
        | ("java/lang/System", "arraycopy" | "nanoTime" | "currentTimeMillis") => true,
        ("java/util/Objects", "requireNonNull" | "isNull" | "nonNull") => true,
        ("java/lang/Throwable", "addSuppressed") | ("kotlin/jvm/internal/Intrinsics", _) => true,
        ("java/lang/Class", "newInstance" | "forName") => false,
        ("java/lang/Math" | "java/lang/StrictMath" | "java/util/Arrays", _) => takes_only_values(),
        ("java/lang/Enum", "<init>") | ("java/lang/Thread", "currentThread") => true,
        (class, "<init>") if PLAIN_TO_CONSTRUCT.contains(&class) => takes_only_values(),
        (class, _) => {
            (is_inert(class) && takes_only_values())
                || makes_an_exception(classes, member, signature)
        }
    }
}

/// It declares an `IOException`, but does nothing that could fail.
fn only_declares(member: &Member) -> bool {
    match (&*member.class, &*member.name) {
        (
            "java/io/FileInputStream" | "java/io/FileOutputStream" | "java/io/RandomAccessFile",
            "getFD",
        ) => true,
        ("java/util/jar/JarOutputStream", "<init>") => {
            &*member.descriptor == "(Ljava/io/OutputStream;)V"
        }
        _ => false,
    }
}

/// It ends the program, and runs no `finally`.
pub fn is_exit(member: &Member) -> bool {
    matches!(
        (&*member.class, &*member.name),
        ("java/lang/System" | "java/lang/Runtime", "exit") | ("java/lang/Runtime", "halt")
    )
}

/// A well-known check of another library, which throws unless its first argument is true.
pub fn is_guard(member: &Member) -> bool {
    member.descriptor.starts_with("(Z")
        && matches!(
            (&*member.class, &*member.name),
            (
                "com/google/common/base/Preconditions",
                "checkArgument" | "checkState"
            ) | ("com/google/common/base/Verify", "verify")
                | ("org/apache/commons/lang3/Validate", "isTrue" | "validState")
                | ("org/apache/commons/lang/Validate", "isTrue")
                | ("org/springframework/util/Assert", "isTrue" | "state")
        )
}

/// The JDK's method cannot throw this exception, as where it is given an encoding that every JVM has.
pub fn is_ruled_out(
    member: &Member,
    exception: &str,
    last_text: impl FnOnce() -> Option<Name>,
) -> bool {
    const ENCODINGS: [&str; 8] = [
        "US-ASCII",
        "ASCII",
        "ISO-8859-1",
        "UTF-8",
        "UTF8",
        "UTF-16",
        "UTF-16BE",
        "UTF-16LE",
    ];
    let is_known = |text: Name| ENCODINGS.iter().any(|it| it.eq_ignore_ascii_case(&text));
    only_declares(member)
        || (exception == "java/io/UnsupportedEncodingException"
            && member.class.starts_with("java/")
            && last_text().is_some_and(is_known))
}

/// A selector keeps the channels that register with it, and gives them back through its keys.
pub fn hands_on_receiver(member: &Member) -> bool {
    member.class.starts_with("java/nio/channels/") && &*member.name == "register"
}

/// An `invokedynamic` that joins texts, which asks its arguments for theirs.
pub const JOINS_TEXTS: &str = "java/lang/invoke/StringConcatFactory";

/// Of the harmless methods, those that throw nothing but what the JVM throws for a null.
pub fn is_total(member: &Member, signature: &Signature) -> bool {
    let (class, parameters) = (&*member.class, signature.parameters.as_slice());
    let is_number = class.starts_with("java/math/")
        || (VALUE_CLASSES.contains(&class) && !class.starts_with("java/lang/String"));
    match &*member.name {
        "getClass"
        | "equals"
        | "hashCode"
        | "toString"
        | "nanoTime"
        | "currentTimeMillis"
        | "currentThread"
        | "addSuppressed"
        | "compare"
        | "min"
        | "max"
        | "abs"
        | "desiredAssertionStatus"
        | "ordinal" => true,
        "<init>" if PLAIN_TO_CONSTRUCT.contains(&class) => false,
        "<init>" | "valueOf" if is_number => {
            matches!(parameters, [only] if only.class.is_empty() && !class.starts_with("java/math/"))
        }
        "<init>" | "valueOf" | "append" if VALUE_CLASSES.contains(&class) => parameters.len() <= 1,
        name => name == "<init>" || name.ends_with("Value") || class.starts_with("kotlin/"),
    }
}

/// What the JVM or an `assert` throws by itself, with the supertypes by which a handler may name it.
pub const THROWN_BY_JVM: [&str; 8] = [
    "java/lang/AssertionError",
    "java/lang/NullPointerException",
    "java/lang/ArithmeticException",
    "java/lang/ClassCastException",
    "java/lang/NegativeArraySizeException",
    "java/lang/ArrayIndexOutOfBoundsException",
    "java/lang/StringIndexOutOfBoundsException",
    "java/lang/IndexOutOfBoundsException",
];

pub const UNSTATED_REFUSALS: [&str; 3] = [
    "java/lang/UnsupportedOperationException",
    "java/nio/ReadOnlyBufferException",
    "java/util/ConcurrentModificationException",
];
