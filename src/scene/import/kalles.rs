//! Kalles Fraktaler's `.kfr` files: lines of `Key: value`.

use std::sync::Arc;

use super::location::Location;
use super::{Import, dropped};
use crate::colour::palette::kalles::{self, Keys};
use crate::engine::MAX_LIMIT;
use crate::numeric::{Decimal, Point};
use crate::settings::{Diagnostic, Diagnostics, Exact, Number, Positive, Source, Whole};

/// Its palettes have this many entries, and `IterDiv` is the iterations for each.
const TABLE: f64 = 1024.0;
const FORMULAS: [&str; 10] = [
    "Mandelbrot",
    "Burning Ship",
    "Buffalo",
    "Celtic",
    "Mandelbar",
    "Mandelbar Celtic",
    "Perpendicular Mandelbrot",
    "Perpendicular Burning Ship",
    "Perpendicular Celtic",
    "Perpendicular Buffalo",
];
const SUPPORTED: &str = "brot can zoom into the Mandelbrot set, the Burning Ship and the Mandelbar, at any power";

/// It has one of the main keys, and most of its lines have a key.
pub fn recognises(source: &Arc<Source>) -> bool {
    let has_key =
        |line: &&str| line.split_once(':').is_some_and(|(key, _)| key.trim().chars().all(char::is_alphanumeric));
    let (keyed, others): (Vec<_>, Vec<_>) =
        source.text.lines().filter(|line| !line.trim().is_empty()).partition(has_key);
    keyed.len() > others.len()
        && ["Re", "Zoom", "FractalType", "Colors"].iter().any(|key| Keys::new(source).item(key).is_some())
}

pub fn import(source: &Arc<Source>) -> Result<Import, Diagnostics> {
    let keys = Keys::new(source);
    if !["Re", "Im", "Zoom", "FractalType", "Power", "Colors"].iter().any(|key| keys.item(key).is_some()) {
        let error = Diagnostic::error("this is not a Kalles Fraktaler file").at(&source.place(0..0));
        return Err(error.help("it should have lines such as `Re: -0.75`").into());
    }
    let location = location(&keys)?;
    let (colours, left_out) = colours(&keys, &location)?;
    Ok(Import {
        text: location.to_toml("Kalles Fraktaler") + &colours,
        warning: dropped(&left_out, source),
        frame: None,
    })
}

fn number(keys: &Keys, key: &str, default: f64) -> Result<f64, Diagnostic> {
    Ok(keys.get(key, Number(-1e9..=1e9))?.unwrap_or(default))
}

/// A hybrid of just one plain step: its four flags for abs and negation, then its power.
fn plain_hybrid(text: &str) -> Option<(&'static str, u32)> {
    let (flags, power) = text.strip_prefix("0/1|")?.strip_suffix(",1,0;0,0,0,0,0,0,0;0")?.rsplit_once(',')?;
    let kinds = [("0,0,0,0", "mandelbrot"), ("1,1,0,0", "burning-ship"), ("0,0,0,1", "tricorn")];
    kinds
        .iter()
        .find(|(known, _)| *known == flags)
        .map(|(_, kind)| *kind)
        .zip(power.parse().ok().filter(|power| (2..=12).contains(power)))
}

/// The type and the power.
fn formula(keys: &Keys) -> Result<(&'static str, u32), Diagnostic> {
    let refuse = |key: &str, what: String| {
        let place = keys.item(key).map(|item| item.place);
        Err(Diagnostic::error(format!("{what} is not supported")).at(&place).help(SUPPORTED))
    };
    for (key, plain) in [("SeedR", 0.0), ("SeedI", 0.0)] {
        if number(keys, key, plain)? != plain {
            return refuse(key, "a formula with a seed".to_owned());
        }
    }
    if number(keys, "UseHybridFormula", 0.0)? != 0.0 {
        let plain = keys.item("HybridFormula").and_then(|item| plain_hybrid(item.place.text()));
        return plain.map_or_else(|| refuse("UseHybridFormula", "a hybrid formula".to_owned()), Ok);
    }
    let power = keys.get("Power", Whole(2..=12))?.unwrap_or(2);
    match keys.get("FractalType", Whole(0..=9999usize))?.unwrap_or(0) {
        0 => Ok(("mandelbrot", power)),
        1 => Ok(("burning-ship", power)),
        4 => Ok(("tricorn", power)),
        other => refuse(
            "FractalType",
            FORMULAS.get(other).map_or(format!("formula number {other}"), |name| format!("the {name} formula")),
        ),
    }
}

fn location(keys: &Keys) -> Result<Location, Diagnostic> {
    let ((kind, power), exact) = (formula(keys)?, |key| keys.get(key, Exact));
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
    let flip = number(keys, "ImagPointsUp", 0.0)? == 0.0;
    let turn = if flip { 1.0 } else { -1.0 };
    let escape_radius = match keys.get("BailoutRadiusPreset", Whole(0..=3))? {
        Some(3) => keys.get("BailoutRadiusCustom", Number(0.0..=1e300))?.unwrap_or(2.0).clamp(2.0, 1e12),
        Some(0) => 10_000.0,
        None if number(keys, "SmoothMethod", 0.0)? == 0.0 => 10_000.0,
        _ => 2.0,
    };
    Ok(Location {
        kind,
        power,
        limit: keys.get("Iterations", Whole(1..=i64::MAX as u64))?.map(|limit| limit.min(MAX_LIMIT)),
        escape_radius,
        centre: Point { re: exact("Re")?.unwrap_or_default(), im: exact("Im")?.unwrap_or_default() },
        zoom,
        flip,
        rotation: turn * rotation,
        stretch,
        stretch_angle: turn * stretch_angle,
    })
}

/// The `[colour]` section, and what it lacks.
fn colours(keys: &Keys, location: &Location) -> Result<(String, Vec<&'static str>), Diagnostic> {
    let features = [
        ("ColorMethod", "a colour method other than linear"),
        ("MultiColor", "infinite waves"),
        ("Slopes", "slopes (try `lighting = true`)"),
        ("UseOpenGL", "a shader"),
        ("TextureEnabled", "a texture"),
    ];
    let is_on = |key: &str| number(keys, key, 0.0).is_ok_and(|value| value != 0.0);
    let left_out = features.iter().filter(|(key, _)| is_on(key)).map(|(_, feature)| *feature).collect();
    let Some(list) = keys.item("Colors") else { return Ok((String::new(), left_out)) };

    let mut text = format!("\n[colour]\nmethod = \"{}\"\n", if is_on("Flat") { "banded" } else { "smooth" });
    if !is_on("ColorMethod") {
        let period = TABLE * keys.get("IterDiv", Number(1e-9..=1e11))?.unwrap_or(1.0);
        // Its smooth count is measured from the escape radius, and ours from 2.
        let shift = if is_on("Flat") { 0.0 } else { location.escape_radius.log2().log(location.power.into()) };
        text +=
            &format!("period = {period}\noffset = {:.6}\n", number(keys, "ColorOffset", 0.0)? / TABLE + shift / period);
    }
    text.extend(
        keys.item("InteriorColor")
            .map(|item| kalles::colours(&item))
            .transpose()?
            .map(|colours| format!("interior = \"{}\"\n", colours[0])),
    );
    text += &format!("palette = {}\n", kalles::palette(&list)?.to_value(&list.place));
    Ok((text, left_out))
}
