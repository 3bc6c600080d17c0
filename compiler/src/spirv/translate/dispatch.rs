//! Sends each instruction within a block to the code that translates it.

use ::spirv::Op::{self, *};

use super::pointer::Root;
use super::{Instruction, Mark, Pointer, Result, Translator};

impl Translator<'_, '_> {
    /// Kept out of line, so that the recursion over constructs has small frames.
    #[inline(never)]
    pub(super) fn execute(&mut self, instruction: Instruction) -> Result {
        let operand = |index| instruction.operand(index);
        match instruction.op {
            // One thread shades all fragments of a pixel, in order.
            BeginInvocationInterlockEXT | EndInvocationInterlockEXT => Ok(()),
            Nop | Line | NoLine | Phi | SelectionMerge | LoopMerge | AssumeTrueKHR => Ok(()),
            Undef => self.define_zero(instruction),
            ExtInst if self.module.is(operand(2)?, Mark::PrintfSet) => self.print(instruction),
            ExtInst | ExtInstWithForwardRefsKHR if self.module.is(operand(2)?, Mark::NonSemanticSet) => Ok(()),
            ExtInst if self.module.is(operand(2)?, Mark::GlslSet) => self.glsl(instruction),

            Variable => {
                let (_, pointee, _) = self.pointer_type(self.result_type(instruction)?)?;
                let local = self.declare_local(instruction, pointee, false)?;
                self.define_pointer(instruction, Pointer::new(Root::Local(local), pointee))
            }
            Load | Store | CopyMemory => self.transfer(instruction),
            AccessChain | InBoundsAccessChain | PtrAccessChain | InBoundsPtrAccessChain => {
                self.access_chain(instruction)
            }
            PtrEqual | PtrNotEqual | PtrDiff => self.compare_pointers(instruction),
            ArrayLength => self.array_length(instruction),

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
            | AtomicFMaxEXT => self.atomic(instruction),
            ControlBarrier => self.control_barrier(instruction),
            MemoryBarrier => self.order_memory(operand(0)?, operand(1)?),

            EmitVertex | EmitStreamVertex | EndPrimitive | EndStreamPrimitive => self.emit_or_end(instruction),
            DemoteToHelperInvocation => self.demote(),
            IsHelperInvocationEXT => {
                let helper = self.is_helper();
                self.define(instruction, &[helper])
            }
            DPdx | DPdy | Fwidth | DPdxFine | DPdyFine | FwidthFine | DPdxCoarse | DPdyCoarse | FwidthCoarse => {
                self.derivative(instruction)
            }

            SampledImage | Image => self.combine_or_split(instruction),
            ImageTexelPointer => self.texel_pointer(instruction),
            op if is_image_operation(op) => self.image(instruction),
            op if is_subgroup_operation(op) => self.subgroup(instruction),
            _ => self.compute(instruction),
        }
    }

    /// Translates an instruction that is a pure function of its operands, as `OpSpecConstantOp` may hold.
    pub(super) fn compute(&mut self, instruction: Instruction) -> Result {
        match instruction.op {
            CopyObject | ExpectKHR => self.alias(instruction.operand(1)?, instruction.operand(2)?),
            CopyLogical => {
                let words = self.operand_words(instruction.operand(2)?)?;
                self.define(instruction, &words)
            }
            CompositeConstruct => self.construct(instruction),
            CompositeExtract => self.extract(instruction),
            CompositeInsert => self.insert(instruction),
            VectorShuffle => self.shuffle_vectors(instruction),
            VectorExtractDynamic | VectorInsertDynamic => self.index_vector(instruction),
            Select => self.select(instruction),
            Bitcast | ConvertPtrToU | ConvertUToPtr => self.reinterpret(instruction),
            Dot | Transpose | OuterProduct | MatrixTimesVector | VectorTimesMatrix | MatrixTimesMatrix => {
                self.linear_algebra(instruction)
            }
            _ => self.arithmetic(instruction),
        }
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
