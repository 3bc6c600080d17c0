//! Triangles for the tesserae and the mortar under them.

use std::mem::offset_of;

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, Vec2, Vec3};
use smalti_client::Random;
use smalti_client::vk::Format;

use super::setting::{PANEL_X, PANEL_Y, Tessera};

const BEVEL: f32 = 0.08;
const MORTAR_COLOR: [u8; 3] = [112, 102, 92];

/// The fourth channel of a vertex's colour.
#[derive(Clone, Copy)]
enum Surface {
    Mortar = 0,
    Glass = 128,
    Gold = 255,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Vertex {
    position: Vec3,
    normal: Vec3,
    grain_at: Vec2,
    color: [u8; 4],
}

impl Vertex {
    pub const ATTRIBUTES: [(Format, u32); 4] = [
        (Format::R32G32B32_SFLOAT, offset_of!(Self, position) as u32),
        (Format::R32G32B32_SFLOAT, offset_of!(Self, normal) as u32),
        (Format::R32G32_SFLOAT, offset_of!(Self, grain_at) as u32),
        (Format::R8G8B8A8_UNORM, offset_of!(Self, color) as u32),
    ];
}

#[derive(Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
}

impl Mesh {
    pub fn new(tesserae: &[Tessera]) -> Self {
        let mut mesh = Self::default();
        tesserae.iter().for_each(|tessera| mesh.add_tessera(tessera));
        mesh.add_mortar();
        mesh
    }

    /// Three rings of vertices: the face, the bevel's lower edge, and the foot.
    fn add_tessera(&mut self, &Tessera { centre, ref outline, material }: &Tessera) {
        let mut random = Random::new(bytemuck::cast(centre));
        let mut scatter = |reach: f32| Vec2::new(random.float(-reach..reach), random.float(-reach..reach));
        // Gold is set at a slant on purpose, so that it glitters.
        let tilt = scatter(if material.gold { 0.16 } else { 0.11 });
        let (grain_origin, grain_turn) = (scatter(1.0), scatter(1.0).normalize_or(Vec2::X));
        let height = random.float(0.22..0.36);
        let tint = Vec3::from_array([(); 3].map(|()| random.float(0.98..1.02))) * random.float(0.86..1.04);
        let [red, green, blue] = (material.color * tint * 255.0).to_array().map(|channel| channel as u8);
        let color = [red, green, blue, if material.gold { Surface::Gold } else { Surface::Glass } as u8];

        let (first, corners) = (self.vertices.len() as u32, outline.len() as u32);
        for (inset, z, lean) in [(BEVEL, height, 0.1), (0.0, height - BEVEL, 1.1), (0.0, -0.1, 8.0)] {
            self.vertices.extend(outline.iter().map(|&corner| {
                let outwards = corner.normalize();
                let offset = corner - outwards * inset * 1.3;
                Vertex {
                    position: (centre + offset).extend(z - tilt.dot(offset)),
                    normal: (tilt + outwards * lean).extend(1.0).normalize(),
                    grain_at: grain_origin + grain_turn.rotate(offset) * 0.08,
                    color,
                }
            }));
        }
        self.indices.extend((2..corners).flat_map(|corner| [first, first + corner - 1, first + corner]));
        for upper in [first, first + corners] {
            for (this, next) in (0..corners).map(|corner| (upper + corner, upper + (corner + 1) % corners)) {
                self.indices.extend([this, this + corners, next, next, this + corners, next + corners]);
            }
        }
    }

    fn add_mortar(&mut self) {
        let first = self.vertices.len() as u32;
        let [red, green, blue] = MORTAR_COLOR;
        for y in [PANEL_Y.start, PANEL_Y.end] {
            self.vertices.extend([PANEL_X.start, PANEL_X.end].map(|x| IVec2::new(x, y).as_vec2()).map(|at| Vertex {
                position: at.extend(0.0),
                normal: Vec3::Z,
                grain_at: at * 0.2,
                color: [red, green, blue, Surface::Mortar as u8],
            }));
        }
        self.indices.extend([0, 1, 2, 2, 1, 3].map(|corner| first + corner));
    }
}
