//! Quick looks along a film's whole way, from which its colours and its pace follow.

use super::dive::Dive;
use super::shot::MOST_DRIFT;
use crate::graph::escape::plan_survey;
use crate::graph::{FieldStep, FitStep, Node, Surveyed};
use crate::scene::{EscapeLayer, Film};
use crate::settings::Diagnostics;
use crate::view::{Size, View};

/// The pace follows this many pictures of this size.
const GLIMPSES: usize = 96;
const GLIMPSE: Size = Size { width: 48, height: 32 };

/// One for each stop. They are planned only when needed, since every frame has the step.
pub fn plan_surveys(fit: &FitStep) -> Vec<Surveyed> {
    let stops = &fit.route.stops;
    let mut by_depth: Vec<_> = (0..stops.len()).rev().collect();
    by_depth.sort_by(|&a, &b| stops[a].view.height().log2().total_cmp(&stops[b].view.height().log2()));
    let (mut dives, mut surveys) = (Vec::<Dive>::new(), vec![None; stops.len()]);
    for index in by_depth {
        let stop @ EscapeLayer { view, fractal, .. } = &stops[index];
        let serves = |dive: &Dive| {
            dive.deepest.fractal.limit >= fractal.limit
                && view.centre.offset_from(&dive.deepest.view.centre).abs() <= view.radius() * MOST_DRIFT
        };
        let dive = dives.iter().position(serves).unwrap_or_else(|| {
            dives.push(Dive::new(stop));
            dives.len() - 1
        });
        surveys[index] =
            Some(plan_survey(&dives[dive].limited(stop), view, fit.statistic, dives[dive].orbit_for(view)));
    }
    surveys.into_iter().flatten().collect()
}

/// Tiny fields at evenly spaced depths of a dive, from its first frame's to its last's.
pub fn plan_glimpses(film: &Film) -> Result<Vec<Node<FieldStep>>, Diagnostics> {
    let (first, last) = (film.scene_at(0.0)?, film.scene_at(film.animation.frames as f64 - 1.0)?);
    let ends = [&first, &last].map(|scene| scene.main.escape().expect("only escape-time types follow the detail"));
    let deepest = ends[usize::from(ends[1].view.pixel <= ends[0].view.pixel)];
    let (dive, rises) = (Dive::new(deepest), ends.map(|end| (end.view.pixel / deepest.view.pixel).log2()));
    let glimpse = |number: usize| {
        let typical = dive.widened(rises[0] + (rises[1] - rises[0]) * number as f64 / (GLIMPSES - 1) as f64);
        dive.field(
            &View { pixel: typical.height() / GLIMPSE.height as f64, size: GLIMPSE, ..typical.clone() },
            &typical,
        )
    };
    Ok((0..GLIMPSES).map(glimpse).collect())
}
