//! The form of the tables of commands, and the C functions that they generate.

use std::ffi::CStr;

use ash::vk;

pub type Function = unsafe extern "system" fn();

pub struct Command {
    /// Without a vendor's suffix.
    pub name: &'static str,
    pub function: Function,
}

/// Commands that the same core version, the same extension, or both provide.
pub struct Group {
    pub version: Option<u32>,
    pub extension: Option<&'static CStr>,
    /// Another extension, without which the first does not provide them.
    pub companion: Option<&'static CStr>,
    pub commands: &'static [Command],
}

impl Group {
    pub const fn core(minor: u32, commands: &'static [Command]) -> Self {
        Self { version: Some(vk::make_api_version(0, 1, minor, 0)), extension: None, companion: None, commands }
    }

    /// The extension provides the same commands with its vendor's suffix.
    pub const fn promoted(minor: u32, extension: &'static CStr, commands: &'static [Command]) -> Self {
        Self { extension: Some(extension), ..Self::core(minor, commands) }
    }

    pub const fn extension(extension: &'static CStr, commands: &'static [Command]) -> Self {
        Self { version: None, extension: Some(extension), companion: None, commands }
    }

    pub const fn with(self, companion: &'static CStr) -> Self {
        Self { companion: Some(companion), ..self }
    }

    fn provides(&self, vendor: &str, version: u32, is_enabled: &dyn Fn(&CStr) -> bool) -> bool {
        match vendor {
            "" => self.version.is_some_and(|needed| needed <= version),
            _ => self.extension.is_some_and(|extension| {
                extension.to_bytes()["VK_".len()..].starts_with(vendor.as_bytes())
                    && is_enabled(extension)
                    && self.companion.is_none_or(is_enabled)
            }),
        }
    }
}

/// Commands in the order of their names. The loader asks for hundreds whenever a program starts.
pub struct Index(Vec<(&'static Command, &'static Group)>);

impl Index {
    pub fn new(tables: &[&'static [Group]]) -> Self {
        let groups = tables.iter().copied().flatten();
        let mut all: Vec<_> =
            groups.flat_map(|group| group.commands.iter().map(move |command| (command, group))).collect();
        all.sort_by_key(|(command, _)| command.name);
        Self(all)
    }

    /// The command `name`, if the core version `version` or an enabled extension provides it.
    pub fn find(&self, name: &str, version: u32, is_enabled: &dyn Fn(&CStr) -> bool) -> Option<Function> {
        let (stem, vendor) = split_vendor(name);
        let first = self.0.partition_point(|(command, _)| command.name < stem);
        let mut named = self.0[first..].iter().take_while(|(command, _)| command.name == stem);
        named.find(|(_, group)| group.provides(vendor, version, is_enabled)).map(|(command, _)| command.function)
    }
}

/// Splits a command's name before the capitals that end it.
pub const fn split_vendor(name: &str) -> (&str, &str) {
    let mut end = name.len();
    while end > 0 && name.as_bytes()[end - 1].is_ascii_uppercase() {
        end -= 1;
    }
    name.split_at(end)
}

/// `commands![PFN_vkCreateBuffer(4) => buffer::create]` wraps a function of four arguments in the guard, and checks
/// it against ash's type for the command. See [`Argument`](crate::abi::guard::Argument) and
/// [`Outcome`](crate::abi::guard::Outcome) for the types that the function may use in place of the C types.
macro_rules! commands {
    ($($pfn:ident($arity:tt) => $function:expr),* $(,)?) => {
        const { &[$($crate::entry::table::commands!(@arity $arity, $pfn, $function)),*] }
    };
    (@arity 1, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap1(a), $($rest)*) };
    (@arity 2, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap2(a b), $($rest)*) };
    (@arity 3, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap3(a b c), $($rest)*) };
    (@arity 4, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap4(a b c d), $($rest)*) };
    (@arity 5, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap5(a b c d e), $($rest)*) };
    (@arity 6, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap6(a b c d e f), $($rest)*) };
    (@arity 7, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap7(a b c d e f g), $($rest)*) };
    (@arity 8, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap8(a b c d e f g h), $($rest)*) };
    (@arity 10, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap10(a b c d e f g h i j), $($rest)*) };
    (@arity 11, $($rest:tt)*) => { $crate::entry::table::commands!(@wrap wrap11(a b c d e f g h i j k), $($rest)*) };
    (@wrap $wrap:ident($first:ident $($argument:ident)*), $pfn:ident, $function:expr) => {{
        use $crate::abi::guard::{Argument, Outcome, run};
        const NAME: &str = stringify!($pfn).split_at("PFN_".len()).1;
        let function = $crate::entry::table::$wrap(None::<ash::vk::$pfn>, |$first, $($argument),*| {
            // SAFETY: the application follows Vulkan's rules, which is all that commands ask.
            unsafe {
                run(NAME, $first, || {
                    Outcome::into_result($function(Argument::convert($first)?, $(Argument::convert($argument)?),*))
                })
            }
        });
        $crate::entry::table::Command { name: $crate::entry::table::split_vendor(NAME).0, function }
    }};
}
pub(crate) use commands;

/// Defines a function that turns a closure without captures into a C function of a given type.
macro_rules! wrapper {
    ($wrap:ident($($value:ident: $Type:ident),*)) => {
        pub const fn $wrap<$($Type,)* R, Body: Fn($($Type),*) -> R + Copy>(
            _signature: Option<unsafe extern "system" fn($($Type),*) -> R>,
            _body: Body,
        ) -> Function {
            unsafe extern "system" fn call<$($Type,)* R, Body: Fn($($Type),*) -> R>($($value: $Type),*) -> R {
                const { assert!(size_of::<Body>() == 0) };
                // SAFETY: the closure has no data, is `Copy`, and a value of it was shown to exist.
                (unsafe { std::mem::zeroed::<Body>() })($($value),*)
            }
            let function: unsafe extern "system" fn($($Type),*) -> R = call::<$($Type,)* R, Body>;
            // SAFETY: the application casts it back to the command's type before calling it.
            unsafe { std::mem::transmute::<unsafe extern "system" fn($($Type),*) -> R, Function>(function) }
        }
    };
}

wrapper!(wrap1(a: A));
wrapper!(wrap2(a: A, b: B));
wrapper!(wrap3(a: A, b: B, c: C));
wrapper!(wrap4(a: A, b: B, c: C, d: D));
wrapper!(wrap5(a: A, b: B, c: C, d: D, e: E));
wrapper!(wrap6(a: A, b: B, c: C, d: D, e: E, f: F));
wrapper!(wrap7(a: A, b: B, c: C, d: D, e: E, f: F, g: G));
wrapper!(wrap8(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H));
wrapper!(wrap10(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I, j: J));
wrapper!(wrap11(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I, j: J, k: K));
