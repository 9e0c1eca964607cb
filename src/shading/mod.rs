//! From escape-time samples to coloured pixels.
//!
//! A [`Colouring`] says which [`Quantities`] it needs of a field. Its [`Shader`] takes each chunk of samples
//! through a method or an expression to a palette, then through lights, the interior and a mask.

mod calibration;
mod chunk;
mod colouring;
mod detail;
mod fit;
mod histogram;
mod interior;
mod lights;
mod method;
mod needs;
mod ornament;
mod program;
mod quantities;
mod ramp;
mod retouch;
mod roughness;
mod scale;
mod shader;

pub use calibration::Calibration;
pub use colouring::Colouring;
pub use fit::Fit;
pub use histogram::Histogram;
pub use method::Method;
pub use program::{Complaint, Program};
pub use quantities::Quantities;
pub use roughness::{COUNT_BEND, Field, Shaded};
pub use shader::Shader;
