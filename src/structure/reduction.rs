//! A structure reduced to its modes at a list of probes, for any values of its numbers.
//!
//! Typed-in modes and damping carry exact derivatives. The modes of a frame get theirs from
//! central differences of the eigensolution, taken in parallel.

use super::analysis::{Analysis, ModeCount};
use super::frame::{Correction, Damping, Frame};
use super::{ModalData, Port, Probe, Shapes, Structure, StructureError, typed_modes};
use crate::math::Real;
use crate::signal::field::{Domain, Field, Walk};
use crate::signal::units::Dimension;
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::sync::Arc;

/// What the modes of a frame depend on.
#[derive(Clone, Debug, PartialEq)]
struct Elastic<N> {
    frame: Frame<N>,
    corrections: Vec<Correction<N>>,
}

struct Solved {
    elastic: Elastic<f64>,
    analysis: Analysis,
    data: ModalData<f64>,
}

/// Fixes the number and the signs of the modes from the structure that it is first given.
pub struct Reduction {
    probes: Vec<Probe>,
    /// `None` for typed-in modes.
    first: Option<Arc<Solved>>,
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
        let Structure::Frame(frame) = structure else { return Ok(Self { probes, first: None }) };
        let elastic = Elastic::new(frame, corrections);
        let analysis = Analysis::new(&elastic.frame, corrections, count)?;
        analysis.check(frame, restraints, &probes)?;
        let data = analysis.modal_data(&probes);
        Ok(Self { probes, first: Some(Arc::new(Solved { elastic, analysis, data })) })
    }

    pub fn modal_data<T: Real>(
        &self,
        structure: &Structure<T>,
        corrections: &[Correction<T>],
    ) -> Result<ModalData<T>, StructureError> {
        let (frame, first) = match (structure, &self.first) {
            (Structure::Frame(frame), Some(first)) => (frame, first),
            (Structure::Modes(modes), _) => {
                return Ok(typed_modes::modal_data(modes, &self.probes));
            }
            (Structure::Frame(_), None) => return Err(StructureError::NotConverged),
        };
        let elastic = Elastic::new(frame, corrections);
        let solved = self.solved(first, elastic.map(|number, _| number.value()))?;
        let slopes: Vec<Option<Difference>> = (0..T::LANES)
            .into_par_iter()
            .map(|lane| self.difference(&elastic, &solved, lane))
            .collect::<Result<_, _>>()?;
        let lift = |pick: &dyn Fn(&ModalData<f64>) -> f64| {
            T::with_slopes(pick(&solved.data), |lane| {
                slopes[lane]
                    .as_ref()
                    .map_or(0.0, |Difference { high, low, width }| (pick(high) - pick(low)) / width)
            })
        };
        let (modes, probes) = (0..solved.data.angular_frequencies.len(), 0..self.probes.len());
        let angular_frequencies: Vec<T> =
            modes.clone().map(|i| lift(&|data| data.angular_frequencies[i])).collect();
        Ok(ModalData {
            damping: modes
                .clone()
                .map(|i| frame.damping.of_mode(i, angular_frequencies[i]))
                .collect(),
            angular_frequencies,
            shapes: probes
                .clone()
                .map(|p| modes.clone().map(|i| lift(&|data| data.shapes[p][i])).collect())
                .collect(),
            flexibility: probes
                .clone()
                .map(|p| probes.clone().map(|q| lift(&|data| data.flexibility[p][q])).collect())
                .collect(),
        })
    }

    /// The lines of a frame's modes, in the coordinates of [`Self::modal_data`].
    pub fn shapes(
        &self,
        structure: &Structure<f64>,
        corrections: &[Correction<f64>],
    ) -> Option<Shapes> {
        let frame = structure.frame()?;
        let solved = self.solved(self.first.as_ref()?, Elastic::new(frame, corrections)).ok()?;
        Some(Shapes::new(frame, &solved.analysis))
    }

    fn solved(
        &self,
        first: &Arc<Solved>,
        elastic: Elastic<f64>,
    ) -> Result<Arc<Solved>, StructureError> {
        if elastic == first.elastic {
            return Ok(first.clone());
        }
        let analysis = elastic.analyse_like(&first.analysis.modes.vectors, None)?;
        Ok(Arc::new(Solved { data: analysis.modal_data(&self.probes), elastic, analysis }))
    }

    /// `None` if the modes do not depend on the unknown in this lane.
    fn difference<T: Real>(
        &self,
        elastic: &Elastic<T>,
        centre: &Solved,
        lane: usize,
    ) -> Result<Option<Difference>, StructureError> {
        let (mut step, mut at_zero) = (f64::INFINITY, false);
        elastic.map(|number, field| {
            if number.slope(lane) != 0.0 {
                let size = match field.domain {
                    Domain::Any | Domain::Change => number.value().abs().max(0.1),
                    _ if number.value() == 0.0 => 0.1,
                    _ => number.value(),
                };
                step = step.min(1e-5 * size / number.slope(lane).abs());
                at_zero |= !field.domain.contains(number.value() - 1e-5 * size);
            }
        });
        if step.is_infinite() {
            return Ok(None);
        }
        let modes = &centre.analysis.modes;
        let at = |shift: f64| {
            let moved = elastic.map(|number, _| number.value() + shift * number.slope(lane));
            Ok(moved.analyse_like(&modes.vectors, Some(&modes.values))?.modal_data(&self.probes))
        };
        let back = if at_zero { 0.0 } else { step };
        Ok(Some(Difference { high: at(step)?, low: at(-back)?, width: step + back }))
    }
}

struct Difference {
    high: ModalData<f64>,
    low: ModalData<f64>,
    width: f64,
}

impl<N: Clone> Elastic<N> {
    fn new(frame: &Frame<N>, corrections: &[Correction<N>]) -> Self {
        let frame =
            Frame { dashpots: Vec::new(), damping: Damping::Modal(Vec::new()), ..frame.clone() };
        Self { frame, corrections: corrections.to_vec() }
    }

    fn map<M>(&self, mut convert: impl FnMut(&N, Field) -> M) -> Elastic<M> {
        let mut walk = Walk::new(&mut convert);
        let corrections =
            walk.list("corrections", &self.corrections, |correction, walk| Correction {
                member: correction.member,
                stiffness: walk.number(
                    "stiffness",
                    &correction.stiffness,
                    Dimension::NONE,
                    Domain::Change,
                ),
                mass: walk.number("mass", &correction.mass, Dimension::NONE, Domain::Change),
            });
        Elastic { frame: self.frame.map(&mut walk), corrections }
    }
}

impl Elastic<f64> {
    /// As many modes as `reference` has, turned to follow it.
    fn analyse_like(
        &self,
        reference: &DMatrix<f64>,
        eigenvalues: Option<&[f64]>,
    ) -> Result<Analysis, StructureError> {
        let mut analysis =
            Analysis::new(&self.frame, &self.corrections, ModeCount::Lowest(reference.ncols()))?;
        if analysis.modes.values.len() != reference.ncols() {
            return Err(StructureError::NotConverged);
        }
        let own = analysis.modes.values.clone();
        analysis.align(reference, eigenvalues.unwrap_or(&own));
        Ok(analysis)
    }
}
