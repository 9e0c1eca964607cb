//! Roots, logarithms and the circular and hyperbolic functions of complex numbers, from real ones.

use super::{Compiler, Instruction, Operation, Value, real};
use crate::expression::Operator;

impl Compiler {
    /// Whether a register is sure not to be negative, so that its root and its logarithm are real.
    fn is_unsigned(&self, register: usize) -> bool {
        let Instruction { operation, operands } = &self.instructions[register];
        match *operation {
            Operation::Constant(bits) => f64::from_bits(bits) >= 0.0,
            Operation::Abs | Operation::Sqrt | Operation::Exp => true,
            _ => *operation == Operation::Multiply && operands[0] == operands[1],
        }
    }

    fn ln(&mut self, value: Value) -> Value {
        let size = self.abs(value);
        let is_positive = value.im.is_none() && self.is_unsigned(value.re);
        let im = match value.im {
            _ if is_positive => None,
            Some(_) => Some(self.arg(value)),
            None => {
                let is_negative = self.with_constant(Operation::Below, value.re, 0.0);
                Some(self.with_constant(Operation::Multiply, is_negative, std::f64::consts::PI))
            }
        };
        Value { re: self.emit(Operation::Ln, &[size]), im }
    }

    fn exp(&mut self, value: Value) -> Value {
        let size = real(self.emit(Operation::Exp, &[value.re]));
        let Some(im) = value.im else { return size };
        let turn = Value { re: self.emit(Operation::Cos, &[im]), im: Some(self.emit(Operation::Sin, &[im])) };
        self.arithmetic(Operator::Multiply, size, turn)
    }

    pub(super) fn power(&mut self, base: Value, exponent: Value) -> Value {
        let ln = self.ln(base);
        let product = self.arithmetic(Operator::Multiply, ln, exponent);
        let (power, size) = (self.exp(product), self.abs(base));
        let is_zero = self.with_constant(Operation::Equal, size, 0.0);
        let zero = self.constant(0.0);
        let is_positive = self.emit(Operation::Below, &[zero, exponent.re]);
        let vanishes = self.emit(Operation::Multiply, &[is_zero, is_positive]);
        self.select(vanishes, real(zero), power)
    }

    fn sqrt(&mut self, value: Value) -> Value {
        let Some(im) = value.im else {
            if self.is_unsigned(value.re) {
                return self.each_part(Operation::Sqrt, value);
            }
            let negated = self.negate(value.re);
            let [re, im] = [value.re, negated].map(|side| self.with_constant(Operation::Max, side, 0.0));
            return self.each_part(Operation::Sqrt, Value { re, im: Some(im) });
        };
        // The larger part comes from a sum, and the smaller from a quotient, so nothing cancels.
        let sizes = [self.abs(value), self.emit(Operation::Abs, &[value.re])];
        let sum = self.emit(Operation::Add, &sizes);
        let mean = self.with_constant(Operation::Multiply, sum, 0.5);
        let larger = self.emit(Operation::Sqrt, &[mean]);
        let doubled = self.with_constant(Operation::Multiply, larger, 2.0);
        let sides = [self.emit(Operation::Abs, &[im]), self.with_constant(Operation::Max, doubled, f64::MIN_POSITIVE)];
        let smaller = self.emit(Operation::Divide, &sides);
        let [is_left, is_below] = [value.re, im].map(|part| self.with_constant(Operation::Below, part, 0.0));
        let above =
            self.select(is_left, Value { re: smaller, im: Some(larger) }, Value { re: larger, im: Some(smaller) });
        let below = self.conjugate(above);
        self.select(is_below, below, above)
    }

    fn times_i(&mut self, value: Value) -> Value {
        let (zero, im) = (self.constant(0.0), self.im(value));
        Value { re: self.emit(Operation::Subtract, &[zero, im]), im: Some(value.re) }
    }

    fn over_i(&mut self, value: Value) -> Value {
        Value { re: self.im(value), im: Some(self.negate(value.re)) }
    }

    fn by(&mut self, operator: Operator, value: Value, constant: f64) -> Value {
        let constant = real(self.constant(constant));
        self.arithmetic(operator, value, constant)
    }

    fn one_minus(&mut self, value: Value) -> Value {
        let one = real(self.constant(1.0));
        self.arithmetic(Operator::Subtract, one, value)
    }

    /// The sine and the cosine of a real number: the circular ones, or else the hyperbolic.
    fn real_waves(&mut self, x: usize, is_circular: bool) -> [usize; 2] {
        if is_circular {
            return [self.emit(Operation::Sin, &[x]), self.emit(Operation::Cos, &[x])];
        }
        let (one, rising) = (self.constant(1.0), self.emit(Operation::Exp, &[x]));
        let falling = self.emit(Operation::Divide, &[one, rising]);
        let sum = self.emit(Operation::Add, &[rising, falling]);
        [self.emit(Operation::Sinh, &[x]), self.with_constant(Operation::Multiply, sum, 0.5)]
    }

    /// The same of a complex number.
    fn waves(&mut self, value: Value, is_circular: bool) -> [Value; 2] {
        let [sine, cosine] = self.real_waves(value.re, is_circular);
        let Some(im) = value.im else { return [real(sine), real(cosine)] };
        let [other_sine, other_cosine] = self.real_waves(im, !is_circular);
        let slope = if is_circular { self.negate(sine) } else { sine };
        [[sine, cosine], [cosine, slope]].map(|[height, slope]| Value {
            re: self.emit(Operation::Multiply, &[height, other_cosine]),
            im: Some(self.emit(Operation::Multiply, &[slope, other_sine])),
        })
    }

    /// By the double angle, whose real denominator cannot overflow when it is divided by.
    fn tangent(&mut self, value: Value, is_circular: bool) -> Value {
        if value.im.is_none() {
            let [sine, cosine] = self.waves(value, is_circular);
            return self.arithmetic(Operator::Divide, sine, cosine);
        }
        let doubled = self.by(Operator::Multiply, value, 2.0);
        let im = self.im(doubled);
        let [sine, cosine] = self.real_waves(doubled.re, is_circular);
        let [other_sine, other_cosine] = self.real_waves(im, !is_circular);
        let below = real(self.emit(Operation::Add, &[cosine, other_cosine]));
        self.arithmetic(Operator::Divide, Value { re: sine, im: Some(other_sine) }, below)
    }

    fn ln_of_sum(&mut self, a: Value, b: Value) -> Value {
        let sum = self.arithmetic(Operator::Add, a, b);
        self.ln(sum)
    }

    fn atanh(&mut self, value: Value) -> Value {
        let sides = [self.by(Operator::Add, value, 1.0), self.one_minus(value)];
        let [above, below] = sides.map(|side| self.ln(side));
        let difference = self.arithmetic(Operator::Subtract, above, below);
        self.by(Operator::Multiply, difference, 0.5)
    }

    pub(super) fn transcendental(&mut self, name: &str, a: Value) -> Value {
        match name {
            "exp" => self.exp(a),
            "ln" | "log" => self.ln(a),
            "sqrt" => self.sqrt(a),
            "sin" | "sinh" => self.waves(a, name == "sin")[0],
            "cos" | "cosh" => self.waves(a, name == "cos")[1],
            "tan" | "tanh" => self.tangent(a, name == "tan"),
            "cot" | "coth" => {
                let (one, tangent) = (real(self.constant(1.0)), self.tangent(a, name == "cot"));
                self.arithmetic(Operator::Divide, one, tangent)
            }
            "asin" | "acos" => {
                let square = self.arithmetic(Operator::Multiply, a, a);
                let rest = self.one_minus(square);
                let root = self.sqrt(rest);
                let (cosine, sine) = if name == "asin" { (root, a) } else { (a, root) };
                let upright = self.times_i(sine);
                let logarithm = self.ln_of_sum(cosine, upright);
                self.over_i(logarithm)
            }
            "atan" if a.im.is_none() => real(self.with_constant(Operation::Angle, a.re, 1.0)),
            "atan" => {
                let turned = self.times_i(a);
                let area = self.atanh(turned);
                self.over_i(area)
            }
            "asinh" => {
                let square = self.arithmetic(Operator::Multiply, a, a);
                let sum = self.by(Operator::Add, square, 1.0);
                let root = self.sqrt(sum);
                self.ln_of_sum(a, root)
            }
            "acosh" => {
                let [above, below] = [1.0, -1.0].map(|shift| {
                    let shifted = self.by(Operator::Add, a, shift);
                    self.sqrt(shifted)
                });
                let root = self.arithmetic(Operator::Multiply, above, below);
                self.ln_of_sum(a, root)
            }
            "atanh" => self.atanh(a),
            _ => unreachable!("every function is compiled, as a test checks"),
        }
    }
}
