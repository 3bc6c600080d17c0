//! Writes out allocated code, with its spills, edges, entries and exits.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, *};
use iced_x86::{IcedError, Instruction, MemoryOperand, OpKind};

use super::assembler::{Assembler, Patch, in_frame, without_operands};
use super::codes;
use super::inst::{Action, BASE, Condition, Encoding, INDEX, Operand, WRITE_MASK, frame};
use super::registers::{CALLEE_SAVED, class_of, register};
use crate::ir::{AtomicOp, Status};
use crate::machine::{
    Allocation, Assignment, Class, Flow, Home, Image, Inst, Location, Machine, Move, NO_PREG, NO_VREG, PReg, bits,
};

struct Emitter<'a> {
    machine: &'a Machine,
    encodings: &'a [Encoding],
    avx512: bool,
    allocation: &'a Allocation,
    out: Assembler,
    /// The registers that the entries push.
    saved: Vec<Register>,
    label_offsets: Vec<usize>,
    jumps: Vec<(Patch, u32)>,
    /// Conditional jumps whose edges have moves, which go after the rest of the code.
    detours: Vec<(Patch, u32)>,
}

pub fn emit(
    machine: &Machine,
    encodings: &[Encoding],
    allocation: &Allocation,
    avx512: bool,
) -> Result<Image, IcedError> {
    let mut saved = vec![RBX];
    saved.extend(bits(allocation.touched & CALLEE_SAVED).map(|preg| register(RAX, preg as PReg)));
    if saved.len() % 2 == 0 {
        // This aligns the stack for calls.
        saved.push(RCX);
    }
    let mut emitter = Emitter {
        machine,
        encodings,
        avx512,
        allocation,
        out: Assembler::new(machine.pool.clone(), machine.insts.len()),
        saved,
        label_offsets: vec![0; machine.labels.len()],
        jumps: Vec::new(),
        detours: Vec::new(),
    };
    let start = emitter.enter();
    emitter.body();
    let resume = encodings.iter().any(|encoding| encoding.action == Action::Barrier).then(|| {
        let resume = emitter.enter();
        emitter.out.emit(Instruction::with1(Jmp_rm64, in_frame(frame::RESUME)));
        resume
    });
    for (patch, label) in emitter.jumps {
        emitter.out.patch(patch, emitter.label_offsets[label as usize]);
    }
    Ok(Image { bytes: emitter.out.finish()?, start, resume, frame_bytes: allocation.frame_end })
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
        for (position, (inst, assignment)) in machine.insts.iter().zip(&allocation.assignments).enumerate() {
            allocation.moves_before(position).for_each(|each| self.transfer(each));
            match (self.encodings[inst.encoding as usize].action, inst.flow) {
                (Action::Plain | Action::Fma(_), _) => self.out.encode(&self.instruction(inst, assignment)),
                (Action::Control(_), Flow::Label(label)) => self.label_offsets[label as usize] = self.out.here(),
                (Action::Control(condition), Flow::Jump(edge) | Flow::Branch(edge)) => {
                    self.jump(condition, edge, machine.insts.get(position + 1));
                }
                (Action::Control(_), _) => self.leave(Status::Finished),
                (Action::Barrier, _) => self.barrier(),
                (Action::Call, _) => self.call(),
                (Action::Divide, _) => self.divide(assignment),
                (Action::Atomic(op), _) => self.atomic(op, assignment),
                (Action::MaskedStore, _) => self.masked_store(inst, assignment),
            }
            allocation.moves_after(machine, position).for_each(|each| self.transfer(each));
        }
        for (patch, edge) in std::mem::take(&mut self.detours) {
            self.out.patch_here(patch);
            self.jump(Condition::Always, edge, Option::None);
        }
    }

    fn jump(&mut self, condition: Condition, edge: u32, next: Option<&Inst>) {
        let moves = self.allocation.moves_on(edge);
        if condition != Condition::Always && moves.len() > 0 {
            return self.detours.push((self.out.jump(condition), edge));
        }
        moves.for_each(|each| self.transfer(each));
        let label = self.machine.edges[edge as usize].label;
        if !next.is_some_and(|next| next.flow == Flow::Label(label)) {
            self.jumps.push((self.out.jump(condition), label));
        }
    }

    fn transfer(&mut self, Move { from, to }: Move) {
        let avx512 = self.avx512;
        let ((_, Location::Register(preg)) | (Location::Register(preg), _)) = (from, to) else { return };
        let (view, load, store) = match class_of(preg) {
            Class::General => (RAX, Mov_r64_rm64, Mov_rm64_r64),
            Class::Vector => (if avx512 { ZMM0 } else { YMM0 }, codes::LOAD.pick(avx512), codes::STORE.pick(avx512)),
            Class::Mask => (K0, VEX_Kmovw_kr_km16, VEX_Kmovw_m16_kr),
        };
        if from == Location::Memory(Home::Pool(0)) {
            let low = register(XMM0, preg);
            return self.out.emit(Instruction::with3(codes::ZERO.pick(avx512), low, low, low));
        }
        let mut instruction = without_operands(if to == Location::Register(preg) { load } else { store });
        for (index, location) in (0..).zip([to, from]) {
            set_operand(&mut instruction, index, view, location);
        }
        self.out.encode(&instruction);
    }

    #[inline(always)]
    fn instruction(&self, inst: &Inst, assignment: &Assignment) -> Instruction {
        let encoding = &self.encodings[inst.encoding as usize];
        let mut instruction = without_operands(match encoding.action {
            Action::Fma(row) => codes::FMA[usize::from(row)][usize::from(assignment.order)].pick(self.avx512),
            _ => encoding.code,
        });
        for (index, operand) in (0..).zip(encoding.operands) {
            match operand {
                Operand::None => break,
                Operand::Register(view) if index == 0 && inst.def != NO_VREG => {
                    instruction.set_op_register(0, register(view, assignment.def))
                }
                Operand::Register(view) => set_operand(
                    &mut instruction,
                    index,
                    view,
                    self.allocation.operand(inst, assignment, index as usize),
                ),
                Operand::Memory => set_memory(&mut instruction, index, address(encoding, assignment)),
                Operand::Imm8 => {
                    instruction.set_op_kind(index, OpKind::Immediate8);
                    instruction.set_immediate8(encoding.immediate as u8);
                }
                Operand::Imm32 => {
                    instruction.set_op_kind(index, OpKind::Immediate32);
                    instruction.set_immediate32(encoding.immediate);
                }
            }
        }
        if let Some(clears) = encoding.clears {
            instruction.set_op_mask(register(K0, assignment.uses[WRITE_MASK]));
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

    fn divide(&mut self, assignment: &Assignment) {
        let [result, dividend, divisor] =
            [assignment.def, assignment.uses[1], assignment.uses[2]].map(|preg| register(EAX, preg));
        let (saved, spare) = (in_frame(frame::SPARE), in_frame(frame::SPARE + 8));
        self.out.emit(Instruction::with2(Mov_rm64_r64, saved, RDX));
        self.out.emit(Instruction::with2(Mov_rm32_r32, spare, divisor));
        self.out.emit(Instruction::with2(Mov_r32_rm32, EAX, dividend));
        self.out.emit(Instruction::with2(Xor_r32_rm32, EDX, EDX));
        self.out.emit(Instruction::with1(Div_rm32, spare));
        self.out.emit(Instruction::with2(Mov_r64_rm64, RDX, saved));
        self.out.emit(Instruction::with2(Mov_r32_rm32, result, EAX));
    }

    fn atomic(&mut self, op: AtomicOp, assignment: &Assignment) {
        let [result, value, other] =
            [assignment.def, assignment.uses[1], assignment.uses[2]].map(|preg| register(EAX, preg));
        let word = MemoryOperand::with_base(register(RAX, assignment.uses[BASE]));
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

    fn masked_store(&mut self, inst: &Inst, assignment: &Assignment) {
        let [mask, value] = [1, 2].map(|slot| register(YMM0, assignment.uses[slot]));
        self.out.emit(Instruction::with2(VEX_Vmovmskps_r32_ymm, EAX, mask));
        self.out.emit(Instruction::with2(Cmp_AL_imm8, AL, 0xff_u32));
        let some_lanes = self.out.jump(Condition::NotEqual);
        self.out.emit(Instruction::with2(
            VEX_Vmovups_ymmm256_ymm,
            address(&self.encodings[inst.encoding as usize], assignment),
            value,
        ));
        let done = self.out.jump(Condition::Always);
        self.out.patch_here(some_lanes);
        self.out.encode(&self.instruction(inst, assignment));
        self.out.patch_here(done);
    }
}

#[inline(always)]
fn set_operand(instruction: &mut Instruction, index: u32, view: Register, location: Location) {
    match location {
        Location::Register(preg) => instruction.set_op_register(index, register(view, preg)),
        Location::Memory(Home::Frame(offset)) => set_memory(instruction, index, in_frame(offset)),
        Location::Memory(Home::Pool(offset)) => {
            set_memory(instruction, index, MemoryOperand::with_base_displ(RIP, offset.into()))
        }
    }
}

fn address(encoding: &Encoding, assignment: &Assignment) -> MemoryOperand {
    let index = match assignment.uses[INDEX] {
        NO_PREG => Register::None,
        preg => register(encoding.index_view, preg),
    };
    let (base, has_displacement) = (register(RAX, assignment.uses[BASE]), encoding.displacement != 0);
    MemoryOperand::with_base_index_scale_displ_size(
        base,
        index,
        encoding.scale.into(),
        encoding.displacement.into(),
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
