//! Time records as the target of a posterior. Estimated starts are sampled along with the parameters.

use super::forward::Forward;
use crate::calibrate::{Gaussian, RecordLikelihood, Target};
use crate::dynamics::Start;
use crate::experiment::priors::Priors;
use crate::identify::{InitialStates, MAX_ORDER};
use crate::outcome::{Comparison, Outcome, SensorHistory};
use crate::project::{Document, Number};

pub struct Records<'a> {
    priors: &'a Priors,
    forward: &'a Forward<'a>,
    /// Their scores come after the parameters'.
    states: Option<InitialStates>,
    channels: Vec<RecordLikelihood>,
    start: Vec<f64>,
}

impl<'a> Records<'a> {
    /// `document` has the values of `fit`.
    pub fn new(
        priors: &'a Priors,
        forward: &'a Forward<'a>,
        document: &Document<Number>,
        fit: &Outcome,
    ) -> Option<Self> {
        let mut start = priors.scores(document);
        let mut states = None;
        if let Some(experiment) = forward.experiment() {
            let segments = experiment.windows.iter().map(|window| &window.segment);
            let found = InitialStates::new(experiment, &priors.values(&start), segments).ok()?;
            let fitted =
                experiment.windows.iter().map(|window| fit.starts.get(&window.name).cloned());
            start.extend(found.scores(&fitted.collect::<Vec<_>>()));
            states = Some(found);
        }
        let channel = |comparison: &Comparison| {
            let measured = Some(&comparison.measured).filter(|measured| !measured.is_empty())?;
            let residual: Vec<f64> = comparison.residual().collect();
            let stated = document.sensors[&comparison.sensor.name].noise;
            Some(RecordLikelihood::new(measured.clone(), &residual, stated, MAX_ORDER))
        };
        let comparisons = fit.comparisons.get(..forward.comparisons().len())?;
        let channels = comparisons.iter().map(channel).collect::<Option<_>>()?;
        Some(Self { priors, forward, states, channels, start })
    }

    /// `take(set, channel, output)` sees each output. Says of each set of scores whether its runs were completed.
    fn run_each(&self, sets: &[&[f64]], take: impl FnMut(usize, usize, &[f64])) -> Vec<bool> {
        let values: Vec<Vec<f64>> = sets.iter().map(|scores| self.priors.values(scores)).collect();
        self.forward.run_each(
            &values,
            |set, window, start| self.set_start(sets[set], window, start),
            take,
        )
    }

    fn set_start(&self, scores: &[f64], window: usize, start: &mut Start<f64>) {
        if let Some(states) = &self.states {
            states.set(window, &scores[self.priors.names.len()..], start);
        }
    }

    pub fn histories(&self, sets: &[Vec<f64>]) -> Vec<Option<Vec<SensorHistory>>> {
        let values: Vec<Vec<f64>> = sets.iter().map(|scores| self.priors.values(scores)).collect();
        self.forward
            .histories_from(&values, |set, window, start| self.set_start(&sets[set], window, start))
    }

    pub fn peak(&self) -> Option<Gaussian> {
        let residuals = |scores: &[f64]| {
            let mut errors = Vec::new();
            let whiten = |_, channel: usize, output: &[f64]| {
                self.channels[channel].whiten(output, &mut errors)
            };
            (self.admits(scores) && self.run_each(&[scores], whiten)[0]).then_some(errors)
        };
        Gaussian::at_peak(&residuals, self.start.clone().into())
    }

    pub fn noise_levels(&self) -> Vec<f64> {
        self.channels.iter().map(|channel| channel.noise_level).collect()
    }
}

impl Target for Records<'_> {
    fn admits(&self, scores: &[f64]) -> bool {
        self.priors.admit(scores)
    }

    fn is_uniform(&self, axis: usize) -> bool {
        self.priors.is_uniform(axis)
    }

    /// The log-likelihood is the only result.
    fn run(&self, scores: &[f64]) -> Option<Vec<f64>> {
        self.run_all(&[scores]).pop()?
    }

    fn run_all(&self, sets: &[&[f64]]) -> Vec<Option<Vec<f64>>> {
        let (mut sums, mut room) = (vec![0.0; sets.len()], Vec::new());
        let is_whole = self.run_each(sets, |set, channel, output| {
            sums[set] += self.channels[channel].logarithm(output, &mut room);
        });
        sums.into_iter().zip(is_whole).map(|(sum, is_whole)| is_whole.then(|| vec![sum])).collect()
    }

    fn log_likelihood(&self, results: &[f64]) -> f64 {
        results[0]
    }
}
