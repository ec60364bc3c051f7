//! What a residual says about the model. NaN counts as no error.

use crate::dynamics::{FeedbackModel, Quantity, Sensor, Shaker, Trace};
use crate::laws::Response;
use crate::math::dense::solve_normal;
use crate::math::statistics::{deviation, mean, quantile, rms};
use crate::math::vector::long_dot;
use crate::signal::spectrum::{inverse, transform};
use nalgebra::{Complex, Matrix3, Vector3};
use std::f64::consts::TAU;

fn standard(values: &[f64]) -> Vec<f64> {
    let (level, size) = (mean(values), deviation(values).max(f64::MIN_POSITIVE));
    values.iter().map(|x| if x.is_nan() { 0.0 } else { (x - level) / size }).collect()
}

/// Of `later` with `earlier`, at each lag from zero.
pub fn correlations(later: &[f64], earlier: &[f64], lags: usize) -> Vec<f64> {
    let (later, earlier) = (standard(later), standard(earlier));
    let mut sums = vec![0.0; lags.min(later.len() / 4) + 1];
    // Part by part, so that all lags find it in the processor's first cache.
    for (index, part) in earlier.chunks(1024).enumerate() {
        for (lag, sum) in sums.iter_mut().enumerate() {
            *sum += long_dot(later.get(1024 * index + lag..).unwrap_or_default(), part);
        }
    }
    sums.iter().map(|sum| sum / later.len() as f64).collect()
}

/// How many independent values the residuals of some channels are worth together.
/// One that is narrow in frequency, or brief in time, is worth few.
pub fn independent_count(residuals: &[Vec<f64>]) -> f64 {
    let mut planner = realfft::RealFftPlanner::new();
    let mut of_channel = |residual: &Vec<f64>| {
        let seen = &residual[..residual.len().min(1 << 18)];
        let mut values = standard(seen);
        let kurtosis = mean(&values.iter().map(|x| x.powi(4)).collect::<Vec<_>>());
        values.resize(seen.len().next_power_of_two().max(2), 0.0);
        let powers: Vec<f64> =
            transform(&mut planner, &mut values).iter().map(Complex::norm_sqr).collect();
        // The mean square of a periodogram's bin is twice its squared mean.
        let peakiness = 0.5 * (rms(&powers) / mean(&powers)).powi(2);
        residual.len() as f64 / (peakiness.max(1.0) * (kurtosis / 3.0).max(1.0))
    };
    residuals.iter().map(&mut of_channel).sum::<f64>().max(1.0)
}

/// How many of the rows are worth one value against the priors. Even a periodic residual counts as some dozen values.
pub fn redundancy(residuals: &[Vec<f64>]) -> f64 {
    const LEAST_COUNT: f64 = 32.0;
    let rows: usize = residuals.iter().map(Vec::len).sum();
    (rows as f64 / independent_count(residuals).max(LEAST_COUNT)).max(1.0)
}

pub fn rates(displacements: &[f64], step: f64) -> Vec<f64> {
    let last = displacements.len().saturating_sub(1);
    (0..displacements.len())
        .map(|index| {
            (displacements[(index + 1).min(last)] - displacements[index.saturating_sub(1)])
                / (2.0 * step)
        })
        .collect()
}

/// The spring and the dashpot that come nearest to each port's laws in a run.
pub fn equivalents(model: &FeedbackModel<f64>, trace: &Trace, step: f64) -> Vec<Response<f64>> {
    let mut laws = trace.laws.iter();
    let of_port = |port: &crate::dynamics::LawPort<f64>| {
        let traces: Vec<_> = laws.by_ref().take(port.laws.len()).collect();
        let (x, v) = (&traces[0].displacement, rates(&traces[0].displacement, step));
        let (mut normal, mut right) = (Matrix3::zeros(), Vector3::zeros());
        for (row, (&x, v)) in x.iter().zip(v).enumerate() {
            let regressors = Vector3::new(x, v, 1.0);
            normal += regressors * regressors.transpose();
            right += regressors * traces.iter().map(|law| law.force[row]).sum::<f64>();
        }
        let found = solve_normal(&normal.resize(3, 3, 0.0), &right.resize(3, 1, 0.0));
        Response { force: 0.0, stiffness: found[0], damping: found[1].max(0.0) }
    };
    model.ports.iter().map(of_port).collect()
}

/// The force that one port's laws would have to add to explain the residuals, which are measured less model,
/// and the displacement that it would add to the port's.
/// It is the least-squares deconvolution, held back where the sensors hardly see the port.
pub fn unexplained_force(
    model: &FeedbackModel<f64>,
    laws: &[Response<f64>],
    port: usize,
    residuals: &[Vec<f64>],
    step: f64,
) -> [Vec<f64>; 2] {
    let (count, mut planner) = (residuals[0].len(), realfft::RealFftPlanner::new());
    let (length, sizes) = (
        count.next_power_of_two(),
        residuals
            .iter()
            .map(|residual| deviation(residual).max(f64::MIN_POSITIVE))
            .collect::<Vec<_>>(),
    );
    let spectra: Vec<_> = residuals
        .iter()
        .map(|residual| {
            transform(&mut planner, &mut [standard(residual), vec![0.0; length - count]].concat())
        })
        .collect();
    let mut model = model.clone();
    model.sensors.push(Sensor {
        quantity: Quantity::Displacement,
        reading: model.ports[port].reading.clone(),
        quadrature: Vec::new(),
        by_drive: vec![0.0; model.drives.len()],
        gain: 1.0,
        offset: 0.0,
    });
    let line = |index: usize| {
        let responses = model.frequency_response(
            TAU * (index as f64).max(0.5) / (length as f64 * step),
            laws,
            Shaker::Port(port),
        );
        let each = responses.iter().zip(&sizes).zip(&spectra).map(|((response, size), lines)| {
            (response.conj() * lines[index] / size, response.norm_sqr() / (size * size))
        });
        let (seen, weight) =
            each.fold((Complex::default(), 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
        (seen, weight, responses[spectra.len()])
    };
    let lines: Vec<(Complex<f64>, f64, Complex<f64>)> = (0..=length / 2).map(line).collect();
    let floor =
        quantile(&lines.iter().map(|line| line.1).collect::<Vec<_>>(), 0.5).max(f64::MIN_POSITIVE);
    [false, true].map(|moved| {
        let each = lines.iter().map(|&(seen, weight, receptance)| {
            seen * if moved { receptance } else { 1.0.into() } / ((weight + floor) * length as f64)
        });
        inverse(&mut planner, &mut each.collect::<Vec<_>>(), length)[..count].to_vec()
    })
}
