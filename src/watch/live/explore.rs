//! What someone has changed on the page and not yet saved.

use num_complex::Complex64;
use serde::Deserialize;

use crate::colour::palette::builtin;
use crate::numeric::{Decimal, Point, Wide};
use crate::scene::{Document, Layer, Override, Scene};
use crate::settings::{Diagnostic, Diagnostics};
use crate::view::View;

/// Coordinates are kept to this share of a pixel.
const PRECISION: f64 = 1e-4;
const MOST_UNDO_STEPS: usize = 1000;

/// Positions are shares of the picture's width and height.
#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "lowercase", deny_unknown_fields)]
pub enum Command {
    /// Makes a position the centre, and magnifies by a factor. `more` continues the last gesture.
    Move {
        x: f64,
        y: f64,
        factor: f64,
        #[serde(default)]
        more: bool,
    },
    /// To the Julia set of a position, or from a Julia set back.
    Julia {
        x: f64,
        y: f64,
    },
    Palette {
        name: String,
    },
    Level {
        level: u32,
    },
    Frame {
        frame: usize,
    },
    Undo,
    Reset,
    Save,
}

/// A new value for `section.key`, as TOML, or `None` to remove it.
#[derive(Clone)]
pub struct Edit {
    pub section: &'static str,
    pub key: &'static str,
    pub value: Option<String>,
}

fn set(section: &'static str, key: &'static str, value: impl ToString) -> Edit {
    Edit { section, key, value: Some(value.to_string()) }
}

fn remove(section: &'static str, key: &'static str) -> Edit {
    Edit { section, key, value: None }
}

pub fn point_at(view: &View, x: f64, y: f64) -> Point {
    let position =
        Complex64::new(x.clamp(-1e3, 1e3) * view.size.width as f64, y.clamp(-1e3, 1e3) * view.size.height as f64);
    view.point_at(position)
}

fn pair(point: &Point) -> String {
    format!("[\"{}\", \"{}\"]", point.re, point.im)
}

fn look_at(centre: &Point, zoom: Wide, view: &View) -> Vec<Edit> {
    let centre = centre.trimmed(view.detail() * view.zoom() / zoom * PRECISION);
    let replaced = ["height", "width", "bounds"].map(|key| remove("viewport", key));
    [set("viewport", "zoom", format!("\"{}\"", Decimal::from_wide(zoom, 7))), set("viewport", "centre", pair(&centre))]
        .into_iter()
        .chain(replaced)
        .collect()
}

/// Each step holds the edits of one gesture.
#[derive(Clone, Default)]
pub struct Exploration {
    steps: Vec<Vec<Edit>>,
    /// The view of the Mandelbrot set that a Julia set was reached from.
    way_back: Option<View>,
}

impl Exploration {
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The last edit of each key.
    pub fn edits(&self) -> Vec<&Edit> {
        let mut edits: Vec<&Edit> = Vec::new();
        for edit in self.steps.iter().flatten() {
            edits.retain(|earlier| (earlier.section, earlier.key) != (edit.section, edit.key));
            edits.push(edit);
        }
        edits
    }

    pub fn applied_to(&self, document: Document) -> Result<Document, Diagnostic> {
        self.edits().into_iter().try_fold(document, |document, Edit { section, key, value }| match value {
            Some(value) => Ok(document.with(Override::assignment(&format!("{section}.{key}={value}"))?)),
            None => Ok(document.without(&format!("{section}.{key}"))),
        })
    }

    /// Gives way wherever the file itself has changed.
    pub fn follow(&mut self, old: &Document, new: &Document) {
        let has_changed = |edit: &Edit| match edit.section {
            "viewport" => old.fingerprint(&["viewport"]) != new.fingerprint(&["viewport"]),
            section => [old, new]
                .map(|document| document.value_of(&format!("{section}.{}", edit.key)))
                .windows(2)
                .any(|both| both[0] != both[1]),
        };
        let overruled: Vec<_> =
            self.edits().into_iter().filter(|edit| has_changed(edit)).map(|edit| (edit.section, edit.key)).collect();
        self.steps.iter_mut().for_each(|step| step.retain(|edit| !overruled.contains(&(edit.section, edit.key))));
        self.steps.retain(|step| !step.is_empty());
    }

    /// `scene` is what the page shows now, from `document`.
    pub fn obey(&mut self, command: &Command, scene: &Scene, document: &Document) -> Result<(), Diagnostics> {
        let view = scene.view();
        let step = match *command {
            Command::Move { x, y, factor, more } => {
                if more {
                    self.steps.pop_if(|last| last.iter().all(|edit| edit.section == "viewport"));
                }
                look_at(&point_at(view, x, y), view.zoom() * factor.clamp(1e-6, 1e6), view)
            }
            Command::Julia { x, y } => self.switch(point_at(view, x, y), scene, document)?,
            Command::Palette { ref name } => {
                let known = builtin::ALL
                    .iter()
                    .find(|builtin| builtin.name == name)
                    .ok_or_else(|| Diagnostic::error("there is no such palette"))?;
                vec![set("colour", "palette", format!("\"{}\"", known.name))]
            }
            Command::Level { level } => vec![set("fractal", "level", level)],
            Command::Undo | Command::Reset => {
                self.steps.truncate(if matches!(command, Command::Undo) {
                    self.steps.len().saturating_sub(1)
                } else {
                    0
                });
                return Ok(());
            }
            Command::Frame { .. } | Command::Save => return Ok(()),
        };
        self.steps.push(step);
        if self.steps.len() > MOST_UNDO_STEPS {
            let second = self.steps.remove(1);
            self.steps[0] = Self { steps: vec![self.steps[0].clone(), second], way_back: None }
                .edits()
                .into_iter()
                .cloned()
                .collect();
        }
        Ok(())
    }

    fn switch(&mut self, point: Point, scene: &Scene, document: &Document) -> Result<Vec<Edit>, Diagnostics> {
        let (view, c) = (
            scene.view(),
            julia_constant(&scene.main).ok_or_else(|| Diagnostic::error("only the Mandelbrot set has Julia sets"))?,
        );
        let (mut edits, destination) = match c {
            Some(c) => {
                let near_c =
                    View { centre: c.clone(), pixel: Wide::from(0.25 / view.size.height as f64), ..view.clone() };
                (
                    vec![set("fractal", "type", "\"mandelbrot\""), remove("fractal", "c")],
                    self.way_back.take().unwrap_or(near_c),
                )
            }
            None => {
                let edits = vec![
                    set("fractal", "type", "\"julia\""),
                    set("fractal", "c", pair(&point.trimmed(view.detail() * PRECISION))),
                ];
                let whole = Self { steps: vec![edits.clone()], way_back: None }
                    .applied_to(document.clone())?
                    .without("viewport")
                    .scene()?;
                self.way_back = Some(view.clone());
                (edits, whole.view().clone())
            }
        };
        edits.extend(look_at(&destination.centre, destination.zoom(), &destination));
        Ok(edits)
    }
}

/// `Some(None)` for a Mandelbrot set, and `None` for a type that has no Julia sets.
pub fn julia_constant(layer: &Layer) -> Option<Option<&Point>> {
    let dynamics = &layer.escape()?.fractal.dynamics;
    (dynamics.custom.is_none() && dynamics.rule.is_analytic()).then_some(dynamics.julia.as_ref())
}
