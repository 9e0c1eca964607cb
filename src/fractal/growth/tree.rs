//! `brownian-tree`: random walkers stick to seeds and to each other.

use std::sync::{Arc, Mutex};

use num_complex::Complex64;
use serde_json::{Value as Json, json};

use super::aggregate::{Aggregate, Start};
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::fractal::drawing::{Canvas, Drawing, Host, Pen, Tiles, read_seed, rectangle};
use crate::settings::{Choice, Diagnostic, Item, Kind, List, Number, Section, Two, Value, Whole};
use crate::view::Bounds;

#[derive(Debug)]
pub struct Tree {
    start: Start,
    stickiness: f64,
    seed: u64,
    particles: usize,
}

/// A shape of this size, or a list of points.
struct StartSetting(f64);

impl StartSetting {
    const POINTS: List<Two<Number>> = List(Two(Number(-2000.0..=2000.0), "[x, y]"), 1..=10_000);

    fn shapes(&self) -> [(&'static str, Start); 3] {
        [
            ("point", Start::Points(vec![Complex64::ZERO])),
            ("line", Start::Line(self.0)),
            ("circle", Start::Circle(self.0)),
        ]
    }
}

impl Kind for StartSetting {
    type Value = Start;

    fn read(&self, item: &Item) -> Result<Start, Diagnostic> {
        match item.value {
            Value::List(_) => {
                Ok(Start::Points(Self::POINTS.read(item)?.into_iter().map(|[x, y]| Complex64::new(x, y)).collect()))
            }
            _ => Choice(&self.shapes()).read(item),
        }
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [Choice(&self.shapes()).schema(), Self::POINTS.schema()] })
    }
}

pub fn read(section: &mut Section) -> Tree {
    let particles = section.get("particles", Whole(0..=1_000_000), "30000", "How many particles there are.");
    let stickiness = section.get(
        "stickiness",
        Number(0.001..=1.0),
        "1",
        "The chance that a touch sticks. Less makes a denser growth.",
    );
    let span = section.get(
        "span",
        Number(16.0..=12_000.0),
        "800",
        "The length of a starting line or the diameter of a circle, in particles.",
    );
    let start = section.get(
        "start",
        StartSetting(span),
        "point",
        "What particles first stick to: a point, a line, a circle, or a list of [x, y].",
    );
    Tree { start, stickiness, seed: read_seed(section), particles }
}

impl Drawing for Tree {
    /// An estimate, as the growth has not been simulated yet.
    fn bounds(&self) -> Bounds {
        let (particles, looseness) = (self.particles as f64, self.stickiness.powf(0.17));
        match &self.start {
            Start::Points(points) => {
                let radius = 4.0 + 0.92 * looseness * particles.powf(1.0 / 1.71);
                let seeds = Bounds::around(
                    points.iter().flat_map(|point| [-1.0, 1.0].map(|side| point + Complex64::new(side, side))),
                );
                let widened = |extent: crate::numeric::Wide| extent.to_f64().hypot(2.0 * radius);
                rectangle(seeds.centre.to_f64(), widened(seeds.width), widened(seeds.height))
            }
            Start::Line(length) => {
                let height = (length * 9.0 / 16.0).max(4.6 * looseness * (particles / length).powf(1.15));
                rectangle(Complex64::new(0.0, height / 2.0), *length, height)
            }
            Start::Circle(diameter) => rectangle(Complex64::ZERO, 1.05 * diameter, 1.05 * diameter),
        }
    }

    fn prepare(self: Arc<Self>, canvas: Canvas, host: &dyn Host) -> Result<Tiles, Cancelled> {
        let Self { start, stickiness, seed, particles } = &*self;
        let new = || Ok(Mutex::new(Aggregate::new(start.clone(), *stickiness, *seed)));
        let aggregate = host.remembered((start, stickiness, seed), 32 << 20, new)?;
        let mut aggregate = aggregate.lock().expect("growing does not panic");
        for stage in 1..=100 {
            aggregate.grow_to(particles * stage / 100, &canvas.cancel)?;
            host.report(stage as f64 / 100.0);
        }

        // Each particle is a stroke from its parent. They are sorted from the top, so a tile finds its own quickly.
        let grown = aggregate.particles.iter().take(aggregate.seeds + particles).enumerate();
        let stroke = |(number, particle): (usize, &super::aggregate::Particle)| {
            let ends =
                [particle.at, aggregate.particles[particle.parent as usize].at].map(|end| canvas.plane.position(end));
            (ends, number.saturating_sub(aggregate.seeds) as f64)
        };
        let mut strokes: Vec<_> = grown.map(stroke).collect();
        strokes.sort_by(|a, b| a.0[0].im.total_cmp(&b.0[0].im));
        let (width, all) = (canvas.plane.scale, (*particles).max(1) as f64);
        Ok(Box::new(move |area| {
            let above = |y: f64| strokes.partition_point(|(ends, _)| ends[0].im < y);
            let (mut pen, reach) = (Pen::new(area, width), 2.0 * width + 1.0);
            for &(ends, number) in
                &strokes[above(area.top as f64 - reach)..above((area.top + area.size.height) as f64 + reach)]
            {
                if pen.could_show(ends[0], width) {
                    pen.line(ends, [number; 2]);
                }
            }
            Ok(pen.finish(|number| canvas.ink.by_age(number, all), Light::default()))
        }))
    }
}
