//! Where the driver's library and manifest are, and writing them where they are not.

use std::fs::{self};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use smalti_client::find_library;

use crate::{Result, bundle};

pub const LIBRARY_NAME: &str = "libvulkan_smalti.so";
/// Below a data folder, where the loader searches.
pub const MANIFEST_PATH: &str = "vulkan/icd.d/smalti_icd.json";

const TEMPLATE: &str = include_str!("../../json/smalti_icd.json");
const TEMPLATE_LIBRARY: &str = "../target/release/libvulkan_smalti.so";

/// The driver library that belongs to this command. A bundled one is unpacked into the cache.
pub fn library() -> Result<PathBuf> {
    let Some(bundled) = bundle::library() else { return Ok(find_library()?) };
    match find_library() {
        Ok(path) if holds(&path, bundled) => Ok(path),
        _ => cached(LIBRARY_NAME, bundled),
    }
}

/// A manifest for `library`: the one that was packaged with it, or else one in the cache.
pub fn manifest(library: &Path) -> Result<PathBuf> {
    let packaged = library.ancestors().nth(2).map(|prefix| prefix.join("share").join(MANIFEST_PATH));
    let packaged_text = manifest_text(&Path::new("../../../lib").join(LIBRARY_NAME))?;
    let is_in_lib = library.ends_with(Path::new("lib").join(LIBRARY_NAME));
    match packaged.filter(|path| is_in_lib && holds(path, packaged_text.as_bytes())) {
        Some(path) => Ok(path),
        None => cached("smalti_icd.json", manifest_text(library)?.as_bytes()),
    }
}

pub fn manifest_text(library: &Path) -> Result<String> {
    Ok(TEMPLATE.replace(TEMPLATE_LIBRARY, &json_escaped(library)?))
}

fn json_escaped(path: &Path) -> Result<String> {
    let text = path.to_str().filter(|text| !text.contains(char::is_control));
    let text = text.ok_or_else(|| format!("a manifest cannot name the path {path:?}"))?;
    Ok(text.replace('\\', r"\\").replace('"', r#"\""#))
}

fn holds(path: &Path, contents: &[u8]) -> bool {
    fs::read(path).is_ok_and(|found| found == contents)
}

/// An XDG base folder: the variable's value, or else `default` in the home folder.
pub fn base_folder(variable: &str, default: &str) -> Option<PathBuf> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    absolute(variable).or_else(|| Some(absolute("HOME")?.join(default)))
}

/// A file with these contents, in a folder named after them.
fn cached(name: &str, contents: &[u8]) -> Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    contents.hash(&mut hasher);
    let place_in = |folder: PathBuf| -> Result<PathBuf> {
        let path = folder.join(format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish())).join(name);
        if !holds(&path, contents) {
            publish(&path, contents)?;
        }
        Ok(path)
    };
    // Containers often run with a home folder that is missing or read-only.
    let at_home = base_folder("XDG_CACHE_HOME", ".cache").and_then(|cache| place_in(cache.join("smalti")).ok());
    at_home.map_or_else(|| place_in(private_temporary_folder()?), Ok)
}

/// Code is loaded from here, so nobody else may be able to write to it.
fn private_temporary_folder() -> Result<PathBuf> {
    let nowhere = "there is nowhere to keep the driver's files; set XDG_CACHE_HOME to a folder of your own";
    Ok(smalti_os::process::private_temporary_folder("smalti").ok_or(nowhere)?)
}

/// Replaces a file at one stroke, so that a program that has the old one open or mapped is not disturbed.
pub fn publish(path: &Path, contents: &[u8]) -> Result<()> {
    let draft = path.with_extension(format!("{}.draft", std::process::id()));
    let outcome = path.parent().map_or(Ok(()), fs::create_dir_all);
    outcome.and_then(|()| fs::write(&draft, contents)).and_then(|()| fs::rename(&draft, path)).map_err(|error| {
        _ = fs::remove_file(&draft);
        format!("cannot write {}: {error}", path.display()).into()
    })
}
