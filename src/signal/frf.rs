//! A frequency response function (FRF): a response over its reference, at each of some frequencies.

use super::envelope::Extremes;
use realfft::num_complex::Complex64;

const DIRECTIONS: [&str; 6] = ["X", "Y", "Z", "RX", "RY", "RZ"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frf {
    pub response: Site,
    /// Its name is empty if the file does not tell.
    pub reference: Site,
    /// Empty if it is not known.
    pub unit: String,
    /// In the order in which they were measured, which decides the branch of a stepped sine.
    pub hertz: Vec<f64>,
    pub values: Vec<Complex64>,
    /// Of a stepped sine: the reference's amplitude at each line. Else it is empty.
    pub levels: Vec<f64>,
    pub level_unit: String,
    /// It may be empty.
    pub coherence: Vec<f64>,
}

/// Where a response is measured, or a force acts.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Site {
    pub name: String,
    pub freedom: Option<NodeFreedom>,
}

/// As a universal file numbers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeFreedom {
    pub node: u32,
    /// From 1 for X to 6 for a rotation about Z, and 0 for a scalar.
    pub direction: usize,
}

impl NodeFreedom {
    /// Such as `X`. A scalar has none.
    pub fn axis(self) -> &'static str {
        DIRECTIONS.get(self.direction.wrapping_sub(1)).copied().unwrap_or_default()
    }
}

impl Site {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), freedom: None }
    }
}

impl From<NodeFreedom> for Site {
    fn from(freedom: NodeFreedom) -> Self {
        let sign = if freedom.direction > 0 { "+" } else { "" };
        Self {
            name: format!("node{}{sign}{}", freedom.node, freedom.axis()),
            freedom: Some(freedom),
        }
    }
}

impl Frf {
    pub fn name(&self) -> String {
        match self.reference.name.as_str() {
            "" => self.response.name.clone(),
            reference => format!("{} / {reference}", self.response.name),
        }
    }

    /// With the lines at these places alone.
    pub fn at_lines(&self, lines: &[usize]) -> Self {
        fn pick<T: Copy>(all: &[T], lines: &[usize]) -> Vec<T> {
            lines.iter().filter_map(|&line| all.get(line).copied()).collect()
        }
        Self {
            hertz: pick(&self.hertz, lines),
            values: pick(&self.values, lines),
            levels: pick(&self.levels, lines),
            coherence: pick(&self.coherence, lines),
            ..self.clone()
        }
    }

    /// From the lowest frequency.
    pub fn rising(&self) -> Self {
        let mut lines: Vec<usize> = (0..self.hertz.len()).collect();
        lines.sort_by(|&a, &b| self.hertz[a].total_cmp(&self.hertz[b]));
        self.at_lines(&lines)
    }

    pub fn rms(&self) -> f64 {
        rms(&self.values)
    }

    /// The usual one of a stepped sine.
    pub fn level(&self) -> Option<f64> {
        (!self.levels.is_empty()).then(|| crate::math::statistics::quantile(&self.levels, 0.5))
    }

    /// The frequency and the size of its largest value.
    pub fn peak(&self) -> Option<[f64; 2]> {
        let lines =
            self.hertz.iter().zip(&self.values).map(|(&hertz, value)| [hertz, value.norm()]);
        lines.max_by(|a, b| a[1].total_cmp(&b[1]))
    }

    /// From −1 to 1: how steadily it turns clockwise as the frequency rises. That of a causal system does so on the whole.
    pub fn clockwise(&self) -> f64 {
        let turns = self.values.windows(2).zip(self.hertz.windows(2));
        let areas = turns
            .map(|(pair, hertz)| (pair[0] * pair[1].conj()).im * (hertz[1] - hertz[0]).signum());
        let (net, whole) =
            areas.fold((0.0, f64::MIN_POSITIVE), |sums, area| (sums.0 + area, sums.1 + area.abs()));
        net / whole
    }
}

/// From the lowest frequency to the highest, in hertz.
pub fn band(frfs: &[&Frf]) -> [f64; 2] {
    let all = frfs.iter().map(|frf| Extremes::of(&frf.hertz)).fold(Extremes::NONE, Extremes::join);
    [all.min, all.max]
}

pub fn rms(values: &[Complex64]) -> f64 {
    (values.iter().map(Complex64::norm_sqr).sum::<f64>() / values.len() as f64).sqrt()
}

/// The unit of a response over that of its reference. Empty unless both are known.
pub fn ratio_of(response: &str, reference: &str) -> String {
    let grouped = |unit: &str| {
        if unit.contains(['/', '*', '·', ' ']) { format!("({unit})") } else { unit.into() }
    };
    if response.is_empty() || reference.is_empty() {
        String::new()
    } else {
        format!("{}/{}", grouped(response), grouped(reference))
    }
}

/// A mode of unit mass. The residue between two sites is the product of their entries.
#[derive(Clone, Debug, PartialEq)]
pub struct MeasuredMode {
    /// Undamped.
    pub hertz: f64,
    pub damping: f64,
    /// By site.
    pub shape: Vec<Complex64>,
}

/// Modes as test software exchanges them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ModeSet {
    pub sites: Vec<Site>,
    pub modes: Vec<MeasuredMode>,
    /// False if the shapes are at any scale.
    pub is_scaled: bool,
}

impl ModeSet {
    /// What a user must know before taking them for a model.
    pub fn doubt(&self) -> Option<&'static str> {
        (!self.is_scaled).then_some("the file gives no modal masses, so each is taken as 1 kg. Forces and responses are then at no true scale")
    }
}
