//! Writes out allocated code, with its spills, edges, entries and exits.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, *};
use iced_x86::{IcedError, Instruction, MemoryOperand, OpKind};

use super::allocate::{
    Allocation, CALLEE_SAVED, FIRST_MASK, FIRST_VECTOR, Location, Move, NOWHERE, Place, Placement, class_of,
};
use super::assembler::{Assembler, Patch, in_frame, without_operands};
use super::codes;
use super::machine::{Action, BASE, Class, Condition, Home, INDEX, Inst, Machine, Operand, WRITE_MASK, bits, frame};
use crate::Status;
use crate::ir::AtomicOp;

/// Constants, then code.
pub struct Image {
    pub bytes: Vec<u8>,
    pub start: usize,
    /// The entry that goes on after a barrier, if there is one.
    pub resume: Option<usize>,
}

struct Emitter<'a> {
    machine: &'a Machine,
    allocation: &'a Allocation,
    out: Assembler,
    /// The registers that the entries push.
    saved: Vec<Register>,
    label_offsets: Vec<usize>,
    jumps: Vec<(Patch, u32)>,
    /// Conditional jumps whose edges have moves, which go after the rest of the code.
    detours: Vec<(Patch, u32)>,
}

fn register(view: Register, place: Place) -> Register {
    let number = match class_of(place) {
        // The high bytes of the first four come before the low bytes of the others.
        Class::General if view == AL && place >= 4 => place + 4,
        Class::General => place,
        Class::Vector => place - FIRST_VECTOR,
        Class::Mask => place - FIRST_MASK,
    };
    view + u32::from(number)
}

pub fn emit(machine: &Machine, allocation: &Allocation) -> Result<Image, IcedError> {
    let has = |action| machine.insts.iter().any(|inst| inst.action == action);
    let mut saved = vec![RBX];
    saved.extend(bits(allocation.touched & CALLEE_SAVED).map(|place| register(RAX, place as Place)));
    if saved.len() % 2 == 0 {
        // This aligns the stack for calls.
        saved.push(RCX);
    }
    let mut emitter = Emitter {
        machine,
        allocation,
        out: Assembler::new(machine.pool.clone(), machine.insts.len() + allocation.reloads.len()),
        saved,
        label_offsets: vec![0; machine.labels.len()],
        jumps: Vec::new(),
        detours: Vec::new(),
    };
    let start = emitter.enter();
    for (offset, parameter) in (frame::PARAMETERS..).step_by(8).zip([RSI, RDX, RCX, R8]) {
        emitter.out.emit(Instruction::with2(Mov_rm64_r64, in_frame(offset), parameter));
    }
    emitter.body();
    let resume = has(Action::Barrier).then(|| {
        let resume = emitter.enter();
        emitter.out.emit(Instruction::with1(Jmp_rm64, in_frame(frame::RESUME)));
        resume
    });
    for (patch, label) in emitter.jumps {
        emitter.out.patch(patch, emitter.label_offsets[label as usize]);
    }
    Ok(Image { bytes: emitter.out.finish()?, start, resume })
}

impl Emitter<'_> {
    fn enter(&mut self) -> usize {
        let entry = self.out.here();
        self.saved.iter().for_each(|&register| self.out.emit(Instruction::with1(Push_r64, register)));
        self.out.emit(Instruction::with2(
            Lea_r64_m,
            RBX,
            MemoryOperand::with_base_displ(RDI, frame::HEADER_BYTES.into()),
        ));
        entry
    }

    fn leave(&mut self, status: Status) {
        self.out.emit(Instruction::with2(Mov_r32_imm32, EAX, status as u32));
        self.saved.iter().rev().for_each(|&register| self.out.emit(Instruction::with1(Pop_r64, register)));
        self.out.encode(&Instruction::with(VEX_Vzeroupper));
        self.out.encode(&Instruction::with(Retnq));
    }

    fn body(&mut self) {
        let (machine, allocation) = (self.machine, self.allocation);
        let mut reloads = allocation.reloads.iter();
        for (position, (inst, placement)) in machine.insts.iter().zip(&allocation.placements).enumerate() {
            reloads.by_ref().take(placement.reloads.into()).for_each(|&reload| self.transfer(reload));
            match inst.action {
                Action::Plain | Action::Fma(_) => self.out.encode(&self.instruction(inst, placement)),
                Action::Label => {
                    self.label_offsets[inst.immediate as usize] = self.out.here();
                    for index in machine.labels[inst.immediate as usize].phis.clone() {
                        self.store_if_spilled(machine.phis[index], allocation.phi_places[index]);
                    }
                }
                Action::Jump(condition) => self.jump(condition, inst.immediate, machine.insts.get(position + 1)),
                Action::Return => self.leave(Status::Finished),
                Action::Barrier => self.barrier(),
                Action::Call => self.call(),
                Action::Divide => self.divide(placement),
                Action::Atomic(op) => self.atomic(op, placement),
                Action::MaskedStore => self.masked_store(inst, placement),
            }
            self.store_if_spilled(inst.def, placement.def);
        }
        for (patch, edge) in std::mem::take(&mut self.detours) {
            self.out.patch_here(patch);
            self.jump(Condition::Always, edge, Option::None);
        }
    }

    fn jump(&mut self, condition: Condition, edge: u32, next: Option<&Inst>) {
        let moves = &self.allocation.edge_moves[self.allocation.edges[edge as usize].clone()];
        if condition != Condition::Always && !moves.is_empty() {
            return self.detours.push((self.out.jump(condition), edge));
        }
        moves.iter().for_each(|&each| self.transfer(each));
        let label = self.machine.edges[edge as usize].label;
        if !next.is_some_and(|next| next.action == Action::Label && next.immediate == label) {
            self.jumps.push((self.out.jump(condition), label));
        }
    }

    fn home(&self, reg: u32) -> MemoryOperand {
        match self.machine.homes[reg as usize] {
            Home::Frame(offset) => in_frame(offset),
            Home::Pool(offset) => MemoryOperand::with_base_displ(RIP, offset.into()),
            Home::None | Home::Wanted => unreachable!("a value that is in no register has a home"),
        }
    }

    fn store_if_spilled(&mut self, reg: u32, place: Place) {
        if place != NOWHERE && self.machine.homes[reg as usize] != Home::None {
            self.transfer(Move { from: Location::Register(place), to: Location::Home(reg) });
        }
    }

    fn transfer(&mut self, Move { from, to }: Move) {
        let avx512 = self.machine.avx512;
        let ((_, Location::Register(place)) | (Location::Register(place), _)) = (from, to) else { return };
        let (view, load, store) = match class_of(place) {
            Class::General => (RAX, Mov_r64_rm64, Mov_rm64_r64),
            Class::Vector => (if avx512 { ZMM0 } else { YMM0 }, codes::LOAD.pick(avx512), codes::STORE.pick(avx512)),
            Class::Mask => (K0, VEX_Kmovw_kr_km16, VEX_Kmovw_m16_kr),
        };
        if matches!(from, Location::Home(reg) if self.machine.homes[reg as usize] == Home::Pool(0)) {
            let low = register(XMM0, place);
            return self.out.emit(Instruction::with3(codes::ZERO.pick(avx512), low, low, low));
        }
        let mut instruction = without_operands(if to == Location::Register(place) { load } else { store });
        for (index, location) in (0..).zip([to, from]) {
            match location {
                Location::Register(place) => instruction.set_op_register(index, register(view, place)),
                Location::Home(reg) => set_memory(&mut instruction, index, self.home(reg)),
                Location::Frame(offset) => set_memory(&mut instruction, index, in_frame(offset)),
            }
        }
        self.out.encode(&instruction);
    }

    #[inline(always)]
    fn instruction(&self, inst: &Inst, placement: &Placement) -> Instruction {
        let mut instruction = without_operands(inst.code);
        for (index, operand) in (0..).zip(inst.operands) {
            let place = if index == 0 && inst.def != 0 { placement.def } else { placement.uses[index as usize] };
            match operand {
                Operand::None => break,
                Operand::Register(_) if place == NOWHERE => {
                    set_memory(&mut instruction, index, self.home(inst.uses[index as usize]));
                }
                Operand::Register(view) => instruction.set_op_register(index, register(view, place)),
                Operand::Memory => set_memory(&mut instruction, index, address(inst, placement)),
                Operand::Imm8 => {
                    instruction.set_op_kind(index, OpKind::Immediate8);
                    instruction.set_immediate8(inst.immediate as u8);
                }
                Operand::Imm32 => {
                    instruction.set_op_kind(index, OpKind::Immediate32);
                    instruction.set_immediate32(inst.immediate);
                }
            }
        }
        if let Some(clears) = inst.clears {
            instruction.set_op_mask(register(K0, placement.uses[WRITE_MASK]));
            instruction.set_zeroing_masking(clears);
        }
        instruction
    }

    fn barrier(&mut self) {
        let resumed = self.out.load_address(RAX);
        self.out.emit(Instruction::with2(Mov_rm64_r64, in_frame(frame::RESUME), RAX));
        self.leave(Status::Suspended);
        self.out.patch_here(resumed);
    }

    fn call(&mut self) {
        for (offset, argument) in (frame::VALUES + 8..).step_by(8).zip([RDI, RSI, RDX]) {
            self.out.emit(Instruction::with2(Mov_r64_rm64, argument, in_frame(offset)));
        }
        self.out.encode(&Instruction::with(VEX_Vzeroupper));
        self.out.emit(Instruction::with1(Call_rm64, in_frame(frame::VALUES)));
    }

    fn divide(&mut self, placement: &Placement) {
        let [result, dividend, divisor] =
            [placement.def, placement.uses[1], placement.uses[2]].map(|place| register(EAX, place));
        let (saved, spare) = (in_frame(frame::SPARE), in_frame(frame::SPARE + 8));
        self.out.emit(Instruction::with2(Mov_rm64_r64, saved, RDX));
        self.out.emit(Instruction::with2(Mov_rm32_r32, spare, divisor));
        self.out.emit(Instruction::with2(Mov_r32_rm32, EAX, dividend));
        self.out.emit(Instruction::with2(Xor_r32_rm32, EDX, EDX));
        self.out.emit(Instruction::with1(Div_rm32, spare));
        self.out.emit(Instruction::with2(Mov_r64_rm64, RDX, saved));
        self.out.emit(Instruction::with2(Mov_r32_rm32, result, EAX));
    }

    fn atomic(&mut self, op: AtomicOp, placement: &Placement) {
        let [result, value, other] =
            [placement.def, placement.uses[1], placement.uses[2]].map(|place| register(EAX, place));
        let word = MemoryOperand::with_base(register(RAX, placement.uses[BASE]));
        let locked = |code: Code, source: Register| {
            Instruction::with2(code, word, source).map(|mut instruction| {
                instruction.set_has_lock_prefix(true);
                instruction
            })
        };
        let combine = match op {
            AtomicOp::And => And_r32_rm32,
            AtomicOp::Or => Or_r32_rm32,
            AtomicOp::Xor => Xor_r32_rm32,
            AtomicOp::SMin => Cmovg_r32_rm32,
            AtomicOp::SMax => Cmovl_r32_rm32,
            AtomicOp::UMin => Cmova_r32_rm32,
            AtomicOp::UMax => Cmovb_r32_rm32,
            AtomicOp::Add | AtomicOp::Exchange | AtomicOp::CompareExchange => {
                let (code, in_eax, source) = match op {
                    AtomicOp::Add => (Xadd_rm32_r32, value, EAX),
                    AtomicOp::Exchange => (Xchg_rm32_r32, value, EAX),
                    _ => (Cmpxchg_rm32_r32, other, value),
                };
                self.out.emit(Instruction::with2(Mov_r32_rm32, EAX, in_eax));
                self.out.emit(locked(code, source));
                return self.out.emit(Instruction::with2(Mov_r32_rm32, result, EAX));
            }
        };
        self.out.emit(Instruction::with2(Mov_r32_rm32, EAX, word));
        let again = self.out.here();
        self.out.emit(Instruction::with2(Mov_r32_rm32, other, EAX));
        self.out.emit(Instruction::with2(Cmp_r32_rm32, other, value));
        self.out.emit(Instruction::with2(combine, other, value));
        self.out.emit(locked(Cmpxchg_rm32_r32, other));
        let lost_race = self.out.jump(Condition::NotEqual);
        self.out.patch(lost_race, again);
        self.out.emit(Instruction::with2(Mov_r32_rm32, result, EAX));
    }

    fn masked_store(&mut self, inst: &Inst, placement: &Placement) {
        let [mask, value] = [1, 2].map(|slot| register(YMM0, placement.uses[slot]));
        self.out.emit(Instruction::with2(VEX_Vmovmskps_r32_ymm, EAX, mask));
        self.out.emit(Instruction::with2(Cmp_AL_imm8, AL, 0xff_u32));
        let some_lanes = self.out.jump(Condition::NotEqual);
        self.out.emit(Instruction::with2(VEX_Vmovups_ymmm256_ymm, address(inst, placement), value));
        let done = self.out.jump(Condition::Always);
        self.out.patch_here(some_lanes);
        self.out.encode(&self.instruction(inst, placement));
        self.out.patch_here(done);
    }
}

fn address(inst: &Inst, placement: &Placement) -> MemoryOperand {
    let index = match placement.uses[INDEX] {
        NOWHERE => Register::None,
        place => register(inst.index_view, place),
    };
    let (base, has_displacement) = (register(RAX, placement.uses[BASE]), inst.displacement != 0);
    MemoryOperand::with_base_index_scale_displ_size(
        base,
        index,
        inst.scale.into(),
        inst.displacement.into(),
        has_displacement.into(),
    )
}

#[inline(always)]
fn set_memory(instruction: &mut Instruction, index: u32, memory: MemoryOperand) {
    instruction.set_op_kind(index, OpKind::Memory);
    instruction.set_memory_base(memory.base);
    instruction.set_memory_index(memory.index);
    instruction.set_memory_index_scale(memory.scale);
    instruction.set_memory_displ_size(memory.displ_size);
    instruction.set_memory_displacement64(memory.displacement as u64);
}
