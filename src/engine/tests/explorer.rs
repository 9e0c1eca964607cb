//! Random walks into random formulas, checked against the oracle.
//!
//! `BROT_WALKS=1000..3000 cargo test --lib explorer` takes other seeds than the usual few.

use std::sync::Arc;

use fastrand::Rng;
use num_complex::Complex64;
use rayon::prelude::*;

use super::case::{Case, NO_SHORTCUTS, SIZE, as_count, position, sample_all};
use super::oracle::{Oracle, Term};
use crate::cancel::Cancel;
use crate::engine::{Needs, ReferenceSpec, Samples, Search};
use crate::numeric::{Matrix, Point};

/// Seeds that once found a fault.
const KEPT_SEEDS: &[u64] = &[20, 35, 38, 101, 111, 225, 307, 1108, 1142, 1329, 1490];
const USUAL_SEEDS: std::ops::Range<u64> = 0..20;
/// At each stop: random pixels, and as many of those that a shortcut changes.
const PIXELS_CHECKED: usize = 5;
const NUDGE: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
enum Heading {
    SlowPoints,
    BulbEdges,
    /// The quickest pixel with detail in it, which goes deep with few iterations.
    Filaments,
    Minibrots,
}

struct Walk {
    random: Rng,
    steps: Vec<Term>,
    start: Term,
    radius: u32,
    converge_bits: Option<usize>,
    highest_power: u32,
    case: Case,
}

fn number(random: &mut Rng, most: i32) -> Term {
    Term::Number(random.i32(-most..=most), random.i32(-most..=most))
}

fn power_law(random: &mut Rng, power: u32) -> Term {
    let base = random.choice([Term::Z, Term::Z, Term::Z.under("conj"), Term::Z.folded([true; 2])]).unwrap();
    base.raised(power).with('+', Term::C)
}

fn folded_step(random: &mut Rng) -> Term {
    let mut fold = |term: Term| match random.usize(..5) {
        0 => term.under("conj"),
        1 => term,
        parts => term.folded([parts != 2, parts != 3]),
    };
    let (inner, power) = (fold(Term::Z), [2, 2, 2, 3, 4, 7]);
    let power = power[inner.to_string().len() % power.len()];
    fold(inner.raised(power)).with('+', Term::C)
}

/// A step, its start, and whether it converges.
fn other_step(random: &mut Rng) -> (Term, Term, bool) {
    let (z, c, zero, one, k) = (|| Term::Z, Term::C, Term::Number(0, 0), || Term::Number(100, 0), number(random, 90));
    let small = number(random, 9).with('+', Term::Number(0, 10));
    let plus_c = |term: Term| (term.with('+', Term::C), Term::Number(0, 0), false);
    match random.usize(..12) {
        0 => plus_c(z().raised(random.u32(3..7)).with('+', k.with('*', z().raised(2)))),
        1 => (z().raised(3).with('+', c.clone().with('*', z())).with('+', c), zero, false),
        2 => (c.with('*', z()).with('*', one().with('-', z())), Term::Number(50, 0), false),
        3 => plus_c(z().raised(4).with('/', one().with('+', k.with('*', z().raised(2))))),
        4 => (z().raised(2).with('+', small.with('/', z().raised(random.u32(1..4)))).with('+', c.clone()), c, false),
        5 => plus_c(z().under(random.choice(["cos", "cosh"]).unwrap())),
        6 => plus_c(z().with('*', z().under(random.choice(["sin", "sinh"]).unwrap()))),
        7 => plus_c(z().raised(2).with('*', small.with('*', z()).under("exp"))),
        8 => plus_c(z().raised(2).with('+', number(random, 50).with('*', Term::Previous))),
        9 => plus_c(z().raised(2).with('+', small.with('*', z().under("norm")))),
        10 => plus_c(z().raised(2).with('*', z().under("abs"))),
        _ => {
            let newton = z().raised(3).with('-', one()).with('/', Term::Number(300, 0).with('*', z().raised(2)));
            (z().with('-', newton).with('+', c), one(), true)
        }
    }
}

impl Walk {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let (mut start, mut converges, mut highest_power) = (Term::Number(0, 0), false, 7);
        let steps = match random.usize(..10) {
            0..3 => vec![power_law(&mut random, 2)],
            3..6 => {
                highest_power = (1.5 + 6.5 * random.f64().powi(2)).exp2().round() as u32;
                vec![power_law(&mut random, highest_power)]
            }
            6 | 7 => (0..random.usize(1..5)).map(|_| folded_step(&mut random)).collect(),
            _ => {
                let step;
                (step, start, converges) = other_step(&mut random);
                vec![step]
            }
        };
        let radius = if highest_power > 62 { 3 } else { random.choice([4, 256, 256]).unwrap() };
        let converge_bits = converges.then_some(20);
        let mut walk = Self {
            random,
            steps,
            start,
            radius,
            converge_bits,
            highest_power,
            case: Case::mandelbrot(["0", "0"], "1", 0),
        };
        walk.begin(None);
        walk
    }

    /// At the whole set.
    fn begin(&mut self, julia: Option<Point>) {
        let steps: Vec<_> = self.steps.iter().map(Term::to_string).collect();
        let mut keys = format!("step = {steps:?}\nescape_radius = {}\n", self.radius);
        keys.extend(self.converge_bits.map(|bits| format!("converge = {:.30e}\n", (-(bits as f64)).exp2())));
        keys += &julia.map_or(format!("start = '{}'", self.start), |c| format!("c = ['{}', '{}']", c.re, c.im));
        let is_slow = steps.iter().any(|step| ["sin", "cos", "exp"].iter().any(|name| step.contains(name)));
        self.case = Case::formula(&keys, ["0", "0"], "1.1", if is_slow { 500 } else { self.random.u64(500..2000) });
        let stretch = if self.random.bool() { 1.0 } else { (4.0 * self.random.f64()).exp2() };
        let [turn, slant] = [(); 2].map(|()| Matrix::rotation(360.0 * self.random.f64()));
        self.case.view.axes = slant * Matrix::diagonal(stretch.sqrt(), 1.0 / stretch.sqrt()) * turn;
    }

    /// Moves the view on. False if it has nothing to head for.
    fn step(&mut self, heading: Heading) -> bool {
        let Samples { count, .. } = self.case.samples(Needs::default());
        let neighbours =
            |index: usize| [index + 1, index + SIZE.width].into_iter().filter_map(|other| count.get(other));
        let has_detail =
            |index: usize| neighbours(index).any(|&other| other < 0.0 || (other - count[index]).abs() > 2.0);
        let mut candidates: Vec<_> =
            (0..count.len()).filter(|&index| index % SIZE.width < SIZE.width - 1 && count[index] >= 0.0).collect();
        match heading {
            Heading::BulbEdges => candidates.retain(|&index| neighbours(index).any(|&other| other < 0.0)),
            Heading::SlowPoints => candidates.retain(|&index| 2.0 * count[index] < self.case.limit as f64),
            _ => candidates.retain(|&index| has_detail(index)),
        }
        candidates
            .sort_by_key(|&index| if let Heading::SlowPoints = heading { -count[index] } else { count[index] } as i64);
        let Some(&chosen) = self.random.choice(&candidates[..candidates.len().min(8)]) else { return false };
        self.case.view.centre = self.case.view.point_at(position(chosen) + Complex64::new(0.25, 0.25));
        self.case.view.pixel = self.case.view.pixel / (3.0 + 9.0 * self.random.f64());
        true
    }

    /// To somewhere on the way to the nearest minibrot, or into the Julia set of a point beside it.
    fn go_to_minibrot(&mut self) {
        let (cancel, Case { dynamics, view, .. }) = (Cancel::default(), &self.case);
        // The search is given up if the centre's orbit is long, as the oracle could not follow.
        let reference = Arc::new(ReferenceSpec::new(dynamics, view, Some(5000)).compute(&cancel, &|_, _| {}).unwrap());
        let escapes = self.case.samples(Needs::default()).count.iter().all(|&count| count >= 0.0);
        let search = Search { dynamics, view, cancel: &cancel, progress: &|_| {} };
        let Some(minibrot) = (escapes && reference.steps() < 400).then(|| search.find().unwrap()).flatten() else {
            return;
        };
        let share = self.random.choice([0.5, 0.75, 0.9, 1.0, 1.0, 1.0]).unwrap();
        let wide = (view.pixel / minibrot.size).log2().max(0.0) * (1.0 - share);
        self.case.view.pixel = minibrot.size
            * crate::numeric::Wide::from_log2(wide)
            * ((0.5 + 4.0 * self.random.f64()) / SIZE.height as f64);
        self.case.view.centre = minibrot.nucleus;
        self.case.limit = self.case.limit.max(20 * minibrot.period).min(12_000);
    }

    /// Into the Julia set of the centre, at the depth where its critical point looks like this view.
    fn turn_to_julia(&mut self) {
        let (view, limit) = (self.case.view.clone(), self.case.limit);
        self.begin(Some(view.centre));
        if let (true, Term::Number(re, _)) = (self.random.bool(), &self.start) {
            let order = self.case.dynamics.tuned.map_or(2, |law| law.power);
            self.case.view.centre = Complex64::from(f64::from(*re) / 100.0).into();
            self.case.view.pixel = crate::numeric::Wide::from_log2((view.pixel * 8.0).log2() / f64::from(order)) / 16.0;
            self.case.limit = limit;
        }
    }

    fn check(&mut self) -> Result<(), String> {
        self.case.compresses = !self.case.compresses;
        let Case { keys, dynamics, view, limit, .. } = &self.case;
        let mut sampler = self.case.sampler(Needs { gradient: self.random.usize(..4) == 0, ..Needs::default() });
        let Samples { count, doubtful, .. } = sample_all(&sampler);
        sampler.shortcuts = NO_SHORTCUTS;
        let plain = sample_all(&sampler).count;
        let mut changed: Vec<_> =
            (0..count.len()).filter(|&index| as_count(count[index]) != as_count(plain[index])).collect();
        self.random.shuffle(&mut changed);
        changed.truncate(PIXELS_CHECKED);
        changed.extend((0..PIXELS_CHECKED).map(|_| self.random.usize(..count.len())));

        let depth = -view.detail().exponent().min(0) as usize;
        let folds = if dynamics.julia.is_some() { self.highest_power as usize + 1 } else { 2 };
        let oracle = Oracle {
            steps: &self.steps,
            start: &self.start,
            julia: dynamics.julia.as_ref().map(|c| [c.re.to_string(), c.im.to_string()]),
            radius: self.radius,
            converge_bits: self.converge_bits,
            limit: *limit,
            bits: 160 + (folds * depth).min(3000),
        };
        for index in changed {
            let at = |nudge: Complex64| {
                let Point { re, im } = view.point_at(position(index) + nudge * NUDGE);
                [re.to_string(), im.to_string()]
            };
            let (exact, nudges) =
                (oracle.count(&at(Complex64::ZERO)), [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I]);
            if exact != as_count(count[index]) && oracle.is_stable(&at(Complex64::ZERO), &nudges.map(at)) {
                let Point { re, im } = &view.centre;
                let place = format!("centre {re} {im}, zoom {}, limit {limit}, {doubtful} in doubt", view.zoom());
                return Err(format!(
                    "{keys}\n{place}\npixel {index} is {} ({} with no shortcuts), not {exact:?}",
                    count[index], plain[index]
                ));
            }
        }
        Ok(())
    }

    fn run(mut self) -> Result<(), String> {
        let headings = [Heading::SlowPoints, Heading::BulbEdges, Heading::Filaments, Heading::Minibrots];
        let julia_after = self.random.usize(..6);
        for leg in 0..3 {
            let heading = self.random.choice(headings).unwrap();
            let moves = self.random.usize(3..if matches!(heading, Heading::Filaments) { 40 } else { 16 });
            for _ in 0..moves {
                if !self.step(heading) && !self.step(Heading::SlowPoints) {
                    break;
                }
            }
            if matches!(heading, Heading::Minibrots) {
                self.go_to_minibrot();
            }
            self.check()?;
            if leg == julia_after && leg < 2 {
                self.turn_to_julia();
                self.check()?;
            }
        }
        Ok(())
    }
}

#[test]
fn explorer_finds_no_wrong_pixel() {
    let range = |text: String| text.split_once("..").map(|(from, to)| from.parse().unwrap()..to.parse().unwrap());
    let chosen = std::env::var("BROT_WALKS").ok().map(|text| range(text).expect("BROT_WALKS is like 0..100"));
    let seeds: Vec<u64> = chosen.map_or(USUAL_SEEDS.chain(KEPT_SEEDS.iter().copied()).collect(), Iterator::collect);
    let walk = |&seed: &u64| {
        Walk::new(seed).run().map_err(|fault| eprintln!("seed {seed}: {fault}\n")).is_err().then_some(seed)
    };
    let failed: Vec<_> = seeds.par_iter().filter_map(walk).collect();
    assert!(failed.is_empty(), "seeds {failed:?}");
}
