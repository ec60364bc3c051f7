//! A structure reduced to its modes at a list of probes, for any values of its numbers.
//!
//! A frame takes one eigensolution for each set of values, and none for any derivative.
//! No result depends on which solutions are remembered.

use super::analysis::{Analysis, ModeCount};
use super::elastic::Elastic;
use super::frame::Correction;
use super::ritz::RitzBasis;
use super::sensitivity::{ModalSlopes, Sensitivity, Stencil};
use super::{Gauge, ModalData, Port, Probe, Shapes, Structure, StructureError, typed_modes};
use crate::math::Real;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// How many eigensolutions are remembered beside the first.
const REMEMBERED: usize = 4;

/// A frame's eigensolution at one set of values.
struct Solution {
    elastic: Elastic<f64>,
    analysis: Analysis,
    gauges: Vec<Gauge>,
    data: ModalData<f64>,
    /// It is made for the first derivative that is asked for.
    basis: OnceLock<Result<RitzBasis, StructureError>>,
}

/// Threads that ask for the same values wait for one solution.
struct Remembered {
    elastic: Elastic<f64>,
    solution: OnceLock<Result<Arc<Solution>, StructureError>>,
}

/// Fixes the number and the signs of the modes from the structure that it is first given.
pub struct Reduction {
    probes: Vec<Probe>,
    /// `None` for typed-in modes.
    first: Option<Arc<Solution>>,
    /// The one that was asked for last comes first.
    recent: Mutex<VecDeque<Arc<Remembered>>>,
}

impl Reduction {
    /// `restraints` are the ports that supplements hold.
    pub fn new(
        structure: &Structure<f64>,
        corrections: &[Correction<f64>],
        probes: Vec<Probe>,
        restraints: &[Port],
        count: ModeCount,
    ) -> Result<Self, StructureError> {
        let mut reduction = Self { probes, first: None, recent: Mutex::default() };
        if let Structure::Frame(frame) = structure {
            let elastic = Elastic::new(frame, corrections);
            let analysis = Analysis::new(&elastic.frame, corrections, count)?;
            analysis.check(frame, restraints, &reduction.probes)?;
            reduction.first = Some(Solution::new(elastic, analysis, &reduction.probes));
        }
        Ok(reduction)
    }

    /// The modal data, with the derivatives that the structure's numbers carry.
    pub fn modal_data<T: Real>(
        &self,
        structure: &Structure<T>,
        corrections: &[Correction<T>],
    ) -> Result<ModalData<T>, StructureError> {
        let frame = match structure {
            Structure::Frame(frame) => frame,
            Structure::Modes(modes) => return Ok(typed_modes::modal_data(modes, &self.probes)),
        };
        let elastic = Elastic::new(frame, corrections);
        let solution = self.solution(elastic.map(|number, _| number.value()))?;
        let slopes = solution.slopes(&elastic, &self.probes)?;
        let number = |value: f64, pick: &dyn Fn(&ModalSlopes) -> f64| {
            T::with_slopes(value, |lane| slopes[lane].as_ref().map_or(0.0, pick))
        };
        let table = |values: &[Vec<f64>], pick: fn(&ModalSlopes, (usize, usize)) -> f64| {
            let row = |(row, values): (usize, &Vec<f64>)| {
                let entry = |(column, &value)| number(value, &|slopes| pick(slopes, (row, column)));
                values.iter().enumerate().map(entry).collect()
            };
            values.iter().enumerate().map(row).collect()
        };
        let angular_frequencies: Vec<T> = (solution.data.angular_frequencies.iter().enumerate())
            .map(|(mode, &value)| number(value, &|slopes| slopes.angular_frequencies[mode]))
            .collect();
        Ok(ModalData {
            damping: (angular_frequencies.iter().enumerate())
                .map(|(mode, &frequency)| frame.damping.of_mode(mode, frequency, |&number| number))
                .collect(),
            angular_frequencies,
            shapes: table(&solution.data.shapes, |slopes, at| slopes.shapes[at]),
            flexibility: table(&solution.data.flexibility, |slopes, at| slopes.flexibility[at]),
        })
    }

    /// The lines of a frame's modes, in the coordinates of [`Self::modal_data`].
    pub fn shapes(
        &self,
        structure: &Structure<f64>,
        corrections: &[Correction<f64>],
    ) -> Option<Shapes> {
        let frame = structure.frame()?;
        let solution = self.solution(Elastic::new(frame, corrections)).ok()?;
        Some(Shapes::new(frame, &solution.analysis))
    }

    fn solution(&self, elastic: Elastic<f64>) -> Result<Arc<Solution>, StructureError> {
        let first = self.first.as_ref().ok_or(StructureError::NotConverged)?;
        if elastic == first.elastic {
            return Ok(first.clone());
        }
        let entry = self.remember(elastic);
        entry.solution.get_or_init(|| first.follow(entry.elastic.clone(), &self.probes)).clone()
    }

    fn remember(&self, elastic: Elastic<f64>) -> Arc<Remembered> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let known = recent.iter().position(|entry| entry.elastic == elastic);
        let entry = known
            .and_then(|index| recent.remove(index))
            .unwrap_or_else(|| Arc::new(Remembered { elastic, solution: OnceLock::new() }));
        recent.push_front(entry.clone());
        recent.truncate(REMEMBERED);
        entry
    }
}

impl Solution {
    fn new(elastic: Elastic<f64>, analysis: Analysis, probes: &[Probe]) -> Arc<Self> {
        let (gauges, data) = (analysis.gauges(probes), analysis.modal_data(probes));
        Arc::new(Self { elastic, analysis, gauges, data, basis: OnceLock::new() })
    }

    /// The solution at other values, with as many modes as this one, turned to follow them.
    fn follow(&self, elastic: Elastic<f64>, probes: &[Probe]) -> Result<Arc<Self>, StructureError> {
        let reference = &self.analysis.modes.vectors;
        let count = ModeCount::Lowest(reference.ncols());
        let mut analysis = Analysis::new(&elastic.frame, &elastic.corrections, count)?;
        if analysis.modes.values.len() != reference.ncols() {
            return Err(StructureError::NotConverged);
        }
        analysis.align(reference);
        Ok(Self::new(elastic, analysis, probes))
    }

    /// One for each lane of `elastic`; `None` where the modes do not depend on its parameter.
    fn slopes<T: Real>(
        &self,
        elastic: &Elastic<T>,
        probes: &[Probe],
    ) -> Result<Vec<Option<ModalSlopes>>, StructureError> {
        let Self { analysis, gauges, .. } = self;
        let of_lane = |(lane, stencil): (usize, Option<Stencil>)| {
            let Some(stencil) = stencil else { return Ok(None) };
            let basis =
                self.basis.get_or_init(|| RitzBasis::new(analysis, &analysis.loads(gauges)));
            let basis = basis.as_ref().map_err(StructureError::clone)?;
            let moved = |shift: f64| elastic.map(|x, _| x.value() + shift * x.slope(lane));
            Sensitivity { elastic: &self.elastic, analysis, probes, gauges, basis }
                .slopes(stencil, moved)
                .map(Some)
        };
        Stencil::of_lanes(elastic).into_iter().enumerate().map(of_lane).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::structure::tests::cantilever;

    #[test]
    fn the_last_few_sets_of_values_are_solved_once() {
        let structure = Structure::Frame(Box::new(cantilever(3)));
        let reduction =
            Reduction::new(&structure, &[], Vec::new(), &[], ModeCount::Lowest(3)).unwrap();
        let solve = |index: usize| {
            let mut frame = cantilever(3);
            frame.materials[0].density += index as f64;
            reduction.solution(Elastic::new(&frame, &[])).unwrap()
        };
        let solutions: Vec<_> = (1..=REMEMBERED + 1).map(solve).collect();
        assert!(Arc::ptr_eq(&solve(2), &solutions[1]));
        let forgotten = solve(1);
        assert!(!Arc::ptr_eq(&forgotten, &solutions[0]));
        assert_eq!(forgotten.analysis.modes.vectors, solutions[0].analysis.modes.vectors);
    }
}
