//! Runs a compiled formula on a block of lanes.

use std::marker::PhantomData;
use std::ops::Range;

use num_complex::Complex64;

use super::power_law::absolute_change;
use crate::engine::doubt::{Doubt, critical_distance_sqr};
use crate::engine::formula::graph::{Elementary, Role, Signs, Variable};
use crate::engine::formula::program::{
    Bundle, DOUBT, EXTREMES, Instruction, Program, RESULT, Register, Scalar, input_register, then,
};
use crate::numeric::simd::{GROUP, Isa, Lanes, MAX_LANES, Mask};
use crate::numeric::{Matrix, Pair, elementary};

const Z: Register = input_register(Role::Value, Variable::Z);
const PREVIOUS: Register = input_register(Role::Value, Variable::Previous);

/// Any vector's lanes, rounded up to whole slices.
const WIDTH: usize = MAX_LANES.next_multiple_of(GROUP);

/// The memory behind one register.
#[derive(Clone)]
#[repr(align(64))]
pub struct Block {
    re: [f64; WIDTH],
    im: [f64; WIDTH],
}

impl Block {
    pub const ZERO: Self = Self { re: [0.0; WIDTH], im: [0.0; WIDTH] };

    #[inline(always)]
    pub fn get<V: Lanes>(&self, first: usize) -> Pair<V> {
        Pair::load(&self.re[first..], &self.im[first..])
    }

    #[inline(always)]
    pub fn set<V: Lanes>(&mut self, first: usize, value: Pair<V>) {
        value.store(&mut self.re[first..], &mut self.im[first..]);
    }

    fn lane(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }
}

/// Applies a function with no branches to some lanes of a block, in a loop that the compiler vectorises.
/// Passed as a value, the function might not be inlined, and would then take thirty times as long.
macro_rules! apply {
    ($function:path, $block:ident, $lanes:ident) => {
        for (re, im) in $block.re[$lanes.clone()].iter_mut().zip(&mut $block.im[$lanes]) {
            Complex64 { re: *re, im: *im } = $function(Complex64::new(*re, *im));
        }
    };
}

/// What to run, and what it may need beside its registers.
#[derive(Clone, Copy, Default)]
pub struct Task<'a> {
    /// One for each round, in turn from number `phase` on.
    pub programs: &'a [Program],
    pub phase: usize,
    pub rounds: usize,
    /// For perturbed steps: each round's taps.
    pub taps: &'a [Complex64],
    pub taps_per_round: usize,
    /// If given, the squared |δ| above which a round is not begun.
    pub rooms_sqr: &'a [f64],
    pub delta_unit: f64,
    pub per_unit: f64,
    pub least_spread: f64,
    pub latches: bool,
}

impl<'a> Task<'a> {
    #[inline(always)]
    pub fn once(program: &'a Program) -> Self {
        Self { programs: std::slice::from_ref(program), rounds: 1, ..Self::default() }
    }
}

/// No block has more vectors.
const MOST_VECTORS: usize = 6;

/// The accumulator, for the `V::COUNT` lanes from `first` on.
///
/// Instructions work on it one vector at a time. Working on all at once needs so many temporaries
/// that the compiler keeps part of it in memory.
struct Accumulator<S: Isa, V> {
    vectors: [Pair<S::Vector>; MOST_VECTORS],
    first: usize,
    width: PhantomData<V>,
}

/// Evaluates `$body` for each vector, with `$a` as that vector and `$at` as its first lane.
macro_rules! each {
    ($accumulator:ident, |$a:ident, $at:pat_param| $body:expr) => {
        for index in 0..V::COUNT / S::Vector::COUNT {
            let ($a, $at) = (&mut $accumulator.vectors[index], $accumulator.first + index * S::Vector::COUNT);
            $body;
        }
    };
}

/// Runs on the lanes from `first` on, with z in the accumulator at first and in [`RESULT`] at the
/// end. Gives the number of rounds that there was room for.
pub fn run<S: Isa, V: Lanes>(task: &Task, file: &mut [Block], first: usize) -> usize {
    S::compile(
        #[inline(always)]
        || {
            // Checked here, so that no instruction has to.
            assert!(first <= WIDTH - V::COUNT && file.len() > RESULT as usize);
            let mut accumulator =
                Accumulator::<S, V> { vectors: [Pair::zero(); MOST_VECTORS], first, width: PhantomData };
            accumulator.load(&file[Z as usize]);
            let (mut phase, mut round) = (task.phase, 0);
            while round < task.rounds {
                if let Some(&room_sqr) = task.rooms_sqr.get(round)
                    && accumulator.exceeds(room_sqr)
                {
                    break;
                }
                let (program, taps) = (&task.programs[phase], &task.taps[round * task.taps_per_round..]);
                for bundle in &program.bundles {
                    accumulator.execute(&bundle.instruction, file, [&program.constants, taps], task);
                    accumulator.finish(bundle, file);
                }
                phase = if phase + 1 < task.programs.len() { phase + 1 } else { 0 };
                round += 1;
            }
            accumulator.store(&mut file[RESULT as usize]);
            round
        },
    )
}

impl<S: Isa, V: Lanes> Accumulator<S, V> {
    #[inline(always)]
    fn load(&mut self, block: &Block) {
        each!(self, |a, at| *a = block.get(at));
    }

    #[inline(always)]
    fn store(&mut self, block: &mut Block) {
        each!(self, |a, at| block.set(at, *a));
    }

    #[inline(always)]
    fn exceeds(&mut self, size_sqr: f64) -> bool {
        let mut largest = S::Vector::splat(0.0);
        each!(self, |a, _| largest = a.norm_sqr().max(largest));
        S::Vector::splat(size_sqr).below(largest).any()
    }

    #[inline(always)]
    fn execute(
        &mut self,
        instruction: &Instruction,
        file: &mut [Block],
        [constants, taps]: [&[Complex64]; 2],
        task: &Task,
    ) {
        let scalar = |scalar| match scalar {
            Scalar::Constant(index) => constants[index as usize],
            Scalar::Tap(index) => taps[index as usize],
        };
        let (lanes, register) = (self.first..self.first + V::COUNT, |register: Register| &file[register as usize]);
        match *instruction {
            // These are part of the bundle before them.
            Instruction::Keep | Instruction::Store(_) | Instruction::Add(_) => {}
            Instruction::Conjugate | Instruction::AbsoluteRe | Instruction::AbsoluteIm => {}
            Instruction::Load(b) => self.load(register(b)),
            Instruction::LoadScalar(k) => each!(self, |a, _| *a = Pair::splat(scalar(k))),
            Instruction::AddScalar(k) => each!(self, |a, _| *a = *a + Pair::splat(scalar(k))),
            Instruction::Multiply(b) => each!(self, |a, at| *a = *a * register(b).get(at)),
            Instruction::MultiplyScalar(k) => each!(self, |a, _| *a = *a * Pair::splat(scalar(k))),
            Instruction::Square => {
                each!(self, |a, _| *a = Pair::new(a.re.mul_add(a.re, -(a.im * a.im)), (a.re + a.re) * a.im))
            }
            Instruction::SquareAdd(term) => each!(self, |a, at| *a = a.square_add(register(term).get(at))),
            Instruction::MultiplyAdd(b, term) => {
                each!(self, |a, at| *a = a.mul_add(register(b).get(at), register(term).get(at)))
            }
            Instruction::MultiplyScalarAdd(k, term) => {
                each!(self, |a, at| *a = a.mul_add(Pair::splat(scalar(k)), register(term).get(at)))
            }
            Instruction::AddProduct(b, c) => {
                each!(self, |a, at| *a = register(b).get(at).mul_add(register(c).get(at), *a))
            }
            Instruction::AddScalarProduct(k, b) => {
                each!(self, |a, at| *a = register(b).get(at).mul_add(Pair::splat(scalar(k)), *a))
            }
            Instruction::MultiplyRealAdd(k, term) => each!(self, |a, at| *a = a.scale_add(k, register(term).get(at))),
            Instruction::AddRealProduct(k, b) => each!(self, |a, at| *a = register(b).get(at).scale_add(k, *a)),
            Instruction::SubtractFrom(k) => each!(self, |a, _| *a = Pair::splat(scalar(k)) - *a),
            Instruction::Difference(k, b) => each!(self, |a, at| *a = Pair::splat(scalar(k)) - register(b).get(at)),
            Instruction::Negate => each!(self, |a, _| *a = Pair::new(-a.re, -a.im)),
            Instruction::Linear(signs) => each!(self, |a, _| *a = linear(*a, signs)),
            Instruction::Flip(by, parts) => each!(self, |a, at| *a = a.flipped(register(by).get(at), parts)),
            Instruction::Reciprocal => each!(self, |a, _| {
                let inverse = S::Vector::splat(1.0) / a.norm_sqr();
                *a = Pair::new(a.re * inverse, -a.im * inverse);
            }),
            Instruction::Pseudoinverse => each!(self, |a, _| *a = a.pseudoinverse()),
            Instruction::Modulus => each!(self, |a, _| *a = Pair::new(a.norm_sqr().sqrt(), S::Vector::splat(0.0))),
            Instruction::Transcendental(function) => {
                self.store(&mut file[RESULT as usize]);
                transcendental::<S>(function, &mut file[RESULT as usize], lanes);
                self.load(&file[RESULT as usize]);
            }
            Instruction::Call(function, b, c) => {
                self.store(&mut file[RESULT as usize]);
                call(function.apply, file, [RESULT, b, c].map(|register| register as usize), lanes);
                self.load(&file[RESULT as usize]);
            }
            Instruction::Unscale => each!(self, |a, _| *a = a.scale(task.delta_unit)),
            Instruction::UnscaleAdd(k) => each!(self, |a, _| *a = a.scale_add(task.delta_unit, Pair::splat(scalar(k)))),
            Instruction::Beside(k) => each!(self, |a, _| *a = *a + Pair::splat(scalar(k) * task.per_unit)),
            Instruction::AbsoluteChange(k, [re, im]) => {
                let clearance = scalar(k) * task.per_unit;
                if re {
                    each!(self, |a, _| a.re = absolute_change(clearance.re, a.re));
                }
                if im {
                    each!(self, |a, _| a.im = absolute_change(clearance.im, a.im));
                }
            }
            Instruction::Watch if task.latches => {
                self.store(&mut file[RESULT as usize]);
                watch_and_latch::<S>(file, lanes, task.least_spread);
                self.load(&file[RESULT as usize]);
            }
            Instruction::Watch => each!(self, |a, at| {
                let Pair { re: error, im: spread } = file[DOUBT as usize].get(at);
                let mut doubt = Doubt { error, spread };
                doubt.step(a.norm_sqr(), S::Vector::splat(task.least_spread));
                file[DOUBT as usize].set(at, Pair::new(doubt.error, doubt.spread));
            }),
        }
    }

    /// What follows a bundle's instruction.
    #[inline(always)]
    fn finish(&mut self, bundle: &Bundle, file: &mut [Block]) {
        let has = |bits: u8| bundle.then & bits != 0;
        if has(then::ABSOLUTE_RE | then::ABSOLUTE_IM | then::CONJUGATE) {
            if has(then::ABSOLUTE_RE) {
                each!(self, |a, _| a.re = a.re.abs());
            }
            if has(then::ABSOLUTE_IM) {
                each!(self, |a, _| a.im = a.im.abs());
            }
            if has(then::CONJUGATE) {
                each!(self, |a, _| a.im = -a.im);
            }
        }
        if has(then::ADD) {
            let term = &file[bundle.term as usize];
            each!(self, |a, at| *a = *a + term.get(at));
        }
        if has(then::NOTE_GAP | then::REMEMBER | then::NOTE_SIZE) {
            self.take_notes(bundle.then, file);
        }
        if has(then::STORE) {
            self.store(&mut file[bundle.target as usize]);
        }
    }

    #[inline(always)]
    fn take_notes(&mut self, notes: u8, file: &mut [Block]) {
        if notes & then::NOTE_GAP != 0 {
            each!(self, |a, at| {
                let gap_sqr = (*a - file[Z as usize].get(at)).norm_sqr();
                let least = &mut file[EXTREMES as usize].im[at..];
                S::Vector::load(least).min(gap_sqr).store(least);
            });
        }
        if notes & then::REMEMBER != 0 {
            each!(self, |_a, at| {
                let z = file[Z as usize].get::<S::Vector>(at);
                file[PREVIOUS as usize].set(at, z);
            });
        }
        if notes & then::NOTE_SIZE != 0 {
            each!(self, |a, at| {
                let largest = &mut file[EXTREMES as usize].re[at..];
                S::Vector::load(largest).max(a.norm_sqr()).store(largest);
            });
        }
    }
}

/// With the step's derivative in [`RESULT`].
#[inline(never)]
fn watch_and_latch<S: Isa>(file: &mut [Block], lanes: Range<usize>, least_spread: f64) {
    S::compile(
        #[inline(always)]
        || {
            for at in lanes.step_by(S::Vector::COUNT) {
                let Pair { re: error, im: spread } = file[DOUBT as usize].get::<S::Vector>(at);
                let (mut doubt, gain) =
                    (Doubt { error, spread }, file[RESULT as usize].get::<S::Vector>(at).norm_sqr());
                let distance_sqr = critical_distance_sqr(file[Z as usize].get(at), gain);
                doubt.step_and_latch(gain, S::Vector::splat(least_spread), distance_sqr);
                file[DOUBT as usize].set(at, Pair::new(doubt.error, doubt.spread));
            }
        },
    );
}

#[inline(always)]
pub fn linear<V: Lanes>(a: Pair<V>, [[p, q], [r, s]]: Signs) -> Pair<V> {
    Matrix([[p.into(), q.into()], [r.into(), s.into()]]).apply_add(a, Pair::zero())
}

#[inline(never)]
fn transcendental<S: Isa>(function: Elementary, block: &mut Block, lanes: Range<usize>) {
    S::compile(
        #[inline(always)]
        || match function {
            Elementary::Exp => apply!(elementary::exp, block, lanes),
            Elementary::Sinh => apply!(elementary::sinh, block, lanes),
            Elementary::Cosh => apply!(elementary::cosh, block, lanes),
            Elementary::Sqrt => apply!(elementary::sqrt, block, lanes),
            Elementary::Ln => apply!(elementary::ln, block, lanes),
            _ => unreachable!("{function:?} has an instruction of its own"),
        },
    );
}

/// The result takes the place of the first argument.
#[inline(never)]
fn call(function: fn([Complex64; 3]) -> Complex64, file: &mut [Block], arguments: [usize; 3], lanes: Range<usize>) {
    for lane in lanes {
        let value = function(arguments.map(|argument| file[argument].lane(lane)));
        let result = &mut file[arguments[0]];
        (result.re[lane], result.im[lane]) = (value.re, value.im);
    }
}
