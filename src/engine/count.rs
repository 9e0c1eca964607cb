//! Numbers of iterations.

/// A number of iterations.
pub type Limit = u64;

/// Counts are held in doubles. Here they are still exact, and a smooth count still has eighths.
pub const MAX_LIMIT: Limit = 1_000_000_000_000_000;

/// `None` for the interior.
pub type Count = Option<u64>;
