//! Restarts around a minimum, for costs that have many. Sticking and slipping make them: a stiff
//! contact rings, and each number of swings before the next slip has a minimum of its own.

use super::Models;
use super::evaluate::{Evaluator, Setting};
use crate::dynamics::Stopped;
use crate::math::least_squares::{Minimum, Objective, Quadratic, Stopping, minimise};
use nalgebra::DVector;
use rayon::prelude::*;

/// How far each logarithmic parameter is thrown, up and down: by factors of 1.6 and 3.
const THROWS: [f64; 4] = [-0.47, 0.47, -1.1, 1.1];
const ITERATIONS: usize = 15;

struct Quiet<'a, M>(&'a Evaluator<'a, M>, &'a [Setting]);

impl<M: Models> Objective for Quiet<'_, M> {
    type Interruption = Stopped;

    fn quadratic(&mut self, point: &DVector<f64>) -> Result<Option<Quadratic>, Stopped> {
        self.0.quadratic(point, self.1)
    }

    fn accepted(&mut self, _: &DVector<f64>) -> Result<(), Stopped> {
        Ok(())
    }
}

impl<M: Models> Evaluator<'_, M> {
    /// Rough minima from at most `most` starts around `centre`, best first.
    pub fn restarts(
        &self,
        centre: &DVector<f64>,
        settings: &[Setting],
        decrease: f64,
        most: usize,
    ) -> Result<Vec<Minimum>, Stopped> {
        let limits = self.unknowns.limits();
        let logarithmic =
            || self.problem.parameters.iter().enumerate().filter(|entry| entry.1.logarithmic);
        let throws: Vec<_> = THROWS
            .iter()
            .flat_map(|&throw| logarithmic().map(move |(index, _)| (index, throw)))
            .take(most)
            .collect();
        let descend = |&(index, throw): &(usize, f64)| {
            let mut point = centre.clone();
            point[index] = (point[index] + throw).clamp(limits[index].lower, limits[index].upper);
            let Some(quadratic) = self.quadratic(&point, settings)? else { return Ok(None) };
            self.descend_quietly(point, quadratic, settings, decrease).map(Some)
        };
        let found: Vec<Option<Minimum>> =
            throws.par_iter().map(descend).collect::<Result<_, _>>()?;
        let mut minima: Vec<Minimum> = found.into_iter().flatten().collect();
        minima.sort_by(|a, b| a.quadratic.cost.total_cmp(&b.quadratic.cost));
        Ok(minima)
    }

    /// A short descent that nobody watches.
    pub fn descend_quietly(
        &self,
        point: DVector<f64>,
        quadratic: Quadratic,
        settings: &[Setting],
        decrease: f64,
    ) -> Result<Minimum, Stopped> {
        minimise(
            &mut Quiet(self, settings),
            point,
            quadratic,
            &self.unknowns.limits(),
            Stopping { decrease, iterations: ITERATIONS },
        )
    }
}
