//! A frame's springs and dashpots, for equivalent linearisation.

use super::estimate::DirectEstimate;
use super::observation::Observation;
use crate::experiment::assembly::law_ports;
use crate::experiment::failure::Failure;
use crate::identify::equivalent_linearisation::{Level, LevelCurve};
use crate::math::statistics::deviation;
use crate::project::document::Supplement;
use crate::project::{Document, Named, Number, ValidationError};
use crate::signal::field::steps;
use crate::structure::Port;

/// A spring or a dashpot that has a free parameter to itself.
pub struct Element {
    pub parameter: String,
    pub port: Port,
    pub curve: LevelCurve,
}

pub fn free_elements(document: &Document<Number>) -> Vec<Element> {
    let Some(frame) = document.structure.frame() else { return Vec::new() };
    let springs = frame.springs.iter().map(|spring| (&spring.stiffness, &spring.on, false));
    let dashpots = frame.dashpots.iter().map(|dashpot| (&dashpot.damping, &dashpot.on, true));
    let usages = document.usages();
    let element = |(number, port, is_dashpot): (&Number, &Port, bool)| match number {
        Number::Named(name) if document.parameters[name].free && usages[name].places.len() == 1 => {
            Some(Element {
                parameter: name.clone(),
                port: port.clone(),
                curve: LevelCurve::new(is_dashpot),
            })
        }
        _ => None,
    };
    springs.chain(dashpots).filter_map(element).collect()
}

/// Gives each element the level of the estimate's one window.
pub fn add_level(estimate: &DirectEstimate, elements: &mut [Element]) -> Result<(), Failure> {
    let (solution, _) = estimate.least_squares()?;
    let standard_errors = solution.uncertainty(f64::INFINITY).deviations;
    let motions = motions(estimate, elements)?;
    let free = estimate.project.document.free_names();
    for (element, motion) in elements.iter_mut().zip(motions) {
        let place = free.iter().position(|&name| *name == element.parameter).unwrap_or(0);
        element
            .curve
            .add(Level { motion, equivalent: solution.values[place] }, standard_errors[place]);
    }
    Ok(())
}

/// The standard deviation of each spring's stretch, and of each dashpot's rate.
fn motions(estimate: &DirectEstimate, elements: &[Element]) -> Result<Vec<f64>, Failure> {
    let project = estimate.project;
    let mut document = project.document.clone();
    for element in elements {
        let name = document.unused(Named::Supplement, "probe");
        document.supplements.insert(name, Supplement::idle(element.port.clone()));
    }
    let Some((owner, window)) = project.document.window(estimate.windows[0]) else {
        return Ok(Vec::new());
    };
    let recording = project.recording(owner)?;
    let range = recording
        .range(window.span)
        .map_err(|cause| ValidationError::new(steps!["measurements", owner], cause))?;
    let observation = Observation::new(&document, owner, recording.step)?;
    let channels = observation.channels(&recording, range)?;
    let values: Vec<f64> =
        document.free_names().iter().map(|&name| document.parameters[name].value).collect();
    let histories = observation
        .equations()
        .port_motions(&values, observation.band(&channels, estimate.up_to), &channels)
        .map_err(|fault| estimate.failure(fault))?;
    let ports = law_ports(&document.resolved());
    let motion = |element: &Element| {
        let port = ports
            .iter()
            .position(|(place, _)| place.port().as_ref() == Some(&element.port))
            .unwrap_or(0);
        deviation(&histories[port][usize::from(element.curve.is_dashpot)])
    };
    Ok(elements.iter().map(motion).collect())
}
