//! Walks an entry point's instructions, with calls expanded in place, and writes them as IR.
//!
//! Each part owns its state and uses only parts further down:
//!
//! | part | owns | translates |
//! |---|---|---|
//! | `control` | the open constructs and calls | blocks, branches, loops, calls |
//! | `dispatch` | the parts below | declarations, and each instruction of a block |
//! | `access` | nothing | access chains, buffers, atomics, images |
//! | `interface` | the words of inputs and outputs | their loads and stores, emitted vertices |
//! | `driver` | the stage, the resources and the inspector | printing, and the events of the inspector |
//! | `locals`, `cells` | variables | their loads and stores |
//! | `globals` | bindings and the workgroup's layout | |
//! | `compute` | nothing | pure functions of operands |
//! | `values` | what each id stands for | |
//! | `context` | the survey's facts, and the budget | |

mod access;
mod cells;
mod compute;
mod context;
mod control;
mod dispatch;
mod driver;
mod globals;
mod interface;
mod layout;
mod locals;
mod pointer;
mod unknown;
mod values;

use self::context::Context;
pub use self::context::{Source, Survey};
use self::control::Walker;
use self::driver::Driver;
pub use self::unknown::Unknown;
use super::error::Result;
use super::{Inspector, Outputs, Resources, Stage};
use crate::ir::Builder;

pub fn translate<'b>(
    source: Source,
    survey: Survey<'_, 'b>,
    b: &'b Builder,
    stage: &mut dyn Stage<'b>,
    resources: &mut dyn Resources<'b>,
    inspector: Option<&mut dyn Inspector<'b>>,
    max_nesting: u32,
) -> Result<Outputs<'b>> {
    let cx = Context::new(source, survey, b);
    let driver = Driver::new(stage, resources, inspector.map(|inspector| inspector as _));
    Walker::new(&cx, driver, max_nesting).entry_point().map_err(|error| {
        match cx.module.instruction(cx.position.get()) {
            Ok(instruction) => instruction.blame(error),
            Err(_) => error,
        }
    })
}
