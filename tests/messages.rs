//! What the driver says about bad settings and bad shaders, and what it dumps when asked.

use crate::harness::*;

const EMPTY_SHADER: &str = r#"
    OpCapability Shader
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main "main"
    OpExecutionMode %main LocalSize 1 1 1
    %void = OpTypeVoid
    %uint = OpTypeInt 32 0
    %float = OpTypeFloat 32
    %one = OpConstant %uint 1
    %signature = OpTypeFunction %void
    %main = OpFunction %void None %signature
    %entry = OpLabel
    BODY
    OpReturn
    OpFunctionEnd"#;

fn refused(code: &[u32]) -> bool {
    gpu_for_invalid_use().compute(code).try_build().is_err()
}

#[test]
fn an_unknown_setting_is_refused_with_the_valid_values() {
    let child = Child::new(|| assert!(Instance::new(loader()).and_then(Gpu::new).is_err()));
    let cases: [(_, _, &[_]); 4] = [
        ("SMALTI_BACKEND", "sse2", &["sse2", "avx512", "avx2", "portable"]),
        ("SMALTI_THREADS", "0", &["1 to 1024"]),
        ("SMALTI_THREADS", "many", &["many", "1 to 1024"]),
        ("SMALTI_DEBUG", "nofast,loud", &["loud", "ir", "asm", "nofast", "spill", "perfmap"]),
    ];
    for (variable, value, words) in cases {
        child.run(&[(variable, value)]).expect_message(&[words, &[variable]].concat());
    }
}

#[test]
fn the_driver_is_silent_until_asked_for_a_dump() {
    let child = Child::new(|| {
        let gpu = gpu();
        let buffer = gpu.buffer(&[2u32]);
        let code = compute("layout(binding = 0) buffer Data { uint value; }; void main() { value *= 21; }");
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).build();
        gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
        assert_eq!(gpu.read_buffer::<u32>(&buffer), [42]);
    });
    assert_eq!(child.run(&[("SMALTI_DEBUG", "")]).stderr, "");
    assert!(child.run(&[("SMALTI_DEBUG", "ir")]).stderr.to_lowercase().contains("mul"));
}

#[test]
fn malformed_spirv_is_refused_and_the_instruction_named() {
    let child = Child::new(|| {
        let body = std::env::var("BODY").unwrap();
        assert!(!refused(&assemble(&EMPTY_SHADER.replace("BODY", ""))));
        assert!(refused(&assemble(&EMPTY_SHADER.replace("BODY", &body))));
    });
    let cases = [
        ("OpIAdd", "%sum = OpIAdd %uint %one %never_defined"),
        ("OpLoad", "%loaded = OpLoad %uint %one"),
        ("OpCompositeExtract", "%part = OpCompositeExtract %uint %one 5"),
        ("OpFunctionCall", "%result = OpFunctionCall %void %main"),
        ("OpGetDefaultQueue", "%queue = OpGetDefaultQueue %uint"),
    ];
    for (instruction, body) in cases {
        child.run(&[("BODY", body)]).expect_message(&["smalti:", instruction]);
    }
}

#[test]
fn truncated_spirv_is_refused() {
    let child = Child::new(|| {
        let (gpu, code) = (gpu_for_invalid_use(), assemble(&EMPTY_SHADER.replace("BODY", "")));
        for length in 1..code.len() {
            assert!(gpu.compute(&code[..length]).try_build().is_err(), "{length} words were accepted");
        }
    });
    let outcome = child.run(&[]);
    outcome.expect_message(&["smalti:", "SPIR-V"]);
    assert!(!outcome.stderr.contains("panic"), "{}", outcome.stderr);
}

#[test]
fn wgpu_is_told_once_how_to_see_the_device() {
    let child = Child::new(|| {
        let application = vk::ApplicationInfo::default().engine_name(c"wgpu-hal");
        let info = vk::InstanceCreateInfo::default().application_info(&application);
        for _ in 0..2 {
            vulkan!(loader().entry.create_instance(&info, None).unwrap().destroy_instance(None));
        }
    });
    let outcome = child.run(&[("SMALTI_CONFORMANCE_VERSION", "")]);
    outcome.expect_message(&["smalti run --wgpu", "SMALTI_CONFORMANCE_VERSION"]);
    assert_eq!(outcome.stderr.lines().count(), 1);
    assert_eq!(child.run(&[("SMALTI_CONFORMANCE_VERSION", "1.3")]).stderr, "");
}
