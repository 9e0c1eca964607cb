//! Deep views, by perturbation: one orbit is computed with many digits, and every point follows it
//! as a small difference δ held in doubles.
//!
//! - [`reference`] computes that orbit, and stops as soon as it repeats at the view's scale.
//! - [`track`] and [`jumps`] store it, with maps that skip long stretches of it.
//! - [`cohort`] moves a group of points along it together, so that every load is a broadcast.
//! - [`crowd`] regroups points as they part ways, and hands them to the direct kernel once δ has
//!   grown so large that doubles tell neighbours apart.
//! - [`lap`] takes a group once around a cycle, to prove it interior.

mod bend;
mod cohort;
mod crowd;
mod jumps;
mod lap;
mod reference;
mod storage;
mod track;

pub use cohort::{Cohort, Stage};
pub use crowd::{Crowd, CycleWatch};
pub use jumps::Caution;
pub use reference::{Reference, ReferenceSpec};

/// A δ this large makes its group leave the reference.
const MAX_DELTA: f64 = 1.0 / 16.0;
/// A δ this large may leave it. Neighbouring pixels are then about 2^-20 apart, or more.
pub const MIN_HANDOVER: f64 = 1.0 / 128.0;
