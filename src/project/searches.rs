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
    #[serde(skip_serializing_if = "is_default")]
    pub tolerances: Tolerances,
    #[serde(skip_serializing_if = "is_default")]
    pub resolution: Resolution,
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
