//! Query pools, and their results.

use smalti_client::vk::{self, QueryPipelineStatisticFlags as Statistic, QueryResultFlags as Flags, QueryType};
use smalti_client::{Commands, Gpu};

use super::vulkan;

pub fn query_pool(gpu: &Gpu, kind: QueryType, count: u32, statistics: Statistic) -> vk::QueryPool {
    let info = vk::QueryPoolCreateInfo::default().query_type(kind).query_count(count).pipeline_statistics(statistics);
    let pool = gpu.own(vulkan!(gpu.device.create_query_pool(&info, None)).unwrap(), ash::Device::destroy_query_pool);
    vulkan!(gpu.device.reset_query_pool(pool, 0, count));
    pool
}

pub fn query_results<const N: usize, const VALUES: usize>(gpu: &Gpu, pool: vk::QueryPool) -> [[u64; VALUES]; N] {
    let mut values = [[u64::MAX; VALUES]; N];
    vulkan!(gpu.device.get_query_pool_results(pool, 0, &mut values, Flags::TYPE_64 | Flags::WAIT)).unwrap();
    values
}

pub fn measure(commands: &Commands<'_>, pool: vk::QueryPool, index: u32, work: impl FnOnce()) {
    vulkan!(commands.device.cmd_begin_query(commands.raw, pool, index, Default::default()));
    work();
    vulkan!(commands.device.cmd_end_query(commands.raw, pool, index));
}
