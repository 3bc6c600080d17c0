//! What Vulkan says a plan does, with no tiles and no laziness.

use std::array::from_fn;
use std::collections::HashMap;

use super::plan::{Draw, FORMATS, Kind, Plan, kind};
use crate::harness::*;
use vk::{AttachmentLoadOp as Load, AttachmentStoreOp as Store};

/// `None` is a value that Vulkan leaves undefined, or a channel that the format lacks.
type Sample = [Option<f32>; 4];

const DEPTH: usize = 0;
const STENCIL: usize = 1;

pub struct Model {
    images: HashMap<vk::Image, Vec<Sample>>,
}

impl Model {
    pub fn new(images: &[Image]) -> Self {
        let undefined = |image: &Image| vec![[None; 4]; range(image, image.info.layers, 0, 0).start];
        Self { images: images.iter().map(|image| (image.raw, undefined(image))).collect() }
    }

    /// In the order of `read_samples`.
    pub fn samples(&self, image: &Image) -> impl Iterator<Item = Sample> {
        let (_, channels) = FORMATS.into_iter().find(|&(format, _)| format == image.info.format).unwrap();
        self.images[&image.raw].iter().map(move |sample| from_fn(|at| sample[at].filter(|_| at < channels)))
    }

    pub fn run(&mut self, plan: &Plan) {
        let mut images: Vec<_> =
            plan.info.attachments.iter().map(|it| self.images.remove(&it.image.raw).unwrap()).collect();
        let ImageInfo { extent, layers, .. } = plan.info.attachments[0].image.info;
        let pixels = (0..extent.height).flat_map(|y| (0..extent.width).map(move |x| (x, y)));
        for (x, y) in pixels.filter(|&(x, y)| inside(plan.info.area, x, y)) {
            for layer in 0..layers {
                let attachments = images.iter_mut().zip(&plan.info.attachments);
                let attachments =
                    attachments.map(|(samples, it)| &mut samples[range(&it.image, layer, x, y)]).collect();
                Pixel { plan, x, y, layer, attachments }.run();
            }
        }
        self.images.extend(plan.info.attachments.iter().map(|attachment| attachment.image.raw).zip(images));
    }
}

fn range(image: &Image, layer: u32, x: u32, y: u32) -> std::ops::Range<usize> {
    let ImageInfo { extent, samples, .. } = image.info;
    let start = ((layer * extent.height + y) * extent.width + x) * samples;
    start as usize..(start + samples) as usize
}

/// One pixel of one layer, on its way through a whole pass.
struct Pixel<'a> {
    plan: &'a Plan,
    x: u32,
    y: u32,
    layer: u32,
    attachments: Vec<&'a mut [Sample]>,
}

impl Pixel<'_> {
    fn run(&mut self) {
        let (plan, layer) = (self.plan, self.layer);
        let reaches_layer = |subpass: &Subpass| match subpass.view_mask {
            0 => layer < plan.info.layers,
            mask => mask >> layer & 1 == 1,
        };
        let subpasses: Vec<_> =
            plan.info.subpasses.iter().zip(&plan.draws).filter(|(it, _)| reaches_layer(it)).collect();
        let is_used = |&number: &usize| subpasses.iter().any(|(subpass, _)| subpass.uses(number as u32));
        let used: Vec<_> = (0..self.attachments.len()).filter(is_used).collect();

        for &number in &used {
            self.change(number, |value, (load, _), clear| match load {
                Load::LOAD => value,
                Load::CLEAR => Some(clear),
                _ => None,
            });
        }
        for (subpass, draws) in &subpasses {
            // Without multiview, draws go to the first layer alone.
            if subpass.view_mask != 0 || layer == 0 {
                draws.iter().for_each(|draw| self.draw(subpass, draw));
            }
            let depth_stencil = subpass.depth_stencil.zip(subpass.depth_stencil_resolve.map(|(target, ..)| target));
            let resolves = subpass.colors.iter().copied().zip(subpass.resolves.iter().copied()).chain(depth_stencil);
            resolves.filter(|&(_, target)| target != UNUSED).for_each(|(source, target)| self.resolve(source, target));
        }
        for &number in &used {
            self.change(number, |value, (_, store), _| value.filter(|_| store == Store::STORE));
        }
    }

    /// Maps each channel of each sample, given that channel's load op, store op and clear value.
    fn change(&mut self, number: usize, new: impl Fn(Option<f32>, (Load, Store), f32) -> Option<f32>) {
        let it = &self.plan.info.attachments[number];
        let mut ops = [(it.load, it.store); 4];
        if kind(&it.image) == Kind::Depth {
            ops[STENCIL] = (it.stencil_load, it.stencil_store);
        }
        for sample in self.attachments[number].iter_mut() {
            *sample = from_fn(|at| new(sample[at], ops[at], self.plan.clears[number][at]));
        }
    }

    fn draw(&mut self, subpass: &Subpass, draw: &Draw) {
        let targets = || subpass.colors.iter().chain(&subpass.depth_stencil);
        let samples = targets().find_map(|&number| self.plan.image(number)).map_or(0, |image| image.info.samples);
        if !inside(draw.area, self.x, self.y) {
            return;
        }
        let colors = self.shade(subpass, draw);
        for sample in (0..samples as usize).filter(|sample| draw.sample_mask >> sample & 1 == 1) {
            let mut passes = Some(true);
            if let Some(number) = subpass.depth_stencil {
                let stored = &mut self.attachments[number as usize][sample];
                passes = stored[DEPTH].map(|old| draw.depth < old);
                stored[DEPTH] = stored[DEPTH].map(|old| old.min(draw.depth));
                stored[STENCIL] = stored[STENCIL].zip(passes).map(|(old, passes)| old + f32::from(passes));
            }
            for (&number, new) in subpass.colors.iter().zip(colors) {
                let Some(image) = self.plan.image(number) else { continue };
                let old = &mut self.attachments[number as usize][sample];
                *old = from_fn(|at| match passes? {
                    false => old[at],
                    true if draw.blends && kind(image) == Kind::Float => Some((old[at]? + new[at]?) / 2.0),
                    true => new[at],
                });
            }
        }
    }

    /// The twin of `device::shader`.
    fn shade(&self, subpass: &Subpass, draw: &Draw) -> [Sample; 3] {
        let (mut level, mut count, view) = (Some(0.0), Some(0.0), self.layer as f32);
        if let Some(&number) = subpass.inputs.first() {
            let samples = &self.attachments[number as usize];
            let is_integer = self.plan.image(number).map(kind) == Some(Kind::Integer);
            *(if is_integer { &mut count } else { &mut level }) =
                samples[draw.input_sample as usize % samples.len()][0];
        }
        [
            draw.color.map(|color| Some(0.5 * color + 0.4 * (level? + count? / 256.0) + 0.05 * view)),
            draw.color.map(|color| Some(((color * 256.0).floor() + count? + view) % 256.0)),
            from_fn(|at| Some(draw.color[3 - at])),
        ]
    }

    fn resolve(&mut self, source: u32, target: u32) {
        let samples = &self.attachments[source as usize];
        let mean =
            |at: usize| Some(samples.iter().map(|sample| sample[at]).sum::<Option<f32>>()? / samples.len() as f32);
        let resolved = if self.plan.image(source).map(kind) == Some(Kind::Float) { from_fn(mean) } else { samples[0] };
        self.attachments[target as usize][0] = resolved;
    }
}
