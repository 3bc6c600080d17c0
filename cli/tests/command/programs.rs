//! Vulkan programs for `smalti run`. Each is this test binary, started again.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use crate::bugs::tools::*;
use crate::bugs::{self, Version};

pub const SMALTI: &str = env!("CARGO_BIN_EXE_smalti");
const PROGRAM: &str = "TEST_PROGRAM";
/// A name that would do harm wherever it were taken for anything but text.
pub const HOSTILE: &str = "../</script><img src=x onerror=\"document.title='owned'\"><!--\\\"\n&amp;";

/// An empty folder.
pub fn folder(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    _ = std::fs::remove_dir_all(&path);
    std::fs::create_dir_all(&path).unwrap();
    path
}

/// Adds `run`, the flags and the program to a command that ends in `smalti`.
pub fn run_with(mut command: Command, flags: &[&str], program: &str) -> (Option<i32>, String) {
    command.arg("run").args(flags).arg("--").arg(std::env::current_exe().unwrap());
    command.args(["programs::program", "--exact", "--ignored", "--nocapture"]);
    let Output { status, stderr, .. } =
        command.env(PROGRAM, program).env("VK_LOADER_LAYERS_DISABLE", "~implicit~").output().unwrap();
    (status.code(), String::from_utf8_lossy(&stderr).into_owned())
}

/// The exit status and stderr. `program` is `layers`, `noise`, or an example with or without ` --mended`.
pub fn run(flags: &[&str], program: &str) -> (Option<i32>, String) {
    run_with(Command::new(SMALTI), flags, program)
}

#[test]
#[ignore = "other tests run it"]
fn program() {
    let Ok(name) = std::env::var(PROGRAM) else { return };
    let gpu = || Instance::create(&Driver::loader().unwrap(), &[], true).and_then(Gpu::without_robustness).unwrap();
    let example = |name| bugs::ALL.iter().find(|bug| bug.name == name).unwrap();
    match (name.as_str(), name.strip_suffix(" --mended")) {
        ("layers", _) => layers(&gpu()),
        ("noise", _) => noise(&gpu()),
        (_, Some(name)) => example(name).run(Version::Mended, true),
        (name, None) => example(name).run(Version::Broken, false),
    }
}

/// Four draws over the pixel (100, 60), each with another fate, in the first of two subpasses. It is submit 4.
fn layers(gpu: &Gpu) {
    let image = |format, samples| gpu.create_image(ImageInfo::new(format, WIDTH, HEIGHT).samples(samples));
    let (samples, depth) = (image(Format::R8G8B8A8_UNORM, 4), image(Format::D32_SFLOAT, 4));
    let (resolved, screen) =
        (target(gpu, "resolved", Format::R8G8B8A8_UNORM), target(gpu, "screen", Format::R16G16B16A16_SFLOAT));
    gpu.name(samples.raw, HOSTILE);
    let attachments = [
        Attachment::clear(&samples, [0.0, 0.0, 0.0, 1.0]).transient(),
        Attachment::clear_depth(&depth, 1.0, 0).transient(),
        Attachment::overwrite(&resolved).transient(),
        Attachment::clear(&screen, [0.0; 4]),
    ];
    let subpasses = [Subpass::colors(&[0]).depth_stencil(1).resolves(&[2]), Subpass::colors(&[3]).inputs(&[2])];
    let pass = named_pass(gpu, HOSTILE, PassInfo::new(&attachments, &subpasses).area(rect(0, 0, 240, 150)));
    let inputs =
        "layout(location = 0) in vec2 uv; layout(location = 1) in vec4 color; layout(location = 0) out vec4 result;";
    let flat = glsl("flat.frag", &format!("{inputs} void main() {{ if (color.a == 0) discard; result = color; }}"));
    let divide = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput scene;
        void main() { result = subpassLoad(scene) / min(uv.x * 320 - 0.6, 0.5) / floor(min(gl_FragCoord.x, 1)); }";
    let (vertex, divide) = (card_vertex(), glsl("divide.frag", &format!("{inputs} {divide}")));
    let solid = named(gpu, HOSTILE, gpu.graphics(&pass, &vertex, &flat).depth(vk::CompareOp::LESS).build());
    let adding = named(gpu, "adding", gpu.graphics(&pass, &vertex, &flat).additive().build());
    let divide = gpu.subpass_graphics(&pass, 1, &vertex, &divide).bindings(&[Binding::Input(resolved)]).build();
    let card = |color, depth| Card { place: [0.25, 0.25, 0.25, 0.25], color, depth };
    gpu.render(&pass, |commands| {
        gpu.label(commands, HOSTILE, || {
            commands.bind(&solid).push(&card([1.0, 0.0, 0.0, 1.0], 0.25)).draw(6);
            commands.push(&card([0.0, 1.0, 0.0, 1.0], 0.75)).draw(6);
            commands.push(&card([0.0; 4], 0.125)).draw(6);
            commands.bind(&adding).push(&card([0.0, 0.0, 0.2, 1.0], 0.5)).draw(6);
        });
        commands.next_subpass();
        commands.bind(&divide).push(&FULL).draw(6);
    });
}

/// Twelve passes whose pictures do not compress, from submit 1 on.
fn noise(gpu: &Gpu) {
    let code = glsl(
        "noise.frag",
        "layout(location = 0) in vec2 uv; layout(location = 1) in vec4 color; layout(location = 0) out uint result;
        void main() {
            result = uint(gl_FragCoord.x) + 1000 * uint(gl_FragCoord.y) + floatBitsToUint(color.r);
            for (int round = 0; round < 3; round++) result = (result ^ result >> 15) * 2654435761u;
        }",
    );
    let pass = gpu.pass(&[Attachment::overwrite(&target(gpu, "noise", Format::R32_UINT))]);
    let pipeline = gpu.graphics(&pass, &card_vertex(), &code).build();
    for seed in 1..=12u8 {
        gpu.render(&pass, |commands| commands.bind(&pipeline).push(&Card { color: [seed.into(); 4], ..FULL }).draw(6));
    }
}
