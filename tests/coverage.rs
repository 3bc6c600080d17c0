//! Which samples a triangle covers.

use crate::harness::*;

const SUBPIXELS: i64 = 256;

type Point = [i64; 2];

/// Exact, with the top-left rule for a point on an edge.
fn covers(triangle: [Point; 3], point: Point) -> bool {
    let side = |[a, b]: [Point; 2], p: Point| (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);
    let [a, b, c] = triangle;
    let clockwise = if side([a, b], c) > 0 { [[a, b], [b, c], [c, a]] } else { [[b, a], [c, b], [a, c]] };
    side([a, b], c) != 0
        && clockwise.into_iter().all(|edge @ [from, to]| {
            let is_top_or_left = to[1] < from[1] || (to[1] == from[1] && to[0] > from[0]);
            side(edge, point) > 0 || (side(edge, point) == 0 && is_top_or_left)
        })
}

/// How often each sample is hit.
fn count_hits(gpu: &Gpu, samples: u32, corners: &[Corner]) -> Picture<f32> {
    gpu.scope(|| {
        let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, SIDE, SIDE).samples(samples));
        let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
        let one = fragment("layout(location = 0) out float hits; void main() { hits = 1; }");
        draw_shapes(gpu, &pass, &[(shaded_shapes(gpu, &pass, &one).additive().build(), corners)]);
        read_red_samples(gpu, &target)
    })
}

#[test]
fn random_triangles_cover_exactly_the_samples_inside_them() {
    let gpu = gpu();
    for samples in sample_counts(&gpu, Format::R32_SFLOAT) {
        let mut random = Random::new(samples.into());
        let mut triangle = || {
            // Coarse grids put many samples exactly on edges and corners.
            let (grid, reach) = random.pick(&[(1, 512), (1, 20_000), (16, 64), (128, 8), (128, 100), (2048, 6)]);
            let cells = SIDE * SUBPIXELS as u32 / grid;
            let origin = [(); 2].map(|()| random.integer(0..cells - reach));
            [(); 3].map(|()| origin.map(|start| i64::from((start + random.integer(0..reach + 1)) * grid)))
        };
        let triangles: Vec<[Point; 3]> = (0..60).map(|_| triangle()).collect();
        let in_pixels = |&[x, y]: &Point| corner(x as f32 / SUBPIXELS as f32, y as f32 / SUBPIXELS as f32);
        let corners: Vec<_> = triangles.as_flattened().iter().map(in_pixels).collect();
        count_hits(&gpu, samples, &corners).expect(samples, |column, y| {
            let [right, down] = sample_position(samples, column % samples);
            let point = [column / samples * 16 + right, y * 16 + down].map(|at| i64::from(at) * SUBPIXELS / 16);
            triangles.iter().filter(|&&triangle| covers(triangle, point)).count() as f32
        });
    }
}

/// Grid lines from far outside the target on one side to far outside on the other, tiny and large steps apart.
fn grid_lines(random: &mut Random) -> Vec<f32> {
    let mut lines = vec![-random.pick(&[10.0, 500.0, 30_000.0, 1e6]), -random.float(1.0..4.0)];
    while lines[lines.len() - 1] < SIDE as f32 {
        let step = random.pick(&[0.2, 0.2, 1.0, 1.0, 5.0, 30.0]) * random.float(0.5..1.5);
        lines.push(lines[lines.len() - 1] + step);
    }
    lines.push(200.0 + random.pick(&[10.0, 500.0, 30_000.0, 1e6]));
    lines
}

/// Triangles that tile the plane, in any order, of either winding, and at different distances from the eye.
fn random_mesh(random: &mut Random, depth: impl Fn(f32, f32) -> f32) -> Vec<Corner> {
    let (columns, rows) = (grid_lines(random), grid_lines(random));
    // A point moves less than a quarter of the way to its neighbours, so no triangle turns over.
    let slack = |lines: &[f32], at: usize| {
        let neighbours = [at.wrapping_sub(1), at + 1].into_iter().filter_map(|other| lines.get(other));
        neighbours.map(|other| (other - lines[at]).abs() * 0.2).fold(0.2, f32::min)
    };
    let mut points = Vec::new();
    for (row, column) in (0..rows.len()).flat_map(|row| (0..columns.len()).map(move |column| (row, column))) {
        let x = columns[column] + slack(&columns, column) * random.float(-1.0..1.0);
        let y = rows[row] + slack(&rows, row) * random.float(-1.0..1.0);
        points.push(corner(x, y).depth(depth(x, y)).distance(random.float(0.5..4.0)));
    }
    let mut triangles = Vec::new();
    for at in (0..points.len() - columns.len()).filter(|at| (at + 1) % columns.len() != 0) {
        let [a, b, c, d] = [0, 1, columns.len() + 1, columns.len()].map(|step| points[at + step]);
        triangles.extend(random.pick(&[[[a, b, c], [c, d, a]], [[a, b, d], [b, c, d]]]));
    }
    triangles.iter_mut().for_each(|triangle| random.shuffle(triangle));
    random.shuffle(&mut triangles);
    triangles.into_flattened()
}

#[test]
fn random_meshes_cover_each_sample_once() {
    let gpu = gpu();
    let counts = sample_counts(&gpu, Format::R32_SFLOAT);
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let (samples, mesh) = (random.pick(&counts), random_mesh(&mut random, |_, _| 0.5));
        count_hits(&gpu, samples, &mesh).expect(("seed", seed), |_, _| 1.0);
    }
}

#[test]
fn random_meshes_stay_watertight_between_the_near_and_far_planes() {
    let gpu = gpu();
    for seed in 100..120 {
        let mut random = Random::new(seed);
        let slope = [(); 2].map(|()| random.float(-0.03..0.03));
        let depth = |x: f32, y: f32| 0.5 + (x - 64.0) * slope[0] + (y - 64.0) * slope[1];
        let mesh = random_mesh(&mut random, depth);
        count_hits(&gpu, 1, &mesh).expect_where_defined(("seed", seed), 0.0, |x, y| {
            let beyond_a_plane = (depth(x as f32 + 0.5, y as f32 + 0.5) - 0.5).abs() - 0.5;
            (beyond_a_plane.abs() > 0.01).then_some(f32::from(beyond_a_plane < 0.0))
        });
    }
}

#[test]
fn triangles_with_no_area_or_no_finite_place_harm_no_other() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let pipeline = shapes(&gpu, &pass).build();
    let flat = [corner(0.5, 0.5), corner(50.5, 50.5), corner(100.5, 100.5)];
    let at_the_eye = [corner(9.0, 9.0).distance(0.0); 3];
    draw_shapes(&gpu, &pass, &[(pipeline, &[flat, at_the_eye].concat())]);
    gpu.read(&target).expect("no area", |_, _| 0f32);

    let wild = [f32::NAN, f32::INFINITY, f32::MAX, -1e30].map(|x| [corner(x, 5.0), corner(9.0, x), corner(50.0, 50.0)]);
    draw_shapes(&gpu, &pass, &[(pipeline, &[wild.as_flattened(), &quad(whole(), 0.5, [0.5; 4])].concat())]);
    gpu.read(&target).expect_near("drawn over", 1e-6, |_, _| 0.5f32);
}
