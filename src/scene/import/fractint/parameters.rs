//! A `.par` entry: a type, its settings, a view and colours.

use super::colouring::Colouring;
use super::entries::{Entry, Kind};
use super::frame::Frame;
use super::iteration::{Iteration, Rule};
use super::keys::Keys;
use super::library::Library;
use super::palette::Palette;
use super::translation::Translation;
use super::types::TYPES;
use super::{ifs, l_system};
use crate::settings::Diagnostic;

const IFS_CORNERS: [f64; 4] = [-8.0, 8.0, -1.0, 11.0];
/// The colour of an L-system that picks none.
const LINE_COLOUR: usize = 15;
/// Keys that only escape-time types use.
const ESCAPE_KEYS: [&str; 9] =
    ["reset", "maxiter", "inside", "outside", "bailout", "bailoutest", "logmap", "function", "ismand"];

fn type_of(keys: &Keys) -> String {
    // A `*` once marked the types that work in floating point.
    keys.get("type").map_or("mandel".to_owned(), |key| key.word().trim_end_matches('*').replace(char::is_control, " "))
}

pub fn type_name(entry: &Entry) -> String {
    type_of(&Keys::new(entry))
}

pub fn translate(entry: &Entry, library: &Library) -> Result<Translation, Diagnostic> {
    let keys = &Keys::new(entry);
    let named = |kind: Kind, name: &str, file: &str| {
        let missing = || entry.error(format!("this entry has no `{name}`")).help(format!("add {name}=NAME"));
        library.entry(kind, keys.get(name).ok_or_else(missing)?, keys.get(file))
    };
    if let Some(key) = keys.get("3d").filter(|key| !key.word().starts_with('n')) {
        return Err(key
            .error("this entry makes a relief of a saved picture")
            .help("brot draws only the flat pictures"));
    }
    let mut translation = match type_of(keys).as_str() {
        "formula" => escape_time(keys, Rule::Formula(&named(Kind::Formula, "formulaname", "formulafile")?), library)?,
        "lsystem" => curve(keys, &named(Kind::LSystem, "lname", "lfile")?, library)?,
        "ifs" | "ifs3d" => attractor(keys, &named(Kind::Ifs, "ifs", "ifsfile")?)?,
        name => {
            let kind = TYPES.iter().find(|kind| kind.name == name).ok_or_else(|| {
                let message = format!("brot does not draw Fractint's type `{name}`");
                let error = keys.get("type").map_or(entry.error(&message), |key| key.error(&message));
                error.help("it draws formulas, `lsystem`, `ifs`, and the Mandelbrot, Julia, lambda and Newton kinds")
            })?;
            escape_time(keys, Rule::BuiltIn(kind), library)?
        }
    };
    keys.pass_over(&["formulafile", "formulaname", "lfile", "lname", "ifsfile", "ifs"]);
    translation.left_out.extend(keys.left_out());
    Ok(translation)
}

fn escape_time(keys: &Keys, rule: Rule, library: &Library) -> Result<Translation, Diagnostic> {
    let iteration = Iteration::read(keys, rule)?;
    let colouring = Colouring::read(keys, &iteration)?;
    let (fractal, left_out) = colouring.fractal()?;
    let colour = colouring.to_toml(fractal.count, &Palette::read(keys, library)?);
    Ok(Translation { text: fractal.text + &iteration.frame.to_toml() + &colour, left_out })
}

/// With Fractint's defaults for what a parameter set would say, and brot's colours.
pub fn translate_bare_formula(entry: &Entry) -> Result<Translation, Diagnostic> {
    let iteration = Iteration::read(&Keys::default(), Rule::Formula(entry))?;
    let script = iteration.script(false)?;
    Ok(Translation { text: script.to_toml(iteration.limit) + &iteration.frame.to_toml(), left_out: script.left_out })
}

fn first_parameter(keys: &Keys) -> Result<Option<f64>, Diagnostic> {
    keys.get("params").map(|key| Ok(key.numbers(&Vec::from_iter(1..=10), "2")?[0])).transpose()
}

fn curve(keys: &Keys, system: &Entry, library: &Library) -> Result<Translation, Diagnostic> {
    // Fractint fits the curve to the screen, wherever the view is.
    keys.pass_over(&[&ESCAPE_KEYS[..], &["corners", "center-mag"]].concat());
    let mut translation = l_system::translate(system, Some(first_parameter(keys)?.unwrap_or(2.0) as u32))?;
    let palette = Palette::read(keys, library)?;
    let (line_colour, colours) = match l_system::picks_colours(system) {
        true => (String::new(), palette.to_toml()),
        false => (format!("line_colour = \"{}\"\n", palette.entry(LINE_COLOUR)), String::new()),
    };
    translation.text += &format!("{line_colour}\n[colour]\nbackground = \"{}\"\n{colours}", palette.entry(0));
    Ok(translation)
}

/// It keeps brot's shading by density, so any colours are left out.
fn attractor(keys: &Keys, system: &Entry) -> Result<Translation, Diagnostic> {
    keys.pass_over(&ESCAPE_KEYS);
    let mut translation = ifs::translate(system)?;
    translation.text += &Frame::read(keys, IFS_CORNERS)?.to_toml();
    let colours_by_map = first_parameter(keys)?.is_some_and(|method| method != 0.0);
    translation.left_out.extend(colours_by_map.then(|| "a colour for each map".to_owned()));
    Ok(translation)
}
