//! A scene that is known to be valid.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::Error;
use crate::scene::{Document, Input, Override, Work};
use crate::settings::{Diagnostics, Source};

/// A valid scene.
///
/// With serde it has the keys of a scene file. Numbers that a double would change are written as text.
#[derive(Clone, Debug)]
pub struct Scene(pub(super) Document);

impl Scene {
    /// Reads a scene file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::validated(Document::load(&Input::File(path.as_ref().to_owned()), &[], Arc::default())?)
    }

    /// Reads a scene from TOML text. Paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::validated(Document::parse(Source::new("scene", text), &[], Arc::default())?)
    }

    /// Replaces one key, as `--set KEY=VALUE` does.
    pub fn with(self, key: &str, value: impl fmt::Display) -> Result<Self, Error> {
        let keys = Override::assignment(&format!("{key}={value}")).map_err(Diagnostics::from)?;
        Self::validated(self.0.with(keys))
    }

    fn validated(document: Document) -> Result<Self, Error> {
        Work::read(&document)?;
        Ok(Self(document))
    }

    /// The number of frames, which is 1 for a still.
    pub fn frames(&self) -> usize {
        match self.work() {
            Work::Still(_) => 1,
            Work::Film(film) => film.animation.frames,
        }
    }

    pub(super) fn work(&self) -> Work {
        Work::read_unchecked(&self.0).expect("it has been read before, and keeps the files that it read")
    }
}
