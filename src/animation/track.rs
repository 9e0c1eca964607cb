//! One key's values over time.

use super::numbers;
use crate::numeric::{Decimal, Wide};
use crate::settings::{Diagnostic, Exact, Item, Kind, Place, Positive, Value};

/// Values between keyframes are rounded to this many digits of their change. That is far below a
/// pixel, and makes the halfway point between round numbers round too.
const DIGITS: i64 = 10;

#[derive(Clone, Copy, Debug)]
pub enum Ease {
    Linear,
    Smooth,
    In,
    Out,
    Hold,
}

impl Ease {
    pub const NAMES: [(&str, Self); 5] = [
        ("linear", Self::Linear),
        ("smooth", Self::Smooth),
        ("in", Self::In),
        ("out", Self::Out),
        ("hold", Self::Hold),
    ];

    /// The share of the way that is covered in a share of the time.
    fn apply(self, t: f64) -> f64 {
        match self {
            Self::Linear => t,
            Self::Smooth => t * t * (3.0 - 2.0 * t),
            Self::In => t * t,
            Self::Out => t * (2.0 - t),
            Self::Hold => 0.0,
        }
    }
}

/// A key's value in one keyframe.
#[derive(Clone, Debug)]
pub struct Pin {
    frame: f64,
    ease: Ease,
    item: Item,
    numbers: Vec<Decimal>,
}

impl Pin {
    pub fn new(frame: f64, ease: Ease, item: &Item) -> Result<Self, Diagnostic> {
        let read = |number: &Item| {
            let remedy = "give this key once, outside the keyframes; a colour can move if it is written [r, g, b]";
            Exact.read(number).map_err(|_| number.error("only numbers can move").help(remedy))
        };
        Ok(Self {
            frame,
            ease,
            item: item.clone(),
            numbers: numbers(item).into_iter().map(read).collect::<Result<_, _>>()?,
        })
    }

    pub fn of_zoom(frame: f64, zoom: Wide, place: &Place) -> Self {
        let zoom = Decimal::from_wide(zoom, 15);
        Self {
            frame,
            ease: Ease::Linear,
            item: Item { value: Value::Tween(zoom.clone()), place: place.clone() },
            numbers: vec![zoom],
        }
    }

    fn log2(&self) -> f64 {
        self.numbers[0].to_wide().log2()
    }
}

#[derive(Clone, Debug)]
pub struct Track {
    /// The dotted key.
    pub path: String,
    pub name_place: Place,
    /// In order of time.
    pins: Vec<Pin>,
}

impl Track {
    pub fn new(path: String, name_place: Place, pin: Pin) -> Result<Self, Diagnostic> {
        let mut track = Self { path, name_place, pins: Vec::new() };
        track.push(pin).map(|()| track)
    }

    pub fn between(path: &str, name_place: Place, pins: [Pin; 2]) -> Self {
        Self { path: path.to_owned(), name_place, pins: pins.into() }
    }

    pub fn push(&mut self, pin: Pin) -> Result<(), Diagnostic> {
        if self.is_geometric() {
            Positive.read(&pin.item)?;
        }
        match self.pins.last() {
            Some(last) if last.frame == pin.frame => Err(pin
                .item
                .error(format!("`{}` is given twice for frame {}", self.path, pin.frame))
                .help("remove one")),
            Some(last) if last.numbers.len() != pin.numbers.len() => {
                let error = pin.item.error(format!("`{}` has another shape in an earlier keyframe", self.path));
                Err(error.help("give as many numbers each time"))
            }
            _ => {
                self.pins.push(pin);
                Ok(())
            }
        }
    }

    /// The path of the viewport whose size this is.
    pub fn viewport_that_it_scales(&self) -> Option<&str> {
        let (table, key) = self.path.rsplit_once('.')?;
        (table.ends_with("viewport") && ["zoom", "height", "width"].contains(&key)).then_some(table)
    }

    fn is_geometric(&self) -> bool {
        self.viewport_that_it_scales().is_some() || self.path.ends_with("viewport.stretch")
    }

    /// The pins before and after a moment, and the share of the way between them. Before the first
    /// and after the last, both are that one.
    fn span(&self, moment: f64) -> (&Pin, &Pin, f64) {
        let next = self.pins.partition_point(|pin| pin.frame <= moment);
        let from = &self.pins[next.saturating_sub(1)];
        match self.pins.get(next) {
            Some(to) if next > 0 => (from, to, to.ease.apply((moment - from.frame) / (to.frame - from.frame))),
            _ => (from, from, 0.0),
        }
    }

    fn log2_at(&self, moment: f64) -> f64 {
        let (from, to, share) = self.span(moment);
        from.log2() + share * (to.log2() - from.log2())
    }

    /// `scale` is the track of the view's size, if this is its centre.
    pub fn value_at(&self, moment: f64, scale: Option<&Self>) -> Item {
        let (from, to, share) = self.span(moment);
        if share == 0.0 || from.numbers == to.numbers {
            return from.item.clone();
        }
        if self.is_geometric() {
            return refilled(
                &to.item,
                &mut [Decimal::from_wide(Wide::from_log2(self.log2_at(moment)), DIGITS)].into_iter(),
            );
        }
        // A centre is placed by where the deeper end shows on the screen: its distance from the middle
        // shrinks evenly. Moving evenly through the plane would fling it out of a shrinking view.
        let height = |moment| {
            scale.map_or(0.0, |scale| scale.log2_at(moment) * if scale.path.ends_with("zoom") { -1.0 } else { 1.0 })
        };
        let (deeper, wider, share) =
            if height(to.frame) < height(from.frame) { (to, from, 1.0 - share) } else { (from, to, share) };
        let share = Wide::from_log2(height(moment) - height(wider.frame)) * share;
        let tween = |(deeper, wider): (&Decimal, &Decimal)| {
            deeper + &Decimal::from_wide((wider - deeper).to_wide() * share, DIGITS + 2)
        };
        refilled(&to.item, &mut deeper.numbers.iter().zip(&wider.numbers).map(tween))
    }
}

/// A value of the same shape, with other numbers in it.
fn refilled(shape: &Item, numbers: &mut impl Iterator<Item = Decimal>) -> Item {
    let value = match &shape.value {
        Value::List(items) => Value::List(items.iter().map(|item| refilled(item, numbers)).collect()),
        _ => Value::Tween(numbers.next().expect("the pins of a track have one shape")),
    };
    Item { value, place: shape.place.clone() }
}
