//! A Markov chain: adaptive Metropolis (Haario et al. 2001), in one stage or two (Feldmann 2022, algorithm 4).
//!
//! There are three departures. Some proposals jump anywhere under a Student distribution that is
//! fitted to the chain. The first stage takes several steps on the surrogate (Liu 2001, 9.4.3).
//! And all adaptation ends with the warm-up, so the draws are exactly the full model's posterior.

use super::{Gaussian, Surrogate};
use crate::math::{Random, normal_draws};
use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_distr::ChiSquared;
use serde::{Deserialize, Serialize};

const BEST_ACCEPTANCE: f64 = 0.25;
/// Steps on the surrogate for each run of the model, at most.
const STRIDE: usize = 12;
/// Where the surrogate is too low, as in far tails, a chain would stay for long. So this share of the
/// steps walks on the model itself, and that share takes a flattened surrogate.
const BYPASS: f64 = 0.1;
const FLATTENED: f64 = 0.2;

/// A posterior over scores, whose prior is the standard normal.
pub trait Target: Sync {
    fn admits(&self, scores: &[f64]) -> bool;
    /// Whether this score stands for a value with a uniform prior.
    fn is_uniform(&self, _axis: usize) -> bool {
        false
    }
    /// The costly part. `None` if the model fails.
    fn run(&self, scores: &[f64]) -> Option<Vec<f64>>;
    /// The same for several sets of scores, where that is quicker than one after the other.
    fn run_all(&self, sets: &[&[f64]]) -> Vec<Option<Vec<f64>>> {
        sets.iter().map(|scores| self.run(scores)).collect()
    }

    fn log_likelihood(&self, results: &[f64]) -> f64;
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    /// The sum of its scores, by which a replay knows it.
    at: f64,
    results: Option<Vec<f64>>,
}

/// The model's runs in a stretch of a chain. Given those of an earlier time, it replays them.
pub struct Runs<'a> {
    target: &'a dyn Target,
    known: std::vec::IntoIter<Run>,
    pub made: Vec<Run>,
}

impl<'a> Runs<'a> {
    pub fn new(target: &'a dyn Target, known: Vec<Run>) -> Self {
        Self { target, known: known.into_iter(), made: Vec::new() }
    }

    fn results(&mut self, scores: &DVector<f64>) -> Option<&[f64]> {
        let at = scores.sum();
        let known = self.known.next().filter(|run| (run.at - at).abs() < 1e-9);
        self.made
            .push(known.unwrap_or_else(|| Run { at, results: self.target.run(scores.as_slice()) }));
        self.made.last()?.results.as_deref()
    }

    /// The runs at several sets of scores. They are replayed together or not at all.
    fn all(&mut self, sets: &[&[f64]]) -> &[Run] {
        let first = self.made.len();
        let sums = sets.iter().map(|scores| scores.iter().sum::<f64>());
        let known = sums.clone().zip(self.known.by_ref());
        self.made.extend(known.filter(|(at, run)| (run.at - at).abs() < 1e-9).map(|entry| entry.1));
        if self.made.len() < first + sets.len() {
            self.made.truncate(first);
            self.made.extend(
                sums.zip(self.target.run_all(sets)).map(|(at, results)| Run { at, results }),
            );
        }
        &self.made[first..]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rate {
    pub tried: usize,
    pub taken: usize,
}

impl Rate {
    fn count(&mut self, is_taken: bool) -> bool {
        self.tried += 1;
        self.taken += usize::from(is_taken);
        is_taken
    }

    pub fn share(self) -> f64 {
        self.taken as f64 / self.tried.max(1) as f64
    }
}

/// The rates start anew when the chain adapts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub runs: usize,
    pub failures: usize,
    pub walks: Rate,
    pub jumps: Rate,
    pub second_stage: Rate,
}

#[derive(Clone)]
struct State {
    scores: DVector<f64>,
    log_density: f64,
}

/// A proposal that does not depend on where the chain is.
struct Jump {
    state: State,
    /// The logarithm of the Student density that it was drawn from.
    log_chance: f64,
}

/// How a chain proposes, and what it has seen of the posterior.
struct Mover {
    random: Random,
    shape: Gaussian,
    /// That of a walk, in units of the shape.
    step_size: f64,
    jump_share: f64,
    /// Of the whitened distances from the first shape's mean.
    sums: DVector<f64>,
    squares: DMatrix<f64>,
    seen: f64,
    is_adapting: bool,
    counts: Counts,
}

pub struct Chain {
    first: Gaussian,
    mover: Mover,
    here: State,
    surrogate: Option<Surrogate>,
    stride: usize,
}

fn log_density(target: &dyn Target, scores: &DVector<f64>, results: &[f64]) -> f64 {
    target.log_likelihood(results) - 0.5 * scores.norm_squared()
}

impl Mover {
    fn white(&mut self) -> DVector<f64> {
        DVector::from_vec(normal_draws(&mut self.random, self.shape.size()))
    }

    fn accepts(&mut self, log_ratio: f64) -> bool {
        self.random.random::<f64>().ln() < log_ratio
    }

    /// The degrees of freedom of the jumps' Student distribution.
    fn freedom(&self) -> usize {
        4 + self.shape.size()
    }

    /// Up to a constant, at this squared distance in whitened coordinates.
    fn log_chance(&self, square: f64) -> f64 {
        let freedom = self.freedom() as f64;
        -0.5 * (freedom + self.shape.size() as f64) * (square / freedom).ln_1p()
    }

    /// `None` for a step that is to walk. The jump's density is still to be found.
    fn maybe_jump(&mut self) -> Option<Jump> {
        if !self.random.random_bool(self.jump_share) {
            return None;
        }
        let freedom = self.freedom() as f64;
        let spread = (self.random.sample(ChiSquared::new(freedom).ok()?) / freedom).sqrt();
        let white = self.white() / spread;
        let state = State { scores: self.shape.coloured(&white), log_density: f64::NEG_INFINITY };
        Some(Jump { state, log_chance: self.log_chance(white.norm_squared()) })
    }

    fn jump(&mut self, here: &mut State, jump: Jump) {
        let odds = self.log_chance(self.shape.squared_distance(&here.scores)) - jump.log_chance;
        let is_taken = self.accepts(jump.state.log_density - here.log_density + odds);
        if self.counts.jumps.count(is_taken) {
            *here = jump.state;
        }
    }

    /// One Metropolis step. `density` is not asked about scores that the target rules out.
    fn walk(
        &mut self,
        here: &mut State,
        target: &dyn Target,
        density: impl FnOnce(&DVector<f64>) -> f64,
    ) {
        let white = self.white();
        let scores = &here.scores + &self.shape.root * white * self.step_size;
        let log_density =
            if target.admits(scores.as_slice()) { density(&scores) } else { f64::NEG_INFINITY };
        let is_taken = self.accepts(log_density - here.log_density);
        if self.counts.walks.count(is_taken) {
            *here = State { scores, log_density };
        }
        if self.is_adapting {
            self.step_size *= (0.05 * (f64::from(is_taken) - BEST_ACCEPTANCE)).exp();
        }
    }

    /// A jump or a walk, on a density that is cheap.
    fn step(
        &mut self,
        here: &mut State,
        target: &dyn Target,
        density: impl FnOnce(&DVector<f64>) -> f64,
    ) {
        let Some(mut jump) = self.maybe_jump() else { return self.walk(here, target, density) };
        if target.admits(jump.state.scores.as_slice()) {
            jump.state.log_density = density(&jump.state.scores);
        }
        self.jump(here, jump);
    }

    fn see(&mut self, white: DVector<f64>, weight: f64) {
        self.squares.ger(weight, &white, &white, 1.0);
        self.sums.axpy(weight, &white, 1.0);
        self.seen += weight;
    }
}

impl Chain {
    /// It starts wider than `first`, so that chains that agree mean something. `None` if the model fails at the peak too.
    pub fn new(
        first: &Gaussian,
        surrogate: Option<Surrogate>,
        jumps: bool,
        random: Random,
        runs: &mut Runs,
    ) -> Option<Self> {
        let (size, target) = (first.size(), runs.target);
        // The first shape weighs as much as this many steps.
        let seen = 12.0 * size as f64;
        let mut mover = Mover {
            random,
            shape: first.clone(),
            step_size: 2.38 / (size as f64).sqrt(),
            jump_share: if jumps { 0.5 } else { 0.0 },
            sums: DVector::zeros(size),
            squares: DMatrix::identity(size, size) * seen,
            seen,
            is_adapting: true,
            counts: Counts::default(),
        };
        let here = [1.5, 1.5, 1.0, 1.0, 0.5, 0.2, 0.0].into_iter().find_map(|spread| {
            let scores = Some(first.coloured(&(mover.white() * spread)))
                .filter(|scores| target.admits(scores.as_slice()))?;
            mover.counts.runs += 1;
            Some(State {
                log_density: log_density(target, &scores, runs.results(&scores)?),
                scores,
            })
            .filter(|state| state.log_density.is_finite())
        })?;
        Some(Self { first: first.clone(), mover, here, surrogate, stride: STRIDE })
    }

    /// The scores after each of so many more `steps`. A run that fails is a rejection.
    pub fn advance(&mut self, steps: usize, runs: &mut Runs) -> Vec<Vec<f64>> {
        let (target, before) = (runs.target, runs.made.len());
        let mut draws = Vec::with_capacity(steps);
        for jump in self.jumps(steps, runs) {
            if let Some(jump) = jump {
                self.mover.jump(&mut self.here, jump);
            } else if self.surrogate.is_some() && !self.mover.random.random_bool(BYPASS) {
                self.step_in_two_stages(runs);
            } else {
                self.mover.walk(&mut self.here, target, |scores| {
                    let results = runs.results(scores);
                    results
                        .map_or(f64::NEG_INFINITY, |results| log_density(target, scores, results))
                });
            }
            if self.mover.is_adapting {
                self.mover.see(self.first.whitened(&self.here.scores), 1.0);
            }
            draws.push(self.here.scores.as_slice().into());
        }
        self.mover.counts.runs += runs.made.len() - before;
        self.mover.counts.failures +=
            runs.made[before..].iter().filter(|run| run.results.is_none()).count();
        draws
    }

    /// Those of the next steps that jump on the model itself. They are known beforehand, so their runs are made together.
    fn jumps(&mut self, steps: usize, runs: &mut Runs) -> Vec<Option<Jump>> {
        let target = runs.target;
        let jump = |_| if self.surrogate.is_none() { self.mover.maybe_jump() } else { None };
        let mut jumps: Vec<Option<Jump>> = (0..steps).map(jump).collect();
        let states = jumps.iter_mut().flatten().map(|jump| &mut jump.state);
        let admitted: Vec<&mut State> =
            states.filter(|state| target.admits(state.scores.as_slice())).collect();
        let sets: Vec<&[f64]> = admitted.iter().map(|state| state.scores.as_slice()).collect();
        for (run, state) in runs.all(&sets).iter().zip(admitted) {
            if let Some(results) = &run.results {
                state.log_density = log_density(target, &state.scores, results);
            }
        }
        jumps
    }

    fn step_in_two_stages(&mut self, runs: &mut Runs) {
        let Self { mover, here, surrogate: Some(surrogate), stride, .. } = self else { return };
        let target = runs.target;
        let width = 1.0 + 2.0 / (here.scores.len() as f64).sqrt();
        let power = if mover.random.random_bool(FLATTENED) { width.recip() } else { 1.0 };
        let cheap = |scores: &DVector<f64>| {
            let (results, penalty) = surrogate.predict(scores);
            power * (log_density(target, scores, results.as_slice()) - penalty)
        };
        let mut there = State { log_density: cheap(&here.scores), scores: here.scores.clone() };
        let error_here = here.log_density - there.log_density;
        (0..*stride).for_each(|_| mover.step(&mut there, target, cheap));
        if there.scores == here.scores {
            return;
        }
        let Some(results) = runs.results(&there.scores) else {
            mover.counts.second_stage.count(false);
            return;
        };
        let full = log_density(target, &there.scores, results);
        if mover.is_adapting && full.is_finite() {
            surrogate.offer(&there.scores, results, full - there.log_density / power);
        }
        let is_taken = mover.accepts(full - there.log_density - error_here);
        if mover.counts.second_stage.count(is_taken) {
            *here = State { log_density: full, ..there };
        }
    }

    /// Fits the proposals and the surrogate to what the chain has seen. After the `last` time they stay.
    pub fn adapt(&mut self, last: bool) {
        let (mover, root) = (&mut self.mover, &self.first.root);
        let mean = &mover.sums / mover.seen;
        let covariance =
            root * (&mover.squares / mover.seen - &mean * mean.transpose()) * root.transpose();
        mover.shape =
            Gaussian::new(self.first.coloured(&mean), covariance).unwrap_or(mover.shape.clone());
        // The way in from a wide start is soon forgotten.
        (mover.sums, mover.squares, mover.seen) =
            (&mover.sums * 0.8, &mover.squares * 0.8, mover.seen * 0.8);
        let Counts { runs, failures, jumps, second_stage, .. } = mover.counts;
        if mover.jump_share > 0.0 {
            // Where most jumps are taken, a walk adds next to nothing, and its run cannot share the lanes.
            let most = if jumps.share() > 0.4 { 0.97 } else { 0.9 };
            mover.jump_share = (3.0 * jumps.share()).clamp(0.15, most);
        }
        self.stride = if second_stage.share() < 0.3 {
            self.stride.div_ceil(2)
        } else {
            STRIDE.min(2 * self.stride)
        };
        self.surrogate.iter_mut().for_each(Surrogate::train);
        (mover.counts, mover.is_adapting) = (Counts { runs, failures, ..Counts::default() }, !last);
    }

    pub fn counts(&self) -> Counts {
        self.mover.counts
    }

    pub fn surrogate(&self) -> Option<&Surrogate> {
        self.surrogate.as_ref()
    }
}
