//! The start of a model that is held and let go.

use super::{Simulator, port_pairs};
use crate::dynamics::{FeedbackModel, Reading};
use crate::laws::Motion;
use crate::math::Real;
use crate::math::real::dot;

impl<T: Real> Simulator<'_, T> {
    /// The static equilibrium of modes and laws, with the holding force eliminated.
    pub(super) fn held_state(
        &mut self,
        held: &Reading<T>,
        own_flexibility: T,
        Motion { displacement, velocity }: Motion<T>,
    ) -> Option<Vec<[T; 2]>> {
        let steady = self.model.drives.iter().zip(&self.stretch.drives).map(|(drive, signal)| {
            if signal.steady {
                drive.gain * (-drive.offset + signal.at_samples[0])
            } else {
                T::zero()
            }
        });
        let steady: Vec<T> = steady.collect();
        let FeedbackModel { modes, ports, .. } = &self.model;
        // A rigid mode gets a spring too weak to matter, so that it can be inverted.
        let softest = modes
            .iter()
            .map(|mode| mode.stiffness.value())
            .filter(|&k| k > 0.0)
            .reduce(f64::min)
            .unwrap_or(1.0);
        let give = |shape: &[T]| -> Vec<T> {
            let stiffness = |k: T| if k.value() > 0.0 { k } else { T::from(1e-7 * softest) };
            shape
                .iter()
                .zip(modes)
                .map(|(&share, mode)| share / stiffness(mode.stiffness))
                .collect()
        };
        let load = |mode: usize| {
            self.model
                .drives
                .iter()
                .zip(&steady)
                .fold(T::zero(), |sum, (drive, &size)| sum + drive.load[mode] * size)
        };
        let (under_hold, under_load) =
            (give(&held.shape), give(&(0..modes.len()).map(load).collect::<Vec<_>>()));
        let displacement = displacement - dot(&held.shape, &under_load);
        let under_port: Vec<_> = ports.iter().map(|port| give(&port.reading.shape)).collect();
        let own = dot(&held.shape, &under_hold) + own_flexibility;
        let cross: Vec<T> = under_port
            .iter()
            .zip(&held.flexibility)
            .map(|(q, &rest)| dot(&held.shape, q) + rest)
            .collect();
        let compliance = port_pairs(&self.model, |row, column| {
            let reading = &ports[row].reading;
            let direct = dot(&reading.shape, &under_port[column]) + reading.flexibility[column];
            Motion { displacement: direct - cross[row] * cross[column] / own, velocity: T::zero() }
        });
        for ((state, port), &cross) in self.solver.ports.iter_mut().zip(ports).zip(&cross) {
            state.free.displacement = cross * displacement / own
                + dot(&port.reading.shape, &under_load)
                + dot(&port.displacement_by_drive, &steady);
        }
        self.solver.solve_together(&compliance).then_some(())?;
        let forces: Vec<T> = self.solver.ports.iter().map(|port| port.force).collect();
        let hold = (displacement + dot(&cross, &forces)) / own;
        let coordinate = |i: usize| {
            under_port
                .iter()
                .zip(&forces)
                .fold(under_load[i] + under_hold[i] * hold, |q, (give, &force)| q - give[i] * force)
        };
        Some((0..modes.len()).map(|i| [coordinate(i), under_hold[i] * velocity / own]).collect())
    }
}
