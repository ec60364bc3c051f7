//! A vehicle as the user describes it. `x` points forwards and `z` to the right.

use crate::laws::{Law, PortUnits};
use crate::signal::field::defaults::{is_zero, zero};
use crate::signal::field::{Domain, Stored, Walk, unique_names};
use crate::signal::linked::Linked;
use crate::signal::units::Dimension;
use crate::structure::{Frame, Port};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub enum Vehicle<N> {
    Bodies(Bodies<N>),
    /// Constant forces.
    Forces(Vec<Axle<N>>),
    /// One of the trains HSLM-A1 to A10 of EN 1991-2.
    Hslm(usize),
    /// Constant forces from a table of distances and loads.
    AxleFile(Linked<Vec<Axle<f64>>>),
    Flexible(Box<FlexibleVehicle<N>>),
}

/// Any frame, on wheels. Its X points forwards and its Z to the right, and the road is at Y = 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct FlexibleVehicle<N> {
    pub frame: Frame<N>,
    #[serde(deserialize_with = "unique_names")]
    pub wheels: IndexMap<String, NodeWheel<N>>,
    /// They count from the position at rest.
    #[serde(
        default = "IndexMap::new",
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub laws: IndexMap<String, PortLaw<N>>,
}

/// It meets the road under its node: through a tyre, or rigidly if that has no stiffness.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct NodeWheel<N> {
    pub node: usize,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub stiffness: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub damping: N,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct PortLaw<N> {
    pub on: Port,
    pub law: Law<N>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Axle<N> {
    #[serde(default = "zero")]
    pub behind: N,
    pub load: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub z: N,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Bodies<N> {
    #[serde(deserialize_with = "unique_names")]
    pub bodies: IndexMap<String, Body<N>>,
    #[serde(default = "IndexMap::new", deserialize_with = "unique_names")]
    pub links: IndexMap<String, Link<N>>,
    #[serde(deserialize_with = "unique_names")]
    pub wheels: IndexMap<String, Wheel<N>>,
}

/// It heaves, and turns about each axis for which it has an inertia.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Body<N> {
    pub mass: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub pitch_inertia: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub roll_inertia: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub x: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub z: N,
    /// Of its centre above the road. Braking pitches it by this arm.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub height: N,
}

/// An upright spring and dashpot between two bodies. Its laws count from the position at rest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Link<N> {
    pub upper: String,
    pub lower: String,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub x: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub z: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub stiffness: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub damping: N,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    pub laws: Vec<Law<N>>,
}

/// Where a body meets the road: through a tyre, or rigidly if that has no stiffness.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Wheel<N> {
    pub body: String,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub x: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub z: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub stiffness: N,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub damping: N,
}

const UPRIGHT: PortUnits = PortUnits::TRANSLATION;

fn length<N, M>(walk: &mut Walk<N, M>, name: &str, number: &N) -> M {
    walk.number(name, number, Dimension::LENGTH, Domain::Any)
}

fn stiffness<N, M>(walk: &mut Walk<N, M>, number: &N) -> M {
    walk.number("stiffness", number, UPRIGHT.stiffness(), Domain::Magnitude)
}

fn damping<N, M>(walk: &mut Walk<N, M>, number: &N) -> M {
    walk.number("damping", number, UPRIGHT.damping(), Domain::NonNegative)
}

impl<N> Axle<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Axle<M> {
        Axle {
            behind: length(walk, "behind", &self.behind),
            load: walk.number("load", &self.load, Dimension::FORCE, Domain::Magnitude),
            z: length(walk, "z", &self.z),
        }
    }
}

impl<N> Body<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Body<M> {
        Body {
            mass: walk.number("mass", &self.mass, Dimension::MASS, Domain::Positive),
            pitch_inertia: walk.number(
                "pitch_inertia",
                &self.pitch_inertia,
                Dimension::INERTIA,
                Domain::Magnitude,
            ),
            roll_inertia: walk.number(
                "roll_inertia",
                &self.roll_inertia,
                Dimension::INERTIA,
                Domain::Magnitude,
            ),
            x: length(walk, "x", &self.x),
            z: length(walk, "z", &self.z),
            height: length(walk, "height", &self.height),
        }
    }
}

impl<N> Link<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Link<M> {
        Link {
            upper: self.upper.clone(),
            lower: self.lower.clone(),
            x: length(walk, "x", &self.x),
            z: length(walk, "z", &self.z),
            stiffness: stiffness(walk, &self.stiffness),
            damping: damping(walk, &self.damping),
            laws: walk.list("laws", &self.laws, |law, walk| law.map(UPRIGHT, walk)),
        }
    }
}

impl<N> Wheel<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Wheel<M> {
        Wheel {
            body: self.body.clone(),
            x: length(walk, "x", &self.x),
            z: length(walk, "z", &self.z),
            stiffness: stiffness(walk, &self.stiffness),
            damping: damping(walk, &self.damping),
        }
    }
}

impl<N> NodeWheel<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> NodeWheel<M> {
        NodeWheel {
            node: self.node,
            stiffness: stiffness(walk, &self.stiffness),
            damping: damping(walk, &self.damping),
        }
    }
}

impl<N> FlexibleVehicle<N> {
    fn map<M>(&self, walk: &mut Walk<N, M>) -> FlexibleVehicle<M> {
        FlexibleVehicle {
            frame: walk.within("frame", |walk| self.frame.map(walk)),
            wheels: walk.named("wheels", &self.wheels, NodeWheel::map),
            laws: walk.named("laws", &self.laws, |PortLaw { on, law }, walk| PortLaw {
                on: on.clone(),
                law: walk.within("law", |walk| law.map(on.units(), walk)),
            }),
        }
    }
}

impl<N> Vehicle<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Vehicle<M> {
        match self {
            Self::Bodies(Bodies { bodies, links, wheels }) => Vehicle::Bodies(Bodies {
                bodies: walk.named("bodies", bodies, Body::map),
                links: walk.named("links", links, Link::map),
                wheels: walk.named("wheels", wheels, Wheel::map),
            }),
            Self::Forces(axles) => Vehicle::Forces(
                axles
                    .iter()
                    .enumerate()
                    .map(|(index, axle)| walk.within(index, |walk| axle.map(walk)))
                    .collect(),
            ),
            Self::Hslm(number) => Vehicle::Hslm(*number),
            Self::AxleFile(file) => Vehicle::AxleFile(file.clone()),
            Self::Flexible(vehicle) => Vehicle::Flexible(vehicle.map(walk).into()),
        }
    }

    pub fn flexible(&self) -> Option<&FlexibleVehicle<N>> {
        if let Self::Flexible(vehicle) = self { Some(vehicle) } else { None }
    }

    /// Constant forces have none.
    pub fn wheel_names(&self) -> Vec<&String> {
        match self {
            Self::Bodies(parts) => parts.wheels.keys().collect(),
            Self::Flexible(vehicle) => vehicle.wheels.keys().collect(),
            Self::Forces(_) | Self::Hslm(_) | Self::AxleFile(_) => Vec::new(),
        }
    }

    pub fn bodies(&self) -> Option<&Bodies<N>> {
        if let Self::Bodies(bodies) = self { Some(bodies) } else { None }
    }
}

impl Vehicle<f64> {
    /// Each wheel or force, with its distance behind the first. A wheel's load is left at zero.
    pub fn axles(&self) -> Vec<Axle<f64>> {
        let mut axles = match self {
            Self::Bodies(parts) => parts
                .wheels
                .values()
                .map(|wheel| Axle { behind: -wheel.x, load: 0.0, z: wheel.z })
                .collect(),
            Self::Flexible(vehicle) => (vehicle.wheels.values())
                .filter_map(|wheel| vehicle.frame.nodes.get(wheel.node))
                .map(|node| Axle { behind: -node.x, load: 0.0, z: node.z })
                .collect(),
            Self::Forces(axles) => axles.clone(),
            Self::Hslm(number) => hslm(*number),
            Self::AxleFile(file) => file.content.as_deref().cloned().unwrap_or_default(),
        };
        let first = axles.iter().map(|axle| axle.behind).fold(f64::INFINITY, f64::min);
        axles.iter_mut().for_each(|axle| axle.behind -= first);
        axles
    }
}

/// Intermediate coaches, spacing of a bogie's axles, and axle load in kN. Coaches are 18 to 27 m long.
pub const HSLM: [(u8, f64, f64); 10] = [
    (18, 2.0, 170.0),
    (17, 3.5, 200.0),
    (16, 2.0, 180.0),
    (15, 3.0, 190.0),
    (14, 2.0, 170.0),
    (13, 2.0, 180.0),
    (13, 2.0, 190.0),
    (12, 2.5, 190.0),
    (11, 2.0, 210.0),
    (11, 2.0, 210.0),
];

fn hslm(number: usize) -> Vec<Axle<f64>> {
    let Some(&(coaches, bogie, load)) = HSLM.get(number.wrapping_sub(1)) else { return Vec::new() };
    let coach = 17.0 + number as f64;
    let (head, length) =
        ([0.0, 3.0, 14.0, 17.0, 20.525, 20.525 + bogie], 37.525 + f64::from(coaches + 2) * coach);
    let shared = (1..=coaches + 1).flat_map(|index| {
        [-0.5, 0.5].map(|side| 18.7625 + f64::from(index) * coach + side * bogie)
    });
    let places =
        head.into_iter().chain(shared).chain(head.into_iter().rev().map(|place| length - place));
    places.map(|behind| Axle { behind, load: 1e3 * load, z: 0.0 }).collect()
}
