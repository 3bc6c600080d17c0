//! The descriptors that a shader declares, and the layout of its workgroup.

use super::pointer::Root;
use super::values::Values;
use crate::spirv::error::{Result, fail};
use crate::spirv::number::Integer;
use crate::spirv::types::{Shape, TypeId};
use crate::spirv::{Binding, limits};

/// A variable that descriptors are bound to. Resources are numbered from 1, so that 0 is a null pointer.
#[derive(Clone, Copy)]
pub struct Resource {
    pub binding: Binding,
    pub attachment: Option<u32>,
    /// 0 for a runtime array.
    pub length: u32,
    pub volatile: bool,
}

pub struct Globals {
    pub bound: Vec<Resource>,
    pub workgroup_size: [u32; 3],
    pub workgroup_bytes: u32,
    workgroup_is_explicit: bool,
}

impl Globals {
    pub fn new() -> Self {
        Self { bound: Vec::new(), workgroup_size: [1; 3], workgroup_bytes: 0, workgroup_is_explicit: false }
    }

    /// Blocks have explicit layout and all start at 0. Other variables lie one after another, as their words.
    pub fn allocate_workgroup<'b>(&mut self, values: &Values<'_, 'b>, ty: TypeId) -> Result<u32> {
        let info = values.types[ty];
        let is_block = matches!(info.shape, Shape::Struct { block: true, .. });
        self.workgroup_is_explicit |= is_block;
        let (start, bytes) =
            if is_block { (0, info.bytes) } else { (self.workgroup_bytes, info.words.saturating_mul(4)) };
        let end = start.saturating_add(bytes);
        if end > limits::WORKGROUP_BYTES {
            fail!(WorkgroupMemory);
        }
        self.workgroup_bytes = self.workgroup_bytes.max(end.next_multiple_of(4));
        Ok(start)
    }

    pub fn settle_workgroup_size<'b>(&mut self, values: &mut Values<'_, 'b>, size_constant: Option<u32>) -> Result {
        values.cx.position.set(values.cx.entry_point.position);
        if let Some(id) = size_constant {
            let components = values.vector::<Integer>(id)?;
            for (size, component) in self.workgroup_size.iter_mut().zip(components) {
                *size = component.low().as_constant().unwrap_or(0);
            }
        }
        if !(1..=limits::WORKGROUP_INVOCATIONS).contains(&self.workgroup_invocations()) {
            fail!(WorkgroupSize(self.workgroup_size));
        }
        Ok(())
    }

    pub fn workgroup_invocations(&self) -> u32 {
        self.workgroup_size.into_iter().fold(1, u32::saturating_mul)
    }

    pub fn resource(&self, number: u32) -> Option<Resource> {
        self.bound.get(number.checked_sub(1)? as usize).copied()
    }

    pub fn has_explicit_layout<'b>(&self, root: Root<'b>) -> bool {
        !matches!(root, Root::Workgroup) || self.workgroup_is_explicit
    }
}
