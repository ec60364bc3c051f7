//! A fit with an input that was not measured: the greatest likelihood of a Kalman filter's innovations.
//!
//! The levels of the random forces and of the sensors' noise are found along with the parameters.

use crate::dynamics::{StopSignal, Stopped};
use crate::experiment::parameters::free_parameters;
use crate::experiment::warning::WarningKind;
use crate::experiment::{Compare, Experiment};
use crate::identify::equation_error::Fault;
use crate::identify::innovations::{Disturbed, Filtered, Levels};
use crate::identify::{BlackBox, Estimate, FreeParameter, Iterate, Models, Observer};
use crate::math::statistics::peak;
use crate::outcome::{
    Axis, Cell, Comparison, Figure, Outcome, Role, Series, Table, TimeAxis, Tone,
};
use crate::progress::Reporter;
use crate::progress::monitor::{Monitor, USUAL_ITERATIONS};
use crate::project::studies::Fit;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;

/// A filter that follows a law's corners has a rough likelihood, so its slopes are taken over a wide step.
const NUDGE: f64 = 0.05;

impl<'a> Experiment<'a> {
    /// A window with random forces at its unknown inputs, or else beside its measured ones.
    pub fn disturbed(
        &'a self,
        index: usize,
        stop: StopSignal<'a>,
    ) -> Result<Disturbed<'a, Self>, crate::identify::ModelError> {
        let (window, model) = (&self.windows[index], self.build(&self.start_values(), index)?);
        let is_unknown =
            |&drive: &usize| self.document.inputs[window.wiring.drives[drive].input].unknown;
        let pushing: Vec<usize> = (0..model.drives.len())
            .filter(|&drive| model.drives[drive].load.iter().any(|&push| push != 0.0))
            .collect();
        let places = if pushing.iter().any(is_unknown) {
            pushing.into_iter().filter(is_unknown).collect()
        } else {
            pushing
        };
        let substeps = if model.ports.is_empty() {
            1
        } else {
            model.least_substeps(window.segment.step).max(4)
        };
        Ok(Disturbed { models: self, segment: &window.segment, places, substeps, stop })
    }
}

/// The search has the levels after the parameters. Those of the sensors' noise only count against the first force's.
struct Joint<'a> {
    records: Vec<Disturbed<'a, Experiment<'a>>>,
    first: Levels,
    count: usize,
}

impl Joint<'_> {
    fn levels(&self, values: &[f64]) -> Levels {
        let (forces, sensors) = values[self.count..].split_at(self.first.forces.len() - 1);
        Levels { forces: [&self.first.forces[..1], forces].concat(), sensors: sensors.into() }
    }

    fn filter(&self, index: usize, values: &[f64]) -> Option<Filtered> {
        let record = &self.records[index];
        record.filter(
            record.models.build(&values[..self.count], index).ok()?,
            &record.segment.excitation(record.substeps),
            &self.levels(values),
        )
    }
}

/// Shows the parameters alone.
struct Watcher<'a>(&'a Monitor<'a>, usize, &'a std::sync::Mutex<Vec<f64>>);

impl Observer for Watcher<'_> {
    fn stopped(&self) -> bool {
        self.0.stopped()
    }

    fn reached(&self, iterate: &Iterate) {
        self.2.lock().into_iter().for_each(|mut latest| latest.clone_from(&iterate.parameters));
        self.0.reached(&Iterate {
            parameters: iterate.parameters[..self.1].into(),
            ..iterate.clone()
        });
    }
}

pub fn fit(
    project: &Project,
    name: &String,
    windows: &[&String],
    settings: &Fit,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let (document, stop) = (&project.document, &|| reporter.is_stopped());
    let invalid = |cause: String| ValidationError::new(steps!["studies", name], cause);
    let experiment = Experiment::new(project, windows, settings.resolution, Compare::Always)?;
    let mut records: Vec<_> = (0..windows.len())
        .map(|index| experiment.disturbed(index, stop))
        .collect::<Result<_, _>>()
        .map_err(|error| invalid(error.to_string()))?;
    if !settings.validate.is_empty()
        || experiment
            .windows
            .iter()
            .any(|own| own.wiring.sensors != experiment.windows[0].wiring.sensors)
        || records.iter().any(|own| own.places != records[0].places)
    {
        return Err(invalid("with an unknown input there is no free run to validate, and all windows must have the same sensors and inputs".into()));
    }
    records.iter_mut().for_each(|record| {
        record.substeps = settings.resolution.substeps.unwrap_or(record.substeps)
    });
    let first = match records[0].likeliest_levels(&experiment.start_values()) {
        Err(Fault::Stopped) => return Ok(Outcome::of(document, &[], &[])),
        found => found.map_err(|fault| invalid(fault.to_string()))?,
    };
    let level = |&start: &f64| FreeParameter {
        start,
        lower: 1e-4 * start,
        upper: 1e4 * start,
        logarithmic: true,
    };
    let parameters: Vec<FreeParameter> = free_parameters(document)
        .into_iter()
        .chain(first.forces[1..].iter().chain(&first.sensors).map(level))
        .collect();
    let (joint, latest) = (
        Joint { records, first, count: experiment.free.len() },
        std::sync::Mutex::new(parameters.iter().map(|own| own.start).collect::<Vec<_>>()),
    );
    let runs = |_: &Iterate, _| predictions(&experiment, &joint, &latest.lock().ok()?.clone());
    let simulate = |values: &[f64]| {
        let found: Option<Vec<Vec<f64>>> =
            (0..windows.len()).map(|index| Some(joint.filter(index, values)?.weighted())).collect();
        if stop() { Err(Stopped) } else { Ok(found) }
    };
    let monitor = Monitor::new(document, reporter, &runs);
    let Ok(Some(sizes)) = simulate(&parameters.iter().map(|own| own.start).collect::<Vec<_>>())
    else {
        return Ok(Outcome::of(document, &[], &[]));
    };
    let is_smooth = document.resolved().supplements.is_empty();
    let problem = BlackBox {
        simulate: &simulate,
        parameters,
        measured: sizes.iter().map(|own: &Vec<f64>| vec![0.0; own.len()]).collect(),
        noise: vec![None; windows.len()],
        nudge: if is_smooth { BlackBox::FINE } else { NUDGE },
        staged: false,
        restarts: false,
        iterations: settings.iterations.unwrap_or(USUAL_ITERATIONS),
    };
    let mut outcome = monitor.conclude(&without_levels(
        problem.identify(&Watcher(&monitor, joint.count, &latest)),
        joint.count,
    ));
    let coloured = outcome
        .metrics
        .iter()
        .filter(|entry| entry.0.starts_with("autocorrelation."))
        .map(|entry| *entry.1)
        .collect::<Vec<_>>();
    if peak(&coloured) > (5.0 / (experiment.windows[0].segment.range.len() as f64).sqrt()).max(0.02)
    {
        outcome.warn(WarningKind::Assumption, "the innovations are not white: the force may be coloured, or the model wrong. That biases the result");
    }
    Ok(outcome)
}

fn without_levels(mut estimate: Estimate, count: usize) -> Estimate {
    estimate.iterate.parameters.truncate(count);
    if let Some(uncertainty) = &mut estimate.uncertainty {
        uncertainty.deviations.truncate(count);
        uncertainty.correlations.truncate(count);
        uncertainty.correlations.iter_mut().for_each(|row| row.truncate(count));
    }
    estimate
}

/// The model's curve is the filter's prediction of each sample, so the residual is the innovation.
fn predictions(experiment: &Experiment, joint: &Joint, values: &[f64]) -> Option<Outcome> {
    let (document, levels) = (experiment.document, joint.levels(values));
    let mut outcome =
        Outcome::of(document, &experiment.free, values).with_warnings(experiment.warnings.clone());
    let mut table = Table::new("Random levels", &["of", "deviation"]);
    for (index, (window, record)) in experiment.windows.iter().zip(&joint.records).enumerate() {
        let filtered = joint.filter(index, values)?;
        let (skipped, size, segment) = (filtered.unsettled(), filtered.size(), record.segment);
        let time = TimeAxis::from_sample(segment.range.start + skipped, segment.step);
        let mut level = |kind: &str, axis: &Axis, value: f64, outcome: &mut Outcome| {
            if index == 0 {
                outcome.metrics.insert(format!("{kind}.{}", axis.name), value);
                table.rows.push(vec![
                    Cell::Text(format!("{kind} of {}", axis.name)),
                    Cell::quantity(value, &axis.unit),
                ]);
            }
        };
        for (position, &sensor) in window.wiring.sensors.iter().enumerate() {
            let (axis, measured) = (
                Axis::new(&document.sensors.keys()[sensor], &window.units[position]),
                &segment.measured[position][skipped..],
            );
            let model: Vec<f64> = measured
                .iter()
                .zip(&filtered.innovations[position][skipped..])
                .map(|(measured, own)| measured - own.value)
                .collect();
            level(
                "noise",
                &axis,
                segment.noise[position].unwrap_or(size * levels.sensors[position]),
                &mut outcome,
            );
            outcome.compare(Comparison {
                window: window.name.clone(),
                fitted: true,
                sensor: axis,
                tone: Tone::Item(sensor),
                time,
                model: model.into(),
                measured: segment.measured[position].part(skipped..segment.range.len()),
            });
        }
        for ((&drive, force), own) in record.places.iter().zip(&filtered.forces).zip(&levels.forces)
        {
            let input = window.wiring.drives[drive].input;
            let axis =
                Axis::new(&document.inputs.keys()[input], document.inputs[input].acts.dimension());
            level("level", &axis, size * own, &mut outcome);
            let series = Series::new(
                "estimate",
                Tone::Item(document.sensors.len() + input),
                time.into(),
                force[skipped..].to_vec(),
            );
            outcome.figures.push(
                Figure::new(Role::Input, &axis.name.clone(), [Axis::time(), axis], vec![series])
                    .in_window(&window.name),
            );
        }
    }
    outcome.sum_up_errors();
    outcome
        .tables
        .iter_mut()
        .for_each(|table| table.title = "Error of the prediction one sample ahead".into());
    outcome.metrics.retain(|name, _| {
        !["rmse.", "nrmse.", "largest."].iter().any(|free_run| name.starts_with(free_run))
    });
    outcome.tables.push(table);
    Some(outcome)
}
