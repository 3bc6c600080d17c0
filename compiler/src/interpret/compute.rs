//! The steps that touch no memory.

use super::rows::{Row, bits, each_lane, from_pointer, to_pointer};
use super::step::{Step, step};
use crate::ir::{BinaryOp, Type, UnaryOp};
use crate::lower::{Function, Node, Op};
use crate::{LANES, Lanes};

pub fn step(function: &Function, node: &Node, result: Row, [a, b, c, ..]: [Row; 7]) -> Option<Step> {
    // Sets the result, given the named rows.
    macro_rules! whole {
        (|$($row:ident),*| $value:expr) => {
            step!(|rows| {
                $(let $row = &rows[$row];)*
                rows[result] = $value;
            })
        };
    }
    macro_rules! lanewise {
        (|$($row:ident),*; $lane:ident| $word:expr) => {
            whole!(|$($row),*| each_lane(#[inline(always)] |$lane| $word))
        };
    }
    // Which NaN an operation gives takes longer to find than a number does, and is seldom needed.
    macro_rules! arithmetic {
    (|$($row:ident),*| $number:expr, $lane:ident => $exact:expr) => {
        whole!(|$($row),*| {
            let numbers = each_lane(#[inline(always)] |lane| {
                $(let $row = f32::from_bits($row[lane]);)*
                f32::to_bits($number)
            });
            if has_nan(&numbers) { each_lane(#[inline(always)] |$lane| $exact) } else { numbers }
        })
    };
}
    // A step of its own for each named operation lets the compiler vectorise its loop. Any other is merely slower.
    macro_rules! specialised {
        ($op:ident: $kind:ident, $($name:ident)*, $operands:tt) => {
            match $op {
                $($kind::$name => specialised!(@lanes $kind::$name, $operands),)*
                _ if node.varying => specialised!(@lanes $op, $operands),
                _ => specialised!(@uniform $op, $operands),
            }
        };
        (@lanes $op:expr, ($($row:ident),*)) => { lanewise!(|$($row),*; i| $op.evaluate($($row[i]),*)) };
        (@uniform $op:expr, ($($row:ident),*)) => { whole!(|$($row),*| [$op.evaluate($($row[0]),*); LANES]) };
    }
    Some(match node.op {
        Op::Unary(UnaryOp::Bytes(pattern)) => lanewise!(|a; i| UnaryOp::Bytes(pattern).evaluate(a[i])),
        Op::Unary(op) => {
            specialised!(op: UnaryOp, Sqrt Floor Ceil Trunc RoundEven TruncToInt RoundToInt IntToFloat, (a))
        }
        Op::Binary(_) if function[node.args[1]].ty == Type::Ptr => {
            whole!(|a, b| [(to_pointer(a) == to_pointer(b)).into(); LANES])
        }
        Op::Binary(BinaryOp::FAdd) => arithmetic!(|a, b| a + b, i => BinaryOp::FAdd.evaluate(a[i], b[i])),
        Op::Binary(BinaryOp::FSub) => arithmetic!(|a, b| a - b, i => BinaryOp::FSub.evaluate(a[i], b[i])),
        Op::Binary(BinaryOp::FMul) => arithmetic!(|a, b| a * b, i => BinaryOp::FMul.evaluate(a[i], b[i])),
        Op::Binary(op) => specialised!(
            op: BinaryOp,
            And Or Xor Add Sub Mul Shl Shr Sar SMin SMax UMin UMax UMulHigh Eq SLess ULess FDiv FMin FMax
            FEq FLess FLessEq Add16 Sub16 USubSat16 Mul16 UMulHigh16 MulRound16 Dot16,
            (a, b)
        ),
        Op::AndNot => lanewise!(|a, b; i| !a[i] & b[i]),
        Op::Fma(negate) => {
            let (product, addend) = (u32::from(negate.product) << 31, u32::from(negate.addend) << 31);
            arithmetic!(|a, b, c| flip(a, product).mul_add(b, flip(c, addend)), i => negate.evaluate_fma(a[i], b[i], c[i]))
        }
        Op::Select => lanewise!(|a, b, c; i| c[i] ^ (b[i] ^ c[i]) & a[i].wrapping_neg()),
        Op::PtrOffset => whole!(|a, b| from_pointer(to_pointer(a).wrapping_offset(b[0] as i32 as isize))),
        Op::PtrFromHalves => {
            whole!(|a, b| from_pointer(std::ptr::with_exposed_provenance(
                (u64::from(b[0]) << 32 | u64::from(a[0])) as usize
            )))
        }
        Op::Bits => whole!(|a| [bits(a); LANES]),
        Op::Any => whole!(|a| [(bits(a) != 0).into(); LANES]),
        Op::MaskFromBits => lanewise!(|a; i| a[0] >> i & 1),
        Op::Shuffle if !node.varying => whole!(|a, b| [a[b[0] as usize % LANES]; LANES]),
        Op::Shuffle => lanewise!(|a, b; i| a[b[i] as usize % LANES]),
        Op::QuadSwizzle(pattern) => lanewise!(|a; i| a[i & !3 | usize::from(pattern[i % 4] % 4)]),
        _ => return None,
    })
}

#[inline(always)]
fn flip(number: f32, sign: u32) -> f32 {
    f32::from_bits(number.to_bits() ^ sign)
}

#[inline(always)]
fn has_nan(row: &Lanes) -> bool {
    let mut found = false;
    for &word in row {
        found |= f32::from_bits(word).is_nan();
    }
    found
}
