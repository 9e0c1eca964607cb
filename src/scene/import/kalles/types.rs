//! The formulas that `FractalType` and `Power` choose.

use num_complex::Complex64;

use super::orbit::{Ending, Orbit};
use super::values::{choice, complex};
use crate::colour::palette::kalles::Keys;
use crate::engine::MAX_POWER;
use crate::scene::import::location::Formula;
use crate::scene::import::step::Step;
use crate::settings::{Diagnostic, Whole};

/// A convergent type stops once z moves by less.
const CONVERGE: f64 = 1e-12;
/// In place of a power.
const ANY: u32 = 0;
const OMNIBROT: u32 = 71;
const POLARBROT: u32 = 74;

struct Type {
    number: u32,
    name: &'static str,
    power: u32,
    /// Without `+ c`. `p` is the power, `a` the factor, and the other letters are in [`SHORTHANDS`].
    step: &'static str,
    ending: Ending,
}

const SHORTHANDS: [(&str, &str); 7] = [
    ("x", "re(z)"),
    ("y", "im(z)"),
    ("u", "re(z^p)"),
    ("v", "im(z^p)"),
    ("w", "(abs(x) + i*abs(y))"),
    ("wx", "(abs(x) + i*y)"),
    ("wy", "(x + i*abs(y))"),
];

const fn escaping(number: u32, name: &'static str, power: u32, step: &'static str) -> Type {
    Type { number, name, power, step, ending: Ending::Power }
}

const fn irregular(number: u32, name: &'static str, power: u32, step: &'static str) -> Type {
    Type { number, name, power, step, ending: Ending::Irregular }
}

/// A root finder's step for ζ^p - 1, at ζ = z + 1 and less 1, so that 0 is the critical point.
const fn convergent(number: u32, name: &'static str, power: u32, step: &'static str) -> Type {
    Type { number, name, power, step, ending: Ending::Convergent }
}

/// The first that fits counts.
const TYPES: &[Type] = &[
    escaping(0, "Mandelbrot", ANY, "z^p"),
    escaping(1, "Burning Ship", ANY, "w^p"),
    escaping(2, "Buffalo", ANY, "abs(u) + i*abs(v)"),
    escaping(3, "Celtic", ANY, "abs(u) + i*v"),
    escaping(4, "Mandelbar", 3, "-conj(z)^p"),
    escaping(4, "Mandelbar", ANY, "conj(z)^p"),
    escaping(5, "Mandelbar Celtic", 2, "abs(u) - i*v"),
    escaping(6, "Perpendicular Mandelbrot", 2, "(abs(x) - i*y)^p"),
    escaping(7, "Perpendicular Burning Ship", 2, "(x - i*abs(y))^p"),
    escaping(8, "Perpendicular Celtic", 2, "abs(u) - 2*i*abs(x)*y"),
    escaping(9, "Perpendicular Buffalo", 2, "abs(u) - 2*i*x*abs(y)"),
    escaping(10, "Cubic Quasi Burning Ship", 3, "re(wx^p) - i*abs(im(wx^p))"),
    escaping(11, "Cubic Partial BS Real", 3, "wx^p"),
    escaping(12, "Cubic Partial BS Imag", 3, "wy^p"),
    escaping(13, "Cubic Flying Squirrel", 3, "u + i*abs(v)"),
    escaping(14, "Cubic Quasi Perpendicular", 3, "re(wx^p) - i*y*abs(3*x^2 - y^2)"),
    escaping(15, "4th Burning Ship Partial Imag", 4, "wy^p"),
    escaping(16, "4th Burning Ship Partial Real", 4, "wx^p"),
    escaping(17, "4th Burning Ship Partial Real Mbar", 4, "conj(wx^p)"),
    escaping(18, "4th Celtic Burning Ship Partial Imag", 4, "abs(re(wy^p)) + i*im(wy^p)"),
    escaping(19, "4th Celtic Burning Ship Partial Real", 4, "abs(re(wx^p)) + i*im(wx^p)"),
    escaping(20, "4th Celtic Burning Ship Partial Real Mbar", 4, "abs(re(wx^p)) - i*im(wx^p)"),
    escaping(21, "4th Buffalo Partial Imag", 4, "u + i*abs(v)"),
    escaping(22, "4th Celtic Mbar", 4, "abs(u) - i*v"),
    escaping(23, "4th False Quasi Perpendicular", 4, "u - 4*i*x*y*abs(re(z^2))"),
    escaping(24, "4th False Quasi Heart", 4, "u + 4*i*x*y*abs(re(z^2))"),
    escaping(25, "4th Celtic False Quasi Perpendicular", 4, "abs(u) - 4*i*x*y*abs(re(z^2))"),
    escaping(26, "4th Celtic False Quasi Heart", 4, "abs(u) + 4*i*x*y*abs(re(z^2))"),
    escaping(27, "5th Burning Ship Partial", 5, "wx^p"),
    escaping(28, "5th Burning Ship Partial Mbar", 5, "conj(wx^p)"),
    escaping(29, "5th Celtic Mbar", 5, "abs(u) - i*v"),
    escaping(30, "5th Quasi Burning Ship", 5, "re(wx^p) - i*abs(im(wx^p))"),
    escaping(31, "5th Quasi Perpendicular", 5, "re(wx^p) - i*y*abs(5*x^4 - 10*x^2*y^2 + y^4)"),
    escaping(32, "5th Quasi Heart", 5, "re(wx^p) + i*y*abs(5*x^4 - 10*x^2*y^2 + y^4)"),
    escaping(33, "SimonBrot 4th", 4, "z^2*w^2"),
    escaping(34, "4th Imag Quasi Perpendicular", 4, "u + 4*i*x*abs(y*re(z^2))"),
    escaping(35, "4th Real Quasi Perpendicular", 4, "u - 4*i*y*abs(x*re(z^2))"),
    escaping(36, "4th Real Quasi Heart", 4, "u + 4*i*y*abs(x*re(z^2))"),
    escaping(37, "4th Celtic Imag Quasi Perpendicular", 4, "abs(u) + 4*i*x*abs(y*re(z^2))"),
    escaping(38, "4th Celtic Real Quasi Perpendicular", 4, "abs(u) - 4*i*y*abs(x*re(z^2))"),
    escaping(39, "4th Celtic Real Quasi Heart", 4, "abs(u) + 4*i*y*abs(x*re(z^2))"),
    escaping(40, "SimonBrot 6th", 6, "z^3*w^3"),
    escaping(41, "HPDZ Buffalo", 2, "w^2 - w"),
    escaping(42, "TheRedshiftRider 1", 3, "a*z^2 + z^p"),
    escaping(43, "TheRedshiftRider 2", 3, "a*z^2 - z^p"),
    escaping(44, "TheRedshiftRider 3", 3, "2*z^2 - z^p"),
    escaping(45, "TheRedshiftRider 4", 4, "a*z^2 + z^p"),
    escaping(46, "TheRedshiftRider 5", 4, "a*z^2 - z^p"),
    escaping(47, "TheRedshiftRider 6", 5, "a*z^2 + z^p"),
    escaping(48, "TheRedshiftRider 7", 5, "a*z^2 - z^p"),
    escaping(49, "TheRedshiftRider 8", 6, "a*z^2 + z^p"),
    escaping(50, "TheRedshiftRider 9", 6, "a*z^2 - z^p"),
    escaping(51, "SimonBrot2 4th", 4, "z^2*(abs(re(z^2)) + i*abs(im(z^2)))"),
    escaping(52, "General Quadratic Minus", 2, "x^2 - y^2 + i*(2*re(a)*x*y + im(a)*x^2)"),
    escaping(53, "General Quadratic Plus", 2, "x^2 + y^2 + i*(2*re(a)*x*y + im(a)*x^2)"),
    escaping(54, "Mothbrot 1x1", 2, "z*w"),
    escaping(55, "Mothbrot 1x2", 3, "z*w^2"),
    escaping(56, "Mothbrot 2x1", 3, "z^2*w"),
    escaping(57, "Mothbrot 1x3", 4, "z*w^3"),
    escaping(58, "Mothbrot 2x2", 4, "z^2*w^2"),
    escaping(59, "Mothbrot 3x1", 4, "z^3*w"),
    escaping(60, "Mothbrot 1x4", 5, "z*w^4"),
    escaping(61, "Mothbrot 2x3", 5, "z^2*w^3"),
    escaping(62, "Mothbrot 3x2", 5, "z^3*w^2"),
    escaping(63, "Mothbrot 4x1", 5, "z^4*w"),
    escaping(64, "Mothbrot 1x5", 6, "z*w^5"),
    escaping(65, "Mothbrot 2x4", 6, "z^2*w^4"),
    escaping(66, "Mothbrot 3x3", 6, "z^3*w^3"),
    escaping(67, "Mothbrot 4x2", 6, "z^4*w^2"),
    escaping(68, "Mothbrot 5x1", 6, "z^5*w"),
    escaping(69, "Abs General Quadratic Minus", 2, "x^2 - y^2 + i*(2*re(a)*abs(x*y) + im(a)*x^2)"),
    escaping(70, "Abs General Quadratic Plus", 2, "x^2 + y^2 + i*(2*re(a)*abs(x*y) + im(a)*x^2)"),
    irregular(OMNIBROT, "Omnibrot", 2, "z^2*exp(2*a/z)"),
    irregular(72, "Hidden Mandelbrot", 2, "u + i*v*(1 - sin(v))"),
    irregular(73, "Hidden Mandelbrot a la Cos", 2, "u + i*re(a)*x*y*(im(a) + cos(re(a)*x*y))"),
    irregular(POLARBROT, "Polarbrot", ANY, "z^p*abs(z)^re(a)"),
    escaping(75, "Mandelbrot Variation 1", 2, "x^2 - y*abs(y) + i*v"),
    escaping(76, "Mandelbrot Variation 2", 3, "-u - i*y*abs(3*x^2 - y^2)"),
    irregular(77, "Mandelbrot Variation 3", 2, "x^2 - y^2*(3 + 4*y) + i*v"),
    escaping(78, "Mandelbrot Variation 4", 2, "x^2 - y*abs(y) + 2*i*x*abs(y)"),
    escaping(79, "Mandelbrot Variation 5", 2, "(z + a/z)^2"),
    escaping(80, "Simon 0139-C", 4, "(z*w - z)^2"),
    escaping(81, "Simon 0139-C Burning Ship", 4, "re((z*w - z)^2) + i*abs(im((z*w - z)^2))"),
    escaping(82, "Simon 0139-C Celtic", 4, "abs(re((z*w - z)^2)) + i*im((z*w - z)^2)"),
    escaping(83, "Simon 0139-C Buffalo", 4, "abs(re((z*w - z)^2)) + i*abs(im((z*w - z)^2))"),
    escaping(84, "Cubic Celtic Quasi Perpendicular", 3, "abs(u) - i*y*abs(3*x^2 - y^2)"),
    escaping(85, "Cubic Quasi Perpendicular Burning Ship", 3, "im(wy^p) - i*x*abs(x^2 - 3*y^2)"),
    escaping(86, "Cubic Quasi Perpendicular Buffalo", 3, "abs(v) - i*x*abs(x^2 - 3*y^2)"),
    escaping(87, "Quintic Quasi Perpendicular Burning Ship", 5, "im(wy^p) - i*x*abs(x^4 - 10*x^2*y^2 + 5*y^4)"),
    escaping(88, "Quintic Quasi Perpendicular Buffalo", 5, "abs(v) - i*x*abs(x^4 - 10*x^2*y^2 + 5*y^4)"),
    escaping(89, "Quintic Quasi Perpendicular Celtic", 5, "abs(u) - i*y*abs(5*x^4 - 10*x^2*y^2 + y^4)"),
    escaping(90, "Quintic Quasi Celtic Heart", 5, "abs(u) + i*y*abs(5*x^4 - 10*x^2*y^2 + y^4)"),
    escaping(91, "Separated Perpendicular", 2, "(abs(x + 7/4) - 7/4 - i*y)^2 - 77/16"),
    irregular(92, "Exponential Mandelbrot", 2, "exp(z)"),
    irregular(93, "Cosbrot", 2, "cos(z)"),
    irregular(94, "Sinbrot", 2, "sin(z)"),
    irregular(95, "Talis", ANY, "z^p/(1 + z^(p - 1))"),
    escaping(96, "Newton Mandelbrot", 2, "z^4/(4*(z + 1)^2) + z^2/(z + 1)"),
    convergent(97, "Nova", 3, "z^2*(2*z + 3)/(3*(z + 1)^2)"),
    convergent(98, "Newton Nova", 2, "z^2/(2*(z + 1))"),
    convergent(98, "Newton Nova", 3, "z^2*(2*z + 3)/(3*(z + 1)^2)"),
    convergent(98, "Newton Nova", 4, "z^2*(3*z^2 + 8*z + 6)/(4*(z + 1)^3)"),
    convergent(98, "Newton Nova", 5, "z^2*(4*z^3 + 15*z^2 + 20*z + 10)/(5*(z + 1)^4)"),
    convergent(99, "Halley Nova", 2, "z^3/(3*(z + 1)^2 + 1)"),
    convergent(99, "Halley Nova", 3, "z^3*(z + 2)/(2*(z + 1)^3 + 1)"),
    convergent(99, "Halley Nova", 4, "z^3*(3*z^2 + 10*z + 10)/(5*(z + 1)^4 + 3)"),
    convergent(99, "Halley Nova", 5, "z^3*(2*z^3 + 9*z^2 + 15*z + 10)/(3*(z + 1)^5 + 2)"),
    convergent(100, "Schröder Nova", 2, "-z^2/((z + 1)^2 + 1)"),
    convergent(100, "Schröder Nova", 3, "-z^2*(z + 3)/((z + 1)^3 + 2)"),
    convergent(101, "Householder 3 Nova", 2, "z^4/(4*(z + 1)*((z + 1)^2 + 1))"),
    convergent(101, "Householder 3 Nova", 3, "z^4*(4*z^3 + 18*z^2 + 24*z + 9)/(10*(z + 1)^6 + 16*(z + 1)^3 + 1)"),
    convergent(102, "Householder Nova", 3, "z^3*(5*z^3 + 21*z^2 + 30*z + 15)/(9*(z + 1)^5)"),
];

pub fn orbit(keys: &Keys, seed: Complex64) -> Result<Orbit, Diagnostic> {
    let number = choice(keys, "FractalType", TYPES[TYPES.len() - 1].number)?.unwrap_or(0);
    let asked = keys.get("Power", Whole(2..=MAX_POWER))?;
    let rows: Vec<_> = TYPES.iter().filter(|row| row.number == number).collect();
    let fitting = rows.iter().find(|row| [ANY, asked.unwrap_or(2)].contains(&row.power));
    // A type that has just one power takes it, whatever the file says.
    let Some(row) = fitting.or(rows.first().filter(|_| rows.len() == 1)) else {
        let (first, last) = (rows[0], rows[rows.len() - 1]);
        let error = Diagnostic::error(format!("the {} formula has no such power", first.name));
        let place = keys.item("Power").map(|item| item.place);
        return Err(error.at(&place).help(format!("use a power from {} to {}", first.power, last.power)));
    };
    let power = if row.power == ANY { asked.unwrap_or(2) } else { row.power };
    let factor = complex(keys, ["FactorAR", "FactorAI"], 1.0)?;
    // At 0 these have no value but their limit, 0, so the first step gives c.
    let skips_zero = seed == Complex64::ZERO && [OMNIBROT, POLARBROT].contains(&number);
    let formula = Formula {
        name: Some(row.name),
        steps: vec![Step { text: written_out(row.step, power) + " + c", degree: power.into() }],
        start: skips_zero.then(|| "c".to_owned()),
        factor: words(row.step).any(|word| word == "a").then_some(factor),
        converge: (row.ending == Ending::Convergent).then_some(CONVERGE),
    };
    Ok(Orbit { formula, ending: row.ending, skipped: skips_zero.into() })
}

/// Runs of letters, and what lies between them.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let runs = text.as_bytes().chunk_by(|a, b| a.is_ascii_alphabetic() == b.is_ascii_alphabetic());
    runs.filter_map(|run| str::from_utf8(run).ok())
}

fn written_out(step: &str, power: u32) -> String {
    let expand = |word: &str| match SHORTHANDS.iter().find(|(short, _)| *short == word) {
        Some((_, long)) => written_out(long, power),
        None if word == "p" => power.to_string(),
        None => word.to_owned(),
    };
    words(step).map(expand).collect()
}
