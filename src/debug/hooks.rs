//! The debugger as the stages see it.

use std::sync::Arc;

use smalti_compiler::spirv::{Outputs, Stage};

use super::Debugger;
use super::fragments::FragmentInspector;
use super::inspector::ShaderInspector;
use super::pattern::{fill_fresh, undefined_texel};
use super::probe::Probe;
use crate::Result;
use crate::descriptor::Access;
use crate::hooks::{Demands, Event, Hooks, Poison, Progress, Tap};
use crate::pipeline::ShaderStage;
use crate::timeline::Timeline;

impl Hooks for Debugger {
    fn demands(&self) -> Demands {
        let checks = self.checks();
        Demands {
            events: self.settings.is_on(),
            every_fragment: self.settings.pixel().is_some(),
            every_test: checks.undefined,
            only_real_vertices: checks.bounds || checks.nan,
            may_stop: self.settings.timeout.is_some(),
            poison: checks.undefined.then_some(Poison { fill: fill_fresh, texel: undefined_texel }),
        }
    }

    fn progress(&self) -> Arc<Progress> {
        self.progress.clone()
    }

    fn timeline(&self) -> Timeline {
        Timeline(self.trace.clone().map(|trace| trace as _))
    }

    fn shader<'b>(
        &self,
        tap: Tap<'b>,
        shader: &Arc<ShaderStage>,
        access: Access<'_, 'b>,
        stage: &mut dyn Stage<'b>,
    ) -> Result<Outputs<'b>> {
        let mut inspector = ShaderInspector::new(Probe { debugger: self, tap }, access, shader);
        let outputs = shader.emit(stage, access, Some(&mut inspector))?;
        inspector.finish(stage, &outputs);
        Ok(outputs)
    }

    fn event<'b>(&self, tap: Tap<'b>, event: Event<'_, 'b>) {
        let probe = Probe { debugger: self, tap };
        match event {
            Event::Attribute { shader, attribute, vertex: [index, instance], element, in_bounds } => {
                if self.checks().bounds && !shader.robustness().vertex_inputs {
                    probe.attribute(shader, attribute, [index, instance, element], in_bounds);
                }
            }
            Event::Fragments(fragments, event) => FragmentInspector { probe, fragments }.inspect(event),
        }
    }
}
