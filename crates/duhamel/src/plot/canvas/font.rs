//! The one typeface, which is part of the binary so that no system font is needed.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// How far the baseline lies below the middle of a digit, as a share of the font size.
pub(super) const BASELINE: f32 = 0.36;

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// Each glyph of `text`, with its width as a share of the font size.
fn glyphs(text: &str) -> impl Iterator<Item = (GlyphId, f32)> {
    text.chars().map(|c| {
        let glyph = FACE.glyph_index(c).unwrap_or_default();
        let advance = FACE.glyph_hor_advance(glyph).unwrap_or(0);
        (glyph, f32::from(advance) / f32::from(FACE.units_per_em()))
    })
}

pub(crate) fn text_width(text: &str, size: f32) -> f32 {
    size * glyphs(text).map(|(_, width)| width).sum::<f32>()
}

/// The outline of `text`, whose baseline starts at `origin`.
pub(super) fn outline(text: &str, origin: super::Point, size: f32) -> Option<Path> {
    let scale = size / f32::from(FACE.units_per_em());
    let mut pen = Pen { path: PathBuilder::new(), origin, scale };
    for (glyph, width) in glyphs(text) {
        FACE.outline_glyph(glyph, &mut pen);
        pen.origin.0 += size * width;
    }
    pen.path.finish()
}

struct Pen {
    path: PathBuilder,
    origin: super::Point,
    scale: f32,
}

impl Pen {
    fn place(&self, x: f32, y: f32) -> super::Point {
        (self.origin.0 + self.scale * x, self.origin.1 - self.scale * y)
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let ((x1, y1), (x, y)) = (self.place(x1, y1), self.place(x, y));
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let ((x1, y1), (x2, y2), (x, y)) =
            (self.place(x1, y1), self.place(x2, y2), self.place(x, y));
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
