//! Notices pictures that are legal but futile.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::colour::Light;
use crate::engine::{Limit, Samples, UNDECIDED};
use crate::scene::{EscapeLayer, Scene, depth};
use crate::settings::Diagnostic;
use crate::shading::Complaint;

/// Only every this many samples are looked at. It shares no factor with a tile's width.
const SAMPLE_STEP: usize = 13;
/// An automatic limit that cuts off more of the picture than this is worth a warning.
const VISIBLE_SHARE: f64 = 0.02;

#[derive(Default)]
pub struct Findings {
    samples: AtomicU64,
    escaped: AtomicU64,
    undecided: AtomicU64,
    /// Those that escaped after half the limit.
    late: AtomicU64,
    /// Of all samples, not only of those looked at.
    doubtful: AtomicU64,
    limit: AtomicU64,
    first_colour: OnceLock<Light>,
    is_varied: AtomicBool,
    pub complaint: Complaint,
}

impl Findings {
    #[cfg(feature = "serve")]
    pub fn escaped_share(&self) -> f64 {
        self.escaped.load(Relaxed) as f64 / self.samples.load(Relaxed).max(1) as f64
    }

    pub fn see_samples(&self, samples: &Samples, limit: Limit) {
        let counts = || samples.count.iter().step_by(SAMPLE_STEP);
        self.samples.fetch_add(counts().len() as u64, Relaxed);
        self.escaped.fetch_add(counts().filter(|&&count| count >= 0.0).count() as u64, Relaxed);
        self.undecided.fetch_add(counts().filter(|&&count| count == UNDECIDED).count() as u64, Relaxed);
        self.late.fetch_add(counts().filter(|&&count| 2.0 * count > limit as f64).count() as u64, Relaxed);
        self.doubtful.fetch_add(samples.doubtful as u64, Relaxed);
        self.limit.fetch_max(limit, Relaxed);
    }

    pub fn see_pixels(&self, pixels: &[Light]) {
        if !self.is_varied.load(Relaxed) {
            let first = *self.first_colour.get_or_init(|| pixels[0]);
            // About one 8-bit level.
            let tolerance = 0.0003 + 0.008 * first.0[..3].iter().copied().fold(0.0, f32::max).sqrt();
            self.is_varied.fetch_or(pixels.iter().any(|pixel| pixel.distance(first) > tolerance), Relaxed);
        }
    }

    fn about_formula(&self, layer: &EscapeLayer, scene: &Scene) -> Option<Diagnostic> {
        let [samples, escaped, doubtful] =
            [&self.samples, &self.escaped, &self.doubtful].map(|tally| tally.load(Relaxed));
        let (dynamics, place) = (&layer.fractal.dynamics, scene.document.place_of("fractal.step"));
        if 1000 * doubtful > samples * SAMPLE_STEP as u64 {
            let percent = 100.0 * doubtful as f64 / (samples * SAMPLE_STEP as u64) as f64;
            let warning = Diagnostic::warning(format!("rounding may have changed {percent:.1}% of the counts"));
            return Some(warning.at(place).help("`brot verify` checks them; a `start` at a critical point helps"));
        }
        // Where a step does not grow like a power, the points that stay are the picture.
        let may_converge = dynamics.converge.is_none() && dynamics.formula.degree().is_none();
        if may_converge && 20 * escaped < samples && layer.view.zoom().log10() < 2.0 {
            let warning = Diagnostic::warning("hardly any point of this formula escapes").at(place);
            return Some(warning.help("if its orbits settle down, set `converge`, such as converge = 1e-6"));
        }
        depth::inexactness(dynamics, &layer.view)
    }

    pub fn warning(&self, scene: &Scene) -> Option<Diagnostic> {
        if let Some(complaint) = self.complaint.get() {
            return Some(complaint.clone());
        }
        let [samples, escaped, undecided, limit] =
            [&self.samples, &self.escaped, &self.undecided, &self.limit].map(|tally| tally.load(Relaxed));
        if let Some(warning) = scene.main.escape().and_then(|layer| self.about_formula(layer, scene)) {
            return Some(warning);
        }
        let is_flat = !self.is_varied.load(Relaxed) && scene.output.size.area() > 1;
        let is_cut_off = 2 * undecided > samples;
        // A limit that the user set far too low for the zoom is the likelier cause.
        let is_limit_low = |layer: &EscapeLayer| {
            is_cut_off && layer.fractal.limit.is_some_and(|limit| (limit as f64) < 100.0 * layer.view.zoom().log10())
        };
        if is_flat
            && let Some(warning) = scene.main.escape().filter(|layer| !is_limit_low(layer)).and_then(lacks_digits)
        {
            return Some(warning.at(scene.document.place_of("viewport.centre")));
        }
        // Undecided points may be interior. About as many escape beyond the limit as in its second half.
        let is_visible = undecided.min(self.late.load(Relaxed)) as f64 > VISIBLE_SHARE * samples as f64;
        if let Some(layer) =
            scene.main.escape().filter(|layer| is_cut_off || is_visible && layer.fractal.limit.is_none())
        {
            let percent = 100 * undecided / samples;
            let warning = Diagnostic::warning(format!("{percent}% of the picture was cut off at {limit} iterations"));
            let remedy = match layer.fractal.limit {
                Some(_) => "raise `max_iterations`, or set it to \"auto\"".to_owned(),
                None => format!("set `max_iterations` yourself, to {} or more", 10 * limit),
            };
            return Some(warning.at(&layer.limit_place).help(remedy));
        }
        if !is_flat {
            return None;
        }
        Some(Diagnostic::warning("the picture is all one colour").help(if samples > 0 && escaped == 0 {
            "the view lies inside the set; zoom out, or move `centre` to the border"
        } else if scene.view().zoom().log10() < -1.0 {
            "the view is far wider than the fractal; raise `zoom`"
        } else if scene.main.escape().is_none() {
            "check that the viewport shows the drawing, and that its colours differ from the background"
        } else {
            "zoom out, or check that `centre` has as many digits as the zoom needs; a shorter `period` shows small differences"
        }))
    }
}

/// For a centre whose last digit is worth thousands of views, which almost surely misses what was meant.
fn lacks_digits(EscapeLayer { view, .. }: &EscapeLayer) -> Option<Diagnostic> {
    let coarse = view.height() * 1e5;
    let warning = Diagnostic::warning("the picture is all one colour: `centre` has too few digits for this zoom");
    let remedy = format!(
        "give it as many digits as the zoom needs, about {:.0} after the point, or zoom out",
        2.0 - view.height().log10()
    );
    (coarse.log10() < 0.0 && view.centre.trimmed(coarse) == view.centre).then(|| warning.help(remedy))
}
