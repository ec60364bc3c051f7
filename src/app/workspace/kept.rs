//! Each study's last result, whether it still holds, and which outcome the views show.

use super::Workspace;
use crate::app::work::{AsRun, Run};
use crate::outcome::evidence::Evidence;
use crate::outcome::{Outcome, ParameterValue, Proposal};
use crate::project::frequency_response::FrequencyResponse;
use crate::project::studies::Study;
use crate::project::{Document, Named, Number, Project, is_same};
use std::cell::OnceCell;
use std::sync::Arc;

const MOST_SUMMARIES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Current,
    /// The project is now one of the models that it found.
    Adopted,
    /// The model, the data or the study has changed since.
    Stale,
}

pub struct Kept {
    pub outcome: Outcome,
    as_run: AsRun,
    pub standing: Standing,
    /// What the study depends on, with the outcome's values. `None` if no project can match it any more.
    basis: Option<Document<Number>>,
    /// With the study's basis just after the adoption.
    adopted: Option<(Arc<Proposal>, Document<Number>)>,
    /// What a prediction can rest on. It is made when it is first needed.
    evidence: OnceCell<Arc<Evidence>>,
}

/// What is left of a run once its study has been run again.
pub struct RunSummary {
    pub study: String,
    /// It counts the runs of that study.
    pub number: usize,
    pub error: Option<f64>,
    pub noise_floor: Option<f64>,
    pub parameters: Vec<ParameterValue>,
}

impl Kept {
    pub(super) fn new(outcome: Outcome, run: &Run, basis: Option<Document<Number>>) -> Self {
        Self {
            outcome,
            as_run: run.as_run.clone(),
            standing: Standing::Stale,
            basis,
            adopted: None,
            evidence: OnceCell::new(),
        }
    }

    pub fn has_adopted(&self, proposal: &Arc<Proposal>) -> bool {
        self.standing == Standing::Adopted
            && self.adopted.as_ref().is_some_and(|adopted| Arc::ptr_eq(&adopted.0, proposal))
    }

    pub(super) fn mark_as_adopted(&mut self, proposal: Arc<Proposal>, basis: Document<Number>) {
        // A result of data that have changed since stays out of date.
        self.adopted = self.basis.is_some().then_some((proposal, basis));
    }

    pub(super) fn mark_as_of_other_data(&mut self) {
        self.basis = None;
        self.adopted = None;
        self.standing = Standing::Stale;
    }

    pub(super) fn bases_mut(&mut self) -> impl Iterator<Item = &mut Document<Number>> {
        self.basis.iter_mut().chain(self.adopted.as_mut().map(|adopted| &mut adopted.1))
    }

    fn judge(&mut self, present: &Document<Number>) {
        self.standing = match (&self.basis, &self.adopted) {
            (_, Some((_, basis))) if is_same(basis, present) => Standing::Adopted,
            (Some(basis), _) if is_same(basis, present) => Standing::Current,
            _ => Standing::Stale,
        };
    }
}

/// Whether its plots follow the sliders, and a run of it yields to the hand.
pub(super) fn is_steered(study: &Study) -> bool {
    use Study::*;
    matches!(
        study,
        Fit(_) | Loop(_) | Direct(_) | Simulate(_) | Rig(_) | Crossing(_) | FrequencyResponse(_)
    ) || study.is_look()
}

impl Workspace {
    pub fn chosen_run(&self) -> Option<&Run> {
        self.run.as_ref().filter(|run| Some(&run.study) == self.study.as_ref())
    }

    /// What the chosen study has got to, while it runs.
    pub fn running(&self) -> Option<&Outcome> {
        self.chosen_run()?.snapshot.as_ref()
    }

    /// The chosen study's last result, whether or not it still holds.
    pub fn kept(&self) -> Option<&Kept> {
        self.results.get(self.study.as_ref()?)
    }

    /// That result, unless the project has changed since.
    pub fn current_result(&self) -> Option<&Outcome> {
        self.kept().filter(|kept| kept.standing != Standing::Stale).map(|kept| &kept.outcome)
    }

    pub fn stale_result(&self) -> Option<&Outcome> {
        let kept = self.kept().filter(|_| self.chosen_run().is_none())?;
        (kept.standing == Standing::Stale).then_some(&kept.outcome)
    }

    /// The model as it stands.
    pub fn preview(&self) -> Option<&Outcome> {
        self.live.curves.answer.as_ref()?.as_ref().ok()
    }

    /// All that there is to show of the chosen study, what is most up to date first.
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        [self.running(), self.current_result(), self.preview(), self.stale_result()]
            .into_iter()
            .flatten()
    }

    /// What the card and the tables show. A long study's result stays there when it is stale.
    pub fn latest(&self) -> Option<&Outcome> {
        let stays = self.chosen_study().is_some_and(|study| !is_steered(study));
        self.stale_result().filter(|_| stays).or(self.outcomes().next())
    }

    /// What the plots in time show.
    pub fn shown(&self) -> Option<&Outcome> {
        self.outcomes().find(|outcome| outcome.windows().next().is_some()).or(self.latest())
    }

    /// What the chosen resonance curves are of: the last result of that study, or else of their own run.
    pub(super) fn evidence(&self) -> Option<Arc<Evidence>> {
        let Some(Study::FrequencyResponse(FrequencyResponse { of: Some(of), .. })) =
            self.chosen_study()
        else {
            return None;
        };
        let own = self.kept().and_then(|kept| kept.outcome.resonances.as_ref()?.evidence.clone());
        let found =
            self.results.get(of).filter(|kept| kept.outcome.status.is_success()).map(|kept| {
                let fitted = || kept.as_run.project.with_values(&kept.outcome).document;
                kept.evidence
                    .get_or_init(|| Evidence::new(of, &kept.outcome, fitted()).into())
                    .clone()
            });
        let both = found.into_iter().chain(own.filter(|own| own.study == *of));
        both.min_by_key(|evidence| !evidence.holds_for(&self.project.document))
    }

    pub fn is_stale(&self, outcome: &Outcome) -> bool {
        self.stale_result().is_some_and(|stale| std::ptr::eq(stale, outcome))
    }

    /// The run that [`Self::latest`] came of. `None` where that is the model as it stands.
    pub fn run_of_latest(&self) -> Option<&AsRun> {
        let is_latest =
            |kept: &&Kept| self.latest().is_some_and(|latest| std::ptr::eq(latest, &kept.outcome));
        let running = self.chosen_run().map(|run| &run.as_run);
        running.or(self.kept().filter(is_latest).map(|kept| &kept.as_run))
    }

    /// The project that [`Self::latest`] is of.
    pub fn project_of_latest(&self) -> &Project {
        self.run_of_latest().map_or(&self.project, |run| &run.project)
    }

    pub(super) fn move_files_of_results(&mut self, rename: impl Fn(&str) -> String) {
        let of_results = self.results.values_mut().map(|kept| &mut kept.as_run);
        for as_run in of_results.chain(self.run.as_mut().map(|run| &mut run.as_run)) {
            as_run.follow_moved_files(&rename);
        }
    }

    pub(super) fn keep(&mut self, study: &str, kept: Kept) {
        let Outcome { error, parameters, samples, .. } = &kept.outcome;
        if error.is_some() || samples.is_some() {
            let earlier = self.summaries.iter().rfind(|summary| summary.study == study);
            self.summaries.push(RunSummary {
                study: study.into(),
                number: earlier.map_or(1, |earlier| earlier.number + 1),
                error: *error,
                noise_floor: kept.outcome.metric("error.noise"),
                parameters: parameters.clone(),
            });
            self.summaries.drain(..self.summaries.len().saturating_sub(MOST_SUMMARIES));
        }
        self.results.insert(study.into(), kept);
        self.judge_results();
    }

    /// The result of a study that was removed is kept too, for the sake of Undo.
    pub(super) fn judge_results(&mut self) {
        let document = &self.project.document;
        self.results.iter_mut().for_each(|(study, kept)| kept.judge(&document.basis_of(study)));
        self.run.take_if(|run| !document.studies.contains_key(&run.study));
        if let Some(run) = &mut self.run {
            run.is_overtaken = !is_same(&run.basis, &document.basis_of(&run.study));
        }
    }

    /// A study's name is no change to its result.
    pub(super) fn follow_renamed_study(&mut self, old: &str, new: &str) {
        if self.study.as_deref() == Some(old) {
            self.study = Some(new.into());
        }
        // A study of that name that was removed may have left a result.
        self.results.shift_remove(new);
        if let Some(kept) = self.results.shift_remove(old) {
            self.results.insert(new.into(), kept);
        }
        let mut bases = Vec::from_iter(self.results.values_mut().flat_map(Kept::bases_mut));
        if let Some(Run { study, basis, .. }) = &mut self.run {
            if study == old {
                *study = new.into();
            }
            bases.push(basis);
        }
        bases.into_iter().for_each(|basis| _ = basis.rename(Named::Study, old, new));
    }
}
