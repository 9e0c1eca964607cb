//! Results by key, within a memory budget.

use std::any::Any;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::graph::Key;

/// What an entry costs beyond its contents, so that many tiny ones cannot add up unseen.
const ENTRY_BYTES: usize = 256;

pub struct Cache {
    budget: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    entries: HashMap<Key, Entry>,
    /// Keys by the time of their last use.
    ages: BTreeMap<u64, Key>,
    clock: u64,
    bytes: usize,
}

struct Entry {
    value: Arc<dyn Any + Send + Sync>,
    bytes: usize,
    used: u64,
}

impl Cache {
    pub fn new(budget: usize) -> Self {
        Self { budget, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("nothing panics while holding the cache")
    }

    pub fn now(&self) -> u64 {
        self.state().clock
    }

    pub fn forget_unused_since(&self, time: u64) {
        let mut state = self.state();
        let stale: Vec<_> = state.ages.range(..=time).map(|(_, &key)| key).collect();
        stale.into_iter().for_each(|key| state.remove(key));
    }

    pub fn get<T: Any + Send + Sync>(&self, key: Key) -> Option<Arc<T>> {
        self.get_any(key)?.downcast().ok()
    }

    pub fn get_any(&self, key: Key) -> Option<Arc<dyn Any + Send + Sync>> {
        let State { entries, ages, clock, .. } = &mut *self.state();
        let entry = entries.get_mut(&key)?;
        *clock += 1;
        ages.remove(&std::mem::replace(&mut entry.used, *clock));
        ages.insert(*clock, key);
        Some(entry.value.clone())
    }

    /// Drops the entries that were used longest ago to make room. One that is still in use stays, as
    /// dropping it would free nothing.
    pub fn insert(&self, key: Key, value: Arc<dyn Any + Send + Sync>, bytes: usize) {
        let state = &mut *self.state();
        state.remove(key);
        state.clock += 1;
        state.bytes += bytes + ENTRY_BYTES;
        state.ages.insert(state.clock, key);
        state.entries.insert(key, Entry { value, bytes: bytes + ENTRY_BYTES, used: state.clock });
        while state.bytes > self.budget {
            let is_idle = |key: &&Key| Arc::strong_count(&state.entries[key].value) == 1;
            let Some(&oldest) = state.ages.values().find(is_idle) else { break };
            state.remove(oldest);
        }
    }
}

impl State {
    fn remove(&mut self, key: Key) {
        if let Some(entry) = self.entries.remove(&key) {
            self.ages.remove(&entry.used);
            self.bytes -= entry.bytes;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drops_what_was_used_longest_ago_unless_it_is_held() {
        let cache = Cache::new(3500);
        let held = Arc::new(0);
        cache.insert(Key::of(&0), held.clone(), 700);
        (1..3).for_each(|number| cache.insert(Key::of(&number), Arc::new(number), 700));
        cache.get::<i32>(Key::of(&1));
        cache.insert(Key::of(&3), Arc::new(3), 700);
        assert_eq!([0, 1, 2, 3].map(|number| cache.get::<i32>(Key::of(&number)).is_some()), [true, true, false, true]);
    }
}
