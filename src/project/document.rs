//! What a project file holds. `N` is [`Number`](super::Number) as it is written, and a plain or
//! a dual number once the names are resolved.

use super::measurement::{Measurement, Window};
use super::modal_units::ModalUnits;
use super::number::Parameter;
use super::recording::Use;
use super::snapshot::Snapshot;
use super::studies::{LessonStep, Study};
use super::traffic::{Crossing, Lane};
use crate::crossing::road::Road;
use crate::crossing::vehicle::Vehicle;
use crate::dynamics::Quantity;
use crate::laws::{Law, Viscous};
use crate::signal::field::defaults::{self, is_default};
use crate::signal::field::{Domain, Field, Stored, Walk, unique_names};
use crate::signal::filter::Band;
use crate::signal::interpolate::Interpolation;
use crate::signal::stimulus::Stimulus;
use crate::signal::units::Dimension;
use crate::structure::{Correction, Direction, Port, ResidualTerm, Structure};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Project", deny_unknown_fields, bound = "N: Stored")]
pub struct Document<N> {
    pub version: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    #[serde(default, deserialize_with = "unique_names")]
    pub parameters: IndexMap<String, Parameter>,
    #[serde(default, deserialize_with = "unique_names")]
    pub measurements: IndexMap<String, Measurement<N>>,
    pub structure: Structure<N>,
    /// Of typed-in modes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub residual_terms: Vec<ResidualTerm<N>>,
    /// Of typed-in modes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub units: ModalUnits,
    #[serde(default, deserialize_with = "unique_names")]
    pub inputs: IndexMap<String, Input<N>>,
    /// Each is compared with the channel of its name.
    #[serde(default, deserialize_with = "unique_names")]
    pub sensors: IndexMap<String, Sensor<N>>,
    #[serde(default, deserialize_with = "unique_names")]
    pub supplements: IndexMap<String, Supplement<N>>,
    #[serde(
        default,
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub vehicles: IndexMap<String, Vehicle<N>>,
    #[serde(
        default,
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub roads: IndexMap<String, Road<N>>,
    #[serde(
        default,
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub lanes: IndexMap<String, Lane<N>>,
    #[serde(
        default,
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub crossings: IndexMap<String, Crossing<N>>,

    #[serde(default, deserialize_with = "unique_names")]
    pub studies: IndexMap<String, Study>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lesson: Vec<LessonStep>,
    #[serde(
        default,
        deserialize_with = "unique_names",
        skip_serializing_if = "IndexMap::is_empty"
    )]
    pub snapshots: IndexMap<String, Snapshot>,
    /// By file, as it was when the project was saved. Only a stored document has them.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub checksums: IndexMap<String, String>,
}

/// It acts as `gain·(channel − offset)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Input<N> {
    pub acts: Action,
    /// If that is not the input's own name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<String>,
    #[serde(default = "defaults::one", skip_serializing_if = "defaults::is_one")]
    pub gain: N,
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub offset: N,
    #[serde(default, skip_serializing_if = "is_default")]
    pub interpolation: Interpolation,
    /// It is known without a channel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signal: Option<Stimulus>,
    /// It was not measured, and is taken for white noise.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unknown: bool,
    /// The measurements that have it; empty for all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// A force, or on a rotation a moment.
    Load(Port),
    BaseDisplacement(Direction),
    BaseAcceleration(Direction),
}

/// It shows `gain·quantity + offset`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Sensor<N> {
    #[serde(default = "displacement")]
    pub reads: Quantity,
    pub on: Port,
    /// Whether it measures against the moving base, not against a fixed point.
    #[serde(default, skip_serializing_if = "is_default")]
    pub relative: bool,
    #[serde(default = "defaults::one", skip_serializing_if = "defaults::is_one")]
    pub gain: N,
    #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
    pub offset: N,
    /// The noise level, as a standard deviation. Without it, the residual stands in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
    /// The measurements that have it; empty for all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<String>,
}

fn displacement() -> Quantity {
    Quantity::Displacement
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub enum Supplement<N> {
    Law {
        on: Port,
        law: Law<N>,
        /// Whether its other end is a fixed point, not the moving base.
        #[serde(default, skip_serializing_if = "is_default")]
        absolute: bool,
    },
    /// A member's stiffness times `1 + change`.
    Stiffness { member: usize, change: N },
    /// A member's mass times `1 + change`.
    Mass { member: usize, change: N },
    /// Adds `coefficient` times a member's stiffness matrix to the damping.
    Damping { member: usize, coefficient: N },
}

impl<N> Default for Document<N> {
    fn default() -> Self {
        Self {
            version: FORMAT_VERSION,
            title: String::new(),
            description: String::new(),
            parameters: IndexMap::new(),
            measurements: IndexMap::new(),
            structure: Structure::default(),
            residual_terms: Vec::new(),
            units: ModalUnits::default(),
            inputs: IndexMap::new(),
            sensors: IndexMap::new(),
            supplements: IndexMap::new(),
            vehicles: IndexMap::new(),
            roads: IndexMap::new(),
            lanes: IndexMap::new(),
            crossings: IndexMap::new(),
            studies: IndexMap::new(),
            lesson: Vec::new(),
            snapshots: IndexMap::new(),
            checksums: IndexMap::new(),
        }
    }
}

impl<N> Document<N> {
    /// The document with each number converted.
    pub fn map<M>(&self, convert: impl FnMut(&N, Field) -> M) -> Document<M> {
        Document {
            version: self.version,
            title: self.title.clone(),
            description: self.description.clone(),
            parameters: self.parameters.clone(),
            studies: self.studies.clone(),
            lesson: self.lesson.clone(),
            snapshots: self.snapshots.clone(),
            checksums: self.checksums.clone(),
            ..self.map_model(convert)
        }
    }

    /// Only the parts that have numbers. A sampler builds them for each of its runs.
    pub fn map_model<M>(&self, mut convert: impl FnMut(&N, Field) -> M) -> Document<M> {
        let walk = &mut Walk::new(&mut convert);
        Document {
            measurements: walk.named("measurements", &self.measurements, Measurement::map),
            structure: self.structure.map(walk),
            residual_terms: walk.list("residual_terms", &self.residual_terms, ResidualTerm::map),
            units: self.units,
            inputs: walk.named("inputs", &self.inputs, Input::map),
            sensors: walk.named("sensors", &self.sensors, Sensor::map),
            supplements: walk.named("supplements", &self.supplements, Supplement::map),
            vehicles: walk.named("vehicles", &self.vehicles, Vehicle::map),
            roads: walk.named("roads", &self.roads, Road::map),
            lanes: walk.named("lanes", &self.lanes, Lane::map),
            crossings: walk.named("crossings", &self.crossings, Crossing::map),
            ..Document::default()
        }
    }

    pub fn use_for(&self, dimension: Dimension, has_gain: bool) -> Use {
        Use {
            dimension: self.units.of_channel(dimension),
            has_gain,
            is_abstract: self.structure.frame().is_none(),
        }
    }

    /// Whether an input moves the supports.
    pub fn has_base_motion(&self) -> bool {
        self.inputs.values().any(|input| !matches!(input.acts, Action::Load(_)))
    }

    /// The input that reads a channel.
    pub fn input_of(&self, channel: &str) -> Option<&String> {
        let reads = |(name, input): &(&String, &Input<N>)| {
            input.channel.as_ref().unwrap_or(name) == channel
        };
        self.inputs.iter().find(reads).map(|entry| entry.0)
    }

    /// Of the description.
    pub fn first_sentence(&self) -> &str {
        let end = [". ", "? "].iter().filter_map(|mark| self.description.find(mark)).min();
        end.map_or(&self.description, |end| &self.description[..=end])
    }

    /// Each window with its name and its measurement's.
    pub fn windows(&self) -> impl Iterator<Item = (&String, &String, &Window<N>)> {
        (self.measurements.iter()).flat_map(|(owner, measurement)| {
            measurement.windows.iter().map(move |(name, window)| (name, owner, window))
        })
    }

    /// The windows that a study is mainly about: for a fit, those that it is fitted to.
    pub fn main_windows<'a>(&'a self, study: &'a Study) -> Vec<&'a String> {
        match study.window_names() {
            None => Vec::new(),
            Some([[], validated]) => self
                .windows()
                .map(|entry| entry.0)
                .filter(|name| !validated.contains(name))
                .collect(),
            Some([on, _]) => on.iter().collect(),
        }
    }

    /// The crossing that a study runs, or that its first window recorded.
    pub fn crossing_of<'a>(&'a self, study: &'a Study) -> Option<&'a String> {
        study.crossing().or_else(|| {
            self.measurements[self.window(self.main_windows(study).first()?)?.0].crossing.as_ref()
        })
    }

    /// The band that a window's channels were filtered to.
    pub fn band_of(&self, window: &str) -> Option<Band> {
        self.measurements[self.window(window)?.0].band
    }

    /// The window and the name of its measurement.
    pub fn window(&self, name: &str) -> Option<(&String, &Window<N>)> {
        self.windows().find(|entry| entry.0 == name).map(|(_, owner, window)| (owner, window))
    }
}

impl<N: Clone + From<f64>> Document<N> {
    pub fn corrections(&self) -> Vec<Correction<N>> {
        let correction = |supplement: &Supplement<N>| match supplement.clone() {
            Supplement::Stiffness { member, change } => {
                Some(Correction { member, stiffness: change, mass: N::from(0.0) })
            }
            Supplement::Mass { member, change } => {
                Some(Correction { member, stiffness: N::from(0.0), mass: change })
            }
            _ => None,
        };
        self.supplements.values().filter_map(correction).collect()
    }
}

pub fn applies(only: &[String], measurement: &str) -> bool {
    only.is_empty() || only.iter().any(|name| name == measurement)
}

impl Action {
    pub fn dimension(&self) -> Dimension {
        match self {
            Self::Load(port) => port.units().force,
            Self::BaseDisplacement(_) => Dimension::LENGTH,
            Self::BaseAcceleration(_) => Dimension::ACCELERATION,
        }
    }
}

impl<N: From<f64>> Input<N> {
    pub fn new(acts: Action) -> Self {
        Self {
            acts,
            channel: None,
            gain: defaults::one(),
            offset: defaults::zero(),
            interpolation: Interpolation::default(),
            signal: None,
            unknown: false,
            only: Vec::new(),
        }
    }
}

impl<N: From<f64>> Sensor<N> {
    pub fn new(reads: Quantity, on: Port) -> Self {
        Self {
            reads,
            on,
            relative: false,
            gain: defaults::one(),
            offset: defaults::zero(),
            noise: None,
            only: Vec::new(),
        }
    }
}

impl<N> Input<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Input<M> {
        Input {
            acts: self.acts.clone(),
            channel: self.channel.clone(),
            gain: walk.number("gain", &self.gain, Dimension::NONE, Domain::Any),
            offset: walk.number("offset", &self.offset, self.acts.dimension(), Domain::Any),
            interpolation: self.interpolation,
            signal: self.signal,
            unknown: self.unknown,
            only: self.only.clone(),
        }
    }
}

impl<N> Sensor<N> {
    pub fn dimension(&self) -> Dimension {
        self.on.units().displacement.over(Dimension::TIME.pow(self.reads as i8))
    }

    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Sensor<M> {
        Sensor {
            reads: self.reads,
            on: self.on.clone(),
            relative: self.relative,
            gain: walk.number("gain", &self.gain, Dimension::NONE, Domain::Any),
            offset: walk.number("offset", &self.offset, self.dimension(), Domain::Any),
            noise: self.noise,
            only: self.only.clone(),
        }
    }
}

impl<N: From<f64>> Supplement<N> {
    /// A law that has no force.
    pub fn idle(on: Port) -> Self {
        Self::Law { on, law: Law::Viscous(Viscous { damping: defaults::zero() }), absolute: false }
    }
}

impl<N> Supplement<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Supplement<M> {
        let relative = |walk: &mut Walk<N, M>, change| {
            walk.number("change", change, Dimension::NONE, Domain::Change)
        };
        match *self {
            Self::Law { ref on, ref law, absolute } => Supplement::Law {
                on: on.clone(),
                law: walk.within("law", |walk| law.map(on.units(), walk)),
                absolute,
            },
            Self::Stiffness { member, ref change } => {
                Supplement::Stiffness { member, change: relative(walk, change) }
            }
            Self::Mass { member, ref change } => {
                Supplement::Mass { member, change: relative(walk, change) }
            }
            Self::Damping { member, ref coefficient } => Supplement::Damping {
                member,
                coefficient: walk.number(
                    "coefficient",
                    coefficient,
                    Dimension::TIME,
                    Domain::NonNegative,
                ),
            },
        }
    }

    pub fn port(&self) -> Option<&Port> {
        if let Self::Law { on, .. } = self { Some(on) } else { None }
    }

    pub fn corrected_member(&mut self) -> Option<&mut usize> {
        match self {
            Self::Law { .. } => None,
            Self::Stiffness { member, .. }
            | Self::Mass { member, .. }
            | Self::Damping { member, .. } => Some(member),
        }
    }

    pub fn member(&self) -> Option<usize> {
        match *self {
            Self::Law { ref on, .. } => on.member(),
            Self::Stiffness { member, .. }
            | Self::Mass { member, .. }
            | Self::Damping { member, .. } => Some(member),
        }
    }
}

impl std::fmt::Display for Action {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Load(port) => write!(f, "a load on {port}"),
            Self::BaseDisplacement(along) => write!(f, "the base's displacement in {along}"),
            Self::BaseAcceleration(along) => write!(f, "the base's acceleration in {along}"),
        }
    }
}
