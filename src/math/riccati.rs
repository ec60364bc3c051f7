//! The gain of a Kalman filter, from the discrete Riccati equation.

use nalgebra::DMatrix;

/// The gain for `x' = A·x + w`, `y = C·x + v`, with `w` of covariance `Q` and `v` of unit
/// covariance, after at least `horizon` samples. It corrects the state that predicted `y`.
///
/// Each pass of the doubling algorithm (Anderson 1978) doubles the samples covered. A finite
/// horizon keeps the gain finite for a drift that no sensor sees.
pub fn kalman_gain(
    transition: &DMatrix<f64>,
    observation: &DMatrix<f64>,
    process_noise: &DMatrix<f64>,
    horizon: usize,
) -> Option<DMatrix<f64>> {
    let identity = |size| DMatrix::<f64>::identity(size, size);
    let mut a = transition.transpose();
    let mut g = observation.tr_mul(observation);
    let mut covariance = process_noise.clone();
    for _ in 0..horizon.next_power_of_two().ilog2() {
        let w = (identity(a.nrows()) + &g * &covariance).lu();
        let (wa, wg) = (w.solve(&a)?, w.solve(&g)?);
        covariance += a.tr_mul(&covariance) * &wa;
        g += &a * wg * a.transpose();
        a *= wa;
    }
    let seen = observation * &covariance;
    let innovation = &seen * observation.transpose() + identity(observation.nrows());
    let gain = innovation.lu().solve(&seen)?.transpose();
    gain.iter().all(|x| x.is_finite()).then_some(gain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::dmatrix;

    #[test]
    fn a_random_walk_in_equal_noise_gets_the_golden_ratio() {
        let one = dmatrix![1.0];
        let gain = kalman_gain(&one, &one, &one, 1000).unwrap();
        assert!((gain[0] - (5.0_f64.sqrt() - 1.0) / 2.0).abs() < 1e-12);
    }

    #[test]
    fn agrees_with_the_plain_recursion() {
        let (a, c) = (dmatrix![0.9, 0.3; -0.4, 0.8], dmatrix![1.0, 0.5]);
        let q = dmatrix![0.1, 0.0; 0.0, 0.3];
        let (mut p, mut gain) = (q.clone(), DMatrix::zeros(2, 1));
        for _ in 0..500 {
            gain = &p * c.transpose() / ((&c * &p * c.transpose())[0] + 1.0);
            p = &a * (&p - &gain * &c * &p) * a.transpose() + &q;
        }
        assert!((kalman_gain(&a, &c, &q, 500).unwrap() - gain).norm() < 1e-12);
    }
}
