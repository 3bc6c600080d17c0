//! Accesses to uniform addresses, and the other statements.

use iced_x86::Code::*;
use iced_x86::Register::{AL, AX, EAX, K0, XMM0};

use super::Selector;
use crate::ir::{Type, Width};
use crate::lower::{Id, Node, Op, OtherLanes};
use crate::x86::codes;
use crate::x86::inst::Arg::*;
use crate::x86::inst::{Action, Address, Reg, frame};

impl Selector<'_> {
    pub(super) fn statement(&mut self, node: &Node) {
        // Both parts of every earlier load must be done before memory changes.
        self.flush();
        match node.op {
            Op::Store(width, displacement) => {
                let (address, value) =
                    (Address::at(self.scalar(node.args[0]), displacement), self.scalar(node.args[1]));
                if self.function[node.args[1]].ty == Type::Ptr {
                    self.run(Mov_rm64_r64, &[Mem(address), R(value)]);
                } else {
                    self.store_scalar(width, address, value);
                }
            }
            Op::StoreLanes(others, displacement) => {
                _ = self.each_part(|selector| selector.store_lanes(node, others, displacement));
            }
            Op::StoreQuads(displacement) => _ = self.each_part(|selector| selector.store_quads(node, displacement)),
            Op::Scatter(width, displacement) => self.scatter(node, width, displacement),
            // x86 keeps all the order that acquire and release ask for.
            Op::Fence => {}
            Op::Barrier => _ = self.push(Action::Barrier, INVALID, Reg::NONE, &[]),
            Op::Call => {
                for (offset, &operand) in (frame::VALUES..).step_by(8).zip(node.operands()) {
                    self.run(Mov_rm64_r64, &[Mem(Address::in_frame(offset)), R(self.scalar(operand).wide())]);
                }
                self.push(Action::Call, INVALID, Reg::NONE, &[]);
            }
            op => unreachable!("{op:?} is not a statement"),
        }
    }

    pub(super) fn store_scalar(&mut self, width: Width, address: Address, value: Reg) {
        let (code, view) = match width {
            Width::Byte => (Mov_rm8_r8, AL),
            Width::Half => (Mov_rm16_r16, AX),
            Width::Words(_) => (Mov_rm32_r32, EAX),
        };
        self.run(code, &[Mem(address), R(value.seen_as(view))]);
    }

    /// Writes all parts of a value to a row in the frame.
    pub(super) fn store_row(&mut self, row: i32, parts: [Reg; 2]) {
        self.flush();
        for (offset, &part) in (row..).step_by(32).zip(&parts[..self.parts()]) {
            self.run(codes::STORE, &[Mem(Address::in_frame(offset)), R(part)]);
        }
    }

    /// Puts the value that a uniform shuffle picks in memory.
    pub(super) fn lane_in_memory(&mut self, shuffle: &Node) -> Address {
        self.store_row(frame::OFFSETS, self.regs[shuffle.args[0].index()].parts);
        match self.function.constant(shuffle.args[1]) {
            Some(lane) => Address::in_frame(frame::OFFSETS + 4 * lane as i32),
            None => Address::in_frame(frame::OFFSETS).indexed(self.scalar(shuffle.args[1]).wide(), 4),
        }
    }

    pub(super) fn load_lanes(&mut self, node: &Node, displacement: i32) -> Reg {
        let address = Mem(Address::at(self.scalar(node.args[0]), displacement + self.part_offset()));
        match node.args[1] {
            Id::TRUE => self.op(codes::LOAD, &[address]),
            enabled if self.avx512 => self.op(codes::LOAD, &[Clear(self.lanes(enabled)), address]),
            enabled => self.op(VEX_Vmaskmovps_ymm_ymm_m256, &[R(self.lanes(enabled)), address]),
        }
    }

    fn store_lanes(&mut self, node: &Node, others: OtherLanes, displacement: i32) {
        let address = Mem(Address::at(self.scalar(node.args[0]), displacement + self.part_offset()));
        let (enabled, value) = (self.lanes(node.args[1]), self.lanes(node.args[2]));
        if node.args[1] == Id::TRUE {
            self.run(codes::STORE, &[address, R(value)]);
        } else if self.avx512 {
            self.run(codes::STORE, &[address, Keep(enabled), R(value)]);
        } else if others == OtherLanes::Untouched {
            self.push(Action::MaskedStore, VEX_Vmaskmovps_m256_ymm_ymm, Reg::NONE, &[address, R(enabled), R(value)]);
        } else {
            let old = self.op(codes::LOAD, &[address]);
            let new = self.op(VEX_Vblendvps_ymm_ymm_ymmm256_ymm, &[R(old), Rm(value), R(enabled)]);
            self.run(codes::STORE, &[address, R(new)]);
        }
    }

    pub(super) fn quads_per_part(&self) -> usize {
        self.lanes_per_part() / 4
    }

    /// The addresses of this part's quads.
    fn quads<'n>(&self, node: &'n Node) -> &'n [Id] {
        &node.args[self.part * self.quads_per_part()..][..self.quads_per_part()]
    }

    pub(super) fn load_quads(&mut self, node: &Node, displacement: i32) -> Reg {
        let quads = self.quads(node);
        let first = Mem(Address::at(self.scalar(quads[0]), displacement));
        if quads.iter().all(|&quad| quad == quads[0]) {
            return self.op(codes::BROADCAST_QUAD, &[first]);
        }
        let mut lanes = self.make(codes::LOAD_QUAD, XMM0, &[first]).seen_as(self.vector);
        for (index, &quad) in (0..).zip(quads).skip(1) {
            let address = Address::at(self.scalar(quad), displacement);
            lanes = self.op(codes::INSERT_QUAD, &[R(lanes), Mem(address), Imm8(index)]);
        }
        lanes
    }

    /// One quad of a part, in an xmm register.
    pub(super) fn quad_of(&mut self, lanes: Reg, index: u8) -> Reg {
        if index == 0 { lanes.xmm() } else { self.make(codes::EXTRACT_QUAD, XMM0, &[R(lanes), Imm8(index)]) }
    }

    pub(super) fn store_quad(&mut self, address: Address, lanes: Reg, index: u8) {
        match index {
            0 => self.run(codes::STORE_QUAD, &[Mem(address), R(lanes.xmm())]),
            _ => self.run(codes::EXTRACT_QUAD, &[Mem(address), R(lanes), Imm8(index)]),
        }
    }

    fn store_quads(&mut self, node: &Node, displacement: i32) {
        let (enabled, lanes) = (self.lanes(node.args[4]), self.lanes(node.args[5]));
        for (index, &quad) in (0..).zip(self.quads(node)) {
            let address = Address::at(self.scalar(quad), displacement);
            if node.args[4] == Id::TRUE {
                self.store_quad(address, lanes, index);
                continue;
            }
            let value = self.quad_of(lanes, index);
            if self.avx512 {
                let enabled = match index {
                    0 => enabled,
                    _ => self.make(VEX_Kshiftrw_kr_kr_imm8, K0, &[R(enabled), Imm8(4 * index)]),
                };
                self.run(codes::STORE_QUAD, &[Mem(address), Keep(enabled), R(value)]);
            } else {
                let (enabled, old) = (self.quad_of(enabled, index), self.make(codes::LOAD_QUAD, XMM0, &[Mem(address)]));
                let new = self.make(VEX_Vblendvps_xmm_xmm_xmmm128_xmm, XMM0, &[R(old), Rm(value), R(enabled)]);
                self.run(codes::STORE_QUAD, &[Mem(address), R(new)]);
            }
        }
    }
}
