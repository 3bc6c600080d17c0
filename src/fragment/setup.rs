//! What the fragment stage works out once for all draws with the same state.

use std::sync::Arc;

use ash::vk::ImageAspectFlags as Aspects;

use super::job::Constants;
use super::key::{ColorOutput, DepthKey, FragmentKey, Grouping, Tests, skips_fragments};
use super::packing::Order;
use super::state::{color_output, constants, depth_test, rate, stencil_test};
use super::{Target, Targets};
use crate::Result;
use crate::descriptor::TextureKey;
use crate::geometry::GeometrySetup;
use crate::pipeline::{GraphicsState, ShaderStage};
use crate::runtime::{LazyRoutine, Runtime};
use crate::tile::InputPlanes;

/// In a larger shader, the cost of addressing quads is too small to compile a second routine for.
const MAX_BLOCK_SHADER_SIZE: u32 = 2000;

pub struct FragmentSetup {
    /// Tests that run as blocks arrive.
    pub(super) ahead: Option<LazyRoutine<DepthKey>>,
    pub(super) shading: Option<Shading>,
    pub(super) constants: Constants,
    pub(super) samples: usize,
    pub sample_mask: u32,
    pub(super) read_buffers: Vec<usize>,
    pub(super) written_buffers: Vec<usize>,
}

pub(super) struct Shading {
    pub quads: LazyRoutine<FragmentKey>,
    pub blocks: Option<LazyRoutine<FragmentKey>>,
    /// Its fragments replace all colours of the samples that they cover.
    pub hides: bool,
    /// Nothing but the colours shows whether one of its fragments was shaded.
    pub may_be_hidden: bool,
    /// Fragments on the same pixel must not share a batch, since the later reads what the earlier writes.
    pub order: Order,
    /// Its results depend on which quads share a batch, so those must depend on nothing but the draw.
    pub sees_batch: bool,
    /// It uses depth or stencil as they are now, so it must run before later draws are tested.
    pub is_urgent: bool,
}

impl FragmentSetup {
    pub fn new(
        runtime: &Runtime,
        shader: Option<(&Arc<ShaderStage>, TextureKey)>,
        state: &GraphicsState,
        geometry: &GeometrySetup,
        targets: &Targets,
        is_counted: bool,
    ) -> Self {
        let samples = geometry.samples;
        // An attachment with other sample counts than the draw is invalid use; leaving it out keeps memory safe.
        let usable = |target: Option<Target>| target.filter(|target| target.plane.samples as usize == samples.count());
        let used = |target, aspect, buffer| usable(target).filter(|_| !state.unused.contains(aspect, buffer));
        let (depth, stencil) = (used(targets.depth, Aspects::DEPTH, 0), used(targets.stencil, Aspects::STENCIL, 0));
        let tests = Tests {
            depth: depth.and_then(|target| depth_test(&state.depth_stencil, target.plane)),
            stencil: stencil.and_then(|target| stencil_test(&state.depth_stencil, target.plane)),
            counts_samples: is_counted,
        };
        let mut setup = Self {
            ahead: None,
            shading: None,
            constants: constants(state),
            samples: samples.count(),
            sample_mask: state.multisample.sample_mask,
            read_buffers: Vec::new(),
            written_buffers: Vec::new(),
        };
        setup.note_use(tests.depth.and(depth), tests.writes_depth());
        setup.note_use(tests.stencil.and(stencil), tests.writes_stencil());
        let mut ahead = Some(tests).filter(|_| tests.depth.is_some() || tests.stencil.is_some() || is_counted);

        if let Some((shader, textures)) = shader {
            let info = shader.info();
            let mut colors = Vec::new();
            for (index, &target) in targets.colors.iter().enumerate() {
                let output = used(target, Aspects::COLOR, index as u32)
                    .and_then(|target| color_output(state, info, index, target.plane));
                setup.note_use(output.and(target), true);
                colors.extend(output);
            }
            let inputs = if info.reads_input_attachments { targets.inputs.as_slice() } else { &[] };
            inputs.iter().for_each(|&(_, target)| setup.note_use(Some(target), false));

            let mut key = FragmentKey {
                shader: shader.clone(),
                textures,
                linkage: geometry.linkage().clone(),
                grouping: Grouping::Quads,
                samples,
                rate: rate(state, info, &samples),
                tests: None,
                alpha_to_coverage: state.multisample.alpha_to_coverage,
                alpha_to_one: state.multisample.alpha_to_one,
                colors,
                inputs: if info.reads_input_attachments { targets.input_planes() } else { InputPlanes::default() },
                has_density_map: targets.has_density_map,
            };
            if let Some(when) = ahead.and_then(|tests| key.fused_tests(&tests, skips_fragments(runtime))) {
                key.tests = ahead.take().map(|tests| (when, tests));
            }
            if !key.colors.is_empty() || info.has_side_effects || key.tests.is_some() {
                setup.shading = Some(Shading::new(runtime, key, targets));
            }
        }
        setup.ahead = ahead.map(|tests| LazyRoutine::new(runtime, DepthKey { samples, tests }));
        setup
    }

    fn note_use(&mut self, target: Option<Target>, writes: bool) {
        if writes { &mut self.written_buffers } else { &mut self.read_buffers }
            .extend(target.map(|target| target.buffer));
    }

    /// Roughly the instructions that a batch takes.
    pub fn cost(&self) -> u64 {
        50 + self.shading.as_ref().map_or(0, |shading| u64::from(shading.quads.key.shader.info().size))
    }

    pub fn is_compiled(&self) -> bool {
        self.shading.as_ref().is_none_or(|shading| shading.quads.is_compiled())
    }

    pub fn compile_all(&self, runtime: &Runtime) -> Result<()> {
        self.ahead.iter().try_for_each(|ahead| ahead.get(runtime).map(drop))?;
        let mut routines = self.shading.iter().flat_map(|shading| shading.blocks.iter().chain([&shading.quads]));
        routines.try_for_each(|routine| routine.get(runtime).map(drop))
    }

    pub fn compile(&self, runtime: &Runtime) -> Result<()> {
        self.shading.iter().try_for_each(|shading| shading.quads.get(runtime).map(drop))
    }
}

impl Shading {
    fn new(runtime: &Runtime, key: FragmentKey, targets: &Targets) -> Self {
        let (info, fast_paths) = (key.shader.info(), skips_fragments(runtime));
        let reads_targets =
            key.tests.is_some() || !key.inputs.is_empty() || key.colors.iter().any(ColorOutput::reads_target);
        let writes_all_colors = key.colors.len() == targets.colors.iter().flatten().count();
        let groups_blocks =
            fast_paths && targets.is_large && !info.uses_subgroups && info.size <= MAX_BLOCK_SHADER_SIZE;
        Self {
            hides: fast_paths && writes_all_colors && !reads_targets && !key.changes_coverage(),
            may_be_hidden: key.tests.is_none() && !info.has_side_effects && !key.sees_coverage() && !info.reads_helper,
            order: match reads_targets || info.has_interlock || info.uses_subgroups || runtime.demands.every_fragment {
                true if info.needs_helpers && !key.inputs.is_empty() => Order::ByQuad,
                true => Order::ByPixel,
                false => Order::Unordered,
            },
            sees_batch: info.uses_subgroups,
            is_urgent: key.tests.is_some() || !key.inputs.is_empty(),
            blocks: groups_blocks
                .then(|| LazyRoutine::new(runtime, FragmentKey { grouping: Grouping::Blocks, ..key.clone() })),
            quads: LazyRoutine::new(runtime, key),
        }
    }
}
