//! The `smalti` command.

mod bundle;
mod diff;
mod environment;
mod files;
mod info;
mod install;
mod render_demo;
mod supervise;

use std::error::Error;
use std::process::ExitCode;

use clap::Parser;
use smalti_core::error::report;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Smalti, a Vulkan driver that runs on the CPU
#[derive(Parser)]
#[command(name = "smalti", version)]
enum Command {
    /// Run a program on the driver, and end with its exit status
    Run(environment::RunOptions),
    /// Print the variables that put programs on the driver: eval "$(smalti env)"
    Env(environment::EnvOptions),
    /// Show the driver's version and settings, and what would keep programs from finding it
    Info,
    /// Register the driver with the Vulkan loader, beside any others
    Install(install::Options),
    /// Undo `install`
    Uninstall(install::Options),
    /// Compare two PNG pictures, and end with 1 if they differ
    Diff(diff::Options),
    /// Render a mosaic through the driver into a PNG file, and print the frame time
    Demo(render_demo::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse_from(environment::arguments()) {
        Command::Run(options) => return environment::run(&options).unwrap_or_else(fail),
        Command::Env(options) => environment::print(&options),
        Command::Diff(options) => return diff::run(&options),
        Command::Info => info::print(),
        Command::Install(options) => install::install(&options),
        Command::Uninstall(options) => install::uninstall(&options),
        Command::Demo(options) => render_demo::demo(&options),
    };
    outcome.map_or_else(fail, |()| ExitCode::SUCCESS)
}

fn fail(error: Box<dyn Error>) -> ExitCode {
    report(error);
    ExitCode::FAILURE
}
