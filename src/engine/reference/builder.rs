//! Chooses the stations among an orbit's points.

use std::ops::Range;

use num_complex::Complex64;

use super::points::{Points, Step};
use super::table::{self, Linearisation};
use super::track::{End, LONGEST_LEG, Station, Taps, Track};
use crate::cancel::{Cancel, Cancelled};
use crate::numeric::{Wide, WideComplex};

/// A leg that meets no close pass ends at its point nearest to 0 within this many steps. The upper
/// end keeps δ within the range of doubles from one rescaling to the next.
const LEG_STEPS: Range<usize> = 12..LONGEST_LEG + 1;

#[derive(Default)]
pub struct TrackBuilder {
    pub steps: Vec<Step>,
    close_passes: Vec<Station>,
    pub taps: Taps,
    pub first_phase: usize,
}

impl TrackBuilder {
    #[inline(always)]
    pub fn push(&mut self, z: Complex64, room: f64) {
        self.steps.push(Step::new(z, room));
    }

    /// A point that doubles cannot hold, or whose step changes δ's size too much for them.
    pub fn push_close_pass(&mut self, z: WideComplex, room: Wide, wide_taps: Box<[WideComplex]>) {
        self.close_passes.push(Station { index: self.steps.len(), z, room, wide_taps, approximations: Vec::new() });
        self.push(z.in_units(0), room.to_f64());
    }

    /// The stations, each with its leg to the next.
    pub fn stations(&mut self, formula: &impl Linearisation, cancel: &Cancel) -> Result<Vec<Station>, Cancelled> {
        let mut stations = stations(&self.steps, std::mem::take(&mut self.close_passes));
        table::add_legs(formula, &self.steps, &mut stations, cancel)?;
        Ok(stations)
    }

    /// A track with all its points, and a full table.
    pub fn finish(mut self, end: End, formula: &impl Linearisation, cancel: &Cancel) -> Result<Track, Cancelled> {
        let (mut stations, mut points) = (self.stations(formula, cancel)?, Points::default());
        for (number, station) in (0..).zip(&stations) {
            self.steps[station.index].station = number;
        }
        points.extend_whole(&self.steps);
        table::merge(formula, &mut stations, 1, cancel)?;
        Ok(Track { points, stations, taps: self.taps, first_phase: self.first_phase, end })
    }
}

fn nearest_to_zero(steps: &[Step], indices: Range<usize>) -> usize {
    indices.min_by_key(|&index| steps[index].z.norm_sqr().to_bits()).expect("the range is not empty")
}

fn stations(steps: &[Step], close_passes: Vec<Station>) -> Vec<Station> {
    let (mut passes, mut stations) = (close_passes.into_iter().peekable(), Vec::new());
    let (mut index, last) = (0, steps.len() - 1);
    loop {
        stations.push(passes.next_if(|pass| pass.index == index).unwrap_or_else(|| {
            let (z, room) = (steps[index].z.into(), f64::from(steps[index].room_sqr).sqrt().into());
            Station { index, z, room, wide_taps: Box::default(), approximations: Vec::new() }
        }));
        if index == last {
            return stations;
        }
        let next_fixed = passes.peek().map_or(last, |pass| pass.index);
        let candidates = index + LEG_STEPS.start..index + LEG_STEPS.end;
        index = if next_fixed < candidates.end { next_fixed } else { nearest_to_zero(steps, candidates) };
    }
}
