//! Ports whose shapes are fitted, so that one joint couples the modes wherever it lies.

use super::added_law::AddedLaw;
use super::fitter::Course;
use super::laws::LawLibrary;
use crate::identify::model_selection::stepwise::Fitted;
use crate::math::prior::Prior;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::{Document, LawPlace, Named, Number, Origin, unused_name};
use crate::structure::{Port, Structure};

/// Each typed-in mode's motion at a port, for a unit modal coordinate.
pub fn shape_at(document: &Document<Number>, port: &Port) -> Vec<f64> {
    let Structure::Modes(modes) = &document.structure else { return Vec::new() };
    let of_mode = |(number, mode): (usize, &crate::structure::TypedMode<Number>)| {
        let points = port
            .points()
            .into_iter()
            .filter_map(|(point, sign)| Some(sign * document.value(mode.shape.get(point)?)));
        points.sum::<f64>() + f64::from(*port == Port::Mode(number))
    };
    (1..).zip(modes).map(of_mode).collect()
}

/// Removes the points of those fitted `places` that no law acts on.
pub(super) fn drop_idle_ports(document: &mut Document<Number>, places: &[LawPlace]) {
    for place in places.iter().filter(|place| place.origin == Origin::Fitted) {
        let is_used =
            document.supplements.values().any(|supplement| supplement.port() == Some(&place.on));
        if let (Port::Point(point), false) = (&place.on, is_used) {
            document.dropping_orphans(|document| {
                if let Structure::Modes(modes) = &mut document.structure {
                    modes.iter_mut().for_each(|mode| _ = mode.shape.shift_remove(point));
                }
            });
        }
    }
}

impl LawLibrary<'_> {
    /// A place that no model has yet.
    pub fn new_port(&self) -> LawPlace {
        let is_taken = |name: &str| {
            let point = Port::Point(name.into());
            self.places.iter().any(|place| place.on == point)
                || self.drawn.structure.check_port(&point).is_ok()
        };
        LawPlace {
            on: Port::Point(unused_name("joint", is_taken)),
            absolute: false,
            origin: Origin::Fitted,
        }
    }

    /// The model with one `term` moved to a new `place`, whose shape starts as that of its old one.
    /// The lowest mode that moves it well keeps its share, which sets the scale of the port.
    pub fn fit_on_own_port(
        &self,
        from: &Fitted<Self>,
        term: &AddedLaw,
        place: &LawPlace,
    ) -> Option<Fitted<Self>> {
        let (mut document, Port::Point(point)) = (from.model.document.clone(), &place.on) else {
            return None;
        };
        let shape = shape_at(&document, &term.place.on);
        let largest = crate::math::statistics::peak(&shape);
        let held = shape.iter().position(|share| share.abs() > 0.3 * largest)?;
        for (index, &share) in shape.iter().enumerate() {
            let mut number = Number::Literal(share);
            if index != held {
                let name = document.unused(Named::Parameter, &format!("{point}_{}", index + 1));
                // A share of zero would hide its mode from the law's own slopes.
                let start = if share == 0.0 { 0.02 * largest } else { share };
                let prior = Some(Prior::Normal { mean: 0.0, deviation: 10.0 * largest });
                document
                    .parameters
                    .insert(name.clone(), Parameter { prior, ..Parameter::free_from(start) });
                number = Number::Named(name);
            }
            let Structure::Modes(modes) = &mut document.structure else { return None };
            modes[index].shape.insert(point.clone(), number);
        }
        let Supplement::Law { on, .. } = document.supplements.get_mut(&term.supplement)? else {
            return None;
        };
        *on = place.on.clone();
        let moved = |other: &AddedLaw| AddedLaw {
            place: if other == term { place } else { &other.place }.clone(),
            ..other.clone()
        };
        let course = Course { first_stage: 1, useful_level: from.misfit.level };
        self.fit_document(&from.model, document, from.terms.iter().map(moved).collect(), course)
    }
}
