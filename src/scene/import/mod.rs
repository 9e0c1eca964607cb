//! Makes scenes from other files: pictures that hold one, and other programs' locations.

mod fraktaler;
mod kalles;

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;
use std::sync::Arc;

use crate::numeric::{Decimal, Point};
use crate::output::{self, FRAME_KEYWORD, SCENE_KEYWORD};
use crate::settings::{Diagnostic, Diagnostics, Source};

/// A scene that did not come from a scene file.
pub struct Import {
    pub text: String,
    /// Says what could not be carried over.
    pub warning: Option<Diagnostic>,
    /// For a picture that is one frame of a film.
    pub frame: Option<usize>,
}

/// `None` for a scene file.
pub fn import(path: &Path) -> Option<Result<Import, Diagnostics>> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let unreadable = |error: io::Error| {
        let problem = Diagnostic::error(format!("cannot read `{}`: {error}", path.display()));
        Diagnostics::from(problem.help("name an input that exists and is whole; an output's name goes after -o"))
    };
    let text = || File::open(path).and_then(|file| Source::from_reader(path, file)).map_err(unreadable);
    match name.rsplit('.').next()? {
        "png" => Some(
            File::open(path)
                .and_then(|file| output::read_texts(BufReader::new(file)))
                .map_err(unreadable)
                .and_then(|texts| from_png(path, &texts)),
        ),
        "kfr" => Some(text().and_then(|source| kalles::import(&source))),
        "toml" if name.ends_with(".f3.toml") => Some(text().and_then(|source| fraktaler::import(&source))),
        _ if crate::colour::palette::is_palette_file(path) => {
            let error = Diagnostic::error(format!("`{}` is a palette, not a scene", path.display()));
            Some(Err(error.help("see it with `brot palettes FILE`, or use it with --set colour.palette=FILE").into()))
        }
        _ => None,
    }
}

fn from_png(path: &Path, texts: &[(String, String)]) -> Result<Import, Diagnostics> {
    let text = |keyword: &str| {
        texts.iter().find(|(found, _)| found.eq_ignore_ascii_case(keyword)).map(|(_, text)| text.clone())
    };
    if let Some(scene) = text(SCENE_KEYWORD) {
        return Ok(Import {
            text: scene,
            warning: None,
            frame: text(FRAME_KEYWORD).and_then(|frame| frame.parse().ok()),
        });
    }
    match text("Comment").filter(|comment| comment.lines().any(|line| line.starts_with("Re:"))) {
        Some(comment) => kalles::import(&Source::new(path.display().to_string(), comment)),
        None => {
            let error = Diagnostic::error(format!("`{}` holds no scene", path.display()));
            Err(error
                .help(
                    "use the PNG just as brot or Kalles Fraktaler wrote it; many editors and websites strip the scene",
                )
                .into())
        }
    }
}

/// What the other programs' files have in common.
struct Location {
    kind: &'static str,
    power: u32,
    limit: Option<u64>,
    escape_radius: f64,
    centre: Point,
    zoom: Decimal,
    flip: bool,
    rotation: f64,
    stretch: f64,
    stretch_angle: f64,
}

impl Location {
    /// The `[fractal]` and `[viewport]` sections.
    fn to_toml(&self, program: &str) -> String {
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

/// The one warning for everything in a file that has no counterpart here.
fn dropped(features: &[&str], source: &Arc<Source>) -> Option<Diagnostic> {
    let warning =
        Diagnostic::warning(format!("`{}` uses features that brot leaves out: {}", source.name, features.join(", ")));
    (!features.is_empty())
        .then(|| warning.help("the view is the same; `brot import` prints a scene whose colours you can adjust"))
}

#[cfg(test)]
mod tests;
