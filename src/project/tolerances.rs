//! How far a real rig may be from its drawing, and its measuring chain from a perfect one.

use crate::signal::field::defaults::is_default;
use serde::{Deserialize, Serialize};

/// Each number is one standard deviation, and zero holds what it is for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tolerances {
    /// Of each member or typed-in mode, as a share. A material that members share gets twice as much.
    pub stiffness: f64,
    /// Of each spring, as a share.
    pub springs: f64,
    pub mass: f64,
    /// Of each mode's damping ratio and each dashpot. At 2, it may well be three times as large, or a third.
    pub damping: f64,
    pub gain: f64,
    /// As a share of the channel's size.
    pub offset: f64,
    /// Over a window, as a share of the channel's standard deviation.
    pub drift: f64,
    /// In seconds. Without it, two samples.
    #[serde(skip_serializing_if = "is_default")]
    pub delay: Option<f64>,
    /// The corner of the AC coupling in hertz. Without it, it suits the record.
    #[serde(skip_serializing_if = "is_default")]
    pub coupling: Option<f64>,
    /// The noise on each input, as a share of its standard deviation. Without it, it is taken from the record.
    #[serde(skip_serializing_if = "is_default")]
    pub input_noise: Option<f64>,
    /// Whether to look for mains hum.
    pub hum: bool,
    /// Whether to look for an anti-alias filter.
    pub anti_alias: bool,
}

impl Default for Tolerances {
    fn default() -> Self {
        Self {
            stiffness: 0.05,
            springs: 0.15,
            mass: 0.05,
            damping: 2.0,
            gain: 0.03,
            offset: 0.2,
            drift: 0.05,
            delay: None,
            coupling: None,
            input_noise: None,
            hum: true,
            anti_alias: true,
        }
    }
}

impl Tolerances {
    /// The name of the first that is negative or not finite.
    pub fn first_invalid(&self) -> Option<&'static str> {
        let all = [
            ("stiffness", Some(self.stiffness)),
            ("springs", Some(self.springs)),
            ("mass", Some(self.mass)),
            ("damping", Some(self.damping)),
            ("gain", Some(self.gain)),
            ("offset", Some(self.offset)),
            ("drift", Some(self.drift)),
            ("delay", self.delay),
            ("coupling", self.coupling),
            ("input_noise", self.input_noise),
        ];
        let is_invalid = |value: f64| !(value.is_finite() && value >= 0.0);
        all.into_iter().find(|entry| entry.1.is_some_and(is_invalid)).map(|entry| entry.0)
    }
}
