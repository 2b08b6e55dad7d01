//! SVG plots: panels of curves, one above another.

use super::{Failure, Outcome, output, shown};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use std::path::Path;

const SIZE: (u32, u32) = (880, 680);
/// plotters places points on whole pixels, so it draws this many times as large as is shown.
const FINE: u32 = 20;
const FONT: &str = "sans-serif";

type Drawn = Result<(), Box<dyn std::error::Error>>;

#[derive(Clone, Copy)]
pub enum Role {
    Subject,
    Reference,
    Detail,
}

pub struct Curve {
    /// The name in the legend. A curve with no name stays out of it.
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

    fn x_values(&self) -> impl Iterator<Item = f64> {
        self.curves.iter().flat_map(|curve| &curve.points).map(|(x, _)| *x)
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>, frequencies: [f64; 2]) -> Drawn {
        let ends = if self.by_frequency { frequencies } else { extent(self.x_values()) };
        let [bottom, top] = self.y_range;
        let mut chart = ChartBuilder::on(area)
            .margin(14 * FINE)
            .margin_right(24 * FINE)
            .x_label_area_size(44 * FINE)
            .y_label_area_size(72 * FINE)
            .build_cartesian_2d(
                Axis { ends, is_logarithmic: self.by_frequency },
                Axis { ends: self.y_range, is_logarithmic: false },
            )?;
        chart
            .configure_mesh()
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .axis_style(BLACK.stroke_width(FINE))
            .bold_line_style(BLACK.mix(0.2).stroke_width(FINE))
            .light_line_style(BLACK.mix(0.07).stroke_width(FINE))
            .set_all_tick_mark_size(5 * FINE)
            .label_style((FONT, 16 * FINE))
            .draw()?;
        for curve in &self.curves {
            let style = match curve.role {
                Role::Subject => RGBColor(214, 51, 132).stroke_width(2 * FINE),
                Role::Reference => BLACK.stroke_width(FINE),
                Role::Detail => RGBColor(140, 165, 200).stroke_width(FINE),
            };
            let visible =
                curve.points.chunk_by(|a, b| [a.1, b.1].iter().all(|y| (bottom..=top).contains(y)));
            for run in visible.filter(|run| run.len() > 1) {
                chart.draw_series(LineSeries::new(run.iter().copied(), style))?;
            }
            if !curve.label.is_empty() {
                let entry = chart.draw_series(LineSeries::new([], style))?;
                entry.label(&curve.label).legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 20 * FINE as i32, y)], style)
                });
            }
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperRight)
            .label_font((FONT, 16 * FINE))
            .margin(8 * FINE)
            .legend_area_size(30 * FINE)
            .background_style(WHITE.mix(0.9));
        Ok(legend.draw()?)
    }
}

/// An axis with round labels, however wide or narrow it is.
struct Axis {
    ends: [f64; 2],
    is_logarithmic: bool,
}

impl Axis {
    fn multiples(&self, digits: &[f64]) -> Vec<f64> {
        let [low, high] = self.ends.map(|end| libm::log10(end).floor() as i32);
        let values = (low..=high)
            .flat_map(|power| digits.iter().map(move |digit| digit * libm::exp10(power.into())));
        values
            .filter(|value| (0.9999 * self.ends[0]..=1.0001 * self.ends[1]).contains(value))
            .collect()
    }

    fn even_steps(&self) -> Vec<f64> {
        let [low, high] = self.ends;
        let unit = libm::exp10(libm::log10((high - low) / 9.0).floor());
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * unit)
            .into_iter()
            .find(|step| (high - low) / step <= 9.0);
        let step = step.unwrap_or(10.0 * unit);
        ((low / step).ceil() as i64..=(high / step).floor() as i64)
            .take(12)
            .map(|count| count as f64 * step)
            .collect()
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let [low, high, value] = [self.ends[0], self.ends[1], *value]
            .map(|x| if self.is_logarithmic { libm::log(x) } else { x });
        first
            .saturating_add((f64::from(last - first) * (value - low) / (high - low)).round() as i32)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let decades =
            if self.is_logarithmic { libm::log10(self.ends[1] / self.ends[0]) } else { 0.0 };
        match (hint.weight().allow_light_points(), decades) {
            (true, 1.0..) => self.multiples(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]),
            (true, _) => Vec::new(),
            (false, 4.0..) => self.multiples(&[1.0]),
            (false, 1.0..) => self.multiples(&[1.0, 2.0, 5.0]),
            (false, _) => self.even_steps(),
        }
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.ends[0]..self.ends[1]
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        label(*value)
    }
}

pub fn label(value: f64) -> String {
    let tidy = |value: f64| format!("{value:.5e}").parse().unwrap_or(value) + 0.0;
    match value.abs() {
        1e3..1e7 => format!("{}k", tidy(value / 1000.0)),
        0.0 | 1e-3..1e3 => tidy(value).to_string(),
        _ => format!("{:e}", tidy(value)),
    }
}

/// The least and the greatest finite value.
pub fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let ends = values.filter(|value| value.is_finite()).map(|value| [value, value]);
    ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([0.0, 1.0])
}

pub fn save(file: &Path, title: &str, panels: &[Panel]) -> Outcome {
    let mut svg = String::new();
    draw(&mut svg, title, panels)
        .map_err(|error| Failure::new(format!("cannot plot {}: {error}", shown(file))))?;
    let [drawn, wanted] =
        [FINE, 1].map(|scale| format!(r#"width="{}" height="{}""#, scale * SIZE.0, scale * SIZE.1));
    output::to_file(file, |out| out.write_all(svg.replacen(&drawn, &wanted, 1).as_bytes()))
}

fn draw(svg: &mut String, title: &str, panels: &[Panel]) -> Drawn {
    let page = SVGBackend::with_string(svg, (FINE * SIZE.0, FINE * SIZE.1)).into_drawing_area();
    page.fill(&WHITE)?;
    let size = (1700 * FINE / title.len().max(1) as u32).clamp(FINE, 20 * FINE);
    let areas = page
        .margin(10 * FINE, 0, 0, 0)
        .titled(title, (FONT, size))?
        .split_evenly((panels.len(), 1));
    // All spectra share one axis, so that they can be read against each other.
    let frequencies =
        extent(panels.iter().filter(|panel| panel.by_frequency).flat_map(Panel::x_values));
    panels.iter().zip(&areas).try_for_each(|(panel, area)| panel.draw(area, frequencies))?;
    Ok(page.present()?)
}
