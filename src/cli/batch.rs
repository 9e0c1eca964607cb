//! Turns the inputs of a command into scenes.

use std::collections::{HashMap, HashSet};
use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use crate::scene::{Document, EscapeLayer, Input, Override, Work};
use crate::settings::{Diagnostic, Diagnostics, Files};

pub struct Entry {
    pub name: String,
    pub work: Result<Work, Diagnostics>,
}

pub fn input_at(path: &Path) -> Input {
    if path == Path::new("-") { Input::Stdin } else { Input::File(path.to_owned()) }
}

/// For the commands that take a single scene.
pub fn load_one(path: &Path, overrides: &[Override]) -> Result<Document, Diagnostics> {
    Document::load(&input_at(path), overrides, Arc::default())
}

/// For the commands that need one of the four types that work at any depth.
pub fn exact_layer(document: &Document) -> Result<EscapeLayer, Diagnostics> {
    let layer = document.scene()?.main.escape().cloned();
    let error = Diagnostic::error("this command does not work for this type").at(document.place_of("fractal.type"));
    layer.ok_or_else(|| error.help("use an escape-time type, such as mandelbrot or formula").into())
}

/// Every scene is loaded before any is rendered, so that mistakes show at once.
pub fn load(paths: &[PathBuf], overrides: &[Override]) -> Vec<Entry> {
    let files = Arc::new(Files::default());
    let mut documents = Vec::new();
    for path in paths {
        let inputs = if path.is_dir() { scenes_in(path) } else { Ok(vec![input_at(path)]) };
        match inputs {
            Ok(inputs) => {
                let loaded = inputs.iter().flat_map(|input| Document::load_all(input, overrides, &files));
                documents.extend(loaded.map(|(name, document)| (name, path.is_dir(), document)));
            }
            Err(problem) => documents.push((path.display().to_string(), false, Err(problem.into()))),
        }
    }

    // A file in a folder that names no fractal, and that others extend, is only a base for them.
    let bases: HashSet<_> = files.paths().iter().filter_map(|path| path.canonicalize().ok()).collect();
    documents.retain(|(name, is_from_folder, document)| {
        let is_extended = || Path::new(name).canonicalize().is_ok_and(|path| bases.contains(&path));
        !(*is_from_folder
            && document.as_ref().is_ok_and(|document| document.place_of("fractal.type").is_none())
            && is_extended())
    });

    let mut writers = HashMap::new();
    let entry = |(name, _, document): (String, bool, Result<Document, _>)| {
        let work = document.and_then(|document| Work::read(&document)).and_then(|work| {
            let scene = work.scene();
            let target = path::absolute(&scene.output.path).unwrap_or_else(|_| scene.output.path.clone());
            let Some(other) = writers.get(&target) else {
                writers.insert(target, name.clone());
                return Ok(work);
            };
            let error =
                Diagnostic::error(format!("`{other}` and `{name}` would both write `{}`", scene.output.path.display()));
            Err(error.at(&scene.output.place).help(way_apart(Path::new(other), Path::new(&name))).into())
        });
        Entry { name, work }
    };
    documents.into_iter().map(entry).collect()
}

/// How to give two scenes outputs of their own.
fn way_apart(a: &Path, b: &Path) -> &'static str {
    if a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b)) {
        "name each scene once"
    } else if a.file_stem() != b.file_stem() {
        "put {name} in the path, as in `out/{name}.png`"
    } else if a.parent() != b.parent() {
        "their names are the same, so put {folder} in the path, as in `out/{folder}/{name}.png`"
    } else {
        "rename one of them, or render them one at a time with -o"
    }
}

/// The scene files in a folder and below it, by name. Hidden ones are left out, and links to folders
/// are not followed, as they can form a circle.
fn scenes_in(folder: &Path) -> Result<Vec<Input>, Diagnostic> {
    fn walk(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let path = entry.path();
            if entry.file_name().to_string_lossy().starts_with('.') {
                continue;
            } else if entry.file_type()?.is_dir() {
                walk(&path, found)?;
            } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) && path.is_file()
            {
                found.push(path);
            }
        }
        Ok(())
    }
    let mut found = Vec::new();
    walk(folder, &mut found)
        .map_err(|error| Diagnostic::error(format!("cannot read `{}`: {error}", folder.display())))?;
    if found.is_empty() {
        let error = Diagnostic::error(format!("there are no scenes in `{}`", folder.display()));
        return Err(error.help("scene files end in .toml; `brot new -o scene.toml` writes one"));
    }
    found.sort();
    Ok(found.into_iter().map(Input::File).collect())
}
