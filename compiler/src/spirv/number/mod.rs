//! Scalars of every width, as arithmetic on words.
//!
//! Narrow scalars widen to 32 bits when read and narrow again when written, so there are only two widths to compute
//! in. Operands of different widths are promoted, and writing converts to the result's width: no operation can fail.

mod float;
mod host;
mod integer;

pub use float::Float;
pub use integer::{Integer, Signed};
use smallvec::SmallVec;

use super::types::Kind;
use crate::Val;

pub type Words<'b> = SmallVec<[Val<'b>; 8]>;

/// The low and the high word.
type Pair<'b> = [Val<'b>; 2];

/// A view of one scalar's words. A bare [`Val`] is a Boolean.
pub trait Scalar<'b>: Copy {
    const NAME: &'static str;

    fn accepts(kind: Kind) -> bool;

    fn read(kind: Kind, words: &[Val<'b>]) -> Self;

    fn write(self, kind: Kind, words: &mut Words<'b>);
}

/// A number whose words can be moved about without regard to their meaning.
pub trait Wordwise<'b>: Scalar<'b> {
    fn zip(self, other: Self, combine: impl Fn(Val<'b>, Val<'b>) -> Val<'b>) -> Self;

    fn map(self, change: impl Fn(Val<'b>) -> Val<'b>) -> Self;

    /// `self` where the condition holds, otherwise `other`.
    fn when(self, condition: Val<'b>, other: Self) -> Self {
        self.zip(other, |a, b| condition.select(a, b))
    }
}

impl<'b> Scalar<'b> for Val<'b> {
    const NAME: &'static str = "Boolean";

    fn accepts(kind: Kind) -> bool {
        kind == Kind::Bool
    }

    fn read(_: Kind, words: &[Val<'b>]) -> Self {
        words[0]
    }

    fn write(self, _: Kind, words: &mut Words<'b>) {
        words.push(self);
    }
}
