//! What a formula type or a hybrid becomes.

use crate::scene::import::location::Formula;

/// How an orbit ends, which decides where its smooth count comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// It runs away like the power that the program takes it to have.
    Power,
    /// It escapes in some other way.
    Irregular,
    Convergent,
}

/// A formula, and what its colours must know of it.
pub struct Orbit {
    pub formula: Formula,
    pub ending: Ending,
    /// Steps that are part of the start here, and that the program counts.
    pub skipped: u64,
}
