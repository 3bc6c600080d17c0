//! What geometry and tessellation shaders add: arrays over vertices, shared outputs, and emitted vertices.

use ::spirv::{BuiltIn, ExecutionMode, ExecutionModel, Op};

use super::{Interface, widen};
use crate::ir::Val;
use crate::spirv::decorations::Decorations;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::Words;
use crate::spirv::translate::cells::Cells;
use crate::spirv::translate::driver::Driver;
use crate::spirv::translate::pointer::{Pointer, Root, Shared, Vertex};
use crate::spirv::translate::values::Values;
use crate::spirv::types::{Shape, TypeId, Types};
use crate::spirv::{Domain, Event, InterpolateAt, Interpolation, Slot, Spacing, limits};

impl<'b> Interface<'_, 'b> {
    /// If the variable has an element for each vertex, the type of those.
    pub fn vertex_type(&self, types: &Types, ty: TypeId, decorations: &Decorations) -> Option<TypeId> {
        use BuiltIn::{ClipDistance, CullDistance, Layer, PointSize, Position, ViewportIndex};
        let travels = |name| matches!(name, Position | PointSize | ClipDistance | CullDistance | Layer | ViewportIndex);
        let is_arrayed = !matches!(self.cx.entry_point.model, ExecutionModel::Vertex | ExecutionModel::Fragment)
            && decorations.built_in.is_none_or(|name| BuiltIn::from_u32(name).is_some_and(travels))
            && !decorations.patch
            && !self.has_patch_members(types, ty);
        match types[ty].shape {
            Shape::Array { element, .. } if is_arrayed => Some(element),
            _ => None,
        }
    }

    fn has_patch_members(&self, types: &Types, ty: TypeId) -> bool {
        match types[ty].shape {
            Shape::Array { element, .. } => self.has_patch_members(types, element),
            Shape::Struct { first, length, .. } => {
                types.members(first, length).iter().any(|member| member.decorations.patch)
            }
            _ => false,
        }
    }

    pub fn declare_shared(
        &mut self,
        types: &Types,
        ty: TypeId,
        decorations: Decorations,
        is_output: bool,
        vertex: Vertex<'b>,
    ) -> Result<Shared<'b>> {
        let (first_port, ports) = (self.ports.len(), self.list_ports(types, ty, decorations)?);
        self.ports.extend(ports);
        Ok(Shared { first_port, is_output, vertex })
    }

    pub fn declare_control_output(
        &mut self,
        values: &mut Values<'_, 'b>,
        driver: &mut Driver<'_, 'b>,
        variable: Instruction,
        ty: TypeId,
        decorations: Decorations,
    ) -> Result<Root<'b>> {
        let shared = match self.vertex_type(&values.types, ty, &decorations) {
            Some(element) => self.declare_shared(&values.types, element, decorations, true, Vertex::All)?,
            None => self.declare_shared(
                &values.types,
                ty,
                Decorations { patch: true, ..decorations },
                true,
                Vertex::One(self.cx.b.int(0)),
            )?,
        };
        if let Some(&initializer) = variable.operands.get(3) {
            let words = values.operand_as(initializer, ty)?;
            // The first invocation runs first, and the others must not undo what it has written since.
            let invocation = Slot::BuiltIn { name: BuiltIn::InvocationId, element: 0 };
            let invocation = driver.stage.input(invocation, Interpolation::Flat, InterpolateAt::Center);
            self.cx.b.when(invocation.to_bits().eq(0), || {
                self.store_shared(values, driver, shared, &Pointer::new(Root::Shared(shared), ty), &words)
            })?;
        }
        Ok(Root::Shared(shared))
    }

    /// The vertices that a pointer takes in, each with a pointer to its part.
    fn each_vertex(
        &self,
        types: &Types,
        shared: Shared<'b>,
        pointer: &Pointer<'b>,
    ) -> Result<Vec<(Val<'b>, Pointer<'b>)>> {
        self.cx.spend(types[pointer.pointee].weight as usize)?;
        Ok(match (shared.vertex, types[pointer.pointee].shape) {
            (Vertex::One(vertex), _) => vec![(vertex, *pointer)],
            (Vertex::All, Shape::Array { element, length, .. }) => {
                (0..length).map(|vertex| (self.cx.b.uint(vertex), Pointer { pointee: element, ..*pointer })).collect()
            }
            (Vertex::All, _) => fail!(Needs("a pointer to an array of vertices")),
        })
    }

    pub fn load_shared(
        &self,
        values: &Values<'_, 'b>,
        driver: &mut Driver<'_, 'b>,
        shared: Shared<'b>,
        pointer: &Pointer<'b>,
    ) -> Result<Words<'b>> {
        let mut words = Words::new();
        for (vertex, part) in self.each_vertex(&values.types, shared, pointer)? {
            words.extend(part.select_words(self.cx, &values.types, &mut |word| {
                let port = self.ports[shared.first_port + word];
                if shared.is_output {
                    return port.receive(driver.stage.read_output(port.slot, vertex));
                }
                self.cx.describe(|info| info.vertex_inputs.push(port.slot));
                port.receive(driver.stage.vertex_input(port.slot, vertex))
            })?);
        }
        Ok(words)
    }

    pub fn store_shared(
        &self,
        values: &Values<'_, 'b>,
        driver: &mut Driver<'_, 'b>,
        shared: Shared<'b>,
        pointer: &Pointer<'b>,
        mut words: &[Val<'b>],
    ) -> Result {
        if !shared.is_output {
            fail!(ForbiddenAccess);
        }
        for (vertex, part) in self.each_vertex(&values.types, shared, pointer)? {
            let own = words.split_off(..values.types[part.pointee].words as usize).unwrap_or_default();
            self.cx.spend(part.outcomes().len().saturating_mul(own.len()))?;
            for outcome in part.outcomes() {
                let is_hit = part.dynamic.map_or(self.cx.b.bool(true), |dynamic| dynamic.eq(outcome));
                self.cx.b.when(is_hit, || {
                    for (index, &word) in (shared.first_port + (part.offset + outcome) as usize..).zip(own) {
                        let port = self.ports[index];
                        // Two dynamic indices list some outcomes that cannot occur, on members of other types.
                        if word.ty() == port.kind.word_type() {
                            self.cx.describe(|info| info.outputs.push(port.slot));
                            driver.stage.write_output(port.slot, vertex, widen(word, port.kind));
                        }
                    }
                });
            }
        }
        Ok(())
    }

    pub fn emit_or_end(
        &self,
        values: &mut Values<'_, 'b>,
        cells: &mut Cells<'_, 'b>,
        driver: &mut Driver<'_, 'b>,
        instruction: Instruction,
    ) -> Result {
        if self.cx.entry_point.model != ExecutionModel::Geometry {
            fail!(WrongStage(ExecutionModel::Geometry));
        }
        let stream = instruction.operands.first().map_or(Ok(0), |&id| values.constant(id))?;
        if matches!(instruction.op, Op::EndPrimitive | Op::EndStreamPrimitive) {
            driver.stage.end_primitive(stream);
            return Ok(());
        }
        let all: Vec<_> = self.outputs.iter().flat_map(|(first, ports)| *first..first + ports.len()).collect();
        self.cx.spend(all.len())?;
        if self.cx.is_surveying() {
            // An output that is only written further down may come here by a loop.
            all.into_iter().for_each(|cell| _ = cells.read_cell(cell));
        }
        let outputs = self.current_outputs(cells);
        driver.observe(self.cx, Event::Vertex(&outputs));
        driver.stage.emit_vertex(stream, outputs);
        Ok(())
    }

    pub fn apply_primitive_mode(&self, mode: ExecutionMode, instruction: Instruction) -> Result {
        use ExecutionMode::*;
        let count = || match instruction.operand(2)? {
            count @ ..=limits::OUTPUT_VERTICES => Ok(Some(count)),
            count => fail!(VertexCount { count }),
        };
        let mut modes = self.cx.facts(|facts| facts.info.modes);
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
            _ => fail!(Mode { mode }),
        }
        self.cx.describe(|info| info.modes = modes);
        Ok(())
    }
}
