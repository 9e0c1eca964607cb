//! Reads an escape-time type's keys.

use std::sync::Arc;

use num_complex::Complex64;
use serde_json::{Value as Json, json};

use super::count::{Limit, MAX_LIMIT};
use super::dynamics::Dynamics;
use super::formula::{Bindings, Formula, MAX_POWER, PowerLaw, Recipe, VARIABLES};
use super::framing::Framing;
use super::norm::Border;
use super::presets::Preset;
use super::script::{Script, is_script};
use crate::expression::{ExactComplexNumber, ExactParameterTable, SyntaxSetting, Written};
use crate::numeric::Point;
use crate::settings::{
    Auto, Diagnostic, Diagnostics, Files, Item, Kind, List, Number, Reader, Section, Source, Table, Value, Whole,
};
use crate::view::{Bounds, ExactPoint};

const DEFAULT_RADIUS: f64 = 256.0;
/// The first z beyond the radius must have a finite square: log10 of the most it may be.
const MAX_OVERSHOOT: f64 = 150.0;
const MAX_JULIA_C: f64 = 1000.0;
pub const MAX_PHASES: usize = 64;
const TYPED_FRAMING: Framing = Framing::Fixed([-1.6, 1.6, 1.6]);

const ABOUT_C: &str = "The constant of a Julia set, as [re, im].";
const ABOUT_CONVERGE: &str = "A point also stops once z moves by less than this in a step.";

#[derive(Clone, Debug, PartialEq)]
pub struct Escape {
    pub dynamics: Dynamics,
    /// `None` leaves it to a survey.
    pub limit: Option<Limit>,
    framing: Framing,
}

/// One expression, or a list of them for a hybrid.
struct Steps<'a>(SyntaxSetting<'a>);

impl Kind for Steps<'_> {
    type Value = Vec<Written>;

    fn read(&self, item: &Item) -> Result<Vec<Written>, Diagnostic> {
        match item.value {
            Value::List(_) => List(self.0, 1..=MAX_PHASES).read(item),
            _ => self.0.read(item).map(|step| vec![step]),
        }
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [self.0.schema(), List(self.0, 1..=MAX_PHASES).schema()] })
    }
}

fn built_in(text: &str, parameters: &[&str]) -> Written {
    let source = Source::new("built in", format!("'{text}'"));
    let setting = SyntaxSetting { variables: &VARIABLES, parameters };
    setting.read(&Item::parse(&source, &source.text)).expect("a built-in expression is valid")
}

fn read_limit(section: &mut Section) -> Option<Limit> {
    let about = "Points that have not escaped after this many steps are interior.";
    section.get("max_iterations", Auto(Whole(1..=MAX_LIMIT)), "auto", about)
}

fn converge_kind() -> Number {
    Number(1e-14..=1.0)
}

/// The escape radii for which a power's first z beyond them is finite, and never comes back.
fn sound_radii(power: u32, julia: Option<&Point>) -> (f64, f64) {
    let law = PowerLaw { power, ..PowerLaw::SQUARE };
    let least = julia.map_or(2.0, |c| law.point_of_no_return(c.to_f64().norm()) * (1.0 - 1e-12));
    (least, 10f64.powf(MAX_OVERSHOOT / f64::from(power)))
}

impl Dynamics {
    fn new(
        formula: Formula,
        julia: Option<Point>,
        escape_radius: f64,
        converge: Option<f64>,
        border: Option<Border>,
    ) -> Self {
        let escape_radius = border.as_ref().map_or(escape_radius, Border::inner_radius);
        let suits = |law: &PowerLaw| {
            let (least, most) = sound_radii(law.power, julia.as_ref());
            let is_modest = julia.as_ref().is_none_or(|c| c.to_f64().norm() <= MAX_JULIA_C);
            (least..=most).contains(&escape_radius) && is_modest && converge.is_none()
        };
        let tuned = formula.power_law(julia.as_ref()).filter(suits);
        Self { formula: Arc::new(formula), tuned, julia, escape_radius, converge, border, script: None }
    }
}

impl Escape {
    /// From the keys of a `formula`, as TOML.
    pub fn parse(text: &str) -> Result<Self, Diagnostics> {
        let source = Source::new("formula", text);
        let read = |section: &mut Section| Some(Self::read_formula(section));
        Reader::read(&Table::parse(&source)?, &source.place(0..0), &Files::default(), read)
    }

    /// Whether the type is `formula`.
    pub fn is_typed(&self) -> bool {
        self.framing == TYPED_FRAMING
    }

    pub fn bounds(&self) -> Bounds {
        self.framing.bounds(&self.dynamics)
    }

    pub fn read_formula(section: &mut Section) -> Self {
        // `previous` is no reserved name: a parameter takes it over.
        let about = "Named numbers, real or [re, im], for use in expressions.";
        let parameters = section.get("parameters", ExactParameterTable(&VARIABLES[..3]), "{}", about);
        let (names, values): (Vec<_>, Vec<_>) =
            parameters.iter().map(|(name, value)| (name.as_str(), value.clone())).unzip();
        let setting = |variables| SyntaxSetting { variables, parameters: &names };
        let variables = if names.contains(&VARIABLES[3]) { &VARIABLES[..3] } else { &VARIABLES };

        let julia = section.optional("c", ExactPoint, ABOUT_C);
        let limit = read_limit(section);
        let about = "A point has escaped once |z| is above this.";
        let escape_radius = section.get("escape_radius", Number(1e-3..=1e75), "256", about);
        let converge = section.optional("converge", converge_kind(), ABOUT_CONVERGE);

        if is_script(section) {
            let parameters: Vec<_> = parameters.iter().map(|(name, value)| (name.clone(), value.to_f64())).collect();
            let script = Script::read(section, &parameters, julia.as_ref().map(Point::to_f64), escape_radius, converge);
            let (steps, zero) = (&[built_in("z^2 + c", &[])], &built_in("0", &[]));
            let bindings = Bindings { parameters: &[], julia: None };
            let formula = Arc::new(Formula::new(Recipe { steps, start: zero, critical: zero, bindings }));
            let dynamics = Dynamics {
                formula,
                tuned: None,
                julia,
                escape_radius,
                converge,
                border: None,
                script: script.map(Arc::new),
            };
            return Self { dynamics, limit, framing: TYPED_FRAMING };
        }
        let about =
            "The next z, from z, previous, c and point, or statements. A list is a hybrid, whose entries take turns.";
        let steps = section.get("step", Steps(setting(variables)), "z^3 + c*z + c", about);
        let about = "The first z, from c and point, or statements. The default is 0, or the point if c is given or the \
                     step takes 0 to 0 or to no number.";
        let start = section.optional("start", setting(&["", "c", "point"]), about);
        section.optional("while", setting(variables), "A test that must hold after each step for the orbit to go on.");

        let bindings = Bindings { parameters: &values, julia: julia.as_ref() };
        let (zero, anywhere) = (Complex64::ZERO, Complex64::new(0.3, 0.2));
        let from_zero = bindings.in_doubles(&steps[0].syntax).evaluate(&[zero, anywhere, anywhere, zero]);
        let starts_at_zero = julia.is_none() && from_zero.norm().is_normal();
        let start = start.unwrap_or_else(|| built_in(if starts_at_zero { "0" } else { "point" }, &[]));
        let formula = Formula::new(Recipe { steps: &steps, start: &start, critical: &built_in("0", &[]), bindings });
        let border = Border::read(section, escape_radius, &steps, bindings, converge.is_some() || formula.has_memory());
        Self { dynamics: Dynamics::new(formula, julia, escape_radius, converge, border), limit, framing: TYPED_FRAMING }
    }

    pub fn read_preset(section: &mut Section, preset: &Preset) -> Self {
        let mut julia = match preset.c {
            Some(default) => Some(section.get("c", ExactPoint, default, ABOUT_C)),
            None => section.optional("c", ExactPoint, ABOUT_C),
        };
        if let Some(c) = julia.as_mut().filter(|c| c.to_f64().norm() > MAX_JULIA_C) {
            section.reject("c", "this c is too large", "keep it within 1000 of 0; the best sets have it within 2");
            *c = Point::default();
        }
        let about = "The exponent of z. For a fraction, use the type `formula`.";
        let power = preset.power.map_or(2, |default| section.get("power", Whole(2..=MAX_POWER), default, about));
        let about = "The factor k in the step, real or [re, im].";
        let k = preset.k.map(|default| section.get("k", ExactComplexNumber, default, about));
        let limit = read_limit(section);
        let escape_radius = read_radius(section, preset, power, julia.as_ref());
        let converge = match preset.converge {
            Some(default) => Some(section.get("converge", converge_kind(), default, ABOUT_CONVERGE)),
            None => section.optional("converge", converge_kind(), ABOUT_CONVERGE),
        };

        let parameters = [Complex64::from(f64::from(power)).into(), k.unwrap_or_default()];
        let (step, critical) = (built_in(preset.step, &["power", "k"]), built_in(preset.start, &[]));
        let start = if julia.is_some() { &built_in("point", &[]) } else { &critical };
        let bindings = Bindings { parameters: &parameters, julia: julia.as_ref() };
        let steps = [step];
        let formula = Formula::new(Recipe { steps: &steps, start, critical: &critical, bindings });
        let border = Border::read(section, escape_radius, &steps, bindings, converge.is_some() || formula.has_memory());
        let framing = match preset.frame {
            Some(frame) if julia.is_none() => Framing::Fixed(frame),
            Some([.., extent]) => Framing::Fixed([-3.0 * extent, 3.0 * extent, 3.0 * extent]),
            None => Framing::Found,
        };
        Self { dynamics: Dynamics::new(formula, julia, escape_radius, converge, border), limit, framing }
    }
}

fn read_radius(section: &mut Section, preset: &Preset, power: u32, julia: Option<&Point>) -> f64 {
    let about = "A point has escaped once |z| is above this. The default is 256, or less above power 62.";
    let given = section.optional("escape_radius", Number(2.0..=1e75), about);
    let (least, most) = sound_radii(power, julia);
    let radius = given.unwrap_or(preset.escape_radius.unwrap_or(DEFAULT_RADIUS).min(most.floor()));
    if radius > most {
        let remedy = format!("use at most {:.3e}, or leave it out", most * 0.999);
        section.reject("escape_radius", format!("this radius overflows at power {power}"), remedy);
    } else if radius < least {
        let remedy = format!("use at least {}, or leave it out", least.ceil());
        section.reject("escape_radius", "orbits of this Julia set can come back from beyond this radius", remedy);
    }
    radius
}
