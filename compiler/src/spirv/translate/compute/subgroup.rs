//! Subgroup operations. A subgroup is the 16 lanes.

use ::spirv::GroupOperation;
use ::spirv::Op::*;

use crate::ir::{Builder, LANES, Val};
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Float, Integer, Signed, Words, Wordwise};
use crate::spirv::translate::values::{Values, Vector, from_storable, to_storable};
use crate::spirv::types::Kind;

const SIZE: u32 = LANES as u32;
const ALL_LANES: u32 = (1 << SIZE) - 1;

/// Which lanes contribute to a lane's result.
#[derive(Clone, Copy)]
enum Extent {
    Cluster(u32),
    Inclusive,
    Exclusive,
}

impl Extent {
    fn lanes(self, b: &Builder) -> Val<'_> {
        match self {
            Extent::Cluster(SIZE) => b.uint(ALL_LANES),
            Extent::Cluster(size) => b.uint((1 << size) - 1) << (b.lane_index() & !(size - 1)),
            Extent::Inclusive => (b.int(2) << b.lane_index()) - 1,
            Extent::Exclusive => (b.int(1) << b.lane_index()) - 1,
        }
    }

    /// Combines in four steps, with inactive lanes standing in as the identity.
    fn combine<'b, S: Wordwise<'b>>(self, b: &'b Builder, x: S, identity: S, op: fn(S, S) -> S) -> S {
        let lane = b.lane_index();
        let from_below =
            |x: S, distance: u32| identity.when(lane.ult(distance), x.map(|word| word.shuffle(lane - distance)));
        let distances = |size: u32| (0..size.ilog2()).map(|step| 1_u32 << step);
        let x = x.when(b.active(), identity);
        match self {
            Extent::Cluster(size) => {
                let total = distances(size).fold(x, |x, distance| op(x, x.map(|word| word.shuffle(lane ^ distance))));
                // One lane's result serves the cluster, since operand order can change a zero's sign or a NaN.
                total.map(|word| word.shuffle(if size == SIZE { b.int(0) } else { lane & !(size - 1) }))
            }
            Extent::Inclusive => distances(SIZE).fold(x, |x, distance| op(from_below(x, distance), x)),
            Extent::Exclusive => distances(SIZE).fold(from_below(x, 1), |x, distance| op(from_below(x, distance), x)),
        }
    }

    /// Combines lane by lane, for operations that the host computes only in active lanes.
    fn combine_in_turn<'b, S: Wordwise<'b>>(self, b: &'b Builder, x: S, identity: S, op: fn(S, S) -> S) -> S {
        let lanes = self.lanes(b) & b.bool(true).ballot();
        (0..SIZE).fold(identity, |total, lane| {
            op(total, x.map(|word| word.shuffle(lane))).when((lanes & 1 << lane).ne(0), total)
        })
    }
}

pub fn subgroup<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let (b, op) = (values.cx.b, instruction.op);
    let is_quad = matches!(op, GroupNonUniformQuadBroadcast | GroupNonUniformQuadSwap);
    values.cx.describe(|info| (info.uses_subgroups, info.needs_helpers) = (true, info.needs_helpers || is_quad));
    let has_scope = op as u32 <= GroupNonUniformQuadSwap as u32 || op == GroupNonUniformRotateKHR;
    let operand = |index: usize| instruction.operand(index + if has_scope { 3 } else { 2 });
    let first_active = || b.bool(true).ballot().trailing_zeros();
    let result = match op {
        GroupNonUniformElect => b.lane_index().eq(first_active()),
        GroupNonUniformAll | SubgroupAllKHR => values.scalar::<Val>(operand(0)?)?.all(),
        GroupNonUniformAny | SubgroupAnyKHR => values.scalar::<Val>(operand(0)?)?.any(),
        GroupNonUniformAllEqual | SubgroupAllEqualKHR => equals_first(values, operand(0)?)?.all(),
        GroupNonUniformBallot | SubgroupBallotKHR => {
            let (bits, zero) = (values.scalar::<Val>(operand(0)?)?.ballot(), b.int(0));
            return values.define(instruction, &[bits, zero, zero, zero]);
        }
        GroupNonUniformInverseBallot => (ballot_bits(values, operand(0)?)? >> b.lane_index() & 1).ne(0),
        GroupNonUniformBallotBitExtract => (ballot_bits(values, operand(0)?)? >> values.word(operand(1)?)? & 1).ne(0),
        GroupNonUniformBallotBitCount | GroupNonUniformBallotFindLSB | GroupNonUniformBallotFindMSB => {
            let number = match op {
                GroupNonUniformBallotFindLSB => Integer::Word(ballot_bits(values, operand(0)?)?).lowest_bit(),
                GroupNonUniformBallotFindMSB => Integer::Word(ballot_bits(values, operand(0)?)?).highest_bit(),
                _ => (ballot_bits(values, operand(1)?)? & extent(values, instruction)?.lanes(b)).count_ones(),
            };
            return values.define_vector(instruction, &[Integer::Word(number)]);
        }
        GroupNonUniformBroadcastFirst | SubgroupFirstInvocationKHR => {
            return take_from_lane(values, instruction, operand(0)?, first_active());
        }
        _ if (GroupNonUniformIAdd as u32..=GroupNonUniformLogicalXor as u32).contains(&(op as u32)) => {
            return reduce(values, instruction);
        }
        _ => {
            let (lane, argument) = (b.lane_index(), values.word(operand(1)?)?);
            let source = match op {
                GroupNonUniformShuffleXor => lane ^ argument,
                GroupNonUniformShuffleUp => lane - argument,
                GroupNonUniformShuffleDown => lane + argument,
                GroupNonUniformQuadBroadcast => lane & !3 | argument & 3,
                GroupNonUniformQuadSwap => lane ^ (argument + 1) & 3,
                GroupNonUniformRotateKHR => {
                    let within = cluster_size(values, instruction.operands.get(5))? - 1;
                    lane & !within | (lane + argument) & within
                }
                _ => argument,
            };
            return take_from_lane(values, instruction, operand(0)?, source);
        }
    };
    values.define(instruction, &[result])
}

fn ballot_bits<'b>(values: &mut Values<'_, 'b>, id: u32) -> Result<Val<'b>> {
    Ok(values.vector::<Integer>(id)?[0].low() & ALL_LANES)
}

fn equals_first<'b>(values: &mut Values<'_, 'b>, id: u32) -> Result<Val<'b>> {
    let (value, all) = (values.value(id)?, values.cx.b.bool(true));
    if matches!(values.types[value.ty].kind, Some(Kind::Float { .. })) {
        return Ok(values.vector::<Float>(id)?.into_iter().fold(all, |all, x| all & x.eq(x.map(Val::first_active))));
    }
    Ok(values.operand_words(id)?.into_iter().map(to_storable).fold(all, |all, x| all & x.eq(x.first_active())))
}

/// An inactive lane gives zero.
fn take_from_lane<'b>(values: &mut Values<'_, 'b>, instruction: Instruction, id: u32, lane: Val<'b>) -> Result {
    let (b, active) = (values.cx.b, values.cx.b.active());
    let take = |word: Val<'b>| {
        let stored = to_storable(word);
        from_storable(active.select(stored, b.constant(stored.ty(), 0)).shuffle(lane), word.ty())
    };
    let words: Words = values.operand_words(id)?.into_iter().map(take).collect();
    values.define(instruction, &words)
}

fn cluster_size<'b>(values: &mut Values<'_, 'b>, id: Option<&u32>) -> Result<u32> {
    match id.map(|&id| values.constant(id)).transpose()?.unwrap_or(SIZE) {
        size if size.is_power_of_two() => Ok(size.min(SIZE)),
        size => fail!(ClusterSize { size }),
    }
}

fn extent<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result<Extent> {
    match GroupOperation::from_u32(instruction.operand(3)?) {
        Some(GroupOperation::Reduce) => Ok(Extent::Cluster(SIZE)),
        Some(GroupOperation::ClusteredReduce) => {
            Ok(Extent::Cluster(cluster_size(values, instruction.operands.get(5))?))
        }
        Some(GroupOperation::InclusiveScan) => Ok(Extent::Inclusive),
        Some(GroupOperation::ExclusiveScan) => Ok(Extent::Exclusive),
        _ => fail!(Unknown { kind: "group operation", number: instruction.operand(3)? }),
    }
}

fn reduce<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let (b, extent, id) = (values.cx.b, extent(values, instruction)?, instruction.operand(4)?);
    let largest_signed = i64::MAX >> (64 - values.result_kind(instruction)?.bits());
    let (identity, op): (i64, fn(Integer<'b>, Integer<'b>) -> Integer<'b>) = match instruction.op {
        GroupNonUniformIAdd => (0, |a, b| a + b),
        GroupNonUniformIMul => (1, |a, b| a * b),
        GroupNonUniformSMin => (largest_signed, Integer::smin),
        GroupNonUniformSMax => (!largest_signed, Integer::smax),
        GroupNonUniformUMin => (-1, Integer::umin),
        GroupNonUniformUMax => (0, Integer::umax),
        GroupNonUniformBitwiseAnd => (-1, |a, b| a & b),
        GroupNonUniformBitwiseOr => (0, |a, b| a | b),
        GroupNonUniformBitwiseXor => (0, |a, b| a ^ b),
        GroupNonUniformLogicalAnd | GroupNonUniformLogicalOr | GroupNonUniformLogicalXor => {
            return reduce_booleans(values, instruction, extent);
        }
        _ => return reduce_floats(values, instruction, extent),
    };
    // Sign extension keeps the unsigned order of narrow integers too.
    let combine = |Signed(x)| extent.combine(b, x, x.like(identity), op);
    let result: Vector<_> = values.vector(id)?.into_iter().map(combine).collect();
    values.define_vector(instruction, &result)
}

fn reduce_booleans<'b>(values: &mut Values<'_, 'b>, instruction: Instruction, extent: Extent) -> Result {
    let lanes = extent.lanes(values.cx.b);
    let combine = |x: Val<'b>| match instruction.op {
        GroupNonUniformLogicalAnd => ((!x).ballot() & lanes).eq(0),
        GroupNonUniformLogicalOr => (x.ballot() & lanes).ne(0),
        _ => ((x.ballot() & lanes).count_ones() & 1).ne(0),
    };
    let result: Vector<_> = values.vector(instruction.operand(4)?)?.into_iter().map(combine).collect();
    values.define_vector(instruction, &result)
}

fn reduce_floats<'b>(values: &mut Values<'_, 'b>, instruction: Instruction, extent: Extent) -> Result {
    let b = values.cx.b;
    let (identity, op): (f64, fn(Float<'b>, Float<'b>) -> Float<'b>) = match instruction.op {
        GroupNonUniformFAdd => (0.0, |a, b| a + b),
        GroupNonUniformFMul => (1.0, |a, b| a * b),
        GroupNonUniformFMin => (f64::INFINITY, Float::min_number),
        _ => (f64::NEG_INFINITY, Float::max_number),
    };
    let combine = |x: Float<'b>| match x {
        Float::Single(_) => extent.combine(b, x, x.like(identity), op),
        Float::Double(_) => extent.combine_in_turn(b, x, x.like(identity), op),
    };
    let result: Vector<_> = values.vector(instruction.operand(4)?)?.into_iter().map(combine).collect();
    values.define_vector(instruction, &result)
}
