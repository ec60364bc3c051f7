//! Which channel drives which, from the record alone.

use crate::math::dense::{inner, solve_normal};
use crate::math::statistics::{correlation, deviation, mean};
use crate::signal::spectrum::{inverse, segments};
use nalgebra::{Complex, DMatrix};

const MOST_SAMPLES: usize = 1 << 17;
/// A cause has this much more of its answer after it than before it.
const LEADING: f64 = 0.75;
/// With less coherence than this, a channel has nothing to do with another.
const RELATED: f64 = 0.3;

/// From −1 to 1: how much more of the impulse response from `cause` to `effect` comes after the impulse than before.
/// A resonance answers late and for long. Its inverse differentiates, and so looks both ways. `None` if the two are unrelated.
fn lead(cause: &[f64], effect: &[f64]) -> Option<f64> {
    let count = cause.len().min(MOST_SAMPLES);
    let length = (count / 16).next_power_of_two().clamp(32, 2048);
    let spectra = |values| segments(values, length, length / 2);
    let mut sums = vec![(Complex::default(), 0.0, 0.0); length / 2 + 1];
    for (from, to) in spectra(&cause[..count]).zip(spectra(&effect[..count])) {
        for (sum, (from, to)) in sums.iter_mut().zip(from.iter().zip(to)) {
            *sum = (sum.0 + from.conj() * to, sum.1 + from.norm_sqr(), sum.2 + to.norm_sqr());
        }
    }
    let coherence = |&(cross, from, to): &(Complex<f64>, f64, f64)| {
        cross.norm_sqr() / (from * to).max(f64::MIN_POSITIVE)
    };
    let explained: f64 = sums.iter().map(|sum| coherence(sum) * sum.2).sum();
    let faint = 1e-6 * sums.iter().map(|sum| sum.1).fold(0.0, f64::max);
    let mut response: Vec<_> =
        sums.iter().map(|sum| sum.0 / (sum.1 + faint) * coherence(sum).sqrt()).collect();
    let impulse = inverse(&mut realfft::RealFftPlanner::new(), &mut response, length);
    let energy = |part: &[f64]| part.iter().map(|value| value * value).sum::<f64>();
    (explained > RELATED * sums.iter().map(|sum| sum.2).sum::<f64>()).then(|| {
        (energy(&impulse[1..length / 2]) - energy(&impulse[length / 2..])) / energy(&impulse)
    })
}

/// The one channel that leads all those which it has to do with.
pub fn driver(channels: &[&[f64]]) -> Option<usize> {
    let drives = |&index: &usize| {
        let others = (0..channels.len()).filter(|&other| other != index);
        let pairs: Vec<_> = others
            .filter_map(|other| {
                Some((
                    lead(channels[index], channels[other])?,
                    lead(channels[other], channels[index]),
                ))
            })
            .collect();
        !pairs.is_empty()
            && pairs
                .iter()
                .all(|&(forth, back)| forth > LEADING && back.is_none_or(|back| back < forth - 0.3))
    };
    match (0..channels.len()).filter(drives).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// Whether a force goes into accelerating a mass. If not, it is a law's answer to a displacement that was imposed.
///
/// The force is regressed on springs, a dashpot and sliders, with the acceleration and without it.
pub fn has_inertia(force: &[f64], displacement: &[f64]) -> bool {
    let count = force.len().min(MOST_SAMPLES);
    let (force, displacement) = (&force[..count], &displacement[..count]);
    // Several modes are no one mass, but they answer late.
    let rings = lead(force, displacement).is_some_and(|lead| lead > LEADING);
    // Noise hides an acceleration at a high rate, and a low one misses the resonance.
    [1, 4, 16, 64].into_iter().filter(|stride| count / stride >= 64).any(|stride| {
        let averaged = |values: &[f64]| values.chunks_exact(stride).map(mean).collect::<Vec<_>>();
        let columns = regressors(displacement).map(|column| averaged(&column));
        let (x, force) = (&columns[1], averaged(force));
        let rows = x.len() - 2;
        let size = deviation(x).max(f64::MIN_POSITIVE);
        let entry = |row: usize, column: usize| match column {
            0 => (x[row + 2] - 2.0 * x[row + 1] + x[row]) / size,
            _ => columns[column - 1][row + 1],
        };
        let all = DMatrix::from_fn(rows, columns.len() + 1, entry);
        let target = DMatrix::from_column_slice(rows, 1, &force[1..=rows]);
        let fit = |matrix: &DMatrix<f64>| {
            let weights = solve_normal(&inner(matrix, matrix), &inner(matrix, &target));
            (weights[0], (&target - matrix * weights).norm())
        };
        let ((mass, with), (_, without)) = (fit(&all), fit(&all.clone().remove_column(0)));
        let is_sine = correlation(all.column(0).as_slice(), &x[1..=rows]) < -0.999;
        let left = without / (deviation(&force) * (rows as f64).sqrt());
        let has_mass = mass != 0.0 && !is_sine && with < 0.7 * without && left > 0.1;
        has_mass || (stride == 1 && left > if rings { 0.3 } else { 0.85 })
    })
}

/// A constant, the displacement, its cube, its rate and that one's sign, and the forces of Jenkins elements.
fn regressors(x: &[f64]) -> [Vec<f64>; 10] {
    let (level, size) = (mean(x), deviation(x));
    let rate: Vec<f64> =
        (0..x.len()).map(|at| x[(at + 1).min(x.len() - 1)] - x[at.saturating_sub(1)]).collect();
    let slider = |share: f64| {
        let (mut stretch, mut last) = (0.0_f64, x[0]);
        let follow = |&now: &f64| {
            stretch = (stretch + now - std::mem::replace(&mut last, now))
                .clamp(-share * size, share * size);
            stretch
        };
        x.iter().map(follow).collect()
    };
    let cubes = x.iter().map(|x| (x - level).powi(3)).collect();
    let signs = rate.iter().map(|rate| f64::from(*rate > 0.0) - f64::from(*rate < 0.0)).collect();
    [
        vec![1.0; x.len()],
        x.into(),
        cubes,
        rate,
        signs,
        slider(0.02),
        slider(0.07),
        slider(0.2),
        slider(0.45),
        slider(0.9),
    ]
}
