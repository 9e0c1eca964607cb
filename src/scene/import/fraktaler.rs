//! Fraktaler 3's settings, which are TOML.

use std::sync::Arc;

use num_complex::Complex64;

use super::location::{Bailout, Formula, Location, Viewport};
use super::step::{Fold, Step, Term};
use super::translation::{Import, dropped};
use crate::engine::{MAX_LIMIT, MAX_PHASES, MAX_POWER, Norm};
use crate::numeric::Point;
use crate::settings::{
    Diagnostic, Diagnostics, Exact, Flag, Item, Kind, Number, Positive, Source, Table, Value, Whole, suggestion,
};

const SECTIONS: [&str; 8] = ["program", "location", "bailout", "image", "transform", "formula", "colour", "render"];
const LINE_KEYS: [&str; 6] = ["abs_x", "abs_y", "neg_x", "neg_y", "power", "opcodes"];
const OPCODES: [&str; 9] = ["store", "sqr", "mul", "absx", "absy", "negx", "negy", "rot{DEGREES}", "add"];
const MAX_SIDE: u32 = 1_000_000;
const MAX_GRID: f64 = 32.0;

/// By section.
const HONOURED: &[(&str, &[&str])] = &[
    ("location", &["real", "imag", "zoom"]),
    ("bailout", &["iterations", "escape_radius"]),
    ("image", &["width", "height", "supersampling", "subsampling", "subframes", "dpi"]),
    ("transform", &["reflect", "rotate", "stretch_angle", "stretch_amount", "vertical_flip"]),
];

/// They say how the program works and where it writes, and a correct picture is the same without them.
const IDLE_SECTIONS: [&str; 6] = ["program", "version", "reference", "algorithm", "newton", "opencl"];
const IDLE: &[(&str, &[&str])] = &[
    ("bailout", &["maximum_reference_iterations", "maximum_perturb_iterations", "maximum_bla_steps", "inscape_radius"]),
    ("render", &["filename", "save_toml", "save_exr", "save_png", "save_jpg", "exr_channels", "prng_seed"]),
    ("render", &["zoom_out_factor", "numbering_offset", "start_frame", "frame_count"]),
    ("colour", &["background", "uses_histogram"]),
];

/// Keys that are left out, each with the value at which that loses nothing.
const NEUTRAL: [(&str, &str); 7] = [
    ("transform.exponential_map", "false"),
    ("render.zoom_out_sequence", "false"),
    ("colour.uniforms", "[]"),
    ("postprocessing.brightness", "0.0"),
    ("postprocessing.contrast", "0.0"),
    ("postprocessing.exposure", "0.0"),
    ("postprocessing.gamma", "1.0"),
];

fn get<K: Kind>(tree: &Table, path: &str, kind: K) -> Result<Option<K::Value>, Diagnostic> {
    tree.find(path).map(|item| kind.read(item)).transpose()
}

fn is_on(tree: &Table, path: &str) -> Result<bool, Diagnostic> {
    get(tree, path, Flag).map(Option::unwrap_or_default)
}

pub fn recognises(source: &Arc<Source>) -> bool {
    let marks = ["location.real", "location.zoom", "bailout.iterations", "formula.0"];
    let is_signature = |line: &str| line.trim_start().starts_with("program") && line.contains("fraktaler-3");
    source.text.lines().any(is_signature)
        || Table::parse(source).is_ok_and(|tree| marks.iter().any(|key| tree.find(key).is_some()))
}

pub fn import(source: &Arc<Source>) -> Result<Import, Diagnostics> {
    let tree = &Table::parse(source)?;
    // The program leaves out what is at its default, so no one key is required.
    if !SECTIONS.iter().any(|name| tree.entry(name).is_some()) {
        let error = Diagnostic::error("this file holds no Fraktaler 3 settings").at(&source.place(0..0));
        return Err(error.help("save it again; if it is a scene for brot, take `.f3` out of its name").into());
    }
    let mut left_out = keys_left_out(tree);
    let formula = Formula { steps: steps(tree)?, ..Formula::default() };
    let radius = get(tree, "bailout.escape_radius", Number(0.0..=1e300))?.unwrap_or(625.0);
    let location = Location {
        bailout: Bailout::nearest(radius, Norm::EUCLIDEAN, &formula, &mut left_out),
        formula,
        limit: Some(get(tree, "bailout.iterations", Whole(1..=i64::MAX as u64))?.unwrap_or(1024).min(MAX_LIMIT)),
        viewport: viewport(tree)?,
    };
    let text = location.to_toml("Fraktaler 3") + &picture(tree)?;
    Ok(Import { text, warning: dropped(&left_out, source), frame: None })
}

fn keys_left_out(tree: &Table) -> Vec<String> {
    let mut left_out = Vec::new();
    for section in tree.entries.iter().filter(|section| !IDLE_SECTIONS.contains(&section.name.as_str())) {
        let name = &section.name;
        match &section.item.value {
            Value::List(lines) if name == "formula" => {
                let keys = lines.iter().filter_map(Item::table).flat_map(|line| &line.entries);
                let strays = keys.filter(|key| !LINE_KEYS.contains(&key.name.as_str()));
                left_out.extend(strays.map(|key| format!("`formula.{}`", key.name)));
            }
            Value::Table(keys) => {
                for key in &keys.entries {
                    let path = format!("{name}.{}", key.name);
                    let has_key = |(section, keys): &(&str, &[&str])| section == name && keys.contains(&&*key.name);
                    let is_neutral = NEUTRAL.contains(&(&path, &key.item.value.to_string()));
                    if !is_neutral && !HONOURED.iter().chain(IDLE).any(has_key) {
                        left_out.push(format!("`{path}`"));
                    }
                }
            }
            _ => left_out.push(format!("`{name}`")),
        }
    }
    left_out
}

fn viewport(tree: &Table) -> Result<Viewport, Diagnostic> {
    let angle = |path| get(tree, path, Number(-1e9..=1e9)).map(Option::unwrap_or_default);
    let is_reflected = is_on(tree, "transform.reflect")?;
    let sense = if is_reflected { -1.0 } else { 1.0 };
    let rotation = sense * angle("transform.rotate")?;
    get(tree, "location.zoom", Positive)?;
    Ok(Viewport {
        centre: Point {
            re: get(tree, "location.real", Exact)?.unwrap_or_default(),
            im: get(tree, "location.imag", Exact)?.unwrap_or_default(),
        },
        zoom: get(tree, "location.zoom", Exact)?.unwrap_or(1.0.into()),
        flip: is_reflected != is_on(tree, "transform.vertical_flip")?,
        rotation,
        stretch: (get(tree, "transform.stretch_amount", Number(-3900.0..=3900.0))?.unwrap_or(0.0) / 100.0).exp2(),
        // It stretches before it turns, and we after.
        stretch_angle: angle("transform.stretch_angle")? + rotation,
    })
}

/// The `[supersampling]` and `[output]` sections.
fn picture(tree: &Table) -> Result<String, Diagnostic> {
    let whole = |path, default| get(tree, path, Whole(1..=MAX_SIDE)).map(|value| value.unwrap_or(default));
    let subsampling = whole("image.subsampling", 1)?;
    let width = (whole("image.width", 1024)? / subsampling).max(1);
    let height = (whole("image.height", 576)? / subsampling).max(1);
    // No subframes means as many as it takes.
    let subframes = get(tree, "image.subframes", Whole(0..=u32::MAX))?.unwrap_or(1);
    let grid = if subframes == 0 { 3.0 } else { f64::from(subframes).sqrt().ceil() };
    let grid = (grid * f64::from(whole("image.supersampling", 1)?)).min(MAX_GRID);
    let dpi = get(tree, "image.dpi", Number(1.0..=60_000.0))?.map(|dpi| format!("dpi = {dpi}\n")).unwrap_or_default();
    Ok(format!("\n[supersampling]\ngrid = {grid}\n\n[output]\nsize = [{width}, {height}]\n{dpi}"))
}

fn steps(tree: &Table) -> Result<Vec<Step>, Diagnostic> {
    let square = || vec![Term::z().power(2).into_step()];
    let Some(item) = tree.find("formula") else { return Ok(square()) };
    let malformed = |item: &Item| item.mismatch("lines of a formula").help("start each line with [[formula]]");
    let Value::List(lines) = &item.value else { return Err(malformed(item)) };
    if let Some(excess) = lines.get(MAX_PHASES) {
        return Err(excess.error(format!("this hybrid has more than {MAX_PHASES} lines")).help("remove some"));
    }
    let step = |line: &Item| Ok(term(line.table().ok_or_else(|| malformed(line))?)?.into_step());
    if lines.is_empty() { Ok(square()) } else { lines.iter().map(step).collect() }
}

fn term(line: &Table) -> Result<Term, Diagnostic> {
    if let Some(item) = line.find("opcodes").filter(|item| !item.text("").is_ok_and(|text| text.trim().is_empty())) {
        return run_opcodes(item);
    }
    let fold = Fold {
        abs_x: is_on(line, "abs_x")?,
        abs_y: is_on(line, "abs_y")?,
        neg_x: is_on(line, "neg_x")?,
        neg_y: is_on(line, "neg_y")?,
    };
    Ok(Term::z().folded(fold).power(get(line, "power", Whole(2..=MAX_POWER))?.unwrap_or(2)))
}

fn run_opcodes(item: &Item) -> Result<Term, Diagnostic> {
    let text = item.text("opcodes").map_err(|error| error.help("write them like \"absx sqr add\""))?;
    let words: Vec<_> = text.split_whitespace().collect();
    let Some((&"add", words)) = words.split_last().filter(|(_, others)| !others.contains(&"add")) else {
        return Err(item.error("`add` must be the last opcode").help("end each line with it, and have it only there"));
    };
    // Folds are gathered until something needs their result, since each one that is applied doubles the text.
    let mut fold = Fold::default();
    let mut value = Term::z();
    let mut stored = Term::z();
    for &word in words {
        match word {
            "absx" => (fold.abs_x, fold.neg_x) = (true, false),
            "absy" => (fold.abs_y, fold.neg_y) = (true, false),
            "negx" => fold.neg_x ^= true,
            "negy" => fold.neg_y ^= true,
            _ => {
                value = value.folded(std::mem::take(&mut fold));
                match (word, rotation(word)) {
                    ("store", _) => stored = value.clone(),
                    ("sqr", _) => value = value.power(2),
                    ("mul", _) => value = value.times(&stored),
                    (_, Some(turn)) => value = Term::constant(turn).times(&value),
                    _ => return Err(item.error(format!("unknown opcode `{word}`")).help(suggestion(word, OPCODES))),
                }
            }
        }
        if value.is_too_large() {
            break;
        }
    }
    value = value.folded(fold);
    if value.is_too_large() {
        let remedy = format!("use fewer folds, and a degree of at most {MAX_POWER}");
        Err(item.error("these opcodes are too many for one step").help(remedy))
    } else if value.degree() < 2.0 {
        Err(item.error("these opcodes raise z to no power").help("add `sqr` or `mul`"))
    } else {
        Ok(value)
    }
}

/// The factor that `rot{DEGREES}` stands for. The program works it out in single precision.
fn rotation(word: &str) -> Option<Complex64> {
    let degrees: f32 = word.strip_prefix("rot{")?.strip_suffix('}')?.parse().ok()?;
    let turn = Complex64::cis((degrees * std::f32::consts::PI / 180.0).into());
    turn.is_finite().then(|| Complex64::new((turn.re as f32).into(), (turn.im as f32).into()))
}
