//! The descriptor sets that are bound to a command buffer.

use std::mem::offset_of;
use std::sync::Arc;

use bytemuck::Pod;
use smalti_compiler::{Ptr, Type, Val, field, load};

use super::{DescriptorSet, MAX_SETS, Part, PipelineLayout};
use crate::memory::Alive;
use crate::{Error, Result};

/// Stands for any descriptor that is not there.
static NULL_DESCRIPTOR: [u64; 16] = [0; 16];

/// The memory of a set, or of the dynamic offsets.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Table {
    address: usize,
    bytes: u32,
}

impl Table {
    /// In generated code, its address and its size.
    fn emit(table: Ptr<'_, Self>) -> (Val<'_>, Val<'_>) {
        (table.address().field(offset_of!(Self, address), Type::Ptr), load!(table, bytes))
    }
}

/// The bound sets and their dynamic offsets, as generated code reads them.
#[derive(Clone, Default)]
#[repr(C)]
pub struct Bindings {
    sets: [Table; MAX_SETS],
    offset_table: Table,
    /// What `offset_table` points to. Clones share it until one of them binds more.
    dynamic_offsets: Option<Arc<[u32]>>,
    /// The set of push descriptors and its index. Clones share it until one of them pushes more.
    pushed: Option<(u32, Arc<DescriptorSet>)>,
}

impl Bindings {
    /// A set that is `None` is unbound. The others must outlive all use of these bindings.
    pub fn bind(
        &mut self,
        layout: &PipelineLayout,
        first_set: u32,
        sets: &[Option<&DescriptorSet>],
        mut dynamic_offsets: &[u32],
    ) -> Result<()> {
        for (index, set) in (first_set..=u32::MAX).zip(sets) {
            let count = layout.set(index)?.dynamic_count();
            if set.is_some() && count > 0 {
                let own = dynamic_offsets.split_off(..count).ok_or_else(|| {
                    Error::invalid(format!(
                        "VUID-vkCmdBindDescriptorSets-dynamicOffsetCount-00359: set {index} lacks offsets"
                    ))
                })?;
                self.write_offsets(layout.first_dynamic(index), own);
            }
            self.pushed.take_if(|(pushed, _)| *pushed == index);
            self.place(index, *set);
        }
        Ok(())
    }

    fn write_offsets(&mut self, first: usize, own: &[u32]) {
        let (end, all) = (first + own.len(), self.dynamic_offsets.get_or_insert_default());
        if all.len() < end {
            *all = (0..end).map(|index| all.get(index).copied().unwrap_or(0)).collect();
        }
        let all = Arc::make_mut(all);
        all[first..end].copy_from_slice(own);
        self.offset_table = Table { address: all.as_ptr().expose_provenance(), bytes: size_of_val(all) as u32 };
    }

    fn place(&mut self, index: u32, set: Option<&DescriptorSet>) {
        let span = set.map(DescriptorSet::span).unwrap_or_default();
        self.sets[index as usize] = Table { address: span.address, bytes: span.size as u32 };
    }

    /// The set of push descriptors, with what was pushed before. No earlier clone of these bindings sees it.
    pub fn push(&mut self, layout: &PipelineLayout, index: u32) -> Result<&DescriptorSet> {
        let set_layout = layout.set(index)?;
        let previous = self.pushed.take().inspect(|&(index, _)| self.place(index, None));
        let set = match previous.filter(|(old_index, set)| *old_index == index && set.layout() == set_layout) {
            Some((_, set)) if Arc::strong_count(&set) == 1 => set,
            Some((_, set)) => Arc::new(set.duplicate()?),
            None => Arc::new(DescriptorSet::new(set_layout, 0)?),
        };
        self.place(index, Some(&set));
        Ok(&self.pushed.insert((index, set)).1)
    }

    /// The descriptor at `offset`, which is a multiple of its alignment, or a null one.
    #[inline]
    pub(crate) fn descriptor<T: Pod>(&self, _: Alive, set: u32, offset: u32) -> &T {
        match self.sets.get(set as usize).filter(|set| offset as usize + size_of::<T>() <= set.bytes as usize) {
            // SAFETY: the bytes are inside a set that is alive, and any bytes are a `T`.
            Some(set) => unsafe { &*std::ptr::with_exposed_provenance(set.address + offset as usize) },
            None => bytemuck::from_bytes(&bytemuck::bytes_of(&NULL_DESCRIPTOR)[..size_of::<T>()]),
        }
    }

    pub(crate) fn is_bound(&self, set: u32) -> bool {
        self.sets.get(set as usize).is_some_and(|set| set.address != 0)
    }

    /// `None` if the bound set is too short.
    pub(crate) fn address(&self, set: u32, offset: u32, part: Part) -> Option<usize> {
        let set = self.sets.get(set as usize).filter(|set| offset as usize + part.bytes() <= set.bytes as usize)?;
        Some(set.address + offset as usize)
    }

    /// In generated code, the address and the size of a set.
    pub(super) fn emit_set(bindings: Ptr<'_, Self>, set: u32) -> (Val<'_>, Val<'_>) {
        Table::emit(field!(bindings, sets).index(set))
    }

    /// [`Bindings::descriptor`] in generated code.
    pub(super) fn emit_descriptor<'b, T>(bindings: Ptr<'b, Self>, set: u32, offset: Val<'b>) -> Val<'b> {
        Self::emit_entry::<T>(bindings, Self::emit_set(bindings, set), offset)
    }

    fn emit_entry<'b, T>(bindings: Ptr<'b, Self>, (address, bytes): (Val<'b>, Val<'b>), offset: Val<'b>) -> Val<'b> {
        (offset + size_of::<T>()).ule(bytes).select(address.offset(offset), Self::emit_null(bindings))
    }

    pub(super) fn emit_null(bindings: Ptr<'_, Self>) -> Val<'_> {
        bindings.builder().pointer(&raw const NULL_DESCRIPTOR)
    }

    pub(super) fn emit_dynamic_offset<'b>(bindings: Ptr<'b, Self>, index: Val<'b>) -> Val<'b> {
        let table = Table::emit(field!(bindings, offset_table));
        Self::emit_entry::<u32>(bindings, table, index * size_of::<u32>()).field(0, Type::I32)
    }
}
