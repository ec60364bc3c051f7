//! Figures as data. The window and the exports draw them, so a study needs no drawing code.

use super::{Role, Tone};
use crate::laws::PortUnits;
use crate::signal::axis::viridis;
use crate::signal::envelope::{Extremes, Samples};
use crate::signal::notation::{engineering, percent};
use std::ops::Range;

/// A plot as data: its axes, and its curves or its surface.
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// let figure = outcome.figure("response.train.y").unwrap();
/// let names: Vec<_> = figure.series.iter().map(|series| &series.name).collect();
/// assert_eq!(names, ["measured", "model"]);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Figure {
    pub(crate) role: Role,
    /// The time window that it shows, if it shows one.
    pub window: Option<String>,
    /// What it is of: a sensor, a supplement.
    pub subject: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// Its curves, bands and clouds of points.
    pub series: Vec<Series>,
    /// Of an error map, a spectrogram or a restoring force surface.
    pub surface: Option<Surface>,
}

/// Values on a grid. NaN where there is none.
///
/// ```
/// let figures = loopfit::Project::example("lesson-ambiguity")?.run(Some("map"))?.figures();
/// let surface = figures.into_iter().find_map(|figure| figure.surface).unwrap();
/// assert_eq!(surface.values.len(), surface.lines[0].len() * surface.lines[1].len());
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Surface {
    /// What the values are.
    pub name: String,
    /// Their unit, which is SI.
    pub unit: String,
    pub(crate) shading: Shading,
    /// The grid's lines along x and along y.
    pub lines: [Vec<f64>; 2],
    /// Whether they are spaced by factors.
    pub(crate) logarithmic: [bool; 2],
    /// Row by row, with x running fastest.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shading {
    /// By factors, with the least brightest.
    Error,
    /// By factors, with the greatest brightest.
    Magnitude,
    Signed,
}

/// One axis of a [`Figure`].
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// let figure = outcome.figure("response.train.y").unwrap();
/// assert_eq!((figure.x.name.as_str(), figure.x.unit.as_str()), ("time", "s"));
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// What it measures.
    pub name: String,
    /// The unit of the values, with no prefix.
    pub unit: String,
    /// What it shows at least, so that it holds still while a curve grows.
    pub(crate) range: Extremes,
    /// Whether it is best drawn by factors. The values are plain either way.
    pub logarithmic: bool,
    /// What stands at 1, 2 and so on, where it counts things.
    pub names: Vec<String>,
}

/// One curve of a [`Figure`]. NaN is a gap in it.
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// let figure = outcome.figure("response.train.y").unwrap();
/// assert_eq!(figure.series[0].x().len(), figure.series[0].y().len());
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Series {
    /// As in the legend. One with no name belongs to the one before it.
    pub name: String,
    pub(crate) tone: Tone,
    pub(crate) style: Style,
    pub(crate) x: Abscissa,
    pub(crate) y: Samples,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Line,
    Dashed,
    Dots,
    /// A filled outline: along its lower edge, and back along the upper. NaN parts two of them.
    Band,
}

impl Style {
    /// What stands before a name in a legend. A dashed line often has the colour of a solid one.
    pub fn key(self) -> &'static str {
        if self == Self::Dashed { "– –" } else { "●" }
    }
}

#[derive(Clone, Debug)]
pub enum Abscissa {
    Even { first: f64, step: f64 },
    Values(Samples),
}

impl Surface {
    /// The values at the two ends of the colour scale.
    pub(crate) fn range(&self) -> Extremes {
        let Extremes { min, max } = Extremes::of(&self.values);
        Extremes {
            min: [min.max(1e-6 * max), min.max(1e-4 * max), min][self.shading as usize],
            max,
        }
    }

    pub(crate) fn caption(&self) -> String {
        let Extremes { min, max } = self.range();
        match self.shading {
            Shading::Error => {
                format!("Error from {} (yellow) to {} (purple).", percent(min), percent(max))
            }
            _ => format!(
                "The {} goes from {} (purple) to {} (yellow).",
                self.name,
                engineering(min, &self.unit, 2),
                engineering(max, &self.unit, 2)
            ),
        }
    }
}

impl Shading {
    pub fn colour(self, value: f64, Extremes { min, max }: Extremes) -> [u8; 3] {
        let by_factors = || (value.max(min) / min).ln() / (max / min).ln();
        viridis(match self {
            Self::Error => by_factors(),
            Self::Magnitude => 1.0 - by_factors(),
            Self::Signed => (max - value) / (max - min),
        })
    }
}

impl Axis {
    pub(crate) fn new(name: &str, unit: impl ToString) -> Self {
        Self {
            name: name.into(),
            unit: unit.to_string(),
            range: Extremes::NONE,
            logarithmic: false,
            names: Vec::new(),
        }
    }

    pub(crate) fn of_names(name: &str, names: Vec<String>) -> Self {
        let count = names.len() as f64;
        Self { names, ..Self::new(name, "").over(0.5, count + 0.5) }
    }

    pub(crate) fn over(self, min: f64, max: f64) -> Self {
        Self { range: Extremes { min, max }, ..self }
    }

    pub(crate) fn log(self) -> Self {
        Self { logarithmic: true, ..self }
    }

    /// Of a port's motion, and of the force on it.
    pub(crate) fn of_port(units: PortUnits) -> [Self; 2] {
        let (motion, force) = match units {
            PortUnits::ROTATION => ("rotation", "moment"),
            PortUnits::STRAIN => ("strain", "force"),
            PortUnits::DRIVE => ("drive", "loss of drive"),
            _ => ("displacement", "force"),
        };
        [Self::new(motion, units.displacement), Self::new(force, units.force)]
    }

    /// Of this signal's amplitude spectral density.
    pub(crate) fn density(&self) -> Self {
        Self::new(
            &self.name,
            format!("{}/√Hz", if self.unit.is_empty() { "1" } else { &self.unit }),
        )
        .log()
    }

    pub(crate) fn frequency() -> Self {
        Self::new("frequency", "Hz")
    }

    pub(crate) fn time() -> Self {
        Self::new("time", "s")
    }
}

impl Series {
    /// Its values along the horizontal axis.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// let figure = outcome.figure("response.train.y").unwrap();
    /// assert_eq!(figure.series[0].x()[0], 0.0);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn x(&self) -> Vec<f64> {
        (0..self.y.len()).map(|index| self.x_at(index)).collect()
    }

    /// Its values along the vertical axis.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// let figure = outcome.figure("response.train.y").unwrap();
    /// assert!((figure.series[1].y()[0] - 10.0).abs() < 0.3);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn y(&self) -> &[f64] {
        &self.y
    }

    /// Whether it is the outline of a band: along the lower edge, and back along the upper.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// let figure = outcome.figure("response.train.y").unwrap();
    /// assert!(!figure.series[0].is_band());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn is_band(&self) -> bool {
        self.style == Style::Band
    }

    pub(crate) fn new(name: &str, tone: Tone, x: Abscissa, y: impl Into<Samples>) -> Self {
        Self { name: name.into(), tone, style: Style::Line, x, y: y.into() }
    }

    pub(crate) fn through(
        name: &str,
        tone: Tone,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let (x, y): (Vec<f64>, Vec<f64>) = points.into_iter().map(|[x, y]| (x, y)).unzip();
        Self::new(name, tone, Abscissa::Values(x.into()), y)
    }

    /// Between a lower and an upper end at each rising x. Where one is missing, it goes straight on.
    pub(crate) fn band(
        name: &str,
        tone: Tone,
        ends: impl Iterator<Item = (f64, [f64; 2])>,
    ) -> Self {
        let ends: Vec<_> = ends.filter(|(_, [lower, upper])| (lower + upper).is_finite()).collect();
        Self::through(
            name,
            tone,
            ends.iter().map(|(x, y)| [*x, y[0]]).chain(ends.iter().rev().map(|(x, y)| [*x, y[1]])),
        )
        .styled(Style::Band)
    }

    /// Each by its ends along x and along y.
    pub(crate) fn boxes(
        name: &str,
        tone: Tone,
        boxes: impl Iterator<Item = [[f64; 2]; 2]>,
    ) -> Self {
        let outline = |[[left, right], [lower, upper]]: [[f64; 2]; 2]| {
            [[left, lower], [right, lower], [right, upper], [left, upper], [left, f64::NAN]]
        };
        Self::through(name, tone, boxes.flat_map(outline)).styled(Style::Band)
    }

    /// Takes the jumps of a full turn out of a phase.
    pub(crate) fn unwrap_degrees(&mut self) {
        let mut last = -90.0;
        let unwrapped = self.y.iter().map(|&angle| {
            let angle = angle - 360.0 * ((angle - last) / 360.0).round();
            last = if angle.is_nan() { last } else { angle };
            angle
        });
        self.y = unwrapped.collect();
    }

    pub(crate) fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    pub(crate) fn x_range(&self) -> Extremes {
        match &self.x {
            Abscissa::Values(values) => values.extremes(),
            Abscissa::Even { .. } if self.y.is_empty() => Extremes::NONE,
            Abscissa::Even { first, .. } => {
                Extremes { min: *first, max: self.x_at(self.y.len() - 1) }
            }
        }
    }

    /// Of an evenly sampled series. Any other has all its samples there.
    pub(crate) fn samples_within(&self, [from, to]: [f64; 2]) -> Range<usize> {
        let Abscissa::Even { first, step } = self.x else { return 0..self.y.len() };
        let sample = |place: f64| (place as usize).min(self.y.len());
        sample(((from - first) / step).ceil())..sample(((to - first) / step + 1.0).floor())
    }

    /// The sample of an evenly sampled series that lies nearest to a place, unless that is beyond its ends.
    pub(crate) fn nearest(&self, x: f64) -> Option<[f64; 2]> {
        let Abscissa::Even { first, step } = self.x else { return None };
        let index = usize::try_from(((x - first) / step).round() as i64).ok()?;
        Some([self.x_at(index), *self.y.get(index)?])
    }

    /// Whether it has one value at each place, unlike a loop, a band or a cloud of dots.
    pub(crate) fn is_curve(&self) -> bool {
        match &self.x {
            Abscissa::Even { .. } => true,
            Abscissa::Values(places) => {
                matches!(self.style, Style::Line | Style::Dashed)
                    && places.is_sorted_by(|a, b| a < b)
            }
        }
    }

    /// A curve's nearest sample if they are even, and otherwise the straight line between its points.
    pub(crate) fn value_at(&self, x: f64) -> Option<f64> {
        let Abscissa::Values(places) = &self.x else { return Some(self.nearest(x)?[1]) };
        let before = places.partition_point(|&place| place <= x).checked_sub(1)?;
        let share = (x - places[before]) / (places.get(before + 1)? - places[before]);
        Some(self.y.get(before)? * (1.0 - share) + self.y.get(before + 1)? * share)
    }

    pub(crate) fn x_at(&self, index: usize) -> f64 {
        match &self.x {
            Abscissa::Even { first, step } => first + step * index as f64,
            Abscissa::Values(values) => values[index],
        }
    }
}

impl Figure {
    pub(crate) fn new(role: Role, subject: &str, [x, y]: [Axis; 2], series: Vec<Series>) -> Self {
        Self { role, window: None, subject: subject.into(), x, y, series, surface: None }
    }

    /// Whether it holds evenly sampled signals over time, and nothing else.
    pub(crate) fn is_history(&self) -> bool {
        let is_signal = |series: &Series| {
            matches!(series.x, Abscissa::Even { .. })
                && matches!(series.style, Style::Line | Style::Dashed)
        };
        self.x.name == Axis::time().name
            && !self.series.is_empty()
            && self.series.iter().all(is_signal)
    }

    pub(crate) fn in_window(self, window: &str) -> Self {
        Self { window: Some(window.into()), ..self }
    }

    /// Unique within an outcome, such as `response.train.top`.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// let figure = outcome.figure("response.train.y").unwrap();
    /// assert_eq!(figure.key(), "response.train.y");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn key(&self) -> String {
        let role = format!("{:?}", self.role).to_lowercase();
        [Some(&role), self.window.as_ref(), Some(&self.subject)]
            .into_iter()
            .flatten()
            .cloned()
            .collect::<Vec<_>>()
            .join(".")
    }
}
