//! Uniform integers, pointers and Booleans in general registers. Integers are zero-extended; a Boolean is 0 or 1.

use iced_x86::Code::{self, *};
use iced_x86::Register::{AL, EAX, K0, RAX, XMM0};

use super::Selector;
use super::needs::{Needs, sets_flags};
use crate::ir::{BinaryOp, Type, UnaryOp, Width};
use crate::lower::{Id, Node, Op};
use crate::x86::codes;
use crate::x86::inst::Arg::*;
use crate::x86::inst::{Action, Address, Condition, Reg};

/// The conditional move and the `setcc` of a condition that [`Selector::flags`] gives.
fn conditional(condition: Condition) -> (Code, Code) {
    match condition {
        Condition::Equal => (Cmove_r64_rm64, Sete_rm8),
        Condition::Less => (Cmovl_r64_rm64, Setl_rm8),
        Condition::Below => (Cmovb_r64_rm64, Setb_rm8),
        _ => (Cmovne_r64_rm64, Setne_rm8),
    }
}

impl Selector<'_> {
    /// Copies a uniform value to the other kind of register, if it is wanted there.
    pub(super) fn convert(&mut self, id: Id, ty: Type, needs: Needs) {
        let (scalar, lanes, avx512) = (self.scalar(id), self.lanes(id), self.avx512);
        if needs.scalar && scalar == Reg::NONE {
            let word = match lanes.view {
                K0 => self.make(VEX_Kmovw_r32_kr, EAX, &[R(lanes)]),
                _ => self.make(codes::STORE_WORD, EAX, &[R(lanes.xmm())]),
            };
            self.regs[id.index()].scalar =
                if ty == Type::Bool { self.make(And_rm32_imm32, EAX, &[Tied(word), Imm32(1)]) } else { word };
        } else if needs.vector && lanes == Reg::NONE {
            let word = if ty == Type::Bool { self.make(Neg_rm32, EAX, &[Tied(scalar)]) } else { scalar };
            let broadcast = if avx512 && ty == Type::Bool {
                self.make(VEX_Kmovw_kr_r32, K0, &[R(word)])
            } else if avx512 {
                self.op(EVEX_Vpbroadcastd_zmm_k1z_r32, &[R(word)])
            } else {
                let low = self.make(codes::LOAD_WORD, XMM0, &[Rm(word)]);
                self.op(codes::BROADCAST, &[Rm(low)])
            };
            self.regs[id.index()].parts = [broadcast; 2];
        }
    }

    /// Sets the flags from a uniform Boolean, and gives the condition under which it is true.
    pub(super) fn flags(&mut self, id: Id) -> Condition {
        let node = &self.function[id];
        if sets_flags(node) {
            return self.compare(node);
        }
        self.run(Test_rm32_r32, &[R(self.scalar(id)), R(self.scalar(id))]);
        Condition::NotEqual
    }

    fn compare(&mut self, node: &Node) -> Condition {
        let [a, b, ..] = node.args;
        let Op::Binary(op) = node.op else {
            self.flush();
            let [low, high] = self.regs[a.index()].parts;
            if self.avx512 {
                self.run(VEX_Kortestw_kr_kr, &[R(low), R(low)]);
            } else {
                let either = self.op(VEX_Vpor_ymm_ymm_ymmm256, &[R(low), Either(high)]);
                self.run(VEX_Vtestps_ymm_ymmm256, &[R(either), R(either)]);
            }
            return Condition::NotEqual;
        };
        match (self.function.constant(b), self.function[a].ty) {
            (Some(bits), _) => self.run(Cmp_rm32_imm32, &[Rm(self.scalar(a)), Imm32(bits)]),
            (_, Type::Ptr) => self.run(Cmp_r64_rm64, &[R(self.scalar(a)), Rm(self.scalar(b))]),
            _ => self.run(Cmp_r32_rm32, &[R(self.scalar(a)), Rm(self.scalar(b))]),
        }
        match op {
            BinaryOp::Eq => Condition::Equal,
            BinaryOp::SLess => Condition::Less,
            _ => Condition::Below,
        }
    }

    pub(super) fn scalar_value(&mut self, node: &Node) -> Reg {
        let [a, b, c] = [0, 1, 2].map(|index| self.scalar(node.args[index]));
        let constant = |index: usize| self.function.constant(node.args[index]);
        match (node.op, constant(0), constant(1)) {
            _ if sets_flags(node) => {
                let (_, set) = conditional(self.compare(node));
                let byte = self.make(set, AL, &[]);
                self.make(Movzx_r32_rm8, EAX, &[Rm(byte)])
            }
            (Op::Unary(UnaryOp::CountOnes), ..) => self.make(Popcnt_r32_rm32, EAX, &[Rm(a)]),
            (Op::Unary(_), ..) => self.make(Lzcnt_r32_rm32, EAX, &[Rm(a)]),
            (Op::Binary(op), _, constant) => {
                let with_immediate = constant.and_then(|bits| self.scalar_with_immediate(op, a, bits));
                with_immediate.unwrap_or_else(|| self.scalar_binary(op, a, b))
            }
            (Op::AndNot, ..) => self.make(VEX_Andn_r32_r32_rm32, EAX, &[R(a), Rm(b)]),
            (Op::Select, ..) => {
                let (conditional_move, _) = conditional(self.flags(node.args[0]));
                self.make(conditional_move, RAX, &[Tied(c), Rm(b.wide())]).seen_as(b.view)
            }
            (Op::PtrOffset, _, Some(bytes)) => self.make(Lea_r64_m, RAX, &[Mem(Address::at(a, bytes as i32))]),
            (Op::PtrOffset, ..) => {
                let offset = self.make(Movsxd_r64_rm32, RAX, &[Rm(b)]);
                self.make(Add_r64_rm64, RAX, &[Tied(offset), Rm(a)])
            }
            (Op::PtrFromHalves, ..) => {
                let high = self.make(VEX_Rorx_r64_rm64_imm8, RAX, &[Rm(b.wide()), Imm8(32)]);
                self.make(Or_r64_rm64, RAX, &[Tied(high), Rm(a.wide())])
            }
            (Op::Bits, ..) => self.bits(node.args[0]),
            (Op::Load(width, _, displacement), ..) => {
                let (code, view) = match width {
                    Width::Byte => (Movzx_r32_rm8, EAX),
                    Width::Half => (Movzx_r32_rm16, EAX),
                    Width::Words(_) if node.ty == Type::Ptr => (Mov_r64_rm64, RAX),
                    Width::Words(_) => (Mov_r32_rm32, EAX),
                };
                self.make(code, view, &[Mem(Address::at(a, displacement))])
            }
            (Op::Shuffle, ..) => {
                let lane = self.lane_in_memory(node);
                self.make(Mov_r32_rm32, EAX, &[Mem(lane)])
            }
            (op, ..) => unreachable!("{op:?} has no scalar form"),
        }
    }

    pub(super) fn bits(&mut self, mask: Id) -> Reg {
        self.flush();
        let parts = self.regs[mask.index()].parts;
        if self.avx512 {
            return self.make(VEX_Kmovw_r32_kr, EAX, &[R(parts[0])]);
        }
        let [low, high] = parts.map(|part| self.make(VEX_Vmovmskps_r32_ymm, EAX, &[R(part)]));
        let high = self.make(Shl_rm32_imm8, EAX, &[Tied(high), Imm8(8)]);
        self.make(Or_r32_rm32, EAX, &[Tied(low), Either(high)])
    }

    fn scalar_with_immediate(&mut self, op: BinaryOp, a: Reg, bits: u32) -> Option<Reg> {
        let (code, args): (_, &[_]) = match op {
            BinaryOp::Add => (Lea_r32_m, &[Mem(Address::at(a, bits as i32))]),
            BinaryOp::Mul => (Imul_r32_rm32_imm32, &[Rm(a), Imm32(bits)]),
            BinaryOp::And => (And_rm32_imm32, &[Tied(a), Imm32(bits)]),
            BinaryOp::Or => (Or_rm32_imm32, &[Tied(a), Imm32(bits)]),
            BinaryOp::Xor => (Xor_rm32_imm32, &[Tied(a), Imm32(bits)]),
            BinaryOp::Shl => (Shl_rm32_imm8, &[Tied(a), Imm8(bits as u8)]),
            BinaryOp::Shr => (Shr_rm32_imm8, &[Tied(a), Imm8(bits as u8)]),
            BinaryOp::Sar => (Sar_rm32_imm8, &[Tied(a), Imm8(bits as u8)]),
            _ => return None,
        };
        Some(self.make(code, EAX, args))
    }

    fn scalar_binary(&mut self, op: BinaryOp, a: Reg, b: Reg) -> Reg {
        let (code, args) = match op {
            BinaryOp::Add => (Add_r32_rm32, [Tied(a), Either(b)]),
            BinaryOp::Mul => (Imul_r32_rm32, [Tied(a), Either(b)]),
            BinaryOp::And => (And_r32_rm32, [Tied(a), Either(b)]),
            BinaryOp::Or => (Or_r32_rm32, [Tied(a), Either(b)]),
            BinaryOp::Xor => (Xor_r32_rm32, [Tied(a), Either(b)]),
            BinaryOp::Sub => (Sub_r32_rm32, [Tied(a), Rm(b)]),
            BinaryOp::Shl => (VEX_Shlx_r32_rm32_r32, [Rm(a), R(b)]),
            BinaryOp::Shr => (VEX_Shrx_r32_rm32_r32, [Rm(a), R(b)]),
            BinaryOp::Sar => (VEX_Sarx_r32_rm32_r32, [Rm(a), R(b)]),
            BinaryOp::SMin => (Cmovg_r32_rm32, [Tied(a), Rm(b)]),
            BinaryOp::SMax => (Cmovl_r32_rm32, [Tied(a), Rm(b)]),
            BinaryOp::UMin => (Cmova_r32_rm32, [Tied(a), Rm(b)]),
            BinaryOp::UMax => (Cmovb_r32_rm32, [Tied(a), Rm(b)]),
            BinaryOp::UMulHigh => {
                let product = self.make(Imul_r64_rm64, RAX, &[Tied(a), Either(b.wide())]);
                return self.make(Shr_rm64_imm8, RAX, &[Tied(product), Imm8(32)]).seen_as(EAX);
            }
            BinaryOp::UDiv => {
                let quotient = self.fresh(EAX);
                return self.push(Action::Divide, INVALID, quotient, &[R(a), R(b)]);
            }
            _ => unreachable!("{op:?} has no scalar form"),
        };
        if matches!(op, BinaryOp::SMin | BinaryOp::SMax | BinaryOp::UMin | BinaryOp::UMax) {
            self.run(Cmp_r32_rm32, &[R(a), Rm(b)]);
        }
        self.make(code, EAX, &args)
    }
}
