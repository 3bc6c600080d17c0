//! Image operations whose lanes name many descriptors. Lanes whose descriptors have one state are served together.

use smalti_compiler::{LANES, Lanes, Val};

use super::Bindings;
use super::call::{Call, Header};
use super::site::{Group, Pair, RESULTS};
use crate::memory::Alive;
use crate::texture::Request;

/// Distances between descriptors are offsets in generated code, so they must be well within 32 bits.
const MAX_DISTANCE: usize = 1 << 29;

impl<'b> Call<'_, 'b> {
    /// [`Call::uniform`] for locations that differ by lane.
    pub fn mixed(&self, request: Request<Val<'b>>) -> [Val<'b>; RESULTS] {
        self.emit::<Lanes>(enter, request)
    }
}

/// One lane's descriptors.
#[derive(Clone, Copy)]
struct Member {
    pair: Pair,
    base: u64,
    neighbourhood: Option<u64>,
}

impl Member {
    /// A descriptor beyond the end of its set is a null one that lies elsewhere, so the distances matter.
    #[inline(always)]
    fn goes_with(&self, other: &Self) -> bool {
        let (own, other_pair) = (self.pair, other.pair);
        own.state == other_pair.state
            && (own.image == other_pair.image
                || self.neighbourhood.is_some()
                    && self.neighbourhood == other.neighbourhood
                    && own.image.addr().abs_diff(other_pair.image.addr()) < MAX_DISTANCE)
            && own.sampler.addr().abs_diff(other_pair.sampler.addr()) < MAX_DISTANCE
    }
}

fn each_lane(mut lanes: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then_some(lanes.trailing_zeros() as usize % LANES);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}

unsafe extern "C" fn enter(bindings: *const u8, rows: *mut Lanes, mut waiting: u32) {
    // SAFETY: `emit` passes the bindings and a header. The site lives as long as the device, and the bound sets while
    // their shaders run.
    let (bindings, header, site, alive) = unsafe {
        let header = &*rows.cast::<Header<Lanes>>().sub(1);
        (&*bindings.cast::<Bindings>(), header, &*header.site, Alive::promised())
    };
    let member = |lane: usize| {
        let pair = site.pair(bindings, alive, header.image_offset[lane], header.sampler_offset[lane]);
        // SAFETY: it points into a bound set, or to the null descriptor.
        let image = unsafe { &*pair.image };
        Member { pair, base: image.base, neighbourhood: image.neighbourhood() }
    };
    while let Some(first) = each_lane(waiting).next() {
        let (mut lanes, first) = (0, member(first));
        let mut lowest = first;
        // Only the low bits of the addresses count, since the distances are short.
        let (mut images, mut samplers) =
            ([first.pair.image.addr() as u32; LANES], [first.pair.sampler.addr() as u32; LANES]);
        for lane in each_lane(waiting) {
            let other = member(lane);
            if first.goes_with(&other) {
                lanes |= 1 << lane;
                (images[lane], samplers[lane]) = (other.pair.image.addr() as u32, other.pair.sampler.addr() as u32);
                lowest = if other.base < lowest.base { other } else { lowest };
            }
        }
        waiting &= !lanes;
        let images = images.map(|image| image.wrapping_sub(lowest.pair.image.addr() as u32));
        let samplers = samplers.map(|sampler| sampler.wrapping_sub(lowest.pair.sampler.addr() as u32));
        let differ = |distances: &&Lanes| **distances != [0; LANES];
        let group = Group {
            lanes,
            image_distances: Some(&images).filter(differ),
            sampler_distances: Some(&samplers).filter(differ).filter(|_| site.signature.sampler_set.is_some()),
        };
        // SAFETY: the descriptors are alive, and `emit` has made the rows.
        unsafe { site.serve(lowest.pair, &group, rows) };
    }
}
