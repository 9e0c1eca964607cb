//! What the page's server may hand out. Renders write to it, and requests read it.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use tokio::sync::watch;

use crate::executor::Failure;
use crate::view::View;

#[derive(Clone, Serialize)]
pub struct Picture {
    /// Of the scene that it shows.
    pub revision: u64,
    /// 0 and 1 are previews.
    pub stage: usize,
    #[serde(skip)]
    pub png: Arc<[u8]>,
}

/// The body of `GET /state`.
#[derive(Clone, Default, Serialize)]
pub struct State {
    /// Rises with every change here.
    pub version: u64,
    /// Rises when there is something else to show.
    pub revision: u64,
    pub name: String,
    pub scene: Option<Facts>,
    pub picture: Option<Picture>,
    pub overview_version: u64,
    #[serde(skip)]
    pub overview: Option<Arc<[u8]>>,
    pub activity: Option<(&'static str, f64)>,
    pub seconds: f64,
    pub problems: String,
    /// The last revision whose rendering came to an end.
    #[serde(skip)]
    pub finished: u64,
}

#[derive(Clone, Serialize)]
pub struct Facts {
    #[serde(skip)]
    pub view: View,
    pub size: [usize; 2],
    pub zoom: String,
    pub palette: Option<String>,
    pub level: Option<u32>,
    /// Whether it is a Julia set, for the types that can switch.
    pub is_julia: Option<bool>,
    pub frame: usize,
    pub frames: usize,
    pub is_explored: bool,
}

#[derive(Default)]
pub struct Board(pub watch::Sender<State>);

impl Board {
    pub fn update(&self, change: impl FnOnce(&mut State)) {
        self.0.send_modify(|state| {
            change(state);
            state.version += 1;
        });
    }

    pub fn progress(&self, stage: &'static str, share: f64) {
        let activity = Some((stage, (share * 25.0).floor() / 25.0));
        if self.0.borrow().activity != activity {
            self.update(|state| state.activity = activity);
        }
    }

    pub fn publish(&self, picture: Picture, time: Duration) {
        self.update(|state| (state.picture, state.seconds) = (Some(picture), time.as_secs_f64()));
    }

    pub fn publish_overview(&self, png: Vec<u8>) {
        self.update(|state| (state.overview, state.overview_version) = (Some(png.into()), state.version + 1));
    }

    pub fn finish(&self, revision: u64, failure: Option<Failure>) {
        self.update(|state| {
            (state.finished, state.activity) = (revision, None);
            match failure {
                Some(Failure::Invalid(problems)) => state.problems = problems.to_string(),
                Some(Failure::Failed(problem)) => state.problems = problem.render(false),
                Some(Failure::Cancelled) | None => {}
            }
        });
    }
}
