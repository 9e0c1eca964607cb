//! From text to a tree, with constant parts already worked out.

use std::f64::consts::{E, PI};
use std::ops::Range;

use num_complex::Complex64;

use super::functions::{self, Function};
use crate::settings::suggestion;

/// These bound the depth of every recursion over an expression.
const MAX_NESTING: usize = 64;
const MAX_LENGTH: usize = 4000;
/// Higher whole powers go through logarithms, like fractional ones.
const MAX_WHOLE_POWER: f64 = 1024.0;

const CONSTANTS: [(&str, Complex64); 3] =
    [("i", Complex64::I), ("pi", Complex64::new(PI, 0.0)), ("e", Complex64::new(E, 0.0))];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    #[inline(always)]
    pub fn apply(self, a: Complex64, b: Complex64) -> Complex64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Expression {
    Constant(Complex64),
    /// By its place in the list of variables.
    Variable(usize),
    Arithmetic(Operator, Box<[Expression; 2]>),
    /// To a power of at least 1.
    WholePower(Box<Expression>, u32),
    Call(&'static Function, Vec<Expression>),
}

impl Expression {
    /// The slow, plain meaning.
    pub fn evaluate(&self, variables: &[Complex64]) -> Complex64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(index) => variables[*index],
            Self::Arithmetic(operator, sides) => {
                operator.apply(sides[0].evaluate(variables), sides[1].evaluate(variables))
            }
            Self::WholePower(base, power) => base.evaluate(variables).powu(*power),
            Self::Call(function, arguments) => (function.apply)(std::array::from_fn(|index| {
                arguments.get(index).map_or(Complex64::ZERO, |argument| argument.evaluate(variables))
            })),
        }
    }

    pub(super) fn parts(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Variable(_) => &[],
            Self::Arithmetic(_, sides) => &sides[..],
            Self::WholePower(base, _) => std::slice::from_ref(base),
            Self::Call(_, arguments) => arguments,
        }
    }

    fn folded(self) -> Self {
        let is_constant = self.parts().iter().all(|part| matches!(part, Self::Constant(_)));
        if is_constant { Self::Constant(self.evaluate(&[])) } else { self }
    }

    fn arithmetic(self, operator: Operator, other: Self) -> Self {
        Self::Arithmetic(operator, Box::new([self, other])).folded()
    }

    fn power(self, exponent: Self) -> Self {
        match exponent {
            Self::Constant(Complex64 { re, im: 0.0 })
                if re.fract() == 0.0 && (1.0..=MAX_WHOLE_POWER).contains(&re.abs()) =>
            {
                let power = Self::WholePower(Box::new(self), re.abs() as u32).folded();
                if re < 0.0 { Self::Constant(Complex64::ONE).arithmetic(Operator::Divide, power) } else { power }
            }
            _ => Self::Call(&functions::POWER, vec![self, exponent]).folded(),
        }
    }
}

#[derive(Debug)]
pub struct Mistake {
    pub span: Range<usize>,
    pub message: String,
    pub help: String,
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn is_free_name(name: &str) -> bool {
    let is_taken = CONSTANTS.iter().any(|(taken, _)| *taken == name)
        || functions::ALL.iter().any(|function| function.name == name);
    name.starts_with(char::is_alphabetic) && name.chars().all(is_name_character) && !is_taken
}

pub fn parse(text: &str, variables: &[&str], parameters: &[(String, Complex64)]) -> Result<Expression, Mistake> {
    let mut parser = Parser { text, at: 0, nesting: 0, variables, parameters };
    if text.len() > MAX_LENGTH {
        return Err(parser.mistake(format!("this expression is longer than {MAX_LENGTH} bytes"), "shorten it"));
    }
    let expression = parser.comparison()?;
    match parser.rest().chars().next() {
        None => Ok(expression),
        Some(')') => Err(parser.mistake("this `)` closes nothing", "remove it, or add a `(`")),
        Some('=') => Err(parser.mistake("unexpected `=`", "give only the right-hand side, such as z^2 + c")),
        Some(_) => {
            Err(parser.mistake("expected an operator", "use + - * / or ^; write 2*z, not 2 z, and a point in decimals"))
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    nesting: usize,
    variables: &'a [&'a str],
    parameters: &'a [(String, Complex64)],
}

impl<'a> Parser<'a> {
    /// Skips spaces.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbols: &[&str]) -> bool {
        let rest = self.rest();
        symbols.iter().find(|symbol| rest.starts_with(**symbol)).map(|symbol| self.at += symbol.len()).is_some()
    }

    /// At the next character.
    fn mistake(&mut self, message: impl Into<String>, help: &str) -> Mistake {
        let length = self.rest().chars().next().map_or(0, char::len_utf8);
        Mistake { span: self.at..self.at + length, message: message.into(), help: help.to_owned() }
    }

    fn comparison(&mut self) -> Result<Expression, Mistake> {
        let left = self.sum()?;
        match functions::COMPARISONS.iter().find(|comparison| self.eat(&[comparison.name])) {
            Some(comparison) => Ok(Expression::Call(comparison, vec![left, self.sum()?]).folded()),
            None => Ok(left),
        }
    }

    fn sum(&mut self) -> Result<Expression, Mistake> {
        self.chain([(&["+"], Operator::Add), (MINUS, Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Expression, Mistake> {
        self.chain([(&["*", "×", "·"], Operator::Multiply), (&["/"], Operator::Divide)], Self::signed)
    }

    fn chain(
        &mut self,
        operators: [(&[&str], Operator); 2],
        operand: fn(&mut Self) -> Result<Expression, Mistake>,
    ) -> Result<Expression, Mistake> {
        let mut left = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbols, _)| self.eat(symbols)) {
            left = left.arithmetic(operator, operand(self)?);
        }
        Ok(left)
    }

    /// A power binds tighter than a sign before it, and groups to the right.
    fn signed(&mut self) -> Result<Expression, Mistake> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(self.mistake(format!("this is nested more than {MAX_NESTING} deep"), "simplify the expression"));
        }
        let expression = if self.eat(MINUS) {
            Expression::Constant(Complex64::ZERO).arithmetic(Operator::Subtract, self.signed()?)
        } else {
            self.eat(&["+"]);
            let base = self.atom()?;
            if self.eat(&["^", "**"]) { base.power(self.signed()?) } else { base }
        };
        self.nesting -= 1;
        Ok(expression)
    }

    fn atom(&mut self) -> Result<Expression, Mistake> {
        match self.rest().chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() => self.name(),
            _ if self.eat(&["("]) => self.comparison().and_then(|inner| self.close().map(|()| inner)),
            _ => Err(self.mistake(
                "expected a number, a name or `(`",
                "complete the expression, as in z^2 + c; for |z| write abs(z)",
            )),
        }
    }

    fn close(&mut self) -> Result<(), Mistake> {
        if self.eat(&[")"]) {
            Ok(())
        } else {
            Err(self.mistake("expected `)`", "close the bracket, or put an operator here"))
        }
    }

    /// The longest text that is a number, so that `2e3` is one and `2e` is not. An `i` may follow.
    fn number(&mut self) -> Result<Expression, Mistake> {
        let rest = self.rest();
        let longest = rest.find(|c: char| !c.is_ascii_digit() && !".eE+-".contains(c)).unwrap_or(rest.len());
        let number = (1..=longest).rev().find_map(|length| Some((length, rest[..length].parse::<f64>().ok()?)));
        let Some((length, value)) = number.filter(|(_, value)| value.is_finite()) else {
            return Err(self.mistake("this is not a usable number", "write it like 0.75 or 1e-9"));
        };
        let is_imaginary = rest[length..].strip_prefix('i').is_some_and(|after| !after.starts_with(is_name_character));
        self.at += length + usize::from(is_imaginary);
        Ok(Expression::Constant(if is_imaginary { Complex64::new(0.0, value) } else { value.into() }))
    }

    fn name(&mut self) -> Result<Expression, Mistake> {
        let name = self.rest().split(|c| !is_name_character(c)).next().unwrap_or_default();
        let span = self.at..self.at + name.len();
        self.at = span.end;
        let values = || self.parameters.iter().map(|(name, value)| (name.as_str(), *value)).chain(CONSTANTS);
        if let Some(index) = self.variables.iter().position(|variable| *variable == name) {
            return Ok(Expression::Variable(index));
        } else if let Some((_, value)) = values().find(|(known, _)| *known == name) {
            return Ok(Expression::Constant(value));
        }
        let known: Vec<_> = self.variables.iter().copied().chain(values().map(|(name, _)| name)).collect();
        let is_call = self.eat(&["("]);
        let Some(function) = functions::ALL.iter().find(|function| function.name == name) else {
            let help = if is_call {
                suggestion(name, functions::ALL.iter().map(|function| function.name))
            } else {
                suggestion(name, known)
            };
            return Err(Mistake { span, message: format!("unknown name `{name}`"), help });
        };
        let mut arguments = Vec::new();
        while is_call && (arguments.is_empty() || self.eat(&[","])) {
            arguments.push(self.comparison()?);
        }
        if arguments.len() != function.arity {
            let help = format!("write {name}({})", ["a", "b", "c"][..function.arity].join(", "));
            return Err(Mistake {
                span,
                message: format!(
                    "`{name}` needs {} in brackets",
                    ["one value", "two values", "three values"][function.arity - 1]
                ),
                help,
            });
        }
        self.close().map(|()| Expression::Call(function, arguments).folded())
    }
}

const MINUS: &[&str] = &["-", "−"];
