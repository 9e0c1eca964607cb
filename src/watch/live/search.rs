//! Looks for a minibrot on a thread of its own, while the page stays live.

use std::sync::Arc;

use super::keys::{Edit, remove, set};
use super::{Board, travel};
use crate::cancel::{Cancel, Cancelled};
use crate::engine::{Minibrot, Search};
use crate::scene::{EscapeLayer, Layer};

pub struct Found {
    pub edits: Vec<Edit>,
    pub description: String,
}

/// The layer, if it is of a type that has minibrots.
pub fn searchable(layer: &Layer) -> Option<&EscapeLayer> {
    layer.escape().filter(|layer| layer.fractal.dynamics.lack_of_minibrots().is_none())
}

/// The edits that go a `share` of the way to the nearest minibrot, counted in doublings of the zoom.
fn find(layer: &EscapeLayer, share: f64, cancel: &Cancel, progress: &dyn Fn(f64)) -> Result<Option<Found>, Cancelled> {
    let found = Search { dynamics: &layer.fractal.dynamics, view: &layer.view, cancel, progress }.find()?;
    Ok(found.map(|minibrot| {
        let Minibrot { nucleus, period, size, .. } = &minibrot;
        let mut edits = travel::go_to(nucleus, minibrot.zoom_from(&layer.view, share));
        if layer.fractal.limit.is_some() {
            edits.push(set("fractal.max_iterations", "auto"));
        }
        if let Some([stretch, angle]) = minibrot.stretch_settings().filter(|_| share == 1.0) {
            edits.extend([set("viewport.stretch", stretch), set("viewport.stretch_angle", angle)]);
        } else if share == 1.0 {
            edits.extend(["viewport.stretch", "viewport.stretch_angle"].map(remove));
        }
        Found { edits, description: format!("a minibrot of period {period} and size {size}") }
    }))
}

/// A search under way. Dropping it stops it.
pub struct Searching {
    cancel: Cancel,
    board: Arc<Board>,
}

impl Searching {
    pub fn start(
        layer: EscapeLayer,
        share: f64,
        board: Arc<Board>,
        report: impl FnOnce(Option<Found>, Cancel) + Send + 'static,
    ) -> Self {
        let searching = Self { cancel: Cancel::default(), board: board.clone() };
        let cancel = searching.cancel.clone();
        board.update(|state| state.search = Some(0.0));
        std::thread::spawn(move || {
            if let Ok(found) = find(&layer, share, &cancel, &|share| board.search_progress(share)) {
                report(found, cancel);
            }
        });
        searching
    }
}

impl Drop for Searching {
    fn drop(&mut self) {
        self.cancel.cancel();
        self.board.update(|state| state.search = None);
    }
}
