//! Small Vulkan programs with one classic bug each. `docs/debugging.md` shows how the driver finds them.

mod bugs;

use std::process::ExitCode;

use bugs::{ALL, Version};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    let (name, version) = match arguments[..] {
        [name] => (name, Version::Broken),
        [name, "--mended"] => (name, Version::Mended),
        _ => ("", Version::Broken),
    };
    let Some(bug) = ALL.iter().find(|bug| bug.name == name) else {
        eprintln!("Usage: smalti run --check --timeout 2 -- bugs NAME [--mended]\n");
        ALL.iter().for_each(|bug| eprintln!("  {:<24}{}", bug.name, bug.about));
        return ExitCode::from(2);
    };
    bug.run(version, false);
    ExitCode::SUCCESS
}
