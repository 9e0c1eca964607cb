//! A small view of a formula, and ways to move it.

use std::sync::Arc;

use num_complex::Complex64;

use crate::cancel::Cancel;
use crate::engine::formula::Fold;
use crate::engine::sampler::Shortcuts;
use crate::engine::*;
use crate::numeric::{Decimal, Matrix, Point, Wide};
use crate::view::{Area, Size, View};

pub const SIZE: Size = Size { width: 48, height: 32 };
pub const SEAHORSE: [&str; 2] = ["-0.743643887037158704752191506114774", "0.131825904205311970493132056385139"];
pub const NO_SHORTCUTS: Shortcuts =
    Shortcuts { series_approximation: false, bilinear_approximation: false, handover: false, interior_proofs: false };

#[derive(Clone)]
pub struct Case {
    /// The keys of `[fractal]`.
    pub keys: String,
    pub dynamics: Dynamics,
    pub view: View,
    pub limit: Limit,
    /// Whether the reference is compressed almost from its start.
    pub compresses: bool,
}

pub fn point([re, im]: [&str; 2]) -> Point {
    Point { re: re.parse().unwrap(), im: im.parse().unwrap() }
}

pub fn position(index: usize) -> Complex64 {
    Complex64::new((index % SIZE.width) as f64 + 0.5, (index / SIZE.width) as f64 + 0.5)
}

pub fn sample_all(sampler: &Sampler) -> Samples {
    sampler.sample(&Positions::centres(Area { left: 0, top: 0, size: SIZE }, 0), &Cancel::default()).unwrap()
}

pub fn as_count(count: f64) -> Count {
    (count >= 0.0).then_some(count as u64)
}

impl Case {
    pub fn formula(keys: &str, centre: [&str; 2], zoom: &str, limit: Limit) -> Self {
        let pixel = Wide::from(4.0 / SIZE.height as f64) / zoom.parse::<Decimal>().unwrap().to_wide();
        let view = View { centre: point(centre), pixel, axes: Matrix::rotation(17.0), size: SIZE };
        Self { keys: keys.to_owned(), dynamics: Escape::parse(keys).unwrap().dynamics, view, limit, compresses: false }
    }

    pub fn new(fold: Fold, power: u32, centre: [&str; 2], zoom: &str, limit: Limit) -> Self {
        let base = match fold {
            Fold::None => "z",
            Fold::Absolute => "(abs(re(z)) + i*abs(im(z)))",
            Fold::Conjugate => "conj(z)",
        };
        let radius = if power > 62 { "\nescape_radius = 3" } else { "" };
        Self::formula(&format!("step = '{base}^{power} + c'{radius}"), centre, zoom, limit)
    }

    pub fn mandelbrot(centre: [&str; 2], zoom: &str, limit: Limit) -> Self {
        Self::new(Fold::None, 2, centre, zoom, limit)
    }

    pub fn julia(mut self, [re, im]: [&str; 2]) -> Self {
        self.keys += &format!("\nc = ['{re}', '{im}']");
        self.dynamics = Escape::parse(&self.keys).unwrap().dynamics;
        self
    }

    /// Without its tuned kernel.
    pub fn interpreted(mut self) -> Self {
        self.dynamics.tuned = None;
        self
    }

    /// Moves to a point with detail at a far greater zoom. Each time it heads for the slowest pixel
    /// near the set; or with a fold for the quickest, since the slow ones lead into chaos.
    pub fn dive_to(mut self, zoom_exponent: f64) -> Self {
        let is_analytic = self.dynamics.tuned.is_some_and(|law| law.is_analytic());
        while self.view.zoom().log10() < zoom_exponent {
            let Samples { count, gradient: [x, y], .. } = self.samples(Needs { gradient: true, ..Needs::default() });
            let rank = |&index: &usize| {
                let misfit = (x[index].hypot(y[index]) / 1.2).log2().abs().round();
                (count[index] < 0.0, misfit as i64, if is_analytic { -count[index] } else { count[index] } as i64)
            };
            self.view.centre = self.view.point_at(position((0..count.len()).min_by_key(rank).unwrap()));
            self.view.pixel = self.view.pixel / 4.0;
        }
        self
    }

    /// Likewise, for the quickest pixel whose count is far from its neighbour's. That takes few iterations.
    pub fn dive_along_filaments(mut self, zoom_exponent: f64) -> Self {
        while self.view.zoom().log10() < zoom_exponent {
            let count = self.samples(Needs::default()).count;
            let jump = |index: usize| if count[index + 1] < 0.0 { 2.0 } else { count[index + 1] - count[index] };
            let rank = |&index: &usize| (count[index] < 0.0, -jump(index).min(3.0) as i64, count[index] as i64);
            let chosen = (0..count.len()).filter(|index| (index + 1) % SIZE.width > 0).min_by_key(rank).unwrap();
            self.view.centre = self.view.point_at(position(chosen) + 0.5);
            self.view.pixel = self.view.pixel / 4.0;
        }
        self
    }

    pub fn minibrot(&self) -> Option<Minibrot> {
        Search { dynamics: &self.dynamics, view: &self.view, cancel: &Cancel::default(), progress: &|_| {} }
            .find()
            .unwrap()
    }

    /// Moves to the nearest minibrot, with the view this many times its size.
    pub fn at_minibrot(mut self, sizes: f64) -> Self {
        let minibrot = self.minibrot().unwrap();
        (self.view.centre, self.view.pixel) = (minibrot.nucleus, minibrot.size * (sizes / SIZE.height as f64));
        self.limit = 60 * minibrot.period;
        self
    }

    pub fn spec(&self) -> ReferenceSpec {
        let mut spec = ReferenceSpec::new(&self.dynamics, &self.view, Some(self.limit));
        if self.compresses {
            spec.uncompressed = 128;
        }
        spec
    }

    pub fn sampler(&self, needs: Needs) -> Sampler {
        let spec = self.spec();
        let compute = || Arc::new(spec.compute(&Cancel::default(), &|_, _| {}).unwrap());
        Sampler::new(
            &self.dynamics,
            self.limit,
            needs,
            &self.view,
            self.dynamics.needs_reference(&self.view).then(compute),
        )
    }

    pub fn samples(&self, needs: Needs) -> Samples {
        sample_all(&self.sampler(needs))
    }

    /// Never wrong: that fails the test.
    pub fn judge(&self, index: usize, count: f64) -> Judgement {
        let judge = Judge { dynamics: &self.dynamics, view: &self.view, limit: self.limit, cancel: &Cancel::default() };
        match judge.judge(position(index), as_count(count)).unwrap() {
            Judgement::Wrong(exact) => {
                panic!("{}\nzoom {}, pixel {index}: {count}, not {exact:?}", self.keys, self.view.zoom())
            }
            judgement => judgement,
        }
    }

    /// Every stable pixel among every `step`th has its exact count, and the view is not a dull one.
    #[track_caller]
    pub fn assert_exact(&self, step: usize) {
        let (counts, name) =
            (self.samples(Needs::default()).count, format!("{}\nzoom {}", self.keys, self.view.zoom()));
        let right =
            (0..SIZE.area()).step_by(step).filter(|&index| self.judge(index, counts[index]) == Judgement::Right);
        let agreeing: Vec<_> = right.map(|index| as_count(counts[index])).collect();
        assert!(2 * agreeing.len() > SIZE.area() / step, "{name}: too few stable pixels");
        assert!(agreeing.iter().any(|count| *count != agreeing[0]), "{name}: all counts are {:?}", agreeing[0]);
    }

    /// The whole picture: wherever a shortcut changes a count, that pixel is unstable or now right.
    #[track_caller]
    pub fn assert_shortcuts_change_nothing(&self) {
        let mut sampler = self.sampler(Needs::default());
        let with = sample_all(&sampler).count;
        sampler.shortcuts = NO_SHORTCUTS;
        let without = sample_all(&sampler).count;
        let changed: Vec<_> =
            (0..SIZE.area()).filter(|&index| as_count(with[index]) != as_count(without[index])).collect();
        assert!(changed.len() < SIZE.area() / 20, "{}: {} pixels", self.keys, changed.len());
        changed.into_iter().for_each(|index| _ = self.judge(index, with[index]));
    }
}
