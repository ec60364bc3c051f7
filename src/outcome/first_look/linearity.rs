//! Whether a channel looks linear, in words.

use crate::experiment::first_look::{Evidence, Linearity};
use crate::identify::free_decay::DecayingMode;
use crate::outcome::Outcome;
use crate::signal::notation::{engineering, percent};

/// Adds a finding, and the metric `nonlinear.CHANNEL` where there is evidence.
pub fn add(channel: &str, Linearity { evidence, at_one_level }: &Linearity, outcome: &mut Outcome) {
    if evidence.is_empty() {
        outcome
            .findings
            .push(format!("`{channel}` is too short or too noisy to tell whether it is linear"));
        return;
    }
    let is_nonlinear = evidence.iter().any(Evidence::is_nonlinear);
    let agreeing = evidence.iter().filter(|evidence| evidence.is_nonlinear() == is_nonlinear);
    let mut sentence =
        finding(channel, is_nonlinear, &agreeing.map(reason).collect::<Vec<_>>().join("; "));
    if *at_one_level && !is_nonlinear {
        sentence += ". Friction can hide where levels are not compared: add a time window or a record at another level";
    }
    outcome.findings.push(sentence);
    outcome.metrics.insert(format!("nonlinear.{channel}"), f64::from(is_nonlinear));
}

pub(super) fn finding(channel: &str, is_nonlinear: bool, reason: &str) -> String {
    format!("`{channel}` looks {}: {reason}", if is_nonlinear { "nonlinear" } else { "linear" })
}

fn reason(evidence: &Evidence) -> String {
    match evidence {
        Evidence::Decay(mode) => as_it_fades(mode),
        Evidence::Predictability(share) if evidence.is_nonlinear() => {
            format!(
                "powers and signs of its motion explain {} of what a linear model misses",
                percent(*share)
            )
        }
        Evidence::Predictability(_) => {
            "no power or sign of its motion explains what a linear model misses".into()
        }
        Evidence::Shift { from, to, shift } if evidence.is_nonlinear() => {
            let [frequency, height] = shift.ratios;
            let stiffness = if frequency > 1.005 {
                "stiffens"
            } else if frequency < 0.995 {
                "softens"
            } else {
                "keeps its frequency"
            };
            format!(
                "from `{from}` to `{to}` its FRF changes by {}. The main resonance {stiffness}, and its peak is {} times as high",
                percent(shift.difference),
                engineering(height, "", 2)
            )
        }
        Evidence::Shift { from, to, .. } => {
            format!("its FRFs in `{from}` and `{to}` agree within their scatter")
        }
    }
}

pub(super) fn as_it_fades(mode: &DecayingMode) -> String {
    let [large, small] = mode.ends();
    let [first_frequency, last_frequency] =
        [large, small].map(|pole| engineering(pole.frequency, "Hz", 4));
    let [first_damping, last_damping] = [large, small].map(|pole| percent(pole.damping));
    if !mode.is_nonlinear() {
        return format!(
            "the mode at {first_frequency} keeps its frequency and its damping of {first_damping} as it fades"
        );
    }
    let most = mode.hilbert.iter().map(|point| point.pole.damping).fold(f64::MIN, f64::max);
    let hump = if most > 1.1 * large.damping.max(small.damping) {
        format!(" over {}", percent(most))
    } else {
        String::new()
    };
    let frequency = if first_frequency == last_frequency {
        format!("stays at {first_frequency}")
    } else {
        format!("from {first_frequency} to {last_frequency}")
    };
    format!(
        "as the mode fades, its damping goes from {first_damping}{hump} to {last_damping}, and its frequency {frequency}"
    )
}
