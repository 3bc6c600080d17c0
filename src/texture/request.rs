//! One image operation, in a form that can also be passed to another routine.

use arrayvec::ArrayVec;
use smalti_compiler::spirv::{Dim, ImageAction, ImageOperation, ImageShape, Lod};
use smalti_compiler::{AtomicOp, Val};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Sample,
    Gather(u8),
    QueryLod,
    Read,
    Write,
    Atomic(AtomicOp),
}

/// With values, an operation; with their types, its signature.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request<V> {
    pub action: Action,
    pub shape: ImageShape,
    pub volatile: bool,
    pub position: ArrayVec<V, 3>,
    pub layer: Option<V>,
    /// Empty if there is none.
    pub offset: ArrayVec<V, 3>,
    /// An explicit level of detail, or the level of a read.
    pub level: Option<V>,
    /// Along x and y. Without these or a level, they are taken across the quad.
    pub gradients: Option<[ArrayVec<V, 3>; 2]>,
    pub bias: Option<V>,
    pub min_lod: Option<V>,
    pub reference: Option<V>,
    pub sample: Option<V>,
    /// The texel to write, or an atomic's value and comparator.
    pub data: ArrayVec<V, 4>,
}

impl<V: Copy> Request<V> {
    pub fn new(action: Action, shape: ImageShape, position: &[V]) -> Self {
        Self {
            action,
            shape,
            volatile: false,
            position: position.iter().copied().collect(),
            layer: None,
            offset: ArrayVec::new(),
            level: None,
            gradients: None,
            bias: None,
            min_lod: None,
            reference: None,
            sample: None,
            data: ArrayVec::new(),
        }
    }

    /// Visits the operands in a fixed order.
    pub(crate) fn map<W>(&self, mut convert: impl FnMut(V) -> W) -> Request<W> {
        Request {
            action: self.action,
            shape: self.shape,
            volatile: self.volatile,
            position: self.position.iter().copied().map(&mut convert).collect(),
            layer: self.layer.map(&mut convert),
            offset: self.offset.iter().copied().map(&mut convert).collect(),
            level: self.level.map(&mut convert),
            gradients: (self.gradients.clone()).map(|both| both.map(|one| one.into_iter().map(&mut convert).collect())),
            bias: self.bias.map(&mut convert),
            min_lod: self.min_lod.map(&mut convert),
            reference: self.reference.map(&mut convert),
            sample: self.sample.map(&mut convert),
            data: self.data.iter().copied().map(&mut convert).collect(),
        }
    }

    pub(crate) fn has_implicit_gradients(&self) -> bool {
        matches!(self.action, Action::Sample | Action::QueryLod) && self.level.is_none() && self.gradients.is_none()
    }
}

impl<'b> Request<Val<'b>> {
    /// `None` for the queries that need no [`State`](super::State).
    pub fn of_operation(operation: &ImageOperation<'b>) -> Option<Self> {
        let ImageOperation { shape, coordinates, .. } = *operation;
        let action = match operation.action {
            ImageAction::Sample { .. } => Action::Sample,
            ImageAction::Gather { component } => Action::Gather(component),
            ImageAction::QueryLod => Action::QueryLod,
            ImageAction::Read { .. } => Action::Read,
            ImageAction::Write { .. } => Action::Write,
            ImageAction::Atomic { op, .. } => Action::Atomic(op),
            ImageAction::QuerySize { .. } | ImageAction::QueryLevels | ImageAction::QuerySamples => return None,
        };
        // Without a sampler, a cube is an array of faces.
        let (axes, is_arrayed) = match shape.dim {
            Dim::Dim1D | Dim::DimBuffer => (1, shape.arrayed),
            Dim::DimCube if matches!(action, Action::Read | Action::Write | Action::Atomic(_)) => (2, true),
            Dim::DimCube => (3, shape.arrayed),
            Dim::Dim3D => (3, false),
            _ => (2, shape.arrayed),
        };
        let per_axis = |values: [Val<'b>; 3]| values.into_iter().take(axes).collect();
        let offset = operation.offset.filter(|offset| offset.iter().any(|axis| axis.as_constant() != Some(0)));
        let mut request = Self {
            volatile: operation.volatile,
            layer: is_arrayed.then(|| coordinates[axes]),
            offset: offset.map(per_axis).unwrap_or_default(),
            reference: operation.reference,
            sample: operation.sample,
            ..Self::new(action, shape, &coordinates[..axes])
        };
        match operation.action {
            ImageAction::Sample { lod, min_lod } => {
                request.min_lod = min_lod;
                match lod {
                    Lod::Implicit { bias } => request.bias = bias,
                    Lod::Explicit(level) => request.level = Some(level),
                    Lod::Gradients { dx, dy } => request.gradients = Some([dx, dy].map(per_axis)),
                }
            }
            ImageAction::Read { level } => request.level = level,
            ImageAction::Write { texel } => request.data = texel.into(),
            ImageAction::Atomic { value, comparator, .. } => request.data.extend([value].into_iter().chain(comparator)),
            _ => {}
        }
        Some(request)
    }

    /// The given gradients, or else those across the quad.
    pub(crate) fn gradients(&self) -> [ArrayVec<Val<'b>, 3>; 2] {
        let towards = |lane| self.position.iter().map(|x| x.quad_swizzle([lane; 4]) - x.quad_swizzle([0; 4])).collect();
        self.gradients.clone().unwrap_or_else(|| [1, 2].map(towards))
    }
}
