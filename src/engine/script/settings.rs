//! Reads the keys of a `formula` that is a script.

use num_complex::Complex64;

use super::stopping::Stopping;
use super::variables::{NAMES, POINT, PREVIOUS, Z, copy};
use super::{Draft, Script};
use crate::engine::formula::Obstacle;
use crate::expression::{
    ExpressionSetting, Statement, StatementSetting, assigned_names, can_name_variable, has_statements,
};
use crate::settings::{Item, Section, Value};

const MAX_VARIABLES: usize = 250;
/// Each takes two kilobytes on every thread.
const MAX_OPERATIONS: usize = 20_000;

fn bodies<'a>(section: &Section<'a>) -> impl Iterator<Item = &'a Item> + use<'a> {
    [section.item("start"), section.item("step")].into_iter().flatten()
}

pub fn is_script(section: &Section) -> bool {
    section.item("while").is_some() || bodies(section).any(has_statements)
}

/// The names of all variables. One that cannot be a variable's is left out, and reported where it is assigned to.
fn variables(section: &Section, parameters: &[(String, Complex64)]) -> Vec<String> {
    let is_parameter = |name: &str| parameters.iter().any(|(parameter, _)| parameter == name);
    let mut names = Vec::from(NAMES.map(|name| if is_parameter(name) { String::new() } else { name.to_owned() }));
    for name in bodies(section).flat_map(assigned_names) {
        if can_name_variable(&name) && !is_parameter(&name) && !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// Whether the step gets anywhere from a z of 0.
fn leaves_zero(step: &[Statement], variables: usize) -> bool {
    let mut values = vec![Complex64::ZERO; variables];
    values[Z + 1..=POINT].fill(Complex64::new(0.3, 0.2));
    Statement::run_all(step, &mut values);
    values[Z].norm().is_normal()
}

impl Script {
    /// `None` once it has reported why.
    pub fn read(
        section: &mut Section,
        parameters: &[(String, Complex64)],
        julia: Option<Complex64>,
        escape_radius: f64,
        converge: Option<f64>,
    ) -> Option<Self> {
        let owned = variables(section, parameters);
        let variables: Vec<_> = owned.iter().map(String::as_str).collect();
        let names = ExpressionSetting { variables: &variables, parameters };
        let statements = StatementSetting { names, fixed: &[NAMES[PREVIOUS]] };
        // The schema describes these keys as an ordinary formula reads them.
        let test = section.optional("while", names, "");
        let start = section.optional("start", statements, "");
        if section.item("step").is_some_and(|step| matches!(step.value, Value::List(_))) {
            section.others();
            let remedy = "write one step, in which a variable and `if` take turns";
            section.reject("step", "a hybrid cannot have statements or `while`", remedy);
            return None;
        }
        let step = section.required("step", statements, "\"z = z^2 + c\"", "")?;
        if variables.len() > NAMES.len() + MAX_VARIABLES {
            section.reject("step", format!("this formula has more than {MAX_VARIABLES} variables"), "use fewer");
            return None;
        }

        let starts_at_zero = julia.is_none() && leaves_zero(&step, variables.len());
        let start = start.unwrap_or_else(|| if starts_at_zero { Vec::new() } else { vec![copy(Z, POINT)] });
        let has_radius = test.is_none() || section.item("escape_radius").is_some();
        let stopping = Stopping { test, escape_radius: has_radius.then_some(escape_radius), converge };
        let place = section.item("while").or(bodies(section).find(|body| has_statements(body)))?.place.clone();
        let obstacle = Obstacle { what: "a formula with statements or `while`".to_owned(), place };
        let script = Self::new(Draft { variables: variables.len(), julia, start, step, stopping }, obstacle);
        if script.start.operations().max(script.step.operations()) > MAX_OPERATIONS {
            let problem = format!("this formula takes more than {MAX_OPERATIONS} operations at a time");
            section.reject("step", problem, "shorten it");
        }
        Some(script)
    }
}
