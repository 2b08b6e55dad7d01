//! SVG plots: panels of curves, one above another.

use super::{Failure, Outcome, output};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

const SIZE: (u32, u32) = (880, 680);
const FONT: &str = "sans-serif";

type Drawn = Result<(), Box<dyn std::error::Error>>;

#[derive(Clone, Copy)]
pub enum Role {
    Subject,
    Reference,
    Detail,
}

pub struct Curve {
    /// Empty to stay out of the legend.
    label: String,
    role: Role,
    points: Vec<(f64, f64)>,
}

pub struct Panel {
    x_label: &'static str,
    y_label: &'static str,
    by_frequency: bool,
    y_range: [f64; 2],
    curves: Vec<Curve>,
}

impl Curve {
    pub fn new(
        label: impl Into<String>,
        role: Role,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { label: label.into(), role, points: points.into_iter().collect() }
    }
}

impl Panel {
    pub fn new(x_label: &'static str, y_label: &'static str, curves: Vec<Curve>) -> Self {
        let [low, high] = extent(curves.iter().flat_map(|curve| &curve.points).map(|(_, y)| *y));
        // The extra room on top is the legend's.
        let room = (high - low).max(0.001);
        Self {
            x_label,
            y_label,
            by_frequency: false,
            y_range: [low - 0.1 * room, high + 0.35 * room],
            curves,
        }
    }

    pub fn spectrum(y_label: &'static str, curves: Vec<Curve>) -> Self {
        Self { by_frequency: true, ..Self::new("frequency (Hz)", y_label, curves) }
    }

    pub fn showing(self, y_range: [f64; 2]) -> Self {
        Self { y_range, ..self }
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Drawn {
        let [left, right] =
            extent(self.curves.iter().flat_map(|curve| &curve.points).map(|(x, _)| *x));
        match self.by_frequency {
            true => self.draw_along(area, (left.max(0.1)..right.max(left + 1.0)).log_scale()),
            false => self.draw_along(area, left..right),
        }
    }

    fn draw_along<X>(&self, area: &DrawingArea<SVGBackend, Shift>, x_axis: X) -> Drawn
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let [bottom, top] = self.y_range;
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(x_axis, bottom..top)?;
        chart
            .configure_mesh()
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .x_label_formatter(&tick_label)
            .y_label_formatter(&tick_label)
            .y_max_light_lines(0)
            .x_max_light_lines(if self.by_frequency { 10 } else { 0 })
            .label_style((FONT, 16))
            .draw()?;
        for curve in &self.curves {
            let style = match curve.role {
                Role::Subject => RGBColor(214, 51, 132).stroke_width(2),
                Role::Reference => BLACK.stroke_width(1),
                Role::Detail => RGBColor(140, 165, 200).stroke_width(1),
            };
            let visible =
                curve.points.chunk_by(|a, b| [a.1, b.1].iter().all(|y| (bottom..=top).contains(y)));
            for run in visible.filter(|run| run.len() > 1) {
                chart.draw_series(LineSeries::new(run.iter().copied(), style))?;
            }
            if !curve.label.is_empty() {
                let entry = chart.draw_series(LineSeries::new([], style))?;
                entry
                    .label(&curve.label)
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
            }
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperRight)
            .label_font((FONT, 16))
            .background_style(WHITE.mix(0.9));
        Ok(legend.draw()?)
    }
}

fn tick_label(value: &f64) -> String {
    let tidy = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    if value.abs() >= 1000.0 {
        format!("{}k", tidy(value / 1000.0))
    } else {
        tidy(*value).to_string()
    }
}

/// The least and the greatest finite value.
pub fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let ends = values.filter(|value| value.is_finite()).map(|value| [value, value]);
    ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([0.0, 1.0])
}

pub fn save(file: &str, title: &str, panels: &[Panel]) -> Outcome {
    let mut svg = String::new();
    draw(&mut svg, title, panels)
        .map_err(|error| Failure::new(format!("cannot plot {file}: {error}")))?;
    output::to_file(file, |out| out.write_all(svg.as_bytes()))
}

fn draw(svg: &mut String, title: &str, panels: &[Panel]) -> Drawn {
    let page = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    page.fill(&WHITE)?;
    let size = (1700 / title.len().max(1)).min(20) as u32;
    let areas =
        page.margin(10, 0, 0, 10).titled(title, (FONT, size))?.split_evenly((panels.len(), 1));
    panels.iter().zip(&areas).try_for_each(|(panel, area)| panel.draw(area))?;
    Ok(page.present()?)
}
