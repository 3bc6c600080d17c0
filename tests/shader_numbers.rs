//! Arithmetic of every width, against the host's.

use half::f16;

use crate::harness::*;

const CASES: usize = 128;

/// Evaluates GLSL expressions of `a` and `b`, which are the given conversions of 64-bit inputs `x`.
fn evaluate(gpu: &Gpu, ty: &str, convert: &str, expressions: &[&str], inputs: &[[u64; 2]]) -> Vec<Vec<u64>> {
    let stride = expressions.len().max(2);
    let stores: String =
        (0..).zip(expressions).map(|(at, text)| format!("data[first + {at}] = uint64_t({text});\n")).collect();
    let code = compute(&format!(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = {}) in;
        layout(binding = 0) buffer Data {{ uint64_t data[]; }};
        {ty} convert(uint64_t x) {{ return {convert}; }}
        void main() {{
            uint first = gl_LocalInvocationIndex * {stride};
            {ty} a = convert(data[first]), b = convert(data[first + 1]);
            {stores}
        }}",
        inputs.len()
    ));
    let data: Vec<u64> = inputs.iter().flat_map(|pair| (0..stride).map(|at| pair[at % 2])).collect();
    run_over(gpu, &code, &data).chunks(stride).map(|results| results[..expressions.len()].to_vec()).collect()
}

/// Each row is a GLSL expression and the same in Rust.
macro_rules! check {
    ($gpu:expr, $ty:expr, $convert:expr, $inputs:expr, |$a:ident, $b:ident| $from:expr, { $($glsl:expr => $rust:expr,)* }) => {
        let (expressions, inputs): (&[&str], &[[u64; 2]]) = (&[$($glsl),*], &$inputs);
        for (pair, found) in inputs.iter().zip(evaluate($gpu, $ty, $convert, expressions, inputs)) {
            let [$a, $b] = pair.map($from);
            for ((expression, found), wanted) in expressions.iter().zip(found).zip([$($rust as u64),*]) {
                assert_eq!(found, wanted, "{expression} of {} {:?} and {:?}", $ty, $a, $b);
            }
        }
    };
}

fn integers() -> Vec<[u64; 2]> {
    let mut random = Random::new(1);
    let mut number = || {
        let bits = (u64::from(random.bits()) << 32 | u64::from(random.bits())) >> random.pick(&[0, 0, 20, 33, 60]);
        if random.chance(0.5) { bits } else { !bits }
    };
    (0..CASES).map(|_| [number(), number()]).collect()
}

#[test]
fn integers_of_every_width_wrap_divide_shift_and_compare() {
    let gpu = gpu();
    macro_rules! widths {
        ($($name:literal $ty:ident),*) => {$(
            let (left, right) = (format!("a << (b & {}({}))", $name, $ty::BITS - 1), format!("a >> (b & {}({}))", $name, $ty::BITS - 1));
            let (quotient, remainder) = (format!("a / (b | {}(2))", $name), format!("max(a, {0}(0)) % max(b, {0}(1))", $name));
            check!(&gpu, $name, concat!($name, "(x)"), integers(), |a, b| |x| x as $ty, {
                "a + b" => a.wrapping_add(b),
                "a - b" => a.wrapping_sub(b),
                "a * b" => a.wrapping_mul(b),
                "-a" => a.wrapping_neg(),
                "~a ^ b" => !a ^ b,
                &quotient => a.wrapping_div(b | 2),
                &remainder => Ord::max(a, 0) % b.max(1),
                &left => a.wrapping_shl(b as u32),
                &right => a.wrapping_shr(b as u32),
                "min(a, b)" => a.min(b),
                "a < b" => a < b,
                "a >= b" => a >= b,
                "floatBitsToUint(float(a))" => (a as f32).to_bits(),
                "doubleBitsToUint64(double(a))" => (a as f64).to_bits(),
            });
        )*};
    }
    widths!("int8_t" i8, "uint8_t" u8, "int16_t" i16, "uint16_t" u16, "int" i32, "uint" u32, "int64_t" i64, "uint64_t" u64);
}

#[test]
fn bit_fields_are_counted_found_and_moved() {
    check!(&gpu(), "uint", "uint(x)", integers(), |a, b| |x| x as u32, {
        "bitCount(a)" => a.count_ones(),
        "bitfieldReverse(a)" => a.reverse_bits(),
        "findLSB(a)" => if a == 0 { -1 } else { a.trailing_zeros() as i32 },
        "findMSB(a)" => 31 - a.leading_zeros() as i32,
        "findMSB(int(a))" => 31 - (a ^ (a as i32 >> 31) as u32).leading_zeros() as i32,
        "bitfieldExtract(a, 0, int(b % 33))" => u64::from(a) & ((1 << (b % 33)) - 1),
        "bitfieldExtract(int(a), int(b % 28), 5)" => (a << (27 - b % 28)) as i32 >> 27,
        "bitfieldExtract(int(a), int(b % 33), 0)" => 0,
        "bitfieldInsert(a, b, 4, 9)" => a & !0x1ff0 | b << 4 & 0x1ff0,
        "pack32(unpack8(a).wzyx)" => a.swap_bytes(),
    });
}

fn floats(encode: fn(f32) -> u64) -> Vec<[u64; 2]> {
    let mut random = Random::new(2);
    let mut number = || encode(random.float(-1.0..1.0) * random.pick(&[1e-4, 1.0, 1.0, 200.0]));
    (0..CASES).map(|_| [number(), number()]).collect()
}

#[test]
fn doubles_are_correctly_rounded() {
    let inputs = floats(|x| (f64::from(x) / 3.0).to_bits());
    check!(&gpu(), "double", "uint64BitsToDouble(x)", inputs, |a, b| f64::from_bits, {
        "doubleBitsToUint64(a + b)" => (a + b).to_bits(),
        "doubleBitsToUint64(a * b)" => (a * b).to_bits(),
        "doubleBitsToUint64(a / b)" => (a / b).to_bits(),
        "doubleBitsToUint64(sqrt(abs(a)))" => a.abs().sqrt().to_bits(),
        "doubleBitsToUint64(floor(a))" => a.floor().to_bits(),
        "doubleBitsToUint64(max(a, b))" => a.max(b).to_bits(),
        "doubleBitsToUint64(ldexp(a, 700))" => (a * 2_f64.powi(700)).to_bits(),
        "floatBitsToUint(float(a))" => (a as f32).to_bits(),
        "int64_t(a * 1e15lf)" => (a * 1e15) as i64,
        "a < b" => a < b,
    });
}

#[test]
fn halves_are_rounded_after_every_operation() {
    let inputs = floats(|x| f16::from_f32(x).to_bits().into());
    check!(&gpu(), "float16_t", "uint16BitsToFloat16(uint16_t(x))", inputs, |a, b| |x| f16::from_bits(x as u16), {
        "float16BitsToUint16(a + b)" => (a + b).to_bits(),
        "float16BitsToUint16(a * b + a)" => (a * b + a).to_bits(),
        "float16BitsToUint16(a / b)" => (a / b).to_bits(),
        "float16BitsToUint16(degrees(a))" => (a * f16::from_f64(180.0 / std::f64::consts::PI)).to_bits(),
        "packFloat2x16(f16vec2(a, b))" => u32::from(b.to_bits()) << 16 | u32::from(a.to_bits()),
    });
}

#[test]
fn whole_multiples_leave_no_remainder() {
    let inputs: Vec<_> = (-64..64_i64).map(|x| [x as u64; 2]).collect();
    check!(&gpu(), "float", "float(int(x))", inputs, |a, _b| |x| x as i32, {
        "int(mod(a, 3.0))" => a.rem_euclid(3),
        "int(mod(a * 41.0, 41.0))" => 0,
        "int(floor(a / 7.0))" => a.div_euclid(7),
    });
}

#[test]
fn a_product_is_fused_with_a_sum_unless_precise() {
    let (gpu, x) = (gpu(), 1.0 + f32::EPSILON);
    for (qualifier, wanted) in [("precise", 0.0), ("", f32::EPSILON * f32::EPSILON)] {
        let code = compute(&format!(
            "layout(binding = 0) buffer Data {{ float x, square, error; }};
            void main() {{ {qualifier} float difference = x * x - square; error = difference; }}"
        ));
        assert_eq!(run_over(&gpu, &code, &[x, x * x, 9.0])[2], wanted, "{qualifier}");
    }
}

#[test]
fn explicit_float_controls_order_zeros_and_forbid_fusing() {
    let body = [
        "%least = OpExtInst %float %glsl FMin %x0 %x1",
        "%most = OpExtInst %float %glsl NMax %x1 %x0",
        "%square = OpFMul %float %x2 %x2\n%error = OpFSub %float %square %x3",
        "OpStore %p0 %least\nOpStore %p1 %most\nOpStore %p2 %error",
    ]
    .join("\n");
    let constants: String = (0..4).map(|at| format!("%c{at} = OpConstant %uint {at}\n")).collect();
    let load = |at| format!("%p{at} = OpAccessChain %pointer %data %c0 %c{at}\n%x{at} = OpLoad %float %p{at}\n");
    let loads: String = (0..4).map(load).collect();
    // Older assemblers and validation layers do not know FloatControls2, so it goes by its number.
    let code = assemble(&format!(
        r#"OpCapability Shader
        OpCapability !6029
        OpExtension "SPV_KHR_float_controls2"
        %glsl = OpExtInstImport "GLSL.std.450"
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main"
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %array ArrayStride 4
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %data DescriptorSet 0
        OpDecorate %data Binding 0
        %void = OpTypeVoid
        %uint = OpTypeInt 32 0
        %float = OpTypeFloat 32
        {constants}
        %array = OpTypeRuntimeArray %float
        %block = OpTypeStruct %array
        %block_pointer = OpTypePointer StorageBuffer %block
        %pointer = OpTypePointer StorageBuffer %float
        %data = OpVariable %block_pointer StorageBuffer
        %signature = OpTypeFunction %void
        %main = OpFunction %void None %signature
        %entry = OpLabel
        {loads}
        {body}
        OpReturn
        OpFunctionEnd"#
    ));
    let x = 1.0 + f32::EPSILON;
    let found = run_over(&gpu_for_invalid_use(), &code, &[-0.0, 0.0, x, x * x].map(f32::to_bits));
    assert_eq!(found[..3], [-0.0, 0.0, 0.0].map(f32::to_bits));
}

#[test]
fn doubles_reach_a_vertex_shader_whole() {
    let gpu = gpu();
    let target = gpu.image(Format::R32G32B32A32_UINT, 1, 1);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let split = vertex(
        "layout(location = 0) in dvec3 numbers;
        layout(location = 0) flat out uvec4 words;
        void main() {
            words = uvec4(unpackDouble2x32(numbers.y), unpackDouble2x32(numbers.z));
            gl_Position = vec4(0, 0, 0, 1);
            gl_PointSize = 1;
        }",
    );
    let copy = fragment(
        "layout(location = 0) flat in uvec4 words; layout(location = 0) out uvec4 o; void main() { o = words; }",
    );
    let pipeline = gpu.graphics(&pass, &split, &copy).topology(vk::PrimitiveTopology::POINT_LIST);
    let pipeline = pipeline.vertices::<[f64; 3]>(&[(Format::R64G64B64_SFLOAT, 0)]).build();
    let numbers = [0.1, 1.0 / 3.0, -1e300];
    let buffer = gpu.buffer(&numbers);
    gpu.render(&pass, |commands| commands.bind(&pipeline).vertex_buffers(&[buffer]).draw(1));
    gpu.read(&target).expect("words", |_, _| bytemuck::cast::<[f64; 2], [u32; 4]>([numbers[1], numbers[2]]));
}

#[test]
fn floats_saturate_as_unsigned_integers() {
    let code = compute(
        "layout(local_size_x = 6) in; layout(binding = 0) buffer Data { uint words[][2]; };
        void main() {
            float x = uintBitsToFloat(words[gl_LocalInvocationIndex][0]);
            words[gl_LocalInvocationIndex] = uint[](uint(x), uint(double(x)));
        }",
    );
    let inputs = [-3e20, -1.5, 7.9, 3e9, 5e9, f32::NAN];
    assert_eq!(run_over(&gpu(), &code, &inputs.map(|x| [x.to_bits(); 2])), inputs.map(|x| [x as u32; 2]));
}

#[test]
fn small_whole_powers_are_exact_whenever_they_are_known() {
    let code = compute(
        "layout(local_size_x = 256) in;
        layout(binding = 0) buffer Data { vec2 pairs[]; };
        void main() { uint i = gl_LocalInvocationIndex; pairs[i].x = pow(pairs[i].x, pairs[i].y); }",
    );
    let pairs: Vec<_> =
        (0..256).map(|i| [[3.0, 10.0, 7.0, 1.5, 0.0, 255.0, 6.0][i % 7], (i / 7) as f32 - 18.0]).collect();
    for (&[base, exponent], [found, _]) in pairs.iter().zip(run_over(&gpu(), &code, &pairs)) {
        let power = f64::from(base).powi(exponent.abs() as i32);
        let exact = (if exponent < 0.0 { 1.0 / power } else { power }) as f32;
        let allowed = if f64::from(power as f32) == power { 0.0 } else { 1e-5 * exact + f32::MIN_POSITIVE };
        assert!(found == exact || (found - exact).abs() <= allowed, "{base} to the {exponent} is {found}");
    }
}

#[test]
fn circular_functions_are_right_far_from_zero() {
    let code = compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { vec4 rows[]; };
        void main() { uint i = gl_LocalInvocationIndex; float x = rows[i].x; rows[i] = vec4(x, sin(x), cos(x), tan(x)); }",
    );
    let rows: Vec<_> =
        (0..64).map(|i| [if i % 3 == 0 { 0.1 * i as f32 } else { 1e4 * (-3.3f32).powi(i) }; 4]).collect();
    for [x, sine, cosine, tangent] in run_over(&gpu(), &code, &rows).into_iter().map(|row| row.map(f64::from)) {
        let errors = [sine - x.sin(), cosine - x.cos(), (tangent - x.tan()) * x.cos().powi(2)];
        assert!(errors.iter().all(|error| error.abs() < 2e-6), "at {x:e}: {errors:?}");
    }
}
