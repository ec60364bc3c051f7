//! The modes that are picked from a stabilisation diagram, and their partners among a model's.

use super::{Column, Diagram, Method, Periodogram, Pole, Signals, assurance};
use crate::dynamics::{StopSignal, Stopped};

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
        picked.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        picked.dedup_by_key(|column| column.pole.frequency);
        Ok(Self { diagram, spectrum, picked })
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
