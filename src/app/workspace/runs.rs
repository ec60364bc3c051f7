//! Starting and ending a study, and taking what it found into the project.

use super::{Finished, RunEvent, Workspace};
use crate::app::selection::Place;
use crate::app::work::{Pace, Run};
use crate::outcome::{Outcome, Proposal};
use crate::progress::Control;
use crate::project::Document;
use crate::project::studies::Study;
use std::time::Duration;

impl Workspace {
    /// Starts the study, or lets a paused one go on. A `held` start shows the start values and waits.
    pub fn start(&mut self, pace: Pace, held: bool) {
        if let Some(run) = &self.run {
            return run.control.resume();
        }
        self.notice_changes();
        let control = Control::new();
        control.set_pace(self.gap(pace));
        self.run_events.push(RunEvent::Started);
        if held {
            control.pause();
        }
        if !std::mem::take(&mut self.interrupted) {
            self.trail.clear();
        }
        (self.place, self.failure) = (Place::Results, None);
        self.run =
            Some(Run::start(self.project.clone(), self.study.clone(), control, &self.context));
    }

    /// Runs the project's identification, which is added if there is none.
    pub fn identify(&mut self) {
        self.study = Some(self.project.document.add_identify());
        (self.run, self.live.curves.answer) = (None, None);
        self.start(Pace::Full, false);
    }

    /// The least time from one of the study's steps to the next.
    pub fn gap(&self, pace: Pace) -> Duration {
        match self.chosen_study() {
            Some(Study::Fit(_) | Study::Loop(_) | Study::Covariance(_)) => pace.gap(),
            Some(Study::Direct(_)) => pace.gap() / 5,
            Some(Study::Crossing(_)) => pace.gap() / 12,
            _ => Duration::ZERO,
        }
    }

    /// Ends a running fit where it is, and takes its values, so that the user can go on by hand.
    pub fn take_over(&mut self) {
        if let Some(snapshot) = self.run.take().and_then(|mut run| run.snapshot.take()) {
            self.adopt(&snapshot);
            self.interrupted = true;
            self.finished = Some(Finished { outcome: snapshot, document: Document::default() });
        }
    }

    pub(super) fn adopt(&mut self, outcome: &Outcome) {
        // A posterior that is cut short leaves the project as it was, so that it can be resumed.
        let is_cut_short =
            outcome.samples.is_some() && outcome.status == crate::outcome::Status::Stopped;
        if outcome.is_of_another_model()
            || is_cut_short
            || self.chosen_study().is_some_and(Study::is_look)
        {
            return;
        }
        for parameter in &outcome.parameters {
            self.project.document.parameters.entry(parameter.name.clone()).and_modify(|stored| {
                (stored.value, stored.open) =
                    (parameter.value, stored.open && stored.value == parameter.value)
            });
        }
        for (name, values) in &outcome.path {
            self.trail.entry(name.clone()).or_default().extend(values);
        }
        if !outcome.path.is_empty() {
            self.starts.clone_from(&outcome.starts);
        }
    }

    /// Takes the model that a study has found, and goes to its first study that fits.
    pub fn accept(&mut self, proposal: &Proposal) {
        self.project.document.clone_from(&proposal.document);
        let calibrates = |study: &Study| matches!(study, Study::Posterior(_) | Study::Fit(_));
        let next = proposal
            .document
            .studies
            .iter()
            .find(|entry| calibrates(entry.1))
            .or(proposal.document.studies.first());
        (self.study, self.place, self.live.curves.answer) =
            (next.map(|entry| entry.0.clone()), Place::Results, None);
        self.trail.clear();
    }
}
