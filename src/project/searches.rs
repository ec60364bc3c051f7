//! The studies that search for a model, as the project describes them.

use super::resolution::Resolution;
use super::tolerances::Tolerances;
use crate::signal::field::defaults::is_default;
use crate::structure::Port;
use serde::{Deserialize, Serialize};

/// Which laws, and where. An empty list means all that make sense.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Discover {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// The search never sees these.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub validate: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub places: Vec<Port>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub laws: Vec<LawKind>,
    /// Whether to start from the project's own laws, and not from its linear model.
    #[serde(skip_serializing_if = "is_default")]
    pub keep: bool,
    /// How many laws it may add.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most: Option<usize>,
    /// Whether a law on typed-in modes may get a port whose shape is fitted.
    #[serde(skip_serializing_if = "is_default")]
    pub fitted_ports: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub tolerances: Tolerances,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

/// From the measurements to modes and laws. What is not given is taken from the records.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Identify {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub validate: Vec<String>,
    /// The channels that load the structure.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<String>,
    /// The channel of the base's motion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub responses: Vec<String>,
    /// What moves, where no measured force tells.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass: Option<f64>,
    /// Whether a force and a displacement are a hysteresis loop, or else the input and the response of a mass.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_loop: Option<bool>,
    /// Whether to find the modes in the records although the project has a structure.
    #[serde(skip_serializing_if = "is_default")]
    pub afresh: bool,
    /// Whether to choose no band and no lower rate.
    #[serde(skip_serializing_if = "is_default")]
    pub unfiltered: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub laws: Vec<LawKind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub tolerances: Tolerances,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum LawKind {
    Spring,
    Viscous,
    Masing,
    Coulomb,
    Cubic,
    Square,
    Backlash,
    Prestress,
    Contact,
    QuadraticDamping,
    VanDerPol,
    Jenkins,
}

/// Which members have changed their stiffness.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Locate {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    /// Windows of the intact structure.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub baseline: Vec<String>,
    /// How many members may have changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub tolerances: Tolerances,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

impl LawKind {
    pub const ALL: [Self; 12] = [
        Self::Spring,
        Self::Viscous,
        Self::Masing,
        Self::Coulomb,
        Self::Cubic,
        Self::Square,
        Self::Backlash,
        Self::Prestress,
        Self::Contact,
        Self::QuadraticDamping,
        Self::VanDerPol,
        Self::Jenkins,
    ];

    pub fn name(self) -> &'static str {
        [
            "spring",
            "viscous",
            "masing",
            "coulomb",
            "cubic",
            "square",
            "backlash",
            "prestress",
            "contact",
            "quadratic_damping",
            "van_der_pol",
            "jenkins",
        ][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelRole {
    Input,
    Base,
    Response,
}

impl Identify {
    /// The one that the user has given a channel.
    pub fn role_of(&self, channel: &String) -> Option<ChannelRole> {
        let roles = [
            (self.inputs.contains(channel), ChannelRole::Input),
            (self.base.as_ref() == Some(channel), ChannelRole::Base),
            (self.responses.contains(channel), ChannelRole::Response),
        ];
        roles.into_iter().find(|entry| entry.0).map(|entry| entry.1)
    }

    pub fn set_role(&mut self, channel: &String, role: Option<ChannelRole>) {
        self.inputs.retain(|name| name != channel);
        self.responses.retain(|name| name != channel);
        self.base.take_if(|name| name == channel);
        match role {
            Some(ChannelRole::Input) => self.inputs.push(channel.clone()),
            Some(ChannelRole::Base) => self.base = Some(channel.clone()),
            Some(ChannelRole::Response) => self.responses.push(channel.clone()),
            None => {}
        }
    }
}
