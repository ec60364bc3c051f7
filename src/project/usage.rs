//! Looking a document's numbers up, and finding where each parameter is used.

use super::document::Document;
use super::modal_units::ModalUnits;
use super::number::Number;
use super::studies::Study;
use crate::signal::field::{Domain, Field, Step, Walk};
use indexmap::IndexMap;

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

    /// Visits the levels of the sines, which are the only numbers in a study that may be parameters.
    pub(super) fn visit_levels(&self, visit: &mut dyn FnMut(&Number, Field)) {
        let _: IndexMap<String, ()> =
            Walk::new(visit).named("studies", &self.studies, |study, walk| {
                if let Study::FrequencyResponse(settings) = study {
                    let dimension = settings.dimension(self);
                    for level in &settings.levels {
                        walk.number("levels", level, dimension, Domain::Positive);
                    }
                }
            });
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
        let mut note = |number: &Number, field: Field| {
            if let Number::Named(name) = number
                && let Some(usage) = usages.get_mut(name)
            {
                if usage.places.is_empty() {
                    usage.unit = if self.units == ModalUnits::default() {
                        field.unit()
                    } else {
                        self.units.name(field.dimension)
                    };
                }
                usage.domain = usage.domain.max(field.domain);
                usage.places.push(field.path.to_vec());
            }
        };
        self.map(&mut note);
        self.visit_levels(&mut note);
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
