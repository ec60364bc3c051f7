//! Which poles a record has: they are added while one stands out of the residual, and those of one mode are merged.

use super::columns::Freedom;
use super::lines::{Lines, Phasor, Window};
use super::modes::{ModalEstimate, likeness};
use super::projection::Projection;
use crate::dynamics::{StopSignal, Stopped};
use crate::identify::modal::Pole;
use crate::math::least_squares::Limits;
use crate::math::statistics::quantile;
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::ops::Range;

const MOST_POLES: usize = 32;
/// A pole must take away this share of the squared error that is left, and the second share of the whole energy.
const LEAST_GAIN: f64 = 0.004;
const LEAST_SHARE: f64 = 2e-6;
/// It must explain this many times the residual's power in one line around it.
const SIGNIFICANT: f64 = 16.0;
/// A pole with more damping is background, unless the record cannot do without it.
const MOST_DAMPING: f64 = 0.3;
const INDISPENSABLE: f64 = 1.3;
/// The poles of one decaying mode lie within this share of its frequency.
const DRIFT: f64 = 0.04;
/// A plainer model is taken if its squared error is larger by less than this factor.
pub(super) const PLAINER: f64 = 1.12;
/// With more modes than this, close ones are to be expected.
const CROWDED: usize = 8;

pub struct Pursuit<'a> {
    pub lines: &'a Lines,
    pub stop: StopSignal<'a>,
}

/// Whether two poles overlap, or are within the `drift` of a frequency.
pub fn is_split(first: Pole, second: Pole, drift: f64) -> bool {
    let widths = first.damping * first.frequency + second.damping * second.frequency;
    (first.frequency - second.frequency).abs() < (1.5 * widths).max(drift * first.frequency)
}

/// The lines within so far of an angular frequency.
fn near(window: &Window, centre: f64, reach: f64) -> Range<usize> {
    let place = |at: f64| window.laplace.partition_point(|s| s.im < at);
    place(centre - reach)..place(centre + reach)
}

impl Pursuit<'_> {
    /// The model with every pole that helps, and then with those merged that may be one nonlinear mode, if there are any.
    /// It is empty where nothing stands out of the noise.
    pub fn estimates(&self) -> Result<Vec<ModalEstimate>, Stopped> {
        let Some(all) = self.add_poles()? else { return Ok(Vec::new()) };
        let whole = self.without_background(all)?;
        let merged = self.without_background(self.merged(whole.clone())?)?;
        let mut projections = vec![whole];
        projections.extend((merged.poles.len() < projections[0].poles.len()).then_some(merged));
        let mut estimates = Vec::new();
        for projection in projections {
            estimates.push(ModalEstimate::new(self.lines, &self.plainest(projection)?));
        }
        estimates.retain(|estimate| !estimate.modes.is_empty());
        Ok(estimates)
    }

    /// The model that predicts best: nothing is merged, and the background stays. Only poles with no damping go.
    pub fn fullest(&self) -> Result<Option<ModalEstimate>, Stopped> {
        let Some(mut poles) = self.add_poles()?.map(|all| all.poles) else { return Ok(None) };
        poles.retain(|pole| pole.damping * pole.frequency > self.lines.resolution());
        Ok(self
            .fitted(&poles, Freedom::ALL, 20)?
            .filter(|fit| !fit.poles.is_empty())
            .map(|fit| ModalEstimate::new(self.lines, &fit)))
    }

    /// The error with these poles and real shapes alone.
    pub fn plain_error(&self, poles: &[Pole]) -> f64 {
        self.lines
            .project(poles, Freedom::NONE)
            .map_or(f64::INFINITY, |projection| projection.left.sqrt())
    }

    /// A lone pole may be a mass on a dashpot, with no spring.
    fn limits(&self, poles: usize) -> [Limits; 2] {
        let ([lowest, highest], step) = (self.lines.band(), self.lines.windows[0].step);
        let is_open = poles == 1 && !self.lines.inputs.is_empty();
        let [from, to] =
            if is_open { [0.01 * lowest, 5.0 * highest] } else { [0.5 * lowest, 1.3 * highest] };
        let most: f64 = if is_open { 1e4 } else { 0.7 };
        [
            Limits { lower: from.ln(), upper: to.min(0.499 / step).ln(), stride: 0.5 },
            Limits { lower: 1e-6_f64.ln(), upper: most.ln(), stride: 1.5 },
        ]
    }

    pub(super) fn fitted(
        &self,
        poles: &[Pole],
        freedom: Freedom,
        iterations: usize,
    ) -> Result<Option<Projection>, Stopped> {
        let limits = self.limits(poles.len());
        let within =
            |value: f64, limits: Limits| value.ln().max(limits.lower).min(limits.upper).exp();
        let bounded = |pole: &Pole| Pole {
            frequency: within(pole.frequency, limits[0]),
            damping: within(pole.damping, limits[1]),
        };
        let first = self.lines.project(&poles.iter().map(bounded).collect::<Vec<_>>(), freedom);
        first.map(|first| self.lines.refine(first, limits, iterations, self.stop)).transpose()
    }

    fn add_poles(&self) -> Result<Option<Projection>, Stopped> {
        let Some(mut best) = self.lines.project(&[], Freedom::ALL) else { return Ok(None) };
        while best.poles.len() < MOST_POLES.min(self.lines.count() / 8) {
            let least = (LEAST_GAIN * best.left).max(LEAST_SHARE);
            let mut better = None;
            for pole in self.peaks(&best, least) {
                let iterations = if best.poles.len() < 4 { 25 } else { 4 };
                let next =
                    self.fitted(&[&best.poles[..], &[pole]].concat(), Freedom::ALL, iterations)?;
                better = next.filter(|next| next.left < best.left - least);
                if better.is_some() {
                    break;
                }
            }
            let Some(better) = better else { break };
            best = better;
        }
        if best.poles.is_empty() { Ok(None) } else { self.fitted(&best.poles, Freedom::ALL, 20) }
    }

    /// The few poles that would explain most of the residual, each taken alone.
    fn peaks(&self, projection: &Projection, least: f64) -> Vec<Pole> {
        let residuals = &self.lines.residuals(projection);
        let [lowest, highest] = self.lines.band().map(|hertz| TAU * hertz);
        let finest = TAU * self.lines.resolution();
        let widths: Vec<f64> = std::iter::successors(Some(0.5 * finest), |width| Some(3.0 * width))
            .take_while(|&width| width < 0.3 * highest)
            .collect();
        let scan = |&width: &f64| {
            let centres = (0..)
                .map(move |index| lowest.max(1.5 * width) + f64::from(index) * width)
                .take_while(|&centre| centre <= highest);
            centres
                .map(|centre| (self.gain(residuals, centre, width), centre, width))
                .collect::<Vec<_>>()
        };
        let mut all: Vec<(f64, f64, f64)> = widths.par_iter().flat_map(scan).collect();
        // The other poles' residues give way, so a fit gains more than this.
        all.retain(|candidate| candidate.0 > 0.2 * least * self.lines.energy);
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut poles: Vec<Pole> = Vec::new();
        for (gain, centre, width) in all.into_iter().take(400) {
            let pole = Pole { frequency: centre / TAU, damping: width / centre };
            if poles.len() < 3
                && poles.iter().all(|&other| !is_split(pole, other, 0.0))
                && gain > self.by_chance(residuals, centre, width)
            {
                poles.push(pole);
            }
        }
        poles
    }

    /// What one resonance would explain: as an answer to the inputs, or without those as each window's own.
    fn gain(&self, residuals: &[Vec<Vec<Phasor>>], centre: f64, width: f64) -> f64 {
        let (inputs, outputs) = (self.lines.inputs.len(), self.lines.derivatives.len());
        let mut sums =
            vec![(Phasor::ZERO, 0.0); outputs * if inputs > 0 { inputs } else { residuals.len() }];
        for (index, (window, residuals)) in self.lines.windows.iter().zip(residuals).enumerate() {
            for line in near(window, centre, 6.0 * width) {
                let shape = (window.laplace[line] - Phasor::new(-width, centre)).inv();
                for source in if inputs > 0 { 0..inputs } else { index..index + 1 } {
                    let column =
                        if inputs > 0 { shape * window.loads[source][line] } else { shape };
                    for (sum, residual) in sums[source * outputs..].iter_mut().zip(residuals) {
                        *sum = (sum.0 + column.conj() * residual[line], sum.1 + column.norm_sqr());
                    }
                }
            }
        }
        sums.iter().map(|(pull, size)| pull.norm_sqr() / size.max(f64::MIN_POSITIVE)).sum()
    }

    /// The usual power in one line around a resonance.
    pub(super) fn power_around(
        &self,
        residuals: &[Vec<Vec<Phasor>>],
        centre: f64,
        width: f64,
    ) -> f64 {
        let power = |(window, residuals): (&Window, &Vec<Vec<Phasor>>)| {
            let lines = near(window, centre, (12.0 * width).max(30.0 * window.spacing));
            let powers: Vec<f64> = lines
                .map(|line| residuals.iter().map(|residual| residual[line].norm_sqr()).sum())
                .collect();
            quantile(&powers, 0.5) / std::f64::consts::LN_2
        };
        let powers: Vec<f64> = self
            .lines
            .windows
            .iter()
            .zip(residuals)
            .map(power)
            .filter(|power| !power.is_nan())
            .collect();
        crate::math::statistics::mean(&powers)
    }

    /// The most that the best of many such resonances explains of noise.
    pub(super) fn by_chance(&self, residuals: &[Vec<Vec<Phasor>>], centre: f64, width: f64) -> f64 {
        let sources =
            if self.lines.inputs.is_empty() { residuals.len() } else { self.lines.inputs.len() };
        self.power_around(residuals, centre, width) * (SIGNIFICANT + 2.0 * sources as f64)
    }

    fn without(
        &self,
        projection: &Projection,
        dropped: usize,
    ) -> Result<Option<Projection>, Stopped> {
        let mut poles = projection.poles.clone();
        poles.remove(dropped);
        self.fitted(&poles, projection.freedom, if poles.len() < 4 { 25 } else { 5 })
    }

    /// Without the poles that later ones have made needless, and those that are no modes and can be spared.
    fn without_background(&self, mut projection: Projection) -> Result<Projection, Stopped> {
        let [lowest, highest] = self.lines.band();
        let mut needed: Vec<Pole> = Vec::new();
        while projection.poles.len() > 1 {
            let gains = projection.gains(self.lines);
            let is_doubtful = |&index: &usize| {
                let pole = projection.poles[index];
                let is_mode = pole.damping < MOST_DAMPING
                    && pole.damping * pole.frequency > 0.02 * self.lines.resolution()
                    && (lowest..=highest).contains(&pole.frequency);
                (!is_mode || gains[index] < LEAST_GAIN * projection.left)
                    && needed.iter().all(|&other| !is_split(pole, other, 0.01))
            };
            let Some(weakest) =
                (0..gains.len()).filter(is_doubtful).min_by(|&a, &b| gains[a].total_cmp(&gains[b]))
            else {
                break;
            };
            match self.without(&projection, weakest)? {
                Some(fewer) if fewer.left < INDISPENSABLE.powi(2) * projection.left => {
                    projection = fewer
                }
                _ => needed.push(projection.poles[weakest]),
            }
        }
        Ok(projection)
    }

    /// A mode whose frequency or damping changes takes several poles of one shape, and has faint harmonics.
    fn merged(&self, mut projection: Projection) -> Result<Projection, Stopped> {
        let (whole, resolution) = (projection.left, self.lines.resolution());
        let apart = |(index, &pole): (usize, &Pole)| {
            projection.poles[..index].iter().all(|&other| !is_split(pole, other, DRIFT))
        };
        let is_crowded =
            projection.poles.iter().enumerate().filter(|&entry| apart(entry)).count() > CROWDED;
        let drift = if self.lines.rings_down() && !is_crowded { DRIFT } else { 0.0 };
        loop {
            let (poles, gains) = (&projection.poles, projection.gains(self.lines));
            let residues = ModalEstimate::residues(self.lines, &projection);
            let belongs = |weak: usize, strong: usize| {
                let ratio = poles[weak].frequency / poles[strong].frequency;
                let is_harmonic = drift > 0.0
                    && (1.5..9.5).contains(&ratio)
                    && (ratio / ratio.round() - 1.0).abs() < 0.02 + poles[weak].damping
                    && gains[weak] < 0.02 * gains[strong];
                // A decay that ends sooner than any exponential has side lobes, at the resolution of its window.
                let reach = if drift > 0.0 {
                    drift
                        .max(2.0 * resolution / poles[strong].frequency)
                        .max(3.0 * poles[strong].damping)
                        .min(0.3)
                } else {
                    0.0
                };
                is_harmonic
                    || (is_split(poles[strong], poles[weak], reach)
                        && likeness(&residues[weak], &residues[strong]) > 0.9)
            };
            let is_extra = |&weak: &usize| {
                (0..poles.len()).any(|strong| gains[strong] > gains[weak] && belongs(weak, strong))
            };
            // Even among many modes, a pole within another's half-power band is no mode of its own.
            let is_within = |&weak: &usize| {
                (0..poles.len()).any(|strong| {
                    let width = |index: usize| poles[index].damping * poles[index].frequency;
                    gains[strong] > gains[weak]
                        && belongs(weak, strong)
                        && (poles[weak].frequency - poles[strong].frequency).abs()
                            < width(weak).max(width(strong))
                })
            };
            let least = |a: &usize, b: &usize| gains[*a].total_cmp(&gains[*b]);
            let within = (0..poles.len()).filter(is_within).min_by(least);
            let weakest = within.or((0..poles.len()).filter(is_extra).min_by(least));
            let is_forced = !is_crowded || within.is_some();
            match weakest.map(|weakest| self.without(&projection, weakest)).transpose()?.flatten() {
                Some(fewer) if is_forced || fewer.left < 1.5 * whole => projection = fewer,
                _ => return Ok(projection),
            }
        }
    }

    /// With complex shapes and residual terms only where each lowers the error clearly.
    fn plainest(&self, mut projection: Projection) -> Result<Projection, Stopped> {
        let plainer: [fn(Freedom) -> Freedom; 3] = [
            |freedom| Freedom { has_lower: false, ..freedom },
            |freedom| Freedom { has_upper: false, ..freedom },
            |freedom| Freedom { is_complex: false, ..freedom },
        ];
        for plainer in plainer.into_iter().filter(|_| !self.lines.inputs.is_empty()) {
            let other = self.fitted(&projection.poles, plainer(projection.freedom), 8)?;
            projection =
                other.filter(|other| other.left < PLAINER * projection.left).unwrap_or(projection);
        }
        Ok(projection)
    }
}
