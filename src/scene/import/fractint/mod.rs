//! Fractint's files: parameter sets (`.par`), formulas (`.frm`), L-systems (`.l`) and iterated function systems
//! (`.ifs`). Each is a collection of named entries, and each entry becomes a scene.

mod colouring;
mod entries;
mod formula;
mod frame;
mod ifs;
mod iteration;
mod keys;
mod l_system;
mod library;
mod palette;
mod parameters;
mod translation;
mod types;

use std::sync::Arc;

use self::entries::{Entry, Kind};
use self::library::Library;
use self::translation::Translation;
use super::translation::{Import, dropped};
use crate::settings::{Diagnostic, Diagnostics, Files, Source, suggestion};

/// An error about a choice of entry lists no more than these.
const MOST_SUGGESTED: usize = 12;

pub struct Collection {
    source: Arc<Source>,
    /// Of the file's own kind. There is at least one.
    entries: Vec<Entry>,
    /// Of other kinds, such as the formulas that parameter sets carry with them.
    appendix: Vec<Entry>,
}

impl Collection {
    /// `None` for any other text.
    pub fn recognise(source: &Arc<Source>) -> Option<Result<Self, Diagnostic>> {
        let all = entries::split(source);
        let kind = entries::kind_of_file(source, &all)?;
        let collection = |(entries, appendix)| Self { source: source.clone(), entries, appendix };
        let collection = entries::sorted(all, kind).map(collection);
        Some(collection).filter(|collection| !collection.as_ref().is_ok_and(|collection| collection.entries.is_empty()))
    }

    /// It is fit to name a file, and differs from the others in more than case.
    pub fn name(&self, number: usize) -> &str {
        &self.entries[number].file_name
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// Each entry's name, and a few words on it.
    pub fn listing(&self) -> Vec<(String, String)> {
        let about = |entry: &Entry| {
            let kind = (entry.kind == Some(Kind::Parameters)).then(|| parameters::type_name(entry));
            Vec::from_iter(kind.into_iter().chain(entry.remarks().take(1))).join("; ")
        };
        self.entries.iter().map(|entry| (entry.file_name.clone(), about(entry))).collect()
    }

    /// The number of the entry with this name, or with none given, of the only one.
    pub fn choose(&self, name: Option<&str>) -> Result<usize, Diagnostic> {
        let (file, names) = (&self.source.name, Vec::from_iter((0..self.count()).map(|number| self.name(number))));
        let listing = format!("`brot import {file} --list` lists them");
        let Some(name) = name else {
            let error = Diagnostic::error(format!("`{file}` has {} entries, and this takes one", names.len()));
            let remedy = format!("name one after the file, as in `{file}/{}`; {listing}", names[0]);
            return if names.len() == 1 { Ok(0) } else { Err(error.help(remedy)) };
        };
        let found = names.iter().position(|known| known.eq_ignore_ascii_case(name));
        found.or_else(|| self.entries.iter().position(|entry| entry.is_called(name))).ok_or_else(|| {
            let guess = suggestion(name, names.iter().copied());
            let is_short = names.len() <= MOST_SUGGESTED || guess.ends_with('?');
            Diagnostic::error(format!("`{file}` has no entry `{name}`")).help(if is_short { guess } else { listing })
        })
    }

    /// Formulas and colour maps that the entry names are read through `files`.
    pub fn import(&self, number: usize, files: &Files) -> Result<Import, Diagnostics> {
        let entry = self.entries[number].whole()?;
        let library = Library { folder: &self.source.folder, appendix: &self.appendix, files };
        let Translation { text, left_out } = match entry.kind {
            Some(Kind::Parameters) => parameters::translate(entry, &library)?,
            Some(Kind::LSystem) => l_system::translate(entry, None)?,
            Some(Kind::Ifs) => ifs::translate(entry)?,
            Some(Kind::Formula) | None => parameters::translate_bare_formula(entry)?,
        };
        let remarks: String = entry.remarks().map(|remark| format!("# {remark}\n")).collect();
        Ok(Import {
            text: format!("# {}, imported from Fractint.\n{remarks}\n{text}", entry.file_name),
            warning: dropped(&left_out, &self.source).map(|warning| warning.at(&entry.heading)),
            frame: None,
        })
    }
}

#[cfg(test)]
mod tests;
