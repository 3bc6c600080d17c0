//! The stand-in for the driver that the survey runs against.

use crate::ir::{Address, Builder, Memory, Type, Val};
use crate::spirv::{Buffer, Descriptor, ImageOperation, InterpolateAt, Interpolation, Resources, Slot, Stage};

/// A source of values that the builder can know nothing about.
#[derive(Clone, Copy)]
pub struct Unknown<'b> {
    pointer: Val<'b>,
    address: Address<'b>,
}

impl<'b> Unknown<'b> {
    pub fn new(b: &'b Builder) -> Self {
        let pointer = b.scratch(0);
        Self { pointer, address: pointer.at(0).memory(Memory::Volatile) }
    }

    pub fn value(self, ty: Type) -> Val<'b> {
        if ty == Type::Bool { self.address.load(Type::I32).eq(0) } else { self.address.load(ty) }
    }
}

impl<'b> Stage<'b> for Unknown<'b> {
    fn input(&mut self, _: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        self.value(Type::F32)
    }

    fn vertex_input(&mut self, _: Slot, _: Val<'b>) -> Val<'b> {
        self.value(Type::F32)
    }

    fn read_output(&mut self, _: Slot, _: Val<'b>) -> Val<'b> {
        self.value(Type::F32)
    }

    fn input_attachment(&mut self, _: Option<u32>, ty: Type, _: Val<'b>) -> [Val<'b>; 4] {
        [ty; 4].map(|ty| self.value(ty))
    }

    fn is_helper(&mut self) -> Option<Val<'b>> {
        Some(self.value(Type::Bool))
    }

    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        Some(self.pointer)
    }
}

impl<'b> Resources<'b> for Unknown<'b> {
    fn push_constants(&mut self) -> Buffer<'b> {
        Buffer { base: self.pointer, size: self.value(Type::I32), memory: Memory::Volatile }
    }

    fn buffer(&mut self, _: Descriptor<'b>) -> Buffer<'b> {
        self.push_constants()
    }

    fn image(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        [operation.texel_type; 4].map(|ty| self.value(ty))
    }
}
