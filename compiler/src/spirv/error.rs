//! Why a module or a shader is refused.

use std::fmt;

use ::spirv::{ExecutionMode, ExecutionModel, GlslStd450Op, Op, StorageClass};

use super::limits::*;

pub type Result<T = (), E = Error> = std::result::Result<T, E>;

/// Returns an [`Error`] with this [`Fault`]. The translator adds which instruction it was at.
macro_rules! fail {
    ($($fault:tt)*) => {
        return Err($crate::spirv::error::Error::new($crate::spirv::error::Fault::$($fault)*))
    };
}
pub(super) use fail;

/// Boxed, since translation recurses and its frames must stay small.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    fault: Fault,
    span: Option<Span>,
    function: Option<GlslStd450Op>,
}

/// The instruction that is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub op: Op,
    /// In words, from the start of the module.
    pub position: u32,
}

impl Error {
    #[cold]
    pub(super) fn new(fault: Fault) -> Self {
        Self(Box::new(Details { fault, span: None, function: None }))
    }

    pub fn fault(&self) -> &Fault {
        &self.0.fault
    }

    pub fn span(&self) -> Option<Span> {
        self.0.span
    }

    pub(super) fn at(mut self, span: Span) -> Self {
        self.0.span = Some(span);
        self
    }

    pub(super) fn in_function(mut self, function: GlslStd450Op) -> Self {
        self.0.function = Some(function);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.span.iter().try_for_each(|Span { op, position }| write!(f, "Op{op:?} at word {position}: "))?;
        self.0.function.iter().try_for_each(|function| write!(f, "{function:?}: "))?;
        self.0.fault.fmt(f)
    }
}

impl std::error::Error for Error {}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    // The module's structure
    #[error("the module is shorter than a SPIR-V header")]
    ShortHeader,
    #[error("the module starts with {0:#010x}, not with SPIR-V's magic number")]
    Magic(u32),
    #[error("SPIR-V {major}.{minor} is not supported; 1.0 to 1.6 are")]
    Version { major: u32, minor: u32 },
    #[error("the module ends early, at word {position}")]
    EndsEarly { position: u32 },
    #[error("the module ends at word {position} without an OpFunctionEnd")]
    UnendedFunction { position: u32 },
    #[error("opcode {opcode} at word {position} is unknown")]
    OpcodeAt { opcode: u32, position: u32 },
    #[error("Op{op:?} at word {position}: its length of {length} words does not fit the module")]
    Length { op: Op, position: u32, length: usize },
    #[error("it has too few operands")]
    TooFewOperands,
    #[error("its string has no end")]
    UnendedString,
    #[error("it is outside any block")]
    OutsideBlock,
    #[error("block %{label} before it has no terminator that is supported")]
    NoTerminator { label: u32 },
    #[error("%{id} is beyond the module's id bound")]
    BeyondBound { id: u32 },
    #[error("%{id} is defined twice")]
    DefinedTwice { id: u32 },
    #[error("the module has no {model:?} OpEntryPoint named \"{name}\"")]
    NoEntryPoint { model: ExecutionModel, name: String },
    #[error("%{function} is recursive")]
    Recursion { function: u32 },
    #[error("%{function} has more parameters than it is given")]
    MissingArguments { function: u32 },
    #[error("%{function} has no body")]
    NoBody { function: u32 },
    #[error("the branch to %{label} is not structured")]
    Unstructured { label: u32 },
    #[error("it has no value for the branch from %{from}")]
    NoPhiInput { from: u32 },
    #[error("it has neither a Location nor a BuiltIn")]
    NoLocation,
    #[error("it has fewer image operands than its mask says")]
    TooFewImageOperands,

    // Operands and types
    #[error("%{id} is not {kind}")]
    IsNot { id: u32, kind: &'static str },
    #[error("%{id} is not of {kind} type")]
    OperandKind { id: u32, kind: &'static str },
    #[error("its result is not of {0} type")]
    ResultKind(&'static str),
    #[error("%{id} has the wrong type")]
    OperandType { id: u32 },
    #[error("its result type does not match its operands")]
    ResultType,
    #[error("the value does not have the type that the pointer points to")]
    StoredType,
    #[error("the sizes of its operands do not match")]
    OperandSizes,
    #[error("it needs {0}")]
    Needs(&'static str),
    #[error("a Boolean has no bits")]
    BitsOfBoolean,
    #[error("index {index} is out of range for its type")]
    Index { index: u32 },
    #[error("an index into a structure is not a constant within range")]
    MemberIndex,
    #[error("it has more indices than its base has levels")]
    TooManyIndices,
    #[error("the array has no length")]
    NoLength,
    #[error("its cluster size of {size} is not a power of two")]
    ClusterSize { size: u32 },

    // What Vulkan forbids
    #[error("it is only allowed in {} shaders", format!("{:?}", .0).to_lowercase())]
    WrongStage(ExecutionModel),
    #[error("this stage has no workgroup memory")]
    NoWorkgroupMemory,
    #[error("its pointer's storage class does not allow this access")]
    ForbiddenAccess,
    #[error("its image or sampler does not come straight from a variable")]
    IndirectHandle,
    #[error("%{id} is a variable pointer into {class:?}, which Vulkan does not allow")]
    VariablePointer { id: u32, class: StorageClass },
    #[error("only a pointer into a storage buffer or workgroup memory can be selected or stored")]
    PointerAsValue,
    #[error("%{id} does not point into a buffer or workgroup memory")]
    PointerArithmetic { id: u32 },

    // What is unknown or not supported
    #[error("{kind} {number} is unknown")]
    Unknown { kind: &'static str, number: u32 },
    #[error("the instruction set {0} is not supported")]
    InstructionSet(String),
    #[error("{0:?} shaders are not supported")]
    Model(ExecutionModel),
    #[error("the execution mode {mode:?} is not supported")]
    Mode { mode: ExecutionMode },
    #[error("the storage class {class:?} is not supported here")]
    Class { class: StorageClass },
    #[error("integers of {bits} bits are not supported")]
    IntegerWidth { bits: u32 },
    #[error("only IEEE 754 floats of 16, 32 and 64 bits are supported")]
    FloatType,
    #[error("only atomics of 32 and 64 bits are supported")]
    AtomicWidth,
    #[error("only texels of numbers up to 32 bits are supported")]
    TexelType,
    #[error("writing to a given level is not supported")]
    WriteToLevel,
    #[error("it is not supported outside a function")]
    OutsideFunction,
    #[error("it is not supported")]
    Unsupported,

    // Limits
    #[error("the module is too large: {words} words, and an id bound of {bound}")]
    ModuleSize { words: usize, bound: u32 },
    #[error("there are more than {DECORATIONS} decorations")]
    TooManyDecorations,
    #[error("types are nested more than {TYPE_DEPTH} deep")]
    TypesTooDeep,
    #[error("constructs and calls are nested more than {limit} deep")]
    TooDeep { limit: u32 },
    #[error("the shader is too large: with calls and composites expanded it takes over {WORK} steps")]
    TooMuchWork,
    #[error("the shader is too large: it expands to over {IR_INSTRUCTIONS} operations")]
    TooMuchCode,
    #[error("workgroup memory exceeds {WORKGROUP_BYTES} bytes")]
    WorkgroupMemory,
    #[error("a workgroup of size {0:?} is empty or too large")]
    WorkgroupSize([u32; 3]),
    #[error("private and function variables exceed {PRIVATE_BYTES} bytes")]
    PrivateMemory,
    #[error("it reaches location or element {number}, beyond the limit of {LOCATIONS}")]
    Location { number: u32 },
    #[error("{count} is beyond the limit of {OUTPUT_VERTICES}")]
    VertexCount { count: u32 },
    #[error("cannot start a thread for a deeply nested shader: {0}")]
    NoThread(std::io::ErrorKind),
}
