//! The ways to give a palette in a scene.

use serde_json::{Value as Json, json};

use super::{Fade, MAX_STOPS, Palette, builtin, formats};
use crate::colour::{Colour, Srgb};
use crate::settings::{Diagnostic, FilePath, Files, Item, Kind, Number, Place, Section, Value, simplified, suggestion};

/// A name, a file, a list of colours, or a list of stops.
pub struct PaletteSetting<'a>(pub &'a Files);

impl Kind for PaletteSetting<'_> {
    type Value = Palette;

    fn read(&self, item: &Item) -> Result<Palette, Diagnostic> {
        let palette = self.read_any_size(item)?;
        let error = || {
            item.error(format!("this palette has more than {MAX_STOPS} colours"))
                .help("use fewer; brot blends between them")
        };
        if palette.stops.len() > MAX_STOPS && !is_fade(item) { Err(error()) } else { Ok(palette) }
    }

    fn schema(&self) -> Json {
        let names: Vec<_> = builtin::ALL.iter().map(|builtin| builtin.name).collect();
        json!({ "anyOf": [{ "enum": names }, { "type": "string" }, { "type": "array", "minItems": 1 }, { "type": "object" }] })
    }
}

impl PaletteSetting<'_> {
    /// Reads the key `palette`, and warns of what its file holds in vain.
    pub fn get(section: &mut Section, default: &str) -> Palette {
        let about = "A name from `brot palettes`, a file, a list of colours, or stops.";
        let palette = section.get("palette", PaletteSetting(section.files()), default, about);
        if !palette.left_out.is_empty() {
            let problem = format!("this palette uses features that brot leaves out: {}", palette.left_out.join(", "));
            section.warn("palette", problem, "`offset` turns a palette, and a list of CSS colours can have alpha");
        }
        palette
    }

    fn read_any_size(&self, item: &Item) -> Result<Palette, Diagnostic> {
        match &item.value {
            Value::Text(text) if is_path(text) => self.read_file(item, None),
            Value::Text(name) => match builtin::ALL.iter().find(|builtin| builtin.name == simplified(name)) {
                Some(builtin) => Ok((builtin.make)()),
                None => Err(item
                    .error(format!("there is no palette called `{name}`"))
                    .help(suggestion(name, builtin::ALL.iter().map(|builtin| builtin.name)))),
            },
            Value::Table(table) if is_fade(item) => {
                table.only(&["from", "to", "share"])?;
                let part = |name| {
                    let remedy = "write { from = \"ice\", to = \"ember\", share = 0.5 }";
                    let missing = || item.error(format!("`{name}` is missing")).help(remedy);
                    table.entry(name).map(|entry| &entry.item).ok_or_else(missing)
                };
                let share = Number(0.0..=1.0).read(part("share")?)? as f32;
                Ok(Fade { from: self.read(part("from")?)?, to: self.read(part("to")?)?, share }.palette())
            }
            Value::Table(table) => {
                table.only(&["file", "name"])?;
                let missing = || item.error("`file` is missing").help("write { file = \"dusk.map\" }");
                self.read_file(
                    &table.entry("file").ok_or_else(missing)?.item,
                    table.entry("name").map(|entry| &entry.item),
                )
            }
            Value::List(items) if items.first().is_some_and(is_stop) => read_stops(items),
            Value::List(items) if !items.is_empty() => {
                Ok(Palette::list(items.iter().map(|item| Colour.read(item)).collect::<Result<Vec<_>, _>>()?))
            }
            _ => Err(item.mismatch("a palette").help("give a name, a file, or a list such as [\"navy\", \"gold\"]")),
        }
    }

    /// Replaces the name of a palette file by its colours.
    pub fn write_out(&self, item: &mut Item) {
        if let (true, Value::Table(fade)) = (is_fade(item), &mut item.value) {
            let ends = fade.entries.iter_mut().filter(|entry| entry.name != "share");
            return ends.for_each(|end| self.write_out(&mut end.item));
        }
        let names_a_file = item.table().is_some() || item.text("").is_ok_and(is_path);
        if let (true, Ok(palette)) = (names_a_file, self.read(item)) {
            item.value = palette.to_value(&item.place);
        }
    }

    /// Without a `name`, the file must hold just one palette.
    fn read_file(&self, file: &Item, name: Option<&Item>) -> Result<Palette, Diagnostic> {
        let placed = |error: Diagnostic| if error.place.is_some() { error } else { error.at(&file.place) };
        let mut palettes = formats::read_file(&FilePath.read(file)?, self.0).map_err(placed)?;
        let Some(name) = name else {
            let remedy = format!(
                "write {{ file = {}, name = {:?} }}; `brot palettes FILE` lists them",
                file.value, palettes[0].0
            );
            let several = file.error(format!("this file holds {} palettes", palettes.len())).help(remedy);
            return palettes.pop().filter(|_| palettes.is_empty()).map(|(_, palette)| palette).ok_or(several);
        };
        let wanted = name.text("a name").map_err(|error| error.help("write it in quotes"))?;
        let exact = palettes.iter().position(|(name, _)| name == wanted);
        match exact.or_else(|| palettes.iter().position(|(name, _)| simplified(name) == simplified(wanted))) {
            Some(index) => Ok(palettes.swap_remove(index).1),
            None => Err(name
                .error(format!("the file has no palette called `{wanted}`"))
                .help(suggestion(wanted, palettes.iter().map(|(name, _)| &name[..])))),
        }
    }
}

impl Palette {
    /// A list of colours or of stops, which reads back as exactly these stops.
    pub fn to_value(&self, place: &Place) -> Value {
        let item = |value| Item { value, place: place.clone() };
        let is_even = Self::list(self.stops.iter().map(|stop| stop.1)).stops == self.stops;
        let stop = |(position, colour): &(f32, Srgb)| match item(Value::Text(colour.to_string())) {
            colour if is_even => colour,
            colour => item(Value::List(vec![item(Value::Number(position.to_string())), colour])),
        };
        Value::List(self.stops.iter().map(stop).collect())
    }
}

fn is_fade(item: &Item) -> bool {
    item.table().is_some_and(|table| table.entry("from").or(table.entry("to")).is_some())
}

fn is_path(text: &str) -> bool {
    text.contains(['.', '/', '\\'])
}

fn is_stop(item: &Item) -> bool {
    matches!(&item.value, Value::Table(_)) || matches!(&item.value, Value::List(parts) if parts.len() == 2)
}

fn read_stops(items: &[Item]) -> Result<Palette, Diagnostic> {
    let mut stops: Vec<(f32, Srgb)> = Vec::new();
    for item in items {
        let malformed = || item.mismatch("a stop").help("write { at = 0.5, colour = \"gold\" } or [0.5, \"gold\"]");
        let (position, colour) = match &item.value {
            Value::List(parts) if parts.len() == 2 => (&parts[0], &parts[1]),
            Value::Table(table) => {
                table.only(&["at", "colour"])?;
                let part = |name| table.entry(name).map(|entry| &entry.item).ok_or_else(malformed);
                (part("at")?, part("colour")?)
            }
            _ => return Err(malformed()),
        };
        let stop = (Number(0.0..=1.0).read(position)? as f32, Colour.read(colour)?);
        if stops.last().is_some_and(|last| last.0 > stop.0) {
            return Err(position.error("this stop comes before the last one").help("list stops from 0 up to 1"));
        }
        stops.push(stop);
    }
    Ok(Palette::stops(stops))
}
