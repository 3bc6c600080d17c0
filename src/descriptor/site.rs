//! The routines behind a called image operation, one for each state that it meets.

use std::hash::BuildHasher;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError, Weak};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smalti_compiler::ir::Memory;
use smalti_compiler::{Builder, LANES, Lanes, Ptr, Routine, Type, load};

use super::Bindings;
use crate::error::report;
use crate::image::ImageDescriptor;
use crate::jit::Jit;
use crate::memory::Alive;
use crate::texture::{Fields, Request, SamplerDescriptor, State, Texture};
use crate::{Error, Result};

const REMEMBERED_STATES: usize = 64;
const PROBES: usize = 8;

/// The first rows of a call take its results, in the lanes that are served.
pub const RESULTS: usize = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Signature {
    pub request: Request<Type>,
    pub image_set: u32,
    pub sampler_set: Option<u32>,
}

/// An image and its sampler. An operation without one has the image in its place.
#[derive(Clone, Copy)]
pub struct Pair {
    pub state: State,
    pub image: *const ImageDescriptor,
    pub sampler: *const u8,
}

/// The lanes that one run of a routine serves. Their descriptors have one state.
pub struct Group<'a> {
    pub lanes: u32,
    /// From the pair's image to that of each lane, in bytes, if they differ. All lie in one neighbourhood, where the
    /// pair's has the lowest base.
    pub image_distances: Option<&'a Lanes>,
    pub sampler_distances: Option<&'a Lanes>,
}

/// What a routine is made for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    state: State,
    mixes_images: bool,
    mixes_samplers: bool,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Arguments {
    image: *const ImageDescriptor,
    sampler: *const u8,
    rows: *mut Lanes,
    /// Those of the [`Group`], or null.
    distances: [*const Lanes; 2],
    lanes: u32,
}

type Entry = OnceLock<(Variant, Arc<Routine<Arguments>>)>;

/// What all calls with one signature share.
pub struct Site {
    jit: Weak<Jit>,
    pub signature: Signature,
    /// A hash table that is read without a lock. Variants that find no room in it go to the cache.
    routines: [Entry; REMEMBERED_STATES],
    complaint: Once,
}

/// Generated code holds the addresses of sites, so they last as long as the cache.
#[derive(Default)]
struct Sites(Mutex<FxHashMap<Signature, Box<Site>>>);

impl Site {
    pub fn find(jit: &Arc<Jit>, signature: Signature) -> *const Self {
        let sites = jit.cache.single::<Sites>();
        let mut sites = sites.0.lock().unwrap_or_else(PoisonError::into_inner);
        let site = sites.entry(signature).or_insert_with_key(|signature| {
            Box::new(Self {
                jit: Arc::downgrade(jit),
                signature: signature.clone(),
                routines: std::array::from_fn(|_| OnceLock::new()),
                complaint: Once::new(),
            })
        });
        std::ptr::from_ref::<Self>(site)
    }

    fn jit(&self) -> Arc<Jit> {
        self.jit.upgrade().expect("it owns this site")
    }

    #[inline(always)]
    pub fn pair(&self, bindings: &Bindings, alive: Alive, image_offset: u32, sampler_offset: u32) -> Pair {
        let Signature { image_set, sampler_set, .. } = self.signature;
        let image = bindings.descriptor::<ImageDescriptor>(alive, image_set, image_offset);
        let sampler = sampler_set.map(|set| bindings.descriptor::<SamplerDescriptor>(alive, set, sampler_offset));
        Pair {
            state: State { view: image.state, sampler: sampler.map(|sampler| sampler.state).unwrap_or_default() },
            image,
            sampler: sampler.map_or(std::ptr::from_ref(image).cast(), |sampler| std::ptr::from_ref(sampler).cast()),
        }
    }

    /// Replaces the arguments in the group's lanes of `rows` by the results.
    ///
    /// # Safety
    /// The descriptors must be alive, and the rows hold the signature's arguments and have room for the results.
    #[inline(always)]
    pub unsafe fn serve(&self, pair: Pair, group: &Group, rows: *mut Lanes) {
        let variant = Variant {
            state: pair.state,
            mixes_images: group.image_distances.is_some(),
            mixes_samplers: group.sampler_distances.is_some(),
        };
        let distances = [group.image_distances, group.sampler_distances]
            .map(|row| row.map_or(std::ptr::null(), std::ptr::from_ref));
        let arguments = Arguments { image: pair.image, sampler: pair.sampler, rows, distances, lanes: group.lanes };
        // SAFETY: the routine is made for these descriptors and rows.
        let run = |routine: &Routine<_>| unsafe { routine.run_on_stack(arguments) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.with_routine(variant, run)));
        if let Err(error) = outcome.unwrap_or_else(|panic| Err(Error::from_panic(panic))) {
            // SAFETY: the rows have room for the results.
            self.give_zeros(error, group.lanes, unsafe { &mut *rows.cast() });
        }
    }

    #[cold]
    fn give_zeros(&self, error: Error, lanes: u32, results: &mut [Lanes; RESULTS]) {
        if let Err(error) = self.jit().dropped_work.survive(Err(error)) {
            self.complaint.call_once(|| report(format_args!("an image operation gives zeros: {error}")));
        }
        for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
            results.iter_mut().for_each(|row| row[lane] = 0);
        }
    }

    #[inline(always)]
    fn with_routine(&self, variant: Variant, run: impl FnOnce(&Routine<Arguments>)) -> Result<()> {
        let start = FxBuildHasher.hash_one(variant.state) as usize % REMEMBERED_STATES;
        for index in start..start + PROBES {
            let entry = &self.routines[index % REMEMBERED_STATES];
            match entry.get() {
                Some((known, routine)) if *known == variant => {
                    run(routine);
                    return Ok(());
                }
                Some(_) => {}
                None => return self.compile(variant, Some(entry)).map(|routine| run(&routine)),
            }
        }
        self.compile(variant, None).map(|routine| run(&routine))
    }

    #[cold]
    fn compile(&self, variant: Variant, entry: Option<&Entry>) -> Result<Arc<Routine<Arguments>>> {
        let key = (self.signature.request.clone(), variant);
        let routine = self.jit().routine("image operation", &key, |b, arguments| {
            build(b, arguments, &key.0, variant);
            Ok(())
        })?;
        if let Some(entry) = entry {
            entry.get_or_init(|| (variant, routine.clone()));
        }
        Ok(routine)
    }
}

fn build<'b>(b: &'b Builder, arguments: Ptr<'b, Arguments>, signature: &Request<Type>, variant: Variant) {
    let row = |index: usize| load!(arguments, rows).element(index).address().at(0);
    let mut rows = 0..;
    let request = signature.map(|ty| row(rows.next().unwrap_or_default()).load_lanes(ty));
    let [to_images, to_samplers] = load!(arguments, distances);
    let fields = |shared, is_mixed: bool, distances: Ptr<'b, Lanes>| Fields {
        shared,
        distances: is_mixed.then(|| distances.load_lanes(Type::I32)),
    };
    let texture = Texture {
        state: variant.state,
        image: fields(load!(arguments, image).address(), variant.mixes_images, to_images),
        sampler: fields(load!(arguments, sampler).address(), variant.mixes_samplers, to_samplers),
        memory: Memory::Fixed,
    };
    b.when(load!(arguments, lanes).mask_from_bits(), || {
        for (index, result) in texture.perform(&request).into_iter().enumerate() {
            row(index).store_lanes(result);
        }
    });
}
