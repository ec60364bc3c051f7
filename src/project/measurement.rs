//! A measurement as the project describes it: its file, its preparation, and its time windows.

use crate::formats::ReadOptions;
use crate::signal::field::defaults::{self, is_default};
use crate::signal::field::{Domain, Stored, Walk, unique_names};
use crate::signal::filter::{Band, Detrend};
use crate::signal::sensitivity::{Sensitivity, SensitivityError};
use crate::signal::units::{Unit, doubt_about};
use crate::structure::Port;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, bound = "N: Stored")]
pub struct Measurement<N> {
    /// Relative to the project. `None` until the user supplies it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Where the data come from.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub source: String,
    /// The crossing that it recorded, from that one's time zero. It then takes the place of the inputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crossing: Option<String>,
    /// In hertz. It overrides the file's own times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub read: ReadOptions,
    /// By the file's own names.
    #[serde(deserialize_with = "unique_names", skip_serializing_if = "IndexMap::is_empty")]
    pub channels: IndexMap<String, ChannelSetup>,
    #[serde(skip_serializing_if = "is_default")]
    pub detrend: Detrend,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub band: Option<Band>,
    /// A new rate in hertz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resample: Option<f64>,
    /// Of FRFs that are a stepped sine: the input's amplitude in SI, where the file has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    #[serde(deserialize_with = "unique_names")]
    pub windows: IndexMap<String, Window<N>>,
}

/// What the file does not say about a channel, or says wrongly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ChannelSetup {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The unit of the values once they are scaled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    #[serde(skip_serializing_if = "defaults::is_one")]
    pub scale: f64,
    /// Of the sensor, such as `100 mV/g`, or its inverse, such as `2 mm/V`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sensitivity: Option<String>,
    /// By how many seconds the channel lags. It is moved back by them.
    #[serde(skip_serializing_if = "is_default")]
    pub delay: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, bound = "N: Stored")]
pub struct Window<N> {
    #[serde(skip_serializing_if = "is_default")]
    pub span: Span,
    pub start: InitialState<N>,
    /// How many of its first samples may set an estimated start when the window is not fitted.
    /// They are not scored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settle: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Span {
    #[default]
    All,
    /// From the first sample, both ends included.
    Seconds(f64, f64),
    /// Of the file, from 0, without the second.
    Samples(usize, usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub enum InitialState<N> {
    Estimated,
    Rest,
    /// Held by a force on one port, then let go, perhaps with a push.
    Released {
        on: Port,
        displacement: N,
        #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
        velocity: N,
    },
    /// The free run of this earlier window goes on.
    After(String),
}

impl<N> Default for Measurement<N> {
    fn default() -> Self {
        Self {
            file: None,
            source: String::new(),
            crossing: None,
            rate: None,
            read: ReadOptions::default(),
            channels: IndexMap::new(),
            detrend: Detrend::Off,
            band: None,
            resample: None,
            level: None,
            windows: IndexMap::new(),
        }
    }
}

impl Default for ChannelSetup {
    fn default() -> Self {
        Self { name: None, unit: None, scale: 1.0, sensitivity: None, delay: 0.0 }
    }
}

impl ChannelSetup {
    /// With a sensitivity, a scale is what turns counts or a sound card's full scale into volts.
    fn unit_text<'a>(&'a self, in_file: &'a str) -> &'a str {
        let is_scaled_signal = self.sensitivity.is_some() && self.scale.abs() != 1.0;
        match &self.unit {
            Some(unit) => unit,
            None if is_scaled_signal && Unit::parse(in_file).is_none() => "",
            None => in_file,
        }
    }

    /// What one of the scaled values measures. `None` if no known unit is given.
    pub fn measured_unit(&self, in_file: &str) -> Result<Option<Unit>, SensitivityError> {
        let text = self.unit_text(in_file);
        match &self.sensitivity {
            Some(sensitivity) => Sensitivity::parse(sensitivity)?.convert(text).map(Some),
            None if text.is_empty() => Ok(None),
            None => Ok(Unit::parse(text)),
        }
    }

    /// Why the unit may not be the one that is meant.
    pub fn unit_doubts(&self, in_file: &str) -> impl Iterator<Item = String> {
        let text = self.unit_text(in_file);
        let mut doubts = Vec::from_iter(doubt_about(text));
        if let Some(sensitivity) = &self.sensitivity {
            doubts.extend(doubt_about(sensitivity));
            if text.is_empty() {
                doubts.push("no unit is given, so its sensitivity takes it for volts".into());
            }
        }
        doubts.into_iter()
    }
}

impl<N> Default for Window<N> {
    fn default() -> Self {
        Self { span: Span::All, start: InitialState::Estimated, settle: None }
    }
}

impl<N> Measurement<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Measurement<M> {
        let windows = walk.named("windows", &self.windows, |window, walk| {
            let start = match &window.start {
                InitialState::Estimated => InitialState::Estimated,
                InitialState::Rest => InitialState::Rest,
                InitialState::After(earlier) => InitialState::After(earlier.clone()),
                InitialState::Released { on, displacement, velocity } => {
                    walk.within("start", |walk| InitialState::Released {
                        on: on.clone(),
                        displacement: walk.number(
                            "displacement",
                            displacement,
                            on.units().displacement,
                            Domain::Any,
                        ),
                        velocity: walk.number(
                            "velocity",
                            velocity,
                            on.units().velocity(),
                            Domain::Any,
                        ),
                    })
                }
            };
            Window { span: window.span, start, settle: window.settle }
        });
        Measurement { windows, ..self.without_windows() }
    }

    /// Those that are given take the place of its own.
    pub fn take_options(&mut self, given: &ReadOptions) {
        self.read = given.over(&self.read_options());
        self.rate = self.read.rate.take();
    }

    pub fn read_options(&self) -> ReadOptions {
        ReadOptions { rate: self.rate, ..self.read.clone() }
    }

    /// All that decides the prepared samples.
    pub fn without_windows<M>(&self) -> Measurement<M> {
        Measurement {
            file: self.file.clone(),
            source: self.source.clone(),
            crossing: self.crossing.clone(),
            rate: self.rate,
            read: self.read.clone(),
            channels: self.channels.clone(),
            detrend: self.detrend,
            band: self.band,
            resample: self.resample,
            level: self.level,
            windows: IndexMap::new(),
        }
    }
}
