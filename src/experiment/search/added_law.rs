//! A law that a search adds to a document.

use super::shapes::Stroke;
use crate::identify::model_selection::Term;
use crate::identify::model_selection::stepwise::Placed;
use crate::laws::Law;
use crate::math::prior::Prior;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::searches::LawKind;
use crate::project::{Document, LawPlace, Named, Number, Origin};
use crate::signal::field::{Field, Walk};

#[derive(Clone, Debug)]
pub struct AddedLaw {
    pub kind: LawKind,
    pub place: LawPlace,
    /// Its name in the document.
    pub supplement: String,
}

impl PartialEq for AddedLaw {
    fn eq(&self, other: &Self) -> bool {
        self.has_kind_of(other) && self.has_place_of(other)
    }
}

impl Term for AddedLaw {
    fn is_linear(&self) -> bool {
        matches!(self.kind, LawKind::Spring | LawKind::Viscous)
    }

    fn is_sharper_than(&self, other: &Self) -> bool {
        use LawKind::*;
        self.has_place_of(other)
            && matches!(
                (self.kind, other.kind),
                (Coulomb, Jenkins | Masing) | (Jenkins, Masing) | (Backlash, Cubic)
            )
    }

    fn handicap(&self) -> f64 {
        self.kind.handicap()
            + match self.place.origin {
                Origin::Drawn => 0.0,
                Origin::Other => 2.0,
                Origin::Fitted => 7.0,
            }
    }
}

impl Placed for AddedLaw {
    fn has_kind_of(&self, other: &Self) -> bool {
        self.kind == other.kind
    }

    fn has_place_of(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl AddedLaw {
    pub fn new(kind: LawKind, place: &LawPlace, document: &Document<Number>) -> Self {
        Self {
            kind,
            place: place.clone(),
            supplement: document.unused(Named::Supplement, kind.name()),
        }
    }

    /// Each of its fields that is a parameter, with that one's name.
    pub fn parameters(&self, document: &Document<Number>) -> Vec<(String, String)> {
        let mut found = Vec::new();
        if let Some(supplement) = document.supplements.get(&self.supplement) {
            supplement.map(&mut Walk::new(&mut |number: &Number, field: Field| {
                if let Number::Named(name) = number {
                    let is_second =
                        found.iter().any(|known: &(String, String)| known.0 == field.name());
                    // Only Van der Pol's law has two terms.
                    found.push((
                        if is_second { "damping" } else { field.name() }.into(),
                        name.clone(),
                    ));
                }
            }));
        }
        found
    }

    /// Adds it with this `law`, whose numbers become free parameters.
    pub fn add_to(&self, document: &mut Document<Number>, law: &Law<f64>, stroke: Stroke) {
        let mut freed = |&value: &f64, field: Field| {
            if ["hardening", "centre"].contains(&field.name()) {
                return value.into();
            }
            let name =
                document.unused(Named::Parameter, &format!("{}_{}", self.supplement, field.name()));
            // Where the data say little of a corner, it is taken to be sharp.
            let prior = (field.name() == "transition")
                .then_some(Prior::LogNormal { median: 0.4 * value, factor: 2.5 });
            let [min, max] = stroke.bounds(self.kind, field.name(), value);
            document
                .parameters
                .insert(name.clone(), Parameter { min, max, prior, ..Parameter::free_from(value) });
            Number::Named(name)
        };
        let LawPlace { on, absolute, .. } = self.place.clone();
        let law = law.map(on.units(), &mut Walk::new(&mut freed));
        document.supplements.insert(self.supplement.clone(), Supplement::Law { on, law, absolute });
    }
}
