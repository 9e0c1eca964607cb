//! One automatic colouring for all the views of a film, so that a point keeps its colour.
//!
//! A still's palette starts at its lowest counts and slows down as they rise. Here the deepest view has just
//! those colours. Every other count moves through the palette at the pace that suits the views which show it.

use super::ramp::Ramp;
use crate::engine::Survey;

/// The table has 2 to this power pieces for each doubling of the count plus `BIAS`, indexed by a double's bits.
const PIECE_BITS: u32 = 6;
const FRACTION_BITS: u32 = 52 - PIECE_BITS;
const BIAS: f64 = 64.0;
const PIECES: usize = 45 << PIECE_BITS;
/// A view asks for its ramp's mean slope over this many periods. A film's palette cannot slow down along a
/// view's filaments, as deeper views show the same counts, so the steeper start of the ramp would make noise.
const PACE_SPAN: f64 = 1.5;
/// The pace may change by these factors, to bring the lowest view round to its own colours too.
const LEEWAY: [f64; 2] = [0.75, 1.35];

pub struct Fit {
    /// For a statistic, its usual range over the whole film.
    pub survey: Survey,
    deepest: Ramp,
    /// The counts that the deepest view's ramp colours.
    own: [f64; 2],
    /// For the others: the position at the start of each piece, and what to add below and above `own`.
    table: Vec<f64>,
    shifts: [f64; 2],
}

fn start_of(piece: usize) -> f64 {
    f64::from_bits(BIAS.to_bits() + ((piece as u64) << FRACTION_BITS)) - BIAS
}

#[inline(always)]
fn look_up(table: &[f64], count: f64) -> f64 {
    let bits = ((if count > 0.0 { count } else { 0.0 }) + BIAS).to_bits() - BIAS.to_bits();
    let piece = ((bits >> FRACTION_BITS) as usize).min(PIECES - 1);
    let share = f64::from_bits(bits << (64 - FRACTION_BITS) >> 12 | 1f64.to_bits()) - 1.0;
    (table[piece + 1] - table[piece]).mul_add(share, table[piece])
}

/// Trips for each iteration between two counts: a geometric mean over the views, by how much of each they fill.
fn slope(ramps: &[Ramp], [lowest, highest]: [Ramp; 2], [from, to]: [f64; 2]) -> f64 {
    if from > highest.usual_top() {
        return highest.mean_slope(from, to);
    }
    let (mut sum, mut total) = (0.0, 0.0);
    for ramp in ramps {
        let gap = (ramp.origin - to).max(from - ramp.usual_top()).max(0.0);
        let weight = (0.25 * ramp.period + gap).powi(-3) * ramp.period;
        sum += weight * ramp.mean_slope(ramp.origin, ramp.origin + PACE_SPAN * ramp.period).ln();
        total += weight;
    }
    // The lowest counts are no other view's filaments, so they can have a still's steep start.
    (sum / total).exp().max(if from < lowest.usual_top() { lowest.mean_slope(from, to) } else { 0.0 })
}

impl Fit {
    /// The deepest view's survey is the last. There is at least one.
    pub fn new(surveys: &[Survey]) -> Self {
        // A view in which nothing escapes has nothing to say.
        let mut telling: Vec<_> = surveys.iter().filter(|survey| survey.high > survey.low).collect();
        if telling.is_empty() {
            telling.extend(surveys.last());
        }
        let ramps: Vec<_> = telling.iter().map(|survey| Ramp::of(survey)).collect();
        let deepest = ramps[ramps.len() - 1];
        let highest = ramps.iter().copied().fold(deepest, |a, b| if b.usual_top() > a.usual_top() { b } else { a });
        let lowest = ramps.iter().copied().fold(deepest, |a, b| if b.origin < a.origin { b } else { a });
        let mut table = vec![0.0];
        for piece in 0..PIECES {
            let counts = [piece, piece + 1].map(start_of);
            table.push(table[piece] + (counts[1] - counts[0]) * slope(&ramps, [lowest, highest], counts));
        }
        let is_outdone = ramps.iter().any(|ramp| ramp.origin > deepest.usual_top());
        let own =
            [deepest.origin - 0.01 * deepest.period, if is_outdone { deepest.usual_top() } else { start_of(PIECES) }];
        let (trips, lead) =
            (look_up(&table, own[0]) - look_up(&table, lowest.origin.min(own[0])), -deepest.position(own[0]));
        let factor = ((trips + lead).round() - lead) / trips;
        if (LEEWAY[0]..LEEWAY[1]).contains(&factor) {
            table.iter_mut().for_each(|position| *position *= factor);
        }
        let shifts = own.map(|count| deepest.position(count) - look_up(&table, count));

        let mean = |of: fn(&Survey) -> f64| telling.iter().map(|survey| of(survey)).sum::<f64>() / telling.len() as f64;
        let survey = Survey { low: mean(|survey| survey.low), high: mean(|survey| survey.high), ..*telling[0] };
        Self { survey, deepest, own, table, shifts }
    }

    /// In trips through the palette.
    #[inline(always)]
    pub fn find_positions(&self, counts: &[f64], trips: f64, positions: &mut [f64]) {
        let Self { deepest, own, shifts, .. } = *self;
        let table = &self.table[..=PIECES];
        for (position, &count) in positions.iter_mut().zip(counts) {
            let tabled = look_up(table, count) + if count < own[0] { shifts[0] } else { shifts[1] };
            *position = trips * if (count < own[0]) | (count > own[1]) { tabled } else { deepest.position(count) };
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.table[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_view_gets_a_fair_share_of_the_palette_and_the_deepest_its_own() {
        let ranges = [(3.0, 12.0), (40.0, 200.0), (900.0, 930.0), (1e4, 3e4), (5e7, 5.001e7), (2e6, 3e6)];
        let surveys = ranges.map(|(low, high)| Survey { limit: 1, low, high });
        let fit = Fit::new(&surveys);
        let position = |count: f64| {
            let mut position = [0.0];
            fit.find_positions(&[count], 1.0, &mut position);
            position[0]
        };
        for survey in &surveys {
            let ratio = (position(survey.high) - position(survey.low)) / Ramp::of(survey).position(survey.high);
            assert!((0.3..3.0).contains(&ratio), "{survey:?}: {ratio}");
        }
        assert_eq!(position(2.5e6), Ramp::of(&surveys[5]).position(2.5e6));
        let counts = || (0..20_000).map(|step| 1.001f64.powi(step));
        assert!(counts().all(|count| (0.0..0.01).contains(&(position(count + 0.1) - position(count)))));
    }
}
