//! Labels, phis and jumps.

use iced_x86::Code::*;
use iced_x86::Register;

use super::Selector;
use crate::ir::Type;
use crate::lower::{Id, Node, Op};
use crate::machine::Flow;
use crate::x86::codes;
use crate::x86::inst::Arg::*;
use crate::x86::inst::{Action, Condition, Reg, describe};

fn opposite(condition: Condition) -> Condition {
    match condition {
        Condition::Equal => Condition::NotEqual,
        Condition::Less => Condition::NotLess,
        Condition::Below => Condition::NotBelow,
        _ => Condition::Equal,
    }
}

impl Selector<'_> {
    pub(super) fn control(&mut self, id: Id, node: &Node) {
        self.flush();
        match node.op {
            Op::Jump(edge) => self.take_edge(id, edge, Condition::Always),
            Op::Branch(sense, edge) => {
                let condition = self.flags(node.args[0]);
                self.take_edge(id, edge, if sense { condition } else { opposite(condition) });
            }
            Op::Return => self.transfer_control(Flow::Return, Condition::Always),
            _ => {
                let label = self.label_of(id);
                self.place(label);
            }
        }
    }

    /// How many registers a phi takes, if they are vectors or masks.
    fn phi_parts(&self, phi: Id) -> Option<usize> {
        self.needs[phi.index()].computed_in_vector.then(|| if self.function[phi].varying { self.parts() } else { 1 })
    }

    fn label_of(&mut self, target: Id) -> u32 {
        if let Some(&label) = self.labels.get(&target) {
            return label;
        }
        let (function, mut phis) = (self.function, Vec::new());
        let is_phi = |id: &Id| function.nodes.get(id.index()).is_some_and(|node| matches!(node.op, Op::Phi(_)));
        for phi in (target.0 + 1..).map(Id).take_while(is_phi) {
            let ty = function[phi].ty;
            if let Some(count) = self.phi_parts(phi) {
                let first = phis.len();
                phis.extend((0..count).map(|_| self.fresh(if ty == Type::Bool { self.mask } else { self.vector })));
                self.regs[phi.index()].parts = [phis[first], phis[first + count - 1]];
            } else {
                self.regs[phi.index()].scalar = self.fresh(if ty == Type::Ptr { Register::RAX } else { Register::EAX });
                phis.push(self.scalar(phi));
            }
        }
        let label = self.new_label(&phis, function[target].op == Op::Loop);
        self.labels.insert(target, label);
        label
    }

    fn take_edge(&mut self, from: Id, edge: u32, condition: Condition) {
        let function = self.function;
        let target = function.edges[edge as usize].target;
        let label = self.label_of(target);
        let mut inputs = Vec::new();
        for (phi, input) in function.moves(edge) {
            let first = inputs.len();
            match self.phi_parts(phi) {
                Some(count) => inputs.extend(&self.regs[input.index()].parts[..count]),
                None => inputs.push(self.scalar(input)),
            }
            if target < from && input > target && input != phi && matches!(function[input].op, Op::Phi(_)) {
                inputs[first..].iter_mut().for_each(|input| *input = self.copy(*input));
            }
        }
        self.jump(condition, label, &inputs);
    }

    pub(super) fn copy(&mut self, value: Reg) -> Reg {
        match value.view {
            Register::K0 => self.make(VEX_Kmovw_kr_km16, value.view, &[Rm(value)]),
            Register::EAX | Register::RAX => self.make(Mov_r64_rm64, Register::RAX, &[Rm(value.wide())]),
            _ => self.op(codes::LOAD, &[Rm(value)]),
        }
    }

    pub(super) fn new_label(&mut self, phis: &[Reg], is_loop: bool) -> u32 {
        self.machine.new_label(phis.iter().map(|phi| phi.index), is_loop)
    }

    pub(super) fn place(&mut self, label: u32) {
        self.transfer_control(Flow::Label(label), Condition::Always);
    }

    pub(super) fn jump(&mut self, condition: Condition, label: u32, inputs: &[Reg]) {
        self.flush();
        let edge = self.machine.new_edge(label, inputs.iter().map(|input| input.index));
        self.transfer_control(
            if condition == Condition::Always { Flow::Jump(edge) } else { Flow::Branch(edge) },
            condition,
        );
    }

    fn transfer_control(&mut self, flow: Flow, condition: Condition) {
        self.machine.insts.push(describe(
            &mut self.encodings,
            Action::Control(condition),
            flow,
            INVALID,
            Reg::NONE,
            &[],
        ));
    }
}
