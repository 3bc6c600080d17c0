//! The routines behind a called image operation, one for each state that it meets.

use std::hash::BuildHasher;
use std::mem::offset_of;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smalti_compiler::ir::Memory;
use smalti_compiler::{Builder, LANES, Lanes, Routine, Type};

use super::Bindings;
use crate::error::report;
use crate::image::ImageDescriptor;
use crate::runtime::Runtime;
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
#[repr(C)]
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

type Slot = OnceLock<(Variant, Arc<Routine>)>;

/// What all calls with one signature share.
pub struct Site {
    runtime: usize,
    pub signature: Signature,
    /// A hash table that is read without a lock. Variants that find no room in it go to the runtime's cache.
    routines: [Slot; REMEMBERED_STATES],
    complaint: Once,
}

/// Generated code holds the addresses of sites, so they last as long as the runtime.
#[derive(Default)]
struct Sites(Mutex<FxHashMap<Signature, Box<Site>>>);

impl Site {
    /// `runtime` must not move while the site is in use.
    pub fn find(runtime: &Runtime, signature: Signature) -> *const Self {
        let sites = runtime.cache.single::<Sites>();
        let mut sites = sites.0.lock().unwrap_or_else(PoisonError::into_inner);
        let site = sites.entry(signature).or_insert_with_key(|signature| {
            Box::new(Self {
                runtime: std::ptr::from_ref(runtime).expose_provenance(),
                signature: signature.clone(),
                routines: std::array::from_fn(|_| OnceLock::new()),
                complaint: Once::new(),
            })
        });
        std::ptr::from_ref::<Self>(site)
    }

    fn runtime(&self) -> &Runtime {
        // SAFETY: the runtime owns this site, and has not moved.
        unsafe { &*std::ptr::with_exposed_provenance(self.runtime) }
    }

    /// # Safety
    /// The bound sets must be alive.
    #[inline(always)]
    pub unsafe fn pair(&self, bindings: &Bindings, image_offset: u32, sampler_offset: u32) -> Pair {
        let Signature { image_set, sampler_set, .. } = self.signature;
        // SAFETY: the caller's promise.
        let (image, sampler) = unsafe {
            let sampler = sampler_set.map(|set| bindings.descriptor::<SamplerDescriptor>(set, sampler_offset));
            (bindings.descriptor::<ImageDescriptor>(image_set, image_offset), sampler)
        };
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
        let parameters = [pair.image.cast(), pair.sampler, rows.cast_const().cast(), std::ptr::from_ref(group).cast()];
        // SAFETY: the routine is made for these descriptors and rows.
        let run = |routine: &Routine| unsafe { routine.run_on_stack(parameters) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.with_routine(variant, run)));
        if let Err(error) = outcome.unwrap_or_else(|panic| Err(Error::from_panic(panic))) {
            // SAFETY: the caller's promise.
            self.give_zeros(error, group.lanes, unsafe { &mut *rows.cast() });
        }
    }

    #[cold]
    fn give_zeros(&self, error: Error, lanes: u32, results: &mut [Lanes; RESULTS]) {
        if let Err(error) = self.runtime().survive(Err(error)) {
            self.complaint.call_once(|| report(format_args!("an image operation gives zeros: {error}")));
        }
        for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
            results.iter_mut().for_each(|row| row[lane] = 0);
        }
    }

    #[inline(always)]
    fn with_routine(&self, variant: Variant, run: impl FnOnce(&Routine)) -> Result<()> {
        let start = FxBuildHasher.hash_one(variant.state) as usize % REMEMBERED_STATES;
        for index in start..start + PROBES {
            let slot = &self.routines[index % REMEMBERED_STATES];
            match slot.get() {
                Some((known, routine)) if *known == variant => {
                    run(routine);
                    return Ok(());
                }
                Some(_) => {}
                None => return self.compile(variant, Some(slot)).map(|routine| run(&routine)),
            }
        }
        self.compile(variant, None).map(|routine| run(&routine))
    }

    #[cold]
    fn compile(&self, variant: Variant, slot: Option<&Slot>) -> Result<Arc<Routine>> {
        let key = (self.signature.request.clone(), variant);
        let routine = self.runtime().routine("image operation", &key, |b| {
            build(b, &key.0, variant);
            Ok(())
        })?;
        if let Some(slot) = slot {
            slot.get_or_init(|| (variant, routine.clone()));
        }
        Ok(routine)
    }
}

/// The parameters are the image, the sampler, the rows and the [`Group`].
fn build(b: &Builder, signature: &Request<Type>, variant: Variant) {
    let (row, group) = (|index: usize| b.parameter(2).at(index * size_of::<Lanes>()), b.parameter(3));
    let mut rows = 0..;
    let request = signature.map(|ty| row(rows.next().unwrap_or_default()).load_lanes(ty));
    let fields = |parameter, is_mixed: bool, distances| Fields {
        shared: b.parameter(parameter),
        distances: is_mixed
            .then(|| group.field(distances, Type::Ptr).at(0).memory(Memory::Fixed).load_lanes(Type::I32)),
    };
    let texture = Texture {
        state: variant.state,
        image: fields(0, variant.mixes_images, offset_of!(Group, image_distances)),
        sampler: fields(1, variant.mixes_samplers, offset_of!(Group, sampler_distances)),
        memory: Memory::Fixed,
    };
    b.when(group.field(offset_of!(Group, lanes), Type::I32).mask_from_bits(), || {
        for (index, result) in texture.perform(&request).into_iter().enumerate() {
            row(index).store_lanes(result);
        }
    });
}
