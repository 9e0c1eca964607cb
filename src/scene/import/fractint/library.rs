//! Finds the formulas, systems and colour maps that a parameter set names.

use std::fs;
use std::path::{Path, PathBuf};

use super::entries::{self, Entry, Kind};
use super::keys::Key;
use crate::settings::{Diagnostic, Files};

/// Where Fractint and Iterated Dynamics keep each kind of file: folders next to that of the parameter files.
const FOLDERS: [(&str, [&str; 2]); 4] = [
    ("frm", ["formula", "formulas"]),
    ("l", ["lsystem", "lsystems"]),
    ("ifs", ["ifs", "ifs"]),
    ("map", ["map", "maps"]),
];

pub struct Library<'a> {
    /// Where the parameter file is, and the entries of other kinds that it carries.
    pub folder: &'a Path,
    pub appendix: &'a [Entry],
    pub files: &'a Files,
}

/// Whether a path has this file name, in any case, with or without the extension. Folders in the name count
/// for nothing, so a parameter set cannot reach other files.
fn is_named(path: &Path, name: &str) -> bool {
    let name = name.rsplit(['/', '\\', ':']).next().unwrap_or_default();
    [path.file_name(), path.file_stem()].into_iter().flatten().any(|own| own.eq_ignore_ascii_case(name))
}

impl Library<'_> {
    /// The nearest come first.
    fn paths(&self, extension: &str) -> Vec<PathBuf> {
        let home = Some(self.folder).filter(|home| !home.as_os_str().is_empty());
        let home = home.unwrap_or(Path::new("."));
        let names = FOLDERS.iter().filter(|(known, _)| *known == extension).flat_map(|(_, names)| names);
        let mut folders: Vec<_> =
            [home.to_owned()].into_iter().chain(names.map(|name| home.join("..").join(name))).collect();
        folders.dedup();
        let files_in = |folder: PathBuf| {
            let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|file| file.path());
            let mut paths: Vec<_> =
                paths.filter(|path| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))).collect();
            paths.sort();
            paths
        };
        folders.into_iter().flat_map(files_in).collect()
    }

    pub fn colour_map(&self, name: &str) -> Option<PathBuf> {
        self.paths("map").into_iter().find(|path| is_named(path, name))
    }

    /// From the parameter file itself, from the file that is named, or else from any other of that kind.
    pub fn entry(&self, kind: Kind, name: &Key, file: Option<&Key>) -> Result<Entry, Diagnostic> {
        let own = self.appendix.iter().find(|entry| entry.kind == Some(kind) && entry.is_called(&name.value)).cloned();
        let elsewhere = || {
            let mut paths = self.paths(kind.extension());
            paths.sort_by_key(|path| file.is_none_or(|file| !is_named(path, &file.value)));
            let mut all =
                paths.iter().flat_map(|path| self.files.read(path)).flat_map(|source| entries::split(&source));
            all.find(|entry| entry.is_called(&name.value))
        };
        let entry = own.or_else(elsewhere).ok_or_else(|| {
            let file =
                file.map_or(format!("the .{} file that has it", kind.extension()), |file| format!("`{}`", file.value));
            name.error(format!("cannot find `{}`", name.value))
                .help(format!("put {file} in the same folder as this file"))
        })?;
        entry.whole().cloned()
    }
}
