//! Operations on single texels, and queries of sizes. Outside the image, reads give zeros and writes do nothing.

use std::array;
use std::mem::offset_of;

use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{Dim, ImageAction, ImageShape};
use smalti_compiler::{AtomicOp, Type, Val};

use super::source::{Row, Source};
use super::{ImageDescriptor, Request};
use crate::format::Words;

/// A texel that exists, and whether it is the one that was asked for.
struct Texel<'b> {
    row: Row<'b>,
    x: Val<'b>,
    is_inside: Val<'b>,
}

fn locate<'b>(source: &Source<'b>, request: &Request<Val<'b>>) -> Texel<'b> {
    let zero = source.b.int(0);
    let index = request.level.unwrap_or(zero);
    let level = source.level(index);
    let mut is_inside = request.level.map_or(source.b.bool(true), |index| index.ult(source.level_count()));
    let mut confine = |value: Val<'b>, count: Val<'b>| {
        is_inside = is_inside & value.ult(count);
        // Only a texel buffer can be empty, and its storage accesses are guarded.
        value.umin(count.max(1) - 1)
    };
    let [x, y, layer] = array::from_fn(|axis| {
        let given = request.position.get(axis).copied().or(request.layer.filter(|_| axis == 2));
        given.map_or(zero, |at| confine(request.offset.get(axis).map_or(at, |&offset| at + offset), level.size[axis]))
    });
    let plane = request.sample.map_or(layer, |sample| layer * source.samples() + confine(sample, source.samples()));
    Texel { row: source.row(&level, y, plane), x, is_inside }
}

pub fn read<'b>(source: &Source<'b>, request: &Request<Val<'b>>) -> [Val<'b>; 4] {
    let Texel { row, x, is_inside } = locate(source, request);
    let words: Words = if request.shape.storage && !source.is_compressed() {
        let (offset, memory) =
            (source.offset(row, x), if request.volatile { Memory::Volatile } else { Memory::Mutable });
        source.format.load_words(|byte| source.address(offset, byte).guarded(is_inside).memory(memory))
    } else {
        source.load(row, x).into_iter().map(|word| is_inside.select(word, 0)).collect()
    };
    source.swizzle(source.format.decode(&words))
}

pub fn write<'b>(source: &Source<'b>, request: &Request<Val<'b>>) -> [Val<'b>; 4] {
    if !source.is_compressed() {
        let Texel { row, x, is_inside } = locate(source, request);
        let (offset, words) = (source.offset(row, x), source.format.encode(array::from_fn(|at| request.data[at])));
        source.format.store_words(|byte| source.address(offset, byte).guarded(is_inside), &words);
    }
    [source.b.int(0); 4]
}

pub fn atomic<'b>(source: &Source<'b>, request: &Request<Val<'b>>, op: AtomicOp) -> [Val<'b>; 4] {
    if source.is_compressed() || source.format.bytes() != 4 {
        return [source.b.int(0); 4];
    }
    let Texel { row, x, is_inside } = locate(source, request);
    let (address, value) = (source.address(source.offset(row, x), 0).guarded(is_inside), request.data[0].to_bits());
    [request
        .data
        .get(1)
        .map_or_else(|| address.atomic(op, value), |old| address.compare_exchange(old.to_bits(), value)); 4]
}

/// The size, levels or samples of the image whose descriptor is given. All are zero for a null descriptor.
pub fn query<'b>(descriptor: Val<'b>, shape: ImageShape, action: ImageAction<'b>) -> [Val<'b>; 4] {
    let word = |offset: usize| descriptor.field(offset, Type::I32);
    let level = match action {
        ImageAction::QuerySize { level } => level,
        ImageAction::QuerySamples => return [word(offset_of!(ImageDescriptor, samples)); 4],
        _ => return [word(offset_of!(ImageDescriptor, levels)); 4],
    };
    let size = |axis: usize| word(offset_of!(ImageDescriptor, size) + 4 * axis);
    let shrunk = |axis: usize| level.map_or(size(axis), |level| (size(axis) >> level).max(size(axis).min(1)));
    let [second, third] = match shape.dim {
        Dim::Dim1D | Dim::DimBuffer => [size(2); 2],
        Dim::Dim3D => [shrunk(1), shrunk(2)],
        Dim::DimCube => [shrunk(1), size(2) / 6],
        _ => [shrunk(1), size(2)],
    };
    [shrunk(0), second, third, third]
}
