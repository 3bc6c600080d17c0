//! Compute shaders: identifiers, shared memory, barriers, atomics and constants.

use crate::harness::*;

/// Runs a shader over `uint data[]` and returns what it leaves there.
fn transform(gpu: &Gpu, source: &str, groups: [u32; 3], data: &[u32]) -> Vec<u32> {
    let buffer = gpu.buffer(data);
    let code = compute(&format!("layout(binding = 0) buffer Data {{ uint data[]; }};\n{source}"));
    let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch(groups));
    gpu.read_buffer(&buffer)
}

#[test]
fn every_invocation_of_an_odd_workgroup_runs_once() {
    let source = "layout(local_size_x = 3, local_size_y = 5, local_size_z = 2) in;
        void main() {
            uvec3 at = gl_GlobalInvocationID, size = gl_NumWorkGroups * gl_WorkGroupSize;
            data[(at.z * size.y + at.y) * size.x + at.x] += 1000 * gl_WorkGroupID.y + gl_LocalInvocationIndex + 1;
        }";
    let found = transform(&gpu(), source, [4, 3, 2], &[0; 12 * 15 * 4]);
    let expected = (0..12 * 15 * 4).map(|at| {
        let (x, y, z) = (at % 12, at / 12 % 15, at / 180);
        1000 * (y / 5) + (z % 2 * 5 + y % 5) * 3 + x % 3 + 1
    });
    assert_eq!(found, expected.collect::<Vec<_>>());
}

#[test]
fn barriers_in_a_loop_give_a_prefix_sum() {
    let source = "layout(local_size_x = 200) in;
        shared uint sums[200];
        void main() {
            uint me = gl_LocalInvocationIndex;
            sums[me] = data[gl_GlobalInvocationID.x];
            for (uint reach = 1; reach < 200; reach *= 2) {
                barrier();
                uint left = me >= reach ? sums[me - reach] : 0;
                barrier();
                sums[me] += left;
            }
            data[gl_GlobalInvocationID.x] = sums[me];
        }";
    let mut random = Random::new(1);
    let input: Vec<_> = (0..200 * 9).map(|_| random.integer(0..1000)).collect();
    let expected: Vec<u32> = (0..input.len()).map(|at| input[at - at % 200..=at].iter().sum()).collect();
    assert_eq!(transform(&gpu(), source, [9, 1, 1], &input), expected);
}

#[test]
fn atomics_lose_no_update() {
    let source = "layout(local_size_x = 64) in;
        shared uint bins[7];
        void main() {
            uint me = gl_LocalInvocationIndex;
            if (me < 7) bins[me] = 0;
            barrier();
            atomicAdd(bins[gl_GlobalInvocationID.x % 7], 1);
            barrier();
            if (me < 7) atomicAdd(data[me], bins[me]);
            atomicMax(data[7], gl_GlobalInvocationID.x);
        }";
    assert_eq!(transform(&gpu(), source, [700, 1, 1], &[0; 8]), [6400, 6400, 6400, 6400, 6400, 6400, 6400, 44799]);
}

#[test]
fn divergent_loops_run_to_their_own_ends() {
    let source = "layout(local_size_x = 32) in;
        void main() {
            uint steps = 0;
            for (uint n = gl_GlobalInvocationID.x + 1; n != 1; steps++) {
                if (n % 2 == 0) { n /= 2; continue; }
                n = 3 * n + 1;
            }
            data[gl_GlobalInvocationID.x] = steps;
        }";
    let next = |&n: &u32| (n != 1).then_some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    let expected: Vec<_> = (1..=256).map(|n| std::iter::successors(Some(n), next).count() as u32 - 1).collect();
    assert_eq!(transform(&gpu(), source, [8, 1, 1], &[0; 256]), expected);
}

#[test]
fn a_long_loop_is_not_cut_short() {
    let source = "void main() { uint x = 1; for (uint i = 0; i < data[0]; i++) x = x * 3 + i; data[1] = x; }";
    let expected = (0..100_000).fold(1u32, |x, i| x.wrapping_mul(3).wrapping_add(i));
    assert_eq!(transform(&gpu(), source, [1; 3], &[100_000, 0])[1], expected);
}

#[test]
fn specialisation_constants_size_workgroups_and_arrays() {
    let gpu = gpu();
    let code = compute(
        "layout(local_size_x_id = 0) in;
        layout(constant_id = 1) const float SCALE = 1;
        layout(constant_id = 2) const bool REVERSE = false;
        layout(constant_id = 9) const int UNSET = 5;
        const uint LAST = gl_WorkGroupSize.x - 1;
        layout(binding = 0) buffer Data { float data[]; };
        shared float staged[LAST + 1];
        void main() {
            uint me = gl_LocalInvocationIndex;
            staged[me] = me * SCALE + UNSET;
            barrier();
            data[me] = staged[REVERSE ? LAST - me : me];
        }",
    );
    for (size, scale, reverse) in [(21, 0.5f32, true), (40, -2.0, false)] {
        let buffer = gpu.buffer(&vec![0f32; size as usize]);
        let constants = [size, scale.to_bits(), u32::from(reverse)];
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).constants(&constants).build();
        gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
        let expected = (0..size).map(|me| if reverse { size - 1 - me } else { me } as f32 * scale + 5.0);
        assert_eq!(gpu.read_buffer::<f32>(&buffer), expected.collect::<Vec<_>>());
    }
}

#[test]
fn each_dispatch_sees_the_push_constants_of_its_time() {
    let gpu = gpu();
    let buffer = gpu.buffer(&[0u32; 3]);
    let code = compute(
        "layout(push_constant) uniform Push { uint slot; uint value; layout(offset = 124) uint last; };
        layout(binding = 0) buffer Data { uint data[]; };
        void main() { data[slot] = value + last; }",
    );
    let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).build();
    gpu.run(|commands| {
        commands.bind(&pipeline).push(&[0u32; 32]).push(&[0u32, 10]).dispatch([1; 3]);
        commands.push(&1u32).push_at(124, &5u32).dispatch([1; 3]);
        commands.push(&[2u32, 30]).dispatch([1; 3]);
    });
    assert_eq!(gpu.read_buffer::<u32>(&buffer), [10, 15, 35]);
}

#[test]
fn an_indirect_dispatch_reads_what_an_earlier_one_wrote() {
    let gpu = gpu();
    let buffer = gpu.buffer(&[0u32; 4]);
    let [plan, count] = ["data[0] = 5; data[1] = 3; data[2] = 2;", "atomicAdd(data[3], 1);"].map(|body| {
        let code = compute(&format!("layout(binding = 0) buffer Data {{ uint data[]; }}; void main() {{ {body} }}"));
        gpu.compute(&code).bindings(&[Binding::Storage(buffer)]).build()
    });
    gpu.run(|commands| {
        commands.bind(&plan).dispatch([1; 3]);
        commands.bind(&count);
        // SAFETY: the buffer holds a dispatch command, and a compute pipeline is bound.
        unsafe { gpu.device.cmd_dispatch_indirect(commands.raw, buffer.raw, 0) };
    });
    assert_eq!(gpu.read_buffer::<u32>(&buffer), [5, 3, 2, 30]);
}
