//! Hysteresis in an actuator: Jenkins elements on a port that is given ever more freedom.

use crate::laws::{Jenkins, Law, Strand};
use crate::math::prior::Prior;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::{Document, Named, Number};
use crate::structure::{Port, ResidualTerm, Structure};

/// The elements begin to slip at these shares of the strongest input's rms, and each with this stiffness.
const SLIPS: [f64; 4] = [0.12, 0.35, 0.8, 1.6];
const STIFFNESS: f64 = 0.04;

/// One actuator of a document, under the name of its law.
pub struct Actuator {
    pub supplement: String,
    reads: String,
    input: String,
    /// The input's rms.
    level: f64,
}

fn free(document: &mut Document<Number>, wanted: &str, value: f64, spread: Option<f64>) -> Number {
    let name = document.unused(Named::Parameter, wanted);
    let prior = Some(spread.map_or(Prior::LogNormal { median: value, factor: 5.0 }, |deviation| {
        Prior::Normal { mean: value, deviation }
    }));
    document.parameters.insert(
        name.clone(),
        Parameter {
            prior: prior.filter(|prior| prior.check().is_ok()),
            ..Parameter::free_from(value)
        },
    );
    Number::Named(name)
}

impl Actuator {
    /// Its port feels its input alone. `None` for another kind of port.
    pub fn add_to(document: &mut Document<Number>, port: &Port, level: f64) -> Option<Self> {
        let Port::Actuator { reads, pushes } = port else { return None };
        let supplement = document.unused(Named::Supplement, &format!("{pushes}_hysteresis"));
        let strand = |(number, slip): (usize, f64)| Strand {
            stiffness: free(document, &format!("{supplement}_stiffness{number}"), STIFFNESS, None),
            slip_force: free(
                document,
                &format!("{supplement}_slip_force{number}"),
                STIFFNESS * slip * level,
                None,
            ),
        };
        let law = Law::Jenkins(Jenkins { elements: (1..).zip(SLIPS).map(strand).collect() });
        document
            .supplements
            .insert(supplement.clone(), Supplement::Law { on: port.clone(), law, absolute: false });
        Some(Self { supplement, reads: reads.clone(), input: pushes.clone(), level })
    }

    /// Its port also feels the modes, whose coordinates reach these `amplitudes`, and the other inputs.
    pub fn free_reading(&self, document: &mut Document<Number>, amplitudes: &[f64]) {
        for (index, amplitude) in amplitudes.iter().enumerate() {
            let share = free(
                document,
                &format!("{}_reads_{}", self.input, index + 1),
                0.0,
                Some(10.0 * self.level / amplitude),
            );
            if let Structure::Modes(modes) = &mut document.structure {
                modes[index].shape.insert(self.reads.clone(), share);
            }
        }
        for other in document.names(Named::Input).into_iter().filter(|other| *other != self.input) {
            let flexibility =
                free(document, &format!("{}_reads_{other}", self.input), 0.0, Some(1.0));
            document.residual_terms.push(ResidualTerm {
                at: self.reads.clone(),
                from: Some(other),
                flexibility,
                accelerance: 0.0.into(),
            });
        }
    }

    /// Its force gets a shape of its own, which starts as its input's.
    pub fn free_force(&self, document: &mut Document<Number>) {
        let (point, old) = (format!("{} force", self.input), document.clone());
        let Structure::Modes(mut modes) = old.structure.clone() else { return };
        for (number, mode) in (1..).zip(&mut modes) {
            let size = old
                .inputs
                .keys()
                .filter_map(|input| mode.shape.get(input))
                .map(|share| old.value(share).abs())
                .fold(0.0, f64::max);
            for (suffix, motions) in [("", &mut mode.shape), ("i", &mut mode.quadrature)] {
                let value = motions.get(&self.input).map_or(0.0, |share| old.value(share));
                motions.insert(
                    point.clone(),
                    free(
                        document,
                        &format!("{}_pushes_{number}{suffix}", self.input),
                        value,
                        Some(3.0 * size),
                    ),
                );
            }
        }
        document.structure = Structure::Modes(modes);
        for term in old.residual_terms.iter().filter(|term| term.from.as_ref() == Some(&self.input))
        {
            let value = old.value(&term.flexibility);
            let is_sensed = old.sensors.contains_key(&term.at);
            let flexibility = if is_sensed {
                free(
                    document,
                    &format!("{}_pushes_{}", self.input, term.at),
                    value,
                    Some(f64::INFINITY),
                )
            } else {
                value.into()
            };
            document.residual_terms.push(ResidualTerm {
                at: term.at.clone(),
                from: Some(point.clone()),
                flexibility,
                accelerance: 0.0.into(),
            });
        }
        if let Some(Supplement::Law { on: Port::Actuator { pushes, .. }, .. }) =
            document.supplements.get_mut(&self.supplement)
        {
            *pushes = point;
        }
    }
}
