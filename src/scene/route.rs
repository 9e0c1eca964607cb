//! Chooses among the views that a film passes through, for settings that are fitted once to all of them.

use xxhash_rust::xxh3::xxh3_128;

use super::{Route, Scene};
use crate::view::View;

/// A view is worth a stop of its own if it is this many doublings, or view heights, from the one before.
const SPACING: f64 = 1.0;

fn is_apart(a: &View, b: &View) -> bool {
    let distance = (a.centre.offset_from(&b.centre).abs() / a.height().max(b.height())).to_f64();
    (a.height() / b.height()).log2().abs() + distance >= SPACING
}

impl Route {
    /// From some of a film's frames, in order. `None` unless the layer has colours to fit, and travels through one fractal.
    pub fn of_layer(number: usize, frames: &[Scene]) -> Option<Self> {
        let layers = frames.iter().map(|frame| frame.layers().nth(number)?.escape()).collect::<Option<Vec<_>>>()?;
        let deepest = (0..layers.len())
            .rev()
            .reduce(|a, b| if layers[b].view.height() < layers[a].view.height() { b } else { a })?;
        let last = layers[deepest];
        if !last.colouring.needs_survey()
            || layers.iter().any(|layer| layer.fractal.dynamics != last.fractal.dynamics)
            || layers.iter().any(|layer| layer.colouring.fitted_statistic() != last.colouring.fitted_statistic())
            || layers.iter().all(|layer| last.view.shows_the_same(&layer.view))
        {
            return None;
        }
        let mut chosen = vec![0];
        for index in 1..layers.len() {
            if is_apart(&layers[index].view, &layers[chosen[chosen.len() - 1]].view) {
                chosen.push(index);
            }
        }
        chosen.retain(|&index| index != deepest);
        chosen.push(deepest);
        let sections = if number == 0 { &["fractal", "viewport"][..] } else { &["fractal", "viewport", "layer"] };
        let text: String = chosen.iter().map(|&index| frames[index].document.fingerprint(sections)).collect();
        let identity = xxh3_128(format!("{number} {} {text}", last.view.height()).as_bytes());
        Some(Self { stops: chosen.iter().map(|&index| layers[index].clone()).collect(), identity })
    }
}
