//! The test that would best tell two models apart.

use super::fitter::{CandidateFitter, FittedModel};
use crate::dynamics::{Start, Trace};
use crate::experiment::Compare;
use crate::identify::Models;
use crate::identify::measuring_chain::ChainFit;
use crate::math::statistics::{deviation, rms_difference};
use crate::project::document::Sensor;
use crate::project::{Document, Named, Number};
use crate::structure::Port;

/// The factor on the level that is tried.
pub const HIGHER: f64 = 3.0;
/// Models that differ by less than this share of every signal are one and the same.
const ALIKE: f64 = 2e-3;

#[derive(Clone, Debug, PartialEq)]
pub enum TellingTest {
    HigherLevel,
    Sensor(Port),
    /// In place of FRFs.
    TimeRecord,
}

/// `None` where neither kind of test would do.
pub fn telling_test(fitter: &CandidateFitter, models: [&FittedModel; 2]) -> Option<TellingTest> {
    let ports = spare_ports(&models[0].document);
    let differences = |level: f64| -> Option<Vec<f64>> {
        let [first, second] = models.map(|model| signals(fitter, model, &ports, level));
        Some(
            first?.iter().zip(&second?).map(|(a, b)| rms_difference(a, b) / deviation(a)).collect(),
        )
    };
    let mut tests = Vec::new();
    if let Some(all) = differences(1.0) {
        let spare = all[all.len() - ports.len()..].iter().copied();
        tests.extend(spare.zip(ports.iter().cloned().map(TellingTest::Sensor)));
    }
    match differences(HIGHER) {
        Some(all) => tests.extend(
            all[..all.len() - ports.len()].iter().map(|&apart| (apart, TellingTest::HigherLevel)),
        ),
        // A model that fails at that level is told apart by it.
        None if !(fitter.stop)() => tests.push((1.0, TellingTest::HigherLevel)),
        None => {}
    }
    tests.retain(|test| test.0.is_finite() && test.0 > ALIKE);
    tests.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|test| test.1)
}

/// The nodes that could have a sensor like the first, and have none.
fn spare_ports(document: &Document<Number>) -> Vec<Port> {
    let Some((frame, (_, like))) = document.structure.frame().zip(document.sensors.first()) else {
        return Vec::new();
    };
    let along = |node| {
        if let Port::Node(_, direction) = like.on {
            direction
        } else {
            document.handy_direction(node)
        }
    };
    (0..frame.nodes.len())
        .filter(|&node| !frame.held_directions(node).contains(&along(node)))
        .map(|node| Port::Node(node, along(node)))
        .filter(|port| document.sensors.values().all(|sensor| sensor.on != *port))
        .collect()
}

/// The first window at `level` times its own, as the model's sensors and then those on `ports` would show it.
fn signals(
    fitter: &CandidateFitter,
    model: &FittedModel,
    ports: &[Port],
    level: f64,
) -> Option<Vec<Vec<f64>>> {
    let mut document = model.document.clone();
    let reads = document.sensors.first()?.1.reads;
    for port in ports {
        document.sensors.insert(
            document.unused(Named::Sensor, "a sensor to come"),
            Sensor::new(reads, port.clone()),
        );
    }
    let experiment = &fitter.experiment(&document, Compare::WherePossible)?;
    let segments = &fitter.segments(experiment);
    let CandidateFitter { ref chain, ref calibration, stop, .. } = *fitter;
    let fit = ChainFit {
        models: experiment,
        parameters: &[],
        segments,
        chain,
        calibration,
        finer: None,
        stop,
    };
    let segment = fit.with_true_inputs(&model.state.flaws, &segments[0]);
    let mut run = experiment.build(&experiment.start_values(), 0).ok()?;
    run.start = model.state.starts[0].clone().unwrap_or(run.start);
    run.drives.iter_mut().for_each(|drive| drive.gain *= level);
    match &mut run.start {
        Start::Moving { modes, preloads } => {
            modes.iter_mut().flatten().chain(preloads).for_each(|x| *x *= level)
        }
        Start::Released { displacement, velocity, .. } => {
            [displacement, velocity].into_iter().for_each(|x| *x *= level)
        }
    }
    let trace =
        Trace::of_sensors(&run, &segment.excitation(4 * model.state.substeps), None, stop).ok()?;
    trace
        .diverged
        .is_none()
        .then(|| trace.outputs.iter().map(|output| output[segment.unscored..].to_vec()).collect())
}
