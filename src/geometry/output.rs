//! Where a shader's vertices go: to the next shader, or through the clip test and viewport transform to the tiles.

use std::mem::offset_of;

use smalti_compiler::ir::{Address, Builder, Memory, Type, Val};
use smalti_compiler::spirv::{BuiltIn, Outputs, Slot};
use smalti_compiler::{Ptr, load};

use super::Viewport;
use super::clip::{self, ClipVertex, MAX_DISTANCES};
use super::job::Job;
use super::viewport::GUARD_BAND;
use crate::pipeline::{Linkage, SUBPIXELS, built_in};

/// The slots of a record between two shaders, sorted. Records are whole groups of four words.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Layout(pub Vec<Slot>);

impl Layout {
    pub fn words(&self) -> usize {
        self.0.len().next_multiple_of(4)
    }

    pub fn find(&self, slot: Slot) -> Option<usize> {
        self.0.binary_search(&slot).ok()
    }

    /// Reads a slot of the record at `offset` bytes. Slots of one group share their load.
    pub fn load<'b>(&self, records: Val<'b>, offset: Val<'b>, slot: Slot) -> Val<'b> {
        self.find(slot).map_or(offset.builder().int(0), |word| {
            records.offset(word / 4 * 16).at(offset).memory(Memory::Fixed).load_words(Type::I32, 4)[word % 4]
        })
    }

    /// Reads a slot of a corner of one of the job's primitives.
    pub fn load_corner<'b>(&self, job: Ptr<'b, Job>, primitive: Val<'b>, corner: Val<'b>, slot: Slot) -> Val<'b> {
        let each = load!(job, corners_each);
        let place = load!(job, corners).address().at((primitive * each + corner.umin(each - 1)) * 4);
        let offset = place.memory(Memory::Fixed).load(Type::I32) * (4 * self.words());
        self.load(load!(job, inputs).address(), offset, slot)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Output {
    Shader(Layout),
    Screen(Screen),
}

/// The last shader's vertices have a record as the linkage lays it out, followed by the captured words.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Screen {
    pub linkage: Linkage,
    pub captured: Vec<Slot>,
    pub depth_clip: bool,
    pub negative_one_to_one: bool,
    pub selects_viewport: bool,
}

/// A vertex's place among the job's records is `first + lane`, of which the first is uniform.
#[derive(Clone, Copy)]
pub struct OutputVertex<'b> {
    pub job: Ptr<'b, Job>,
    pub first: Val<'b>,
    pub lane: Val<'b>,
}

impl<'b> OutputVertex<'b> {
    pub fn consecutive(job: Ptr<'b, Job>, first: Val<'b>) -> Self {
        Self { job, first, lane: first.builder().lane_index() }
    }

    /// The address of a byte of the vertex's element, in one of the job's arrays.
    pub fn within<T>(self, array: Ptr<'b, T>, bytes: usize) -> impl Fn(usize) -> Address<'b> {
        let base = array.address().offset(self.first * bytes);
        move |offset| base.offset(offset).at(self.lane * bytes)
    }
}

impl Output {
    pub fn record_words(&self) -> usize {
        match self {
            Self::Shader(layout) => layout.words(),
            Self::Screen(screen) => screen.record_words(),
        }
    }

    /// Returns whether the vertex has an outcode.
    pub fn store<'b>(&self, place: OutputVertex<'b>, outputs: Outputs<'b>) -> Val<'b> {
        let written = Written { b: place.first.builder(), outputs };
        match self {
            Self::Shader(layout) => {
                written.store(place.within(load!(place.job, records), 4 * layout.words()), 0, &layout.0);
                written.b.bool(false)
            }
            Self::Screen(screen) => screen.store(place, &written).ne(0),
        }
    }
}

struct Written<'b> {
    b: &'b Builder,
    outputs: Outputs<'b>,
}

impl<'b> Written<'b> {
    fn find(&self, slot: Slot) -> Option<Val<'b>> {
        self.outputs.iter().find(|(written, _)| *written == slot).map(|&(_, value)| value)
    }

    fn or_zero(&self, slot: Slot, ty: Type) -> Val<'b> {
        self.find(slot).map_or_else(|| self.b.constant(ty, 0), |value| value.bitcast(ty))
    }

    fn store(&self, record: impl Fn(usize) -> Address<'b>, first_word: usize, slots: &[Slot]) {
        for (group, slots) in slots.chunks(4).enumerate() {
            let word = |index: usize| slots.get(index).map_or(self.b.float(0.0), |&slot| self.or_zero(slot, Type::F32));
            record(4 * (first_word + 4 * group)).store_words(&[0, 1, 2, 3].map(word));
        }
    }

    fn distances(&self, name: BuiltIn) -> impl Iterator<Item = (usize, Val<'b>)> {
        (0..MAX_DISTANCES).filter_map(move |index| Some((index, self.find(built_in(name, index))?.as_float())))
    }
}

impl Screen {
    pub fn record_words(&self) -> usize {
        self.linkage.record_words() + self.captured.len().next_multiple_of(4)
    }

    /// Writes both records of each vertex, and returns its outcode.
    fn store<'b>(&self, place: OutputVertex<'b>, written: &Written<'b>) -> Val<'b> {
        let b = written.b;
        let job = place.job;
        let position @ [x, y, z, w] =
            [0, 1, 2, 3].map(|axis| written.or_zero(built_in(BuiltIn::Position, axis), Type::F32));
        let last_viewport = load!(job, last_viewport);
        let selected = written.or_zero(built_in(BuiltIn::ViewportIndex, 0), Type::I32).umin(last_viewport);
        let viewport = if self.selects_viewport { selected } else { load!(job, default_viewport) };
        let viewport_field = |field: usize| {
            let offset = viewport * size_of::<Viewport>() + field;
            load!(job, viewports).address().at(offset).memory(Memory::Fixed).load(Type::F32)
        };
        let inverse_w = b.float(1.0) / w;
        let project = |axis: usize, value: Val<'b>| {
            let [scale, center] = [offset_of!(Viewport, scale), offset_of!(Viewport, center)];
            (value * inverse_w).mul_add(viewport_field(scale + 4 * axis), viewport_field(center + 4 * axis))
        };
        let screen = [project(0, x), project(1, y)];
        let snapped = screen.map(|pixels| (pixels.clamp(GUARD_BAND[0], GUARD_BAND[1]) * SUBPIXELS).round_to_int());
        let outcode = self.outcode(written, screen, z, w);

        let record = place.within(load!(place.job, records), 4 * self.record_words());
        record(0).store_words(&[snapped[0], snapped[1], project(2, z), inverse_w]);
        let varyings: Vec<_> = self.linkage.varyings.iter().map(|&(slot, _)| slot).collect();
        written.store(&record, Linkage::HEADER_WORDS, &varyings);
        written.store(&record, self.linkage.record_words(), &self.captured);

        let clip_vertex = place.within(load!(place.job, clip_space), size_of::<ClipVertex>());
        clip_vertex(offset_of!(ClipVertex, position)).store_words(&position);
        let point_size = written.find(built_in(BuiltIn::PointSize, 0)).unwrap_or(b.float(1.0));
        let layer = written.or_zero(built_in(BuiltIn::Layer, 0), Type::I32);
        clip_vertex(offset_of!(ClipVertex, outcode)).store_words(&[outcode, point_size, layer, viewport]);
        for (index, distance) in written.distances(BuiltIn::ClipDistance) {
            clip_vertex(offset_of!(ClipVertex, distances) + 4 * index).store(distance);
        }
        outcode
    }

    /// One bit for each plane of [`clip`] that the vertex lies outside of.
    fn outcode<'b>(&self, written: &Written<'b>, screen: [Val<'b>; 2], z: Val<'b>, w: Val<'b>) -> Val<'b> {
        let b = written.b;
        let mut outcode = b.int(0);
        let mut require = |inside: Val<'b>, plane: usize| outcode = outcode | inside.select(0, 1u32 << plane);
        // Behind the eye a screen position means nothing; the clipper then tries all sides of the guard band.
        let is_ahead = w.ge(clip::MIN_W);
        require(is_ahead, clip::EYE);
        for (axis, pixels) in screen.into_iter().enumerate() {
            require(pixels.ge(GUARD_BAND[0]) | !is_ahead, clip::SIDES + 2 * axis);
            require(pixels.le(GUARD_BAND[1]) | !is_ahead, clip::SIDES + 2 * axis + 1);
        }
        if self.depth_clip {
            require(z.ge(if self.negative_one_to_one { -w } else { b.float(0.0) }), clip::NEAR);
            require(z.le(w), clip::FAR);
        }
        for (name, first_plane) in [(BuiltIn::ClipDistance, clip::USER), (BuiltIn::CullDistance, clip::CULL)] {
            written.distances(name).for_each(|(index, distance)| require(distance.ge(0.0), first_plane + index));
        }
        outcode
    }
}
