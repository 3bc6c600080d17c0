//! What geometry and tessellation shaders add: arrays over vertices, shared outputs, and emitted vertices.

use ::spirv::{BuiltIn, ExecutionMode, ExecutionModel, Op};

use super::Translator;
use super::interface::widen;
use super::pointer::{Pointer, Root};
use crate::ir::Val;
use crate::spirv::decorations::Decorations;
use crate::spirv::instruction::Instruction;
use crate::spirv::number::Words;
use crate::spirv::types::{Shape, TypeId};
use crate::spirv::{Domain, Event, InterpolateAt, Interpolation, Result, Slot, Spacing, limits};

#[derive(Clone, Copy)]
pub enum Vertex<'b> {
    /// The pointer has not yet been indexed.
    All,
    One(Val<'b>),
}

/// A variable that the stage keeps in memory.
#[derive(Clone, Copy)]
pub struct Shared<'b> {
    first_port: usize,
    is_output: bool,
    pub vertex: Vertex<'b>,
}

impl<'b> Translator<'_, 'b> {
    /// If the variable has an element for each vertex, the type of those.
    pub(super) fn vertex_type(&self, ty: TypeId, decorations: &Decorations) -> Option<TypeId> {
        use BuiltIn::{ClipDistance, CullDistance, Layer, PointSize, Position, ViewportIndex};
        let travels = |name| matches!(name, Position | PointSize | ClipDistance | CullDistance | Layer | ViewportIndex);
        let is_arrayed = !matches!(self.entry_point.model, ExecutionModel::Vertex | ExecutionModel::Fragment)
            && decorations.built_in.is_none_or(|name| BuiltIn::from_u32(name).is_some_and(travels))
            && !decorations.patch
            && !self.has_patch_members(ty);
        match self.types[ty].shape {
            Shape::Array { element, .. } if is_arrayed => Some(element),
            _ => None,
        }
    }

    fn has_patch_members(&self, ty: TypeId) -> bool {
        match self.types[ty].shape {
            Shape::Array { element, .. } => self.has_patch_members(element),
            Shape::Struct { first, length, .. } => {
                self.types.members(first, length).iter().any(|member| member.decorations.patch)
            }
            _ => false,
        }
    }

    pub(super) fn declare_shared(
        &mut self,
        ty: TypeId,
        decorations: Decorations,
        is_output: bool,
        vertex: Vertex<'b>,
    ) -> Result<Root<'b>> {
        let (first_port, ports) = (self.ports.len(), self.list_ports(ty, decorations)?);
        self.ports.extend(ports);
        Ok(Root::Shared(Shared { first_port, is_output, vertex }))
    }

    pub(super) fn declare_control_output(
        &mut self,
        variable: Instruction,
        ty: TypeId,
        decorations: Decorations,
    ) -> Result<Root<'b>> {
        let root = match self.vertex_type(ty, &decorations) {
            Some(element) => self.declare_shared(element, decorations, true, Vertex::All)?,
            None => {
                self.declare_shared(ty, Decorations { patch: true, ..decorations }, true, Vertex::One(self.b.int(0)))?
            }
        };
        if let Some(&initializer) = variable.operands.get(3) {
            let words = self.operand_as(initializer, ty)?;
            // The first invocation runs first, and the others must not undo what it has written since.
            let invocation = Slot::BuiltIn { name: BuiltIn::InvocationId, element: 0 };
            let invocation = self.stage.input(invocation, Interpolation::Flat, InterpolateAt::Center);
            self.b.when(invocation.to_bits().eq(0), || self.store(&Pointer::new(root, ty), &words))?;
        }
        Ok(root)
    }

    /// The vertices that a pointer takes in, each with a pointer to its part.
    fn each_vertex(&mut self, shared: Shared<'b>, pointer: &Pointer<'b>) -> Result<Vec<(Val<'b>, Pointer<'b>)>> {
        self.spend(self.types[pointer.pointee].weight as usize)?;
        Ok(match (shared.vertex, self.types[pointer.pointee].shape) {
            (Vertex::One(vertex), _) => vec![(vertex, *pointer)],
            (Vertex::All, Shape::Array { element, length, .. }) => {
                (0..length).map(|vertex| (self.b.uint(vertex), Pointer { pointee: element, ..*pointer })).collect()
            }
            (Vertex::All, _) => fail!("its pointer is not to an array of vertices"),
        })
    }

    pub(super) fn load_shared(&mut self, shared: Shared<'b>, pointer: &Pointer<'b>) -> Result<Words<'b>> {
        let mut words = Words::new();
        for (vertex, part) in self.each_vertex(shared, pointer)? {
            words.extend(self.select_words(&part, &mut |this, word| {
                let port = this.ports[shared.first_port + word];
                if shared.is_output {
                    return Ok(port.receive(this.stage.read_output(port.slot, vertex)));
                }
                this.describe(|info| info.vertex_inputs.push(port.slot));
                Ok(port.receive(this.stage.vertex_input(port.slot, vertex)))
            })?);
        }
        Ok(words)
    }

    pub(super) fn store_shared(&mut self, shared: Shared<'b>, pointer: &Pointer<'b>, mut words: &[Val<'b>]) -> Result {
        if !shared.is_output {
            fail!("it writes to an input");
        }
        for (vertex, part) in self.each_vertex(shared, pointer)? {
            let own = words.split_off(..self.types[part.pointee].words as usize).unwrap_or_default();
            self.spend(part.outcomes().len().saturating_mul(own.len()))?;
            for outcome in part.outcomes() {
                let is_hit = part.dynamic.map_or(self.b.bool(true), |dynamic| dynamic.eq(outcome));
                self.b.when(is_hit, || {
                    for (index, &word) in (shared.first_port + (part.offset + outcome) as usize..).zip(own) {
                        let port = self.ports[index];
                        // Two dynamic indices list some outcomes that cannot occur, on members of other types.
                        if word.ty() == port.kind.word_type() {
                            self.describe(|info| info.outputs.push(port.slot));
                            self.stage.write_output(port.slot, vertex, widen(word, port.kind));
                        }
                    }
                });
            }
        }
        Ok(())
    }

    pub(super) fn emit_or_end(&mut self, instruction: Instruction) -> Result {
        if self.entry_point.model != ExecutionModel::Geometry {
            fail!("it is for geometry shaders");
        }
        let stream = instruction.operands.first().map_or(Ok(0), |&id| self.constant(id))?;
        if matches!(instruction.op, Op::EndPrimitive | Op::EndStreamPrimitive) {
            self.stage.end_primitive(stream);
            return Ok(());
        }
        let cells: Vec<_> = self.outputs.iter().flat_map(|(first, ports)| *first..first + ports.len()).collect();
        self.spend(cells.len())?;
        if self.is_surveying() {
            // An output that is only written further down may come here by a loop.
            cells.into_iter().for_each(|cell| _ = self.read_cell(cell));
        }
        let outputs = self.current_outputs();
        self.observe(Event::Vertex(&outputs));
        self.stage.emit_vertex(stream, outputs);
        Ok(())
    }

    pub(super) fn apply_primitive_mode(&mut self, mode: ExecutionMode, instruction: Instruction) -> Result {
        use ExecutionMode::*;
        let count = || match instruction.operand(2)? {
            count @ ..=limits::OUTPUT_VERTICES => Ok(Some(count)),
            count => fail!("{count} is beyond the limit of {}", limits::OUTPUT_VERTICES),
        };
        let mut modes = self.facts.info.modes;
        match mode {
            Triangles => modes.domain = Some(Domain::Triangles),
            Quads => modes.domain = Some(Domain::Quads),
            Isolines => modes.domain = Some(Domain::Isolines),
            SpacingEqual => modes.spacing = Some(Spacing::Equal),
            SpacingFractionalEven => modes.spacing = Some(Spacing::FractionalEven),
            SpacingFractionalOdd => modes.spacing = Some(Spacing::FractionalOdd),
            VertexOrderCw | VertexOrderCcw => modes.is_clockwise = Some(mode == VertexOrderCw),
            PointMode => modes.point_mode = true,
            OutputVertices => modes.output_vertices = count()?,
            Invocations => modes.invocations = count()?,
            OutputPoints => modes.output_corners = Some(1),
            OutputLineStrip => modes.output_corners = Some(2),
            OutputTriangleStrip => modes.output_corners = Some(3),
            // The draw's topology says the same.
            InputPoints | InputLines | InputLinesAdjacency | InputTrianglesAdjacency => {}
            _ => fail!("the execution mode {mode:?} is not supported"),
        }
        self.describe(|info| info.modes = modes);
        Ok(())
    }
}
