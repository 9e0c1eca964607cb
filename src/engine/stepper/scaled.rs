//! Runs a perturbed step with an exponent for every node, where doubles have too little range.

use num_complex::Complex64;

use super::machine::{Block, linear};
use super::power_law::absolute_change;
use crate::engine::formula::graph::{Elementary, Id, Node, Parts};
use crate::engine::formula::program::{Entry, Tape, input_register};
use crate::numeric::simd::Lanes;
use crate::numeric::{Pair, Scaled, Wide, WideComplex, power_of_two};

/// The same numbers, with the largest about 1 in its unit.
#[inline(always)]
fn normalised<V: Lanes>((value, exponent): Scaled<V>) -> Scaled<V> {
    let largest = Wide::new(value.re.abs().max(value.im.abs()).largest(), exponent).exponent();
    (value.scale(power_of_two(exponent - largest)), largest)
}

/// What `delta` adds to the fold of a number that is `clearance` in its unit.
#[inline(always)]
fn fold_change<V: Lanes>(clearance: Complex64, delta: Pair<V>, [re, im]: Parts) -> Pair<V> {
    Pair::new(
        if re { absolute_change(clearance.re, delta.re) } else { delta.re },
        if im { absolute_change(clearance.im, delta.im) } else { delta.im },
    )
}

/// Room for the value of each entry of a tape.
#[derive(Default)]
pub struct Scratch(Vec<(Block, i64)>);

impl Scratch {
    #[inline(always)]
    fn get<V: Lanes>(&self, id: Id) -> Scaled<V> {
        (self.0[id].0.get(0), self.0[id].1)
    }

    #[inline(always)]
    fn set<V: Lanes>(&mut self, id: Id, (value, exponent): Scaled<V>) {
        self.0[id].0.set(0, value);
        self.0[id].1 = exponent;
    }
}

/// `inputs` are in the order of their registers.
#[inline(always)]
pub fn run<V: Lanes>(tape: &Tape, taps: &[WideComplex], inputs: &[Scaled<V>], known: &mut Scratch) -> Scaled<V> {
    // The parts of a tap keep their own exponents, and so their signs, however unlike they are.
    let tap = |id: Id| match tape.0[id] {
        Entry::Tap(index) => Some(taps[index]),
        Entry::Node(_) => None,
    };
    let clearance = |id: Id, exponent| tap(id).expect("the reference is a tap").in_units(exponent);
    if known.0.len() < tape.0.len() {
        known.0.resize(tape.0.len(), (Block::ZERO, 0));
    }
    for (id, entry) in tape.0.iter().enumerate() {
        let node = match *entry {
            Entry::Node(node) => node,
            Entry::Tap(index) => {
                let exponent = taps[index].exponent();
                known.set::<V>(id, (Pair::splat(taps[index].in_units(exponent)), exponent));
                continue;
            }
        };
        let value = match node {
            Node::Input(role, variable) => inputs[input_register(role, variable) as usize],
            Node::Add(a, b) => {
                let ((a, a_unit), (b, b_unit)) = (known.get::<V>(a), known.get(b));
                let unit = a_unit.max(b_unit);
                (a.scale_add(power_of_two(a_unit - unit), b.scale(power_of_two(b_unit - unit))), unit)
            }
            Node::Multiply(a, b) => {
                let ((a, a_unit), (b, b_unit)) = (known.get::<V>(a), known.get(b));
                (a * b, a_unit + b_unit)
            }
            Node::Linear(a, signs) => {
                let (a, unit) = known.get(a);
                (linear(a, signs), unit)
            }
            Node::Apply(Elementary::Pseudoinverse, a) => {
                let (a, unit) = known.get(a);
                (a.pseudoinverse(), -unit)
            }
            Node::Apply(Elementary::Modulus, a) => {
                let (a, unit) = known.get::<V>(a);
                (Pair::new(a.norm_sqr().sqrt(), V::splat(0.0)), unit)
            }
            Node::Unscale(a) => known.get(a),
            Node::Flip { value, by, parts } => {
                let by = match tap(by) {
                    Some(WideComplex { re, im }) => {
                        Pair::splat(Complex64::new(re.in_units(re.exponent()), im.in_units(im.exponent())))
                    }
                    None => known.get(by).0,
                };
                let (value, unit) = known.get(value);
                (value.flipped(by, parts), unit)
            }
            Node::Beside { reference, delta } => {
                // Only signs matter, so it is not normalised, which could lose the smaller part.
                let (delta, unit) = known.get::<V>(delta);
                known.set(id, (delta + Pair::splat(clearance(reference, unit)), unit));
                continue;
            }
            Node::AbsoluteChange { reference, delta, parts } => {
                let (delta, unit) = known.get(delta);
                (fold_change(clearance(reference, unit), delta, parts), unit)
            }
            _ => unreachable!("{node:?} is in no perturbed step"),
        };
        known.set(id, normalised(value));
    }
    known.get(tape.0.len() - 1)
}
