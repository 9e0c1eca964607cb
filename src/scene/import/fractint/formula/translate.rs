//! From a formula's tree to the statements of a scene.

use num_complex::Complex64;

use super::parse::{Formula, Statement, Term};
use super::spell::{Spelling, repeats_argument};
use crate::expression::can_name_variable;
use crate::numeric::{Decimal, Point};
use crate::scene::import::fractint::frame::Frame;
use crate::settings::{Diagnostic, Place};

/// Names that have a meaning in a scene, but none in Fractint.
const TAKEN: [&str; 2] = ["point", "previous"];
/// Scrambles `rand`, in place of Fractint's generator, whose state runs on from pixel to pixel.
const SCRAMBLE: &str = "fract(43758.5453*(sin(12.9898*re(#) + 78.233*im(#)) + i*sin(39.346*re(#) + 11.135*im(#))))";

/// What a parameter set tells a formula.
pub struct Context<'a> {
    pub parameters: &'a [Point; 5],
    /// What `fn1` to `fn4` stand for.
    pub functions: &'a [String; 4],
    pub limit: u64,
    pub is_mandelbrot: bool,
    pub frame: &'a Frame,
}

/// A formula in brot's language.
#[derive(Default)]
pub struct Script {
    pub start: Vec<String>,
    pub step: Vec<String>,
    pub test: String,
    parameters: Vec<String>,
    /// Each variable's name in the formula and in the scene.
    names: Vec<(String, String)>,
    pub left_out: Vec<String>,
}

impl Script {
    pub fn new(formula: &Formula, context: &Context) -> Result<Self, Diagnostic> {
        let mut script = Self::default();
        // The formula's own names come first, so that they stay as they are wherever they can.
        let (usable, others): (Vec<_>, Vec<_>) =
            formula.assigned.iter().chain(&formula.read).partition(|name| is_usable(name));
        usable.into_iter().chain(others).for_each(|name| _ = script.variable(name));
        let mut writer = Writer { formula, context, script, lines: Vec::new(), read_so_far: Vec::new(), place: None };
        writer.declare();
        writer.block(&formula.start, None)?;
        writer.script.start = std::mem::take(&mut writer.lines);

        if writer.is_read("rand") {
            let rand = writer.script.variable("rand");
            writer.lines.push(format!("{rand} = {}", SCRAMBLE.replace('#', &rand)));
        }
        let test = match formula.step.split_last() {
            Some((Statement::Term(test, place), body)) => {
                writer.block(body, None)?;
                writer.statement(test, place)?.text
            }
            _ => {
                let going = writer.script.new_variable("going");
                writer.block(&formula.step, Some((&going, "0")))?;
                going
            }
        };
        Ok(Self { step: writer.lines, test, ..writer.script })
    }

    /// The scene's name for one of the formula's.
    fn variable(&mut self, name: &str) -> String {
        let known = self.names.iter().find(|(own, _)| own == name).map(|(_, new)| new.clone());
        known.unwrap_or_else(|| match name {
            "pixel" => "point".to_owned(),
            _ => {
                let new = self.new_variable(name);
                self.names.last_mut().expect("it was just added").0 = name.to_owned();
                new
            }
        })
    }

    /// A name like this one that nothing else has.
    pub fn new_variable(&mut self, like: &str) -> String {
        let stem = if like.starts_with('_') { format!("v{like}") } else { like.to_owned() };
        let mut candidates =
            [stem.clone(), format!("{stem}_")].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
        let name = candidates.find(|name| is_usable(name) && self.names.iter().all(|(_, taken)| taken != name));
        let name = name.expect("the candidates have no end");
        self.names.push((String::new(), name.clone()));
        name
    }

    /// The `[fractal]` section.
    pub fn to_toml(&self, limit: u64) -> String {
        let block = |lines: &[String], otherwise: &str| match lines {
            [] => format!("\"{otherwise}\""),
            [only] => format!("\"{only}\""),
            _ => format!("\"\"\"\n{}\n\"\"\"", lines.join("\n")),
        };
        let mut text = "[fractal]\ntype = \"formula\"\n".to_owned();
        text.extend(self.parameters.iter().map(|parameter| format!("parameters.{parameter}\n")));
        let (start, step) = (block(&self.start, "0"), block(&self.step, "z"));
        text + &format!("start = {start}\nstep = {step}\nwhile = \"{}\"\nmax_iterations = {limit}\n", self.test)
    }
}

fn is_usable(name: &str) -> bool {
    can_name_variable(name) && !TAKEN.contains(&name)
}

struct Writer<'a> {
    formula: &'a Formula,
    context: &'a Context<'a>,
    script: Script,
    lines: Vec<String>,
    /// The variables that this statement has read, and where it is.
    read_so_far: Vec<String>,
    place: Option<&'a Place>,
}

impl<'a> Writer<'a> {
    fn is_read(&self, name: &str) -> bool {
        self.formula.read.iter().any(|read| read == name)
    }

    fn is_assigned(&self, name: &str) -> bool {
        self.formula.assigned.iter().any(|assigned| assigned == name)
    }

    /// The column and row of the point, at the size that the scene is given.
    fn screen_position(&self) -> String {
        let frame = self.context.frame;
        let (rows, centre) = (frame.to_pixels().0, frame.centre.to_f64());
        let complex = |value: Complex64| Spelling::number(value.re, value.im).text;
        let [by_re, by_im] = [0, 1].map(|part| Complex64::new(rows[0][part], rows[1][part]));
        if !(by_re + by_im).is_finite() {
            return "0".to_owned();
        }
        let offset = format!("point - ({})", complex(centre));
        let middle = complex(frame.size.middle());
        format!("floor({middle} + ({})*re({offset}) + ({})*im({offset}))", complex(by_re), complex(by_im))
    }

    /// The first value of one of Fractint's own variables.
    fn predefined(&self, name: &str) -> Option<String> {
        let Context { frame, limit, is_mandelbrot, .. } = *self.context;
        let pair = |re: f64, im: f64| Spelling::number(re, im).text;
        Some(match name {
            "pi" | "e" => name.to_owned(),
            "maxit" => limit.to_string(),
            "ismand" => u8::from(is_mandelbrot).to_string(),
            "center" => pair(frame.centre.re.to_f64(), frame.centre.im.to_f64()),
            "magxmag" => pair((2.0 / frame.height.to_f64()).min(f64::MAX), frame.squeeze),
            "rotskew" => pair(frame.rotation, frame.skew),
            "scrnmax" => pair(frame.size.width as f64, frame.size.height as f64),
            "scrnpix" => self.screen_position(),
            "whitesq" => format!("mod(re((1 - i)*{}), 2)", self.screen_position()),
            "rand" => SCRAMBLE.replace('#', "1e3*point"),
            _ => return None,
        })
    }

    /// Gives its first value to each variable that is read, unless that is the 0 that it has anyway.
    fn declare(&mut self) {
        for name in self.formula.read.iter().filter(|name| *name != "pixel") {
            let (is_assigned, mut variable) = (self.is_assigned(name), self.script.variable(name));
            let parameter = ["p1", "p2", "p3", "p4", "p5"].iter().position(|known| known == name);
            if let Some(Point { re, im }) = parameter.map(|number| &self.context.parameters[number]) {
                if is_assigned {
                    let given = self.script.new_variable(&format!("{name}_given"));
                    self.lines.push(format!("{variable} = {given}"));
                    variable = given;
                }
                let value = if *im == Decimal::default() { re.to_string() } else { format!("[{re}, {im}]") };
                self.script.parameters.push(format!("{variable} = {value}"));
            } else if let Some(value) = self.predefined(name) {
                self.lines.extend((is_assigned || value != *name).then(|| format!("{variable} = {value}")));
            } else if !is_assigned && name != "z" || name == "c" && !self.starts_by_setting_c() {
                self.lines.push(format!("{variable} = 0"));
            }
        }
        self.script.parameters.sort();
        self.script.left_out.extend(self.is_read("rand").then(|| "Fractint's own numbers for `rand`".to_owned()));
    }

    /// In a scene, c is at first the point, which only matters if it is read before it is set.
    fn starts_by_setting_c(&self) -> bool {
        /// Whether the first thing to happen to c is that it is set.
        fn first_use(term: &Term) -> Option<bool> {
            match term {
                Term::Number(..) => None,
                Term::Name(name) => (name == "c").then_some(false),
                Term::Negative(inner) | Term::Call(_, inner) => first_use(inner),
                Term::Binary(_, sides) => sides.iter().find_map(first_use),
                Term::Assign(name, value) => first_use(value).or((name == "c").then_some(true)),
            }
        }
        let first_use = |statement: &Statement| match statement {
            Statement::Term(term, _) => first_use(term),
            Statement::If { .. } => Some(false),
        };
        self.formula.start.iter().find_map(first_use) == Some(true)
    }

    /// `result` is a variable for the value of the last statement that is run, and its value if there is none.
    fn block(&mut self, statements: &'a [Statement], result: Option<(&str, &str)>) -> Result<(), Diagnostic> {
        self.lines.extend(result.filter(|_| statements.is_empty()).map(|(name, value)| format!("{name} = {value}")));
        for (number, statement) in statements.iter().enumerate() {
            let result = result.filter(|_| number + 1 == statements.len()).map(|(name, _)| name);
            match statement {
                Statement::Term(term, place) => {
                    let value = self.statement(term, place)?;
                    self.lines.extend(result.map(|name| format!("{name} = {}", value.text)));
                }
                Statement::If { branches, otherwise } => self.condition(branches, otherwise, result)?,
            }
        }
        Ok(())
    }

    fn indent_from(&mut self, first: usize) {
        self.lines[first..].iter_mut().for_each(|line| line.insert_str(0, "  "));
    }

    fn condition(
        &mut self,
        branches: &'a [(Term, Place, Vec<Statement>)],
        otherwise: &'a [Statement],
        result: Option<&str>,
    ) -> Result<(), Diagnostic> {
        // Where each `if` within an `else` began.
        let mut inner = Vec::new();
        for (number, (test, place, body)) in branches.iter().enumerate() {
            let before = self.lines.len();
            let test = self.statement(test, place)?.text;
            let needs_room = number > 0 && self.lines.len() > before;
            if needs_room {
                self.lines.insert(before, "else".to_owned());
                inner.push(before + 1);
            }
            self.lines.push(format!("{}if {test}", if number == 0 || needs_room { "" } else { "else " }));
            let first = self.lines.len();
            self.block(body, result.map(|name| (name, "1")))?;
            self.indent_from(first);
        }
        if !otherwise.is_empty() || result.is_some() {
            self.lines.push("else".to_owned());
            let first = self.lines.len();
            self.block(otherwise, result.map(|name| (name, "0")))?;
            self.indent_from(first);
        }
        for first in inner.into_iter().rev() {
            self.lines.push("end".to_owned());
            self.indent_from(first);
        }
        self.lines.push("end".to_owned());
        Ok(())
    }

    /// Writes the assignments in a statement, and gives its value.
    fn statement(&mut self, term: &Term, place: &'a Place) -> Result<Spelling, Diagnostic> {
        self.read_so_far.clear();
        self.place = Some(place);
        self.term(term)
    }

    /// An assignment goes on a line before the statement that it is part of. That is only right if no part
    /// further left has read the variable. Those parts are the first `waiting` of what has been read.
    fn assign(&mut self, name: &str, value: &Spelling, waiting: usize) -> Result<Spelling, Diagnostic> {
        self.read_so_far.truncate(waiting);
        if self.read_so_far.iter().any(|read| read == name) {
            let error = Diagnostic::error(format!("this statement reads `{name}`, and changes it further on"));
            return Err(error.at(self.place).help("split it in two"));
        }
        let variable = self.script.variable(name);
        self.lines.push(format!("{variable} = {}", value.text));
        self.read_so_far.push(name.to_owned());
        Ok(Spelling::name(&variable))
    }

    fn term(&mut self, term: &Term) -> Result<Spelling, Diagnostic> {
        let waiting = self.read_so_far.len();
        Ok(match term {
            Term::Number(re, im) => Spelling::number(*re, *im),
            Term::Name(name) if ["pi", "e"].contains(&name.as_str()) && !self.is_assigned(name) => Spelling::name(name),
            Term::Name(name) => {
                self.read_so_far.push(name.clone());
                Spelling::name(&self.script.variable(name))
            }
            Term::Negative(inner) => self.term(inner)?.negative(),
            Term::Binary(operator, sides) => Spelling::binary(operator, &self.term(&sides[0])?, &self.term(&sides[1])?),
            Term::Assign(name, value) => {
                let value = self.term(value)?;
                self.assign(name, &value, waiting)?
            }
            Term::Call(name, argument) => {
                let chosen = name.strip_prefix("fn").and_then(|number| number.parse::<usize>().ok());
                let name = chosen.map_or(name, |number| &self.context.functions[number - 1]);
                let notes_size = name == "sqr" && self.is_read("lastsqr");
                let mut argument = self.term(argument)?;
                if (notes_size || repeats_argument(name)) && !argument.is_simple() {
                    let variable = self.script.new_variable("argument");
                    self.lines.push(format!("{variable} = {}", argument.text));
                    self.read_so_far.truncate(waiting);
                    argument = Spelling::name(&variable);
                }
                if notes_size {
                    let reads = self.read_so_far.clone();
                    self.assign("lastsqr", &argument.call("norm"), reads.len())?;
                    self.read_so_far = reads;
                }
                argument.call(name)
            }
        })
    }
}
