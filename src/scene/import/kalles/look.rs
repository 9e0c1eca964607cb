//! Kalles Fraktaler's colours, as the `[colour]` section of a scene.
//!
//! The program turns a point's smooth count, or the steepness of the counts, into an index: the entry of a palette
//! that repeats after 1024. Waves in that index can replace the palette, and slopes then lighten or darken the result.

use std::f64::consts::{FRAC_2_PI, LN_2, PI, SQRT_2};

use num_complex::Complex64;

use super::orbit::Ending;
use super::values::{choice, is_on, number};
use crate::colour::palette::kalles::{self, Keys};
use crate::engine::Norm;
use crate::numeric::Decimal;
use crate::scene::import::location::{Bailout, Location};
use crate::settings::{Diagnostic, Item, Number};

const TABLE: f64 = 1024.0;
/// Steepness is measured in the pixels of a picture this wide.
const STANDARD_WIDTH: f64 = 640.0;
/// From this zoom on, c is the centre as far as colours can tell.
const NARROW_ZOOM: f64 = 1e4;
const MAX_WAVES: usize = 30;
const WAVE_CHANNELS: [&str; 3] = ["hue", "saturation", "brightness"];

/// Without any of these, the file leaves the palette's cycle to brot.
const INDEX_KEYS: [&str; 7] =
    ["Colors", "ColorMethod", "IterDiv", "ColorOffset", "ColorPhaseStrength", "Flat", "Smooth"];

// Values of `ColorMethod`.
const STANDARD: u32 = 0;
const STRETCHED: u32 = 4;
// Values of `Differences`.
const TRADITIONAL: u32 = 0;
const LAPLACIAN: u32 = 6;
const ANALYTIC: u32 = 7;

pub struct Look<'a> {
    pub keys: &'a Keys<'a>,
    pub location: &'a Location,
    pub ending: Ending,
    /// Steps that the program counts, and the scene does not.
    pub skipped: f64,
    pub aspect: f64,
}

/// An expression, and a constant to add to it.
struct Count {
    expression: String,
    shift: f64,
}

impl Count {
    /// As an operand.
    fn text(&self) -> String {
        let is_bare = self.expression.chars().all(char::is_alphabetic) && self.shift == 0.0;
        if is_bare { self.expression.clone() } else { format!("({}{})", self.expression, added(self.shift)) }
    }
}

/// With the digits that a colour can show.
fn short(number: f64) -> Decimal {
    format!("{number:.5e}").parse().unwrap_or_default()
}

fn added(number: f64) -> String {
    let sign = if number < 0.0 { '-' } else { '+' };
    if number == 0.0 { String::new() } else { format!(" {sign} {}", short(number.abs())) }
}

fn literal(number: Complex64) -> String {
    format!("({} {} {}i)", short(number.re), if number.im < 0.0 { '-' } else { '+' }, short(number.im.abs()))
}

impl Look<'_> {
    pub fn to_toml(&self, left_out: &mut Vec<String>) -> Result<String, Diagnostic> {
        let keys = self.keys;
        let has_waves = is_on(keys, "MultiColor")?;
        let shows_palette = !has_waves || is_on(keys, "BlendMC")?;
        let mut text = String::new();
        if choice(keys, "ColorMethod", 11)? == Some(STRETCHED) {
            text += "method = \"stretched\"\n";
        }
        if shows_palette && INDEX_KEYS.iter().any(|key| keys.item(key).is_some()) {
            text += &self.position(left_out)?;
        }
        if is_on(keys, "Slopes")? {
            text += &format!("shade = \"{}\"\n", self.slopes()?);
        }
        if let Some(list) = keys.item("InteriorColor") {
            text += &format!("interior = \"{}\"\n", kalles::colours(&list)?[0]);
        }
        if let Some(list) = keys.item("Colors").filter(|_| shows_palette) {
            text += &format!("palette = {}\n", kalles::palette(&list)?.to_value(&list.place));
        }
        if has_waves {
            text += &format!("\n[colour.tint]\n{}amount = {}\n", self.waves()?, if shows_palette { 0.5 } else { 1.0 });
        }
        Ok(if text.is_empty() { text } else { format!("\n[colour]\n{text}") })
    }

    fn divisor(&self) -> Result<f64, Diagnostic> {
        Ok(self.keys.get("IterDiv", Number(1e-9..=1e11))?.unwrap_or(1.0))
    }

    /// Whether the fraction of the index counts.
    fn blends_entries(&self) -> Result<bool, Diagnostic> {
        Ok(number(self.keys, "Smooth", 1.0)? != 0.0)
    }

    /// The keys that place a point in the palette.
    fn position(&self, left_out: &mut Vec<String>) -> Result<String, Diagnostic> {
        let period = TABLE * self.divisor()?;
        let offset = number(self.keys, "ColorOffset", 0.0)? / TABLE;
        let mut phase = number(self.keys, "ColorPhaseStrength", 0.0)? / 100.0;
        if phase != 0.0 && self.ending == Ending::Convergent {
            left_out.push("`ColorPhaseStrength` (for a convergent formula)".to_owned());
            phase = 0.0;
        }
        let is_blended = self.blends_entries()?;
        let is_inverted = is_on(self.keys, "InvTransition")?;

        let is_standard = choice(self.keys, "ColorMethod", 11)?.unwrap_or(STANDARD) == STANDARD;
        let count = self.count()?;
        let method =
            [("smooth", "smooth"), ("count", "banded")].into_iter().find(|(name, _)| *name == count.expression);
        if let Some((_, method)) = method.filter(|_| is_standard && phase == 0.0 && is_blended && !is_inverted) {
            let offset = (offset + count.shift / period).rem_euclid(1.0);
            return Ok(format!("method = \"{method}\"\nperiod = {period}\noffset = {offset:.6}\n"));
        }

        let mut value = format!("{}/{period}", self.transfer()?);
        value.extend((phase != 0.0).then(|| format!(" + {phase}*fract(arg(z)/(2*pi))")));
        if !is_blended {
            value = format!("floor({TABLE}*({value}))/{TABLE}");
        } else if is_inverted {
            value = format!("(2*floor({TABLE}*({value})) + 1)/{TABLE} - ({value})");
        }
        let offset = if offset == 0.0 { String::new() } else { format!("offset = {offset}\n") };
        Ok(format!("value = \"{value}\"\n{offset}"))
    }

    /// What `ColorMethod` makes of a point, as an operand.
    fn transfer(&self) -> Result<String, Diagnostic> {
        let count = self.count()?.text();
        let steepness = format!("{}/distance", short(self.steepness()?));
        Ok(match choice(self.keys, "ColorMethod", 11)?.unwrap_or(STANDARD) {
            STANDARD => count,
            1 => format!("sqrt(max({count}, 0))"),
            2 => format!("max({count}, 0)^(1/3)"),
            3 => format!("ln(max({count}, 1))"),
            STRETCHED => format!("{TABLE}*position"),
            5 => format!("min({steepness}, {TABLE})"),
            6 => {
                let root = format!("min(sqrt({steepness}), {TABLE})");
                format!("if({root} > {}, {}, {root})", self.divisor()?, self.smooth_count()?.text())
            }
            7 => format!("ln(1 + {steepness})"),
            8 => format!("min(sqrt({steepness}), {TABLE})"),
            9 => format!("ln(1 + ln(1 + max({count}, 0)))"),
            10 => format!("atan({count})"),
            _ => format!("max({count}, 0)^(1/4)"),
        })
    }

    fn count(&self) -> Result<Count, Diagnostic> {
        if !is_on(self.keys, "Flat")? {
            return self.smooth_count();
        }
        // Elsewhere the smooth count strays from its band, and the program takes its whole part.
        let is_regular = self.ending == Ending::Power && self.location.bailout.norm == Norm::EUCLIDEAN;
        Ok(if is_regular || self.is_smoothed_linearly()? {
            self.whole_count()
        } else {
            Count { expression: format!("floor({})", self.smooth_count()?.text()), shift: 0.0 }
        })
    }

    /// The program numbers z₁ as 0.
    fn whole_count(&self) -> Count {
        Count { expression: "count".to_owned(), shift: self.skipped - 1.0 }
    }

    fn is_smoothed_linearly(&self) -> Result<bool, Diagnostic> {
        let method = choice(self.keys, "SmoothingMethod", 1)?.or(choice(self.keys, "SmoothMethod", 2)?);
        Ok(method.is_some_and(|method| method > 0) && self.ending != Ending::Convergent)
    }

    fn smooth_count(&self) -> Result<Count, Diagnostic> {
        let Bailout { radius, norm } = self.location.bailout;
        let degree = self.location.formula.degree();
        let count = |expression: String, shift: f64| Count { expression, shift: shift + self.skipped };
        Ok(if self.ending == Ending::Convergent {
            // The program measures from the step after the first short one.
            count("smooth".to_owned(), -2.0)
        } else if self.is_smoothed_linearly()? {
            let size = self.size();
            // No variable holds the z before the last, but its size follows from the last.
            let before = format!("abs(z - {})^(1/{})", self.point(), short(degree.max(1.0)));
            count(format!("count - clamp(({size} - {radius})/({size} - {before}), 0, 1)"), 0.0)
        } else if degree <= 1.0 || radius <= 1.0 {
            self.whole_count()
        } else if self.ending == Ending::Power && norm == Norm::EUCLIDEAN {
            // Its smooth count is measured from the escape radius, and ours from 2.
            count("smooth".to_owned(), radius.log2().log(degree) - 1.0)
        } else {
            // The program takes the square root of the norm's sum, whatever its power.
            let scale = if norm.power.is_finite() { norm.power / 2.0 } else { 0.5 } / radius.ln();
            count(format!("count - ln({}*ln({}))/ln({})", short(scale), self.size(), short(degree)), 0.0)
        })
    }

    /// The norm of the last z, kept finite.
    fn size(&self) -> String {
        let norm @ Norm { power, weights: [re, im] } = self.location.bailout.norm;
        let size = match power {
            _ if norm == Norm::EUCLIDEAN => "abs(z)".to_owned(),
            1.0 => format!("abs({re}*abs(re(z)) + {im}*abs(im(z)))"),
            f64::INFINITY => format!("abs(max({re}*abs(re(z)), {im}*abs(im(z))))"),
            _ => format!("abs({re}*abs(re(z))^{power} + {im}*abs(im(z))^{power})^(1/{power})"),
        };
        if self.ending == Ending::Power && power <= 2.0 { size } else { format!("min({size}, 1e150)") }
    }

    /// c, as an operand.
    fn point(&self) -> String {
        let viewport = &self.location.viewport;
        let centre = viewport.centre.to_f64();
        if viewport.zoom.to_f64() >= NARROW_ZOOM {
            return literal(centre);
        }
        let across = viewport.axes().apply(self.aspect.into());
        let down = viewport.axes().apply(Complex64::I);
        format!("({} + x*{} + y*{})", literal(centre - (across + down) / 2.0), literal(across), literal(down))
    }

    /// The rise of the smooth count over one standard pixel, times `distance`. The program takes differences between
    /// neighbours, of which this is the limit, or with `ANALYTIC` one over the distance itself.
    fn rise(&self) -> Result<f64, Diagnostic> {
        let is_analytic = choice(self.keys, "Differences", ANALYTIC)? == Some(ANALYTIC);
        Ok(self.aspect / STANDARD_WIDTH / if is_analytic { 1.0 } else { self.degree_log() })
    }

    fn degree_log(&self) -> f64 {
        Some(self.location.formula.degree().ln()).filter(|&log| log > 0.0).unwrap_or(LN_2)
    }

    /// What the distance methods start from, times `distance`. Each way of taking differences has its own scale.
    fn steepness(&self) -> Result<f64, Diagnostic> {
        let scale = match choice(self.keys, "Differences", ANALYTIC)?.unwrap_or(TRADITIONAL) {
            // A sum over four directions, and this is its mean. It varies by 5% with the direction of the slope.
            TRADITIONAL => SQRT_2 * 8.0 / PI,
            LAPLACIAN => 2.0 * SQRT_2 * (self.degree_log() / LN_2).sqrt(),
            ANALYTIC => 1.0,
            _ => 2.0 * SQRT_2,
        };
        Ok(scale * self.rise()?)
    }

    fn slopes(&self) -> Result<String, Diagnostic> {
        let steepness = number(self.keys, "SlopePower", 100.0)?.max(1.0) * self.rise()?;
        let depth = number(self.keys, "SlopeRatio", 50.0)?.max(0.0) / 100.0 * FRAC_2_PI;
        let angle = number(self.keys, "SlopeAngle", 45.0)?;
        Ok(format!("-{}*atan({}*re(normal*exp(i*pi*{angle}/180))/distance)", short(depth), short(steepness)))
    }

    /// The keys of the tint. Each channel is the mean of its waves.
    fn waves(&self) -> Result<String, Diagnostic> {
        let waves = self.keys.item("MultiColors").map(|list| read_waves(&list)).transpose()?.unwrap_or_default();
        let offset = added(number(self.keys, "ColorOffset", 0.0)?);
        let rounding = if self.blends_entries()? { "" } else { "floor" };
        let index = format!("{rounding}({}/{}{offset})", self.transfer()?, self.divisor()?);
        let swing = |wave: &Wave| match wave.half_period {
            // A constant, in hundredths.
            level @ ..=0 => short(-f64::from(level) / 50.0 - 1.0).to_string(),
            half_period => format!("sin(pi*{index}/{half_period})"),
        };
        let key = |(channel, name)| {
            let swings: Vec<_> = waves.iter().filter(|wave| wave.channel == channel).map(swing).collect();
            match swings.len() {
                0 => format!("{name} = 0\n"),
                waves => format!("{name} = \"0.5 + ({})/{}\"\n", swings.join(" + "), 2 * waves),
            }
        };
        Ok(WAVE_CHANNELS.into_iter().enumerate().map(key).collect())
    }
}

struct Wave {
    half_period: i32,
    channel: usize,
}

/// Between its period and its channel, each has a number that the program does not use.
fn read_waves(list: &Item) -> Result<Vec<Wave>, Diagnostic> {
    let wave = |text: &str| {
        let [half_period, _, channel] = text.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        let channel = channel.parse().ok().filter(|&channel| channel < WAVE_CHANNELS.len())?;
        Some(Wave { half_period: half_period.parse().ok()?, channel })
    };
    let waves = list.place.text().split(',').filter(|text| !text.trim().is_empty()).take(MAX_WAVES).map(wave);
    let remedy = "give each a period, a 0 and a channel from 0 to 2, with tabs between, and a comma after it";
    waves.collect::<Option<_>>().ok_or_else(|| list.error("these are not waves").help(remedy))
}
