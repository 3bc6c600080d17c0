//! Loading, unloading and leaving: the driver is a guest in somebody else's process.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::harness::*;

/// Draws enough to wake every worker.
pub fn draw_and_check(gpu: &Gpu) {
    let target = gpu.image(Format::R32_SFLOAT, 512, 512);
    let pass = gpu.pass(&[Attachment::overwrite(&target)]);
    let column = fragment("layout(location = 0) out float value; void main() { value = gl_FragCoord.x; }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &column).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target).expect("columns", |x, _| x as f32 + 0.5);
}

pub fn direct_gpu() -> Gpu {
    Gpu::new(Instance::new(&Driver::direct(find_library().unwrap()).unwrap()).unwrap()).unwrap()
}

pub fn thread_count() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

#[test]
fn the_library_works_without_a_loader() {
    let child = Child::new(|| {
        draw_and_check(&direct_gpu());
        assert!(!std::fs::read_to_string("/proc/self/maps").unwrap().contains("libvulkan.so"));
    });
    assert_eq!(child.run(&[]).stderr, "");
}

#[test]
fn threads_exist_only_while_a_device_does() {
    let child = Child::new(|| {
        let before = thread_count();
        let instance = Instance::new(loader()).unwrap();
        instance.physical_device().unwrap();
        assert_eq!(thread_count(), before, "threads were started before any device");

        let gpu = Gpu::new(Instance::new(loader()).unwrap()).unwrap();
        draw_and_check(&gpu);
        assert!(thread_count() > before, "three threads were asked for");
        drop(gpu);
        // The kernel may list a joined thread for a moment longer.
        let deadline = Instant::now() + Duration::from_secs(5);
        while thread_count() != before && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        assert_eq!(thread_count(), before, "threads outlived the device");
    });
    child.run(&[("SMALTI_THREADS", "3")]);
}

#[test]
fn the_library_can_be_closed_and_opened_again() {
    // Each thread ends after the library is closed, which is when stray thread-local destructors would run.
    let child =
        Child::new(|| (0..3).for_each(|_| std::thread::spawn(|| draw_and_check(&direct_gpu())).join().unwrap()));
    assert_eq!(child.run(&[]).stderr, "");
}

#[test]
fn a_program_may_exit_with_a_live_device() {
    let child = Child::new(|| {
        let gpu = Gpu::new(Instance::new(loader()).unwrap()).unwrap();
        draw_and_check(&gpu);
        std::mem::forget(gpu);
    });
    assert_eq!(child.run(&[]).stderr, "");
}

#[test]
fn a_device_survives_the_end_of_another() {
    let (first, second) = (gpu(), gpu());
    draw_and_check(&first);
    drop(first);
    draw_and_check(&second);
}

#[test]
fn vulkaninfo_runs_clean() {
    loader();
    // The loader warns of each layer that the harness turns off.
    let output = Command::new("vulkaninfo").arg("--show-formats").env_remove("VK_LOADER_LAYERS_DISABLE").output();
    let output = output.expect("scripts/test installs vulkaninfo");
    let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "{stderr}");
    assert!(stdout.contains("PHYSICAL_DEVICE_TYPE_CPU") && stdout.contains("Smalti"), "{stdout}");
    assert!(!["smalti:", "ERROR", "WARNING"].iter().any(|word| stderr.contains(word)), "{stderr}");
}
