//! Fractint's operators and functions as text in brot's language, with no more brackets than that needs.

use crate::numeric::Decimal;

/// How tightly the outermost operator of some text binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

/// Fractint's name, the text with `#` for the argument, how tightly it binds, and the least that the argument must.
/// Its `acos` and `acosh` take other branches than the usual ones, and its `round` takes halves up.
const FUNCTIONS: [(&str, &str, Level, Level); 31] = [
    call("sin", "sin(#)"),
    call("cos", "cos(#)"),
    call("tan", "tan(#)"),
    call("cotan", "cot(#)"),
    call("sinh", "sinh(#)"),
    call("cosh", "cosh(#)"),
    call("tanh", "tanh(#)"),
    call("cotanh", "coth(#)"),
    call("cosxx", "conj(cos(#))"),
    call("asin", "asin(#)"),
    ("acos", "-i*ln(# + sqrt(#^2 - 1))", Level::Sum, Level::Atom),
    call("atan", "atan(#)"),
    call("asinh", "asinh(#)"),
    ("acosh", "ln(# + sqrt(#^2 - 1))", Level::Atom, Level::Atom),
    call("atanh", "atanh(#)"),
    call("exp", "exp(#)"),
    call("log", "ln(#)"),
    call("sqrt", "sqrt(#)"),
    ("sqr", "#^2", Level::Power, Level::Atom),
    ("recip", "1/#", Level::Product, Level::Power),
    call("abs", "fold(#)"),
    call("cabs", "abs(#)"),
    call("real", "re(#)"),
    call("imag", "im(#)"),
    call("conj", "conj(#)"),
    call("flip", "flip(#)"),
    call("floor", "floor(#)"),
    call("ceil", "ceil(#)"),
    call("trunc", "trunc(#)"),
    ("round", "floor(# + 0.5 + 0.5i)", Level::Atom, Level::Sum),
    ("ident", "#", Level::Atom, Level::Atom),
];

const fn call(name: &'static str, text: &'static str) -> (&'static str, &'static str, Level, Level) {
    (name, text, Level::Atom, Level::Or)
}

pub fn is_function(name: &str) -> bool {
    ["zero", "one"].contains(&name) || FUNCTIONS.iter().any(|(known, ..)| *known == name)
}

/// Whether a function's text has its argument more than once.
pub fn repeats_argument(name: &str) -> bool {
    FUNCTIONS.iter().any(|(known, text, ..)| *known == name && text.matches('#').count() > 1)
}

#[derive(Clone)]
pub struct Spelling {
    pub text: String,
    level: Level,
    /// Whether it is plain to see that it has no imaginary part.
    is_real: bool,
}

impl Spelling {
    pub fn name(name: &str) -> Self {
        Self { text: name.to_owned(), level: Level::Atom, is_real: false }
    }

    pub fn number(re: f64, im: f64) -> Self {
        let [real, size] = [re + 0.0, im.abs()].map(Decimal::from);
        let text = match im {
            0.0 => real.to_string(),
            _ if re == 0.0 => format!("{}i", Decimal::from(im)),
            _ => format!("{real} {} {size}i", if im < 0.0 { '-' } else { '+' }),
        };
        let level = if text.starts_with('-') || text.contains(' ') { Level::Sum } else { Level::Atom };
        Self { text, level, is_real: im == 0.0 }
    }

    pub fn is_simple(&self) -> bool {
        self.level == Level::Atom && !self.text.contains('(')
    }

    fn is_negated(&self) -> bool {
        self.text.starts_with('-')
    }

    fn is_whole(&self) -> bool {
        self.text.parse::<i32>().is_ok()
    }

    fn at_least(&self, level: Level) -> String {
        if self.level >= level { self.text.clone() } else { format!("({})", self.text) }
    }

    pub fn negative(&self) -> Self {
        Self { text: format!("-{}", self.at_least(Level::Power)), level: Level::Sum, ..*self }
    }

    pub fn binary(operator: &str, left: &Self, right: &Self) -> Self {
        use Level::*;
        let (level, sides) = match operator {
            "||" => (Or, [Or, And]),
            "&&" => (And, [And, Comparison]),
            "+" | "-" => (Sum, [Sum, Product]),
            "*" | "/" => (Product, [Product, Power]),
            "^" => (Power, [Atom, Atom]),
            _ => (Comparison, [Sum, Sum]),
        };
        // Fractint tests only real parts for equality.
        let side = |side: &Self, level| match operator {
            "==" | "!=" if !side.is_real => side.call("real").text,
            // Fractint puts the negative real axis above the branch cut. Negating would put it below, by the sign of 0.
            "^" if std::ptr::eq(side, left) && side.is_negated() && !right.is_whole() => {
                format!("(0 - {})", &side.text[1..])
            }
            _ => side.at_least(level),
        };
        let gap = if level <= Sum { " " } else { "" };
        Self {
            text: format!("{}{gap}{operator}{gap}{}", side(left, sides[0]), side(right, sides[1])),
            level,
            is_real: level <= Comparison || level != Power && left.is_real && right.is_real,
        }
    }

    /// `name` is a function, or `norm`.
    pub fn call(&self, name: &str) -> Self {
        let is_real = ["norm", "cabs", "real", "imag"].contains(&name);
        match FUNCTIONS.iter().find(|(known, ..)| *known == name) {
            _ if name == "ident" => self.clone(),
            Some(&(_, text, level, least)) => Self { text: text.replace('#', &self.at_least(least)), level, is_real },
            None if name == "norm" => Self { text: format!("norm({})", self.text), level: Level::Atom, is_real },
            None => Self::number(f64::from(name == "one"), 0.0),
        }
    }
}
