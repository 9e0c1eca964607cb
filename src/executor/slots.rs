//! Tiles that several threads need, each made once by the first to come to it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use crate::cancel::Cancelled;

/// A tile's row and column.
pub type Place = [usize; 2];
type Slot<T> = Arc<Mutex<Option<Arc<T>>>>;

pub struct Slots<T>(Mutex<BTreeMap<Place, Slot<T>>>);

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Slots<T> {
    fn by_place(&self) -> MutexGuard<'_, BTreeMap<Place, Slot<T>>> {
        self.0.lock().expect("looking up tiles does not panic")
    }

    /// The tiles from one corner to the other, row by row.
    pub fn between(
        &self,
        first: Place,
        last: Place,
        make: impl Fn(Place) -> Result<T, Cancelled>,
    ) -> Result<Vec<Arc<T>>, Cancelled> {
        let places = (first[0]..=last[0]).flat_map(|row| (first[1]..=last[1]).map(move |column| [row, column]));
        let slots: Vec<_> = {
            let mut by_place = self.by_place();
            places.map(|place| (place, by_place.entry(place).or_default().clone())).collect()
        };
        let fill = |place, slot: &mut Option<Arc<T>>| match slot {
            Some(tile) => Ok(tile.clone()),
            None => Ok(slot.insert(Arc::new(make(place)?)).clone()),
        };
        // Do what no other thread has begun, before waiting for what one has.
        for (place, slot) in &slots {
            match slot.try_lock() {
                Err(TryLockError::WouldBlock) => {}
                slot => drop(fill(*place, &mut slot.expect("painting does not panic"))?),
            }
        }
        slots.iter().map(|(place, slot)| fill(*place, &mut slot.lock().expect("painting does not panic"))).collect()
    }

    pub fn forget_above(&self, row: usize) {
        let mut by_place = self.by_place();
        *by_place = by_place.split_off(&[row, 0]);
    }
}
