//! Input and output variables, and the slots that their words occupy.

mod capture;
mod primitive;

use ::spirv::GlslStd450Op;
use ::spirv::{BuiltIn, ExecutionModel};

use crate::ir::{LANES, Type, Val};
use crate::spirv::decorations::Decorations;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Float, Scalar, Signed, Words};
use crate::spirv::translate::cells::Cells;
use crate::spirv::translate::context::Context;
use crate::spirv::translate::driver::Driver;
use crate::spirv::translate::locals::Locals;
use crate::spirv::translate::pointer::{Pointer, Root, Vertex};
use crate::spirv::translate::values::{Values, component, from_storable, to_storable};
use crate::spirv::types::{Kind, Shape, TypeId, Types};
use crate::spirv::{InterpolateAt, Interpolation, Outputs, Slot, limits};

/// One word of an input or output variable.
#[derive(Clone, Copy)]
pub struct Port {
    pub slot: Slot,
    pub kind: Kind,
    interpolation: Interpolation,
    centroid: bool,
    sample: bool,
}

impl Port {
    /// From the stage's word to the variable's.
    pub fn receive<'b>(&self, word: Val<'b>) -> Val<'b> {
        narrow(from_storable(to_storable(word), self.kind.word_type()), self.kind)
    }
}

/// The next free location, and the next element of a built-in.
struct Cursor {
    location: Option<u32>,
    element: u32,
}

pub struct Interface<'a, 'b> {
    cx: &'a Context<'a, 'b>,
    /// The words of inputs, and of outputs that lie in memory.
    ports: Vec<Port>,
    /// Each output variable's first cell, and its words.
    outputs: Vec<(usize, Vec<Port>)>,
}

impl<'a, 'b> Interface<'a, 'b> {
    pub fn new(cx: &'a Context<'a, 'b>) -> Self {
        Self { cx, ports: Vec::new(), outputs: Vec::new() }
    }

    pub fn output_in(&self, cell: usize) -> Option<Slot> {
        self.outputs.iter().find_map(|(start, ports)| Some(ports.get(cell.checked_sub(*start)?)?.slot))
    }

    pub fn declare_input(&mut self, types: &Types, ty: TypeId, decorations: Decorations) -> Result<Root<'b>> {
        if let Some(vertex) = self.vertex_type(types, ty, &decorations) {
            return self.declare_shared(types, vertex, decorations, false, Vertex::All).map(Root::Shared);
        }
        let (first, ports) = (self.ports.len(), self.list_ports(types, ty, decorations)?);
        let is_per_sample = |port: &Port| {
            port.sample || matches!(port.slot, Slot::BuiltIn { name: BuiltIn::SampleId | BuiltIn::SamplePosition, .. })
        };
        if self.cx.entry_point.model == ExecutionModel::Fragment && ports.iter().any(is_per_sample) {
            self.cx.describe(|info| info.runs_per_sample = true);
        }
        self.ports.extend(ports);
        Ok(Root::Input(first))
    }

    pub fn declare_output(
        &mut self,
        values: &mut Values<'_, 'b>,
        locals: &mut Locals<'_, 'b>,
        driver: &mut Driver<'_, 'b>,
        variable: Instruction,
        ty: TypeId,
        decorations: Decorations,
    ) -> Result<Root<'b>> {
        if self.cx.entry_point.model == ExecutionModel::TessellationControl {
            return self.declare_control_output(values, driver, variable, ty, decorations);
        }
        let ports = self.list_ports(&values.types, ty, decorations)?;
        capture::list_captures(self.cx, &values.types, ty, &decorations, &ports);
        let local = locals.declare_local(values, variable, ty, true)?;
        let first_cell = locals.first_cell(values, local)?;
        self.outputs.push((first_cell, ports));
        Ok(Root::Local(local))
    }

    pub fn list_ports(&self, types: &Types, ty: TypeId, decorations: Decorations) -> Result<Vec<Port>> {
        self.cx.spend(types[ty].weight as usize)?;
        let mut ports = Vec::new();
        self.add_ports(
            types,
            ty,
            &decorations,
            &mut Cursor { location: decorations.location, element: 0 },
            &mut ports,
        )?;
        Ok(ports)
    }

    fn add_ports(
        &self,
        types: &Types,
        ty: TypeId,
        decorations: &Decorations,
        cursor: &mut Cursor,
        ports: &mut Vec<Port>,
    ) -> Result {
        let info = &types[ty];
        match info.shape {
            Shape::Array { element, length, .. } | Shape::Matrix { column: element, length } => {
                (0..length).try_for_each(|_| self.add_ports(types, element, decorations, cursor, ports))
            }
            Shape::Struct { first, length, .. } => types.members(first, length).iter().try_for_each(|member| {
                let own = member.decorations;
                *cursor = Cursor { location: own.location.or(cursor.location), element: 0 };
                let inherited = Decorations {
                    interpolation: own.interpolation.or(decorations.interpolation),
                    centroid: own.centroid || decorations.centroid,
                    sample: own.sample || decorations.sample,
                    patch: own.patch || decorations.patch,
                    index: decorations.index,
                    ..own
                };
                self.add_ports(types, member.ty, &inherited, cursor, ports)
            }),
            _ => {
                let kind = types.stored_kind(ty)?;
                let is_smooth = kind.word_type() == Type::F32;
                let interpolation =
                    if is_smooth { decorations.interpolation.unwrap_or_default() } else { Interpolation::Flat };
                for word in 0..info.words {
                    let slot = slot_of(decorations, cursor, word)?;
                    ports.push(Port {
                        slot,
                        kind,
                        interpolation,
                        centroid: decorations.centroid,
                        sample: decorations.sample,
                    });
                }
                cursor.element += info.words;
                cursor.location = cursor.location.map(|location| location.saturating_add(info.words.div_ceil(4)));
                Ok(())
            }
        }
    }

    /// `at` overrides where the variable's decorations say to interpolate.
    pub fn load_input(
        &self,
        values: &Values<'_, 'b>,
        driver: &mut Driver<'_, 'b>,
        first: usize,
        pointer: &Pointer<'b>,
        at: Option<InterpolateAt<'b>>,
    ) -> Result<Words<'b>> {
        pointer.select_words(self.cx, &values.types, &mut |word| self.read_port(driver, self.ports[first + word], at))
    }

    fn read_port(&self, driver: &mut Driver<'_, 'b>, port: Port, at: Option<InterpolateAt<'b>>) -> Val<'b> {
        let own = match port.slot {
            Slot::BuiltIn { name, element } => self.own_built_in(driver, name, element),
            Slot::Location { .. } => None,
        };
        let word = own.unwrap_or_else(|| {
            let declared = match (port.sample, port.centroid) {
                (true, _) => InterpolateAt::OwnSample,
                (false, true) => InterpolateAt::Centroid,
                (false, false) => InterpolateAt::Center,
            };
            let at = at.unwrap_or(declared);
            self.cx.describe(|info| {
                info.inputs.push((port.slot, port.interpolation));
                info.uses_centroid |= matches!(at, InterpolateAt::Centroid);
            });
            driver.stage.input(port.slot, port.interpolation, at)
        });
        port.receive(word)
    }

    /// The built-ins that do not come from the stage.
    fn own_built_in(&self, driver: &mut Driver<'_, 'b>, name: BuiltIn, element: u32) -> Option<Val<'b>> {
        let b = self.cx.b;
        let all_lanes = (1_u32 << LANES) - 1;
        let own_bit = || b.int(1) << b.lane_index();
        let first_word = match name {
            BuiltIn::HelperInvocation => return Some(driver.is_helper(self.cx)),
            BuiltIn::WorkgroupSize => {
                return Some(b.uint(self.cx.facts(|facts| facts.info.workgroup_size[element as usize % 3])));
            }
            BuiltIn::SubgroupSize => return Some(b.uint(LANES as u32)),
            BuiltIn::SubgroupLocalInvocationId => b.lane_index(),
            BuiltIn::SubgroupEqMask => own_bit(),
            BuiltIn::SubgroupLtMask => own_bit() - 1,
            BuiltIn::SubgroupLeMask => (own_bit() << 1) - 1,
            BuiltIn::SubgroupGeMask => -own_bit() & all_lanes,
            BuiltIn::SubgroupGtMask => -(own_bit() << 1) & all_lanes,
            _ => return None,
        };
        self.cx.describe(|info| info.uses_subgroups = true);
        Some(if element == 0 { first_word } else { b.int(0) })
    }

    pub fn current_outputs(&self, cells: &mut Cells<'_, 'b>) -> Outputs<'b> {
        let mut outputs = Outputs::new();
        for (cell, port) in self.outputs.iter().flat_map(|(first_cell, ports)| (*first_cell..).zip(ports)) {
            if cells.cells[cell].written || self.cx.facts(|facts| facts.info.outputs.binary_search(&port.slot).is_ok())
            {
                outputs.push((port.slot, as_expected(port.slot, widen(cells.read_cell(cell), port.kind))));
            }
        }
        outputs.sort_by_key(|&(slot, _)| slot);
        outputs.dedup_by_key(|&mut (slot, _)| slot);
        outputs
    }

    pub fn interpolate(
        &self,
        values: &mut Values<'_, 'b>,
        driver: &mut Driver<'_, 'b>,
        function: GlslStd450Op,
        instruction: Instruction,
    ) -> Result {
        use GlslStd450Op::{InterpolateAtCentroid, InterpolateAtSample};
        let pointer = values.pointer(instruction.operand(2)?)?;
        let Root::Input(first) = pointer.root else { fail!(Needs("a pointer to an input")) };
        let at = match function {
            InterpolateAtCentroid => InterpolateAt::Centroid,
            InterpolateAtSample => InterpolateAt::Sample(values.word(instruction.operand(3)?)?),
            _ => {
                let offset = values.vector::<Float>(instruction.operand(3)?)?;
                InterpolateAt::Offset([0, 1].map(|axis| component(&offset, axis).single()))
            }
        };
        let words = self.load_input(values, driver, first, &pointer, Some(at))?;
        values.define(instruction, &words)
    }
}

fn slot_of(decorations: &Decorations, cursor: &Cursor, word: u32) -> Result<Slot> {
    let component = decorations.component.saturating_add(word);
    let (slot, number) = match (decorations.built_in, cursor.location) {
        (Some(built_in), _) => {
            let Some(name) = BuiltIn::from_u32(built_in) else { fail!(Unknown { kind: "built-in", number: built_in }) };
            (Slot::BuiltIn { name, element: cursor.element + word }, cursor.element + word)
        }
        (None, Some(location)) => {
            let location = location.saturating_add(component / 4);
            (
                Slot::Location {
                    location,
                    component: component % 4,
                    index: decorations.index.min(1) | u32::from(decorations.patch),
                },
                location,
            )
        }
        (None, None) => fail!(NoLocation),
    };
    if number >= limits::LOCATIONS {
        fail!(Location { number });
    }
    Ok(slot)
}

/// Cuts a 32-bit word down to what a narrower scalar can hold.
pub fn narrow(word: Val<'_>, kind: Kind) -> Val<'_> {
    match kind {
        Kind::Int { bits: bits @ ..32, .. } => word & ((1 << bits) - 1),
        Kind::Float { bits: 16 } => word.float_to_half().half_to_float(),
        _ => word,
    }
}

/// The 32-bit word with a narrower scalar's value.
pub fn widen(word: Val<'_>, kind: Kind) -> Val<'_> {
    match kind {
        Kind::Int { bits: ..32, signed: true } => Signed::read(kind, &[word]).0.low(),
        _ => to_storable(word),
    }
}

/// Gives a built-in output the type that the driver expects, whatever the module declared.
fn as_expected(slot: Slot, word: Val<'_>) -> Val<'_> {
    use BuiltIn::{ClipDistance, CullDistance, FragDepth, PointSize, Position};
    match slot {
        Slot::BuiltIn { name: Position | PointSize | ClipDistance | CullDistance | FragDepth, .. } => word.as_float(),
        Slot::BuiltIn { .. } => word.to_bits(),
        Slot::Location { .. } => word,
    }
}
