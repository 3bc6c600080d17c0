//! The driver leaves its host process as it found it, and copes with the state that the process is in.

use crate::harness::*;
use crate::lifecycle::{direct_gpu, draw_and_check, thread_count};

fn device() -> Gpu {
    Gpu::new(Instance::new(loader()).unwrap()).unwrap()
}

/// Divides on the device, in enough workgroups to wake the workers.
fn divide(gpu: &Gpu, dividend: f32, divisor: f32) -> u32 {
    let buffer = gpu.buffer(&[[dividend, divisor]; 1 << 14]);
    let code = compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { vec2 pairs[]; };
        void main() { uint at = gl_GlobalInvocationID.x; pairs[at].x /= pairs[at].y; }",
    );
    let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([256, 1, 1]));
    let pairs = gpu.read_buffer::<[u32; 2]>(&buffer);
    assert!(pairs.iter().all(|pair| *pair == pairs[0]), "threads disagree");
    pairs[0][0]
}

#[test]
fn many_threads_create_and_use_devices_at_once() {
    let start = std::sync::Barrier::new(8);
    std::thread::scope(|scope| {
        for number in 0..8 {
            let start = &start;
            scope.spawn(move || {
                start.wait();
                assert_eq!(divide(&device(), number as f32, 4.0), (number as f32 / 4.0).to_bits());
            });
        }
    });
}

#[test]
fn a_process_may_fork_before_it_has_a_device() {
    let child = Child::new(|| {
        let instance = Instance::new(loader()).unwrap();
        instance.physical_device().unwrap();
        // SAFETY: the only other thread is the test runner's, which waits and holds no lock.
        let forked = unsafe { libc::fork() };
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| draw_and_check(&Gpu::new(instance).unwrap())));
        let mut status = -1;
        // SAFETY: the fork ends here, and its parent waits for it.
        unsafe {
            if forked == 0 {
                libc::_exit(outcome.is_err().into());
            }
            libc::waitpid(forked, &mut status, 0);
        }
        assert!(outcome.is_ok() && status == 0, "the fork ended with {status}");
    });
    child.run(&[("SMALTI_THREADS", "3")]);
}

#[cfg(target_env = "gnu")]
#[test]
fn a_thousand_devices_leave_nothing_behind() {
    let child = Child::new(|| {
        let code = compute("layout(binding = 0) buffer Data { uint value; }; void main() { value *= 21; }");
        let cycle = |number: u32| {
            let gpu = direct_gpu();
            let buffer = gpu.buffer(&[number]);
            let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).build();
            gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
            assert_eq!(gpu.read_buffer::<u32>(&buffer), [number * 21]);
            if number.is_multiple_of(50) {
                draw_and_check(&gpu);
            }
        };
        let usage = || {
            // SAFETY: the call has no conditions.
            let heap = unsafe { libc::mallinfo2() };
            let mappings = std::fs::read_to_string("/proc/self/maps").unwrap().lines().count();
            [heap.uordblks + heap.hblkhd, mappings, thread_count(), std::fs::read_dir("/proc/self/fd").unwrap().count()]
        };
        (0..51).for_each(cycle);
        let before = usage();
        (0..1000).for_each(cycle);
        let after = usage();
        // The C library keeps some stacks and arenas, and the kernel may list a joined thread a moment longer.
        let slack = [100 << 10, 16, 3, 0];
        let is_level = (0..4).all(|kind| after[kind] <= before[kind] + slack[kind]);
        assert!(is_level, "heap bytes, mappings, threads and files went from {before:?} to {after:?}");
    });
    child.run(&[("SMALTI_THREADS", "3")]);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn the_floating_point_mode_is_neither_used_nor_changed() {
    use std::arch::asm;
    const STATUS_FLAGS: u32 = 0x3f;
    /// Round towards zero, flush denormal results and operands, and trap a division by zero.
    const ODD_MODE: u32 = (0x1f80 | 0x6000 | 0x8040) & !0x200;
    let child = Child::new(|| {
        let mut mode = ODD_MODE;
        // SAFETY: no reserved bit is set, and this process does no arithmetic of its own that the mode could change.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &mode) };
        let gpu = direct_gpu();
        assert_eq!(divide(&gpu, 1.0, 3.0), 0x3eaa_aaab);
        assert_eq!(divide(&gpu, f32::MIN_POSITIVE, 2.0), 0x0040_0000);
        assert_eq!(divide(&gpu, 1.0, 0.0), f32::INFINITY.to_bits());
        draw_and_check(&gpu);
        drop(gpu);
        // SAFETY: stores MXCSR into a local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut mode) };
        assert_eq!(mode & !STATUS_FLAGS, ODD_MODE);
    });
    child.run(&[("SMALTI_THREADS", "3")]);
}

#[test]
fn signal_handlers_and_the_signal_mask_are_untouched() {
    let child = Child::new(|| {
        let state = || {
            // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads.
            let handler = |signal| unsafe {
                let mut action = std::mem::zeroed::<libc::sigaction>();
                libc::sigaction(signal, std::ptr::null(), &mut action);
                (action.sa_sigaction, action.sa_flags)
            };
            let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
            let mask = status.lines().find(|line| line.starts_with("SigBlk")).unwrap().to_owned();
            ((1..32).map(handler).collect::<Vec<_>>(), mask)
        };
        let (before, gpu) = (state(), direct_gpu());
        draw_and_check(&gpu);
        assert_eq!(state(), before);
    });
    child.run(&[("SMALTI_THREADS", "3")]);
}

/// As systemd's `MemoryDenyWriteExecute` does, makes `mprotect` refuse to add `PROT_EXEC` in this thread and its children.
fn refuse_executable_memory() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W};
    const THIRD_ARGUMENT: u32 = 32;
    let step = |code: u32, k, skip_if_false| libc::sock_filter { code: code as u16, jt: 0, jf: skip_if_false, k };
    let mut filter = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, libc::SYS_mprotect as u32, 3),
        step(BPF_LD | BPF_W | BPF_ABS, THIRD_ARGUMENT, 0),
        step(BPF_JMP | BPF_JSET, libc::PROT_EXEC as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    // SAFETY: the program outlives the call.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1u64, 0u64, 0u64, 0u64), 0);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, u64::from(libc::SECCOMP_MODE_FILTER), &raw const program), 0);
    }
}

#[test]
fn the_portable_back_end_takes_over_where_executable_memory_is_refused() {
    let child = Child::new(|| {
        refuse_executable_memory();
        let gpu = direct_gpu();
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
        vulkan!(gpu.instance.raw.get_physical_device_properties2(gpu.physical_device, &mut properties));
        assert!(driver.driver_info_as_c_str().unwrap().to_string_lossy().contains("portable"));
        assert_eq!(divide(&gpu, 1.0, 3.0), 0x3eaa_aaab);
    });
    assert_eq!(child.run(&[("SMALTI_BACKEND", "")]).stderr, "");
}

#[test]
fn a_fork_is_told_that_the_device_has_stayed_behind_and_can_make_its_own() {
    let child = Child::new(|| {
        let gpu = direct_gpu();
        draw_and_check(&gpu);
        let results = gpu.buffer(&[7u32]);
        // SAFETY: the other threads are idle.
        let forked = unsafe { libc::fork() };
        if forked == 0 {
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                assert_eq!(gpu.read_buffer::<u32>(&results), [7]);
                assert_eq!(gpu.try_run(|_| {}), Err(vk::Result::ERROR_DEVICE_LOST));
                drop(gpu);
                draw_and_check(&direct_gpu());
            }));
            // SAFETY: the fork ends here.
            unsafe { libc::_exit(outcome.is_err().into()) };
        }
        let mut status = -1;
        // SAFETY: the fork is our child.
        unsafe { libc::waitpid(forked, &mut status, 0) };
        assert_eq!(status, 0);
        draw_and_check(&gpu);
    });
    child.run(&[("SMALTI_THREADS", "3")]).expect_message(&["vkQueueSubmit", "before a fork"]);
}

#[test]
fn a_message_that_nobody_reads_sends_no_signal() {
    let child = Child::new(|| {
        use std::os::fd::AsRawFd;
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        // SAFETY: as in a program in C whose stderr goes to a command that has ended.
        unsafe {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            libc::dup2(writer.as_raw_fd(), 2);
        }
        let gpu = direct_gpu();
        assert!(gpu.compute(&[0; 5]).try_build().is_err());
    });
    child.run(&[]);
}

#[test]
fn a_program_runs_under_valgrind() {
    let child = Child::new(|| {
        let gpu = direct_gpu();
        let buffer = gpu.buffer(&[0u32]);
        gpu.run(|commands| vulkan!(gpu.device.cmd_fill_buffer(commands.raw, buffer.raw, 0, 4, 9)));
        assert_eq!(gpu.read_buffer::<u32>(&buffer), [9]);
        let pool = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(1);
        let pool =
            gpu.own(vulkan!(gpu.device.create_query_pool(&pool, None)).unwrap(), ash::Device::destroy_query_pool);
        gpu.run(|commands| {
            vulkan!(gpu.device.cmd_write_timestamp(commands.raw, vk::PipelineStageFlags::TOP_OF_PIPE, pool, 0))
        });
    });
    child.run_through(&["valgrind", "--quiet", "--tool=none"], &[]);
}
