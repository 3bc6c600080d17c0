//! Arithmetic in vector registers, one part at a time. In AVX2 a mask is a vector whose lanes are 0 or all ones.

use iced_x86::Code::*;
use iced_x86::Register::{K0, XMM0, YMM0};

use super::Selector;
use crate::ir::{BinaryOp, Type, UnaryOp};
use crate::lower::{Id, Node, Op};
use crate::x86::codes::{self, Pair};
use crate::x86::inst::Arg::*;
use crate::x86::inst::{Action, Address, Reg};

const SIGN: u32 = 1 << 31;

/// The immediate that picks these four words.
pub fn pattern(words: [u8; 4]) -> u8 {
    words[0] | words[1] << 2 | words[2] << 4 | words[3] << 6
}

impl Selector<'_> {
    pub(super) fn vector_value(&mut self, node: &Node) -> Reg {
        let [a, b, c] = [self.lanes(node.args[0]), self.lanes(node.args[1]), self.lanes(node.args[2])];
        let in_masks = self.avx512 && node.ty == Type::Bool;
        match node.op {
            Op::Unary(op) => self.unary(op, a),
            Op::Binary(BinaryOp::And) if in_masks => self.make(VEX_Kandw_kr_kr_kr, K0, &[R(a), R(b)]),
            Op::Binary(BinaryOp::Or) if in_masks => self.make(VEX_Korw_kr_kr_kr, K0, &[R(a), R(b)]),
            Op::Binary(BinaryOp::Xor) if in_masks && node.args[1] == Id::TRUE => {
                self.make(VEX_Knotw_kr_kr, K0, &[R(a)])
            }
            Op::Binary(BinaryOp::Xor) if in_masks => self.make(VEX_Kxorw_kr_kr_kr, K0, &[R(a), R(b)]),
            Op::AndNot if in_masks => self.make(VEX_Kandnw_kr_kr_kr, K0, &[R(a), R(b)]),
            Op::Select if in_masks => {
                let chosen = self.make(VEX_Kandw_kr_kr_kr, K0, &[R(a), R(b)]);
                let others = self.make(VEX_Kandnw_kr_kr_kr, K0, &[R(a), R(c)]);
                self.make(VEX_Korw_kr_kr_kr, K0, &[R(chosen), R(others)])
            }
            Op::Binary(op) if op.is_comparison() => self.vector_compare(op, node),
            Op::Binary(op) => self.vector_binary(op, node),
            Op::AndNot => self.op(codes::AND_NOT, &[R(a), Rm(b)]),
            Op::Fma(negate) => {
                let (result, row) = (self.fresh(self.vector), 2 * u8::from(negate.product) + u8::from(negate.addend));
                self.push(Action::Fma(row), INVALID, result, &[Tied(a), R(b), Rm(c)])
            }
            Op::Select => match (node.args[1], node.args[2], self.avx512) {
                (_, Id::ZERO, true) => self.op(codes::LOAD, &[Clear(a), Rm(b)]),
                (_, _, true) => self.op(EVEX_Vblendmps_zmm_k1z_zmm_zmmm512b32, &[Keep(a), R(c), Rm(b)]),
                (_, Id::ZERO, _) => self.op(VEX_Vpand_ymm_ymm_ymmm256, &[R(a), Either(b)]),
                (Id::ZERO, ..) => self.op(codes::AND_NOT, &[R(a), Rm(c)]),
                _ => self.op(VEX_Vblendvps_ymm_ymm_ymmm256_ymm, &[R(c), Rm(b), R(a)]),
            },
            Op::MaskFromBits if in_masks => self.make(VEX_Kmovw_kr_r32, K0, &[R(self.scalar(node.args[0]))]),
            Op::MaskFromBits => {
                let own_bit = self.table(|lane| 1 << lane);
                let bit = self.op(VEX_Vpand_ymm_ymm_ymmm256, &[R(a), Either(own_bit)]);
                self.op(codes::EQUAL, &[R(bit), Either(own_bit)])
            }
            Op::Shuffle if !node.varying => {
                let lane = self.lane_in_memory(node);
                self.op(codes::BROADCAST, &[Mem(lane)])
            }
            Op::Shuffle if self.avx512 => self.op(codes::PERMUTE, &[R(b), Rm(a)]),
            Op::Shuffle => {
                if let Some(part) = self.only_source_part(node.args[1]) {
                    return self.op(codes::PERMUTE, &[R(b), Rm(self.regs[node.args[0].index()].parts[part])]);
                }
                let [low, high] =
                    self.regs[node.args[0].index()].parts.map(|part| self.op(codes::PERMUTE, &[R(b), Rm(part)]));
                let is_high = self.op(codes::SHL_BY, &[R(b), Imm8(28)]);
                self.op(VEX_Vblendvps_ymm_ymm_ymmm256_ymm, &[R(low), Rm(high), R(is_high)])
            }
            Op::QuadSwizzle(lanes) => self.op(codes::SWIZZLE, &[Rm(a), Imm8(pattern(lanes))]),
            Op::Load(_, _, displacement) => {
                self.op(codes::BROADCAST, &[Mem(Address::at(self.scalar(node.args[0]), displacement))])
            }
            Op::LoadLanes(_, displacement) => self.load_lanes(node, displacement),
            Op::LoadQuads(_, displacement) => self.load_quads(node, displacement),
            op => unreachable!("{op:?} has no vector form"),
        }
    }

    /// The part that a shuffle by these lane numbers fills the current part from, if that is only one.
    fn only_source_part(&self, lanes: Id) -> Option<usize> {
        let sources = &self.function.table(lanes)?[8 * self.part..][..8];
        sources.iter().all(|source| source / 8 == sources[0] / 8).then_some(sources[0] as usize / 8)
    }

    fn unary(&mut self, op: UnaryOp, a: Reg) -> Reg {
        const NO_EXCEPTION: u8 = 8;
        let narrow = if self.avx512 { YMM0 } else { XMM0 };
        match op {
            UnaryOp::Sqrt => self.op(codes::SQRT, &[Rm(a)]),
            UnaryOp::RoundEven => self.op(codes::ROUND, &[Rm(a), Imm8(NO_EXCEPTION)]),
            UnaryOp::Floor => self.op(codes::ROUND, &[Rm(a), Imm8(NO_EXCEPTION | 1)]),
            UnaryOp::Ceil => self.op(codes::ROUND, &[Rm(a), Imm8(NO_EXCEPTION | 2)]),
            UnaryOp::Trunc => self.op(codes::ROUND, &[Rm(a), Imm8(NO_EXCEPTION | 3)]),
            UnaryOp::TruncToInt => self.op(codes::TRUNC_TO_INT, &[Rm(a)]),
            UnaryOp::RoundToInt => self.op(codes::ROUND_TO_INT, &[Rm(a)]),
            UnaryOp::IntToFloat => self.op(codes::INT_TO_FLOAT, &[Rm(a)]),
            UnaryOp::HalfToFloat => {
                let packed = if self.avx512 {
                    self.make(EVEX_Vpmovdw_ymmm256_k1z_zmm, narrow, &[R(a)])
                } else {
                    let low_halves = self.table(|lane| [0x0504_0100, 0x0d0c_0908][lane % 2]);
                    let packed_quads = self.op(codes::PERMUTE_BYTES, &[R(a), Rm(low_halves)]);
                    self.op(VEX_Vpermq_ymm_ymmm256_imm8, &[Rm(packed_quads), Imm8(pattern([0, 2, 0, 2]))])
                };
                self.op(codes::HALF_TO_FLOAT, &[Rm(packed.seen_as(narrow))])
            }
            UnaryOp::FloatToHalf => {
                let packed = self.make(codes::FLOAT_TO_HALF, narrow, &[R(a), Imm8(0)]);
                self.op(codes::WIDEN_HALVES, &[Rm(packed)])
            }
            UnaryOp::Bytes(bytes) => {
                let source = |lane: usize, byte: u8| if byte < 4 { lane as u8 % 4 * 4 + byte } else { 0x80 };
                let sources = self.table(|lane| u32::from_le_bytes(bytes.map(|byte| source(lane, byte))));
                self.op(codes::PERMUTE_BYTES, &[R(a), Rm(sources)])
            }
            UnaryOp::Bitcast | UnaryOp::CountOnes | UnaryOp::LeadingZeros => unreachable!("lowering removes {op:?}"),
        }
    }

    fn vector_binary(&mut self, op: BinaryOp, node: &Node) -> Reg {
        let (a, b) = (self.lanes(node.args[0]), self.lanes(node.args[1]));
        match (op, self.function.constant(node.args[1]), codes::binary(op)) {
            (BinaryOp::Shl, Some(count), _) => self.op(codes::SHL_BY, &[R(a), Imm8(count as u8)]),
            (BinaryOp::Shr, Some(count), _) => self.op(codes::SHR_BY, &[R(a), Imm8(count as u8)]),
            (BinaryOp::Sar, Some(count), _) => self.op(codes::SAR_BY, &[R(a), Imm8(count as u8)]),
            (_, _, Some(code)) => self.op(code, &[R(a), if op.commutes() { Either(b) } else { Rm(b) }]),
            (BinaryOp::UMulHigh, ..) => {
                let even = self.op(codes::MULTIPLY_EVEN, &[R(a), Either(b)]);
                let a = self.op(codes::ODD_WORDS, &[Rm(a)]);
                let b = if self.function[node.args[1]].varying { self.op(codes::ODD_WORDS, &[Rm(b)]) } else { b };
                let odd = self.op(codes::MULTIPLY_EVEN, &[R(a), Either(b)]);
                let high = self.op(codes::PICK_WORDS, &[R(even), Rm(odd), Imm8(pattern([1, 3, 1, 3]))]);
                self.op(codes::SWIZZLE, &[Rm(high), Imm8(pattern([0, 2, 1, 3]))])
            }
            _ => unreachable!("lowering removes a varying {op:?}"),
        }
    }

    fn vector_compare(&mut self, op: BinaryOp, node: &Node) -> Reg {
        let [left, right, ..] = node.args;
        let (a, b) = (self.lanes(left), self.lanes(right));
        // A uniform operand is the one more likely to be in memory, where only the second can be.
        let mirrors = !self.function[left].varying;
        let with_predicate = |code: Pair, predicate: u8, mirrored: u8| {
            (code, if mirrors { [R(b), Rm(a), Imm8(mirrored)] } else { [R(a), Rm(b), Imm8(predicate)] })
        };
        let (code, args) = match op {
            BinaryOp::Eq => return self.make(codes::EQUAL, self.mask, &[R(a), Either(b)]),
            BinaryOp::FEq => with_predicate(codes::COMPARE_FLOATS, 0x00, 0x00),
            BinaryOp::FLess => with_predicate(codes::COMPARE_FLOATS, 0x11, 0x1e),
            BinaryOp::FLessEq => with_predicate(codes::COMPARE_FLOATS, 0x12, 0x1d),
            BinaryOp::SLess => return self.make(codes::GREATER, self.mask, &[R(b), Rm(a)]),
            _ if self.avx512 => with_predicate(EVEX_Vpcmpud_kr_k1_zmm_zmmm512b32_imm8.into(), 1, 6),
            _ => {
                let [a, b] = [left, right].map(|operand| self.with_sign_flipped(operand));
                return self.op(codes::GREATER, &[R(b), Rm(a)]);
            }
        };
        self.make(code, self.mask, &args)
    }

    fn with_sign_flipped(&mut self, id: Id) -> Reg {
        if let Some(bits) = self.function.constant(id) {
            return self.splat(bits ^ SIGN);
        }
        let sign = self.splat(SIGN);
        self.op(VEX_Vpxor_ymm_ymm_ymmm256, &[R(self.lanes(id)), Either(sign)])
    }
}
