//! A dive over 20 doublings that ends at the `e113` view, and the film of `brot new zoom`.

use std::path::PathBuf;
use std::process::Command;

use crate::process::{earlier, heading, in_rounds, once, project, render, run_by, scratch, squared_error};
use crate::stills::view;
use crate::stopwatch::Cost;

const FULL_GRID: &str = "--set supersampling.grid=4 --set supersampling.adaptive=false";
pub const FRAMES: usize = 601;
/// Frames whose quality is measured, at different places between two levels.
const JUDGED: [usize; 4] = [95, 313, 487, 600];

pub fn dive() -> PathBuf {
    let text = format!(
        "extends = {:?}\n[animation]\nframes = {FRAMES}\nzoom_from = {:e}\n",
        view("e113"),
        5e113 / 2f64.powi(20)
    );
    std::fs::write(scratch("dive.toml"), text).expect("the scratch folder is writable");
    scratch("dive.toml")
}

pub fn reuse() {
    let still = |frame: usize, name: &str, options: &str| {
        once(&render(&dive(), name, &format!("--frames {frame} --set animation.reuse=false {options}")));
    };
    let mean_error = |name: &dyn Fn(usize) -> String| {
        JUDGED.map(|frame| squared_error(&name(frame), &format!("best-{frame}.png"))).iter().sum::<f64>()
            / JUDGED.len() as f64
    };
    for frame in JUDGED {
        still(frame, &format!("best-{frame}.png"), FULL_GRID);
    }
    heading(&["Grid", "Without reuse", "With reuse", "Gain", "Memory", "Error without", "Error with"]);
    for grid in [1, 3] {
        let commands = [false, true].map(|reuse| {
            let options = format!("--set supersampling.grid={grid} --set animation.reuse={reuse}");
            render(&dive(), &format!("dive/{reuse}-{{frame}}.png"), &options)
        });
        let [whole, shared] = in_rounds(commands);
        let [whole_error, shared_error] =
            [false, true].map(|reuse| mean_error(&|frame| format!("dive/{reuse}-{frame:05}.png")));
        let (gain, memory) = (whole.seconds / shared.seconds, shared.megabytes);
        println!(
            "| {grid} | {:.1} s | {:.1} s | {gain:.1}x | {memory:.0} MB | {whole_error:.1} | {shared_error:.1} |",
            whole.seconds, shared.seconds
        );
    }
    std::fs::remove_dir_all(scratch("dive")).expect("the frames were written");
}

/// The first release's `brot new zoom`, beside an earlier release if one is given.
pub fn template() {
    let (earlier, scene) = (earlier(), project("benches/views/first-film.toml"));
    let by =
        |binary: Option<&PathBuf>, command: Command| binary.map(|binary| run_by(binary, &command)).unwrap_or(command);
    let film = |binary, output: &str| by(binary, render(&scene, output, ""));
    // Each release is held to its own stills, since their colours may differ.
    let error = |binary, name: &str| {
        let errors = (40..600).step_by(43).map(|frame| {
            once(&by(
                binary,
                render(&scene, "best.png", &format!("--frames {frame} --set animation.reuse=false {FULL_GRID}")),
            ));
            squared_error(&format!("zoom/{name}-{frame:05}.png"), "best.png")
        });
        (errors.len() as f64).recip() * errors.sum::<f64>()
    };
    heading(&["Release", "PNG frames", "Memory", "Error", "MP4"]);
    let row = |name: &str, binary, cost: Cost| {
        let (error, video) = (error(binary, name), once(&film(binary, "zoom/film.mp4")).seconds);
        println!("| {name} | {:.1} s | {:.0} MB | {error:.1} | {video:.1} s |", cost.seconds, cost.megabytes);
    };
    let ours = film(None, "zoom/this-{frame}.png");
    if earlier.is_some() {
        let [ours, theirs] = in_rounds([ours, film(earlier.as_ref(), "zoom/earlier-{frame}.png")]);
        row("earlier", earlier.as_ref(), theirs);
        row("this", None, ours);
    } else {
        row("this", None, in_rounds([ours])[0]);
    }
    std::fs::remove_dir_all(scratch("zoom")).expect("the frames were written");
}

pub fn shards() {
    const SHARDS: usize = 16;
    heading(&["Dive", "Unsplit", "16 shards in turn", "Ratio", "Slowest over mean"]);
    for (name, options) in [
        ("20 doublings, 3x3", "--set supersampling.grid=3"),
        (
            "From the whole set, 3x3",
            "--set supersampling.grid=3 --set animation.zoom_from=1 --set animation.frames=161 --size 640x360",
        ),
    ] {
        let commands: [_; SHARDS + 1] = std::array::from_fn(|shard| {
            let share = if shard == 0 { String::new() } else { format!("--shard {shard}/{SHARDS}") };
            render(&dive(), "dive/{frame}.png", &format!("{options} {share}"))
        });
        let [whole, shards @ ..] = in_rounds(commands).map(|cost| cost.seconds);
        let (total, slowest) = (shards.iter().sum::<f64>(), shards.iter().copied().fold(0.0, f64::max));
        println!(
            "| {name} | {whole:.1} s | {total:.1} s | {:.2} | {:.2} |",
            total / whole,
            slowest * SHARDS as f64 / total
        );
        std::fs::remove_dir_all(scratch("dive")).expect("the frames were written");
    }
}
