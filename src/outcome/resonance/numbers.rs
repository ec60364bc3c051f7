//! The metrics and tables of resonance curves.

use super::Resonances;
use crate::dynamics::harmonic_balance::{Stability, SteadyState};
use crate::experiment::resonance::{Interval, Spread};
use crate::outcome::{Cell, Outcome, Table};
use crate::signal::notation::engineering;
use std::f64::consts::TAU;

/// A backbone curve's table has so many rows.
const BACKBONE_ROWS: u8 = 7;

fn hertz(state: &SteadyState) -> Cell {
    Cell::quantity(state.angular_frequency() / TAU, "Hz")
}

fn between([lower, upper]: Interval, unit: &str) -> Cell {
    Cell::Text(format!("{} to {}", engineering(lower, unit, 4), engineering(upper, unit, 4)))
}

impl Resonances {
    /// The level at which a sensor's amplitude is largest, and that state.
    pub(super) fn highest_peak(&self, sensor: usize) -> Option<(usize, &SteadyState)> {
        let peaks = self
            .curves
            .iter()
            .enumerate()
            .filter_map(|(level, curve)| Some((level, curve.peak(sensor)?)));
        peaks.max_by(|a, b| a.1.amplitude(sensor).total_cmp(&b.1.amplitude(sensor)))
    }

    pub(super) fn add_numbers(&self, spread: Option<&Spread>, outcome: &mut Outcome) {
        self.add_peaks(spread, outcome);
        let tables = [self.jumps(), self.backbone_table()];
        outcome.tables.extend(tables.into_iter().filter(|table| !table.rows.is_empty()));
        outcome.exports.push(self.all_points());
        let harmonics = self.curves.iter().map(|curve| curve.discretisation.harmonics).max();
        outcome.metrics.extend(harmonics.map(|harmonics| ("harmonics".into(), harmonics as f64)));
    }

    fn add_peaks(&self, spread: Option<&Spread>, outcome: &mut Outcome) {
        let mut table = Table::new("Peaks", &["sensor", "level", "amplitude", "frequency"]);
        if spread.is_some() {
            table.columns.extend(["95 % of amplitudes".into(), "of frequencies".into()]);
        }
        for sensor in 0..self.test.model.sensors.len() {
            let (axis, highest) =
                (self.sensor(sensor), self.highest_peak(sensor).map(|peak| peak.0));
            for (level, curve) in self.curves.iter().enumerate() {
                let Some(peak) = curve.peak(sensor) else { continue };
                let mut row = vec![
                    axis.name.as_str().into(),
                    Cell::Text(self.level_name(level)),
                    Cell::quantity(peak.amplitude(sensor), &axis.unit),
                    hertz(peak),
                ];
                let mut metrics = vec![
                    ("peak", peak.amplitude(sensor)),
                    ("peak_frequency", peak.angular_frequency() / TAU),
                ];
                if curve.is_unbounded() {
                    (row[2], metrics[0].1) = ("no bound".into(), f64::INFINITY);
                    row.resize(table.columns.len(), "".into());
                } else if let Some([amplitudes, rates]) =
                    spread.map(|spread| spread.peak(level, sensor))
                {
                    row.extend([
                        between(amplitudes, &axis.unit),
                        between(rates.map(|rate| rate / TAU), "Hz"),
                    ]);
                    metrics.extend([("peak_lower", amplitudes[0]), ("peak_upper", amplitudes[1])]);
                }
                for (kind, value) in metrics {
                    let key = format!("{kind}.{}", axis.name);
                    outcome.metrics.extend(
                        (self.curves.len() > 1).then(|| (format!("{key}.{}", level + 1), value)),
                    );
                    outcome.metrics.extend((highest == Some(level)).then_some((key, value)));
                }
                table.rows.push(row);
            }
        }
        outcome.tables.push(table);
    }

    fn jumps(&self) -> Table {
        let (mut table, axis) =
            (Table::new("Folds", &["level", "frequency", "amplitude"]), self.sensor(0));
        for (level, curve) in self.curves.iter().enumerate() {
            let row = |state| {
                vec![
                    Cell::Text(self.level_name(level)),
                    hertz(state),
                    Cell::quantity(state.amplitude(0), &axis.unit),
                ]
            };
            table.rows.extend(curve.states().filter(|state| state.is_fold).map(row));
        }
        table
    }

    fn backbone_table(&self) -> Table {
        let mut table =
            Table::new("Backbone curves", &["mode", "amplitude", "frequency", "damping"]);
        for mode in &self.modes {
            let ([least, largest], unit) = (mode.amplitudes, self.amplitude_axis(mode).unit);
            for row in 0..BACKBONE_ROWS {
                let amplitude =
                    largest * (least / largest).powf(f64::from(row) / f64::from(BACKBONE_ROWS - 1));
                let Some([angular_frequency, damping]) = mode.backbone.at(amplitude) else {
                    continue;
                };
                table.rows.push(vec![
                    Cell::Text(format!("{}", mode.backbone.mode + 1)),
                    Cell::quantity(amplitude, &unit),
                    Cell::quantity(angular_frequency / TAU, "Hz"),
                    Cell::Fraction(damping),
                ]);
            }
        }
        table
    }

    fn all_points(&self) -> Table {
        let sensors: Vec<_> =
            (0..self.test.model.sensors.len()).map(|sensor| self.sensor(sensor)).collect();
        let mut table = Table::new("Resonance curves", &["level", "frequency", "stability"]);
        table.columns.extend(
            sensors.iter().flat_map(|axis| {
                ["amplitude", "phase"].map(|part| format!("{} {part}", axis.name))
            }),
        );
        let unit = self.input().unit;
        for curve in &self.curves {
            for state in curve.states() {
                let stability =
                    if state.stability == Stability::Stable { "stable" } else { "unstable" };
                let mut row =
                    vec![Cell::quantity(curve.level, &unit), hertz(state), stability.into()];
                for (axis, shown) in sensors.iter().zip(&state.first_harmonic.sensors) {
                    row.extend([
                        Cell::quantity(shown.norm(), &axis.unit),
                        Cell::quantity(shown.arg().to_degrees(), "°"),
                    ]);
                }
                table.rows.push(row);
            }
        }
        table
    }
}
