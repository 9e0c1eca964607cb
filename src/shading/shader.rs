//! Colours samples. Each stage is a plain loop over a column, which the compiler vectorises.

use std::sync::Arc;

use super::calibration::Calibration;
use super::chunk::{CHUNK, Chunk};
use super::interior::Interior;
use super::ornament::draw_over;
use super::program::{Machine, Variable};
use super::scale::Scale;
use super::{Colouring, Method, Program, Quantities, retouch};
use crate::colour::Light;
use crate::colour::palette::Table;
use crate::engine::{Positions, Samples};
use crate::expression::Part;
use crate::numeric::simd::vectorised;

pub struct Shader {
    colouring: Colouring,
    table: Arc<Table>,
    calibration: Calibration,
    scale: Scale,
    inner_table: Option<Table>,
}

/// The colouring's programs, with room to run.
struct Machines<'a> {
    outer: Option<Machine<'a>>,
    tint: Option<Machine<'a>>,
    shade: Option<Machine<'a>>,
    inner: Option<Machine<'a>>,
    mask: Option<Machine<'a>>,
}

/// How positions, in trips, find their colours.
struct Lookup<'a> {
    table: &'a Table,
    offset: f64,
    mirror: bool,
    /// Whether the end of the first trip is the end of the palette, and not the start of the next.
    runs_once: bool,
}

impl Lookup<'_> {
    #[inline(always)]
    fn look_up(&self, positions: &[f64], colours: &mut [Light]) {
        let (mut pieces, mut shares) = ([0; CHUNK], [0.0; CHUNK]);
        for ((piece, share), &position) in pieces.iter_mut().zip(&mut shares).zip(positions) {
            let trips = position + self.offset;
            let position = if self.mirror {
                (trips - 2.0 * (0.5 * trips + 0.5).floor()).abs()
            } else if self.runs_once && trips == 1.0 {
                trips
            } else {
                trips - trips.floor()
            };
            (*piece, *share) = Table::locate(position);
        }
        self.table.blend(&pieces, &shares, colours);
    }

    #[inline(always)]
    fn pick(&self, indices: &[f64], colours: &mut [Light]) {
        colours.iter_mut().zip(indices).for_each(|(colour, index)| *colour = self.table.entry(index + self.offset));
    }

    #[inline(always)]
    fn paint(&self, machine: &Machine, colours: &mut [Light]) {
        if machine.program.gives_channels() {
            Light::from_srgb_columns([machine.result(0), machine.result(1), machine.result(2)], colours);
        } else if machine.program.gives_index {
            self.pick(machine.result(0), colours);
        } else {
            self.look_up(machine.result(0), colours);
        }
    }
}

impl Shader {
    pub fn new(colouring: Colouring, table: Arc<Table>, calibration: Calibration) -> Self {
        let scale = Scale::new(&colouring, &calibration);
        let inner_table = match &colouring.interior {
            Interior::Plain(_) => None,
            Interior::Programmed(interior) => Some(Table::new(&interior.palette, colouring.background.into())),
        };
        Self { colouring, table, calibration, scale, inner_table }
    }

    pub fn colouring(&self) -> &Colouring {
        &self.colouring
    }

    /// What its field holds.
    pub fn quantities(&self) -> &Quantities {
        &self.calibration.quantities
    }

    /// `places` gives the samples' pixel coordinates, and is only called if an expression reads them.
    pub fn shade(&self, samples: &Samples, places: impl FnOnce() -> Positions) -> Vec<Light> {
        self.shade_at(samples, self.colouring.reads_place().then(places).as_ref())
    }

    fn shade_at(&self, samples: &Samples, places: Option<&Positions>) -> Vec<Light> {
        let Colouring { program, tint, shade, interior, mask, .. } = &self.colouring;
        let tint = tint.as_ref().map(|tint| &tint.program);
        let [outer, tint, shade, inner, mask] =
            [program.as_ref(), tint, shade.as_ref(), interior.program(), mask.as_ref()]
                .map(|program| program.map(|program: &Program| program.machine(&self.calibration.complaint)));
        let (mut machines, mut colours) =
            (Machines { outer, tint, shade, inner, mask }, Vec::with_capacity(samples.len()));
        vectorised(
            #[inline(always)]
            || {
                for first in (0..samples.len()).step_by(CHUNK) {
                    let chunk = Chunk::new(samples, first..samples.len().min(first + CHUNK), &self.calibration, places);
                    colours.resize(first + chunk.len(), Light::default());
                    self.shade_chunk(&chunk, &mut machines, &mut colours[first..]);
                }
            },
        );
        colours
    }

    #[inline(always)]
    fn shade_chunk(&self, chunk: &Chunk, machines: &mut Machines, colours: &mut [Light]) {
        let Colouring { method, offset, mirror, .. } = self.colouring;
        let (len, inside) = (chunk.len(), chunk.count_inside());
        if let (Interior::Plain(colour), None, true) = (&self.colouring.interior, &machines.mask, inside == len) {
            return colours.fill(Light::from(*colour).over(self.colouring.background.into()));
        }
        let mut positions = [0.0; CHUNK];
        if self.colouring.uses_position() {
            self.scale.find_positions(&self.colouring, chunk, &mut positions[..len]);
        }
        let input = &|variable, part, out: &mut [f64]| self.read(chunk, &positions, variable, part, out);
        let lookup = Lookup { table: &self.table, offset, mirror, runs_once: method.runs_once() };
        if let Some(machine) = &mut machines.outer {
            machine.run(len, input, &|index| !chunk.is_inside(index));
            Lookup { runs_once: true, ..lookup }.paint(machine, colours);
        } else if method == Method::Indexed {
            lookup.pick(chunk.count, colours);
        } else {
            lookup.look_up(&positions[..len], colours);
        }
        if let (Some(tint), Some(machine)) = (&self.colouring.tint, &mut machines.tint) {
            machine.run(len, input, &|index| !chunk.is_inside(index));
            tint.apply(machine, colours);
        }
        if let Some(machine) = &mut machines.shade {
            machine.run(len, input, &|index| !chunk.is_inside(index));
            retouch::apply_shade(machine, colours);
        }
        draw_over(&self.colouring, self.scale.period, chunk, colours);

        // A plain interior is not lit, so it comes after the lights.
        if let (Interior::Programmed(interior), Some(machine), Some(table), 1..) =
            (&self.colouring.interior, &mut machines.inner, &self.inner_table, inside)
        {
            let mut inner = [Light::default(); CHUNK];
            machine.run(len, input, &|index| chunk.is_inside(index));
            Lookup { table, offset: interior.offset, mirror: interior.mirror, runs_once: true }
                .paint(machine, &mut inner);
            (0..len).filter(|&index| chunk.is_inside(index)).for_each(|index| colours[index] = inner[index]);
        }
        self.light(chunk, colours);
        if let (Interior::Plain(colour), 1..) = (&self.colouring.interior, inside) {
            let colour = Light::from(*colour).over(self.colouring.background.into());
            (0..len).filter(|&index| chunk.is_inside(index)).for_each(|index| colours[index] = colour);
        }
        if let Some(machine) = &mut machines.mask {
            machine.run(len, input, &|index| colours[index].alpha() > 0.0);
            for (colour, opacity) in colours.iter_mut().zip(machine.result(0)) {
                *colour = *colour * opacity.clamp(0.0, 1.0) as f32;
            }
        }
    }

    /// Writes a variable of an expression. `positions` are the method's.
    fn read(&self, chunk: &Chunk, positions: &[f64], variable: Variable, part: Part, out: &mut [f64]) {
        let column = self.colouring.statistic_of(variable).and_then(|statistic| self.quantities().column_of(statistic));
        vectorised(
            #[inline(always)]
            || {
                match column {
                    Some(column) => out.copy_from_slice(chunk.statistic_column(column)),
                    None if variable == Variable::Position => out.copy_from_slice(&positions[..out.len()]),
                    None => return chunk.read(variable, part, out),
                }
                chunk.clear_inside(out);
            },
        );
    }

    #[inline(always)]
    fn light(&self, chunk: &Chunk, colours: &mut [Light]) {
        let Colouring { lighting, lights, .. } = &self.colouring;
        if lighting.is_some() || lights.is_some() {
            let slopes = chunk.slopes();
            if let Some(lighting) = lighting {
                lighting.shine(&slopes, colours);
            }
            if let Some(lights) = lights {
                lights.shine(&slopes, colours);
            }
        }
    }
}
