//! Indexes a module's words in one pass: where its declarations, functions and blocks are.

use ::spirv::{AddressingModel, BuiltIn, Capability, Decoration, ExecutionModel, FPRoundingMode, MAGIC_NUMBER, Op};

use super::decorations::{Applied, DecorationLists, Decorations, WHOLE};
use super::error::{Result, fail};
use super::instruction::Instruction;
use super::limits;

const HEADER_WORDS: u32 = 5;

/// What an id is or how it is decorated, where that is asked too often to search for.
#[derive(Clone, Copy)]
pub enum Mark {
    Function = 1,
    Label = 2,
    HasPhis = 4,
    NoContraction = 8,
    RoundsToZero = 16,
    GlslSet = 32,
    NonSemanticSet = 64,
    PrintfSet = 128,
}

#[derive(Clone, Copy, Default)]
struct Id {
    /// For a function or label, the position of the instruction after it.
    body: u32,
    /// For a label, the positions of its block's merge instruction, if any, and terminator.
    merge: u32,
    terminator: u32,
    decorations: u32,
    marks: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Block<'m> {
    pub body: u32,
    pub merge: Option<Instruction<'m>>,
    pub terminator: Instruction<'m>,
}

#[derive(Clone, Copy)]
pub(super) struct EntryPoint {
    pub model: ExecutionModel,
    pub function: u32,
    pub position: u32,
}

pub struct Module {
    words: Box<[u32]>,
    ids: Vec<Id>,
    decorations: DecorationLists,
    /// The positions of instructions, by kind.
    entry_points: Vec<u32>,
    execution_modes: Vec<u32>,
    declarations: Vec<u32>,
    aggregate_types: usize,
    is_strict: bool,
}

/// A copy of a module in which the variables that were one built-in are another.
pub fn replace_built_in(words: &[u32], old: BuiltIn, new: BuiltIn) -> Vec<u32> {
    let (mut copy, mut position) = (words.to_vec(), HEADER_WORDS);
    while (position as usize) < words.len()
        && let Ok(instruction) = Instruction::decode(words, position)
    {
        position = instruction.end();
        if instruction.op == Op::Decorate && instruction.operands_from(1) == [Decoration::BuiltIn as u32, old as u32] {
            copy[position as usize - 1] = new as u32;
        }
    }
    copy
}

/// Where the parser is.
#[derive(Clone, Copy)]
enum Section {
    Module,
    Function,
    Block(u32),
}

impl Module {
    pub fn parse(words: &[u32]) -> Result<Module> {
        let &[magic, version, _, bound, _, ..] = words else { fail!(ShortHeader) };
        if magic != MAGIC_NUMBER {
            fail!(Magic(magic));
        }
        if !(0x0001_0000..=0x0001_0600).contains(&version) {
            fail!(Version { major: version >> 16, minor: version >> 8 & 0xff });
        }
        if bound > limits::ID_BOUND || words.len() > i32::MAX as usize {
            fail!(ModuleSize { words: words.len(), bound });
        }
        let mut module = Module {
            words: words.into(),
            ids: vec![Id::default(); bound as usize],
            decorations: DecorationLists::default(),
            entry_points: Vec::new(),
            execution_modes: Vec::new(),
            declarations: Vec::with_capacity(128),
            aggregate_types: 0,
            is_strict: false,
        };
        let (mut position, mut section) = (HEADER_WORDS, Section::Module);
        while (position as usize) < words.len() {
            let instruction = Instruction::decode(words, position)?;
            section = module.index(instruction, section).map_err(|error| instruction.blame(error))?;
            position = instruction.end();
        }
        match section {
            Section::Module => Ok(module),
            _ => fail!(UnendedFunction { position }),
        }
    }

    fn index(&mut self, instruction: Instruction, section: Section) -> Result<Section> {
        match (section, instruction.op) {
            (_, Op::Nop | Op::Line | Op::NoLine) | (Section::Function, Op::FunctionParameter | Op::ExtInst) => {}
            (Section::Module, Op::Function) => {
                self.define(instruction.operand(1)?, Mark::Function, instruction)?;
                return Ok(Section::Function);
            }
            (Section::Module, _) => self.index_global(instruction)?,
            (Section::Function, Op::Label) => {
                self.define(instruction.operand(0)?, Mark::Label, instruction)?;
                return Ok(Section::Block(instruction.operand(0)?));
            }
            (Section::Function, Op::FunctionEnd) => return Ok(Section::Module),
            (Section::Function, _) => fail!(OutsideBlock),
            (Section::Block(label), Op::Label | Op::Function | Op::FunctionEnd) => {
                fail!(NoTerminator { label })
            }
            (Section::Block(label), Op::Phi) => self.id_mut(label)?.marks |= Mark::HasPhis as u8,
            (Section::Block(label), Op::SelectionMerge | Op::LoopMerge) => {
                self.id_mut(label)?.merge = instruction.position
            }
            (Section::Block(label), _) if instruction.is_terminator() => {
                self.id_mut(label)?.terminator = instruction.position;
                return Ok(Section::Function);
            }
            (Section::Block(_), _) => {}
        }
        Ok(section)
    }

    fn index_global(&mut self, instruction: Instruction) -> Result {
        let operand = |index| instruction.operand(index);
        match instruction.op {
            Op::Capability => self.is_strict |= operand(0)? == Capability::FloatControls2 as u32,
            Op::Extension | Op::DecorationGroup | Op::ModuleProcessed => {}
            Op::Source | Op::SourceContinued | Op::SourceExtension | Op::String | Op::Name | Op::MemberName => {}
            Op::DecorateId | Op::DecorateString | Op::MemberDecorateString => {}
            Op::MemoryModel => match AddressingModel::from_u32(operand(0)?) {
                Some(AddressingModel::Logical | AddressingModel::PhysicalStorageBuffer64) => {}
                _ => fail!(Unknown { kind: "addressing model", number: operand(0)? }),
            },
            Op::ExtInstImport => {
                let (name, _) = instruction.string(1)?;
                self.id_mut(operand(0)?)?.marks |= match &name[..] {
                    b"GLSL.std.450" => Mark::GlslSet as u8,
                    b"NonSemantic.DebugPrintf" => Mark::NonSemanticSet as u8 | Mark::PrintfSet as u8,
                    name if name.starts_with(b"NonSemantic.") => Mark::NonSemanticSet as u8,
                    name => fail!(InstructionSet(name.escape_ascii().to_string())),
                };
            }
            Op::EntryPoint => self.entry_points.push(instruction.position),
            Op::ExecutionMode | Op::ExecutionModeId => self.execution_modes.push(instruction.position),
            Op::Decorate => self.decorate(operand(0)?, WHOLE, operand(1)?, operand(2).unwrap_or(0))?,
            Op::MemberDecorate => self.decorate(operand(0)?, operand(1)?, operand(2)?, operand(3).unwrap_or(0))?,
            Op::GroupDecorate => {
                for &target in instruction.operands_from(1) {
                    self.apply_group(operand(0)?, target, WHOLE)?;
                }
            }
            Op::GroupMemberDecorate => {
                for pair in instruction.operands_from(1).chunks_exact(2) {
                    self.apply_group(operand(0)?, pair[0], pair[1])?;
                }
            }
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR if self.is(operand(2)?, Mark::NonSemanticSet) => {}
            op => {
                self.aggregate_types +=
                    usize::from(matches!(op, Op::TypeStruct | Op::TypeArray | Op::TypeRuntimeArray));
                self.declarations.push(instruction.position);
            }
        }
        Ok(())
    }

    /// How many structures and arrays it declares.
    pub(super) fn aggregate_types(&self) -> usize {
        self.aggregate_types
    }

    fn id_mut(&mut self, id: u32) -> Result<&mut Id> {
        match self.ids.get_mut(id as usize) {
            Some(entry) => Ok(entry),
            None => fail!(BeyondBound { id }),
        }
    }

    fn define(&mut self, id: u32, mark: Mark, instruction: Instruction) -> Result {
        let entry = self.id_mut(id)?;
        if entry.body != 0 {
            fail!(DefinedTwice { id });
        }
        entry.body = instruction.end();
        entry.marks |= mark as u8;
        Ok(())
    }

    fn decorate(&mut self, id: u32, member: u32, decoration: u32, value: u32) -> Result {
        let mut entry = *self.id_mut(id)?;
        match Decoration::from_u32(decoration) {
            None | Some(Decoration::RelaxedPrecision) => return Ok(()),
            Some(decoration) => {
                if decoration == Decoration::NoContraction {
                    entry.marks |= Mark::NoContraction as u8;
                } else if decoration == Decoration::FPRoundingMode && value == FPRoundingMode::RTZ as u32 {
                    entry.marks |= Mark::RoundsToZero as u8;
                }
                self.decorations.prepend(&mut entry.decorations, member, decoration, value)?;
            }
        }
        self.ids[id as usize] = entry;
        Ok(())
    }

    fn apply_group(&mut self, group: u32, target: u32, member: u32) -> Result {
        let decorations: Vec<Applied> = self.applied_to(group).collect();
        decorations
            .into_iter()
            .try_for_each(|applied| self.decorate(target, member, applied.decoration as u32, applied.value))
    }

    pub(super) fn entry_point(&self, model: ExecutionModel, name: &str) -> Result<EntryPoint> {
        for &position in &self.entry_points {
            let instruction = self.instruction(position)?;
            let (found, _) = instruction.string(2).map_err(|error| instruction.blame(error))?;
            if instruction.operand(0)? == model as u32 && found == name.as_bytes() {
                return Ok(EntryPoint { model, function: instruction.operand(1)?, position });
            }
        }
        fail!(NoEntryPoint { model, name: name.into() })
    }

    pub(super) fn id_bound(&self) -> usize {
        self.ids.len()
    }

    /// Whether entry points list every global variable that they use, not only inputs and outputs.
    pub(super) fn lists_all_globals(&self) -> bool {
        self.words[1] >= 0x0001_0400
    }

    /// Whether the module sets its own fast-math flags. It then gets none of the liberties that they could allow.
    pub(super) fn is_strict(&self) -> bool {
        self.is_strict
    }

    pub(super) fn instruction(&self, position: u32) -> Result<Instruction<'_>> {
        Instruction::decode(&self.words, position)
    }

    pub(super) fn instructions(&self) -> impl Iterator<Item = Instruction<'_>> {
        std::iter::successors(self.instruction(HEADER_WORDS).ok(), |last| self.instruction(last.end()).ok())
    }

    pub(super) fn execution_modes(&self) -> &[u32] {
        &self.execution_modes
    }

    /// The types, constants and global variables.
    pub(super) fn declarations(&self) -> &[u32] {
        &self.declarations
    }

    pub(super) fn is(&self, id: u32, mark: Mark) -> bool {
        self.ids.get(id as usize).is_some_and(|entry| entry.marks & mark as u8 != 0)
    }

    pub(super) fn applied_to(&self, id: u32) -> impl Iterator<Item = Applied> {
        self.decorations.list(self.ids.get(id as usize).map_or(0, |entry| entry.decorations))
    }

    pub(super) fn decorations(&self, id: u32) -> Decorations {
        let mut decorations = Decorations::default();
        self.applied_to(id).filter(|applied| applied.member == WHOLE).for_each(|applied| decorations.add(applied));
        decorations
    }

    /// The position of a function's first parameter or block.
    pub(super) fn function_body(&self, id: u32) -> Result<u32> {
        if !self.is(id, Mark::Function) {
            fail!(IsNot { id, kind: "a function" });
        }
        Ok(self.ids[id as usize].body)
    }

    pub(super) fn block(&self, label: u32) -> Result<Block<'_>> {
        if !self.is(label, Mark::Label) {
            fail!(IsNot { id: label, kind: "a label" });
        }
        let Id { body, merge, terminator, .. } = self.ids[label as usize];
        let merge = if merge == 0 { None } else { Some(self.instruction(merge)?) };
        Ok(Block { body, merge, terminator: self.instruction(terminator)? })
    }
}
