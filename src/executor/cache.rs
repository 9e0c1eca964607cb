//! Results by key, within a memory budget. All that outlives a picture is kept here.

use std::any::Any;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::cancel::Cancelled;
use crate::graph::Key;

/// What an entry costs beyond its contents, so that many tiny ones cannot add up unseen.
const ENTRY_BYTES: usize = 256;
/// If a film's sheets fill the budget alone, other results still get this part of it on top, or each frame would
/// repeat its surveys.
const RESERVE_DIVISOR: usize = 16;

type Value = Arc<dyn Any + Send + Sync>;

pub struct Cache {
    budget: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    entries: HashMap<Key, Entry>,
    /// Keys by the time of their last use.
    ages: BTreeMap<u64, Key>,
    /// Those that have grown since they were put in.
    growing: HashSet<Key>,
    clock: u64,
    bytes: usize,
}

struct Entry {
    value: Value,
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
        let State { entries, ages, clock, .. } = &mut *self.state();
        let entry = entries.get_mut(&key)?;
        *clock += 1;
        ages.remove(&std::mem::replace(&mut entry.used, *clock));
        ages.insert(*clock, key);
        entry.value.clone().downcast().ok()
    }

    /// Computes what is not there.
    pub fn remembered<T: Any + Send + Sync>(
        &self,
        key: Key,
        bytes: impl FnOnce(&T) -> usize,
        compute: impl FnOnce() -> Result<T, Cancelled>,
    ) -> Result<Arc<T>, Cancelled> {
        if let Some(value) = self.get(key) {
            return Ok(value);
        }
        let value = Arc::new(compute()?);
        self.insert(key, value.clone(), bytes(&value));
        Ok(value)
    }

    pub fn insert(&self, key: Key, value: Value, bytes: usize) {
        let state = &mut *self.state();
        state.remove(key);
        state.clock += 1;
        state.bytes += bytes + ENTRY_BYTES;
        state.ages.insert(state.clock, key);
        state.entries.insert(key, Entry { value, bytes: bytes + ENTRY_BYTES, used: state.clock });
        state.make_room(self.budget);
    }

    /// For an entry that has been added to.
    pub fn grow(&self, key: Key, bytes: usize) {
        let state = &mut *self.state();
        if let Some(entry) = state.entries.get_mut(&key) {
            entry.bytes += bytes;
            state.bytes += bytes;
            state.growing.insert(key);
            state.make_room(self.budget);
        }
    }
}

impl State {
    fn is_in_use(&self, key: &Key) -> bool {
        Arc::strong_count(&self.entries[key].value) > 1
    }

    /// Drops the entries that were used longest ago. One that is in use stays, as dropping it would free nothing.
    fn make_room(&mut self, budget: usize) {
        let held: usize =
            self.growing.iter().filter(|key| self.is_in_use(key)).map(|key| self.entries[key].bytes).sum();
        while self.bytes > budget.max(held + budget / RESERVE_DIVISOR) {
            let Some(&oldest) = self.ages.values().find(|key| !self.is_in_use(key)) else { break };
            self.remove(oldest);
        }
    }

    fn remove(&mut self, key: Key) {
        if let Some(entry) = self.entries.remove(&key) {
            self.ages.remove(&entry.used);
            self.growing.remove(&key);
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

    #[test]
    fn what_grows_pushes_out_the_rest_and_goes_itself_once_it_is_let_go() {
        let (cache, sheet) = (Cache::new(16_000), Arc::new(0));
        let put = |number: i32, bytes| cache.insert(Key::of(&number), Arc::new(number), bytes);
        let kept = || [0, 1, 2, 3].map(|number| cache.state().entries.contains_key(&Key::of(&number)));
        cache.insert(Key::of(&0), sheet.clone(), 0);
        put(1, 8000);
        put(2, 100);
        cache.grow(Key::of(&0), 9000);
        assert_eq!(kept(), [true, false, true, false]);
        cache.grow(Key::of(&0), 50_000);
        assert_eq!(kept(), [true, false, true, false]);
        drop(sheet);
        put(3, 100);
        assert_eq!(kept(), [false, false, true, true]);
    }
}
