//! The functions that expressions can call. Those that only make sense for reals use the real part.

use std::fmt;
use std::hash::{Hash, Hasher};

use num_complex::Complex64;

pub struct Function {
    pub name: &'static str,
    pub arity: usize,
    pub apply: fn([Complex64; 3]) -> Complex64,
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl serde::Serialize for Function {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

impl Function {
    /// A function or a comparison that is known to exist.
    pub fn named(name: &str) -> &'static Self {
        let mut known = ALL.iter().chain(COMPARISONS).chain([&AND, &OR]);
        known.find(|function| function.name == name).expect("the function exists")
    }
}

const fn function(name: &'static str, arity: usize, apply: fn([Complex64; 3]) -> Complex64) -> Function {
    Function { name, arity, apply }
}

/// The quicker and more exact real function where that will do.
fn either(z: Complex64, real: fn(f64) -> f64, complex: fn(Complex64) -> Complex64) -> Complex64 {
    Some(z.re)
        .filter(|_| z.im == 0.0)
        .map(real)
        .filter(|value| !value.is_nan())
        .map_or_else(|| complex(z), Complex64::from)
}

pub const ALL: &[Function] = &[
    function("sqrt", 1, |[z, ..]| either(z, f64::sqrt, Complex64::sqrt)),
    function("exp", 1, |[z, ..]| either(z, f64::exp, Complex64::exp)),
    function("ln", 1, |[z, ..]| either(z, f64::ln, Complex64::ln)),
    function("log", 1, |[z, ..]| either(z, f64::ln, Complex64::ln)),
    function("sin", 1, |[z, ..]| either(z, f64::sin, Complex64::sin)),
    function("cos", 1, |[z, ..]| either(z, f64::cos, Complex64::cos)),
    function("tan", 1, |[z, ..]| either(z, f64::tan, Complex64::tan)),
    function("sinh", 1, |[z, ..]| either(z, f64::sinh, Complex64::sinh)),
    function("cosh", 1, |[z, ..]| either(z, f64::cosh, Complex64::cosh)),
    function("tanh", 1, |[z, ..]| either(z, f64::tanh, Complex64::tanh)),
    function("asin", 1, |[z, ..]| either(z, f64::asin, Complex64::asin)),
    function("acos", 1, |[z, ..]| either(z, f64::acos, Complex64::acos)),
    function("atan", 1, |[z, ..]| either(z, f64::atan, Complex64::atan)),
    function("abs", 1, |[z, ..]| z.norm_sqr().sqrt().into()),
    function("norm", 1, |[z, ..]| z.norm_sqr().into()),
    function("arg", 1, |[z, ..]| z.arg().into()),
    function("re", 1, |[z, ..]| z.re.into()),
    function("im", 1, |[z, ..]| z.im.into()),
    function("conj", 1, |[z, ..]| z.conj()),
    function("floor", 1, |[z, ..]| Complex64::new(z.re.floor(), z.im.floor())),
    function("round", 1, |[z, ..]| Complex64::new(z.re.round(), z.im.round())),
    function("fract", 1, |[z, ..]| Complex64::new(z.re - z.re.floor(), z.im - z.im.floor())),
    function("atan2", 2, |[y, x, _]| y.re.atan2(x.re).into()),
    function("min", 2, |[a, b, _]| a.re.min(b.re).into()),
    function("max", 2, |[a, b, _]| a.re.max(b.re).into()),
    function("mod", 2, |[a, b, _]| a.re.rem_euclid(b.re).into()),
    function("clamp", 3, |[x, least, most]| x.re.max(least.re).min(most.re).into()),
    function("mix", 3, |[a, b, share]| a + (b - a) * share),
    function("if", 3, |[test, then, otherwise]| if test.re != 0.0 { then } else { otherwise }),
    function("cot", 1, |[z, ..]| either(z, f64::tan, Complex64::tan).inv()),
    function("coth", 1, |[z, ..]| either(z, f64::tanh, Complex64::tanh).inv()),
    function("asinh", 1, |[z, ..]| either(z, f64::asinh, Complex64::asinh)),
    function("acosh", 1, |[z, ..]| either(z, f64::acosh, Complex64::acosh)),
    function("atanh", 1, |[z, ..]| either(z, f64::atanh, Complex64::atanh)),
    function("ceil", 1, |[z, ..]| Complex64::new(z.re.ceil(), z.im.ceil())),
    function("trunc", 1, |[z, ..]| Complex64::new(z.re.trunc(), z.im.trunc())),
    function("fold", 1, |[z, ..]| Complex64::new(z.re.abs(), z.im.abs())),
    function("flip", 1, |[z, ..]| Complex64::new(z.im, z.re)),
];

/// Those that the first release had. A parameter may take the name of any later one, as stored scenes may have done.
pub const RESERVED: &[Function] = ALL.split_at(29).0;

pub const AND: Function = function("&&", 2, |[a, b, _]| f64::from(a.re != 0.0 && b.re != 0.0).into());
pub const OR: Function = function("||", 2, |[a, b, _]| f64::from(a.re != 0.0 || b.re != 0.0).into());

pub const POWER: Function = function("^", 2, |[z, power, _]| {
    if z == Complex64::ZERO && power.re > 0.0 {
        z
    } else if power.im == 0.0 {
        z.powf(power.re)
    } else {
        z.powc(power)
    }
});

/// Each gives 1 or 0. Longer symbols come before those that they start with.
pub const COMPARISONS: &[Function] = &[
    function("<=", 2, |[a, b, _]| f64::from(a.re <= b.re).into()),
    function(">=", 2, |[a, b, _]| f64::from(a.re >= b.re).into()),
    function("==", 2, |[a, b, _]| f64::from(a == b).into()),
    function("!=", 2, |[a, b, _]| f64::from(a != b).into()),
    function("<", 2, |[a, b, _]| f64::from(a.re < b.re).into()),
    function(">", 2, |[a, b, _]| f64::from(a.re > b.re).into()),
];
