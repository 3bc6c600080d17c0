//! Shader modules and stages, shared between all pipelines that bring the same code.

use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use smalti_compiler::Ptr;
use smalti_compiler::spirv::{
    self, BuiltIn, ExecutionModel, Inspector, Module, Outputs, Shader, ShaderInfo, SourceLine, Specialization, Stage,
};

use super::names::ShaderNames;
use crate::Result;
use crate::descriptor::{Access, Bindings, PipelineLayout, PushConstants, TextureKey};
use crate::jit::{Cache, Jit};
use crate::memory::Alive;

/// A shader that meets more combinations of image and sampler state gets one general routine for the rest.
const MAX_TEXTURE_VARIANTS: usize = 32;

/// Never 0 and never reused, so that a cached routine cannot be mistaken for that of a later shader.
fn fresh_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// SPIR-V as the application gave it. It is parsed when a pipeline first uses it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ShaderModule(Arc<[u32]>);

impl ShaderModule {
    pub fn new(words: &[u32]) -> Self {
        Self(words.into())
    }

    /// The same code, in which `ViewIndex` reads the device's index.
    pub fn with_device_as_view(&self) -> Self {
        Self(spirv::replace_built_in(&self.0, BuiltIn::ViewIndex, BuiltIn::DeviceIndex).into())
    }
}

/// Which accesses out of range the program has asked to be valid. All are harmless; this only tells the checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Robustness {
    pub uniform_buffers: bool,
    pub storage_buffers: bool,
    pub images: bool,
    /// These two count for a vertex shader alone.
    pub vertex_inputs: bool,
    pub indices: bool,
}

/// All that a [`ShaderStage`] is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StageSource {
    pub module: ShaderModule,
    pub model: ExecutionModel,
    pub entry_point: String,
    pub specialization: Vec<Specialization>,
    pub layout: PipelineLayout,
    pub robustness: Robustness,
}

/// A checked shader with the layout of its resources.
pub struct ShaderStage {
    id: u64,
    shader: Arc<Shader>,
    pub names: Arc<ShaderNames>,
    has_own_side_effects: bool,
    layout: PipelineLayout,
    robustness: Robustness,
    texture_keys: Mutex<Vec<TextureKey>>,
}

impl ShaderStage {
    /// The stage, if the device still has it from an earlier pipeline.
    pub fn existing(cache: &Cache, source: &StageSource) -> Option<Arc<Self>> {
        cache.get(source)
    }

    /// With `only_real_vertices`, the stages before rasterization treat it as if it had side effects.
    pub fn new(cache: &Cache, source: &StageSource, only_real_vertices: bool) -> Result<Arc<Self>> {
        let &StageSource { ref module, model, ref entry_point, ref specialization, ref layout, robustness } = source;
        cache.get_or_make(source, || {
            let parsed = cache.get_or_make(module, || Ok(Module::parse(&module.0)?))?;
            let mut shader = Shader::new(parsed, model, entry_point, specialization)?;
            let has_own_side_effects = shader.info().has_side_effects;
            if only_real_vertices && !matches!(model, ExecutionModel::Fragment | ExecutionModel::GLCompute) {
                shader.assume_side_effects();
            }
            let shader = Arc::new(shader);
            Ok(Self {
                id: fresh_id(),
                shader,
                names: Arc::new(ShaderNames::new(entry_point)),
                has_own_side_effects,
                layout: layout.clone(),
                robustness,
                texture_keys: Mutex::default(),
            })
        })
    }

    /// The same shader with its resources laid out as a linked pipeline has them.
    pub fn with_layout(self: &Arc<Self>, cache: &Cache, layout: &PipelineLayout) -> Result<Arc<Self>> {
        self.variant(cache, layout, self.robustness)
    }

    /// The same vertex shader under a pipeline whose vertex input comes from another library.
    pub fn with_inputs_of(self: &Arc<Self>, cache: &Cache, inputs: Robustness) -> Result<Arc<Self>> {
        let Robustness { vertex_inputs, indices, .. } = inputs;
        self.variant(cache, &self.layout, Robustness { vertex_inputs, indices, ..self.robustness })
    }

    fn variant(self: &Arc<Self>, cache: &Cache, layout: &PipelineLayout, robustness: Robustness) -> Result<Arc<Self>> {
        if self.layout == *layout && self.robustness == robustness {
            return Ok(self.clone());
        }
        cache.get_or_make(&(self.id, layout.clone(), robustness), || {
            let (shader, names, layout) = (self.shader.clone(), self.names.clone(), layout.clone());
            Ok(Self { id: fresh_id(), shader, names, layout, robustness, texture_keys: Mutex::default(), ..**self })
        })
    }

    pub fn robustness(&self) -> Robustness {
        self.robustness
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    /// Whatever the tools make of it.
    pub(crate) fn has_own_side_effects(&self) -> bool {
        self.has_own_side_effects
    }

    pub(crate) fn model(&self) -> ExecutionModel {
        self.shader.model()
    }

    pub(crate) fn describe(&self) -> String {
        self.names.describe(&self.shader)
    }

    /// For when the command is not known.
    pub(crate) fn describe_with_pipelines(&self) -> String {
        self.names
            .pipelines()
            .map_or_else(|| self.describe(), |names| format!("{} (pipeline {names})", self.describe()))
    }

    pub(crate) fn source_line(&self, position: u32) -> Option<SourceLine> {
        self.shader.source_line(position)
    }

    pub fn info(&self) -> &ShaderInfo {
        self.shader.info()
    }

    pub fn texture_key(&self, bindings: &Bindings, alive: Alive) -> TextureKey {
        if self.info().image_sources.is_empty() {
            return TextureKey::default();
        }
        let key = TextureKey::new(&self.layout, self.info(), bindings, alive);
        let mut known = self.texture_keys.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains(&key) {
            if known.len() == MAX_TEXTURE_VARIANTS {
                return TextureKey::default();
            }
            known.push(key.clone());
        }
        key
    }

    /// Whether a key from [`Self::texture_key`] fits these bindings too. Cheaper than making another.
    pub(crate) fn keeps_texture_key(&self, key: &TextureKey, bindings: &Bindings, alive: Alive) -> bool {
        key.describes(&self.layout, self.info(), bindings, alive)
    }

    pub(crate) fn access<'a, 'b>(
        &'a self,
        jit: &'a Arc<Jit>,
        textures: &'a TextureKey,
        bindings: Ptr<'b, Bindings>,
        push_constants: Ptr<'b, PushConstants>,
    ) -> Access<'a, 'b> {
        Access { jit, layout: &self.layout, shader: self.info(), textures, bindings, push_constants }
    }

    pub(crate) fn emit<'b>(
        &self,
        stage: &mut dyn Stage<'b>,
        mut access: Access<'_, 'b>,
        inspector: Option<&mut dyn Inspector<'b>>,
    ) -> Result<Outputs<'b>> {
        Ok(self.shader.emit(access.bindings.builder(), stage, &mut access, inspector)?)
    }
}

impl PartialEq for ShaderStage {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for ShaderStage {}

impl Hash for ShaderStage {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct GraphicsShaders {
    pub vertex: Arc<ShaderStage>,
    /// Control, then evaluation.
    pub tessellation: Option<[Arc<ShaderStage>; 2]>,
    pub geometry: Option<Arc<ShaderStage>>,
    pub fragment: Option<Arc<ShaderStage>>,
}

impl GraphicsShaders {
    /// In the order in which they run.
    pub fn stages(&self) -> impl Iterator<Item = &Arc<ShaderStage>> {
        std::iter::once(&self.vertex)
            .chain(self.tessellation.iter().flatten())
            .chain(&self.geometry)
            .chain(&self.fragment)
    }

    pub fn last_before_fragments(&self) -> &ShaderStage {
        self.geometry.as_ref().or(self.tessellation.as_ref().map(|[_, evaluation]| evaluation)).unwrap_or(&self.vertex)
    }
}
