//! The `[animation]` section: which numbers of a scene move, and their values at any moment.
//!
//! A frame is the scene's own text with those values laid over it, read again by the usual loader.
//! So any number can move, and no other part of the program knows about keyframes.

mod camera;
mod clock;
mod ease;
mod flight;
mod track;

use self::camera::Camera;
use self::clock::{Clock, Pace};
use self::ease::Ease;
use self::track::{Pin, Track};
use crate::numeric::Wide;
use crate::settings::{Choice, Diagnostic, Entry, Flag, Number, Place, Positive, Section, Table, Whole};
use crate::view::View;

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
    clock: Clock,
    /// Whether the pace is still to be fitted to the pictures, with [`Self::follow`].
    pub follows_detail: bool,
}

struct Keyframe {
    frame: f64,
    place: Place,
    ease: Ease,
    pulls_out: bool,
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
        let about = "Lets the camera pull out on its way to this keyframe, if the place is out of sight.";
        let pulls_out = section.get("pull_out", Flag, "true", about);
        let entries = section.others().into_iter().cloned().collect();
        let Some(key) = section.latest(&["frame", "time"]) else {
            section.reject("frame", "this keyframe does not say when it is", "add `frame = 0` or `time = 0.0`");
            return None;
        };
        let frame = if key == "frame" { frame? as f64 } else { (time? * fps).round() };
        Some(Self { frame, place: section.place_of(key)?.clone(), ease, pulls_out, entries })
    }
}

impl Animation {
    /// A film of one frame, for a still that is written as a GIF or a video.
    pub fn still() -> Self {
        Self {
            frames: 1,
            fps: 1.0,
            reuse: false,
            shutter: 0.0,
            blur_samples: 1,
            zoom_from: None,
            tracks: Vec::new(),
            clock: Clock::default(),
            follows_detail: false,
        }
    }

    /// One frame for each halving of a plain dive's zoom, from `deepest` outwards. `None` for any other film.
    pub fn halvings(&self, deepest: Wide) -> Option<Self> {
        let (widest, place) = self.zoom_from.as_ref().filter(|_| self.tracks.is_empty())?;
        let last = (deepest / *widest).log2().ceil().clamp(1.0, MAX_FRAMES as f64 - 1.0);
        let pins = [0.0, last].map(|frame| Pin::of_zoom(frame, deepest * Wide::from_log2(-frame), place));
        Some(Self {
            frames: last as usize + 1,
            reuse: self.reuse,
            tracks: vec![Track::between("viewport.zoom", place.clone(), pins)],
            clock: Clock { end: last, ..Clock::default() },
            ..Self::still()
        })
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
        let mut frames_of = |name, about| fps * section.get(name, Number(0.0..=1e7), "0", about);
        let ease_in = frames_of("ease_in", "Seconds, within the duration, in which the motion reaches full speed.");
        let ease_out = frames_of("ease_out", "Seconds, within the duration, in which the motion comes to rest.");
        let hold = frames_of("hold", "Seconds, within the duration, at rest on the last view.").round();
        let about = "For zoom_from: `detail` slows down where there is much to see, and hurries where there is little.";
        let follows_detail = section.get("pace", Choice(&[("even", false), ("detail", true)]), "even", about);
        let reuse = section.get(
            "reuse",
            Flag,
            "true",
            "Lets frames share iteration work. Without it each is rendered whole, as a still is.",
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
            None => keyframes
                .last()
                .map_or((DEFAULT_SECONDS * fps).ceil(), |last| last.frame + 1.0 + hold)
                .min(MAX_FRAMES as f64) as usize,
        };
        let zoom_from = zoom_from.zip(section.place_of("zoom_from").cloned());
        if follows_detail && zoom_from.is_none() {
            section.reject(
                "pace",
                "only a `zoom_from` dive can follow the detail",
                "add `zoom_from`, or remove `pace`",
            );
        }
        let mut animation =
            Self { frames, fps, reuse, shutter, blur_samples, zoom_from, follows_detail, ..Self::still() };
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
        animation.wind_clock(section, [ease_in, ease_out, hold])?;
        Some(animation)
    }

    /// Fits the easing and the hold, in frames, between the first movement and the last.
    fn wind_clock(&mut self, section: &Section, [ease_in, ease_out, hold]: [f64; 3]) -> Option<()> {
        let last = self.frames as f64 - 1.0;
        let pins = self.tracks.iter().flat_map(|track| &track.pins).map(|pin| pin.frame);
        let pins: Vec<_> = pins.chain(self.zoom_from.iter().flat_map(|_| [0.0, last])).collect();
        let start = pins.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let end = pins.iter().copied().reduce(f64::max).unwrap_or(last).min(last - hold);
        let seconds = |frames: f64| (100.0 * frames / self.fps).round() / 100.0;
        if hold > 0.0 && end < start + 1.0 && self.moves() {
            section.reject("hold", "this leaves no time to move", "shorten it, or make the film longer");
            return None;
        }
        // A length in seconds is one frame more than from the first frame to the last.
        if ease_in + ease_out > (end - start).max(0.0) + 1.0 + 1e-9 {
            let problem = format!(
                "the easing takes {} s, and the motion only {} s",
                seconds(ease_in + ease_out),
                seconds(end - start + 1.0)
            );
            let key = if ease_out > 0.0 { "ease_out" } else { "ease_in" };
            section.reject(key, problem, "shorten `ease_in`, `ease_out` or `hold`, or make the film longer");
            return None;
        }
        for track in &self.tracks {
            if let Some(pin) = track.pins.iter().rev().nth(1).filter(|pin| pin.frame >= end) {
                section.report(
                    pin.item
                        .error("this keyframe falls within the `hold`")
                        .help("move it earlier, or shorten the hold"),
                );
            }
        }
        let squeeze = ((end - start) / (ease_in + ease_out)).clamp(0.0, 1.0);
        let [ease_in, ease_out] = [ease_in, ease_out].map(|frames| if frames > 0.0 { frames * squeeze } else { 0.0 });
        self.set_clock(Clock { start, end: end.max(0.0), ease_in, ease_out, pace: None });
        Some(())
    }

    fn set_clock(&mut self, clock: Clock) {
        self.tracks.iter_mut().for_each(|track| track.set_clock(&clock));
        self.clock = clock;
    }

    /// Sets the pace by how much `detail` there is at evenly spaced depths, from the first frame's to the last's.
    pub fn follow(&mut self, detail: &[f64]) {
        self.follows_detail = false;
        self.set_clock(Clock { pace: Some(Pace::following(detail)), ..self.clock.clone() });
    }

    /// Adds a keyframe's values at and below `path` to their tracks.
    fn pin(&mut self, path: String, entry: &Entry, keyframe: &Keyframe) -> Result<(), Diagnostic> {
        let refuse = |problem: String, remedy: &str| Err(Diagnostic::error(problem).at(&entry.name_place).help(remedy));
        if ["output", "animation", "extends"].contains(&path.as_str()) {
            return refuse(format!("`{path}` cannot change during a film"), "set it outside the keyframes");
        }
        let is_palette = path.ends_with(".palette");
        // An index reaches into a palette, as into any list.
        let has_indices = |table: &Table| table.entries.iter().any(|entry| entry.name.parse::<usize>().is_ok());
        if let Some(table) = entry.item.table().filter(|table| !is_palette || has_indices(table)) {
            return table
                .entries
                .iter()
                .try_for_each(|inner| self.pin(format!("{path}.{}", inner.name), inner, keyframe));
        }
        let last = self.frames as f64 - 1.0;
        let pin = match is_palette {
            true => Pin::of_palette(keyframe.frame.min(last), keyframe.ease, &entry.item),
            false => Pin::new(keyframe.frame.min(last), keyframe.ease, keyframe.pulls_out, &entry.item)?,
        };
        if let Some(track) = self.tracks.iter_mut().find(|track| track.path == path) {
            return track.push(pin);
        }
        let track = Track::new(path, entry.name_place.clone(), pin, last)?;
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

    /// Whether a key moves that has a part of this name, such as `viewport`.
    pub fn moves_any(&self, name: &str) -> bool {
        let dive = self.zoom_from.iter().map(|_| "viewport.zoom");
        self.tracks
            .iter()
            .map(|track| track.path.as_str())
            .chain(dive)
            .any(|path| path.split('.').any(|part| part == name))
    }

    /// The frames at which the view may turn round or be deepest: its keyframes, and the ends of the motion.
    pub fn landmarks(&self) -> impl Iterator<Item = f64> {
        let pins =
            self.tracks.iter().filter(|track| track.viewport_that_it_scales().is_some()).flat_map(|track| &track.pins);
        pins.map(|pin| pin.frame).chain([self.clock.start, self.clock.end])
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

    /// The keys to lay over the scene at a moment. `view` is the scene's own.
    pub fn keys_at(&self, moment: f64, view: &View) -> Vec<Table> {
        let (time, end) = (self.clock.shows(moment), self.clock.end);
        let dive = self.zoom_from.as_ref().filter(|_| end > 0.0).map(|(from, place)| {
            let pin = |frame, zoom| Pin::of_zoom(frame, zoom, place);
            Track::between("viewport.zoom", place.clone(), [pin(0.0, *from), pin(end, view.zoom())])
        });
        let scale_for = |track: &Track| {
            let viewport = track.path.strip_suffix(".centre").filter(|table| table.ends_with("viewport"))?;
            self.scale_of(viewport).or(dive.as_ref())
        };
        // The end of a dive keeps the scene's own viewport, in whatever form that is given.
        let tracks = self.tracks.iter().chain(dive.iter().filter(|_| time < end));
        let keys =
            |track: &Track| Table::holding(&track.path, &track.name_place, track.value_at(time, scale_for(track)));
        let centre = self.tracks.iter().find(|track| track.path == "viewport.centre");
        let camera = centre.and_then(|centre| Camera { centre, scale: scale_for(centre), view }.keys_at(time));
        tracks.map(keys).chain(camera.into_iter().flatten()).collect()
    }
}

#[cfg(test)]
mod tests;
