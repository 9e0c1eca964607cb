//! Tells what a file is by its content, and makes a scene of it if it is not one.

mod foreign;
mod fractint;
mod fraktaler;
mod kalles;
mod location;
mod picture;
mod step;
mod translation;

use std::io::{self, Read, Seek};
use std::path::Path;
use std::sync::Arc;

pub use self::fractint::Collection;
use self::picture::Container;
pub use self::translation::Import;
use crate::colour::palette;
use crate::output::{FRAME_KEYWORD, SCENE_KEYWORD};
use crate::settings::{Diagnostic, Diagnostics, Source, Table};

/// Enough of a file's start for every signature.
const HEAD_BYTES: u64 = 32;

pub enum Opened {
    Scene(Arc<Source>),
    Import(Import),
    Collection(Collection),
}

/// Another program's text format.
struct Format {
    /// Of file names, in lower case. They count only where no format knows the content.
    endings: &'static [&'static str],
    recognises: fn(&Arc<Source>) -> bool,
    import: fn(&Arc<Source>) -> Result<Import, Diagnostics>,
}

const FORMATS: &[Format] = &[
    Format { endings: &[".f3.toml"], recognises: fraktaler::recognises, import: fraktaler::import },
    Format { endings: &[".kfr", ".kfp"], recognises: kalles::recognises, import: kalles::import },
];

pub fn open(path: &Path, mut file: impl Read + Seek) -> Result<Opened, Diagnostics> {
    let unreadable = |error| unreadable(path, &error);
    let mut head = Vec::new();
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut head).and_then(|_| file.rewind()).map_err(unreadable)?;
    if let Some(container) = Container::starting_with(&head) {
        return from_picture(path, &container.texts(file).map_err(unreadable)?).map(Opened::Import);
    }
    foreign::refuse_signature(path, &head)?;
    from_text(path, Source::from_reader(path, file).map_err(unreadable)?)
}

pub fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let with_extension = format!("{}.toml", path.display());
    let is_other_kind = Container::is_name_of_one(path) || format_named(path).is_some();
    let remedy = if Path::new(&with_extension).is_file() {
        format!("did you mean `{with_extension}`?")
    } else if is_other_kind {
        "name an input that exists and is whole; an output's name goes after -o".to_owned()
    } else {
        "name a scene file; `brot new -o scene.toml` writes one to start from".to_owned()
    };
    Diagnostic::error(format!("cannot read `{}`: {error}", path.display())).help(remedy)
}

fn format_named(path: &Path) -> Option<&'static Format> {
    let name = path.to_string_lossy().to_lowercase();
    FORMATS.iter().find(|format| format.endings.iter().any(|ending| name.ends_with(ending)))
}

fn format_of(source: &Arc<Source>) -> Option<&'static Format> {
    FORMATS.iter().find(|format| (format.recognises)(source))
}

/// A scene stays one whatever its name, and whatever its comments and strings look like.
fn is_scene(source: &Arc<Source>) -> bool {
    Table::parse(source).is_ok_and(|tree| tree.entry("fractal").or(tree.entry("extends")).is_some())
}

/// What nothing else claims is taken for a scene, so that its mistakes are reported as a scene's.
fn from_text(path: &Path, source: Arc<Source>) -> Result<Opened, Diagnostics> {
    if is_scene(&source) {
        return Ok(Opened::Scene(source));
    }
    foreign::refuse_text(&source)?;
    let is_palette = palette::is_palette(&source);
    if let Some(collection) = Collection::recognise(&source).filter(|_| !is_palette && format_of(&source).is_none()) {
        return Ok(Opened::Collection(collection?));
    }
    if let Some(format) = format_of(&source).or(format_named(path).filter(|_| !is_palette)) {
        return (format.import)(&source).map(Opened::Import);
    }
    if is_palette || palette::is_palette_file(path) {
        let error = Diagnostic::error(format!("`{}` is a palette, not a scene", path.display()));
        return Err(error.help("see it with `brot palettes FILE`, or use it with --set colour.palette=FILE").into());
    }
    foreign::refuse_name(path)?;
    if source.text.contains('\0') || Container::is_name_of_one(path) {
        let error = Diagnostic::error(format!("`{}` is neither a scene nor a picture that brot knows", path.display()));
        return Err(error.help("it may be damaged; `brot import --help` lists what can be opened").into());
    }
    Ok(Opened::Scene(source))
}

fn from_picture(path: &Path, texts: &[(String, String)]) -> Result<Import, Diagnostics> {
    let text = |keyword: &str| {
        texts.iter().find(|(found, _)| found.eq_ignore_ascii_case(keyword)).map(|(_, text)| text.clone())
    };
    if let Some(scene) = text(SCENE_KEYWORD) {
        let frame = text(FRAME_KEYWORD).and_then(|frame| frame.parse().ok());
        return Ok(Import { text: scene, warning: None, frame });
    }
    for keyword in picture::SETTINGS_KEYWORDS {
        let Some(settings) = text(keyword) else { continue };
        let source = Source::new(path.display().to_string(), settings);
        if let Some(format) = format_of(&source) {
            return (format.import)(&source);
        }
    }
    let error = Diagnostic::error(format!("`{}` holds no scene", path.display()));
    let remedy = "use a PNG from brot, or a picture from Kalles Fraktaler or Fraktaler 3, just as it was written; \
                  many editors and websites strip the scene";
    Err(error.help(remedy).into())
}

#[cfg(test)]
mod tests;
