//! The initial state of each segment that has a free start, as unknowns (Renker 1989, 4.2.2).

use crate::dynamics::{FeedbackModel, LawPort, Start};
use crate::identify::{FreeParameter, ModelError, Models, Segment};
use crate::laws::Law;
use crate::math::Real;
use crate::math::prior::Prior;

/// The standard deviation of the weak prior on an initial state, in units of the state that would
/// explain the whole measurement. It keeps a mode that the sensors hardly see from taking a wild value.
const STATE_PRIOR: f64 = 5.0;

/// Each unknown is a *score*: its prior is the standard normal.
pub struct InitialStates {
    /// By segment.
    starts: Vec<Option<FreeStart>>,
    count: usize,
}

/// By mode and by port, where they are fitted.
struct FreeStart {
    modes: Vec<Option<[FreeValue; 2]>>,
    preloads: Vec<Option<FreeValue>>,
}

#[derive(Clone, Copy)]
struct FreeValue {
    index: usize,
    /// What a unit score stands for.
    unit: f64,
}

impl InitialStates {
    /// They are sized by the models at these values.
    pub fn new<'a>(
        models: &impl Models,
        values: &[f64],
        segments: impl Iterator<Item = &'a Segment>,
    ) -> Result<Self, ModelError> {
        let mut states = Self { starts: Vec::new(), count: 0 };
        for segment in segments {
            let model = models.build(values, segment.id)?;
            let start =
                segment.free_start.then(|| FreeStart::new(&model, segment, &mut states.count));
            states.starts.push(start);
        }
        Ok(states)
    }

    /// They begin at the `starts` that are known, which are by segment, and else at rest.
    pub fn nuisances_at(&self, starts: &[Option<Start<f64>>]) -> Vec<FreeParameter> {
        let score = |start| FreeParameter {
            start,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            logarithmic: false,
            prior: Some(Prior::Normal { mean: 0.0, deviation: 1.0 }),
        };
        self.scores(starts).into_iter().map(score).collect()
    }

    /// The indices of one segment's scores.
    pub fn of_segment(&self, segment: usize) -> impl Iterator<Item = usize> {
        self.starts[segment].iter().flat_map(|start| {
            let modes = start.modes.iter().flatten().flatten();
            modes.chain(start.preloads.iter().flatten()).map(|value| value.index)
        })
    }

    /// The scores of the `starts` that a fit found, which are by segment.
    pub fn scores(&self, starts: &[Option<Start<f64>>]) -> Vec<f64> {
        let mut scores = vec![0.0; self.count];
        let mut set = |free: &FreeValue, value: &f64| scores[free.index] = value / free.unit;
        for pair in self.starts.iter().zip(starts) {
            let (Some(free), Some(Start::Moving { modes, preloads })) = pair else { continue };
            for (free, state) in free.modes.iter().zip(modes) {
                free.iter().flatten().zip(state).for_each(|(free, value)| set(free, value));
            }
            for (free, value) in free.preloads.iter().zip(preloads) {
                free.iter().for_each(|free| set(free, value));
            }
        }
        scores
    }

    /// Leaves `start` as it is unless the segment has a free one. It allocates nothing the second time.
    pub fn set<T: Real>(&self, segment: usize, scores: &[T], start: &mut Start<T>) {
        let Some(free) = &self.starts[segment] else { return };
        let value = |free: FreeValue| scores[free.index] * free.unit;
        let (modes, preloads) = start.clear();
        modes.extend(free.modes.iter().map(|state| state.map_or([T::zero(); 2], |s| s.map(value))));
        preloads.extend(free.preloads.iter().map(|preload| preload.map_or(T::zero(), value)));
    }

    /// By segment, where it has a free start.
    pub fn starts(&self, scores: &[f64]) -> Vec<Option<Start<f64>>> {
        let start = |segment: usize| {
            self.starts[segment].as_ref()?;
            let mut start = Start::default();
            self.set(segment, scores, &mut start);
            Some(start)
        };
        (0..self.starts.len()).map(start).collect()
    }
}

impl FreeStart {
    /// Numbers its unknowns from `count` on, and raises that.
    fn new(model: &FeedbackModel<f64>, segment: &Segment, count: &mut usize) -> Self {
        let (resolved, scales) = (model.resolved_modes(segment.step), segment.scales());
        let frequency = |mode: usize| model.state_rate(mode, segment.duration());
        // The velocity amplitude at which a mode alone would fill the sensor that sees it best.
        let filling = |mode: usize| {
            let amplitudes = model.sensors.iter().zip(&scales).map(|(sensor, scale)| {
                let [by_displacement, by_velocity] = sensor.by_state(mode, &model.modes[mode]);
                scale / by_velocity.hypot(by_displacement / frequency(mode))
            });
            amplitudes.fold(f64::INFINITY, f64::min)
        };
        let least = resolved.iter().map(|&mode| filling(mode)).fold(f64::INFINITY, f64::min);
        let velocity =
            |mode: usize| if least.is_finite() { filling(mode).min(100.0 * least) } else { 1.0 };
        let mut next = |size: f64| {
            *count += 1;
            FreeValue { index: *count - 1, unit: STATE_PRIOR * size }
        };
        let state = |mode| {
            let sizes = [velocity(mode) / frequency(mode), velocity(mode)];
            resolved.contains(&mode).then(|| sizes.map(&mut next))
        };
        let modes = (0..model.modes.len()).map(state).collect();
        let preload = |port: &LawPort<f64>| {
            let reach =
                |&mode: &usize| (port.reading.shape[mode] * velocity(mode) / frequency(mode)).abs();
            port.laws.iter().any(Law::remembers).then(|| next(resolved.iter().map(reach).sum()))
        };
        Self { modes, preloads: model.ports.iter().map(preload).collect() }
    }
}
