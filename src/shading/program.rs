//! Colour expressions: their variables, and the keys that hold them.

use std::sync::{Arc, OnceLock};

use serde::Serialize;

use crate::expression::{
    Expression, ExpressionSetting, ParameterTable, Parameters, Part, RealProgram, Register, WIDTH,
};
use crate::numeric::simd::vectorised;
use crate::settings::{Diagnostic, Place, Section};
use crate::view::{Area, Size};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variable {
    Count,
    Smooth,
    Position,
    Z,
    FieldLines,
    Distance,
    Normal,
    Stripe,
    Trap,
    Triangle,
    Curvature,
    X,
    Y,
    Inside,
    Period,
    Multiplier,
}

/// In the order of the enum.
const VARIABLES: [(&str, Variable); 16] = [
    ("count", Variable::Count),
    ("smooth", Variable::Smooth),
    ("position", Variable::Position),
    ("z", Variable::Z),
    ("field_lines", Variable::FieldLines),
    ("distance", Variable::Distance),
    ("normal", Variable::Normal),
    ("stripe", Variable::Stripe),
    ("trap", Variable::Trap),
    ("triangle", Variable::Triangle),
    ("curvature", Variable::Curvature),
    ("x", Variable::X),
    ("y", Variable::Y),
    ("inside", Variable::Inside),
    ("period", Variable::Period),
    ("multiplier", Variable::Multiplier),
];

fn names() -> [&'static str; VARIABLES.len()] {
    VARIABLES.map(|(name, _)| name)
}

pub fn read_parameters(section: &mut Section) -> Parameters {
    let about = "Named numbers, real or [re, im], for use in colour expressions and the mask.";
    section.get("parameters", ParameterTable(&names()), "{}", about)
}

/// Holds the warning about the first value that was not finite.
pub type Complaint = Arc<OnceLock<Diagnostic>>;

/// One expression, or three for the channels of a colour.
#[derive(Clone, Debug, Serialize)]
pub struct Program {
    code: RealProgram,
    /// Whether its value is the number of an entry in the palette's list.
    pub gives_index: bool,
    /// Where each expression was given.
    #[serde(skip)]
    places: Vec<Option<Place>>,
}

impl Program {
    fn new(section: &Section, expressions: Vec<(&str, Expression)>) -> Self {
        let (keys, expressions): (Vec<_>, Vec<_>) = expressions.into_iter().unzip();
        let is_complex =
            VARIABLES.map(|(_, variable)| matches!(variable, Variable::Z | Variable::Normal | Variable::Multiplier));
        let places = keys.iter().map(|key| section.place_of(key).cloned()).collect();
        Self { code: RealProgram::new(&expressions, &is_complex), gives_index: keys == ["index"], places }
    }

    /// Reads `value`, or else `red`, `green` and `blue`. `default` is the `value` if none is given.
    pub fn read_colour(section: &mut Section, parameters: &Parameters, default: Option<&str>) -> Option<Self> {
        let setting = ExpressionSetting { variables: &names(), parameters };
        let about = "The position in the palette, in trips, as an expression such as smooth/50 + 0.3*stripe.";
        let value = match default {
            Some(default) => Some(section.get("value", setting, default, about)),
            None => section.optional("value", setting, about),
        };
        let about = "In place of value: an entry of the palette's list, counted from 0, as an expression.";
        let index = section.optional("index", setting, about);
        let (key, value) = match section.latest(&["value", "index"]) {
            Some("index") => ("index", index),
            _ => ("value", value),
        };
        let about = "From 0 to 1 in sRGB, as an expression, in place of the palette.";
        let channels = ["red", "green", "blue"].map(|name| (name, section.optional(name, setting, about)));
        let given = channels.iter().find(|(_, channel)| channel.is_some()).map(|(name, _)| *name);
        if given.and_then(|name| section.latest(&[key, name])).is_some_and(|name| name != key) {
            let channels = channels.map(|(name, channel)| (name, channel.unwrap_or(Expression::Constant(0.0.into()))));
            return Some(Self::new(section, channels.into()));
        }
        channels.iter().for_each(|(name, _)| section.restate(name, None));
        value.map(|value| Self::new(section, vec![(key, value)]))
    }

    pub fn read_mask(section: &mut Section, parameters: &Parameters) -> Option<Self> {
        let about = "Its opacity at each sample, from 0 to 1, as an expression such as distance < 0.002.";
        Self::read_optional(section, parameters, "mask", about)
    }

    pub fn read_optional(
        section: &mut Section,
        parameters: &Parameters,
        key: &'static str,
        about: &str,
    ) -> Option<Self> {
        let expression = section.optional(key, ExpressionSetting { variables: &names(), parameters }, about)?;
        Some(Self::new(section, vec![(key, expression)]))
    }

    /// Each key has its default and its description.
    pub fn read_all(section: &mut Section, parameters: &Parameters, keys: &[(&'static str, &str, &str)]) -> Self {
        let setting = ExpressionSetting { variables: &names(), parameters };
        let read = |&(key, default, about)| (key, section.get(key, setting, default, about));
        let expressions = keys.iter().map(read).collect();
        Self::new(section, expressions)
    }

    pub fn reads(&self, variable: Variable) -> bool {
        self.code.reads(variable as usize)
    }

    pub fn variables(&self) -> impl Iterator<Item = (&'static str, Variable)> {
        VARIABLES.into_iter().filter(|&(_, variable)| self.reads(variable))
    }

    pub fn gives_channels(&self) -> bool {
        self.places.len() > 1
    }

    /// A variable that needs an orbit, if it reads any.
    pub fn orbit_variable(&self) -> Option<&'static str> {
        self.variables().find(|(_, variable)| !matches!(variable, Variable::X | Variable::Y)).map(|(name, _)| name)
    }

    /// At the centres of an area's pixels, for an expression in x and y alone.
    pub fn at_pixels(&self, area: Area, picture: Size, complaint: &Complaint) -> Vec<f64> {
        let (mut machine, mut values) = (self.machine(complaint), Vec::new());
        for pixels in Vec::from_iter(area.pixels()).chunks(WIDTH) {
            let input = |variable, _, out: &mut [f64]| {
                let (axis, side) = if variable == Variable::X { (0, picture.width) } else { (1, picture.height) };
                out.iter_mut().zip(pixels).for_each(|(slot, pixel)| *slot = (pixel[axis] as f64 + 0.5) / side as f64);
            };
            machine.run(pixels.len(), &input, &|_| true);
            values.extend_from_slice(&machine.result(0)[..pixels.len()]);
        }
        values
    }

    pub fn machine<'a>(&'a self, complaint: &'a Complaint) -> Machine<'a> {
        Machine { program: self, registers: self.code.registers(), complaint }
    }
}

/// A program, with room to run.
pub struct Machine<'a> {
    pub program: &'a Program,
    registers: Vec<Register>,
    complaint: &'a Complaint,
}

impl Machine<'_> {
    /// Runs on `len` samples. A result that is not finite becomes 0, with a complaint if that sample `matters`.
    pub fn run(&mut self, len: usize, input: &dyn Fn(Variable, Part, &mut [f64]), matters: &dyn Fn(usize) -> bool) {
        let Program { code, places, .. } = self.program;
        code.run(&mut self.registers, len, &mut |index, part, out| input(VARIABLES[index].1, part, &mut out[..len]));
        for (&result, place) in code.results().iter().zip(places) {
            let values = &mut self.registers[result][..len];
            // Nearly always none is, and this count vectorises.
            if vectorised(
                #[inline(always)]
                || values.iter().filter(|value| !value.is_finite()).count(),
            ) > 0
            {
                if (0..len).any(|index| !values[index].is_finite() && matters(index)) {
                    self.complaint.get_or_init(|| {
                        let warning =
                            Diagnostic::warning("this is not finite everywhere, and counts as 0 where it is not");
                        warning
                            .at(place)
                            .help("look for a division by 0 or a logarithm of 0; `max(x, 1e-9)` avoids both")
                    });
                }
                values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
            }
        }
    }

    /// Of the last run.
    #[inline(always)]
    pub fn result(&self, number: usize) -> &Register {
        &self.registers[self.program.code.results()[number]]
    }
}
