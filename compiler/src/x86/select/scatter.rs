//! Stores and atomics with a different address in each lane. Both go in lane order.

use iced_x86::Code::*;
use iced_x86::Register::{EAX, RAX};

use super::Selector;
use crate::ir::{AtomicOp, Width};
use crate::lower::{Id, Node};
use crate::x86::codes;
use crate::x86::inst::Arg::*;
use crate::x86::inst::{Action, Address, Condition, Reg, frame};

/// A lane's word in one of the rows of values.
fn value_of(row: usize, lane: Reg) -> Address {
    Address::in_frame(frame::VALUES + 64 * row as i32).indexed(lane, 4)
}

impl Selector<'_> {
    pub(super) fn scatter(&mut self, node: &Node, width: Width, displacement: i32) {
        let (base, enabled) = (Address::at(self.scalar(node.args[0]), displacement), node.args[2]);
        if self.avx512 && width == Width::Words(1) {
            let (address, mask) = (base.indexed(self.lanes(node.args[1]), 1), self.copy(self.lanes(enabled)));
            return self
                .run(EVEX_Vpscatterdd_vm32z_k1_zmm, &[Mem(address), Consumed(mask), R(self.lanes(node.args[3]))]);
        }
        if enabled == Id::TRUE {
            self.each_part(|selector| selector.scatter_part(node, width, base));
            return;
        }
        let (bits, done) = (self.bits(enabled), self.new_label(&[], false));
        if self.fast_paths {
            let some_lanes = self.new_label(&[], false);
            self.run(Cmp_rm32_imm32, &[Rm(bits), Imm32(0xffff)]);
            self.jump(Condition::NotEqual, some_lanes, &[]);
            self.each_part(|selector| selector.scatter_part(node, width, base));
            self.jump(Condition::Always, done, &[]);
            self.place(some_lanes);
        }
        self.each_enabled_lane(node, bits, done, base, |selector, lane, address| {
            for word in 0..width.values() {
                let value = selector.make(Mov_r32_rm32, EAX, &[Mem(value_of(word, lane))]);
                selector.store_scalar(width, address.plus(4 * word as i32), value);
            }
        });
    }

    fn scatter_part(&mut self, node: &Node, width: Width, base: Address) {
        self.spread_offsets(node.args[1]);
        let [a, b, c, d] = [0, 1, 2, 3].map(|word| self.lanes(node.args[3 + word.min(width.values() - 1)]));
        // Each row holds the values of one, two or four lanes of every quad.
        let (rows, lanes_per_row) = match width.values() {
            1 => ([a; 4], 4),
            2 => ([self.op(codes::LOW_WORDS, &[R(a), Rm(b)]), self.op(codes::HIGH_WORDS, &[R(a), Rm(b)]), a, a], 2),
            _ => (self.transpose([a, b, c, d], 4), 1),
        };
        let mut words = Reg::NONE;
        for lane in 0..self.lanes_per_part() as u8 {
            let (row, quad, place) = (rows[usize::from(lane % 4 / lanes_per_row)], lane / 4, lane % lanes_per_row);
            let address = self.lane_address(base, lane);
            if place == 0 && width != Width::Words(4) {
                words = self.quad_of(row, quad);
            }
            match (width, place) {
                (Width::Byte, _) => self.run(codes::EXTRACT_BYTE, &[Mem(address), R(words), Imm8(4 * place)]),
                (Width::Half, _) => self.run(codes::EXTRACT_HALF, &[Mem(address), R(words), Imm8(2 * place)]),
                (Width::Words(1), 0) => self.run(codes::STORE_WORD, &[Mem(address), R(words)]),
                (Width::Words(1), _) => self.run(codes::EXTRACT_WORD, &[Mem(address), R(words), Imm8(place)]),
                (Width::Words(2 | 3), 0) => self.run(codes::STORE_PAIR, &[Mem(address), R(words)]),
                (Width::Words(2), _) => self.run(codes::STORE_HIGH_PAIR, &[Mem(address), R(words)]),
                _ => self.store_quad(address, row, quad),
            }
            if width == Width::Words(3) {
                self.run(codes::EXTRACT_WORD, &[Mem(address.plus(8)), R(words), Imm8(2)]);
            }
        }
    }

    pub(super) fn atomic(&mut self, id: Id, node: &Node, op: AtomicOp) {
        const RESULT_ROW: usize = 2;
        let (results, zero) = (frame::VALUES + 64 * RESULT_ROW as i32, self.splat(0));
        self.store_row(results, [zero; 2]);
        let (bits, done) = (self.bits(node.args[2]), self.new_label(&[], false));
        let base = Address::at(self.scalar(node.args[0]), 0);
        self.each_enabled_lane(node, bits, done, base, |selector, lane, address| {
            let address = Address::at(selector.make(Lea_r64_m, RAX, &[Mem(address)]), 0);
            let [value, comparator] = [0, 1].map(|row| selector.make(Mov_r32_rm32, EAX, &[Mem(value_of(row, lane))]));
            let old = selector.fresh(EAX);
            selector.push(Action::Atomic(op), INVALID, old, &[R(value), Destroyed(comparator), Mem(address)]);
            selector.run(Mov_rm32_r32, &[Mem(value_of(RESULT_ROW, lane)), R(old)]);
        });
        self.regs[id.index()].parts = self.each_part(|selector| {
            selector.op(codes::LOAD, &[Mem(Address::in_frame(results + selector.part_offset()))])
        });
    }

    /// Puts an access's values in the frame, and loops over the lanes in `bits`. `body` gets a lane and its address.
    fn each_enabled_lane(
        &mut self,
        node: &Node,
        bits: Reg,
        done: u32,
        base: Address,
        body: impl FnOnce(&mut Self, Reg, Address),
    ) {
        self.store_row(frame::OFFSETS, self.regs[node.args[1].index()].parts);
        for (row, value) in (frame::VALUES..).step_by(64).zip(&node.operands()[3..]) {
            self.store_row(row, self.regs[value.index()].parts);
        }
        let remaining = self.fresh(EAX);
        let header = self.new_label(&[remaining], true);
        self.jump(Condition::Always, header, &[bits]);
        self.place(header);
        let lane = self.make(Tzcnt_r32_rm32, EAX, &[Rm(remaining)]).wide();
        self.jump(Condition::Below, done, &[]);
        let offset = self.make(Movsxd_r64_rm32, RAX, &[Mem(Address::in_frame(frame::OFFSETS).indexed(lane, 4))]);
        body(self, lane, base.indexed(offset, 1));
        let rest = self.make(VEX_Blsr_r32_rm32, EAX, &[Rm(remaining)]);
        self.jump(Condition::Always, header, &[rest]);
        self.place(done);
    }
}
