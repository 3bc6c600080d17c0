//! Operations across lanes, and calls to the host.

use super::{Builder, IntoVal, Op, Type, Val};
use crate::Lanes;

/// A host function that finds its arguments in `rows` and leaves its results there, from row 0 on.
pub type LaneFunction = unsafe extern "C" fn(context: *const u8, rows: *mut Lanes, active_lanes: u32);

impl<'b> Val<'b> {
    pub fn ballot(self) -> Self {
        self.builder.emit(Op::Ballot, Type::I32, &[self])
    }

    /// Whether this is true in any active lane. The result is uniform.
    pub fn any(self) -> Self {
        self.ballot().ne(0)
    }

    /// Whether this is true in every active lane. The result is uniform.
    pub fn all(self) -> Self {
        (!self).ballot().eq(0)
    }

    pub fn mask_from_bits(self) -> Self {
        self.builder.emit(Op::MaskFromBits, Type::Bool, &[self])
    }

    /// This `I32` or `F32` as the given lane has it. The result is uniform if `lane` is.
    pub fn shuffle(self, lane: impl IntoVal<'b>) -> Self {
        self.builder.emit(Op::Shuffle, self.ty, &[self, lane.into_val(self.builder)])
    }

    pub fn quad_swizzle(self, pattern: [u8; 4]) -> Self {
        self.builder.emit(Op::QuadSwizzle(pattern), self.ty, &[self])
    }

    pub fn first_active(self) -> Self {
        self.shuffle(self.builder.bool(true).ballot().trailing_zeros())
    }

    /// Runs `body`, with the same lanes active, if they hold more than two different integers.
    pub fn when_more_than_two(self, body: impl FnOnce()) {
        let others = self.ne(self.first_active());
        self.builder.when(others.any(), || {
            let second = self.shuffle(others.ballot().trailing_zeros());
            self.builder.when((others & self.ne(second)).any(), body);
        });
    }

    /// Runs `body` once for each integer that this is in some lane, with that integer as a uniform value and
    /// those lanes active. Values that `body` returns may be used afterwards.
    pub fn for_each_distinct<R>(self, body: impl FnOnce(Self) -> R) -> R {
        if self.as_constant().is_some() {
            return body(self);
        }
        self.builder.repeat(|exit| {
            let first = self.first_active();
            self.builder.when(self.eq(first), || {
                let result = body(first);
                exit.leave();
                result
            })
        })
    }
}

impl Builder {
    pub fn lane_index(&self) -> Val<'_> {
        self.emit(Op::LaneIndex, Type::I32, &[])
    }

    /// True in the lanes that are active here.
    pub fn active(&self) -> Val<'_> {
        self.bool(true).ballot().mask_from_bits()
    }

    /// Calls a host function on `I32` and `F32` values. `context` is a pointer.
    pub fn call<'b>(
        &'b self,
        function: LaneFunction,
        context: Val<'b>,
        arguments: &[Val<'b>],
        results: &[Type],
    ) -> Vec<Val<'b>> {
        let rows = self.scratch((arguments.len().max(results.len()) * size_of::<Lanes>()) as u32);
        self.call_through(rows, function, context, arguments, results)
    }

    /// [`Builder::call`] with scratch memory that has room for the arguments and for the results.
    pub fn call_through<'b>(
        &'b self,
        rows: Val<'b>,
        function: LaneFunction,
        context: Val<'b>,
        arguments: &[Val<'b>],
        results: &[Type],
    ) -> Vec<Val<'b>> {
        let row = |index: usize| rows.at(index * size_of::<Lanes>());
        for (index, &argument) in arguments.iter().enumerate() {
            row(index).store_lanes(argument);
        }
        let function = self.pointer(function as *const u8);
        self.emit(Op::Call, Type::Void, &[function, context, rows, self.bool(true).ballot()]);
        results.iter().enumerate().map(|(index, &ty)| row(index).load_lanes(ty)).collect()
    }
}
