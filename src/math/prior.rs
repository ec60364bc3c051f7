//! What is known of a parameter before the data.

use serde::{Deserialize, Serialize};
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::{SQRT_2, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Prior {
    Uniform {
        from: f64,
        to: f64,
    },
    Normal {
        mean: f64,
        deviation: f64,
    },
    /// `factor` times the median lies one deviation above it.
    LogNormal {
        median: f64,
        factor: f64,
    },
    Exponential {
        mean: f64,
    },
}

/// A prior, cut off at a parameter's bounds.
#[derive(Clone, Copy, Debug)]
pub struct Marginal {
    pub prior: Prior,
    pub lower: f64,
    pub upper: f64,
}

/// The standard normal probability below a score.
pub fn share_below(score: f64) -> f64 {
    0.5 * erfc(-score / SQRT_2)
}

pub fn score_at(share: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * share.clamp(0.0, 1.0))
}

impl Prior {
    pub fn check(self) -> Result<(), &'static str> {
        let (holds, needed) = match self {
            Self::Uniform { from, to } => {
                ((to - from).is_normal() && from < to, "`from` must be below `to`")
            }
            Self::Normal { mean, deviation } => (
                mean.is_finite() && deviation.is_normal() && deviation > 0.0,
                "`deviation` must be above zero",
            ),
            Self::LogNormal { median, factor } => (
                (median * factor).is_normal() && median > 0.0 && factor > 1.0,
                "`median` must be above zero, and `factor` above 1",
            ),
            Self::Exponential { mean } => {
                (mean.is_normal() && mean > 0.0, "`mean` must be above zero")
            }
        };
        holds.then_some(()).ok_or(needed)
    }

    pub fn value(self, score: f64) -> f64 {
        match self {
            Self::Uniform { from, to } => from + (to - from) * share_below(score),
            Self::Normal { mean, deviation } => mean + deviation * score,
            Self::LogNormal { median, factor } => median * factor.powf(score),
            Self::Exponential { mean } if score < 0.0 => -mean * (-share_below(score)).ln_1p(),
            Self::Exponential { mean } => -mean * share_below(-score).ln(),
        }
    }

    /// Infinite for a value that it rules out.
    pub fn score(self, value: f64) -> f64 {
        match self {
            Self::Uniform { from, to } => score_at((value - from) / (to - from)),
            Self::Normal { mean, deviation } => (value - mean) / deviation,
            Self::LogNormal { median, factor } => (value.max(0.0) / median).log(factor),
            Self::Exponential { mean } => -score_at((-value.max(0.0) / mean).exp()),
        }
    }

    fn density(self, value: f64) -> f64 {
        let (score, bell) =
            (self.score(value), |score: f64| (-0.5 * score * score).exp() / TAU.sqrt());
        match self {
            _ if score.is_infinite() => 0.0,
            Self::Uniform { from, to } => (to - from).recip(),
            Self::Normal { deviation, .. } => bell(score) / deviation,
            Self::LogNormal { factor, .. } => bell(score) / (value * factor.ln()),
            Self::Exponential { mean } => (-value / mean).exp() / mean,
        }
    }
}

impl Marginal {
    fn shares(&self) -> [f64; 2] {
        [self.lower, self.upper].map(|bound| share_below(self.prior.score(bound)))
    }

    /// The share of the prior that lies within the bounds.
    pub fn weight(&self) -> f64 {
        let [below, up_to] = self.shares();
        up_to - below
    }

    pub fn quantile(&self, share: f64) -> f64 {
        self.prior
            .value(score_at(self.shares()[0] + share * self.weight()))
            .clamp(self.lower, self.upper)
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }

    pub fn density(&self, value: f64) -> f64 {
        f64::from(self.contains(value)) * self.prior.density(value) / self.weight()
    }
}
