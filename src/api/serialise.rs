//! A scene through serde, with every digit.
//!
//! Serde's numbers are doubles at best, so longer ones travel as text, which scenes accept for any number.
//! A binary format may not describe its own shape, so it gets the scene as one text of TOML.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value as Json;

use super::Scene;
use crate::numeric::Decimal;
use crate::scene::Override;
use crate::settings::{Diagnostic, Item, Source, Table, Value, british};

/// A number with this many digits and an exponent up to this comes back from a double, even through a parser
/// that takes the shortcut of one multiplication.
const SAFE_DIGITS: usize = 15;
const SAFE_EXPONENT: f64 = 7.0;
/// With pixels smaller than this, the digits that a double drops can show.
const LEAST_PIXEL: f64 = 1e-14;
/// The keys whose digits place the picture.
const PLACING_KEYS: [&str; 5] = ["centre", "bounds", "c", "start", "parameters"];

impl Serialize for Scene {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // The default path comes from the name of the scene's file, which does not travel.
        let path = self.work().scene().output.path.display().to_string();
        let text = self.0.frozen_text();
        let mut tree = Table::parse(&Source::new("scene", text)).map_err(serde::ser::Error::custom)?;
        tree.overlay(Override::option("the scene's path", "output.path", &path).into());
        if serializer.is_human_readable() {
            table_to_json(&tree).serialize(serializer)
        } else {
            serializer.collect_str(&tree)
        }
    }
}

fn table_to_json(table: &Table) -> Json {
    table.entries.iter().map(|entry| (entry.name.clone(), to_json(&entry.item))).collect()
}

fn to_json(item: &Item) -> Json {
    match &item.value {
        Value::Text(text) => text.as_str().into(),
        Value::Number(digits) => number_to_json(digits),
        Value::Tween(number) => number_to_json(&number.to_string()),
        Value::Flag(flag) => (*flag).into(),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Table(table) => table_to_json(table),
    }
}

fn number_to_json(digits: &str) -> Json {
    let is_safe = |number: &f64| {
        let is_exact = digits.parse::<Decimal>().is_ok_and(|exact| format!("{number:e}").parse() == Ok(exact));
        is_exact && !is_long(*number) && (*number == 0.0 || number.abs().log10().abs() <= SAFE_EXPONENT)
    };
    let whole = digits.parse::<i64>().ok().filter(|whole| whole.unsigned_abs() < 1 << f64::MANTISSA_DIGITS);
    let double = || digits.parse().ok().filter(is_safe).map(Json::from);
    whole.map(Json::from).or_else(double).unwrap_or_else(|| digits.into())
}

fn is_long(number: f64) -> bool {
    format!("{number:e}").chars().take_while(|&c| c != 'e').filter(char::is_ascii_digit).count() > SAFE_DIGITS
}

impl<'de> Deserialize<'de> for Scene {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = match deserializer.is_human_readable() {
            true => Json::deserialize(deserializer)?,
            false => String::deserialize(deserializer)?.into(),
        };
        let scene = match &json {
            Json::String(text) => Self::parse(text),
            Json::Object(keys) => Self::parse(&pairs(keys).collect::<Vec<_>>().join("\n")),
            _ => return Err(D::Error::custom("a scene is a table of sections, or one text of TOML")),
        };
        let scene = scene.map_err(D::Error::custom)?;
        if has_rounded_place(&json, false) && scene.work().scene().view().pixel < LEAST_PIXEL.into() {
            let error = Diagnostic::error("a coordinate came as a double, which has too few digits for this zoom");
            return Err(D::Error::custom(error.help("put long numbers in quotes").render(false)));
        }
        Ok(scene)
    }
}

/// A key that is null is left out.
fn pairs(keys: &serde_json::Map<String, Json>) -> impl Iterator<Item = String> {
    let given = keys.iter().filter(|(_, value)| !value.is_null());
    given.map(|(name, value)| format!("{} = {}", Json::from(name.as_str()), to_toml(value)))
}

fn to_toml(json: &Json) -> String {
    match json {
        Json::Object(keys) => format!("{{ {} }}", pairs(keys).collect::<Vec<_>>().join(", ")),
        Json::Array(values) => format!("[{}]", values.iter().map(to_toml).collect::<Vec<_>>().join(", ")),
        Json::String(text) => Value::Text(text.clone()).to_string(),
        _ => json.to_string(),
    }
}

/// Whether a number that places the picture fills its double, and so has probably lost digits on its way here.
fn has_rounded_place(json: &Json, is_placing: bool) -> bool {
    match json {
        Json::Object(keys) => keys.iter().any(|(name, value)| {
            has_rounded_place(value, is_placing || PLACING_KEYS.contains(&british(name).as_str()))
        }),
        Json::Array(values) => values.iter().any(|value| has_rounded_place(value, is_placing)),
        Json::Number(number) => is_placing && number.is_f64() && number.as_f64().is_some_and(is_long),
        _ => false,
    }
}
