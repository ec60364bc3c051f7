//! The least-squares complex frequency-domain estimator, LSCF (Van der Auweraer and others 2001).
//!
//! All FRFs are ratios of polynomials in z with one denominator, whose roots are the poles. The band is
//! laid round the unit circle and the coefficients are complex, so a narrow band far from zero is as
//! well conditioned as any.

use super::pole::{Orders, Pole};
use crate::dynamics::Phasor;
use crate::math::dense::eigenvalues;
use crate::signal::frf::{Frf, band};
use nalgebra::DMatrix;
use std::f64::consts::TAU;

/// The share of the circle that the band takes. The gap keeps its two ends apart.
const ARC: f64 = 0.9;
/// It keeps the normal equations definite where the lines are few or uneven.
const RIDGE: f64 = 1e-12;

/// The coefficient of the denominator that is held at 1.
#[derive(Clone, Copy)]
pub(super) enum Held {
    /// Spurious poles come out unstable and drop out, but so do faint modes.
    Lowest,
    /// All poles come out damped.
    Highest,
}

/// The matrix of `Σ weight·z^(column − row)` over the lines.
fn toeplitz(size: usize, lines: impl Iterator<Item = (Phasor, Phasor)>) -> DMatrix<Phasor> {
    let mut sums = vec![[Phasor::ZERO; 2]; size];
    for (turn, weight) in lines {
        let mut power = Phasor::ONE;
        for [ahead, behind] in &mut sums {
            *ahead += weight * power;
            *behind += weight * power.conj();
            power *= turn;
        }
    }
    DMatrix::from_fn(size, size, |row, column| {
        sums[row.abs_diff(column)][usize::from(row > column)]
    })
}

/// Of a polynomial whose highest coefficient is 1, from the real form of its companion matrix.
fn roots(lower: &[Phasor]) -> Vec<Phasor> {
    let size = lower.len();
    let companion = |row: usize, column: usize| {
        if column + 1 == size { -lower[row] } else { f64::from(row == column + 1).into() }
    };
    let real_form = DMatrix::from_fn(2 * size, 2 * size, |row, column| {
        let entry = companion(row / 2, column / 2);
        [[entry.re, -entry.im], [entry.im, entry.re]][row % 2][column % 2]
    });
    let misfit = |z: Phasor| {
        lower.iter().rev().fold(Phasor::ONE, |sum, coefficient| sum * z + coefficient).norm()
    };
    let upper = eigenvalues(&real_form).into_iter().filter(|root| root.im >= 0.0);
    upper.map(|root| if misfit(root) < misfit(root.conj()) { root } else { root.conj() }).collect()
}

/// The damped poles at each of the orders. Each FRF counts alike.
pub(super) fn poles(frfs: &[&Frf], held: Held, orders: Orders) -> Vec<(usize, Vec<Pole>)> {
    let ([from, to], size) = (band(frfs), orders.highest + 1);
    // The lowest coefficient in z is the highest in 1/z.
    let sign = match held {
        Held::Lowest => -1.0,
        Held::Highest => 1.0,
    };
    let (centre, step) = (from.midpoint(to), sign * ARC / (to - from));
    let mut denominator = DMatrix::<Phasor>::zeros(size, size);
    // By FRF, what its numerator takes away from that. The first rows are those of a lower order.
    let mut projections = Vec::new();
    for frf in frfs.iter().take_while(|_| !(orders.stop)()) {
        let scale = frf.rms().recip();
        let sums = |weight: fn(Phasor) -> Phasor| {
            let lines = frf.hertz.iter().zip(&frf.values);
            toeplitz(
                size,
                lines.map(|(hertz, value)| {
                    (Phasor::cis(TAU * (hertz - centre) * step), weight(value * scale))
                }),
            )
        };
        let numerator = sums(|_| Phasor::ONE)
            + DMatrix::identity(size, size).scale(RIDGE * frf.hertz.len() as f64);
        let Some(projection) = numerator
            .cholesky()
            .and_then(|root| root.l().solve_lower_triangular(&sums(|value| value)))
        else {
            continue;
        };
        denominator += sums(|value| value.norm_sqr().into());
        projections.push(projection);
    }
    let (mut found, mut rows) = (Vec::new(), 0);
    for order in orders.each() {
        for (projection, row) in projections
            .iter()
            .flat_map(|projection| (rows..=order).map(move |row| (projection, row)))
        {
            denominator -= DMatrix::from_fn(size, size, |i, j| {
                projection[(row, i)].conj() * projection[(row, j)]
            });
        }
        rows = order + 1;
        let mut lower = -denominator.view((0, order), (order, 1)).clone_owned();
        let is_solved =
            denominator.view((0, 0), (order, order)).clone_owned().lu().solve_mut(&mut lower);
        let pole = |root: Phasor| {
            let exponent = root.ln() / step + Phasor::new(0.0, TAU * centre);
            (exponent.im > 0.0 && exponent.re < 0.0).then(|| Pole {
                frequency: exponent.norm() / TAU,
                damping: -exponent.re / exponent.norm(),
            })
        };
        found.extend(
            is_solved
                .then(|| (order, roots(lower.as_slice()).into_iter().filter_map(pole).collect())),
        );
    }
    found
}
