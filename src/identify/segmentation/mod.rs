//! What happens when in a record: its events, and the quiet between them.
//!
//! A measured input says where an event begins. Without one, a sudden rise of the responses does.

mod envelope;
mod excitation;
#[cfg(test)]
mod tests;

pub use excitation::{duration, excited_band, highest_motion, period, purity};

use crate::math::statistics::deviation;
use envelope::Envelope;
use std::ops::Range;

/// An event that is weaker than this share of the strongest is a bump, not a test.
const LEAST_SHARE: f64 = 0.02;
/// A push comes into the same event while the responses still have this share of their peak.
const STILL_RINGING: f64 = 0.25;
/// Less than this share of its peak before an event counts as rest.
const AT_REST: f64 = 0.02;
/// A hit's input has all its energy within this share of the event.
const BRIEF: f64 = 0.1;
const FEWEST_SAMPLES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Hit,
    /// It rings down after a pluck, or a blow that was not measured.
    Decay,
    Burst,
    Sweep,
    Sine,
    /// One period of a multisine.
    Period,
    /// It is driven, or swings by itself, all along.
    Run,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub kind: EventKind,
    pub range: Range<usize>,
    pub starts_at_rest: bool,
}

pub struct Segmentation {
    pub events: Vec<Event>,
    /// Where there is only noise.
    pub quiet: Vec<Range<usize>>,
}

impl EventKind {
    pub fn name(self) -> &'static str {
        ["hit", "decay", "burst", "sweep", "sine", "period", "run"][self as usize]
    }

    /// Whether the structure is left to ring down in it.
    pub fn has_free_decay(self) -> bool {
        matches!(self, Self::Decay | Self::Hit)
    }
}

impl EventKind {
    /// Of a stretch that the user has chosen.
    pub fn of(range: Range<usize>, inputs: &[&[f64]], responses: &[&[f64]]) -> Self {
        let swing = |part: Range<usize>| {
            responses
                .iter()
                .map(|values| deviation(&values[part.clone()]) / deviation(values))
                .sum::<f64>()
        };
        let (eighth, first) =
            (range.len().div_ceil(8), range.start..range.end.min(range.start + 4));
        let falls = || {
            let parts: Vec<f64> = range
                .clone()
                .step_by(eighth)
                .map(|start| swing(start..range.end.min(start + eighth)))
                .collect();
            let (middle, late) = (parts.len() / 2, 3 * parts.len() / 4);
            let top = |from: usize| crate::math::statistics::peak(&parts[from..]);
            top(1) < 1.05 * parts[0] && top(middle) < 0.93 * parts[0] && top(late) < 0.88 * parts[0]
        };
        match inputs {
            [] if falls() => Self::Decay,
            [] => Self::Run,
            _ if excitation::duration(inputs, &range) < BRIEF * range.len() as f64
                && swing(first) < 0.1 * swing(range.clone()) =>
            {
                Self::Hit
            }
            [first, ..] if excitation::is_sine(&first[range]) => Self::Sine,
            _ => Self::Run,
        }
    }
}

impl Segmentation {
    /// All channels have one length, and there is a response at least. There is always an event.
    pub fn new(inputs: &[&[f64]], responses: &[&[f64]]) -> Self {
        let count = responses[0].len();
        let motion = Envelope::of_motion(responses);
        let mut events = if inputs.is_empty() {
            // In a record of few cycles, a flank between two crests looks like a decay.
            let swings = |event: &Event| {
                responses.iter().any(|values| reversals(&values[event.range.clone()]) > 2)
            };
            decays(responses, &motion).into_iter().filter(swings).collect()
        } else {
            pushes(inputs, responses, &motion)
        };
        let level = |event: &Event| motion.peak_in(&event.range);
        let strongest = events.iter().map(level).fold(0.0, f64::max);
        events.retain(|event| {
            event.range.len() >= FEWEST_SAMPLES && level(event) >= LEAST_SHARE * strongest
        });
        if events.is_empty() {
            events.push(Event { kind: EventKind::Run, range: 0..count, starts_at_rest: false });
        }
        let quiet = motion.quiet_stretches();
        let events = events.into_iter().flat_map(|event| excitation::classified(event, inputs));
        Self { events: events.collect(), quiet }
    }

    pub fn rings_down(&self) -> bool {
        self.events.iter().all(|event| event.kind == EventKind::Decay)
    }
}

/// How often it goes from well on one side of its mean to the other.
fn reversals(values: &[f64]) -> usize {
    let (level, size) = (crate::math::statistics::mean(values), deviation(values));
    let far = values.iter().filter(|&value| (value - level).abs() > 0.3 * size);
    let sides: Vec<bool> = far.map(|&value| value > level).collect();
    sides.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

/// Each begins a little before its input does, and ends once the responses have died away.
fn pushes(inputs: &[&[f64]], responses: &[&[f64]], motion: &Envelope) -> Vec<Event> {
    let force = Envelope::of_force(inputs, motion.block);
    let Some(threshold) = force.quiet_threshold() else { return Vec::new() };
    let mut active: Vec<Range<usize>> = Vec::new();
    for block in (0..force.levels.len()).filter(|&block| force.levels[block] > threshold) {
        let rings = |earlier: &Range<usize>| {
            let peak = motion.peak_of(earlier.start..earlier.end + 1);
            block < earlier.end + 3
                || motion.levels[block - 1] > STILL_RINGING * peak.max(3.0 * motion.floor)
        };
        match active.last_mut() {
            Some(earlier) if rings(earlier) => earlier.end = block + 1,
            _ => active.push(block..block + 1),
        }
    }
    let lead = motion.block.min(64);
    let onsets: Vec<usize> =
        active.iter().map(|blocks| force.onset(inputs, blocks.start, threshold)).collect();
    let event = |(index, blocks): (usize, &Range<usize>)| {
        let (onset, start) = (onsets[index], onsets[index].saturating_sub(lead));
        let limit =
            onsets.get(index + 1).map_or(responses[0].len(), |next| next.saturating_sub(lead));
        let end =
            motion.end_of(blocks.start, limit).max(((blocks.end + 2) * motion.block).min(limit));
        let range = start..end.max(start);
        let is_brief = excitation::duration(inputs, &range) < BRIEF * range.len() as f64;
        let before = motion.level_in(responses, start..onset.saturating_sub(2).max(start + 2));
        let is_still = before < (AT_REST * motion.peak_in(&range)).max(2.0 * motion.floor);
        let kind = if is_brief { EventKind::Hit } else { EventKind::Burst };
        Event { kind, range, starts_at_rest: is_still && (onset > 0 || is_brief) }
    };
    active.iter().enumerate().map(event).collect()
}

/// Each begins once the blow or the hand has let go.
fn decays(responses: &[&[f64]], motion: &Envelope) -> Vec<Event> {
    let (levels, onsets) = (&motion.levels, motion.onsets());
    let event = |(index, &onset): (usize, &usize)| {
        // A hand takes some time to pull, and that belongs to no decay.
        let next = onsets
            .get(index + 1)
            .map_or(levels.len(), |&next| next.saturating_sub(2).max(onset + 1));
        let peak = motion.peak_of(onset..next);
        // A shaker that was not measured may hold the level before it is switched off.
        let top = (onset..next).rfind(|&block| levels[block] >= 0.93 * peak)?;
        let is_held = top > onset + 8
            && levels[(3 * onset + top) / 4] < 1.02 * levels[(onset + 3 * top) / 4]
            && levels[(onset + top) / 2..top].iter().all(|&level| level > 0.85 * peak);
        let limit = if next == levels.len() { responses[0].len() } else { next * motion.block };
        let is_followed = motion.peak_of((top + next).div_ceil(2)..next) < 0.7 * peak;
        let first = if is_held && is_followed { top } else { onset };
        let start = motion.release(responses, first..(first + 2).min(next));
        let range = start..motion.end_of(first, limit).max(start);
        let kind = if range.len() >= FEWEST_SAMPLES {
            EventKind::of(range.clone(), &[], responses)
        } else {
            EventKind::Run
        };
        Some(Event { kind, range, starts_at_rest: false })
    };
    let mut events: Vec<Event> = onsets.iter().enumerate().filter_map(event).collect();
    // Random motion has its leaps too, and most of them do not ring down.
    let energy = |event: &Event| motion.peak_in(&event.range).powi(2) * event.range.len() as f64;
    let of_kind = |kind| events.iter().filter(|event| event.kind == kind).map(energy).sum::<f64>();
    if of_kind(EventKind::Decay) > 3.0 * of_kind(EventKind::Run) {
        events.retain(|event| event.kind == EventKind::Decay);
    } else if events.len() > 1 {
        events.clear();
    }
    events
}
