//! Light on a relief: one white light from the side, or coloured ones by the Blinn-Phong model.

use num_complex::Complex64;
use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::colour::{Colour, Light, Srgb};
use crate::settings::{Diagnostic, Flag, Item, Kind, Number, Section, Value};

const MAX_LIGHTS: usize = 16;
/// With the defaults, one white light and the ambient light leave level ground as it is.
const DIFFUSE: f32 = 1.5;
/// A highlight falls off as the cosine to the power of 2 to this.
const SHININESS_DOUBLINGS: usize = 5;

/// `lighting`: one white light, in the simplest way.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Lighting {
    strength: f64,
    /// Degrees anticlockwise from the right of the picture.
    angle: f64,
}

impl Lighting {
    /// `None` if it is off.
    pub fn read(section: &mut Section) -> Option<Self> {
        let about = "Lights the picture as a relief: true, or a strength from 0 to 1.";
        let strength = section.get("lighting", Strength, "false", about);
        let about = "Where the light comes from, in degrees anticlockwise from the right.";
        let angle = section.get("light_angle", Number(-1e9..=1e9), "135", about);
        (strength > 0.0).then_some(Self { strength, angle })
    }

    #[inline(always)]
    pub fn shine<const N: usize>(self, [across, down]: &[[f32; N]; 2], colours: &mut [Light]) {
        let towards = Complex64::cis(-self.angle.to_radians()) * self.strength;
        for (colour, (&x, &y)) in colours.iter_mut().zip(across.iter().zip(down)) {
            let facing = (f64::from(x) * towards.re + f64::from(y) * towards.im) as f32;
            let (alpha, bright) = (colour.alpha(), facing.max(0.0));
            let (gain, gleam) = ((1.0 + 0.75 * facing).powi(2) / (1.0 + bright), 0.2 * bright.powi(4) * alpha);
            *colour = Light(colour.0.map(|channel| (channel * gain + gleam).min(alpha)));
            colour.0[3] = alpha;
        }
    }
}

/// A number from 0 to 1, or a switch.
struct Strength;

impl Kind for Strength {
    type Value = f64;

    fn read(&self, item: &Item) -> Result<f64, Diagnostic> {
        match item.value {
            Value::Flag(is_on) => Ok(if is_on { 0.7 } else { 0.0 }),
            _ => {
                Number(0.0..=1.0).read(item).map_err(|error| error.help("write true, false, or a strength from 0 to 1"))
            }
        }
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [Flag.schema(), Number(0.0..=1.0).schema()] })
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Lights {
    lamps: Vec<Lamp>,
    ambient: f32,
    relief: f32,
}

/// Directions are right, down, and out of the picture.
#[derive(Clone, Copy, Debug, Serialize)]
struct Lamp {
    towards: [f32; 3],
    /// Between that and the eye.
    halfway: [f32; 3],
    colour: Srgb,
    strength: f32,
    gloss: f32,
}

impl Lamp {
    fn read(section: &mut Section) -> Option<Self> {
        let about = "Where the light comes from, in degrees anticlockwise from the right.";
        let angle = section.get("angle", Number(-1e9..=1e9), "135", about).to_radians();
        let height = section.get("height", Number(0.0..=90.0), "30", "Degrees above the plane.").to_radians();
        let colour = section.get("colour", Colour, "white", "The light's colour.");
        let strength = section.get("strength", Number(0.0..=10.0), "1", "How bright it is.") as f32;
        let gloss = section.get("gloss", Number(0.0..=1.0), "0.5", "How bright its highlights are; 0 is matt.") as f32;
        let at_height = |height: f64| {
            [height.cos() * angle.cos(), -height.cos() * angle.sin(), height.sin()].map(|part| part as f32)
        };
        let halfway = at_height((height + std::f64::consts::FRAC_PI_2) / 2.0);
        Some(Self { towards: at_height(height), halfway, colour, strength, gloss })
    }
}

impl Lights {
    /// `None` if there are none.
    pub fn read(section: &mut Section) -> Option<Self> {
        let lamps = section.sections("light", "Coloured lights on the picture as a relief.", MAX_LIGHTS, Lamp::read);
        let ambient = section.get("ambient", Number(0.0..=1.0), "0.25", "With lights: what reaches the shade.") as f32;
        let relief = section.get("relief", Number(0.0..=10.0), "1", "With lights: how steep the slopes are.") as f32;
        (!lamps.is_empty()).then_some(Self { lamps, ambient, relief })
    }

    /// `slopes` point downhill on the picture, and are about 1 long where the ground is steepest.
    #[inline(always)]
    pub fn shine<const N: usize>(&self, slopes: &[[f32; N]; 2], colours: &mut [Light]) {
        let mut normals = [[0.0; N]; 3];
        for index in 0..N {
            let (x, y) = (self.relief * slopes[0][index], self.relief * slopes[1][index]);
            let z = 1.0 / (x * x + y * y + 1.0).sqrt();
            (normals[0][index], normals[1][index], normals[2][index]) = (x * z, y * z, z);
        }
        let facing = |[x, y, z]: [f32; 3], index: usize| {
            (x * normals[0][index] + y * normals[1][index] + z * normals[2][index]).max(0.0)
        };
        let (mut gains, mut gleams) = ([[self.ambient; N]; 3], [[0.0; N]; 3]);
        for lamp in &self.lamps {
            let tint = Light::from(lamp.colour) * lamp.strength;
            for index in 0..N {
                let diffuse = DIFFUSE * facing(lamp.towards, index);
                // The floor keeps off subnormal numbers.
                let near = facing(lamp.halfway, index).max(0.2);
                let highlight = lamp.gloss * (0..SHININESS_DOUBLINGS).fold(near, |power, _| power * power);
                for channel in 0..3 {
                    gains[channel][index] += tint.0[channel] * diffuse;
                    gleams[channel][index] += tint.0[channel] * highlight;
                }
            }
        }
        for (index, colour) in colours.iter_mut().enumerate().take(N) {
            let alpha = colour.alpha();
            for channel in 0..3 {
                colour.0[channel] =
                    (colour.0[channel] * gains[channel][index] + gleams[channel][index] * alpha).min(alpha);
            }
        }
    }
}
