//! A linear model given as modes, with no mesh.

use super::{ModalData, Port, PortError, Probe};
use crate::math::Real;
use crate::signal::field::{Domain, Stored, Walk, defaults, unique_names};
use crate::signal::units::Dimension;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct TypedMode<N> {
    /// In hertz.
    pub frequency: N,
    /// The ratio to critical damping.
    #[serde(default = "defaults::zero")]
    pub damping: N,
    #[serde(default = "defaults::one", skip_serializing_if = "defaults::is_one")]
    pub mass: N,
    /// The motion of named points for a unit modal coordinate. A point left out does not move.
    #[serde(
        default = "IndexMap::new",
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub shape: IndexMap<String, N>,
    /// How strongly the base's acceleration drives the mode.
    #[serde(default = "defaults::one", skip_serializing_if = "defaults::is_one")]
    pub participation: N,
}

impl<N: From<f64>> TypedMode<N> {
    pub fn new(frequency: N, damping: N) -> Self {
        Self {
            frequency,
            damping,
            mass: defaults::one(),
            shape: IndexMap::new(),
            participation: defaults::one(),
        }
    }
}

impl<N> TypedMode<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> TypedMode<M> {
        TypedMode {
            frequency: walk.number(
                "frequency",
                &self.frequency,
                Dimension::FREQUENCY,
                Domain::Magnitude,
            ),
            damping: walk.number("damping", &self.damping, Dimension::NONE, Domain::NonNegative),
            mass: walk.number("mass", &self.mass, Dimension::MASS, Domain::Positive),
            shape: walk.within("shape", |walk| {
                let each = |(point, motion): (&String, _)| {
                    (point.clone(), walk.number(point, motion, Dimension::NONE, Domain::Any))
                };
                self.shape.iter().map(each).collect()
            }),
            participation: walk.number(
                "participation",
                &self.participation,
                Dimension::NONE,
                Domain::Any,
            ),
        }
    }
}

pub(super) fn check_port<N>(modes: &[TypedMode<N>], port: &Port) -> Result<(), PortError> {
    match port {
        Port::Mode(mode) if (1..=modes.len()).contains(mode) => Ok(()),
        Port::Mode(mode) => Err(PortError::NoSuchMode { mode: *mode, count: modes.len() }),
        Port::Point(name) if modes.iter().any(|mode| mode.shape.contains_key(name)) => Ok(()),
        Port::Point(name) => Err(PortError::NoSuchPoint { point: name.clone() }),
        _ => Err(PortError::NoFrame),
    }
}

pub(super) fn modal_data<T: Real>(modes: &[TypedMode<T>], probes: &[Probe]) -> ModalData<T> {
    let entry = |probe: &Probe, index: usize, mode: &TypedMode<T>| {
        let typed = match probe {
            Probe::Port(Port::Mode(number)) => T::from(f64::from(*number == index + 1)),
            Probe::Port(Port::Point(name)) => mode.shape.get(name).copied().unwrap_or_default(),
            Probe::Inertia(_) => mode.participation * mode.mass,
            _ => T::zero(),
        };
        typed / mode.mass.sqrt()
    };
    let shape =
        |probe| modes.iter().enumerate().map(|(index, mode)| entry(probe, index, mode)).collect();
    ModalData {
        angular_frequencies: modes.iter().map(|mode| mode.frequency * TAU).collect(),
        damping: modes.iter().map(|mode| mode.damping * mode.frequency * (2.0 * TAU)).collect(),
        shapes: probes.iter().map(shape).collect(),
        flexibility: vec![vec![T::zero(); probes.len()]; probes.len()],
    }
}
