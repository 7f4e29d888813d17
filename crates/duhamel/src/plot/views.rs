//! Chooses the panels that show a run with no, one, two or three axes.

use duhamel_io::{Error, Frames, Values};

use super::canvas::Point;
use super::colour::{self, Colours};
use super::figure::Figure;
use super::panel::{Content, Curve, Panel};
use super::scale::{Range, Scale};
use super::surface::Surface;
use crate::terminal::number;

/// A picture shows only so many fields, the first ones.
pub const MAX_FIELDS: usize = 16;
const MAX_ANIMATION_FRAMES: usize = 201;
const MAX_PROFILES: usize = 6;
/// The frames and the points in a space-time plot: more than it has pixels.
const MAX_SAMPLES: usize = 1001;
const MAX_NAME: usize = 32;

const CURVES: Point = (440.0, 270.0);
const MAP_SIDE: f64 = 360.0;
const SLICE_HEIGHT: f64 = 280.0;

pub struct Views<'a> {
    pub title: &'a str,
    pub domain: &'a [(f64, f64)],
    pub frames: &'a mut Frames,
}

/// The frames of an animation, and for each field a scale that holds them all.
pub struct Film {
    pub frames: Vec<usize>,
    pub colours: Vec<Colours>,
    ranges: Vec<Range>,
    /// For a system with no axis, the whole course of each field.
    series: Vec<Vec<f64>>,
    /// For a system with three axes, where each field is sliced.
    cuts: Vec<Vec<usize>>,
}

impl Views<'_> {
    pub fn still(&mut self) -> Result<Figure, Error> {
        let last = self.count() - 1;
        let mut panels = Vec::new();
        for field in self.fields() {
            match self.domain.len() {
                0 => {
                    let series = self.series(field)?;
                    panels.push(self.time_series(
                        field,
                        &series,
                        Range::of(series.iter().copied()),
                    ));
                }
                1 => {
                    panels.push(self.profiles(field)?);
                    // Between two frames there is no history to show.
                    panels.extend(if last > 1 { Some(self.space_time(field)?) } else { None });
                }
                _ => {
                    let (range, cuts) = self.survey(last, field)?;
                    panels.extend(self.maps(last, field, Colours::spanning(range), &cuts)?);
                }
            }
        }
        Ok(self.figure(panels, (self.domain.len() > 1).then_some(last)))
    }

    pub fn film(&mut self) -> Result<Film, Error> {
        let frames = spread(self.count(), MAX_ANIMATION_FRAMES);
        let (mut ranges, mut series, mut cuts) = (Vec::new(), Vec::new(), Vec::new());
        for field in self.fields() {
            series.push(if self.domain.is_empty() { self.series(field)? } else { Vec::new() });
            let mut range = Range::of(series[field].iter().copied());
            for &frame in &frames {
                for plane in 0..self.planes() {
                    range = range.including(self.plane(frame, field, plane)?);
                }
            }
            ranges.push(range);
            cuts.push(self.survey(self.count() - 1, field)?.1);
        }
        Ok(Film {
            frames,
            colours: ranges.iter().copied().map(Colours::spanning).collect(),
            ranges,
            series,
            cuts,
        })
    }

    /// A frame of an animation.
    pub fn moment(&mut self, film: &Film, frame: usize) -> Result<Figure, Error> {
        let mut panels = Vec::new();
        for field in self.fields() {
            let range = film.ranges[field];
            match self.domain.len() {
                0 => panels.push(self.time_series(field, &film.series[field][..=frame], range)),
                1 => {
                    let curves = [(0, colour::FAINT), (frame, colour::CURVE)]
                        .map(|(frame, colour)| self.profile(frame, field, colour));
                    let curves = curves.into_iter().collect::<Result<_, _>>()?;
                    panels.push(self.curves(field, self.axis(0), range, curves));
                }
                _ => panels.extend(self.maps(
                    frame,
                    field,
                    film.colours[field],
                    &film.cuts[field],
                )?),
            }
        }
        Ok(self.figure(panels, Some(frame)))
    }

    /// A field with several panels gets a row; otherwise the panels fill a near square.
    fn figure(&self, panels: Vec<Panel>, frame: Option<usize>) -> Figure {
        let columns = match panels.len() / self.fields().len() {
            1 if panels.len() == 3 && self.domain.len() == 2 => 3,
            1 => (panels.len() as f64).sqrt().ceil() as usize,
            per_field => per_field,
        };
        let clock = frame.map(|frame| self.clock(frame)).unwrap_or_default();
        Figure { title: self.title.into(), clock, columns, panels }
    }

    fn time_series(&self, field: usize, series: &[f64], range: Range) -> Panel {
        let (scale, times) = self.time_scale();
        let points = times.into_iter().zip(series.iter().copied()).filter(|(t, _)| t.is_finite());
        let curve = Curve { points: points.collect(), colour: colour::CURVE, label: String::new() };
        self.curves(field, scale, range, vec![curve])
    }

    /// Frames saved over many decades, as for stiff kinetics, get a logarithmic axis.
    fn time_scale(&self) -> (Scale, Vec<f64>) {
        let times = self.frames.times();
        let is_logarithmic = matches!(*times, [first, second, _, .., last]
            if first >= 0.0 && last > 100.0 * second * times.len() as f64);
        let times: Vec<_> =
            times.iter().map(|&t| if is_logarithmic { t.log10() } else { t }).collect();
        let range = Range::of(times.iter().copied().filter(|t| t.is_finite()));
        (Scale { is_logarithmic, ..Scale::new("t", range) }, times)
    }

    fn profiles(&mut self, field: usize) -> Result<Panel, Error> {
        let frames = spread(self.count(), MAX_PROFILES);
        let mut curves = Vec::new();
        for (index, &frame) in frames.iter().enumerate() {
            let curve = self.profile(frame, field, colour::of_curve(index, frames.len()))?;
            curves.push(Curve { label: self.clock(frame), ..curve });
        }
        let range = Range::of(curves.iter().flat_map(|curve| &curve.points).map(|point| point.1));
        Ok(self.curves(field, self.axis(0), range, curves))
    }

    fn profile(&mut self, frame: usize, field: usize, colour: colour::Rgb) -> Result<Curve, Error> {
        let values = self.values(frame, field)?;
        let points = self.points(0).iter().copied().zip(values).collect();
        Ok(Curve { points, colour, label: String::new() })
    }

    fn curves(&self, field: usize, across: Scale, range: Range, curves: Vec<Curve>) -> Panel {
        let (up, content) = (Scale::new("", range.padded()), Content::Curves(curves));
        Panel { title: self.name(field), across, up, size: CURVES, content }
    }

    fn space_time(&mut self, field: usize) -> Result<Panel, Error> {
        let (up, times) = self.time_scale();
        let mut frames = spread(self.count(), MAX_SAMPLES);
        frames.retain(|&frame| times[frame].is_finite());
        frames.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let points = spread(self.points(0).len(), MAX_SAMPLES);
        let mut values = vec![0.0; points.len() * frames.len()];
        for (j, &frame) in frames.iter().enumerate() {
            let profile = self.values(frame, field)?;
            points
                .iter()
                .enumerate()
                .for_each(|(i, &point)| values[i * frames.len() + j] = profile[point]);
        }
        let colours = Colours::spanning(Range::of(values.iter().copied()));
        let across = points.iter().map(|&point| self.points(0)[point]).collect();
        let surface =
            Surface { across, up: frames.iter().map(|&frame| times[frame]).collect(), values };
        let content = Content::Map(surface, colours);
        Ok(Panel { title: self.name(field), across: self.axis(0), up, size: CURVES, content })
    }

    /// The range of a field and, if it has three axes, where to cut each: at the slice in which the
    /// values range most widely, and of those the most central. The middle itself is often a plane
    /// of symmetry, where all is zero.
    fn survey(&mut self, frame: usize, field: usize) -> Result<(Range, Vec<usize>), Error> {
        let [nx, ny, nz] = self.frames.layout().shape()[..] else {
            return Ok((Range::of(self.values(frame, field)?), Vec::new()));
        };
        let (mut whole, mut ranges) = (Range::EMPTY, [nx, ny, nz].map(|n| vec![Range::EMPTY; n]));
        for i in 0..nx {
            for (place, value) in self.plane(frame, field, i)?.into_iter().enumerate() {
                whole = whole.including([value]);
                for (ranges, k) in ranges.iter_mut().zip([i, place / nz, place % nz]) {
                    ranges[k] = ranges[k].including([value]);
                }
            }
        }
        let cut = |ranges: Vec<Range>| {
            let (widest, middle) =
                (ranges.iter().map(Range::length).fold(0.0, f64::max), ranges.len() / 2);
            let wide = (0..ranges.len()).filter(|&k| ranges[k].length() >= 0.99 * widest);
            wide.min_by_key(|k| k.abs_diff(middle)).unwrap_or(middle)
        };
        Ok((whole, ranges.map(cut).into()))
    }

    /// The field itself if it has two axes, or its slices across z, y and x at the `cuts`.
    fn slices(
        &mut self,
        frame: usize,
        field: usize,
        cuts: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let [x, y, z] = *cuts else { return Ok(vec![self.values(frame, field)?]) };
        let (nz, mut across_z, mut across_y) = (self.points(2).len(), Vec::new(), Vec::new());
        for i in 0..self.planes() {
            let plane = self.plane(frame, field, i)?;
            across_z.extend(plane[z..].iter().step_by(nz));
            across_y.extend(&plane[y * nz..][..nz]);
        }
        Ok(vec![across_z, across_y, self.plane(frame, field, x)?])
    }

    fn maps(
        &mut self,
        frame: usize,
        field: usize,
        colours: Colours,
        cuts: &[usize],
    ) -> Result<Vec<Panel>, Error> {
        let slices = self.slices(frame, field, cuts)?;
        let map = |(values, (a, b, cut)): (Vec<f64>, (usize, usize, usize))| {
            let mut title = self.name(field);
            if let Some(&index) = cuts.get(cut) {
                title +=
                    &format!(" at {} = {}", self.axis(cut).name, number(self.points(cut)[index]));
            }
            let surface =
                Surface { across: self.points(a).into(), up: self.points(b).into(), values };
            let (across, up) = (self.axis(a), self.axis(b));
            let size = map_size(across.range.length() / up.range.length(), self.domain.len());
            Panel { title, across, up, size, content: Content::Map(surface, colours) }
        };
        Ok(slices.into_iter().zip([(0, 1, 2), (0, 2, 1), (1, 2, 0)]).map(map).collect())
    }

    /// A field with three axes is read a plane at a time. Any other counts as one plane.
    fn planes(&self) -> usize {
        if self.domain.len() == 3 { self.points(0).len() } else { 1 }
    }

    /// A plane of a real field, or of the modulus of a complex one.
    fn plane(&mut self, frame: usize, field: usize, index: usize) -> Result<Vec<f64>, Error> {
        let size = self.frames.layout().shape().iter().product::<usize>() / self.planes();
        Ok(match self.frames.read_points(frame, field, index * size..(index + 1) * size)? {
            Values::Real(values) => values,
            Values::Complex(values) => values.iter().map(|z| z.norm()).collect(),
        })
    }

    /// All of a field that has up to two axes.
    fn values(&mut self, frame: usize, field: usize) -> Result<Vec<f64>, Error> {
        self.plane(frame, field, 0)
    }

    fn series(&mut self, field: usize) -> Result<Vec<f64>, Error> {
        (0..self.count()).map(|frame| Ok(self.values(frame, field)?[0])).collect()
    }

    fn name(&self, field: usize) -> String {
        let field = &self.frames.layout().fields()[field];
        let name: String = field.name.chars().take(MAX_NAME).collect();
        if field.complex { format!("|{name}|") } else { name }
    }

    fn clock(&self, frame: usize) -> String {
        format!("t = {}", number(self.frames.times()[frame]))
    }

    fn axis(&self, axis: usize) -> Scale {
        let (from, to) = self.domain[axis];
        Scale::new(&self.frames.layout().axes()[axis].name, Range::of([from, to]))
    }

    fn points(&self, axis: usize) -> &[f64] {
        &self.frames.layout().axes()[axis].points
    }

    fn fields(&self) -> std::ops::Range<usize> {
        0..self.frames.layout().fields().len().min(MAX_FIELDS)
    }

    fn count(&self) -> usize {
        self.frames.times().len()
    }
}

/// A map has the true proportions of its domain, unless that would make it a sliver.
fn map_size(aspect: f64, axes: usize) -> Point {
    let aspect = aspect.clamp(0.25, 4.0);
    // Slices stand in a row, so they share their height.
    let height = if axes == 2 { MAP_SIDE / aspect.sqrt() } else { SLICE_HEIGHT };
    ((aspect * height).round() as f32, height.round() as f32)
}

/// At most `most` of the indices below `count`, evenly spread from the first to the last.
fn spread(count: usize, most: usize) -> Vec<usize> {
    let intervals = (count.min(most) - 1).max(1);
    (0..count.min(most)).map(|k| (k * (count - 1) + intervals / 2) / intervals).collect()
}
