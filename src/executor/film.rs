//! Renders the frames of a film that are not there yet.

use std::cell::RefCell;

use super::batches::{Batch, Batches, Found};
use super::failure::cannot_write;
use super::pipeline::{Sink, Task};
use super::{Failure, Order, Progress, Report, Run, Shard, Standing};
use crate::graph;
use crate::output::{AtomicFile, Encoding, Notes, Packed, Reel, Segment, Timing, Writer};
use crate::scene::Film;
use crate::settings::Diagnostic;

/// The file that is being written.
enum Open {
    Frame(Box<Writer>),
    Segment(Segment),
}

/// Where a film's batches go.
struct Destination<'a> {
    batches: &'a Batches<'a>,
    notes: Notes,
    open: RefCell<Option<Open>>,
}

impl Destination<'_> {
    fn failure(&self, frame: usize, error: &std::io::Error) -> Failure {
        let film = self.batches.film;
        cannot_write(&film.path_of(frame), &film.scene.output.place, error)
    }
}

struct FrameSink<'a> {
    destination: &'a Destination<'a>,
    batch: &'a Batch,
    frame: usize,
    encoding: Encoding,
    limit: Option<u64>,
}

impl FrameSink<'_> {
    /// Files are opened only when their turn comes, so that a crash leaves at most one unfinished.
    fn open(&self) -> std::io::Result<Open> {
        let (path, encoding) = (self.destination.batches.path(self.batch, self.batch.stamp), self.encoding.clone());
        Ok(match &self.destination.batches.reel {
            Some(reel) => Open::Segment(reel.begin_segment(&path)?),
            None => Open::Frame(Box::new(Writer::create(
                &path,
                encoding,
                &Notes {
                    frame: Some(self.frame),
                    stamp: Some(self.batch.stamp),
                    limit: self.limit,
                    ..self.destination.notes.clone()
                },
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
        let finished =
            match self.destination.open.borrow_mut().take_if(|_| Some(&self.frame) == self.batch.frames.last()) {
                Some(Open::Frame(writer)) => writer.finish(),
                Some(Open::Segment(segment)) => segment.finish(),
                None => Ok(()),
            };
        finished.map_err(|error| self.destination.failure(self.frame, &error))
    }
}

fn count<'a>(batches: impl IntoIterator<Item = &'a Batch>) -> usize {
    batches.into_iter().map(|batch| batch.frames.len()).sum()
}

impl Run<'_> {
    pub(super) fn film(&self, film: &Film, order: &Order) -> Result<Report, Failure> {
        let (frames, output) = (film.frames(order.frames.clone())?, &film.scene.output);
        let failure = |error| cannot_write(&film.path_of(*frames.start()), &output.place, &error);
        let reel = Reel::new(output, film.animation.fps);
        let seconds = |frame: usize| frame as f64 / film.animation.fps;
        let timing = Timing {
            start: seconds(*frames.start()),
            end: seconds(frames.end() + 1),
            length: seconds(film.animation.frames),
        };
        reel.iter().try_for_each(|reel| reel.check_tools()).map_err(Failure::Failed)?;
        reel.iter()
            .try_for_each(|reel| reel.check_soundtrack(timing))
            .map_err(|problem| Failure::Invalid(problem.into()))?;
        // A bad path fails here, before any long work.
        AtomicFile::create(&film.path_of(*frames.start())).map(AtomicFile::sweep).map_err(failure)?;

        let film = &*self.paced(film)?;
        let batches = self.batches(film, frames.clone(), reel)?;
        let reel = if order.force { Found::Nothing } else { self.find_reel(&batches)? };
        if let (Found::Good(stamp), Some(reel)) = (reel, &batches.reel) {
            if order.shard.is_none() {
                reel.renew_soundtrack(stamp, timing).map_err(failure)?;
            }
            return Ok(Report { kept: count(&batches.all), ..Report::default() });
        }
        let is_whole = frames.clone().count() == film.animation.frames;
        if !is_whole
            && !order.force
            && order.shard.is_none()
            && batches.reel.as_ref().is_some_and(Reel::holds_whole_film)
        {
            let error =
                Diagnostic::error(format!("these frames would replace the whole film in `{}`", output.path.display()));
            return Err(Failure::Invalid(error.help("write them elsewhere with -o, or add --force").into()));
        }
        let shard = order.shard.unwrap_or(Shard::WHOLE);
        let share = self.shares_of(&batches, shard.count)?[shard.number - 1];
        let find = |batch| if order.force { Ok(Found::Nothing) } else { self.find(&batches, batch) };
        let found = share.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let missing = || share.iter().zip(&found).filter(|(_, found)| !found.is_good());
        let outdated =
            missing().filter(|(_, found)| matches!((found, reel), (Found::Outdated, _) | (_, Found::Outdated)));
        (self.progress)(Progress::Outdated { count: count(outdated.map(|(batch, _)| batch)), parts: "frames" });
        let missing: Vec<_> = missing().map(|(batch, _)| batch).collect();
        let rendered = count(missing.iter().copied());
        let kept = count(share) - rendered;
        order.check_complete(rendered, "frames")?;
        (self.progress)(Progress::Planned { frames: rendered, kept, pixels: rendered * output.size.area() });
        self.render_batches(&batches, &missing)?;

        let is_partial = order.shard.is_some() && batches.reel.is_some();
        if let Some(reel) = batches.reel.as_ref().filter(|_| !is_partial) {
            let segment = |(batch, found): (&Batch, Found)| {
                let stamp = if let Found::Good(stamp) = found { stamp } else { batch.stamp };
                (batches.path(batch, stamp), batch.frames.len() as f64 / film.animation.fps)
            };
            let segments: Vec<_> = share.iter().zip(found).map(segment).collect();
            reel.join(&segments, batches.stamp(), timing).map_err(failure)?;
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
        let batches = self.batches(film, film.frames(None)?, Reel::new(&film.scene.output, film.animation.fps))?;
        let has_pictures = self.find_reel(&batches)?.is_good();
        let lacking = |batch: &Batch| {
            Ok(if has_pictures || self.find(&batches, batch)?.is_good() { 0 } else { batch.frames.len() })
        };
        let shares = self.shares_of(&batches, shards)?.into_iter();
        let missing = shares.map(|share| share.iter().map(lacking).sum()).collect::<Result<Vec<usize>, Failure>>()?;
        let is_finished = match &batches.reel {
            Some(reel) => has_pictures && reel.has_its_soundtrack(),
            None => missing.iter().all(|&frames| frames == 0),
        };
        Ok(Standing { missing, total: count(&batches.all), is_finished })
    }

    fn shares_of<'b>(&self, batches: &'b Batches, shards: usize) -> Result<Vec<&'b [Batch]>, Failure> {
        let frames: Vec<_> =
            batches.all.iter().map(|batch| batch.frames[0]..=batch.frames[batch.frames.len() - 1]).collect();
        Ok(self.shares(&batches.plan, &frames, shards)?.into_iter().map(|share| &batches.all[share]).collect())
    }

    fn render_batches(&self, batches: &Batches, wanted: &[&Batch]) -> Result<(), Failure> {
        let destination = &Destination { batches, notes: batches.film.scene.notes(), open: RefCell::default() };
        let frames = wanted.iter().flat_map(|batch| batch.frames.iter().copied());
        self.stream_frames(&batches.plan, frames, |frame, encode| {
            let batch = wanted[wanted.partition_point(|batch| batch.frames[0] <= frame) - 1];
            let (encoding, limit) = (encode.encoding.clone(), self.limit_to_note(&encode)?);
            Ok(Task::whole(encode, FrameSink { destination, batch, frame, encoding, limit }))
        })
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
