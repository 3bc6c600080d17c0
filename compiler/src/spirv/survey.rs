//! The first translation of a shader, whose only result is what it finds out.
//!
//! The survey assumes the worst wherever it cannot know yet. A real translation therefore folds at least as many
//! constants, and does only things that the survey has seen.

use super::error::{Fault, Result, fail};
use super::facts::Facts;
use super::limits;
use super::translate::{Source, Survey, Unknown, translate};
use crate::ir::Builder;

/// Translation recurses, and the caller's stack may be small. So a deep shader is surveyed on a thread of its own.
pub fn run(source: Source) -> Result<Facts> {
    if source.module.aggregate_types() <= limits::SHALLOW_TYPES {
        match attempt(source, limits::SHALLOW_NESTING) {
            Err(error) if matches!(error.fault(), Fault::TooDeep { .. }) => {}
            outcome => return outcome,
        }
    }
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
        match builder.spawn_scoped(scope, || attempt(source, limits::NESTING)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => fail!(NoThread(error.kind())),
        }
    })
}

fn attempt(source: Source, max_nesting: u32) -> Result<Facts> {
    let builder = Builder::new("");
    let [mut stage, mut resources] = [Unknown::new(&builder); 2];
    let facts = Facts::new(source.module.id_bound()).into();
    let survey = Survey::Running(&facts, stage);
    let outputs = translate(source, survey, &builder, &mut stage, &mut resources, None, max_nesting)?;
    let mut facts = facts.into_inner();
    let info = &mut facts.info;
    info.outputs.extend(outputs.into_iter().map(|(slot, _)| slot));
    for slots in [&mut info.outputs, &mut info.vertex_inputs] {
        slots.sort_unstable();
        slots.dedup();
    }
    info.inputs.sort_by_key(|&(slot, _)| slot);
    info.inputs.dedup_by_key(|&mut (slot, _)| slot);
    info.image_sources.sort_unstable();
    info.image_sources.dedup();
    info.size = builder.instruction_count() as u32;
    Ok(facts)
}
