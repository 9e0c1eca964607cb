//! Renders what the page shows, coarse first and then sharper.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use super::{Board, Picture};
use crate::cancel::Cancel;
use crate::executor::{Executor, Failure, Keep, Progress};
use crate::graph::{self, EncodeStep, Node};
use crate::scene::{Document, Override, Scene};
use crate::settings::Diagnostics;
use crate::view::Size;

/// The longer side of the quick previews, of the finished picture at most, and of the overview.
const PREVIEWS: [usize; 2] = [200, 720];
const LARGEST: usize = 3840;
const OVERVIEW: usize = 360;

pub struct Showing {
    pub document: Document,
    pub size: Size,
    pub revision: u64,
    pub board: Arc<Board>,
}

impl Showing {
    fn scene(&self, document: Document, longest: usize, options: &[&str]) -> Result<Scene, Diagnostics> {
        let size = self.size.fitted_into(longest).to_string();
        let document = document.with(Override::option("page", "output.size", &size)).with(Override::option(
            "page",
            "output.path",
            "page.png",
        ));
        options
            .iter()
            .try_fold(document, |document, option| Ok::<_, Diagnostics>(document.with(Override::assignment(option)?)))?
            .scene()
    }

    /// `write` renders the scene's own output. It comes after the first preview, and its result is given back.
    pub fn render(
        &self,
        executor: &Executor,
        cancel: &Cancel,
        write: impl Fn(&(dyn Fn(Progress) + Sync)) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (started, planned, painted) = (Instant::now(), AtomicUsize::new(1), AtomicUsize::new(0));
        let hear = |progress| match progress {
            Progress::Planned { pixels, .. } => {
                planned.store(pixels.max(1), Relaxed);
                painted.store(0, Relaxed);
            }
            Progress::Painted { pixels } => self.board.progress(
                "Rendering",
                (painted.fetch_add(pixels, Relaxed) + pixels) as f64 / planned.load(Relaxed) as f64,
            ),
            Progress::Orbit { share, .. } => self.board.progress("Reference orbit", share),
            Progress::Prepared { share } => self.board.progress("Preparing", share),
            _ => {}
        };
        let png = |encode: Node<EncodeStep>, scene: &Scene| {
            let mut run = executor.run(cancel, &hear);
            run.keep = Keep::Everything;
            run.to_memory(encode, scene)
        };
        let publish = |stage: usize, scene: Scene| {
            let png = png(graph::plan(&scene), &scene)?;
            self.board.publish(Picture { revision: self.revision, stage, png: png.into() }, started.elapsed());
            Ok::<_, Failure>(scene)
        };
        let preview = |stage: usize| {
            publish(stage, self.scene(self.document.clone(), PREVIEWS[stage], &["supersampling.grid=1"])?).map(drop)
        };

        let first = preview(0).and_then(|()| preview(1));
        let written = write(&hear);
        let rest = || {
            let scene = publish(PREVIEWS.len(), self.scene(self.document.clone(), LARGEST, &[])?)?;
            let bare = ["viewport", "layer", "axes"].into_iter().fold(self.document.clone(), Document::without);
            let whole = self.scene(bare, OVERVIEW, &[])?;
            png(graph::plan_overview(&whole, scene.view()), &whole).map(|png| self.board.publish_overview(png))
        };
        match first.and_then(|()| rest()) {
            Err(Failure::Cancelled) => {}
            result => self.board.finish(self.revision, result.err().or(written.as_ref().err().cloned())),
        }
        written
    }
}
