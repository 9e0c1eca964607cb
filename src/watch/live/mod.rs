//! The live page: a studio in which the scene file is still the only document.
//!
//! The page changes a draft of the file's tree. Each draft is written into a copy of the file's text
//! and read back by the usual loader, so what the page shows is what saving would give.

mod board;
mod command;
mod draft;
mod form;
mod guard;
mod keyframes;
mod keys;
mod merge;
mod pasted;
mod previews;
mod request;
mod save;
mod search;
mod server;
mod showing;
mod shown;
mod studio;
mod timeline;
mod travel;

use std::path::PathBuf;
use std::sync::Arc;

use self::board::Board;
use self::command::Command;
use self::request::Post;
pub use self::request::Request;
use self::search::{Found, Searching};
use self::showing::Showing;
use self::shown::Original;
use self::studio::{Notice, Studio};
use super::Loaded;
use crate::executor::Failure;
use crate::graph::{self, Key};
use crate::scene::Override;
use crate::settings::{Diagnostic, Diagnostics};

pub struct Page {
    pub address: String,
    path: PathBuf,
    board: Arc<Board>,
    post: Post,
    loaded: Option<Arc<Loaded>>,
    /// What is wrong with the file.
    problems: String,
    studio: Option<Studio>,
    searching: Option<Searching>,
    /// Of the picture that the present revision stands for.
    key: Option<Key>,
    revision: u64,
    pace: Arc<previews::Pace>,
}

impl Page {
    /// Without a `port`, a free one is chosen.
    pub fn serve(path: PathBuf, port: Option<u16>, post: Post) -> Result<Self, Failure> {
        let board = Arc::new(Board::default());
        board.update(|state| state.name = path.file_name().unwrap_or_default().display().to_string());
        let address = server::start(port, board.clone(), post.clone()).map_err(|error| {
            Failure::Failed(
                Diagnostic::error(format!("cannot serve the page: {error}")).help("choose another port with --port"),
            )
        })?;
        Ok(Self {
            address,
            path,
            board,
            post,
            loaded: None,
            problems: String::new(),
            studio: None,
            searching: None,
            key: None,
            revision: 0,
            pace: Arc::default(),
        })
    }

    /// Takes in the scene file's latest state, and tells whether there is now something else to show.
    pub(super) fn show(
        &mut self,
        loaded: Option<&Arc<Loaded>>,
        overrides: &[Override],
        problems: Option<&Diagnostics>,
    ) -> bool {
        let before = self.revision;
        let mut problems = problems.map(Diagnostics::to_string).unwrap_or_default();
        if let Some(loaded) = loaded.filter(|new| self.loaded.as_ref().is_none_or(|old| !Arc::ptr_eq(old, new))) {
            self.loaded = Some(loaded.clone());
            let followed = Original::new(loaded.clone(), overrides).and_then(|original| match &mut self.studio {
                Some(studio) => studio.follow(original),
                None => Studio::new(original).map(|studio| self.studio = Some(studio)).map(|()| None),
            });
            match followed {
                Ok(notice) => self.announce(notice),
                Err(more) => problems += &more.to_string(),
            }
        }
        if self.problems != problems {
            self.board.update(|state| state.problems.clone_from(&problems));
            self.problems = problems;
        }
        self.revision != before
    }

    /// Puts the studio's state on the board.
    fn announce(&mut self, notice: Notice) {
        let Some(studio) = &self.studio else { return };
        let key = graph::plan(&studio.shown.scene).key;
        if self.key.replace(key) != Some(key) {
            self.revision += 1;
            // A failure to render was the last revision's.
            self.board.update(|state| state.problems.clone_from(&self.problems));
        }
        self.board.announce(self.revision, studio.facts(), &studio.form(), notice);
    }

    /// Tells whether there is now something else to show.
    pub(super) fn obey(&mut self, request: Request) -> bool {
        let before = self.revision;
        match request {
            Request::Command { command, answer } => {
                let result = self.carry_out(&command).map(|notice| self.announce(notice));
                answer.send(result.map(|()| self.revision)).ok();
            }
            Request::Searched { found, cancel } if cancel.check().is_ok() => {
                let notice = self.arrive(found);
                self.announce(Some(notice));
                self.searching = None;
            }
            Request::Searched { .. } => {}
        }
        self.revision != before
    }

    fn carry_out(&mut self, command: &Command) -> Result<Notice, Diagnostics> {
        let studio = self.studio.as_mut().ok_or_else(|| Diagnostic::error("the scene has not loaded yet"))?;
        let place = |studio: &Studio| {
            let layer = studio.shown.scene.main.escape();
            layer.map(|layer| (layer.fractal.dynamics.clone(), layer.view.clone()))
        };
        let before = place(studio);
        let notice = studio.obey(command, &self.path)?;
        if matches!(command, Command::Cancel | Command::Locate { .. }) || place(studio) != before {
            self.searching = None;
        }
        if let Command::Locate { share } = *command {
            let layer = search::searchable(&studio.shown.scene.main);
            let layer = layer.ok_or_else(|| Diagnostic::error("this type of fractal has no minibrots to find"))?;
            if !(0.0..=1.0).contains(&share) {
                return Err(Diagnostic::error("the share of the way must be from 0 to 1").into());
            }
            let post = self.post.clone();
            let report = move |found, cancel| post(Request::Searched { found, cancel });
            self.searching = Some(Searching::start(layer.clone(), share, self.board.clone(), report));
        }
        Ok(notice)
    }

    /// Goes to what a search has found, and says how that went.
    fn arrive(&mut self, found: Option<Found>) -> String {
        let Some((Found { edits, description }, studio)) = found.zip(self.studio.as_mut()) else {
            return "No minibrot was found near the centre. Move it onto some detail, or zoom in.".to_owned();
        };
        match studio.edit(edits, None, false) {
            Ok(()) => format!("Found {description}."),
            Err(problems) => format!("Found {description}, but {}.", problems.0[0].message),
        }
    }

    /// What is still to be rendered for the page.
    pub(super) fn showing(&self) -> Option<Showing> {
        let studio = self.studio.as_ref().filter(|_| self.board.0.borrow().finished != self.revision)?;
        Some(Showing {
            scene: studio.shown.scene.clone(),
            revision: self.revision,
            is_explored: studio.is_explored(),
            board: self.board.clone(),
            pace: self.pace.clone(),
        })
    }
}
