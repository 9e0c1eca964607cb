//! Runs a script on many points.
//!
//! All orbits keep step. A round takes each block of them through a few steps, and packs the survivors
//! together again, so lanes stay full however unevenly neighbours stop.

use std::f64::consts::LN_2;

use num_complex::Complex64;

use super::Script;
use super::stopping::crossing;
use super::variables::{C, GOING, POINT, Z};
use crate::cancel::{Cancel, Cancelled};
use crate::engine::count::Limit;
use crate::engine::samples::{INTERIOR, NOT_ESCAPED, Needs, Positions, Samples, UNDECIDED};
use crate::engine::statistic::{Law, Statistic};
use crate::expression::{Part, Register, WIDTH, slot};
use crate::numeric::Pair;
use crate::numeric::simd::{InstructionSet, Isa, Kernel, Lanes};
use crate::view::View;

const STEPS_PER_ROUND: Limit = 8;
/// Gradients are finite differences over this share of a pixel.
const NUDGE: f64 = 1.0 / 64.0;

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub script: &'a Script,
    pub view: &'a View,
    pub limit: Limit,
    pub needs: Needs,
    pub cancel: &'a Cancel,
}

impl Job<'_> {
    pub fn sample(self, positions: &Positions) -> Result<Samples, Cancelled> {
        let mut samples = self.follow(positions, Complex64::ZERO)?;
        if self.needs.gradient {
            let bare = Self { needs: Needs::default(), ..self };
            for (axis, direction) in [Complex64::ONE, Complex64::I].into_iter().enumerate() {
                let beside = bare.follow(positions, direction * NUDGE)?.smooth;
                // As for z² + c, where ln ln |z| falls by ln 2 as the smooth count rises by 1.
                let slope = |(here, beside): (&f64, f64)| (here - beside) * (LN_2 / NUDGE);
                samples.gradient[axis] = samples.smooth.iter().zip(beside).map(slope).collect();
            }
        }
        Ok(samples)
    }

    fn follow(self, positions: &Positions, shift: Complex64) -> Result<Samples, Cancelled> {
        let (centre, pixel) = (self.view.centre.to_f64(), self.view.pixel.to_f64());
        let origin = self.view.size.middle() - shift;
        let point = |(&x, &y)| centre + self.view.axes.apply(Complex64::new(x, y) - origin) * pixel;
        let [x, y] = positions.columns();
        let mut orbits = Orbits::new(self, positions.len());
        orbits.launch(&x.iter().zip(y).map(point).collect::<Vec<_>>());
        let mut count = 0;
        while count < self.limit && !orbits.rows.is_empty() {
            if count == 0 || (count / STEPS_PER_ROUND).is_power_of_two() {
                orbits.remember();
            }
            let steps = STEPS_PER_ROUND.min(self.limit - count);
            orbits.round(count, steps)?;
            count += steps;
        }
        Ok(orbits.samples)
    }
}

struct Orbits<'a> {
    job: Job<'a>,
    /// The block that is being worked on: the script's slots, and then the running statistic before and after
    /// the latest z.
    slots: Vec<Register>,
    /// Which of its lanes have not stopped.
    lanes: Vec<usize>,
    registers: Vec<Register>,
    /// For the orbits that are still going: their rows among the samples, and each slot that lasts.
    rows: Vec<usize>,
    columns: Vec<(usize, Vec<f64>)>,
    /// By row, an earlier value of each slot that steps change.
    earlier: Vec<(usize, Vec<f64>)>,
    samples: Samples,
}

impl<'a> Orbits<'a> {
    fn new(job: Job<'a>, len: usize) -> Self {
        let Job { script, needs, .. } = job;
        let column = |&slot: &usize| (slot, vec![0.0; len]);
        let running = needs.statistic.map(|_| 2 * script.variables + 1);
        let zeros = |is_needed: bool| vec![0.0; if is_needed { len } else { 0 }];
        Self {
            job,
            slots: vec![[0.0; WIDTH]; 2 * script.variables + 2],
            lanes: Vec::new(),
            registers: script.step.registers(),
            rows: (0..len).collect(),
            columns: script.state.iter().chain(&running).map(column).collect(),
            earlier: script.state.iter().filter(|&&slot| script.step.writes(slot)).map(column).collect(),
            samples: Samples {
                count: vec![UNDECIDED; len],
                smooth: vec![NOT_ESCAPED; len],
                statistic: zeros(needs.statistic.is_some()),
                z: [zeros(needs.last_z), zeros(needs.last_z)],
                ..Samples::default()
            },
        }
    }

    fn launch(&mut self, points: &[Complex64]) {
        let (script, mut kept) = (self.job.script, 0);
        let mut registers = script.start.registers();
        for (first, points) in (0..).step_by(WIDTH).zip(points.chunks(WIDTH)) {
            for (lane, point) in points.iter().enumerate() {
                self.slots[slot(POINT, Part::Re)][lane] = point.re;
                self.slots[slot(POINT, Part::Im)][lane] = point.im;
            }
            self.slots[2 * script.variables + 1].fill(self.job.needs.statistic.map_or(0.0, Statistic::start));
            script.start.run(&mut registers, &mut self.slots, points.len());
            self.lanes = (0..points.len()).collect();
            self.look(first, points.len(), 0);
            kept = self.keep(first, kept);
        }
        self.rows.truncate(kept);
    }

    /// Takes every orbit `steps` further from `count`.
    fn round(&mut self, count: Limit, steps: Limit) -> Result<(), Cancelled> {
        let mut kept = 0;
        for first in (0..self.rows.len()).step_by(WIDTH) {
            self.job.cancel.check()?;
            let len = WIDTH.min(self.rows.len() - first);
            for (slot, column) in &self.columns {
                self.slots[*slot][..len].copy_from_slice(&column[first..first + len]);
            }
            self.lanes.clear();
            self.lanes.extend(0..len);
            for count in count + 1..=count + steps {
                // Whole vectors leave the compiler's loops no remainder.
                self.job.script.step.run(&mut self.registers, &mut self.slots, len.next_multiple_of(16));
                self.look(first, len, count);
                if self.lanes.is_empty() {
                    break;
                }
            }
            self.drop_cycles(first);
            kept = self.keep(first, kept);
        }
        self.rows.truncate(kept);
        Ok(())
    }

    /// Takes in the z of this `count`, and writes down the orbits that stop with it.
    fn look(&mut self, first: usize, len: usize, count: Limit) {
        if let Some(statistic) = self.job.needs.statistic {
            InstructionSet::current().run(Observation { statistic, slots: &mut self.slots, len });
        }
        let mut lanes = std::mem::take(&mut self.lanes);
        lanes.retain(|&lane| {
            let is_going = self.slots[slot(GOING, Part::Re)][lane] != 0.0;
            if !is_going {
                self.write(self.rows[first + lane], lane, count as f64);
            }
            is_going
        });
        self.lanes = lanes;
    }

    #[cold]
    fn write(&mut self, row: usize, lane: usize, count: f64) {
        let Job { script, needs, .. } = self.job;
        if count > 0.0 {
            script.step.report(&self.registers, &mut self.slots, lane);
        }
        let value = |variable| self.slots[slot(variable, Part::Re)][lane];
        let broken = script.clauses.iter().find(|clause| count > 0.0 && value(clause.holds) == 0.0);
        let share = broken.map_or(0.0, |clause| crossing(clause.earlier_sides.map(value), clause.sides.map(value)));
        self.samples.count[row] = count;
        self.samples.smooth[row] = count + share;
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        if needs.last_z {
            for part in [Part::Re, Part::Im] {
                self.samples.z[part as usize][row] = finite(self.slots[slot(Z, part)][lane]);
            }
        }
        if let Some(statistic) = needs.statistic {
            let [before, after] = [0, 1].map(|last| self.slots[2 * script.variables + last][lane]);
            let after = if after.is_finite() { after } else { before };
            self.samples.statistic[row] = finite(statistic.blend([before, after], count, share));
        }
    }

    fn remember(&mut self) {
        for (slot, earlier) in &mut self.earlier {
            let (_, column) =
                self.columns.iter().find(|(lasting, _)| lasting == slot).expect("it is part of the state");
            self.rows.iter().zip(column).for_each(|(&row, &value)| earlier[row] = value);
        }
    }

    /// Brent's method. An orbit whose whole state has come back exactly can never stop, whatever its test is.
    fn drop_cycles(&mut self, first: usize) {
        self.lanes.retain(|&lane| {
            let row = self.rows[first + lane];
            let has_returned = self.earlier.iter().all(|(slot, earlier)| earlier[row] == self.slots[*slot][lane]);
            if has_returned {
                self.samples.count[row] = INTERIOR;
            }
            !has_returned
        });
    }

    /// Packs the block's survivors behind the `kept` ones before them. Gives the new number of those.
    fn keep(&mut self, first: usize, kept: usize) -> usize {
        for (slot, column) in &mut self.columns {
            column[kept..].iter_mut().zip(&self.lanes).for_each(|(to, &lane)| *to = self.slots[*slot][lane]);
        }
        for (place, &lane) in self.lanes.iter().enumerate() {
            self.rows[kept + place] = self.rows[first + lane];
        }
        kept + self.lanes.len()
    }
}

/// Takes each lane's z into its statistic.
struct Observation<'a> {
    statistic: Statistic,
    slots: &'a mut [Register],
    len: usize,
}

impl Kernel for Observation<'_> {
    type Output = ();

    fn run<S: Isa>(self) {
        let [variables @ .., before, after] = self.slots else { unreachable!("the statistic has two slots") };
        *before = *after;
        S::compile(
            #[inline(always)]
            || {
                for first in (0..self.len).step_by(S::Group::COUNT) {
                    let load = |variable| {
                        let [re, im] = [Part::Re, Part::Im].map(|part| &variables[slot(variable, part)][first..]);
                        Pair::<S::Group>::load(re, im)
                    };
                    let (running, law) = (S::Group::load(&before[first..]), Law { c: load(C), power: 2 });
                    self.statistic.observe(running, load(Z), 1.0, law).store(&mut after[first..]);
                }
            },
        );
    }
}
