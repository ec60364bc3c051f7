//! Long series, reduced to the extremes that a screen can show.
//!
//! Values that are not finite are passed over.

use super::spill::Storage;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// How many entries of one level make an entry of the next.
const FAN: usize = 16;
/// So many values make an entry of the first level. All levels then add under 2 % to the memory.
const FIRST_FAN: usize = 128;

/// The least and the greatest of some values. Of none, `min` is above `max`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Extremes {
    pub min: f64,
    pub max: f64,
}

impl Default for Extremes {
    fn default() -> Self {
        Self::NONE
    }
}

impl Extremes {
    pub const NONE: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY };

    pub fn of(values: &[f64]) -> Self {
        // Lanes that do not wait for each other become vector instructions.
        let mut least = [f64::INFINITY; 4];
        let mut greatest = [f64::NEG_INFINITY; 4];
        let mut take = |lane: usize, value: f64| {
            // NaN loses each comparison. These are quicker than `min` and `max`, which look out for it.
            let value = if value.abs() < f64::INFINITY { value } else { f64::NAN };
            least[lane] = if value < least[lane] { value } else { least[lane] };
            greatest[lane] = if value > greatest[lane] { value } else { greatest[lane] };
        };
        let (fours, rest) = values.as_chunks::<4>();
        for four in fours {
            (0..4).for_each(|lane| take(lane, four[lane]));
        }
        rest.iter().for_each(|&value| take(0, value));
        (0..4)
            .map(|lane| Self { min: least[lane], max: greatest[lane] })
            .fold(Self::NONE, Self::join)
    }

    pub fn join(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn with(self, value: f64) -> Self {
        self.join(Self { min: value, max: value })
    }

    /// The larger magnitude.
    pub fn peak(self) -> f64 {
        self.max.max(-self.min)
    }

    pub fn is_empty(self) -> bool {
        self.min > self.max
    }

    fn of_all(entries: &[Self]) -> Self {
        entries.iter().copied().fold(Self::NONE, Self::join)
    }
}

/// A shared series that finds the extremes of any stretch in logarithmic time.
#[derive(Clone, Debug, Default)]
pub struct Samples(Arc<Pyramid>, Range<usize>);

#[derive(Debug, Default)]
struct Pyramid {
    values: Storage,
    levels: Vec<Vec<Extremes>>,
}

impl From<Vec<f64>> for Samples {
    fn from(values: Vec<f64>) -> Self {
        Storage::Memory(values).into()
    }
}

impl From<Storage> for Samples {
    fn from(values: Storage) -> Self {
        let mut first = Vec::with_capacity(values.len().div_ceil(FIRST_FAN));
        values.for_each_block(0..values.len(), |_, block| {
            first.extend(block.chunks(FIRST_FAN).map(Extremes::of))
        });
        let mut levels = vec![first];
        while let Some(top) = levels.last().filter(|top| top.len() > FAN) {
            levels.push(top.chunks(FAN).map(Extremes::of_all).collect());
        }
        let all = 0..values.len();
        Self(Arc::new(Pyramid { values, levels }), all)
    }
}

impl FromIterator<f64> for Samples {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl Deref for Samples {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.0.values[self.1.clone()]
    }
}

impl Samples {
    pub fn extremes(&self) -> Extremes {
        self.extremes_in(0..self.len())
    }

    pub fn extremes_in(&self, range: Range<usize>) -> Extremes {
        self.on_level(0, self.within_whole(range))
    }

    /// Hands over all values block by block, each with its place. A long result is not brought into memory for that.
    pub fn for_each_block(&self, take: impl FnMut(usize, &[f64])) {
        self.0.values.for_each_block(self.1.clone(), take);
    }

    /// Without a copy. It ends where the samples do.
    pub fn part(&self, range: Range<usize>) -> Self {
        Self(self.0.clone(), self.within_whole(range))
    }

    /// Whether both are the same stretch of the same memory.
    pub fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) && self.1 == other.1
    }

    fn within_whole(&self, range: Range<usize>) -> Range<usize> {
        let place = |index: usize| self.1.start + index.min(self.len());
        place(range.start.min(range.end))..place(range.end)
    }

    /// Level 0 is the values. The middle of the range is left to the level above.
    fn on_level(&self, level: usize, range: Range<usize>) -> Extremes {
        let scan = |range: Range<usize>| match level {
            0 => Extremes::of(&self.0.values[range]),
            _ => Extremes::of_all(&self.0.levels[level - 1][range]),
        };
        let fan = if level == 0 { FIRST_FAN } else { FAN };
        let whole = range.start.div_ceil(fan)..range.end / fan;
        if whole.is_empty() || level == self.0.levels.len() {
            return scan(range);
        }
        let edges = scan(range.start..whole.start * fan).join(scan(whole.end * fan..range.end));
        edges.join(self.on_level(level + 1, whole))
    }

    /// `[index, value]` points that draw like the stretch on a screen `columns` wide.
    pub fn reduced(&self, range: Range<usize>, columns: usize) -> Vec<[f64; 2]> {
        if range.len() <= 2 * columns {
            return range
                .map(|index| [index as f64, self[index]])
                .filter(|p| p[1].is_finite())
                .collect();
        }
        let width = range.len().div_ceil(columns.max(1));
        let mut points = Vec::with_capacity(2 * columns);
        // Columns start at multiples of their width, so that panning does not make the curve shimmer.
        for column in range.start / width..range.end.div_ceil(width) {
            let first = column * width;
            let last = ((column + 1) * width).min(self.len()) - 1;
            let Extremes { min, max } = self.extremes_in(first..last + 1);
            if min <= max {
                let (early, late) = if self[first] <= self[last] { (min, max) } else { (max, min) };
                points.push([(3 * first + last) as f64 / 4.0, early]);
                points.push([(first + 3 * last) as f64 / 4.0, late]);
            }
        }
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal_draws, seeded};

    #[test]
    fn any_stretch_has_the_extremes_of_a_plain_scan() {
        let samples = Samples::from(normal_draws(&mut seeded(2), 20_011));
        for start in (0..20_011).step_by(613) {
            for end in (start..=20_011).step_by(997) {
                assert_eq!(samples.extremes_in(start..end), Extremes::of(&samples[start..end]));
                assert_eq!(
                    samples.part(start..20_011).part(0..end - start).extremes(),
                    Extremes::of(&samples[start..end])
                );
            }
        }
    }

    #[test]
    fn extremes_pass_over_what_is_not_finite_in_any_place() {
        let mut values = [f64::NAN, -2.0, f64::INFINITY, 0.5, f64::NEG_INFINITY, 3.0, 1.0];
        for _ in 0..values.len() {
            values.rotate_left(1);
            assert_eq!(Extremes::of(&values), Extremes { min: -2.0, max: 3.0 });
        }
    }

    #[test]
    fn a_single_spike_survives_the_reduction() {
        let mut values = vec![0.0; 100_000];
        (values[31_337], values[5]) = (7.0, f64::NAN);
        let points = Samples::from(values).reduced(0..100_000, 500);
        assert!(points.len() <= 1000 && points.iter().all(|point| point[1].is_finite()));
        assert!(points.iter().any(|point| point[1] == 7.0 && (point[0] - 31_337.0).abs() < 200.0));
    }
}
