//! The ways from a record to the roots of a linear model, at each even order.

use super::{Signals, slices};
use crate::math::autoregression::Autoregression;
use crate::math::dense::{eigenvalues, solve_normal, whitening};
use crate::math::eigen::descending;
use crate::math::moments::{beyond, lagged};
use crate::math::real::dot;
use nalgebra::{Complex, DMatrix};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// Covariance-driven, with canonical weights. Measured inputs are projected out.
    #[default]
    Subspace,
    Prony,
    Ibrahim,
    /// Overdetermined, and without lag zero, which holds the noise.
    YuleWalker,
    Levinson,
    Lattice,
    Arx,
    /// By Hannan and Rissanen's two steps. Measured inputs make it ARMAX.
    Arma,
}

pub struct Model {
    pub order: usize,
    pub roots: Vec<Complex<f64>>,
    /// Of what it leaves unexplained, by channel.
    pub log_variance: f64,
}

impl Method {
    pub const ALL: [(Self, &str); 8] = [
        (Self::Subspace, "Subspace"),
        (Self::Prony, "Prony"),
        (Self::Ibrahim, "Ibrahim"),
        (Self::YuleWalker, "AR by Yule–Walker"),
        (Self::Levinson, "AR by Levinson"),
        (Self::Lattice, "AR by lattice"),
        (Self::Arx, "ARX"),
        (Self::Arma, "ARMA"),
    ];

    /// The record must be six times as long as the highest order.
    pub(super) fn models(self, signals: &Signals, is_decay: bool, highest: usize) -> Vec<Model> {
        let Signals { outputs, inputs, .. } = signals;
        let correlations = || {
            outputs
                .iter()
                .map(|values| correlation(values, (8 * highest).min(values.len() / 2)))
                .collect()
        };
        // Under a random force, the correlation functions ring down as the structure would.
        let decays = || if is_decay { outputs.clone() } else { correlations() };
        let alone = |series: Vec<Vec<f64>>| {
            series.into_iter().map(|values| vec![values]).collect::<Vec<_>>()
        };
        let with_inputs = |output: &Vec<f64>| [std::slice::from_ref(output), inputs].concat();
        let of = |models: Vec<Autoregression>| {
            models.iter().skip(2).step_by(2).map(Model::from).collect()
        };
        match self {
            Self::Subspace => subspace(signals, highest),
            Self::Ibrahim => ibrahim(&decays(), highest),
            Self::Prony => regressions(&alone(decays()), highest),
            Self::YuleWalker => regressions(&alone(correlations()), highest),
            Self::Arx => regressions(&outputs.iter().map(with_inputs).collect::<Vec<_>>(), highest),
            Self::Arma => regressions(
                &outputs
                    .iter()
                    .map(|output| with_innovations(with_inputs(output), highest))
                    .collect::<Vec<_>>(),
                highest,
            ),
            Self::Levinson => {
                let summed =
                    |lag: usize| outputs.iter().map(|values| dot(values, &values[lag..])).sum();
                of(Autoregression::levinson(&(0..=highest).map(summed).collect::<Vec<_>>()))
            }
            Self::Lattice => {
                let rest = vec![0.0; if is_decay { highest } else { 0 }];
                of(Autoregression::lattice(
                    &outputs
                        .iter()
                        .map(|values| [rest.as_slice(), values].concat())
                        .collect::<Vec<_>>(),
                    highest,
                ))
            }
        }
    }
}

impl From<&Autoregression> for Model {
    fn from(model: &Autoregression) -> Self {
        Self {
            order: model.coefficients.len(),
            roots: model.roots(),
            log_variance: model.variance.max(1e-300).ln(),
        }
    }
}

/// From lag 1, each over the same samples.
fn correlation(values: &[f64], lags: usize) -> Vec<f64> {
    (1..=lags)
        .map(|lag| dot(&values[..values.len() - lags], &values[lag..]) / values.len() as f64)
        .collect()
}

/// One polynomial for the first series of all groups. The others of a group drive it, at all lags from zero.
fn regressions(groups: &[Vec<Vec<f64>>], highest: usize) -> Vec<Model> {
    let moments: Vec<_> = groups.iter().map(|group| lagged(&slices(group), highest + 1)).collect();
    (2..=highest)
        .step_by(2)
        .map(|order| Model::from(&regression(&moments, groups[0].len(), order)))
        .collect()
}

fn regression(moments: &[DMatrix<f64>], width: usize, order: usize) -> Autoregression {
    let own: Vec<usize> = (0..=order).rev().map(|lag| lag * width).collect();
    let driving: Vec<usize> = (0..(order + 1) * width).filter(|index| index % width != 0).collect();
    let sum: DMatrix<f64> = moments.iter().map(|moments| beyond(moments, &own, &driving)).sum();
    let right = sum.view((1, 0), (order, 1)).into_owned();
    let coefficients = solve_normal(&sum.view((1, 1), (order, order)).into_owned(), &right);
    Autoregression {
        variance: sum[(0, 0)] - coefficients.dot(&right),
        coefficients: coefficients.data.into(),
    }
}

/// Adds the last sample's residual of a long model, which stands in for the noise.
fn with_innovations(mut group: Vec<Vec<f64>>, order: usize) -> Vec<Vec<f64>> {
    let (width, moments) = (group.len(), lagged(&slices(&group), order + 1));
    let others: Vec<usize> = (0..moments.nrows()).filter(|&index| index != order * width).collect();
    let known = moments.select_rows(&others);
    let weights =
        solve_normal(&known.select_columns(&others), &known.select_columns(&[order * width]));
    let residual = |first: usize| {
        group[0][first + order]
            - others
                .iter()
                .zip(&weights)
                .map(|(index, weight)| weight * group[index % width][first + index / width])
                .sum::<f64>()
    };
    let innovations = (0..group[0].len() - order - 1).map(residual).collect();
    group.iter_mut().for_each(|values| drop(values.drain(..=order)));
    group.push(innovations);
    group
}

/// Delayed copies make up as many channels as the order, and one matrix carries them a step on.
fn ibrahim(decays: &[Vec<f64>], highest: usize) -> Vec<Model> {
    let (width, moments) =
        (decays.len(), lagged(&slices(decays), highest.div_ceil(decays.len()) + 1));
    let model = |order: usize| {
        let cross = moments.view((0, width), (order, order)).into_owned();
        let transition = solve_normal(&moments.view((0, 0), (order, order)).into_owned(), &cross);
        let left = moments.view((width, width), (order, order)).trace() - transition.dot(&cross);
        Model { order, roots: eigenvalues(&transition), log_variance: left.max(1e-300).ln() }
    };
    (2..=highest).step_by(2).map(model).collect()
}

/// What the past tells of the future spans the observability matrix, and a shift of that gives the transition.
fn subspace(Signals { outputs, inputs, .. }: &Signals, highest: usize) -> Vec<Model> {
    let (seen, width) = (outputs.len(), outputs.len() + inputs.len());
    let rows = (3 * highest / 2).div_ceil(seen).max(highest / 2) + 1;
    let moments = lagged(&[slices(outputs), slices(inputs)].concat(), 2 * rows);
    let (future, pushes): (Vec<usize>, Vec<usize>) =
        (rows * width..2 * rows * width).partition(|index| index % width < seen);
    let (ahead, behind) = (future.len(), rows * width);
    let joint = beyond(&moments, &future.into_iter().chain(0..behind).collect::<Vec<_>>(), &pushes);
    let own = joint.view((0, 0), (ahead, ahead)).into_owned();
    let root = whitening(&own, 0.0);
    let weighted = &root
        * joint.view((0, ahead), (ahead, behind))
        * whitening(&joint.view((ahead, ahead), (behind, behind)).into_owned(), 0.0).transpose();
    let Some((squares, directions)) =
        (!weighted.is_empty()).then(|| descending(&(&weighted * weighted.transpose()))).flatten()
    else {
        return Vec::new();
    };
    let observability = own * root.transpose() * directions;
    let model = |order: usize| {
        let kept = order.min(squares.len());
        let [upper, lower] =
            [0, seen].map(|first| observability.view((first, 0), (ahead - seen, kept)));
        let unexplained = squares[..kept].iter().map(|square| (1.0 - square).max(1e-16).ln());
        Model {
            order,
            roots: eigenvalues(&solve_normal(&upper.tr_mul(&upper), &upper.tr_mul(&lower))),
            log_variance: unexplained.sum::<f64>() / seen as f64,
        }
    };
    (2..=highest).step_by(2).map(model).collect()
}
