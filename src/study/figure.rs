//! Figures as data. The window and the exports draw them, so a study needs no drawing code.

use crate::laws::PortUnits;
use crate::signal::envelope::{Extremes, Samples};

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
    /// The grid's lines along x and along y.
    pub lines: [Vec<f64>; 2],
    /// Whether they are spaced by factors.
    pub logarithmic: [bool; 2],
    /// Row by row, with x running fastest.
    pub values: Vec<f64>,
}

/// Values are in `unit`, which is SI.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: String,
    /// What it shows at least, so that it holds still while a curve grows.
    pub range: Extremes,
    pub logarithmic: bool,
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
}

#[derive(Clone, Debug)]
pub enum Abscissa {
    Even { first: f64, step: f64 },
    Values(Samples),
}

impl Axis {
    pub fn new(name: &str, unit: impl ToString) -> Self {
        Self {
            name: name.into(),
            unit: unit.to_string(),
            range: Extremes::NONE,
            logarithmic: false,
        }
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
            _ => ("displacement", "force"),
        };
        [Self::new(motion, units.displacement), Self::new(force, units.force)]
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

    pub fn styled(self, style: Style) -> Self {
        Self { style, ..self }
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
