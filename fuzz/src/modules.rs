//! Any bytes, as a SPIR-V module: they are refused with a message, or they compile.

use std::sync::Arc;

use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{
    Buffer, Descriptor, ExecutionModel as Model, ImageOperation, InterpolateAt, Interpolation, Module, Resources,
    Shader, Slot, Stage,
};
use smalti_compiler::{Backend, Options, Routine, Type, Val};

use crate::programs::case;

const MODELS: [Model; 6] = [
    Model::Vertex,
    Model::TessellationControl,
    Model::TessellationEvaluation,
    Model::Geometry,
    Model::Fragment,
    Model::GLCompute,
];

/// Returns whether the module was accepted. The code is never run, since device addresses could lead anywhere.
pub fn compile(bytes: &[u8]) -> bool {
    let words: Vec<_> = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let Ok(module) = Module::parse(&words).map(Arc::new) else { return false };
    let Some(shader) = MODELS.into_iter().find_map(|model| Shader::new(module.clone(), model, "main", &[]).ok()) else {
        return false;
    };
    let program = case(|b, buffers| {
        let outputs = shader.emit(b, &mut Anything(buffers), &mut Anything(buffers), None);
        for (index, (_, value)) in outputs.expect("the survey finds every fault").into_iter().enumerate() {
            buffers[1].at(4 * index).store(value);
        }
    });
    let backends: Vec<_> = Backend::ALL.into_iter().filter(|backend| backend.is_available()).collect();
    let options = Options { checks_allocation: true, ..Options::new(backends[words.len() % backends.len()]) };
    Routine::compile(&program, &options).expect("an accepted shader compiles");
    true
}

/// Stands in for the driver, with values that differ between lanes.
struct Anything<'b>([Val<'b>; 4]);

impl<'b> Anything<'b> {
    fn value(&self, ty: Type) -> Val<'b> {
        self.0[0].at(0).memory(Memory::Volatile).load_lanes(ty)
    }
}

impl<'b> Stage<'b> for Anything<'b> {
    fn input(&mut self, _: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        self.value(Type::F32)
    }

    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        Some(self.0[2])
    }
}

impl<'b> Resources<'b> for Anything<'b> {
    fn push_constants(&mut self) -> Buffer<'b> {
        Buffer { base: self.0[3], size: self.0[3].builder().int(256), memory: Memory::Fixed }
    }

    fn buffer(&mut self, _: Descriptor<'b>) -> Buffer<'b> {
        Buffer { base: self.0[1], size: self.0[3].field(0, Type::I32), memory: Memory::Volatile }
    }

    fn image(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        [operation.texel_type; 4].map(|ty| self.value(ty))
    }
}
