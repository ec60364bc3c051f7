//! Variable projection: the best residues for given poles.

use super::columns::{Column, Freedom};
use super::lines::{Lines, Phasor};
use crate::identify::modal::Pole;
use crate::math::dense::inner;
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

const RIDGE: f64 = 1e-11;

/// The outputs that are the same time derivative, and so share their columns.
#[derive(Clone)]
pub struct Group {
    pub outputs: Vec<usize>,
    pub columns: Vec<Column>,
    /// By column, then by output.
    pub weights: DMatrix<f64>,
    pub derivative: i32,
    scales: DVector<f64>,
    root: Cholesky<f64, Dyn>,
}

/// The best residues for some poles.
#[derive(Clone)]
pub struct Projection {
    pub poles: Vec<Pole>,
    pub freedom: Freedom,
    pub groups: Vec<Group>,
    /// The squared error, as a share of the outputs' energy.
    pub left: f64,
}

impl Lines {
    /// The group with this derivative, and its squared error.
    fn project_group(
        &self,
        poles: &[Pole],
        freedom: Freedom,
        derivative: i32,
    ) -> Option<(Group, f64)> {
        let outputs: Vec<usize> = (0..self.derivatives.len())
            .filter(|&output| self.derivatives[output] == derivative)
            .collect();
        let columns = self.columns(poles.len(), freedom, derivative);
        let sums = self.by_blocks(poles, &columns, derivative, |_, block| {
            let measured = block.measured(&outputs);
            (
                inner(&block.matrix, &block.matrix),
                inner(&block.matrix, &measured),
                measured.norm_squared(),
                block.places,
            )
        });
        let (mut normal, mut right, mut energy) = (
            DMatrix::zeros(columns.len(), columns.len()),
            DMatrix::zeros(columns.len(), outputs.len()),
            0.0,
        );
        for (gram, pull, squares, places) in sums {
            for (at, &place) in places.iter().enumerate() {
                places
                    .iter()
                    .enumerate()
                    .for_each(|(row, &other)| normal[(other, place)] += gram[(row, at)]);
                (0..outputs.len()).for_each(|output| right[(place, output)] += pull[(at, output)]);
            }
            energy += squares;
        }
        let scales =
            normal.diagonal().map(|size: f64| if size > 0.0 { size.sqrt().recip() } else { 0.0 });
        let scaled = normal.map_with_location(|row, column, entry| {
            entry * scales[row] * scales[column] + RIDGE * f64::from(row == column)
        });
        let mut group = Group {
            outputs,
            columns,
            weights: DMatrix::zeros(0, 0),
            derivative,
            scales,
            root: scaled.cholesky()?,
        };
        group.weights = group.solve(&right);
        let left = energy - group.weights.dot(&right);
        left.is_finite().then_some((group, left.max(0.0)))
    }

    pub(super) fn project(&self, poles: &[Pole], freedom: Freedom) -> Option<Projection> {
        let each = (0..3).filter(|derivative| self.derivatives.contains(derivative));
        let (groups, squares): (Vec<Group>, Vec<f64>) = each
            .map(|derivative| self.project_group(poles, freedom, derivative))
            .collect::<Option<_>>()?;
        Some(Projection {
            poles: poles.into(),
            freedom,
            groups,
            left: squares.iter().sum::<f64>() / self.energy + 1e-9,
        })
    }

    /// By window, by output and by line.
    pub(super) fn residuals(&self, projection: &Projection) -> Vec<Vec<Vec<Phasor>>> {
        let mut all = vec![vec![Vec::new(); self.derivatives.len()]; self.windows.len()];
        for group in &projection.groups {
            for (window, block) in self.by_blocks(
                &projection.poles,
                &group.columns,
                group.derivative,
                |window, block| (window, block.residuals(&group.outputs, &group.weights)),
            ) {
                for (&output, column) in group.outputs.iter().zip(block.column_iter()) {
                    all[window][output].extend(
                        column.as_slice().chunks(2).map(|pair| Phasor::new(pair[0], pair[1])),
                    );
                }
            }
        }
        all
    }
}

impl Group {
    pub fn solve(&self, right: &DMatrix<f64>) -> DMatrix<f64> {
        let scaled = |matrix: &DMatrix<f64>| {
            matrix.map_with_location(|row, _, entry| entry * self.scales[row])
        };
        scaled(&self.root.solve(&scaled(right)))
    }

    pub fn weight(&self, column: Column, output: usize) -> f64 {
        self.columns
            .iter()
            .position(|&known| known == column)
            .map_or(0.0, |place| self.weights[(place, output)])
    }
}

impl Projection {
    /// By pole: what the squared error would rise by without it, if the others stayed.
    pub fn gains(&self, lines: &Lines) -> Vec<f64> {
        let mut gains = vec![0.0; self.poles.len()];
        for group in &self.groups {
            let inverse = group.root.inverse();
            for (pole, gain) in gains.iter_mut().enumerate() {
                let places: Vec<usize> = (0..group.columns.len())
                    .filter(|&place| {
                        group.columns[place].pole() == Some(pole) && group.scales[place] > 0.0
                    })
                    .collect();
                let weights = group
                    .weights
                    .select_rows(&places)
                    .map_with_location(|row, _, weight| weight / group.scales[places[row]]);
                let covariance = inverse.select_rows(&places).select_columns(&places);
                *gain +=
                    covariance.cholesky().map_or(0.0, |root| root.solve(&weights).dot(&weights))
                        / lines.energy;
            }
        }
        gains
    }
}
