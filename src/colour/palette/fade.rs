//! Mixes two palettes.

use std::sync::Arc;

use super::{Fade, Interpolation, Palette};
use crate::colour::Srgb;

/// Straight pieces that follow a curve closely enough.
const PIECES: usize = 480;

impl Fade {
    pub fn blended(&self, interpolation: Interpolation) -> Self {
        let [from, to] = [&self.from, &self.to].map(|end| end.clone().blended(interpolation));
        Self { from, to, share: self.share }
    }

    /// It has a stop wherever either end has one, and keeps their hard edges.
    pub fn palette(self) -> Palette {
        let Self { from, to, share } = &self;
        let mut positions: Vec<_> = from.stops.iter().chain(&to.stops).map(|stop| stop.0).collect();
        positions.sort_by(f32::total_cmp);
        positions.dedup();
        let mut stops: Vec<(f32, Srgb)> = Vec::new();
        for position in positions {
            let arriving = |end: &Palette| end.before(end.stops.partition_point(|stop| stop.0 < position), position);
            let sides = [[arriving(from), arriving(to)], [from.at(position), to.at(position)]];
            let [before, after] = sides.map(|[a, b]| from.interpolation.mix(a, b, *share));
            let is_edge = before.0.iter().zip(after.0).any(|(a, b)| (a - b).abs() > 1e-3);
            stops.extend(is_edge.then_some((position, before)));
            stops.push((position, after));
        }
        let is_list = from.is_list && to.is_list;
        Palette { stops, is_list, interpolation: from.interpolation, fade: Some(Arc::new(self)), left_out: Vec::new() }
    }
}

impl Palette {
    /// For a fade between a palette that loops and one that would be mirrored: the same with both ends looping.
    /// To start mirroring part of the way through would be a jump.
    pub fn looped_fade(&self, offset: f64) -> Option<Self> {
        let fade = self.fade.as_ref().filter(|fade| fade.from.is_cyclic() != fade.to.is_cyclic())?;
        let looped = |end: &Self| {
            // A mirrored palette goes there and back in two trips, so an offset takes it half as far.
            let trips = |position: f64| 2.0 * position - offset;
            let mirrored = |position| end.at((trips(position) - 2.0 * (0.5 * trips(position)).round()).abs() as f32);
            if end.is_cyclic() { end.clone() } else { Self::curve(PIECES, mirrored).blended(end.interpolation) }
        };
        Some(Fade { from: looped(&fade.from), to: looped(&fade.to), share: fade.share }.palette())
    }
}
