//! Faults that a channel shows by itself: missing values, clipping, no signal, a double hit.

use super::envelope::Extremes;
use super::notation::engineering;
use super::timeline::gaps;
use super::units::{Dimension, Unit};
use super::{Channel, Timing};

/// A second blow counts from this share of the first.
const SECOND_HIT: f64 = 0.1;
/// A hammer bounces within this time, or where none is known, within so many lengths of its blow. A later blow is a new hit.
const BOUNCE_SECONDS: f64 = 0.3;
const BOUNCE_BLOWS: usize = 100;

impl Channel {
    pub fn faults(&self) -> Vec<String> {
        let extremes = Extremes::of(&self.values);
        let faults = if extremes.min < extremes.max {
            [self.missing(), self.clipping(extremes), self.double_hit()]
        } else {
            [self.dead(extremes), None, None]
        };
        faults
            .into_iter()
            .flatten()
            .map(|fault| format!("channel `{}` {fault}", self.name))
            .collect()
    }

    fn place(&self, index: usize) -> String {
        let time = match &self.timing {
            Timing::Unknown => return format!("in data row {}", index + 1),
            Timing::Even { step, .. } => index as f64 * step,
            Timing::Uneven { times, .. } => times[index] - times[0],
        };
        format!("in data row {}, at {}", index + 1, engineering(time, "s", 5))
    }

    fn dead(&self, extremes: Extremes) -> Option<String> {
        (self.values.len() > 1).then(|| {
            if extremes.is_empty() {
                "has no number at all".into()
            } else {
                format!("is dead: it stays at {}", extremes.min)
            }
        })
    }

    fn missing(&self) -> Option<String> {
        let gaps = gaps(&self.values);
        let first = gaps.first()?.start;
        let count = gaps.iter().map(|gap| gap.len()).sum::<usize>();
        Some(format!(
            "has no usable number (NaN, infinite or empty) in {count} of its rows, first {}. A fit leaves those out, and a first look bridges them by straight lines",
            self.place(first)
        ))
    }

    /// The values at which it clips.
    pub fn rails(&self) -> Vec<f64> {
        let Extremes { min, max } = Extremes::of(&self.values);
        [max, min].into_iter().filter(|&rail| self.first_flat(rail).is_some()).collect()
    }

    /// A flat top that the signal runs into. A coarse converter's last level is reached gently, and a square wave has nothing but flats.
    fn first_flat(&self, rail: f64) -> Option<usize> {
        let values = &self.values;
        let held = self.count_of(rail);
        // A hammer's force rests on zero, which is no rail.
        if held < 3 || held >= values.len() * 2 / 5 || rail == 0.0 {
            return None;
        }
        let finest = values
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs())
            .filter(|&change| change > 0.0)
            .fold(f64::INFINITY, f64::min);
        let is_flat =
            |run: &[f64]| run[1] == rail && run[2] == rail && (run[0] - rail).abs() > 3.5 * finest;
        Some(values.windows(3).position(is_flat)? + 1)
    }

    fn count_of(&self, wanted: f64) -> usize {
        self.values.iter().filter(|&&value| value == wanted).count()
    }

    fn clipping(&self, Extremes { min, max }: Extremes) -> Option<String> {
        let (rail, first) =
            [max, min].into_iter().find_map(|rail| Some((rail, self.first_flat(rail)?)))?;
        Some(format!(
            "clips at {rail} in {} of its rows, first {}",
            self.count_of(rail),
            self.place(first)
        ))
    }

    fn double_hit(&self) -> Option<String> {
        let second = self.place(self.second_blow()?);
        Some(format!(
            "shows a double hit: a second blow comes {second}. A fit in time copes with it; a spectrum gets ripples"
        ))
    }

    /// The sample at which a hammer first comes down again after a bounce.
    pub fn second_blow(&self) -> Option<usize> {
        Unit::factor_as(&self.unit, Dimension::FORCE)?;
        let extremes = Extremes::of(&self.values);
        let peak = if extremes.max >= -extremes.min { extremes.max } else { extremes.min };
        let share = |index: usize| self.values[index] / peak;
        if self.values.iter().filter(|&&value| (value / peak).abs() > 0.5 * SECOND_HIT).count()
            > self.values.len() / 20
        {
            return None;
        }
        let next = |from: usize, is_wanted: fn(f64) -> bool| {
            (from..self.values.len()).find(|&index| is_wanted(share(index)))
        };
        let mut first = next(0, |share| share > SECOND_HIT)?;
        let (lull, second) = loop {
            let lull = next(first, |share| share < 0.2 * SECOND_HIT)?;
            let second = next(lull, |share| share > SECOND_HIT)?;
            let reach = self
                .timing
                .step()
                .map_or(BOUNCE_BLOWS * (lull - first), |step| (BOUNCE_SECONDS / step) as usize);
            if second - lull <= reach {
                break (lull, second);
            }
            first = second;
        };
        // An anti-aliasing filter rings right after a blow, to both sides.
        let rings = (lull..second).any(|index| share(index) < -SECOND_HIT)
            && second - lull < 2 * (lull - first);
        (!rings).then_some(second)
    }
}
