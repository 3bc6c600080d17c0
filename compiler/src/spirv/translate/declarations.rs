//! Types, constants, global variables and execution modes.

use ::spirv::{BuiltIn, Dim, ExecutionMode, ExecutionModel, Op, StorageClass};
use smallvec::SmallVec;

use super::pointer::Root;
use super::*;
use crate::spirv::decorations::Decorations;
use crate::spirv::{Binding, ImageShape};

/// A variable that descriptors are bound to. Resources are numbered from 1, so that 0 is a null pointer.
#[derive(Clone, Copy)]
pub struct Resource {
    pub binding: Binding,
    pub attachment: Option<u32>,
    /// 0 for a runtime array.
    pub length: u32,
    pub volatile: bool,
}

impl<'b> Translator<'_, 'b> {
    pub(super) fn declare_globals(&mut self) -> Result {
        if self.entry_point.model as u32 > ExecutionModel::GLCompute as u32 {
            fail!("{:?} shaders are not supported", self.entry_point.model);
        }
        let mut interface = SmallVec::<[u32; 32]>::from_slice(self.fetch(self.entry_point.position)?.string(2)?.1);
        interface.sort_unstable();
        let mut size_constant = None;
        for &position in self.module.declarations() {
            let instruction = self.fetch(position)?;
            match instruction.op {
                Op::Variable => {
                    self.declare_global(instruction, interface.binary_search(&instruction.operand(1)?).is_ok())?;
                }
                Op::ConstantComposite | Op::SpecConstantComposite => {
                    self.construct(instruction)?;
                    let id = instruction.operand(1)?;
                    if self.decorations(id)?.built_in == Some(BuiltIn::WorkgroupSize as u32) {
                        size_constant = Some(id);
                    }
                }
                Op::Constant | Op::SpecConstant => self.declare_number(instruction)?,
                Op::ConstantTrue | Op::ConstantFalse | Op::SpecConstantTrue | Op::SpecConstantFalse => {
                    let default = matches!(instruction.op, Op::ConstantTrue | Op::SpecConstantTrue);
                    let value = self.specialized(instruction)?.map_or(default, |bits| bits != 0);
                    self.define(instruction, &[self.b.bool(value)])?;
                }
                Op::ConstantNull | Op::Undef => self.define_zero(instruction)?,
                Op::SpecConstantOp => self.specialize_operation(instruction)?,
                _ => self.declare_type(instruction)?,
            }
        }
        self.apply_execution_modes()?;
        self.settle_workgroup_size(size_constant)
    }

    fn decorations(&mut self, id: u32) -> Result<Decorations> {
        self.spend(self.module.notes(id).count())?;
        Ok(self.module.decorations(id))
    }

    pub(super) fn define_zero(&mut self, instruction: Instruction) -> Result {
        self.bind(instruction.operand(1)?, Entry::Zero(self.result_type(instruction)?))
    }

    fn specialized(&mut self, instruction: Instruction) -> Result<Option<u64>> {
        if !matches!(instruction.op, Op::SpecConstant | Op::SpecConstantTrue | Op::SpecConstantFalse) {
            return Ok(None);
        }
        let id = self.decorations(instruction.operand(1)?)?.specialization;
        Ok(self.specialization.iter().find(|given| Some(given.id) == id).map(|given| given.bits))
    }

    fn declare_number(&mut self, instruction: Instruction) -> Result {
        let kind = self.result_kind(instruction)?;
        let high = if kind.words() == 2 { instruction.operand(3)? } else { 0 };
        let bits = self.specialized(instruction)?.unwrap_or(u64::from(high) << 32 | u64::from(instruction.operand(2)?));
        let (b, low) = (self.b, bits as u32);
        match (kind, kind.bits()) {
            (Kind::Bool, _) => fail!("its type is not a number"),
            (_, 64) => self.define(instruction, &[b.uint(low), b.uint((bits >> 32) as u32)]),
            (Kind::Float { .. }, 16) => self.define(instruction, &[b.uint(low).half_to_float()]),
            (_, bits) => self.define(instruction, &[b.constant(kind.word_type(), low & u32::MAX >> (32 - bits))]),
        }
    }

    fn specialize_operation(&mut self, instruction: Instruction) -> Result {
        let opcode = instruction.operand(2)?;
        let Some(op) = Op::from_u32(opcode) else { fail!("opcode {opcode} is unknown") };
        let operands = [&instruction.operands[..2], instruction.operands_from(3)].concat();
        self.compute(Instruction { op, operands: &operands, ..instruction })
    }

    fn declare_type(&mut self, instruction: Instruction) -> Result {
        let operand = |index| instruction.operand(index);
        let id = operand(0)?;
        let shape = match instruction.op {
            Op::TypeVoid | Op::TypeFunction => Shape::Nothing,
            Op::TypeBool => Shape::Scalar(Kind::Bool),
            Op::TypeInt => match operand(1)? {
                bits @ (8 | 16 | 32 | 64) => Shape::Scalar(Kind::Int { bits: bits as u8, signed: operand(2)? != 0 }),
                bits => fail!("integers of {bits} bits are not supported"),
            },
            Op::TypeFloat => match instruction.operands_from(1) {
                &[bits @ (16 | 32 | 64)] => Shape::Scalar(Kind::Float { bits: bits as u8 }),
                _ => fail!("only IEEE 754 floats of 16, 32 and 64 bits are supported"),
            },
            Op::TypeVector | Op::TypeMatrix => {
                let (part, length) = (self.type_named(operand(1)?)?, operand(2)?);
                match (instruction.op, self.types[part].shape, length) {
                    (Op::TypeVector, Shape::Scalar(_), 2..=4) => Shape::Vector { element: part, length },
                    (Op::TypeMatrix, Shape::Vector { .. }, 2..=4) => Shape::Matrix { column: part, length },
                    _ => fail!("it must have 2 to 4 parts, scalars for a vector and vectors for a matrix"),
                }
            }
            Op::TypeArray | Op::TypeRuntimeArray => {
                let length = if instruction.op == Op::TypeArray { self.constant(operand(2)?)? } else { 0 };
                Shape::Array {
                    element: self.type_named(operand(1)?)?,
                    length,
                    stride: self.decorations(id)?.array_stride,
                }
            }
            Op::TypeStruct => return self.declare_struct(instruction),
            Op::TypePointer | Op::TypeForwardPointer => {
                let pointee = if instruction.op == Op::TypePointer { operand(2)? } else { 0 };
                if let Entry::Type(ahead) = self.entry(id) {
                    return self.types.complete_pointer(ahead, pointee);
                }
                let Some(class) = StorageClass::from_u32(operand(1)?) else { fail!("its storage class is unknown") };
                Shape::Pointer { class, pointee, stride: self.decorations(id)?.array_stride }
            }
            Op::TypeImage => {
                let Some(dim) = Dim::from_u32(operand(2)?).filter(|&dim| dim != Dim::DimTileImageDataEXT) else {
                    fail!("dimensionality {} is not supported", operand(2)?)
                };
                let (arrayed, multisampled, storage) = (operand(4)? != 0, operand(5)? != 0, operand(6)? == 2);
                Shape::Image(ImageShape { dim, arrayed, multisampled, storage })
            }
            Op::TypeSampler => Shape::Sampler,
            Op::TypeSampledImage => match self.types[self.type_named(operand(1)?)?].shape {
                Shape::Image(shape) => Shape::SampledImage(shape),
                _ => fail!("%{} is not an image type", operand(1)?),
            },
            _ => fail!("it is not supported outside a function"),
        };
        let ty = self.types.add(shape)?;
        self.bind(id, Entry::Type(ty))
    }

    fn declare_struct(&mut self, instruction: Instruction) -> Result {
        let id = instruction.operand(0)?;
        let member = |&id: &u32| Ok((self.type_named(id)?, Decorations::default()));
        let mut members = instruction.operands_from(1).iter().map(member).collect::<Result<SmallVec<[_; 8]>>>()?;
        let block = self.decorations(id)?.block;
        for note in self.module.notes(id) {
            if let Some((_, decorations)) = members.get_mut(note.member as usize) {
                decorations.add(note);
            }
        }
        let ty = self.types.add_struct(members.into_iter(), block)?;
        self.bind(id, Entry::Type(ty))
    }

    fn declare_global(&mut self, instruction: Instruction, is_listed: bool) -> Result {
        let (class, pointee, _) = self.pointer_type(self.result_type(instruction)?)?;
        let decorations = self.decorations(instruction.operand(1)?)?;
        let is_compute = self.entry_point.model == ExecutionModel::GLCompute;
        let mut offset = 0;
        let root = match class {
            StorageClass::Input | StorageClass::Output if !is_listed => return Ok(()),
            StorageClass::Workgroup if !is_compute || !is_listed && self.module.lists_all_globals() => return Ok(()),
            StorageClass::Input => self.declare_input(pointee, decorations)?,
            StorageClass::Output => self.declare_output(instruction, pointee, decorations)?,
            StorageClass::Private => Root::Local(self.declare_local(instruction, pointee, false)?),
            StorageClass::Workgroup => {
                offset = self.allocate_workgroup(pointee)?;
                if instruction.operands.len() > 3 {
                    let bytes = offset..self.workgroup_bytes;
                    self.describe(|info| info.zeroed_workgroup_bytes.push(bytes));
                }
                Root::Workgroup
            }
            StorageClass::PushConstant => Root::PushConstants,
            StorageClass::UniformConstant | StorageClass::Uniform | StorageClass::StorageBuffer => {
                let Decorations { set, binding, attachment, volatile, .. } = decorations;
                let length = self.descriptor_count(pointee);
                self.bound.push(Resource { binding: Binding { set, binding }, attachment, length, volatile });
                Root::Descriptors(self.bound.len() as u32)
            }
            _ => fail!("the storage class {class:?} is not supported here"),
        };
        let pointer = Pointer { offset, volatile: decorations.volatile, ..Pointer::new(root, pointee) };
        self.define_pointer(instruction, pointer)
    }

    /// Blocks have explicit layout and all start at 0. Other variables lie one after another, as their words.
    fn allocate_workgroup(&mut self, ty: TypeId) -> Result<u32> {
        let info = self.types[ty];
        let is_block = matches!(info.shape, Shape::Struct { block: true, .. });
        self.workgroup_is_explicit |= is_block;
        let (start, bytes) =
            if is_block { (0, info.bytes) } else { (self.workgroup_bytes, info.words.saturating_mul(4)) };
        let end = start.saturating_add(bytes);
        if end > limits::WORKGROUP_BYTES {
            fail!("workgroup memory exceeds {} bytes", limits::WORKGROUP_BYTES);
        }
        self.workgroup_bytes = self.workgroup_bytes.max(end.next_multiple_of(4));
        Ok(start)
    }

    fn apply_execution_modes(&mut self) -> Result {
        use ExecutionMode::*;
        for &position in self.module.execution_modes() {
            let instruction = self.fetch(position)?;
            let operand = |index| instruction.operand(index);
            if operand(0)? != self.entry_point.function {
                continue;
            }
            match ExecutionMode::from_u32(operand(1)?) {
                Some(LocalSize) => self.workgroup_size = [operand(2)?, operand(3)?, operand(4)?],
                Some(LocalSizeId) => {
                    for axis in 0..3 {
                        self.workgroup_size[axis] = self.constant(operand(2 + axis)?)?;
                    }
                }
                Some(EarlyFragmentTests) => self.describe(|info| info.early_fragment_tests = true),
                Some(PostDepthCoverage) => self.describe(|info| info.post_depth_coverage = true),
                Some(RequireFullQuadsKHR) => self.describe(|info| info.needs_helpers = true),
                // These are hints, or ask for what always holds.
                Some(OriginUpperLeft | DepthReplacing | DepthGreater | DepthLess | DepthUnchanged) => {}
                Some(StencilRefReplacingEXT | LocalSizeHint | LocalSizeHintId | Xfb) => {}
                Some(DenormPreserve | SignedZeroInfNanPreserve | RoundingModeRTE | FPFastMathDefault) => {}
                Some(SubgroupUniformControlFlowKHR | MaximallyReconvergesKHR | QuadDerivativesKHR) => {}
                Some(
                    PixelInterlockOrderedEXT
                    | PixelInterlockUnorderedEXT
                    | SampleInterlockOrderedEXT
                    | SampleInterlockUnorderedEXT,
                ) => self.describe(|info| info.has_interlock = true),
                Some(mode) => self.apply_primitive_mode(mode, instruction)?,
                None => fail!("execution mode {} is unknown", operand(1)?),
            }
        }
        Ok(())
    }

    fn settle_workgroup_size(&mut self, size_constant: Option<u32>) -> Result {
        self.position = self.entry_point.position;
        if let Some(id) = size_constant {
            let components = self.vector::<Integer>(id)?;
            for (size, component) in self.workgroup_size.iter_mut().zip(components) {
                *size = component.low().as_constant().unwrap_or(0);
            }
        }
        if !(1..=limits::WORKGROUP_INVOCATIONS).contains(&self.workgroup_invocations()) {
            fail!("a workgroup of size {:?} is empty or too large", self.workgroup_size);
        }
        Ok(())
    }

    pub(super) fn workgroup_invocations(&self) -> u32 {
        self.workgroup_size.into_iter().fold(1, u32::saturating_mul)
    }
}
