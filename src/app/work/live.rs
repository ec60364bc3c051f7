//! What the window shows about the project as it stands, kept up to date behind its back.

use super::latest::{Latest, Ticket};
use crate::dynamics::Start;
use crate::formats::Question;
use crate::laws::catalogue::PortScale;
use crate::outcome::evidence::Evidence;
use crate::outcome::fit::misfit::Misfit;
use crate::outcome::resonance::{Resonances, StatePlace};
use crate::outcome::{Figure, Outcome};
use crate::progress::{Control, Events};
use crate::project::measurement::Measurement;
use crate::project::recording::Recording;
use crate::project::studies::{Map, Study};
use crate::project::{Error, Project, Snapshot};
use crate::signal::Record;
use crate::signal::envelope::Samples;
use crate::signal::spectrum::Spectrum;
use crate::study;
use crate::study::preview::{self, FoundDecay, Haste, Modes};
use indexmap::IndexMap;
use std::sync::Arc;
use std::time::Duration;

/// The careful curve waits this long for a slider to come to rest.
const REST: Duration = Duration::from_millis(120);

/// A measurement's file, before any filter.
pub struct FileData {
    pub record: Arc<Record>,
    /// In the record's order. Empty while the rate is not known.
    pub channels: Vec<ChannelData>,
}

pub struct ChannelData {
    /// Hertz between bins.
    pub spacing: f64,
    pub spectrum: Samples,
}

type ByMeasurement<T> = IndexMap<String, Result<T, Error>>;
type Snapshots = IndexMap<String, Snapshot>;
type Setups = Vec<(String, Measurement<()>)>;

pub struct Live {
    pub files: Latest<(Setups, u64), ByMeasurement<Result<FileData, Question>>>,
    pub recordings: Latest<(Setups, u64), ByMeasurement<Arc<Recording>>>,
    /// The figures of each measurement that holds FRFs.
    pub frfs: Latest<(Setups, u64), ByMeasurement<Vec<Figure>>>,
    pub modes: Latest<u64, Result<Modes, Error>>,
    pub curves: Latest<(u64, Option<String>), Result<Outcome, Error>>,
    /// With the supplement that it is of.
    pub scale: Latest<(u64, String), (String, Option<PortScale>)>,
    pub map: Latest<(u64, Map), Result<Outcome, Error>>,
    pub road: Latest<(u64, String), Result<Vec<Figure>, Error>>,
    /// The figures of each snapshot that could be simulated.
    pub snapshots: Latest<(Snapshots, u64), IndexMap<String, Vec<Figure>>>,
    pub misfit: Latest<Misfit, Vec<Figure>>,
    /// The point of a resonance curve that was clicked.
    pub period: Latest<(Arc<Resonances>, StatePlace), Vec<Figure>>,
    /// Where the chosen study's record rings down, if it does.
    pub decay: Latest<(u64, String), Option<FoundDecay>>,
    /// Raised to read the files again.
    pub readings: u64,
}

impl Live {
    pub fn new(context: &egui::Context) -> Self {
        Self {
            files: Latest::new(context),
            recordings: Latest::new(context),
            frfs: Latest::new(context),
            modes: Latest::new(context),
            curves: Latest::new(context),
            scale: Latest::new(context),
            map: Latest::new(context),
            road: Latest::new(context),
            snapshots: Latest::new(context),
            misfit: Latest::new(context),
            period: Latest::new(context),
            decay: Latest::new(context),
            readings: 0,
        }
    }

    pub fn receive(&mut self) {
        self.files.receive();
        self.recordings.receive();
        self.frfs.receive();
        self.modes.receive();
        self.curves.receive();
        self.scale.receive();
        self.map.receive();
        self.road.receive();
        self.snapshots.receive();
        self.misfit.receive();
        self.period.receive();
        self.decay.receive();
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.files.is_busy()
            || self.recordings.is_busy()
            || self.frfs.is_busy()
            || self.modes.is_busy()
            || self.curves.is_busy()
            || self.scale.is_busy()
            || self.map.is_busy()
            || self.road.is_busy()
            || self.snapshots.is_busy()
            || self.misfit.is_busy()
            || self.period.is_busy()
            || self.decay.is_busy()
    }

    pub fn recording(&self, measurement: &str) -> Option<&Arc<Recording>> {
        self.recordings.answer.as_ref()?.get(measurement)?.as_ref().ok()
    }

    pub fn holds_frfs(&self, measurement: &str) -> bool {
        let file = self.files.answer.as_ref().and_then(|files| files.get(measurement));
        matches!(file, Some(Ok(Ok(file))) if !file.record.frfs.is_empty())
    }

    pub fn valid_modes(&self) -> Option<&Modes> {
        self.modes.answer.as_ref()?.as_ref().ok()
    }

    pub fn follow_data(&mut self, project: &Project) {
        let setups = |filtered: bool| {
            let setup = |(name, measurement): (&String, &Measurement<_>)| {
                let setup = measurement.without_windows();
                (
                    name.clone(),
                    if filtered {
                        setup
                    } else {
                        Measurement { band: None, resample: None, ..setup }
                    },
                )
            };
            (project.document.measurements.iter().map(setup).collect(), self.readings)
        };
        self.recordings.ask(setups(true), || {
            each_measurement(project, |project, name| {
                project.recording(name).map_err(|error| project.explain(error))
            })
        });
        self.files.ask(setups(false), || each_measurement(project, read_file));
        if project.document.measurements.keys().any(|name| self.holds_frfs(name)) {
            self.frfs.ask(setups(true), || each_measurement(project, preview::frfs));
        }
    }

    pub fn follow_modes(&mut self, project: &Project, revision: u64) {
        self.modes.ask(revision, || {
            let project = project.clone();
            move |ticket: &Ticket<_>| ticket.answer(preview::modes(&project))
        });
    }

    /// A coarse curve comes first, and is never cut short, so that a dragged slider always gets an answer.
    pub fn follow_curves(
        &mut self,
        project: &Project,
        revision: u64,
        study: Option<&String>,
        starts: &IndexMap<String, Start<f64>>,
        evidence: Option<Arc<Evidence>>,
    ) {
        self.curves.ask((revision, study.cloned()), || {
            let project = project.clone();
            let study = study.cloned();
            let starts = starts.clone();
            move |ticket: &Ticket<_>| {
                let curves = |coarse, control| {
                    preview::curves(
                        &project,
                        study.as_deref(),
                        Haste { starts: &starts, coarse, evidence: evidence.as_ref() },
                        control,
                    )
                };
                let patient = Control::new();
                ticket.answer(curves(true, &patient));
                if project.study(study.as_deref()).is_ok_and(|entry| entry.1.is_look()) {
                    return;
                }
                let began = std::time::Instant::now();
                while began.elapsed() < REST && !ticket.control.is_stopped() {
                    std::thread::sleep(Duration::from_millis(1));
                }
                if let Some(careful) =
                    (!ticket.control.is_stopped()).then(|| curves(false, &ticket.control))
                    && !ticket.control.is_stopped()
                {
                    ticket.answer(careful);
                }
            }
        });
    }

    pub fn follow_scale(
        &mut self,
        project: &Project,
        revision: u64,
        study: Option<&String>,
        supplement: &str,
    ) {
        self.scale.ask((revision, supplement.into()), || {
            let project = project.clone();
            let study = study.cloned();
            let supplement = supplement.to_owned();
            move |ticket: &Ticket<_>| {
                let scale =
                    preview::port_scale(&project, &supplement, study.as_deref(), &ticket.control);
                if !ticket.control.is_stopped() {
                    ticket.answer((supplement, scale));
                }
            }
        });
    }

    pub fn follow_road(&mut self, project: &Project, revision: u64, name: &str) {
        self.road.ask((revision, name.into()), || {
            let project = project.clone();
            let name = name.to_owned();
            move |ticket: &Ticket<_>| ticket.answer(preview::road(&project, &name))
        });
    }

    pub fn follow_snapshots(&mut self, project: &Project) {
        self.snapshots.ask((project.document.snapshots.clone(), self.readings), || {
            let project = project.clone();
            move |ticket: &Ticket<_>| {
                let figures = |(name, snapshot): (&String, &Snapshot)| {
                    Some((
                        name.clone(),
                        preview::snapshot(&project, snapshot, &ticket.control).ok()?,
                    ))
                };
                let all = project.document.snapshots.iter().filter_map(figures).collect();
                if !ticket.control.is_stopped() {
                    ticket.answer(all);
                }
            }
        });
    }

    pub fn follow_misfit(&mut self, misfit: Misfit) {
        self.misfit
            .ask(misfit.clone(), || move |ticket: &Ticket<_>| ticket.answer(misfit.figures()));
    }

    pub fn follow_period(&mut self, resonances: Arc<Resonances>, place: StatePlace) {
        self.period.ask((resonances.clone(), place), || {
            move |ticket: &Ticket<_>| ticket.answer(resonances.period(place))
        });
    }

    pub fn find_decay(&mut self, project: &Project, revision: u64, study: &str) {
        self.decay.ask((revision, study.into()), || {
            let project = project.clone();
            let study = study.to_owned();
            move |ticket: &Ticket<_>| ticket.answer(preview::decay(&project, &study))
        });
    }

    pub fn draw_map(&mut self, project: &Project, revision: u64, map: Map) {
        self.map.ask((revision, map.clone()), || {
            let mut project = project.clone();
            project.document.lesson.clear();
            project.document.studies = [("map".into(), Study::Map(map))].into();
            move |ticket: &Ticket<_>| {
                ticket.answer(study::run(&project, None, &ticket.control, &Events::none()))
            }
        });
    }
}

fn each_measurement<T>(
    project: &Project,
    read: fn(&Project, &String) -> Result<T, Error>,
) -> impl FnOnce(&Ticket<ByMeasurement<T>>) + use<T> {
    let project = project.clone();
    move |ticket| {
        ticket.answer(
            project
                .document
                .measurements
                .keys()
                .map(|name| (name.clone(), read(&project, name)))
                .collect(),
        )
    }
}

fn read_file(project: &Project, name: &String) -> Result<Result<FileData, Question>, Error> {
    let record = match project.record(name) {
        Ok(record) => record,
        Err(error) => {
            return project.question(name).map(Err).ok_or_else(|| project.explain(error));
        }
    };
    let spectra = |recording: Recording| {
        let each = recording
            .channels
            .values()
            .map(|channel| Spectrum::of(&channel.values, recording.step));
        each.map(|Spectrum { spacing, density }| ChannelData { spacing, spectrum: density.into() })
            .collect()
    };
    Ok(Ok(FileData { record, channels: project.unfiltered(name).map(spectra).unwrap_or_default() }))
}
