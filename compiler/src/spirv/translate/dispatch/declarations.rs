//! Types, constants, global variables and execution modes.

use ::spirv::{BuiltIn, Dim, ExecutionMode, ExecutionModel, Op, StorageClass};
use smallvec::SmallVec;

use super::Translator;
use crate::spirv::decorations::Decorations;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::translate::compute;
use crate::spirv::translate::globals::Resource;
use crate::spirv::translate::pointer::{Pointer, Root};
use crate::spirv::translate::values::Entry;
use crate::spirv::types::{Kind, Shape};
use crate::spirv::{Binding, ImageShape};

impl<'b> Translator<'_, 'b> {
    pub fn declare_globals(&mut self) -> Result {
        if self.cx.entry_point.model as u32 > ExecutionModel::GLCompute as u32 {
            fail!(Model(self.cx.entry_point.model));
        }
        let mut interface =
            SmallVec::<[u32; 32]>::from_slice(self.cx.fetch(self.cx.entry_point.position)?.string(2)?.1);
        interface.sort_unstable();
        let mut size_constant = None;
        for &position in self.cx.module.declarations() {
            let instruction = self.cx.fetch(position)?;
            match instruction.op {
                Op::Variable => {
                    self.declare_global(instruction, interface.binary_search(&instruction.operand(1)?).is_ok())?;
                }
                Op::ConstantComposite | Op::SpecConstantComposite => {
                    compute::construct(&mut self.values, instruction)?;
                    let id = instruction.operand(1)?;
                    if self.decorations(id)?.built_in == Some(BuiltIn::WorkgroupSize as u32) {
                        size_constant = Some(id);
                    }
                }
                Op::Constant | Op::SpecConstant => self.declare_number(instruction)?,
                Op::ConstantTrue | Op::ConstantFalse | Op::SpecConstantTrue | Op::SpecConstantFalse => {
                    let default = matches!(instruction.op, Op::ConstantTrue | Op::SpecConstantTrue);
                    let value = self.specialized(instruction)?.map_or(default, |bits| bits != 0);
                    self.values.define(instruction, &[self.cx.b.bool(value)])?;
                }
                Op::ConstantNull | Op::Undef => self.values.define_zero(instruction)?,
                Op::SpecConstantOp => self.specialize_operation(instruction)?,
                _ => self.declare_type(instruction)?,
            }
        }
        self.apply_execution_modes()?;
        self.globals.settle_workgroup_size(&mut self.values, size_constant)?;
        let layout = (self.globals.workgroup_size, self.globals.workgroup_bytes);
        self.cx.describe(|info| (info.workgroup_size, info.workgroup_bytes) = layout);
        Ok(())
    }

    fn decorations(&self, id: u32) -> Result<Decorations> {
        self.cx.spend(self.cx.module.applied_to(id).count())?;
        Ok(self.cx.module.decorations(id))
    }

    fn specialized(&self, instruction: Instruction) -> Result<Option<u64>> {
        if !matches!(instruction.op, Op::SpecConstant | Op::SpecConstantTrue | Op::SpecConstantFalse) {
            return Ok(None);
        }
        let id = self.decorations(instruction.operand(1)?)?.specialization;
        Ok(self.cx.specialization.iter().find(|given| Some(given.id) == id).map(|given| given.bits))
    }

    fn declare_number(&mut self, instruction: Instruction) -> Result {
        let kind = self.values.result_kind(instruction)?;
        let high = if kind.words() == 2 { instruction.operand(3)? } else { 0 };
        let bits = self.specialized(instruction)?.unwrap_or(u64::from(high) << 32 | u64::from(instruction.operand(2)?));
        let (b, low) = (self.cx.b, bits as u32);
        match (kind, kind.bits()) {
            (Kind::Bool, _) => fail!(ResultKind("numeric")),
            (_, 64) => self.values.define(instruction, &[b.uint(low), b.uint((bits >> 32) as u32)]),
            (Kind::Float { .. }, 16) => self.values.define(instruction, &[b.uint(low).half_to_float()]),
            (_, bits) => {
                self.values.define(instruction, &[b.constant(kind.word_type(), low & u32::MAX >> (32 - bits))])
            }
        }
    }

    fn specialize_operation(&mut self, instruction: Instruction) -> Result {
        let opcode = instruction.operand(2)?;
        let Some(op) = Op::from_u32(opcode) else { fail!(Unknown { kind: "opcode", number: opcode }) };
        let operands = [&instruction.operands[..2], instruction.operands_from(3)].concat();
        compute::compute(&mut self.values, Instruction { op, operands: &operands, ..instruction })?;
        // The module holds no such instruction that a later one could fuse with.
        self.values.alias(operands[1], operands[1])
    }

    fn declare_type(&mut self, instruction: Instruction) -> Result {
        let operand = |index| instruction.operand(index);
        let id = operand(0)?;
        let shape = match instruction.op {
            Op::TypeVoid | Op::TypeFunction => Shape::Nothing,
            Op::TypeBool => Shape::Scalar(Kind::Bool),
            Op::TypeInt => match operand(1)? {
                bits @ (8 | 16 | 32 | 64) => Shape::Scalar(Kind::Int { bits: bits as u8, signed: operand(2)? != 0 }),
                bits => fail!(IntegerWidth { bits }),
            },
            Op::TypeFloat => match instruction.operands_from(1) {
                &[bits @ (16 | 32 | 64)] => Shape::Scalar(Kind::Float { bits: bits as u8 }),
                _ => fail!(FloatType),
            },
            Op::TypeVector | Op::TypeMatrix => {
                let (part, length) = (self.values.type_named(operand(1)?)?, operand(2)?);
                match (instruction.op, self.values.types[part].shape, length) {
                    (Op::TypeVector, Shape::Scalar(_), 2..=4) => Shape::Vector { element: part, length },
                    (Op::TypeMatrix, Shape::Vector { .. }, 2..=4) => Shape::Matrix { column: part, length },
                    _ => fail!(Needs("2 to 4 parts, scalars for a vector and vectors for a matrix")),
                }
            }
            Op::TypeArray | Op::TypeRuntimeArray => {
                let length = if instruction.op == Op::TypeArray { self.values.constant(operand(2)?)? } else { 0 };
                Shape::Array {
                    element: self.values.type_named(operand(1)?)?,
                    length,
                    stride: self.decorations(id)?.array_stride,
                }
            }
            Op::TypeStruct => return self.declare_struct(instruction),
            Op::TypePointer | Op::TypeForwardPointer => {
                let pointee = if instruction.op == Op::TypePointer { operand(2)? } else { 0 };
                if let Entry::Type(ahead) = self.values.entry(id) {
                    return self.values.types.complete_pointer(id, ahead, pointee);
                }
                let Some(class) = StorageClass::from_u32(operand(1)?) else {
                    fail!(Unknown { kind: "storage class", number: operand(1)? })
                };
                Shape::Pointer { class, pointee, stride: self.decorations(id)?.array_stride }
            }
            Op::TypeImage => {
                let Some(dim) = Dim::from_u32(operand(2)?).filter(|&dim| dim != Dim::DimTileImageDataEXT) else {
                    fail!(Unknown { kind: "dimensionality", number: operand(2)? })
                };
                let (arrayed, multisampled, storage) = (operand(4)? != 0, operand(5)? != 0, operand(6)? == 2);
                Shape::Image(ImageShape { dim, arrayed, multisampled, storage })
            }
            Op::TypeSampler => Shape::Sampler,
            Op::TypeSampledImage => match self.values.types[self.values.type_named(operand(1)?)?].shape {
                Shape::Image(shape) => Shape::SampledImage(shape),
                _ => fail!(IsNot { id: operand(1)?, kind: "an image type" }),
            },
            _ => fail!(OutsideFunction),
        };
        let ty = self.values.types.add(shape)?;
        self.values.bind(id, Entry::Type(ty))
    }

    fn declare_struct(&mut self, instruction: Instruction) -> Result {
        let id = instruction.operand(0)?;
        let member = |&id: &u32| Ok((self.values.type_named(id)?, Decorations::default()));
        let mut members = instruction.operands_from(1).iter().map(member).collect::<Result<SmallVec<[_; 8]>>>()?;
        let block = self.decorations(id)?.block;
        for applied in self.cx.module.applied_to(id) {
            if let Some((_, decorations)) = members.get_mut(applied.member as usize) {
                decorations.add(applied);
            }
        }
        let ty = self.values.types.add_struct(members.into_iter(), block)?;
        self.values.bind(id, Entry::Type(ty))
    }

    fn declare_global(&mut self, instruction: Instruction, is_listed: bool) -> Result {
        let (class, pointee, _) = self.values.pointer_type(self.values.result_type(instruction)?)?;
        let decorations = self.decorations(instruction.operand(1)?)?;
        let is_compute = self.cx.entry_point.model == ExecutionModel::GLCompute;
        let mut offset = 0;
        let root = match class {
            StorageClass::Input | StorageClass::Output if !is_listed => return Ok(()),
            StorageClass::Workgroup if !is_compute || !is_listed && self.cx.module.lists_all_globals() => return Ok(()),
            StorageClass::Input => self.interface.declare_input(&self.values.types, pointee, decorations)?,
            StorageClass::Output => self.interface.declare_output(
                &mut self.values,
                &mut self.locals,
                &mut self.driver,
                instruction,
                pointee,
                decorations,
            )?,
            StorageClass::Private => {
                Root::Local(self.locals.declare_local(&mut self.values, instruction, pointee, false)?)
            }
            StorageClass::Workgroup => {
                offset = self.globals.allocate_workgroup(&self.values, pointee)?;
                if instruction.operands.len() > 3 {
                    let bytes = offset..self.globals.workgroup_bytes;
                    self.cx.describe(|info| info.zeroed_workgroup_bytes.push(bytes));
                }
                Root::Workgroup
            }
            StorageClass::PushConstant => Root::PushConstants,
            StorageClass::UniformConstant | StorageClass::Uniform | StorageClass::StorageBuffer => {
                let Decorations { set, binding, attachment, volatile, .. } = decorations;
                let length = self.values.types.descriptor_count(pointee);
                self.globals.bound.push(Resource { binding: Binding { set, binding }, attachment, length, volatile });
                Root::Descriptors(self.globals.bound.len() as u32)
            }
            _ => fail!(Class { class }),
        };
        let pointer = Pointer { offset, volatile: decorations.volatile, ..Pointer::new(root, pointee) };
        self.values.define_pointer(instruction, pointer)
    }

    fn apply_execution_modes(&mut self) -> Result {
        use ExecutionMode::*;
        for &position in self.cx.module.execution_modes() {
            let instruction = self.cx.fetch(position)?;
            let operand = |index| instruction.operand(index);
            if operand(0)? != self.cx.entry_point.function {
                continue;
            }
            match ExecutionMode::from_u32(operand(1)?) {
                Some(LocalSize) => self.globals.workgroup_size = [operand(2)?, operand(3)?, operand(4)?],
                Some(LocalSizeId) => {
                    for axis in 0..3 {
                        self.globals.workgroup_size[axis] = self.values.constant(operand(2 + axis)?)?;
                    }
                }
                Some(EarlyFragmentTests) => self.cx.describe(|info| info.early_fragment_tests = true),
                Some(PostDepthCoverage) => self.cx.describe(|info| info.post_depth_coverage = true),
                Some(RequireFullQuadsKHR) => self.cx.describe(|info| info.needs_helpers = true),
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
                ) => self.cx.describe(|info| info.has_interlock = true),
                Some(mode) => self.interface.apply_primitive_mode(mode, instruction)?,
                None => fail!(Unknown { kind: "execution mode", number: operand(1)? }),
            }
        }
        Ok(())
    }
}
