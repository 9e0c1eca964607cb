//! The time and peak memory of a whole process.
//!
//! A child's peak starts from its parent's, and the benchmark holds whole pictures. So each command
//! is started by a fresh copy of this program, which does nothing else.

use std::env;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use wait4::Wait4;

/// Set for that copy, to the seconds after which it stops the command.
const PATIENCE_VARIABLE: &str = "BROT_STOPWATCH";

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

impl Cost {
    /// Of two runs, the shorter time and the larger memory.
    pub fn and(self, other: Self) -> Self {
        Self { seconds: self.seconds.min(other.seconds), megabytes: self.megabytes.max(other.megabytes) }
    }
}

/// `None` if it was stopped after `patience`.
pub fn run(command: &Command, patience: Duration) -> Option<Cost> {
    let output = Command::new(env::current_exe().expect("the benchmark has a path"))
        .arg(command.get_program())
        .args(command.get_args())
        .current_dir(command.get_current_dir().unwrap_or(".".as_ref()))
        .envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))))
        .env(PATIENCE_VARIABLE, patience.as_secs().to_string())
        .stderr(Stdio::inherit())
        .output();
    serde_json::from_slice(&output.expect("the copy starts").stdout).expect("the command succeeds")
}

/// If this process is such a copy, does its job and exits.
pub fn serve() {
    let Some(patience) = env::var(PATIENCE_VARIABLE).ok().and_then(|seconds| seconds.parse().ok()) else { return };
    let words: Vec<_> = env::args_os().collect();
    println!("{}", serde_json::json!(time(Command::new(&words[1]).args(&words[2..]), Duration::from_secs(patience))));
    std::process::exit(0);
}

fn time(command: &mut Command, patience: Duration) -> Option<Cost> {
    let started = Instant::now();
    let mut child = command.stdout(Stdio::null()).spawn().expect("the command starts");
    let (id, (ended, has_ended)) = (child.id().to_string(), mpsc::channel());
    // Waiting takes the only handle to the child, so it is stopped by its number.
    let watchdog = thread::spawn(move || {
        has_ended.recv_timeout(patience).is_err() && Command::new("kill").arg(id).status().is_ok()
    });
    let (usage, seconds) = (child.wait4().expect("the command can be waited for"), started.elapsed().as_secs_f64());
    ended.send(()).ok();
    let was_stopped = watchdog.join().expect("the watchdog does not panic");
    assert!(was_stopped || usage.status.success(), "{command:?} failed");
    (!was_stopped).then_some(Cost { seconds, megabytes: usage.rusage.maxrss as f64 / 1e6 })
}
