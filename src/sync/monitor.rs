//! Where threads sleep until a condition holds, or the device is lost.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, fence};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use ash::vk;
use smalti_os::{current_cpu, fork_generation};

use crate::{Error, Result};

/// About what it costs to sleep and be woken. A tiny submission is done within it, so neither side sleeps.
pub const SPIN: Duration = Duration::from_micros(40);

const POLL: Duration = Duration::from_micros(500);

pub struct Monitor {
    lock: Mutex<()>,
    changed: Condvar,
    sleepers: AtomicUsize,
    closed: AtomicBool,
    polls: AtomicBool,
    spin: Duration,
    /// Where the last change was made, and so where the next is likely to be.
    changer_cpu: AtomicUsize,
    /// How many queues have work, and what those wait for that cannot go on.
    busy_queues: AtomicUsize,
    holds: Mutex<Vec<Arc<dyn Fn() -> bool + Send + Sync>>>,
    /// The process in which a queue started its thread.
    generation: OnceLock<u32>,
}

impl Monitor {
    /// With one thread there may be only one core, where spinning would hold up the very work that it waits for.
    pub fn new(threads: usize) -> Self {
        Self {
            lock: Mutex::new(()),
            changed: Condvar::new(),
            sleepers: AtomicUsize::new(0),
            closed: AtomicBool::new(false),
            polls: AtomicBool::new(false),
            spin: if threads > 1 { SPIN } else { Duration::ZERO },
            changer_cpu: AtomicUsize::new(usize::MAX),
            busy_queues: AtomicUsize::new(0),
            holds: Mutex::default(),
            generation: OnceLock::new(),
        }
    }

    /// To be called after changing anything that a condition may look at.
    pub fn notify(&self) {
        self.changer_cpu.store(current_cpu(), Ordering::Relaxed);
        // With the fence in `sleep_until`: either the sleeper is seen here, or it sees the change.
        fence(Ordering::SeqCst);
        if self.sleepers.load(Ordering::Relaxed) > 0 && !self.is_left_behind() {
            drop(self.lock.lock());
            self.changed.notify_all();
        }
    }

    /// From now on conditions may change with no notice, by another device or process, so waiters keep looking.
    pub fn expect_outsiders(&self) {
        self.polls.store(true, Ordering::Relaxed);
    }

    /// Makes every present and future wait fail with `VK_ERROR_DEVICE_LOST`.
    pub fn close(&self) {
        self.closed.store(true, Ordering::Release);
        self.notify();
    }

    /// Whether this process is a fork of the one that has the queues' threads.
    #[inline]
    pub fn is_left_behind(&self) -> bool {
        self.generation.get().is_some_and(|&generation| generation != fork_generation())
    }

    fn check_process(&self) -> Result<()> {
        const MESSAGE: &str = "the device was used before a fork, and its threads are in the parent process; \
        create a device after the fork";
        if self.is_left_behind() { Err(Error::new(vk::Result::ERROR_DEVICE_LOST, MESSAGE)) } else { Ok(()) }
    }

    /// Fails if submitted work will never be done. Whoever closed the monitor has told the user why.
    pub fn check(&self) -> Result<()> {
        if self.closed.load(Ordering::Acquire) {
            return Err(Error::new(vk::Result::ERROR_DEVICE_LOST, ""));
        }
        if self.busy_queues.load(Ordering::Relaxed) > 0 { self.check_process() } else { Ok(()) }
    }

    /// Fails unless queues can take work in this process.
    pub fn admit_work(&self) -> Result<()> {
        self.generation.get_or_init(|| {
            smalti_os::watch_for_forks();
            fork_generation()
        });
        self.check().and_then(|()| self.check_process())
    }

    /// A queue has got work, or has done all that it had.
    pub fn count_queue(&self, is_busy: bool) {
        self.busy_queues.fetch_add(if is_busy { 1 } else { usize::MAX }, Ordering::Relaxed);
    }

    /// A wait on a queue's thread, which holds up the rest of its work.
    pub fn hold_queue(&self, condition: impl Fn() -> bool + Send + Sync + 'static) -> Result<()> {
        if condition() {
            return self.check();
        }
        let hold: Arc<dyn Fn() -> bool + Send + Sync> = Arc::new(condition);
        let holds = || self.holds.lock().unwrap_or_else(PoisonError::into_inner);
        holds().push(hold.clone());
        self.notify();
        let outcome = self.wait(&*hold);
        holds().retain(|other| !Arc::ptr_eq(other, &hold));
        outcome
    }

    /// Whether there is work, and none of it can go on until the host does something.
    pub fn is_stalled(&self) -> bool {
        let holds = self.holds.lock().unwrap_or_else(PoisonError::into_inner);
        !holds.is_empty()
            && holds.len() == self.busy_queues.load(Ordering::Relaxed)
            && !holds.iter().any(|is_over| is_over())
    }

    pub fn wait(&self, condition: impl Fn() -> bool) -> Result<()> {
        self.wait_for(u64::MAX, condition).map(drop)
    }

    /// Whether the condition came true within `nanoseconds`.
    pub fn wait_for(&self, nanoseconds: u64, condition: impl Fn() -> bool) -> Result<bool> {
        let is_over = || self.closed.load(Ordering::Acquire) || condition();
        let may_block = || nanoseconds > 0 && !self.is_left_behind();
        let in_time = is_over() || may_block() && self.block(Duration::from_nanos(nanoseconds), &is_over);
        if !in_time {
            self.check_process()?;
        }
        self.check().map(|()| in_time)
    }

    fn block(&self, timeout: Duration, is_over: &dyn Fn() -> bool) -> bool {
        let start = Instant::now();
        // Spinning on the other thread's CPU would only hold it up.
        let is_elsewhere = self.changer_cpu.load(Ordering::Relaxed) != current_cpu();
        while is_elsewhere && start.elapsed() < self.spin.min(timeout) {
            if is_over() {
                return true;
            }
            std::hint::spin_loop();
        }
        while self.polls.load(Ordering::Relaxed) && start.elapsed().saturating_add(POLL) < timeout {
            if self.sleep_until(POLL, is_over) {
                return true;
            }
        }
        self.sleep_until(timeout.saturating_sub(start.elapsed()), is_over)
    }

    fn sleep_until(&self, timeout: Duration, is_over: &dyn Fn() -> bool) -> bool {
        let guard = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        self.sleepers.fetch_add(1, Ordering::Relaxed);
        fence(Ordering::SeqCst);
        let woken = self.changed.wait_timeout_while(guard, timeout, |()| !is_over());
        self.sleepers.fetch_sub(1, Ordering::Relaxed);
        !woken.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sync::Flag;

    #[test]
    fn a_wait_times_out_or_sees_the_change() {
        let (monitor, flag) = (Monitor::new(2), Flag::default());
        assert!(!monitor.wait_for(100_000, || flag.is_set()).unwrap());
        std::thread::scope(|scope| {
            scope.spawn(|| flag.set(&monitor));
            assert!(monitor.wait_for(u64::MAX, || flag.is_set()).unwrap());
        });
    }

    #[test]
    fn closing_wakes_every_waiter() {
        let monitor = Monitor::new(1);
        std::thread::scope(|scope| {
            let waiters = [(); 3].map(|()| scope.spawn(|| monitor.wait(|| false)));
            monitor.close();
            for waiter in waiters {
                assert_eq!(waiter.join().unwrap().unwrap_err().code, vk::Result::ERROR_DEVICE_LOST);
            }
        });
    }
}
