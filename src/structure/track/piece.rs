//! What carries a wheel at one place, and the cubic through four such places.

use crate::math::real::dot;
use crate::math::sparse::Form;
use crate::structure::clamped::{ClampedBeam, Cut, ElementId, SectionState};
use crate::structure::element::Element;
use crate::structure::frame::MemberKind;
use nalgebra::Vector3;

#[derive(Clone, Debug)]
pub struct Piece {
    /// Along the lane.
    pub start: f64,
    pub length: f64,
    /// The upward motion at 0, ⅓, ⅔ and 1 of its length.
    pub forms: [Form; 4],
    /// The girders come first.
    pub bearers: Vec<Bearer>,
}

/// A beam element that takes some of a wheel's load between its nodes. Its lists are for the same four places.
#[derive(Clone, Copy, Debug)]
pub struct Bearer {
    pub element: ElementId,
    beam: ClampedBeam,
    /// The upward direction in the element's own axes.
    up: [f64; 3],
    /// Shares of the element's length.
    pub places: [f64; 4],
    /// Of an upward force on the piece.
    pub shares: [f64; 4],
    torques: [f64; 4],
}

/// The upward motion under a wheel, and where its load goes. A bearer's four entries are alike here.
#[derive(Clone, Default)]
pub struct Footing {
    pub form: Form,
    pub bearers: Vec<Bearer>,
}

/// Lagrange's cubics through 0, ⅓, ⅔ and 1, or their derivatives.
#[inline]
pub fn cubics(at: f64, derivative: usize) -> [f64; 4] {
    let [one, x, square, cube] = match derivative {
        0 => [1.0, at, at * at, at * at * at],
        1 => [0.0, 1.0, 2.0 * at, 3.0 * at * at],
        _ => [0.0, 0.0, 2.0, 6.0 * at],
    };
    [
        one - 5.5 * x + 9.0 * square - 4.5 * cube,
        9.0 * x - 22.5 * square + 13.5 * cube,
        -4.5 * x + 18.0 * square - 13.5 * cube,
        x - 4.5 * square + 4.5 * cube,
    ]
}

impl Footing {
    /// On a rigid `arm` from a share of an element's length. A guide has no `id`.
    pub fn on_element(
        element: &Element,
        id: Option<ElementId>,
        at: f64,
        arm: &Vector3<f64>,
    ) -> Self {
        let bearer = id.filter(|_| element.kind != MemberKind::Bar).map(|id| Bearer {
            element: id,
            beam: element.clamped(),
            up: element.axes.map(|axis| axis.y),
            places: [at; 4],
            shares: [1.0; 4],
            torques: [element.axes[0].cross(arm).y; 4],
        });
        Self { form: element.lift(at, arm), bearers: Vec::from_iter(bearer) }
    }

    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.bearers.extend(other.bearers.iter().map(|bearer| Bearer {
            shares: bearer.shares.map(|share| factor * share),
            torques: bearer.torques.map(|torque| factor * torque),
            ..*bearer
        }));
        Self { form: self.form.plus(factor, &other.form), ..self }
    }
}

impl Piece {
    /// All the footings must have the same bearers.
    pub(super) fn through([start, end]: [f64; 2], footing: impl Fn(f64) -> Footing) -> Self {
        let footings =
            [0.0, 1.0, 2.0, 3.0].map(|third| footing(start + (end - start) * third / 3.0));
        let bearer = |index: usize| {
            let four = footings.each_ref().map(|footing| &footing.bearers[index]);
            Bearer {
                places: four.map(|bearer| bearer.places[0]),
                shares: four.map(|bearer| bearer.shares[0]),
                torques: four.map(|bearer| bearer.torques[0]),
                ..*four[0]
            }
        };
        let bearers = (0..footings[0].bearers.len())
            .map(bearer)
            .filter(|bearer| bearer.shares.iter().any(|share| share.abs() > 1e-7))
            .collect();
        Self { start, length: end - start, forms: footings.map(|footing| footing.form), bearers }
    }

    /// At the place that has these [`cubics`].
    pub(super) fn footing(&self, weights: &[f64; 4]) -> Footing {
        let there = |bearer: &Bearer| Bearer {
            places: [bearer.place(weights); 4],
            shares: [dot(weights, &bearer.shares); 4],
            torques: [dot(weights, &bearer.torques); 4],
            ..*bearer
        };
        let form = Form::combination(weights.iter().copied().zip(&self.forms));
        Footing { form, bearers: self.bearers.iter().map(there).collect() }
    }

    pub fn end(&self) -> f64 {
        self.start + self.length
    }

    /// The distances at which a wheel's load passes a section.
    pub fn passing(&self, cut: &Cut) -> impl Iterator<Item = f64> {
        let bearers = self.bearers.iter().filter(|bearer| bearer.element == cut.element);
        bearers.filter_map(|bearer| Some(self.start + self.length * bearer.passing(cut.at)?))
    }
}

impl Bearer {
    /// `weights` are the [`cubics`] at the wheel's place on the piece.
    #[inline]
    pub fn place(&self, weights: &[f64; 4]) -> f64 {
        dot(weights, &self.places).clamp(0.0, 1.0)
    }

    /// The share of the piece at which the load passes this share of the element.
    fn passing(&self, place: f64) -> Option<f64> {
        let [first, .., last] = self.places;
        let mut at = (place - first) / (last - first);
        for _ in 0..4 {
            at -= (dot(&cubics(at, 0), &self.places) - place) / dot(&cubics(at, 1), &self.places);
        }
        (-1e-6..=1.0 + 1e-6).contains(&at).then_some(at)
    }

    /// The section that shows what this element adds to the upward motion under the wheel.
    #[inline]
    pub fn sag(&self, weights: &[f64; 4]) -> Cut {
        let share = dot(weights, &self.shares);
        let deflections = [share * self.up[1], share * self.up[2]];
        let state = SectionState { deflections, ..SectionState::default() };
        Cut { element: self.element, at: self.place(weights), weights: state }
    }

    /// What a unit upward force on its piece adds to a gauge in the same element.
    #[inline]
    pub fn reading(&self, weights: &[f64; 4], cut: &Cut) -> f64 {
        if self.element != cut.element {
            return 0.0;
        }
        let share = dot(weights, &self.shares);
        let force = self.up.map(|up| share * up);
        let torque = dot(weights, &self.torques);
        self.beam.under_force(force, torque, self.place(weights), cut.at).dot(&cut.weights)
    }
}
