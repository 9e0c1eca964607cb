//! Escape counts for any formula, at any depth. docs/mathematics.md derives its methods and bounds.
//!
//! A [`formula`] is described once, and a [`stepper`] runs it on lanes. A [`Sampler`] takes points
//! through up to three stages:
//!
//! 1. Neighbours share their first iterations, by [`series`] approximation.
//! 2. In a deep view each point then follows a [`reference`] orbit, by [`perturbation`].
//! 3. All finish in plain doubles, in the [`direct`] kernel.
//!
//! Points whose rounding errors leave a [`doubt`] go through again, with fewer shortcuts.

mod attractor;
mod big_orbit;
mod count;
mod direct;
mod doubt;
mod dynamics;
mod formula;
mod framing;
mod grazing;
mod interior;
mod job;
mod judge;
mod misiurewicz;
mod norm;
mod notes;
mod nucleus;
mod perturbation;
mod presets;
mod reference;
mod sampler;
mod samples;
mod script;
mod series;
mod settings;
mod smoothing;
mod statistic;
mod stepper;
mod stretches;
mod survey;
mod trap;

pub use self::big_orbit::FixedOrbit;
pub use self::count::{Count, Limit, MAX_LIMIT};
pub use self::dynamics::Dynamics;
pub use self::formula::MAX_POWER;
pub use self::formula::PowerLaw;
pub use self::judge::{Judge, Judgement};
pub use self::misiurewicz::{LoopSearch, Misiurewicz};
pub use self::norm::Norm;
pub use self::nucleus::{Minibrot, Search};
pub use self::presets::{PRESETS, Preset};
pub use self::reference::{Checkpoint, Reference, ReferenceSpec, STORAGE_FORMAT, Saver};
pub use self::sampler::Sampler;
pub use self::samples::{NOT_ESCAPED, Needs, Positions, Samples, UNDECIDED};
pub use self::settings::{Escape, MAX_PHASES};
pub use self::statistic::{Measure, Statistic};
pub use self::survey::{Probe, Sightings, Survey};
pub use self::trap::{Placement, TrapShape, landing_place};

#[cfg(test)]
mod tests;
