//! Times whole processes.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// Commands are run in turn until this time is up, and at least once.
const BUDGET: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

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

pub fn once(command: &mut Command) -> Cost {
    let started = Instant::now();
    let usage = command.stdout(Stdio::null()).spawn().and_then(|mut child| child.wait4()).expect("the command starts");
    assert!(usage.status.success(), "{command:?} failed");
    Cost { seconds: started.elapsed().as_secs_f64(), megabytes: usage.rusage.maxrss as f64 / 1e6 }
}

/// The best run of each. They take turns, so that they meet the same noise.
pub fn compare<const N: usize>(mut commands: [Command; N]) -> [Cost; N] {
    let (started, mut best) = (Instant::now(), commands.each_mut().map(once));
    while started.elapsed() < BUDGET {
        for (best, cost) in best.iter_mut().zip(commands.each_mut().map(once)) {
            *best = Cost { seconds: best.seconds.min(cost.seconds), megabytes: best.megabytes.max(cost.megabytes) };
        }
    }
    best
}

pub fn heading(columns: &[&str]) {
    println!("| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

/// The mean squared difference between two pictures, in 8-bit levels.
pub fn squared_error(a: &str, b: &str) -> f64 {
    let [a, b] = [a, b].map(|name| image::open(scratch(name)).expect("the picture was written").to_rgb8());
    a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum::<f64>() / a.len() as f64
}
