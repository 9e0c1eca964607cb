//! One key's values over time.

use super::clock::Clock;
use super::ease::{Ease, spline};
use crate::numeric::{Decimal, Point, Wide};
use crate::settings::{Diagnostic, Exact, Item, Kind, Place, Positive, Table, Value};

/// Values between keyframes are rounded to this many digits of their change. That is far below a
/// pixel, and makes the halfway point between round numbers round too.
pub const DIGITS: i64 = 10;

/// A key's value in one keyframe.
#[derive(Clone, Debug)]
pub struct Pin {
    pub frame: f64,
    /// What the clock shows at that frame.
    pub time: f64,
    pub ease: Ease,
    /// Whether the camera may pull out on its way here.
    pub pulls_out: bool,
    pub item: Item,
    numbers: Vec<Decimal>,
}

impl Pin {
    pub fn new(frame: f64, ease: Ease, pulls_out: bool, item: &Item) -> Result<Self, Diagnostic> {
        let read = |number: &Item| {
            let remedy = "give this key once, outside the keyframes; a colour can move if it is written [r, g, b]";
            Exact.read(number).map_err(|_| number.error("only numbers can move").help(remedy))
        };
        Ok(Self {
            frame,
            time: frame,
            ease,
            pulls_out,
            item: item.clone(),
            numbers: numbers(item).into_iter().map(read).collect::<Result<_, _>>()?,
        })
    }

    /// Any palette will do. Only one that is all numbers has them.
    pub fn of_palette(frame: f64, ease: Ease, item: &Item) -> Self {
        let plain = Self { frame, time: frame, ease, pulls_out: false, item: item.clone(), numbers: Vec::new() };
        Self::new(frame, ease, false, item).unwrap_or(plain)
    }

    pub fn of_zoom(frame: f64, zoom: Wide, place: &Place) -> Self {
        let zoom = Decimal::from_wide(zoom, 15);
        Self {
            frame,
            time: frame,
            ease: Ease::Linear,
            pulls_out: false,
            item: Item { value: Value::Tween(zoom.clone()), place: place.clone() },
            numbers: vec![zoom],
        }
    }

    pub fn point(&self) -> Option<Point> {
        let [re, im] = self.numbers.clone().try_into().ok()?;
        Some(Point { re, im })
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
    pub pins: Vec<Pin>,
    last_frame: f64,
}

impl Track {
    pub fn new(path: String, name_place: Place, pin: Pin, last_frame: f64) -> Result<Self, Diagnostic> {
        let mut track = Self { path, name_place, pins: Vec::new(), last_frame };
        track.push(pin).map(|()| track)
    }

    pub fn between(path: &str, name_place: Place, pins: [Pin; 2]) -> Self {
        Self { path: path.to_owned(), name_place, last_frame: pins[1].frame, pins: pins.into() }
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
            Some(last) if last.numbers.len() != pin.numbers.len() && !self.is_palette() => {
                let error = pin.item.error(format!("`{}` has another shape in an earlier keyframe", self.path));
                Err(error.help("give as many numbers each time"))
            }
            _ => {
                self.pins.push(pin);
                Ok(())
            }
        }
    }

    /// Keeps each pin at its frame, however the clock runs between them.
    pub fn set_clock(&mut self, clock: &Clock) {
        self.pins.iter_mut().for_each(|pin| pin.time = clock.shows(pin.frame));
    }

    /// The path of the viewport whose size this is.
    pub fn viewport_that_it_scales(&self) -> Option<&str> {
        let (table, key) = self.path.rsplit_once('.')?;
        (table.ends_with("viewport") && ["zoom", "height", "width"].contains(&key)).then_some(table)
    }

    fn is_palette(&self) -> bool {
        self.path.ends_with(".palette")
    }

    fn is_geometric(&self) -> bool {
        self.viewport_that_it_scales().is_some() || self.path.ends_with("viewport.stretch")
    }

    /// The last pin up to a time, and the share of the time to the next that has passed. It is 0 outside the pins.
    pub fn locate(&self, time: f64) -> (usize, f64) {
        let next = self.pins.partition_point(|pin| pin.time <= time);
        match self.pins.get(next) {
            Some(to) if next > 0 => {
                (next - 1, (time - self.pins[next - 1].time) / (to.time - self.pins[next - 1].time))
            }
            _ => (next.saturating_sub(1), 0.0),
        }
    }

    /// Whether a pin has no frames beyond it, with whose speed a spline would have to agree.
    pub fn is_end_of_film(&self, pin: usize) -> bool {
        [0.0, self.last_frame].contains(&self.pins[pin].frame)
    }

    /// The mean speed of one of the numbers, from a pin to the next.
    fn speed(&self, first: usize, number: usize) -> Option<Wide> {
        let (from, to) = (self.pins.get(first)?, self.pins.get(first + 1)?);
        if from.numbers.len() != to.numbers.len() || number >= to.numbers.len() {
            return None;
        }
        let change = match self.is_geometric() {
            true => Wide::from(to.log2() - from.log2()),
            false => (&to.numbers[number] - &from.numbers[number]).to_wide(),
        };
        Some(change / (to.time - from.time))
    }

    /// The share of its way from a pin to the next that one of the numbers covers in a share `t` of the time.
    fn share(&self, first: usize, number: usize, t: f64) -> f64 {
        let ease = self.pins[first + 1].ease;
        let own = (ease == Ease::Spline).then(|| self.speed(first, number)).flatten();
        let Some(own) = own.filter(|speed| !speed.is_zero()) else { return ease.apply(t) };
        let rate = |end: usize| {
            let neighbour = if end == 0 { first.checked_sub(1) } else { Some(first + 1) };
            match neighbour.and_then(|first| self.speed(first, number).zip(self.pins.get(first + 1))) {
                Some((theirs, to)) => to.ease.rate_beside((theirs / own).to_f64() * to.ease.rates()[1 - end]),
                None => f64::from(self.is_end_of_film(first + end)),
            }
        };
        spline(t, [rate(0), rate(1)])
    }

    pub fn log2_at(&self, time: f64) -> f64 {
        let (first, t) = self.locate(time);
        let from = self.pins[first].log2();
        if t == 0.0 { from } else { from + self.share(first, 0, t) * (self.pins[first + 1].log2() - from) }
    }

    /// `scale` is the track of the view's size, if this is its centre.
    pub fn value_at(&self, time: f64, scale: Option<&Self>) -> Item {
        let (first, t) = self.locate(time);
        let from = &self.pins[first];
        if let Some(to) = self.pins.get(first + 1).filter(|to| self.is_palette() && !have_one_shape(from, to)) {
            return fade(&from.item, &to.item, to.ease.apply(t));
        }
        let is_moving = |to: &&Pin| t > 0.0 && to.ease != Ease::Hold && to.numbers != from.numbers;
        let Some(to) = self.pins.get(first + 1).filter(is_moving) else { return from.item.clone() };
        if self.is_geometric() {
            return refilled(
                &to.item,
                &mut [Decimal::from_wide(Wide::from_log2(self.log2_at(time)), DIGITS)].into_iter(),
            );
        }
        // A centre is placed by where the deeper end shows on the screen: its distance from the middle
        // shrinks evenly. Moving evenly through the plane would fling it out of a shrinking view.
        let height = |time| {
            scale.map_or(0.0, |scale| scale.log2_at(time) * if scale.path.ends_with("zoom") { -1.0 } else { 1.0 })
        };
        let dives = height(to.time) < height(from.time);
        let (deeper, wider) = if dives { (to, from) } else { (from, to) };
        let shrinkage = Wide::from_log2(height(time) - height(wider.time));
        let tween = |(number, (deeper, wider)): (usize, (&Decimal, &Decimal))| {
            // On the screen, speeds in the plane say nothing.
            let share = if scale.is_some() { to.ease.apply(t) } else { self.share(first, number, t) };
            let share = shrinkage * if dives { 1.0 - share } else { share };
            deeper + &Decimal::from_wide((wider - deeper).to_wide() * share, DIGITS + 2)
        };
        refilled(&to.item, &mut deeper.numbers.iter().zip(&wider.numbers).enumerate().map(tween))
    }
}

/// Whether each number of a palette can move to its counterpart. A colour that is one number cannot.
fn have_one_shape(from: &Pin, to: &Pin) -> bool {
    fn shape(item: &Item) -> String {
        if let Value::List(items) = &item.value {
            format!("[{}]", String::from_iter(items.iter().map(shape)))
        } else {
            "n".into()
        }
    }
    let shapes = [from, to].map(|pin| shape(&pin.item));
    let has_only_channels = shapes[0].replace("[n[nnn]]", "").replace("[nnn]", "") == "[]";
    !from.numbers.is_empty() && !to.numbers.is_empty() && shapes[0] == shapes[1] && has_only_channels
}

/// A palette that is a share of the way from one to another.
fn fade(from: &Item, to: &Item, share: f64) -> Item {
    if share <= 0.0 {
        return from.clone();
    }
    let share =
        Item { value: Value::Tween(Decimal::from(share.min(1.0)).rounded_to(-DIGITS)), place: to.place.clone() };
    let parts = [("from", from), ("to", to), ("share", &share)];
    let entries = parts.into_iter().flat_map(|(name, part)| Table::holding(name, &to.place, part.clone()).entries);
    Item { value: Value::Table(Table { entries: entries.collect() }), place: to.place.clone() }
}

/// The value itself, or the elements of its lists.
fn numbers(item: &Item) -> Vec<&Item> {
    match &item.value {
        Value::List(items) => items.iter().flat_map(numbers).collect(),
        _ => vec![item],
    }
}

/// A value of the same shape, with other numbers in it.
pub fn refilled(shape: &Item, numbers: &mut impl Iterator<Item = Decimal>) -> Item {
    let value = match &shape.value {
        Value::List(items) => Value::List(items.iter().map(|item| refilled(item, numbers)).collect()),
        _ => Value::Tween(numbers.next().expect("the pins of a track have one shape")),
    };
    Item { value, place: shape.place.clone() }
}
