//! Any bytes are acceptable as the data of a pipeline cache.

use smalti_client::{Gpu, vk};

pub fn use_cache(gpu: &Gpu, bytes: &[u8]) {
    // SAFETY: the structures are valid, and the scope destroys the caches after their last use.
    gpu.scope(|| unsafe {
        let [given, empty] = [bytes, &[]].map(|bytes| {
            let cache =
                gpu.device.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(bytes), None);
            gpu.own(cache.expect("foreign data must be ignored"), ash::Device::destroy_pipeline_cache)
        });
        gpu.device.merge_pipeline_caches(empty, &[given]).expect("caches can be merged");
        for cache in [given, empty] {
            let data = gpu.device.get_pipeline_cache_data(cache).expect("a cache has data");
            assert_eq!(data[16..32], gpu.properties.pipeline_cache_uuid, "the header must be this driver's");
        }
    });
}
