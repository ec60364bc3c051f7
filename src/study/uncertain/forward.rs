//! A study's simulation, set up once and then run at many values of some parameters.

use crate::dynamics::Start;
use crate::experiment::ensemble::{Ensemble, Prepared};
use crate::experiment::{Compare, Experiment, ExperimentWindow};
use crate::outcome::histories::label;
use crate::outcome::{Comparison, Outcome, SensorHistory, Status, TimeAxis};
use crate::progress::{Control, Events, Reporter};
use crate::project::studies::Study;
use crate::project::{Document, Number, Project, ValidationError};
use crate::signal::field::steps;
use crate::study::crossing;
use crate::study::simulate::{self, rig};

pub struct Forward<'a> {
    project: &'a Project,
    study: &'a String,
    names: &'a [String],
    control: &'a Control,
    /// At the project's own values.
    pub nominal: Outcome,
    /// `None` for a crossing, which is built anew for each run.
    ensemble: Option<Ensemble<'a>>,
}

/// The document that a study simulates, which for a rig is not the project's own.
pub fn staged(project: &Project, study: &String) -> Document<Number> {
    match &project.document.studies[study] {
        Study::Rig(settings) => rig::on_rig(&project.document, settings),
        _ => project.document.clone(),
    }
}

fn whole_run(
    project: &Project,
    study: &String,
    control: &Control,
) -> Result<Outcome, ValidationError> {
    // A pause holds the study that asked for this run, and not the run.
    let quiet = control.stopping_only();
    match &project.document.studies[study] {
        Study::Rig(settings) => rig::run(project, settings, &quiet, None),
        Study::Crossing(settings) => {
            crossing::drive(project, settings, &Reporter::new(&quiet, &Events::none()), None)
        }
        _ => simulate::run(project, study, &quiet, None),
    }
}

impl<'a> Forward<'a> {
    /// `None` if it was stopped. `staged` is what the function of that name gives.
    pub fn new(
        project: &'a Project,
        staged: &'a Document<Number>,
        study: &'a String,
        names: &'a [String],
        control: &'a Control,
    ) -> Result<Option<Self>, ValidationError> {
        let settings = &project.document.studies[study];
        let invalid = |cause: &str| ValidationError::new(steps!["studies", study], cause);
        if staged.inputs.values().any(|input| input.unknown) {
            return Err(invalid(
                "an input is unknown, so there is no run to repeat at other values",
            ));
        }
        let nominal = whole_run(project, study, control)?;
        match nominal.status {
            Status::Stopped => return Ok(None),
            Status::Done if !nominal.comparisons.is_empty() => {}
            Status::Done => return Err(invalid("it has no sensor")),
            _ => return Err(invalid("the model diverges at the parameters' present values")),
        }
        let experiment = match settings {
            Study::Rig(settings) => {
                Some(rig::experiment(staged, settings, &mut crate::math::seeded(settings.seed))?.0)
            }
            _ if staged.crossing_of(settings).is_some() => None,
            _ => Some(simulate::main_experiment(project, study, Compare::WherePossible)?),
        };
        let prepared = |window: &ExperimentWindow| Prepared {
            excitation: window.segment.excitation(nominal.substeps),
            start: nominal.starts.get(&window.name).filter(|_| window.segment.free_start).cloned(),
            unscored: window.segment.unscored,
        };
        let ensemble = experiment.map(|experiment| {
            let windows = experiment.windows.iter().map(prepared).collect();
            Ensemble::new(experiment.with_free(names.iter().collect()), windows)
        });
        Ok(Some(Self { project, study, names, control, nominal, ensemble }))
    }

    /// The nominal run's sensors, in the order of each run's histories.
    pub fn comparisons(&self) -> &[Comparison] {
        &self.nominal.comparisons
    }

    pub fn experiment(&self) -> Option<&Experiment<'a>> {
        self.ensemble.as_ref().map(|ensemble| &ensemble.experiment)
    }

    /// `None` if there is no model there, if it diverges, and once stopped. An estimated start stays the nominal one.
    pub fn run(&self, values: &[f64]) -> Option<Vec<SensorHistory>> {
        self.histories(&[values]).pop()?
    }

    /// The same for several sets of values, which may share the vector registers.
    pub fn histories(&self, sets: &[impl AsRef<[f64]>]) -> Vec<Option<Vec<SensorHistory>>> {
        self.histories_from(sets, |_, _, _| {})
    }

    /// `adjust(set, window, start)` may change a start.
    pub fn histories_from(
        &self,
        sets: &[impl AsRef<[f64]>],
        adjust: impl Fn(usize, usize, &mut Start<f64>),
    ) -> Vec<Option<Vec<SensorHistory>>> {
        let Some(Ensemble { experiment, .. }) = &self.ensemble else {
            let history = |comparison: &Comparison| SensorHistory {
                time: comparison.time,
                values: comparison.model.to_vec(),
            };
            let histories = |outcome: Outcome| outcome.comparisons.iter().map(history).collect();
            return sets
                .iter()
                .map(|values| self.crossing(values.as_ref()).map(histories))
                .collect();
        };
        let times = experiment.windows.iter().flat_map(|ExperimentWindow { segment, .. }| {
            let time = TimeAxis::from_sample(segment.range.start + segment.unscored, segment.step);
            segment.measured.iter().map(move |_| time)
        });
        let times: Vec<TimeAxis> = times.collect();
        let mut all: Vec<Vec<SensorHistory>> = sets.iter().map(|_| Vec::new()).collect();
        let is_whole = self.run_each(sets, adjust, |set, channel, output| {
            all[set].push(SensorHistory { time: times[channel], values: output.into() });
        });
        all.into_iter()
            .zip(is_whole)
            .map(|(histories, is_whole)| is_whole.then_some(histories))
            .collect()
    }

    /// As [`Ensemble::run`].
    pub fn run_each(
        &self,
        sets: &[impl AsRef<[f64]>],
        adjust: impl Fn(usize, usize, &mut Start<f64>),
        mut take: impl FnMut(usize, usize, &[f64]),
    ) -> Vec<bool> {
        if let Some(ensemble) = &self.ensemble {
            return ensemble.run(sets, &|| self.control.is_stopped(), adjust, take);
        }
        let run = |set: usize| {
            let Some(outcome) = self.crossing(sets[set].as_ref()) else { return false };
            for (channel, comparison) in outcome.comparisons.iter().enumerate() {
                take(set, channel, &comparison.model);
            }
            true
        };
        (0..sets.len()).map(run).collect()
    }

    fn crossing(&self, values: &[f64]) -> Option<Outcome> {
        let mut project = self.project.clone();
        for (name, &value) in self.names.iter().zip(values) {
            project.document.parameters[name].value = value;
        }
        let outcome = whole_run(&project, self.study, self.control).ok()?;
        (outcome.status == Status::Done).then_some(outcome)
    }

    /// A sensor's name, with its window's if there are several.
    pub fn label(&self, comparison: &Comparison) -> String {
        label(comparison, self.comparisons())
    }
}
