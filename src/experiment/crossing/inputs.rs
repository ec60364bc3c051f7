//! What the project's inputs do in a crossing. A steady one is a dead load, and one that changes is refused.

use crate::experiment::assembly::{load_sign, probe_of};
use crate::project::document::{Action, Input};
use crate::project::{Document, ValidationError};
use crate::signal::field::steps;
use crate::signal::stimulus::Stimulus;
use crate::structure::Probe;

/// All but those that are kept to measurements of something else.
pub(super) fn inputs_of<'a>(
    document: &'a Document<f64>,
    crossing: &'a String,
) -> impl Iterator<Item = (&'a String, &'a Input<f64>)> {
    let is_of_it =
        move |name: &String| document.measurements[name].crossing.as_ref() == Some(crossing);
    let inputs = document.inputs.iter();
    inputs.filter(move |(_, input)| input.only.is_empty() || input.only.iter().any(is_of_it))
}

/// The probes that the steady inputs push on, and their forces.
pub(super) fn steady_loads(
    document: &Document<f64>,
    crossing: &String,
) -> Result<(Vec<Probe>, Vec<f64>), ValidationError> {
    let mut loads = (Vec::new(), Vec::new());
    for (name, input) in inputs_of(document, crossing) {
        match (input.signal, &input.acts) {
            (None, _) => {}
            (Some(Stimulus::Steady { value }), Action::Load(_) | Action::BaseAcceleration(_))
                if value.is_finite() =>
            {
                loads.0.push(probe_of(&input.acts));
                loads.1.push(load_sign(&input.acts) * input.gain * (value - input.offset));
            }
            _ => {
                let message = format!(
                    "crossing `{crossing}` cannot apply it: it takes only `Steady` loads and gravity. \
                     Give the signal to a rig (`signals`), or keep the input to its measurements (`only`)"
                );
                return Err(ValidationError::new(steps!["inputs", name], message));
            }
        }
    }
    Ok(loads)
}
