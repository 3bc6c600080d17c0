//! The stage and the resources, and the [`Inspector`] that may want to know what the shader is about to do.

use ::spirv::ExecutionModel;

use super::context::Context;
use super::globals::Globals;
use super::pointer::{Pointer, Root};
use super::values::{Values, to_storable};
use crate::ir::{Label, Type, Val, Var};
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::types::Kind;
use crate::spirv::{Argument, Event, ImageOperation, Inspector, Number, Resources, Stage};

/// The one instruction of `NonSemantic.DebugPrintf`.
const DEBUG_PRINTF: u32 = 1;

/// The first index of an access chain that is out of range. It matters only once the pointer is used.
#[derive(Clone, Copy)]
pub struct Stray<'b> {
    is_outside: Val<'b>,
    index: Val<'b>,
    length: Val<'b>,
}

/// The way out of the whole shader.
#[derive(Clone, Copy)]
pub struct Stop<'b> {
    flag: Val<'b>,
    exit: Label<'b>,
    /// Of the loop that was given up, or 0.
    position: Var<'b>,
}

/// What the driver has given the translation.
pub struct Driver<'a, 'b> {
    pub stage: &'a mut dyn Stage<'b>,
    pub resources: &'a mut dyn Resources<'b>,
    pub inspector: Option<&'a mut dyn Inspector<'b>>,
    strays: Vec<Stray<'b>>,
    stop: Option<Stop<'b>>,
}

impl<'a, 'b> Driver<'a, 'b> {
    pub fn new(
        stage: &'a mut dyn Stage<'b>,
        resources: &'a mut dyn Resources<'b>,
        inspector: Option<&'a mut dyn Inspector<'b>>,
    ) -> Self {
        Self { stage, resources, inspector, strays: Vec::new(), stop: None }
    }

    #[inline]
    pub fn checks_bounds(&self) -> bool {
        self.inspector.as_ref().is_some_and(|inspector| inspector.checks_bounds())
    }

    pub fn observe(&mut self, cx: &Context<'_, 'b>, event: Event<'_, 'b>) {
        if let Some(inspector) = &mut self.inspector {
            inspector.observe(self.stage, cx.position.get(), event);
        }
    }

    /// `length` is 0 for a runtime array.
    #[inline]
    pub fn inspect_index(
        &mut self,
        cx: &Context<'_, 'b>,
        globals: &Globals,
        pointer: &mut Pointer<'b>,
        index: Val<'b>,
        length: u32,
    ) {
        let Some(inspector) = self.inspector.as_ref().filter(|inspector| inspector.checks_bounds()) else { return };
        let matters = match pointer.root {
            Root::Descriptors(_) => false,
            Root::Buffer { resource, .. } => inspector.checks_buffer_indices(
                resource.as_constant().and_then(|number| Some(globals.resource(number)?.binding)),
            ),
            _ => true,
        };
        if !matters || length == 0 || index.as_constant().is_some_and(|index| index < length) {
            return;
        }
        let own = Stray { is_outside: !index.ult(length), index, length: cx.b.uint(length) };
        self.strays.push(self.stray(pointer).map_or(own, |first| Stray {
            is_outside: first.is_outside | own.is_outside,
            index: first.is_outside.select(first.index, own.index),
            length: first.is_outside.select(first.length, own.length),
        }));
        pointer.stray = self.strays.len() as u32;
    }

    fn stray(&self, pointer: &Pointer<'b>) -> Option<Stray<'b>> {
        self.strays.get(pointer.stray.checked_sub(1)? as usize).copied()
    }

    /// Returns where the pointer's indices are in range, if they may not be.
    #[inline]
    pub fn inspect_indices(&mut self, cx: &Context<'_, 'b>, pointer: &Pointer<'b>, writes: bool) -> Option<Val<'b>> {
        let (b, Stray { is_outside, index, length }) = (cx.b, self.stray(pointer)?);
        b.when(is_outside, || self.observe(cx, Event::StrayIndex { index, length, writes }));
        Some(!is_outside)
    }

    #[inline]
    pub fn inspect_image(&mut self, cx: &Context<'_, 'b>, operation: &ImageOperation<'b>) {
        if self.checks_bounds() {
            self.observe(cx, Event::Image(operation));
        }
    }

    /// True in lanes that may have side effects; `None` if all may.
    pub fn not_helper(&mut self) -> Option<Val<'b>> {
        self.stage.is_helper().map(|helper| !helper)
    }

    /// The block is none of the translator's regions, since the survey has not seen it.
    pub fn begin_stoppable(&mut self, cx: &Context<'_, 'b>) {
        if let Some(flag) = self.inspector.as_ref().and_then(|inspector| inspector.stop_flag()) {
            let position = cx.b.variable(0);
            self.stop = Some(Stop { flag, position, exit: cx.b.begin_block() });
        }
    }

    pub fn poll_stop(&self, cx: &Context<'_, 'b>, loop_position: u32) {
        let Some(Stop { flag, exit, position }) = self.stop else { return };
        cx.b.when(flag.at(0).memory(crate::ir::Memory::Volatile).load(Type::I32).ne(0), || {
            position.set(loop_position);
            exit.leave();
        });
    }

    pub fn end_stoppable(&mut self, cx: &Context<'_, 'b>) {
        let (b, Some(stop)) = (cx.b, self.stop.take()) else { return };
        b.end();
        let position = stop.position.get();
        b.when(position.ne(0), || self.observe(cx, Event::Stopped { position }));
    }

    /// It has no meaning to the program, so one that is malformed is left out.
    pub fn print(&mut self, values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
        let &[_, _, _, DEBUG_PRINTF, format, ref ids @ ..] = instruction.operands else { return Ok(()) };
        let Ok(arguments) = ids.iter().map(|&id| self.argument(values, id)).collect::<Result<Vec<_>>>() else {
            return Ok(());
        };
        values.cx.describe(|info| (info.prints, info.has_side_effects) = (true, true));
        if let Some(format) = self.inspector.as_ref().and_then(|_| values.cx.module.string(format)) {
            self.observe(values.cx, Event::Print { format: &format, arguments: &arguments });
        }
        Ok(())
    }

    fn argument(&self, values: &mut Values<'_, 'b>, id: u32) -> Result<Argument<'b>> {
        let value = values.value(id)?;
        let kind = values.types.stored_kind(value.ty)?;
        let number = match kind {
            Kind::Float { .. } => Number::Float { bits: kind.bits().max(32) },
            Kind::Int { signed: true, .. } => Number::Signed { bits: kind.bits() },
            _ => Number::Unsigned { bits: kind.bits() },
        };
        Ok(Argument { number, words: values.words_of(value).iter().map(|&word| to_storable(word)).collect() })
    }

    pub fn demote(&mut self, cx: &Context<'_, 'b>) -> Result {
        if cx.entry_point.model != ExecutionModel::Fragment {
            fail!(WrongStage(ExecutionModel::Fragment));
        }
        cx.describe(|info| info.discards = true);
        self.stage.demote();
        Ok(())
    }

    pub fn is_helper(&mut self, cx: &Context<'_, 'b>) -> Val<'b> {
        cx.describe(|info| info.reads_helper = true);
        self.stage.is_helper().unwrap_or_else(|| cx.b.bool(false))
    }
}
