//! Windows that recorded a crossing: the model against them, and a fit to them.

use super::drive::shapes;
use crate::crossing::Scheme;
use crate::dynamics::{StopSignal, Stopped};
use crate::experiment::crossing::log::Log;
use crate::experiment::crossing::scene::{Detail, Reading, Scene};
use crate::experiment::crossing::step::{Care, MOST_STEPS};
use crate::experiment::warning::Warning;
use crate::identify::Iterate;
use crate::identify::estimator::{
    Channel, Differences, FINE_INCREMENT, Restarts, Unknowns, estimate,
};
use crate::outcome::crossing::figures;
use crate::outcome::{Comparison, Outcome, Status, TimeAxis, Tone};
use crate::progress::monitor::{Monitor, Windows, options};
use crate::progress::{Control, Reporter};
use crate::project::document::{Input, applies};
use crate::project::recording::Recording;
use crate::project::studies::{Fit, Resolution};
use crate::project::{Document, Number, Project, ValidationError};
use crate::signal::field::steps;
use crate::study::simulate::Haste;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// The step and the number of modes stay as they are at the start values, so that the cost is smooth.
struct Recorded {
    window: String,
    first: Scene,
    scheme: Scheme,
    substeps: usize,
    range: Range<usize>,
    /// Each with its place among the scene's readings.
    channels: Vec<(usize, Vec<f64>)>,
    recording: Arc<Recording>,
}

struct Records<'a> {
    document: &'a Document<Number>,
    windows: Vec<Recorded>,
    warnings: Vec<Warning>,
    stop: StopSignal<'a>,
}

pub fn fit(
    project: &Project,
    windows: &[&String],
    fitted: usize,
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let stop = &|| reporter.is_stopped();
    let Some(records) = Records::new(project, windows, settings.resolution, Care::Histories, stop)?
    else {
        return Ok(Outcome::of(&project.document, &[], &[]));
    };
    let runs = |iterate: &Iterate, which| {
        records.outcome(
            &iterate.parameters,
            fitted,
            if which == Windows::All { windows.len() } else { fitted },
        )
    };
    let monitor = Monitor::new(&project.document, reporter, &runs).with_priors(settings.priors);
    let channels = || {
        records.windows[..fitted]
            .iter()
            .flat_map(|window| window.channels.iter().map(move |channel| (window, channel)))
    };
    let errors = |values: &[f64]| {
        let mut errors = Vec::new();
        for window in &records.windows[..fitted] {
            let Some(scene) = records.scene(window, values) else { return Ok(None) };
            let Some(outputs) = records.outputs(window, &scene)? else { return Ok(None) };
            for (output, (_, measured)) in outputs.iter().zip(&window.channels) {
                errors.push(
                    output.iter().zip(measured).map(|(model, value)| model - value).collect(),
                );
            }
        }
        Ok(Some(errors))
    };
    let channel = |(window, (position, measured)): (&Recorded, &(usize, Vec<f64>))| {
        Channel::of(
            measured,
            project.document.sensors[window.first.readings[*position].index].noise,
        )
    };
    let unknowns = Unknowns::of_parameters(&monitor.parameters);
    let restarts = Restarts { if_poor: true, if_rugged: 0 };
    let mut method = Differences::new(
        &errors,
        &unknowns,
        channels().map(channel).collect(),
        FINE_INCREMENT,
        restarts,
    );
    if settings.filter {
        method = method.in_stages(channels().map(|(_, channel)| &channel.1[..]));
    }
    Ok(monitor.conclude(&estimate(&mut method, &unknowns, options(settings), &monitor)))
}

pub fn compare(
    project: &Project,
    windows: &[&String],
    resolution: Resolution,
    control: &Control,
    haste: Option<Haste>,
) -> Result<Outcome, ValidationError> {
    let (document, stop) = (&project.document, &|| control.is_stopped());
    let values: Vec<f64> =
        document.free_names().into_iter().map(|name| document.parameters[name].value).collect();
    let records = Records::new(
        project,
        windows,
        resolution,
        if haste.is_some_and(|haste| haste.coarse) { Care::Glance } else { Care::Histories },
        stop,
    )?;
    Ok(match records.and_then(|records| records.outcome(&values, 0, windows.len())) {
        Some(outcome) => Outcome { status: Status::Done, ..outcome },
        None => Outcome {
            status: if stop() { Status::Stopped } else { Status::Diverged },
            ..Outcome::of(document, &[], &[])
        },
    })
}

impl<'a> Records<'a> {
    /// `None` if it was stopped.
    fn new(
        project: &'a Project,
        names: &[&String],
        resolution: Resolution,
        care: Care,
        stop: StopSignal<'a>,
    ) -> Result<Option<Self>, ValidationError> {
        let (document, mut windows, mut warnings) = (&project.document, Vec::new(), Vec::new());
        for (name, (owner, window)) in
            names.iter().filter_map(|&name| Some((name, document.window(name)?)))
        {
            let invalid =
                |cause: String| ValidationError::new(steps!["measurements", owner], cause);
            let crossing = document.measurements[owner].crossing.as_ref().ok_or_else(|| {
                invalid("it is not of a crossing, as the study's first window is".into())
            })?;
            let recording = project.recording(owner)?;
            let mut resolved = document.resolved();
            let numerics = &mut resolved.crossings[crossing].numerics;
            numerics.modes = resolution.modes.or(numerics.modes);
            let first = Scene::new(resolved, crossing, Detail::Lean, None)?;
            let is_measured = |(name, input): &(&String, &Input<Number>)| {
                let channel = input.channel.as_ref().unwrap_or(name);
                input.signal.is_none()
                    && applies(&input.only, owner)
                    && recording.channels.contains_key(channel)
            };
            if let Some((input, _)) = document.inputs.iter().find(is_measured) {
                let cause = format!(
                    "a crossing cannot apply the measured input `{input}`. Keep that to other measurements (`only`)"
                );
                return Err(invalid(cause));
            }
            let range = recording.range(window.span).map_err(|error| invalid(error.to_string()))?;
            let (substeps, step_warning) = match resolution.substeps {
                Some(substeps) => (substeps, None),
                None => {
                    let Ok(step) = first.step(care, stop)? else { return Ok(None) };
                    (
                        (recording.step / step.seconds - 1e-6).ceil().max(1.0) as usize,
                        step.warning(),
                    )
                }
            };
            if range.end.saturating_mul(substeps) > MOST_STEPS {
                return Err(invalid(format!(
                    "window `{name}` would take more than {MOST_STEPS} steps"
                )));
            }
            let channel = |(position, reading): (usize, &Reading)| {
                let (sensor, stated) = (&reading.name, &first.document.sensors[reading.index]);
                let channel = recording
                    .observed(
                        sensor,
                        document.use_for(stated.dimension(), stated.gain != 1.0),
                        range.clone(),
                    )
                    .map_err(|cause| {
                        ValidationError::new(
                            steps!["sensors", sensor],
                            format!("in measurement `{owner}`, {cause}"),
                        )
                    })?;
                let faults = recording.channels[sensor].faults.iter();
                warnings.extend(faults.map(|fault| Warning::of_data(owner, fault)));
                Ok((position, channel.to_vec()))
            };
            let belongs =
                |entry: &(usize, &Reading)| applies(&document.sensors[entry.1.index].only, owner);
            let channels: Vec<_> =
                first.readings.iter().enumerate().filter(belongs).map(channel).collect::<Result<
                    _,
                    ValidationError,
                >>(
                )?;
            if channels.is_empty() {
                return Err(invalid("no sensor belongs to it. Add one for a channel".into()));
            }
            warnings.extend(Warning::of_file(owner, &recording));
            warnings.extend(step_warning.into_iter().chain(first.warnings()));
            let scheme = first.scheme(recording.step / substeps as f64, (range.end - 1) * substeps);
            windows.push(Recorded {
                window: name.clone(),
                first,
                scheme,
                substeps,
                range,
                channels,
                recording,
            });
        }
        Ok(Some(Self { document, windows, warnings, stop }))
    }

    fn scene(&self, window: &Recorded, values: &[f64]) -> Option<Scene> {
        let (mut document, first) =
            (self.document.resolved_with(&self.document.free_names(), values), &window.first);
        document.crossings[&first.name].numerics.modes =
            Some(first.problem.bridge.eigenvalues().len());
        Scene::new(document, &first.name, Detail::Lean, Some(first)).ok()
    }

    fn outputs(&self, window: &Recorded, scene: &Scene) -> Result<Option<Vec<Vec<f64>>>, Stopped> {
        let readings = || window.channels.iter().map(|channel| &scene.readings[channel.0]);
        let histories = scene.histories(
            window.scheme,
            window.substeps,
            &readings().map(|reading| reading.source).collect::<Vec<_>>(),
            self.stop,
        )?;
        let shown = |(reading, history): (&Reading, Vec<f64>)| {
            history[window.range.clone()]
                .iter()
                .map(|value| reading.gain * value + reading.offset)
                .collect()
        };
        Ok(histories.map(|histories| readings().zip(histories).map(shown).collect()))
    }

    /// Of the first `count` windows, of which the first `fitted` were fitted.
    fn outcome(&self, values: &[f64], fitted: usize, count: usize) -> Option<Outcome> {
        let mut outcome = Outcome::of(self.document, &self.document.free_names(), values)
            .with_warnings(self.warnings.clone());
        for (index, window) in self.windows[..count].iter().enumerate() {
            let (scene, step) =
                (self.scene(window, values)?, window.scheme.step * window.substeps as f64);
            for ((position, measured), model) in
                window.channels.iter().zip(self.outputs(window, &scene).ok()??)
            {
                let (reading, time) =
                    (&scene.readings[*position], TimeAxis::from_sample(window.range.start, step));
                outcome.compare(Comparison {
                    window: window.window.clone(),
                    fitted: index < fitted,
                    sensor: reading.axis(),
                    tone: Tone::Item(reading.index),
                    time,
                    model: model.into(),
                    measured: measured.to_vec().into(),
                    nyquist: window.recording.nyquist_of(&reading.name),
                });
            }
            let mut log = Log::new(&scene, window.scheme);
            let keep = &mut |instant: &crate::crossing::Instant| {
                log.add(instant);
                if (self.stop)() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            scene.problem.run(window.scheme, keep).ok()?;
            figures::add_loops(&mut outcome, &log, &window.window);
            outcome
                .animations
                .insert(window.window.clone(), Arc::new(figures::animation(&log, shapes(&scene))));
        }
        outcome.sum_up_errors();
        Some(outcome)
    }
}
