//! One watched scene, and what is known about it.

use std::path::PathBuf;
use std::sync::Arc;

use crate::executor::Order;
use crate::scene::{Document, Input, Override, Work};
use crate::settings::{Diagnostics, Files};

/// A scene that loaded, and what to render of it.
#[derive(Clone)]
pub struct Loaded {
    #[cfg_attr(not(feature = "serve"), expect(dead_code, reason = "only the live page needs it"))]
    pub document: Document,
    pub work: Work,
    pub order: Order,
    /// Changes when the output would.
    fingerprint: String,
}

pub struct Subject {
    pub path: PathBuf,
    /// The last version that loaded.
    pub loaded: Option<Arc<Loaded>>,
    pub problems: Option<Diagnostics>,
    /// Whether its output lags behind `loaded`.
    pub is_stale: bool,
    pub files: Vec<PathBuf>,
}

pub struct Options {
    pub overrides: Vec<Override>,
    pub order: Order,
    /// Every frame of a film, and not just one.
    pub all: bool,
    pub polls: bool,
}

pub enum Change {
    None,
    /// It loads again, as it was before it broke.
    Mended,
    New,
    Broken(Diagnostics),
}

impl Subject {
    pub fn new(path: PathBuf) -> Self {
        Self { files: vec![path.clone()], path, loaded: None, problems: None, is_stale: false }
    }

    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// Reads the scene again. A broken one is not taken in, as it may only be half saved.
    pub fn reload(&mut self, options: &Options) -> Change {
        let files = Arc::new(Files::default());
        let loaded = Document::load(&Input::File(self.path.clone()), &options.overrides, files.clone())
            .and_then(|document| load(document, options));
        self.files = [self.path.clone()].into_iter().chain(files.paths()).collect();
        match loaded {
            Err(problems) if self.problems.as_ref().is_some_and(|known| known.to_string() == problems.to_string()) => {
                Change::None
            }
            Err(problems) => Change::Broken(problems),
            Ok(loaded) => {
                let is_new = self.loaded.as_ref().is_none_or(|known| known.fingerprint != loaded.fingerprint);
                // Even an equal scene is taken in, since its comments are part of what a save keeps.
                self.loaded = Some(Arc::new(loaded));
                self.is_stale |= is_new;
                match (self.problems.take(), is_new) {
                    (_, true) => Change::New,
                    (Some(_), false) => Change::Mended,
                    (None, false) => Change::None,
                }
            }
        }
    }
}

fn load(document: Document, options: &Options) -> Result<Loaded, Diagnostics> {
    let (mut work, mut order) = (Work::read(&document)?, options.order.clone());
    if let Work::Film(film) = &work {
        let frames = film.range(order.frames.clone())?;
        if !options.all && (order.frames.is_none() || frames.start() == frames.end()) {
            order.frames = Some(*frames.end()..=*frames.end());
            if film.scene.output.is_reel() && film.animation.frames > 1 {
                work = Work::read(&document.clone().with(Override::option(
                    "watch",
                    "output.path",
                    "{folder}/{name}-preview.png",
                )))?;
            }
        }
    }
    let fingerprint = format!("{:?}\n{}", work.scene().output.path, document.fingerprint(&[]));
    Ok(Loaded { document, work, order, fingerprint })
}
