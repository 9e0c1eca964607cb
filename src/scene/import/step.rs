//! Builds the text of a step from the folds, powers and products that hybrids are made of.

use num_complex::Complex64;

use crate::engine::MAX_POWER;
use crate::expression::MAX_LENGTH;

#[derive(Clone, PartialEq)]
pub struct Step {
    pub text: String,
    /// The power of z that its own program takes it to grow like.
    pub degree: f64,
}

/// Every digit of a binary number. The other programs compute with such constants, and in a view deeper
/// than their precision, the decimal that was typed would show another place.
pub fn exactly(number: f64) -> String {
    const MOST_DECIMALS: usize = 1074;
    format!("{number:.MOST_DECIMALS$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Absolute values are taken first.
#[derive(Clone, Copy, Default)]
pub struct Fold {
    pub abs_x: bool,
    pub abs_y: bool,
    pub neg_x: bool,
    pub neg_y: bool,
}

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

/// An expression in z, raised to a power that is kept apart so that further ones can join it.
#[derive(Clone)]
pub struct Term {
    base: String,
    binding: Binding,
    exponent: u32,
    /// Of the whole term.
    degree: f64,
}

impl Term {
    fn new(base: String, binding: Binding, degree: f64) -> Self {
        Self { base, binding, exponent: 1, degree }
    }

    pub fn z() -> Self {
        Self::new("z".to_owned(), Binding::Atom, 1.0)
    }

    pub fn constant(Complex64 { re, im }: Complex64) -> Self {
        if im == 0.0 {
            return Self::new(exactly(re), if re.is_sign_negative() { Binding::Sum } else { Binding::Atom }, 0.0);
        }
        let sign = if im < 0.0 { '-' } else { '+' };
        Self::new(format!("{} {sign} {}i", exactly(re), exactly(im.abs())), Binding::Sum, 0.0)
    }

    pub fn text(&self) -> String {
        self.within(Binding::Sum)
    }

    /// Its text as an operand, in brackets if it binds less tightly than that needs.
    fn within(&self, needed: Binding) -> String {
        let needed = if self.exponent > 1 { Binding::Atom } else { needed };
        let base = if self.binding < needed { format!("({})", self.base) } else { self.base.clone() };
        if self.exponent > 1 { format!("{base}^{}", self.exponent) } else { base }
    }

    /// A fold doubles the text, so a builder asks after each one. There is room left for `+ c`.
    pub fn is_too_large(&self) -> bool {
        self.base.len() + 16 > MAX_LENGTH || self.exponent > MAX_POWER || self.degree.abs() > MAX_POWER.into()
    }

    pub fn degree(&self) -> f64 {
        self.degree
    }

    pub fn folded(self, Fold { abs_x, abs_y, neg_x, neg_y }: Fold) -> Self {
        let text = self.text();
        let (folded, binding) = match (abs_x || abs_y, neg_x, neg_y) {
            (false, false, false) => return self,
            (false, false, true) => (format!("conj({text})"), Binding::Atom),
            (false, true, false) => (format!("-conj({text})"), Binding::Sum),
            (false, true, true) => (format!("-{}", self.within(Binding::Product)), Binding::Sum),
            (true, ..) => {
                let part = |name, abs| if abs { format!("abs({name}({text}))") } else { format!("{name}({text})") };
                let (x_sign, y_sign) = (if neg_x { "-" } else { "" }, if neg_y { "-" } else { "+" });
                (format!("{x_sign}{} {y_sign} i*{}", part("re", abs_x), part("im", abs_y)), Binding::Sum)
            }
        };
        Self::new(folded, binding, self.degree)
    }

    /// To a power of at least 1.
    pub fn power(self, power: u32) -> Self {
        Self { exponent: self.exponent.saturating_mul(power), degree: self.degree * f64::from(power), ..self }
    }

    pub fn times(self, other: &Self) -> Self {
        let degree = self.degree + other.degree;
        if self.base == other.base {
            return Self { exponent: self.exponent.saturating_add(other.exponent), degree, ..self };
        }
        let text = format!("{}*{}", self.within(Binding::Product), other.within(Binding::Product));
        Self::new(text, Binding::Product, degree)
    }

    pub fn over(self, other: &Self) -> Self {
        let text = format!("{}/{}", self.within(Binding::Product), other.within(Binding::Atom));
        Self::new(text, Binding::Product, self.degree - other.degree)
    }

    pub fn plus(self, other: &Self) -> Self {
        self.joined('+', other)
    }

    pub fn minus(self, other: &Self) -> Self {
        self.joined('-', other)
    }

    fn joined(self, sign: char, other: &Self) -> Self {
        let text = format!("{} {sign} {}", self.text(), other.within(Binding::Product));
        Self::new(text, Binding::Sum, self.degree.max(other.degree))
    }

    pub fn plus_c(self) -> Self {
        let c = Self::new("c".to_owned(), Binding::Atom, 0.0);
        if self.base == "0" { c } else { self.plus(&c) }
    }

    pub fn into_step(self) -> Step {
        Step { degree: self.degree, text: self.plus_c().text() }
    }
}
