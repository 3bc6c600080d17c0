//! Valid compute shaders with any structured control flow, over integers and floats that share their bits.

use smalti_client::{Binding, Gpu};
use spirv::{BuiltIn, Capability, Decoration, GlslStd450Op as Glsl, Op, Scope, StorageClass};

use crate::choices::{Choices, wild_float};
use crate::writer::{Writer, string};

/// A subgroup and a part of another.
const INVOCATIONS: u32 = 24;
/// The words of each invocation, both in the buffer and in a private array.
const WORDS: u32 = 20;
const VARIABLES: usize = 6;
const MAX_DEPTH: u32 = 4;

/// Runs the shader that the bytes describe, and gives its buffer.
pub fn run(gpu: &Gpu, bytes: &[u8]) -> Vec<u8> {
    let mut choices = Choices(bytes);
    let mut random = choices.random();
    let mut word =
        || if random.chance(0.5) { random.integer(0..40) } else { wild_float(&mut random, 0.3, 4.0).to_bits() };
    let words: Vec<_> = (0..INVOCATIONS * WORDS).map(|_| word()).collect();
    let code = Author::new(choices).write();
    gpu.scope(|| {
        let buffer = gpu.buffer(&words);
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).build();
        gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
        gpu.read_buffer(&buffer)
    })
}

/// The ids of what every shader declares.
#[derive(Clone, Copy)]
struct Ids {
    main: u32,
    glsl: u32,
    void: u32,
    bool: u32,
    uint: u32,
    float: u32,
    private_word: u32,
    buffer_word: u32,
    index: u32,
    buffer: u32,
    array: u32,
    variables: [u32; VARIABLES],
}

/// Where `break` and `continue` lead.
#[derive(Clone, Copy, Default)]
struct Exits {
    merge: Option<u32>,
    next_round: Option<u32>,
    depth: u32,
}

struct Author<'a> {
    choices: Choices<'a>,
    out: Writer,
    ids: Ids,
}

impl<'a> Author<'a> {
    fn new(choices: Choices<'a>) -> Self {
        let mut out = Writer::default();
        let [main, glsl, index, buffer, block, words] = [(); 6].map(|()| out.id());
        for capability in
            [Capability::Shader, Capability::GroupNonUniformArithmetic, Capability::GroupNonUniformShuffle]
        {
            out.declare(Op::Capability, &[capability as u32]);
        }
        out.declare(Op::ExtInstImport, &[vec![glsl], string("GLSL.std.450")].concat());
        out.declare(Op::MemoryModel, &[spirv::AddressingModel::Logical as u32, spirv::MemoryModel::GLSL450 as u32]);
        let model = spirv::ExecutionModel::GLCompute as u32;
        out.declare(Op::EntryPoint, &[vec![model, main], string("main"), vec![index]].concat());
        out.declare(Op::ExecutionMode, &[main, spirv::ExecutionMode::LocalSize as u32, INVOCATIONS, 1, 1]);
        out.declare(Op::Decorate, &[index, Decoration::BuiltIn as u32, BuiltIn::LocalInvocationIndex as u32]);
        out.declare(Op::Decorate, &[words, Decoration::ArrayStride as u32, 4]);
        out.declare(Op::Decorate, &[block, Decoration::Block as u32]);
        out.declare(Op::MemberDecorate, &[block, 0, Decoration::Offset as u32, 0]);
        out.declare(Op::Decorate, &[buffer, Decoration::DescriptorSet as u32, 0]);
        out.declare(Op::Decorate, &[buffer, Decoration::Binding as u32, 0]);

        let [void, bool] = [Op::TypeVoid, Op::TypeBool].map(|op| out.new_type(op, &[]));
        let (uint, float) = (out.new_type(Op::TypeInt, &[32, 0]), out.new_type(Op::TypeFloat, &[32]));
        let length = out.global(Op::Constant, uint, &[WORDS]);
        let array = out.new_type(Op::TypeArray, &[uint, length]);
        out.declare(Op::TypeRuntimeArray, &[words, uint]);
        out.declare(Op::TypeStruct, &[block, words]);
        let [input, storage, private] =
            [StorageClass::Input, StorageClass::StorageBuffer, StorageClass::Private].map(|class| class as u32);
        let [input_word, buffer_word, private_word, block_pointer, array_pointer] =
            [[input, uint], [storage, uint], [private, uint], [storage, block], [private, array]]
                .map(|operands| out.new_type(Op::TypePointer, &operands));
        out.declare(Op::Variable, &[input_word, index, input]);
        out.declare(Op::Variable, &[block_pointer, buffer, storage]);
        let array = out.global(Op::Variable, array_pointer, &[private]);
        let variables = [(); VARIABLES].map(|()| out.global(Op::Variable, private_word, &[private]));
        Self {
            choices,
            out,
            ids: Ids {
                main,
                glsl,
                void,
                bool,
                uint,
                float,
                private_word,
                buffer_word,
                index,
                buffer,
                array,
                variables,
            },
        }
    }

    /// The statements are a function of their own, so that results are stored even if they return early.
    fn write(mut self) -> Vec<u32> {
        let Ids { main, void, variables, .. } = self.ids;
        let (signature, body) = (self.out.new_type(Op::TypeFunction, &[void]), self.out.id());
        self.function(body, signature, |author| {
            while !author.choices.is_spent() {
                author.statement(Exits::default());
            }
        });
        self.function(main, signature, |author| {
            author.out.value(Op::FunctionCall, void, &[body]);
            for (word, variable) in (0..).zip(variables) {
                let (word, value) = (author.constant(word), author.load(variable));
                let place = author.in_buffer(word);
                author.out.emit(Op::Store, &[place, value]);
            }
        });
        self.out.finish()
    }

    fn function(&mut self, id: u32, signature: u32, body: impl FnOnce(&mut Self)) {
        let entry = self.out.id();
        self.out.emit(Op::Function, &[self.ids.void, id, 0, signature]);
        self.out.emit(Op::Label, &[entry]);
        body(self);
        self.out.emit(Op::Return, &[]);
        self.out.emit(Op::FunctionEnd, &[]);
    }

    fn constant(&mut self, bits: u32) -> u32 {
        self.out.global(Op::Constant, self.ids.uint, &[bits])
    }

    fn load(&mut self, pointer: u32) -> u32 {
        self.out.value(Op::Load, self.ids.uint, &[pointer])
    }

    fn with_constant(&mut self, op: Op, value: u32, constant: u32) -> u32 {
        let constant = self.constant(constant);
        self.out.value(op, self.ids.uint, &[value, constant])
    }

    /// No two invocations share a word, so there are no races.
    fn in_buffer(&mut self, word: u32) -> u32 {
        let (row, column) = (self.with_constant(Op::IMul, word, INVOCATIONS), self.load(self.ids.index));
        let (member, element) = (self.constant(0), self.out.value(Op::IAdd, self.ids.uint, &[row, column]));
        self.out.value(Op::AccessChain, self.ids.buffer_word, &[self.ids.buffer, member, element])
    }

    fn place(&mut self, depth: u32) -> u32 {
        let kind = self.choices.below(4);
        if kind < 2 {
            return self.choices.pick(&self.ids.variables);
        }
        let index = self.integer(depth.saturating_sub(1));
        let word = self.with_constant(Op::UMod, index, WORDS);
        if kind == 2 {
            self.in_buffer(word)
        } else {
            self.out.value(Op::AccessChain, self.ids.private_word, &[self.ids.array, word])
        }
    }

    fn integer(&mut self, depth: u32) -> u32 {
        use Op::*;
        let Ids { uint, glsl, .. } = self.ids;
        let kind = self.choices.below(if depth == 0 { 4 } else { 14 });
        let next = |author: &mut Self| author.integer(depth - 1);
        let (op, operands) = match kind {
            0 => (Load, vec![self.choices.pick(&self.ids.variables)]),
            1 => (Load, vec![self.ids.index]),
            2 | 3 => {
                let bits = if kind == 2 { self.choices.below(34) } else { self.choices.word() };
                return self.constant(bits);
            }
            4 | 5 => (Load, vec![self.place(depth)]),
            6 => (
                self.choices.pick(&[IAdd, ISub, IMul, BitwiseAnd, BitwiseOr, BitwiseXor]),
                vec![next(self), next(self)],
            ),
            7 => {
                let ops = [UDiv, SDiv, UMod, SMod, SRem, ShiftLeftLogical, ShiftRightLogical, ShiftRightArithmetic];
                (self.choices.pick(&ops), vec![next(self), next(self)])
            }
            8 => (self.choices.pick(&[Not, SNegate, BitCount, BitReverse]), vec![next(self)]),
            9 => (Select, vec![self.condition(depth - 1), next(self), next(self)]),
            10 => (self.choices.pick(&[Bitcast, Bitcast, ConvertFToU, ConvertFToS]), vec![self.float(depth)]),
            11 => {
                let name = self.choices.pick(&[Glsl::UMin, Glsl::UMax, Glsl::SMin, Glsl::SMax]);
                (ExtInst, vec![glsl, name as u32, next(self), next(self)])
            }
            12 => {
                let op = self.choices.pick(&[GroupNonUniformIAdd, GroupNonUniformUMin, GroupNonUniformBitwiseXor]);
                (op, vec![self.constant(Scope::Subgroup as u32), self.choices.below(3), next(self)])
            }
            _ => (GroupNonUniformShuffle, vec![self.constant(Scope::Subgroup as u32), next(self), next(self)]),
        };
        self.out.value(op, uint, &operands)
    }

    fn float(&mut self, depth: u32) -> u32 {
        use {Glsl::*, Op::*};
        let next = |author: &mut Self| author.float(depth - 1);
        let (op, operands) = match self.choices.below(if depth == 0 { 1 } else { 5 }) {
            0 => (self.choices.pick(&[Bitcast, ConvertSToF, ConvertUToF]), vec![self.integer(depth.saturating_sub(1))]),
            1 | 2 => (self.choices.pick(&[FAdd, FSub, FMul, FDiv, FMod, FRem]), vec![next(self), next(self)]),
            3 => {
                let name = self.choices.pick(&[
                    FAbs,
                    FSign,
                    Floor,
                    Ceil,
                    Trunc,
                    RoundEven,
                    Fract,
                    Sqrt,
                    InverseSqrt,
                    Sin,
                    Exp2,
                    Log,
                ]);
                (ExtInst, vec![self.ids.glsl, name as u32, next(self)])
            }
            _ => {
                let name = self.choices.pick(&[FMin, FMax, NMin, NMax, Step, Pow, Atan2]);
                (ExtInst, vec![self.ids.glsl, name as u32, next(self), next(self)])
            }
        };
        self.out.value(op, self.ids.float, &operands)
    }

    fn condition(&mut self, depth: u32) -> u32 {
        use Op::*;
        let (ops, operand): (_, fn(&mut Self, u32) -> u32) = match self.choices.below(4) {
            0 | 1 => ([IEqual, INotEqual, ULessThan, SGreaterThanEqual], Self::integer),
            2 if depth > 0 => ([LogicalAnd, LogicalOr, LogicalEqual, LogicalNotEqual], Self::condition),
            _ => ([FOrdLessThan, FUnordLessThanEqual, FOrdEqual, FUnordNotEqual], Self::float),
        };
        let operands = [(); 2].map(|()| operand(self, depth.saturating_sub(1)));
        self.out.value(self.choices.pick(&ops), self.ids.bool, &operands)
    }

    /// Some statements, and then a jump to `next`, or out of a construct if another way leads on.
    fn block(&mut self, label: u32, next: u32, exits: Exits, may_leave: bool) {
        self.out.emit(Op::Label, &[label]);
        (0..self.choices.below(4)).for_each(|_| self.statement(Exits { depth: exits.depth + 1, ..exits }));
        match if may_leave { self.choices.below(24) } else { 0 } {
            23 => self.out.emit(Op::Return, &[]),
            17..23 => self.out.emit(Op::Branch, &[exits.merge.unwrap_or(next)]),
            12..17 => self.out.emit(Op::Branch, &[exits.next_round.unwrap_or(next)]),
            _ => self.out.emit(Op::Branch, &[next]),
        }
    }

    fn statement(&mut self, exits: Exits) {
        let [first, second, third, merge] = [(); 4].map(|()| self.out.id());
        match self.choices.below(if exits.depth < MAX_DEPTH { 8 } else { 1 }) {
            0..4 => {
                let operands = [self.place(2), self.integer(3)];
                return self.out.emit(Op::Store, &operands);
            }
            4 | 5 => {
                let condition = self.condition(3);
                self.out.emit(Op::SelectionMerge, &[merge, 0]);
                self.out.emit(Op::BranchConditional, &[condition, first, second]);
                self.block(first, merge, exits, true);
                self.block(second, merge, exits, false);
            }
            6 => {
                let value = self.integer(2);
                let (selector, falls_through) = (self.with_constant(Op::BitwiseAnd, value, 3), self.choices.one_in(2));
                self.out.emit(Op::SelectionMerge, &[merge, 0]);
                self.out.emit(Op::Switch, &[selector, third, 0, first, 2, second]);
                let exits = Exits { merge: Some(merge), ..exits };
                self.block(first, if falls_through { second } else { merge }, exits, true);
                self.block(second, merge, exits, true);
                self.block(third, merge, exits, false);
            }
            _ => self.counted_loop([first, second, third, merge], exits.depth),
        }
        self.out.emit(Op::Label, &[merge]);
    }

    fn counted_loop(&mut self, [header, body, next_round, merge]: [u32; 4], depth: u32) {
        let counter = self.out.global(Op::Variable, self.ids.private_word, &[StorageClass::Private as u32]);
        let count = self.integer(1);
        let (count, zero) = (self.with_constant(Op::UMod, count, 5), self.constant(0));
        self.out.emit(Op::Store, &[counter, count]);
        self.out.emit(Op::Branch, &[header]);
        self.out.emit(Op::Label, &[header]);
        let left = self.load(counter);
        let goes_on = self.out.value(Op::INotEqual, self.ids.bool, &[left, zero]);
        self.out.emit(Op::LoopMerge, &[merge, next_round, 0]);
        self.out.emit(Op::BranchConditional, &[goes_on, body, merge]);
        self.block(body, next_round, Exits { merge: Some(merge), next_round: Some(next_round), depth }, false);
        self.out.emit(Op::Label, &[next_round]);
        let fewer = self.with_constant(Op::ISub, left, 1);
        self.out.emit(Op::Store, &[counter, fewer]);
        self.out.emit(Op::Branch, &[header]);
    }
}
