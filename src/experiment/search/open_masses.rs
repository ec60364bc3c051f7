//! Masses that the record does not fix. They are scaled to given ones, and the forces with them.

use super::fitter::FittedModel;
use crate::dynamics::Start;
use crate::math::prior::Prior;
use crate::project::Number;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::signal::field::{Field, Walk};
use crate::structure::{Port, Structure};

fn scale(parameter: &mut Parameter, by: f64) {
    [parameter.min, parameter.max] =
        [parameter.min, parameter.max].map(|bound| bound.map(|bound| bound * by));
    parameter.value *= by;
    if let Some(Prior::LogNormal { median, .. }) = &mut parameter.prior {
        *median *= by;
    }
}

impl FittedModel {
    /// The states are those of modes of unit mass, so they change with a mode's mass.
    fn scale_starts(&mut self, factor_of_mode: impl Fn(usize) -> f64) {
        for start in self.state.starts.iter_mut().flatten() {
            if let Start::Moving { modes, .. } = start {
                for (index, states) in modes.iter_mut().enumerate() {
                    states.iter_mut().for_each(|state| *state *= factor_of_mode(index).sqrt());
                }
            }
        }
    }

    /// In a decay whose laws each act on one mode, nothing tells a mode's mass. So each law is given for a unit mass of its own mode.
    pub fn with_uncoupled_masses_held(&self) -> Self {
        let old = &self.document;
        let Structure::Modes(modes) = &old.structure else { return self.clone() };
        let is_modal =
            |supplement: &Supplement<Number>| matches!(supplement.port(), Some(Port::Mode(_)));
        if !old.units.per_mass || !old.inputs.is_empty() || !old.supplements.values().all(is_modal)
        {
            return self.clone();
        }
        let (mut document, mut factors) = (old.clone(), vec![1.0; modes.len()]);
        for (index, mode) in modes.iter().enumerate() {
            let Number::Named(name) = &mode.mass else { continue };
            let mass = &mut document.parameters[name];
            factors[index] = mass.value.recip();
            *mass = Parameter { free: false, ..Parameter::free_from(1.0) };
            let own = old
                .supplements
                .values()
                .filter(|supplement| supplement.port() == Some(&Port::Mode(index + 1)));
            for supplement in own {
                supplement.map(&mut Walk::new(&mut |number: &Number, field: Field| {
                    if let Number::Named(name) = number {
                        scale(
                            &mut document.parameters[name],
                            factors[index].powi(field.dimension.power_of_force().into()),
                        );
                    }
                }));
            }
        }
        let mut held = self.with_document(document);
        held.scale_starts(|index| factors[index]);
        held
    }

    /// The effective masses of its typed-in modes sum to `total`. No motion changes.
    pub fn with_total_mass(&self, total: f64) -> Self {
        let old = &self.document;
        let Structure::Modes(modes) = &old.structure else { return self.clone() };
        let effective =
            modes.iter().map(|mode| old.value(&mode.mass) * old.value(&mode.participation).powi(2));
        let factor = total / effective.sum::<f64>();
        if !factor.is_normal() {
            return self.clone();
        }
        let mut parameters = old.parameters.clone();
        let mut document = old.map(|number, field| {
            let by = factor.powi(field.dimension.power_of_force().into());
            let Number::Named(name) = number else {
                return Number::Literal(old.value(number) * by);
            };
            // A parameter may stand in several places.
            parameters[name] = old.parameters[name].clone();
            scale(&mut parameters[name], by);
            number.clone()
        });
        document.parameters = parameters;
        let mut scaled = self.with_document(document);
        scaled.scale_starts(|_| factor);
        scaled
    }
}
