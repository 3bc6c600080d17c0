//! What the fragment stage works out once for all draws with the same state.

use std::sync::Arc;

use ash::vk;
use smalti_compiler::spirv::{BuiltIn, ShaderInfo, Slot};

use super::job::{Constants, StencilValues};
use super::key::*;
use crate::Result;
use crate::descriptor::TextureKey;
use crate::format::Numeric;
use crate::geometry::GeometrySetup;
use crate::pipeline::{BlendState, DepthStencilState, GraphicsState, SamplePattern, ShaderStage, built_in};
use crate::runtime::{LazyRoutine, Runtime};
use crate::tile::{InputPlanes, Plane};

/// In a larger shader, the cost of addressing quads is too small to compile a second routine for.
const MAX_BLOCK_SHADER_SIZE: u32 = 2000;

/// A slot of tile memory.
#[derive(Clone, Copy)]
pub struct Target {
    pub slot: usize,
    pub plane: Plane,
}

/// The attachments of a subpass.
#[derive(Default)]
pub struct Targets {
    pub colors: Vec<Option<Target>>,
    pub depth: Option<Target>,
    pub stencil: Option<Target>,
    /// Input attachments by their index. Depth and stencil may share one.
    pub inputs: Vec<(Option<u32>, Target)>,
    /// The render area is large enough to repay compiling for large primitives.
    pub is_large: bool,
    pub has_density_map: bool,
}

impl Targets {
    pub fn input_planes(&self) -> InputPlanes {
        InputPlanes(self.inputs.iter().map(|&(index, target)| (index, target.plane)).collect())
    }
}

pub struct FragmentSetup {
    /// Tests that run as blocks arrive.
    pub(super) ahead: Option<LazyRoutine<DepthKey>>,
    pub(super) shading: Option<Shading>,
    pub(super) constants: Constants,
    pub(super) samples: usize,
    pub sample_mask: u32,
    pub(super) read_slots: Vec<usize>,
    pub(super) written_slots: Vec<usize>,
}

pub(super) struct Shading {
    pub quads: LazyRoutine<FragmentKey>,
    pub blocks: Option<LazyRoutine<FragmentKey>>,
    /// Its fragments replace all colours of the samples that they cover.
    pub hides: bool,
    /// Nothing but the colours shows whether one of its fragments was shaded.
    pub may_be_hidden: bool,
    /// Fragments on the same pixel must not share a batch, since the later reads what the earlier writes.
    pub is_ordered: bool,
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
        let (depth, stencil) = (usable(targets.depth), usable(targets.stencil));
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
            read_slots: Vec::new(),
            written_slots: Vec::new(),
        };
        setup.note_use(tests.depth.and(depth), tests.writes_depth());
        setup.note_use(tests.stencil.and(stencil), tests.writes_stencil());
        let mut ahead = Some(tests).filter(|_| tests.depth.is_some() || tests.stencil.is_some() || is_counted);

        if let Some((shader, textures)) = shader {
            let info = shader.info();
            let mut colors = Vec::new();
            for (index, &target) in targets.colors.iter().enumerate() {
                let output = usable(target).and_then(|target| color_output(state, info, index, target.plane));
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
        if writes { &mut self.written_slots } else { &mut self.read_slots }.extend(target.map(|target| target.slot));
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

impl FragmentKey {
    pub(super) fn writes(&self, name: BuiltIn) -> bool {
        self.shader.info().outputs.contains(&built_in(name, 0))
    }

    fn changes_coverage(&self) -> bool {
        self.shader.info().discards || self.alpha_to_coverage || self.writes(BuiltIn::SampleMask)
    }

    /// Its results depend on which other samples and fragments are shaded with it.
    fn sees_coverage(&self) -> bool {
        let info = self.shader.info();
        let reads_mask = info.inputs.iter().any(|&(slot, _)| slot == built_in(BuiltIn::SampleMask, 0));
        info.uses_subgroups || (self.samples.count() > 1 && (reads_mask || info.uses_centroid))
    }

    /// Where in the fragment routine the tests go, or `None` if they can run ahead of it.
    fn fused_tests(&self, tests: &Tests, fast_paths: bool) -> Option<When> {
        let info = self.shader.info();
        let has_effects = tests.writes_depth() || tests.writes_stencil() || tests.counts_samples;
        let reads_tested = self.inputs.has_depth_or_stencil();
        let needs_shader = info.has_side_effects
            || self.writes(BuiltIn::FragDepth)
            || self.writes(BuiltIn::FragStencilRefEXT)
            || (has_effects && (self.changes_coverage() || reads_tested));
        if needs_shader && !info.early_fragment_tests {
            Some(When::AfterShader)
        } else {
            (self.sees_coverage() || !fast_paths).then_some(When::BeforeShader)
        }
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
            may_be_hidden: key.tests.is_none() && !info.has_side_effects && !key.sees_coverage(),
            is_ordered: runtime.settings.debug.pixel().is_some() || reads_targets || info.has_interlock,
            is_urgent: key.tests.is_some() || !key.inputs.is_empty(),
            blocks: groups_blocks
                .then(|| LazyRoutine::new(runtime, FragmentKey { grouping: Grouping::Blocks, ..key.clone() })),
            quads: LazyRoutine::new(runtime, key),
        }
    }
}

/// Whether short cuts may pass over fragments, or reorder their stages. The history of a pixel must see them all.
pub(super) fn skips_fragments(runtime: &Runtime) -> bool {
    runtime.fast_paths() && runtime.settings.debug.pixel().is_none()
}

fn rate(state: &GraphicsState, info: &ShaderInfo, samples: &SamplePattern) -> Rate {
    if samples.count() == 1 {
        Rate::Pixel
    } else if info.runs_per_sample {
        Rate::Sample
    } else if state.multisample.min_sample_shading * samples.count() as f32 > 1.0 {
        Rate::SampleThroughout
    } else {
        Rate::Pixel
    }
}

fn constants(state: &GraphicsState) -> Constants {
    let values = |face: vk::StencilOpState| StencilValues {
        reference: face.reference & 0xff,
        compare_mask: face.compare_mask & 0xff,
        write_mask: face.write_mask & 0xff,
    };
    let DepthStencilState { depth_bounds, front, back, .. } = state.depth_stencil;
    Constants { blend: state.blend.constants, depth_bounds, stencil: [front, back].map(values) }
}

fn depth_test(state: &DepthStencilState, plane: Plane) -> Option<DepthTest> {
    let compare = if state.depth_test { state.depth_compare } else { vk::CompareOp::ALWAYS };
    let test = DepthTest {
        plane,
        compare,
        writes: state.depth_test && state.depth_write,
        tests_bounds: state.depth_bounds_test,
    };
    (compare != vk::CompareOp::ALWAYS || test.writes || test.tests_bounds).then_some(test)
}

fn stencil_test(state: &DepthStencilState, plane: Plane) -> Option<StencilTest> {
    let face = |face: vk::StencilOpState| {
        let op = |op| if face.write_mask & 0xff == 0 { vk::StencilOp::KEEP } else { op };
        StencilFace {
            compare: face.compare_op,
            on_fail: op(face.fail_op),
            on_depth_fail: op(face.depth_fail_op),
            on_pass: op(face.pass_op),
        }
    };
    state.stencil_test.then(|| StencilTest { plane, faces: [state.front, state.back].map(face) })
}

/// `None` if nothing is written to this colour attachment.
fn color_output(state: &GraphicsState, info: &ShaderInfo, index: usize, plane: Plane) -> Option<ColorOutput> {
    let location = u32::from((*state.remap.color_locations.get(index)?)?);
    let is_output = info
        .outputs
        .iter()
        .any(|slot| matches!(slot, Slot::Location { location: written, .. } if *written == location));
    let write_mask = state.blend.attachments[index].color_write_mask.as_raw();
    let bits_of = |is_written: bool| {
        let channels = (0..4).filter(|channel| (write_mask >> channel & 1 != 0) == is_written);
        channels.fold([0; 4], |bits, channel| {
            std::array::from_fn(|word| bits[word] | plane.format.channel_mask(channel)[word])
        })
    };
    let is_enabled = is_output && state.blend.writes_disabled >> index & 1 == 0 && bits_of(true) != [0; 4];
    is_enabled.then(|| ColorOutput {
        location,
        plane,
        combine: combine(&state.blend, index, plane),
        kept_bits: bits_of(false),
    })
}

fn combine(state: &BlendState, index: usize, plane: Plane) -> Combine {
    let blend = &state.attachments[index];
    if state.logic_op_enabled {
        // Other formats pass through, and blending is off either way.
        let applies = !matches!(plane.format.numeric(), Numeric::Sfloat | Numeric::Ufloat | Numeric::Srgb);
        return if applies && state.logic_op != vk::LogicOp::COPY {
            Combine::Logic(state.logic_op)
        } else {
            Combine::Replace
        };
    }
    if blend.blend_enable == vk::FALSE || plane.format.is_integer() {
        return Combine::Replace;
    }
    if blend.color_blend_op > vk::BlendOp::MAX {
        return Combine::Advanced(blend.color_blend_op, state.advanced[index]);
    }
    Combine::Blend {
        color: Equation {
            source: blend.src_color_blend_factor,
            destination: blend.dst_color_blend_factor,
            op: blend.color_blend_op,
        },
        alpha: Equation {
            source: blend.src_alpha_blend_factor,
            destination: blend.dst_alpha_blend_factor,
            op: blend.alpha_blend_op,
        },
    }
}
