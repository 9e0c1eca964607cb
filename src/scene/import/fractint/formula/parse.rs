//! From a formula's text to a tree.

use std::ops::Range;

use super::is_function;
use crate::settings::{Diagnostic, Place};

/// These bound the depth of every recursion over a formula.
const MAX_NESTING: usize = 40;
const MAX_OPERATORS: usize = 400;

/// From the loosest to the tightest. All group to the left, and longer symbols come before those that they start with.
const OPERATORS: [&[&str]; 5] = [&["&&", "||"], &["<=", ">=", "==", "!=", "<", ">"], &["+", "-"], &["*", "/"], &["^"]];

pub enum Term {
    Number(f64, f64),
    Name(String),
    Negative(Box<Term>),
    Binary(&'static str, Box<[Term; 2]>),
    /// `|z|` is a call of `norm`.
    Call(String, Box<Term>),
    Assign(String, Box<Term>),
}

pub enum Statement {
    Term(Term, Place),
    If { branches: Vec<(Term, Place, Vec<Statement>)>, otherwise: Vec<Statement> },
}

pub struct Formula {
    pub start: Vec<Statement>,
    /// The value of the last is the test.
    pub step: Vec<Statement>,
    pub assigned: Vec<String>,
    pub read: Vec<String>,
}

struct Parser<'a> {
    body: &'a Place,
    /// In lower case, with a comma for each line's end, and without spaces, which Fractint ignores even within a name.
    text: String,
    /// Where each of its bytes is in the file.
    origins: Vec<usize>,
    at: usize,
    nesting: usize,
    /// In this statement.
    operators: usize,
    assigned: Vec<String>,
    read: Vec<String>,
}

pub fn parse(body: &Place) -> Result<Formula, Diagnostic> {
    let (mut text, mut origins) = (String::new(), Vec::new());
    for line in body.text().split('\n') {
        let code = line.split(';').next().unwrap_or_default();
        let (start, end) = (body.source.place_of(line).span.start, code.trim_end().len());
        let comma = (!code.trim_end().ends_with('\\')).then_some((end, ','));
        for (at, character) in code.char_indices().filter(|(_, c)| !c.is_whitespace() && *c != '\\').chain(comma) {
            text.push(character.to_ascii_lowercase());
            origins.resize(text.len(), start + at);
        }
    }
    let mut parser =
        Parser { body, text, origins, at: 0, nesting: 0, operators: 0, assigned: Vec::new(), read: Vec::new() };
    let mut step = parser.block()?;
    let start = if parser.eat(":") { std::mem::replace(&mut step, parser.block()?) } else { Vec::new() };
    match parser.rest() {
        "" if step.is_empty() => {
            Err(parser.error("this formula has no step", "write one after the `:`, with a test last"))
        }
        "" => Ok(Formula { start, step, assigned: parser.assigned, read: parser.read }),
        rest if rest.starts_with(':') => Err(parser.error("this is a second `:`", "keep the one after the start")),
        _ => Err(parser.error("this belongs to no `if`", "remove it, or add the `if`")),
    }
}

impl Parser<'_> {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.rest().starts_with(symbol);
        self.at += if is_next { symbol.len() } else { 0 };
        is_next
    }

    fn place(&self, span: Range<usize>) -> Place {
        let origin = |at: usize| self.origins.get(at).copied().unwrap_or(self.body.span.end);
        let last = origin(span.end.max(span.start + 1) - 1);
        let length = self.body.source.text[last..].chars().next().map_or(0, char::len_utf8);
        self.body.source.place(origin(span.start)..last + length)
    }

    /// At the next character.
    fn error(&self, message: impl Into<String>, help: &str) -> Diagnostic {
        Diagnostic::error(message).at(&self.place(self.at..self.at)).help(help)
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Diagnostic> {
        let is_there = self.eat(symbol);
        if is_there {
            Ok(())
        } else {
            Err(self.error(format!("expected `{symbol}`"), "add it, or put an operator here"))
        }
    }

    /// The name that comes next, which may be empty.
    fn word(&self) -> &str {
        self.rest().split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default()
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(self.error(format!("this is nested more than {MAX_NESTING} deep"), "simplify the formula"));
        }
        let result = read(self);
        self.nesting -= 1;
        result
    }

    /// Up to the next part of an `if`, the `:`, or the end.
    fn block(&mut self) -> Result<Vec<Statement>, Diagnostic> {
        let mut statements = Vec::new();
        loop {
            while self.eat(",") {}
            match self.word() {
                "elseif" | "else" | "endif" => return Ok(statements),
                "" if self.rest().is_empty() || self.rest().starts_with(':') => return Ok(statements),
                "if" => statements.push(self.nested(Self::condition)?),
                _ => statements.push(self.statement().map(|(term, place)| Statement::Term(term, place))?),
            }
        }
    }

    fn statement(&mut self) -> Result<(Term, Place), Diagnostic> {
        let start = self.at;
        self.operators = 0;
        let term = self.term()?;
        if !self.rest().is_empty() && !self.rest().starts_with([',', ':']) {
            return Err(self.error("expected an operator", "use + - * / or ^, or end the statement with a comma"));
        }
        Ok((term, self.place(start..self.at)))
    }

    fn condition(&mut self) -> Result<Statement, Diagnostic> {
        let (opening, mut branches) = (self.place(self.at..self.at + 2), Vec::new());
        while self.eat(if branches.is_empty() { "if" } else { "elseif" }) {
            let (test, place) = self.statement()?;
            branches.push((test, place, self.block()?));
        }
        let otherwise = if self.eat("else") { self.block()? } else { Vec::new() };
        if !self.eat("endif") {
            return Err(Diagnostic::error("this `if` has no `endif`")
                .at(&opening)
                .help("add one after its last branch"));
        }
        Ok(Statement::If { branches, otherwise })
    }

    fn term(&mut self) -> Result<Term, Diagnostic> {
        self.nested(|parser| parser.chain(0))
    }

    fn chain(&mut self, level: usize) -> Result<Term, Diagnostic> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand() };
        let mut left = self.chain(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            self.operators += 1;
            if self.operators > MAX_OPERATORS {
                return Err(self.error(format!("this has more than {MAX_OPERATORS} operators"), "split the statement"));
            }
            left = Term::Binary(operator, Box::new([left, self.chain(level + 1)?]));
        }
        Ok(left)
    }

    /// A sign binds tighter than a power, so `-z^2` is the square of `-z`.
    fn operand(&mut self) -> Result<Term, Diagnostic> {
        if self.eat("-") {
            return Ok(Term::Negative(Box::new(self.nested(Self::operand)?)));
        }
        self.eat("+");
        if let Some(pair) = self.pair() {
            Ok(pair)
        } else if self.eat("(") {
            self.term().and_then(|inner| self.expect(")").map(|()| inner))
        } else if self.eat("|") {
            self.term().and_then(|inner| self.expect("|").map(|()| Term::Call("norm".to_owned(), Box::new(inner))))
        } else if let Some(number) = self.number() {
            Ok(Term::Number(number, 0.0))
        } else if self.word().starts_with(|c: char| !c.is_ascii_digit()) {
            self.name()
        } else {
            Err(self.error("expected a number, a name or `(`", "complete the statement"))
        }
    }

    fn number(&mut self) -> Option<f64> {
        let rest = self.rest();
        let digits = |from: usize| from + rest[from..].bytes().take_while(|c| c.is_ascii_digit() || *c == b'.').count();
        let mantissa = Some(digits(0)).filter(|&length| length > 0)?;
        let exponent = ["e-", "e+", "e"].iter().find(|mark| rest[mantissa..].starts_with(**mark));
        let length = exponent.map_or(mantissa, |mark| digits(mantissa + mark.len()));
        let value = rest[..length].parse().ok().filter(|value: &f64| value.is_finite())?;
        self.at += length;
        Some(value)
    }

    /// `(re, im)`.
    fn pair(&mut self) -> Option<Term> {
        let start = self.at;
        let mut part = |opening: &str| {
            self.eat(opening).then_some(())?;
            let sign = if self.eat("-") { -1.0 } else { 1.0 };
            self.eat("+");
            Some(sign * self.number()?)
        };
        let pair = part("(").and_then(|re| Some(Term::Number(re, part(",")?))).filter(|_| self.eat(")"));
        if pair.is_none() {
            self.at = start;
        }
        pair
    }

    fn name(&mut self) -> Result<Term, Diagnostic> {
        let name = self.word().to_owned();
        let place = self.place(self.at..self.at + name.len());
        self.at += name.len();
        if self.rest().starts_with('(') {
            if !is_function(&name) && !["fn1", "fn2", "fn3", "fn4"].contains(&name.as_str()) {
                let error = Diagnostic::error(format!("brot does not know the function `{name}`")).at(&place);
                return Err(error.help("check its spelling; a product needs a `*`"));
            }
            // The brackets may be those of a constant too, as in `exp(1, 0)`.
            return Ok(Term::Call(name, Box::new(self.operand()?)));
        }
        let is_assigned = !self.rest().starts_with("==") && self.eat("=");
        let names = if is_assigned { &mut self.assigned } else { &mut self.read };
        if !names.contains(&name) {
            names.push(name.clone());
        }
        Ok(if is_assigned { Term::Assign(name, Box::new(self.term()?)) } else { Term::Name(name) })
    }
}
