//! The likelihood of a record that random forces have a part in, from a Kalman filter's innovations (Renker 1989, 4.2.3).

use super::equation_error::Fault;
use super::{Models, Segment};
use crate::dynamics::{Excitation, ExtendedKalman, FeedbackModel, Innovation, Noise, StopSignal};
use crate::math::statistics::{mean, rms};
use rayon::prelude::*;

/// The noise levels are found from this many samples at most.
const ENOUGH: usize = 2000;

/// Deviations of white noise: of each random force, or of all alike, and of each sensor.
#[derive(Clone, Debug)]
pub struct Levels {
    pub forces: Vec<f64>,
    pub sensors: Vec<f64>,
}

pub struct Filtered {
    /// By sensor, then by sample.
    pub innovations: Vec<Vec<Innovation<f64>>>,
    /// By place: the force over the step before each sample, as far as that sample shows it.
    pub forces: Vec<Vec<f64>>,
}

pub struct Disturbed<'a, M> {
    pub models: &'a M,
    pub segment: &'a Segment,
    /// The drives whose places the random forces act at. With none, one acts on each mode.
    pub places: Vec<usize>,
    pub substeps: usize,
    pub stop: StopSignal<'a>,
}

impl<M: Models> Disturbed<'_, M> {
    /// Noise that is stated is kept.
    pub fn noise(&self, model: &FeedbackModel<f64>, levels: &Levels) -> Noise {
        let count = model.modes.len();
        let on_each_mode = (0..count)
            .filter(|_| self.places.is_empty())
            .map(|mode| (0..count).map(|other| f64::from(other == mode)).collect());
        let pushes =
            on_each_mode.chain(self.places.iter().map(|&drive| model.drives[drive].load.clone()));
        let forces = pushes
            .zip(levels.forces.iter().cycle())
            .map(|(pushes, size): (Vec<f64>, _)| pushes.iter().map(|push| push * size).collect());
        Noise {
            forces: forces.collect(),
            sensors: self
                .segment
                .noise
                .iter()
                .zip(&levels.sensors)
                .map(|(stated, own)| stated.unwrap_or(*own))
                .collect(),
        }
    }

    /// `None` if the filter diverges or is stopped.
    pub fn filter(
        &self,
        model: FeedbackModel<f64>,
        excitation: &Excitation,
        levels: &Levels,
    ) -> Option<Filtered> {
        let (sizes, noise) = (self.segment.scales(), self.noise(&model, levels));
        let mut filtered = Filtered {
            innovations: vec![Vec::with_capacity(excitation.samples); sizes.len()],
            forces: vec![Vec::new(); self.places.len()],
        };
        let (mut kalman, mut latest) = (
            ExtendedKalman::new(model, excitation, noise, &sizes),
            vec![Innovation::default(); sizes.len()],
        );
        for sample in 0..excitation.samples {
            (kalman.next_sample(|sensor| self.segment.measured[sensor][sample], &mut latest)
                && !(self.stop)())
            .then_some(())?;
            filtered
                .innovations
                .iter_mut()
                .zip(&latest)
                .for_each(|(own, innovation)| own.push(*innovation));
            let estimates = kalman.correction[kalman.correction.len() - self.places.len()..]
                .iter()
                .zip(&levels.forces);
            filtered
                .forces
                .iter_mut()
                .zip(estimates)
                .for_each(|(own, (share, size))| own.push(share * size));
        }
        Some(filtered)
    }

    /// A search over decades. Only the ratio of force to noise shapes the filter; their common size follows from the innovations.
    pub fn likeliest_levels(&self, values: &[f64]) -> Result<Levels, Fault> {
        let model = self.models.build(values, self.segment.id).map_err(Fault::NoModel)?;
        let excitation =
            self.segment.beginning(self.segment.range.len().min(ENOUGH)).excitation(self.substeps);
        let levels = |force: f64, share: f64| Levels {
            forces: vec![force; self.places.len().max(1)],
            sensors: self.segment.scales().iter().map(|size| share * size).collect(),
        };
        let judged = |force: f64, share: f64| {
            let filtered = self.filter(model.clone(), &excitation, &levels(force, share))?;
            let (cost, size) = (rms(&filtered.weighted()), filtered.size());
            cost.is_normal().then_some((cost, force * size, share * size))
        };
        let best = |trials: Vec<[f64; 2]>| {
            trials
                .par_iter()
                .filter_map(|&[force, share]| judged(force, share))
                .min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let found = best((-12..=12).map(|decade| [10f64.powi(decade), 1e-3]).collect());
        let found = found.and_then(|(_, force, share)| {
            best(
                (-4..=4).map(|fifth| [force, share * 10f64.powf(0.2 * f64::from(fifth))]).collect(),
            )
        });
        found.map(|(_, force, share)| levels(force, share)).ok_or(if (self.stop)() {
            Fault::Stopped
        } else {
            Fault::Diverged
        })
    }
}

impl Filtered {
    /// How many samples the filter takes to find the state.
    pub fn unsettled(&self) -> usize {
        (self.innovations[0].len() / 10).min(200)
    }

    fn settled(&self) -> impl Iterator<Item = &Innovation<f64>> {
        self.innovations.iter().flat_map(|own| &own[self.unsettled()..])
    }

    /// By how much all levels should be larger.
    pub fn size(&self) -> f64 {
        rms(&self.settled().map(|own| own.value / own.variance.sqrt()).collect::<Vec<_>>())
    }

    /// The innovations over their deviations, times the geometric mean of those. Their least squares is the greatest likelihood.
    pub fn weighted(&self) -> Vec<f64> {
        let usual = mean(
            &self
                .settled()
                .filter(|own| !own.value.is_nan())
                .map(|own| own.variance.ln())
                .collect::<Vec<_>>(),
        )
        .exp();
        self.settled()
            .map(
                |own| {
                    if own.value.is_nan() { 0.0 } else { own.value * (usual / own.variance).sqrt() }
                },
            )
            .collect()
    }
}
