//! Computes the nodes of a graph. Small results are computed whole, before any pixel; pictures become
//! painters, which compute one tile at a time.

use std::sync::Arc;

use rayon::prelude::*;

use super::blur::BlurPainter;
use super::field::CachedField;
use super::painter::{AnyPainter, DrawingPainter, EscapePainter, FilterPainter, MixPainter, StackPainter, TextPainter};
use super::resample::{PyramidLevel, PyramidPainter, ResamplePainter, Sheet};
use super::strip::StripPainter;
use super::{Keep, Progress, Run, tiles};
use crate::cancel::Cancelled;
use crate::colour::palette::Table;
use crate::engine::{Reference, ReferenceSpec, Sampler, Samples, Sightings, Survey};
use crate::fractal::drawing::{Canvas, Host, Ink, Plane, Simulation};
use crate::graph::{
    ColourStep, DrawingStep, FieldStep, FitStep, HistogramStep, Key, LimitSource, Node, PaletteStep, Picture, Surveyed,
    plan_surveys,
};
use crate::overlay::{Lettering, Text};
use crate::shading::{Calibration, Fit, Histogram, Quantities, Shader};
use crate::view::Area;

impl Run<'_> {
    fn orbit(&self, node: &Option<Node<ReferenceSpec>>) -> Result<Option<Arc<Reference>>, Cancelled> {
        let Some(node) = node else { return Ok(None) };
        self.note_reuse("orbit", self.executor.cache.get::<Reference>(node.key).is_some());
        self.executor.cache.remembered(node.key, Reference::bytes, || self.obtain_orbit(node)).map(Some)
    }

    fn survey(&self, Surveyed { node, view }: &Surveyed) -> Result<Survey, Cancelled> {
        let compute = || {
            let orbit = self.orbit(&node.orbit)?;
            self.executor.pool.install(|| node.probe.run(orbit, &self.cancel))
        };
        let counts = self.executor.cache.remembered(node.key, Sightings::bytes, compute)?;
        Ok(node.probe.survey(&counts, view))
    }

    pub(super) fn sampler(&self, node: &FieldStep) -> Result<Sampler, Cancelled> {
        Ok(self.samplers(node)?.swap_remove(0))
    }

    /// One for each pass.
    fn samplers(&self, node: &FieldStep) -> Result<Vec<Sampler>, Cancelled> {
        let orbit = self.orbit(&node.orbit)?;
        let limit = match &node.limit {
            LimitSource::Given(limit) => *limit,
            LimitSource::Surveyed(survey) => self.survey(survey)?.limit,
            LimitSource::Between(survey, [least, most]) => self.survey(survey)?.limit.clamp(*least, *most),
        };
        Ok(node
            .quantities
            .passes()
            .map(|needs| Sampler::new(&node.dynamics, limit, needs, &node.view, orbit.clone()))
            .collect())
    }

    pub(super) fn field(&self, node: &Node<FieldStep>, keeps_samples: bool) -> Result<CachedField<'_>, Cancelled> {
        let mut more_samplers = self.samplers(node)?;
        Ok(CachedField {
            run: self,
            key: node.key,
            quantities: node.quantities.clone(),
            sampler: more_samplers.remove(0),
            more_samplers,
            keeps_samples,
            has_other_readers: false,
        })
    }

    /// When an edit leaves a colouring needing less, the field that it had will still do.
    fn field_to_read(&self, node: &ColourStep) -> Node<FieldStep> {
        if self.keep != Keep::Everything {
            return node.field.clone();
        }
        let with = |quantities| Node::new(FieldStep { quantities, ..FieldStep::clone(&node.field) });
        let (key, needed) = (with(Quantities::default()).key.part(b"last quantities"), &node.field.quantities);
        let is_flexible = node.colouring.is_programmed() || node.has_other_readers;
        match self.executor.cache.get::<Quantities>(key) {
            Some(last) if last.includes(needed) && (is_flexible || last.statistics == needed.statistics) => {
                with(Quantities::clone(&last))
            }
            _ => {
                self.executor.cache.insert(key, Arc::new(needed.clone()), 0);
                node.field.clone()
            }
        }
    }

    fn histogram(&self, node: &Node<HistogramStep>) -> Result<Arc<Histogram>, Cancelled> {
        self.executor.cache.remembered(node.key, Histogram::bytes, || {
            let (size, field) = (node.field.view.size, self.field(&node.field, node.step == 1)?);
            let escaped = |area: Area| {
                let counts = field.escaped_counts(area, node.margin, node.step);
                (self.progress)(Progress::Histogram { share: area.size.area() as f64 / size.area() as f64 });
                counts
            };
            self.executor.pool.install(|| {
                let counts = tiles(size, node.step).collect::<Vec<_>>().into_par_iter().map(escaped);
                Ok(Histogram::new(counts.collect::<Result<Vec<_>, _>>()?.concat()))
            })
        })
    }

    fn palette(&self, node: &Node<PaletteStep>) -> Result<Arc<Table>, Cancelled> {
        self.executor.cache.remembered(node.key, Table::bytes, || Ok(Table::new(&node.palette, node.background.into())))
    }

    fn fit(&self, node: &Node<FitStep>) -> Result<Arc<Fit>, Cancelled> {
        self.executor.cache.remembered(node.key, Fit::bytes, || {
            let surveys = plan_surveys(node);
            let survey = |(done, survey)| {
                (self.progress)(Progress::Surveyed { share: done as f64 / surveys.len() as f64 });
                self.survey(survey)
            };
            Ok(Fit::new(&surveys.iter().enumerate().map(survey).collect::<Result<Vec<_>, _>>()?))
        })
    }

    fn escape_painter(&self, node: &ColourStep, keeps_samples: bool) -> Result<EscapePainter<'_>, Cancelled> {
        let mut field = self.field(&self.field_to_read(node), keeps_samples)?;
        field.has_other_readers = node.has_other_readers;
        Ok(EscapePainter {
            shader: self.shader(node, &field.sampler, &field.quantities)?,
            field,
            supersampling: node.supersampling,
        })
    }

    fn shader(&self, node: &ColourStep, sampler: &Sampler, quantities: &Quantities) -> Result<Shader, Cancelled> {
        let fit = node.fit.as_ref().map(|fit| self.fit(fit)).transpose()?;
        let survey = node.survey.as_ref().map(|survey| self.survey(survey)).transpose()?;
        let calibration = Calibration {
            limit: sampler.limit(),
            power: node.field.dynamics.power(),
            escape_radius: node.field.dynamics.escape_radius,
            is_julia: node.field.dynamics.julia.is_some(),
            size: node.field.view.size,
            quantities: quantities.clone(),
            complaint: self.findings.complaint.clone(),
            survey: survey.or(fit.as_ref().map(|fit| fit.survey)),
            fit,
            histogram: node.histogram.as_ref().map(|histogram| self.histogram(histogram)).transpose()?,
        };
        Ok(Shader::new(node.colouring.clone(), self.palette(&node.palette)?, calibration))
    }

    pub(super) fn painter(&self, picture: &Picture) -> Result<AnyPainter<'_>, Cancelled> {
        Ok(match picture {
            Picture::Colour(node) => Arc::new(self.escape_painter(node, self.is_shared(node.field.key))?),
            Picture::Strip(node) => Arc::new(StripPainter {
                flat: self.escape_painter(&node.flat, false)?,
                size: node.flat.field.view.size,
            }),
            Picture::Pyramid(node) => {
                let mut levels = Vec::new();
                for level in &node.levels {
                    let painter = Arc::new(self.escape_painter(&level.colour, false)?);
                    let sheet =
                        Sheet::open(&self.executor.cache, level.key, |texels: &Vec<_>| size_of_val(&texels[..]))?;
                    levels.push(PyramidLevel { sheet, painter, footprint: level.footprint });
                }
                Arc::new(PyramidPainter::new(&node.view, &node.field.view, levels))
            }
            Picture::Text(node) => {
                let sampler = node.field.as_ref().map(|field| self.sampler(field)).transpose()?;
                let limit = sampler.map_or(0, |sampler| sampler.limit()).to_string();
                let set = |text: &Text| Lettering::new(text, &text.pieces.join(&limit), node.size);
                Arc::new(TextPainter {
                    painter: self.painter(&node.picture)?,
                    texts: node.texts.iter().map(set).collect(),
                })
            }
            Picture::Resample(node) => {
                let shader = self.shader(&node.still, &self.sampler(&node.still.field)?, &node.level.quantities)?;
                let keeps_counts = shader.colouring().has_bands() || node.still.has_other_readers;
                let key = node.level.key.part(&[keeps_counts.into()]);
                let sheet = Sheet::open(&self.executor.cache, key, Samples::bytes)?;
                let field = self.field(&node.level, false)?;
                Arc::new(ResamplePainter::new(
                    &node.still.field.view,
                    &node.level.view,
                    sheet,
                    field,
                    shader,
                    keeps_counts,
                ))
            }
            Picture::Drawing(node) => {
                let DrawingStep { view, ink, supersampling, .. } = &**node;
                let (plane, ink) = (Plane::new(view), Ink::new(ink, self.palette(&node.palette)?));
                let canvas = Canvas { plane, ink, supersampling: *supersampling, cancel: self.cancel.clone() };
                let tiles = self.executor.pool.install(|| node.drawing.clone().prepare(canvas, self))?;
                Arc::new(DrawingPainter { tiles, background: node.ink.background.into() })
            }
            Picture::Filter(node) => {
                let mut painter = self.painter(&node.picture)?;
                for &filter in &node.filters {
                    painter = match filter.radius() {
                        Some(radius) => Arc::new(BlurPainter::new(painter, filter, radius, node.size)),
                        None => Arc::new(FilterPainter { below: painter, filter, size: node.size }),
                    };
                }
                painter
            }
            Picture::Mix(node) => {
                let parts = node.parts.iter().map(|(weight, picture)| Ok((*weight, self.painter(picture)?)));
                Arc::new(MixPainter(parts.collect::<Result<_, _>>()?))
            }
            Picture::Stack(node) => {
                let parts = node.parts.iter().map(|part| Ok((part.clone(), self.painter(&part.picture)?)));
                Arc::new(StackPainter {
                    background: node.background.into(),
                    complaint: self.findings.complaint.clone(),
                    parts: parts.collect::<Result<_, _>>()?,
                })
            }
        })
    }
}

impl Host for Run<'_> {
    fn report(&self, share: f64) {
        (self.progress)(Progress::Prepared { share });
    }

    fn simulation(
        &self,
        identity: &[u8],
        bytes: usize,
        start: &mut dyn FnMut() -> Result<Simulation, Cancelled>,
    ) -> Result<Simulation, Cancelled> {
        let key = Key::of(&"simulation").part(identity);
        self.note_reuse("simulation", self.executor.cache.get::<Simulation>(key).is_some());
        Ok(Simulation::clone(&*self.executor.cache.remembered(key, |_| bytes, start)?))
    }
}
