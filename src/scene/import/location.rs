//! A place in an escape-time fractal, as a scene.

use crate::numeric::{Decimal, Point};

/// What the other programs' files have in common.
pub struct Location {
    pub kind: &'static str,
    pub power: u32,
    pub limit: Option<u64>,
    pub escape_radius: f64,
    pub centre: Point,
    pub zoom: Decimal,
    pub flip: bool,
    pub rotation: f64,
    pub stretch: f64,
    pub stretch_angle: f64,
}

impl Location {
    /// The `[fractal]` and `[viewport]` sections.
    pub fn to_toml(&self, program: &str) -> String {
        let Self { kind, power, escape_radius, centre, zoom, flip, rotation, stretch, stretch_angle, .. } = self;
        let mut text = format!(
            "# Imported from {program}.\n\n[fractal]\ntype = \"{kind}\"\npower = {power}\nescape_radius = {}\n",
            Decimal::from(*escape_radius)
        );
        text.extend(self.limit.map(|limit| format!("max_iterations = {limit}\n")));
        text += &format!(
            "\n[viewport]\ncentre = [\n  \"{}\",\n  \"{}\",\n]\nzoom = \"{zoom}\"\nflip = {flip}\n",
            centre.re, centre.im
        );
        text.extend((*rotation != 0.0).then(|| format!("rotation = {rotation}\n")));
        text.extend((*stretch != 1.0).then(|| format!("stretch = {stretch:e}\nstretch_angle = {stretch_angle}\n")));
        text
    }
}
