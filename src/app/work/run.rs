//! A study on its worker thread.

use super::AsRun;
use crate::outcome::{Outcome, Status};
use crate::progress::{Checkpoint, Control, Event, Events, Progress};
use crate::project::{Document, Error, Number, Project};
use crate::study;
use crossbeam_channel::Receiver;
use serde::{Deserialize, Serialize};

use std::time::Duration;

/// How fast a fit or a crossing may go, so that it can be followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Pace {
    Full,
    #[default]
    Brisk,
    Class,
}

impl Pace {
    pub const ALL: [(Self, &str); 3] = [
        (Self::Full, "Full speed"),
        (Self::Brisk, "Easy to follow"),
        (Self::Class, "Slow, for a class"),
    ];

    pub fn gap(self) -> Duration {
        Duration::from_millis([0, 250, 1000][self as usize])
    }
}

/// The file for the progress of a long study. The window's context holds it, where there is one.
#[derive(Clone)]
pub struct CheckpointFile(pub std::path::PathBuf);

pub struct Run {
    pub study: String,
    /// It is run as it was at the start, whatever is edited meanwhile.
    pub as_run: AsRun,
    /// The part of the project that the result depends on.
    pub basis: Document<Number>,
    /// Whether the project has been edited in that part.
    pub is_overtaken: bool,
    pub control: Control,
    pub progress: Option<Progress>,
    pub snapshot: Option<Outcome>,
    events: Receiver<Event>,
    ending: Receiver<Result<Outcome, Error>>,
}

impl Run {
    pub fn start(
        project: Project,
        study: String,
        control: Control,
        context: &egui::Context,
    ) -> Self {
        let (events, received) = Events::channel();
        let (finish, ending) = crossbeam_channel::bounded(1);
        let (thread_control, context, waker) = (control.clone(), context.clone(), context.clone());
        let checkpoint_file = context.data(|data| data.get_temp::<CheckpointFile>(egui::Id::NULL));
        let (thread_project, name) = (project.clone(), study.clone());
        std::thread::spawn(move || {
            let events = events.with_snapshots(move || waker.request_repaint());
            let _ = finish.send(resumable(
                &thread_project,
                Some(&name),
                &thread_control,
                &events,
                checkpoint_file,
            ));
            context.request_repaint();
        });
        let basis = project.document.basis_of(&study);
        Self {
            study,
            as_run: AsRun::new(project),
            basis,
            is_overtaken: false,
            control,
            progress: None,
            snapshot: None,
            events: received,
            ending,
        }
    }

    /// Takes in the newest event. Gives the result once there is one.
    pub fn receive(&mut self) -> Option<Result<Outcome, Error>> {
        if let Some(Event { progress, snapshot }) = self.events.try_iter().last() {
            (self.progress, self.snapshot) = (Some(progress), snapshot.or(self.snapshot.take()));
        }
        self.ending.try_recv().ok()
    }
}

/// A long study that was stopped, or cut off by a crash, goes on from there when it is run again unchanged.
fn resumable(
    project: &Project,
    study: Option<&str>,
    control: &Control,
    events: &Events,
    checkpoint_file: Option<CheckpointFile>,
) -> Result<Outcome, Error> {
    let Some(CheckpointFile(file)) =
        checkpoint_file.filter(|_| project.study(study).is_ok_and(|entry| entry.1.has_pieces()))
    else {
        return study::run(project, study, control, events);
    };
    let outcome = study::run_with(
        project,
        study,
        control,
        events,
        &Checkpoint::in_file(&file, project, study, None, true)?,
    )?;
    if outcome.status != Status::Stopped {
        let _ = std::fs::remove_file(file);
    }
    Ok(outcome)
}

impl Drop for Run {
    fn drop(&mut self) {
        self.control.stop();
    }
}
