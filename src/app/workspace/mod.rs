//! An open project, and all that its views share. It knows no view: each keeps its state for itself.

mod kept;
mod runs;

pub use kept::{Kept, RunSummary, Standing};

use super::intent::Intent;
use super::selection::{Place, Selection};
use super::widgets::complain;
use super::work::{Live, Run};
use crate::dynamics::Start;
use crate::project::document::Supplement;
use crate::project::history::History;
use crate::project::studies::Study;
use crate::project::{Document, Error, Named, Number, Project, is_same};
use crate::signal::units::Dimension;
use indexmap::IndexMap;
use std::path::PathBuf;

#[derive(Clone, Copy)]
pub enum RunEvent {
    Started,
    Finished,
}

/// What the status bar says has just happened, until the next edit.
#[derive(Clone)]
pub enum Notice {
    /// It can be undone.
    Edit(String),
    Written {
        what: &'static str,
        path: PathBuf,
    },
}

pub struct Workspace {
    pub project: Project,
    pub path: Option<PathBuf>,
    pub history: History,
    pub place: Place,
    pub selection: Selection,
    /// `None` if there is none.
    pub study: Option<String>,
    pub live: Live,
    /// It need not be of the chosen study.
    pub run: Option<Run>,
    /// Each study's last result.
    pub results: IndexMap<String, Kept>,
    /// The last runs of all studies, to compare.
    pub summaries: Vec<RunSummary>,
    pub notice: Option<Notice>,
    /// The free parameters along the last fits, hand moves between them included.
    pub trail: IndexMap<String, Vec<f64>>,
    /// These have happened since the views were last told.
    pub run_events: Vec<RunEvent>,
    pub lesson_step: usize,
    /// A supplement that gets start values from the data as soon as they are known.
    pub awaiting_values: Option<String>,
    /// What a view wants done that concerns files.
    pub intent: Option<Intent>,
    /// Raised by every change of the document.
    pub revision: u64,
    seen: Document<Number>,
    saved: Document<Number>,
    /// Estimated starts, which hold for as long as only the parameters' values change.
    starts: IndexMap<String, Start<f64>>,
    /// Whether a fit was cut short by hand, so that the next one goes on along its trail.
    interrupted: bool,
    /// Why a study's last run failed, until the next edit.
    failures: IndexMap<String, Error>,
    context: egui::Context,
}

impl Workspace {
    pub fn new(project: Project, path: Option<PathBuf>, context: &egui::Context) -> Self {
        let document = &project.document;
        Self {
            path,
            history: History::new(document),
            place: if document.studies.is_empty() { Place::Structure } else { Place::Results },
            study: document.studies.keys().next().cloned(),
            live: Live::new(context),
            run: None,
            results: IndexMap::new(),
            summaries: Vec::new(),
            notice: None,
            trail: IndexMap::new(),
            selection: Selection::default(),
            run_events: Vec::new(),
            lesson_step: 0,
            awaiting_values: None,
            intent: None,
            revision: 0,
            seen: document.clone(),
            saved: document.clone(),
            starts: IndexMap::new(),
            interrupted: false,
            failures: IndexMap::new(),
            context: context.clone(),
            project,
        }
    }

    pub fn title(&self) -> String {
        let file = self
            .path
            .as_ref()
            .and_then(|path| path.file_name())
            .map(|name| name.to_string_lossy().into());
        let name = file
            .or(Some(self.project.document.title.clone()).filter(|title| !title.is_empty()))
            .unwrap_or("Untitled".into());
        if self.is_unsaved() { name + " •" } else { name }
    }

    pub fn mark_unsaved(&mut self) {
        self.saved = Document::default();
    }

    /// Playing with an example's sliders is not work that could be lost.
    pub fn is_unsaved(&self) -> bool {
        let document = &self.project.document;
        !is_same(document, &self.saved)
            && (self.path.is_some() || !differ_in_values_alone(document, &self.saved))
    }

    pub fn chosen_study(&self) -> Option<&Study> {
        self.project.document.studies.get(self.study.as_ref()?)
    }

    /// Why the chosen study cannot be run as it stands.
    pub fn problem(&self) -> Option<&Error> {
        let previewed = self.live.curves.answer.as_ref().and_then(|answer| answer.as_ref().err());
        self.failure()
            .or(previewed
                .filter(|_| self.chosen_run().is_none() && self.current_result().is_none()))
    }

    fn failure(&self) -> Option<&Error> {
        self.failures.get(self.study.as_ref()?)
    }

    pub fn lacks_only_a_model(&self) -> bool {
        let document = &self.project.document;
        let is_bare = !document.has_model() && !document.measurements.is_empty();
        let needs_none = self
            .chosen_study()
            .is_some_and(|study| study.is_look() || matches!(study, Study::Identify(_)));
        is_bare && !needs_none && document.check_data().is_ok()
    }

    /// Shows a study. One that is running goes on, unless it is steered by hand.
    pub fn choose(&mut self, study: String) {
        if self.study.as_ref() != Some(&study) {
            self.take_over();
            self.live.curves.forget();
        }
        self.study = Some(study);
        self.place = Place::Results;
    }

    pub fn undo(&mut self) {
        self.history.undo(&mut self.project.document);
        self.follow_own_edit(None);
    }

    pub fn redo(&mut self) {
        self.history.redo(&mut self.project.document);
        self.follow_own_edit(None);
    }

    /// For an edit that is no deletion, whatever it takes away.
    pub fn follow_own_edit(&mut self, notice: Option<String>) {
        self.awaiting_values = None;
        self.notice_changes();
        self.notice = notice.map(Notice::Edit);
    }

    /// Gives a supplement start values from the data, as soon as the worker has them.
    pub fn suggest_values(&mut self, supplement: &str) {
        self.awaiting_values = Some(supplement.into());
        self.live.scale.forget();
    }

    /// The channels of all measurements that could be read, with their units.
    pub fn channels(&self) -> IndexMap<String, Option<Dimension>> {
        let recordings =
            self.project.document.measurements.keys().filter_map(|name| self.live.recording(name));
        recordings
            .flat_map(|recording| &recording.channels)
            .map(|(name, channel)| (name.clone(), channel.dimension))
            .collect()
    }

    pub fn rename(&mut self, kind: Named, old: &str, new: &str) {
        if let Err(cause) = self.project.document.rename(kind, old, new) {
            return complain(&self.context, cause);
        }
        match (kind, &mut self.place) {
            (Named::Study, _) => {
                self.notice_changes();
                self.study = Some(new.into());
            }
            (_, Place::Traffic(selected, name)) if *selected == kind => *name = new.into(),
            (Named::Measurement, Place::Measurement(name))
            | (Named::Input, Place::Input(name))
            | (Named::Sensor, Place::Sensor(name))
            | (Named::Supplement, Place::Supplement(name)) => *name = new.into(),
            _ => {}
        }
    }

    /// Takes in what the workers have found. Called before the views.
    pub fn receive(&mut self) {
        self.live.receive();
        self.receive_result();
        if !self.live.scale.is_busy()
            && let Some((name, scale)) = &self.live.scale.answer
            && self.awaiting_values.take_if(|awaited| awaited == name).is_some()
        {
            let document = &mut self.project.document;
            if let (Some(Supplement::Law { law, .. }), Some(scale)) =
                (document.supplements.get(name), scale)
            {
                document.set_law_values(name, &law.suggested(*scale));
            }
        }
    }

    /// Deals with whatever the views have changed. Called after them.
    pub fn settle(&mut self, context: &egui::Context) {
        self.notice_changes();
        // A drag, or a new supplement with its start values, is one step to undo.
        if !context.input(|input| input.pointer.any_down()) && self.awaiting_values.is_none() {
            self.history.record(&self.project.document);
        }
        self.live.follow_data(&self.project);
        self.live.follow_modes(&self.project, self.revision);
        self.live.follow_snapshots(&self.project);
        if self.chosen_run().is_none()
            && self.current_result().is_none_or(|outcome| outcome.windows().next().is_none())
        {
            let is_asked = self.live.curves.was_asked(&(self.revision, self.study.clone()));
            let evidence = if is_asked { None } else { self.evidence() };
            self.live.follow_curves(
                &self.project,
                self.revision,
                self.study.as_ref(),
                &self.starts,
                evidence,
            );
        }
        if let Place::Traffic(Named::Road, name) = &self.place {
            self.live.follow_road(&self.project, self.revision, name);
        }
        let selected = if let Place::Supplement(name) = &self.place { Some(name) } else { None };
        if let Some(name) = self.awaiting_values.as_ref().or(selected) {
            self.live.follow_scale(&self.project, self.revision, self.study.as_ref(), name);
        }
    }

    fn notice_changes(&mut self) {
        if !is_same(&self.project.document, &self.seen) {
            // Undo and Redo rename studies too.
            if let Some((old, new)) = renamed_study(&self.seen, &self.project.document) {
                self.follow_renamed_study(&old, &new);
            }
            let document = &self.project.document;
            let without_studies = |document: &Document<Number>| document.basis_of("");
            if !differ_in_values_alone(&without_studies(document), &without_studies(&self.seen)) {
                self.starts.clear();
            }
            let removed = document.removed_since(&self.seen);
            self.notice = removed.map(|gone| Notice::Edit(format!("removed {gone}")));
            self.seen.clone_from(document);
            // Line numbers no longer hold.
            self.project.source = None;
            self.failures.clear();
            self.judge_results();
            self.revision += 1;
            self.context.request_repaint();
        }
        self.drop_stale_selection();
    }

    pub fn drop_stale_selection(&mut self) {
        let document = &self.project.document;
        let exists = match &self.place {
            Place::Measurement(name) => document.measurements.contains_key(name),
            Place::Input(name) => document.inputs.contains_key(name),
            Place::Sensor(name) => document.sensors.contains_key(name),
            Place::Supplement(name) => document.supplements.contains_key(name),
            Place::Traffic(kind, name) => document.names(*kind).contains(name),
            Place::Structure | Place::Results | Place::Notes => true,
        };
        if !exists {
            self.place = Place::Structure;
        }
        if !self.study.as_ref().is_some_and(|name| document.studies.contains_key(name)) {
            let first = document.studies.keys().next().cloned();
            if first != self.study {
                self.live.curves.forget();
            }
            self.study = first;
        }
        self.awaiting_values.take_if(|name| !document.supplements.contains_key(name));
    }

    /// Reads the data files again.
    pub fn reload(&mut self) {
        (self.revision, self.live.readings) = (self.revision + 1, self.live.readings + 1);
        self.failures.clear();
        self.results.values_mut().for_each(Kept::mark_as_of_other_data);
        if let Some(run) = &mut self.run {
            run.basis = Document::default();
            run.is_overtaken = true;
        }
    }

    /// Follows a save of `before`, which became `after`. The user may have edited on meanwhile.
    pub fn saved_as(&mut self, path: PathBuf, before: &Project, after: Project) {
        let files = |project: &Project| {
            project
                .document
                .clone()
                .files_mut()
                .into_iter()
                .map(|file| file.clone())
                .collect::<Vec<_>>()
        };
        let moved: IndexMap<String, String> =
            files(before).into_iter().zip(files(&after)).collect();
        let attached = self.project.attachments.clone();
        let rename = |file: &str| match moved.get(file) {
            Some(new) => new.clone(),
            None if attached.contains_key(file) => file.into(),
            None => before.folder.join(file).to_string_lossy().into(),
        };
        self.history.rename_files(rename);
        self.move_files_of_results(rename);
        let documents = [&mut self.project.document, &mut self.seen]
            .into_iter()
            .chain(self.results.values_mut().flat_map(Kept::bases_mut))
            .chain(self.run.as_mut().map(|run| &mut run.basis));
        for file in documents.flat_map(Document::files_mut) {
            *file = rename(file);
        }
        self.project.attachments.retain(|file, _| !moved.contains_key(file));
        (self.saved, self.path) = (after.document.clone(), Some(path));
        let Project { document, attachments, .. } = std::mem::replace(&mut self.project, after);
        (self.project.document, self.project.attachments) = (document, attachments);
    }
}

/// The old and the new name of a study that is the same, and in the same place.
fn renamed_study(before: &Document<Number>, after: &Document<Number>) -> Option<(String, String)> {
    let mut pairs = before.studies.iter().zip(&after.studies);
    let ((old, was), (new, is)) = pairs.find(|(was, is)| was.0 != is.0)?;
    let is_exchange = !after.studies.contains_key(old) && !before.studies.contains_key(new);
    (is_exchange && is_same(was, is)).then(|| (old.clone(), new.clone()))
}

fn differ_in_values_alone(first: &Document<Number>, second: &Document<Number>) -> bool {
    let mut alike = first.clone();
    for (parameter, other) in alike.parameters.values_mut().zip(second.parameters.values()) {
        (parameter.value, parameter.free, parameter.open) = (other.value, other.free, other.open);
    }
    is_same(&alike, second)
}
