//! Subpass 2 reads what subpass 0 drew, but subpass 1 does not list it among its preserved attachments.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let [albedo, light, screen] = ["albedo", "light", "screen"].map(|name| target(gpu, name, Format::R8G8B8A8_UNORM));
    let between = |image| Attachment::clear(image, NIGHT).transient();
    let lighting = Subpass { preserves_nothing: version == Broken, ..Subpass::colors(&[1]) };
    let subpasses = [Subpass::colors(&[0]), lighting, Subpass::colors(&[2]).inputs(&[0, 1])];
    let attachments = [between(&albedo), between(&light), Attachment::overwrite(&screen)];
    let pass = named_pass(gpu, "deferred", PassInfo::new(&attachments, &subpasses));
    let (vertex, fragment) = (card_vertex(), card_fragment());
    let compose = glsl(
        "compose.frag",
        "layout(input_attachment_index = 0, binding = 0) uniform subpassInput albedo;
        layout(input_attachment_index = 1, binding = 1) uniform subpassInput light;
        layout(location = 0) in vec2 uv;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 result;
        void main() { result = subpassLoad(albedo) * subpassLoad(light); }",
    );
    let [surfaces, lights] = [0, 1].map(|subpass| gpu.subpass_graphics(&pass, subpass, &vertex, &fragment).build());
    let inputs = [Binding::Input(albedo), Binding::Input(light)];
    let compose = named(gpu, "compose", gpu.subpass_graphics(&pass, 2, &vertex, &compose).bindings(&inputs).build());
    gpu.render(&pass, |commands| {
        commands
            .bind(&surfaces)
            .push(&Card { place: [0.2, 0.2, 0.6, 0.6], color: [0.9, 0.5, 0.2, 1.0], ..FULL })
            .draw(6);
        commands.next_subpass();
        commands.bind(&lights).push(&FULL).draw(6);
        commands.next_subpass();
        commands.bind(&compose).push(&FULL).draw(6);
    });
}
