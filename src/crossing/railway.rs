//! A railway track, as the user describes it. Its numbers are those of both rails together.

use crate::laws::PortUnits;
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::units::Dimension;
use crate::structure::track::Rail;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, bound = "N: Stored")]
pub struct Track<N> {
    /// Of the rails against bending.
    pub rigidity: N,
    /// Of the sleepers.
    pub spacing: N,
    /// Under one sleeper: pads and ballast in series.
    pub stiffness: N,
    pub damping: N,
}

/// A spring beside a dashpot, between a wheel and what it rolls on. With no stiffness it is rigid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tyre {
    pub stiffness: f64,
    pub damping: f64,
}

/// Two rails 60E1 of EN 13674-1, on typical ballast.
impl<N: From<f64>> Default for Track<N> {
    fn default() -> Self {
        Self {
            rigidity: 12.76e6.into(),
            spacing: 0.6.into(),
            stiffness: 120e6.into(),
            damping: 150e3.into(),
        }
    }
}

impl<N> Track<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Track<M> {
        let units = PortUnits::TRANSLATION;
        Track {
            rigidity: walk.number(
                "rigidity",
                &self.rigidity,
                Dimension::MOMENT.times(Dimension::LENGTH),
                Domain::Positive,
            ),
            spacing: walk.number("spacing", &self.spacing, Dimension::LENGTH, Domain::Positive),
            stiffness: walk.number(
                "stiffness",
                &self.stiffness,
                units.stiffness(),
                Domain::Positive,
            ),
            damping: walk.number("damping", &self.damping, units.damping(), Domain::NonNegative),
        }
    }
}

impl Track<f64> {
    /// With what a wheelset feels of it. `None` if the load would spread over too many sleepers.
    pub fn rail(&self) -> Option<(Rail, Tyre)> {
        let rail = Rail::new(self.rigidity, self.spacing, self.stiffness)?;
        let damping = rail.stiffness * rail.in_supports * self.damping / self.stiffness;
        let under_a_wheelset = Tyre { stiffness: rail.stiffness, damping };
        Some((rail, under_a_wheelset))
    }
}

impl Tyre {
    /// On a `track`. A wheel beside the vehicle's middle has one of the two rails.
    /// Two in series are taken as one with the same stiffness and the same loss in slow motion.
    pub fn on(self, track: Option<Self>, is_aside: bool) -> Self {
        let Some(track) = track else { return self };
        let share = if is_aside { 0.5 } else { 1.0 };
        let track = Self { stiffness: share * track.stiffness, damping: share * track.damping };
        if self.stiffness == 0.0 {
            return track;
        }
        let stiffness = (self.stiffness.recip() + track.stiffness.recip()).recip();
        let loss = |part: Self| part.damping * (stiffness / part.stiffness).powi(2);
        Self { stiffness, damping: loss(self) + loss(track) }
    }
}
