//! Programs and pointers that know the Rust types behind them, so that offsets and types cannot be mistaken.

use std::convert::Infallible;
use std::marker::PhantomData;

use super::{Builder, IntoVal, Lanes, Memory, Program, Type, Val};

/// A program whose arguments are an `A`.
#[derive(Clone)]
pub struct Definition<A> {
    program: Program,
    arguments: PhantomData<fn(A)>,
}

impl<A: Copy> Definition<A> {
    pub fn new(name: impl Into<String>, write: impl for<'b> FnOnce(&'b Builder, Ptr<'b, A>)) -> Self {
        let Ok(definition) = Self::try_new(name, |b, arguments| {
            write(b, arguments);
            Ok::<_, Infallible>(())
        });
        definition
    }

    pub fn try_new<E>(
        name: impl Into<String>,
        write: impl for<'b> FnOnce(&'b Builder, Ptr<'b, A>) -> Result<(), E>,
    ) -> Result<Self, E> {
        const { assert!(align_of::<A>() <= align_of::<u64>()) };
        let b = Builder::new(name);
        write(&b, Ptr::new(b.scratch(size_of::<A>() as u32)))?;
        let program = Program { argument_bytes: size_of::<A>() as u32, ..b.finish() };
        Ok(Self { program, arguments: PhantomData })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }
}

/// A uniform pointer to a `T`. Loads through it are [`Memory::Fixed`].
pub struct Ptr<'b, T> {
    base: Val<'b>,
    offset: usize,
    pointee: PhantomData<*const T>,
}

impl<T> Clone for Ptr<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ptr<'_, T> {}

/// A pointer to a field: `field!(pointer, name)`, or `field!(pointer, name.inner)`.
#[macro_export]
macro_rules! field {
    ($pointer:expr, $($name:tt).+) => {
        $pointer.project(|whole| {
            // SAFETY: `project` passes a pointer to enough memory, and nothing is read from it.
            unsafe { &raw const (*whole).$($name).+ }
        })
    };
}

/// Loads a field, as [`field!`] names it.
#[macro_export]
macro_rules! load {
    ($pointer:expr, $($name:tt).+) => {
        $crate::field!($pointer, $($name).+).load()
    };
}

impl<'b, T> Ptr<'b, T> {
    /// `address` must point to a `T`.
    pub fn new(address: Val<'b>) -> Self {
        debug_assert_eq!(address.ty(), Type::Ptr);
        Self { base: address, offset: 0, pointee: PhantomData }
    }

    pub fn address(self) -> Val<'b> {
        if self.offset == 0 { self.base } else { self.base.offset(self.offset) }
    }

    pub fn builder(self) -> &'b Builder {
        self.base.builder()
    }

    /// For [`field!`].
    #[doc(hidden)]
    pub fn project<F>(self, field: impl FnOnce(*const T) -> *const F) -> Ptr<'b, F> {
        let whole = std::mem::MaybeUninit::<T>::uninit();
        let offset = field(whole.as_ptr()).addr().wrapping_sub(whole.as_ptr().addr());
        assert!(offset <= size_of::<T>() - size_of::<F>(), "a field lies within its structure");
        Ptr { base: self.base, offset: self.offset + offset, pointee: PhantomData }
    }

    /// The element at a uniform index, in an array that starts here.
    pub fn element(self, index: impl IntoVal<'b>) -> Self {
        let index = index.into_val(self.builder());
        match index.as_constant() {
            Some(index) => Self { offset: self.offset + index as usize * size_of::<T>(), ..self },
            None => Self { base: self.base.offset(index * size_of::<T>()), ..self },
        }
    }

    pub fn load(self) -> T::Loaded<'b>
    where
        T: Load,
    {
        T::load(self)
    }
}

impl<'b, T, const N: usize> Ptr<'b, [T; N]> {
    /// The element at a uniform index, which must be in range.
    pub fn index(self, index: impl IntoVal<'b>) -> Ptr<'b, T> {
        let index = index.into_val(self.builder());
        debug_assert!(index.as_constant().is_none_or(|index| (index as usize) < N));
        Ptr { base: self.base, offset: self.offset, pointee: PhantomData }.element(index)
    }
}

impl<'b> Ptr<'b, Lanes> {
    /// One word for each lane.
    pub fn load_lanes(self, ty: Type) -> Val<'b> {
        self.base.at(self.offset).memory(Memory::Fixed).load_lanes(ty)
    }
}

/// A type that a routine can load.
pub trait Load: Sized {
    type Loaded<'b>;
    fn load(pointer: Ptr<'_, Self>) -> Self::Loaded<'_>;
}

macro_rules! words {
    ($($word:ty => $ty:ident),*) => {$(
        impl Load for $word {
            type Loaded<'b> = Val<'b>;
            fn load(pointer: Ptr<'_, Self>) -> Val<'_> {
                pointer.base.field(pointer.offset, Type::$ty)
            }
        }
    )*};
}
words!(u32 => I32, i32 => I32, f32 => F32);

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<T> Load for $pointer {
            type Loaded<'b> = Ptr<'b, T>;
            fn load(pointer: Ptr<'_, Self>) -> Ptr<'_, T> {
                Ptr::new(pointer.base.field(pointer.offset, Type::Ptr))
            }
        }
    )*};
}
pointers!(*const T, *mut T);

impl<T: Load, const N: usize> Load for [T; N] {
    type Loaded<'b> = [T::Loaded<'b>; N];
    fn load(pointer: Ptr<'_, Self>) -> Self::Loaded<'_> {
        std::array::from_fn(|index| pointer.index(index).load())
    }
}
