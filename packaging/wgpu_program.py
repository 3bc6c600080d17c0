"""A wgpu program that knows nothing of Smalti but its name. It draws each pixel's position, and checks the picture."""

import wgpu

SIDE = 64
SHADER = """
@vertex fn corner(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1), f32(index >> 1)) * 4 - 1, 0, 1);
}
@fragment fn position(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return vec4f(floor(at.xy) / 255, 0, 1);
}
"""


def main() -> None:
    adapter = wgpu.gpu.request_adapter_sync()
    assert adapter.info["device"] == "Smalti", adapter.summary
    device = adapter.request_device_sync()
    module = device.create_shader_module(code=SHADER)
    pipeline = device.create_render_pipeline(
        layout="auto", vertex={"module": module}, fragment={"module": module, "targets": [{"format": "rgba8unorm"}]}
    )
    usage = wgpu.TextureUsage.RENDER_ATTACHMENT | wgpu.TextureUsage.COPY_SRC
    target = device.create_texture(size=(SIDE, SIDE, 1), format="rgba8unorm", usage=usage)

    encoder = device.create_command_encoder()
    attachment = {"view": target.create_view(), "load_op": "clear", "store_op": "store"}
    drawing = encoder.begin_render_pass(color_attachments=[attachment])
    drawing.set_pipeline(pipeline)
    drawing.draw(3)
    drawing.end()
    device.queue.submit([encoder.finish()])

    picture = device.queue.read_texture({"texture": target}, {"bytes_per_row": SIDE * 4}, target.size)
    assert bytes(picture) == bytes(value for y in range(SIDE) for x in range(SIDE) for value in (x, y, 0, 255))


if __name__ == "__main__":
    main()
