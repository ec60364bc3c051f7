//! One model among many: its quiet fit, its error, and whether that differs from another's.

use crate::dynamics::{Start, StopSignal, Trace};
use crate::experiment::parameters::free_parameters;
use crate::experiment::{Compare, Experiment};
use crate::identify::residual::effective_count;
use crate::identify::{Ending, Iterate, Models, Norm, Observer, Problem, Segment, identify};
use crate::math::statistics::{deviation, mean, rms};
use crate::outcome::Outcome;
use crate::progress::Reporter;
use crate::project::studies::{Fit, Resolution};
use crate::project::{Document, Number, Project, ValidationError};
use crate::study::fit;

/// Twice the logarithm of a likelihood ratio: below the first, two models are tied, and from the second on, a term has earned its place.
const TIED: f64 = 9.0;
const EARNED: f64 = 25.0;
const ITERATIONS: usize = 14;

/// What all candidates are fitted to and judged on.
#[derive(Clone, Copy)]
pub struct Contest<'a> {
    pub project: &'a Project,
    pub windows: &'a [&'a String],
    pub resolution: Resolution,
    /// Of each window.
    pub most_samples: usize,
    /// The share at the end that is not fitted, and alone judged. At zero, all is both.
    pub held_out: f64,
    /// The least share of the error that counts as a gain, however sure it is.
    pub least_gain: f64,
    pub stop: StopSignal<'a>,
}

#[derive(Clone)]
pub struct Candidate<T> {
    /// What was added to the first model.
    pub terms: Vec<T>,
    /// With the fitted values.
    pub document: Document<Number>,
    /// The geometric mean over the channels, as a share of their deviations.
    pub error: f64,
    /// How many independent values that rests on.
    count: f64,
    /// Whether the residual is far from white, and so may hide another law.
    pub is_coloured: bool,
    pub substeps: usize,
    pub starts: Vec<Option<Start<f64>>>,
}

impl Observer for Contest<'_> {
    fn stopped(&self) -> bool {
        (self.stop)()
    }

    fn reached(&self, _: &Iterate) {}
}

impl Contest<'_> {
    pub fn with(&self, document: Document<Number>) -> Project {
        let mut project = self.project.clone();
        project.document = document;
        project
    }

    pub fn experiment<'p>(&self, project: &'p Project) -> Result<Experiment<'p>, ValidationError> {
        Experiment::new(project, self.windows, self.resolution, Compare::Always)
    }

    fn used(&self, segment: &Segment) -> usize {
        segment.range.len().min(self.most_samples)
    }

    pub fn fitted_parts(&self, experiment: &Experiment) -> Vec<Segment> {
        experiment
            .windows
            .iter()
            .map(|window| {
                window.segment.beginning(
                    (self.used(&window.segment) as f64 * (1.0 - self.held_out)).ceil() as usize,
                )
            })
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
    pub fn enter<T>(&self, mut document: Document<Number>, terms: Vec<T>) -> Option<Candidate<T>> {
        let project = self.with(document.clone());
        let experiment = self.experiment(&project).ok()?;
        let segments = self.fitted_parts(&experiment);
        let estimate = identify(&self.problem(&experiment, &segments), self)
            .ok()
            .filter(|own| matches!(own.ending, Ending::Converged | Ending::IterationLimit))?;
        let (Iterate { parameters, starts, substeps, .. }, mut logarithms, mut count) =
            (estimate.iterate, Vec::new(), 0.0);
        let mut is_coloured = false;
        for ((window, fitted), start) in
            experiment.windows.iter().zip(&segments).zip(starts.clone())
        {
            let (whole, mut model) = (
                window.segment.beginning(self.used(&window.segment)),
                experiment.build(&parameters, fitted.id).ok()?,
            );
            model.start = start.unwrap_or(model.start);
            let trace = Trace::of_sensors(model, &whole.excitation(substeps), None, self.stop)
                .ok()
                .filter(|trace| trace.diverged.is_none())?;
            for (output, measured) in trace.outputs.iter().zip(&whole.measured) {
                let residual: Vec<f64> = output
                    .iter()
                    .zip(measured.iter())
                    .skip(if self.held_out > 0.0 { fitted.range.len() } else { 0 })
                    .map(|(own, other)| own - other)
                    .collect();
                logarithms.push((rms(&residual) / deviation(measured)).max(1e-7).ln());
                count += effective_count(&residual);
                is_coloured |= effective_count(&residual) < 0.5 * residual.len() as f64;
            }
        }
        experiment
            .free
            .iter()
            .zip(parameters)
            .for_each(|(&name, value)| document.parameters[name].set_within_bounds(value));
        Some(Candidate {
            terms,
            document,
            error: mean(&logarithms).exp(),
            count,
            is_coloured,
            substeps,
            starts,
        })
        .filter(|own| own.error.is_finite())
    }

    /// Whether `own` is better by enough to pay for one more term.
    pub fn beats<T>(&self, own: &Candidate<T>, other: &Candidate<T>) -> bool {
        own.error < (1.0 - self.least_gain) * other.error && own.evidence_over(other) > EARNED
    }

    pub fn ties<T>(&self, own: &Candidate<T>, other: &Candidate<T>) -> bool {
        own.evidence_over(other).abs() < TIED
            || (own.error / other.error).ln().abs() < 0.25 * self.least_gain
    }

    /// The best of the simplest, unless one with more terms beats it.
    pub fn winner<'e, T>(&self, candidates: &'e [Candidate<T>]) -> &'e Candidate<T> {
        let mut ranked: Vec<&Candidate<T>> = candidates.iter().collect();
        ranked.sort_by(|a, b| a.terms.len().cmp(&b.terms.len()).then(a.error.total_cmp(&b.error)));
        ranked.dedup_by_key(|own| own.terms.len());
        ranked
            .into_iter()
            .reduce(|best, next| if self.beats(next, best) { next } else { best })
            .unwrap_or(&candidates[0])
    }

    /// An ordinary fit to all of the windows, with its deviations and checks.
    pub fn final_fit(
        &self,
        document: Document<Number>,
        study: &String,
        validate: &[String],
        reporter: &Reporter,
    ) -> Result<Outcome, ValidationError> {
        let (mut project, on) =
            (self.with(document), self.windows.iter().map(|&name| name.clone()).collect());
        if project.document.free_names().is_empty() {
            return crate::study::simulate::run(&project, study, reporter.control, None);
        }
        let settings = Fit {
            on,
            validate: validate.into(),
            resolution: self.resolution,
            restarts: false,
            ..Fit::default()
        };
        project.document.studies[study] = crate::project::studies::Study::Fit(settings.clone());
        fit::run(
            &project,
            study,
            &settings,
            &Reporter::new(reporter.control, &crate::progress::Events::none()),
        )
    }
}

impl<T> Candidate<T> {
    fn evidence_over(&self, other: &Self) -> f64 {
        2.0 * (other.error / self.error).ln()
            * if self.error < other.error { self.count } else { other.count }
    }
}
