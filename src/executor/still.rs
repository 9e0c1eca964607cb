//! Renders one picture into one file.

use std::io;
use std::path::{Path, PathBuf};

use super::pipeline::Sink;
use super::{Failure, Run};
use crate::graph;
use crate::output::{Encoding, Packed, Writer};
use crate::scene::Scene;
use crate::settings::{Diagnostic, Place};

/// A picture file being written.
pub struct FileSink {
    writer: Writer,
    path: PathBuf,
    place: Option<Place>,
}

pub fn cannot_write(path: &Path, place: &Option<Place>, error: &io::Error) -> Failure {
    let remedy = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space, or write elsewhere with -o",
        _ => "choose a place that you can write to, with -o or `output.path`",
    };
    Failure::Failed(Diagnostic::error(format!("cannot write `{}`: {error}", path.display())).at(place).help(remedy))
}

impl FileSink {
    pub fn create(path: PathBuf, place: Option<Place>, encoding: Encoding) -> Result<Self, Failure> {
        let writer = Writer::create(&path, encoding).map_err(|error| cannot_write(&path, &place, &error))?;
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
    /// Gives a warning if the picture is probably not what was wanted.
    pub fn still(&self, scene: &Scene) -> Result<Option<Diagnostic>, Failure> {
        let encode = graph::plan(scene);
        // The file is opened first, so that a bad path fails before any long work.
        let sink = FileSink::create(scene.output.path.clone(), scene.output.place.clone(), encode.encoding.clone())?;
        self.stream([Ok((encode, Box::new(sink) as Box<dyn Sink>))])?;
        Ok(self.findings.warning(scene))
    }
}
