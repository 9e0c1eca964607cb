//! The JSON Schema, gathered by watching the loader read a scene of each type.

use std::path::Path;

use serde_json::{Value as Json, json};

use super::Scene;
use crate::fractal::TYPES;
use crate::settings::{Reader, Source, Table};

pub fn schema() -> Json {
    let mut schema = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "brot scene",
        "description": "A picture or a film for the fractal renderer brot.",
    });
    for (name, _) in TYPES {
        let tree =
            Table::from_assignment(&Source::new("", format!("fractal.type={name}"))).expect("it is an assignment");
        merge(&mut schema, Reader::describe(&tree, |root| Scene::read(root, Path::new(""))));
    }
    add_american_spellings(&mut schema);
    schema
}

/// Adds the keys of one type to those of the others.
fn merge(schema: &mut Json, more: Json) {
    let Json::Object(more) = more else { return };
    for (name, value) in more {
        match schema.get_mut(&name) {
            Some(known) if name == "properties" || value.get("properties").is_some() => merge(known, value),
            Some(_) => {}
            None => schema[name] = value,
        }
    }
}

fn add_american_spellings(schema: &mut Json) {
    let Some(Json::Object(properties)) = schema.get_mut("properties") else { return };
    properties.values_mut().for_each(add_american_spellings);
    for (name, key) in properties.clone() {
        properties.entry(name.replace("colour", "color").replace("centre", "center")).or_insert(key);
    }
}
