//! The table of bilinear approximations between a track's stations.
//!
//! Approximations are merged level by level, and the boundaries that survive a level are those
//! closest to a critical point. So they line up with the orbit's periods, and near a minibrot one
//! of them spans a whole period. The close passes, where δ may be as large as Z, fall between them
//! and are stepped exactly. Nothing in them depends on the view, so one table serves every frame.

use std::ops::Range;

use rayon::prelude::*;

use super::bla::Bla;
use super::points::Step;
use super::track::Station;
use crate::cancel::{Cancel, Cancelled};
use crate::numeric::Wide;
use crate::numeric::simd::vectorised;

/// A merged approximation is made of at most about this many from the level below.
const MAX_PARTS: usize = 4;
/// Approximations that one thread makes in one go.
const SHARE: usize = 64;

/// Knows a formula's steps along one orbit.
pub trait Linearisation: Sync {
    /// Whether approximations carry higher terms.
    fn is_analytic(&self) -> bool;
    /// The step from a station.
    fn through(&self, station: &Station) -> Bla;
    /// For each range of steps, none of which is from a station.
    fn legs(&self, steps: &[Step], ranges: &[Range<usize>]) -> Vec<Bla>;
    /// Roughly the distance to a critical point.
    fn closeness(&self, station: &Station) -> Wide;
}

/// `make` for each of `items`, on all threads.
fn in_shares<T: Sync>(
    items: &[T],
    cancel: &Cancel,
    make: &(dyn Fn(&[T]) -> Vec<Bla> + Sync),
) -> Result<Vec<Vec<Bla>>, Cancelled> {
    let mut shares = vec![Vec::new(); items.len().div_ceil(SHARE)];
    items
        .par_chunks(SHARE)
        .zip(&mut shares)
        .try_for_each(|(items, share)| cancel.check().map(|()| *share = make(items)))?;
    Ok(shares)
}

/// Gives each station the approximation that leads to the next.
pub fn add_legs(
    formula: &impl Linearisation,
    steps: &[Step],
    stations: &mut [Station],
    cancel: &Cancel,
) -> Result<(), Cancelled> {
    let ranges: Vec<_> = stations.windows(2).map(|ends| ends[0].index + 1..ends[1].index).collect();
    let legs = in_shares(&ranges, cancel, &|ranges| formula.legs(steps, ranges))?;
    stations.iter_mut().zip(legs.into_iter().flatten()).for_each(|(station, leg)| station.approximations = vec![leg]);
    Ok(())
}

/// The parts of each approximation of the next level. They begin at each dip in `closeness`, and in between often enough.
fn groups(closeness: &[Wide]) -> Vec<Range<usize>> {
    let is_dip = |part: usize| match closeness.get(part - 1..=part + 1) {
        Some([before, here, after]) => here < before && here <= after,
        _ => false,
    };
    let (mut groups, mut start) = (Vec::new(), 0);
    for part in 2..closeness.len() {
        if is_dip(part) || part - start >= MAX_PARTS && !is_dip(part + 1) {
            groups.push(start..part);
            start = part;
        }
    }
    groups.push(start..closeness.len());
    groups
}

/// Adds levels until no more than `most` approximations cover the track. Gives the stations where those begin.
pub fn merge(
    formula: &impl Linearisation,
    stations: &mut [Station],
    most: usize,
    cancel: &Cancel,
) -> Result<Vec<usize>, Cancelled> {
    // Each one's longest approximation leads to the next.
    let mut level: Vec<_> = (0..stations.len()).filter(|&number| !stations[number].approximations.is_empty()).collect();
    while level.len() > most.max(1) {
        let mut groups = groups(&Vec::from_iter(level.iter().map(|&number| formula.closeness(&stations[number]))));
        let next_level = groups.iter().map(|group| level[group.start]).collect();
        groups.retain(|group| group.len() > 1);
        let merged = in_shares(&groups, cancel, &|groups| {
            groups.iter().map(|group| joined(formula, stations, &level[group.clone()])).collect()
        })?;
        for (group, approximation) in groups.iter().zip(merged.into_iter().flatten()) {
            let approximations = &mut stations[level[group.start]].approximations;
            approximations.reserve_exact(1);
            approximations.push(approximation);
        }
        level = next_level;
    }
    Ok(level)
}

/// The longest approximations from these stations, with the steps between them.
fn joined(formula: &impl Linearisation, stations: &[Station], parts: &[usize]) -> Bla {
    let longest = |number: usize| stations[number].approximations.last().expect("it is on the level");
    vectorised(
        #[inline(always)]
        || {
            let mut whole = longest(parts[0]).clone();
            for &number in &parts[1..] {
                for next in [&formula.through(&stations[number]), longest(number)] {
                    whole = whole.then(next, formula.is_analytic());
                }
            }
            whole
        },
    )
}
