//! Computes the nodes of a graph. Small results are computed whole, before any pixel; pictures become
//! painters, which compute one tile at a time.

use std::sync::Arc;

use rayon::prelude::*;

use super::field::CachedField;
use super::{Progress, Run, Tile, tiles};
use crate::cancel::Cancelled;
use crate::colour::palette::Table;
use crate::fractal::escape::{Reference, ReferenceSpec, Sampler, Survey};
use crate::graph::{ColourStep, FieldStep, HistogramStep, Key, LimitSource, Node, PaletteStep, SurveyStep};
use crate::shading::{Calibration, Field, Histogram, Shader, Supersampling};
use crate::view::{Area, View};

/// A histogram is taken from every pixel up to this many, and from an even scatter beyond.
const HISTOGRAM_PIXELS: usize = 1 << 22;

pub trait Painter: Send + Sync {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled>;
}

struct EscapePainter<'a> {
    field: CachedField<'a>,
    shader: Shader,
    supersampling: Supersampling,
}

impl Painter for EscapePainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let pixels = self.supersampling.paint(area, &self.field, &self.shader)?;
        let counts = wants_counts.then(|| self.field.pixel_centres(area, 0)).transpose()?;
        Ok(Tile { pixels, counts })
    }
}

impl Run<'_> {
    fn remembered<T: Send + Sync + 'static>(
        &self,
        key: Key,
        bytes: impl FnOnce(&T) -> usize,
        compute: impl FnOnce() -> Result<T, Cancelled>,
    ) -> Result<Arc<T>, Cancelled> {
        if let Some(value) = self.executor.cache.get(key) {
            return Ok(value);
        }
        let value = Arc::new(compute()?);
        self.executor.cache.insert(key, value.clone(), bytes(&value));
        Ok(value)
    }

    fn orbit(&self, node: &Option<Node<ReferenceSpec>>) -> Result<Option<Arc<Reference>>, Cancelled> {
        let Some(node) = node else { return Ok(None) };
        let progress = |steps, share| (self.progress)(Progress::Orbit { steps, share });
        let compute = || self.executor.pool.install(|| node.compute(&self.cancel, &progress));
        self.remembered(node.key, Reference::bytes, compute).map(Some)
    }

    fn survey(&self, node: &Node<SurveyStep>, view: &View) -> Result<Survey, Cancelled> {
        let compute = || {
            let orbit = self.orbit(&node.orbit)?;
            self.executor.pool.install(|| node.probe.run(orbit, &self.cancel))
        };
        let counts = self.remembered(node.key, |counts: &Vec<_>| size_of_val(&counts[..]), compute)?;
        Ok(node.probe.survey(&counts, view))
    }

    pub fn sampler(&self, node: &FieldStep) -> Result<Sampler, Cancelled> {
        let orbit = self.orbit(&node.orbit)?;
        let limit = match &node.limit {
            LimitSource::Given(limit) => *limit,
            LimitSource::Surveyed(survey) => self.survey(survey, &node.view)?.limit,
        };
        Ok(Sampler::new(&node.dynamics, limit, node.needs, &node.view, orbit))
    }

    fn field(&self, node: &Node<FieldStep>, keeps_samples: bool) -> Result<CachedField<'_>, Cancelled> {
        Ok(CachedField { run: self, key: node.key, sampler: self.sampler(node)?, keeps_samples })
    }

    fn histogram(&self, node: &Node<HistogramStep>) -> Result<Arc<Histogram>, Cancelled> {
        self.remembered(node.key, Histogram::bytes, || {
            let size = node.field.view.size;
            let step = (size.area() as f64 / HISTOGRAM_PIXELS as f64).sqrt().ceil() as usize;
            let field = self.field(&node.field, step == 1)?;
            let escaped = |area: Area| {
                let counts = field.escaped_counts(area, node.margin, step);
                (self.progress)(Progress::Histogram { pixels: area.size.area() });
                counts
            };
            self.executor.pool.install(|| {
                let counts = tiles(size, step).collect::<Vec<_>>().into_par_iter().map(escaped);
                Ok(Histogram::new(counts.collect::<Result<Vec<_>, _>>()?.concat()))
            })
        })
    }

    fn palette(&self, node: &Node<PaletteStep>) -> Result<Arc<Table>, Cancelled> {
        self.remembered(node.key, Table::bytes, || Ok(Table::new(&node.palette, node.background.into())))
    }

    pub(super) fn painter(&self, node: &ColourStep) -> Result<Arc<dyn Painter + '_>, Cancelled> {
        let field = self.field(&node.field, self.keeps_samples)?;
        let calibration = Calibration {
            limit: field.sampler.limit(),
            power: node.field.dynamics.rule.power,
            height: node.field.view.size.height as f64,
            survey: node.survey.as_ref().map(|survey| self.survey(survey, &node.field.view)).transpose()?,
            histogram: node.histogram.as_ref().map(|histogram| self.histogram(histogram)).transpose()?,
        };
        let shader = Shader::new(node.colouring.clone(), self.palette(&node.palette)?, calibration);
        Ok(Arc::new(EscapePainter { field, shader, supersampling: node.supersampling }))
    }
}
