//! Imports go one way: down the table in docs/architecture.md, and never in a circle within a module.
//!
//! It reads paths, and follows re-exports to the file that defines a name. Methods need no path, so it does not see them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::documentation::project;

/// Such as `["graph", "film", "leg"]`.
type Name = Vec<String>;
type Imports = BTreeMap<Name, BTreeSet<Name>>;

/// What one file's code says.
#[derive(Default)]
struct File {
    uses: Vec<Name>,
    /// Outside `use`. A lone word counts too.
    mentions: Vec<Name>,
    definitions: BTreeSet<String>,
}

fn tokens(text: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut spaced = String::new();
    for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
        for c in line.replace("::", "§").chars().chain([' ']) {
            if c.is_alphanumeric() || c == '_' { spaced.push(c) } else { spaced.extend([' ', c, ' ']) }
        }
    }
    spaced.split_whitespace().map(|token| token.replace('§', "::")).collect()
}

/// Reads one path, or a tree of them such as `a::{b, c::d}`, from the start of `rest`.
fn read_paths(mut path: Name, rest: &mut &[String], paths: &mut Vec<Name>) {
    while let Some(token) = rest.split_off_first() {
        if token == "{" {
            while rest[0] != "}" {
                read_paths(path.clone(), rest, paths);
                *rest = &rest[rest.iter().position(|token| token == "," || token == "}").unwrap()..];
                *rest = &rest[usize::from(rest[0] == ",")..];
            }
            *rest = &rest[1..];
            return;
        }
        path.extend((token != "self" || path.is_empty()).then(|| token.clone()));
        if rest.first().is_none_or(|next| next != "::") {
            break;
        }
        *rest = &rest[1..];
    }
    paths.push(path);
}

impl File {
    fn read(text: &str) -> Self {
        let (tokens, mut file) = (tokens(text), Self::default());
        let mut rest = &tokens[..];
        while let [first, second, ..] = rest {
            if ["struct", "enum", "trait", "type", "const", "static", "fn"].contains(&first.as_str()) {
                file.definitions.insert(second.clone());
            }
            match first.as_str() {
                "use" => {
                    rest = &rest[1..];
                    read_paths(Vec::new(), &mut rest, &mut file.uses);
                }
                "{" => rest = &rest[1..],
                _ => read_paths(Vec::new(), &mut rest, &mut file.mentions),
            }
        }
        file
    }
}

struct Crate(BTreeMap<Name, File>);

impl Crate {
    fn add(&mut self, folder: &Path, parent: &[String]) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let own = (!["mod", "lib"].contains(&stem)).then(|| stem.to_owned());
            let name: Name = parent.iter().cloned().chain(own).collect();
            if ["tests", "main"].contains(&stem) {
                continue;
            } else if path.is_dir() {
                self.add(&path, &name);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                self.0.insert(name, File::read(&fs::read_to_string(&path).unwrap()));
            }
        }
    }

    fn child(&self, module: &Name, name: &String) -> Option<Name> {
        Some([module, std::slice::from_ref(name)].concat()).filter(|child| self.0.contains_key(child))
    }

    /// The file that a path leads to, from the file that it is written in. `None` for other crates.
    fn home(&self, from: &Name, path: &[String]) -> Option<Name> {
        let is_ours = ["crate", "super", "self"].contains(&path[0].as_str()) || self.child(from, &path[0]).is_some();
        let mut module = is_ours.then(|| from.clone())?;
        for step in path {
            match (step.as_str(), self.child(&module, step)) {
                ("crate", _) => module.clear(),
                ("super", _) => drop(module.pop()),
                ("self", _) => {}
                (_, Some(child)) => module = child,
                (_, None) => return Some(self.definer(module, step)),
            }
        }
        Some(module)
    }

    fn definer(&self, module: Name, name: &String) -> Name {
        let follow = |path: &Name| match path.last()? {
            last if last == "*" => {
                self.home(&module, &path[..path.len() - 1]).filter(|home| self.0[home].definitions.contains(name))
            }
            last => (last == name).then(|| self.home(&module, path))?,
        };
        self.0[&module].uses.iter().find_map(follow).unwrap_or(module)
    }

    /// Between siblings: a file counts as the submodule that it lies in, and a `mod.rs` as one of its folder's files.
    fn imports(&self) -> Imports {
        let mut imports = Imports::new();
        for (name, file) in self.0.iter().filter(|(name, _)| !name.is_empty()) {
            let is_folder = self.0.keys().any(|other| other.len() > name.len() && other.starts_with(name));
            let is_mentioned = |word: &String| file.mentions.iter().any(|path| path[0] == *word);
            let is_passed_on = |path: &Name| is_folder && !is_mentioned(&path[path.len() - 1]);
            let used = file.uses.iter().filter(|path| !is_passed_on(path));
            let paths = used.chain(file.mentions.iter().filter(|path| path.len() > 1));
            for home in paths.filter_map(|path| self.home(name, path)).filter(|home| home != name) {
                let shared = name.iter().zip(&home).take_while(|(a, b)| a == b).count();
                let sibling = |name: &Name| name.iter().take(shared + 1).cloned().collect();
                imports.entry(sibling(name)).or_default().insert(sibling(&home));
            }
        }
        imports
    }
}

fn imports_in(folder: &Path) -> Imports {
    let mut all = Crate(BTreeMap::from([(Name::new(), File::default())]));
    all.add(folder, &[]);
    all.imports()
}

/// Each import that lies on a circle, such as `a/b -> a/c`. The same folder can be a parent or a sibling, and only
/// imports within one parent form a circle.
fn circles(imports: &Imports) -> Vec<String> {
    let depth = |from: &Name, to: &Name| from.len().max(to.len());
    let leads_back = |from: &Name, to: &Name| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![to]);
        while let Some(name) = next.pop() {
            let onward = imports.get(name).into_iter().flatten().filter(|other| depth(name, other) == depth(from, to));
            next.extend(onward.filter(|other| seen.insert(*other)));
        }
        seen.contains(from)
    };
    let all = imports.iter().flat_map(|(from, others)| others.iter().map(move |to| (from, to)));
    all.filter(|(from, to)| leads_back(from, to))
        .map(|(from, to)| format!("{} -> {}", from.join("/"), to.join("/")))
        .collect()
}

#[test]
fn modules_import_only_those_below_them_in_the_architecture() {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows: Vec<_> =
        page.lines().skip_while(|line| !line.starts_with("| Module")).take_while(|line| !line.is_empty()).collect();
    let row_of =
        |module: &str| rows.iter().position(|row| row.split('|').nth(1).unwrap().contains(&format!("`{module}`")));
    let imports = imports_in(&project("src"));
    assert!(imports.len() > 100);
    for (from, others) in &imports {
        for to in others.iter().filter(|to| to[0] != from[0]) {
            let is_below = row_of(&from[0]).zip(row_of(&to[0])).is_some_and(|(own, other)| own < other);
            assert!(is_below, "{} imports {}", from[0], to[0]);
        }
    }
}

#[test]
fn no_files_or_submodules_import_each_other() {
    let circles = circles(&imports_in(&project("src")));
    assert!(circles.is_empty(), "move what they share into a file of its own:\n{}", circles.join("\n"));
}

#[test]
fn circles_are_found_through_re_exports_and_submodules() {
    let sandbox = crate::sandbox::Sandbox::new();
    for (name, text) in [
        ("a/mod.rs", "pub use self::{one::One, deep::*};"),
        ("a/one.rs", "use super::{Deep, other::{self, Thing as T}}; pub struct One;"),
        ("a/other.rs", "// use super::One;\npub struct Thing;"),
        ("a/deep/mod.rs", "pub struct Deep; fn run() { leaf::run() }"),
        ("a/deep/leaf.rs", "pub fn run(_: crate::a::One) {}"),
        ("b/mod.rs", "pub struct Found; fn read() { reader::read() }"),
        ("b/reader.rs", "use super::Found;"),
    ] {
        sandbox.write(name, text);
    }
    let expected = ["a/deep -> a/one", "a/one -> a/deep", "b -> b/reader", "b/reader -> b"];
    assert_eq!(circles(&imports_in(&sandbox.path(""))), expected);
}
