//! Fractint's own escape-time types, each written as a formula of its language.

/// How `pixel` and the first parameter enter.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// c is the pixel, and the first z is this plus `p1`.
    Mandelbrot(&'static str),
    /// c is `p1`, and the first z is the pixel.
    Julia,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Test {
    /// By `bailout` and `bailoutest`, after the step.
    Bailout,
    /// On the parts of z that make `fn1` grow, before the step.
    Growth,
    /// The step ends with it.
    Own,
}

/// A step that brot can take to any depth.
#[derive(Clone, Copy, PartialEq)]
pub enum Law {
    /// z^n + c. With no n of its own, that is `p2`.
    Power(Option<u32>),
    Lambda,
    /// Fractint's Burning Ship, of the power `p2`. It is upright, unlike the usual one.
    Ship,
}

pub struct Type {
    pub name: &'static str,
    pub family: Family,
    /// Statements after those of the family.
    pub start: &'static str,
    pub step: &'static str,
    pub test: Test,
    pub law: Option<Law>,
    // Defaults.
    pub parameters: [f64; 4],
    pub corners: [f64; 4],
    pub bailout: f64,
}

/// Around 0, and of the screen's shape.
const fn wide(half_width: f64) -> [f64; 4] {
    [-half_width, half_width, -0.75 * half_width, 0.75 * half_width]
}

const AROUND_MANDELBROT: [f64; 4] = [-2.5, 1.5, -1.5, 1.5];

const fn julia(name: &'static str, step: &'static str, parameters: [f64; 4]) -> Type {
    let (family, test) = (Family::Julia, Test::Bailout);
    Type { name, family, start: "", step, test, law: None, parameters, corners: wide(2.0), bailout: 4.0 }
}

const fn mandelbrot(name: &'static str, step: &'static str, corners: [f64; 4]) -> Type {
    Type { family: Family::Mandelbrot("pixel"), corners, ..julia(name, step, [0.0; 4]) }
}

const fn newton(name: &'static str, step: &'static str, root: f64) -> Type {
    Type { test: Test::Own, ..julia(name, step, [3.0, 0.0, root, 0.0]) }
}

impl Type {
    const fn deep(self, law: Law) -> Self {
        Self { law: Some(law), ..self }
    }

    /// The second parameter's default.
    const fn with(self, p2: f64) -> Self {
        Self { parameters: [self.parameters[0], self.parameters[1], p2, 0.0], ..self }
    }

    /// Types with functions escape later, and are seen from further off.
    const fn roomy(self) -> Self {
        Self { bailout: 64.0, corners: wide(4.0), ..self }
    }
}

const SQUARE: &str = "z = z^2 + c";
const FOURTH: &str = "z = z^4 + c";
const POWER: &str = "z = z^p2 + c";
const LAMBDA: &str = "z = c*z*(1 - z)";
const LAMBDA_FN: &str = "z = c*fn1(z)";
const EITHER_PLUS: &str = "if (|z| < p2), z = fn1(z) + c, else, z = fn2(z) + c, endif";
const EITHER_TIMES: &str = "if (|z| < p2), z = c*fn1(z), else, z = c*fn2(z), endif";
const FN_AND_SQUARE: &str = "z = fn1(z) + z^2 + c";
const FN_AND_EXP: &str = "z = fn1(z) + exp(z) + c";
const TWO_POWERS: &str = "z = z^z + z^trunc(real(p2)) + c";
const MAN_O_WAR: &str = "next = z^2 + last + c, last = z, z = next";
const BARNSLEY_1: &str = "if (real(z) >= 0), z = (z - 1)*c, else, z = (z + 1)*c, endif";
const BARNSLEY_2: &str = "if (imag(z*c) >= 0), z = (z - 1)*c, else, z = (z + 1)*c, endif";
const BARNSLEY_3: &str = "if (real(z) > 0), z = z^2 - 1, else, z = z^2 - 1 + c*real(z), endif";
const NEWTON: &str = "lower = z^(p1 - 1), going = |lower*z - 1| >= 0.3*pi/p1
    if (going), z = ((p1 - 1)*lower*z + 1)/(p1*lower), endif, going";
const COMPLEX_NEWTON: &str = "lower = z^(p1 - 1), going = |lower*z - p2| >= 0.001
    if (going), z = ((p1 - 1)*lower*z + p2)/(p1*lower), endif, going";

pub const FORMULA_CORNERS: [f64; 4] = wide(2.0);

pub const TYPES: &[Type] = &[
    mandelbrot("mandel", SQUARE, AROUND_MANDELBROT).deep(Law::Power(Some(2))),
    julia("julia", SQUARE, [0.3, 0.6, 0.0, 0.0]).deep(Law::Power(Some(2))),
    mandelbrot("mandel4", FOURTH, wide(2.0)).deep(Law::Power(Some(4))),
    julia("julia4", FOURTH, [0.6, 0.55, 0.0, 0.0]).deep(Law::Power(Some(4))),
    mandelbrot("manzpower", POWER, wide(2.0)).with(2.0).deep(Law::Power(None)),
    julia("julzpower", POWER, [0.3, 0.6, 2.0, 0.0]).deep(Law::Power(None)),
    mandelbrot("burning-ship", "z = conj(abs(z))^p2 + c", [-2.5, 1.5, -1.2, 1.8]).with(2.0).deep(Law::Ship),
    Type { family: Family::Mandelbrot("0.5"), ..mandelbrot("mandellambda", LAMBDA, [-3.0, 5.0, -3.0, 3.0]) }
        .deep(Law::Lambda),
    Type { corners: [-1.5, 2.5, -1.5, 1.5], ..julia("lambda", LAMBDA, [0.85, 0.6, 0.0, 0.0]) }.deep(Law::Lambda),
    Type { test: Test::Growth, bailout: 64.0, ..mandelbrot("mandelfn", LAMBDA_FN, wide(8.0)) },
    Type { test: Test::Growth, ..julia("lambdafn", LAMBDA_FN, [1.0, 0.4, 0.0, 0.0]) }.roomy(),
    mandelbrot("mandel(fn||fn)", EITHER_PLUS, wide(4.0)).with(0.5).roomy(),
    julia("julia(fn||fn)", EITHER_PLUS, [0.0, 0.0, 8.0, 0.0]).roomy(),
    mandelbrot("manlam(fn||fn)", EITHER_TIMES, wide(4.0)).with(10.0).roomy(),
    julia("lambda(fn||fn)", EITHER_TIMES, [1.0, 0.1, 1.0, 0.0]).roomy(),
    mandelbrot("manfn+zsqrd", FN_AND_SQUARE, AROUND_MANDELBROT),
    julia("julfn+zsqrd", FN_AND_SQUARE, [-0.5, 0.5, 0.0, 0.0]),
    mandelbrot("manfn+exp", FN_AND_EXP, wide(8.0)),
    Type { corners: wide(4.0), ..julia("julfn+exp", FN_AND_EXP, [0.0; 4]) },
    mandelbrot("manzzpwr", TWO_POWERS, AROUND_MANDELBROT).with(2.0),
    julia("julzzpwr", TWO_POWERS, [-0.3, 0.3, 2.0, 0.0]),
    Type { start: "last = pixel", ..mandelbrot("manowar", MAN_O_WAR, AROUND_MANDELBROT) },
    Type { start: "last = pixel", corners: AROUND_MANDELBROT, ..julia("manowarj", MAN_O_WAR, [0.0; 4]) },
    mandelbrot("spider", "z = z^2 + c, c = c/2 + z", AROUND_MANDELBROT),
    mandelbrot("tetrate", "z = c^z", wide(2.0)),
    mandelbrot("barnsleym1", BARNSLEY_1, wide(2.0)),
    julia("barnsleyj1", BARNSLEY_1, [0.6, 1.1, 0.0, 0.0]),
    mandelbrot("barnsleym2", BARNSLEY_2, wide(2.0)),
    julia("barnsleyj2", BARNSLEY_2, [0.6, 1.1, 0.0, 0.0]),
    mandelbrot("barnsleym3", BARNSLEY_3, wide(2.0)),
    julia("barnsleyj3", BARNSLEY_3, [0.1, 0.36, 0.0, 0.0]),
    julia("sqr(fn)", "z = fn1(z)^2", [0.0; 4]).roomy(),
    julia("sqr(1/fn)", "z = (1/fn1(z))^2", [0.0; 4]).roomy(),
    julia("fn*fn", "z = fn1(z)*fn2(z)", [0.0; 4]).roomy(),
    julia("fn+fn", "z = p1*fn1(z) + p2*fn2(z)", [1.0, 0.0, 1.0, 0.0]).roomy(),
    julia("fn*z+z", "z = p1*z*fn1(z) + p2*z", [1.0, 0.0, 1.0, 0.0]).roomy(),
    Type { corners: wide(4.0), ..julia("fn(z*z)", "z = fn1(z^2)", [0.0; 4]) },
    Type { bailout: 64.0, ..mandelbrot("fn(z)+fn(pix)", "z = fn1(z) + p2*fn2(c)", wide(3.6)).with(1.0) },
    newton("newton", NEWTON, 0.0),
    newton("newtbasin", NEWTON, 0.0),
    newton("complexnewton", COMPLEX_NEWTON, 1.0),
    newton("complexbasin", COMPLEX_NEWTON, 1.0),
];
