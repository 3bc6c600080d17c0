//! Subgroup operations, with some lanes inactive.

use crate::harness::*;

const ACTIVE: u32 = 0b1101_1011_0111_0110;

fn value(lane: u32) -> u32 {
    lane * 37 % 23 + 1
}

fn values(lanes: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    lanes.filter(|lane| ACTIVE >> lane & 1 != 0).map(value)
}

/// An inactive lane's value is undefined, which Smalti makes zero.
fn value_in(lane: u32) -> u32 {
    values([lane].into_iter()).sum()
}

type Case = (&'static str, fn(u32) -> u32);

#[test]
fn operations_see_exactly_the_active_lanes() {
    let cases: &[Case] = &[
        ("subgroupElect()", |lane| u32::from(lane == 1)),
        ("subgroupBallot(true).x", |_| ACTIVE),
        ("subgroupAll(x > 1)", |_| u32::from(values(0..16).all(|x| x > 1))),
        ("subgroupAllEqual(x / 100)", |_| 1),
        ("subgroupBallotExclusiveBitCount(subgroupBallot(true))", |lane| values(0..lane).count() as u32),
        ("gl_SubgroupGtMask.x", |lane| 0xfffe << lane & 0xffff),
        ("subgroupBroadcastFirst(x)", |_| value(1)),
        ("subgroupShuffleXor(x, 5)", |lane| value_in(lane ^ 5)),
        ("subgroupQuadSwapVertical(x)", |lane| value_in(lane ^ 2)),
        ("subgroupAdd(x)", |_| values(0..16).sum()),
        ("subgroupInclusiveAdd(float(x))", |lane| values(0..=lane).sum()),
        ("subgroupExclusiveAdd(double(x))", |lane| values(0..lane).sum()),
        ("subgroupExclusiveMin(int8_t(x))", |lane| values(0..lane).min().unwrap_or(127)),
        ("subgroupMul(uint64_t(x)) >> 16", |_| (values(0..16).map(u64::from).product::<u64>() >> 16) as u32),
        ("subgroupClusteredMax(x, 4)", |lane| values(lane & !3..=lane | 3).max().unwrap()),
        ("subgroupInclusiveXor(x > 9)", |lane| values(0..=lane).filter(|&x| x > 9).count() as u32 % 2),
    ];
    let extensions = ["vote", "ballot", "arithmetic", "shuffle", "clustered", "quad"]
        .map(|name| format!("#extension GL_KHR_shader_subgroup_{name} : require\n"))
        .concat();
    let stores: String =
        (0..).zip(cases).map(|(at, (text, _))| format!("data[16 * {at} + lane] = uint({text});\n")).collect();
    let code = compute(&format!(
        "{extensions}
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        #extension GL_EXT_shader_subgroup_extended_types_int8 : require
        #extension GL_EXT_shader_subgroup_extended_types_int64 : require
        layout(local_size_x = 16) in;
        layout(binding = 0) buffer Data {{ uint data[]; }};
        void main() {{
            uint lane = gl_SubgroupInvocationID, x = lane * 37 % 23 + 1;
            if (({ACTIVE} >> lane & 1) != 0) {{ {stores} }}
        }}"
    ));
    let found = run_over(&gpu(), &code, &vec![999_u32; 16 * cases.len()]);
    for ((text, expected), found) in cases.iter().zip(found.chunks(16)) {
        let wanted: Vec<_> = (0..16).map(|lane| if ACTIVE >> lane & 1 != 0 { expected(lane) } else { 999 }).collect();
        assert_eq!(found, wanted, "{text}");
    }
}
