//! The draws that wait in a pass, and the setups that they share.

use std::ptr;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::buffers::TileBuffers;
use super::{Draw, Pass, Subpass};
use crate::Result;
use crate::descriptor::TextureKey;
use crate::fragment::{FragmentDraw, FragmentSetup};
use crate::geometry::{Framing, GeometryDraw, GeometrySetup, Viewport};
use crate::hooks::Resources;
use crate::pipeline::SamplePattern;
use crate::rect::Rect;
use crate::runtime::{Runtime, Spread};

/// Everything about a draw but its arguments, push constants, buffers and the contents of its descriptors.
pub struct Setup {
    pub geometry: GeometrySetup,
    pub fragment: FragmentSetup,
    textures: TextureKeys,
    is_multiview: bool,
}

/// One for each stage.
type TextureKeys = SmallVec<[TextureKey; 2]>;

/// The addresses of the shaders, the state and the subpass, and whether a query counts.
type StateIdentity = (usize, usize, usize, bool);

/// What a setup holds on the heap, and its entry in the table, at a guess.
const SETUP_EXTRA_BYTES: usize = 1024;

struct Waiting<'a> {
    draw: Draw<'a>,
    setup: u32,
    first_viewport: u32,
}

#[derive(Default)]
pub struct Draws<'a> {
    draws: Vec<Waiting<'a>>,
    viewports: Vec<Viewport>,
    setups: Vec<Setup>,
    known: FxHashMap<(StateIdentity, TextureKeys), usize>,
    last_identity: Option<StateIdentity>,
}

impl<'a> Draws<'a> {
    pub fn bytes(&self) -> usize {
        self.draws.len() * (size_of::<Waiting>() + self.draws.last().map_or(0, |last| last.draw.resources.heap_bytes()))
            + size_of_val(&self.viewports[..])
            + self.setups.len() * (size_of::<Setup>() + SETUP_EXTRA_BYTES)
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }

    /// Returns the draw's index.
    #[inline]
    pub fn push(
        &mut self,
        runtime: &Runtime,
        pass: &Pass,
        subpass: &Subpass,
        buffers: &TileBuffers,
        draw: Draw<'a>,
    ) -> usize {
        let identity = (
            ptr::from_ref(draw.shaders).addr(),
            ptr::from_ref(draw.state).addr(),
            ptr::from_ref(subpass).addr(),
            draw.counters.is_some(),
        );
        let Resources { bindings, alive, .. } = draw.resources;
        let repeated = self.draws.last().filter(|Waiting { draw: last, setup, .. }| {
            self.last_identity == Some(identity)
                && (ptr::eq(last.resources.bindings, bindings) || self.setups[*setup as usize].suits_textures_of(&draw))
        });
        let known_viewports =
            repeated.filter(|last| ptr::eq(last.draw.viewports, draw.viewports)).map(|last| last.first_viewport);
        let setup = repeated.map(|last| last.setup as usize).unwrap_or_else(|| {
            let textures = draw.shaders.stages().map(|stage| stage.texture_key(bindings, alive)).collect();
            *self.known.entry((identity, textures)).or_insert_with_key(|(_, textures)| {
                self.setups.push(Setup::new(runtime, pass, subpass, buffers, &draw, textures));
                self.setups.len() - 1
            })
        });
        self.last_identity = Some(identity);
        let first_viewport = known_viewports.unwrap_or_else(|| {
            let geometry = &self.setups[setup].geometry;
            self.viewports.extend(draw.viewports.iter().map(|given| geometry.viewport(runtime, given)));
            (self.viewports.len() - draw.viewports.len()) as u32
        });
        self.draws.push(Waiting { draw, setup: setup as u32, first_viewport });
        self.draws.len() - 1
    }

    #[inline]
    pub fn for_geometry(&self, index: usize) -> GeometryDraw<'_> {
        let &Waiting { ref draw, setup, first_viewport } = &self.draws[index];
        let viewports = &self.viewports[first_viewport as usize..][..draw.viewports.len()];
        GeometryDraw { draw, setup: &self.setups[setup as usize].geometry, viewports }
    }

    #[inline]
    pub fn for_fragments(&self, index: usize) -> FragmentDraw<'_> {
        let (draw, setup) = (&self.draws[index].draw, &self.setups[self.draws[index].setup as usize]);
        FragmentDraw { draw, setup: &setup.fragment, is_multiview: setup.is_multiview }
    }

    /// Every rectangle that a draw is cut to.
    pub fn bounds(&self) -> impl Iterator<Item = Rect> {
        self.viewports.iter().map(|viewport| viewport.bounds)
    }

    /// The cost of the dearest fragment routine.
    pub fn fragment_cost(&self) -> u64 {
        self.setups.iter().map(|setup| setup.fragment.cost()).max().unwrap_or(0)
    }

    /// Even the routines that may turn out not to be needed.
    pub fn compile_all(&self, runtime: &Runtime) -> Result<()> {
        self.setups
            .iter()
            .try_for_each(|setup| setup.geometry.compile(runtime).and_then(|()| setup.fragment.compile_all(runtime)))
    }

    /// With many routines to compile, does so on all threads. A few are left to whoever needs them first.
    pub fn compile_ahead(&self, runtime: &Runtime) -> Result<()> {
        let missing: Vec<_> =
            self.setups.iter().filter(|setup| !setup.geometry.is_compiled() || !setup.fragment.is_compiled()).collect();
        if missing.len() < 2 {
            return Ok(());
        }
        runtime.workers.for_each(missing.len(), Spread::Parallel, |index, _| {
            missing[index].fragment.compile(runtime)?;
            missing[index].geometry.compile(runtime)
        })
    }
}

impl Setup {
    fn new(
        runtime: &Runtime,
        pass: &Pass,
        subpass: &Subpass,
        buffers: &TileBuffers,
        draw: &Draw,
        textures: &TextureKeys,
    ) -> Self {
        let targets = buffers.targets(pass, subpass, &draw.state.remap);
        let framing = Framing {
            area: buffers.area,
            depth_format: targets.depth.map(|depth| depth.plane.format),
            samples: pass.rotation.upright_samples(SamplePattern::new(&draw.state.multisample)),
            has_density_map: targets.has_density_map,
        };
        let geometry = GeometrySetup::new(runtime, draw.shaders, draw.state, textures, &framing);
        let shader = draw
            .shaders
            .fragment
            .as_ref()
            .filter(|_| !draw.state.raster.discard)
            .map(|shader| (shader, textures[textures.len() - 1].clone()));
        let fragment = FragmentSetup::new(runtime, shader, draw.state, &geometry, &targets, draw.counters.is_some());
        Self { geometry, fragment, textures: textures.clone(), is_multiview: subpass.view_mask != 0 }
    }

    /// Most changes of material bring other textures of the same kind.
    fn suits_textures_of(&self, draw: &Draw) -> bool {
        let (mut keys, Resources { bindings, alive, .. }) = (self.textures.iter(), &draw.resources);
        draw.shaders.stages().all(|stage| keys.next().is_some_and(|key| stage.keeps_texture_key(key, bindings, *alive)))
    }
}
