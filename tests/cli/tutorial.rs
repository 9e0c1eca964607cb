//! The tutorial works word for word. Only the pictures are made smaller, and the film's frames fewer.
//!
//! A `toml` block is a file, named in its first line. An `sh` block holds commands, and a `text` block
//! after it is part of the error that they are meant to give.

use std::path::Path;

use crate::sandbox::{Outcome, Sandbox, has};
use crate::watch::Watcher;

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

/// Each block's language and text.
fn blocks() -> Vec<(&'static str, &'static str)> {
    TUTORIAL.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

/// `None` for a command that runs until it is stopped.
fn run(sandbox: &Sandbox, line: &str) -> Option<Outcome> {
    let mut arguments = line.strip_prefix("brot ").unwrap().to_owned();
    assert!(!line.contains(['\'', '"', '[', '*', '|', '>', '$']), "shells would differ on `{line}`");
    match line.split(' ').collect::<Vec<_>>()[1..] {
        ["render", scene, ..] => {
            arguments += " --size 64x36";
            if sandbox.text(scene).contains("[animation]") {
                arguments += " --set animation.fps=2";
            }
            if arguments.contains(".mp4") && !has("ffmpeg") {
                arguments = arguments.replace(".mp4", ".gif");
            }
        }
        ["watch", ..] if cfg!(feature = "serve") => {
            let watcher = Watcher::of(&mut sandbox.command(&format!("{arguments} --size 64x36 --json")));
            watcher.next("serving");
            watcher.next("wrote");
            return None;
        }
        ["watch", ..] => return None,
        _ => {}
    }
    Some(sandbox.run(&arguments))
}

#[test]
fn the_tutorial_works_word_for_word() {
    let (sandbox, blocks) = (Sandbox::new(), blocks());
    for (index, &(language, text)) in blocks.iter().enumerate() {
        match language {
            "toml" => sandbox.write(text.lines().next().unwrap().strip_prefix("# ").unwrap(), text),
            "sh" => {
                let error = blocks.get(index + 1).filter(|(language, _)| *language == "text").map(|(_, text)| *text);
                for outcome in text.lines().filter_map(|line| run(&sandbox, line)) {
                    outcome.says(if error.is_some() { 2 } else { 0 }, error.as_slice());
                    assert!(!outcome.err.contains("warning"), "{}", outcome.err);
                }
            }
            _ => assert_eq!(language, "text"),
        }
    }

    let files = sandbox.list(".");
    for picture in TUTORIAL.split("](gallery/tutorial/").skip(1).map(|rest| rest.split('.').next().unwrap()) {
        let shows = |file: &String| Path::new(file).file_stem().unwrap() == picture.trim_end_matches("-middle");
        assert!(files.iter().any(|file| shows(file) && !file.ends_with(".toml")), "no step makes {picture}");
    }
    sandbox.ok("render stripe.toml -o again.png");
    assert!(sandbox.image("again.png") == sandbox.image("stripe.png"));
}
