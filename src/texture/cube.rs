//! The faces of a cube, and the seams between them.

use smalti_compiler::Val;

/// Each face's normal, and the directions of its x and y. Axes count from 1, so that they can be negative.
const FACES: [[i8; 3]; 6] = [[1, -3, -2], [-1, 3, -2], [2, 1, 3], [-2, 1, -3], [3, 1, -2], [-3, -1, -2]];

/// How to enter a neighbour: through its left or right edge, through its far edge, and with the texels reversed.
const SIDEWAYS: u32 = 1;
const FAR: u32 = 2;
const REVERSED: u32 = 4;

/// For the left, right, top and bottom edge, a nibble for each face: its neighbour, and how that is entered.
fn seams(edge: usize) -> [u32; 2] {
    let mut tables = [0; 2];
    for (face, [normal, x, y]) in FACES.into_iter().enumerate() {
        let (outwards, along) = [(-x, y), (x, y), (-y, x), (y, x)][edge];
        let neighbour = FACES.iter().position(|axes| axes[0] == outwards).expect("every direction has a face");
        let [_, next_x, next_y] = FACES[neighbour];
        let (entry, across, next_along) =
            if next_x.abs() == normal.abs() { (SIDEWAYS, next_x, next_y) } else { (0, next_y, next_x) };
        let entry = entry | (u32::from(across == normal) * FAR) | (u32::from(next_along != along) * REVERSED);
        tables[0] |= (neighbour as u32) << (4 * face);
        tables[1] |= entry << (4 * face);
    }
    tables
}

/// The face that a direction points to.
#[derive(Clone, Copy)]
pub struct Face<'b> {
    pub index: Val<'b>,
    is_z: Val<'b>,
    /// Counts only where `is_z` is false.
    is_y: Val<'b>,
    sign: Val<'b>,
    /// From -0.5 to 0.5.
    centered: [Val<'b>; 2],
    /// Half the reciprocal of the distance along the normal.
    scale: Val<'b>,
}

impl<'b> Face<'b> {
    pub fn new(direction: &[Val<'b>]) -> Self {
        let [x, y, z] = [direction[0], direction[1], direction[2]];
        let (is_z, is_y) = (z.abs().ge(x.abs().max(y.abs())), y.abs().ge(x.abs()));
        let major = is_z.select(z, is_y.select(y, x));
        let index = is_z.select(4, is_y.select(2, 0)) + (major.to_bits() >> 31);
        let scale = x.builder().float(0.5) / major.abs();
        let face = Self { index, is_z, is_y, sign: major & -0.0, centered: [x, y], scale };
        let [s, t, _] = face.rotate(direction);
        Self { centered: [s * scale, t * scale], ..face }
    }

    /// A vector's components along the face's x, y and normal.
    fn rotate(&self, vector: &[Val<'b>]) -> [Val<'b>; 3] {
        let (Self { is_z, is_y, sign, .. }, [x, y, z]) = (*self, [vector[0], vector[1], vector[2]]);
        [
            is_z.select(x ^ sign, is_y.select(x, -z ^ sign)),
            (is_y & !is_z).select(z ^ sign, -y),
            is_z.select(z, is_y.select(y, x)) ^ sign,
        ]
    }

    pub fn coordinates(&self) -> [Val<'b>; 2] {
        self.centered.map(|centered| centered + 0.5)
    }

    /// The gradient of the coordinates, from that of the direction.
    pub fn gradient(&self, of_direction: &[Val<'b>]) -> [Val<'b>; 2] {
        let [s, t, normal] = self.rotate(of_direction);
        [(s, self.centered[0]), (t, self.centered[1])]
            .map(|(change, at)| at.mul_add(normal * -2.0, change) * self.scale)
    }
}

/// The x, y and face of a texel that may lie just beyond an edge of `face`. Beyond a corner it is a texel nearby.
pub fn cross_edge<'b>([x, y, face]: [Val<'b>; 3], last: Val<'b>) -> [Val<'b>; 3] {
    let (beyond_x, beyond_y) = (last.ult(x), last.ult(y));
    let [neighbour, entry] = [0, 1].map(|table| {
        let [left, right, top, bottom] = [0, 1, 2, 3].map(|edge| seams(edge)[table]);
        beyond_x.select(x.lt(0).select(left, right), y.lt(0).select(top, bottom)) >> (face << 2)
    });
    let lacks = |flag: u32| (entry & flag).eq(0);
    let along = beyond_x.select(y, x).clamp(0, last);
    let (along, across) = (lacks(REVERSED).select(along, last - along), lacks(FAR).select(0, last));
    let moved = [lacks(SIDEWAYS).select(along, across), lacks(SIDEWAYS).select(across, along), neighbour & 7];
    std::array::from_fn(|axis| (beyond_x | beyond_y).select(moved[axis], [x, y, face][axis]))
}
