//! A driver under measurement. Each measurement has a process of its own, so none finds a warm cache.

use crate::Result;
use crate::measure::Measurement;
use crate::scenes::Scene;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

const OURS: &str = "smalti";

pub struct Contender {
    pub name: String,
    manifest: PathBuf,
    launcher: Vec<OsString>,
}

fn split(argument: &str) -> Result<(&str, &str)> {
    argument.split_once('=').ok_or_else(|| format!("`{argument}` does not start with NAME=").into())
}

impl Contender {
    /// This build first, then the peers.
    pub fn list(peers: &[String], launchers: &[String], scratch: &Path) -> Result<Vec<Self>> {
        let ours = std::path::absolute(scratch.join("smalti_icd.json"))?;
        let driver = serde_json::json!({ "library_path": smalti_client::find_library()?, "api_version": "1.3.0" });
        std::fs::write(&ours, serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string())?;

        let mut all = vec![Self { name: OURS.into(), manifest: ours.clone(), launcher: Vec::new() }];
        for peer in peers {
            let (name, path) = split(peer)?;
            let manifest = match path {
                OURS => ours.clone(),
                _ => Path::new(path).canonicalize().map_err(|error| format!("{path}: {error}"))?,
            };
            all.push(Self { name: name.into(), manifest, launcher: Vec::new() });
        }
        for launcher in launchers {
            let (name, command) = split(launcher)?;
            let contender = all.iter_mut().find(|contender| contender.name == name);
            contender.ok_or(format!("no driver is named {name}"))?.launcher =
                command.split_whitespace().map(OsString::from).collect();
        }
        Ok(all)
    }

    pub fn measure(&self, scene: &Scene, scale: u32) -> Result<Measurement> {
        let words = [self.launcher.clone(), vec![std::env::current_exe()?.into()]].concat();
        let output = Command::new(&words[0])
            .args(&words[1..])
            .args(["--measure", scene.name, "--scale", &scale.to_string()])
            .env("VK_ICD_FILENAMES", &self.manifest)
            .env("VK_DRIVER_FILES", &self.manifest)
            // A CI machine starts with no shader cache on its disk, and has no use for Mesa's device chooser.
            .env("MESA_SHADER_CACHE_DISABLE", "true")
            .env("NODEVICE_SELECT", "1")
            .output()?;
        let failure = || format!("{}\n{}", output.status, String::from_utf8_lossy(&output.stderr).trim());
        Ok(Measurement::parse(&output.stdout).filter(|_| output.status.success()).ok_or_else(failure)?)
    }
}
