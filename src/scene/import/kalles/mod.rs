//! Kalles Fraktaler's `.kfr` and `.kfp` files: lines of `Key: value`.

mod hybrid;
mod keys;
mod look;
mod orbit;
mod types;
mod values;

use std::sync::Arc;

use num_complex::Complex64;

pub use self::keys::recognises;
use self::orbit::{Ending, Orbit};
use self::values::{choice, complex, is_on, number};
use super::location::{Bailout, Location, Viewport};
use super::step::Term;
use super::translation::{Import, dropped};
use crate::colour::palette::kalles::Keys;
use crate::engine::{MAX_LIMIT, Norm};
use crate::numeric::{Decimal, Point};
use crate::settings::{Diagnostic, Diagnostics, Exact, Number, Positive, Source, Whole};

const HIGH_RADIUS: f64 = 10_000.0;
/// Its convergent types never escape, and this is as good as never.
const CONVERGENT_RADIUS: f64 = 1e20;
const MAX_SIDE: u32 = 1_000_000;
/// Of its own window, and of brot's pictures.
const USUAL_ASPECT: f64 = 16.0 / 9.0;

pub fn import(source: &Arc<Source>) -> Result<Import, Diagnostics> {
    let keys = &Keys::new(source);
    let mut left_out = keys::left_out(source)?;
    let seed = complex(keys, ["SeedR", "SeedI"], 0.0)?;
    let Orbit { mut formula, ending, skipped } =
        if is_on(keys, "UseHybridFormula")? { hybrid::orbit(keys, seed)? } else { types::orbit(keys, seed)? };
    if seed != Complex64::ZERO {
        formula.start.get_or_insert_with(|| Term::constant(seed).text());
    }
    let radius = if ending == Ending::Convergent { CONVERGENT_RADIUS } else { radius(keys, formula.degree())? };
    let limit = keys.get("Iterations", Whole(1..=i64::MAX as u64))?;
    let location = Location {
        bailout: Bailout::nearest(radius, norm(keys)?, &formula, &mut left_out),
        formula,
        limit: limit.map(|limit| limit.saturating_sub(skipped).clamp(1, MAX_LIMIT)),
        viewport: viewport(keys)?,
    };
    let size = size(keys)?;
    let aspect = size.map_or(USUAL_ASPECT, |[width, height]| f64::from(width) / f64::from(height));
    let look = look::Look { keys, location: &location, ending, skipped: skipped as f64, aspect };

    let mut text = location.to_toml("Kalles Fraktaler") + &look.to_toml(&mut left_out)?;
    let grid = keys.get("TargetSupersample", Whole(1..=32))?.filter(|&grid| grid > 1);
    text.extend(grid.map(|grid| format!("\n[supersampling]\ngrid = {grid}\n")));
    text.extend(size.map(|[width, height]| format!("\n[output]\nsize = [{width}, {height}]\n")));
    Ok(Import { text, warning: dropped(&left_out, source), frame: None })
}

/// The older `SmoothMethod` chose the radius as well, and in the same order.
fn radius(keys: &Keys, degree: f64) -> Result<f64, Diagnostic> {
    Ok(match choice(keys, "BailoutRadiusPreset", 3)?.or(choice(keys, "SmoothMethod", 2)?) {
        None | Some(0) => HIGH_RADIUS,
        Some(1) => 2.0,
        Some(2) => 2f64.powf(1.0 / (degree.max(2.0) - 1.0)),
        _ => keys.get("BailoutRadiusCustom", Number(0.0..=1e300))?.unwrap_or(2.0),
    })
}

fn norm(keys: &Keys) -> Result<Norm, Diagnostic> {
    let power = match choice(keys, "BailoutNormPreset", 3)? {
        Some(0) => 1.0,
        None | Some(1) => 2.0,
        Some(2) => f64::INFINITY,
        _ => keys.get("BailoutNormCustom", Number(Norm::POWERS))?.unwrap_or(2.0),
    };
    let weight = |key| keys.get(key, Number(Norm::WEIGHTS)).map(|weight| weight.unwrap_or(1.0));
    Ok(Norm { power, weights: [weight("real")?, weight("imag")?] })
}

fn viewport(keys: &Keys) -> Result<Viewport, Diagnostic> {
    let exact = |key| keys.get(key, Exact);
    keys.get("Zoom", Positive)?;
    let mut zoom = exact("Zoom")?.unwrap_or(1.0.into());
    let (rotation, stretch, stretch_angle) = if keys.item("RotateAngle").or(keys.item("StretchAmount")).is_some() {
        let amount = keys.get("StretchAmount", Number(-39.0..=39.0))?.unwrap_or(0.0);
        (number(keys, "RotateAngle", 0.0)?, amount.exp2(), number(keys, "StretchAngle", 0.0)?)
    } else {
        // Before version 2.15: radians the other way, and a `Ratio` that widens only the picture's x.
        let stretch = (360.0 / keys.get("Ratio", Number(1e-6..=1e9))?.unwrap_or(360.0)).sqrt();
        zoom = &zoom * &Decimal::from(1.0 / stretch);
        let rotation = -number(keys, "Rotate", 0.0)?.to_degrees();
        (rotation, stretch, rotation)
    };
    let flip = !is_on(keys, "ImagPointsUp")?;
    let sense = if flip { 1.0 } else { -1.0 };
    Ok(Viewport {
        centre: Point { re: exact("Re")?.unwrap_or_default(), im: exact("Im")?.unwrap_or_default() },
        zoom,
        flip,
        rotation: sense * rotation,
        stretch,
        stretch_angle: sense * stretch_angle,
    })
}

/// Pictures carry it, and `.kfr` files seldom do.
fn size(keys: &Keys) -> Result<Option<[u32; 2]>, Diagnostic> {
    let side = |key| keys.get(key, Whole(1..=MAX_SIDE));
    let size = match side("TargetWidth")?.zip(side("TargetHeight")?) {
        None => side("ImageWidth")?.zip(side("ImageHeight")?),
        target => target,
    };
    Ok(size.map(Into::into))
}
