//! Steps any formula, by running the programs that were derived from it.

use std::cell::RefCell;
use std::marker::PhantomData;

use num_complex::Complex64;

use super::machine::{self, Block, Task};
use super::{Extremes, Landmark, Leg, STRIDE, State, Stepper, Surroundings, Watch, scaled};
use crate::engine::doubt::Doubt;
use crate::engine::formula::graph::{Role, Variable};
use crate::engine::formula::program::{DOUBT, EXTREMES, Program, RESULT, Tape, input_register};
use crate::engine::formula::{Bookkeeping, Compiled, Formula, Map, nearest_power};
use crate::numeric::simd::{Isa, Lanes};
use crate::numeric::{Pair, Scaled, power_of_two};

/// A formula's programs for one job, with registers for one thread to run them in.
pub struct Workspace<'a> {
    compiled: &'a Compiled,
    powers: Vec<u32>,
    has_memory: bool,
    stride: Program,
    stride_length: usize,
    keeps: Bookkeeping,
    /// Whether legs keep the previous δ. A smooth count needs it where there is no degree.
    remembers_on_legs: bool,
    file: RefCell<Vec<Block>>,
    scratch: RefCell<scaled::Scratch>,
}

/// What a job asks of its strides.
pub struct Demands {
    pub escape_radius: f64,
    /// No point is further from 0.
    pub point_size: f64,
    pub converges: bool,
    pub watches_errors: bool,
}

impl<'a> Workspace<'a> {
    pub fn new(formula: &'a Formula, demands: Demands) -> Self {
        let (compiled, stride_length) = (formula.compiled(), STRIDE.next_multiple_of(formula.phases()));
        let power = |phase| nearest_power(formula.degree_of(phase));
        let keeps = Bookkeeping {
            largest_size: !compiled.runs_away(demands.escape_radius, demands.point_size),
            least_gap: demands.converges,
            previous: demands.converges || formula.has_memory(),
            errors: demands.watches_errors,
        };
        let stride = compiled.stride(stride_length, keeps);
        Self {
            compiled,
            powers: (0..formula.phases()).map(power).collect(),
            has_memory: formula.has_memory(),
            stride_length,
            keeps,
            remembers_on_legs: keeps.previous || formula.degree().is_none(),
            file: RefCell::new(vec![Block::ZERO; compiled.registers().max(stride.registers)]),
            scratch: RefCell::default(),
            stride,
        }
    }
}

pub struct Interpreter<'a, S> {
    workspace: &'a Workspace<'a>,
    instruction_set: PhantomData<S>,
}

impl<S> Copy for Interpreter<'_, S> {}

impl<S> Clone for Interpreter<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, S: Isa> Interpreter<'a, S> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        Self { workspace, instruction_set: PhantomData }
    }

    #[inline(always)]
    fn map(self, phase: usize) -> &'a Map {
        self.workspace.compiled.steps.get(phase).unwrap_or(&self.workspace.compiled.start)
    }

    #[inline(always)]
    fn set<V: Lanes>(self, file: &mut [Block], role: Role, state: State<V>) {
        file[input_register(role, Variable::Z) as usize].set(0, state.z);
        file[input_register(role, Variable::Point) as usize].set(0, state.c);
        if self.workspace.has_memory {
            file[input_register(role, Variable::Previous) as usize].set(0, state.previous);
        }
    }

    #[inline(always)]
    fn run<V: Lanes>(self, task: Task, state: State<V>, direction: Option<State<V>>) -> Pair<V> {
        let file = &mut *self.workspace.file.borrow_mut();
        self.set(file, Role::Value, state);
        if let Some(direction) = direction {
            self.set(file, Role::Slope, direction);
        }
        for first in (0..V::COUNT).step_by(S::Slice::COUNT) {
            machine::run::<S, S::Slice>(&task, file, first);
        }
        file[RESULT as usize].get(0)
    }

    /// Runs the program, or at a close pass the tape.
    fn run_widely<V: Lanes>(self, code: (&Program, &Tape), at: Landmark, states: &[State<V>]) -> Scaled<V> {
        S::compile(
            #[inline(always)]
            || {
                let (delta, direction) = (states[0], states[states.len() - 1]);
                let Landmark { delta_exponent, c_exponent, .. } = at;
                if !at.wide_taps.is_empty() {
                    let inputs = [
                        (delta.z, delta_exponent),
                        (delta.previous, delta_exponent),
                        (delta.c, c_exponent),
                        (direction.z, delta_exponent),
                        (direction.previous, delta_exponent),
                        (direction.c, c_exponent),
                    ];
                    return scaled::run(code.1, at.wide_taps, &inputs, &mut self.workspace.scratch.borrow_mut());
                }
                let exponent = delta_exponent.max(c_exponent);
                let (rate, c_rate) = (power_of_two(delta_exponent - exponent), power_of_two(c_exponent - exponent));
                let (delta_unit, per_unit) = (power_of_two(exponent), power_of_two(-exponent));
                let task = Task { taps: at.taps, delta_unit, per_unit, ..Task::once(code.0) };
                let direction = if states.len() > 1 { Some(rescaled(direction, rate, c_rate)) } else { None };
                (self.run(task, rescaled(delta, rate, c_rate), direction), exponent)
            },
        )
    }
}

#[inline(always)]
fn rescaled<V: Lanes>(state: State<V>, rate: f64, c_rate: f64) -> State<V> {
    State { z: state.z.scale(rate), previous: state.previous.scale(rate), c: state.c.scale(c_rate) }
}

#[inline(always)]
fn perturbed<'a>(program: &'a Program, at: Surroundings<'a>) -> Task<'a> {
    Task { taps: at.taps, delta_unit: at.delta_unit, per_unit: at.per_unit, ..Task::once(program) }
}

impl<S: Isa> Stepper for Interpreter<'_, S> {
    const IS_INTERPRETED: bool = true;

    #[inline(always)]
    fn power(self, phase: usize) -> u32 {
        self.workspace.powers[phase]
    }

    #[inline(always)]
    fn phases(self) -> usize {
        self.workspace.powers.len()
    }

    #[inline(always)]
    fn step<V: Lanes>(self, phase: usize, from: State<V>) -> Pair<V> {
        self.run(Task::once(&self.map(phase).step), from, None)
    }

    #[inline(always)]
    fn slope<V: Lanes>(self, phase: usize, at: State<V>, direction: State<V>) -> Pair<V> {
        self.run(Task::once(&self.map(phase).slope), at, Some(direction))
    }

    /// Along the real axis. For a formula of analytic parts and folds, all directions are alike.
    #[inline(always)]
    fn gain<V: Lanes>(self, phase: usize, at: State<V>) -> V {
        self.slope(phase, at, State::new(Pair::splat(Complex64::ONE), Pair::zero())).norm_sqr()
    }

    #[inline(always)]
    fn stride<V: Lanes>(self, state: &mut State<V>, watch: Option<Watch<V>>) -> Extremes<V> {
        let (keeps, mut task) = (self.workspace.keeps, Task::once(&self.workspace.stride));
        let (file, unseen) = (&mut *self.workspace.file.borrow_mut(), Pair::new(V::splat(0.0), V::splat(f64::MAX)));
        debug_assert_eq!(keeps.errors, watch.is_some());
        self.set(file, Role::Value, *state);
        file[EXTREMES as usize].set(0, unseen);
        if let Some(Watch { doubt, least_spread, latches }) = &watch {
            file[DOUBT as usize].set(0, Pair::new(doubt.error, doubt.spread));
            (task.least_spread, task.latches) = (*least_spread, *latches);
        }
        machine::run::<S, V>(&task, file, 0);
        state.z = file[RESULT as usize].get(0);
        if keeps.previous {
            state.previous = file[input_register(Role::Value, Variable::Previous) as usize].get(0);
        }
        if let Some(watch) = watch {
            let Pair { re: error, im: spread } = file[DOUBT as usize].get(0);
            *watch.doubt = Doubt { error, spread };
        }
        let Pair { re: largest_sqr, im: least_gap_sqr } = file[EXTREMES as usize].get::<V>(0);
        Extremes { largest_sqr: largest_sqr.max(state.z.norm_sqr()), least_gap_sqr }
    }

    #[inline(always)]
    fn perturb<V: Lanes>(self, at: Surroundings, delta: State<V>) -> Pair<V> {
        self.run(perturbed(&self.map(at.phase).perturbed().step, at), delta, None)
    }

    #[inline(always)]
    fn stride_length(self) -> usize {
        self.workspace.stride_length
    }

    /// A slice at a time, which then stays in registers. If a later slice runs out of room first, all start again.
    #[inline(always)]
    fn perturb_along<V: Lanes>(self, leg: Leg, delta: &mut State<V>) -> usize {
        let (Leg { first: at, taps_per_step, rooms_sqr }, remembers) = (leg, self.workspace.remembers_on_legs);
        let mut task = Task {
            programs: &self.workspace.compiled.legs[usize::from(remembers)],
            phase: at.phase,
            rounds: rooms_sqr.len(),
            taps: at.taps,
            taps_per_round: taps_per_step,
            rooms_sqr,
            delta_unit: at.delta_unit,
            per_unit: at.per_unit,
            ..Task::default()
        };
        let (file, mut first) = (&mut *self.workspace.file.borrow_mut(), 0);
        while first < V::COUNT {
            if first == 0 {
                self.set(file, Role::Delta, *delta);
            }
            let rounds = machine::run::<S, S::Slice>(&task, file, first);
            first = if first > 0 && rounds < task.rounds { 0 } else { first + S::Slice::COUNT };
            task.rounds = rounds;
        }
        if task.rounds > 0 {
            let previous = &file[input_register(Role::Delta, Variable::Previous) as usize];
            delta.previous = if remembers { previous.get(0) } else { Pair::zero() };
            delta.z = file[RESULT as usize].get(0);
        }
        task.rounds
    }

    #[inline(always)]
    fn perturbed_slope<V: Lanes>(self, at: Surroundings, delta: State<V>, direction: State<V>) -> Pair<V> {
        self.run(perturbed(&self.map(at.phase).perturbed().slope, at), delta, Some(direction))
    }

    #[inline(always)]
    fn perturb_widely<V: Lanes>(self, at: Landmark, delta: State<V>) -> Scaled<V> {
        let perturbed = self.map(at.phase).perturbed();
        self.run_widely((&perturbed.step, &perturbed.wide_step), at, &[delta])
    }

    #[inline(always)]
    fn wide_slope<V: Lanes>(self, at: Landmark, delta: State<V>, direction: State<V>) -> Scaled<V> {
        let perturbed = self.map(at.phase).perturbed();
        self.run_widely((&perturbed.slope, &perturbed.wide_slope), at, &[delta, direction])
    }
}
