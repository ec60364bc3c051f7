//! An equation-error estimate of a project's free parameters.

use super::observation::Observation;
use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::free_run::Runner;
use crate::experiment::parameters::free_parameters;
use crate::experiment::warning::{Warning, WarningKind};
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::identify::equation_error::{Estimator, Fault, Solution, Stretch};
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::structure::StructureError;

#[derive(Clone, Copy)]
pub struct DirectEstimate<'a> {
    pub project: &'a Project,
    pub study: &'a String,
    pub windows: &'a [&'a String],
    /// The highest frequency that is used, in hertz.
    pub up_to: Option<f64>,
    pub stop: StopSignal<'a>,
}

/// A window's equations, with the samples of their channels.
type Observed = (Observation, Vec<Vec<f64>>);

impl<'a> DirectEstimate<'a> {
    pub fn experiment(&self) -> Result<Experiment<'a>, ValidationError> {
        let invalid = |message: &str| ValidationError::new(steps!["studies", self.study], message);
        if self.windows.is_empty() {
            return Err(invalid("there is no window to estimate from. Add a measurement"));
        }
        if self.project.document.free_names().is_empty() {
            return Err(invalid(
                "no parameter is free, so there is nothing to estimate. Mark one as free",
            ));
        }
        let experiment =
            Experiment::new(self.project, self.windows, Default::default(), Compare::Always)?;
        if experiment.build(&experiment.start_values(), 0).is_ok_and(|model| !model.is_reciprocal())
        {
            return Err(invalid(&StructureError::NotReciprocal.to_string()));
        }
        Ok(experiment)
    }

    pub fn failure(&self, fault: Fault) -> Failure {
        match fault {
            Fault::Stopped => Failure::Stopped,
            _ => ValidationError::new(steps!["studies", self.study], fault).into(),
        }
    }

    pub fn least_squares(&self) -> Result<(Solution, Vec<Warning>), Failure> {
        self.solve(false)
    }

    /// The instruments are the model's own response, which the sensors' noise does not reach.
    pub fn instrumental_variables(&self) -> Result<(Solution, Vec<Warning>), Failure> {
        self.solve(true)
    }

    fn solve(&self, is_instrumental: bool) -> Result<(Solution, Vec<Warning>), Failure> {
        let document = &self.project.document;
        let experiment = self.experiment()?;
        let mut observed: Vec<Observed> = Vec::new();
        for window in &experiment.windows {
            let Some((owner, _)) = document.window(&window.name) else { continue };
            let observation = Observation::new(document, owner, window.segment.step)?;
            let channels = observation
                .channels(&*self.project.recording(owner)?, window.segment.scored_part().range)?;
            observed.push((observation, channels));
        }
        let stretches: Vec<Stretch> = observed
            .iter()
            .map(|(observation, channels)| Stretch {
                equations: observation.equations(),
                band: observation.band(channels, self.up_to),
                channels: channels.clone(),
            })
            .collect();
        let estimator = Estimator {
            stretches: &stretches,
            parameters: &free_parameters(document),
            stop: self.stop,
        };
        let solution = if is_instrumental {
            estimator.solve_with(&|index, values| {
                self.instruments(&experiment, index, &observed[index], values)
            })
        } else {
            estimator.solve()
        };
        let solution = solution.map_err(|fault| self.failure(fault))?;
        let mut warnings = Vec::from_iter(trouble(&solution));
        warnings.extend(observed.first().and_then(|(observation, _)| observation.warning.clone()));
        Ok((solution, warnings))
    }

    /// A window's channels, with the model's free run in place of the sensors.
    fn instruments(
        &self,
        experiment: &Experiment,
        index: usize,
        (observation, channels): &Observed,
        values: &[f64],
    ) -> Option<Vec<Vec<f64>>> {
        let window = &experiment.windows[index];
        let substeps =
            experiment.build(values, index).ok()?.least_substeps(window.segment.step).max(2);
        let trace = Runner { experiment, values, substeps, stop: self.stop }
            .run(window, None, false)
            .ok()?
            .trace;
        if trace.diverged.is_some() {
            return None;
        }
        let outputs = window.wiring.sensors.iter().zip(trace.outputs);
        let sensors = outputs.filter(|(sensor, _)| observation.sensors.contains(sensor));
        let inputs = channels[observation.sensors.len()..].iter().cloned();
        Some(
            sensors
                .map(|(_, output)| output[window.segment.unscored..].to_vec())
                .chain(inputs)
                .collect(),
        )
    }
}

fn trouble(solution: &Solution) -> Option<Warning> {
    if !solution.has_scale {
        let sentence = "the set-up is not identifiable: nothing known sets the size of the forces. Hold a mass, or measure a force";
        Some(Warning::new(WarningKind::Unidentifiable, sentence))
    } else if !solution.converged {
        let sentence = "the estimates do not settle. One may come out negative, or enter too far from linearly";
        Some(Warning::new(WarningKind::NotConverged, sentence))
    } else {
        None
    }
}
