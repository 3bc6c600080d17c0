//! How messages refer to a shader.

use std::sync::Mutex;

use smalti_compiler::spirv::{ExecutionModel, Slot};

use super::{lock, printable, quoted};
use crate::pipeline::ShaderStage;

/// Pipelines with the same code share a shader. It goes by this many of their names.
const MAX_PIPELINE_NAMES: usize = 3;

#[derive(Default)]
pub struct AboutShader {
    entry_point: String,
    /// Whatever checks make of it, the shader itself has side effects.
    pub(super) has_side_effects: bool,
    module_name: Mutex<Option<String>>,
    /// The latest last.
    pipeline_names: Mutex<Vec<String>>,
    /// Where each output is stored to, in the order of the code. It is known once a routine has been written.
    pub(super) stores: Mutex<Vec<(Slot, u32)>>,
}

/// The position of the last store to any part of the slot's vector.
pub fn last_store(stores: &[(Slot, u32)], slot: Slot) -> Option<u32> {
    let vector = |slot| match slot {
        Slot::Location { location, index, .. } => Slot::Location { location, index, component: 0 },
        Slot::BuiltIn { name, .. } => Slot::BuiltIn { name, element: 0 },
    };
    stores.iter().rfind(|&&(stored, _)| vector(stored) == vector(slot)).map(|&(_, position)| position)
}

impl AboutShader {
    pub(crate) fn new(entry_point: &str, has_side_effects: bool) -> Self {
        Self { entry_point: entry_point.to_owned(), has_side_effects, ..Self::default() }
    }
}

impl ShaderStage {
    pub fn set_module_name(&self, name: &str) {
        *lock(&self.about().module_name) = Some(name.to_owned());
    }

    pub fn add_pipeline_name(&self, name: &str) {
        let mut names = lock(&self.about().pipeline_names);
        names.retain(|known| known != name);
        if names.len() == MAX_PIPELINE_NAMES {
            names.remove(0);
        }
        names.push(name.to_owned());
    }

    pub(crate) fn last_store(&self, slot: Slot) -> Option<u32> {
        last_store(&lock(&self.about().stores), slot)
    }

    pub(super) fn describe(&self) -> String {
        let stage = match self.model() {
            ExecutionModel::Vertex => "vertex",
            ExecutionModel::TessellationControl => "tessellation control",
            ExecutionModel::TessellationEvaluation => "tessellation evaluation",
            ExecutionModel::Geometry => "geometry",
            ExecutionModel::Fragment => "fragment",
            _ => "compute",
        };
        let file = self.source_file().map_or(String::new(), |file| format!(" of {}", printable(&file)));
        let module = lock(&self.about().module_name).as_deref().map(quoted);
        let module = module.map_or(String::new(), |name| format!(" in module {name}"));
        format!("{stage} shader {}{file}{module}", quoted(&self.about().entry_point))
    }

    /// For when the command is not known.
    pub(super) fn describe_with_pipelines(&self) -> String {
        let names: Vec<_> = lock(&self.about().pipeline_names).iter().map(|name| quoted(name)).collect();
        match names.is_empty() {
            true => self.describe(),
            false => format!("{} (pipeline {})", self.describe(), names.join(" or ")),
        }
    }
}
