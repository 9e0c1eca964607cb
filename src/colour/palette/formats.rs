//! Chooses the reader for a palette file.

use std::path::Path;
use std::sync::Arc;

use super::{Palette, map};
use crate::settings::{Diagnostic, Source};

pub type Parser = fn(&Arc<Source>) -> Result<Palette, Diagnostic>;

pub const FORMATS: &[(&str, Parser)] = &[("map", map::parse), ("mnd", map::parse)];

pub fn parser_for(path: &Path) -> Option<Parser> {
    let extension = path.extension()?;
    FORMATS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|(_, parser)| *parser)
}
