//! `smalti install` and `smalti uninstall`.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use clap::Args;

use crate::Result;
use crate::files::{self, LIBRARY_NAME, MANIFEST_PATH};

#[derive(Args)]
pub struct Options {
    /// Below this folder, such as /usr/local, and not for the current user alone
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
}

/// The library is a copy, so that it outlasts a checkout, a virtual environment or the cache.
struct Installation {
    library: PathBuf,
    manifest: PathBuf,
}

impl Installation {
    fn at(options: &Options) -> Result<Self> {
        let (libraries, data) = match options.prefix.as_ref().map(std::path::absolute).transpose()? {
            Some(prefix) => (prefix.join("lib"), prefix.join("share")),
            None => {
                let data = files::base_folder("XDG_DATA_HOME", ".local/share");
                let data = data.ok_or("neither XDG_DATA_HOME nor HOME is set; give --prefix")?;
                (data.clone(), data)
            }
        };
        let installation =
            Self { library: libraries.join("smalti").join(LIBRARY_NAME), manifest: data.join(MANIFEST_PATH) };
        let own_entry = format!("/smalti/{LIBRARY_NAME}\"");
        if fs::read_to_string(&installation.manifest).is_ok_and(|text| !text.contains(&own_entry)) {
            return Err(format!("{} is not from `smalti install`, so it stays", installation.manifest.display()).into());
        }
        Ok(installation)
    }
}

pub fn install(options: &Options) -> Result<()> {
    let Installation { library, manifest } = Installation::at(options)?;
    let text = files::manifest_text(&library)?;
    files::publish(&library, &fs::read(files::library()?)?)?;
    files::publish(&manifest, text.as_bytes())?;
    Ok(writeln!(std::io::stdout(), "Installed {}\nInstalled {}", library.display(), manifest.display())?)
}

pub fn uninstall(options: &Options) -> Result<()> {
    let Installation { library, manifest } = Installation::at(options)?;
    for path in [&manifest, &library] {
        match fs::remove_file(path) {
            Ok(()) => writeln!(std::io::stdout(), "Removed {}", path.display())?,
            Err(error) if error.kind() == ErrorKind::NotFound => writeln!(std::io::stdout(), "No {}", path.display())?,
            Err(error) => return Err(format!("cannot remove {}: {error}", path.display()).into()),
        }
    }
    // It stays if the user has put something in it.
    _ = library.parent().map(fs::remove_dir);
    Ok(())
}
