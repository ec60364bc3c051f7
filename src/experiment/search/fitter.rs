//! The quiet fit of one model among many, and its error.

use crate::dynamics::{Start, StopSignal, Trace};
use crate::experiment::parameters::free_parameters;
use crate::experiment::{Compare, Experiment};
use crate::identify::model_selection::{Candidate, Misfit};
use crate::identify::{Ending, Iterate, Models, Norm, Observer, Problem, Segment, identify};
use crate::math::statistics::deviation;
use crate::project::studies::Resolution;
use crate::project::{Document, Number, Project, ValidationError};

const ITERATIONS: usize = 14;

/// What all candidates are fitted to and judged on.
#[derive(Clone, Copy)]
pub struct CandidateFitter<'a> {
    pub project: &'a Project,
    pub windows: &'a [&'a String],
    pub resolution: Resolution,
    /// This many samples of each window are used at most.
    pub most_samples: usize,
    /// The share at the end that is not fitted, and alone judged. At zero, all is both.
    pub held_out: f64,
    pub stop: StopSignal<'a>,
}

#[derive(Clone)]
pub struct FittedModel {
    /// It has the fitted values.
    pub document: Document<Number>,
    pub substeps: usize,
    pub starts: Vec<Option<Start<f64>>>,
}

impl Observer for CandidateFitter<'_> {
    fn stopped(&self) -> bool {
        (self.stop)()
    }

    fn reached(&self, _: &Iterate) {}
}

impl CandidateFitter<'_> {
    pub fn project_with(&self, document: Document<Number>) -> Project {
        let mut project = self.project.clone();
        project.document = document;
        project
    }

    pub fn experiment<'p>(&self, project: &'p Project) -> Result<Experiment<'p>, ValidationError> {
        Experiment::new(project, self.windows, self.resolution, Compare::Always)
    }

    /// This share of the samples that are used. Those of an earlier window are run through, and do not count.
    fn part(&self, segment: &Segment, share: f64) -> Segment {
        let used = segment.scored().min(self.most_samples);
        segment.shortened((used as f64 * share).ceil() as usize)
    }

    pub fn fitted_parts(&self, experiment: &Experiment) -> Vec<Segment> {
        experiment
            .windows
            .iter()
            .map(|window| self.part(&window.segment, 1.0 - self.held_out))
            .collect()
    }

    pub fn problem<'p>(
        &self,
        experiment: &'p Experiment<'p>,
        segments: &'p [Segment],
    ) -> Problem<'p, Experiment<'p>> {
        Problem {
            models: experiment,
            parameters: free_parameters(experiment.document),
            segments,
            filtered: true,
            restarts: false,
            substeps: self.resolution.substeps,
            iterations: ITERATIONS,
            norm: Norm::Squares,
        }
    }

    /// `None` for a model that cannot be built or diverges, and once stopped.
    pub fn fit<T>(
        &self,
        mut document: Document<Number>,
        terms: Vec<T>,
    ) -> Option<Candidate<T, FittedModel>> {
        let project = self.project_with(document.clone());
        let experiment = self.experiment(&project).ok()?;
        let segments = self.fitted_parts(&experiment);
        let estimate = identify(&self.problem(&experiment, &segments), self).ok()?;
        if matches!(estimate.ending, Ending::Diverged | Ending::Stopped) {
            return None;
        }
        let misfit = self.misfit(&experiment, &segments, &estimate.iterate)?;
        let Iterate { parameters, starts, substeps, .. } = estimate.iterate;
        for (&name, value) in experiment.free.iter().zip(parameters) {
            document.parameters[name].set_within_bounds(value);
        }
        Some(Candidate { terms, model: FittedModel { document, substeps, starts }, misfit })
    }

    fn misfit(
        &self,
        experiment: &Experiment,
        fitted: &[Segment],
        iterate: &Iterate,
    ) -> Option<Misfit> {
        let mut channels = Vec::new();
        for ((window, fitted), start) in experiment.windows.iter().zip(fitted).zip(&iterate.starts)
        {
            let used = self.part(&window.segment, 1.0);
            let mut model = experiment.build(&iterate.parameters, used.id).ok()?;
            model.start = start.clone().unwrap_or(model.start);
            let trace =
                Trace::of_sensors(&model, &used.excitation(iterate.substeps), None, self.stop)
                    .ok()?;
            if trace.diverged.is_some() {
                return None;
            }
            let first_judged = if self.held_out > 0.0 { fitted.range.len() } else { used.unscored };
            for (output, measured) in trace.outputs.iter().zip(&used.measured) {
                let judged = output.iter().zip(measured.iter()).skip(first_judged);
                let residual = judged.map(|(model, measured)| model - measured).collect();
                channels.push((residual, deviation(&measured[used.unscored..])));
            }
        }
        Misfit::of(&channels)
    }
}
