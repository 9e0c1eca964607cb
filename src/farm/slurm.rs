//! Slurm's commands.

use std::io::{self, Write};
use std::process::{Command, Output, Stdio};

pub type JobId = u64;

fn run(command: &mut Command, input: &str) -> io::Result<Output> {
    let name = command.get_program().display().to_string();
    let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = started.map_err(|error| io::Error::new(error.kind(), format!("{name} did not start: {error}")))?;
    // If it has already stopped, what it printed says more than the broken pipe.
    child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
    child.wait_with_output()
}

fn complaint(output: &Output) -> io::Error {
    io::Error::other(String::from_utf8_lossy(&output.stderr).trim().to_owned())
}

/// The user's `options` come first, so that `ours` wins over them.
pub fn submit(script: &str, options: &[String], ours: Option<String>) -> io::Result<JobId> {
    let output = run(Command::new("sbatch").arg("--parsable").args(options).args(ours), script)?;
    // The number may be followed by ";cluster".
    let id = String::from_utf8_lossy(&output.stdout).trim().split(';').next().and_then(|id| id.parse().ok());
    id.filter(|_| output.status.success()).ok_or_else(|| complaint(&output))
}

/// Whether the job is still pending or running.
pub fn is_queued(job: JobId) -> io::Result<bool> {
    let output = run(Command::new("squeue").args(["--noheader", "--format=%i", &format!("--jobs={job}")]), "")?;
    match output.status.success() {
        true => Ok(!output.stdout.trim_ascii().is_empty()),
        // A job that ended a while ago has been forgotten.
        false if String::from_utf8_lossy(&output.stderr).contains("Invalid job id") => Ok(false),
        false => Err(complaint(&output)),
    }
}
