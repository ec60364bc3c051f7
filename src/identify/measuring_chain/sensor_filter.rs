//! From what a sensor of the model reads to what its channel shows, block by block and with slopes.

use super::flaws::{LONGEST_DELAY, MeasuringChain, SensorFlaw};
use crate::identify::Segment;
use crate::math::vector::{Four, Pack, one_round_at_a_time, vectorised};
use crate::signal::anti_alias::{AntiAlias, REACH, Taps};
use std::f64::consts::PI;

/// A channel's sample depends on the model's for this many samples to each side.
pub const LOOKAHEAD: usize = LONGEST_DELAY + REACH + 1;

/// One sample of a channel.
#[derive(Clone, Copy)]
pub struct Shown {
    pub value: f64,
    /// In the order of [`SensorFlaw::ALL`].
    pub by_flaw: [f64; 6],
}

/// Four series of the model on their way through the filter.
#[derive(Clone, Default)]
struct Track {
    pending: Vec<Four>,
    /// The last input of the AC coupling, and its low-passed part.
    last: Four,
    low: Four,
}

pub struct SensorFilter {
    step: f64,
    /// The model's values for each sample.
    rate: usize,
    taps: Taps,
    tap_slopes: Vec<f64>,
    gain: f64,
    /// Half the angle that the coupling's corner frequency turns through in a sample.
    corner: f64,
    offset: f64,
    drift: f64,
    /// The output and its defect, then the slopes by each four of the model's unknowns.
    tracks: Vec<Track>,
    /// The place of the first pending value among the model's. It is `None` until the start is continued backwards.
    first_pending: Option<isize>,
    /// The slopes of the low-passed part by the delay, by `corner` and by the charge.
    low_slopes: [f64; 3],
    last_by_delay: f64,
    /// The next sample to be shown.
    pub next: usize,
}

impl SensorFilter {
    pub fn new(
        chain: &MeasuringChain,
        flaws: &[f64],
        filter: Option<AntiAlias>,
        (segment, channel): (&Segment, usize),
    ) -> Self {
        let value = |kind| chain.value(chain.of_channel(segment, channel, kind), flaws);
        let longest = LONGEST_DELAY as f64;
        let delay = (value(SensorFlaw::Delay) / segment.step).clamp(-longest, longest);
        let (taps, tap_slopes) = Taps::of_channel(filter, delay);
        let low = Four([value(SensorFlaw::Charge), 0.0, 0.0, 0.0]);
        Self {
            step: segment.step,
            rate: if filter.is_some() { 2 } else { 1 },
            taps,
            tap_slopes,
            gain: 1.0 + value(SensorFlaw::Gain),
            corner: PI * value(SensorFlaw::Coupling) * segment.step,
            offset: value(SensorFlaw::Offset),
            drift: value(SensorFlaw::Drift),
            tracks: vec![Track { low, ..Track::default() }],
            first_pending: None,
            low_slopes: [0.0, 0.0, 1.0],
            last_by_delay: 0.0,
            next: 0,
        }
    }

    /// Takes the model's next values, and the `defects` from the same place on, of which there may be none.
    pub fn push<'s>(
        &mut self,
        values: &[f64],
        defects: &[f64],
        slopes: impl ExactSizeIterator<Item = &'s [Four]>,
    ) {
        self.tracks.resize(1 + slopes.len(), Track::default());
        let both = values.iter().zip(defects.iter().copied().chain(std::iter::repeat(0.0)));
        self.tracks[0].pending.extend(both.map(|(&value, defect)| Four([value, defect, 0.0, 0.0])));
        for (track, slopes) in self.tracks[1..].iter_mut().zip(slopes) {
            track.pending.extend_from_slice(slopes);
        }
        let reach = LOOKAHEAD * self.rate;
        if self.first_pending.is_none() && self.tracks[0].pending.len() > reach {
            for Track { pending, .. } in &mut self.tracks {
                let mirrored = (1..=reach).rev().map(|at| pending[0] + pending[0] - pending[at]);
                pending.splice(..0, mirrored.collect::<Vec<_>>());
            }
            self.first_pending = Some(-(reach as isize));
        }
    }

    /// The number of samples that the values so far are enough for.
    pub fn reached(&self) -> usize {
        let known =
            self.first_pending.map_or(0, |first| first + self.tracks[0].pending.len() as isize);
        (known.max(0) as usize).div_ceil(self.rate).saturating_sub(LOOKAHEAD)
    }

    /// Shows the samples up to `end`. `take_slopes(four, index, slopes)` gets those by the model's unknowns.
    pub fn show(
        &mut self,
        end: usize,
        shown: &mut Vec<Shown>,
        mut take_slopes: impl FnMut(usize, usize, Four),
    ) {
        let count = end.saturating_sub(self.next);
        shown.clear();
        let Some(first_pending) = self.first_pending else { return };
        let first = ((self.next * self.rate) as isize + self.taps.first - first_pending) as usize;
        let kept = Four::splat((1.0 - self.corner) / (1.0 + self.corner));
        let taken = Four::splat(self.corner / (1.0 + self.corner));
        vectorised(
            #[inline(always)]
            || {
                for index in 0..count {
                    shown.push(self.show_one(first + index * self.rate, [kept, taken]));
                }
                for (four, track) in self.tracks[1..].iter_mut().enumerate() {
                    for index in 0..count {
                        let input = weighted(
                            &track.pending[first + index * self.rate..],
                            &self.taps.weights,
                        );
                        track.low = track.low * kept + (input + track.last) * taken;
                        track.last = input;
                        take_slopes(four, index, (input - track.low) * Four::splat(self.gain));
                    }
                }
            },
        );
        self.tracks.iter_mut().for_each(|track| drop(track.pending.drain(..count * self.rate)));
        self.first_pending = Some(first_pending + (count * self.rate) as isize);
    }

    /// The AC coupling is a first-order high-pass, stepped by the trapezoidal rule.
    #[inline(always)]
    fn show_one(&mut self, first: usize, [kept, taken]: [Four; 2]) -> Shown {
        let track = &mut self.tracks[0];
        let input = weighted(&track.pending[first..], &self.taps.weights);
        let by_delay = weighted(&track.pending[first..], &self.tap_slopes).0[0];
        let low = track.low * kept + (input + track.last) * taken;
        let passed_twice = (input + track.last - low - track.low).0[0];
        let [low_by_delay, low_by_corner, low_by_charge] = self.low_slopes.map(|x| x * kept.0[0]);
        self.low_slopes = [
            low_by_delay + (by_delay + self.last_by_delay) * taken.0[0],
            low_by_corner + passed_twice / (1.0 + self.corner),
            low_by_charge,
        ];
        (track.last, track.low, self.last_by_delay) = (input, low, by_delay);
        let ([passed, defect, ..], time) = ((input - low).0, self.next as f64 * self.step);
        self.next += 1;
        Shown {
            value: self.gain * passed + defect + self.offset + self.drift * time,
            by_flaw: [
                passed,
                self.gain * (by_delay - self.low_slopes[0]) / self.step,
                -self.gain * self.low_slopes[1] * PI * self.step,
                1.0,
                time,
                -self.gain * self.low_slopes[2],
            ],
        }
    }
}

/// `Σ weights[k]·values[k]`, in four sums at once.
#[inline(always)]
pub fn weighted(values: &[Four], weights: &[f64]) -> Four {
    let (values, last_values) = values[..weights.len()].as_chunks::<4>();
    let (weights, last_weights) = weights.as_chunks::<4>();
    let mut sums = [Four::default(); 4];
    for (values, weights) in values.iter().zip(weights) {
        one_round_at_a_time();
        for index in 0..4 {
            sums[index] = sums[index] + values[index] * Four::splat(weights[index]);
        }
    }
    for (&value, &weight) in last_values.iter().zip(last_weights) {
        one_round_at_a_time();
        sums[0] = sums[0] + value * Four::splat(weight);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
