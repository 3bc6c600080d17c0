//! The scenes, grouped by what they strain.

mod attachments;
mod compute;
mod meshes;
mod overhead;
mod textures;

use crate::Result;
use crate::stage::Stage;
use smalti_client::Image;

#[derive(Clone, Copy)]
pub enum Timing {
    MedianFrame,
    FirstFrame,
    /// From before the loader is opened to the end of the first frame.
    FromLaunch,
}

/// A scene that is ready to run. Every frame leaves the same picture.
pub struct Show<'a> {
    pub frame: Box<dyn Fn() + 'a>,
    pub picture: Image,
}

fn show<'a>(picture: Image, frame: impl Fn() + 'a) -> Show<'a> {
    Show { frame: Box::new(frame), picture }
}

pub struct Scene {
    pub name: &'static str,
    pub prepare: fn(&Stage) -> Show<'_>,
    pub timing: Timing,
}

macro_rules! scenes {
    ($($group:ident::$name:ident $timing:ident),* $(,)?) => {
        &[$(Scene { name: stringify!($name), prepare: $group::$name, timing: Timing::$timing }),*]
    };
}

pub const ALL: &[Scene] = scenes![
    attachments::clear MedianFrame,
    attachments::resolve MedianFrame,
    attachments::resolve_load MedianFrame,
    attachments::blend MedianFrame,
    textures::texture MedianFrame,
    textures::compressed MedianFrame,
    textures::anisotropic MedianFrame,
    textures::non_uniform MedianFrame,
    textures::filters MedianFrame,
    meshes::triangles MedianFrame,
    meshes::instancing MedianFrame,
    meshes::lit_msaa MedianFrame,
    meshes::deferred MedianFrame,
    meshes::alpha_test MedianFrame,
    meshes::shadows MedianFrame,
    meshes::tessellation MedianFrame,
    meshes::geometry MedianFrame,
    compute::fractal MedianFrame,
    compute::matmul MedianFrame,
    compute::reduction MedianFrame,
    overhead::draws MedianFrame,
    overhead::transfers MedianFrame,
    overhead::submits MedianFrame,
    overhead::pipelines FirstFrame,
    overhead::large_shader FirstFrame,
    overhead::startup FromLaunch,
];

pub fn find(name: &str) -> Result<&'static Scene> {
    let names = || ALL.iter().map(|scene| scene.name).collect::<Vec<_>>().join(", ");
    Ok(ALL.iter().find(|scene| scene.name == name).ok_or_else(|| format!("no scene {name}; there are {}", names()))?)
}
