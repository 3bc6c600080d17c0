//! Sends each instruction within a block to the code that translates it.

mod declarations;
mod transfer;

use ::spirv::GlslStd450Op as Glsl;
use ::spirv::Op::{self, *};
use arrayvec::ArrayVec;

use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::module::Mark;
use crate::spirv::number::{Float, Scalar, Words};
use crate::spirv::translate::access::Access;
use crate::spirv::translate::compute;
use crate::spirv::translate::context::Context;
use crate::spirv::translate::driver::Driver;
use crate::spirv::translate::globals::Globals;
use crate::spirv::translate::interface::Interface;
use crate::spirv::translate::locals::Locals;
use crate::spirv::translate::pointer::{Pointer, Root};
use crate::spirv::translate::values::{Values, Vector};

pub struct Translator<'a, 'b> {
    cx: &'a Context<'a, 'b>,
    pub values: Values<'a, 'b>,
    pub locals: Locals<'a, 'b>,
    globals: Globals,
    pub interface: Interface<'a, 'b>,
    pub driver: Driver<'a, 'b>,
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(cx: &'a Context<'a, 'b>, driver: Driver<'a, 'b>) -> Self {
        Self {
            cx,
            values: Values::new(cx),
            locals: Locals::new(cx),
            globals: Globals::new(),
            interface: Interface::new(cx),
            driver,
        }
    }

    fn access(&mut self) -> Access<'_, 'a, 'b> {
        Access { cx: self.cx, values: &mut self.values, globals: &self.globals, driver: &mut self.driver }
    }

    /// Kept out of line, so that the recursion over constructs has small frames.
    #[inline(never)]
    pub fn execute(&mut self, instruction: Instruction) -> Result {
        let operand = |index| instruction.operand(index);
        match instruction.op {
            // One thread shades all fragments of a pixel, in order.
            BeginInvocationInterlockEXT | EndInvocationInterlockEXT => Ok(()),
            Nop | Line | NoLine | Phi | SelectionMerge | LoopMerge | AssumeTrueKHR => Ok(()),
            Undef => self.values.define_zero(instruction),
            ExtInst if self.cx.module.is(operand(2)?, Mark::PrintfSet) => {
                self.driver.print(&mut self.values, instruction)
            }
            ExtInst | ExtInstWithForwardRefsKHR if self.cx.module.is(operand(2)?, Mark::NonSemanticSet) => Ok(()),
            ExtInst if self.cx.module.is(operand(2)?, Mark::GlslSet) => self.glsl(instruction),

            Variable => {
                let (_, pointee, _) = self.values.pointer_type(self.values.result_type(instruction)?)?;
                let local = self.locals.declare_local(&mut self.values, instruction, pointee, false)?;
                self.values.define_pointer(instruction, Pointer::new(Root::Local(local), pointee))
            }
            Load | Store | CopyMemory => self.transfer(instruction),
            AccessChain | InBoundsAccessChain | PtrAccessChain | InBoundsPtrAccessChain => {
                self.access().access_chain(instruction)
            }
            PtrEqual | PtrNotEqual | PtrDiff => self.access().compare_pointers(instruction),
            ArrayLength => self.access().array_length(instruction),

            AtomicLoad
            | AtomicStore
            | AtomicExchange
            | AtomicCompareExchange
            | AtomicCompareExchangeWeak
            | AtomicIIncrement
            | AtomicIDecrement
            | AtomicIAdd
            | AtomicISub
            | AtomicSMin
            | AtomicUMin
            | AtomicSMax
            | AtomicUMax
            | AtomicAnd
            | AtomicOr
            | AtomicXor
            | AtomicFAddEXT
            | AtomicFMinEXT
            | AtomicFMaxEXT => {
                let mut access =
                    Access { cx: self.cx, values: &mut self.values, globals: &self.globals, driver: &mut self.driver };
                access.atomic(&mut self.locals.cells, instruction)
            }
            ControlBarrier => self.access().control_barrier(instruction),
            MemoryBarrier => self.access().order_memory(operand(0)?, operand(1)?),

            EmitVertex | EmitStreamVertex | EndPrimitive | EndStreamPrimitive => {
                self.interface.emit_or_end(&mut self.values, &mut self.locals.cells, &mut self.driver, instruction)
            }
            DemoteToHelperInvocation => self.driver.demote(self.cx),
            IsHelperInvocationEXT => {
                let helper = self.driver.is_helper(self.cx);
                self.values.define(instruction, &[helper])
            }
            DPdx | DPdy | Fwidth | DPdxFine | DPdyFine | FwidthFine | DPdxCoarse | DPdyCoarse | FwidthCoarse => {
                compute::derivative(&mut self.values, instruction)
            }

            SampledImage | Image => self.access().combine_or_split(instruction),
            ImageTexelPointer => {
                let image = self.values.pointer(operand(2)?)?;
                let handle = self.load(&image)?;
                self.access().texel_pointer(instruction, &image, &handle)
            }
            op if is_image_operation(op) => self.access().image(instruction),
            op if is_subgroup_operation(op) => compute::subgroup(&mut self.values, instruction),
            _ => compute::compute(&mut self.values, instruction),
        }
    }

    fn glsl(&mut self, instruction: Instruction) -> Result {
        let number = instruction.operand(3)?;
        let Some(function) = Glsl::from_u32(number) else {
            fail!(Unknown { kind: "GLSL.std.450 instruction", number })
        };
        // Without the set and the number, the arguments lie where those of core instructions do.
        let operands: ArrayVec<u32, 5> =
            instruction.operands[..2].iter().chain(instruction.operands_from(4)).copied().take(5).collect();
        let instruction = Instruction { operands: &operands, ..instruction };
        let outcome = match function {
            Glsl::Modf => self.split_through_pointer(instruction, compute::modf),
            Glsl::Frexp => self.split_through_pointer(instruction, compute::frexp),
            Glsl::InterpolateAtCentroid | Glsl::InterpolateAtSample | Glsl::InterpolateAtOffset => {
                self.interface.interpolate(&mut self.values, &mut self.driver, function, instruction)
            }
            _ => compute::glsl_function(&mut self.values, function, instruction),
        };
        outcome.map_err(|error| error.in_function(function))
    }

    /// A function with two results, of which the second is stored.
    fn split_through_pointer<S: Scalar<'b>>(
        &mut self,
        instruction: Instruction,
        function: fn(Float<'b>) -> (Float<'b>, S),
    ) -> Result {
        let (first, second): (Vector<_>, Vector<_>) =
            self.values.vector(instruction.operand(2)?)?.into_iter().map(function).unzip();
        let (pointer, mut words) = (self.values.pointer(instruction.operand(3)?)?, Words::new());
        self.values.encode(pointer.pointee, &second, &mut words)?;
        self.store(&pointer, &words)?;
        self.values.define_vector(instruction, &first)
    }
}

fn is_between(op: Op, first: Op, last: Op) -> bool {
    (first as u32..=last as u32).contains(&(op as u32))
}

fn is_image_operation(op: Op) -> bool {
    is_between(op, ImageSampleImplicitLod, ImageWrite) || is_between(op, ImageQuerySizeLod, ImageQuerySamples)
}

fn is_subgroup_operation(op: Op) -> bool {
    is_between(op, GroupNonUniformElect, GroupNonUniformQuadSwap)
        || is_between(op, SubgroupAllKHR, SubgroupReadInvocationKHR)
        || matches!(op, SubgroupBallotKHR | SubgroupFirstInvocationKHR)
}
