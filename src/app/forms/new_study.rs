//! A new study of each kind, set up to suit the project.

use super::study::stimuli;
use super::uncertain::{blank_tests, studies};
use crate::app::workspace::Workspace;
use crate::project::Named;
use crate::project::first_look::{Follow, LoopFit};
use crate::project::studies::{Batch, Drive, Fit, Map, Release, Rig, Study, Sweep};
use crate::project::uncertain::{Posterior, Predict, Sobol, Source};
use crate::signal::units::Dimension;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Spectra,
    Modes,
    Amplitude,
    Surface,
    Hammer,
    Periodic,
    Follow,
    Identify,
    Discover,
    Locate,
    Fit,
    Loop,
    Direct,
    Levels,
    Map,
    Batch,
    Modal,
    Resonance,
    Simulate,
    Rig,
    Cross,
    Sweep,
    Posterior,
    Sobol,
    Predict,
}

/// What a project lacks for a study.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Lack {
    #[error("It needs a measurement")]
    Measurement,
    #[error("It needs a structure")]
    Structure,
    #[error("It needs a frame")]
    Frame,
    #[error("It needs a bridge")]
    Bridge,
    #[error("It needs two parameters")]
    TwoParameters,
    #[error("It needs a parameter, and a fit, a rig or a crossing to run")]
    Simulation,
    #[error("It needs a study of a measurement, to run on each file")]
    Study,
}

pub fn new_study(kind: Kind, workspace: &Workspace) -> Result<Study, Lack> {
    let document = &workspace.project.document;
    let measured =
        |study| if document.measurements.is_empty() { Err(Lack::Measurement) } else { Ok(study) };
    let drawn = |study| if document.has_model() { Ok(study) } else { Err(Lack::Structure) };
    // Adding the study makes the crossing if there is none.
    let crossing = match document.structure.frame() {
        Some(frame) if !frame.nodes.is_empty() => {
            Ok(document.crossings.keys().last().cloned().unwrap_or_default())
        }
        _ => Err(Lack::Bridge),
    };
    let simulation = studies(document, Study::simulates)
        .pop()
        .filter(|_| !document.parameters.is_empty())
        .ok_or(Lack::Simulation);
    match kind {
        Kind::Spectra => measured(Study::Spectra(Default::default())),
        Kind::Modes => measured(Study::Modes(Default::default())),
        Kind::Hammer => measured(Study::Hammer(Default::default())),
        Kind::Periodic => measured(Study::Periodic(Default::default())),
        Kind::Amplitude => measured(Study::Amplitude(Default::default())),
        Kind::Surface => measured(Study::RestoringForce(Default::default())),
        Kind::Follow => {
            measured(Study::Follow(Follow { patience: f64::INFINITY, ..Follow::default() }))
        }
        Kind::Identify => measured(Study::Identify(Default::default())),
        Kind::Loop => measured(Study::Loop(loop_fit(workspace))),
        Kind::Discover => measured(Study::Discover(Default::default())).and_then(drawn),
        Kind::Locate => measured(Study::Locate(Default::default())).and_then(drawn),
        Kind::Fit => measured(Study::Fit(Fit::of_real_rig())).and_then(drawn),
        Kind::Direct => measured(Study::Direct(Default::default())).and_then(drawn),
        Kind::Levels => measured(Study::Covariance(Default::default())).and_then(drawn),
        Kind::Simulate => measured(Study::Simulate(Default::default())).and_then(drawn),
        Kind::Modal => {
            crossing.map(|_| Study::ModalAnalysis(Default::default())).or(Err(Lack::Frame))
        }
        Kind::Resonance => drawn(Study::FrequencyResponse(Default::default())),
        Kind::Rig => drawn(Study::Rig(rig(workspace))),
        Kind::Map => match document.names(Named::Parameter).as_slice() {
            [x, y, ..] => measured(Study::Map(Map::between(x, y))),
            _ => Err(Lack::TwoParameters),
        },
        Kind::Batch => {
            let inner =
                document.studies.iter().find(|entry| !document.main_windows(entry.1).is_empty());
            Ok(Study::Batch(Batch {
                study: inner.ok_or(Lack::Study)?.0.clone(),
                ..Batch::default()
            }))
        }
        Kind::Cross => Ok(Study::Crossing(Drive { of: crossing?, ..Drive::default() })),
        Kind::Sweep => {
            Ok(Study::Sweep(Sweep { of: crossing?, over: None, vehicles: Vec::new(), seeds: 1 }))
        }
        Kind::Sobol => Ok(Study::Sobol(Sobol { of: simulation?, ..Sobol::default() })),
        Kind::Posterior => {
            let of = simulation?;
            let tests = document.measurements.is_empty().then(|| blank_tests(&of));
            Ok(Study::Posterior(Posterior { tests, ..Posterior::default() }))
        }
        Kind::Predict => {
            let posterior = studies(document, |study| matches!(study, Study::Posterior(_))).pop();
            let from = posterior.map_or(Source::Priors, Source::Posterior);
            Ok(Study::Predict(Predict { of: simulation?, from, ..Predict::default() }))
        }
    }
}

/// It shows the lowest three modes.
fn rig(workspace: &Workspace) -> Rig {
    let document = &workspace.project.document;
    let frequencies = workspace.live.valid_modes().map_or(&[][..], |modes| &modes.frequencies);
    let elastic: Vec<f64> =
        frequencies.iter().copied().filter(|&hertz| hertz > 0.0).take(3).collect();
    let lowest = elastic.first().unwrap_or(&10.0);
    let highest = elastic.last().unwrap_or(&10.0);
    let rate = (10.0 * highest).log2().ceil().exp2();
    let mut rig = Rig {
        rate,
        duration: (30.0 / lowest).log2().ceil().exp2().min(65_536.0 / rate),
        noise: 0.01,
        ..Rig::default()
    };
    rig.signals = document
        .inputs
        .iter()
        .filter(|entry| entry.1.signal.is_none())
        .map(|(name, _)| (name.clone(), stimuli(&rig)[4].0))
        .collect();
    rig.release = document
        .handy_port()
        .filter(|_| document.inputs.is_empty())
        .map(|on| Release { on, displacement: 1e-3 });
    rig
}

fn loop_fit(workspace: &Workspace) -> LoopFit {
    let channels = workspace.channels();
    let find = |kinds: [Dimension; 2]| {
        channels
            .iter()
            .find(|entry| entry.1.is_some_and(|dimension| kinds.contains(&dimension)))
            .or(channels.first())
            .map(|entry| entry.0.clone())
            .unwrap_or_default()
    };
    LoopFit {
        force: find([Dimension::FORCE, Dimension::MOMENT]),
        displacement: find([Dimension::LENGTH, Dimension::ANGLE]),
        ..LoopFit::default()
    }
}
