//! Loads from a different address in each lane.
//!
//! AVX2's gather is no faster than plain loads on AMD, and much slower on some Intel CPUs, so there it serves only to
//! leave lanes out.

use iced_x86::Code::*;
use iced_x86::Register::{EAX, K0, RAX, XMM0, YMM0};

use super::Selector;
use super::vector::pattern;
use crate::ir::Width;
use crate::lower::{Id, Node, Op};
use crate::x86::codes;
use crate::x86::inst::Arg::*;
use crate::x86::inst::{Address, Reg, frame};

impl Selector<'_> {
    /// Also sets the registers of the `Word` nodes that follow.
    pub(super) fn gather(&mut self, id: Id, node: &Node, width: Width, displacement: i32) {
        let base = Address::at(self.scalar(node.args[0]), displacement);
        let [low, high] = self.each_part(|selector| selector.gather_part(node, width, base));
        self.regs[id.index()].parts = [low[0], high[0]];
        for (regs, node) in self.regs.iter_mut().zip(&self.function.nodes).skip(id.index() + 1) {
            let Op::Word(word) = node.op else { break };
            regs.parts = [low[usize::from(word)], high[usize::from(word)]];
        }
    }

    fn gather_part(&mut self, node: &Node, width: Width, base: Address) -> [Reg; 4] {
        let (offsets, enabled) = (self.lanes(node.args[1]), self.lanes(node.args[2]));
        let avx512 = self.avx512;
        let in_hardware = avx512 || node.args[2] != Id::TRUE;
        if width == Width::Words(1) && in_hardware {
            let code = if avx512 { EVEX_Vpgatherdd_zmm_k1_vm32z } else { VEX_Vpgatherdd_ymm_vm32y_ymm };
            let mask = self.copy(enabled);
            return [self.hardware_gather(code, base.indexed(offsets, 1), mask); 4];
        }
        if width == Width::Words(2) && in_hardware {
            let pairs = self.gather_pairs(base, offsets, enabled);
            return self.split_pairs(pairs);
        }
        self.spread_offsets(node.args[1]);
        match width {
            Width::Words(1) => [self.blend_broadcasts(base, VEX_Vpbroadcastd_ymm_xmmm32, &[0, 1, 2, 3, 4, 5, 6, 7]); 4],
            Width::Words(2) => {
                let pairs = [[0, 1, 4, 5], [2, 3, 6, 7]]
                    .map(|lanes| self.blend_broadcasts(base, VEX_Vpbroadcastq_ymm_xmmm64, &lanes));
                self.split_pairs(pairs)
            }
            Width::Words(count) => {
                let rows = [0, 1, 2, 3].map(|lane| self.gather_row(base, lane, count));
                self.transpose(rows, count.into())
            }
            Width::Byte | Width::Half => {
                [self.join_quads(|selector, quad| selector.gather_narrow(base, quad, width)); 4]
            }
        }
    }

    /// The pairs of each quad's first two lanes, and of its last two.
    fn gather_pairs(&mut self, base: Address, offsets: Reg, enabled: Reg) -> [Reg; 2] {
        if self.avx512 {
            let bits = self.make(VEX_Kmovw_r32_kr, EAX, &[R(enabled)]);
            return [0, 2].map(|first| {
                let lanes = self.table(|index| (index % 8 / 2 * 4 + index % 2 + first) as u32);
                let offsets = self.op(codes::PERMUTE, &[R(lanes), Rm(offsets)]).seen_as(YMM0);
                let own_bits = self.pooled(0x3333 << first, EAX);
                let bits = self.make(VEX_Pext_r32_r32_rm32, EAX, &[R(bits), Rm(own_bits)]);
                let mask = self.make(VEX_Kmovw_kr_r32, K0, &[R(bits)]);
                self.hardware_gather(EVEX_Vpgatherdq_zmm_k1_vm32y, base.indexed(offsets, 1), mask)
            });
        }
        let sorted = self.op(VEX_Vpermq_ymm_ymmm256_imm8, &[Rm(offsets), Imm8(pattern([0, 2, 1, 3]))]);
        [(0, codes::LOW_WORDS), (1, codes::HIGH_WORDS)].map(|(quad, widen)| {
            let (offsets, mask) = (self.quad_of(sorted, quad), self.op(widen, &[R(enabled), R(enabled)]));
            self.hardware_gather(VEX_Vpgatherdq_ymm_vm32x_ymm, base.indexed(offsets, 1), mask)
        })
    }

    /// The instruction clears its mask and merges into its result, so both are made for it alone.
    fn hardware_gather(&mut self, code: iced_x86::Code, address: Address, mask: Reg) -> Reg {
        let zero = self.splat(0);
        let cleared = self.copy(zero);
        self.op(code, &[Tied(cleared), Mem(address), if self.avx512 { Consumed(mask) } else { Destroyed(mask) }])
    }

    /// Puts this part's offsets where [`Self::lane_address`] finds them.
    pub(super) fn spread_offsets(&mut self, offsets: Id) {
        self.known_offsets =
            self.function.table(offsets).copied().filter(|words| words.iter().all(|&word| word < 1 << 16));
        if self.known_offsets.is_none() {
            self.run(
                codes::STORE,
                &[Mem(Address::in_frame(frame::OFFSETS + self.part_offset())), R(self.lanes(offsets))],
            );
        }
    }

    /// `lane` counts within the part.
    pub(super) fn lane_address(&mut self, base: Address, lane: u8) -> Address {
        if let Some(offsets) = &self.known_offsets {
            return base.plus(offsets[self.part * self.lanes_per_part() + usize::from(lane)] as i32);
        }
        let offset = Address::in_frame(frame::OFFSETS + self.part_offset() + 4 * i32::from(lane));
        base.indexed(self.make(Movsxd_r64_rm32, RAX, &[Mem(offset)]), 1)
    }

    /// Fills a ymm register with the words or pairs that these lanes address.
    fn blend_broadcasts(&mut self, base: Address, broadcast: iced_x86::Code, lanes: &[u8]) -> Reg {
        let words = 8 / lanes.len();
        let mut result = Reg::NONE;
        for (index, &lane) in lanes.iter().enumerate() {
            let address = self.lane_address(base, lane);
            let value = self.op(broadcast, &[Mem(address)]);
            let place = Imm8(((1 << words) - 1) << (index * words));
            result = match index {
                0 => value,
                _ => self.op(VEX_Vpblendd_ymm_ymm_ymmm256_imm8, &[R(result), Rm(value), place]),
            };
        }
        result
    }

    /// From the pairs of each quad's first two lanes and of its last two.
    fn split_pairs(&mut self, [first, last]: [Reg; 2]) -> [Reg; 4] {
        let [even, odd] = [[0, 2, 0, 2], [1, 3, 1, 3]]
            .map(|words| self.op(codes::PICK_WORDS, &[R(first), Rm(last), Imm8(pattern(words))]));
        [even, odd, Reg::NONE, Reg::NONE]
    }

    fn join_quads(&mut self, mut quad: impl FnMut(&mut Self, u8) -> Reg) -> Reg {
        let mut result = quad(self, 0).seen_as(self.vector);
        for index in 1..self.quads_per_part() as u8 {
            let next = quad(self, index);
            result = self.op(codes::INSERT_QUAD, &[R(result), Rm(next), Imm8(index)]);
        }
        result
    }

    /// The three or four words of this lane of each quad.
    fn gather_row(&mut self, base: Address, lane: u8, count: u8) -> Reg {
        if count == 3 {
            return self.join_quads(|selector, quad| {
                let address = selector.lane_address(base, 4 * quad + lane);
                let pair = selector.make(codes::LOAD_PAIR, XMM0, &[Mem(address)]);
                selector.make(codes::INSERT_WORD, XMM0, &[R(pair), Mem(address.plus(8)), Imm8(2)])
            });
        }
        let address = self.lane_address(base, lane);
        let mut row = self.make(codes::LOAD_QUAD, XMM0, &[Mem(address)]).seen_as(self.vector);
        for quad in 1..self.quads_per_part() as u8 {
            let address = self.lane_address(base, 4 * quad + lane);
            row = self.op(codes::INSERT_QUAD, &[R(row), Mem(address), Imm8(quad)]);
        }
        row
    }

    fn gather_narrow(&mut self, base: Address, quad: u8, width: Width) -> Reg {
        let (insert, step) = if width == Width::Byte { (codes::INSERT_BYTE, 4) } else { (codes::INSERT_HALF, 2) };
        (0..4).fold(self.splat(0).xmm(), |words, lane| {
            let address = self.lane_address(base, 4 * quad + lane);
            self.make(insert, XMM0, &[R(words), Mem(address), Imm8(step * lane)])
        })
    }

    /// Transposes each quad of four registers, and gives the first `count`.
    pub(super) fn transpose(&mut self, [a, b, c, d]: [Reg; 4], count: usize) -> [Reg; 4] {
        let mut result = [Reg::NONE; 4];
        for (words, results) in [codes::LOW_WORDS, codes::HIGH_WORDS].into_iter().zip(result[..count].chunks_mut(2)) {
            let (first, last) = (self.op(words, &[R(a), Rm(b)]), self.op(words, &[R(c), Rm(d)]));
            for (result, pairs) in results.iter_mut().zip([codes::LOW_PAIRS, codes::HIGH_PAIRS]) {
                *result = self.op(pairs, &[R(first), Rm(last)]);
            }
        }
        result
    }
}
