//! The mechanism: says when some files may have changed.
//!
//! It watches their folders, since editors often save by putting a new file in the old one's place.

use std::collections::{BTreeSet, HashSet};
use std::path::{self, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use notify::event::{AccessKind, AccessMode};
use notify::{Config, Event, EventKind, PollWatcher, RecursiveMode, Watcher};

/// For mounts without file events. Contents are compared, as their times can be coarse.
const POLL_INTERVAL: Duration = Duration::from_millis(150);

pub struct FileWatcher {
    watcher: Box<dyn Watcher + Send>,
    polls: bool,
    /// The files, and the folders on the way to them.
    relevant: Arc<Mutex<HashSet<PathBuf>>>,
    watched: BTreeSet<PathBuf>,
}

/// The same place, with the links in its folders followed, as file events name it.
fn resolved(path: &Path) -> PathBuf {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => folder.canonicalize().unwrap_or_else(|_| resolved(folder)).join(name),
        _ => path.to_owned(),
    }
}

impl FileWatcher {
    pub fn new(polls: bool, on_change: impl Fn() + Send + 'static) -> notify::Result<Self> {
        let relevant = Arc::new(Mutex::new(HashSet::new()));
        let paths = relevant.clone();
        let hear = move |event: notify::Result<Event>| {
            // After an error, events may have been lost.
            let matters = event.map_or(true, |event| {
                let is_read =
                    matches!(event.kind, EventKind::Access(access) if access != AccessKind::Close(AccessMode::Write));
                let paths = paths.lock().expect("sets do not panic");
                event.need_rescan() || !is_read && event.paths.iter().any(|path| paths.contains(path))
            });
            if matters {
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
        Ok(Self { watcher, polls, relevant, watched: BTreeSet::new() })
    }

    /// Watches just these files from now on. Tells whether any is new, and so may have changed unseen.
    pub fn watch(&mut self, files: impl IntoIterator<Item = PathBuf>) -> notify::Result<bool> {
        let names = |file: PathBuf| [path::absolute(&file).ok().map(|file| resolved(&file)), file.canonicalize().ok()];
        let files: BTreeSet<_> = files.into_iter().flat_map(names).flatten().collect();
        // A folder that is missing is waited for in the nearest one that exists. Polling a folder
        // would read every picture in it, so there the files themselves are watched.
        let target = |file: &PathBuf| {
            file.ancestors().skip(usize::from(!self.polls)).find(|path| path.exists()).map(Path::to_owned)
        };
        let wanted: BTreeSet<_> =
            files.iter().filter_map(target).filter(|path| !self.polls || path.is_file()).collect();

        let paths = files.iter().flat_map(|file| file.ancestors()).map(Path::to_owned).collect();
        let has_new_files = std::mem::replace(&mut *self.relevant.lock().expect("sets do not panic"), paths)
            .into_iter()
            .filter(|old| files.contains(old))
            .count()
            < files.len();
        for old in self.watched.difference(&wanted) {
            // It fails if the folder is gone, and then so is the watch.
            self.watcher.unwatch(old).ok();
        }
        // Folders that are already watched are watched again, in case they were replaced.
        for path in wanted.iter().filter(|path| !self.polls || !self.watched.contains(*path)) {
            self.watcher
                .watch(path, RecursiveMode::NonRecursive)
                .or_else(|error| if path.exists() { Err(error) } else { Ok(()) })?;
        }
        Ok(std::mem::replace(&mut self.watched, wanted) != self.watched || has_new_files)
    }

    /// How often to look again unprompted. Polling cannot see a file that does not exist yet.
    pub fn recheck_interval(&self) -> Option<Duration> {
        self.polls.then_some(4 * POLL_INTERVAL)
    }
}
