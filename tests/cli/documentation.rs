//! What ships with the program stays true to it.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::sandbox::{Outcome, Sandbox};

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.chain(["README.md", "CONTRIBUTING.md"].map(project));
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn every_shipped_scene_loads() {
    let outcome = Outcome::of(Sandbox::new().command("check --json").arg(project("scenes")));
    assert!(outcome.says(0, &[]).events("valid").len() >= 25);
}

#[test]
fn every_example_in_the_docs_loads() {
    let sandbox = Sandbox::new();
    sandbox.write("base.toml", "");
    sandbox.write("dusk.map", "1 2 3");
    // The tutorial's examples build on each other, and have a test of their own.
    for (path, text) in pages().into_iter().filter(|(path, _)| !path.ends_with("tutorial.md")) {
        for example in text.split("```toml\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            sandbox.write("s.toml", example);
            let outcome = sandbox.run(if example.contains("[fractal]") {
                "check s.toml"
            } else {
                "check s.toml --set fractal.type=julia"
            });
            assert_eq!(outcome.code, 0, "{}\n{}", path.display(), outcome.err);
        }
    }
}

#[test]
fn every_key_is_explained_in_the_schema_and_the_docs() {
    fn check(schema: &Value, docs: &str) {
        let keys =
            [&schema["properties"], &schema["items"]["properties"]].into_iter().filter_map(Value::as_object).flatten();
        for (name, key) in keys.filter(|(name, _)| !name.contains("color") && !name.contains("center")) {
            assert!(key["description"].as_str().is_some_and(|about| about.ends_with('.')), "{name} has no description");
            assert!(
                [format!("`{name}`"), format!("{name}]")].iter().any(|form| docs.contains(form)),
                "{name} is not in the docs"
            );
            check(key, docs);
        }
    }
    let docs: String = pages().into_iter().map(|(_, text)| text).collect();
    check(&serde_json::from_str(&Sandbox::new().ok("schema").out).unwrap(), &docs);
}

/// The names by which links lead to a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|sign: char| !sign.is_alphanumeric() && !"-_".contains(sign), "")
    };
    fs::read_to_string(page).unwrap().lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_in_the_docs_leads_somewhere() {
    for (path, text) in pages() {
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            assert!(anchor.is_empty() || anchors(&target).contains(&anchor.to_owned()), "{}: {link}", path.display());
        }
    }
}

/// Each command's name, and its help.
fn commands() -> Vec<(String, String)> {
    let sandbox = Sandbox::new();
    let help = sandbox.ok("--help").out;
    let listing = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listing.lines().filter_map(|line| line.split(' ').nth(2)).filter(|name| !["", "help"].contains(name));
    names.map(|name| (name.to_owned(), sandbox.ok(&format!("{name} --help")).out)).collect()
}

#[test]
fn every_command_has_examples_in_its_help() {
    for (command, help) in commands() {
        assert!(help.contains(&format!("Examples:\n  brot {command}")), "{command}");
    }
}

#[test]
fn the_man_page_has_every_option_of_every_command() {
    let page = Sandbox::new().ok("man").out.replace("\\-", "-");
    for (command, help) in commands() {
        let section = page.split(&format!(".SS brot {command}\n")).nth(1).unwrap().split("\n.S").next().unwrap();
        let options = help.lines().filter(|line| line.trim_start().starts_with('-'));
        for option in options.filter_map(|line| line.split(' ').find(|word| word.starts_with("--"))) {
            assert!(option == "--help" || section.contains(option), "{command} {option}");
        }
        assert!(section.contains("Examples:"), "{command}");
    }
}

#[test]
fn the_gallery_shows_every_scene() {
    let gallery = fs::read_to_string(project("docs/gallery.md")).unwrap();
    for event in Outcome::of(Sandbox::new().command("check --json").arg(project("scenes"))).events("valid") {
        let name = Path::new(event["scene"].as_str().unwrap()).file_name().unwrap().display();
        assert!(gallery.contains(&format!("/{name})")), "{name} is missing; `docs/pictures.sh gallery` adds it");
    }
}
