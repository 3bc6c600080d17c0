//! What random programs would seldom reach: exhaustive arithmetic, great size and depth, and faults.

use smalti_compiler::{Backend, Builder, CompileError, Frame, LANES, Lanes, Options, Routine, Type, Val};

use smalti_compiler::ir::{InvalidProgram, Op, Rule};
use smalti_fuzz::programs::{Buffers, Random, VARIANTS, case as program};

use crate::{assert_follows_definition, assert_gives};

/// Applies an operation to every pair.
fn check_pairs(pairs: &[[u32; 2]], op: impl for<'b> Fn(Val<'b>, Val<'b>) -> Val<'b>, model: impl Fn(u32, u32) -> u32) {
    let count = pairs.len() / LANES * LANES;
    let program = program(|b, buffers| {
        b.for_range(0, count, LANES, |first| {
            let pair = buffers[0].at((first + b.lane_index()) * 8).load_words(Type::I32, 2);
            buffers[1].at(first * 4).store_lanes(op(pair[0], pair[1]));
        });
    });
    let expected: Vec<_> = pairs[..count].iter().map(|&[a, b]| model(a, b)).collect();
    assert_gives(&program, pairs.as_flattened(), &vec![0; count], &expected);
}

fn near_powers_of_two() -> impl Iterator<Item = u32> + Clone {
    (0..=32).flat_map(|shift| (-2..=2).map(move |step| ((1_i64 << shift) + step) as u32))
}

#[test]
fn division_is_exact() {
    let mut random = Random::new(7, &[]);
    let divisors: Vec<_> = near_powers_of_two().chain(1..300).chain((0..3000).map(|_| random.word())).collect();
    let dividends = |divisor: u32| {
        let last_multiple = u32::MAX - u32::MAX.checked_rem(divisor).unwrap_or(0);
        let edges = [0, divisor, last_multiple, last_multiple.wrapping_sub(divisor)];
        edges.into_iter().flat_map(move |edge| [-1, 0, 1, 5].map(|step| [edge.wrapping_add_signed(step), divisor]))
    };
    let model = |a: u32, b| a.checked_div(b).unwrap_or(u32::MAX);
    check_pairs(&divisors.iter().copied().flat_map(dividends).collect::<Vec<_>>(), |a, b| a.udiv(b), model);
    for &divisor in &divisors[..500] {
        check_pairs(&dividends(divisor).collect::<Vec<_>>(), |a, _| a.udiv(divisor), model);
    }
}

#[test]
fn bit_counts_are_exact() {
    let pairs: Vec<_> = near_powers_of_two().flat_map(|a| near_powers_of_two().map(move |b| [a, b])).collect();
    check_pairs(&pairs, |a, b| (a ^ b).leading_zeros(), |a, b| (a ^ b).leading_zeros());
    check_pairs(&pairs, |a, b| (a ^ b).count_ones(), |a, b| (a ^ b).count_ones());
}

#[test]
fn the_first_nan_wins_in_every_form_of_fma() {
    let specials = [0x7f80_0001, 0xffc0_0002, 0x7fc0_0003, 0, f32::INFINITY.to_bits(), 1.5_f32.to_bits()];
    let input: Vec<_> = (0..224).flat_map(|case| [1, 6, 36].map(|step| specials[case / step % 6])).collect();
    for kept in 0..8 {
        let program = program(|b, buffers| {
            b.for_range(0, 224, LANES, |first| {
                let terms = buffers[0].at((first + b.lane_index()) * 12).load_words(Type::F32, 3);
                buffers[1].at(first * 4).store_lanes((-terms[0]).mul_add(terms[1], terms[2]));
                // A term that is used again cannot be overwritten, which decides the form.
                (0..3)
                    .filter(|term| kept >> term & 1 != 0)
                    .for_each(|term| buffers[1].at(896).store_lanes(terms[term]));
            });
        });
        assert_follows_definition(&program, &input, &[0; 240]);
    }
}

#[test]
fn deep_nests_compile_on_a_small_stack() {
    const DEPTH: u32 = 3000;
    let program = program(|b, buffers| {
        let (limit, depth) = (b.lane_index() * 200, b.variable(0));
        for level in 0..DEPTH {
            b.begin_if(limit.gt(level));
            depth.set(depth.get() + 1);
        }
        (0..DEPTH).for_each(|_| b.end());
        buffers[1].at(0).store_lanes(depth.get());
    });
    let expected: Lanes = std::array::from_fn(|lane| 200 * lane as u32);
    let check = move || assert_gives(&program, &[], &[0; LANES], &expected);
    std::thread::Builder::new().stack_size(128 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn more_loop_variables_than_registers_rotate() {
    let program = program(|b, buffers| {
        let start = |index: u32| if index.is_multiple_of(3) { b.uint(index) } else { b.lane_index() * index };
        let rings = [
            (0..50).map(|index| b.variable(start(index))).collect::<Vec<_>>(),
            (0..20).map(|index| b.variable(index)).collect(),
        ];
        b.for_range(0, buffers[0].field(0, Type::I32), 1, |_| {
            for ring in &rings {
                let values: Vec<_> = ring.iter().map(|variable| variable.get()).collect();
                ring.iter().zip(values.iter().cycle().skip(1)).for_each(|(variable, &value)| variable.set(value));
            }
        });
        rings
            .iter()
            .flatten()
            .enumerate()
            .for_each(|(row, variable)| buffers[1].at(64 * row).store_lanes(variable.get()));
    });
    assert_follows_definition(&program, &[7], &[0; 70 * LANES]);
}

#[test]
fn a_host_function_may_run_the_routine_that_called_it() {
    unsafe extern "C" fn recurse(context: *const u8, rows: *mut Lanes, _: u32) {
        // SAFETY: the context is the routine, and there is one row, which the routine reads and writes.
        unsafe {
            (*context.cast::<Routine<Buffers>>())
                .run([context, rows.cast(), context, context].map(|pointer| pointer as _), &mut Frame::default())
        };
    }
    let program = program(|b, buffers| {
        let (row, result) = (buffers[1].at(0), b.variable(1));
        let n = row.load_lanes(Type::I32);
        b.when(n.gt(0), || result.set(n * b.call(recurse, buffers[0], &[n - 1], &[Type::I32])[0]));
        row.store_lanes(result.get());
    });
    for options in VARIANTS.iter() {
        let routine = Routine::compile(&program, options).unwrap();
        let mut row: Lanes = std::array::from_fn(|lane| lane as u32 % 8);
        // SAFETY: as in `recurse`.
        unsafe { recurse(std::ptr::from_ref(&routine).cast(), &mut row, 0) };
        assert_eq!(row[..8], [1, 1, 2, 6, 24, 120, 720, 5040]);
    }
}

#[test]
fn programs_print_with_their_nesting() {
    let b = Builder::new("case");
    b.repeat(|exit| exit.leave_if(b.lane_index().to_float().lt(1.5)));
    let program = b.finish();
    let lines = [
        "program case (0 bytes of scratch)",
        "  %0 = Loop",
        "    %1: I32 = LaneIndex",
        "    %2: F32 = IntToFloat %1",
        "    %3: F32 = 1.5",
        "    %4: Bool = FLess %2 %3",
        "    If %4",
        "      Break %0",
        "    End",
        "  End",
    ];
    assert_eq!(program.to_string().lines().collect::<Vec<_>>(), lines);
}

#[test]
fn lanes_that_are_left_out_touch_no_memory() {
    for (words, stride) in (1..=4).flat_map(|words| [(words, 4 * words), (words, 1 << 24)]) {
        let program = program(|b, buffers| {
            // Neither pointer is valid, and the guard is false throughout, though the compiler cannot tell.
            let (offset, never) = (b.lane_index() * stride, buffers[0].at(0).load_lanes(Type::I32).ne(0));
            for offset in [offset, offset ^ 8, b.int(8)] {
                let values = buffers[2].at(offset).guarded(never).load_words(Type::I32, words);
                buffers[3].at(offset).guarded(never).store_words(&values);
                let row = buffers[1].at(0);
                row.store_lanes(values.iter().fold(row.load_lanes(Type::I32), |sum, &value| sum + value + 1));
            }
        });
        assert_gives(&program, &[0; LANES], &[0; LANES], &[3 * words as u32; LANES]);
    }
}

#[test]
fn faulty_programs_are_refused_with_the_cause() {
    let fault =
        |build: fn(&Builder)| Routine::compile(&program(|b, _| build(b)), &Options::new(Backend::Portable)).err();
    let rule = |build| match fault(build) {
        Some(CompileError::Invalid(InvalidProgram::Instruction { instruction, rule, .. })) => (instruction.op, rule),
        other => panic!("{other:?}"),
    };
    assert_eq!(rule(|b| b.begin_if(b.bool(true))), (Op::If, Rule::Unclosed));
    assert_eq!(rule(|b| b.end()), (Op::End, Rule::OutOfPlace));
    assert_eq!(rule(|b| b.repeat(|exit| exit).leave()), (Op::Break, Rule::OutOfPlace));
    assert_eq!(rule(|b| b.variable(1).set(1.0)), (Op::Set, Rule::WrongTypes(vec![Type::I32, Type::F32])));
    assert!(matches!(
        fault(|b| b.scratch(64).offset(b.lane_index()).at(0).store(b.int(0))),
        Some(CompileError::NotUniform(_))
    ));
}
