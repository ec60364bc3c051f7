//! The quiet fit of one model among many, through the measuring chain, and its misfit.

use crate::dynamics::StopSignal;
use crate::experiment::parameters::with_priors;
use crate::experiment::{Compare, Experiment, Records};
use crate::identify::measuring_chain::{
    Calibration, ChainFit, Defects, Effort, MeasuringChain, Minimum, State,
};
use crate::identify::model_selection::Misfit;
use crate::identify::residual::independent_count;
use crate::identify::{Iterate, Observer, Segment};
use crate::math::covariance::Covariance;
use crate::math::statistics::{deviation, rms};
use crate::project::studies::Resolution;
use crate::project::tolerances::Tolerances;
use crate::project::{Document, Number};
use crate::structure::Structure;
use indexmap::IndexMap;
use nalgebra::DMatrix;

/// The slopes of a candidate may take about this many steps of one mode. That decides how much of each window is used.
const MOST_WORK: usize = 1_200_000;
const LEAST_SAMPLES: usize = 4096;
const EFFORT: Effort = Effort { iterations: 20, least_gain: 3e-4 };
const CORRECTIONS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Haste {
    Thorough,
    /// Half as many samples, and a limit on the fits.
    Quick,
    /// The same with fewer fits, for a second attempt.
    Brief,
}

/// What all candidates are fitted to and judged on.
pub struct CandidateFitter<'a> {
    records: &'a Records<'a>,
    /// What the user has asked for.
    pub resolution: Resolution,
    /// It is the same for all, though an update may move a mode past the sample rate.
    pub modes: usize,
    most_samples: usize,
    /// About the steps of one mode that the slopes of a candidate take.
    pub work: usize,
    /// The values that are compared, over all channels and windows.
    rows: usize,
    pub chain: MeasuringChain,
    pub calibration: Calibration,
    pub stop: StopSignal<'a>,
}

#[derive(Clone)]
pub struct FittedModel {
    /// It has the fitted values.
    pub document: Document<Number>,
    pub state: State,
    /// The standard error of each free parameter, as a share of it, with the masses of typed-in modes held.
    pub looseness: IndexMap<String, f64>,
    /// The logarithm of the factor by which the data narrow the priors: what the model's freedom costs it.
    pub occam: f64,
}

pub type Assessed = (FittedModel, Misfit);

/// How a candidate is fitted.
#[derive(Clone, Copy)]
pub struct Course {
    /// How many of the stages with the strongest filters are not needed.
    pub first_stage: usize,
    /// With a higher level than this it has lost, and its numerical error is not worth correcting.
    pub useful_level: f64,
}

impl Course {
    pub const WHOLE: Self = Self { first_stage: 0, useful_level: f64::INFINITY };
}

impl Observer for CandidateFitter<'_> {
    fn stopped(&self) -> bool {
        (self.stop)()
    }

    fn reached(&self, _: &Iterate) {}
}

impl AsRef<Self> for FittedModel {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl FittedModel {
    /// The same state of the chain, with a document that has other parameters.
    pub fn with_document(&self, document: Document<Number>) -> Self {
        let values = document.parameters.values().filter(|parameter| parameter.free);
        let state = State {
            parameters: values.map(|parameter| parameter.value).collect(),
            ..self.state.clone()
        };
        Self { document, state, ..self.clone() }
    }
}

impl<'a> CandidateFitter<'a> {
    /// For models like that of the `experiment`, which is of these `records`, with about so many `unknowns`.
    pub fn new(
        (records, experiment): (&'a Records<'a>, &Experiment),
        (resolution, tolerances): (Resolution, Tolerances),
        (unknowns, haste): (usize, Haste),
        stop: StopSignal<'a>,
    ) -> Self {
        let modes = experiment.mode_count();
        let substeps = experiment.least_substeps(&experiment.start_values()).unwrap_or(1).max(2);
        let work = substeps * (modes + 3) * (unknowns + 8).div_ceil(8) * records.len();
        let most_samples = match haste {
            Haste::Thorough => (MOST_WORK / work).max(LEAST_SAMPLES),
            Haste::Quick | Haste::Brief => {
                (MOST_WORK / 2 / work).max(LEAST_SAMPLES / records.len().min(2))
            }
        };
        let segments = &used_parts(experiment, most_samples);
        let chain = experiment.measuring_chain(segments, tolerances);
        let calibration = Calibration::first(&chain, segments);
        Self {
            records,
            resolution,
            modes,
            most_samples,
            work: work / records.len()
                * segments.iter().map(|segment| segment.range.len()).sum::<usize>(),
            rows: rows(segments),
            chain,
            calibration,
            stop,
        }
    }

    /// Whether it has used all of these segments.
    pub fn is_whole(&self, segments: &[Segment]) -> bool {
        rows(segments) == self.rows
    }

    /// Whether a fit costs next to nothing.
    pub fn is_small(&self) -> bool {
        self.rows * self.modes <= LEAST_SAMPLES
    }

    /// How many independent values the cost counts.
    pub fn independent_rows(&self) -> f64 {
        self.rows as f64 / self.calibration.redundancy
    }

    pub fn experiment<'d>(
        &self,
        document: &'d Document<Number>,
        compare: Compare,
    ) -> Option<Experiment<'d>> {
        let modes = document.structure.frame().map(|_| self.modes).or(self.resolution.modes);
        Experiment::on_records(
            document,
            self.records,
            Resolution { modes, ..self.resolution },
            compare,
        )
        .ok()
    }

    pub fn segments(&self, experiment: &Experiment) -> Vec<Segment> {
        used_parts(experiment, self.most_samples)
    }

    /// `work` gets the model's fit with no finer model, and its state.
    pub fn with_fit<R>(
        &self,
        model: &FittedModel,
        work: impl FnOnce(&ChainFit<Experiment>, State) -> Option<R>,
    ) -> Option<R> {
        let experiment = &self.experiment(&model.document, Compare::Always)?;
        let (parameters, segments) = (&with_priors(&model.document), &self.segments(experiment));
        let substeps = experiment.coarse_substeps(self.resolution, &model.state.parameters)?;
        let Self { ref chain, ref calibration, stop, .. } = *self;
        let fit = ChainFit {
            models: experiment,
            parameters,
            segments,
            chain,
            calibration,
            finer: None,
            stop,
        };
        work(&fit, State { substeps, ..model.state.clone() })
    }

    /// `work` gets the `fit` with its finer model.
    fn with_finer<R>(
        &self,
        fit: &ChainFit<Experiment>,
        state: &State,
        work: impl FnOnce(&ChainFit<Experiment>) -> Option<R>,
    ) -> Option<R> {
        let samples = fit.segments.iter().map(|segment| segment.range.len()).sum();
        let Some(finer) =
            fit.models.finer(self.records, self.resolution, samples, &state.parameters)
        else {
            return work(fit);
        };
        let segments = &self.segments(&finer.experiment);
        work(&ChainFit { finer: Some(finer.of(segments)), ..*fit })
    }

    /// Fits the model that a search begins with, and calibrates on it.
    pub fn first_fit(&mut self, document: Document<Number>) -> Option<Assessed> {
        let (state, looseness) = Default::default();
        let blank = FittedModel { document: Document::default(), state, looseness, occam: 0.0 };
        self.calibrate_by(&blank.with_document(document), |fitter, fit, state| {
            fit.first_fit(&state, true, fitter)
        })
    }

    /// Calibrates on a better model, and fits that again.
    pub fn recalibrate(&mut self, model: &FittedModel) -> Option<Assessed> {
        self.calibrate_by(model, |_, fit, state| fit.calibrated(state))
    }

    fn calibrate_by(
        &mut self,
        model: &FittedModel,
        work: impl FnOnce(&Self, &ChainFit<Experiment>, State) -> Option<(State, Calibration)>,
    ) -> Option<Assessed> {
        let (assessed, calibration) = self.with_fit(model, |fit, state| {
            self.with_finer(fit, &state.clone(), |fit| {
                let (state, calibration) = work(self, fit, state)?;
                let fit = &ChainFit { calibration: &calibration, ..*fit };
                let assessed = assess(fit, fit.descend_in_earnest(&state, EFFORT, CORRECTIONS)?)?;
                Some((assessed, calibration))
            })
        })?;
        self.calibration = calibration;
        Some(assessed)
    }

    /// Fits a `document` that differs from the `parent`'s. `None` if it cannot be built or diverges, and once stopped.
    pub fn fit(
        &self,
        parent: &FittedModel,
        document: Document<Number>,
        course: Course,
    ) -> Option<Assessed> {
        let straightened = self.with_fit(parent, |fit, state| Some(fit.straightened(&state)))?;
        self.with_fit(&parent.with_document(document), |fit, state| {
            let segments = with_signals_of(fit, &state, &straightened);
            let coarse =
                fit.descend(&fit.approach(&state, &segments, course.first_stage, self)?, EFFORT)?;
            if coarse.quadratic.cost / self.independent_rows() > course.useful_level {
                return assess(fit, coarse);
            }
            self.with_finer(fit, &coarse.state, |fit| {
                assess(fit, fit.descend_corrected(&coarse.state, EFFORT, CORRECTIONS)?)
            })
        })
    }

    /// Descends again, under the present calibration. One that `may_be_astray` also tries the way through a filter.
    pub fn polish(&self, model: &FittedModel, may_be_astray: bool) -> Option<Assessed> {
        let direct = self.with_fit(model, |fit, state| {
            self.with_finer(fit, &state, |fit| {
                assess(fit, fit.descend_corrected(&state, EFFORT, CORRECTIONS)?)
            })
        })?;
        if !may_be_astray {
            return Some(direct);
        }
        let course = Course { first_stage: 2, useful_level: direct.1.level - 0.01 };
        let filtered = self.fit(&direct.0, direct.0.document.clone(), course);
        Some(filtered.filter(|filtered| filtered.1.level < course.useful_level).unwrap_or(direct))
    }

    /// The model as it stands, under the present calibration.
    pub fn reassess(&self, model: &FittedModel) -> Option<Assessed> {
        let model = FittedModel {
            state: State { defects: Defects::default(), ..model.state.clone() },
            ..model.clone()
        };
        let misfit = self.with_fit(&model, |fit, state| misfit(fit, &state))?;
        Some((model, misfit))
    }
}

/// The `straightened` channels of another model, with the signals that this one takes.
pub fn with_signals_of(
    fit: &ChainFit<Experiment>,
    state: &State,
    straightened: &[Segment],
) -> Vec<Segment> {
    let combine = |(own, other): (&Segment, &Segment)| Segment {
        measured: other.measured.clone(),
        ..fit.with_true_inputs(&state.flaws, own)
    };
    fit.segments.iter().zip(straightened).map(combine).collect()
}

/// Models are compared by their own errors, so a stated noise level is left out.
fn used_parts(experiment: &Experiment, most_samples: usize) -> Vec<Segment> {
    let part = |segment: Segment| Segment {
        noise: vec![None; segment.noise.len()],
        ..segment.shortened(segment.scored().min(most_samples))
    };
    experiment.segments().into_iter().map(part).collect()
}

fn rows(segments: &[Segment]) -> usize {
    segments.iter().map(Segment::rows).sum()
}

fn misfit(fit: &ChainFit<Experiment>, state: &State) -> Option<Misfit> {
    let count = independent_count(&fit.weighted_errors(state)?);
    let error = rms(&fit.relative_errors(state)?);
    let floors = fit.segments.iter().zip(&fit.calibration.noises).flat_map(|(segment, noise)| {
        segment
            .measured
            .iter()
            .zip(&noise.floors)
            .map(|(values, floor)| floor / deviation(&values[segment.unscored..]))
    });
    Some(Misfit {
        error,
        floor: rms(&floors.collect::<Vec<_>>()),
        level: fit.cost(state)? / fit.independent_rows(),
        held_out: 0.0,
        count,
        is_coloured: count < 0.5 * rows(fit.segments) as f64,
    })
}

fn assess(fit: &ChainFit<Experiment>, minimum: Minimum) -> Option<Assessed> {
    let Minimum { state, quadratic, prior_curvature, held_out_cost, .. } = minimum;
    let misfit =
        Misfit { held_out: held_out_cost / fit.independent_rows(), ..misfit(fit, &state)? };
    let curvature = &with_modal_masses_held(fit.models, &quadratic.curvature);
    let covariance = Covariance::sandwich(curvature, curvature);
    // The cost counts the rows as the calibration does, which may have been made on a poorer model.
    let correction = (fit.independent_rows() / misfit.count).min(1.0).sqrt();
    let (mut document, mut looseness) = (fit.models.document.clone(), IndexMap::new());
    for (index, (&name, &value)) in fit.models.free.iter().zip(&state.parameters).enumerate() {
        document.parameters[name].set_within_bounds(value);
        let size = if fit.parameters[index].logarithmic { 1.0 } else { value.abs() };
        looseness.insert(name.clone(), correction * covariance.deviation(index) / size);
    }
    let occam = occam_factor(&quadratic.curvature, &prior_curvature);
    Some((FittedModel { document, state, looseness, occam }, misfit))
}

/// A response may leave a typed-in mode's mass open. That leaves the scale of a law on it open, but not whether it is there.
fn with_modal_masses_held(experiment: &Experiment, curvature: &DMatrix<f64>) -> DMatrix<f64> {
    let mut held = curvature.clone();
    let Structure::Modes(modes) = &experiment.document.structure else { return held };
    for (index, &name) in experiment.free.iter().enumerate() {
        if modes.iter().any(|mode| matches!(&mode.mass, Number::Named(mass) if mass == name)) {
            held[(index, index)] *= 1e6;
        }
    }
    held
}

/// Laplace's approximation. An unknown without a prior is taken to have one of unit width.
fn occam_factor(curvature: &DMatrix<f64>, of_priors: &[f64]) -> f64 {
    let width =
        |index: usize| if of_priors[index] > 0.0 { of_priors[index].sqrt().recip() } else { 1.0 };
    let scaled = curvature.map_with_location(|row, column, entry| {
        entry * width(row) * width(column) + f64::from(row == column && of_priors[row] == 0.0)
    });
    scaled.cholesky().map_or(0.0, |root| 0.5 * root.ln_determinant())
}
