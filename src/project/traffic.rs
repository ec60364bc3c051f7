//! Lanes, and the crossings that put vehicles on them.

use crate::crossing::railway::Track;
use crate::crossing::travel::SpeedAt;
use crate::crossing::{Basis, Treatment};
use crate::signal::field::defaults::{is_default, is_zero, zero};
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Lane<N> {
    /// It runs straight from each to the next.
    pub nodes: Vec<usize>,
    /// Of its middle, to the right of those nodes.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub offset: N,
    /// Without one it is smooth.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub road: Option<String>,
    /// Rails on sleepers, between the wheels and the structure.
    #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
    pub track: Option<Track<N>>,
}

/// One vehicle's way over the bridge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Trip<N> {
    pub vehicle: String,
    pub lane: String,
    pub speed: N,
    /// How far its first wheel is past the entry at time zero. Negative for a run-up.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub start: N,
    /// Whether it enters at the lane's last node.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reversed: bool,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    pub then: Vec<SpeedAt<N>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Crossing<N> {
    pub traffic: Vec<Trip<N>>,
    /// How long it goes on after the last wheel has left.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub linger: N,
    /// Whether to keep the modes that EN 1990 asks for, and to hold accelerations against its limits.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rail: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub numerics: Numerics,
}

/// What is not given is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Numerics {
    #[serde(skip_serializing_if = "is_default")]
    pub basis: Basis,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modes: Option<usize>,
    /// In seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<f64>,
    /// ρ∞ of the generalized-α method.
    pub radius: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub treatment: Option<Treatment>,
    #[serde(skip_serializing_if = "Clone::clone")]
    pub lift_off: bool,
}

impl Default for Numerics {
    fn default() -> Self {
        Self {
            basis: Basis::Modal,
            modes: None,
            step: None,
            radius: 0.7,
            treatment: None,
            lift_off: true,
        }
    }
}

impl<N> Lane<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Lane<M> {
        Lane {
            nodes: self.nodes.clone(),
            offset: walk.number("offset", &self.offset, Dimension::LENGTH, Domain::Any),
            road: self.road.clone(),
            track: self.track.as_ref().map(|track| walk.within("track", |walk| track.map(walk))),
        }
    }
}

impl<N> Trip<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Trip<M> {
        Trip {
            vehicle: self.vehicle.clone(),
            lane: self.lane.clone(),
            speed: walk.number("speed", &self.speed, Dimension::VELOCITY, Domain::Positive),
            start: walk.number("start", &self.start, Dimension::LENGTH, Domain::Any),
            reversed: self.reversed,
            then: walk.list("then", &self.then, SpeedAt::map),
        }
    }
}

impl<N> Crossing<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Crossing<M> {
        Crossing {
            traffic: walk.list("traffic", &self.traffic, Trip::map),
            linger: walk.number("linger", &self.linger, Dimension::TIME, Domain::NonNegative),
            rail: self.rail,
            numerics: self.numerics,
        }
    }
}
