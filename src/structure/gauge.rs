//! What a probe reads of the mesh's motion, and of the loads that stand beside it.

use super::clamped::Cut;
use crate::math::sparse::Form;

/// Something to read from the motion, or to push along.
#[derive(Clone, Debug, Default)]
pub struct Gauge {
    /// On all the mesh's degrees of freedom.
    pub form: Form,
    /// The sections at which it also reads the loads within an element.
    pub cuts: Vec<Cut>,
    pub(super) kind: GaugeKind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum GaugeKind {
    #[default]
    Plain,
    /// It lies within an element, and shows this much of that element's inertia along each axis.
    InElement([f64; 3]),
    /// The reaction of a support on this freedom.
    Reaction(usize),
    /// That of the springs and the laws that join this freedom to the ground.
    ElasticReaction(usize),
    /// The port of those laws.
    Bearing(usize),
    /// The inertia of the whole structure along this axis.
    Inertia(usize),
}

impl Gauge {
    pub fn of(form: Form) -> Self {
        Self { form, ..Self::default() }
    }

    /// What a wheel's load adds by standing on the support itself.
    pub fn on_support(&self, load: &Form) -> f64 {
        if let GaugeKind::Reaction(held) = self.kind { -load.weight_of(held) } else { 0.0 }
    }

    /// What a unit force along another gauge adds at once, with no motion of the mesh.
    pub fn direct(&self, load: &Self) -> f64 {
        match (self.kind, load.kind) {
            (GaugeKind::InElement(readings), GaugeKind::Inertia(axis)) => readings[axis],
            (GaugeKind::ElasticReaction(read), GaugeKind::Bearing(pushed)) => {
                f64::from(read == pushed)
            }
            _ => self.on_support(&load.form),
        }
    }
}
