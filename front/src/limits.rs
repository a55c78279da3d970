//! How large a program may be. Each limit is far above real use, and keeps a refusal quick.

pub const FILE_BYTES: usize = 128 << 20;
/// Brackets of any kind that are open at once, and prefix operators in a row.
pub const NESTING: usize = 1_000;
/// The height of a syntax tree, which chains of `?:`, `==>`, `.` and `in` add to.
pub const HEIGHT: u32 = 20_000;
/// The divisions, and short-circuits around calls, in one statement.
pub const STEPS: usize = 200_000;
pub const IMPORT_DEPTH: usize = 4_096;
pub const NUMBER_BITS: usize = 65_536;
/// The distinct calls that one written call of a `def` leads to.
pub const DEF_CALLS: usize = 10_000;
/// The objects that one field's default makes.
pub const DEFAULT_OBJECTS: usize = 10_000;
/// The distinct sets of arguments that imports give, other than the defaults.
pub const INSTANCES: usize = 4_096;
/// The text of all those instances together.
pub const INSTANCE_BYTES: usize = 64 << 20;
/// The operators, names and imports that the value of one argument leads through.
pub const ARGUMENT_DEPTH: u32 = 4_096;
