//! Rendering a scene: to its file, to images, or to samples.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Mutex;

use image::{DynamicImage, ImageBuffer, Pixel};

use super::progress::Tally;
use super::{Cancel, Error, Progress, Sample, Samples, Scene};
use crate::executor::{Executor, Failure, Keep, Order, Run};
use crate::output::{Depth, Encoding};
use crate::scene::{Override, Work};
use crate::settings::{Diagnostic, Diagnostics};

impl Scene {
    /// Writes the scene's output, on all cores. Frames of a film that are up to date are kept.
    pub fn render(&self) -> Result<Rendered, Error> {
        Job { keep: Keep::WhatTheNextFrameNeeds, ..Renderer::new()?.job(self) }.write()
    }

    /// Its pixels, on all cores. See [`Job::image`].
    pub fn image(&self) -> Result<DynamicImage, Error> {
        Job { keep: Keep::WhatTheNextFrameNeeds, ..Renderer::new()?.job(self) }.image()
    }
}

/// What [`Scene::render`] or [`Job::write`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rendered {
    /// The scene's `output.path`.
    pub path: PathBuf,
    /// Signs that the picture is not what was wanted, worded for people.
    pub warnings: Vec<String>,
}

/// Threads, and what the last job computed. A job that changes only colours does not iterate again.
pub struct Renderer(Executor);

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Renderer").finish_non_exhaustive()
    }
}

impl Renderer {
    /// With a thread for each core.
    pub fn new() -> Result<Self, Error> {
        Self::with_threads(0)
    }

    /// 0 is one for each core. Pixels do not depend on the number.
    pub fn with_threads(threads: usize) -> Result<Self, Error> {
        Ok(Self(Executor::new(Some(threads))?))
    }

    /// Nothing is rendered until the job is asked for a result.
    pub fn job<'a>(&'a self, scene: &'a Scene) -> Job<'a> {
        Job {
            executor: &self.0,
            scene,
            keep: Keep::Everything,
            frames: None,
            cancel: Cancel::new(),
            on_progress: Box::new(|_| {}),
            on_warning: Box::new(|_| {}),
        }
    }
}

/// One rendering of a scene.
#[must_use = "a job does nothing until it is asked for a result"]
pub struct Job<'a> {
    executor: &'a Executor,
    scene: &'a Scene,
    keep: Keep,
    frames: Option<RangeInclusive<usize>>,
    cancel: Cancel,
    on_progress: Box<dyn FnMut(Progress) + Send + 'a>,
    on_warning: Box<dyn FnMut(&str) + 'a>,
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Job").field("frames", &self.frames).finish_non_exhaustive()
    }
}

impl<'a> Job<'a> {
    /// Only these frames of a film, counted from 0.
    pub fn frames(self, frames: RangeInclusive<usize>) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Lets a flag stop the job.
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// `report` is called from any of the threads, one at a time and as often as once a tile, so it should be quick.
    pub fn on_progress(self, report: impl FnMut(Progress) + Send + 'a) -> Self {
        Self { on_progress: Box::new(report), ..self }
    }

    /// `report` is given each sign that the picture is not what was wanted, worded for people.
    pub fn on_warning(self, report: impl FnMut(&str) + 'a) -> Self {
        Self { on_warning: Box::new(report), ..self }
    }

    /// Writes the scene's output. Frames of a film that are up to date are kept.
    pub fn write(self) -> Result<Rendered, Error> {
        let work = self.scene.work();
        let frames = self.frames.is_some().then(|| self.chosen_frames(&work)).transpose()?;
        let order = Order { frames, ..Order::default() };
        let ((), warnings) = self.run(&work, |run| Ok(((), run.render(&work, &order)?.warning)))?;
        Ok(Rendered { path: work.scene().output.path.clone(), warnings })
    }

    /// The pixels that a PNG of the scene would hold: sRGB with 8 or 16 bits, and alpha unless it is opaque.
    /// Of a film, it is the first of the chosen frames. No file is written.
    pub fn image(self) -> Result<DynamicImage, Error> {
        let work = self.as_png()?;
        let (frame, mut image) = (*self.chosen_frames(&work)?.start(), DynamicImage::default());
        self.deliver(&work, frame..=frame, |_, only| image = only)?;
        Ok(image)
    }

    /// Gives `take` the number and the [image](Self::image) of each chosen frame, in order and on this thread.
    pub fn images(self, take: impl FnMut(usize, DynamicImage)) -> Result<(), Error> {
        let work = self.as_png()?;
        let frames = self.chosen_frames(&work)?;
        self.deliver(&work, frames, take)
    }

    /// The main fractal's numbers, if it is of an escape-time type. Of a film, they are the first chosen frame's.
    pub fn samples(self) -> Result<Samples, Error> {
        let work = self.as_png()?;
        let (frame, size) = (*self.chosen_frames(&work)?.start(), work.scene().output.size);
        let ((points, limit), _) = self.run(&work, |run| Ok((run.centres(&work, frame, Sample::of)?, None)))?;
        Ok(Samples { width: size.width, height: size.height, limit, points })
    }

    /// So that the format of the scene's own output has no say in the pixels.
    fn as_png(&self) -> Result<Work, Diagnostics> {
        Work::read_unchecked(&self.scene.0.clone().with(Override::option("an image", "output.path", "image.png")))
    }

    fn chosen_frames(&self, work: &Work) -> Result<RangeInclusive<usize>, Diagnostics> {
        let refuse = |problem: &str, remedy: &str| Err(Diagnostic::error(problem).help(remedy).into());
        match (work, self.frames.clone()) {
            (_, Some(frames)) if frames.is_empty() => refuse("no frames are chosen", "give the first, then the last"),
            (Work::Film(film), frames) => film.range(frames),
            (_, Some(frames)) if frames != (0..=0) => refuse("this scene is not a film", "add an [animation] section"),
            _ => Ok(0..=0),
        }
    }

    fn deliver(
        self,
        work: &Work,
        frames: RangeInclusive<usize>,
        mut take: impl FnMut(usize, DynamicImage),
    ) -> Result<(), Error> {
        let mut deliver = |frame, encoding: &Encoding, bytes| take(frame, image_of(encoding, bytes));
        self.run(work, |run| Ok(((), run.pixels(work, frames, &mut deliver)?))).map(drop)
    }

    /// `render` gives a result, and perhaps a warning. This gives the result and all warnings.
    fn run<T>(
        mut self,
        work: &Work,
        render: impl FnOnce(&Run) -> Result<(T, Option<Diagnostic>), Failure>,
    ) -> Result<(T, Vec<String>), Error> {
        let listener = Mutex::new((Tally::default(), work.warnings(), self.on_progress));
        let hear = |progress: crate::executor::Progress| {
            // If the caller's function has panicked, that panic is on its way to the caller.
            if let Ok((tally, warnings, report)) = listener.lock().as_deref_mut() {
                warnings.extend(progress.warning());
                tally.hear(progress).into_iter().for_each(report);
            }
        };
        let (started, mut run) = (self.executor.now(), self.executor.run(&self.cancel.0, &hear));
        run.keep = self.keep;
        let (result, last_warning) = render(&run)?;
        self.executor.forget_unused_since(started);

        let (_, warnings, _) = listener.into_inner().expect("a panic would have ended the job");
        let warnings: Vec<_> = warnings.iter().chain(&last_warning).map(|warning| warning.render(false)).collect();
        warnings.iter().for_each(|warning| (self.on_warning)(warning));
        Ok((result, warnings))
    }
}

fn image_of(encoding: &Encoding, bytes: Vec<u8>) -> DynamicImage {
    fn buffer<P: Pixel>(encoding: &Encoding, values: Vec<P::Subpixel>) -> ImageBuffer<P, Vec<P::Subpixel>> {
        ImageBuffer::from_raw(encoding.size.width as u32, encoding.size.height as u32, values).expect("it is whole")
    }
    let deep = || bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect();
    match (encoding.layout.depth, encoding.layout.has_alpha) {
        (Depth::Sixteen, false) => DynamicImage::ImageRgb16(buffer(encoding, deep())),
        (Depth::Sixteen, true) => DynamicImage::ImageRgba16(buffer(encoding, deep())),
        (_, false) => DynamicImage::ImageRgb8(buffer(encoding, bytes)),
        (_, true) => DynamicImage::ImageRgba8(buffer(encoding, bytes)),
    }
}
