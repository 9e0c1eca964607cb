//! Renders one picture into one file.

use std::io;
use std::path::{Path, PathBuf};

use super::pipeline::Sink;
use super::{Failure, Order, Progress, Report, Run};
use crate::graph::{self, EncodeStep, Node};
use crate::output::{Encoding, Packed, Writer};
use crate::scene::Scene;
use crate::settings::{Diagnostic, Place};

/// A picture file being written.
struct FileSink {
    writer: Writer,
    path: PathBuf,
    place: Option<Place>,
}

pub fn cannot_write(path: &Path, place: &Option<Place>, error: &io::Error) -> Failure {
    let remedy = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space, or write elsewhere with -o",
        io::ErrorKind::Other => "fix that and run again; what was finished is kept",
        _ => "choose a place that you can write to, with -o or `output.path`",
    };
    Failure::Failed(Diagnostic::error(format!("cannot write `{}`: {error}", path.display())).at(place).help(remedy))
}

impl FileSink {
    fn create(path: PathBuf, place: Option<Place>, encoding: Encoding) -> Result<Self, Failure> {
        let writer = Writer::create(&path, encoding, None).map_err(|error| cannot_write(&path, &place, &error))?;
        Ok(Self { writer, path, place })
    }
}

impl Sink for FileSink {
    fn write(&mut self, band: Packed) -> Result<(), Failure> {
        self.writer.write(band).map_err(|error| cannot_write(&self.path, &self.place, &error))
    }

    fn finish(self: Box<Self>) -> Result<(), Failure> {
        self.writer.finish().map_err(|error| cannot_write(&self.path, &self.place, &error))
    }
}

impl Run<'_> {
    pub(super) fn still(&self, scene: &Scene, order: &Order) -> Result<Report, Failure> {
        let is_for_films = order.storyboard
            || order.shard.is_some()
            || order.frames.as_ref().is_some_and(|frames| *frames.start() > 0);
        if is_for_films {
            let error = Diagnostic::error("this scene is not a film");
            return Err(Failure::Invalid(
                error.help("add an [animation] section, or leave out the options for films").into(),
            ));
        }
        self.single(graph::plan(scene), scene)
    }

    /// Renders one picture to a scene's output.
    pub(super) fn single(&self, encode: Node<EncodeStep>, scene: &Scene) -> Result<Report, Failure> {
        // The file is opened first, so that a bad path fails before any long work.
        let sink = FileSink::create(scene.output.path.clone(), scene.output.place.clone(), encode.encoding.clone())?;
        (self.progress)(Progress::Planned { frames: 1, pixels: encode.encoding.size.area() });
        self.stream([Ok((encode, Box::new(sink) as Box<dyn Sink>))])?;
        Ok(Report { rendered: 1, warning: self.findings.warning(scene), ..Report::default() })
    }
}
