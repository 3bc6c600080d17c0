//! Where findings and printed text go, and what they say.

use std::ffi::c_void;
use std::sync::Mutex;

use vk::DebugUtilsMessageSeverityFlagsEXT as Severity;

use super::*;

/// Each message's severity, id, text, names of objects and labels, on one line.
static HEARD: Mutex<Vec<String>> = Mutex::new(Vec::new());

unsafe extern "system" fn listen(
    severity: Severity,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the driver passes a valid message.
    unsafe {
        let data = &*data;
        let objects = (0..data.object_count as usize).map(|at| (*data.p_objects.add(at)).object_name_as_c_str());
        let labels =
            (0..data.cmd_buf_label_count as usize).map(|at| (*data.p_cmd_buf_labels.add(at)).label_name_as_c_str());
        let queue = (0..data.queue_label_count as usize).map(|at| (*data.p_queue_labels.add(at)).label_name_as_c_str());
        let names: Vec<_> = objects.chain(queue).chain([Some(c"|")]).chain(labels).flatten().collect();
        let (id, text) =
            (data.message_id_name_as_c_str().unwrap_or_default(), data.message_as_c_str().unwrap_or_default());
        if id.to_bytes().starts_with(b"smalti-") {
            HEARD.lock().unwrap().push(format!("{severity:?} {id:?} {text:?} {names:?}"));
        }
    }
    vk::FALSE
}

fn heard_during(gpu: &Gpu, body: impl FnOnce()) -> Vec<String> {
    let utils = ash::ext::debug_utils::Instance::new(&gpu.instance.driver.entry, &gpu.instance.raw);
    let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::INFO | Severity::ERROR)
        .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
        .pfn_user_callback(Some(listen));
    let messenger = vulkan!(utils.create_debug_utils_messenger(&info, None)).unwrap();
    body();
    vulkan!(utils.destroy_debug_utils_messenger(messenger, None));
    std::mem::take(&mut HEARD.lock().unwrap())
}

#[test]
fn a_site_is_reported_once_and_alike_on_every_machine() {
    let child = Child::new(|| {
        let gpu = strict_gpu();
        let (target, table) = (gpu.image(Format::R32_SFLOAT, 512, 512), gpu.buffer(&[1f32; 100]));
        let pass = gpu.pass(&[Attachment::overwrite(&target)]);
        let code = fragment(
            "layout(binding = 0) readonly buffer Table { float values[]; };
            layout(location = 0) in vec2 uv; layout(location = 0) out float value;
            void main() { value = values[int(gl_FragCoord.y)]; }",
        );
        let pipeline = gpu.graphics(&pass, &full_screen(), &code).bindings(&[Binding::Storage(table)]).build();
        gpu.name(table.raw, "table\n\x1b[2J");
        gpu.name(pass.raw, "main");
        gpu.name(pipeline.raw, "lookup");
        let utils = ash::ext::debug_utils::Device::new(&gpu.instance.raw, &gpu.device);
        vulkan!(
            utils.queue_begin_debug_utils_label(gpu.queue, &vk::DebugUtilsLabelEXT::default().label_name(c"frame"))
        );
        let heard = heard_during(&gpu, || {
            for _ in 0..3 {
                gpu.render(&pass, |commands| gpu.label(commands, "sky", || commands.bind(&pipeline).draw(3)));
            }
        });
        vulkan!(utils.queue_end_debug_utils_label(gpu.queue));
        assert!(
            heard.len() == 1 && heard[0].starts_with(r#"ERROR "smalti-bounds" "bounds: a shader reads"#),
            "{heard:?}"
        );
        assert!(heard[0].ends_with(r#"["table\n\x1b[2J", "lookup", "main", "frame", "|", "sky"]"#), "{heard:?}");
        gpu.read(&target).expect("checks change no result", |_, y| if y < 100 { 1f32 } else { 0.0 });
    });
    let outcome = child.run(&[ALL_CHECKS, ("SMALTI_THREADS", "1")]);
    outcome.expect_findings(&[&[
        "reads 4 bytes at offset 400 of a buffer range of 400 bytes (210944 times)",
        r#"set 0, binding 0: buffer "table\n\u{1b}[2J""#,
        r#"submit 1, pass 0 "main", subpass 0, draw 0, pixel (0, 100)"#,
        r#""frame" > "sky""#,
    ]]);
    outcome.expect_message(&["632832 times in all"]);
    for other in [("SMALTI_THREADS", "5"), ("SMALTI_BACKEND", "portable"), ("SMALTI_DEBUG", "nofast,spill")] {
        assert_eq!(child.run(&[ALL_CHECKS, other]).stderr, outcome.stderr, "{other:?}");
    }
}

#[test]
fn an_inserted_label_names_the_commands_up_to_the_next_label() {
    let child = Child::new(|| {
        let gpu = strict_gpu();
        let (utils, data) = (ash::ext::debug_utils::Device::new(&gpu.instance.raw, &gpu.device), gpu.buffer(&[0u32]));
        let label = |name| vk::DebugUtilsLabelEXT::default().label_name(name);
        let [first, second] = [1, 2].map(|index| {
            let code = compute(&format!(
                "layout(binding = 0) buffer Data {{ uint words[]; }}; void main() {{ words[{index}] = 1; }}"
            ));
            gpu.compute(&code).bindings(&[Binding::Storage(data)]).build()
        });
        vulkan!(utils.queue_insert_debug_utils_label(gpu.queue, &label(c"frame 7")));
        gpu.run(|commands| {
            gpu.label(commands, "outer", || {
                [c"stale", c"mark"]
                    .into_iter()
                    .for_each(|name| vulkan!(utils.cmd_insert_debug_utils_label(commands.raw, &label(name))));
                commands.bind(&first).dispatch([1; 3]);
                gpu.label(commands, "inner", || commands.bind(&second).dispatch([1; 3]));
            });
        });
    });
    child
        .run(&[ALL_CHECKS])
        .expect_findings(&[&[r#""frame 7" > "outer" > "mark""#], &[r#""frame 7" > "outer" > "inner""#]]);
}

#[test]
fn a_source_with_no_name_goes_by_its_line() {
    let child = Child::new(|| {
        let code = assemble(
            r#"OpCapability Shader
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main "main"
            OpExecutionMode %main LocalSize 1 1 1
            %file = OpString ""
            OpSource GLSL 450 %file
            %void = OpTypeVoid
            %uint = OpTypeInt 32 0
            %two = OpConstant %uint 2
            %pair = OpTypeArray %uint %two
            %pair_pointer = OpTypePointer Private %pair
            %pointer = OpTypePointer Private %uint
            %words = OpVariable %pair_pointer Private
            %signature = OpTypeFunction %void
            %main = OpFunction %void None %signature
            %entry = OpLabel
            OpLine %file 12 0
            %beyond = OpAccessChain %pointer %words %two
            OpStore %beyond %two
            OpReturn
            OpFunctionEnd"#,
        );
        run_over(&strict_gpu(), &code, &[0u32]);
    });
    let outcome = child.run(&[ALL_CHECKS]);
    outcome.expect_findings(&[&["source     line 12"]]);
    assert!(outcome.stderr.contains("compute shader \"main\"\n"), "{}", outcome.stderr);
}

#[test]
fn sites_go_by_makeup_and_name_and_not_by_handle() {
    let child = Child::new(|| {
        let gpu = strict_gpu();
        let target = gpu.image(Format::R8G8B8A8_UNORM, 8, 8);
        let white = fragment("layout(location = 0) out vec4 color; void main() { color = vec4(1); }");
        let frame = |name| {
            let pass =
                gpu.create_pass(PassInfo::single(&[Attachment::load(&target).transient()]).area(rect(0, 0, 8, 6)));
            let pipeline = gpu.graphics(&pass, &full_screen(), &white).build();
            gpu.name(pass.raw, name);
            gpu.name(pipeline.raw, name);
            gpu.render(&gpu.pass(&[Attachment::clear(&target, [0.0; 4]).transient()]), |_| {});
            gpu.render(&pass, |commands| commands.bind(&pipeline).scissor(rect(0, 0, 8, 8)).draw(3));
        };
        // The first three have different handles, and the last two are likely to have the same.
        ["sky"; 3].into_iter().for_each(frame);
        ["sea", "land"].into_iter().for_each(|name| gpu.scope(|| frame(name)));
    });
    let outcome = child.run(&[ALL_CHECKS]);
    let (load, area) = ("a pass loads contents that were discarded", "a draw covers a pixel outside the render area");
    outcome.expect_findings(&[
        &[load, "sky"],
        &[area, "sky"],
        &[load, "sea"],
        &[area, "sea"],
        &[load, "land"],
        &[area, "land"],
    ]);
    outcome.expect_message(&["3 times in all", load]);
    outcome.expect_message(&["48 times in all", area]);
}

#[test]
fn source_lines_come_from_either_kind_of_debug_information() {
    let child = Child::new(|| {
        let source = "layout(binding = 0) buffer Data { int values[]; };\nvoid main() {\n  values[7] = 1;\n}\n";
        for options in [&["-g", "--target-env", "vulkan1.0"], &["-gVS", "--target-env", "vulkan1.3"]] {
            let code = translate(
                "glslangValidator",
                &[&options[..], &["-S", "comp"]].concat(),
                format!("#version 460\n{source}"),
            );
            run_over(&unvalidated_gpu(), &code, &[0]);
        }
    });
    let line: &[_] = &["shader:4: values[7] = 1;"];
    child.run(&[ALL_CHECKS]).expect_findings(&[line, line]);
}

#[test]
fn shaders_print_with_no_layer_and_no_setting() {
    let child = Child::new(|| {
        let gpu = unvalidated_gpu();
        let code = compute(
            r#"#extension GL_EXT_debug_printf : require
            #extension GL_EXT_shader_explicit_arithmetic_types : require
            layout(local_size_x = 3) in;
            void main() {
                int id = int(gl_GlobalInvocationID.x);
                if (id == 1) return;
                debugPrintfEXT("%d %u %04X %5.2f|%-6g|%e 100%%\n", -id, 7u, 0xbeu, id + 0.5, 0.25 * id, 1234.5);
                if (id == 2) debugPrintfEXT("%v3f %v2d %lu %lx %d %f %s %d", vec3(id), ivec2(id, -4), 1ul << 40, 255ul, int16_t(-id), 0.1lf);
            }"#,
        );
        let pipeline = gpu.compute(&code).build();
        let heard = heard_during(&gpu, || gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3])));
        assert!(heard.len() == 3 && heard[0].starts_with(r#"INFO "smalti-printf" "0 7 00BE"#), "{heard:?}");

        // It prints for the one fragment, and not for its helpers.
        let code = fragment(
            r#"#extension GL_EXT_debug_printf : require
            void main() { debugPrintfEXT("%g", dFdx(gl_FragCoord.x)); }"#,
        );
        let (_, pass) = canvas(&gpu);
        draw_shapes(
            &gpu,
            &pass,
            &[(shaded_shapes(&gpu, &pass, &code).build(), &quad(rect(5, 6, 1, 1), 0.5, [1.0; 4]))],
        );
    });
    let expected = [
        "smalti: printf: invocation (0, 0, 0): 0 7 00BE  0.50|0     |1.234500e+03 100%",
        "smalti: printf: invocation (2, 0, 0): -2 7 00BE  2.50|0.5   |1.234500e+03 100%",
        "smalti: printf: invocation (2, 0, 0): 2.000000, 2.000000, 2.000000 2, -4 1099511627776 ff -2 0.100000 %s %d",
        "smalti: printf: pixel (5, 6): 1",
    ];
    for checks in ["", "all"] {
        assert_eq!(child.run(&[("SMALTI_CHECK", checks)]).stderr.lines().collect::<Vec<_>>(), expected);
    }
}

#[test]
fn bad_settings_are_refused_by_name() {
    let child = Child::new(|| assert!(Instance::new(loader()).and_then(Gpu::new).is_err()));
    let cases = [
        ("SMALTI_CHECK", "bounds,speed", "undefined, area, bounds and nan"),
        ("SMALTI_TIMEOUT", "-1", "seconds above 0"),
        ("SMALTI_CAPTURE_RANGE", "frames:5-2", "frames:2-5"),
        ("SMALTI_CAPTURE_LIMIT", "0", "MiB"),
        ("SMALTI_PIXEL", "3", "120,45"),
        ("SMALTI_PIXEL", "3,4", "needs SMALTI_CAPTURE"),
        ("SMALTI_CAPTURE", "/dev/null/report", "cannot create /dev/null/report"),
        ("SMALTI_TRACE", "/dev/null/trace", "cannot write /dev/null/trace"),
        ("SMALTI_FINDINGS", "/dev/null/findings", "cannot write /dev/null/findings"),
    ];
    for (variable, value, words) in cases {
        child.run(&[(variable, value)]).expect_message(&[variable, words]);
    }
}
