//! The hits of a hammer test: where each lies, and whether it can be used.

use crate::math::statistics::{deviation, quantile};
use crate::signal::transfer::Transfer;
use crate::signal::{Channel, Timing};
use std::ops::Range;

/// A blow must reach this share of the strongest, and stand this many noise levels high.
const LEAST_SHARE: f64 = 0.03;
const CLEAR: f64 = 10.0;
/// A hammer bounces within this many seconds. A later blow is a new hit.
const BOUNCE: f64 = 0.3;
/// A force that acts for more than this share of the time is no hammer's.
const BRIEF: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HitFault {
    Double,
    /// The force, or the response at this place, reaches the end of its range.
    Overload(Option<usize>),
    /// Too little of its decay was recorded.
    CutShort,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hit {
    /// From a little before the blow, to the next hit or the record's end.
    pub range: Range<usize>,
    /// From the start of the range to a while after its last blow.
    pub blow: Range<usize>,
    /// The force's largest value, with its sign, and its sample.
    pub peak: f64,
    pub top: usize,
    pub fault: Option<HitFault>,
}

/// One record of a hammer test.
pub struct HammerRecord<'a> {
    pub force: &'a [f64],
    pub responses: Vec<&'a [f64]>,
    pub step: f64,
}

impl HammerRecord<'_> {
    /// There are none if the force is no hammer's.
    pub fn hits(&self) -> Vec<Hit> {
        let rest = quantile(self.force, 0.5);
        let force: Vec<f64> = self.force.iter().map(|value| value - rest).collect();
        let sizes: Vec<f64> = force.iter().map(|value| value.abs()).collect();
        let threshold =
            (LEAST_SHARE * quantile(&sizes, 1.0)).max(CLEAR * 1.48 * quantile(&sizes, 0.5));
        let pushed: Vec<usize> =
            (0..force.len()).filter(|&sample| sizes[sample] > threshold).collect();
        if pushed.len() as f64 > BRIEF * force.len() as f64 {
            return Vec::new();
        }
        let blows: Vec<&[usize]> =
            pushed.chunk_by(|a, b| (b - a) as f64 * self.step < BOUNCE).collect();
        let width =
            |blow: &[usize]| 4 + blow.windows(2).take_while(|pair| pair[1] == pair[0] + 1).count();
        let start = |blow: &[usize]| blow[0].saturating_sub(4 * width(blow));
        let channels = [self.force].into_iter().chain(self.responses.iter().copied());
        let rails: Vec<(&[f64], Vec<f64>)> =
            channels.map(|values| (values, Channel::new("", "", values.into()).rails())).collect();
        let hit = |(index, &blow): (usize, &&[usize])| {
            let range = start(blow)
                ..blows
                    .get(index + 1)
                    .map_or(force.len(), |next| start(next).max(blow[blow.len() - 1] + 1));
            let top = blow
                .iter()
                .copied()
                .max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))
                .unwrap_or(blow[0]);
            let alone = Channel {
                timing: Timing::every(self.step),
                ..Channel::new("", "N", force[range.clone()].into())
            };
            let overloaded = rails.iter().position(|(values, rails)| {
                values[range.clone()].iter().any(|value| rails.contains(value))
            });
            let fault = match overloaded {
                Some(channel) => Some(HitFault::Overload(channel.checked_sub(1))),
                None => alone.second_blow().map(|_| HitFault::Double),
            };
            Hit {
                blow: range.start..range.end.min(blow[blow.len() - 1] + 12 * width(blow)),
                range,
                peak: force[top],
                top,
                fault,
            }
        };
        blows.iter().enumerate().map(hit).collect()
    }

    /// One response's spectra over so many samples of a hit. The force is taken as zero after the blow, which keeps its noise out.
    pub fn transfer(&self, hit: &Hit, response: usize, length: usize) -> Transfer {
        let range = hit.range.start..hit.range.end.min(hit.range.start + length);
        let rest = quantile(&self.force[range.clone()], 0.5);
        let mut force: Vec<f64> =
            self.force[hit.blow.clone()].iter().map(|value| value - rest).collect();
        let rest = quantile(&self.responses[response][range.clone()], 0.5);
        let mut response: Vec<f64> =
            self.responses[response][range].iter().map(|value| value - rest).collect();
        force.resize(length, 0.0);
        response.resize(length, 0.0);
        Transfer::of_transient([&force, &response], self.step)
    }

    /// How much of its first swing a response still has at the end of so many samples.
    pub fn remainder(&self, hit: &Hit, length: usize) -> f64 {
        let share = |values: &&[f64]| {
            let values = &values[hit.range.start..hit.range.end.min(hit.range.start + length)];
            let part = values.len().div_ceil(16);
            deviation(&values[values.len() - part..]) / deviation(&values[..part])
        };
        self.responses.iter().map(share).fold(0.0, f64::max)
    }
}

/// Marks the hits that are far shorter than the others.
pub fn mark_short_hits<'a>(hits: impl Iterator<Item = &'a mut Hit>) {
    let mut hits: Vec<&mut Hit> = hits.collect();
    let usual = quantile(&Vec::from_iter(hits.iter().map(|hit| hit.range.len() as f64)), 0.5);
    for hit in hits.iter_mut().filter(|hit| (hit.range.len() as f64) < (0.5 * usual).max(32.0)) {
        hit.fault.get_or_insert(HitFault::CutShort);
    }
}
