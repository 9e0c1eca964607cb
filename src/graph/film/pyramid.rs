//! A mipmap pyramid of finished colours, for colours that stay with their places.
//!
//! Level n serves the frames that are from n - 1 to n doublings above the deepest. Its middle is what
//! level n - 1 shows, so that part is averaged down from there and only the ring around it is iterated.
//! A point is thus iterated and coloured once for the whole dive, and the middle of a frame gets the most samples.

use std::collections::BTreeMap;
use std::sync::Mutex;

use num_complex::Complex64;

use super::dive::Dive;
use super::shot::Shot;
use super::travel::Travel;
use crate::graph::escape::plan_colour;
use crate::graph::{Footprint, Key, Level, Node, Picture, PyramidStep};
use crate::numeric::Matrix;
use crate::scene::EscapeLayer;
use crate::supersampling::Supersampling;
use crate::view::View;

/// In areas of a level's middle: its ring and a small core, and what the deepest frame needs by itself.
const LEVEL_AREA: f64 = 3.3;
const FIRST_AREA: f64 = 4.0;
/// Resampling a pixel costs about this share of iterating a sample.
const RESAMPLING: f64 = 0.15;

pub struct Pyramid {
    identity: Key,
    /// For each whole number of doublings, the drift and turn of the frame that comes closest to it.
    poses: BTreeMap<i64, (Complex64, Matrix)>,
    /// The levels of the last frame, most of which the next needs too.
    recent: Mutex<BTreeMap<i64, Level>>,
}

/// The fewest texels along a pixel's side, and the samples of each texel. Frames have up to twice as many.
fn density(Supersampling { grid, adaptive }: Supersampling) -> (f64, Supersampling) {
    let density = (0.6 + 0.25 * grid as f64).min(1.65);
    let grid = (grid + 1) / 3;
    (density, Supersampling { grid: grid.max(1), adaptive: adaptive && grid > 1 })
}

impl Pyramid {
    /// In samples for each pixel of one frame.
    pub fn cost(travel: Travel, supersampling: Supersampling) -> f64 {
        let (density, texel) = density(supersampling);
        let area = FIRST_AREA + LEVEL_AREA * travel.doublings + 4.0 * travel.pan;
        area * travel.overhang(2.0 * density) * density.powi(2) * texel.grid.pow(2) as f64 + RESAMPLING * travel.views
    }

    pub fn new(anchor: &Shot, shots: &[Shot], identity: Key) -> Self {
        let mut by_closeness: Vec<_> = shots.iter().map(|shot| (anchor.rise_to(shot), shot)).collect();
        by_closeness.sort_by(|(a, _), (b, _)| (b - b.round()).abs().total_cmp(&(a - a.round()).abs()));
        let pose = |(rise, shot): (f64, &Shot)| {
            (rise.round() as i64, (anchor.drift_of(shot), shot.axes.inverse() * anchor.axes))
        };
        Self { identity, poses: by_closeness.into_iter().map(pose).collect(), recent: Mutex::default() }
    }

    fn level(&self, dive: &Dive, number: i64) -> Level {
        let (density, supersampling) = density(dive.deepest.supersampling);
        let view = dive.level_view(number as f64, 2.0 * density);
        let field = dive.field(&view, &dive.widened((number - 1).max(0) as f64));
        let (_, &(drift, turn)) =
            self.poses.range(..=(number - 1).max(0)).next_back().expect("the deepest frame is at 0");
        let reach = dive.deepest.view.size.middle() * density;
        let footprint = Footprint {
            middle: view.size.middle() + drift * density,
            to_square: Matrix::diagonal(1.0 / reach.re, 1.0 / reach.im) * turn,
        };
        let colour = plan_colour(&EscapeLayer { view, supersampling, ..dive.deepest.clone() }, field, None);
        Level { key: Key::of(&(self.identity, &colour)), colour, footprint: (number > 0).then_some(footprint) }
    }

    pub fn picture(&self, dive: &Dive, view: &View) -> Picture {
        let top = ((view.pixel / dive.deepest.view.pixel).log2() - 1e-6).ceil().max(0.0) as i64;
        let mut recent = self.recent.lock().expect("planning does not panic");
        recent.retain(|number, _| number.abs_diff(top) <= 3);
        let levels = [top, top - 1, top - 2]
            .map(|number| number.max(0))
            .map(|number| recent.entry(number).or_insert_with(|| self.level(dive, number)).clone());
        Picture::Pyramid(Node::new(PyramidStep { view: view.clone(), field: levels[0].colour.field.clone(), levels }))
    }
}
