//! Why the library has no result.

use crate::executor::Failure;
use crate::settings::{Diagnostic, Diagnostics};

/// A bad scene, a failure to write, or a cancelled job. It displays as the command line would show it.
#[derive(Debug, thiserror::Error)]
#[error("{problems}")]
pub struct Error {
    problems: Diagnostics,
    is_cancelled: bool,
}

impl Error {
    /// Whether the job ended because its `Cancel` was set.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }
}

impl From<Diagnostics> for Error {
    fn from(problems: Diagnostics) -> Self {
        Self { problems, is_cancelled: false }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Invalid(problems) => problems.into(),
            Failure::Failed(problem) => Diagnostics::from(problem).into(),
            Failure::Cancelled => {
                Self { problems: Diagnostic::error("the job was cancelled").into(), is_cancelled: true }
            }
        }
    }
}
