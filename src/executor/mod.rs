//! Runs render graphs on all cores.

mod cache;
mod evaluate;
mod field;
mod film;
mod findings;
mod order;
mod painter;
mod pipeline;
mod resample;
mod still;
mod verify;

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use self::cache::Cache;
use self::findings::Findings;
pub use self::order::{Order, Report, Shard};
pub use self::verify::{Pixel, Verdict};
use crate::cancel::{Cancel, Cancelled};
use crate::colour::Light;
use crate::fractal::escape::Samples;
use crate::graph::Key;
use crate::numeric::simd::InstructionSet;
use crate::scene::Work;
use crate::settings::{Diagnostic, Diagnostics};
use crate::view::{Area, Size};

/// The side of a tile and the height of a band. Tiles never depend on the number of threads, and so
/// neither do pixels.
const TILE: usize = 64;
const CACHE_BYTES: usize = 512 << 20;

/// Why there is no output.
#[derive(Debug)]
pub enum Failure {
    Cancelled,
    /// The scene or the command line is at fault.
    Invalid(Diagnostics),
    /// The surroundings are: a full disk, say.
    Failed(Diagnostic),
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<Diagnostics> for Failure {
    fn from(problems: Diagnostics) -> Self {
        Self::Invalid(problems)
    }
}

/// Sent from any thread.
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// The reference orbit has come this far, which is roughly this share of its way.
    Orbit { steps: usize, share: f64 },
    /// This much more of a picture has been counted for its histogram.
    Histogram { share: f64 },
    /// This much is to be rendered.
    Planned { frames: usize, pixels: usize },
    /// A frame of a film has been written.
    Frame { number: usize },
    /// This many more pixels are finished.
    Painted { pixels: usize },
    /// This share of the pixels to verify has been.
    Verified { share: f64 },
}

/// A painted area.
struct Tile {
    pixels: Vec<Light>,
    counts: Option<Arc<Samples>>,
}

/// Covers a picture with tiles, each `scale` times the usual side.
fn tiles(size: Size, scale: usize) -> impl Iterator<Item = Area> {
    let spans = move |length: usize| {
        (0..length).step_by(TILE * scale).map(move |start| (start, (TILE * scale).min(length - start)))
    };
    spans(size.height).flat_map(move |(top, height)| {
        spans(size.width).map(move |(left, width)| Area { left, top, size: Size { width, height } })
    })
}

/// Threads, and results that later renders may need again.
pub struct Executor {
    pool: ThreadPool,
    cache: Cache,
}

impl Executor {
    /// `None` takes every core.
    pub fn new(threads: Option<usize>) -> Result<Self, Failure> {
        InstructionSet::requested().map_err(|problem| {
            Failure::Invalid(Diagnostic::error(problem).help("name one of those, or unset the variable").into())
        })?;
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build().map_err(|error| {
            Failure::Failed(Diagnostic::error(format!("cannot start threads: {error}")).help("ask for fewer with -j"))
        })?;
        Ok(Self { pool, cache: Cache::new(CACHE_BYTES) })
    }

    pub fn run<'a>(&'a self, cancel: &Cancel, progress: &'a (dyn Fn(Progress) + Sync)) -> Run<'a> {
        Run {
            executor: self,
            outer_cancel: cancel.clone(),
            cancel: cancel.child(),
            progress,
            keep: Keep::WhatTheNextFrameNeeds,
            neighbours: Mutex::default(),
            findings: Findings::default(),
        }
    }
}

/// The rendering of one scene.
pub struct Run<'a> {
    executor: &'a Executor,
    outer_cancel: Cancel,
    /// Also set when the run fails, to stop its other threads.
    cancel: Cancel,
    progress: &'a (dyn Fn(Progress) + Sync),
    pub keep: Keep,
    /// The nodes of the frames before and after the one that is being prepared.
    neighbours: Mutex<HashSet<Key>>,
    findings: Findings,
}

/// Which results stay in the cache.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    WhatTheNextFrameNeeds,
    /// As much as fits, for a scene that will be edited and rendered again.
    Everything,
}

impl Run<'_> {
    pub fn render(&self, work: &Work, order: &Order) -> Result<Report, Failure> {
        let report = match work {
            Work::Still(scene) => self.still(scene, order),
            Work::Film(film) if order.storyboard => self.storyboard(film, order),
            Work::Film(film) => self.film(film, order),
        };
        // Ctrl-C also reaches ffmpeg, whose death is then no failure of its own.
        report.map_err(|failure| self.outer_cancel.check().map_or_else(Failure::from, |()| failure))
    }

    fn is_shared(&self, key: Key) -> bool {
        self.keep == Keep::Everything || self.neighbours.lock().expect("planning does not panic").contains(&key)
    }
}
