//! Times Vulkan drivers side by side, and checks that they draw the same pictures.

mod chart;
mod contender;
mod measure;
mod report;
mod scenes;
mod stage;

use clap::Parser;
use contender::Contender;
use report::{Report, Row};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --", about)]
struct Options {
    /// Drivers to set beside this build, as NAME=MANIFEST. The manifest `smalti` is this build again
    peers: Vec<String>,
    /// Starts one driver's processes through a command, such as one='env SMALTI_THREADS=1'
    #[arg(long, value_name = "NAME=COMMAND")]
    through: Vec<String>,
    /// Runs these scenes alone
    #[arg(long, value_delimiter = ',', value_name = "SCENE")]
    only: Vec<String>,
    /// The drivers take turns this many times, and the best time of each counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Multiplies the work of the scenes triangles, draws, pipelines and large_shader
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=100))]
    scale: u32,
    /// The folder for results.json and chart.svg
    #[arg(long, default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/compare"))]
    output: PathBuf,
    /// Measures one scene in this process
    #[arg(long, hide = true)]
    measure: Option<String>,
    /// Cargo always passes this
    #[arg(long, hide = true)]
    bench: bool,
}

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    let options = Options::parse();
    let outcome = match &options.measure {
        Some(name) => scenes::find(name).and_then(|scene| measure::in_this_process(scene, options.scale)),
        None => compare(&options),
    };
    outcome.inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn compare(options: &Options) -> Result<()> {
    // Cargo starts a benchmark in its package, but paths are meant from where the user stands.
    if let Some(folder) = std::env::var_os("PWD") {
        std::env::set_current_dir(folder)?;
    }
    std::fs::create_dir_all(&options.output)?;
    let contenders = Contender::list(&options.peers, &options.through, &options.output)?;
    let chosen = match options.only.as_slice() {
        [] => scenes::ALL.iter().collect(),
        names => names.iter().map(|name| scenes::find(name)).collect::<Result<Vec<_>>>()?,
    };
    let mut report = Report::new(contenders.iter().map(|contender| contender.name.clone()).collect());
    println!("{}", report.heading());
    for scene in chosen {
        let mut best: Vec<Option<measure::Measurement>> = contenders.iter().map(|_| None).collect();
        for _ in 0..options.rounds {
            for (contender, best) in contenders.iter().zip(&mut best) {
                match contender.measure(scene, options.scale) {
                    Ok(new) if best.as_ref().is_some_and(|old| old.milliseconds <= new.milliseconds) => {}
                    Ok(new) => *best = Some(new),
                    Err(error) => eprintln!("{} on {}: {error}", scene.name, contender.name),
                }
            }
        }
        let row = Row::new(scene.name, &best);
        println!("{row}");
        report.rows.push(row);
    }
    std::fs::write(options.output.join("results.json"), format!("{:#}\n", report.json()))?;
    std::fs::write(options.output.join("chart.svg"), chart::draw(&report))?;
    if let Some(mean) = report.mean_speedup() {
        println!("geometric mean {mean:.2}x");
    }
    println!("results.json and chart.svg are in {}", options.output.display());
    let wrong: Vec<_> = report.rows.iter().filter(|row| row.is_wrong()).map(|row| row.scene).collect();
    if wrong.is_empty() { Ok(()) } else { Err(format!("failed, or unlike every peer: {}", wrong.join(", ")).into()) }
}
