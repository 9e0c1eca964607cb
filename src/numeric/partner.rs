//! A second thread for chores of a few microseconds, which a thread pool takes too long to hand over.
//!
//! It waits by spinning, and sleeps when nothing comes. A chore that it has not begun is taken
//! back, so a busy machine loses little by it.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, Thread};

/// Looks at the state before a waiting thread gives way to others, and before the partner sleeps.
const SPINS: u32 = 200;
const PATIENCE: u32 = 2000;

const KEPT: u8 = 0;
const OFFERED: u8 = 1;
const TAKEN: u8 = 2;
const DONE: u8 = 3;
const DISMISSED: u8 = 4;

pub trait Chore: Default + Send + 'static {
    fn run(&mut self);
}

#[derive(Default)]
struct Desk<C> {
    state: AtomicU8,
    chore: Mutex<C>,
}

impl<C: Chore> Desk<C> {
    fn chore(&self) -> MutexGuard<'_, C> {
        self.chore.lock().expect("chores do not panic")
    }

    fn change(&self, from: u8, to: u8) -> bool {
        self.state.compare_exchange(from, to, AcqRel, Acquire).is_ok()
    }

    fn attend(&self) {
        let mut looks = 0;
        loop {
            match self.state.load(Acquire) {
                DISMISSED => return,
                OFFERED if self.change(OFFERED, TAKEN) => {
                    self.chore().run();
                    self.change(TAKEN, DONE);
                    looks = 0;
                }
                _ if looks >= PATIENCE => thread::park(),
                _ => wait(&mut looks),
            }
        }
    }
}

fn wait(looks: &mut u32) {
    *looks = looks.saturating_add(1);
    if *looks < SPINS { std::hint::spin_loop() } else { thread::yield_now() }
}

#[derive(Default)]
pub struct Partner<C> {
    desk: Arc<Desk<C>>,
    /// Started by the first offer. If the system refuses a thread, chores are all taken back.
    thread: Option<Option<Thread>>,
}

impl<C: Chore> Partner<C> {
    /// For setting it up.
    pub fn chore(&self) -> MutexGuard<'_, C> {
        self.desk.chore()
    }

    pub fn offer(&mut self) {
        self.desk.state.store(OFFERED, Release);
        let start = || {
            let desk = self.desk.clone();
            thread::Builder::new().spawn(move || desk.attend()).ok().map(|handle| handle.thread().clone())
        };
        self.thread.get_or_insert_with(start).iter().for_each(Thread::unpark);
    }

    /// Waits for the chore, or runs it here if the partner has not begun.
    pub fn finish(&self) -> MutexGuard<'_, C> {
        if self.desk.change(OFFERED, KEPT) || self.desk.state.load(Acquire) == KEPT {
            self.chore().run();
        } else {
            let mut looks = 0;
            while self.desk.state.load(Acquire) != DONE {
                wait(&mut looks);
            }
            self.desk.state.store(KEPT, Release);
        }
        self.chore()
    }
}

impl<C> Drop for Partner<C> {
    fn drop(&mut self) {
        self.desk.state.store(DISMISSED, Release);
        self.thread.iter().flatten().for_each(Thread::unpark);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Count(u32);

    impl Chore for Count {
        fn run(&mut self) {
            self.0 += 1;
        }
    }

    #[test]
    fn every_chore_runs_once_whoever_takes_it() {
        let (mut partner, mut random) = (Partner::<Count>::default(), fastrand::Rng::with_seed(3));
        for round in 1..5000 {
            if random.bool() {
                partner.offer();
            }
            (0..random.u32(..3)).for_each(|_| thread::yield_now());
            assert_eq!(partner.finish().0, round);
        }
    }
}
