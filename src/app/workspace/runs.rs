//! Starting and ending a study, and taking what it found into the project.

use super::kept::is_steered;
use super::{Kept, RunEvent, Workspace};
use crate::app::intent::Intent;
use crate::app::selection::Place;
use crate::app::widgets::complain;
use crate::app::work::{Pace, Run};
use crate::outcome::{Outcome, Proposal, Status};
use crate::progress::Control;
use crate::project::is_same;
use crate::project::studies::Study;
use std::sync::Arc;
use std::time::Duration;

impl Workspace {
    /// Starts the study, or lets a paused one go on. A `held` start shows the start values and waits.
    pub fn start(&mut self, pace: Pace, held: bool) {
        self.notice_changes();
        self.place = Place::Results;
        let Some(study) = self.study.clone() else { return };
        match &self.run {
            Some(run) if run.study == study => return run.control.resume(),
            Some(run) => return self.refuse_during(run),
            None => {}
        }
        let control = Control::new();
        control.set_pace(self.gap(pace));
        self.run_events.push(RunEvent::Started);
        if held {
            control.pause();
        }
        if !std::mem::take(&mut self.interrupted) {
            self.trail.clear();
        }
        self.failures.shift_remove(&study);
        self.run = Some(Run::start(self.project.clone(), study, control, &self.context));
    }

    fn refuse_during(&self, Run { study, .. }: &Run) {
        let cause = format!("study `{study}` is still running. Stop it first, or wait for it");
        complain(&self.context, cause);
    }

    /// Runs the project's identification, which is added if there is none.
    pub fn identify(&mut self) {
        let study = self.project.document.add_identify();
        self.choose(study);
        self.start(Pace::Full, false);
    }

    /// Runs the study of a crossing, which is added if there is none.
    pub fn run_crossing(&mut self, crossing: &str) {
        let study = self.project.document.study_of_crossing(crossing);
        self.choose(study);
        self.intent = Some(Intent::Run);
    }

    /// The least time from one of the study's steps to the next.
    pub fn gap(&self, pace: Pace) -> Duration {
        let running =
            self.run.as_ref().and_then(|run| self.project.document.studies.get(&run.study));
        match running.or(self.chosen_study()) {
            Some(Study::Fit(_) | Study::Loop(_) | Study::Covariance(_)) => pace.gap(),
            Some(Study::Direct(_)) => pace.gap() / 5,
            Some(Study::Crossing(_)) => pace.gap() / 12,
            _ => Duration::ZERO,
        }
    }

    /// Ends a running fit where it is, and takes its values, so that the user can go on by hand.
    /// A search, a sweep or a sampler goes on.
    pub fn take_over(&mut self) {
        let yields = self.chosen_run().is_some() && self.chosen_study().is_some_and(is_steered);
        let Some(mut run) = self.run.take_if(|_| yields) else { return };
        if let Some(snapshot) = run.snapshot.take() {
            self.take_values(&snapshot);
            self.interrupted = true;
            self.results.insert(run.study.clone(), Kept::new(snapshot, &run, None));
        }
    }

    /// A result whose project has been edited meanwhile is kept as stale, and changes nothing.
    pub(super) fn receive_result(&mut self) {
        let Some(result) = self.run.as_mut().and_then(Run::receive) else { return };
        let Some(run) = self.run.take() else { return };
        let outcome = match result {
            Ok(outcome) => outcome,
            Err(error) => return drop(self.failures.insert(run.study.clone(), error)),
        };
        let document = &self.project.document;
        let is_look = document.studies.get(&run.study).is_some_and(Study::is_look);
        let mut basis = run.basis.clone();
        if is_same(&basis, &document.basis_of(&run.study)) && !is_look {
            self.take_values(&outcome);
            basis = self.project.document.basis_of(&run.study);
        }
        self.run_events.push(RunEvent::Finished);
        self.keep(&run.study, Kept::new(outcome, &run, Some(basis)));
    }

    fn take_values(&mut self, outcome: &Outcome) {
        // A posterior that is cut short leaves the project as it was, so that it can be resumed.
        let is_cut_short = outcome.samples.is_some() && outcome.status == Status::Stopped;
        if outcome.is_of_another_model() || is_cut_short {
            return;
        }
        for parameter in &outcome.parameters {
            if let Some(stored) = self.project.document.parameters.get_mut(&parameter.name) {
                stored.open &= stored.value == parameter.value;
                stored.value = parameter.value;
            }
        }
        for (name, values) in &outcome.path {
            self.trail.entry(name.clone()).or_default().extend(values);
        }
        if !outcome.path.is_empty() {
            self.starts.clone_from(&outcome.starts);
        }
    }

    /// Gives the parameters the values that the chosen study's last run found.
    pub fn return_to_result(&mut self) {
        let Some(found) = self.kept().map(|kept| kept.outcome.parameters.clone()) else { return };
        for parameter in found {
            if let Some(stored) = self.project.document.parameters.get_mut(&parameter.name) {
                stored.set_within_bounds(parameter.value);
            }
        }
    }

    /// Gives the parameters the values from which the last fit began.
    pub fn return_to_start(&mut self) {
        for (name, values) in &self.trail {
            if let Some((stored, &first)) =
                self.project.document.parameters.get_mut(name).zip(values.first())
            {
                stored.set_within_bounds(first);
            }
        }
    }

    /// Takes a model that the chosen study has found. A search stays in view with its leaderboard; a look leads on to the fit.
    pub fn adopt(&mut self, proposal: &Arc<Proposal>) {
        let Some(study) = self.study.clone() else { return };
        let is_look = self.chosen_study().is_some_and(Study::is_look);
        let is_stale = self.latest().is_some_and(|latest| self.is_stale(latest));
        let mut document = self.project.document.clone();
        match self.run_of_latest() {
            Some(run) => document.take_proposal(
                &run.with_present_files(proposal.document.clone()),
                &run.with_present_files(run.project.document.clone()),
            ),
            None => document.take_proposal(&proposal.document, &self.project.document),
        }
        if let Some(run) = &self.run
            && !document.studies.contains_key(&run.study)
        {
            return self.refuse_during(run);
        }
        self.project.document = document;
        let basis = self.project.document.basis_of(&study);
        if let Some(kept) = self.results.get_mut(&study).filter(|_| self.run.is_none() && !is_look)
        {
            kept.mark_as_adopted(proposal.clone(), basis);
        }
        self.trail.clear();
        let notice = match is_stale {
            true => "this model is now the project's, in place of the changes since its run",
            false => "this model is now the project's",
        };
        self.follow_own_edit(Some(notice.into()));
        self.judge_results();
        if is_look || self.study.as_ref() != Some(&study) {
            self.go_to_the_fit();
        }
    }

    /// Takes the chosen study's model, and shows its resonance curves.
    pub fn go_to_the_resonance(&mut self) {
        let Some((study, kept)) = self.study.clone().zip(self.kept()) else { return };
        if let Some(proposal) =
            kept.outcome.proposal.clone().filter(|proposal| !kept.has_adopted(proposal))
        {
            self.adopt(&proposal);
        }
        let name = self.project.document.frequency_response_of(&study);
        self.choose(name);
    }

    /// To the first study in which the model can be tuned.
    pub fn go_to_the_fit(&mut self) {
        let document = &self.project.document;
        let tunes =
            |study: &Study| matches!(study, Study::Fit(_) | Study::Loop(_) | Study::Posterior(_));
        if let Some(name) = document.first_study(tunes).or(document.studies.keys().next().cloned())
        {
            self.choose(name);
        }
    }
}
