//! A nonlinear mode's frequency and damping against its amplitude.

use super::Resonances;
use super::figures::BEYOND;
use crate::dynamics::harmonic_balance::FreeMotion;
use crate::experiment::resonance::{Spread, TracedMode};
use crate::outcome::{Axis, Figure, Role, Series, Style, Tone};
use crate::signal::units::Dimension;
use std::f64::consts::TAU;

impl Resonances {
    /// The displacement that a mode's amplitude is given as.
    pub(super) fn amplitude_axis(&self, mode: &TracedMode) -> Axis {
        let (document, index) = (&self.test.document, self.test.wiring.sensors[mode.sensor]);
        let sensor = &document.sensors[index];
        let unit = sensor.dimension().times(Dimension::TIME.pow(sensor.reads as i8));
        Axis::new(
            &format!("amplitude at {}", document.sensors.keys()[index]),
            document.units.name(unit),
        )
        .log()
    }

    pub(super) fn backbone_figures(&self, index: usize, spread: Option<&Spread>) -> [Figure; 2] {
        let (mode, motions) = (&self.modes[index], &self.modes[index].backbone.motions);
        let kinds = [
            (Role::Frequency, Axis::frequency(), 0, TAU.recip()),
            (Role::Damping, Axis::new("damping ratio", ""), 1, 1.0),
        ];
        kinds.map(|(role, y, part, factor)| {
            let place = |motion: &FreeMotion| {
                [motion.amplitude, factor * [motion.angular_frequency, motion.damping][part]]
            };
            let mut series = Vec::from_iter(spread.map(|spread| {
                let mut amplitudes: Vec<f64> =
                    motions.iter().map(|motion| motion.amplitude).collect();
                amplitudes.sort_by(f64::total_cmp);
                let ends = |amplitude: f64| {
                    (amplitude, spread.pole(index, amplitude)[part].map(|end| factor * end))
                };
                Series::band("95 % band", Tone::Model, amplitudes.into_iter().map(ends))
            }));
            series.push(Series::through("backbone", Tone::Model, motions.iter().map(place)));
            let beyond: Vec<[f64; 2]> = motions
                .iter()
                .filter(|motion| self.excess(&motion.first_harmonic).is_some())
                .map(place)
                .collect();
            if !beyond.is_empty() {
                series.push(Series::through(BEYOND, Tone::Plain, beyond).styled(Style::Dots));
            }
            Figure::new(
                role,
                &format!("mode {}", mode.backbone.mode + 1),
                [self.amplitude_axis(mode), y],
                series,
            )
        })
    }
}
