//! A field's samples, from the cache where they are in it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use super::Run;
use crate::cancel::Cancelled;
use crate::engine::{Positions, Sampler, Samples};
use crate::graph::Key;
use crate::shading::{Field, Quantities};
use crate::view::Area;

thread_local! {
    /// What the layers of the tile that this thread is painting have asked for.
    static OF_THIS_TILE: RefCell<Option<HashMap<Key, Arc<Samples>>>> = const { RefCell::new(None) };
}

/// While a tile is painted, each request to a field with several readers is iterated only once.
pub fn sharing_samples<T>(paint: impl FnOnce() -> T) -> T {
    let outer = OF_THIS_TILE.replace(Some(HashMap::new()));
    let tile = paint();
    OF_THIS_TILE.set(outer);
    tile
}

pub struct CachedField<'a> {
    pub run: &'a Run<'a>,
    pub key: Key,
    pub quantities: Quantities,
    pub sampler: Sampler,
    /// One for each statistic after the first.
    pub more_samplers: Vec<Sampler>,
    /// Whether anyone will ask again. If not, keeping samples would only cost memory and time.
    pub keeps_samples: bool,
    pub has_other_readers: bool,
}

impl CachedField<'_> {
    fn iterate(&self, positions: &Positions) -> Result<Arc<Samples>, Cancelled> {
        let mut samples = self.sampler.sample(positions, &self.run.cancel)?;
        for sampler in &self.more_samplers {
            samples.more_statistics.push(sampler.sample(positions, &self.run.cancel)?.statistic);
        }
        Ok(Arc::new(samples))
    }

    fn known(&self, key: Key) -> Option<Arc<Samples>> {
        OF_THIS_TILE
            .with_borrow(|known| known.as_ref()?.get(&key).cloned())
            .or_else(|| self.run.executor.cache.get(key))
    }

    fn sample(&self, key: Key, positions: &Positions) -> Result<Arc<Samples>, Cancelled> {
        let samples = self.iterate(positions)?;
        if self.keeps_samples {
            self.run.executor.cache.insert(key, samples.clone(), samples.bytes());
        }
        if self.has_other_readers {
            OF_THIS_TILE.with_borrow_mut(|known| known.as_mut().map(|known| known.insert(key, samples.clone())));
        }
        Ok(samples)
    }

    /// The smooth counts of the escaped points among every `step`th pixel of an area.
    pub fn escaped_counts(&self, area: Area, margin: usize, step: usize) -> Result<Vec<f64>, Cancelled> {
        let (samples, margin, stride) = if step == 1 {
            (self.pixel_centres(area, margin)?, margin, area.size.width + 2 * margin)
        } else {
            let along =
                |first: usize, length: usize| (first..first + length).step_by(step).map(|pixel| pixel as f64 + 0.5);
            let positions =
                along(area.top, area.size.height).flat_map(|y| along(area.left, area.size.width).map(move |x| [x, y]));
            (self.at(&positions.collect())?, 0, 1)
        };
        let rows = margin..samples.len() / stride - margin;
        let indices = rows.flat_map(|row| row * stride + margin..(row + 1) * stride - margin);
        Ok(indices.filter(|&index| samples.count[index] >= 0.0).map(|index| samples.smooth[index]).collect())
    }
}

impl Field for CachedField<'_> {
    fn pixel_centres(&self, area: Area, margin: usize) -> Result<Arc<Samples>, Cancelled> {
        let Area { left, top, size } = area;
        let key = self.key.part(bytemuck::cast_slice(&[left, top, size.width, size.height, margin]));
        let cached = self.known(key);
        self.run.note_reuse("iteration", cached.is_some());
        let samples = cached.map_or_else(|| self.sample(key, &Positions::centres(area, margin)), Ok)?;
        self.run.findings.see_samples(&samples, self.sampler.limit());
        Ok(samples)
    }

    fn at(&self, positions: &Positions) -> Result<Arc<Samples>, Cancelled> {
        if !self.keeps_samples && !self.has_other_readers {
            return self.iterate(positions);
        }
        let key = positions.columns().iter().fold(self.key, |key, column| key.part(bytemuck::cast_slice(column)));
        self.known(key).map_or_else(|| self.sample(key, positions), Ok)
    }

    fn has_other_readers(&self) -> bool {
        self.has_other_readers
    }
}

/// A field that need not iterate the centres of one area again, if they are known.
pub struct WithCentres<'a> {
    pub field: &'a CachedField<'a>,
    pub area: Area,
    pub centres: Option<&'a Arc<Samples>>,
}

impl Field for WithCentres<'_> {
    fn pixel_centres(&self, area: Area, margin: usize) -> Result<Arc<Samples>, Cancelled> {
        let known = self.centres.filter(|_| area == self.area && margin == 0);
        known.cloned().map_or_else(|| self.field.pixel_centres(area, margin), Ok)
    }

    fn at(&self, positions: &Positions) -> Result<Arc<Samples>, Cancelled> {
        self.field.at(positions)
    }

    fn has_other_readers(&self) -> bool {
        self.field.has_other_readers
    }
}
