//! A crossing from its start to its end: in motion, or with its loads at rest.

use super::problem::Observer;
use super::{CrossingProblem, Fault, Scheme, Statics, coupled, moving_forces};
use crate::signal::envelope::Extremes;

/// The loads at rest stand at this many places along one lane's length.
const STATIC_PLACES: f64 = 200.0;

impl CrossingProblem {
    /// Shows the observer the start, in static equilibrium, and the end of every step.
    pub fn run(&self, scheme: Scheme, observe: Observer) -> Result<(), Fault> {
        if self.is_uncoupled(scheme.basis) {
            moving_forces::run(self, scheme, observe)
        } else {
            coupled::run(self, scheme, observe)
        }
    }

    /// The extremes of these gauges, with the loads at rest wherever they come within `duration`.
    pub fn static_extremes(&self, gauges: &[usize], duration: f64) -> Vec<Extremes> {
        let lane_times = self
            .moving_vehicles
            .iter()
            .map(|vehicle| vehicle.lane_length / vehicle.travel.top_speed());
        let gap = lane_times.fold(f64::INFINITY, f64::min) / STATIC_PLACES;
        let mut statics = Statics::new(&self.bridge, &self.laws);
        let mut extremes = vec![Extremes::NONE; gauges.len()];
        let mut loads = Vec::new();
        for place in 0..=(duration / gap) as usize {
            self.add_static_loads(place as f64 * gap, &mut loads);
            statics.carry(loads.drain(..));
            for (extremes, &gauge) in extremes.iter_mut().zip(gauges) {
                *extremes = extremes.with(statics.reading(gauge));
            }
        }
        extremes
    }
}
