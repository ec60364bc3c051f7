//! A model that is compiled once, and then simulated and differentiated at any parameters.

use crate::dynamics::{
    Excitation, FeedbackModel, Start, StopSignal, Stopped, TANGENT_LANES, Trace, sensitivities,
};
use crate::experiment::free_run::{Interruption, Runner, settled_substeps};
use crate::experiment::plan::Plan;
use crate::experiment::{Compare, Experiment, ExperimentWindow};
use crate::identify::{ModelError, Segment};
use crate::math::{Dual, Real, seeded};
use crate::outcome::{ParameterValue, TimeAxis};
use crate::progress::Control;
use crate::project::studies::Study;
use crate::project::{Error, ErrorKind, MOST_SUBSTEPS, Project, ValidationError};
use crate::signal::field::{Domain, steps};
use crate::study::simulate::{main_experiment, rig};
use std::ops::Range;

/// A project's model on the time windows of one study, as a function of some of its parameters.
///
/// A run gives one long vector, with a stretch for each of the [outputs](Self::outputs).
/// That less [`Self::measured`] is a residual for an optimiser or a sampler of your own.
///
/// ```
/// use loopfit::{Control, Project};
///
/// let model = Project::example("masing-decay")?.compile(None)?;
/// let response = model.simulate(&[1.0, 0.1, 0.312], &Control::new())?;
/// let squares: f64 = response.iter().zip(model.measured()).map(|(y, z)| (y - z).powi(2)).sum();
/// let noise_level = (squares / response.len() as f64).sqrt();
/// assert!((noise_level - 0.25).abs() < 0.05);
/// # Ok::<(), loopfit::Error>(())
/// ```
pub struct CompiledModel {
    parameters: Vec<ParameterValue>,
    domains: Vec<Domain>,
    windows: Vec<CompiledWindow>,
    outputs: Vec<ModelOutput>,
    substeps: Option<usize>,
    warnings: Vec<String>,
}

struct CompiledWindow {
    name: String,
    plan: Plan,
    segment: Segment,
    /// One that was estimated, and takes the place of the plan's.
    start: Option<Start<f64>>,
}

/// One sensor in one time window.
///
/// ```
/// let model = loopfit::Project::example("masing-decay")?.compile(None)?;
/// let output = &model.outputs()[0];
/// assert_eq!((output.window.as_str(), output.sensor.as_str()), ("train", "y"));
/// assert_eq!(output.rows, 0..model.measured().len());
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelOutput {
    /// The time window's name.
    pub window: String,
    /// The sensor's name.
    pub sensor: String,
    /// Of its values, in SI.
    pub unit: String,
    /// Where it lies in a run's vector, and in each column of the Jacobian.
    pub rows: Range<usize>,
    /// The time of its first sample, in seconds from the record's start.
    pub start: f64,
    /// Seconds between its samples.
    pub step: f64,
}

impl Project {
    /// Compiles the model for the named study, or the first, as a function of the free parameters.
    ///
    /// ```
    /// let model = loopfit::Project::example("masing-decay")?.compile(None)?;
    /// assert_eq!(model.parameters().len(), 3);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn compile(&self, study: Option<&str>) -> Result<CompiledModel, Error> {
        self.compile_for(study, &self.document.free_names())
    }

    /// The same, as a function of these parameters. The others keep their values.
    ///
    /// ```
    /// let model = loopfit::Project::example("masing-decay")?.compile_for(None, &["release"])?;
    /// assert_eq!(model.parameters()[0].value, 0.1);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn compile_for(
        &self,
        study: Option<&str>,
        parameters: &[impl AsRef<str>],
    ) -> Result<CompiledModel, Error> {
        let known = &self.document.parameters;
        let mut names = Vec::new();
        for name in parameters.iter().map(AsRef::as_ref) {
            let unknown = || Error::unknown("parameter", name, known.keys());
            let name = known.get_key_value(name).ok_or_else(unknown)?.0;
            if names.contains(&name) {
                return Err(Error::argument(format!("parameter `{name}` is named twice")));
            }
            names.push(name);
        }
        let study = self.study(study)?.0;
        let checked = self.document.check().and_then(|()| self.document.check_values());
        checked
            .and_then(|()| CompiledModel::new(&self.with_links()?, study, names))
            .map_err(|error| self.explain(error))
    }
}

impl CompiledModel {
    fn new(project: &Project, name: &String, free: Vec<&String>) -> Result<Self, ValidationError> {
        let study = &project.document.studies[name];
        let on_rig;
        let experiment = if let Study::Rig(settings) = study {
            on_rig = rig::on_rig(&project.document, settings);
            rig::experiment(&on_rig, settings, &mut seeded(settings.seed))?.0
        } else if project.document.crossing_of(study).is_some() || project.is_of_frfs(name) {
            let cause = "a compiled model runs on time records, and not on a crossing or on FRFs";
            return Err(ValidationError::new(steps!["studies", name], cause));
        } else {
            main_experiment(project, name, Compare::WherePossible)?
        };
        let (all, usages) = (project.parameters(), project.document.usages());
        let parameter = |name: &&String| all.iter().find(|found| found.name == **name).cloned();
        let mut model = Self {
            parameters: free.iter().filter_map(parameter).collect(),
            domains: free.iter().map(|&name| usages[name].domain).collect(),
            windows: Vec::new(),
            outputs: Vec::new(),
            substeps: study.resolution().substeps,
            warnings: experiment.warnings.iter().map(|warning| warning.sentence.clone()).collect(),
        };
        let experiment = experiment.with_free(free);
        let mut starts = Vec::new();
        for window in &experiment.windows {
            model.add_outputs(&experiment, window);
            starts.push(model.estimate_start(&experiment, window)?);
        }
        let compiled = |((plan, window), start): ((Plan, ExperimentWindow), _)| CompiledWindow {
            name: window.name,
            plan,
            segment: window.segment,
            start,
        };
        model.windows = experiment.into_plans().zip(starts).map(compiled).collect();
        Ok(model)
    }

    fn add_outputs(&mut self, experiment: &Experiment, window: &ExperimentWindow) {
        let segment = &window.segment;
        let time = TimeAxis::from_sample(segment.range.start + segment.unscored, segment.step);
        for (&sensor, unit) in window.wiring.sensors.iter().zip(&window.units) {
            let first = self.outputs.last().map_or(0, |output| output.rows.end);
            self.outputs.push(ModelOutput {
                window: window.name.clone(),
                sensor: experiment.document.sensors.keys()[sensor].clone(),
                unit: unit.clone(),
                rows: first..first + segment.scored(),
                start: time.first,
                step: time.step,
            });
        }
    }

    /// Estimating it again in each run would make the Jacobian that of another function.
    fn estimate_start(
        &mut self,
        experiment: &Experiment,
        window: &ExperimentWindow,
    ) -> Result<Option<Start<f64>>, ValidationError> {
        if !window.segment.free_start {
            return Ok(None);
        }
        let values = &experiment.start_values();
        let mut runner =
            Runner { experiment, values, substeps: self.substeps.unwrap_or(1), stop: &|| false };
        let mut started = || {
            if self.substeps.is_none() {
                let most = Excitation::most_substeps(window.segment.range.len());
                runner.substeps = runner.substeps_for(window)?.unwrap_or(most);
            }
            runner.started(window, None, false)
        };
        match started() {
            Ok((model, 1..)) => {
                self.warnings.push(format!(
                    "the initial state of time window `{}` is estimated at the project's present values, and then held. Compile again at better ones, or state its `start`",
                    window.name
                ));
                Ok(Some(model.start))
            }
            Ok(_) | Err(Interruption::Stopped) => Ok(None),
            Err(Interruption::NoModel(error)) => {
                Err(ValidationError::new(steps!["structure"], error))
            }
        }
    }

    /// The parameters that a run takes, in their order, at the project's values.
    ///
    /// ```
    /// let model = loopfit::Project::example("masing-decay")?.compile(None)?;
    /// assert_eq!(model.parameters()[1].name, "mean_slip");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn parameters(&self) -> &[ParameterValue] {
        &self.parameters
    }

    /// Each sensor in each time window.
    ///
    /// ```
    /// assert_eq!(loopfit::Project::example("masing-decay")?.compile(None)?.outputs().len(), 1);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn outputs(&self) -> &[ModelOutput] {
        &self.outputs
    }

    /// The measurement in SI, row for row with a run. It is NaN where a sample or a channel is missing.
    ///
    /// ```
    /// let model = loopfit::Project::example("masing-decay")?.compile(None)?;
    /// assert!(model.measured().iter().all(|value| value.is_finite()));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn measured(&self) -> Vec<f64> {
        let mut rows = Vec::new();
        for CompiledWindow { segment, .. } in &self.windows {
            for channel in &segment.measured {
                let end = rows.len() + segment.scored();
                rows.extend_from_slice(channel.get(segment.unscored..).unwrap_or_default());
                rows.resize(end, f64::NAN);
            }
        }
        rows
    }

    /// Faults of the data, and initial states that are held at an estimate.
    ///
    /// ```
    /// assert!(loopfit::Project::example("masing-decay")?.compile(None)?.warnings().is_empty());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Fixes the time step at so many sub-steps a sample, which is quicker and smooth in the parameters.
    ///
    /// Otherwise each run halves its step until that changes the response by under 0.1 %.
    ///
    /// ```
    /// let mut model = loopfit::Project::example("masing-decay")?.compile(None)?;
    /// model.set_substeps(model.substeps_at(&[1.0, 0.1, 0.312], &loopfit::Control::new())?)?;
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn set_substeps(&mut self, substeps: usize) -> Result<(), Error> {
        if !(1..=MOST_SUBSTEPS).contains(&substeps) {
            return Err(Error::argument(format!(
                "there must be from 1 to {MOST_SUBSTEPS} sub-steps"
            )));
        }
        self.substeps = Some(substeps);
        Ok(())
    }

    /// The sub-steps a sample that a run at these values takes.
    ///
    /// ```
    /// let (model, control) = (loopfit::Project::example("masing-decay")?.compile(None)?, loopfit::Control::new());
    /// assert!(model.substeps_at(&[100.0, 0.1, 0.3], &control)? > model.substeps_at(&[1.0, 0.1, 0.3], &control)?);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn substeps_at(&self, values: &[f64], control: &Control) -> Result<usize, Error> {
        self.substeps_of(&self.bind(values)?, &|| control.is_stopped())
    }

    /// The response at these values of the [parameters](Self::parameters), in SI.
    ///
    /// ```
    /// let model = loopfit::Project::example("masing-decay")?.compile(None)?;
    /// let response = model.simulate(&[1.0, 0.1, 0.312], &loopfit::Control::new())?;
    /// assert!((response[0] - 10.0).abs() < 1e-9, "the release, times the sensor's gain");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn simulate(&self, values: &[f64], control: &Control) -> Result<Vec<f64>, Error> {
        let (models, stop) = (self.bind(values)?, &|| control.is_stopped());
        let substeps = self.substeps_of(&models, stop)?;
        let mut rows = Vec::with_capacity(self.outputs.last().map_or(0, |last| last.rows.end));
        for (window, model) in self.windows.iter().zip(&models) {
            let trace = Trace::of_sensors(model, &window.segment.excitation(substeps), None, stop)?;
            if trace.diverged.is_some() {
                return Err(window.diverged());
            }
            for output in &trace.outputs {
                rows.extend_from_slice(&output[window.segment.unscored..]);
            }
        }
        Ok(rows)
    }

    /// The derivative of [`Self::simulate`] by each parameter, as one column each.
    ///
    /// It is exact for the time stepping, and takes no finite differences.
    ///
    /// ```
    /// let model = loopfit::Project::example("masing-decay")?.compile(None)?;
    /// let columns = model.jacobian(&[1.0, 0.1, 0.312], &loopfit::Control::new())?;
    /// assert!((columns[2][0] - 10.0 / 0.312).abs() < 1e-9, "the sensor's gain");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn jacobian(&self, values: &[f64], control: &Control) -> Result<Vec<Vec<f64>>, Error> {
        let (models, stop) = (self.bind(values)?, &|| control.is_stopped());
        let substeps = self.substeps_of(&models, stop)?;
        let seeded_from = |first: usize| {
            let dual = |(index, &value): (usize, &f64)| {
                Dual::<TANGENT_LANES>::with_slopes(value, |lane| f64::from(first + lane == index))
            };
            Vec::from_iter(values.iter().enumerate().map(dual))
        };
        let duals = Vec::from_iter((0..values.len()).step_by(TANGENT_LANES).map(seeded_from));
        let mut columns = vec![Vec::new(); values.len()];
        for (window, model) in self.windows.iter().zip(&models) {
            let groups: Vec<_> =
                duals.iter().map(|values| window.bind(values)).collect::<Result<_, _>>()?;
            let excitation = &window.segment.excitation(substeps);
            let slopes = sensitivities(model, &groups, values.len(), excitation, stop)?;
            for (column, slopes) in columns.iter_mut().zip(slopes.ok_or(window.diverged())?) {
                for of_sensor in slopes.chunks(excitation.samples) {
                    column.extend_from_slice(&of_sensor[window.segment.unscored..]);
                }
            }
        }
        Ok(columns)
    }

    /// Each window's model.
    fn bind(&self, values: &[f64]) -> Result<Vec<FeedbackModel<f64>>, Error> {
        if values.len() != self.parameters.len() {
            let names = Vec::from_iter(self.parameters.iter().map(|known| known.name.as_str()));
            let (wanted, given) = (names.len(), values.len());
            let cause =
                format!("the model takes {wanted} values ({}), not {given}", names.join(", "));
            return Err(Error::argument(cause));
        }
        for ((parameter, domain), &value) in self.parameters.iter().zip(&self.domains).zip(values) {
            if !domain.contains(value) {
                let (name, needed) = (&parameter.name, domain.describe());
                return Err(Error::argument(format!("`{name}` is {value}, but must be {needed}")));
            }
        }
        self.windows.iter().map(|window| window.bind(values)).collect()
    }

    fn substeps_of(&self, models: &[FeedbackModel<f64>], stop: StopSignal) -> Result<usize, Error> {
        let refine = |least, (window, model): (&CompiledWindow, &FeedbackModel<f64>)| {
            settled_substeps(model, &window.segment, least, stop)?.ok_or_else(|| {
                Error::argument(format!(
                    "at these values, time window `{}` still depends on the finest time step. The motion may be chaotic. Fix the sub-steps to run it anyway",
                    window.name
                ))
            })
        };
        self.substeps.map_or_else(|| self.windows.iter().zip(models).try_fold(1, refine), Ok)
    }
}

impl CompiledWindow {
    fn bind<T: Real>(&self, values: &[T]) -> Result<FeedbackModel<T>, Error> {
        let built = self.plan.build(values).map_err(ModelError::from);
        let mut model = built.map_err(Error::argument)?;
        if let Some(Start::Moving { modes, preloads }) = &self.start {
            let lists = model.start.clear();
            lists.0.extend(modes.iter().map(|mode| mode.map(T::from)));
            lists.1.extend(preloads.iter().copied().map(T::from));
        }
        Ok(model)
    }

    fn diverged(&self) -> Error {
        let cause = format!("at these values, the model diverges in time window `{}`", self.name);
        Error::new(ErrorKind::Diverged, cause)
    }
}

impl From<Stopped> for Error {
    fn from(_: Stopped) -> Self {
        Self::new(ErrorKind::Stopped, "the run was stopped")
    }
}

impl std::fmt::Debug for CompiledModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("CompiledModel");
        fields.field("parameters", &self.parameters).field("outputs", &self.outputs);
        fields.finish_non_exhaustive()
    }
}
