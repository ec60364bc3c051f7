//! A study's simulation, set up once and then run at many values of some parameters.

use crate::dynamics::{Excitation, Start, Trace};
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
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
    stepped: Option<(Experiment<'a>, Vec<Excitation>)>,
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
    let own = control.stopping_only();
    match &project.document.studies[study] {
        Study::Rig(settings) => rig::run(project, settings, &own, None),
        Study::Crossing(settings) => {
            crossing::drive(project, settings, &Reporter::new(&own, &Events::none()), None)
        }
        _ => simulate::run(project, study, &own, None),
    }
}

fn histories(outcome: &Outcome) -> Vec<SensorHistory> {
    let history = |comparison: &Comparison| SensorHistory {
        time: comparison.time,
        values: comparison.model.to_vec(),
    };
    outcome.comparisons.iter().map(history).collect()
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
        let (own, invalid) = (&project.document.studies[study], |cause: &str| {
            ValidationError::new(steps!["studies", study], cause)
        });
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
        let experiment = match own {
            Study::Rig(settings) => {
                Some(rig::experiment(staged, settings, &mut crate::math::seeded(settings.seed))?.0)
            }
            _ if staged.crossing_of(own).is_some() => None,
            _ => Some(simulate::main_experiment(project, study, Compare::WherePossible)?),
        };
        let stepped = experiment.map(|experiment| {
            let excitations = experiment
                .windows
                .iter()
                .map(|window| window.segment.excitation(nominal.substeps))
                .collect();
            (Experiment { free: names.iter().collect(), ..experiment }, excitations)
        });
        Ok(Some(Self { project, study, names, control, nominal, stepped }))
    }

    /// The nominal run's sensors, in the order of each run's histories.
    pub fn comparisons(&self) -> &[Comparison] {
        &self.nominal.comparisons
    }

    pub fn experiment(&self) -> Option<&Experiment<'a>> {
        self.stepped.as_ref().map(|stepped| &stepped.0)
    }

    /// `None` if there is no model there, if it diverges, and once stopped. An estimated start stays the nominal one.
    pub fn run(&self, values: &[f64]) -> Option<Vec<SensorHistory>> {
        self.run_from(values, &|window| {
            self.nominal.starts.get(&self.experiment()?.windows[window].name).cloned()
        })
    }

    /// `start` gives the initial state of a window in which that is estimated.
    pub fn run_from(
        &self,
        values: &[f64],
        start: &dyn Fn(usize) -> Option<Start<f64>>,
    ) -> Option<Vec<SensorHistory>> {
        let Some((experiment, excitations)) = &self.stepped else {
            let mut project = self.project.clone();
            self.names
                .iter()
                .zip(values)
                .for_each(|(name, &value)| project.document.parameters[name].value = value);
            let outcome = whole_run(&project, self.study, self.control).ok()?;
            return (outcome.status == Status::Done).then(|| histories(&outcome));
        };
        let mut curves = Vec::new();
        for (index, (window, excitation)) in experiment.windows.iter().zip(excitations).enumerate()
        {
            let (segment, mut model) = (&window.segment, experiment.build(values, index).ok()?);
            model.start = segment.free_start.then(|| start(index)).flatten().unwrap_or(model.start);
            let trace = Trace::of_sensors(&model, excitation, None, &|| self.control.is_stopped())
                .ok()
                .filter(|trace| trace.diverged.is_none())?;
            for mut values in trace.outputs {
                values.drain(..segment.unscored);
                curves.push(SensorHistory {
                    time: TimeAxis::from_sample(
                        segment.range.start + segment.unscored,
                        segment.step,
                    ),
                    values,
                });
            }
        }
        Some(curves)
    }

    /// A sensor's name, with its window's if there are several.
    pub fn label(&self, comparison: &Comparison) -> String {
        label(comparison, self.comparisons())
    }
}
