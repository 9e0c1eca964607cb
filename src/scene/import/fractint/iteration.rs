//! What an escape-time parameter set iterates: as one of brot's types where that is the same, and else as a script.

use super::entries::Entry;
use super::formula::{self, Context, Script, is_function};
use super::frame::Frame;
use super::keys::Keys;
use super::translation::number;
use super::types::{Family, Law, Test, Type};
use crate::engine::MAX_LIMIT;
use crate::numeric::{Decimal, Point};
use crate::settings::{Diagnostic, Source};

const DEFAULT_LIMIT: f64 = 150.0;
const DEFAULT_FUNCTIONS: [&str; 4] = ["sin", "sqr", "sinh", "cosh"];
/// Each `bailoutest`, as the condition for going on. `#` is the bailout.
const BAILOUT_TESTS: [(&str, &str); 7] = [
    ("mod", "|z| < #"),
    ("real", "real(z)^2 < #"),
    ("imag", "imag(z)^2 < #"),
    ("or", "real(z)^2 < # && imag(z)^2 < #"),
    ("and", "real(z)^2 < # || imag(z)^2 < #"),
    ("manh", "(cabs(real(z)) + cabs(imag(z)))^2 < #"),
    ("manr", "(real(z) + imag(z))^2 < #"),
];

pub enum Rule<'a> {
    BuiltIn(&'static Type),
    Formula(&'a Entry),
}

pub struct Iteration<'a> {
    pub rule: Rule<'a>,
    pub frame: Frame,
    pub parameters: [Point; 5],
    functions: [String; 4],
    /// Fractint's counts stay below this.
    pub limit: u64,
    /// The square of the escape radius.
    pub bailout: f64,
    bailout_test: &'static str,
    /// In place of the family's own first z, in Fractint's language.
    first_z: Option<String>,
    /// A statement that moves the point.
    inversion: Option<String>,
    is_mandelbrot: bool,
    /// The release that wrote it, such as 1960 for Fractint 19.6.
    pub release: u32,
}

/// A `[fractal]` section.
pub struct Fractal {
    pub text: String,
    /// Fractint's count, as a colour expression.
    pub count: &'static str,
}

/// Iterated Dynamics numbers its releases from 1.0 again, and they are all later than Fractint's.
fn read_release(keys: &Keys) -> u32 {
    const LATEST: u32 = 9999;
    match keys.get("reset").map(|key| (key.value.is_empty(), key.value.parse())) {
        Some((true, _) | (_, Ok(0))) => 1730,
        Some((_, Ok(release @ 102..))) => release,
        _ => LATEST,
    }
}

fn read_parameters(keys: &Keys, defaults: [f64; 4]) -> Result<[Point; 5], Diagnostic> {
    let mut numbers = Vec::from(defaults.map(Decimal::from));
    if let Some(key) = keys.get("params") {
        numbers = key.decimals(&Vec::from_iter(1..=10), "0.3/0.6")?;
        numbers.iter().try_for_each(|number| key.modest(number).map(drop))?;
    }
    numbers.resize(10, Decimal::default());
    Ok(std::array::from_fn(|pair| Point { re: numbers[2 * pair].clone(), im: numbers[2 * pair + 1].clone() }))
}

fn read_functions(keys: &Keys) -> Result<[String; 4], Diagnostic> {
    let mut functions = DEFAULT_FUNCTIONS.map(str::to_owned);
    let Some(key) = keys.get("function") else { return Ok(functions) };
    for (function, name) in functions.iter_mut().zip(key.word().split('/')).filter(|(_, name)| !name.is_empty()) {
        if !is_function(name) {
            return Err(key.error(format!("brot does not know the function `{name}`")).help("write function=sin/sqr"));
        }
        name.clone_into(function);
    }
    Ok(functions)
}

fn read_bailout(keys: &Keys, default: f64) -> Result<f64, Diagnostic> {
    let part = |name: &str, index: usize| keys.get(name)?.value.split('/').nth(index)?.parse::<f64>().ok();
    let is_biomorph = part("biomorph", 0).is_some_and(|colour| colour >= 0.0);
    let potential = part("potential", 2).filter(|_| part("potential", 0) != Some(0.0));
    let given = [potential, keys.number("bailout", "4")?, part("decomp", 1), is_biomorph.then_some(100.0)];
    Ok(given.into_iter().flatten().find(|&bailout| bailout >= 1.0).unwrap_or(default).trunc().min(1e100))
}

fn read_inversion(keys: &Keys, frame: &Frame) -> Result<Option<String>, Diagnostic> {
    let Some(key) = keys.get("invert") else { return Ok(None) };
    let (numbers, middle) = (key.numbers(&[1, 3], "0.5/0/0")?, frame.centre.to_f64());
    let radius = if numbers[0] < 0.0 { frame.height.to_f64() / 6.0 } else { numbers[0] };
    let [re, im] = if let [_, re, im] = numbers[..] { [re, im] } else { [middle.re, middle.im] };
    let centre = format!("({} + {}*i)", number(re), number(im));
    Ok((radius != 0.0).then(|| format!("point = {centre} + {}/conj(point - {centre})", number(radius))))
}

impl<'a> Iteration<'a> {
    pub fn read(keys: &Keys, rule: Rule<'a>) -> Result<Self, Diagnostic> {
        let (defaults, corners, bailout) = match rule {
            Rule::BuiltIn(kind) => (kind.parameters, kind.corners, kind.bailout),
            Rule::Formula(_) => ([0.0; 4], super::types::FORMULA_CORNERS, 4.0),
        };
        let (frame, mut parameters) = (Frame::read(keys, corners)?, read_parameters(keys, defaults)?);
        if let Rule::BuiltIn(Type { name: "newton" | "newtbasin", .. }) = rule {
            // The degree is whole. The number after it only asks for stripes.
            let degree = Some(parameters[0].re.to_f64().trunc()).filter(|&degree| degree >= 2.0).unwrap_or(3.0);
            parameters[1].re = std::mem::take(&mut parameters[0].im);
            parameters[0].re = degree.into();
        }
        let bailout_test = keys.get("bailoutest").map_or(Ok(BAILOUT_TESTS[0].1), |key| {
            let test = BAILOUT_TESTS.iter().find(|(name, _)| *name == key.word()).map(|(_, test)| *test);
            test.ok_or_else(|| key.error("this is no known test").help("use mod, real, imag, or, and, manh or manr"))
        })?;
        let first_z = keys.get("initorbit").map(|key| match key.word().starts_with('p') {
            true => Ok("pixel".to_owned()),
            false => key.numbers(&[2], "0/0").map(|parts| format!("({}, {})", number(parts[0]), number(parts[1]))),
        });
        Ok(Self {
            functions: read_functions(keys)?,
            limit: keys.number("maxiter", "150")?.unwrap_or(DEFAULT_LIMIT).clamp(2.0, MAX_LIMIT as f64) as u64,
            bailout: read_bailout(keys, bailout)?,
            bailout_test,
            first_z: first_z.transpose()?,
            inversion: read_inversion(keys, &frame)?,
            is_mandelbrot: keys.get("ismand").is_none_or(|key| !key.word().starts_with('n')),
            release: read_release(keys),
            rule,
            frame,
            parameters,
        })
    }

    pub fn type_name(&self) -> &'static str {
        if let Rule::BuiltIn(kind) = self.rule { kind.name } else { "formula" }
    }

    /// The whole power of a law that has one.
    fn power(&self, law: Law) -> Option<u32> {
        let Point { re, im } = &self.parameters[1];
        let given = re.to_i64().filter(|power| (2..=24).contains(power) && re.is_whole() && *im == Decimal::default());
        match law {
            Law::Power(Some(power)) => Some(power),
            Law::Lambda => Some(2),
            Law::Power(None) | Law::Ship => given.map(|power| power as u32),
        }
    }

    /// As a type or a formula that goes to any depth, if that counts alike. Fractint takes a step even from a
    /// first z that is beyond the radius, which matters if the orbit can come back, or if the colours `read_z`.
    pub fn deep_fractal(&self, reads_z: bool) -> Option<Fractal> {
        let Rule::BuiltIn(&Type { law: Some(law), family, name, .. }) = self.rule else { return None };
        let (power, radius, Point { re, im }) = (self.power(law)?, self.bailout.sqrt(), &self.parameters[0]);
        let p1 = self.parameters[0].to_f64().norm();
        let (may_start_outside, may_return) = match (law, family) {
            (Law::Lambda, Family::Mandelbrot(_)) => (0.5 + p1 > radius, true),
            (Law::Lambda, Family::Julia) => (self.frame.reach() > radius, p1 * (radius - 1.0) < 1.0),
            (_, Family::Mandelbrot(_)) => (self.frame.reach() + p1 > radius, p1 > 0.0 || radius < 2.0),
            (_, Family::Julia) => (self.frame.reach() > radius, p1 > radius * (radius - 1.0)),
        };
        let is_plain = self.bailout_test == BAILOUT_TESTS[0].1 && self.inversion.is_none() && self.first_z.is_none();
        if !is_plain || may_start_outside && (reads_z || may_return) && !self.frame.is_deep() {
            return None;
        }

        let is_julia = family == Family::Julia;
        let is_preset = (2.0..=1e6).contains(&radius) && if is_julia { p1 <= 2.0 } else { p1 == 0.0 };
        let (preset, step) = match law {
            Law::Power(_) => (if is_julia { "julia" } else { "mandelbrot" }, format!("z^{power} + c")),
            Law::Lambda => ("lambda", "c*z*(1 - z)".to_owned()),
            Law::Ship => ("", format!("(abs(re(z)) - i*abs(im(z)))^{power} + c")),
        };
        let is_preset = is_preset && !preset.is_empty();
        let mut text = match is_preset {
            true if power == 2 => format!("[fractal]\ntype = \"{preset}\"\n"),
            true => format!("[fractal]\ntype = \"{preset}\"\npower = {power}\n"),
            false => format!("[fractal]\ntype = \"formula\"\nstep = \"{step}\"\n"),
        };
        match family {
            Family::Julia => text += &format!("c = [\"{re}\", \"{im}\"]\n"),
            Family::Mandelbrot(_) if is_preset => {}
            Family::Mandelbrot(first) => {
                text +=
                    &format!("start = \"{} + p1\"\nparameters.p1 = [{re}, {im}]\n", first.replace("pixel", "point"));
            }
        }
        // The Mandelbrot set's orbits start at c in Fractint, and it does not count the first step of `julia`.
        let is_ahead = is_preset && preset == "mandelbrot" || name == "julia";
        let limit = self.limit - u64::from(!is_ahead);
        text += &format!("escape_radius = {}\nmax_iterations = {limit}\n", Decimal::from(radius));
        Some(Fractal { text, count: if is_ahead { "max(count - 1, 1)" } else { "max(count, 1)" } })
    }

    /// The condition for `lambdafn` and `mandelfn` to go on.
    fn growth_test(&self, family: Family) -> &'static str {
        match (self.functions[0].as_str(), family) {
            ("sin" | "cosxx", _) | ("cos", Family::Julia) => "imag(z)^2 < #",
            ("sinh" | "cosh", _) => "real(z)^2 < #",
            ("exp", _) if self.release > 2002 => {
                "cabs(imag(z)) < 1000 && cabs(real(z)) < 8 && (real(z) < # || cos(imag(z)) < 0)"
            }
            ("exp", _) => "cabs(imag(z)) < 1e8 && cabs(real(z)) < 640 && (real(z) < # || cos(imag(z)) < 0)",
            _ => "real(z)^2 < # && imag(z)^2 < #",
        }
    }

    fn formula_of(&self, kind: &Type, starts_early: bool) -> String {
        let Type { family, start, step, .. } = *kind;
        let is_moved = self.parameters[0] != Point::default();
        let first = match family {
            Family::Julia if step.split(|c: char| !c.is_alphanumeric()).all(|word| word != "c") => {
                "z = pixel".to_owned()
            }
            Family::Julia => "c = p1, z = pixel".to_owned(),
            Family::Mandelbrot(_) if starts_early => "c = pixel, z = p1".to_owned(),
            Family::Mandelbrot(first) => {
                format!(
                    "c = pixel, z = {}{}",
                    self.first_z.as_deref().unwrap_or(first),
                    if is_moved { " + p1" } else { "" }
                )
            }
        };
        let step = match kind.test {
            Test::Bailout => format!("{step}, {}", self.bailout_test),
            Test::Growth => format!("going = {}, if (going), {step}, endif, going", self.growth_test(family)),
            Test::Own => step.to_owned(),
        };
        format!("{first}, {start}: {}", step.replace('#', &number(self.bailout)))
    }

    /// With `starts_early`, a Mandelbrot set's orbits start a step sooner, at 0.
    pub fn script(&self, starts_early: bool) -> Result<Script, Diagnostic> {
        let body = match self.rule {
            Rule::Formula(entry) => entry.body.clone(),
            Rule::BuiltIn(kind) => {
                let source = Source::new(kind.name, self.formula_of(kind, starts_early));
                source.place_of(&source.text)
            }
        };
        let Self { parameters, functions, frame, .. } = self;
        let context = Context { parameters, functions, limit: self.limit, is_mandelbrot: self.is_mandelbrot, frame };
        let mut script = Script::new(&formula::parse(&body)?, &context)?;
        script.start.splice(..0, self.inversion.clone());
        Ok(script)
    }
}
