//! Start values for the parameters that the user has left open, from a first look at the data.

use super::look::{Decay, Observed, Search};
use super::preview;
use crate::experiment::direct::estimate::DirectEstimate;
use crate::experiment::initial_guess::with_suggestions;
use crate::identify::modal::Pole;
use crate::laws::{ExponentialMasing, Law};
use crate::outcome::Outcome;
use crate::progress::Control;
use crate::project::document::Supplement;
use crate::project::first_look::ModeSearch;
use crate::project::{Document, Named, Number, Project, ValidationError};
use crate::signal::field::{Step, steps};
use crate::signal::notation::engineering;
use crate::structure::frame::Damping;
use crate::structure::{Port, Structure};

/// Runs a study on the project with a value for each open parameter, and says which they were.
pub fn filled(
    project: &Project,
    study: &String,
    control: &Control,
    run: impl FnOnce(&Project) -> Result<Outcome, ValidationError>,
) -> Result<Outcome, ValidationError> {
    let open = open_names(&project.document);
    if open.is_empty() {
        return run(project);
    }
    let (mut own, observed) = (project.clone(), Observed::first(project, study)?);
    from_decay(&mut own.document, &observed);
    from_modes(&mut own.document, &observed);
    from_equations(&mut own, study, control);
    let mut settled = own.clone();
    settled.document.parameters.values_mut().for_each(|parameter| parameter.open = false);
    own.document = with_suggestions(&own.document, |supplement| {
        preview::port_scale(&settled, supplement, Some(study), control)
    });
    if let Some(name) = open_names(&own.document).first().filter(|_| !control.is_stopped()) {
        return Err(ValidationError::new(
            steps!["parameters", name],
            "its value is left open, and a first look at the data gives none. Give it one",
        ));
    }
    let (usages, mut outcome) = (own.document.usages(), run(&own)?);
    let listed: Vec<String> = open
        .iter()
        .map(|name| {
            format!(
                "`{name}` at {}",
                engineering(own.document.parameters[name].value, &usages[name].unit, 3)
            )
        })
        .collect();
    outcome.findings.push(format!("a first look at the data starts {}", listed.join(", ")));
    Ok(outcome)
}

fn open_names(document: &Document<Number>) -> Vec<String> {
    document.parameters.iter().filter(|entry| entry.1.open).map(|entry| entry.0.clone()).collect()
}

fn is_open(document: &Document<Number>, number: &Number) -> bool {
    matches!(number, Number::Named(name) if document.parameters[name].open)
}

fn offer(document: &mut Document<Number>, number: &Number, value: f64) {
    if let (Number::Named(name), true) = (number, is_open(document, number) && value.is_finite()) {
        document.parameters[name].set_within_bounds(value);
    }
}

/// Each typed-in mode's own: the nearest to its frequency, or where that is open, the strongest in their order.
fn partners(document: &Document<Number>, observed: &Observed) -> Vec<Option<Pole>> {
    let search = Search::new(observed, &ModeSearch::default());
    let Structure::Modes(modes) = &document.structure else {
        return search.poles().map(Some).collect();
    };
    let mut strongest: Vec<Pole> = search.poles().collect();
    strongest.sort_by(|&a, &b| search.spectrum.strength(b).total_cmp(&search.spectrum.strength(a)));
    // A mode whose frequency drifts shows as several poles.
    let mut kept: Vec<Pole> = Vec::new();
    strongest.retain(|pole| {
        let is_new = kept.iter().all(|other| {
            (pole.frequency / other.frequency).ln().abs() > 4.0 * (pole.damping + other.damping)
        });
        kept.extend(is_new.then_some(*pole));
        is_new
    });
    strongest.truncate(modes.len());
    strongest.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    let partner = |(index, mode): (usize, &crate::structure::TypedMode<Number>)| {
        let distance = |pole: &Pole| (pole.frequency / document.value(&mode.frequency)).ln().abs();
        if is_open(document, &mode.frequency) {
            strongest.get(index).copied()
        } else {
            search
                .poles()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .filter(|pole| distance(pole) < 0.4)
        }
    };
    modes.iter().enumerate().map(partner).collect()
}

fn from_modes(document: &mut Document<Number>, observed: &Observed) {
    let poles = partners(document, observed);
    match document.structure.clone() {
        Structure::Modes(modes) => {
            for (mode, pole) in
                modes.iter().zip(poles).filter_map(|(mode, pole)| Some((mode, pole?)))
            {
                offer(document, &mode.frequency, pole.frequency);
                offer(document, &mode.damping, pole.damping.max(1e-4));
            }
        }
        Structure::Frame(frame) => {
            let Damping::Modal(ratios) = &frame.damping else { return };
            ratios
                .iter()
                .zip(poles.into_iter().flatten())
                .for_each(|(ratio, pole)| offer(document, ratio, pole.damping.max(1e-4)));
        }
    }
}

/// A Masing element on a typed-in mode, from that mode's amplitude curves.
fn from_decay(document: &mut Document<Number>, observed: &Observed) {
    let (Structure::Modes(modes), Some(sensor), Some(_)) = (
        document.structure.clone(),
        document.sensors.get(&observed.outputs[0].name).cloned(),
        observed.decay,
    ) else {
        return;
    };
    let poles = partners(document, observed);
    for supplement in document.supplements.clone().into_values() {
        let Supplement::Law {
            on: Port::Mode(number),
            law: Law::Masing(ExponentialMasing { stiffness, mean_slip }),
            ..
        } = supplement
        else {
            continue;
        };
        let near = poles[number - 1]
            .map(|pole| pole.frequency)
            .filter(|_| modes.len() > 1 || !is_open(document, &modes[0].frequency));
        let Some(found) = Decay::new(observed, 0, near)
            .ok()
            .filter(|_| near.is_some() || modes.len() == 1)
            .and_then(|decay| decay.masing())
        else {
            continue;
        };
        let mode = &modes[number - 1];
        let share = if let Port::Point(point) = &sensor.on {
            mode.shape.get(point).map_or(0.0, |share| document.value(share))
        } else {
            1.0
        };
        let scales =
            [document.value(&mode.mass), (share * document.value(&sensor.gain)).abs().recip()];
        for (number, value) in [
            (&mode.frequency, found.pole.frequency),
            (&mode.damping, found.pole.damping),
            (&stiffness, found.law.stiffness * scales[0]),
            (&mean_slip, found.law.mean_slip * scales[1]),
        ] {
            offer(document, number, value);
        }
    }
}

/// A direct estimate of all that are left, but for those of laws in which they do not enter linearly.
fn from_equations(project: &mut Project, study: &String, control: &Control) {
    let mut linear = project.clone();
    let document = &mut linear.document;
    for (name, usage) in
        document.usages().into_iter().filter(|entry| project.document.parameters[&entry.0].open)
    {
        if let Some([Step::Key(section), Step::Key(supplement), .., Step::Key(field)]) =
            usage.places.first().map(Vec::as_slice)
            && section == "supplements"
            && !["coefficient", "damping", "force", "change"].contains(&field.as_str())
        {
            document.remove(Named::Supplement, supplement);
            document.remove(Named::Parameter, &name);
        }
    }
    document.parameters.values_mut().for_each(|parameter| parameter.free = parameter.open);
    let (names, windows) =
        (open_names(document), linear.document.main_windows(&linear.document.studies[study]));
    let estimate = DirectEstimate {
        project: &linear,
        study,
        windows: &windows,
        up_to: None,
        stop: &|| control.is_stopped(),
    };
    if let Ok((solution, _)) = estimate.least_squares()
        && solution.has_scale
    {
        names
            .into_iter()
            .zip(solution.values)
            .for_each(|(name, value)| offer(&mut project.document, &Number::Named(name), value));
    }
}
