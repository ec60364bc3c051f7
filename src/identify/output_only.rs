//! A fit with an input that was not measured: the greatest likelihood of an extended Kalman filter's innovations.
//!
//! The levels of the random forces and of the sensors' noise are found along with the parameters.
//! Only their ratios shape the filter, so stated noise is held, or else the first force's level.

use super::Models;
use super::equation_error::Fault;
use super::estimator::{
    Channel, Differences, Estimate, FINE_INCREMENT, FreeParameter, Observer, Options, Restarts,
    Unknowns, estimate,
};
use super::innovations::{Disturbed, Filtered, Levels};
use super::output_error::RESTART_STEPS;
use crate::dynamics::{Excitation, Stopped};

/// A filter that follows a law's corners has a rough likelihood, so its slopes are taken over a wide step.
const WIDE_INCREMENT: f64 = 0.05;
/// A step of the filter costs as much as about this many of a free run.
const FILTER_COST: usize = 8;

pub struct OutputOnly<'a, M> {
    /// They have the same sensors and the same random forces.
    pub records: Vec<Disturbed<'a, M>>,
    excitations: Vec<Excitation>,
    first: Levels,
}

impl<'a, M: Models> OutputOnly<'a, M> {
    /// Finds the levels that suit the first record at these values.
    pub fn new(records: Vec<Disturbed<'a, M>>, values: &[f64]) -> Result<Self, Fault> {
        let first = records[0].likeliest_levels(values)?;
        let excitation = |record: &Disturbed<M>| record.segment.excitation(record.substeps);
        Ok(Self { excitations: records.iter().map(excitation).collect(), records, first })
    }

    /// Their places among the forces' levels and then the sensors'.
    fn free_levels(&self) -> impl Iterator<Item = usize> {
        let (forces, stated) = (self.first.forces.len(), &self.records[0].segment.noise);
        let held = usize::from(stated.iter().all(Option::is_none));
        let sensors = (forces..).zip(stated).filter(|entry| entry.1.is_none());
        (held..forces).chain(sensors.map(|entry| entry.0))
    }

    /// The levels at an iterate that has these `nuisances`.
    pub fn levels(&self, nuisances: &[f64]) -> Levels {
        let mut forces = [&self.first.forces[..], &self.first.sensors].concat();
        self.free_levels().zip(nuisances).for_each(|(index, &level)| forces[index] = level);
        let sensors = forces.split_off(self.first.forces.len());
        Levels { forces, sensors }
    }

    /// `None` if there is no model, if the filter diverges, and once stopped.
    pub fn filter(&self, index: usize, parameters: &[f64], nuisances: &[f64]) -> Option<Filtered> {
        let record = &self.records[index];
        let model = record.models.build(parameters, record.segment.id).ok()?;
        record.filter(model, &self.excitations[index], &self.levels(nuisances))
    }

    /// `is_smooth` says that no law has a corner.
    pub fn identify(
        &self,
        parameters: &[FreeParameter],
        is_smooth: bool,
        options: Options,
        observer: &dyn Observer,
    ) -> Estimate {
        let level = |start: f64| FreeParameter {
            start,
            lower: 1e-4 * start,
            upper: 1e4 * start,
            logarithmic: true,
            prior: None,
        };
        let first = [&self.first.forces[..], &self.first.sensors].concat();
        let levels: Vec<_> = self.free_levels().map(|index| level(first[index])).collect();
        let unknowns = Unknowns::new(parameters, &levels);
        let innovations = |values: &[f64]| {
            let (parameters, nuisances) = values.split_at(parameters.len());
            let weighted = |index| Some(self.filter(index, parameters, nuisances)?.weighted());
            let found = (0..self.records.len()).map(weighted).collect();
            if observer.stopped() { Err(Stopped) } else { Ok(found) }
        };
        let channel = |record: &Disturbed<M>| Channel {
            rows: Filtered::settled_count(record.segment.range.len())
                * record.segment.measured.len(),
            scale: f64::MIN_POSITIVE,
            noise: None,
        };
        let steps: usize = self.excitations.iter().map(|run| run.samples * run.substeps).sum();
        let restarts =
            Restarts { if_poor: false, if_rugged: RESTART_STEPS / (FILTER_COST * steps) };
        let increment = if is_smooth { FINE_INCREMENT } else { WIDE_INCREMENT };
        let channels = self.records.iter().map(channel).collect();
        let mut method = Differences::new(&innovations, &unknowns, channels, increment, restarts);
        estimate(&mut method, &unknowns, options, observer)
    }
}
