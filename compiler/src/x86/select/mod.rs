//! Instruction selection, for both instruction sets.
//!
//! A varying value takes one register in AVX-512 and two in AVX2, one for each *part* of the lanes. A uniform value
//! lives in a general register, or in every lane of one vector register, or both, as its users need.

mod control;
mod gather;
mod memory;
mod needs;
mod scalar;
mod scatter;
mod vector;

use iced_x86::{Code, Register};
use rustc_hash::FxHashMap;

use self::needs::Needs;
use super::codes::Pair;
use super::inst::{Action, Arg, Encoding, Reg, describe};
use crate::ir::Type;
use crate::lower::{Function, Id, Node, Op};
use crate::machine::{Class, Clobbers, Flow, Home, Inst, Machine};
use crate::{LANES, Lanes};

/// How many instructions of the first part may run ahead of the second. Running far ahead halves the registers in use;
/// the processor still overlaps both parts.
const STRETCH: usize = 48;

#[derive(Clone, Copy)]
struct Regs {
    scalar: Reg,
    parts: [Reg; 2],
}

struct Selector<'f> {
    function: &'f Function,
    machine: Machine,
    encodings: Vec<Encoding>,
    avx512: bool,
    fast_paths: bool,
    needs: Vec<Needs>,
    regs: Vec<Regs>,
    labels: FxHashMap<Id, u32>,
    constants: FxHashMap<(u64, Register), Reg>,
    tables: FxHashMap<Lanes, Reg>,
    /// The part that instructions are for. Those of the second wait in `deferred`.
    part: usize,
    deferred: Vec<Inst>,
    /// The offsets of the access being selected, if they are small constants.
    known_offsets: Option<Lanes>,
    /// The views of a whole vector and of a mask.
    vector: Register,
    mask: Register,
}

/// The constants start with a vector of zeros.
pub fn select(function: &Function, avx512: bool, fast_paths: bool) -> (Machine, Vec<Encoding>) {
    let count = function.nodes.len();
    let mut selector = Selector {
        function,
        machine: Machine::with_capacity(3 * count),
        encodings: Vec::with_capacity(3 * count),
        avx512,
        fast_paths,
        needs: needs::find(function, avx512),
        regs: vec![Regs { scalar: Reg::NONE, parts: [Reg::NONE; 2] }; count],
        labels: FxHashMap::default(),
        constants: FxHashMap::default(),
        tables: FxHashMap::default(),
        part: 0,
        deferred: Vec::new(),
        known_offsets: None,
        vector: if avx512 { Register::ZMM0 } else { Register::YMM0 },
        mask: if avx512 { Register::K0 } else { Register::YMM0 },
    };
    selector.splat(0);
    for (id, node) in (0..).map(Id).zip(&function.nodes) {
        selector.node(id, node);
    }
    (selector.machine, selector.encodings)
}

fn class_of(view: Register) -> Class {
    match view {
        Register::K0 => Class::Mask,
        Register::XMM0 | Register::YMM0 | Register::ZMM0 => Class::Vector,
        _ => Class::General,
    }
}

impl Selector<'_> {
    fn node(&mut self, id: Id, node: &Node) {
        let needs = self.needs[id.index()];
        if !needs.any() && !node.op.is_control() && !node.op.clobbers() {
            return;
        }
        match node.op {
            op if op.floats() => self.floating(id, node),
            Op::Phi(_) => {}
            op if op.is_control() => self.control(id, node),
            Op::Gather(width, _, displacement) => self.gather(id, node, width, displacement),
            Op::Word(_) => {}
            Op::Atomic(op) => self.atomic(id, node, op),
            _ if node.ty == Type::Void => self.statement(node),
            _ if needs.computed_in_vector => {
                if node.op == Op::Shuffle && !self.avx512 {
                    self.flush();
                }
                let first = self.vector_value(node);
                self.regs[id.index()].parts = [first; 2];
                if node.varying && !self.avx512 {
                    self.part = 1;
                    self.regs[id.index()].parts[1] = self.vector_value(node);
                    self.part = 0;
                }
            }
            _ => self.regs[id.index()].scalar = self.scalar_value(node),
        }
        self.convert(id, node.ty, needs);
        if self.deferred.len() >= STRETCH || node.op.clobbers() {
            self.flush();
        }
    }

    /// These have their home in memory from the start.
    fn floating(&mut self, id: Id, node: &Node) {
        let (needs, mut regs) = (self.needs[id.index()], self.regs[id.index()]);
        match node.op {
            Op::Constant(bits) => {
                if needs.scalar {
                    regs.scalar = self.pooled(bits.into(), Register::EAX);
                }
                if needs.vector && node.ty == Type::Bool {
                    regs.parts = [self.pooled(0_u64.wrapping_sub(bits.into()), self.mask); 2];
                } else if needs.vector {
                    regs.parts = [self.splat(bits); 2];
                }
            }
            Op::Pointer(address) => regs.scalar = self.pooled(address, Register::RAX),
            Op::Argument(offset) => {
                let index = self.machine.new_vreg(Class::General, Some(Home::Frame(offset as i32)));
                regs.scalar = Reg { index, view: Register::RAX };
            }
            Op::Scratch => regs.scalar = Reg::FRAME,
            Op::Table(index) => {
                let words = self.function.tables[index as usize];
                regs.parts = self.each_part(|selector| selector.table(|lane| words[lane]));
            }
            _ => {}
        }
        self.regs[id.index()] = regs;
    }

    fn parts(&self) -> usize {
        if self.avx512 { 1 } else { 2 }
    }

    fn lanes_per_part(&self) -> usize {
        LANES / self.parts()
    }

    /// Where this part starts in a row of words.
    fn part_offset(&self) -> i32 {
        32 * self.part as i32
    }

    fn each_part<T: Copy>(&mut self, mut make: impl FnMut(&mut Self) -> T) -> [T; 2] {
        let mut results = [make(self); 2];
        if !self.avx512 {
            self.part = 1;
            results[1] = make(self);
            self.part = 0;
        }
        results
    }

    /// Lets the second part catch up.
    fn flush(&mut self) {
        self.machine.insts.append(&mut self.deferred);
    }

    fn scalar(&self, id: Id) -> Reg {
        self.regs[id.index()].scalar
    }

    /// The current part of a value.
    fn lanes(&self, id: Id) -> Reg {
        self.regs[id.index()].parts[self.part]
    }

    fn fresh(&mut self, view: Register) -> Reg {
        Reg { index: self.machine.new_vreg(class_of(view), None), view }
    }

    fn in_pool(&mut self, bytes: &[u8], view: Register) -> Reg {
        Reg { index: self.machine.new_constant(class_of(view), bytes), view }
    }

    /// A constant quadword, repeated to fill the view.
    fn pooled(&mut self, bits: u64, view: Register) -> Reg {
        if let Some(&reg) = self.constants.get(&(bits, view)) {
            return reg;
        }
        let length = if view == self.vector { 4 * self.lanes_per_part() } else { 8 };
        let reg = self.in_pool(&bytemuck::cast_slice(&[bits; 8])[..length], view);
        self.constants.insert((bits, view), reg);
        reg
    }

    fn splat(&mut self, bits: u32) -> Reg {
        self.pooled(u64::from(bits) * 0x1_0000_0001, self.vector)
    }

    /// The current part of a constant that differs by lane.
    fn table(&mut self, word: impl Fn(usize) -> u32) -> Reg {
        let count = self.lanes_per_part();
        let words = std::array::from_fn(|lane| word(self.part * count + lane % count));
        if let Some(&reg) = self.tables.get(&words) {
            return reg;
        }
        let reg = self.in_pool(bytemuck::cast_slice(&words[..count]), self.vector);
        self.tables.insert(words, reg);
        reg
    }

    fn push(&mut self, action: Action, code: Code, def: Reg, args: &[Arg]) -> Reg {
        let clobbers = match action {
            Action::Barrier => Clobbers::All,
            Action::Call => Clobbers::CallerSaved,
            _ => Clobbers::None,
        };
        let inst = describe(&mut self.encodings, action, Flow::Next(clobbers), code, def, args);
        if self.part == 0 { &mut self.machine.insts } else { &mut self.deferred }.push(inst);
        def
    }

    /// An instruction whose result has this view.
    fn make(&mut self, code: impl Into<Pair>, view: Register, args: &[Arg]) -> Reg {
        let def = self.fresh(view);
        self.push(Action::Plain, code.into().pick(self.avx512), def, args)
    }

    /// An instruction whose result is a whole vector.
    fn op(&mut self, code: impl Into<Pair>, args: &[Arg]) -> Reg {
        self.make(code, self.vector, args)
    }

    /// An instruction with no result.
    fn run(&mut self, code: impl Into<Pair>, args: &[Arg]) {
        self.push(Action::Plain, code.into().pick(self.avx512), Reg::NONE, args);
    }
}
