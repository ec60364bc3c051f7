//! The likelihood of a record that random forces have a part in, from a Kalman filter's innovations (Renker 1989, 4.2.3).

use super::equation_error::Fault;
use super::{Models, Segment};
use crate::dynamics::{Excitation, ExtendedKalman, FeedbackModel, Innovation, Noise, StopSignal};
use crate::math::statistics::rms;
use rayon::prelude::*;

/// The noise levels are found from this many samples at most.
const ENOUGH: usize = 2000;
/// This many samples pass between two looks at the stop signal.
const BETWEEN_LOOKS: usize = 64;

/// Standard deviations of white noise: of each random force, or of all alike, and of each sensor.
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
        let on_one_mode = |mode| (0..count).map(|other| f64::from(other == mode)).collect();
        let pushes: Vec<Vec<f64>> = if self.places.is_empty() {
            (0..count).map(on_one_mode).collect()
        } else {
            self.places.iter().map(|&drive| model.drives[drive].load.clone()).collect()
        };
        Noise {
            forces: (pushes.iter().zip(levels.forces.iter().cycle()))
                .map(|(pushes, level)| pushes.iter().map(|push| push * level).collect())
                .collect(),
            sensors: (self.segment.noise.iter().zip(&levels.sensors))
                .map(|(stated, level)| stated.unwrap_or(*level))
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
        self.filter_within(&self.segment.scales(), model, excitation, levels)
    }

    /// `sizes` are those of the sensors' signals.
    fn filter_within(
        &self,
        sizes: &[f64],
        model: FeedbackModel<f64>,
        excitation: &Excitation,
        levels: &Levels,
    ) -> Option<Filtered> {
        let samples = excitation.samples;
        let mut filtered = Filtered {
            innovations: sizes.iter().map(|_| Vec::with_capacity(samples)).collect(),
            forces: self.places.iter().map(|_| Vec::with_capacity(samples)).collect(),
        };
        let noise = self.noise(&model, levels);
        let mut kalman = ExtendedKalman::new(model, excitation, noise, sizes);
        let mut latest = vec![Innovation::default(); sizes.len()];
        for sample in 0..samples {
            let measured = |sensor: usize| self.segment.measured[sensor][sample];
            let is_stopped = sample % BETWEEN_LOOKS == 0 && (self.stop)();
            if is_stopped || !kalman.next_sample(measured, &mut latest) {
                return None;
            }
            for (series, innovation) in filtered.innovations.iter_mut().zip(&latest) {
                series.push(*innovation);
            }
            let estimates = kalman.random_forces().iter().zip(&levels.forces);
            for (series, (share, level)) in filtered.forces.iter_mut().zip(estimates) {
                series.push(share * level);
            }
        }
        Some(filtered)
    }

    /// A search over decades. Only the ratio of force to noise shapes the filter; their common size follows from the innovations.
    pub fn likeliest_levels(&self, values: &[f64]) -> Result<Levels, Fault> {
        let model = self.models.build(values, self.segment.id).map_err(Fault::NoModel)?;
        let excitation =
            self.segment.beginning(self.segment.range.len().min(ENOUGH)).excitation(self.substeps);
        let sizes = self.segment.scales();
        let levels = |force: f64, share: f64| Levels {
            forces: vec![force; self.places.len().max(1)],
            sensors: sizes.iter().map(|size| share * size).collect(),
        };
        let judged = |force: f64, share: f64| {
            let filtered =
                self.filter_within(&sizes, model.clone(), &excitation, &levels(force, share))?;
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
        self.innovations[0].len() - Self::settled_count(self.innovations[0].len())
    }

    /// How many of a record's `samples` come after that.
    pub fn settled_count(samples: usize) -> usize {
        samples - (samples / 10).min(200)
    }

    fn settled(&self) -> impl Iterator<Item = &Innovation<f64>> {
        self.innovations.iter().flat_map(|series| &series[self.unsettled()..])
    }

    /// By how much all levels should be larger.
    pub fn size(&self) -> f64 {
        let normalised =
            |innovation: &Innovation<f64>| innovation.value / innovation.variance.sqrt();
        rms(&self.settled().map(normalised).collect::<Vec<_>>())
    }

    /// The innovations over their standard deviations, times the geometric mean of those.
    /// Their least squares is the greatest likelihood.
    pub fn weighted(&self) -> Vec<f64> {
        let seen = self.settled().filter(|innovation| !innovation.value.is_nan());
        let usual = geometric_mean(seen.map(|innovation| innovation.variance));
        let weighted = |&Innovation { value, variance }: &Innovation<f64>| {
            if value.is_nan() { 0.0 } else { value * (usual / variance).sqrt() }
        };
        self.settled().map(weighted).collect()
    }
}

/// It takes a logarithm only when the running product would leave the range of numbers. Of nothing it is one.
fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let mut logarithm = 0.0;
    let mut product = 1.0_f64;
    let mut count = 0_usize;
    for value in values {
        if (product * value).is_normal() {
            product *= value;
        } else {
            logarithm += product.ln();
            product = value;
        }
        count += 1;
    }
    ((logarithm + product.ln()) / count.max(1) as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_geometric_mean_of_a_geometric_series_is_its_middle() {
        for middle in [1e-200, 3e-9, 1.0, 7e150] {
            let series = (-500..=500).map(|power| middle * 1.1_f64.powi(power));
            assert!((geometric_mean(series) / middle - 1.0).abs() < 1e-12, "{middle}");
        }
    }
}
