//! Submits that run for too long.

use std::time::{Duration, Instant};

use super::*;

const SPIN: &str = "layout(binding = 0) volatile readonly buffer Data { uint spins; };";
const TIMEOUT: (&str, &str) = ("SMALTI_TIMEOUT", "0.5");

fn expect_loss(gpu: &Gpu, record: impl FnOnce(&Commands<'_>)) {
    let start = Instant::now();
    assert_eq!(gpu.try_run(record), Err(vk::Result::ERROR_DEVICE_LOST));
    assert!((0.5..20.0).contains(&start.elapsed().as_secs_f64()), "it took {:?}", start.elapsed());
    assert_eq!(vulkan!(gpu.device.device_wait_idle()), Err(vk::Result::ERROR_DEVICE_LOST));
}

#[test]
fn a_timeout_ends_the_loops_of_every_stage() {
    let child = Child::new(|| {
        let gpu = unvalidated_gpu();
        let ((_, pass), bindings) = (canvas(&gpu), [Binding::Storage(gpu.buffer(&[1u32]))]);
        let white = "layout(location = 0) out float value;";
        let (vertex, fragment) = match std::env::var("STAGE").unwrap().as_str() {
            "vertex" => (
                vertex(&format!(
                    "{SPIN} void main() {{ while (spins > 0 && gl_VertexIndex == 2) {{}} gl_Position = vec4(0); }}"
                )),
                fragment(&format!("{white} void main() {{ value = 1; }}")),
            ),
            "fragment" => (
                full_screen(),
                fragment(&format!(
                    "{SPIN} {white} void main() {{ value = 0; while (gl_FragCoord.xy == vec2(70.5, 3.5)) value += spins; }}"
                )),
            ),
            _ => {
                let code = compute(&format!(
                    "layout(local_size_x = 64) in; {SPIN} void main() {{ while (spins > 0) barrier(); }}"
                ));
                let pipeline = gpu.compute(&code).bindings(&bindings).build();
                return expect_loss(&gpu, |commands| commands.bind(&pipeline).dispatch([9, 1, 1]));
            }
        };
        let pipeline = gpu.graphics(&pass, &vertex, &fragment).bindings(&bindings).build();
        expect_loss(&gpu, |commands| commands.render(&pass, || commands.bind(&pipeline).draw(3)));
    });
    // Every invocation of the dispatch hangs, and whichever has its turn is named.
    for (stage, invocation) in
        [("vertex", "vertex 2 of"), ("fragment", "pixel (70, 3)"), ("compute", "dispatch 0, invocation (")]
    {
        for backend in ["", "portable"] {
            child.run(&[TIMEOUT, ("STAGE", stage), ("SMALTI_BACKEND", backend)]).expect_findings(&[
                &["timeout: a loop was still running", invocation],
                &["device lost: SMALTI_TIMEOUT: submit 1 was stopped after 0.5 s", &format!("in the {stage} shader")],
            ]);
        }
    }
}

#[test]
fn a_timeout_ends_work_that_has_no_loop() {
    let child = Child::new(|| {
        let gpu = unvalidated_gpu();
        let code = compute("layout(binding = 0) buffer Data { uint value; }; void main() { value = 1; }");
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(gpu.buffer(&[0u32]))]).build();
        expect_loss(&gpu, |commands| commands.bind(&pipeline).dispatch([65_535; 3]));

        let gpu = unvalidated_gpu();
        let event =
            gpu.own(vulkan!(gpu.device.create_event(&Default::default(), None)).unwrap(), ash::Device::destroy_event);
        let (host, all) = (vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::ALL_COMMANDS);
        expect_loss(&gpu, |commands| {
            vulkan!(gpu.device.cmd_wait_events(commands.raw, &[event], host, all, &[], &[], &[]))
        });
    });
    child
        .run(&[TIMEOUT])
        .expect_findings(&[&["device lost", "in the compute shader"], &["device lost", "waiting for an event"]]);
}

#[test]
fn short_submits_never_add_up_to_a_timeout() {
    let child = Child::new(|| {
        let (gpu, start) = (strict_gpu(), Instant::now());
        while start.elapsed() < Duration::from_millis(2500) {
            gpu.run(|_| {});
            std::thread::sleep(Duration::from_millis(100));
        }
    });
    child.run(&[("SMALTI_TIMEOUT", "2")]).expect_findings(&[]);
}

#[test]
fn a_submit_that_runs_for_thirty_seconds_names_its_shader_and_goes_on() {
    let child = Child::new(|| {
        let gpu = unvalidated_gpu();
        let flag = gpu.buffer(&[1u32]);
        let code = compute(&format!("{SPIN} void main() {{ while (spins > 0) {{}} }}"));
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(flag)]).build();
        gpu.name(pipeline.raw, "spinner");
        let buffers = [gpu.record(|commands| commands.bind(&pipeline).dispatch([1; 3]))];
        let submits = [vk::SubmitInfo::default().command_buffers(&buffers)];
        vulkan!(gpu.device.queue_submit(gpu.queue, &submits, vk::Fence::null())).unwrap();
        std::thread::sleep(Duration::from_secs(32));
        gpu.write_buffer(&flag, &[0u32]);
        vulkan!(gpu.device.device_wait_idle()).unwrap();
    });
    child.run(&[]).expect_findings(&[&["submit 0 has run for 30 s", "compute shader \"main\"", "\"spinner\""]]);
}
