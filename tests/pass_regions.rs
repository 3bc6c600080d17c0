//! Extensions that turn or divide a render area: the transform, areas by view, and stripes.

use ash::{arm, khr, qcom};
use vk::SurfaceTransformFlagsKHR as Transform;

use crate::harness::*;

const WIDTH: u32 = 150;
const HEIGHT: u32 = 70;

#[test]
fn a_transformed_pass_is_the_plain_one_rotated() {
    let extensions = [qcom::render_pass_transform::NAME.as_ptr(), khr::swapchain::NAME.as_ptr()];

    let shader = fragment(
        "layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 result;
        void main() { result = vec4(gl_FragCoord.xy, dFdx(uv.x) * 150 + dFdy(uv.x), dFdy(uv.y) * 70 + dFdx(uv.y)); }",
    );
    let drawn = rect(5, 9, 131, 50);
    type Upright = fn(u32, u32) -> (u32, u32);
    let cases: [(Transform, [u32; 2], Upright); 4] = [
        (Transform::IDENTITY, [WIDTH, HEIGHT], |x, y| (x, y)),
        (Transform::ROTATE_90, [HEIGHT, WIDTH], |x, y| (y, HEIGHT - 1 - x)),
        (Transform::ROTATE_180, [WIDTH, HEIGHT], |x, y| (WIDTH - 1 - x, HEIGHT - 1 - y)),
        (Transform::ROTATE_270, [HEIGHT, WIDTH], |x, y| (WIDTH - 1 - y, x)),
    ];
    for (transform, [width, height], upright) in cases {
        // The layer sets the render area against the framebuffer without turning it first.
        let instance = Instance::create(loader(), &[khr::surface::NAME], width == WIDTH).unwrap();
        let gpu = Gpu::create(instance, vk::DeviceCreateInfo::default().enabled_extension_names(&extensions)).unwrap();
        let target = gpu.image(Format::R32G32B32A32_SFLOAT, width, height);
        gpu.paint(&target, |x, y| [1000.0 * x as f32, 1000.0 * y as f32, 0.0, 0.0]);
        let info = PassInfo::single(&[Attachment::load(&target)]).area(rect(0, 0, WIDTH, HEIGHT));
        let pass = gpu.create_pass(PassInfo { transform: Some(transform), ..info });
        let pipeline = gpu.graphics(&pass, &full_screen(), &shader).additive().build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).viewport(pass.info.area).scissor(drawn).draw(3));
        gpu.read(&target).expect_near(transform, 1e-3, |x, y| {
            let (loaded, (x, y)) = ([1000.0 * x as f32, 1000.0 * y as f32], upright(x, y));
            let added = if inside(drawn, x, y) { [x as f32 + 0.5, y as f32 + 0.5, 1.0, 1.0] } else { [0.0; 4] };
            [loaded[0] + added[0], loaded[1] + added[1], added[2], added[3]]
        });
    }
}

#[test]
fn each_view_is_cleared_and_drawn_in_its_own_area() {
    let mut features =
        vk::PhysicalDeviceMultiviewPerViewRenderAreasFeaturesQCOM::default().multiview_per_view_render_areas(true);
    let gpu = gpu_with_extensions(&[qcom::multiview_per_view_render_areas::NAME], &mut features);
    let target = gpu.create_image(ImageInfo::new(Format::R8_UNORM, WIDTH, HEIGHT).layers(2));
    gpu.write(&target, &[7u8; (2 * WIDTH * HEIGHT) as usize]);
    let areas = [rect(3, 5, 70, 41), rect(61, 30, 88, 39)];
    let info = PassInfo::new(&[Attachment::clear(&target, [0.2; 4])], &[Subpass::colors(&[0]).views(0b11)]);
    let pass = gpu.create_pass(PassInfo { view_areas: areas.to_vec(), ..info });
    let white = fragment("layout(location = 0) out float result; void main() { result = 1; }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &white).build();
    let shared = rect(61, 30, 12, 16);
    gpu.render(&pass, |commands| commands.bind(&pipeline).scissor(shared).draw(3));
    for (view, area) in (0..).zip(areas) {
        let expected = |x, y| {
            if inside(shared, x, y) {
                255u8
            } else if inside(area, x, y) {
                51
            } else {
                7
            }
        };
        gpu.read(&target).layer(view).expect(view, expected);
    }
}

#[test]
fn each_view_takes_its_own_viewport() {
    let mut features =
        vk::PhysicalDeviceMultiviewPerViewViewportsFeaturesQCOM::default().multiview_per_view_viewports(true);
    let gpu = gpu_with_extensions(&[qcom::multiview_per_view_viewports::NAME], &mut features);
    let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, WIDTH, HEIGHT).layers(2));
    let pass =
        gpu.create_pass(PassInfo::new(&[Attachment::clear(&target, [-1.0; 4])], &[Subpass::colors(&[0]).views(0b11)]));
    let across =
        fragment("layout(location = 0) in vec2 uv; layout(location = 0) out float u; void main() { u = uv.x; }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &across).with(|pipeline| pipeline.viewports = 2).build();
    let areas = [rect(3, 5, 70, 41), rect(61, 30, 88, 39)];
    gpu.render(&pass, |commands| {
        let viewport = |vk::Rect2D { offset, extent }| {
            let viewport = vk::Viewport::default().x(offset.x as f32).y(offset.y as f32);
            viewport.width(extent.width as f32).height(extent.height as f32)
        };
        vulkan!(commands.device.cmd_set_scissor(commands.raw, 0, &areas));
        vulkan!(commands.device.cmd_set_viewport(commands.raw, 0, &areas.map(viewport)));
        commands.bind(&pipeline).draw(3);
    });
    for (view, area) in (0..).zip(areas) {
        let u = |x: u32| (x as f32 + 0.5 - area.offset.x as f32) / area.extent.width as f32;
        gpu.read(&target).layer(view).expect_near(view, 1e-5, |x, y| if inside(area, x, y) { u(x) } else { -1.0 });
    }
}

fn striped_gpu() -> Gpu {
    let mut features = vk::PhysicalDeviceRenderPassStripedFeaturesARM::default().render_pass_striped(true);
    gpu_with_extensions(&[arm::render_pass_striped::NAME], &mut features)
}

/// Submits a command buffer with a new semaphore for each stripe, and returns those.
fn submit_striped(gpu: &Gpu, buffer: vk::CommandBuffer, stripes: usize) -> Vec<vk::SemaphoreSubmitInfo<'static>> {
    let semaphore = |_| {
        let raw = vulkan!(gpu.device.create_semaphore(&Default::default(), None)).unwrap();
        let info = vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
        info.semaphore(gpu.own(raw, ash::Device::destroy_semaphore))
    };
    let semaphores: Vec<_> = (0..stripes).map(semaphore).collect();
    let mut signals = vk::RenderPassStripeSubmitInfoARM::default().stripe_semaphore_infos(&semaphores);
    let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(buffer).push_next(&mut signals)];
    let submit = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
    vulkan!(gpu.device.queue_submit2(gpu.queue, &[submit], vk::Fence::null())).unwrap();
    semaphores
}

#[test]
fn stripes_finish_in_their_order_and_signal() {
    let gpu = striped_gpu();
    let target = gpu.image(Format::R32_UINT, WIDTH, HEIGHT);
    let stripes = [rect(0, 40, WIDTH, 30), rect(0, 0, WIDTH, 12), rect(0, 12, WIDTH, 28)];
    let pass =
        gpu.create_pass(PassInfo { stripes: stripes.to_vec(), ..PassInfo::single(&[Attachment::overwrite(&target)]) });
    let ticket = fragment(
        "layout(binding = 0) buffer Counter { uint next; };
        layout(location = 0) out uint result;
        void main() { result = atomicAdd(next, 1); }",
    );
    let pipeline =
        gpu.graphics(&pass, &full_screen(), &ticket).bindings(&[Binding::Storage(gpu.buffer(&[0u32]))]).build();
    let buffer = gpu.record(|commands| commands.render(&pass, || commands.bind(&pipeline).draw(3)));
    let semaphores = submit_striped(&gpu, buffer, stripes.len());
    // The layer does not know that stripes signal.
    gpu.instance.excuse("has no way to be signaled");
    let wait = vk::SubmitInfo2::default().wait_semaphore_infos(&semaphores);
    vulkan!(gpu.device.queue_submit2(gpu.queue, &[wait], vk::Fence::null())).unwrap();

    let tickets = gpu.read::<u32>(&target);
    let mut first = 0;
    for stripe in stripes {
        let own = first..first + stripe.extent.width * stripe.extent.height;
        for (x, y) in (0..HEIGHT).flat_map(|y| (0..WIDTH).map(move |x| (x, y))) {
            assert_eq!(own.contains(&tickets[(x, y)]), inside(stripe, x, y), "({x}, {y}) and {stripe:?}");
        }
        first = own.end;
    }
}

#[test]
fn stripes_that_leave_a_gap_become_one() {
    let child = Child::new(|| {
        let gpu = striped_gpu();
        gpu.instance.excuse("must cover the renderArea");
        let target = gpu.image(Format::R8_UNORM, 40, 40);
        let info = PassInfo::single(&[Attachment::clear(&target, [1.0; 4])]);
        let pass = gpu.create_pass(PassInfo { stripes: vec![rect(0, 0, 40, 8), rect(0, 12, 40, 28)], ..info });
        submit_striped(&gpu, gpu.record(|commands| commands.render(&pass, || {})), 2);
        gpu.read(&target).expect("whole", |_, _| 255u8);
    });
    let outcome = child.run(&[]);
    outcome.expect_message(&["VUID-VkRenderPassBeginInfo-pNext-09539", "1440", "1600"]);
    assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
}
