//! A stretch of samples, and what expressions and lights read from it.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::Calibration;
use super::program::Variable;
use crate::engine::{NOT_ESCAPED, Positions, Samples, Statistic};
use crate::expression::{self, Part};
use crate::numeric::{elementary, fast};

/// Samples coloured at a time: few enough for their scratch columns to stay in cache.
pub const CHUNK: usize = expression::WIDTH;
/// Lit slopes level out at about this many view heights from the set.
const RELIEF_REACH: f64 = 0.15;
/// An interior component is lit as a dome whose slope is this at its rim.
const DOME_SLOPE: f64 = 1.5;
/// Field lines come from this many steps, beginning with the escape.
const FIELD_LINE_STEPS: u32 = 4;

/// Columns that the field does not have are empty.
pub struct Chunk<'a> {
    samples: &'a Samples,
    range: Range<usize>,
    pub calibration: &'a Calibration,
    /// In pixel coordinates, if anything reads them.
    places: Option<&'a Positions>,
    pub count: &'a [f64],
    pub smooth: &'a [f64],
    pub gradient: [&'a [f64]; 2],
}

#[inline(always)]
fn fill(out: &mut [f64], value: impl Fn(usize) -> f64) {
    for (index, slot) in out.iter_mut().enumerate() {
        *slot = value(index);
    }
}

impl<'a> Chunk<'a> {
    #[inline(always)]
    pub fn new(
        samples: &'a Samples,
        range: Range<usize>,
        calibration: &'a Calibration,
        places: Option<&'a Positions>,
    ) -> Self {
        let part = |column: &'a Vec<f64>| column.get(range.clone()).unwrap_or_default();
        let (count, smooth) = (part(&samples.count), part(&samples.smooth));
        let gradient = [part(&samples.gradient[0]), part(&samples.gradient[1])];
        Self { samples, range, calibration, places, count, smooth, gradient }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.smooth.len()
    }

    #[inline(always)]
    fn part(&self, column: &'a [f64]) -> &'a [f64] {
        column.get(self.range.clone()).unwrap_or_default()
    }

    #[inline(always)]
    pub fn is_inside(&self, index: usize) -> bool {
        self.smooth[index] == NOT_ESCAPED
    }

    /// Most chunks have none, and this count vectorises.
    #[inline(always)]
    pub fn count_inside(&self) -> usize {
        self.smooth.iter().filter(|&&count| count == NOT_ESCAPED).count()
    }

    #[inline(always)]
    pub fn gradient(&self, index: usize) -> Complex64 {
        Complex64::new(self.gradient[0][index], self.gradient[1][index])
    }

    #[inline(always)]
    pub fn statistic_column(&self, column: usize) -> &'a [f64] {
        self.part(self.samples.statistic(column))
    }

    #[inline(always)]
    pub fn statistic(&self, statistic: Statistic) -> &'a [f64] {
        let column = self.calibration.quantities.column_of(statistic);
        self.statistic_column(column.expect("a field has what its readers need"))
    }

    /// The picture's, in pixels.
    #[inline(always)]
    pub fn height(&self) -> f64 {
        self.calibration.size.height as f64
    }

    #[inline(always)]
    fn z(&self) -> [&'a [f64]; 2] {
        [self.part(&self.samples.z[0]), self.part(&self.samples.z[1])]
    }

    /// The last z's angle, from 0 to 1.
    #[inline(always)]
    pub fn turns(&self, out: &mut [f64]) {
        let [re, im] = self.z();
        for (slot, (&re, &im)) in out.iter_mut().zip(re.iter().zip(im)) {
            let turns = elementary::angle(Complex64::new(re, im)) / TAU;
            *slot = turns - turns.floor();
        }
    }

    /// How far the last z is beyond the escape radius, from 0 to 1 where it would have escaped a step sooner.
    #[inline(always)]
    pub fn overshoots(&self, out: &mut [f64]) {
        let Calibration { power, escape_radius, .. } = *self.calibration;
        let (least, per_doubling) = ((2.0 * escape_radius.max(1.1).log2()).log2(), 1.0 / f64::from(power).log2());
        let [re, im] = self.z();
        for (slot, (&re, &im)) in out.iter_mut().zip(re.iter().zip(im)) {
            let doublings = fast::log2(fast::log2((re * re + im * im).clamp(1.1, f64::MAX)));
            *slot = ((doublings - least) * per_doubling).clamp(0.0, 1.0);
        }
    }

    /// A weighted mean of a wave in the angle of z over the steps around the escape, from 0 to 1. So far out, a
    /// step only multiplies the angle. The weights slide with the overshoot, so that no band shows.
    #[inline(always)]
    pub fn field_lines(&self, out: &mut [f64]) {
        let [mut turns, mut overshoots, mut sums, mut totals] = [[0.0; CHUNK]; 4];
        self.turns(&mut turns);
        self.overshoots(&mut overshoots);
        for step in 0..FIELD_LINE_STEPS {
            for index in 0..CHUNK {
                let age = (f64::from(step) + overshoots[index]) / f64::from(FIELD_LINE_STEPS);
                let weight = age * (1.0 - age) * (1.0 - age);
                // A triangle wave, rounded off.
                let wave = 2.0 * (turns[index] - fast::round(turns[index])).abs();
                sums[index] += weight * wave * wave * (3.0 - 2.0 * wave);
                totals[index] += weight;
                turns[index] *= f64::from(self.calibration.power);
            }
        }
        fill(out, |index| sums[index] / totals[index]);
    }

    /// Downhill on the picture, with the set as high ground and each interior component as a dome.
    #[inline(always)]
    pub fn slopes(&self) -> [[f32; CHUNK]; 2] {
        let level_sqr = (RELIEF_REACH * self.height()).powi(-2);
        let mut slopes = [[0.0; CHUNK]; 2];
        for (index, (x, y)) in self.gradient[0].iter().zip(self.gradient[1]).enumerate().take(CHUNK) {
            let scale = 1.0 / (x * x + y * y + level_sqr).sqrt();
            (slopes[0][index], slopes[1][index]) = ((x * scale) as f32, (y * scale) as f32);
        }
        if !self.samples.period.is_empty() && self.count_inside() > 0 {
            let [re, im] = self.samples.multiplier.each_ref().map(|column| self.part(column));
            for index in (0..self.len()).filter(|&index| self.is_inside(index)) {
                let gradient = self.gradient(index);
                let length_sqr = gradient.norm_sqr();
                // All of a Julia set has one multiplier, so it levels out with the distance.
                let scale = match self.calibration.is_julia {
                    true => 1.0 / (length_sqr + level_sqr).sqrt(),
                    false => DOME_SLOPE * ((re[index].powi(2) + im[index].powi(2)) / length_sqr.max(1e-300)).sqrt(),
                };
                (slopes[0][index], slopes[1][index]) = ((-gradient.re * scale) as f32, (-gradient.im * scale) as f32);
            }
        }
        slopes
    }

    /// Writes a variable that does not depend on the colouring's keys. It is 0 where it has no meaning.
    #[inline(always)]
    pub fn read(&self, variable: Variable, part: Part, out: &mut [f64]) {
        let size = self.calibration.size;
        let copy = |out: &mut [f64], column: &'a [f64]| match self.part(column) {
            [] => out.fill(0.0),
            column => out.copy_from_slice(column),
        };
        let place = |out: &mut [f64], axis: usize, side: usize| {
            let places = self.places.map_or(&[][..], |places| self.part(places.columns()[axis]));
            out.iter_mut().zip(places).for_each(|(slot, place)| *slot = place / side as f64);
        };
        let gradients = self.gradient[0].iter().zip(self.gradient[1]);
        match variable {
            Variable::X => return place(out, 0, size.width),
            Variable::Y => return place(out, 1, size.height),
            Variable::Inside => return fill(out, |index| self.is_inside(index).into()),
            Variable::Period => return copy(out, &self.samples.period),
            Variable::Multiplier => return copy(out, &self.samples.multiplier[part as usize]),
            Variable::Count => copy(out, &self.samples.count),
            Variable::Smooth => copy(out, &self.samples.smooth),
            Variable::Z => copy(out, &self.samples.z[part as usize]),
            Variable::FieldLines => self.field_lines(out),
            Variable::Distance => {
                for (slot, (x, y)) in out.iter_mut().zip(gradients) {
                    *slot = 1.0 / ((x * x + y * y).sqrt().max(1e-9) * size.height as f64);
                }
            }
            Variable::Normal => {
                for (slot, (&x, &y)) in out.iter_mut().zip(gradients) {
                    *slot = if part == Part::Re { x } else { -y } / (x * x + y * y).sqrt().max(1e-300);
                }
            }
            _ => out.fill(0.0),
        }
        if self.samples.period.is_empty() || !matches!(variable, Variable::Distance | Variable::Normal) {
            self.clear_inside(out);
        }
    }

    #[inline(always)]
    pub fn clear_inside(&self, out: &mut [f64]) {
        out.iter_mut()
            .zip(self.smooth)
            .for_each(|(slot, &smooth)| *slot = if smooth == NOT_ESCAPED { 0.0 } else { *slot });
    }
}
