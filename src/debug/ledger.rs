//! The program's objects: their names, where its buffers lie, and what was written to each descriptor.
//!
//! Handles and addresses are unique in a process, so all devices share one ledger. It stays empty until the first
//! device that debugs opens it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use ash::vk;
use rustc_hash::FxBuildHasher;

use super::lock;
use crate::Result;
use crate::descriptor::{self, DescriptorSet, Element, Kind, Part, Tracker};
use crate::memory::Span;
use crate::text::quoted;

static IS_OPEN: AtomicBool = AtomicBool::new(false);
static LEDGER: RwLock<Ledger> = RwLock::new(Ledger {
    objects: BTreeMap::new(),
    buffers: BTreeMap::new(),
    descriptors: BTreeMap::new(),
    users: BTreeSet::new(),
});

/// A Vulkan object, which can still be named after it is destroyed.
pub type Object = Arc<Record>;

pub struct Record {
    pub kind: vk::ObjectType,
    pub handle: u64,
    name: Mutex<Option<String>>,
    /// A view's image or buffer, or the memory of one of those.
    parent: OnceLock<Object>,
    /// A buffer's bytes.
    span: OnceLock<Span>,
    /// A hash of what a pipeline or render pass is made of.
    definition: OnceLock<u64>,
    is_destroyed: AtomicBool,
}

#[derive(Clone)]
struct Written {
    part: Part,
    /// `None` for a null descriptor.
    object: Option<Object>,
}

struct Ledger {
    objects: BTreeMap<u64, Object>,
    /// By address, then handle, since buffers may overlap.
    buffers: BTreeMap<(usize, u64), Object>,
    /// By address.
    descriptors: BTreeMap<usize, Written>,
    /// Pairs of a handle and the address of a descriptor that depends on it.
    users: BTreeSet<(u64, usize)>,
}

fn read() -> RwLockReadGuard<'static, Ledger> {
    LEDGER.read().unwrap_or_else(PoisonError::into_inner)
}

fn write() -> RwLockWriteGuard<'static, Ledger> {
    LEDGER.write().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn open(with_descriptors: bool) {
    IS_OPEN.store(true, Ordering::Relaxed);
    if with_descriptors {
        descriptor::track(&Descriptors);
    }
}

#[inline]
pub fn is_open() -> bool {
    IS_OPEN.load(Ordering::Relaxed)
}

#[inline]
pub fn has_descriptors() -> bool {
    descriptor::tracker().is_some()
}

impl Record {
    pub fn name(&self) -> Option<String> {
        lock(&self.name).clone()
    }

    pub fn set_name(&self, name: Option<String>) {
        *lock(&self.name) = name;
    }

    pub(super) fn parent(&self) -> Option<&Object> {
        self.parent.get()
    }

    pub(super) fn span(&self) -> Span {
        self.span.get().copied().unwrap_or_default()
    }

    /// Equal for objects of one name and definition, so that one that is made anew for each frame stays one site of
    /// findings. Handles cannot tell: the allocator decides whether they repeat.
    pub(super) fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one((&*lock(&self.name), self.definition.get()))
    }

    /// Itself, then all that it depends on.
    fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |record| record.parent().map(Arc::as_ref))
    }

    /// Whichever of its lineage has been destroyed.
    pub(super) fn destroyed(&self) -> Option<&Self> {
        self.lineage().find(|record| record.is_destroyed.load(Ordering::Relaxed))
    }

    /// Its own name, or else that of the image or buffer that it is a view of.
    pub(super) fn best_name(&self) -> Option<String> {
        self.lineage().take_while(|record| record.kind != vk::ObjectType::DEVICE_MEMORY).find_map(Self::name)
    }

    fn write_alone(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = format!("{:?}", self.kind).to_lowercase().replace('_', " ");
        match self.name() {
            Some(name) => write!(f, "{kind} {}", quoted(&name)),
            None => write!(f, "{kind} {:#x}", self.handle),
        }
    }
}

/// A view with no name of its own goes by its image or buffer.
impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let viewed = self.parent().filter(|parent| parent.kind != vk::ObjectType::DEVICE_MEMORY);
        match viewed {
            Some(viewed) if self.name().is_some() => self.write_alone(f).and_then(|()| write!(f, " of {viewed}")),
            Some(viewed) => write!(f, "a view of {viewed}"),
            None => self.write_alone(f),
        }
    }
}

/// The record of a live handle.
pub fn object<H: vk::Handle>(handle: H) -> Object {
    object_of_type(H::TYPE, handle.as_raw())
}

/// The record of a live pipeline or render pass.
pub fn object_made_of(handle: impl vk::Handle, definition: impl Hash) -> Object {
    let object = object(handle);
    object.definition.get_or_init(|| FxBuildHasher.hash_one(definition));
    object
}

pub fn object_of_type(kind: vk::ObjectType, handle: u64) -> Object {
    let new = || Record {
        kind,
        handle,
        name: Mutex::default(),
        parent: OnceLock::new(),
        span: OnceLock::new(),
        definition: OnceLock::new(),
        is_destroyed: AtomicBool::new(false),
    };
    write().objects.entry(handle).or_insert_with(|| Arc::new(new())).clone()
}

/// Says that `child` is a view of `parent`, or is bound to it.
#[inline]
pub fn link(child: impl vk::Handle, parent: impl vk::Handle) {
    if is_open() {
        _ = object(child).parent.set(object(parent));
    }
}

#[inline]
pub fn place_buffer(buffer: vk::Buffer, span: Span) {
    if is_open() {
        let buffer = object(buffer);
        if buffer.span.set(span).is_ok() {
            write().buffers.insert((span.address, buffer.handle), buffer);
        }
    }
}

/// Makes null every descriptor that depends on the object, so that no shader follows it into freed memory.
#[cold]
pub fn destroy(handle: u64) {
    let mut ledger = write();
    let Some(object) = ledger.objects.remove(&handle) else { return };
    object.is_destroyed.store(true, Ordering::Relaxed);
    ledger.buffers.remove(&(object.span().address, handle));
    for user in ledger.users.range((handle, 0)..=(handle, usize::MAX)).copied().collect::<Vec<_>>() {
        ledger.users.remove(&user);
        if let Some(written) = ledger.descriptors.get(&user.1) {
            // SAFETY: a set takes its descriptors out of the ledger before it frees them.
            unsafe { written.part.erase(user.1) };
        }
    }
}

/// The live buffer that holds all of these bytes.
pub(super) fn buffer_around(address: usize, bytes: usize) -> Option<Object> {
    let holds = |buffer: &&Object| {
        let span = buffer.span();
        address.saturating_add(bytes) <= span.address + span.size && buffer.destroyed().is_none()
    };
    read().buffers.range(..=(address, u64::MAX)).rev().map(|(_, buffer)| buffer).find(holds).cloned()
}

/// The last buffer that starts at or before this address.
pub(super) fn buffer_before(address: usize) -> Option<Object> {
    read().buffers.range(..=(address, u64::MAX)).next_back().map(|(_, buffer)| buffer.clone())
}

/// `None` if the descriptor was never written, and `Some(None)` if it is a null descriptor.
pub(super) fn descriptor(address: usize) -> Option<Option<Object>> {
    read().descriptors.get(&address).map(|written| written.object.clone())
}

impl Ledger {
    fn remove_descriptors(&mut self, addresses: Range<usize>) {
        while let Some(address) = self.descriptors.range(addresses.clone()).next().map(|(&address, _)| address) {
            let object = self.descriptors.remove(&address).and_then(|written| written.object);
            for record in object.iter().flat_map(|object| object.lineage()) {
                self.users.remove(&(record.handle, address));
            }
        }
    }

    fn insert_descriptor(&mut self, address: usize, written: Written) {
        self.users.extend(written.object.iter().flat_map(|object| object.lineage()).map(|one| (one.handle, address)));
        self.descriptors.insert(address, written);
    }
}

/// Notes what [`DescriptorSet::write`] has written. `object` gets the index within the update.
///
/// # Safety
/// No other thread may access these descriptors.
pub unsafe fn write_descriptors(
    set: &DescriptorSet,
    (first, count, kind): (Element, u32, Kind),
    object: impl Fn(usize, Part) -> Option<Object>,
) -> Result<()> {
    set.for_each_part(first, count, kind, |index, part, address| {
        let (object, mut ledger) = (object(index, part), write());
        ledger.remove_descriptors(address..address + 1);
        if object.as_ref().is_some_and(|object| object.destroyed().is_some()) {
            // SAFETY: the set has this part at the address.
            unsafe { part.erase(address) };
        }
        ledger.insert_descriptor(address, Written { part, object });
    })
}

struct Descriptors;

impl Tracker for Descriptors {
    unsafe fn copied(&self, source: usize, target: usize, bytes: usize) {
        let mut ledger = write();
        let copied: Vec<_> =
            ledger.descriptors.range(source..source + bytes).map(|(at, one)| (*at, one.clone())).collect();
        ledger.remove_descriptors(target..target + bytes);
        copied.into_iter().for_each(|(address, written)| ledger.insert_descriptor(address - source + target, written));
    }

    fn freed(&self, set: Span) {
        write().remove_descriptors(set.address..set.address + set.size);
    }
}
