//! The part of the plane that a parameter set shows: a parallelogram, which is stretched to fill the screen.

use num_complex::Complex64;

use super::keys::{Key, Keys};
use super::translation::number;
use crate::numeric::{Decimal, Matrix, Point, Wide};
use crate::settings::Diagnostic;
use crate::view::Size;

/// A screen's height over its width.
const ASPECT: f64 = 0.75;
/// Fractint leaves the size to the screen.
const WIDTH: usize = 1600;

/// As `center-mag` gives it. Angles are in degrees, clockwise.
pub struct Frame {
    pub centre: Point,
    pub height: Wide,
    /// How much more it is magnified across than up.
    pub squeeze: f64,
    pub rotation: f64,
    pub skew: f64,
    pub size: Size,
}

fn read_size(keys: &Keys) -> Size {
    let parts = keys.get("viewwindows").map_or(Vec::new(), |key| key.value.split('/').collect());
    let part = |index: usize| parts.get(index).and_then(|part| part.parse::<f64>().ok()).filter(|part| *part > 0.0);
    let aspect = part(4).zip(part(3)).map(|(height, width)| height / width).or(part(1));
    let aspect = aspect.filter(|aspect| (0.05..=20.0).contains(aspect)).unwrap_or(ASPECT);
    Size { width: WIDTH, height: (WIDTH as f64 * aspect).round() as usize }
}

impl Frame {
    /// `default` is the type's own `corners`.
    pub fn read(keys: &Keys, default: [f64; 4]) -> Result<Self, Diagnostic> {
        let (size, drift) = (read_size(keys), keys.number("aspectdrift", "0.02")?.unwrap_or(0.02));
        // With no value, these keys only say how to save the view.
        let given = keys.latest(&["corners", "center-mag"]).filter(|(_, key)| !key.value.is_empty());
        let mut frame = match given {
            Some(("corners", key)) => Self::from_corners(&key.decimals(&[4, 6], "-2/2/-1.5/1.5")?, size),
            Some((_, key)) => Self::from_centre(key, size)?,
            None => Self::from_corners(&default.map(Decimal::from), size),
        };
        let (least, most) = frame.shape().growth();
        let is_sound =
            frame.height > Wide::ZERO && frame.height.log10() < 99.0 && (1.0..1e20).contains(&(most / least + 1.0));
        if let Some((_, key)) = given.filter(|_| !is_sound) {
            return Err(key
                .error("this view has no usable area")
                .help("give it a width and a height, each below 1e99"));
        }
        // Fractint takes a view that is nearly in proportion to be exactly so.
        if (frame.squeeze.abs() - 1.0).abs() <= drift {
            frame.squeeze = frame.squeeze.signum();
        }
        Ok(frame)
    }

    fn from_centre(key: &Key, size: Size) -> Result<Self, Diagnostic> {
        let numbers = key.decimals(&[3, 4, 5, 6], "-0.5/0/0.67")?;
        let optional = |index: usize| numbers.get(index).map_or(Ok(0.0), |number| key.modest(number));
        let magnification = numbers[2].to_wide();
        let half_turn = if magnification < Wide::ZERO { 180.0 } else { 0.0 };
        Ok(Self {
            centre: Point { re: numbers[0].clone(), im: numbers[1].clone() },
            height: if magnification.is_zero() { Wide::ZERO } else { Wide::from(2.0) / magnification.abs() },
            squeeze: Some(optional(3)?).filter(|&squeeze| squeeze != 0.0).unwrap_or(1.0),
            rotation: (optional(4)? + half_turn) % 360.0,
            skew: optional(5)? % 180.0,
            size,
        })
    }

    /// The left, right, bottom and top, and the bottom left corner if it is not where those put it.
    fn from_corners(numbers: &[Decimal], size: Size) -> Self {
        let point = |re: usize, im: usize| Point { re: numbers[re].clone(), im: numbers[im].clone() };
        let (top_left, bottom_right) = (point(0, 3), point(1, 2));
        let bottom_left = if numbers.len() == 6 { point(4, 5) } else { point(0, 2) };
        let sides = [bottom_right.offset_from(&bottom_left), top_left.offset_from(&bottom_left)];
        let exponent = sides[0].exponent().max(sides[1].exponent());
        let [across, up] = sides.map(|side| side.in_units(exponent));
        // In a mirrored view, the bottom edge runs backwards.
        let handedness = (up * across.conj()).im.signum();
        let level = across * handedness / across.norm();
        let up = up * level.conj();
        let middle = |a: &Decimal, b: &Decimal| &(a + b) * &Decimal::from(0.5);
        Self {
            centre: Point { re: middle(&top_left.re, &bottom_right.re), im: middle(&top_left.im, &bottom_right.im) },
            height: if up.im.is_normal() { Wide::new(up.im, exponent) } else { Wide::ZERO },
            squeeze: handedness * up.im / (ASPECT * across.norm()),
            rotation: -level.arg().to_degrees(),
            skew: (up.re / up.im).atan().to_degrees(),
            size,
        }
    }

    /// From the picture to the plane, both in their own heights, with y up.
    fn shape(&self) -> Matrix {
        let aspect = self.size.height as f64 / self.size.width as f64;
        let upright = Matrix([[aspect / (ASPECT * self.squeeze), self.skew.to_radians().tan()], [0.0, 1.0]]);
        Matrix::rotation(-self.rotation) * upright
    }

    /// From the plane, around the centre, to pixel coordinates around the middle.
    pub fn to_pixels(&self) -> Matrix {
        let per_pixel = self.height.to_f64() / self.size.height as f64;
        (self.shape() * Matrix::diagonal(per_pixel, -per_pixel)).inverse()
    }

    /// No point of the picture is further than this from 0.
    pub fn reach(&self) -> f64 {
        let half_width = 0.5 * self.size.width as f64 / self.size.height as f64;
        let corner =
            |[x, y]: [f64; 2]| self.shape().apply(Complex64::new(x * half_width, y * 0.5)) * self.height.to_f64();
        let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(corner);
        corners.into_iter().map(|corner| (corner + self.centre.to_f64()).norm()).fold(0.0, f64::max)
    }

    /// Whether doubles are too coarse for exact counts.
    pub fn is_deep(&self) -> bool {
        self.height.to_f64() < 1e-9 * self.centre.to_f64().norm().max(1e-100)
    }

    /// The `[viewport]` and `[output]` sections. The polar decomposition turns a skew into a stretch and a rotation.
    pub fn to_toml(&self) -> String {
        let is_flipped = self.squeeze < 0.0;
        let Matrix([[a, b], [c, d]]) = self.shape() * Matrix::diagonal(1.0, if is_flipped { -1.0 } else { 1.0 });
        // The map is z -> turn * z + strain * conj(z).
        let (turn, strain) = (Complex64::new(a + d, c - b) / 2.0, Complex64::new(a - d, c + b) / 2.0);
        let scale = self.shape().determinant().abs().sqrt();
        let stretch = (turn.norm() + strain.norm()) / scale;

        let Point { re, im } = &self.centre;
        let height = Decimal::from_wide(self.height * scale, 13);
        let mut text = format!("\n[viewport]\ncentre = [\"{re}\", \"{im}\"]\nheight = \"{height}\"\n");
        // Saved views carry rounding errors, far below a pixel.
        if turn.arg().abs() > 1e-7 {
            text += &format!("rotation = {}\n", number(turn.arg().to_degrees()));
        }
        if stretch > 1.0 + 1e-6 {
            let angle = 0.5 * (strain * turn).arg().to_degrees();
            text += &format!("stretch = {}\nstretch_angle = {}\n", number(stretch), number(angle));
        }
        text.extend(is_flipped.then_some("flip = true\n"));
        text + &format!("\n[output]\nsize = [{}, {}]\n", self.size.width, self.size.height)
    }
}
