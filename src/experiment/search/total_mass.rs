//! A base's motion fixes no mass. So the masses and the forces of a model are scaled until the mass that moves is a given one.

use super::fitter::FittedModel;
use crate::dynamics::Start;
use crate::math::prior::Prior;
use crate::project::Number;
use crate::structure::Structure;

impl FittedModel {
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
            let scale = factor.powi(field.dimension.power_of_force().into());
            let Number::Named(name) = number else {
                return Number::Literal(old.value(number) * scale);
            };
            let (before, after) = (&old.parameters[name], &mut parameters[name]);
            [after.min, after.max] =
                [before.min, before.max].map(|bound| bound.map(|bound| bound * scale));
            after.value = before.value * scale;
            if let Some(Prior::LogNormal { median, factor }) = before.prior {
                after.prior = Some(Prior::LogNormal { median: median * scale, factor });
            }
            number.clone()
        });
        document.parameters = parameters;
        let mut scaled = self.with_document(document);
        // The states are those of modes of unit mass.
        for start in scaled.state.starts.iter_mut().flatten() {
            if let Start::Moving { modes, .. } = start {
                modes.iter_mut().flatten().for_each(|state| *state *= factor.sqrt());
            }
        }
        scaled
    }
}
