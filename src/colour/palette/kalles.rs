//! Kalles Fraktaler's `Key: value` lines, and the palette among them.

use std::f32::consts::PI;
use std::sync::Arc;

use super::{Named, Palette};
use crate::colour::Srgb;
use crate::settings::{Diagnostic, Item, Kind, Source, Value};

/// Its own table has this many entries, so more steps would add nothing.
const TABLE: usize = 1024;
/// Straight pieces that stand for the cosine between two colours.
const MOST_PIECES: usize = 8;

pub struct Keys<'a>(&'a Arc<Source>);

impl<'a> Keys<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Self(source)
    }

    /// The first line with a key counts, and letter case matters. An empty value is none.
    pub fn item(&self, key: &str) -> Option<Item> {
        let value = self
            .0
            .text
            .lines()
            .find_map(|line| line.trim_start().strip_prefix(key)?.trim_start().strip_prefix(':'))?
            .trim();
        (!value.is_empty()).then(|| Item { value: Value::Text(value.to_owned()), place: self.0.place_of(value) })
    }

    pub fn get<K: Kind>(&self, key: &str, kind: K) -> Result<Option<K::Value>, Diagnostic> {
        self.item(key).map(|item| kind.read(&item)).transpose()
    }
}

/// At least one. Blue comes first.
pub fn colours(list: &Item) -> Result<Vec<Srgb>, Diagnostic> {
    let numbers = list.text("colours")?.split(',').map(str::trim).filter(|number| !number.is_empty());
    match numbers.map(str::parse::<u8>).collect::<Result<Vec<u8>, _>>().as_deref().map(<[u8]>::as_chunks) {
        Ok((colours @ [_, ..], [])) => {
            Ok(colours.iter().map(|&[blue, green, red]| Srgb::from_bytes([red, green, blue])).collect())
        }
        _ => Err(list
            .error("these are not colours")
            .help("give blue, green and red from 0 to 255 for each, with commas between")),
    }
}

/// The colours are evenly spaced around a loop, and eased into each other.
pub fn palette(list: &Item) -> Result<Palette, Diagnostic> {
    let colours = colours(list)?;
    let pieces = (TABLE / colours.len()).clamp(1, MOST_PIECES);
    let colour = |step: usize| {
        let ease = 0.5 - 0.5 * (PI * (step % pieces) as f32 / pieces as f32).cos();
        Srgb::from_bytes(
            colours[step / pieces % colours.len()].mix(colours[(step / pieces + 1) % colours.len()], ease).to_bytes(),
        )
    };
    Ok(Palette::list((0..=pieces * colours.len()).map(colour)))
}

pub fn parse(source: &Arc<Source>) -> Result<Named, Diagnostic> {
    let missing = || {
        Diagnostic::error("this file has no `Colors:` line")
            .at(&source.place(0..0))
            .help("save it again from Kalles Fraktaler")
    };
    Ok(vec![(String::new(), palette(&Keys::new(source).item("Colors").ok_or_else(missing)?)?)])
}
