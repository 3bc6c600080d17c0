//! Bounds that keep any module from exhausting the host's time, memory or stack.

/// SPIR-V's own limit on the id bound.
pub const ID_BOUND: u32 = 0x3f_ffff;

/// Decorations, once groups are expanded.
pub const DECORATIONS: usize = 1 << 22;

/// Types within types.
pub const TYPE_DEPTH: u16 = 255;

/// Constructs and calls within one another.
pub const NESTING: u32 = 512;

/// A stack on which any shader can be translated. Only the pages that are touched cost anything.
pub const STACK_BYTES: usize = 16 << 20;

/// The nesting, and the number of structures and arrays, that even a small stack has room for.
pub const SHALLOW_NESTING: u32 = 24;
pub const SHALLOW_TYPES: usize = 64;

/// Instructions translated and words copied, once calls are expanded.
pub const WORK: usize = 1 << 23;

/// IR instructions for one shader.
pub const IR_INSTRUCTIONS: usize = 1 << 21;

/// Words of private and function variables that an invocation keeps in memory.
pub const PRIVATE_WORDS: u32 = 1 << 18;
pub const PRIVATE_BYTES: u32 = 4 * PRIVATE_WORDS;

pub const WORKGROUP_BYTES: u32 = 1 << 24;

pub const WORKGROUP_INVOCATIONS: u32 = 1 << 16;

/// Locations of an interface, and elements of a built-in.
pub const LOCATIONS: u32 = 256;
/// Vertices that a tessellation control or geometry shader may put out, and invocations of the latter.
pub const OUTPUT_VERTICES: u32 = 1024;
