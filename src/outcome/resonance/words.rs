//! What resonance curves come to, and what limits the trust in them.

use super::Resonances;
use crate::dynamics::harmonic_balance::{Branch, Ending, Stability, SteadyState};
use crate::experiment::resonance::Spread;
use crate::experiment::warning::{Warning, WarningKind};
use crate::outcome::evidence::Evidence;
use crate::outcome::{Outcome, Status};
use crate::project::document::Supplement;
use crate::signal::notation::{engineering, listed, percent};
use std::f64::consts::TAU;

/// A finer discretisation may change an amplitude by this share without a warning.
const UNSETTLED: f64 = 5e-3;

fn in_hertz(angular_frequency: f64) -> String {
    engineering(angular_frequency / TAU, "Hz", 4)
}

impl Resonances {
    pub(super) fn add_words(&self, spread: Option<&Spread>, outcome: &mut Outcome) {
        outcome.findings.push(self.answer(spread));
        if self.curves.iter().all(|curve| curve.states().next().is_none()) {
            outcome.status = Status::Diverged;
        }
        for level in 0..self.curves.len() {
            self.add_stability(level, outcome);
            self.warn_of_path(level, outcome);
        }
        if let Some(evidence) = &self.evidence {
            self.add_evidence(evidence, spread, outcome);
        }
        let (document, input) = (&self.test.document, self.input());
        if self.test.has_made_up_input {
            let acts = &document.inputs[self.test.input].acts;
            outcome.findings.push(format!(
                "the project has no input for a sine, so `{}` is taken as {acts}",
                input.name
            ));
        }
        for (name, supplement) in &document.resolved().supplements {
            if matches!(supplement, Supplement::Law { law, .. } if law.without_wear() != *law) {
                let sentence = format!(
                    "`{name}` degrades, and so has no steady state. The curves are those of the law when it is new"
                );
                outcome.warn(WarningKind::Assumption, sentence);
            }
        }
        let finest = self
            .curves
            .iter()
            .map(|curve| curve.discretisation)
            .max_by_key(|chosen| (chosen.harmonics, chosen.samples));
        if let Some(finest) = finest.filter(|_| !self.test.model.ports.is_empty()) {
            outcome.findings.push(format!(
                "it took harmonics up to order {}, and {} samples a period",
                finest.harmonics, finest.samples
            ));
        }
    }

    fn answer(&self, spread: Option<&Spread>) -> String {
        let Some((level, peak)) = self.highest_peak(0) else {
            return "no steady state was found".into();
        };
        let (axis, curve) = (self.sensor(0), &self.curves[level]);
        let [amplitude, hertz] =
            [engineering(peak.amplitude(0), &axis.unit, 4), in_hertz(peak.angular_frequency())];
        let lead =
            format!("under {} on `{}`, `{}`", self.level_name(level), self.input().name, axis.name);
        let is_last = |branch: &&Branch| {
            [branch.states.first(), branch.states.last()]
                .into_iter()
                .flatten()
                .any(|end| std::ptr::eq(end, peak))
        };
        let ending = curve.branches.iter().find(is_last).map(|branch| branch.ending);
        match ending {
            _ if curve.is_unbounded() => {
                format!("{lead} grows without bound near {hertz}")
            }
            Some(Ending::Complete) => format!(
                "{lead} reaches {amplitude} at the end of the range, {hertz}. Its peak lies beyond"
            ),
            Some(_) => format!("{lead} reaches {amplitude} at {hertz}, where the curve breaks off"),
            None => {
                let band = spread.map(|spread| {
                    spread.peak(level, 0)[0].map(|end| engineering(end, &axis.unit, 4))
                });
                let band = band
                    .map_or(String::new(), |[lower, upper]| format!(" (95 %: {lower} to {upper})"));
                format!("{lead} peaks at {amplitude}{band} at {hertz}")
            }
        }
    }

    fn add_stability(&self, level: usize, outcome: &mut Outcome) {
        let (curve, name) = (&self.curves[level], self.level_name(level));
        let folds: Vec<String> = curve
            .states()
            .filter(|state| state.is_fold)
            .map(|state| in_hertz(state.angular_frequency()))
            .collect();
        if !folds.is_empty() {
            outcome.findings.push(format!(
                "under {name} the curve folds at {}. A slow sweep jumps there",
                listed(folds.into_iter().take(6))
            ));
        }
        let bifurcated = curve.states().filter(|state| state.stability == Stability::Bifurcated);
        let rates = || bifurcated.clone().map(SteadyState::angular_frequency);
        if let Some((from, to)) = rates().reduce(f64::min).zip(rates().reduce(f64::max)) {
            let sentence = format!(
                "under {name} the periodic motion is unstable in places from {} to {}, and not for a fold. \
                 The structure beats, or swings at a longer period or to one side, perhaps far more widely. Try it on a virtual rig",
                in_hertz(from),
                in_hertz(to)
            );
            outcome.warn(WarningKind::Assumption, sentence);
        }
    }

    fn warn_of_path(&self, level: usize, outcome: &mut Outcome) {
        let (curve, name, axis) = (&self.curves[level], self.level_name(level), self.sensor(0));
        for branch in &curve.branches {
            let (kind, cause) = match branch.ending {
                Ending::Complete | Ending::Overdamped => continue,
                Ending::Unbounded => (
                    WarningKind::Diverged,
                    "the amplitude grows without bound, for too little damps it",
                ),
                Ending::TooLong => (
                    WarningKind::FailedRuns,
                    "it winds on for too many steps. Take a narrower range",
                ),
                Ending::Stuck => (
                    WarningKind::FailedRuns,
                    "no steady state is found beyond. A law may be too sharp there, or the structure may escape from its spring",
                ),
            };
            let sentence = match branch.states.last() {
                Some(last) => format!(
                    "the curve under {name} from {} ends at {}, where `{}` has {}: {cause}",
                    in_hertz(branch.start),
                    in_hertz(last.angular_frequency()),
                    axis.name,
                    engineering(last.amplitude(0), &axis.unit, 3)
                ),
                None => format!(
                    "at {}, no steady state is found on the way up to {name}. Try a lower level, or a range that begins further from the resonance",
                    in_hertz(branch.start)
                ),
            };
            outcome.warn(kind, sentence);
        }
        if curve.change > UNSETTLED {
            let sentence = format!(
                "under {name} the curve has not settled: the last refinement of its harmonics or samples changed it by {}. Round off a sharp law",
                percent(curve.change.min(1.0))
            );
            outcome.warn(WarningKind::TimeStep, sentence);
        }
    }

    fn add_evidence(&self, evidence: &Evidence, spread: Option<&Spread>, outcome: &mut Outcome) {
        let study = &evidence.study;
        let excesses = self.curves.iter().enumerate().filter_map(|(level, curve)| {
            let furthest = curve
                .states()
                .filter_map(|state| self.excess(&state.first_harmonic))
                .max_by(|a, b| a.0.total_cmp(&b.0))?;
            Some((level, furthest))
        });
        let excesses: Vec<_> = excesses.collect();
        if let Some((_, (factor, place))) = excesses.iter().max_by(|a, b| a.1.0.total_cmp(&b.1.0)) {
            let levels = listed(excesses.iter().map(|excess| self.level_name(excess.0)));
            let sentence = format!(
                "under {levels}, `{place}` moves up to {factor:.1} times as far as in any measurement. No data back the dotted part"
            );
            outcome.warn(WarningKind::Assumption, sentence);
        }
        if let Some(Warning { kind, sentence, .. }) = &evidence.doubt {
            outcome
                .warn(*kind, format!("the curves are no better than `{study}`, where {sentence}"));
        }
        if !self.is_as_found {
            return outcome.findings.push(format!(
                "the model is no longer the one that `{study}` found, so it has no bands"
            ));
        }
        let Some(Spread { draws, failed, .. }) = spread else { return };
        outcome.findings.push(format!(
            "the bands hold 95 % of {draws} draws from `{study}`. They show what is not known of the values, and not what the model lacks"
        ));
        if *failed > 0 {
            outcome.warn(
                WarningKind::FailedRuns,
                format!(
                    "{failed} of the draws gave no whole curve, so the bands may be too narrow"
                ),
            );
        }
        if !evidence.unfixed().is_empty() {
            let names = listed(evidence.unfixed().into_iter().map(|name| format!("`{name}`")));
            outcome.warn(WarningKind::Imprecise, format!("the data do not fix {names}. The bands leave that out, and may be far too narrow"));
        }
    }
}
