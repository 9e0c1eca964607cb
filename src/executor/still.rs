//! Renders one picture: into a file, into memory, or by way of strips that outlive the process.

use std::io::Cursor;
use std::path::Path;

use super::failure::{cannot_be_split, cannot_write};
use super::pipeline::{Sink, Task};
use super::revision::REVISION;
use super::{Failure, Order, Progress, Report, Run, Shard, Standing};
use crate::graph::{self, EncodeStep, Key, Node};
use crate::output::{AtomicFile, Format, Notes, Packed, Parts, Stamp, Stream, Writer};
use crate::scene::Scene;
use crate::settings::Diagnostic;

/// A picture with more pixels than this keeps its strips as it goes, so that a crash loses little.
const POSTER_PIXELS: usize = 1 << 28;

impl<F: FnMut(Packed) -> Result<(), Failure>> Sink for F {
    fn write(&mut self, band: Packed) -> Result<(), Failure> {
        self(band)
    }

    fn finish(self: Box<Self>) -> Result<(), Failure> {
        Ok(())
    }
}

/// A picture's bands, as files.
struct Strips {
    parts: Parts,
    stamp: Stamp,
    /// The first release's stamp for the same picture, and whether its pixels stand.
    first_stamp: Stamp,
    first_stands: bool,
    /// The first row of each.
    tops: Vec<usize>,
}

fn strip_name(stamp: Stamp, top: usize) -> String {
    format!("{stamp}-{top}")
}

impl Strips {
    fn of(scene: &Scene, encode: &EncodeStep, run: &Run) -> Result<Self, Failure> {
        let path = &scene.output.path;
        // A strip's bytes also depend on the format, which comes from the path.
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase().display().to_string());
        let (resolved, unresolved) = (scene.document.fingerprint(&[]), scene.document.unresolved_fingerprint(&[]));
        let mut strips = Self {
            parts: Parts::beside(path, ".strips"),
            stamp: Key::of(&(REVISION, &resolved, &extension)).into(),
            first_stamp: Key::of(&(&unresolved, &extension)).into(),
            first_stands: false,
            tops: encode.encoding.band_tops(),
        };
        let is_any_there = strips.first_stamp.is_on(path) || strips.tops.iter().any(|&top| strips.has_first(top));
        // Where one key overrules another, the first release's stamp does not say which won.
        strips.first_stands = is_any_there && resolved == unresolved && !run.has_changed(scene)?;
        Ok(strips)
    }

    fn has_first(&self, top: usize) -> bool {
        self.parts.has(&strip_name(self.first_stamp, top))
    }

    /// The name of a strip that is there and of use.
    fn find(&self, top: usize) -> Option<String> {
        let stamps = [self.stamp].into_iter().chain(self.first_stands.then_some(self.first_stamp));
        stamps.map(|stamp| strip_name(stamp, top)).find(|name| self.parts.has(name))
    }

    /// Strips are dealt out in turn, which gives every shard its share of the costly parts.
    fn share(&self, shard: Shard) -> Vec<usize> {
        self.tops.iter().copied().skip(shard.number - 1).step_by(shard.count).collect()
    }

    fn missing(&self, shard: Shard) -> Vec<usize> {
        self.share(shard).into_iter().filter(|&top| self.find(top).is_none()).collect()
    }
}

impl Run<'_> {
    pub(super) fn still(&self, scene: &Scene, order: &Order) -> Result<Report, Failure> {
        let encode = graph::plan(scene);
        if order.storyboard || order.frames.as_ref().is_some_and(|frames| *frames.start() > 0) {
            let error = Diagnostic::error("this scene is not a film");
            return Err(Failure::Invalid(
                error.help("add an [animation] section, or leave out the options for films").into(),
            ));
        } else if order.shard.is_some() && encode.encoding.needs_whole_picture() {
            return Err(cannot_be_split());
        }
        // A failure to write is reported below.
        AtomicFile::create(&scene.output.path).map(AtomicFile::sweep).ok();
        let is_poster = scene.output.size.area() > POSTER_PIXELS && !encode.encoding.needs_whole_picture();
        if is_poster
            || order.shard.is_some()
            || order.only_joins
            || Parts::beside(&scene.output.path, ".strips").exist()
        {
            return self.in_strips(encode, scene, order);
        }
        let notes = Notes { limit: self.limit_to_note(&encode)?, ..scene.notes() };
        self.single(encode, scene, &notes)
    }

    /// The iteration limit, for a format that records it.
    pub(super) fn limit_to_note(&self, encode: &EncodeStep) -> Result<Option<u64>, Failure> {
        let field = encode.picture.main_field().filter(|_| matches!(encode.encoding.format, Format::ExrMap(_)));
        Ok(field.map(|field| self.sampler(field)).transpose()?.map(|sampler| sampler.limit()))
    }

    fn bands(&self, encode: Node<EncodeStep>, tops: Vec<usize>, sink: impl Sink) -> Result<(), Failure> {
        let size = encode.encoding.size;
        let pixels = tops.iter().map(|top| encode.encoding.band_rows().min(size.height - top) * size.width).sum();
        (self.progress)(Progress::Planned { frames: 1, kept: 0, pixels });
        self.stream((!tops.is_empty()).then(|| Ok(Task { encode, tops, sink: Box::new(sink) })))
    }

    /// Renders one picture to a scene's output.
    pub(super) fn single(&self, encode: Node<EncodeStep>, scene: &Scene, notes: &Notes) -> Result<Report, Failure> {
        let failure = |error| cannot_write(&scene.output.path, &scene.output.place, &error);
        // The file is opened first, so that a bad path fails before any long work.
        let mut writer = Writer::create(&scene.output.path, encode.encoding.clone(), notes).map_err(failure)?;
        self.bands(encode.clone(), encode.encoding.band_tops(), |band| writer.write(&band).map_err(failure))?;
        writer.finish().map_err(failure)?;
        Ok(Report { rendered: 1, warning: self.findings.warning(scene), ..Report::default() })
    }

    #[cfg_attr(not(feature = "serve"), expect(dead_code, reason = "only the live page needs it"))]
    pub fn to_memory(&self, encode: Node<EncodeStep>, scene: &Scene) -> Result<Vec<u8>, Failure> {
        let failure = |error| cannot_write(Path::new("memory"), &None, &error);
        let mut stream =
            Stream::begin(Cursor::new(Vec::new()), encode.encoding.clone(), &scene.notes()).map_err(failure)?;
        self.bands(encode.clone(), encode.encoding.band_tops(), |band| stream.write(&band).map_err(failure))?;
        Ok(stream.end().map_err(failure)?.into_inner())
    }

    fn in_strips(&self, encode: Node<EncodeStep>, scene: &Scene, order: &Order) -> Result<Report, Failure> {
        let failure = |error| cannot_write(&scene.output.path, &scene.output.place, &error);
        let (strips, shard) = (Strips::of(scene, &encode, self)?, order.shard.unwrap_or(Shard::WHOLE));
        let mut writer = Writer::create(
            &scene.output.path,
            encode.encoding.clone(),
            &Notes { stamp: Some(strips.stamp), limit: self.limit_to_note(&encode)?, ..scene.notes() },
        )
        .map_err(failure)?;
        let tops = if order.force { strips.share(shard) } else { strips.missing(shard) };
        let (rendered, kept) = (tops.len(), strips.share(shard).len() - tops.len());
        let outdated = tops.iter().filter(|&&top| !order.force && strips.has_first(top)).count();
        (self.progress)(Progress::Outdated { count: outdated, parts: "strips" });
        order.check_complete(rendered, "strips")?;

        let mut names = tops.clone().into_iter().map(|top| strip_name(strips.stamp, top));
        self.bands(encode, tops, |band: Packed| {
            strips.parts.save(&names.next().unwrap_or_default(), &band.to_bytes()).map_err(failure)
        })?;
        if order.shard.is_none() {
            for &top in &strips.tops {
                self.cancel.check()?;
                strips
                    .parts
                    .load(&strips.find(top).unwrap_or_else(|| strip_name(strips.stamp, top)))
                    .and_then(|bytes| writer.write(&Packed::from_bytes(bytes)))
                    .map_err(failure)?;
            }
            writer.finish().map_err(failure)?;
            strips.parts.clear();
        }
        let warning = self.findings.warning(scene).filter(|_| kept == 0 && order.shard.is_none());
        Ok(Report { rendered, kept, is_partial: order.shard.is_some(), warning, ..Report::default() })
    }

    pub(super) fn still_standing(&self, scene: &Scene, shards: usize) -> Result<Standing, Failure> {
        let strips = Strips::of(scene, &graph::plan(scene), self)?;
        let missing = (1..=shards).map(|number| strips.missing(Shard { number, count: shards }).len()).collect();
        let path = &scene.output.path;
        let is_finished = strips.stamp.is_on(path) || strips.first_stands && strips.first_stamp.is_on(path);
        Ok(Standing { missing, total: strips.tops.len(), is_finished })
    }
}
