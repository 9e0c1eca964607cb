//! What the benchmark needs from inside the crate.

use std::hint::black_box;
use std::time::Instant;

use num_complex::Complex64;

use crate::cancel::Cancel;
use crate::engine::{Dynamics, Escape, FixedOrbit, Needs, Positions, PowerLaw, Sampler, UNDECIDED};
use crate::numeric::Matrix;
use crate::numeric::simd::{InstructionSet, Isa, Kernel, Lanes};
use crate::view::{Area, Size, View};

/// The arithmetic in one z² + c: three fused multiply-adds and one addition.
const OPERATIONS_PER_ITERATION: f64 = 4.0;
/// Short trials in turn, of which the best counts, so that both figures meet the same noise.
const TRIALS: usize = 300;

/// Iterations a second on one core.
pub struct KernelSpeed {
    /// The name of the instruction set.
    pub instruction_set: &'static str,
    /// The sum of the escape counts of a real view, over the time that it took.
    pub achieved: f64,
    /// The same for the interpreter, which runs on the current instruction set whichever this is.
    pub interpreted: f64,
    /// If every operation ran at the rate of a loop of nothing but fused multiply-adds.
    pub ceiling: f64,
}

/// The names of those that this processor has, widest first.
pub fn instruction_sets() -> Vec<&'static str> {
    InstructionSet::available().into_iter().map(InstructionSet::name).collect()
}

/// For each instruction set with vectors, widest first.
pub fn kernel_speeds() -> Vec<KernelSpeed> {
    // In Seahorse Valley: counts from hundreds to many thousands, and very uneven between neighbours.
    let centre = Complex64::new(-0.743_643_887_3, 0.131_825_904_1).into();
    let view = View { centre, pixel: 1e-11.into(), axes: Matrix::IDENTITY, size: Size { width: 96, height: 96 } };
    let dynamics = Escape::parse("step = 'z^2 + c'").expect("the formula is valid").dynamics;
    let positions = Positions::centres(Area { left: 0, top: 0, size: view.size }, 0);
    let iterations = |sampler: &Sampler| {
        sampler
            .sample(&positions, &Cancel::default())
            .map_or(0.0, |samples| samples.count.iter().map(|count| count.max(0.0)).sum())
    };
    let formula = Sampler::new(&Dynamics { tuned: None, ..dynamics.clone() }, 100_000, Needs::default(), &view, None);
    let measure = |set: InstructionSet| {
        let mut sampler = Sampler::new(&dynamics, 100_000, Needs::default(), &view, None);
        (sampler.instruction_set, sampler.shortcuts.series_approximation) = (set, false);
        let mut speed = KernelSpeed { instruction_set: set.name(), achieved: 0.0, interpreted: 0.0, ceiling: 0.0 };
        for _ in 0..TRIALS {
            speed.achieved = speed.achieved.max(rate(|| iterations(&sampler)));
            speed.interpreted = speed.interpreted.max(rate(|| iterations(&formula)));
            speed.ceiling = speed.ceiling.max(rate(|| set.run(MultiplyAdds)) / OPERATIONS_PER_ITERATION);
        }
        speed
    };
    InstructionSet::available().into_iter().filter(|set| set.name() != "scalar").map(measure).collect()
}

/// Iterations a second on one core, for the keys of a `formula`. The points are those of a grid
/// over the whole set that neither stop nor settle, so that every step is taken.
pub fn iteration_rates<const N: usize>(formulas: [&str; N]) -> [f64; N] {
    const LIMIT: u64 = 1024;
    const POINTS: usize = 1536;
    let size = Size { width: 301, height: 301 };
    let view = View { centre: Default::default(), pixel: (4.0 / 301.0).into(), axes: Matrix::IDENTITY, size };
    let jobs = formulas.map(|keys| {
        let dynamics = Escape::parse(keys).expect("the formula is valid").dynamics;
        let mut sampler = Sampler::new(&dynamics, LIMIT, Needs::default(), &view, None);
        sampler.shortcuts.interior_proofs = false;
        let all = Area { left: 0, top: 0, size };
        let counts = sampler.sample(&Positions::centres(all, 0), &Cancel::default()).unwrap_or_default().count;
        let busy = all.pixels().zip(counts).filter(|(_, count)| *count == UNDECIDED);
        let busy: Vec<_> = busy.map(|(pixel, _)| pixel.map(|at| at as f64 + 0.5)).collect();
        (sampler, busy.into_iter().cycle().take(POINTS).collect::<Positions>())
    });
    let mut bests = [0f64; N];
    for _ in 0..TRIALS / 5 {
        for (best, (sampler, positions)) in bests.iter_mut().zip(&jobs) {
            let steps = || sampler.sample(positions, &Cancel::default()).map_or(0, |done| done.len() as u64 * LIMIT);
            *best = best.max(rate(|| steps() as f64));
        }
    }
    bests
}

/// Seconds for one step of a reference orbit of z² + c, with this many decimal digits.
pub fn orbit_step_seconds(digits: usize) -> f64 {
    struct Steps(i64);

    impl Kernel for Steps {
        type Output = f64;

        fn run<S: Isa>(self) -> f64 {
            // An orbit that is chaotic, and soon uses every digit.
            let (c, steps) = (Complex64::new(-1.9, 0.0).into(), (20_000_000 / self.0).max(60));
            let mut orbit = FixedOrbit::of_point(PowerLaw::SQUARE, None, &c, self.0);
            orbit.hurry();
            let mut trial = || {
                for _ in 0..steps {
                    orbit.step::<S>(self.0);
                }
                steps as f64
            };
            1.0 / (0..5).map(|_| rate(&mut trial)).fold(0.0, f64::max)
        }
    }
    InstructionSet::current().run(Steps((digits as f64 * std::f64::consts::LOG2_10) as i64))
}

fn rate(work: impl FnOnce() -> f64) -> f64 {
    let started = Instant::now();
    work() / started.elapsed().as_secs_f64()
}

/// Independent chains of fused multiply-adds, enough to fill the pipelines. Gives their number.
struct MultiplyAdds;

impl Kernel for MultiplyAdds {
    type Output = f64;

    fn run<S: Isa>(self) -> f64 {
        const ROUNDS: usize = 200_000;
        S::compile(
            #[inline(always)]
            || {
                let (factor, term) = (S::Vector::splat(black_box(0.999)), S::Vector::splat(black_box(0.001)));
                let mut chains = black_box([term; 12]);
                for _ in 0..ROUNDS {
                    for chain in &mut chains {
                        *chain = chain.mul_add(factor, term);
                    }
                }
                (ROUNDS * black_box(chains).len() * S::Vector::COUNT) as f64
            },
        )
    }
}
