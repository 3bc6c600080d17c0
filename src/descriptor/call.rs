//! Image operations whose state is known only when they run.

use std::hash::BuildHasher;
use std::mem::offset_of;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smalti_compiler::ir::Memory;
use smalti_compiler::{Builder, Lanes, Routine, Type, Val};

use super::Bindings;
use crate::error::report;
use crate::image::ImageDescriptor;
use crate::runtime::Runtime;
use crate::texture::{Request, SamplerDescriptor, State, Texture};
use crate::{Error, Result};

const REMEMBERED_STATES: usize = 64;
const PROBES: usize = 8;

/// What is alike in all lanes. It lies in the row before those of a call.
#[repr(C)]
struct Header {
    site: *const Site,
    image_offset: u32,
    sampler_offset: u32,
}

/// Where a descriptor is: in which set, and how many bytes into it.
#[derive(Clone, Copy)]
pub struct Location<'b> {
    pub set: u32,
    pub offset: Val<'b>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Signature {
    request: Request<Type>,
    image_set: u32,
    sampler_set: Option<u32>,
}

type Slot = OnceLock<(State, Arc<Routine>)>;

/// What all calls with one signature share.
struct Site {
    runtime: usize,
    signature: Signature,
    /// A hash table that is read without a lock. States that find no room in it go to the runtime's cache.
    routines: [Slot; REMEMBERED_STATES],
    complaint: Once,
}

/// Generated code holds the addresses of sites, so they last as long as the runtime.
#[derive(Default)]
struct CallSites(Mutex<FxHashMap<Signature, Box<Site>>>);

impl CallSites {
    fn address(&self, runtime: &Runtime, signature: Signature) -> *const Site {
        let mut sites = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let site = sites.entry(signature).or_insert_with_key(|signature| {
            Box::new(Site {
                runtime: std::ptr::from_ref(runtime).expose_provenance(),
                signature: signature.clone(),
                routines: std::array::from_fn(|_| OnceLock::new()),
                complaint: Once::new(),
            })
        });
        std::ptr::from_ref::<Site>(site)
    }
}

/// Gives the bits that [`Texture::perform`] would. `runtime` must not move while the routine is in use.
pub fn call<'b>(
    runtime: &Runtime,
    bindings: Val<'b>,
    image: Location<'b>,
    sampler: Option<Location<'b>>,
    mut request: Request<Val<'b>>,
) -> [Val<'b>; 4] {
    let b = bindings.builder();
    // The callee sees only the active lanes, which need not be whole quads.
    if request.has_implicit_gradients() {
        request.gradients = Some(request.gradients());
    }
    let signature = Signature {
        request: request.map(Val::ty),
        image_set: image.set,
        sampler_set: sampler.map(|sampler| sampler.set),
    };
    let site = runtime.cache.single::<CallSites>().address(runtime, signature);
    let mut arguments = Vec::new();
    request.map(|operand| arguments.push(operand));
    let header = b.scratch(((1 + arguments.len().max(4)) * size_of::<Lanes>()) as u32);
    header.at(offset_of!(Header, site)).store(b.pointer(site));
    header.at(offset_of!(Header, image_offset)).store(image.offset);
    header.at(offset_of!(Header, sampler_offset)).store(sampler.unwrap_or(image).offset);
    let results = b.call_through(header.offset(size_of::<Lanes>()), enter, bindings, &arguments, &[Type::I32; 4]);
    std::array::from_fn(|index| results[index])
}

unsafe extern "C" fn enter(bindings: *const u8, rows: *mut Lanes, active_lanes: u32) {
    // SAFETY: `call` passes the bindings and a header. The site lives as long as the runtime, and the bound sets
    // while their shaders run.
    let (site, image, sampler) = unsafe {
        let (bindings, header) = (&*bindings.cast::<Bindings>(), rows.sub(1).cast::<Header>().read());
        let site = &*header.site;
        let Signature { image_set, sampler_set, .. } = site.signature;
        let sampler = sampler_set.map(|set| bindings.descriptor::<SamplerDescriptor>(set, header.sampler_offset));
        (site, bindings.descriptor::<ImageDescriptor>(image_set, header.image_offset), sampler)
    };
    let state = State { view: image.state, sampler: sampler.map(|sampler| sampler.state).unwrap_or_default() };
    let parameters: [*const u8; 4] = [
        std::ptr::from_ref(image).cast(),
        sampler.map_or(std::ptr::from_ref(image).cast(), |sampler| std::ptr::from_ref(sampler).cast()),
        rows.cast_const().cast(),
        (&raw const active_lanes).cast(),
    ];
    // SAFETY: the routine is made for these descriptors and rows.
    let run = |routine: &Routine| unsafe { routine.run_on_stack(parameters) };
    let outcome = catch_unwind(AssertUnwindSafe(|| site.with_routine(state, run)));
    if let Err(error) = outcome.unwrap_or_else(|panic| Err(Error::from_panic(panic))) {
        if let Err(error) = site.runtime().survive(Err(error)) {
            site.complaint.call_once(|| report(format_args!("an image operation gives zeros: {error}")));
        }
        // SAFETY: there are four rows of results.
        unsafe { rows.write_bytes(0, 4) };
    }
}

impl Site {
    fn runtime(&self) -> &Runtime {
        // SAFETY: the runtime owns this site, and has not moved.
        unsafe { &*std::ptr::with_exposed_provenance(self.runtime) }
    }

    fn with_routine(&self, state: State, run: impl FnOnce(&Routine)) -> Result<()> {
        let start = FxBuildHasher.hash_one(state) as usize % REMEMBERED_STATES;
        for index in start..start + PROBES {
            let slot = &self.routines[index % REMEMBERED_STATES];
            match slot.get() {
                Some((known, routine)) if *known == state => {
                    run(routine);
                    return Ok(());
                }
                Some(_) => {}
                None => return self.compile(state, Some(slot)).map(|routine| run(&routine)),
            }
        }
        self.compile(state, None).map(|routine| run(&routine))
    }

    #[cold]
    fn compile(&self, state: State, slot: Option<&Slot>) -> Result<Arc<Routine>> {
        let key = (self.signature.request.clone(), state);
        let routine = self.runtime().routine("image operation", &key, |b| {
            build(b, &key.0, state);
            Ok(())
        })?;
        if let Some(slot) = slot {
            slot.get_or_init(|| (state, routine.clone()));
        }
        Ok(routine)
    }
}

/// The parameters are the image, the sampler, the rows and the mask of active lanes.
fn build(b: &Builder, signature: &Request<Type>, state: State) {
    let row = |index: usize| b.parameter(2).at(index * size_of::<Lanes>());
    let mut rows = 0..;
    let request = signature.map(|ty| row(rows.next().unwrap_or_default()).load_lanes(ty));
    b.when(b.parameter(3).field(0, Type::I32).mask_from_bits(), || {
        let texture = Texture { state, image: b.parameter(0), sampler: b.parameter(1), memory: Memory::Fixed };
        for (index, result) in texture.perform(&request).into_iter().enumerate() {
            row(index).store_lanes(result);
        }
    });
}
