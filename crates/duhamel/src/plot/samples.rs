//! As much of a stored field as a picture can show. The field itself only streams past.

use duhamel_io::{Error, Frames, Values};

/// The points that are read at once.
const PORTION: usize = 1 << 14;
/// The pieces of a long curve, of which each gives its two extremes: more than it has pixels.
const CURVE_PIECES: usize = 2048;

/// A field in one frame. A complex one is seen as its modulus.
pub(super) struct Stored<'a> {
    pub frames: &'a mut Frames,
    pub frame: usize,
    pub field: usize,
}

impl Stored<'_> {
    /// The values at some `points`, which are counted in C order and must ascend.
    pub(super) fn at(
        &mut self,
        points: impl IntoIterator<Item = usize>,
    ) -> Result<Vec<f64>, Error> {
        let (mut start, mut portion, mut values) = (0, Vec::new(), Vec::new());
        for point in points {
            if point >= start + portion.len() {
                (start, portion) = (point, self.portion(point)?);
            }
            values.push(portion[point - start]);
        }
        Ok(values)
    }

    /// The values at the points that have one of the `picks` along each axis, in C order.
    pub(super) fn on_lattice(&mut self, picks: &[Vec<usize>]) -> Result<Vec<f64>, Error> {
        let mut points = vec![0];
        for (picks, length) in picks.iter().zip(self.frames.layout().shape()) {
            let line = |&before: &usize| picks.iter().map(move |pick| before * length + pick);
            points = points.iter().flat_map(line).collect();
        }
        self.at(points)
    }

    /// Calls `visit`(point, value) for all points.
    pub(super) fn for_each(&mut self, mut visit: impl FnMut(usize, f64)) -> Result<(), Error> {
        for start in (0..self.len()).step_by(PORTION) {
            (start..).zip(self.portion(start)?).for_each(|(point, value)| visit(point, value));
        }
        Ok(())
    }

    /// The points and the values that draw the field as a curve, with no spike left out.
    pub(super) fn outline(&mut self) -> Result<Vec<(usize, f64)>, Error> {
        let piece = self.len().div_ceil(CURVE_PIECES);
        let mut extremes: Vec<[(usize, f64); 2]> = Vec::new();
        self.for_each(|point, value| match extremes.get_mut(point / piece) {
            None => extremes.push([(point, value); 2]),
            Some([least, _]) if value < least.1 => *least = (point, value),
            Some([_, most]) if value >= most.1 => *most = (point, value),
            Some(_) => {}
        })?;
        let mut outline = extremes.into_flattened();
        outline.sort_by_key(|&(point, _)| point);
        outline.dedup_by_key(|&mut (point, _)| point);
        Ok(outline)
    }

    fn len(&self) -> usize {
        self.frames.layout().shape().iter().product()
    }

    fn portion(&mut self, start: usize) -> Result<Vec<f64>, Error> {
        let points = start..self.len().min(start + PORTION);
        Ok(match self.frames.read_points(self.frame, self.field, points)? {
            Values::Real(values) => values,
            Values::Complex(values) => values.iter().map(|z| z.norm()).collect(),
        })
    }
}
