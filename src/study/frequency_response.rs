//! The `FrequencyResponse` study: resonance and backbone curves, with the bands of a fit or a posterior.

use super::simulate;
use crate::dynamics::harmonic_balance::Fixed;
use crate::experiment::failure::Failure;
use crate::experiment::resonance::{SineTest, Sweeps};
use crate::experiment::warning::WarningKind;
use crate::outcome::evidence::{Evidence, Reach};
use crate::outcome::resonance::Resonances;
use crate::outcome::{Outcome, Status};
use crate::progress::{Control, Progress, Reporter};
use crate::project::frequency_response::FrequencyResponse;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::engineering;
use std::f64::consts::TAU;
use std::sync::Arc;

const USUAL_DRAWS: usize = 100;

/// One prediction.
pub struct Task<'a> {
    pub study: &'a String,
    pub settings: &'a FrequencyResponse,
    /// What the study in `of` has found, if that is known.
    pub evidence: Option<Arc<Evidence>>,
    pub control: &'a Control,
}

pub fn run(
    project: &Project,
    study: &String,
    settings: &FrequencyResponse,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let mut task = Task { study, settings, evidence: None, control: reporter.control };
    let Some(of) = &settings.of else { return task.predict(project, true) };
    let found = super::dispatch(project, of, reporter)?;
    match found.status {
        Status::Stopped => return Err(Failure::Stopped),
        Status::Diverged => return Ok(found),
        _ => {}
    }
    let mut fitted = project.with_values(&found);
    if !fitted.document.has_model() {
        return Ok(Outcome { status: Status::NotConverged, ..found });
    }
    task.evidence = Some(Evidence::new(of, &found, fitted.document.clone()).into());
    // A search's model may have done without a parameter that is a level.
    for (name, parameter) in &project.document.parameters {
        fitted.document.parameters.entry(name.clone()).or_insert_with(|| parameter.clone());
    }
    reporter.reached(Progress::share(0, 1), || task.predict(&fitted, false).ok());
    let outcome = task.predict(&fitted, true)?;
    let status = if found.status.is_success() { outcome.status } else { found.status };
    let Outcome { parameters, proposal, path, .. } = found;
    Ok(Outcome { status, parameters, proposal, path, ..outcome })
}

impl Task<'_> {
    /// At the project's own values. The bands need the evidence to hold for those.
    pub fn predict(&self, project: &Project, with_bands: bool) -> Result<Outcome, Failure> {
        let (settings, stop) = (self.settings, &|| self.control.is_stopped());
        let (test, sweeps) = self.set_up(project)?;
        let fixed = Fixed { harmonics: settings.harmonics, samples: settings.samples };
        let curves = test.curves(&sweeps, settings.at.map(|hertz| TAU * hertz), fixed, stop)?;
        let modes = test.backbones(&curves, sweeps.range, fixed, stop)?;
        let is_as_found =
            self.evidence.as_ref().is_some_and(|evidence| evidence.holds_for(&project.document));
        let evidence = self.evidence.as_ref().filter(|_| with_bands && is_as_found);
        let draws =
            evidence.and_then(|evidence| evidence.draws(settings.draws.unwrap_or(USUAL_DRAWS)));
        let spread = draws
            .map(|draws| test.spread(&draws, sweeps.range, (&curves, &modes), stop))
            .transpose()?;
        let cut_off =
            test.highest_mode(settings.modes).filter(|hertz| TAU * hertz < 1.5 * sweeps.range[1]);
        let lacks_bands =
            evidence.filter(|_| spread.is_none()).map(|evidence| evidence.study.clone());
        let resonances = Resonances {
            test,
            sweeps,
            curves,
            modes,
            evidence: self.evidence.clone(),
            is_as_found,
        };
        let mut outcome = resonances.outcome(spread.as_ref(), settings.at);
        if let Some(hertz) = cut_off {
            let sentence = format!(
                "the modes end at {}, so resonances near and above that are missing. Take more (`modes`)",
                engineering(hertz, "Hz", 3)
            );
            outcome.warn(WarningKind::Assumption, sentence);
        }
        outcome.findings.extend(
            lacks_bands.map(|of| format!("`{of}` gave no standard errors, so there are no bands")),
        );
        if is_as_found && !with_bands {
            outcome
                .findings
                .insert(1.min(outcome.findings.len()), "the bands are on their way".into());
        }
        Ok(outcome)
    }

    /// What is chosen is chosen for the model that was found, so that it holds still under the sliders.
    fn set_up(&self, project: &Project) -> Result<(SineTest, Sweeps), Failure> {
        let (settings, document) = (self.settings, &project.document);
        let test = SineTest::new(document, self.study, settings)?;
        let is_open = settings.levels.is_empty() || settings.from.zip(settings.to).is_none();
        let found =
            self.evidence.as_ref().filter(|evidence| is_open && !evidence.holds_for(document));
        let found =
            found.and_then(|evidence| SineTest::new(&evidence.document, self.study, settings).ok());
        let chooser = found.as_ref().unwrap_or(&test);
        let excited = self
            .reach(project)
            .and_then(|reach| reach.strongest(chooser.assembly.angular_frequencies()));
        let mut levels: Vec<f64> =
            settings.levels.iter().map(|level| document.value(level)).collect();
        let mut wanted = settings.clone();
        // After a fit to FRFs, the curves are first drawn where those were measured.
        if let Some(Reach { range: Some([from, to]), levels: measured, .. }) = self.reach(project) {
            if (settings.from, settings.to) == (None, None) {
                (wanted.from, wanted.to) = (Some(from / TAU), Some(to / TAU));
            }
            if levels.is_empty() {
                levels.clone_from(measured);
                levels.sort_by(f64::total_cmp);
                levels.dedup_by(|a, b| *a < 1.1 * *b);
            }
        }
        let sweeps = chooser.sweeps(&wanted, levels, excited, &|| self.control.is_stopped())?.ok_or_else(|| {
            let message = "without its laws, the model has no resonance that the input drives and a sensor feels. Give `from` and `to`";
            ValidationError::new(steps!["studies", self.study], message)
        })?;
        if settings.to.is_some() {
            return Ok((test, sweeps));
        }
        let with_range = FrequencyResponse { to: Some(sweeps.range[1] / TAU), ..settings.clone() };
        Ok((SineTest::new(document, self.study, &with_range)?, sweeps))
    }

    fn reach(&self, project: &Project) -> Option<&Reach> {
        let evidence = self.evidence.as_ref()?;
        let has_windows = |study| !evidence.document.main_windows(study).is_empty();
        if evidence.reach.get().is_none()
            && evidence.document.studies.get(&evidence.study).is_some_and(has_windows)
        {
            let mut found = project.clone();
            found.document.clone_from(&evidence.document);
            let runs = simulate::run(&found, &evidence.study, self.control, None)
                .ok()
                .filter(|_| !self.control.is_stopped())?;
            evidence.reach.get_or_init(|| Reach::of(&runs));
        }
        evidence.reach.get()
    }
}
