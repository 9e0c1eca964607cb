//! Renders the frames of a film that are not there yet.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use rayon::prelude::*;

use super::pipeline::{Sink, Task};
use super::still::cannot_write;
use super::{Failure, Keep, Order, Progress, Report, Run, Shard, Standing};
use crate::graph::{self, EncodeStep, FilmPlan, Key, Node};
use crate::output::{self, AtomicFile, Encoding, Format, Notes, Packed, Reel, Segment, Stamp, Writer};
use crate::scene::Film;
use crate::settings::Diagnostic;

/// A reel is encoded in about this many segments, each of which survives an interruption...
const SEGMENTS: usize = 16;
/// ...but of no fewer and no more frames than these, as each starts with a costly key frame.
const SEGMENT_FRAMES: (usize, usize) = (8, 120);

/// Frames that are written, and found again, as one file.
struct Batch {
    frames: RangeInclusive<usize>,
    stamp: Stamp,
}

/// The file that is being written.
enum Open {
    Frame(Box<Writer>),
    Segment(Segment),
}

/// Where a film's batches go.
struct Destination<'a> {
    film: &'a Film,
    reel: Option<Reel>,
    notes: Notes,
    open: RefCell<Option<Open>>,
}

impl<'a> Destination<'a> {
    fn new(film: &'a Film) -> Self {
        Self {
            film,
            reel: Reel::new(&film.scene.output, film.animation.fps),
            notes: film.scene.notes(),
            open: RefCell::default(),
        }
    }

    /// For a reel, the stamp of the whole file.
    fn stamp_of(batches: &[Batch]) -> Stamp {
        Key::of(&batches.iter().map(|batch| batch.stamp).collect::<Vec<_>>()).into()
    }

    fn has_reel(&self, batches: &[Batch]) -> bool {
        self.reel.is_some() && Self::stamp_of(batches).is_on(&self.film.scene.output.path)
    }

    fn path(&self, batch: &Batch) -> PathBuf {
        match &self.reel {
            Some(reel) => reel.segment_path(batch.stamp),
            None => self.film.path_of(*batch.frames.start()),
        }
    }

    fn has(&self, batch: &Batch) -> bool {
        if self.reel.is_some() { self.path(batch).is_file() } else { batch.stamp.is_on(&self.path(batch)) }
    }

    fn failure(&self, frame: usize, error: &std::io::Error) -> Failure {
        cannot_write(&self.film.path_of(frame), &self.film.scene.output.place, error)
    }
}

struct FrameSink<'a> {
    run: &'a Run<'a>,
    destination: &'a Destination<'a>,
    batch: &'a Batch,
    frame: usize,
    encoding: Encoding,
    /// The cache's time when the frame was planned.
    planned: u64,
}

impl FrameSink<'_> {
    /// Files are opened only when their turn comes, so that a crash leaves at most one unfinished.
    fn open(&self) -> std::io::Result<Open> {
        let (path, encoding) = (self.destination.path(self.batch), self.encoding.clone());
        Ok(match &self.destination.reel {
            Some(reel) => Open::Segment(reel.begin_segment(&path)?),
            None => Open::Frame(Box::new(Writer::create(
                &path,
                encoding,
                &Notes { frame: Some(self.frame), stamp: Some(self.batch.stamp), ..self.destination.notes.clone() },
            )?)),
        })
    }
}

impl Sink for FrameSink<'_> {
    fn write(&mut self, band: Packed) -> Result<(), Failure> {
        let mut open = self.destination.open.borrow_mut();
        let written = open.take().map_or_else(|| self.open(), Ok).and_then(|file| match open.insert(file) {
            Open::Frame(writer) => writer.write(&band),
            Open::Segment(segment) => segment.write(&band),
        });
        written.map_err(|error| self.destination.failure(self.frame, &error))
    }

    fn finish(self: Box<Self>) -> Result<(), Failure> {
        let finished = match self.destination.open.borrow_mut().take_if(|_| self.frame == *self.batch.frames.end()) {
            Some(Open::Frame(writer)) => writer.finish(),
            Some(Open::Segment(segment)) => segment.finish(),
            None => Ok(()),
        };
        finished.map_err(|error| self.destination.failure(self.frame, &error))?;
        if self.run.keep != Keep::Everything || !self.run.neighbours.lock().expect("planning does not panic").is_empty()
        {
            // What this frame did not use, later ones will not either.
            self.run.executor.cache.forget_unused_since(self.planned);
        }
        (self.run.progress)(Progress::Frame { number: self.frame });
        Ok(())
    }
}

impl Run<'_> {
    pub(super) fn film(&self, film: &Film, order: &Order) -> Result<Report, Failure> {
        let (frames, output) = (film.frames(order.frames.clone())?, &film.scene.output);
        let failure = |error| cannot_write(&film.path_of(*frames.start()), &output.place, &error);
        if let Format::Video { container, .. } = output.format {
            output::find_ffmpeg(container).map_err(|problem| Failure::Failed(problem.at(&output.place)))?;
        }
        // A bad path fails here, before any long work.
        AtomicFile::create(&film.path_of(*frames.start())).map(AtomicFile::sweep).map_err(failure)?;

        let plan = self.executor.pool.install(|| FilmPlan::new(film))?;
        let (batches, destination) = (self.batches(&plan, film, frames.clone())?, Destination::new(film));
        if !order.force && destination.has_reel(&batches) {
            return Ok(Report { kept: frames.count(), ..Report::default() });
        }
        let is_whole = frames.clone().count() == film.animation.frames;
        if !is_whole
            && !order.force
            && order.shard.is_none()
            && destination.reel.as_ref().is_some_and(Reel::holds_whole_film)
        {
            let error =
                Diagnostic::error(format!("these frames would replace the whole film in `{}`", output.path.display()));
            return Err(Failure::Invalid(error.help("write them elsewhere with -o, or add --force").into()));
        }
        let shard = order.shard.unwrap_or(Shard::WHOLE);
        let share = self.shares_of(&plan, &batches, shard.count)?[shard.number - 1];
        let (kept, missing): (Vec<_>, Vec<_>) = share.iter().partition(|batch| !order.force && destination.has(batch));
        let [kept, rendered] =
            [&kept, &missing].map(|batches| batches.iter().map(|batch| batch.frames.clone().count()).sum());
        order.check_complete(rendered, "frames")?;
        (self.progress)(Progress::Planned { frames: rendered, kept, pixels: rendered * output.size.area() });
        self.render_batches(&plan, &missing, &destination)?;

        let is_partial = order.shard.is_some() && destination.reel.is_some();
        if let Some(reel) = destination.reel.as_ref().filter(|_| !is_partial) {
            let segments: Vec<_> = batches
                .iter()
                .map(|batch| (destination.path(batch), batch.frames.clone().count() as f64 / film.animation.fps))
                .collect();
            reel.join(&segments, Destination::stamp_of(&batches), is_whole).map_err(failure)?;
        }
        Ok(Report {
            rendered,
            kept,
            is_partial,
            warning: film.warning().or_else(|| self.findings.warning(&film.scene).filter(|_| rendered > 0)),
            ..Report::default()
        })
    }

    pub(super) fn film_standing(&self, film: &Film, shards: usize) -> Result<Standing, Failure> {
        let (plan, destination) = (self.executor.pool.install(|| FilmPlan::new(film))?, Destination::new(film));
        let batches = self.batches(&plan, film, film.frames(None)?)?;
        let lacking = |share: &[Batch]| {
            share.iter().filter(|batch| !destination.has(batch)).map(|batch| batch.frames.clone().count()).sum()
        };
        let missing: Vec<usize> = self.shares_of(&plan, &batches, shards)?.into_iter().map(lacking).collect();
        let is_finished = if destination.reel.is_some() {
            destination.has_reel(&batches)
        } else {
            missing.iter().all(|&frames| frames == 0)
        };
        Ok(Standing { missing, total: film.animation.frames, is_finished })
    }

    fn shares_of<'b>(&self, plan: &FilmPlan, batches: &'b [Batch], shards: usize) -> Result<Vec<&'b [Batch]>, Failure> {
        let frames: Vec<_> = batches.iter().map(|batch| batch.frames.clone()).collect();
        Ok(self.shares(plan, &frames, shards)?.into_iter().map(|share| &batches[share]).collect())
    }

    /// Cut at multiples of one length, so that every way of splitting a film makes the same batches.
    fn batches(&self, plan: &FilmPlan, film: &Film, frames: RangeInclusive<usize>) -> Result<Vec<Batch>, Failure> {
        let length = if film.scene.output.is_reel() {
            (film.animation.frames / SEGMENTS).clamp(SEGMENT_FRAMES.0, SEGMENT_FRAMES.1)
        } else {
            1
        };
        let batch = |number: usize| {
            self.cancel.check()?;
            let frames = (number * length).max(*frames.start())..=(number * length + length - 1).min(*frames.end());
            let stamps = frames.clone().map(|frame| plan.stamp(frame)).collect::<Result<Vec<_>, _>>()?;
            let timing = film.scene.output.is_reel().then_some((frames.start(), film.animation.fps));
            Ok(Batch { stamp: Key::of(&(stamps, timing)).into(), frames })
        };
        self.executor
            .pool
            .install(|| (frames.start() / length..=frames.end() / length).into_par_iter().map(batch).collect())
    }

    fn render_batches(&self, plan: &FilmPlan, batches: &[&Batch], destination: &Destination) -> Result<(), Failure> {
        let frames = batches.iter().flat_map(|&batch| batch.frames.clone().map(move |frame| (batch, frame)));
        let mut frames = frames.map(|(batch, frame)| plan.frame(frame).map(|encode| (batch, frame, encode))).peekable();
        let mut previous = Vec::new();
        let pictures = std::iter::from_fn(|| {
            let next = frames.next()?.map_err(Failure::from);
            let keys = |(_, _, encode): &(_, _, Node<EncodeStep>)| {
                graph::in_order(encode).iter().map(|node| node.key()).collect::<Vec<_>>()
            };
            let before = std::mem::replace(&mut previous, next.iter().flat_map(keys).collect());
            let after = frames.peek().into_iter().flatten().flat_map(keys);
            *self.neighbours.lock().expect("planning does not panic") = after.chain(before).collect();
            Some(next.map(|(batch, frame, encode)| {
                let (encoding, planned) = (encode.encoding.clone(), self.executor.cache.now());
                Task {
                    encode,
                    tops: encoding.band_tops(),
                    sink: Box::new(FrameSink { run: self, destination, batch, frame, encoding, planned }),
                }
            }))
        });
        self.stream(pictures)
    }

    pub(super) fn storyboard(&self, film: &Film, order: &Order) -> Result<Report, Failure> {
        let output = &film.scene.output;
        if output.is_sequence() || output.encoding(true).holds_counts() {
            let error = Diagnostic::error("a storyboard is one picture").at(&output.place);
            return Err(Failure::Invalid(error.help("end its path in .png or .jpg, without {frame}").into()));
        }
        self.single(
            graph::plan_storyboard(film, film.range(order.frames.clone())?, output)?,
            &film.scene,
            &Notes::default(),
        )
    }
}
