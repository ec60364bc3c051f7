//! Chains side by side, from their warm-up until they are good enough.
//!
//! Each chain depends on its own number alone. So the result depends neither on the threads nor on
//! how the chains were shared out.

use super::diagnostics::{Diagnosis, diagnose_all};
use super::{Chain, Gaussian, Runs, Surrogate, Target};
use crate::math::seeded;
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub const GOOD_RHAT: f64 = 1.01;
/// The warm-up adapts this many times.
const ADAPTATIONS: usize = 5;
/// A share cannot see the other chains, so it goes on to this multiple of its part of the samples.
const SHARE_MARGIN: f64 = 1.4;

#[derive(Clone, Copy)]
pub enum Proposals {
    Walk,
    /// Walks, and jumps under a Student distribution.
    Jump,
    /// Delayed acceptance on a polynomial surrogate of this `degree`, trained on so many `runs`. What is not given is chosen.
    TwoStage {
        runs: Option<usize>,
        degree: Option<usize>,
    },
}

pub struct Settings {
    pub proposals: Proposals,
    pub chains: usize,
    pub seed: u64,
    /// The effective sample size that is wanted.
    pub effective: usize,
    /// The most steps of a chain after its warm-up.
    pub most_steps: usize,
}

/// Keeps the runs that are done, so that the chains can be stopped, resumed and shared out.
pub trait Keeper: Sync {
    /// Whether other chains are run elsewhere.
    fn is_share(&self) -> bool;
    fn owns(&self, chain: usize) -> bool;
    fn is_stopped(&self) -> bool;
    fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T>;
    fn put(&self, key: &str, piece: &impl Serialize);
}

pub struct Sampling<'a, K> {
    target: &'a dyn Target,
    keeper: &'a K,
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
    /// Those of the draws as they are now, if they have been checked.
    diagnoses: Option<Vec<Diagnosis>>,
}

impl<'a, K: Keeper> Sampling<'a, K> {
    /// `None` if the model fails around the peak, and once stopped.
    pub fn new(
        target: &'a dyn Target,
        peak: &Gaussian,
        settings: &Settings,
        keeper: &'a K,
    ) -> Option<Self> {
        let (size, count) = (peak.size(), settings.chains);
        let (surrogate, round, rounds) = match settings.proposals {
            Proposals::Walk => (None, 50, size),
            Proposals::Jump => (None, 50, size.div_ceil(3)),
            Proposals::TwoStage { runs, degree } => {
                let degree = degree.unwrap_or(if size <= 30 { 2 } else { 1 });
                let run = |index: usize| {
                    let scores = Some(Surrogate::design_point(peak, index, settings.seed))
                        .filter(|scores| target.admits(scores.as_slice()))?;
                    let key = format!("training {index}");
                    let run = || {
                        target.run(scores.as_slice()).inspect(|results| keeper.put(&key, results))
                    };
                    let results = keeper.get(&key).or_else(run)?;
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
                    !matches!(settings.proposals, Proposals::Walk),
                    random,
                    &mut Runs::new(target, Vec::new()),
                )?,
            ))
        };
        let chains: Vec<_> = (0..count)
            .into_par_iter()
            .filter(|&number| keeper.owns(number))
            .map(start)
            .collect::<Option<_>>()?;
        let share =
            if keeper.is_share() { SHARE_MARGIN * chains.len() as f64 / count as f64 } else { 1.0 };
        Some(Self {
            target,
            keeper,
            scores: vec![Vec::new(); chains.len()],
            chains,
            round,
            warm_up: ADAPTATIONS * rounds * round,
            most_steps: settings.most_steps,
            wanted: share * settings.effective as f64,
            training: surrogate.map_or(0, |surrogate| surrogate.runs()),
            diagnoses: None,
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
        self.diagnoses.clone().unwrap_or_else(|| diagnose_all(&self.draws(), count))
    }

    /// False if it was stopped on the way.
    fn advance(&mut self) -> bool {
        let Self { target, keeper, round, warm_up, .. } = *self;
        let steps = self.steps() + round;
        let stretch = |(number, chain): &mut (usize, Chain)| {
            let key = format!("chain {number} to {steps}");
            let mut runs = Runs::new(target, keeper.get(&key).unwrap_or_default());
            let draws = chain.advance(round, &mut runs);
            if steps <= warm_up && steps.is_multiple_of(warm_up / ADAPTATIONS) {
                chain.adapt(steps == warm_up);
            }
            (!keeper.is_stopped()).then(|| keeper.put(&key, &runs.made)).map(|()| draws)
        };
        let Some(all) = self.chains.par_iter_mut().map(stretch).collect::<Option<Vec<_>>>() else {
            return false;
        };
        self.scores.iter_mut().zip(all).for_each(|(known, new)| known.extend(new));
        self.diagnoses = None;
        true
    }

    /// True once the first `count` scores are good enough. `reached` is told the steps so far, and how many are expected.
    pub fn run(&mut self, count: usize, reached: impl Fn(&Self, usize, usize)) -> bool {
        let is_share = self.keeper.is_share();
        // No chain does better than one effective sample a step.
        let mut check_at = (self.wanted / self.chains.len().max(1) as f64) as usize + 20;
        let mut expected = 2 * check_at;
        while !self.chains.is_empty() && self.advance() {
            let steps = self.steps().saturating_sub(self.warm_up);
            if steps >= check_at.min(self.most_steps) {
                let diagnoses = &*self.diagnoses.insert(self.diagnoses(count));
                let least = diagnoses
                    .iter()
                    .map(|found| found.effective.min(found.in_the_tails))
                    .fold(f64::INFINITY, f64::min);
                if least >= self.wanted
                    && (is_share || diagnoses.iter().all(|found| found.rhat < GOOD_RHAT))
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
            reached(self, self.steps(), self.warm_up + expected.max(steps + 1));
        }
        false
    }
}
