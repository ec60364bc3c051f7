//! Named parameters, and the numbers that refer to them.

use crate::calibrate::Prior;
use crate::signal::field::defaults::is_default;
use serde::{Deserialize, Serialize, de};

/// Any number of a model: a literal, or the name of a parameter.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Number {
    Literal(f64),
    Named(String),
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self::Literal(value)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct LiteralOrName;

        impl de::Visitor<'_> for LiteralOrName {
            type Value = Number;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a number, or a parameter's name in double quotes")
            }

            fn visit_f64<E>(self, value: f64) -> Result<Number, E> {
                Ok(value.into())
            }

            /// The parser hands over a short float whenever that holds the value exactly.
            fn visit_f32<E>(self, value: f32) -> Result<Number, E> {
                Ok(f64::from(value).into())
            }

            fn visit_i64<E>(self, value: i64) -> Result<Number, E> {
                Ok((value as f64).into())
            }

            fn visit_u64<E>(self, value: u64) -> Result<Number, E> {
                Ok((value as f64).into())
            }

            fn visit_str<E>(self, name: &str) -> Result<Number, E> {
                Ok(Number::Named(name.into()))
            }
        }

        deserializer.deserialize_any(LiteralOrName)
    }
}

/// All values are SI.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredParameter", into = "StoredParameter")]
pub struct Parameter {
    pub value: f64,
    /// Whether the value is only a placeholder, for one that a first look at the data will give.
    pub open: bool,
    /// Whether a fit may change it.
    pub free: bool,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Only where the unit that follows from its use is not the right one.
    pub unit: Option<String>,
    pub prior: Option<Prior>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(rename = "Parameter", default, deny_unknown_fields)]
struct StoredParameter {
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    free: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prior: Option<Prior>,
}

impl From<StoredParameter> for Parameter {
    fn from(StoredParameter { value, free, min, max, unit, prior }: StoredParameter) -> Self {
        let mut parameter =
            Self { value: value.unwrap_or_default(), open: false, free, min, max, unit, prior };
        if value.is_none() {
            parameter.leave_open();
        }
        parameter
    }
}

impl From<Parameter> for StoredParameter {
    fn from(Parameter { value, open, free, min, max, unit, prior }: Parameter) -> Self {
        Self { value: (!open).then_some(value), free, min, max, unit, prior }
    }
}

impl Parameter {
    pub fn free_from(value: f64) -> Self {
        Self { value, free: true, ..Self::default() }
    }

    pub fn leave_open(&mut self) {
        self.set_within_bounds(1.0);
        self.open = true;
    }
}
