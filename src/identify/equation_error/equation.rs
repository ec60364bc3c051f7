//! The equations of motion in the sensors' own coordinates, and their derivatives by the parameters.

use super::balance::Balance;
use super::estimate::Fault;
use super::motion::{Differentiator, Passband, Sampling};
use crate::dynamics::FeedbackModel;
use crate::identify::ModelError;
use crate::math::real::dot;
use crate::math::{Dual, Real};
use crate::signal::decimator::Decimator;
use crate::signal::interpolate::low_pass;
use nalgebra::DMatrix;

pub type Lanes = Dual<7>;
/// The model at values of the free parameters.
pub type Build = dyn Fn(&[Lanes]) -> Result<FeedbackModel<Lanes>, ModelError> + Sync + Send;

/// Which time derivative of which input a drive is.
#[derive(Clone, Copy, Debug)]
pub struct Role {
    pub input: usize,
    pub derivative: usize,
}

/// A family of models whose sensors all read displacements, and are as many as their modes or more.
#[derive(Clone, Copy)]
pub struct Equations<'a> {
    pub build: &'a Build,
    pub drives: &'a [Role],
    pub sampling: &'a Sampling,
}

/// Samples in, filtered equations out.
pub struct Linearised {
    differentiator: Differentiator,
    balances: Vec<Balance>,
    drives: Vec<Role>,
    values: Vec<f64>,
    /// A law's force is not band-limited as the motion is, so the whole equation is filtered once more.
    smoother: Decimator,
    row: Vec<f64>,
    /// How many samples an equation stands for.
    pub stride: f64,
}

impl Equations<'_> {
    fn balances(&self, values: &[f64]) -> Result<Vec<Balance>, Fault> {
        let balance = |first: usize| {
            let seeded: Vec<Lanes> = values
                .iter()
                .enumerate()
                .map(|(index, &value)| {
                    Lanes::with_slopes(value, |lane| f64::from(first + lane == index))
                })
                .collect();
            let model = (self.build)(&seeded).map_err(Fault::NoModel)?;
            Balance::new(model).ok_or(Fault::Unobserved)
        };
        (0..values.len()).step_by(Lanes::LANES).map(balance).collect()
    }

    /// The displacement and the velocity of each port with a law, as the sensors give them.
    pub fn port_motions(
        &self,
        values: &[f64],
        band: Passband,
        channels: &[Vec<f64>],
    ) -> Result<Vec<[Vec<f64>; 2]>, Fault> {
        let (mut balance, mut differentiator) =
            (self.balances(values)?.swap_remove(0), Differentiator::new(self.sampling, band, 1));
        let mut histories = vec![[Vec::new(), Vec::new()]; balance.motions.len()];
        for sample in 0..channels[0].len() {
            let Some(motion) = differentiator
                .push(&channels.iter().map(|channel| channel[sample]).collect::<Vec<_>>())
            else {
                continue;
            };
            balance.errors(motion, self.drives, 0.0);
            histories
                .iter_mut()
                .flatten()
                .zip(balance.motions.iter().flatten())
                .for_each(|(history, &value)| history.push(value));
        }
        Ok(histories)
    }

    /// There must be a parameter. The laws are asked up to `most_phases` times a sample.
    pub fn at(
        &self,
        values: &[f64],
        band: Passband,
        most_phases: usize,
    ) -> Result<Linearised, Fault> {
        let (mut balances, differentiator) =
            (self.balances(values)?, Differentiator::new(self.sampling, band, most_phases));
        let (cutoff, width) =
            (differentiator.flat / 1.2, balances[0].model.sensors.len() * (values.len() + 1));
        let step = differentiator.stride * self.sampling.step;
        balances.iter_mut().for_each(|balance| balance.set_step(step));
        let stride = ((0.8 / cutoff) as usize).max(1);
        Ok(Linearised {
            smoother: Decimator::new(vec![low_pass(cutoff, 0, 0.0)], stride, width),
            stride: stride as f64 * differentiator.stride,
            row: vec![0.0; width],
            drives: self.drives.into(),
            values: values.into(),
            differentiator,
            balances,
        })
    }
}

impl Linearised {
    /// Goes on about other values. The filters and the laws keep their memory.
    pub fn move_to(&mut self, equations: &Equations, values: &[f64]) -> Result<(), Fault> {
        for (balance, new) in self.balances.iter_mut().zip(equations.balances(values)?) {
            balance.move_to(new);
        }
        self.values = values.into();
        Ok(())
    }

    /// A row `[xᵀ y]` for each sensor, with `y = xᵀ·θ` if the parameters are right.
    pub fn push(&mut self, samples: &[f64]) -> Option<DMatrix<f64>> {
        let constant = f64::from(self.differentiator.passes_constants());
        let (width, mut latest) = (self.values.len() + 1, None);
        for motion in self.differentiator.push(samples)?.chunks(3 * samples.len()) {
            for (share, balance) in self.balances.iter_mut().enumerate() {
                for (row, error) in
                    self.row.chunks_mut(width).zip(balance.errors(motion, &self.drives, constant))
                {
                    let slopes =
                        row[..width - 1].iter_mut().skip(share * Lanes::LANES).take(Lanes::LANES);
                    slopes.enumerate().for_each(|(lane, slope)| *slope = error.slope(lane));
                    row[width - 1] = dot(row, &self.values) - error.value();
                }
            }
            latest = self
                .smoother
                .push(&self.row)
                .map(|rows| DMatrix::from_row_slice(rows.len() / width, width, rows))
                .or(latest);
        }
        latest
    }
}
