//! The free run of a window as its channels would show it, once the measuring chain has been fitted.

use super::Experiment;
use super::free_run::{FreeRun, Runner, settle_samples};
use crate::dynamics::Trace;
use crate::identify::measuring_chain::{ChainFit, Effort, SensorFlaw, State, UNSETTLED};
use crate::identify::{Held, Models, Segment};
use crate::math::statistics::mean;

const EFFORT: Effort = Effort { iterations: 20, least_gain: 1e-4 };

/// `fit` is of the experiment's first windows, and has ended at `state`. `None` once stopped.
pub fn chained_run<'a>(
    fit: &ChainFit<Experiment>,
    state: &State,
    window: &'a super::ExperimentWindow,
) -> Option<FreeRun<'a>> {
    let (experiment, segment) = (fit.models, &window.segment);
    let fitted = &experiment.windows[..fit.segments.len()];
    let mut model = experiment.build(&state.parameters, segment.id).ok()?;
    let models = &Held { models: experiment, values: &state.parameters };
    let ChainFit { chain, calibration, stop, .. } = *fit;
    let segments = std::slice::from_ref(segment);
    let own = ChainFit { models, parameters: &[], segments, chain, calibration, finer: None, stop };

    let is_fitted = segment.id < fitted.len();
    let same_run = if is_fitted {
        Some(segment.id)
    } else {
        fitted.iter().position(|other| other.origin == window.origin)
    };
    let starts = vec![same_run.and_then(|index| state.starts[index].clone())];
    let mut state = State { parameters: Vec::new(), starts, ..state.clone() };
    let owner = |name: &str| experiment.document.window(name).map(|entry| entry.0);
    let nearest = fitted
        .iter()
        .filter(|other| owner(&other.name) == owner(&window.name))
        .min_by_key(|other| other.segment.range.start.abs_diff(segment.range.start));
    match (same_run, nearest) {
        (Some(index), _) => {
            for &sensor in &window.wiring.sensors {
                for kind in [SensorFlaw::Offset, SensorFlaw::Charge] {
                    let value = chain.value(kind.of(sensor, index), &state.flaws);
                    chain.set(kind.of(sensor, segment.id), &mut state.flaws, value);
                }
            }
        }
        (None, Some(other)) => {
            for &sensor in &window.wiring.sensors {
                let baseline = chain.baseline(&other.segment, sensor, &state.flaws);
                chain.set(SensorFlaw::Offset.of(sensor, segment.id), &mut state.flaws, baseline);
            }
        }
        (None, None) => take_own_offsets(&own, &mut state),
    }
    let mut unscored = segment.unscored.max(if segment.free_start { UNSETTLED } else { 0 });
    if segment.free_start && same_run.is_none() {
        let settle = settle_samples(window, &model);
        let first = ChainFit { segments: &[segment.beginning(settle)], ..own };
        let quiet = Runner { experiment, values: &[], substeps: state.substeps, stop };
        // A model that diverges here keeps the start that there is, and its run says so.
        let near = first.approach(&state, &first.straightened(&state), 0, &quiet).unwrap_or(state);
        state = first.find_starts(&near, EFFORT).unwrap_or(near);
        unscored = unscored.max(settle);
    }

    model.start = state.starts[0].clone().unwrap_or(model.start);
    let excitation = own.with_true_inputs(&state.flaws, segment).excitation(state.substeps);
    let mut trace = Trace::in_full(&model, &excitation, unscored, stop).ok()?;
    if let Some(channels) = own.channels(&state, 0) {
        let shown = channels.into_iter().enumerate();
        trace.outputs = shown
            .map(|(channel, values)| as_recorded(&own, segment, channel, values).into())
            .collect();
    }
    Some(FreeRun { window, trace, start: model.start, unscored, fitted: is_fitted })
}

/// No other record tells the offsets of this one, so each is its mean error.
fn take_own_offsets<M: Models>(fit: &ChainFit<M>, state: &mut State) {
    let segment = &fit.segments[0];
    for (channel, modelled) in fit.channels(state, 0).unwrap_or_default().iter().enumerate() {
        let flaw = fit.chain.of_channel(segment, channel, SensorFlaw::Offset);
        fit.chain.set(flaw, &mut state.flaws, mean(&segment.measured[channel]) - mean(modelled));
    }
}

/// With the hum, and with no more outside the record's band than the record has.
fn as_recorded<M: Models>(
    fit: &ChainFit<M>,
    segment: &Segment,
    channel: usize,
    mut values: Vec<f64>,
) -> Vec<f64> {
    for (at, value) in values[segment.unscored..].iter_mut().enumerate() {
        *value += fit.calibration.hum(segment.id, channel, at);
    }
    if fit.chain.wirings[segment.id].band.is_some() {
        let measured = &segment.measured[channel];
        let mut errors: Vec<f64> =
            values.iter().zip(measured.iter()).map(|(model, measured)| model - measured).collect();
        if segment.free_start {
            errors.iter_mut().take(UNSETTLED).for_each(|error| *error = 0.0);
        }
        for ((value, measured), error) in
            values.iter_mut().zip(measured.iter()).zip(fit.within_band(segment, errors))
        {
            if !measured.is_nan() {
                *value = measured + error;
            }
        }
    }
    values
}
