//! Making up valid passes.

use std::fmt;

use crate::harness::*;
use vk::{AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageAspectFlags as Aspect};

/// Each with its number of channels.
pub const FORMATS: [(Format, usize); 15] = [
    (Format::R8G8B8A8_UNORM, 4),
    (Format::B8G8R8A8_SRGB, 4),
    (Format::R8_UNORM, 1),
    (Format::R16G16_UNORM, 2),
    (Format::R16G16B16A16_SFLOAT, 4),
    (Format::R32_SFLOAT, 1),
    (Format::R32G32B32_SFLOAT, 3),
    (Format::R32G32B32A32_SFLOAT, 4),
    (Format::R8G8_UINT, 2),
    (Format::R32_UINT, 1),
    (Format::R16G16B16A16_UINT, 4),
    (Format::D16_UNORM, 1),
    (Format::D32_SFLOAT, 1),
    (Format::D24_UNORM_S8_UINT, 2),
    (Format::D32_SFLOAT_S8_UINT, 2),
];
const COLOR_FORMATS: usize = 11;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Integer,
    Depth,
}

pub fn kind(image: &Image) -> Kind {
    match image.info.format {
        _ if image.info.aspects() != Aspect::COLOR => Kind::Depth,
        Format::R8G8_UINT | Format::R32_UINT | Format::R16G16B16A16_UINT => Kind::Integer,
        _ => Kind::Float,
    }
}

/// What the colour slots of every subpass hold, if anything. Fixing this keeps the number of shaders small.
pub const SLOTS: [Kind; 3] = [Kind::Float, Kind::Integer, Kind::Float];

/// A rectangle at one depth. It tests depth with `LESS` and counts passing samples in the stencil.
#[derive(Clone, Copy, Debug)]
pub struct Draw {
    pub area: vk::Rect2D,
    pub color: [f32; 4],
    pub depth: f32,
    pub sample_mask: u32,
    /// Whether float slots take the mean of the old and the new colour.
    pub blends: bool,
    /// The sample that is read from the input attachment, modulo their number.
    pub input_sample: u32,
}

pub struct Plan {
    pub info: PassInfo,
    /// Clear values: floats, or whole numbers for an integer format, or depth and stencil.
    pub clears: Vec<[f32; 4]>,
    /// For each subpass.
    pub draws: Vec<Vec<Draw>>,
}

pub struct Choices {
    sample_counts: Vec<u32>,
}

impl Choices {
    pub fn new(gpu: &Gpu) -> Self {
        let offered = FORMATS.map(|(format, _)| gpu.sample_counts(ImageInfo::new(format, 1, 1)));
        let is_common = |count: &u32| offered.iter().all(|counts| counts.contains(count));
        Self { sample_counts: [2, 4, 4, 8, 16].into_iter().filter(is_common).collect() }
    }

    pub fn images(&self, random: &mut Random) -> Vec<ImageInfo> {
        let (samples, layers) = (random.pick(&self.sample_counts), random.pick(&[1, 1, 2, 3]));
        // Long and thin, so that they cross tiles without taking long to model.
        let mut size = [random.integer(1..150), random.integer(1..24)];
        random.shuffle(&mut size);
        let info = |(format, _), samples| ImageInfo::new(format, size[0], size[1]).layers(layers).samples(samples);
        let mut images = Vec::new();
        for formats in [&FORMATS[..COLOR_FORMATS]; 3].into_iter().chain([&FORMATS[COLOR_FORMATS..]]) {
            let (format, counts) =
                (random.pick(formats), random.pick(&[&[1][..], &[samples], &[samples, 1], &[samples, 1]]).to_vec());
            images.extend(counts.into_iter().map(|count| info(format, count)));
        }
        random.shuffle(&mut images);
        images
    }
}

impl Plan {
    /// Gives every sample of every layer a value.
    pub fn fill(image: &Image, random: &mut Random) -> Self {
        let subpass = match kind(image) {
            Kind::Depth => Subpass::colors(&[]).depth_stencil(0),
            Kind::Float => Subpass::colors(&[0]),
            Kind::Integer => Subpass::colors(&[UNUSED, 0]),
        };
        let (attachment, clear) = cleared(image, random);
        let info = PassInfo::new(&[attachment], &[subpass.views((1 << image.info.layers) - 1)]);
        Self { clears: vec![clear], draws: vec![draws(info.area, 2, random)], info }
    }

    pub fn random(images: &[Image], random: &mut Random) -> Self {
        let (mut attachments, clears): (Vec<_>, Vec<_>) = images.iter().map(|image| cleared(image, random)).unzip();
        let layers = images[0].info.layers;
        let is_multiview = layers > 1 && random.chance(0.7);
        let subpasses: Vec<_> = (0..random.pick(&[1, 2, 3, 5]))
            .map(|_| subpass(images, random).views(if is_multiview { random.integer(1..1 << layers) } else { 0 }))
            .collect();
        for (number, attachment) in (0..).zip(&mut attachments) {
            // Vulkan forbids clearing what is first used as an input.
            let begins_as_input = (0..layers).any(|view| {
                let mut users = subpasses.iter().filter(|it| it.uses(number) && it.view_mask.max(1) >> view & 1 == 1);
                users.next().is_some_and(|first| first.inputs.contains(&number))
            });
            let loads = [Load::LOAD, Load::LOAD, Load::LOAD, Load::DONT_CARE, Load::CLEAR, Load::CLEAR];
            let loads = if begins_as_input { &loads[..3] } else { &loads };
            let stores = [Store::STORE, Store::STORE, Store::STORE, Store::DONT_CARE];
            (attachment.load, attachment.stencil_load) = (random.pick(loads), random.pick(loads));
            (attachment.store, attachment.stencil_store) = (random.pick(&stores), random.pick(&stores));
        }

        let mut info = PassInfo::new(&attachments, &subpasses);
        if random.chance(0.8) {
            info.area = part_of(info.area, random);
        }
        if subpasses.iter().all(|subpass| subpass.depth_stencil_resolve.is_none()) && random.chance(0.5) {
            info.api = PassApi::RenderPass1;
        }
        if subpasses.len() == 1 && subpasses[0].inputs.is_empty() && random.chance(0.7) {
            info.api = PassApi::Dynamic;
        }
        if !is_multiview {
            info.layers = random.integer(1..layers + 1);
        }
        if random.chance(0.25) {
            info.dependency_flags = vk::DependencyFlags::empty();
        }
        let draws = subpasses.iter().map(|_| draws(info.area, random.integer(0..4), random)).collect();
        Self { info, clears, draws }
    }

    pub fn image(&self, number: u32) -> Option<&Image> {
        self.info.attachments.get(number as usize).map(|attachment| &attachment.image)
    }
}

fn cleared(image: &Image, random: &mut Random) -> (Attachment, [f32; 4]) {
    let (floats, integers) = ([(); 4].map(|()| random.float(0.0..1.0)), [(); 4].map(|()| random.integer(0..200)));
    match kind(image) {
        Kind::Float => (Attachment::clear(image, floats), floats),
        Kind::Integer => (Attachment::clear_integer(image, integers), integers.map(|value| value as f32)),
        Kind::Depth => {
            let depth = 0.5 + floats[0] / 2.0;
            (Attachment::clear_depth(image, depth, integers[0]), [depth, integers[0] as f32, 0.0, 0.0])
        }
    }
}

fn subpass(images: &[Image], random: &mut Random) -> Subpass {
    let samples = random.pick(images).info.samples;
    let mut free: Vec<_> = (0..).zip(images).collect();
    random.shuffle(&mut free);
    let mut take = |probability, fits: &dyn Fn(&Image) -> bool| {
        let found = free.iter().position(|(_, image)| fits(image)).filter(|_| random.chance(probability));
        found.map(|at| free.remove(at).0)
    };
    let input = take(0.6, &|image| !image.info.aspects().contains(Aspect::STENCIL));
    let mut target = |wanted| take(0.8, &|image| kind(image) == wanted && image.info.samples == samples);
    let (colors, depth_stencil) = (SLOTS.map(&mut target), target(Kind::Depth));
    let mut resolve = |source: Option<u32>| {
        let format = images[source.filter(|_| samples > 1)? as usize].info.format;
        take(0.7, &|image| image.info.format == format && image.info.samples == 1)
    };
    let first_sample = vk::ResolveModeFlags::SAMPLE_ZERO;
    Subpass {
        colors: colors.map(|color| color.unwrap_or(UNUSED)).to_vec(),
        resolves: colors.map(|color| resolve(color).unwrap_or(UNUSED)).to_vec(),
        depth_stencil_resolve: resolve(depth_stencil).map(|target| (target, first_sample, first_sample)),
        inputs: input.into_iter().collect(),
        depth_stencil,
        view_mask: 0,
        ..Subpass::default()
    }
}

fn draws(within: vk::Rect2D, count: u32, random: &mut Random) -> Vec<Draw> {
    let mut draw = || Draw {
        area: if random.chance(0.3) { within } else { part_of(within, random) },
        color: [(); 4].map(|()| random.float(0.0..1.0)),
        depth: random.float(0.0..1.0),
        sample_mask: if random.chance(0.5) { u32::MAX } else { random.bits() | 1 },
        blends: random.chance(0.4),
        input_sample: random.integer(0..16),
    };
    (0..count).map(|_| draw()).collect()
}

fn part_of(whole: vk::Rect2D, random: &mut Random) -> vk::Rect2D {
    let [(x, width), (y, height)] = [whole.extent.width, whole.extent.height].map(|size| {
        let start = random.integer(0..size.div_ceil(2));
        (start, size - start - random.integer(0..(size - start).div_ceil(2)))
    });
    rect(whole.offset.x as u32 + x, whole.offset.y as u32 + y, width, height)
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let PassInfo { api, extent, layers, area, dependency_flags, .. } = self.info;
        writeln!(f, "{api:?}, {extent:?}, {layers} layers, {area:?}, {dependency_flags:?}")?;
        for (number, it) in self.info.attachments.iter().enumerate() {
            let (ImageInfo { format, samples, .. }, clear) = (it.image.info, self.clears[number]);
            let ops = (it.load, it.store, it.stencil_load, it.stencil_store);
            writeln!(f, "attachment {number}: {format:?} x{samples}, {ops:?}, clear {clear:?}")?;
        }
        for (subpass, draws) in self.info.subpasses.iter().zip(&self.draws) {
            writeln!(f, "{subpass:?}")?;
            draws.iter().try_for_each(|draw| writeln!(f, "    {draw:?}"))?;
        }
        Ok(())
    }
}
