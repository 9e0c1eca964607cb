//! A scene's text: its file, the files that it extends, and the options laid over them.

use std::fs::File;
use std::io::{self, BufReader, Cursor};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Route;
use super::import::{self, Collection, Import, Opened};
use super::version::FORMAT_VERSION;
use crate::colour::PictureSetting;
use crate::colour::palette::PaletteSetting;
use crate::overlay::Instant;
use crate::settings::{
    Diagnostic, Diagnostics, FilePath, Files, Item, Kind, Place, Reader, Section, Source, Table, Value,
};

const MAX_EXTENDS_DEPTH: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    File(PathBuf),
    Stdin,
}

impl Input {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Stdin => "stdin".to_owned(),
        }
    }

    /// For `FILE/ENTRY`: the file, and the name of one of its entries.
    fn split_entry(&self) -> Option<(Self, String)> {
        let Self::File(path) = self else { return None };
        let file = path.ancestors().skip(1).find(|file| file.exists()).filter(|file| file.is_file())?;
        Some((Self::File(file.to_owned()), path.strip_prefix(file).ok()?.to_string_lossy().into_owned()))
    }

    /// The entries of a file that has some, each with a few words on it.
    pub fn entries(&self) -> Result<Vec<(String, String)>, Diagnostics> {
        Ok(self.collection()?.listing())
    }

    fn collection(&self) -> Result<Collection, Diagnostics> {
        let Opened::Collection(collection) = self.open()? else {
            let error = Diagnostic::error(format!("`{}` is one scene, and has no entries", self.name()));
            return Err(error.help("only Fractint's .par, .frm, .l and .ifs files have them").into());
        };
        Ok(collection)
    }

    /// Reads it just once, since it may be a pipe.
    fn open(&self) -> Result<Opened, Diagnostics> {
        let path = if let Self::File(path) = self { path } else { Path::new("stdin") };
        let unreadable = |error| import::unreadable(path, &error);
        let bytes = match self {
            Self::File(_) if path.is_file() => {
                return import::open(path, BufReader::new(File::open(path).map_err(unreadable)?));
            }
            Self::File(_) => File::open(path).and_then(Source::bytes_of),
            Self::Stdin => Source::bytes_of(io::stdin()),
        };
        import::open(path, Cursor::new(bytes.map_err(unreadable)?))
    }
}

/// Keys to lay over a scene.
#[derive(Clone, Debug)]
pub struct Override(Table);

impl From<Table> for Override {
    fn from(keys: Table) -> Self {
        Self(keys)
    }
}

impl From<Override> for Table {
    fn from(keys: Override) -> Self {
        keys.0
    }
}

impl Override {
    /// From the `KEY=VALUE` of `--set`.
    pub fn assignment(text: &str) -> Result<Self, Diagnostic> {
        Table::from_assignment(&Source::new("--set", text)).map(Self)
    }

    /// From an option that stands for one key, and whose value is always text.
    pub fn option(option: &str, key: &str, text: &str) -> Self {
        let place = Source::new(option, text).place(0..text.len());
        Self(Table::holding(key, &place, Item { value: Value::Text(text.to_owned()), place: place.clone() }))
    }
}

#[derive(Clone, Debug)]
pub struct Document {
    tree: Arc<Table>,
    /// The tree without the keys that others overrule, once it has been read.
    resolved: Option<Arc<Table>>,
    source: Arc<Source>,
    files: Arc<Files>,
    import: Option<Arc<Origin>>,
    /// Set if it is a frame of a film.
    moment: Option<Moment>,
}

/// What a frame's scene knows of its film.
#[derive(Clone, Debug)]
pub struct Moment {
    pub instant: Instant,
    /// For the main layer, and then for each of the others.
    pub routes: Arc<[Option<Arc<Route>>]>,
}

/// The file that a scene was made from, where that is not a scene file.
#[derive(Debug)]
struct Origin {
    name: String,
    /// What outputs are named after.
    stem: PathBuf,
    warning: Option<Diagnostic>,
    frame: Option<usize>,
}

impl Document {
    /// `files` learns of each other file that is needed, even if loading fails.
    pub fn load(input: &Input, overrides: &[Override], files: Arc<Files>) -> Result<Self, Diagnostics> {
        match input.split_entry() {
            Some((file, name)) => {
                files.check(Path::new(&file.name())).ok();
                let collection = file.collection()?;
                Self::from_entry(&file, &collection, collection.choose(Some(&name))?, overrides, files)
            }
            None => Self::from_opened(input, input.open()?, overrides, files),
        }
    }

    /// As [`Self::load`], but a file of many entries gives them all. Each comes with its name.
    pub fn load_all(
        input: &Input,
        overrides: &[Override],
        files: &Arc<Files>,
    ) -> Vec<(String, Result<Self, Diagnostics>)> {
        let document = match input.split_entry().is_none().then(|| input.open()) {
            Some(Ok(Opened::Collection(collection))) if collection.count() > 1 => {
                let entry = |number| {
                    let document = Self::from_entry(input, &collection, number, overrides, files.clone());
                    (format!("{}/{}", input.name(), collection.name(number)), document)
                };
                return (0..collection.count()).map(entry).collect();
            }
            Some(opened) => opened.and_then(|opened| Self::from_opened(input, opened, overrides, files.clone())),
            None => Self::load(input, overrides, files.clone()),
        };
        vec![(input.name(), document)]
    }

    fn from_opened(
        input: &Input,
        opened: Opened,
        overrides: &[Override],
        files: Arc<Files>,
    ) -> Result<Self, Diagnostics> {
        let import = match opened {
            Opened::Scene(source) => return Self::parse(source, overrides, files),
            Opened::Import(import) => import,
            Opened::Collection(collection) => collection.import(collection.choose(None)?, &files)?,
        };
        Self::from_import(import, input.name(), Path::new(&input.name()).with_extension(""), overrides, files)
    }

    /// Its outputs go to a folder that is named after the file.
    fn from_entry(
        file: &Input,
        collection: &Collection,
        number: usize,
        overrides: &[Override],
        files: Arc<Files>,
    ) -> Result<Self, Diagnostics> {
        let (path, entry) = (PathBuf::from(file.name()), collection.name(number));
        let folder = path.with_extension(if path.extension().is_some() { "" } else { "entries" });
        let name = format!("{}/{entry}", file.name());
        Self::from_import(collection.import(number, &files)?, name, folder.join(entry), overrides, files)
    }

    fn from_import(
        Import { text, warning, frame }: Import,
        name: String,
        stem: PathBuf,
        overrides: &[Override],
        files: Arc<Files>,
    ) -> Result<Self, Diagnostics> {
        // It is first read with no access to files, and then loses any say in where it is written.
        let source = Source::new(format!("{name} (its scene)"), text);
        let mut sealed = Self::parse(source.clone(), &[], Arc::new(Files::sealed()))?.without("output.path");
        if sealed.scene().is_err() {
            // The first release also wrote the keys that were overruled, before those that overruled them.
            Arc::make_mut(&mut sealed.tree).rank_by_order();
            let mended = Source::new(&source.name, sealed.scene()?.document.embedded_text());
            sealed = Self::parse(mended, &[], sealed.files)?;
        }
        let origin = Origin { name, stem, warning, frame };
        let mut document = Self { files, import: Some(Arc::new(origin)), ..sealed };
        if document.name().to_lowercase().ends_with(".png") {
            document = document.with(Override::option("a picture's copy", "output.path", "{folder}/{name}-again.png"));
        }
        Ok(overrides.iter().cloned().fold(document, Self::with))
    }

    pub fn parse(source: Arc<Source>, overrides: &[Override], files: Arc<Files>) -> Result<Self, Diagnostics> {
        let mut upper = Table::parse(&source)?;
        // The file to extend can itself be replaced by an option.
        let mut base = upper.remove("extends");
        let mut overrides: Vec<_> = overrides.iter().map(|keys| keys.0.clone()).collect();
        base = overrides.iter_mut().filter_map(|keys| keys.remove("extends")).last().or(base);

        let mut tree = inherited(base, &files, &mut vec![source.name.clone().into()])?;
        std::iter::once(upper).chain(overrides).for_each(|keys| tree.overlay(keys));
        Ok(Self { tree: Arc::new(tree), resolved: None, source, files, import: None, moment: None })
    }

    pub fn name(&self) -> &str {
        self.import.as_ref().map_or(&self.source.name, |origin| &origin.name)
    }

    /// Its own path without the extension.
    pub(super) fn stem(&self) -> PathBuf {
        self.import.as_ref().map_or_else(|| Path::new(self.name()).with_extension(""), |origin| origin.stem.clone())
    }

    /// The scene file's text; `None` for an import.
    pub fn own_text(&self) -> Option<&Source> {
        self.import.is_none().then_some(&self.source)
    }

    /// The text of the scene that was imported, or else that of this one with its files written in.
    pub fn standalone_text(&self) -> String {
        self.own_text().map_or_else(|| self.source.text.clone(), |_| self.embedded_text())
    }

    /// What an import had to leave out.
    pub fn warning(&self) -> Option<&Diagnostic> {
        self.import.as_ref()?.warning.as_ref()
    }

    /// For a picture that is one frame of its film.
    pub fn frame(&self) -> Option<usize> {
        self.import.as_ref()?.frame
    }

    pub(super) fn moment(&self) -> Option<&Moment> {
        self.moment.as_ref()
    }

    pub(super) fn at(self, moment: Moment) -> Self {
        Self { moment: Some(moment), ..self }
    }

    /// The scene as a picture carries it, which can name no other file.
    pub fn embedded_text(&self) -> String {
        let mut tree = self.portable();
        tree.remove("output.audio");
        let texts = (0..).map_while(|number| tree.find(&format!("text.{number}")).map(|_| number)).collect::<Vec<_>>();
        let fonts = texts.into_iter().filter_map(|number| tree.remove(&format!("text.{number}.font"))).count();
        let note =
            if fonts > 0 { "# The text had a font file of its own, which a picture cannot carry.\n" } else { "" };
        format!("{note}version = {FORMAT_VERSION}\n\n{tree}")
    }

    /// The scene as a file that can be read from any folder.
    pub fn frozen_text(&self) -> String {
        format!("version = {FORMAT_VERSION}\n\n{}", self.portable())
    }

    /// The value of a dotted key, as TOML.
    #[cfg(feature = "serve")]
    pub fn value_of(&self, key: &str) -> Option<String> {
        self.tree.find(key).map(|item| item.value.to_string())
    }

    /// The scene as it would be with another text of its own. It can name no new files.
    #[cfg(feature = "serve")]
    pub fn redrafted(&self, text: String, overrides: &[Override]) -> Result<Self, Diagnostics> {
        Self::parse(self.source.with_text(text), overrides, Arc::new(self.files.frozen()))
    }

    pub fn with(mut self, keys: Override) -> Self {
        Arc::make_mut(&mut self.tree).overlay(keys.0);
        Self { resolved: None, ..self }
    }

    pub fn without(mut self, key: &str) -> Self {
        Arc::make_mut(&mut self.tree).remove(key);
        Self { resolved: None, ..self }
    }

    pub(super) fn resolved_as(&self, resolved: Table) -> Self {
        Self { resolved: Some(Arc::new(resolved)), ..self.clone() }
    }

    /// The scene's identity: text that changes when the picture can, and not with comments, order, paths,
    /// sound or releases. It covers the named `sections`, or with none named, all.
    pub fn fingerprint(&self, sections: &[&str]) -> String {
        let mut tree = self.portable();
        tree.remove("output.audio");
        tree.remove("output.audio_fade");
        tree.change_all("font", &|item| {
            if let Some(file) = FilePath.read(item).ok().and_then(|path| self.files.read_binary(&path).ok()) {
                item.value = Value::Text(format!("{:032x}", file.hash));
            }
        });
        tree.entries
            .retain(|entry| entry.name != "output" || entry.item.table().is_none_or(|keys| !keys.entries.is_empty()));
        tree.into_canonical_text(sections)
    }

    /// The fingerprint as the first release made it, with the keys that others overrule.
    pub fn unresolved_fingerprint(&self, sections: &[&str]) -> String {
        self.detached(&self.tree).into_canonical_text(sections)
    }

    /// Where a dotted key was given.
    pub fn place_of(&self, key: &str) -> Option<&Place> {
        self.tree.find(key).map(|item| &item.place)
    }

    /// The resolved scene, with its palettes written out, and whole paths to its fonts and sound.
    pub fn portable(&self) -> Table {
        let resolved = self.resolved.clone().or_else(|| self.scene().ok()?.document.resolved);
        self.detached(resolved.as_ref().unwrap_or(&self.tree))
    }

    fn detached(&self, tree: &Table) -> Table {
        let mut tree = tree.clone();
        tree.remove("output.path");
        tree.remove("version");
        // Other empty sections stay: `[axes]` alone draws axes.
        if tree.find("output").and_then(Item::table).is_some_and(|output| output.entries.is_empty()) {
            tree.remove("output");
        }
        tree.change_all("palette", &|item| PaletteSetting(&self.files).write_out(item));
        tree.change_all("picture", &|item| PictureSetting(&self.files).write_out(item));
        let make_absolute = |item: &mut Item| {
            if let Some(path) = FilePath.read(item).ok().and_then(|path| std::path::absolute(path).ok()) {
                item.value = Value::Text(path.to_string_lossy().into_owned());
            }
        };
        for entry in &mut tree.entries {
            match entry.name.as_str() {
                "text" => entry.item.for_each_table(&mut |table| table.change_all("font", &make_absolute)),
                "output" => entry.item.for_each_table(&mut |table| table.change_all("audio", &make_absolute)),
                _ => {}
            }
        }
        tree
    }

    pub(super) fn read<T>(&self, read: impl FnOnce(&mut Section) -> Option<T>) -> Result<T, Diagnostics> {
        Reader::read(&self.tree, &self.source.place(0..0), &self.files, read)
    }
}

/// The keys of the file that `base` names, and of those that it extends. `chain` is how we got here.
fn inherited(base: Option<Item>, files: &Files, chain: &mut Vec<PathBuf>) -> Result<Table, Diagnostics> {
    let Some(base) = base else { return Ok(Table::default()) };
    let path = FilePath.read(&base)?;
    let source = files.read(&path).map_err(|reason| {
        let error = base.error(format!("cannot read `{}`: {reason}", path.display()));
        error.help("name a scene file, relative to this one")
    })?;
    let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let is_repeat = chain.iter().any(|earlier| identity(earlier) == identity(&path));
    chain.push(path);
    if is_repeat {
        let names: Vec<_> = chain.iter().map(|path| path.display().to_string()).collect();
        let error = base.error(format!("these scenes extend each other: {}", names.join(" -> ")));
        return Err(error.help("remove one `extends`").into());
    }
    if chain.len() > MAX_EXTENDS_DEPTH + 1 {
        let error = base.error(format!("more than {MAX_EXTENDS_DEPTH} scenes extend one another"));
        return Err(error.help("merge some of them").into());
    }
    let mut upper = Table::parse(&source)?;
    let mut tree = inherited(upper.remove("extends"), files, chain)?;
    tree.overlay(upper);
    Ok(tree)
}
