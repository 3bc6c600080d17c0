//! Malformed and oversized SPIR-V, given straight to the compiler: it must answer with an error and nothing worse.

use std::sync::Arc;

use smalti_compiler::spirv::{Error, ExecutionModel, Module, Shader};

use crate::harness::*;

fn check(code: &[u32], model: ExecutionModel) -> Result<Shader, Error> {
    Shader::new(Arc::new(Module::parse(code)?), model, "main", &[])
}

#[track_caller]
fn expect_refusal(declarations: &str, body: &str, functions: &str, words: &[&str]) {
    let code = assemble(&format!(
        r#"OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main"
        %void = OpTypeVoid
        %bool = OpTypeBool
        %uint = OpTypeInt 32 0
        %float = OpTypeFloat 32
        %yes = OpConstantTrue %bool
        %one = OpConstant %uint 1
        %most = OpConstant %uint 0xffffffff
        %signature = OpTypeFunction %void
        {declarations}
        %main = OpFunction %void None %signature
        %entry = OpLabel
        {body}
        OpReturn
        OpFunctionEnd
        {functions}"#
    ));
    let Err(error) = check(&code, ExecutionModel::GLCompute) else { panic!("{words:?}: it was accepted") };
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

#[test]
fn a_type_error_names_its_instruction() {
    expect_refusal("", "%x = OpFAdd %float %one %one", "", &["OpFAdd at word", "floating-point"]);
    expect_refusal("", "%x = OpIAdd %float %one %one", "", &["OpIAdd at word", "integer"]);
    expect_refusal("", "OpBranch %one\n%next = OpLabel", "", &["OpBranch at word", "not a label"]);
    expect_refusal("%wide = OpTypeInt 128 0", "", "", &["OpTypeInt at word", "128 bits"]);
    expect_refusal("", "OpKill\n%next = OpLabel", "", &["OpKill at word", "fragment"]);
}

#[test]
fn a_cycle_that_is_not_a_loop_is_refused() {
    expect_refusal(
        "",
        "OpBranch %again\n%again = OpLabel\nOpBranch %again\n%next = OpLabel",
        "",
        &["OpBranch", "too large"],
    );
}

#[test]
fn calls_that_double_at_every_level_are_refused() {
    let function = |level: u32| {
        let call = |name| {
            if level < 40 { format!("%{name}{level} = OpFunctionCall %void %f{}\n", level + 1) } else { String::new() }
        };
        format!(
            "%f{level} = OpFunction %void None %signature\n%l{level} = OpLabel\n{}{}OpReturn\nOpFunctionEnd\n",
            call("a"),
            call("b")
        )
    };
    expect_refusal("", "%call = OpFunctionCall %void %f0", &(0..=40).map(function).collect::<String>(), &["too large"]);
}

#[test]
fn deep_nesting_is_refused_before_the_stack_runs_out() {
    let open = |level| {
        format!("OpSelectionMerge %m{level} None\nOpBranchConditional %yes %t{level} %m{level}\n%t{level} = OpLabel\n")
    };
    let close = |level| format!("OpBranch %m{level}\n%m{level} = OpLabel\n");
    let body: String = (0..5000).map(open).chain((0..5000).rev().map(close)).collect();
    expect_refusal("", &body, "", &["OpBranchConditional", "nested"]);
    let arrays: String = (0..5000).map(|level| format!("%a{} = OpTypeArray %a{level} %one\n", level + 1)).collect();
    expect_refusal(&format!("%a0 = OpTypeStruct\n{arrays}"), "", "", &["OpTypeArray", "nested"]);
}

#[test]
fn huge_variables_are_refused() {
    let types = |class| {
        format!("%row = OpTypeArray %uint %most\n%all = OpTypeArray %row %most\n%pointer = OpTypePointer {class} %all")
    };
    expect_refusal(
        &types("Function"),
        "%v = OpVariable %pointer Function\n%x = OpLoad %all %v",
        "",
        &["OpLoad", "exceed"],
    );
    expect_refusal(&(types("Workgroup") + "\n%v = OpVariable %pointer Workgroup"), "", "", &["OpVariable", "exceeds"]);
}

#[test]
fn no_damaged_word_makes_the_front_end_panic() {
    let plain = fragment(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        #extension GL_EXT_buffer_reference : require
        #extension GL_KHR_shader_subgroup_arithmetic : require
        layout(buffer_reference) buffer Node;
        layout(buffer_reference) buffer Node { Node next; f16vec2 weight; };
        struct Light { mat3 turn; bool on; };
        layout(binding = 0) buffer Data { Node head; uint count; layout(row_major) mat4 all[]; } data[2];
        layout(binding = 1) uniform sampler2DArrayShadow shadows[2];
        layout(binding = 2, r32ui) uniform uimage2D counts;
        layout(location = 0) in vec4 at[2];
        layout(location = 2) flat in int which;
        layout(location = 0) out vec4 color;
        float shade(Light light, inout vec3 p) {
            if (!light.on) return dFdx(p.x);
            p = inverse(light.turn) * p;
            return texture(shadows[which], vec4(p, 1));
        }
        void main() {
            Light lights[4];
            vec3 p = at[which].xyz;
            for (int i = 0; i < data[0].all.length(); i++) {
                switch (i) { case 0: lights[which].on = true; case 1: p[i] += 1; break; default: if (p.x > 3) discard; }
                lights[i].turn = mat3(data[which].all[i]);
                color[i] = shade(lights[i], p) + float(double(data[1].head.next.weight.x) / atomicAdd(data[0].count, 1));
            }
            color += subgroupAdd(float(imageAtomicOr(counts, ivec2(p), packHalf2x16(modf(p.xy, p.yz)))));
        }",
    );
    let mut random = Random::new(3);
    for code in [optimize(&plain), plain] {
        check(&code, ExecutionModel::Fragment).unwrap();
        let mut refusals = 0;
        for position in (5..code.len()).flat_map(|position| [position; 3]) {
            let (mut damaged, word) = (code.clone(), code[position]);
            let choices = [
                random.integer(0..code[3]),
                word ^ 1 << random.integer(0..32),
                word & !0xffff | random.integer(0..400),
            ];
            damaged[position] = random.pick(&choices);
            refusals += usize::from(check(&damaged, ExecutionModel::Fragment).is_err());
        }
        assert!(refusals > code.len(), "only {refusals} damaged modules were refused");
    }
}
