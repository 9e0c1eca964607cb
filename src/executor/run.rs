//! What renders share, and the state of one of them.

use std::collections::{BTreeMap, HashSet};
use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cache::Cache;
use super::findings::Findings;
use super::{Failure, Progress};
use crate::cancel::Cancel;
use crate::graph::Key;
use crate::numeric::simd::InstructionSet;
use crate::output::Parts;
use crate::settings::Diagnostic;

const CACHE_BYTES: usize = 512 << 20;
const RECYCLED_BYTES: usize = 2 << 20;

/// Threads, and results that later renders may need again.
pub struct Executor {
    pub(super) pool: ThreadPool,
    pub(super) cache: Cache,
}

impl Executor {
    /// `None` takes every core.
    pub fn new(threads: Option<usize>) -> Result<Self, Failure> {
        InstructionSet::requested().map_err(|problem| {
            Failure::Invalid(Diagnostic::error(problem).help("name one of those, or unset the variable").into())
        })?;
        // glibc maps each block afresh that is larger than any freed so far, and bands would pay for that in page faults.
        drop(std::hint::black_box(Vec::<u8>::with_capacity(RECYCLED_BYTES)));
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build().map_err(|error| {
            Failure::Failed(Diagnostic::error(format!("cannot start threads: {error}")).help("ask for fewer with -j"))
        })?;
        Ok(Self { pool, cache: Cache::new(CACHE_BYTES) })
    }

    /// The cache's clock.
    pub fn now(&self) -> u64 {
        self.cache.now()
    }

    pub fn forget_unused_since(&self, time: u64) {
        self.cache.forget_unused_since(time);
    }

    pub fn run<'a>(&'a self, cancel: &Cancel, progress: &'a (dyn Fn(Progress) + Sync)) -> Run<'a> {
        Run {
            executor: self,
            outer_cancel: cancel.clone(),
            cancel: cancel.child(),
            progress,
            keep: Keep::WhatTheNextFrameNeeds,
            neighbours: Mutex::default(),
            reuse: Mutex::default(),
            orbit_store: OnceLock::new(),
            findings: Findings::default(),
        }
    }
}

/// The rendering of one scene.
pub struct Run<'a> {
    pub(super) executor: &'a Executor,
    pub(super) outer_cancel: Cancel,
    /// Also set when the run fails, to stop its other threads.
    pub(super) cancel: Cancel,
    pub(super) progress: &'a (dyn Fn(Progress) + Sync),
    pub keep: Keep,
    /// The nodes of the frames before and after the one that is being prepared.
    pub(super) neighbours: Mutex<HashSet<Key>>,
    /// For each kind of costly work, whether all of it came from the cache.
    pub(super) reuse: Mutex<BTreeMap<&'static str, bool>>,
    /// Set when there is an output to keep orbits beside.
    pub(super) orbit_store: OnceLock<OrbitStore>,
    pub(super) findings: Findings,
}

/// Where reference orbits are kept on disk.
pub struct OrbitStore {
    pub parts: Parts,
    /// Whether other processes work on the same output, or an earlier one did.
    pub is_shared: bool,
}

/// Which results stay in the cache.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    WhatTheNextFrameNeeds,
    /// As much as fits, for a scene that will be edited and rendered again.
    Everything,
}

impl Run<'_> {
    /// Of the pixels painted so far.
    #[cfg(feature = "serve")]
    pub fn escaped_share(&self) -> f64 {
        self.findings.escaped_share()
    }

    pub(super) fn note_reuse(&self, kind: &'static str, is_reused: bool) {
        *self.reuse.lock().expect("noting does not panic").entry(kind).or_insert(true) &= is_reused;
    }

    pub(super) fn is_shared(&self, key: Key) -> bool {
        self.keep == Keep::Everything || self.neighbours.lock().expect("planning does not panic").contains(&key)
    }
}
