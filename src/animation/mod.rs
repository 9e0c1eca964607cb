//! The `[animation]` section: which numbers of a scene move, and their values at any moment.
//!
//! A frame is the scene's own text with those values laid over it, read again by the usual loader.
//! So any number can move, and no other part of the program knows about keyframes.

mod track;

use self::track::{Ease, Pin, Track};
use crate::numeric::Wide;
use crate::settings::{Choice, Diagnostic, Entry, Flag, Item, Number, Place, Positive, Section, Table, Value, Whole};

/// Frame numbers have five digits.
const MAX_FRAMES: usize = 100_000;
const DEFAULT_SECONDS: f64 = 10.0;
const MAX_KEYFRAMES: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Animation {
    pub frames: usize,
    pub fps: f64,
    pub reuse: bool,
    /// The share of a frame's time for which the shutter is open.
    shutter: f64,
    blur_samples: usize,
    zoom_from: Option<(Wide, Place)>,
    tracks: Vec<Track>,
}

struct Keyframe {
    frame: f64,
    place: Place,
    ease: Ease,
    entries: Vec<Entry>,
}

impl Keyframe {
    fn read(section: &mut Section, fps: f64) -> Option<Self> {
        let frame =
            section.optional("frame", Whole(0..=MAX_FRAMES - 1), "The frame that has these values, counted from 0.");
        let time = section.optional(
            "time",
            Number(0.0..=(MAX_FRAMES as f64 / fps).floor()),
            "The same in seconds, in place of frame.",
        );
        let ease =
            section.get("ease", Choice(&Ease::NAMES), "linear", "How values move on their way to this keyframe.");
        let entries = section.others().into_iter().cloned().collect();
        let Some(key) = section.latest(&["frame", "time"]) else {
            section.reject("frame", "this keyframe does not say when it is", "add `frame = 0` or `time = 0.0`");
            return None;
        };
        let frame = if key == "frame" { frame? as f64 } else { (time? * fps).round() };
        Some(Self { frame, place: section.place_of(key)?.clone(), ease, entries })
    }
}

impl Animation {
    /// A film of one frame, for a still that is written as a GIF or a video.
    pub fn still() -> Self {
        Self { frames: 1, fps: 1.0, reuse: false, shutter: 0.0, blur_samples: 1, zoom_from: None, tracks: Vec::new() }
    }

    pub fn read(section: &mut Section) -> Option<Self> {
        let fps = section.get("fps", Number(0.01..=1000.0), "30", "Frames a second.");
        let frames = section.optional(
            "frames",
            Whole(1..=MAX_FRAMES),
            "How many frames. The default ends at the last keyframe, or after 10 seconds.",
        );
        let duration = section.optional(
            "duration",
            Number((500.0 / fps).ceil() / 1000.0..=(MAX_FRAMES as f64 / fps).floor()),
            "The length in seconds, in place of frames.",
        );
        let zoom_from = section.optional("zoom_from", Positive, "Zooms from here into the scene's viewport.");
        let reuse = section.get(
            "reuse",
            Flag,
            "true",
            "Lets frames share iteration work. Without it each equals its still exactly.",
        );
        let shutter =
            section.get("motion_blur", Number(0.0..=1.0), "0", "The share of a frame's time that is blurred into it.");
        let blur_samples =
            section.get("blur_samples", Whole(2..=64), "4", "Moments that are averaged for motion blur.");
        let about = "Values at one moment: any number of the scene, by its dotted key.";
        let mut keyframes = section.sections("keyframe", about, MAX_KEYFRAMES, |section| Keyframe::read(section, fps));
        keyframes.sort_by(|a, b| a.frame.total_cmp(&b.frame));

        let frames = match section.latest(&["frames", "duration"]) {
            Some("frames") => frames?,
            Some(_) => (duration? * fps).round() as usize,
            None => {
                keyframes.last().map_or((DEFAULT_SECONDS * fps).ceil(), |last| last.frame + 1.0).min(MAX_FRAMES as f64)
                    as usize
            }
        };
        let zoom_from = zoom_from.zip(section.place_of("zoom_from").cloned());
        let mut animation = Self { frames, fps, reuse, shutter, blur_samples, zoom_from, tracks: Vec::new() };
        for keyframe in &keyframes {
            // The film's whole length in seconds falls just after its last frame, and means that frame.
            if keyframe.frame > frames as f64 {
                let error = Diagnostic::error(format!("this keyframe is past the last frame, {}", frames - 1));
                section.report(error.at(&keyframe.place).help("move it earlier, or make the film longer"));
                continue;
            }
            for entry in &keyframe.entries {
                animation.pin(entry.name.clone(), entry, keyframe).unwrap_or_else(|problem| section.report(problem));
            }
        }
        Some(animation)
    }

    /// Adds a keyframe's values at and below `path` to their tracks.
    fn pin(&mut self, path: String, entry: &Entry, keyframe: &Keyframe) -> Result<(), Diagnostic> {
        let refuse = |problem: String, remedy: &str| Err(Diagnostic::error(problem).at(&entry.name_place).help(remedy));
        if ["output", "animation", "extends"].contains(&path.as_str()) {
            return refuse(format!("`{path}` cannot change during a film"), "set it outside the keyframes");
        }
        if let Some(table) = entry.item.table() {
            return table
                .entries
                .iter()
                .try_for_each(|inner| self.pin(format!("{path}.{}", inner.name), inner, keyframe));
        }
        let pin = Pin::new(keyframe.frame.min(self.frames as f64 - 1.0), keyframe.ease, &entry.item)?;
        if let Some(track) = self.tracks.iter_mut().find(|track| track.path == path) {
            return track.push(pin);
        }
        let track = Track::new(path, entry.name_place.clone(), pin)?;
        if let Some(viewport) = track.viewport_that_it_scales() {
            if viewport == "viewport" && self.zoom_from.is_some() {
                return refuse(
                    "`zoom_from` already moves the zoom".to_owned(),
                    "remove it, and give each zoom in a keyframe",
                );
            } else if let Some(other) = self.scale_of(viewport) {
                return refuse(
                    format!("`{}` already moves the zoom", other.path),
                    "use the same key in every keyframe",
                );
            }
        }
        self.tracks.push(track);
        Ok(())
    }

    pub fn moves(&self) -> bool {
        self.zoom_from.is_some() || !self.tracks.is_empty()
    }

    fn scale_of(&self, viewport: &str) -> Option<&Track> {
        self.tracks.iter().find(|track| track.viewport_that_it_scales() == Some(viewport))
    }

    /// The moments, in frames, whose pictures are averaged into a frame.
    pub fn moments(&self, frame: usize) -> Vec<f64> {
        let samples = if self.shutter > 0.0 { self.blur_samples } else { 1 };
        let moment = |sample: usize| frame as f64 + self.shutter * ((sample as f64 + 0.5) / samples as f64 - 0.5);
        (0..samples).map(|sample| moment(sample).clamp(0.0, self.frames as f64 - 1.0)).collect()
    }

    /// The keys to lay over the scene at a moment. `final_zoom` is that of the scene's own viewport.
    pub fn keys_at(&self, moment: f64, final_zoom: Wide) -> Vec<Table> {
        let last = self.frames as f64 - 1.0;
        let dive = self.zoom_from.as_ref().filter(|_| last > 0.0).map(|(from, place)| {
            let pin = |frame, zoom| Pin::of_zoom(frame, zoom, place);
            Track::between("viewport.zoom", place.clone(), [pin(0.0, *from), pin(last, final_zoom)])
        });
        // The last frame of a dive keeps the scene's own viewport, in whatever form that is given.
        let tracks = self.tracks.iter().chain(dive.iter().filter(|_| moment < last));
        let value = |track: &Track| -> Item {
            let scale =
                track.path.strip_suffix(".centre").and_then(|viewport| self.scale_of(viewport).or(dive.as_ref()));
            track.value_at(moment, scale)
        };
        tracks.map(|track| Table::holding(&track.path, &track.name_place, value(track))).collect()
    }
}

/// The value itself, or the elements of its lists.
fn numbers(item: &Item) -> Vec<&Item> {
    match &item.value {
        Value::List(items) => items.iter().flat_map(numbers).collect(),
        _ => vec![item],
    }
}

#[cfg(test)]
mod tests;
