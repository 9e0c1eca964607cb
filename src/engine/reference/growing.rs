//! A power law's track, built a stretch at a time while its orbit is still being iterated.
//!
//! Points that pass close to 0 go back to the start, so that is where they spend their time. Further
//! on, the orbit is compressed and the table keeps only its longer approximations.

use serde::{Deserialize, Serialize};

use super::builder::TrackBuilder;
use super::law_steps::Steps;
use super::points::{Points, Replay};
use super::table;
use super::track::{End, Station, Taps, Track};
use crate::cancel::{Cancel, Cancelled};
use crate::numeric::WideComplex;
use crate::numeric::simd::vectorised;

/// The square of a room below 2 to this power is too small for a step to hold.
const LEAST_PLAIN_ROOM_EXPONENT: i64 = -60;
/// In a squared derivative: the least that one step counts for, and a fall that doubles do not survive.
const DEEPEST_PASS: f64 = 1.0 / (1u64 << 10) as f64;
const DEEPEST_GATE: f64 = 1.0 / (1u64 << 30) as f64;

#[derive(Deserialize, Serialize)]
pub struct GrowingTrack {
    replay: Replay,
    /// So many points are kept as they are.
    uncompressed: usize,
    points: Points,
    stations: Vec<Station>,
    station_bytes: usize,
    /// How far the squared derivative of z² + c has fallen of late.
    fall: f64,
    /// Whether it contracts a great deal over many steps, as it does between two nearly equal fixed
    /// points. A single close pass does not count: only a pixel's worth of points has it.
    pub has_gates: bool,
}

impl GrowingTrack {
    pub fn new(replay: Replay, uncompressed: usize) -> Self {
        let (points, stations) = Default::default();
        Self { replay, uncompressed, points, stations, station_bytes: 0, fall: 1.0, has_gates: false }
    }

    pub fn bytes(&self) -> usize {
        self.points.bytes() + self.station_bytes
    }

    /// The stretch's last point is left for the next stretch to begin with, unless it `is_last`.
    pub fn append(&mut self, stretch: &[WideComplex], is_last: bool, cancel: &Cancel) -> Result<(), Cancelled> {
        let (formula, start, mut builder) = (Steps::new(self.replay), self.points.len(), TrackBuilder::default());
        builder.steps.reserve_exact(stretch.len());
        vectorised(
            #[inline(always)]
            || {
                for &z in stretch {
                    formula.push(z, &mut builder);
                }
            },
        );
        let mut stations = builder.stations(&formula, cancel)?;
        let (mut steps, ending) = (builder.steps, stations.pop());
        let is_compressed = start >= self.uncompressed;
        if is_compressed {
            let span = span(start / self.uncompressed);
            let kept = table::merge(&formula, &mut stations, steps.len() / span, cancel)?;
            thin_out(&mut stations, &kept);
        }
        if is_last {
            stations.extend(ending);
        } else {
            steps.pop();
        }

        for mut station in stations {
            steps[station.index].station = self.stations.len() as u32;
            station.index += start;
            station.approximations.iter_mut().for_each(|approximation| approximation.to += start);
            self.station_bytes += station.bytes();
            self.stations.push(station);
        }
        for step in &steps {
            self.fall = f64::min(1.0, self.fall * (4.0 * step.z.norm_sqr()).max(DEEPEST_PASS));
            self.has_gates |= self.fall < DEEPEST_GATE;
        }
        if is_compressed {
            self.points.extend_compressed(&steps, self.replay, |step| formula.is_close(step.z));
        } else {
            self.points.extend_whole(&steps);
        }
        Ok(())
    }

    /// For an orbit that has settled into a cycle: ends it at its closest late pass to 0, where
    /// points can start again with the least loss of precision.
    pub fn append_up_to_a_close_pass(&mut self, stretch: &[WideComplex], cancel: &Cancel) -> Result<(), Cancelled> {
        let (start, late) = (self.points.len(), (self.points.len() + stretch.len()) / 2);
        let nearest = nearest_to_zero((late.saturating_sub(start)..stretch.len()).map(|index| (index, stretch[index])));
        self.append(&stretch[..=nearest], true, cancel)?;

        let is_boundary = |station: &Station| !station.approximations.is_empty() || station.index == start + nearest;
        let passes = self.stations.iter().enumerate().filter(|(_, pass)| pass.index >= late && is_boundary(pass));
        let last = nearest_to_zero(passes.map(|(number, pass)| (number, pass.z)));
        self.stations.truncate(last + 1);
        self.stations[last].approximations.clear();
        self.points.end_at(self.stations[last].index);
        Ok(())
    }

    /// After the last stretch.
    pub fn finish(mut self, end: End, cancel: &Cancel) -> Result<Track, Cancelled> {
        table::merge(&Steps::new(self.replay), &mut self.stations, 1, cancel)?;
        Ok(Track { points: self.points, stations: self.stations, taps: Taps::default(), first_phase: 0, end })
    }
}

/// The least steps in an approximation, at so many times the length where compression begins.
///
/// It grows with the orbit, until the table takes a fifth of a byte a step. Points that are too far
/// out for an approximation take its steps one by one, so it stays short while memory is cheap.
fn span(length: usize) -> usize {
    (16 * length).min(256).max(2 * length).min(2048)
}

fn nearest_to_zero(points: impl Iterator<Item = (usize, WideComplex)>) -> usize {
    let nearest = points.min_by(|(_, a), (_, b)| a.abs().partial_cmp(&b.abs()).expect("wide numbers are finite"));
    nearest.expect("the last point is a late one").0
}

/// Leaves the `kept` stations their longest approximation, and drops the others unless a step cannot stand in for them.
fn thin_out(stations: &mut Vec<Station>, kept: &[usize]) {
    let (mut kept, mut numbers) = (kept.iter().copied().peekable(), 0..);
    stations.retain_mut(|station| {
        let is_kept = kept.next_if_eq(&numbers.next().unwrap_or_default()).is_some();
        station.approximations =
            station.approximations.pop().filter(|_| is_kept).map_or(Vec::new(), |longest| vec![longest]);
        is_kept || station.room.exponent() < LEAST_PLAIN_ROOM_EXPONENT || Steps::has_tiny_part(station.z)
    });
}
