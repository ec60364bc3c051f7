//! The modes that are picked from a stabilisation diagram, and their partners among a model's.

use super::signals::slices;
use super::{Column, Diagram, Method, Periodogram, Pole, Signals, assurance};
use crate::dynamics::{StopSignal, Stopped};
use crate::identify::pole_residue::{Excerpt, InputKind, Lines, Pursuit, is_split};
use crate::identify::segmentation::excited_band;

/// An input is narrow if it ends below this share of the sample rate.
const NARROW: f64 = 0.1;
const MOST_SAMPLES: usize = 1 << 16;
/// Of the energy, for a mode that only the fit to the lines has found.
const LEAST_SHARE: f64 = 1e-3;
/// A pole on top of a mode may be no mode if it has so many times its damping. Beyond that range,
/// the sharp pole is more likely a hum on top of a true mode.
const BROADER: std::ops::Range<f64> = 2.5..25.0;

#[derive(Clone, Copy)]
pub struct Picking<'a> {
    pub method: Method,
    pub highest_order: usize,
    /// The frequencies to pick at. Without them, each stable column that shows in the spectrum is picked.
    pub picks: Option<&'a [f64]>,
}

impl Picking<'_> {
    pub const USUAL: Self = Self { method: Method::Subspace, highest_order: 40, picks: None };
}

pub struct PickedModes {
    pub diagram: Diagram,
    pub spectrum: Periodogram,
    /// They rise in frequency.
    pub picked: Vec<Column>,
}

/// A mode whose damping changes with its amplitude is no single exponential. A linear model makes
/// up for that with a second pole at the same frequency, which is far more damped.
fn doubles(broad: Pole, sharp: Pole) -> bool {
    BROADER.contains(&(broad.damping / sharp.damping))
        && (broad.frequency / sharp.frequency - 1.0).abs() < sharp.damping.max(0.1 * broad.damping)
}

/// Drops the poles that the inputs cannot have excited. A narrow band hides others from the methods in time, and a fit to its lines finds those.
fn keep_to_excited_band(
    picked: &mut Vec<Column>,
    signals: &Signals,
    stop: StopSignal,
) -> Result<(), Stopped> {
    let [inputs, outputs] = [&signals.inputs, &signals.outputs].map(|all| {
        Vec::from_iter(all.iter().map(|values| &values[..values.len().min(MOST_SAMPLES)]))
    });
    let step = signals.step;
    let [from, to] = excited_band(&slices(&signals.inputs), false).map(|share| share / step);
    if to * step > NARROW {
        return Ok(());
    }
    picked.retain(|column| (0.7 * from..1.5 * to).contains(&column.pole.frequency));
    let (kinds, derivatives) = (vec![InputKind::Load; inputs.len()], vec![2; outputs.len()]);
    let lines = &Lines::new(
        &[Excerpt { step, inputs, outputs, is_hit: false, band: [from, to] }],
        &kinds,
        &derivatives,
    );
    for mode in
        (Pursuit { lines, stop }).estimates()?.pop().into_iter().flat_map(|estimate| estimate.modes)
    {
        if !mode.is_residual
            && mode.share > LEAST_SHARE
            && picked.iter().all(|column| !is_split(column.pole, mode.pole, 0.03))
        {
            picked.push(Column {
                pole: mode.pole,
                scatter: Pole { frequency: f64::NAN, damping: f64::NAN },
                orders: 0,
            });
        }
    }
    Ok(())
}

impl PickedModes {
    pub fn new(
        signals: &Signals,
        is_decay: bool,
        picking: Picking,
        stop: StopSignal,
    ) -> Result<Self, Stopped> {
        let diagram = Diagram::new(signals, is_decay, picking.method, picking.highest_order, stop)?;
        let stable = diagram.columns(stop)?;
        let spectrum = Periodogram::new(signals, is_decay);
        let mut picked: Vec<Column> = match picking.picks {
            Some(picks) => picks
                .iter()
                .filter_map(|&frequency| diagram.column_at(frequency, &stable))
                .collect(),
            None => stable.into_iter().filter(|column| spectrum.shows(column.pole)).collect(),
        };
        if picking.picks.is_none() && !is_decay && !signals.inputs.is_empty() {
            keep_to_excited_band(&mut picked, signals, stop)?;
        }
        picked.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        picked.dedup_by_key(|column| column.pole.frequency);
        Ok(Self { diagram, spectrum, picked })
    }

    /// Leaves out each broad pole that only doubles a mode, and gives those poles.
    pub fn drop_doubles(&mut self) -> Vec<Pole> {
        let all: Vec<Pole> = self.poles().collect();
        let is_double = |column: &mut Column| {
            let broad = column.pole;
            all.iter()
                .any(|&sharp| doubles(broad, sharp) && self.spectrum.has_one_shape(broad, sharp))
        };
        self.picked.extract_if(.., is_double).map(|column| column.pole).collect()
    }

    pub fn poles(&self) -> impl Iterator<Item = Pole> {
        self.picked.iter().map(|column| column.pole)
    }

    /// So many of the strongest modes at most, from the lowest.
    pub fn strongest(&self, count: usize) -> Vec<Pole> {
        let mut poles: Vec<Pole> = self.poles().collect();
        poles.sort_by(|&a, &b| self.spectrum.strength(b).total_cmp(&self.spectrum.strength(a)));
        let mut kept: Vec<Pole> = Vec::new();
        for pole in poles {
            // A mode whose frequency drifts shows as several poles.
            let is_apart = |other: &Pole| {
                (pole.frequency / other.frequency).ln().abs() > 4.0 * (pole.damping + other.damping)
            };
            if kept.len() < count && kept.iter().all(is_apart) {
                kept.push(pole);
            }
        }
        kept.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        kept
    }

    /// The mode nearest to a frequency, if it is within about half of that.
    pub fn near(&self, frequency: f64) -> Option<Pole> {
        let distance = |pole: &Pole| (pole.frequency / frequency).ln().abs();
        self.poles()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .filter(|pole| distance(pole) < 0.4)
    }
}

/// A mode of a model, as the sensors would see it.
pub struct ModelMode {
    /// Its place among the model's modes.
    pub index: usize,
    /// In hertz.
    pub frequency: f64,
    pub shape: Vec<f64>,
}

/// The model's mode that is most like a measured one. Few sensors make many shapes alike, so the frequency has a say.
pub fn partner<'a>(pole: Pole, shape: &[f64], modes: &'a [ModelMode]) -> Option<&'a ModelMode> {
    let likeness = |mode: &ModelMode| {
        assurance(shape, &mode.shape) - (mode.frequency / pole.frequency).ln().abs()
    };
    modes.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}
