//! A canvas of pixels.

use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform,
};

use super::{Anchor, Area, Canvas, Point, font};
use crate::plot::colour::{INK, Rgb};

pub(crate) struct Raster {
    pixels: Pixmap,
    density: f32,
}

/// A white image of this size in units of length.
pub(super) fn blank((width, height): Point, density: f32) -> Pixmap {
    let [width, height] = [width, height].map(|length| (length * density).ceil().max(1.0) as u32);
    let mut pixels = Pixmap::new(width, height).expect("a figure is of moderate size");
    pixels.fill(Color::WHITE);
    pixels
}

pub(super) fn encode(pixels: &Pixmap) -> Vec<u8> {
    pixels.encode_png().expect("an image that is not empty can be encoded in memory")
}

impl Raster {
    pub(crate) fn new(size: Point, density: f32) -> Self {
        Self { pixels: blank(size, density), density }
    }

    pub(crate) fn pixels(&self) -> &Pixmap {
        &self.pixels
    }

    pub(crate) fn png(&self) -> Vec<u8> {
        encode(&self.pixels)
    }

    fn transform(&self) -> Transform {
        Transform::from_scale(self.density, self.density)
    }
}

fn paint([red, green, blue]: Rgb) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

impl Canvas for Raster {
    fn density(&self) -> f32 {
        self.density
    }

    fn line(&mut self, points: &[Point], width: f32, colour: Rgb) {
        let Some((&(x, y), rest)) = points.split_first() else { return };
        let mut path = PathBuilder::new();
        path.move_to(x, y);
        rest.iter().for_each(|&(x, y)| path.line_to(x, y));
        let stroke = Stroke {
            width,
            line_join: LineJoin::Round,
            line_cap: LineCap::Round,
            ..Stroke::default()
        };
        if let Some(path) = path.finish() {
            self.pixels.stroke_path(&path, &paint(colour), &stroke, self.transform(), None);
        }
    }

    fn text(&mut self, text: &str, (x, y): Point, anchor: Anchor, size: f32) {
        let before = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let origin =
            (x - before * font::text_width(text, size), (y + font::BASELINE * size).round());
        if let Some(path) = font::outline(text, origin, size) {
            self.pixels.fill_path(&path, &paint(INK), FillRule::Winding, self.transform(), None);
        }
    }

    fn image(&mut self, area: Area, pixels: &Pixmap) {
        let [left, top] = [area.left, area.top].map(|edge| (edge * self.density) as usize);
        let width = self.pixels.width() as usize;
        let rows = self.pixels.pixels_mut().chunks_mut(width).skip(top);
        for (row, source) in rows.zip(pixels.pixels().chunks(pixels.width() as usize)) {
            row[left..][..source.len()].copy_from_slice(source);
        }
    }
}
