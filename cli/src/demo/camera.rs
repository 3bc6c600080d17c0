//! The eye and the light. The mosaic lies in the plane z = 0, and one unit is one tessera.

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};

const EYE: Vec3 = Vec3::new(19.0, -51.0, 66.0);
const TARGET: Vec3 = Vec3::new(11.0, -3.0, 0.0);
const UP: Vec3 = Vec3::new(-0.06, 1.0, 0.0);
const FOCAL_LENGTH: f32 = 2.05;
const NEAR: f32 = 20.0;
const FAR: f32 = 200.0;

const TOWARDS_LIGHT: Vec3 = Vec3::new(-0.55, 0.62, 0.56);
/// Half the size of the box around the target that the shadow map covers, in the light's own axes.
const SHADOW_REACH: Vec3 = Vec3::new(64.0, 40.0, 70.0);

/// The `Scene` block of the shaders.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Uniforms {
    world_to_clip: Mat4,
    world_to_shadow: Mat4,
    eye: Vec4,
    towards_light: Vec4,
}

pub struct Camera {
    world_to_clip: Mat4,
}

impl Camera {
    /// Other shapes than 16:9 show a part of that picture.
    pub fn new(aspect: f32) -> Self {
        let focal_x = FOCAL_LENGTH * (16.0 / 9.0 / aspect).max(1.0);
        let depth_scale = FAR / (FAR - NEAR);
        let projection = Mat4::from_cols(
            Vec4::X * focal_x,
            Vec4::Y * focal_x * aspect,
            Vec4::new(0.0, 0.0, depth_scale, 1.0),
            Vec4::Z * -NEAR * depth_scale,
        );
        Self { world_to_clip: projection * view(EYE, TARGET - EYE, UP) }
    }

    /// Whether a tessera here could show, or shade one that does.
    pub fn sees(&self, at: Vec2) -> bool {
        let clip = self.world_to_clip * at.extend(0.0).extend(1.0);
        let margin = 2.0 * Vec2::new(self.world_to_clip.x_axis.x, self.world_to_clip.y_axis.y).abs();
        clip.x.abs() < clip.w + margin.x && clip.y.abs() < clip.w + margin.y
    }

    pub fn uniforms(&self) -> Uniforms {
        let into_box =
            Mat4::from_translation(Vec3::Z * 0.5) * Mat4::from_scale(Vec3::new(1.0, 1.0, 0.5) / SHADOW_REACH);
        Uniforms {
            world_to_clip: self.world_to_clip,
            world_to_shadow: into_box * view(TARGET + Vec3::Y * 6.0, -TOWARDS_LIGHT, Vec3::Z),
            eye: EYE.extend(1.0),
            towards_light: TOWARDS_LIGHT.normalize().extend(0.0),
        }
    }
}

/// Into Vulkan's axes: x to the right, y down, z ahead.
fn view(from: Vec3, ahead: Vec3, up: Vec3) -> Mat4 {
    let ahead = ahead.normalize();
    let right = ahead.cross(up).normalize();
    Mat4::from_mat3(Mat3::from_cols(right, ahead.cross(right), ahead).transpose()) * Mat4::from_translation(-from)
}
