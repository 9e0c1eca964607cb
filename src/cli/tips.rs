//! Better advice than clap's for the slips that newcomers make on the command line.

use std::path::Path;

use clap::error::{ContextKind, ContextValue};

/// Options that other programs have, and what to write here.
const OPTIONS: [(&[&str], &str); 6] = [
    (&["--width", "--height", "--resolution"], "--size 1920x1080"),
    (&["--zoom"], "--set viewport.zoom=1e6"),
    (&["--centre", "--center"], "--set \"viewport.centre=[-0.75,0.1]\""),
    (&["--palette"], "--set colour.palette=magma"),
    (&["--iterations", "--max-iterations"], "--set fractal.max_iterations=5000"),
    (&["--fps"], "--set animation.fps=60"),
];

pub fn add(mut error: clap::Error) -> clap::Error {
    let word = |kind| error.get(kind).map(ToString::to_string);
    let option = word(ContextKind::InvalidArg)
        .and_then(|given| OPTIONS.iter().find(|(names, _)| names.contains(&given.as_str())));
    let scene = word(ContextKind::InvalidSubcommand).filter(|given| Path::new(given).exists());
    let tip = option
        .map(|(_, form)| format!("write it like `{form}`"))
        .or(scene.map(|scene| format!("to render it, run `brot render {scene}`")));
    if let Some(tip) = tip {
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}
