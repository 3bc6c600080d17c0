//! How messages refer to a shader.

use std::sync::{Mutex, MutexGuard, PoisonError};

use smalti_compiler::spirv::{ExecutionModel, Shader};

use crate::text::{printable, quoted};

/// Pipelines with the same code share a shader. It goes by this many of their names.
const MAX_PIPELINE_NAMES: usize = 3;

pub struct ShaderNames {
    entry_point: String,
    given: Mutex<Given>,
}

/// By the program.
#[derive(Default)]
struct Given {
    module: Option<String>,
    /// The latest last.
    pipelines: Vec<String>,
}

impl ShaderNames {
    pub(super) fn new(entry_point: &str) -> Self {
        Self { entry_point: entry_point.to_owned(), given: Mutex::default() }
    }

    fn given(&self) -> MutexGuard<'_, Given> {
        self.given.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_module(&self, name: &str) {
        self.given().module = Some(name.to_owned());
    }

    pub fn add_pipeline(&self, name: &str) {
        let names = &mut self.given().pipelines;
        names.retain(|known| known != name);
        if names.len() == MAX_PIPELINE_NAMES {
            names.remove(0);
        }
        names.push(name.to_owned());
    }

    pub(super) fn describe(&self, shader: &Shader) -> String {
        let stage = match shader.model() {
            ExecutionModel::Vertex => "vertex",
            ExecutionModel::TessellationControl => "tessellation control",
            ExecutionModel::TessellationEvaluation => "tessellation evaluation",
            ExecutionModel::Geometry => "geometry",
            ExecutionModel::Fragment => "fragment",
            _ => "compute",
        };
        let file = shader.source_file().map_or(String::new(), |file| format!(" of {}", printable(&file)));
        let module =
            self.given().module.as_deref().map_or(String::new(), |name| format!(" in module {}", quoted(name)));
        format!("{stage} shader {}{file}{module}", quoted(&self.entry_point))
    }

    pub(super) fn pipelines(&self) -> Option<String> {
        let names: Vec<_> = self.given().pipelines.iter().map(|name| quoted(name)).collect();
        (!names.is_empty()).then(|| names.join(" or "))
    }
}
