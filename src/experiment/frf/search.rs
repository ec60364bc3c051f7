//! The laws that stepped sines ask for: each kind is fitted at each place, through harmonic balance.

use super::{FrfExperiment, FrfWindow};
use crate::dynamics::{StopSignal, Stopped};
use crate::experiment::assembly::LawSource;
use crate::experiment::parameters::with_priors;
use crate::experiment::search::added_law::AddedLaw;
use crate::experiment::search::fitter::FittedModel;
use crate::experiment::search::shapes::Stroke;
use crate::identify::frf_fit::{Accuracy, ByLine, FrfFit, Modelled, Sweep, noise_floor};
use crate::identify::model_selection::{Candidate, Misfit};
use crate::identify::{Ending, Iterate, Norm, Observer, Options};
use crate::laws::{Law, Motion};
use crate::math::statistics::{correlation, mean, rms};
use crate::project::document::Supplement;
use crate::project::searches::LawKind;
use crate::project::{Document, LawPlace, Named, Number};
use crate::signal::frf;
use rayon::prelude::*;

/// A first fit sees so many lines of each sweep.
const SCREENED_LINES: usize = 48;
/// So many of the best are fitted to all lines, with more harmonics.
const FINALISTS: usize = 4;
/// A law starts with this share of its port's stiffness, and again with each further one.
const STRENGTHS: [f64; 2] = [0.01, 0.2];
/// A parameter whose standard error is this share of it is not fixed by the data.
const LOOSE: f64 = 1.0;

pub type FrfModel = Candidate<AddedLaw, FittedModel>;

pub struct FrfSearch<'a> {
    /// Those that are fitted.
    pub windows: &'a [FrfWindow],
    pub modes: Option<usize>,
    pub stop: StopSignal<'a>,
}

impl Observer for FrfSearch<'_> {
    fn stopped(&self) -> bool {
        (self.stop)()
    }

    fn reached(&self, _: &Iterate) {}
}

/// A model on its way through the fits.
#[derive(Clone)]
pub struct Trial {
    pub terms: Vec<AddedLaw>,
    pub document: Document<Number>,
    /// The mean logarithm of its curves' errors in its last fit.
    level: f64,
    is_fixed: bool,
}

impl Trial {
    pub fn new(terms: Vec<AddedLaw>, document: Document<Number>) -> Self {
        Self { terms, document, level: f64::INFINITY, is_fixed: true }
    }
}

fn level_of(residuals: &[Vec<f64>]) -> f64 {
    let rows: usize = residuals.iter().map(Vec::len).sum();
    residuals.iter().map(|curve| curve.len() as f64 * rms(curve).max(1e-9).ln()).sum::<f64>()
        / rows as f64
}

/// The law with its force times a factor.
fn scaled(law: &Law<f64>, factor: f64) -> Law<f64> {
    let (mut law, mut count) = (law.clone(), if matches!(law, Law::Jenkins(_)) { 2 } else { 1 });
    law.numbers_mut(&mut |number| {
        *number *= if count > 0 { factor } else { 1.0 };
        count -= 1;
    });
    law
}

impl FrfSearch<'_> {
    /// Without `weights` it is rough, and on some of the lines. `None` if the model fails.
    pub fn fit(
        &self,
        trial: &Trial,
        weights: Option<&ByLine<f64>>,
    ) -> Result<Option<Trial>, Stopped> {
        let Ok(experiment) = &FrfExperiment::new(&trial.document, self.windows, self.modes) else {
            return Ok(None);
        };
        let most = if weights.is_some() { usize::MAX } else { SCREENED_LINES };
        let sweeps: Vec<Sweep> =
            experiment.sweeps.iter().map(|sweep| sweep.thinned(most)).collect();
        let fit = FrfFit { models: experiment, sweeps: &sweeps, stop: self.stop };
        let accuracy = if weights.is_some() { Accuracy::Usual } else { Accuracy::Rough };
        let options = Options {
            restarts: false,
            iterations: if weights.is_some() { 12 } else { 20 },
            norm: Norm::Squares,
        };
        let estimate = fit.stage(&with_priors(&trial.document), (accuracy, weights), options, self);
        if estimate.ending == Ending::Stopped {
            return Err(Stopped);
        }
        let values = &estimate.iterate.parameters;
        let Some(modelled) = fit.modelled(values, accuracy)? else { return Ok(None) };
        let mut fitted =
            Trial { level: level_of(&fit.residuals(&modelled, weights)), ..trial.clone() };
        let of_laws: Vec<_> = trial
            .terms
            .iter()
            .flat_map(|term| term.parameters(&trial.document))
            .filter(|entry| entry.0 != "transition")
            .collect();
        fitted.is_fixed = true;
        for (index, (&name, &value)) in experiment.free.iter().zip(values).enumerate() {
            fitted.document.parameters[name].set_within_bounds(value);
            let is_loose = estimate
                .uncertainty
                .as_ref()
                .is_none_or(|known| known.deviations[index] >= LOOSE * value.abs());
            fitted.is_fixed &= !(is_loose && of_laws.iter().any(|entry| entry.1 == *name));
        }
        Ok(Some(fitted))
    }

    /// How a place moves at the measured amplitudes, and the linear model's stiffness there.
    fn stroke(&self, from: &Trial, place: &LawPlace) -> Result<Option<(Stroke, f64)>, Stopped> {
        let mut document = from.document.clone();
        let idle = Supplement::Law {
            on: place.on.clone(),
            law: Law::Viscous(crate::laws::Viscous { damping: 0.0.into() }),
            absolute: place.absolute,
        };
        let (index, _) =
            document.supplements.insert_full(document.unused(Named::Supplement, "probe"), idle);
        let Ok(experiment) = &FrfExperiment::new(&document, self.windows, self.modes) else {
            return Ok(None);
        };
        let fit = FrfFit { models: experiment, sweeps: &experiment.sweeps, stop: self.stop };
        let modelled = fit.modelled(&experiment.start_values(), Accuracy::Rough)?;
        let (Some(modelled), Some(port)) =
            (modelled, experiment.assembly.port_of(LawSource::Supplement(index)))
        else {
            return Ok(None);
        };
        let lines =
            experiment.sweeps.iter().zip(&modelled).filter(|entry| !entry.0.levels.is_empty());
        let lines = lines
            .flat_map(|(sweep, modelled)| sweep.angular_frequencies.iter().zip(&modelled.ports));
        let motions: Vec<Motion> = lines
            .map(|(rate, ports)| Motion { displacement: ports[port], velocity: rate * ports[port] })
            .collect();
        Ok(Stroke::of(&motions).map(|stroke| {
            (stroke, experiment.assembly.stiffness_at(&place.on, stroke.speed / stroke.amplitude))
        }))
    }

    /// The best rough fit of each kind of law at each place, added to a model.
    pub fn extend(
        &self,
        from: &Trial,
        kinds: &[LawKind],
        places: &[LawPlace],
    ) -> Result<Vec<Trial>, Stopped> {
        let mut starts: Vec<Vec<Trial>> = Vec::new();
        for place in places {
            let Some((stroke, stiffness)) = self.stroke(from, place)? else { continue };
            let rate = stroke.speed / stroke.amplitude;
            for term in kinds
                .iter()
                .map(|&kind| AddedLaw::new(kind, place, &from.document))
                .filter(|term| !from.terms.contains(term))
            {
                let start = |shape: &Law<f64>, strength: f64| {
                    let equivalent = shape.equivalent(stroke.peak, rate);
                    let law = scaled(
                        shape,
                        strength * stiffness
                            / equivalent.stiffness.hypot(rate * equivalent.damping),
                    );
                    let mut trial = Trial::new(
                        [&from.terms[..], std::slice::from_ref(&term)].concat(),
                        from.document.clone(),
                    );
                    term.add_to(&mut trial.document, &law, stroke);
                    trial
                };
                let shapes = term.kind.shapes(stroke);
                let strengths = &STRENGTHS[..shapes.len().min(STRENGTHS.len())];
                starts.push(
                    shapes
                        .iter()
                        .flat_map(|shape| strengths.iter().map(|&strength| start(shape, strength)))
                        .collect(),
                );
            }
        }
        let best_of = |starts: &Vec<Trial>| {
            let fitted: Vec<Option<Trial>> =
                starts.iter().map(|start| self.fit(start, None)).collect::<Result<_, _>>()?;
            Ok(fitted.into_iter().flatten().min_by(|a, b| a.level.total_cmp(&b.level)))
        };
        let mut best: Vec<Trial> = starts
            .par_iter()
            .map(best_of)
            .collect::<Result<Vec<_>, Stopped>>()?
            .into_iter()
            .flatten()
            .collect();
        best.sort_by(|a, b| a.level.total_cmp(&b.level));
        Ok(best)
    }

    fn with_curves<T>(
        &self,
        trial: &Trial,
        work: impl FnOnce(&FrfFit<FrfExperiment>, &[Modelled]) -> T,
    ) -> Result<Option<T>, Stopped> {
        let Ok(experiment) = &FrfExperiment::new(&trial.document, self.windows, self.modes) else {
            return Ok(None);
        };
        let fit = &FrfFit { models: experiment, sweeps: &experiment.sweeps, stop: self.stop };
        Ok(fit
            .modelled(&experiment.start_values(), Accuracy::Usual)?
            .map(|modelled| work(fit, &modelled)))
    }

    /// Under which all models are compared. They come from the best that is known.
    pub fn weights(&self, best: &Trial) -> Result<Option<ByLine<f64>>, Stopped> {
        self.with_curves(best, |fit, modelled| fit.weights(modelled))
    }

    /// Fits the first few trials closely, and measures all under the same weights.
    pub fn assess(
        &self,
        trials: &[Trial],
        weights: &ByLine<f64>,
    ) -> Result<Vec<FrfModel>, Stopped> {
        let assess = |(rank, trial): (usize, &Trial)| {
            let closer = if rank < FINALISTS { self.fit(trial, Some(weights))? } else { None };
            let trial = closer.as_ref().unwrap_or(trial);
            let model = FittedModel {
                document: trial.document.clone(),
                state: Default::default(),
                looseness: Default::default(),
                occam: 0.0,
            };
            let misfit = self.with_curves(trial, |fit, modelled| misfit(fit, modelled, weights))?;
            Ok(misfit.map(|misfit| Candidate {
                terms: trial.terms.clone(),
                model,
                misfit,
                is_fixed: trial.is_fixed,
            }))
        };
        Ok(trials
            .par_iter()
            .enumerate()
            .map(assess)
            .collect::<Result<Vec<_>, Stopped>>()?
            .into_iter()
            .flatten()
            .collect())
    }
}

fn misfit(fit: &FrfFit<FrfExperiment>, modelled: &[Modelled], weights: &ByLine<f64>) -> Misfit {
    let (mut errors, mut floors) = (Vec::new(), Vec::new());
    for ((sweep, modelled), weights) in fit.sweeps.iter().zip(modelled).zip(weights) {
        for ((measured, modelled), weights) in
            sweep.measured.iter().zip(&modelled.curves).zip(weights)
        {
            let residual: Vec<_> = measured.iter().zip(modelled).map(|(a, b)| a - b).collect();
            errors.push(frf::rms(&residual) / frf::rms(measured));
            floors.push(noise_floor(measured, modelled, weights) / frf::rms(measured));
        }
    }
    let residuals = fit.residuals(modelled, Some(weights));
    // A smooth residual is worth fewer values than it has.
    let likeness = mean(&Vec::from_iter(
        residuals.iter().map(|curve| correlation(&curve[1..], &curve[..curve.len() - 1])),
    ))
    .clamp(0.0, 0.999);
    let rows = residuals.iter().map(Vec::len).sum::<usize>() as f64;
    Misfit {
        error: rms(&errors),
        floor: rms(&floors),
        level: level_of(&residuals),
        held_out: 0.0,
        count: rows * (1.0 - likeness) / (1.0 + likeness),
        is_coloured: likeness > 0.3,
    }
}
