//! What debugging adds to the code of a shader.

use std::sync::Arc;

use smalti_compiler::spirv::{
    Binding, BuiltIn, Event, ExecutionModel, Inspector, InterpolateAt, Interpolation, Outputs, Reach, Slot, Stage,
};
use smalti_compiler::{Type, Val};

use super::probe::Witness;
use super::{Check, Fault, Probe, Spot, lock};
use crate::descriptor::Access;
use crate::pipeline::{ShaderStage, built_in};

pub struct ShaderInspector<'a, 'b> {
    pub(super) probe: Probe<'a, 'b>,
    pub(super) access: Access<'a, 'b>,
    pub(super) shader: &'a Arc<ShaderStage>,
    /// Where each output is stored to, in the order of the code.
    stores: Vec<(Slot, u32)>,
}

/// An instruction, as it is being translated.
pub(super) struct At<'a, 'b> {
    pub stage: &'a mut dyn Stage<'b>,
    pub position: u32,
}

impl<'b> At<'_, 'b> {
    /// Helper invocations compute with whatever lies beyond their primitive, and nothing comes of it.
    pub fn excluding_helpers(&mut self, condition: Val<'b>) -> Val<'b> {
        self.stage.is_helper().map_or(condition, |is_helper| condition & !is_helper)
    }
}

/// Whether any of these floats is NaN or infinite.
pub fn non_finite<'b>(first: Val<'b>, others: &[Val<'b>]) -> Val<'b> {
    others.iter().fold(first * 0.0, |sum, value| value.mul_add(0.0, sum)).is_nan()
}

/// The position of the last store to any part of the slot's vector.
pub fn last_store(stores: &[(Slot, u32)], slot: Slot) -> Option<u32> {
    let vector = |slot| match slot {
        Slot::Location { location, index, .. } => Slot::Location { location, index, component: 0 },
        Slot::BuiltIn { name, .. } => Slot::BuiltIn { name, element: 0 },
    };
    stores.iter().rfind(|&&(stored, _)| vector(stored) == vector(slot)).map(|&(_, position)| position)
}

impl<'a, 'b> ShaderInspector<'a, 'b> {
    pub fn new(probe: Probe<'a, 'b>, access: Access<'a, 'b>, shader: &'a Arc<ShaderStage>) -> Self {
        Self { probe, access, shader, stores: Vec::new() }
    }

    pub(super) fn spot(&self, position: Option<u32>) -> Spot {
        Spot { model: self.shader.model(), shader: Some(self.shader.clone()), position }
    }

    pub(super) fn invocation(&self, stage: &mut dyn Stage<'b>) -> [Val<'b>; 3] {
        let zero = self.access.bindings.builder().int(0);
        let mut input =
            |name, element| stage.input(built_in(name, element), Interpolation::Flat, InterpolateAt::Center);
        match self.shader.model() {
            ExecutionModel::Vertex => [input(BuiltIn::VertexIndex, 0), input(BuiltIn::InstanceIndex, 0), zero],
            ExecutionModel::Fragment => {
                let [x, y] = [0, 1].map(|axis| input(BuiltIn::FragCoord, axis).trunc_to_int());
                [x, y, zero]
            }
            ExecutionModel::GLCompute => [0, 1, 2].map(|axis| input(BuiltIn::GlobalInvocationId, axis)),
            _ => [input(BuiltIn::PrimitiveId, 0), zero, zero],
        }
    }

    /// Lets `judge` look at the lanes where `condition` holds, which should be rare.
    pub(super) fn check<const N: usize>(
        &self,
        at: &mut At<'_, 'b>,
        (check, kind): (Check, &str),
        condition: Val<'b>,
        values: [Val<'b>; N],
        judge: impl Fn(&Witness, [u32; N]) + Send + Sync + 'static,
    ) {
        if condition.as_constant() != Some(0) {
            condition.builder().when(at.excluding_helpers(condition), || {
                let (spot, invocation) = (self.spot(Some(at.position)), self.invocation(at.stage));
                self.probe.check((check, kind.to_owned()), spot, invocation, values, judge);
            });
        }
    }

    /// Checks what the shader has left in its outputs, and says where they were stored last.
    pub fn finish(self, stage: &mut dyn Stage<'b>, outputs: &Outputs<'b>) {
        if matches!(self.shader.model(), ExecutionModel::Vertex | ExecutionModel::TessellationEvaluation) {
            self.check_position(stage, outputs);
        }
        if self.shader.model() == ExecutionModel::Fragment {
            lock(&self.probe.debugger.output_stores).insert(self.shader.id(), self.stores);
        }
    }

    fn check_position(&self, stage: &mut dyn Stage<'b>, outputs: &Outputs<'b>) {
        let b = self.access.bindings.builder();
        let slots = [0, 1, 2, 3].map(|axis| built_in(BuiltIn::Position, axis));
        if let Some(position) = last_store(&self.stores, slots[0]).filter(|_| self.probe.debugger.checks().nan) {
            let output = |slot| outputs.iter().find(|(written, _)| *written == slot).map(|(_, one)| one.as_float());
            let values = slots.map(|slot| output(slot).unwrap_or(b.constant(Type::F32, 0)));
            let (mut at, condition) = (At { stage, position }, non_finite(values[0], &values[1..]));
            self.check(&mut at, (Check::Nan, "position"), condition, values, |witness, bits| {
                let [x, y, z, w] = bits.map(f32::from_bits);
                witness.report(|| Fault::new(format!("a vertex gets the position ({x}, {y}, {z}, {w})")));
            });
        }
    }

    fn stopped(&self, stage: &mut dyn Stage<'b>, position: Val<'b>) {
        let (spot, [x, y, z]) = (self.spot(None), self.invocation(stage));
        self.probe.call(&[x, y, z, position], move |hit| {
            // Every loop that a thread enters afterwards stops too, and is innocent.
            let is_first = lock(&hit.debugger.stopped_threads).insert(std::thread::current().id());
            let Some(note) = hit.note.filter(|_| is_first) else { return };
            for lane in hit.lanes() {
                let (invocation, [position]) = (spot.invocation(hit.values(lane, 0)), hit.values(lane, 3));
                let spot = &Spot { position: Some(position), ..spot.clone() };
                let witness = Witness { note, invocation, check: Check::Timeout, kind: "loop", spot };
                witness.report(|| Fault::new("a loop was still running when time ran out"));
            }
        });
    }
}

impl<'b> Inspector<'b> for ShaderInspector<'_, 'b> {
    fn checks_bounds(&self) -> bool {
        self.probe.debugger.checks().bounds
    }

    fn checks_buffer_indices(&self, binding: Option<Binding>) -> bool {
        !self.is_robust(binding)
    }

    fn stop_flag(&self) -> Option<Val<'b>> {
        let debugger = self.probe.debugger;
        debugger.settings.timeout.map(|_| self.access.bindings.builder().pointer(debugger.progress.stop_flag()))
    }

    fn observe(&mut self, stage: &mut dyn Stage<'b>, position: u32, event: Event<'_, 'b>) {
        let at = &mut At { stage, position };
        match event {
            Event::StrayIndex { index, length, writes } => self.stray_index(at, index, length, writes),
            Event::Buffer { descriptor, reach } => self.buffer(at, descriptor, reach),
            Event::Block { block, size, reach } => self.block(at, block, size, reach),
            Event::Image(operation) => self.image(at, operation),
            Event::Output(slot) => self.stores.push((slot, position)),
            Event::Vertex(outputs) => self.check_position(at.stage, outputs),
            Event::Print { format, arguments } => self.print(at, format, arguments),
            Event::Stopped { position } => self.stopped(at.stage, position),
        }
    }

    fn admit(&mut self, stage: &mut dyn Stage<'b>, position: u32, high: Val<'b>, reach: Reach<'b>) -> Val<'b> {
        self.address(&mut At { stage, position }, high, reach)
    }
}
