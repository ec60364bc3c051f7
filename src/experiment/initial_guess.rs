//! Start values for the parameters that the user has left open, from a first look at the data.

use super::direct::estimate::DirectEstimate;
use super::failure::Failure;
use super::first_look::Observed;
use crate::dynamics::StopSignal;
use crate::identify::modal::{PickedModes, Picking, Pole};
use crate::laws::catalogue::PortScale;
use crate::laws::{ExponentialMasing, Law};
use crate::project::document::Supplement;
use crate::project::{Document, Named, Number, Project};
use crate::signal::field::Step;
use crate::structure::frame::Damping;
use crate::structure::{Port, Structure, TypedMode};

/// These numbers of a law enter its force linearly.
const LINEAR_FIELDS: [&str; 4] = ["coefficient", "damping", "force", "change"];

/// The project with each open value that a backbone curve, the picked modes or a direct estimate gives.
pub fn from_data(project: &Project, study: &String, stop: StopSignal) -> Result<Project, Failure> {
    let observed = Observed::first(project, study)?;
    let picked = observed.modes(Picking::USUAL, stop)?;
    let mut guessed = project.clone();
    from_decay(&mut guessed.document, &observed, &picked, stop);
    from_modes(&mut guessed.document, &picked);
    from_equations(&mut guessed, study, stop);
    Ok(guessed)
}

pub fn open_names(document: &Document<Number>) -> Vec<String> {
    document.parameters.iter().filter(|entry| entry.1.open).map(|entry| entry.0.clone()).collect()
}

fn is_open(document: &Document<Number>, number: &Number) -> bool {
    matches!(number, Number::Named(name) if document.parameters[name].open)
}

fn offer(document: &mut Document<Number>, number: &Number, value: f64) {
    if let Number::Named(name) = number
        && is_open(document, number)
        && value.is_finite()
    {
        document.parameters[name].set_within_bounds(value);
    }
}

/// Each typed-in mode's pole: the nearest to its frequency, or where that is open, the strongest in their order.
fn partners(
    document: &Document<Number>,
    modes: &[TypedMode<Number>],
    picked: &PickedModes,
) -> Vec<Option<Pole>> {
    let strongest = picked.strongest(modes.len());
    let partner = |(index, mode): (usize, &TypedMode<Number>)| {
        if is_open(document, &mode.frequency) {
            strongest.get(index).copied()
        } else {
            picked.near(document.value(&mode.frequency))
        }
    };
    modes.iter().enumerate().map(partner).collect()
}

fn from_modes(document: &mut Document<Number>, picked: &PickedModes) {
    match document.structure.clone() {
        Structure::Modes(modes) => {
            for (mode, pole) in modes.iter().zip(partners(document, &modes, picked)) {
                let Some(pole) = pole else { continue };
                offer(document, &mode.frequency, pole.frequency);
                offer(document, &mode.damping, pole.damping.max(1e-4));
            }
        }
        Structure::Frame(frame) => {
            let Damping::Modal(ratios) = &frame.damping else { return };
            for (ratio, pole) in ratios.iter().zip(picked.poles()) {
                offer(document, ratio, pole.damping.max(1e-4));
            }
        }
    }
}

/// A Masing element on a typed-in mode follows from that mode's backbone curve.
fn from_decay(
    document: &mut Document<Number>,
    observed: &Observed,
    picked: &PickedModes,
    stop: StopSignal,
) {
    let Structure::Modes(modes) = document.structure.clone() else { return };
    let Some(sensor) = document.sensors.get(&observed.outputs[0].name).cloned() else { return };
    let Some(decay) = observed.free_decay(0, picked) else { return };
    let poles = partners(document, &modes, picked);
    for supplement in document.supplements.clone().into_values() {
        let Supplement::Law { on: Port::Mode(number), law: Law::Masing(law), .. } = supplement
        else {
            continue;
        };
        let ExponentialMasing { stiffness, mean_slip } = law;
        let mode = &modes[number - 1];
        let near = match poles[number - 1] {
            _ if modes.len() == 1 && is_open(document, &mode.frequency) => None,
            None if modes.len() > 1 => continue,
            pole => pole.map(|pole| pole.frequency),
        };
        let Some(found) = decay.follow(near, stop).ok().and_then(|followed| followed.masing())
        else {
            continue;
        };
        let share = match &sensor.on {
            Port::Point(point) => mode.shape.get(point).map_or(0.0, |share| document.value(share)),
            _ => 1.0,
        };
        let mass = document.value(&mode.mass);
        let reading = (share * document.value(&sensor.gain)).abs();
        offer(document, &mode.frequency, found.pole.frequency);
        offer(document, &mode.damping, found.pole.damping);
        offer(document, &stiffness, found.law.stiffness * mass);
        offer(document, &mean_slip, found.law.mean_slip / reading);
    }
}

/// A direct estimate gives all that are left, but for those of laws in which they do not enter linearly.
fn from_equations(project: &mut Project, study: &String, stop: StopSignal) {
    let mut linear = project.clone();
    for (name, usage) in project.document.usages() {
        if project.document.parameters[&name].open
            && let Some([Step::Key(section), Step::Key(supplement), .., Step::Key(field)]) =
                usage.places.first().map(Vec::as_slice)
            && section == "supplements"
            && !LINEAR_FIELDS.contains(&field.as_str())
        {
            linear.document.remove(Named::Supplement, supplement);
            linear.document.remove(Named::Parameter, &name);
        }
    }
    linear.document.parameters.values_mut().for_each(|parameter| parameter.free = parameter.open);
    let windows = &linear.document.main_windows(&linear.document.studies[study]);
    let estimate = DirectEstimate { project: &linear, study, windows, up_to: None, stop };
    if let Ok((solution, _)) = estimate.least_squares()
        && solution.has_scale
    {
        for (name, value) in open_names(&linear.document).into_iter().zip(solution.values) {
            offer(&mut project.document, &Number::Named(name), value);
        }
    }
}

/// The document with the open numbers of each law sized to the motion of its port.
pub fn with_suggestions(
    document: &Document<Number>,
    scale: impl Fn(&str) -> Option<PortScale>,
) -> Document<Number> {
    let mut guessed = document.clone();
    let usages = document.usages();
    for (name, supplement) in &document.supplements {
        let Supplement::Law { law, .. } = supplement else { continue };
        let is_in_law = |place: &Vec<Step>| place.starts_with(&["supplements".into(), name.into()]);
        let mut open = open_names(&guessed);
        open.retain(|parameter| usages[parameter].places.iter().any(is_in_law));
        if !open.is_empty()
            && let Some(scale) = scale(name)
        {
            let mut suggested = guessed.clone();
            suggested.set_law_values(name, &law.suggested(scale));
            for parameter in &open {
                guessed.parameters[parameter]
                    .set_within_bounds(suggested.parameters[parameter].value);
            }
        }
    }
    guessed
}
