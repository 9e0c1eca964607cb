//! Carries out the page's commands on a draft of the scene file.

use std::path::Path;

use super::board::Facts;
use super::command::Command;
use super::draft::{Draft, History};
use super::form::{self, Form};
use super::keys::{Edit, item, set};
use super::save::{self, Saved};
use super::shown::{Original, Shown};
use super::{keyframes, pasted, search, travel};
use crate::colour::palette::builtin;
use crate::scene::Layer;
use crate::settings::{Diagnostic, Diagnostics};
use crate::view::View;

/// Something to tell whoever is at the page.
pub type Notice = Option<String>;

/// What it shows is always a valid scene: a command that fails changes nothing.
pub struct Studio {
    original: Original,
    history: History,
    /// Chosen on the page, in place of the one that is written.
    frame: Option<usize>,
    pub shown: Shown,
    saved: Option<Saved>,
    /// The view of the Mandelbrot set that a Julia set was reached from.
    way_back: Option<View>,
}

impl Studio {
    pub fn new(original: Original) -> Result<Self, Diagnostics> {
        let mut history = History::default();
        history.present = Draft::of(original.tree.clone());
        let shown = Shown::new(&original, &history.present, None)?;
        Ok(Self { original, history, frame: None, shown, saved: None, way_back: None })
    }

    /// Takes in the scene file's latest state.
    pub fn follow(&mut self, new: Original) -> Result<Notice, Diagnostics> {
        let mut conflicts = Vec::new();
        if !self.original.tree.is_same(&new.tree) {
            conflicts.extend(self.history.follow(&self.original.tree, &new.tree).iter().map(|key| format!("`{key}`")));
        }
        self.saved.take_if(|saved| saved.text != new.text);
        self.original = new;
        match Shown::new(&self.original, &self.history.present, self.frame) {
            Ok(shown) => self.shown = shown,
            Err(_) => {
                self.take(Draft::of(self.original.tree.clone()), None, false)?;
                return Ok(Some(
                    "The page's changes do not fit the edited file. Once they do, Undo brings them back.".into(),
                ));
            }
        }
        let notice = format!("The file changed {} too. Undo brings back the page's value.", conflicts.join(" and "));
        Ok((!conflicts.is_empty()).then_some(notice))
    }

    fn take(&mut self, draft: Draft, gesture: Option<&str>, more: bool) -> Result<(), Diagnostics> {
        self.shown = Shown::new(&self.original, &draft, self.frame)?;
        self.history.push(draft, gesture.map(str::to_owned), more);
        Ok(())
    }

    pub fn edit(&mut self, edits: Vec<Edit>, gesture: Option<&str>, more: bool) -> Result<(), Diagnostics> {
        self.take(self.shown.edited(&self.history.present, edits)?, gesture, more)
    }

    /// `path` is the scene file's.
    pub fn obey(&mut self, command: &Command, path: &Path) -> Result<Notice, Diagnostics> {
        let (view, draft) = (self.shown.scene.view(), &self.history.present);
        match *command {
            Command::Move { x, y, factor, more } => self.edit(travel::moved(view, x, y, factor), Some("move"), more),
            Command::Julia { x, y } => {
                let edits = travel::switch(&self.shown.scene, &travel::point_at(view, x, y), &mut self.way_back)?;
                self.edit(edits, None, false)
            }
            Command::Go { ref text } => {
                let (centre, zoom) = pasted::read(text)?;
                self.edit(travel::go_to(&centre, zoom.unwrap_or(view.zoom())), None, false)
            }
            Command::Set { ref key, ref value, more } => {
                self.set(Edit { key: key.clone(), value: value.as_ref().map(item) }, more)
            }
            Command::Raise { ref key } => self.edit(self.swap_with_previous(key)?, None, false),
            Command::Palette { ref name } if builtin::ALL.iter().any(|builtin| builtin.name == name) => {
                self.set(set("colour.palette", name), false)
            }
            Command::Palette { .. } => Err(Diagnostic::error("there is no such palette").into()),
            Command::Level { level } => self.set(set("fractal.level", level), false),
            Command::Frame { frame } => self.go_to_frame(frame),
            Command::Keyframe { ref key } => {
                let key = key.as_deref().map(|key| (key, form::default_of(key, &self.shown.keys)));
                let draft = keyframes::add_keyframe(&self.shown, draft, key)?;
                self.frame = Some(self.shown.frame);
                self.take(draft, None, false)
            }
            Command::Retime { index, frame } => {
                self.take(keyframes::retime(&self.shown, draft, index, frame)?, None, false)
            }
            Command::Undo => self.step(self.history.past.last().cloned(), History::undo),
            Command::Redo => self.step(self.history.future.last().cloned(), History::redo),
            Command::Reset => self.take(Draft::of(self.original.tree.clone()), None, false),
            Command::Save => return self.save(path),
            Command::Unsave => return self.unsave(path),
            Command::Locate { .. } | Command::Cancel => Ok(()),
        }?;
        Ok(None)
    }

    fn set(&mut self, edit: Edit, more: bool) -> Result<(), Diagnostics> {
        let key = edit.key.clone();
        let mut edits = form::displaced_by(&edit, &self.history.present.tree);
        edits.push(edit);
        self.edit(edits, Some(&key), more)
    }

    fn swap_with_previous(&self, key: &str) -> Result<Vec<Edit>, Diagnostic> {
        let edits = || {
            let (list, index) = key.rsplit_once('.')?;
            let previous = format!("{list}.{}", index.parse::<usize>().ok()?.checked_sub(1)?);
            let element = |key: &str| self.history.present.tree.find(key).or(self.shown.keys.find(key)).cloned();
            Some(vec![
                Edit { key: key.to_owned(), value: Some(element(&previous)?) },
                Edit { key: previous, value: Some(element(key)?) },
            ])
        };
        edits().ok_or_else(|| Diagnostic::error(format!("nothing comes before `{key}`")))
    }

    /// A pose is for one frame, so it is left behind, one undo away.
    fn go_to_frame(&mut self, frame: usize) -> Result<(), Diagnostics> {
        if frame != self.shown.frame {
            let draft = Draft::of(self.history.present.tree.clone());
            self.shown = Shown::new(&self.original, &draft, Some(frame))?;
            self.history.push(draft, None, false);
        }
        self.frame = Some(frame);
        Ok(())
    }

    fn step(&mut self, destination: Option<Draft>, go: fn(&mut History)) -> Result<(), Diagnostics> {
        if let Some(draft) = destination {
            self.shown = Shown::new(&self.original, &draft, self.frame)?;
            go(&mut self.history);
        }
        Ok(())
    }

    fn save(&mut self, path: &Path) -> Result<Notice, Diagnostics> {
        let (saved, warning) = save::save(path, &self.original, &self.history.present, &self.shown)?;
        self.original = saved.after()?;
        if saved.text != saved.before.text {
            self.saved = Some(saved);
        }
        Ok(Some(warning.map_or("Saved.".to_owned(), |warning| format!("Saved, but {warning}."))))
    }

    fn unsave(&mut self, path: &Path) -> Result<Notice, Diagnostics> {
        let saved = self.saved.as_ref().ok_or_else(|| Diagnostic::error("there is no save to undo"))?;
        let shown = Shown::new(&saved.before, &self.history.present, self.frame)?;
        saved.undo(path)?;
        self.original = saved.before.clone();
        self.shown = shown;
        self.saved = None;
        Ok(Some("The file is as it was. The page still has the changes.".to_owned()))
    }

    pub fn is_explored(&self) -> bool {
        self.shown.text != self.original.text || !self.history.present.pose.is_empty()
    }

    pub fn form(&self) -> Form {
        Form::new(&self.original, &self.history.present, &self.shown)
    }

    pub fn facts(&self) -> Facts {
        let scene = &self.shown.scene;
        let palette = scene.document.value_of("colour.palette").filter(|name| name.len() < 40);
        Facts {
            view: scene.view().clone(),
            size: [scene.output.size.width, scene.output.size.height],
            zoom: scene.view().zoom().to_string(),
            palette: palette.map(|name| name.trim_matches('"').to_owned()),
            level: if let Layer::Drawing(layer) = &scene.main { layer.drawing.level() } else { None },
            is_julia: travel::julia_constant(&scene.main).map(|c| c.is_some()),
            has_minibrots: search::searchable(&scene.main).is_some(),
            frame: self.shown.frame,
            frames: self.shown.timeline.frames,
            is_explored: self.is_explored(),
            can_undo: !self.history.past.is_empty(),
            can_redo: !self.history.future.is_empty(),
            can_unsave: self.saved.is_some(),
        }
    }
}
