//! Input and output variables, and the slots that their words occupy.

use ::spirv::{BuiltIn, ExecutionModel};

use super::pointer::Root;
use super::primitive::Vertex;
use super::*;
use crate::LANES;
use crate::spirv::decorations::Decorations;
use crate::spirv::{InterpolateAt, Interpolation, Slot};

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

impl<'b> Translator<'_, 'b> {
    pub(super) fn declare_input(&mut self, ty: TypeId, decorations: Decorations) -> Result<Root<'b>> {
        if let Some(vertex) = self.vertex_type(ty, &decorations) {
            return self.declare_shared(vertex, decorations, false, Vertex::All);
        }
        let (first, ports) = (self.ports.len(), self.list_ports(ty, decorations)?);
        let is_per_sample = |port: &Port| {
            port.sample || matches!(port.slot, Slot::BuiltIn { name: BuiltIn::SampleId | BuiltIn::SamplePosition, .. })
        };
        if self.entry_point.model == ExecutionModel::Fragment && ports.iter().any(is_per_sample) {
            self.describe(|info| info.runs_per_sample = true);
        }
        self.ports.extend(ports);
        Ok(Root::Input(first))
    }

    pub(super) fn declare_output(
        &mut self,
        variable: Instruction,
        ty: TypeId,
        decorations: Decorations,
    ) -> Result<Root<'b>> {
        if self.entry_point.model == ExecutionModel::TessellationControl {
            return self.declare_control_output(variable, ty, decorations);
        }
        let ports = self.list_ports(ty, decorations)?;
        self.list_captures(ty, &decorations, &ports);
        let local = self.declare_local(variable, ty, true)?;
        let first_cell = self.first_cell(local)?;
        self.outputs.push((first_cell, ports));
        Ok(Root::Local(local))
    }

    pub(super) fn list_ports(&mut self, ty: TypeId, decorations: Decorations) -> Result<Vec<Port>> {
        self.spend(self.types[ty].weight as usize)?;
        let mut ports = Vec::new();
        self.add_ports(ty, &decorations, &mut Cursor { location: decorations.location, element: 0 }, &mut ports)?;
        Ok(ports)
    }

    fn add_ports(&self, ty: TypeId, decorations: &Decorations, cursor: &mut Cursor, ports: &mut Vec<Port>) -> Result {
        let info = &self.types[ty];
        match info.shape {
            Shape::Array { element, length, .. } | Shape::Matrix { column: element, length } => {
                (0..length).try_for_each(|_| self.add_ports(element, decorations, cursor, ports))
            }
            Shape::Struct { first, length, .. } => self.types.members(first, length).iter().try_for_each(|member| {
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
                self.add_ports(member.ty, &inherited, cursor, ports)
            }),
            _ => {
                let kind = self.stored_kind(ty)?;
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
    pub(super) fn load_input(
        &mut self,
        first: usize,
        pointer: &Pointer<'b>,
        at: Option<InterpolateAt<'b>>,
    ) -> Result<Words<'b>> {
        self.select_words(pointer, &mut |this, word| Ok(this.read_port(this.ports[first + word], at)))
    }

    fn read_port(&mut self, port: Port, at: Option<InterpolateAt<'b>>) -> Val<'b> {
        let own = match port.slot {
            Slot::BuiltIn { name, element } => self.own_built_in(name, element),
            Slot::Location { .. } => None,
        };
        let word = own.unwrap_or_else(|| {
            let declared = match (port.sample, port.centroid) {
                (true, _) => InterpolateAt::OwnSample,
                (false, true) => InterpolateAt::Centroid,
                (false, false) => InterpolateAt::Center,
            };
            let at = at.unwrap_or(declared);
            self.describe(|info| {
                info.inputs.push((port.slot, port.interpolation));
                info.uses_centroid |= matches!(at, InterpolateAt::Centroid);
            });
            self.stage.input(port.slot, port.interpolation, at)
        });
        port.receive(word)
    }

    /// The built-ins that do not come from the stage.
    fn own_built_in(&mut self, name: BuiltIn, element: u32) -> Option<Val<'b>> {
        let b = self.b;
        let all_lanes = (1_u32 << LANES) - 1;
        let own_bit = || b.int(1) << b.lane_index();
        let first_word = match name {
            BuiltIn::HelperInvocation => return Some(self.is_helper()),
            BuiltIn::WorkgroupSize => return Some(b.uint(self.workgroup_size[element as usize % 3])),
            BuiltIn::SubgroupSize => return Some(b.uint(LANES as u32)),
            BuiltIn::SubgroupLocalInvocationId => b.lane_index(),
            BuiltIn::SubgroupEqMask => own_bit(),
            BuiltIn::SubgroupLtMask => own_bit() - 1,
            BuiltIn::SubgroupLeMask => (own_bit() << 1) - 1,
            BuiltIn::SubgroupGeMask => -own_bit() & all_lanes,
            BuiltIn::SubgroupGtMask => -(own_bit() << 1) & all_lanes,
            _ => return None,
        };
        self.describe(|info| info.uses_subgroups = true);
        Some(if element == 0 { first_word } else { b.int(0) })
    }

    pub(super) fn is_helper(&mut self) -> Val<'b> {
        self.describe(|info| info.reads_helper = true);
        self.stage.is_helper().unwrap_or_else(|| self.b.bool(false))
    }

    pub(super) fn current_outputs(&mut self) -> Outputs<'b> {
        let mut outputs = Outputs::with_capacity(self.facts.info.outputs.len());
        let variables = std::mem::take(&mut self.outputs);
        for (cell, port) in variables.iter().flat_map(|(first_cell, ports)| (*first_cell..).zip(ports)) {
            if self.cells[cell].written || self.facts.info.outputs.binary_search(&port.slot).is_ok() {
                outputs.push((port.slot, as_expected(port.slot, widen(self.read_cell(cell), port.kind))));
            }
        }
        self.outputs = variables;
        outputs.sort_by_key(|&(slot, _)| slot);
        outputs.dedup_by_key(|&mut (slot, _)| slot);
        outputs
    }
}

fn slot_of(decorations: &Decorations, cursor: &Cursor, word: u32) -> Result<Slot> {
    let component = decorations.component.saturating_add(word);
    let (slot, number) = match (decorations.built_in, cursor.location) {
        (Some(built_in), _) => {
            let Some(name) = BuiltIn::from_u32(built_in) else { fail!("built-in {built_in} is unknown") };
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
        (None, None) => fail!("it has neither a Location nor a BuiltIn"),
    };
    if number >= limits::LOCATIONS {
        fail!("it reaches location or element {number}, beyond the limit of {}", limits::LOCATIONS);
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
