//! The modes that a search for laws begins with, or the reason why there are none.

use super::Task;
use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::survey::Survey;
use crate::identify::modal::{PickedModes, Picking, Pole, Signals};
use crate::identify::pole_residue::{
    EstimatedMode, Excerpt, InputKind, Lines, ModalEstimate, Pursuit, Residual, is_split,
};
use crate::identify::segmentation::{EventKind, purity};
use crate::identify::single_mode::{Regression, SingleMode, main_frequency};
use crate::math::statistics::{correlation, deviation, quantile, rms};
use crate::outcome::identification::plain_answer::PlainAnswer;
use crate::signal::noise::noise_level;
use std::f64::consts::TAU;

/// Of a decay with more modes than this, the strongest is identified alone, unless a linear model explains all.
const MOST_DECAYING: usize = 5;
const FEWEST_CYCLES: f64 = 2.0;
/// A driven pole with fewer cycles than this may only mimic a slow input.
const SLOW_CYCLES: f64 = 12.0;
/// The equation of motion is held up to this multiple of the main frequency.
const HARMONICS: f64 = 14.0;
/// Modes that leave more than this do not describe the record.
const POOR: f64 = 0.55;
const HOPELESS: f64 = 0.9;
/// With more modes times actuators than this, a search of the library would take too long.
const MOST_SEARCHED: usize = 16;
const MOST_RECORDS: usize = 24;

pub struct LinearModels {
    /// With the poles of each nonlinear mode merged.
    pub merged: ModalEstimate,
    /// With more poles, in case those are modes of their own.
    pub whole: Option<ModalEstimate>,
    /// Those outside the band that was chosen.
    pub others: Vec<Pole>,
    /// By response.
    pub derivatives: Vec<i32>,
    /// The frequency of the one steady sine that the mode rests on.
    pub sine: Option<f64>,
    /// Whether the equation of motion has shown dry friction.
    pub has_friction: bool,
    /// Whether it is so large that only its actuators are searched.
    pub is_for_actuators: bool,
}

impl LinearModels {
    /// The model with more poles, if those are few enough to be close modes.
    pub fn with_close_modes(&self) -> Option<&ModalEstimate> {
        self.whole.as_ref().filter(|whole| whole.modes.len() <= self.merged.modes.len() + 2)
    }
}

type Finding = Result<LinearModels, PlainAnswer>;

/// It may lower the survey's rate, or set its band.
pub fn find(survey: &mut Survey, task: Task) -> Result<Finding, Failure> {
    let stop = &|| task.reporter.is_stopped();
    if !task.settings.unfiltered {
        survey.keep_within_inputs()?;
    }
    let mut models = match estimate(survey, stop)? {
        Ok(models) => models,
        plain => return Ok(plain),
    };
    if let Some(hertz) = models.sine.filter(|_| models.has_friction) {
        // A free swing from a fitted start could pass for the friction's third harmonic.
        survey.start_with_run_in(2.0 / hertz)?;
    }
    if models.is_for_actuators {
        // A rig drifts from test to test, and hundreds of numbers would follow the few that are fitted.
        survey.fit_each_record(MOST_RECORDS);
        let rates = models
            .merged
            .modes
            .iter()
            .filter(|mode| !mode.is_residual)
            .map(|mode| TAU * mode.pole.frequency * mode.pole.damping);
        survey.start_with_run_in(7.0 / rates.fold(f64::INFINITY, f64::min))?;
    }
    if task.settings.unfiltered {
        return Ok(Ok(models));
    }
    if let Some((pole, clearance)) = mode_to_isolate(survey, &models)? {
        let mut filtered = survey.clone();
        if filtered.isolate(pole, clearance)?
            && let Ok(alone) = estimate(&filtered, stop)?
        {
            let others = models
                .merged
                .modes
                .iter()
                .map(|mode| mode.pole)
                .filter(|&other| !is_split(pole, other, 0.1));
            (*survey, models) = (filtered, LinearModels { others: others.collect(), ..alone });
            return Ok(Ok(models));
        }
    }
    let all = models.with_close_modes().unwrap_or(&models.merged);
    let highest = |is_residual: bool| {
        all.modes
            .iter()
            .rfind(|mode| mode.is_residual == is_residual)
            .map_or(0.0, |mode| mode.pole.frequency)
    };
    survey.choose_rates(highest(false).max(0.25 * highest(true)), all.error)?;
    Ok(Ok(models))
}

fn noise_share(excerpts: &[Excerpt]) -> f64 {
    let outputs = excerpts.iter().flat_map(|excerpt| &excerpt.outputs);
    rms(&outputs
        .map(|values| noise_level(values, 1.0, None).unwrap_or(0.0) / deviation(values))
        .collect::<Vec<_>>())
}

/// The one with the most kinetic energy, and the ratio of the frequencies to its nearest neighbour.
fn mode_to_isolate(survey: &Survey, models: &LinearModels) -> Result<Option<(Pole, f64)>, Failure> {
    let modes = &models.merged.modes;
    if !survey.roles.inputs.is_empty()
        || modes.iter().filter(|mode| mode.share > 1e-4).count() <= MOST_DECAYING
    {
        return Ok(None);
    }
    if models.merged.error < 1.3 * noise_share(&survey.excerpts(&survey.recordings()?)?) {
        return Ok(None);
    }
    let energy = |mode: &&EstimatedMode| {
        mode.share * (TAU * mode.pole.frequency).powi(2 - 2 * models.derivatives[0])
    };
    // A suspension's slow swing has much energy, and is not what was hit for.
    let plain = modes.iter().filter(|mode| mode.share > 1e-3 && mode.pole.damping < 0.1);
    let Some(strongest) = plain.max_by(|a, b| energy(a).total_cmp(&energy(b))) else {
        return Ok(None);
    };
    let others = modes
        .iter()
        .filter(|other| other.share > 1e-3 * strongest.share)
        .map(|other| other.pole.frequency / strongest.pole.frequency);
    let clearance = others
        .map(|ratio| ratio.max(ratio.recip()))
        .filter(|&ratio| ratio > 1.3)
        .fold(f64::INFINITY, f64::min);
    Ok(Some((strongest.pole, clearance)))
}

fn estimate(survey: &Survey, stop: StopSignal) -> Result<Finding, Failure> {
    let (recordings, kinds) = (survey.recordings()?, survey.roles.kinds());
    let excerpts = &survey.excerpts(&recordings)?;
    if survey.fitted().all(|window| window.kind == EventKind::Sine)
        && let Some(finding) = of_steady_sine(survey, excerpts)
    {
        return Ok(finding);
    }
    if let Some(models) = of_actuators(survey, excerpts, stop)? {
        return Ok(Ok(models));
    }
    let pursue = |derivatives: &[i32]| {
        Pursuit { lines: &Lines::new(excerpts, &kinds, derivatives), stop }.estimates()
    };
    let mut derivatives = survey.derivatives(0);
    let mut estimates = pursue(&derivatives)?;
    if let Some(merged) =
        estimates.last().filter(|_| !kinds.is_empty() && survey.derivatives(2) != derivatives)
    {
        // Volts may stand for any derivative. The right one has real shapes.
        let poles: Vec<Pole> = merged.modes.iter().map(|mode| mode.pole).collect();
        let error = |unknown: &i32| {
            Pursuit { lines: &Lines::new(excerpts, &kinds, &survey.derivatives(*unknown)), stop }
                .plain_error(&poles)
        };
        let best =
            survey.derivatives((0..3).min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or(0));
        if best != derivatives {
            (estimates, derivatives) = (pursue(&best)?, best);
        }
    }
    let Some(merged) = estimates.pop() else {
        return Ok(Err(without_modes(survey, excerpts, stop)?));
    };
    let whole = estimates.pop();
    let Pole { frequency, damping } = merged.modes[merged.strongest()].pole;
    let duration = excerpts
        .iter()
        .map(|excerpt| excerpt.step * excerpt.outputs[0].len() as f64)
        .fold(0.0, f64::max);
    let is_slow =
        frequency * duration < SLOW_CYCLES && excerpts.iter().all(|excerpt| !excerpt.is_hit);
    if is_slow
        && let Some(models) =
            from_equation(survey, excerpts, (4.0 * HARMONICS * frequency).max(100.0 / duration))
    {
        return Ok(Ok(models));
    }
    let rings_down = survey.fitted().all(|window| window.kind == EventKind::Decay);
    let best = if rings_down { whole.as_ref().unwrap_or(&merged) } else { &merged };
    Ok(match kinds[..] {
        [] if damping > 0.5
            || (frequency * duration < FEWEST_CYCLES
                && (best.error > 0.1 || damping > 0.2 || frequency * duration < 0.6)) =>
        {
            Err(without_modes(survey, excerpts, stop)?)
        }
        [] if frequency * duration < FEWEST_CYCLES => {
            Err(PlainAnswer::TooFewCycles(frequency * duration))
        }
        [] if best.error > POOR => Err(without_modes(survey, excerpts, stop)?),
        _ if best.error > HOPELESS => Err(PlainAnswer::Unrelated),
        _ => Ok(LinearModels {
            merged,
            whole,
            others: Vec::new(),
            derivatives,
            sine: None,
            has_friction: false,
            is_for_actuators: false,
        }),
    })
}

/// Under several actuators, close modes are the rule, and a change of level moves them by more than they are apart.
/// So they are taken from the windows at the middle level, and none are merged.
fn of_actuators(
    survey: &Survey,
    excerpts: &[Excerpt],
    stop: StopSignal,
) -> Result<Option<LinearModels>, Failure> {
    let inputs = &survey.roles.inputs;
    if inputs.len() < 2
        || inputs.iter().any(|input| input.kind != InputKind::Load || input.is_force)
    {
        return Ok(None);
    }
    let levels: Vec<f64> = survey.fitted().map(|window| window.level).collect();
    let distance = |level: &f64| (level / quantile(&levels, 0.5)).ln().abs();
    let nearest = levels.iter().map(distance).fold(f64::INFINITY, f64::min);
    let middle = excerpts
        .iter()
        .zip(&levels)
        .filter(|entry| distance(entry.1) < nearest + 0.12)
        .map(|entry| entry.0.clone());
    let derivatives = survey.derivatives(0);
    let lines = &Lines::new(&middle.collect::<Vec<_>>(), &survey.roles.kinds(), &derivatives);
    let found = Pursuit { lines, stop }
        .fullest()?
        .filter(|found| inputs.len() * found.modes.len() > MOST_SEARCHED && found.error < POOR);
    Ok(found.map(|merged| LinearModels {
        merged,
        whole: None,
        others: Vec::new(),
        derivatives,
        sine: None,
        has_friction: false,
        is_for_actuators: true,
    }))
}

fn without_modes(
    survey: &Survey,
    excerpts: &[Excerpt],
    stop: StopSignal,
) -> Result<PlainAnswer, Failure> {
    let is_noise = noise_share(excerpts) > 0.8;
    if !survey.roles.inputs.is_empty() {
        return Ok(if is_noise { PlainAnswer::Noise } else { PlainAnswer::Unrelated });
    }
    let recording = survey.project.recording(&survey.windows[0].measurement)?;
    let outputs = survey
        .channels(&survey.windows[0].measurement, &recording)?
        .responses
        .into_iter()
        .map(Into::into)
        .collect();
    let picked = PickedModes::new(
        &Signals { outputs, inputs: Vec::new(), step: recording.step },
        false,
        Picking::USUAL,
        stop,
    )?;
    let poles: Vec<Pole> =
        picked.poles().filter(|pole| pole.frequency * recording.duration() > 20.0).collect();
    Ok(match poles[..] {
        [] if is_noise => PlainAnswer::Noise,
        [] => PlainAnswer::NoVibration,
        _ => PlainAnswer::Ambient(poles),
    })
}

/// `None` where a transient shows the modes.
fn of_steady_sine(survey: &Survey, excerpts: &[Excerpt]) -> Option<Finding> {
    let is_steady = |excerpt: &Excerpt| {
        let thirds: Vec<f64> = excerpt.outputs[0]
            .chunks(excerpt.outputs[0].len().div_ceil(3))
            .map(deviation)
            .collect();
        thirds.iter().all(|size| (size / thirds[0] - 1.0).abs() < 0.08)
    };
    if !excerpts.iter().all(is_steady) {
        return None;
    }
    let hertz = main_frequency(excerpts[0].inputs[0], excerpts[0].step);
    let is_pure = excerpts.len() == 1 && purity(excerpts[0].outputs[0]) > 0.9995;
    let found = from_equation(survey, excerpts, HARMONICS * hertz).filter(|_| !is_pure);
    Some(
        found
            .map(|models| LinearModels { sine: Some(hertz), ..models })
            .ok_or(PlainAnswer::OneFrequency(hertz)),
    )
}

/// One mode, if its equation of motion holds up to `top` hertz.
fn from_equation(survey: &Survey, excerpts: &[Excerpt], top: f64) -> Option<LinearModels> {
    let ([input], derivatives, first) =
        (&survey.roles.kinds()[..], survey.derivatives(0), &excerpts[0])
    else {
        return None;
    };
    let SingleMode { pole, load, has_friction, error } =
        Regression { excerpts, input: *input, derivative: derivatives[0], top }.mode()?;
    let share = |values: &&[f64]| {
        (load * correlation(values, first.outputs[0]) * deviation(values)
            / deviation(first.outputs[0]))
        .into()
    };
    let mode = EstimatedMode {
        pole,
        shape: first.outputs.iter().map(share).collect(),
        loads: vec![1.0.into()],
        share: 1.0,
        is_residual: false,
    };
    let is_relative = derivatives
        .iter()
        .map(|&order| matches!(*input, InputKind::Base(base) if order < base))
        .collect();
    let residuals = vec![vec![Residual::default()]; derivatives.len()];
    let merged =
        ModalEstimate { modes: vec![mode], is_complex: false, residuals, is_relative, error };
    (error < POOR).then_some(LinearModels {
        merged,
        whole: None,
        others: Vec::new(),
        derivatives,
        sine: None,
        has_friction,
        is_for_actuators: false,
    })
}
