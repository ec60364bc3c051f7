//! A project whose model is what a first look found, ready to be fitted.

use crate::dynamics::Quantity;
use crate::experiment::first_look::{Channel, Observed};
use crate::experiment::survey::modal_model::bounded;
use crate::experiment::survey::preparation::{band_around, rate_for};
use crate::identify::backbone_curve::MasingMode;
use crate::identify::free_decay::DecayingMode;
use crate::identify::modal::{Periodogram, PickedModes, Pole};
use crate::laws::Law;
use crate::outcome::Proposal;
use crate::project::document::{Action, Input, Sensor};
use crate::project::measurement::{InitialState, Measurement, Span};
use crate::project::number::Parameter;
use crate::project::studies::{Fit, Study};
use crate::project::{Document, Number};

use crate::structure::{Direction, Port, Structure, TypedMode};

/// The data and the looks at them, after a fit `on` these windows. Nothing of the old model is left.
pub fn without_model(old: &Document<Number>, on: Vec<String>) -> Document<Number> {
    let mut measurements = old.measurements.clone();
    for measurement in measurements.values_mut() {
        measurement.crossing = None;
        measurement
            .windows
            .values_mut()
            .filter(|window| matches!(window.start, InitialState::Released { .. }))
            .for_each(|window| window.start = InitialState::Estimated);
    }
    let fit = Study::Fit(Fit { on, ..Fit::of_real_rig() });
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
    if channel.dimension.is_some_and(|given| given.is_mechanical() && given != sensor.dimension()) {
        sensor.gain = (1.0 + f64::EPSILON).into();
    }
    document.sensors.insert(channel.name.clone(), sensor);
}

pub fn of_modes(
    old: &Document<Number>,
    observed: &Observed,
    modes: &PickedModes,
    shapes: &[Vec<f64>],
) -> Proposal {
    let mut document = without_model(old, vec![observed.window.clone()]);
    for input in &observed.inputs {
        document.inputs.insert(input.name.clone(), Input::new(action_of(old, input)));
    }
    let spectrum = Periodogram::new(&observed.signals(), observed.decay.is_some());
    let numbered = (1..).zip(modes.poles().zip(shapes));
    let typed = numbered
        .map(|(number, (pole, shape))| {
            typed_mode(&mut document, observed, &spectrum, number, pole, shape)
        })
        .collect();
    document.structure = Structure::Modes(typed);
    for channel in &observed.outputs {
        add_sensor(&mut document, channel, Port::Point(channel.name.clone()));
    }
    if observed.inputs.is_empty() {
        if let Some(start) = observed.decay {
            let span = Span::Seconds(observed.time(start), observed.time(observed.samples() - 1));
            document.measurements[&observed.measurement].windows[&observed.window].span = span;
        } else {
            let load = Action::Load(Port::Point(observed.outputs[0].name.clone()));
            document.inputs.insert("ambient".into(), Input { unknown: true, ..Input::new(load) });
        }
    }
    Proposal { action: "Make these modes the linear model", document }
}

/// A mode whose numbers are free parameters of the document, which has the window's inputs.
fn typed_mode(
    document: &mut Document<Number>,
    observed: &Observed,
    spectrum: &Periodogram,
    number: usize,
    pole: Pole,
    shape: &[f64],
) -> TypedMode<Number> {
    let [frequency, damping] =
        bounded(Pole { damping: pole.damping.max(1e-5), ..pole }, 1.5, f64::INFINITY);
    let mut named = |name: String, parameter| {
        document.parameters.insert(name.clone(), parameter);
        Number::Named(name)
    };
    let mut mode = TypedMode::new(
        named(format!("frequency{number}"), frequency),
        named(format!("zeta{number}"), damping),
    );
    let reference = shape.iter().position(|&motion| motion == 1.0).unwrap_or(0);
    for (index, (Channel { name, .. }, &motion)) in observed.outputs.iter().zip(shape).enumerate() {
        let motion = if index == reference {
            1.0.into()
        } else {
            free(document, format!("{name}_{number}"), motion)
        };
        mode.shape.insert(name.clone(), motion);
    }
    if observed.inputs.is_empty() {
        return mode;
    }
    let derivative = |input: &Input<Number>| {
        observed.outputs[reference].derivative
            + if matches!(input.acts, Action::BaseDisplacement(_)) { 2 } else { 0 }
    };
    let derivatives: Vec<i32> = document.inputs.values().map(derivative).collect();
    for (Channel { name, .. }, residue) in
        observed.inputs.iter().zip(spectrum.residues(pole, reference, &derivatives))
    {
        if matches!(document.inputs[name].acts, Action::Load(_)) {
            mode.shape.insert(name.clone(), free(document, format!("{name}_{number}"), residue));
        } else {
            mode.participation = free(document, format!("participation{number}"), -residue);
        }
    }
    mode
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
    channel: &Channel,
    mode: &DecayingMode,
    masing: Option<MasingMode>,
) -> Proposal {
    let mut document = without_model(old, vec![observed.window.clone()]);
    let pole = masing.as_ref().map_or(mode.ends()[0], |masing| masing.pole);
    document.structure = Structure::Modes(vec![TypedMode::new(
        free(&mut document, "frequency".into(), pole.frequency),
        free(&mut document, "zeta".into(), pole.damping.max(1e-5)),
    )]);
    add_sensor(&mut document, channel, Port::Mode(1));
    isolate(mode, observed, &mut document.measurements[&observed.measurement]);
    let Some(masing) = masing else {
        return Proposal { action: "Make this mode the model", document };
    };
    document.add_law("joint", Port::Mode(1), &Law::Masing(masing.law));
    Proposal { action: "Make this mode the model, with Masing friction", document }
}

/// Sets the measurement's band, its rate and its window so that they hold the mode alone.
fn isolate(mode: &DecayingMode, observed: &Observed, measurement: &mut Measurement<Number>) {
    let hertz = mode.frequency;
    let duration = mode.duration();
    let (band, filter_rings) = band_around(hertz, mode.clearance, duration, observed.step);
    measurement.band = Some(band);
    measurement.resample = rate_for(hertz, observed.step).or(measurement.resample);
    // The first tenth is left to the blow, and to the filter's answer to it.
    let start = observed.time(observed.decay.unwrap_or(0));
    let end = (start + duration).min(observed.time(observed.samples() - 1) - filter_rings);
    let window = &mut measurement.windows[&observed.window];
    window.span = Span::Seconds(start + 0.1 * duration, end);
    window.start = InitialState::Estimated;
}
