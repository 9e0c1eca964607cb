//! How a parameter set picks one of its 256 colours for a point, as an expression for `index`.

use super::formula::Script;
use super::iteration::{Fractal, Iteration};
use super::keys::{Key, Keys};
use super::palette::Palette;
use super::translation::number;
use crate::settings::Diagnostic;

const LAST_COLOUR: f64 = 255.0;

/// A colour that comes from the whole orbit. A script keeps a tally, and leaves the colour's number in its last z.
#[derive(Clone, Copy, PartialEq)]
enum Tally {
    /// `bof60`: how near the orbit came to 0.
    Nearest,
    /// `bof61`: when it did.
    TimeOfNearest,
    /// `zmag`
    LastSize,
    /// `atan`
    LastAngle,
    /// `fmod`: its last size within `proximity`.
    LastNear,
    /// `tdis`: how far it has travelled.
    Travel,
}

enum Inside {
    Colour(u8),
    /// `maxiter`: the colour of the highest count.
    Limit,
    Tally(Tally),
}

enum Outside {
    Count,
    Colour(u8),
    /// An expression in z and `#`, which is the count.
    Mixed(String),
    Tally(Tally),
}

pub struct Colouring<'a> {
    iteration: &'a Iteration<'a>,
    inside: Inside,
    outside: Outside,
    /// `logmap`: 0 is off.
    compression: f64,
    /// `decomp`: how many colours one turn of the last z has.
    sectors: Option<f64>,
    biomorph: Option<u8>,
    /// The highest colour, and the slope.
    potential: Option<[f64; 2]>,
    proximity: f64,
    /// Whether the Mandelbrot set's orbits start at 0, to match the book that `bof60` and `bof61` come from.
    starts_early: bool,
}

/// Fractint cycles through every colour but the first.
fn colour_number(key: &Key) -> Option<u8> {
    key.value.parse::<u32>().ok().map(|number| number.checked_sub(1).map_or(0, |number| (number % 255 + 1) as u8))
}

fn angle_colours(iteration: &Iteration) -> u32 {
    if iteration.release > 2002 { 256 } else { 180 }
}

fn read_inside(key: &Key, can_tally: bool) -> Inside {
    let tally = match (key.word().as_str(), colour_number(key)) {
        (_, Some(colour)) => return Inside::Colour(colour),
        ("maxiter" | "-1", _) => return Inside::Limit,
        ("bof60" | "-60", _) => Some(Tally::Nearest),
        ("bof61" | "-61", _) => Some(Tally::TimeOfNearest),
        ("zmag" | "-59", _) => Some(Tally::LastSize),
        ("atan", _) => Some(Tally::LastAngle),
        ("fmod", _) => Some(Tally::LastNear),
        _ => None,
    };
    tally.filter(|_| can_tally).map(Inside::Tally).unwrap_or_else(|| {
        key.leave_out();
        Inside::Colour(0)
    })
}

fn read_outside(key: &Key, iteration: &Iteration, can_tally: bool) -> Outside {
    let mixed = |text: &str| Outside::Mixed(text.to_owned());
    match (key.word().as_str(), colour_number(key)) {
        (_, Some(colour)) => Outside::Colour(colour),
        ("iter" | "-1", _) => Outside::Count,
        ("real" | "-2", _) => mixed("# + trunc(re(z)) + 7"),
        ("imag" | "-3", _) => mixed("# + trunc(im(z)) + 7"),
        ("mult" | "-4", _) => mixed("trunc(#*if(im(z), re(z)/im(z), 1))"),
        ("summ" | "-5", _) => mixed("# + trunc(re(z) + im(z))"),
        ("atan" | "-6", _) => mixed(&format!("floor({}*abs(arg(z))/pi)", angle_colours(iteration))),
        ("fmod", _) if can_tally => Outside::Tally(Tally::LastNear),
        ("tdis", _) if can_tally => Outside::Tally(Tally::Travel),
        _ => {
            key.leave_out();
            Outside::Count
        }
    }
}

fn read_compression(key: &Key) -> Result<f64, Diagnostic> {
    let compression = match key.word().chars().next() {
        Some('y') => 1.0,
        Some('n') => 0.0,
        Some('o') => -1.0,
        _ => key.numbers(&[1], "yes")?[0].trunc(),
    };
    // These two stand for the lowest count on the picture's edge.
    if compression.abs() == 2.0 {
        key.leave_out();
    }
    Ok(compression)
}

impl<'a> Colouring<'a> {
    pub fn read(keys: &Keys, iteration: &'a Iteration<'a>) -> Result<Self, Diagnostic> {
        // A tally needs a script, which would keep the view from going deep.
        let can_tally = !iteration.frame.is_deep() || iteration.deep_fractal(false).is_none();
        let potential = keys.get("potential").map(|key| {
            let part = |index: usize| key.value.split('/').nth(index).and_then(|part| part.parse::<f64>().ok());
            [0, 1].map(|index| part(index).filter(|part| part.abs() < 1e100).unwrap_or(0.0))
        });
        let potential = potential.filter(|[highest, _]| *highest != 0.0);
        let sectors = keys.get("decomp").map(|key| key.numbers(&[1, 2], "256")).transpose()?.map(|numbers| numbers[0]);
        let inside = match (keys.get("inside").map_or(Inside::Colour(1), |key| read_inside(key, can_tally)), potential)
        {
            (Inside::Limit | Inside::Tally(_), Some([highest, _])) => Inside::Colour(highest as u8),
            (inside, _) => inside,
        };
        let follows_book = keys.get("nobof").is_none_or(|key| key.word().starts_with('n'));
        let is_from_book = matches!(inside, Inside::Tally(Tally::Nearest | Tally::TimeOfNearest));
        Ok(Self {
            iteration,
            inside,
            outside: keys.get("outside").map_or(Outside::Count, |key| read_outside(key, iteration, can_tally)),
            compression: keys.get("logmap").map_or(Ok(0.0), read_compression)?,
            sectors: sectors.filter(|&sectors| sectors > 0.0),
            biomorph: keys.get("biomorph").and_then(colour_number),
            potential,
            proximity: keys.number("proximity", "0.01")?.filter(|&size| size != 0.0).unwrap_or(0.01),
            starts_early: is_from_book && follows_book && ["mandel", "mandel4"].contains(&iteration.type_name()),
        })
    }

    fn outer_tally(&self) -> Option<Tally> {
        let is_replaced = self.potential.is_some() || self.sectors.is_some();
        if let (Outside::Tally(tally), false) = (&self.outside, is_replaced) { Some(*tally) } else { None }
    }

    /// Whether a script's count is one more than Fractint's.
    fn is_ahead(&self) -> bool {
        self.starts_early || self.iteration.type_name() == "julia"
    }

    /// The count at which a script stops if its orbit has not.
    fn last_count(&self) -> u64 {
        self.iteration.limit - u64::from(!self.is_ahead())
    }

    /// Where an interior point with a tally stops: at a count that no escaping one has.
    fn inner_count(&self) -> u64 {
        self.last_count() + 1
    }

    /// Adds the statements that keep a tally, and gives the expression for its colour.
    fn keep(&self, tally: Tally, script: &mut Script, going: &str, steps: &str) -> String {
        match tally {
            Tally::Nearest | Tally::TimeOfNearest => {
                let [least, when] = ["least", "when"].map(|name| script.new_variable(name));
                script.start.push(format!("{least} = 1e5"));
                script.step.extend([format!("if norm(z) < {least}"), format!("  {least} = norm(z)")]);
                script.step.extend((tally == Tally::TimeOfNearest).then(|| format!("  {when} = {steps}")));
                script.step.push("end".to_owned());
                match tally {
                    Tally::Nearest => format!("floor(75*sqrt({least}))"),
                    _ => format!("{when}{}", if self.is_ahead() { "" } else { " + 1" }),
                }
            }
            Tally::LastSize => format!("floor({}*norm(z) + 1)", self.iteration.limit / 2),
            Tally::LastAngle => format!("floor({}*abs(arg(z))/pi)", angle_colours(self.iteration)),
            Tally::LastNear => {
                let (near, proximity) = (script.new_variable("near"), number(self.proximity));
                script.step.push(format!("{near} = if({going} && norm(z) < {proximity}, norm(z), {near})"));
                format!("floor(256*{near}/{proximity})")
            }
            Tally::Travel => {
                let [travel, from] = ["travel", "from"].map(|name| script.new_variable(name));
                script.step.insert(0, format!("{from} = z"));
                script.step.push(format!("{travel} = {travel} + if({going}, abs(z - {from}), 0)"));
                format!("floor({travel})")
            }
        }
    }

    fn add_tallies(&self, script: &mut Script) {
        let [going, steps] = ["going", "steps"].map(|name| script.new_variable(name));
        script.step.push(format!("{going} = {}", std::mem::replace(&mut script.test, going.clone())));
        let mut endings = Vec::new();
        if let Some(tally) = self.outer_tally() {
            let colour = self.keep(tally, script, &going, &steps);
            endings.push((format!("re({going}) == 0"), format!("z = {colour}")));
        }
        if let Inside::Tally(tally) = self.inside {
            script.step.push(format!("{steps} = {steps} + 1"));
            let (colour, kept) = (self.keep(tally, script, &going, &steps), script.new_variable("inner"));
            endings.insert(0, (format!("{steps} == {}", self.inner_count()), format!("z = {kept}; {going} = 0")));
            endings.push((format!("{steps} == {}", self.last_count()), format!("{kept} = {colour}")));
        }
        script.step.push("# The last z carries the colour's number.".to_owned());
        for (number, (condition, action)) in endings.iter().enumerate() {
            let opening = if number == 0 { "if" } else { "else if" };
            script.step.extend([format!("{opening} {condition}"), format!("  {action}")]);
        }
        script.step.push("end".to_owned());
    }

    /// The `[fractal]` section that gives these colours what they read, and what it leaves out.
    pub fn fractal(&self) -> Result<(Fractal, Vec<String>), Diagnostic> {
        let has_tally = matches!(self.inside, Inside::Tally(_)) || self.outer_tally().is_some();
        let reads_z = self.outer_index("count").contains("(z)");
        if let Some(fractal) = self.iteration.deep_fractal(reads_z).filter(|_| !has_tally) {
            return Ok((fractal, Vec::new()));
        }
        let mut script = self.iteration.script(self.starts_early)?;
        if has_tally {
            self.add_tallies(&mut script);
        }
        let limit = if matches!(self.inside, Inside::Tally(_)) { self.inner_count() } else { self.last_count() };
        let count = if self.is_ahead() { "max(count - 1, 1)" } else { "count" };
        Ok((Fractal { text: script.to_toml(limit), count }, script.left_out))
    }

    /// The colour for a value from 1 to `most`: by `logmap`, or else round and round.
    fn spread(&self, value: &str, most: f64) -> String {
        let limit = self.iteration.limit as f64;
        if self.compression == 0.0 {
            return if most > LAST_COLOUR { format!("mod({value} - 1, 255) + 1") } else { value.to_owned() };
        }
        let value = if most > limit { format!("min({value}, {limit})") } else { value.to_owned() };
        let floor = if self.compression.abs() > 1.0 { self.compression.abs().min(limit - 2.0) } else { 0.0 };
        let above = |least: u32| if floor > 0.0 { format!("max({value} - {floor}, {least})") } else { value.clone() };
        // No colour is skipped: the curve takes over only once it is flatter than the count itself.
        if self.compression == -1.0 {
            format!("floor({}*ln({value})) + 1", number(LAST_COLOUR / limit.ln()))
        } else if self.compression < 0.0 {
            format!(
                "min({0}, floor({1}*sqrt({0}))) + 1",
                above(0),
                number((LAST_COLOUR - 1.0) / (limit - floor).sqrt())
            )
        } else {
            let slope = number((LAST_COLOUR - floor.min(1.0)) / (limit - floor).ln());
            let lead = if floor > 0.0 && self.iteration.release < 2002 { " + 1" } else { "" };
            format!("min({0}{lead}, min(floor({slope}*ln({0})) + 1, 255))", above(1))
        }
    }

    /// For a value that may be out of range, or 0.
    fn spread_if(&self, test: &str, value: &str, most: f64, otherwise: u8) -> String {
        // Since 19.3, `logmap` has sent 0 to 1.
        let otherwise = if self.compression == 0.0 || self.iteration.release <= 1920 { otherwise } else { 1 };
        format!("if({test}, {}, {otherwise})", self.spread(value, most))
    }

    fn tallied_index(&self) -> String {
        self.spread_if("re(z) > 0", "re(z)", f64::INFINITY, 0)
    }

    /// For the Newton types that colour by root.
    fn basin(&self, count: &str) -> Option<String> {
        let [degree, stripes] = [0, 1].map(|number| self.iteration.parameters[number].to_f64());
        let (re, im) = (number(degree.re), number(degree.im));
        let root = format!("mod(round({re}*arg(z)/(2*pi)), {re})");
        match self.iteration.type_name() {
            "newtbasin" if stripes.re != 0.0 => Some(format!("1 + mod({root}, 8) + 8*mod({count}, 2)")),
            "newtbasin" => Some(format!("1 + {root}")),
            "complexbasin" => {
                let angle = "if(abs(im(z)) < 0.01, arg(re(z)), arg(z))";
                Some(format!("mod(round(({re}*{angle} + {im}*ln(abs(z)))/(2*pi)) + 2, 128)"))
            }
            _ => None,
        }
    }

    fn outer_index(&self, count: &str) -> String {
        let limit = self.iteration.limit as f64;
        if let Some([highest, slope]) = self.potential.map(|numbers| numbers.map(number)) {
            let potential = format!("sqrt(ln(max(norm(z), 1))*exp(-({count} + 2)*ln(2)))");
            return self.spread(&format!("clamp(floor({highest} - 1 - {slope}*{potential}), 1, 255)"), LAST_COLOUR);
        }
        let index = match (&self.outside, self.sectors) {
            (Outside::Colour(colour), _) => return colour.to_string(),
            (_, Some(sectors)) => {
                let sectors = if sectors == 2.0 { 2.0 } else { sectors.log2().floor().clamp(2.0, 8.0).exp2() };
                let sector =
                    format!("floor({sectors}*fract(arg(z)/(2*pi))){}", if sectors < 256.0 { " + 1" } else { "" });
                return if self.compression == 0.0 {
                    sector
                } else {
                    self.spread(&format!("max({sector}, 1)"), LAST_COLOUR)
                };
            }
            (Outside::Count, _) => self.basin(count).unwrap_or_else(|| self.spread(count, limit - 1.0)),
            (Outside::Tally(Tally::LastNear), _) => self.tallied_index(),
            (Outside::Mixed(_) | Outside::Tally(_), _) => {
                let value = if let Outside::Mixed(text) = &self.outside {
                    text.replace('#', count)
                } else {
                    "re(z)".to_owned()
                };
                let test = format!("{value} > 0 && {value} <= {limit}");
                self.spread_if(&test, &value, limit, u8::from(self.iteration.release > 1960))
            }
        };
        let Some(colour) = self.biomorph else { return index };
        let radius = number(self.iteration.bailout.sqrt());
        let colour = if self.compression == 0.0 { colour } else { colour.max(1) };
        let colour = self.spread(&colour.to_string(), LAST_COLOUR);
        format!("if(abs(re(z)) < {radius} || abs(im(z)) < {radius}, {colour}, {index})")
    }

    /// The `[colour]` section. `count` is the expression for Fractint's count.
    pub fn to_toml(&self, count: &str, palette: &Palette) -> String {
        let mut index = self.outer_index(count);
        let interior = match self.inside {
            Inside::Colour(colour) => colour.into(),
            Inside::Limit if self.compression == 0.0 => (self.iteration.limit - 1) % 255 + 1,
            Inside::Limit => self.iteration.limit.min(255),
            Inside::Tally(_) => {
                index = format!("if(count == {}, {}, {index})", self.inner_count(), self.tallied_index());
                0
            }
        };
        format!(
            "\n[colour]\nindex = \"{index}\"\ninterior = \"{}\"\n{}",
            palette.entry(interior as usize),
            palette.to_toml()
        )
    }
}
