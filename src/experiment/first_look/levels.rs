//! One channel in several windows, each at its own level, and the evidence on whether it is linear.

use super::observed::{Channel, Observed, values_of};
use crate::dynamics::{StopSignal, Stopped};
use crate::identify::free_decay::{DecayError, DecayingMode};
use crate::identify::modal::Picking;
use crate::identify::nonlinearity::{Shift, predictability};
use crate::math::statistics::{deviation, mean};
use crate::signal::spectrum::Spectrum;
use crate::signal::transfer::Transfer;

/// Nonlinear terms that explain more of a linear predictor's error than this are taken for real.
const TELLING: f64 = 0.03;
/// Two levels are compared if they differ by more than this factor.
const DISTINCT: f64 = 1.5;

/// One channel in one window.
pub struct Level<'a> {
    /// The window's place among the study's.
    pub index: usize,
    pub observed: &'a Observed,
    pub channel: &'a Channel,
    pub spectrum: Spectrum,
    /// The frequency response function from the window's first input.
    pub transfer: Option<Transfer>,
}

impl<'a> Level<'a> {
    /// The named channel in each window that has it. Welch's averages take segments of this `length`.
    pub fn all(
        windows: &'a [Observed],
        name: &str,
        length: usize,
        stop: StopSignal,
    ) -> Result<Vec<Self>, Stopped> {
        let mut levels = Vec::new();
        for (index, observed) in windows.iter().enumerate() {
            let mut channels = observed.outputs.iter().chain(&observed.inputs);
            let Some(channel) = channels.find(|channel| channel.name == name) else { continue };
            let transfer = observed.inputs.first().map(|input| match observed.decay {
                Some(_) => Transfer::of_transient([&input.values, &channel.values], observed.step),
                None => Transfer::welch([&input.values, &channel.values], observed.step, length),
            });
            if stop() {
                return Err(Stopped);
            }
            // The taper would hide the start of a decay, which holds most of it.
            let rest =
                vec![mean(&channel.values); if observed.decay.is_some() { length / 2 } else { 0 }];
            let spectrum =
                Spectrum::welch(&[&rest[..], &channel.values].concat(), observed.step, length);
            levels.push(Self { index, observed, channel, spectrum, transfer });
        }
        Ok(levels)
    }

    fn size(&self) -> f64 {
        deviation(&self.channel.values)
    }

    fn evidence(&self, stop: StopSignal) -> Result<Option<Evidence<'a>>, Stopped> {
        let observed = self.observed;
        if observed.decay.is_none() {
            return Ok(predictability(&self.channel.values, &values_of(&observed.inputs))
                .map(Evidence::Predictability));
        }
        let modes = observed.modes(Picking::USUAL, stop)?;
        let output = observed.outputs.iter().position(|output| output.name == self.channel.name);
        let Some(decay) = output.and_then(|output| observed.free_decay(output, &modes)) else {
            return Ok(None);
        };
        match decay.follow(None, stop) {
            Err(DecayError::Stopped) => Err(Stopped),
            followed => Ok(followed.ok().map(Evidence::Decay)),
        }
    }

    fn shift_to(&self, higher: &Self) -> Option<Evidence<'a>> {
        let transfer = self.transfer.as_ref()?;
        if transfer.averages <= 3 || higher.size() <= DISTINCT * self.size() {
            return None;
        }
        let shift = Shift::between(transfer, higher.transfer.as_ref()?)?;
        Some(Evidence::Shift { from: &self.observed.window, to: &higher.observed.window, shift })
    }
}

pub enum Evidence<'a> {
    /// How the frequency response function changes from one window to another.
    Shift {
        from: &'a str,
        to: &'a str,
        shift: Shift,
    },
    Decay(DecayingMode),
    /// The share of a linear predictor's error that nonlinear terms explain.
    Predictability(f64),
}

impl Evidence<'_> {
    pub fn is_nonlinear(&self) -> bool {
        match self {
            Self::Shift { shift, .. } => shift.is_telling(),
            Self::Decay(mode) => mode.is_nonlinear(),
            Self::Predictability(share) => *share > TELLING,
        }
    }
}

pub struct Linearity<'a> {
    /// There is none if the record is too short or too noisy.
    pub evidence: Vec<Evidence<'a>>,
    /// Whether the motion was seen at one level alone, where friction can hide.
    pub at_one_level: bool,
}

impl<'a> Linearity<'a> {
    /// Compares the lowest level with the highest, and looks within the highest.
    pub fn of(levels: &[Level<'a>], stop: StopSignal) -> Result<Self, Stopped> {
        let by_size = |a: &&Level, b: &&Level| a.size().total_cmp(&b.size());
        let (Some(low), Some(high)) =
            (levels.iter().min_by(by_size), levels.iter().max_by(by_size))
        else {
            return Ok(Self { evidence: Vec::new(), at_one_level: true });
        };
        let between = low.shift_to(high);
        let at_one_level = between.is_none() && high.observed.decay.is_none();
        Ok(Self {
            evidence: between.into_iter().chain(high.evidence(stop)?).collect(),
            at_one_level,
        })
    }
}
