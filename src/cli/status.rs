//! How the process ends: its exit status, and Ctrl-C.

use crate::cancel::Cancel;

/// From best to worst: a batch ends with the worst of its scenes'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    Failed = 1,
    Invalid = 2,
    Interrupted = 130,
}

/// Has the first Ctrl-C call `stop`, so that work can end and tidy up. A second does not wait.
pub fn on_interruption(stop: impl FnOnce() + Send + 'static) {
    let mut stop = Some(stop);
    // Without the handler Ctrl-C still stops the process, and only leaves a hidden partial file.
    ctrlc::set_handler(move || {
        stop.take().map_or_else(|| std::process::exit(Status::Interrupted as i32), |stop| stop())
    })
    .ok();
}

/// A flag that Ctrl-C sets.
pub fn interruption() -> Cancel {
    let cancel = Cancel::default();
    let flag = cancel.clone();
    on_interruption(move || flag.cancel());
    cancel
}
