//! The built-in escape-time types. Each is a formula like any that a user types.

/// A formula with a name. Its step may use `power` and `k`, if it gives their defaults.
pub struct Preset {
    pub name: &'static str,
    pub(super) step: &'static str,
    /// A critical point of the step.
    pub(super) start: &'static str,
    // Defaults, in TOML.
    pub(super) power: Option<&'static str>,
    pub(super) k: Option<&'static str>,
    pub(super) c: Option<&'static str>,
    pub(super) converge: Option<&'static str>,
    pub(super) escape_radius: Option<f64>,
    /// For a type whose points do not escape: the ends of the real range to show, and the imaginary extent.
    pub(super) frame: Option<[f64; 3]>,
}

pub const PRESETS: &[Preset] = &[
    powered("mandelbrot", "z^power + c"),
    Preset { c: Some("[-0.8, 0.156]"), ..powered("julia", "z^power + c") },
    powered("burning-ship", "(abs(re(z)) + i*abs(im(z)))^power + c"),
    powered("tricorn", "conj(z)^power + c"),
    powered("celtic", "abs(re(z^power)) + i*im(z^power) + c"),
    powered("buffalo", "abs(re(z^power)) + i*abs(im(z^power)) + c"),
    powered("perpendicular-mandelbrot", "(abs(re(z)) - i*im(z))^power + c"),
    powered("perpendicular-burning-ship", "(re(z) - i*abs(im(z)))^power + c"),
    Preset { k: Some("-0.5"), ..powered("phoenix", "z^power + c + k*previous") },
    Preset {
        power: Some("3"),
        k: Some("1"),
        start: "1",
        escape_radius: Some(1e20),
        ..converging("nova", NOVA, [-1.3, 0.6, 0.85])
    },
    converging("magnet", "((z^2 + c - 1)/(2*z + c - 2))^2", [-1.0, 3.8, 2.5]),
    Preset { power: None, start: "0.5", escape_radius: Some(1e6), ..powered("lambda", "c*z*(1 - z)") },
];

impl Preset {
    pub fn step_at_power(&self, power: u32) -> String {
        self.step.replace("power", &power.to_string())
    }
}

/// Newton's method for the roots of 1, relaxed by k, plus c.
const NOVA: &str = "z - k*(z^power - 1)/(power*z^(power - 1)) + c";

const fn powered(name: &'static str, step: &'static str) -> Preset {
    Preset {
        name,
        step,
        start: "0",
        power: Some("2"),
        k: None,
        c: None,
        converge: None,
        escape_radius: None,
        frame: None,
    }
}

const fn converging(name: &'static str, step: &'static str, frame: [f64; 3]) -> Preset {
    Preset { power: None, converge: Some("1e-6"), frame: Some(frame), ..powered(name, step) }
}
