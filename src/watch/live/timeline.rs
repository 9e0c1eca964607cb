//! A film's keyframes, and which keys they decide.

use std::collections::BTreeSet;

use serde::Serialize;

use super::keys::{self, is_within};
use super::merge::PLACEMENT;
use crate::scene::Work;
use crate::settings::{Exact, Item, Kind, Table};

pub const LIST: &str = "animation.keyframe";
#[derive(Clone, Default, Serialize)]
pub struct Timeline {
    pub frames: usize,
    pub fps: f64,
    /// In the order of the file.
    pub keyframes: Vec<Keyframe>,
    /// Whether `zoom_from` moves the view.
    pub is_dive: bool,
}

#[derive(Clone, Serialize)]
pub struct Keyframe {
    pub frame: usize,
    /// The keys that it gives values.
    pub keys: Vec<String>,
}

pub fn is_placement(key: &str) -> bool {
    key.strip_prefix("viewport.").is_some_and(|name| PLACEMENT.iter().any(|known| is_within(name, known)))
}

impl Timeline {
    pub fn new(work: &Work, scene: &Table) -> Self {
        let Work::Film(film) = work else { return Self { frames: 1, ..Self::default() } };
        let (frames, fps) = (film.animation.frames, film.animation.fps);
        let keyframe = |table: &Table| {
            let number = |name| table.get(name).and_then(|item| Exact.read(item).ok()).map(|number| number.to_f64());
            let frame = number("frame").or(number("time").map(|time| (time * fps).round())).unwrap_or_default();
            let values =
                keys::walk(table).into_iter().filter(|(key, item)| key.contains('.') && item.table().is_none());
            Keyframe { frame: (frame as usize).min(frames - 1), keys: values.map(|(key, _)| key).collect() }
        };
        let tables = scene.find(LIST).and_then(Item::tables).unwrap_or_default().iter().filter_map(Item::table);
        Self {
            frames,
            fps,
            keyframes: tables.map(keyframe).collect(),
            is_dive: scene.find("animation.zoom_from").is_some(),
        }
    }

    pub fn animated_keys(&self) -> BTreeSet<&str> {
        self.keyframes.iter().flat_map(|keyframe| &keyframe.keys).map(String::as_str).collect()
    }

    /// Whether a change to a key of the scene itself would not show at a frame, or would move the
    /// view that the film is heading for.
    pub fn decides(&self, key: &str, frame: usize) -> bool {
        let animated = self.animated_keys();
        let moves_view = self.is_dive && frame + 1 < self.frames || animated.iter().any(|key| is_placement(key));
        animated.contains(key) || is_placement(key) && moves_view
    }
}
