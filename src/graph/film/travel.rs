//! How far the frames of a leg travel, from which the cost of its levels follows.

use super::shot::Shot;
use crate::output::TILE;
use crate::supersampling::Supersampling;
use crate::view::Size;

#[derive(Clone, Copy)]
pub struct Travel {
    /// Frames whose view differs from the one before.
    pub views: f64,
    pub doublings: f64,
    /// In picture heights.
    pub pan: f64,
    size: Size,
}

impl Travel {
    pub fn of(anchor: &Shot, shots: &[Shot], size: Size) -> Self {
        let moves = || shots.windows(2).filter(|pair| pair[0].viewport != pair[1].viewport);
        let pan = moves().map(|pair| pair[0].drift_of(&pair[1]).norm()).sum::<f64>() / size.height as f64;
        let doublings = moves().map(|pair| (anchor.rise_to(&pair[1]) - anchor.rise_to(&pair[0])).abs()).sum();
        Self { views: 1.0 + moves().count() as f64, doublings, pan, size }
    }

    /// By how much whole tiles enlarge a frame that has this many samples along a pixel.
    pub fn overhang(self, density: f64) -> f64 {
        [self.size.width, self.size.height].map(|side| 1.0 + TILE as f64 / (density * side as f64)).iter().product()
    }

    /// In samples for each pixel of one frame, as are the costs of levels.
    pub fn cost_of_whole_frames(self, Supersampling { grid, adaptive }: Supersampling, roughness: f64) -> f64 {
        let full = grid.pow(2) as f64;
        self.views * if adaptive { 1.0 + roughness * full } else { full }
    }
}
