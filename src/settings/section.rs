//! Asking a table for its keys, and collecting everything that is wrong with it on the way.

use std::cell::RefCell;

use serde_json::{Map, Value as Json, json};

use super::diagnostic::MAX_PROBLEMS;
use super::tree::Entry;
use super::{Diagnostic, Diagnostics, Files, Item, Kind, Place, Source, Table, Value, suggestion};

/// Keys that people put in a section where the nearest real name would lead them astray.
const HINTS: [(&str, &str, &str); 3] = [
    ("output", "width", "write `size = [width, height]`"),
    ("output", "height", "write `size = [width, height]`"),
    ("fractal", "c", "only escape-time types have a `c`"),
];

/// One reading of a whole tree.
pub struct Reader<'a> {
    files: &'a Files,
    problems: RefCell<Vec<Diagnostic>>,
    /// Keys that nobody asked for in their section: the section, the entry, and the keys it does have.
    strays: RefCell<Vec<(String, Entry, Vec<&'static str>)>>,
    /// Every key that was asked for, with its section.
    known: RefCell<Vec<(String, &'static str)>>,
    /// Turn the tree into the resolved one: an address, and its new value or `None` to remove it.
    amendments: RefCell<Vec<(String, Option<Item>)>>,
    warnings: RefCell<Vec<Diagnostic>>,
    describes: bool,
}

impl<'a> Reader<'a> {
    fn new(files: &'a Files, describes: bool) -> Self {
        Self {
            files,
            problems: RefCell::default(),
            strays: RefCell::default(),
            known: RefCell::default(),
            amendments: RefCell::default(),
            warnings: RefCell::default(),
            describes,
        }
    }

    /// Reads a tree that begins at `place`. `read` gives `None` only after reporting why.
    pub fn read<T>(
        tree: &Table,
        place: &Place,
        files: &'a Files,
        read: impl FnOnce(&mut Section) -> Option<T>,
    ) -> Result<T, Diagnostics> {
        let reader = Self::new(files, false);
        let (value, _) = Section::open(&reader, String::new(), tree, place, read);
        let mut problems = reader.problems.take();
        problems.extend(
            reader
                .strays
                .borrow()
                .iter()
                .take(MAX_PROBLEMS)
                .map(|(path, entry, keys)| reader.unknown_key(path, entry, keys)),
        );
        problems
            .sort_by_key(|problem| problem.place.as_ref().map(|place| (place.source.name.clone(), place.span.start)));
        problems.truncate(MAX_PROBLEMS);
        value.filter(|_| problems.is_empty()).ok_or(Diagnostics(problems))
    }

    /// The JSON Schema of the keys that `read` asks of `tree`.
    pub fn describe<T>(tree: &Table, read: impl FnOnce(&mut Section) -> T) -> Json {
        let place = Source::new("", "").place(0..0);
        Section::open(&Reader::new(&Files::default(), true), String::new(), tree, &place, read).1
    }

    fn unknown_key(&self, path: &str, entry: &Entry, keys: &[&str]) -> Diagnostic {
        let name = &entry.name;
        let hint = HINTS.iter().find(|(section, key, _)| path.ends_with(section) && key == name);
        let remedy = match self.known.borrow().iter().find(|(_, known)| known == name) {
            Some((home, _)) if home.is_empty() => format!("`{name}` belongs at the top level of the scene"),
            Some((home, _)) if home != path => {
                format!("`{name}` belongs under [{home}]; its full name is `{home}.{name}`")
            }
            _ => suggestion(name, keys.iter().copied()),
        };
        let name = entry.name_as_typed();
        let within = if path.is_empty() { String::new() } else { format!(" in [{path}]") };
        Diagnostic::error(format!("unknown key `{name}`{within}"))
            .at(&entry.name_place)
            .help(hint.map_or(remedy, |(_, _, hint)| (*hint).to_owned()))
    }
}

/// One table of the tree. A bad value is reported and then treated as missing, so reading goes on.
pub struct Section<'a> {
    reader: &'a Reader<'a>,
    /// Such as `layer.0.viewport`.
    address: String,
    /// The same without the numbers, as in a heading.
    path: String,
    table: &'a Table,
    place: &'a Place,
    asked: Vec<&'static str>,
    properties: Map<String, Json>,
    tolerates_strays: bool,
}

impl<'a> Section<'a> {
    fn open<T>(
        reader: &'a Reader<'a>,
        address: String,
        table: &'a Table,
        place: &'a Place,
        read: impl FnOnce(&mut Section) -> T,
    ) -> (T, Json) {
        let mut section = Self::new(reader, address, table, place);
        let value = read(&mut section);
        (value, section.close())
    }

    fn new(reader: &'a Reader<'a>, address: String, table: &'a Table, place: &'a Place) -> Self {
        let path = address.split('.').filter(|name| name.parse::<usize>().is_err()).collect::<Vec<_>>().join(".");
        Self { reader, address, path, table, place, asked: Vec::new(), properties: Map::new(), tolerates_strays: false }
    }

    /// Notes the keys that were never asked for, and gives the schema of those that were.
    fn close(self) -> Json {
        let strays = self.table.entries.iter().filter(|entry| !self.asked.contains(&entry.name.as_str()));
        let strays = strays.filter(|_| !self.tolerates_strays);
        self.reader
            .strays
            .borrow_mut()
            .extend(strays.map(|entry| (self.path.clone(), entry.clone(), self.asked.clone())));
        json!({ "type": "object", "properties": self.properties, "additionalProperties": self.tolerates_strays })
    }

    fn ask(&mut self, name: &'static str, about: &str, schema: &mut dyn FnMut() -> Json) -> Option<&'a Item> {
        self.asked.push(name);
        self.reader.known.borrow_mut().push((self.path.clone(), name));
        if self.reader.describes {
            let mut schema = schema();
            schema["description"] = about.into();
            self.properties.insert(name.to_owned(), schema);
        }
        let item = &self.table.entry(name)?.item;
        if matches!(item.value, Value::Text(_)) && item.place.looks_garbled() {
            self.warn(name, "this text may have been misread", "check its spelling");
        }
        Some(item)
    }

    pub fn optional<K: Kind>(&mut self, name: &'static str, kind: K, about: &str) -> Option<K::Value> {
        let item = self.ask(name, about, &mut || kind.schema())?;
        kind.read(item).map_err(|error| self.report(error)).ok()
    }

    /// `default` is TOML.
    pub fn get<K: Kind>(&mut self, name: &'static str, kind: K, default: &str, about: &str) -> K::Value {
        let fallback = Source::new("default", default);
        let fallback = Item::parse(&fallback, &fallback.text);
        let item = self.ask(name, about, &mut || {
            let mut schema = kind.schema();
            schema["default"] = serde_json::from_str(default).unwrap_or_else(|_| default.into());
            schema
        });
        let given = item.and_then(|item| kind.read(item).map_err(|error| self.report(error)).ok());
        given.unwrap_or_else(|| kind.read(&fallback).unwrap_or_else(|_| panic!("the default of {name} is valid")))
    }

    /// `example` is a TOML value to suggest when the key is missing.
    pub fn required<K: Kind>(&mut self, name: &'static str, kind: K, example: &str, about: &str) -> Option<K::Value> {
        if self.table.entry(name).is_none() {
            let error = Diagnostic::error(format!("`{}` is missing", self.path_of(name))).at(self.place);
            self.report(error.help(format!("add `{name} = {example}` under [{}]", self.path)));
        }
        let value = self.optional(name, kind, about);
        if let Some(schema) = self.properties.get_mut(name) {
            schema["examples"] = json!([serde_json::from_str::<Json>(example).unwrap_or_else(|_| example.into())]);
        }
        value
    }

    /// Reads a table within this one. A missing table is an empty one.
    pub fn section<T>(&mut self, name: &'static str, about: &str, read: impl FnOnce(&mut Section) -> T) -> T {
        let empty = Table::default();
        let (table, place) = match self.table.entry(name).map(|entry| &entry.item) {
            Some(Item { value: Value::Table(table), place }) => (table, place),
            Some(item) => {
                let remedy = format!("write [{}] on a line of its own, with its keys below", self.path_of(name));
                self.report(item.mismatch("a section").help(remedy));
                (&empty, &item.place)
            }
            None => (&empty, self.place),
        };
        let (value, schema) = Section::open(self.reader, self.address_of(name), table, place, read);
        self.ask(name, about, &mut || schema.clone());
        value
    }

    /// Reads a key that is a plain value, or a table with keys of its own.
    pub fn value_or_section<K: Kind, T>(
        &mut self,
        name: &'static str,
        kind: K,
        default: &str,
        about: &str,
        from_value: impl FnOnce(K::Value) -> T,
        read: impl FnOnce(&mut Section) -> T,
    ) -> T {
        if self.table.entry(name).is_some_and(|entry| entry.item.table().is_some()) {
            return self.section(name, about, read);
        }
        let (value, address) = (from_value(self.get(name, kind, default, about)), self.address_of(name));
        if let Some(Json::Array(forms)) = self.properties.get_mut(name).map(|schema| &mut schema["anyOf"]) {
            forms.push(Section::open(self.reader, address, &Table::default(), self.place, read).1);
        }
        value
    }

    /// Like [`Self::section`], but `None` for a missing table.
    pub fn optional_section<T>(
        &mut self,
        name: &'static str,
        about: &str,
        read: impl FnOnce(&mut Section) -> Option<T>,
    ) -> Option<T> {
        if self.table.entry(name).is_some() || self.reader.describes {
            let value = self.section(name, about, read);
            if let Some(schema) = self.properties.get_mut(name) {
                schema["$comment"] = "Off unless it is given.".into();
            }
            return value;
        }
        self.ask(name, about, &mut Json::default);
        None
    }

    /// Reads each table of a `[[name]]` list.
    pub fn sections<T>(
        &mut self,
        name: &'static str,
        about: &str,
        most: usize,
        mut read: impl FnMut(&mut Section) -> Option<T>,
    ) -> Vec<T> {
        let (reader, path, place) = (self.reader, self.path_of(name), self.place);
        let item = self.ask(name, about, &mut || {
            json!({ "type": "array", "items": Section::open(reader, path.clone(), &Table::default(), place, &mut read).1 })
        });
        let remedy = || format!("start each one with a line [[{path}]]");
        let items = match item.map(|item| &item.value) {
            Some(Value::List(items)) if items.len() <= most => &items[..],
            Some(Value::List(_)) => {
                self.reject(name, format!("there are more than {most} of these"), "remove some");
                &[]
            }
            Some(Value::Table(table)) if table.entries.iter().any(|entry| entry.name.parse::<usize>().is_ok()) => {
                self.reject(
                    name,
                    format!("there is no {name} of that number"),
                    format!("they count from 0; {}", remedy()),
                );
                &[]
            }
            Some(_) => {
                self.reject(name, format!("`{name}` must be a list of tables"), remedy());
                &[]
            }
            None => &[],
        };
        let element = |(index, item): (usize, &'a Item)| {
            let table = item.table().ok_or_else(|| self.report(item.mismatch("a table").help(remedy()))).ok()?;
            Section::open(reader, format!("{}.{index}", self.address_of(name)), table, &item.place, &mut read).0
        };
        items.iter().enumerate().filter_map(element).collect()
    }

    /// Takes the entries that have not been asked for, so that they do not count as unknown.
    pub fn others(&mut self) -> Vec<&'a Entry> {
        self.tolerates_strays = true;
        self.table.entries.iter().filter(|entry| !self.asked.contains(&entry.name.as_str())).collect()
    }

    /// Which of some keys that say the same thing counts: one from an option beats one from the
    /// file, which beats one from the file it extends. Two from one place are an error.
    pub fn latest(&self, names: &[&'static str]) -> Option<&'static str> {
        let given = || names.iter().filter_map(|&name| Some((name, self.table.entry(name)?)));
        let (name, latest) = given().max_by_key(|(_, entry)| entry.layer)?;
        if let Some((other, _)) = given().find(|(other, entry)| *other != name && entry.layer == latest.layer) {
            self.reject(name, format!("`{name}` and `{other}` cannot be used together"), "remove one of them");
        }
        given().filter(|(other, _)| *other != name).for_each(|(other, _)| self.restate(other, None));
        Some(name)
    }

    /// Changes a key of the resolved tree to a TOML value, or removes it.
    pub fn restate(&self, name: &str, value: Option<String>) {
        let item = value.map(|value| Source::new(name, value)).map(|source| Item::parse(&source, &source.text));
        self.reader.amendments.borrow_mut().push((self.address_of(name), item));
    }

    /// The table as it has been read, in which no key overrules another: it means the same as a file of its own.
    pub fn resolved(&self) -> Table {
        let (mut table, prefix) = (self.table.clone(), self.address_of(""));
        for (address, item) in self.reader.amendments.borrow().iter() {
            let Some(path) = address.strip_prefix(&prefix) else { continue };
            table.remove(path);
            item.iter().for_each(|item| table.overlay(Table::holding(path, &item.place, item.clone())));
        }
        table
    }

    /// Notes a value that is legal, but seldom meant.
    pub fn warn(&self, name: &str, message: impl Into<String>, remedy: impl Into<String>) {
        self.reader.warnings.borrow_mut().push(Diagnostic::warning(message).at(self.place_of(name)).help(remedy));
    }

    /// Those of the whole tree so far.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.reader.warnings.borrow().clone()
    }

    /// A look at a key, which does not count as asking for it.
    pub fn item(&self, name: &str) -> Option<&'a Item> {
        self.table.entry(name).map(|entry| &entry.item)
    }

    pub fn place_of(&self, name: &str) -> Option<&'a Place> {
        self.item(name).map(|item| &item.place)
    }

    /// Reports a value that is of the right kind, but wrong among the others.
    pub fn reject(&self, name: &str, message: impl Into<String>, remedy: impl Into<String>) {
        self.report(Diagnostic::error(message).at(self.place_of(name).unwrap_or(self.place)).help(remedy));
    }

    pub fn report(&self, problem: Diagnostic) {
        self.reader.problems.borrow_mut().push(problem);
    }

    pub fn files(&self) -> &'a Files {
        self.reader.files
    }

    fn address_of(&self, name: &str) -> String {
        if self.address.is_empty() { name.to_owned() } else { format!("{}.{name}", self.address) }
    }

    fn path_of(&self, name: &str) -> String {
        if self.path.is_empty() { name.to_owned() } else { format!("{}.{name}", self.path) }
    }
}
