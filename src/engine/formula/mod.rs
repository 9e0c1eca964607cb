//! The one description of a formula, from which everything else about it is derived.
//!
//! | Derived | In |
//! |---|---|
//! | The graph and the degree | [`lower`] |
//! | The plain step, on lanes | [`program`] |
//! | The step with many digits | [`values`] |
//! | The Jacobian | [`tangent`] |
//! | The perturbed step | [`difference`] |
//! | The validity radius | [`majorant`] |
//! | Whether escape is for good | [`growth`] |
//! | The choice of a tuned kernel | [`normal_form`] |
//! | A shorter spelling | [`respelling`] |

mod algebra;
mod difference;
pub mod graph;
mod growth;
mod lower;
pub mod majorant;
mod map;
mod normal_form;
pub mod program;
mod respelling;
mod tangent;
pub mod values;

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use self::graph::{Graph, Id, Variable};
pub use self::lower::{Bindings, Obstacle, VARIABLES};
pub use self::map::Map;
pub use self::normal_form::{Fold, MAX_POWER, PowerLaw, nearest_power};
use self::program::{Instruction, Program, input_register, then};
use crate::expression::Written;
use crate::numeric::Point;

#[derive(Clone, PartialEq, Serialize)]
struct Definition {
    graph: Graph,
    output: Id,
}

impl Definition {
    fn reads(&self, variable: Variable) -> bool {
        self.graph.reads(self.output, variable)
    }
}

/// A formula as it was written.
pub struct Recipe<'a> {
    /// z(n+1) comes from entry n, modulo their number.
    pub steps: &'a [Written],
    pub start: &'a Written,
    /// For a Julia set, a critical point: where its Mandelbrot set would start.
    pub critical: &'a Written,
    pub bindings: Bindings<'a>,
}

#[derive(Serialize)]
pub struct Formula {
    steps: Vec<Definition>,
    start: Definition,
    critical: Definition,
    /// The power of z that each step grows like, where that is plain to see.
    degrees: Vec<Option<f64>>,
    #[serde(skip)]
    pub obstacle: Option<Obstacle>,
    #[serde(skip)]
    compiled: OnceLock<Compiled>,
}

/// Made on first use: a film reads its scene for every frame, and a tuned kernel needs none of this.
pub struct Compiled {
    pub steps: Vec<Map>,
    pub start: Map,
    pub critical: Map,
    /// Each phase's perturbed step, which then takes the place of δ: by whether it keeps the previous δ.
    pub legs: [Vec<Program>; 2],
}

impl Compiled {
    /// The most that any of its programs needs.
    pub fn registers(&self) -> usize {
        let maps = || self.steps.iter().chain([&self.start]);
        let plain = maps().flat_map(|map| [&map.step, &map.slope]);
        let perturbed = maps().flat_map(|map| &map.perturbed).flat_map(|perturbed| [&perturbed.step, &perturbed.slope]);
        plain.chain(perturbed).map(|program| program.registers).max().unwrap_or(0)
    }
}

impl Formula {
    pub fn new(Recipe { steps, start, critical, bindings }: Recipe) -> Self {
        let mut obstacle = None;
        let mut define = |written| {
            let lowered = lower::lower(written, bindings);
            obstacle = obstacle.take().or(lowered.obstacle);
            Definition { graph: lowered.graph, output: lowered.output }
        };
        let degrees: Vec<_> = steps.iter().map(|step| lower::degree(&bindings.in_doubles(&step.syntax))).collect();
        let shortest = |(step, degree): (Definition, &Option<f64>)| {
            let short = degree.and_then(|degree| respelling::respell(&step.graph, step.output, degree, bindings.julia));
            short.map_or(step, |(graph, output)| Definition { graph, output })
        };
        Self {
            steps: steps.iter().map(&mut define).zip(&degrees).map(shortest).collect(),
            degrees,
            start: define(start),
            critical: define(critical),
            obstacle,
            compiled: OnceLock::new(),
        }
    }

    pub fn phases(&self) -> usize {
        self.steps.len()
    }

    /// Whether a step reads `previous`, so that z alone does not say where an orbit goes.
    pub fn has_memory(&self) -> bool {
        self.steps.iter().any(|step| step.reads(Variable::Previous))
    }

    /// Whether the point acts at every step, as in a Mandelbrot set, or only at the start.
    pub fn steps_read_point(&self) -> bool {
        self.steps.iter().any(|step| step.reads(Variable::Point))
    }

    /// The geometric mean of the steps' degrees, if z runs away like a power of itself.
    pub fn degree(&self) -> Option<f64> {
        let logarithms = self.degrees.iter().map(|degree| degree.filter(|&degree| degree > 0.0).map(f64::log2));
        Some((logarithms.sum::<Option<f64>>()? / self.phases() as f64).exp2()).filter(|&degree| degree > 1.0)
    }

    pub fn degree_of(&self, phase: usize) -> Option<f64> {
        self.degrees[phase]
    }

    /// The law that every step follows, if orbits also start where a tuned kernel starts them.
    pub fn power_law(&self, julia: Option<&Point>) -> Option<PowerLaw> {
        let Definition { graph, output } = &self.start;
        let is_point = graph[*output] == graph::Node::Input(graph::Role::Value, Variable::Point);
        if !if julia.is_some() { is_point } else { graph.is_zero(*output) } {
            return None;
        }
        let mut laws = self.steps.iter().map(|step| PowerLaw::of(&step.graph, step.output, julia));
        let first = laws.next()??;
        laws.all(|law| law == Some(first)).then_some(first)
    }

    pub fn compiled(&self) -> &Compiled {
        self.compiled.get_or_init(|| {
            let map = |map: &Definition| Map::new(map.graph.clone(), map.output, self.obstacle.is_none());
            let steps: Vec<_> = self.steps.iter().map(map).collect();
            let legs = [false, true].map(|remembers| leg(&steps, remembers));
            Compiled { steps, start: map(&self.start), critical: map(&self.critical), legs }
        })
    }
}

/// What a stride must keep track of.
#[derive(Clone, Copy)]
pub struct Bookkeeping {
    pub largest_size: bool,
    pub least_gap: bool,
    pub previous: bool,
    pub errors: bool,
}

impl Compiled {
    /// Whole rounds of steps, one after the other.
    pub fn stride(&self, steps: usize, keeps: Bookkeeping) -> Program {
        let mut program = Program::default();
        let stores_z = keeps.least_gap || keeps.previous || keeps.errors;
        for (phase, step) in self.steps.iter().enumerate() {
            if keeps.errors {
                let [derivative, _] = step.jacobians[Variable::Z as usize];
                program.append(step.source(), step.graph.without_isometries(derivative), true);
                program.push(Instruction::Watch);
            }
            program.append(step.source(), step.output, !keeps.errors);
            let notes = [
                (keeps.least_gap, then::NOTE_GAP),
                (keeps.previous, then::REMEMBER),
                (keeps.largest_size, then::NOTE_SIZE),
            ];
            notes.into_iter().filter(|(is_kept, _)| *is_kept).for_each(|(_, bit)| _ = program.then(bit));
            if stores_z || self.steps[(phase + 1) % self.steps.len()].step.loads_z() {
                program.push(Instruction::Store(input_register(graph::Role::Value, Variable::Z)));
            }
        }
        program.bundles = program.bundles.repeat(steps / self.steps.len());
        program
    }

    /// Whether no orbit comes back from beyond the radius, for points within `point_size` of 0.
    pub fn runs_away(&self, radius: f64, point_size: f64) -> bool {
        self.steps.iter().all(|step| growth::runs_away(step, radius, point_size))
    }
}

fn leg(steps: &[Map], remembers: bool) -> Vec<Program> {
    let mut programs: Vec<_> = steps.iter().flat_map(|step| &step.perturbed).map(|step| step.step.clone()).collect();
    for program in &mut programs {
        if remembers {
            program.then(then::REMEMBER);
        }
        program.push(Instruction::Store(input_register(graph::Role::Delta, Variable::Z)));
    }
    programs
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.steps == other.steps && self.start == other.start && self.critical == other.critical
    }
}

/// The same text for the same formula, in any run.
impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}
