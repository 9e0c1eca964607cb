//! Splits a file into its `name { ... }` entries, and tells their kinds by what is in them.

use std::collections::HashMap;
use std::sync::Arc;

use crate::settings::{Diagnostic, Place, Source};

const MAX_ENTRIES: usize = 10_000;
const MAX_BODY_BYTES: usize = 64 << 10;
const MAX_NAME: usize = 60;
const MAX_REMARKS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Parameters,
    Formula,
    LSystem,
    Ifs,
}

/// Each with its extension, and the mark that it has before its name in a parameter file.
const KINDS: [(Kind, &str, &str); 4] = [
    (Kind::Formula, "frm", "frm:"),
    (Kind::Ifs, "ifs", "ifs:"),
    (Kind::LSystem, "l", "lsys:"),
    (Kind::Parameters, "par", "par:"),
];

impl Kind {
    pub fn extension(self) -> &'static str {
        KINDS.iter().find(|(kind, ..)| *kind == self).expect("all are listed").1
    }

    fn of_body(body: &str) -> Option<Self> {
        let code = Vec::from_iter(code_lines(body)).join("\n").to_lowercase();
        let has_word =
            |starts: &[&str]| code.split_whitespace().any(|word| starts.iter().any(|start| word.starts_with(start)));
        if has_word(&["type=", "reset=", "corners=", "center-mag=", "colors=", "maxiter=", "3d="]) {
            Some(Self::Parameters)
        } else if code.lines().any(|line| line.starts_with("axiom")) {
            Some(Self::LSystem)
        } else if code.split_whitespace().take(7).filter(|word| word.parse::<f64>().is_ok()).count() == 7 {
            Some(Self::Ifs)
        } else {
            // Ultra Fractal's entries have sections with such labels.
            let has_sections = has_word(&["gradient:", "fractal:", "init:", "loop:", "default:"]);
            (code.contains(':') && code.contains('=') && !code.contains('"') && !has_sections).then_some(Self::Formula)
        }
    }
}

#[derive(Clone)]
pub struct Entry {
    name: String,
    pub file_name: String,
    pub kind: Option<Kind>,
    /// Whether its name says what kind it is.
    is_marked: bool,
    /// All that is before the `{`.
    pub heading: Place,
    pub body: Place,
    is_closed: bool,
}

fn code_of(line: &str) -> &str {
    line.split(';').next().unwrap_or_default()
}

/// The lines that are not empty without their comments, trimmed.
pub fn code_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(|line| code_of(line).trim()).filter(|line| !line.is_empty())
}

impl Entry {
    /// `None` for a block of comments.
    fn new(heading: Place, body: Place, is_closed: bool) -> Option<Self> {
        let written = heading.text().split(['(', '[']).next().unwrap_or_default().trim();
        let marked = KINDS.iter().find_map(|&(kind, _, mark)| {
            let (start, name) = written.split_at_checked(mark.len())?;
            start.eq_ignore_ascii_case(mark).then_some((kind, name.trim()))
        });
        let name = marked.map_or(written, |(_, name)| name).to_owned();
        let kind = marked.map(|(kind, _)| kind).or_else(|| Kind::of_body(body.text()));
        let entry =
            Self { file_name: file_name(&name), name, kind, is_marked: marked.is_some(), heading, body, is_closed };
        (!entry.name.is_empty() && !entry.is_called("comment")).then_some(entry)
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.heading)
    }

    /// The entry, if all of it is there and it is not too long to read.
    pub fn whole(&self) -> Result<&Self, Diagnostic> {
        if !self.is_closed {
            Err(self.error("this entry has no end").help("close it with `}`, which must not follow a `;`"))
        } else if self.body.span.len() > MAX_BODY_BYTES {
            Err(self.error(format!("this entry is longer than {} kB", MAX_BODY_BYTES >> 10)).help("shorten it"))
        } else {
            Ok(self)
        }
    }

    /// The comments that it starts with, which often name its author.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let lines = self.body.text().lines().map(str::trim).filter(|line| !line.is_empty());
        let remarks =
            lines.map_while(|line| line.strip_prefix(';')).map(|remark| remark.replace(char::is_control, " "));
        remarks.map(|remark| remark.trim().to_owned()).filter(|remark| !remark.is_empty()).take(MAX_REMARKS)
    }
}

/// Safe on every system, and in a shell.
fn file_name(name: &str) -> String {
    let safe = |(index, c): (usize, char)| if c.is_alphanumeric() || index > 0 && "-+.".contains(c) { c } else { '_' };
    let name: String = name.chars().take(MAX_NAME).enumerate().map(safe).collect();
    let stem = name.split('.').next().unwrap_or_default().to_lowercase();
    let is_device =
        ["con", "prn", "aux", "nul", "com", "lpt"].contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()));
    let name = if is_device { format!("_{name}") } else { name };
    name.strip_suffix('.').map_or(name.clone(), |start| format!("{start}_"))
}

/// Text between entries is passed over, as these files were often posted inside letters.
pub fn split(source: &Arc<Source>) -> Vec<Entry> {
    let (mut entries, mut open) = (Vec::new(), None::<(Place, usize)>);
    let mut end_entry = |open: Option<(Place, usize)>, end: usize, is_closed: bool| {
        let entry = open.filter(|_| entries.len() <= MAX_ENTRIES);
        entries.extend(entry.and_then(|(heading, start)| Entry::new(heading, source.place(start..end), is_closed)));
    };
    for line in source.text.lines() {
        let mut rest = code_of(line);
        while let Some(brace) = rest.find(['{', '}']) {
            let start = source.place_of(rest).span.start;
            if rest[brace..].starts_with('}') {
                end_entry(open.take(), start + brace, true);
            } else {
                end_entry(open.replace((source.place_of(rest[..brace].trim()), start + brace + 1)), start, false);
            }
            rest = &rest[brace + 1..];
        }
    }
    end_entry(open, source.text.len(), false);
    entries
}

/// That of most entries, or else the one that the file's name says. `None` if it is no file of Fractint's.
pub fn kind_of_file(source: &Source, entries: &[Entry]) -> Option<Kind> {
    let is_plain = |entry: &&Entry| !entry.name.contains(char::is_whitespace) && !entry.name.ends_with('=');
    let votes = |kind: Kind| {
        let voters = || entries.iter().filter(is_plain).filter(move |entry| entry.kind == Some(kind));
        (voters().filter(|entry| !entry.is_marked).count(), voters().count())
    };
    let by_content = KINDS.into_iter().map(|(kind, ..)| kind).max_by_key(|&kind| votes(kind));
    let extension = source.name.rsplit('.').next()?;
    let by_name = KINDS.into_iter().find(|(_, known, _)| known.eq_ignore_ascii_case(extension)).map(|(kind, ..)| kind);
    by_content.filter(|&kind| votes(kind).1 > 0).or(by_name.filter(|_| entries.iter().any(|entry| !entry.is_marked)))
}

/// The entries of the file's kind, each with a file name of its own, and the rest.
pub fn sorted(mut all: Vec<Entry>, kind: Kind) -> Result<(Vec<Entry>, Vec<Entry>), Diagnostic> {
    if let Some(entry) = all.get(MAX_ENTRIES) {
        return Err(entry.error(format!("this file has more than {MAX_ENTRIES} entries")).help("split it"));
    }
    for entry in all.iter_mut().filter(|entry| !entry.is_marked) {
        // Letters often leave out the mark on a formula that follows its parameters.
        if kind != Kind::Parameters || entry.kind.is_none() {
            entry.kind = Some(kind);
        }
    }
    let (mut entries, appendix): (Vec<_>, Vec<_>) = all.into_iter().partition(|entry| entry.kind == Some(kind));
    let mut uses = HashMap::new();
    for entry in &mut entries {
        let uses = uses.entry(entry.file_name.to_lowercase()).or_insert(0);
        *uses += 1;
        if *uses > 1 {
            // No name has a `~` of its own.
            entry.file_name += &format!("~{uses}");
        }
    }
    Ok((entries, appendix))
}
