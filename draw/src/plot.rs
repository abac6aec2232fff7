//! Charts of figures: means with their intervals, distributions, and values over time.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::svg::{escape, shortened};

const PANEL: (u32, u32) = (480, 320);
const HEADING: u32 = 36;
const MAX_POINTS: usize = 400;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which people who are colour-blind can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// One value of a [`Series`].
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Its position along the axis.
    pub x: f64,
    /// The value.
    pub y: f64,
    /// Its confidence interval.
    pub interval: Option<[f64; 2]>,
}

/// Values that belong together.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its name in the legend. There is no legend if no series has one.
    pub name: String,
    /// Its values, from left to right.
    pub points: Vec<Point>,
}

/// How a [`Panel`] draws its series.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Style {
    /// Dots with their intervals, joined by lines.
    Dots,
    /// Plain lines.
    Lines,
    /// Bars side by side, each group this wide.
    Bars(f64),
}

/// The horizontal axis of a [`Panel`].
#[derive(Clone, Debug)]
pub struct Axis {
    /// What it measures.
    pub title: String,
    /// If it has names in place of numbers: those of the positions 0, 1 and so on.
    pub names: Vec<String>,
}

/// One chart of a plot.
#[derive(Clone, Debug)]
pub struct Panel {
    /// What it shows.
    pub title: String,
    /// Its horizontal axis.
    pub axis: Axis,
    /// How it shows that.
    pub style: Style,
    /// The values.
    pub series: Vec<Series>,
}

/// Some charts side by side under one title, as SVG.
pub fn plot(title: &str, panels: &[Panel]) -> String {
    let columns = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
    let (rows, mut svg) = (panels.len().div_ceil(columns).max(1), String::new());
    let draw = |svg: &mut String| -> Result<(), Box<dyn Error>> {
        let root = SVGBackend::with_string(svg, (PANEL.0 * columns as u32, PANEL.1 * rows as u32 + HEADING))
            .into_drawing_area();
        root.fill(&WHITE)?;
        root.draw(&Text::new(shortened(title, 60 * columns), (12, 12), (FONT, 18)))?;
        let areas = root.margin(HEADING, 0, 0, 0).split_evenly((rows, columns));
        panels.iter().zip(&areas).try_for_each(|(panel, area)| panel.draw(area))?;
        Ok(root.present()?)
    };
    draw(&mut svg).expect("writing to a string cannot fail");
    svg.replacen('\n', &format!("\n<title>{}</title>\n", escape(title)), 1)
}

/// A range that has all the values, with some room around them.
fn range_of(values: impl Iterator<Item = f64>, room: f64) -> Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
    let margin =
        if high - low > 1e-9 * high.abs().max(1e-100) { (high - low) * room } else { high.abs().max(1.0) / 2.0 };
    (if low == 0.0 && room < 0.06 { 0.0 } else { low - margin })..high + margin
}

fn number(x: f64) -> String {
    match x.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e7 => format!("{x:.6}").trim_end_matches('0').trim_end_matches('.').to_owned(),
        _ => format!("{x:.2e}"),
    }
}

/// The library works out pixels in 32 bits, and its ticks need a range that is finite.
fn is_drawable(point: &&Point) -> bool {
    [point.x, point.y].iter().chain(point.interval.iter().flatten()).all(|value| value.abs() < 1e150)
}

impl Panel {
    /// Some named courses of a value, which stays as it is from one point to the next.
    pub fn lines(title: &str, axis: &str, courses: impl Iterator<Item = (String, Vec<(f64, f64)>)>) -> Panel {
        let series = |(name, course): (String, Vec<(f64, f64)>)| {
            // More points than pixels only make the file large.
            let mut kept: Vec<(f64, f64)> =
                course.iter().copied().step_by(course.len().div_ceil(MAX_POINTS).max(1)).collect();
            kept.extend(course.last());
            let corners = kept.iter().zip(kept.iter().skip(1)).flat_map(|(&(x, y), &(next, _))| [(x, y), (next, y)]);
            Series {
                name,
                points: corners.chain(kept.last().copied()).map(|(x, y)| Point { x, y, interval: None }).collect(),
            }
        };
        let axis = Axis { title: axis.to_owned(), names: Vec::new() };
        Panel { title: title.to_owned(), axis, style: Style::Lines, series: courses.map(series).collect() }
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points).filter(is_drawable)
    }

    fn tick(&self, x: f64) -> String {
        let is_whole = self.style != Style::Lines && self.points().all(|point| point.x.fract() == 0.0);
        match self.axis.names.get(x as usize) {
            _ if is_whole && x.fract() != 0.0 => String::new(),
            Some(name) if x >= 0.0 => shortened(name, 16),
            _ if self.axis.names.is_empty() => number(x),
            _ => String::new(),
        }
    }

    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Result<(), Box<dyn Error>> {
        let half = if let Style::Bars(width) = self.style { width / 2.0 } else { 0.0 };
        let xs = range_of(
            self.points().flat_map(|point| [point.x - half, point.x + half]),
            if self.style == Style::Lines { 0.01 } else { 0.08 },
        );
        let ys = self.points().flat_map(|point| point.interval.unwrap_or([point.y; 2]));
        let mut ys = range_of(ys.chain((self.style != Style::Lines).then_some(0.0)), 0.05);
        if self.style == Style::Lines {
            // Lines may be anywhere, so the legend gets room of its own.
            ys.end += (ys.end - ys.start)
                * 0.14
                * self.series.iter().filter(|series| !series.name.is_empty()).take(6).count() as f64;
        }
        let mut builder = ChartBuilder::on(area);
        builder.caption(shortened(&self.title, 56), (FONT, 17)).margin(12).x_label_area_size(42).y_label_area_size(60);
        let mut chart = builder.build_cartesian_2d(xs, ys)?;
        let (tick, ticks) =
            (|&x: &f64| self.tick(x), if self.axis.names.is_empty() { 8 } else { 2 * self.axis.names.len() + 2 });
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).disable_x_mesh().bold_line_style(RGBColor(228, 228, 228)).label_style((FONT, 14));
        mesh.x_labels(ticks).x_label_formatter(&tick).y_labels(7).y_label_formatter(&|&y| number(y));
        mesh.x_desc(shortened(&self.axis.title, 56)).draw()?;
        for (index, (series, colour)) in self.series.iter().zip(COLOURS.into_iter().cycle()).enumerate() {
            let points = series.points.iter().filter(is_drawable);
            let drawn = if let Style::Bars(width) = self.style {
                let share = 0.9 * width / self.series.len() as f64;
                let left = |point: &Point| point.x - 0.45 * width + share * index as f64;
                chart.draw_series(points.clone().map(|point| {
                    Rectangle::new([(left(point), 0.0), (left(point) + share, point.y)], colour.filled())
                }))?
            } else {
                chart.draw_series(LineSeries::new(
                    points.clone().map(|point| (point.x, point.y)),
                    colour.stroke_width(1 + u32::from(self.style == Style::Dots)),
                ))?
            };
            if !series.name.is_empty() {
                drawn
                    .label(shortened(&series.name, 44))
                    .legend(move |(x, y)| Rectangle::new([(x, y - 4), (x + 14, y + 4)], colour.filled()));
            }
            let dot = |point: &Point| {
                let [low, high] = point.interval.unwrap_or([point.y; 2]);
                ErrorBar::new_vertical(point.x, low, point.y, high, colour.filled(), 7)
            };
            chart.draw_series(points.filter(|_| self.style == Style::Dots).map(dot))?;
        }
        if self.series.iter().any(|series| !series.name.is_empty()) {
            let is_rising = self
                .series
                .iter()
                .all(|series| series.points.first().map(|point| point.y) <= series.points.last().map(|point| point.y));
            let corner = if is_rising && self.style == Style::Dots {
                SeriesLabelPosition::LowerRight
            } else {
                SeriesLabelPosition::UpperRight
            };
            chart
                .configure_series_labels()
                .position(corner)
                .background_style(WHITE.mix(0.8))
                .label_font((FONT, 14))
                .draw()?;
        }
        Ok(())
    }
}
