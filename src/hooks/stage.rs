//! Writes shaders and events into a routine.

use std::sync::Arc;

use smalti_compiler::spirv::{Outputs, Stage};
use smalti_compiler::{Builder, Lanes, Ptr, Val, load};

use super::{Environment, Event, Hooks};
use crate::Result;
use crate::descriptor::TextureKey;
use crate::jit::Jit;
use crate::pipeline::ShaderStage;

/// What a tool needs to call out of a routine.
#[derive(Clone, Copy)]
pub struct Tap<'b> {
    /// Points to the command's note, unless it is null.
    pub note: Val<'b>,
    /// Scratch memory that all such calls may share.
    pub rows: Val<'b>,
}

impl<'b> Tap<'b> {
    pub const ROWS: usize = 24;

    fn new(b: &'b Builder, environment: Ptr<'b, Environment>) -> Self {
        Self { note: load!(environment, note).address(), rows: b.scratch((Self::ROWS * size_of::<Lanes>()) as u32) }
    }
}

#[derive(Clone, Copy)]
pub struct StageBuilder<'b> {
    jit: &'b Arc<Jit>,
    hooks: &'b dyn Hooks,
    environment: Ptr<'b, Environment>,
    /// Present if events are demanded.
    tap: Option<Tap<'b>>,
}

impl<'b> StageBuilder<'b> {
    pub fn new(jit: &'b Arc<Jit>, hooks: &'b dyn Hooks, environment: Ptr<'b, Environment>) -> Self {
        Self {
            jit,
            hooks,
            environment,
            tap: hooks.demands().events.then(|| Tap::new(environment.builder(), environment)),
        }
    }

    /// Writes the shader at the builder's position.
    pub fn shader(
        &self,
        shader: &Arc<ShaderStage>,
        textures: &TextureKey,
        stage: &mut dyn Stage<'b>,
    ) -> Result<Outputs<'b>> {
        let environment = self.environment;
        let access =
            shader.access(self.jit, textures, load!(environment, bindings), load!(environment, push_constants));
        match self.tap.or_else(|| shader.info().prints.then(|| Tap::new(environment.builder(), environment))) {
            Some(tap) => self.hooks.shader(tap, shader, access, stage),
            None => shader.emit(stage, access, None),
        }
    }

    pub fn is_watched(&self) -> bool {
        self.tap.is_some()
    }

    /// `event` runs only if a tool wants it.
    pub fn event<'a>(&self, event: impl FnOnce() -> Event<'a, 'b>)
    where
        'b: 'a,
    {
        if let Some(tap) = self.tap {
            self.hooks.event(tap, event());
        }
    }
}
