//! From text to a tree.

use std::ops::Range;

use num_complex::Complex64;

use super::functions::{self, Function};
use crate::numeric::{Decimal, Point};
use crate::settings::suggestion;

/// These bound the depth of every recursion over an expression.
const MAX_NESTING: usize = 64;
pub const MAX_LENGTH: usize = 4000;

const CONSTANTS: [&str; 3] = ["i", "pi", "e"];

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

/// An expression as it was written: every digit is kept, and every part knows its place in the text.
#[derive(Clone, Debug)]
pub struct Syntax {
    pub form: Form,
    pub span: Range<usize>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Number(Box<Point>),
    Pi,
    E,
    /// By its place in the list of parameters.
    Parameter(usize),
    /// By its place in the list of variables.
    Variable(usize),
    Arithmetic(Operator, Box<[Syntax; 2]>),
    Power(Box<[Syntax; 2]>),
    Call(&'static Function, Vec<Syntax>),
}

#[derive(Debug)]
pub struct Mistake {
    pub span: Range<usize>,
    pub message: String,
    pub help: String,
}

pub fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn is_free_name(name: &str) -> bool {
    let is_taken = CONSTANTS.contains(&name) || functions::RESERVED.iter().any(|function| function.name == name);
    name.starts_with(char::is_alphabetic) && name.chars().all(is_name_character) && !is_taken
}

pub fn parse(text: &str, variables: &[&str], parameters: &[&str]) -> Result<Syntax, Mistake> {
    let mut parser = Parser { text, at: 0, nesting: 0, variables, parameters };
    if text.len() > MAX_LENGTH {
        return Err(parser.mistake(format!("this expression is longer than {MAX_LENGTH} bytes"), "shorten it"));
    }
    let expression = parser.disjunction()?;
    match parser.rest().chars().next() {
        None => Ok(expression),
        Some(')') => Err(parser.mistake("this `)` closes nothing", "remove it, or add a `(`")),
        Some('=') => {
            Err(parser.mistake("unexpected `=`", "give only the right-hand side, such as z^2 + c; == compares"))
        }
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
    parameters: &'a [&'a str],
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

    /// For a form that began at `start` and has just been read.
    fn since(&self, start: usize, form: Form) -> Syntax {
        Syntax { form, span: start..self.text[..self.at].trim_end().len() }
    }

    fn disjunction(&mut self) -> Result<Syntax, Mistake> {
        self.connected(&functions::OR, |parser| parser.connected(&functions::AND, Self::comparison))
    }

    fn connected(
        &mut self,
        connective: &'static Function,
        operand: fn(&mut Self) -> Result<Syntax, Mistake>,
    ) -> Result<Syntax, Mistake> {
        let mut left = operand(self)?;
        while self.eat(&[connective.name]) {
            let (start, right) = (left.span.start, operand(self)?);
            left = self.since(start, Form::Call(connective, vec![left, right]));
        }
        Ok(left)
    }

    fn comparison(&mut self) -> Result<Syntax, Mistake> {
        let left = self.sum()?;
        match functions::COMPARISONS.iter().find(|comparison| self.eat(&[comparison.name])) {
            Some(comparison) => {
                let (start, right) = (left.span.start, self.sum()?);
                Ok(self.since(start, Form::Call(comparison, vec![left, right])))
            }
            None => Ok(left),
        }
    }

    fn sum(&mut self) -> Result<Syntax, Mistake> {
        self.chain([(&["+"], Operator::Add), (MINUS, Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Syntax, Mistake> {
        self.chain([(&["*", "×", "·"], Operator::Multiply), (&["/"], Operator::Divide)], Self::signed)
    }

    fn chain(
        &mut self,
        operators: [(&[&str], Operator); 2],
        operand: fn(&mut Self) -> Result<Syntax, Mistake>,
    ) -> Result<Syntax, Mistake> {
        let mut left = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbols, _)| self.eat(symbols)) {
            let (start, right) = (left.span.start, operand(self)?);
            left = self.since(start, Form::Arithmetic(operator, Box::new([left, right])));
        }
        Ok(left)
    }

    /// A power binds tighter than a sign before it, and groups to the right.
    fn signed(&mut self) -> Result<Syntax, Mistake> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(self.mistake(format!("this is nested more than {MAX_NESTING} deep"), "simplify the expression"));
        }
        let start = self.text.len() - self.rest().len();
        let expression = if self.eat(MINUS) {
            let sides = [self.since(start, Form::Number(Box::default())), self.signed()?];
            self.since(start, Form::Arithmetic(Operator::Subtract, Box::new(sides)))
        } else {
            self.eat(&["+"]);
            let base = self.atom()?;
            if self.eat(&["^", "**"]) {
                let exponent = self.signed()?;
                self.since(start, Form::Power(Box::new([base, exponent])))
            } else {
                base
            }
        };
        self.nesting -= 1;
        Ok(expression)
    }

    fn atom(&mut self) -> Result<Syntax, Mistake> {
        match self.rest().chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() => self.name(),
            _ if self.eat(&["("]) => self.disjunction().and_then(|inner| self.close().map(|()| inner)),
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
    fn number(&mut self) -> Result<Syntax, Mistake> {
        let rest = self.rest();
        let longest = rest.find(|c: char| !c.is_ascii_digit() && !".eE+-".contains(c)).unwrap_or(rest.len());
        let number = (1..=longest).rev().find_map(|length| Some((length, rest[..length].parse::<f64>().ok()?)));
        let Some((length, _)) = number.filter(|(_, value)| value.is_finite()) else {
            return Err(self.mistake("this is not a usable number", "write it like 0.75 or 1e-9"));
        };
        let is_imaginary = rest[length..].strip_prefix('i').is_some_and(|after| !after.starts_with(is_name_character));
        // What is a double but no decimal has an exponent so low that it is zero.
        let (start, value, zero) = (self.at, rest[..length].parse().unwrap_or_default(), Decimal::default());
        let number = if is_imaginary { Point { re: zero, im: value } } else { Point { re: value, im: zero } };
        self.at += length + usize::from(is_imaginary);
        Ok(self.since(start, Form::Number(Box::new(number))))
    }

    fn value_named(&self, name: &str) -> Option<Form> {
        let place_in = |names: &[&str]| names.iter().position(|known| *known == name);
        let constant = || match name {
            "i" => Some(Form::Number(Box::new(Complex64::I.into()))),
            "pi" => Some(Form::Pi),
            "e" => Some(Form::E),
            _ => None,
        };
        place_in(self.variables)
            .map(Form::Variable)
            .or(place_in(self.parameters).map(Form::Parameter))
            .or_else(constant)
    }

    fn name(&mut self) -> Result<Syntax, Mistake> {
        let name = self.rest().split(|c| !is_name_character(c)).next().unwrap_or_default();
        let span = self.at..self.at + name.len();
        self.at = span.end;
        let function = functions::ALL.iter().find(|function| function.name == name);
        if let Some(form) = self.value_named(name).filter(|_| function.is_none() || !self.rest().starts_with('(')) {
            return Ok(Syntax { form, span });
        }
        let mut known = [self.variables, self.parameters, &CONSTANTS].concat();
        known.retain(|name| !name.is_empty());
        let is_call = self.eat(&["("]);
        let Some(function) = function else {
            let help = if is_call {
                suggestion(name, functions::ALL.iter().map(|function| function.name))
            } else {
                suggestion(name, known)
            };
            return Err(Mistake { span, message: format!("unknown name `{name}`"), help });
        };
        let mut arguments = Vec::new();
        while is_call && (arguments.is_empty() || self.eat(&[","])) {
            arguments.push(self.disjunction()?);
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
        self.close().map(|()| self.since(span.start, Form::Call(function, arguments)))
    }
}

const MINUS: &[&str] = &["-", "−"];
