//! What each number of a model means.
//!
//! A model's parts are generic over their numbers: a literal or a name in a project, an `f64` or a
//! dual number in a solver. Each part has one `map` that visits its numbers through a [`Walk`].
//! Resolving names, checking values, finding units and editing all use that one visit.

use super::units::Dimension;

/// The values that a number may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Domain {
    Any,
    /// Above −1: a relative change.
    Change,
    /// Zero or more, where zero is a likely answer.
    NonNegative,
    /// Zero or more, known only to an order of magnitude at first.
    Magnitude,
    Positive,
}

impl Domain {
    pub fn contains(self, value: f64) -> bool {
        value.is_finite()
            && match self {
                Self::Any => true,
                Self::Change => value > -1.0,
                Self::NonNegative | Self::Magnitude => value >= 0.0,
                Self::Positive => value > 0.0,
            }
    }

    /// The least value that a search may try.
    pub fn lower_bound(self) -> f64 {
        match self {
            Self::Any => f64::NEG_INFINITY,
            Self::Change => -0.999,
            Self::NonNegative | Self::Magnitude | Self::Positive => 0.0,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Any => "a finite number",
            Self::Change => "above -1",
            Self::NonNegative | Self::Magnitude => "zero or more",
            Self::Positive => "above zero",
        }
    }
}

/// One step on the way from a document's root to a place in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// A short key takes no allocation, and a model is walked for each run.
    Key(smol_str::SmolStr),
    Index(usize),
}

impl From<&str> for Step {
    fn from(key: &str) -> Self {
        Self::Key(key.into())
    }
}

impl From<&String> for Step {
    fn from(key: &String) -> Self {
        Self::Key(key.into())
    }
}

impl From<usize> for Step {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// A list of [`Step`]s from keys and indices.
macro_rules! steps {
    ($($step:expr),* $(,)?) => { vec![$($crate::signal::field::Step::from($step)),*] };
}
pub(crate) use steps;

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub path: &'a [Step],
    pub dimension: Dimension,
    pub domain: Domain,
}

impl Field<'_> {
    /// The last key of the path.
    pub fn name(&self) -> &str {
        let keys = self.path.iter().rev().filter_map(|step| match step {
            Step::Key(key) => Some(key.as_str()),
            Step::Index(_) => None,
        });
        { keys }.next().unwrap_or_default()
    }

    pub fn unit(&self) -> String {
        match self.name() {
            // A polynomial's quadratic term has a pressure's dimension, but is none.
            "coefficient" | "hardening" if self.dimension == Dimension::PRESSURE => "N/m²".into(),
            "mass" if self.dimension == Dimension::FREQUENCY => "1/s".into(),
            _ => self.dimension.to_string(),
        }
    }
}

/// Turns each `N` of a model into an `M`, and knows where it is.
pub struct Walk<'a, N, M> {
    path: Vec<Step>,
    convert: &'a mut dyn FnMut(&N, Field) -> M,
}

impl<'a, N, M> Walk<'a, N, M> {
    pub fn new(convert: &'a mut dyn FnMut(&N, Field) -> M) -> Self {
        Self { path: Vec::new(), convert }
    }

    pub fn number(
        &mut self,
        step: impl Into<Step>,
        number: &N,
        dimension: Dimension,
        domain: Domain,
    ) -> M {
        self.within(step, |walk| {
            (walk.convert)(number, Field { path: &walk.path, dimension, domain })
        })
    }

    pub fn within<R>(&mut self, step: impl Into<Step>, visit: impl FnOnce(&mut Self) -> R) -> R {
        self.path.push(step.into());
        let result = visit(self);
        self.path.pop();
        result
    }

    pub fn list<A, B>(
        &mut self,
        key: &str,
        items: &[A],
        mut visit: impl FnMut(&A, &mut Self) -> B,
    ) -> Vec<B> {
        self.within(key, |walk| {
            let each = |(index, item)| walk.within(index, |walk| visit(item, walk));
            items.iter().enumerate().map(each).collect()
        })
    }

    pub fn named<'i, A: 'i, B, C: FromIterator<(String, B)>>(
        &mut self,
        key: &str,
        items: impl IntoIterator<Item = (&'i String, &'i A)>,
        mut visit: impl FnMut(&A, &mut Self) -> B,
    ) -> C {
        self.within(key, |walk| {
            let each = |(name, item): (&String, _)| {
                (name.clone(), walk.within(name, |walk| visit(item, walk)))
            };
            items.into_iter().map(each).collect()
        })
    }
}

/// Defaults for serde, and the tests that keep them out of a saved file.
pub mod defaults {
    pub fn zero<N: From<f64>>() -> N {
        N::from(0.0)
    }

    pub fn one<N: From<f64>>() -> N {
        N::from(1.0)
    }

    pub fn is_zero<N: From<f64> + PartialEq>(number: &N) -> bool {
        *number == zero()
    }

    pub fn is_one<N: From<f64> + PartialEq>(number: &N) -> bool {
        *number == one()
    }

    pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
        *value == T::default()
    }
}

/// What a model's number must offer to be read from and written to a file.
pub trait Stored:
    Clone + PartialEq + From<f64> + serde::Serialize + serde::de::DeserializeOwned
{
}

impl<N: Clone + PartialEq + From<f64> + serde::Serialize + serde::de::DeserializeOwned> Stored
    for N
{
}

/// Reads a map, and refuses a name that stands twice: serde would keep the last in silence.
pub fn unique_names<'de, D, V>(deserializer: D) -> Result<indexmap::IndexMap<String, V>, D::Error>
where
    D: serde::Deserializer<'de>,
    V: serde::Deserialize<'de>,
{
    struct Names<V>(indexmap::IndexMap<String, V>);

    impl<'de, V: serde::Deserialize<'de>> serde::de::Visitor<'de> for Names<V> {
        type Value = indexmap::IndexMap<String, V>;

        fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("names and their entries, as in { \"name\": … }")
        }

        fn visit_map<A: serde::de::MapAccess<'de>>(
            mut self,
            mut map: A,
        ) -> Result<Self::Value, A::Error> {
            while let Some(name) = map.next_key::<String>()? {
                if self.0.contains_key(&name) {
                    return Err(serde::de::Error::custom(format!(
                        "`{name}` stands twice; rename or remove one"
                    )));
                }
                self.0.insert(name, map.next_value()?);
            }
            Ok(self.0)
        }
    }

    deserializer.deserialize_map(Names(indexmap::IndexMap::new()))
}
