//! Pipeline caches, creation without compiling, and creation feedback.

use vk::{PipelineCreateFlags as Flags, PipelineCreationFeedbackFlags as Feedback};

use crate::harness::*;

const HIT: Feedback = Feedback::from_raw(Feedback::VALID.as_raw() | Feedback::APPLICATION_PIPELINE_CACHE_HIT.as_raw());

/// Creates a pipeline for each pair of a constant and flags, in one call. Gives the result, and for each pipeline
/// whether it was made, its feedback and that of its stage.
fn create(gpu: &Gpu, cache: vk::PipelineCache, wanted: &[(u32, Flags)]) -> (vk::Result, Vec<(bool, [Feedback; 2])>) {
    let code = compute("layout(constant_id = 0) const uint N = 0; shared uint word; void main() { word = N; }");
    let (mut outcome, mut feedback) = (None, vec![[[vk::PipelineCreationFeedback::default()]; 2]; wanted.len()]);
    let shaders = [(vk::ShaderStageFlags::COMPUTE, &code[..])];
    _ = gpu.pipeline(vk::PipelineBindPoint::COMPUTE, &shaders, &[], &[0], |layout, stages| {
        // SAFETY: the stage has its constants.
        let plain = unsafe { *stages[0].p_specialization_info };
        let constants: Vec<_> = wanted.iter().map(|(constant, _)| plain.data(bytemuck::bytes_of(constant))).collect();
        let mut chained: Vec<_> = (feedback.iter_mut())
            .map(|[[whole], stages]| {
                let info = vk::PipelineCreationFeedbackCreateInfo::default().pipeline_creation_feedback(whole);
                info.pipeline_stage_creation_feedbacks(stages)
            })
            .collect();
        let infos: Vec<_> = (wanted.iter().zip(&constants).zip(&mut chained))
            .map(|((&(_, flags), constants), chained)| {
                let info = vk::ComputePipelineCreateInfo::default().flags(flags).layout(layout);
                info.stage(stages[0].specialization_info(constants)).push_next(chained)
            })
            .collect();
        let made = vulkan!(gpu.device.create_compute_pipelines(cache, &infos, None));
        outcome = Some(made.map_or_else(|failure| failure, |pipelines| (pipelines, vk::Result::SUCCESS)));
        Err(vk::Result::INCOMPLETE)
    });
    let (pipelines, result) = outcome.unwrap();
    let each = pipelines.into_iter().zip(feedback).map(|(pipeline, [[whole], [stage]])| {
        assert!(whole.duration >= stage.duration && (stage.duration > 0) == stage.flags.contains(Feedback::VALID));
        (gpu.own(pipeline, ash::Device::destroy_pipeline) != vk::Pipeline::null(), [whole.flags, stage.flags])
    });
    (result, each.collect())
}

fn new_cache(gpu: &Gpu) -> vk::PipelineCache {
    let cache = vulkan!(gpu.device.create_pipeline_cache(&Default::default(), None)).unwrap();
    gpu.own(cache, ash::Device::destroy_pipeline_cache)
}

#[test]
fn a_pipeline_that_needs_compiling_is_not_made_if_that_is_forbidden() {
    let (gpu, none) = (gpu(), vk::PipelineCache::null());
    let (may, must_not) = (Flags::empty(), Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED);
    let (made, not_made) = ((true, [Feedback::VALID; 2]), (false, [Feedback::empty(); 2]));
    let required = vk::Result::PIPELINE_COMPILE_REQUIRED;
    assert_eq!(create(&gpu, none, &[(1, must_not), (1, may), (1, must_not)]), (required, vec![not_made, made, made]));
    let stops = must_not | Flags::EARLY_RETURN_ON_FAILURE;
    assert_eq!(create(&gpu, none, &[(1, stops), (2, stops), (1, may)]), (required, vec![made, not_made, not_made]));
}

#[test]
fn feedback_tells_of_a_hit_in_the_cache_and_in_one_that_it_was_merged_into() {
    let gpu = gpu();
    let [first, second] = [(); 2].map(|()| new_cache(&gpu));
    let flags = |cache, constant| create(&gpu, cache, &[(constant, Flags::empty())]).1[0].1;
    assert_eq!(
        [flags(first, 1), flags(first, 1), flags(first, 2)],
        [[Feedback::VALID; 2], [HIT; 2], [Feedback::VALID; 2]]
    );
    assert_eq!(flags(second, 1), [Feedback::VALID; 2]);
    vulkan!(gpu.device.merge_pipeline_caches(second, &[first])).unwrap();
    assert_eq!(flags(second, 2), [HIT; 2]);
}

#[test]
fn any_bytes_serve_as_a_pipeline_cache() {
    let gpu = gpu();
    for length in 0..64 {
        let bytes = smalti_fuzz::seeded_bytes(length as u64, length * 3);
        let cache = vulkan!(
            gpu.device.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(&bytes), None)
        );
        let cache = gpu.own(cache.unwrap(), ash::Device::destroy_pipeline_cache);
        let data = vulkan!(gpu.device.get_pipeline_cache_data(cache)).unwrap();
        assert_eq!(data[16..32], gpu.properties.pipeline_cache_uuid);
    }
}
