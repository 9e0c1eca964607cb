//! Levels of samples, for colours that differ from frame to frame.
//!
//! Each level is a field around the deepest frame's centre, finer than the last. It is iterated once, and
//! only where some frame shows it. Every frame colours the samples anew. One level fades into the next.

use super::dive::Dive;
use super::travel::Travel;
use crate::graph::escape::plan_colour;
use crate::graph::{Node, Picture, ResampleStep};
use crate::scene::EscapeLayer;
use crate::supersampling::Supersampling;

/// The share of a level's frames in which the next fades in.
const FADE: f64 = 0.2;
/// Resampled frames have their histogram taken from this many pixels.
const HISTOGRAM_PIXELS: usize = 1 << 15;
/// Colouring and averaging a sample costs about this share of iterating it.
const COLOURING: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Levels {
    pub per_doubling: u8,
    /// The fewest samples along a pixel's side, which a level's deepest frame has.
    density: f64,
}

impl Levels {
    /// The cheaper of two spacings with about the same noise.
    pub fn cheapest(travel: Travel, supersampling: Supersampling) -> Self {
        let grid = supersampling.grid as f64;
        // At a density of exactly 1, a frame that lines up with its level would be single samples.
        let close = Self { per_doubling: 2, density: (0.6 * grid).clamp(1.05, 3.0) };
        let wide = Self { per_doubling: 1, density: (0.53 * grid).clamp(1.05, 2.2) };
        if supersampling.grid > 4 || close.cost(travel) < wide.cost(travel) { close } else { wide }
    }

    /// In samples for each pixel of one frame.
    pub fn cost(self, travel: Travel) -> f64 {
        let (per_doubling, least) = (f64::from(self.per_doubling), self.density.powi(2));
        let widest = least * (2.0 * (1.0 + FADE) / per_doubling).exp2();
        let usual = least * (1.0 / per_doubling).exp2() * (1.0 + FADE);
        let iterated = widest * (per_doubling * travel.doublings + travel.pan) + usual;
        iterated * travel.overhang(widest.sqrt()) + usual * COLOURING * travel.views
    }

    pub fn picture(self, dive: &Dive, layer: &EscapeLayer) -> Picture {
        let per_doubling = f64::from(self.per_doubling);
        let still = plan_colour(layer, dive.field(&layer.view, &layer.view), Some(HISTOGRAM_PIXELS));
        let from = |level: f64| {
            let (bottom, span) = (level / per_doubling, (1.0 + FADE) / per_doubling);
            let view = dive.level_view(bottom + span, self.density * span.exp2());
            let level = dive.field(&view, &dive.widened(bottom));
            Picture::Resample(Node::new(ResampleStep { still: still.clone(), level }))
        };
        let depth = ((layer.view.pixel / dive.deepest.view.pixel).log2() * per_doubling).max(0.0);
        // Just above a level, the one below takes over.
        let finer = if depth < 1.0 { 0.0 } else { (1.0 - depth.fract() / FADE).max(0.0) as f32 };
        let weights = [(1.0 - finer, depth.floor()), (finer, depth.floor() - 1.0)];
        Picture::mix(
            weights
                .into_iter()
                .filter(|(weight, _)| *weight > 0.0)
                .map(|(weight, level)| (weight, from(level)))
                .collect(),
        )
    }
}
