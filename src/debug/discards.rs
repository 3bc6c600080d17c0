//! Remembers which parts of images were discarded, and by what.
//!
//! A texel counts as undefined if it lies in such a part and still holds the pattern. So writes need not be followed
//! texel by texel, and those of shaders and of the host need not be followed at all.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::note::Origin;
use super::pattern::{Search, is_narrow, undefined_texel};
use super::{Debugger, Fault, Object, lock};
use crate::Result;
use crate::image::{Surface, TexelLayout};
use crate::memory::Alive;
use crate::rect::Rect;
use crate::runtime::Runtime;
use crate::transfer::Transfer;

/// A layer forgets its oldest patches beyond these.
const MAX_PATCHES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reason {
    Barrier,
    InitialLayout,
    Load,
    Store,
    Unpreserved,
}

pub struct Cause {
    pub reason: Reason,
    pub origin: Origin,
}

impl Cause {
    /// Whether contents were thrown away, as opposed to the program saying that it starts from nothing. A program that
    /// starts from nothing may well fill only a part.
    pub fn is_loss(&self) -> bool {
        matches!(self.reason, Reason::Store | Reason::Unpreserved)
    }

    pub fn add_to(&self, fault: Fault) -> Fault {
        fault.detail("discarded", self.to_string()).about(self.origin.render_pass.as_ref())
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let by = match self.reason {
            Reason::Barrier => "by a barrier from the layout UNDEFINED in",
            Reason::InitialLayout => "by the initial layout UNDEFINED of",
            Reason::Load => "by the load op DONT_CARE of",
            Reason::Store => "by the store op DONT_CARE of",
            Reason::Unpreserved => "by not being preserved in",
        };
        write!(f, "{by} {}", self.origin)?;
        self.origin.label_path().map_or(Ok(()), |path| write!(f, ", under {path}"))
    }
}

#[derive(Clone)]
pub struct Patch {
    pub rect: Rect,
    pub texel: [u32; 4],
    pub cause: Arc<Cause>,
    /// Some of it may have been written since.
    pub is_touched: bool,
}

impl Patch {
    /// The first pixel that is still undefined.
    pub fn first_undefined(&self, surface: &Surface, alive: Alive) -> Option<[i32; 2]> {
        let search = Search::new(surface, self.texel, alive);
        let is_doubtful = is_narrow(surface.format) && (self.is_touched || !search.fills(self.rect));
        if is_doubtful { None } else { search.first_match(self.rect) }
    }
}

pub fn contains(outer: Rect, inner: Rect) -> bool {
    outer.intersect(inner) == inner
}

/// One layer of one level and aspect of an image.
struct Layer {
    image: Object,
    layout: TexelLayout,
    rows: usize,
    /// The oldest first.
    patches: Vec<Patch>,
    /// Where memory is known to hold the pattern, even if a pass has since used the attachment within its tiles.
    filled: Vec<Rect>,
}

impl Layer {
    fn is_like(&self, surface: &Surface) -> bool {
        self.layout.has_rows_like(&surface.layout) && self.image.destroyed().is_none()
    }
}

/// Each surface that its methods take is a single layer, or a part of one, and rectangles are counted from its corner.
#[derive(Default)]
pub struct Discards {
    /// By address.
    layers: BTreeMap<usize, Layer>,
    /// The number of layers at which those of destroyed images are next dropped.
    next_sweep: usize,
}

impl Discards {
    /// The layer that holds a surface, and where its corner is from the surface's.
    fn find(&mut self, surface: &Surface) -> Option<(&mut Layer, [i32; 2])> {
        let (&start, layer) = self.layers.range_mut(..=surface.base.addr()).next_back()?;
        let offset = surface.base.addr() - start;
        let [x, y] = layer.layout.position(offset);
        (layer.is_like(surface) && y < layer.rows).then_some((layer, [-(x as i32), -(y as i32)]))
    }

    /// `surface` must be a whole layer.
    fn layer(&mut self, surface: &Surface, image: &Object) -> &mut Layer {
        if self.layers.len() >= self.next_sweep {
            self.layers.retain(|_, layer| layer.image.destroyed().is_none());
            self.next_sweep = 2 * self.layers.len() + 64;
        }
        let start = surface.base.addr();
        while let Some((&aliased, _)) = self.layers.range(start + 1..start + surface.layout.bytes(1).max(1)).next() {
            self.layers.remove(&aliased);
        }
        if self.layers.get(&start).is_some_and(|layer| !layer.is_like(surface) || layer.rows != surface.height as usize)
        {
            self.layers.remove(&start);
        }
        self.layers.entry(start).or_insert_with(|| Layer {
            image: image.clone(),
            layout: surface.layout,
            rows: surface.height as usize,
            patches: Vec::new(),
            filled: Vec::new(),
        })
    }

    /// `surface` must be a whole layer.
    pub fn add(&mut self, surface: &Surface, image: &Object, patch: Patch) {
        let patches = &mut self.layer(surface, image).patches;
        patches.retain(|older| !contains(patch.rect, older.rect));
        if patches.len() == MAX_PATCHES {
            patches.remove(0);
        }
        patches.push(patch);
    }

    /// Those that reach into `rect`, cut to it, the newest first.
    pub fn patches(&mut self, surface: &Surface, rect: Rect) -> Vec<Patch> {
        let Some((layer, [x, y])) = self.find(surface) else { return Vec::new() };
        let cut = |patch: &Patch| Patch { rect: patch.rect.relative_to([-x, -y]).intersect(rect), ..patch.clone() };
        layer.patches.iter().rev().map(cut).filter(|patch| !patch.rect.is_empty()).collect()
    }

    /// Notes that all of `rect` has been written, or else that any of it may have been.
    pub fn written(&mut self, surface: &Surface, rect: Rect, is_whole: bool) {
        let Some((layer, corner)) = self.find(surface) else { return };
        let rect = rect.relative_to(corner);
        layer.filled.retain(|filled| filled.intersect(rect).is_empty());
        layer.patches.retain(|patch| !(is_whole && contains(rect, patch.rect)));
        layer.patches.iter_mut().for_each(|patch| patch.is_touched |= !patch.rect.intersect(rect).is_empty());
    }

    pub fn image(&mut self, surface: &Surface) -> Option<Object> {
        self.find(surface).map(|(layer, _)| layer.image.clone())
    }
}

pub fn layers_of(surface: Surface) -> impl Iterator<Item = Surface> {
    (0..surface.layers).filter_map(move |layer| surface.with_layers(&(layer..layer + 1)).ok())
}

pub fn whole(surface: &Surface) -> Rect {
    Rect::sized(0, 0, surface.width, surface.height)
}

impl Debugger {
    /// Fills a rectangle of a layer with the pattern, and remembers why.
    pub(super) fn discard(
        &self,
        (runtime, alive): (&Runtime, Alive),
        (surface, image): (&Surface, &Object),
        rect: Rect,
        cause: &Arc<Cause>,
    ) -> Result<()> {
        let (rect, texel) = (rect.intersect(whole(surface)), undefined_texel(surface.format));
        if rect.is_empty() {
            return Ok(());
        }
        let mut discards = lock(&self.discards);
        discards.add(surface, image, Patch { rect, texel, cause: cause.clone(), is_touched: false });
        // An attachment that never leaves the tile is discarded in every frame, and need be filled only in the first.
        // The probes tell if something else has used the memory meanwhile.
        let filled = &mut discards.layer(surface, image).filled;
        let probes = [rect.top, rect.top.midpoint(rect.bottom - 1), rect.bottom - 1];
        let search = Search::new(surface, texel, alive);
        if cause.reason != Reason::Barrier
            && filled.iter().any(|&filled| contains(filled, rect))
            && probes.into_iter().all(|top| search.fills(Rect { top, bottom: top + 1, ..rect }))
        {
            return Ok(());
        }
        filled.retain(|&older| !contains(rect, older));
        filled.truncate(MAX_PATCHES - 1);
        filled.push(rect);
        drop(discards);
        let size = [rect.right.abs_diff(rect.left), rect.bottom.abs_diff(rect.top), 1];
        let target = Box::new(surface.part([rect.left as u32, rect.top as u32, 0], size)?);
        Transfer::Clear { target, texel }.run(runtime, alive)
    }
}
