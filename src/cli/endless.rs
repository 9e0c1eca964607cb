//! `brot locate --loop`: a zoom around a Misiurewicz point, whose last frame leads into its first.

use super::args::Locate;
use super::console::Console;
use super::listings::deliver_scene;
use super::meter::Meter;
use super::{Status, interruption};
use crate::engine::{LoopSearch, Misiurewicz};
use crate::executor::Failure;
use crate::numeric::{Decimal, Wide};
use crate::scene::{Document, EscapeLayer};
use crate::settings::{Diagnostic, Diagnostics, Source, Table};
use crate::shading::Method;
use crate::view::HEIGHT_AT_ZOOM_ONE;

/// A loop zooms by about this many doublings, or by one repeat if that is more.
const DOUBLINGS: [f64; 2] = [8.0, 14.0];
/// The fastest that the camera zooms and turns, in doublings and degrees a second.
const ZOOM_SPEED: f64 = 1.0;
const TURN_SPEED: f64 = 15.0;
const LONGEST_SECONDS: f64 = 600.0;

pub fn run(args: &Locate, document: &Document, layer: &EscapeLayer, console: &Console) -> Result<Status, Failure> {
    let cancel = interruption();
    let search =
        LoopSearch::new(&layer.fractal.dynamics, layer.fractal.limit, &layer.view, &cancel).ok_or_else(|| {
            let error =
                Diagnostic::error("loops can only be found in z^power + c").at(document.place_of("fractal.type"));
            Diagnostics::from(error.help("use \"mandelbrot\", with any power and no `c`"))
        })?;
    let meter = Meter::new(console, document.name(), None);
    let found = search.find(&|share| meter.show("Newton", share))?;
    drop(meter);
    let point = found.ok_or_else(|| {
        let error = Diagnostic::error("no Misiurewicz point was found near the centre");
        let remedy = "move the centre onto the eye of a spiral, a fork or a tip, or zoom in on one; its count must be below 65,536";
        Failure::Failed(error.at(document.place_of("viewport.centre")).help(remedy))
    })?;

    let mut tree = document.portable();
    for key in ["animation", "viewport", "fractal.max_iterations"] {
        tree.remove(key);
    }
    let scene = document.scene()?;
    let keys = keys(&point, layer, scene.animation.map_or(30.0, |animation| animation.fps));
    tree.overlay(Table::parse(&Source::new("locate", keys))?);
    let Misiurewicz { preperiod, period, .. } = point;
    let title = format!("# A loop around the Misiurewicz point of preperiod {preperiod} and period {period}.");
    deliver_scene(&format!("{title}\n\n{tree}"), &args.file, console)
}

/// How often the pattern repeats in one loop, and by how many degrees the view turns: as few as can be.
fn repeats(point: &Misiurewicz) -> (f64, f64) {
    let (doublings, angle) =
        (point.multiplier.abs().log2(), point.multiplier.in_units(point.multiplier.exponent()).arg());
    let [fewest, most] = DOUBLINGS.map(|wanted| (wanted / doublings).round().max(1.0) as u32);
    let turn = |repeats: u32| 180.0 - (180.0 + f64::from(repeats) * angle.to_degrees()).rem_euclid(360.0);
    let best = (fewest..=most).min_by(|&a, &b| turn(a).abs().total_cmp(&turn(b).abs())).unwrap_or(fewest);
    (best.into(), turn(best))
}

fn keys(point: &Misiurewicz, layer: &EscapeLayer, fps: f64) -> String {
    let (repeats, turn) = repeats(point);
    let doublings = repeats * point.multiplier.abs().log2();
    let frames =
        (fps * (doublings / ZOOM_SPEED).max(turn.abs() / TURN_SPEED).min(LONGEST_SECONDS)).round().clamp(2.0, 1e5);
    // The frame after the last would be the first again.
    let share = (frames - 1.0) / frames;
    let first = Decimal::from_wide(layer.view.zoom().max(Wide::from(HEIGHT_AT_ZOOM_ONE) / point.radius), 2);
    let last = Decimal::from_wide(first.to_wide() * Wide::from_log2(share * doublings), 10);
    let turn = Decimal::from(share * turn).rounded_to(-7);
    let colours = colours(layer, repeats * point.period as f64);
    format!(
        "{colours}
        viewport.centre = ['{}', '{}']
        [animation]
        frames = {frames}
        fps = {fps}
        keyframe = [
            {{ frame = 0, viewport = {{ zoom = '{first}', rotation = 0 }} }},
            {{ frame = {}, viewport = {{ zoom = '{last}', rotation = {turn} }} }},
        ]",
        point.point.re,
        point.point.im,
        frames - 1.0,
    )
}

/// Colours that come round again when counts have risen by `rise`.
fn colours(layer: &EscapeLayer, rise: f64) -> String {
    let colouring = &layer.colouring;
    if matches!(colouring.method, Method::Distance { .. } | Method::Stretched | Method::Histogram) {
        return String::new();
    }
    let method = if colouring.method == Method::Banded { "banded" } else { "smooth" };
    // A mirrored palette repeats after two trips.
    let (mirror, cycle) = (colouring.mirror, if colouring.mirror { 2.0 } else { 1.0 });
    let cycles = colouring.period.map_or(1.0, |period| (rise / (cycle * period)).round().max(1.0));
    format!("colour = {{ method = '{method}', period = {}, mirror = {mirror} }}", rise / (cycle * cycles))
}
