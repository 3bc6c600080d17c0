//! Runs recorded commands, one after another.

use std::sync::Arc;

use ash::vk;

use super::Observer;
use super::list::{Command, DrawState, Groups, Resources};
use super::{Barrier, CommandList, PassInstance, SyncCommand};
use crate::compute::{self, Dispatch};
use crate::error::report;
use crate::geometry::Counters;
use crate::hooks;
use crate::memory::Alive;
use crate::pass::{Draw, DrawCall, PassRun};
use crate::pipeline::ShaderStage;
use crate::query::QueryTracker;
use crate::runtime::Runtime;
use crate::sync::{Monitor, SemaphorePoint};
use crate::{Error, Result};

/// The lists of one submission. A suspended pass stays open from one to the next.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub runtime: &'a Runtime,
    pub monitor: &'a Monitor,
    pub lists: &'a [Arc<CommandList>],
    /// They are signalled one by one as the stripes of its passes finish.
    pub stripes: &'a [SemaphorePoint],
    pub alive: Alive<'a>,
}

impl<'a> Batch<'a> {
    pub fn execute(self, observer: Option<&mut dyn Observer<'a>>) -> Result<()> {
        let Self { runtime, monitor, lists, stripes, alive } = self;
        let mut executor = Executor {
            alive,
            runtime,
            monitor,
            stripes: stripes.iter(),
            pass: None,
            queries: QueryTracker::default(),
            is_skipping: false,
            observer: observer.map(|observer| observer as _),
        };
        lists.iter().try_for_each(|list| executor.run(list))?;
        if executor.pass.is_some() {
            report("VUID-VkSubmitInfo-pCommandBuffers-06014: a suspended render pass is not resumed in its batch");
        }
        executor.end_pass()?;
        if executor.stripes.len() != 0 {
            let (rule, extra) = ("VUID-VkCommandBufferSubmitInfo-pNext-09446", executor.stripes.len());
            report(format_args!("{rule}: {extra} of {} stripe semaphores have no stripe", stripes.len()));
            executor.stripes.for_each(|point| point.signal(monitor));
        }
        runtime.progress.check()
    }
}

struct ActivePass<'a> {
    run: PassRun<'a>,
    instance: &'a PassInstance,
    subpass: usize,
}

struct Executor<'o, 'a> {
    alive: Alive<'a>,
    runtime: &'a Runtime,
    monitor: &'a Monitor,
    stripes: std::slice::Iter<'a, SemaphorePoint>,
    /// Refers to counters in `queries`, so it is declared, and dropped, first.
    pass: Option<ActivePass<'a>>,
    queries: QueryTracker<'a>,
    /// Conditional rendering is active, and its condition does not hold.
    is_skipping: bool,
    observer: Option<&'o mut dyn Observer<'a>>,
}

impl<'a> Executor<'_, 'a> {
    fn resources(&self, list: &'a CommandList, resources: Resources) -> hooks::Resources<'a> {
        let (bindings, push_constants) = (&list.bindings[resources.bindings as usize], list.push_constants(resources));
        hooks::Resources { bindings, push_constants, note: None, alive: self.alive }
    }

    fn run(&mut self, list: &'a CommandList) -> Result<()> {
        list.commands.iter().try_for_each(|command| self.command(list, command))
    }

    fn command(&mut self, list: &'a CommandList, command: &'a Command) -> Result<()> {
        match command {
            Command::Clear(_)
            | Command::Draw(..)
            | Command::DrawIndirect(..)
            | Command::DrawCounted(..)
            | Command::Dispatch(..)
                if self.is_skipping =>
            {
                Ok(())
            }
            Command::Condition(condition) => {
                self.is_skipping = condition.is_some_and(|condition| !condition.holds(self.alive));
                Ok(())
            }
            Command::BeginPass(instance) => self.begin_pass(instance),
            Command::NextSubpass => {
                self.observe(|observer, run| observer.end_subpass(run))?;
                let pass = self.pass()?;
                pass.subpass += 1;
                pass.run.next_subpass()?;
                self.observe(|observer, run| observer.begin_subpass(run))
            }
            Command::EndPass => self.end_pass(),
            Command::Barrier(barrier) => match self.pass()? {
                pass if *barrier == Barrier::SamePixel && !pass.instance.may_feed_back => pass.run.local_barrier(),
                pass => pass.run.flush(),
            },
            Command::Clear(clear) => {
                self.observer.iter_mut().for_each(|observer| observer.clear(clear));
                self.pass()?.run.clear(clear)
            }
            Command::Draw(state, call) => self.draw(list, state, *call),
            Command::DrawIndirect(state, draws) => {
                draws.calls(self.alive).try_for_each(|call| self.draw(list, state, call))
            }
            Command::DrawCounted(state, draw) => self.draw(list, state, draw.call(self.alive)),
            Command::Feedback(command) => command.run(&mut self.pass()?.run),
            Command::Dispatch(shader, resources, groups) => self.dispatch(list, shader, *resources, groups),
            Command::ShadeSubpass(shader, resources) => {
                let mut resources = self.resources(list, *resources);
                if let Some(observer) = &mut self.observer {
                    resources = observer.shade_subpass(resources)?;
                }
                self.pass().map(|pass| pass.run.shade_subpass(shader, resources))
            }
            Command::Transfer(position) => {
                let transfer = &list.transfers[*position];
                let run = || self.runtime.survive(transfer.run(self.runtime, self.alive)).map(drop);
                self.observer.as_mut().map_or_else(run, |observer| observer.transfer(transfer, &run))
            }
            Command::Sync(command) => self.sync(command),
            Command::Execute(secondary) => self.run(secondary),
            Command::Annotation(annotation) => {
                self.observer.as_mut().map_or(Ok(()), |observer| observer.annotation(&**annotation))
            }
        }
    }

    fn observe(&mut self, event: impl FnOnce(&mut dyn Observer<'a>, &mut PassRun<'a>) -> Result<()>) -> Result<()> {
        self.observer
            .as_mut()
            .zip(self.pass.as_mut())
            .map_or(Ok(()), |(observer, pass)| event(*observer, &mut pass.run))
    }

    fn pass(&mut self) -> Result<&mut ActivePass<'a>> {
        self.pass.as_mut().ok_or_else(|| {
            Error::invalid(
                "VUID-vkCmdExecuteCommands-pCommandBuffers-00100: \
                 a secondary command buffer that continues a render pass is executed outside one",
            )
        })
    }

    fn begin_pass(&mut self, instance: &'a PassInstance) -> Result<()> {
        match (self.pass.is_some(), instance.resumes) {
            (true, true) => return Ok(()),
            (true, false) => report("VUID-VkSubmitInfo-pCommandBuffers-06016: a render pass begins inside another"),
            (false, true) => report("VUID-VkSubmitInfo-pCommandBuffers-06193: there is no render pass to resume"),
            (false, false) => {}
        }
        self.end_pass()?;
        let run = PassRun::begin(self.runtime, &instance.pass, self.alive)?;
        self.pass = Some(ActivePass { run, instance, subpass: 0 });
        self.observe(|observer, run| observer.begin_pass(run))
    }

    fn end_pass(&mut self) -> Result<()> {
        self.observe(|observer, run| observer.end_subpass(run))?;
        let signal = |_| self.stripes.next().into_iter().for_each(|point| point.signal(self.monitor));
        self.pass.take().map_or(Ok(()), |pass| pass.run.end_by_stripes(signal))?;
        self.observer.as_mut().map_or(Ok(()), |observer| observer.end_pass())?;
        self.queries.publish(self.monitor);
        Ok(())
    }

    fn draw(&mut self, list: &'a CommandList, state: &DrawState, call: DrawCall) -> Result<()> {
        if call.count == 0 || call.instance_count == 0 {
            self.observer.iter_mut().for_each(|observer| observer.skip_draw());
            return Ok(());
        }
        // SAFETY: the counters live until the queries are published, which happens only when no pass is active.
        let counters = self.queries.counters().map(|counters| unsafe { &*std::ptr::from_ref::<Counters>(counters) });
        let pipeline = &list.pipelines[state.pipeline as usize];
        let draw = Draw {
            shaders: &pipeline.shaders,
            state: state.state.map_or(&pipeline.state, |position| &list.states[position as usize]),
            viewports: &list.viewports[state.viewports.0 as usize..][..state.viewports.1.into()],
            resources: self.resources(list, state.resources),
            vertex_buffers: &list.vertex_buffers[state.vertex_buffers as usize],
            call,
            counters,
        };
        match &mut self.observer {
            Some(observer) => observer.draw(draw)?.map_or(Ok(()), |draw| self.pass()?.run.draw(draw)),
            None => self.pass()?.run.draw(draw),
        }
    }

    fn dispatch(
        &mut self,
        list: &'a CommandList,
        shader: &'a Arc<ShaderStage>,
        resources: Resources,
        groups: &Groups,
    ) -> Result<()> {
        let (base, count) = match *groups {
            Groups::Direct { base, count } => (base, count),
            Groups::Indirect(parameters) => ([0; 3], parameters.read(self.alive, 0).unwrap_or([0; 3])),
        };
        if count.contains(&0) {
            return Ok(());
        }
        let factors = count.into_iter().chain(shader.info().workgroup_size);
        self.queries.count_compute_invocations(factors.map(u64::from).fold(1, u64::wrapping_mul));
        let dispatch = Dispatch { shader, resources: self.resources(list, resources), base, count };
        let run = |dispatch: &Dispatch| self.runtime.survive(compute::dispatch(self.runtime, dispatch)).map(drop);
        match &mut self.observer {
            Some(observer) => observer.dispatch(dispatch, &run),
            None => run(&dispatch),
        }
    }

    /// How many slots a query takes here.
    fn views(&self) -> u32 {
        let subpass = self.pass.as_ref().and_then(|pass| pass.instance.pass.subpasses.get(pass.subpass));
        subpass.map_or(1, |subpass| subpass.view_mask.count_ones().max(1))
    }

    fn sync(&mut self, command: &'a SyncCommand) -> Result<()> {
        match command {
            SyncCommand::SetEvent(event) => event.set(self.monitor),
            SyncCommand::ResetEvent(event) => event.reset(),
            SyncCommand::WaitEvent(event) => {
                let (event, progress) = (event.clone(), self.runtime.progress.clone());
                self.monitor.hold_queue(move || event.is_set() || progress.is_stopped())?;
                self.runtime.progress.check()?;
            }
            SyncCommand::BeginQuery(query, stream) => self.queries.begin(query, *stream, self.views()),
            SyncCommand::EndQuery(query) => self.queries.end(query),
            SyncCommand::WriteTimestamp(query) => self.queries.write_timestamp(query, self.views()),
            SyncCommand::ResetQueries(range) => range.reset(),
            SyncCommand::CopyQueries(range, layout) => {
                if layout.flags.contains(vk::QueryResultFlags::WAIT) {
                    let range = range.clone();
                    self.monitor.hold_queue(move || range.is_available())?;
                }
                range.copy(layout, self.monitor, self.alive)?;
            }
        }
        if self.pass.is_none() {
            self.queries.publish(self.monitor);
        }
        Ok(())
    }
}
