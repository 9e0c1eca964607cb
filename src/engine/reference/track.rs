//! A reference orbit, rounded to doubles and cut into legs.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::bla::Bla;
use super::points::Points;
use crate::numeric::{Wide, WideComplex};

/// A δ this large may leave the reference. Neighbouring pixels are then about 2^-20 apart, or more.
pub const MIN_HANDOVER: f64 = 1.0 / 128.0;
/// It and [`super::MAX_DELTA`] are this many times smaller for an interpreted formula, whose perturbed steps cost the most.
pub const EARLY_HANDOVER: f64 = 16.0;
/// No two stations are further apart, until the orbit is compressed.
pub const LONGEST_LEG: usize = 32;

/// A point where legs and approximations begin and end. Close passes and both ends are stations.
#[derive(Deserialize, Serialize)]
pub struct Station {
    pub index: usize,
    pub z: WideComplex,
    pub room: Wide,
    /// For an interpreted formula's close pass.
    pub wide_taps: Box<[WideComplex]>,
    /// From the step after this point, each further than the last.
    pub approximations: Vec<Bla>,
}

impl Station {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.approximations[..]) + size_of_val(&self.wide_taps[..])
    }
}

/// What a point does when it reaches the end of a track.
#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
pub enum End {
    /// The orbit escapes or converges from here, so the point goes on in doubles.
    Finished,
    /// The orbit is as close to the critical point as the view is wide, so the point is rebased.
    Home,
    /// The orbit is that close to an earlier point of its own. δ and the previous δ take up the shifts.
    Loop { to: usize, shifts: [WideComplex; 2] },
}

/// What an interpreted formula keeps for each step.
#[derive(Default, Deserialize, Serialize)]
pub struct Taps {
    pub values: Vec<Complex64>,
    pub per_step: usize,
    /// log2 of the largest |δ| that the step is right for. Empty if there is no such bound.
    pub reaches: Vec<f32>,
    /// R² - |Z|² at the points that graze the escape radius R, by index. Doubles would round it away.
    pub margins: Vec<(usize, Wide)>,
}

#[derive(Deserialize, Serialize)]
pub struct Track {
    pub points: Points,
    pub(super) stations: Vec<Station>,
    pub taps: Taps,
    /// That of the step from the first point.
    pub first_phase: usize,
    pub end: End,
}

impl Track {
    #[inline(always)]
    pub fn last(&self) -> usize {
        self.points.len() - 1
    }

    #[inline(always)]
    fn station(&self, index: usize) -> Option<&Station> {
        self.stations.get(self.points.at(index).station as usize)
    }

    #[inline(always)]
    pub fn z(&self, index: usize) -> WideComplex {
        let step = self.points.at(index);
        match self.stations.get(step.station as usize) {
            Some(station) => station.z,
            None => step.z.into(),
        }
    }

    #[inline(always)]
    pub fn taps(&self, index: usize) -> &[Complex64] {
        &self.taps.values[index * self.taps.per_step..][..self.taps.per_step]
    }

    #[inline(always)]
    pub fn wide_taps(&self, index: usize) -> &[WideComplex] {
        self.station(index).map_or(&[], |station| &station.wide_taps)
    }

    #[inline(always)]
    pub fn margin(&self, index: usize) -> Option<Wide> {
        let margins = &self.taps.margins;
        margins.binary_search_by_key(&index, |margin| margin.0).ok().map(|found| margins[found].1)
    }

    /// The approximations that may follow the step from `index`, shortest first.
    #[inline(always)]
    pub fn approximations(&self, index: usize) -> &[Bla] {
        self.station(index).map_or(&[], |station| &station.approximations)
    }

    /// While log2 |δ| is below this, a point is neither near a critical point, nor about to stop, nor
    /// far from the reference.
    #[inline(always)]
    pub fn room(&self, index: usize) -> f64 {
        let step = self.points.at(index);
        match self.stations.get(step.station as usize) {
            Some(station) => station.room.rough_log2(),
            None => 0.5 * Wide::from(f64::from(step.room_sqr)).rough_log2(),
        }
    }

    pub fn bytes(&self) -> usize {
        let per_step = self.points.bytes() + size_of_val(&self.taps.values[..]);
        per_step + self.stations.iter().map(Station::bytes).sum::<usize>()
    }
}
