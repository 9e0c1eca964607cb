//! A scene that moves.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::document::Moment;
use super::{Document, Override, Route, Scene};
use crate::animation::Animation;
use crate::output::Format;
use crate::overlay::Instant;
use crate::settings::{Diagnostic, Diagnostics};

/// Colours are fitted to at most this many evenly spaced frames, and as many keyframes.
const ROUTE_FRAMES: usize = 128;
/// Exponential maps go this many times deeper than the last view, which leaves a hole of about a pixel.
const MAP_OVERSHOOT: f64 = 4096.0;

/// What a document asks for.
#[derive(Clone, Debug)]
pub enum Work {
    Still(Box<Scene>),
    Film(Box<Film>),
}

impl Work {
    /// Checks every frame.
    pub fn read(document: &Document) -> Result<Self, Diagnostics> {
        let work = Self::read_unchecked(document)?;
        let Self::Film(film) = &work else { return Ok(work) };
        let check = |frame: usize| film.scene_at(frame as f64).err();
        (0..film.animation.frames).into_par_iter().find_map_first(check).map_or(Ok(work), Err)
    }

    /// A frame of it may yet turn out to be invalid.
    pub fn read_unchecked(document: &Document) -> Result<Self, Diagnostics> {
        let scene = document.scene()?;
        let Some(animation) = scene.animation.clone().or_else(|| scene.output.is_sequence().then(Animation::still))
        else {
            return Ok(Self::Still(Box::new(scene)));
        };
        Ok(Self::Film(Box::new(Film::new(document, animation, scene)?)))
    }

    /// What is legal but seldom meant, and known before any rendering.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let dropped = if let Self::Film(film) = self { film.dropped_frames() } else { None };
        self.scene().warnings.iter().cloned().chain(dropped).collect()
    }

    /// For a film, the scene without its keyframes.
    pub fn scene(&self) -> &Scene {
        match self {
            Self::Still(scene) => scene,
            Self::Film(film) => &film.scene,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Film {
    document: Document,
    pub animation: Animation,
    /// Without the keyframes.
    pub scene: Scene,
    routes: Arc<[Option<Arc<Route>>]>,
}

impl Film {
    fn new(document: &Document, animation: Animation, scene: Scene) -> Result<Self, Diagnostics> {
        let refuse =
            |key: &str, problem: &str, remedy: &str| Diagnostic::error(problem).at(document.place_of(key)).help(remedy);
        if animation.follows_detail && scene.main.escape().is_none() {
            return Err(
                refuse("animation.pace", "only escape-time types have detail to follow", "remove `pace`").into()
            );
        }
        let mut film = Self { document: document.clone().without("animation"), animation, scene, routes: Arc::new([]) };
        film.routes = film.find_routes();
        if film.scene.output.is_exponential_map && film.scene.animation.is_some() {
            film.animation = film.animation.halvings(film.scene.view().zoom() * MAP_OVERSHOOT).ok_or_else(|| {
                let remedy = "give `zoom_from` and no keyframes; the program that plays the maps moves the camera";
                refuse("output.exponential_map", "exponential maps are made of a plain dive", remedy)
            })?;
        }
        Ok(film)
    }

    fn find_routes(&self) -> Arc<[Option<Arc<Route>>]> {
        let is_fitted =
            self.scene.layers().any(|layer| layer.escape().is_some_and(|layer| layer.colouring.needs_survey()));
        if !is_fitted || !self.animation.moves_any("viewport") {
            return Arc::new([]);
        }
        let even =
            (0..self.animation.frames).step_by(self.animation.frames.div_ceil(ROUTE_FRAMES)).map(|frame| frame as f64);
        let mut moments: Vec<_> = self.animation.landmarks().collect();
        moments = moments.iter().copied().rev().step_by(moments.len().div_ceil(ROUTE_FRAMES)).chain(even).collect();
        moments.sort_by(f64::total_cmp);
        // A frame that does not load is reported when all are checked.
        let frames: Vec<_> = moments.into_par_iter().filter_map(|moment| self.scene_at(moment).ok()).collect();
        (0..self.scene.layers().count()).map(|layer| Route::of_layer(layer, &frames).map(Arc::new)).collect()
    }

    /// The still that the film shows at a moment, counted in frames.
    pub fn document_at(&self, moment: f64) -> Document {
        let keys = self.animation.keys_at(moment, self.scene.view());
        let instant = Instant { frame: moment, fps: self.animation.fps, frames: self.animation.frames };
        let document = self.document.clone().at(Moment { instant, routes: self.routes.clone() });
        keys.into_iter().map(Override::from).fold(document, Document::with)
    }

    pub fn scene_at(&self, moment: f64) -> Result<Scene, Diagnostics> {
        self.document_at(moment).scene()
    }

    /// The frames in a range; all of them for `None`.
    pub fn range(&self, wanted: Option<RangeInclusive<usize>>) -> Result<RangeInclusive<usize>, Diagnostics> {
        let last = self.animation.frames - 1;
        let own = self.document.frame().filter(|_| !self.scene.output.is_sequence());
        let frames = wanted.or(own.map(|frame| frame..=frame)).unwrap_or(0..=last);
        let frames =
            *frames.start()..=if *frames.end() == usize::MAX { last.max(*frames.start()) } else { *frames.end() };
        if *frames.end() > last {
            let error = Diagnostic::error(format!("there is no frame {}", frames.end()));
            return Err(error.help(format!("this film has frames 0..{last}")).into());
        }
        Ok(frames)
    }

    /// Like [`Self::range`], for frames that are to be written to the film's output.
    pub fn frames(&self, wanted: Option<RangeInclusive<usize>>) -> Result<RangeInclusive<usize>, Diagnostics> {
        let (frames, output) = (self.range(wanted)?, &self.scene.output);
        if frames.start() != frames.end() && !output.is_sequence() {
            let error = Diagnostic::error(format!("every frame would be written to `{}`", output.path.display()));
            return Err(error
                .at(&output.place)
                .help("put {frame} in the path, or end it in .mp4, .mov, .webm, .mkv or .gif")
                .into());
        }
        Ok(frames)
    }

    /// Says what is legal, but seldom meant.
    pub fn warning(&self) -> Option<Diagnostic> {
        let (output, beyond) = (&self.scene.output, self.path_of(self.animation.frames));
        let is_plain_picture = self.scene.animation.is_none() && !matches!(output.format, Format::Video(_));
        let has_text = self.document.place_of("text").is_some();
        if !self.animation.moves() && !is_plain_picture && !has_text {
            let warning = Diagnostic::warning("nothing moves in this film");
            return Some(
                warning.help("under [animation], add `zoom_from = 1` or some keyframes; `brot new zoom` shows how"),
            );
        }
        let warning = Diagnostic::warning(format!("`{}` lies beyond the end of this film", beyond.display()));
        (beyond != self.path_of(0) && beyond.exists())
            .then(|| warning.help("if it is left from a longer one, remove it and the frames after it"))
    }

    /// Whether the output has room for a frame.
    pub fn shows(&self, frame: usize) -> bool {
        self.scene.output.shows(frame, self.animation.fps)
    }

    fn dropped_frames(&self) -> Option<Diagnostic> {
        let frames = self.animation.frames;
        let dropped = (0..frames).filter(|&frame| !self.shows(frame)).count();
        let problem = format!("{dropped} of the {frames} frames are dropped, as a GIF plays at most 50 a second");
        let warning = Diagnostic::warning(problem).at(self.scene.document.place_of("animation.fps"));
        (dropped > 0).then(|| warning.help("set `fps = 50` for even motion, or write a video"))
    }

    pub fn path_of(&self, frame: usize) -> PathBuf {
        self.scene.output.path_of(frame)
    }
}
