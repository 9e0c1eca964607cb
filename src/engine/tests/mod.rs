//! The engine against slow, plain iteration.

mod bounds;
mod case;
mod explorer;
mod formulas;
mod kernels;
mod oracle;
mod references;
