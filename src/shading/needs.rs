//! What a colouring asks of its field, its survey, its sampling and its film.

use super::interior::Interior;
use super::program::{Program, Variable};
use super::{Colouring, Method, Quantities};
use crate::colour::Palette;
use crate::engine::{Measure, Statistic, TrapShape};

impl Colouring {
    /// Those that run on points that escape.
    fn outer_programs(&self) -> impl Iterator<Item = &Program> {
        let tint = self.tint.as_ref().map(|tint| &tint.program);
        self.program.iter().chain(tint).chain(&self.shade).chain(&self.mask)
    }

    fn reads(&self, variable: Variable) -> bool {
        self.outer_programs().any(|program| program.reads(variable))
    }

    pub fn reads_place(&self) -> bool {
        self.outer_programs()
            .chain(self.interior.program())
            .any(|program| program.reads(Variable::X) || program.reads(Variable::Y))
    }

    /// Whether anything comes of the method's position in the palette.
    pub fn uses_position(&self) -> bool {
        self.program.is_none() || self.reads(Variable::Position)
    }

    fn active_method(&self) -> Option<Method> {
        (self.uses_position() || self.draws_over()).then_some(self.method)
    }

    pub fn statistic_of(&self, variable: Variable) -> Option<Statistic> {
        let variables = [Variable::Stripe, Variable::Trap, Variable::Triangle, Variable::Curvature];
        variables.iter().position(|known| *known == variable).map(|index| self.statistics[index])
    }

    pub fn quantities(&self) -> Quantities {
        let (method, is_lit) = (self.active_method(), self.lighting.is_some() || self.lights.is_some());
        let mut statistics = Vec::from_iter(method.and_then(Method::statistic));
        for (_, variable) in self.outer_programs().flat_map(Program::variables) {
            statistics.extend(self.statistic_of(variable).filter(|statistic| !statistics.contains(statistic)));
        }
        let mut inner = self.interior.program().into_iter().chain(&self.mask).flat_map(Program::variables);
        let cycle = is_lit && self.interior.program().is_some()
            || inner.any(|(_, variable)| {
                matches!(variable, Variable::Period | Variable::Multiplier | Variable::Distance | Variable::Normal)
            });
        let reads_any = |variables: [Variable; 2]| variables.into_iter().any(|variable| self.reads(variable));
        Quantities {
            gradient: is_lit
                || method.is_some_and(Method::needs_gradient)
                || reads_any([Variable::Distance, Variable::Normal]),
            last_z: method.is_some_and(Method::needs_last_z) || reads_any([Variable::Z, Variable::FieldLines]),
            cycle,
            statistics,
        }
    }

    pub fn is_programmed(&self) -> bool {
        self.outer_programs().chain(self.interior.program()).next().is_some() || self.lights.is_some()
    }

    /// Whether the palette is fitted to the view.
    pub fn needs_survey(&self) -> bool {
        self.method.is_fitted(self.period) && (self.uses_position() || matches!(self.method, Method::Contour { .. }))
    }

    /// What it is fitted to, if not the counts.
    pub fn fitted_statistic(&self) -> Option<Statistic> {
        self.method.statistic().filter(|_| matches!(self.method, Method::Statistic { .. }))
    }

    pub fn needs_histogram(&self) -> bool {
        matches!(self.method, Method::Histogram | Method::Stretched) && self.uses_position()
    }

    /// Whether the colour can jump where the whole count changes.
    pub fn has_bands(&self) -> bool {
        self.active_method().is_some_and(Method::has_bands)
            || [Variable::Count, Variable::Z, Variable::FieldLines].into_iter().any(|variable| self.reads(variable))
    }

    /// Whether an edge in its colours needs samples of its own. An expression's never does, so that
    /// editing one needs no iteration.
    pub fn has_lines(&self) -> bool {
        self.method.has_lines() && self.program.is_none()
    }

    /// Whether it has lines far thinner than a pixel, which leave no trace at the centres beside them. Such traps
    /// reach out to the escape radius, where z moves thousands of times faster than the count.
    pub fn has_hairlines(&self) -> bool {
        let is_endless = |statistic: &Statistic| {
            matches!(statistic.measure, Measure::Trap(TrapShape::Cross | TrapShape::Line | TrapShape::Lattice, _))
        };
        self.quantities().statistics.iter().any(is_endless)
    }

    /// Whether a point's colour is the same in every view, once the palette has been fitted. A film then
    /// colours each point once, so whatever depends on the picture's scale, turn or place must say no.
    pub fn is_fixed_to_the_plane(&self) -> bool {
        let measures_inside = self
            .interior
            .program()
            .is_some_and(|program| program.reads(Variable::Distance) || program.reads(Variable::Normal));
        let follows_view = self.active_method().is_some_and(Method::runs_once);
        !(self.quantities().gradient || self.reads_place() || measures_inside || follows_view)
    }

    pub fn is_opaque(&self) -> bool {
        let is_painted = |program: Option<&Program>, palette: &Palette| {
            program.is_some_and(Program::gives_channels) || palette.is_opaque()
        };
        let interior = match &self.interior {
            Interior::Plain(colour) => colour.is_opaque(),
            Interior::Programmed(interior) => is_painted(Some(&interior.program), &interior.palette),
        };
        self.background.is_opaque() || interior && is_painted(self.program.as_ref(), &self.palette)
    }
}
