//! One line of upright text.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, ScaleFont};
use num_complex::Complex64;

use crate::colour::Light;
use crate::view::Area;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is built in"));

#[derive(Debug)]
pub struct Label {
    text: String,
    /// The font's height, in pixels.
    size: f64,
    middle: Complex64,
}

impl Label {
    pub fn new(text: String, size: f64) -> Self {
        Self { text, size, middle: Complex64::ZERO }
    }

    pub fn at(self, middle: Complex64) -> Self {
        Self { middle, ..self }
    }

    /// Half its width and half its height.
    pub fn half_extent(&self) -> Complex64 {
        let font = FONT.as_scaled(self.size as f32);
        Complex64::new(self.text.chars().map(|c| f64::from(font.h_advance(font.glyph_id(c)))).sum(), self.size) / 2.0
    }

    pub fn overlaps(&self, middle: Complex64, half_extent: Complex64) -> bool {
        let (gap, reach) = (self.middle - middle, self.half_extent() + half_extent);
        gap.re.abs() < reach.re && gap.im.abs() < reach.im
    }

    pub fn draw(&self, area: Area, colour: Light, edge: Light, pixels: &mut [Light]) {
        let rim = (self.size / 12.0).round().clamp(1.0, 8.0) as usize;
        if !self.overlaps(
            area.corner() + area.size.middle(),
            area.size.middle() + Complex64::new(1.0, 1.0) * (2 * rim) as f64,
        ) {
            return;
        }
        // The letters' cover of the area, and of a rim around it.
        let (stride, rows) = (area.size.width + 2 * rim, area.size.height + 2 * rim);
        let (mut cover, font) = (vec![0f32; stride * rows], FONT.as_scaled(self.size as f32));
        let start = self.middle - self.half_extent() - area.corner();
        let mut pen = ab_glyph::point(
            (start.re.round() + rim as f64) as f32,
            ((start.im + 0.82 * self.size).round() + rim as f64) as f32,
        );
        for id in self.text.chars().map(|c| font.glyph_id(c)) {
            if let Some(glyph) = font.outline_glyph(id.with_scale_and_position(font.scale(), pen)) {
                let corner = glyph.px_bounds().min;
                glyph.draw(|x, y, share| {
                    let (x, y) = (corner.x as i64 + i64::from(x), corner.y as i64 + i64::from(y));
                    if (0..stride as i64).contains(&x) && (0..rows as i64).contains(&y) {
                        cover[y as usize * stride + x as usize] += share;
                    }
                });
            }
            pen.x += font.h_advance(id);
        }
        for (index, pixel) in pixels.iter_mut().enumerate() {
            let corner = index / area.size.width * stride + index % area.size.width;
            let around = (0..=2 * rim)
                .flat_map(|row| &cover[corner + row * stride..][..=2 * rim])
                .fold(0f32, |most, &share| most.max(share));
            *pixel = (colour * cover[corner + rim * stride + rim].min(1.0))
                .over((edge * (1.5 * around).min(1.0)).over(*pixel));
        }
    }
}
