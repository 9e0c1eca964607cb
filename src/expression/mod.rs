//! A small language of complex arithmetic, for users' own formulas.

mod functions;
mod machine;
mod real;
mod statement;
mod syntax;
mod tree;

use std::ops::Range;

use num_complex::Complex64;
use serde_json::{Value as Json, json};

pub use self::functions::Function;
pub use self::machine::{LANES, Machine, Program};
pub use self::real::{Need, Part, RealProgram, Register, Routine, WIDTH, slot};
pub use self::statement::{Statement, StatementSetting, assigned_names, can_name_variable, has_statements};
pub use self::syntax::{Form, MAX_LENGTH, Operator, Syntax};
pub use self::tree::Expression;
use crate::numeric::{Decimal, Point};
use crate::settings::{Diagnostic, Exact, Item, Kind, Number, Place, Two, Value};

/// Names that stand for numbers in an expression.
pub type Parameters = Vec<(String, Complex64)>;

/// The kind of a setting that is an expression in some variables.
#[derive(Clone, Copy)]
pub struct ExpressionSetting<'a> {
    pub variables: &'a [&'a str],
    pub parameters: &'a [(String, Complex64)],
}

impl Kind for ExpressionSetting<'_> {
    type Value = Expression;

    fn read(&self, item: &Item) -> Result<Expression, Diagnostic> {
        let (names, values): (Vec<_>, Vec<_>) =
            self.parameters.iter().map(|(name, value)| (name.as_str(), *value)).unzip();
        let written = SyntaxSetting { variables: self.variables, parameters: &names }.read(item)?;
        Ok(Expression::new(&written.syntax, &values))
    }

    fn schema(&self) -> Json {
        SyntaxSetting { variables: &[], parameters: &[] }.schema()
    }
}

/// An expression, and where its text is.
#[derive(Clone, Debug)]
pub struct Written {
    pub syntax: Syntax,
    text: Text,
}

impl Written {
    pub fn place_of(&self, part: &Syntax) -> Place {
        self.text.place_of(part.span.clone())
    }
}

#[derive(Clone, Debug)]
struct Text {
    place: Place,
    /// In the file. With escapes in the string, positions in it are not positions there.
    start: Option<usize>,
}

impl Text {
    fn new(item: &Item, string: &str) -> Self {
        let place = item.place.clone();
        Self { start: place.text().find(string).map(|start| place.span.start + start), place }
    }

    fn error(&self, mistake: syntax::Mistake) -> Diagnostic {
        Diagnostic::error(mistake.message).at(&self.place_of(mistake.span)).help(mistake.help)
    }

    fn place_of(&self, span: Range<usize>) -> Place {
        self.start.map_or(self.place.clone(), |start| self.place.source.place(start + span.start..start + span.end))
    }
}

/// The kind of a setting that is an expression, kept as it was written.
#[derive(Clone, Copy)]
pub struct SyntaxSetting<'a> {
    pub variables: &'a [&'a str],
    pub parameters: &'a [&'a str],
}

impl Kind for SyntaxSetting<'_> {
    type Value = Written;

    fn read(&self, item: &Item) -> Result<Written, Diagnostic> {
        let place = item.place.clone();
        let Value::Text(string) = &item.value else {
            let re = Exact.read(item).map_err(|_| item.mismatch("an expression").help("write it in quotes"))?;
            let form = Form::Number(Box::new(Point { re, im: Decimal::default() }));
            return Ok(Written { syntax: Syntax { form, span: 0..0 }, text: Text { place, start: None } });
        };
        let text = Text::new(item, string);
        let syntax = syntax::parse(string, self.variables, self.parameters).map_err(|mistake| text.error(mistake))?;
        Ok(Written { syntax, text })
    }

    fn schema(&self) -> Json {
        json!({ "type": ["string", "number"] })
    }
}

/// A real number, or `[re, im]`.
pub struct ComplexNumber;

impl Kind for ComplexNumber {
    type Value = Complex64;

    fn read(&self, item: &Item) -> Result<Complex64, Diagnostic> {
        let part = || Number(-1e100..=1e100);
        match item.value {
            Value::List(_) => Two(part(), "[re, im]").read(item).map(|[re, im]| Complex64::new(re, im)),
            _ => part().read(item).map(Complex64::from),
        }
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [{ "type": "number" }, Two(Number(-1e100..=1e100), "").schema()] })
    }
}

/// A [`ComplexNumber`] that keeps every digit.
pub struct ExactComplexNumber;

impl Kind for ExactComplexNumber {
    type Value = Point;

    fn read(&self, item: &Item) -> Result<Point, Diagnostic> {
        ComplexNumber.read(item)?;
        match item.value {
            Value::List(_) => Two(Exact, "[re, im]").read(item).map(|[re, im]| Point { re, im }),
            _ => Exact.read(item).map(|re| Point { re, im: Decimal::default() }),
        }
    }

    fn schema(&self) -> Json {
        ComplexNumber.schema()
    }
}

/// A table of [`Parameters`], which must not take the names of these variables.
pub struct ParameterTable<'a>(pub &'a [&'a str]);

impl Kind for ParameterTable<'_> {
    type Value = Parameters;

    fn read(&self, item: &Item) -> Result<Parameters, Diagnostic> {
        let exact = ExactParameterTable(self.0).read(item)?;
        Ok(exact.into_iter().map(|(name, value)| (name, value.to_f64())).collect())
    }

    fn schema(&self) -> Json {
        ExactParameterTable(self.0).schema()
    }
}

/// A [`ParameterTable`] that keeps every digit.
pub struct ExactParameterTable<'a>(pub &'a [&'a str]);

impl Kind for ExactParameterTable<'_> {
    type Value = Vec<(String, Point)>;

    fn read(&self, item: &Item) -> Result<Self::Value, Diagnostic> {
        let table = item.table().ok_or_else(|| item.mismatch("a table").help("write { a = 0.5, b = [0, 1] }"))?;
        let parameter = |entry: &crate::settings::Entry| {
            if !syntax::is_free_name(&entry.name) || self.0.contains(&entry.name.as_str()) {
                let error =
                    Diagnostic::error(format!("`{}` cannot name a parameter", entry.name)).at(&entry.name_place);
                return Err(error.help("use letters, digits and _, and no name that already has a meaning"));
            }
            Ok((entry.name.clone(), ExactComplexNumber.read(&entry.item)?))
        };
        let mut parameters = table.entries.iter().map(parameter).collect::<Result<Self::Value, _>>()?;
        // Scenes of the first release could only reach `center` as `centre`.
        let respelled = parameters.iter().map(|(name, value)| (crate::settings::british(name), value.to_owned()));
        parameters.extend(Vec::from_iter(respelled.filter(|(name, _)| table.entry(name).is_none())));
        Ok(parameters)
    }

    fn schema(&self) -> Json {
        json!({ "type": "object", "additionalProperties": ComplexNumber.schema() })
    }
}

#[cfg(test)]
mod tests;
