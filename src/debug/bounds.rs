//! The `bounds` check: indices, buffers, images, descriptors and device addresses.

use std::sync::Arc;

use smalti_compiler::Val;
use smalti_compiler::spirv::{Binding, Block, Descriptor, Dim, ImageAction, ImageOperation, Reach, Resources};

use super::findings::Sighting;
use super::inspector::{At, ShaderInspector};
use super::probe::Witness;
use super::{Check, Fault, Note, Object, Probe, Spot, ledger};
use crate::descriptor::{Kind, Part};
use crate::pass::{Draw, IndexBuffer};
use crate::pipeline::{Robustness, ShaderStage, VertexAttribute};
use crate::text::counted;
use crate::texture::TexelBounds;

fn verb(writes: bool) -> &'static str {
    if writes { "writes" } else { "reads" }
}

fn is_beyond<'b>(reach: Reach<'b>, size: Val<'b>) -> Val<'b> {
    !reach.offset.ult((size - (reach.bytes.max(1) - 1)).max(0))
}

fn beyond(Reach { bytes, writes, .. }: Reach) -> impl Fn(u32, &str) -> Fault + use<> {
    move |offset, whole| {
        let (verb, bytes, offset) = (verb(writes), counted(bytes, "byte"), offset as i32);
        Fault::new(format!("a shader {verb} {bytes} at offset {offset} of {whole}"))
    }
}

/// A descriptor as generated code knows it: by its index and its offset in the set.
#[derive(Clone, Copy)]
struct Name {
    binding: Binding,
    count: u32,
    part: Part,
}

impl Name {
    fn address(self, note: &Note, offset: u32) -> Option<usize> {
        note.bindings.address(self.binding.set, offset, self.part)
    }

    fn add_to(self, fault: Fault, index: u32, object: Option<&Object>) -> Fault {
        let Binding { set, binding } = self.binding;
        let element = if self.count > 1 || index > 0 { format!(", element {}", index as i32) } else { String::new() };
        let name = object.map_or(String::new(), |object| format!(": {object}"));
        fault.detail("descriptor", format!("set {set}, binding {binding}{element}{name}")).about(object)
    }

    /// Adds the descriptor with what the ledger says that it holds.
    fn add_written(self, fault: Fault, note: &Note, [index, offset]: [u32; 2]) -> Fault {
        self.add_to(fault, index, self.address(note, offset).and_then(ledger::descriptor).flatten().as_ref())
    }

    /// The descriptor is all zeros, as a null descriptor is too.
    fn judge_blank(self, witness: &Witness, [index, offset]: [u32; 2]) {
        let report = |object: Option<&Object>, what: &dyn Fn() -> String| {
            witness.report(|| self.add_to(Fault::new(format!("a shader uses {}", what())), index, object));
        };
        let part = self.part.name();
        match self.address(witness.note, offset).map(ledger::descriptor) {
            None if witness.note.bindings.is_bound(self.binding.set) => {
                report(None, &|| format!("{part} descriptor beyond the end of the bound set"));
            }
            None => report(None, &|| format!("{part} descriptor of a set that is not bound")),
            Some(None) => report(None, &|| format!("{part} descriptor that was never written")),
            Some(Some(None)) if !witness.note.debugger.allows_null_descriptors => {
                report(None, &|| format!("{part} descriptor that is null, without the nullDescriptor feature"));
            }
            Some(Some(object)) => {
                if let Some(gone) = object.as_ref().and_then(|object| object.destroyed()) {
                    report(object.as_ref(), &|| format!("{part} descriptor after {gone} was destroyed"));
                }
            }
        }
    }
}

/// A descriptor that has been checked.
struct Checked<'b> {
    name: Name,
    /// Its index, and its offset in the set.
    identity: [Val<'b>; 2],
    pointer: Val<'b>,
    is_usable: Val<'b>,
}

impl<'b> ShaderInspector<'_, 'b> {
    /// Whether the shader may access a buffer out of range. One that is not known is a storage buffer.
    pub(super) fn is_robust(&self, binding: Option<Binding>) -> bool {
        let Robustness { uniform_buffers, storage_buffers, .. } = self.shader.robustness();
        match binding.and_then(|binding| self.access.layout.kind(binding)) {
            Some(Kind::Buffer { is_storage: false, .. } | Kind::InlineBlock) => uniform_buffers,
            Some(Kind::Mutable) => uniform_buffers || storage_buffers,
            _ => storage_buffers,
        }
    }

    pub(super) fn stray_index(&self, at: &mut At<'_, 'b>, index: Val<'b>, length: Val<'b>, writes: bool) {
        let always = index.builder().bool(true);
        self.check(at, (Check::Bounds, "index"), always, [index, length], move |witness, [index, length]| {
            let (verb, index) = (verb(writes), index as i32);
            witness.report(|| Fault::new(format!("a shader {verb} element {index} of an array of {length}")));
        });
    }

    pub(super) fn block(&self, at: &mut At<'_, 'b>, block: Block, size: Val<'b>, reach: Reach<'b>) {
        let name = if block == Block::Workgroup { "workgroup memory" } else { "push constants" };
        let (fault, values) = (beyond(reach), [reach.offset, size]);
        self.check(at, (Check::Bounds, name), is_beyond(reach, size), values, move |witness, [offset, size]| {
            witness.report(|| fault(offset, &format!("{} of {name}", counted(size, "byte"))));
        });
    }

    fn descriptor(&self, at: &mut At<'_, 'b>, descriptor: Descriptor<'b>, part: Part) -> Option<Checked<'b>> {
        let (Descriptor { binding, index }, b) = (descriptor, descriptor.index.builder());
        let Some(located) = self.access.locate_part(descriptor, part) else {
            let name = Name { binding, count: 1, part };
            self.check(at, (Check::Bounds, "layout"), b.bool(true), [], move |witness, []| {
                let summary = || format!("a shader uses {} descriptor that the pipeline layout lacks", part.name());
                witness.report(|| name.add_to(Fault::new(summary()), 0, None));
            });
            return None;
        };
        let name = Name { binding, count: located.count, part };
        let exists = index.ult(name.count);
        self.check(at, (Check::Bounds, "element"), !exists, [index], move |witness, [index]| {
            let summary = || format!("a shader uses element {} of {}", index as i32, counted(name.count, "descriptor"));
            witness.report(|| name.add_to(Fault::new(summary()), index, None));
        });
        let (identity, is_blank) = ([index, located.offset], part.is_blank(located.pointer));
        self.check(at, (Check::Bounds, part.name()), exists & is_blank, identity, move |witness, identity| {
            name.judge_blank(witness, identity);
        });
        Some(Checked { name, identity, pointer: located.pointer, is_usable: exists & !is_blank })
    }

    pub(super) fn buffer(&mut self, at: &mut At<'_, 'b>, descriptor: Descriptor<'b>, reach: Reach<'b>) {
        let (size, fault) = (self.access.buffer(descriptor).size, beyond(reach));
        if self.access.is_inline_block(descriptor) {
            let name = Name { binding: descriptor.binding, count: 1, part: Part::Buffer };
            let (is_outside, values) = (is_beyond(reach, size), [reach.offset, size]);
            return self.check(at, (Check::Bounds, "inline"), is_outside, values, move |witness, [offset, size]| {
                witness.report(|| name.add_to(fault(offset, &format!("an inline block of {size} bytes")), 0, None));
            });
        }
        let checked = self.descriptor(at, descriptor, Part::Buffer);
        let Some(Checked { name, identity: [index, within], is_usable, .. }) = checked else { return };
        if !self.is_robust(Some(descriptor.binding)) {
            let (is_outside, values) = (is_usable & is_beyond(reach, size), [index, within, reach.offset, size]);
            self.check(
                at,
                (Check::Bounds, "range"),
                is_outside,
                values,
                move |witness, [index, within, offset, size]| {
                    let fault = || fault(offset, &format!("a buffer range of {}", counted(size, "byte")));
                    witness.report(|| name.add_written(fault(), witness.note, [index, within]));
                },
            );
        }
    }

    pub(super) fn image(&self, at: &mut At<'_, 'b>, operation: &ImageOperation<'b>) {
        let checked = self.descriptor(at, operation.image, Part::Image);
        let Some(Checked { name, identity: [index, within], pointer, is_usable }) = checked else { return };
        if let Some(sampler) = operation.sampler {
            // A combined descriptor that is missing altogether is reported once, as an image.
            is_usable.builder().when(is_usable, || self.descriptor(at, sampler, Part::Sampler));
        }
        let (robustness, reads) = (self.shader.robustness(), matches!(operation.action, ImageAction::Read { .. }));
        let is_robust = match operation.shape.dim {
            Dim::DimBuffer => robustness.storage_buffers || reads && robustness.uniform_buffers,
            _ => robustness.images,
        };
        let Some(bounds) = TexelBounds::new(pointer, operation).filter(|_| !is_robust) else { return };
        let TexelBounds { is_inside, axes, texel: [x, y, z], size: [width, height, depth], level, sample } = bounds;
        let values = [index, within, x, y, z, width, height, depth, level[0], level[1], sample[0], sample[1]];
        let verb = verb(!reads);
        self.check(at, (Check::Bounds, "texel"), is_usable & !is_inside, values, move |witness, values| {
            let [index, within, x, y, z, width, height, depth, level, levels, sample, samples] = values;
            witness.report(|| {
                let list = |words: [u32; 3], separator| {
                    let shown = (0..3).filter(|&axis| axes[axis]).map(|axis| (words[axis] as i32).to_string());
                    shown.collect::<Vec<_>>().join(separator)
                };
                let (texel, size) = (list([x, y, z], ", "), list([width, height, depth], "x"));
                let what = match (level as i32, sample as i32) {
                    (signed, _) if level >= levels => format!("level {signed} of {}", counted(levels, "level")),
                    (_, signed) if sample >= samples => format!("sample {signed} of {}", counted(samples, "sample")),
                    (0, _) => format!("texel ({texel}) of {size}"),
                    _ => format!("texel ({texel}) of {size} at level {level}"),
                };
                name.add_written(Fault::new(format!("a shader {verb} {what}")), witness.note, [index, within])
            });
        });
    }

    /// Returns where the access may happen.
    pub(super) fn address(&self, at: &mut At<'_, 'b>, high: Val<'b>, reach: Reach<'b>) -> Val<'b> {
        let Reach { offset: low, bytes, writes } = reach;
        let whole = |[low, high]: [u32; 2]| (u64::from(high) << 32 | u64::from(low)) as usize;
        let answers = self.probe.call(&[low, high], move |hit| {
            let mut known = 0..0;
            for lane in hit.lanes() {
                let address = whole(hit.values(lane, 0));
                let is_inside =
                    |known: &std::ops::Range<usize>| known.contains(&address) && bytes as usize <= known.end - address;
                if !is_inside(&known) {
                    let span = ledger::buffer_around(address, bytes as usize).map(|buffer| buffer.span());
                    known = span.map_or(0..0, |span| span.address..span.address + span.size);
                }
                hit.answer(lane, is_inside(&known).into());
            }
        });
        let is_inside = answers.ne(0);
        self.check(at, (Check::Bounds, "address"), !is_inside, [low, high], move |witness, halves| {
            witness.report(|| stray_address(whole(halves), bytes, writes));
        });
        is_inside
    }
}

fn stray_address(address: usize, bytes: u32, writes: bool) -> Fault {
    /// Further from a buffer than this, an address has nothing to do with it.
    const NEAR: usize = 1 << 20;
    let (verb, bytes) = (verb(writes), counted(bytes, "byte"));
    let fault = Fault::new(format!("a shader {verb} {bytes} at the device address {address:#x}, outside any buffer"));
    let near = ledger::buffer_before(address).filter(|one| address - one.span().address < one.span().size + NEAR);
    let Some(buffer) = near else { return fault };
    let (offset, size) = (address - buffer.span().address, buffer.span().size);
    let gone = buffer.destroyed().map_or(String::new(), |gone| format!("; {gone} was freed"));
    fault.detail("nearest", format!("offset {offset} of {buffer}, which has {size} bytes{gone}")).about(Some(&buffer))
}

impl<'b> Probe<'_, 'b> {
    pub fn attribute(
        &self,
        shader: &Arc<ShaderStage>,
        attribute: &VertexAttribute,
        [index, instance, element]: [Val<'b>; 3],
        in_bounds: Val<'b>,
    ) {
        let &VertexAttribute { location, binding, .. } = attribute;
        let spot = Spot { model: shader.model(), shader: Some(shader.clone()), position: None };
        index.builder().when(!in_bounds, || {
            // All attributes of a binding run out together, which is one mistake.
            let kind = (Check::Bounds, format!("vertex binding {binding}"));
            self.check(kind, spot, [index, instance, index], [element], move |witness, [element]| {
                let note = witness.note;
                let Some(&bound) = note.vertex_buffers.and_then(|buffers| buffers.get(binding as usize)) else {
                    return;
                };
                if bound.address == 0 && note.debugger.allows_null_descriptors {
                    return;
                }
                witness.report(|| {
                    let what = format!("the attribute at location {location} of element {element}");
                    let buffer = ledger::buffer_around(bound.address, bound.size as usize);
                    let name = buffer.as_ref().map_or(String::new(), |buffer| format!(" of {buffer}"));
                    Fault::new(format!("a shader reads {what}, beyond its vertex buffer"))
                        .detail(
                            "binding",
                            format!("{binding}: {} bytes{name}, with a stride of {}", bound.size, bound.stride),
                        )
                        .about(buffer.as_ref())
                });
            });
        });
    }
}

impl Note<'_> {
    fn report_draw(&self, kind: &str, describe: impl FnOnce() -> Fault) {
        let site = (kind, self.pipeline_fingerprint());
        let sighting = Sighting { check: Check::Bounds, site, origin: &self.origin, invocation: None, count: 1 };
        self.debugger.find(sighting, || self.add_pipeline(describe()));
    }

    /// Whether the draw's vertex and index buffers still exist.
    pub(super) fn check_buffers(&self, draw: &Draw) -> bool {
        let mut bindings: Vec<_> = draw.state.attributes.iter().map(|attribute| attribute.binding).collect();
        bindings.dedup();
        let vertices = bindings.into_iter().filter_map(|binding| draw.vertex_buffers.get(binding as usize));
        let vertices = vertices.map(|buffer| ("a vertex", buffer.address, buffer.size as usize));
        let mut all = vertices.chain(draw.call.indices.map(|buffer| ("an index", buffer.address, buffer.size)));
        let gone = all.find(|&(_, address, size)| size > 0 && ledger::buffer_around(address, size).is_none());
        if let Some((kind, ..)) = gone {
            self.report_draw(kind, || {
                Fault::new(format!("a draw uses {kind} buffer that was destroyed; it is skipped"))
            });
        }
        gone.is_none()
    }

    pub(super) fn check_indices(&self, draw: &Draw) {
        let Some(IndexBuffer { address, size, index_bytes }) = draw.call.indices else { return };
        let (first, held) = (u64::from(draw.call.first), size as u64 / u64::from(index_bytes.max(1)));
        let last = first + u64::from(draw.call.count) - 1;
        let (is_robust, null_descriptors) =
            (draw.shaders.vertex.robustness().indices, self.debugger.allows_null_descriptors);
        if last >= held && !is_robust && !(address == 0 && null_descriptors) {
            self.report_draw("indices", || {
                let buffer = ledger::buffer_around(address, size);
                let name = buffer.as_ref().map_or(String::new(), |buffer| format!(" of {buffer}"));
                Fault::new(format!("a draw reads indices {first} to {last} from an index buffer that holds {held}"))
                    .detail("indices", format!("{size} bytes{name}"))
                    .about(buffer.as_ref())
            });
        }
    }
}
