//! Which channels are inputs, which are responses, and which are of no use: by unit, by name, and by causality.

use crate::identify::causality::driver;
use crate::identify::pole_residue::InputKind;
use crate::identify::residual::rates;
use crate::identify::segmentation::Segmentation;
use crate::math::statistics::{correlation, deviation, rms_difference};
use crate::project::UnknownName;
use crate::project::modal_units::MotionUnit;
use crate::project::recording::{PreparedChannel, Recording};
use crate::project::searches::Identify;
use crate::signal::noise::noise_level;
use crate::signal::units::Dimension;
use indexmap::IndexMap;

const INPUT_WORDS: [&str; 12] = [
    "force",
    "hammer",
    "load",
    "input",
    "in",
    "u",
    "drive",
    "excitation",
    "shaker",
    "stimulus",
    "command",
    "kraft",
];
const BASE_WORDS: [&str; 6] = ["base", "table", "ground", "foundation", "support", "basis"];
/// A response is left out if this share of it is noise, and another is so many times cleaner.
const NOISY: f64 = 0.25;
const CLEANER: f64 = 5.0;
/// Channels are compared with each other on this many samples, and only this many of them.
const MOST_SAMPLES: usize = 1 << 16;
const MOST_CHANNELS: usize = 48;

/// Why a channel has its role.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Given,
    Unit,
    Name,
    Causality,
    /// Nothing speaks for another role.
    Remaining,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Unused {
    Dead,
    Counter,
    /// It is worked out from these channels.
    Derived(Vec<String>),
    /// This share of it is noise.
    Noisy(f64),
    UnknownUnit(String),
    NotNamed,
}

#[derive(Clone, Debug)]
pub struct InputRole {
    pub name: String,
    pub kind: InputKind,
    pub is_force: bool,
    pub reason: Reason,
}

#[derive(Clone, Debug)]
pub struct ResponseRole {
    pub name: String,
    /// What it is a time derivative of. `None` for a force or a pressure.
    pub motion: Option<MotionUnit>,
    /// `None` where neither its unit nor its name tells.
    pub derivative: Option<i32>,
    pub reason: Reason,
}

#[derive(Clone, Debug, Default)]
pub struct Roles {
    pub inputs: Vec<InputRole>,
    pub responses: Vec<ResponseRole>,
    pub unused: Vec<(String, Unused)>,
}

#[derive(Debug, thiserror::Error)]
pub enum RoleError {
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    #[error("channel `{0}` is given two roles")]
    Twice(String),
    #[error(
        "channel `{0}` is a velocity. The base's motion must be its displacement or its acceleration"
    )]
    BaseVelocity(String),
    #[error(
        "channel `{0}` is a force, and cannot be the base's motion. Make it an input (`--input`)"
    )]
    BaseForce(String),
    #[error("the record does not tell whether one of `{}` drives the others. Name a force (`--input`), a moving base (`--base`), or each of them as a response (`--response`)", .0.join("`, `"))]
    Ambiguous(Vec<String>),
}

fn has_word(name: &str, words: &[&str]) -> bool {
    name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

pub fn is_named_like_an_input(name: &str) -> bool {
    has_word(name, &INPUT_WORDS)
}

pub fn is_force(channel: &PreparedChannel) -> bool {
    matches!(channel.dimension, Some(Dimension::FORCE | Dimension::MOMENT))
}

fn motion_of(name: &str, channel: &PreparedChannel) -> (Option<MotionUnit>, Option<i32>) {
    let dimension = channel.dimension.unwrap_or_default();
    for motion in [MotionUnit::Metre, MotionUnit::Radian] {
        if let Some(order) =
            (0..3).find(|&order| dimension.times(Dimension::TIME.pow(order)) == motion.dimension())
        {
            return (Some(motion), Some(order.into()));
        }
    }
    let lower = name.to_lowercase();
    let named = [&["disp", "pos", "strain", "angle"][..], &["vel", "gyro"], &["acc"]]
        .iter()
        .position(|stems| stems.iter().any(|stem| lower.contains(stem)));
    match MotionUnit::ALL.into_iter().find(|motion| motion.dimension() == dimension) {
        Some(motion) => (Some(motion), named.map(|order| order as i32)),
        None => (None, Some(0)),
    }
}

fn noise_share(values: &[f64]) -> f64 {
    noise_level(values, 1.0, None).unwrap_or(0.0) / deviation(values)
}

fn beginning(channel: &PreparedChannel) -> &[f64] {
    &channel.values[..channel.values.len().min(MOST_SAMPLES)]
}

/// The earlier channels that this one is a copy, a rate or the magnitude of. Their noise is then its own too.
fn sources(
    channel: &PreparedChannel,
    earlier: &IndexMap<&String, &PreparedChannel>,
) -> Option<Vec<String>> {
    let values = beginning(channel);
    let roughness = |values: &[f64]| {
        (0..4).fold(values.to_vec(), |values, _| {
            values.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>()
        })
    };
    let is_noisy = noise_share(values) > 1e-4;
    for (&name, other) in earlier.iter().filter(|entry| is_force(entry.1) == is_force(channel)) {
        let is_same = |other: &[f64]| {
            correlation(&roughness(values), &roughness(other)).abs() > 0.9995
                && correlation(values, other).abs() > 0.9995
        };
        let is_copy =
            other.dimension == channel.dimension && rms_difference(values, beginning(other)) == 0.0;
        let rate = rates(beginning(other), 1.0);
        if is_copy
            || (is_noisy
                && (is_same(beginning(other)) || is_same(&rate) || is_same(&rates(&rate, 1.0))))
        {
            return Some(vec![name.clone()]);
        }
    }
    let alike: Vec<_> =
        earlier.iter().filter(|entry| entry.1.dimension == channel.dimension).collect();
    [3, 2].into_iter().flat_map(|count| alike.windows(count)).find_map(|axes| {
        let magnitude: Vec<f64> = (0..values.len())
            .map(|at| axes.iter().map(|axis| axis.1.values[at].powi(2)).sum::<f64>().sqrt())
            .collect();
        (rms_difference(values, &magnitude) < 0.01 * deviation(values))
            .then(|| axes.iter().map(|axis| (*axis.0).clone()).collect())
    })
}

fn is_counter(values: &[f64]) -> bool {
    let ramp: Vec<f64> = (0..values.len()).map(|at| at as f64).collect();
    correlation(values, &ramp).abs() > 0.99999
}

impl Roles {
    pub fn new(recording: &Recording, given: &Identify) -> Result<Self, RoleError> {
        let named: Vec<&String> =
            given.inputs.iter().chain(&given.base).chain(&given.responses).collect();
        for (index, &name) in named.iter().enumerate() {
            if !recording.channels.contains_key(name) {
                return Err(UnknownName::new("channel", name, recording.channels.keys()).into());
            } else if named[..index].contains(&name) {
                return Err(RoleError::Twice(name.clone()));
            }
        }
        let mut roles = Self::default();
        let mut left = roles.usable(recording, &named);
        roles.take_inputs(&mut left, given)?;
        let is_open =
            roles.inputs.is_empty() && left.keys().any(|&name| !given.responses.contains(name));
        if is_open && left.len() > 1 {
            roles.take_driver(&mut left, given)?;
        }
        roles.take_responses(left, given);
        Ok(roles)
    }

    fn usable<'a>(
        &mut self,
        recording: &'a Recording,
        named: &[&String],
    ) -> IndexMap<&'a String, &'a PreparedChannel> {
        let has_units = recording.channels.values().any(|channel| channel.dimension.is_some());
        let mut usable = IndexMap::new();
        for (name, channel) in &recording.channels {
            let unused = match &channel.strange_unit {
                _ if !deviation(&channel.values).is_normal()
                    || channel.values.extremes().min == channel.values.extremes().max =>
                {
                    Some(Unused::Dead)
                }
                _ if named.contains(&name) => None,
                _ if is_counter(&channel.values) => Some(Unused::Counter),
                Some(unit) if has_units => Some(Unused::UnknownUnit(unit.clone())),
                _ if usable.len() > MOST_CHANNELS => None,
                _ => sources(channel, &usable).map(Unused::Derived),
            };
            match unused {
                Some(why) => self.unused.push((name.clone(), why)),
                None => _ = usable.insert(name, channel),
            }
        }
        usable
    }

    /// A motion can only drive as the base's.
    fn add_input(
        &mut self,
        name: &str,
        channel: &PreparedChannel,
        is_base: bool,
        reason: Reason,
    ) -> Result<(), RoleError> {
        let (motion, derivative) = motion_of(name, channel);
        let kind = match derivative {
            _ if is_base && is_force(channel) => return Err(RoleError::BaseForce(name.into())),
            _ if !is_base && !matches!(motion, Some(MotionUnit::Metre | MotionUnit::Radian)) => {
                InputKind::Load
            }
            Some(1) => return Err(RoleError::BaseVelocity(name.into())),
            order => InputKind::Base(order.unwrap_or(2)),
        };
        self.inputs.push(InputRole {
            name: name.into(),
            kind,
            is_force: is_force(channel),
            reason,
        });
        Ok(())
    }

    fn take_inputs(
        &mut self,
        left: &mut IndexMap<&String, &PreparedChannel>,
        given: &Identify,
    ) -> Result<(), RoleError> {
        let is_given = !given.inputs.is_empty() || given.base.is_some();
        // A hammer that was not used has only noise, while the responses come and go.
        let has_lulls = left.values().any(|channel| {
            !is_force(channel) && !Segmentation::new(&[], &[&channel.values]).quiet.is_empty()
        });
        let mut has_base = given.base.is_some();
        for (name, channel) in left.clone() {
            let is_motion =
                matches!(motion_of(name, channel).0, Some(MotionUnit::Metre | MotionUnit::Radian));
            let (is_base, reason) = match () {
                _ if given.base.as_ref() == Some(name) => (true, Reason::Given),
                _ if given.inputs.contains(name) => (false, Reason::Given),
                _ if is_given || given.responses.contains(name) || left.len() == 1 => continue,
                _ if is_force(channel) && has_lulls && noise_share(&channel.values) > 0.9 => {
                    self.unused.push((name.clone(), Unused::Noisy(1.0)));
                    left.shift_remove(name);
                    continue;
                }
                _ if is_force(channel) => (false, Reason::Unit),
                _ if has_word(name, &BASE_WORDS)
                    && !has_base
                    && !left.values().any(|other| is_force(other))
                    && self.inputs.is_empty() =>
                {
                    (true, Reason::Name)
                }
                _ if is_named_like_an_input(name)
                    && !is_motion
                    && !self.inputs.iter().any(|input| input.is_force)
                    && !left.values().any(|other| is_force(other)) =>
                {
                    (false, Reason::Name)
                }
                _ => continue,
            };
            has_base |= is_base;
            self.add_input(name, channel, is_base, reason)?;
            left.shift_remove(name);
        }
        Ok(())
    }

    /// Channels that all ring down need no input.
    fn take_driver(
        &mut self,
        left: &mut IndexMap<&String, &PreparedChannel>,
        given: &Identify,
    ) -> Result<(), RoleError> {
        let all: Vec<&[f64]> =
            left.values().take(MOST_CHANNELS).map(|channel| &channel.values[..]).collect();
        let moving: Vec<&[f64]> =
            all.iter().copied().filter(|values| noise_share(values) < 0.8).collect();
        if moving.is_empty() {
            return Ok(());
        }
        let rings_down = Segmentation::new(&[], &moving).rings_down();
        let is_briefest = |&index: &usize| {
            let spread = |values: &[f64]| {
                crate::identify::segmentation::duration(&[values], &(0..values.len()))
            };
            (0..all.len())
                .all(|other| other == index || spread(all[index]) < 0.3 * spread(all[other]))
        };
        let found = driver(&all).filter(|index| !rings_down || is_briefest(index)).or_else(|| {
            (0..all.len()).find(|index| {
                rings_down
                    && all.len() > 1
                    && is_briefest(index)
                    && noise_share(all[*index]) < NOISY
            })
        });
        match found
            .and_then(|index| left.get_index(index))
            .filter(|entry| !given.responses.contains(entry.0))
        {
            Some((&name, &channel)) => {
                self.add_input(name, channel, false, Reason::Causality)?;
                left.shift_remove(name);
                Ok(())
            }
            None if rings_down || moving.len() == 1 || !given.responses.is_empty() => Ok(()),
            None => Err(RoleError::Ambiguous(left.keys().map(|&name| name.clone()).collect())),
        }
    }

    fn take_responses(&mut self, left: IndexMap<&String, &PreparedChannel>, given: &Identify) {
        let shares: Vec<f64> = left.values().map(|channel| noise_share(&channel.values)).collect();
        let cleanest = shares.iter().copied().fold(f64::INFINITY, f64::min);
        for ((name, channel), share) in left.into_iter().zip(shares) {
            let (motion, derivative) = motion_of(name, channel);
            let reason =
                if given.responses.contains(name) { Reason::Given } else { Reason::Remaining };
            if reason != Reason::Given && !given.responses.is_empty() {
                self.unused.push((name.clone(), Unused::NotNamed));
            } else if reason != Reason::Given
                && (share > NOISY.max(CLEANER * cleanest) || share > 0.9_f64.max(1.5 * cleanest))
            {
                self.unused.push((name.clone(), Unused::Noisy(share.min(1.0))));
            } else {
                self.responses.push(ResponseRole {
                    name: name.clone(),
                    motion,
                    derivative,
                    reason,
                });
            }
        }
    }

    /// The unit that the model moves in: that of the first response, and a length or an angle if there is one.
    pub fn motion(&self) -> MotionUnit {
        let has = |&motion: &MotionUnit| {
            self.responses.iter().any(|response| response.motion == Some(motion))
        };
        MotionUnit::ALL.into_iter().find(has).unwrap_or(MotionUnit::Unitless)
    }

    /// The `given` settings, with each role stated.
    pub fn as_settings(&self, given: &Identify) -> Identify {
        let named = |is_load: bool| {
            self.inputs
                .iter()
                .filter(move |input| (input.kind == InputKind::Load) == is_load)
                .map(|input| input.name.clone())
        };
        let responses = self.responses.iter().map(|response| response.name.clone()).collect();
        Identify {
            inputs: named(true).chain(named(false).skip(1)).collect(),
            base: named(false).next(),
            responses,
            ..given.clone()
        }
    }

    pub fn kinds(&self) -> Vec<InputKind> {
        self.inputs.iter().map(|input| input.kind).collect()
    }

    pub fn has_base(&self) -> bool {
        self.inputs.iter().any(|input| input.kind != InputKind::Load)
    }

    /// Whether a measured force gives the model its mass.
    pub fn fixes_scale(&self) -> bool {
        self.inputs.iter().any(|input| input.is_force)
            && matches!(self.motion(), MotionUnit::Metre | MotionUnit::Radian)
    }
}
