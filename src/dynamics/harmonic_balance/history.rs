//! One period of an orbit in time.

use super::balance::{Balance, Orbit, Shaking};
use super::discretisation::Discretisation;
use crate::dynamics::{FeedbackModel, LawTrace, Phasor};

/// Enough for a smooth picture.
const LEAST_SAMPLES: usize = 256;

/// Each series ends with its first sample again. The input is a cosine.
pub struct PeriodicHistory {
    /// In seconds.
    pub step: f64,
    pub sensors: Vec<Vec<f64>>,
    /// In the order of the ports, and of the laws on each. The energy is that of one period.
    pub laws: Vec<LawTrace>,
}

impl PeriodicHistory {
    pub fn new(
        model: &FeedbackModel<f64>,
        shaking: &Shaking,
        discretisation: Discretisation,
        orbit: &Orbit,
    ) -> Self {
        let (samples, rate) =
            (discretisation.samples.max(LEAST_SAMPLES), orbit.angular_frequency());
        let balance =
            Balance::new(model, shaking, Discretisation { samples, ..discretisation }, rate);
        let mut sensors = vec![Vec::new(); model.sensors.len()];
        let mut ports = vec![Vec::new(); model.ports.len()];
        for (condensed, beyond) in balance.harmonics(orbit) {
            sensors
                .iter_mut()
                .zip(condensed.sensors(&beyond))
                .for_each(|(all, shown)| all.push(shown));
            ports
                .iter_mut()
                .enumerate()
                .for_each(|(port, all)| all.push(condensed.motion(port, &beyond)));
        }
        // The samples differ from those that it was solved with, and a stiff law would magnify that.
        for (index, port) in balance.ports.iter().enumerate() {
            ports[port.index] = balance.motion(orbit, index);
        }
        let closed = |mut values: Vec<f64>| {
            values.push(values[0]);
            values
        };
        let in_time = |harmonics: &Vec<Phasor>| {
            let motions = balance.grid.sample(harmonics, rate).motions;
            closed(motions.iter().map(|motion| motion.displacement).collect())
        };
        let mut laws = Vec::new();
        for (port, harmonics) in model.ports.iter().zip(&ports) {
            let sampled = balance.grid.sample(harmonics, rate);
            for law in &port.laws {
                let (displacement, force) = (
                    in_time(harmonics),
                    closed(balance.grid.force_history(&[law.without_wear()], &sampled)),
                );
                let work = displacement.windows(2).zip(force.windows(2));
                let dissipated =
                    work.map(|(x, force)| (x[1] - x[0]) * force[0].midpoint(force[1])).sum();
                laws.push(LawTrace { displacement, force, dissipated });
            }
        }
        Self {
            step: std::f64::consts::TAU / (rate * samples as f64),
            sensors: sensors.iter().map(in_time).collect(),
            laws,
        }
    }
}
