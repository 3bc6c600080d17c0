//! Finding and opening a library that speaks Vulkan: the system's loader, or a driver by itself.

use std::ffi::OsStr;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use ash::vk;
use libloading::Library;

const LIBRARY_NAME: &str = "libvulkan_smalti.so";
const LOADER_INTERFACE_VERSION: u32 = 7;

#[derive(Debug)]
pub enum Error {
    Library(String),
    Call(&'static str, vk::Result),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(message) => f.write_str(message),
            Self::Call(name, code) => write!(f, "{name} failed with VK_{code:?}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<libloading::Error> for Error {
    fn from(error: libloading::Error) -> Self {
        Self::Library(error.to_string())
    }
}

/// The Smalti library that belongs to the running program.
pub fn find_library() -> Result<PathBuf, Error> {
    let program = std::env::current_exe().map_err(|error| Error::Library(format!("cannot find myself: {error}")))?;
    // Cargo leaves a dependency's library in `deps`. The copy beside the program may be from an older build.
    [format!("deps/{LIBRARY_NAME}"), LIBRARY_NAME.to_owned(), format!("../lib/{LIBRARY_NAME}")]
        .into_iter()
        .find_map(|relative| program.with_file_name(relative).canonicalize().ok())
        .ok_or_else(|| Error::Library(format!("{LIBRARY_NAME} is neither beside {} nor in ../lib", program.display())))
}

/// An open library. It is closed when the last clone, and the last instance made from it, is dropped.
#[derive(Clone)]
pub struct Driver {
    pub entry: ash::Entry,
    _library: Option<Arc<Library>>,
}

impl Driver {
    /// The system's Vulkan loader.
    pub fn loader() -> Result<Self, Error> {
        Self::loader_at("libvulkan.so.1")
    }

    pub fn loader_at(path: impl AsRef<OsStr>) -> Result<Self, Error> {
        Self::enter(open(path.as_ref())?, b"vkGetInstanceProcAddr")
    }

    /// A driver library, with no loader in between.
    pub fn direct(path: impl AsRef<OsStr>) -> Result<Self, Error> {
        type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;
        let library = open(path.as_ref())?;
        let mut version = LOADER_INTERFACE_VERSION;
        // SAFETY: the loader-driver interface fixes this symbol's signature.
        let code = unsafe { library.get::<Negotiate>(b"vk_icdNegotiateLoaderICDInterfaceVersion")?(&mut version) };
        code.result().map_err(|code| Error::Call("vk_icdNegotiateLoaderICDInterfaceVersion", code))?;
        Self::enter(library, b"vk_icdGetInstanceProcAddr")
    }

    /// A driver that is part of this program.
    pub fn linked(get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr) -> Self {
        Self { entry: vulkan!(ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr })), _library: None }
    }

    fn enter(library: Library, symbol: &[u8]) -> Result<Self, Error> {
        // SAFETY: both symbols passed here are a vkGetInstanceProcAddr, and `Self` keeps the library open.
        let entry =
            unsafe { ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr: *library.get(symbol)? }) };
        Ok(Self { entry, _library: Some(Arc::new(library)) })
    }
}

fn open(path: &OsStr) -> Result<Library, Error> {
    // SAFETY: Vulkan loaders and drivers are made to be opened by any program at any time.
    Ok(unsafe { Library::new(path) }?)
}
