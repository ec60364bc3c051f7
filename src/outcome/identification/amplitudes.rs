//! Each mode's frequency and damping against its amplitude, as the model has them.

use crate::dynamics::harmonic_balance::{NonlinearMode, Shaking};
use crate::dynamics::{FeedbackModel, StopSignal};
use crate::identify::backbone_curve::Point;
use crate::identify::free_decay::ModelBackbone;
use crate::identify::modal::Pole;
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};

/// The curves reach down to this share of the largest amplitude.
const LOWEST: f64 = 1.0 / 16.0;
const POINTS: i32 = 40;
const MOST_MODES: usize = 4;

/// The curves are over the displacement of one sensor.
pub struct Backbones<'a> {
    pub model: &'a FeedbackModel<f64>,
    pub shaking: &'a Shaking,
    pub stop: StopSignal<'a>,
    pub sensor: usize,
    pub axis: Axis,
    /// The largest of each modal coordinate.
    pub amplitudes: &'a [f64],
    /// Of a mode of about this frequency, where the record rings down.
    pub in_decay: &'a dyn Fn(Source, f64) -> Vec<Point>,
}

/// Whose decay is analysed.
#[derive(Clone, Copy)]
pub enum Source {
    Measured,
    Model,
}

impl Backbones<'_> {
    fn curve(&self, mode: usize) -> Vec<Point> {
        let sensor = &self.model.sensors[self.sensor];
        let largest = self.amplitudes[mode] * (sensor.gain * sensor.reading.shape[mode]).abs();
        let Self { model, shaking, sensor, stop, .. } = *self;
        let amplitudes = [LOWEST * largest, largest];
        let backbone = ModelBackbone::of_mode(NonlinearMode {
            model,
            shaking,
            mode,
            sensor,
            amplitudes,
            stop,
        });
        let point = |index: i32| {
            let amplitude = largest * LOWEST.powf(f64::from(index) / f64::from(POINTS));
            Some(Point { amplitude, pole: backbone.as_ref()?.pole(amplitude)? })
        };
        (0..=POINTS).filter_map(point).collect()
    }

    pub fn add_to(&self, outcome: &mut Outcome) {
        let energy =
            |mode: usize| self.amplitudes[mode] * self.model.modes[mode].angular_frequency();
        let mut modes: Vec<usize> =
            (0..self.model.modes.len().min(self.amplitudes.len())).collect();
        modes.sort_by(|&a, &b| energy(b).total_cmp(&energy(a)));
        let mut table = Table::new(
            "Frequency and damping against amplitude",
            &["mode", "amplitude", "frequency", "damping"],
        );
        let has_others = modes.len() > 1;
        for (rank, mode) in modes.into_iter().take(MOST_MODES).enumerate() {
            let curve = self.curve(mode);
            let (Some(large), Some(small)) = (curve.first(), curve.last()) else { continue };
            for (end, point) in
                [("large", large), ("small", small)].into_iter().filter(|_| rank == 0)
            {
                outcome.metrics.insert(format!("frequency.{end}"), point.pole.frequency);
                outcome.metrics.insert(format!("damping.{end}"), point.pole.damping);
            }
            for point in curve.iter().step_by(POINTS as usize / if rank == 0 { 4 } else { 2 }) {
                let [amplitude, frequency] =
                    [(point.amplitude, &self.axis.unit[..]), (point.pole.frequency, "Hz")]
                        .map(|(value, unit)| Cell::quantity(value, unit));
                table.rows.push(vec![
                    Cell::Text(format!("{}", mode + 1)),
                    amplitude,
                    frequency,
                    Cell::Fraction(point.pole.damping),
                ]);
            }
            let in_decay = |source| {
                let mut points = (self.in_decay)(source, large.pole.frequency);
                points.retain(|point| point.amplitude > 0.7 * small.amplitude);
                points
            };
            let measured = if rank == 0 { in_decay(Source::Measured) } else { Vec::new() };
            // Other modes move the law too, so the record need not lie on the curve of one mode alone.
            let among_others = if has_others && !measured.is_empty() {
                in_decay(Source::Model)
            } else {
                Vec::new()
            };
            let figure = |role, y, of: fn(&Pole) -> f64| {
                let series = |name, tone, points: &[Point]| {
                    Series::through(
                        name,
                        tone,
                        points.iter().map(|point| [point.amplitude, of(&point.pole)]),
                    )
                };
                let name = if has_others { "model, this mode alone" } else { "model" };
                let mut all = vec![series(name, Tone::Model, &curve)];
                if !among_others.is_empty() {
                    all.push(
                        series("with the others", Tone::Model, &among_others).styled(Style::Dashed),
                    );
                }
                all.extend((!measured.is_empty()).then(|| {
                    series("measured", Tone::Item(self.sensor), &measured).styled(Style::Dots)
                }));
                Figure::new(role, &format!("mode {}", mode + 1), [self.axis.clone().log(), y], all)
            };
            outcome
                .figures
                .push(figure(Role::Damping, Axis::new("damping ratio", ""), |pole| pole.damping));
            outcome.figures.push(figure(Role::Frequency, Axis::frequency(), |pole| pole.frequency));
        }
        if !table.rows.is_empty() {
            outcome.tables.insert(1.min(outcome.tables.len()), table);
        }
    }
}
