//! The part of a swapchain that queues share: its frames on their way to the window.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk;
use smalti_core::error::report;
use smalti_core::memory::{Allocation, Span};
use smalti_core::sync::{Monitor, SemaphorePoint};
use smalti_core::{Error, Result};

use super::Presenter;
use super::capture::Capture;
use super::frame::Frame;

pub struct Output {
    slots: Vec<Slot>,
    /// The oldest first.
    presents: Mutex<VecDeque<Present>>,
    next_ticket: AtomicU64,
    /// `None` once the swapchain is destroyed.
    targets: Mutex<Option<Targets>>,
    /// The `VkResult` of the failure that has ended presentation.
    failure: AtomicI32,
    monitor: Arc<Monitor>,
}

struct Slot {
    frame: Frame,
    memory: Allocation,
    is_queued: AtomicBool,
}

/// A frame that has not been shown yet.
struct Present {
    ticket: u64,
    index: u32,
    waits: Vec<SemaphorePoint>,
}

pub struct Targets {
    pub presenter: Box<dyn Presenter>,
    pub capture: Option<Capture>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Output {
    pub fn new(frames: Vec<(Frame, Allocation)>, targets: Targets, monitor: Arc<Monitor>) -> Self {
        Self {
            slots: frames.into_iter().map(|(frame, memory)| Slot { frame, memory, is_queued: false.into() }).collect(),
            presents: Mutex::default(),
            next_ticket: 0.into(),
            targets: Mutex::new(Some(targets)),
            failure: vk::Result::SUCCESS.as_raw().into(),
            monitor,
        }
    }

    pub fn memory(&self, index: u32) -> Option<Span> {
        self.slots.get(index as usize).map(|slot| slot.memory.span())
    }

    pub fn frame(&self, index: u32) -> &Frame {
        &self.slots[index as usize].frame
    }

    pub fn is_shown(&self, index: u32) -> bool {
        !self.slots[index as usize].is_queued.load(Ordering::Acquire)
    }

    pub fn failure(&self) -> Option<vk::Result> {
        vk::Result::from_raw(self.failure.load(Ordering::Relaxed)).result().err()
    }

    /// Ends presentation. Only the first cause is reported.
    pub fn fail(&self, error: &Error) {
        if self.failure.swap(error.code.as_raw(), Ordering::Relaxed) == vk::Result::SUCCESS.as_raw() {
            report(format_args!("cannot present: {error}"));
        }
    }

    /// Returns the ticket to show the frame by.
    pub fn enqueue(&self, index: u32, waits: Vec<SemaphorePoint>) -> u64 {
        let ticket = self.next_ticket.fetch_add(1, Ordering::Relaxed);
        self.slots[index as usize].is_queued.store(true, Ordering::Relaxed);
        lock(&self.presents).push_back(Present { ticket, index, waits });
        ticket
    }

    pub fn cancel(&self, ticket: u64, index: u32) {
        lock(&self.presents).retain(|present| present.ticket != ticket);
        self.slots[index as usize].is_queued.store(false, Ordering::Release);
    }

    /// Does nothing if the frame has been shown ahead of its queue.
    pub fn show(&self, ticket: u64) {
        let (mut targets, mut presents) = (lock(&self.targets), lock(&self.presents));
        let position = presents.iter().position(|present| present.ticket == ticket);
        let Some(present) = position.and_then(|position| presents.remove(position)) else { return };
        drop(presents);
        let slot = &self.slots[present.index as usize];
        if let Some(Targets { presenter, capture }) = targets.as_mut().filter(|_| self.failure().is_none()) {
            if let Some(Err(message)) = capture.as_ref().map(|capture| capture.write(&slot.frame)) {
                report(message);
                *capture = None;
            }
            presenter.show(&slot.frame).unwrap_or_else(|error| self.fail(&error));
        }
        slot.is_queued.store(false, Ordering::Release);
    }

    /// The oldest frame, if nothing but its place in a queue holds it up.
    fn ready_ticket(&self) -> Option<u64> {
        let presents = lock(&self.presents);
        presents.front().filter(|present| present.waits.iter().all(SemaphorePoint::is_reached)).map(|one| one.ticket)
    }

    /// Waits for a condition on the frames, and tells whether it came true in time. While all queues wait for the
    /// host, this thread shows what it can itself. With no time given, it then gives up.
    pub fn wait(&self, nanoseconds: Option<u64>, condition: impl Fn() -> bool) -> Result<bool> {
        let is_stuck = || self.monitor.is_stalled() && (nanoseconds.is_none() || self.ready_ticket().is_some());
        while self.monitor.wait_for(nanoseconds.unwrap_or(u64::MAX), || condition() || is_stuck())? && !condition() {
            match self.ready_ticket() {
                Some(ticket) => self.show(ticket),
                None if nanoseconds.is_none() && self.monitor.is_stalled() => break,
                None => {}
            }
        }
        Ok(condition())
    }

    /// Shows what can be shown, and lets go of the window.
    pub fn close(&self) {
        _ = self.wait(None, || (0..self.slots.len() as u32).all(|index| self.is_shown(index)));
        // After a fork, the connection to the window system is the parent's.
        if self.monitor.is_left_behind() {
            std::mem::forget(self.targets.try_lock().map(|mut targets| targets.take()).ok());
        } else {
            *lock(&self.targets) = None;
        }
    }
}
