//! How strong some channels are, block by block.

use super::excitation::purity;
use crate::math::statistics::{deviation, mean, peak, quantile};
use crate::signal::noise::noise_level;
use crate::signal::spectrum::transform;
use std::ops::Range;

const LEAST_BLOCK: usize = 16;
/// A stretch is quiet below this many times the floor.
const QUIET: f64 = 2.0;
/// What is left of a decay below this share of its peak tells nothing more.
const FAINT: f64 = 0.004;

pub struct Envelope {
    /// Samples. It holds two periods of the strongest swing.
    pub block: usize,
    /// The rms over the channels, each as a share of its standard deviation.
    pub levels: Vec<f64>,
    /// The level of the noise.
    pub floor: f64,
    /// Samples in a period of the strongest swing.
    period: usize,
}

/// A pulled and held displacement is slow and large, and an acceleration shows the fastest modes most. This lies between.
fn strongest_period(channels: &[&[f64]]) -> usize {
    let (count, mut planner) = (channels[0].len(), realfft::RealFftPlanner::new());
    let length = count.next_power_of_two();
    let mut power = vec![0.0; length / 2 + 1];
    for values in channels {
        let (level, size) = (mean(values), size(values));
        let mut padded: Vec<f64> = values.iter().map(|value| (value - level) / size).collect();
        padded.resize(length, 0.0);
        power
            .iter_mut()
            .zip(transform(&mut planner, &mut padded))
            .for_each(|(sum, line)| *sum += line.norm_sqr());
    }
    let height = |line: &usize| power[*line] * (*line as f64).sqrt();
    length / (2..power.len()).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(2)
}

fn size(values: &[f64]) -> f64 {
    deviation(values).max(f64::MIN_POSITIVE)
}

fn combined(each: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = each.len() as f64;
    (each.map(|share| share * share).sum::<f64>() / count).sqrt()
}

impl Envelope {
    /// Each block counts about its own mean, so that a new position of rest is no motion.
    pub fn of_motion(channels: &[&[f64]]) -> Self {
        let (count, period) = (channels[0].len(), strongest_period(channels));
        let block = (2 * period).min(count / 12).max(count / 4096).max(LEAST_BLOCK);
        let sizes: Vec<f64> = channels.iter().map(|values| size(values)).collect();
        // A short last block would look quiet, so it overlaps the one before.
        let level = |index: usize| {
            let end = count.min((index + 1) * block);
            let range = end.saturating_sub(block)..end;
            combined(
                channels
                    .iter()
                    .zip(&sizes)
                    .map(|(values, size)| deviation(&values[range.clone()]) / size),
            )
        };
        let levels: Vec<f64> = (0..count.div_ceil(block)).map(level).collect();
        let white = channels
            .iter()
            .zip(&sizes)
            .map(|(values, size)| noise_level(values, 1.0, None).unwrap_or(0.0) / size);
        let [lowest, low] = [0.05, 0.2].map(|share| quantile(&levels, share));
        // The end of a long decay is flat too, but it still rings.
        let top = levels.iter().position(|&level| level == peak(&levels)).unwrap_or(0);
        let is_tail = levels[..top].iter().all(|&level| level > QUIET * low)
            && channels.iter().any(|values| purity(&values[count - count / 5..]) > 0.4);
        let is_flat = low < 1.5 * lowest && low < 0.2 * peak(&levels) && !is_tail;
        let floor = if is_flat {
            low
        } else {
            combined(white).min(if is_tail { 0.3 * lowest } else { lowest })
        };
        Self { block, levels, floor, period }
    }

    /// It counts from the value at which each input rests.
    pub fn of_force(channels: &[&[f64]], block: usize) -> Self {
        let count = channels[0].len();
        let scales: Vec<[f64; 2]> =
            channels.iter().map(|values| [quantile(values, 0.5), size(values)]).collect();
        let level = |index: usize| {
            let range = index * block..count.min((index + 1) * block);
            let share = |(values, [rest, size]): (&&[f64], &[f64; 2])| {
                combined(values[range.clone()].iter().map(|value| value - rest)) / size
            };
            combined(channels.iter().zip(&scales).map(share))
        };
        let levels: Vec<f64> = (0..count.div_ceil(block)).map(level).collect();
        Self { block, floor: quantile(&levels, 0.15), levels, period: block }
    }

    /// Above it, an input pushes. `None` if it never rests.
    pub fn quiet_threshold(&self) -> Option<f64> {
        let top = peak(&self.levels);
        (self.floor < 0.05 * top).then_some((3.0 * self.floor).max(0.01 * top))
    }

    /// The first sample of a push that shows from this block on.
    pub fn onset(&self, channels: &[&[f64]], block: usize, threshold: f64) -> usize {
        let range =
            block.saturating_sub(1) * self.block..channels[0].len().min((block + 1) * self.block);
        let first = |values: &&[f64]| {
            let (rest, least) = (quantile(values, 0.5), 1.5 * threshold * size(values));
            range.clone().find(|&at| (values[at] - rest).abs() > least)
        };
        channels.iter().filter_map(first).min().unwrap_or(block * self.block)
    }

    pub fn peak_of(&self, blocks: Range<usize>) -> f64 {
        peak(&self.levels[blocks.start.min(self.levels.len())..blocks.end.min(self.levels.len())])
    }

    pub fn peak_in(&self, samples: &Range<usize>) -> f64 {
        self.peak_of(samples.start / self.block..samples.end.div_ceil(self.block))
    }

    /// Over a few samples, about each channel's median.
    pub fn level_in(&self, channels: &[&[f64]], samples: Range<usize>) -> f64 {
        let share = |values: &&[f64]| {
            let rest = quantile(values, 0.5);
            combined(
                values[samples.start..samples.end.min(values.len())]
                    .iter()
                    .map(|value| value - rest),
            ) / size(values)
        };
        combined(channels.iter().map(share))
    }

    /// The blocks in which the level leaps up, and the first one if the record begins in motion.
    pub fn onsets(&self) -> Vec<usize> {
        let least = (4.0 * self.floor).max(0.02 * peak(&self.levels));
        let mut onsets: Vec<usize> = Vec::new();
        for block in 0..self.levels.len() {
            // A slow mode outlasts the fast ones, and makes short blocks waver.
            let memory = onsets.last().map_or(2, |&last| ((block - last) / 4).max(2));
            let (reached, before) = (
                self.peak_of(block..block + 2),
                self.peak_of(block.saturating_sub(memory)..block.saturating_sub(1)),
            );
            // Beats rise too, but take their time.
            let earlier = onsets.last().map_or(f64::INFINITY, |&last| {
                self.peak_of((last + block) / 2..block.saturating_sub(1))
            });
            let leaps = (reached > 2.5 * before || reached > 1.45 * earlier)
                && reached > 0.75 * self.peak_of(block..block + 12);
            let is_new = onsets.last().is_none_or(|&last| block > last + 3);
            if leaps
                && is_new
                && reached > least
                && self.levels[block] > (0.25 * reached).max(1.2 * before)
            {
                onsets.push(block);
            }
        }
        if onsets.is_empty() && peak(&self.levels) > least {
            onsets.push(0);
        }
        onsets
    }

    /// The sample from which a decay that begins in these blocks is free: a little after its first steep slope.
    pub fn release(&self, channels: &[&[f64]], blocks: Range<usize>) -> usize {
        let range =
            (blocks.start * self.block).max(1)..channels[0].len().min(blocks.end * self.block);
        let sizes: Vec<f64> = channels.iter().map(|values| size(values)).collect();
        let slope = |at: usize| {
            combined(
                channels
                    .iter()
                    .zip(&sizes)
                    .map(|(values, size)| (values[at] - values[at - 1]) / size),
            )
        };
        let steepest = range.clone().map(slope).fold(0.0, f64::max);
        let first = range.clone().find(|&at| slope(at) >= 0.7 * steepest).unwrap_or(range.start);
        let swing = |samples: Range<usize>| self.level_in(channels, samples);
        let begins_in_motion =
            first < self.period / 2 + 2 && swing(0..3) > 0.15 * swing(0..self.block);
        if begins_in_motion { 0 } else { (first + (self.period / 8).max(4)).min(channels[0].len()) }
    }

    /// Where the motion from this block on has died away, with a little more to show that it has. It is `limit` at most.
    pub fn end_of(&self, first: usize, limit: usize) -> usize {
        let blocks = first..limit.div_ceil(self.block).min(self.levels.len());
        let least = (1.5 * self.floor).max(FAINT * self.peak_of(blocks.clone()));
        let is_over = |&block: &usize| self.peak_of(block..(block + 3).min(blocks.end)) <= least;
        let top = blocks
            .clone()
            .max_by(|&a, &b| self.levels[a].total_cmp(&self.levels[b]))
            .unwrap_or(first);
        let last = (top..blocks.end).find(is_over).unwrap_or(blocks.end);
        ((last + (last - first).div_ceil(10)) * self.block).min(limit)
    }

    /// There are none unless the motion stands out.
    pub fn quiet_stretches(&self) -> Vec<Range<usize>> {
        let mut stretches: Vec<Range<usize>> = Vec::new();
        let limit = (QUIET * self.floor).min(0.2 * peak(&self.levels));
        for block in (0..self.levels.len() - 1).filter(|&block| self.levels[block] <= limit) {
            let range = block * self.block..(block + 1) * self.block;
            match stretches.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => stretches.push(range),
            }
        }
        stretches.retain(|stretch| stretch.len() >= 4 * self.block);
        stretches
    }
}
