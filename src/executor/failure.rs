//! Why there is no output.

use std::io;
use std::path::Path;

use crate::cancel::Cancelled;
use crate::settings::{Diagnostic, Diagnostics, Place};

#[derive(Clone, Debug)]
pub enum Failure {
    Cancelled,
    /// The scene or the command line is at fault.
    Invalid(Diagnostics),
    /// The surroundings are: a full disk, say.
    Failed(Diagnostic),
}

impl From<Cancelled> for Failure {
    fn from(reason: Cancelled) -> Self {
        let Cancelled::OutOfMemory { steps } = reason else { return Self::Cancelled };
        let problem = Diagnostic::error(format!("memory ran out after {steps} steps of the reference orbit"));
        Self::Failed(problem.help(format!("give brot more memory, or set `max_iterations` to {} or less", steps / 2)))
    }
}

impl From<Diagnostics> for Failure {
    fn from(problems: Diagnostics) -> Self {
        Self::Invalid(problems)
    }
}

pub fn cannot_write(path: &Path, place: &Option<Place>, error: &io::Error) -> Failure {
    let remedy = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space, or write elsewhere with -o",
        io::ErrorKind::Other => "run again once that is put right; what was finished is kept",
        _ => "choose a place that you can write to, with -o or `output.path`",
    };
    Failure::Failed(Diagnostic::error(format!("cannot write `{}`: {error}", path.display())).at(place).help(remedy))
}

pub fn cannot_be_split() -> Failure {
    Failure::Invalid(
        Diagnostic::error("this format cannot be made in strips").help("use .png, .tiff, .ppm or .exr").into(),
    )
}
