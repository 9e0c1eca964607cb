//! Statements: assignments to variables, and conditions around them.

use std::ops::Range;

use num_complex::Complex64;
use serde_json::Value as Json;

use super::syntax::{self, Mistake, is_name_character};
use super::{Expression, ExpressionSetting, Text};
use crate::settings::{Diagnostic, Item, Kind, Value};

const MAX_STATEMENTS: usize = 1000;
const MAX_NESTING: usize = 64;
const KEYWORDS: [&str; 3] = ["if", "else", "end"];

#[derive(Clone, Debug)]
pub enum Statement {
    /// To a variable, by its place in the list of them.
    Assign(usize, Expression),
    /// The first branch whose test has a real part other than 0 is taken.
    If { branches: Vec<(Expression, Vec<Statement>)>, otherwise: Vec<Statement> },
}

impl Statement {
    /// The slow, plain meaning.
    pub fn run_all(statements: &[Self], variables: &mut [Complex64]) {
        for statement in statements {
            match statement {
                Self::Assign(variable, value) => variables[*variable] = value.evaluate(variables),
                Self::If { branches, otherwise } => {
                    let taken = branches.iter().find(|(test, _)| test.evaluate(variables).re != 0.0);
                    Self::run_all(taken.map_or(otherwise, |(_, body)| body), variables);
                }
            }
        }
    }
}

pub fn can_name_variable(name: &str) -> bool {
    syntax::is_free_name(name) && !KEYWORDS.contains(&name)
}

/// The text with spaces in place of its comments, and the span of each statement. One ends at `;`, or at a line's
/// end outside brackets.
fn split(text: &str) -> (String, Vec<Range<usize>>) {
    let blanked = |line: &str| {
        let (code, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
        code.to_owned() + &" ".repeat(comment.len())
    };
    let text = text.split('\n').map(blanked).collect::<Vec<_>>().join("\n");
    let (mut spans, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in text.char_indices().chain([(text.len(), ';')]) {
        depth += i64::from(character == '(') - i64::from(character == ')');
        if character == ';' || character == '\n' && depth <= 0 {
            let statement = text[start..at].trim_start();
            let first = at - statement.len();
            spans.extend((first < at).then(|| first..first + statement.trim_end().len()));
            (start, depth) = (at + 1, 0);
        }
    }
    (text, spans)
}

/// The name that a statement starts with, and the rest.
fn first_word(statement: &str) -> (&str, &str) {
    let (word, rest) = statement.split_at(statement.find(|c| !is_name_character(c)).unwrap_or(statement.len()));
    (word, rest.trim_start())
}

/// The two sides of an assignment.
fn sides(statement: &str) -> Option<(&str, &str)> {
    let (name, rest) = first_word(statement);
    Some((name, rest.strip_prefix('=').filter(|value| !name.is_empty() && !value.starts_with('='))?))
}

/// In the order of the text, with repeats.
pub fn assigned_names(item: &Item) -> Vec<String> {
    let Value::Text(text) = &item.value else { return Vec::new() };
    let (text, spans) = split(text);
    spans.into_iter().take(MAX_STATEMENTS + 1).filter_map(|span| Some(sides(&text[span])?.0.to_owned())).collect()
}

/// Whether a setting is more than one expression.
pub fn has_statements(item: &Item) -> bool {
    !assigned_names(item).is_empty()
}

/// The kind of a setting that is statements, or else one expression, which is assigned to the first variable.
#[derive(Clone, Copy)]
pub struct StatementSetting<'a> {
    pub names: ExpressionSetting<'a>,
    /// Variables that can only be read.
    pub fixed: &'a [&'a str],
}

impl Kind for StatementSetting<'_> {
    type Value = Vec<Statement>;

    fn read(&self, item: &Item) -> Result<Vec<Statement>, Diagnostic> {
        if !has_statements(item) {
            return Ok(vec![Statement::Assign(0, self.names.read(item)?)]);
        }
        let string = item.text("statements in quotes")?;
        let (text, spans) = split(string);
        let (parameters, values) = self.names.parameters.iter().map(|(name, value)| (name.as_str(), *value)).unzip();
        let mut parser = Parser { setting: *self, parameters, values, text: &text, spans: &spans };
        parser.whole().map_err(|mistake| Text::new(item, string).error(mistake))
    }

    fn schema(&self) -> Json {
        self.names.schema()
    }
}

struct Parser<'a> {
    setting: StatementSetting<'a>,
    parameters: Vec<&'a str>,
    values: Vec<Complex64>,
    text: &'a str,
    /// Of the statements that are still to be read.
    spans: &'a [Range<usize>],
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<&'a str> {
        self.spans.first().map(|span| &self.text[span.clone()])
    }

    fn advance(&mut self) {
        self.spans = &self.spans[1..];
    }

    /// Of a slice of the text.
    fn span_of(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        start..start + part.len()
    }

    fn mistake(&self, part: &str, message: impl Into<String>, help: &str) -> Mistake {
        Mistake { span: self.span_of(part), message: message.into(), help: help.to_owned() }
    }

    fn expression(&self, part: &str) -> Result<Expression, Mistake> {
        let start = self.span_of(part).start;
        match syntax::parse(part, self.setting.names.variables, &self.parameters) {
            Ok(syntax) => Ok(Expression::new(&syntax, &self.values)),
            Err(mistake) => Err(Mistake { span: start + mistake.span.start..start + mistake.span.end, ..mistake }),
        }
    }

    fn whole(&mut self) -> Result<Vec<Statement>, Mistake> {
        if let Some(span) = self.spans.get(MAX_STATEMENTS) {
            let message = format!("there are more than {MAX_STATEMENTS} statements");
            return Err(self.mistake(&self.text[span.clone()], message, "shorten the formula"));
        }
        let statements = self.block(0)?;
        match self.peek() {
            Some(stray) => Err(self.mistake(stray, "this belongs to no `if`", "remove it, or add the `if`")),
            None => Ok(statements),
        }
    }

    /// Up to an `else`, an `end`, or the end of the text.
    fn block(&mut self, nesting: usize) -> Result<Vec<Statement>, Mistake> {
        let mut statements = Vec::new();
        while let Some(statement) = self.peek() {
            statements.push(match (sides(statement), first_word(statement)) {
                (Some((name, value)), _) => self.assignment(name, value)?,
                (_, ("else" | "end", _)) => break,
                (_, ("if", test)) => self.condition(statement, test, nesting + 1)?,
                _ => {
                    let help = "write `name = value`, `if test`, `else if test`, `else` or `end`; \
                                the test that keeps an orbit going belongs in `while`";
                    return Err(self.mistake(statement, "expected a statement", help));
                }
            });
        }
        Ok(statements)
    }

    fn assignment(&mut self, name: &str, value: &str) -> Result<Statement, Mistake> {
        let variable = self.setting.names.variables.iter().position(|known| *known == name);
        let Some(variable) = variable.filter(|_| !self.setting.fixed.contains(&name)) else {
            let help = "start a name with a letter, and use none that a parameter, a constant or a function has";
            return Err(self.mistake(name, format!("`{name}` cannot be given a value"), help));
        };
        self.advance();
        Ok(Statement::Assign(variable, self.expression(value)?))
    }

    fn condition(&mut self, opening: &str, mut test: &'a str, nesting: usize) -> Result<Statement, Mistake> {
        if nesting > MAX_NESTING {
            return Err(self.mistake(opening, format!("this is nested more than {MAX_NESTING} deep"), "use `else if`"));
        }
        let (mut branches, mut otherwise) = (Vec::new(), Vec::new());
        loop {
            self.advance();
            branches.push((self.expression(test)?, self.block(nesting)?));
            match self.peek().map(first_word).map(|(word, rest)| (word, first_word(rest))) {
                Some(("else", ("if", next))) => test = next,
                _ => break,
            }
        }
        if self.peek() == Some("else") {
            self.advance();
            otherwise = self.block(nesting)?;
        }
        match self.peek() {
            Some("end") => self.advance(),
            Some(other) => {
                let help = "`else` comes once and last, and `else` and `end` stand alone on their lines";
                return Err(self.mistake(other, "expected `end`", help));
            }
            None => {
                return Err(self.mistake(opening, "this `if` has no `end`", "add a line `end` after its statements"));
            }
        }
        Ok(Statement::If { branches, otherwise })
    }
}
