//! The render graph: what has to be computed for a scene, and what each result depends on.
//!
//! Building it computes nothing. A node's key hashes its settings and its inputs' keys, and the
//! executor keeps results by key, so work that two pictures have in common is done once.

mod escape;
mod film;
mod key;
mod steps;
mod still;
mod storyboard;

pub use self::escape::plan_own_field;
pub use self::film::{FilmPlan, plan_glimpses, plan_surveys};
pub use self::key::{AnyNode, Key, Node, Step, in_order};
pub use self::steps::*;
pub use self::still::plan;
#[cfg(feature = "serve")]
pub use self::still::plan_overview;
pub use self::storyboard::plan_storyboard;
