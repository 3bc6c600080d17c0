//! Inline GLSL and SPIR-V assembly. Results are cached in cargo's scratch folder.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;

use bytemuck::Pod;
use smalti_client::{Binding, Gpu};

use super::scratch_path;

pub fn vertex(source: &str) -> Vec<u32> {
    glsl("vert", source)
}

pub fn fragment(source: &str) -> Vec<u32> {
    glsl("frag", source)
}

pub fn compute(source: &str) -> Vec<u32> {
    glsl("comp", source)
}

/// Three vertices that cover the viewport at depth 0, with `uv` at location 0 running from 0 to 1 across it.
pub fn full_screen() -> Vec<u32> {
    vertex(
        "layout(location = 0) out vec2 uv;
        void main() {
            uv = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2;
            gl_Position = vec4(uv * 2 - 1, 0, 1);
        }",
    )
}

/// Compiles for Vulkan 1.3, as `#version 460`. `stage` is one of glslang's file extensions.
pub fn glsl(stage: &str, source: &str) -> Vec<u32> {
    translate("glslangValidator", &["--target-env", "vulkan1.3", "-S", stage], format!("#version 460\n{source}"))
}

/// Assembles SPIR-V 1.3 without validating it.
pub fn assemble(source: &str) -> Vec<u32> {
    translate("spirv-as", &["--target-env", "vulkan1.1"], source)
}

/// Inlines calls and turns variables into phis, as many engines do before they ship a shader.
pub fn optimize(code: &[u32]) -> Vec<u32> {
    translate("spirv-opt", &["-O"], bytemuck::cast_slice::<u32, u8>(code))
}

/// Runs one workgroup over a storage buffer at binding 0, and returns what it leaves there.
pub fn run_over<T: Pod>(gpu: &Gpu, code: &[u32], data: &[T]) -> Vec<T> {
    let buffer = gpu.buffer(data);
    let pipeline = gpu.compute(code).bindings(&[Binding::Storage(buffer)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    gpu.read_buffer(&buffer)
}

/// Runs a tool that takes a file and `-o`.
pub fn translate(tool: &str, arguments: &[&str], source: impl AsRef<[u8]>) -> Vec<u32> {
    let source = source.as_ref();
    let tool = super::tool_folder().map_or(tool.into(), |tools| tools.join("bin").join(tool));
    let mut hasher = DefaultHasher::new();
    (&tool, arguments, source).hash(&mut hasher);
    let cached = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{:016x}.spv", hasher.finish()));
    if !cached.exists() {
        let (input, output) = (scratch_path("shader"), scratch_path("shader.spv"));
        std::fs::write(&input, source).unwrap();
        let run = Command::new(&tool).args(arguments).arg(&input).arg("-o").arg(&output).output();
        let run = run.unwrap_or_else(|error| panic!("cannot run {tool:?}, which scripts/test installs: {error}"));
        std::fs::remove_file(input).unwrap();
        let source = str::from_utf8(source).unwrap_or_default();
        let listing: Vec<_> = (1..).zip(source.lines()).map(|(number, line)| format!("{number:3} {line}")).collect();
        let messages = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
        assert!(run.status.success(), "{}\n{messages}", listing.join("\n"));
        std::fs::rename(output, &cached).unwrap();
    }
    bytemuck::pod_collect_to_vec(&std::fs::read(cached).unwrap())
}
