//! A project made ready to run: its model set against its time windows, its traffic, or its tests.

pub mod assembly;
pub mod batch_files;
pub mod bearings;
pub mod chained_run;
pub mod crossing;
pub mod direct;
pub mod draws;
pub mod ensemble;
pub mod failure;
pub mod finer;
pub mod first_look;
pub mod free_run;
pub mod frf;
pub mod initial_guess;
pub mod loop_laws;
pub mod measuring_chain;
pub(crate) mod modal_analysis;
pub mod mode_convergence;
pub mod model_updating;
pub mod parameters;
pub mod plan;
pub mod priors;
pub mod resonance;
pub mod search;
pub mod survey;
pub mod test_table;
pub mod warning;
mod window_builder;

use crate::dynamics::{FeedbackModel, LawPort, StopSignal};
use crate::identify::innovations::Disturbed;
use crate::identify::{ModelError, Models, Segment};
use crate::math::Real;
use crate::project::recording::Recording;
use crate::project::studies::Resolution;
use crate::project::{Document, Number, Project, ValidationError};
use crate::structure::{ModeCount, StructureError};
use assembly::{Assembly, Wiring, with_slots};
use window_builder::WindowBuilder;

use plan::Plan;
use std::sync::Arc;
use warning::Warning;

/// More modes than this are left to their static flexibility, unless the study asks for them.
const USUAL_MOST_MODES: usize = 40;

/// Each window's name, its measurement's, and the samples.
pub type WindowRecord<'a> = (&'a String, &'a String, Arc<Recording>);
pub type Records<'a> = [WindowRecord<'a>];

pub struct Experiment<'a> {
    pub document: &'a Document<Number>,
    pub assembly: Assembly,
    /// The names of the parameters that [`Models::bind`] is given. [`Self::with_free`] changes them.
    pub free: Vec<&'a String>,
    /// By window.
    plans: Vec<Plan>,
    pub windows: Vec<ExperimentWindow>,
    pub warnings: Vec<Warning>,
}

pub struct ExperimentWindow {
    pub name: String,
    /// The window whose start this one runs on from; itself, unless it comes `After` another.
    pub origin: String,
    pub wiring: Wiring,
    /// Its `measured` is empty for a sensor that has no channel.
    pub segment: Segment,
    /// Of each wired sensor.
    pub units: Vec<String>,
    /// Of each wired sensor whose channel was recorded more slowly than the others.
    pub nyquists: Vec<Option<f64>>,
    /// Of each wired input.
    pub input_units: Vec<String>,
    pub settle: Option<usize>,
    /// Of the channels that it uses.
    faults: Vec<String>,
}

impl ExperimentWindow {
    /// Of the input at this place in the document, if the window has it.
    pub fn input_unit(&self, input: usize) -> Option<&String> {
        let wired: indexmap::IndexSet<usize> =
            self.wiring.drives.iter().map(|drive| drive.input).collect();
        self.input_units.get(wired.get_index_of(&input)?)
    }
}

impl Project {
    pub(crate) fn records<'a>(
        &'a self,
        windows: &[&'a String],
    ) -> Result<Vec<WindowRecord<'a>>, ValidationError> {
        let owners = windows.iter().filter_map(|&name| Some((name, self.document.window(name)?.0)));
        owners.map(|(name, owner)| Ok((name, owner, self.recording(owner)?))).collect()
    }
}

/// Whether every sensor must have its channel.
#[derive(Clone, Copy, PartialEq)]
pub enum Compare {
    Always,
    WherePossible,
}

impl<'a> Experiment<'a> {
    /// The document must have been checked.
    pub fn new(
        project: &'a Project,
        windows: &[&String],
        resolution: Resolution,
        compare: Compare,
    ) -> Result<Self, ValidationError> {
        Self::on_records(&project.document, &project.records(windows)?, resolution, compare)
    }

    pub fn on_records(
        document: &'a Document<Number>,
        records: &Records,
        resolution: Resolution,
        compare: Compare,
    ) -> Result<Self, ValidationError> {
        let resolved = document.resolved();
        let rate = records.iter().map(|(.., recording)| recording.step.recip()).fold(0.0, f64::max);
        let assembly = Assembly::new(&resolved, mode_count(resolution, rate))?;
        let fixed = &with_slots(document, &[]);
        let window =
            |(id, (name, owner, recording)): (usize, &(&String, &String, Arc<Recording>))| {
                WindowBuilder { document: &resolved, fixed, name, owner, recording }
                    .build(&assembly, id, compare)
            };
        let windows: Vec<ExperimentWindow> =
            records.iter().enumerate().map(window).collect::<Result<_, _>>()?;
        let each = records.iter().zip(&windows).flat_map(|((_, owner, recording), window)| {
            recording.warnings.iter().chain(&window.faults).map(move |fault| (*owner, fault))
        });
        let mut warnings = Warning::of_all_data(each);
        let notes = (records.iter()).flat_map(|(_, owner, recording)| {
            recording.notices.iter().map(move |note| (*owner, note))
        });
        warnings.extend(Warning::of_all_data(notes).into_iter().map(Warning::into_notice));
        let (free, plans) = Default::default();
        Ok(Self { document, assembly, free, plans, windows, warnings }
            .with_free(document.free_names()))
    }

    /// Compiles the model with the parameters of these names free, and all others at their values.
    pub fn with_free(self, free: Vec<&'a String>) -> Self {
        let document = with_slots(self.document, &free);
        let basis = self.assembly.basis(&document);
        let plan = |window: &ExperimentWindow| {
            let start = document.window(&window.origin).map(|(_, origin)| &origin.start);
            self.assembly.plan(&document, &basis, &window.wiring, start)
        };
        Self { plans: self.windows.iter().map(plan).collect(), free, ..self }
    }

    /// Each window with its plan, which need no document any more.
    pub fn into_plans(self) -> impl Iterator<Item = (Plan, ExperimentWindow)> + use<> {
        self.plans.into_iter().zip(self.windows)
    }

    pub fn start_values(&self) -> Vec<f64> {
        self.free.iter().map(|&name| self.document.parameters[name].value).collect()
    }

    /// The sub-steps that a law on any port would need to be stable.
    pub fn least_substeps(&self, values: &[f64]) -> Option<usize> {
        let of_window = |window: &ExperimentWindow| {
            let mut model = self.build(values, window.segment.id).ok()?;
            model
                .ports
                .push(LawPort { reading: model.sensors[0].reading.clone(), ..LawPort::default() });
            Some(model.least_substeps(window.segment.step))
        };
        self.windows.iter().map(of_window).max()?
    }

    /// For a Kalman filter, which finds the state by itself and must not see an earlier window's samples.
    pub fn without_earlier_windows(mut self) -> Self {
        self.windows.iter_mut().for_each(|window| window.segment = window.segment.scored_part());
        self
    }

    /// A window with random forces at its unknown inputs, or else beside its measured ones.
    pub fn disturbed(
        &'a self,
        index: usize,
        stop: StopSignal<'a>,
    ) -> Result<Disturbed<'a, Self>, ModelError> {
        let (window, model) = (&self.windows[index], self.build(&self.start_values(), index)?);
        if !model.is_reciprocal() {
            return Err(StructureError::NotReciprocal.into());
        }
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

    /// The document with these values for the free parameters.
    pub fn resolve<T: Real>(&self, values: &[T]) -> Document<T> {
        self.document.resolved_with(&self.free, values)
    }
}

/// Modes up to the sample rate: twice as high as the samples can show.
pub fn mode_count(resolution: Resolution, rate: f64) -> ModeCount {
    resolution.modes.map_or(
        ModeCount::Below { hertz: rate, at_least: 1, at_most: USUAL_MOST_MODES },
        ModeCount::Lowest,
    )
}

impl Models for Experiment<'_> {
    fn bind<T: Real>(
        &self,
        parameters: &[T],
        id: usize,
        model: &mut FeedbackModel<T>,
    ) -> Result<(), ModelError> {
        Ok(self.plans[id].bind(parameters, model)?)
    }
}
