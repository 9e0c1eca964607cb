//! Keeps the page from choosing which files are read and written.
//!
//! The files that a scene reads as it loads are kept out by `Files::frozen`. This is for the keys
//! whose files are only opened later, such as the output.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use serde_json::Value as Json;

use super::keys;
use crate::scene::whole_schema;
use crate::settings::{Diagnostic, FilePath, Table};

/// Dotted, without the indices of lists.
static PATH_KEYS: LazyLock<BTreeSet<String>> = LazyLock::new(|| {
    let mut found = BTreeSet::new();
    find_path_keys("", &whole_schema(), &mut found);
    found
});

fn find_path_keys(key: &str, schema: &Json, found: &mut BTreeSet<String>) {
    if schema["$comment"] == FilePath::COMMENT {
        found.insert(key.trim_start_matches('.').to_owned());
    }
    for form in schema["anyOf"].as_array().into_iter().flatten().chain(schema.get("items")) {
        find_path_keys(key, form, found);
    }
    for (name, inner) in schema["properties"].as_object().into_iter().flatten() {
        find_path_keys(&format!("{key}.{name}"), inner, found);
    }
}

/// Each key and its value. A key within a list ends in `[]`.
fn paths(tree: &Table) -> BTreeSet<(String, String)> {
    let path = |(key, item): (String, &crate::settings::Item)| {
        let names: Vec<_> = key.split('.').filter(|name| name.parse::<usize>().is_err()).collect();
        let plain = names.join(".");
        let mark = if plain == key { "" } else { "[]" };
        PATH_KEYS.contains(&plain).then(|| (format!("{plain}{mark}"), item.value.to_string()))
    };
    keys::walk(tree).into_iter().filter_map(path).collect()
}

/// A path can only go with the element of a list that holds it.
pub fn check(file: &Table, draft: &Table) -> Result<(), Diagnostic> {
    let (old, new) = (paths(file), paths(draft));
    let gone = old.difference(&new).filter(|(key, _)| !key.ends_with("[]"));
    let Some((key, _)) = new.difference(&old).chain(gone).next() else { return Ok(()) };
    let error = Diagnostic::error(format!("the page cannot change `{}`", key.trim_end_matches("[]")));
    Err(error.help("it names a file, so set it in the scene file"))
}
