//! A scene gives the same bytes on every back end, at every thread count, and with every stress switch.

use smalti::demo::Demo;

use crate::harness::*;

type Settings = Vec<(&'static str, &'static str)>;

/// Asks the CPU, not the driver, which must not get away with refusing a back end that it should have.
pub fn native_back_ends() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let present = {
        use std::arch::is_x86_feature_detected as has;
        let avx2 = has!("avx2") && has!("fma") && has!("f16c") && has!("bmi2");
        [avx2 && has!("avx512f") && has!("avx512vl") && has!("avx512bw") && has!("avx512dq"), avx2]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let present = [false; 2];
    let mut back_ends = Vec::new();
    for (name, is_present) in ["avx512", "avx2"].into_iter().zip(present) {
        if is_present {
            back_ends.push(name);
        } else {
            note_skipped(format_args!("the {name} back end, which this CPU cannot run"));
        }
    }
    back_ends
}

fn variations() -> Vec<Settings> {
    let mut all = vec![vec![("SMALTI_BACKEND", "portable")], vec![("SMALTI_DEBUG", "nofast")]];
    all.extend(["2", "7"].map(|count| vec![("SMALTI_THREADS", count)]));
    for back_end in native_back_ends() {
        all.extend(["", "spill"].map(|debug| vec![("SMALTI_BACKEND", back_end), ("SMALTI_DEBUG", debug)]));
    }
    all
}

/// Must be a test's first statement.
pub fn expect_same_bits(scene: impl FnOnce(&Gpu) -> Vec<u8>) {
    let child = Child::returning(|| scene(&gpu()));
    let reference = child.run(&[("SMALTI_THREADS", "1")]).result;
    let kinds = reference.iter().collect::<std::collections::HashSet<_>>().len();
    assert!(kinds > 200, "the scene is nearly blank: it has {kinds} different bytes");
    let report = scratch_path("report");
    let observed =
        vec![("SMALTI_CAPTURE", report.to_str().unwrap()), ("SMALTI_PIXEL", "9,9"), ("SMALTI_CHECK", "bounds,nan")];
    for settings in variations().into_iter().chain([observed]) {
        let result = child.run(&settings).result;
        let differing: Vec<_> = (0..reference.len()).filter(|&at| result[at] != reference[at]).collect();
        assert!(differing.is_empty(), "{settings:?}: {} bytes differ, the first at {}", differing.len(), differing[0]);
    }
    _ = std::fs::remove_dir_all(&report);
}

#[test]
fn the_demo() {
    expect_same_bits(|gpu| {
        // A narrow slice through the sun and the sky is as varied as the whole, with a fraction of the triangles.
        let demo = Demo::new(gpu, 320, 40);
        demo.render();
        demo.picture().texels.into_flattened()
    });
}

#[test]
fn blended_primitives_of_every_kind() {
    expect_same_bits(|gpu| {
        let info = ImageInfo::new(Format::R32G32B32A32_SFLOAT, 200, 150);
        let (many, one) = (gpu.create_image(info.samples(4)), gpu.create_image(info));
        let depth = gpu.create_image(ImageInfo { format: Format::D32_SFLOAT, ..info.samples(4) });
        let attachments =
            [Attachment::clear(&many, [0.1; 4]), Attachment::clear_depth(&depth, 1.0, 0), Attachment::overwrite(&one)];
        let pass =
            gpu.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[0]).depth_stencil(1).resolves(&[2])]));

        let mut random = Random::new(6);
        let noise = gpu.create_image(ImageInfo::new(Format::R8G8B8A8_SRGB, 32, 32).levels(6));
        gpu.write(&noise, &(0..32 * 32).map(|_| random.bits()).collect::<Vec<_>>());
        gpu.run(|commands| commands.generate_mipmaps(&noise));
        let anisotropic = gpu.sampler_with(vk::Filter::LINEAR, vk::SamplerAddressMode::MIRRORED_REPEAT, |info| {
            info.anisotropy_enable(true).max_anisotropy(4.0)
        });
        let shade = fragment(
            "layout(binding = 0) uniform sampler2D noise;
            layout(location = 0) in vec4 color;
            layout(location = 0) out vec4 result;
            void main() {
                vec4 texel = texture(noise, color.rg);
                result = vec4(texel.rgb * normalize(color.rgb) + fwidth(color.b), texel.a);
                if (texel.r < 0.05) discard;
            }",
        );
        let mut corners = Vec::new();
        for _ in 0..300 {
            let (centre, reach) = ([(); 2].map(|()| random.float(0.0..128.0)), random.pick(&[1.0, 8.0, 8.0, 60.0]));
            corners.extend([(); 3].map(|()| {
                let [x, y] = centre.map(|at| at + random.float(-reach..reach));
                let color = [(); 4].map(|()| random.float(1.0..3.0));
                corner(x, y).depth(random.float(-0.1..1.1)).distance(random.float(0.3..3.0)).color(color)
            }));
        }
        use vk::{BlendFactor as Factor, PrimitiveTopology as Topology};
        let draws = [Topology::TRIANGLE_LIST, Topology::LINE_LIST, Topology::POINT_LIST].map(|topology| {
            let pipeline = shaded_shapes(gpu, &pass, &shade).topology(topology).depth(vk::CompareOp::LESS);
            let pipeline = pipeline.blend(Factor::SRC_ALPHA, vk::BlendOp::ADD, Factor::ONE_MINUS_SRC_ALPHA);
            (pipeline.bindings(&[Binding::Texture(noise, anisotropic)]).build(), &corners[..])
        });
        draw_shapes(gpu, &pass, &draws);
        gpu.read::<[u8; 16]>(&one).texels.into_flattened()
    });
}

#[test]
fn maths_on_ordinary_and_extreme_numbers() {
    expect_same_bits(|gpu| {
        const RESULTS: usize = 24;
        let code = compute(&format!(
            "layout(local_size_x = 64) in;
            layout(binding = 0) buffer Inputs {{ vec2 inputs[]; }};
            layout(binding = 1) buffer Results {{ float results[][{RESULTS}]; }};
            void main() {{
                float a = inputs[gl_GlobalInvocationID.x].x, b = inputs[gl_GlobalInvocationID.x].y;
                int i = floatBitsToInt(a), j = int(b);
                results[gl_GlobalInvocationID.x] = float[](
                    sin(a), cos(a), tan(a), atan(a, b), asin(a), exp(a), log(a), pow(a, b), tanh(a), sqrt(a),
                    inversesqrt(a), a / b, a * b + a, mod(a, b), min(a, b), max(a, b), smoothstep(a, b, 0.5), roundEven(a),
                    j, uint(a), i / j, i % j, i << j, unpackHalf2x16(packHalf2x16(vec2(a, b))).x);
            }}"
        ));
        let mut random = Random::new(7);
        let extremes = [0.0, -0.0, 1.0, -1.0, 1e-40, 3e9, f32::MAX, f32::INFINITY, f32::NEG_INFINITY, f32::NAN];
        let mut number = || match random.integer(0..4) {
            0 => random.pick(&extremes),
            1 => f32::from_bits(random.bits()),
            _ => random.float(-4.0..4.0),
        };
        let inputs: Vec<_> = (0..2 * 4096).map(|_| number()).collect();
        let results = gpu.buffer(&vec![0f32; 4096 * RESULTS]);
        let pipeline = gpu.compute(&code).bindings(&[gpu.buffer(&inputs), results].map(Binding::Storage)).build();
        gpu.run(|commands| commands.bind(&pipeline).dispatch([64, 1, 1]));
        gpu.read_buffer(&results)
    });
}
