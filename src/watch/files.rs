//! The mechanism: says when some files may have changed.
//!
//! It watches their folders, since editors often save by putting a new file in the old one's place.

use std::collections::{BTreeSet, HashSet};
use std::mem;
use std::path::{self, Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Config, Event, EventKind, PollWatcher, RecursiveMode, Watcher};

/// More links than this on the way to a file form a circle.
const MOST_LINKS: usize = 40;
/// For mounts without file events. Contents are compared, as their times can be coarse.
const POLL_INTERVAL: Duration = Duration::from_millis(150);

pub struct FileWatcher {
    watcher: Box<dyn Watcher + Send>,
    polls: bool,
    interest: Arc<Mutex<Interest>>,
    watched: BTreeSet<PathBuf>,
}

/// Windows and macOS take a name in any case, and events give it in the case that it has on disk.
/// Where case does tell two files apart, confusing them only costs a needless look.
fn caseless(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

/// What events are compared with. Its paths are [`caseless`].
#[derive(Default)]
struct Interest {
    /// The files, and the links on the way to them.
    files: HashSet<String>,
    folders: HashSet<String>,
    /// Folders that have been made, moved or removed. A watch at or below one may be on a folder that is gone.
    replaced: HashSet<String>,
}

impl Interest {
    /// Tells whether the event matters.
    fn hear(&mut self, event: notify::Result<Event>) -> bool {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            // Events may have been lost.
            self.replaced.clone_from(&self.folders);
            return true;
        };
        let paths: Vec<_> = event.paths.iter().map(|path| caseless(path)).collect();
        if matches!(event.kind, EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))) {
            self.replaced.extend(paths.iter().filter(|path| self.folders.contains(*path)).cloned());
        }
        let is_read = matches!(event.kind, EventKind::Access(access) if access != AccessKind::Close(AccessMode::Write));
        !is_read && paths.iter().any(|path| self.files.contains(path) || self.folders.contains(path))
    }
}

/// Each link on the way to a file and then the file, as file events name them, whether or not it exists.
fn route(file: &Path) -> Vec<PathBuf> {
    let (mut stops, mut here) = (Vec::new(), PathBuf::new());
    let mut rest = path::absolute(file).unwrap_or_else(|_| file.to_owned());
    loop {
        let mut components = rest.components();
        match components.next() {
            Some(Component::ParentDir) => drop(here.pop()),
            Some(Component::CurDir) => {}
            Some(component) => here.push(component),
            None => return stops.into_iter().chain([here]).collect(),
        }
        rest = components.as_path().to_owned();
        if let Some(target) = here.read_link().ok().filter(|_| stops.len() < MOST_LINKS) {
            stops.push(here.clone());
            here.pop();
            rest = target.join(rest);
        }
    }
}

impl FileWatcher {
    pub fn new(polls: bool, on_change: impl Fn() + Send + 'static) -> notify::Result<Self> {
        let interest = Arc::new(Mutex::new(Interest::default()));
        let shared = interest.clone();
        let hear = move |event| {
            if shared.lock().expect("sets do not panic").hear(event) {
                on_change();
            }
        };
        let watcher: Box<dyn Watcher + Send> = match polls {
            true => Box::new(PollWatcher::new(
                hear,
                Config::default().with_poll_interval(POLL_INTERVAL).with_compare_contents(true),
            )?),
            false => Box::new(notify::recommended_watcher(hear)?),
        };
        Ok(Self { watcher, polls, interest, watched: BTreeSet::new() })
    }

    /// Watches just these files from now on. Tells whether any is new, and so may have changed unseen.
    pub fn watch(&mut self, files: impl IntoIterator<Item = PathBuf>) -> notify::Result<bool> {
        let files: BTreeSet<_> = files.into_iter().flat_map(|file| route(&file)).collect();
        // A folder that is missing is waited for in the nearest one that exists. Polling a folder
        // would read every picture in it, so there the files themselves are watched.
        let target = |file: &PathBuf| {
            file.ancestors().skip(usize::from(!self.polls)).find(|path| path.exists()).map(Path::to_owned)
        };
        let wanted: BTreeSet<_> =
            files.iter().filter_map(target).filter(|path| !self.polls || path.is_file()).collect();

        let folders = files.iter().flat_map(|file| file.ancestors().skip(1)).map(caseless).collect();
        let files: HashSet<_> = files.iter().map(|file| caseless(file)).collect();
        let interest = Interest { files: files.clone(), folders, replaced: HashSet::new() };
        let before = mem::replace(&mut *self.interest.lock().expect("sets do not panic"), interest);
        // A watch that still serves is left alone: renewing it leaks on Windows, and leaves a gap on macOS.
        self.watched.retain(|path| {
            let serves =
                wanted.contains(path) && !path.ancestors().any(|folder| before.replaced.contains(&caseless(folder)));
            // This fails if the folder is gone, and then so is the watch.
            (!serves).then(|| self.watcher.unwatch(path));
            serves
        });
        for path in wanted.difference(&self.watched) {
            self.watcher
                .watch(path, RecursiveMode::NonRecursive)
                .or_else(|error| if path.exists() { Err(error) } else { Ok(()) })?;
        }
        Ok(mem::replace(&mut self.watched, wanted) != self.watched || !files.is_subset(&before.files))
    }

    /// How often to look again unprompted. Polling cannot see a file that does not exist yet.
    pub fn recheck_interval(&self) -> Option<Duration> {
        self.polls.then_some(4 * POLL_INTERVAL)
    }
}
