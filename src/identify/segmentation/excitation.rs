//! What kind of signal an input is, and which band it excites.

use super::{Event, EventKind};
use crate::math::statistics::{deviation, mean, peak, quantile, rms_difference};
use crate::signal::spectrum::{inverse, segments, transform};
use nalgebra::Complex;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// A shorter period is that of a machine or a sine, not of a multisine.
const SHORTEST_PERIOD: usize = 256;
/// Two periods differ by less than this share.
const REPEATING: f64 = 0.1;

/// How many samples it would take to hold the inputs' energy evenly.
pub fn duration(channels: &[&[f64]], range: &Range<usize>) -> f64 {
    let of = |values: &&[f64]| {
        let rest = quantile(values, 0.5);
        let sum = |power| {
            values[range.clone()].iter().map(|value| (value - rest).powi(power)).sum::<f64>()
        };
        sum(2).powi(2) / sum(4).max(f64::MIN_POSITIVE)
    };
    channels.iter().map(of).fold(0.0, f64::max)
}

pub fn is_sine(values: &[f64]) -> bool {
    purity(values) > 0.98
}

/// The share of its power that is at one frequency.
pub fn purity(values: &[f64]) -> f64 {
    let Some(lines) = segments(values, values.len().min(1 << 16), values.len()).next() else {
        return 0.0;
    };
    let power: Vec<f64> = lines.iter().map(Complex::norm_sqr).collect();
    let top = (0..power.len()).max_by(|&a, &b| power[a].total_cmp(&power[b])).unwrap_or(0);
    let near: f64 = power[top.saturating_sub(2)..power.len().min(top + 3)].iter().sum();
    if top >= 3 { near / power.iter().sum::<f64>() } else { 0.0 }
}

/// Whether it is narrow at each time, and moves one way.
fn is_sweep(values: &[f64]) -> bool {
    let length = values.len() / 12;
    let centre = |lines: Vec<Complex<f64>>| {
        let moment = |order| {
            (0..)
                .zip(&lines)
                .map(|(at, line)| f64::from(at).powi(order) * line.norm_sqr())
                .sum::<f64>()
        };
        let middle = moment(1) / moment(0);
        (middle, (moment(2) / moment(0) - middle * middle).sqrt())
    };
    let parts: Vec<(f64, f64)> = segments(values, length.max(8), length).map(centre).collect();
    let rising = parts.windows(2).filter(|pair| pair[1].0 > pair[0].0).count();
    let narrow = parts.iter().filter(|(middle, width)| *width < 0.25 * middle).count();
    narrow >= 9 && !(3..parts.len() - 3).contains(&rising)
}

/// The shortest one with which the samples repeat.
pub fn period(values: &[f64]) -> Option<usize> {
    let (count, level, mut planner) = (values.len(), mean(values), realfft::RealFftPlanner::new());
    let length = (2 * count).next_power_of_two();
    let mut padded: Vec<f64> = values.iter().map(|value| value - level).collect();
    padded.resize(length, 0.0);
    let mut power: Vec<_> =
        transform(&mut planner, &mut padded).iter().map(|line| line.norm_sqr().into()).collect();
    let sums = inverse(&mut planner, &mut power, length);
    let likeness = |lag: usize| sums[lag] / (count - lag) as f64 / (sums[0] / count as f64);
    let apart = (1..count / 2).find(|&lag| likeness(lag) < 0.3)?;
    let is_peak = |&lag: &usize| {
        likeness(lag) > 0.9 && likeness(lag) >= likeness(lag - 1).max(likeness(lag + 1))
    };
    let repeats =
        |&lag: &usize| rms_difference(values, &values[lag..]) < REPEATING * deviation(values);
    (apart..=count / 2).filter(is_peak).take(8).find(repeats).filter(|&lag| lag >= SHORTEST_PERIOD)
}

/// The event under the name of its signal, or else its periods.
pub fn classified(event: Event, inputs: &[&[f64]]) -> Vec<Event> {
    let (Some(first), EventKind::Run | EventKind::Burst) = (inputs.first(), event.kind) else {
        return vec![event];
    };
    let values = &first[event.range.clone()];
    if is_sine(values) {
        return vec![Event { kind: EventKind::Sine, ..event }];
    }
    let repeats = |&period: &usize| {
        inputs.iter().all(|all| {
            let values = &all[event.range.clone()];
            rms_difference(values, &values[period..]) < REPEATING * deviation(values)
        })
    };
    let Some(period) = period(values).filter(repeats) else {
        return vec![Event {
            kind: if is_sweep(values) { EventKind::Sweep } else { event.kind },
            ..event
        }];
    };
    let count = values.len() / period;
    let each = |index: usize| {
        let start = event.range.start + index * period;
        let end = if index + 1 == count { event.range.end } else { start + period };
        Event {
            kind: EventKind::Period,
            range: start..end,
            starts_at_rest: event.starts_at_rest && index == 0,
        }
    };
    (0..count).map(each).collect()
}

/// From where to where the inputs have power, as shares of the sample rate. A hit is taken whole, without a taper.
pub fn excited_band(inputs: &[&[f64]], is_hit: bool) -> [f64; 2] {
    let mut band = [0.5_f64, 0.0];
    for values in inputs {
        let lines = if is_hit {
            let rest = quantile(values, 0.5);
            let mut pulse: Vec<f64> = values.iter().map(|value| value - rest).collect();
            transform(&mut realfft::RealFftPlanner::new(), &mut pulse)
        } else {
            // A sweep has its ends at the record's, so the taper must be short.
            let (level, edge) = (mean(values), (values.len() / 40).max(1) as f64);
            let taper = |at: usize| (at.min(values.len() - 1 - at) as f64 / edge).min(1.0);
            let smooth = |share: f64| share * share * (3.0 - 2.0 * share);
            let mut tapered: Vec<f64> =
                (0..values.len()).map(|at| (values[at] - level) * smooth(taper(at))).collect();
            transform(&mut realfft::RealFftPlanner::new(), &mut tapered)
        };
        let width = (lines.len() / if is_hit { 400 } else { 1000 }).max(4);
        let power: Vec<f64> = lines
            .chunks(width)
            .map(|part| part.iter().map(Complex::norm_sqr).sum::<f64>() / part.len() as f64)
            .collect();
        let least = peak(&power) * if is_hit { 1e-5 } else { 2e-3 };
        let share = |part: usize| (part * width) as f64 / values.len() as f64;
        band[0] = band[0].min(share(power.iter().position(|&power| power > least).unwrap_or(0)));
        band[1] = band[1].max(share(
            power.iter().rposition(|&power| power > least).map_or(power.len(), |last| last + 1),
        ));
    }
    if inputs.is_empty() { [0.0, 0.5] } else { [band[0], band[1].min(0.5)] }
}

/// Up to which share of the sample rate any response stands out of its noise.
pub fn highest_motion(responses: &[&[f64]]) -> f64 {
    let of = |values: &&[f64]| {
        // A longer taper would hide the fast modes of a decay.
        let (level, edge) = (mean(values), (values.len() / 8).clamp(1, 48) as f64);
        let taper = |at: usize| {
            (FRAC_PI_2 * (at.min(values.len() - 1 - at) as f64 / edge).min(1.0)).sin().powi(2)
        };
        let mut tapered: Vec<f64> =
            (0..values.len()).map(|at| (values[at] - level) * taper(at)).collect();
        let lines = transform(&mut realfft::RealFftPlanner::new(), &mut tapered);
        let width = (lines.len() / 200).max(8);
        let power: Vec<f64> = lines
            .chunks(width)
            .map(|part| part.iter().map(Complex::norm_sqr).sum::<f64>() / part.len() as f64)
            .collect();
        let least = (4.0 * quantile(&power, 0.15)).max(1e-8 * peak(&power));
        power
            .iter()
            .rposition(|&power| power > least)
            .map_or(0.5, |last| (1.3 * ((last + 2) * width) as f64 / values.len() as f64).min(0.5))
    };
    responses.iter().map(of).fold(0.0, f64::max)
}
