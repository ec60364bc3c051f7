//! Figures as data. The window and the exports draw them, so a study needs no drawing code.

use crate::laws::PortUnits;
use crate::project::{Document, Number};
use crate::signal::axis::viridis;
use crate::signal::envelope::{Extremes, Samples};
use crate::signal::notation::{engineering, percent};
use std::ops::Range;

/// Which tile of the window a figure belongs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Role {
    Response,
    Input,
    Residual,
    Loop,
    Convergence,
    Map,
    Wheels,
    Road,
    Drift,
    Envelope,
    Influence,
    Sweep,
    Amplification,
    Trend,
    Spectrum,
    Spectrogram,
    Frf,
    Phase,
    Coherence,
    Stabilisation,
    Order,
    Shapes,
    Frequency,
    Damping,
    Surface,
    Slices,
    Strands,
    Checks,
    Ranking,
    Changes,
    Indices,
    Trace,
    Corner,
    Bands,
    Discrepancy,
    /// The amplitudes of measurement and model over time.
    Envelopes,
    Resonance,
    Nyquist,
    /// One period of a steady state.
    Period,
    /// The FRFs of single hammer hits.
    Hits,
    Blows,
    Distortion,
}

#[derive(Clone, Debug)]
pub struct Figure {
    pub role: Role,
    /// The time window that it shows, if it shows one.
    pub window: Option<String>,
    /// What it is of: a sensor, a supplement.
    pub subject: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub surface: Option<Surface>,
}

/// Values on a grid. NaN where there is none.
#[derive(Clone, Debug)]
pub struct Surface {
    pub name: String,
    pub unit: String,
    pub shading: Shading,
    /// The grid's lines along x and along y.
    pub lines: [Vec<f64>; 2],
    /// Whether they are spaced by factors.
    pub logarithmic: [bool; 2],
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

/// Values are in `unit`, which is SI.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: String,
    /// What it shows at least, so that it holds still while a curve grows.
    pub range: Extremes,
    pub logarithmic: bool,
    /// What stands at 1, 2 and so on, where it counts things.
    pub names: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    pub tone: Tone,
    pub style: Style,
    pub x: Abscissa,
    pub y: Samples,
}

/// What a series stands for, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    /// The signal, supplement or parameter at this place in its list.
    Item(usize),
    Model,
    /// Something to compare with: a limit, a static curve.
    Plain,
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

impl Role {
    pub fn title(self) -> String {
        match self {
            Self::Map => "Error map".into(),
            Self::Frf => "FRF".into(),
            _ => format!("{self:?}"),
        }
    }
}

impl Tone {
    /// As 0xRRGGBB. The first six and the model's are Okabe and Ito's, which colour-blind people can tell apart.
    pub fn colour(self, on_dark: bool) -> u32 {
        const ITEMS: [[u32; 2]; 10] = [
            [0x0072b2, 0x56b4e9],
            [0x009e73, 0x2fc79c],
            [0xb8558c, 0xe094bf],
            [0x8f7d00, 0xf0e442],
            [0x3c3c46, 0xd8dae0],
            [0x6a52c2, 0xa898f0],
            [0x882255, 0xee6677],
            [0x44aa99, 0x99ddff],
            [0x7a5230, 0xc9a27a],
            [0x117733, 0xbbcc33],
        ];
        let shades = match self {
            Self::Item(index) => ITEMS[index % ITEMS.len()],
            Self::Model => [0xd55e00, 0xf5a031],
            Self::Plain => [0x666c78, 0x9298a5],
        };
        shades[usize::from(on_dark)]
    }
}

/// Sensors take the palette first, then inputs, so that a signal has one colour everywhere.
pub fn signal_tone(document: &Document<Number>, channel: &str) -> Option<Tone> {
    let as_input = || {
        Some(document.sensors.len() + document.inputs.get_index_of(document.input_of(channel)?)?)
    };
    document.sensors.get_index_of(channel).or_else(as_input).map(Tone::Item)
}

impl Surface {
    /// The values at the two ends of the colour scale.
    pub fn range(&self) -> Extremes {
        let Extremes { min, max } = Extremes::of(&self.values);
        Extremes {
            min: [min.max(1e-6 * max), min.max(1e-4 * max), min][self.shading as usize],
            max,
        }
    }

    pub fn caption(&self) -> String {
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
    pub fn new(name: &str, unit: impl ToString) -> Self {
        Self {
            name: name.into(),
            unit: unit.to_string(),
            range: Extremes::NONE,
            logarithmic: false,
            names: Vec::new(),
        }
    }

    pub fn of_names(name: &str, names: Vec<String>) -> Self {
        let count = names.len() as f64;
        Self { names, ..Self::new(name, "").over(0.5, count + 0.5) }
    }

    pub fn over(self, min: f64, max: f64) -> Self {
        Self { range: Extremes { min, max }, ..self }
    }

    pub fn log(self) -> Self {
        Self { logarithmic: true, ..self }
    }

    /// Of a port's motion, and of the force on it.
    pub fn of_port(units: PortUnits) -> [Self; 2] {
        let (motion, force) = match units {
            PortUnits::ROTATION => ("rotation", "moment"),
            PortUnits::STRAIN => ("strain", "force"),
            PortUnits::DRIVE => ("drive", "loss of drive"),
            _ => ("displacement", "force"),
        };
        [Self::new(motion, units.displacement), Self::new(force, units.force)]
    }

    /// Of this signal's amplitude spectral density.
    pub fn density(&self) -> Self {
        Self::new(
            &self.name,
            format!("{}/√Hz", if self.unit.is_empty() { "1" } else { &self.unit }),
        )
        .log()
    }

    pub fn frequency() -> Self {
        Self::new("frequency", "Hz")
    }

    pub fn time() -> Self {
        Self::new("time", "s")
    }
}

impl Series {
    pub fn new(name: &str, tone: Tone, x: Abscissa, y: impl Into<Samples>) -> Self {
        Self { name: name.into(), tone, style: Style::Line, x, y: y.into() }
    }

    pub fn through(name: &str, tone: Tone, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let (x, y): (Vec<f64>, Vec<f64>) = points.into_iter().map(|[x, y]| (x, y)).unzip();
        Self::new(name, tone, Abscissa::Values(x.into()), y)
    }

    /// Between a lower and an upper end at each rising x. Where one is missing, it goes straight on.
    pub fn band(name: &str, tone: Tone, ends: impl Iterator<Item = (f64, [f64; 2])>) -> Self {
        let ends: Vec<_> = ends.filter(|(_, [lower, upper])| (lower + upper).is_finite()).collect();
        Self::through(
            name,
            tone,
            ends.iter().map(|(x, y)| [*x, y[0]]).chain(ends.iter().rev().map(|(x, y)| [*x, y[1]])),
        )
        .styled(Style::Band)
    }

    /// Each by its ends along x and along y.
    pub fn boxes(name: &str, tone: Tone, boxes: impl Iterator<Item = [[f64; 2]; 2]>) -> Self {
        let outline = |[[left, right], [lower, upper]]: [[f64; 2]; 2]| {
            [[left, lower], [right, lower], [right, upper], [left, upper], [left, f64::NAN]]
        };
        Self::through(name, tone, boxes.flat_map(outline)).styled(Style::Band)
    }

    /// Takes the jumps of a full turn out of a phase.
    pub fn unwrap_degrees(&mut self) {
        let mut last = -90.0;
        let unwrapped = self.y.iter().map(|&angle| {
            let angle = angle - 360.0 * ((angle - last) / 360.0).round();
            last = if angle.is_nan() { last } else { angle };
            angle
        });
        self.y = unwrapped.collect();
    }

    pub fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    pub fn x_range(&self) -> Extremes {
        match &self.x {
            Abscissa::Values(values) => values.extremes(),
            Abscissa::Even { .. } if self.y.is_empty() => Extremes::NONE,
            Abscissa::Even { first, .. } => {
                Extremes { min: *first, max: self.x_at(self.y.len() - 1) }
            }
        }
    }

    /// Of an evenly sampled series. Any other has all its samples there.
    pub fn samples_within(&self, [from, to]: [f64; 2]) -> Range<usize> {
        let Abscissa::Even { first, step } = self.x else { return 0..self.y.len() };
        let sample = |place: f64| (place as usize).min(self.y.len());
        sample(((from - first) / step).ceil())..sample(((to - first) / step + 1.0).floor())
    }

    /// The sample of an evenly sampled series that lies nearest to a place, unless that is beyond its ends.
    pub fn nearest(&self, x: f64) -> Option<[f64; 2]> {
        let Abscissa::Even { first, step } = self.x else { return None };
        let index = usize::try_from(((x - first) / step).round() as i64).ok()?;
        Some([self.x_at(index), *self.y.get(index)?])
    }

    /// Whether it has one value at each place, unlike a loop, a band or a cloud of dots.
    pub fn is_curve(&self) -> bool {
        match &self.x {
            Abscissa::Even { .. } => true,
            Abscissa::Values(places) => {
                matches!(self.style, Style::Line | Style::Dashed)
                    && places.is_sorted_by(|a, b| a < b)
            }
        }
    }

    /// A curve's nearest sample if they are even, and otherwise the straight line between its points.
    pub fn value_at(&self, x: f64) -> Option<f64> {
        let Abscissa::Values(places) = &self.x else { return Some(self.nearest(x)?[1]) };
        let before = places.partition_point(|&place| place <= x).checked_sub(1)?;
        let share = (x - places[before]) / (places.get(before + 1)? - places[before]);
        Some(self.y.get(before)? * (1.0 - share) + self.y.get(before + 1)? * share)
    }

    pub fn x_at(&self, index: usize) -> f64 {
        match &self.x {
            Abscissa::Even { first, step } => first + step * index as f64,
            Abscissa::Values(values) => values[index],
        }
    }
}

impl Figure {
    pub fn new(role: Role, subject: &str, [x, y]: [Axis; 2], series: Vec<Series>) -> Self {
        Self { role, window: None, subject: subject.into(), x, y, series, surface: None }
    }

    /// Whether it holds evenly sampled signals over time, and nothing else.
    pub fn is_history(&self) -> bool {
        let is_signal = |series: &Series| {
            matches!(series.x, Abscissa::Even { .. })
                && matches!(series.style, Style::Line | Style::Dashed)
        };
        self.x.name == Axis::time().name
            && !self.series.is_empty()
            && self.series.iter().all(is_signal)
    }

    pub fn in_window(self, window: &str) -> Self {
        Self { window: Some(window.into()), ..self }
    }

    /// Unique within an outcome, such as `response.train.top`.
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
