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
    /// The imaginary part of a complex shape. Sensors, loads and actuators' forces have it; other laws do not.
    #[serde(
        default = "IndexMap::new",
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub quadrature: IndexMap<String, N>,
    /// How strongly the base's acceleration drives the mode.
    #[serde(default = "defaults::one", skip_serializing_if = "defaults::is_one")]
    pub participation: N,
    /// Whether it only stands in for what lies outside the band, and so is not reported as a mode.
    #[serde(default, skip_serializing_if = "defaults::is_default")]
    pub residual: bool,
}

impl<N: From<f64>> TypedMode<N> {
    pub fn new(frequency: N, damping: N) -> Self {
        Self {
            frequency,
            damping,
            mass: defaults::one(),
            shape: IndexMap::new(),
            quadrature: IndexMap::new(),
            participation: defaults::one(),
            residual: false,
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
            shape: by_point("shape", &self.shape, walk),
            residual: self.residual,
            quadrature: by_point("quadrature", &self.quadrature, walk),
            participation: walk.number(
                "participation",
                &self.participation,
                Dimension::NONE,
                Domain::Any,
            ),
        }
    }
}

fn by_point<N, M>(
    key: &'static str,
    motions: &IndexMap<String, N>,
    walk: &mut Walk<N, M>,
) -> IndexMap<String, M> {
    walk.within(key, |walk| {
        let each = |(point, motion): (&String, _)| {
            (point.clone(), walk.number(point, motion, Dimension::NONE, Domain::Any))
        };
        motions.iter().map(each).collect()
    })
}

/// What the modes outside the band add to the motion of one point under a force on another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct ResidualTerm<N> {
    pub at: String,
    /// Without it, the force is the inertia under a unit deceleration of the base.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The displacement through the modes above the band.
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub flexibility: N,
    /// The acceleration through the modes below it. Only accelerometers see that, and only under inputs.
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub accelerance: N,
}

impl<N> ResidualTerm<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> ResidualTerm<M> {
        let force = if self.from.is_some() { Dimension::FORCE } else { Dimension::ACCELERATION };
        let mut number = |key, number, motion: Dimension| {
            walk.number(key, number, motion.over(force), Domain::Any)
        };
        ResidualTerm {
            at: self.at.clone(),
            from: self.from.clone(),
            flexibility: number("flexibility", &self.flexibility, Dimension::LENGTH),
            accelerance: number("accelerance", &self.accelerance, Dimension::ACCELERATION),
        }
    }

    /// The factor with which it counts in what one probe reads under a force on another.
    pub fn share(&self, read: &Probe, pushed: &Probe) -> f64 {
        let sign = |probe: &Probe, point: Option<&String>| match probe {
            Probe::Port(port) => port
                .points()
                .iter()
                .filter(|entry| Some(entry.0) == point)
                .map(|entry| entry.1)
                .sum(),
            Probe::Inertia(_) => f64::from(point.is_none()),
            Probe::Deformation { .. } | Probe::Bearing(..) => 0.0,
        };
        sign(read, Some(&self.at)) * sign(pushed, self.from.as_ref())
    }
}

pub(super) fn check_port<N>(modes: &[TypedMode<N>], port: &Port) -> Result<(), PortError> {
    match port {
        Port::Mode(mode) if (1..=modes.len()).contains(mode) => Ok(()),
        Port::Mode(mode) => Err(PortError::NoSuchMode { mode: *mode, count: modes.len() }),
        Port::Point(_) | Port::Across(..) | Port::Actuator { .. } => {
            let is_known = |point: &String| modes.iter().any(|mode| mode.shape.contains_key(point));
            match port.points().into_iter().find(|entry| !is_known(entry.0)) {
                Some((point, _)) => Err(PortError::NoSuchPoint { point: point.clone() }),
                None => port.pushed().map_or(Ok(()), |pushed| check_port(modes, &pushed)),
            }
        }
        _ => Err(PortError::NoFrame),
    }
}

pub(super) fn modal_data<T: Real>(modes: &[TypedMode<T>], probes: &[Probe]) -> ModalData<T> {
    let entry = |probe: &Probe, index: usize, mode: &TypedMode<T>| {
        let typed = match probe {
            Probe::Port(Port::Mode(number)) => T::from(f64::from(*number == index + 1)),
            Probe::Port(port) => port.points().into_iter().fold(T::zero(), |sum, (point, sign)| {
                sum + mode.shape.get(point).copied().unwrap_or_default() * sign
            }),
            Probe::Inertia(_) => mode.participation * mode.mass,
            Probe::Deformation { .. } | Probe::Bearing(..) => T::zero(),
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
