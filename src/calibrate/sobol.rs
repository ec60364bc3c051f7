//! Sobol indices: the share of an output's variance that each input causes alone, and in all.
//!
//! The estimators are those that Saltelli et al. (2010) recommend, on Owen-scrambled Sobol points.

use crate::math::seeded;
use crate::math::statistics::{mean, quantile};
use rand::RngExt;

pub const MOST_ROWS: usize = 1 << 16;
pub const MOST_INPUTS: usize = sobol_burley::NUM_DIMENSIONS as usize / 2;
const RESAMPLES: usize = 200;

/// A point of the low-discrepancy sequence, strictly inside the unit cube.
pub fn point(index: usize, size: usize, seed: u64) -> Vec<f64> {
    let coordinate = |axis: usize| {
        sobol_burley::sample(
            index as u32,
            axis as u32 % sobol_burley::NUM_DIMENSIONS,
            (seed ^ (seed >> 32)) as u32 ^ (axis as u32 / sobol_burley::NUM_DIMENSIONS),
        )
    };
    (0..size).map(|axis| f64::from(coordinate(axis)) + 2f64.powi(-26)).collect()
}

/// The points of one row: A, B, and for each input A with that input from B.
pub fn row(index: usize, inputs: usize, seed: u64) -> Vec<Vec<f64>> {
    let both = point(index, 2 * inputs, seed);
    let side = |from_second: &dyn Fn(usize) -> bool| {
        (0..inputs).map(|input| both[2 * input + usize::from(from_second(input))]).collect()
    };
    [side(&|_| false), side(&|_| true)]
        .into_iter()
        .chain((0..inputs).map(|swapped| side(&|input| input == swapped)))
        .collect()
}

/// With its 95 % interval. That comes from resampling the rows, which overrates the error of an even design.
#[derive(Clone, Copy, Debug)]
pub struct Index {
    pub value: f64,
    pub interval: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Indices {
    pub first: Index,
    pub total: Index,
}

/// For each input, from one output at the points of each row. `None` if the output does not vary.
pub fn indices(rows: &[Vec<f64>]) -> Option<Vec<Indices>> {
    let (inputs, centre) = (
        rows.first()?.len() - 2,
        mean(&rows.iter().map(|row| 0.5 * (row[0] + row[1])).collect::<Vec<_>>()),
    );
    let estimate = |chosen: &mut dyn Iterator<Item = &Vec<f64>>| {
        let (mut squares, mut sums) = (0.0, vec![[0.0; 2]; inputs]);
        for row in chosen {
            let [a, b] = [row[0] - centre, row[1] - centre];
            squares += 0.5 * (a * a + b * b);
            for ([first, total], mixed) in sums.iter_mut().zip(&row[2..]) {
                *first += b * (mixed - row[0]);
                *total += 0.5 * (mixed - row[0]).powi(2);
            }
        }
        (squares > 1e-24 * centre * centre * rows.len() as f64)
            .then(|| sums.iter().map(|pair| pair.map(|sum| sum / squares)).collect::<Vec<_>>())
    };
    let (whole, mut random) = (estimate(&mut rows.iter())?, seeded(0));
    let resampled: Vec<_> = (0..RESAMPLES)
        .filter_map(|_| {
            estimate(&mut rows.iter().map(|_| &rows[random.random_range(0..rows.len())]))
        })
        .collect();
    let index = |input: usize, order: usize| {
        let values: Vec<f64> = resampled.iter().map(|all| all[input][order]).collect();
        Index {
            value: whole[input][order],
            interval: [0.025, 0.975].map(|share| quantile(&values, share)),
        }
    };
    Some(
        (0..inputs)
            .map(|input| Indices { first: index(input, 0), total: index(input, 1) })
            .collect(),
    )
}
