//! The study of the error over two parameters, as the project describes it.

use super::resolution::Resolution;
use crate::signal::field::defaults::is_default;
use serde::{Deserialize, Serialize};

/// The free-run error over a grid of two parameters.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Map {
    /// Windows. Empty for all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<String>,
    pub x: MapAxis,
    pub y: MapAxis,
    /// Along each axis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub points: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub resolution: Resolution,
}

/// An end that is not given lies well to that side of the parameter's value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MapAxis {
    pub parameter: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<f64>,
}

impl Map {
    pub fn between(x: &str, y: &str) -> Self {
        let [x, y] =
            [x, y].map(|parameter| MapAxis { parameter: parameter.into(), ..MapAxis::default() });
        Self { on: Vec::new(), x, y, points: None, resolution: Resolution::default() }
    }
}
