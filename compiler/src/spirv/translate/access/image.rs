//! Image instructions, decoded into the [`ImageOperation`]s that the driver implements.

use std::array;

use ::spirv::Op::*;
use ::spirv::{Dim, ExecutionModel, ImageOperands};

use super::Access;
use crate::ir::{Type, Val};
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Float, Signed, Words};
use crate::spirv::translate::globals::Resource;
use crate::spirv::translate::interface::{narrow, widen};
use crate::spirv::translate::pointer::{Pointer, Root};
use crate::spirv::types::{HANDLE_WORDS, Kind, Shape};
use crate::spirv::{Descriptor, ImageAction, ImageOperation, ImageShape, ImageSource, Lod};

/// The ids of an instruction's optional operands.
#[derive(Default)]
struct Options {
    bias: Option<u32>,
    lod: Option<u32>,
    gradients: Option<[u32; 2]>,
    offset: Option<u32>,
    offsets: Option<u32>,
    sample: Option<u32>,
    min_lod: Option<u32>,
    volatile: bool,
}

impl Options {
    fn parse(operands: &[u32]) -> Result<Self> {
        let Some((&mask, ids)) = operands.split_first() else { return Ok(Self::default()) };
        let (mask, mut ids) = (ImageOperands::from_bits_truncate(mask), ids.iter());
        let mut take = |flags| match mask.intersects(flags).then(|| ids.next()) {
            Some(None) => fail!(TooFewImageOperands),
            id => Ok(id.flatten().copied()),
        };
        let mut options = Self {
            bias: take(ImageOperands::BIAS)?,
            lod: take(ImageOperands::LOD)?,
            gradients: take(ImageOperands::GRAD)?.zip(take(ImageOperands::GRAD)?).map(Into::into),
            offset: take(ImageOperands::CONST_OFFSET | ImageOperands::OFFSET)?,
            offsets: take(ImageOperands::CONST_OFFSETS)?,
            sample: take(ImageOperands::SAMPLE)?,
            min_lod: take(ImageOperands::MIN_LOD)?,
            volatile: mask.intersects(ImageOperands::NON_PRIVATE_TEXEL | ImageOperands::VOLATILE_TEXEL),
        };
        take(ImageOperands::MAKE_TEXEL_AVAILABLE)?;
        take(ImageOperands::MAKE_TEXEL_VISIBLE)?;
        options.offsets = options.offsets.or(take(ImageOperands::OFFSETS)?);
        Ok(options)
    }
}

/// The number of coordinates before the layer.
fn axes(shape: ImageShape) -> usize {
    match shape.dim {
        Dim::Dim1D | Dim::DimBuffer => 1,
        Dim::Dim3D | Dim::DimCube => 3,
        _ => 2,
    }
}

impl<'b> Access<'_, '_, 'b> {
    /// Loads an image, a sampler or an array of them.
    pub fn load_handles(&self, number: u32, pointer: &Pointer<'b>) -> Result<Words<'b>> {
        let (info, count) = (self.values.types[pointer.pointee], self.values.types.descriptor_count(pointer.pointee));
        self.cx.spend(info.words as usize)?;
        let (number, first) = (self.cx.b.uint(number), pointer.whole_offset(self.cx.b));
        let handles = info.words / HANDLE_WORDS;
        let index = |handle: u32| match handle / (handles / count.max(1)).max(1) {
            0 => first,
            element => first + element,
        };
        Ok((0..handles).flat_map(|handle| [number, index(handle)]).collect())
    }

    pub fn combine_or_split(&mut self, instruction: Instruction) -> Result {
        let mut words = self.values.operand_words(instruction.operand(2)?)?;
        words.truncate(HANDLE_WORDS as usize);
        if instruction.op == SampledImage {
            words.extend(self.values.operand_words(instruction.operand(3)?)?);
        }
        self.values.define(instruction, &words)
    }

    fn descriptor(&self, number: Val<'b>, index: Val<'b>) -> Result<(Descriptor<'b>, Resource)> {
        match number.as_constant().and_then(|number| self.globals.resource(number)) {
            Some(resource) => Ok((Descriptor { binding: resource.binding, index }, resource)),
            None => fail!(IndirectHandle),
        }
    }

    /// An operation on the image with this type and these words, still without an action or coordinates.
    fn begin_operation(&self, shape: Shape, words: &[Val<'b>]) -> Result<(ImageOperation<'b>, Resource)> {
        let (Shape::Image(shape) | Shape::SampledImage(shape)) = shape else { fail!(Needs("an image")) };
        let (image, resource) = self.descriptor(words[0], words[1])?;
        let sampler = if let [_, _, number, index] = *words { Some(self.descriptor(number, index)?.0) } else { None };
        let operation = ImageOperation {
            action: ImageAction::QueryLevels,
            shape,
            image,
            sampler,
            texel_type: Type::I32,
            coordinates: [self.cx.b.int(0); 4],
            offset: None,
            reference: None,
            sample: None,
            volatile: resource.volatile,
        };
        Ok((operation, resource))
    }

    fn floats<const N: usize>(&mut self, id: u32, count: usize) -> Result<[Val<'b>; N]> {
        let given = self.values.vector::<Float>(id)?;
        Ok(array::from_fn(|axis| {
            given.get(axis).filter(|_| axis < count).map_or_else(|| self.cx.b.float(0.0), |x| x.single())
        }))
    }

    fn integers<const N: usize>(&mut self, id: u32, count: usize) -> Result<[Val<'b>; N]> {
        let given = self.values.vector::<Signed>(id)?;
        Ok(array::from_fn(|axis| {
            given.get(axis).filter(|_| axis < count).map_or_else(|| self.cx.b.int(0), |x| x.0.low())
        }))
    }

    fn optional_float(&mut self, id: Option<u32>) -> Result<Option<Val<'b>>> {
        id.map(|id| Ok(self.values.scalar::<Float>(id)?.single())).transpose()
    }

    fn optional_integer(&mut self, id: Option<u32>) -> Result<Option<Val<'b>>> {
        id.map(|id| Ok(self.values.scalar::<Signed>(id)?.0.low())).transpose()
    }

    /// A cube's third coordinate already counts both faces and layers.
    fn texel_coordinates(&mut self, id: u32, shape: ImageShape) -> Result<[Val<'b>; 4]> {
        self.integers(id, (axes(shape) + usize::from(shape.arrayed)).min(3))
    }

    /// `handle` is what `image` points to.
    pub fn texel_pointer(&mut self, instruction: Instruction, image: &Pointer<'b>, handle: &[Val<'b>]) -> Result {
        let (mut operation, _) = self.begin_operation(self.values.types[image.pointee].shape, handle)?;
        operation.coordinates = self.texel_coordinates(instruction.operand(3)?, operation.shape)?;
        operation.sample =
            self.optional_integer(Some(instruction.operand(4)?))?.filter(|_| operation.shape.multisampled);
        self.values.texels.push(ImageOperation { volatile: true, sampler: None, ..operation });
        let (_, pointee, _) = self.values.pointer_type(self.values.result_type(instruction)?)?;
        self.values.define_pointer(instruction, Pointer::new(Root::Texel(self.values.texels.len() - 1), pointee))
    }

    pub fn image(&mut self, instruction: Instruction) -> Result {
        let image = self.values.value(instruction.operand(if instruction.op == ImageWrite { 0 } else { 2 })?)?;
        let (mut operation, resource) =
            self.begin_operation(self.values.types[image.ty].shape, self.values.words_of(image))?;
        if instruction.op == ImageWrite {
            return self.write_image(instruction, operation);
        }
        let result_type = self.values.result_type(instruction)?;
        let kind = texel_kind(self.values.types.kind_of(result_type)?)?;
        operation.texel_type = kind.word_type();
        let texel = match instruction.op {
            ImageFetch | ImageRead => self.read_image(instruction, operation, resource)?,
            ImageQuerySize | ImageQuerySizeLod | ImageQueryLevels | ImageQuerySamples => {
                let action = match instruction.op {
                    ImageQueryLevels => ImageAction::QueryLevels,
                    ImageQuerySamples => ImageAction::QuerySamples,
                    _ => ImageAction::QuerySize { level: self.optional_integer(instruction.operands.get(3).copied())? },
                };
                self.perform(&ImageOperation { action, sampler: None, texel_type: Type::I32, ..operation })
            }
            _ => self.sample_image(instruction, operation)?,
        };
        let components = texel.into_iter().take(self.values.types[result_type].words as usize);
        self.values.define(
            instruction,
            &components.map(|word| narrow(word.bitcast(kind.word_type()), kind)).collect::<Words>(),
        )
    }

    /// Fills in what reads and writes share. Returns the level.
    fn address_texel(
        &mut self,
        operation: &mut ImageOperation<'b>,
        coordinates: u32,
        options: &[u32],
    ) -> Result<Option<Val<'b>>> {
        let options = Options::parse(options)?;
        operation.sampler = None;
        operation.coordinates = self.texel_coordinates(coordinates, operation.shape)?;
        operation.offset = options.offset.map(|id| self.integers(id, 3)).transpose()?;
        operation.sample = self.optional_integer(options.sample)?;
        operation.volatile |= options.volatile;
        self.optional_integer(options.lod)
    }

    fn write_image(&mut self, instruction: Instruction, mut operation: ImageOperation<'b>) -> Result {
        if self.address_texel(&mut operation, instruction.operand(1)?, instruction.operands_from(3))?.is_some() {
            fail!(WriteToLevel);
        }
        let value = self.values.value(instruction.operand(2)?)?;
        let kind = texel_kind(self.values.types.kind_of(value.ty)?)?;
        let component = |index| self.values.words_of(value).get(index).map(|&word| widen(word, kind));
        let texel = array::from_fn(|index| component(index).unwrap_or_else(|| self.cx.b.constant(kind.word_type(), 0)));
        self.perform(&ImageOperation {
            action: ImageAction::Write { texel },
            texel_type: kind.word_type(),
            ..operation
        });
        Ok(())
    }

    fn read_image(
        &mut self,
        instruction: Instruction,
        mut operation: ImageOperation<'b>,
        resource: Resource,
    ) -> Result<[Val<'b>; 4]> {
        let level = self.address_texel(&mut operation, instruction.operand(3)?, instruction.operands_from(4))?;
        if operation.shape.dim != Dim::DimSubpassData {
            return Ok(self.perform(&ImageOperation { action: ImageAction::Read { level }, ..operation }));
        }
        self.cx.describe(|info| info.reads_input_attachments = true);
        let (sample, index) = (operation.sample.unwrap_or_else(|| self.cx.b.int(0)), operation.image.index);
        let present =
            self.driver.stage.input_attachment_count().saturating_sub(resource.attachment.unwrap_or(u32::MAX));
        let length = if resource.length == 0 { present } else { resource.length.min(present) };
        let mut read = |element: u32| {
            let attachment = resource.attachment.map(|first| first.saturating_add(element));
            self.driver
                .stage
                .input_attachment(attachment, operation.texel_type, sample)
                .map(|word| word.bitcast(operation.texel_type))
        };
        if let Some(element) = index.as_constant() {
            return Ok(read(element));
        }
        Ok((1..length).fold(read(0), |texel, element| {
            let candidate = read(element);
            array::from_fn(|channel| index.eq(element).select(candidate[channel], texel[channel]))
        }))
    }

    fn sample_image(&mut self, instruction: Instruction, mut operation: ImageOperation<'b>) -> Result<[Val<'b>; 4]> {
        let (op, shape) = (instruction.op, operation.shape);
        if operation.sampler.is_none()
            || shape.multisampled
            || matches!(shape.dim, Dim::DimBuffer | Dim::DimSubpassData)
        {
            fail!(Needs("a sampled image with one sample and a position"));
        }
        let compares = matches!(
            op,
            ImageSampleDrefImplicitLod
                | ImageSampleDrefExplicitLod
                | ImageSampleProjDrefImplicitLod
                | ImageSampleProjDrefExplicitLod
                | ImageDrefGather
        );
        let options = Options::parse(instruction.operands_from(if compares || op == ImageGather { 5 } else { 4 }))?;
        operation.coordinates = self.floats(instruction.operand(3)?, axes(shape) + usize::from(shape.arrayed))?;
        operation.reference = self.optional_float(compares.then(|| instruction.operand(4)).transpose()?)?;
        operation.offset = options.offset.map(|id| self.integers(id, 3)).transpose()?;
        if (ImageSampleProjImplicitLod as u32..=ImageSampleProjDrefExplicitLod as u32).contains(&(op as u32)) {
            let divisor = self.floats::<4>(instruction.operand(3)?, 4)?[axes(shape)];
            operation.coordinates[..axes(shape)]
                .iter_mut()
                .chain(&mut operation.reference)
                .for_each(|x| *x = *x / divisor);
        }
        operation.action = match op {
            ImageQueryLod => ImageAction::QueryLod,
            ImageDrefGather => ImageAction::Gather { component: 0 },
            ImageGather => {
                ImageAction::Gather { component: self.values.constant(instruction.operand(4)?)?.min(3) as u8 }
            }
            _ => ImageAction::Sample {
                lod: self.level_of_detail(&options)?,
                min_lod: self.optional_float(options.min_lod)?,
            },
        };
        match options.offsets {
            Some(offsets) => self.gather_apart(operation, offsets),
            None => Ok(self.perform(&operation)),
        }
    }

    fn level_of_detail(&mut self, options: &Options) -> Result<Lod<'b>> {
        if let Some([dx, dy]) = options.gradients {
            return Ok(Lod::Gradients { dx: self.floats(dx, 3)?, dy: self.floats(dy, 3)? });
        }
        Ok(match self.optional_float(options.lod)? {
            Some(lod) => Lod::Explicit(lod),
            None if self.cx.entry_point.model != ExecutionModel::Fragment => Lod::Explicit(self.cx.b.float(0.0)),
            None => Lod::Implicit { bias: self.optional_float(options.bias)? },
        })
    }

    /// A gather with an offset for each texel takes the corner texel of four gathers.
    fn gather_apart(&mut self, operation: ImageOperation<'b>, offsets: u32) -> Result<[Val<'b>; 4]> {
        let offsets = self.values.operand_words(offsets)?;
        if offsets.len() != 8 || offsets.iter().any(|word| word.ty() != Type::I32) {
            fail!(Needs("four offsets of two integers"));
        }
        Ok(array::from_fn(|texel| {
            let offset = Some([offsets[2 * texel], offsets[2 * texel + 1], self.cx.b.int(0)]);
            self.perform(&ImageOperation { offset, ..operation.clone() })[3]
        }))
    }

    /// Has the driver do an operation, with the descriptors that each lane names.
    pub fn perform(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        let writes = matches!(operation.action, ImageAction::Write { .. } | ImageAction::Atomic { .. });
        self.cx.describe(|info| {
            info.image_operations += 1;
            info.has_side_effects |= writes;
            info.needs_helpers |= matches!(
                operation.action,
                ImageAction::QueryLod | ImageAction::Sample { lod: Lod::Implicit { .. }, .. }
            );
            for Descriptor { binding, index } in operation.sampler.into_iter().chain([operation.image]) {
                info.image_sources.push(ImageSource { binding, index: index.as_constant() });
            }
        });
        let b = self.cx.b;
        if !writes {
            return self.perform_read(operation);
        }
        let Some(guard) = self.driver.not_helper() else { return self.perform_for_each_descriptor(operation) };
        let results = b.when(guard, || self.perform_for_each_descriptor(operation));
        results.map(|word| guard.select(word, b.constant(word.ty(), 0)))
    }

    /// One or two descriptors are served fastest in turn, and more than that all at once.
    fn perform_read(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        let (b, image) = (self.cx.b, operation.image.index);
        let sampler = operation.sampler.map_or(b.int(0), |sampler| sampler.index);
        if image.as_constant().and(sampler.as_constant()).is_some() || self.driver.checks_bounds() {
            return self.perform_for_each_descriptor(operation);
        }
        let results = [0; 4].map(|_| b.variable(b.constant(operation.texel_type, 0)));
        let set = |values: [Val<'b>; 4]| results.iter().zip(values).for_each(|(result, value)| result.set(value));
        let done = b.begin_block();
        // Indices that collide here are still told apart later.
        (image + (sampler << 16)).when_more_than_two(|| {
            if let Some(values) = self.driver.resources.mixed_image(operation) {
                set(values);
                done.leave();
            }
        });
        set(self.perform_for_each_descriptor(operation));
        b.end();
        results.map(|result| result.get())
    }

    fn perform_for_each_descriptor(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        operation.image.index.for_each_distinct(|index| {
            let image = Descriptor { index, ..operation.image };
            let mut with = |sampler| {
                let operation = ImageOperation { image, sampler, ..operation.clone() };
                self.driver.inspect_image(self.cx, &operation);
                self.driver.resources.image(&operation)
            };
            match operation.sampler {
                None => with(None),
                Some(sampler) => sampler.index.for_each_distinct(|index| with(Some(Descriptor { index, ..sampler }))),
            }
        })
    }
}

fn texel_kind(kind: Kind) -> Result<Kind> {
    if kind == Kind::Bool || kind.bits() == 64 {
        fail!(TexelType);
    }
    Ok(kind)
}
