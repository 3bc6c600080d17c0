//! Tables of symbols from libraries that are opened on first use.

use smalti_core::{Error, Result};

use ash::vk;
use libloading::Library;

/// Defines a structure with a field for each symbol, and `get()`, which opens the library once and for good.
macro_rules! library {
    ($(#[$attribute:meta])* $name:ident = $file:literal { $($symbol:ident: $kind:ty,)* }) => {
        $(#[$attribute])*
        pub struct $name {
            $(pub $symbol: $kind,)*
        }

        impl $name {
            pub fn get() -> smalti_core::Result<&'static Self> {
                static TABLE: std::sync::LazyLock<smalti_core::Result<$name>> = std::sync::LazyLock::new(|| {
                    let library = $crate::wsi::library::open($file)?;
                    // SAFETY: each field has the type that the library's header gives its symbol.
                    unsafe { Ok($name { $($symbol: $crate::wsi::library::find(library, stringify!($symbol))?,)* }) }
                });
                TABLE.as_ref().map_err(Clone::clone)
            }
        }
    };
}
pub(super) use library;

/// The address of a library's variable, which only the library looks into.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Variable(usize);

impl Variable {
    pub const NULL: Self = Self(0);
}

fn failure(error: libloading::Error) -> Error {
    Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, format!("the window system's library is unusable: {error}"))
}

pub fn open(file: &str) -> Result<&'static Library> {
    // SAFETY: these libraries run no code of consequence when they are opened.
    Ok(Box::leak(Box::new(unsafe { Library::new(file) }.map_err(failure)?)))
}

/// # Safety
/// `T` must be the type of the symbol's address.
pub unsafe fn find<T: Copy>(library: &'static Library, symbol: &str) -> Result<T> {
    // SAFETY: `T` is the symbol's type, and the library is never closed.
    unsafe { library.get::<T>(symbol.as_bytes()) }.map(|symbol| *symbol).map_err(failure)
}
