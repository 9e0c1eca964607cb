//! What every reader gives back.

use std::sync::Arc;

use crate::settings::{Diagnostic, Source};

/// A scene that did not come from a scene file.
pub struct Import {
    pub text: String,
    /// Says what could not be carried over.
    pub warning: Option<Diagnostic>,
    /// For a picture that is one frame of a film.
    pub frame: Option<usize>,
}

/// The one warning for everything in a file that has no counterpart here.
pub fn dropped(features: &[impl AsRef<str>], source: &Arc<Source>) -> Option<Diagnostic> {
    const MOST_NAMED: usize = 30;
    let mut names = features.iter().take(MOST_NAMED).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if features.len() > MOST_NAMED {
        names += &format!(", and {} more", features.len() - MOST_NAMED);
    }
    let warning = Diagnostic::warning(format!("`{}` uses features that brot leaves out: {names}", source.name));
    (!features.is_empty()).then(|| warning.help("`brot import` prints the scene, which you can adjust"))
}
