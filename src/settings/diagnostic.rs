//! What is wrong with a scene, where, and what to do about it.

use std::fmt;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::Place;

/// No more are reported for one scene.
pub(super) const MAX_PROBLEMS: usize = 50;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub is_error: bool,
    pub message: String,
    pub place: Option<Place>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { is_error: true, message: message.into(), place: None, help: None }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(message) }
    }

    pub fn at<'a>(self, place: impl Into<Option<&'a Place>>) -> Self {
        Self { place: place.into().cloned(), ..self }
    }

    pub fn help(self, remedy: impl Into<String>) -> Self {
        Self { help: Some(remedy.into()), ..self }
    }

    /// The help, and a word on the file's encoding where that may be the cause.
    pub fn remedy(&self) -> Option<String> {
        let encoding = "this file is not UTF-8, and was read as Windows-1252; if its encoding is another, such as \
                        Shift-JIS, save it as UTF-8";
        let doubt = self.place.as_ref().filter(|place| place.may_be_misread()).map(|_| encoding);
        let lines: Vec<_> = doubt.into_iter().chain(self.help.as_deref()).collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    /// In the style of rustc, with terminal colours if `styled`.
    pub fn render(&self, styled: bool) -> String {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let snippet = self.place.iter().map(|place| {
            let source = Snippet::source(&place.source.text).path(&place.source.name);
            source.annotation(AnnotationKind::Primary.span(place.span.clone()))
        });
        let help = self.remedy().map(|help| Level::HELP.message(printable(&help)));
        let report = level.primary_title(&self.message).elements(snippet).elements(help);
        if styled { Renderer::styled() } else { Renderer::plain() }.render(&[report])
    }
}

/// Keeps text from a file from steering the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// Everything that is wrong with a scene.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.iter().map(|diagnostic| diagnostic.render(false)).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Diagnostics {}

/// The remedy for an unknown name: the one that was probably meant, or else all of them.
pub fn suggestion<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest_or_all(unknown, &Vec::from_iter(known))
}

fn nearest_or_all(unknown: &str, known: &[&str]) -> String {
    let unknown: String = unknown.to_lowercase().chars().take(60).collect();
    let likeness = |name: &str| {
        let shares_a_word = unknown.len().min(name.len()) >= 4 && (name.contains(&unknown) || unknown.contains(name));
        strsim::normalized_damerau_levenshtein(&unknown, name) + if shares_a_word { 0.4 } else { 0.0 }
    };
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(name) if likeness(name) >= 0.6 => format!("did you mean `{name}`?"),
        _ => format!("choose from {}", known.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")),
    }
}
