//! Runs and compares commands.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::stopwatch::{Cost, run};

pub const EARLIER: &str = "earlier=";
/// Commands take turns until each has used up this time, or has had `MOST_RUNS`.
const BUDGET: f64 = 3.0;
const MOST_RUNS: usize = 25;
/// A command that is compared with others is stopped after this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// `options` are split at spaces.
pub fn render(scene: &Path, output: &str, options: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_brot"));
    command
        .arg("render")
        .arg(scene)
        .args(["-q", "--force", "-o"])
        .arg(scratch(output))
        .args(options.split_whitespace());
    command
}

pub fn once(command: &Command) -> Cost {
    run(command, Duration::MAX).expect("it has all the time that it needs")
}

/// The best run of each. They take turns, so that they meet the same noise.
pub fn best_of(commands: Vec<&Command>) -> Vec<Option<Cost>> {
    let mut bests: Vec<_> = commands.iter().map(|command| run(command, PATIENCE)).collect();
    for runs in 1..MOST_RUNS {
        for (command, best) in commands.iter().zip(&mut bests) {
            if let Some(best) = best.as_mut().filter(|best| best.seconds * (runs as f64) < BUDGET) {
                *best = best.and(once(command));
            }
        }
    }
    bests
}

pub fn compare<const N: usize>(commands: [Command; N]) -> [Cost; N] {
    let bests = best_of(commands.iter().collect());
    std::array::from_fn(|number| bests[number].expect("brot finishes"))
}

/// For long commands: each gets the same few runs, in turn, as a burst of noise can last for the whole of one.
pub fn in_rounds<const N: usize>(commands: [Command; N]) -> [Cost; N] {
    const ROUNDS: usize = 3;
    let mut bests = commands.each_ref().map(once);
    for _ in 1..ROUNDS {
        bests = std::array::from_fn(|number| bests[number].and(once(&commands[number])));
    }
    bests
}

pub fn heading(columns: &[&str]) {
    println!("| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

/// The mean squared difference between two pictures, in 8-bit levels.
pub fn squared_error(a: &str, b: &str) -> f64 {
    let [a, b] = [a, b].map(|name| image::open(scratch(name)).expect("the picture was written").to_rgb8());
    a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum::<f64>() / a.len() as f64
}

/// Another release of brot, given as `earlier=BINARY`.
pub fn earlier() -> Option<PathBuf> {
    std::env::args().find_map(|argument| argument.strip_prefix(EARLIER).map(PathBuf::from))
}

/// The same arguments, for another binary.
pub fn run_by(binary: &Path, command: &Command) -> Command {
    let mut same = Command::new(binary);
    same.args(command.get_args());
    same
}
