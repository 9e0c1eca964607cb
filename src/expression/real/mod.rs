//! Compiles colour expressions and statements to real arithmetic on columns of values.
//!
//! Many are real throughout. Imaginary parts that are known to be zero, or that
//! nothing reads, are never computed, and equal parts are computed once.

mod routine;
mod transcendental;

use std::collections::HashMap;

use num_complex::Complex64;
use serde::Serialize;

pub use self::routine::{Need, Routine, slot};
use super::{Expression, Operator};
use crate::numeric::elementary;
use crate::numeric::simd::vectorised;

/// Values that each instruction works on at a time.
pub const WIDTH: usize = 256;

pub type Register = [f64; WIDTH];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Part {
    Re,
    Im,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
enum Operation {
    Constant(u64),
    Input(usize, Part),
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    Below,
    AtMost,
    Equal,
    /// Of the second operand across and the first up.
    Angle,
    Abs,
    Floor,
    Round,
    Sqrt,
    Ln,
    Exp,
    Sin,
    Cos,
    Sinh,
    Select,
}

/// Its result goes to the register of its own number.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
struct Instruction {
    operation: Operation,
    operands: Vec<usize>,
}

/// The registers that hold a value. With no imaginary part, it is real.
#[derive(Clone, Copy, PartialEq)]
struct Value {
    re: usize,
    im: Option<usize>,
}

fn real(re: usize) -> Value {
    Value { re, im: None }
}

#[derive(Default)]
struct Compiler {
    instructions: Vec<Instruction>,
    registers: HashMap<Instruction, usize>,
    /// What each variable holds at this point of the program.
    variables: Vec<Value>,
}

impl Compiler {
    /// `is_complex` tells of each variable whether it has an imaginary part.
    fn new(is_complex: &[bool]) -> Self {
        let mut compiler = Self::default();
        for (variable, &is_complex) in is_complex.iter().enumerate() {
            let re = compiler.emit(Operation::Input(variable, Part::Re), &[]);
            let im = is_complex.then(|| compiler.emit(Operation::Input(variable, Part::Im), &[]));
            compiler.variables.push(Value { re, im });
        }
        compiler
    }

    fn emit(&mut self, operation: Operation, operands: &[usize]) -> usize {
        let mut instruction = Instruction { operation, operands: operands.to_vec() };
        if matches!(operation, Operation::Add | Operation::Multiply) {
            instruction.operands.sort_unstable();
        }
        *self.registers.entry(instruction).or_insert_with_key(|instruction| {
            self.instructions.push(instruction.clone());
            self.instructions.len() - 1
        })
    }

    fn constant(&mut self, value: f64) -> usize {
        self.emit(Operation::Constant(value.to_bits()), &[])
    }

    fn with_constant(&mut self, operation: Operation, operand: usize, value: f64) -> usize {
        let constant = self.constant(value);
        self.emit(operation, &[operand, constant])
    }

    fn im(&mut self, value: Value) -> usize {
        value.im.unwrap_or_else(|| self.constant(0.0))
    }

    fn each(&mut self, value: Value, function: impl Fn(&mut Self, usize) -> usize) -> Value {
        Value { re: function(self, value.re), im: value.im.map(|im| function(self, im)) }
    }

    fn each_part(&mut self, operation: Operation, value: Value) -> Value {
        self.each(value, |compiler, part| compiler.emit(operation, &[part]))
    }

    fn negate(&mut self, x: usize) -> usize {
        self.with_constant(Operation::Multiply, x, -1.0)
    }

    fn ceil(&mut self, x: usize) -> usize {
        let negated = self.negate(x);
        let floor = self.emit(Operation::Floor, &[negated]);
        self.negate(floor)
    }

    fn conjugate(&mut self, value: Value) -> Value {
        Value { im: value.im.map(|im| self.negate(im)), ..value }
    }

    fn norm(&mut self, value: Value) -> usize {
        let squares = self.each(value, |compiler, part| compiler.emit(Operation::Multiply, &[part, part]));
        squares.im.map_or(squares.re, |im| self.emit(Operation::Add, &[squares.re, im]))
    }

    fn abs(&mut self, value: Value) -> usize {
        if value.im.is_none() {
            return self.emit(Operation::Abs, &[value.re]);
        }
        let norm = self.norm(value);
        self.emit(Operation::Sqrt, &[norm])
    }

    fn arg(&mut self, value: Value) -> usize {
        let im = self.im(value);
        self.emit(Operation::Angle, &[im, value.re])
    }

    fn sum(&mut self, operation: Operation, a: Option<usize>, b: Option<usize>) -> Option<usize> {
        let Some(b) = b else { return a };
        let a = a.unwrap_or_else(|| self.constant(0.0));
        Some(self.emit(operation, &[a, b]))
    }

    fn arithmetic(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        match operator {
            Operator::Add | Operator::Subtract => {
                let operation = if operator == Operator::Add { Operation::Add } else { Operation::Subtract };
                Value { re: self.emit(operation, &[a.re, b.re]), im: self.sum(operation, a.im, b.im) }
            }
            Operator::Multiply => {
                let pairs = [(Some(a.re), Some(b.re)), (a.im, b.im), (Some(a.re), b.im), (a.im, Some(b.re))];
                let [re_re, im_im, re_im, im_re] =
                    pairs.map(|(x, y)| x.zip(y).map(|(x, y)| self.emit(Operation::Multiply, &[x, y])));
                let re = self.sum(Operation::Subtract, re_re, im_im).expect("real parts have a product");
                Value { re, im: self.sum(Operation::Add, re_im, im_re) }
            }
            Operator::Divide if b.im.is_none() => Value {
                re: self.emit(Operation::Divide, &[a.re, b.re]),
                im: a.im.map(|im| self.emit(Operation::Divide, &[im, b.re])),
            },
            Operator::Divide => {
                let (conjugate, norm) = (self.conjugate(b), self.norm(b));
                let product = self.arithmetic(Operator::Multiply, a, conjugate);
                self.arithmetic(Operator::Divide, product, real(norm))
            }
        }
    }

    fn select(&mut self, test: usize, then: Value, otherwise: Value) -> Value {
        let parts = then.im.or(otherwise.im).map(|_| [self.im(then), self.im(otherwise)]);
        Value {
            re: self.emit(Operation::Select, &[test, then.re, otherwise.re]),
            im: parts.map(|[then, otherwise]| self.emit(Operation::Select, &[test, then, otherwise])),
        }
    }

    fn is_equal(&mut self, a: Value, b: Value) -> usize {
        let (re, parts) = (self.emit(Operation::Equal, &[a.re, b.re]), [self.im(a), self.im(b)]);
        let im = self.emit(Operation::Equal, &parts);
        self.emit(Operation::Multiply, &[re, im])
    }

    /// Functions whose values are real. `None` for others.
    fn real_call(&mut self, name: &str, [a, b, c]: [Value; 3]) -> Option<usize> {
        use Operation::*;
        Some(match name {
            "re" => a.re,
            "im" => self.im(a),
            "abs" => self.abs(a),
            "norm" => self.norm(a),
            "arg" => self.arg(a),
            "atan2" => self.emit(Angle, &[a.re, b.re]),
            "min" => self.emit(Min, &[a.re, b.re]),
            "max" => self.emit(Max, &[a.re, b.re]),
            "<" => self.emit(Below, &[a.re, b.re]),
            ">" => self.emit(Below, &[b.re, a.re]),
            "<=" => self.emit(AtMost, &[a.re, b.re]),
            ">=" => self.emit(AtMost, &[b.re, a.re]),
            "==" => self.is_equal(a, b),
            "!=" => {
                let is_equal = self.is_equal(a, b);
                self.with_constant(Equal, is_equal, 0.0)
            }
            "clamp" => {
                let raised = self.emit(Max, &[a.re, b.re]);
                self.emit(Min, &[raised, c.re])
            }
            "mod" => {
                let modulus = self.emit(Abs, &[b.re]);
                let ratio = self.emit(Divide, &[a.re, modulus]);
                let times = self.emit(Floor, &[ratio]);
                let multiple = self.emit(Multiply, &[times, modulus]);
                self.emit(Subtract, &[a.re, multiple])
            }
            "&&" | "||" => {
                let is_zero = self.with_constant(Equal, b.re, 0.0);
                let second = self.with_constant(Equal, is_zero, 0.0);
                let [no, yes] = [0.0, 1.0].map(|truth| self.constant(truth));
                self.emit(Select, &if name == "&&" { [a.re, second, no] } else { [a.re, yes, second] })
            }
            _ => return None,
        })
    }

    fn call(&mut self, name: &'static str, arguments: [Value; 3]) -> Value {
        if let Some(re) = self.real_call(name, arguments) {
            return real(re);
        }
        let [a, b, c] = arguments;
        match name {
            "conj" => self.conjugate(a),
            "floor" => self.each_part(Operation::Floor, a),
            "round" => self.each_part(Operation::Round, a),
            "fract" => {
                let floor = self.each_part(Operation::Floor, a);
                self.arithmetic(Operator::Subtract, a, floor)
            }
            "mix" => {
                let way = self.arithmetic(Operator::Subtract, b, a);
                let part = self.arithmetic(Operator::Multiply, way, c);
                self.arithmetic(Operator::Add, a, part)
            }
            "if" => self.select(a.re, b, c),
            "fold" => self.each_part(Operation::Abs, a),
            "flip" => Value { re: self.im(a), im: Some(a.re) },
            "ceil" => self.each(a, Self::ceil),
            "trunc" => self.each(a, |compiler, x| {
                let is_negative = compiler.with_constant(Operation::Below, x, 0.0);
                let operands = [is_negative, compiler.ceil(x), compiler.emit(Operation::Floor, &[x])];
                compiler.emit(Operation::Select, &operands)
            }),
            "^" => self.power(a, b),
            _ => self.transcendental(name, a),
        }
    }

    fn value(&mut self, expression: &Expression) -> Value {
        let mut parts = [real(0); 3];
        parts.iter_mut().zip(expression.parts()).for_each(|(value, part)| *value = self.value(part));
        match *expression {
            Expression::Constant(Complex64 { re, im }) => {
                Value { re: self.constant(re), im: (im != 0.0).then(|| self.constant(im)) }
            }
            Expression::Variable(index) => self.variables[index],
            Expression::Arithmetic(operator, _) => self.arithmetic(operator, parts[0], parts[1]),
            Expression::WholePower(_, power) => (0..power.ilog2()).rev().fold(parts[0], |so_far, bit| {
                let square = self.arithmetic(Operator::Multiply, so_far, so_far);
                if power >> bit & 1 == 1 { self.arithmetic(Operator::Multiply, square, parts[0]) } else { square }
            }),
            Expression::Call(function, _) => self.call(function.name, parts),
        }
    }
}

/// The real parts of some expressions.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RealProgram {
    instructions: Vec<Instruction>,
    results: Vec<usize>,
}

impl RealProgram {
    /// `is_complex` tells of each variable whether it has an imaginary part.
    pub fn new(expressions: &[Expression], is_complex: &[bool]) -> Self {
        let mut compiler = Compiler::new(is_complex);
        let results: Vec<_> = expressions.iter().map(|expression| compiler.value(expression).re).collect();
        Self::computing(&results, &compiler)
    }

    /// Only the instructions that lead to these registers.
    fn computing(results: &[usize], compiler: &Compiler) -> Self {
        let mut is_read = vec![false; compiler.instructions.len()];
        results.iter().for_each(|&result| is_read[result] = true);
        for (register, instruction) in compiler.instructions.iter().enumerate().rev() {
            if is_read[register] {
                instruction.operands.iter().for_each(|&operand| is_read[operand] = true);
            }
        }
        let kept: Vec<_> = (0..is_read.len()).filter(|&register| is_read[register]).collect();
        let renumbered =
            |registers: &[usize]| registers.iter().map(|old| kept.partition_point(|kept| kept < old)).collect();
        let instruction = |&register: &usize| {
            let Instruction { operation, operands } = &compiler.instructions[register];
            Instruction { operation: *operation, operands: renumbered(operands) }
        };
        Self { instructions: kept.iter().map(instruction).collect(), results: renumbered(results) }
    }

    pub fn reads(&self, variable: usize) -> bool {
        self.instructions.iter().any(|step| matches!(step.operation, Operation::Input(index, _) if index == variable))
    }

    pub fn registers(&self) -> Vec<Register> {
        let start = |instruction: &Instruction| match instruction.operation {
            Operation::Constant(bits) => [f64::from_bits(bits); WIDTH],
            _ => [0.0; WIDTH],
        };
        self.instructions.iter().map(start).collect()
    }

    /// Runs on the first `len` lanes. `input` writes a part of a variable. The results are then in the registers
    /// of [`Self::results`].
    pub fn run(&self, registers: &mut [Register], len: usize, input: &mut dyn FnMut(usize, Part, &mut Register)) {
        for (number, Instruction { operation, operands }) in self.instructions.iter().enumerate() {
            let (known, rest) = registers.split_at_mut(number);
            let operand = |index: usize| operands.get(index).map_or(&[0.0; WIDTH], |&register| &known[register]);
            match *operation {
                Operation::Constant(_) => {}
                Operation::Input(variable, part) => input(variable, part, &mut rest[0]),
                operation => vectorised(
                    #[inline(always)]
                    || execute(operation, &mut rest[0][..len], operand(0), operand(1), operand(2)),
                ),
            }
        }
    }

    /// One for each expression.
    pub fn results(&self) -> &[usize] {
        &self.results
    }
}

/// Of a size, which may be 0 or not finite.
#[inline(always)]
fn ln(x: f64) -> f64 {
    let finite = if x < f64::MIN_POSITIVE { f64::NEG_INFINITY } else { elementary::real_ln(x) };
    if x < f64::INFINITY { finite } else { x }
}

#[inline(always)]
fn execute(operation: Operation, out: &mut [f64], a: &Register, b: &Register, c: &Register) {
    let len = out.len().min(WIDTH);
    macro_rules! fill {
        (|$x:pat_param, $y:pat_param| $value:expr) => {
            for lane in 0..len {
                let ($x, $y) = (a[lane], b[lane]);
                out[lane] = $value;
            }
        };
    }
    let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
    match operation {
        Operation::Constant(_) | Operation::Input(..) => {}
        Operation::Add => fill!(|x, y| x + y),
        Operation::Subtract => fill!(|x, y| x - y),
        Operation::Multiply => fill!(|x, y| x * y),
        Operation::Divide => fill!(|x, y| x / y),
        Operation::Min => fill!(|x, y| x.min(y)),
        Operation::Max => fill!(|x, y| x.max(y)),
        Operation::Below => fill!(|x, y| truth(x < y)),
        Operation::AtMost => fill!(|x, y| truth(x <= y)),
        Operation::Equal => fill!(|x, y| truth(x == y)),
        Operation::Angle => fill!(|y, x| elementary::angle(Complex64::new(x, y))),
        Operation::Abs => fill!(|x, _| x.abs()),
        Operation::Floor => fill!(|x, _| x.floor()),
        Operation::Round => fill!(|x, _| x.round()),
        Operation::Sqrt => fill!(|x, _| x.sqrt()),
        Operation::Ln => fill!(|x, _| ln(x)),
        Operation::Exp => fill!(|x, _| elementary::real_exp(x)),
        Operation::Sin => fill!(|x, _| elementary::sin_cos(x).0),
        Operation::Cos => fill!(|x, _| elementary::sin_cos(x).1),
        Operation::Sinh => fill!(|x, _| elementary::sinh_cosh(x).0),
        Operation::Select => {
            for lane in 0..len {
                // Reading both before choosing lets the loop vectorise.
                let (then, otherwise) = (b[lane], c[lane]);
                out[lane] = if a[lane] != 0.0 { then } else { otherwise };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expression::{ExpressionSetting, functions};
    use crate::settings::{Item, Kind, Source};

    fn parse(text: &str) -> Expression {
        let source = Source::new("", format!("'{text}'"));
        let setting = ExpressionSetting { variables: &["x", "y", "z", "w"], parameters: &[] };
        setting.read(&Item::parse(&source, &source.text)).unwrap()
    }

    #[test]
    fn every_function_agrees_with_the_plain_meaning_for_reals_and_complex_numbers() {
        let mut random = fastrand::Rng::with_seed(5);
        let columns = [(); 4].map(|()| [(); 2].map(|()| [(); WIDTH].map(|()| 6.0 * random.f64() - 3.0)));
        let calls = functions::ALL
            .iter()
            .map(|function| format!("{}({})", function.name, ["A", "B", "A*B"][..function.arity].join(", ")));
        let operators = ["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!="].map(|sign| format!("A {sign} B"));
        let others = [
            "A^5 - B^-2",
            "abs(A)^0.3",
            "(0*A)^0.5",
            "sqrt(abs(A))",
            "if(A < 0, A, B)",
            "floor(A) && floor(B) || A == B",
        ];
        for form in calls.chain(operators).chain(others.map(String::from)) {
            for (a, b) in [("x", "y"), ("x", "z"), ("z", "y"), ("z", "w")] {
                let text = form.replace('A', a).replace('B', b);
                let expressions = [parse(&text), parse(&format!("im({text})"))];
                let program = RealProgram::new(&expressions, &[false, false, true, true]);
                let mut registers = program.registers();
                program.run(&mut registers, WIDTH, &mut |variable, part, out| *out = columns[variable][part as usize]);
                for lane in 0..WIDTH {
                    let variables: [_; 4] = std::array::from_fn(|variable| {
                        let [re, im] = &columns[variable];
                        Complex64::new(re[lane], if variable >= 2 { im[lane] } else { 0.0 })
                    });
                    let expected = expressions[0].evaluate(&variables);
                    let got = Complex64::new(registers[program.results[0]][lane], registers[program.results[1]][lane]);
                    assert!((got - expected).norm() < 1e-9 * (1.0 + expected.norm()), "{text}: {got} for {expected}");
                }
            }
        }
    }

    #[test]
    fn nothing_is_computed_twice_or_in_vain() {
        let program = RealProgram::new(&[parse("ln(x)/3 + ln(x) + re(z)")], &[false, false, true, true]);
        // Two inputs, a constant, an absolute value, a logarithm, a quotient and two sums.
        assert_eq!(program.instructions.len(), 8);
    }
}
