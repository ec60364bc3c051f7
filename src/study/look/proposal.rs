//! A project whose model is what a first look found, ready to be fitted.

use super::{Channel, Decay, Observed, Search};
use crate::dynamics::Quantity;
use crate::identify::backbone_curve::MasingMode;
use crate::identify::modal::{Periodogram, Pole};
use crate::laws::Law;
use crate::outcome::Proposal;
use crate::project::document::{Action, Input, Sensor};
use crate::project::measurement::{InitialState, Span};
use crate::project::number::Parameter;
use crate::project::studies::{Fit, Study};
use crate::project::{Document, Number};
use crate::signal::filter::Band;
use crate::structure::{Direction, Port, Structure, TypedMode};

/// The data and the looks at them, after a fit on the window. Nothing of the old model is left.
fn without_model(old: &Document<Number>, observed: &Observed) -> Document<Number> {
    let mut measurements = old.measurements.clone();
    for measurement in measurements.values_mut() {
        measurement.crossing = None;
        measurement
            .windows
            .values_mut()
            .filter(|window| matches!(window.start, InitialState::Released { .. }))
            .for_each(|window| window.start = InitialState::Estimated);
    }
    let fit = Study::Fit(Fit { on: vec![observed.window.clone()], ..Fit::default() });
    let looks = old
        .studies
        .iter()
        .filter(|entry| entry.1.is_look() && entry.0 != "fit")
        .map(|(name, study)| (name.clone(), study.clone()));
    Document {
        title: old.title.clone(),
        measurements,
        studies: [("fit".into(), fit)].into_iter().chain(looks).collect(),
        ..Document::default()
    }
}

fn free(document: &mut Document<Number>, name: String, value: f64) -> Number {
    document.parameters.insert(name.clone(), Parameter::free_from(value));
    Number::Named(name)
}

fn add_sensor(document: &mut Document<Number>, channel: &Channel, on: Port) {
    let mut sensor: Sensor<Number> = Sensor::new(
        [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration]
            [channel.derivative as usize],
        on,
    );
    // A typed-in mode moves in metres, and a gain says that another unit is meant.
    if channel.dimension.is_some_and(|own| own.is_mechanical() && own != sensor.dimension()) {
        sensor.gain = (1.0 + f64::EPSILON).into();
    }
    document.sensors.insert(channel.name.clone(), sensor);
}

pub fn of_modes(
    old: &Document<Number>,
    observed: &Observed,
    search: &Search,
    shapes: &[Vec<f64>],
) -> Proposal {
    let mut document = without_model(old, observed);
    let actions: Vec<Action> = observed.inputs.iter().map(|input| action_of(old, input)).collect();
    let (spectrum, mut modes) =
        (Periodogram::new(&observed.signals(), observed.decay.is_some()), Vec::new());
    for (number, (pole, shape)) in (1..).zip(search.poles().zip(shapes)) {
        let mut mode = TypedMode::new(
            free(&mut document, format!("frequency{number}"), pole.frequency),
            free(&mut document, format!("zeta{number}"), pole.damping.max(1e-5)),
        );
        let reference = shape.iter().position(|&motion| motion == 1.0).unwrap_or(0);
        for (index, (channel, &motion)) in observed.outputs.iter().zip(shape).enumerate() {
            let motion = if index == reference {
                1.0.into()
            } else {
                free(&mut document, format!("{}_{number}", channel.name), motion)
            };
            mode.shape.insert(channel.name.clone(), motion);
        }
        let derivatives: Vec<i32> = actions
            .iter()
            .map(|action| {
                observed.outputs[reference].derivative
                    + 2 * i32::from(matches!(action, Action::BaseDisplacement(_)))
            })
            .collect();
        let residues = if actions.is_empty() {
            Vec::new()
        } else {
            spectrum.residues(pole, reference, &derivatives)
        };
        for ((input, action), residue) in observed.inputs.iter().zip(&actions).zip(residues) {
            match action {
                Action::Load(_) => {
                    _ = mode.shape.insert(
                        input.name.clone(),
                        free(&mut document, format!("{}_{number}", input.name), residue),
                    )
                }
                _ => {
                    mode.participation =
                        free(&mut document, format!("participation{number}"), -residue)
                }
            }
        }
        modes.push(mode);
    }
    document.structure = Structure::Modes(modes);
    observed
        .outputs
        .iter()
        .for_each(|channel| add_sensor(&mut document, channel, Port::Point(channel.name.clone())));
    document.inputs = observed
        .inputs
        .iter()
        .zip(actions)
        .map(|(input, acts)| (input.name.clone(), Input::new(acts)))
        .collect();
    if let Some(start) = observed.decay.filter(|_| observed.inputs.is_empty()) {
        document.measurements[&observed.measurement].windows[&observed.window].span = Span::Seconds(
            observed.time(start as f64),
            observed.time(observed.samples() as f64 - 1.0),
        );
    } else if observed.inputs.is_empty() {
        let first = Port::Point(observed.outputs[0].name.clone());
        document
            .inputs
            .insert("ambient".into(), Input { unknown: true, ..Input::new(Action::Load(first)) });
    }
    Proposal { action: "Make these modes the linear model", document }
}

fn action_of(old: &Document<Number>, channel: &Channel) -> Action {
    match old
        .inputs
        .iter()
        .find(|(name, input)| *input.channel.as_ref().unwrap_or(name) == channel.name)
        .map(|entry| &entry.1.acts)
    {
        Some(Action::BaseDisplacement(_)) => Action::BaseDisplacement(Direction::X),
        Some(Action::BaseAcceleration(_)) => Action::BaseAcceleration(Direction::X),
        _ => Action::Load(Port::Point(channel.name.clone())),
    }
}

/// The mode alone, band-passed out of its channel. Without a Masing element, it is linear.
pub fn of_decay(
    old: &Document<Number>,
    observed: &Observed,
    decay: &Decay,
    found: Result<MasingMode, Pole>,
) -> Proposal {
    let (mut document, pole) = (
        without_model(old, observed),
        found.as_ref().map_or_else(|pole| *pole, |masing| masing.pole),
    );
    document.structure = Structure::Modes(vec![TypedMode::new(
        free(&mut document, "frequency".into(), pole.frequency),
        free(&mut document, "zeta".into(), pole.damping.max(1e-5)),
    )]);
    add_sensor(&mut document, &observed.outputs[decay.output], Port::Mode(1));
    found.iter().for_each(|masing| {
        _ = document.add_law("joint", Port::Mode(1), &Law::Masing(masing.law.clone()))
    });
    // A long decay can afford a narrow band, which rings for longer.
    let (hertz, [from, to]) = (decay.frequency, decay.span);
    let ratio = (1.0 + 60.0 / (hertz * (to - from))).clamp(1.25, 1.8).min(decay.clearance.sqrt());
    let (rounded, ringing) = (
        |value: f64| format!("{value:.2e}").parse().unwrap_or(value),
        (10.0 / (hertz * (ratio - 1.0 / ratio))).min(0.1 * (to - from)),
    );
    let (measurement, end) = (
        &mut document.measurements[&observed.measurement],
        observed.time(observed.samples() as f64 - 1.0),
    );
    measurement.band = Some(Band {
        from: Some(rounded(hertz / ratio)),
        to: Some(rounded(hertz * ratio)).filter(|to| to * observed.step < 0.45),
    });
    measurement.resample = Some(rounded(20.0 * hertz))
        .filter(|rate| rate * observed.step < 0.6)
        .or(measurement.resample);
    // The first tenth is left to the blow, and to the filter's answer to it.
    measurement.windows[&observed.window].span =
        Span::Seconds(from + 0.1 * (to - from), to.min(end - ringing));
    measurement.windows[&observed.window].start = InitialState::Estimated;
    Proposal {
        action: if found.is_ok() {
            "Make this mode the model, with Masing friction"
        } else {
            "Make this mode the model"
        },
        document,
    }
}
