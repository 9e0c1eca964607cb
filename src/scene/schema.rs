//! The JSON Schema, gathered by watching the loader read a scene of each type.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::{Document, Scene};
use crate::fractal::TYPES;
use crate::settings::{Reader, Source, Table};

const BY_TYPE: &str = "The form depends on the type of fractal.";

pub fn whole_schema() -> Json {
    let mut schema = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "brot scene",
        "description": "A picture or a film for the fractal renderer brot.",
    });
    TYPES.iter().for_each(|(name, _)| merge(&mut schema, schema_of_type(name)));
    for section in ["fractal", "viewport", "colour"] {
        schema["properties"]["layer"]["items"]["properties"][section] = schema["properties"][section].clone();
    }
    add_american_spellings(&mut schema);
    schema
}

/// The keys of a scene whose main fractal is of one type.
pub fn schema_of_type(name: &str) -> Json {
    let nothing = Document::parse(Source::new("", ""), &[], Arc::default()).expect("nothing is valid TOML");
    let tree = Table::from_assignment(&Source::new("", format!("fractal.type={name}"))).expect("it is an assignment");
    Reader::describe(&tree, |root| Scene::read(root, &nothing))
}

/// Adds the keys of one type to those of the others.
fn merge(schema: &mut Json, more: Json) {
    let Json::Object(more) = more else { return };
    for (name, value) in more {
        match schema.get_mut(&name) {
            Some(known) if name == "properties" || value.get("properties").is_some() => merge(known, value),
            Some(known) if known.get("description").is_some() && !forms(known).contains(&&value) => {
                let about = [&*known, &value].map(|key| key["description"].as_str().unwrap_or_default());
                let description = if about[0].contains(about[1]) { about[0].to_owned() } else { about.join(" Or: ") };
                // That of the first type, which is the Mandelbrot set if that has the key.
                let default = known.get("default").cloned();
                *known = json!({ "$comment": BY_TYPE, "anyOf": forms(known).into_iter().chain([&value]).collect::<Vec<_>>(), "description": description });
                default.into_iter().for_each(|default| known["default"] = default);
            }
            Some(_) => {}
            None => schema[name] = value,
        }
    }
}

/// The ways in which the types seen so far read a key.
fn forms(key: &Json) -> Vec<&Json> {
    key["anyOf"].as_array().filter(|_| key["$comment"] == BY_TYPE).map_or(vec![key], |forms| forms.iter().collect())
}

fn add_american_spellings(schema: &mut Json) {
    schema.get_mut("items").into_iter().for_each(add_american_spellings);
    let Some(Json::Object(properties)) = schema.get_mut("properties") else { return };
    properties.values_mut().for_each(add_american_spellings);
    for (name, key) in properties.clone() {
        properties.entry(name.replace("colour", "color").replace("centre", "center")).or_insert(key);
    }
}
