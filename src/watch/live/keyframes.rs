//! Adds, moves and deletes a film's keyframes.

use std::collections::BTreeSet;

use super::draft::Draft;
use super::keys::{Edit, item, remove, set};
use super::shown::Shown;
use super::timeline::{Keyframe, LIST, is_placement};
use super::travel::pair;
use crate::numeric::{Decimal, Wide};
use crate::scene::Work;
use crate::settings::{Diagnostic, Diagnostics, Item};
use crate::view::{HEIGHT_AT_ZOOM_ONE, View};

/// The length of a film that is made from a still.
const FIRST_SECONDS: u32 = 10;
/// Enough for a zoom to come back as the same double.
const ZOOM_DIGITS: i64 = 17;

/// With the fewest digits that read back as the same view. That may be a neighbour of the value, as it has been rounded.
fn shortest(value: Wide, is_exact: impl Fn(Wide) -> bool) -> Decimal {
    let neighbours = [1.0, 1.0 + f64::EPSILON, 1.0 - f64::EPSILON].map(|factor| value * factor);
    let mut candidates = (1..=ZOOM_DIGITS).flat_map(|digits| neighbours.map(|near| Decimal::from_wide(near, digits)));
    candidates.find(|short| is_exact(short.to_wide())).unwrap_or_else(|| Decimal::from_wide(value, ZOOM_DIGITS))
}

/// Builds the edits that a change of keyframes needs.
struct Editor<'a> {
    shown: &'a Shown,
    keyframes: Vec<Keyframe>,
    edits: Vec<Edit>,
}

impl<'a> Editor<'a> {
    fn new(shown: &'a Shown) -> Self {
        let mut edits = Vec::new();
        let has = |key| shown.keys.find(key).is_some();
        if !has("animation") {
            edits.push(set("animation.duration", FIRST_SECONDS));
        } else if !has("animation.frames") && !has("animation.duration") {
            // Or else the film would end with its last keyframe, wherever that goes.
            edits.push(set("animation.frames", shown.timeline.frames));
        }
        Self { shown, keyframes: shown.timeline.keyframes.clone(), edits }
    }

    /// Gives a key a value in the keyframe at a frame, which is added if there is none.
    fn pin(&mut self, frame: usize, key: &str, value: Item) {
        let at_frame = || self.keyframes.iter().enumerate().filter(|(_, keyframe)| keyframe.frame == frame);
        let known = at_frame().find(|(_, keyframe)| keyframe.keys.iter().any(|known| known == key));
        let index = known.or(at_frame().next()).map(|(index, _)| index).unwrap_or_else(|| {
            self.edits.push(set(&format!("{LIST}.{}", self.keyframes.len()), format!("{{ frame = {frame} }}")));
            self.keyframes.push(Keyframe { frame, keys: Vec::new() });
            self.keyframes.len() - 1
        });
        self.keyframes[index].keys.push(key.to_owned());
        // An index within a keyframe's key is a name, and makes no list.
        let (section, rest) = key.split_once('.').unwrap_or((key, ""));
        if self.shown.keys.find(&format!("{LIST}.{index}.{section}")).is_none() && rest.starts_with(char::is_numeric) {
            self.edits.push(set(&format!("{LIST}.{index}.{section}"), "{}"));
        }
        self.edits.push(Edit { key: format!("{LIST}.{index}.{key}"), value: Some(value) });
    }

    /// The view's size goes under the key that the other keyframes use.
    fn pin_view(&mut self, frame: usize, view: &View) {
        let animated = self.shown.timeline.animated_keys();
        let (width, height) = (view.size.width as f64, view.size.height as f64);
        let (key, extent) = if animated.contains("viewport.height") {
            ("viewport.height", shortest(view.height(), |extent| extent / height == view.pixel))
        } else if animated.contains("viewport.width") {
            ("viewport.width", shortest(view.pixel * width, |extent| extent / width == view.pixel))
        } else {
            (
                "viewport.zoom",
                shortest(view.zoom(), |zoom| Wide::from(HEIGHT_AT_ZOOM_ONE) / zoom / height == view.pixel),
            )
        };
        self.pin(frame, "viewport.centre", item(pair(&view.centre)));
        self.pin(frame, key, item(format!("\"{extent}\"")));
    }

    /// A key that is in one keyframe alone has that value throughout. So the views that the film has
    /// now are first written out in full.
    fn keep_other_views(&mut self) -> Result<(), Diagnostics> {
        let (Work::Film(film), timeline) = (&self.shown.work, &self.shown.timeline) else { return Ok(()) };
        let placing = timeline.keyframes.iter().filter(|keyframe| keyframe.keys.iter().any(|key| is_placement(key)));
        let mut frames: BTreeSet<_> = placing.map(|keyframe| keyframe.frame).collect();
        if timeline.is_dive {
            frames.extend([0, timeline.frames - 1]);
            self.edits.push(remove("animation.zoom_from"));
        } else if timeline.animated_keys().iter().filter(|key| is_placement(key)).count() > 1 {
            return Ok(());
        }
        for frame in frames.into_iter().filter(|&frame| frame != self.shown.frame) {
            self.pin_view(frame, film.scene_at(frame as f64)?.view());
        }
        Ok(())
    }

    fn finish(self, draft: &Draft) -> Result<Draft, Diagnostics> {
        let mut draft = draft.clone();
        self.edits.iter().try_for_each(|edit| edit.apply(&mut draft.tree, &self.shown.keys))?;
        Ok(draft)
    }
}

/// Keeps the pose in a keyframe at the frame that is shown, with one more key or else the view.
/// A key that the scene leaves out has its `default`.
pub fn add_keyframe(shown: &Shown, draft: &Draft, key: Option<(&str, Option<Item>)>) -> Result<Draft, Diagnostics> {
    let mut editor = Editor::new(shown);
    if key.as_ref().is_none_or(|(key, _)| is_placement(key)) || draft.pose.iter().any(|(key, _)| is_placement(key)) {
        editor.keep_other_views()?;
        editor.pin_view(shown.frame, shown.scene.view());
    }
    for (key, value) in draft.pose.iter().filter(|(key, _)| !is_placement(key)) {
        editor.pin(shown.frame, key, value.clone());
    }
    if let Some((key, default)) = key.filter(|(key, _)| !is_placement(key)) {
        let value = shown.scene.document.value_of(key).map(item).or(default);
        editor.pin(shown.frame, key, value.ok_or_else(|| Diagnostic::error(format!("give `{key}` a number first")))?);
    }
    Ok(Draft::of(editor.finish(draft)?.tree))
}

/// Moves a keyframe to a frame, or without one deletes it.
pub fn retime(shown: &Shown, draft: &Draft, index: usize, frame: Option<usize>) -> Result<Draft, Diagnostics> {
    let (mut editor, key) = (Editor::new(shown), format!("{LIST}.{index}"));
    if index >= editor.keyframes.len() {
        return Err(Diagnostic::error("there is no such keyframe").into());
    }
    editor.edits.push(match frame {
        None => remove(&key),
        Some(frame) if shown.keys.find(&format!("{key}.time")).is_some() => {
            set(&format!("{key}.time"), (frame as f64 / shown.timeline.fps * 1e4).round() / 1e4)
        }
        Some(frame) => set(&format!("{key}.frame"), frame),
    });
    editor.finish(draft)
}
