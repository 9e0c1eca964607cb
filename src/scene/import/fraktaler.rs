//! Fraktaler 3's `.f3.toml` files.

use std::sync::Arc;

use super::location::Location;
use super::{Import, dropped};
use crate::engine::MAX_LIMIT;
use crate::numeric::Point;
use crate::settings::{Diagnostic, Diagnostics, Exact, Flag, Kind, Number, Positive, Source, Table, Value, Whole};

const SECTIONS: [&str; 8] = ["program", "location", "bailout", "image", "transform", "formula", "colour", "render"];

/// Keys that we do not know are passed over, as the program itself does.
fn get<K: Kind>(tree: &Table, path: &str, kind: K) -> Result<Option<K::Value>, Diagnostic> {
    tree.find(path).map(|item| kind.read(item)).transpose()
}

pub fn recognises(source: &Arc<Source>) -> bool {
    Table::parse(source).is_ok_and(|tree| {
        let is_signed = tree.find("program").is_some_and(|name| name.text("").is_ok_and(|name| name == "fraktaler-3"));
        is_signed
            || ["location.real", "location.zoom", "bailout.iterations", "formula.0"]
                .iter()
                .any(|key| tree.find(key).is_some())
    })
}

pub fn import(source: &Arc<Source>) -> Result<Import, Diagnostics> {
    let tree = &Table::parse(source)?;
    // The program leaves out what is at its default, so no one key is required.
    if !SECTIONS.iter().any(|name| tree.entry(name).is_some()) {
        let error = Diagnostic::error("this file holds no Fraktaler 3 settings").at(&source.place(0..0));
        return Err(error.help("save it again; if it is a scene for brot, take `.f3` out of its name").into());
    }
    let (kind, power) = formula(tree)?;
    let angle = |path| get(tree, path, Number(-1e9..=1e9)).map(Option::unwrap_or_default);
    let is_on = |path| get(tree, path, Flag).map(Option::unwrap_or_default);
    let flip = is_on("transform.reflect")?;
    let rotation = angle("transform.rotate")? * if flip { -1.0 } else { 1.0 };
    get(tree, "location.zoom", Positive)?;
    let location = Location {
        kind,
        power,
        limit: Some(get(tree, "bailout.iterations", Whole(1..=i64::MAX as u64))?.unwrap_or(1024).min(MAX_LIMIT)),
        escape_radius: get(tree, "bailout.escape_radius", Number(0.0..=1e300))?
            .unwrap_or(625.0)
            .clamp(2.0, 10f64.powf(149.0 / f64::from(power))),
        centre: Point {
            re: get(tree, "location.real", Exact)?.unwrap_or_default(),
            im: get(tree, "location.imag", Exact)?.unwrap_or_default(),
        },
        zoom: get(tree, "location.zoom", Exact)?.unwrap_or(1.0.into()),
        flip,
        rotation,
        stretch: (get(tree, "transform.stretch_amount", Number(-3900.0..=3900.0))?.unwrap_or(0.0) / 100.0).exp2(),
        // It stretches before it turns, and we after.
        stretch_angle: angle("transform.stretch_angle")? + rotation,
    };
    if let Some(item) = tree.find("transform.exponential_map").filter(|item| matches!(item.value, Value::Flag(true))) {
        return Err(item
            .error("the exponential map is not supported")
            .help("set it to false; for a film, use [animation]")
            .into());
    }

    let whole = |path, default| get(tree, path, Whole(1..=1_000_000u32)).map(|value| value.unwrap_or(default));
    let subsampling = whole("image.subsampling", 1)?;
    let [width, height] =
        [whole("image.width", 1024)?, whole("image.height", 576)?].map(|side| (side / subsampling).max(1));
    // No subframes means as many as it takes.
    let subframes = get(tree, "image.subframes", Whole(0..=u32::MAX))?.unwrap_or(1);
    let grid = if subframes == 0 { 3.0 } else { f64::from(subframes).sqrt().ceil().min(32.0) };
    let text = format!(
        "{}\n[supersampling]\ngrid = {grid}\n\n[output]\nsize = [{width}, {height}]\n",
        location.to_toml("Fraktaler 3")
    );
    let features = [
        (tree.find("colour.shader").is_some(), "a colour shader"),
        (is_on("render.zoom_out_sequence")?, "a zoom-out sequence"),
    ];
    let left_out: Vec<_> = features.into_iter().filter_map(|(is_used, feature)| is_used.then_some(feature)).collect();
    Ok(Import { text, warning: dropped(&left_out, source), frame: None })
}

fn formula(tree: &Table) -> Result<(&'static str, u32), Diagnostic> {
    let Some(item) = tree.find("formula") else { return Ok(("mandelbrot", 2)) };
    let refuse = |what: &str| {
        Err(item
            .error(format!("{what} is not supported"))
            .help("brot can zoom into the Mandelbrot set, the Burning Ship and the Tricorn, at any power"))
    };
    let Some(step) = tree.find("formula.0").and_then(|step| step.table()) else {
        return refuse("a formula that is not a [[formula]] table");
    };
    if tree.find("formula.1").is_some() {
        return refuse("a hybrid of several formulas");
    } else if step.entry("opcodes").is_some() {
        return refuse("a formula given by opcodes");
    }
    let names = ["abs_x", "abs_y", "neg_x", "neg_y"];
    let flags =
        names.iter().map(|name| get(step, name, Flag).map(Option::unwrap_or_default)).collect::<Result<Vec<_>, _>>()?;
    let power = get(step, "power", Whole(2..=256))?.unwrap_or(2);
    match flags[..] {
        [false, false, false, false] => Ok(("mandelbrot", power)),
        [true, true, false, false] => Ok(("burning-ship", power)),
        [false, false, false, true] => Ok(("tricorn", power)),
        _ => refuse(&format!(
            "the formula with {}",
            names
                .iter()
                .zip(flags)
                .filter(|(_, is_set)| *is_set)
                .map(|(name, _)| *name)
                .collect::<Vec<_>>()
                .join(" and ")
        )),
    }
}
