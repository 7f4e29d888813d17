//! Work-precision curves, and their picture.

use std::path::Path;

use plotters::prelude::*;

/// One method's (relative error, seconds) at ever tighter tolerances.
pub(crate) struct Curve {
    pub name: &'static str,
    pub points: Vec<(f64, f64)>,
}

impl Curve {
    /// The time from which the curve stays within the error `goal`, interpolated in logarithms.
    pub(crate) fn seconds_for(&self, goal: f64) -> Option<f64> {
        let place = self.points.iter().rposition(|point| point.0 > goal).map_or(0, |k| k + 1);
        let (after, before) = (*self.points.get(place)?, self.points[place.saturating_sub(1)]);
        let fraction =
            if place == 0 { 1.0 } else { (goal / before.0).ln() / (after.0 / before.0).ln() };
        Some(before.1 * (after.1 / before.1).powf(fraction))
    }
}

pub(crate) fn draw(path: &Path, title: &str, curves: &[Curve]) -> crate::Result<()> {
    let range = |side: fn(&(f64, f64)) -> f64| {
        let values = curves.iter().flat_map(|curve| &curve.points).map(side);
        0.7 * values.clone().fold(f64::MAX, f64::min).max(1e-16)..1.4 * values.fold(0.0, f64::max)
    };
    // A fifth more at the right leaves room for the legend.
    let errors = range(|point| point.0);
    let errors = errors.start..errors.end * (errors.end / errors.start).powf(0.2);
    let canvas = SVGBackend::new(path, (860, 600)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(title, ("sans-serif", 24))
        .margin(20)
        .x_label_area_size(50)
        .y_label_area_size(70)
        .build_cartesian_2d(errors.log_scale(), range(|point| point.1).log_scale())?;
    let label = |value: &f64| format!("{value:.0e}");
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_desc("relative error at the end")
        .y_desc("seconds")
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .draw()?;
    for (index, curve) in curves.iter().enumerate() {
        let colour = if curve.name.starts_with("diffsol") {
            BLACK.to_rgba()
        } else {
            Palette99::pick(index).to_rgba()
        };
        let style = colour.filled().stroke_width(2);
        chart
            .draw_series(LineSeries::new(curve.points.iter().copied(), style).point_size(3))?
            .label(curve.name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 15));
    legend.background_style(WHITE.mix(0.85)).border_style(BLACK).draw()?;
    Ok(canvas.present()?)
}
