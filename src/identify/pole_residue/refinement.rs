//! The best poles, with the residues projected out.

use super::columns::Freedom;
use super::lines::Lines;
use super::projection::Projection;
use crate::dynamics::{StopSignal, Stopped};
use crate::identify::modal::Pole;
use crate::math::dense::inner;
use crate::math::least_squares::{Attempt, Limits, Objective, Quadratic, Stopping, minimise};
use nalgebra::{DMatrix, DVector};

impl Lines {
    /// Moves the poles to a minimum, within the `limits` of the logarithms of a frequency and a damping ratio.
    pub(super) fn refine(
        &self,
        from: Projection,
        limits: [Limits; 2],
        iterations: usize,
        stop: StopSignal,
    ) -> Result<Projection, Stopped> {
        let point = DVector::from_iterator(
            2 * from.poles.len(),
            from.poles.iter().flat_map(|pole| [pole.frequency.ln(), pole.damping.ln()]),
        );
        let stopping = Stopping { decrease: 3e-4, iterations, is_near: false };
        let (objective, limits) = (
            &mut Poles { lines: self, freedom: from.freedom, stop },
            limits.repeat(from.poles.len()),
        );
        Ok(minimise(objective, point, from.clone(), &limits, stopping)?
            .map_or(from, |minimum| minimum.evaluation))
    }
}

/// The cost is the logarithm of the error.
struct Poles<'a> {
    lines: &'a Lines,
    freedom: Freedom,
    stop: StopSignal<'a>,
}

impl Objective for Poles<'_> {
    type Interruption = Stopped;
    type Evaluation = Projection;

    fn cost(&mut self, point: &DVector<f64>) -> Attempt<Self, (f64, Projection)> {
        if (self.stop)() {
            return Err(Stopped);
        }
        let poles: Vec<Pole> = point
            .as_slice()
            .chunks(2)
            .map(|pair| Pole { frequency: pair[0].exp(), damping: pair[1].exp() })
            .collect();
        Ok(self
            .lines
            .project(&poles, self.freedom)
            .map(|projection| (0.5 * projection.left.ln(), projection)))
    }

    fn quadratic(
        &mut self,
        point: &DVector<f64>,
        projection: &Projection,
    ) -> Attempt<Self, Quadratic> {
        let mut quadratic = Quadratic::zero(point.len());
        for group in &projection.groups {
            let sums = self.lines.by_blocks(
                &projection.poles,
                &group.columns,
                group.derivative,
                |_, block| {
                    let residuals = block.residuals(&group.outputs, &group.weights);
                    let of_output = |output: usize| {
                        let slopes = block.slopes(&group.columns, &group.weights, output);
                        (
                            slopes.tr_mul(&residuals.column(output)),
                            inner(&slopes, &slopes),
                            inner(&block.matrix, &slopes),
                        )
                    };
                    ((0..group.outputs.len()).map(of_output).collect::<Vec<_>>(), block.places)
                },
            );
            for output in 0..group.outputs.len() {
                let mut coupling = DMatrix::zeros(group.columns.len(), point.len());
                for (by_output, places) in &sums {
                    let (pull, gram, own) = &by_output[output];
                    quadratic.gradient -= pull;
                    quadratic.curvature += gram;
                    for (row, &place) in places.iter().enumerate() {
                        (0..point.len())
                            .for_each(|column| coupling[(place, column)] += own[(row, column)]);
                    }
                }
                // What the residues can do in a pole's stead is no slope.
                quadratic.curvature -= inner(&coupling, &group.solve(&coupling));
            }
        }
        let squares = projection.left * self.lines.energy;
        let mut curvature = quadratic.curvature / squares;
        (0..point.len())
            .for_each(|index| curvature[(index, index)] = curvature[(index, index)].abs() + 1e-9);
        let quadratic = Quadratic {
            cost: 0.5 * projection.left.ln(),
            gradient: quadratic.gradient / squares,
            curvature,
        };
        Ok(quadratic.is_finite().then_some(quadratic))
    }
}
