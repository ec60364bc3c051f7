//! Named parameters, and the numbers that refer to them.

use super::Document;
use crate::calibrate::Prior;
use crate::signal::field::{Domain, Field, Step, defaults::is_default};
use indexmap::IndexMap;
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

/// What follows for a parameter from the places that use it.
#[derive(Clone, Debug, PartialEq)]
pub struct Usage {
    pub unit: String,
    pub domain: Domain,
    pub lower: f64,
    pub upper: f64,
    /// Whether it is best searched, and dragged, by factors.
    pub logarithmic: bool,
    pub places: Vec<Vec<Step>>,
}

impl Usage {
    /// A range worth exploring around a value: a factor `spread` to each side, or as far as zero.
    pub fn range_around(&self, value: f64, spread: f64) -> [f64; 2] {
        let reach = if value == 0.0 { 1.0 } else { value.abs() };
        let [from, to] = match self.domain {
            _ if self.logarithmic => [value / spread, value * spread],
            Domain::Change => [value - 0.5, value + 0.5],
            _ if self.lower == 0.0 => [0.0, reach * spread.sqrt()],
            _ => [value - reach * spread.sqrt(), value + reach * spread.sqrt()],
        };
        [from.max(self.lower), to.min(self.upper)]
    }
}

impl Document<Number> {
    /// The value that a number has now. NaN for a name that is not a parameter.
    pub fn value(&self, number: &Number) -> f64 {
        match number {
            Number::Literal(value) => *value,
            Number::Named(name) => {
                self.parameters.get(name).map_or(f64::NAN, |parameter| parameter.value)
            }
        }
    }

    pub fn resolved(&self) -> Document<f64> {
        self.map(|number, _| self.value(number))
    }

    pub fn free_names(&self) -> Vec<&String> {
        self.parameters
            .iter()
            .filter(|(_, parameter)| parameter.free)
            .map(|(name, _)| name)
            .collect()
    }

    /// Its model alone, with these values for the parameters of these names.
    pub fn resolved_with<T: Copy + From<f64>>(
        &self,
        names: &[&String],
        values: &[T],
    ) -> Document<T> {
        self.map_model(|number, _| match number {
            Number::Named(name)
                if let Some(index) = names.iter().position(|&known| known == name) =>
            {
                values[index]
            }
            _ => T::from(self.value(number)),
        })
    }

    /// In the order of the parameters.
    pub fn usages(&self) -> IndexMap<String, Usage> {
        let unused = Usage {
            unit: String::new(),
            domain: Domain::Any,
            lower: 0.0,
            upper: 0.0,
            logarithmic: false,
            places: Vec::new(),
        };
        let mut usages: IndexMap<_, _> =
            self.parameters.keys().map(|name| (name.clone(), unused.clone())).collect();
        self.map(|number, field: Field| {
            if let Number::Named(name) = number
                && let Some(usage) = usages.get_mut(name)
            {
                if usage.places.is_empty() {
                    usage.unit = field.unit();
                }
                usage.domain = usage.domain.max(field.domain);
                usage.places.push(field.path.to_vec());
            }
        });
        for (usage, parameter) in usages.values_mut().zip(self.parameters.values()) {
            usage.lower =
                parameter.min.unwrap_or(f64::NEG_INFINITY).max(usage.domain.lower_bound());
            usage.upper = parameter.max.unwrap_or(f64::INFINITY);
            usage.logarithmic =
                parameter.value > 0.0 && (usage.domain >= Domain::Magnitude || usage.lower > 0.0);
            if let Some(unit) = &parameter.unit {
                usage.unit.clone_from(unit);
            }
        }
        usages
    }
}
