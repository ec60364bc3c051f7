//! Chains side by side, from their warm-up until they are good enough.
//!
//! Each chain depends on its own number alone. So the result depends neither on the threads nor on
//! how the chains were shared out.

use crate::calibrate::diagnostics::{Diagnosis, diagnose};
use crate::calibrate::{Chain, Gaussian, Runs, Surrogate, Target};
use crate::math::seeded;
use crate::outcome::Outcome;
use crate::progress::{Progress, Reporter};
use crate::project::uncertain::{Posterior, Sampler};
use rayon::prelude::*;

const USUAL_CHAINS: usize = 4;
const USUAL_EFFECTIVE: usize = 1000;
const USUAL_MOST_STEPS: usize = 50_000;
pub const GOOD_RHAT: f64 = 1.01;
/// The warm-up adapts this many times.
const ADAPTATIONS: usize = 5;
/// A share cannot see the other chains, so it goes on to this multiple of its part of the samples.
const SHARE_MARGIN: f64 = 1.4;

pub struct Sampling<'a> {
    target: &'a dyn Target,
    reporter: &'a Reporter<'a>,
    /// Each with its number.
    pub chains: Vec<(usize, Chain)>,
    /// By chain and by step, the warm-up included.
    scores: Vec<Vec<Vec<f64>>>,
    /// Steps between two reports.
    round: usize,
    pub warm_up: usize,
    most_steps: usize,
    wanted: f64,
    /// The runs that the surrogate was first trained on.
    pub training: usize,
}

impl<'a> Sampling<'a> {
    /// `None` if the model fails around the peak, and once stopped.
    pub fn new(
        target: &'a dyn Target,
        peak: &Gaussian,
        settings: &Posterior,
        reporter: &'a Reporter<'a>,
    ) -> Option<Self> {
        let (size, checkpoint, count) =
            (peak.size(), reporter.checkpoint(), settings.chains.unwrap_or(USUAL_CHAINS));
        let (surrogate, round, rounds) = match settings.sampler {
            Sampler::Walk => (None, 50, size),
            Sampler::Jump => (None, 50, size.div_ceil(3)),
            Sampler::TwoStage { runs, degree } => {
                let degree = degree.unwrap_or(if size <= 30 { 2 } else { 1 });
                let run = |index: usize| {
                    let scores = Some(Surrogate::design_point(peak, index, settings.seed))
                        .filter(|scores| target.admits(scores.as_slice()))?;
                    let results = checkpoint
                        .piece(&format!("training {index}"), || target.run(scores.as_slice()))?;
                    Some((scores, results))
                };
                let runs = (0..runs.unwrap_or(Surrogate::usual_runs(size, degree).min(2000)))
                    .into_par_iter()
                    .filter_map(run)
                    .collect();
                (Some(Surrogate::new(target, peak, degree, runs)?), 10, size.div_ceil(2))
            }
        };
        let start = |number: usize| {
            let random = seeded(settings.seed.wrapping_mul(1000).wrapping_add(number as u64));
            Some((
                number,
                Chain::new(
                    peak,
                    surrogate.clone(),
                    settings.sampler != Sampler::Walk,
                    random,
                    &mut Runs::new(target, Vec::new()),
                )?,
            ))
        };
        let chains: Vec<_> = (0..count)
            .into_par_iter()
            .filter(|&number| checkpoint.owns(number))
            .map(start)
            .collect::<Option<_>>()?;
        let share = if checkpoint.shard().is_some() {
            SHARE_MARGIN * chains.len() as f64 / count as f64
        } else {
            1.0
        };
        Some(Self {
            target,
            reporter,
            scores: vec![Vec::new(); chains.len()],
            chains,
            round,
            warm_up: ADAPTATIONS * rounds * round,
            most_steps: settings.most_steps.unwrap_or(USUAL_MOST_STEPS),
            wanted: share * settings.effective.unwrap_or(USUAL_EFFECTIVE) as f64,
            training: surrogate.map_or(0, |own| own.runs()),
        })
    }

    fn steps(&self) -> usize {
        self.scores.first().map_or(0, Vec::len)
    }

    /// By chain and by step: those after the warm-up, or while that lasts, its own.
    pub fn draws(&self) -> Vec<&[Vec<f64>]> {
        self.scores
            .iter()
            .map(|chain| &chain[if self.steps() > self.warm_up { self.warm_up } else { 0 }..])
            .collect()
    }

    /// Of the first scores. Ranks do not change from a score to its value.
    pub fn diagnoses(&self, count: usize) -> Vec<Diagnosis> {
        (0..count)
            .into_par_iter()
            .map(|axis| {
                diagnose(
                    &self
                        .draws()
                        .iter()
                        .map(|chain| chain.iter().map(|draw| draw[axis]).collect())
                        .collect::<Vec<_>>(),
                )
            })
            .collect()
    }

    /// False if it was stopped on the way.
    fn advance(&mut self) -> bool {
        let Self { target, reporter, round, warm_up, .. } = *self;
        let steps = self.steps() + round;
        let stretch = |(number, chain): &mut (usize, Chain)| {
            let key = format!("chain {number} to {steps}");
            let mut runs = Runs::new(target, reporter.checkpoint().get(&key).unwrap_or_default());
            let draws: Vec<Vec<f64>> = (0..round).map(|_| chain.step(&mut runs).into()).collect();
            if steps <= warm_up && steps.is_multiple_of(warm_up / ADAPTATIONS) {
                chain.adapt(steps == warm_up);
            }
            (!reporter.is_stopped())
                .then(|| reporter.checkpoint().put(&key, &runs.made))
                .map(|()| draws)
        };
        let Some(all) = self.chains.par_iter_mut().map(stretch).collect::<Option<Vec<_>>>() else {
            return false;
        };
        self.scores.iter_mut().zip(all).for_each(|(known, new)| known.extend(new));
        true
    }

    /// True once the first `count` scores are good enough.
    pub fn run(&mut self, count: usize, snapshot: impl Fn(&Self) -> Outcome) -> bool {
        let is_share = self.reporter.checkpoint().shard().is_some();
        // No chain does better than one effective sample a step.
        let mut check_at = (self.wanted / self.chains.len().max(1) as f64) as usize + 20;
        let mut expected = 2 * check_at;
        while !self.chains.is_empty() && self.advance() {
            let steps = self.steps().saturating_sub(self.warm_up);
            if steps >= check_at.min(self.most_steps) {
                let diagnoses = self.diagnoses(count);
                let least = diagnoses
                    .iter()
                    .map(|own| own.effective.min(own.in_the_tails))
                    .fold(f64::INFINITY, f64::min);
                if least >= self.wanted
                    && (is_share || diagnoses.iter().all(|own| own.rhat < GOOD_RHAT))
                {
                    return true;
                } else if steps >= self.most_steps {
                    return false;
                }
                expected = ((steps as f64 * (1.05 * self.wanted / least.max(1.0)).max(1.15))
                    as usize)
                    .min(self.most_steps);
                check_at = expected.min(3 * steps);
            }
            self.reporter.reached(
                Progress::share(self.steps(), self.warm_up + expected.max(steps + 1)),
                || Some(snapshot(self)),
            );
        }
        false
    }
}
