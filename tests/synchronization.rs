//! The queue runs apart from the host, and in the order that fences, semaphores and events give it.

use std::time::Duration;

use crate::harness::*;

const A_MOMENT: u64 = 2_000_000;

fn fence(gpu: &Gpu) -> vk::Fence {
    gpu.own(vulkan!(gpu.device.create_fence(&Default::default(), None)).unwrap(), ash::Device::destroy_fence)
}

fn timeline(device: &ash::Device) -> vk::Semaphore {
    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
    vulkan!(device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut kind), None)).unwrap()
}

/// Submits work that waits for the timeline to reach `wait`, and then moves it on by one.
fn submit_step(device: &ash::Device, queue: vk::Queue, line: vk::Semaphore, wait: u64, buffers: &[vk::CommandBuffer]) {
    let point = vk::SemaphoreSubmitInfo::default().semaphore(line).stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
    let (waits, signals) = ([point.value(wait)], [point.value(wait + 1)]);
    let buffers: Vec<_> =
        buffers.iter().map(|&one| vk::CommandBufferSubmitInfo::default().command_buffer(one)).collect();
    let submit = vk::SubmitInfo2::default().wait_semaphore_infos(&waits).signal_semaphore_infos(&signals);
    vulkan!(device.queue_submit2(queue, &[submit.command_buffer_infos(&buffers)], vk::Fence::null())).unwrap();
}

fn signal(device: &ash::Device, line: vk::Semaphore, value: u64) {
    vulkan!(device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(line).value(value))).unwrap();
}

fn wait(device: &ash::Device, line: vk::Semaphore, value: u64, timeout: u64) -> Result<(), vk::Result> {
    vulkan!(device.wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&[line]).values(&[value]), timeout))
}

fn fill(gpu: &Gpu, buffer: Buffer, value: u32, before: impl FnOnce(&Commands<'_>)) -> vk::CommandBuffer {
    gpu.record(|commands| {
        before(commands);
        vulkan!(gpu.device.cmd_fill_buffer(commands.raw, buffer.raw, 0, 4, value));
        commands.barrier();
    })
}

#[test]
fn a_submission_waits_for_the_host_to_signal() {
    let gpu = gpu();
    let (line, buffer) = (gpu.own(timeline(&gpu.device), ash::Device::destroy_semaphore), gpu.buffer(&[1u32]));
    submit_step(&gpu.device, gpu.queue, line, 5, &[fill(&gpu, buffer, 2, |_| {})]);
    signal(&gpu.device, line, 4);
    assert_eq!(wait(&gpu.device, line, 6, A_MOMENT), Err(vk::Result::TIMEOUT));
    assert_eq!(gpu.read_buffer::<u32>(&buffer), [1]);

    signal(&gpu.device, line, 5);
    assert_eq!(wait(&gpu.device, line, 6, u64::MAX), Ok(()));
    assert_eq!(gpu.read_buffer::<u32>(&buffer), [2]);
}

#[test]
fn queues_pass_a_timeline_between_them() {
    let instance = Instance::new(loader()).unwrap();
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0; 3])];
    let mut timelines = vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true);
    let mut submit2 = vk::PhysicalDeviceVulkan13Features::default().synchronization2(true);
    let info =
        vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut timelines).push_next(&mut submit2);
    let device = vulkan!(instance.raw.create_device(instance.physical_device().unwrap(), &info, None)).unwrap();
    let line = timeline(&device);
    // Each queue gets all its steps before the next gets any, so every wait is submitted before its signal.
    for index in (0..3).rev() {
        let queue = vulkan!(device.get_device_queue(0, index));
        (0..200).for_each(|round| submit_step(&device, queue, line, 3 * round + u64::from(index), &[]));
    }
    vulkan!(device.device_wait_idle()).unwrap();
    assert_eq!(vulkan!(device.get_semaphore_counter_value(line)), Ok(600));
    vulkan!(device.destroy_semaphore(line, None));
    vulkan!(device.destroy_device(None));
}

#[test]
fn a_fence_follows_all_earlier_work_which_an_event_holds_back() {
    let gpu = gpu_for_invalid_use();
    let event =
        gpu.own(vulkan!(gpu.device.create_event(&Default::default(), None)).unwrap(), ash::Device::destroy_event);
    let (buffer, fences) = (gpu.buffer(&[1u32]), [fence(&gpu), fence(&gpu)]);
    let (host, transfer) = (vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::TRANSFER);
    let held = [fill(&gpu, buffer, 2, |commands| {
        vulkan!(gpu.device.cmd_wait_events(commands.raw, &[event], host, transfer, &[], &[], &[]));
    })];
    vulkan!(gpu.device.queue_submit(gpu.queue, &[], fences[0])).unwrap();
    vulkan!(gpu.device.queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&held)], vk::Fence::null()))
        .unwrap();
    vulkan!(gpu.device.queue_submit(gpu.queue, &[], fences[1])).unwrap();
    assert_eq!(vulkan!(gpu.device.wait_for_fences(&fences, false, u64::MAX)), Ok(()));
    assert_eq!(vulkan!(gpu.device.wait_for_fences(&fences, true, A_MOMENT)), Err(vk::Result::TIMEOUT));

    vulkan!(gpu.device.set_event(event)).unwrap();
    assert_eq!(vulkan!(gpu.device.wait_for_fences(&fences, true, u64::MAX)), Ok(()));
    assert_eq!(gpu.read_buffer::<u32>(&buffer), [2]);
    vulkan!(gpu.device.reset_fences(&fences[1..])).unwrap();
    assert_eq!(fences.map(|fence| vulkan!(gpu.device.get_fence_status(fence))), [Ok(true), Ok(false)]);
}

#[test]
fn an_idle_device_sleeps() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        gpu.submit_and_wait(&[gpu.record(|_| {})]);
        let is_asleep = |task: std::fs::DirEntry| {
            let status = std::fs::read_to_string(task.path().join("status")).unwrap();
            !status.contains("Name:\tsmalti") || status.contains("State:\tS")
        };
        let all_asleep = |_| {
            std::thread::sleep(Duration::from_millis(10));
            std::fs::read_dir("/proc/self/task").unwrap().flatten().all(is_asleep)
        };
        assert!((0..500).any(all_asleep));
    });
    child.run(&[]);
}

#[test]
fn a_failed_submission_loses_the_device_and_wakes_its_waiters() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let pass = gpu.pass(&[Attachment::load(&gpu.image(Format::R8_UNORM, 4, 4))]);
        let color = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(pass.raw);
        let stray =
            gpu.try_record(Some(inherited), |commands| commands.clear_attachment(color, pass.info.area)).unwrap();
        let buffers = [gpu.record(|commands| vulkan!(gpu.device.cmd_execute_commands(commands.raw, &[stray])))];
        let (never, device) = (fence(&gpu), &gpu.device);
        std::thread::scope(|scope| {
            let waiter = scope.spawn(|| vulkan!(device.wait_for_fences(&[never], true, u64::MAX)));
            let submit = vk::SubmitInfo::default().command_buffers(&buffers);
            vulkan!(device.queue_submit(gpu.queue, &[submit], vk::Fence::null())).unwrap();
            assert_eq!(waiter.join().unwrap(), Err(vk::Result::ERROR_DEVICE_LOST));
        });
        assert_eq!(vulkan!(device.queue_submit(gpu.queue, &[], never)), Err(vk::Result::ERROR_DEVICE_LOST));
    });
    let outcome = child.run(&[]);
    outcome.expect_message(&["device lost", "VUID-vkCmdExecuteCommands-pCommandBuffers-00100"]);
    assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
}

/// Workgroups of the first queue spin until the second queue's dispatch has ended, so that must not wait for them.
#[test]
fn a_queue_does_not_wait_for_threads_that_another_keeps_busy() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let words = gpu.buffer(&[0u32; 2]);
        let pipeline = |body: &str| {
            let head =
                "layout(local_size_x = 1024) in; layout(binding = 0) volatile buffer Data { uint spinning, ended; };";
            gpu.compute(&compute(&format!("{head} void main() {{ {body} }}")))
                .bindings(&[Binding::Storage(words)])
                .build()
        };
        let spin = pipeline("if (gl_LocalInvocationIndex == 0) { atomicAdd(spinning, 1); while (ended == 0); }");
        let [long, short] = [(spin, 0), (pipeline("if (spinning == 0) ended = 2;"), 1)].map(|(pipeline, ends)| {
            [gpu.record(|commands| {
                commands.bind(&pipeline).dispatch([1024, 1, 1]);
                (0..ends).for_each(|_| vulkan!(gpu.device.cmd_fill_buffer(commands.raw, words.raw, 4, 4, 1)));
            })]
        });
        let submit = |index, buffers: &[_]| {
            let queue = vulkan!(gpu.device.get_device_queue(0, index));
            vulkan!(gpu.device.queue_submit(
                queue,
                &[vk::SubmitInfo::default().command_buffers(buffers)],
                vk::Fence::null()
            ))
            .unwrap();
        };
        submit(0, &long);
        while gpu.read_buffer::<u32>(&words)[0] < 3 {
            std::thread::yield_now();
        }
        submit(1, &short);
        vulkan!(gpu.device.device_wait_idle()).unwrap();
        assert_eq!(gpu.read_buffer::<u32>(&words), [1024, 1]);
    });
    child.run(&[("SMALTI_THREADS", "3"), ("SMALTI_TIMEOUT", "60")]);
}
