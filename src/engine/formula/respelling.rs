//! Finds the short spelling of a folded power that was written out in real and imaginary parts.
//!
//! `abs(re(z)^2 - im(z)^2) + 2i*re(z)*im(z) + c` takes five times as long as the Celtic's own step, which it equals.

use num_complex::Complex64;

use super::graph::{Graph, Id, Node, Parts, Role, Signs, Variable};
use super::normal_form::are_equal;
use super::values::evaluate;
use crate::numeric::Point;

/// Nobody writes out a higher power in parts.
const MOST_POWER: f64 = 8.0;
const FOLDS: [Parts; 4] = [[false, false], [true, false], [false, true], [true, true]];
/// Points at which a spelling must agree, before it is worth a proof.
const TRIAL_POINTS: u32 = 7;

/// The step `signs` × `outer`(`inner`(z)^`power`) + c.
#[derive(Clone, Copy)]
struct FoldedPower {
    inner: Parts,
    power: i32,
    outer: Parts,
    signs: Signs,
}

impl FoldedPower {
    /// Those with no inner fold come first, as an outer one needs no instruction of its own.
    fn all(power: i32) -> impl Iterator<Item = Self> {
        let mirrors = [[1, 1], [1, -1], [-1, 1], [-1, -1]];
        let symmetries = mirrors.into_iter().flat_map(|[a, b]| [[[a, 0], [0, b]], [[0, a], [b, 0]]]);
        let folds = FOLDS.into_iter().flat_map(|inner| FOLDS.map(|outer| (inner, outer)));
        folds.flat_map(move |(inner, outer)| symmetries.clone().map(move |signs| Self { inner, power, outer, signs }))
    }

    fn add_to(self, graph: &mut Graph, julia: Option<&Point>) -> Id {
        let fold =
            |graph: &mut Graph, a, parts| if parts == FOLDS[0] { a } else { graph.insert(Node::Absolute(a, parts)) };
        let z = graph.insert(Node::Input(Role::Value, Variable::Z));
        let base = fold(graph, z, self.inner);
        let power = graph.power(base, self.power);
        let folded = fold(graph, power, self.outer);
        let turned = graph.linear(folded, self.signs);
        let c = match julia {
            Some(c) => graph.number(c.clone()),
            None => graph.insert(Node::Input(Role::Value, Variable::Point)),
        };
        graph.add(turned, c)
    }
}

/// The value of every node, for a z that no fold favours.
fn trial_values(graph: &Graph, trial: u32) -> Option<Vec<Complex64>> {
    let input = |id| match graph[id] {
        Node::Input(_, Variable::Z) => Complex64::from_polar(1.1, 0.3 + 0.9 * f64::from(trial)),
        _ => Complex64::new(0.3, 0.4),
    };
    let nodes: Vec<_> = (0..graph.len()).collect();
    let mut values: Vec<_> = nodes.iter().copied().map(input).collect();
    evaluate(graph, &nodes, &mut values, 0).map(|()| values)
}

/// A graph and its output with fewer products than the given step, and proven equal to it.
pub fn respell(graph: &Graph, output: Id, degree: f64, julia: Option<&Point>) -> Option<(Graph, Id)> {
    if degree.fract() != 0.0 || !(2.0..=MOST_POWER).contains(&degree) {
        return None;
    }
    let (power, nodes) = (degree as i32, graph.needed(&[output]));
    let products = nodes.iter().filter(|&&id| matches!(graph[id], Node::Multiply(..))).count() as u32;
    let is_in_parts = nodes.iter().any(|&id| matches!(graph[id], Node::Linear(..)));
    if !is_in_parts || products < power.ilog2() + power.count_ones() {
        return None;
    }
    let mut both = graph.clone();
    let mut spellings: Vec<_> = FoldedPower::all(power).map(|step| (step, step.add_to(&mut both, julia))).collect();
    for trial in 0..TRIAL_POINTS {
        let values = trial_values(&both, trial)?;
        spellings.retain(|&(_, id)| (values[id] - values[output]).l1_norm() < 1e-9);
    }
    let (step, _) = spellings.into_iter().find(|&(_, id)| are_equal(&both, [output, id]))?;
    let mut short = Graph::default();
    let output = step.add_to(&mut short, julia);
    Some((short, output))
}
