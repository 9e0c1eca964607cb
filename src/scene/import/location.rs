//! A place in an escape-time fractal, as the `[fractal]` and `[viewport]` of a scene.

use num_complex::Complex64;

use super::step::{Step, exactly};
use crate::engine::{Norm, PRESETS};
use crate::numeric::{Decimal, Matrix, Point};

/// log10 of the most that the first z beyond the radius may be.
const MAX_OVERSHOOT: f64 = 149.0;
const MAX_RADIUS: f64 = 1e74;
const MIN_RADIUS: f64 = 1e-3;

#[derive(Default)]
pub struct Formula {
    /// What its own program calls it.
    pub name: Option<&'static str>,
    /// They take turns.
    pub steps: Vec<Step>,
    /// `None` for 0.
    pub start: Option<String>,
    /// The parameter `a`, if the steps have it.
    pub factor: Option<Complex64>,
    pub converge: Option<f64>,
}

/// A point has escaped once its norm is above the radius.
pub struct Bailout {
    pub radius: f64,
    pub norm: Norm,
}

pub struct Viewport {
    pub centre: Point,
    pub zoom: Decimal,
    pub flip: bool,
    pub rotation: f64,
    pub stretch: f64,
    pub stretch_angle: f64,
}

pub struct Location {
    pub formula: Formula,
    pub bailout: Bailout,
    pub limit: Option<u64>,
    pub viewport: Viewport,
}

impl Formula {
    /// The geometric mean of the steps' degrees.
    pub fn degree(&self) -> f64 {
        self.steps.iter().map(|step| step.degree.max(0.0).powf(1.0 / self.steps.len() as f64)).product()
    }

    /// The shortest round of steps that repeats to the same.
    fn round(&self) -> &[Step] {
        let repeats = |length: &usize| self.steps.chunks(*length).all(|round| round == &self.steps[..*length]);
        &self.steps[..(1..self.steps.len()).find(repeats).unwrap_or(self.steps.len())]
    }

    /// The type and its keys, if it is one of brot's own.
    fn as_preset(&self) -> Option<String> {
        let ([Step { text, degree }], None, None) = (self.round(), &self.start, self.converge) else { return None };
        let preset = PRESETS.iter().find(|preset| preset.step_at_power(*degree as u32) == *text)?;
        Some(format!("type = \"{}\"\npower = {degree}\n", preset.name))
    }

    fn as_typed(&self) -> String {
        let mut text = "type = \"formula\"\n".to_owned();
        text.extend(self.name.map(|name| format!("# {name}\n")));
        text += &match self.round() {
            [step] => format!("step = \"{}\"\n", step.text),
            steps => {
                format!(
                    "step = [\n{}]\n",
                    steps.iter().map(|step| format!("  \"{}\",\n", step.text)).collect::<String>()
                )
            }
        };
        text += &format!("start = \"{}\"\n", self.start.as_deref().unwrap_or("0"));
        text.extend(self.factor.map(|a| format!("parameters = {{ a = [{}, {}] }}\n", exactly(a.re), exactly(a.im))));
        text.extend(self.converge.map(|converge| format!("converge = {converge:e}\n")));
        text
    }
}

impl Bailout {
    /// The nearest that brot can follow. A change is added to `left_out`.
    pub fn nearest(radius: f64, norm: Norm, formula: &Formula, left_out: &mut Vec<String>) -> Self {
        let degree = formula.steps.iter().map(|step| step.degree).fold(2.0, f64::max);
        let most = 10f64.powf(MAX_OVERSHOOT / degree).floor().min(MAX_RADIUS);
        let is_usable = |norm: &Norm| norm.least_radius() <= most && formula.converge.is_none();
        if norm != Norm::EUCLIDEAN && !is_usable(&norm) {
            left_out.push("the bailout norm".to_owned());
        }
        let norm = Some(norm).filter(is_usable).unwrap_or(Norm::EUCLIDEAN);
        let least = if norm == Norm::EUCLIDEAN { MIN_RADIUS } else { (norm.least_radius() * 100.0).ceil() / 100.0 };
        let nearest = radius.min(most).max(least);
        if nearest != radius {
            let (given, used) = (Decimal::from(radius), Decimal::from(nearest));
            left_out.push(format!("the escape radius {given} (it is {used} here)"));
        }
        Self { radius: nearest, norm }
    }

    fn to_toml(&self) -> String {
        let Norm { power, weights: [re, im] } = self.norm;
        let mut text = format!("escape_radius = {}\n", Decimal::from(self.radius));
        let norm = if power.is_finite() { power.to_string() } else { "\"max\"".to_owned() };
        text.extend((power != 2.0).then(|| format!("escape_norm = {norm}\n")));
        text.extend(([re, im] != [1.0, 1.0]).then(|| format!("escape_weights = [{re}, {im}]\n")));
        text
    }
}

impl Viewport {
    /// From a step of one view height, right and down, to the plane.
    pub fn axes(&self) -> Matrix {
        let stretch = Matrix::diagonal(self.stretch, 1.0 / self.stretch);
        let stretch = Matrix::rotation(self.stretch_angle) * stretch * Matrix::rotation(-self.stretch_angle);
        let mirror = Matrix::diagonal(1.0, if self.flip { 1.0 } else { -1.0 });
        (stretch * Matrix::rotation(self.rotation) * mirror).scale(4.0 / self.zoom.to_f64())
    }

    fn to_toml(&self) -> String {
        let Self { centre: Point { re, im }, zoom, flip, rotation, stretch, stretch_angle } = self;
        let mut text = format!("centre = [\n  \"{re}\",\n  \"{im}\",\n]\nzoom = \"{zoom}\"\nflip = {flip}\n");
        text.extend((*rotation != 0.0).then(|| format!("rotation = {rotation}\n")));
        text.extend((*stretch != 1.0).then(|| format!("stretch = {stretch:e}\nstretch_angle = {stretch_angle}\n")));
        text
    }
}

impl Location {
    pub fn to_toml(&self, program: &str) -> String {
        // The built-in types take no radius below 2.
        let preset = self.formula.as_preset().filter(|_| self.bailout.radius >= 2.0);
        format!(
            "# Imported from {program}.\n\n[fractal]\n{}{}{}\n[viewport]\n{}",
            preset.unwrap_or_else(|| self.formula.as_typed()),
            self.bailout.to_toml(),
            self.limit.map(|limit| format!("max_iterations = {limit}\n")).unwrap_or_default(),
            self.viewport.to_toml(),
        )
    }
}
