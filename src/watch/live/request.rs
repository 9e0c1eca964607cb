//! What other threads ask of the page.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::command::Command;
use super::search::Found;
use crate::cancel::Cancel;
use crate::settings::Diagnostics;

pub enum Request {
    /// The answer is the revision that it led to, or why it was refused.
    Command { command: Command, answer: oneshot::Sender<Result<u64, Diagnostics>> },
    /// The search that this flag would have stopped has ended.
    Searched { found: Option<Found>, cancel: Cancel },
}

/// Takes a request to the thread that owns the page.
pub type Post = Arc<dyn Fn(Request) + Send + Sync>;
